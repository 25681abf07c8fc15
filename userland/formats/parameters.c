// SPDX-License-Identifier: GPL-2.0-only
/* Reads and writes the parameters that describe a file on a tape or a disk. */
#include "userland/formats/parameters.h"

#include <ctype.h>
#include <time.h>

#include "userland/base/ebcdic.h"

constexpr size_t WORD_SIZE = 4;
constexpr size_t CLOCK_LEN = 4; /* hhmm */
/* Two-digit years run from the first Sigma 7 on. */
constexpr int FIRST_YEAR = 66;

struct name span_read_padded_name(struct span *in, size_t len)
{
	const uint8_t *bytes = span_read(in, len);
	struct name name = {};

	while (bytes && len &&
	       (bytes[len - 1] == EBCDIC_BLANK || !bytes[len - 1]))
		len--;
	if (bytes)
		name_from_bytes(&name, bytes, len);
	return name;
}

void buf_add_padded_name(struct buf *out, struct name name, size_t len)
{
	buf_add(out, name.bytes, MIN(name.len, len));
	buf_fill(out, EBCDIC_BLANK, len - MIN(name.len, len));
}

static bool name_equals_text(struct name name, const char *text)
{
	struct name word = name_from_literal(text);

	return name_equal(&name, &word);
}

/* Returns two digits as a number, or -1. */
static int read_two_digits(struct span *in)
{
	uint8_t tens = ebcdic_to_ascii_table[span_read_be(in, 1)];
	uint8_t units = ebcdic_to_ascii_table[span_read_be(in, 1)];

	if (!isdigit(tens) || !isdigit(units))
		return -1;
	return (tens - '0') * 10 + units - '0';
}

/* mktime() would check the time zone's file again for each of the many dates. */
static int64_t local_time_to_date(struct tm *tm)
{
	time_t local_seconds = timegm(tm), date = local_seconds;

	/* The first pass may find the offset beyond a change to summer time. */
	for (int pass = 0; pass < 2 && localtime_r(&date, tm); pass++)
		date = local_seconds - tm->tm_gmtoff;
	return date;
}

int64_t stamp_parse(struct span in)
{
	struct tm tm = {};
	int hour;

	tm.tm_mon = read_two_digits(&in) - 1;
	tm.tm_mday = read_two_digits(&in);
	hour = read_two_digits(&in);
	tm.tm_year = read_two_digits(&in);
	tm.tm_hour = read_two_digits(&in);
	tm.tm_min = read_two_digits(&in);
	if (tm.tm_mon < 0 || tm.tm_mon > 11 || tm.tm_mday < 1 ||
	    tm.tm_mday > 31 || tm.tm_year < 0)
		return 0;
	if (tm.tm_hour < 0 || tm.tm_min < 0) {
		tm.tm_hour = MAX(hour, 0);
		tm.tm_min = 0;
	}
	if (tm.tm_year < FIRST_YEAR)
		tm.tm_year += 100;
	return local_time_to_date(&tm);
}

void buf_add_stamp(struct buf *out, int64_t date, size_t len)
{
	char text[STAMP_LEN + CLOCK_LEN + 1] = "";
	time_t seconds = date;
	struct tm tm;

	if (localtime_r(&seconds, &tm))
		strftime(text, sizeof(text), "%m%d%H%y%H%M", &tm);
	buf_add_padded_name(out, name_from_literal(text), len);
}

int parameter_read(struct span *list, struct span *value)
{
	const struct parameter_header *header =
		(const void *)span_read(list, sizeof(*header));

	if (!header)
		return -1;
	*value = span_create(list->data,
			     MIN(list->len, header->word_count * WORD_SIZE));
	span_read(list, header->is_last ? list->len : value->len);
	return header->code;
}

void parameter_add_header(struct buf *out, enum parameter_code code,
			  size_t size)
{
	struct parameter_header header = {
		.code = code,
		.is_last = code == PARAMETER_ORG || code == PARAMETER_FLAGS,
		.words_used = size / WORD_SIZE,
		.word_count = size / WORD_SIZE,
	};

	buf_add(out, &header, sizeof(header));
}

/* A list ends with blanks or with leftover memory. */
static bool is_account(const struct name *name)
{
	for (size_t i = 0; i < name->len; i++)
		if (name->bytes[i] < EBCDIC_BLANK)
			return false;
	return name->len;
}

