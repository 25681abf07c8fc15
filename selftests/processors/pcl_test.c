// SPDX-License-Identifier: GPL-2.0-only
/* PCL beyond the transcripts, the tape drives, and BACKUP and FILL. */
#include "selftests/lib/expect.h"
#include "selftests/lib/test_system.h"
#include "userland/base/alloc.h"
#include "userland/base/scratch.h"
#include "userland/formats/tape/tape.h"
#include "userland/monitor/tape/tape.h"

FIXTURE(pcl)
{
	struct test_system system;
	struct test_terminal *terminal;
	char *dir, *image_path;
};

typedef FIXTURE_DATA(pcl) pcl_fixture;

static void start_system(pcl_fixture *self)
{
	test_system_start(&self->system,
			  &(struct test_system_options){ .dir = self->dir });
	self->terminal = test_terminal_log_on(&self->system, "DEMO,ANNA");
}

FIXTURE_SETUP(pcl)
{
	self->dir = scratch_create_directory(nullptr);
	self->image_path = xasprintf("%s/reel.tap", self->dir);
	start_system(self);
	test_system_write_file(&self->system, "DEMO", "ONE", "A\nB\n");
	test_system_write_file(&self->system, "DEMO", "TWO", "C\n");
}

FIXTURE_TEARDOWN(pcl)
{
	test_system_stop(&self->system);
	free(self->image_path);
	scratch_remove_directory(self->dir);
}

#define TYPE(keys) test_terminal_send(self->terminal, keys)
#define FILE_TEXT(name) test_system_read_file(&self->system, "DEMO", name)
#define CONSOLE buf_get_string(&self->system.console)

static void make_blank_tape(pcl_fixture *self, const char *serial,
			    const char *account)
{
	struct tape_writer writer = {};

	tape_writer_start(&writer,
			  &(struct tape_volume){ name_from_literal(serial),
						 name_from_literal(account),
						 .is_fsave = *account == ':' });
	tape_writer_finish(&writer);
	tape_save(self->image_path, &writer.image, nullptr);
	buf_free(&writer.image);
}

static int load_tape(pcl_fixture *self, bool has_write_ring)
{
	struct monitor *monitor = self->system.monitor;
	struct tape tape;
	int err = tape_open(&tape, self->image_path, nullptr);

	if (!err)
		err = drive_load(monitor, monitor->drives, &tape,
				 self->image_path, has_write_ring, nullptr);
	if (err)
		tape_close(&tape);
	test_system_run_until_idle(&self->system);
	return err;
}

TEST_F(pcl, lowercase_name_reads_but_never_overwrites_uppercase_file)
{
	EXPECT_CONTAINS("\nA\nB\n", TYPE("copy one.demo\r"));
	TYPE("copy two over one\r");
	EXPECT_TEXT("A\nB\n", FILE_TEXT("ONE"));
	EXPECT_CONTAINS("one\nC\n", TYPE("copy one\r"));
	EXPECT_CONTAINS("2 FILES DELETED", TYPE("delete one,two\r"));
	EXPECT_TEXT("A\nB\n", FILE_TEXT("ONE"));
}

TEST_F(pcl, a_card_is_typed_without_its_trailing_blanks)
{
	char card[82];

	snprintf(card, sizeof(card), "%-80s\n", "ABC");
	test_system_write_file(&self->system, "DEMO", "CARD", card);
	EXPECT_TEXT("C CARD\nABC\n\n!", TYPE("C CARD\r"));
}

TEST_F(pcl, copy_into_edit_file_continues_numbering)
{
	TYPE("COPY TWO,TWO INTO ONE\r");
	EXPECT_CONTAINS("2.000 B\n      3 -    3.000 C\n      4 -    4.000 C\n",
			TYPE("COPY ONE TO ME(K)\r"));
}

TEST_F(pcl, a_file_may_be_copied_over_itself)
{
	EXPECT_NOT_CONTAINS("$", TYPE("COPY ONE(2),ONE OVER ONE\r"));
	EXPECT_TEXT("B\nA\nB\n", FILE_TEXT("ONE"));
}

