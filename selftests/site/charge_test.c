// SPDX-License-Identifier: GPL-2.0-only
/* RATES, the charge for a job, its record, and the installation's routines. */
#include <sys/stat.h>
#include <unistd.h>

#include "selftests/lib/expect.h"
#include "selftests/lib/require.h"
#include "selftests/lib/sigma.h"
#include "selftests/lib/site.h"
#include "userland/base/alloc.h"
#include "userland/base/spawn.h"
#include "userland/monitor/memory/memory.h"

SITE_FIXTURE(charge)

/* Runs two million instructions, of a microsecond each, in 20 private pages. */
#define WORKLOAD_SOURCE                                               \
	" SYSTEM SIG7\n SYSTEM BPM\nTURNS DATA 2000000\n RES 10000\n" \
	"START LW,1 TURNS\n BDR,1 $\n M:EXIT\n END START\n"

static uint64_t parse_number_after(const char *label, const char *text)
{
	text = text ? strstr(text, label) : nullptr;
	return text ? strtoull(text + strlen(label), nullptr, 10) : UINT64_MAX;
}

TEST_F(charge, session_charge_is_sum_of_rated_usage)
{
	struct accounting_record record;
	uint64_t page_count, call_count, sum;
	struct test_terminal *terminal;
	const char *output;

	MANAGER_COMMAND("RATES\rSET 3 CPU=7,CORE=11;CON=13 INT=17\r"
			"set 3 CALS=19,TAPES=1000,LO=23\rSET 1 CPU=999\rEND");
	SUPER("DEMO,ANNA", "O$BI=3");
	sigma_install(SYSTEM->store, "DEMO", "WORK", WORKLOAD_SOURCE);
	site_load_tape(SYSTEM, 0, "REEL", "/nowhere");
	test_system_write_file(SYSTEM, "DEMO", "F", "A LINE\n");

	terminal = test_terminal_log_on(SYSTEM, "DEMO,ANNA");
	test_terminal_queue_input(terminal, "WORK.\r", 6);
	test_system_run_for(SYSTEM, 1000 * MS);
	page_count = memory_count_pages(test_terminal_get_user(terminal));
	EXPECT_LE(20 + CONTEXT_PAGES, page_count);
	test_system_run_for(SYSTEM, 89500 * MS);
	test_terminal_send(terminal, "L LT#REEL\rL LT#REEL\rCOPY F TO LP\r");
	output = test_terminal_send(terminal, "STATUS\r");
	call_count = parse_number_after("CALS = ", output);
	sum = 2000 * 7 + 2 * page_count * 11 + 90 * 13 + 6 * 17 +
	      call_count * 19 + 2 * 1000 + 1 * 23;
	EXPECT_EQ(sum, parse_number_after("CHG = ", output));
	EXPECT_CONTAINS("CPU = .0333 CON= 00:01:30 INT = 6 ", output);

	output = test_terminal_send(terminal, "OFF\r");
	record = site_get_last_job(SYSTEM);
	sum += 17 + (record.usage[USAGE_CALLS] - call_count) * 19;
	EXPECT_EQ(sum, parse_number_after("CHG = ", output));
	EXPECT_EQ(sum, record.charge);
	EXPECT_EQ(3, record.rate_class);
	EXPECT_EQ(90, record.end_time - record.start_time);
}

TEST_F(charge, batch_job_uses_its_own_rate_class)
{
	struct accounting_record record;
	uint32_t job;

	MANAGER_COMMAND("RATES\rSET 0 CPU=2,CR=100\rSET 1 CPU=999\rEND");
	sigma_install(SYSTEM->store, "DEMO", "WORK", WORKLOAD_SOURCE);
	job = test_system_submit(
		SYSTEM, "!JOB DEMO,ANNA(LAB 4)\n!WORK.DEMO\n!MESSAGE DONE\n");
	test_system_run_for(SYSTEM, 3000 * MS);
	record = site_get_last_job(SYSTEM);
	EXPECT_EQ(JOB_BATCH, record.mode);
	EXPECT_TEXT("LAB 4", record.note);
	EXPECT_EQ(2000 * 2 + 3 * 100, record.charge);
	EXPECT_EQ(record.charge,
		  parse_number_after("CHARGE UNITS",
				     test_system_get_output(SYSTEM, SPOOL_PRINT,
							    job)));
}

