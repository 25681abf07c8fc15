// SPDX-License-Identifier: GPL-2.0-only
/* Tests job submission: decks, TEL's commands, M:JOB, and waiting for space. */
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "selftests/batch/fixture.h"
#include "selftests/lib/require.h"
#include "userland/base/scratch.h"
#include "userland/batch/batch.h"

BATCH_FIXTURE(entry, 0)
BATCH_FIXTURE(low_capacity, .slot_count = 2, .symbiont_granules = 64)

#define LAST_JOB spool_get_last_job(SYSTEM->store)
#define TEN_DIGITS "0123456789"
#define EIGHTY_DIGITS                                                     \
	TEN_DIGITS TEN_DIGITS TEN_DIGITS TEN_DIGITS TEN_DIGITS TEN_DIGITS \
		TEN_DIGITS TEN_DIGITS

/* Returns the cards of the waiting job @id, or NULL. */
static const char *read_job_cards(struct test_system *system, uint32_t id)
{
	system->file_text.len = 0;
	return spool_view_read_text(system->store, SPOOL_QUEUE_INPUT, id,
				    &system->file_text) ?
		       nullptr :
		       buf_get_string(&system->file_text);
}

TEST_F(entry, splits_deck_at_job_and_fin)
{
	uint32_t id;

	KEYIN("ONB 0");
	id = SUBMIT("\n\f\n!JOB\nA\tB\u00a0C  \n\n!EOD\n!JOBS\n!FIN\n\n"
		    "!job\ndata\n!fin\nSTRAY\nCARDS\n"
		    "%-72s00000010\nMixed\n!FIN\n\x1a",
		    "!job");
	EXPECT_TEXT("!JOB\nA       B C\n\n!EOD\n!JOBS\n",
		    read_job_cards(SYSTEM, id));
	EXPECT_TEXT("!JOB\nDATA\n", read_job_cards(SYSTEM, id + 1));
	EXPECT_CONTAINS("\fSTRAY\n$\nMISSING JOB COMMAND\n"
			"JOB REFUSED FOR CARD 13 OF ITS DECK\n",
			GET_LISTING(id + 2));
	EXPECT_CONTAINS(" 00000010\nMixed\n", read_job_cards(SYSTEM, id + 3));
	EXPECT_EQ(3, BATCH->counts.accepted_count);
	EXPECT_EQ(0, SUBMIT("!PCL\nL\n"));
}

TEST_F(entry, invalid_card_rejects_only_its_job)
{
	uint32_t id =
		SUBMIT("!JOB\n!PCL\n" EIGHTY_DIGITS "X\n"
		       "!JOB DEMO,ANNA,Z\n"
		       "!JOB\n!LIMIT (TIME,1),;\n\n! (FROB,1),;\n!(LO,1)\n"
		       "!JOB LAB,NOBODY\n!JOB  NOBODY,BOB\n"
		       "!JOB\n!BIN\n3C0G\n"
		       "!JOB\n!PCL\nCOPY ME ON F\n" EIGHTY_DIGITS "   \n");

	test_system_run_for(SYSTEM, SECOND);
	EXPECT_CONTAINS("9X\n", GET_LISTING(id));
	EXPECT_CONTAINS("  $\nCARD HAS MORE THAN 80 COLUMNS\n",
			GET_LISTING(id));
	EXPECT_CONTAINS(
		"!JOB DEMO,ANNA,Z\n               $\nILLEGAL PRIORITY\n",
		GET_LISTING(id + 1));
	EXPECT_CONTAINS("\f! (FROB,1),;\n   $\nILLEGAL KEYWORD\n",
			GET_LISTING(id + 2));
	EXPECT_CONTAINS("NOBODY\n         $\nILLEGAL NAME\n",
			GET_LISTING(id + 3));
	EXPECT_CONTAINS("BOB\n      $\nILLEGAL ACCOUNT\n", GET_LISTING(id + 4));
	EXPECT_CONTAINS("3C0G\n   $\nA BINARY CARD", GET_LISTING(id + 5));
	EXPECT_TEXT(EIGHTY_DIGITS "\n", FILE_TEXT("F"));
	EXPECT_EQ(1, BATCH->counts.started_count);
}

