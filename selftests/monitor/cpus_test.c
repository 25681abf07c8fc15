// SPDX-License-Identifier: GPL-2.0-only
/* Tests several CPUs on the virtual clock, under both dispatchers. */
#include <math.h>

#include "selftests/lib/expect.h"
#include "selftests/lib/memtest.h"
#include "selftests/lib/seed.h"
#include "selftests/lib/sigma.h"
#include "selftests/lib/test_system.h"
#include "userland/base/alloc.h"
#include "userland/monitor/cpus/cpus.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/memory/internal.h"
#include "userland/monitor/report/report.h"
#include "userland/monitor/run/run.h"
#include "userland/monitor/step/step.h"

#define USER_COUNT 8
#define INSTRUCTION_TIME (100 * NSEC_PER_USEC)

FIXTURE(cpus)
{
	struct test_system system;
	struct test_terminal *terminals[USER_COUNT];
};

FIXTURE_VARIANT(cpus)
{
	const char *dispatcher;
};

FIXTURE_VARIANT_ADD(cpus, uts){ "uts" };
FIXTURE_VARIANT_ADD(cpus, gecos){ "gecos" };

FIXTURE_SETUP(cpus)
{
}

FIXTURE_TEARDOWN(cpus)
{
	test_system_stop(&self->system);
}

typedef FIXTURE_DATA(cpus) fixture;

#define MONITOR (self->system.monitor)
#define USER(i) test_terminal_get_user(self->terminals[i])
#define START_SYSTEM(cpu_count, ...)                       \
	start_system(self, variant->dispatcher, cpu_count, \
		     (struct test_system_options){ __VA_ARGS__ })

static void start_system(fixture *self, const char *dispatcher, int cpu_count,
			 struct test_system_options options)
{
	char *settings =
		xasprintf("dispatcher=%s cpus=%d", dispatcher, cpu_count);

	options.settings = settings;
	test_system_start(&self->system, &options);
	free(settings);
	sigma_install(self->system.store, ":SYS", "LOOP", "S B S\n END S\n");
	for (int i = 0; i < USER_COUNT; i++)
		self->terminals[i] =
			test_terminal_log_on(&self->system, "DEMO,ANNA");
}

static void queue_input(fixture *self, int index, const char *keys)
{
	test_terminal_queue_input(self->terminals[index], keys, strlen(keys));
}

static void start_loops(fixture *self, int count)
{
	for (int i = 0; i < count; i++)
		queue_input(self, i, "LOOP\r");
	test_system_run_for(&self->system, 5000 * MS);
}

TEST_F(cpus, throughput_scales_with_cpu_count)
{
	for (int cpus = 1; cpus <= 4; cpus++) {
		uint64_t start_time, initial_instructions, elapsed;

		if (cpus > 1)
			test_system_stop(&self->system);
		START_SYSTEM(cpus, .instruction_time = INSTRUCTION_TIME);
		start_loops(self, USER_COUNT);
		start_time = machine_get_time(self->system.machine);
		initial_instructions = MONITOR->counts.instructions;
		test_system_run_for(&self->system, 40000 * MS);
		elapsed = machine_get_time(self->system.machine) - start_time;

		/* A burst is counted when it ends. */
		EXPECT_EQ(cpus, lround((double)(MONITOR->counts.instructions -
						initial_instructions) *
				       INSTRUCTION_TIME / elapsed * 50) /
					50.0);
		for (int i = 0; i < USER_COUNT; i++)
			EXPECT_GE(svc_get_cpu_time(USER(i)) + 1000 * MS,
				  elapsed * cpus / USER_COUNT);
	}
}

