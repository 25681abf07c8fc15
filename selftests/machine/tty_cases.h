/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The tests that both the embedded and the kernel back end must pass, through
 * real ttys.  The including file defines create_machine().
 */
#ifndef UTS_SELFTESTS_TTY_CASES_H
#define UTS_SELFTESTS_TTY_CASES_H

#include <fcntl.h>
#include <kselftest_harness.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <uv.h>

#include "selftests/lib/recorder.h"
#include "selftests/lib/seed.h"
#include "userland/base/alloc.h"
#include "userland/base/scratch.h"

#define LINE_COUNT 3
#define BULK_SIZE 300000

/* Creates the back end under test.  Returns 0 or a negative errno. */
static int create_machine(uv_loop_t *loop, const struct machine_config *config,
			  struct machine **machine);

FIXTURE(ttys)
{
	uv_loop_t loop;
	char *dir;
	struct machine *machine;
	struct machine_recorder monitor;
	struct buf received; /* what a terminal has read */
};

FIXTURE_SETUP(ttys)
{
	struct machine_config config = { .line_count = LINE_COUNT };

	self->dir = scratch_create_directory(nullptr);
	config.link_dir = self->dir;
	ASSERT_EQ(0, uv_loop_init(&self->loop));
	ASSERT_EQ(0, create_machine(&self->loop, &config, &self->machine));
	recorder_start(&self->monitor, self->machine);
}

FIXTURE_TEARDOWN(ttys)
{
	recorder_stop(&self->monitor);
	uv_run(&self->loop, UV_RUN_DEFAULT);
	EXPECT_EQ(0, uv_loop_close(&self->loop));
	scratch_remove_directory(self->dir);
	buf_free(&self->received);
}

/* Runs the loop once, after waiting up to a millisecond for an event. */
static void run_loop_once(uv_loop_t *loop)
{
	struct pollfd events = { uv_backend_fd(loop), POLLIN, 0 };

	poll(&events, 1, uv_backend_timeout(loop) ? 1 : 0);
	uv_run(loop, UV_RUN_NOWAIT);
}

/*
 * Runs the loop until @condition holds.  The harness's timeout bounds the wait.
 */
#define WAIT_UNTIL(condition) \
	while (!(condition))  \
	run_loop_once(&self->loop)

#define WAIT_FOR_LOG(line, text)                                            \
	do {                                                                \
		WAIT_UNTIL(self->monitor.logs[line].len >= strlen(text));   \
		ASSERT_STREQ(text, recorder_get_log(&self->monitor, line)); \
	} while (0)

/* Opens the tty of @line without blocking, and returns its descriptor or -1. */
static int open_line(struct machine *machine, unsigned int line)
{
	return open(machine_get_line_path(machine, line),
		    O_RDWR | O_NOCTTY | O_NONBLOCK);
}

/*
 * Appends the available input of @fd to @received.  Returns false after a
 * hang-up.
 */
static bool read_available(struct buf *received, int fd)
{
	char bytes[4096];
	ssize_t size = read(fd, bytes, sizeof(bytes));

	buf_add(received, bytes, MAX(size, 0));
	return size > 0 || (size < 0 && errno == EAGAIN);
}

/* Returns BULK_SIZE random bytes, which the caller frees. */
static uint8_t *generate_bulk_data(void)
{
	uint8_t *bytes = xcalloc(BULK_SIZE, 1);
	struct seed seed = seed_create();

	for (size_t i = 0; i < BULK_SIZE; i++)
		bytes[i] = seed_get_random(&seed);
	return bytes;
}

TEST_F(ttys, open_dials_and_the_last_close_hangs_up)
{
	int first_fd = open_line(self->machine, 1),
	    second_fd = open_line(self->machine, 1);

	close(second_fd);
	second_fd = open_line(self->machine, 1);
	ASSERT_EQ(3, write(first_fd, "a\r\n", 3));
	close(first_fd);
	WAIT_FOR_LOG(1, "<a\r\n");
	recorder_send(&self->monitor, 1, "x\r\n\3");
	WAIT_UNTIL(!read_available(&self->received, second_fd) ||
		   self->received.len >= 4);
	EXPECT_STREQ("x\r\n\3", buf_get_string(&self->received));
	ASSERT_EQ(1, write(second_fd, "b", 1));
	close(second_fd);
	WAIT_FOR_LOG(1, "<a\r\nb>");
	EXPECT_STREQ("", recorder_get_log(&self->monitor, 0));
}

TEST_F(ttys, immediate_reopen_starts_new_call)
{
	int fd = open_line(self->machine, 0);

	ASSERT_EQ(3, write(fd, "old", 3));
	close(fd);
	fd = open_line(self->machine, 0);
	WAIT_FOR_LOG(0, "<old><");

	recorder_send(&self->monitor, 0, "stale");
	run_loop_once(&self->loop);
	close(fd);
	fd = open_line(self->machine, 0);
	WAIT_UNTIL(write(fd, "new", 3) == 3);
	WAIT_FOR_LOG(0, "<old><><new");
	recorder_send(&self->monitor, 0, "fresh");
	WAIT_UNTIL(!read_available(&self->received, fd) ||
		   self->received.len >= 5);
	EXPECT_STREQ("fresh", buf_get_string(&self->received));
	close(fd);
}