TEST_F(entry, job_reads_each_card_kind)
{
	static const enum coop_card_kind kinds[] = { COOP_DATA,	  COOP_BINARY,
						     COOP_BINARY, COOP_EOD,
						     COOP_END,	  COOP_END };
	uint32_t id =
		SUBMIT("!JOB\n" ENDLESS_STEP "TEXT\n!BIN\n00ff\n\n5A\n!EOD\n");
	struct user *user;

	test_system_run_for(SYSTEM, SECOND);
	user = input_find_job(BATCH, id)->user;
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		const struct coop_card *card = coop_peek_card(user);

		EXPECT_EQ(kinds[i], card->kind);
		if (i == 1)
			EXPECT_EQ(0, memcmp("\0\xff\0", card->data, 3));
		coop_consume_card(user);
	}
	EXPECT_CONTAINS("TEXT\n!BIN\n00FF\n5A\n!BCD\n!EOD\n",
			read_job_cards(SYSTEM, id));
}

TEST_F(entry, a_damaged_deck_is_reported_and_does_not_complete)
{
	/* In the middle of the second card. */
	const uint64_t position = 4 + strlen("!JOB") + 6;
	uint32_t id;

	KEYIN("ONB 0");
	id = SUBMIT("!JOB\n!MESSAGE LOST\n");
	REQUIRE_SUCCESS(spool_truncate(
		SYSTEM->store, &input_find_job(BATCH, id)->entry, position));
	KEYIN("ONB 1");
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_CONTAINS("CANNOT READ THE REST OF ITS DECK", CONSOLE);
	EXPECT_CONTAINS("JOB ABORTED BY MONITOR", GET_LISTING(id));

	KEYIN("SCR,L");
	id = SUBMIT("!JOB\n!MESSAGE LOST\n");
	REQUIRE_SUCCESS(spool_truncate(
		SYSTEM->store, &input_find_job(BATCH, id)->entry, position));
	KEYIN("SCR,I");
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_CONTAINS("SYMBIONT", KEYIN("DISPLAY ERRORS"));
	EXPECT_EQ(2, BATCH->counts.outcome_counts[OUTCOME_ABORTED]);
}

TEST_F(entry, rejects_job_of_removed_user)
{
	struct name account = name_from_literal("LAB"),
		    name = name_from_literal("BOB");
	uint32_t id = SUBMIT("!JOB LAB,BOB,0\n");

	ASSERT_EQ(0, store_remove_user(SYSTEM->store, &account, &name));
	KEYIN("PRIO %X,1", id);
	EXPECT_CONTAINS("ILLEGAL ACCOUNT\nJOB REFUSED\n", GET_LISTING(id));
}

TEST_F(entry, tel_submits_queries_and_cancels_jobs)
{
	uint32_t id = LAST_JOB + 1, bob_job;

	WRITE_FILE("D",
		   "!JOB\n" ENDLESS_STEP "!JOB DEMO,ANNA\n!LIMIT (ORDER)\n");
	EXPECT_CONTAINS(
		"ID=0003 SUBMITTED 10:07 DEC 20,'76\nRUNNING\n\n"
		"ID=0004 SUBMITTED 10:07 DEC 20,'76\nWAITING: 0 TO RUN\n",
		TEL("BATCH D"));
	EXPECT_CONTAINS("RUNNING\nWAITING: 0 TO RUN\nDOESN'T EXIST\n",
			TEL("JOB %X,%X,99", id, id + 1));
	bob_job = SUBMIT("!JOB LAB,BOB\n" ENDLESS_STEP);
	EXPECT_CONTAINS("NOT YOUR FILE", TEL("CANCEL %X", bob_job));
	TEL("CANCEL %X", id + 1);
	EXPECT_CONTAINS("COMPLETED OR NOT INPUT", TEL("CANCEL %X", id + 1));
	KEYIN("SLP,L");
	TEL("CANCEL %X", id);
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_CONTAINS("ID=0003 CANCELED\n", CONSOLE);
	EXPECT_CONTAINS("WAITING TO OUTPUT", TEL("JOB %X", id));
	KEYIN("SLP,I");
	EXPECT_CONTAINS("COMPLETED", TEL("JOB %X", id));
	EXPECT_EQ(1, BATCH->counts.outcome_counts[OUTCOME_ABORTED]);
	EXPECT_CONTAINS("ILLEGAL FILE NAME", TEL("BATCH D,("));
	EXPECT_EQ(3, BATCH->counts.accepted_count);
}

