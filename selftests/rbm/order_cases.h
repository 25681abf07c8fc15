/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The order of nested preemption, which is the same on every machine. The
 * including file adds a variant of the fixture for each machine.
 */
#ifndef UTS_SELFTESTS_ORDER_CASES_H
#define UTS_SELFTESTS_ORDER_CASES_H

#include <stdatomic.h>

#include "selftests/lib/expect.h"
#include "selftests/lib/rbm_fixture.h"
#include "selftests/lib/seed.h"

#define ADD_TASK(name, script) \
	ASSERT_EQ(0, rbm_fixture_add_task(fixture, name, script, nullptr))
#define EXPECT_TRACE(script, trace) \
	EXPECT_TEXT(trace, rbm_fixture_run_script(fixture, script))

FIXTURE(order)
{
	struct rbm_fixture fixture;
};

FIXTURE_VARIANT(order)
{
	enum rbm_machine machine;
	uint32_t flags;
};

FIXTURE_SETUP(order)
{
	ASSERT_EQ(0, rbm_fixture_open(&self->fixture, variant->machine,
				      variant->flags, nullptr));
	ASSERT_EQ(variant->machine, rbm_machine(self->fixture.rbm));
}

FIXTURE_TEARDOWN(order)
{
	EXPECT_EQ(0, rbm_fixture_close(&self->fixture));
}

TEST_F(order, higher_levels_nest_and_lower_ones_wait)
{
	struct rbm_fixture *fixture = &self->fixture;

	ADD_TASK('A', "!E !C .");
	ADD_TASK('B', "!A . !D");
	ADD_TASK('C', ".");
	ADD_TASK('D', ". !B .");
	ADD_TASK('E', ".");
	/* C passes D, which it preempts; D's own trigger is lost. */
	EXPECT_TRACE("!D .", "D( D B( A( A )A B )B C( C )C D )D E( E )E Z");
	EXPECT_EQ(1, rbm_fixture_get_status(fixture, 'D').overruns);
	EXPECT_EQ(1, rbm_fixture_get_status(fixture, 'D').runs);
}

TEST_F(order, disabled_level_keeps_signal_and_disarmed_level_drops_it)
{
	struct rbm_fixture *fixture = &self->fixture;

	ADD_TASK('A', "");
	ADD_TASK('B', "-A !A !A . +A .");
	ADD_TASK('C', "vC");
	EXPECT_TRACE("!B", "B( B A( )A B )B");
	EXPECT_EQ(1, rbm_fixture_get_status(fixture, 'A').overruns);
	EXPECT_TRACE("vA !A ^A . !A", "Z A( )A");
	EXPECT_TRACE("-A !A vA ^A +A .", "Z");
	EXPECT_TRACE("!C !C . ^C !C", "C( )C Z C( )C");
	EXPECT_EQ(0, rbm_fixture_get_status(fixture, 'C').overruns);
}

TEST_F(order, waiting_task_is_dismissed_and_resumes_at_its_level)
{
	struct rbm_fixture *fixture = &self->fixture;

	ADD_TASK('A', "!D wL .");
	ADD_TASK('B', "rL !C .");
	ADD_TASK('C', ".");
	ADD_TASK('D', "!B . wL .");
	EXPECT_TRACE("!D", "D( B( D <D B )B C( C )C D )D");
	/* Woken by a higher task, it waits for that one, but not for lower. */
	fixture->tasks['D' - 'A'].script = ".";
	EXPECT_TRACE("!B . !B !A", "B( Z A( A )A <A B )B C( C )C D( D )D");
	EXPECT_EQ(1, rbm_fixture_get_status(fixture, 'B').overruns);
}

static void receive_slowly(struct rbm *rbm, const char *label, ssize_t result,
			   void *fixture)
{
	rbm_trigger(rbm, FIXTURE_TASK_LEVEL('A'));
	rbm_compute(rbm, 2 * RBM_MS);
	rbm_fixture_append_trace(fixture, "received");
}

TEST_F(order, receiver_returns_before_tasks_and_background_resume)
{
	struct rbm_fixture *fixture = &self->fixture;
	const struct rbm_io *options = RBM_ARGS(rbm_io, .flags = RBM_NO_WAIT,
						.receiver = receive_slowly,
						.context = fixture);

	ADD_TASK('A', ".");
	ADD_TASK('B', "rL .");
	EXPECT_EQ(0, rbm_write(fixture->rbm, "L", "x", 1, options));
	EXPECT_TRACE("rL kL", "received A( A )A <x =1");
	EXPECT_EQ(0, rbm_write(fixture->rbm, "L", "x", 1, options));
	EXPECT_TRACE("!B kL", "B( received A( A )A <x B )B =1");
}

