// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests locks, event control blocks and shared files, with one user and with
 * several.
 */
#include "selftests/lib/expect.h"
#include "selftests/lib/session_fixture.h"

SESSION_FIXTURE(locks)

/* clang-format off */

/* TELL prints a subcode doubled. The resource name must occupy two words. */
#define LOCK_CALL(code, options, resource, element) \
	" CAL1,2 $+2\n B $+9\n DATA X'" code "000000',X'C0000000',TELL,TELL\n" \
	" DATA X'" options "010000'\n TEXTC '" resource "'\n " element "\n"
#define NAMED_ELEMENT(element) "TEXTC '" element "'"
#define ALL_ELEMENTS "DATA X'7F000000'"
#define NULL_ELEMENT "DATA X'40000000'"
#define NON_NULL_ELEMENTS "DATA X'7E000000'"
#define ENQ(element) LOCK_CALL("08", "01", "FILE", NAMED_ELEMENT(element))
#define ENQ_SHARED(element) LOCK_CALL("08", "03", "FILE", NAMED_ELEMENT(element))
#define DEQ(element) LOCK_CALL("09", "01", "FILE", NAMED_ELEMENT(element))
#define ENQ_ALL LOCK_CALL("08", "01", "FILE", ALL_ELEMENTS)
#define DEQ_ALL LOCK_CALL("09", "01", "FILE", ALL_ELEMENTS)
#define ENQ_WITH_BLOCK(flags, element) \
	" CAL1,2 $+2\n B $+10\n DATA X'08000000',X'E000000" flags "',TELL,TELL\n" \
	" DATA BUF+9,X'01010000'\n TEXTC 'FILE'\n " NAMED_ELEMENT(element) "\n"
#define ENQ_TEST(element) ENQ_WITH_BLOCK("2", element)
#define ENQ_NO_WAIT(element) ENQ_WITH_BLOCK("1", element)
#define CHECK_BLOCK \
	" CAL1,7 $+2\n B $+5\n DATA X'05000100',0,BUF+9,0\n" SHOW_CC
#define WAIT_FOR_INPUT " M:READ M:UC,(BUF,BUF),(SIZE,9),(WAIT)\n"
#define PRINT_ACQUIRED SHOW("=X'600D'")

/* Logs on another user, starts @source as @name, and returns the terminal. */
static struct test_terminal *start_other_user(struct session_fixture *session, const char *name, const char *source)
{
	struct test_terminal *terminal = test_terminal_log_on(&session->system, "DEMO,ANNA");

	session_fixture_install(session, name, source);
	test_terminal_queue_input(terminal, name, strlen(name));
	test_terminal_queue_input(terminal, ".\r", 2);
	test_system_run_until_idle(&session->system);
	return terminal;
}

#define START_OTHER_USER(name, source) start_other_user(&self->session, name, source)
#define READ_OUTPUT(terminal) test_terminal_send(terminal, "")

TEST_F(locks, invalid_requests_return_error_codes)
{
	EXPECT_TEXT("3100 ", RUN_PROGRAM(ENQ("A") DEQ("A") DEQ("A")));
	EXPECT_TEXT("3102 3104 ", RUN_PROGRAM(ENQ("A") ENQ("A") ENQ_SHARED("A")));
	EXPECT_TEXT("3100 ", RUN_PROGRAM(ENQ_SHARED("A") ENQ("A") DEQ("A") DEQ("A")));
	EXPECT_TEXT("5804 3100 ", RUN_PROGRAM(
		ENQ("A") ENQ("B") ENQ_ALL DEQ_ALL DEQ("B") ENQ_ALL));
	EXPECT_TEXT("5802 ", RUN_PROGRAM(
		" LI,5 257\nAGAIN MTW,1 NUMBERED\n"
		LOCK_CALL("08", "01", "FILE", "RES 0\nNUMBERED DATA X'03000000'")
		" BDR,5 AGAIN\n"));
	EXPECT_CONTAINS("(M:ENQ, CAL1,2", RUN_PROGRAM(LOCK_CALL("08", "01", "FILE", NON_NULL_ELEMENTS)));
}