TEST_F(entry, ordered_job_is_blocked_by_held_predecessor)
{
	uint32_t id = SUBMIT(
		"!JOB DEMO,ANNA,0\n!JOB\n!* SECOND; NOT FIRST\n!LIMIT (ORDER)\n");

	EXPECT_CONTAINS("(IT FOLLOWS A JOB THAT CANNOT START)",
			GET_STATUS(id + 1));
	KEYIN("PRIO %X,1", id);
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_CONTAINS("CHARGE UNITS", GET_LISTING(id + 1));
	EXPECT_NOT_CONTAINS("RIGHT AFTER JOB", GET_LISTING(id + 1));
	id = SUBMIT("!JOB\n!MESSAGE A\n!LIMIT (ORDER)\n");
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_CONTAINS("COUNT ONLY RIGHT AFTER JOB", GET_LISTING(id));
}

/* CP-V makes these same changes. */
TEST_F(entry, batch_replaces_fields_and_strings_and_inserts_files)
{
	WRITE_FILE("D", "!DEFAULT OPT=' ',AB=XY,'CD'='Q''S'\n"
			"!DEFAULT AB=LATER,Z=2\n"
			"!JOB\n"
			"!MESSAGE OPT,AB ABC A:AB AB.AB-AB AB$ 'AB' ACDE,Z\n"
			"!EXEC\tPART 'FID'='ONE',\tW=TWO\n"
			"!EOF\n"
			"!MESSAGE FID W AB Z\n");
	WRITE_FILE("PART", "!MESSAGE FID W AB S:FID\n"
			   "!default W=THREE,V=FOUR\n"
			   "!MESSAGE W V\n"
			   "!EOF EXEC\n"
			   "!MESSAGE FID W V\n");
	EXPECT_TEXT("!MESSAGE  ,XY ABC A:AB XY.XY-XY AB$ 'XY' AQ'SE,2\n"
		    "!MESSAGE ONE TWO AB S:ONE\n"
		    "!MESSAGE TWO FOUR\n"
		    "!MESSAGE FID THREE FOUR\n"
		    "!MESSAGE FID W XY Z\n",
		    TEL("BATCH (ET) D"));
	EXPECT_EQ(0, BATCH->counts.accepted_count);
	TEL("BATCH (E) D AB=ZZ");
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_CONTAINS(" ONE TWO AB S:ONE\n", CONSOLE);
	EXPECT_CONTAINS(" FID W ZZ Z\n", CONSOLE);
	EXPECT_NOT_CONTAINS("ONE TWO", TEL("BATCH (T) D"));
}

TEST_F(entry, rejects_deck_with_edit_error)
{
	WRITE_FILE("LOOP", "!JOB\n!EXEC LOOP\n");
	WRITE_FILE("BAD", "!JOB\n!DEFAULT A='B\n");
	WRITE_FILE("WIDE", "!JOB\n!MESSAGE A,A\n");
	EXPECT_CONTAINS("MORE THAN 8 FILES DEEP", TEL("BATCH (E) LOOP"));
	EXPECT_CONTAINS("!DEFAULT A='B\nEH?", TEL("BATCH BAD"));
	EXPECT_CONTAINS("EH?", TEL("BATCH (Q) WIDE"));
	EXPECT_CONTAINS("EH?", TEL("BATCH WIDE ''=B"));
	EXPECT_CONTAINS("80 COLUMNS", TEL("BATCH WIDE A='%40s'", "X"));
	EXPECT_EQ(0, BATCH->counts.accepted_count);
}

