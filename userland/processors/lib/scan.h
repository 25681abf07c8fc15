/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A left-to-right scanner for command lines. Each function skips blanks first,
 * and returns false if its token is absent or invalid. The scan is then at the
 * error, and @error_message, if not NULL, is more specific than "EH?".
 */
#ifndef UTS_PROCESSORS_LIB_SCAN_H
#define UTS_PROCESSORS_LIB_SCAN_H

#include "userland/store/store.h"

struct user;

struct scan {
	const char *text;
	size_t offset;
	const char *error_message;
};

/*
 * Prepares a line of a file for scanning: replaces each tab and line end in
 * @line with a blank.
 */
void scan_normalize_blanks(char *line);

/*
 * Copies up to COMMAND_MAX characters of @record to the string @line, in ASCII
 * and with scan_normalize_blanks() applied.
 */
void scan_load_record(char *line, const struct record *record);

/* Returns whether only blanks remain. Does not advance on failure. */
bool scan_end(struct scan *scan);

/* Consumes the character @c. Does not advance on failure. */
bool scan_char(struct scan *scan, char c);

/*
 * Consumes any one of the blank-separated @keywords, in either case. Does not
 * advance on failure.
 */
bool scan_keyword(struct scan *scan, const char *keywords);

/* Consumes the next word, if any. */
void scan_skip_word(struct scan *scan);

/* Consumes and returns the rest of the text. */
const char *scan_remainder(struct scan *scan);

/* Parses a decimal number of up to @max into @value. */
bool scan_number(struct scan *scan, uint32_t max, uint32_t *value);

/*
 * Parses a word that is a hexadecimal number of up to @max, such as a job ID,
 * into @value.
 */
bool scan_hex(struct scan *scan, uint32_t max, uint32_t *value);

/* Parses a line number of up to 9999.999 into @value, in thousandths. */
bool scan_line_number(struct scan *scan, uint32_t *value);

/* Parses a word, 'any text' or X'C1C2' into @name. */
bool scan_name(struct scan *scan, struct name *name);

/* Parses a name of 1 to ACCOUNT_LEN_MAX characters into @account. */
bool scan_account(struct scan *scan, struct name *account);

/* Parses name[.account[.password]] into @id. The account may be empty. */
bool scan_file_id(struct scan *scan, struct file_id *id);

/* Parses ALL, NONE or account[,account]... into @list. */
bool scan_access_list(struct user *user, struct scan *scan,
		      struct access_list *list);

/*
 * Parses NEVER, a number of days from now, or month,day,year into
 * *@expiry_time, which is 0 for NEVER.
 */
bool scan_expiry(struct user *user, struct scan *scan, int64_t *expiry_time);

/* Returns the column (1-based) at which the scan stopped. */
unsigned int scan_get_column(const struct scan *scan);

/* Converts @account to upper case unless an account has the name as typed. */
void resolve_account_name(struct user *user, struct name *account);

/*
 * Converts the account and name of @id to upper case where only that form
 * exists. Also applies resolve_dotted_name().
 */
void resolve_file_id(struct user *user, struct file_id *id);

/*
 * If the account of @id does not exist, appends it to the name after a period,
 * since host files have names such as prog.for.
 */
void resolve_dotted_name(struct user *user, struct file_id *id);

#endif
