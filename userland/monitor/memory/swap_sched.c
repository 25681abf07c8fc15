// SPDX-License-Identifier: GPL-2.0-only
/* The swap scheduler: selects the user to swap in, and the victims. */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/monitor/memory/internal.h"
#include "userland/monitor/task/user.h"

/* SB:SWP: where to look for users to swap out, each queue from its tail. */
static const enum sched_state swap_order[] = {
	USER_WAIT_SYMBIONT_SLOT,
	USER_WAIT_SYMBIONT_SPACE,
	USER_ASLEEP,
	USER_WAIT_INTERRUPT,
	USER_WAIT_MOUNT,
	USER_WAIT_SWAP_SPACE,
	USER_TERMINAL_INPUT,
	USER_TERMINAL_OUTPUT,
	USER_WAIT_BUFFER,
	USER_WAIT_IO_PERMISSION,
	USER_WAIT_OPEN_CLOSE,
	USER_BATCH,
	USER_COMPUTING,
	USER_IO_COMPLETE,
	USER_CONTINUING,
	USER_BROKE,
	USER_ESCAPED,
	USER_ERRORED,
	USER_LOGGING_OFF,
	USER_LOGGING_ON,
};

struct swap_plan {
	struct monitor *monitor;
	struct user *incoming_user;
	unsigned int required_frames;
	struct user **victims; /* SB:OSUL */
	size_t victim_count, victim_capacity;
	unsigned int victim_frames;
};

/* The frames that are free, or are those of processors with no user in core. */
static unsigned int count_reclaimable_frames(const struct monitor *monitor)
{
	unsigned int frames = core_count_free_frames(monitor->core);
	const struct shared_processor *shared;

	list_for_each_entry(shared, &monitor->shared_processors, link)
		if (!shared->resident_user_count)
			frames += shared->set.resident_count;
	return frames;
}

/*
 * Returns whether evicting @users, and the processors that only they use, would
 * free enough frames.
 */
static bool would_free_enough(struct swap_plan *plan, struct user **users,
			      size_t count)
{
	unsigned int frames = 0;

	for (size_t i = 0; i < count; i++) {
		memory_set_resident(users[i], false);
		frames += users[i]->memory->set.resident_count;
	}
	frames += count_reclaimable_frames(plan->monitor);
	for (size_t i = 0; i < count; i++)
		memory_set_resident(users[i], true);
	return frames >= plan->required_frames;
}

/* A runnable user stays in core until it has used its swap quantum. */
static bool can_evict(const struct swap_plan *plan, struct user *user)
{
	struct sched_user *sched = &user->sched;

	if (user == plan->incoming_user || !user->memory->resident ||
	    !user->memory->set.page_count ||
	    sched == plan->monitor->sched.open_close_user)
		return false;
	if (sched_states[sched->state].runnable && sched->flags & FLAG_READY &&
	    sched->cpu_time < user->memory->swappable_cpu_time)
		return false;
	return sched_is_permitted(&plan->monitor->sched, sched,
				  SCHED_REQUEST_SWAP);
}

static void add_victim(struct swap_plan *plan, struct user *user)
{
	plan->victims = xgrow(plan->victims, &plan->victim_capacity,
			      plan->victim_count, sizeof(struct user *));
	plan->victims[plan->victim_count++] = user;
	plan->victim_frames += user->memory->set.resident_count;
}

/* Returns the users who may be swapped out, in the order of swap_order. */
static struct swap_candidate *list_candidates(const struct swap_plan *plan,
					      size_t *count)
{
	struct swap_candidate *candidates = nullptr;
	size_t capacity = 0;

	*count = 0;
	for (size_t i = 0; i < ARRAY_SIZE(swap_order); i++) {
		struct list_head *queue =
			&plan->monitor->sched.queues[swap_order[i]];

		for (struct list_head *node = queue->prev; node != queue;
		     node = node->prev) {
			struct user *user = sched_to_user(
				container_of(node, struct sched_user, queue));

			if (!can_evict(plan, user))
				continue;
			candidates = xgrow(candidates, &capacity, *count,
					   sizeof(*candidates));
			candidates[(*count)++] = (struct swap_candidate){
				&user->sched, user->memory->set.resident_count
			};
		}
	}
	return candidates;
}