TEST_F(entry, user_cannot_submit_as_another_user)
{
	struct name account = name_from_literal("DEMO"),
		    name = name_from_literal("BOSS");
	struct store_user privileged_user =
		user_make_record(&account, &name, 0xc0);
	struct test_terminal *system_terminal =
		test_terminal_log_on(SYSTEM, ":SYS,LBE");

	ASSERT_EQ(0, store_add_user(SYSTEM->store, &privileged_user));
	WRITE_FILE(
		"D",
		"!JOB LAB,BOB\n!JOB LAB,NOBODY\n!JOB :SYS,LBE\n!JOB DEMO,BOSS\n");
	EXPECT_CONTAINS("!JOB LAB,BOB\nILLEGAL ACCOUNT\n"
			"!JOB LAB,NOBODY\nILLEGAL ACCOUNT\n"
			"!JOB :SYS,LBE\nILLEGAL ACCOUNT\n"
			"!JOB DEMO,BOSS\nILLEGAL NAME\n",
			TEL("BATCH D"));
	EXPECT_EQ(0, BATCH->counts.accepted_count);

	/* Nor may a job that the user sent. */
	SUBMIT("!JOB DEMO,ANNA\n!BATCH D\n");
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_EQ(1, BATCH->counts.accepted_count);
	test_terminal_send(system_terminal, "BATCH D.DEMO\r");
	EXPECT_EQ(4, BATCH->counts.accepted_count);
}

/* clang-format off */

/* A block with the one record @text, of up to 12 characters. */
#define BLOCK(label, code, text) \
	label " DATA 0,X'000C" code "01'\n TEXT '" text "'\n" \
	" DATA X'4000'\n RES 250\n"
#define JOB_CALL(words) \
	" CAL1,1 $+2\n B $+7\n GEN,8,24 X'2F',M:EO\n DATA " words "\n"
#define SUBMIT_BLOCK(block, direction) \
	JOB_CALL("X'E0000000',TELL," block "," direction ",0")
#define SUBMIT_LAST_BLOCK(block, direction) \
	JOB_CALL("X'F0000000',TELL," block "," direction ",7")
#define DELETE_JOB(id) JOB_CALL("X'88000000',TELL," id ",0,0")
#define QUERY_JOB(id) " LI,8 " id "\n" JOB_CALL("0,0,0,0,0") SHOW("8") SHOW("10")

TEST_F(entry, program_submits_queries_and_deletes_jobs)
{
	KEYIN("ONB 0");
	ASSERT_EQ(3, SUBMIT("!JOB LAB,BOB\n"));
	EXPECT_TEXT("5 2 1 3F72 0 0 3F74 3 0 3F6A 3F7E 3F70 2 ", RUN_PROGRAM(
		" LI,5 -1\n" JOB_CALL("X'F0000000',TELL,ONE,1,X'80000005'")
		SUBMIT_LAST_BLOCK("TWO", "1") SHOW("8")
		" M:WAIT 0\n"
		QUERY_JOB("5") DELETE_JOB("3") DELETE_JOB("5") QUERY_JOB("5") DELETE_JOB("5") QUERY_JOB("99")
		SUBMIT_LAST_BLOCK("BOB", "1") SUBMIT_LAST_BLOCK("BUF", "1") SUBMIT_BLOCK("ONE", "3")
		SUBMIT_BLOCK("TWO", "2") SUBMIT_LAST_BLOCK("PAGE", "2") SHOW("8")
		" M:EXIT\n"
		BLOCK("ONE", "00", "!JOB        ")
		BLOCK("TWO", "00", "!MESSAGE TWO")
		BLOCK("BOB", "00", "!JOB LAB,BOB")
		BLOCK("PAGE", "06", "1A NEW PAGE.")));
	EXPECT_TEXT("!MESSAGE TWO\n\fA NEW PAGE.\n", GET_LISTING(2));
}

/* clang-format on */