TEST_F(pcl, invalid_command_changes_nothing)
{
	EXPECT_CONTAINS("EH?", TYPE("DELETE ONE,TWO)\r"));
	EXPECT_CONTAINS("0300", TYPE("COPY TWO,NOSUCH OVER ONE\r"));
	EXPECT_CONTAINS("OUT OF LINE NUMBERS",
			TYPE("COPY ONE OVER TWO(LN(9999,1))\r"));
	EXPECT_TEXT("A\nB\n", FILE_TEXT("ONE"));
	EXPECT_TEXT("C\n", FILE_TEXT("TWO"));
}

TEST_F(pcl, rejected_paste_is_not_executed)
{
	EXPECT_CONTAINS(
		"OUT OF LINE NUMBERS",
		TYPE("COPY ME ON X(LN(9999))\rA\rB\rDELETE ONE\r\033F"));
	EXPECT_TEXT("A\nB\n", FILE_TEXT("ONE"));
}

TEST_F(pcl, access_lists_restrict_other_accounts)
{
	struct test_terminal *bob =
		test_terminal_log_on(&self->system, "LAB,BOB");

	TYPE("COPY ONE ON MINE(RD(NONE))\rCOPY ONE ON OURS(RD(lab),WR(LAB))\r");
	EXPECT_CONTAINS("OURS  READ=LAB  WRITE=LAB", TYPE("L OURS\r"));
	EXPECT_CONTAINS("1400", test_terminal_send(bob, "COPY MINE.DEMO\r"));
	EXPECT_CONTAINS("1400", test_terminal_send(bob, "DELETE ONE.DEMO\r"));
	EXPECT_NOT_CONTAINS(
		"$", test_terminal_send(bob, "COPY TWO.DEMO INTO OURS.DEMO\r"));
	EXPECT_TEXT("A\nB\nC\n", FILE_TEXT("OURS"));
	EXPECT_CONTAINS(
		"MINE *INACCESSIBLE* 1400\nONE         OURS        TWO   ",
		test_terminal_send(bob, "PCL\rCOPYALL DC.DEMO TO DC\r"));
	EXPECT_TEXT("C\n", test_system_read_file(&self->system, "LAB", "TWO"));
}

TEST_F(pcl, a_file_over_itself_keeps_its_access_lists)
{
	TYPE("COPY ONE ON P(RD(NONE),EX(ALL))\rCOPY P OVER P(NLN)\rCOPY P ON Q\r");
	EXPECT_CONTAINS("  P  READ=NONE  EXECUTE=ALL\n", TYPE("L P\r"));
	EXPECT_CONTAINS("\n C ", TYPE("L P\r"));
	EXPECT_CONTAINS("  Q  READ=NONE\n", TYPE("L Q\r"));
}

TEST_F(pcl, ncs_removes_sequence_numbers_of_cs)
{
	TYPE("COPY TWO;TWO ON S(CS(ID,7,1))\r");
	EXPECT_CONTAINS("ID000008\n", TYPE("C S\r"));
	EXPECT_CONTAINS("\nC\nC\n", TYPE("C S TO ME(NCS)\r"));
}

TEST_F(pcl, delete_continues_after_missing_file)
{
	EXPECT_CONTAINS("0300 FILE DOES NOT EXIST.\n.. 2 FILES DELETED",
			TYPE("D DC/ONE,NOSUCH,TWO\r"));
}

TEST_F(pcl, deleteall_takes_an_account_but_a_bare_dp_is_a_name)
{
	struct test_terminal *manager =
		test_terminal_log_on(&self->system, ":SYS,LBE");

	test_system_write_file(&self->system, "DEMO", "AAA", "X\n");
	test_system_write_file(&self->system, "LAB", "HIS", "X\n");
	EXPECT_CONTAINS("1400", TYPE("PCL\rDELETEALL DC.LAB\rYES$\r"));
	EXPECT_CONTAINS("2 FILES DELETED", TYPE("DELETEALL DP\rYES$\r"));
	EXPECT_CONTAINS("DELETEALL DC.DEMO?YES$\nAAA ",
			test_terminal_send(
				manager, "PCL\rDELETEALL DP.DEMO/A,B\rYES$\r"));
	EXPECT_TEXT("X\n", test_system_read_file(&self->system, "LAB", "HIS"));
}

