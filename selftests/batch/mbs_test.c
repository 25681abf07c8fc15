// SPDX-License-Identifier: GPL-2.0-only
/* Every rule of the multi-batch scheduler, and RBBAT's input queue. */
#include "selftests/batch/fixture.h"
#include "selftests/lib/seed.h"
#include "userland/batch/allocator.h"

BATCH_FIXTURE(mbs, .settings = "allocator=mbs")

#define LIMITS (&BATCH->spooler.limits)
#define SUBMIT_AS_ANNA(priority, limit) \
	SUBMIT("!JOB DEMO,ANNA," priority "\n!LIMIT " limit "\n" ENDLESS_STEP)
#define SUBMIT_AS_BOB(priority, limit) \
	SUBMIT("!JOB LAB,BOB," priority "\n!LIMIT " limit "\n" ENDLESS_STEP)
#define ANY_LIMIT "(TIME,5)"

#define FIND_JOB(id) input_find_job(BATCH, id)
#define IS_RUNNING(id) (FIND_JOB(id) && FIND_JOB(id)->phase == PHASE_RUNNING)
#define END_JOB(id) end_job(SYSTEM, id)

static void end_job(struct test_system *system, uint32_t id)
{
	batch_remove_job(system->batch, SPOOL_QUEUE_INPUT, id);
	test_system_run_for(system, 10 * MS);
}

static void notify_limits_changed(struct test_system *system)
{
	system->monitor->spooler->ops->on_limits_changed(
		system->monitor->spooler);
	test_system_run_until_idle(system);
}

TEST_F(mbs, fills_partitions_from_highest_number)
{
	uint32_t ids[PARTITIONS + 1];

	for (size_t i = 0; i < ARRAY_SIZE(ids); i++)
		ids[i] = SUBMIT_AS_ANNA("7", ANY_LIMIT);
	for (unsigned int i = 0; i < PARTITIONS; i++)
		EXPECT_EQ(PARTITIONS - i, FIND_JOB(ids[i])->partition);
	EXPECT_TEXT("WAITING: 0 TO RUN", GET_STATUS(ids[PARTITIONS]));
	END_JOB(ids[3]);
	EXPECT_EQ(PARTITIONS - 3, FIND_JOB(ids[PARTITIONS])->partition);
	EXPECT_CONTAINS("RBBAT", KEYIN("DISPLAY USER"));
}

TEST_F(mbs, selects_by_priority_then_arrival_within_job_limit)
{
	uint32_t low_priority_job, first, second, high_priority_job;

	KEYIN("ONB 0");
	low_priority_job = SUBMIT_AS_ANNA("1", ANY_LIMIT);
	first = SUBMIT_AS_ANNA("7", ANY_LIMIT);
	second = SUBMIT_AS_BOB("7", "(TIME,1)");
	high_priority_job = SUBMIT_AS_ANNA("C", ANY_LIMIT);
	EXPECT_TEXT("WAITING: 3 TO RUN (BATCH IS OFF)",
		    GET_STATUS(low_priority_job));
	KEYIN("ONB 1");
	EXPECT_TRUE(IS_RUNNING(high_priority_job));
	EXPECT_TEXT("WAITING: 0 TO RUN", GET_STATUS(first));
	EXPECT_TEXT("WAITING: 1 TO RUN", GET_STATUS(second));
	END_JOB(high_priority_job);
	EXPECT_TRUE(IS_RUNNING(first) && !IS_RUNNING(second));
	END_JOB(first);
	EXPECT_TRUE(IS_RUNNING(second) && !IS_RUNNING(low_priority_job));
	EXPECT_CONTAINS("0 to 16", KEYIN("ONB 17"));
}

