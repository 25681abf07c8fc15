// SPDX-License-Identifier: GPL-2.0-only
/* Acquires (.MMORE) and releases (.MRELS) resources for a running activity. */
#include "userland/batch/gecos/internal.h"

static struct stack_entry *get_job_entry(void *job)
{
	return ((struct batch_job *)job)->allocation;
}

static unsigned int count_job_drives(const struct stack_entry *entry)
{
	return dispenser_count_drives(&entry->gecos->dispenser,
				      get_job_id(entry));
}

/* Returns the job's drive for @reel, or if @reel is empty one with no reel. */
static struct drive *find_job_drive(const struct stack_entry *entry,
				    const struct name *reel)
{
	struct drive *drives = entry->gecos->dispenser.drives;

	for (struct drive *drive = drives; drive < drives + TAPE_DRIVES;
	     drive++)
		if (drive->reservation.job_id == get_job_id(entry) &&
		    name_equal(&drive->reservation.reel, reel))
			return drive;
	return nullptr;
}

static struct drive *find_unassigned_drive(const struct stack_entry *entry)
{
	return find_job_drive(entry, &(struct name){});
}

/*
 * Returns a drive that the job has for a reel, and that is open only if
 * @is_open.
 */
static struct drive *find_assigned_drive(const struct stack_entry *entry,
					 bool is_open)
{
	struct drive *drives = entry->gecos->dispenser.drives;

	for (struct drive *drive = drives; drive < drives + TAPE_DRIVES;
	     drive++)
		if (drive->reservation.job_id == get_job_id(entry) &&
		    drive->reservation.reel.len && is_open == !!drive->user)
			return drive;
	return nullptr;
}

static struct drive *find_releasable_drive(const struct stack_entry *entry)
{
	return find_unassigned_drive(entry) ?:
					      find_assigned_drive(entry, false);
}

/* Reserves a drive, and releases @old_drive for it unless that is NULL. */
static struct drive *exchange_drive(struct stack_entry *entry,
				    struct drive *old_drive,
				    const struct tape_requirement *requirement)
{
	struct dispenser *dispenser = &entry->gecos->dispenser;
	struct drive_reservation saved_reservation;
	struct drive *drive;

	if (!old_drive && (count_job_drives(entry) >=
				   job_get_limit(entry->job->user, LIMIT_9T) ||
			   !activity_count_available_drives(entry->gecos)))
		return nullptr;
	if (!old_drive)
		return dispenser_reserve_drive(dispenser, get_job_id(entry),
					       requirement);
	saved_reservation = old_drive->reservation;
	dispenser_release_drive(old_drive);
	drive = dispenser_reserve_drive(dispenser, get_job_id(entry),
					requirement);
	if (drive)
		activity_advance_waiters(entry->gecos);
	else
		old_drive->reservation = saved_reservation;
	return drive;
}

/*
 * An unassigned drive is used, unless the reel is elsewhere or a unit is named.
 */
static struct drive *add_drive(struct stack_entry *entry,
			       const struct tape_requirement *requirement)
{
	struct monitor *monitor = entry->gecos->monitor;
	struct drive *unassigned_drive = find_unassigned_drive(entry);
	struct drive *drive = drive_find_by_reel(monitor, &requirement->reel) ?:
				      unassigned_drive;

	if (!drive || drive->reservation.job_id != get_job_id(entry) ||
	    drive->reservation.reel.len || requirement->unit.len ||
	    drive_find_reserved(monitor, &requirement->reel))
		return exchange_drive(entry, unassigned_drive, requirement);
	drive->reservation.reel = requirement->reel;
	return drive;
}

/* A job may wait only once it has no drive that another could be waiting for. */
static int get_drive_for_reel(void *job, const struct name *reel,
			      struct drive **drive)
{
	const struct tape_requirements requirements = { { { .reel = *reel } },
							1 };
	struct stack_entry *entry = get_job_entry(job);
	struct drive *idle_drive = find_assigned_drive(entry, false);
	struct gecos *gecos = entry->gecos;

	*drive = find_job_drive(entry, reel) ?:
			 add_drive(entry, requirements.items);
	if (!*drive && idle_drive)
		*drive = exchange_drive(entry, idle_drive, requirements.items);
	if (*drive)
		return 0;
	if (find_assigned_drive(entry, true) ||
	    !gecos->limits->total[RESOURCE_9T] ||
	    !dispenser_can_satisfy(&gecos->dispenser, &requirements))
		return -EBUSY;
	if (!count_job_drives(entry))
		return -EAGAIN;
	dispenser_release_drives(&gecos->dispenser, get_job_id(entry));
	*drive = add_drive(entry, requirements.items);
	activity_advance_waiters(gecos);
	return *drive ? 0 : -EAGAIN;
}

