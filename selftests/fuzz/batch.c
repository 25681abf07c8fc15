// SPDX-License-Identifier: GPL-2.0-only
/*
 * The fuzz targets for decks, from the card reader and a remote batch terminal.
 */
#include <string.h>

#include "selftests/fuzz/system.h"
#include "selftests/lib/sigma.h"
#include "userland/batch/batch.h"
#include "userland/batch/remote/remote.h"
#include "userland/formats/encoding.h"
#include "userland/store/stations.h"

#define POLL_INTERVAL (40 * MS)
#define IDLE_INTERVALS_MAX 25 /* a poll arrives within this many */
#define EXCHANGES_MAX 300
#define EXCHANGES_BEFORE_BREAK 30

static bool run_deck(struct arena *arena, struct span input, bool gecos)
{
	struct deck deck = {};
	int err = deck_from_text(&deck, input.data, input.len, nullptr);

	if (!err) {
		struct test_system *system =
			system_start_with_policy(arena, gecos);
		const struct submitter submitter =
			submitter_from_reader(system->batch);
		struct submission *submission;

		system_load_tape(system);
		sigma_install(system->store, "DEMO", "P", sample_program);
		submission = submission_start(system->batch, &submitter, &deck);
		submissions_run_all(system->batch);
		system_run_jobs(system);
		for (size_t i = 0; i < submission->deck.job_count; i++) {
			uint32_t id = submission->deck.jobs[i].result.job_id;

			test_system_get_output(system, SPOOL_PRINT, id);
			test_system_get_output(system, SPOOL_PUNCH, id);
		}
		err = submission->err;
		submission_release(submission);
	}
	deck_free(&deck);
	return !err;
}

static bool run_under_uts(struct arena *arena, struct span input)
{
	return run_deck(arena, input, false);
}

static bool run_under_gecos(struct arena *arena, struct span input)
{
	return run_deck(arena, input, true);
}

static const char *const decks[] = {
	"!JOB DEMO,ANNA(NOTE),7\n!LIMIT (TIME,1),(LO,20),(UO,5),(DO,5),(PO,9)\n"
	"!TITLE A TITLE\n!MESSAGE HELLO\n!ASM\nGO LI,1 5\n M:EXIT\n END GO\n"
	"!LOAD (GO),(LMN,Q,PW),(PERM),(MAP),(SL,4),(BIAS,A200),(TSS,40),;\n"
	"! (READ,ALL),(UNSAT,(LAB))\n!RUN (LMN,Q,DEMO,PW),(XSL,7)\n!FIN\n",
	"!JOB\n!LIMIT (CORE,16),(TSTORE,9),(PSTORE,9),(9T,1),(ORDER)\n"
	"!ASSIGN M:EO,(DEVICE,LP),(VFC),(LINES,9),(SPACE,2),(TAB,5,9),(COUNT,70)\n"
	"!ASSIGN F:K,(FILE,K,DEMO),(OUTIN),(KEYED),(KEYM,3),(PASS,PW),(SAVE)\n"
	"!ASSIGN M:EI,(LABEL,K),(SN,T1),(IN)\n!RUN (LMN,P),(START,GO+1)\n"
	"!PMDI (GO,GO+9)\n!PMDE\n!COUNT F,LOOP,1,9,2\n!SNAPC F,LOOP,T,(SUM,BUF)\n"
	"!IF G,LOOP,(SUM,GT,BUF)\n!OR G,DONE,(1,EQ,2)\n!SNAP DONE,END\n"
	"!MODIFY SUM,5,6\n!DATA\nONE\nTWO\n!EOD\n!ASSIGN M:EI\n",
	"!JOB\n!ASM B OVER X\n!ASM B ON Z\n"
	"!ASM ME OVER Y\n DEF S\nS NOP\n END\n"
	"!OVERLAY (LMN,O),(BREF,5),(NOSYSLIB),(NI),(EF,(X),(Y,DEMO),(Z))\n"
	"!TREE X-(Y,Z)\n!RUN\n!JOB LAB,BOB\n!* NOTHING\n"
	"!SET M:PO /N;OUT\n!SHOW\n!PCL\nCOPY A.DEMO TO CP\nCOPY ME TO N\nX\n!EOD\n"
	"!EDIT N\nTY\n!BATCH N\n!LOAD (BI)\n!EOD\n!EOD\n",
	"!JOB\n!RES TI=1,ORDER\n!NOSUCH\n!STEP GE,6,0\n!PAGE\n!PCL\nCOPY CR OVER N\n"
	"X\n!EOD\n!EOD\nCOPY A\n!STEP NE,0\n!MESSAGE NO\n!STEP EQ,2\n",
	nullptr,
};

