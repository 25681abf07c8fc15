/* SPDX-License-Identifier: GPL-2.0-only */
/* The error log (ERRFILE). */
#ifndef UTS_STORE_ERRORS_H
#define UTS_STORE_ERRORS_H

#include "userland/store/store.h"

/*
 * The limit is for each kind, so that frequent errors do not evict rare ones.
 */
#define ERROR_LOG_MAX_PER_KIND 1000

/* The values are stored. */
enum error_kind {
	ERROR_RAD, /* a transfer failed */
	ERROR_SWAP, /* a failed transfer lost a user's pages */
	ERROR_TAPE,
	ERROR_STORE,
	ERROR_CHECK, /* a software check */
	ERROR_CALL, /* an unimplemented monitor call */
	ERROR_LINE, /* to a work station */
	ERROR_KIND_COUNT
};

struct error_record {
	int64_t serial; /* its index in the log, from 1 */
	int64_t date;
	enum error_kind kind;
	uint32_t job; /* 0 if no job was involved */
	struct name account;
	char source[32]; /* the device or program */
	char text[200];
};

/* Returns the name of @kind: "RAD", "SWAP" and so on. */
const char *error_kind_to_string(enum error_kind kind);

/*
 * Appends @count @records to the log atomically, and deletes the oldest beyond
 * the limit.
 */
enum store_result store_log_errors(struct store *store,
				   const struct error_record *records,
				   size_t count);
/*
 * Advances @record to the log's next serial. Returns STORE_END_OF_FILE after
 * the last.
 */
enum store_result store_get_next_error(struct store *store,
				       struct error_record *record);

/*
 * Registers @handler, which must not use the store, to be called for each
 * failure of the database or the host's disk. NULL unregisters it.
 */
void store_set_error_handler(struct store *store,
			     void (*handler)(void *context, const char *reason),
			     void *context);

#endif
