// SPDX-License-Identifier: GPL-2.0-only
/* Encodes and decodes the raw form of a file. */
#include "userland/formats/raw.h"

#include <string.h>
#include <zlib.h>

#include "userland/formats/bytes.h"

/* The older version is written unless the file has a password. */
#define VERSION_PLAIN 1
#define VERSION_WITH_PASSWORD 2

/* The sizes of the fields. */
#define VERSION_SIZE 2
#define DATE_SIZE 8
#define COUNT_SIZE 4
#define CHECKSUM_SIZE 4

static const uint8_t magic[] = { 0x89, 'U', 'T', 'S', 'F', 0 };

static void add_access_list(struct buf *out, const struct access_list *list)
{
	unsigned int count =
		list->scope == ACCESS_LISTED ? list->account_count : 0;

	buf_add_byte(out, list->scope);
	buf_add_byte(out, count);
	for (unsigned int i = 0; i < count; i++)
		buf_add_name(out, &list->accounts[i]);
}

static void add_header(struct buf *out, const struct file_attrs *attrs,
		       const struct name *password)
{
	buf_add(out, magic, sizeof(magic));
	buf_add_be(out, password->len ? VERSION_WITH_PASSWORD : VERSION_PLAIN,
		   VERSION_SIZE);
	buf_add_byte(out, attrs->org);
	buf_add_byte(out, attrs->key_max);
	buf_add_be(out, attrs->creation_time, DATE_SIZE);
	buf_add_be(out, attrs->modification_time, DATE_SIZE);
	buf_add_be(out, attrs->access_time, DATE_SIZE);
	buf_add_be(out, attrs->backup_time, DATE_SIZE);
	buf_add_be(out, attrs->expiry_time, DATE_SIZE);
	buf_add_name(out, &attrs->synonym_target);
	add_access_list(out, &attrs->read_access);
	add_access_list(out, &attrs->write_access);
	add_access_list(out, &attrs->execute_access);
	if (password->len)
		buf_add_name(out, password);
}

void raw_encode(struct buf *out, const struct file_image *image)
{
	size_t start = out->len;

	add_header(out, &image->attrs, &image->password);
	buf_add_be(out, image->record_count, COUNT_SIZE);
	for (size_t i = 0; i < image->record_count; i++) {
		const struct record *record = &image->records[i];

		buf_add_name(out, &record->key);
		buf_add_be(out, record->size, COUNT_SIZE);
		buf_add(out, record->data, record->size);
	}
	buf_add_be(out, crc32_z(0, out->data + start, out->len - start),
		   CHECKSUM_SIZE);
}

uint64_t raw_get_size(const struct file_attrs *attrs,
		      const struct name *password, uint64_t record_count,
		      uint64_t byte_count)
{
	struct buf header = {};

	add_header(&header, attrs, password);
	byte_count += header.len + COUNT_SIZE + CHECKSUM_SIZE;
	buf_free(&header);
	return byte_count + record_count * (1 + COUNT_SIZE);
}

bool is_raw_file(const void *data, size_t size)
{
	return size >= sizeof(magic) && !memcmp(data, magic, sizeof(magic));
}

static bool parse_access_list(struct span *in, struct access_list *list)
{
	list->scope = span_read_be(in, 1);
	list->account_count = span_read_be(in, 1);
	if (list->scope > ACCESS_LISTED ||
	    list->account_count > ACCESS_ACCOUNTS_MAX)
		return false;
	for (unsigned int i = 0; i < list->account_count; i++) {
		list->accounts[i] = span_read_name(in);
		if (list->accounts[i].len > ACCOUNT_LEN_MAX)
			return false;
	}
	return true;
}

static bool parse_attrs(struct span *in, struct file_attrs *attrs)
{
	attrs->org = span_read_be(in, 1);
	attrs->key_max = span_read_be(in, 1);
	attrs->creation_time = span_read_be(in, DATE_SIZE);
	attrs->modification_time = span_read_be(in, DATE_SIZE);
	attrs->access_time = span_read_be(in, DATE_SIZE);
	attrs->backup_time = span_read_be(in, DATE_SIZE);
	attrs->expiry_time = span_read_be(in, DATE_SIZE);
	attrs->synonym_target = span_read_name(in);
	return parse_access_list(in, &attrs->read_access) &&
	       parse_access_list(in, &attrs->write_access) &&
	       parse_access_list(in, &attrs->execute_access);
}

static bool parse_password(struct span *in, unsigned int version,
			   struct name *password)
{
	if (version >= VERSION_WITH_PASSWORD)
		*password = span_read_name(in);
	return password->len <= PASSWORD_LEN_MAX;
}

static bool parse_records(struct span *in, struct file_image *image)
{
	for (size_t remaining = span_read_be(in, COUNT_SIZE); remaining;
	     remaining--) {
		struct name key = span_read_name(in);
		size_t size = span_read_be(in, COUNT_SIZE);
		const uint8_t *data = span_read(in, size);

		if (!data)
			return false;
		file_image_add_record(image, &key, data, size);
	}
	return true;
}

int raw_decode(struct file_image *image, const void *data, size_t size,
	       struct error *error)
{
	struct span in = span_create(data, size);
	unsigned int version;

	if (!is_raw_file(data, size))
		return error_set(error, EINVAL,
				 "not in the raw form, which .raw/ shows");
	span_read(&in, sizeof(magic));
	version = span_read_be(&in, VERSION_SIZE);
	if (version > VERSION_WITH_PASSWORD)
		return error_set(error, EINVAL,
				 "raw form version %u needs a newer UTS",
				 version);
	if (!parse_attrs(&in, &image->attrs) ||
	    !parse_password(&in, version, &image->password) ||
	    !parse_records(&in, image) || in.len != CHECKSUM_SIZE ||
	    span_read_be(&in, CHECKSUM_SIZE) !=
		    crc32_z(0, data, size - CHECKSUM_SIZE))
		return error_set(error, EINVAL,
				 "the raw file is damaged or truncated");
	return file_image_check(image, error);
}
