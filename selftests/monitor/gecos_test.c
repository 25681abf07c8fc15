// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests each rule of GECOS's dispatcher in isolation, on the virtual clock.
 * The tests set each program's conditions; calls/courtesy_test.c uses real
 * programs.
 */
#include "selftests/lib/expect.h"
#include "selftests/lib/invariants.h"
#include "selftests/lib/seed.h"
#include "selftests/lib/test_system.h"
#include "userland/monitor/gecos/gecos.h"

#define PROGRAM_COUNT 16
#define QUANTUM (64 * MS)
#define MIN_QUANTUM MS

struct test_program {
	struct sched_user user;
	unsigned int conditions;
};

FIXTURE(gecos)
{
	struct machine *machine;
	struct sched sched;
	struct test_program programs[PROGRAM_COUNT];
	char text[PROGRAM_COUNT + 1];
};

typedef FIXTURE_DATA(gecos) fixture;

#define USER(index) (&self->programs[index].user)
#define CONDITIONS(index) (self->programs[index].conditions)

static unsigned int get_conditions(const struct sched_user *user)
{
	return container_of(user, struct test_program, user)->conditions;
}

static void report_event(fixture *self, int index, enum sched_event event)
{
	sched_report_event(&self->sched, USER(index), event);
}

static void advance_clock(fixture *self, uint64_t duration)
{
	machine_virtual_advance(self->machine,
				machine_get_time(self->machine) + duration);
}

static int dispatch_next(fixture *self)
{
	struct sched_user *user;

	sched_preempt_expired(&self->sched);
	user = sched_dispatch(&self->sched);
	return user ? (struct test_program *)user - self->programs : -1;
}

/* Returns the dispatcher queue, as a digit for each program. */
static const char *format_queue(fixture *self)
{
	struct gecos_queues *queues = self->sched.dispatcher_data;
	struct gecos_user *entry;
	char *end = self->text;

	list_for_each_entry(entry, &queues->queue, queue)
		*end++ = '0' +
			 ((struct test_program *)entry->user - self->programs);
	*end = '\0';
	return self->text;
}

static void post_courtesy_call(fixture *self, int index)
{
	CONDITIONS(index) |= GECOS_COURTESY_DUE;
	sched_post_courtesy_call(&self->sched, USER(index));
}

/* Programs 1 to 4 are in the queue, in that order. */
FIXTURE_SETUP(gecos)
{
	self->machine =
		machine_virtual_create(&(struct machine_config){ 1 }, 0);
	sched_init(&self->sched, self->machine,
		   &(struct sched_policy){ QUANTUM, QUANTUM, MIN_QUANTUM,
					   .dispatcher = &gecos_dispatcher });
	self->sched.get_conditions = get_conditions;
	for (int index = 1; index <= 4; index++) {
		report_event(self, index, EVENT_ARRIVE);
		USER(index)->flags &= ~FLAG_JOB_STEP;
	}
}

FIXTURE_TEARDOWN(gecos)
{
	sched_destroy(&self->sched);
	machine_destroy(self->machine);
}

TEST_F(gecos, selection_1_queue_head_continues_courtesy_call)
{
	CONDITIONS(1) = GECOS_IN_COURTESY;
	post_courtesy_call(self, 3);
	EXPECT_EQ(1, dispatch_next(self));
}

TEST_F(gecos, selection_2_dispatches_due_courtesy_calls_in_order)
{
	CONDITIONS(2) = GECOS_IN_COURTESY;
	post_courtesy_call(self, 4);
	post_courtesy_call(self, 3);
	EXPECT_EQ(4, dispatch_next(self));
	report_event(self, 4, EVENT_SLEEP);
	EXPECT_EQ(3, dispatch_next(self));
}

TEST_F(gecos, selection_3_is_round_robin_regardless_of_state)
{
	USER(1)->flags |= FLAG_BATCH;
	USER(2)->flags |= FLAG_JOB_STEP;
	USER(4)->priority = URGENCY_MAX;
	for (int slice = 0; slice < 9; slice++) {
		EXPECT_EQ(1 + slice % 4, dispatch_next(self));
		advance_clock(self, QUANTUM - 1);
		EXPECT_EQ(1 + slice % 4, dispatch_next(self));
		advance_clock(self, 1);
	}
	EXPECT_EQ(2 * QUANTUM, USER(2)->cpu_time);
}

