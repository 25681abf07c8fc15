// SPDX-License-Identifier: GPL-2.0-only
/* Tests traps, BREAK, the timer, exit control, and links between programs. */
#include <time.h>

#include "selftests/lib/expect.h"
#include "selftests/lib/session_fixture.h"

SESSION_FIXTURE(control)

/* Keep one instruction on each line. */
/* clang-format off */

/* In a handler, R1 points to the saved PSD; the registers and a number follow. */
#define SHOW_TRAP SHOW("18,1")
#define SKIP_AND_RETURN " MTW,1 0,1\n M:TRTN\n"

static const char *send_break(struct session_fixture *session)
{
	machine_port_send_break(session->terminal->port);
	return test_terminal_send(session->terminal, "");
}

TEST_F(control, unhandled_trap_aborts_step_with_code)
{
	EXPECT_CONTAINS("A401", RUN_PROGRAM(" DATA 0\n"));
	EXPECT_CONTAINS("A403", RUN_PROGRAM(" DATA X'2E000000'\n"));
	EXPECT_CONTAINS("A406", RUN_PROGRAM(" PLW,1 *0\n"));
	EXPECT_CONTAINS("A407", RUN_PROGRAM(" LW,1 =X'7FFFFFFF'\n AI,1 1\n"));
	EXPECT_CONTAINS("A408", RUN_PROGRAM(" LW,1 =X'41100000'\n FDS,1 =0\n"));
	EXPECT_CONTAINS("A409", RUN_PROGRAM(" DL,1 =0\n"));
	EXPECT_CONTAINS("B200", RUN_PROGRAM(" CAL2,0 0\n"));
	EXPECT_CONTAINS("A800", RUN_PROGRAM(" M:XXX\n"));
	EXPECT_CONTAINS("A301", RUN_PROGRAM(" M:TRTN\n"));
}

TEST_F(control, reports_and_logs_unimplemented_call)
{
	EXPECT_TEXT("  AE00 NO SUCH MONITOR CALL (M:GETID, CAL1,7 CODE 0D AT 0A064)\n", RUN_PROGRAM(
		" CAL1,7 =X'0D000000'\n"));
	EXPECT_CONTAINS("P LACKS M:GETID, CAL1,7 CODE 0D AT 0A064\n", CONSOLE);
	EXPECT_CONTAINS("(CAL1,1 CODE 7F AT", RUN_PROGRAM(" CAL1,1 =X'7F000000'\n"));
	EXPECT_TEXT("8 ", RUN_PROGRAM(" LCI 0\n CAL1,6 =X'08000000'\n" SHOW_CC));
}

TEST_F(control, trap_handler_reads_and_modifies_frame)
{
	EXPECT_TEXT("1 40 8 40 0 43 0 49 4 ", RUN_PROGRAM(
		" M:TRAP CATCH,(TRAP,ALL)\n"
		" LI,5 0\n"
		" LW,1 X'200'\n"
		" DATA 0\n"
		" LW,2 =X'7FFFFFFF'\n"
		" AI,2 1\n"
		" CAL2,0 0\n"
		SHOW("5")
		" M:EXIT\n"
		"CATCH RES 0\n"
		SHOW_CC
		SHOW_TRAP
		" MTW,1 2+5,1\n"
		SKIP_AND_RETURN));
}

/* The stack top starts odd, so that a frame has two padding words. */
#define SIMULATE_TRAP(number) \
	" LI,3 -1\n PSW,3 *0\n PSW,3 *0\n" \
	" LW,3 =X'00C00000'+AFTER\n PSW,3 *0\n PSW,3 *0\n" \
	" LI,7 X'77'\n LCI 0\n PSM,0 *0\n" \
	" LI,7 X'" number "'\n PSW,7 *0\n" \
	" CAL1,9 4\n" \
	" M:XXX\n" \
	"CATCH RES 0\n" SHOW_TRAP " M:TRTN\n" \
	"AFTER RES 0\n" SHOW("7")

