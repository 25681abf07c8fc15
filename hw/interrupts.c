// SPDX-License-Identifier: GPL-2.0-only
/* Implements the state machine and the priority order of interrupt levels. */
#include "hw/interrupts.h"

#define FIRST_EXTERNAL_GROUP 2
#define LAST_GROUP 15
#define MISSED_MAX 0xffffffff

bool interrupt_exists(u32 level)
{
	return (level >= UTS_LEVEL_POWER_ON && level <= UTS_LEVEL_PANEL) ||
	       (level >= UTS_LEVEL_EXTERNAL && level <= UTS_LEVEL_LAST);
}

u32 interrupt_get_group_level(u32 group, u32 bit_index)
{
	if (!group && UTS_LEVEL_PULSE(1) + bit_index <= UTS_LEVEL_PANEL)
		return UTS_LEVEL_PULSE(1) + bit_index;
	if (group < FIRST_EXTERNAL_GROUP || group > LAST_GROUP)
		return 0;
	return UTS_LEVEL_EXTERNAL + bit_index +
	       (group - FIRST_EXTERNAL_GROUP) * INTERRUPT_GROUP_SIZE;
}

bool interrupt_is_inhibited(const struct interrupts *irq, u32 level)
{
	if (level >= UTS_LEVEL_EXTERNAL)
		return irq->inhibits & UTS_INHIBIT_EXTERNAL;
	if (level >= UTS_LEVEL_IO)
		return irq->inhibits & UTS_INHIBIT_IO;
	if (level >= UTS_LEVEL_ZERO(1))
		return irq->inhibits & UTS_INHIBIT_COUNTERS;
	return false;
}

static void set_state(struct interrupts *irq, u32 level,
		      enum uts_level_state state, bool enabled)
{
	irq->levels[level].state = state;
	irq->levels[level].enabled = enabled;
	bitset_assign(&irq->ready_levels, level,
		      state == UTS_WAITING && enabled);
	bitset_assign(&irq->active_levels, level, state == UTS_ACTIVE);
}

void interrupt_signal(struct interrupts *irq, u32 level, u64 signal_time,
		      u64 count)
{
	struct interrupt_level *entry = &irq->levels[level];

	if (!count || entry->state == UTS_DISARMED)
		return;
	if (entry->state == UTS_ARMED) {
		set_state(irq, level, UTS_WAITING, entry->enabled);
		entry->signal_time = signal_time;
		count--;
	}
	entry->missed_count += count;
}

void interrupt_control(struct interrupts *irq, u32 level,
		       enum uts_function function, u64 now)
{
	struct interrupt_level *entry = &irq->levels[level];

	switch (function) {
	case UTS_DISARM:
		set_state(irq, level, UTS_DISARMED, entry->enabled);
		entry->reported_missed_count = entry->missed_count;
		break;
	case UTS_ARM_ENABLE:
	case UTS_ARM_DISABLE:
		set_state(irq, level, UTS_ARMED, function == UTS_ARM_ENABLE);
		break;
	case UTS_ENABLE:
	case UTS_ENABLE_ONLY:
	case UTS_DISABLE:
		set_state(irq, level, entry->state, function != UTS_DISABLE);
		break;
	case UTS_TRIGGER:
		interrupt_signal(irq, level, now, 1);
		break;
	}
}

bool interrupt_clear(struct interrupts *irq, u32 level, bool arm)
{
	if (irq->levels[level].state != UTS_ACTIVE)
		return false;
	set_state(irq, level, arm ? UTS_ARMED : UTS_DISARMED,
		  irq->levels[level].enabled);
	return true;
}

void interrupts_write_direct(struct interrupts *irq,
			     const struct uts_irq_control *control,
			     u16 allowed_levels, u64 now)
{
	for (u32 bit_index = 0; bit_index < INTERRUPT_GROUP_SIZE; bit_index++) {
		u32 level =
			interrupt_get_group_level(control->group, bit_index);

		if (!level || !(allowed_levels & uts_level_bit(level)))
			continue;
		if (control->levels & uts_level_bit(level))
			interrupt_control(irq, level, control->function, now);
		else if (control->function == UTS_ENABLE_ONLY)
			interrupt_control(irq, level, UTS_DISABLE, now);
	}
}

u32 interrupts_get_next_level(const struct interrupts *irq)
{
	u32 level;

	bitset_for_each(level, &irq->ready_levels)
		if (!interrupt_is_inhibited(irq, level))
			return level < bitset_find_next(&irq->active_levels,
							0) ?
				       level :
				       0;
	return 0;
}

bool interrupts_activate_next(struct interrupts *irq,
			      struct uts_irq_event *event, u64 now)
{
	u32 level = interrupts_get_next_level(irq);
	struct interrupt_level *entry = &irq->levels[level];
	u64 missed_count;

	if (!level)
		return false;
	hw_assert(entry->state == UTS_WAITING && entry->enabled);
	set_state(irq, level, UTS_ACTIVE, true);
	event->level = level;
	missed_count = entry->missed_count - entry->reported_missed_count;
	event->missed = hw_min(missed_count, MISSED_MAX);
	event->due = entry->signal_time;
	event->taken = now;
	entry->reported_missed_count = entry->missed_count;
	entry->activation_count++;
	return true;
}
