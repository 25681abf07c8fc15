/* SPDX-License-Identifier: GPL-2.0-only */
/* The internal declarations of the job control processor. */
#ifndef UTS_RBM_JOB_JOB_H
#define UTS_RBM_JOB_JOB_H

#include "userland/rbm/job/jcp.h"
#include "userland/rbm/job/pmd.h"
#include "userland/rbm/lib/program.h"
#include "userland/rbm/log/rbmal.h"
#include "userland/rbm/run/run.h"

#define JCP_CARD_MAX 1024
#define JCP_WORDS_MAX 64
#define JCP_LOADS_MAX 8
#define JCP_COMMENT_GAP 4 /* blanks */
#define JCP_SYSERR_REASON "SYSERR"

/* A program with its arguments, which no shell ever sees. */
struct jcp_command {
	char path[PATH_MAX];
	char text[JCP_CARD_MAX + 1];
	char *words[JCP_WORDS_MAX + 1]; /* into @text; ends in NULL */
};

/* A label that stands for another, and so shares its position. */
struct jcp_alias {
	char name[FG_NAME_SIZE], target[FG_NAME_SIZE];
};

/* What a label of a 16-bit program resolves to. */
struct jcp_unit {
	bool is_deck, is_listing;
	struct fg_label label;
	uint32_t device_kind; /* unless it is the deck or the listing */
};

/* The numbers by which 16-bit programs know devices. */
enum {
	JCP_DEVICE_FILE_NULL,
	JCP_DEVICE_FILE_CONSOLE,
	JCP_DEVICE_FILE_LISTING,
	JCP_DEVICE_FILE_DECK,
	JCP_FIRST_OTHER_DEVICE_FILE,
};

/* A job, from its !JOB to the next. */
struct jcp_job {
	bool started;
	struct rbmal_job account;
	uint64_t time_limit, remaining_lines;
	struct pmd_request pmd;
	bool listing_failed; /* LO failed, and is no longer used */
	/* The labels that its cards have changed, as they were before. */
	struct fg_label labels[FG_LABELS_MAX];
	size_t label_count;
	struct jcp_alias aliases[FG_LABELS_MAX];
	uint16_t data_switches;
};

struct jcp {
	struct rbm *rbm;
	const struct jcp_options *options;
	int signal_fd, notify_fd;
	char *deck; /* the unread text */
	char card[JCP_CARD_MAX + 1]; /* the control card being executed */
	unsigned int line_number; /* of the card being executed */
	unsigned int card_count; /* that have been read */
	unsigned int aborted_count; /* jobs */
	struct jcp_job job;
	struct pmd pmd;
	int step_status; /* of the last step, from waitpid() */

	/* The rest is shared with the control task (R:JCP). */
	pthread_mutex_t lock;
	char job_name[RBMAL_NAME_MAX + 1], step_name[FG_NAME_SIZE];
	pid_t step_pid; /* and its process group */
	bool checkpointed, paused, shutting_down;
	char abort_reason[FG_LINE_SIZE]; /* of the job's abort */
	/* the job's run time, and when it was last updated */
	uint64_t charged_time, charge_timestamp;
	/* The queue of programs for the foreground, and the one that runs. */
	char load_queue[JCP_LOADS_MAX][FG_LINE_SIZE];
	size_t load_count;
	pid_t loaded_pid;
};

/* Functions that can fail explain why with fg_fail(). */

/* cards.c */

/* Removes and returns the next line of the deck, or returns NULL at its end. */
char *jcp_read_next_card(struct jcp *jcp);

/* Executes the deck's cards until it ends or the JCP shuts down. */
void jcp_execute_deck(struct jcp *jcp);

/* Returns true if @card is blank, or begins with * or !*. */
bool jcp_is_comment_card(const char *card);

/* Tells the operator @text, and pauses the job until the key-in S. */
void jcp_pause(struct jcp *jcp, const char *text);

/* services.c: the cards that need no program */

/* Executes an !ASSIGN card. Returns 0 or -errno. */
int jcp_assign_label(struct jcp *jcp, char *parameters);

/* Sets the background's label @name until the job ends. Returns 0 or -errno. */
int jcp_set_background_label(struct jcp *jcp, const char *name,
			     const char *target);

