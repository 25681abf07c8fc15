// SPDX-License-Identifier: GPL-2.0-only
/* The terminal handler, linked with no other part of the monitor. */
#include "selftests/lib/expect.h"
#include "userland/machine/backend.h"
#include "userland/machine/machine.h"
#include "userland/monitor/terminal/terminal.h"

struct test_line {
	struct terminal terminal;
	unsigned int event_counts[TERMINAL_EVENTS];
};

static void count_event(struct terminal *terminal, enum terminal_event event)
{
	container_of(terminal, struct test_line, terminal)
		->event_counts[event]++;
}

static struct terminal_user_status get_user_status(const struct terminal *)
{
	return (struct terminal_user_status){ .id = 1, .state = "TI" };
}

static const struct terminal_ops ops = { count_event, get_user_status };

static void send_text(struct test_line *line, const char *text)
{
	terminal_receive(&line->terminal, (const uint8_t *)text, strlen(text));
}

TEST(edits_a_line_and_reports_its_end_and_control_y)
{
	struct machine *machine =
		machine_virtual_create(&(struct machine_config){ 1 }, 0);
	struct test_line line = {};

	terminal_init(&line.terminal, machine, &ops, 0);
	terminal_begin_read(&line.terminal, 80, 0);
	send_text(&line, "LIX\bST");
	EXPECT_EQ(0, line.event_counts[TERMINAL_INPUT_COMPLETE]);
	send_text(&line, "\r");
	EXPECT_EQ(1, line.event_counts[TERMINAL_INPUT_COMPLETE]);
	EXPECT_TEXT("LIST", buf_get_string(&line.terminal.read.text));
	send_text(&line, "\031");
	EXPECT_EQ(1, line.event_counts[TERMINAL_ESCAPE]);
	terminal_destroy(&line.terminal);
	machine_destroy(machine);
}

TEST_HARNESS_MAIN
