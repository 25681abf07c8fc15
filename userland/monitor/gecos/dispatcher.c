// SPDX-License-Identifier: GPL-2.0-only
/*
 * GECOS-III's policy: one queue, whose order is decided by where a program is
 * put into it, and courtesy calls ahead of that.
 */
#include <assert.h>

#include "userland/monitor/gecos/gecos.h"

#define COURTESY_CONDITIONS (GECOS_IN_COURTESY | GECOS_COURTESY_DUE)

static struct gecos_queues *get_queues(const struct sched *sched)
{
	return sched->dispatcher_data;
}

static struct gecos_user *get_entry(const struct sched_user *user)
{
	return user->dispatcher_data;
}

static void init_queues(struct sched *sched)
{
	struct gecos_queues *queues = get_queues(sched);

	list_init(&queues->queue);
	list_init(&queues->by_age);
	list_init(&queues->courtesy);
}

unsigned int gecos_get_conditions(const struct sched *sched,
				  const struct sched_user *user)
{
	unsigned int conditions = 0;

	if (sched->get_conditions)
		conditions = sched->get_conditions(user);
	if (user->flags & FLAG_EXECUTING)
		conditions |= GECOS_EXECUTING;
	if (user->flags & (FLAG_ERROR | FLAG_ABORT))
		conditions |= GECOS_ABORT_REQUESTED;
	return conditions;
}

unsigned int gecos_get_queue_position(const struct sched *sched,
				      const struct sched_user *user)
{
	const struct gecos_user *entry;
	unsigned int position = 0;

	if (sched->dispatcher != &gecos_dispatcher)
		return 0;
	list_for_each_entry(entry, &get_queues(sched)->queue, queue) {
		position++;
		if (entry->user == user)
			return position;
	}
	return 0;
}

unsigned int gecos_get_urgency(const struct sched_user *user)
{
	if (user->priority)
		return user->priority;
	return user->flags & FLAG_BATCH ? URGENCY_BATCH : URGENCY_ONLINE;
}

/*
 * Rules 1 and 2 give a program one quantum, and then none until rule 3 has
 * selected it.  Otherwise a chain of courtesy calls would starve all other
 * programs.
 */
static bool has_priority_boost(const struct sched_user *user)
{
	return !get_entry(user)->boost_end ||
	       user->cpu_time < get_entry(user)->boost_end;
}

static bool is_in_courtesy(const struct sched *sched,
			   const struct sched_user *user)
{
	return gecos_get_conditions(sched, user) & GECOS_IN_COURTESY &&
	       has_priority_boost(user);
}

static bool can_run_courtesy_call(const struct sched *sched,
				  const struct sched_user *user)
{
	return get_entry(user)->queued && has_priority_boost(user) &&
	       !gecos_get_blocking_conditions(
		       GECOS_COURTESY_CALL, gecos_get_conditions(sched, user));
}

/* Records an interrupt: a running program is preempted unless a CPU is free. */
static void request_preemption(struct sched *sched, struct sched_user *user)
{
	get_queues(sched)->interrupt_count++;
	get_queues(sched)->preempt_request_count +=
		!get_entry(user)->preempt_requested;
	get_entry(user)->preempt_requested = true;
}

static void dequeue_lock(struct sched *sched, struct sched_user *user)
{
	if (!get_entry(user)->queued)
		return;
	assert(get_queues(sched)->preempt_request_count >=
	       get_entry(user)->preempt_requested);
	list_del(&get_entry(user)->queue);
	list_del(&get_entry(user)->by_age);
	get_entry(user)->queued = false;
	get_queues(sched)->preempt_request_count -=
		get_entry(user)->preempt_requested;
	get_entry(user)->preempt_requested = false;
}

static void enqueue_lock(struct sched *sched, struct sched_user *user,
			 enum gecos_queue_position position)
{
	struct list_head *queue = &get_queues(sched)->queue;
	struct list_head *predecessor = position == GECOS_END ? queue->prev :
								queue;
	struct gecos_user *other;

	if (position == GECOS_AFTER_COURTESY) {
		list_for_each_entry(other, queue, queue) {
			if (!(gecos_get_conditions(sched, other->user) &
			      COURTESY_CONDITIONS))
				break;
			predecessor = &other->queue;
		}
		request_preemption(sched, user);
	}
	assert(!get_entry(user)->queued);
	list_add(&get_entry(user)->queue, predecessor);
	list_add_tail(&get_entry(user)->by_age, &get_queues(sched)->by_age);
	get_entry(user)->queued = true;
	sched_report_decision(sched, user, DECISION_ENQUEUE, position, 0);
}

static bool is_interruption(enum sched_state state)
{
	return state == USER_BROKE || state == USER_ESCAPED ||
	       state == USER_ERRORED || state == USER_LOGGING_OFF;
}

/* Every wait in the monitor but a sleep is a relinquish, which I/O breaks. */
static enum gecos_queue_position
select_queue_position(const struct sched *sched, const struct sched_user *user,
		      enum sched_state old_state)
{
	unsigned int conditions = gecos_get_conditions(sched, user);

	if (old_state == user->state || old_state == USER_ABSENT)
		return GECOS_END; /* after a swap (DRSTR), or new */
	if (old_state == USER_CURRENT)
		return is_in_courtesy(sched, user) ? GECOS_FRONT : GECOS_END;
	if (old_state == USER_ASLEEP && !is_interruption(user->state) &&
	    !(conditions & (GECOS_ROADBLOCKED | GECOS_RELINQUISHED)))
		return GECOS_END; /* enabled (ENB) */
	return GECOS_AFTER_COURTESY;
}

