// SPDX-License-Identifier: GPL-2.0-only
/* The assembler and the linker's programs under the monitor. */
#include "selftests/lib/expect.h"
#include "selftests/lib/sigma.h"
#include "selftests/lib/test_system.h"

FIXTURE(system)
{
	struct test_system system;
	struct test_terminal *terminal;
	struct arena arena;
};

FIXTURE_SETUP(system)
{
	test_system_start(&self->system,
			  &(struct test_system_options){ .line_count = 2 });
	self->terminal = test_terminal_log_on(&self->system, "DEMO,ANNA");
}

FIXTURE_TEARDOWN(system)
{
	test_system_stop(&self->system);
	arena_free_all(&self->arena);
}

#define OVERLAY_SOURCE(entry, text)                             \
	" DEF " entry "\n CSECT 1\n" entry " M:TYPE (MESS,T)\n" \
	" B *15\nT TEXTC '" text "'"

TEST_F(system, branch_loads_its_overlay)
{
	struct link_input inputs[] = {
		{ name_from_literal("R"),
		  sigma_assemble(&self->arena,
				 " REF A,B\nGO BAL,15 A\n BAL,15 B\n"
				 " BAL,15 A\n M:EXIT\n END GO") },
		{ name_from_literal("A"),
		  sigma_assemble(&self->arena, OVERLAY_SOURCE("A", "<a>")) },
		{ name_from_literal("B"),
		  sigma_assemble(&self->arena, OVERLAY_SOURCE("B", "<b>")) },
	};
	struct link_segment segments[] = { { &inputs[0], 1, 0 },
					   { &inputs[1], 1, 0 },
					   { &inputs[2], 1, 0 } };
	struct link_request request = { .name = name_from_literal("P"),
					.segments = segments,
					.segment_count = ARRAY_SIZE(segments),
					.load_on_branch = true };

	sigma_save(self->system.store, "DEMO", "P",
		   link_program(&self->arena, &request).module);
	EXPECT_CONTAINS("<a><b><a>",
			test_terminal_send(self->terminal, "P.\r"));
}

static void count_yield(void *count)
{
	++*(size_t *)count;
}

TEST_F(system, assembler_and_linker_yield)
{
	struct link_input input = { name_from_literal("A"), nullptr };
	struct link_segment root = { &input, 1, 0 };
	struct link_request request = { .name = input.name,
					.segments = &root,
					.segment_count = 1 };
	size_t yield_count = 0;

	self->arena =
		(struct arena){ .yield = count_yield, .context = &yield_count };
	input.file =
		sigma_assemble(&self->arena, "GO DO1 10000\n B GO\n END GO");
	EXPECT_LT(100, yield_count);
	yield_count = 0;
	EXPECT_NE(NULL, link_program(&self->arena, &request).module);
	EXPECT_LT(100, yield_count);
}

/* The leak sanitizer checks that the discarded assembly is freed. */
TEST_F(system, quit_discards_assembly)
{
	EXPECT_CONTAINS(">", test_terminal_send(self->terminal,
						"ASM ME ON B\r NOP\r"));
	test_terminal_send(self->terminal, "\031");
	test_terminal_send(self->terminal, "QUIT\r");
	EXPECT_EQ(NULL, test_system_read_file(&self->system, "DEMO", "B"));
	EXPECT_CONTAINS("MADE NONE",
			test_terminal_send(self->terminal, "RUN\r"));
}

TEST_F(system, each_job_has_its_own_object_file)
{
	struct test_terminal *other_terminal =
		test_terminal_log_on(&self->system, "DEMO,ANNA");

	test_terminal_send(
		self->terminal,
		"ASM\rGO M:TYPE (MESS,T)\r M:EXIT\rT TEXTC 'mine'\r END GO\r");
	EXPECT_CONTAINS("MADE NONE",
			test_terminal_send(other_terminal, "RUN\r"));
	EXPECT_CONTAINS("mine", test_terminal_send(self->terminal, "RUN\r"));
}

TEST_F(system, an_assigned_dcb_is_linked_in)
{
	test_terminal_send(self->terminal, "ASM\rGO M:EXIT\r END GO\r");
	EXPECT_NOT_CONTAINS("F:9",
			    test_terminal_send(self->terminal, "LINK (M)\r"));
	test_terminal_send(self->terminal, "SET F:9 DC/X\r");
	EXPECT_CONTAINS("(LINKER) F:9",
			test_terminal_send(self->terminal, "LINK (M)\r"));
}

TEST_HARNESS_MAIN
