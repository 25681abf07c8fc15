// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests the terminal handler through a line.  terminal_keys.txt covers CP-V's
 * editing keys.
 */
#include "selftests/lib/expect.h"
#include "selftests/lib/seed.h"
#include "selftests/lib/test_system.h"

FIXTURE(terminal)
{
	struct test_system system;
	struct test_terminal *terminal;
	struct buf text;
};

FIXTURE_SETUP(terminal)
{
	test_system_start(&self->system, &(struct test_system_options){});
	self->terminal = test_terminal_log_on(&self->system, "DEMO,ANNA");
}

FIXTURE_TEARDOWN(terminal)
{
	buf_free(&self->text);
	test_system_stop(&self->system);
}

#define TYPE(keys) test_terminal_send(self->terminal, keys)
#define FILE_TEXT(name) test_system_read_file(&self->system, "DEMO", name)

static void add_lines(struct buf *text, int count, const char *terminator)
{
	for (int i = 0; i < count; i++)
		buf_printf(text, "LINE %d OF A LONG FILE%s", i, terminator);
}

TEST_F(terminal, backspace_erases_multibyte_character)
{
	TYPE("COPY ME ON F\r");
	EXPECT_TEXT("AÉ\b \b\b \bB\n.", TYPE("AÉ\b\b\bB\r"));
	TYPE("\004");
	EXPECT_TEXT("B\n", FILE_TEXT("F"));
}

TEST_F(terminal, backspace_over_a_fold_retypes_the_line)
{
	TYPE("PLATEN 12\rCOPY ME ON F\r");
	EXPECT_TEXT("ABCDEFGHIJK\nL\b \b\n ABCDEFGHIJ",
		    TYPE("ABCDEFGHIJKL\b\b"));
}

TEST_F(terminal, each_line_terminator_ends_one_line)
{
	TYPE("COPY ME ON F\r\nA\r\nB\nC\r");
	TYPE("\nD\r\r\n\033F");
	EXPECT_TEXT("A\nB\nC\nD\n\n", FILE_TEXT("F"));
}

TEST_F(terminal, xoff_holds_output_until_xon)
{
	EXPECT_TEXT("TA", TYPE("TA\023"));
	EXPECT_TEXT("", TYPE("BS\r"));
	EXPECT_CONTAINS("BS\nNONE", TYPE("\021"));
	EXPECT_TEXT("", TYPE("\023TABS\r"));
	EXPECT_CONTAINS("NONE", TYPE("\031"));
}

TEST_F(terminal, ignores_cursor_key_sequences)
{
	TYPE("COPY ME ON F\rA\033[A\033[1;5C\033OPB\033");
	TYPE("[3~C\r\033F");
	EXPECT_TEXT("ABC\n", FILE_TEXT("F"));
}

TEST_F(terminal, preserves_text_before_end_of_file)
{
	TYPE("COPY ME ON F\rLAST\033F");
	EXPECT_TEXT("LAST\n", FILE_TEXT("F"));
}

TEST_F(terminal, output_folds_at_the_platen)
{
	test_system_write_file(&self->system, "DEMO", "F",
			       "123456789012\n1234567890123\nÅÅÅÅÅÅÅÅÅÅÅÅÅ\n");
	TYPE("PLATEN 12\r");
	EXPECT_TEXT("C F\n123456789012\n123456789012\n3\nÅÅÅÅÅÅÅÅÅÅÅÅ\nÅ\n\n!",
		    TYPE("C F\r"));
	TYPE("PLATEN 0\r");
	EXPECT_CONTAINS("\n1234567890123\n", TYPE("C F\r"));
}

TEST_F(terminal, expands_output_tab_to_next_stop)
{
	test_system_write_file(&self->system, "DEMO", "F", "A\tB\tC\tD\n");
	TYPE("TABS 5,9\r");
	EXPECT_TEXT("C F\nA   B   C D\n\n!", TYPE("C F\r"));
}

