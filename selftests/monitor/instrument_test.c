// SPDX-License-Identifier: GPL-2.0-only
/* Tests the meters, the event recorder and the dump, on the virtual clock. */
#include <math.h>

#include "selftests/lib/expect.h"
#include "selftests/lib/seed.h"
#include "selftests/lib/test_system.h"
#include "userland/monitor/operator/operator.h"
#include "userland/monitor/report/report.h"
#include "userland/monitor/service/service.h"

#define SECOND NSEC_PER_SEC

/* Checks equality to within one bucket of a histogram. */
#define EXPECT_NEAR(expected, actual)                                       \
	do {                                                                \
		double expected_ = (expected), actual_ = (actual);          \
                                                                            \
		EXPECT_TRUE(fabs(actual_ - expected_) <= 0.093 * expected_) \
		TH_LOG("expected %f, actual %f", expected_, actual_);       \
	} while (0)

/* Computes for as many milliseconds as each line says. */
static void worker_main(struct user *user)
{
	struct machine *machine = user->monitor->config.machine;
	char line[80];

	for (;;) {
		svc_read(user, "", READ_HIDDEN, line, sizeof(line));
		for (long remaining_ms = strtol(line, nullptr, 10);
		     remaining_ms > 0; remaining_ms--) {
			machine_virtual_advance(machine,
						machine_get_time(machine) + MS);
			svc_yield(user);
		}
	}
}

static const struct processor worker_processor = { .name = "WORKER",
						   .main = worker_main };

/* Returns the number @key of @report, or -1 if there is none. */
static double get_metric(struct test_system *system, const char *report,
			 const char *key)
{
	json_t *data = report_generate(system->monitor, report);
	json_t *number = json_object_get(data, key);
	double value = json_is_number(number) ? json_number_value(number) : -1;

	json_decref(data);
	return value;
}

static void queue_input(struct test_terminal *terminal, const char *keys)
{
	test_terminal_queue_input(terminal, keys, strlen(keys));
}

FIXTURE(meters)
{
	struct test_system system;
	struct test_terminal *terminals[3];
};

/* The logons are a minute in the past. */
FIXTURE_SETUP(meters)
{
	test_system_start(&self->system,
			  &(struct test_system_options){
				  .command = &worker_processor,
				  .settings = SINGLE_CPU_UTS_SETTINGS });
	for (size_t i = 0; i < ARRAY_SIZE(self->terminals); i++)
		self->terminals[i] =
			test_terminal_log_on(&self->system, "DEMO,ANNA");
	test_system_run_for(&self->system, 70 * SECOND);
}

FIXTURE_TEARDOWN(meters)
{
	test_system_stop(&self->system);
}

TEST_F(meters, counts_wait_time_of_starved_user)
{
	/*
	 * A command processor keeps its high priority, so the second user
	 * starves the first.
	 */
	queue_input(self->terminals[0], "999999\r");
	queue_input(self->terminals[1], "999999\r");
	test_system_run_for(&self->system, 70 * SECOND);
	EXPECT_EQ(40 * MS,
		  svc_get_cpu_time(test_terminal_get_user(self->terminals[0])));
	EXPECT_EQ(2000,
		  lround(1000 * get_metric(&self->system, "system", "etmf")));
}

TEST_F(meters, load_covers_last_minute)
{
	struct test_system *system = &self->system;

	/* The users run in sequence, so they wait 0, 30 and 60 ms. */
	for (size_t i = 0; i < 3; i++)
		queue_input(self->terminals[i], "30\r");
	test_system_run_for(system, 59 * SECOND);
	EXPECT_EQ(2000, lround(1000 * get_metric(system, "system", "etmf")));
	EXPECT_NEAR(60, get_metric(system, "system", "response_90_ms"));
	test_system_run_for(system, 8 * SECOND);
	EXPECT_EQ(1000, lround(1000 * get_metric(system, "system", "etmf")));
	EXPECT_EQ(0, lround(get_metric(system, "system", "response_90_ms")));
	EXPECT_EQ(90, lround(get_metric(system, "usage", "on_line_ms")));
	EXPECT_EQ(90, lround(get_metric(system, "usage", "waited_ms")));
}

