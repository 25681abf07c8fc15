// SPDX-License-Identifier: GPL-2.0-only
/* Tests the UART interface of private lines, and /dev/utscable. */
#include <kselftest_harness.h>
#include <linux/serial.h>
#include <termios.h>

#include "selftests/lib/module.h"

FIXTURE(serial)
{
	int cable;
	struct uts_cable_request request;
	int a, b;
};

static int create_cable(struct uts_cable_request *request)
{
	int fd = open("/dev/utscable", O_RDWR | O_NONBLOCK);
	int err = RESULT_OR_ERRNO(ioctl(fd, UTS_CABLE_CREATE, request));

	if (err)
		close(fd);
	return err ?: fd;
}

static int set_speed(int fd, speed_t speed, tcflag_t control)
{
	struct termios modes;

	if (tcgetattr(fd, &modes))
		return -1;
	modes.c_cflag |= control;
	cfsetspeed(&modes, speed);
	return tcsetattr(fd, TCSANOW, &modes);
}

static int read_byte(int fd)
{
	uint8_t byte;

	return read(fd, &byte, 1) == 1 ? byte : -1;
}

static bool has_modem_bit(int fd, int bit)
{
	int bits;

	if (ioctl(fd, TIOCMGET, &bits))
		abort();
	return bits & bit;
}

#define GET_COUNT(index, name) \
	module_get_attribute(&hwctl_line, self->request.lines[index], name)

FIXTURE_SETUP(serial)
{
	self->request = (struct uts_cable_request){ .line_count = 2 };
	self->cable = create_cable(&self->request);
	ASSERT_LE(0, self->cable);
	self->a = module_open_line(self->request.lines[0], 0);
	self->b = module_open_line(self->request.lines[1], 0);
	ASSERT_LE(0, MIN(self->a, self->b));
}

FIXTURE_TEARDOWN(serial)
{
}

TEST_F(serial, closing_the_cable_hangs_up_and_resets_its_lines)
{
	uint32_t line = self->request.lines[0];

	ASSERT_EQ(0, set_speed(self->a, B300, 0));
	ASSERT_EQ(0, SET_ATTRIBUTES(line, line, "seed=5"));
	EXPECT_EQ(-EBUSY, SET_ATTRIBUTES(line, line, "cable=none"));
	EXPECT_EQ(-EBUSY, SET_ATTRIBUTES(line, line, "bus=1"));
	close(self->cable);
	EXPECT_EQ(-EIO, RESULT_OR_ERRNO(write(self->a, "x", 1)));
	ASSERT_LE(0, module_open_line(line, 0));
	EXPECT_EQ(9600, GET_COUNT(0, "baud"));
	EXPECT_EQ(0, GET_COUNT(0, "seed"));
}

TEST_F(serial, rejects_invalid_requests)
{
	const struct uts_cable_request invalid_requests[] = {
		{ 0, 1 },
		{ 0, 3 },
		{ 2, 2 },
		{ UTS_CABLE_BUS, UTS_BUS_LINES_MAX + 1 },
	};
	struct uts_cable_request request;
	uint32_t line = 0;

	for (size_t i = 0; i < ARRAY_SIZE(invalid_requests); i++) {
		request = invalid_requests[i];
		EXPECT_EQ(-EINVAL, create_cable(&request));
	}
	EXPECT_EQ(-EEXIST, RESULT_OR_ERRNO(ioctl(self->cable, UTS_CABLE_CREATE,
						 &self->request)));
	EXPECT_EQ(-ENOLINK, RESULT_OR_ERRNO(ioctl(self->cable,
						  UTS_CABLE_CAPTURE, &line)));
	request =
		(struct uts_cable_request){ UTS_CABLE_BUS, UTS_BUS_LINES_MAX };
	EXPECT_LE(0, create_cable(&request));
	EXPECT_EQ(-ENOSPC, create_cable(&request));
	request.line_count = 30;
	EXPECT_LE(0, create_cable(&request));
}

TEST_F(serial, capture_has_exact_times)
{
	struct uts_capture_record record;
	uint64_t start_time = 0;

	ASSERT_EQ(0,
		  ioctl(self->cable, UTS_CABLE_CAPTURE, self->request.lines));
	EXPECT_EQ(-EBUSY, RESULT_OR_ERRNO(ioctl(self->cable, UTS_CABLE_CAPTURE,
						self->request.lines)));
	ASSERT_EQ(1, write(self->a, "x", 1));
	ASSERT_EQ('x', read_byte(self->b));
	do {
		ASSERT_EQ(sizeof(record),
			  read(self->cable, &record, sizeof(record)));
		if (record.type == UTS_CAPTURE_TX)
			start_time = record.time;
	} while (record.type != UTS_CAPTURE_RX);
	EXPECT_EQ('x', record.value);
	EXPECT_EQ(10 * NSEC_PER_SEC / 9600, record.time - start_time);
}

