// SPDX-License-Identifier: GPL-2.0-only
/* SUPER, CONTROL and DRSP, and who may run them. */
#include "selftests/lib/expect.h"
#include "selftests/lib/seed.h"
#include "selftests/lib/sigma.h"
#include "selftests/lib/site.h"
#include "selftests/lib/transcript.h"
#include "userland/processors/lib/user_options.h"

SITE_FIXTURE(manage)

/* clang-format off */
#define PROGRAM(body) " SYSTEM SIG7\n SYSTEM BPM\n" body " END START\n"
/*
 * This program waits for a line, and then prints text from its procedure area.
 */
#define VERSION_SOURCE(text) PROGRAM( \
	" REF M:UC\nLINE RES 20\n CSECT 1\nTEXT TEXTC '" text "'\n" \
	"START M:READ M:UC,(BUF,LINE),(SIZE,80),(WAIT)\n" \
	" M:TYPE (MESS,TEXT)\n M:EXIT\n")
#define LARGE_DATA_SOURCE PROGRAM(" RES 5000\nSTART M:EXIT\n")
#define LARGE_PROCEDURE_SOURCE PROGRAM(" RES 1\n CSECT 1\n RES 5000\nSTART M:EXIT\n")
/* clang-format on */

TEST_F(manage, replays_super_transcript)
{
	MANAGER_COMMAND("SUPER REMOVE LAB,BOB");
	EXPECT_EQ(0,
		  transcript_replay_as(SYSTEM, "super", ":SYS,LBE", nullptr));
	EXPECT_TEXT("BASIC", site_get_user(SYSTEM, "LAB", "EVE").auto_call);
	EXPECT_EQ(500, site_get_user(SYSTEM, "LAB", "BOB").granule_limit);
	EXPECT_EQ(0, site_get_user(SYSTEM, "LAB", "TEMP").name.len);
	EXPECT_CONTAINS("ON AT",
			test_terminal_send(test_terminal_connect(SYSTEM),
					   "LAB,BOB,TULIP\r"));
}

TEST_F(manage, super_rejects_invalid_line_atomically)
{
	EXPECT_CONTAINS(
		"\nO$ ? A PRIVILEGE IS 00 TO FF\n",
		MANAGER_COMMAND(
			"SUPER M LAB,BOB\rOMCO=8;O$PR=100\rb$bill=7\r"));
	EXPECT_CONTAINS("BI= 07  01  01\nPR= 40  40  40\nACC",
			MANAGER_COMMAND("SUPER L LAB\rALL\r"));
	EXPECT_CONTAINS("WHO?", MANAGER_COMMAND("SUPER MODIFY LAB,NOBODY"));
	EXPECT_CONTAINS("EH? @", MANAGER_COMMAND("SUPER CREATE TOOLONGACCT,A"));
	EXPECT_CONTAINS(
		"ID= :SYS        LBE\n \nID= DEMO        ANNA\n \nID= LAB",
		MANAGER_COMMAND("SUPER LIST\r"));
}

TEST_F(manage, super_preserves_concurrent_password_change)
{
	MANAGER_COMMAND("SUPER MODIFY LAB,BOB\rOMCO=8");
	test_terminal_send(test_terminal_log_on(SYSTEM, "LAB,BOB"),
			   "PASSWORD ,NEW\r");
	SEND_KEYS("\r");
	EXPECT_NE(0, *site_get_user(SYSTEM, "LAB", "BOB").password_hash);
	EXPECT_EQ(8, site_get_user(SYSTEM, "LAB", "BOB")
			     .limits[JOB_ONLINE][LIMIT_CORE]
			     .max);
}

