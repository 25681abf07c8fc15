// SPDX-License-Identifier: GPL-2.0-only
/* GECOS's allocator in a whole system. */
#include "selftests/batch/allocator.h"
#include "selftests/lib/seed.h"

/* Each unit has 8 links, of which 7 are for new files: 640 granules in all. */
BATCH_FIXTURE(gecos, .settings = "allocator=gecos links=8")
BATCH_FIXTURE(named_drives, .settings = "allocator=gecos "
					"drive_names=A80:pay:dedicated,A86:LOG")

#define MINUTE (60 * SECOND)
#define OPEN_AND_WAIT_SOURCE \
	" M:OPEN F:1,(IN)\n" ENDLESS_STEP_SOURCE " REF F:1\n"

static unsigned int count_occurrences(const char *substring, const char *text)
{
	unsigned int count = 0;

	for (; (text = strstr(text, substring)) && *text; text++)
		count++;
	return count;
}

TEST_F(gecos, prescan_rejects_job_with_invalid_card)
{
	uint32_t id = SUBMIT("!JOB\n!MESSAGE RAN\n" ENDLESS_STEP
			     "!ASSIGN F:1,;\n!(FROB)\n");

	EXPECT_CONTAINS("(FROB)\n $\nABOVE CONTROL COMMAND IN ERROR\n"
			"ILLEGAL KEYWORD\nJOB REFUSED",
			GET_LISTING(id));
	EXPECT_NOT_CONTAINS("RAN", CONSOLE);
	EXPECT_CONTAINS("LACKS THE TAPE UNITS",
			GET_LISTING(SUBMIT("!JOB\n" ASSIGN_TAPE(
				"1", "T1") ",(UNIT,ZZZ)\n" ENDLESS_STEP)));
	EXPECT_CONTAINS("JOB REFUSED",
			GET_LISTING(SUBMIT("!JOB\n!LIMIT (9T,1)\n" ENDLESS_STEP
					   "!LOAD (GO),;\n")));
}

TEST_F(gecos, prescan_finds_peak_drive_requirement)
{
	uint32_t id = SUBMIT("!JOB DEMO,ANNA,0\n!LOAD (GO),;\n! (MAP)\n!* NOTE\n" ASSIGN_TAPE(
		"1",
		"T1") "\n" ASSIGN_TAPE("2",
				       "T2") "\n" ASSIGN_TAPE("3",
							      "T1") "\n!RUN\n!PMD\n!DATA\nX;\n"
								    "!ASSIGN F:2\n!TITLE A;\n!PCL\n");

	EXPECT_EQ(3, GET_ENTRY(id)->prescan.activity_count);
	EXPECT_EQ(2, GET_ENTRY(id)->prescan.max_drives);
	EXPECT_EQ(0, GET_ENTRY(id)->prescan.first_requirements.tapes.count);
	EXPECT_CONTAINS("IN LIMBO: FETCH T1,T2\n", CONSOLE);
}

TEST_F(gecos, limbo_ends_when_the_reels_are_loaded)
{
	uint32_t id = SUBMIT("!JOB\n" ASSIGN_TAPE("1", "T1") "\n" ASSIGN_TAPE(
		"2", "T2") "\n" ENDLESS_STEP);

	LOAD_REEL("T1", "A85");
	EXPECT_CONTAINS("(IN LIMBO)", GET_STATUS(id));
	EXPECT_TEXT("", FORMAT_DRIVES(id));
	LOAD_REEL("T2", "A82");
	EXPECT_TRUE(IS_RUNNING(id));
	EXPECT_TEXT("25", FORMAT_DRIVES(id));
}

TEST_F(gecos, a_job_starts_when_its_drive_is_ready)
{
	uint32_t id;

	INSTALL_PROGRAM("OPENER", OPEN_AND_WAIT_SOURCE);
	LOAD_REEL("OLD", "A80");
	id = SUBMIT("!JOB\n" ASSIGN_TAPE("1", "T1") "\n!OPENER.\n");
	EXPECT_TEXT("", KEYIN("RUN %X", id));
	EXPECT_CONTAINS("A TAPE IS NOT READY", GET_STATUS(id));
	EXPECT_CONTAINS("A81   wanted   T1", KEYIN("DISPLAY TAPES"));
	EXPECT_CONTAINS(" mounting ", KEYIN("DISPLAY PERIPHERALS"));
	test_system_run_for(SYSTEM, 10 * MINUTE + SECOND);
	EXPECT_EQ(3, count_occurrences("MOUNT 9TA81,T1\n", CONSOLE));
	EXPECT_EQ(-EBUSY, LOAD_REEL("T1", "A83"));
	EXPECT_EQ(-EBUSY, LOAD_REEL("T2", "A81"));
	EXPECT_EQ(2, LOAD_REEL("T2", nullptr));
	EXPECT_FALSE(IS_RUNNING(id));
	EXPECT_EQ(1, LOAD_REEL("T1", nullptr));
	ASSERT_TRUE(IS_RUNNING(id));
	EXPECT_EQ(FIND_JOB(id)->user, DRIVES[1].user);
}

