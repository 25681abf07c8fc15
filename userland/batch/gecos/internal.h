/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Declares what the files of GECOS's allocator (.MALC1) share.  It is private.
 *
 *	limbo -> sieve -> waiting -> mounting -> executing <-> between
 *
 * A job skips the states that do not apply to it.
 */
#ifndef UTS_BATCH_GECOS_INTERNAL_H
#define UTS_BATCH_GECOS_INTERNAL_H

#include "userland/batch/allocator.h"
#include "userland/batch/gecos/prescan.h"
#include "userland/batch/gecos/storage.h"

enum entry_state {
	ENTRY_IN_LIMBO, /* its reels have to be fetched */
	ENTRY_IN_SIEVE, /* too long to run without the operator's approval */
	ENTRY_WAITING, /* for its first activity's resources */
	ENTRY_MOUNTING, /* it has its drives, but they are not ready */
	ENTRY_EXECUTING,
	ENTRY_BETWEEN_ACTIVITIES, /* waits for its next activity's resources */
};

/* The allocator's state for one job. */
struct stack_entry {
	struct gecos *gecos;
	struct batch_job *job;
	struct demand demand; /* its drives are not counted here */
	struct job_prescan prescan;
	enum entry_state state;
	unsigned int urgency;
	const char *denial_reason; /* of the last denial, or NULL */
	bool is_selected; /* passed to RBBAT to be run */

	unsigned int activity_count; /* activities begun */
	struct activity_requirements requirements;
	struct allotment space;

	struct sorted_set *queue; /* that holds @queue_node, or NULL */
	struct sorted_node queue_node, account_node;
	struct list_head limbo_link;
	struct list_head reminder_link;
	uint64_t reminder_time;
};

struct gecos {
	struct allocator allocator;
	struct monitor *monitor;
	struct batch_limits *limits;
	const struct gecos_config *config;
	struct dispenser dispenser;
	struct storage storage;

	struct sorted_set candidates,
		between_activities; /* the most urgent first */
	struct sorted_set jobs_by_account; /* all jobs */
	struct list_head allocated_demands; /* of the jobs past ENTRY_WAITING */
	struct list_head limbo;
	struct list_head reminders; /* the earliest first */
};

static inline struct gecos *gecos_from_allocator(struct allocator *allocator)
{
	return container_of(allocator, struct gecos, allocator);
}

static inline struct stack_entry *entry_from_demand(const struct demand *demand)
{
	return container_of(demand, struct stack_entry, demand);
}

static inline uint32_t get_job_id(const struct stack_entry *entry)
{
	return entry->job->entry.job;
}

/* stack.c */

/* Moves @entry into @state and its queues, and notifies the operator. */
void stack_set_state(struct stack_entry *entry, enum entry_state state);

/* activity.c */

/* Returns how many more drives batch jobs may reserve. */
unsigned int activity_count_available_drives(const struct gecos *gecos);
/*
 * Allocates all the requirements of @entry and returns true, or sets its denial
 * reason and allocates nothing (TALC).
 */
bool activity_allocate(struct stack_entry *entry);
/* Returns true unless the job must wait for a reel to be mounted (TAR). */
bool activity_is_ready(const struct stack_entry *entry);
/*
 * Releases all resources of a job that ends or returns to ENTRY_WAITING (RELS).
 */
void activity_release(struct stack_entry *entry);
/* Advances every job that can proceed, after a resource is freed or mounted. */
void activity_advance_waiters(struct gecos *gecos);

/*
 * Allocates the resources for the next step of @job. It runs in the task of
 * @user, and blocks until they are ready.
 */
void activity_begin(struct allocator *allocator, struct batch_job *job,
		    struct user *user);

/* resource_ops.c */
extern const struct resource_ops gecos_resource_ops;

/* operator.c */

/*
 * Tells the operator what the job's state requires, and schedules a reminder.
 */
void operator_notify_state(struct stack_entry *entry);

/* Sends the reminders that are due, and returns the time of the next. */
uint64_t operator_send_reminders(struct allocator *allocator);

#endif
