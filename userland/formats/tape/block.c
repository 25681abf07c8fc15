// SPDX-License-Identifier: GPL-2.0-only
/* Packs records into the data blocks of a labelled tape, and unpacks them. */
#include "userland/formats/tape/block.h"

#include <string.h>

#include "userland/formats/tape/reel.h"

#define WORD_SIZE 4
#define HALFWORD_SIZE 2
#define BLOCK_SIZE GRANULE_SIZE
#define FRAGMENT_LEN_MIN 8 /* a block with less free space is full */

enum fragment_flags {
	FRAGMENT_FIRST = 0x01,
	FRAGMENT_CONTINUED = 0x02,
	FRAGMENT_UNBLOCKED = 0x04, /* the data is the next block */
};

/* Follows an entry's key. */
struct fragment_header {
	uint8_t flags, unused;
	uint8_t len_high, len_low;
};

static size_t get_key_field_size(size_t key_max)
{
	return roundup(1 + key_max, WORD_SIZE);
}

/* Returns as deblock_read_record() does. */
static int add_fragment(struct deblocker *state, struct span fragment,
			struct record *record, struct error *error)
{
	if (state->record.len + fragment.len > RECORD_SIZE_MAX)
		return error_set(error, EBADMSG,
				 "a record is longer than %d bytes",
				 RECORD_SIZE_MAX);
	if (state->is_continued || state->record.len) {
		buf_add(&state->record, fragment.data, fragment.len);
		if (state->is_continued)
			return 0;
		fragment = span_create(state->record.data, state->record.len);
		state->record.len = 0;
	}
	*record = (struct record){ state->key, fragment.len,
				   (uint8_t *)fragment.data };
	return !state->lacks_start;
}

static int check_sequence(struct deblocker *state, bool is_first,
			  struct error *error)
{
	if (is_first == state->is_continued && !state->is_salvaging)
		return error_set(error, EBADMSG,
				 "a record fragment is missing");
	if (is_first || !state->is_continued) {
		state->record.len = 0;
		state->lacks_start = !is_first;
	}
	return 0;
}

/* A key that does not fit in @field is left empty. */
static void read_key(struct name *key, const uint8_t *field, size_t field_size)
{
	key->len = field[0] < MIN(field_size, 1 + NAME_LEN_MAX) ? field[0] : 0;
	memcpy(key->bytes, field + 1, key->len);
}

static int parse_entry(struct deblocker *state, struct record *record,
		       struct error *error)
{
	struct span *block = &state->block;
	size_t key_size = get_key_field_size(state->key_max);
	const uint8_t *entry = span_read(block, key_size + WORD_SIZE);
	struct fragment_header header = {};
	size_t len, inline_len;
	const uint8_t *data;

	if (entry)
		memcpy(&header, entry + key_size, sizeof(header));
	len = header.len_high << 8 | header.len_low;
	inline_len = header.flags & FRAGMENT_UNBLOCKED ? 0 : len;
	data = span_read(block,
			 MAX(inline_len,
			     MIN(roundup(inline_len, WORD_SIZE), block->len)));
	if (!entry || block->overrun || state->unblocked_len)
		return error_set(error, EBADMSG,
				 "a block's entries do not fit in it");
	if (check_sequence(state, header.flags & FRAGMENT_FIRST, error))
		return -EBADMSG;
	if (state->org == FILE_KEYED)
		read_key(&state->key, entry, key_size);
	state->is_continued = header.flags & FRAGMENT_CONTINUED;
	state->unblocked_len = len - inline_len;
	if (state->unblocked_len)
		return 0;
	return add_fragment(state, span_create(data, len), record, error);
}

int deblock_start_block(struct deblocker *state, struct span block,
			struct error *error)
{
	if (state->unblocked_len && block.len != state->unblocked_len)
		return error_set(error, EBADMSG,
				 "a block has %zu bytes, but %zu were expected",
				 block.len, state->unblocked_len);
	state->block = block;
	state->is_bare = state->unblocked_len || state->org == FILE_RANDOM;
	state->unblocked_len = 0;
	if (!state->is_bare) {
		span_read(&state->block, HALFWORD_SIZE);
		state->entry_count = span_read_be(&state->block, HALFWORD_SIZE);
	}
	return 0;
}

