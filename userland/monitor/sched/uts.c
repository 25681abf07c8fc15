// SPDX-License-Identifier: GPL-2.0-only
/* UTS's policy: a user's state is its priority. */
#include "userland/monitor/sched/sched.h"

/* A preempted user with less than this left is treated as at quantum end. */
constexpr uint64_t MIN_RETAINED_QUANTUM = 40 * NSEC_PER_MSEC;

/* T:SE: the first user in core, in the order of sched_run_order. */
static struct sched_user *select_user(struct sched *sched)
{
	const enum sched_state *state;
	struct sched_user *user;

	for (state = sched_run_order; *state != USER_ABSENT; state++) {
		list_for_each_entry(user, &sched->queues[*state], queue) {
			if (!(user->flags & FLAG_READY))
				continue;
			if (!user->remaining_quantum ||
			    *state == USER_INPUT_READY ||
			    *state == USER_OUTPUT_READY)
				user->remaining_quantum =
					sched_get_quantum(sched, user);
			return user;
		}
	}
	return nullptr;
}

static uint64_t get_slice_length(const struct sched *sched,
				 const struct sched_user *user)
{
	if (sched->urgent_count > sched_count_free_cpus(sched))
		return MIN(user->remaining_quantum, sched->policy.min_quantum);
	return user->remaining_quantum;
}

/*
 * A user who is preempted with much of a quantum left keeps the rest, and goes
 * to the head of the computing users, to use it as soon as they may run again.
 */
static void end_slice(struct sched *sched, struct sched_user *user,
		      uint64_t used_time)
{
	enum sched_state state = sched_get_compute_bound_state(sched, user);

	if (used_time + MIN_RETAINED_QUANTUM > user->remaining_quantum) {
		sched_report_event(sched, user, EVENT_QUANTUM_END);
		return;
	}
	if (state == USER_CONTINUING)
		state = USER_COMPUTING;
	sched_change_state(sched, user, state);
	list_del(&user->queue);
	list_add(&user->queue, &sched->queues[state]);
}

const struct dispatcher uts_dispatcher = {
	.name = "uts",
	.select_user = select_user,
	.get_slice_length = get_slice_length,
	.end_slice = end_slice,
};
