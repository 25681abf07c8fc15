// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests GECOS's calls under both scheduling policies. A request takes 17 ms,
 * and completes at the next 2 ms clock pulse.
 */
#include "selftests/lib/expect.h"
#include "selftests/lib/memtest.h"
#include "selftests/lib/session_fixture.h"
#include "userland/base/alloc.h"
#include "userland/monitor/gecos/gecos.h"
#include "userland/monitor/request/request.h"

FIXTURE(courtesy)
{
	struct session_fixture session;
	struct test_terminal *other_terminal;
	uint64_t start_time, first_entry;
	struct buf text;
};

FIXTURE_VARIANT(courtesy)
{
	const char *settings;
	bool gecos;
};

FIXTURE_VARIANT_ADD(courtesy, uts){ "dispatcher=uts cpus=1", false };
FIXTURE_VARIANT_ADD(courtesy, gecos){ "dispatcher=gecos cpus=1", true };
FIXTURE_VARIANT_ADD(courtesy, gecos_on_four){ "dispatcher=gecos cpus=4", true };

typedef FIXTURE_DATA(courtesy) courtesy_fixture;

FIXTURE_SETUP(courtesy)
{
	session_fixture_start(
		&self->session,
		&(struct test_system_options){ .settings = variant->settings,
					       .core_pages = 64,
					       .file_granules = 64,
					       .instruction_time = 10000 });
	self->other_terminal =
		test_terminal_log_on(&self->session.system, "DEMO,ANNA");
	self->text = (struct buf){};
}

FIXTURE_TEARDOWN(courtesy)
{
	session_fixture_stop(&self->session);
	buf_free(&self->text);
}

#define SYSTEM (&self->session.system)
#define RECORDER (&SYSTEM->monitor->watch->recorder)
#define TEST_USER test_terminal_get_user(self->session.terminal)
#define TERMINAL_OUTPUT test_terminal_read_output(self->session.terminal)
#define HAS_ONE_CPU (SYSTEM->monitor->sched.policy.cpu_count == 1)

/* The FPTs, routines and DCBs that are appended to every test program. */
static const char common_source[] = " M:EXIT\n"
				    "SAY M:WRITE,L M:UC,(BUF,ABC),(SIZE,0)\n"
				    "PRINT M:WRITE,L F:LP,(BUF,ABC),(SIZE,4)\n"
				    "READ M:READ,L F:IN,(BUF,BUF),(SIZE,80)\n"
				    "FILL M:WRITE,L F:OUT,(BUF,BUF),(SIZE,4)\n"
				    "NOTHING M:GEENDC\n"
				    "TELLS BAL,8 TELL\n M:GEENDC\n"
				    "SLOW LI,1 5000\n BDR,1 $\n M:GEENDC\n"
				    "F:LP M:DCB (DEVICE,'LP')\n"
				    "F:IN M:DCB (FILE,'IN'),(IN)\n"
				    "F:OUT M:DCB (FILE,'OUT'),(OUT)\n";

static void start_program(courtesy_fixture *self,
			  struct test_terminal *terminal, const char *source)
{
	char *text = xasprintf("%s%s", source, common_source);

	session_fixture_install(&self->session, "P", text);
	free(text);
	test_terminal_queue_input(terminal, "P.\r", 3);
	machine_virtual_advance(SYSTEM->machine,
				machine_get_time(SYSTEM->machine));
}

/* Starts the program at a clock pulse, and runs the system for @duration_ms. */
static void run_program_for(courtesy_fixture *self, uint64_t duration_ms,
			    const char *source)
{
	self->start_time =
		(machine_get_time(SYSTEM->machine) / (2 * MS) + 1) * 2 * MS;
	machine_virtual_advance(SYSTEM->machine, self->start_time);
	self->first_entry = RECORDER->count;
	start_program(self, self->session.terminal, source);
	test_system_run_for(SYSTEM, duration_ms * MS);
}

/*
 * Formats the test user's recorder entries in @type_mask since the program
 * started, as "NAME@MS ...".
 */
