// SPDX-License-Identifier: GPL-2.0-only
/* Tests the interrupt levels and the counters, through /dev/utsirq. */
#include <kselftest_harness.h>

#include "hw/interrupts.h"
#include "selftests/lib/module.h"

#define HIGH_LEVEL 0x70
#define MIDDLE_LEVEL 0x85
#define LOW_LEVEL 0x13f

FIXTURE(irq)
{
	int first_fd, second_fd;
	struct uts_irq_event event;
};

FIXTURE_SETUP(irq)
{
	self->first_fd = module_open_irq();
	self->second_fd = module_open_irq();
	ASSERT_GE(self->first_fd, 0);
	ASSERT_GE(self->second_fd, 0);
}

FIXTURE_TEARDOWN(irq)
{
	close(self->first_fd);
	close(self->second_fd);
	SET_ATTRIBUTES(counter, 1, "hz=0");
}

static int control_level(int fd, enum uts_function function, uint32_t level)
{
	struct uts_irq_control order = { function, uts_level_group(level),
					 uts_level_bit(level) };

	return RESULT_OR_ERRNO(ioctl(fd, UTS_IRQ_CONTROL, &order));
}

static int clear_level(int fd, uint32_t level, uint32_t flags)
{
	struct uts_irq_level request = { level, flags };

	return RESULT_OR_ERRNO(ioctl(fd, UTS_IRQ_CLEAR, &request));
}

static int set_inhibits(int fd, uint32_t groups)
{
	return RESULT_OR_ERRNO(ioctl(fd, UTS_IRQ_INHIBIT, &groups));
}

static int get_level_state(int fd, uint32_t level)
{
	struct uts_irq_state state = { .level = level };

	return RESULT_OR_ERRNO(ioctl(fd, UTS_IRQ_STATE, &state)) ?: state.state;
}

/*
 * Returns the level of the pending event, 0 if there is none, or UINT32_MAX if
 * the read fails.
 */
static uint32_t read_event_level(int fd, struct uts_irq_event *event)
{
	if (!module_is_readable(fd, 0))
		return 0;
	if (read(fd, event, sizeof(*event)) != sizeof(*event))
		return UINT32_MAX;
	return event->level;
}

TEST_F(irq, level_transitions_through_four_states)
{
	EXPECT_EQ(UTS_DISARMED, get_level_state(self->first_fd, HIGH_LEVEL));
	ASSERT_EQ(0, module_connect_level(self->first_fd, HIGH_LEVEL,
					  UTS_CONNECT_HOLD));
	ASSERT_EQ(0,
		  control_level(self->first_fd, UTS_ARM_DISABLE, HIGH_LEVEL));
	EXPECT_EQ(UTS_ARMED, get_level_state(self->first_fd, HIGH_LEVEL));
	ASSERT_EQ(0, control_level(self->second_fd, UTS_TRIGGER, HIGH_LEVEL));
	ASSERT_EQ(0, control_level(self->second_fd, UTS_TRIGGER, HIGH_LEVEL));
	EXPECT_EQ(UTS_WAITING, get_level_state(self->first_fd, HIGH_LEVEL));
	EXPECT_EQ(0, read_event_level(self->first_fd, &self->event));
	ASSERT_EQ(0, control_level(self->first_fd, UTS_ENABLE, HIGH_LEVEL));
	EXPECT_EQ(HIGH_LEVEL, read_event_level(self->first_fd, &self->event));
	EXPECT_EQ(1, self->event.missed);
	EXPECT_LT(self->event.due, self->event.taken);
	EXPECT_EQ(UTS_ACTIVE, get_level_state(self->first_fd, HIGH_LEVEL));
	ASSERT_EQ(0, clear_level(self->first_fd, HIGH_LEVEL, UTS_CLEAR_DISARM));
	EXPECT_EQ(-EALREADY, clear_level(self->first_fd, HIGH_LEVEL, 0));
	ASSERT_EQ(0, control_level(self->second_fd, UTS_TRIGGER, HIGH_LEVEL));
	EXPECT_EQ(UTS_DISARMED, get_level_state(self->first_fd, HIGH_LEVEL));
}

