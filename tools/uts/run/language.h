/* SPDX-License-Identifier: GPL-2.0-only */
/* All that `uts run` knows of a language, as data. */
#ifndef UTS_TOOLS_RUN_LANGUAGE_H
#define UTS_TOOLS_RUN_LANGUAGE_H

#include "userland/base/util.h"

/* How source as people type it becomes the cards that a compiler reads. */
struct source_format {
	/* The characters that delimit a literal, inside which case is kept. */
	const char *quotes;
	/* A line is a comment if it has one of these in @comment_column. */
	const char *comment_marks;
	unsigned int comment_column; /* from 1 */
	/* Any other character there continues the last line.  0 for none. */
	unsigned int continuation_column;
	unsigned int last_column; /* that the compiler reads; 0 for all */
	/* What follows this many blank-separated fields is a comment; or 0. */
	unsigned int field_count;
	bool has_hollerith; /* 5HHello is a literal */
	bool is_verbatim; /* case, tabs and empty lines all stay */
};

/* What a line of a processor's output means. */
enum rule_action {
	RULE_IGNORE,
	RULE_LOCATION, /* only sets the line number for later messages */
	RULE_UNIT_END, /* as RULE_LOCATION; later numbers count from this line */
	RULE_WARNING,
	RULE_ERROR,
};

struct output_rule {
	const char *pattern; /* an extended regular expression */
	enum rule_action action;
	/* The subexpressions that hold these, or 0. */
	unsigned int line_group, message_group;
	const char *message; /* goes before the matched message; may be NULL */
};

/*
 * An interpreter's errors share the terminal with the program's output.  They
 * are the last lines before it asks for a command.
 */
struct interpreter {
	const char *command_prompt; /* matches the unfinished line at a read */
	/* The line before a read for the program's data, if that has one. */
	const char *data_prompt;
	const char *banner; /* matches the lines before the program's output */
	const char *trailer; /* matches the first line of a report */
	unsigned int trailer_line_count; /* at most */
	/* Commands, each with a newline.  The last of @start runs the program. */
	const char *setup, *start;
	const char *exit; /* the command that leaves the interpreter */
	bool types_source; /* each source line is a command that may print */
};

/* The control cards around a source that runs as a job of RBM's background. */
struct rbm_deck {
	const char *header, *trailer;
};

#define RUN_TIME_FILE "R:0"

struct language {
	const char *name;
	const char *extensions; /* each with a period, and followed by a blank */
	const char *processor; /* the load module; NULL if built in */
	const char *tapes; /* that have the processor */
	struct source_format format;

	/*
	 * A TEL command, and then the answers to its processor, each with a
	 * newline.  %S, %O and %L are the source, the object and the listing.
	 */
	const char *compile;
	const struct interpreter *interpreter; /* in place of @compile */
	const struct rbm_deck *rbm_deck; /* in place of @compile */
	/* As @compile, for a run-time that comes as source: makes RUN_TIME_FILE. */
	const char *run_time;
	const char *account; /* of the processor and the run-time, if not :SYS */
	const char *assignments; /* TEL commands for the program; may be NULL */

	/* The first that matches applies.  The last has a NULL pattern. */
	const struct output_rule *rules;
	bool has_errors_in_listing; /* and not at the terminal */
	bool numbers_are_labels; /* a message names a line by its own number */
};

/* The languages; the last has a NULL name. */
extern const struct language languages[];
/* The rules for LINK's output, and for what a program writes through M:DO. */
extern const struct output_rule link_rules[], run_time_rules[];

/* Returns the language called @name, in either case, or NULL. */
const struct language *language_find_by_name(const char *name);

/* Returns the language that the extension of @path selects, or NULL. */
const struct language *language_find_by_path(const char *path);

#endif