TEST_F(entry, erase_discards_pending_printout)
{
	WRITE_FILE("F", "A\n");
	SEND_KEYS("COPY F TO LP\rERASE\rPRINT\r");
	EXPECT_EQ(NULL, GET_LISTING(2));
	EXPECT_CONTAINS("NO SUCH WORK STATION",
			SEND_KEYS("COPY F TO LP\rPRINT LAB1\r"));
	TEL("PRINT LOCAL");
	EXPECT_TEXT("A\n", GET_LISTING(2));
}

TEST(shutdown_interrupts_jobs_and_preserves_queues)
{
	char *dir = scratch_create_directory(nullptr);
	const struct test_system_options options = { .dir = dir };
	struct session_fixture session;
	uint32_t id;

	batch_fixture_start(&session, &options);
	run_keyin(&session, "ONB 2");
	id = submit_deck_text(&session, "!JOB\n" ENDLESS_STEP
					"!JOB\n!LIMIT (RERUN)\n" ENDLESS_STEP
					"!JOB\n!MESSAGE THIRD\n");
	test_system_run_for(&session.system, SECOND);
	run_keyin(&session, "SLP,L");
	session_fixture_stop(&session);

	session_fixture_start(&session, &options);
	test_system_run_for(&session.system, SECOND);
	EXPECT_TEXT("COMPLETED", format_job_status(&session, id));
	EXPECT_CONTAINS("INTERRUPTED", test_system_get_output(&session.system,
							      SPOOL_PRINT, id));
	EXPECT_TEXT("RUNNING", format_job_status(&session, id + 1));
	EXPECT_CONTAINS("THIRD", test_system_get_output(&session.system,
							SPOOL_PRINT, id + 2));
	EXPECT_EQ(2, session.system.batch->counts.started_count);
	session_fixture_stop(&session);
	scratch_remove_directory(dir);
}

/* Runs the system for @duration, during which no file can be written. */
static void run_with_full_disk(struct test_system *system, uint64_t duration)
{
	struct rlimit saved_limit;

	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &saved_limit);
	setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 0, saved_limit.rlim_max });
	test_system_run_for(system, duration);
	setrlimit(RLIMIT_FSIZE, &saved_limit);
}

TEST(a_full_disk_delays_jobs_and_loses_none)
{
	char *dir = scratch_create_directory(nullptr);
	struct session_fixture session;
	uint32_t id;

	session_fixture_start(&session,
			      &(struct test_system_options){ .dir = dir });
	session_fixture_install(&session, "NAP", " M:WAIT 2\n");
	run_keyin(&session, "ONB 1");
	id = submit_deck_text(&session,
			      "!JOB\n" ENDLESS_STEP "!JOB\n!MESSAGE SECOND\n");
	test_system_run_for(&session.system, SECOND);
	run_with_full_disk(&session.system, 12 * SECOND);
	EXPECT_CONTAINS("the host's disk is full",
			buf_get_string(&session.system.console));
	EXPECT_TEXT("WAITING: 0 TO RUN", format_job_status(&session, id + 1));

	test_system_run_for(&session.system, 6 * SECOND);
	EXPECT_CONTAINS("INTERRUPTED", test_system_get_output(&session.system,
							      SPOOL_PRINT, id));
	EXPECT_CONTAINS("SECOND", test_system_get_output(&session.system,
							 SPOOL_PRINT, id + 1));
	EXPECT_EQ(2, session.system.batch->counts.started_count);
	session_fixture_stop(&session);
	scratch_remove_directory(dir);
}

/* Submits @job_count held jobs, each with @card_count further cards. */
static struct submission *start_deck(struct test_system *system, int job_count,
				     int card_count)
{
	const struct submitter submitter = submitter_from_reader(system->batch);
	struct submission *submission;
	struct deck deck = {};
	struct buf text = {};

	for (int i = 0; i < job_count * (1 + card_count); i++)
		buf_add_string(&text, i % (1 + card_count) ?
					      "A\n" :
					      "!JOB DEMO,ANNA,0\n");
	deck_from_text(&deck, text.data, text.len, nullptr);
	submission = submission_start(system->batch, &submitter, &deck);
	buf_free(&text);
	return submission;
}

