/* SPDX-License-Identifier: GPL-2.0-only */
/* Declares what the files of CCI share. Private to this directory. */
#ifndef UTS_BATCH_CCI_INTERNAL_H
#define UTS_BATCH_CCI_INTERNAL_H

#include "userland/batch/cci/cci.h"
#include "userland/batch/cci/statement.h"
#include "userland/monitor/spool/spool.h"
#include "userland/processors/lib/file_processor.h"

/* TEL's built-in commands that are also valid in a deck. */
#define TEL_COMMANDS "BACKUP BATCH RESET SET SHOW"

/* The state of one run of CCI or of the loader. */
struct cci {
	struct user *user;
	struct job *job;
	struct file_processor *processor;
	struct cci_statement statement; /* the command being executed */
	const struct file_image *command_file; /* of !XEQ, once it is read */
	struct coop_card file_card; /* its next record */
};

extern const struct processor closing_processor, load_processor;

/*
 * Returns the role of the command in @cci_statement, and moves past its name. Sets
 * *@can_continue if a semicolon continues such a command.
 */
enum command_role cci_classify_command(struct cci_statement *statement,
				       bool *can_continue);

/* deck.c */

/* Allocates CCI's state for @user. It is freed when the step ends. */
struct cci *cci_start(struct user *user);
/*
 * Returns true and begins the statement if the next card is a command. The card
 * is not consumed.
 */
bool cci_peek_command(struct cci *cci);
/*
 * Returns true and begins the statement if the next command, ignoring blank
 * cards and comments, satisfies @predicate. Only then are the ignored cards
 * consumed. The statement's offset is where @predicate leaves it.
 */
bool cci_seek_command(struct cci *cci,
		      bool (*predicate)(struct cci_statement *statement));
/* Consumes the statement's latest card, and prints it in the listing. */
void cci_consume_card(struct cci *cci);

/* Consumes and lists the current command's card and its continuation cards. */
void cci_consume_command(struct cci *cci);
/* Skips cards up to the next command, or all cards if @skip_all. */
void cci_skip_data(struct cci *cci, bool skip_all);
/* Skips cards up to the next command called @name. */
void cci_skip_to_command(struct cci *cci, const char *name);
/* Prints the statement's error in the listing, and aborts the step. */
[[noreturn]]
void cci_abort_step(struct cci *cci);

/* Returns true if the command's name starts with a lowercase letter. */
bool cci_is_lower_case(const struct cci *cci);

/* Returns true if the file @id exists, whether or not it is accessible. */
bool cci_file_exists(struct cci *cci, const struct file_id *id);
/*
 * Resolves @id as find_file() does, but a lowercase command's new files get
 * uppercase names.
 */
void cci_find_file(struct cci *cci, struct file_id *id);

/* source.c */

/* Returns the next card: from the file of !XEQ until it ends, else from the deck. */
const struct coop_card *cci_peek_card(struct cci *cci);

/* Moves past the next card. A card of the deck is counted if @is_charged. */
void cci_advance_card(struct cci *cci, bool is_charged);

/* Executes !XEQ, from just past its name. Returns false for an error. */
bool cci_execute_xeq(struct cci *cci);

/* call.c */

/* Prepares the job for a step. The caller then exits to the step's program. */
void cci_begin_step(struct cci *cci);
/*
 * Assigns M:GO, unless it is assigned, to the job's object file, to which
 * compilers append.
 */
void cci_assign_object_output(struct user *user);

/* Executes !RUN, from just past its name. Returns only false, for an error. */
bool cci_execute_run(struct cci *cci);
/*
 * Executes the whole card as a processor call or a TEL command. Returns false
 * for an error, and does not return if a step starts.
 */
bool cci_call_processor(struct cci *cci);

/* condition.c */

/* Records in @job that its step has errored, or has @aborted. */
void cci_record_failure(struct job *job, bool aborted);

/* Executes !STEP, from just past its name. Returns false for an error. */
bool cci_execute_step(struct cci *cci);

/* debug.c */

/* Returns true if @cci_statement is a debug command. Its offset does not change. */
bool is_debug_command(struct cci_statement *statement);

/* A load module that commands refer to.  It is read when first needed. */
struct target_module {
	struct cci *cci;
	struct file_id id;
	const struct file_image *file;
	struct module *module;
	ARRAY_OF(struct name) flags;
};

/* Parses the debug commands that come next, and adds them to the job's plan. */
void cci_read_debug_commands(struct target_module *target);

/* address.c */

/* Reads and parses the module of @target once. An error aborts the step. */
void target_read_module(struct target_module *target);
/*
 * Parses name[+-hex]... or +hex as a word @address. Returns false for an error.
 */
bool scan_address(struct target_module *target, uint32_t *address);
/*
 * Parses hex[+-hex|+-WA(address)]... into @word; BA, HA or DA may replace WA.
 * Returns false for an error.
 */
bool scan_word(struct target_module *target, uint32_t *word);

/* Prints how the last step ended, and records that in the job. */
void cci_report_step(struct user *user);
/* Prints that the job was aborted, unless the listing already says so. */
void cci_report_abort(struct user *user);

#endif
