// SPDX-License-Identifier: GPL-2.0-only
/*
 * The multi-batch scheduler (MBS) tries the waiting jobs from the highest
 * priority down, and starts the first for which there is a partition and enough
 * of every resource.
 *
 * Jobs with the same priority, account and requirements are equivalent:
 * whatever blocks the first blocks all of them. So only the first is a
 * candidate, and a search costs no more for ten thousand equivalent jobs than
 * for one.
 */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/batch/allocator.h"
#include "userland/batch/internal.h"

#define CREDIT_PER_PRIORITY 256

struct mbs_job {
	struct batch_job *job;
	struct demand demand;
	unsigned int credit; /* BB:PI */
	bool is_candidate;
	struct sorted_node waiting_node, candidate_node;
};

struct mbs {
	struct allocator allocator;
	struct batch_limits *limits;
	struct sorted_set waiting_jobs, candidates;
	struct list_head running_demands;
};

/* Whether a candidate can start, or why not. */
enum start_status {
	START_ALLOWED,
	START_IMPOSSIBLE,
	START_AFTER_WAITING_JOB,
	START_AFTER_RUNNING_JOB,
	START_NEEDS_RESOURCES,
};

static struct mbs *mbs_from_allocator(struct allocator *allocator)
{
	return container_of(allocator, struct mbs, allocator);
}

/* Returns 0 for equivalent jobs. */
static int compare_requirements(const struct mbs_job *a,
				const struct mbs_job *b)
{
	const struct job_request *request_a = &a->job->request,
				 *request_b = &b->job->request;
	int order =
		COMPARE_VALUES(a->job->entry.priority, b->job->entry.priority);

	order = order ?:
			name_compare(&a->job->entry.account,
				     &b->job->entry.account);
	order = order ?:
			COMPARE_VALUES(request_a->has_order_option,
				       request_b->has_order_option);
	order = order ?:
			COMPARE_VALUES(request_a->has_account_option,
				       request_b->has_account_option);
	order = order ?:
			memcmp(a->demand.amount, b->demand.amount,
			       sizeof(a->demand.amount));
	order = order ?:
			COMPARE_VALUES(request_a->serial_count,
				       request_b->serial_count);
	for (size_t i = 0; !order && i < request_a->serial_count; i++)
		order = name_compare(&request_a->serials[i].serial, &request_b->serials[i].serial) ?:
				COMPARE_VALUES(request_a->serials[i].is_exclusive,
					 request_b->serials[i].is_exclusive);
	return order;
}

/* Among equivalent jobs with the ORDER option, only the oldest can run. */
static int compare_waiting_jobs(const struct sorted_node *first,
				const struct sorted_node *second)
{
	const struct mbs_job *a =
		container_of(first, struct mbs_job, waiting_node);
	const struct mbs_job *b =
		container_of(second, struct mbs_job, waiting_node);
	int order = compare_requirements(a, b);

	if (!order && a->job->request.has_order_option)
		return COMPARE_VALUES(a->job->entry.job, b->job->entry.job);
	return order ?: COMPARE_VALUES(a->job->sequence, b->job->sequence);
}

static int compare_candidates(const struct sorted_node *a,
			      const struct sorted_node *b)
{
	return input_compare_queue_order(
		container_of(a, struct mbs_job, candidate_node)->job,
		container_of(b, struct mbs_job, candidate_node)->job);
}

static void set_candidate(struct mbs *mbs, struct mbs_job *mbs_job,
			  bool is_candidate)
{
	if (!mbs_job || mbs_job->is_candidate == is_candidate)
		return;
	mbs_job->is_candidate = is_candidate;
	(is_candidate ? sorted_add : sorted_remove)(&mbs->candidates,
						    &mbs_job->candidate_node);
}

static struct mbs_job *get_if_equivalent(const struct mbs_job *mbs_job,
					 const struct sorted_node *node)
{
	struct mbs_job *other =
		sorted_entry(node, struct mbs_job, waiting_node);

	return other && !compare_requirements(mbs_job, other) ? other : nullptr;
}

