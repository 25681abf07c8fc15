// SPDX-License-Identifier: GPL-2.0-only
/* The logs, SYSERR and the spooler, on the virtual machine. */
#include <fcntl.h>

#include "selftests/lib/disk/mock_disk.h"
#include "selftests/lib/expect.h"
#include "selftests/lib/rbm_fixture.h"
#include "selftests/lib/seed.h"
#include "userland/base/scratch.h"
#include "userland/rbm/log/dump.h"
#include "userland/rbm/log/purge.h"
#include "userland/rbm/spool/bss.h"
#include "userland/rbm/spool/ring.h"

#define EXPECT_KEYIN(text, reply) \
	EXPECT_TEXT(reply, rbm_fixture_run_keyin(&self->fixture, text))
#define RUN_SCRIPT(script) rbm_fixture_run_script(&self->fixture, script)
#define MARCH_1_1976 INT64_C(194486400) /* the manual's day X'3D' */

FIXTURE(system)
{
	char *dir;
	struct rbm_fixture fixture;
	struct disk *disk;
	struct record_file record_file;
	struct buf text;
};

FIXTURE_SETUP(system)
{
	setenv("TZ", "UTC", 1);
	self->dir = scratch_create_directory(nullptr);
	ASSERT_EQ(0, chdir(self->dir));
	ASSERT_EQ(0, disk_create("disk", nullptr));
	ASSERT_EQ(0, disk_open(&self->disk, "disk", false, nullptr));
	ASSERT_EQ(0, rbm_fixture_open(&self->fixture, RBM_VIRTUAL, 0, nullptr));
	EXPECT_KEYIN("DEFINE RD,DISK,disk", "");
	EXPECT_KEYIN("DEFINE P,PRINTER,paper,DELAY=10", "");
}

FIXTURE_TEARDOWN(system)
{
	record_file_close(&self->record_file, 0, nullptr);
	EXPECT_EQ(0, rbm_fixture_close(&self->fixture));
	disk_close(self->disk);
	scratch_remove_directory(self->dir);
	buf_free(&self->text);
}

static int capture_listing(void *text, const char *listing, struct error *error)
{
	((struct buf *)text)->len = 0;
	buf_add_string(text, listing);
	return 0;
}

#define LIST_LOG(kind, clear)                                                \
	(purge_run(self->disk,                                               \
		   &(struct purge_request){ &(kind), clear, capture_listing, \
					    &self->text },                   \
		   nullptr) ?                                                \
		 "purge failed" :                                            \
		 buf_get_string(&self->text))
#define EXPECT_ENTRY(index, hex) \
	EXPECT_TRUE(             \
		matches_hex(record_file_get(&self->record_file, index), hex))

TEST_F(system, encodes_error_log_entries)
{
	int64_t start_time = MARCH_1_1976 * 1000;
	struct errfile_event event = {
		.code = ERRFILE_DEVICE_ERROR,
		.time = start_time + 0x10002,
		.level = 0x70,
		.text = "LP",
		.address = 4,
		.order = ERRFILE_WRITE,
		.status = EIO,
		.max_tries = 4,
		.attempt = 2,
		.model = 7440,
		.error_count = 3,
		.access_count = 0x12345,
	};
	struct record_file *log = &self->record_file;

	ASSERT_EQ(0, record_file_open(log, self->disk, &errfile_kind, true,
				      nullptr));
	errfile_add_event(log, start_time, &event);
	EXPECT_ENTRY(0, "a206 0001 0000 0000 d3f1 0000");
	EXPECT_ENTRY(1, "1806 0000 0000 0000 004c 003d 0000");
	EXPECT_ENTRY(2, "a10d 1d10 0001 0002 0004 d3d7 4040");
	EXPECT_ENTRY(
		3,
		"950e 1d10 0001 0002 0004 0000 0120 0005 0402 0003 0001 2345 0000");
	event.code = ERRFILE_REJECTION;
	errfile_add_event(log, start_time, &event);
	EXPECT_ENTRY(4, "910c 1d10");
	event.code = ERRFILE_MESSAGE;
	event.time = start_time + 86400005;
	errfile_add_event(log, start_time, &event);
	EXPECT_ENTRY(5, "2306 0000 0000 0005 004c 003e");
	EXPECT_ENTRY(
		6, "270f 0070 0000 0005 d3d7 4040 4040 4040 4040 4040 4040 4040"
		   "4040 4040 4040 0000");
	event.code = ERRFILE_FAULT;
	while (log->count < log->capacity)
		errfile_add_event(log, start_time, &event);
	EXPECT_ENTRY(7, "b107 0070 0000 0005 0000");
	event.code = ERRFILE_TIMEOUT;
	event.time++;
	errfile_add_event(log, start_time, &event);
	EXPECT_ENTRY(2047, "9e08 0002 0000 0006 0000 0005 0092 00b1 0000");
	errfile_list(log, &self->text);
	EXPECT_CONTAINS("1976-03-02 00:00:00.006  9E LOST ENTRIES 2\n",
			buf_get_string(&self->text));
}

