// SPDX-License-Identifier: GPL-2.0-only
/* Compresses records into the ring buffer of a spool file, and expands them. */
#include "userland/rbm/spool/ring.h"

#include <assert.h>
#include <string.h>

#define BLOCK_WORDS (DISK_SECTOR_SIZE / DISK_WORD_SIZE)
#define CONTROL_MAGIC "\xc2\xe2\xe2\x40\xf0\xf0\xf0\xf1" /* BSS 0001 */

enum control_word {
	CONTROL_GRANULES = 4,
	CONTROL_READ_POSITION, /* within the ring, in two words */
	CONTROL_PENDING =
		CONTROL_READ_POSITION + 2, /* a word count, in two words */
};

/* A record's first word. */
#define END_OF_BLOCK 0x0000
#define END_OF_FILE 0x0e0f
#define TEXT_FLAG 0x8000 /* with the byte count; 1,024 is stored as 0 */
#define COUNT_MASK 0x03ff
/* These codes follow it, each with a count of words. */
#define CODE_PLAIN 0x8000 /* all of the record follows, in this block */
#define CODE_LITERAL 0x4000 /* that many literal words follow */
#define CODE_REPEAT 0x0000 /* the next word is repeated that many times */
#define CODE_REPEAT_BLANKS 0x2000
#define END_OF_DATA 0x0e0d

#define BLANKS 0x4040
#define RUN_MIN 4 /* words: a shorter run may save nothing */

static uint64_t get_capacity_words(const struct spool_ring *ring)
{
	return (uint64_t)(ring->granule_count - 1) * BLOCK_WORDS;
}

static void transfer_block(struct spool_ring *ring, struct ring_block *block,
			   bool is_write)
{
	if (!ring->err)
		ring->err = ring->transfer(
			ring, 1 + block->number % (ring->granule_count - 1),
			block->words, is_write);
}

int ring_load(struct spool_ring *ring)
{
	uint8_t control[DISK_SECTOR_SIZE];

	ring->err = ring->transfer(ring, 0, control, false);
	if (ring->err || is_all_zeros(control, sizeof(control)))
		return ring->err;
	ring->read_position = get_double_word(control, CONTROL_READ_POSITION);
	ring->write_position =
		ring->read_position + get_double_word(control, CONTROL_PENDING);
	if (memcmp(control, CONTROL_MAGIC, sizeof(CONTROL_MAGIC) - 1) != 0 ||
	    get_word(control, CONTROL_GRANULES) < RING_GRANULES_MIN ||
	    get_word(control, CONTROL_GRANULES) > ring->granule_count)
		return -EUCLEAN;
	ring->granule_count = get_word(control, CONTROL_GRANULES);
	if (ring->write_position - ring->read_position >
	    get_capacity_words(ring) - BLOCK_WORDS)
		return -EUCLEAN;
	ring->saved_write_position = ring->write_position;
	ring->saved_read_position = ring->read_position;
	ring->input.number = ring->write_position / BLOCK_WORDS;
	transfer_block(ring, &ring->input, false);
	return ring->err;
}

int ring_save(struct spool_ring *ring)
{
	uint8_t control[DISK_SECTOR_SIZE] = CONTROL_MAGIC;

	if (ring->write_position != ring->saved_write_position)
		transfer_block(ring, &ring->input, true);
	put_word(control, CONTROL_GRANULES, ring->granule_count);
	put_double_word(control, CONTROL_READ_POSITION,
			ring->read_position % get_capacity_words(ring));
	put_double_word(control, CONTROL_PENDING,
			ring->write_position - ring->read_position);
	if (!ring->err)
		ring->err = ring->transfer(ring, 0, control, true);
	ring->saved_write_position = ring->write_position;
	ring->saved_read_position = ring->read_position;
	return ring->err;
}

/*
 * A block is written in full, so the block that holds @oldest_position cannot
 * be reused.
 */
uint64_t ring_get_free_space(const struct spool_ring *ring,
			     uint64_t oldest_position)
{
	uint64_t end = oldest_position + get_capacity_words(ring) - BLOCK_WORDS;

	return end - MIN(ring->write_position, end);
}

static void add_word(struct spool_ring *ring, uint16_t word)
{
	put_word(ring->input.words, ring->write_position++ % BLOCK_WORDS, word);
	if (ring->write_position % BLOCK_WORDS)
		return;
	transfer_block(ring, &ring->input, true);
	ring->input = (struct ring_block){ .number = ring->write_position /
						     BLOCK_WORDS };
}

static void add_words(struct spool_ring *ring, uint16_t kind,
		      const uint8_t *words, size_t count)
{
	add_word(ring, kind | count);
	for (size_t i = 0; i < count; i++)
		add_word(ring, get_word(words, i));
}