static const char *format_events(courtesy_fixture *self, uint64_t type_mask)
{
	self->text.len = 0;
	for (uint64_t n = self->first_entry; n < RECORDER->count; n++) {
		const struct recorder_entry *entry =
			recorder_get_entry(RECORDER, n);

		if (entry->user == TEST_USER->jit.id &&
		    type_mask >> entry->type & 1)
			buf_printf(
				&self->text, "%s%s@%d",
				self->text.len ? " " : "",
				recorder_types[entry->type].name,
				(int)((entry->time - self->start_time) / MS));
	}
	return buf_get_string(&self->text);
}

#define EVENT_BIT(type) (UINT64_C(1) << RECORD_##type)
#define EVENT_TRACE                                                           \
	format_events(self, EVENT_BIT(IO) | EVENT_BIT(COURTESY) |             \
				    EVENT_BIT(RECOVERY) | EVENT_BIT(ENABLE) | \
				    EVENT_BIT(DEFERRED))

/*
 * Returns when the program ended, in ms from its start, or -1 if it is running.
 */
static int get_end_time_ms(courtesy_fixture *self)
{
	return TEST_USER->task->is_program ?
		       -1 :
		       (int)((TEST_USER->sched.state_entry_time -
			      self->start_time) /
			     MS);
}

TEST_F(courtesy, roadblock_waits_for_all_requests_and_relinquish_for_one)
{
	run_program_for(self, 99, " M:GEINOS SAY\n M:GEINOS SAY\n M:GEROAD\n");
	EXPECT_TEXT("io@18 io@36", EVENT_TRACE);
	EXPECT_EQ(36, get_end_time_ms(self));
	run_program_for(self, 99, " M:GEINOS SAY\n M:GEINOS SAY\n M:GERELC\n");
	EXPECT_EQ(18, get_end_time_ms(self));
	run_program_for(self, 99, " M:GEROAD\n M:GERELC\n");
	EXPECT_EQ(0, get_end_time_ms(self));
	test_system_run_for(SYSTEM, 1200 * MS);
	EXPECT_EQ(MACHINE_NEVER,
		  machine_virtual_get_next_deadline(SYSTEM->machine));
}

/* GECOS defers Control-Y until the request completes. */
TEST_F(courtesy, save_fails_with_outstanding_request)
{
	run_program_for(self, 1, " M:GEINOS SAY\n M:WAIT 9\n");
	if (!variant->gecos)
		EXPECT_CONTAINS("A66B", SEND_KEYS("\031SAVE CORE\r"));
	SEND_KEYS("GO\r");
	test_system_run_for(SYSTEM, 99 * MS);
	EXPECT_CONTAINS("SAVE CORE\n\n!", SEND_KEYS("\031SAVE CORE\r"));
}

TEST_F(courtesy, courtesy_call_preserves_program_state)
{
	run_program_for(
		self, 99,
		" LI,5 7\n LI,10 9\n M:GEINOS SAY,(CC,CALL)\n"
		"AGAIN MTW,0 BUF\n BEZ AGAIN\n" SHOW("5") SHOW(
			"10") " M:EXIT\nCALL MTW,1 BUF\n LI,5 0\n M:GEENDC\n");
	EXPECT_CONTAINS("7 9 ", TERMINAL_OUTPUT);
	EXPECT_TEXT("io@18 courtesy@18 courtesy@18", EVENT_TRACE);
}

TEST_F(courtesy, courtesy_calls_read_file_during_roadblock)
{
	WRITE_FILE("IN", "ONE\nTWO\n");
	run_program_for(
		self, 99,
		" M:GEINOS READ,(CC,CALL)\n M:GEROAD\n M:EXIT\n"
		"CALL LB,1 10\n BNEZ TELLS\n" SHOW_READ(
			"F:IN") " M:GEINOS READ,(CC,CALL)\n M:GEENDC\n");
	EXPECT_CONTAINS("ONE TWO 600 ", TERMINAL_OUTPUT);
	EXPECT_EQ(54, get_end_time_ms(self));
}

TEST_F(courtesy, courtesy_calls_do_not_nest_but_can_relinquish)
{
	run_program_for(self, 199,
			" M:GEINOS SAY,(CC,CALL)\n M:GEINOS SAY,(CC,SLOW)\n"
			" M:GEINOS SAY,(CC,NOTHING)\n M:GEROAD\n M:EXIT\n"
			"CALL M:GERELC\n M:GEENDC\n");
	EXPECT_TEXT("io@18 courtesy@18 io@36 courtesy@36 courtesy@36 io@52 "
		    "courtesy@86 courtesy@86 courtesy@86",
		    EVENT_TRACE);
}