TEST_F(pcl, copystd_copies_a_list_and_what_it_names)
{
	test_system_write_file(&self->system, "DEMO", "STD",
			       "*ONE  THE FIRST\n \n\tNOSUCH\n*TWO\n");
	make_blank_tape(self, "MINE", "DEMO");
	ASSERT_EQ(0, load_tape(self, true));
	EXPECT_CONTAINS("NOSUCH *INACCESSIBLE* 0300\nTWO",
			TYPE("PCL\rCOPYSTD STD TO LT#MINE\r"));
	TYPE("DELETE STD,ONE,TWO\r");
	EXPECT_CONTAINS("3 FILES COPIED",
			TYPE("COPYSTD LT#MINE/STD TO DP(RD(LAB))\r"));
	EXPECT_NOT_CONTAINS("$", TYPE("REMOVE LT#MINE\r"));
	EXPECT_CONTAINS("TWO  READ=LAB\n", TYPE("L TWO\r"));
	EXPECT_TEXT("A\nB\n", FILE_TEXT("ONE"));

	test_system_write_file(&self->system, "DEMO", "BAD", "*ONE\n(\n");
	EXPECT_CONTAINS("NAMES NO FILE", TYPE("COPYSTD BAD TO LT#MINE\r"));
}

TEST_F(pcl, copyall_numbers_files_in_place)
{
	TYPE("COPY ONE OVER ONE(NLN)\rPCL\r");
	EXPECT_CONTAINS("THE SAME", TYPE("COPYALL TO DP\r"));
	EXPECT_CONTAINS("WHOLE FILES", TYPE("COPYALL TO DP(X)\r"));
	EXPECT_CONTAINS("1 FILES COPIED", TYPE("COPYALL O,P TO DP(LN)\r"));
	EXPECT_CONTAINS("2.000 B\n", TYPE("COPY ONE TO ME(K)\r"));
}

TEST_F(pcl, bare_copy_at_terminal_always_prints)
{
	EXPECT_CONTAINS("COPY TWO\nC\n",
			TYPE("PCL\rCOPY ONE ON N\rCOPY TWO\r"));
	EXPECT_TEXT("A\nB\n", FILE_TEXT("N"));
}

TEST_F(pcl, a_file_being_built_is_busy)
{
	TYPE("BUILD F\rX\r");
	EXPECT_CONTAINS("1401",
			test_terminal_send(test_terminal_log_on(&self->system,
								"DEMO,ANNA"),
					   "D F\r"));
}

TEST_F(pcl, logoff_deletes_star_files)
{
	EXPECT_CONTAINS("\nA\nB\n", TYPE("COPY ONE ON *T\rCOPY *T\rOFF\r"));
	EXPECT_CONTAINS("0300",
			test_terminal_send(test_terminal_log_on(&self->system,
								"DEMO,ANNA"),
					   "C *T\r"));
}

TEST_F(pcl, a_random_file_stays_random)
{
	struct file_image file = { { name_from_literal("DEMO"),
				     name_from_literal("R"),
				     .org = FILE_RANDOM } };
	uint8_t granule[GRANULE_SIZE];
	char *original_dump;

	for (int i = 0; i < 3; i++)
		file_image_add_record(&file, nullptr,
				      memset(granule, i, sizeof(granule)),
				      sizeof(granule));
	ASSERT_EQ(0, store_put_file(self->system.store, &store_owner, nullptr,
				    &file, 0));
	file_image_free(&file);
	EXPECT_CONTAINS("\n R        3", TYPE("COPY R ON S\rL S\r"));
	original_dump = xstrdup(TYPE("C R TO ME(X)\r") + 3);
	EXPECT_LT(200, strlen(original_dump));
	EXPECT_TEXT(original_dump, TYPE("C S TO ME(X)\r") + 3);
	free(original_dump);
}

