// SPDX-License-Identifier: GPL-2.0-only
/* Tests the scheduler in isolation, on the virtual clock. */
#include "selftests/lib/expect.h"
#include "selftests/lib/invariants.h"
#include "selftests/lib/seed.h"
#include "selftests/lib/test_system.h"

#define USER_COUNT 64

FIXTURE(sched)
{
	struct machine *machine;
	struct sched sched;
	struct sched_user users[USER_COUNT];
	char text[256];
};

typedef FIXTURE_DATA(sched) fixture;

FIXTURE_SETUP(sched)
{
	self->machine =
		machine_virtual_create(&(struct machine_config){ 1 }, 0);
	sched_init(&self->sched, self->machine,
		   &(struct sched_policy){ 500 * MS, 1000 * MS, 40 * MS });
}

FIXTURE_TEARDOWN(sched)
{
	sched_destroy(&self->sched);
	machine_destroy(self->machine);
}

static void report_event(fixture *self, int user, enum sched_event event)
{
	sched_report_event(&self->sched, &self->users[user], event);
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
	return user ? user - self->users : -1;
}

/* Moves @user directly to @state, as a user that is running a program. */
static void set_user_state(fixture *self, int user, enum sched_state state)
{
	if (self->users[user].state == USER_ABSENT)
		report_event(self, user, EVENT_ARRIVE);
	self->users[user].flags &= ~FLAG_JOB_STEP;
	sched_change_state(&self->sched, &self->users[user], state);
}

/*
 * Returns the users in the queue of @state, following the forward or the
 * @backward links.
 */
static const char *format_queue(fixture *self, enum sched_state state,
				bool backward)
{
	struct list_head *head = &self->sched.queues[state], *node = head;
	char *end = self->text;

	*end = '\0';
	while ((node = backward ? node->prev : node->next) != head)
		end += sprintf(end, "%s%d", end == self->text ? "" : " ",
			       (int)((struct sched_user *)node - self->users));
	return self->text;
}

TEST_F(sched, reproduces_manual_queue_example)
{
	static const int break_order[] = { 6, 4, 2, 8 };

	for (int user = 2; user <= 8; user += 2)
		set_user_state(self, user, USER_TERMINAL_INPUT);
	set_user_state(self, 7, USER_COMPUTING);
	set_user_state(self, 9, USER_COMPUTING);
	for (int i = 0; i < 4; i++)
		report_event(self, break_order[i], EVENT_BREAK);

	EXPECT_TEXT("6 4 2 8", format_queue(self, 4, false));
	EXPECT_TEXT("8 2 4 6", format_queue(self, 4, true));
	EXPECT_TEXT("7 9", format_queue(self, 8, false));
	EXPECT_TEXT("9 7", format_queue(self, 8, true));
	for (int i = 0; i < 4; i++) {
		EXPECT_EQ(break_order[i], dispatch_next(self));
		report_event(self, break_order[i], EVENT_READ);
	}
	EXPECT_EQ(7, dispatch_next(self));
}

TEST_F(sched, searches_queues_in_manual_order)
{
	char order[128] = "";
	int user;

	for (user = SCHED_STATES - 1; user > USER_ABSENT; user--)
		if (user != USER_CURRENT)
			set_user_state(self, user, user);
	while ((user = dispatch_next(self)) >= 0) {
		strcat(strcat(order, " "), sched_states[user].mnemonic);
		sched_remove(&self->sched, &self->users[user]);
	}
	EXPECT_TEXT(" NRRT ON OFF ERR EC BK IR TOC C IOC COM BAT", order);
}

TEST_F(sched, compute_bound_users_alternate_each_quantum)
{
	set_user_state(self, 1, USER_COMPUTING);
	set_user_state(self, 2, USER_COMPUTING);
	for (int slice = 0; slice < 4; slice++) {
		EXPECT_EQ(1 + slice % 2, dispatch_next(self));
		advance_clock(self, 500 * MS - 1);
		EXPECT_EQ(1 + slice % 2, dispatch_next(self));
		advance_clock(self, 1);
	}
	dispatch_next(self);
	EXPECT_EQ(1000 * MS, self->users[2].cpu_time);
	EXPECT_EQ(0, self->sched.counts.preemption_count);
}