TEST_F(charge, rates_applies_each_line_atomically)
{
	EXPECT_CONTAINS("EH? @", MANAGER_COMMAND("RATES SET 2 CPU=5,FROB=1"));
	EXPECT_CONTAINS("EH? @", MANAGER_COMMAND("RATES SET 8 CPU=5"));
	EXPECT_CONTAINS("EH? @", MANAGER_COMMAND("RATES SET 2 CPU=1000001"));
	MANAGER_COMMAND("RATES SET 7 CPU=1000000");
	EXPECT_CONTAINS(
		"\nCPU         0       0       0       0       0       0       0 1000000\n",
		MANAGER_COMMAND("RATES LIST"));
}

TEST(charge_saturates_instead_of_overflowing)
{
	const struct rate_table table = { { RATE_MAX, RATE_MAX } };
	uint64_t usage[USAGE_ITEM_COUNT] = { INT64_MAX / RATE_MAX };

	EXPECT_GT(INT64_MAX, rates_compute_charge(&table, usage));
	usage[USAGE_CORE] = 1;
	EXPECT_EQ(INT64_MAX, rates_compute_charge(&table, usage));
}

TEST_F(charge, logs_each_session_end_once)
{
	struct test_terminal *terminal =
		test_terminal_log_on(SYSTEM, "DEMO,ANNA");

	test_terminal_hang_up(terminal);
	test_system_run_until_idle(SYSTEM);
	EXPECT_EQ(1, site_get_last_job(SYSTEM).serial);
	terminal = test_terminal_log_on(SYSTEM, "LAB,BOB");
	user_report_event(test_terminal_get_user(terminal),
			  EVENT_QUANTUM_END); /* a software check */
	test_system_run_until_idle(SYSTEM);
	EXPECT_EQ(2, site_get_last_job(SYSTEM).serial);
	test_terminal_hang_up(test_terminal_log_on(SYSTEM, "NO,BODY"));
	test_system_run_for(SYSTEM, 1000 * MS);
	EXPECT_EQ(2, site_get_last_job(SYSTEM).serial);
}

static struct accounting_record get_last_checkpoint(struct test_system *system)
{
	struct accounting_record record = {};

	REQUIRE_SUCCESS(store_get_previous_usage_checkpoint(
		system->store, INT64_MAX, &record));
	return record;
}

TEST_F(charge, checkpoints_usage_of_running_job)
{
	struct test_terminal *terminal;

	MANAGER_COMMAND("RATES SET 1 CPU=2");
	INSTALL_PROGRAM("LOOP", " B $\n");
	terminal = test_terminal_log_on(SYSTEM, "DEMO,ANNA(P7)");
	EXPECT_TEXT("P7", get_last_checkpoint(SYSTEM).note);
	test_system_run_for(SYSTEM, 9000 * MS);
	test_terminal_queue_input(terminal, "LOOP.\r", 6);
	test_system_run_for(SYSTEM, 2500 * MS);
	EXPECT_LE(1000, get_last_checkpoint(SYSTEM).usage[USAGE_CPU]);
	EXPECT_EQ(2 * get_last_checkpoint(SYSTEM).usage[USAGE_CPU],
		  get_last_checkpoint(SYSTEM).charge);

	test_terminal_hang_up(terminal);
	test_system_run_for(SYSTEM, 20000 * MS);
	EXPECT_FALSE(site_get_last_job(SYSTEM).recovered);
	EXPECT_EQ(test_terminal_get_user(self->session.terminal)->jit.id,
		  get_last_checkpoint(SYSTEM).job);
}

FIXTURE(routine)
{
	struct session_fixture session;
	char path[32];
};

FIXTURE_SETUP(routine)
{
	site_fixture_start(&self->session);
	snprintf(self->path, sizeof(self->path), "/tmp/uts-routine-XXXXXX");
	close(mkstemp(self->path));
	chmod(self->path, S_IRWXU);
}

FIXTURE_TEARDOWN(routine)
{
	SYSTEM->monitor->config.job_end_hook = nullptr;
	session_fixture_stop(&self->session);
	unlink(self->path);
}

static void write_script(const char *path, const char *body)
{
	FILE *file = fopen(path, "w");

	fprintf(file, "#!/bin/sh\n%s\n", body);
	fclose(file);
}

#define WRITE_SCRIPT(body) write_script(self->path, body)

