// SPDX-License-Identifier: GPL-2.0-only
/* The error log.  The swapper's entries are checked with the swapper. */
#include <fcntl.h>

#include "selftests/lib/expect.h"
#include "selftests/lib/site.h"
#include "userland/monitor/tape/tape.h"
#include "userland/store/internal.h"

SITE_FIXTURE(errors)

TEST_F(errors, logs_lists_and_summarizes_errors)
{
	struct test_terminal *anna = test_terminal_log_on(SYSTEM, "DEMO,ANNA");
	const char *summary;

	EXPECT_TEXT("NO ERRORS\n", MANAGER_COMMAND("ERR:LIST"));
	INSTALL_PROGRAM("LACK", " CAL1,9 7\n");
	test_terminal_send(anna, "LACK.\r");
	test_system_run_for(SYSTEM, 60000 * MS);
	test_terminal_send(anna, "LACK.\r");
	site_load_tape(SYSTEM, 2, "REEL", "reel.tap");
	/* Sealing the image in memory makes every write to it fail. */
	ASSERT_EQ(0, fcntl(SYSTEM->monitor->drives[2].tape.fd, F_ADD_SEALS,
			   F_SEAL_WRITE));
	EXPECT_CONTAINS("4500",
			test_terminal_send(anna, "COPY LACK TO LT#REEL/F\r"));
	user_report_event(test_terminal_get_user(anna), EVENT_QUANTUM_END);
	test_system_run_until_idle(SYSTEM);

	EXPECT_CONTAINS("10:07 DEC 20,'76  CALL   LACK  USER 3:DEMO\n"
			"    the monitor lacks M:CLEAR",
			MANAGER_COMMAND("ERR:LIST"));
	EXPECT_CONTAINS("TAPE   A82  USER 3:DEMO\n",
			MANAGER_COMMAND("err:list tape,check"));
	EXPECT_CONTAINS("SOFTWARE CHECK 0: event",
			MANAGER_COMMAND("ERR:LIST CHECK"));
	EXPECT_NOT_CONTAINS("LACK", MANAGER_COMMAND("ERR:LIST CHECK"));
	EXPECT_CONTAINS("RAD SWAP TAPE", MANAGER_COMMAND("ERR:LIST FROB"));
	summary = MANAGER_COMMAND("ERR:SUM");
	EXPECT_CONTAINS(
		"\nCALL   LACK               2  10:07 DEC 20,'76  10:08 DEC 20,'76\n",
		summary);
	EXPECT_CONTAINS("\nCHECK  MONITOR            1",
			KEYIN("DISPLAY ERRORS"));
}

TEST_F(errors, logs_store_failure_once_store_is_writable)
{
	struct error_record record = {};

	db_run_script(&SYSTEM->store->db, "PRAGMA query_only = 1");
	EXPECT_CONTAINS("4500", MANAGER_COMMAND("RATES SET 1 CPU=1"));
	EXPECT_CONTAINS("STORE  DATABASE\n    the store's database failed",
			MANAGER_COMMAND("ERR:LIST"));
	EXPECT_EQ(STORE_END_OF_FILE,
		  store_get_next_error(SYSTEM->store, &record));
	db_run_script(&SYSTEM->store->db, "PRAGMA query_only = 0");
	MANAGER_COMMAND("ERR:SUM");
	EXPECT_EQ(STORE_OK, store_get_next_error(SYSTEM->store, &record));
	EXPECT_EQ(ERROR_STORE, record.kind);
}

TEST_F(errors, retention_limit_applies_per_error_kind)
{
	error_log_add(SYSTEM->monitor, ERROR_RAD, nullptr, "RAD", "the first");
	for (int i = 0; i < ERROR_LOG_MAX_PER_KIND + 50; i++) {
		error_log_add(SYSTEM->monitor, ERROR_CALL, nullptr, "LOOP",
			      "%d", i);
		if (i % 100 == 0)
			test_system_run_until_idle(SYSTEM);
	}
	EXPECT_CONTAINS("\nRAD    RAD                1 ",
			KEYIN("DISPLAY ERRORS"));
	EXPECT_CONTAINS("\nCALL   LOOP            1000 ",
			KEYIN("DISPLAY ERRORS"));
}

TEST_HARNESS_MAIN
