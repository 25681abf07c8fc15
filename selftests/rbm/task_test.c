// SPDX-License-Identifier: GPL-2.0-only
/* Tasks: their order on each machine, and their times on the virtual one. */
#define SHARE_MACHINE RBM_EMBEDDED

#include "selftests/rbm/order_cases.h"
#include "selftests/rbm/share_cases.h"
#include "selftests/rbm/watch_cases.h"

#define ADD_TASK_WITH_OPTIONS(name, script, ...)                     \
	ASSERT_EQ(0, rbm_fixture_add_task(fixture, name, script,     \
					  RBM_ARGS(rbm_task_options, \
						   __VA_ARGS__)))

FIXTURE_VARIANT_ADD(order, virtual){ RBM_VIRTUAL };
FIXTURE_VARIANT_ADD(order, embedded){ RBM_EMBEDDED };
FIXTURE_VARIANT_ADD(order, ordinary_threads){ RBM_EMBEDDED, RBM_NO_REALTIME };

FIXTURE(timed)
{
	struct rbm_fixture fixture;
};

FIXTURE_SETUP(timed)
{
	ASSERT_EQ(0, rbm_fixture_open(&self->fixture, RBM_VIRTUAL, 0, nullptr));
}

FIXTURE_TEARDOWN(timed)
{
	EXPECT_EQ(0, rbm_fixture_close(&self->fixture));
}

TEST_F(timed, three_periodic_tasks_preempt_by_level)
{
	struct rbm_fixture *fixture = &self->fixture;
	struct rbm_task_status status;

	ADD_TASK_WITH_OPTIONS('A', "@ c0.5", .level = RBM_LEVEL_ZERO(4),
			      .pulses = 2);
	ADD_TASK_WITH_OPTIONS('B', "@ c1.5 @", .period = 5 * RBM_MS);
	ADD_TASK_WITH_OPTIONS('C', "@ c4 @", .period = 2 * RBM_MS);
	EXPECT_TRACE("s9 @", "A( 2 )A C( 2.5 B( 5 A( 6 )A 7 )B 8.5 )C 9");
	EXPECT_TRACE("vA vB s1 vC @", "C( 10 14 )C 14");
	status = rbm_fixture_get_status(fixture, 'C');
	EXPECT_EQ(2, status.runs);
	EXPECT_EQ(5, status.overruns); /* at 4, 6, 8, 12 and 14 */
	EXPECT_EQ(0, status.latency_min);
	EXPECT_EQ(0, status.latency_median);
	EXPECT_EQ(500 * RBM_US, status.latency_p99);
	EXPECT_EQ(500 * RBM_US, status.latency_max);
	EXPECT_EQ(8 * RBM_MS, status.time_total);
	EXPECT_EQ(4 * RBM_MS, status.time_max);
}

TEST_F(timed, phase_shifts_the_period)
{
	struct rbm_fixture *fixture = &self->fixture;

	ADD_TASK_WITH_OPTIONS('A', "@", .period = 5 * RBM_MS,
			      .phase = 2 * RBM_MS);
	EXPECT_TRACE("s3", "A( 2 )A");
	ADD_TASK_WITH_OPTIONS('B', "@", .period = 5 * RBM_MS, .phase = RBM_MS);
	EXPECT_TRACE("s5", "B( 6 )B A( 7 )A");
	EXPECT_EQ(-EINVAL, rbm_fixture_add_task(fixture, 'C', "",
						RBM_ARGS(rbm_task_options,
							 .period = RBM_MS,
							 .phase = RBM_MS)));
	EXPECT_EQ(-EOPNOTSUPP,
		  rbm_fixture_add_task(fixture, 'C', "",
				       RBM_ARGS(rbm_task_options,
						.flags = RBM_WATCH_FD)));
}

static void trace_event(struct rbm *rbm, const struct rbm_event *event,
			void *fixture)
{
	rbm_fixture_append_trace(fixture, "%d/%d/%d",
				 (int)(event->due / RBM_MS),
				 (int)(event->started / RBM_MS),
				 (int)event->missed);
}

TEST_F(timed, event_reports_due_time_and_missed_signals)
{
	struct rbm_fixture *fixture = &self->fixture;

	ADD_TASK_WITH_OPTIONS('A', nullptr, .level = RBM_LEVEL_PULSE(4),
			      .handler = trace_event, .context = fixture);
	EXPECT_TRACE("s3 -A s6 +A s2", "2/2/0 4/9/2 10/10/0");
	EXPECT_EQ(2, rbm_fixture_get_status(fixture, 'A').overruns);
}

TEST_F(timed, no_dismiss_task_blocks_lower_levels_while_waiting)
{
	struct rbm_fixture *fixture = &self->fixture;

	ADD_TASK_WITH_OPTIONS('A', "!C s2 @", .flags = RBM_NO_DISMISS);
	ADD_TASK('B', "!C s2 @");
	ADD_TASK_WITH_OPTIONS('C', "@", .flags = RBM_DISABLED | RBM_DISARMED);
	EXPECT_TRACE("!C +C ^C !A !B s5", "A( 2 )A C( 2 )C B( C( 2 )C 4 )B");
}