int deblock_read_record(struct deblocker *state, struct record *record,
			struct error *error)
{
	struct span block = state->block;

	if (state->is_bare) {
		state->is_bare = false;
		state->block = (struct span){};
		return add_fragment(state, block, record, error);
	}
	while (state->entry_count) {
		int status;

		state->entry_count--;
		status = parse_entry(state, record, error);
		if (status)
			return status;
	}
	if (state->block.overrun || state->block.len >= WORD_SIZE)
		return error_set(error, EBADMSG,
				 "a block's entries do not fill it");
	return 0;
}

int deblock_check_end(const struct deblocker *state, struct error *error)
{
	if (state->is_continued || state->unblocked_len)
		return error_set(error, EBADMSG,
				 "the file ends inside a record");
	return 0;
}

void deblock_reset(struct deblocker *state)
{
	buf_free(&state->record);
	*state = (struct deblocker){ .org = state->org,
				     .key_max = state->key_max,
				     .is_salvaging = state->is_salvaging };
}

static void flush_block(struct blocker *state, struct buf *image)
{
	struct buf block = {};

	if (!state->entry_count)
		return;
	buf_add_be(&block, state->last_len, HALFWORD_SIZE);
	buf_add_be(&block, state->entry_count, HALFWORD_SIZE);
	buf_add(&block, state->entries.data, state->entries.len);
	reel_write(image, block.data, block.len);
	state->last_len = block.len;
	state->entries.len = 0;
	state->entry_count = 0;
	buf_free(&block);
}

/*
 * Returns the maximum length of the next fragment. Starts a new block if this
 * one is full.
 */
static size_t reserve_fragment(struct blocker *state, struct buf *image)
{
	size_t max_length = BLOCK_SIZE - WORD_SIZE -
			    get_key_field_size(state->key_max) - WORD_SIZE;

	if (state->entries.len + FRAGMENT_LEN_MIN > max_length)
		flush_block(state, image);
	return max_length - state->entries.len;
}

static void add_entries(struct blocker *state, struct buf *image,
			const struct name *key, struct span remaining)
{
	struct buf *out = &state->entries;
	unsigned int flags = FRAGMENT_FIRST;

	do {
		size_t free_space = reserve_fragment(state, image),
		       len = MIN(free_space, remaining.len);

		if (len < remaining.len)
			flags |= FRAGMENT_CONTINUED;
		buf_add_name(out, key);
		buf_fill(out, 0,
			 get_key_field_size(state->key_max) - 1 - key->len);
		buf_add_le(out, flags, HALFWORD_SIZE);
		buf_add_be(out, len, HALFWORD_SIZE);
		buf_add(out, span_read(&remaining, len), len);
		buf_fill(out, 0, roundup(len, WORD_SIZE) - len);
		state->entry_count++;
		flags = 0;
	} while (remaining.len);
}

/* A block cannot be empty, so a granule never written goes as zeros. */
static void write_granule(struct blocker *state, struct buf *image,
			  const struct record *granule)
{
	static const uint8_t zeros[GRANULE_SIZE];

	state->last_len = granule->size ?: sizeof(zeros);
	reel_write(image, granule->size ? granule->data : zeros,
		   state->last_len);
}

void block_add_record(struct blocker *state, struct buf *image,
		      const struct record *record)
{
	struct name number = line_number_to_key(state->record_count++);

	if (state->org == FILE_RANDOM)
		write_granule(state, image, record);
	else
		add_entries(state, image,
			    state->org == FILE_KEYED ? &record->key : &number,
			    span_create(record->data, record->size));
}

void block_finish(struct blocker *state, struct buf *image)
{
	flush_block(state, image);
	buf_free(&state->entries);
}
