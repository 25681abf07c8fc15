/* SPDX-License-Identifier: GPL-2.0-only */
/* The control task: its subtasks, the console and the key-ins. */
#ifndef UTS_RBM_LIB_CONTROL_H
#define UTS_RBM_LIB_CONTROL_H

#include "userland/base/buf.h"
#include "userland/rbm/lib/tables.h"

#define FG_MESSAGES_MAX 64
#define FG_KEYIN_WORDS_MAX 8

/* Runs in the control task, without the table lock. */
struct fg_subtask_handler {
	void (*function)(struct rbm *rbm, void *context);
	void *context;
};

struct fg_keyin_handler {
	rbm_keyin_receiver *receiver;
	void *context;
};

struct fg_control {
	struct fg_subtask_handler subtasks[FG_SUBTASK_COUNT];
	struct fg_keyin_handler keywords[FG_KEYWORDS_MAX];
	/* being called, or NULL */
	const struct fg_keyin_handler *active_handler;

	/*
	 * A ring buffer: the messages from @printed_count on are not yet
	 * written.
	 */
	uint64_t queued_count, printed_count, lost_count;
	char messages[FG_MESSAGES_MAX][FG_LINE_SIZE];

	pthread_mutex_t console_lock; /* serializes console output only */
	void (*console)(void *context, const char *message);
	void *context;
};

/* A key-in's words after the first, which blanks or commas separate. */
struct fg_keyin_call {
	struct rbm *rbm;
	char *words[FG_KEYIN_WORDS_MAX + 1]; /* ends in NULL */
	size_t word_count;
	const char *argument_text; /* the same words, unparsed */
	struct buf *reply;
};

struct fg_keyin {
	const char *name, *arguments, *summary;
	/* Word count limits. Beyond FG_KEYIN_WORDS_MAX, use @argument_text. */
	size_t min_words, max_words;
	/* Explains a failure with fg_fail(). */
	int (*handler)(struct fg_keyin_call *call);
	bool runs_unlocked; /* called without the table lock */
};

/* The built-in key-ins. The table ends with a zeroed row. */
extern const struct fg_keyin fg_keyins[];

/* Appends a line of help for each built-in key-in to @out. Needs no lock. */
void fg_describe_keyins(struct buf *out);

/* control.c */

/* Installs the standard subtasks and the console of @options. Needs no lock. */
void fg_control_init(struct rbm *rbm, const struct rbm_options *options);

/* Runs the control task's thread. @context is its struct rbm_task. */
void *fg_run_control_task(void *context);
/*
 * Sets the handler of @subtask. The program that handles FG_CHECKPOINT runs the
 * background; returns -EBUSY if another already does, else 0.
 */
int fg_set_subtask(struct rbm *rbm, enum fg_subtask subtask,
		   void (*function)(struct rbm *rbm, void *context),
		   void *context);

/* Marks @subtask as pending in @program, and wakes its control task. */
void fg_request_subtask(struct rbm *rbm, uint32_t program,
			enum fg_subtask subtask);
/*
 * Requests a checkpoint or a restart if the programs' requests differ from the
 * background's state.
 */
void fg_update_checkpoint(struct rbm *rbm);

/*
 * Queues @fault with the current time, and requests this program's
 * FG_ERROR_LOG.
 */
void fg_log_fault(struct rbm *rbm, struct fg_fault fault);
/* Dequeues the oldest fault into @fault. Returns false if there is none. */
bool fg_dequeue_fault(struct rbm *rbm, struct fg_fault *fault);

/* console.c */

/*
 * Queues a formatted console message, or counts it as lost if the queue is
 * full.
 */
[[gnu::format(printf, 2, 3)]]
void fg_print(struct rbm *rbm, const char *format, ...);
/*
 * Handles the subtask FG_PRINT by writing one queued message. Takes the lock
 * itself.
 */
void fg_print_queued(struct rbm *rbm, void *context);

/* error_log.c: these take the lock themselves */

/*
 * Handles the subtask FG_ERROR_LOG by writing the queued faults to the error
 * log.
 */
void fg_write_error_log(struct rbm *rbm, void *context);

/*
 * Writes @text to the error log, after any queued faults. Returns 0 or -errno.
 */
int fg_log_message(struct rbm *rbm, const char *text);

/* keyin.c */

/*
 * Detaches the requester from @mailbox, and frees the mailbox if it is
 * answered.
 */
void fg_abandon_mailbox(struct rbm *rbm, struct fg_mailbox *mailbox);

/*
 * Handles the subtask FG_KEYIN by executing the key-in in the mailbox. Takes
 * the lock itself.
 */
void fg_answer_keyin(struct rbm *rbm, void *context);
/*
 * Executes the key-ins in the directory's startup file, if it exists. Takes the
 * lock itself. Returns 0 or -errno.
 */
int fg_execute_startup_file(struct rbm *rbm);

#endif
