/* SPDX-License-Identifier: GPL-2.0-only */
/* The special receivers, and the queue of events that each program has for them. */
#ifndef UTS_RBM_LIB_NOTICE_H
#define UTS_RBM_LIB_NOTICE_H

#include "userland/rbm/rbm.h"

#define FG_NOTICES_MAX 64
#define FG_NOTICE_TEXT_SIZE 128
#define FG_SPECIAL_COUNT (RBM_SPECIAL_DIRECTORY + 1)

/* A struct rbm_notice in the tables, which hold no pointers. */
struct fg_notice {
	uint32_t kind, phase, level;
	int64_t result;
	char name[RBM_NAME_MAX + 1];
	char text[FG_NOTICE_TEXT_SIZE];
};

struct fg_notice_queue {
	uint32_t kind_mask; /* a bit for each kind that has a receiver */
	uint64_t write_count, read_count, lost_count;
	struct fg_notice notices[FG_NOTICES_MAX];
};

struct fg_special_handler {
	rbm_special_receiver *receiver;
	void *context;
};

/* Queues @notice for every program that has a receiver of its kind. */
void fg_post_notice(struct rbm *rbm, struct rbm_notice notice);

/*
 * Posts the end of the task or job step @name, on @level.  A non-NULL @cause
 * makes it an abort, which is posted before the termination.
 */
void fg_post_end_notice(struct rbm *rbm, const char *name, uint32_t level,
			const char *cause);

/*
 * Passes the program's oldest notice to its receiver, releasing the lock
 * meanwhile.  Returns false if there is none.
 */
bool fg_deliver_notice(struct rbm *rbm);

/*
 * Asks the dismissal receiver about the caller's wait for @label.  Returns true
 * if the caller is a task that must keep its level.  Takes the lock itself.
 */
bool fg_is_dismissal_refused(struct rbm *rbm, const char *label);

#endif