TEST_F(cpus, programs_with_monitor_calls_run_in_parallel)
{
	uint64_t start_time;

	START_SYSTEM(4, .instruction_time = INSTRUCTION_TIME);
	sigma_install(self->system.store, "DEMO", "CALLS",
		      "S LI,1 500\nL M:GL\n BDR,1 L\n M:EXIT\n END S\n");
	start_time = machine_get_time(self->system.machine);
	for (int i = 0; i < 4; i++)
		queue_input(self, i, "CALLS\r");
	test_system_run_until_idle(&self->system);
	for (int i = 0; i < 4; i++) {
		EXPECT_EQ(1002 * INSTRUCTION_TIME, USER(i)->sched.cpu_time);
		EXPECT_EQ(1002 * INSTRUCTION_TIME,
			  USER(i)->sched.state_entry_time - start_time);
	}
}

TEST_F(cpus, terminal_input_uses_free_cpu_or_preempts_one)
{
	for (int loop_count = 3; loop_count <= 4; loop_count++) {
		uint64_t initial_preemptions, now;

		if (loop_count > 3)
			test_system_stop(&self->system);
		START_SYSTEM(4, .instruction_time = INSTRUCTION_TIME);
		start_loops(self, loop_count);
		test_system_run_for(&self->system, 100 * MS);
		initial_preemptions = MONITOR->sched.counts.preemption_count;
		now = machine_get_time(self->system.machine);
		queue_input(self, 7, "\r");
		machine_virtual_advance(self->system.machine, now);
		test_system_run_for(&self->system, 41 * MS);
		EXPECT_TEXT("TI", test_terminal_get_state(self->terminals[7]));
		EXPECT_GE(USER(7)->sched.state_entry_time, now);
		EXPECT_LE(USER(7)->sched.state_entry_time,
			  now + (loop_count - 3) * 40 * MS);
		EXPECT_EQ(loop_count - 3,
			  MONITOR->sched.counts.preemption_count -
				  initial_preemptions);
	}
}

static void busy_main(struct user *user)
{
	struct machine *machine = user->monitor->config.machine;

	for (;;) {
		machine_virtual_advance(machine,
					machine_get_time(machine) + MS);
		svc_yield(user);
	}
}

TEST_F(cpus, native_tasks_alternate_at_gate_and_count_waits)
{
	static const struct processor ghosts[] = { { "ONE", busy_main },
						   { "TWO", busy_main } };
	struct buf text = {};
	unsigned int ghost_count = 0;
	struct user *user;

	START_SYSTEM(2, .instruction_time = MS / 4096);
	for (size_t i = 0; i < ARRAY_SIZE(ghosts); i++)
		monitor_wake_ghost(MONITOR, &ghosts[i]);
	test_system_run_for(&self->system, 100 * MS);
	list_for_each_entry(user, &MONITOR->users, link) {
		if (user->ghost != ghosts && user->ghost != ghosts + 1)
			continue;
		EXPECT_EQ(50 * MS, svc_get_cpu_time(user));
		ghost_count++;
	}
	EXPECT_EQ(ARRAY_SIZE(ghosts), ghost_count);
	EXPECT_EQ(99, MONITOR->cpus->gate.wait_count);
	report_format_by_name(&text, MONITOR, "gates");
	EXPECT_CONTAINS(" 99.0", buf_get_string(&text));
	buf_free(&text);
}

TEST_F(cpus, removes_lost_user_after_its_cpu_stops)
{
	START_SYSTEM(4, .instruction_time = INSTRUCTION_TIME,
		     .use_threads = true);
	start_loops(self, 4);
	ASSERT_TRUE(USER(2)->sched.flags & FLAG_EXECUTING);
	user_report_event(USER(2), EVENT_ARRIVE);
	queue_input(self, 4, "LOOP\r");
	test_system_run_for(&self->system, 1000 * MS);
	EXPECT_TRUE(self->terminals[2]->hung_up);
	EXPECT_EQ(4, MONITOR->sched.running_count);
}

