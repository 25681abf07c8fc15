// SPDX-License-Identifier: GPL-2.0-only
/* Tests program I/O on files: open, close, records and error returns. */
#include "selftests/lib/expect.h"
#include "selftests/lib/session_fixture.h"

SESSION_FIXTURE(files)

/* Keep one instruction on each line. */
/* clang-format off */

#define DEFINE_DCB(options) "F:X M:DCB " options ",(ERR,TELL),(ABN,TELL)\n"
#define WRITE_RECORD(options) " M:WRITE F:X,(BUF,ABC),(WAIT)," options "\n"
#define READ_RECORD(options) \
	" M:READ F:X,(BUF,BUF),(ABN,TELL)," options "\n" SHOW_READ("F:X")
#define READ_NEXT READ_RECORD("(SIZE,80)")
#define DEFINE_KEYS \
	" M:EXIT\nK1 TEXTC 'A'\nK2 TEXTC 'B'\nK3 TEXTC 'C'\nK4 TEXTC 'LONG'\n"
#define SHOW_KEY " LW,1 F:X+10\n" SHOW("0,1")

TEST_F(files, reads_consecutive_records_in_both_directions)
{
	EXPECT_TEXT("A AB 700 AB 600  ABC AB 400  ", RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(OUTIN),(SAVE)")
		WRITE_RECORD("(SIZE,1)")
		WRITE_RECORD("(SIZE,0)")
		WRITE_RECORD("(SIZE,2)")
		WRITE_RECORD("(SIZE,3)")
		" M:REW F:X\n"
		READ_NEXT
		READ_NEXT
		READ_RECORD("(SIZE,2)")
		READ_NEXT
		READ_RECORD("(SIZE,80),(REV)")
		READ_RECORD("(SIZE,80),(REV)")
		" M:PFIL F:X,(BOF)\n"
		READ_RECORD("(SIZE,80),(REV)")
		" M:CLOSE F:X,(SAVE)\n"));
	EXPECT_TEXT("A\nAB\nABC\n", FILE_TEXT("F"));
}

TEST_F(files, skip_reports_remaining_count_and_write_truncates)
{
	EXPECT_TEXT("600 60000 ", RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(OUT),(SAVE)")
		WRITE_RECORD("(SIZE,1)")
		WRITE_RECORD("(SIZE,2)")
		" M:PRECORD F:X,(N,2),(REV)\n"
		" M:PRECORD F:X,(N,5),(ABN,TELL)\n"
		" LW,1 F:X+4\n"
		" AND,1 =X'FFFE0000'\n"
		SHOW("1")
		" M:PRECORD F:X,(REV)\n"
		WRITE_RECORD("(SIZE,5)")
		" M:CLOSE F:X,(SAVE)\n"));
	EXPECT_TEXT("A\nABCDE\n", FILE_TEXT("F"));
}

TEST_F(files, byte_displacement_persists)
{
	RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(OUT),(SAVE)")
		WRITE_RECORD("(SIZE,2),(BTD,3)")
		WRITE_RECORD("(SIZE,1)")
		" M:CLOSE F:X,(SAVE)\n");
	EXPECT_TEXT("DE\nD\n", FILE_TEXT("F"));
}

TEST_F(files, new_file_requires_save_on_open_and_close)
{
	WRITE_FILE("F", "OLD\n");
	RUN_PROGRAM(DEFINE_DCB("(FILE,'F'),(OUT),(SAVE)") WRITE_RECORD("(SIZE,1)"));
	RUN_PROGRAM(DEFINE_DCB("(FILE,'F'),(OUT),(SAVE)") WRITE_RECORD("(SIZE,1)") " M:CLOSE F:X\n");
	RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(OUT),(REL)")
		WRITE_RECORD("(SIZE,1)")
		" M:CLOSE F:X,(SAVE)\n");
	RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(OUT),(SAVE)")
		WRITE_RECORD("(SIZE,1)")
		" M:CLOSE F:X,(REL)\n");
	EXPECT_TEXT("OLD\n", FILE_TEXT("F"));
	RUN_PROGRAM(DEFINE_DCB("(FILE,'F'),(IN)") " M:OPEN F:X\n M:CLOSE F:X,(REL)\n");
	EXPECT_TEXT("(none)", FILE_TEXT("F"));
}