TEST_F(manage, stores_random_limits_unchanged)
{
	struct store_user expected = site_get_user(SYSTEM, "LAB", "BOB"),
			  actual;
	struct seed seed = seed_create();
	struct buf line = {};

	for (int iteration = 0; iteration < 200; iteration++) {
		enum job_limit kind =
			seed_get_random_below(&seed, JOB_LIMIT_COUNT);
		enum job_mode mode =
			seed_get_random_below(&seed, JOB_MODE_COUNT);
		uint32_t max = seed_get_random_below(&seed, 3) ?
				       1 + seed_get_random_below(&seed, 128) :
				       0;

		line.len = 0;
		buf_printf(&line, "%cM%s = %.0u", "OBG"[mode],
			   job_limit_to_string(kind), max);
		SUPER("LAB,BOB", buf_get_string(&line));
		expected.limits[mode][kind] =
			(struct user_limit_setting){ max, max };
		actual = site_get_user(SYSTEM, "LAB", "BOB");
		for (mode = 0; mode < JOB_MODE_COUNT; mode++)
			for (kind = 0; kind < JOB_LIMIT_COUNT; kind++)
				ASSERT_EQ(user_get_limit(&expected, mode, kind),
					  user_get_limit(&actual, mode, kind));
	}
	buf_free(&line);
}

TEST_F(manage, limits_apply_from_next_logon)
{
	struct test_terminal *old_session =
				     test_terminal_log_on(SYSTEM, "DEMO,ANNA"),
			     *new_session;

	sigma_install(SYSTEM->store, "DEMO", "LARGE", LARGE_DATA_SOURCE);
	sigma_install(SYSTEM->store, "DEMO", "OWN", LARGE_PROCEDURE_SOURCE);
	sigma_install(SYSTEM->store, ":SYS", "SHARED", LARGE_PROCEDURE_SOURCE);
	site_load_tape(SYSTEM, 0, "REEL", "/nowhere");
	SUPER("DEMO,ANNA", "OMCO=4;OM9T=0;OMLO=1;OMPSTO=1;OMPDIS=1");
	new_session = test_terminal_log_on(SYSTEM, "DEMO,ANNA");
	EXPECT_NOT_CONTAINS("A500",
			    test_terminal_send(old_session, "LARGE.\r"));
	EXPECT_CONTAINS("A500", test_terminal_send(new_session, "LARGE.\r"));
	EXPECT_CONTAINS("A500", test_terminal_send(new_session, "OWN.\r"));
	EXPECT_TEXT("SHARED\n\n!", test_terminal_send(new_session, "SHARED\r"));
	EXPECT_NOT_CONTAINS("4900",
			    test_terminal_send(old_session, "L LT#REEL\r"));
	EXPECT_CONTAINS("4900", test_terminal_send(new_session, "L LT#REEL\r"));
	test_system_write_file(SYSTEM, "DEMO", "F",
			       "1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n");
	EXPECT_NOT_CONTAINS("B302",
			    test_terminal_send(new_session,
					       "COPY F,F,F,F,F,F TO LP\r"));
	EXPECT_CONTAINS("B302",
			test_terminal_send(new_session, "COPY F TO LP\r"));
	EXPECT_CONTAINS("5700",
			test_terminal_send(new_session,
					   "COPY OWN ON A\rCOPY OWN ON B\r"));
}

TEST_F(manage, denies_management_to_unprivileged_user)
{
	static const char *const commands[] = {
		"SUPER\r", "super c A,B\r", "CONTROL\r",  "CONTROL OUM=0\r",
		"RATES\r", "DRSP\r",	    "ERR:LIST\r", "ERR:SUM\r",
	};
	struct test_terminal *terminal =
		test_terminal_log_on(SYSTEM, "DEMO,ANNA");
	uint32_t job;

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		EXPECT_CONTAINS("NOT ALLOWED TO ACCESS",
				test_terminal_send(terminal, commands[i]));
	EXPECT_CONTAINS("A603", test_terminal_send(terminal, "SUPER.:SYS\r"));
	EXPECT_NOT_CONTAINS("SUPER", test_terminal_send(terminal, "HELP\r"));
	EXPECT_CONTAINS("0300",
			test_terminal_send(terminal, "COPY :USERS.:SYS\r"));
	EXPECT_CONTAINS("0300",
			test_terminal_send(terminal, "COPY :ACCTLG.:SYS\r"));
	EXPECT_NOT_CONTAINS("USERS", test_terminal_send(terminal, "L .:SYS\r"));

	job = test_system_submit(SYSTEM, "!JOB\n!SUPER\nCREATE A,B\n\n");
	test_system_run_for(SYSTEM, 1000 * MS);
	EXPECT_CONTAINS("MAY NOT USE",
			test_system_get_output(SYSTEM, SPOOL_PRINT, job));
	EXPECT_EQ(0, site_get_user(SYSTEM, "A", "B").name.len);
}