TEST_F(terminal, sanitizes_escape_sequences_in_output)
{
	test_system_write_file(&self->system, "DEMO", "F",
			       "A\033[2J\xc2\x9b"
			       "B\016\n");
	EXPECT_TEXT("C F\nA?[2J??B?\n\n!", TYPE("C F\r"));
}

TEST_F(terminal, type_ahead_is_echoed_at_its_prompt)
{
	EXPECT_TEXT("BUILD F\n   1.000 A\n   2.000 \n\n!C F\nA\n\n!",
		    TYPE("BUILD F\rA\r\rC F\r"));
}

TEST_F(terminal, preserves_all_of_large_input)
{
	buf_add_string(&self->text, "COPY ME ON F\r");
	add_lines(&self->text, 20000, "\r\n");
	buf_fill(&self->text, 'W', 50000);
	buf_add_string(&self->text, "\r\033F");
	TYPE(buf_get_string(&self->text));

	self->text.len = 0;
	add_lines(&self->text, 20000, "\n");
	buf_fill(&self->text, 'W', 50000);
	buf_add_string(&self->text, "\n");
	EXPECT_TEXT(buf_get_string(&self->text), FILE_TEXT("F"));
}

TEST_F(terminal, throttles_input_while_output_is_blocked)
{
	struct terminal *terminal =
		&self->system.monitor->lines[self->terminal->line]->terminal;

	machine_port_throttle(self->terminal->port, true);
	buf_add_string(&self->text, "BUILD F\r");
	add_lines(&self->text, 12000, "\r");
	buf_add_string(&self->text, "\r");
	TYPE(buf_get_string(&self->text));
	EXPECT_GT(self->terminal->pending_input.len, 0);
	EXPECT_LT(terminal->typeahead.len + terminal->output.len, 100000);

	machine_port_throttle(self->terminal->port, false);
	TYPE("");
	self->text.len = 0;
	add_lines(&self->text, 12000, "\n");
	EXPECT_TEXT(buf_get_string(&self->text), FILE_TEXT("F"));
}

TEST_F(terminal, full_output_queue_blocks_only_its_writer)
{
	struct test_terminal *other_terminal =
		test_terminal_log_on(&self->system, "LAB,BOB");

	add_lines(&self->text, 5000, "\n");
	test_system_write_file(&self->system, "DEMO", "F",
			       buf_get_string(&self->text));
	machine_port_throttle(self->terminal->port, true);
	TYPE("C F\r");
	EXPECT_TEXT("TOB", test_terminal_get_state(self->terminal));
	EXPECT_CONTAINS("USERS = 0002",
			test_terminal_send(other_terminal, "DI\r"));

	machine_port_throttle(self->terminal->port, false);
	EXPECT_CONTAINS(buf_get_string(&self->text), TYPE(""));
	EXPECT_TEXT("TI", test_terminal_get_state(self->terminal));
}

TEST_F(terminal, control_y_suspends_and_go_prompts_again)
{
	TYPE("BUILD F\rONE\rTW");
	EXPECT_TEXT("\n!", TYPE("\031"));
	EXPECT_CONTAINS("CPU =", TYPE("ST\r"));
	EXPECT_TEXT("GO\n   2.000 ", TYPE("GO\r"));
	TYPE("TWO\r\r");
	EXPECT_TEXT("ONE\nTWO\n", FILE_TEXT("F"));
	EXPECT_CONTAINS("CONTINUE WHAT?", TYPE("GO\r"));
}

TEST_F(terminal, control_y_discards_only_earlier_type_ahead)
{
	TYPE("COPY ME ON F\r");
	EXPECT_TEXT("A\n\n!GO\n.B\n.", TYPE("A\rDELETE WELCOME\r\031GO\rB\r"));
	TYPE("\033F");
	EXPECT_TEXT("A\nB\n", FILE_TEXT("F"));
}