TEST_F(courtesy, courtesy_call_is_deferred_during_service)
{
	run_program_for(self, 1300, " M:GEINOS SAY,(CC,NOTHING)\n M:WAIT 1\n");
	EXPECT_TEXT("io@18 courtesy@1202 courtesy@1202", EVENT_TRACE);
}

TEST_F(courtesy, gecos_runs_courtesy_call_before_cpu_bound_users)
{
	start_program(self, self->other_terminal, " B $\n");
	test_system_run_for(SYSTEM, 100 * MS);
	run_program_for(self, 300,
			" M:GEINOS SAY,(CC,NOTHING)\n M:YIELD\n B $\n");

	/*
	 * The other user runs for its minimum quantum, or the rest of a full
	 * one.
	 */
	if (!HAS_ONE_CPU)
		EXPECT_CONTAINS("io@18 courtesy@18", EVENT_TRACE);
	else if (variant->gecos)
		EXPECT_CONTAINS("io@18 courtesy@40", EVENT_TRACE);
	else
		EXPECT_TEXT("io@18", EVENT_TRACE);
}

TEST_F(courtesy, io_bound_programs_do_not_starve_logon)
{
	struct test_terminal *busy_terminals[] = {
		self->session.terminal, self->other_terminal,
		test_terminal_log_on(SYSTEM, "DEMO,ANNA")
	};
	struct test_terminal *new_terminal;

	for (size_t i = 0; i < ARRAY_SIZE(busy_terminals); i++)
		start_program(self, busy_terminals[i],
			      "AGAIN LI,1 1500\n BDR,1 $\n"
			      " M:GEINOS SAY\n M:GEROAD\n B AGAIN\n");
	test_system_run_for(SYSTEM, 200 * MS);
	new_terminal = test_terminal_connect(SYSTEM);
	test_system_run_for(SYSTEM, 2200 * MS);
	EXPECT_CONTAINS("LOGON", test_terminal_read_output(new_terminal));
}