TEST_F(system, logs_every_kind_of_fault)
{
	const char *log;

	ASSERT_EQ(0, rbm_fixture_add_task(&self->fixture, 'A', "wP wS wN x",
					  nullptr));
	EXPECT_KEYIN("DEFINE S,PRINTER,slow,DELAY=9,LIMIT=5", "");
	EXPECT_KEYIN("DEFINE N,PRINTER,no/paper", "");
	EXPECT_KEYIN("FAULT P,2", "");
	RUN_SCRIPT("!A s100");
	EXPECT_KEYIN("L Belt changed", "");
	EXPECT_CONTAINS("at most 20",
			rbm_fixture_run_keyin(&self->fixture,
					      "L 123456789012345678901"));
	log = LIST_LOG(errfile_kind, true);
	EXPECT_CONTAINS(
		"95 DEVICE ERROR P WRITE LEVEL 70 TRY 1 OF 4 ERRORS 1 ACCESSES 1",
		log);
	EXPECT_CONTAINS("P WRITE LEVEL 70 TRY 2 OF 4 ERRORS 2 ", log);
	EXPECT_CONTAINS("92 TIMEOUT S WRITE LEVEL 70 TRY 1 OF 4", log);
	EXPECT_CONTAINS(
		"91 REJECTION N WRITE LEVEL 70 TRY 1 OF 4 ERRORS 1 ACCESSES 1: No such file",
		log);
	EXPECT_CONTAINS("B1 TASK FAULT LEVEL 70\n", log);
	EXPECT_CONTAINS("27 MESSAGE TASK A\n", log);
	EXPECT_CONTAINS("27 MESSAGE Belt changed\n", log);
	EXPECT_CONTAINS("\nP                     2         0           0\n",
			log);
	EXPECT_TEXT("", LIST_LOG(errfile_kind, false));

	/* A task that never lets the control task run overflows the tables. */
	EXPECT_KEYIN("DEFINE F,PRINTER,paper,TRIES=100", "");
	EXPECT_KEYIN("FAULT F,70", "");
	RUN_SCRIPT("wF s1");
	EXPECT_CONTAINS("9E LOST ENTRIES 6\n", LIST_LOG(errfile_kind, false));
}

TEST_F(system, encodes_accounting_entries)
{
	struct rbmal_job job = { "SMITH", "A1", MARCH_1_1976 + 43205 };
	struct record_file *file = &self->record_file;
	int64_t end_of_2026 = 1798761599; /* the end of 2026 */

	ASSERT_EQ(0, record_file_open(file, self->disk, &rbmal_kind, true,
				      nullptr));
	ASSERT_TRUE(rbmal_begin_job(file, &job));
	rbmal_end_job(file, &job, 7);
	EXPECT_ENTRY(
		1,
		"4079 5745 e2d4 c9e3 c840 4040 4040 4040 c1f1 4040 4040 0007");
	job.start_time += 0x10007;
	ASSERT_TRUE(rbmal_begin_job(file, &job));
	EXPECT_ENTRY(
		0,
		"4079 5745 4040 4040 4040 4040 4040 4040 4040 0002 0001 0000");
	job.start_time = end_of_2026;
	rbmal_end_job(file, &job, 99999);
	rbmal_list(file, end_of_2026, &self->text);
	EXPECT_CONTAINS(
		"1976-03-01 12:00:05  SMITH         A1              7\n",
		buf_get_string(&self->text));
	EXPECT_CONTAINS(
		"2026-12-31 23:59:59  SMITH         A1          65535\n",
		buf_get_string(&self->text));
}

