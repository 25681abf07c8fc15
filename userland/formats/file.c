// SPDX-License-Identifier: GPL-2.0-only
/* Builds, validates and compares files in memory. */
#include "userland/formats/file.h"

#include <string.h>

#include "userland/base/alloc.h"

void file_image_add_record(struct file_image *image, const struct name *key,
			   const void *data, size_t size)
{
	image->records = xgrow(image->records, &image->capacity,
			       image->record_count, sizeof(*image->records));
	image->records[image->record_count++] = (struct record){
		.key = key ? *key : (struct name){},
		.size = size,
		.data = xmemdup(data, size),
	};
}

void file_image_free(struct file_image *image)
{
	for (size_t i = 0; i < image->record_count; i++)
		free(image->records[i].data);
	free(image->records);
	*image = (struct file_image){};
}

uint64_t file_image_count_bytes(const struct file_image *image)
{
	uint64_t bytes = 0;

	for (size_t i = 0; i < image->record_count; i++)
		bytes += image->records[i].size;
	return bytes;
}

static int compare_key(const void *key, const void *record)
{
	return name_compare(key, &((const struct record *)record)->key);
}

const struct record *file_image_find_record(const struct file_image *image,
					    const struct name *key)
{
	if (image->attrs.org != FILE_KEYED || !image->record_count)
		return nullptr;
	return bsearch(key, image->records, image->record_count,
		       sizeof(*image->records), compare_key);
}

static const char *get_record_error(const struct file_image *image,
				    size_t index)
{
	const struct record *record = &image->records[index];

	if (record->size > RECORD_SIZE_MAX)
		return "is longer than 1 MiB";
	if (image->attrs.org != FILE_KEYED)
		return record->key.len ? "has a key, in an unkeyed file" :
					 nullptr;
	if (!record->key.len)
		return "has no key";
	if (record->key.len > image->attrs.key_max)
		return "has a key longer than the file allows";
	if (index && name_compare(&record[-1].key, &record->key) >= 0)
		return "has a key that is out of order";
	return nullptr;
}

int file_image_check(const struct file_image *image, struct error *error)
{
	const struct file_attrs *attrs = &image->attrs;

	if (attrs->org < FILE_CONSECUTIVE || attrs->org > FILE_RANDOM)
		return error_set(error, EINVAL, "unknown organisation %u",
				 attrs->org);
	if (attrs->key_max > NAME_LEN_MAX ||
	    (attrs->org == FILE_KEYED && !attrs->key_max))
		return error_set(error, EINVAL, "invalid maximum key length %u",
				 attrs->key_max);
	for (size_t i = 0; i < image->record_count; i++) {
		const char *error_message = get_record_error(image, i);

		if (error_message)
			return error_set(error, EINVAL, "record %zu %s", i + 1,
					 error_message);
	}
	return 0;
}

int file_image_number_lines(struct file_image *image, struct error *error)
{
	uint32_t step = LINE_ONE;

	if (image->record_count > LINE_NUMBER_MAX)
		return error_set(error, EFBIG, "more than %d lines",
				 LINE_NUMBER_MAX);
	while (image->record_count * step > LINE_NUMBER_MAX)
		step /= 10;
	image->attrs.org = FILE_KEYED;
	image->attrs.key_max = LINE_KEY_LEN;
	for (size_t i = 0; i < image->record_count; i++)
		image->records[i].key = line_number_to_key((i + 1) * step);
	return 0;
}

static bool is_same_record(const struct record *a, const struct record *b)
{
	return name_equal(&a->key, &b->key) && a->size == b->size &&
	       !memcmp(a->data, b->data, a->size);
}

bool file_has_same_contents(const struct file_image *a,
			    const struct file_image *b)
{
	if (a->attrs.org != b->attrs.org ||
	    a->record_count != b->record_count ||
	    !name_equal(&a->attrs.synonym_target, &b->attrs.synonym_target))
		return false;
	for (size_t i = 0; i < a->record_count; i++)
		if (!is_same_record(&a->records[i], &b->records[i]))
			return false;
	return true;
}

int file_compare_names(const struct file_attrs *a, const struct file_attrs *b)
{
	return name_compare(&a->account, &b->account) ?:
		       name_compare(&a->name, &b->name);
}

const char *file_org_to_string(enum file_org org)
{
	if (org == FILE_KEYED)
		return "keyed";
	return org == FILE_RANDOM ? "random" : "consecutive";
}

struct name line_number_to_key(uint32_t number)
{
	return (struct name){
		.len = LINE_KEY_LEN,
		.bytes = { number >> 16, number >> 8, number },
	};
}

uint32_t key_to_line_number(const struct name *key)
{
	uint32_t number = 0;

	for (size_t i = 0; i < LINE_KEY_LEN; i++)
		number = number << 8 | (i < key->len ? key->bytes[i] : 0);
	return number;
}

bool is_line_key(const struct name *key)
{
	return key->len == LINE_KEY_LEN &&
	       key_to_line_number(key) <= LINE_NUMBER_MAX;
}
