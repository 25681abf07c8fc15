// SPDX-License-Identifier: GPL-2.0-only
/*
 * Runs the symbionts of the card reader, the line printer and the card punch.
 */
#include <assert.h>
#include <string.h>

#include "userland/batch/internal.h"
#include "userland/batch/spool/spool.h"
#include "userland/formats/lines.h"
#include "userland/machine/machine.h"

/* The recovery point is the top of the page, but never further back than this. */
#define PAGE_RECORDS_MAX 66
/* An unpaced device processes this many records, and then lets users run. */
#define BURST_RECORDS 16384
#define FILE_COST_RECORDS 128 /* the cost of starting and ending a file */

static struct spool_entry *acquire_job(struct batch *batch, enum spool_kind)
{
	if (list_empty(&batch->hopper) || !input_has_slot(batch))
		return nullptr;
	return &list_first_entry(&batch->hopper, struct batch_job, link)->entry;
}

/* A job stays first in the hopper until all of it has been read. */
static void release_job(struct batch *batch, struct spool_entry *file,
			enum file_disposition disposition)
{
	if (disposition == FILE_COMPLETED)
		input_dequeue_from_hopper(
			batch, container_of(file, struct batch_job, entry));
}

static struct spool_entry *acquire_output(struct batch *batch,
					  enum spool_kind kind)
{
	struct output_file *file = output_acquire_file(batch, nullptr, kind);

	return file ? &file->entry : nullptr;
}

static void release_output(struct batch *batch, struct spool_entry *entry,
			   enum file_disposition disposition)
{
	struct output_file *file =
		container_of(entry, struct output_file, entry);

	if (disposition == FILE_COMPLETED)
		output_finish_file(batch, file);
	else
		output_requeue_file(batch, file);
}

/* The speeds are those of the 7140, the 7446 and the 7160. */
static const struct symbiont_type symbiont_types[SYMBIONT_COUNT] = {
	[CARD_READER] = { "CRA03", SPOOL_INPUT, 1500, acquire_job,
			  release_job },
	[LINE_PRINTER] = { "LPA02", SPOOL_PRINT, 1500, acquire_output,
			   release_output },
	[CARD_PUNCH] = { "CPA04", SPOOL_PUNCH, 300, acquire_output,
			 release_output },
};

const char *symbiont_get_state_name(enum symbiont_state state)
{
	static const char *const names[SYMBIONT_STATE_COUNT] = {
		[SYMBIONT_INACTIVE] = "inactive",
		[SYMBIONT_SUSPENDED] = "suspended",
		[SYMBIONT_ACTIVE] = "active",
		[SYMBIONT_LOCKED] = "locked",
	};

	return names[state];
}

static uint64_t get_current_time(const struct symbiont *symbiont)
{
	return machine_get_time(symbiont->batch->monitor->config.machine);
}

static void seek_recovery_point(struct symbiont *symbiont)
{
	spool_set_position(&symbiont->reader, symbiont->file->recovery_point);
	symbiont->page_record_count = 0;
}

static void begin_file(struct symbiont *symbiont)
{
	symbiont->file = symbiont->type->acquire_file(symbiont->batch,
						      symbiont->type->kind);
	if (!symbiont->file) {
		symbiont->state = SYMBIONT_INACTIVE;
		return;
	}
	symbiont->reader.serial = symbiont->file->serial;
	seek_recovery_point(symbiont);
}

static struct spool_entry *detach_file(struct symbiont *symbiont)
{
	struct spool_entry *file = symbiont->file;

	symbiont->file = nullptr;
	spool_reader_free(&symbiont->reader);
	symbiont->state = symbiont->lock_pending ? SYMBIONT_LOCKED :
						   SYMBIONT_ACTIVE;
	symbiont->lock_pending = false;
	return file;
}

static void end_file(struct symbiont *symbiont,
		     enum file_disposition disposition)
{
	assert(symbiont->file);
	symbiont->file_count += disposition == FILE_COMPLETED;
	symbiont->type->release_file(symbiont->batch, detach_file(symbiont),
				     disposition);
}

static void suspend_symbiont(struct symbiont *symbiont)
{
	symbiont->state = SYMBIONT_SUSPENDED;
	monitor_log_console(symbiont->batch->monitor, "S%s SUSPENDED",
			    symbiont->type->address);
}

