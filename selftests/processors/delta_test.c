// SPDX-License-Identifier: GPL-2.0-only
/* DELTA, at a terminal. */
#include "hw/cpu/opcodes.h"
#include "selftests/lib/expect.h"
#include "selftests/lib/seed.h"
#include "selftests/lib/session_fixture.h"
#include "selftests/lib/sigma.h"

static const char sum_source[] = " DEF START\n"
				 " CSECT 1\n"
				 "START LI,1 5\n"
				 " LI,2 0\n"
				 "LOOP AW,2 1\n"
				 " BDR,1 LOOP\n"
				 "DONE STW,2 SUM\n"
				 " CAL1,9 1\n"
				 " CSECT 0\n"
				 "SUM DATA 0\n"
				 "LONGLONGNAME TEXT 'ABCD'\n"
				 " DATA FS'-1.5',SUM\n"
				 " END START\n";

FIXTURE(delta)
{
	struct session_fixture session;
};

/* The program is in :SYS, where its procedure would be shared. */
FIXTURE_SETUP(delta)
{
	session_fixture_start(&self->session, &(struct test_system_options){});
	sigma_install(self->session.system.store, ":SYS", "P", sum_source);
	ASSERT_STREQ("\nDELTA HERE\n", RUN_COMMAND("START P.:SYS UNDER DELTA"));
}

FIXTURE_TEARDOWN(delta)
{
	session_fixture_stop(&self->session);
}

/* Each row is the input, and all the output that it produces. */
#define EXPECT_EXCHANGES(...)                                               \
	do {                                                                \
		static const char *const rows[][2] = { __VA_ARGS__ };       \
                                                                            \
		for (size_t row = 0; row < ARRAY_SIZE(rows); row++)         \
			EXPECT_TEXT(rows[row][1], SEND_KEYS(rows[row][0])); \
	} while (0)

/* clang-format off */

TEST_F(delta, shows_all_registers)
{
	const char *view;

	SEND_KEYS("15/.ABCD\r5;C\r");
	view = SEND_KEYS(";V\r");
	EXPECT_CONTAINS("R14 40404040   R15 0000ABCD\n", view);
	EXPECT_CONTAINS("CC  0101       PC  START\n", view);
}

TEST_F(delta, displays_and_modifies_words)
{
	EXPECT_EXCHANGES(
		{ "start,done/", "start,done/  LI,1  .5\nSTART+.1/  LI,2  .0\n"
		  "LOOP/  AW,2  .1\nLOOP+.1/  BDR,1  LOOP\nDONE/  STW,2  SUM  " },
		{ "\t", "\nSUM/    .0  " },
		{ "'A/'\n", "'A/'\nLONGLON/  .C1C2C3C4  " },
		{ "^", "^\nSUM/    .C161  " },
		{ "\rLONGLONGNAME(C/", "\nLONGLONGNAME(C/  ABCD  " },
		{ "$+1(S/", "$+1(S/  -1.5  " },
		{ "DONE(A/", "DONE(A/  STW,2  .A064  " },
		{ "START\\li,1 -3*2+16%2\r", "START\\li,1 -3*2+16%2\n" },
		{ ";Q(R=", ";Q(R=  LI,1  .2  " },
		{ ";G\r", ";G\n\nEXIT AT DONE+.1\n" },
		{ "SUM(I/", "SUM(I/  3  " },
		{ "\r;E\r", "\n;E\n\n!" });
	EXPECT_CONTAINS("LI,1  .5", RUN_COMMAND("U\rP\rSTART/"));
}

TEST_F(delta, reports_errors_without_side_effects)
{
	static const char *const error_cases[][2] = {
		{ "FROB/", "? 1 NO SUCH SYMBOL" },
		{ "5\r", "NO WORD IS OPEN" },
		{ ".200/", "NO SUCH WORD" },
		{ ".20000/", "OUT OF RANGE" },
		{ ".8C43/0\r", "NOT THE PROGRAM'S OWN" },
		{ ".4F/0\r", "NOT THE PROGRAM'S OWN" },
		{ "SUM/LW,16 0\r", "NO SUCH REGISTER" },
		{ "SUM/LW,1 0,8\r", "OUT OF RANGE" },
		{ "SUM,.1FFFF,1;Z\r", "NO SUCH WORD" },
		{ "1%0=", "DIVISION BY ZERO" },
		{ "DONE,START/", "BACKWARDS" },
		{ ";Y\r", "NO SUCH COMMAND" },
		{ "2;P\r", "NOT AT A BREAKPOINT" },
		{ "LOOP,9;B\r", "1 TO 8" },
		{ "SUM;DEQ\r", "A VALUE GOES WITH" },
		{ "FROB;S\r", "NO SYMBOLS OF THAT FILE" },
	};
	char line[700];

	for (size_t i = 0; i < ARRAY_SIZE(error_cases); i++)
		EXPECT_CONTAINS(error_cases[i][1], SEND_KEYS(error_cases[i][0]));
	snprintf(line, sizeof(line), "SUM/%600s7\r", "");
	EXPECT_CONTAINS("EXCEEDS 255", SEND_KEYS(line));
	EXPECT_TEXT("SUM(X/  .0  ", SEND_KEYS("SUM(X/"));
	EXPECT_CONTAINS("[COUNT];P", SEND_KEYS("\r;H\r"));
}

