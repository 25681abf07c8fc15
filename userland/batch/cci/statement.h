/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The field parsers that are private to CCI.  A function that returns false has
 * recorded an error in the statement, unless its comment says otherwise.
 */
#ifndef UTS_BATCH_CCI_STATEMENT_H
#define UTS_BATCH_CCI_STATEMENT_H

#include "userland/batch/cci/cci.h"
#include "userland/processors/lib/scan.h"

/*
 * Appends the continuation @card, which is NULL if there is none. A blank card
 * is skipped. Returns false if the card is missing.
 */
bool statement_add_continuation(struct cci_statement *statement,
				const char *card, size_t len);

/* Records @reason as an error in the next field, and returns false. */
bool statement_reject_next_field(struct cci_statement *statement,
				 const char *reason);

/* Consumes @c and returns true if it comes next. Records no error. */
bool statement_accept_char(struct cci_statement *statement, char c);

/*
 * Acts as statement_accept_keyword(), but compares only the first four
 * characters, which is how CP-V identifies an option.
 */
bool statement_accept_option(struct cci_statement *statement,
			     const char *keywords);

/* Returns a scan of the rest of @statement, for a parser that TEL shares. */
struct scan statement_begin_scan(const struct cci_statement *statement);

/*
 * Moves @statement to where @scan stopped, and returns @succeeded. If that is
 * false, records the scan's error.
 */
bool statement_end_scan(struct cci_statement *statement,
			const struct scan *scan, bool succeeded);

/* Returns true if the newly begun @cci_statement is only a comment. */
bool statement_is_comment(const struct cci_statement *statement);

/* Skips blanks and returns the next character, or 0 at the end. */
char statement_peek_char(struct cci_statement *statement);

/*
 * Consumes @c, which is one of ",()" or 0 for the end; anything else is an
 * error.
 */
bool statement_expect_char(struct cci_statement *statement, char c);

/* Parses a decimal number of at most @max into @value. */
bool statement_parse_decimal(struct cci_statement *statement, uint32_t max,
			     uint32_t *value);

/* Parses a hexadecimal number of at most @max into @value. */
bool statement_parse_hex(struct cci_statement *statement, uint32_t max,
			 uint32_t *value);

/*
 * Parses a word, 'any text' or X'C1C2' of 1 to @max characters into @name, and
 * keeps its case. A word consists of letters, digits, $:#@_%* and @extra_chars.
 */
bool statement_parse_name(struct cci_statement *statement,
			  const char *extra_chars, size_t max,
			  struct name *name);

/*
 * Parses a name as statement_parse_name() does, and converts an unquoted one to
 * uppercase.
 */
bool statement_parse_symbol(struct cci_statement *statement, size_t max,
			    struct name *name);

/*
 * Parses "(...),(...)" to the end of the command. @parse_option is called after
 * each opening parenthesis, and stops before the closing one.
 */
bool statement_parse_options(
	struct cci_statement *statement,
	bool (*parse_option)(struct cci_statement *statement, void *context),
	void *context);

/*
 * Resets @request, and parses the fields of !JOB into it. @cci_statement is just
 * past the command's name. Returns false for an error.
 */
bool scan_job_command(struct cci_statement *statement,
		      struct job_request *request);

/*
 * Parses the options of !LIMIT into @request. @cci_statement is just past the
 * command's name. Returns false for an error.
 */
bool scan_limit_command(struct cci_statement *statement,
			struct job_request *request);

#endif
