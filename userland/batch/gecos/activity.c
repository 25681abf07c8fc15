// SPDX-License-Identifier: GPL-2.0-only
/*
 * Allocation for one activity, which is a step.  A job that waits for its next
 * one holds no drive, so two jobs never wait for each other's.
 */
#include "userland/batch/gecos/internal.h"
#include "userland/batch/internal.h"

unsigned int activity_count_available_drives(const struct gecos *gecos)
{
	unsigned int unreserved_count =
		dispenser_count_drives(&gecos->dispenser, 0);
	uint32_t total = gecos->limits->total[RESOURCE_9T];

	return MIN(unreserved_count,
		   total - MIN(total, TAPE_DRIVES - unreserved_count));
}

/* Returns the granules of TSTORE, or 0 if the job already has them. */
static uint32_t get_stated_granules(const struct stack_entry *entry)
{
	const struct job_request *request = &entry->job->request;

	return request->has_limit[LIMIT_TSTORE] && !entry->is_selected ?
		       request->limits[LIMIT_TSTORE] :
		       0;
}

static uint64_t get_required_granules(const struct stack_entry *entry)
{
	uint64_t granules = get_stated_granules(entry);

	for (size_t i = 0; i < RANDOM_FILES_MAX; i++)
		granules += (uint64_t)entry->requirements.random_file_links[i] *
			    LINK_GRANULES;
	return granules;
}

static bool add_space(struct stack_entry *entry)
{
	struct storage *storage = &entry->gecos->storage;
	struct allotment *allotment = &entry->space;
	uint32_t granules = get_stated_granules(entry);
	bool needs_extra_link = !storage_add_little_links(
		storage, allotment, granules % LINK_GRANULES);

	for (size_t i = 0; i < RANDOM_FILES_MAX; i++)
		if (!storage_add_links(storage, allotment,
				       entry->requirements.random_file_links[i],
				       LINKS_CONTIGUOUS))
			return false;
	return storage_add_links(storage, allotment,
				 granules / LINK_GRANULES + needs_extra_link,
				 LINKS_FOR_NEW_FILE);
}

static bool allocate_space(struct stack_entry *entry)
{
	uint32_t little_link_count =
		allotment_count_little_links(&entry->space);
	uint32_t link_count = entry->space.link_count;

	if (add_space(entry))
		return true;
	storage_shrink_allotment(&entry->gecos->storage, &entry->space,
				 link_count, little_link_count);
	return false;
}

/* Returns true if another job can proceed, and so will release its space. */
static bool can_others_release_space(const struct stack_entry *entry)
{
	const struct demand *demand;

	list_for_each_entry(demand, &entry->gecos->allocated_demands, link)
		if (demand != &entry->demand &&
		    entry_from_demand(demand)->state !=
			    ENTRY_BETWEEN_ACTIVITIES)
			return true;
	return false;
}

static const char *run_gross_test(const struct stack_entry *entry)
{
	const struct gecos *gecos = entry->gecos;

	if (entry->requirements.tapes.count >
	    activity_count_available_drives(gecos))
		return "drives";
	if (get_required_granules(entry) >
		    storage_count_free_granules(&gecos->storage) &&
	    can_others_release_space(entry))
		return "space";
	return nullptr;
}

/* A job starts without its space if no other job can release any. */
static const char *run_detailed_test(struct stack_entry *entry)
{
	struct dispenser *dispenser = &entry->gecos->dispenser;
	const struct dispenser saved_dispenser = *dispenser;

	if (!dispenser_reserve_drives(dispenser, get_job_id(entry),
				      &entry->requirements.tapes))
		return "unit";
	if (allocate_space(entry) || !can_others_release_space(entry))
		return nullptr;
	dispenser_release_drives(dispenser, get_job_id(entry));
	*dispenser = saved_dispenser;
	return "links";
}

bool activity_allocate(struct stack_entry *entry)
{
	entry->denial_reason = run_gross_test(entry) ?:
						       run_detailed_test(entry);
	return !entry->denial_reason;
}

bool activity_is_ready(const struct stack_entry *entry)
{
	const struct monitor *monitor = entry->gecos->monitor;

	for (size_t i = 0; i < TAPE_DRIVES; i++)
		if (monitor->drives[i].reservation.job_id ==
			    get_job_id(entry) &&
		    drive_is_awaiting_reel(&monitor->drives[i]))
			return monitor->config.unattended;
	return true;
}

void activity_release(struct stack_entry *entry)
{
	dispenser_release_drives(&entry->gecos->dispenser, get_job_id(entry));
	storage_trim_allotment(&entry->gecos->storage, &entry->space, 0);
	list_del(&entry->demand.link);
}

