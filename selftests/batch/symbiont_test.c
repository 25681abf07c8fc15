// SPDX-License-Identifier: GPL-2.0-only
/* Tests the symbionts at their real speeds, and the operator's signals. */
#include "selftests/batch/fixture.h"
#include "selftests/lib/require.h"
#include "userland/base/ebcdic.h"

BATCH_FIXTURE(paced, .paced = true)

#define LINE_TIME (40 * MS)
#define PAGE_LINES 10
#define PRINTER (&BATCH->symbionts[LINE_PRINTER])

/* Queues a file whose records are its numbers, with ten to a page. */
static uint32_t add_output(struct test_system *system, enum spool_kind kind,
			   int count)
{
	struct spool_writer writer = { .entry = { .kind = kind,
						  .state = SPOOL_WAITING,
						  .priority =
							  PRIORITY_DEFAULT } };

	REQUIRE_SUCCESS(store_begin_job(system->store, &writer.entry.job));
	for (int i = 0; i < count; i++) {
		char line[16];
		int len = snprintf(line, sizeof(line), "%s%d",
				   i && i % PAGE_LINES == 0 ? "\f" : "", i);

		ascii_to_ebcdic(line, line, len);
		REQUIRE_SUCCESS(spool_write(system->store, &writer, SPOOL_TEXT,
					    line, len));
	}
	REQUIRE_SUCCESS(spool_finish(system->store, &writer));
	output_add_file(system->batch, &writer.entry);
	return writer.entry.job;
}

/* Queues a file that keeps @device busy for a while. */
static uint32_t queue_long_file(struct test_system *system,
				enum symbiont_device device)
{
	if (device == CARD_READER)
		return test_system_submit(
			system, "!JOB DEMO,ANNA,0\n\n\n\n\n\n\n\n\n\n");
	return add_output(system, system->batch->symbionts[device].type->kind,
			  10);
}

static void enter_state(struct test_system *system, struct symbiont *symbiont,
			enum symbiont_state state)
{
	if (state == SYMBIONT_LOCKED)
		symbiont_send_signal(symbiont, 'L', nullptr);
	if (state != SYMBIONT_INACTIVE)
		queue_long_file(system, symbiont - system->batch->symbionts);
	if (state == SYMBIONT_SUSPENDED)
		symbiont_send_signal(symbiont, 'S', nullptr);
}

/*
 * By state: inactive, suspended, active, locked.  A cell has the message, or
 * else the state just after the signal and when all the work is done.
 */
static const struct {
	char signal;
	const char *cells[SYMBIONT_STATE_COUNT];
} signal_table[] = {
	{ 'I', { "inactive inactive", "ACTIVE", "ACTIVE", "active inactive" } },
	{ 'S',
	  { "NOT ACTIVE", "NOT ACTIVE", "suspended suspended", "NOT ACTIVE" } },
	{ 'X',
	  { "NOT ACTIVE", "inactive inactive", "active inactive",
	    "NOT ACTIVE" } },
	{ 'L',
	  { "locked locked", "active locked", "active locked", "NOT ACTIVE" } },
	{ 'C',
	  { "NOT ACTIVE", "active inactive", "NOT SUSPENDED",
	    "NOT SUSPENDED" } },
	{ 'R',
	  { "NOT ACTIVE", "active inactive", "NOT SUSPENDED",
	    "NOT SUSPENDED" } },
	{ 'Q',
	  { "NOT ACTIVE", "locked locked", "locked locked", "NOT ACTIVE" } },
};

/* Sends @signal, and stores the outcome in @actual in the table's notation. */
static void apply_signal(struct session_fixture *session,
			 struct symbiont *symbiont, char signal,
			 struct buf *actual)
{
	const char *address = symbiont->type->address;
	enum symbiont_state initial_state = symbiont->state;
	const char *reply = run_keyin(session, "S%s,%c", address, signal);

	actual->len = 0;
	if (*reply && !strncmp(reply, address, strlen(address)) &&
	    symbiont->state == initial_state) {
		buf_add_string(actual, reply + strlen("LPA02 SYMB "));
	} else {
		buf_printf(actual, "%s%s ", reply,
			   symbiont_get_state_name(symbiont->state));
		test_system_run_for(&session->system, 10 * SECOND);
		buf_add_string(actual,
			       symbiont_get_state_name(symbiont->state));
	}
	symbiont_send_signal(symbiont, 'C', nullptr);
	symbiont_send_signal(symbiont, 'I', nullptr);
	test_system_run_for(&session->system, 10 * SECOND);
}

