// SPDX-License-Identifier: GPL-2.0-only
/* Tests the monitor's access to user memory, and the opcode table. */
#include <kselftest_harness.h>

#include "selftests/cpu/sandbox.h"

FIXTURE(user)
{
	struct sandbox *sandbox;
	struct cpu *cpu;
};

FIXTURE_SETUP(user)
{
	self->sandbox = sandbox_create();
	self->cpu = &self->sandbox->cpu;
}

FIXTURE_TEARDOWN(user)
{
	sandbox_free(self->sandbox);
}

TEST_F(user, access_codes_restrict_user_but_not_monitor)
{
	u32 word;

	for (u32 access = CPU_ACCESS_ALL; access <= CPU_ACCESS_NONE; access++) {
		set_page_access(self->sandbox, DATA_PAGE, access);
		EXPECT_EQ(access, get_page_access(self->cpu,
						  DATA_PAGE / CPU_PAGE_WORDS));
		EXPECT_EQ(access == CPU_ACCESS_ALL ? 0 : -EFAULT,
			  cpu_write_word(self->cpu, CPU_AS_USER, DATA_PAGE, 9));
		EXPECT_EQ(access == CPU_ACCESS_NONE ? -EFAULT : 0,
			  cpu_read_word(self->cpu, CPU_AS_USER, DATA_PAGE,
					&word));
		WRITE_WORDS(self->sandbox, DATA_PAGE, access);
		EXPECT_EQ(access, read_word(self->sandbox, DATA_PAGE));
	}
	EXPECT_EQ(CPU_ACCESS_NONE,
		  get_page_access(self->cpu, UNMAPPED_PAGE / CPU_PAGE_WORDS));
	EXPECT_EQ(-EFAULT, cpu_read_word(self->cpu, CPU_AS_MONITOR,
					 UNMAPPED_PAGE, &word));
}

TEST_F(user, lowest_addresses_alias_registers)
{
	EXPECT_EQ(0,
		  cpu_write_bytes(self->cpu, CPU_AS_USER, 62, "\1\2\3\4", 4));
	EXPECT_EQ(0x0102, self->cpu->r[15]);
	EXPECT_EQ(0, get_page_frame(self->cpu, 0)->word[15]);
	EXPECT_EQ(0x03040000, get_page_frame(self->cpu, 0)->word[16]);
	cpu_map_page(self->cpu, 0, nullptr, CPU_ACCESS_NONE);
	EXPECT_TRUE(cpu_can_write(self->cpu, CPU_AS_USER, 0, 64));
	EXPECT_FALSE(cpu_can_read(self->cpu, CPU_AS_MONITOR, 0, 65));
}

TEST_F(user, failed_range_write_changes_nothing)
{
	u8 ones[2 * CPU_PAGE_BYTES];

	memset(ones, 1, sizeof(ones));
	set_page_access(self->sandbox, GUARDED_PAGE, CPU_ACCESS_READ);
	EXPECT_EQ(-EFAULT,
		  cpu_write_bytes(self->cpu, CPU_AS_USER, 4 * GUARDED_PAGE - 4,
				  ones, sizeof(ones)));
	EXPECT_EQ(0, read_word(self->sandbox, GUARDED_PAGE - 1));
	EXPECT_EQ(0, read_word(self->sandbox, FOURTH_PAGE));
}

TEST_F(user, rejects_range_beyond_address_space)
{
	u32 words[2];

	EXPECT_TRUE(cpu_can_read(self->cpu, CPU_AS_USER, CPU_BYTES - 1, 1));
	EXPECT_FALSE(cpu_can_read(self->cpu, CPU_AS_USER, CPU_BYTES - 1, 2));
	EXPECT_FALSE(cpu_can_read(self->cpu, CPU_AS_USER, UINT32_MAX, 2));
	EXPECT_FALSE(cpu_can_read(self->cpu, CPU_AS_USER, 4, SIZE_MAX));
	EXPECT_TRUE(
		cpu_can_write(self->cpu, CPU_AS_USER, 4 * UNMAPPED_PAGE, 0));
	EXPECT_EQ(-EFAULT, cpu_read_words(self->cpu, CPU_AS_USER, CPU_WORDS - 1,
					  words, 2));
	EXPECT_EQ(-EFAULT, cpu_read_word(self->cpu, CPU_AS_USER,
					 1u << 30 | DATA_PAGE, words));
}

TEST_F(user, byte_ranges_round_trip_in_big_endian_order)
{
	struct seed seed = seed_create();
	u8 expected[3 * CPU_PAGE_BYTES] = {}, actual[sizeof(expected)];

	for (int iteration = 0; iteration < 1000; iteration++) {
		u32 offset = seed_get_random_below(&seed, sizeof(expected));
		u32 count = seed_get_random_below(&seed,
						  sizeof(expected) - offset) >>
			    iteration % 10;

		for (u32 i = 0; i < count; i++)
			expected[offset + i] = seed_get_random(&seed);
		ASSERT_EQ(0, cpu_write_bytes(self->cpu, CPU_AS_USER,
					     4 * CODE_PAGE + offset,
					     expected + offset, count));
		ASSERT_EQ(
			expected[offset],
			(u8)(read_word(self->sandbox, CODE_PAGE + offset / 4) >>
			     (24 - offset % 4 * 8)));
		offset = seed_get_random_below(&seed, sizeof(expected));
		count = seed_get_random_below(&seed,
					      sizeof(expected) - offset + 1);
		ASSERT_EQ(0, cpu_read_bytes(self->cpu, CPU_AS_USER,
					    4 * CODE_PAGE + offset, actual,
					    count));
		ASSERT_EQ(0, memcmp(expected + offset, actual, count));
	}
}

TEST_F(user, opcode_table_matches_decoder)
{
	for (u32 opcode = 0; opcode < CPU_OPCODE_COUNT; opcode++) {
		struct cpu_stop stop;
		u32 tcc;

		WRITE_WORDS(self->sandbox, CODE_PAGE,
			    CPU_INSTRUCTION(opcode, 0, 0, DATA_PAGE));
		WRITE_WORDS(self->sandbox, DATA_PAGE, OP(LI, 0, 0));
		self->cpu->pc = CODE_PAGE;
		stop = cpu_run(self->cpu, 1);
		tcc = stop.trap == CPU_TRAP_NOT_ALLOWED ? stop.tcc : 0;
		EXPECT_EQ(!cpu_opcode_names[opcode],
			  !!(tcc & CPU_TCC_NONEXISTENT));
		EXPECT_EQ(cpu_is_privileged(opcode),
			  !!(tcc & CPU_TCC_PRIVILEGED));
	}
	for (const struct cpu_alias *alias = cpu_aliases; alias->name;
	     alias++) {
		EXPECT_EQ(0, alias->bits & ~alias->mask);
		EXPECT_NE(NULL, cpu_opcode_names[cpu_get_opcode(alias->bits)]);
	}
}

TEST_HARNESS_MAIN
