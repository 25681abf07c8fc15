// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests two lines joined by a null-modem cable.  A busy host can delay events
 * but never advance them, so times are checked only against lower bounds.
 */
#include <kselftest_harness.h>
#include <linux/serial.h>
#include <pthread.h>
#include <termios.h>

#include "selftests/lib/module.h"

#define LINE_A 62
#define LINE_B 63
#define DEFAULT_CFLAG (CS8 | CREAD | CLOCAL | HUPCL)
#define BULK_SIZE 100000
/* N_TTY throttles the sender when under 128 of its 4,096 bytes are free. */
#define N_TTY_THROTTLE_LEVEL (4096 - 128)

FIXTURE(cable)
{
	int a, b;
	struct serial_icounter_struct initial_counts; /* line b's */
	char bytes[BULK_SIZE];
};

static int configure_line(int fd, speed_t speed, tcflag_t control,
			  tcflag_t input)
{
	struct termios modes = { .c_cflag = control, .c_iflag = input };

	modes.c_cc[VMIN] = 1;
	modes.c_cc[VSTART] = CSTART;
	modes.c_cc[VSTOP] = CSTOP;
	cfsetspeed(&modes, speed);
	return tcsetattr(fd, TCSANOW, &modes);
}

static int configure_both_lines(FIXTURE_DATA(cable) * self, speed_t speed,
				tcflag_t control, tcflag_t input)
{
	return configure_line(self->a, speed, control, input) ?:
		       configure_line(self->b, speed, control, input);
}

static bool read_all(int fd, char *bytes, size_t size)
{
	ssize_t bytes_read = 1;

	for (size_t offset = 0; offset < size && bytes_read > 0;
	     offset += bytes_read)
		bytes_read = read(fd, bytes + offset, size - offset);
	return bytes_read > 0;
}

/* Aborts on failure, since -1 would pass as a set of bits or a small count. */
static void checked_ioctl(int fd, unsigned long request, void *result)
{
	if (ioctl(fd, request, result)) {
		perror("# ioctl");
		abort();
	}
}

static int get_modem_bits(int fd)
{
	int bits;

	checked_ioctl(fd, TIOCMGET, &bits);
	return bits;
}

static int set_modem_bits(int fd, int bits, bool asserted)
{
	return ioctl(fd, asserted ? TIOCMBIS : TIOCMBIC, &bits);
}

static int get_queue_length(int fd, unsigned long request)
{
	int count;

	checked_ioctl(fd, request, &count);
	return count;
}

static struct serial_icounter_struct get_icount(int fd)
{
	struct serial_icounter_struct counts = {};

	checked_ioctl(fd, TIOCGICOUNT, &counts);
	return counts;
}

#define COUNT_DELTA(field) \
	(get_icount(self->b).field - self->initial_counts.field)

FIXTURE_SETUP(cable)
{
	ASSERT_EQ(0, SET_ATTRIBUTES(line, LINE_A, "cable=63"));
	self->a = module_open_line(LINE_A, O_NONBLOCK);
	self->b = module_open_line(LINE_B, O_NONBLOCK);
	ASSERT_EQ(0, fcntl(self->a, F_SETFL, 0) | fcntl(self->b, F_SETFL, 0));
	ASSERT_EQ(0, configure_both_lines(self, B9600, DEFAULT_CFLAG, 0));
	self->initial_counts = get_icount(self->b);
}

FIXTURE_TEARDOWN(cable)
{
	for (int line = LINE_A; line <= LINE_B; line++) {
		int fd = module_open_line(line, O_NONBLOCK);

		tcflush(fd, TCIOFLUSH);
		configure_line(fd, B9600, DEFAULT_CFLAG, 0);
		close(fd);
		SET_ATTRIBUTES(line, line, "cable=none", "paced=yes",
			       "carrier=yes");
	}
	close(self->a);
	close(self->b);
}

TEST_F(cable, no_character_is_early_in_either_direction)
{
	const uint64_t char_time = 11 * NSEC_PER_SEC / 300;
	uint64_t start_time;
	char a, b;

	ASSERT_EQ(0, configure_both_lines(self, B300,
					  (DEFAULT_CFLAG & ~CSIZE) | CS7 |
						  PARENB | CSTOPB,
					  0));
	start_time = host_get_time(nullptr);
	ASSERT_EQ(10, write(self->a,
			    "\xb0"
			    "123456789",
			    10));
	ASSERT_EQ(10, write(self->b, "abcdefghij", 10));
	for (int n = 0; n < 10; n++) {
		ASSERT_EQ(1, read(self->b, &b, 1));
		EXPECT_GE(host_get_time(nullptr) - start_time,
			  (n + 1) * char_time);
		ASSERT_EQ(1, read(self->a, &a, 1));
		EXPECT_EQ('0' + n, b);
		EXPECT_EQ('a' + n, a);
	}
	EXPECT_EQ(10, COUNT_DELTA(rx));
	EXPECT_EQ(10, COUNT_DELTA(tx));
}

