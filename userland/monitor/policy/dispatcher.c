// SPDX-License-Identifier: GPL-2.0-only
/* Shows a policy the scheduler's users as tasks, and checks what it chooses. */
#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <uts/policy.h>

#include "userland/base/alloc.h"
#include "userland/machine/machine.h"
#include "userland/monitor/policy/policy.h"

/* Added to any time, it does not overflow. */
constexpr uint64_t SLICE_MAX = INT64_MAX / 2;

struct policy_user {
	struct uts_task task;
	struct sched_user *user;
	struct list_head link; /* on the ready list, while @is_queued */
	bool is_queued, is_preempted;
};

struct policy_state {
	struct uts_context context;
	struct list_head ready_users;
	size_t ready_count;
	uint64_t last_id;
	unsigned short random_state[3];
	struct error violation;
};

static const struct uts_policy *get_policy(const struct sched *sched)
{
	return container_of(sched->dispatcher, struct policy_dispatcher,
			    dispatcher)
		->policy;
}

static struct uts_context *update_context(struct sched *sched)
{
	struct policy_state *state = sched->dispatcher_data;

	state->context.now = machine_get_time(sched->machine);
	state->context.quantum = sched->policy.quantum;
	state->context.batch_quantum = sched->policy.batch_quantum;
	return &state->context;
}

static struct uts_task *update_task(const struct sched *sched,
				    const struct sched_user *user)
{
	struct uts_task *task =
		&((struct policy_user *)user->dispatcher_data)->task;

	task->cpu_time = sched_get_cpu_time(sched, user);
	task->run_time = user->expected_cpu_time;
	task->weight = user->priority ?: 1;
	task->is_batch = user->flags & FLAG_BATCH;
	task->is_ready = sched_states[user->state].runnable;
	return task;
}

[[gnu::format(printf, 2, 3)]]
static void report_violation(struct sched *sched, const char *format, ...)
{
	struct policy_state *state = sched->dispatcher_data;
	char rule[sizeof(state->violation.text)];
	va_list args;

	if (*state->violation.text)
		return;
	va_start(args, format);
	vsnprintf(rule, sizeof(rule), format, args);
	va_end(args);
	error_format(&state->violation, "policy %s: %s",
		     get_policy(sched)->name, rule);
	sched_fail_check(sched, nullptr, state->violation.text);
}

static size_t check_index(struct sched *sched, const char *function,
			  size_t index, size_t count)
{
	if (index < count)
		return index;
	report_violation(
		sched,
		"%s() returned the index %zu, which must be below the count, %zu",
		function, index, count);
	return 0;
}

static uint64_t get_random(struct uts_context *context, uint64_t limit)
{
	unsigned short *state =
		container_of(context, struct policy_state, context)
			->random_state;
	uint64_t bits = (uint64_t)nrand48(state) << 31;

	return limit ? (bits | nrand48(state)) % limit : 0;
}

static void init_state(struct sched *sched)
{
	struct policy_state *state = sched->dispatcher_data;

	list_init(&state->ready_users);
	state->context.get_random = get_random;
	state->random_state[1] = sched->policy.seed;
	state->random_state[2] = sched->policy.seed >> 16;
}

static void preempt_for(struct sched *sched, const struct uts_task *ready)
{
	const struct policy_state *state = sched->dispatcher_data;
	struct sched_user *running;

	if (!get_policy(sched)->should_preempt ||
	    state->ready_count <= sched_count_free_cpus(sched))
		return;
	list_for_each_entry(running, &sched->queues[USER_CURRENT], queue) {
		struct policy_user *entry = running->dispatcher_data;

		if (entry->is_preempted)
			continue;
		entry->is_preempted = get_policy(sched)->should_preempt(
			update_context(sched), ready,
			update_task(sched, running));
		if (entry->is_preempted)
			return;
	}
}

static enum uts_ready_reason get_reason(const struct policy_user *entry,
					enum sched_state old_state)
{
	if (old_state == USER_ABSENT)
		return UTS_ARRIVED;
	if (old_state != USER_CURRENT)
		return UTS_WOKE;
	return entry->is_preempted ? UTS_PREEMPTED : UTS_EXPIRED;
}

