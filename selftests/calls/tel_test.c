// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests what TEL passes to a program: assignments, options and the command
 * line.
 */
#include "selftests/lib/expect.h"
#include "selftests/lib/require.h"
#include "selftests/lib/session_fixture.h"
#include "selftests/lib/sigma.h"
#include "selftests/lib/transcript.h"
#include "userland/processors/tel/tel.h"

SESSION_FIXTURE(tel)

/* Keep one instruction on each line. */
/* clang-format off */

/*
 * A mock compiler, which copies its source to its object output and its
 * listing.
 */
static const char compiler_source[] = "MORE M:READ M:SI,(BUF,BUF),(ABN,DONE)\n"
			       " LW,1 M:SI+4\n"
			       " SLS,1 -17\n"
			       " M:WRITE M:GO,(BUF,BUF),(SIZE,*1),(WAIT)\n"
			       " M:WRITE M:LO,(BUF,BUF),(SIZE,*1),(WAIT)\n"
			       " B MORE\n"
			       "DONE M:CLOSE M:GO,(SAVE)\n"
			       " M:CLOSE M:LO,(SAVE)\n";

TEST_F(tel, set_output_matches_cpv)
{
	struct test_system system;

	test_system_start(&system, &(struct test_system_options){});
	EXPECT_EQ(0, transcript_replay(&system, "tel_set", nullptr));
	test_system_stop(&system);
}

TEST_F(tel, show_prints_every_kind_of_option)
{
	RUN_COMMAND("SET F:1 LP;LINES=10;VFC;TAB=5,9;DATA=3");
	RUN_COMMAND("set f:2 /A..PW;random;rstore=5;read=all;write=lab,:sys");
	RUN_COMMAND("SET F:3 LT#ABCD/X;IN");
	EXPECT_TEXT(
		"DCB ASSIGNMENTS:\n"
		"SET F:1 LP;TAB=  5,  9;DATA=   3;LINES=  10;VFC\n"
		"SET F:2 /A.DEMO;RANDOM;RSTORE=   5;READ= ALL;WRITE= LAB,:SYS\n"
		"SET F:3 LT#ABCD/X.DEMO;IN\n"
		"SET M:GO  $\n",
		RUN_COMMAND("SHOW DCBS"));
	RUN_COMMAND("SET F:4 9t#raw");
	EXPECT_TEXT("DCB ASSIGNMENTS:\nSET F:4 9T#RAW\n", RUN_COMMAND("SHOW F:4"));
	EXPECT_CONTAINS("M:LO IS NOT ASSIGNED", RUN_COMMAND("SHOW M:LO"));
	EXPECT_CONTAINS("EH?", RUN_COMMAND("SET F:4 LP#RAW"));
}

TEST_F(tel, show_prints_user_limits)
{
	struct name account = name_from_literal("DEMO"), user_name = name_from_literal("ANNA");
	struct store_user record = user_make_record(&account, &user_name, 0x40);

	record.batch_privilege = 0x80;
	record.limits[JOB_BATCH][LIMIT_TIME] = (struct user_limit_setting){ true, 7 };
	REQUIRE_SUCCESS(store_update_user(self->session.system.store, &record));
	EXPECT_CONTAINS("  80      40\n", RUN_COMMAND("SHOW PRIV"));
	EXPECT_CONTAINS("\nTIME           7        NONE\n", RUN_COMMAND("SHOW"));
}

TEST_F(tel, help_accepts_every_command_name)
{
	for (size_t i = 0; i < tel_command_count; i++) {
		const struct tel_command *command = &tel_commands[i];
		struct scan example = { .text = command->example };
		char line[64];

		EXPECT_EQ(command, tel_find_command(&example));
		EXPECT_GE(62, strlen(command->summary));
		for (const char *name = command->names; *name;) {
			int len = (int)strcspn(name, " ");

			snprintf(line, sizeof(line), "HELP %.*s\r", len, name);
			EXPECT_CONTAINS(command->example, session_fixture_send(&self->session, line));
			name += len + (name[len] == ' ');
		}
	}
}