TEST_F(serial, custom_divisor_sets_the_speed)
{
	struct serial_struct info;

	ASSERT_EQ(0, ioctl(self->a, TIOCGSERIAL, &info));
	EXPECT_EQ(self->request.lines[0], info.line);
	info.flags |= ASYNC_SPD_CUST;
	info.custom_divisor = info.baud_base / 250000;
	ASSERT_EQ(0, ioctl(self->a, TIOCSSERIAL, &info));
	ASSERT_EQ(0, set_speed(self->a, B38400, 0));
	EXPECT_EQ(250000, GET_COUNT(0, "baud"));
	info.irq = 4;
	EXPECT_EQ(-EINVAL, RESULT_OR_ERRNO(ioctl(self->a, TIOCSSERIAL, &info)));
	info.irq = 0;
	info.closing_wait = 1;
	ASSERT_EQ(0, module_drop_privileges());
	EXPECT_EQ(-EPERM, RESULT_OR_ERRNO(ioctl(self->a, TIOCSSERIAL, &info)));
}

TEST_F(serial, close_counts_what_closing_wait_discards)
{
	struct serial_struct info;
	char bytes[1000] = {};

	ASSERT_EQ(0, ioctl(self->a, TIOCGSERIAL, &info));
	info.closing_wait = 10;
	ASSERT_EQ(0, ioctl(self->a, TIOCSSERIAL, &info));
	ASSERT_EQ(0, set_speed(self->a, B300, 0));
	ASSERT_EQ(sizeof(bytes), write(self->a, bytes, sizeof(bytes)));
	close(self->a);
	EXPECT_LT(500, GET_COUNT(0, "lost"));
	POLL_UNTIL(GET_COUNT(0, "lost") + GET_COUNT(0, "tx") == sizeof(bytes));
}

/* The stalls make the data outlast the default closing_wait, of 30 seconds. */
TEST_F(serial, close_drains_while_the_line_makes_progress)
{
	ASSERT_EQ(0, SET_ATTRIBUTES(line, self->request.lines[0],
				    "stall_fault=2", "stall_us=15500000"));
	ASSERT_EQ(3, write(self->a, "abc", 3));
	close(self->a);
	EXPECT_EQ(3, GET_COUNT(0, "tx"));
}

TEST_F(serial, rs485_mode_drives_rts_until_the_transmitter_is_empty)
{
	struct serial_rs485 config = { .flags = SER_RS485_ENABLED,
				       .delay_rts_before_send = 1000 };
	unsigned int status;

	ASSERT_EQ(0, ioctl(self->a, TIOCSRS485, &config));
	EXPECT_EQ(SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND, config.flags);
	EXPECT_EQ(100, config.delay_rts_before_send);
	EXPECT_FALSE(has_modem_bit(self->b, TIOCM_CTS));
	ASSERT_EQ(0, set_speed(self->a, B50, 0));
	ASSERT_EQ(100, write(self->a, (char[100]){}, 100));
	EXPECT_TRUE(has_modem_bit(self->b, TIOCM_CTS));
	ASSERT_EQ(0, ioctl(self->a, TIOCSERGETLSR, &status));
	EXPECT_EQ(0, status);
	ASSERT_EQ(0, tcflush(self->a, TCOFLUSH) | tcdrain(self->a));
	ASSERT_EQ(0, ioctl(self->a, TIOCSERGETLSR, &status));
	EXPECT_EQ(TIOCSER_TEMT, status);
	EXPECT_FALSE(has_modem_bit(self->b, TIOCM_CTS));
	config.flags |= SER_RS485_ADDRB;
	EXPECT_EQ(-EINVAL,
		  RESULT_OR_ERRNO(ioctl(self->a, TIOCSRS485, &config)));
}

TEST_F(serial, ring_and_forced_overrun_are_counted)
{
	struct serial_icounter_struct before, after;

	ASSERT_EQ(0, ioctl(self->b, TIOCGICOUNT, &before));
	ASSERT_EQ(0, SET_ATTRIBUTES(line, self->request.lines[1], "ring=yes",
				    "overrun_fault=1"));
	EXPECT_TRUE(has_modem_bit(self->b, TIOCM_RNG));
	ASSERT_EQ(0, SET_ATTRIBUTES(line, self->request.lines[1], "ring=no"));
	ASSERT_EQ(2, write(self->a, "ab", 2));
	EXPECT_EQ('b', read_byte(self->b));
	ASSERT_EQ(0, ioctl(self->b, TIOCGICOUNT, &after));
	EXPECT_EQ(1, after.rng - before.rng);
	EXPECT_EQ(1, after.overrun - before.overrun);
}

TEST_F(serial, break_masks_data)
{
	ASSERT_EQ(0, ioctl(self->a, TIOCSBRK));
	ASSERT_EQ(3, write(self->a, "abc", 3));
	ASSERT_EQ(0, tcdrain(self->a) | ioctl(self->a, TIOCCBRK));
	ASSERT_EQ(1, write(self->a, "d", 1));
	EXPECT_EQ(0, read_byte(self->b));
	EXPECT_EQ('d', read_byte(self->b));
	EXPECT_EQ(1, GET_COUNT(1, "breaks"));
}

TEST_HARNESS_MAIN
