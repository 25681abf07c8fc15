// SPDX-License-Identifier: GPL-2.0-only
/* Tests the monitor's ioctls: argument validation, and how calls end. */
#include <kselftest_harness.h>
#include <pthread.h>
#include <stdatomic.h>

#include "selftests/lib/module.h"
#include "selftests/lib/seed.h"

#define LINE_COUNT 2
#define RACE_COUNT 300

static int attach_monitor(int irq, uint32_t lines, uint32_t flags)
{
	struct uts_coc_attach request = { lines, flags };

	return RESULT_OR_ERRNO(ioctl(irq, UTS_COC_ATTACH, &request));
}

static int send_order(int irq, struct uts_coc_message message)
{
	return RESULT_OR_ERRNO(ioctl(irq, UTS_COC_ORDER, &message));
}

/* Returns the type of the next event, or a negative errno. */
static int read_event(int irq)
{
	char bytes[64];
	struct uts_coc_message message = { 0, 0, sizeof(bytes),
					   (uintptr_t)bytes };

	return RESULT_OR_ERRNO(ioctl(irq, UTS_COC_NEXT_EVENT, &message)) ?:
		       message.what;
}

TEST(rejects_invalid_orders)
{
	const struct uts_coc_message invalid_orders[] = {
		{ LINE_COUNT, UTS_COC_HANG_UP },
		{ UINT16_MAX, UTS_COC_SEND },
		{ 0, 0 },
		{ 0, UTS_COC_PRESS_BREAK + 1 },
		{ 0, UTS_COC_DISCARD, 1 },
		{ 0, UTS_COC_SEND, UINT32_MAX },
	};
	struct uts_coc_message null_data = { 0, UTS_COC_SEND, 1 },
			       empty_buffer = {};
	int irq = module_open_irq(), tty;

	EXPECT_EQ(-EPERM, send_order(irq, invalid_orders[0]));
	EXPECT_EQ(-EPERM, read_event(irq));
	EXPECT_EQ(-EINVAL, attach_monitor(irq, 0, 0));
	EXPECT_EQ(-EINVAL, attach_monitor(irq, 1, 2));
	EXPECT_EQ(-ERANGE, attach_monitor(irq, UINT32_MAX, 0));
	ASSERT_EQ(0, attach_monitor(irq, LINE_COUNT, 0));
	EXPECT_EQ(-EBUSY, attach_monitor(irq, LINE_COUNT, 0));
	for (size_t i = 0; i < ARRAY_SIZE(invalid_orders); i++)
		EXPECT_EQ(-EINVAL, send_order(irq, invalid_orders[i]));
	EXPECT_EQ(-EFAULT, send_order(irq, null_data));
	EXPECT_EQ(-EFAULT,
		  RESULT_OR_ERRNO(ioctl(irq, UTS_COC_FREE_LINE, nullptr)));
	EXPECT_EQ(-EINVAL, RESULT_OR_ERRNO(ioctl(irq, UTS_COC_NEXT_EVENT,
						 &empty_buffer)));
	EXPECT_EQ(-EAGAIN, read_event(irq));
	tty = module_open_line(0, 0);
	EXPECT_EQ(-EBUSY, SET_ATTRIBUTES(line, 1, "cable=0"));
	close(tty);
	close(irq);
}

TEST(paces_call_in_both_directions)
{
	char bytes[96] = {};
	struct uts_coc_message text = { 0, UTS_COC_SEND, sizeof(bytes),
					(uintptr_t)bytes };
	int irq = module_open_irq(), tty = module_open_line(0, 0), event_type;
	uint64_t start_time = host_get_time(nullptr);

	ASSERT_EQ(0, attach_monitor(irq, LINE_COUNT, 0));
	ASSERT_EQ(UTS_COC_CONNECTED, read_event(irq));
	ASSERT_EQ(sizeof(bytes), send_order(irq, text));
	for (size_t n = 0; n < sizeof(bytes); n++)
		ASSERT_EQ(1, read(tty, bytes, 1));
	EXPECT_GE(host_get_time(nullptr) - start_time, 100 * NSEC_PER_MSEC);
	ASSERT_EQ(sizeof(bytes), write(tty, bytes, sizeof(bytes)));
	close(tty);
	POLL_UNTIL((event_type = read_event(irq)) == UTS_COC_DISCONNECTED);
	EXPECT_GE(host_get_time(nullptr) - start_time, 200 * NSEC_PER_MSEC);
	close(irq);
}