TEST_F(delta, breakpoints_stop_trace_and_pass)
{
	EXPECT_EXCHANGES(
		{ "LOOP,3,2;B\rDONE;BT\r;B\r", "LOOP,3,2;B\nDONE;BT\n;B\n\n"
		  "1 T DONE   \n3   LOOP   .2\n" },
		{ ";G\r", ";G\n\n3;B> LOOP  .2/    .0  \n" },
		{ "2;P\r", "2;P\n\n3;B> LOOP  .2/    .C  \n" },
		{ "3;B\r;P\r", "3;B\n;P\n\n1;B> DONE  \nEXIT AT DONE+.1\n" },
		{ "0;B\r;B\r", "0;B\n;B\nNONE\n" },
		{ "2,1,12;DGR\r", "2,1,12;DGR\n" },
		{ "1;I\r", "1;I\n" },
		{ "START;G\r", "START;G\n\n1;D> LOOP  .2/    .E  \n" },
		{ "0;D\rSUM\\0\rSUM;D\r;P\r", "0;D\nSUM\\0\nSUM;D\n;P\n\n"
		  "1;D> DONE  SUM/    .F  \n" });
}

TEST_F(delta, single_steps_through_branches_and_calls)
{
	EXPECT_EXCHANGES(
		{ ")", ")\nSTART+.1/  LI,2  .0  \n" },
		{ "3)", "3)\nLOOP/  AW,2  .1  \n" },
		{ ";I-START=;C=", ";I-START=  .2  ;C=  .2  " },
		{ "\r99)", "\n99)\nEXIT AT DONE+.1\n" },
		{ "SUM\\0\rSUM;G\r", "SUM\\0\nSUM;G\n\n"
		  "A401 NONEXISTENT INSTRUCTION AT SUM\n" },
		{ "SUM\\B DONE+1\r;P\r", "SUM\\B DONE+1\n;P\n\nEXIT AT DONE+.1\n" });
}

TEST_F(delta, defines_and_deletes_symbols_and_searches_words)
{
	EXPECT_EXCHANGES(
		{ "LOOP+1<BACK>\rLOOP;K\r", "LOOP+1<BACK>\nLOOP;K\n" },
		{ "BACK/", "BACK/  BDR,1  START+.2  " },
		{ "\r;A\rBACK/\r;R\r", "\n;A\nBACK/  BDR,1  .A40E  \n;R\n" },
		{ "SUM+1\\\rnext!\r", "SUM+1\\\nnext!\n" },
		{ ".1FFFF;M\rSTART,DONE;L\rSUM;W\r", ".1FFFF;M\nSTART,DONE;L\n"
		  "SUM;W\nDONE/  STW,2  SUM  \n" },
		{ "SUM,NEXT,7;Z\r;M\rSUM,NEXT+1;L\r7;N\r", "SUM,NEXT,7;Z\n;M\n"
		  "SUM,NEXT+1;L\n7;N\nNEXT+.1/  FDS,14  *.0,4  \n" });
}

TEST_F(delta, distinguishes_long_symbol_names)
{
	SEND_KEYS(";E\r");
	sigma_install(self->session.system.store, ":SYS", "Q",
		      "COUNTER2 DATA 2\nCOUNTER DATA 1\nBUFFER_A DATA 3\n"
		      "BUFFER_B DATA 4\nBUFFER_LAST DATA 5\n END COUNTER\n");
	RUN_COMMAND("START Q.:SYS UNDER DELTA");
	EXPECT_EXCHANGES(
		{ "COUNTER(I/", "COUNTER(I/  1  " },
		{ "\rcounter2(I/", "\ncounter2(I/  2  " },
		{ "\rBUFFER_LAST(I/", "\nBUFFER_LAST(I/  5  " });
	EXPECT_CONTAINS("? 1 TWO SYMBOLS", SEND_KEYS("\rBUFFER_B/"));
	EXPECT_CONTAINS("? 1 TWO SYMBOLS", SEND_KEYS("BUFFER_/"));
	EXPECT_CONTAINS("NO SUCH SYMBOL", SEND_KEYS("BUFFER_;K\rBUFFER_A/"));
}

