// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lists of variable-length parameters. An entry starts with four bytes: its
 * code, a last-entry flag, the count of words in use and the count reserved.
 */
#include <endian.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/io/internal.h"

#define ENTRIES_MAX 32
#define ENTRY_BYTES_MAX (UINT8_MAX * WORD_BYTES)
#define PADDED_BYTES 8 /* an account or a password */
#define SERIAL_BYTES 4

struct parameter_entry {
	uint32_t address; /* 0 past the end of the list */
	unsigned int index;
	uint8_t code, is_last, used_words, reserved_words;
};

static struct parameter_entry read_entry(struct parameter_list list,
					 uint32_t address, unsigned int index)
{
	uint32_t word = io_read_word(list.program, address);

	return (struct parameter_entry){ address,    index,	word >> 24,
					 word >> 16, word >> 8, word };
}

static struct parameter_entry read_next_entry(struct parameter_list list,
					      struct parameter_entry entry)
{
	if (entry.is_last || entry.index + 1 == ENTRIES_MAX)
		return (struct parameter_entry){};
	return read_entry(list, entry.address + 1 + entry.reserved_words,
			  entry.index + 1);
}

#define for_each_parameter(entry, list)                                      \
	for ((entry) = read_entry(list, (list).address, 0); (entry).address; \
	     (entry) = read_next_entry(list, entry))

static struct parameter_entry find_entry(struct parameter_list list,
					 enum list_code code)
{
	struct parameter_entry entry;

	for_each_parameter(entry, list)
		if (entry.code == code)
			break;
	return entry;
}

/* Copies the words in use to @data, and returns their size in bytes. */
static size_t read_entry_data(struct parameter_list list,
			      struct parameter_entry entry,
			      uint8_t data[ENTRY_BYTES_MAX])
{
	size_t size = (size_t)entry.used_words * WORD_BYTES;

	if (cpu_read_bytes(program_get_cpu(list.program), CPU_AS_MONITOR,
			   (entry.address + 1) * WORD_BYTES, data, size))
		return 0;
	return size;
}

/* Truncates @data to the words reserved. @size is a multiple of WORD_BYTES. */
static void write_entry_data(struct parameter_list list, enum list_code code,
			     const void *data, size_t size)
{
	struct parameter_entry slot = find_entry(list, code);
	uint8_t used_words = MIN(size / WORD_BYTES, slot.reserved_words);
	const uint8_t header[] = { slot.code, slot.is_last, used_words,
				   slot.reserved_words };

	if (!slot.address)
		return;
	io_write_bytes(list.program, slot.address, header, sizeof(header));
	io_write_bytes(list.program, slot.address + 1, data,
		       (size_t)used_words * WORD_BYTES);
}

struct parameter_list dcb_get_list(const struct dcb *dcb)
{
	return (struct parameter_list){ dcb->program, dcb_get(dcb, DCB_LIST) };
}

uint32_t list_get_end(struct parameter_list list)
{
	struct parameter_entry entry;
	uint32_t end = list.address;

	for_each_parameter(entry, list)
		end = entry.address + 1 + entry.reserved_words;
	return end;
}

static bool is_serial_entry(enum list_code code)
{
	return code == LIST_INPUT_SERIALS || code == LIST_OUTPUT_SERIALS;
}

/* Serial numbers of one direction serve for both, unless @source has both. */
static unsigned int merge_serials(struct parameter_list destination,
				  struct parameter_list source,
				  struct parameter_entry entry)
{
	enum list_code other_code =
		LIST_INPUT_SERIALS + LIST_OUTPUT_SERIALS - entry.code;
	uint8_t data[ENTRY_BYTES_MAX];

	if (!list_has_entry(source, other_code))
		write_entry_data(destination, other_code, data,
				 read_entry_data(source, entry, data));
	return entry.used_words > MAX(find_entry(destination, entry.code)
					      .reserved_words,
				      find_entry(destination, other_code)
					      .reserved_words) ?
		       IO_TOO_MANY_SERIALS :
		       0;
}