const struct fuzz_target deck_target = {
	.name = "deck",
	.summary = "decks and control cards, run as jobs",
	.readers = { { run_under_uts, .seed_texts = decks },
		     { run_under_gecos, .seed_texts = decks } },
	.dictionary =
		"BIN BCD AND PMD OLAY NOTCB RANDOM (RSTORE,9) (RECL,0) (DATA,9) "
		"(SEQ,ID) (DEVICE,9T) (7T,1) (SP,1) OC NO CR +1FFFF FFFFFFFF *1",
	.mutation_count = 25,
};

struct fuzz_station {
	struct remote_link link;
	struct remote_line *line;
	struct test_system *system;
	struct rbt rbt;
};

static void on_send(struct remote_link *link, const void *bytes, size_t size)
{
	rbt_receive(&container_of(link, struct fuzz_station, link)->rbt, bytes,
		    size);
}

static void on_dropped(struct remote_link *link)
{
	container_of(link, struct fuzz_station, link)->line = nullptr;
}

static void send_to_host(struct fuzz_station *station, const struct buf *bytes)
{
	if (station->line)
		remote_receive(station->line, bytes->data, bytes->len);
}

/* Sends a job stream, and receives output until the line is idle. */
static void exchange_frames(struct fuzz_station *station,
			    const struct buf *cards, int max_exchanges)
{
	int idle_count = 0;
	size_t line;

	rbt_load_cards(&station->rbt, (char *)cards->data, cards->len, &line);
	for (int i = 0; i < max_exchanges && idle_count < IDLE_INTERVALS_MAX;
	     i++) {
		struct buf output = station->rbt.out;

		station->rbt.out = (struct buf){};
		send_to_host(station, &output);
		if (!output.len) {
			test_system_run_for(station->system, POLL_INTERVAL);
			idle_count++;
		}
		buf_free(&output);
	}
}

static void connect_station(struct fuzz_station *station, struct arena *arena)
{
	const struct station_record definition = {
		.name = name_from_literal("EAST"),
		.max_priority = 9,
		.account_count = 1,
		.accounts = { name_from_literal("DEMO") }
	};

	*station = (struct fuzz_station){ .link = { on_send, on_dropped, true },
					  .system = system_start_default(arena),
					  .rbt.has_punch = true };
	REQUIRE(!store_put_station(station->system->store, &definition));
	station->line = remote_connect(station->system->batch, &station->link);
}

static bool disconnect_station(struct fuzz_station *station)
{
	bool logged_on = station->rbt.logged_on;

	if (station->line)
		remote_hang_up(station->line);
	rbt_free(&station->rbt);
	return logged_on;
}

/*
 * Each part is one load of the hopper.  A leading BREAK interrupts output
 * first.
 */
static bool send_streams(struct arena *arena, struct span input)
{
	struct fuzz_station station;
	struct span part;

	connect_station(&station, arena);
	while (station.line && consume_part(&input, &part)) {
		struct buf *cards = arena_alloc_buf(arena);
		bool is_interrupted = input.len && *input.data == *BREAK_PREFIX;

		if (consume_prefix(&part, BREAK_PREFIX))
			rbt_interrupt_output(&station.rbt);
		if (!text_normalize(cards, part.data, part.len, nullptr))
			exchange_frames(&station, cards,
					is_interrupted ?
						EXCHANGES_BEFORE_BREAK :
						EXCHANGES_MAX);
	}
	return disconnect_station(&station);
}

