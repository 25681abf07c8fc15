// SPDX-License-Identifier: GPL-2.0-only
/*
 * The byte layout of a disk and of a save, and the messages for damage to them.
 */
#include "selftests/lib/disk/mock_disk.h"
#include "selftests/lib/expect.h"
#include "userland/base/ebcdic.h"
#include "userland/rbm/disk/file.h"
#include "userland/rbm/disk/save.h"

#define DIRECTORY_SECTOR 4 /* D1 starts at sector 3 */
#define FIRST_FILE_SECTOR 5

FIXTURE(disk)
{
	struct mock_disk mock_disk;
	struct disk_file *file;
	struct buf content;
	uint8_t record[4096];
};

#define RUN_COMMAND(...)                                                   \
	ASSERT_EQ(0, mock_disk_run_command(&self->mock_disk, __VA_ARGS__)) \
	TH_LOG("%s", self->mock_disk.error.text)
#define EXPECT_COMMAND_ERROR(command, message)                               \
	do {                                                                 \
		EXPECT_GT(0,                                                 \
			  mock_disk_run_command(&self->mock_disk, command)); \
		EXPECT_CONTAINS(message, self->mock_disk.error.text);        \
	} while (0)
#define GET_SECTOR(n) mock_disk_get_sector(&self->mock_disk, n)
#define OPEN_FILE(name, writer)                                              \
	do {                                                                 \
		ASSERT_EQ(0, disk_file_close(self->file, nullptr));          \
		self->file = nullptr;                                        \
		ASSERT_EQ(0, disk_file_open(&self->file,                     \
					    self->mock_disk.editor.disk,     \
					    &(struct disk_path){ "D1", name, \
								 writer },   \
					    nullptr));                       \
	} while (0)
#define WRITE_HEX(hex)                            \
	disk_file_write(self->file, self->record, \
			parse_hex_bytes(self->record, hex))
#define READ_RECORD() \
	disk_file_read(self->file, self->record, sizeof(self->record))

FIXTURE_SETUP(disk)
{
	mock_disk_create(&self->mock_disk, 40);
	RUN_COMMAND("INITIALIZE VOL1,D1=300,SD=20:SY,BT=10");
}

FIXTURE_TEARDOWN(disk)
{
	disk_file_close(self->file, nullptr);
	buf_free(&self->content);
	mock_disk_destroy(&self->mock_disk);
}

TEST_F(disk, encodes_label_and_bad_track_list)
{
	EXPECT_TRUE(matches_hex(GET_SECTOR(1), "0000 0000 e5d6 d3f1 4040 4040"
					       "c4f1 0000 0003 012f"
					       "e2c4 0600 012f 0143"
					       "c2e3 0000 0143 014d 0000"));
	EXPECT_TRUE(matches_hex(GET_SECTOR(1) + 140,
				"d9c2 d4c4 0001 0028 000c 0002"));
	EXPECT_TRUE(matches_hex(GET_SECTOR(2), "ffff ffff ffff 0000"));
	RUN_COMMAND("BDTRACKS 7,+1F");
	EXPECT_TRUE(matches_hex(GET_SECTOR(2), "ffff 0007 001f 0000"));
	EXPECT_COMMAND_ERROR("BDTRACKS 9", "no alternate track is left");
	RUN_COMMAND("GDTRACKS 7");
	EXPECT_TRUE(matches_hex(GET_SECTOR(2), "ffff fffe 001f 0000"));
	EXPECT_COMMAND_ERROR("BDTRACKS 0", "only tracks 1 to 37");
}

TEST(decodes_original_label_without_geometry)
{
	uint8_t sector[DISK_SECTOR_SIZE] = {};
	struct disk_label label;

	parse_hex_bytes(sector,
			"0000 0000 c140 4040 4040 4040 0000 0000 0000 0000"
			"e4c4 0400 0010 0100");
	ASSERT_EQ(0, label_decode(&label, sector, DISK_7212_SECTORS, nullptr));
	EXPECT_EQ(82, label.sectors_per_track);
	EXPECT_EQ(1, label.area_count);
	EXPECT_EQ(DISK_FOREGROUND, label.areas[0].protection);
	EXPECT_EQ(-EMEDIUMTYPE, label_decode(&label, sector, 1000, nullptr));
}

