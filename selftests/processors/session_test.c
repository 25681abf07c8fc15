// SPDX-License-Identifier: GPL-2.0-only
/* LOGON, TEL's own commands, and LOGOFF. */
#include "selftests/lib/expect.h"
#include "selftests/lib/require.h"
#include "selftests/lib/test_system.h"
#include "userland/monitor/monitor.h"

FIXTURE(session)
{
	struct test_system system;
	struct test_terminal *terminal;
};

FIXTURE_SETUP(session)
{
	setenv("TZ", "UTC", 1);
	test_system_start(&self->system, &(struct test_system_options){});
	self->terminal = test_terminal_connect(&self->system);
}

FIXTURE_TEARDOWN(session)
{
	test_system_stop(&self->system);
}

#define TYPE(keys) test_terminal_send(self->terminal, keys)
#define LOG_ON() TYPE("DEMO,ANNA\r")

TEST_F(session, prints_greeting_and_accounting_line)
{
	EXPECT_TEXT(
		"\nUTS AT YOUR SERVICE\n10:07 DEC 20,'76   USER# 2    LINE# 0\n"
		"LOGON PLEASE: ",
		TYPE(""));
	EXPECT_TEXT("\n\nON AT 10:07 DEC 20,'76\n\n!", LOG_ON());
	test_system_run_for(&self->system, 3723000 * MS);
	test_terminal_get_user(self->terminal)->sched.cpu_time = 75672 * MS;
	EXPECT_TEXT("off\n\nCPU = 1.2612 CON= 01:02:03 INT = 2 CHG = 0\n",
		    TYPE("off\r"));
	EXPECT_TRUE(self->terminal->hung_up);
	EXPECT_TEXT("2:DEMO LINE#00,DEMO,ANNA\n2:DEMO OFF\n",
		    buf_get_string(&self->system.console));
}

TEST_F(session, logon_accepts_alternative_formats)
{
	static const char *const forms[] = { "demo,anna", " DEMO ANNA ",
					     "DEMO\tANNA", "DEMO , ANNA,",
					     "DEMO,ANNA(PROJECT 7)" };

	for (size_t i = 0; i < ARRAY_SIZE(forms); i++)
		EXPECT_TRUE(
			test_terminal_get_user(
				test_terminal_log_on(&self->system, forms[i]))
				->jit.logged_on);
}

TEST_F(session, hang_up_at_logon_frees_session)
{
	TYPE("DEMO,AN");
	test_terminal_hang_up(self->terminal);
	test_system_run_until_idle(&self->system);
	EXPECT_FALSE(monitor_has_sessions(self->system.monitor));
	EXPECT_TEXT("", buf_get_string(&self->system.console));
}

TEST_F(session, tel_responses_match_cpv)
{
	static const char *const exchanges[][2] = {
		{ "", "\n!" },
		{ "FROBNICATE",
		  "  A603 LOAD MODULE DOES NOT EXIST\n  HELP LISTS THE COMMANDS, L LISTS YOUR FILES, AND OFF LOGS OFF.\n\n!" },
		{ "STATUS.", "  A603 LOAD MODULE DOES NOT EXIST\n\n!" },
		{ "PLATEN 999", "EH? @ 10\n!" },
		{ "PLATEN ABC", "EH? @ 10\n!" },
		{ "PLATEN 72,5", "EH? @ 11\n!" },
		{ "TERMINAL 99", "TERMINAL TYPE NOT VALID\n\n!" },
		{ "where demo,anna", " ON 00\n!" },
		{ "WHERE LAB,BOB", "NONE\n!" },
		{ "SHOW FROB", "FROB IS NOT A VALID OPTION\n\n!" },
		{ "TABS", "NONE\n!" },
		{ "  tabs 10,19,37", "\n!" },
		{ "TABS", "10,19,37\n!" },
		{ "PROCEED", "CONTINUE WHAT?\n\n!" },
		{ "STOP", "\n!" },
		{ "BACKUP NOSUCH", "FILE DOES NOT EXIST\n\n!" },
	};

	LOG_ON();
	for (size_t i = 0; i < ARRAY_SIZE(exchanges); i++) {
		TYPE(exchanges[i][0]);
		EXPECT_TEXT(exchanges[i][1], TYPE("\r") + 1);
	}
}

TEST_F(session, rejects_overlong_command)
{
	char line[1024];

	LOG_ON();
	snprintf(line, sizeof(line), "L%254s\r", "");
	EXPECT_CONTAINS("NO FILES", TYPE(line));
	snprintf(line, sizeof(line), "L%800sOFF\r", "");
	EXPECT_CONTAINS("OFF\nINPUT EXCEEDS 255 CHARACTERS\n\n!", TYPE(line));
}