TEST_F(sched, input_preempts_after_the_minimum_quantum)
{
	set_user_state(self, 1, USER_COMPUTING);
	set_user_state(self, 2, USER_COMPUTING);
	set_user_state(self, 3, USER_TERMINAL_INPUT);
	EXPECT_EQ(1, dispatch_next(self));
	advance_clock(self, 10 * MS);
	report_event(self, 3, EVENT_INPUT_COMPLETE);
	EXPECT_EQ(40 * MS, sched_get_slice_end(&self->sched, &self->users[1]));
	advance_clock(self, 30 * MS - 1);
	EXPECT_EQ(1, dispatch_next(self));
	advance_clock(self, 1);
	EXPECT_EQ(3, dispatch_next(self));

	/* The preempted user runs first, with its remaining quantum. */
	EXPECT_TEXT("1 2", format_queue(self, USER_COMPUTING, false));
	report_event(self, 3, EVENT_READ);
	EXPECT_EQ(1, dispatch_next(self));
	EXPECT_EQ(500 * MS, sched_get_slice_end(&self->sched, &self->users[1]));
}

TEST_F(sched, discards_remaining_quantum_below_40_ms)
{
	for (int remaining_ms = 40; remaining_ms >= 39; remaining_ms--) {
		set_user_state(self, 1, USER_INPUT_READY);
		set_user_state(self, 2, USER_COMPUTING);
		EXPECT_EQ(1, dispatch_next(self));
		advance_clock(self, (500 - remaining_ms) * MS);
		set_user_state(self, 3, USER_INPUT_READY);
		EXPECT_EQ(3, dispatch_next(self));
		EXPECT_TEXT(remaining_ms == 40 ? "1 2" : "2 1",
			    format_queue(self, USER_COMPUTING, false));
		report_event(self, 3, EVENT_READ);
	}
}

TEST_F(sched, only_terminal_wait_resets_quantum)
{
	set_user_state(self, 1, USER_COMPUTING);
	dispatch_next(self);
	advance_clock(self, 100 * MS);
	report_event(self, 1, EVENT_IO_STARTED);
	report_event(self, 1, EVENT_IO_COMPLETE);
	EXPECT_EQ(USER_IO_COMPLETE, self->users[1].state);
	dispatch_next(self);
	EXPECT_EQ(400 * MS, self->users[1].remaining_quantum);
	report_event(self, 1, EVENT_OUTPUT_FULL);
	report_event(self, 1, EVENT_OUTPUT_ROOM);
	dispatch_next(self);
	EXPECT_EQ(500 * MS, self->users[1].remaining_quantum);
}

TEST_F(sched, user_between_steps_keeps_high_priority)
{
	report_event(self, 1, EVENT_ARRIVE);
	dispatch_next(self);
	report_event(self, 1, EVENT_QUANTUM_END);
	EXPECT_EQ(USER_CONTINUING, self->users[1].state);
	dispatch_next(self);
	report_event(self, 1, EVENT_IO_STARTED);
	report_event(self, 1, EVENT_IO_COMPLETE);
	EXPECT_EQ(USER_CONTINUING, self->users[1].state);
}

TEST_F(sched, batch_bias_controls_batch_dispatch)
{
	self->users[1].flags = FLAG_BATCH;
	for (int bias = 0; bias <= 1; bias++) {
		self->sched.policy.batch_bias = bias;
		set_user_state(self, 1, USER_CONTINUING);
		set_user_state(self, 2, USER_COMPUTING);
		EXPECT_EQ(1, dispatch_next(self));
		EXPECT_EQ(1000 * MS, self->users[1].remaining_quantum);
		advance_clock(self, 1000 * MS);
		EXPECT_EQ(2, dispatch_next(self));
		advance_clock(self, 500 * MS);
		EXPECT_EQ(bias ? 1 : 2, dispatch_next(self));
	}
}

TEST_F(sched, wakes_sleepers_at_wake_time)
{
	for (int user = 1; user <= 2; user++) {
		set_user_state(self, user, USER_ASLEEP);
		self->users[user].wake_time = user * 1200 * MS;
	}
	advance_clock(self, 1200 * MS - 1);
	EXPECT_EQ(1200 * MS, sched_wake_sleepers(&self->sched));
	advance_clock(self, 1);
	EXPECT_EQ(2400 * MS, sched_wake_sleepers(&self->sched));
	EXPECT_TEXT("1", format_queue(self, USER_CONTINUING, false));
}

