// SPDX-License-Identifier: GPL-2.0-only
/* Tests the models of the interrupt system and the counters. */
#include <kselftest_harness.h>

#include "hw/clocks.h"
#include "selftests/lib/seed.h"
#include "userland/base/util.h"

#define ALL_LEVELS 0xffff

static uint32_t activate_next_level(struct interrupts *irq)
{
	struct uts_irq_event event = {};

	interrupts_activate_next(irq, &event, 0);
	return event.level;
}

static void write_direct(struct interrupts *irq, enum uts_function function,
			 uint16_t group, uint16_t levels)
{
	struct uts_irq_control control = { function, group, levels };

	interrupts_write_direct(irq, &control, ALL_LEVELS, 0);
}

TEST(group_and_bit_select_documented_level)
{
	unsigned int levels = 0;

	EXPECT_EQ(0x52, interrupt_get_group_level(0, 16 - 16));
	EXPECT_EQ(0x58, interrupt_get_group_level(0, 22 - 16));
	EXPECT_EQ(0x5d, interrupt_get_group_level(0, 27 - 16));
	EXPECT_EQ(0x60, interrupt_get_group_level(2, 0));
	EXPECT_EQ(0x13f, interrupt_get_group_level(15, 15));
	for (uint32_t group = 0; group < 20; group++) {
		for (uint32_t bit_index = 0; bit_index < INTERRUPT_GROUP_SIZE;
		     bit_index++) {
			uint32_t level =
				interrupt_get_group_level(group, bit_index);

			if (!level)
				continue;
			levels++;
			EXPECT_TRUE(interrupt_exists(level));
			EXPECT_EQ(group, uts_level_group(level));
			EXPECT_EQ(0x8000 >> bit_index, uts_level_bit(level));
		}
	}
	EXPECT_EQ(12 + 14 * 16, levels);
}

TEST(only_armed_level_latches_signal)
{
	struct interrupts irq = {};
	struct uts_irq_event event;

	interrupt_signal(&irq, 0x70, 1, 1);
	write_direct(&irq, UTS_ARM_DISABLE, 3, 0x8000);
	EXPECT_EQ(UTS_ARMED, irq.levels[0x70].state);
	interrupt_signal(&irq, 0x70, 2, 1);
	interrupt_signal(&irq, 0x70, 3, 1);
	EXPECT_EQ(0, activate_next_level(&irq));
	write_direct(&irq, UTS_ENABLE, 3, 0x8000);
	ASSERT_TRUE(interrupts_activate_next(&irq, &event, 9));
	EXPECT_EQ(2, event.due);
	EXPECT_EQ(9, event.taken);
	EXPECT_EQ(1, event.missed);
	interrupt_signal(&irq, 0x70, 10, 1);
	EXPECT_TRUE(interrupt_clear(&irq, 0x70, false));
	EXPECT_FALSE(interrupt_clear(&irq, 0x70, true));
	EXPECT_EQ(UTS_DISARMED, irq.levels[0x70].state);
}

TEST(enable_only_disables_the_rest_of_its_group)
{
	struct interrupts irq = {};

	write_direct(&irq, UTS_ARM_ENABLE, 3, ALL_LEVELS);
	write_direct(&irq, UTS_ARM_ENABLE, 4, ALL_LEVELS);
	write_direct(&irq, UTS_ENABLE_ONLY, 3, 0x0001);
	write_direct(&irq, UTS_TRIGGER, 3, ALL_LEVELS);
	EXPECT_EQ(0x7f, activate_next_level(&irq));
	EXPECT_TRUE(irq.levels[0x80].enabled);
}

/* The reference implementation: a linear scan in priority order. */
static uint32_t get_expected_level(const struct interrupts *irq)
{
	for (uint32_t level = 0x50; level <= 0x13f; level++) {
		const struct interrupt_level *entry = &irq->levels[level];
		uint32_t inhibit = level >= 0x60 ? 1 :
				   level >= 0x5c ? 2 :
				   level >= 0x58 ? 4 :
						   0;

		if (entry->state == UTS_ACTIVE)
			return 0;
		if (entry->state == UTS_WAITING && entry->enabled &&
		    !(irq->inhibits & inhibit))
			return level;
	}
	return 0;
}