TEST_F(pcl, requests_writes_and_reads_tape)
{
	make_blank_tape(self, "MINE", "DEMO");
	EXPECT_TEXT("COPY ONE TO LT#MINE/X\n", TYPE("COPY ONE TO LT#MINE/X\r"));
	EXPECT_CONTAINS(":DEMO MOUNT 9TA80,MINE\n", CONSOLE);
	EXPECT_EQ(-ENOMEDIUM,
		  test_system_run_keyin(&self->system, "MOUNT A80"));
	EXPECT_TEXT("QA", test_terminal_get_state(self->terminal));
	ASSERT_EQ(0, load_tape(self, true));
	EXPECT_EQ(0, test_system_run_keyin(&self->system, "MOUNT A80"));
	EXPECT_TEXT("..COPYING\n\n!", TYPE(""));
	EXPECT_CONTAINS("'TO' FILE EXISTS", TYPE("COPY TWO TO LT#MINE/X\r"));
	EXPECT_CONTAINS("2 FILES COPIED", TYPE("PCL\rCOPYALL TO LT#MINE\r"));

	ASSERT_EQ(0, load_tape(self, false));
	EXPECT_CONTAINS("X           ONE         TWO\n", TYPE("L LT#MINE\r"));
	EXPECT_CONTAINS("4800", TYPE("COPY TWO OVER LT#MINE/X\r"));
	EXPECT_CONTAINS("1 -    1.000 A\n", TYPE("copy lt#mine/x to me(k)\r"));
	TYPE("DELETE ONE,TWO\r");
	EXPECT_CONTAINS("1 FILES COPIED",
			TYPE("COPYALL LT#MINE/ONE,ONE TO DC\r"));
	EXPECT_TEXT("A\nB\n", FILE_TEXT("ONE"));
	EXPECT_EQ(NULL, FILE_TEXT("TWO"));
}

TEST_F(pcl, password_is_preserved_on_tape_and_by_copyall)
{
	struct test_terminal *manager =
		test_terminal_log_on(&self->system, ":SYS,LBE");

	make_blank_tape(self, "MINE", "DEMO");
	ASSERT_EQ(0, load_tape(self, true));
	TYPE("COPY TWO ON LT#MINE/X..KEY\rCOPY TWO ON Y..KEY\r");
	EXPECT_CONTAINS("1400", TYPE("COPY LT#MINE/X\r"));
	EXPECT_CONTAINS("\nC\n", TYPE("COPY LT#MINE/X..KEY\r"));
	test_terminal_send(manager, "PCL\rCOPYALL LT#MINE.DEMO TO DC.LAB\r"
				    "COPYALL DC.DEMO TO DC.LAB\r");
	EXPECT_CONTAINS("1400", TYPE("COPY X.LAB\r"));
	EXPECT_CONTAINS("1400", TYPE("COPY Y.LAB\r"));
	EXPECT_CONTAINS("\nC\nC\n", TYPE("COPY X.LAB.KEY,Y.LAB.KEY\r"));
}

TEST_F(pcl, another_accounts_tape_needs_its_name_and_is_read_only)
{
	make_blank_tape(self, "HIS", "LAB");
	ASSERT_EQ(0, load_tape(self, true));
	EXPECT_CONTAINS("1400", TYPE("L LT#HIS\r"));
	EXPECT_CONTAINS("NO FILES", TYPE("L LT#HIS.LAB\r"));
	EXPECT_CONTAINS("1400", TYPE("COPY ONE TO LT#HIS/X.LAB\r"));
}

TEST_F(pcl, a_drive_serves_one_user_at_a_time)
{
	struct test_terminal *other_terminal =
		test_terminal_log_on(&self->system, "DEMO,ANNA");

	make_blank_tape(self, "MINE", "DEMO");
	ASSERT_EQ(0, load_tape(self, true));
	TYPE("COPY ME ON LT#MINE/X\rTYPED\r");
	EXPECT_EQ(-EBUSY, test_system_run_keyin(&self->system, "REMOVE A80"));
	EXPECT_TEXT("C LT#MINE/X\n",
		    test_terminal_send(other_terminal, "C LT#MINE/X\r"));
	TYPE("\033F");
	EXPECT_TEXT("TYPED\n\n!", test_terminal_read_output(other_terminal));
}

TEST_F(pcl, tape_wait_can_be_interrupted)
{
	TYPE("L LT#NONE\r");
	EXPECT_TEXT("\n!", TYPE("\031"));
	TYPE("PCL\rL LT#NONE\r");
	EXPECT_TEXT("\n<", TYPE("\003"));
}

