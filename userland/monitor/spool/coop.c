// SPDX-License-Identifier: GPL-2.0-only
/* The cooperatives: spooled card input, printer output and punch output. */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/monitor/spool/spool.h"
#include "userland/monitor/task/user.h"
#include "userland/store/allocat.h"

/* A user's context blocks. */
struct coop {
	struct monitor *monitor;
	struct user *user; /* or NULL */
	/* supplies the identity of the output files */
	struct spool_entry origin;
	struct spool_reader input; /* has no serial for an on-line user */
	struct coop_card card;
	uint64_t card_position; /* of @card in the input */
	bool has_cached_card;
	/* started if they have a serial */
	struct spool_writer print, punch;
	struct buf line;
	/* printed from a terminal, without pagination */
	uint64_t plain_line_count;
};

static struct store *get_store(const struct coop *coop)
{
	return coop->monitor->config.store;
}

static bool is_batch(const struct coop *coop)
{
	return coop->input.serial;
}

struct coop *coop_create(struct monitor *monitor,
			 const struct spool_entry *input)
{
	struct coop *coop = xcalloc(1, sizeof(*coop));

	coop->monitor = monitor;
	coop->origin = *input;
	coop->input.serial = input->serial;
	return coop;
}

void coop_attach(struct user *user, struct coop *coop)
{
	assert(!user->coop && !coop->user);
	user->coop = coop;
	coop->user = user;
}

/*
 * Refreshes the identity, because an on-line user may have logged on since the
 * last call.
 */
static struct coop *get_or_create_coop(struct user *user)
{
	const struct spool_entry online_entry = {
		.job = user->jit.id, .priority = PRIORITY_DEFAULT
	};

	if (!user->coop)
		coop_attach(user, coop_create(user->monitor, &online_entry));
	if (!is_batch(user->coop)) {
		user->coop->origin.account = user->jit.account;
		user->coop->origin.name = user->jit.name;
	}
	return user->coop;
}

static enum coop_card_kind classify_card(const struct spool_record *record)
{
	if (record->code == SPOOL_EOD)
		return COOP_EOD;
	if (record->code == SPOOL_BINARY)
		return COOP_BINARY;
	return record->size && record->data[0] == ascii_to_ebcdic_table['!'] ?
		       COOP_CONTROL :
		       COOP_DATA;
}

static void read_card(struct coop *coop, struct coop_card *card)
{
	struct spool_record record;
	enum store_result result;
	bool binary;

	*card = (struct coop_card){ .kind = COOP_END };
	if (!is_batch(coop))
		return;
	coop->card_position = spool_get_position(&coop->input);
	result = spool_read(get_store(coop), &coop->input, &record);
	if (result && result != STORE_END_OF_FILE) {
		user_log_console(coop->user,
				 "CANNOT READ THE REST OF ITS DECK");
		job_record_outcome(coop->user->job, JOB_ABORTED);
	}
	if (result)
		return;
	card->kind = classify_card(&record);
	binary = card->kind == COOP_BINARY;
	card->size = binary ? BINARY_CARD_BYTES : CARD_COLUMNS;
	memset(card->data, binary ? 0 : EBCDIC_BLANK, card->size);
	memcpy(card->data, record.data, MIN(record.size, card->size));
}

const struct coop_card *coop_peek_card(struct user *user)
{
	struct coop *coop = get_or_create_coop(user);

	if (!coop->has_cached_card)
		read_card(coop, &coop->card);
	coop->has_cached_card = true;
	return &coop->card;
}

void coop_consume_card(struct user *user)
{
	coop_peek_card(user);
	user->coop->has_cached_card = false;
}

uint64_t coop_tell_card(struct user *user)
{
	coop_peek_card(user);
	return user->coop->card_position;
}

void coop_seek_card(struct user *user, uint64_t position)
{
	spool_set_position(&user->coop->input, position);
	user->coop->has_cached_card = false;
}

static bool can_wait(const struct monitor *monitor)
{
	return !monitor->stopping && !monitor->config.unattended;
}

bool coop_wait_for_space(struct user *user)
{
	if (!can_wait(user->monitor) ||
	    !spool_has_removable(svc_get_store(user)))
		return false;
	user_log_console(user, "WAITS FOR SYMBIONT SPACE: REMOVE SOME OUTPUT");
	task_wait(user, EVENT_NO_SYMBIONT_SPACE);
	return true;
}

