// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests remote batch on the virtual clock, over a line that can corrupt data.
 */
#include "selftests/lib/expect.h"
#include "selftests/lib/require.h"
#include "selftests/lib/seed.h"
#include "selftests/lib/test_system.h"
#include "userland/base/alloc.h"
#include "userland/batch/internal.h"
#include "userland/batch/remote/remote.h"
#include "userland/processors/lib/password.h"
#include "userland/store/stations.h"

#define TIME_STEP (40 * MS)
#define LINE_COUNT 200

struct test_station {
	struct remote_link link;
	struct remote_line *line;
	struct rbt rbt;
	struct buf to_terminal; /* on its way to the terminal */
	unsigned int corruption_period;
	const char *stop_text; /* run_line() returns once this is printed */
};

static struct test_system test_system;
static struct seed seed;

static void on_send(struct remote_link *link, const void *bytes, size_t size)
{
	buf_add(&container_of(link, struct test_station, link)->to_terminal,
		bytes, size);
}

static void on_dropped(struct remote_link *link)
{
	container_of(link, struct test_station, link)->line = nullptr;
}

/*
 * At random, changes a bit or a byte, or drops a byte or the whole
 * transmission.
 */
static void corrupt_transmission(struct test_station *station,
				 struct buf *transmission)
{
	size_t offset;

	if (!transmission->len || !station->corruption_period ||
	    seed_get_random_below(&seed, station->corruption_period))
		return;
	offset = seed_get_random_below(&seed, transmission->len);
	switch (seed_get_random_below(&seed, 4)) {
	case 0:
		transmission->data[offset] ^=
			1 << seed_get_random_below(&seed, 8);
		break;
	case 1:
		transmission->data[offset] ^=
			1 + seed_get_random_below(&seed, 255);
		break;
	case 2:
		transmission->len--;
		memmove(transmission->data + offset,
			transmission->data + offset + 1,
			transmission->len - offset);
		break;
	default:
		transmission->len = 0;
	}
}

static void hang_up(struct test_station *station)
{
	if (station->line)
		remote_hang_up(station->line);
	station->line = nullptr;
}

static void exchange_frames(struct test_station *station)
{
	corrupt_transmission(station, &station->to_terminal);
	rbt_receive(&station->rbt, station->to_terminal.data,
		    station->to_terminal.len);
	station->to_terminal.len = 0;
	corrupt_transmission(station, &station->rbt.out);
	if (station->rbt.disconnected)
		hang_up(station);
	if (station->line)
		remote_receive(station->line, station->rbt.out.data,
			       station->rbt.out.len);
	station->rbt.out.len = 0;
}

/*
 * Runs for @seconds of idle time, or until a disconnect. Returns the printout.
 */
static const char *run_line(struct test_station *station, unsigned int seconds)
{
	for (uint64_t elapsed = 0;
	     station->line && elapsed < seconds * 1000 * MS;) {
		if (station->stop_text &&
		    strstr(buf_get_string(&station->rbt.printer_text),
			   station->stop_text))
			break;
		if (station->to_terminal.len) {
			exchange_frames(station);
		} else {
			test_system_run_for(&test_system, TIME_STEP);
			elapsed += TIME_STEP;
		}
	}
	station->stop_text = nullptr;
	return buf_get_string(&station->rbt.printer_text);
}

static void load_cards(struct test_station *station, const char *cards)
{
	size_t line;

	rbt_load_cards(&station->rbt, cards, strlen(cards), &line);
}

static void connect_station(struct test_station *station, const char *logon)
{
	hang_up(station);
	rbt_free(&station->rbt);
	station->rbt = (struct rbt){};
	station->to_terminal.len = 0;
	station->link = (struct remote_link){ on_send, on_dropped, true };
	station->line = remote_connect(test_system.batch, &station->link);
	load_cards(station, logon);
}