TEST_F(disk, encodes_directory_entries)
{
	RUN_COMMAND("ADD D1,UNB,2,1026,U");
	RUN_COMMAND("ADD D1,BLOCKED,13,80,B,BG");
	RUN_COMMAND("ADD D1,COM,1,C,FG");
	RUN_COMMAND("ADD D1,PAC,100,10,P,SY,RF");
	RUN_COMMAND("ADD D1,RAN,3,T");
	EXPECT_TRUE(matches_hex(
		GET_SECTOR(DIRECTORY_SECTOR),
		"002f 0018"
		"e4d5 c240 4040 4040 0000 0201 0005 ffff 0009"
		"c2d3 d6c3 d2c5 c440 2800 0028 0009 ffff 000b"
		"c3d6 d440 4040 4040 5000 0028 000b ffff 000c"
		"d7c1 c340 4040 4040 7880 0005 000c ffff 000d"
		"d9c1 d540 4040 4040 8200 0200 0018 ffff 001b 0000"));
	RUN_COMMAND("DELETE D1,UNB,RAN");
	EXPECT_TRUE(
		matches_hex(GET_SECTOR(DIRECTORY_SECTOR),
			    "0026 000a 0000 0000 0000 0000 0000 0000 0000 0000"
			    "0000 c2d3"));
}

TEST_F(disk, chains_full_directory_sector)
{
	for (int i = 0; i < 57; i++)
		RUN_COMMAND("ADD D1,F%02d,1", i);
	EXPECT_TRUE(matches_hex(GET_SECTOR(DIRECTORY_SECTOR),
				"803a 0000 c6f0 f040"));
	EXPECT_TRUE(
		matches_hex(GET_SECTOR(3 + 0x3a),
			    "000b 003c c6f5 f640 4040 4040 8000 0200 003e"));
}

TEST_F(disk, compresses_and_expands_records)
{
	RUN_COMMAND("ADD D1,TEXT,2,2046,C");
	OPEN_FILE("TEXT", DISK_BACKGROUND);
	ASSERT_EQ(0, WRITE_HEX("c1c2 4040 4040 4040 c340 40c4 4040 c5"));
	ASSERT_EQ(0, WRITE_HEX(""));
	ASSERT_EQ(0, disk_file_flush(self->file));
	EXPECT_TRUE(matches_hex(GET_SECTOR(FIRST_FILE_SECTOR),
				"c1c2 dffd c340 40c4 dfff c540 ec00"
				"ec00 2600 0000"));
	memset(self->record, EBCDIC_BLANK, 2048);
	EXPECT_EQ(-EMSGSIZE, disk_file_write(self->file, self->record, 2047));
	ASSERT_EQ(0, disk_file_write(self->file, self->record, 2046));
	EXPECT_EQ(-EILSEQ, WRITE_HEX("c1c1 ec00"));
	EXPECT_CONTAINS("byte 3 is X'EC'", disk_file_get_error(self->file));
	OPEN_FILE("TEXT", DISK_BACKGROUND);
	EXPECT_TRUE(matches_hex(GET_SECTOR(FIRST_FILE_SECTOR) + 14,
				"ec00 dc01 ec00 2600"));
	EXPECT_TRUE(matches_hex(GET_SECTOR(DIRECTORY_SECTOR) + 16,
				"0005 0006 0009"));
	EXPECT_EQ(16, READ_RECORD());
	EXPECT_TRUE(matches_hex(self->record,
				"c1c2 4040 4040 4040 c340 40c4 4040 c540"));
	EXPECT_EQ(0, READ_RECORD());
	EXPECT_EQ(2046, READ_RECORD());
	EXPECT_EQ(-ENODATA, READ_RECORD());
}

TEST_F(disk, reads_version_c00_compression_codes)
{
	RUN_COMMAND("ADD D1,TEXT,30,C");
	parse_hex_bytes(GET_SECTOR(FIRST_FILE_SECTOR),
			"c1c1 2702 c2c2 2500 c3c3 2600 ffff");
	parse_hex_bytes(GET_SECTOR(FIRST_FILE_SECTOR + 1),
			"c4c4 ec00 c5c5 2600");
	parse_hex_bytes(GET_SECTOR(DIRECTORY_SECTOR) + 18, "0007");
	ASSERT_EQ(0,
		  mock_disk_get_file(&self->mock_disk, "TEXT", &self->content));
	EXPECT_TEXT("AA    BB\nCCDD\n", buf_get_string(&self->content));
}