TEST_F(terminal, quit_releases_program_resources)
{
	test_system_write_file(&self->system, "DEMO", "F", "OLD\n");
	TYPE("COPY ME OVER F\rNEW\r");
	TYPE("\033\033QUIT\r");
	EXPECT_TEXT("OLD\n", FILE_TEXT("F"));
	EXPECT_CONTAINS("1 FILES DELETED", TYPE("DELETE F\r"));
}

TEST_F(terminal, delivers_break_to_program_with_handler)
{
	TYPE("PCL\rHALF A COMM");
	machine_port_send_break(self->terminal->port);
	EXPECT_TEXT("\n<", TYPE(""));
	EXPECT_TEXT("\n<", TYPE("\003"));
	EXPECT_TEXT("\n<", TYPE("\033B"));
	TYPE("END\rCOPY ME ON F\r");
	machine_port_send_break(self->terminal->port);
	EXPECT_TEXT("\n!", TYPE(""));
}

TEST_F(terminal, ignores_attention_at_tel_prompt)
{
	TYPE("S");
	machine_port_send_break(self->terminal->port);
	EXPECT_TEXT("", TYPE("\031"));
	EXPECT_CONTAINS("CPU =", TYPE("T\r"));
}

TEST_F(terminal, control_y_stops_blocked_output)
{
	add_lines(&self->text, 5000, "\n");
	test_system_write_file(&self->system, "DEMO", "F",
			       buf_get_string(&self->text));
	machine_port_throttle(self->terminal->port, true);
	TYPE("C F\r");
	TYPE("\031");
	machine_port_throttle(self->terminal->port, false);
	EXPECT_TEXT("\n!", TYPE(""));
}

TEST_F(terminal, hangup_logs_off_and_saves_built_file)
{
	TYPE("BUILD F\rONE\r");
	test_terminal_queue_input(self->terminal, "TWO\rTHR", 7);
	test_terminal_hang_up(self->terminal);
	test_system_run_until_idle(&self->system);
	EXPECT_EQ(NULL, test_terminal_get_user(self->terminal));
	EXPECT_CONTAINS(":DEMO OFF\n", buf_get_string(&self->system.console));
	EXPECT_TEXT("ONE\nTWO\n", FILE_TEXT("F"));
	EXPECT_CONTAINS("1 FILES DELETED",
			test_terminal_send(test_terminal_log_on(&self->system,
								"DEMO,ANNA"),
					   "D F\r"));
}

/*
 * Whatever the input, the output is only text, and the user can return to TEL.
 */
TEST_F(terminal, random_input_leaves_terminal_usable)
{
	static const char *const words[] = {
		"\r",	   "\r",       "\r",	   "\033", "\031",    "\003",
		"\b",	   "\177",     "\t",	   " ",	   "COPY ",   "ME",
		" ON ",	   " OVER ",   " INTO ",   "A",	   "B",	      ",",
		"(",	   ")",	       "LN",	   "X",	   "K",	      "BUILD ",
		"PCL\r",   "EDIT ",    "L ",	   "GO\r", "DELETE ", "\033F",
		"\033R",   ".",	       "'",	   "é",	   "\xff",    "LP",
		"1",	   "REVIEW\r", "COPYALL ", "DC",   "/",	      "TABS ",
		"PLATEN ", "HELP ",
	};
	struct seed seed = seed_create();

	for (int round = 0; round < 4000; round++) {
		self->text.len = 0;
		for (int i = seed_get_random_below(&seed, 8); i >= 0; i--)
			buf_add_string(&self->text,
				       words[seed_get_random_below(
					       &seed, ARRAY_SIZE(words))]);
		ASSERT_EQ(NULL, strpbrk(TYPE(buf_get_string(&self->text)),
					"\033\xff"));
		ASSERT_STREQ("TI", test_terminal_get_state(self->terminal));
	}
	TYPE("\r\r\031");
	EXPECT_CONTAINS("CPU =", TYPE("\030PLATEN 0\rSTATUS\r"));
	EXPECT_EQ(0, self->system.monitor->sched.counts.software_check_count);
}

TEST_HARNESS_MAIN