TEST_F(paced, signals_follow_state_table_on_every_device)
{
	struct buf actual = {};

	for (struct symbiont *symbiont = BATCH->symbionts;
	     symbiont < BATCH->symbionts + SYMBIONT_COUNT; symbiont++) {
		for (size_t cell = 0;
		     cell < ARRAY_SIZE(signal_table) * SYMBIONT_STATE_COUNT;
		     cell++) {
			size_t row = cell / SYMBIONT_STATE_COUNT;
			enum symbiont_state state = cell % SYMBIONT_STATE_COUNT;

			enter_state(SYSTEM, symbiont, state);
			ASSERT_EQ(state, symbiont->state);
			apply_signal(&self->session, symbiont,
				     signal_table[row].signal, &actual);
			EXPECT_TEXT(signal_table[row].cells[state],
				    buf_get_string(&actual));
		}
	}
	buf_free(&actual);
	EXPECT_CONTAINS("SLPA02 SUSPENDED\n", CONSOLE);
	EXPECT_CONTAINS("EH?", KEYIN("SLP,Z"));
	EXPECT_CONTAINS("EH?", KEYIN("SLP"));
	EXPECT_CONTAINS("EH?", KEYIN("SLPA09,I"));
	EXPECT_TEXT("", KEYIN("slp , l"));
	EXPECT_CONTAINS("LPA02  locked", KEYIN("DISPLAY SYMBIONTS"));
}

/* The clock's pulses are two milliseconds apart. */
#define EXPECT_TRUE_AFTER(duration, condition)                    \
	do {                                                      \
		test_system_run_for(SYSTEM, (duration) - 3 * MS); \
		EXPECT_FALSE(condition);                          \
		test_system_run_for(SYSTEM, 6 * MS);              \
		EXPECT_TRUE(condition);                           \
	} while (0)

TEST_F(paced, each_device_runs_at_rated_speed)
{
	uint32_t id = add_output(SYSTEM, SPOOL_PRINT, 1500);

	EXPECT_TEXT("WAITING TO OUTPUT", GET_STATUS(id));
	EXPECT_TRUE_AFTER(60 * SECOND, GET_LISTING(id) != nullptr);
	id = add_output(SYSTEM, SPOOL_PUNCH, 30);
	EXPECT_TRUE_AFTER(6 * SECOND,
			  test_system_get_output(SYSTEM, SPOOL_PUNCH, id) !=
				  nullptr);
	id = queue_long_file(SYSTEM, CARD_READER);
	EXPECT_TRUE_AFTER(10 * LINE_TIME,
			  input_find_job(BATCH, id)->phase == PHASE_QUEUED);

	test_system_run_for(SYSTEM, 5 * SECOND);
	EXPECT_EQ(MACHINE_NEVER,
		  machine_virtual_get_next_deadline(SYSTEM->machine));
}

/* Lets the printer begin its line number @line_number. */
static uint32_t print_until_line(struct test_system *system, int line_number)
{
	uint32_t id = add_output(system, SPOOL_PRINT, 30);

	test_system_run_for(system, (line_number - 1) * LINE_TIME + 10 * MS);
	return id;
}

TEST_F(paced, signal_c_continues_and_r_reprints_page)
{
	uint32_t id = print_until_line(SYSTEM, 15);

	KEYIN("SLP,S");
	test_system_run_for(SYSTEM, 60 * SECOND);
	EXPECT_TEXT("WAITING TO OUTPUT (THE PRINTER IS STOPPED)",
		    GET_STATUS(id));
	KEYIN("SLP,C");
	EXPECT_TRUE_AFTER(15 * LINE_TIME, GET_LISTING(id) != nullptr);

	id = print_until_line(SYSTEM, 15);
	KEYIN("SLP,S");
	KEYIN("SLP,R");
	EXPECT_TRUE_AFTER(20 * LINE_TIME, GET_LISTING(id) != nullptr);
	EXPECT_CONTAINS("\n9\n\f10\n11\n12\n13\n14\n15\n", GET_LISTING(id));
	EXPECT_EQ(65, PRINTER->record_count);
}

TEST_F(paced, signal_x_truncates_file_and_starts_next)
{
	uint32_t id = print_until_line(SYSTEM, 3);
	uint32_t next = add_output(SYSTEM, SPOOL_PRINT, 2);

	KEYIN("SLP,X");
	EXPECT_TEXT("0\n1\n2\n", GET_LISTING(id));
	/* The line that was begun takes the rest of its time. */
	EXPECT_TRUE_AFTER(3 * LINE_TIME - 10 * MS,
			  GET_LISTING(next) != nullptr);
}