/* Lets the dispatcher name one victim after another, until they free enough. */
static bool select_victims_by_policy(struct swap_plan *plan)
{
	struct sched *sched = &plan->monitor->sched;
	bool is_enough = false;
	size_t count;
	struct swap_candidate *candidates = list_candidates(plan, &count);

	while (count && !is_enough) {
		size_t index = sched->dispatcher->select_victim(
			sched, candidates, count);

		add_victim(plan, sched_to_user(candidates[index].user));
		memmove(&candidates[index], &candidates[index + 1],
			(--count - index) * sizeof(*candidates));
		is_enough = would_free_enough(plan, plan->victims,
					      plan->victim_count);
	}
	free(candidates);
	return is_enough;
}

/*
 * Selects one user that is large enough, or else the first several (USERSOUT).
 */
static bool select_victims(struct swap_plan *plan)
{
	unsigned int reclaimable = count_reclaimable_frames(plan->monitor);
	struct swap_candidate *candidates;
	bool is_single = false;
	size_t count;

	if (reclaimable >= plan->required_frames)
		return true;
	if (plan->monitor->sched.dispatcher->select_victim)
		return select_victims_by_policy(plan);
	candidates = list_candidates(plan, &count);
	for (size_t i = 0; i < count && !is_single; i++) {
		struct user *user = sched_to_user(candidates[i].user);

		is_single = would_free_enough(plan, &user, 1);
		if (is_single)
			plan->victim_count = plan->victim_frames = 0;
		if (is_single ||
		    reclaimable + plan->victim_frames < plan->required_frames)
			add_victim(plan, user);
	}
	free(candidates);
	plan->monitor->swapper->counts.single_victims += is_single;
	return would_free_enough(plan, plan->victims, plan->victim_count);
}

/*
 * Evicts idle processors until @available_frames suffices.  Returns the new
 * total.
 */
static unsigned int evict_idle_processors(struct swap_plan *plan,
					  unsigned int available_frames)
{
	struct shared_processor *shared;

	list_for_each_entry(shared, &plan->monitor->shared_processors, link) {
		if (available_frames >= plan->required_frames ||
		    shared->resident_user_count ||
		    !shared->set.resident_count || shared->set.swap_in_progress)
			continue;
		available_frames += shared->set.resident_count;
		swapper_evict_shared(plan->monitor, shared);
	}
	return available_frames;
}

static void execute_plan(struct swap_plan *plan)
{
	struct monitor *monitor = plan->monitor;
	unsigned int available_frames = evict_idle_processors(
		plan, core_count_free_frames(monitor->core));

	for (size_t i = 0; i < plan->victim_count; i++)
		swapper_evict_user(monitor, plan->victims[i]);
	evict_idle_processors(plan, available_frames + plan->victim_frames);
	assert(!monitor->core->reserved_frames);
	monitor->core->reserved_frames = plan->required_frames;
	swapper_start(monitor, plan->incoming_user);
}

/* Returns false if no swap is needed or possible. */
static bool try_start_swap(struct monitor *monitor)
{
	struct sched_user *next = sched_select_swap_in(&monitor->sched);
	struct swap_plan plan = { .monitor = monitor };
	bool was_resident, is_feasible;

	if (!next)
		return false;
	plan.incoming_user = sched_to_user(next);
	was_resident = plan.incoming_user->memory->resident;
	/*
	 * This stops the incoming user's processors from being counted as idle.
	 */
	memory_set_resident(plan.incoming_user, true);
	plan.required_frames = memory_count_missing_frames(plan.incoming_user);
	is_feasible = select_victims(&plan);
	if (is_feasible)
		execute_plan(&plan);
	else
		memory_set_resident(plan.incoming_user, was_resident);
	free(plan.victims);
	return is_feasible;
}

/* A swap that needs no I/O ends at once, and the next may follow it. */
void swap_schedule(struct monitor *monitor)
{
	struct swapper *swapper = monitor->swapper;
	const struct sched *sched = &monitor->sched;

	while (sched->swapped_count && !swapper->incoming_user &&
	       swapper->failed_at_change != sched->counts.state_changes + 1) {
		if (try_start_swap(monitor))
			continue;
		swapper->failed_at_change = sched->counts.state_changes + 1;
		swapper->counts.failed_attempts++;
	}
}
