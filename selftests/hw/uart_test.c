// SPDX-License-Identifier: GPL-2.0-only
/* Tests the sampling receiver, the faults, breaks and RS-485, on the virtual clock. */
#include <kselftest_harness.h>

#include "hw/coc.h"
#include "selftests/lib/seed.h"
#include "userland/base/util.h"

#define LINE_COUNT 3
#define SAMPLE_DELAY_NS 2
#define MESSAGE_SIZE 40
#define FORMAT(baud, data_bits, parity, stop_bits) \
	((struct coc_format){ baud, data_bits, stop_bits, COC_PARITY_##parity })

constexpr uint64_t MS = NSEC_PER_MSEC;

struct reception {
	size_t size;
	struct uart_character characters[WIRE_SIZE];
};

FIXTURE(uart)
{
	struct coc coc;
	struct coc_line lines[LINE_COUNT], *a, *b, *c;
	struct reception received;
	char text[4 * WIRE_SIZE];
};

/* A character takes a millisecond. */
FIXTURE_SETUP(uart)
{
	self->a = &self->lines[0];
	self->b = &self->lines[1];
	self->c = &self->lines[2];
	coc_init(&self->coc, self->lines, LINE_COUNT, COC_8N1(10000));
	coc_connect_cable(&self->coc, self->a, self->b);
	for (int i = 0; i < LINE_COUNT; i++)
		coc_set_controls(&self->coc, &self->lines[i], COC_ONLINE, 0);
}

FIXTURE_TEARDOWN(uart)
{
}

static void send_text(FIXTURE_DATA(uart) * self, struct coc_line *line,
		      const char *text)
{
	coc_write_input(&self->coc, line, (const uint8_t *)text, strlen(text));
}

static void receive_all(struct coc *coc, struct coc_line *line,
			struct reception *received)
{
	enum coc_rx_status rx_status;
	uint8_t byte;

	while (coc_receive(coc, line, &byte, 1, &rx_status))
		received->characters[received->size++] =
			(struct uart_character){ byte, rx_status };
}

/* Returns what @line has received by @now, with a mark such as <P> before an error. */
static const char *receive_text(FIXTURE_DATA(uart) * self,
				struct coc_line *line, uint64_t now)
{
	static const char *const marks[] = { "", "<P>", "<F>", "<B>", "<O>" };
	char *cursor = self->text;

	coc_advance(&self->coc, now);
	self->received.size = 0;
	receive_all(&self->coc, line, &self->received);
	*cursor = '\0';
	for (size_t i = 0; i < self->received.size; i++)
		cursor += sprintf(cursor, "%s%.1s",
				  marks[self->received.characters[i].status],
				  (char *)&self->received.characters[i].byte);
	return self->text;
}

static const char *transfer_text(FIXTURE_DATA(uart) * self,
				 struct coc_format sent_format,
				 struct coc_format received_format,
				 const char *text)
{
	self->a->format = sent_format;
	self->b->format = received_format;
	send_text(self, self->a, text);
	return receive_text(self, self->b, self->coc.now + NSEC_PER_SEC);
}

TEST_F(uart, tolerates_small_rate_error)
{
	EXPECT_STREQ("The quick fox",
		     transfer_text(self, COC_8N1(115200), COC_8N1(115000),
				   "The quick fox"));
	EXPECT_STREQ("UUUU", transfer_text(self, COC_8N1(10000), COC_8N1(9600),
					   "UUUU"));
	EXPECT_STREQ("UUUU", transfer_text(self, COC_8N1(9600), COC_8N1(10000),
					   "UUUU"));
	EXPECT_STREQ("<F>\x95",
		     transfer_text(self, COC_8N1(9600), COC_8N1(10400), "U"));
}

TEST_F(uart, wrong_rate_gives_known_bytes)
{
	/* What automatic speed detection looks for in a carriage return. */
	EXPECT_STREQ("\xe6\x80",
		     transfer_text(self, COC_8N1(4800), COC_8N1(9600), "\r"));
	EXPECT_STREQ("<F>\x78<B>",
		     transfer_text(self, COC_8N1(2400), COC_8N1(9600), "\r"));
	/* LIN's break, as a zero at half the speed. */
	self->a->format = COC_8N1(4800);
	coc_write_input(&self->coc, self->a, (const uint8_t *)"", 1);
	EXPECT_STREQ("<B>",
		     receive_text(self, self->b, self->coc.now + NSEC_PER_SEC));
}

TEST_F(uart, formats_with_equal_waveforms_are_equal)
{
	EXPECT_STREQ("abc", transfer_text(self, FORMAT(9600, 8, MARK, 1),
					  FORMAT(9600, 8, NONE, 2), "abc"));
	EXPECT_STREQ("abc", transfer_text(self, FORMAT(9600, 8, NONE, 2),
					  FORMAT(9600, 8, MARK, 1), "abc"));
	EXPECT_STREQ("abc", transfer_text(self, COC_8N1(9600),
					  FORMAT(9600, 8, NONE, 2), "abc"));
	EXPECT_STREQ("\xe1\xe2"
		     "c",
		     transfer_text(self, FORMAT(9600, 7, EVEN, 1),
				   COC_8N1(9600), "abc"));
	EXPECT_STREQ("<P>a<P>bc",
		     transfer_text(self, COC_8N1(9600),
				   FORMAT(9600, 7, EVEN, 1), "abc"));
}

/* The reference: an array of bits, and a receiver that reads one at a time. */
struct reference_line {
	bool bits[MESSAGE_SIZE * 12];
	uint64_t bit_count, character_bit_count, baud;
};

static bool compute_parity(const struct coc_format *format, unsigned int data)
{
	int one_count = __builtin_popcount(data);

	return format->parity == COC_PARITY_MARK ||
	       (format->parity == COC_PARITY_EVEN && one_count % 2) ||
	       (format->parity == COC_PARITY_ODD && one_count % 2 == 0);
}

static void send_reference(struct reference_line *line,
			   const struct coc_format *format,
			   const uint8_t *bytes)
{
	line->baud = format->baud;
	for (int n = 0; n < MESSAGE_SIZE; n++) {
		line->bits[line->bit_count++] = false;
		for (int i = 0; i < format->data_bits; i++)
			line->bits[line->bit_count++] = bytes[n] >> i & 1;
		if (format->parity != COC_PARITY_NONE)
			line->bits[line->bit_count++] = compute_parity(
				format, bytes[n] % (1 << format->data_bits));
		for (int i = 0; i < format->stop_bits; i++)
			line->bits[line->bit_count++] = true;
	}
	line->character_bit_count = line->bit_count / MESSAGE_SIZE;
}

/* Characters start on whole nanoseconds, and their bits are timed from there. */
static uint64_t get_bit_time(const struct reference_line *line, uint64_t index)
{
	uint64_t offset = index % line->character_bit_count;

	return (index - offset) * NSEC_PER_SEC / line->baud +
	       DIV_ROUND_UP(offset * NSEC_PER_SEC, line->baud);
}

/* Moves *@index to the bit at the middle of the receiver's bit @number. */
static bool sample_reference(const struct reference_line *line, uint64_t *index,
			     uint64_t start_time, uint64_t baud,
			     uint64_t number)
{
	uint64_t time = start_time + SAMPLE_DELAY_NS +
			(2 * number + 1) * NSEC_PER_SEC / (2 * baud);

	while (*index < line->bit_count &&
	       get_bit_time(line, *index + 1) <= time)
		++*index;
	return *index >= line->bit_count || line->bits[*index];
}

static void receive_reference(const struct reference_line *line,
			      const struct coc_format *format,
			      struct reception *received)
{
	for (uint64_t index = 0; index < line->bit_count; index++) {
		uint64_t start_time = get_bit_time(line, index), number = 0;
		bool has_parity = format->parity != COC_PARITY_NONE, parity,
		     stop;
		struct uart_character character = {};

		if (line->bits[index] || (index && !line->bits[index - 1]) ||
		    sample_reference(line, &index, start_time, format->baud,
				     number++))
			continue;
		for (int i = 0; i < format->data_bits; i++)
			character.byte |=
				sample_reference(line, &index, start_time,
						 format->baud, number++)
				<< i;
		parity = has_parity &&
			 sample_reference(line, &index, start_time,
					  format->baud, number++);
		stop = sample_reference(line, &index, start_time, format->baud,
					number);
		if (!character.byte && !parity && !stop)
			character.status = COC_BREAK;
		else if (has_parity &&
			 parity != compute_parity(format, character.byte))
			character.status = COC_PARITY_ERROR;
		else if (!stop)
			character.status = COC_FRAMING_ERROR;
		received->characters[received->size++] = character;
	}
}

static struct coc_format choose_format(struct seed *seed, uint32_t min_baud,
				       uint32_t max_baud)
{
	return (struct coc_format){
		.baud = min_baud +
			seed_get_random_below(seed, max_baud - min_baud + 1),
		.data_bits = 5 + seed_get_random_below(seed, 4),
		.stop_bits = 1 + seed_get_random_below(seed, 2),
		.parity = seed_get_random_below(seed, COC_PARITY_MARK + 1),
	};
}

/* The second format is the same, or of the same, a near or a distant speed. */
static void choose_formats(struct seed *seed, struct coc_line *lines)
{
	uint32_t baud = 4000 << seed_get_random_below(seed, 7);

	lines[0].format = choose_format(seed, baud, 2 * baud);
	baud = lines[0].format.baud;
	lines[1].format = (struct coc_format[]){
		lines[0].format,
		choose_format(seed, baud, baud),
		choose_format(seed, baud - baud / 10, baud + baud / 10),
		choose_format(seed, baud / 20, baud),
	}[seed_get_random_below(seed, 4)];
}

TEST_F(uart, matches_bit_by_bit_reference)
{
	struct seed seed = seed_create();

	for (int round = 0; round < 2000; round++) {
		struct reception expected[2] = {}, received[2] = {};
		uint8_t bytes[MESSAGE_SIZE];

		choose_formats(&seed, self->lines);
		for (int end = 0; end < 2; end++) {
			struct reference_line reference = {};

			for (int i = 0; i < MESSAGE_SIZE; i++)
				bytes[i] = seed_get_random(&seed);
			send_reference(&reference, &self->lines[end].format,
				       bytes);
			receive_reference(&reference, &self->lines[!end].format,
					  &expected[!end]);
			coc_write_input(&self->coc, &self->lines[end], bytes,
					MESSAGE_SIZE);
		}
		while (coc_get_next_deadline(&self->coc) != HW_NEVER) {
			uint32_t step_max = 1000
					    << seed_get_random_below(&seed, 17);

			coc_advance(&self->coc,
				    self->coc.now + seed_get_random_below(
							    &seed, step_max));
			coc_update(&self->coc, self->a);
		}
		for (int end = 0; end < 2; end++) {
			receive_all(&self->coc, &self->lines[end],
				    &received[end]);
			ASSERT_EQ(expected[end].size, received[end].size);
			ASSERT_EQ(0, memcmp(&expected[end], &received[end],
					    sizeof(expected[end])));
		}
	}
}

TEST_F(uart, counts_characters_when_they_are_sent)
{
	send_text(self, self->a, "abc");
	EXPECT_EQ(0, self->a->counts.tx_count);
	coc_advance(&self->coc, 2 * MS);
	EXPECT_EQ(2, self->a->counts.tx_count);
}

TEST_F(uart, break_has_duration_and_masks_data)
{
	coc_set_break(&self->coc, self->a, true);
	send_text(self, self->a, "abcde");
	EXPECT_STREQ("", receive_text(self, self->b, MS - 1));
	EXPECT_STREQ("<B>", receive_text(self, self->b, MS));
	EXPECT_STREQ("", receive_text(self, self->b, 3 * MS - MS / 20));
	coc_set_break(&self->coc, self->a, false);
	EXPECT_STREQ("de", receive_text(self, self->b, 10 * MS));

	/* A break that is shorter than a character is a character. */
	coc_set_break(&self->coc, self->a, true);
	coc_advance(&self->coc, 10 * MS + MS / 2);
	coc_set_break(&self->coc, self->a, false);
	EXPECT_STREQ("\xf0", receive_text(self, self->b, 20 * MS));
}

TEST_F(uart, flipped_bits_change_data_and_status)
{
	const struct coc_format format = FORMAT(9600, 7, EVEN, 1);

	self->b->faults.flip = (struct injected_fault){ 1, 2 };
	EXPECT_STREQ("acc",
		     transfer_text(self, COC_8N1(9600), COC_8N1(9600), "abc"));
	self->b->faults.flip = (struct injected_fault){ 1, 2 };
	EXPECT_STREQ("a<P>cc", transfer_text(self, format, format, "abc"));
	self->b->faults.flip = (struct injected_fault){ 1, 1 };
	self->b->faults.flip_mask = 0x03;
	EXPECT_STREQ("bbc", transfer_text(self, format, format, "abc"));
	self->b->faults.flip = (struct injected_fault){ 1, 3 };
	self->b->faults.flip_mask = 0x100;
	EXPECT_STREQ("ab<F>c", transfer_text(self, format, format, "abc"));
}

TEST_F(uart, error_rate_repeats_from_its_seed)
{
	static struct reception runs[3];
	static const uint8_t zeros[4000];
	int flipped_count = 0;

	coc_set_attribute(self->b, UTS_A_ERROR_RATE, UTS_ERROR_RATE_ONE / 100);
	for (int run = 0; run < 3; run++) {
		coc_set_attribute(self->b, UTS_A_SEED, run / 2);
		coc_write_input(&self->coc, self->a, zeros, sizeof(zeros));
		coc_advance(&self->coc, self->coc.now + sizeof(zeros) * MS);
		receive_all(&self->coc, self->b, &runs[run]);
	}
	EXPECT_EQ(0, memcmp(&runs[0], &runs[1], sizeof(*runs)));
	EXPECT_NE(0, memcmp(&runs[0], &runs[2], sizeof(*runs)));
	for (size_t i = 0; i < runs[0].size; i++)
		flipped_count += __builtin_popcount(runs[0].characters[i].byte);
	EXPECT_LT(abs(flipped_count - 320), 60);
}

TEST_F(uart, injects_noise_overruns_and_stalls)
{
	self->b->faults.noise = (struct injected_fault){ 1, 2 };
	send_text(self, self->a, "ab");
	EXPECT_STREQ("a\x39"
		     "b",
		     receive_text(self, self->b, 2 * MS));
	self->b->faults.overrun = (struct injected_fault){ 1, 2 };
	send_text(self, self->a, "abc");
	EXPECT_STREQ("a<O>bc", receive_text(self, self->b, 5 * MS));
	EXPECT_EQ(1, self->b->counts.forced_overrun_count);
	self->a->faults.stall = (struct wire_stall){ { 1, 2 }, 7 * MS };
	send_text(self, self->a, "abc");
	EXPECT_STREQ("a", receive_text(self, self->b, 14 * MS - 1));
	EXPECT_STREQ("b", receive_text(self, self->b, 14 * MS));
	EXPECT_STREQ("c", receive_text(self, self->b, 15 * MS));
}

static void connect_bus(FIXTURE_DATA(uart) * self)
{
	for (int i = 0; i < LINE_COUNT; i++)
		coc_connect_bus(&self->coc, &self->lines[i], 1,
				i ? self->a : nullptr);
}

TEST_F(uart, bus_reaches_every_other_line)
{
	connect_bus(self);
	send_text(self, self->a, "ask");
	EXPECT_STREQ("ask", receive_text(self, self->b, 3 * MS));
	EXPECT_STREQ("ask", receive_text(self, self->c, 3 * MS));
	EXPECT_STREQ("", receive_text(self, self->a, 3 * MS));
	self->c->rs485.receives_while_sending = true;
	send_text(self, self->c, "echo");
	EXPECT_STREQ("echo", receive_text(self, self->c, 7 * MS));
	EXPECT_STREQ("echo", receive_text(self, self->a, 7 * MS));
	coc_disconnect(&self->coc, self->a);
	send_text(self, self->b, "x");
	EXPECT_STREQ("x", receive_text(self, self->c, 8 * MS));
	EXPECT_STREQ("", receive_text(self, self->a, 8 * MS));
	EXPECT_EQ(0, self->b->counts.collision_count +
			     self->c->counts.collision_count);
}

TEST_F(uart, late_turnaround_masks_the_reply)
{
	connect_bus(self);
	self->a->rs485.delay_before = 2 * MS;
	self->a->rs485.delay_after = 2 * MS;
	EXPECT_FALSE(coc_get_rts(self->a));
	send_text(self, self->a, "?");
	EXPECT_TRUE(coc_get_rts(self->a));
	EXPECT_STREQ("", receive_text(self, self->b, 3 * MS - 1));
	EXPECT_STREQ("?", receive_text(self, self->b, 3 * MS));
	send_text(self, self->b, "abcd");
	coc_advance(&self->coc, 5 * MS - 1);
	EXPECT_TRUE(coc_get_rts(self->a));
	EXPECT_STREQ("cd", receive_text(self, self->a, 7 * MS));
	EXPECT_STREQ("?cd", receive_text(self, self->c, 7 * MS));
	EXPECT_EQ(2, self->b->counts.collision_count);
}

TEST_F(uart, simultaneous_senders_collide)
{
	connect_bus(self);
	send_text(self, self->a, "A");
	send_text(self, self->b, "B");
	EXPECT_STREQ("C", receive_text(self, self->c, MS));
	EXPECT_EQ(1, self->a->counts.collision_count);
	EXPECT_EQ(1, self->b->counts.collision_count);
}

TEST_F(uart, rts_enables_the_driver_outside_rs485_mode)
{
	connect_bus(self);
	self->a->rs485.enabled = false;
	send_text(self, self->a, "abc");
	coc_advance(&self->coc, 2 * MS);
	coc_set_controls(&self->coc, self->a, 0, COC_RTS);
	EXPECT_STREQ("ab", receive_text(self, self->b, 3 * MS));
}

TEST_F(uart, one_step_does_bounded_work)
{
	static const uint8_t bytes[4000] = { 1 };

	for (uint32_t baud = 10000; baud <= 10001; baud++) {
		uint64_t now = self->coc.now + 10 * NSEC_PER_SEC,
			 count = self->a->counts.tx_count;
		bool is_done;

		self->b->format.baud = baud;
		coc_write_input(&self->coc, self->a, bytes, sizeof(bytes));
		do {
			is_done = coc_advance_line(&self->coc, self->a, now);
			ASSERT_LE(self->a->counts.tx_count - count,
				  COC_STEP_MAX + 2);
			count = self->a->counts.tx_count;
		} while (!is_done);
		receive_text(self, self->b, now);
		EXPECT_EQ(sizeof(bytes), self->received.size);
	}
}

TEST_HARNESS_MAIN
