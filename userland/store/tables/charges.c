// SPDX-License-Identifier: GPL-2.0-only
/*
 * Stores the rate tables, the accounting log and running jobs' usage
 * checkpoints.
 */
#include "userland/store/charges.h"

#include <stdckdint.h>

#include "userland/store/internal.h"

/* A serial of 0 asks for the next. */
#define RECORD_VALUES \
	"VALUES (nullif(?, 0), ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"

/* The columns of the tables accounting_log and running_jobs. */
enum accounting_column {
	SERIAL,
	JOB,
	MODE,
	ACCOUNT,
	NAME,
	NOTE,
	STARTED,
	ENDED,
	RATE_CLASS,
	FAILED_STEPS,
	RECOVERED,
	PEAK_PAGES,
	CHARGE,
	USAGE /* one for each item */
};

const struct usage_item_info usage_items[USAGE_ITEM_COUNT] = {
	[USAGE_CPU] = { "CPU", "cpu_ms", "MILLISECOND OF PROCESSOR TIME" },
	[USAGE_CORE] = { "CORE", "core_page_seconds",
			 "PAGE HELD FOR A SECOND OF THAT TIME" },
	[USAGE_CONNECT] = { "CON", "connect_seconds", "SECOND CONNECTED" },
	[USAGE_INTERACTIONS] = { "INT", "interactions", "INTERACTION" },
	[USAGE_CALLS] = { "CALS", "calls", "MONITOR CALL" },
	[USAGE_TAPES] = { "TAPES", "tapes", "TAPE MOUNTED" },
	[USAGE_CARDS_READ] = { "CR", "cards_read", "CARD READ" },
	[USAGE_CARDS_PUNCHED] = { "PO", "cards_punched", "CARD PUNCHED" },
	[USAGE_PROCESSOR_PAGES] = { "LO", "processor_pages",
				    "PAGE PRINTED BY A PROCESSOR" },
	[USAGE_USER_PAGES] = { "UO", "user_pages",
			       "PAGE PRINTED BY A USER'S PROGRAM" },
	[USAGE_DIAGNOSTIC_PAGES] = { "DO", "diagnostic_pages",
				     "PAGE OF DIAGNOSTICS" },
};

bool accounting_note_set(char note[ACCOUNTING_NOTE_MAX + 1], const char *text)
{
	size_t len = strnlen(text, ACCOUNTING_NOTE_MAX);

	for (size_t i = 0; i < len; i++)
		note[i] = (char)(text[i] >= ' ' && text[i] <= '~' ? text[i] :
								    '?');
	note[len] = '\0';
	return !text[len];
}

uint64_t rates_compute_charge(const struct rate_table *table,
			      const uint64_t *usage)
{
	int64_t sum = 0, item_charge;

	for (int item = 0; item < USAGE_ITEM_COUNT; item++)
		if (ckd_mul(&item_charge, usage[item], table->rates[item]) ||
		    ckd_add(&sum, sum, item_charge))
			return INT64_MAX;
	return sum;
}

enum store_result store_get_rates(struct store *store, unsigned int rate_class,
				  struct rate_table *table)
{
	struct db *db = &store->db;

	*table = (struct rate_table){};
	for (sqlite3_stmt *row = db_query(
		     db, "SELECT item, rate FROM rates WHERE class = ?",
		     db_wrap_int(rate_class));
	     row; row = db_next_row(db, row)) {
		unsigned int item = sqlite3_column_int(row, 0);

		if (item < USAGE_ITEM_COUNT)
			table->rates[item] = sqlite3_column_int64(row, 1);
	}
	return db_finish_read(db, STORE_OK);
}

enum store_result store_set_rates(struct store *store, unsigned int rate_class,
				  const struct rate_table *table)
{
	store_begin_transaction(store);
	for (int item = 0; item < USAGE_ITEM_COUNT; item++)
		db_query(&store->db, "REPLACE INTO rates VALUES (?, ?, ?)",
			 db_wrap_int(rate_class), db_wrap_int(item),
			 db_wrap_int(table->rates[item]));
	return store_end_transaction(store, STORE_OK);
}