TEST_F(control, strap_simulates_trap)
{
	EXPECT_TEXT("40 77 ", RUN_PROGRAM(" M:TRAP CATCH,(TRAP,NAO)\n" SIMULATE_TRAP("40")));
	EXPECT_TEXT("44 77 ", RUN_PROGRAM(" M:TRAP CATCH,(TRAP,FP)\n" SIMULATE_TRAP("44")));
	EXPECT_TEXT("49 77 ", RUN_PROGRAM(" M:TRAP CATCH,(TRAP,CAL)\n" SIMULATE_TRAP("49")));
	EXPECT_CONTAINS("A400", RUN_PROGRAM(SIMULATE_TRAP("40")));
	EXPECT_CONTAINS("A405", RUN_PROGRAM(SIMULATE_TRAP("41")));
	EXPECT_CONTAINS("A408", RUN_PROGRAM(SIMULATE_TRAP("44")));
	EXPECT_CONTAINS("B200", RUN_PROGRAM(SIMULATE_TRAP("49")));
	EXPECT_CONTAINS("A302", RUN_PROGRAM(" M:TRAP CATCH,(TRAP,ALL)\n" SIMULATE_TRAP("46")));
	EXPECT_CONTAINS("A302", RUN_PROGRAM(" CAL1,9 4\n"));
}

TEST_F(control, retries_faulting_instruction)
{
	EXPECT_TEXT("1 ", RUN_PROGRAM(
		" M:TRAP FAULT,(TRAP,NAO)\n"
		" MTW,1 X'15000'\n"
		SHOW("X'15000'")
		" M:EXIT\n"
		"FAULT M:GVP X'15000'\n"
		" M:TRTN\n"));
}

TEST_F(control, traps_support_ignore_and_abort_and_require_stack)
{
	EXPECT_TEXT("", RUN_PROGRAM(
		" M:TRAP (IGNORE,FX)\n LW,1 =X'7FFFFFFF'\n AI,1 1\n"));
	EXPECT_CONTAINS("A401", RUN_PROGRAM(
		" M:TRAP START,(TRAP,NAO)\n M:TRAP (ABORT,NAO)\n DATA 0\n"));
	EXPECT_CONTAINS("A300", RUN_PROGRAM(" M:TRAP AGAIN,(TRAP,NAO)\nAGAIN DATA 0\n"));
}

TEST_F(control, break_enters_handler_and_restarts_read)
{
	RUN_PROGRAM(
		" M:INT CATCH\n"
		" M:PC '>'\n"
		" M:READ M:SI,(BUF,BUF),(WAIT)\n"
		SHOW("BUF")
		" M:EXIT\n"
		"CATCH M:WRITE M:UC,(BUF,ABC),(SIZE,3)\n"
		" M:TRTN\n");
	EXPECT_TEXT("ABC>", send_break(&self->session));
	EXPECT_TEXT("\n!", SEND_KEYS("\031"));
	EXPECT_TEXT("GO\n>A\nC10D0000 \n!", SEND_KEYS("GO\rA\r"));
}

TEST_F(control, break_interrupts_loop_or_returns_to_tel)
{
	struct session_fixture *session = &self->session;

	INSTALL_PROGRAM("CAUGHT", " M:INT DONE\n B $\nDONE RES 0\n" SHOW("=7"));
	INSTALL_PROGRAM("FLOOD", "MORE M:WRITE M:LO,(BUF,ABC),(SIZE,26)\n B MORE\n");
	test_terminal_queue_input(session->terminal, "CAUGHT.\r", 8);
	test_system_run_for(&session->system, 50 * MS);
	EXPECT_TEXT("CAUGHT.\n7 \n!", send_break(session));
	test_terminal_queue_input(session->terminal, "FLOOD.\r", 7);
	test_system_run_for(&session->system, 2 * MS);
	test_terminal_read_output(session->terminal);
	EXPECT_CONTAINS("\n!", send_break(session));
	EXPECT_TEXT("TI", test_terminal_get_state(session->terminal));
}

/*
 * An instruction takes a microsecond, so 10 ms is 5000 iterations of the
 * two-instruction loop.
 */
TEST_F(control, timer_counts_cpu_time)
{
	EXPECT_TEXT("1388 ", RUN_PROGRAM(
		" LI,5 0\n"
		" M:STIMER (TUN,5),RING\n"
		"MORE AI,5 1\n"
		" B MORE\n"
		"RING RES 0\n"
		SHOW("5")));
	EXPECT_TEXT("3C 0 ", RUN_PROGRAM(
		" M:STIMER (MIN,1),START\n"
		" M:TTIMER SEC,CANCEL\n"
		SHOW("8")
		" M:TTIMER SEC\n"
		SHOW("8")));
}

