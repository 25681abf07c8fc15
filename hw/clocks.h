/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The model of the four real-time counters.
 *
 * Each pulse of a counter signals its pulse level, and the pulse that brings it
 * to zero also signals its zero level.  Pulses are computed lazily, so a
 * counter whose levels are not armed needs no timer.
 */
#ifndef UTS_HW_CLOCKS_H
#define UTS_HW_CLOCKS_H

#include "hw/interrupts.h"

/* the counter that drives the monitor's alarm */
#define CLOCK_TIME_OF_DAY 3
#define CLOCK_STANDARD_HZ 500

struct clock_counter {
	u32 hz; /* 0 if the counter is stopped */
	u32 reload; /* pulses from each zero to the next, or 0 */
	/* The counter reaches zero at the first pulse at or after this time. */
	u64 alarm_time;
	u64 next_pulse_time; /* or HW_NEVER */
	/* or HW_NEVER */
	u64 next_zero_time;
	u64 pulse_count;
	u64 zero_count;
};

struct clocks {
	struct clock_counter counters[UTS_COUNTERS]; /* counter 1 first */
};

/* Starts counters 3 and 4 at CLOCK_STANDARD_HZ, and stops the others. */
void clocks_init(struct clocks *clocks, u64 now);

/*
 * Signals every pulse and zero that is due by @now.  Call it before any other
 * change to the counters or their levels, so that past pulses see the level
 * states that applied at their time.
 */
void clocks_advance(struct clocks *clocks, struct interrupts *irq, u64 now);
/*
 * Returns the time at which a counter next signals an armed level that is not
 * in @excluded_levels (which may be NULL), or HW_NEVER.
 */
u64 clocks_get_next_deadline(const struct clocks *clocks,
			     const struct interrupts *irq,
			     const struct bitset *excluded_levels);

/*
 * Sets the rate of @counter (1 to UTS_COUNTERS) to @hz, which is at most
 * UTS_COUNTER_HZ_MAX.  A rate of 0 stops the counter.
 */
void clock_set_rate(struct clocks *clocks, u32 counter, u32 hz, u64 now);
/*
 * Makes @counter reach zero at the first pulse at or after @alarm_time, and
 * then every @reload pulses unless @reload is 0.  HW_NEVER cancels the alarm.
 * If @alarm_time is in the past, the most recent pulse counts as the zero.
 */
void clock_set_alarm(struct clocks *clocks, u32 counter, u64 alarm_time,
		     u32 reload);

#endif
