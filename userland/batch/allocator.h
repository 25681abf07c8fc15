/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The allocator decides which waiting job runs next, and which resources the
 * job may use. RBBAT does the rest, and enforces the operator's limit on
 * running jobs. The callbacks for one job come in this order:
 *
 * add_job() -> select_job() -> begin_step() ... -> remove_job()
 */
#ifndef UTS_BATCH_ALLOCATOR_H
#define UTS_BATCH_ALLOCATOR_H

#include "userland/batch/internal.h"

struct job_rejection {
	const char *reason; /* NULL if the job is accepted */
	char *listing_text; /* the cards in error and an explanation; or NULL */
};

/* The base of an allocator's state. Embed it, and use container_of(). */
struct allocator {
	const struct allocator_ops *ops;
	struct batch *batch;
};

/*
 * Only begin_step() may block. rbbat_wake() causes another call of
 * select_job().
 */
struct allocator_ops {
	struct allocator *(*create)(struct batch *batch);
	/* Frees @allocator. Every job has already been removed. */
	void (*destroy)(struct allocator *allocator);

	/*
	 * Adds a waiting @job. Its request is filled in, and @deck is at its
	 * first card. A job whose priority the operator changes is removed and
	 * added again.
	 */
	void (*add_job)(struct allocator *allocator, struct batch_job *job,
			struct spool_reader *deck);
	/* Returns why the newly added @job is invalid, if it is. Optional. */
	struct job_rejection (*get_rejection)(const struct batch_job *job);
	/*
	 * Returns a waiting job to run now, or NULL; never one of
	 * PRIORITY_HELD. It may set the job's partition.
	 */
	struct batch_job *(*select_job)(struct allocator *allocator);
	/* Runs in the job's own task before each step. Optional. */
	void (*begin_step)(struct allocator *allocator, struct batch_job *job,
			   struct user *user);
	/* Removes @job, whether it was waiting or had been selected. */
	void (*remove_job)(struct allocator *allocator, struct batch_job *job);

	/* Returns why the waiting @job needs the operator to run, or NULL. */
	const char *(*get_blocked_reason)(struct allocator *allocator,
					  const struct batch_job *job);

	/* Called when a tape drive or the batch limits change. Optional. */
	void (*on_resources_changed)(struct allocator *allocator);
	/* Handles timers, and returns the next deadline. Optional. */
	uint64_t (*on_clock)(struct allocator *allocator);
	/* Serves running jobs. The context is the struct batch_job. */
	const struct resource_ops *resource_ops;
};

/*
 * A job's requirements of the resources that running jobs share. Each allocator
 * keeps a list of the demands that it has granted.
 */

struct demand {
	struct batch_job *job;
	uint32_t amount[BATCH_RESOURCES];
	struct list_head link; /* in the list of granted demands */
};

/* Initializes @demand from the limits that @job states, or the defaults. */
void demand_init(struct demand *demand, struct batch_job *job);

/* Reduces the amount of @resource in @demand by @count, but not below 0. */
void demand_reduce_amount(struct demand *demand, enum batch_resource resource,
			  uint32_t count);

/* Returns a message if @demand exceeds a system total, or else NULL. */
const char *demand_get_blocked_reason(const struct demand *demand);

/* Stores in @available the totals of @limits less the @granted_demands. */
void demand_compute_available(const struct batch_limits *limits,
			      const struct list_head *granted_demands,
			      uint32_t available[SHARED_RESOURCES]);
/*
 * Returns true if @available covers @demand, and none of its disk packs
 * conflicts with @granted_demands.
 */
bool demand_can_be_met(const struct demand *demand,
		       const struct list_head *granted_demands,
		       const uint32_t available[SHARED_RESOURCES]);
/*
 * Returns true if the job must wait for one of @granted_demands, because of its
 * own ORDER option or of the ACCOUNT option on either job.
 */
bool demand_is_serialized(const struct demand *demand,
			  const struct list_head *granted_demands);

#endif