static void raise_syserr(struct rbm *rbm, const struct rbm_event *event,
			 void *result)
{
	*(int *)result = rbm_syserr(rbm, "x1");
}

TEST_F(system, dumps_and_analyzes_syserr)
{
	struct seed seed = seed_create();
	struct buf image = {};
	struct error error;
	struct syserr_dump dump;
	int result = 1;

	EXPECT_EQ(-ENOENT, dump_read(&dump, self->disk, nullptr));
	ASSERT_EQ(0, rbm_fixture_add_task(&self->fixture, 'B', "wP", nullptr));
	ASSERT_EQ(0, rbm_fixture_add_task(&self->fixture, 'C', "wP", nullptr));
	ASSERT_EQ(0,
		  rbm_fixture_add_task(&self->fixture, 'D', "EP !A", nullptr));
	ASSERT_EQ(0, rbm_connect(self->fixture.rbm,
				 RBM_ARGS(rbm_task_options, .name = "A",
					  .level = FIXTURE_TASK_LEVEL('A'),
					  .handler = raise_syserr,
					  .context = &result),
				 nullptr));
	EXPECT_KEYIN("DU NULL", "");
	RUN_SCRIPT("!B !C !D s1");
	EXPECT_EQ(0, result);
	EXPECT_TRUE(rbm_fixture_get_status(&self->fixture, 'B').ended);
	EXPECT_CONTAINS("!!SYSERR X1",
			rbm_fixture_read_console(&self->fixture));
	ASSERT_EQ(0, dump_read(&dump, self->disk, nullptr));
	ASSERT_EQ(0, dump_analyze(&dump, nullptr, &self->text, nullptr));
	EXPECT_CONTAINS("The background was idle\n"
			"A was running\nD was preempted\nNULL was down\n"
			"P was reserved by D\nB was waiting to write P\n"
			"C was waiting to write P, behind B\n",
			buf_get_string(&self->text));
	EXPECT_CONTAINS("70     active    yes\n", buf_get_string(&self->text));
	EXPECT_EQ(-EINVAL, dump_analyze(&dump, "CORE", &self->text, nullptr));
	dump_encode(&dump, &image);
	dump_free(&dump);
	EXPECT_TRUE(matches_hex(image.data,
				"0001 0107 d3f1 0000 0000 e7f1 0000 0000"
				"0001 033c"));
	for (int iteration = 0; iteration < 500; iteration++) {
		size_t offset = 2 + seed_get_random_below(&seed, 400);
		uint8_t flip_mask = 1 << seed_get_random_below(&seed, 8);

		image.data[offset] ^= flip_mask;
		EXPECT_EQ(-EUCLEAN,
			  dump_decode(&dump, span_create(image.data, image.len),
				      &error));
		EXPECT_CONTAINS("sector 0 of area CP: ", error.text);
		image.data[offset] ^= flip_mask;
		dump_free(&dump);
	}
	buf_free(&image);
}

TEST_F(system, temporary_file_is_discarded_on_close)
{
	struct rbm *rbm = self->fixture.rbm;
	char record[4];

	EXPECT_EQ(-EINVAL, rbm_assign(rbm, "T", "RD:BT/SOME"));
	ASSERT_EQ(0, rbm_assign(rbm, "T", "RD:BT/10x4"));
	EXPECT_EQ(4, rbm_write(rbm, "T", "abc", 4, nullptr));
	EXPECT_EQ(0, rbm_control(rbm, "T", RBM_REWIND, 0, nullptr));
	EXPECT_EQ(4, rbm_read(rbm, "T", record, 4, nullptr));
	EXPECT_TEXT("abc", record);
	ASSERT_EQ(0, rbm_assign(rbm, "T", "RD:BT/10x4"));
	EXPECT_EQ(4, rbm_read(rbm, "T", record, 4, nullptr));
	EXPECT_TEXT("", record);
}

