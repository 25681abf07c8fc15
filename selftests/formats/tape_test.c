// SPDX-License-Identifier: GPL-2.0-only
/* Tape images: ones laid out by hand as CP-V does, our own, and damaged ones. */
#include <ctype.h>
#include <kselftest_harness.h>
#include <sys/mman.h>

#include "selftests/formats/samples.h"
#include "userland/base/replace.h"
#include "userland/base/scratch.h"
#include "userland/base/text.h"
#include "userland/formats/archive.h"
#include "userland/formats/tape/tape.h"
#include "userland/formats/view.h"

/* A test tape is blocks in hexadecimal, each ended by ';'; '|' is a mark. */
#define VOLUME                                                   \
	"7ad3c2d3 e3c5e2e3 deadbeef; 7ac1c3d5 c1c3c3e3 40404040" \
	"00000000 00000000 f0f1f2f0 4040f7f6; |"
#define BOF_LABEL(name) "7ac2d6c6 01000801 01" name "ffff"
#define KEYED_HEADER(name) BOF_LABEL(name) "09010202 02030100 00000000; |"
#define CONSECUTIVE_HEADER(name) BOF_LABEL(name) "09010202 00030100 00000000;"
#define HI_BLOCK "0000 0001 030003e8 01000002 c8c9ffff; |"
#define END_OF_FILE "7ac5d6c6 00000010 deadbeef; |"
#define END_OF_REEL "7ac5d6d9 00000010 deadbeef; | |"
#define VALID_FILE(name) KEYED_HEADER(name) HI_BLOCK END_OF_FILE

static void add_block_or_mark(struct buf *image, struct buf *block, bool is_mt)
{
	if (block->len && !is_mt) {
		reel_write(image, block->data, block->len);
	} else if (block->len) {
		buf_add_le(image, block->len, 4);
		buf_add(image, block->data, block->len);
		buf_add_le(image, block->len, 4);
	} else if (is_mt) {
		buf_add_le(image, -100, 4);
		buf_add_le(image, 100, 4);
	} else {
		reel_write_mark(image);
	}
	buf_free(block);
}

static struct buf parse_hex_tape(const char *text, bool is_mt)
{
	struct buf image = {}, block = {};

	if (is_mt)
		buf_add_le(&image, 100, 4);
	for (; *text; text++) {
		if (isxdigit((unsigned char)*text)) {
			uint64_t byte;

			if (!text_parse_hex(text, 2, UINT8_MAX, &byte))
				abort();
			buf_add_byte(&block, byte);
			text++;
		} else if (*text != ' ') {
			add_block_or_mark(&image, &block, is_mt);
		}
	}
	buf_free(&block);
	return image;
}

FIXTURE(tape)
{
	struct buf image, summary;
	struct tape tape;
	unsigned int flags;
	struct file_image file;
};

FIXTURE_SETUP(tape)
{
	setenv("TZ", "UTC", 1);
}

FIXTURE_TEARDOWN(tape)
{
	buf_free(&self->image);
	buf_free(&self->summary);
	file_image_free(&self->file);
	tape_close(&self->tape);
}

/* The result is valid until the next call. */
static const struct file_image *read_file(FIXTURE_DATA(tape) * self,
					  size_t index)
{
	struct volume *volume = &self->tape.index;

	file_image_free(&self->file);
	if (volume_read_file(volume, &volume->files[index], &self->file,
			     nullptr))
		abort();
	return &self->file;
}

/*
 * Parses the image, and lists its files with their text, and then its errors.
 */
static const char *summarize_tape(FIXTURE_DATA(tape) * self)
{
	struct tape *tape = &self->tape;
	struct buf *out = &self->summary;
	int fd = memfd_create("tape", 0);
	struct error error;

	write_fully(fd, self->image.data, self->image.len);
	out->len = 0;
	tape_close(tape);
	if (tape_open_fd(tape, fd, self->flags, &error))
		buf_add_string(out, error.text);
	for (size_t i = 0; i < tape->index.file_count; i++) {
		buf_printf(
			out, "%s/%s:",
			name_to_text(&tape->index.files[i].attrs.account).text,
			name_to_text(&tape->index.files[i].attrs.name).text);
		file_render_plain(out, read_file(self, i));
	}
	for (size_t i = 0; i < tape->index.error_count; i++)
		buf_printf(out, "[%s]", tape->index.errors[i].text);
	return buf_get_string(out);
}