TEST_F(pcl, backup_survives_a_restart_and_fill_restores)
{
	TYPE("COPY ONE ON SEC..KEY\r");
	EXPECT_CONTAINS("1400", TYPE("BACKUP SEC\r"));
	TYPE("BACKUP ONE\rBACKUP TWO\rBACKUP ONE\rBACKUP SEC..KEY\r");
	EXPECT_CONTAINS("1400", TYPE("COPY :BACKUP.:SYS\r"));
	test_system_stop(&self->system);

	start_system(self);
	EXPECT_CONTAINS("::SYS MOUNT 9TA80,BKUP\n", CONSOLE);
	make_blank_tape(self, "BKUP", ":SYS");
	ASSERT_EQ(0, load_tape(self, true));
	EXPECT_CONTAINS("TWO.DEMO BACKED UP\n", CONSOLE);
	EXPECT_CONTAINS("BACKED UP ON", TYPE("L ONE(EA)\r"));
	EXPECT_CONTAINS("1400",
			test_terminal_send(test_terminal_log_on(&self->system,
								"LAB,BOB"),
					   "C LT#BKUP/SEC.:SYS\r"));

	ASSERT_EQ(0, load_tape(self, false));
	TYPE("COPY TWO OVER ONE\rDELETE TWO,SEC..KEY\rFILL\r");
	EXPECT_CONTAINS("1400", TYPE("COPY SEC\r"));
	EXPECT_CONTAINS("\nA\nB\n", TYPE("COPY SEC..KEY\r"));
	EXPECT_TEXT("C\n", FILE_TEXT("TWO"));
	EXPECT_TEXT("C\n", FILE_TEXT("ONE"));
	TYPE("FILL ONE\r");
	EXPECT_TEXT("A\nB\n", FILE_TEXT("ONE"));
	EXPECT_CONTAINS("1400", TYPE("FILL X.LAB\r"));
	EXPECT_EQ(NULL,
		  test_system_read_file(&self->system, ":SYS", ":BACKUP"));
}

TEST_F(pcl, options_convert_records)
{
	test_system_write_file(&self->system, "DEMO", "MIXED",
			       "One\tTwo  \nb\nc\nd\ne\n");
	TYPE("TABS 8\rCOPY MIXED(1,3-4) ON UPPER(UC,TX,NB)\r");
	EXPECT_TEXT("ONE    TWO\nC\nD\n", FILE_TEXT("UPPER"));
	EXPECT_CONTAINS("\na\n \nb\n \n", TYPE("COPY ONE TO ME(LC,DSP)\r"));
	EXPECT_CONTAINS("DSP APPLIES ONLY", TYPE("COPY ONE ON NEW(DSP)\r"));
	EXPECT_CONTAINS("ERROR IN COMPRESSED INPUT", TYPE("COPY ONE(C)\r"));
}

TEST_F(pcl, options_set_attributes)
{
	TYPE("COPY ONE ON A(WR(ALL),EXP(3))\rCOPY A ON B(FA)\r");
	EXPECT_CONTAINS("B  WRITE=ALL\n     WILL EXPIRE       23 DEC 76",
			TYPE("L B(EA)\r"));
	EXPECT_CONTAINS("CANNOT CHANGE", TYPE("COPY ONE INTO A(RD(NONE))\r"));
	EXPECT_CONTAINS("\nA\nB\n", TYPE("COPY ONE ON C(JOB)\rCOPY C\r"));
	EXPECT_FALSE(FILE_TEXT("C"));
}

TEST_F(pcl, refuses_what_it_lacks)
{
	static const char *const commands[] = {
		"COPY ONE OVER SP#PACK/TWO\r",
		"COPY ONE TO FT#RAW\r",
		"DELETE SP#PACK/TWO\r",
		"DELETEALL SP#PACK\r",
		"COPYALL SP#PACK TO LP\r",
		"COPYALL TO SP#PACK\r",
		"REW FT#RAW\r",
		"SPF FT#RAW,1\r",
		"COPY ONE OVER TWO(CRPT)\r",
	};

	TYPE("PCL\r");
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		EXPECT_CONTAINS("THIS PCL ", TYPE(commands[i]));
	EXPECT_TEXT("C\n", FILE_TEXT("TWO"));
	EXPECT_CONTAINS("2 FILES LISTED", TYPE("L\r"));
}

TEST_F(pcl, continues_commands_and_lists_whole_ranges)
{
	EXPECT_NOT_CONTAINS("$",
			    TYPE("PCL\r* A NOTE;\rCOP ONE,;\rTWO ;\rON ALL\r"));
	EXPECT_TEXT("A\nB\nC\n", FILE_TEXT("ALL"));
	EXPECT_CONTAINS("ONE\n      1 -    1.000 A\n      2 -    2.000 B\n \n"
			"TWO\n      1 -    1.000 C\n.. 2 FILES COPIED",
			TYPE("COPYALL DC/O,Z TO ME(K)\r"));
}

TEST_HARNESS_MAIN
