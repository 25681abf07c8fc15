/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Generates random files, and random corruption, for the tests of the formats.
 */
#ifndef UTS_SELFTESTS_FORMATS_SAMPLES_H
#define UTS_SELFTESTS_FORMATS_SAMPLES_H

#include <stdio.h>
#include <string.h>

#include "selftests/lib/seed.h"
#include "userland/formats/raw.h"

#define SECONDS_PER_HOUR 3600

/* Returns a name of 1 to @max_length random bytes. */
static inline struct name generate_name(struct seed *seed, size_t max_length)
{
	struct name name = { 1 + seed_get_random_below(seed, max_length) };

	for (size_t i = 0; i < name.len; i++)
		name.bytes[i] = seed_get_random(seed);
	return name;
}

/* Returns a random account name. */
static inline struct name generate_account(struct seed *seed)
{
	char text[ACCOUNT_LEN_MAX + 1];

	snprintf(text, sizeof(text), ":A%u",
		 seed_get_random_below(seed, 1000000));
	return name_from_literal(text);
}

/* Returns a random access list. */
static inline struct access_list generate_access_list(struct seed *seed)
{
	struct access_list list = { seed_get_random_below(seed,
							  ACCESS_LISTED + 1) };

	if (list.scope == ACCESS_LISTED)
		list.account_count =
			1 + seed_get_random_below(seed, ACCESS_ACCOUNTS_MAX);
	for (size_t i = 0; i < list.account_count; i++)
		list.accounts[i] = generate_account(seed);
	return list;
}

/* Returns a random whole hour between 1970 and 2061. */
static inline int64_t generate_date(struct seed *seed)
{
	return (1 + (int64_t)seed_get_random_below(seed, 800000)) *
	       SECONDS_PER_HOUR;
}

/* Returns random attributes that a tape can store without loss. */
static inline struct file_attrs generate_attrs(struct seed *seed)
{
	struct file_attrs attrs = { .key_max = LINE_KEY_LEN };

	attrs.account = generate_account(seed);
	attrs.name = generate_name(seed, NAME_LEN_MAX);
	attrs.org = 1 + seed_get_random_below(seed, FILE_RANDOM);
	if (attrs.org == FILE_KEYED)
		attrs.key_max = 1 + seed_get_random_below(seed, NAME_LEN_MAX);
	if (attrs.org == FILE_CONSECUTIVE && !seed_get_random_below(seed, 4))
		attrs.synonym_target = generate_name(seed, NAME_LEN_MAX);
	attrs.read_access = generate_access_list(seed);
	attrs.write_access = generate_access_list(seed);
	attrs.execute_access = generate_access_list(seed);
	attrs.creation_time = generate_date(seed);
	attrs.modification_time =
		generate_date(seed) + 60L * seed_get_random_below(seed, 60);
	attrs.access_time = generate_date(seed);
	attrs.backup_time =
		seed_get_random_below(seed, 2) ? generate_date(seed) : 0;
	attrs.expiry_time =
		seed_get_random_below(seed, 2) ? generate_date(seed) : 0;
	return attrs;
}

/*
 * Returns a random file, whose records have up to @max_length bytes. The caller
 * frees it.
 */
static inline struct file_image generate_file(struct seed *seed,
					      size_t max_length)
{
	struct file_image file = { .attrs = generate_attrs(seed) };
	size_t count = file.attrs.synonym_target.len ?
			       0 :
			       seed_get_random_below(seed, 12);
	bool keyed = file.attrs.org == FILE_KEYED;

	if (!seed_get_random_below(seed, 4))
		file.password = generate_account(seed);
	for (size_t i = 0; i < count; i++) {
		size_t size = seed_get_random_below(
			seed, seed_get_random_below(seed, 4) ? 9 : max_length);
		struct name key = generate_name(seed, file.attrs.key_max);
		struct buf data = {};

		key.bytes[0] = i;
		if (file.attrs.org == FILE_RANDOM)
			size = GRANULE_SIZE;
		while (data.len < size)
			buf_add_byte(&data, seed_get_random(seed));
		file_image_add_record(&file, keyed ? &key : nullptr, data.data,
				      data.len);
		buf_free(&data);
	}
	return file;
}

/* Returns whether every key, record and attribute of @a and @b is equal. */
static inline bool is_same_file(const struct file_image *a,
				const struct file_image *b)
{
	struct buf raw_a = {}, raw_b = {};
	bool is_equal;

	raw_encode(&raw_a, a);
	raw_encode(&raw_b, b);
	is_equal = raw_a.len == raw_b.len &&
		   !memcmp(raw_a.data, raw_b.data, raw_a.len);
	buf_free(&raw_a);
	buf_free(&raw_b);
	return is_equal && file_has_same_contents(a, b) &&
	       !file_compare_names(&a->attrs, &b->attrs);
}

/* Changes one byte of @bytes, which must not be empty, or deletes a range. */
static inline void mutate_bytes(struct buf *bytes, struct seed *seed)
{
	size_t offset = seed_get_random_below(seed, bytes->len);
	size_t delete_count =
		1 + seed_get_random_below(seed, bytes->len - offset);

	switch (seed_get_random_below(seed, 8)) {
	case 0:
		memmove(bytes->data + offset,
			bytes->data + offset + delete_count,
			bytes->len - offset - delete_count);
		bytes->len -= delete_count;
		break;
	case 1:
		bytes->len = offset;
		break;
	case 2:
		bytes->data[offset] = ~bytes->data[offset];
		break;
	default:
		bytes->data[offset] ^= 1 << seed_get_random_below(seed, 8);
	}
}

#endif