static void reserve_and_spin(struct rbm *rbm, const struct rbm_event *event,
			     void *fixture)
{
	rbm_reserve(rbm, "NULL", RBM_EXCLUSIVE, nullptr, nullptr);
	rbm_trigger(rbm, FIXTURE_TASK_LEVEL('C'));
	while (!rbm_compute(rbm, RBM_MS))
		continue;
}

static void trace_abort(struct rbm *rbm, const char *cause, void *fixture)
{
	rbm_fixture_append_trace(fixture, "{%s}", cause);
}

TEST_F(timed, time_limit_counts_only_continuous_run_time)
{
	struct rbm_fixture *fixture = &self->fixture;

	ADD_TASK_WITH_OPTIONS('A', "c6 vA", .period = 4 * RBM_MS);
	ADD_TASK_WITH_OPTIONS('B', nullptr, .handler = reserve_and_spin,
			      .context = fixture, .time_limit = 10 * RBM_MS,
			      .aborted = trace_abort);
	ADD_TASK_WITH_OPTIONS('C', "@ wNULL c3 s1 c3",
			      .time_limit = 3 * RBM_MS);
	EXPECT_TRACE("!B s9",
		     "A( )A C( 16 {it ran past its time limit of 10 ms} )C");
	EXPECT_TEXT(
		"!!ABORT B, level 0x7d: it ran past its time limit of 10 ms\n",
		rbm_fixture_read_console(fixture));
}

static void abort_self(struct rbm *rbm, const struct rbm_event *event,
		       void *fixture)
{
	rbm_abort(rbm, nullptr);
	rbm_syserr(rbm, "NO"); /* fails, as all its calls now do */
}

static void replace_task(struct rbm *rbm, const char *cause, void *context)
{
	struct rbm_fixture *fixture = context;

	rbm_fixture_append_trace(fixture, "%d",
				 rbm_disconnect(fixture->tasks[0].task));
	rbm_fixture_append_trace(fixture, "%d",
				 rbm_fixture_add_task(fixture, 'A', ".",
						      nullptr));
}

TEST_F(timed, the_control_task_can_replace_an_aborted_task)
{
	struct rbm_fixture *fixture = &self->fixture;

	ADD_TASK_WITH_OPTIONS('A', nullptr, .handler = abort_self,
			      .context = fixture, .aborted = replace_task);
	ADD_TASK('B', ".");
	EXPECT_TRACE("!A !A !B", "0 0 A( A )A B( B )B");
}

TEST_F(timed, deadlocked_wait_fails)
{
	struct rbm_fixture *fixture = &self->fixture;

	EXPECT_TRACE("rL", "=EDEADLK");
	ADD_TASK('A', "rL");
	EXPECT_TRACE("!A", "A(");
	EXPECT_EQ(0, rbm_disconnect(fixture->tasks[0].task));
	EXPECT_TRACE("", "=ECANCELED )A");
}

static void trace_subtask(struct rbm *rbm, void *context)
{
	const struct scripted_task *task = context;

	rbm_fixture_append_trace(task->fixture, "%s@%d", task->script,
				 (int)(rbm_now(rbm) / RBM_MS));
	rbm_compute(rbm, RBM_MS);
}

static void request_subtasks(struct rbm *rbm, const struct rbm_event *event,
			     void *fixture)
{
	rbm_print(rbm, "LAST\n");
	fg_lock(rbm);
	fg_request_subtask(rbm, rbm->index, FG_TERMINATE);
	fg_request_subtask(rbm, rbm->index, FG_LOAD);
	fg_unlock(rbm);
	rbm_compute(rbm, RBM_MS);
	rbm_checkpoint(rbm);
	rbm_fixture_append_trace(fixture, "stopped");
	rbm_restart(rbm);
}

TEST_F(timed, subtasks_run_by_priority_below_tasks_and_above_the_background)
{
	struct rbm_fixture *fixture = &self->fixture;
	struct scripted_task subtasks[FG_SUBTASK_COUNT] = {
		[FG_CHECKPOINT] = { fixture, .script = "CKPT" },
		[FG_RESTART] = { fixture, .script = "REST" },
		[FG_LOAD] = { fixture, .script = "LOAD" },
		[FG_TERMINATE] = { fixture, .script = "TERM" },
	};

	EXPECT_EQ(0, rbm_checkpoint(fixture->rbm));
	EXPECT_EQ(0, rbm_restart(fixture->rbm));
	fg_lock(fixture->rbm);
	for (int index = 0; index < FG_SUBTASK_COUNT; index++)
		if (subtasks[index].script)
			fg_set_subtask(fixture->rbm, index, trace_subtask,
				       &subtasks[index]);
	fg_unlock(fixture->rbm);
	ADD_TASK_WITH_OPTIONS('A', nullptr, .handler = request_subtasks,
			      .context = fixture);
	EXPECT_TRACE("!A @", "CKPT@1 stopped REST@2 LOAD@3 TERM@4 5");
	EXPECT_TEXT("LAST\n", rbm_fixture_read_console(fixture));
}