TEST_F(disk, blocked_records_span_sectors_and_last_may_be_short)
{
	RUN_COMMAND("ADD D1,DATA,3,600,B");
	OPEN_FILE("DATA", DISK_BACKGROUND);
	memset(self->record, 7, 600);
	ASSERT_EQ(0, disk_file_write(self->file, self->record, 600));
	ASSERT_EQ(0, disk_file_write_short(self->file, self->record, 427));
	ASSERT_EQ(0, disk_file_write_eof(self->file));
	EXPECT_TRUE(
		matches_hex(GET_SECTOR(FIRST_FILE_SECTOR + 1), "0707 0700"));
	EXPECT_TRUE(matches_hex(GET_SECTOR(FIRST_FILE_SECTOR + 1) + 174,
				"01ad 0000"));
	EXPECT_TRUE(matches_hex(GET_SECTOR(DIRECTORY_SECTOR) + 12,
				"2001 012c 0005 0002 0007"));
	ASSERT_EQ(0, disk_file_skip(self->file, -1));
	EXPECT_EQ(427, READ_RECORD());
	ASSERT_EQ(0, WRITE_HEX("01"));
	EXPECT_EQ(-ENOSPC, WRITE_HEX("02"));
	EXPECT_EQ(-ERANGE, disk_file_skip(self->file, -4));
	ASSERT_EQ(0, disk_file_skip(self->file, 1));
	EXPECT_EQ(600, READ_RECORD());
	EXPECT_TRUE(matches_hex(self->record + 598, "0000"));
	EXPECT_EQ(-EOPNOTSUPP, disk_file_read_at(self->file, 0, nullptr, 0));
}

TEST_F(disk, unblocked_records_are_sector_aligned)
{
	RUN_COMMAND("ADD D1,DATA,3,4,U");
	OPEN_FILE("DATA", DISK_BACKGROUND);
	ASSERT_EQ(0, WRITE_HEX("0102 0304"));
	ASSERT_EQ(0, WRITE_HEX("05"));
	ASSERT_EQ(0, disk_file_rewind(self->file));
	EXPECT_TRUE(
		matches_hex(GET_SECTOR(FIRST_FILE_SECTOR), "0102 0304 0000"));
	EXPECT_TRUE(
		matches_hex(GET_SECTOR(FIRST_FILE_SECTOR + 1), "0500 0000"));
	EXPECT_TRUE(matches_hex(GET_SECTOR(DIRECTORY_SECTOR) + 16,
				"0005 0007 0008"));
	EXPECT_EQ(4, disk_file_read(self->file, self->record, 1));
}

TEST_F(disk, packed_and_random_files_allow_direct_access)
{
	RUN_COMMAND("ADD D1,PACKED,300,6,P");
	RUN_COMMAND("ADD D1,RANDOM,4,R");
	OPEN_FILE("PACKED", DISK_BACKGROUND);
	ASSERT_EQ(0, disk_file_write_at(self->file, 171, "\7\7\7\7\7\7", 6));
	ASSERT_EQ(0, disk_file_write_at(self->file, 170, "\1\2\3\4\5\6", 6));
	EXPECT_TRUE(matches_hex(GET_SECTOR(FIRST_FILE_SECTOR) + 1020,
				"0102 0304 0506 0707"));
	EXPECT_EQ(-ENOSPC, disk_file_write_at(self->file, 341, "", 0));
	OPEN_FILE("RANDOM", DISK_BACKGROUND);
	memset(self->record, 9, 2049);
	EXPECT_EQ(-ENOSPC,
		  disk_file_write_at(self->file, 2, self->record, 2049));
	ASSERT_EQ(0, disk_file_write_at(self->file, 1, self->record, 2049));
	EXPECT_TRUE(matches_hex(GET_SECTOR(FIRST_FILE_SECTOR + 2 + 3), "0900"));
	EXPECT_EQ(2048, disk_file_read_at(self->file, 2, self->record, 4096));
}