TEST_F(files, logoff_deletes_job_and_temporary_files)
{
	WRITE_FILE("T", "DELETED\n");
	RUN_PROGRAM(
		DEFINE_DCB("(FILE,'J'),(OUT),(SAVE)")
		WRITE_RECORD("(SIZE,3)")
		" M:CLOSE F:X,(JOB)\n"
		" CAL1,1 TFILE\n"
		" M:EXIT\n"
		"TFILE GEN,8,24 X'0F',F:X\n"
		" DATA X'18000050',0,NAME\n"
		"NAME TEXTC 'T'\n");
	EXPECT_TEXT("ABC\n", RUN_COMMAND("COPY J"));
	EXPECT_TEXT("DELETED\n", FILE_TEXT("T"));
	RUN_COMMAND("OFF");
	EXPECT_TEXT("(none)", FILE_TEXT("J"));
	EXPECT_TEXT("(none)", FILE_TEXT("T"));
}

TEST_F(files, writes_reads_and_deletes_keyed_records)
{
	EXPECT_TEXT("1600 1700 1300 4200 4300 1C30000 ABC A ABCD 1300 ", RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(OUTIN),(SAVE),(KEYED),(DIRECT),(KEYM,3)")
		WRITE_RECORD("(SIZE,3),(KEY,K3),(NEWKEY)")
		WRITE_RECORD("(SIZE,1),(KEY,K1),(ONEWKEY)")
		WRITE_RECORD("(SIZE,9),(KEY,K1),(NEWKEY)")
		WRITE_RECORD("(SIZE,9),(KEY,K2)")
		" M:CLOSE F:X,(SAVE)\n M:OPEN F:X,(INOUT)\n"
		WRITE_RECORD("(SIZE,9),(KEY,K2)")
		WRITE_RECORD("(SIZE,9),(KEY,K4),(NEWKEY)")
		" M:READ F:X,(BUF,BUF),(KEY,K2),(WAIT)\n"
		SHOW_KEY
		READ_NEXT
		READ_RECORD("(SIZE,80),(KEY,K1)")
		WRITE_RECORD("(SIZE,4)")
		READ_RECORD("(SIZE,80),(KEY,K1)")
		" M:DELREC F:X,(KEY,K3)\n"
		" M:DELREC F:X,(KEY,K3)\n"
		" M:CLOSE F:X,(SAVE)\n"
		DEFINE_KEYS));
	EXPECT_TEXT("ABCD\n", FILE_TEXT("F"));
}

TEST_F(files, sequential_keys_must_ascend)
{
	EXPECT_TEXT("1800 1700 4000 ", RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(OUT),(KEYED),(SEQUEN)")
		WRITE_RECORD("(SIZE,1),(KEY,K2),(NEWKEY)")
		WRITE_RECORD("(SIZE,1),(KEY,K1),(NEWKEY)")
		WRITE_RECORD("(SIZE,1),(KEY,K3)")
		" M:READ F:X,(BUF,BUF),(WAIT)\n"
		DEFINE_KEYS));
}

TEST_F(files, random_files_transfer_granules)
{
	EXPECT_TEXT("3 4200 ABCD AB ", RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(OUTIN),(RANDOM),(RSTORE,4)")
		WRITE_RECORD("(SIZE,4),(BLOCK,2)")
		SHOW_KEY
		WRITE_RECORD("(SIZE,2)")
		WRITE_RECORD("(SIZE,2)")
		READ_RECORD("(SIZE,4),(BLOCK,2)")
		READ_RECORD("(SIZE,2)")));
}

TEST_F(files, selects_call_or_dcb_handler_by_code)
{
	WRITE_FILE("F", "");
	EXPECT_TEXT("4400 2E00 A00 ", RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(IN)")
		" M:READ F:X,(BUF,BUF),(WAIT)\n"
		" M:WRITE F:X,(BUF,BUF),(SIZE,1),(ERR,WRONG)\n"
		" M:OPEN F:X\n"
		" M:CLOSE F:X\n"
		" M:CLOSE F:X\n"
		" M:EXIT\n"
		"WRONG M:ERR\n"));
}

