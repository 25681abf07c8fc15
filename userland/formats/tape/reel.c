// SPDX-License-Identifier: GPL-2.0-only
/* Reads blocks and marks from each container, and writes SIMH's. */
#include "userland/formats/tape/reel.h"

#include <endian.h>
#include <string.h>
#include <unistd.h>

static constexpr size_t WINDOW_SIZE = 64 << 10;

/* A SIMH length word has a class in its top four bits. */
static constexpr size_t LENGTH_SIZE = 4;
static constexpr uint32_t LENGTH_MAX = 0x00ffffff;
static constexpr uint32_t VALUE_MASK = 0x0fffffff;
static constexpr unsigned int CLASS_SHIFT = 28;
static constexpr uint32_t END_OF_MEDIUM = 0xffffffff;
static constexpr uint32_t HALF_GAP = 0xfffeffff;

/* The other classes are records that are not part of the tape's data. */
enum word_class : uint32_t {
	CLASS_GOOD_DATA = 0x0,
	CLASS_PRIVATE_MARKER = 0x7,
	CLASS_BAD_DATA = 0x8,
	CLASS_RESERVED_MARKER = 0xf, /* erase gaps among them */
};

static constexpr size_t TPC_LENGTH_SIZE = 2;
static constexpr size_t AWS_HEADER_SIZE = 6;

enum aws_flags {
	AWS_BLOCK_END = 0x20,
	AWS_MARK = 0x40,
	AWS_BLOCK_START = 0x80,
};

/* Results of a container's reader that reel_read() does not return. */
enum {
	ITEM_SKIPPED = REEL_BLOCK + 1,
	ITEM_BAD_BLOCK,
};

static size_t get_image_size(const struct reel *reel)
{
	return reel->file ? reel->file->size : reel->image.len;
}

/* After a step backward, the window extends before @offset. */
static void fill_window(struct reel_file *file, size_t offset, size_t len)
{
	size_t start = offset < file->window_offset ?
			       offset - MIN(offset, WINDOW_SIZE / 2) :
			       offset;
	size_t size = MAX(offset - start + len, WINDOW_SIZE);
	ssize_t bytes_read;

	file->window.len = 0;
	bytes_read = TEMP_FAILURE_RETRY(pread(
		file->fd, buf_extend(&file->window, size), size, (off_t)start));
	file->window.len = MAX(bytes_read, 0);
	file->window_offset = start;
}

static bool is_in_window(const struct reel_file *file, size_t offset,
			 size_t len)
{
	return offset >= file->window_offset &&
	       offset + len <= file->window_offset + file->window.len;
}

/* Returns the @len bytes at @offset, or NULL if the image lacks them. */
static const uint8_t *get_bytes(const struct reel *reel, size_t offset,
				size_t len)
{
	struct reel_file *file = reel->file;

	if (offset + len > get_image_size(reel))
		return nullptr;
	if (!file)
		return reel->image.data + offset;
	if (!is_in_window(file, offset, len))
		fill_window(file, offset, len);
	return is_in_window(file, offset, len) ?
		       file->window.data + (offset - file->window_offset) :
		       nullptr;
}

static uint32_t load_word(const uint8_t *bytes)
{
	uint32_t word;

	memcpy(&word, bytes, sizeof(word));
	return le32toh(word);
}

static int report_partial_length(struct error *error)
{
	return error_set(error, EBADMSG,
			 "the image ends inside a block's length");
}

static int report_partial_block(size_t len, struct error *error)
{
	return error_set(error, EBADMSG,
			 "the image ends inside a block of %zu bytes", len);
}

/* Reads the data and the second length word of the record that @word starts. */
static int read_framed_record(struct reel *reel, uint32_t word,
			      struct span *block, struct error *error)
{
	size_t len = word & VALUE_MASK, start = reel->offset + LENGTH_SIZE;
	size_t end = len + len % 2;
	const uint8_t *data;

	if (len > LENGTH_MAX)
		return error_set(error, EBADMSG,
				 "%08X is not a valid block length", word);
	data = get_bytes(reel, start, len + LENGTH_SIZE);
	/* A length word does not equal itself shifted by the pad byte. */
	if (data && load_word(data + len) == word)
		end = len;
	else
		data = get_bytes(reel, start, end + LENGTH_SIZE);
	if (!data)
		return report_partial_block(len, error);
	if (load_word(data + end) != word)
		return error_set(
			error, EBADMSG,
			"a block has the length %u at its start and %u at its end",
			word, load_word(data + end));
	reel->has_unpadded_block |= end % 2;
	reel->offset = start + end + LENGTH_SIZE;
	*block = span_create(data, len);
	return REEL_BLOCK;
}