TEST_F(mbs, the_operator_holds_releases_and_deletes)
{
	uint32_t held_job = SUBMIT_AS_ANNA("0", ANY_LIMIT),
		 deleted_job = SUBMIT_AS_ANNA("0", ANY_LIMIT);

	EXPECT_CONTAINS("HELD AT PRIORITY 0", GET_STATUS(held_job));
	EXPECT_CONTAINS("HELD-AT-PRIORITY-0", KEYIN("DISPLAY NORUN"));
	EXPECT_CONTAINS("nothing of", KEYIN("PRIO %X,5,LP", held_job));
	EXPECT_CONTAINS("EH?", KEYIN("PRIO %X,10", held_job));
	EXPECT_TEXT("", KEYIN("prio %x,5,cr", held_job));
	EXPECT_TRUE(IS_RUNNING(held_job));
	EXPECT_CONTAINS(" running 5 ", KEYIN("DISPLAY JOB %X", held_job));
	EXPECT_CONTAINS("nothing of", KEYIN("DELETE %X", held_job));
	EXPECT_TEXT("", KEYIN("DELETE %X", deleted_job));
	EXPECT_CONTAINS("COMPLETED", KEYIN("DISPLAY JOB %X", deleted_job));
	EXPECT_EQ(NULL, GET_LISTING(deleted_job));
	EXPECT_TEXT("ID=0099 DOESN'T EXIST\n", KEYIN("DISPLAY JOB 99"));
	EXPECT_TEXT("NOTHING TO DISPLAY\n", KEYIN("DISPLAY NORUN"));
	KEYIN("DISPLAY LP");
	EXPECT_CONTAINS(" running 5 ", GET_LISTING(deleted_job + 1));
}

TEST_F(mbs, job_must_fit_partition_bounds)
{
	static const char *const keywords[BATCH_RESOURCES] = {
		[RESOURCE_CORE] = "CORE", [RESOURCE_9T] = "9T",
		[RESOURCE_7T] = "7T",	  [RESOURCE_SPINDLES] = "SP",
		[RESOURCE_TIME] = "TIME",
	};
	struct partition *open_partition = &LIMITS->partitions[4],
			 default_partition = *open_partition;

	for (size_t i = 0; i < PARTITIONS; i++)
		LIMITS->partitions[i].locked = i != 4;
	LIMITS->total[RESOURCE_7T] = 8;
	for (int resource = 0; resource < BATCH_RESOURCES; resource++) {
		*open_partition = default_partition;
		open_partition->minimum[resource] = 2;
		open_partition->maximum[resource] = 3;
		for (int amount = 1; amount <= 4; amount++) {
			uint32_t id = SUBMIT("!JOB\n!LIMIT (%s,%d)\n",
					     keywords[resource], amount);

			test_system_run_for(SYSTEM, 10 * MS);
			if (amount == 2 || amount == 3) {
				EXPECT_CONTAINS(" 5\nCARDS:", GET_LISTING(id));
				continue;
			}
			EXPECT_CONTAINS("NO PARTITION FITS", GET_STATUS(id));
			END_JOB(id);
		}
	}
}

TEST_F(mbs, partition_changes_apply_to_waiting_jobs)
{
	uint32_t id;

	for (size_t i = 0; i < PARTITIONS; i++)
		LIMITS->partitions[i].maximum[RESOURCE_TIME] = 10;
	id = SUBMIT_AS_ANNA("7", "(TIME,11)");
	EXPECT_CONTAINS("NO-PARTITION-FITS", KEYIN("DISPLAY NORUN"));
	LIMITS->partitions[6].maximum[RESOURCE_TIME] = 11;
	notify_limits_changed(SYSTEM);
	EXPECT_EQ(7, FIND_JOB(id)->partition);
	EXPECT_CONTAINS("DEMO    running 0-11 ", KEYIN("DISPLAY PARTITIONS"));
}

TEST_F(mbs, a_partition_limits_a_job_that_states_no_time)
{
	uint32_t id;

	LIMITS->partitions[PARTITIONS - 1].maximum[RESOURCE_TIME] = 20;
	id = SUBMIT("!JOB\n" ENDLESS_STEP);
	EXPECT_EQ(20, job_get_spec(FIND_JOB(id)->user)->limits[LIMIT_TIME]);
}

TEST_F(mbs, running_jobs_share_core_tapes_and_spindles)
{
	static const char *const keywords[SHARED_RESOURCES] = { "CORE", "9T",
								"7T", "SP" };

	LIMITS->defaults[RESOURCE_CORE] = 0;
	for (int i = 0; i < SHARED_RESOURCES; i++) {
		uint32_t ids[4], amounts[] = { 60, 50, 40, 101 };

		LIMITS->total[i] = 100;
		for (size_t n = 0; n < ARRAY_SIZE(ids); n++)
			ids[n] = SUBMIT("!JOB\n!LIMIT (%s,%u)\n" ENDLESS_STEP,
					keywords[i], amounts[n]);
		EXPECT_TRUE(IS_RUNNING(ids[0]) && !IS_RUNNING(ids[1]) &&
			    IS_RUNNING(ids[2]));
		EXPECT_CONTAINS("IN THE SYSTEM", GET_STATUS(ids[3]));
		END_JOB(ids[0]);
		EXPECT_TRUE(IS_RUNNING(ids[1]));
		for (size_t n = 1; n < ARRAY_SIZE(ids); n++)
			END_JOB(ids[n]);
	}
}