static size_t get_run_length(const uint8_t *words, size_t index, size_t count)
{
	size_t end = index;

	while (end < count && get_word(words, end) == get_word(words, index))
		end++;
	return end - index;
}

/* Returns the number of words from @index to the next run. */
static size_t get_literal_length(const uint8_t *words, size_t index,
				 size_t count)
{
	size_t end = index;

	while (end < count && get_run_length(words, end, count) < RUN_MIN)
		end++;
	return end - index;
}

static void add_compressed(struct spool_ring *ring, const uint8_t *words,
			   size_t count)
{
	for (size_t index = 0, len; index < count; index += len) {
		uint16_t word = get_word(words, index);

		len = get_literal_length(words, index, count);
		if (len) {
			add_words(ring, CODE_LITERAL,
				  words + index * DISK_WORD_SIZE, len);
			continue;
		}
		len = get_run_length(words, index, count);
		add_word(ring,
			 (word == BLANKS ? CODE_REPEAT_BLANKS : CODE_REPEAT) |
				 len);
		if (word != BLANKS)
			add_word(ring, word);
	}
	add_word(ring, END_OF_DATA);
}

int ring_add_record(struct spool_ring *ring, const uint8_t *data, size_t size)
{
	size_t count = DIV_ROUND_UP(size, DISK_WORD_SIZE);
	uint8_t words[RING_RECORD_MAX] = {};

	/*
	 * Words that the file's control granule lists as unwritten must not be
	 * overwritten.
	 */
	if (ring_get_free_space(ring, ring->saved_read_position) <
	    RING_RECORD_WORDS)
		ring_save(ring);
	if (!data) {
		add_word(ring, END_OF_FILE);
		return ring->err;
	}
	assert(size <= RING_RECORD_MAX);
	memcpy(words, data, size);
	add_word(ring, TEXT_FLAG | (size & COUNT_MASK));
	if (get_literal_length(words, 0, count) == count &&
	    (ring->write_position - 1) % BLOCK_WORDS + 2 + count <= BLOCK_WORDS)
		add_words(ring, CODE_PLAIN, words, count);
	else
		add_compressed(ring, words, count);
	return ring->err;
}

/* Past the end, returns UINT16_MAX, which is not a valid code. */
static uint16_t read_word(struct spool_ring *ring, uint64_t *position)
{
	uint64_t block_number = *position / BLOCK_WORDS;
	struct ring_block *block = &ring->output;

	if (*position >= ring->write_position)
		return UINT16_MAX;
	if (block_number == ring->input.number) {
		block = &ring->input;
	} else if (!block->loaded || block->number != block_number) {
		*block = (struct ring_block){ .number = block_number,
					      .loaded = true };
		transfer_block(ring, block, false);
	}
	return get_word(block->words, (*position)++ % BLOCK_WORDS);
}

/* Returns how many words the record has, or -EUCLEAN. */
static int expand_record(struct spool_ring *ring, uint64_t *position,
			 uint8_t *words)
{
	for (size_t index = 0;;) {
		uint16_t header = read_word(ring, position), word = BLANKS;
		uint16_t kind = header & ~COUNT_MASK,
			 count = header & COUNT_MASK;
		bool is_literal = kind == CODE_PLAIN || kind == CODE_LITERAL;

		if (header == END_OF_DATA)
			return index;
		if ((!is_literal && kind != CODE_REPEAT &&
		     kind != CODE_REPEAT_BLANKS) ||
		    (!count && kind != CODE_PLAIN) ||
		    index + count > RING_RECORD_MAX / DISK_WORD_SIZE)
			return -EUCLEAN;
		if (kind == CODE_REPEAT)
			word = read_word(ring, position);
		while (count--)
			put_word(words, index++,
				 is_literal ? read_word(ring, position) : word);
		if (kind == CODE_PLAIN)
			return index;
	}
}

/* After damage, resynchronizes by trying each word as the start of a record. */
ssize_t ring_read_record(struct spool_ring *ring, uint64_t *position,
			 uint8_t *data)
{
	while (*position < ring->write_position && !ring->err) {
		uint16_t header = read_word(ring, position);
		uint64_t next_position = *position;
		int count = -EUCLEAN, size;

		if (header == END_OF_FILE)
			return -ENODATA;
		if (header == END_OF_BLOCK) {
			*position = MIN(roundup(*position, BLOCK_WORDS),
					ring->write_position);
			continue;
		}
		if (!(header & ~(TEXT_FLAG | COUNT_MASK)))
			count = expand_record(ring, &next_position, data);
		size = (header & COUNT_MASK) ?: count ? RING_RECORD_MAX : 0;
		if (count == DIV_ROUND_UP(size, DISK_WORD_SIZE) && !ring->err) {
			*position = next_position;
			return size;
		}
		ring->skipped_count++;
	}
	return ring->err ?: -EAGAIN;
}