static void flood_console(struct rbm *rbm, const struct rbm_event *event,
			  void *fixture)
{
	for (int i = 0; i < FG_MESSAGES_MAX + 2; i++)
		rbm_print(rbm, "\033[%dm", i);
}

TEST_F(timed, console_never_blocks_and_counts_lost_messages)
{
	struct rbm_fixture *fixture = &self->fixture;

	ADD_TASK_WITH_OPTIONS('A', nullptr, .handler = flood_console);
	EXPECT_TRACE("!A", "");
	EXPECT_CONTAINS("?[62m\n?[63m\n2 messages were lost\n",
			rbm_fixture_read_console(fixture));
}

TEST_F(timed, keyins_trigger_and_abort_tasks)
{
	struct rbm_fixture *fixture = &self->fixture;

	ADD_TASK('A', ".");
	ADD_TASK('B', "rL");
	EXPECT_TEXT("", rbm_fixture_run_keyin(fixture, "trigger a"));
	EXPECT_TEXT("", rbm_fixture_run_keyin(fixture, " TRIGGER,0x70"));
	EXPECT_TEXT("", rbm_fixture_run_keyin(fixture, "ABORT 7D"));
	EXPECT_TRACE("!B", "A( A )A A( A )A");
	EXPECT_TEXT("!!ABORT B, level 0x7d: by the operator\n",
		    rbm_fixture_read_console(fixture));
	EXPECT_TEXT("ENOENT: there is no task 5c",
		    rbm_fixture_run_keyin(fixture, "ABORT 5c"));
	EXPECT_TEXT("EINVAL: usage: ABORT task",
		    rbm_fixture_run_keyin(fixture, "ABORT"));
	EXPECT_CONTAINS("ENOENT: no such key-in",
			rbm_fixture_run_keyin(fixture, ""));
	EXPECT_CONTAINS("  DU ", rbm_fixture_run_keyin(fixture, "HELP"));
}

#define EXPECT_CONNECT_ERROR(error, cause, ...)                           \
	do {                                                              \
		EXPECT_EQ(-(error),                                       \
			  rbm_fixture_add_task(fixture, 'A', "",          \
					       RBM_ARGS(rbm_task_options, \
							__VA_ARGS__)));   \
		EXPECT_CONTAINS(cause, rbm_error());                      \
	} while (0)

TEST_F(timed, rejects_invalid_options_with_message)
{
	struct rbm_fixture *fixture = &self->fixture;
	struct {
		struct rbm_task_options base;
		uint64_t future_field;
	} extended = {
		{ sizeof(extended), .handler = flood_console, .level = 0x62 }, 1
	};

	EXPECT_CONNECT_ERROR(EINVAL, "not for tasks", .level = 0x5a);
	EXPECT_CONNECT_ERROR(EINVAL, "not for tasks", .level = 0x60);
	EXPECT_CONNECT_ERROR(EINVAL, "not for tasks", .level = 0x140);
	EXPECT_CONNECT_ERROR(EINVAL, "external level", .level = 0x55,
			     .period = RBM_MS);
	EXPECT_CONNECT_ERROR(EINVAL, "from 100 us", .period = 2);
	EXPECT_CONNECT_ERROR(EINVAL, "zero level", .pulses = 2);
	EXPECT_CONNECT_ERROR(EINVAL, "no flag 0x80", .flags = 0x80);
	EXPECT_CONNECT_ERROR(ENODEV, "only on uts.ko",
			     .level = RBM_LEVEL_PULSE(1));
	EXPECT_EQ(-EINVAL, rbm_connect(fixture->rbm, nullptr, nullptr));
	EXPECT_EQ(-EINVAL, rbm_trigger(fixture->rbm, 0x55));
	EXPECT_EQ(-EPERM, rbm_terminate(fixture->rbm));

	EXPECT_EQ(-E2BIG, rbm_connect(fixture->rbm, &extended.base, nullptr));
	extended.future_field = 0;
	for (int index = 0; index < FG_TASKS_MAX;
	     index++, extended.base.level++)
		ASSERT_EQ(0,
			  rbm_connect(fixture->rbm, &extended.base, nullptr));
	EXPECT_EQ(-ENOSPC, rbm_connect(fixture->rbm, &extended.base, nullptr));
}

TEST(percentile_error_is_at_most_one_sixteenth)
{
	struct seed seed = seed_create();

	for (int i = 0; i < 1000; i++) {
		uint64_t latency = seed_get_random(&seed) >>
				   (30 + seed_get_random_below(&seed, 34));
		struct log_histogram histogram = {};

		log_histogram_add(&histogram, latency);
		log_histogram_add(&histogram, RBM_FOREVER);
		ASSERT_GE(log_histogram_get_percentile(&histogram, 50),
			  latency);
		ASSERT_LE(log_histogram_get_percentile(&histogram, 50),
			  latency + latency / 16);
		ASSERT_EQ(RBM_FOREVER,
			  log_histogram_get_percentile(&histogram, 99));
	}
}

TEST_HARNESS_MAIN
