/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Converts between times and tick numbers for a periodic source that has ticked
 * since time 0, such as a counter's pulses or a disk's sectors.  Each tick's
 * time is computed from its number, so rounding errors do not accumulate.
 */
#ifndef UTS_HW_CADENCE_H
#define UTS_HW_CADENCE_H

#include "hw/types.h"

/* Both fields are nonzero, and their product is below 2^63. */
struct cadence {
	u64 ticks_per_period;
	u64 period;
};

/* Returns the number of the last tick at or before @time. */
static inline u64 cadence_get_last_tick(struct cadence cadence, u64 time)
{
	u64 period_count = hw_divide(time, cadence.period);
	u64 remainder = time - period_count * cadence.period;

	return period_count * cadence.ticks_per_period +
	       hw_divide(remainder * cadence.ticks_per_period, cadence.period);
}

/* Returns the number of the first tick at or after @time. */
static inline u64 cadence_get_first_tick(struct cadence cadence, u64 time)
{
	return time ? cadence_get_last_tick(cadence, time - 1) + 1 : 0;
}

/* Returns the time of @tick, rounded up to a nanosecond. */
static inline u64 cadence_tick_to_time(struct cadence cadence, u64 tick)
{
	u64 period_count = hw_divide(tick, cadence.ticks_per_period);
	u64 remainder = tick - period_count * cadence.ticks_per_period;

	return period_count * cadence.period +
	       hw_divide(remainder * cadence.period + cadence.ticks_per_period -
				 1,
			 cadence.ticks_per_period);
}

#endif