TEST_F(mbs, shared_pack_uses_one_spindle)
{
	uint32_t first, second, other;

	LIMITS->total[RESOURCE_SPINDLES] = 1;
	first = SUBMIT_AS_ANNA("7", "(MOUNT,(S,P1))");
	other = SUBMIT_AS_BOB("7", "(MOUNT,(S,P2))");
	second = SUBMIT_AS_BOB("7", "(MOUNT,(S,P1))");
	EXPECT_TRUE(IS_RUNNING(first) && IS_RUNNING(second) &&
		    !IS_RUNNING(other));
	END_JOB(first);
	EXPECT_FALSE(IS_RUNNING(other));
	END_JOB(second);
	EXPECT_TRUE(IS_RUNNING(other));
	EXPECT_CONTAINS(
		"TOO FEW SPINDLES",
		GET_STATUS(SUBMIT_AS_ANNA("7", "(SP,1),(MOUNT,(S,P2))")));
}

TEST_F(mbs, an_exclusive_pack_has_one_user)
{
	static const char *const pairs[] = { "XX", "XS", "SX" };

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		const char *deck =
			"!JOB\n!LIMIT (MOUNT,(%c,%s))\n" ENDLESS_STEP;
		uint32_t first = SUBMIT(deck, pairs[i][0], "P1");
		uint32_t second = SUBMIT(deck, pairs[i][1], "P1");
		uint32_t other = SUBMIT(deck, pairs[i][1], "P2");

		EXPECT_TRUE(IS_RUNNING(first) && !IS_RUNNING(second) &&
			    IS_RUNNING(other));
		END_JOB(first);
		EXPECT_TRUE(IS_RUNNING(second));
		END_JOB(second);
		END_JOB(other);
	}
}

TEST_F(mbs, order_waits_for_the_accounts_earlier_jobs)
{
	uint32_t running = SUBMIT_AS_ANNA("7", ANY_LIMIT),
		 held_job = SUBMIT_AS_ANNA("0", ANY_LIMIT);
	uint32_t ordered_job = SUBMIT_AS_ANNA("E", "(ORDER)"),
		 bob = SUBMIT_AS_BOB("7", "(ORDER)");
	uint32_t later_job = SUBMIT_AS_ANNA("7", "(ORDER),(NORDER)");

	EXPECT_TRUE(!IS_RUNNING(ordered_job) && IS_RUNNING(bob) &&
		    IS_RUNNING(later_job));
	END_JOB(running);
	EXPECT_FALSE(IS_RUNNING(ordered_job));
	KEYIN("PRIO %X,1", held_job);
	EXPECT_TRUE(IS_RUNNING(held_job) && !IS_RUNNING(ordered_job));
	END_JOB(held_job);
	EXPECT_TRUE(IS_RUNNING(ordered_job) && IS_RUNNING(later_job));
}

TEST_F(mbs, account_option_serializes_jobs)
{
	uint32_t first = SUBMIT_AS_ANNA("7", ANY_LIMIT),
		 exclusive_job = SUBMIT_AS_ANNA("7", "(ACCOUNT)");
	uint32_t bob = SUBMIT_AS_BOB("7", "(ACCOUNT)"), later_job;

	EXPECT_TRUE(!IS_RUNNING(exclusive_job) && IS_RUNNING(bob));
	END_JOB(first);
	later_job = SUBMIT_AS_ANNA("7", ANY_LIMIT);
	EXPECT_TRUE(IS_RUNNING(exclusive_job) && !IS_RUNNING(later_job));
	END_JOB(exclusive_job);
	EXPECT_TRUE(IS_RUNNING(later_job));
}

