// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests QUIT, hangups and operator aborts, and the exit control that they
 * enter.
 */
#include "selftests/lib/expect.h"
#include "selftests/lib/seed.h"
#include "selftests/lib/session_fixture.h"
#include "userland/monitor/monitor.h"
#include "userland/monitor/run/internal.h"

SESSION_FIXTURE(quit)

/* Keep one instruction on each line. */
/* clang-format off */

#define WAIT_FOR_INPUT " M:READ M:UC,(BUF,BUF),(SIZE,9),(WAIT)\n"
#define SUSPEND() SEND_KEYS("\031")

#define EXIT_HANDLER_PROGRAM(epilogue) \
	" M:XCON LAST\n" WAIT_FOR_INPUT \
	"LAST RES 0\n" SHOW("8") SHOW("10") \
	" M:OPEN M:EO,(FILE,'WILL'),(OUT),(SAVE)\n" \
	" M:WRITE M:EO,(BUF,ABC),(SIZE,3),(WAIT)\n" \
	" M:CLOSE M:EO,(SAVE)\n" epilogue

TEST_F(quit, explicit_and_implicit_quit_enter_exit_control)
{
	RUN_PROGRAM(EXIT_HANDLER_PROGRAM(""));
	SUSPEND();
	EXPECT_TEXT("40 48 \n", RUN_COMMAND("QUIT"));
	RUN_COMMAND("DELETE WILL\rP.");
	SUSPEND();
	EXPECT_TEXT("40 48 \nABC\n", RUN_COMMAND("COPY WILL"));
	RUN_COMMAND("P.");
	SUSPEND();
	EXPECT_CONTAINS("40 48 \n", RUN_COMMAND("OFF"));
	EXPECT_TRUE(self->session.terminal->hung_up);
}

TEST_F(quit, second_quit_terminates_exit_handler)
{
	RUN_PROGRAM(" M:XCON LAST\n" WAIT_FOR_INPUT " M:EXIT\nLAST M:TRTN XCON\n");
	SUSPEND();
	EXPECT_TEXT("", RUN_COMMAND("L"));
	EXPECT_NOT_CONTAINS("FILE", SUSPEND());
	EXPECT_TEXT("QUIT\n\n!", SEND_KEYS("QUIT\r"));
	EXPECT_TEXT("CONTINUE WHAT?\n", RUN_COMMAND("GO"));
}

TEST_F(quit, hangup_enters_exit_control_with_timeout)
{
	static const char *const programs[] = {
		EXIT_HANDLER_PROGRAM(""), EXIT_HANDLER_PROGRAM(WAIT_FOR_INPUT WAIT_FOR_INPUT), EXIT_HANDLER_PROGRAM(" M:WAIT 1000\n"),
		EXIT_HANDLER_PROGRAM(" B $\n"),
	};
	struct test_system *system = &self->session.system;

	for (size_t i = 0; i < ARRAY_SIZE(programs); i++) {
		RUN_COMMAND("DELETE WILL");
		RUN_PROGRAM(programs[i]);
		if (i % 2)
			SUSPEND();
		test_terminal_hang_up(self->session.terminal);
		test_system_run_for(system, i == 3 ? EXIT_CONTROL_TIMEOUT + 10 * MS : 10 * MS);
		EXPECT_TEXT("ABC\n", FILE_TEXT("WILL"));
		EXPECT_FALSE(monitor_has_sessions(system->monitor));
		self->session.terminal = test_terminal_log_on(system, "DEMO,ANNA");
		EXPECT_CONTAINS("USERS = 0001", RUN_COMMAND("DISPLAY"));
	}
}

static void send_keyin(struct session_fixture *session, const char *verb)
{
	char text[32];

	snprintf(text, sizeof(text), "%s %X", verb,
		 test_terminal_get_user(session->terminal)->jit.id);
	test_system_run_keyin(&session->system, text);
}

TEST_F(quit, operator_abort_overrides_exit_control)
{
	RUN_PROGRAM(EXIT_HANDLER_PROGRAM(WAIT_FOR_INPUT WAIT_FOR_INPUT));
	send_keyin(&self->session, "E");
	EXPECT_TEXT("20 B4 \n  B403 ERRORED BY THE OPERATOR\n\n!", SEND_KEYS(""));
	RUN_COMMAND("P.");
	send_keyin(&self->session, "X");
	EXPECT_CONTAINS("10 0 ", SEND_KEYS(""));
	EXPECT_TRUE(self->session.terminal->hung_up);
}

/*
 * The system runs only briefly between inputs, so the commands interrupt each
 * other.
 */
TEST_F(quit, survives_randomly_interrupted_commands)
{
	static const char *const inputs[] = {
		"\031", "\031", "\031", "\003", "GO\r", "GO\r", "DELTA\r",
		"SAVE OVER CORE\r", "GET CORE\r", "QUIT\r", "P.\r", "U\r",
		";P\r", ")", ";E\r", "L\r",
	};
	struct seed seed = seed_create();

	INSTALL_PROGRAM("P",
		" M:XCON MORE\n"
		" M:OPEN M:EO,(FILE,'NEW'),(OUT),(SAVE)\n"
		"MORE M:WRITE M:EO,(BUF,ABC),(SIZE,3),(WAIT)\n"
		" M:REW M:EO\n"
		" M:WAIT 1\n"
		" B MORE\n");
	for (int i = 0; i < 1500; i++) {
		const char *input = inputs[seed_get_random_below(&seed, ARRAY_SIZE(inputs))];

		test_terminal_queue_input(self->session.terminal, input, strlen(input));
		for (uint32_t n = seed_get_random_below(&seed, 3); n; n--)
			test_system_run_for(&self->session.system, seed_get_random_below(&seed, 20000));
	}
	SEND_KEYS("\031\030QUIT\r");
	SEND_KEYS("\031QUIT\r");
	EXPECT_TEXT("CONTINUE WHAT?\n", RUN_COMMAND("GO"));
	EXPECT_NOT_CONTAINS("SOFTWARE CHECK", CONSOLE);
}

TEST_HARNESS_MAIN