static const char *read_printer_file(struct buf *text)
{
	int fd = open("paper", O_RDONLY);

	text->len = 0;
	buf_read_fd(text, fd, 1 << 20);
	close(fd);
	return buf_get_string(text);
}

TEST_F(system, spooler_buffers_writes_to_slow_printer)
{
	struct bss_options options = { .input_label = "L",
				       .output_label = "P" };
	struct rbm *rbm = self->fixture.rbm;
	struct bss *bss;

	ASSERT_EQ(0, bss_start(&bss, rbm, &options)) TH_LOG("%s", rbm_error());
	for (int i = 0; i < 5; i++)
		EXPECT_EQ(1, rbm_write(rbm, "L", &"12345"[i], 1, nullptr));
	EXPECT_EQ(0, rbm_now(rbm));
	RUN_SCRIPT("s25");
	EXPECT_TEXT("1\n2\n", read_printer_file(&self->text));
	EXPECT_KEYIN("PSPOOL STOP", "");
	RUN_SCRIPT("s100");
	EXPECT_KEYIN("PSPOOL", "L 5, P 3 STOPPED, FILE 1% FULL\n");
	EXPECT_KEYIN("PSPOOL BACK 2", "");
	EXPECT_KEYIN("PSPOOL GO", "");
	RUN_SCRIPT("s15");
	EXPECT_EQ(0, bss_stop(bss));
	EXPECT_TEXT("1\n2\n3\n2\n3\n", read_printer_file(&self->text));
	ASSERT_EQ(0, bss_start(&bss, rbm, &options));
	RUN_SCRIPT("s100");
	EXPECT_KEYIN("PSPOOL BACK", "");
	RUN_SCRIPT("s100");
	EXPECT_TEXT("1\n2\n3\n2\n3\n4\n5\n4\n5\n",
		    read_printer_file(&self->text));
	EXPECT_EQ(0, bss_stop(bss));
}

TEST_F(system, aborted_spooler_saves_received_records)
{
	struct bss_options options = { .input_label = "L",
				       .output_label = "P" };
	struct bss *bss;

	ASSERT_EQ(0, bss_start(&bss, self->fixture.rbm, &options));
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(1, rbm_write(self->fixture.rbm, "L", &"123"[i], 1,
				       nullptr));
	RUN_SCRIPT("s15");
	EXPECT_KEYIN("ABORT PSPOOL", "");
	EXPECT_EQ(-ECANCELED, bss_stop(bss));
	ASSERT_EQ(0, bss_start(&bss, self->fixture.rbm, &options));
	RUN_SCRIPT("s100");
	EXPECT_EQ(0, bss_stop(bss));
	EXPECT_TEXT("1\n2\n3\n", read_printer_file(&self->text));
}

static void on_spooler_end(void *ended)
{
	*(bool *)ended = true;
}

TEST_F(system, spooler_copies_deck_larger_than_spool_file)
{
	bool ended = false;
	struct bss_options options = { "CR",
				       "P",
				       "SMALL",
				       .granule_count = 16,
				       .on_end = on_spooler_end,
				       .context = &ended };
	FILE *deck_file = fopen("cards", "w");
	struct buf deck = {};
	struct bss *bss;

	for (int i = 0; i < 600; i++)
		buf_printf(&deck, "%0*d%*s|\n", i % 50, i * 7919, i % 31, "");
	fputs(buf_get_string(&deck), deck_file);
	fclose(deck_file);
	EXPECT_KEYIN("DEFINE CR,READER,cards", "");
	ASSERT_EQ(0, bss_start(&bss, self->fixture.rbm, &options));
	RUN_SCRIPT("s5995");
	EXPECT_FALSE(ended);
	RUN_SCRIPT("s20"); /* the last card, and the end of file */
	EXPECT_TRUE(ended);
	EXPECT_EQ(0, bss_stop(bss));
	EXPECT_TEXT(buf_get_string(&deck), read_printer_file(&self->text));
	buf_free(&deck);
}