TEST_F(meters, measures_interaction_spans_exactly)
{
	struct meters baseline, meters;

	instrument_get_meters(self->system.monitor, &baseline);
	queue_input(self->terminals[0], "30\r");
	queue_input(self->terminals[1], "10\r");
	test_system_run_for(&self->system, SECOND);
	user_report_event(test_terminal_get_user(self->terminals[2]),
			  EVENT_BREAK);
	test_system_run_for(&self->system, SECOND);
	instrument_get_meters(self->system.monitor, &meters);
	meters_subtract(&meters, &baseline);

	for (size_t span = 0; span < SPAN_COUNT; span++)
		EXPECT_EQ(2, meters.spans[span].count);
	EXPECT_EQ(30 * MS, meters.spans[SPAN_RESPONSE].sum);
	EXPECT_EQ(70 * MS, meters.spans[SPAN_TURNAROUND].sum);
	EXPECT_EQ(40 * MS, meters.spans[SPAN_COMPUTE].sum);
	EXPECT_EQ(140 * SECOND, meters.spans[SPAN_THINK].sum);
	EXPECT_EQ(3, lround(metric_compute(metric_find("users"), &meters)));
	EXPECT_EQ(2, lround(metric_compute(metric_find("online"), &meters)));
}

/* The times derived from the recorder's entries must equal the meters. */
TEST_F(meters, recorder_times_equal_meters)
{
	struct instrumentation *instrumentation = self->system.monitor->watch;
	uint64_t first_sequence = instrumentation->recorder.count, run_time = 0,
		 wait_time = 0;
	uint64_t state_entry_times[UINT8_MAX] = {};
	struct seed seed = seed_create();
	struct meters meters;

	for (int round = 0; round < 100; round++) {
		char line[16];

		snprintf(line, sizeof(line), "%d\r",
			 seed_get_random_below(&seed, 200));
		queue_input(self->terminals[seed_get_random_below(&seed, 3)],
			    line);
		test_system_run_for(&self->system,
				    (1 + seed_get_random_below(&seed, 200)) *
					    MS);
	}
	test_system_run_for(&self->system, 30 * SECOND);
	for (uint64_t sequence = first_sequence;
	     sequence < instrumentation->recorder.count; sequence++) {
		const struct recorder_entry *entry = recorder_get_entry(
			&instrumentation->recorder, sequence);
		uint64_t elapsed = entry->time - state_entry_times[entry->user];

		if (entry->type != RECORD_STATE)
			continue;
		run_time += entry->values[0] == USER_CURRENT ? elapsed : 0;
		wait_time += sched_states[entry->values[0]].runnable ? elapsed :
								       0;
		state_entry_times[entry->user] = entry->time;
	}
	instrument_get_meters(self->system.monitor, &meters);
	EXPECT_GT(wait_time, 0);
	EXPECT_EQ(wait_time, (uint64_t)meters.wait_time);
	EXPECT_EQ(run_time, (uint64_t)meters.cpu_time[USE_ON_LINE]);
	EXPECT_EQ(run_time, self->system.monitor->sched.counts.cpu_time);
	EXPECT_EQ((uint64_t)meters.elapsed,
		  run_time + (uint64_t)meters.cpu_time[USE_IDLE]);
}

TEST_F(meters, recorder_keeps_latest_entries_of_enabled_types)
{
	struct sched *sched = &self->system.monitor->sched;
	struct event_recorder *recorder =
		&self->system.monitor->watch->recorder;
	uint64_t first_sequence = recorder->count;

	recorder->enabled_types = 1 << RECORD_CHECK;
	test_terminal_send(self->terminals[0], "0\r");
	EXPECT_EQ(first_sequence, recorder->count);
	for (uint32_t i = 0; i < RECORDER_ENTRIES + 5; i++)
		instrument_record(sched, nullptr, RECORD_CHECK, i, 0);
	EXPECT_EQ(first_sequence + 5, recorder_get_oldest(recorder));
	EXPECT_EQ(5,
		  recorder_get_entry(recorder, first_sequence + 5)->values[0]);
}

static int compare_times(const void *a, const void *b)
{
	return (*(const uint64_t *)a > *(const uint64_t *)b) -
	       (*(const uint64_t *)a < *(const uint64_t *)b);
}

TEST(histogram_estimates_90th_percentile)
{
	struct seed seed = seed_create();

	for (int round = 0; round < 200; round++) {
		struct histogram histogram = {};
		size_t count = 1 + seed_get_random_below(&seed, 300);
		size_t percentile_index = DIV_ROUND_UP(9 * count, 10) - 1;
		uint64_t times[300];

		for (size_t i = 0; i < count; i++) {
			times[i] = NSEC_PER_USEC *
				   pow(10, seed_get_random_below(&seed, 9000) /
						   1000.0);
			histogram_add(&histogram, times[i]);
		}
		qsort(times, count, sizeof(*times), compare_times);
		EXPECT_NEAR(times[percentile_index],
			    histogram_get_percentile_90(&histogram));
	}
}