TEST_F(gecos, sieve_holds_long_job_of_low_urgency)
{
	uint32_t long_job = SUBMIT_WITH_LIMIT("(TIME,61)"),
		 short_job = SUBMIT_WITH_LIMIT("(TIME,60)");
	uint32_t many_pages_job = SUBMIT_WITH_LIMIT("(LO,9000),(UO,1001)");
	uint32_t urgent_job =
		SUBMIT("!JOB DEMO,ANNA,C\n!LIMIT (TIME,99)\n" ENDLESS_STEP);

	EXPECT_TRUE(IS_RUNNING(short_job) && IS_RUNNING(urgent_job));
	EXPECT_CONTAINS("IN THE SIEVE", GET_STATUS(long_job));
	test_system_run_for(SYSTEM, 5 * MINUTE - SECOND);
	KEYIN("ONB 2");
	KEYIN("RUN %X", many_pages_job);
	KEYIN("PRIO %X,3", many_pages_job);
	EXPECT_EQ(2, count_occurrences("IN THE SIEVE", CONSOLE));
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_EQ(3, count_occurrences("IN THE SIEVE", CONSOLE));
	KEYIN("ONB 9");
	EXPECT_TRUE(IS_RUNNING(many_pages_job) && !IS_RUNNING(long_job));
	EXPECT_CONTAINS("RUN takes", KEYIN("RUN %X", short_job));
	EXPECT_CONTAINS("RUN takes", KEYIN("RUN"));
}

TEST_F(gecos, selects_by_urgency_and_respects_order)
{
	uint32_t plain_job, tape_job, high_priority_job, ordered_job;

	KEYIN("ONB 0");
	plain_job = SUBMIT_WITH_LIMIT("(TIME,1)");
	tape_job = SUBMIT_WITH_LIMIT("(9T,2)");
	high_priority_job = SUBMIT("!JOB LAB,BOB,8\n" ENDLESS_STEP);
	ordered_job = SUBMIT("!JOB DEMO,ANNA,F\n!LIMIT (ORDER)\n" ENDLESS_STEP);
	KEYIN("ONB 1");
	EXPECT_TRUE(IS_RUNNING(high_priority_job));
	END_JOB(high_priority_job);
	EXPECT_TRUE(IS_RUNNING(tape_job));
	END_JOB(tape_job);
	KEYIN("ONB 2");
	EXPECT_TRUE(IS_RUNNING(plain_job) && !IS_RUNNING(ordered_job));
	END_JOB(plain_job);
	EXPECT_TRUE(IS_RUNNING(ordered_job));
}

TEST_F(gecos, overtaken_job_eventually_blocks_later_jobs)
{
	uint32_t all_drives_job = SUBMIT_WITH_LIMIT("(9T,8)"), small_job;
	uint32_t starved_job =
		SUBMIT("!JOB LAB,BOB,E\n!LIMIT (9T,1)\n" ENDLESS_STEP);

	EXPECT_CONTAINS(" drives\n", KEYIN("DISPLAY ALLOCATOR"));
	for (unsigned int urgency = 57; urgency < 60; urgency++) {
		EXPECT_EQ(urgency, GET_ENTRY(starved_job)->urgency);
		small_job = SUBMIT_WITH_LIMIT("(TIME,1)");
		EXPECT_TRUE(IS_RUNNING(small_job));
	}
	small_job = SUBMIT_WITH_LIMIT("(TIME,1)");
	EXPECT_FALSE(IS_RUNNING(small_job));
	END_JOB(all_drives_job);
	EXPECT_TRUE(IS_RUNNING(starved_job) && IS_RUNNING(small_job));
	EXPECT_CONTAINS("TOO FEW 9T", GET_STATUS(SUBMIT_WITH_LIMIT("(9T,9)")));
}