static void enqueue_user(struct sched *sched, struct policy_user *entry,
			 enum sched_state old_state)
{
	struct policy_state *state = sched->dispatcher_data;
	struct uts_task *task = update_task(sched, entry->user);

	list_add_tail(&entry->link, &state->ready_users);
	state->ready_count++;
	task->ready_time = machine_get_time(sched->machine);
	task->reason = get_reason(entry, old_state);
	if (get_policy(sched)->on_ready)
		get_policy(sched)->on_ready(update_context(sched), task);
	if (old_state != USER_CURRENT)
		preempt_for(sched, task);
}

static void on_state_change(struct sched *sched, struct sched_user *user,
			    enum sched_state old_state)
{
	bool is_ready = sched_states[user->state].runnable &&
			user->flags & FLAG_READY;
	struct policy_state *state = sched->dispatcher_data;
	struct policy_user *entry = user->dispatcher_data;

	if (!entry->user && user->state != USER_ABSENT) {
		entry->user = user;
		entry->task.id = ++state->last_id;
		entry->task.arrival_time = machine_get_time(sched->machine);
	}
	if (is_ready && !entry->is_queued) {
		assert(entry->user);
		enqueue_user(sched, entry, old_state);
	} else if (!is_ready && entry->is_queued) {
		assert(state->ready_count);
		list_del(&entry->link);
		state->ready_count--;
	}
	entry->is_queued = is_ready;
}

static struct sched_user *select_user(struct sched *sched)
{
	struct policy_state *state = sched->dispatcher_data;
	struct policy_user *entry;
	struct uts_choice choice;
	struct uts_task **tasks;
	size_t count = 0;

	if (!state->ready_count)
		return nullptr;
	tasks = xcalloc(state->ready_count, sizeof(*tasks));
	list_for_each_entry(entry, &state->ready_users, link)
		tasks[count++] = update_task(sched, entry->user);
	choice = get_policy(sched)->choose_task(update_context(sched), tasks,
						count);
	entry = container_of(
		tasks[check_index(sched, "choose_task", choice.index, count)],
		struct policy_user, task);
	free(tasks);
	if (!choice.slice)
		report_violation(
			sched,
			"choose_task() returned a slice of 0, which must be at least 1 ns");
	entry->is_preempted = false;
	entry->user->remaining_quantum =
		MIN(choice.slice ?: sched->policy.quantum, SLICE_MAX);
	return entry->user;
}

static uint64_t get_slice_length(const struct sched *,
				 const struct sched_user *user)
{
	const struct policy_user *entry = user->dispatcher_data;

	return entry->is_preempted ? 0 : user->remaining_quantum;
}

static void end_slice(struct sched *sched, struct sched_user *user,
		      uint64_t used_time)
{
	struct policy_user *entry = user->dispatcher_data;

	entry->is_preempted &= used_time < user->remaining_quantum;
	sched_report_event(sched, user, EVENT_QUANTUM_END);
}

static size_t select_victim(struct sched *sched,
			    const struct swap_candidate *candidates,
			    size_t count)
{
	struct uts_task **tasks = xcalloc(count, sizeof(*tasks));
	size_t index;

	for (size_t i = 0; i < count; i++) {
		tasks[i] = update_task(sched, candidates[i].user);
		tasks[i]->page_count = candidates[i].page_count;
	}
	index = get_policy(sched)->choose_victim(update_context(sched), tasks,
						 count);
	free(tasks);
	return check_index(sched, "choose_victim", index, count);
}

void policy_init_dispatcher(struct policy_dispatcher *dispatcher,
			    const struct uts_policy *policy)
{
	dispatcher->policy = policy;
	dispatcher->dispatcher = (struct dispatcher){
		.name = policy->name,
		.state_size = sizeof(struct policy_state),
		.user_size = sizeof(struct policy_user),
		.select_user = select_user,
		.get_slice_length = get_slice_length,
		.end_slice = end_slice,
		.init = init_state,
		.on_state_change = on_state_change,
		.select_victim = policy->choose_victim ? select_victim :
							 nullptr,
	};
}

const char *policy_get_violation(const struct sched *sched)
{
	const struct policy_state *state = sched->dispatcher_data;

	return sched->dispatcher->init == init_state && *state->violation.text ?
		       state->violation.text :
		       nullptr;
}
