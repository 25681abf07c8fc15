// SPDX-License-Identifier: GPL-2.0-only
/* Tests EDIT at a terminal, against CP-V's transcripts and beyond them. */
#include "selftests/lib/expect.h"
#include "selftests/lib/files.h"
#include "selftests/lib/transcript.h"
#include "userland/base/alloc.h"
#include "userland/processors/edit/intraline.h"

FIXTURE(recorded)
{
	struct test_system system;
};

FIXTURE_SETUP(recorded)
{
	test_system_start(&self->system, &(struct test_system_options){});
}

FIXTURE_TEARDOWN(recorded)
{
	test_system_stop(&self->system);
}

#define TRANSCRIPT(name)                                                     \
	TEST_F(recorded, name)                                               \
	{                                                                    \
		EXPECT_EQ(0,                                                 \
			  transcript_replay(&self->system, #name, nullptr)); \
	}

TRANSCRIPT(edit_lines)
TRANSCRIPT(edit_intraline)
TRANSCRIPT(edit_files_errors)
TRANSCRIPT(edit_columns)
TRANSCRIPT(edit_selection)
TRANSCRIPT(edit_moves)

FIXTURE(edit)
{
	struct test_system system;
	struct test_terminal *anna;
};

FIXTURE_SETUP(edit)
{
	test_system_start(&self->system, &(struct test_system_options){
						 .file_granules = 2000 });
	self->anna = test_terminal_log_on(&self->system, "DEMO,ANNA");
	test_system_write_file(&self->system, "DEMO", "F", "ONE\nTWO\nTHREE\n");
}

FIXTURE_TEARDOWN(edit)
{
	EXPECT_TRUE(files_is_store_consistent(self->system.store));
	test_system_stop(&self->system);
}

#define TYPE(keys) test_terminal_send(self->anna, keys)
#define FILE_TEXT(name) test_system_read_file(&self->system, "DEMO", name)

/* @count lines of @width digits, each ended by @terminator; the caller frees it. */
static char *make_numbered_lines(int count, int width, char terminator)
{
	struct buf text = {};

	for (int i = 1; i <= count; i++)
		buf_printf(&text, "%0*d%c", width, i, terminator);
	return buf_get_string(&text);
}

TEST_F(edit, a_hang_up_loses_no_line)
{
	TYPE("edit f\rin 4\rFOUR\r");
	test_terminal_hang_up(self->anna);
	test_system_run_until_idle(&self->system);
	EXPECT_TEXT("ONE\nTWO\nTHREE\nFOUR\n", FILE_TEXT("F"));
}

TEST_F(edit, quit_at_any_prompt_closes_file)
{
	static const char *const prompting_commands[] = { "SS 1\r", "CM 1,9\r",
							  "DE\r", "IN 9\r" };

	for (size_t i = 0; i < ARRAY_SIZE(prompting_commands); i++) {
		EXPECT_NOT_CONTAINS("ONLY", TYPE("EDIT F\r"));
		TYPE(prompting_commands[i]);
		TYPE("\x19");
		TYPE("QUIT\r");
	}
	EXPECT_TEXT("ONE\nTWO\nTHREE\n", FILE_TEXT("F"));
}

TEST_F(edit, break_returns_to_the_prompt)
{
	TYPE("EDIT F\rSS 1\r");
	machine_port_send_break(self->anna->port);
	test_system_run_until_idle(&self->system);
	EXPECT_CONTAINS("   2.000 TWO\n*", TYPE("TY 2\r"));
}

TEST_F(edit, columns_count_unicode_characters)
{
	test_system_write_file(&self->system, "DEMO", "U", "éß日本 END\n");
	EXPECT_CONTAINS("   1.000 ß日\n", TYPE("EDIT U\rTY 1,2,3\r"));
	TYPE("SE 1;3O/x/;/é/D\r");
	EXPECT_TEXT("ßx本  END\n", FILE_TEXT("U"));
}

TEST_F(edit, long_line_is_not_truncated)
{
	char *line = make_numbered_lines(1, 500, '\n');
	char *expected_line = xasprintf("   X%s", line);

	test_system_write_file(&self->system, "DEMO", "L", line);
	TYPE("EDIT L\r1P/X/;1R3\r");
	EXPECT_TEXT(expected_line, FILE_TEXT("L"));
	free(line);
	free(expected_line);
}

TEST_F(edit, an_empty_selection_protects_other_lines)
{
	EXPECT_CONTAINS("--NONE\n", TYPE("EDIT F\rSE 7;DE\r"));
	EXPECT_CONTAINS("-MISSING SE\n", TYPE("0/E/D\r"));
	EXPECT_TEXT("ONE\nTWO\nTHREE\n", FILE_TEXT("F"));
}

TEST_F(edit, deleting_the_whole_selection_is_confirmed)
{
	EXPECT_CONTAINS("--DELETE 1. TO 3.? (Y OR N)  *", TYPE("EDIT F\rDE\r"));
	TYPE("TY\r");
	EXPECT_TEXT("ONE\nTWO\nTHREE\n", FILE_TEXT("F"));
	EXPECT_CONTAINS("       3 RECORDS DELETED", TYPE("DE\rY"));
	EXPECT_TEXT("", FILE_TEXT("F"));
}

TEST_F(edit, cr_and_rp_set_record_format)
{
	struct file_id id = files_parse_id("F.DEMO");
	struct file_image file = {};

	TYPE("EDIT F\rCR ON\rSE 1;/NE/D\rCR OFF\rRP ON\rSE 2;/WO/D\r");
	TYPE("RP OFF\rSE 3;/HREE/D\r");
	ASSERT_EQ(0,
		  store_get_file(self->system.store, &store_owner, &id, &file));
	EXPECT_EQ(0, memcmp("\xd6\x15", file.records[0].data, 2));
	EXPECT_EQ(0, memcmp("\xe3\x40\x40", file.records[1].data, 3));
	EXPECT_EQ(2 + 3 + 1, file_image_count_bytes(&file));
	file_image_free(&file);
}

TEST_F(edit, a_copy_that_does_not_fit_changes_nothing)
{
	EXPECT_CONTAINS("-MAX. SEQ. NO. EXCEEDED",
			TYPE("EDIT\rCOPY F OVER F,9998\r"));
	EXPECT_CONTAINS("   3.000 THREE", TYPE("EDIT F\rTY\r"));
}

TEST_F(edit, other_accounts_files_are_read_only)
{
	struct test_terminal *bob =
		test_terminal_log_on(&self->system, "LAB,BOB");

	EXPECT_CONTAINS("--FILE OPEN FOR INPUT ONLY",
			test_terminal_send(bob, "E F.DEMO\r"));
	EXPECT_CONTAINS("   2.000 TWO", test_terminal_send(bob, "TY 2\r"));
	EXPECT_CONTAINS("CANNOT UPDATE", test_terminal_send(bob, "DE 2\r"));
	EXPECT_CONTAINS("1400", test_terminal_send(bob, "DELETE F.DEMO\r"));
	test_terminal_send(bob, "BUILD G\rX\r\rMERGE G INTO F.DEMO,1\rEND\r");
	EXPECT_TEXT("ONE\nTWO\nTHREE\n", FILE_TEXT("F"));

	TYPE("EDIT F\r");
	EXPECT_CONTAINS("1401", test_terminal_send(bob, "E F.DEMO\r"));
}

TEST_F(edit, build_renumbers_long_paste)
{
	char *keys = make_numbered_lines(1200, 4, '\r'),
	     *text = make_numbered_lines(1200, 4, '\n');

	TYPE("BUILD P,10,10\r");
	EXPECT_CONTAINS("RENUMBERED\n1000.000 ", TYPE(keys));
	TYPE("\r");
	EXPECT_TEXT(text, FILE_TEXT("P"));
	free(keys);
	free(text);
}

TEST_F(edit, paste_on_full_disk_is_not_executed)
{
	char *keys = make_numbered_lines(100, 60000, '\r');

	TYPE("EDIT\rBUILD BIG\r");
	EXPECT_CONTAINS("I/O ABN/ERR -   5700", TYPE(keys));
	TYPE("DELETE F\r\r");
	EXPECT_TEXT("ONE\nTWO\nTHREE\n", FILE_TEXT("F"));
	EXPECT_CONTAINS("..DELETED", TYPE("DELETE BIG\r"));
	free(keys);
}

static int64_t get_file_version(struct store *store, const char *name)
{
	struct file_id id = files_parse_id(name);
	struct store_stat stat;

	return store_stat(store, &store_owner, &id, &stat) ? -1 : stat.version;
}

TEST_F(edit, a_long_range_takes_few_transactions)
{
	char *text = make_numbered_lines(1000, 4, '\n');

	test_system_write_file(&self->system, "DEMO", "P", text);
	EXPECT_CONTAINS("1000 RECORDS MOVED", TYPE("EDIT P\rMD 1-1000,2000\r"));
	EXPECT_TEXT(text, FILE_TEXT("P"));
	EXPECT_CONTAINS("1000 STRINGS CHANGED", TYPE("SE;1P/!/\r"));
	EXPECT_CONTAINS("1000 RECORDS DELETED", TYPE("FD 1-9999,/!/\r"));
	EXPECT_TEXT("", FILE_TEXT("P"));
	EXPECT_GT(20, get_file_version(self->system.store, "P.DEMO"));
	free(text);
}

TEST_F(edit, reports_full_disk_during_bulk_change)
{
	char *text = make_numbered_lines(50, 50000, '\n');

	test_system_write_file(&self->system, "DEMO", "P", text);
	EXPECT_CONTAINS("5700", TYPE("EDIT P\rMK 1-50,100\r"));
	EXPECT_TEXT(text, FILE_TEXT("P"));
	EXPECT_CONTAINS("50 RECORDS MOVED", TYPE("MD 1-50,100\r"));
	free(text);
}

/*
 * Without the limit, the last change takes minutes and another would take
 * gigabytes.
 */
TEST_F(edit, line_cannot_exceed_record_size)
{
	char *zeros = make_numbered_lines(1, 200, '/');
	char *change = xasprintf("0/0/S/%s\r", zeros);
	char *max_size_line = make_numbered_lines(1, RECORD_SIZE_MAX, '\n');
	size_t size;

	test_system_write_file(&self->system, "DEMO", "P", "0\n");
	TYPE("EDIT P\rSE\r");
	TYPE(change);
	EXPECT_CONTAINS("199 STRINGS CHANGED", TYPE(change));
	size = strlen(FILE_TEXT("P"));
	EXPECT_CONTAINS("I/O ABN/ERR", TYPE(change));
	EXPECT_EQ(size, strlen(FILE_TEXT("P")));

	test_system_write_file(&self->system, "DEMO", "Q", max_size_line);
	EXPECT_CONTAINS("I/O ABN/ERR", TYPE("EDIT Q\rSE;1O/1/;1P/2/\r"));
	max_size_line[0] = '1';
	EXPECT_TEXT(max_size_line, FILE_TEXT("Q"));
	free(zeros);
	free(change);
	free(max_size_line);
}

static int interrupt_third_yield(void *yield_count)
{
	return ++*(int *)yield_count == 3 ? -EINTR : 0;
}

TEST(long_line_edit_yields_after_each_change)
{
	struct line_change change = { .action = LINE_DELETE };
	struct line_result outcome;
	struct text_line line = {};
	int yield_count = 0;

	line_pad(&line, 2000);
	line_pad(&change.old_text, 1);
	outcome = line_apply_change(
		&line, &change, ALL_COLUMNS,
		(struct line_options){ true, interrupt_third_yield,
				       &yield_count });
	EXPECT_EQ(-EINTR, outcome.err);
	EXPECT_EQ(1, outcome.change_count);
	line_free(&line);
	line_free(&change.old_text);
}

TEST_F(edit, help_fits_the_platen)
{
	EXPECT_CONTAINS("\nRN N,NEW                       RENUMBER A LINE\nFT",
			TYPE("EDIT\rHELP\r"));
}

TEST_HARNESS_MAIN