TEST_F(manage, privilege_80_is_read_only)
{
	struct test_terminal *terminal;

	SUPER("LAB,BOB", "O$PR=80");
	terminal = test_terminal_log_on(SYSTEM, "LAB,BOB");
	EXPECT_CONTAINS("QUAN   = 500",
			test_terminal_send(terminal, "CONTROL QUAN\r"));
	EXPECT_CONTAINS("NEEDS PRIVILEGE C0",
			test_terminal_send(terminal, "CONTROL QUAN=1\r"));
	EXPECT_CONTAINS("NEEDS PRIVILEGE C0",
			test_terminal_send(terminal, "CONTROL P 1 LOCK=Y\r"));
	EXPECT_CONTAINS("NO ERRORS", test_terminal_send(terminal, "ERR:SUM\r"));
	EXPECT_CONTAINS("NOT ALLOWED", test_terminal_send(terminal, "SUPER\r"));
}

TEST_F(manage, control_changes_the_running_scheduler)
{
	const struct monitor *monitor = SYSTEM->monitor;
	uint64_t quantum_end_count;

	MANAGER_COMMAND(
		"CONTROL\rquantum=20\rBQUAN=30\rQMIN=4\rSQUAN=5\rBB=1\rOUM=2\rEND");
	EXPECT_EQ(30 * MS, monitor->sched.policy.batch_quantum);
	EXPECT_EQ(4 * MS, monitor->sched.policy.min_quantum);
	EXPECT_EQ(5 * MS, monitor->config.swap_quantum);
	EXPECT_TRUE(monitor->sched.policy.batch_bias);
	EXPECT_CONTAINS(":SYS CONTROL: BB=1\n", CONSOLE);
	EXPECT_TEXT("QUAN IS 1 TO 60000\n", MANAGER_COMMAND("CONTROL QUAN=0"));
	EXPECT_TEXT("BB IS 0 TO 1\n", MANAGER_COMMAND("CONTROL BB=2"));
	EXPECT_CONTAINS("QUAN   = 20 ", MANAGER_COMMAND("CONTROL DISPLAY"));

	sigma_install(SYSTEM->store, "DEMO", "LOOP",
		      PROGRAM("START B START\n"));
	test_terminal_queue_input(test_terminal_log_on(SYSTEM, "DEMO,ANNA"),
				  "LOOP.\r", 6);
	test_system_run_for(SYSTEM, 1000 * MS);
	quantum_end_count = monitor->sched.counts.events[EVENT_QUANTUM_END];
	test_system_run_for(SYSTEM, 200 * MS);
	EXPECT_EQ(10, monitor->sched.counts.events[EVENT_QUANTUM_END] -
			      quantum_end_count);
	test_system_run_keyin(SYSTEM, "X 3");
}

