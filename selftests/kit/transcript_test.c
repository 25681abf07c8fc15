// SPDX-License-Identifier: GPL-2.0-only
/*
 * Checks that the original processors produce the same output as on real CP-V.
 */
#include "selftests/lib/expect.h"
#include "selftests/lib/kit.h"
#include "selftests/lib/transcript.h"

FIXTURE(cpv)
{
	struct test_system system;
	bool installed;
};

FIXTURE_SETUP(cpv)
{
	test_system_start(&self->system, &(struct test_system_options){});
	self->installed = kit_install(&self->system, "00f0.tap");
}

FIXTURE_TEARDOWN(cpv)
{
	test_system_stop(&self->system);
}

#define TRANSCRIPT_TEST(name)                                                \
	TEST_F(cpv, name)                                                    \
	{                                                                    \
		if (!self->installed)                                        \
			SKIP(return, "00f0.tap is not in UTS_KIT");          \
		EXPECT_EQ(0,                                                 \
			  transcript_replay(&self->system, #name, nullptr)); \
	}

TEST_F(cpv, apl_saves_workspace_on_hangup)
{
	struct test_terminal *terminal;

	if (!self->installed)
		SKIP(return, "00f0.tap is not in UTS_KIT");
	terminal = test_terminal_log_on(&self->system, "DEMO,ANNA");
	test_terminal_send(terminal, "APL\rA_41\r");
	test_terminal_hang_up(terminal);
	test_system_run_until_idle(&self->system);
	terminal = test_terminal_log_on(&self->system, "DEMO,ANNA");
	EXPECT_CONTAINS("\n42\n", test_terminal_send(terminal, "APL\rA+1\r"));
}

TEST_F(cpv, saved_fortran_program_requires_unchanged_library)
{
	struct file_id id = { name_from_literal(":P11"),
			      name_from_literal(":SYS") };
	struct file_image library;
	struct test_terminal *terminal;

	if (!self->installed)
		SKIP(return, "00f0.tap is not in UTS_KIT");
	test_system_write_file(
		&self->system, "DEMO", "S",
		"1     READ(105,2) N\n2     FORMAT(I3)\n      K=K+N\n"
		"      WRITE(108,2) K\n      GOTO 1\n      END\n");
	terminal = test_terminal_log_on(&self->system, "DEMO,ANNA");
	test_terminal_send(terminal, "FORT4 S\rNS\rRUN\r 40\r");
	EXPECT_CONTAINS(" 42\n",
			test_terminal_send(terminal,
					   "\031SAVE C\rQ\rGET C\rGO\r  2\r"));

	ASSERT_EQ(0, store_get_file(self->system.store, &store_owner, &id,
				    &library));
	library.records[0].data[library.records[0].size - 1]++;
	ASSERT_EQ(0, store_put_file(self->system.store, &store_owner, nullptr,
				    &library, 0));
	file_image_free(&library);
	EXPECT_CONTAINS("A666", test_terminal_send(terminal, "\031Q\rGET C\r"));
}

TRANSCRIPT_TEST(apl)
TRANSCRIPT_TEST(assembler)
TRANSCRIPT_TEST(basic_arithmetic)
TRANSCRIPT_TEST(basic_errors)
TRANSCRIPT_TEST(basic_files)
TRANSCRIPT_TEST(basic_strings_functions)
TRANSCRIPT_TEST(delta)
TRANSCRIPT_TEST(fortran)
TRANSCRIPT_TEST(tel_break_save_get)
TRANSCRIPT_TEST(tel_set)

TEST_HARNESS_MAIN
