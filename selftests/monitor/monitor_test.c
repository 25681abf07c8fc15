// SPDX-License-Identifier: GPL-2.0-only
/* Tests the monitor with programs that take exact amounts of virtual time. */
#include "selftests/lib/expect.h"
#include "selftests/lib/test_system.h"
#include "userland/monitor/monitor.h"
#include "userland/monitor/service/service.h"
#include "userland/store/allocat.h"

static void spin_main(struct user *user)
{
	struct machine *machine = user->monitor->config.machine;

	for (;;) {
		machine_virtual_advance(machine,
					machine_get_time(machine) + MS);
		svc_yield(user);
	}
}

static void do_nothing(void *data)
{
}

static const struct processor spin_processor = { .name = "SPIN",
						 .main = spin_main };

/* Answers each line with the time, in ms, at which it processed the line. */
static void shell_main(struct user *user)
{
	char line[80];

	for (;;) {
		svc_read(user, "", READ_HIDDEN, line, sizeof(line));
		if (!strcmp(line, "SPIN"))
			svc_exit(user, &spin_processor);
		if (!strcmp(line, "SLEEP"))
			svc_sleep(user, 3600 * MS);
		if (!strcmp(line, "WORK"))
			svc_offload(user, do_nothing, line, sizeof(line));
		svc_printf(user, "%d", (int)(svc_get_time(user) / MS));
	}
}

static const struct processor shell_processor = { .name = "SHELL",
						  .main = shell_main };

FIXTURE(monitor)
{
	struct test_system system;
	struct test_terminal *terminals[9];
};

FIXTURE_SETUP(monitor)
{
	test_system_start(&self->system, &(struct test_system_options){
						 .command = &shell_processor });
	for (size_t i = 0; i < ARRAY_SIZE(self->terminals); i++)
		self->terminals[i] =
			test_terminal_log_on(&self->system, "DEMO,ANNA");
}

FIXTURE_TEARDOWN(monitor)
{
	test_system_stop(&self->system);
}

static void queue_input(struct test_terminal *terminal, const char *keys)
{
	test_terminal_queue_input(terminal, keys, strlen(keys));
}

/*
 * Each loop first gets the minimum quantum, because the next one is waiting to
 * start.
 */
static void start_eight_loops(FIXTURE_DATA(monitor) * self)
{
	for (int i = 1; i <= 8; i++)
		queue_input(self->terminals[i], "SPIN\r");
	test_system_run_for(&self->system, 1000 * MS);
}

TEST_F(monitor, response_time_is_bounded_by_minimum_quantum)
{
	self->system.monitor->sched.policy.cpu_count = 1;
	start_eight_loops(self);
	for (int round = 0; round < 60; round++) {
		struct sched_user *current = sched_get_first_user(
			&self->system.monitor->sched, USER_CURRENT);
		uint64_t now = machine_get_time(self->system.machine);
		uint64_t expected_time =
			MAX(now, current->state_entry_time + 40 * MS);

		queue_input(self->terminals[0], "\r");
		machine_virtual_advance(self->system.machine, now);
		test_system_run_for(&self->system, (42 + round % 3 * 17) * MS);
		ASSERT_LE(expected_time, now + 40 * MS);
		ASSERT_EQ(expected_time / MS,
			  strtol(test_terminal_read_output(self->terminals[0]),
				 nullptr, 10));
	}
}

TEST_F(monitor, compute_bound_users_share_cpu_equally)
{
	struct monitor *monitor = self->system.monitor;

	start_eight_loops(self);
	test_system_run_for(&self->system, 199000 * MS);
	for (int i = 1; i <= 8; i++) {
		uint64_t cpu_time = svc_get_cpu_time(
			test_terminal_get_user(self->terminals[i]));

		EXPECT_GE(cpu_time, 24500 * MS);
		EXPECT_LE(cpu_time, 25500 * MS);
	}
	EXPECT_EQ(8, (int)(load_get_time_factor(&monitor->watch->load) + 0.5));
}

TEST_F(monitor, control_y_and_hangup_interrupt_endless_loop)
{
	start_eight_loops(self);
	queue_input(self->terminals[1], "\031");
	test_terminal_hang_up(self->terminals[2]);
	test_system_run_for(&self->system, 42 * MS);
	EXPECT_TEXT("TI", test_terminal_get_state(self->terminals[1]));
	EXPECT_EQ(&spin_processor, svc_get_suspended(test_terminal_get_user(
					   self->terminals[1])));
	EXPECT_EQ(NULL, test_terminal_get_user(self->terminals[2]));
}