/* Sends one job stream, and returns what the terminal prints in response. */
static const char *send_stream(struct test_station *station, const char *format,
			       ...)
{
	struct buf cards = {};
	va_list args;

	va_start(args, format);
	buf_vprintf(&cards, format, args);
	va_end(args);
	buf_add_string(&cards, "!FIN\n");
	station->rbt.printer_text.len = 0;
	load_cards(station, buf_get_string(&cards));
	buf_free(&cards);
	return run_line(station, station->corruption_period ? 2000 : 2);
}

static void add_station(const char *name, const char *password,
			const char *account)
{
	struct station_record station = { .name = name_from_literal(name),
					  .max_priority = 9,
					  .account_count = 1,
					  .accounts = { name_from_literal(
						  account) } };
	struct password_work work = {};

	snprintf(work.password, sizeof(work.password), "%s", password);
	password_hash(&work);
	memcpy(station.password_hash, work.hash, sizeof(work.hash));
	REQUIRE_SUCCESS(store_put_station(test_system.store, &station));
}

static uint32_t parse_job_id(const char *printout)
{
	const char *match = strstr(printout, "ID=");

	return match ? strtoul(match + 3, nullptr, 16) : 0;
}

FIXTURE(remote)
{
	struct test_station east, west;
	struct buf lines;
};

FIXTURE_SETUP(remote)
{
	test_system_start(&test_system, &(struct test_system_options){});
	seed = seed_create();
	add_station("EAST", "", "DEMO");
	add_station("WEST", "", "LAB");
	for (int i = 1; i <= LINE_COUNT; i++)
		buf_printf(&self->lines, "LINE %03d OF THE TEXT\n", i);
	test_system_write_file(&test_system, "DEMO", "TEXT",
			       buf_get_string(&self->lines));
	connect_station(&self->east, "!rbid east GOOD MORNING\n");
	run_line(&self->east, 1);
}

FIXTURE_TEARDOWN(remote)
{
	test_system_stop(&test_system);
	rbt_free(&self->east.rbt);
	rbt_free(&self->west.rbt);
	buf_free(&self->east.to_terminal);
	buf_free(&self->west.to_terminal);
	buf_free(&self->lines);
}

#define SEND_FROM_EAST(...) send_stream(&self->east, __VA_ARGS__)
#define CONSOLE buf_get_string(&test_system.console)
#define JOB_CARD "!JOB DEMO,ANNA\n"
#define LONG_JOB JOB_CARD "!PCL\nCOPY TEXT TO ME\n"
#define HELD_JOB "!JOB DEMO,ANNA,0\n"

static size_t count_occurrences(const char *text, const char *substring)
{
	size_t count = 0;

	for (; (text = strstr(text, substring)); text++)
		count++;
	return count;
}

/*
 * Returns true if all the lines appear in order, each at most @max_copies
 * times.
 */
static bool has_all_lines(const char *printout, size_t max_copies)
{
	const char *cursor = printout;
	char line[40];

	for (int i = 1; cursor && i <= LINE_COUNT; i++) {
		snprintf(line, sizeof(line), "LINE %03d OF THE TEXT\n", i);
		cursor = count_occurrences(printout, line) <= max_copies ?
				 strstr(cursor, line) :
				 nullptr;
	}
	return cursor;
}

TEST(encodes_block_and_detects_any_corrupt_byte)
{
	static const uint8_t expected[] = { 0x01, 0x61, 0x02, 0xc8, 0x49,
					    0x19, 0x83, 0x79, 0xff };
	struct frame frame = frame_make_block(FRAME_PRINT, true, "HI", 2);
	struct buf transmission = {};

	frame_encode(&transmission, &frame);
	ASSERT_EQ(sizeof(expected), transmission.len);
	EXPECT_EQ(0, memcmp(expected, transmission.data, transmission.len));
	for (size_t offset = 0; offset < transmission.len - 1; offset++) {
		for (unsigned int flipped_bits = 1; flipped_bits <= UINT8_MAX;
		     flipped_bits++) {
			struct frame_reader reader = {};

			transmission.data[offset] ^= flipped_bits;
			for (size_t i = 0; i < transmission.len; i++)
				if (frame_decode(&reader, transmission.data[i],
						 &frame))
					ASSERT_EQ(FRAME_DAMAGED, frame.kind);
			transmission.data[offset] ^= flipped_bits;
		}
	}
	buf_free(&transmission);
}

