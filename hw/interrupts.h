/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The model of the priority interrupt system.
 *
 * A signal moves an armed level to the waiting state; in any other state the
 * signal is lost.  A waiting level becomes active once it is enabled, its group
 * is not inhibited, and no higher-priority level is active or ready.  It stays
 * active until its handler clears it.
 */
#ifndef UTS_HW_INTERRUPTS_H
#define UTS_HW_INTERRUPTS_H

#include "hw/bitset.h"
#include "hw/uapi.h"

#define INTERRUPT_GROUP_SIZE 16

struct interrupt_level {
	enum uts_level_state state;
	bool enabled;
	u64 signal_time; /* time of the pending signal */
	u64 activation_count; /* times that it has become active */
	u64 missed_count; /* signals received while waiting or active */
	u64 reported_missed_count; /* missed signals already reported in an event */
};

/* In a zeroed structure, every level is disarmed and disabled. */
struct interrupts {
	u32 inhibits; /* enum uts_inhibit */
	struct bitset ready_levels; /* waiting and enabled */
	struct bitset active_levels;
	struct interrupt_level levels[UTS_LEVEL_LAST + 1];
};

/* Returns true if @level is the location of an interrupt level. */
bool interrupt_exists(u32 level);
/*
 * Returns the level that bit @bit_index from the left selects in @group, or 0.
 */
u32 interrupt_get_group_level(u32 group, u32 bit_index);

/* Returns true if the group of @level, which must exist, is inhibited. */
bool interrupt_is_inhibited(const struct interrupts *irq, u32 level);
/*
 * Delivers @count signals to @level, which must exist.  The first signal
 * occurred at @signal_time.
 */
void interrupt_signal(struct interrupts *irq, u32 level, u64 signal_time,
		      u64 count);

/* Applies the write direct @function to @level, which must exist, at @now. */
void interrupt_control(struct interrupts *irq, u32 level,
		       enum uts_function function, u64 now);
/*
 * Ends the active state of @level (LPSD), and rearms the level if @arm is true.
 * Returns false, changing nothing, if the level was not active.
 */
bool interrupt_clear(struct interrupts *irq, u32 level, bool arm);

/*
 * Executes a write direct (WD).  @allowed_levels is the mask of the group's
 * levels that the caller may change; it limits what UTS_ENABLE_ONLY disables.
 */
void interrupts_write_direct(struct interrupts *irq,
			     const struct uts_irq_control *control,
			     u16 allowed_levels, u64 now);

/* Returns the level that would become active now, or 0. */
u32 interrupts_get_next_level(const struct interrupts *irq);
/*
 * Activates the level that interrupts_get_next_level() returns, and describes
 * it in @event.  Returns false if there is no such level.
 */
bool interrupts_activate_next(struct interrupts *irq,
			      struct uts_irq_event *event, u64 now);

#endif