TEST_F(delta, break_and_control_y_preserve_state)
{
	SEND_KEYS(";E\r");
	RUN_PROGRAM("ASK M:READ M:UC,(BUF,BUF),(SIZE,9),(WAIT)\n"
	    SHOW_READ("M:UC")
	    " B ASK\n");
	SEND_KEYS("\031");
	EXPECT_TEXT("\nDELTA HERE\n", RUN_COMMAND("DELTA"));
	EXPECT_TEXT("ASK;B\n;P\nHI\nHI\n \n1;B> START  \n",
		    SEND_KEYS("ASK;B\r;P\rHI\r"));
	SEND_KEYS(";P\r");
	EXPECT_CONTAINS("BRK AT ", SEND_KEYS("\003"));
	SEND_KEYS("\031SAVE CORE\rGO\r");
	EXPECT_CONTAINS("1   ", SEND_KEYS(";B\r"));
	EXPECT_CONTAINS("CONTINUE WHAT?", SEND_KEYS("\031QUIT\rGO\r"));
	EXPECT_CONTAINS("HO\nHO", SEND_KEYS("GET CORE\rGO\rHO\r"));
}

TEST_F(delta, starts_program_by_every_method)
{
	SEND_KEYS(";E\r");
	WRITE_FILE("S", sum_source);
	EXPECT_TEXT("START WHAT?\n", RUN_COMMAND("DELTA"));
	EXPECT_TEXT("EH? @ 22", RUN_COMMAND("START P.:SYS UNDER FDP"));
	EXPECT_TEXT("", RUN_COMMAND("P"));
	EXPECT_NOT_CONTAINS("DELTA", RUN_COMMAND("U\rTABS\rP"));
	RUN_COMMAND("ASM S");
	EXPECT_CONTAINS("DELTA HERE\nLOOP/  AW", SEND_KEYS("RUN UNDER DELTA\rLOOP/\r;E\r"));
	EXPECT_CONTAINS("DELTA HERE", SEND_KEYS("U\rRUN\r;E\r"));
	EXPECT_CONTAINS("DELTA HERE", SEND_KEYS("S UNDER DELTA\r;E\r"));
	EXPECT_CONTAINS("DELTA HERE", SEND_KEYS("DELTA\r\004"));
	EXPECT_TEXT("", RUN_COMMAND("S"));
}

/* clang-format on */

TEST_F(delta, displayed_word_parses_back_to_same_value)
{
	struct seed seed = seed_create();
	char line[128], expected[32];

	for (uint32_t i = 0; i < 8 * CPU_OPCODE_COUNT; i++) {
		uint32_t word = i << CPU_OPCODE_SHIFT |
				(seed_get_random(&seed) &
				 (i & 256 ? 0xffffff : 0x3007ff));
		const char *displayed;

		if (i >= 768)
			word = (word & ~CPU_ADDRESS_FIELD) | (0xa400 + i % 8);
		snprintf(line, sizeof(line), ".%X(R=", word);
		displayed = strchr(SEND_KEYS(line), '=') + 1;
		snprintf(line, sizeof(line), "%s=", displayed);
		snprintf(expected, sizeof(expected), "=  .%X  ", word);
		EXPECT_CONTAINS(expected, SEND_KEYS(line));
	}
}

TEST_F(delta, survives_random_input)
{
	static const char *const tokens[] = {
		"SUM", "LOOP", "1",  "9",  ".1FFFF", "$",  ";",	 ";B", ";D",
		";Z",  ";K",   ";I", "T",  "EQ",     ",",  "+",	 "-",  "*",
		"%",   "'",    "(",  "(S", "<",	     ">",  "!",	 " ",  "LW",
		"/",   "\\",   "=",  "^",  "\t",     "\n", "\r", "\r", "\xc3",
	};
	struct seed seed = seed_create();

	for (int i = 0; i < 3000; i++)
		SEND_KEYS(tokens[seed_get_random_below(&seed,
						       ARRAY_SIZE(tokens))]);
	EXPECT_CONTAINS("1+2=  .3  ", SEND_KEYS("\030\r1+2="));
}

TEST_HARNESS_MAIN