TEST_F(remote, submits_job_and_receives_listing)
{
	const char *printout;

	EXPECT_TEXT(REMOTE_SALUTATION "\n" REMOTE_WELCOME "\n\f",
		    buf_get_string(&self->east.rbt.printer_text));
	EXPECT_CONTAINS("RB00 EAST MESSAGE: GOOD MORNING\n", CONSOLE);
	printout =
		SEND_FROM_EAST(LONG_JOB "!RBMSG \033[2JHELLO\n!RBDISC WAIT\n");
	EXPECT_CONTAINS(" SUBMITTED\n", printout);
	EXPECT_TRUE(has_all_lines(printout, 1));
	EXPECT_TRUE(self->east.rbt.disconnected);
	EXPECT_CONTAINS("MESSAGE: ?[2JHELLO\n", CONSOLE);
	EXPECT_EQ(NULL, output_find_first_file(test_system.batch, 0));
	EXPECT_EQ(0, self->east.rbt.error_count);
}

TEST_F(remote, recovers_from_corrupt_transmissions)
{
	self->east.corruption_period = 10;
	for (int iteration = 0; iteration < 5; iteration++) {
		const char *printout;

		connect_station(&self->east, "!RBID EAST\n");
		printout = SEND_FROM_EAST(JOB_CARD
					  "!PCL\nCOPY ME OVER SENT\n%s!EOD\n"
					  "COPY SENT TO ME\n!RBDISC WAIT\n",
					  buf_get_string(&self->lines));
		ASSERT_TRUE(self->east.rbt.disconnected);
		EXPECT_EQ(1, count_occurrences(printout, " SUBMITTED\n"));
		EXPECT_TRUE(has_all_lines(printout, 1));
		EXPECT_TEXT(buf_get_string(&self->lines),
			    test_system_read_file(&test_system, "DEMO",
						  "SENT"));
	}
}

TEST_F(remote, resumes_listing_at_page_after_hang_up)
{
	char *first_part, *combined;

	self->east.stop_text = "LINE 150";
	first_part = xstrdup(SEND_FROM_EAST(LONG_JOB));
	connect_station(&self->east, "!RBID EAST\n");
	EXPECT_CONTAINS("WAITING TO PRINT; OUTPUT HELD\n",
			run_line(&self->east, 2));
	EXPECT_NOT_CONTAINS("OF THE TEXT", run_line(&self->east, 2));
	combined =
		xasprintf("%s%s", first_part, SEND_FROM_EAST("!RBRETRIEVE\n"));
	EXPECT_EQ(1, count_occurrences(combined, "LINE 080"));
	EXPECT_TRUE(has_all_lines(combined, 2));
	EXPECT_EQ(NULL, output_find_first_file(test_system.batch, 0));
	free(first_part);
	free(combined);
}

TEST_F(remote, executes_stream_only_after_fin)
{
	load_cards(&self->east, JOB_CARD);
	EXPECT_NOT_CONTAINS("SUBMITTED", run_line(&self->east, 2));
	EXPECT_CONTAINS("SUBMITTED", SEND_FROM_EAST("!MESSAGE SECOND LOAD\n"));
	EXPECT_CONTAINS("SECOND LOAD", CONSOLE);
	EXPECT_CONTAINS("2 CARDS AFTER !FIN IGNORED",
			SEND_FROM_EAST("!FIN\n" JOB_CARD));

	load_cards(&self->east, JOB_CARD);
	run_line(&self->east, 2);
	hang_up(&self->east);
	EXPECT_CONTAINS("ITS UNFINISHED DECK IS DROPPED", CONSOLE);
	EXPECT_EQ(1, test_system.batch->counts.accepted_count);
}