TEST_F(paced, signal_q_requeues_file)
{
	uint32_t id = print_until_line(SYSTEM, 25);
	uint32_t urgent_id = add_output(SYSTEM, SPOOL_PRINT, 5);
	uint32_t deleted_id = add_output(SYSTEM, SPOOL_PRINT, 5);
	struct spool_entry stored_entry = { .job = id, .kind = SPOOL_PRINT };

	EXPECT_CONTAINS("nothing of", KEYIN("DELETE %X", id));
	KEYIN("SLP,Q");
	ASSERT_EQ(0, spool_get_next_of_kind(SYSTEM->store, &stored_entry));
	EXPECT_NE(0, stored_entry.recovery_point);
	EXPECT_TEXT("", KEYIN("PRIO %X,F,LP", urgent_id));
	EXPECT_TEXT("", KEYIN("DELETE %X,LP", deleted_id));
	KEYIN("SLP,I");
	EXPECT_TRUE_AFTER(5 * LINE_TIME, GET_LISTING(urgent_id) != nullptr);
	EXPECT_TRUE_AFTER(10 * LINE_TIME - 3 * MS, GET_LISTING(id) != nullptr);
	EXPECT_TEXT("COMPLETED", GET_STATUS(deleted_id));
	EXPECT_EQ(NULL, GET_LISTING(deleted_id));
}

TEST_F(paced, signal_x_on_reader_truncates_job)
{
	uint32_t id = SUBMIT("!JOB\n!MESSAGE ONE\n!MESSAGE TWO\n"
			     "!JOB\n!LIMIT (TIME,1),;\n!(LO,5)\n");

	for (int job = 0; job < 2; job++) {
		test_system_run_for(SYSTEM, (job + 1) * LINE_TIME + 10 * MS);
		KEYIN("SCR,X");
	}
	test_system_run_for(SYSTEM, 10 * SECOND);
	EXPECT_CONTAINS("MESSAGE ONE", GET_LISTING(id));
	EXPECT_NOT_CONTAINS("MESSAGE TWO", GET_LISTING(id));
	EXPECT_CONTAINS("MISSING CONTINUATION CARD\nJOB REFUSED\n",
			GET_LISTING(id + 1));
}

TEST_F(paced, cancels_job_in_reader)
{
	uint32_t id = SUBMIT("!JOB\n!MESSAGE ONE\n!JOB\n!MESSAGE TWO\n");

	EXPECT_EQ(0, batch_remove_job(BATCH, SPOOL_QUEUE_READER, id));
	test_system_run_for(SYSTEM, 10 * SECOND);
	EXPECT_EQ(NULL, GET_LISTING(id));
	EXPECT_CONTAINS("MESSAGE TWO", GET_LISTING(id + 1));
}

static uint32_t queue_file_with_forms(struct test_system *system,
				      enum spool_kind kind)
{
	struct spool_writer writer = {
		.entry = { .job = 0x7c, .kind = kind, .state = SPOOL_WAITING }
	};
	struct name forms = name_from_literal("CHEQUES");

	REQUIRE_SUCCESS(
		spool_write(system->store, &writer, SPOOL_TEXT, "\xc1", 1));
	REQUIRE_SUCCESS(spool_write(system->store, &writer, SPOOL_FORMS,
				    forms.bytes, forms.len));
	REQUIRE_SUCCESS(
		spool_write(system->store, &writer, SPOOL_TEXT, "\xc2", 1));
	REQUIRE_SUCCESS(spool_finish(system->store, &writer));
	output_add_file(system->batch, &writer.entry);
	test_system_run_for(system, 10 * SECOND);
	return writer.entry.job;
}

TEST_F(paced, a_change_of_forms_waits_for_the_operator)
{
	uint32_t id = queue_file_with_forms(SYSTEM, SPOOL_PRINT);

	EXPECT_CONTAINS("LPA02 FORMS FOR ID=007C: CHEQUES\nSLPA02 SUSPENDED\n",
			CONSOLE);
	KEYIN("SLP,R");
	EXPECT_TRUE_AFTER(LINE_TIME, GET_LISTING(id) != nullptr);
	EXPECT_TEXT("A\nB\n", GET_LISTING(id));

	BATCH->config.is_paced = false;
	queue_file_with_forms(SYSTEM, SPOOL_PUNCH);
	EXPECT_CONTAINS("CPA04 FORMS FOR ID=007C: CHEQUES\n", CONSOLE);
	EXPECT_TEXT("A\nB\n", test_system_get_output(SYSTEM, SPOOL_PUNCH, id));
}

TEST_F(paced, site_printer_ignores_station_file)
{
	struct spool_entry new_entry = { .station = name_from_literal("LAB1") };
	uint32_t id;

	KEYIN("SLP,L");
	id = add_output(SYSTEM, SPOOL_PRINT, 1);
	ASSERT_EQ(0,
		  output_update_file(BATCH, output_find_first_file(BATCH, id),
				     &new_entry));
	KEYIN("SLP,I");
	test_system_run_for(SYSTEM, SECOND);
	ASSERT_EQ(NULL, GET_LISTING(id));
	new_entry.station.len = 0;
	ASSERT_EQ(0,
		  output_update_file(BATCH, output_find_first_file(BATCH, id),
				     &new_entry));
	EXPECT_TRUE_AFTER(LINE_TIME, GET_LISTING(id) != nullptr);
}

TEST_HARNESS_MAIN