TEST(killing_monitor_hangs_up_and_releases_resources)
{
	struct pollfd tty = { module_open_line(0, 0), 0, 0 };
	pid_t monitor = fork();
	int irq, modem = 0;

	ASSERT_GE(monitor, 0);
	if (!monitor) {
		close(tty.fd);
		irq = module_open_irq();
		module_connect_level(irq, UTS_LEVEL_COC_INPUT,
				     UTS_CONNECT_HOLD);
		attach_monitor(irq, LINE_COUNT, 0);
		read_event(irq);
		pause();
	}
	POLL_UNTIL(ioctl(tty.fd, TIOCMGET, &modem) || (modem & TIOCM_CAR));
	EXPECT_TRUE(modem & TIOCM_CAR);
	ASSERT_EQ(0, kill(monitor, SIGKILL));
	ASSERT_EQ(monitor, waitpid(monitor, nullptr, 0));
	ASSERT_EQ(1, poll(&tty, 1, -1));
	EXPECT_TRUE(tty.revents & POLLHUP);

	irq = module_open_irq();
	EXPECT_EQ(0, module_connect_level(irq, UTS_LEVEL_COC_INPUT, 0));
	EXPECT_EQ(0, attach_monitor(irq, LINE_COUNT, 0));
	EXPECT_EQ(-EAGAIN, read_event(irq));
	close(irq);
	close(tty.fd);
}

struct dialler_state {
	_Atomic bool stop_requested;
	struct seed seed;
};

static void *dial_and_close(void *argument)
{
	struct dialler_state *state = argument;

	while (!state->stop_requested) {
		int tty = module_open_line(0, O_NONBLOCK);
		char byte = 'x';

		if (write(tty, &byte, 1) == 1 &&
		    seed_get_random_below(&state->seed, 2))
			module_is_readable(tty, 1);
		usleep(seed_get_random_below(&state->seed, 300));
		close(tty);
	}
	return nullptr;
}

TEST(close_races_with_hang_up)
{
	struct uts_coc_message hang_up_order = { 0, UTS_COC_HANG_UP };
	struct dialler_state states[2] = { { .seed = seed_create() },
					   { .seed = { 1 } } };
	int irq = module_open_irq(), connect_count = 0, disconnect_count = 0,
	    event_type, tty;
	pthread_t threads[ARRAY_SIZE(states)];

	ASSERT_EQ(0, attach_monitor(irq, LINE_COUNT, UTS_ATTACH_UNPACED));
	for (size_t i = 0; i < ARRAY_SIZE(states); i++)
		ASSERT_EQ(0, pthread_create(&threads[i], nullptr,
					    dial_and_close, &states[i]));
	while (disconnect_count < RACE_COUNT) {
		POLL_UNTIL((event_type = read_event(irq)) > 0);
		connect_count += event_type == UTS_COC_CONNECTED;
		disconnect_count += event_type == UTS_COC_DISCONNECTED;
		ASSERT_TRUE(connect_count == disconnect_count ||
			    connect_count == disconnect_count + 1);
		ASSERT_EQ(0, send_order(irq, hang_up_order));
	}
	for (size_t i = 0; i < ARRAY_SIZE(states); i++) {
		states[i].stop_requested = true;
		pthread_join(threads[i], nullptr);
	}
	while (read_event(irq) > 0)
		continue;

	tty = module_open_line(0, 0);
	ASSERT_EQ(1, write(tty, "x", 1));
	EXPECT_EQ(UTS_COC_CONNECTED, read_event(irq));
	EXPECT_EQ(UTS_COC_INPUT, read_event(irq));
	close(tty);
	close(irq);
}

TEST_HARNESS_MAIN
