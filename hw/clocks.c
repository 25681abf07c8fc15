// SPDX-License-Identifier: GPL-2.0-only
/* Computes the counters' pulses and zeros, and signals their levels. */
#include "hw/clocks.h"

#include "hw/cadence.h"

/* About 290 years.  A later alarm never fires, so no sum overflows. */
#define ALARM_TIME_LIMIT (HW_NEVER / 2)

static struct cadence get_cadence(const struct clock_counter *counter)
{
	return (struct cadence){ counter->hz, HW_NS_PER_SECOND };
}

/* Returns the time of the first pulse at or after @time, or HW_NEVER. */
static u64 get_first_pulse_time(const struct clock_counter *counter, u64 time)
{
	struct cadence cadence = get_cadence(counter);

	if (!counter->hz || time >= ALARM_TIME_LIMIT)
		return HW_NEVER;
	return cadence_tick_to_time(cadence,
				    cadence_get_first_tick(cadence, time));
}

static void set_alarm(struct clock_counter *counter, u64 alarm_time)
{
	counter->alarm_time = alarm_time;
	counter->next_zero_time = get_first_pulse_time(counter, alarm_time);
}

void clock_set_alarm(struct clocks *clocks, u32 counter, u64 alarm_time,
		     u32 reload)
{
	struct clock_counter *state = &clocks->counters[counter - 1];
	struct cadence cadence = get_cadence(state);
	u64 last_pulse_time = 0;

	if (state->hz) {
		u64 time = state->next_pulse_time - 1;
		u64 tick = cadence_get_last_tick(cadence, time);

		last_pulse_time = cadence_tick_to_time(cadence, tick);
	}
	state->reload = reload;
	set_alarm(state,
		  alarm_time > last_pulse_time ? alarm_time : last_pulse_time);
}

void clock_set_rate(struct clocks *clocks, u32 counter, u32 hz, u64 now)
{
	struct clock_counter *state = &clocks->counters[counter - 1];

	state->hz = hz;
	state->next_pulse_time = get_first_pulse_time(state, now + 1);
	set_alarm(state, state->alarm_time > now ? state->alarm_time : now);
}

void clocks_init(struct clocks *clocks, u64 now)
{
	for (u32 number = 1; number <= UTS_COUNTERS; number++) {
		u32 hz = number >= CLOCK_TIME_OF_DAY ? CLOCK_STANDARD_HZ : 0;

		clocks->counters[number - 1] =
			(struct clock_counter){ .alarm_time = HW_NEVER };
		clock_set_rate(clocks, number, hz, now);
	}
}

static void signal_pulses(struct clock_counter *counter, struct interrupts *irq,
			  u32 level, u64 now)
{
	struct cadence cadence = get_cadence(counter);
	u64 next_tick = cadence_get_last_tick(cadence, now) + 1;
	u64 count = next_tick -
		    cadence_get_last_tick(cadence, counter->next_pulse_time);

	interrupt_signal(irq, level, counter->next_pulse_time, count);
	counter->pulse_count += count;
	counter->next_pulse_time = cadence_tick_to_time(cadence, next_tick);
}

static void signal_zeros(struct clock_counter *counter, struct interrupts *irq,
			 u32 level, u64 now)
{
	struct cadence cadence = get_cadence(counter);
	u64 first_tick =
		cadence_get_last_tick(cadence, counter->next_zero_time);
	u64 count = 1, next_zero_time = HW_NEVER;

	if (counter->reload) {
		count += hw_divide(cadence_get_last_tick(cadence, now) -
					   first_tick,
				   counter->reload);
		first_tick += count * counter->reload;
		next_zero_time = cadence_tick_to_time(cadence, first_tick);
	}
	interrupt_signal(irq, level, counter->next_zero_time, count);
	counter->zero_count += count;
	set_alarm(counter, next_zero_time);
}

void clocks_advance(struct clocks *clocks, struct interrupts *irq, u64 now)
{
	for (u32 number = 1; number <= UTS_COUNTERS; number++) {
		struct clock_counter *counter = &clocks->counters[number - 1];

		if (counter->next_pulse_time <= now)
			signal_pulses(counter, irq, UTS_LEVEL_PULSE(number),
				      now);
		if (counter->next_zero_time <= now)
			signal_zeros(counter, irq, UTS_LEVEL_ZERO(number), now);
	}
}

static bool needs_timer(const struct interrupts *irq, u32 level,
			const struct bitset *excluded_levels)
{
	return irq->levels[level].state == UTS_ARMED &&
	       !(excluded_levels && bitset_contains(excluded_levels, level));
}

u64 clocks_get_next_deadline(const struct clocks *clocks,
			     const struct interrupts *irq,
			     const struct bitset *excluded_levels)
{
	u64 deadline = HW_NEVER;

	for (u32 number = 1; number <= UTS_COUNTERS; number++) {
		const struct clock_counter *counter =
			&clocks->counters[number - 1];

		if (needs_timer(irq, UTS_LEVEL_PULSE(number), excluded_levels))
			deadline = hw_min(deadline, counter->next_pulse_time);
		if (needs_timer(irq, UTS_LEVEL_ZERO(number), excluded_levels))
			deadline = hw_min(deadline, counter->next_zero_time);
	}
	return deadline;
}
