// SPDX-License-Identifier: GPL-2.0-only
/* Checks the invariants of a whole system. */
#include "selftests/lib/invariants.h"

#include "userland/batch/internal.h"
#include "userland/monitor/gecos/gecos.h"
#include "userland/monitor/memory/internal.h"
#include "userland/monitor/monitor.h"
#include "userland/store/allocat.h"
#include "userland/store/internal.h"

#define GROUPS_MAX 1024

struct memory_totals {
	unsigned int page_count, frame_count, group_count;
	bool group_allocated[GROUPS_MAX];
};

static size_t get_list_length(const struct list_head *list)
{
	size_t length = 0;

	for (const struct list_head *node = list->next; node != list;
	     node = node->next)
		length++;
	return length;
}

static bool is_user_present(struct monitor *monitor, const struct user *target)
{
	struct user *user;

	list_for_each_entry(user, &monitor->users, link)
		if (user == target)
			return true;
	return false;
}

static const char *check_user(struct sched *sched, struct sched_user *user)
{
	bool is_ready = user->flags & FLAG_READY;
	bool is_current = user->state == USER_CURRENT;

	if (user->queue.next->prev != &user->queue ||
	    user->queue.prev->next != &user->queue)
		return "a queue's links disagree";
	if (is_current && (!is_ready || sched->cpus[user->cpu].user != user))
		return "a current user has no core, or no CPU";
	if (!is_current && user->flags & (FLAG_EXECUTING | FLAG_STALLED))
		return "a CPU has a user who is not current";
	if (is_ready && (user->state == USER_TERMINAL_INPUT_OUT ||
			 user->state == USER_TERMINAL_OUTPUT_OUT))
		return "a user is both in core and out";
	if (sched->dispatcher == &gecos_dispatcher &&
	    !!gecos_get_queue_position(sched, user) !=
		    (is_ready && sched_states[user->state].runnable))
		return "the dispatcher's queue differs from the runnable users";
	return nullptr;
}

const char *check_queue_invariants(struct monitor *monitor)
{
	unsigned int queued_count = 0, urgent_count = 0, swapped_count = 0;
	struct sched *sched = &monitor->sched;
	const char *violation = nullptr;
	struct sched_user *user;

	for (enum sched_state state = 0; state < SCHED_STATES; state++) {
		list_for_each_entry(user, &sched->queues[state], queue) {
			bool is_ready = user->flags & FLAG_READY;

			if (user->state != state)
				return "a user is in another state's queue";
			violation = violation ?: check_user(sched, user);
			queued_count++;
			urgent_count += is_ready && sched_states[state].urgent;
			swapped_count += !is_ready &&
					 sched_states[state].runnable;
		}
	}
	if (queued_count != get_list_length(&monitor->users))
		return "a user is in no queue";
	if (urgent_count != sched->urgent_count ||
	    swapped_count != sched->swapped_count)
		return "S:HIR or S:SIR is wrong";
	if (sched->running_count !=
		    get_list_length(&sched->queues[USER_CURRENT]) ||
	    sched->running_count > sched->policy.cpu_count)
		return "the busy CPUs are miscounted";
	if (sched->open_close_user &&
	    !is_user_present(monitor, sched_to_user(sched->open_close_user)))
		return "open_close_user has been destroyed";
	if (sched->counts.software_check_count)
		return "there was a software check";
	return violation;
}

static const char *check_page_set(const struct core *core,
				  const struct page_set *set,
				  struct memory_totals *totals)
{
	unsigned int count = 0, resident_count = 0;
	struct page *page;

	for_each_page(page, set) {
		count++;
		resident_count += page->frame != nullptr;
	}
	if (count != set->page_count || resident_count != set->resident_count)
		return "a set has miscounted its pages";
	if (core->group_count &&
	    set->group_count != DIV_ROUND_UP(count, core->group_pages))
		return "a set has too much swap space, or too little";
	for (size_t i = 0; i < set->group_count; i++) {
		if (totals->group_allocated[set->groups[i]] ||
		    !core->group_allocated[set->groups[i]])
			return "a group is shared, or free";
		totals->group_allocated[set->groups[i]] = true;
	}
	totals->page_count += count;
	totals->frame_count += resident_count;
	totals->group_count += set->group_count;
	return nullptr;
}

