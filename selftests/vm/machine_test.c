// SPDX-License-Identifier: GPL-2.0-only
/* Tests the kernel back end, with the shared cases of tty_cases.h. */
#include <kselftest_harness.h>

#include "selftests/lib/module.h"
#include "selftests/machine/tty_cases.h"

static int create_machine(uv_loop_t *loop, const struct machine_config *config,
			  struct machine **machine)
{
	return machine_kernel_create(loop, config, machine, nullptr);
}

TEST_F(ttys, rejects_second_monitor_and_excess_lines)
{
	struct machine_config config = { .line_count = 1 };
	struct machine *second_machine;
	struct error error;

	EXPECT_EQ(-EBUSY,
		  create_machine(&self->loop, &config, &second_machine));
	config.line_count = 65;
	EXPECT_EQ(-ERANGE, machine_kernel_create(&self->loop, &config,
						 &second_machine, &error));
	EXPECT_NE(NULL, strstr(error.text, "load it with lines=65"));
}

TEST_F(ttys, tty_break_is_reported_to_monitor)
{
	int fd = open_line(self->machine, 0);

	ASSERT_EQ(1, write(fd, "a", 1));
	ASSERT_EQ(0, tcsendbreak(fd, 0));
	ASSERT_EQ(1, write(fd, "b", 1));
	WAIT_FOR_LOG(0, "<a!b");
	close(fd);
}

TEST_F(ttys, dropping_dtr_hangs_up_and_raising_it_dials)
{
	int fd = open_line(self->machine, 0), dtr = TIOCM_DTR, modem;

	WAIT_FOR_LOG(0, "<");
	ASSERT_EQ(0, ioctl(fd, TIOCMGET, &modem));
	EXPECT_TRUE(modem & TIOCM_CAR);
	ASSERT_EQ(0, ioctl(fd, TIOCMBIC, &dtr));
	ASSERT_EQ(0, ioctl(fd, TIOCMGET, &modem));
	EXPECT_FALSE(modem & TIOCM_CAR);
	ASSERT_EQ(0, ioctl(fd, TIOCMBIS, &dtr));
	WAIT_FOR_LOG(0, "<><");
	close(fd);
}

TEST_HARNESS_MAIN