struct slow_keyin_state {
	struct rbm_fixture *fixture;
	atomic_bool started;
};

static int handle_keyin_slowly(struct rbm *rbm, const char *arguments,
			       char *reply, size_t size, void *context)
{
	struct slow_keyin_state *state = context;

	state->started = true;
	rbm_sleep_until(rbm, rbm_now(rbm) + 5 * RBM_MS);
	rbm_fixture_append_trace(state->fixture, "answered");
	return 0;
}

static void send_slow_keyin(struct rbm *rbm, const struct rbm_event *event,
			    void *context)
{
	rbm_keyin(rbm, "SLOW", nullptr, 0);
}

TEST_F(order, removing_a_keyin_waits_for_its_receiver)
{
	struct rbm_fixture *fixture = &self->fixture;
	struct slow_keyin_state state = { fixture };

	ASSERT_EQ(0, rbm_on_keyin(fixture->rbm, "SLOW", handle_keyin_slowly,
				  &state));
	ASSERT_EQ(0,
		  rbm_fixture_add_task(fixture, 'A', nullptr,
				       RBM_ARGS(rbm_task_options,
						.handler = send_slow_keyin)));
	EXPECT_EQ(0, rbm_trigger(fixture->rbm, FIXTURE_TASK_LEVEL('A')));
	while (!state.started)
		rbm_sleep_until(fixture->rbm, rbm_now(fixture->rbm) + RBM_MS);
	EXPECT_EQ(0, rbm_on_keyin(fixture->rbm, "SLOW", nullptr, nullptr));
	EXPECT_TRACE("", "answered");
}

TEST_F(order, an_ended_task_frees_its_level)
{
	struct rbm_fixture *fixture = &self->fixture;

	ADD_TASK('A', "!C x");
	ADD_TASK('B', "!A . e");
	ADD_TASK('C', ".");
	EXPECT_TRACE("!B !A !B .", "B( A( B C( C )C Z");
	EXPECT_TRUE(rbm_fixture_get_status(fixture, 'A').ended);
	EXPECT_EQ(-ESRCH, rbm_arm(fixture->tasks[0].task));
	EXPECT_EQ(0, rbm_disconnect(fixture->tasks[0].task));
	ADD_TASK('A', ".");
	EXPECT_TRACE("!A", "A( A )A");
}

struct preemption_probe {
	atomic_ulong iteration_count;
	atomic_bool finished;
	unsigned long concurrent_iterations;
};

static void spin_until_finished(struct rbm *rbm, const struct rbm_event *event,
				void *context)
{
	struct preemption_probe *probe = context;

	while (!probe->finished)
		probe->iteration_count++;
}

static void measure_iterations(struct rbm *rbm, const struct rbm_event *event,
			       void *context)
{
	uint64_t deadline = rbm_now(rbm) + RBM_MS;
	struct preemption_probe *probe = context;
	unsigned long initial_count = probe->iteration_count;

	if (!initial_count || probe->finished)
		return;
	/*
	 * A call that takes the lock might block, and let the lower task run.
	 */
	while (rbm_now(rbm) < deadline)
		continue;
	probe->concurrent_iterations = probe->iteration_count - initial_count;
	probe->finished = true;
}

/* The lower task makes no call, so only Linux can stop it. */
static void check_preemption(struct __test_metadata *_metadata,
			     struct rbm_fixture *fixture, uint32_t level,
			     uint64_t period)
{
	struct preemption_probe probe = {};

	ASSERT_EQ(0,
		  rbm_fixture_add_task(fixture, 'B', nullptr,
				       RBM_ARGS(rbm_task_options,
						.handler = spin_until_finished,
						.context = &probe)));
	ASSERT_EQ(0, rbm_fixture_add_task(
			     fixture, 'A', nullptr,
			     RBM_ARGS(rbm_task_options, .level = level,
				      .period = period,
				      .handler = measure_iterations,
				      .context = &probe)));
	EXPECT_TRACE("!B", "");
	EXPECT_TRUE(!!probe.finished);
	if (rbm_is_realtime(fixture->rbm))
		EXPECT_EQ(0, probe.concurrent_iterations);
	EXPECT_EQ(0, rbm_disconnect(fixture->tasks[0].task));
	EXPECT_EQ(0, rbm_disconnect(fixture->tasks[1].task));
}