struct memory_ring {
	struct spool_ring ring;
	uint8_t granules[RING_GRANULES_MIN][DISK_SECTOR_SIZE];
};

static int transfer_granule(struct spool_ring *ring, uint32_t granule,
			    void *data, bool is_write)
{
	uint8_t *storage = ((struct memory_ring *)ring)->granules[granule];

	memcpy(is_write ? storage : data, is_write ? data : storage,
	       DISK_SECTOR_SIZE);
	return 0;
}

#define RING_INITIALIZER \
	{ .transfer = transfer_granule, .granule_count = RING_GRANULES_MIN }

TEST(encodes_spool_records)
{
	struct memory_ring file = { RING_INITIALIZER };
	uint8_t record[RING_RECORD_MAX];
	uint64_t position = 0;

	ring_add_record(&file.ring, record, parse_hex_bytes(record, "c1c2 c3"));
	ring_add_record(
		&file.ring, record,
		parse_hex_bytes(
			record,
			"c1c2 4040 4040 4040 4040 f0f0 f0f0 f0f0 f0f0 f0f0"));
	ring_add_record(&file.ring, nullptr, 0);
	ring_save(&file.ring);
	EXPECT_TRUE(
		matches_hex(file.granules[0],
			    "c2e2 e240 f0f0 f0f1 0010 0000 0000 0000 000c"));
	EXPECT_TRUE(
		matches_hex(file.granules[1],
			    "8003 8002 c1c2 c300"
			    "8014 4001 c1c2 2004 0005 f0f0 0e0d 0e0f 0000"));
	file.ring.input.words[0] = 0x7c;
	EXPECT_EQ(20, ring_read_record(&file.ring, &position, record));
	EXPECT_EQ(4, file.ring.skipped_count);
	EXPECT_EQ(-ENODATA, ring_read_record(&file.ring, &position, record));
	EXPECT_EQ(-EAGAIN, ring_read_record(&file.ring, &position, record));
}

static size_t make_record(struct seed *seed, uint8_t *record)
{
	static const uint8_t common_bytes[] = { 0x40, 0, 0x0e, 0x0d };
	size_t size = seed_get_random_below(seed, 9) ?
			      seed_get_random_below(seed, 200) :
			      1024 - seed_get_random_below(seed, 3);

	for (size_t offset = 0, run_length; offset < size;
	     offset += run_length) {
		run_length = 1 + seed_get_random_below(seed, 2) *
					 seed_get_random_below(seed, 20);
		run_length = MIN(run_length, size - offset);
		memset(record + offset,
		       seed_get_random_below(seed, 2) ?
			       common_bytes[seed_get_random_below(seed, 4)] :
			       seed_get_random(seed),
		       run_length);
	}
	return size;
}

TEST(ring_round_trips_random_records)
{
	struct seed seed = seed_create(),
		    writer_seed = { seed_get_random(&seed) };
	struct seed reader_seed = writer_seed;
	struct memory_ring file = { RING_INITIALIZER };
	struct spool_ring *ring = &file.ring;
	uint8_t record[RING_RECORD_MAX], expected[RING_RECORD_MAX];

	for (int iteration = 0; iteration < 6000; iteration++) {
		if (seed_get_random_below(&seed, 10) <
			    (iteration / 500 % 2 ? 2 : 8) &&
		    ring_get_free_space(ring, ring->read_position) >=
			    RING_RECORD_WORDS) {
			ring_add_record(ring, record,
					make_record(&writer_seed, record));
		} else if (ring->read_position < ring->write_position) {
			size_t size = make_record(&reader_seed, expected);

			ASSERT_EQ(size,
				  ring_read_record(ring, &ring->read_position,
						   record));
			ASSERT_EQ(0, memcmp(expected, record, size));
		}
		if (!seed_get_random_below(&seed, 100)) {
			ring_save(ring);
			*ring = (struct spool_ring)RING_INITIALIZER;
			ASSERT_EQ(0, ring_load(ring));
		}
	}
}

TEST_HARNESS_MAIN
