// SPDX-License-Identifier: GPL-2.0-only
/*
 * Checks that a burst of work by many users does not delay an interactive user.
 */
#include <kselftest_harness.h>

#include "selftests/lib/expect.h"
#include "selftests/lib/test_system.h"
#include "userland/monitor/job/job.h"

#define BURST_USER_COUNT 30

FIXTURE(logon_burst)
{
	struct test_system system;
	struct test_terminal *burst_terminals[BURST_USER_COUNT],
		*interactive_terminal;
};

#define QUEUE_INPUT(phone, keys) \
	test_terminal_queue_input(phone, keys, strlen(keys))
#define CONSOLE buf_get_string(&self->system.console)

/* The interactive terminal has the line that is scanned last. */
FIXTURE_SETUP(logon_burst)
{
	test_system_start(&self->system,
			  &(struct test_system_options){
				  .line_count = BURST_USER_COUNT + 1,
				  .settings = SINGLE_CPU_UTS_SETTINGS });
	for (int i = 0; i < BURST_USER_COUNT; i++)
		self->burst_terminals[i] = test_terminal_connect(&self->system);
	self->interactive_terminal =
		test_terminal_log_on(&self->system, "LAB,BOB");
	for (int i = 0; i < BURST_USER_COUNT; i++)
		QUEUE_INPUT(self->burst_terminals[i], "DEMO,ANNA\r");
	self->system.console.len = 0;
}

FIXTURE_TEARDOWN(logon_burst)
{
	test_system_stop(&self->system);
}

TEST_F(logon_burst, interactive_user_runs_before_logons)
{
	test_terminal_send(self->interactive_terminal, "MESSAGE FIRST\r");
	EXPECT_CONTAINS("FIRST", CONSOLE);
	EXPECT_LT(strstr(CONSOLE, "FIRST"), strstr(CONSOLE, "DEMO,ANNA"));
	EXPECT_EQ(BURST_USER_COUNT + 1,
		  site_count_online_users(self->system.monitor));
}

TEST_F(logon_burst, interactive_user_runs_before_logoffs)
{
	test_system_run_until_idle(&self->system);
	for (int i = 0; i < BURST_USER_COUNT; i++)
		test_terminal_hang_up(self->burst_terminals[i]);
	test_terminal_send(self->interactive_terminal, "MESSAGE FIRST\r");
	EXPECT_CONTAINS("FIRST", CONSOLE);
	EXPECT_LT(strstr(CONSOLE, "FIRST"), strstr(CONSOLE, "OFF"));
	EXPECT_EQ(1, site_count_online_users(self->system.monitor));
}

static int count_checkpointed_users(
	struct test_terminal *const burst_terminals[BURST_USER_COUNT])
{
	int count = 0;

	for (int i = 0; i < BURST_USER_COUNT; i++)
		count += !test_terminal_get_user(burst_terminals[i])
				  ->jit.accounting.ran_since_checkpoint;
	return count;
}

TEST_F(logon_burst, checkpoints_usage_in_batches)
{
	struct monitor *monitor = self->system.monitor;

	test_system_run_for(&self->system, 20000 * MS);
	for (int i = 0; i < BURST_USER_COUNT; i++)
		test_terminal_send(self->burst_terminals[i], "TABS\r");
	EXPECT_EQ(0, count_checkpointed_users(self->burst_terminals));

	accounting_save_checkpoints(monitor);
	EXPECT_LT(0, count_checkpointed_users(self->burst_terminals));
	EXPECT_GT(BURST_USER_COUNT / 2,
		  count_checkpointed_users(self->burst_terminals));
	test_system_run_until_idle(&self->system);
	EXPECT_EQ(BURST_USER_COUNT,
		  count_checkpointed_users(self->burst_terminals));
}

TEST_HARNESS_MAIN