static const char *const streams[] = {
	"!RBID EAST HELLO" PART_SEPARATOR
	"!RBMSG HI\n!RBSIZE (LP,80),(CP,72),EM\n"
	"!JOB DEMO,ANNA\n!PCL\nCOPY A TO LP\nCOPY B TO CP\n!FIN" PART_SEPARATOR BREAK_PREFIX
	"!RBSTATUS\n!RBREPRINT\n!RBCONT\n!RBSAVE\n!RBABORT\n!RBDISC WAIT\n!FIN\n",
	"!rbid east" PART_SEPARATOR
	"!RBHOLD ALL\n!JOB DEMO,ANNA\n!JOB DEMO,ANNA,0\n!JOB LAB,BOB\n!FIN" PART_SEPARATOR
	"!RBSTATUS 1,2,3\n!RBSWITCH LOCAL,LP,2\n!RBRETRIEVE 2\n!RBDELETE 3\n"
	"!RBHOLD 1\n!RBRETRIEVE ALL\n!RBDISC\n!FIN\n",
	nullptr,
};

/*
 * Each part is a frame's kind, its protect bit and its text.  The text of a
 * FRAME_DAMAGED part is sent unencoded.  Both ends of the line receive each
 * frame.
 */
static bool send_frames(struct arena *arena, struct span input)
{
	struct buf *bytes = arena_alloc_buf(arena);
	struct fuzz_station station;
	struct rbt receiver = {};
	struct span part;

	connect_station(&station, arena);
	buf_add_string(bytes, "!RBID EAST\n");
	exchange_frames(&station, bytes, EXCHANGES_MAX);
	for (int i = 0; i < EXCHANGES_MAX && consume_part(&input, &part); i++) {
		enum frame_kind kind =
			span_read_be(&part, 1) % (FRAME_PUNCH + 1);
		bool protect = span_read_be(&part, 1) & 1;
		struct frame frame =
			frame_make_block(kind, protect, part.data, part.len);

		bytes->len = 0;
		if (kind == FRAME_DAMAGED)
			buf_add(bytes, part.data, part.len);
		else
			frame_encode(bytes, &frame);
		rbt_receive(&receiver, bytes->data, bytes->len);
		send_to_host(&station, bytes);
		test_system_run_for(station.system, POLL_INTERVAL);
	}
	rbt_free(&receiver);
	return disconnect_station(&station);
}

static void add_frame(struct buf *seed, enum frame_kind kind, bool protect,
		      const char *text)
{
	buf_add_byte(seed, kind);
	buf_add_byte(seed, protect);
	append_part(seed, text, strlen(text));
}

static void build_frame_seed(struct corpus *corpus)
{
	static const char *const cards[] = { "!JOB DEMO,ANNA",
					     "!TITLE \xc3\xa9", "!FIN" };
	const struct frame frame = frame_make_block(FRAME_CARD, true, "X", 1);
	struct buf *seed = corpus_add_seed(corpus);

	add_frame(seed, FRAME_END, false, "");
	for (size_t i = 0; i < ARRAY_SIZE(cards); i++)
		add_frame(seed, FRAME_CARD, ~i & 1, cards[i]);
	add_frame(seed, FRAME_END, false, "");
	for (int i = 0; i < IDLE_INTERVALS_MAX; i++)
		add_frame(seed, i < FRAME_PUNCH ? FRAME_NO_DATA : FRAME_ACK,
			  i & 1, "");
	for (int kind = FRAME_PUNCH; kind; kind--)
		add_frame(seed, kind, false, "TEXT\n");
	buf_fill(seed, FRAME_DAMAGED, 2);
	frame_encode(seed, &frame);
}

const struct fuzz_target remote_target = {
	.name = "remote",
	.summary = "remote batch: its commands, and the frames on its line",
	.readers = { { send_streams, .seed_texts = streams },
		     { send_frames, build_frame_seed } },
	.dictionary =
		"WEST,PW RBSAVE ALL CR CP LP EAST FFFFFFFF \xc3\xa9 \xf0\x9f\x98\x80 \f",
	.mutation_count = 25,
};