bool coop_wait_for_slot(struct user *user)
{
	if (user->monitor->stopping)
		return false;
	task_wait(user, EVENT_NO_SYMBIONT_SLOT);
	return true;
}

void coop_wake_waiters(struct monitor *monitor)
{
	struct sched *sched = &monitor->sched;

	while (sched_get_first_user(sched, USER_WAIT_SYMBIONT_SLOT))
		sched_report_event(sched, nullptr, EVENT_SYMBIONT_SLOT_FREE);
	while (sched_get_first_user(sched, USER_WAIT_SYMBIONT_SPACE))
		sched_report_event(sched, nullptr, EVENT_SYMBIONT_SPACE_FREE);
	monitor_wake(monitor);
}

static struct spool_writer *get_writer(struct coop *coop, enum spool_kind kind)
{
	return kind == SPOOL_PRINT ? &coop->print : &coop->punch;
}

/* A batch job's listing starts with its banner. */
static enum store_result begin_file(struct coop *coop, enum spool_kind kind)
{
	struct spool_writer *writer = get_writer(coop, kind);

	writer->entry = coop->origin;
	writer->entry.serial = 0;
	writer->entry.kind = kind;
	writer->entry.state = SPOOL_WRITING;
	writer->entry.priority = MAX(coop->origin.priority, PRIORITY_HELD + 1);
	writer->entry.recovery_point = 0;
	if (kind != SPOOL_PRINT || !is_batch(coop))
		return STORE_OK;
	return spool_write(get_store(coop), writer, SPOOL_BANNER, nullptr, 0);
}

static enum store_result try_write_record(struct coop *coop,
					  enum spool_kind kind,
					  const struct spool_record *record)
{
	struct spool_writer *writer = get_writer(coop, kind);
	enum store_result result = STORE_OK;

	writer->can_wait = true;
	if (!writer->entry.serial)
		result = begin_file(coop, kind);
	return result ?:
			spool_write(get_store(coop), writer, record->code,
				    record->data, record->size);
}

/*
 * Waits if the write of @size bytes that returned @result can be retried, and
 * returns whether it can.
 */
static bool wait_to_retry(struct user *user, enum store_result result,
			  size_t size)
{
	if (result == STORE_WAIT) {
		monitor_wake_allocat(user->monitor);
		task_block(user, EVENT_NO_GRANULE);
		return true;
	}
	/* Otherwise it is the host's disk that is full. */
	return result == STORE_FULL &&
	       store_get_space(svc_get_store(user), STORE_SYMBIONT_SPACE).free <
		       spool_estimate_granules(1, size) &&
	       coop_wait_for_space(user);
}

static bool needs_slot(struct coop *coop, enum spool_kind kind)
{
	struct spooler *spooler = coop->monitor->spooler;

	return !get_writer(coop, kind)->entry.serial && spooler &&
	       !spooler->ops->has_slot(spooler, kind);
}

/* While this function waits, TEL may run and release the file. */
static enum store_result write_record(struct user *user, enum spool_kind kind,
				      enum spool_code code, const void *data,
				      size_t size)
{
	const struct spool_record record = { code, data, size };
	struct coop *coop = get_or_create_coop(user);
	enum store_result result;

	do {
		while (needs_slot(coop, kind) && coop_wait_for_slot(user))
			continue;
		result = try_write_record(coop, kind, &record);
	} while (wait_to_retry(user, result, size));
	if (!result)
		task_leave_service(user);
	return result;
}

enum store_result svc_print(struct user *user, const void *data, size_t size)
{
	uint64_t *line_count = &get_or_create_coop(user)->plain_line_count;
	unsigned int code = 0;

	if (user->job)
		return listing_print(user, listing_get_usage_item(user), data,
				     size);
	if (*line_count % LISTING_PAGE_LINES == 0)
		code = job_charge_usage(user, USAGE_PROCESSOR_PAGES, LIMIT_LO);
	if (code)
		return code;
	++*line_count;
	return write_record(user, SPOOL_PRINT, SPOOL_TEXT, data, size);
}

enum store_result coop_print(struct user *user, uint8_t format,
			     const void *text, size_t size)
{
	struct buf *line = &get_or_create_coop(user)->line;

	line->len = 0;
	buf_add_byte(line, format);
	buf_add(line, text, size);
	return write_record(user, SPOOL_PRINT, SPOOL_FORMATTED, line->data,
			    line->len);
}

bool coop_has_printout(const struct user *user)
{
	return user->coop && user->coop->print.entry.serial;
}