TEST_F(mbs, bypassed_job_gains_priority)
{
	uint32_t all_drives_job = SUBMIT_AS_BOB("7", "(9T,8)"), starved_job,
		 ordered_job, unrunnable_job;

	LIMITS->ageing = 0;
	starved_job = SUBMIT_AS_ANNA("D", "(9T,1)");
	ordered_job = SUBMIT_AS_BOB("3", "(ORDER)");
	unrunnable_job = SUBMIT_AS_BOB("3", "(9T,9)");
	LIMITS->ageing = 64;
	for (int pass = 0; pass < 10; pass++) {
		EXPECT_EQ(MIN(0xd + pass / 4, 0xf),
			  FIND_JOB(starved_job)->entry.priority);
		notify_limits_changed(SYSTEM);
	}
	EXPECT_EQ(3, FIND_JOB(ordered_job)->entry.priority);
	EXPECT_EQ(3, FIND_JOB(unrunnable_job)->entry.priority);

	/* A priority set by the operator resets the job's credit. */
	KEYIN("PRIO %X,2", starved_job);
	notify_limits_changed(SYSTEM);
	KEYIN("PRIO %X,2", starved_job);
	notify_limits_changed(SYSTEM);
	notify_limits_changed(SYSTEM);
	EXPECT_EQ(2, FIND_JOB(starved_job)->entry.priority);
	END_JOB(all_drives_job);
	EXPECT_TRUE(IS_RUNNING(starved_job));
}

TEST_F(mbs, no_ageing_while_no_partition_is_ready)
{
	uint32_t starved_job;

	LIMITS->ageing = AGEING_MAX;
	SUBMIT_AS_BOB("7", "(9T,8)");
	for (size_t i = 0; i < PARTITIONS; i++)
		LIMITS->partitions[i].minimum[RESOURCE_9T] = 1;
	starved_job = SUBMIT_AS_ANNA("7", "(9T,1)");
	notify_limits_changed(SYSTEM);
	notify_limits_changed(SYSTEM);
	EXPECT_EQ(7, FIND_JOB(starved_job)->entry.priority);
}

TEST_F(mbs, priority_f_job_blocks_lower_priorities)
{
	uint32_t all_drives_job = SUBMIT_AS_BOB("7", "(9T,8)"),
		 urgent_job = SUBMIT_AS_ANNA("F", "(9T,1)");
	uint32_t small_job = SUBMIT_AS_BOB("E", ANY_LIMIT);

	EXPECT_TRUE(!IS_RUNNING(urgent_job) && !IS_RUNNING(small_job));
	END_JOB(all_drives_job);
	EXPECT_TRUE(IS_RUNNING(urgent_job) && IS_RUNNING(small_job));
	SUBMIT_AS_ANNA("F", "(ACCOUNT)");
	small_job = SUBMIT_AS_BOB("E", ANY_LIMIT);
	EXPECT_FALSE(IS_RUNNING(small_job));
}

TEST_F(mbs, unrunnable_priority_f_job_does_not_block)
{
	uint32_t id;

	SUBMIT_AS_ANNA("F", "(9T,9)");
	SUBMIT_AS_ANNA("F", "(ORDER)");
	id = SUBMIT_AS_BOB("1", ANY_LIMIT);
	EXPECT_TRUE(IS_RUNNING(id));
}

TEST_F(mbs, rbbat_restarts_after_operator_abort)
{
	uint32_t first = SUBMIT_AS_ANNA("7", ANY_LIMIT),
		 second = SUBMIT_AS_ANNA("7", "(ORDER)");

	batch_remove_job(BATCH, SPOOL_QUEUE_INPUT, first);
	EXPECT_TEXT("", KEYIN("X %X", first + 1));
	test_system_run_for(SYSTEM, 10 * MS);
	EXPECT_TRUE(IS_RUNNING(second));
}

/* Returns true if @a and @b must not run at the same time. */
static bool are_in_conflict(const struct batch_job *a,
			    const struct batch_job *b)
{
	const struct job_request *request_a = &a->request,
				 *request_b = &b->request;

	if (request_a->serial_count && request_b->serial_count &&
	    request_a->serials[0].is_exclusive)
		return true;
	return name_equal(&a->entry.account, &b->entry.account) &&
	       request_a->has_account_option;
}