static void request_forms(struct symbiont *symbiont,
			  const struct spool_record *record)
{
	struct buf forms = {};

	record_to_text(&forms, record->data, record->size);
	monitor_log_console(symbiont->batch->monitor,
			    "%s FORMS FOR ID=%04X: %s", symbiont->type->address,
			    symbiont->file->job, buf_get_string(&forms));
	buf_free(&forms);
	/* Output on the previous forms is not printed again. */
	symbiont->file->recovery_point = spool_get_position(&symbiont->reader);
	symbiont->page_record_count = 0;
	if (symbiont->batch->config.is_paced)
		suspend_symbiont(symbiont);
}

/* @record is at @position. A deck is always read again from its start. */
static void account_record(struct symbiont *symbiont,
			   const struct spool_record *record, uint64_t position)
{
	if (symbiont->type->kind != SPOOL_INPUT &&
	    (formatter_is_page_start(record) ||
	     symbiont->page_record_count == PAGE_RECORDS_MAX)) {
		symbiont->file->recovery_point = position;
		symbiont->page_record_count = 0;
	}
	symbiont->page_record_count++;
	symbiont->record_count++;
	if (symbiont->batch->config.is_paced)
		symbiont->ready_time +=
			NSEC_PER_MINUTE / symbiont->type->records_per_minute;
}

/* A damaged output file is truncated at the damage. A job detects its own. */
static void process_record(struct symbiont *symbiont)
{
	struct batch *batch = symbiont->batch;
	uint64_t position = spool_get_position(&symbiont->reader);
	struct spool_record record;
	enum store_result result =
		spool_read(batch->store, &symbiont->reader, &record);

	if (result && result != STORE_END_OF_FILE) {
		batch_report_store_error(batch, symbiont->file->job, result);
		if (symbiont->type->kind != SPOOL_INPUT)
			(void)spool_truncate(batch->store, symbiont->file,
					     position);
	}
	if (result)
		end_file(symbiont, FILE_COMPLETED);
	else if (record.code == SPOOL_FORMS)
		request_forms(symbiont, &record);
	else
		account_record(symbiont, &record, position);
}

static bool is_due(const struct symbiont *symbiont, uint64_t now)
{
	return symbiont->state == SYMBIONT_ACTIVE &&
	       symbiont->ready_time <= now;
}

/* Processes the records that are due in one transaction, and sets the timer. */
static void run_symbiont(struct symbiont *symbiont)
{
	struct batch *batch = symbiont->batch;
	uint64_t stored_recovery_point =
		symbiont->file ? symbiont->file->recovery_point : 0;
	uint64_t now = get_current_time(symbiont);
	enum store_result result;

	if (is_due(symbiont, now)) {
		result = store_begin_batch(batch->store);
		for (int budget = BURST_RECORDS;
		     budget > 0 && is_due(symbiont, now);) {
			budget -= symbiont->file ? 1 : FILE_COST_RECORDS;
			(symbiont->file ? process_record :
					  begin_file)(symbiont);
		}
		if (symbiont->file &&
		    symbiont->file->recovery_point != stored_recovery_point)
			(void)spool_update(batch->store, symbiont->file);
		batch_report_store_error(
			batch, 0,
			result ?: store_end_batch(batch->store, STORE_OK));
	}
	if (symbiont->state == SYMBIONT_ACTIVE)
		clock_schedule_interrupt(batch->monitor,
					 MAX(symbiont->ready_time, now));
}

static void activate_symbiont(struct symbiont *symbiont)
{
	symbiont->state = SYMBIONT_ACTIVE;
	symbiont->ready_time = get_current_time(symbiont);
}

static struct symbiont *find_symbiont(struct batch *batch, enum spool_kind kind)
{
	struct symbiont *symbiont = batch->symbionts;

	while (symbiont->type->kind != kind)
		symbiont++;
	return symbiont;
}

void symbiont_wake(struct batch *batch, enum spool_kind kind)
{
	struct symbiont *symbiont = find_symbiont(batch, kind);

	if (symbiont->state != SYMBIONT_INACTIVE)
		return;
	activate_symbiont(symbiont);
	run_symbiont(symbiont);
}

void symbiont_release_file(struct batch *batch, const struct spool_entry *file)
{
	struct symbiont *symbiont = find_symbiont(batch, file->kind);

	if (symbiont->file != file)
		return;
	symbiont->ready_time = get_current_time(symbiont);
	detach_file(symbiont);
	clock_schedule_interrupt(batch->monitor, symbiont->ready_time);
}

static void abort_file(struct symbiont *symbiont)
{
	struct batch *batch = symbiont->batch;

	batch_report_store_error(
		batch, symbiont->file->job,
		spool_truncate(batch->store, symbiont->file,
			       spool_get_position(&symbiont->reader)));
	end_file(symbiont, FILE_COMPLETED);
}