TEST_F(locks, wait_resumes_after_save)
{
	struct test_terminal *other_terminal;

	RUN_PROGRAM(ENQ("A") WAIT_FOR_INPUT);
	other_terminal = START_OTHER_USER("Q", ENQ("A") PRINT_ACQUIRED);
	test_terminal_send(other_terminal, "\031SAVE CORE\r");
	EXPECT_TEXT("GO\n", test_terminal_send(other_terminal, "GO\r"));
	SEND_KEYS("\r");
	EXPECT_TEXT("600D \n!", READ_OUTPUT(other_terminal));
}

TEST_F(locks, only_conflicting_requests_block)
{
	struct test_terminal *other_terminal;

	RUN_PROGRAM(ENQ("A") ENQ_SHARED("S") WAIT_FOR_INPUT DEQ("A") WAIT_FOR_INPUT);
	other_terminal = START_OTHER_USER("Q",
		ENQ("B") ENQ_SHARED("S") LOCK_CALL("08", "01", "ELSE", ALL_ELEMENTS) SHOW("=1")
		ENQ("A") SHOW("=2") ENQ("S") SHOW("=3"));
	EXPECT_TEXT("Q.\n1 ", READ_OUTPUT(other_terminal));
	EXPECT_TEXT("W", test_terminal_get_state(other_terminal));
	SEND_KEYS("\r");
	EXPECT_TEXT("2 ", READ_OUTPUT(other_terminal));
	SEND_KEYS("\r");
	EXPECT_CONTAINS("3 ", READ_OUTPUT(other_terminal));
}

TEST_F(locks, waiters_acquire_in_fifo_order)
{
	struct test_terminal *first_terminal, *second_terminal;

	RUN_PROGRAM(ENQ_ALL WAIT_FOR_INPUT DEQ_ALL ENQ("A") PRINT_ACQUIRED);
	first_terminal = START_OTHER_USER("Q", ENQ("A") PRINT_ACQUIRED WAIT_FOR_INPUT);
	second_terminal = START_OTHER_USER("R", ENQ_ALL PRINT_ACQUIRED WAIT_FOR_INPUT);
	EXPECT_NOT_CONTAINS("600D", SEND_KEYS("\r"));
	EXPECT_CONTAINS("600D", READ_OUTPUT(first_terminal));
	EXPECT_NOT_CONTAINS("600D", READ_OUTPUT(second_terminal));
	test_terminal_hang_up(first_terminal);
	EXPECT_CONTAINS("600D", READ_OUTPUT(second_terminal));
	EXPECT_NOT_CONTAINS("600D", SEND_KEYS(""));
	test_terminal_send(second_terminal, "\r");
	EXPECT_CONTAINS("600D", SEND_KEYS(""));
}

TEST_F(locks, suspended_program_holds_locks_until_quit)
{
	struct test_terminal *other_terminal;

	RUN_PROGRAM(ENQ("A") WAIT_FOR_INPUT);
	other_terminal = START_OTHER_USER("Q", ENQ("A") PRINT_ACQUIRED);
	SEND_KEYS("\031");
	test_terminal_send(other_terminal, "\031");
	EXPECT_NOT_CONTAINS("600D", test_terminal_send(other_terminal, "GO\r"));
	SEND_KEYS("QUIT\r");
	EXPECT_CONTAINS("600D", READ_OUTPUT(other_terminal));
}

TEST_F(locks, detects_deadlock)
{
	struct test_terminal *second_terminal, *third_terminal;

	RUN_PROGRAM(ENQ("A") WAIT_FOR_INPUT ENQ("C"));
	second_terminal = START_OTHER_USER("Q", ENQ("B") ENQ("A") PRINT_ACQUIRED);
	third_terminal = START_OTHER_USER("R", ENQ("C") ENQ("B") PRINT_ACQUIRED);
	EXPECT_CONTAINS("5800 ", SEND_KEYS("\r"));
	EXPECT_CONTAINS("600D", READ_OUTPUT(second_terminal));
	EXPECT_CONTAINS("600D", READ_OUTPUT(third_terminal));
}

TEST_F(locks, break_interrupts_wait)
{
	START_OTHER_USER("Q", ENQ("A") WAIT_FOR_INPUT);
	RUN_PROGRAM(" M:INT CATCH\n" ENQ("A") DEQ("A") " M:EXIT\nCATCH M:TRTN\n");
	machine_port_send_break(self->session.terminal->port);
	EXPECT_CONTAINS("3108 3100 ", SEND_KEYS(""));
}