TEST(random_orders_preserve_strict_priority)
{
	struct seed seed = seed_create();
	struct interrupts irq = {};
	unsigned int activation_count = 0;

	for (int step = 0; step < 100000; step++) {
		uint32_t group = seed_get_random_below(&seed, 16), expected;

		if (!seed_get_random_below(&seed, 20))
			irq.inhibits = seed_get_random_below(&seed, 8);
		write_direct(&irq, 1 + seed_get_random_below(&seed, 7), group,
			     seed_get_random(&seed));
		if (seed_get_random_below(&seed, 2) &&
		    !bitset_is_empty(&irq.active_levels))
			interrupt_clear(&irq,
					bitset_find_next(&irq.active_levels, 0),
					true);
		expected = get_expected_level(&irq);
		ASSERT_EQ(expected, activate_next_level(&irq));
		activation_count += !!expected;
	}
	EXPECT_GT(activation_count, 1000);
}

FIXTURE(clock)
{
	struct clocks clocks;
	struct interrupts irq;
	struct uts_irq_event event;
};

FIXTURE_SETUP(clock)
{
	clocks_init(&self->clocks, 0);
}

FIXTURE_TEARDOWN(clock)
{
}

static uint64_t get_next_deadline(FIXTURE_DATA(clock) * self)
{
	return clocks_get_next_deadline(&self->clocks, &self->irq, nullptr);
}

static bool handle_interrupt_at(FIXTURE_DATA(clock) * self, uint64_t now)
{
	clocks_advance(&self->clocks, &self->irq, now);
	return interrupts_activate_next(&self->irq, &self->event, now) &&
	       interrupt_clear(&self->irq, self->event.level, true);
}

TEST_F(clock, pulses_never_drift)
{
	EXPECT_EQ(HW_NEVER, get_next_deadline(self));
	clock_set_rate(&self->clocks, 1, 60, 0);
	interrupt_control(&self->irq, UTS_LEVEL_PULSE(1), UTS_ARM_ENABLE, 0);
	for (uint64_t pulse = 1; pulse <= 60 * 3600; pulse++) {
		uint64_t pulse_time = DIV_ROUND_UP(pulse * NSEC_PER_SEC, 60);

		ASSERT_EQ(pulse_time, get_next_deadline(self));
		ASSERT_FALSE(handle_interrupt_at(self, pulse_time - 1));
		ASSERT_TRUE(
			handle_interrupt_at(self, pulse_time + pulse % 1000));
		ASSERT_EQ(pulse_time, self->event.due);
	}
	EXPECT_EQ(500 * 3600, self->clocks.counters[3].pulse_count);
}

TEST_F(clock, late_advance_counts_missed_signals)
{
	interrupt_control(&self->irq, UTS_LEVEL_ZERO(4), UTS_ARM_ENABLE, 0);
	clock_set_alarm(&self->clocks, 4, 9 * NSEC_PER_MSEC, 5);
	ASSERT_TRUE(handle_interrupt_at(self, 45 * NSEC_PER_MSEC));
	EXPECT_EQ(10 * NSEC_PER_MSEC, self->event.due);
	EXPECT_EQ(3, self->event.missed);
	EXPECT_EQ(50 * NSEC_PER_MSEC, get_next_deadline(self));
}

TEST_F(clock, alarm_is_deferred_while_counter_is_stopped)
{
	interrupt_control(&self->irq, UTS_LEVEL_ZERO(2), UTS_ARM_ENABLE, 0);
	clock_set_alarm(&self->clocks, 2, NSEC_PER_MSEC, 0);
	EXPECT_EQ(HW_NEVER, get_next_deadline(self));
	clock_set_rate(&self->clocks, 2, 50, 30 * NSEC_PER_MSEC);
	EXPECT_EQ(40 * NSEC_PER_MSEC, get_next_deadline(self));
	clock_set_alarm(&self->clocks, 2, HW_NEVER - 1, UINT32_MAX);
	EXPECT_EQ(HW_NEVER, get_next_deadline(self));
}

TEST_HARNESS_MAIN
