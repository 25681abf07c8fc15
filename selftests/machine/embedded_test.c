// SPDX-License-Identifier: GPL-2.0-only
/* Tests the embedded back end, with the shared cases of tty_cases.h. */
#include "selftests/machine/tty_cases.h"

static int create_machine(uv_loop_t *loop, const struct machine_config *config,
			  struct machine **machine)
{
	return machine_embedded_create(loop, config, true, machine, nullptr);
}

TEST_F(ttys, pty_session_is_queued_until_port_closes)
{
	struct mock_terminal screen;
	int fd;

	ASSERT_EQ(0, mock_terminal_open(&screen, self->machine));
	fd = open_line(self->machine, 0);
	ASSERT_EQ(3, write(fd, "pty", 3));
	mock_terminal_send(&screen, "port");
	WAIT_FOR_LOG(0, "<port");
	mock_terminal_close(&screen);
	WAIT_FOR_LOG(0, "<port><pty");
	close(fd);
}

TEST(paced_pty_uses_termios_speed)
{
	const struct machine_config config = { 1, true, .baud = 115200 };
	struct machine_recorder monitor;
	struct machine *machine;
	struct termios modes;
	uv_loop_t loop;
	uint64_t send_time;
	int fd;

	ASSERT_EQ(0, uv_loop_init(&loop));
	ASSERT_EQ(0, create_machine(&loop, &config, &machine));
	recorder_start(&monitor, machine);
	fd = open_line(machine, 0);
	ASSERT_EQ(0, tcgetattr(fd, &modes));
	EXPECT_EQ(B115200, cfgetospeed(&modes));
	cfsetspeed(&modes, B110);
	modes.c_cflag |= CSTOPB;
	ASSERT_EQ(0, tcsetattr(fd, TCSANOW, &modes));
	send_time = machine_get_time(machine);
	ASSERT_EQ(2, write(fd, "ab", 2));
	while (monitor.logs[0].len < 3)
		run_loop_once(&loop);
	EXPECT_GE(monitor.input_time - send_time, 200 * NSEC_PER_MSEC);
	close(fd);
	recorder_stop(&monitor);
	uv_run(&loop, UV_RUN_DEFAULT);
	EXPECT_EQ(0, uv_loop_close(&loop));
}

TEST(rejects_line_count_above_limit)
{
	const struct machine_config config = { MACHINE_LINES_MAX + 1 };
	struct machine *machine;
	struct error error;

	EXPECT_EQ(-EINVAL, machine_embedded_create(nullptr, &config, true,
						   &machine, &error));
	EXPECT_STREQ("invalid line count 513: expected 1 to 512", error.text);
}

TEST_HARNESS_MAIN