/* Joins the lines with "|", and removes the time from each page heading. */
static const char *normalize_headings(struct session_fixture *session, const char *text)
{
	char *copy = strdup(text), *cursor = copy, *line;

	session->output.len = 0;
	while ((line = strsep(&cursor, "\n")))
		buf_printf(&session->output, "%s|", strchr(line, '[') ?: line);
	free(copy);
	return buf_get_string(&session->output);
}

TEST_F(tel, program_controls_terminal_pagination)
{
	RUN_COMMAND("PLATEN ,12,1,0");
	EXPECT_TEXT("A C ||||||||||||[2] |  TOP|A||||||||||||[3] |  TOP|AB|0 |",
		    normalize_headings(&self->session, RUN_PROGRAM(
		" M:DEVICE M:LO,(NLINES)\n"
		" AI,8 -1\n"
		SHOW("8")
		" LH,8 X'8C46'\n"
		" SLS,8 -8\n"
		SHOW("8")
		" M:DEVICE M:LO,(PAGE)\n"
		" CAL1,1 HEADER\n"
		" M:WRITE M:LO,(BUF,ABC),(SIZE,1),(WAIT)\n"
		" M:DEVICE M:LO,(VFC)\n"
		" M:WRITE M:LO,(BUF,EJECT),(SIZE,3),(WAIT)\n"
		" CAL1,8 NOPAGES\n"
		" M:DEVICE M:LO,(PAGE)\n"
		" M:DEVICE M:LO,(NLINES)\n"
		SHOW("8")
		" M:EXIT\n"
		"HEADER GEN,8,24 X'26',M:LO\n DATA X'C0000000',TITLE,3\n"
		"NOPAGES DATA X'06200000',X'08000000',0\n"
		"TITLE TEXTC 'TOP'\n"
		"EJECT TEXT '1AB'\n")));
}

TEST_F(tel, on_rejects_over_replaces_and_into_appends)
{
	INSTALL_PROGRAM("C", compiler_source);
	WRITE_FILE("S", "ONE\n");
	EXPECT_TEXT("ONE\n", RUN_COMMAND("C. S ON B"));
	EXPECT_TEXT("ON FILE B            ILLEGAL\n", RUN_COMMAND("C. S ON B"));
	EXPECT_TEXT("", RUN_COMMAND("C. S OVER B,L"));
	EXPECT_TEXT("ONE\n", FILE_TEXT("B"));
	EXPECT_TEXT("ONE\n", RUN_COMMAND("C. S INTO B,ME (OPTIONS)"));
	EXPECT_TEXT("ONE\nONE\n", FILE_TEXT("B"));
	EXPECT_TEXT("ONE\n", FILE_TEXT("L"));
	EXPECT_CONTAINS("EH? @", RUN_COMMAND("C. S ON N JUNK"));
	EXPECT_CONTAINS("UP TO 11", RUN_COMMAND("C. S ON TWELVELETTER"));
}

TEST_F(tel, output_assignments_persist_but_source_does_not)
{
	INSTALL_PROGRAM("C", compiler_source);
	WRITE_FILE("S", "ONE\n");
	WRITE_FILE("L", "OLD\n");
	RUN_COMMAND("LIST OVER L");
	RUN_COMMAND("C. S");
	RUN_COMMAND("C.\rTWO\r\033F");
	EXPECT_TEXT("ONE\nTWO\n", FILE_TEXT("L"));
	RUN_COMMAND("RESET");
	EXPECT_TEXT("ONE\n", RUN_COMMAND("C. S"));
}

TEST_F(tel, default_object_file_is_temporary_and_replaced_each_step)
{
	INSTALL_PROGRAM("C", compiler_source);
	WRITE_FILE("S", "ONE\n");
	RUN_COMMAND("C. S");
	RUN_COMMAND("C. S");
	EXPECT_TEXT("ONE\n", RUN_COMMAND("C. $ ON B"));
	EXPECT_CONTAINS(".. 3 FILES LISTED", RUN_COMMAND("L"));
}