TEST_F(locks, job_lock_survives_step)
{
	struct test_terminal *other_terminal;

	RUN_PROGRAM(LOCK_CALL("08", "07", "FILE", NAMED_ELEMENT("A")) ENQ("A") ENQ("B"));
	other_terminal = START_OTHER_USER("Q", ENQ("B") SHOW("=1") ENQ("A") PRINT_ACQUIRED);
	EXPECT_TEXT("Q.\n1 ", READ_OUTPUT(other_terminal));
	EXPECT_TEXT("3102 ", RUN_PROGRAM(ENQ("A")));
	EXPECT_NOT_CONTAINS("600D", READ_OUTPUT(other_terminal));
	SEND_KEYS("OFF\r");
	EXPECT_CONTAINS("600D", READ_OUTPUT(other_terminal));
}

TEST_F(locks, null_element_is_released_last)
{
	EXPECT_TEXT("1 3100 2 3100 ", RUN_PROGRAM(
		LOCK_CALL("08", "01", "FILE", NULL_ELEMENT) ENQ_ALL
		LOCK_CALL("09", "01", "FILE", NON_NULL_ELEMENTS) SHOW("=1")
		LOCK_CALL("09", "01", "FILE", NON_NULL_ELEMENTS) SHOW("=2")
		DEQ_ALL DEQ_ALL));
}

TEST_F(locks, test_request_is_not_queued)
{
	struct test_terminal *other_terminal = START_OTHER_USER("Q", ENQ("A") WAIT_FOR_INPUT ENQ("B"));

	EXPECT_TEXT("3106 2 3100 80000000 ", RUN_PROGRAM(
		ENQ_TEST("A") CHECK_BLOCK DEQ("A")
		ENQ_TEST("B") SHOW("BUF+9") WAIT_FOR_INPUT));
	test_terminal_send(other_terminal, "\r");
	EXPECT_TEXT("W", test_terminal_get_state(other_terminal));
}

TEST_F(locks, checkecb_ends_after_its_time)
{
	START_OTHER_USER("Q", ENQ("A") WAIT_FOR_INPUT);
	EXPECT_TEXT("3106 ", RUN_PROGRAM(
		ENQ_NO_WAIT("A")
		" CAL1,7 $+2\n B $+6\n DATA X'05000100',1**30,2,BUF+9,0\n" SHOW_CC SHOW("BUF+9")));
	test_system_run_for(&self->session.system, 2300 * MS);
	EXPECT_TEXT("", SEND_KEYS(""));
	test_system_run_for(&self->session.system, 200 * MS);
	EXPECT_TEXT("0 0 \n!", SEND_KEYS(""));
}

TEST_F(locks, posts_ecb_when_lock_is_granted)
{
	struct test_terminal *other_terminal = START_OTHER_USER("Q", ENQ("A") ENQ("B") WAIT_FOR_INPUT DEQ("A") WAIT_FOR_INPUT);

	EXPECT_TEXT("3106 0 ", RUN_PROGRAM(
		ENQ_NO_WAIT("A") SHOW("BUF+9") CHECK_BLOCK ENQ_NO_WAIT("B") WAIT_FOR_INPUT
		SHOW("BUF+9")));
	test_terminal_send(other_terminal, "\r");
	EXPECT_TEXT("0 3106 ", SEND_KEYS(""));
	test_terminal_send(other_terminal, "\r");
	EXPECT_CONTAINS("80000000 ", SEND_KEYS("\r"));
}

/* The words are those that CP-V F00 stores. */
TEST_F(locks, transfer_posts_ecb)
{
	EXPECT_TEXT("2 80000001 4 0 80000001 7000000 ", RUN_PROGRAM(
		" MTW,1 BUF+9\n" CHECK_BLOCK " M:OPEN F:A,(OUTIN)\n"
		" M:WRITE F:A,(BUF,ABC),(SIZE,4),(ECB,BUF+9)\n"
		SHOW("BUF+9") SHOW("BUF+10") CHECK_BLOCK
		" M:READ F:A,(BUF,BUF),(SIZE,4),(ECB,BUF+9)\n"
		SHOW("BUF+9") SHOW("BUF+10")
		" M:EXIT\nF:A M:DCB (FILE,'A')\n"));
	EXPECT_CONTAINS("4A05", RUN_PROGRAM(" M:WRITE M:UC,(BUF,ABC),(SIZE,1),(ECB,X'8C00')\n"));
}

