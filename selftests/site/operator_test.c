// SPDX-License-Identifier: GPL-2.0-only
/* The key-ins, the console and ghost jobs. */
#include <ctype.h>

#include "selftests/lib/expect.h"
#include "selftests/lib/require.h"
#include "selftests/lib/sigma.h"
#include "selftests/lib/site.h"
#include "userland/base/alloc.h"
#include "userland/base/date.h"
#include "userland/monitor/monitor.h"

SITE_FIXTURE(operator)

/* clang-format off */
#define PROGRAM(body) " SYSTEM SIG7\n SYSTEM BPM\n" body " END START\n"
#define GHOST_SOURCE PROGRAM( \
	" REF M:UC\nTEXT TEXTC 'BOO'\nSTART M:MESSAGE (MESS,TEXT)\n" \
	" M:TYPE (MESS,TEXT)\n M:WAIT 10\n M:EXIT\n")
/* clang-format on */

/*
 * Appends @text without leading user numbers, and with runs of blanks
 * collapsed.
 */
static void append_normalized(struct buf *out, const char *text)
{
	for (; *text; text++) {
		size_t id_len = strspn(text, "0123456789ABCDEF");

		if (!out->len || out->data[out->len - 1] == '\n')
			text += text[id_len] == ':' ? id_len :
						      strspn(text, " ");
		if (*text != ' ' || !isspace(text[1]))
			buf_add_byte(out, *text);
	}
}

/*
 * Performs the user or operator action that a transcript's @comment describes.
 */
static void perform_transcript_action(struct session_fixture *session,
				      const char *comment)
{
	struct test_system *system = &session->system;
	uint32_t job = 0;

	if (strstr(comment, "submits the three jobs")) {
		test_system_write_file(system, "DEMO", "GOOD",
				       "!JOB\n!MESSAGE DEMO JOB RUNNING\n");
		test_system_write_file(system, "DEMO", "BAD",
				       "!JOB\n!ASSIGN F:1,(FROB)\n");
		test_terminal_send(session->terminal,
				   "OFF\r"); /* to free line 0 */
		test_terminal_send(test_terminal_log_on(system, "DEMO,ANNA"),
				   "BATCH GOOD\rBATCH BAD\rBATCH BAD\rOFF\r");
	} else if (strstr(comment, "asks for a tape")) {
		site_load_tape(system, 0, "SOME", "/nowhere");
		test_terminal_send(test_terminal_log_on(system, "DEMO,ANNA"),
				   "L LT#00F0\r");
		site_load_tape(system, 1, "00F0", "/nowhere");
	} else if (strstr(comment, "user 6A types")) {
		while (job < 0x69)
			REQUIRE_SUCCESS(store_begin_job(system->store, &job));
		test_terminal_send(test_terminal_log_on(system, "DEMO,ANNA"),
				   "MESSAGE IS ANYONE THERE\r");
	}
	test_system_run_for(system, 1000 * MS);
}

/*
 * Each key-in is accepted or rejected as recorded, and each message has
 * appeared by the point at which the recording has it.
 */
TEST_F(operator, replays_operator_transcript)
{
	char *path = xasprintf("%s/selftests/transcripts/operator.txt",
			       getenv("UTS_TOP") ?: ".");
	struct buf actual = {}, expected = {};
	FILE *file = fopen(path, "r");
	bool rejected = false;
	char line[256];

	ASSERT_NE(NULL, file);
	while (fgets(line, sizeof(line), file)) {
		const char *text = strchr(line, ' ') + 1;

		if (line[1] == '-' || !strcmp(text, "<^P>\n") ||
		    !strcmp(text, "!\n"))
			continue;
		if (*line == '#') {
			perform_transcript_action(&self->session, text);
		} else if (*line == '>') {
			EXPECT_FALSE(rejected) TH_LOG("before %s", text);
			rejected = !strncmp(KEYIN(text), "EH?", 3);
			append_normalized(
				&actual, buf_get_string(&self->session.output));
			test_system_run_for(SYSTEM, 1000 * MS);
		} else if (strstr(text, "EH?")) {
			EXPECT_TRUE(rejected);
			rejected = false;
		} else {
			append_normalized(&actual, CONSOLE);
			SYSTEM->console.len = expected.len = 0;
			append_normalized(&expected, text);
			expected.len--;
			EXPECT_CONTAINS(buf_get_string(&expected),
					buf_get_string(&actual));
		}
	}
	EXPECT_TRUE(monitor_is_stopped(SYSTEM->monitor));
	fclose(file);
	free(path);
	buf_free(&actual);
	buf_free(&expected);
}

