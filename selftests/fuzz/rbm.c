// SPDX-License-Identifier: GPL-2.0-only
/*
 * The fuzz target for RBM's disks, logs, dumps and saves, and RADEDIT's
 * commands.
 */
#include <string.h>

#include "selftests/fuzz/fuzz.h"
#include "userland/rbm/disk/directory.h"
#include "userland/rbm/disk/save.h"
#include "userland/rbm/disk/save_record.h"
#include "userland/rbm/log/dump.h"
#include "userland/rbm/log/errfile.h"
#include "userland/rbm/log/rbmal.h"
#include "userland/rbm/radedit/radedit.h"

/* so that a sector number fits a byte */
#define SECTOR_COUNT (21 * DISK_7232_TRACK_SECTORS)
#define SAMPLE_DATE 219924420
#define SAMPLE_TEXT "ONE      TWO\n\nTHREE\n"

/* An area's intent record: a magic number, a checksum, and the summed words. */
#define INTENT_MAGIC "\xe2\xe3\xc5\xd7\x40\xf0\xf0\xf1"
#define INTENT_CHECKSUM_WORD 4

static const char sample_commands[] =
	"INITIALIZE T,SD=30,D1=60:BG,BT=4,CP=8\nADD SD,ERRFILE,40,32,B\n"
	"ADD SD,RBMAL,40,32,B\nADD D1,GAP,2\nADD D1,UUU,2,100,U,FG,RF\n"
	"ADD D1,PPP,30,50,P,T\nADD D1,RRR,2,1024,R\nPUT D1,TEXT\nPUT D1,PPP\n"
	"DELETE D1,GAP\n";
static const char all_commands[] =
	"MAP\nSAVE\nSAVE FILE\nDUMP D1,TEXT,0,0\nFCOPY D1,TEXT,D1,RRR\n"
	"TRUNCATE D1\nBDTRACKS 3\nSQUEEZE ALL\nADD D1,NEW,ALL,80,C,SY\n"
	"GET D1/TEXT\nPUT D1,UUU\nGDTRACKS 3\nDELETE D1,PPP,RRR\nCLEAR D1,UUU\n"
	"RESTORE D1,TEXT\nCLEAR SD\nEND\n";

struct fuzz_drive {
	struct disk_medium medium;
	struct radedit editor;
	struct arena *arena;
	uint8_t (*sectors)[DISK_SECTOR_SIZE];
};

static uint8_t *get_sector(struct disk_medium *medium, uint32_t sector)
{
	return container_of(medium, struct fuzz_drive, medium)->sectors[sector];
}

static int read_sectors(struct disk_medium *medium, uint32_t sector,
			uint32_t count, void *data)
{
	memcpy(data, get_sector(medium, sector),
	       (size_t)count * DISK_SECTOR_SIZE);
	return 0;
}

static int write_sectors(struct disk_medium *medium, uint32_t sector,
			 uint32_t count, const void *data)
{
	memcpy(get_sector(medium, sector), data,
	       (size_t)count * DISK_SECTOR_SIZE);
	return 0;
}

static const struct medium_ops drive_ops = { .read = read_sectors,
					     .write = write_sectors };

static void close_drive(void *object)
{
	struct fuzz_drive *drive = object;

	radedit_close(&drive->editor);
	fclose(drive->editor.listing);
	free(drive->sectors);
}

static struct span text_to_span(const char *text)
{
	return span_create(text, strlen(text));
}

static struct fuzz_drive *create_blank_drive(struct arena *arena)
{
	struct fuzz_drive *drive =
		arena_alloc_object(arena, sizeof(*drive), close_drive);

	drive->arena = arena;
	drive->sectors = xcalloc(SECTOR_COUNT, DISK_SECTOR_SIZE);
	drive->medium = (struct disk_medium){ &drive_ops, SECTOR_COUNT, false };
	drive->editor = (struct radedit){
		.path = "",
		.input_path =
			create_memory_file(arena, text_to_span(SAMPLE_TEXT)),
		.output_path = "/dev/null",
		.listing = fopencookie(nullptr, "w", (cookie_io_functions_t){}),
		.writer = DISK_SYSTEM,
		.force = true,
		.medium = &drive->medium,
	};
	return drive;
}

/* Runs every command, and returns true if the first succeeded. */
static bool run_commands(struct fuzz_drive *drive, struct span commands)
{
	struct error error;
	struct span line;
	int first_result = 1;

	while (consume_line(&commands, &line)) {
		int err = radedit_execute_line(
			&drive->editor,
			buf_get_string(span_copy(drive->arena, line)), &error);

		first_result = first_result > 0 ? err : first_result;
		drive->editor.output_used = false;
	}
	return !first_result;
}

static struct fuzz_drive *create_sample_drive(struct arena *arena)
{
	struct fuzz_drive *drive = create_blank_drive(arena);

	REQUIRE(run_commands(drive, text_to_span(sample_commands)));
	return drive;
}