static void lock_symbiont(struct symbiont *symbiont)
{
	if (symbiont->file)
		symbiont->lock_pending = true;
	else
		symbiont->state = SYMBIONT_LOCKED;
}

static void requeue_file(struct symbiont *symbiont)
{
	symbiont->lock_pending = true;
	end_file(symbiont, FILE_REQUEUED);
}

enum signal_action {
	ACTION_APPLY, /* apply the signal */
	ACTION_ACTIVATE, /* activate the symbiont, then apply the signal */
	ERR_NOT_ACTIVE,
	ERR_ACTIVE,
	ERR_NOT_SUSPENDED,
};

/* clang-format off */
static const struct symbiont_signal {
	char letter;
	/* By state: inactive, suspended, active, locked. */
	enum signal_action actions[SYMBIONT_STATE_COUNT];
	void (*handler)(struct symbiont *symbiont);
} signals[] = {
	{ 'I', { ACTION_ACTIVATE,      ERR_ACTIVE,  ERR_ACTIVE,     ACTION_ACTIVATE },         nullptr },
	{ 'S', { ERR_NOT_ACTIVE, ERR_NOT_ACTIVE, ACTION_APPLY,           ERR_NOT_ACTIVE },    suspend_symbiont },
	{ 'X', { ERR_NOT_ACTIVE, ACTION_ACTIVATE,      ACTION_APPLY,           ERR_NOT_ACTIVE },    abort_file },
	{ 'L', { ACTION_APPLY,        ACTION_ACTIVATE,      ACTION_APPLY,           ERR_NOT_ACTIVE },    lock_symbiont },
	{ 'C', { ERR_NOT_ACTIVE, ACTION_ACTIVATE,      ERR_NOT_SUSPENDED, ERR_NOT_SUSPENDED }, nullptr },
	{ 'R', { ERR_NOT_ACTIVE, ACTION_ACTIVATE,      ERR_NOT_SUSPENDED, ERR_NOT_SUSPENDED }, seek_recovery_point },
	{ 'Q', { ERR_NOT_ACTIVE, ACTION_ACTIVATE,      ACTION_APPLY,           ERR_NOT_ACTIVE },    requeue_file },
};
/* clang-format on */

static const char *const error_messages[] = {
	[ERR_NOT_ACTIVE] = "NOT ACTIVE",
	[ERR_ACTIVE] = "ACTIVE",
	[ERR_NOT_SUSPENDED] = "NOT SUSPENDED",
};

int symbiont_send_signal(struct symbiont *symbiont, char letter,
			 struct error *error)
{
	const struct symbiont_signal *signal = signals;
	enum signal_action action;

	while (signal < signals + ARRAY_SIZE(signals) &&
	       signal->letter != letter)
		signal++;
	if (signal == signals + ARRAY_SIZE(signals))
		return error_set(error, EINVAL,
				 "EH? a signal is I, S, C, R, X, L or Q");
	/* After this, an active or suspended symbiont has a file. */
	if (symbiont->state == SYMBIONT_ACTIVE && !symbiont->file)
		begin_file(symbiont);
	action = signal->actions[symbiont->state];
	if (error_messages[action])
		return error_set(error, EBUSY, "%s SYMB %s",
				 symbiont->type->address,
				 error_messages[action]);
	if (action == ACTION_ACTIVATE)
		activate_symbiont(symbiont);
	if (signal->handler)
		signal->handler(symbiont);
	run_symbiont(symbiont);
	return 0;
}

void symbionts_run(struct batch *batch)
{
	for (size_t i = 0; i < SYMBIONT_COUNT; i++)
		run_symbiont(&batch->symbionts[i]);
}

void symbionts_init(struct batch *batch)
{
	for (size_t i = 0; i < SYMBIONT_COUNT; i++)
		batch->symbionts[i] =
			(struct symbiont){ .type = &symbiont_types[i],
					   .batch = batch };
}

void symbionts_destroy(struct batch *batch)
{
	for (size_t i = 0; i < SYMBIONT_COUNT; i++) {
		struct symbiont *symbiont = &batch->symbionts[i];

		while (!batch->config.is_paced &&
		       symbiont->state == SYMBIONT_ACTIVE)
			run_symbiont(symbiont);
		if (symbiont->file)
			requeue_file(symbiont);
		symbiont->state = SYMBIONT_LOCKED;
	}
}
