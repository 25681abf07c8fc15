// SPDX-License-Identifier: GPL-2.0-only
/* Tests program I/O on the terminal, the printer and the tape drives. */
#include <fcntl.h>

#include "selftests/lib/expect.h"
#include "selftests/lib/session_fixture.h"
#include "userland/base/alloc.h"
#include "userland/base/scratch.h"
#include "userland/formats/tape/tape.h"
#include "userland/formats/view.h"
#include "userland/monitor/tape/tape.h"

SESSION_FIXTURE(devices)

/* Keep one instruction on each line. */
/* clang-format off */

#define WRITE_TEXT(dcb, label, size) \
	" M:WRITE " dcb ",(BUF," label "),(SIZE," size "),(WAIT)\n"
#define READ_TERMINAL(size) \
	" M:READ M:SI,(BUF,BUF),(SIZE," size "),(ABN,TELL)\n" SHOW("BUF")
/*
 * A terminal read with the options word, which the M:READ procedure cannot
 * generate.
 */
#define READ_WITH_OPTIONS(options)                          \
	" CAL1,1 FPT\n" SHOW_READ(                  \
		"M:SI") " M:EXIT\n"                 \
			"FPT GEN,8,24 X'10',M:SI\n" \
			" DATA X'70800010',TELL,BUF,80,X'" options "'\n"

TEST_F(devices, only_m_uc_omits_line_terminator)
{
	EXPECT_TEXT("ABABC\nHI!A\n", RUN_PROGRAM(
		WRITE_TEXT("M:UC", "ABC", "2")
		WRITE_TEXT("M:LO", "ABC", "3")
		" M:TYPE (MESS,HI)\n"
		WRITE_TEXT("M:LO", "SYNC", "2")
		WRITE_TEXT("M:LO", "ENDED", "2")
		WRITE_TEXT("M:LO", "ABC", "0")
		" M:EXIT\n"
		"HI TEXTC 'HI'\n"
		"SYNC DATA X'5A160000'\n"
		"ENDED DATA X'C1150000'\n"));
}

TEST_F(devices, trims_padding_and_sanitizes_escapes)
{
	EXPECT_TEXT("A   \nA\n?A\n", RUN_PROGRAM(
		WRITE_TEXT("M:LO", "PADDED", "4")
		WRITE_TEXT("M:LO", "PADDED", "5")
		WRITE_TEXT("M:LO", "ODD", "5")
		" M:EXIT\n"
		"PADDED TEXT 'A       '\n"
		"ODD DATA X'1B25C100',X'C2000000'\n"));
}

TEST_F(devices, applies_format_bytes_tabs_and_columns)
{
	EXPECT_TEXT("\n\nB\nB\rA   B\n\n  A\n", RUN_PROGRAM(
		" M:DEVICE M:LO,(VFC)\n"
		WRITE_TEXT("M:LO", "SPACED", "2")
		WRITE_TEXT("M:LO", "OVER", "2")
		" M:DEVICE M:LO,(NOVFC)\n"
		" CAL1,1 TABS\n"
		WRITE_TEXT("M:LO", "TABBED", "3")
		" M:DEVICE M:LO,(DATA,3)\n"
		" M:DEVICE M:LO,(SPACE,2)\n"
		WRITE_TEXT("M:LO", "ABC", "1")
		" M:EXIT\n"
		"SPACED DATA X'C2C20000'\n"
		"OVER DATA X'60C20000'\n"
		"TABBED DATA X'C105C200'\n"
		"TABS GEN,8,24 X'28',M:LO\n"
		" DATA X'80000000',X'01050000'\n"));
}

TEST_F(devices, read_stores_terminator)
{
	EXPECT_TEXT(">", RUN_PROGRAM(
		" M:PC '>'\n"
		READ_TERMINAL("80")
		READ_TERMINAL("80")
		READ_TERMINAL("2")
		READ_TERMINAL("80")));
	EXPECT_TEXT("Ab\nC1820D00 >", SEND_KEYS("Ab\r"));
	EXPECT_TEXT("C\nC3150D00 >", SEND_KEYS("C\n"));
	EXPECT_TEXT("DEC4C50D00 >", SEND_KEYS("DE"));
	EXPECT_TEXT("GF\\\n600 C70D0D00 \n!", SEND_KEYS("G\033F"));
}

TEST_F(devices, direct_read_ends_at_control_d)
{
	RUN_PROGRAM(" M:DEVICE M:SI,(DRC)\n" READ_TERMINAL("80"));
	EXPECT_TEXT("4000000 \n!", SEND_KEYS("\004"));
}