static int read_tap_item(struct reel *reel, struct span *block,
			 struct error *error)
{
	const uint8_t *bytes = get_bytes(reel, reel->offset, LENGTH_SIZE);
	uint32_t word = bytes ? load_word(bytes) : 0;
	enum word_class class = word >> CLASS_SHIFT;
	int status;

	if (!bytes)
		return report_partial_length(error);
	if (!word || (reel->container == CONTAINER_MT && word > INT32_MAX)) {
		reel->offset += LENGTH_SIZE;
		return REEL_MARK;
	}
	if (word == END_OF_MEDIUM)
		return REEL_END;
	if (class == CLASS_PRIVATE_MARKER || class == CLASS_RESERVED_MARKER) {
		reel->offset += word == HALF_GAP ? LENGTH_SIZE / 2 :
						   LENGTH_SIZE;
		return ITEM_SKIPPED;
	}
	status = read_framed_record(reel, word, block, error);
	if (status < 0 || class == CLASS_GOOD_DATA)
		return status;
	return class == CLASS_BAD_DATA ? ITEM_BAD_BLOCK : ITEM_SKIPPED;
}

static int read_tpc_item(struct reel *reel, struct span *block,
			 struct error *error)
{
	const uint8_t *bytes = get_bytes(reel, reel->offset, TPC_LENGTH_SIZE);
	size_t len = bytes ? bytes[0] | bytes[1] << 8 : 0;
	size_t size = TPC_LENGTH_SIZE + len + len % 2;

	if (!bytes)
		return report_partial_length(error);
	bytes = get_bytes(reel, reel->offset, size);
	if (!bytes)
		return report_partial_block(len, error);
	reel->offset += size;
	*block = span_create(bytes + TPC_LENGTH_SIZE, len);
	return len ? REEL_BLOCK : REEL_MARK;
}

/*
 * A segment's header is its length, the previous segment's length, and flags.
 * Returns the flags, or -EBADMSG.
 */
static int read_aws_segment(struct reel *reel, struct span *segment,
			    struct error *error)
{
	const uint8_t *header = get_bytes(reel, reel->offset, AWS_HEADER_SIZE);
	size_t len = header ? header[0] | header[1] << 8 : 0;

	if (!header)
		return report_partial_length(error);
	header = get_bytes(reel, reel->offset, AWS_HEADER_SIZE + len);
	if (!header)
		return report_partial_block(len, error);
	reel->offset += AWS_HEADER_SIZE + len;
	*segment = span_create(header + AWS_HEADER_SIZE, len);
	return header[4] | header[5] << 8;
}

static int read_aws_item(struct reel *reel, struct span *block,
			 struct error *error)
{
	struct buf *joined = &reel->file->joined_block;
	struct span segment = {};

	joined->len = 0;
	for (int start_flag = AWS_BLOCK_START;; start_flag = 0) {
		int flags = read_aws_segment(reel, &segment, error);

		if (flags < 0)
			return flags;
		if (start_flag && flags == AWS_MARK && !segment.len)
			return REEL_MARK;
		if ((flags & ~AWS_BLOCK_END) != start_flag || !segment.len ||
		    joined->len + segment.len > LENGTH_MAX)
			return error_set(
				error, EBADMSG,
				"an AWS segment of %zu bytes has the unexpected flags %04X",
				segment.len, flags);
		buf_add(joined, segment.data, segment.len);
		*block = span_create(joined->data, joined->len);
		if (flags & AWS_BLOCK_END)
			return REEL_BLOCK;
	}
}

static int read_item(struct reel *reel, struct span *block, struct error *error)
{
	reel->block_offset = reel->offset;
	if (reel->at_end || reel->offset >= get_image_size(reel))
		return REEL_END;
	if (reel->container == CONTAINER_AWS)
		return read_aws_item(reel, block, error);
	if (reel->container == CONTAINER_TPC)
		return read_tpc_item(reel, block, error);
	return read_tap_item(reel, block, error);
}

