// SPDX-License-Identifier: GPL-2.0-only
/*
 * There are more levels than Linux has priorities, so a thread's priority
 * follows from its level's rank among those that are in use.
 */
#include "userland/rbm/lib/program.h"

bool fg_try_realtime(const struct fg_thread *watchdog)
{
	return !fg_thread_set_priority(watchdog->tid, FG_WATCHDOG_PRIORITY);
}

int fg_level_to_priority(const struct fg_tables *tables, uint32_t level)
{
	int priority = FG_WATCHDOG_PRIORITY - 1 - (level > UTS_LEVEL_IO);
	uint32_t index;

	if (level == FG_LEVEL_BACKGROUND)
		return 0;
	bitset_for_each(index, &tables->used_slots)
		if (index < FG_TASKS_MAX && tables->slots[index].level < level)
			priority--;
	return priority;
}

static bool is_realtime(struct rbm *rbm, const struct fg_slot *slot)
{
	return slot->tid && rbm->tables->programs[slot->program].realtime;
}

void fg_update_priorities(struct rbm *rbm)
{
	uint32_t index;

	fg_reap_programs(rbm);
	fg_for_each_slot(index, rbm) {
		struct fg_slot *slot = &rbm->tables->slots[index];

		if (is_realtime(rbm, slot))
			fg_thread_set_priority(
				slot->tid,
				fg_level_to_priority(rbm->tables, slot->level));
	}
}

void fg_pin_thread(struct rbm *rbm, const struct fg_slot *slot)
{
	cpu_set_t cpu_set;

	if (!is_realtime(rbm, slot))
		return;
	CPU_ZERO(&cpu_set);
	CPU_SET(rbm->tables->cpu, &cpu_set);
	if (sched_setaffinity(slot->tid, sizeof(cpu_set), &cpu_set))
		fg_print(rbm, "warning: %s cannot run on CPU %d with the tasks",
			 *slot->name ? slot->name : "a receiver",
			 rbm->tables->cpu);
}

void fg_demote_thread(struct rbm *rbm, struct fg_slot *slot)
{
	if (is_realtime(rbm, slot) &&
	    (slot->program == rbm->index ||
	     fg_is_program_alive(&rbm->share, slot->program)))
		fg_thread_set_priority(slot->tid, 0);
	slot->tid = 0;
}
