/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The requests of the control protocol. A request's header names it under "do".
 * Those that need only the store are also executed, in `uts` itself, for a
 * system that is down.
 */
#ifndef UTS_CONTROL_REQUEST_H
#define UTS_CONTROL_REQUEST_H

#include "userland/batch/batch.h"
#include "userland/control/wire.h"
#include "userland/formats/tape/tape.h"
#include "userland/monitor/task/task.h"
#include "userland/store/catalog.h"

struct control_request {
	struct store *store;
	struct monitor *monitor; /* NULL if the system is down */
	const struct request_type *type;
	struct control_message input, output;
	struct error error;
	int err;
	struct tape tape; /* passed from prepare() to run() */
	struct deck deck; /* passed from prepare() to run() */
	struct submission *submission; /* from one run() to the next */
	/* These two last from one request of a connection to the next. */
	struct store_upload *upload;
	struct store_cursor cursor;
};

/* Either function may be NULL; each returns 0 or -errno. */
struct request_type {
	const char *name;
	/* Slow work, done first and off the monitor's thread. */
	int (*prepare)(struct control_request *request);
	/*
	 * If it returns -EINPROGRESS, it is called again after users have run.
	 */
	int (*run)(struct control_request *request);
};

/* Each table ends in a zeroed row. */
extern const struct request_type store_requests[];
extern const struct request_type site_requests[];
extern const struct request_type station_requests[];
extern const struct request_type batch_requests[];
extern const struct request_type monitor_requests[];
extern const struct request_type stats_requests[];

/*
 * Returns 0 for STORE_OK; otherwise sets the request's error from @result and
 * returns -errno.
 */
int request_convert_result(struct control_request *request,
			   enum store_result result);

/* Returns a new array with the result of each job of the finished @submission. */
json_t *submission_to_json(const struct submission *submission);

/*
 * Looks up the type of @control_request, whose @store, @monitor and @input must be set.
 * Call request_prepare() and request_finish() next.
 */
void request_begin(struct control_request *request);

/* Runs the slow part of @control_request, if any. May run on a worker thread. */
void request_prepare(struct control_request *request);
/*
 * Runs @control_request, frees its @input and returns true. A failure is in the header
 * of @output, as "errno" and "error". In a running system it may return false
 * instead, and must then be called again.
 */
bool request_finish(struct control_request *request);
/*
 * Frees the @input and @output of an unfinished @control_request whose client has gone.
 */
void request_abandon(struct control_request *request);

/* Frees what the requests of a connection that has closed left in @request. */
void request_close(struct control_request *request);

#endif
