// SPDX-License-Identifier: GPL-2.0-only
/* Scans the tokens of command lines, and resolves the case of names. */
#include "userland/processors/lib/scan.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "userland/base/ebcdic.h"
#include "userland/base/text.h"
#include "userland/monitor/task/task.h"
#include "userland/store/catalog.h"

#define RETENTION_DAYS_MAX 999
#define SECONDS_PER_DAY 86400

static uint8_t peek_char(const struct scan *scan)
{
	return scan->text[scan->offset];
}

static bool accept_char(struct scan *scan, char c)
{
	bool is_present = scan->text[scan->offset] == c;

	scan->offset += is_present;
	return is_present;
}

static void skip_blanks(struct scan *scan)
{
	scan->offset += strspn(scan->text + scan->offset, " ");
}

static bool is_word_char(uint8_t c)
{
	return isalnum(c) || c >= 0x80 || (c && strchr("$:#@-_*%", c));
}

static size_t get_word_length(const struct scan *scan)
{
	size_t len = 0;

	while (is_word_char(scan->text[scan->offset + len]))
		len++;
	return len;
}

static bool set_error(struct scan *scan, const char *error_message)
{
	scan->error_message = error_message;
	return false;
}

void scan_normalize_blanks(char *line)
{
	while ((line = strpbrk(line, "\t\r\n")))
		*line = ' ';
}

void scan_load_record(char *line, const struct record *record)
{
	size_t len = MIN(record->size, COMMAND_MAX);

	ebcdic_to_ascii(line, record->data, len);
	line[len] = '\0';
	scan_normalize_blanks(line);
}

bool scan_end(struct scan *scan)
{
	return scan_char(scan, '\0');
}

bool scan_char(struct scan *scan, char c)
{
	size_t offset = scan->offset + strspn(scan->text + scan->offset, " ");

	if (scan->text[offset] != c)
		return false;
	scan->offset = offset + (c != '\0');
	return true;
}

bool scan_keyword(struct scan *scan, const char *keywords)
{
	struct scan lookahead = *scan;
	size_t len;

	skip_blanks(&lookahead);
	len = get_word_length(&lookahead);
	while (*keywords) {
		size_t keyword_len = strcspn(keywords, " ");

		if (len == keyword_len &&
		    !strncasecmp(lookahead.text + lookahead.offset, keywords,
				 len)) {
			scan->offset = lookahead.offset + len;
			return true;
		}
		keywords += keyword_len + (keywords[keyword_len] != '\0');
	}
	return false;
}

void scan_skip_word(struct scan *scan)
{
	skip_blanks(scan);
	scan->offset += get_word_length(scan);
}

const char *scan_remainder(struct scan *scan)
{
	const char *remainder;

	skip_blanks(scan);
	remainder = scan->text + scan->offset;
	scan->offset += strlen(remainder);
	return remainder;
}

/* Consumes all digits and returns their count. A large value saturates. */
static size_t parse_digits(struct scan *scan, uint64_t *value)
{
	size_t count = 0;

	for (*value = 0; isdigit(peek_char(scan)); scan->offset++, count++)
		*value = MIN(*value * 10 + (peek_char(scan) - '0'),
			     UINT64_C(1) << 40);
	return count;
}

bool scan_number(struct scan *scan, uint32_t max, uint32_t *value)
{
	uint64_t number;

	skip_blanks(scan);
	if (!parse_digits(scan, &number)) {
		scan_skip_word(scan);
		return false;
	}
	*value = number;
	return number <= max;
}

bool scan_hex(struct scan *scan, uint32_t max, uint32_t *value)
{
	uint64_t number = 0;
	size_t start, len;
	bool ok;

	skip_blanks(scan);
	if (!strncasecmp(scan->text + scan->offset, "0x", 2))
		scan->offset += 2;
	start = scan->offset;
	len = get_word_length(scan);
	scan->offset += len;
	ok = text_parse_hex(scan->text + start, len, max, &number);
	*value = number;
	return ok;
}