static const char *summarize_hex_tape(FIXTURE_DATA(tape) * self,
				      const char *text)
{
	buf_free(&self->image);
	self->image = parse_hex_tape(text, false);
	return summarize_tape(self);
}

TEST_F(tape, joins_record_fragments_in_tap_and_mt)
{
	const char *text = VOLUME KEYED_HEADER(
		"c1") "0000 0003 030003e8 01000002 c8c9ffff 030007d0 01000000"
		      "          03000bb8 03000001 c1ffffff;"
		      "0024 0001 03000bb8 02000001 c2ffffff;"
		      "0010 0001 03000bb8 04000003; c3c4c5;"
		      "ffff 0001 03000fa0 05000004; 7ac2d6c6; |" END_OF_FILE
			      END_OF_REEL;

	for (int is_mt = 0; is_mt < 2; is_mt++) {
		buf_free(&self->image);
		self->image = parse_hex_tape(text, is_mt);
		ASSERT_STREQ("ACCT/A:HI\n\nABCDE\n:BOF\n",
			     summarize_tape(self));
		EXPECT_EQ(3000, key_to_line_number(
					&read_file(self, 0)->records[2].key));
		EXPECT_EQ(190944000,
			  self->tape.index.files[0].attrs.modification_time);
	}
}

TEST_F(tape, reads_irregular_fsave_layout)
{
	/* No :EOF, an empty file with no mark, a name twice, and a synonym. */
	const char *text = VOLUME CONSECUTIVE_HEADER("c1") "|" KEYED_HEADER(
		"c1")
		HI_BLOCK CONSECUTIVE_HEADER(
			"c2") "e2e8d5 e7404040 40404040 00 000000 00000000 f0f9f2f8 f1f3f7f8"
			      "0a000303 f0f8f2f9 f0f9f7f8 f0f9f2f6 0b010101 01c1ffff; |"
			      "0000 0001 03000000 01000004 e2e8d540; |" CONSECUTIVE_HEADER(
				      "c3") "|" END_OF_REEL;

	ASSERT_STREQ("ACCT/A:HI\nX/B:ACCT/C:", summarize_hex_tape(self, text));
	EXPECT_EQ(273230760, self->tape.index.files[1].attrs.modification_time);
	EXPECT_EQ(0xc1,
		  self->tape.index.files[1].attrs.synonym_target.bytes[0]);
}

TEST_F(tape, reads_random_file_written_by_pcl)
{
	const struct file_image *file;

	summarize_hex_tape(
		self,
		VOLUME CONSECUTIVE_HEADER(
			"c1") "000000 d9c6c9d3 00000001 ff; |"
			      "0000 0001 03000000 01000002 c8c9ffff; |" END_OF_FILE
				      END_OF_REEL);
	ASSERT_EQ(1, self->tape.index.file_count);
	file = read_file(self, 0);
	EXPECT_EQ(FILE_RANDOM, file->attrs.org);
	EXPECT_EQ(2, self->tape.index.files[0].byte_count);
}

TEST_F(tape, reads_unlabelled_tape)
{
	struct buf card = {};

	EXPECT_STREQ("TAPE/FILE001:A\nBC\nTAPE/FILE002:D\nTAPE/FILE003:E\n",
		     summarize_hex_tape(self, "| c1; c2c3; | c4; | | c5;"));
	buf_free(&self->image);
	buf_fill(&card, 0xc1, 160);
	buf_add_byte(&card, 0);
	add_block_or_mark(&self->image, &card, false);
	self->flags = TAPE_SPLIT_CARDS;
	summarize_tape(self);
	ASSERT_EQ(2, read_file(self, 0)->record_count);
	EXPECT_EQ(160, file_image_count_bytes(read_file(self, 0)));
}

