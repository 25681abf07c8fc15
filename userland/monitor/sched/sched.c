// SPDX-License-Identifier: GPL-2.0-only
/* The state queues, the CPUs, and the time that users have had on them. */
#include <assert.h>
#include <limits.h>

#include "userland/base/alloc.h"
#include "userland/machine/backend.h"
#include "userland/machine/machine.h"
#include "userland/monitor/sched/sched.h"

#define URGENT .runnable = true, .urgent = true
#define RUNNABLE .runnable = true
#define NOT_RUNNABLE .runnable = false

/* clang-format off */
const struct sched_state_info sched_states[SCHED_STATES] = {
	[USER_ABSENT]		   = { "-",    "absent",	      NOT_RUNNABLE },
	[USER_REAL_TIME]	   = { "NRRT", "real-time",	      URGENT },
	[USER_LOGGING_ON]	   = { "ON",   "logging-on",	      URGENT },
	[USER_LOGGING_OFF]	   = { "OFF",  "logging-off",	      URGENT },
	[USER_ERRORED]		   = { "ERR",  "errored",	      URGENT },
	[USER_ESCAPED]		   = { "EC",   "control-y",	      URGENT },
	[USER_BROKE]		   = { "BK",   "break",		      URGENT },
	[USER_INPUT_READY]	   = { "IR",   "input-ready",	      URGENT },
	[USER_OUTPUT_READY]	   = { "TOC",  "output-ready",	      URGENT },
	[USER_CONTINUING]	   = { "C",    "continuing",	      URGENT },
	[USER_IO_COMPLETE]	   = { "IOC",  "io-complete",	      RUNNABLE },
	[USER_COMPUTING]	   = { "COM",  "computing",	      RUNNABLE },
	[USER_BATCH]		   = { "BAT",  "batch",		      RUNNABLE },
	[USER_CURRENT]		   = { "CU",   "current",	      NOT_RUNNABLE },
	[USER_TERMINAL_INPUT]	   = { "TI",   "terminal-input",      NOT_RUNNABLE },
	[USER_TERMINAL_INPUT_OUT]  = { "TIO",  "terminal-input-out",  NOT_RUNNABLE },
	[USER_TERMINAL_OUTPUT]	   = { "TOB",  "terminal-output",     NOT_RUNNABLE },
	[USER_TERMINAL_OUTPUT_OUT] = { "TOBO", "terminal-output-out", NOT_RUNNABLE },
	[USER_ASLEEP]		   = { "W",    "asleep",	      NOT_RUNNABLE },
	[USER_WAIT_INTERRUPT]	   = { "QEI",  "wait-interrupt",      NOT_RUNNABLE },
	[USER_WAIT_MOUNT]	   = { "QA",   "wait-mount",	      NOT_RUNNABLE },
	[USER_IO_IN_PROGRESS]	   = { "IOIP", "io-in-progress",      NOT_RUNNABLE },
	[USER_WAIT_IO_PERMISSION]  = { "IOW",  "wait-io-permission",  NOT_RUNNABLE },
	[USER_WAIT_OPEN_CLOSE]	   = { "OCU",  "wait-open-close",     NOT_RUNNABLE },
	[USER_WAIT_BUFFER]	   = { "AB",   "wait-buffer",	      NOT_RUNNABLE },
	[USER_WAIT_SWAP_SPACE]	   = { "DP",   "wait-swap-space",     NOT_RUNNABLE },
	[USER_WAIT_SYMBIONT_SLOT]  = { "SYMF", "wait-symbiont-slot",  NOT_RUNNABLE },
	[USER_WAIT_SYMBIONT_SPACE] = { "SYMD", "wait-symbiont-space", NOT_RUNNABLE },
	[USER_WAIT_ALLOCAT]	   = { "QFAC", "wait-allocat",	      NOT_RUNNABLE },
	[USER_LOST]		   = { "LS",   "lost",		      NOT_RUNNABLE },
};
/* clang-format on */

const enum sched_state sched_run_order[] = {
	USER_REAL_TIME,	 USER_LOGGING_ON,  USER_LOGGING_OFF, USER_ERRORED,
	USER_ESCAPED,	 USER_BROKE,	   USER_INPUT_READY, USER_OUTPUT_READY,
	USER_CONTINUING, USER_IO_COMPLETE, USER_COMPUTING,   USER_BATCH,
	USER_ABSENT,
};

void sched_init(struct sched *sched, struct machine *machine,
		const struct sched_policy *policy)
{
	*sched = (struct sched){ .machine = machine, .policy = *policy };
	sched->policy.cpu_count = MAX(policy->cpu_count, 1);
	sched->dispatcher = policy->dispatcher ?: &uts_dispatcher;
	for (size_t state = 0; state < SCHED_STATES; state++)
		list_init(&sched->queues[state]);
	sched->dispatcher_data = xcalloc(1, sched->dispatcher->state_size);
	if (sched->dispatcher->init)
		sched->dispatcher->init(sched);
}

