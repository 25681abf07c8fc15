/* SPDX-License-Identifier: GPL-2.0-only */
/* The tables of rates (:RATE) and the accounting log (:ACCTLG). */
#ifndef UTS_STORE_CHARGES_H
#define UTS_STORE_CHARGES_H

#include "userland/store/users.h"

#define RATE_CLASS_COUNT 8
#define RATE_MAX 1000000
#define ACCOUNTING_NOTE_MAX 24

/* What can be charged for.  The values are stored. */
enum usage_item {
	USAGE_CPU, /* milliseconds */
	USAGE_CORE, /* pages held, times seconds of processor time */
	USAGE_CONNECT, /* seconds from start to end */
	USAGE_INTERACTIONS,
	USAGE_CALLS,
	USAGE_TAPES, /* reels mounted */
	USAGE_CARDS_READ,
	USAGE_CARDS_PUNCHED,
	USAGE_PROCESSOR_PAGES,
	USAGE_USER_PAGES,
	USAGE_DIAGNOSTIC_PAGES,
	USAGE_ITEM_COUNT
};

struct usage_item_info {
	const char *keyword; /* in RATES */
	const char *key; /* in JSON and CSV */
	const char *unit;
};

extern const struct usage_item_info usage_items[USAGE_ITEM_COUNT];

/* Charge units for one of each item. */
struct rate_table {
	uint32_t rates[USAGE_ITEM_COUNT];
};

struct accounting_record {
	int64_t serial; /* its index in the log, from 1 */
	uint32_t job;
	enum job_mode mode;
	struct name account, name;
	char note[ACCOUNTING_NOTE_MAX + 1]; /* extended accounting */
	int64_t start_time, end_time; /* dates */
	uint8_t rate_class;
	uint32_t failed_step_count, peak_pages;
	/* from a usage checkpoint, so it omits the job's last moments */
	bool recovered;
	uint64_t usage[USAGE_ITEM_COUNT];
	uint64_t charge;
};

/*
 * Copies @text to a note, with '?' for all but printable ASCII.  Returns false
 * if it had to be cut.
 */
bool accounting_note_set(char note[ACCOUNTING_NOTE_MAX + 1], const char *text);

/*
 * Returns the sum of each item of @usage times its rate, saturated at
 * INT64_MAX.
 */
uint64_t rates_compute_charge(const struct rate_table *table,
			      const uint64_t *usage);

/*
 * Reads the rates of @rate_class into @table. A rate that was never set is 0.
 */
enum store_result store_get_rates(struct store *store, unsigned int rate_class,
				  struct rate_table *table);

/* Replaces the rates of @rate_class with @table. */
enum store_result store_set_rates(struct store *store, unsigned int rate_class,
				  const struct rate_table *table);

/*
 * Saves @record as a running job's usage checkpoint, which survives a crash.
 * Replaces the checkpoint *@checkpoint_serial; if that is 0, creates one with a
 * higher serial than any before it, and stores the serial there.
 */
enum store_result
store_save_usage_checkpoint(struct store *store, int64_t *checkpoint_serial,
			    const struct accounting_record *record);

/*
 * Reads the last usage checkpoint below @serial into @record, or returns
 * STORE_END_OF_FILE.
 */
enum store_result
store_get_previous_usage_checkpoint(struct store *store, int64_t serial,
				    struct accounting_record *record);

/*
 * Atomically deletes the checkpoint @checkpoint_serial, unless that is 0, and
 * logs @record, unless that is NULL.
 */
enum store_result store_log_job(struct store *store, int64_t checkpoint_serial,
				const struct accounting_record *record);

/*
 * Advances @record to the log's next serial. Returns STORE_END_OF_FILE after
 * the last.
 */
enum store_result store_get_next_job_record(struct store *store,
					    struct accounting_record *record);
/*
 * Deletes the log's records up to and including @serial. Serials are never
 * reused.
 */
enum store_result store_purge_job_records(struct store *store, int64_t serial);

#endif