TEST_F(files, unhandled_error_reports_file_name)
{
	EXPECT_TEXT("  4603 CAN'T OPEN FOR READ: FILE DOES NOT EXIST (F:X, FILE GONE)\n", RUN_PROGRAM(
		"F:X M:DCB (FILE,'GONE'),(IN)\n"
		" M:READ F:X,(BUF,BUF),(WAIT)\n"));
	EXPECT_CONTAINS("4603", RUN_PROGRAM(
		"F:X M:DCB (FILE,'GONE'),(IN)\n"
		" M:SETDCB F:X,(ERR,BACK)\n"
		" M:READ F:X,(BUF,BUF),(WAIT)\n"
		" M:EXIT\n"
		"BACK M:MERC\n"));
	EXPECT_CONTAINS("AF00", RUN_PROGRAM(" M:REW BUF\n"));
}

TEST_F(files, rejects_unwritable_buffer)
{
	WRITE_FILE("F", "TEXT\n");
	EXPECT_TEXT("4A00 ", RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(IN)")
		" M:READ F:X,(BUF,X'8C00'),(SIZE,4),(WAIT)\n"));
	EXPECT_TEXT("1404 ", RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(IN)")
		" M:OPEN F:X,(FPARAM,X'8C00')\n"));
}

TEST_F(files, check_returns_result_of_no_wait_transfer)
{
	WRITE_FILE("F", "");
	EXPECT_TEXT("7 600 ", RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(IN)")
		" M:READ F:X,(BUF,BUF),(SIZE,4)\n"
		" LH,1 F:X+2\n"
		" SLS,1 -1\n"
		" AND,1 =X'7F'\n"
		SHOW("1")
		" M:CHECK F:X,(ABN,TELL)\n"
		" M:CHECK F:X,(ABN,TELL)\n"));
}

TEST_F(files, unchecked_disk_full_error_aborts_step)
{
	session_fixture_stop(&self->session);
	session_fixture_start(&self->session, &(struct test_system_options){ .file_granules = 200 });
	WRITE_FILE("F", "OLD\n");
	EXPECT_CONTAINS("5700", RUN_PROGRAM(
		"F:X M:DCB (FILE,'F'),(OUT),(SAVE)\n"
		" LI,1 1000\n"
		"MORE M:WRITE F:X,(BUF,BUF),(SIZE,2000)\n"
		" BDR,1 MORE\n"
		" M:CLOSE F:X,(SAVE)\n"));
	EXPECT_TEXT("OLD\n", FILE_TEXT("F"));
}

TEST_F(files, next_file_iterates_account_and_returns_attributes)
{
	test_system_write_file(&self->session.system, "LAB", "B", "2\n");
	test_system_write_file(&self->session.system, "LAB", "A", "1\n");
	EXPECT_TEXT("1C10000 2030000 0 1C20000 2030000 0 200 ", RUN_PROGRAM(
		"F:X M:DCB (FILE,' ','LAB'),(IN),(ABN,LAST),(FPARAM,BUF)\n"
		"NEXT M:OPEN F:X,(NXTF),(TEST)\n"
		SHOW("BUF+1")
		" LI,1 0\n"
		"ENTRY LB,2 BUF,1\n"
		" LI,3 3\n"
		" AW,3 1\n"
		" LB,3 BUF,3\n"
		" AI,1 4\n"
		" CI,2 9\n"
		" BE FOUND\n"
		" SLS,3 2\n"
		" AW,1 3\n"
		" B ENTRY\n"
		"FOUND SLS,1 -2\n"
		SHOW("BUF,1")
		" LW,1 F:X\n"
		" AND,1 =X'00200000'\n"
		SHOW("1")
		" B NEXT\n"
		"LAST LI,8 DONE\n"
		" B TELL\n"
		"DONE RES 0\n"));
}