TEST_F(manage, control_locks_and_unlocks_partitions)
{
	uint32_t job;

	MANAGER_COMMAND("CONTROL PARTITION ALL LOCK=Y");
	job = test_system_submit(SYSTEM,
				 "!JOB\n!LIMIT (TIME,10)\n!MESSAGE RAN\n");
	MANAGER_COMMAND("CONTROL P 7 LOCK=N,TIME=5 CO=1-");
	EXPECT_CONTAINS("EH? @", MANAGER_COMMAND("CONTROL P 7 TIME=20,CO=9-3"));
	EXPECT_CONTAINS(" 7    N        1-", MANAGER_COMMAND("CONTROL P 7"));
	EXPECT_CONTAINS(" 0-5\n", MANAGER_COMMAND("CONTROL P 7"));
	MANAGER_COMMAND("CONTROL\rBUM=0\rP 7 TIME=6-10\rEND");
	test_system_run_for(SYSTEM, 1000 * MS);
	EXPECT_NOT_CONTAINS("RAN", CONSOLE);
	MANAGER_COMMAND("CONTROL BUM=1");
	test_system_run_for(SYSTEM, 1000 * MS);
	EXPECT_CONTAINS("PARTITION NUMBER                      7",
			test_system_get_output(SYSTEM, SPOOL_PRINT, job));
}

TEST_F(manage, drsp_replaces_processor_that_is_in_use)
{
	struct test_terminal *first_user =
		test_terminal_log_on(SYSTEM, "DEMO,ANNA");
	struct test_terminal *second_user =
		test_terminal_log_on(SYSTEM, "DEMO,ANNA");
	struct test_terminal *later_user =
		test_terminal_log_on(SYSTEM, "LAB,BOB");

	sigma_install(SYSTEM->store, "DEMO", "V1", VERSION_SOURCE("FIRST"));
	sigma_install(SYSTEM->store, "DEMO", "V2", VERSION_SOURCE("SECOND"));
	EXPECT_TEXT("", MANAGER_COMMAND("DRSP ENTER tool FROM V1.DEMO"));
	test_terminal_send(first_user, "TOOL\r");
	test_terminal_send(second_user, "TOOL\r");
	EXPECT_CONTAINS("TOOL              1      2          0\n",
			MANAGER_COMMAND("DRSP LIST"));
	EXPECT_TEXT("", MANAGER_COMMAND("DRSP REPLACE TOOL WITH V2.DEMO"));
	test_terminal_send(later_user, "TOOL\r");
	EXPECT_CONTAINS("TOOL              1      1          2\n",
			MANAGER_COMMAND("DRSP LIST"));
	EXPECT_CONTAINS("FIRST", test_terminal_send(first_user, "\r"));
	EXPECT_CONTAINS("SECOND", test_terminal_send(later_user, "\r"));
	EXPECT_TEXT("", MANAGER_COMMAND("DRSP DELETE TOOL"));
	EXPECT_CONTAINS("A603", test_terminal_send(later_user, "TOOL\r"));
	EXPECT_CONTAINS("FIRST", test_terminal_send(second_user, "\r"));
}

TEST_F(manage, drsp_accepts_only_load_modules)
{
	sigma_install(SYSTEM->store, "DEMO", "V1", VERSION_SOURCE("FIRST"));
	test_system_write_file(SYSTEM, ":SYS", "NOTES", "TEXT\n");
	MANAGER_COMMAND("DRSP ENTER TOOL FROM V1.DEMO");
	EXPECT_CONTAINS("SAY REPLACE",
			MANAGER_COMMAND("DRSP ENTER TOOL FROM V1.DEMO"));
	EXPECT_CONTAINS("IS A RESERVED NAME",
			MANAGER_COMMAND("DRSP ENTER PCL FROM V1.DEMO"));
	EXPECT_CONTAINS("  A6",
			MANAGER_COMMAND("DRSP REPLACE TOOL WITH NOTES"));
	EXPECT_CONTAINS("0300", MANAGER_COMMAND("DRSP REPLACE TOOL WITH NONE"));
	EXPECT_CONTAINS("NOT A SHARED",
			MANAGER_COMMAND("DRSP REPLACE NOTES WITH V1.DEMO"));
	EXPECT_CONTAINS("NOT A SHARED", MANAGER_COMMAND("DRSP DELETE NOTES"));
	EXPECT_TEXT("TEXT\n", test_system_read_file(SYSTEM, ":SYS", "NOTES"));
	EXPECT_CONTAINS("FIRST", MANAGER_COMMAND("TOOL\r"));
}

TEST_HARNESS_MAIN