TEST_F(remote, executes_complete_stream_after_hang_up)
{
	struct buf cards = {};

	for (int i = 0; i < 200; i++)
		buf_add_string(&cards,
			       i == 150 ? "!RBMSG\tHALF\n" HELD_JOB : HELD_JOB);
	buf_add_string(&cards, "!JOB LAB,BOB\n");
	EXPECT_CONTAINS("REFUSED FOR CARD 202\n",
			SEND_FROM_EAST("%s", buf_get_string(&cards)));
	EXPECT_EQ(200, count_occurrences(
			       buf_get_string(&self->east.rbt.printer_text),
			       "SUBMITTED"));

	buf_add_string(&cards, "!FIN\n");
	load_cards(&self->east, buf_get_string(&cards));
	while (!self->east.to_terminal.len)
		test_system_run_for(&test_system, TIME_STEP);
	while (self->east.to_terminal.len)
		exchange_frames(&self->east);
	EXPECT_EQ(200, test_system.batch->counts.accepted_count);
	hang_up(&self->east);
	EXPECT_EQ(400, test_system.batch->counts.accepted_count);
	buf_free(&cards);
}

TEST_F(remote, strips_only_sequence_number_from_command)
{
	EXPECT_CONTAINS("NO FILES",
			SEND_FROM_EAST("%-72sDECK0010\n", "!RBSTATUS"));
	EXPECT_CONTAINS("NO FILES", SEND_FROM_EAST("!%79s\n", "RBSTATUS"));
	SEND_FROM_EAST("!RBMSG TO%71s\n", "THE END");
	EXPECT_CONTAINS(" THE END\n", CONSOLE);
}

TEST_F(remote, stream_limits_span_commands)
{
	struct buf cards = {};

	for (int i = 0; i < 257; i++)
		buf_add_string(&cards, HELD_JOB "!RBSTATUS\n");
	EXPECT_CONTAINS("AND 256 !RB COMMANDS",
			SEND_FROM_EAST("%s", buf_get_string(&cards)));
	cards.len = 0;
	for (int i = 0; i <= 10000; i++)
		buf_add_string(&cards,
			       i == 5000 ? "!RBHOLD\n!JOB\n" : "!JOB\n");
	EXPECT_CONTAINS("A JOB STREAM MAY HAVE",
			SEND_FROM_EAST("%s", buf_get_string(&cards)));
	EXPECT_EQ(0, test_system.batch->counts.accepted_count);
	buf_free(&cards);
}

TEST_F(remote, suspended_output_continues_or_is_reprinted_saved_or_aborted)
{
	static const struct {
		const char *cards;
		size_t reprint_count,
			last_line_count; /* of lines 149 and 200 */
	} cases[] = { { "!RBCONT\n", 0, 1 },
		      { "!RBREPRINT\n", 1, 1 },
		      { "!RBMSG X\n", 1, 1 },
		      { "!RBABORT\n", 0, 0 },
		      { "!RBSAVE\n", 0, 0 } };

	EXPECT_CONTAINS("NO OUTPUT IS SUSPENDED", SEND_FROM_EAST("!RBCONT\n"));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const char *printout;

		self->east.stop_text = "LINE 150";
		SEND_FROM_EAST(LONG_JOB);
		rbt_interrupt_output(&self->east.rbt);
		printout = SEND_FROM_EAST("%s", cases[i].cards);
		EXPECT_EQ(cases[i].reprint_count,
			  count_occurrences(printout, "LINE 149"));
		EXPECT_EQ(cases[i].last_line_count,
			  count_occurrences(printout, "LINE 200"));
	}
	EXPECT_EQ(1, count_occurrences(SEND_FROM_EAST("!RBRETRIEVE ALL\n"),
				       "LINE 200"));
}