static bool reserve_granules(void *job, uint64_t granules)
{
	struct stack_entry *entry = get_job_entry(job);

	return storage_reserve_granules(&entry->gecos->storage, &entry->space,
					granules);
}

static uint32_t get_allocated_amount(void *job, enum batch_resource resource)
{
	const struct stack_entry *entry = get_job_entry(job);

	return resource == RESOURCE_9T ? count_job_drives(entry) :
					 entry->demand.amount[resource];
}

static void release_resource(void *job, enum batch_resource resource,
			     uint32_t count)
{
	struct stack_entry *entry = get_job_entry(job);
	struct drive *drive;

	demand_reduce_amount(&entry->demand, resource, count);
	while (resource == RESOURCE_9T && count-- &&
	       (drive = find_releasable_drive(entry)))
		dispenser_release_drive(drive);
	activity_advance_waiters(entry->gecos);
}

static bool acquire_core(struct stack_entry *entry, uint32_t count)
{
	struct gecos *gecos = entry->gecos;
	uint32_t available[SHARED_RESOURCES];

	demand_compute_available(gecos->limits, &gecos->allocated_demands,
				 available);
	if (count > available[RESOURCE_CORE])
		return false;
	entry->demand.amount[RESOURCE_CORE] += count;
	return true;
}

static bool acquire_drive(struct stack_entry *entry,
			  struct resource_request *request)
{
	const struct tape_requirement requirement = { request->reel,
						      request->unit };
	bool is_specific = requirement.reel.len || requirement.unit.len;

	if (requirement.reel.len)
		request->drive = find_job_drive(entry, &requirement.reel);
	if (!request->drive)
		request->drive = is_specific ? add_drive(entry, &requirement) :
					       exchange_drive(entry, nullptr,
							      &requirement);
	return request->drive;
}

static uint64_t count_request_granules(const struct resource_request *request)
{
	return (uint64_t)request->count *
	       (request->kind == RESOURCE_REQUEST_LINKS ? LINK_GRANULES : 1);
}

static bool acquire_resource(void *job, struct resource_request *request)
{
	struct stack_entry *entry = get_job_entry(job);
	struct storage *storage = &entry->gecos->storage;

	if (request->kind == RESOURCE_REQUEST_CORE)
		return acquire_core(entry, request->count);
	if (request->kind == RESOURCE_REQUEST_DRIVE)
		return acquire_drive(entry, request);
	if (allotment_count_granules(&entry->space) +
		    count_request_granules(request) >
	    job_get_limit(entry->job->user, LIMIT_TSTORE))
		return false;
	if (request->kind == RESOURCE_REQUEST_LITTLE_LINKS)
		return storage_add_little_links(storage, &entry->space,
						request->count);
	return storage_add_links(storage, &entry->space, request->count,
				 LINKS_TO_EXTEND);
}

static bool release_drive(struct stack_entry *entry, const struct name *reel)
{
	struct drive *drive = reel->len ? find_job_drive(entry, reel) :
					  find_releasable_drive(entry);

	if (!drive || drive->user)
		return false;
	dispenser_release_drive(drive);
	return true;
}

static bool release_space(struct stack_entry *entry,
			  const struct resource_request *request)
{
	uint64_t used_granules =
		MAX(svc_get_job(entry->job->user)->temporary_granules, 0);
	uint32_t little_link_count =
		allotment_count_little_links(&entry->space);
	uint32_t link_count = entry->space.link_count;
	uint32_t *count = request->kind == RESOURCE_REQUEST_LINKS ?
				  &link_count :
				  &little_link_count;

	if (request->count > *count ||
	    allotment_count_granules(&entry->space) <
		    used_granules + count_request_granules(request))
		return false;
	*count -= request->count;
	storage_shrink_allotment(&entry->gecos->storage, &entry->space,
				 link_count, little_link_count);
	return true;
}

static bool release_request(void *job, const struct resource_request *request)
{
	struct stack_entry *entry = get_job_entry(job);
	bool is_released = request->kind == RESOURCE_REQUEST_DRIVE ?
				   release_drive(entry, &request->reel) :
				   release_space(entry, request);

	if (is_released)
		activity_advance_waiters(entry->gecos);
	return is_released;
}

const struct resource_ops gecos_resource_ops = {
	.get_allocated = get_allocated_amount,
	.reduce_allocation = release_resource,
	.acquire = acquire_resource,
	.release_request = release_request,
	.assign_drive = get_drive_for_reel,
	.reserve_granules = reserve_granules,
};