/* Returns the number of running jobs, or -1 if a constraint is violated. */
static int count_running(struct batch *batch)
{
	const struct batch_job *a, *b;
	uint32_t drive_count = 0;
	int count = 0;

	for (a = input_find_next_job(batch, 0); a;
	     a = input_find_next_job(batch, a->entry.job + 1)) {
		if (a->phase != PHASE_RUNNING)
			continue;
		count++;
		drive_count += a->request.limits[LIMIT_9T];
		for (b = input_find_next_job(batch, 0); b;
		     b = input_find_next_job(batch, b->entry.job + 1))
			if ((b != a && b->phase == PHASE_RUNNING &&
			     are_in_conflict(a, b)) ||
			    (a->request.has_order_option &&
			     b->entry.job < a->entry.job &&
			     name_equal(&a->entry.account, &b->entry.account)))
				return -1;
	}
	return drive_count > TAPE_DRIVES ? -1 : count;
}

TEST_F(mbs, random_jobs_complete_within_constraints)
{
	static const char *const extra_options[] = { "(NORDER)", "(ORDER)",
						     "(ACCOUNT)",
						     "(MOUNT,(X,P))",
						     "(MOUNT,(S,P))" };
	struct seed seed = seed_create();
	struct batch_job *job;

	LIMITS->ageing = 100;
	for (int remaining = 120; remaining || input_find_next_job(BATCH, 0);) {
		int running = count_running(BATCH);

		ASSERT_GE(running, !!input_find_next_job(BATCH, 0));
		if (remaining && seed_get_random_below(&seed, 4)) {
			SUBMIT("!JOB %s,%X\n!LIMIT (9T,%u),%s\n" ENDLESS_STEP,
			       remaining-- % 2 ? "DEMO,ANNA" : "LAB,BOB",
			       0xc + seed_get_random_below(&seed, 4),
			       3 * seed_get_random_below(&seed, 2),
			       extra_options[seed_get_random_below(
				       &seed, ARRAY_SIZE(extra_options))]);
			continue;
		}
		job = input_find_next_job(
			BATCH,
			seed_get_random_below(
				&seed, spool_get_last_job(SYSTEM->store)));
		if (job && seed_get_random_below(&seed, 4))
			END_JOB(job->entry.job);
		else if (job)
			KEYIN("PRIO %X,%X", job->entry.job,
			      0xc + seed_get_random_below(&seed, 4));
	}
}

#define KEYIN_JOB                                                               \
	"!JOB\n!ASM\nS M:KEYIN (MESS,Q),(REPLY,R),(SIZE,8)\n M:TYPE (MESS,R)\n" \
	" M:EXIT\nQ TEXTC 'WHICH?'\nR RES 3\n END S\n!LOAD (GO)\n!RUN\n"

TEST_F(mbs, a_job_waits_for_the_operators_reply)
{
	uint32_t id = SUBMIT(KEYIN_JOB);

	test_system_run_for(SYSTEM, 600 * SECOND);
	EXPECT_CONTAINS(":DEMO WHICH?\n", buf_get_string(&SYSTEM->console));
	EXPECT_CONTAINS("IT-WANTS-A-REPLY", KEYIN("DISPLAY NORUN"));
	EXPECT_CONTAINS("room for 8", KEYIN("REPLY %X,THE OTHER", id));
	EXPECT_CONTAINS("no running job", KEYIN("REPLY 99,THIS"));
	EXPECT_TEXT("", KEYIN("reply %x,the red", id));
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_CONTAINS(":DEMO THE RED", buf_get_string(&SYSTEM->console));
	EXPECT_EQ(1, BATCH->counts.outcome_counts[OUTCOME_COMPLETED]);

	id = SUBMIT(KEYIN_JOB "!PCL\nCOPY LT#NONE/F\n");
	test_system_run_for(SYSTEM, SECOND);
	KEYIN("E %X", id);
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_CONTAINS("no reply", KEYIN("REPLY %X", id));
	EXPECT_CONTAINS("IT-WANTS-A-TAPE", KEYIN("DISPLAY NORUN"));
	id = SUBMIT(
		"!JOB\n!ASM\nS M:READ M:OC,(BUF,R),(SIZE,3)\n M:WRITE M:OC,(BUF,R),(SIZE,3)\n"
		" M:EXIT\nR RES 1\n END S\n!LOAD (GO)\n!RUN\n");
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_TEXT("", KEYIN("REPLY %X YES", id));
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_CONTAINS(":DEMO YES\n", buf_get_string(&SYSTEM->console));

	SUBMIT(KEYIN_JOB); /* which is still waiting when the system stops */
	test_system_run_for(SYSTEM, SECOND);
}

TEST_HARNESS_MAIN