TEST_F(remote, logon_checks_password_and_hides_station_existence)
{
	struct test_station *west = &self->west;

	add_station("WEST", "Tulip", "LAB");
	connect_station(west, "!RBID WEST,tulip\n");
	EXPECT_NOT_CONTAINS("WRONG", run_line(west, 1));
	EXPECT_CONTAINS("WRONG WORK STATION OR PASSWORD", run_line(west, 2));
	connect_station(west, "!RBID NORTH\n");
	EXPECT_CONTAINS("WRONG WORK STATION OR PASSWORD", run_line(west, 3));
	connect_station(west, "!RBID EAST\n");
	EXPECT_CONTAINS("LOGGED ON ALREADY", run_line(west, 1));
	for (int i = 0; i < 2; i++) {
		west->rbt.logon_rejected = false;
		load_cards(west, JOB_CARD);
		EXPECT_CONTAINS("THE FIRST CARD MUST BE !RBID",
				run_line(west, 1));
	}
	EXPECT_TRUE(west->rbt.disconnected);

	connect_station(west, "!RBID WEST,Tulip\n");
	EXPECT_CONTAINS(REMOTE_WELCOME, run_line(west, 1));
	EXPECT_NOT_CONTAINS("Tulip", send_stream(west, "!RBID WEST,Tulip\n"));
	EXPECT_NOT_CONTAINS("ulip", CONSOLE);

	connect_station(&self->east, "!RBID EAST\n");
	self->east.link.is_local = false;
	EXPECT_CONTAINS("WRONG WORK STATION", run_line(&self->east, 3));
}

TEST_F(remote, drops_line_after_response_or_logon_timeout)
{
	connect_station(&self->west, "");
	run_line(&self->west, 59);
	EXPECT_NE(NULL, self->west.line);
	run_line(&self->west, 2);
	EXPECT_EQ(NULL, self->west.line);
	test_system_run_for(&test_system, 90000 * MS);
	EXPECT_EQ(NULL, self->east.line);
	EXPECT_CONTAINS("\007\007\377",
			buf_get_string(&self->east.to_terminal));
}

TEST_F(remote, restricts_station_accounts_priority_and_files)
{
	uint32_t id;

	EXPECT_CONTAINS("ILLEGAL ACCOUNT", SEND_FROM_EAST("!JOB LAB,BOB\n"));
	EXPECT_CONTAINS("ILLEGAL ACCOUNT", SEND_FROM_EAST("!JOB\n"));
	EXPECT_CONTAINS("PRIORITY REDUCED TO 9",
			SEND_FROM_EAST("!JOB DEMO,ANNA,F\n"));
	EXPECT_CONTAINS("REFUSED FOR CARD 3",
			SEND_FROM_EAST("!RBMSG A\n" JOB_CARD "!LIMIT (X,1)\n"));
	EXPECT_CONTAINS("MISSING JOB COMMAND", SEND_FROM_EAST("!RBNONSENSE\n"));
	id = parse_job_id(SEND_FROM_EAST(HELD_JOB));

	ASSERT_NE(0, id);
	add_station("WEST", "", ":SYS");
	connect_station(&self->west, "!RBID WEST\n");
	EXPECT_CONTAINS("ILLEGAL ACCOUNT",
			send_stream(&self->west, "!JOB :SYS,LBE\n"));
	EXPECT_EQ(4, count_occurrences(
			     send_stream(&self->west,
					 "!RBDELETE %X\n!RBSTATUS %X\n"
					 "!RBHOLD %X\n!RBSWITCH WEST,ALL,%X\n",
					 id, id, id, id),
			     "IS NO FILE OF THIS WORK STATION"));
	EXPECT_CONTAINS("(HELD AT PRIORITY 0)\n",
			SEND_FROM_EAST("!RBSTATUS\n"));
	EXPECT_CONTAINS("NAME THE JOBS", SEND_FROM_EAST("!RBDELETE\n"));
	EXPECT_CONTAINS("NO FILES",
			SEND_FROM_EAST("!RBDELETE %X\n!RBSTATUS ALL\n", id));
}