TEST_F(entry, submits_large_decks_in_slices_and_in_order)
{
	struct submission *many_jobs = start_deck(SYSTEM, 200, 0);
	struct submission *one_large_job = start_deck(SYSTEM, 1, 5000);
	uint32_t id = many_jobs->deck.jobs[0].result.job_id;
	struct spool_view_stat stat;

	EXPECT_EQ(-EINPROGRESS, many_jobs->err);
	EXPECT_EQ(STORE_NO_FILE,
		  spool_view_stat_job(SYSTEM->store, SPOOL_QUEUE_READER, id,
				      &stat));
	while (!many_jobs->is_stored)
		submissions_run_slice(BATCH);
	EXPECT_EQ(0, spool_view_stat_job(SYSTEM->store, SPOOL_QUEUE_READER,
					 id + 199, &stat));
	EXPECT_EQ(NULL, input_find_job(BATCH, id + 199));
	submission_release(many_jobs);
	EXPECT_EQ(0, batch_remove_job(BATCH, SPOOL_QUEUE_READER, id + 199));
	test_system_run_until_idle(SYSTEM);
	EXPECT_EQ(0, one_large_job->err);
	EXPECT_LT(id + 199, LAST_JOB);
	EXPECT_EQ(LAST_JOB, one_large_job->deck.jobs[0].result.job_id);
	EXPECT_EQ(17 + 2 * 5000, strlen(read_job_cards(SYSTEM, LAST_JOB)));
	EXPECT_EQ(200, sorted_get_count(&BATCH->queue));
	submission_release(one_large_job);
}

TEST_F(entry, user_submits_large_deck)
{
	struct buf text = {};

	for (int i = 0; i < 150; i++)
		buf_add_string(&text, "!JOB DEMO,ANNA,0\n");
	WRITE_FILE("D", buf_get_string(&text));
	buf_free(&text);
	EXPECT_CONTAINS("ID=0098 SUBMITTED", TEL("BATCH D"));
	EXPECT_EQ(150, sorted_get_count(&BATCH->queue));
}

static bool has_unfinished_files(struct test_system *system)
{
	return !spool_get_next_unfinished(system->store,
					  &(struct spool_entry){});
}

TEST_F(low_capacity, rolls_back_deck_when_space_runs_out)
{
	struct submission *submission = start_deck(SYSTEM, 20, 150);
	struct spool_writer competing_writer = {
		.entry = { .job = 1,
			   .kind = SPOOL_PRINT,
			   .state = SPOOL_FINISHED }
	};

	EXPECT_TRUE(has_unfinished_files(SYSTEM));
	while (!spool_write(SYSTEM->store, &competing_writer, SPOOL_TEXT,
			    EIGHTY_DIGITS, 80))
		continue;
	buf_free(&competing_writer.block);
	submission_release(submission);
	test_system_run_until_idle(SYSTEM);
	EXPECT_CONTAINS("DECK NOT SUBMITTED", CONSOLE);
	EXPECT_FALSE(has_unfinished_files(SYSTEM));
	EXPECT_EQ(0, BATCH->counts.accepted_count);
}

TEST(partial_deck_survives_shutdown_but_not_crash)
{
	char *dir = scratch_create_directory(nullptr);
	const struct test_system_options options = { .dir = dir };
	struct test_system system;
	int status;

	if (!fork()) {
		test_system_start(&system, &options);
		start_deck(&system, 200, 0);
		_exit(!has_unfinished_files(&system));
	}
	ASSERT_LT(0, wait(&status));
	EXPECT_EQ(0, status);
	test_system_start(&system, &options);
	EXPECT_FALSE(has_unfinished_files(&system));
	submission_release(start_deck(&system, 200, 0));
	test_system_stop(&system);

	test_system_start(&system, &options);
	EXPECT_EQ(200, sorted_get_count(&system.batch->jobs));
	test_system_stop(&system);
	scratch_remove_directory(dir);
}