TEST_F(disk, reader_sees_records_flushed_by_writer)
{
	struct disk_file *writer;

	RUN_COMMAND("ADD D1,TEXT,9,C");
	OPEN_FILE("TEXT", DISK_BACKGROUND);
	writer = self->file;
	self->file = nullptr;
	OPEN_FILE("TEXT", DISK_BACKGROUND);
	for (int i = 0; i < 3; i++) {
		EXPECT_EQ(-ENODATA, READ_RECORD());
		EXPECT_EQ(0, disk_file_write(writer, "\xc1\xc2", 2));
		EXPECT_EQ(0, disk_file_flush(writer));
		EXPECT_EQ(2, READ_RECORD());
	}
	disk_file_close(writer, nullptr);
	EXPECT_COMMAND_ERROR("DELETE D1,TEXT", "TEXT is in use");
	EXPECT_COMMAND_ERROR("SQUEEZE D1", "a file of area D1 is in use");
}

TEST_F(disk, enforces_write_protection_for_each_writer)
{
	static const char *const codes[] = { "NO", "BG", "FG", "SY" };
	static const char *const allowed[] = { "111", "101", "011", "001" };

	for (int code = 0; code < 4; code++) {
		char name[] = { 'W', codes[code][0], codes[code][1], '\0' };

		RUN_COMMAND("ADD D1,%s,1,B,%s", name, codes[code]);
		for (int writer = DISK_BACKGROUND; writer <= DISK_SYSTEM;
		     writer++) {
			OPEN_FILE(name, writer);
			EXPECT_EQ(allowed[code][writer - 1] == '1' ? 0 :
								     -EACCES,
				  WRITE_HEX("01"));
		}
	}
	EXPECT_COMMAND_ERROR("DELETE D1,WFG", "WFG is write-protected (FG)");
	EXPECT_COMMAND_ERROR("CLEAR D1", "WFG is write-protected (FG)");
	EXPECT_COMMAND_ERROR("ADD SD,NEW,1",
			     "SD is write-protected (SY); --sy");
}

TEST_F(disk, temporary_files_share_area_bt)
{
	struct disk_entry prototype = { .format = DISK_RANDOM,
					.record_size = 1024 };
	struct disk *disk = self->mock_disk.editor.disk;
	struct disk_file *first, *second;

	ASSERT_EQ(0, disk_file_create_temporary(&first, disk, &prototype, 5,
						nullptr));
	EXPECT_EQ(-ENOSPC, disk_file_create_temporary(&second, disk, &prototype,
						      5, nullptr));
	ASSERT_EQ(0, disk_file_create_temporary(&self->file, disk, &prototype,
						4, nullptr));
	EXPECT_EQ(disk_file_get_entry(first)->end,
		  disk_file_get_entry(self->file)->start);
	disk_file_close(first, nullptr);
	ASSERT_EQ(0, disk_file_create_temporary(&second, disk, &prototype, 5,
						nullptr));
	disk_file_close(second, nullptr);
}

TEST_F(disk, reports_and_remaps_bad_track)
{
	static uint8_t data[30 * DISK_SECTOR_SIZE];

	memset(data, 0xff, sizeof(data));
	ASSERT_EQ(0, mock_disk_put_file(&self->mock_disk, "DATA", data,
					sizeof(data)));
	self->mock_disk.bad_sector = 14;
	EXPECT_COMMAND_ERROR("GET D1,DATA",
			     "cannot read sector 14, on track 1");
	RUN_COMMAND("BDTRACKS 1");
	EXPECT_TEXT("TRACK 1: 1 UNREADABLE, NOW ZEROS\n",
		    self->mock_disk.listing);
	mock_disk_reopen(&self->mock_disk);
	memset(data + (14 - FIRST_FILE_SECTOR) * DISK_SECTOR_SIZE, 0,
	       DISK_SECTOR_SIZE);
	ASSERT_EQ(0,
		  mock_disk_get_file(&self->mock_disk, "DATA", &self->content));
	ASSERT_EQ(sizeof(data), self->content.len);
	EXPECT_EQ(0, memcmp(data, self->content.data, sizeof(data)));
	EXPECT_TRUE(matches_hex(GET_SECTOR(38 * 12 + 1), "ffff"));
}