bool scan_line_number(struct scan *scan, uint32_t *value)
{
	static const unsigned int scale[] = { 0, 100, 10, 1 };
	uint64_t integer_part, fraction = 0;
	size_t integer_digits, fraction_digits = 0;

	skip_blanks(scan);
	integer_digits = parse_digits(scan, &integer_part);
	if (accept_char(scan, '.'))
		fraction_digits = parse_digits(scan, &fraction);
	if (!(integer_digits + fraction_digits) ||
	    fraction_digits >= ARRAY_SIZE(scale) ||
	    integer_part > LINE_NUMBER_MAX / LINE_ONE)
		return false;
	*value = integer_part * LINE_ONE + fraction * scale[fraction_digits];
	return true;
}

/*
 * *@len keeps counting past NAME_LEN_MAX, so that the caller can detect an
 * oversized name.
 */
static void add_byte(struct name *name, size_t *len, uint8_t byte)
{
	if (*len < NAME_LEN_MAX)
		name->bytes[name->len++] = byte;
	++*len;
}

static bool parse_hex_name(struct scan *scan, struct name *name, size_t *len)
{
	uint64_t byte;

	while (peek_char(scan) &&
	       text_parse_hex(scan->text + scan->offset, 2, UINT8_MAX, &byte)) {
		add_byte(name, len, byte);
		scan->offset += 2;
	}
	return accept_char(scan, '\'');
}

/* Two quotes stand for one. */
static bool parse_quoted_name(struct scan *scan, struct name *name, size_t *len)
{
	while (peek_char(scan)) {
		if (accept_char(scan, '\'') && peek_char(scan) != '\'')
			return true;
		add_byte(name, len, ascii_to_ebcdic_table[peek_char(scan)]);
		scan->offset++;
	}
	return false;
}

/* Returns the length, which may be over NAME_LEN_MAX, or -1. */
static ssize_t parse_name(struct scan *scan, struct name *name)
{
	size_t len = 0;
	bool ok = true;

	*name = (struct name){};
	if (!strncasecmp(scan->text + scan->offset, "X'", 2)) {
		scan->offset += 2;
		ok = parse_hex_name(scan, name, &len);
	} else if (accept_char(scan, '\'')) {
		ok = parse_quoted_name(scan, name, &len);
	} else {
		for (; is_word_char(peek_char(scan)); scan->offset++)
			add_byte(name, &len,
				 ascii_to_ebcdic_table[peek_char(scan)]);
	}
	return ok ? (ssize_t)len : -1;
}

bool scan_name(struct scan *scan, struct name *name)
{
	ssize_t len;

	skip_blanks(scan);
	len = parse_name(scan, name);
	if (len > NAME_LEN_MAX)
		return set_error(scan, "ARGUMENT GREATER THAN 31 CHARACTERS");
	return len > 0 || set_error(scan, "ILLEGAL FILE NAME SPECIFICATION");
}

static bool parse_account(struct scan *scan, struct name *account,
			  ssize_t min_length)
{
	ssize_t len = parse_name(scan, account);

	return (len >= min_length && len <= ACCOUNT_LEN_MAX) ||
	       set_error(scan, "ILLEGAL ACCOUNT NUMBER SPECIFICATION");
}

bool scan_account(struct scan *scan, struct name *account)
{
	skip_blanks(scan);
	return parse_account(scan, account, 1);
}

bool scan_file_id(struct scan *scan, struct file_id *id)
{
	ssize_t len;

	*id = (struct file_id){};
	if (!scan_name(scan, &id->name))
		return false;
	if (!accept_char(scan, '.'))
		return true;
	if (!parse_account(scan, &id->account, 0))
		return false;
	if (!accept_char(scan, '.'))
		return true;
	len = parse_name(scan, &id->password);
	return (len >= 0 && len <= PASSWORD_LEN_MAX) ||
	       set_error(scan, "ILLEGAL PASSWORD SPECIFICATION");
}