TEST_F(monitor, sleep_ends_at_deadline)
{
	test_terminal_send(self->terminals[0], "SLEEP\r");
	test_system_run_for(&self->system, 3600 * MS - 1);
	EXPECT_TEXT("W", test_terminal_get_state(self->terminals[0]));
	test_system_run_for(&self->system, 1);
	EXPECT_TEXT("3600", test_terminal_read_output(self->terminals[0]));
}

TEST_F(monitor, idle_system_arms_no_timer)
{
	test_system_run_for(&self->system, 1200 * MS);
	EXPECT_EQ(1, self->system.monitor->counts.clock_interrupts);
	EXPECT_EQ(MACHINE_NEVER,
		  machine_virtual_get_next_deadline(self->system.machine));
}

TEST_F(monitor, software_check_removes_one_user_and_logs_reason)
{
	user_report_event(test_terminal_get_user(self->terminals[3]),
			  EVENT_QUANTUM_END);
	EXPECT_CONTAINS("SOFTWARE CHECK 0",
			test_terminal_send(self->terminals[3], ""));
	EXPECT_TRUE(self->terminals[3]->hung_up);
	EXPECT_CONTAINS(
		":DEMO SOFTWARE CHECK 0: event quantum-end is impossible in state STI",
		buf_get_string(&self->system.console));
	EXPECT_TEXT("\n0", test_terminal_send(self->terminals[4], "\r"));
}

TEST_F(monitor, offloaded_work_completes_after_user_is_removed)
{
	queue_input(self->terminals[0], "WORK\r");
	machine_virtual_advance(self->system.machine, 0);
	monitor_run(self->system.monitor);
	EXPECT_TEXT("IOIP", test_terminal_get_state(self->terminals[0]));
	user_report_event(test_terminal_get_user(self->terminals[0]),
			  EVENT_READ);
	monitor_run(self->system.monitor);
	/* the offloaded work and the dump */
	EXPECT_EQ(2, self->system.monitor->pending_work_count);
	test_system_run_until_idle(&self->system);
	EXPECT_EQ(0, self->system.monitor->pending_work_count);
}

TEST(two_systems_in_one_process_are_independent)
{
	struct test_system first_system, second_system;

	test_system_start(&first_system, &(struct test_system_options){});
	test_system_start(&second_system, &(struct test_system_options){});
	test_terminal_send(test_terminal_log_on(&first_system, "DEMO,ANNA"),
			   "BUILD F\rONE\r");
	test_terminal_send(test_terminal_log_on(&second_system, "DEMO,ANNA"),
			   "BUILD F\rTWO\r\r");
	EXPECT_TEXT("ONE\n", test_system_read_file(&first_system, "DEMO", "F"));
	test_system_stop(&first_system);
	EXPECT_TEXT("TWO\n",
		    test_system_read_file(&second_system, "DEMO", "F"));
	test_system_stop(&second_system);
}

TEST(allocat_refills_granules_and_full_device_fails_write)
{
	struct buf text = {};
	struct test_terminal *terminal;
	struct test_system system;

	test_system_start(&system, &(struct test_system_options){
					   .file_granules = 1500 });
	for (int i = 0; i < 8; i++) {
		buf_fill(&text, 'A', 250000);
		buf_add_byte(&text, '\n');
	}
	test_system_write_file(&system, "DEMO", "BIG", buf_get_string(&text));
	terminal = test_terminal_log_on(&system, "DEMO,ANNA");
	EXPECT_NOT_CONTAINS("$", test_terminal_send(terminal,
						    "COPY BIG(1-4) ON HALF\r"));
	EXPECT_GT(system.monitor->sched.counts.events[EVENT_NO_GRANULE], 0);
	EXPECT_CONTAINS("  5700 ",
			test_terminal_send(terminal, "COPY BIG OVER HALF\r"));
	EXPECT_EQ(1000004,
		  strlen(test_system_read_file(&system, "DEMO", "HALF")));
	test_terminal_send(terminal, "DELETE BIG,HALF\r");
	EXPECT_EQ(1500, store_get_space(system.store, STORE_FILE_SPACE).free);
	buf_free(&text);
	test_system_stop(&system);
}

TEST(paced_line_prints_at_baud_rate)
{
	struct test_terminal *terminal;
	struct test_system system;

	test_system_start(&system,
			  &(struct test_system_options){ .paced = true });
	terminal = test_terminal_connect(&system);
	test_system_run_for(&system, 251 * MS);
	EXPECT_EQ(30, terminal->raw_output.len); /* 1200 baud, ten bits each */
	test_system_stop(&system);
}

TEST_HARNESS_MAIN