TEST_F(tape, corruption_loses_only_the_affected_file)
{
	static const char *const cases[][2] = {
		{ KEYED_HEADER("c2") "0000 0002 030003e8 01000000; |",
		  "160, in B: a block's entries do not fit in it" },
		{ KEYED_HEADER("c2") "0000 0000 030003e8 01000000; |",
		  "160, in B: a block's entries do not fill it" },
		{ KEYED_HEADER("c2") "0000 0001 030003e8 00000000; |",
		  "160, in B: a record fragment is missing" },
		{ KEYED_HEADER("c2") "0000 0001 030003e8 03000000; |",
		  "180, in B: the file ends inside a record" },
		{ KEYED_HEADER("c2") "0000 0001 030003e8 05000002; c1; |",
		  "180, in B: a block has 1 bytes, but 2 were expected" },
		{ "7ac2d6c6; |" HI_BLOCK, "124: :BOF gives no file name" },
		{ HI_BLOCK,
		  "124: expected a tape label, but the block is not one" },
	};
	char text[1024], expected[256];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		snprintf(text, sizeof(text), "%s%s%s",
			 VOLUME KEYED_HEADER("c1") HI_BLOCK, cases[i][0],
			 VALID_FILE("c3") END_OF_REEL);
		snprintf(expected, sizeof(expected),
			 "ACCT/A:HI\nACCT/C:HI\n[offset %s]", cases[i][1]);
		EXPECT_STREQ(expected, summarize_hex_tape(self, text));
	}
}

TEST_F(tape, reports_file_continued_on_another_reel)
{
	EXPECT_STREQ(
		"ACCT/A:HI\n[offset 212, in B: the rest of the file is on another reel; nothing after it was read]",
		summarize_hex_tape(self, VOLUME VALID_FILE("c1")
						 KEYED_HEADER("c2") HI_BLOCK
				   "7ac5d6e5 00000010 00000000; | |"));
}

TEST_F(tape, reports_container_corruption)
{
	summarize_hex_tape(self, VOLUME VALID_FILE("c1") VALID_FILE("c2")
					 VALID_FILE("c3") END_OF_REEL);
	self->image.data[187] = self->image.data[207] = 0x80;
	EXPECT_STREQ(
		"ACCT/A:HI\nACCT/C:HI\n[offset 184, in B: the drive could not read this block]",
		summarize_tape(self));
	self->image.data[187] = 0;
	EXPECT_NE(
		NULL,
		strstr(summarize_tape(self),
		       "A:HI\n[offset 184, in B: a block has the length 16 at"));
	self->image.data[187] = 0x11;
	EXPECT_NE(NULL, strstr(summarize_tape(self),
			       "11000010 is not a valid block length"));
}

TEST_F(tape, detects_truncation_at_every_offset)
{
	summarize_hex_tape(self, VOLUME VALID_FILE("c1") VALID_FILE("c2")
					 END_OF_REEL);
	for (self->image.len -= 9; self->image.len; self->image.len--) {
		ASSERT_NE(NULL, strstr(summarize_tape(self), "offset "));
		ASSERT_EQ((self->image.len >= 124) + (self->image.len >= 212),
			  self->tape.index.file_count);
	}
	EXPECT_STREQ(
		"not a SIMH, E11, TPC, AWS or .mt tape image: offset 0: the image contains no block",
		summarize_tape(self));
}

static const char *summarize_hex_image(FIXTURE_DATA(tape) * self,
				       const char *hex)
{
	struct buf framed = parse_hex_tape(hex, false);

	self->image.len = 0;
	buf_add(&self->image, framed.data + 4, framed.data[0]);
	buf_free(&framed);
	return summarize_tape(self);
}

TEST_F(tape, reads_every_container_and_simh_class)
{
	static const char *const images[] = {
		/* E11, TPC, and AWS with a block of two segments */
		"03000000 c1c2c3 03000000 00000000 01000000 c4 01000000;",
		"0300 c1c2c300 0000 0100 c400 0000;",
		"0200 0000 8000 c1c2 0100 0200 2000 c3 0000 0100 4000 0100 0000 a000 c4;",
		/* a description, gaps, a private marker and record, the medium's end */
		"020000e0 4142 020000e0 feffffff 03000000 c1c2c300 03000000"
		"ffff feffffff 00000000 01000070 01000010 ee00 01000010"
		"01000000 c400 01000000 ffffffff 1234;",
	};

	for (size_t i = 0; i < ARRAY_SIZE(images); i++)
		EXPECT_STREQ("TAPE/FILE001:ABC\nTAPE/FILE002:D\n",
			     summarize_hex_image(self, images[i]));
}