TEST_F(devices, transparent_mode_passes_all_but_control_y)
{
	EXPECT_TEXT("\033[H", RUN_PROGRAM(
		" M:DEVICE M:SI,(DRC)\n"
		" M:DEVICE M:SI,(BIN)\n"
		WRITE_TEXT("M:SI", "HOME", "3")
		READ_TERMINAL("4")
		READ_TERMINAL("4")
		" M:EXIT\n"
		"HOME DATA X'1B5B4800'\n"));
	EXPECT_TEXT("1B030D0A ", SEND_KEYS("\033\003\r\n"));
	EXPECT_TEXT("\n!", SEND_KEYS("\031"));
}

TEST_F(devices, read_supports_timeout_and_nonblocking_mode)
{
	EXPECT_TEXT("2400  ", RUN_PROGRAM(READ_WITH_OPTIONS("20000000")));
	EXPECT_CONTAINS("AHEAD", RUN_COMMAND("P.\rAHEAD"));

	RUN_PROGRAM(READ_WITH_OPTIONS("40000002"));
	SEND_KEYS("AB");
	test_system_run_for(&self->session.system, 2390 * MS);
	EXPECT_TEXT("", test_terminal_read_output(self->session.terminal));
	test_system_run_for(&self->session.system, 20 * MS);
	EXPECT_TEXT("2300 AB \n!", test_terminal_read_output(self->session.terminal));
}

TEST_F(devices, gets_and_sets_terminal_modes)
{
	EXPECT_TEXT("882000 C2000 ", RUN_PROGRAM(
		" CAL1,8 STATUS\n"
		SHOW("8")
		" CAL1,8 MODES\n"
		" CAL1,8 STATUS\n"
		SHOW("8")
		READ_TERMINAL("80")
		" M:EXIT\n"
		"STATUS DATA X'06400000'\n"
		"MODES DATA X'06200000',X'90000000',X'040084',40\n"));
	EXPECT_TEXT("\nC10D0000 \n!", SEND_KEYS("a\r"));
	EXPECT_CONTAINS("40 CHARACTERS", SEND_KEYS("PLATEN\r"));
}

TEST_F(devices, sends_messages_and_reads_keyin)
{
	EXPECT_TEXT("WHO\nWHO", RUN_PROGRAM(
		" REF M:LL\n"
		" M:MESSAGE (MESS,WHO)\n"
		" M:PRINT (MESS,WHO)\n"
		" M:PC '>'\n"
		" M:KEYIN (MESS,WHO),(REPLY,BUF),(SIZE,9),(ECB,DONE)\n"
		SHOW("BUF")
		SHOW("DONE")
		" M:EXIT\n"
		"WHO TEXTC 'WHO'\n"
		"DONE DATA X'80000001'\n"));
	EXPECT_TEXT("ME\n3D4C50D 1 \n!", SEND_KEYS("ME\r"));
	EXPECT_CONTAINS(":DEMO WHO\n", CONSOLE);
}

TEST_F(devices, snapshot_dumps_registers_and_memory)
{
	const char *dump = RUN_PROGRAM(
		" REF M:DO\n"
		" CAL1,3 SNAP\n"
		" M:XXX\n"
		"SNAP DATA 0,ABC,ABC+1\n"
		" TEXT 'TITLE   '\n");

	EXPECT_NOT_CONTAINS("A800", dump); /* execution resumes at word 5 */
	EXPECT_CONTAINS("   TITLE", dump);
	EXPECT_CONTAINS("*.TEL    .P      *\n", dump);
	EXPECT_CONTAINS("C1C2C3C4  C5C6C7C8                        *ABCDEFGH*\n",
		   dump);
}

TEST_F(devices, handles_null_and_missing_devices)
{
	EXPECT_TEXT("600 140A 4902 1 0 ", RUN_PROGRAM(
		WRITE_TEXT("M:BO", "ABC", "3")
		" M:READ M:BI,(BUF,BUF),(ABN,TELL)\n"
		" M:OPEN M:EO,(DEVICE,'ZZ'),(ABN,TELL),(ERR,TELL)\n"
		" M:OPEN M:EO,(DEVICE,'CR')\n"
		" CAL1,1 SAME\n"
		SHOW("8")
		" CAL1,1 OTHER\n"
		SHOW("8")
		" M:EXIT\n"
		"SAME GEN,8,24 X'2B',M:LO\n"
		" DATA M:DO\n"
		"OTHER GEN,8,24 X'2B',M:LO\n"
		" DATA M:GO\n"));
}