TEST_F(gecos, selection_4_idle_cpu_waits_for_interrupt)
{
	for (int index = 1; index <= 4; index++)
		report_event(self, dispatch_next(self), EVENT_IO_STARTED);
	EXPECT_EQ(-1, dispatch_next(self));
	report_event(self, 3, EVENT_IO_COMPLETE);
	EXPECT_EQ(3, dispatch_next(self));
}

TEST_F(gecos, time_slice_ends_at_cpu_limit)
{
	USER(1)->cpu_limit = 10 * MS;
	dispatch_next(self);
	advance_clock(self, 10 * MS - 1);
	EXPECT_FALSE(sched_is_over_cpu_limit(&self->sched, USER(1)));
	EXPECT_EQ(1, dispatch_next(self));
	advance_clock(self, 1);
	EXPECT_EQ(2, dispatch_next(self));
	EXPECT_TRUE(sched_is_over_cpu_limit(&self->sched, USER(1)));
}

TEST_F(gecos, io_completion_enqueues_after_courtesy_calls_and_preempts)
{
	report_event(self, dispatch_next(self), EVENT_IO_STARTED);
	EXPECT_EQ(2, dispatch_next(self));
	CONDITIONS(3) = GECOS_IN_COURTESY;
	report_event(self, 1, EVENT_IO_COMPLETE);
	EXPECT_TEXT("314", format_queue(self));
	advance_clock(self, MIN_QUANTUM - 1);
	EXPECT_EQ(2, dispatch_next(self));
	advance_clock(self, 1);
	EXPECT_EQ(3, dispatch_next(self));
	EXPECT_TEXT("142", format_queue(self));

	/*
	 * That interrupt has been served, so this time slice is a full quantum.
	 */
	EXPECT_EQ(MIN_QUANTUM + QUANTUM,
		  sched_get_slice_end(&self->sched, USER(3)));
}

TEST_F(gecos, preempted_courtesy_call_enqueues_at_front)
{
	report_event(self, dispatch_next(self), EVENT_READ);
	EXPECT_EQ(2, dispatch_next(self));
	CONDITIONS(2) = GECOS_IN_COURTESY;
	advance_clock(self, 5 * MS);
	report_event(self, 1, EVENT_INPUT_COMPLETE);
	sched_preempt_expired(&self->sched);
	EXPECT_TEXT("2134", format_queue(self));
}

TEST_F(gecos, ended_roadblock_enqueues_before_enabled_program)
{
	for (int index = 1; index <= 2; index++)
		report_event(self, dispatch_next(self), EVENT_SLEEP);
	CONDITIONS(1) = GECOS_DISABLED;
	CONDITIONS(2) = GECOS_ROADBLOCKED;
	report_event(self, 1, EVENT_WAKE_UP);
	report_event(self, 2, EVENT_WAKE_UP);
	EXPECT_TEXT("2341", format_queue(self));
	sched_change_state(&self->sched, USER(4), USER_COMPUTING);
	report_event(self, 4, EVENT_ESCAPE);
	EXPECT_TEXT("4231", format_queue(self));
}

TEST_F(gecos, free_cpu_avoids_preemption)
{
	self->sched.policy.cpu_count = 4;
	dispatch_next(self);
	report_event(self, 4, EVENT_READ);
	advance_clock(self, 5 * MS);
	report_event(self, 4, EVENT_INPUT_COMPLETE);
	dispatch_next(self);
	EXPECT_EQ(4, self->sched.running_count);
	EXPECT_EQ(0, self->sched.counts.preemption_count);
}

TEST_F(gecos, swaps_in_by_urgency_and_enqueues_at_end)
{
	USER(1)->flags |= FLAG_BATCH;
	USER(3)->priority = URGENCY_ONLINE + 1;
	for (int index = 1; index <= 3; index++)
		report_event(self, index, EVENT_KICK_OUT);
	EXPECT_TEXT("4", format_queue(self));
	while (self->sched.swapped_count)
		sched_report_event(&self->sched,
				   sched_select_swap_in(&self->sched),
				   EVENT_SWAPPED_IN);
	EXPECT_TEXT("4321", format_queue(self));
}

TEST_F(gecos, courtesy_call_chain_is_boosted_for_one_quantum)
{
	for (int call = 0; call < 4; call++) {
		post_courtesy_call(self, 4);
		EXPECT_EQ(4, dispatch_next(self));
		advance_clock(self, QUANTUM / 4);
		report_event(self, 4, EVENT_QUANTUM_END);
	}
	post_courtesy_call(self, 4);
	EXPECT_EQ(1, dispatch_next(self));
}

