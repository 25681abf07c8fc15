// SPDX-License-Identifier: GPL-2.0-only
/* The job stack: which jobs are candidates for allocation, and in what order. */
#include "userland/batch/gecos/internal.h"

#include <assert.h>

#include "userland/base/alloc.h"
#include "userland/batch/gecos/gecos.h"

#define URGENCY_PER_PRIORITY 4
#define URGENCY_HIGH (0xc * URGENCY_PER_PRIORITY)
#define URGENCY_CRITICAL (PRIORITY_MAX * URGENCY_PER_PRIORITY)
/* A pass ends after this many denials, however long the queue is. */
#define DENIALS_MAX 63

static int compare_urgency(const struct sorted_node *first,
			   const struct sorted_node *second)
{
	const struct stack_entry *a =
		container_of(first, struct stack_entry, queue_node);
	const struct stack_entry *b =
		container_of(second, struct stack_entry, queue_node);

	return COMPARE_VALUES(b->urgency, a->urgency) ?:
		       COMPARE_VALUES(a->job->sequence, b->job->sequence);
}

static struct stack_entry *
entry_from_account_node(const struct sorted_node *node)
{
	return sorted_entry(node, struct stack_entry, account_node);
}

static int compare_accounts(const struct sorted_node *a,
			    const struct sorted_node *b)
{
	return input_compare_accounts(
		container_of(a, struct stack_entry, account_node)->job,
		container_of(b, struct stack_entry, account_node)->job);
}

static bool is_candidate(const struct stack_entry *entry)
{
	const struct batch_job *job = entry->job;
	const struct stack_entry *previous = entry_from_account_node(
		sorted_find_before(&entry->gecos->jobs_by_account,
				   &entry->account_node));

	return entry->state == ENTRY_WAITING &&
	       job->entry.priority != PRIORITY_HELD &&
	       !(job->request.has_order_option && previous &&
		 name_equal(&previous->job->entry.account,
			    &job->entry.account));
}

static void dequeue_entry(struct stack_entry *entry)
{
	if (entry->queue)
		sorted_remove(entry->queue, &entry->queue_node);
	entry->queue = nullptr;
}

/* @entry may be NULL. */
static void requeue_entry(struct stack_entry *entry)
{
	if (!entry)
		return;
	dequeue_entry(entry);
	if (entry->state == ENTRY_BETWEEN_ACTIVITIES)
		entry->queue = &entry->gecos->between_activities;
	else if (is_candidate(entry))
		entry->queue = &entry->gecos->candidates;
	if (entry->queue)
		sorted_add(entry->queue, &entry->queue_node);
}

void stack_set_state(struct stack_entry *entry, enum entry_state state)
{
	entry->state = state;
	list_del(&entry->limbo_link);
	list_del(&entry->reminder_link);
	if (state == ENTRY_IN_LIMBO)
		list_add_tail(&entry->limbo_link, &entry->gecos->limbo);
	requeue_entry(entry);
	operator_notify_state(entry);
}

static bool has_missing_reels(const struct stack_entry *entry)
{
	for (size_t i = 0; i < entry->prescan.reel_count; i++)
		if (!drive_find_by_reel(entry->gecos->monitor,
					&entry->prescan.reels[i]))
			return true;
	return false;
}

static bool exceeds_sieve_limits(const struct stack_entry *entry)
{
	const struct gecos_config *config = entry->gecos->config;
	const struct job_request *request = &entry->job->request;
	uint32_t page_count = 0;

	for (enum job_limit limit = LIMIT_LO; limit <= LIMIT_DO; limit++)
		page_count +=
			request->has_limit[limit] ? request->limits[limit] : 0;
	return entry->demand.amount[RESOURCE_TIME] > config->sieve_time ||
	       page_count > config->sieve_pages;
}

static enum entry_state get_initial_state(const struct stack_entry *entry)
{
	if (entry->job->run_approved || entry->prescan.rejection.reason ||
	    entry->gecos->monitor->config.unattended)
		return ENTRY_WAITING;
	if (has_missing_reels(entry))
		return ENTRY_IN_LIMBO;
	return exceeds_sieve_limits(entry) && entry->urgency < URGENCY_HIGH ?
		       ENTRY_IN_SIEVE :
		       ENTRY_WAITING;
}