void sched_destroy(struct sched *sched)
{
	struct sched_user *user;

	for (size_t state = 0; state < SCHED_STATES; state++)
		while ((user = sched_get_first_user(sched, state)))
			sched_change_state(sched, user, USER_ABSENT);
	assert(!sched->running_count && !sched->urgent_count &&
	       !sched->swapped_count);
	free(sched->dispatcher_data);
}

const char *sched_get_dispatcher_name(const struct sched *sched)
{
	return sched->dispatcher->name;
}

struct sched_user *sched_get_first_user(const struct sched *sched,
					enum sched_state state)
{
	const struct list_head *queue = &sched->queues[state];

	if (list_empty(queue))
		return nullptr;
	return list_first_entry(queue, struct sched_user, queue);
}

/*
 * Adds @user to urgent_count or swapped_count, or subtracts it if @sign is -1.
 */
static void count_user(struct sched *sched, const struct sched_user *user,
		       int sign)
{
	const struct sched_state_info *info = &sched_states[user->state];

	if (user->flags & FLAG_READY)
		sched->urgent_count += sign * info->urgent;
	else
		sched->swapped_count += sign * info->runnable;
	assert(sched->urgent_count <= INT_MAX &&
	       sched->swapped_count <= INT_MAX);
}

/* A user has dispatcher_data for as long as it is not absent. */
static void notify_policy(struct sched *sched, struct sched_user *user,
			  enum sched_state old_state)
{
	if (!user->dispatcher_data)
		user->dispatcher_data =
			xcalloc(1, sched->dispatcher->user_size);
	if (sched->dispatcher->on_state_change)
		sched->dispatcher->on_state_change(sched, user, old_state);
	if (user->state == USER_ABSENT) {
		free(user->dispatcher_data);
		user->dispatcher_data = nullptr;
	}
}

void sched_set_ready(struct sched *sched, struct sched_user *user, bool ready)
{
	count_user(sched, user, -1);
	user->flags &= ~FLAG_READY;
	user->flags |= ready ? FLAG_READY : 0;
	count_user(sched, user, 1);
	notify_policy(sched, user, user->state);
}

void sched_stall(struct sched_user *user, uint64_t stall_time)
{
	if (!(user->flags & FLAG_STALLED))
		user->stall_time = stall_time;
	user->flags |= FLAG_STALLED;
}

uint64_t sched_unstall(struct sched *sched, struct sched_user *user)
{
	uint64_t wait_time;

	if (!(user->flags & FLAG_STALLED))
		return 0;
	if (sched->observer)
		sched->observer->on_unstall(sched);
	wait_time = machine_get_time(sched->machine) - user->stall_time;
	user->flags &= ~FLAG_STALLED;
	user->state_entry_time += wait_time;
	return wait_time;
}

/* Returns how much of its time slice the current @user has used. */
static uint64_t get_slice_elapsed(const struct sched *sched,
				  const struct sched_user *user)
{
	if (user->flags & FLAG_STALLED)
		return user->stall_time - user->state_entry_time;
	return machine_get_time(sched->machine) - user->state_entry_time;
}

unsigned int sched_find_free_cpu(const struct sched *sched)
{
	unsigned int cpu = 0;

	while (sched->cpus[cpu].user)
		cpu++;
	return cpu;
}

static void assign_cpu(struct sched *sched, struct sched_user *user)
{
	assert(sched->running_count < sched->policy.cpu_count);
	user->cpu = sched_find_free_cpu(sched);
	sched->cpus[user->cpu].user = user;
	sched->running_count++;
}

static void release_cpu(struct sched *sched, const struct sched_user *user)
{
	assert(sched->cpus[user->cpu].user == user);
	sched->cpus[user->cpu].user = nullptr;
	sched->running_count--;
}

/* Accounts the time that @user has spent in the state it is leaving (DACNB). */
static void account_state_time(struct sched *sched, struct sched_user *user)
{
	uint64_t now = machine_get_time(sched->machine);
	uint64_t elapsed = now - user->state_entry_time;

	user->state_entry_time = now;
	if (user->state == USER_CURRENT) {
		user->cpu_time += elapsed;
		user->remaining_quantum -=
			MIN(elapsed, user->remaining_quantum);
		sched->counts.cpu_time += elapsed;
		sched->cpus[user->cpu].busy_time += elapsed;
	}
}

void sched_change_state(struct sched *sched, struct sched_user *user,
			enum sched_state state)
{
	enum sched_state old_state = user->state;

	assert(state < SCHED_STATES);
	sched->counts.state_changes++;
	sched_unstall(sched, user);
	if (state == USER_CURRENT && old_state != USER_CURRENT)
		assign_cpu(sched, user);
	if (sched->observer)
		sched->observer->on_state_change(sched, user, state);
	account_state_time(sched, user);
	if (old_state == USER_CURRENT && state != USER_CURRENT)
		release_cpu(sched, user);
	count_user(sched, user, -1);
	if (user->state != USER_ABSENT)
		list_del(&user->queue);
	user->state = state;
	if (state != USER_ABSENT)
		list_add_tail(&user->queue, &sched->queues[state]);
	count_user(sched, user, 1);
	notify_policy(sched, user, old_state);
}