TEST_F(order, a_clock_preempts_a_task_between_any_two_instructions)
{
	struct rbm_fixture *fixture = &self->fixture;

	if (variant->machine == RBM_VIRTUAL) {
		ADD_TASK('B', "c3");
		ASSERT_EQ(0,
			  rbm_fixture_add_task(fixture, 'A', "@",
					       RBM_ARGS(rbm_task_options,
							.period = 2 * RBM_MS)));
		EXPECT_TRACE("!B @", "B( A( 2 )A )B 3");
		return;
	}
	check_preemption(_metadata, fixture, 0, 10 * RBM_MS);
	check_preemption(_metadata, fixture, RBM_LEVEL_ZERO(4), 0);
	check_preemption(_metadata, fixture, RBM_LEVEL_PULSE(4), 0);
}

static void on_probe_abort(struct rbm *rbm, const char *cause, void *context)
{
	struct preemption_probe *probe = context;

	probe->finished = true;
}

TEST_F(order, spinning_task_is_aborted_and_lower_levels_resume)
{
	struct rbm_fixture *fixture = &self->fixture;
	struct preemption_probe probe = {};

	if (variant->machine == RBM_VIRTUAL)
		return; /* a spin takes no virtual time; see task_test.c */
	ASSERT_EQ(0,
		  rbm_fixture_add_task(fixture, 'A', nullptr,
				       RBM_ARGS(rbm_task_options,
						.handler = spin_until_finished,
						.context = &probe,
						.time_limit = 20 * RBM_MS,
						.aborted = on_probe_abort)));
	ADD_TASK('B', "!A .");
	EXPECT_TRACE("!B", "B( B )B");
	EXPECT_TEXT(
		"!!ABORT A, level 0x70: it ran past its time limit of 20 ms\n",
		strstr(rbm_fixture_read_console(fixture), "!!") ?:
			rbm_fixture_read_console(fixture));
	EXPECT_EQ(0, rbm_disconnect(fixture->tasks[0].task));
	EXPECT_TRUE(!!probe.finished);
}

#define TASK_COUNT 6
#define SCRIPT_WORDS 5
#define SCRIPTED_RUNS 3
#define ROUND_COUNT 8

/*
 * A reference model of Sigma interrupts, in which handlers nest on one stack.
 */
struct interrupt_model {
	struct buf scripts[TASK_COUNT], trace;
	bool waiting[TASK_COUNT], active[TASK_COUNT], disabled[TASK_COUNT];
	unsigned int run_counts[TASK_COUNT];
};

static void model_run_script(struct interrupt_model *model, const char *script,
			     int running_level)
{
	for (; *script; script += strlen("!A ")) {
		int index = script[1] - 'A';

		if (*script == '!')
			model->waiting[index] |= !model->active[index];
		else
			model->disabled[index] = *script == '-';
		for (index = 0; index < running_level; index++) {
			if (!model->waiting[index] || model->disabled[index])
				continue;
			model->waiting[index] = false;
			model->active[index] = true;
			buf_printf(&model->trace, " %c(", 'A' + index);
			if (model->run_counts[index]++ < SCRIPTED_RUNS)
				model_run_script(
					model,
					buf_get_string(&model->scripts[index]),
					index);
			buf_printf(&model->trace, " )%c", 'A' + index);
			model->active[index] = false;
			index = -1;
		}
	}
}

static const char *generate_script(struct seed *seed, struct buf *script)
{
	buf_free(script);
	for (int i = 0; i < SCRIPT_WORDS; i++) {
		char verb = "!!!!++-"[seed_get_random_below(seed, 7)];

		buf_printf(script, "%c%c ", verb,
			   'A' + seed_get_random_below(seed, TASK_COUNT));
	}
	return buf_get_string(script);
}

TEST_F(order, random_scripts_match_sigma_interrupt_model)
{
	struct rbm_fixture *fixture = &self->fixture;
	struct seed seed = seed_create();
	struct interrupt_model model = {};
	struct buf script = {};
	uint64_t run_count = 0;

	for (int index = 0; index < TASK_COUNT; index++)
		ADD_TASK('A' + index, "");
	for (int round_index = 0; round_index < ROUND_COUNT; round_index++) {
		for (int index = 0; index < TASK_COUNT; index++) {
			fixture->tasks[index].script =
				generate_script(&seed, &model.scripts[index]);
			fixture->tasks[index].remaining_scripted_runs =
				SCRIPTED_RUNS;
			model.run_counts[index] = 0;
		}
		model_run_script(&model, generate_script(&seed, &script),
				 TASK_COUNT);
		EXPECT_TRACE(buf_get_string(&script),
			     buf_get_string(&model.trace) + !!model.trace.len);
		buf_free(&model.trace);
	}
	for (int index = 0; index < TASK_COUNT; index++) {
		run_count += rbm_fixture_get_status(fixture, 'A' + index).runs;
		buf_free(&model.scripts[index]);
	}
	EXPECT_GT(run_count, ROUND_COUNT);
	buf_free(&script);
}

#endif
