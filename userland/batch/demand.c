// SPDX-License-Identifier: GPL-2.0-only
/* Compares the resource demands of jobs with what is available. */
#include "userland/batch/allocator.h"

#include <string.h>

void demand_init(struct demand *demand, struct batch_job *job)
{
	static const enum job_limit limit_by_resource[BATCH_RESOURCES] = {
		[RESOURCE_CORE] = LIMIT_CORE,
		[RESOURCE_9T] = LIMIT_9T,
		[RESOURCE_7T] = LIMIT_7T,
		[RESOURCE_SPINDLES] = LIMIT_SPINDLES,
		[RESOURCE_TIME] = LIMIT_TIME,
	};

	demand->job = job;
	list_init(&demand->link);
	for (int i = 0; i < BATCH_RESOURCES; i++)
		demand->amount[i] =
			job->request.has_limit[limit_by_resource[i]] ?
				job->request.limits[limit_by_resource[i]] :
				job->batch->spooler.limits.defaults[i];
}

void demand_reduce_amount(struct demand *demand, enum batch_resource resource,
			  uint32_t count)
{
	demand->amount[resource] -= MIN(demand->amount[resource], count);
}

static const struct job_serial *find_serial(const struct demand *demand,
					    const struct name *serial)
{
	const struct job_request *request = &demand->job->request;

	for (size_t i = 0; i < request->serial_count; i++)
		if (name_equal(&request->serials[i].serial, serial))
			return &request->serials[i];
	return nullptr;
}

/*
 * Returns the first request for pack @serial among the @granted_demands that
 * precede @end, or NULL.
 */
static const struct job_serial *
find_mounted_pack(const struct list_head *granted_demands,
		  const struct name *serial, const struct demand *end)
{
	const struct job_serial *mounted_pack = nullptr;
	const struct demand *other_demand;

	list_for_each_entry(other_demand, granted_demands, link) {
		if (mounted_pack || other_demand == end)
			break;
		mounted_pack = find_serial(other_demand, serial);
	}
	return mounted_pack;
}

/*
 * Returns the amount of @resource that @demand adds to the demands granted
 * before it, or needs alone if @granted_demands is NULL. A shared pack needs a
 * spindle unless it is already mounted.
 */
static uint32_t get_required_amount(const struct list_head *granted_demands,
				    const struct demand *demand,
				    enum batch_resource resource)
{
	const struct job_request *request = &demand->job->request;
	uint32_t amount = demand->amount[resource];

	if (resource != RESOURCE_SPINDLES)
		return amount;
	for (size_t i = 0; i < request->serial_count; i++)
		amount += !request->serials[i].is_exclusive &&
			  !(granted_demands &&
			    find_mounted_pack(granted_demands,
					      &request->serials[i].serial,
					      demand));
	return amount;
}

const char *demand_get_blocked_reason(const struct demand *demand)
{
	static const char *const shortage_messages[SHARED_RESOURCES] = {
		[RESOURCE_CORE] = "TOO LITTLE CORE IN THE SYSTEM",
		[RESOURCE_9T] = "TOO FEW 9T DRIVES IN THE SYSTEM",
		[RESOURCE_7T] = "TOO FEW 7T DRIVES IN THE SYSTEM",
		[RESOURCE_SPINDLES] = "TOO FEW SPINDLES IN THE SYSTEM",
	};
	const struct batch_limits *limits = &demand->job->batch->spooler.limits;

	for (int i = 0; i < SHARED_RESOURCES; i++)
		if (get_required_amount(nullptr, demand, i) > limits->total[i])
			return shortage_messages[i];
	return nullptr;
}

void demand_compute_available(const struct batch_limits *limits,
			      const struct list_head *granted_demands,
			      uint32_t available[SHARED_RESOURCES])
{
	const struct demand *demand;

	memcpy(available, limits->total, sizeof(limits->total));
	list_for_each_entry(demand, granted_demands, link)
		for (int i = 0; i < SHARED_RESOURCES; i++)
			available[i] -= MIN(available[i],
					    get_required_amount(granted_demands,
								demand, i));
}

bool demand_can_be_met(const struct demand *demand,
		       const struct list_head *granted_demands,
		       const uint32_t available[SHARED_RESOURCES])
{
	const struct job_request *request = &demand->job->request;

	for (int i = 0; i < SHARED_RESOURCES; i++)
		if (get_required_amount(granted_demands, demand, i) >
		    available[i])
			return false;
	for (size_t i = 0; i < request->serial_count; i++) {
		const struct job_serial *requested_pack = &request->serials[i];
		const struct job_serial *mounted_pack = find_mounted_pack(
			granted_demands, &requested_pack->serial, nullptr);

		if (mounted_pack && (mounted_pack->is_exclusive ||
				     requested_pack->is_exclusive))
			return false;
	}
	return true;
}

bool demand_is_serialized(const struct demand *demand,
			  const struct list_head *granted_demands)
{
	const struct batch_job *job = demand->job;
	const struct demand *other_demand;

	list_for_each_entry(other_demand, granted_demands, link) {
		const struct batch_job *other_job = other_demand->job;

		if (other_job != job &&
		    name_equal(&other_job->entry.account,
			       &job->entry.account) &&
		    (job->request.has_account_option ||
		     other_job->request.has_account_option ||
		     (job->request.has_order_option &&
		      other_job->entry.job < job->entry.job)))
			return true;
	}
	return false;
}