TEST_F(gecos, limits_bypasses_of_longest_waiter)
{
	report_event(self, dispatch_next(self), EVENT_IO_STARTED);
	for (int slice = 0; slice < GECOS_BYPASS_MAX; slice++) {
		report_event(self, 1, EVENT_IO_COMPLETE);
		ASSERT_EQ(1, dispatch_next(self));
		report_event(self, 1, EVENT_IO_STARTED);
	}
	report_event(self, 1, EVENT_IO_COMPLETE);
	EXPECT_EQ(2, dispatch_next(self));
	report_event(self, 2, EVENT_READ);
	EXPECT_EQ(1, dispatch_next(self));
}

/*
 * Returns whether program 4, with @conditions, is dispatched ahead of the queue
 * for a courtesy call.
 */
static bool is_courtesy_call_dispatched(fixture *self, unsigned int conditions)
{
	int selected;

	CONDITIONS(4) = conditions;
	post_courtesy_call(self, 4);
	selected = dispatch_next(self);
	report_event(self, selected, EVENT_QUANTUM_END);
	return selected == 4;
}

static bool is_request_granted(fixture *self, enum gecos_request request,
			       unsigned int conditions)
{
	if (request == GECOS_COURTESY_CALL)
		return is_courtesy_call_dispatched(self, conditions);
	CONDITIONS(4) = conditions;
	if (request == GECOS_RECOVERY)
		return !gecos_get_blocking_conditions(
			request, gecos_get_conditions(&self->sched, USER(4)));
	return sched_is_permitted(&self->sched, USER(4),
				  request == GECOS_SWAP ? SCHED_REQUEST_SWAP :
							  SCHED_REQUEST_ABORT);
}

/*
 * The request is denied under the conditions @blocking, and granted under
 * @allowed.
 */
