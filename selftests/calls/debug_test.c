// SPDX-License-Identifier: GPL-2.0-only
/* Tests the conditional debug calls against the results that CP-V gives. */
#include "selftests/lib/expect.h"
#include "selftests/lib/session_fixture.h"

SESSION_FIXTURE(debug)

/* clang-format off */

/* Executes an FPT whose flag is BUF, and prints the flag. */
#define DEBUG_CALL(code, words) \
	" CAL1,3 $+2\n M:XXX\n DATA X'0" code "020000'\n" words \
	" NOP\n B $+2\n DATA X'80000000'+BUF\n" SHOW("BUF")
#define DEBUG_TEST(code, left, right, branch) \
	DEBUG_CALL(code, " " left "\n " right "\n " branch " 0\n DATA 0\n")
#define DEBUG_IF_TEST(left, right, branch) DEBUG_TEST("2", left, right, branch)
#define TRUE_TEST(code) DEBUG_TEST(code, "LW,0 =1", "LW,0 =1", "BE")
#define FALSE_TEST(code) DEBUG_TEST(code, "LW,0 =1", "LW,0 =2", "BE")
#define COMPARE_THREE_WAYS(branch) \
	DEBUG_IF_TEST("LW,0 =-1", "LW,0 =2", branch) DEBUG_IF_TEST("LW,0 =2", "LW,0 =2", branch) \
	DEBUG_IF_TEST("LW,0 =3", "LW,0 =2", branch)
#define COUNT_LOOP(words) \
	" LI,5 10\nAGAIN RES 0\n" DEBUG_CALL("5", " DATA " words ",0\n") \
	" BDR,5 AGAIN\n"
#define SNAPC(title) DEBUG_CALL("1", " DATA ABC,ABC\n TEXT '" title "'\n")

TEST_F(debug, if_compares_by_branch_condition)
{
	EXPECT_TEXT("0 1 1 1 1 0 0 1 0 ",
		    RUN_PROGRAM(COMPARE_THREE_WAYS("BGE") COMPARE_THREE_WAYS("BLE") COMPARE_THREE_WAYS("BE")));
	EXPECT_TEXT("1 0 0 0 0 1 1 0 1 ",
		    RUN_PROGRAM(COMPARE_THREE_WAYS("BL") COMPARE_THREE_WAYS("BG") COMPARE_THREE_WAYS("BNE")));
}

TEST_F(debug, supports_all_operand_sizes_and_addressing_modes)
{
	EXPECT_TEXT("1 1 1 1 1 1 0 ", RUN_PROGRAM(
		" LI,2 1\n LI,3 PAIRS\n"
		DEBUG_IF_TEST("LB,0 =X'FF010203'", "LW,0 =255", "BE")
		DEBUG_IF_TEST("LB,0 =X'FF010203',2", "LW,0 *3", "BE")
		DEBUG_IF_TEST("LH,0 =X'FFFF0203'", "LW,0 =-1", "BE")
		DEBUG_IF_TEST("LH,0 =X'FFFF0203',2", "LW,0 =X'203'", "BE")
		DEBUG_IF_TEST("LD,0 PAIRS", "LD,0 PAIRS,2", "BG")
		DEBUG_IF_TEST("LD,0 PAIRS,2", "LW,0 =1", "BE")
		DEBUG_IF_TEST("LD,0 PAIRS", "LW,0 =1", "BE")
		" M:EXIT\n BOUND 8\nPAIRS DATA 1,-1,1,0\n"));
}

TEST_F(debug, and_and_or_combine_with_the_flag)
{
	EXPECT_TEXT("0 0 1 1 1 0 ", RUN_PROGRAM(
		TRUE_TEST("3") FALSE_TEST("4") TRUE_TEST("4") FALSE_TEST("4") TRUE_TEST("3") FALSE_TEST("3")));
}

TEST_F(debug, count_selects_passes)
{
	EXPECT_TEXT("0 1 0 1 0 1 0 0 0 0 ", RUN_PROGRAM(COUNT_LOOP("2,7,2")));
	EXPECT_TEXT("0 1 0 0 1 0 0 1 0 0 ", RUN_PROGRAM(COUNT_LOOP("2,9,3")));
	EXPECT_TEXT("1 1 1 1 0 0 0 0 0 0 ", RUN_PROGRAM(COUNT_LOOP("1,4,0")));
}

TEST_F(debug, snapc_dumps_only_if_flag_is_set)
{
	const char *dump = RUN_PROGRAM(
		" REF M:DO\n" SNAPC("UNWANTED") TRUE_TEST("2") SNAPC("THIS ONE"));

	EXPECT_NOT_CONTAINS("UNWANTED", dump);
	EXPECT_CONTAINS("THIS ONE", dump);
	EXPECT_CONTAINS("*ABCD*", dump);
}

TEST_F(debug, executes_chain_and_resumes_after_last_fpt)
{
	EXPECT_TEXT("1 0 ", RUN_PROGRAM(
		" CAL1,3 ONE\n"
		"ONE DATA X'05000000'+TWO,1,2,1,0\n M:XXX\n DATA 0,6\n"
		"TWO DATA X'05000000',2,2,1,0\n B $+3\n DATA 0,7\n"
		SHOW("ONE+7") SHOW("TWO+7")));
}

TEST_F(debug, invalid_fpt_aborts_step)
{
	EXPECT_CONTAINS("B002", RUN_PROGRAM(
		" CAL1,3 $+1\n DATA X'05000000',1,2,1,0,0,0,X'80000200'\n"));
	EXPECT_CONTAINS("B003", RUN_PROGRAM(DEBUG_IF_TEST("AW,0 =1", "LW,0 =1", "BE")));
	EXPECT_CONTAINS("B003", RUN_PROGRAM(DEBUG_IF_TEST("LW,0 =1", "LW,0 =1", "LD,3")));
	EXPECT_CONTAINS("B003", RUN_PROGRAM(
		" CAL1,3 LOOP\nLOOP DATA X'05000000'+LOOP,1,2,1,0,0,0,0\n"));
}

TEST_HARNESS_MAIN