static struct mbs_job *find_next_equivalent(struct mbs *mbs,
					    const struct mbs_job *mbs_job)
{
	return get_if_equivalent(mbs_job,
				 sorted_find_after(&mbs->waiting_jobs,
						   &mbs_job->waiting_node));
}

static void add_waiting_job(struct mbs *mbs, struct mbs_job *mbs_job)
{
	sorted_add(&mbs->waiting_jobs, &mbs_job->waiting_node);
	if (get_if_equivalent(mbs_job,
			      sorted_find_before(&mbs->waiting_jobs,
						 &mbs_job->waiting_node)))
		return;
	set_candidate(mbs, find_next_equivalent(mbs, mbs_job), false);
	set_candidate(mbs, mbs_job, true);
}

static void remove_waiting_job(struct mbs *mbs, struct mbs_job *mbs_job)
{
	if (mbs_job->is_candidate)
		set_candidate(mbs, find_next_equivalent(mbs, mbs_job), true);
	set_candidate(mbs, mbs_job, false);
	sorted_remove(&mbs->waiting_jobs, &mbs_job->waiting_node);
}

static bool is_partition_ready(const struct partition *partition,
			       const uint32_t available[SHARED_RESOURCES])
{
	for (int i = 0; i < SHARED_RESOURCES; i++)
		if (partition->minimum[i] > available[i])
			return false;
	return !partition->locked && !partition->job_id;
}

static bool can_fit_partition(const struct partition *partition,
			      const struct mbs_job *mbs_job)
{
	for (int i = 0; i < BATCH_RESOURCES; i++)
		if (mbs_job->demand.amount[i] < partition->minimum[i] ||
		    mbs_job->demand.amount[i] > partition->maximum[i])
			return false;
	return !partition->locked;
}

/*
 * Returns the highest partition number (1-based) that @mbs_job fits, or 0. A
 * NULL @mbs_job fits any. If @available is not NULL, the partition must also be
 * ready.
 */
static unsigned int find_partition(const struct mbs *mbs,
				   const struct mbs_job *mbs_job,
				   const uint32_t *available)
{
	const struct partition *partitions = mbs->limits->partitions;
	unsigned int partition_number = PARTITIONS;

	while (partition_number &&
	       !((!mbs_job ||
		  can_fit_partition(&partitions[partition_number - 1],
				    mbs_job)) &&
		 (!available ||
		  is_partition_ready(&partitions[partition_number - 1],
				     available))))
		partition_number--;
	return partition_number;
}

static const char *get_blocked_reason(const struct mbs *mbs,
				      const struct mbs_job *mbs_job)
{
	const char *shortage = demand_get_blocked_reason(&mbs_job->demand);

	return shortage || find_partition(mbs, mbs_job, nullptr) ?
		       shortage :
		       "NO PARTITION FITS";
}

static enum start_status
evaluate_candidate(const struct mbs *mbs, const struct mbs_job *mbs_job,
		   const uint32_t available[SHARED_RESOURCES])
{
	if (get_blocked_reason(mbs, mbs_job))
		return START_IMPOSSIBLE;
	if (input_find_predecessor(mbs_job->job))
		return START_AFTER_WAITING_JOB;
	if (demand_is_serialized(&mbs_job->demand, &mbs->running_demands))
		return START_AFTER_RUNNING_JOB;
	if (!demand_can_be_met(&mbs_job->demand, &mbs->running_demands,
			       available))
		return START_NEEDS_RESOURCES;
	return find_partition(mbs, mbs_job, available) ? START_ALLOWED :
							 START_NEEDS_RESOURCES;
}

static void age_job(struct mbs *mbs, struct mbs_job *mbs_job)
{
	mbs_job->credit += mbs->limits->ageing;
	if (mbs_job->credit < CREDIT_PER_PRIORITY)
		return;
	mbs_job->credit = 0;
	remove_waiting_job(mbs, mbs_job);
	input_promote_job(mbs->allocator.batch, mbs_job->job);
	add_waiting_job(mbs, mbs_job);
}

static struct batch_job *grant_partition(struct mbs *mbs,
					 struct mbs_job *mbs_job,
					 unsigned int partition_number)
{
	struct partition *partition =
		&mbs->limits->partitions[partition_number - 1];

	assert(!partition->job_id);
	remove_waiting_job(mbs, mbs_job);
	list_add_tail(&mbs_job->demand.link, &mbs->running_demands);
	partition->job_id = mbs_job->job->entry.job;
	partition->run_count++;
	mbs_job->job->partition = partition_number;
	return mbs_job->job;
}