FIXTURE(tools)
{
	struct test_system system;
	struct test_terminal *user_terminal, *manager_terminal;
};

FIXTURE_SETUP(tools)
{
	test_system_start(&self->system, &(struct test_system_options){});
	self->user_terminal = test_terminal_log_on(&self->system, "DEMO,ANNA");
	self->manager_terminal =
		test_terminal_log_on(&self->system, ":SYS,LBE");
	test_terminal_send(self->user_terminal, "PLATEN 0\r");
	test_terminal_send(self->manager_terminal, "PLATEN 0\r");
}

FIXTURE_TEARDOWN(tools)
{
	test_system_stop(&self->system);
}

TEST_F(tools, software_check_saves_dump)
{
	struct test_terminal *other_terminal =
		test_terminal_log_on(&self->system, "LAB,BOB");
	const char *text;

	EXPECT_CONTAINS("THERE IS NO DUMP",
			test_terminal_send(self->manager_terminal, "ANLZ\r"));
	user_report_event(test_terminal_get_user(other_terminal),
			  EVENT_QUANTUM_END);
	test_system_run_until_idle(&self->system);
	EXPECT_TRUE(other_terminal->hung_up);
	EXPECT_CONTAINS("DUMP SAVED: MONDMP0.:SYS",
			buf_get_string(&self->system.console));

	text = test_terminal_send(self->manager_terminal, "ANLZ\r");
	EXPECT_CONTAINS("CHECK 0: event quantum-end is impossible in state STI",
			text);
	EXPECT_CONTAINS("LAB     BOB     STI   TEL", text);
	EXPECT_CONTAINS("check       code=0\n\n!", text);
	text = test_terminal_send(self->manager_terminal,
				  "anlz mondmp0 (queues)(swap,trace)\r");
	EXPECT_CONTAINS("== queues\nSTATE", text);
	EXPECT_CONTAINS("user        LAB,BOB", text);
	EXPECT_CONTAINS("THERE ARE system users",
			test_terminal_send(self->manager_terminal,
					   "ANLZ (X)\r"));
	EXPECT_CONTAINS("EH? @", test_terminal_send(self->manager_terminal,
						    "ANLZ (ALL\r"));

	EXPECT_CONTAINS("MONDMP0: 1400",
			test_terminal_send(self->user_terminal, "ANLZ\r"));
	text = test_terminal_send(self->user_terminal, "C MONDMP0.:SYS\r");
	EXPECT_CONTAINS("1400", text);
	EXPECT_NOT_CONTAINS("uts_dump", text);
}

TEST_F(tools, overwrites_oldest_dump)
{
	for (int i = 0; i < DUMP_FILE_COUNT + 2; i++) {
		char cause[16];

		snprintf(cause, sizeof(cause), "CAUSE %d", i);
		EXPECT_EQ(0,
			  dump_capture(self->system.monitor, nullptr, cause));
		EXPECT_EQ(-EBUSY,
			  dump_capture(self->system.monitor, nullptr, cause));
		test_system_run_until_idle(&self->system);
	}
	EXPECT_CONTAINS("CAUSE 8", test_system_read_file(&self->system, ":SYS",
							 "MONDMP0"));
	EXPECT_CONTAINS("CAUSE 2", test_system_read_file(&self->system, ":SYS",
							 "MONDMP2"));
	EXPECT_CONTAINS("MONDMP1, TAKEN",
			test_terminal_send(self->manager_terminal, "ANLZ\r"));
}

