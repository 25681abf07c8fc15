// SPDX-License-Identifier: GPL-2.0-only
/* Tests that the processors keep a replaced file's protection, and a copy private. */
#include "selftests/lib/expect.h"
#include "selftests/lib/test_system.h"

FIXTURE(protection)
{
	struct test_system system;
	struct test_terminal *terminal;
};

#define TYPE(keys) test_terminal_send(self->terminal, keys)

FIXTURE_SETUP(protection)
{
	test_system_start(&self->system, &(struct test_system_options){});
	self->terminal = test_terminal_log_on(&self->system, "DEMO,ANNA");
	test_system_write_file(&self->system, "DEMO", "OPEN",
			       "GO M:EXIT\n END GO\n");
	TYPE("COPY OPEN ON SECRET(RD(NONE))\rASM OPEN ON OBJECT\r");
}

FIXTURE_TEARDOWN(protection)
{
	test_system_stop(&self->system);
}

TEST_F(protection, output_of_private_file_is_private)
{
	static const char *const commands[] = {
		"COPY SECRET ON NEW\r",
		"COPY OPEN,SECRET ON NEW\r",
		"COPY OPEN ON NEW\rCOPY SECRET INTO NEW\r",
		"COPY OPEN ON NEW(RD(ALL))\rEDIT\rCOPY SECRET OVER NEW\rEND\r",
		"EDIT\rCOPY SECRET ON NEW\rEND\r",
		"EDIT\rMERGE SECRET INTO NEW,1\rEND\r",
		"ASM SECRET ON NEW\r",
		"ASM SECRET ON $,NEW\r",
		"ASM SECRET\rLINK ON NEW\r",
	};

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		TYPE(commands[i]);
		EXPECT_CONTAINS("NEW  READ=NONE", TYPE("L NEW\rD NEW\r"));
	}
	TYPE("ASM SECRET\rLINK ON NEW (RD,ALL)\r");
	EXPECT_CONTAINS("NEW\n", TYPE("L NEW\r"));
}

TEST_F(protection, replaced_file_keeps_password_and_lists)
{
	static const char *const commands[] = {
		"COPY OPEN OVER OLD..WORD\r",
		"EDIT\rCOPY OPEN OVER OLD..WORD\rEND\r",
		"LINK OBJECT OVER OLD..WORD\r",
	};

	TYPE("COPY OPEN ON OLD..WORD(RD(NONE),WR(ALL))\r");
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		EXPECT_NOT_CONTAINS("1400", TYPE(commands[i]));
		EXPECT_CONTAINS("OLD  READ=NONE  WRITE=ALL",
				TYPE("L OLD..WORD\r"));
		EXPECT_CONTAINS("1400", TYPE("COPY OLD\r"));
	}
}

TEST_HARNESS_MAIN