static struct batch_job *mbs_select_job(struct allocator *allocator)
{
	struct mbs *mbs = mbs_from_allocator(allocator);
	struct sorted_node *node = sorted_get_first(&mbs->candidates);
	uint32_t available[SHARED_RESOURCES];

	demand_compute_available(mbs->limits, &mbs->running_demands, available);
	if (!find_partition(mbs, nullptr, available))
		return nullptr;
	while (node) {
		struct mbs_job *mbs_job =
			container_of(node, struct mbs_job, candidate_node);
		uint8_t priority = mbs_job->job->entry.priority;
		enum start_status status =
			evaluate_candidate(mbs, mbs_job, available);

		if (priority == PRIORITY_HELD)
			break;
		if (status == START_ALLOWED)
			return grant_partition(mbs, mbs_job,
					       find_partition(mbs, mbs_job,
							      available));
		/* This job can run once the running jobs have ended. */
		if (priority == PRIORITY_MAX &&
		    status >= START_AFTER_RUNNING_JOB)
			break;
		node = sorted_find_after(&mbs->candidates, node);
		if (status == START_NEEDS_RESOURCES)
			age_job(mbs, mbs_job);
	}
	return nullptr;
}

static void mbs_add_job(struct allocator *allocator, struct batch_job *job,
			struct spool_reader *)
{
	struct mbs_job *mbs_job = xcalloc(1, sizeof(*mbs_job));
	struct mbs *mbs = mbs_from_allocator(allocator);

	mbs_job->job = job;
	job->allocation = mbs_job;
	demand_init(&mbs_job->demand, job);
	add_waiting_job(mbs, mbs_job);
}

static void mbs_remove_job(struct allocator *allocator, struct batch_job *job)
{
	struct mbs *mbs = mbs_from_allocator(allocator);
	struct mbs_job *mbs_job = job->allocation;

	if (job->partition)
		mbs->limits->partitions[job->partition - 1].job_id = 0;
	else
		remove_waiting_job(mbs, mbs_job);
	list_del(&mbs_job->demand.link);
	free(mbs_job);
}

static const char *mbs_get_blocked_reason(struct allocator *allocator,
					  const struct batch_job *job)
{
	return get_blocked_reason(mbs_from_allocator(allocator),
				  job->allocation);
}

static struct mbs_job *get_mbs_job(void *job)
{
	return ((struct batch_job *)job)->allocation;
}

static uint32_t mbs_get_allocated(void *job, enum batch_resource resource)
{
	return get_mbs_job(job)->demand.amount[resource];
}

static void mbs_release_resource(void *job, enum batch_resource resource,
				 uint32_t count)
{
	struct mbs_job *mbs_job = get_mbs_job(job);

	demand_reduce_amount(&mbs_job->demand, resource, count);
	rbbat_wake(mbs_job->job->batch);
}

static const struct resource_ops mbs_resource_ops = {
	.get_allocated = mbs_get_allocated,
	.reduce_allocation = mbs_release_resource,
};

static struct allocator *mbs_create(struct batch *batch)
{
	struct mbs *mbs = xcalloc(1, sizeof(*mbs));

	mbs->allocator = (struct allocator){ &mbs_allocator, batch };
	mbs->limits = &batch->spooler.limits;
	mbs->waiting_jobs.compare = compare_waiting_jobs;
	mbs->candidates.compare = compare_candidates;
	list_init(&mbs->running_demands);
	return &mbs->allocator;
}

static void mbs_destroy(struct allocator *allocator)
{
	free(mbs_from_allocator(allocator));
}

const struct allocator_ops mbs_allocator = {
	.create = mbs_create,
	.destroy = mbs_destroy,
	.add_job = mbs_add_job,
	.select_job = mbs_select_job,
	.remove_job = mbs_remove_job,
	.get_blocked_reason = mbs_get_blocked_reason,
	.resource_ops = &mbs_resource_ops,
};
