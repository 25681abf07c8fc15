// SPDX-License-Identifier: GPL-2.0-only
/* Tests activation sets, coupling, ghost jobs, command processors and overlays. */
#include "selftests/lib/expect.h"
#include "selftests/lib/session_fixture.h"
#include "selftests/lib/sigma.h"

SESSION_FIXTURE(sessions)

/* clang-format off */

#define READ_LINE " M:READ M:UC,(BUF,BUF),(BTD,0),(SIZE,20),(WAIT)\n"
#define SHOW_SIZE " LH,1 M:UC+4\n SLS,1 -1\n" SHOW("1")
#define INSTALL_IN_SYSTEM(name, source) \
	sigma_install(self->session.system.store, ":SYS", name, "GO RES 0\n" source " END GO\n")

TEST_F(sessions, activation_set_selects_keys_that_end_read)
{
	RUN_PROGRAM(
		" CAL1,8 =X'06810000'\n" READ_LINE SHOW_SIZE
		" CAL1,8 =X'06820000'\n" READ_LINE SHOW_SIZE
		" CAL1,8 =X'06800000'\n" READ_LINE SHOW_SIZE);
	EXPECT_TEXT("A B+4 ", SEND_KEYS("A B+"));
	EXPECT_TEXT("A+3 ", SEND_KEYS("A+\001"));
	EXPECT_CONTAINS("A+B\n4 ", SEND_KEYS("A+B\r"));
}

TEST_F(sessions, coupled_terminals_show_same_output_after_consent)
{
	struct test_terminal *other = test_terminal_log_on(&self->session.system, "DEMO,ANNA");

	INSTALL_PROGRAM("ACCEPT", " CAL1,8 $+2\n M:EXIT\n DATA X'06200000',1**26,X'00800080'\n");
	EXPECT_TEXT("8 ", RUN_PROGRAM(" CAL1,8 =X'1D000001'\n" SHOW_CC));
	EXPECT_TEXT("", test_terminal_read_output(other));
	test_terminal_send(other, "ACCEPT.\r");
	EXPECT_TEXT("0 ", RUN_COMMAND("P."));
	EXPECT_CONTAINS("COUPLE FROM LINE 00\n0 ", test_terminal_read_output(other));
	test_terminal_send(other, "HELLO");
	EXPECT_TEXT("HELLO", SEND_KEYS(""));
	RUN_PROGRAM(" CAL1,8 =X'1D800000'\n");
	test_terminal_read_output(other);
	RUN_COMMAND("L");
	EXPECT_TEXT("", test_terminal_read_output(other));
}

TEST_F(sessions, hang_up_leaves_ring)
{
	struct test_terminal *other = test_terminal_log_on(&self->session.system, "LAB,BOB");

	test_terminal_get_user(other)->line->terminal.modes.accepts_coupling = true;
	EXPECT_TEXT("0 ", RUN_PROGRAM(" CAL1,8 =X'1D000001'\n" SHOW_CC));
	test_terminal_hang_up(other);
	test_system_run_until_idle(&self->session.system);
	EXPECT_TEXT("C ", RUN_COMMAND("P."));
}

TEST_F(sessions, privileged_user_starts_ghost_job)
{
	INSTALL_IN_SYSTEM("NIGHT", " M:EXIT\n");
	EXPECT_TEXT("8 ", RUN_PROGRAM(" CAL1,6 T\n" SHOW_CC " M:EXIT\nT DATA 6**24\n TEXTC 'NIGHT'\n"));
	EXPECT_NOT_CONTAINS("GHOST NIGHT ON", CONSOLE);
	test_terminal_get_user(self->session.terminal)->jit.privilege = 0xa0;
	EXPECT_TEXT("0 ", RUN_COMMAND("P."));
	EXPECT_CONTAINS("GHOST NIGHT ON", CONSOLE);
}

/* Assigns F:X to the file NOTE, and exits to the program that the user types. */
#define COMMAND_PROCESSOR \
	" CAL1,1 WAMR\n M:PC '>'\n" \
	" M:READ M:UC,(BUF,NAME),(BTD,1),(SIZE,3),(WAIT)\n" \
	" LW,6 NAME\n LD,12 ACCOUNT\n LW,14 13\n LW,13 12\n LI,10 0\n LI,11 0\n LI,2 X'77'\n" \
	" M:EXIT\n" \
	" BOUND 8\nACCOUNT TEXT 'DEMO    '\nNAME TEXTC 'XXX'\n" \
	"WAMR DATA X'2E000000'+F:W,X'30000000',RECORD,64\n" \
	"RECORD DATA 0,2,0\n TEXTC 'F:X'\n DATA X'14000000',X'E001',0,X'01010202'\n TEXTC 'NOTE'\n" \
	"F:W M:DCB (FILE)\n"

TEST_F(sessions, command_processor_runs_programs_until_it_exits_to_tel)
{
	self->session.system.monitor->config.command_processors = "OTHER,SHELL";
	WRITE_FILE("NOTE", "TEXT\n");
	INSTALL_IN_SYSTEM("SHELL", COMMAND_PROCESSOR);
	INSTALL_PROGRAM("ONE", SHOW("2") SHOW("4") " M:READ F:X,(BUF,BUF),(WAIT)\n"
			SHOW_READ("F:X") "F:X M:DCB (FILE,'NONE'),(IN)\n");
	INSTALL_PROGRAM("TWO", " M:XXX\n");
	EXPECT_TEXT(">", RUN_COMMAND("SHELL"));
	EXPECT_TEXT("ONE77 5E2C8C5 TEXT >", SEND_KEYS("ONE"));
	EXPECT_CONTAINS("A800", SEND_KEYS("TWO"));
	EXPECT_CONTAINS("A603", SEND_KEYS("BAD"));
	EXPECT_TEXT("TEL\n!", SEND_KEYS("TEL"));
}

TEST_F(sessions, unlisted_module_is_no_command_processor)
{
	INSTALL_IN_SYSTEM("SHELL", COMMAND_PROCESSOR);
	RUN_COMMAND("SHELL");
	EXPECT_TEXT("ONE\n!", SEND_KEYS("ONE"));
}

/* The word after the call holds the text that the displaced BAL's routine types. */
TEST_F(sessions, segment_load_executes_displaced_instruction_and_frees_pages)
{
	static const char *const texts[] = {
		" REF FAR\n"
		"GO M:SEGLD 'SEG1'\n LW,1 FAR\n"
		" CAL1,8 LOAD\n TEXTC 'OK'\n"
		"SUB M:TYPE (MESS,*15)\n LW,1 FAR\n M:EXIT\n"
		"LOAD DATA X'01800000',NAME\n BAL,15 SUB\n M:XXX\n"
		"NAME TEXTC 'SEG2'\n END GO\n",
		" DEF FAR\n RES 2000\nFAR DATA 1\n END\n",
		" DATA 2\n END\n",
	};
	struct file_image module;

	sigma_build_overlays(&module, texts, (const unsigned int[]){ 0, 0, 0 }, ARRAY_SIZE(texts));
	sigma_save(self->session.system.store, "DEMO", "P", &module);
	EXPECT_CONTAINS("OK\n  A404", RUN_COMMAND("P."));
}

TEST_HARNESS_MAIN