TEST_F(irq, active_level_blocks_only_lower_priorities)
{
	ASSERT_EQ(0, module_connect_level(self->first_fd, MIDDLE_LEVEL,
					  UTS_CONNECT_HOLD));
	ASSERT_EQ(0, module_connect_level(self->second_fd, HIGH_LEVEL,
					  UTS_CONNECT_HOLD));
	ASSERT_EQ(0, module_connect_level(self->second_fd, LOW_LEVEL, 0));
	control_level(self->first_fd, UTS_TRIGGER, MIDDLE_LEVEL);
	control_level(self->first_fd, UTS_TRIGGER, LOW_LEVEL);
	EXPECT_EQ(MIDDLE_LEVEL, read_event_level(self->first_fd, &self->event));
	EXPECT_EQ(0, read_event_level(self->second_fd, &self->event));
	control_level(self->first_fd, UTS_TRIGGER, HIGH_LEVEL);
	EXPECT_EQ(HIGH_LEVEL, read_event_level(self->second_fd, &self->event));
	ASSERT_EQ(0, clear_level(self->second_fd, HIGH_LEVEL, 0));
	EXPECT_EQ(0, read_event_level(self->second_fd, &self->event));
	close(self->first_fd); /* as if its process had died */
	EXPECT_EQ(LOW_LEVEL, read_event_level(self->second_fd, &self->event));
	EXPECT_EQ(0, module_connect_level(self->second_fd, MIDDLE_LEVEL, 0));
}

TEST_F(irq, levels_activate_in_priority_order)
{
	uint32_t level;

	for (level = 0; level <= UTS_LEVEL_LAST + 1; level++)
		ASSERT_EQ(interrupt_exists(level) ? 0 : -EINVAL,
			  module_connect_level(self->first_fd, level,
					       UTS_CONNECT_HOLD));
	control_level(self->first_fd, UTS_DISARM, UTS_LEVEL_PULSE(3));
	control_level(self->first_fd, UTS_DISARM, UTS_LEVEL_PULSE(4));
	while (read_event_level(self->first_fd, &self->event))
		continue;
	ASSERT_EQ(0, set_inhibits(self->second_fd, UTS_INHIBIT_ALL));
	for (level = UTS_LEVEL_LAST; level >= UTS_LEVEL_ZERO(1); level--)
		if (interrupt_exists(level))
			ASSERT_EQ(0, control_level(self->first_fd, UTS_TRIGGER,
						   level));
	EXPECT_EQ(0, read_event_level(self->first_fd, &self->event));
	close(self->second_fd); /* which releases its inhibits */
	for (level = UTS_LEVEL_ZERO(1); level <= UTS_LEVEL_LAST; level++) {
		if (!interrupt_exists(level))
			continue;
		ASSERT_EQ(level,
			  read_event_level(self->first_fd, &self->event));
		ASSERT_EQ(0, read_event_level(self->first_fd, &self->event));
		ASSERT_EQ(0, clear_level(self->first_fd, level, 0));
	}
}

TEST_F(irq, inhibit_blocks_only_its_group)
{
	ASSERT_EQ(0, module_connect_level(self->first_fd, UTS_LEVEL_PANEL, 0));
	ASSERT_EQ(0, module_connect_level(self->first_fd, HIGH_LEVEL, 0));
	ASSERT_EQ(0, set_inhibits(self->first_fd, UTS_INHIBIT_IO));
	ASSERT_EQ(0, set_inhibits(self->second_fd, 0));
	ASSERT_EQ(0, SET_ATTRIBUTES(level, UTS_LEVEL_PANEL, nullptr));
	control_level(self->first_fd, UTS_TRIGGER, HIGH_LEVEL);
	EXPECT_EQ(HIGH_LEVEL, read_event_level(self->first_fd, &self->event));
	ASSERT_EQ(0, set_inhibits(self->first_fd, 0));
	EXPECT_EQ(UTS_LEVEL_PANEL,
		  read_event_level(self->first_fd, &self->event));
}

