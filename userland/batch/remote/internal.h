/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Declares what the files of remote batch share. Private to this directory. The
 * uppercase names in comments are bits of RB:FLAG.
 */
#ifndef UTS_BATCH_REMOTE_INTERNAL_H
#define UTS_BATCH_REMOTE_INTERNAL_H

#include "userland/batch/internal.h"
#include "userland/batch/remote/handler.h"
#include "userland/batch/remote/remote.h"
#include "userland/batch/spool/spool.h"
#include "userland/machine/machine.h"
#include "userland/processors/lib/password.h"
#include "userland/processors/lib/scan.h"
#include "userland/store/stations.h"

#define REMOTE_PRINT_COLUMNS 160
#define REMOTE_TEXT_MAX 80 /* of a message from one operator to another */
#define MESSAGE_FILE_MAX (1 << 20)

struct remote {
	struct remote_line *lines[REMOTE_LINES];
	bool is_disabled; /* OFFBIT */
	char broadcast[REMOTE_TEXT_MAX + 1]; /* heads each message file */
	struct buf
		pending_deletes; /* uint32_t IDs of deleted jobs that still run */
};

/* The cards that have come since the last !FIN. */
struct job_stream {
	struct buf text;
	bool is_started;
	bool is_finished; /* FINBIT */
	size_t card_count, job_count, command_count;
	size_t ignored_card_count; /* cards after the !FIN (IGBIT) */

	/* A complete stream is executed one deck or command at a time. */
	bool is_executing;
	size_t processed_card_count;
	struct submission *submission; /* of the deck at the start of @text */
};

/* The output symbiont of one line. */
struct output_sender {
	enum frame_kind device; /* FRAME_PRINT or FRAME_PUNCH; 0 if idle */
	struct output_file *file; /* NULL for a message file, or at the end */
	struct spool_reader reader;
	struct spool_formatter formatter;
	unsigned int page_record_count; /* since the recovery point */
	bool at_eof;
	struct buf text; /* read from the file and formatted */
	size_t acknowledged_bytes; /* of @text */
	size_t in_flight_bytes; /* of @text, in the unacknowledged block */
	bool is_suspended; /* SSSBIT */
};

/* The action for suspended output; the letters are the symbiont's signals. */
enum resume_mode {
	RESUME_REPRINT, /* R */
	RESUME_CONTINUE, /* C */
	RESUME_ABORT, /* X */
	RESUME_SAVE, /* Q */
};

struct remote_line {
	struct batch *batch;
	unsigned int number;
	struct remote_link *link;
	struct frame_reader reader;
	struct line_handler handler;
	uint64_t deadline; /* of the timeout, or of the next poll */
	struct line_work *async_work; /* the line waits for it (CTRBIT) */
	const char *disconnect_message; /* NULL once it has been sent */
	bool disconnect_pending; /* RBXBIT */

	bool logged_on; /* ACTBIT, or else LIPBIT */
	uint64_t connect_time;
	unsigned int failed_logon_count;
	struct station_record station;

	struct job_stream stream;
	struct output_sender sender;
	enum resume_mode resume_mode;
	struct buf messages; /* the message file that is not yet sent */

	bool hold_all_output; /* HALBIT */
	bool logoff_pending; /* DISCBIT */
	bool waits_for_jobs; /* while any of its jobs can proceed */
	unsigned int reported_blocked_count; /* jobs reported as blocked */
	uint32_t print_columns, punch_columns; /* RBB:LPZ, RBB:CPZ */
	bool pads_cards; /* EMBIT */
};

/* Slow work for another thread. The line may hang up while it runs. */
struct line_work {
	struct machine_work work;
	struct batch *batch;
	struct remote_line *line; /* NULL after a hang-up */
	void (*on_done)(struct line_work *async_work);
	int err;
	struct password_work password;
	struct station_record station;
	char message[REMOTE_TEXT_MAX + 1];
};

/* line.c */

/* Returns the line on which @station is logged on, or NULL. */
struct remote_line *line_find_by_station(struct batch *batch,
					 const struct name *station);
/*
 * Schedules the next operation of @line after @delay, unless one is in
 * progress.
 */
void line_wake(struct remote_line *line, uint64_t delay);
/*
 * Disconnects @line at its next operation, after printing the line @message on
 * the terminal.
 */