TEST_F(gecos, allocates_drives_round_robin_from_least_busy_channel)
{
	uint32_t first = SUBMIT_WITH_LIMIT("(9T,3)"),
		 second = SUBMIT_WITH_LIMIT("(9T,1)");

	EXPECT_TEXT("014", FORMAT_DRIVES(first));
	EXPECT_TEXT("5", FORMAT_DRIVES(second));
	END_JOB(first);
	EXPECT_TEXT("23", FORMAT_DRIVES(SUBMIT_WITH_LIMIT("(9T,2)")));
	EXPECT_TEXT("7", (LOAD_REEL("T1", "A86"),
			  FORMAT_DRIVES(SUBMIT_WITH_LIMIT("(9T,1)"))));
}

TEST_F(gecos, allocates_activity_resources_atomically)
{
	uint32_t all_drives_job, id;

	INSTALL_PROGRAM("DOZE", SHORT_STEP_SOURCE);
	LOAD_REEL("T1", nullptr);
	LOAD_REEL("T2", nullptr);
	all_drives_job =
		SUBMIT("!JOB\n" ASSIGN_TAPE("1", "T2") "\n" ENDLESS_STEP);
	id = SUBMIT("!JOB\n" ASSIGN_TAPE("1", "T1") "\n" SHORT_STEP ASSIGN_TAPE(
		"2", "T2") "\n" SHORT_STEP "!ASSIGN F:1\n" ENDLESS_STEP);
	EXPECT_TEXT("0", FORMAT_DRIVES(id));
	test_system_run_for(SYSTEM, 5 * SECOND);
	EXPECT_EQ(ENTRY_BETWEEN_ACTIVITIES, GET_ENTRY(id)->state);
	EXPECT_TEXT("unit", GET_ENTRY(id)->denial_reason);
	EXPECT_TEXT("", FORMAT_DRIVES(id));
	END_JOB(all_drives_job);
	EXPECT_TEXT("01", FORMAT_DRIVES(id));
	test_system_run_for(SYSTEM, 2 * SECOND);
	EXPECT_TEXT("1", FORMAT_DRIVES(id));
}

TEST_F(gecos, terminal_and_job_contend_for_drive)
{
	uint32_t id, next;

	INSTALL_PROGRAM("OPENER", OPEN_AND_WAIT_SOURCE);
	LOAD_REEL("SCRA", nullptr);
	id = SUBMIT("!JOB\n!ASSIGN F:1,(DEVICE,9T)\n" ENDLESS_STEP);
	RUN_COMMAND("SET F:1 FT#SCRA");
	RUN_COMMAND("OPENER.");
	EXPECT_TEXT("QA", test_terminal_get_state(self->session.terminal));
	END_JOB(id);
	EXPECT_EQ(test_terminal_get_user(self->session.terminal),
		  DRIVES[0].user);
	next = SUBMIT("!JOB\n!ASSIGN F:1,(DEVICE,9T)\n" ENDLESS_STEP);
	EXPECT_FALSE(IS_RUNNING(next));
	test_terminal_hang_up(self->session.terminal);
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_TRUE(IS_RUNNING(next));
}

TEST_F(gecos, undeclared_reel_uses_unassigned_drive)
{
	const char *deck =
		"!JOB\n!LIMIT (9T,1)\n!PCL\nLIST LT#T1\nLIST LT#T2\n";
	uint32_t other_job = SUBMIT_WITH_LIMIT("(9T,1)"),
		 id = SUBMIT("%s", deck);

	EXPECT_CONTAINS("MOUNT 9TA84,T1\n", CONSOLE);
	LOAD_REEL("T2", "A82");
	EXPECT_EQ(4, LOAD_REEL("T1", nullptr));
	END_JOB(other_job);
	EXPECT_CONTAINS("TAPES MOUNTED                 2", GET_LISTING(id));
}

TEST_F(named_drives, dedicated_drive_is_allocated_only_by_name)
{
	uint32_t seven_drive_job = SUBMIT_WITH_LIMIT("(9T,7)"),
		 extra_job = SUBMIT_WITH_LIMIT("(9T,1)"), id;

	INSTALL_PROGRAM("OPENER", OPEN_AND_WAIT_SOURCE);
	EXPECT_TEXT("1234567", FORMAT_DRIVES(seven_drive_job));
	EXPECT_FALSE(IS_RUNNING(extra_job));
	EXPECT_EQ(-EBUSY, LOAD_REEL("SCRA", nullptr));
	LOAD_REEL("SCRA", "A80");
	RUN_COMMAND("SET F:1 FT#SCRA");
	EXPECT_CONTAINS("4900", RUN_COMMAND("OPENER."));
	id = SUBMIT("!JOB\n!ASSIGN F:1,(DEVICE,9T),(UNIT,PAY)\n!OPENER.\n");
	EXPECT_EQ(FIND_JOB(id)->user, DRIVES[0].user);
	EXPECT_CONTAINS("PAY  dedicated in-use", KEYIN("DISPLAY PERIPHERALS"));
	EXPECT_CONTAINS("LACKS THE TAPE UNITS",
			GET_LISTING(SUBMIT_WITH_LIMIT("(9T,8)")));
}