TEST_F(irq, pulses_are_periodic_and_missed_pulses_are_counted)
{
	const uint64_t period = NSEC_PER_SEC / 2000;
	struct uts_irq_event previous;

	ASSERT_EQ(0, SET_ATTRIBUTES(counter, 1, "hz=2000"));
	ASSERT_EQ(0,
		  module_connect_level(self->first_fd, UTS_LEVEL_PULSE(1), 0));
	EXPECT_EQ(-EBUSY, SET_ATTRIBUTES(counter, 1, "hz=60"));
	ASSERT_EQ(sizeof(previous),
		  read(self->first_fd, &previous, sizeof(previous)));
	for (int i = 0; i < 200; i++) {
		if (i % 50 == 0)
			usleep(20000);
		if (i % 2)
			ASSERT_TRUE(module_is_readable(self->first_fd, -1));
		ASSERT_EQ(sizeof(previous),
			  read(self->first_fd, &self->event, sizeof(previous)));
		ASSERT_GE(host_get_time(nullptr), self->event.due);
		ASSERT_EQ(previous.due + (1 + previous.missed) * period,
			  self->event.due);
		if (i % 50 == 0)
			ASSERT_GE(self->event.missed, 38);
		previous = self->event;
	}
}

TEST_F(irq, counter_reaches_zero_at_alarm_time_and_reloads)
{
	const struct uts_irq_alarm cancel = { 4, 0, UTS_NEVER };
	struct uts_irq_alarm alarm = { 4, 5 };
	const uint64_t pulse_period = 2 * NSEC_PER_MSEC;
	uint64_t expected_time;

	ASSERT_EQ(0,
		  module_connect_level(self->first_fd, UTS_LEVEL_ZERO(4), 0));
	EXPECT_EQ(-EPERM, RESULT_OR_ERRNO(ioctl(self->second_fd, UTS_IRQ_ALARM,
						&alarm)));
	/* Retry if the host stalled so long that the alarm time has passed. */
	do {
		ASSERT_EQ(0, RESULT_OR_ERRNO(ioctl(self->first_fd,
						   UTS_IRQ_ALARM, &cancel)));
		read_event_level(self->first_fd, &self->event);
		alarm.when = host_get_time(nullptr) + NSEC_PER_SEC / 2;
		ASSERT_EQ(0, ioctl(self->first_fd, UTS_IRQ_ALARM, &alarm));
	} while (host_get_time(nullptr) >= alarm.when);
	expected_time = DIV_ROUND_UP(alarm.when, pulse_period) * pulse_period;
	for (int i = 0; i < 3; i++) {
		ASSERT_LT(0, read(self->first_fd, &self->event,
				  sizeof(self->event)));
		ASSERT_EQ(expected_time, self->event.due);
		expected_time +=
			(1 + self->event.missed) * alarm.reload * pulse_period;
	}
}

TEST_F(irq, only_owner_can_control_level)
{
	struct uts_irq_level level = { .level = HIGH_LEVEL };

	ASSERT_EQ(0, module_connect_level(self->first_fd, HIGH_LEVEL, 0));
	ASSERT_EQ(0, module_connect_level(self->first_fd, UTS_LEVEL_IO, 0));
	ASSERT_EQ(0, module_connect_level(self->second_fd, HIGH_LEVEL + 1, 0));
	EXPECT_EQ(-EBUSY, module_connect_level(self->second_fd, HIGH_LEVEL, 0));
	EXPECT_EQ(-EPERM,
		  control_level(self->second_fd, UTS_DISARM, HIGH_LEVEL));
	EXPECT_EQ(-EPERM,
		  control_level(self->second_fd, UTS_ARM_ENABLE, LOW_LEVEL));
	EXPECT_EQ(-EPERM,
		  control_level(self->second_fd, UTS_TRIGGER, UTS_LEVEL_IO));
	EXPECT_EQ(-EPERM, clear_level(self->second_fd, HIGH_LEVEL, 0));
	EXPECT_EQ(-EPERM, RESULT_OR_ERRNO(ioctl(self->second_fd,
						UTS_IRQ_DISCONNECT, &level)));
	ASSERT_EQ(0, control_level(self->second_fd, UTS_ENABLE_ONLY,
				   HIGH_LEVEL + 1));
	ASSERT_EQ(0, control_level(self->second_fd, UTS_TRIGGER, HIGH_LEVEL));
	EXPECT_TRUE(module_is_readable(self->first_fd, 0));
	ASSERT_EQ(0, ioctl(self->first_fd, UTS_IRQ_DISCONNECT, &level));
	EXPECT_FALSE(module_is_readable(self->first_fd, 0));
}