TEST_F(operator, send_delivers_to_terminals_immediately)
{
	struct test_terminal *anna = test_terminal_log_on(SYSTEM, "DEMO,ANNA"),
			     *not_logged_on = test_terminal_connect(SYSTEM);

	test_terminal_send(not_logged_on, "");
	EXPECT_TEXT("", KEYIN("SEND,3 Hello,  Anna\033[2J"));
	EXPECT_TEXT("\a\nHello,  Anna?[2J\n", test_terminal_read_output(anna));
	EXPECT_TEXT("", SEND_KEYS(""));
	EXPECT_TEXT("", KEYIN("send all DOWN SOON"));
	EXPECT_TEXT("\aDOWN SOON\n", test_terminal_read_output(anna));
	EXPECT_CONTAINS("DOWN SOON", SEND_KEYS(""));
	EXPECT_TEXT("", test_terminal_read_output(not_logged_on));
	EXPECT_CONTAINS("no user '99'", KEYIN("SEND,99 HI"));
	EXPECT_CONTAINS("no terminal", KEYIN("SEND,1 HI"));
	EXPECT_CONTAINS("EH?", KEYIN("SEND,3"));
}

TEST_F(operator, setting_date_does_not_change_connect_time)
{
	static const char *const invalid_keyins[] = {
		"DATE 02/30/80", "DATE 13/01/80", "DATE 01/01/1969",
		"DATE",		 "TIME 24:00",	  "TIME 11:30:10"
	};

	EXPECT_TEXT("", KEYIN("DATE 2/29/80"));
	EXPECT_TEXT("", KEYIN("TIME 23:59"));
	for (size_t i = 0; i < ARRAY_SIZE(invalid_keyins); i++)
		EXPECT_CONTAINS("EH?", KEYIN(invalid_keyins[i]));
	test_system_run_for(SYSTEM, 61000 * MS);
	EXPECT_CONTAINS("ON AT 00:00 MAR 01,'80",
			test_terminal_send(test_terminal_connect(SYSTEM),
					   "LAB,BOB\r"));
	EXPECT_CONTAINS("CON= 00:01:01", MANAGER_COMMAND("ST"));
	KEYIN("DATE 01/02/2031");
	EXPECT_TEXT("00:00 JAN 02,'31",
		    date_format(machine_get_date(SYSTEM->machine)).timestamp);
}

TEST_F(operator, ghost_job_runs_without_terminal_and_is_charged)
{
	struct accounting_record record;

	sigma_install(SYSTEM->store, "DEMO", "SPOOK", GHOST_SOURCE);
	SUPER("DEMO,SPOOK", "G$BI=5");
	MANAGER_COMMAND("RATES SET 5 CON=3");
	EXPECT_TEXT("", KEYIN("gjob spook.demo"));
	EXPECT_CONTAINS("3:DEMO GHOST SPOOK ON\n3:DEMO BOO\n", CONSOLE);
	EXPECT_CONTAINS("running already, as user 3", KEYIN("GJOB SPOOK.DEMO"));
	EXPECT_CONTAINS("SPOOK", KEYIN("DISPLAY USER"));
	test_system_run_for(SYSTEM, 13000 * MS);
	EXPECT_CONTAINS("3:DEMO OFF\n", CONSOLE);
	record = site_get_last_job(SYSTEM);
	EXPECT_EQ(JOB_GHOST, record.mode);
	EXPECT_EQ(12 * 3, record.charge);

	KEYIN("GJOB SPOOK.DEMO");
	KEYIN("X 4");
	EXPECT_CONTAINS("4:DEMO OFF\n", CONSOLE);
	EXPECT_EQ(4, site_get_last_job(SYSTEM).job);
}