TEST_F(remote, a_station_does_not_wait_for_jobs_that_cannot_start)
{
	const char *printout = SEND_FROM_EAST(LONG_JOB HELD_JOB JOB_CARD
					      "!LIMIT (ORDER)\n!RBDISC WAIT\n");

	EXPECT_TRUE(has_all_lines(printout, 1));
	EXPECT_CONTAINS("(HELD AT PRIORITY 0)\n", printout);
	EXPECT_CONTAINS("THOSE JOBS NEED THE OPERATOR", printout);
	EXPECT_TRUE(self->east.rbt.disconnected);
	EXPECT_EQ(2, sorted_get_count(&test_system.batch->jobs));
}

TEST_F(remote, waits_for_job_blocked_on_tape_and_reports_once)
{
	SEND_FROM_EAST(JOB_CARD "!PCL\nCOPY LT#NONE/F\n!RBDISC WAIT\n");
	EXPECT_EQ(1, count_occurrences(run_line(&self->east, 5),
				       "(IT WANTS A TAPE)\n"));
	EXPECT_FALSE(self->east.rbt.disconnected);
}

TEST_F(remote, counts_system_errors_but_not_job_output)
{
	struct name account = name_from_literal("DEMO"),
		    name = name_from_literal("ANNA");

	self->east.rbt.has_punch = true;
	test_system_write_file(&test_system, "DEMO", "F",
			       REMOTE_ERROR_PREFIX " IN LINE 3\n");
	EXPECT_CONTAINS("\n" REMOTE_ERROR_PREFIX " IN LINE 3",
			SEND_FROM_EAST(JOB_CARD
				       "!PCL\nCOPY F TO ME\nCOPY F TO CP\n"));
	EXPECT_TEXT(REMOTE_ERROR_PREFIX " IN LINE 3\n",
		    buf_get_string(&self->east.rbt.punch_text));
	EXPECT_EQ(0, self->east.rbt.error_count);

	test_system_run_keyin(&test_system, "ONB 0");
	SEND_FROM_EAST(JOB_CARD);
	ASSERT_EQ(0, store_remove_user(test_system.store, &account, &name));
	test_system_run_keyin(&test_system, "ONB 1");
	EXPECT_CONTAINS(" WAS REFUSED\n", run_line(&self->east, 2));
	EXPECT_EQ(1, self->east.rbt.error_count);
}

TEST_F(remote, output_is_held_and_switched)
{
	char *keyin;
	uint32_t id = parse_job_id(SEND_FROM_EAST(LONG_JOB "!RBHOLD\n"));

	ASSERT_NE(0, id);
	EXPECT_NOT_CONTAINS("LINE 001", run_line(&self->east, 1));
	EXPECT_CONTAINS("NO SUCH WORK STATION",
			SEND_FROM_EAST("!RBSWITCH NORTH,LP,%X\n", id));
	SEND_FROM_EAST("!RBSWITCH WEST,LP,%X\n", id);
	connect_station(&self->west, "!RBID WEST\n");
	EXPECT_EQ(id, parse_job_id(run_line(&self->west, 1)));

	keyin = xasprintf("RBSWITCH LOCAL,ALL,%X", id);
	EXPECT_EQ(0, test_system_run_keyin(&test_system, keyin));
	test_system_run_for(&test_system, 1000 * MS);
	EXPECT_TRUE(has_all_lines(
		test_system_get_output(&test_system, SPOOL_PRINT, id), 1));
	EXPECT_EQ(-ESRCH, test_system_run_keyin(&test_system, keyin));
	free(keyin);
}

