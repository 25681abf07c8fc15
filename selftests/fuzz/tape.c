// SPDX-License-Identifier: GPL-2.0-only
/* The fuzz target for tape images, their archives, and compressed source. */
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "selftests/fuzz/system.h"
#include "userland/formats/archive.h"
#include "userland/formats/card.h"
#include "userland/formats/object/object.h"
#include "userland/formats/tape/tape.h"
#include "userland/formats/view.h"

/*
 * Requires that a parsed tape can be written, and then parses to the same
 * files.
 */
static void copy_tape(struct arena *arena, struct volume *source)
{
	const struct tape_volume volume = { name_from_literal("COPY"),
					    name_from_literal("DEMO") };
	struct tape_writer writer = {};
	struct tape copy;
	int err = 0;

	tape_writer_start(&writer, &volume);
	for (size_t i = 0; i < source->file_count && !err; i++) {
		const struct volume_file *file = &source->files[i];
		struct file_image *image = arena_alloc_file(arena);

		REQUIRE(!volume_read_file(source, file, image, nullptr));
		REQUIRE(!file_image_check(image, nullptr));
		REQUIRE(file == volume_find_file(source, &file->attrs.account,
						 &file->attrs.name));
		file_render_view(arena_alloc_buf(arena), image);
		err = tape_writer_add(&writer, image, nullptr);
	}
	tape_writer_finish(&writer);
	REQUIRE(!tape_parse(&copy, writer.image.data, writer.image.len,
			    nullptr));
	REQUIRE(!copy.index.error_count);
	REQUIRE(err || copy.index.file_count == source->file_count);
	for (size_t i = 0; i < copy.index.file_count && !err; i++)
		REQUIRE(copy.index.files[i].byte_count ==
			source->files[i].byte_count);
	tape_close(&copy);
	buf_free(&writer.image);
}

/* Requires that reading backward passes as many blocks as reading forward. */
static void check_reverse_read(struct arena *arena, struct span image)
{
	struct buf *blocks = arena_alloc_buf(arena);
	struct span block;
	struct reel reel = reel_load(image);
	long count = 0;

	while (reel_copy_item(blocks, &reel))
		continue;
	reel = (struct reel){ .image = span_create(blocks->data, blocks->len) };
	while (reel_read(&reel, &block, nullptr) != REEL_END)
		count++;
	while (reel_read_backward(&reel, &block) != REEL_END)
		count--;
	REQUIRE(!count);
}

static bool read_image(struct arena *arena, struct span image)
{
	struct software_file *software;
	struct error error;
	struct tape tape, salvaged;
	bool is_complete;

	check_reverse_read(arena, image);
	if (tape_parse(&tape, image.data, image.len, &error))
		return false;
	software_find(&tape.index, &software);
	free(software);
	copy_tape(arena, &tape.index);
	is_complete = tape.index.file_count && !tape.index.error_count;
	if (!tape_open_fd(&salvaged, dup(tape.fd),
			  TAPE_SALVAGE | TAPE_SPLIT_CARDS, nullptr))
		for (size_t i = 0; i < salvaged.index.file_count; i++)
			REQUIRE(!volume_read_file(
				&salvaged.index, &salvaged.index.files[i],
				arena_alloc_file(arena), nullptr));
	tape_close(&salvaged);
	tape_close(&tape);
	return is_complete;
}

static bool read_blocks(struct arena *arena, struct span input)
{
	return read_image(arena, parts_to_reel(arena, input, nullptr));
}

static void build_block_seeds(struct corpus *corpus)
{
	append_reel_parts(corpus_add_seed(corpus),
			  build_sample_tape(&corpus->arena, false));
	append_reel_parts(corpus_add_seed(corpus),
			  build_sample_tape(&corpus->arena, true));
}

/* The fields that a member's header and its entry in the directory share. */
static void add_zip_fields(struct buf *zip, const struct buf *data,
			   const char *name)
{
	buf_fill(zip, 0, 10); /* version, flags, method, time and date */
	buf_add_le(zip, crc32(0, data->data, data->len), 4);
	buf_add_le(zip, data->len, 4);
	buf_add_le(zip, data->len, 4);
	buf_add_le(zip, strlen(name), 4); /* and no extra field */
}

static void add_zip(struct buf *zip, const struct buf *data, const char *name)
{
	size_t start = zip->len, directory_offset, end;

	buf_add_string(zip, "PK\3\4");
	add_zip_fields(zip, data, name);
	buf_add_string(zip, name);
	buf_add(zip, data->data, data->len);
	directory_offset = zip->len;
	buf_add_string(zip, "PK\1\2\1\1");
	add_zip_fields(zip, data, name);
	buf_fill(zip, 0,
		 14); /* no comment or attributes; the member is first */
	buf_add_string(zip, name);
	end = zip->len;
	buf_add(zip, "PK\5\6\0\0\0\0\1\0\1\0", 12);
	buf_add_le(zip, end - directory_offset, 4);
	buf_add_le(zip, directory_offset - start, 4);
	buf_add_le(zip, 0, 2);
}

static void build_image_seeds(struct corpus *corpus)
{
	const struct buf *labelled = build_sample_tape(&corpus->arena, false);
	struct buf *unlabelled = arena_alloc_buf(&corpus->arena),
		   *mt_image = corpus_add_seed(corpus);
	uint8_t cards[160];

	memset(cards, 0xc1, sizeof(cards));
	reel_write(unlabelled, cards, sizeof(cards));
	reel_write_mark(unlabelled);
	buf_add_le(mt_image, 1, 4);
	buf_add(mt_image, unlabelled->data, unlabelled->len);
	reel_write(unlabelled, "ODD", 3);
	reel_write_mark(unlabelled);
	reel_write_mark(unlabelled);

	buf_add(corpus_add_seed(corpus), unlabelled->data, unlabelled->len);
	buf_add(corpus_add_seed(corpus), labelled->data, labelled->len);
	add_zip(corpus_add_seed(corpus), unlabelled, "a/b.tap");
	gzip_pack(corpus_add_seed(corpus), labelled->data, labelled->len);
}

static bool read_compressed(struct arena *arena, struct span input)
{
	return file_render_view(arena_alloc_buf(arena),
				parts_to_cards(arena, input)) ==
	       KIND_COMPRESSED;
}

/* Builds a seed that contains every compression code. */
static void build_compressed_seed(struct corpus *corpus)
{
	struct buf *seed = corpus_add_seed(corpus);

	buf_add_le(seed, CARD_COMPRESSED, sizeof(struct binary_card));
	for (int byte = 0x10; byte < 0x80; byte++)
		buf_add_byte(seed, byte);
	buf_add_string(seed, PART_SEPARATOR);
	buf_add_le(seed, CARD_COMPRESSED & ~CARD_CONTINUED,
		   sizeof(struct binary_card));
	buf_add_string(seed, "\x49\x30\x83");
}

const struct fuzz_target tape_target = {
	.name = "tape",
	.summary = "tape images, archives and compressed source",
	.readers = { { read_blocks, build_block_seeds },
		     { read_image, build_image_seeds },
		     { read_compressed, build_compressed_seed } },
	.mutation_count = 300,
};