TEST_F(tape, flagged_block_damages_only_its_file)
{
	const char *image = "01000080 c100 01000080 01000000 c200 01000000"
			    "00000000 01000000 c400 01000000;";

	EXPECT_STREQ(
		"TAPE/FILE002:D\n[offset 0, in FILE001: the drive could not read this block]",
		summarize_hex_image(self, image));
	self->flags = TAPE_SALVAGE;
	EXPECT_NE(NULL, strstr(summarize_hex_image(self, image),
			       "TAPE/FILE001-PARTIAL:A\nB\nTAPE/FILE002:D\n["));
}

TEST_F(tape, salvage_drops_only_incomplete_records)
{
	/* A block in the middle of record 2 has become a mark. */
	const char *text = VOLUME KEYED_HEADER(
		"c1") "0000 0002 030003e8 01000001 c1ffffff 030007d0 03000001 c2ffffff; |"
		      "0000 0002 030007d0 00000001 c3ffffff 03000bb8 01000001 c4ffffff; |" END_OF_FILE
			      END_OF_REEL;

	self->flags = TAPE_SALVAGE;
	EXPECT_NE(NULL, strstr(summarize_hex_tape(self, text),
			       "ACCT/A-PARTIAL:A\nD\n[offset"));
}

TEST_F(tape, finds_labels_behind_other_blocks)
{
	EXPECT_STREQ("TAPE/FILE001:Z\nACCT/A:HI\nTAPE/FILE002:Y\n",
		     summarize_hex_tape(self, "e9;" VOLUME VALID_FILE("c1")
						      END_OF_REEL "e8;"));
	EXPECT_EQ(0, self->tape.end_offset);
	EXPECT_STREQ(
		":SYS/A:HI\n",
		summarize_hex_tape(
			self,
			"e9;" VOLUME VALID_FILE(
				"c1") "7ac2d6c6 01000202 06d3c1e2 e3d3d400 09010202 01030100 00000000; | |"));
}

static size_t count_files_in_image(const struct tape *tape)
{
	struct tape reopened;
	size_t count = SIZE_MAX;

	if (!tape_open_fd(&reopened, dup(tape->fd), 0, nullptr) &&
	    !reopened.index.error_count)
		count = reopened.index.file_count;
	tape_close(&reopened);
	return count;
}

TEST_F(tape, append_is_invisible_until_committed)
{
	struct volume_file file = { .attrs = { .name = name_from_literal("B"),
					       .org = FILE_CONSECUTIVE } };
	struct record record = { .size = 100, .data = (uint8_t[100]){} };
	struct tape_appender appender;
	struct tape_commit commit;

	self->image =
		parse_hex_tape(VOLUME VALID_FILE("c1") END_OF_REEL, false);
	ASSERT_EQ(0, tape_parse(&self->tape, self->image.data, self->image.len,
				nullptr));
	for (int commits = 0; commits < 2; commits++) {
		ASSERT_EQ(0,
			  tape_append_begin(&appender, &self->tape, nullptr));
		ASSERT_EQ(0, tape_writer_begin_file(&appender.writer, &file,
						    nullptr));
		for (int i = 0; i < 2000; i++)
			ASSERT_EQ(0, tape_append_record(&appender, &record,
							nullptr));
		ASSERT_EQ(0, tape_append_end_file(&appender, nullptr));
		if (commits)
			ASSERT_EQ(0, tape_append_prepare(&appender, &commit,
							 nullptr));
		EXPECT_EQ(1, count_files_in_image(&self->tape));
		if (commits)
			ASSERT_EQ(0, tape_append_commit(&commit, nullptr));
		tape_append_end(&appender, commits);
		EXPECT_EQ(1 + commits, count_files_in_image(&self->tape));
	}
	EXPECT_EQ(2000, read_file(self, 1)->record_count);
}

#define FILE_COUNT 5

static struct buf write_samples(struct seed *seed, struct file_image *files,
				size_t max_length, bool fsave)
{
	struct tape_volume volume = { name_from_literal("T1"),
				      name_from_literal(":SYS"),
				      generate_date(seed), fsave };
	struct tape_writer writer;

	tape_writer_start(&writer, &volume);
	for (size_t i = 0; i < FILE_COUNT; i++) {
		files[i] = generate_file(seed, max_length);
		tape_writer_add(&writer, &files[i], nullptr);
	}
	tape_writer_finish(&writer);
	return writer.image;
}