TEST_F(tools, rejects_malformed_dump_and_history_files)
{
	static const struct {
		const char *text, *command, *expected;
	} cases[] = {
		{ "", "ANLZ F\r", "F IS NOT A DUMP" },
		{ "A POEM\n", "ANLZ F\r", "F IS NOT A DUMP" },
		{ "{\"uts_dump\":2}\n", "ANLZ F\r", "F HAS FORMAT 2" },
		{ "{\"uts_dump\":1}\n{\"rep", "ANLZ F\r", "LINE 2 IS DAMAGED" },
		{ "{\"uts_dump\":1,\"cause\":\"\\u001b[2J\",\"date\":-1}\n"
		  "{\"report\":\"users\",\"figures\":7}\n{\"type\":\"x\"}\n",
		  "ANLZ F (ALL)\r", "\n?[2J\n" },
		{ "{\"uts_dump\":1}\n", "SUMMARY F\r", "F IS NOT A HISTORY" },
		{ "A POEM\n", "UTSPM 1 INTO F\r", "F IS NOT A HISTORY" },
		{ "{\"uts_history\":1}\n", "UTSPM 1 INTO F\r", "CONSECUTIVE" },
		{ "{\"uts_history\":1}\n", "SUMMARY F\r", "IS EMPTY" },
		{ "{\"uts_history\":1}\n{\"seconds\":1}\n", "SUMMARY F\r",
		  "INTERVAL 1 HAS NO VALID users" },
		{ "", "SUMMARY F BY AGE\r", "BY TAKES ONE OF USERS ETMF" },
		{ "", "UTSPM 0\r", "A NUMBER FROM 1 TO 86400" },
		{ "", "UTSPM 1 INTO F.LAB\r", "F: 1400" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		test_system_write_file(&self->system, "DEMO", "F",
				       cases[i].text);
		EXPECT_CONTAINS(cases[i].expected,
				test_terminal_send(self->user_terminal,
						   cases[i].command));
	}
}

/*
 * Returns ANLZ's output for a dump whose report has one wide row and @row_count
 * more.
 */
static const char *analyze_dump_rows(struct test_system *system,
				     struct test_terminal *terminal,
				     size_t row_count)
{
	struct buf text = {};

	buf_add_string(
		&text,
		"{\"uts_dump\":1}\n"
		"{\"report\":\"r\",\"columns\":\"a b\",\"figures\":[{\"a\":\"");
	buf_fill(&text, 'W', 10000);
	buf_add_string(&text, "\"}");
	while (row_count--)
		buf_add_string(&text, ",0");
	buf_add_string(&text, "]}\n");
	test_system_write_file(system, "DEMO", "F", buf_get_string(&text));
	buf_free(&text);
	return test_terminal_send(terminal, "ANLZ F (R)\r");
}

TEST_F(tools, limits_memory_for_crafted_dump)
{
	const char *text =
		analyze_dump_rows(&self->system, self->user_terminal, 50);

	EXPECT_CONTAINS("WWWW", text);
	EXPECT_GT(40000, strlen(text));
	EXPECT_CONTAINS("OVER 2000 ROWS",
			analyze_dump_rows(&self->system, self->user_terminal,
					  DUMP_ROWS_MAX));
	EXPECT_CONTAINS("OVER 500000 VALUES",
			analyze_dump_rows(&self->system, self->user_terminal,
					  500000));
}

TEST_F(tools, summary_aggregates_utspm_history)
{
	const char *text;

	test_terminal_send(self->user_terminal, "UTSPM 10,3 INTO DAY\r");
	test_system_run_for(&self->system, 25 * SECOND);
	test_terminal_log_on(&self->system, "LAB,BOB");
	test_system_run_for(&self->system, 5 * SECOND);
	text = test_terminal_read_output(self->user_terminal);
	EXPECT_CONTAINS(" 2.00  1.00", text);
	EXPECT_CONTAINS(" 2.50  1.00", text);

	/*
	 * A second run appends to the file, and BREAK loses only the current
	 * interval.
	 */
	test_terminal_send(self->user_terminal, "UTSPM 30 INTO DAY\r");
	test_system_run_for(&self->system, 45 * SECOND);
	machine_port_send_break(self->user_terminal->port);
	test_terminal_send(self->user_terminal, "");
	test_terminal_send(self->user_terminal, "QUIT\r");

	text = test_terminal_send(self->manager_terminal, "SUMMARY DAY.DEMO\r");
	EXPECT_CONTAINS("4 INTERVALS", text);
	EXPECT_CONTAINS("2.00   2.58   3.00\nETMF", text);
	text = test_terminal_send(self->manager_terminal,
				  "SUMMARY DAY.DEMO BY USERS\r");
	EXPECT_CONTAINS("\n    2  2.00 ", text);
	EXPECT_CONTAINS("\n    1  2.50 ", text);
	EXPECT_CONTAINS("\n    1  3.00 ", text);
	EXPECT_CONTAINS("\nSUMMARY ",
			test_terminal_send(self->user_terminal, "UTSPM\r"));
}

TEST_HARNESS_MAIN