void line_request_disconnect(struct remote_line *line, const char *message);
/*
 * Runs @run on another thread, and then the on_completion() of @async_work if @line
 * is still connected. Frees @async_work afterwards.
 */
void line_start_work(struct remote_line *line, struct line_work *async_work,
		     void (*run)(struct machine_work *work));
/*
 * Appends a formatted line to the station's message file, unless that is full.
 */
[[gnu::format(printf, 2, 3)]]
void line_queue_message(struct remote_line *line, const char *format, ...);

/* Prints a formatted message about @line on the operator's console. */
[[gnu::format(printf, 2, 3)]]
void line_notify_operator(struct remote_line *line, const char *format, ...);

/* logon.c */

/* Queues the prompt for an !RBID card. */
void logon_send_greeting(struct remote_line *line);

/* Parses the !RBID @card, and starts the asynchronous password check. */
void logon_start_check(struct remote_line *line, const char *card);

/* stream.c */

/* Appends the received @card to the job stream of @line. */
void stream_add_card(struct remote_line *line, const struct frame *card);
/*
 * Handles an empty hopper: if the !FIN has arrived, starts to execute the
 * stream.
 */
void stream_on_hopper_empty(struct remote_line *line);
/* Executes the stream's next deck or command, and schedules the one after. */
void stream_execute_step(struct remote_line *line);
/* Frees the stream at a hang-up. A complete stream is executed first. */
void stream_close(struct remote_line *line);

/* commands.c */

/* Returns true if @card is an !RB command. */
bool command_is_remote(const char *card);
/* Executes @card, for which command_is_remote() must be true. */
void command_execute(struct remote_line *line, const char *card);

/* sending.c */

/* Starts to write the next block and returns true, if there is one to send. */
bool sender_write_block(struct remote_line *line);

/* Advances past the block that the terminal has acknowledged. */
void sender_on_ack(struct remote_line *line);

/* Ends the suspension of output, and handles the current file as @mode says. */
void sender_resume(struct remote_line *line, enum resume_mode mode);
/* Requeues the current file, with the station and the hold of @new_entry. */
void sender_requeue_file(struct remote_line *line,
			 const struct spool_entry *new_entry);
/*
 * Requeues the current file as held, to continue from its recovery point, or
 * deletes it if all of it was acknowledged.
 */
void sender_stop(struct remote_line *line);

/* files.c: the jobs and the output of stations. */

struct file_filter {
	struct batch *batch;
	const struct name *station; /* NULL for any station */
	uint32_t job; /* 0 for all */
	enum spool_kind kind; /* 0 for any */
};

struct station_job_counts {
	size_t total_count;
	size_t blocked_count; /* that need the operator */
	size_t blocked_waiting_count; /* blocked jobs that have not started */
};

/* Counts the jobs that match @filter, and the blocked ones among them. */
struct station_job_counts files_count_jobs(const struct file_filter *filter);

/* Returns the number of files that match @filter. */
size_t files_count(const struct file_filter *filter);

/*
 * Queues on @line the status of each file that matches @filter. Returns the
 * count.
 */
size_t files_describe(const struct file_filter *filter,
		      struct remote_line *line);

/*
 * Sets the hold of each file that matches @filter to @held. Returns the count.
 */
size_t files_set_hold(const struct file_filter *filter, bool held);

/* Deletes or cancels each file that matches @filter. Returns the count. */
size_t files_delete(const struct file_filter *filter);
/*
 * Moves each file that matches @filter to @station, which is empty for the
 * site. Returns the count.
 */
size_t files_switch_station(const struct file_filter *filter,
			    const struct name *station);

/*
 * Parses a known station's name into @station, or LOCAL as an empty name.
 * Returns false for an error.
 */
bool scan_station(struct scan *scan, struct batch *batch, struct name *station);
/* Parses CR, LP, CP or ALL (0) into @kind. Returns false for an error. */
bool scan_file_kind(struct scan *scan, enum spool_kind *kind);

/* Parses a nonzero hexadecimal job ID into @job. Returns false for an error. */
bool scan_job_id(struct scan *scan, uint32_t *job);

/* operator.c */
extern const struct report remote_report;

#endif