unsigned int list_merge(struct parameter_list destination,
			struct parameter_list source)
{
	uint8_t data[ENTRY_BYTES_MAX];
	struct parameter_entry entry;

	for_each_parameter(entry, source) {
		if (is_serial_entry(entry.code) &&
		    merge_serials(destination, source, entry))
			return IO_TOO_MANY_SERIALS;
		write_entry_data(destination, entry.code, data,
				 read_entry_data(source, entry, data));
	}
	return 0;
}

bool list_has_entry(struct parameter_list list, enum list_code code)
{
	return find_entry(list, code).address;
}

static bool is_name_entry(enum list_code code)
{
	return code == LIST_NAME || code == LIST_SYNONYM;
}

static size_t get_padded_width(enum list_code code)
{
	return is_serial_entry(code) ? SERIAL_BYTES : PADDED_BYTES;
}

static struct name trim_padding(const uint8_t *bytes, size_t size)
{
	struct name name;

	while (size && (bytes[size - 1] == EBCDIC_BLANK || !bytes[size - 1]))
		size--;
	name_from_bytes(&name, bytes, size);
	return name;
}

struct name list_get_name(struct parameter_list list, enum list_code code)
{
	struct parameter_entry entry = find_entry(list, code);
	uint8_t data[ENTRY_BYTES_MAX];
	struct name name = {};
	size_t size;

	/*
	 * A file name has its own length byte, which may exceed the words in
	 * use.
	 */
	if (is_name_entry(code) && entry.used_words)
		entry.used_words = entry.reserved_words;
	size = read_entry_data(list, entry, data);
	if (!is_name_entry(code))
		return trim_padding(data, MIN(size, get_padded_width(code)));
	if (size && data[0] < size)
		name_from_bytes(&name, data + 1, data[0]);
	return name;
}

struct access_list list_get_access(struct parameter_list list,
				   enum list_code code)
{
	struct name all_keyword = name_from_literal("ALL"),
		    none_keyword = name_from_literal("NONE");
	uint8_t data[ENTRY_BYTES_MAX];
	size_t count = read_entry_data(list, find_entry(list, code), data) /
		       PADDED_BYTES;
	struct access_list access = { .scope = ACCESS_DEFAULT };

	for (size_t i = 0; i < MIN(count, ACCESS_ACCOUNTS_MAX); i++) {
		struct name name =
			trim_padding(data + i * PADDED_BYTES, PADDED_BYTES);

		if (name_equal(&name, &all_keyword))
			return (struct access_list){ .scope = ACCESS_ALL };
		if (name_equal(&name, &none_keyword))
			return (struct access_list){ .scope = ACCESS_NONE };
		if (!name.len)
			continue;
		access.scope = ACCESS_LISTED;
		access.accounts[access.account_count++] = name;
	}
	return access;
}

struct file_id list_get_id(struct parameter_list list)
{
	return (struct file_id){
		.name = list_get_name(list, LIST_NAME),
		.account = list_get_name(list, LIST_ACCOUNT),
		.password = list_get_name(list, LIST_PASSWORD),
	};
}

uint32_t list_get_serial_word(struct parameter_list list, size_t index)
{
	struct parameter_entry entry = find_entry(list, LIST_INPUT_SERIALS);

	if (!entry.used_words)
		entry = find_entry(list, LIST_OUTPUT_SERIALS);
	return index < entry.used_words ?
		       io_read_word(list.program, entry.address + 1 + index) :
		       0;
}

struct name list_get_serial_at(struct parameter_list list, size_t index)
{
	uint32_t word = htobe32(list_get_serial_word(list, index));

	return trim_padding((const uint8_t *)&word, SERIAL_BYTES);
}

struct name list_get_serial(struct parameter_list list)
{
	return list_get_serial_at(list, 0);
}

/* Parses "mmddhhyy". Years below 70 are after 1999. */
static bool parse_expiry_date(const char *text, int64_t *expiry_time)
{
	struct tm date = { .tm_isdst = -1 };
	const char *end = strptime(text, "%m%d%H%y", &date);

	if (!end || *end)
		return false;
	*expiry_time = mktime(&date);
	return true;
}