static void read_access_list(struct access_list *list, struct span value)
{
	struct name account = span_read_padded_name(&value, ACCOUNT_LEN_MAX);

	*list = (struct access_list){ ACCESS_DEFAULT };
	if (name_equals_text(account, "ALL") ||
	    name_equals_text(account, "NONE")) {
		list->scope = name_equals_text(account, "ALL") ? ACCESS_ALL :
								 ACCESS_NONE;
		return;
	}
	while (is_account(&account) &&
	       list->account_count < ACCESS_ACCOUNTS_MAX) {
		list->scope = ACCESS_LISTED;
		list->accounts[list->account_count++] = account;
		account = span_read_padded_name(&value, ACCOUNT_LEN_MAX);
	}
}

static void add_access_list(struct buf *out, enum parameter_code code,
			    const struct access_list *list)
{
	if (list->scope == ACCESS_LISTED && list->account_count) {
		parameter_add_header(out, code,
				     list->account_count * ACCOUNT_LEN_MAX);
		for (size_t i = 0; i < list->account_count; i++)
			buf_add_padded_name(out, list->accounts[i],
					    ACCOUNT_LEN_MAX);
	} else if (list->scope != ACCESS_DEFAULT) {
		parameter_add_header(out, code, ACCOUNT_LEN_MAX);
		buf_add_padded_name(
			out,
			name_from_literal(list->scope == ACCESS_ALL ? "ALL" :
								      "NONE"),
			ACCOUNT_LEN_MAX);
	}
}

static void read_org(struct file_attrs *attrs, struct span value)
{
	uint8_t org = span_read_be(&value, 1);

	attrs->key_max = span_read_be(&value, 1);
	if (!value.overrun)
		attrs->org = org ?: FILE_CONSECUTIVE;
}

void parameter_read_structure(struct file_attrs *attrs, int code,
			      struct span value)
{
	if (code == PARAMETER_READ)
		read_access_list(&attrs->read_access, value);
	else if (code == PARAMETER_WRITE)
		read_access_list(&attrs->write_access, value);
	else if (code == PARAMETER_EXECUTE)
		read_access_list(&attrs->execute_access, value);
	else if (code == PARAMETER_ORG)
		read_org(attrs, value);
}

void parameter_read_catalog_data(struct file_image *file, int code,
				 struct span value)
{
	struct file_attrs *attrs = &file->attrs;

	if (code == PARAMETER_PASSWORD)
		file->password =
			span_read_padded_name(&value, PASSWORD_LEN_MAX);
	else if (code == PARAMETER_EXPIRES)
		attrs->expiry_time = stamp_parse(value);
	else if (code == PARAMETER_MODIFIED)
		attrs->modification_time = stamp_parse(value);
	else if (code == PARAMETER_CREATED)
		attrs->creation_time = stamp_parse(value);
	else if (code == PARAMETER_ACCESSED)
		attrs->access_time = stamp_parse(value);
	else if (code == PARAMETER_BACKED_UP)
		attrs->backup_time = stamp_parse(value);
	else if (code == PARAMETER_EXECUTE)
		read_access_list(&attrs->execute_access, value);
}

void parameter_add_access_lists(struct buf *out, const struct file_attrs *attrs)
{
	add_access_list(out, PARAMETER_READ, &attrs->read_access);
	add_access_list(out, PARAMETER_WRITE, &attrs->write_access);
	add_access_list(out, PARAMETER_EXECUTE, &attrs->execute_access);
}

void parameter_add_password(struct buf *out, const struct name *password)
{
	if (!password->len)
		return;
	parameter_add_header(out, PARAMETER_PASSWORD, PASSWORD_LEN_MAX);
	buf_add_padded_name(out, *password, PASSWORD_LEN_MAX);
}

void parameter_add_date(struct buf *out, enum parameter_code code, int64_t date)
{
	size_t len = STAMP_LEN + (code == PARAMETER_MODIFIED ? CLOCK_LEN : 0);

	if (date) {
		parameter_add_header(out, code, len);
		buf_add_stamp(out, date, len);
	} else if (code == PARAMETER_EXPIRES) {
		parameter_add_header(out, code, len);
		buf_add_padded_name(out, name_from_literal("NEVER"), len);
	}
}
