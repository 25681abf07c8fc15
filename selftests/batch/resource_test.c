// SPDX-License-Identifier: GPL-2.0-only
/* The calls that reach an allocator: GEMORE, GERELS and RELEASE. */
#include "selftests/batch/allocator.h"

BATCH_FIXTURE(gecos, .settings = "allocator=gecos links=8")
BATCH_FIXTURE(mbs, .settings = "allocator=mbs")

/* Source fragments that log condition codes as digits, and print the log. */
#define RESET_CC_LOG " LI,7 0\n"
#define LOG_CC " STCF,0 6\n SLS,6 -28\n LB,6 DIGITS,6\n STB,6 BUF,7\n AI,7 1\n"
#define PRINT_CC_LOG \
	" M:WRITE M:OC,(BUF,BUF),(SIZE,*7),(BTD,0),(WAIT)\n REF M:OC\n"
#define RELEASE(type, count) " LI,8 " #count "\n M:RELEASE '" type "'\n" LOG_CC

TEST_F(gecos, gemore_and_gerels_allocate_and_release_drives)
{
	uint32_t id;

	INSTALL_PROGRAM("P", RESET_CC_LOG
			" M:GEMORE '9T',(SN,T1)\n" LOG_CC
			" CI,8 X'A80'\n" LOG_CC " M:GEMORE '9T'\n" LOG_CC
			" M:GEMORE '9T',(UNIT,PAY)\n" LOG_CC
			" M:GERELS '9T',(SN,T2)\n" LOG_CC
			" M:GERELS '9T',(SN,T1)\n" LOG_CC
			" M:GEMORE 'XX'\n" LOG_CC PRINT_CC_LOG
				ENDLESS_STEP_SOURCE NAME_CONSTANTS);
	id = SUBMIT("!JOB\n!P.\n");
	EXPECT_CONTAINS("MOUNT 9TA80,T1", CONSOLE);
	LOAD_REEL("T1", nullptr);
	EXPECT_CONTAINS(" 0408802\n", CONSOLE);
	EXPECT_TEXT("4", FORMAT_DRIVES(id));
}

TEST_F(gecos, gemore_and_gerels_allocate_and_release_space_and_core)
{
	uint32_t id;

	BATCH->spooler.limits.total[RESOURCE_CORE] = 24;
	INSTALL_PROGRAM(
		"P", RESET_CC_LOG
		" M:GEMORE 'LK',(N,28)\n" LOG_CC " M:GEMORE 'LK',(N,3)\n" LOG_CC
		" M:GERELS 'LK',(N,29)\n" LOG_CC
		" M:GERELS 'LK',(N,26)\n" LOG_CC " M:GEMORE 'LL'\n" LOG_CC
		" M:GEMORE 'CO',(N,3)\n" LOG_CC " M:GEMORE 'CO',(N,10)\n" LOG_CC
		" M:GEMORE 'CO',(N,8)\n" LOG_CC
		" M:GERELS 'CO',(N,2)\n" LOG_CC PRINT_CC_LOG
			ENDLESS_STEP_SOURCE);
	id = SUBMIT("!JOB\n!LIMIT (CORE,20)\n!P.\n");
	EXPECT_CONTAINS(" 088004800\n", CONSOLE);
	EXPECT_EQ(25, allotment_count_granules(&GET_ENTRY(id)->space));
	EXPECT_EQ(23, job_get_limit(FIND_JOB(id)->user, LIMIT_CORE));
	EXPECT_EQ(23, GET_ENTRY(id)->demand.amount[RESOURCE_CORE]);
}

/*
 * Returns true if four jobs start only after the first releases its resources.
 */
static bool check_release_unblocks_jobs(struct session_fixture *session)
{
	static const char *const job_limits[] = { "(CORE,22)",
						  "(CORE,4),(9T,1)",
						  "(CORE,4),(7T,2)",
						  "(CORE,4),(SP,1)" };
	struct batch *batch = session->system.batch;
	uint32_t id;
	bool were_blocked;

	batch->spooler.limits.total[RESOURCE_CORE] = 54;
	session_fixture_install(
		session, "P",
		SHORT_STEP_SOURCE RESET_CC_LOG RELEASE("CO", 40)
			RELEASE("9T", 9) RELEASE("9T", 1) RELEASE("7T", 2)
				RELEASE("SP", 1) RELEASE("7T", 1)
					PRINT_CC_LOG ENDLESS_STEP_SOURCE);
	id = submit_deck_text(
		session, "!JOB\n!LIMIT (CORE,40),(9T,8),(7T,2),(SP,4)\n!P.\n");
	for (size_t i = 0; i < ARRAY_SIZE(job_limits); i++)
		submit_deck_text(session, "!JOB\n!LIMIT %s\n" ENDLESS_STEP,
				 job_limits[i]);
	were_blocked = batch->active_job_count == 1;
	test_system_run_for(&session->system, 2 * SECOND);
	return were_blocked &&
	       batch->active_job_count == 1 + ARRAY_SIZE(job_limits) &&
	       job_get_limit(input_find_job(batch, id)->user, LIMIT_9T) == 7;
}

TEST_F(gecos, release_returns_resources_to_allocator)
{
	EXPECT_TRUE(check_release_unblocks_jobs(&self->session));
	EXPECT_CONTAINS(" 080008\n", CONSOLE);
}

TEST_F(mbs, release_returns_resources_to_allocator)
{
	EXPECT_TRUE(check_release_unblocks_jobs(&self->session));
	EXPECT_CONTAINS(" 080008\n", CONSOLE);
	EXPECT_CONTAINS("allocator=gecos", KEYIN("DISPLAY LINKS"));
}

TEST_F(mbs, release_at_terminal_matches_cpv)
{
	EXPECT_CONTAINS(
		"8004280884",
		RUN_PROGRAM(
			RESET_CC_LOG RELEASE("9T", 1) RELEASE("SP", 0) RELEASE(
				"CO", 0) RELEASE("CO", 3) RELEASE("XX", 0)
				RELEASE("CO", 258) RELEASE(
					"CO", 236) " M:GEMORE 'LK'\n" LOG_CC
					RELEASE("CO", 22) " CI,8 22\n" LOG_CC
						PRINT_CC_LOG));
	EXPECT_EQ(20, job_get_page_limit(
			      test_terminal_get_user(self->session.terminal)));
	EXPECT_TEXT("8 ", RUN_PROGRAM(" M:GP 30\n" SHOW_CC));
}

TEST_F(gecos, rejects_release_of_resource_in_use)
{
	LOAD_REEL("T1", nullptr);
	INSTALL_PROGRAM(
		"P", RESET_CC_LOG
		" M:OPEN F:1,(IN)\n M:GERELS '9T'\n" LOG_CC RELEASE(
			"9T",
			1) " M:OPEN F:2,(FILE,'R'),(OUT),(RANDOM),(RSTORE,20)\n"
			   " M:GERELS 'LK'\n" LOG_CC
			   " M:CLOSE F:1\n M:GERELS '9T'\n" LOG_CC
			   " M:CLOSE F:2,(REL)\n M:GERELS 'LK',(N,2)\n" LOG_CC PRINT_CC_LOG
			   " REF F:1,F:2\n");
	SUBMIT("!JOB\n" ASSIGN_TAPE("1", "T1") "\n!P.\n");
	EXPECT_CONTAINS(" 88800\n", CONSOLE);
}

TEST_HARNESS_MAIN