TEST_F(cable, tcdrain_and_close_wait_for_the_last_stop_bit)
{
	uint64_t start_time = host_get_time(nullptr);

	ASSERT_EQ(96, write(self->a, self->bytes, 96));
	ASSERT_EQ(0, tcdrain(self->a));
	EXPECT_GE(host_get_time(nullptr) - start_time, 100 * NSEC_PER_MSEC);
	EXPECT_EQ(96, COUNT_DELTA(rx));
	ASSERT_EQ(96, write(self->a, self->bytes, 96));
	close(self->a);
	EXPECT_EQ(192, COUNT_DELTA(rx));
}

TEST_F(cable, tcflush_drops_all_but_the_character_on_the_wire)
{
	ASSERT_EQ(0, configure_both_lines(self, B50, DEFAULT_CFLAG, 0));
	ASSERT_EQ(1000, write(self->a, self->bytes, 1000));
	EXPECT_GT(get_queue_length(self->a, TIOCOUTQ), 800);
	ASSERT_EQ(0, tcflush(self->a, TCOFLUSH));
	EXPECT_LE(get_queue_length(self->a, TIOCOUTQ), 1);
}

TEST_F(cable, modem_signals_cross_over)
{
	const int local_signals = TIOCM_DTR | TIOCM_RTS;

	EXPECT_EQ(local_signals | TIOCM_DSR | TIOCM_CAR | TIOCM_CTS,
		  get_modem_bits(self->b));
	ASSERT_EQ(0, set_modem_bits(self->a, TIOCM_DTR, false));
	EXPECT_EQ(local_signals | TIOCM_CTS, get_modem_bits(self->b));
	ASSERT_EQ(0, set_modem_bits(self->a, TIOCM_DTR, true));
	ASSERT_EQ(0, configure_line(self->a, B0, DEFAULT_CFLAG, 0));
	EXPECT_EQ(local_signals, get_modem_bits(self->b));
	EXPECT_EQ(3, COUNT_DELTA(dcd));
	EXPECT_EQ(3, COUNT_DELTA(dsr));
	EXPECT_EQ(1, COUNT_DELTA(cts));
}

static void *wait_for_cts(void *fd)
{
	return ioctl(*(int *)fd, TIOCMIWAIT, TIOCM_CTS) ? nullptr : fd;
}

TEST_F(cable, tiocmiwait_returns_on_signal_change)
{
	pthread_t waiter;
	void *result;

	ASSERT_EQ(0, pthread_create(&waiter, nullptr, wait_for_cts, &self->b));
	for (bool asserted = false; pthread_tryjoin_np(waiter, &result);
	     asserted = !asserted) {
		set_modem_bits(self->a, TIOCM_RTS, asserted);
		usleep(1000);
	}
	EXPECT_NE(NULL, result);
}

static void *open_line_b(void *fd)
{
	*(int *)fd = module_open_line(LINE_B, 0);
	return nullptr;
}

TEST_F(cable, carrier_controls_open_and_hangup_without_clocal)
{
	pthread_t opener;
	char byte;

	ASSERT_EQ(0,
		  configure_line(self->b, B9600, DEFAULT_CFLAG & ~CLOCAL, 0));
	ASSERT_EQ(0, SET_ATTRIBUTES(line, LINE_B, "carrier=no"));
	EXPECT_GE(0, read(self->b, &byte, 1));
	EXPECT_EQ(-EIO, RESULT_OR_ERRNO(write(self->b, "x", 1)));
	close(self->b);

	ASSERT_EQ(0, pthread_create(&opener, nullptr, open_line_b, &self->b));
	POLL_UNTIL(get_modem_bits(self->a) & TIOCM_DSR);
	EXPECT_EQ(EBUSY, pthread_tryjoin_np(opener, nullptr));
	ASSERT_EQ(0, SET_ATTRIBUTES(line, LINE_B, "carrier=yes"));
	ASSERT_EQ(0, pthread_join(opener, nullptr));
	EXPECT_TRUE(get_modem_bits(self->b) & TIOCM_CAR);
}

TEST_F(cable, parmrk_marks_break_and_faults_in_order)
{
	static const char expected[] = "a\377\0\0b\377\0ce";

	ASSERT_EQ(0, configure_both_lines(self, B9600, DEFAULT_CFLAG | PARENB,
					  INPCK | PARMRK));
	ASSERT_EQ(0, SET_ATTRIBUTES(line, LINE_B, "parity_fault=1/3",
				    "loss_fault=1/4"));
	ASSERT_EQ(1, write(self->a, "a", 1));
	ASSERT_EQ(0, tcsendbreak(self->a, 0));
	ASSERT_EQ(4, write(self->a, "bcde", 4));
	ASSERT_TRUE(read_all(self->b, self->bytes, sizeof(expected) - 1));
	EXPECT_EQ(0, memcmp(expected, self->bytes, sizeof(expected) - 1));
	EXPECT_EQ(1, COUNT_DELTA(brk));
	EXPECT_EQ(1, COUNT_DELTA(parity));
}