TEST_F(tape, written_files_round_trip)
{
	struct seed seed = seed_create();
	struct file_image files[FILE_COUNT];

	for (int iteration = 0; iteration < 400; iteration++) {
		bool fsave = iteration % 2;

		buf_free(&self->image);
		self->image = write_samples(&seed, files, 7000, fsave);
		summarize_tape(self);
		ASSERT_EQ(0, self->tape.index.error_count);
		ASSERT_EQ(fsave, self->tape.volume.is_fsave);
		ASSERT_EQ(FILE_COUNT + fsave, self->tape.index.file_count);
		for (size_t i = 0; i < FILE_COUNT; i++) {
			const struct file_attrs *attrs = &files[i].attrs;

			ASSERT_EQ(&self->tape.index.files[i + fsave],
				  volume_find_file(&self->tape.index,
						   &attrs->account,
						   &attrs->name));
			ASSERT_TRUE(is_same_file(&files[i],
						 read_file(self, i + fsave)));
			file_image_free(&files[i]);
		}
	}
}

static void compress_image(struct buf *image)
{
	struct buf packed = {};

	gzip_pack(&packed, image->data, image->len);
	buf_free(image);
	*image = packed;
}

TEST_F(tape, mutated_images_yield_only_valid_files)
{
	struct seed seed = seed_create();
	struct file_image files[FILE_COUNT];
	size_t damaged_count = 0;

	for (int iteration = 0; iteration < 3000; iteration++) {
		buf_free(&self->image);
		self->image = write_samples(&seed, files, 60, iteration % 2);
		if (iteration % 10 == 0)
			compress_image(&self->image);
		for (int remaining = 4; remaining && self->image.len;
		     remaining--)
			mutate_bytes(&self->image, &seed);
		summarize_tape(self);
		damaged_count += self->tape.index.error_count != 0;
		for (size_t i = 0; i < self->tape.index.file_count; i++)
			ASSERT_EQ(0, file_image_check(read_file(self, i),
						      nullptr));
		for (size_t i = 0; i < FILE_COUNT; i++)
			file_image_free(&files[i]);
	}
	EXPECT_GT(damaged_count, 1000);
}

/* A zip archive whose one member, T, is a tape with the block "A". */
#define ZIP_MEMBER \
	"0a00 0000 0000 00000000 3ca9406e 0a000000 0a000000 0100 0000"
#define ZIP                                                              \
	"504b0304" ZIP_MEMBER "54 01000000 c100 01000000"                \
	"504b0102 0a00" ZIP_MEMBER "0000 0000 0000 00000000 00000000 54" \
	"504b0506 0000 0000 0100 0100 2f000000 29000000 0000;"

TEST_F(tape, corrupt_zip_never_parses_as_different_tape)
{
	struct seed seed = seed_create();
	struct buf block = parse_hex_tape(ZIP, false);

	for (int iteration = 0; iteration < 5000; iteration++) {
		self->image.len = 0;
		buf_add(&self->image, block.data + 4, block.data[0]);
		if (iteration)
			mutate_bytes(&self->image, &seed);
		summarize_tape(self);
		if (!iteration || (self->tape.index.file_count &&
				   !self->tape.index.error_count))
			EXPECT_STREQ("TAPE/FILE001:A\n",
				     buf_get_string(&self->summary));
	}
	buf_free(&block);
}

static int on_member(void *size, const char *, int fd, struct error *)
{
	*(off_t *)size = lseek(fd, 0, SEEK_END);
	return close(fd);
}

TEST_F(tape, size_limit_sums_concatenated_archives)
{
	off_t size = 0;
	struct archive_visitor visitor = { nullptr, on_member, &size, 3 << 20 };
	int fd = scratch_open_fd();

	buf_fill(&self->image, 0, 1 << 20);
	compress_image(&self->image);
	for (int i = 0; i < 3; i++)
		ASSERT_EQ(0,
			  write_fully(fd, self->image.data, self->image.len));
	EXPECT_EQ(0, archive_extract_members(fd, &visitor, nullptr));
	EXPECT_EQ(3 << 20, size);
	size = 0;
	visitor.size_limit = 2 << 20;
	EXPECT_EQ(-EFBIG, archive_extract_members(fd, &visitor, nullptr));
	EXPECT_EQ(0, size);
	close(fd);
}

TEST_HARNESS_MAIN