TEST_F(sched, early_completion_prevents_blocking)
{
	static const enum sched_event event_pairs[][2] = {
		{ EVENT_IO_COMPLETE, EVENT_IO_STARTED },
		{ EVENT_MOUNTED, EVENT_AWAIT_MOUNT },
	};

	for (int i = 0; i < 2; i++) {
		set_user_state(self, 1, USER_CURRENT);
		report_event(self, 1, event_pairs[i][0]);
		report_event(self, 1, event_pairs[i][1]);
		EXPECT_EQ(USER_CURRENT, self->users[1].state);
		report_event(self, 1, event_pairs[i][1]);
		EXPECT_EQ(i ? USER_WAIT_MOUNT : USER_IO_IN_PROGRESS,
			  self->users[1].state);
	}
}

TEST_F(sched, interruption_during_io_only_posts_flag)
{
	set_user_state(self, 1, USER_IO_IN_PROGRESS);
	report_event(self, 1, EVENT_BREAK);
	report_event(self, 1, EVENT_ESCAPE);
	report_event(self, 1, EVENT_ERROR);
	report_event(self, 1, EVENT_ABORT);
	EXPECT_EQ(USER_IO_IN_PROGRESS, self->users[1].state);
	EXPECT_EQ(FLAG_POSTED, self->users[1].flags & FLAG_POSTED);
}

TEST_F(sched, release_event_wakes_all_waiters_or_first)
{
	static const struct {
		enum sched_event block_event, release_event;
		enum sched_state next_state;
		const char *expected_queue;
	} cases[] = {
		{ EVENT_NO_BUFFER, EVENT_BUFFER_FREE, USER_OUTPUT_READY,
		  "1 2" },
		{ EVENT_NO_SWAP_SPACE, EVENT_SWAP_SPACE_FREE, USER_CONTINUING,
		  "1 2" },
		{ EVENT_NO_GRANULE, EVENT_GRANULES_FREE, USER_CONTINUING,
		  "1 2" },
		{ EVENT_NO_SYMBIONT_SLOT, EVENT_SYMBIONT_SLOT_FREE,
		  USER_CONTINUING, "1" },
		{ EVENT_NO_SYMBIONT_SPACE, EVENT_SYMBIONT_SPACE_FREE,
		  USER_CONTINUING, "1" },
		{ EVENT_OPEN_CLOSE, EVENT_OPEN_CLOSE_DONE, USER_CONTINUING,
		  "1" },
	};

	self->sched.open_close_user = &self->users[3];
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		for (int user = 1; user <= 2; user++) {
			set_user_state(self, user, USER_CURRENT);
			report_event(self, user, cases[i].block_event);
		}
		EXPECT_EQ(-1, dispatch_next(self));
		sched_report_event(&self->sched, nullptr,
				   cases[i].release_event);
		EXPECT_TEXT(cases[i].expected_queue,
			    format_queue(self, cases[i].next_state, false));
	}
	EXPECT_EQ(&self->users[1], self->sched.open_close_user);
}

TEST_F(sched, dispatch_skips_swapped_out_user)
{
	set_user_state(self, 1, USER_TERMINAL_INPUT);
	set_user_state(self, 2, USER_COMPUTING);
	report_event(self, 1, EVENT_KICK_OUT);
	EXPECT_EQ(USER_TERMINAL_INPUT_OUT, self->users[1].state);
	report_event(self, 1, EVENT_INPUT_COMPLETE);
	EXPECT_EQ(1, self->sched.swapped_count);
	EXPECT_EQ(2, dispatch_next(self));
	advance_clock(self, 40 * MS);
	EXPECT_EQ(2, dispatch_next(self));
	report_event(self, 1, EVENT_SWAPPED_IN);
	EXPECT_EQ(1, dispatch_next(self));
}

TEST_F(sched, invalid_event_affects_only_its_user)
{
	set_user_state(self, 1, USER_ASLEEP);
	set_user_state(self, 2, USER_ASLEEP);
	report_event(self, 1, EVENT_QUANTUM_END);
	sched_report_event(&self->sched, nullptr, EVENT_ARRIVE);
	report_event(self, 3, SCHED_EVENTS);
	EXPECT_TEXT("1", format_queue(self, USER_LOST, false));
	EXPECT_TEXT("2", format_queue(self, USER_ASLEEP, false));
	EXPECT_EQ(3, self->sched.counts.software_check_count);
}

