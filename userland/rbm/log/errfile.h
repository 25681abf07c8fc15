/* SPDX-License-Identifier: GPL-2.0-only */
/* The error log, SD,ERRFILE.  docs/rbm-logs.md has its entries. */
#ifndef UTS_RBM_LOG_ERRFILE_H
#define UTS_RBM_LOG_ERRFILE_H

#include "userland/rbm/log/record_file.h"

#define ERRFILE_ENTRY_SIZE 32
#define ERRFILE_MESSAGE_MAX 20
#define ERRFILE_NAME_MAX 16
#define ERRFILE_FIRST_LEVEL 0x50 /* a device's entry counts levels from here */

enum errfile_code {
	ERRFILE_STARTUP = 0x18,
	ERRFILE_TIME_STAMP = 0x23,
	ERRFILE_MESSAGE = 0x27,
	ERRFILE_REJECTION = 0x91,
	ERRFILE_TIMEOUT = 0x92,
	ERRFILE_DEVICE_ERROR = 0x95,
	ERRFILE_LOST = 0x9e,
	ERRFILE_CONFIGURATION = 0xa1,
	ERRFILE_IDENTIFICATION = 0xa2,
	ERRFILE_FAULT = 0xb1,
};

/* The words of an entry. Every entry has the first, and a two-word time. */
enum errfile_word {
	ERRFILE_CODE_AND_COUNT,
	ERRFILE_PARAMETER, /* a model, a level or a count of lost entries */
	ERRFILE_TIME,
	ERRFILE_BODY = ERRFILE_TIME + 2,

	ERRFILE_YEAR = ERRFILE_BODY,
	ERRFILE_DAY,

	ERRFILE_ADDRESS = ERRFILE_BODY,
	ERRFILE_DEVICE_NAME, /* in a configuration entry */
	ERRFILE_ORDER_AND_LEVEL,
	ERRFILE_STATUS,
	ERRFILE_TRIES,
	ERRFILE_ERRORS,
	ERRFILE_ACCESSES,

	ERRFILE_FIRST_LOST_TIME = ERRFILE_BODY,
	ERRFILE_LAST_LOST_CODE = ERRFILE_BODY + 2,
	ERRFILE_FIRST_LOST_CODE,
};

enum errfile_order {
	ERRFILE_WRITE = 1,
	ERRFILE_READ,
	ERRFILE_CONTROL,
};

struct errfile_event {
	enum errfile_code code;
	int64_t time; /* milliseconds since 1970 */
	uint32_t level;
	uint32_t lost_count; /* for ERRFILE_LOST */
	char text[ERRFILE_MESSAGE_MAX + 1]; /* a message; a device's name */
	/* The remaining fields describe a device. */
	uint8_t address, order, status, max_tries, attempt;
	uint16_t model;
	uint64_t error_count, access_count;
};

extern const struct record_file_kind errfile_kind;

/*
 * Appends @event, preceded by any context entries that are missing: the startup
 * of the foreground that began at @start_time, the date, and the device's name.
 * In a full log the event is counted as lost.
 */
void errfile_add_event(struct record_file *log, int64_t start_time,
		       const struct errfile_event *event);

/*
 * Appends a line for each entry of @log to @out, and then the totals of each
 * device.
 */
void errfile_list(const struct record_file *log, struct buf *out);

#endif