const char *check_memory_invariants(struct monitor *monitor)
{
	const struct core *core = monitor->core;
	unsigned int reference_count = 0, resident_reference_count = 0;
	struct memory_totals totals = {};
	const char *violation = nullptr;
	struct shared_processor *shared;
	struct shared_reference *share;
	struct user *user;

	list_for_each_entry(user, &monitor->users, link) {
		violation = violation ?:
					check_page_set(core, &user->memory->set,
						       &totals);
		list_for_each_entry(share, &user->memory->shares, link) {
			reference_count++;
			resident_reference_count += user->memory->resident;
		}
		if (user->sched.flags & FLAG_READY &&
		    memory_count_missing_frames(user))
			return "a user may run, but lacks a page";
	}
	list_for_each_entry(shared, &monitor->shared_processors, link) {
		violation = violation ?:
				    check_page_set(core, &shared->set, &totals);
		reference_count -= shared->user_count;
		resident_reference_count -= shared->resident_user_count;
	}
	if (violation)
		return violation;
	if (reference_count || resident_reference_count)
		return "a use count is wrong";
	if (totals.page_count != core->page_count ||
	    totals.frame_count != core->used_frames ||
	    totals.group_count != core->used_groups ||
	    core->used_frames > core->frame_count)
		return "a frame or a granule count differs from the page sets";
	return nullptr;
}

static const char *check_jobs(struct test_system *system)
{
	unsigned int active_count = 0, hopper_count = 0, partition_mask = 0;
	struct batch *batch = system->batch;

	for (struct batch_job *job = input_find_next_job(batch, 0); job;
	     job = input_find_next_job(batch, job->entry.job + 1)) {
		hopper_count += job->phase == PHASE_IN_HOPPER;
		if (job->phase < PHASE_STARTING)
			continue;
		active_count++;
		if (job->partition && partition_mask & 1U << job->partition)
			return "two jobs have one partition";
		partition_mask |= 1U << job->partition;
		if (job->phase == PHASE_RUNNING &&
		    !is_user_present(system->monitor, job->user))
			return "a job is running, but has no user";
	}
	if (active_count != batch->active_job_count ||
	    hopper_count != batch->hopper_job_count)
		return "the jobs are miscounted";
	return nullptr;
}

static const char *check_drives(struct monitor *monitor)
{
	for (size_t i = 0; i < TAPE_DRIVES; i++)
		if (monitor->drives[i].user &&
		    !is_user_present(monitor, monitor->drives[i].user))
			return "a drive's owner has been destroyed";
	return nullptr;
}

const char *check_system_invariants(struct test_system *system)
{
	return check_queue_invariants(system->monitor)		?:
		       check_memory_invariants(system->monitor) ?:
		       check_jobs(system)			?:
		       check_drives(system->monitor);
}

const char *find_leaked_resource(struct test_system *system)
{
	struct store_space_stats space =
		store_get_space(system->store, STORE_SYMBIONT_SPACE);
	struct monitor *monitor = system->monitor;
	struct user *user;

	list_for_each_entry(user, &monitor->users, link)
		if (!user->ghost || user->jit.accounting.is_open)
			return "a user still exists";
	if (monitor_has_sessions(monitor))
		return "a line still has a session";
	if (input_find_next_job(system->batch, 0))
		return "a job has not run";
	if (output_find_first_file(system->batch, 0))
		return "a file has not been printed";
	if (space.free != space.total)
		return "symbiont space is in use";
	for (size_t i = 0; i < TAPE_DRIVES; i++)
		if (monitor->drives[i].user ||
		    monitor->drives[i].reservation.job_id)
			return "a drive is still owned or reserved";
	if (!list_empty(&monitor->locks))
		return "a lock is held";
	if (!list_empty(&system->store->open_files))
		return "a file is open";
	if (monitor->core->reserved_frames)
		return "frames are reserved for a swap";
	return nullptr;
}

bool is_event_possible(struct machine *machine, enum sched_state state,
		       enum sched_event event)
{
	struct sched_user user = {};
	struct sched sched;

	sched_init(&sched, machine, &(struct sched_policy){});
	sched_change_state(&sched, &user, state);
	sched_report_event(&sched, &user, event);
	sched_destroy(&sched);
	return !sched.counts.software_check_count;
}