TEST_F(files, next_account_stores_name_in_dcb)
{
	test_terminal_get_user(self->session.terminal)->jit.privilege = 0x80;
	EXPECT_TEXT("D3C1C240 202 ", RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F','DEMO'),(IN)")
		" M:OPEN F:X,(NXTA)\n"
		" LW,1 F:X+6\n"
		" LI,2 3\n"
		" LB,2 *1,2\n"
		" AW,1 2\n"
		SHOW("2,1")
		" M:OPEN F:X,(NXTA)\n"));
}

TEST_F(files, privileged_output_creates_account)
{
	EXPECT_TEXT("1400 A00 ", RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F','NEW'),(OUT),(SAVE)")
		" M:OPEN F:X\n M:CLOSE F:X,(SAVE)\n"));
	test_terminal_get_user(self->session.terminal)->jit.privilege = PRIVILEGE_ALL_FILES;
	EXPECT_TEXT("", RUN_COMMAND("P."));
	EXPECT_TEXT("", test_system_read_file(&self->session.system, "NEW", "F"));
	EXPECT_TEXT("", RUN_PROGRAM(DEFINE_DCB("(FILE),(OUTIN),(REL)") " M:OPEN F:X\n"));
}

TEST_F(files, denies_changes_to_other_accounts)
{
	test_system_write_file(&self->session.system, "LAB", "F", "HIS\n");
	EXPECT_TEXT("HIS 1400 1400 1400 ", RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F','LAB'),(IN)")
		READ_NEXT
		" M:CLOSE F:X,(REL)\n"
		" M:OPEN F:X,(INOUT)\n"
		" M:OPEN F:X,(OUT)\n"));
	EXPECT_TEXT("HIS\n", test_system_read_file(&self->session.system, "LAB", "F"));
}

TEST_F(files, open_sets_password_and_read_access)
{
	struct test_terminal *other_terminal = test_terminal_log_on(&self->session.system, "LAB,BOB");

	RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(OUT),(SAVE),(PASS,'PW'),(READ,'NONE')")
		WRITE_RECORD("(SIZE,3)")
		" M:CLOSE F:X,(SAVE)\n");
	EXPECT_CONTAINS("1400", RUN_COMMAND("COPY F"));
	EXPECT_TEXT("ABC\n", RUN_COMMAND("COPY F..PW"));
	EXPECT_CONTAINS("1400", test_terminal_send(other_terminal, "COPY F.DEMO.PW\r"));
}

TEST_F(files, close_renames_file)
{
	WRITE_FILE("F", "TEXT\n");
	RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(INOUT)")
		" M:OPEN F:X\n"
		" CAL1,1 RENAME\n"
		" M:EXIT\n"
		"RENAME GEN,8,24 X'15',F:X\n"
		" DATA X'80000100',2,X'01010101'\n"
		" TEXTC 'G'\n");
	EXPECT_TEXT("(none)", FILE_TEXT("F"));
	EXPECT_TEXT("TEXT\n", FILE_TEXT("G"));
}

TEST_F(files, adjust_only_open_leaves_dcb_closed)
{
	EXPECT_TEXT("A00 ", RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(IN),(SAVE)")
		" CAL1,1 ADJUST\n"
		" M:CLOSE F:X\n"
		WRITE_RECORD("(SIZE,3)")
		" M:CLOSE F:X,(SAVE)\n"
		" M:EXIT\n"
		"ADJUST GEN,8,24 X'14',F:X\n"
		" DATA X'E001',X'01000000',2,X'01010101'\n"
		" TEXTC 'G'\n"));
	EXPECT_TEXT("ABC\n", FILE_TEXT("G"));
}

TEST_F(files, move_copies_all_records)
{
	WRITE_FILE("F", "ONE\nTWO\n");
	EXPECT_TEXT("600 ", RUN_PROGRAM(
		DEFINE_DCB("(FILE,'F'),(IN)")
		"F:Y M:DCB (FILE,'G'),(OUT),(SAVE),(KEYED),(KEYM,3)\n"
		" CAL1,1 MOVE\n"
		" M:CLOSE F:Y,(SAVE)\n"
		" M:EXIT\n"
		"MOVE GEN,8,24 X'0E',F:X\n"
		" DATA X'60000000',TELL,F:Y\n"));
	EXPECT_TEXT("ONE\nTWO\n", FILE_TEXT("G"));
}

TEST_HARNESS_MAIN