TEST_F(courtesy, invalid_operation_in_courtesy_call_aborts_step)
{
	static const char *const cases[][2] = {
		{ " M:GEROAD\n", "AD00 A COURTESY CALL MAY" },
		{ " M:PAUSE\n", "AD00" },
		{ " B $\n", "AD02 A COURTESY CALL HAS RUN" },
		{ " M:GEINOS CALL\n", "TAKES THE FPT OF M:READ OR M:WRITE" },
		{ " M:GEINOS X'1F000'\n", "4A00" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char *source = xasprintf(
			" M:GEINOS SAY,(CC,CALL)\n M:GEROAD\n M:EXIT\nCALL%s",
			cases[i][0]);

		run_program_for(self, 1100, source);
		EXPECT_CONTAINS(cases[i][1], TERMINAL_OUTPUT);
		free(source);
	}
	run_program_for(self, 9, " M:GEENDC\n");
	EXPECT_CONTAINS("AD01", TERMINAL_OUTPUT);
}

TEST_F(courtesy, rejects_seventeenth_request)
{
	run_program_for(
		self, 9,
		" LI,3 0\nMORE AI,3 1\n M:GEINOS SAY\n BCR,8 MORE\n" SHOW("3"));
	EXPECT_CONTAINS("11 ", TERMINAL_OUTPUT);
}

TEST_F(courtesy, sysout_requests_serialize_and_defer_courtesy_calls)
{
	run_program_for(self, 99,
			" M:GEINOS SAY,(CC,NOTHING)\n LI,1 500\n BDR,1 $\n"
			" M:GEINOS PRINT\n M:GEINOS PRINT\n M:GEROAD\n");
	EXPECT_TEXT("io@18 io@24 courtesy@24 courtesy@24 io@42", EVENT_TRACE);
}

static void post_operator_error(courtesy_fixture *self)
{
	user_report_event(TEST_USER, EVENT_ERROR);
	test_system_run_for(SYSTEM, 200 * MS);
}

TEST_F(courtesy, gecos_defers_abort_during_courtesy_call_or_sysout)
{
	run_program_for(self, 20, " M:GEINOS SAY,(CC,SLOW)\n M:GEROAD\n B $\n");
	post_operator_error(self);
	EXPECT_CONTAINS("B403", TERMINAL_OUTPUT);
	EXPECT_EQ(variant->gecos, get_end_time_ms(self) == 68);
	EXPECT_EQ(variant->gecos, !!strstr(EVENT_TRACE, "held"));

	run_program_for(self, 4, " M:GEINOS PRINT\n M:PAUSE\n");
	post_operator_error(self);
	EXPECT_EQ(variant->gecos ? 18 : 4, get_end_time_ms(self));

	/* Neither a roadblock nor a blocked courtesy call defers an abort. */
	run_program_for(self, 4, " M:GEINOS SAY\n M:GEROAD\n");
	post_operator_error(self);
	EXPECT_EQ(4, get_end_time_ms(self));
	run_program_for(self, 30,
			" M:GEINOS SAY,(CC,CALL)\n M:PAUSE\nCALL M:WAIT 99\n");
	post_operator_error(self);
	EXPECT_EQ(30, get_end_time_ms(self));
}

TEST_F(courtesy, gecos_defers_swap_during_sysout)
{
	memtest_install(SYSTEM->store, "DEMO", "HOG",
			&(struct memtest_options){ 40, 0, 1 });
	run_program_for(self, 4, " M:GP 35\n M:GEINOS PRINT\n M:PAUSE\n");
	test_terminal_queue_input(self->other_terminal, "HOG\r", 4);
	test_system_run_until_idle(SYSTEM);
	EXPECT_EQ(variant->gecos, TEST_USER->memory->resident);
	test_system_run_for(SYSTEM, 3000 * MS);
	EXPECT_FALSE(TEST_USER->memory->resident);
	EXPECT_CONTAINS("INTACT",
			test_terminal_read_output(self->other_terminal));
}

TEST_F(courtesy, recovery_defers_courtesy_calls_until_io_completes)
{
	run_program_for(
		self, 999,
		"MORE M:WRITE F:OUT,(BUF,BUF),(SIZE,4000),(ERR,FULL)\n B MORE\n"
		"FULL M:WRITE F:OUT,(BUF,BUF),(SIZE,4),(ERR,GO)\n B FULL\n"
		"GO M:ALARM 100\n M:PAUSE\n"
		" M:GEINOS FILL,(CC,TELLS)\n M:GEINOS SAY,(CC,TELLS)\n"
		" M:GEROAD\n");
	EXPECT_CONTAINS("5700 0 ", TERMINAL_OUTPUT);
	EXPECT_CONTAINS("P: I/O ERROR ON F:OUT: 5700", CONSOLE);
	for (char *cursor = (char *)EVENT_TRACE;
	     (cursor = strchr(cursor, '@'));)
		memmove(cursor, strchrnul(cursor, ' '),
			strlen(strchrnul(cursor, ' ')) + 1);
	EXPECT_TEXT(
		"enable io recovery io recovery courtesy courtesy courtesy courtesy",
		(char *)self->text.data);
}

TEST_F(courtesy, alarm_enables_program_and_sets_urgency)
{
	run_program_for(self, 60,
			" M:ALARM 49,(URGENCY,7)\n M:PAUSE\n M:PAUSE\n");
	EXPECT_TEXT("enable@50", EVENT_TRACE);
	EXPECT_EQ(7, gecos_get_urgency(&TEST_USER->sched));
	SEND_KEYS("\031QUIT\r");
	EXPECT_EQ(URGENCY_ONLINE, gecos_get_urgency(&TEST_USER->sched));

	/*
	 * An alarm that expires before the pause is latched, and the urgency is
	 * capped.
	 */
	run_program_for(self, 1300,
			" M:ALARM 9,(URGENCY,63)\n M:WAIT 1\n M:PAUSE\n" SHOW(
				"ABC") " M:ALARM 9\n M:ALARM 0\n M:PAUSE\n");
	EXPECT_CONTAINS("C1C2C3C4", TERMINAL_OUTPUT);
	EXPECT_TEXT("enable@10", EVENT_TRACE);
	EXPECT_EQ(URGENCY_ONLINE, gecos_get_urgency(&TEST_USER->sched));
}

static const char *enable_test_user(courtesy_fixture *self,
				    struct test_terminal *terminal)
{
	char *source = xasprintf(" M:ENABLE %u\n" SHOW_CC, TEST_USER->jit.id);

	start_program(self, terminal, source);
	free(source);
	return test_terminal_send(terminal, "");
}

TEST_F(courtesy, enable_requires_same_account)
{
	struct test_terminal *foreign_terminal =
		test_terminal_log_on(SYSTEM, "LAB,BOB");
	char *source = xasprintf(" M:ENABLE %u\n" SHOW_CC, TEST_USER->jit.id);

	EXPECT_CONTAINS("\n8 ", enable_test_user(self, self->other_terminal));
	run_program_for(self, 4,
			" M:GEINOS SAY\n M:GEROAD\n M:PAUSE\n M:PAUSE\n");

	/*
	 * The enable does not end the roadblock, but cancels the first pause.
	 */
	EXPECT_CONTAINS("\n0 ", enable_test_user(self, self->other_terminal));
	EXPECT_TEXT("W", test_terminal_get_state(self->session.terminal));
	test_system_run_for(SYSTEM, 99 * MS);
	INSTALL_PROGRAM("Q", source);
	free(source);
	EXPECT_CONTAINS("\n8 ",
			test_terminal_send(foreign_terminal, "Q.DEMO\r"));
	EXPECT_EQ(-1, get_end_time_ms(self));
	enable_test_user(self, self->other_terminal);
	EXPECT_GT(get_end_time_ms(self), 99);
}

TEST_F(courtesy, roadblock_survives_control_y_and_caught_break)
{
	static const char program[] =
		" M:INT BROKE\n M:GEINOS SAY,(CC,TELLS)\n M:GEROAD\n" SHOW(
			"ABC") " M:EXIT\nBROKE LI,3 11\n" SHOW("3") " M:TRTN\n";

	run_program_for(self, 4, program);
	machine_port_send_break(self->session.terminal->port);
	test_system_run_for(SYSTEM, 99 * MS);
	EXPECT_CONTAINS("B 0 C1C2C3C4", TERMINAL_OUTPUT);

	run_program_for(self, 4, program);
	SEND_KEYS("\031");
	test_system_run_for(SYSTEM, 99 * MS);
	EXPECT_TEXT("", EVENT_TRACE);
	test_terminal_queue_input(self->session.terminal, "GO\r", 3);
	test_system_run_for(SYSTEM, 9 * MS);
	EXPECT_CONTAINS("0 C1C2C3C4", TERMINAL_OUTPUT);
}

TEST_F(courtesy, pause_survives_save_and_get)
{
	run_program_for(self, 4, " M:PAUSE\n" SHOW("ABC"));
	SEND_KEYS("\031");
	EXPECT_NOT_CONTAINS("C1C2C3C4", SEND_KEYS("SAVE IMAGE\r"));
	EXPECT_NOT_CONTAINS("C1C2C3C4", SEND_KEYS("GO\r"));
	SEND_KEYS("\031");
	SEND_KEYS("QUIT\r");
	SEND_KEYS("GET IMAGE\r");
	EXPECT_NOT_CONTAINS("C1C2C3C4", SEND_KEYS("GO\r"));
	enable_test_user(self, self->other_terminal);
	EXPECT_CONTAINS("C1C2C3C4", TERMINAL_OUTPUT);
}

TEST_F(courtesy, hangup_ends_courtesy_call_stopped_in_delta)
{
	run_program_for(self, 30,
			" M:GEINOS SAY,(CC,CALL)\n M:PAUSE\nCALL M:WAIT 9\n");
	SEND_KEYS("\031");
	EXPECT_CONTAINS("A66B", SEND_KEYS("SAVE IMAGE\r"));
	SEND_KEYS("DELTA\r");
	ASSERT_TRUE(TEST_USER->task->requests &&
		    TEST_USER->task->requests->in_courtesy);
	test_terminal_hang_up(self->session.terminal);
	test_system_run_until_idle(SYSTEM);
	EXPECT_EQ(NULL, TEST_USER);
}

TEST_HARNESS_MAIN