/* Moves a job whose activity is allocated to its next state (DONE). */
static void advance_allocated_job(struct stack_entry *entry)
{
	stack_set_state(entry, activity_is_ready(entry) ? ENTRY_EXECUTING :
							  ENTRY_MOUNTING);
}

/* A job that cannot start because of the job limit must release its drives. */
static void advance_mounted_jobs(struct gecos *gecos)
{
	bool at_job_limit = gecos->allocator.batch->active_job_count >=
			    gecos->limits->max_jobs;
	struct demand *demand, *tmp;

	list_for_each_entry_safe(demand, tmp, &gecos->allocated_demands, link) {
		struct stack_entry *entry = entry_from_demand(demand);

		if (entry->state != ENTRY_MOUNTING || !activity_is_ready(entry))
			continue;
		if (entry->is_selected) {
			stack_set_state(entry, ENTRY_EXECUTING);
		} else if (at_job_limit) {
			activity_release(entry);
			stack_set_state(entry, ENTRY_WAITING);
		}
	}
}

/*
 * Wakes the users that wait for a drive, so that each tests its condition
 * again.
 */
static void wake_waiters(struct gecos *gecos)
{
	const struct demand *demand;

	list_for_each_entry(demand, &gecos->allocated_demands, link) {
		struct user *user = demand->job->user;

		if (user && user_get_state(user) == USER_WAIT_MOUNT &&
		    entry_from_demand(demand)->state == ENTRY_EXECUTING)
			user_report_event(user, EVENT_MOUNTED);
	}
	for (size_t i = 0; i < TAPE_DRIVES; i++)
		if (gecos->monitor->drives[i].path)
			drive_wake_waiters(gecos->monitor,
					   &gecos->monitor->drives[i]);
	monitor_wake(gecos->monitor);
}

void activity_advance_waiters(struct gecos *gecos)
{
	struct sorted_node *node, *next;

	if (gecos->monitor->stopping)
		return;
	advance_mounted_jobs(gecos);
	for (node = sorted_get_first(&gecos->between_activities); node;
	     node = next) {
		struct stack_entry *entry =
			container_of(node, struct stack_entry, queue_node);

		next = sorted_find_after(&gecos->between_activities, node);
		if (activity_allocate(entry))
			advance_allocated_job(entry);
	}
	wake_waiters(gecos);
	if (sorted_get_count(&gecos->allocator.batch->queue))
		rbbat_wake(gecos->allocator.batch);
}

/* The prescan misses some assignments, such as those of TEL's SET. */
static struct activity_requirements
get_current_requirements(const struct stack_entry *entry, struct user *user)
{
	struct activity_requirements requirements = compute_requirements(
		&entry->job->request, job_get_limit(user, LIMIT_9T),
		svc_get_assignment(user, 0), svc_count_assignments(user));

	if (requirements.tapes.count >
		    entry->gecos->limits->total[RESOURCE_9T] ||
	    !dispenser_can_satisfy(&entry->gecos->dispenser,
				   &requirements.tapes))
		requirements.tapes.count = 0;
	return requirements;
}

/* The job keeps the space that its files fill, or that it has stated. */
static void end_last_activity(struct stack_entry *entry, struct user *user)
{
	uint64_t retained_granules =
		MAX(svc_get_job(user)->temporary_granules, 0);

	if (entry->job->request.has_limit[LIMIT_TSTORE])
		retained_granules = MAX(retained_granules,
					job_get_limit(user, LIMIT_TSTORE));
	dispenser_release_drives(&entry->gecos->dispenser, get_job_id(entry));
	storage_trim_allotment(&entry->gecos->storage, &entry->space,
			       retained_granules);
}

/* A job that is aborted while it waits only has to run its closing step. */
static void stop_waiting(void *context)
{
	struct stack_entry *entry = context;

	entry->denial_reason = nullptr;
	stack_set_state(entry, ENTRY_EXECUTING);
}

void activity_begin(struct allocator *allocator, struct batch_job *job,
		    struct user *user)
{
	struct stack_entry *entry = job->allocation;
	struct activity_requirements requirements =
		get_current_requirements(entry, user);

	if (!entry->activity_count++ &&
	    are_requirements_equal(&requirements, &entry->requirements))
		return;
	end_last_activity(entry, user);
	entry->requirements = requirements;
	if (activity_allocate(entry))
		advance_allocated_job(entry);
	else
		stack_set_state(entry, ENTRY_BETWEEN_ACTIVITIES);
	activity_advance_waiters(gecos_from_allocator(allocator));
	svc_add_cleanup(user, stop_waiting, entry);
	while (entry->state != ENTRY_EXECUTING)
		svc_wait_for_allocation(user);
}