#define CHECK_EVENTS(words) \
	" CAL1,7 $+2\n B $+8\n GEN,32,32,32,32,32,32,32 " words "\n" SHOW_CC

/* The codes are CP-V F00's.  The first two blocks are posted, the third not. */
TEST_F(locks, checkecb_requires_one_event_by_default)
{
	EXPECT_TEXT("0 0 2 0 2 2 0 ", RUN_PROGRAM(
		CHECK_EVENTS("X'05000200',0,E,0,E+4,0")
		CHECK_EVENTS("X'05000100',1**31,2,E,2")
		CHECK_EVENTS("X'05000100',1**31,3,E,3")
		CHECK_EVENTS("X'05000001',0,LIST,2")
		CHECK_EVENTS("X'05000001',0,LIST,0")
		CHECK_EVENTS("X'05000001',1**31,2,LIST,2")
		CHECK_EVENTS("X'05000101',1**31,2,E+2,0,LIST,2")
		" M:EXIT\nE DATA 1**31,0,1**31,0,0,0\nLIST DATA E+4,E\n"));
	EXPECT_TEXT("5 6 1 3 ", RUN_PROGRAM(
		CHECK_EVENTS("X'05000100',0,BUF,99999")
		CHECK_EVENTS("X'05000000',0")
		CHECK_EVENTS("X'05000100',1**30,65536,ABC,1")
		CHECK_EVENTS("X'05000100',1**31,2,ABC,1")));
}

#define OPEN_WITH_FUNCTION(dcb, function) \
	" CAL1,1 $+2\n B $+6\n GEN,8,24 X'14'," dcb "\n" \
	" DATA X'C1000000',TELL,TELL,X'" function "'\n"
#define ADD_RECORD(dcb, key) \
	" M:WRITE " dcb ",(BUF,ABC),(SIZE,4),(KEY," key "),(NEWKEY),(WAIT)\n"
#define DEFINE_TWO_DCBS \
	" M:EXIT\nK1 DATA X'03000001'\nK2 DATA X'03000002'\n" \
	"F:A M:DCB (FILE,'S')\nF:B M:DCB (FILE,'S')\n"

TEST_F(locks, shared_file_accepts_updates_from_all_dcbs)
{
	struct store_caller caller = svc_get_caller(test_terminal_get_user(self->session.terminal));
	struct store_stat stat;

	WRITE_FILE("S", "ONE\n");
	EXPECT_TEXT("ABCD ", RUN_PROGRAM(
		OPEN_WITH_FUNCTION("F:A", "304") OPEN_WITH_FUNCTION("F:B", "304")
		ADD_RECORD("F:A", "K1") ADD_RECORD("F:B", "K2")
		" M:READ F:A,(BUF,BUF),(SIZE,9),(KEY,K2),(WAIT)\n"
		SHOW_READ("F:A") DEFINE_TWO_DCBS));
	ASSERT_EQ(0, store_stat(self->session.system.store, &caller,
				&(struct file_id){ .name = name_from_literal("S") }, &stat));
	EXPECT_EQ(3, stat.record_count);
	EXPECT_EQ(11, stat.byte_count);
}

TEST_F(locks, sharing_requires_flag_on_every_open)
{
	WRITE_FILE("S", "ONE\n");
	EXPECT_TEXT("", RUN_PROGRAM(OPEN_WITH_FUNCTION("F:A", "301") OPEN_WITH_FUNCTION("F:B", "304") DEFINE_TWO_DCBS));
	EXPECT_TEXT("1402 ", RUN_PROGRAM(OPEN_WITH_FUNCTION("F:A", "304") OPEN_WITH_FUNCTION("F:B", "1") DEFINE_TWO_DCBS));
	EXPECT_TEXT("1402 ", RUN_PROGRAM(OPEN_WITH_FUNCTION("F:A", "204") OPEN_WITH_FUNCTION("F:B", "304") DEFINE_TWO_DCBS));
	SEND_KEYS("COPY ME OVER S\rONE\r\004");
	EXPECT_TEXT("1402 ", RUN_PROGRAM(OPEN_WITH_FUNCTION("F:A", "304") OPEN_WITH_FUNCTION("F:B", "304") DEFINE_TWO_DCBS));
}

TEST_HARNESS_MAIN