/* Returns the privilege with which the job writes RAD files. */
enum disk_writer jcp_get_write_privilege(struct jcp *jcp);

/* Restores the labels that the job's !ASSIGN cards changed. */
void jcp_restore_labels(struct jcp *jcp);

/* Executes a !PURGE card. Returns 0 or -errno. */
int jcp_purge_log(struct jcp *jcp, char *parameters);

/* Executes a !RADEDIT card and the !# cards after it. Returns 0 or -errno. */
int jcp_run_radedit(struct jcp *jcp, char *parameters);
/*
 * Opens the job's entry in the accounting file, or with @is_end closes it and
 * charges @elapsed.
 */
void jcp_record_accounting(struct jcp *jcp, bool is_end, uint64_t elapsed);

/* listing.c */

/* Writes one line to the label LO, or to the default listing. */
void jcp_list_line(struct jcp *jcp, const char *line, size_t size);
/* Formats one or more lines, sanitizes them, and writes them to the listing. */
[[gnu::format(printf, 2, 3)]]
void jcp_listf(struct jcp *jcp, const char *format, ...);

/* Writes a diagnostic as jcp_listf() does, or in a quiet run to standard error. */
[[gnu::format(printf, 2, 3)]]
void jcp_report(struct jcp *jcp, const char *format, ...);

/* Counts a line of a step's output. Beyond the limit, aborts the job and returns false. */
bool jcp_count_line(struct jcp *jcp);

/*
 * Lists and consumes the complete lines of a step's @output, and with
 * @include_partial the remainder too.
 */
void jcp_list_output(struct jcp *jcp, struct buf *output, bool include_partial);

struct jcp_request {
	const char *label;
	uint32_t order; /* FG_READ, FG_WRITE or an enum rbm_control */
	uint32_t flags;
	void *data;
	size_t size;
	int64_t argument; /* a random record, or a count */
};

/* Performs @request as jcp_transfer_record() does. */
ssize_t jcp_perform_request(struct jcp *jcp, const struct jcp_request *request);

/* Returns true if @label is assigned. */
bool jcp_has_label(struct jcp *jcp, const char *label);
/*
 * Reads or writes a record, supervising the job meanwhile as jcp_wait() does.
 * Returns the result of rbm_check(), or -errno.
 */
ssize_t jcp_transfer_record(struct jcp *jcp, const char *label, void *data,
			    size_t size, bool is_write);

/* step.c */

/*
 * Splits @text into arguments and resolves the program's path. Returns 0 or
 * -errno.
 */
int jcp_parse_command(const struct jcp *jcp, const char *text,
		      struct jcp_command *command);
/*
 * Starts @command in its own process group, traced from the start if @pmd is
 * not NULL. Returns the process ID or -errno.
 */
pid_t jcp_spawn(const struct jcp_command *command, int input_fd, int output_fd,
		bool is_job, struct pmd *pmd);

/*
 * Runs the program that @card names, with the data cards after it as input.
 * Returns 0 or -errno.
 */
int jcp_run_step(struct jcp *jcp, const char *card);

/* labels.c */

/*
 * Resolves @label into @unit, creating its temporary file if it has one by
 * default. Returns 0 or -errno.
 */
int jcp_resolve_unit(struct jcp *jcp, const char *label, struct jcp_unit *unit);

/* Returns the device-file number of @unit. */
int jcp_get_device_file(const struct jcp_unit *unit);

/*
 * Assigns @label to the target @text, or clears it if that is NULL. With
 * @is_private, host steps do not see it, and its file is opened at once. Returns 0
 * or -errno.
 */
int jcp_set_label(struct jcp *jcp, const char *label, const char *text,
		  bool is_private);

/* Closes the JCP's files but LO, which frees the temporary ones. Returns 0 or -errno. */
int jcp_close_labels(struct jcp *jcp);

/* records.c */

/* The label from which object modules are being read. */
struct jcp_object_input {
	struct jcp *jcp;
	const char *label;
	unsigned int record_count;
};

/* Returns true if @card, which ends in a LF or a NUL, is an !EOD. */
bool jcp_is_eod_card(const char *card);

/* Performs @request, and returns as the perform_io() of a struct run_host does. */
ssize_t jcp_perform_io(struct jcp *jcp, const struct run_request *request);