TEST_F(operator, failed_ghost_job_reports_error)
{
	test_system_write_file(SYSTEM, ":SYS", "TEXT", "NO PROGRAM\n");
	sigma_install(SYSTEM->store, "LAB", "TRAP", PROGRAM("START DATA 0\n"));
	EXPECT_CONTAINS("no file NONE in :SYS", KEYIN("GJOB NONE"));
	EXPECT_CONTAINS("GJOB takes", KEYIN("GJOB"));
	KEYIN("GJOB TEXT");
	EXPECT_CONTAINS("3::SYS A6", CONSOLE);
	KEYIN("GJOB TRAP.LAB");
	EXPECT_CONTAINS("4:LAB A401", CONSOLE);
	EXPECT_EQ(1, site_get_last_job(SYSTEM).failed_step_count);
}

static bool is_sanitized(const char *text)
{
	for (; *text; text++)
		if ((iscntrl((uint8_t)*text) && *text != '\n') ||
		    ((uint8_t)text[0] == 0xc2 && (uint8_t)text[1] < 0xa0) ||
		    (uint8_t)*text == 0x9b)
			return false;
	return true;
}

TEST_F(operator, sanitizes_escape_sequences_on_console)
{
	/* A text of every code there is, and a name with ESC and CSI in it. */
	static const char all_codes_source[] = PROGRAM(
		"TEXT RES 64\nSTART LI,1 255\nNEXT STB,1 TEXT,1\n BDR,1 NEXT\n"
		" LI,1 255\n STB,1 TEXT\n M:MESSAGE (MESS,TEXT)\n M:EXIT\n");
	struct test_terminal *terminal =
		test_terminal_log_on(SYSTEM, "DEMO,ANNA");

	sigma_install(SYSTEM->store, "DEMO", "SHOUT", all_codes_source);
	sigma_install(SYSTEM->store, "DEMO", "\033[2J",
		      PROGRAM("START CAL1,9 7\n"));
	test_terminal_send(terminal, "SHOUT.\rM A\001\xc2\x9b"
				     "B\rSTART '\033[2J'\r");
	test_terminal_send(terminal, "L LT#X'1B27'\r");
	test_terminal_send(test_terminal_connect(SYSTEM), "X'1B27',A\r");
	test_system_submit(SYSTEM, "!JOB\n!MESSAGE \xc2\x9b"
				   "2J\n");
	test_system_run_for(SYSTEM, 1000 * MS);
	EXPECT_CONTAINS("ABCDEFGHI", CONSOLE);
	EXPECT_TRUE(is_sanitized(CONSOLE));
	EXPECT_TRUE(is_sanitized(KEYIN("DISPLAY USER")));
	EXPECT_TRUE(is_sanitized(KEYIN("DISPLAY TAPES")));
	EXPECT_TRUE(is_sanitized(KEYIN("DISPLAY ERRORS")));
	EXPECT_TRUE(is_sanitized(KEYIN("\033[2J")));
}

TEST_F(operator, rate_limits_console_messages)
{
	size_t count = 0;

	sigma_install(SYSTEM->store, "DEMO", "FLOOD",
		      PROGRAM("TEXT TEXTC 'AGAIN'\n"
			      "START M:MESSAGE (MESS,TEXT)\n B START\n"));
	test_terminal_queue_input(test_terminal_log_on(SYSTEM, "DEMO,ANNA"),
				  "FLOOD.\r", 7);
	test_system_run_for(SYSTEM, 2050 * MS);
	for (const char *cursor = CONSOLE; (cursor = strstr(cursor, "AGAIN"));
	     cursor++)
		count++;
	EXPECT_EQ(500 + 1 + 20, count);
}

TEST_HARNESS_MAIN
