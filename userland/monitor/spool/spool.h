/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The cooperatives, the pages of a listing, and the interface to the symbionts.
 */
#ifndef UTS_MONITOR_SPOOL_SPOOL_H
#define UTS_MONITOR_SPOOL_SPOOL_H

#include "userland/monitor/job/job.h"
#include "userland/store/spool.h"

struct coop;

/* Appends one line to @user's printer output. */
enum store_result svc_print(struct user *user, const void *data, size_t size);

/* Queues an on-line user's accumulated printer output. */
enum store_result svc_release_printout(struct user *user);

/*
 * The cooperatives (COOP) spool a user's unit-record I/O: cards are read from
 * the job's symbiont file, and lines and punched cards are written to other
 * symbiont files.
 *
 * A write waits in SSYMF while the output queues have no slot, and in SSYMD
 * while symbiont space is full.  It returns STORE_FULL only if no space can be
 * freed.  Like any service, it may never return.  All text is EBCDIC.
 */

enum coop_card_kind {
	COOP_END, /* the job has no more cards (!FIN) */
	COOP_DATA,
	COOP_CONTROL, /* has a '!' in column 1; the first is !JOB */
	COOP_EOD,
	COOP_BINARY,
};

/* Text is padded with blanks to CARD_COLUMNS, binary with zeros. */
struct coop_card {
	enum coop_card_kind kind;
	size_t size;
	uint8_t data[BINARY_CARD_BYTES];
};

/*
 * Returns the next card without consuming it or blocking.  For a user that is
 * not a batch job, its kind is always COOP_END.
 */
const struct coop_card *coop_peek_card(struct user *user);

/* Consumes the next card, without blocking. */
void coop_consume_card(struct user *user);
/* Returns the position of the next card, for coop_seek_card(). */
uint64_t coop_tell_card(struct user *user);

/* Makes the card at @position the next card. */
void coop_seek_card(struct user *user, uint64_t position);

/*
 * Prints @text after the carriage control @format (FORMAT_*).  The caller,
 * listing.c, counts pages.
 */
enum store_result coop_print(struct user *user, uint8_t format,
			     const void *text, size_t size);
/* Returns whether @user has printed anything since the last release. */
bool coop_has_printout(const struct user *user);

/*
 * Punches one card and counts it against the PO limit.  Returns
 * STORE_RECORD_TOO_LONG if @size exceeds a card.
 */
enum store_result coop_punch(struct user *user, bool binary, const void *data,
			     size_t size);

/*
 * Requests the forms named by @text for the following output of @kind,
 * SPOOL_PRINT or SPOOL_PUNCH.  The request counts as a page or a card.
 */
enum store_result coop_change_forms(struct user *user, enum spool_kind kind,
				    const void *text, size_t size);

/*
 * Flushes the output to the store, so that it survives a crash in the next
 * step.
 */
void coop_checkpoint(struct user *user);

/*
 * Queues an on-line user's output (CCLOSE) for @station, or for the central
 * site if @station is NULL.  A batch job's output is only flushed; it is queued
 * when the job ends.
 */
enum store_result coop_release(struct user *user, const struct name *station);
/*
 * Deletes an on-line user's unreleased output.  Does nothing for a batch job.
 */
enum store_result coop_erase(struct user *user);

/* Deletes only the unreleased output of @kind, as coop_erase() does. */
enum store_result coop_erase_kind(struct user *user, enum spool_kind kind);

/* The rest is for the monitor and for RBBAT. */

/*
 * Creates the cooperative for the job in @input, whose listing starts with a
 * banner.
 */
struct coop *coop_create(struct monitor *monitor,
			 const struct spool_entry *input);
/*
 * Attaches @coop, which the caller still owns, to a new @user that has not run
 * yet.
 */
void coop_attach(struct user *user, struct coop *coop);
/*
 * Creates the listing if nothing has been printed, because the job's outcome is
 * stored with it.
 */
enum store_result coop_ensure_listing(struct coop *coop);
/*
 * Queues the output with the station, hold flag and outcome in @attributes, and
 * frees @coop.  Never blocks.
 */
enum store_result coop_close(struct coop *coop,
			     const struct spool_entry *attributes);
/*
 * Detaches the cooperative of a @user being destroyed, and closes it unless it
 * is a batch job's.
 */
void coop_detach(struct user *user);

/*
 * Waits once for symbiont space.  Returns false immediately if the wait could
 * never end.
 */
bool coop_wait_for_space(struct user *user);

/*
 * Waits once for a queue slot.  Returns false immediately if the system is
 * stopping.
 */
bool coop_wait_for_slot(struct user *user);
/*
 * Wakes all users that wait for slots or symbiont space, after either was
 * freed.
 */
void coop_wake_waiters(struct monitor *monitor);

/*
 * Pagination of a user's printer output.  A page is charged once to each kind
 * of output that appears on it: USAGE_PROCESSOR_PAGES, _USER_PAGES or
 * _DIAGNOSTIC_PAGES.  Text is EBCDIC, and the functions return 0 or a monitor
 * error code.
 */

#define LISTING_COLUMNS 132
#define LISTING_PAGE_LINES 60