/* Returns the violated invariant of the queues and their counts, or NULL. */
static const char *check_invariants(fixture *self)
{
	unsigned int queued_count = 0, present_count = 0, urgent_count = 0,
		     swapped_count = 0;
	struct sched *sched = &self->sched;
	struct sched_user *user;
	uint64_t cpu_time = 0;

	for (int state = 0; state < SCHED_STATES; state++) {
		unsigned int count = 0;

		list_for_each_entry(user, &sched->queues[state], queue) {
			if (user->queue.next->prev != &user->queue ||
			    user->queue.prev->next != &user->queue ||
			    ++count > USER_COUNT)
				return "the links disagree";
			if ((int)user->state != state)
				return "a user is in another state's queue";
			if (user->queue.prev != &sched->queues[state] &&
			    state != USER_COMPUTING && state != USER_BATCH &&
			    ((struct sched_user *)user->queue.prev)
					    ->state_entry_time >
				    user->state_entry_time)
				return "a queue is not in order of arrival";
		}
		if (state == USER_CURRENT && count > 1)
			return "two users are current";
		queued_count += count;
	}
	for (user = self->users; user < self->users + USER_COUNT; user++) {
		bool ready = user->flags & FLAG_READY;

		present_count += user->state != USER_ABSENT;
		urgent_count += ready && sched_states[user->state].urgent;
		swapped_count += !ready && sched_states[user->state].runnable;
		cpu_time += user->cpu_time;
		if (user->state == USER_CURRENT && !ready)
			return "the current user is not in core";
		if (ready && (user->state == USER_TERMINAL_INPUT_OUT ||
			      user->state == USER_TERMINAL_OUTPUT_OUT))
			return "a user is both in core and out";
	}
	if (queued_count != present_count)
		return "a user is in no queue";
	if (urgent_count != sched->urgent_count ||
	    swapped_count != sched->swapped_count)
		return "S:HIR or S:SIR is wrong";
	if (cpu_time != sched->counts.cpu_time ||
	    cpu_time > machine_get_time(self->machine))
		return "the users' CPU time differs from the total";
	if (!sched->open_close_user &&
	    sched_get_first_user(sched, USER_WAIT_OPEN_CLOSE))
		return "a user waits for open/close, but no user holds it";
	return nullptr;
}

TEST_F(sched, random_events_preserve_invariants)
{
	struct seed seed = seed_create();
	uint64_t invalid_event_count = 0;
	uint32_t visited_states = 0;

	for (int i = 0; i < USER_COUNT; i += 4)
		self->users[i].flags = FLAG_BATCH;
	for (int round = 0; round < 100000; round++) {
		enum sched_event event =
			seed_get_random_below(&seed, SCHED_EVENTS);
		int user = seed_get_random_below(&seed, USER_COUNT), current;
		const char *violation;

		advance_clock(self, seed_get_random_below(&seed, 30) * MS);
		self->users[user].flags ^= seed_get_random(&seed) &
					   FLAG_JOB_STEP;
		current = seed_get_random_below(&seed, 3) ? -1 :
							    dispatch_next(self);
		if (current >= 0)
			user = current;
		if (self->users[user].state == USER_LOST ||
		    !seed_get_random_below(&seed, 200)) {
			sched_remove(&self->sched, &self->users[user]);
		} else if (is_event_possible(self->machine,
					     self->users[user].state, event)) {
			report_event(self, user, event);
		} else if (!seed_get_random_below(&seed, 50)) {
			report_event(self, user, event);
			invalid_event_count++;
		}
		visited_states |= 1U << self->users[user].state;
		violation = check_invariants(self);
		ASSERT_EQ(NULL, violation)
		TH_LOG("round %d: %s", round, violation);
	}
	EXPECT_EQ(invalid_event_count, self->sched.counts.software_check_count);
	/* Permission for I/O is always granted, so no user waits for it. */
	EXPECT_EQ((1U << SCHED_STATES) - 1,
		  visited_states | 1U << USER_WAIT_IO_PERMISSION);
}

TEST_HARNESS_MAIN