TEST_F(control, wait_sleeps_and_time_returns_date)
{
	setenv("TZ", "UTC", 1);
	tzset();
	EXPECT_TEXT("", RUN_PROGRAM(
		" M:WAIT 50\n"
		" M:TIME BUF\n"
		" M:WRITE M:UC,(BUF,BUF),(SIZE,16)\n"));
	test_system_run_for(&self->session.system, 59990 * MS);
	EXPECT_TEXT("", test_terminal_read_output(self->session.terminal));
	test_system_run_for(&self->session.system, 20 * MS);
	EXPECT_TEXT("10:08 DEC 20,'76\n!", test_terminal_read_output(self->session.terminal));
}

#define EXIT_CONTROL(exit_source) \
	" M:XCON LAST\n" exit_source "LAST RES 0\n" SHOW("8") SHOW("10") SHOW("11")

TEST_F(control, exit_control_runs_once_for_each_exit_kind)
{
	EXPECT_TEXT("0 0 0 ", RUN_PROGRAM(EXIT_CONTROL(" M:EXIT\n")));
	EXPECT_TEXT("80 A8 0 ", RUN_PROGRAM(EXIT_CONTROL(" M:ERR\n")));
	EXPECT_TEXT("1 A4 4 ", RUN_PROGRAM(EXIT_CONTROL(" LW,1 X'200'\n")));
	EXPECT_TEXT("1 AF 0 \n  A401 NONEXISTENT INSTRUCTION\n", RUN_PROGRAM(
		EXIT_CONTROL(" M:REW BUF\n")
		" DATA 0\n"));
}

TEST_F(control, link_passes_registers_and_common_pages_both_ways)
{
	INSTALL_PROGRAM("CHILD",
		SHOW("5")
		" MTW,1 X'1BE00'\n"
		" LI,5 6\n"
		" STW,8 BACK+1\n"
		" CAL1,8 BACK\n"
		"BACK DATA X'03000000',0\n");
	EXPECT_TEXT("5 6 2 ", RUN_PROGRAM(
		" M:GCP 1\n"
		" MTW,1 X'1BE00'\n"
		" LI,5 5\n"
		" M:LINK 'CHILD'\n"
		SHOW("5")
		SHOW("X'1BE00'")));
}

TEST_F(control, caller_files_stay_open_during_link)
{
	INSTALL_PROGRAM("CHILD", "");
	RUN_PROGRAM(
		"F:X M:DCB (FILE,'F'),(OUT),(SAVE)\n"
		" M:WRITE F:X,(BUF,ABC),(SIZE,4),(WAIT)\n"
		" M:LINK 'CHILD',(EXIT)\n"
		" M:WRITE F:X,(BUF,ABC),(SIZE,2),(WAIT)\n"
		" M:CLOSE F:X,(SAVE)\n");
	EXPECT_TEXT("ABCD\nAB\n", FILE_TEXT("F"));
}

TEST_F(control, link_returns_on_request_and_ldtrc_never_returns)
{
	INSTALL_PROGRAM("GOOD", SHOW("=1"));
	INSTALL_PROGRAM("BAD", " DATA 0\n");
	EXPECT_TEXT("1 2 ", RUN_PROGRAM(
		" M:LINK 'GOOD',(EXIT)\n"
		" M:LINK 'BAD',(ERROR)\n"
		SHOW("=2")));
	EXPECT_TEXT("1 ", RUN_PROGRAM(" M:LINK 'GOOD'\n" SHOW("=2")));
	EXPECT_TEXT("1 ", RUN_PROGRAM(" M:LDTRC 'GOOD'\n" SHOW("=2")));
	EXPECT_CONTAINS("B503 THE PROGRAM LINKED TO CANNOT BE STARTED (NOSUCH)",
		   RUN_PROGRAM(" M:LINK 'NOSUCH'\n"));
	EXPECT_CONTAINS("B500", RUN_PROGRAM(" M:LINK 'P'\n"));
	EXPECT_CONTAINS("CPU =", RUN_PROGRAM(" M:LDTRC 'LOGON'\n"));
}

TEST_HARNESS_MAIN
