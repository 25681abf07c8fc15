// SPDX-License-Identifier: GPL-2.0-only
/* Tests the COC model: character timing, flow control, faults and calls. */
#include <kselftest_harness.h>

#include "hw/coc.h"
#include "selftests/lib/seed.h"
#include "userland/base/util.h"

#define XOFF 0x13

FIXTURE(cable)
{
	struct coc coc;
	struct coc_line lines[2];
	struct coc_line *a, *b;
	uint8_t bytes[WIRE_SIZE];
	enum coc_rx_status rx_status;
};

static void set_format(FIXTURE_DATA(cable) * self, struct coc_format format)
{
	self->a->format = format;
	self->b->format = format;
	coc_update(&self->coc, self->a);
}

static uint32_t send_text(FIXTURE_DATA(cable) * self, const char *text)
{
	return coc_write_input(&self->coc, self->a, (const uint8_t *)text,
			       strlen(text));
}

/* Returns what line b has received by @now, up to a change of status. */
static const char *receive_text(FIXTURE_DATA(cable) * self, uint64_t now)
{
	coc_advance(&self->coc, now);
	self->bytes[coc_receive(&self->coc, self->b, self->bytes,
				sizeof(self->bytes) - 1, &self->rx_status)] = 0;
	return (const char *)self->bytes;
}

FIXTURE_SETUP(cable)
{
	self->a = &self->lines[0];
	self->b = &self->lines[1];
	/* A character takes a millisecond. */
	coc_init(&self->coc, self->lines, 2, COC_8N1(10000));
	coc_connect_cable(&self->coc, self->a, self->b);
	coc_set_controls(&self->coc, self->a, COC_ONLINE, 0);
	coc_set_controls(&self->coc, self->b, COC_ONLINE, 0);
}

FIXTURE_TEARDOWN(cable)
{
}