/* Reads every file, and returns true if every directory was readable. */
static bool read_files(struct arena *arena, struct disk *disk)
{
	const struct disk_label *label = disk_get_label(disk);
	struct buf *content = arena_alloc_buf(arena);
	bool is_consistent = true;

	for (unsigned int i = 0; i < label->area_count; i++) {
		struct disk_path path = { label->areas[i].name };
		struct area_directory directory;

		if (area_is_temporary(&label->areas[i]))
			continue;
		is_consistent &= !directory_read_snapshot(&directory, disk,
							  path.area, nullptr);
		array_for_each(file, directory.files) {
			path.name = file->entry.name;
			content->len = 0;
			if (!disk_get_content(disk, &path, content, nullptr))
				REQUIRE(content->len ==
					disk_get_content_size(disk, &path));
		}
		directory_close(&directory);
	}
	return is_consistent;
}

/* Requires that RADEDIT has left a consistent disk consistent. */
static void check_drive(struct fuzz_drive *drive)
{
	struct disk *disk;

	REQUIRE(!disk_attach(&disk, drive->editor.medium, nullptr));
	REQUIRE(read_files(drive->arena, disk));
	disk_close(disk);
}

static bool read_commands(struct arena *arena, struct span input)
{
	struct fuzz_drive *drive = create_sample_drive(arena);
	bool accepted = run_commands(drive, input);

	check_drive(drive);
	return accepted;
}

static void exercise_logs(struct arena *arena, struct disk *disk)
{
	const struct errfile_event event = { .code = ERRFILE_DEVICE_ERROR,
					     .time = SAMPLE_DATE * 1000LL,
					     .text = "RAD" };
	const struct rbmal_job job = { "JOB", "DEMO", SAMPLE_DATE };
	struct record_file record_file;
	int err = record_file_open(&record_file, disk, &errfile_kind, true,
				   nullptr);

	if (!err) {
		errfile_add_event(&record_file, event.time, &event);
		errfile_list(&record_file, arena_alloc_buf(arena));
	}
	record_file_close(&record_file, err, nullptr);
	err = record_file_open(&record_file, disk, &rbmal_kind, true, nullptr);
	if (!err) {
		rbmal_begin_job(&record_file, &job);
		rbmal_end_job(&record_file, &job, 1);
		rbmal_list(&record_file, SAMPLE_DATE, arena_alloc_buf(arena));
	}
	record_file_close(&record_file, err, nullptr);
}

static void fix_intent_checksum(uint8_t *sector)
{
	if (!memcmp(sector, INTENT_MAGIC, strlen(INTENT_MAGIC)))
		put_word(sector, INTENT_CHECKSUM_WORD,
			 sum_words(sector + (INTENT_CHECKSUM_WORD + 1) *
						    DISK_WORD_SIZE,
				   DISK_SECTOR_SIZE / DISK_WORD_SIZE -
					   (INTENT_CHECKSUM_WORD + 1)));
}

/* Each part is a sector number, followed by the sector's first bytes. */
static bool read_disk(struct arena *arena, struct span input)
{
	struct fuzz_drive *drive = create_blank_drive(arena);
	struct span part;

	while (consume_part(&input, &part)) {
		uint8_t *sector =
			drive->sectors[span_read_be(&part, 1) % SECTOR_COUNT];

		if (part.len)
			memcpy(sector, part.data,
			       MIN(part.len, DISK_SECTOR_SIZE));
		fix_intent_checksum(sector);
	}
	if (disk_attach(&drive->editor.disk, drive->editor.medium, nullptr))
		return false;
	read_files(arena, drive->editor.disk);
	exercise_logs(arena, drive->editor.disk);
	return run_commands(drive, text_to_span(all_commands));
}

static void add_sectors(struct buf *seed, const struct fuzz_drive *drive)
{
	for (size_t i = 0; i < SECTOR_COUNT; i++) {
		size_t size = DISK_SECTOR_SIZE;

		while (size && !drive->sectors[i][size - 1])
			size--;
		if (!size)
			continue;
		buf_add_byte(seed, i);
		append_part(seed, drive->sectors[i], size);
	}
}

static void build_disk_seeds(struct corpus *corpus)
{
	struct fuzz_drive *drive = create_sample_drive(&corpus->arena);
	uint32_t start =
		disk_find_area(drive->editor.disk, "D1", nullptr)->start;
	/*
	 * Checksum, source, destination, count, completed count, and one empty
	 * patch.
	 */
	const uint16_t step[] = {
		0, start + 51, start + 50, 2, 1, 1, start + 1
	};

	exercise_logs(&corpus->arena, drive->editor.disk);
	add_sectors(corpus_add_seed(corpus), drive);
	memcpy(drive->sectors[start], INTENT_MAGIC, strlen(INTENT_MAGIC));
	for (size_t i = 0; i < ARRAY_SIZE(step); i++)
		put_word(drive->sectors[start], INTENT_CHECKSUM_WORD + i,
			 step[i]);
	add_sectors(corpus_add_seed(corpus), drive);
}