/* A host thread may have stopped some time before the monitor observes that. */
TEST_F(cpus, backdated_stall_does_not_reduce_charge)
{
	uint64_t initial_core_time;

	START_SYSTEM(2, .instruction_time = INSTRUCTION_TIME);
	start_loops(self, 2);
	test_system_run_for(&self->system, 100 * MS);
	job_update_usage(USER(0));
	initial_core_time = USER(0)->jit.accounting.core_time;
	ASSERT_GT(svc_get_time(USER(0)), USER(0)->sched.state_entry_time);
	sched_stall(&USER(0)->sched, USER(0)->sched.state_entry_time);
	job_update_usage(USER(0));
	EXPECT_EQ(initial_core_time, USER(0)->jit.accounting.core_time);
}

/* Returns the violated invariant of the current users, or NULL. */
static const char *check_cpu_invariants(struct monitor *monitor)
{
	unsigned int running_count = 0;
	struct user *user;

	list_for_each_entry(user, &monitor->users, link) {
		bool is_current = user->sched.state == USER_CURRENT;

		running_count += is_current;
		if (user->sched.flags & FLAG_EXECUTING &&
		    (!is_current ||
		     user->task->processor != &program_processor))
			return "a program was preempted or replaced while executing";
		if (is_current &&
		    monitor->sched.cpus[user->sched.cpu].user != &user->sched)
			return "two users have one CPU";
		if (is_current && (memory_count_missing_frames(user) ||
				   user->memory->set.swap_in_progress))
			return "a user is being swapped while on a CPU";
	}
	return running_count == monitor->sched.running_count ?
		       nullptr :
		       "the count of running users is wrong";
}

/*
 * Users swap, share a procedure and interrupt their programs at random.
 * Returns a hash of every user's state, CPU and state entry time at each step.
 */
static uint64_t run_random_workload(struct __test_metadata *_metadata,
				    fixture *self, struct seed seed)
{
	static const char *const keys[] = { "OWN\r", "SHARED\r", "SHARED\r",
					    "\031",  "GO\r",	 "QUIT\r" };
	uint64_t state_hash = 0;

	memtest_install(self->system.store, "DEMO", "OWN",
			&(struct memtest_options){ 12, 2, 1 });
	memtest_install(self->system.store, ":SYS", "SHARED",
			&(struct memtest_options){ 9, 4, 1 });
	for (int step = 0; step < 150; step++) {
		const char *violation;

		queue_input(
			self, seed_get_random_below(&seed, USER_COUNT),
			keys[seed_get_random_below(&seed, ARRAY_SIZE(keys))]);
		test_system_run_for(&self->system,
				    (1 + seed_get_random_below(&seed, 60)) *
					    MS);
		violation = check_cpu_invariants(MONITOR);
		ASSERT_EQ(NULL, violation)
		TH_LOG("step %d: %s", step, violation);
		for (int i = 0; i < USER_COUNT; i++)
			state_hash = state_hash * 1000003 +
				     USER(i)->sched.state_entry_time +
				     USER(i)->sched.cpu + USER(i)->sched.state;
	}
	for (int i = 0; i < USER_COUNT; i++)
		EXPECT_NOT_CONTAINS("DAMAGED", test_terminal_read_output(
						       self->terminals[i]));
	EXPECT_GT(MONITOR->swapper->counts.users_out, 0);
	EXPECT_GT(MONITOR->cpus->slots[1].job_count, 0);
	EXPECT_EQ(0, MONITOR->sched.counts.software_check_count);
	return state_hash;
}

TEST_F(cpus, run_is_identical_with_and_without_threads)
{
	struct seed seed = seed_create();
	uint64_t first_hash;

	START_SYSTEM(4, .core_pages = 64,
		     .instruction_time = 10 * NSEC_PER_USEC);
	first_hash = run_random_workload(_metadata, self, seed);
	test_system_stop(&self->system);
	START_SYSTEM(4, .core_pages = 64,
		     .instruction_time = 10 * NSEC_PER_USEC,
		     .use_threads = true);
	EXPECT_EQ(first_hash, run_random_workload(_metadata, self, seed));
	EXPECT_NE(NULL, MONITOR->cpus->slots[1].thread);
}

TEST_HARNESS_MAIN
