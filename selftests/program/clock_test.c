// SPDX-License-Identifier: GPL-2.0-only
/* Tests M:CLOCK, M:QFI and M:INTRTN on the virtual clock. */
#include "selftests/lib/expect.h"
#include "selftests/lib/session_fixture.h"

constexpr int LOAD_USER_COUNT = 60;

static void start_privileged_session(struct session_fixture *session)
{
	session_fixture_start(session,
			      &(struct test_system_options){
				      .line_count = LOAD_USER_COUNT + 1,
				      .core_pages = 1024,
				      .settings = SINGLE_CPU_UTS_SETTINGS });
	test_terminal_get_user(session->terminal)->jit.privilege = 0x80;
}

SESSION_FIXTURE_WITH_SETUP(clocks, start_privileged_session(&self->session))

/* Keep one instruction on each line. */
/* clang-format off */

#define CONNECT " CAL1,5 FPT\n"
#define CANCEL " CAL1,5 CANFPT\n"
#define QFI " CAL1,5 =X'24000000'\n"
#define INTRTN " CAL1,9 X'1000A'\n"
#define INTRTN_DISARM " CAL1,9 X'1010A'\n"
#define PERIODIC "X'80000000',50"
#define ONE_SHOT "X'80000002',50"
#define HANDLER(options, body) \
	" M:EXIT\nTICK MTW,1 COUNT\n" body "COUNT DATA 0\n" \
	"FPT GEN,8,24 X'26',TICK\n DATA " options "\n" \
	"CANFPT GEN,8,24 X'26',TICK\n DATA 1\n"
#define GET_STATE() test_terminal_get_state(self->session.terminal)

static const char *run_for(struct session_fixture *session, uint64_t duration)
{
	test_system_run_for(&session->system, duration);
	return test_terminal_read_output(session->terminal);
}

TEST_F(clocks, periodic_clock_ends_each_wait)
{
	RUN_PROGRAM(CONNECT QFI QFI QFI SHOW("COUNT") HANDLER(PERIODIC, INTRTN));
	EXPECT_TEXT("", run_for(&self->session, 290 * MS));
	EXPECT_TEXT("QEI", GET_STATE());
	EXPECT_CONTAINS("3 ", run_for(&self->session, 20 * MS));
}

TEST_F(clocks, interrupts_computing_program)
{
	EXPECT_TEXT("2 ", RUN_PROGRAM(CONNECT "SPIN LW,5 COUNT\n CI,5 2\n BL SPIN\n"
		SHOW("COUNT") HANDLER(PERIODIC, INTRTN)));
}

TEST_F(clocks, one_shot_and_disarm_disconnect)
{
	RUN_PROGRAM(CONNECT QFI QFI HANDLER(ONE_SHOT, INTRTN));
	EXPECT_CONTAINS("B801", run_for(&self->session, 110 * MS));
	RUN_PROGRAM(CONNECT QFI QFI HANDLER(PERIODIC, INTRTN_DISARM));
	EXPECT_CONTAINS("B801", run_for(&self->session, 110 * MS));
}

TEST_F(clocks, reports_errors)
{
	EXPECT_CONTAINS("B801", RUN_PROGRAM(QFI));
	EXPECT_CONTAINS("B802", RUN_PROGRAM(INTRTN));
	EXPECT_CONTAINS("B805", RUN_PROGRAM(CONNECT HANDLER("0,0", INTRTN)));
	EXPECT_CONTAINS("B806", RUN_PROGRAM(CONNECT HANDLER("X'80000000',0", INTRTN)));
	EXPECT_TEXT("0 4 ", RUN_PROGRAM(CONNECT CANCEL SHOW_CC CANCEL SHOW_CC
		HANDLER(PERIODIC, INTRTN)));
	EXPECT_TEXT("0 8 ", RUN_PROGRAM(" LI,5 8\nNEXT" CONNECT " BDR,5 NEXT\n" SHOW_CC
		CONNECT SHOW_CC HANDLER(PERIODIC, INTRTN)));
	test_terminal_get_user(self->session.terminal)->jit.privilege = PRIVILEGE_ORDINARY;
	EXPECT_TEXT("2 ", RUN_PROGRAM(CONNECT SHOW_CC HANDLER(PERIODIC, INTRTN)));
}

TEST_F(clocks, control_y_suspends_wait_and_save_is_refused)
{
	RUN_PROGRAM(CONNECT QFI SHOW("COUNT") HANDLER(PERIODIC, INTRTN));
	EXPECT_CONTAINS("!", SEND_KEYS("\x19"));
	EXPECT_CONTAINS("CANNOT BE SAVED", RUN_COMMAND("SAVE IMAGE"));
	run_for(&self->session, 500 * MS);
	EXPECT_CONTAINS("1 ", RUN_COMMAND("GO"));
}

TEST_F(clocks, hang_up_ends_looping_handler)
{
	INSTALL_PROGRAM("P", CONNECT QFI HANDLER(PERIODIC, "SPIN B SPIN\n"));
	RUN_COMMAND("P.");
	run_for(&self->session, 200 * MS);
	test_terminal_hang_up(self->session.terminal);
	test_system_run_for(&self->session.system, 1000 * MS);
	EXPECT_TEXT("-", GET_STATE());
}

/* clang-format on */

TEST_F(clocks, runs_within_minimum_quantum_under_load)
{
	struct test_system *system = &self->session.system;
	const struct sched *sched = &system->monitor->sched;
	struct test_terminal *terminals[LOAD_USER_COUNT];
	const struct sched_user *user =
		&test_terminal_get_user(self->session.terminal)->sched;
	uint64_t interrupt_count;

	INSTALL_PROGRAM("SPIN", "SPIN B SPIN\n");
	for (int i = 0; i < LOAD_USER_COUNT; i++)
		terminals[i] = test_terminal_log_on(system, "DEMO,ANNA");
	RUN_PROGRAM(CONNECT "NEXT" QFI " B NEXT\n" HANDLER(PERIODIC, INTRTN));
	for (int i = 0; i < LOAD_USER_COUNT; i++)
		test_terminal_queue_input(terminals[i], "SPIN.\r", 6);
	test_system_run_for(system, 5000 * MS);
	interrupt_count = sched->counts.events[EVENT_INTERRUPT];
	for (int i = 0; i < 1000; i++) {
		test_system_run_for(system, MS);
		if (user->state == USER_REAL_TIME)
			ASSERT_LE(machine_get_time(system->machine) -
					  user->wake_time,
				  sched->policy.min_quantum + 4 * MS);
	}
	EXPECT_GE(sched->counts.events[EVENT_INTERRUPT] - interrupt_count, 9);
	EXPECT_FALSE(list_empty(&sched->queues[USER_COMPUTING]));
}

TEST_HARNESS_MAIN