TEST_F(session, help_lists_and_explains)
{
	LOG_ON();
	EXPECT_CONTAINS("\nBUILD     TYPE IN", TYPE("help\r"));
	EXPECT_CONTAINS("EXAMPLE: COPY POEM ON VERSE\n  ALSO: C\n",
			TYPE("help c\r"));
	EXPECT_CONTAINS("NO SUCH COMMAND", TYPE("HELP FROB\r"));
}

TEST_F(session, help_fits_one_screen_and_names_every_command)
{
	struct test_terminal *manager =
		test_terminal_log_on(&self->system, ":SYS,LBE");
	const char *screen = test_terminal_send(manager, "HELP\r");
	int line_count = 1;

	for (const char *next = screen; *next; next++)
		line_count += *next == '\n';
	EXPECT_GE(24, line_count);
	EXPECT_CONTAINS("SUPER", screen);
	EXPECT_CONTAINS("\nWHERE     SHOW ON",
			test_terminal_send(manager, "HELP ALL\r"));
}

TEST_F(session, unknown_command_points_to_help)
{
	LOG_ON();
	EXPECT_CONTAINS("HELP LISTS THE COMMANDS, L LISTS", TYPE("ls -l\r"));
	EXPECT_CONTAINS("OFF LOGS OFF", TYPE("exit\r"));
	EXPECT_NOT_CONTAINS("HELP", TYPE("MISSING.\r"));
}

TEST_F(session, listing_types_only_the_accounts_own_jobs)
{
	uint32_t id =
		test_system_submit(&self->system, "!JOB\n!MESSAGE PAYROLL\n");
	struct test_terminal *other =
		test_terminal_log_on(&self->system, "LAB,BOB");
	char command[32];

	LOG_ON();
	test_system_run_for(&self->system, NSEC_PER_SEC);
	snprintf(command, sizeof(command), "LISTING %X\r", id);
	EXPECT_CONTAINS("MESSAGE PAYROLL", TYPE(command));
	EXPECT_CONTAINS("\nNOT YOUR FILE\n",
			test_terminal_send(other, command));
	EXPECT_CONTAINS("NO FINISHED LISTING", TYPE("LISTING 99\r"));
}

TEST_F(session, display_counts_users_and_space)
{
	struct store_user record = { name_from_literal("DEMO"),
				     name_from_literal("ANNA"),
				     .granule_limit = 10 };

	REQUIRE_SUCCESS(store_update_user(self->system.store, &record));
	test_terminal_log_on(&self->system, "LAB,BOB");
	test_terminal_connect(&self->system);
	TYPE("DEMO,ANNA\rBUILD F\rX\r\r");
	EXPECT_TEXT("DI\n\nUSERS = 0002\nETMF  = 0001\n"
		    "RESPONSE 90%  < 0001 MSECS\nRADS = 8   GRANULES\n\n\n!",
		    TYPE("DI\r"));
}

TEST_F(session, printout_is_queued_at_print_and_at_logoff)
{
	test_system_write_file(&self->system, "DEMO", "F", "A\nB\n");
	TYPE("DEMO,ANNA\rCOPY F TO LP\r");
	EXPECT_EQ(NULL, test_system_get_output(&self->system, SPOOL_PRINT, 2));
	TYPE("PRINT\rCOPY F(2) TO LP\r");
	EXPECT_TEXT("A\nB\n",
		    test_system_get_output(&self->system, SPOOL_PRINT, 2));
	TYPE("OFF\r");
	EXPECT_TEXT("A\nB\nB\n",
		    test_system_get_output(&self->system, SPOOL_PRINT, 2));
}

TEST_F(session, operator_receives_message_and_ends_session)
{
	TYPE("DEMO,ANNA\rM hello\001\rPCL\r");
	EXPECT_CONTAINS("2:DEMO **** hello?\n",
			buf_get_string(&self->system.console));
	EXPECT_EQ(0, test_system_run_keyin(&self->system, "e 2"));
	EXPECT_TEXT("\n  B403 ERRORED BY THE OPERATOR\n\n!", TYPE(""));
	EXPECT_EQ(-ESRCH, test_system_run_keyin(&self->system, "X 99"));
	EXPECT_EQ(-EPERM, test_system_run_keyin(&self->system, "X 1"));
	EXPECT_EQ(-EINVAL, test_system_run_keyin(&self->system, "FROB"));
	EXPECT_EQ(0, test_system_run_keyin(&self->system, "X 2"));
	EXPECT_CONTAINS("CPU = ", TYPE(""));
	EXPECT_TRUE(self->terminal->hung_up);
}

TEST_HARNESS_MAIN