TEST_F(disk, reports_directory_corruption)
{
	static const struct {
		int offset;
		const char *hex, *message;
	} corruptions[] = {
		{ 0, "0003", "invalid end of entries at word 3" },
		{ 0, "000b",
		  "the entries end at word 11, but nonzero data follows" },
		{ 0, "8001", "the next directory sector, 4, is not a later" },
		{ 2, "0400", "invalid next free sector 1027" },
		{ 2, "0004", "TWO, at sectors 7 to 8, extends beyond" },
		{ 4, "00", "invalid file name '?NE'" },
		{ 12, "a000", "ONE: invalid format 5" },
		{ 14, "0000", "ONE: a random file's record size" },
		{ 18, "0009",
		  "ONE: the end-of-file mark, 9, is outside the file" },
		{ 20, "0005", "ONE: invalid extent from sector 5 to 5" },
		{ 20, "0008",
		  "TWO, at sectors 7 to 8, overlaps the preceding" },
		{ 22, "d6d5c5", "duplicate file name ONE" },
	};

	RUN_COMMAND("ADD D1,ONE,2");
	RUN_COMMAND("ADD D1,TWO,2");
	memcpy(self->record, GET_SECTOR(DIRECTORY_SECTOR), DISK_SECTOR_SIZE);
	for (size_t i = 0; i < ARRAY_SIZE(corruptions); i++) {
		memcpy(GET_SECTOR(DIRECTORY_SECTOR), self->record,
		       DISK_SECTOR_SIZE);
		parse_hex_bytes(GET_SECTOR(DIRECTORY_SECTOR) +
					corruptions[i].offset,
				corruptions[i].hex);
		EXPECT_COMMAND_ERROR("ADD D1,NEW,1", corruptions[i].message);
		EXPECT_CONTAINS("sector 4, in the directory of area D1: ",
				self->mock_disk.error.text);
	}
	RUN_COMMAND("CLEAR D1");
	RUN_COMMAND("ADD D1,NEW,1");
}

TEST_F(disk, encodes_save_of_files)
{
	struct buf *image = &self->content;
	struct error error;
	struct decoded_save save;

	ASSERT_EQ(0, mock_disk_put_file(&self->mock_disk, "ABC", "HI\n", 3));
	RUN_COMMAND("ADD D1,NIL,4");
	RUN_COMMAND("SAVE FILE,D1");
	mock_disk_read_save(&self->mock_disk, image);
	EXPECT_TRUE(
		matches_hex(image->data,
			    "06000000 5ac2 d6d9 40f1 06000000"
			    "1a000000 f00a 0000 0e86 c4f1"
			    "c1c2 c340 4040 4040 4000 03ff 0005 0006 0006"
			    "1a000000 06040000 9200 0001 daca c8c9 ec00 2600"));
	EXPECT_TRUE(matches_hex(image->data + 1086, "1a000000 900a 0000"));
	EXPECT_EQ(1086 + 34 + 8, image->len);
	image->data[100] ^= 1;
	EXPECT_EQ(-EUCLEAN,
		  save_decode(&save, span_create(image->data, image->len),
			      &error));
	EXPECT_TEXT("record 3, for sector 5 in D1,ABC: "
		    "its checksum is DACA, not DBCA",
		    error.text);
	save_free(&save);
}

TEST_F(disk, encodes_save_of_areas)
{
	const uint8_t *record;

	RUN_COMMAND("ADD D1,NIL,6");
	RUN_COMMAND("SAVE D1");
	mock_disk_read_save(&self->mock_disk, &self->content);
	record = self->content.data + 2 * (128 + 8) + 4;
	EXPECT_TRUE(matches_hex(record, "200c 0000"));
	EXPECT_TRUE(matches_hex(record + 6, "0790 0e00 0003 0300 c4f1 f2f0"));
	record += 30 + 8;
	EXPECT_TRUE(matches_hex(record, "1e00 0001"));
	record += 6 + 7 * DISK_SECTOR_SIZE + 8;
	EXPECT_TRUE(
		matches_hex(record, "2005 0002 069a 0190 0200 000a 0300 0000"));
	record += 16 + 8 + 6 + DISK_SECTOR_SIZE + 8;
	EXPECT_TRUE(matches_hex(record,
				"3000 0004 0000 06000000 00000000 00000000"));
}

TEST_HARNESS_MAIN