/*
 * Drives are hard to allocate together, so within a priority a job that needs
 * them goes first.
 */
static void gecos_add_job(struct allocator *allocator, struct batch_job *job,
			  struct spool_reader *deck)
{
	struct stack_entry *entry = xcalloc(1, sizeof(*entry));
	struct gecos *gecos = gecos_from_allocator(allocator);

	entry->gecos = gecos;
	entry->job = job;
	job->allocation = entry;
	list_init(&entry->limbo_link);
	list_init(&entry->reminder_link);
	demand_init(&entry->demand, job);
	entry->demand.amount[RESOURCE_9T] = 0;
	prescan_job(&entry->prescan, job, deck, &gecos->dispenser);
	entry->requirements = entry->prescan.first_requirements;
	entry->urgency =
		job->entry.priority * URGENCY_PER_PRIORITY +
		MIN(entry->prescan.max_drives, URGENCY_PER_PRIORITY - 1);
	sorted_add(&gecos->jobs_by_account, &entry->account_node);
	requeue_entry(entry_from_account_node(sorted_find_after(
		&gecos->jobs_by_account, &entry->account_node)));
	stack_set_state(entry, get_initial_state(entry));
}

static struct job_rejection gecos_get_rejection(const struct batch_job *job)
{
	return ((const struct stack_entry *)job->allocation)->prescan.rejection;
}

static const char *get_system_shortage(const struct stack_entry *entry)
{
	const struct job_request *request = &entry->job->request;
	struct demand peak_demand = entry->demand;

	peak_demand.amount[RESOURCE_9T] = request->has_limit[LIMIT_9T] ?
						  request->limits[LIMIT_9T] :
						  entry->prescan.max_drives;
	return demand_get_blocked_reason(&peak_demand);
}

static const char *gecos_get_blocked_reason(struct allocator *,
					    const struct batch_job *job)
{
	const struct stack_entry *entry = job->allocation;

	if (entry->state == ENTRY_IN_LIMBO)
		return "IN LIMBO";
	if (entry->state == ENTRY_IN_SIEVE)
		return "IN THE SIEVE";
	if (entry->state == ENTRY_MOUNTING && !activity_is_ready(entry))
		return "A TAPE IS NOT READY";
	return get_system_shortage(entry);
}

/*
 * Resources that a job holds for all activities are tested only before the
 * first.
 */
static bool allocate_job(struct stack_entry *entry)
{
	struct gecos *gecos = entry->gecos;
	uint32_t available[SHARED_RESOURCES];

	demand_compute_available(gecos->limits, &gecos->allocated_demands,
				 available);
	if (demand_is_serialized(&entry->demand, &gecos->allocated_demands))
		entry->denial_reason = "account";
	else if (!demand_can_be_met(&entry->demand, &gecos->allocated_demands,
				    available))
		entry->denial_reason = "resources";
	else if (activity_allocate(entry))
		list_add_tail(&entry->demand.link, &gecos->allocated_demands);
	return !entry->denial_reason;
}

/* The jobs denied in one pass, which a later job may overtake. */
struct denial_list {
	struct stack_entry *entries[DENIALS_MAX];
	size_t count;
};

/* Returns false if allocation is now damped: no job behind it may be tried. */
static bool record_denial(struct denial_list *denials,
			  struct stack_entry *entry)
{
	denials->entries[denials->count++] = entry;
	return entry->urgency < URGENCY_CRITICAL &&
	       denials->count < DENIALS_MAX;
}

static void raise_denied_urgency(const struct denial_list *denials)
{
	for (size_t i = 0; i < denials->count; i++) {
		struct stack_entry *entry = denials->entries[i];

		if (demand_is_serialized(&entry->demand,
					 &entry->gecos->allocated_demands))
			continue;
		dequeue_entry(entry);
		entry->urgency++;
		requeue_entry(entry);
	}
}

/* Returns the job that has been allocated, or NULL (LOOP). */
static struct stack_entry *scan_stack(struct gecos *gecos)
{
	struct denial_list denials = {};
	struct sorted_node *node;
	struct stack_entry *entry;

