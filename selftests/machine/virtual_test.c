// SPDX-License-Identifier: GPL-2.0-only
/* Tests the virtual back end's timing and event order. */
#include <kselftest_harness.h>

#include "selftests/lib/recorder.h"

#define START_DATE 63072000 /* 1 January 1972 */

FIXTURE(paced)
{
	struct machine *machine;
	struct machine_recorder monitor;
	struct mock_terminal screen;
};

static void run_until_idle(struct machine *machine)
{
	machine_virtual_advance(machine, MACHINE_NEVER);
}

FIXTURE_SETUP(paced)
{
	const struct machine_config config = { 2, true, .baud = 1200 };

	self->machine = machine_virtual_create(&config, START_DATE);
	recorder_start(&self->monitor, self->machine);
	ASSERT_EQ(0, mock_terminal_open(&self->screen, self->machine));
	run_until_idle(self->machine);
}

FIXTURE_TEARDOWN(paced)
{
	mock_terminal_close(&self->screen);
	recorder_stop(&self->monitor);
}

TEST_F(paced, paces_characters_in_both_directions)
{
	char text[241] = {};

	memset(text, 'x', 240);
	EXPECT_EQ(240, recorder_send(&self->monitor, 0, text));
	EXPECT_EQ(120, mock_terminal_send(&self->screen, text + 120));
	machine_virtual_advance(self->machine, 0);
	for (uint64_t n = 1; n <= 240; n++) {
		uint64_t arrival_time = n * NSEC_PER_SEC / 120;

		ASSERT_EQ(arrival_time,
			  machine_virtual_get_next_deadline(self->machine));
		machine_virtual_advance(self->machine, arrival_time);
		ASSERT_EQ(n, self->screen.output.len);
	}
	EXPECT_EQ(NSEC_PER_SEC, self->monitor.input_time);
	EXPECT_EQ(MACHINE_NEVER,
		  machine_virtual_get_next_deadline(self->machine));
	EXPECT_EQ(START_DATE + 2, machine_get_date(self->machine));
}

TEST_F(paced, alarm_fires_at_next_pulse)
{
	machine_set_alarm(self->machine, 2 * NSEC_PER_MSEC + 1);
	run_until_idle(self->machine);
	EXPECT_EQ(4 * NSEC_PER_MSEC, self->monitor.alarm_time);
	machine_set_alarm(self->machine, 10 * NSEC_PER_MSEC);
	run_until_idle(self->machine);
	EXPECT_EQ(10 * NSEC_PER_MSEC, self->monitor.alarm_time);
	machine_set_alarm(self->machine, 0);
	run_until_idle(self->machine);
	EXPECT_EQ(10 * NSEC_PER_MSEC, self->monitor.alarm_time);
	machine_set_alarm(self->machine, NSEC_PER_SEC);
	machine_set_alarm(self->machine, MACHINE_NEVER);
	run_until_idle(self->machine);
	EXPECT_EQ(3, self->monitor.alarm_count);
}

TEST_F(paced, break_stays_in_order_unless_throttled)
{
	mock_terminal_send(&self->screen, "a");
	machine_port_send_break(self->screen.port);
	mock_terminal_send(&self->screen, "b");
	run_until_idle(self->machine);
	machine_throttle(self->machine, 0, true);
	mock_terminal_send(&self->screen, "c");
	machine_port_send_break(self->screen.port);
	run_until_idle(self->machine);
	EXPECT_STREQ("<a!b!", recorder_get_log(&self->monitor, 0));
	machine_throttle(self->machine, 0, false);
	run_until_idle(self->machine);
	EXPECT_STREQ("<a!b!c", recorder_get_log(&self->monitor, 0));
}

TEST_F(paced, discard_drops_untransmitted_output)
{
	recorder_send(&self->monitor, 0, "abcdef");
	machine_virtual_advance(self->machine, 2 * NSEC_PER_SEC / 120);
	machine_discard_output(self->machine, 0);
	recorder_send(&self->monitor, 0, "!");
	machine_hang_up(self->machine, 0);
	EXPECT_EQ(4, recorder_send(&self->monitor, 0, "late"));
	run_until_idle(self->machine);
	EXPECT_STREQ("ab!", buf_get_string(&self->screen.output));
	EXPECT_EQ(1, self->screen.hangup_count);
	EXPECT_STREQ("<>", recorder_get_log(&self->monitor, 0));
}

TEST_F(paced, new_call_waits_for_previous_disconnect)
{
	struct mock_terminal other_screen;

	ASSERT_EQ(1, mock_terminal_open(&other_screen, self->machine));
	mock_terminal_send(&self->screen, "old");
	mock_terminal_close(&self->screen);
	ASSERT_EQ(0, mock_terminal_open(&self->screen, self->machine));
	EXPECT_EQ(0, mock_terminal_send(&self->screen, "new"));
	recorder_send(&self->monitor, 0, "for the old call");
	run_until_idle(self->machine);
	EXPECT_EQ(1, self->screen.writable_count);
	EXPECT_EQ(3, mock_terminal_send(&self->screen, "new"));
	run_until_idle(self->machine);
	EXPECT_STREQ("<old><new", recorder_get_log(&self->monitor, 0));
	EXPECT_EQ(0, self->screen.output.len);
	mock_terminal_close(&other_screen);
}

TEST_F(paced, the_rad_interrupts_when_its_sector_has_passed)
{
	uint8_t data[UTS_RAD_SECTOR];
	const struct rad_command list[] = {
		{ UTS_RAD_SEEK, UTS_RAD_COMMAND_CHAIN, .target = 81 },
		{ UTS_RAD_READ, 0, 0, sizeof(data), data },
	};

	machine_get_rad(self->machine)->faults.read =
		(struct injected_fault){ 1, 1 };
	ASSERT_EQ(0, machine_rad_start(self->machine, list, 2));
	run_until_idle(self->machine);
	EXPECT_EQ(1, self->monitor.rad_completion_count);
	EXPECT_EQ(UTS_RAD_DATA_ERROR, self->monitor.rad_result.status);
	EXPECT_EQ(DIV_ROUND_UP(60 * NSEC_PER_SEC, 1774),
		  machine_get_time(self->machine));
}

struct counted_work {
	struct machine_work work;
	int run_count, done_count;
};

static void on_work_run(struct machine_work *work)
{
	container_of(work, struct counted_work, work)->run_count++;
}

static void on_work_done(struct machine_work *work)
{
	struct counted_work *counted =
		container_of(work, struct counted_work, work);

	counted->done_count += counted->run_count;
}

TEST_F(paced, work_runs_during_advance_in_zero_time)
{
	struct counted_work counted = { { on_work_run, on_work_done } };

	machine_start_work(self->machine, &counted.work);
	EXPECT_EQ(0, counted.run_count);
	EXPECT_EQ(0, machine_virtual_get_next_deadline(self->machine));
	machine_virtual_advance(self->machine, 0);
	EXPECT_EQ(1, counted.done_count);
}

TEST_HARNESS_MAIN