TEST_F(ttys, delivers_final_output_before_hangup)
{
	char *path = xstrdup(machine_get_line_path(self->machine, 0));
	int fd = open_line(self->machine, 0), new_fd;

	WAIT_FOR_LOG(0, "<");
	recorder_send(&self->monitor, 0, "goodbye");
	machine_hang_up(self->machine, 0);
	for (int i = 0; i < 50; i++)
		run_loop_once(&self->loop);
	WAIT_UNTIL(!read_available(&self->received, fd));
	EXPECT_STREQ("goodbye", buf_get_string(&self->received));
	WAIT_FOR_LOG(0, "<>");

	new_fd = open(path, O_RDWR | O_NOCTTY);
	ASSERT_EQ(1, write(new_fd, "a", 1));
	WAIT_FOR_LOG(0, "<><a");
	close(fd);
	close(new_fd);
	WAIT_FOR_LOG(0, "<><a>");
	free(path);
}

TEST_F(ttys, initial_output_survives_terminal_flush)
{
	int fd = open_line(self->machine, 0);
	struct termios modes;

	WAIT_FOR_LOG(0, "<");
	recorder_send(&self->monitor, 0, "hello");
	run_loop_once(&self->loop);
	ASSERT_EQ(0, tcgetattr(fd, &modes));
	ASSERT_EQ(0, tcsetattr(fd, TCSAFLUSH, &modes));
	WAIT_UNTIL(!read_available(&self->received, fd) ||
		   self->received.len >= 5);
	machine_hang_up(self->machine, 0);
	WAIT_UNTIL(!read_available(&self->received, fd));
	EXPECT_STREQ("hello", buf_get_string(&self->received));
	close(fd);
}

TEST_F(ttys, throttled_bulk_input_is_lossless)
{
	int fd = open_line(self->machine, 0);
	struct buf *log = &self->monitor.logs[0];
	uint8_t *bytes = generate_bulk_data();
	size_t sent_count = 0, previous_len;

	WAIT_FOR_LOG(0, "<");
	for (int iteration = 0; sent_count < BULK_SIZE; iteration++) {
		bool throttled = iteration % 32 < 28;
		ssize_t size =
			write(fd, bytes + sent_count, BULK_SIZE - sent_count);

		sent_count += MAX(size, 0);
		machine_throttle(self->machine, 0, throttled);
		previous_len = log->len;
		uv_run(&self->loop, UV_RUN_NOWAIT);
		ASSERT_TRUE(!throttled || log->len == previous_len);
	}
	machine_throttle(self->machine, 0, true);
	close(fd);
	WAIT_UNTIL(log->len >= BULK_SIZE + 2);
	EXPECT_EQ(0, memcmp(log->data + 1, bytes, BULK_SIZE));
	EXPECT_STREQ(">", buf_get_string(log) + 1 + BULK_SIZE);
	free(bytes);
}

TEST_F(ttys, output_to_slow_reader_is_lossless)
{
	int fd = open_line(self->machine, 0);
	uint8_t *bytes = generate_bulk_data();
	size_t sent_count = 0;

	WAIT_FOR_LOG(0, "<");
	while (sent_count < BULK_SIZE) {
		unsigned int writable_count = self->monitor.writable_count;

		sent_count += machine_send(self->machine, 0, bytes + sent_count,
					   BULK_SIZE - sent_count);
		for (int i = 0; sent_count < BULK_SIZE &&
				self->monitor.writable_count == writable_count;
		     i++) {
			run_loop_once(&self->loop);
			if (i)
				read_available(&self->received, fd);
		}
	}
	machine_hang_up(self->machine, 0);
	WAIT_UNTIL(!read_available(&self->received, fd));
	ASSERT_EQ(BULK_SIZE, self->received.len);
	EXPECT_EQ(0, memcmp(self->received.data, bytes, BULK_SIZE));
	close(fd);
	free(bytes);
}