TEST_F(cable, speed_mismatch_causes_framing_errors)
{
	ASSERT_EQ(0, configure_line(self->a, B2400, DEFAULT_CFLAG, 0));
	ASSERT_EQ(1, write(self->a, "\r", 1));
	ASSERT_TRUE(read_all(self->b, self->bytes, 2));
	EXPECT_STREQ("\x78", self->bytes);
	EXPECT_EQ(1, COUNT_DELTA(frame));
	EXPECT_EQ(1, COUNT_DELTA(brk));
}

TEST_F(cable, every_overrun_is_counted)
{
	int received_count;

	ASSERT_EQ(0, configure_both_lines(self, B4000000, DEFAULT_CFLAG, 0));
	ASSERT_EQ(BULK_SIZE, write(self->a, self->bytes, BULK_SIZE));
	ASSERT_EQ(0, tcdrain(self->a));
	received_count = BULK_SIZE - COUNT_DELTA(buf_overrun);
	EXPECT_LT(received_count, BULK_SIZE * 3 / 4);
	ASSERT_TRUE(read_all(self->b, self->bytes, received_count));
	EXPECT_FALSE(module_is_readable(self->b, 50));
}

static void *send_bulk_data(void *fd)
{
	char bytes[BULK_SIZE];

	for (int i = 0; i < BULK_SIZE; i++)
		bytes[i] = 'A' + i % 53;
	return write(*(int *)fd, bytes, BULK_SIZE) == BULK_SIZE ? fd : nullptr;
}

/*
 * Reads only after flow control has stopped the sender.  Returns true if all
 * data arrives intact.
 */
static bool is_bulk_transfer_lossless(FIXTURE_DATA(cable) * self)
{
	pthread_t sender;
	int tx_count = -1;

	if (pthread_create(&sender, nullptr, send_bulk_data, &self->a))
		return false;
	POLL_UNTIL(get_queue_length(self->b, TIOCINQ) >= N_TTY_THROTTLE_LEVEL);
	while (tx_count != get_icount(self->a).tx) {
		tx_count = get_icount(self->a).tx;
		usleep(50000);
	}
	if (COUNT_DELTA(buf_overrun) ||
	    !read_all(self->b, self->bytes, BULK_SIZE))
		return false;
	for (int i = 0; i < BULK_SIZE; i++)
		if (self->bytes[i] != 'A' + i % 53)
			return false;
	return !pthread_join(sender, nullptr);
}

TEST_F(cable, rts_cts_flow_control_is_lossless)
{
	ASSERT_EQ(0, configure_both_lines(self, B4000000,
					  DEFAULT_CFLAG | CRTSCTS, 0));
	ASSERT_EQ(0, set_modem_bits(self->b, TIOCM_RTS, false));
	ASSERT_EQ(1, write(self->a, "x", 1));
	EXPECT_FALSE(module_is_readable(self->b, 50));
	ASSERT_EQ(0, set_modem_bits(self->b, TIOCM_RTS, true));
	ASSERT_TRUE(read_all(self->b, self->bytes, 1));
	EXPECT_TRUE(is_bulk_transfer_lossless(self));
}

TEST_F(cable, unpaced_line_is_lossless_at_any_speed)
{
	ASSERT_EQ(0, SET_ATTRIBUTES(line, LINE_A, "paced=no"));
	ASSERT_EQ(0, configure_both_lines(self, B50, DEFAULT_CFLAG, 0));
	EXPECT_TRUE(is_bulk_transfer_lossless(self));
}

TEST_F(cable, full_receiver_sends_xoff_then_xon)
{
	const int size = 6000;

	ASSERT_EQ(0, configure_both_lines(self, B115200, DEFAULT_CFLAG,
					  IXON | IXOFF));
	memset(self->bytes, 'x', size);
	ASSERT_EQ(size, write(self->a, self->bytes, size));
	POLL_UNTIL(COUNT_DELTA(tx) == 1);
	ASSERT_TRUE(read_all(self->b, self->bytes, size));
	EXPECT_GE(COUNT_DELTA(tx), 2);
}

TEST_F(cable, xoff_stops_the_sender)
{
	ASSERT_EQ(0, configure_both_lines(self, B115200, DEFAULT_CFLAG, IXON));
	ASSERT_EQ(0, tcflow(self->b, TCIOFF));
	ASSERT_EQ(1, write(self->b, "m", 1));
	ASSERT_TRUE(read_all(self->a, self->bytes, 1));
	ASSERT_EQ(1, write(self->a, "x", 1));
	EXPECT_FALSE(module_is_readable(self->b, 50));
	ASSERT_EQ(0, tcflow(self->b, TCION));
	ASSERT_TRUE(read_all(self->b, self->bytes, 1));
	EXPECT_EQ('x', self->bytes[0]);
}

TEST_F(cable, line_cabled_to_itself_loops_back)
{
	ASSERT_EQ(0, SET_ATTRIBUTES(line, LINE_B, "cable=63"));
	EXPECT_FALSE(get_modem_bits(self->a) & TIOCM_DSR);
	ASSERT_EQ(5, write(self->b, "echo", 5));
	ASSERT_TRUE(read_all(self->b, self->bytes, 5));
	EXPECT_STREQ("echo", self->bytes);
}

TEST_HARNESS_MAIN