bool scan_access_list(struct user *user, struct scan *scan,
		      struct access_list *list)
{
	*list = (struct access_list){ .scope = ACCESS_LISTED };
	if (scan_keyword(scan, "ALL"))
		list->scope = ACCESS_ALL;
	else if (scan_keyword(scan, "NONE"))
		list->scope = ACCESS_NONE;
	while (list->scope == ACCESS_LISTED &&
	       (!list->account_count || scan_char(scan, ','))) {
		if (list->account_count == ACCESS_ACCOUNTS_MAX)
			return set_error(scan, "TOO MANY ACCOUNTS");
		if (!scan_account(scan, &list->accounts[list->account_count]))
			return false;
		resolve_account_name(user,
				     &list->accounts[list->account_count++]);
	}
	return true;
}

/* A year of two digits is in the century that puts it nearest to @now. */
static bool make_date(int64_t now, uint32_t month, uint32_t day, uint32_t year,
		      int64_t *seconds)
{
	struct tm date;
	int earliest_year;

	localtime_r(&(time_t){ now }, &date);
	earliest_year = date.tm_year - 50;
	date = (struct tm){
		.tm_mday = (int)day,
		.tm_mon = (int)month - 1,
		.tm_year = earliest_year +
			   ((int)year + 200 - earliest_year % 100) % 100,
		.tm_isdst = -1,
	};
	*seconds = mktime(&date);
	return date.tm_mon == (int)month - 1 && date.tm_mday == (int)day;
}

bool scan_expiry(struct user *user, struct scan *scan, int64_t *expiry_time)
{
	uint32_t first_number, day, year;

	*expiry_time = 0;
	if (scan_keyword(scan, "NEVER"))
		return true;
	if (!scan_number(scan, RETENTION_DAYS_MAX, &first_number))
		return set_error(scan, "ILLEGAL EXPIRATION DATE");
	if (!scan_char(scan, ',')) {
		*expiry_time = svc_get_date(user) +
			       (int64_t)first_number * SECONDS_PER_DAY;
		return true;
	}
	return (scan_number(scan, 31, &day) && scan_char(scan, ',') &&
		scan_number(scan, 99, &year) &&
		make_date(svc_get_date(user), first_number, day, year,
			  expiry_time)) ||
	       set_error(scan, "ILLEGAL EXPIRATION DATE");
}

unsigned int scan_get_column(const struct scan *scan)
{
	return MIN(scan->offset + 1, strlen(scan->text));
}

void resolve_account_name(struct user *user, struct name *account)
{
	int64_t change_time;

	if (account->len &&
	    store_find_account(svc_get_store(user), account, &change_time))
		*account = name_to_upper(account);
}

void resolve_dotted_name(struct user *user, struct file_id *id)
{
	struct name account = id->account, *name = &id->name;
	int64_t change_time;

	resolve_account_name(user, &account);
	if (!account.len || id->password.len ||
	    name->len + 1 + account.len > NAME_LEN_MAX ||
	    !store_find_account(svc_get_store(user), &account, &change_time))
		return;
	name->bytes[name->len++] = ascii_to_ebcdic_table['.'];
	memcpy(name->bytes + name->len, id->account.bytes, account.len);
	name->len += account.len;
	id->account.len = 0;
}

void resolve_file_id(struct user *user, struct file_id *id)
{
	struct store_caller caller = svc_get_caller(user);
	struct store_stat stat;
	struct file_id upper;

	resolve_dotted_name(user, id);
	resolve_account_name(user, &id->account);
	upper = *id;
	upper.name = name_to_upper(&id->name);
	if (!name_equal(&upper.name, &id->name) &&
	    store_stat(svc_get_store(user), &caller, id, &stat) ==
		    STORE_NO_FILE &&
	    !store_stat(svc_get_store(user), &caller, &upper, &stat))
		*id = upper;
}
