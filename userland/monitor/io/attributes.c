// SPDX-License-Identifier: GPL-2.0-only
/* Reports a file's attributes to the program that opens it (FPARAM). */
#include <endian.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/task/user.h"

#define ATTRIBUTES_BYTES ((size_t)90 * WORD_BYTES)
#define NAME_WORDS 9
#define DISK_ADDRESS_WORDS 7
#define ORGANIZATION_WORDS 3
#define DATE_BYTES 8
#define DATE_AND_TIME_BYTES 12

unsigned int file_check_attributes_address(struct dcb *dcb)
{
	uint32_t address = dcb_get(dcb, DCB_ATTRIBUTES);

	return !address || cpu_can_write(program_get_cpu(dcb->program),
					 CPU_AS_USER, address * WORD_BYTES,
					 ATTRIBUTES_BYTES) ?
		       0 :
		       IO_BAD_ATTRIBUTES_ADDRESS;
}

/*
 * Appends @seconds as "mmddhhyyhhmm", truncated to @size bytes, or zeros if
 * @seconds is 0.
 */
static void add_date(struct buf *out, enum list_code code, int64_t seconds,
		     size_t size)
{
	time_t timestamp = (time_t)seconds;
	char text[64] = "";
	struct tm date;

	if (seconds && localtime_r(&timestamp, &date))
		snprintf(text, sizeof(text), "%02d%02d%02d%02d%02d%02d",
			 date.tm_mon + 1, date.tm_mday, date.tm_hour,
			 date.tm_year % 100, date.tm_hour, date.tm_min);
	ascii_to_ebcdic(text, text, size);
	list_add_entry(out, code, text, size, false);
}

static void add_long_name(struct buf *out, enum list_code code,
			  const struct name *name)
{
	uint8_t data[NAME_WORDS * WORD_BYTES] = {};

	memcpy(data, name, 1 + name->len);
	list_add_entry(out, code, data, sizeof(data), false);
}

static void add_attributes(struct buf *out, const struct store_stat *stat,
			   bool is_owner)
{
	static const uint8_t zero_addresses[DISK_ADDRESS_WORDS * WORD_BYTES];
	const struct file_attrs *attrs = &stat->attrs;
	const uint8_t organization[ORGANIZATION_WORDS * WORD_BYTES] = {
		attrs->org, attrs->key_max
	};
	struct name never_keyword = name_from_literal("NEVER");
	uint32_t granules = htobe32(stat->granule_count);

	add_long_name(out, LIST_NAME, &attrs->name);
	list_add_name(out, LIST_PASSWORD, &stat->password);
	if (is_owner) {
		list_add_access(out, LIST_READERS, &attrs->read_access);
		list_add_access(out, LIST_WRITERS, &attrs->write_access);
	}
	if (attrs->synonym_target.len)
		add_long_name(out, LIST_SYNONYM, &attrs->synonym_target);
	if (attrs->expiry_time)
		add_date(out, LIST_EXPIRY, attrs->expiry_time, DATE_BYTES);
	else
		list_add_name(out, LIST_EXPIRY, &never_keyword);
	add_date(out, LIST_ACCESSED, attrs->access_time, DATE_BYTES);
	add_date(out, LIST_BACKED_UP, attrs->backup_time, DATE_BYTES);
	add_date(out, LIST_CREATED, attrs->creation_time, DATE_BYTES);
	add_date(out, LIST_MODIFIED, attrs->modification_time,
		 DATE_AND_TIME_BYTES);
	list_add_entry(out, LIST_GRANULES, &granules, sizeof(granules), false);
	list_add_entry(out, LIST_DISK_ADDRESSES, zero_addresses,
		       sizeof(zero_addresses), false);
	list_add_entry(out, LIST_ORGANIZATION, organization,
		       sizeof(organization), true);
}

/* The access lists are omitted if they would overflow the FPARAM buffer. */
static void write_attributes(struct dcb *dcb, const struct store_stat *stat,
			     bool is_owner)
{
	uint32_t address = dcb_get(dcb, DCB_ATTRIBUTES);
	struct buf *list = &dcb->program->io->text;

	if (!address)
		return;
	list->len = 0;
	add_attributes(list, stat, is_owner);
	if (list->len > ATTRIBUTES_BYTES) {
		list->len = 0;
		add_attributes(list, stat, false);
	}
	buf_fill(list, 0, ATTRIBUTES_BYTES - list->len);
	cpu_write_bytes(program_get_cpu(dcb->program), CPU_AS_USER,
			address * WORD_BYTES, list->data, list->len);
}

void file_report_attributes(struct dcb *dcb, const struct store_stat *stat)
{
	const struct file_attrs *attrs = &stat->attrs;
	bool is_owner =
		name_equal(&attrs->account, &dcb_get_user(dcb)->jit.account);

	dcb_set(dcb, DCB_FOREIGN, !is_owner);
	if (dcb_get(dcb, DCB_ORGANIZATION) || !dcb->file || !dcb->is_new)
		dcb_set(dcb, DCB_ORGANIZATION, attrs->org);
	if (attrs->org == FILE_KEYED)
		dcb_set(dcb, DCB_KEY_MAX, attrs->key_max);
	if (attrs->org == FILE_RANDOM)
		dcb_set(dcb, DCB_GRANULES, stat->record_count);
	if (!(dcb_get(dcb, DCB_FUNCTION) & (STORE_OUT | STORE_OUTIN)) ||
	    !dcb->file)
		write_attributes(dcb, stat, is_owner);
}