TEST_F(tel, host_file_names_preserve_period_and_case)
{
	INSTALL_PROGRAM("C", compiler_source);
	WRITE_FILE("prog.for", "ONE\n");
	EXPECT_TEXT("ONE\n", RUN_COMMAND("c. prog.for on prog.o"));
	EXPECT_TEXT("ONE\n", RUN_COMMAND("copy prog.o"));
}

TEST_F(tel, jit_holds_options_and_command_line)
{
	EXPECT_TEXT("191 3 ", RUN_PROGRAM(SHOW("X'8CE4'") " LB,1 X'8C45'\n" SHOW("1")));
	RUN_COMMAND("DONT LIST");
	RUN_COMMAND("DONT OUTPUT");
	RUN_COMMAND("DONT COMMENT");
	EXPECT_TEXT("10 B ", RUN_COMMAND("P. -x <y>z"));
	RUN_COMMAND("COMMENT ON ME");
	EXPECT_TEXT("110 8 ", RUN_COMMAND("START P"));
}

TEST_F(tel, rejects_ineffective_jit_dcb_assignments)
{
	EXPECT_TEXT("", RUN_COMMAND("OUTPUT ON ME"));
	EXPECT_TEXT("", RUN_COMMAND("SET M:UC ME"));
	EXPECT_TEXT("", RUN_COMMAND("SET M:XX"));
	EXPECT_TEXT("ILLEGAL DCB NAME\n", RUN_COMMAND("SET M:UC NO"));
	EXPECT_TEXT("ILLEGAL DCB NAME\n", RUN_COMMAND("SET M:XX /F"));
	EXPECT_TEXT("DONT WHAT?\n", RUN_COMMAND("DONT"));
	EXPECT_TEXT("START WHAT?\n", RUN_COMMAND("START"));
}

TEST_F(tel, rejects_assignments_during_step)
{
	INSTALL_PROGRAM("C", compiler_source);
	RUN_COMMAND("C.");
	SEND_KEYS("\031");
	EXPECT_CONTAINS("LEGAL ONLY AT JOB STEP", RUN_COMMAND("SET F:1 ME"));
	EXPECT_CONTAINS("LEGAL ONLY AT JOB STEP", RUN_COMMAND("RESET"));
	RUN_COMMAND("QUIT");
	EXPECT_TEXT("", RUN_COMMAND("SET F:1 ME"));
}

TEST_F(tel, set_cannot_bypass_access_control)
{
	struct file_id secret_id = { name_from_literal("OLD"), name_from_literal("LAB") };
	struct file_attrs attrs = { .read_access.scope = ACCESS_NONE };

	test_system_write_file(&self->session.system, "LAB", "OLD", "SECRET\n");
	test_system_write_file(&self->session.system, "LAB", "OPEN", "MINE\n");
	REQUIRE_SUCCESS(store_set_attrs(self->session.system.store, &store_owner, &secret_id, &attrs, nullptr));
	INSTALL_PROGRAM("R", " M:READ M:EI,(BUF,BUF),(WAIT)\n" SHOW_READ("M:EI"));
	INSTALL_PROGRAM("W", " M:WRITE M:EO,(BUF,ABC),(SIZE,3),(WAIT)\n"
		     " M:CLOSE M:EO,(SAVE)\n");
	RUN_COMMAND("SET M:EI /OLD.LAB;IN;READ=ALL");
	EXPECT_CONTAINS("4614", RUN_COMMAND("R."));
	RUN_COMMAND("SET M:EI /:USERS.:SYS");
	EXPECT_CONTAINS("46", RUN_COMMAND("R."));
	RUN_COMMAND("SET M:EO /OPEN.LAB;INOUT;WRITE=ALL");
	EXPECT_CONTAINS("4714", RUN_COMMAND("W."));
	RUN_COMMAND("SET M:EO /OPEN.LAB;OUT;SAVE;WRITE=DEMO");
	EXPECT_CONTAINS("4714", RUN_COMMAND("W."));
	RUN_COMMAND("SET M:EO /BASIC.:SYS;OUT;SAVE");
	EXPECT_CONTAINS("4714", RUN_COMMAND("W."));
	EXPECT_TEXT("MINE\n", test_system_read_file(&self->session.system, "LAB", "OPEN"));
}