TEST_F(remote, a_terminal_user_prints_at_a_station)
{
	struct test_terminal *terminal =
		test_terminal_log_on(&test_system, "DEMO,ANNA");

	SEND_FROM_EAST("!RBSIZE (LP,20),NOEM\n!RBHOLD ALL\n");
	test_system_write_file(&test_system, "DEMO", "WIDE",
			       "THESE TWENTY COLUMNS AND NO MORE\n");
	test_terminal_send(terminal, "COPY WIDE TO LP\rPRINT EAST\r");
	EXPECT_NOT_CONTAINS("TWENTY", run_line(&self->east, 2));
	EXPECT_CONTAINS("THESE TWENTY COLUMNS\n",
			SEND_FROM_EAST("!RBRETRIEVE\n"));
	EXPECT_CONTAINS("!RBSIZE (LP,1)\n             $\n",
			SEND_FROM_EAST("!RBSIZE (LP,1)\n"));
}

TEST_F(remote, cards_are_punched_when_the_punch_is_ready)
{
	SEND_FROM_EAST(JOB_CARD "!PCL\nCOPY TEXT TO CP\n");
	EXPECT_CONTAINS("THE PUNCH IS NOT READY", SEND_FROM_EAST("!RBMSG X\n"));
	self->east.rbt.has_punch = true;
	run_line(&self->east, 1);
	EXPECT_TEXT(buf_get_string(&self->lines),
		    buf_get_string(&self->east.rbt.punch_text));
}

TEST_F(remote, a_running_job_is_deleted_with_its_output)
{
	uint32_t id = parse_job_id(SEND_FROM_EAST(
		JOB_CARD "!LIMIT (9T,1)\n!PCL\nCOPY LT#NONE/F\n"));

	ASSERT_NE(0, id);
	EXPECT_CONTAINS("RUNNING", SEND_FROM_EAST("!RBSTATUS %X\n", id));
	EXPECT_NOT_CONTAINS("COPY LT#", SEND_FROM_EAST("!RBDELETE %X\n", id));
	EXPECT_CONTAINS("NO FILES", SEND_FROM_EAST("!RBSTATUS\n"));
}

TEST_F(remote, the_operator_sends_broadcasts_and_disconnects)
{
	EXPECT_EQ(0,
		  test_system_run_keyin(&test_system, "RBBDCST DOWN AT SIX"));
	EXPECT_EQ(0,
		  test_system_run_keyin(&test_system, "RBSEND EAST,GO HOME"));
	EXPECT_EQ(-ENOTCONN,
		  test_system_run_keyin(&test_system, "RBSEND WEST GO HOME"));
	EXPECT_CONTAINS("DOWN AT SIX\n**OPERATOR MESSAGE** GO HOME\n",
			run_line(&self->east, 1));
	EXPECT_EQ(0, test_system_run_keyin(&test_system, "RBDISC EAST"));
	EXPECT_CONTAINS("DISCONNECTED BY THE OPERATOR\n",
			run_line(&self->east, 1));
	EXPECT_EQ(1, self->east.rbt.error_count);
	EXPECT_TRUE(self->east.rbt.disconnected);

	connect_station(&self->east, "!RBID EAST\n");
	EXPECT_EQ(0, test_system_run_keyin(&test_system, "RBX"));
	run_line(&self->east, 1);
	EXPECT_TRUE(self->east.rbt.disconnected);
	connect_station(&self->east, "!RBID EAST\n");
	EXPECT_EQ(NULL, self->east.line);
	EXPECT_EQ(0, test_system_run_keyin(&test_system, "RBS"));
	connect_station(&self->east, "!RBID EAST\n");
	EXPECT_CONTAINS(REMOTE_WELCOME, run_line(&self->east, 1));
}

TEST_HARNESS_MAIN
