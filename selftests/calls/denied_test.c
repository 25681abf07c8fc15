// SPDX-License-Identifier: GPL-2.0-only
/* Tests the results of privileged calls for an unprivileged user. */
#include "selftests/lib/expect.h"
#include "selftests/lib/session_fixture.h"
#include "userland/monitor/spool/spool.h"

SESSION_FIXTURE(denied)

/* clang-format off */

#define CALL_AND_PRINT_CC(family, word) \
	" LCI 15\n CAL1," family " =X'" word "'\n" SHOW_CC

TEST_F(denied, privileged_calls_set_cc1)
{
	EXPECT_TEXT("9 9 9 9 9 C 0 ", RUN_PROGRAM(
		CALL_AND_PRINT_CC("4", "06000000") CALL_AND_PRINT_CC("5", "07000000")
		CALL_AND_PRINT_CC("5", "08000000") CALL_AND_PRINT_CC("6", "06000000")
		CALL_AND_PRINT_CC("6", "08000000") CALL_AND_PRINT_CC("8", "1D000007")
		CALL_AND_PRINT_CC("8", "1D800000")));
	EXPECT_TEXT("9 9 8 ", RUN_PROGRAM(
		CALL_AND_PRINT_CC("6", "00000000") CALL_AND_PRINT_CC("6", "0A000000")
		CALL_AND_PRINT_CC("8", "1C000000")));
	EXPECT_CONTAINS("B901 THAT CALL NEEDS", RUN_PROGRAM(CALL_AND_PRINT_CC("5", "28000000")));
}

#define LDEV_CALL(words) " CAL1,8 $+2\n B $+5\n DATA X'1A000000'," words "\n"
#define SHOW_STREAM_ERROR SHOW_CC SHOW("10")

TEST_F(denied, output_stream_requires_printer_or_punch)
{
	EXPECT_TEXT("8 B7000000 ", RUN_PROGRAM(LDEV_CALL("X'90000000','C9',1") SHOW_STREAM_ERROR));
	EXPECT_TEXT("8 B7040000 ", RUN_PROGRAM(LDEV_CALL("X'80800000','L1',2") SHOW_STREAM_ERROR));
	EXPECT_TEXT("8 B7040000 ", RUN_PROGRAM(LDEV_CALL("X'90000000','L1',0") SHOW_STREAM_ERROR));
	EXPECT_TEXT("", RUN_PROGRAM(LDEV_CALL("X'80100000','L1','WIDE'")));
	EXPECT_TRUE(coop_has_printout(test_terminal_get_user(self->session.terminal)));
	EXPECT_TEXT("", RUN_PROGRAM(LDEV_CALL("X'80000040','P1',0")));
	EXPECT_TRUE(coop_has_printout(test_terminal_get_user(self->session.terminal)));
	EXPECT_TEXT("", RUN_PROGRAM(LDEV_CALL("X'80000040','L1',0")));
	EXPECT_FALSE(coop_has_printout(test_terminal_get_user(self->session.terminal)));
}

TEST_F(denied, input_stream_lists_jobs_but_denies_their_files)
{
	test_system_submit(&self->session.system, "!JOB LAB,BOB,0\n");
	EXPECT_TEXT("8 B7040000 ", RUN_PROGRAM(LDEV_CALL("X'90000000','C2',2") SHOW_STREAM_ERROR));
	EXPECT_CONTAINS("BOB", RUN_PROGRAM(
		" CAL1,8 $+2\n B $+6\n DATA X'1A000000',X'90100000','C2',0\n"
		" DATA X'0A0A0A0A'\n"
		"NEXT M:READ F:Q,(BUF,BUF),(SIZE,200),(ABN,DONE)\n"
		SHOW_READ("F:Q") " B NEXT\n"
		"DONE M:EXIT\nF:Q M:DCB (DEVICE,'C2'),(IN)\n"));
}

TEST_HARNESS_MAIN