TEST_F(named_drives, a_job_may_name_a_drive_or_a_channel)
{
	uint32_t id = SUBMIT("!JOB\n" ASSIGN_TAPE("1", "T1") ",(UNIT,TB)\n" ASSIGN_TAPE(
		"2",
		"T2") ",(UNIT,A84)\n" ASSIGN_TAPE("3",
						  "T3") ",(UNIT,LOG)\n" ENDLESS_STEP);

	KEYIN("RUN %X", id);
	EXPECT_EQ(7, LOAD_REEL("T1", nullptr));
	EXPECT_EQ(4, LOAD_REEL("T2", nullptr));
	EXPECT_EQ(6, LOAD_REEL("T3", nullptr));
	EXPECT_TRUE(IS_RUNNING(id));
}

TEST(rejects_invalid_drive_names)
{
	static const char *const invalid_settings[] = {
		"",
		"A88:PAY",
		"A80",
		"A80:A81",
		"A80:LONG",
		"A80:PAY:mine",
		"A80:PAY,A81:pay",
		"A80:PAY,A80:LOG",
	};
	struct drive_label labels[TAPE_DRIVES];

	for (size_t i = 0; i < ARRAY_SIZE(invalid_settings); i++)
		EXPECT_FALSE(drive_labels_parse(labels, invalid_settings[i]));
	EXPECT_TRUE(drive_labels_parse(labels, "off"));
}

#define FILL_SPACE_SOURCE(granules)                                      \
	" M:OPEN F:T,(FILE,'T'),(OUT),(RANDOM),(RSTORE," #granules ")\n" \
	" M:WRITE F:T,(BUF,BUF),(SIZE,4),(WAIT)\n" ENDLESS_STEP_SOURCE   \
	"F:T M:DCB\n CSECT\n"

TEST_F(gecos, reserves_stated_space_exclusively)
{
	uint32_t first = SUBMIT_WITH_LIMIT("(TSTORE,305)"),
		 second = SUBMIT_WITH_LIMIT("(TSTORE,48)");

	EXPECT_EQ(25, GET_ENTRY(first)->space.link_count);
	EXPECT_EQ(5, allotment_count_little_links(&GET_ENTRY(first)->space));
	EXPECT_TEXT("links", GET_ENTRY(second)->denial_reason);
	EXPECT_TEXT(
		"space",
		GET_ENTRY(SUBMIT_WITH_LIMIT("(TSTORE,336)"))->denial_reason);
	INSTALL_PROGRAM("P", FILL_SPACE_SOURCE(336));
	EXPECT_CONTAINS("NO LINKS ARE LEFT",
			GET_LISTING(SUBMIT("!JOB\n!P.\n")));
	INSTALL_PROGRAM("P", FILL_SPACE_SOURCE(335));
	SUBMIT("!JOB\n!P.\n");
	EXPECT_EQ(0, storage_count_free_granules(&GECOS->storage));
	END_JOB(first);
	EXPECT_TRUE(IS_RUNNING(second));
}

TEST_F(gecos, a_random_file_has_contiguous_links_for_its_step)
{
	uint32_t id;

	INSTALL_PROGRAM("DOZE", SHORT_STEP_SOURCE);
	id = SUBMIT(
		"!JOB\n!ASSIGN F:1,(FILE,R),(RANDOM),(RSTORE,50)\n" SHORT_STEP
		"!ASSIGN F:1,(IN)\n" ENDLESS_STEP);
	EXPECT_CONTAINS("1    1     8     3 ", KEYIN("DISPLAY LINKS"));
	test_system_run_for(SYSTEM, 2 * SECOND);
	EXPECT_EQ(0, GET_ENTRY(id)->space.link_count);
	END_JOB(id);
	id = SUBMIT_WITH_LIMIT("(TSTORE,9999)");
	EXPECT_TRUE(IS_RUNNING(id));
}

/*
 * Returns true if every drive and link is free or belongs to one existing job.
 */