static void write_record(struct db *db, const char *sql, int64_t serial,
			 const struct accounting_record *record)
{
	/* Parameters count from 1, and columns from 0. */
	struct db_value parameters[1 + USAGE + USAGE_ITEM_COUNT] = {};
	struct db_value *values = parameters + 1;

	values[SERIAL] = db_wrap_int(serial);
	values[JOB] = db_wrap_int(record->job);
	values[MODE] = db_wrap_int(record->mode);
	values[ACCOUNT] = db_wrap_name(&record->account);
	values[NAME] = db_wrap_name(&record->name);
	values[NOTE] = db_wrap_text(record->note);
	values[STARTED] = db_wrap_int(record->start_time);
	values[ENDED] = db_wrap_int(record->end_time);
	values[RATE_CLASS] = db_wrap_int(record->rate_class);
	values[FAILED_STEPS] = db_wrap_int(record->failed_step_count);
	values[RECOVERED] = db_wrap_int(record->recovered);
	values[PEAK_PAGES] = db_wrap_int(record->peak_pages);
	values[CHARGE] = db_wrap_int((int64_t)record->charge);
	for (int item = 0; item < USAGE_ITEM_COUNT; item++)
		values[USAGE + item] =
			db_wrap_int((int64_t)record->usage[item]);
	db_query_values(db, sql, parameters);
}

static enum store_result read_record(struct db *db, sqlite3_stmt *row,
				     struct accounting_record *record)
{
	if (!row)
		return db_finish_read(db, STORE_END_OF_FILE);
	*record = (struct accounting_record){
		.serial = sqlite3_column_int64(row, SERIAL),
		.job = sqlite3_column_int64(row, JOB),
		.mode = (unsigned int)sqlite3_column_int(row, MODE) %
			JOB_MODE_COUNT,
		.account = db_get_name(row, ACCOUNT),
		.name = db_get_name(row, NAME),
		.start_time = sqlite3_column_int64(row, STARTED),
		.end_time = sqlite3_column_int64(row, ENDED),
		.rate_class = sqlite3_column_int(row, RATE_CLASS),
		.failed_step_count = sqlite3_column_int64(row, FAILED_STEPS),
		.recovered = sqlite3_column_int(row, RECOVERED),
		.peak_pages = sqlite3_column_int64(row, PEAK_PAGES),
		.charge = sqlite3_column_int64(row, CHARGE),
	};
	db_get_text(row, NOTE, record->note, sizeof(record->note));
	for (int item = 0; item < USAGE_ITEM_COUNT; item++)
		record->usage[item] = sqlite3_column_int64(row, USAGE + item);
	return db_finish_read(db, STORE_OK);
}

enum store_result
store_save_usage_checkpoint(struct store *store, int64_t *checkpoint_serial,
			    const struct accounting_record *record)
{
	enum store_result result;
	int64_t serial;

	store_begin_transaction(store);
	write_record(&store->db, "REPLACE INTO running_jobs " RECORD_VALUES,
		     *checkpoint_serial, record);
	serial = sqlite3_last_insert_rowid(store->db.connection);
	result = store_end_transaction(store, STORE_OK);
	if (!result)
		*checkpoint_serial = serial;
	return result;
}

enum store_result
store_get_previous_usage_checkpoint(struct store *store, int64_t serial,
				    struct accounting_record *record)
{
	sqlite3_stmt *row = db_query(
		&store->db,
		"SELECT * FROM running_jobs WHERE serial < ? ORDER BY serial DESC",
		db_wrap_int(serial));

	return read_record(&store->db, row, record);
}

enum store_result store_log_job(struct store *store, int64_t checkpoint_serial,
				const struct accounting_record *record)
{
	store_begin_transaction(store);
	db_query(&store->db, "DELETE FROM running_jobs WHERE serial = ?",
		 db_wrap_int(checkpoint_serial));
	if (record)
		write_record(&store->db,
			     "INSERT INTO accounting_log " RECORD_VALUES, 0,
			     record);
	return store_end_transaction(store, STORE_OK);
}

enum store_result store_get_next_job_record(struct store *store,
					    struct accounting_record *record)
{
	sqlite3_stmt *row = db_query(
		&store->db,
		"SELECT * FROM accounting_log WHERE serial > ? ORDER BY serial",
		db_wrap_int(record->serial));

	return read_record(&store->db, row, record);
}

enum store_result store_purge_job_records(struct store *store, int64_t serial)
{
	store_begin_transaction(store);
	db_query(&store->db, "DELETE FROM accounting_log WHERE serial <= ?",
		 db_wrap_int(serial));
	return store_end_transaction(store, STORE_OK);
}