/* Performs @order, which moves no data, on @label. Returns 0 or -errno. */
int jcp_control_label(struct jcp *jcp, const char *label, enum run_order order,
		      int32_t count);

/* Appends the records of @label, up to its end of file, to @text. Returns 0 or -errno. */
int jcp_read_text(struct jcp *jcp, const char *label, struct buf *text);

/* Writes the binary @cards to @label. Returns 0 or -errno. */
int jcp_write_cards(struct jcp *jcp, const char *label,
		    const struct buf *cards);

/* Returns a source of the records of @input, which must outlive it. */
struct object_source jcp_open_object_input(struct jcp_object_input *input);

/* processors.c and execute.c: each returns 0 or -errno */

/* Executes an !XSYMBOL card. */
int jcp_run_assembler(struct jcp *jcp, char *parameters);

/* Executes an !OLOAD card and the !$ cards after it. */
int jcp_run_loader(struct jcp *jcp, char *parameters);

/* Executes a !REWIND card. */
int jcp_rewind_label(struct jcp *jcp, char *parameters);

/* Executes an !FSKIP card. */
int jcp_skip_files(struct jcp *jcp, char *parameters);

/* Executes an !FBACK card. */
int jcp_back_up_files(struct jcp *jcp, char *parameters);

/* Executes a !WEOF card. */
int jcp_write_marks(struct jcp *jcp, char *parameters);

/* Executes an !XEQ card, which runs the load module of the label OV. */
int jcp_execute_loaded_program(struct jcp *jcp, char *parameters);

/*
 * Runs the load module @word of area SP or UP. If there is none, returns -ENOENT
 * and keeps the last message.
 */
int jcp_execute_stored_program(struct jcp *jcp, const char *word);

/* state.c */

/* Sets the name of the running step, which the key-in BG shows. */
void jcp_set_step_name(struct jcp *jcp, const char *name);

/* Tells the special receivers that the step has ended; a non-NULL @cause aborts it. */
void jcp_end_step(struct jcp *jcp, const char *cause);

/* Tells the JOB/FIN receivers that the job @name begins, or with NULL that the deck ends. */
void jcp_post_job_notice(struct jcp *jcp, const char *name);

/*
 * Waits for @fd (unless negative), @deadline, a signal or a notification. Then
 * reaps children and enforces the time limit.
 */
void jcp_wait(struct jcp *jcp, int fd, uint64_t deadline);
/*
 * Waits until the background may run, and returns with @jcp->lock held. Returns
 * false if the job is aborted.
 */
bool jcp_lock_when_running(struct jcp *jcp);
/* Waits as jcp_lock_when_running() does, but returns without the lock. */
bool jcp_wait_until_running(struct jcp *jcp);
/*
 * Kills the step, so that the rest of the job is skipped. Only the first reason
 * is kept.
 */
[[gnu::format(printf, 2, 3)]]
void jcp_abort(struct jcp *jcp, const char *format, ...);

/* Returns true if the current job has been aborted. */
bool jcp_is_aborted(struct jcp *jcp);
/*
 * Updates and returns the job's run time, which excludes checkpoints and
 * pauses. The caller holds @jcp->lock.
 */
uint64_t jcp_charge_time(struct jcp *jcp);

/* checkpoint.c */

/*
 * Stops the process group @step at a point where it holds nothing that a task
 * may need.
 */
void jcp_stop_step(struct rbm *rbm, pid_t step);

/* control.c: what runs in the control task */

/* Registers the JCP's subtasks and key-ins. Returns 0 or -errno. */
int jcp_attach(struct jcp *jcp);

/*
 * Unregisters the JCP's subtasks and key-ins, and waits for any that is
 * running.
 */
void jcp_detach(struct jcp *jcp);
/* Returns once the subtasks that are more urgent than a key-in have run. */
void jcp_wait_for_control_task(struct jcp *jcp);
/* Queues a program for the foreground, as the key-in Q does. */
int jcp_queue_load(struct jcp *jcp, const char *text);
/*
 * Requests S:LOAD, which starts the next queued program or resumes the
 * background.
 */
void jcp_request_load(struct jcp *jcp);

#endif
