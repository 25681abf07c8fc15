/* SPDX-License-Identifier: GPL-2.0-only */
/* The operator's key-ins, the dump, and the parameters that CONTROL changes. */
#ifndef UTS_MONITOR_OPERATOR_OPERATOR_H
#define UTS_MONITOR_OPERATOR_OPERATOR_H

#include "userland/monitor/job/job.h"

struct keyin_table;

/* The operator's key-ins.  Any layer may supply its own table. */

#define KEYIN_WORD_MAX 32

struct keyin {
	struct monitor *monitor;
	const struct keyin_table *const *tables;
	char word[KEYIN_WORD_MAX + 1]; /* the command word, in upper case */
	/* the rest, without leading blanks and commas */
	const char *argument;
	/* complete lines, which are sanitized afterwards */
	struct buf *reply;
	struct error *error;
};

struct keyin_type {
	/*
	 * Trailing lower-case letters stand for an optional device address:
	 * "SLPndd" matches SLP and SLPA02.
	 */
	const char *name;
	const char *arguments, *summary;
	/* Returns 0, or -errno with @keyin->error set. */
	int (*handler)(struct keyin *keyin);
};

/* Either array may be NULL, and ends in a zeroed row. */
struct keyin_table {
	const struct keyin_type *keyins;
	const struct keyin_type *display_subcommands;
};

extern const struct keyin_table monitor_keyins, site_keyins;

/*
 * Executes the key-in @text from the NULL-terminated @tables, and appends any
 * output to @reply.  Returns 0, or -errno with @error set.
 */
int keyin_execute(const struct keyin_table *const *tables,
		  struct monitor *monitor, const char *text, struct buf *reply,
		  struct error *error);

/* Appends a help line to @text for each key-in in @tables. */
void keyin_describe(const struct keyin_table *const *tables, struct buf *text);

/* Sets *@result to the user with the hexadecimal @id.  Returns 0 or -ESRCH. */
int keyin_find_user(struct keyin *keyin, const char *id, struct user **result);

/*
 * Handles DISPLAY by finding its subcommand in all the tables and executing it.
 */
int keyin_display(struct keyin *keyin);

/* The parameters that can change while the system runs.  Times are milliseconds. */
enum monitor_parameter {
	PARAMETER_QUANTUM,
	PARAMETER_BATCH_QUANTUM,
	PARAMETER_MIN_QUANTUM,
	PARAMETER_SWAP_QUANTUM,
	PARAMETER_BATCH_BIAS,
	PARAMETER_MAX_USERS,
	/* The rest exist only in a system that has a spooler. */
	PARAMETER_BATCH_JOBS,
	PARAMETER_BATCH_AGEING,
	/* An enum batch_resource is added to each of these two. */
	PARAMETER_BATCH_TOTAL,
	PARAMETER_BATCH_DEFAULT = PARAMETER_BATCH_TOTAL + SHARED_RESOURCES,
};

/* Returns whether @monitor has @parameter. */
bool monitor_has_parameter(const struct monitor *monitor,
			   enum monitor_parameter parameter);

/* Returns the value of @parameter, which @monitor must have. */
uint32_t monitor_get_parameter(struct monitor *monitor,
			       enum monitor_parameter parameter);

/* Changes @parameter, which @monitor must have.  The caller checks @value's range. */
void monitor_set_parameter(struct monitor *monitor,
			   enum monitor_parameter parameter, uint32_t value);

/*
 * The dump: a snapshot of every report and of the latest recorder entries.  It
 * is a text file in :SYS, whose format is in docs/watching.md.
 */

#define DUMP_FORMAT 1
#define DUMP_FILE_COUNT 8 /* the oldest file is overwritten */
#define DUMP_ENTRIES_MAX 1024
#define DUMP_ROWS_MAX 2000 /* of a report, so that it fits into a record */

/*
 * Captures a dump now, and saves it asynchronously.  @user may be NULL.
 * Returns 0, or -EBUSY while the previous dump is being saved.
 */
int dump_capture(struct monitor *monitor, const struct user *user,
		 const char *cause);

/* The key-in DUMP. */
extern const struct keyin_table dump_keyins;

/*
 * Sets *@id to the most recently saved dump.  Returns false if there is none.
 */
bool dump_find_latest(struct store *store, struct file_id *id);

/* Stores the parameters and the partitions, after the operator has changed one. */
void monitor_save_parameters(struct monitor *monitor);

/*
 * Restores what monitor_save_parameters() stored, except for parameters whose
 * settings have changed since. Call it at start-up, before any job can start.
 */
void monitor_restore_parameters(struct monitor *monitor);

#endif