TEST_F(cable, character_time_is_exact_for_each_format)
{
	static const struct {
		struct coc_format format;
		uint64_t bit_count, half_bauds;
	} cases[] = {
		{ { 110, 8, 2, COC_PARITY_NONE }, 11, 220 },
		{ { 134, 6, 1, COC_PARITY_ODD }, 9, 269 },
		{ { 1200, 7, 1, COC_PARITY_EVEN }, 10, 2400 },
		{ { 9600, 8, 2, COC_PARITY_MARK }, 12, 19200 },
		{ { 115200, 5, 1, COC_PARITY_NONE }, 7, 230400 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		uint64_t start = self->coc.now;

		set_format(self, cases[i].format);
		send_text(self, "\1");
		for (uint64_t n = 1; n <= 20000; n++) {
			uint64_t arrival_time =
				start + 2 * n * cases[i].bit_count *
						NSEC_PER_SEC /
						cases[i].half_bauds;

			if (n < 20000)
				send_text(self, "\1");
			ASSERT_EQ(arrival_time,
				  coc_get_next_deadline(&self->coc));
			ASSERT_STREQ("", receive_text(self, arrival_time - 1));
			ASSERT_STREQ("\1", receive_text(self, arrival_time));
		}
		EXPECT_EQ(HW_NEVER, coc_get_next_deadline(&self->coc));
	}
}

TEST_F(cable, late_advance_does_not_delay_later_characters)
{
	send_text(self, "abcdef");
	EXPECT_STREQ("abc", receive_text(self, 3999999));
	EXPECT_EQ(4000000, coc_get_next_deadline(&self->coc));
}

TEST_F(cable, cts_stops_the_sender_after_the_character_on_the_wire)
{
	coc_set_controls(&self->coc, self->a, COC_HARDWARE_FLOW, 0);
	send_text(self, "abc");
	coc_set_controls(&self->coc, self->b, 0, COC_RTS);
	EXPECT_EQ(COC_DSR | COC_CARRIER, coc_get_signals(&self->coc, self->a));
	EXPECT_STREQ("a", receive_text(self, NSEC_PER_SEC));
	EXPECT_EQ(HW_NEVER, coc_get_next_deadline(&self->coc));
	coc_set_controls(&self->coc, self->b, COC_RTS, 0);
	EXPECT_EQ(NSEC_PER_SEC + NSEC_PER_MSEC,
		  coc_get_next_deadline(&self->coc));
}

TEST_F(cable, xoff_bypasses_queue_even_when_paused)
{
	send_text(self, "abc");
	coc_write_urgent_input(&self->coc, self->a, XOFF);
	coc_set_controls(&self->coc, self->a, COC_PAUSED, 0);
	EXPECT_STREQ("a\x13", receive_text(self, NSEC_PER_SEC));
	coc_write_urgent_input(&self->coc, self->a, XOFF);
	EXPECT_STREQ("\x13", receive_text(self, 2 * NSEC_PER_SEC));
	coc_set_controls(&self->coc, self->a, 0, COC_PAUSED);
	EXPECT_STREQ("bc", receive_text(self, 3 * NSEC_PER_SEC));
}

TEST_F(cable, faults_fire_at_configured_interval)
{
	self->b->faults.loss = (struct injected_fault){ 1, 2 };
	self->b->faults.parity = (struct injected_fault){ 1, 2 };
	send_text(self, "abcde");
	EXPECT_STREQ("a", receive_text(self, NSEC_PER_SEC));
	EXPECT_STREQ("c", receive_text(self, NSEC_PER_SEC));
	EXPECT_EQ(COC_PARITY_ERROR, self->rx_status);
	EXPECT_STREQ("de", receive_text(self, NSEC_PER_SEC));
	EXPECT_EQ(COC_RX_OK, self->rx_status);
	EXPECT_EQ(1, self->b->counts.lost_count);
	EXPECT_EQ(1, self->b->counts.parity_error_count);
}

TEST_F(cable, format_mismatch_causes_receive_errors)
{
	self->b->format.data_bits = 7;
	send_text(self, "a");
	EXPECT_STREQ("a", receive_text(self, NSEC_PER_SEC));
	EXPECT_EQ(COC_FRAMING_ERROR, self->rx_status);
	self->b->format = COC_8N1(10000);
	self->b->format.parity = COC_PARITY_ODD;
	send_text(self, "b");
	EXPECT_STREQ("b", receive_text(self, 2 * NSEC_PER_SEC));
	EXPECT_EQ(COC_PARITY_ERROR, self->rx_status);
}

TEST_F(cable, counts_characters_sent_to_closed_line_as_lost)
{
	coc_set_controls(&self->coc, self->b, 0, COC_ONLINE);
	send_text(self, "abc");
	EXPECT_STREQ("", receive_text(self, NSEC_PER_SEC));
	EXPECT_EQ(3, self->b->counts.lost_count);
}

/* One line to the monitor, with a byte sequence in each direction. */
struct call_simulation {
	struct coc coc;
	struct coc_line line;
	struct seed seed;
	bool dialling, answered;
	uint8_t next_input, expected_input, next_output, expected_output;
	unsigned int call_count, byte_count;
};

static size_t fill_sequence(struct call_simulation *simulation, uint8_t *bytes,
			    uint8_t first)
{
	size_t size =
		1 + seed_get_random_below(&simulation->seed, WIRE_SIZE / 2);

	for (size_t i = 0; i < size; i++)
		bytes[i] = first + i;
	return size;
}

static bool check_sequence(struct call_simulation *simulation,
			   const uint8_t *bytes, size_t size, uint8_t *expected)
{
	simulation->byte_count += size;
	while (size--)
		if (*bytes++ != (*expected)++)
			return false;
	return true;
}

static bool step_terminal(struct call_simulation *simulation)
{
	uint8_t bytes[WIRE_SIZE];
	enum coc_rx_status rx_status;
	size_t size;

	if (!seed_get_random_below(&simulation->seed, 30)) {
		simulation->dialling = !simulation->dialling;
		coc_set_controls(&simulation->coc, &simulation->line,
				 simulation->dialling ? COC_ONLINE : 0,
				 COC_ONLINE);
	}
	if (!simulation->dialling)
		return true;
	if (!seed_get_random_below(&simulation->seed, 10))
		coc_send_break(&simulation->coc, &simulation->line);
	size = fill_sequence(simulation, bytes, simulation->next_input);
	simulation->next_input += coc_write_input(
		&simulation->coc, &simulation->line, bytes, size);
	size = coc_receive(&simulation->coc, &simulation->line, bytes,
			   seed_get_random_below(&simulation->seed, WIRE_SIZE),
			   &rx_status);
	return check_sequence(simulation, bytes, size,
			      &simulation->expected_output);
}

static bool step_monitor(struct call_simulation *simulation)
{
	uint8_t bytes[WIRE_SIZE];
	struct coc_event event;
	size_t size = fill_sequence(simulation, bytes, simulation->next_output);

	simulation->next_output +=
		coc_send(&simulation->coc, &simulation->line, bytes, size);
	coc_execute_order(&simulation->coc, &simulation->line,
			  seed_get_random_below(&simulation->seed, 3) ?
				  UTS_COC_UNTHROTTLE :
				  UTS_COC_THROTTLE);
	if (!coc_read_event(&simulation->coc, &event, bytes, sizeof(bytes)))
		return true;
	if (simulation->answered == (event.type == UTS_COC_CONNECTED))
		return false;
	simulation->answered = event.type != UTS_COC_DISCONNECTED;
	if (event.type == UTS_COC_CONNECTED) {
		simulation->call_count++;
		simulation->expected_output = simulation->next_output;
	}
	if (event.type == UTS_COC_DISCONNECTED)
		return simulation->expected_input == simulation->next_input;
	return check_sequence(simulation, bytes, event.size,
			      &simulation->expected_input);
}

TEST(random_calls_preserve_byte_sequences)
{
	for (int unpaced = 0; unpaced < 2; unpaced++) {
		struct call_simulation simulation = { .seed = seed_create() };

		coc_init(&simulation.coc, &simulation.line, 1, COC_8N1(115200));
		coc_attach(&simulation.coc, 1, unpaced);
		for (int step = 0; step < 20000; step++) {
			coc_advance(&simulation.coc,
				    simulation.coc.now +
					    seed_get_random_below(
						    &simulation.seed,
						    50 * NSEC_PER_MSEC));
			ASSERT_TRUE(seed_get_random_below(&simulation.seed, 2) ?
					    step_terminal(&simulation) :
					    step_monitor(&simulation));
		}
		EXPECT_GT(simulation.call_count, 50);
		EXPECT_GT(simulation.byte_count, 1000000);
	}
}

TEST_HARNESS_MAIN