static void clear_courtesy_pending(struct sched_user *user)
{
	if (get_entry(user)->courtesy_pending)
		list_del(&get_entry(user)->courtesy);
	get_entry(user)->courtesy_pending = false;
}

static void on_state_change(struct sched *sched, struct sched_user *user,
			    enum sched_state old_state)
{
	bool is_eligible = sched_states[user->state].runnable &&
			   user->flags & FLAG_READY;

	get_entry(user)->user = user;
	if (!is_eligible ||
	    (old_state != user->state && is_interruption(user->state)))
		dequeue_lock(sched, user);
	if (is_eligible && !get_entry(user)->queued)
		enqueue_lock(sched, user,
			     select_queue_position(sched, user, old_state));
	if (user->state == USER_ABSENT)
		clear_courtesy_pending(user);
}

static void on_courtesy_due(struct sched *sched, struct sched_user *user)
{
	if (!get_entry(user)->courtesy_pending)
		list_add_tail(&get_entry(user)->courtesy,
			      &get_queues(sched)->courtesy);
	get_entry(user)->courtesy_pending = true;
	if (can_run_courtesy_call(sched, user))
		request_preemption(sched, user);
}

/*
 * Dequeues the first user whose courtesy call can run, dropping users that no
 * longer have one due.
 */
static struct sched_user *dequeue_courtesy_call(struct sched *sched)
{
	struct gecos_user *entry, *tmp;

	list_for_each_entry_safe(entry, tmp, &get_queues(sched)->courtesy,
				 courtesy) {
		struct sched_user *user = entry->user;

		if (!(gecos_get_conditions(sched, user) & GECOS_COURTESY_DUE)) {
			clear_courtesy_pending(user);
		} else if (can_run_courtesy_call(sched, user)) {
			clear_courtesy_pending(user);
			return user;
		}
	}
	return nullptr;
}

/*
 * Selects from the non-empty queue (DSP), and sets *@rule to the manual's rule
 * number.
 */
static struct sched_user *select_by_rules(struct sched *sched,
					  unsigned int *rule)
{
	struct sched_user *first = list_first_entry(&get_queues(sched)->queue,
						    struct gecos_user, queue)
					   ->user;
	struct sched_user *courtesy_user;

	*rule = 1;
	if (is_in_courtesy(sched, first))
		return first;
	courtesy_user = dequeue_courtesy_call(sched);
	*rule = courtesy_user ? 2 : 3;
	return courtesy_user ?: first;
}

/*
 * Bounds bypassing, because under the rules alone a few I/O-bound programs
 * could starve all others.
 */
static struct sched_user *select_user(struct sched *sched)
{
	struct gecos_queues *queues = get_queues(sched);
	struct sched_user *longest_waiter, *user;
	unsigned int rule = 3;

	if (list_empty(&queues->queue))
		return nullptr;
	longest_waiter =
		list_first_entry(&queues->by_age, struct gecos_user, by_age)
			->user;
	user = queues->bypass_count < GECOS_BYPASS_MAX ?
		       select_by_rules(sched, &rule) :
		       longest_waiter;
	queues->bypass_count =
		user == longest_waiter ? 0 : queues->bypass_count + 1;
	user->cpu = sched_find_free_cpu(sched);
	user->remaining_quantum = sched_get_quantum(sched, user);
	if (rule == 3)
		get_entry(user)->boost_end = 0;
	else if (!get_entry(user)->boost_end)
		get_entry(user)->boost_end =
			user->cpu_time + user->remaining_quantum;
	get_entry(user)->interrupt_count = get_queues(sched)->interrupt_count;
	sched_report_decision(sched, user, DECISION_DISPATCH, rule,
			      gecos_get_urgency(user));
	return user;
}

static uint64_t get_slice_length(const struct sched *sched,
				 const struct sched_user *user)
{
	if (get_entry(user)->interrupt_count !=
		    get_queues(sched)->interrupt_count &&
	    get_queues(sched)->preempt_request_count >
		    sched_count_free_cpus(sched))
		return MIN(user->remaining_quantum, sched->policy.min_quantum);
	return user->remaining_quantum;
}

/*
 * An interrupt is treated like a timer runout: the rest of the quantum is
 * discarded.
 */
static void dequeue_entry(struct sched *sched, struct sched_user *user,
			  uint64_t)
{
	sched_report_event(sched, user, EVENT_QUANTUM_END);
}

/* A request is traced only when it is first deferred. */
static bool is_permitted(struct sched *sched, struct sched_user *user,
			 enum sched_request operation)
{
	enum gecos_request request =
		operation == SCHED_REQUEST_SWAP ? GECOS_SWAP : GECOS_ABORT;
	unsigned int blocking_conditions = gecos_get_blocking_conditions(
		request, gecos_get_conditions(sched, user));
	unsigned int bit = 1U << request;

	if (blocking_conditions && !(get_entry(user)->deferred_requests & bit))
		sched_report_decision(sched, user, DECISION_DEFER, request, 0);
	get_entry(user)->deferred_requests =
		(get_entry(user)->deferred_requests & ~bit) |
		(blocking_conditions ? bit : 0);
	return !blocking_conditions;
}

const struct dispatcher gecos_dispatcher = {
	.name = "gecos",
	.state_size = sizeof(struct gecos_queues),
	.user_size = sizeof(struct gecos_user),
	.init = init_queues,
	.select_user = select_user,
	.get_slice_length = get_slice_length,
	.end_slice = dequeue_entry,
	.on_state_change = on_state_change,
	.get_swap_rank = gecos_get_urgency,
	.is_permitted = is_permitted,
	.on_courtesy_due = on_courtesy_due,
};