	for (node = sorted_get_first(&gecos->between_activities); node;
	     node = sorted_find_after(&gecos->between_activities, node))
		if (!record_denial(&denials,
				   container_of(node, struct stack_entry,
						queue_node)))
			return nullptr;
	for (node = sorted_get_first(&gecos->candidates); node;
	     node = sorted_find_after(&gecos->candidates, node)) {
		entry = container_of(node, struct stack_entry, queue_node);
		if (get_system_shortage(entry))
			continue;
		if (allocate_job(entry)) {
			raise_denied_urgency(&denials);
			return entry;
		}
		if (!record_denial(&denials, entry))
			break;
	}
	return nullptr;
}

static struct batch_job *select_entry(struct stack_entry *entry)
{
	assert(!entry->is_selected);
	entry->is_selected = true;
	stack_set_state(entry, ENTRY_EXECUTING);
	return entry->job;
}

static struct batch_job *gecos_select_job(struct allocator *allocator)
{
	struct gecos *gecos = gecos_from_allocator(allocator);
	struct stack_entry *entry;
	struct demand *demand;

	list_for_each_entry(demand, &gecos->allocated_demands, link) {
		entry = entry_from_demand(demand);
		if (!entry->is_selected && activity_is_ready(entry))
			return select_entry(entry);
	}
	while ((entry = scan_stack(gecos))) {
		if (activity_is_ready(entry))
			return select_entry(entry);
		stack_set_state(entry, ENTRY_MOUNTING);
	}
	return nullptr;
}

static void gecos_remove_job(struct allocator *allocator, struct batch_job *job)
{
	struct stack_entry *entry = job->allocation;
	struct gecos *gecos = gecos_from_allocator(allocator);
	struct sorted_node *next = sorted_find_after(&gecos->jobs_by_account,
						     &entry->account_node);

	activity_release(entry);
	dequeue_entry(entry);
	list_del(&entry->limbo_link);
	list_del(&entry->reminder_link);
	sorted_remove(&gecos->jobs_by_account, &entry->account_node);
	requeue_entry(entry_from_account_node(next));
	free(entry->prescan.rejection.listing_text);
	free(entry);
	activity_advance_waiters(gecos);
}

/* A job leaves limbo when all its reels are loaded, as after the key-in RUN. */
static void gecos_on_resources_changed(struct allocator *allocator)
{
	struct gecos *gecos = gecos_from_allocator(allocator);
	struct stack_entry *entry, *tmp;

	list_for_each_entry_safe(entry, tmp, &gecos->limbo, limbo_link)
		if (!has_missing_reels(entry))
			stack_set_state(entry, get_initial_state(entry));
	activity_advance_waiters(gecos);
}

static struct allocator *gecos_create(struct batch *batch)
{
	struct gecos *gecos = xcalloc(1, sizeof(*gecos));

	gecos->allocator = (struct allocator){ &gecos_allocator, batch };
	gecos->monitor = batch->monitor;
	gecos->limits = &batch->spooler.limits;
	gecos->config = &batch->config.gecos;
	dispenser_init(&gecos->dispenser, batch->monitor->drives,
		       gecos->config->labels);
	storage_init(&gecos->storage, gecos->config->links_per_unit);
	gecos->candidates.compare = compare_urgency;
	gecos->between_activities.compare = compare_urgency;
	gecos->jobs_by_account.compare = compare_accounts;
	list_init(&gecos->allocated_demands);
	list_init(&gecos->limbo);
	list_init(&gecos->reminders);
	return &gecos->allocator;
}

static void gecos_destroy(struct allocator *allocator)
{
	struct gecos *gecos = gecos_from_allocator(allocator);

	storage_destroy(&gecos->storage);
	free(gecos);
}

const struct allocator_ops gecos_allocator = {
	.create = gecos_create,
	.destroy = gecos_destroy,
	.add_job = gecos_add_job,
	.get_rejection = gecos_get_rejection,
	.select_job = gecos_select_job,
	.begin_step = activity_begin,
	.remove_job = gecos_remove_job,
	.get_blocked_reason = gecos_get_blocked_reason,
	.on_resources_changed = gecos_on_resources_changed,
	.on_clock = operator_send_reminders,
	.resource_ops = &gecos_resource_ops,
};