TEST_F(low_capacity, full_input_queue_blocks_submitters)
{
	uint32_t id = SUBMIT("!JOB\n" ENDLESS_STEP "!JOB\n" ENDLESS_STEP
			     "!JOB\n" ENDLESS_STEP);

	EXPECT_EQ(PHASE_IN_HOPPER, input_find_job(BATCH, id + 2)->phase);
	WRITE_FILE("D", "!JOB\n");
	TEL("BATCH D");
	EXPECT_TEXT("SYMF", test_terminal_get_state(self->session.terminal));
	EXPECT_CONTAINS("!", SEND_KEYS("\x19"));
	TEL("GO");
	KEYIN("X %X", id);
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_TEXT("RUNNING", GET_STATUS(id + 2));
	EXPECT_TEXT("SYMF", test_terminal_get_state(self->session.terminal));
	KEYIN("X %X", id + 1);
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_CONTAINS("SUBMITTED", SEND_KEYS(""));
}

TEST_F(low_capacity, jobs_do_not_deadlock_on_input_slots)
{
	uint32_t id;

	WRITE_FILE("D", "!JOB\n");
	id = SUBMIT("!JOB\n!BATCH D\n!JOB\n!BATCH D\n");
	test_system_run_for(SYSTEM, SECOND);
	EXPECT_CONTAINS("NOT SUBMITTED: the input queue is full",
			GET_LISTING(id));
	EXPECT_TEXT("COMPLETED", GET_STATUS(id + 1));
}

TEST_F(low_capacity, full_output_queue_blocks_printing)
{
	WRITE_FILE("F", "A\n");
	KEYIN("SLP,L");
	SEND_KEYS(
		"COPY F TO LP\rPRINT\rCOPY F TO LP\rPRINT\rCOPY F TO LP\rPRINT\r");
	EXPECT_TEXT("SYMF", test_terminal_get_state(self->session.terminal));
	KEYIN("SLP,I");
	EXPECT_TEXT("A\nA\nA\n", GET_LISTING(2));
}

/* Makes the file F, whose printout takes 40 of the 64 granules. */
static void put_long_file(struct test_system *system)
{
	struct buf text = {};

	for (int i = 0; i < 960; i++)
		buf_add_string(&text, EIGHTY_DIGITS "\n");
	test_system_write_file(system, "DEMO", "F", buf_get_string(&text));
	buf_free(&text);
}

TEST_F(low_capacity, user_blocks_for_space_without_losing_output)
{
	uint32_t id;

	put_long_file(SYSTEM);
	id = SUBMIT("!JOB\n!PCL\nCOPY F TO LP\n");
	test_system_run_for(SYSTEM, SECOND);
	SEND_KEYS("COPY F TO LP\rPRINT\r");
	EXPECT_TEXT("SYMD", test_terminal_get_state(self->session.terminal));
	EXPECT_CONTAINS("2:DEMO WAITS FOR SYMBIONT SPACE", CONSOLE);
	EXPECT_EQ(0, SUBMIT("!JOB\n"));
	EXPECT_EQ(0, batch_remove_job(BATCH, SPOOL_QUEUE_PRINTER, id));
	test_system_run_for(SYSTEM, SECOND);
	ASSERT_NE(NULL, GET_LISTING(2));
	EXPECT_EQ(960 * sizeof(EIGHTY_DIGITS), strlen(GET_LISTING(2)));

	/* The system can stop while a user waits. */
	TEL("COPY F TO LP");
	EXPECT_TEXT("SYMD", test_terminal_get_state(self->session.terminal));
}

TEST_F(low_capacity, fails_output_larger_than_symbiont_space)
{
	put_long_file(SYSTEM);
	EXPECT_CONTAINS("5700", TEL("COPY F,F TO LP"));
	TEL("PRINT");
	ASSERT_NE(NULL, GET_LISTING(2));
	EXPECT_GT(strlen(GET_LISTING(2)), 1500 * sizeof(EIGHTY_DIGITS));
}

TEST_HARNESS_MAIN