TEST_F(irq, rejects_invalid_arguments)
{
	static const struct uts_irq_control invalid_controls[] = {
		{ 0, 2, 1 },	       { 8, 2, 1 },
		{ UTS_TRIGGER, 1, 1 }, { UTS_TRIGGER, 16, 1 },
		{ UTS_TRIGGER, 0, 1 }, { UTS_TRIGGER, 2, 1, .reserved = 1 },
	};
	static const unsigned long commands[] = {
		UTS_IRQ_CONNECT, UTS_IRQ_DISCONNECT, UTS_IRQ_CLEAR,
		UTS_IRQ_CONTROL, UTS_IRQ_INHIBIT,    UTS_IRQ_STATE,
		UTS_IRQ_ALARM,	 UTS_COC_ATTACH,
	};
	int fd = self->first_fd,
	    read_only_fd = open("/dev/utsirq", O_RDONLY | O_NONBLOCK);
	struct uts_irq_alarm alarm = {};

	for (size_t i = 0; i < ARRAY_SIZE(invalid_controls); i++)
		EXPECT_EQ(-EINVAL,
			  RESULT_OR_ERRNO(ioctl(fd, UTS_IRQ_CONTROL,
						&invalid_controls[i])));
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		EXPECT_EQ(-EFAULT,
			  RESULT_OR_ERRNO(ioctl(fd, commands[i], nullptr)));
	EXPECT_EQ(-ENOTTY, RESULT_OR_ERRNO(ioctl(fd, _IO(UTS_IOCTL, 0x7f))));
	EXPECT_EQ(-EINVAL, module_connect_level(fd, UINT32_MAX, 0));
	EXPECT_EQ(-EINVAL, module_connect_level(fd, HIGH_LEVEL, 2));
	EXPECT_EQ(-EINVAL, clear_level(fd, HIGH_LEVEL, 2));
	EXPECT_EQ(-EINVAL, set_inhibits(fd, 8));
	EXPECT_EQ(-EINVAL, get_level_state(fd, UTS_LEVEL_LAST + 1));
	EXPECT_EQ(-EINVAL, RESULT_OR_ERRNO(ioctl(fd, UTS_IRQ_ALARM, &alarm)));
	alarm.counter = UTS_COUNTERS + 1;
	EXPECT_EQ(-EINVAL, RESULT_OR_ERRNO(ioctl(fd, UTS_IRQ_ALARM, &alarm)));
	EXPECT_EQ(-EINVAL, RESULT_OR_ERRNO(read(fd, &self->event,
						sizeof(self->event) - 1)));
	EXPECT_EQ(-EAGAIN, RESULT_OR_ERRNO(read(read_only_fd, &self->event,
						sizeof(self->event))));
	EXPECT_EQ(-EBADF, module_connect_level(read_only_fd, HIGH_LEVEL, 0));
	close(read_only_fd);
}

TEST(unprivileged_user_has_read_only_access)
{
	ASSERT_EQ(0, module_drop_privileges());
	EXPECT_EQ(-EACCES, module_open_irq());
	EXPECT_EQ(-EACCES, module_open_line(0, 0));
	EXPECT_EQ(-EACCES, RESULT_OR_ERRNO(open("/dev/utsrad0", O_RDONLY)));
	EXPECT_EQ(-EPERM, SET_ATTRIBUTES(counter, 1, "hz=60"));
	EXPECT_EQ(-EPERM, SET_ATTRIBUTES(line, 0, "paced=no"));
	EXPECT_EQ(-EPERM, SET_ATTRIBUTES(rad, 0, "protect=1"));
	EXPECT_EQ(-EPERM, SET_ATTRIBUTES(level, HIGH_LEVEL, nullptr));
	EXPECT_EQ(0, module_get_attribute(&hwctl_counter, 1, "hz"));
	EXPECT_EQ(0, access("/proc/uts/interrupts", R_OK));
}

TEST_HARNESS_MAIN