static bool are_resources_consistent(struct batch *batch)
{
	struct gecos *gecos = gecos_from_allocator(batch->allocator);
	uint64_t granules = storage_count_free_granules(&gecos->storage);
	unsigned int drive_count = dispenser_count_drives(&gecos->dispenser, 0);
	const struct demand *demand;

	list_for_each_entry(demand, &gecos->allocated_demands, link) {
		granules += allotment_count_granules(
			&entry_from_demand(demand)->space);
		drive_count += dispenser_count_drives(&gecos->dispenser,
						      demand->job->entry.job);
	}
	for (size_t i = 0; i < TAPE_DRIVES; i++) {
		const struct drive *drive = &batch->monitor->drives[i];

		if ((drive->user &&
		     drive->user->jit.id != drive->reservation.job_id) ||
		    (drive->reservation.reel.len &&
		     drive_find_reserved(batch->monitor,
					 &drive->reservation.reel) != drive))
			return false;
	}
	return drive_count == TAPE_DRIVES && granules == 640;
}

static void add_random_job(struct buf *deck, struct seed *seed)
{
	static const char *const limits[] = { "(NORDER)",    "(9T,3)",
					      "(9T,6)",	     "(TSTORE,200)",
					      "(TSTORE,29)", "(ORDER)",
					      "(ACCOUNT)" };
	static const char *const steps[] = { "DOZE.", "USE.", "GREEDY.",
					     "LIST LT#T2" };

	buf_printf(deck, "!JOB %s,%X\n!LIMIT %s\n",
		   seed_get_random_below(seed, 2) ? "DEMO,ANNA" : ":SYS,LBE",
		   0xc + seed_get_random_below(seed, 4),
		   limits[seed_get_random_below(seed, ARRAY_SIZE(limits))]);
	buf_add_string(deck, ASSIGN_TAPE("1", "T1") "\n");
	for (uint32_t remaining = 1 + seed_get_random_below(seed, 3); remaining;
	     remaining--) {
		const char *step =
			steps[seed_get_random_below(seed, ARRAY_SIZE(steps))];

		buf_printf(deck, ASSIGN_TAPE("%u", "T%u") "\n",
			   1 + seed_get_random_below(seed, 3),
			   1 + seed_get_random_below(seed, 5));
		buf_printf(deck, "!ASSIGN F:R,(FILE,R),(RSTORE,%u)\n!%s%s\n",
			   1 + seed_get_random_below(seed, 150), step,
			   strchr(step, '.') ? "DEMO" : "");
	}
}

TEST_F(gecos, random_jobs_complete_without_resource_leaks)
{
	struct seed seed = seed_create();
	struct buf deck = {};
	struct batch_job *job;
	int remaining = 60;

	INSTALL_PROGRAM("DOZE", SHORT_STEP_SOURCE);
	INSTALL_PROGRAM("USE", " M:OPEN F:1,(IN)\n M:WAIT 1\n"
			       " REF F:1\n");
	INSTALL_PROGRAM("GREEDY",
			" M:GEMORE '9T',(SN,T1)\n M:GEMORE 'LK',(N,9)\n"
			" M:GEMORE '9T'\n M:WAIT 1\n M:GERELS '9T'\n"
			" M:GERELS 'LK',(N,2)\n M:EXIT\n" NAME_CONSTANTS);
	for (int iteration = 0; remaining || input_find_next_job(BATCH, 0);
	     iteration++) {
		const struct drive *drive = &DRIVES[iteration % TAPE_DRIVES];

		ASSERT_LT(iteration, 5000);
		if (remaining && seed_get_random_below(&seed, 2)) {
			remaining--;
			deck.len = 0;
			add_random_job(&deck, &seed);
			KEYIN("RUN %X", SUBMIT("%s", buf_get_string(&deck)));
		}
		job = input_find_next_job(BATCH,
					  seed_get_random_below(&seed, 1000));
		if (job && seed_get_random_below(&seed, 2))
			END_JOB(job->entry.job);
		if (!seed_get_random_below(&seed, 16))
			KEYIN("ONB %u", 1 + seed_get_random_below(&seed, 6));
		if (drive_is_awaiting_reel(drive))
			LOAD_REEL(name_to_text(&drive->reservation.reel).text,
				  nullptr);
		test_system_run_for(SYSTEM, 500 * MS);
		ASSERT_TRUE(are_resources_consistent(BATCH));
	}
	EXPECT_TEXT("01234567", FORMAT_DRIVES(0));
	EXPECT_GT(BATCH->counts.outcome_counts[OUTCOME_COMPLETED], 20);
	buf_free(&deck);
}

TEST_HARNESS_MAIN
