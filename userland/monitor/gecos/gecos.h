/* SPDX-License-Identifier: GPL-2.0-only */
/* GECOS-III's dispatcher (.MDISP), and its rules for deferring a request. */
#ifndef UTS_MONITOR_GECOS_GECOS_H
#define UTS_MONITOR_GECOS_GECOS_H

#include "userland/monitor/sched/sched.h"

/*
 * The per-program state of GECOS-III's dispatcher (.MDISP), and its rules for
 * granting a request.  docs/gecos.md maps them to this monitor.
 */

#define URGENCY_BATCH 16
#define URGENCY_ONLINE 32
#define URGENCY_MAX 63

/* The most consecutive dispatches that may bypass the longest-waiting user. */
#define GECOS_BYPASS_MAX 64

/* A program's state word (.STATE), which is computed on demand. */
enum gecos_condition {
	GECOS_EXECUTING = 1 << 0,
	GECOS_LOADING = 1 << 1, /* the swapper is bringing its pages in */
	GECOS_SWAPPED = 1 << 2, /* swapped out, or being swapped out */
	GECOS_CORE_REQUESTED = 1 << 3, /* waiting for additional core */
	GECOS_MASTER = 1 << 4, /* in a service that must complete */
	/* in an interruptible service: urgency zero */
	GECOS_DORMANT = 1 << 5,
	GECOS_ROADBLOCKED = 1 << 6,
	GECOS_RELINQUISHED = 1 << 7,
	GECOS_DISABLED = 1 << 8,
	GECOS_IN_COURTESY = 1 << 9,
	GECOS_COURTESY_DUE = 1 << 10,
	GECOS_STOPPED = 1 << 11, /* each due call's queue has Stop I/O on */
	GECOS_SYSOUT = 1 << 12, /* a request to print is outstanding */
	GECOS_SYSOUT_CALL = 1 << 13, /* a due call is for such a request */
	GECOS_SYSOUT_ERROR = 1 << 14, /* such a request needs recovery */
	GECOS_RECOVERY_REQUESTED = 1 << 15, /* by GEPR */
	GECOS_RECOVERING = 1 << 16,
	GECOS_ABORT_REQUESTED = 1 << 17,
	GECOS_ABORTING = 1 << 18,
};

#define GECOS_CONDITIONS 19

enum gecos_request {
	GECOS_COURTESY_CALL,
	GECOS_ABORT,
	GECOS_SWAP,
	GECOS_RECOVERY,
	GECOS_REQUESTS
};

/* Where a program is put into the dispatcher queue. */
enum gecos_queue_position {
	GECOS_FRONT, /* DSPQH */
	GECOS_AFTER_COURTESY, /* DSPQM */
	GECOS_END, /* DSPQT */
	GECOS_QUEUE_POSITIONS
};

/* A zeroed structure is in no queue. */
struct gecos_user {
	struct sched_user *user;
	struct list_head queue, by_age, courtesy;
	bool queued; /* linked on @queue and @by_age */
	bool courtesy_pending; /* linked on @courtesy */
	bool preempt_requested; /* an interrupt has requested a CPU for this user */
	/* the global count when the time slice began */
	uint64_t interrupt_count;
	uint64_t boost_end; /* CPU time; see has_priority_boost() */
	unsigned int
		deferred_requests; /* a bit for each deferred enum gecos_request */
};

struct gecos_queues {
	struct list_head queue; /* .CRPRQ: the runnable users in core */
	struct list_head by_age; /* the same users, in order of insertion */
	/* in the order in which calls became due */
	struct list_head courtesy;
	unsigned int preempt_request_count, bypass_count;
	uint64_t interrupt_count;
};

/*
 * Returns the subset of @conditions that prevents @request from being granted.
 */
unsigned int gecos_get_blocking_conditions(enum gecos_request request,
					   unsigned int conditions);

/* Returns @user's urgency, or the default for its job type. */
unsigned int gecos_get_urgency(const struct sched_user *user);

/*
 * Returns the name of condition number @bit, which must be below
 * GECOS_CONDITIONS.
 */
const char *gecos_get_condition_name(unsigned int bit);

/* Returns the name of @request. */
const char *gecos_get_request_name(enum gecos_request request);

extern const struct dispatcher gecos_dispatcher;

/* Returns @user's enum gecos_condition bits, under any dispatcher. */
unsigned int gecos_get_conditions(const struct sched *sched,
				  const struct sched_user *user);

/* Returns @user's position in the dispatcher queue, from 1, or 0 if it has none. */
unsigned int gecos_get_queue_position(const struct sched *sched,
				      const struct sched_user *user);

#endif