TEST_F(tel, enforces_assignment_limit)
{
	char line[32];

	for (int i = 0; i < 64; i++) {
		snprintf(line, sizeof(line), "SET F:%d NO\r", i);
		EXPECT_TEXT("", session_fixture_send(&self->session, line));
	}
	EXPECT_CONTAINS("TOO MANY ASSIGNMENTS;", RUN_COMMAND("SET F:64 NO"));
	EXPECT_TEXT("", RUN_COMMAND("SET F:1 ME"));
	INSTALL_PROGRAM("C", compiler_source);
	WRITE_FILE("S", "ONE\n");
	EXPECT_TEXT("ONE\n", RUN_COMMAND("C. S"));
}

TEST_F(tel, resolves_processor_aliases_and_reports_missing_ones)
{
	static const char hello_source[] =
		"GO M:TYPE (MESS,HI)\n M:EXIT\nHI TEXTC 'HI'\n END GO\n";

	EXPECT_CONTAINS(
		"FORT IS NOT INSTALLED.  ON THE HOST: uts install 00f0.tap\n",
		RUN_COMMAND("FORT4 S ON B"));
	EXPECT_CONTAINS("00f2.tap", RUN_COMMAND("EDIT.:SYS"));
	EXPECT_CONTAINS("A603", RUN_COMMAND("NOSUCH"));
	sigma_install(self->session.system.store, ":SYS", "FORT", hello_source);
	sigma_install(self->session.system.store, ":SYS", "EDIT", hello_source);
	EXPECT_TEXT("HI", RUN_COMMAND("fortran"));
	EXPECT_TEXT("HI", RUN_COMMAND("EDIT.:SYS"));
	EXPECT_CONTAINS("EDIT HERE", RUN_COMMAND("EDIT"));
}

TEST_F(tel, object_severity_or_condition_code_fails_step)
{
	const unsigned int *failed_step_count =
		&test_terminal_get_user(self->session.terminal)->jit.failed_step_count;

	RUN_PROGRAM(
		" M:WRITE M:GO,(BUF,CARD),(SIZE,8),(WAIT)\n M:EXIT\n"
		"CARD DATA X'1C003006',X'0E000000'\n");
	EXPECT_EQ(0, *failed_step_count);
	RUN_PROGRAM(
		" M:WRITE M:GO,(BUF,CARD),(SIZE,8),(WAIT)\n M:EXIT\n"
		"CARD DATA X'1C003706',X'0E070000'\n");
	EXPECT_EQ(1, *failed_step_count);
	RUN_PROGRAM(" CAL1,9 X'10401'\n");
	EXPECT_EQ(2, *failed_step_count);
}

/* clang-format off */

#define ASSIGN_MERGE(code) \
	" CAL1,1 $+2\n B $+6\n GEN,8,24 X'" code "',M:EO\n" \
	" DATA X'70000000',TELL,BUF,2048\n"

/* The expected entry is identical to CP-V's. */
TEST_F(tel, assign_merge_record_is_read_only)
{
	RUN_COMMAND("SET F:Y LP");
	EXPECT_CONTAINS("16 1C 3C67AE8 14000000 A000 40000 D3D7 0 4D47AC7 ", RUN_PROGRAM(
		ASSIGN_MERGE("2D") SHOW("BUF+1")
		" LI,5 22\nNEXT LW,14 BUF,5\n BAL,15 HEX\n AI,5 1\n"
		" CI,5 30\n BL NEXT\n"));
	EXPECT_TEXT("1400 ", RUN_PROGRAM(ASSIGN_MERGE("2E")));
}

TEST_HARNESS_MAIN