int reel_read(struct reel *reel, struct span *block, struct error *error)
{
	int status;

	if (reel->container == CONTAINER_MT && !reel->in_file &&
	    reel->offset + LENGTH_SIZE <= get_image_size(reel))
		reel->offset += LENGTH_SIZE;
	do
		status = read_item(reel, block, error);
	while (status == ITEM_SKIPPED);
	reel->at_end = status <= REEL_END;
	reel->in_file = status != REEL_MARK;
	if (status == ITEM_BAD_BLOCK)
		return error_set(error, EBADMSG,
				 "the drive could not read this block");
	return status;
}

int reel_read_backward(struct reel *reel, struct span *block)
{
	const uint8_t *bytes;
	struct reel forward;
	uint32_t word;

	if (!reel->offset)
		return REEL_END;
	bytes = get_bytes(reel, reel->offset - LENGTH_SIZE, LENGTH_SIZE);
	if (!bytes)
		return -EBADMSG;
	word = load_word(bytes);
	reel->offset -= LENGTH_SIZE;
	if (word)
		reel->offset -= roundup(word & VALUE_MASK, 2) + LENGTH_SIZE;
	reel->at_end = false;
	forward = *reel;
	return reel_read(&forward, block, nullptr);
}

/* Counts, up to @limit, the blocks before the end or damage that ends @reel. */
static size_t count_blocks(struct reel reel, enum reel_container container,
			   size_t limit)
{
	struct span block;
	size_t block_count = 0;

	reel.container = container;
	while (block_count < limit && !reel.at_end) {
		reel_read(&reel, &block, nullptr);
		block_count += reel.in_file && !reel.at_end;
	}
	return block_count;
}

/* TPC has no redundancy, so the whole image must parse and end in a mark. */
static bool is_tpc(struct reel reel)
{
	bool ends_in_mark = false;
	struct span block;
	int status;

	reel.container = CONTAINER_TPC;
	while ((status = reel_read(&reel, &block, nullptr)) > REEL_END)
		ends_in_mark = status == REEL_MARK;
	return status == REEL_END && ends_in_mark &&
	       count_blocks((struct reel){ .file = reel.file }, CONTAINER_TPC,
			    1);
}

static enum reel_container detect_container(struct reel reel)
{
	size_t mt_count = count_blocks(reel, CONTAINER_MT, SIZE_MAX);
	size_t aws_count =
		reel.file ? count_blocks(reel, CONTAINER_AWS, SIZE_MAX) : 0;
	size_t tap_count =
		count_blocks(reel, CONTAINER_TAP, MAX(mt_count, aws_count) + 1);

	if (aws_count > MAX(tap_count, mt_count))
		return CONTAINER_AWS;
	/* On a tie, a leading mark is the word before an .mt's file. */
	if (mt_count && mt_count >= tap_count)
		return CONTAINER_MT;
	return !tap_count && reel.file && is_tpc(reel) ? CONTAINER_TPC :
							 CONTAINER_TAP;
}

struct reel reel_load(struct span image)
{
	struct reel reel = { .image = image };

	reel.container = detect_container(reel);
	return reel;
}

struct reel reel_load_file(struct reel_file *file)
{
	struct reel reel = { .file = file };

	reel.container = detect_container(reel);
	return reel;
}

void reel_file_free(struct reel_file *file)
{
	buf_free(&file->window);
	buf_free(&file->joined_block);
}

static void write_record(struct buf *image, enum word_class class,
			 struct span block)
{
	uint32_t word = class << CLASS_SHIFT | block.len;

	buf_add_le(image, word, LENGTH_SIZE);
	buf_add(image, block.data, block.len);
	buf_fill(image, 0, block.len % 2);
	buf_add_le(image, word, LENGTH_SIZE);
}

void reel_write(struct buf *image, const void *block, size_t size)
{
	write_record(image, CLASS_GOOD_DATA, span_create(block, size));
}

void reel_write_mark(struct buf *image)
{
	buf_add_le(image, 0, LENGTH_SIZE);
}

bool reel_copy_item(struct buf *image, struct reel *source)
{
	struct span block = {};
	int status = reel_read(source, &block, nullptr);

	if (source->at_end)
		return false;
	if (status == REEL_MARK)
		reel_write_mark(image);
	else
		write_record(image,
			     status < 0 ? CLASS_BAD_DATA : CLASS_GOOD_DATA,
			     block);
	return true;
}