/* Parses " dddhh", where the hours may be blank. */
static bool parse_expiry_interval(const char *text, int64_t now,
				  int64_t *expiry_time)
{
	char days[4] = {}, hours[3] = {};

	if (sscanf(text, " %3[0-9]%2[0-9]", days, hours) < 1)
		return false;
	*expiry_time = now + (strtol(days, nullptr, 10) * 24 +
			      strtol(hours, nullptr, 10)) *
				     3600;
	return true;
}

bool list_get_expiry(struct parameter_list list, int64_t now,
		     int64_t *expiry_time)
{
	struct name entry = list_get_name(list, LIST_EXPIRY);
	char text[PADDED_BYTES + 1] = {};

	ebcdic_to_ascii(text, entry.bytes, entry.len);
	*expiry_time = 0;
	if (!*text || !strcmp(text, "NEVER"))
		return true;
	return *text == ' ' ? parse_expiry_interval(text, now, expiry_time) :
			      parse_expiry_date(text, expiry_time);
}

/* Encodes @name in @data as entry @code holds it, and returns the size. */
static size_t encode_name(uint8_t *data, enum list_code code,
			  const struct name *name)
{
	size_t size = code == LIST_NAME ? sizeof(*name) :
					  get_padded_width(code);

	memset(data, EBCDIC_BLANK, size);
	if (code == LIST_NAME)
		memcpy(data, name, 1 + name->len);
	else
		memcpy(data, name->bytes, MIN(name->len, size));
	return name->len ? size : 0;
}

static size_t encode_access(uint8_t *data, const struct access_list *access)
{
	struct name keyword =
		name_from_literal(access->scope == ACCESS_ALL ? "ALL" : "NONE");

	if (access->scope == ACCESS_DEFAULT)
		return 0;
	if (access->scope != ACCESS_LISTED)
		return encode_name(data, LIST_ACCOUNT, &keyword);
	for (size_t i = 0; i < access->account_count; i++)
		encode_name(data + i * PADDED_BYTES, LIST_ACCOUNT,
			    &access->accounts[i]);
	return (size_t)access->account_count * PADDED_BYTES;
}

void list_set_name(struct parameter_list list, enum list_code code,
		   const struct name *name)
{
	uint8_t data[sizeof(*name)];

	write_entry_data(list, code, data, encode_name(data, code, name));
}

void list_set_access(struct parameter_list list, enum list_code code,
		     const struct access_list *access)
{
	uint8_t data[ACCESS_ACCOUNTS_MAX * PADDED_BYTES];

	write_entry_data(list, code, data, encode_access(data, access));
}

void list_store_default_account(struct parameter_list list,
				const struct name *account)
{
	struct parameter_entry slot = find_entry(list, LIST_ACCOUNT);
	uint8_t data[PADDED_BYTES];

	if (!slot.used_words &&
	    slot.reserved_words * WORD_BYTES >= PADDED_BYTES)
		io_write_bytes(list.program, slot.address + 1, data,
			       encode_name(data, LIST_ACCOUNT, account));
}

void list_add_entry(struct buf *out, enum list_code code, const void *data,
		    size_t size, bool is_last)
{
	uint8_t word_count = size / WORD_BYTES;

	buf_add(out, (uint8_t[]){ code, is_last, word_count, word_count },
		WORD_BYTES);
	buf_add(out, data, size);
}

void list_add_name(struct buf *out, enum list_code code,
		   const struct name *name)
{
	uint8_t data[sizeof(*name)];

	if (name->len)
		list_add_entry(out, code, data, encode_name(data, code, name),
			       false);
}

void list_add_access(struct buf *out, enum list_code code,
		     const struct access_list *access)
{
	uint8_t data[ACCESS_ACCOUNTS_MAX * PADDED_BYTES];

	if (access->scope != ACCESS_DEFAULT)
		list_add_entry(out, code, data, encode_access(data, access),
			       false);
}