enum store_result coop_punch(struct user *user, bool binary, const void *data,
			     size_t size)
{
	if (size > (binary ? BINARY_CARD_BYTES : CARD_COLUMNS))
		return STORE_RECORD_TOO_LONG;
	return job_charge_usage(user, USAGE_CARDS_PUNCHED, LIMIT_PO) ?:
		       write_record(user, SPOOL_PUNCH,
				    binary ? SPOOL_BINARY : SPOOL_TEXT, data,
				    size);
}

enum store_result coop_change_forms(struct user *user, enum spool_kind kind,
				    const void *text, size_t size)
{
	unsigned int code =
		kind == SPOOL_PUNCH ?
			job_charge_usage(user, USAGE_CARDS_PUNCHED, LIMIT_PO) :
			job_charge_usage(user, USAGE_PROCESSOR_PAGES, LIMIT_LO);

	return code ?: write_record(user, kind, SPOOL_FORMS, text, size);
}

/* A failure leaves the block open, and the next write or the close reports it. */
void coop_checkpoint(struct user *user)
{
	struct coop *coop = get_or_create_coop(user);

	(void)spool_flush(get_store(coop), &coop->print);
	(void)spool_flush(get_store(coop), &coop->punch);
}

static enum store_result queue_file(struct coop *coop,
				    struct spool_writer *writer,
				    const struct spool_entry *attributes)
{
	struct spooler *spooler = coop->monitor->spooler;
	struct spool_entry *entry = &writer->entry;
	enum store_result result;

	if (!entry->serial) {
		buf_free(&writer->block);
		return STORE_OK;
	}
	entry->state = spooler ? SPOOL_WAITING : SPOOL_FINISHED;
	entry->station = attributes->station;
	entry->held = attributes->held;
	entry->outcome = attributes->outcome;
	result = spool_finish(get_store(coop), writer);
	if (!result && spooler)
		spooler->ops->add_output(spooler, entry);
	entry->serial = 0;
	return result;
}

static enum store_result queue_files(struct coop *coop,
				     const struct spool_entry *attributes)
{
	enum store_result print_result =
		queue_file(coop, &coop->print, attributes);
	enum store_result punch_result =
		queue_file(coop, &coop->punch, attributes);

	return print_result ?: punch_result;
}

enum store_result coop_release(struct user *user, const struct name *station)
{
	struct spool_entry attributes = {};
	struct coop *coop = get_or_create_coop(user);

	if (is_batch(coop)) {
		coop_checkpoint(user);
		return STORE_OK;
	}
	if (!coop->print.entry.serial && !coop->punch.entry.serial)
		return STORE_OK;
	if (station)
		attributes.station = *station;
	return queue_files(coop, &attributes) ?: svc_sync(user);
}

static enum store_result erase_file(struct coop *coop,
				    struct spool_writer *writer)
{
	enum store_result result = STORE_OK;

	if (writer->entry.serial)
		result = spool_delete(get_store(coop), &writer->entry);
	if (result)
		return result;
	buf_free(&writer->block);
	*writer = (struct spool_writer){};
	coop_wake_waiters(coop->monitor);
	return STORE_OK;
}

enum store_result coop_erase_kind(struct user *user, enum spool_kind kind)
{
	struct coop *coop = get_or_create_coop(user);

	if (is_batch(coop))
		return STORE_OK;
	return erase_file(coop,
			  kind == SPOOL_PRINT ? &coop->print : &coop->punch);
}

enum store_result coop_erase(struct user *user)
{
	return coop_erase_kind(user, SPOOL_PRINT) ?:
		       coop_erase_kind(user, SPOOL_PUNCH);
}

enum store_result svc_release_printout(struct user *user)
{
	return coop_release(user, nullptr);
}

enum store_result coop_ensure_listing(struct coop *coop)
{
	coop->print.can_wait = false;
	return coop->print.entry.serial ? STORE_OK :
					  begin_file(coop, SPOOL_PRINT);
}

enum store_result coop_close(struct coop *coop,
			     const struct spool_entry *attributes)
{
	enum store_result result = queue_files(coop, attributes);

	if (coop->user)
		coop->user->coop = nullptr;
	spool_reader_free(&coop->input);
	buf_free(&coop->line);
	free(coop);
	return result;
}

void coop_detach(struct user *user)
{
	struct coop *coop = user->coop;

	if (!coop)
		return;
	user->coop = nullptr;
	coop->user = nullptr;
	if (!is_batch(coop))
		(void)coop_close(coop, &(struct spool_entry){});
}