static void fix_save_record(struct buf *block)
{
	size_t word_count = block->len / DISK_WORD_SIZE;
	uint8_t *data = block->data;

	if (word_count < SAVE_HEADER_WORDS || *data == *SAVE_FIRST_REEL)
		return;
	word_count -= SAVE_HEADER_WORDS;
	put_word(data, SAVE_TYPE_AND_COUNT,
		 (get_word(data, SAVE_TYPE_AND_COUNT) & ~SAVE_COUNT_MASK) |
			 word_count);
	put_word(data, SAVE_CHECKSUM,
		 sum_words(data + SAVE_HEADER_WORDS * DISK_WORD_SIZE,
			   word_count));
}

static bool read_save(struct arena *arena, struct span input)
{
	struct fuzz_drive *drive = create_sample_drive(arena);
	bool accepted;

	drive->editor.input_path = create_memory_file(
		arena, parts_to_reel(arena, input, fix_save_record));
	accepted = run_commands(drive, text_to_span("RESTORE\nSQUEEZE ALL"));
	check_drive(drive);
	return accepted;
}

static void build_save_seeds(struct corpus *corpus)
{
	struct fuzz_drive *drive = create_sample_drive(&corpus->arena);
	const struct disk_area *area =
		disk_find_area(drive->editor.disk, "D1", nullptr);
	const struct disk_path path = { "D1", "TEXT" };
	struct save_writer file_writer = { .date = SAMPLE_DATE };
	struct save_writer area_writer = { .saves_areas = true,
					   .date = SAMPLE_DATE };
	struct buf sectors = { .data = drive->sectors[area->start] };
	struct area_directory directory;
	struct file_copy copy = {};

	REQUIRE(!disk_fetch_file(drive->editor.disk, &path, &copy, nullptr));
	save_begin(&file_writer);
	save_add_file(&file_writer, &copy);
	save_end(&file_writer);
	append_reel_parts(corpus_add_seed(corpus), &file_writer.image);

	run_commands(drive, text_to_span("DELETE D1,PPP,RRR\nSQUEEZE D1"));
	REQUIRE(!directory_read_snapshot(&directory, drive->editor.disk, "D1",
					 nullptr));
	sectors.len = (size_t)(directory.next_sector - area->start) *
		      DISK_SECTOR_SIZE;
	directory_close(&directory);
	save_begin(&area_writer);
	save_add_area(&area_writer, area, &sectors);
	save_end(&area_writer);
	append_reel_parts(corpus_add_seed(corpus), &area_writer.image);
	buf_free(&copy.sectors);
	buf_free(&file_writer.image);
	buf_free(&area_writer.image);
}

static void fix_dump_checksum(struct buf *image)
{
	size_t word_count = image->len / DISK_WORD_SIZE, index = 1;

	while (index + 1 < word_count &&
	       image->data[index * DISK_WORD_SIZE] != DUMP_CHECKSUM)
		index += 1 + image->data[index * DISK_WORD_SIZE + 1];
	if (index + 1 < word_count)
		put_word(image->data, index + 1, sum_words(image->data, index));
}

static bool read_dump(struct arena *arena, struct span input)
{
	struct buf *image = span_copy(arena, input);
	struct syserr_dump dump;
	int err;

	fix_dump_checksum(image);
	err = dump_decode(&dump, span_create(image->data, image->len), nullptr);
	if (!err)
		err = dump_analyze(&dump, nullptr, arena_alloc_buf(arena),
				   nullptr);
	dump_free(&dump);
	return !err;
}

static void build_dump_seed(struct corpus *corpus)
{
	struct buf *image = arena_alloc_buf(&corpus->arena);
	struct syserr_dump dump = { .code = "OP" };

	dump_mark_level(&dump, 0x70, DUMP_ENABLED);
	for (int key = DUMP_SUMMARY; key <= DUMP_CORE; key++) {
		dump_add_row(&dump, key);
		for (int column = 0; column <= TASK_CAUSE; column++)
			dump_set_value(&dump, column, "%d", 70 + column);
	}
	dump_encode(&dump, image);
	buf_add(corpus_add_seed(corpus), image->data, image->len);
	dump_free(&dump);
}

static const char *const scripts[] = { sample_commands, all_commands, nullptr };

const struct fuzz_target rbm_target = {
	.name = "rbm",
	.summary = "RBM's disks, logs, saves and dumps, and RADEDIT's commands",
	.readers = { { read_disk, build_disk_seeds },
		     { read_save, build_save_seeds },
		     { read_dump, build_dump_seed },
		     { read_commands, .seed_texts = scripts } },
	.dictionary =
		"ALL 7212 7232 TRACKS=9 BT CP UD=ALL NO X'FFFF' 32766 65534",
	.mutation_count = 200,
};