/*
 * Returns the usage item that the current step's ordinary output is charged to.
 */
enum usage_item listing_get_usage_item(struct user *user);

/* Makes the next line start a new page. */
void listing_end_page(struct user *user);
/*
 * Returns whether the page already has @page_length lines, or no page has been
 * started.
 */
bool listing_is_page_full(struct user *user, unsigned int page_length);
/*
 * Starts a page with @header, or with the !TITLE, if any, when @header is NULL.
 */
unsigned int listing_start_page(struct user *user, enum usage_item kind,
				const uint8_t header[LISTING_COLUMNS]);
/*
 * Writes one line on the current page.  With @overprint, the next line is
 * printed over it.
 */
unsigned int listing_write_line(struct user *user, enum usage_item kind,
				const uint8_t *text, size_t size,
				bool overprint);

/* Prints @text, folding it and starting pages as needed. */
unsigned int listing_print(struct user *user, enum usage_item kind,
			   const uint8_t *text, size_t size);

/*
 * The interface through which the monitor and its processors call the symbionts
 * and RBBAT, in the higher layer userland/batch/.  Only submit() may block.
 */

#define SUBMIT_RESULT_COLUMNS 132
#define MISSING_JOB_COMMAND "MISSING JOB COMMAND"

/* The values are those of M:JOB. */
enum job_stage {
	STAGE_COMPLETED = 0,
	STAGE_RUNNING = 1,
	STAGE_WAITING_TO_RUN = 2,
	STAGE_UNKNOWN = 3,
	STAGE_WAITING_TO_OUTPUT = 4,
};

struct job_status {
	enum job_stage stage;
	size_t jobs_ahead;
	/* why the job waits for the operator, or NULL */
	const char *blocked_reason;
};

/* The result of submitting one job of a deck. */
struct submit_result {
	uint32_t job_id; /* 0 if the job was rejected and has no listing */
	const char *error_message; /* why the job was rejected, or NULL */
	bool error_in_job_card;
	/* the error's position in the deck; both 1-based */
	size_t card, column;
	char text[SUBMIT_RESULT_COLUMNS + 1]; /* that card, in sanitized ASCII */
	/* the requested priority exceeded the submitter's limit */
	bool priority_lowered;
};

struct spooler_ops {
	bool (*has_slot)(struct spooler *spooler, enum spool_kind kind);
	/* Queues the stored file @entry for its device (AOF). */
	void (*add_output)(struct spooler *spooler,
			   const struct spool_entry *entry);
	/* Advances the devices.  Returns the time of the next call. */
	uint64_t (*handle_clock)(struct spooler *spooler);

	/*
	 * Submits @user's @deck (AIFJE), and appends a struct submit_result to
	 * @results for each job.  Returns 0 or -errno; -EAGAIN means that the
	 * caller must wait for symbiont space.
	 */
	int (*submit)(struct spooler *spooler, struct user *user,
		      const struct file_image *deck, struct buf *results,
		      struct error *error);
	/* Returns the status of @job (JESTAT). */
	struct job_status (*get_status)(struct spooler *spooler, uint32_t job);
	/*
	 * Cancels @job (JEDEL).  Returns 0, -ESRCH, or -EPERM if @account is
	 * neither NULL nor the job's.
	 */
	int (*cancel)(struct spooler *spooler, uint32_t job,
		      const struct name *account);
	/*
	 * Adds the finished printer output of @job to @text.  Returns STORE_NO_FILE,
	 * or STORE_DENIED if it is another account's and @user is not privileged.
	 */
	enum store_result (*read_listing)(struct spooler *spooler,
					  struct user *user, uint32_t job,
					  struct buf *text);
	bool (*has_station)(struct spooler *spooler,
			    const struct name *station);
	/* Must be called after @limits is changed. */
	void (*on_limits_changed)(struct spooler *spooler);
	/* Called after a drive has been loaded, unloaded or released. */
	void (*on_drive_changed)(struct spooler *spooler);
};

/*
 * The spooler is optional: without one, the monitor accepts no jobs and output
 * completes immediately.
 */
struct spooler {
	const struct spooler_ops *ops;
	struct batch_limits limits;
};

/*
 * Appends three lines to @out: the rejected card, a marker under the error, and
 * the error message.
 */
void submit_result_format_error(const struct submit_result *result,
				struct buf *out);
/* Returns @status as text, such as "RUNNING" or "WAITING: 2 TO RUN". */
struct error job_status_format(struct job_status status);

/* Returns the monitor's spooler, or NULL. */
struct spooler *svc_get_spooler(struct user *user);

/*
 * Submits @deck as submit() does, but waits for a slot and for space, and
 * returns once the jobs are on the host's disk.
 */
int svc_submit(struct user *user, const struct file_image *deck,
	       struct buf *results, struct error *error);

/* Returns the status of @job; its stage is STAGE_UNKNOWN without a spooler. */
struct job_status svc_get_job_status(struct user *user, uint32_t job);
/*
 * Deletes @job if it is waiting, or aborts it if it is running.  Returns 0,
 * -ESRCH or -EPERM.
 */
int svc_cancel_job(struct user *user, uint32_t job);

#endif