TEST_F(devices, printer_paginates_with_headers)
{
	RUN_COMMAND("SET M:LO LP;LINES=3;COUNT=6");
	EXPECT_TEXT("1 ", RUN_PROGRAM(
		" CAL1,1 HEADER\n"
		WRITE_TEXT("M:LO", "ABC", "1")
		" M:DEVICE M:LO,(NLINES)\n"
		SHOW("8")
		WRITE_TEXT("M:LO", "ABC", "2")
		WRITE_TEXT("M:LO", "ABC", "3")
		" M:DEVICE M:LO,(PAGE)\n"
		WRITE_TEXT("M:LO", "ABC", "4")
		" CAL1,9 6\n"
		" M:EXIT\n"
		"HEADER GEN,8,24 X'26',M:LO\n"
		" DATA X'C0000000',TITLE,2\n"
		"TITLE TEXTC 'TOP'\n"));
	EXPECT_TEXT(" TOP    1\nA\nAB\n\f TOP    2\nABC\n\f TOP    3\nABCD\n",
		    test_system_get_output(&self->session.system, SPOOL_PRINT,
			       test_terminal_get_user(self->session.terminal)->jit.id));
}

static int load_blank_tape(struct test_system *system, const char *path)
{
	struct tape_writer writer = {};
	struct tape tape;
	int err;

	tape_writer_start(&writer, &(struct tape_volume){ name_from_literal("MINE"),
							  name_from_literal("DEMO") });
	tape_writer_finish(&writer);
	err = tape_save(path, &writer.image, nullptr);
	buf_free(&writer.image);
	if (!err)
		err = tape_open(&tape, path, nullptr);
	return err   ?:
		       drive_load(system->monitor, system->monitor->drives, &tape,
				  path, true, nullptr);
}

TEST_F(devices, file_round_trips_through_labelled_tape)
{
	char *dir = scratch_create_directory(nullptr), *path = xasprintf("%s/mine.tap", dir);

	RUN_COMMAND("SET M:EO LT#MINE/F");
	RUN_COMMAND("SET M:EI LT#MINE/F");
	EXPECT_TEXT("", RUN_PROGRAM(
		WRITE_TEXT("M:EO", "ABC", "3")
		" M:CLOSE M:EO,(SAVE)\n"
		" M:READ M:EI,(BUF,BUF),(WAIT)\n"
		SHOW_READ("M:EI")
		" M:READ M:EI,(BUF,BUF),(ABN,TELL)\n"));
	EXPECT_CONTAINS("MOUNT 9TA80,MINE", CONSOLE);
	ASSERT_EQ(0, load_blank_tape(&self->session.system, path));
	EXPECT_TEXT("ABC 600 \n!", SEND_KEYS(""));
	EXPECT_TEXT("ABC\n", RUN_COMMAND("COPY LT#MINE/F"));

	RUN_COMMAND("SET M:EO LT#MINE/F..PW");
	EXPECT_CONTAINS("4614", RUN_COMMAND("P."));
	RUN_COMMAND("SET M:EI LT#MINE/F..PW");
	EXPECT_TEXT("ABC 600 ", RUN_COMMAND("P."));

	RUN_COMMAND("SET M:EO LT#MINE/F.LAB");
	EXPECT_CONTAINS("4714", RUN_COMMAND("P."));
	free(path);
	scratch_remove_directory(dir);
}

TEST_F(devices, save_preserves_open_tape_files)
{
	char *dir = scratch_create_directory(nullptr), *path = xasprintf("%s/mine.tap", dir);

	ASSERT_EQ(0, load_blank_tape(&self->session.system, path));
	WRITE_FILE("F", "ONE\nTWO\n");
	RUN_COMMAND("COPY F TO LT#MINE/F\rSET M:EI LT#MINE/F\rSET M:EO LT#MINE/G");
	RUN_PROGRAM(" M:READ M:EI,(BUF,BUF),(WAIT)\n" WRITE_TEXT("M:EO", "BUF", "3")
	    " M:READ M:UC,(BUF,BUF),(SIZE,9),(WAIT)\n"
	    " M:READ M:EI,(BUF,BUF),(WAIT)\n" WRITE_TEXT("M:EO", "BUF", "3"));
	SEND_KEYS("\031SAVE CORE\rQUIT\rRESET\rGET CORE\rGO\r");
	ASSERT_EQ(0, drive_unload(self->session.system.monitor->drives, nullptr));
	SEND_KEYS("\r");
	EXPECT_CONTAINS("A669", SEND_KEYS("\031SAVE OVER CORE\r"));
	ASSERT_EQ(0, load_blank_tape(&self->session.system, path));
	RUN_COMMAND("GO");
	EXPECT_TEXT("ONE\nTWO\n", RUN_COMMAND("COPY LT#MINE/G"));
	free(path);
	scratch_remove_directory(dir);
}