void sched_remove(struct sched *sched, struct sched_user *user)
{
	sched_change_state(sched, user, USER_ABSENT);
	if (sched->open_close_user == user)
		sched_report_event(sched, nullptr, EVENT_OPEN_CLOSE_DONE);
}

enum sched_state sched_get_compute_bound_state(const struct sched *sched,
					       const struct sched_user *user)
{
	if (user->flags & FLAG_BATCH)
		return sched->policy.batch_bias ? USER_COMPUTING : USER_BATCH;
	return user->flags & FLAG_JOB_STEP ? USER_CONTINUING : USER_COMPUTING;
}

uint64_t sched_get_cpu_time(const struct sched *sched,
			    const struct sched_user *user)
{
	if (user->state != USER_CURRENT)
		return user->cpu_time;
	return user->cpu_time + get_slice_elapsed(sched, user);
}

uint64_t sched_cpu_time_to_deadline(const struct sched_user *user,
				    uint64_t cpu_time)
{
	uint64_t remaining = cpu_time - MIN(cpu_time, user->cpu_time);

	return user->state_entry_time +
	       MIN(remaining, MACHINE_NEVER - user->state_entry_time);
}

bool sched_is_over_cpu_limit(const struct sched *sched,
			     const struct sched_user *user)
{
	return user->cpu_limit &&
	       sched_get_cpu_time(sched, user) >= user->cpu_limit;
}

/*
 * A user that started a slice beyond its CPU limit is being aborted, and may
 * finish the slice.
 */
uint64_t sched_get_slice_end(const struct sched *sched,
			     const struct sched_user *user)
{
	uint64_t length = sched->dispatcher->get_slice_length(sched, user);

	if (user->cpu_limit > user->cpu_time)
		length = MIN(length, user->cpu_limit - user->cpu_time);
	return user->state_entry_time + length;
}

void sched_preempt_expired(struct sched *sched)
{
	struct sched_user *user, *tmp;

	list_for_each_entry_safe(user, tmp, &sched->queues[USER_CURRENT],
				 queue) {
		uint64_t used_time = get_slice_elapsed(sched, user);

		if (user->flags & FLAG_EXECUTING ||
		    user->state_entry_time + used_time <
			    sched_get_slice_end(sched, user))
			continue;
		if (used_time < user->remaining_quantum)
			sched->counts.preemption_count++;
		sched->dispatcher->end_slice(sched, user, used_time);
	}
}

struct sched_user *sched_dispatch(struct sched *sched)
{
	struct sched_user *user;

	while (sched_count_free_cpus(sched) &&
	       (user = sched->dispatcher->select_user(sched))) {
		assert(sched_states[user->state].runnable);
		assert(user->flags & FLAG_READY);
		sched_change_state(sched, user, USER_CURRENT);
		sched->cpus[user->cpu].dispatch_count++;
		sched->counts.dispatch_count++;
	}
	return sched_get_first_user(sched, USER_CURRENT);
}

/* Among those of one rank, the first in the order of sched_run_order. */
struct sched_user *sched_select_swap_in(const struct sched *sched)
{
	const struct dispatcher *policy = sched->dispatcher;
	struct sched_user *user, *best = nullptr;
	const enum sched_state *state;

	for (state = sched_run_order; *state != USER_ABSENT; state++) {
		list_for_each_entry(user, &sched->queues[*state], queue) {
			if (user->flags & FLAG_READY)
				continue;
			if (!policy->get_swap_rank)
				return user;
			if (!best || policy->get_swap_rank(user) >
					     policy->get_swap_rank(best))
				best = user;
		}
	}
	return best;
}

bool sched_is_permitted(struct sched *sched, struct sched_user *user,
			enum sched_request request)
{
	return !sched->dispatcher->is_permitted ||
	       sched->dispatcher->is_permitted(sched, user, request);
}

void sched_post_courtesy_call(struct sched *sched, struct sched_user *user)
{
	if (sched->dispatcher->on_courtesy_due)
		sched->dispatcher->on_courtesy_due(sched, user);
}

/* Reports @event for each user in @state whose wake_time has passed. */
static uint64_t wake_due_users(struct sched *sched, enum sched_state state,
			       enum sched_event event)
{
	uint64_t now = machine_get_time(sched->machine);
	uint64_t next_wake_time = MACHINE_NEVER;
	struct sched_user *user, *tmp;

	list_for_each_entry_safe(user, tmp, &sched->queues[state], queue) {
		if (user->wake_time <= now)
			sched_report_event(sched, user, event);
		else
			next_wake_time = MIN(next_wake_time, user->wake_time);
	}
	return next_wake_time;
}

uint64_t sched_wake_sleepers(struct sched *sched)
{
	uint64_t interrupt_time =
		wake_due_users(sched, USER_WAIT_INTERRUPT, EVENT_INTERRUPT);
	uint64_t wake_time = wake_due_users(sched, USER_ASLEEP, EVENT_WAKE_UP);

	return MIN(interrupt_time, wake_time);
}

void sched_report_decision(struct sched *sched, const struct sched_user *user,
			   enum sched_decision decision, uint32_t first,
			   uint32_t second)
{
	if (sched->observer)
		sched->observer->on_decision(sched, user, decision, first,
					     second);
}