TEST_F(routine, start_routine_can_reject_job)
{
	struct test_terminal *terminal = test_terminal_connect(SYSTEM);
	uint32_t job;

	SYSTEM->monitor->config.job_start_hook = self->path;
	WRITE_SCRIPT(
		"grep -q '\"note\":\"P7\"' && exit; printf 'SAY\\033 (P7)\\nMORE'; exit 1");
	EXPECT_CONTAINS("BARRED BY INSTALLATION, SEE SOMEBODY: SAY? (P7)\n",
			test_terminal_send(terminal, "LAB,BOB\r"));
	EXPECT_TRUE(terminal->hung_up);
	EXPECT_CONTAINS(":LAB BOB BARRED BY INSTALLATION\n", CONSOLE);
	EXPECT_CONTAINS("ON AT",
			test_terminal_send(test_terminal_connect(SYSTEM),
					   "LAB,BOB(P7)\r"));

	job = test_system_submit(SYSTEM, "!JOB\n!MESSAGE RAN\n");
	test_system_run_for(SYSTEM, 1000 * MS);
	EXPECT_CONTAINS("BARRED BY INSTALLATION",
			test_system_get_output(SYSTEM, SPOOL_PRINT, job));
	EXPECT_NOT_CONTAINS("RAN", CONSOLE);
	EXPECT_EQ(0, site_get_last_job(SYSTEM).serial);

	WRITE_SCRIPT("kill -9 $$");
	EXPECT_CONTAINS("BARRED",
			test_terminal_send(test_terminal_connect(SYSTEM),
					   "LAB,BOB(P7)\r"));
	EXPECT_CONTAINS("FAILED: the program was killed by signal 9\n",
			CONSOLE);
}

TEST_F(routine, end_routine_can_modify_or_discard_record)
{
	struct accounting_record record;

	SYSTEM->monitor->config.job_end_hook = self->path;
	WRITE_SCRIPT(
		"sed 's/\"charge\":0/\"charge\":42/; s/\"LAB\"/\"DEPT\"/'");
	EXPECT_CONTAINS("CHG = 42\n",
			test_terminal_send(test_terminal_connect(SYSTEM),
					   "LAB,BOB(N)\rOFF\r"));
	record = site_get_last_job(SYSTEM);
	EXPECT_EQ(42, record.charge);
	EXPECT_TEXT("DEPT", name_to_text(&record.account).text);
	EXPECT_TEXT("N", record.note);
	WRITE_SCRIPT("echo null");
	test_terminal_send(test_terminal_connect(SYSTEM), "LAB,BOB\rOFF\r");
	EXPECT_EQ(1, site_get_last_job(SYSTEM).serial);
	EXPECT_EQ(test_terminal_get_user(self->session.terminal)->jit.id,
		  get_last_checkpoint(SYSTEM).job);
}

TEST_F(routine, failed_routine_keeps_record)
{
	static const char *const failure_cases[][2] = {
		{ "echo null; echo oops >&2; exit 1", ": oops\n" },
		{ "echo '{\"cpu_ms\":5,\"charge\":-1}'", "bad \"charge\"" },
		{ "echo '{\"account\":\"TOOLONGACCT\"}'", "bad \"account\"" },
		{ "echo '{\"charge\":'", "no JSON object" },
		{ "yes", "exceeds 4095 bytes" },
	};

	SYSTEM->monitor->config.job_end_hook = self->path;
	for (size_t i = 0; i < ARRAY_SIZE(failure_cases); i++) {
		WRITE_SCRIPT(failure_cases[i][0]);
		test_terminal_send(test_terminal_connect(SYSTEM),
				   "LAB,BOB\rOFF\r");
		EXPECT_CONTAINS(failure_cases[i][1], CONSOLE);
		EXPECT_EQ(i + 1, site_get_last_job(SYSTEM).serial);
		EXPECT_EQ(0, site_get_last_job(SYSTEM).usage[USAGE_CPU]);
	}
}

TEST_F(routine, kills_routine_after_timeout)
{
	struct filter filter = { .timeout_ms = 20 };

	snprintf(filter.path, sizeof(filter.path), "%s", self->path);
	WRITE_SCRIPT("sleep 600");
	EXPECT_EQ(-ETIMEDOUT, filter_run(&filter, nullptr));
	unlink(self->path);
	EXPECT_EQ(-ENOENT, filter_run(&filter, nullptr));
}

TEST_HARNESS_MAIN