#define OPEN_FREE_FORM(function) \
	" CAL1,1 $+2\n B $+9\n GEN,8,24 X'14',M:EO\n" \
	" DATA X'41040003',TELL," function ",X'F9E3',X'07010101'\n TEXT 'RAW '\n" \
	" RES 1\n"
#define READ_BLOCK(options) \
	" M:READ M:EO,(BUF,BUF),(SIZE,9),(ABN,TELL)" options "\n" SHOW_READ("M:EO")

static int load_empty_image(struct test_system *system, const char *path, bool has_write_ring)
{
	struct tape tape;

	close(creat(path, 0600));
	return tape_open_with_flags(&tape, path, TAPE_ALLOW_BLANK, nullptr) ?:
	       drive_load(system->monitor, system->monitor->drives,
			  &tape, path, has_write_ring, nullptr);
}

TEST_F(devices, free_form_tape_transfers_blocks_and_marks)
{
	char *dir = scratch_create_directory(nullptr), *path = xasprintf("%s/raw.tap", dir);
	struct tape tape;

	ASSERT_EQ(0, load_empty_image(&self->session.system, path, false));
	EXPECT_CONTAINS("4800", RUN_PROGRAM(OPEN_FREE_FORM("2")));
	EXPECT_CONTAINS("1409 THE TAPE HAS NO LABEL", RUN_COMMAND("L LT#RAW"));
	ASSERT_EQ(0, load_empty_image(&self->session.system, path, true));
	EXPECT_TEXT("", RUN_PROGRAM(
		OPEN_FREE_FORM("2")
		WRITE_TEXT("M:EO", "ABC", "1") WRITE_TEXT("M:EO", "ABC", "2")
		" CAL1,1 =X'02000000'+M:EO\n" WRITE_TEXT("M:EO", "ABC", "3")));
	ASSERT_EQ(0, tape_open(&tape, path, nullptr));
	ASSERT_EQ(2, tape.index.file_count);
	EXPECT_EQ(2, tape.index.files[0].record_count);
	EXPECT_EQ(3, tape.index.files[1].byte_count);
	tape_close(&tape);

	/* The reel is still positioned between the last two marks. */
	EXPECT_TEXT("500  1C00  A ABC ABC 500  AB 1D00  ", RUN_PROGRAM(
		OPEN_FREE_FORM("1") READ_BLOCK("") READ_BLOCK("")
		" M:REW M:EO\n" READ_BLOCK("")
		" M:PFIL M:EO,(EOF)\n" READ_BLOCK("")
		READ_BLOCK(",(REV)") READ_BLOCK(",(REV)") READ_BLOCK(",(REV)")
		" M:PRECORD M:EO,(REV)\n" READ_BLOCK(",(REV)")));

	/* Quitting a program leaves the tape unchanged. */
	RUN_PROGRAM(OPEN_FREE_FORM("2") WRITE_TEXT("M:EO", "ABC", "9") " M:WAIT 9\n");
	EXPECT_CONTAINS("A66A", SEND_KEYS("\031SAVE CORE\r"));
	SEND_KEYS("QUIT\r");
	EXPECT_TEXT("A ", RUN_PROGRAM(OPEN_FREE_FORM("1") READ_BLOCK("")));
	free(path);
	scratch_remove_directory(dir);
}

TEST_F(devices, block_access_to_labelled_tape_requires_owner)
{
	char *dir = scratch_create_directory(nullptr), *path = xasprintf("%s/mine.tap", dir);
	struct test_system *system = &self->session.system;

	ASSERT_EQ(0, load_blank_tape(system, path));
	system->monitor->drives->tape.volume.serial = name_from_literal("RAW");
	EXPECT_CONTAINS(":LBL", RUN_PROGRAM(OPEN_FREE_FORM("1") READ_BLOCK("")));
	system->monitor->drives->tape.volume.account = name_from_literal("LAB");
	EXPECT_TEXT("1400 ", RUN_PROGRAM(OPEN_FREE_FORM("1")));
	free(path);
	scratch_remove_directory(dir);
}

TEST_F(devices, any_dcb_accepts_assigned_reel)
{
	RUN_COMMAND("SET F:T FT#MINE");
	RUN_PROGRAM(" M:OPEN F:T,(IN)\n M:EXIT\nF:T M:DCB (FILE,'F')\n");
	EXPECT_CONTAINS("MOUNT 9TA80,MINE", CONSOLE);
}

TEST_HARNESS_MAIN