TEST_F(ttys, ports_allocate_free_lines)
{
	int fd = open_line(self->machine, 0);
	struct mock_terminal first_screen, second_screen, rejected_screen;

	WAIT_FOR_LOG(0, "<");
	ASSERT_EQ(1, mock_terminal_open(&first_screen, self->machine));
	ASSERT_EQ(2, mock_terminal_open(&second_screen, self->machine));
	EXPECT_EQ(-EBUSY, mock_terminal_open(&rejected_screen, self->machine));
	mock_terminal_send(&first_screen, "a");
	machine_port_send_break(first_screen.port);
	mock_terminal_send(&first_screen, "b");
	mock_terminal_close(&second_screen);
	WAIT_FOR_LOG(1, "<a!b");
	WAIT_FOR_LOG(2, "<>");

	machine_port_throttle(first_screen.port, true);
	recorder_send(&self->monitor, 1, "bye");
	machine_hang_up(self->machine, 1);
	for (int i = 0; i < 20; i++)
		run_loop_once(&self->loop);
	EXPECT_EQ(0, first_screen.output.len + first_screen.hangup_count);
	machine_port_throttle(first_screen.port, false);
	WAIT_UNTIL(first_screen.hangup_count);
	EXPECT_STREQ("bye", buf_get_string(&first_screen.output));
	WAIT_FOR_LOG(1, "<a!b>");
	mock_terminal_close(&first_screen);
	close(fd);
}

TEST_F(ttys, port_bulk_input_is_lossless)
{
	struct buf *log = &self->monitor.logs[0];
	uint8_t *bytes = generate_bulk_data();
	struct mock_terminal screen;
	size_t sent_count = 0;

	ASSERT_EQ(0, mock_terminal_open(&screen, self->machine));
	while (sent_count < BULK_SIZE) {
		unsigned int writable_count = screen.writable_count;

		sent_count += machine_port_write(screen.port,
						 bytes + sent_count,
						 BULK_SIZE - sent_count);
		WAIT_UNTIL(sent_count == BULK_SIZE ||
			   screen.writable_count != writable_count);
	}
	mock_terminal_close(&screen);
	WAIT_UNTIL(log->len >= BULK_SIZE + 2);
	EXPECT_EQ(0, memcmp(log->data + 1, bytes, BULK_SIZE));
	free(bytes);
}

TEST_F(ttys, alarm_fires_once_and_never_early)
{
	uint64_t alarm_time =
		machine_get_time(self->machine) + 5 * NSEC_PER_MSEC;

	machine_set_alarm(self->machine, 0);
	machine_set_alarm(self->machine, alarm_time);
	WAIT_UNTIL(self->monitor.alarm_count);
	EXPECT_GE(self->monitor.alarm_time, alarm_time);
	for (int i = 0; i < 20; i++)
		run_loop_once(&self->loop);
	EXPECT_EQ(1, self->monitor.alarm_count);
}

TEST_F(ttys, an_idle_machine_is_not_woken)
{
	struct pollfd events = { uv_backend_fd(&self->loop), POLLIN, 0 };
	int fd = open_line(self->machine, 0);

	WAIT_FOR_LOG(0, "<");
	/*
	 * Opening or closing any other pty wakes the embedded back end, so
	 * retry.
	 */
	do
		run_loop_once(&self->loop);
	while (uv_backend_timeout(&self->loop) >= 0 || poll(&events, 1, 200));
	EXPECT_STREQ("<", recorder_get_log(&self->monitor, 0));
	close(fd);
}

TEST_F(ttys, the_rad_runs_a_list_and_interrupts)
{
	uint8_t page[2 * UTS_RAD_SECTOR] = "swapped", read_buffer[sizeof(page)];
	const struct rad_command list[] = {
		{ UTS_RAD_SEEK, UTS_RAD_COMMAND_CHAIN, .target = 81 },
		{ UTS_RAD_WRITE, UTS_RAD_COMMAND_CHAIN, 0, sizeof(page), page },
		{ UTS_RAD_SEEK, UTS_RAD_COMMAND_CHAIN, .target = 81 },
		{ UTS_RAD_READ, 0, 0, sizeof(read_buffer), read_buffer },
	};
	struct uts_rad_sense sense;

	EXPECT_EQ(-EINVAL, machine_rad_start(self->machine, list, 3));
	ASSERT_EQ(0, machine_rad_start(self->machine, list, 4));
	EXPECT_EQ(-EBUSY, machine_rad_start(self->machine, list, 4));
	WAIT_UNTIL(self->monitor.rad_completion_count);
	EXPECT_EQ(UTS_RAD_OK, self->monitor.rad_result.status);
	EXPECT_EQ(0, memcmp(page, read_buffer, sizeof(page)));
	ASSERT_EQ(0, machine_rad_sense(self->machine, &sense));
	EXPECT_EQ(7212, sense.model);
	EXPECT_EQ(83, sense.address);
}

TEST_F(ttys, destroy_hangs_up_and_removes_symlinks)
{
	char *path = xstrdup(machine_get_line_path(self->machine, 0));
	struct pollfd tty = { open_line(self->machine, 0), 0, 0 };

	WAIT_FOR_LOG(0, "<");
	recorder_send(&self->monitor, 0, "never read");
	recorder_stop(&self->monitor);
	ASSERT_EQ(1, poll(&tty, 1, -1));
	EXPECT_TRUE(tty.revents & POLLHUP);
	EXPECT_EQ(-1, access(path, F_OK));
	close(tty.fd);
	free(path);
}

#endif