#define RULE_TEST(name, request, blocking, allowed)                           \
	TEST_F(gecos, name)                                                   \
	{                                                                     \
		EXPECT_FALSE(                                                 \
			is_request_granted(self, GECOS_##request, blocking)); \
		EXPECT_TRUE(                                                  \
			is_request_granted(self, GECOS_##request, allowed));  \
	}

/* clang-format off */
RULE_TEST(courtesy_1_not_while_executing, COURTESY_CALL, GECOS_EXECUTING, 0)
RULE_TEST(courtesy_2_not_while_being_loaded, COURTESY_CALL, GECOS_LOADING, 0)
RULE_TEST(courtesy_2_not_inside_a_service, COURTESY_CALL, GECOS_DORMANT, GECOS_ROADBLOCKED)
RULE_TEST(courtesy_3_not_during_recovery, COURTESY_CALL, GECOS_RECOVERING, GECOS_RECOVERY_REQUESTED)
RULE_TEST(courtesy_4_not_with_abort_requested, COURTESY_CALL, GECOS_ABORT_REQUESTED, 0)
RULE_TEST(courtesy_5_not_while_swapped, COURTESY_CALL, GECOS_SWAPPED, 0)
RULE_TEST(courtesy_6_not_nested, COURTESY_CALL, GECOS_IN_COURTESY, 0)
RULE_TEST(courtesy_7_not_while_waiting_for_core, COURTESY_CALL, GECOS_CORE_REQUESTED, 0)
RULE_TEST(courtesy_8_only_sysouts_while_sysout_writes, COURTESY_CALL, GECOS_SYSOUT, GECOS_SYSOUT | GECOS_SYSOUT_CALL)
RULE_TEST(courtesy_9_not_from_a_stopped_queue, COURTESY_CALL, GECOS_STOPPED, 0)

RULE_TEST(abort_1_not_while_executing, ABORT, GECOS_EXECUTING | GECOS_DORMANT, 0)
RULE_TEST(abort_2_not_while_being_loaded, ABORT, GECOS_LOADING | GECOS_DORMANT, 0)
RULE_TEST(abort_3_not_in_a_courtesy_call, ABORT, GECOS_IN_COURTESY, GECOS_COURTESY_DUE)
RULE_TEST(abort_4_in_the_monitor_only_at_urgency_zero, ABORT, GECOS_MASTER, GECOS_DORMANT | GECOS_IN_COURTESY)
RULE_TEST(abort_5_not_with_recovery_requested, ABORT, GECOS_RECOVERY_REQUESTED, GECOS_ROADBLOCKED)
RULE_TEST(abort_6_not_during_recovery, ABORT, GECOS_RECOVERING, 0)
RULE_TEST(abort_6_not_during_abort, ABORT, GECOS_ABORTING, GECOS_ABORT_REQUESTED)
RULE_TEST(abort_6_not_while_swapped, ABORT, GECOS_SWAPPED, 0)
RULE_TEST(abort_7_not_while_sysout_writes, ABORT, GECOS_SYSOUT | GECOS_SYSOUT_CALL, 0)

RULE_TEST(swap_1_not_while_executing, SWAP, GECOS_EXECUTING, 0)
RULE_TEST(swap_2_not_while_being_loaded, SWAP, GECOS_LOADING, GECOS_CORE_REQUESTED)
RULE_TEST(swap_3_not_in_a_courtesy_call, SWAP, GECOS_IN_COURTESY, GECOS_COURTESY_DUE)
RULE_TEST(swap_4_in_the_monitor_only_at_urgency_zero, SWAP, GECOS_MASTER, GECOS_DORMANT)
RULE_TEST(swap_5_not_with_recovery_requested, SWAP, GECOS_RECOVERY_REQUESTED, GECOS_ROADBLOCKED)
RULE_TEST(swap_6_not_during_recovery, SWAP, GECOS_RECOVERING, GECOS_ABORT_REQUESTED)
RULE_TEST(swap_6_not_during_abort, SWAP, GECOS_ABORTING, GECOS_ABORTING | GECOS_CORE_REQUESTED)
RULE_TEST(swap_7_not_while_sysout_writes, SWAP, GECOS_SYSOUT, 0)

RULE_TEST(recovery_1_not_while_executing, RECOVERY, GECOS_EXECUTING, GECOS_IN_COURTESY)
RULE_TEST(recovery_2_not_nested, RECOVERY, GECOS_RECOVERING, GECOS_ABORT_REQUESTED)
RULE_TEST(recovery_3_not_while_being_loaded, RECOVERY, GECOS_LOADING, 0)
RULE_TEST(recovery_4_only_sysouts_while_sysout_writes, RECOVERY, GECOS_SYSOUT, GECOS_SYSOUT | GECOS_SYSOUT_ERROR)
/* clang-format on */

/* Returns the violated invariant of the queue or the CPUs, or NULL. */
static const char *check_invariants(fixture *self)
{
	const struct sched *sched = &self->sched;
	unsigned int queued_count = 0, preempt_request_count = 0,
		     running_count = 0;

	for (int index = 0; index < PROGRAM_COUNT; index++) {
		const struct sched_user *user = USER(index);
		bool is_runnable = sched_states[user->state].runnable &&
				   user->flags & FLAG_READY;

		if (is_runnable != !!strchr(format_queue(self), '0' + index))
			return "the queue differs from the runnable programs";
		if (user->state == USER_CURRENT &&
		    (user->cpu >= sched->policy.cpu_count ||
		     sched->cpus[user->cpu].user != user))
			return "a current program has no processor of its own";
		queued_count += is_runnable;
		if (user->dispatcher_data)
			preempt_request_count +=
				((struct gecos_user *)user->dispatcher_data)
					->preempt_requested;
		running_count += user->state == USER_CURRENT;
	}
	if (strlen(format_queue(self)) != queued_count)
		return "a program is in the queue twice";
	if (preempt_request_count !=
		    ((struct gecos_queues *)sched->dispatcher_data)
			    ->preempt_request_count ||
	    running_count != sched->running_count)
		return "a count is wrong";
	if (queued_count && running_count < sched->policy.cpu_count)
		return "a processor is idle while a program waits";
	return nullptr;
}

TEST_F(gecos, random_events_preserve_queue_and_cpu_invariants)
{
	struct seed seed = seed_create();

	self->sched.policy.cpu_count = 3;
	for (int round = 0; round < 20000; round++) {
		enum sched_event event =
			seed_get_random_below(&seed, SCHED_EVENTS);
		int index = seed_get_random_below(&seed, PROGRAM_COUNT);
		const char *violation;

		advance_clock(self, seed_get_random_below(&seed, 9) * MS);
		CONDITIONS(index) =
			1U << seed_get_random_below(&seed, GECOS_CONDITIONS);
		if (!seed_get_random_below(&seed, 100))
			sched_remove(&self->sched, USER(index));
		else if (is_event_possible(self->machine, USER(index)->state,
					   event))
			report_event(self, index, event);
		else if (USER(index)->state != USER_ABSENT)
			post_courtesy_call(self, index);
		dispatch_next(self);
		violation = check_invariants(self);
		ASSERT_EQ(NULL, violation)
		TH_LOG("round %d: %s", round, violation);
	}
	EXPECT_GT(self->sched.counts.dispatch_count, 1000);
}

TEST_HARNESS_MAIN
