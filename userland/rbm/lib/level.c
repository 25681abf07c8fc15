// SPDX-License-Identifier: GPL-2.0-only
/* Arming, enabling, triggering and dismissal, on either interrupt system. */
#include "userland/rbm/lib/program.h"

uint32_t fg_level_to_counter(uint32_t level)
{
	if (level >= UTS_LEVEL_PULSE(1) &&
	    level <= UTS_LEVEL_PULSE(UTS_COUNTERS))
		return level - UTS_LEVEL_PULSE(0);
	if (level >= UTS_LEVEL_ZERO(1) && level <= UTS_LEVEL_ZERO(UTS_COUNTERS))
		return level - UTS_LEVEL_ZERO(0);
	return 0;
}

struct fg_slot *fg_find_level(struct rbm *rbm, uint32_t level)
{
	uint32_t index;

	fg_for_each_slot(index, rbm) {
		struct fg_slot *slot = &rbm->tables->slots[index];

		if (slot->level == level && slot->state != FG_ENDED)
			return slot;
	}
	return nullptr;
}

static void count_missed_signals(struct fg_slot *slot, uint64_t count)
{
	slot->missed_count += count;
	slot->overrun_count += count;
}

void fg_signal_task(struct rbm *rbm, struct fg_slot *slot, uint64_t due,
		    uint64_t count)
{
	if (!slot->armed)
		return;
	if (slot->state == FG_IDLE &&
	    rbm->levels->get_state(rbm, slot->level) == UTS_ARMED) {
		slot->signal_time = due;
		rbm->levels->trigger(rbm, slot->level);
		count--;
	}
	count_missed_signals(slot, count);
}

bool fg_read_level_event(struct rbm_task *task, struct uts_irq_event *event)
{
	struct fg_slot *slot = task->slot;

	if (!task->rbm->levels->read_event(task, event))
		return false;
	count_missed_signals(slot, event->missed);
	event->due = MIN(event->due, slot->signal_time);
	slot->signal_time = RBM_FOREVER;
	return true;
}

void fg_end_run_interval(struct fg_slot *slot)
{
	slot->time_total += slot->run_interval;
	slot->time_max = MAX(slot->time_max, slot->run_interval);
	slot->run_interval = 0;
}

/* As in RBM, the level is cleared, and disabled for as long as the task waits. */
void fg_dismiss_task(struct rbm_task *task)
{
	fg_end_run_interval(task->slot);
	task->rbm->levels->control(task, UTS_DISABLE);
	task->rbm->levels->clear(task, true);
}

/* If a signal arrived meanwhile, this trigger is counted as missed instead. */
void fg_reacquire_level(struct rbm_task *task)
{
	const struct fg_level_ops *levels = task->rbm->levels;
	struct uts_irq_event event;

	if (fg_has_ended(task))
		return;
	levels->control(task, UTS_TRIGGER);
	levels->control(task, UTS_ENABLE);
	fg_reschedule(task->rbm);
	while (!fg_has_ended(task) && !fg_read_level_event(task, &event))
		levels->wait(task, RBM_FOREVER);
	fg_wait_for_dispatch(task);
}

void fg_kick_task(struct rbm_task *task)
{
	fg_futex_wake(&task->slot->futex);
	if (task->kick_fd >= 0)
		fg_notify_fd(task->kick_fd);
}

void fg_apply_level(struct rbm_task *task)
{
	const struct fg_level_ops *levels = task->rbm->levels;
	struct fg_slot *slot = task->slot;

	if (slot->state != FG_IDLE)
		return;
	if (!slot->armed) {
		levels->control(task, UTS_DISARM);
		slot->signal_time = RBM_FOREVER;
	} else if (levels->get_state(task->rbm, slot->level) == UTS_DISARMED) {
		levels->control(task, slot->enabled ? UTS_ARM_ENABLE :
						      UTS_ARM_DISABLE);
	} else {
		levels->control(task, slot->enabled ? UTS_ENABLE : UTS_DISABLE);
	}
	fg_kick_task(task);
}

static int set_level(struct rbm_task *task, bool *setting, bool value)
{
	struct rbm_task *self;
	int err = fg_enter_call(task->rbm, &self);

	if (!err && fg_has_ended(task))
		err = fg_fail(ESRCH, "the task has ended");
	if (!err) {
		*setting = value;
		fg_apply_level(task);
	}
	return fg_leave_call(self, err);
}

int rbm_arm(struct rbm_task *task)
{
	return set_level(task, &task->slot->armed, true);
}

int rbm_disarm(struct rbm_task *task)
{
	return set_level(task, &task->slot->armed, false);
}

int rbm_enable(struct rbm_task *task)
{
	return set_level(task, &task->slot->enabled, true);
}

int rbm_disable(struct rbm_task *task)
{
	return set_level(task, &task->slot->enabled, false);
}

int fg_trigger_level(struct rbm *rbm, uint32_t level)
{
	struct fg_slot *slot;

	if (level < RBM_LEVEL_FIRST || level > RBM_LEVEL_LAST)
		return fg_fail(EINVAL,
			       "level %#x cannot be triggered: use %#x to %#x",
			       level, RBM_LEVEL_FIRST, RBM_LEVEL_LAST);
	slot = fg_find_level(rbm, level);
	if (slot)
		fg_signal_task(rbm, slot, rbm->tables->now, 1);
	else
		rbm->levels->trigger(rbm, level);
	return 0;
}

int rbm_trigger(struct rbm *rbm, uint32_t level)
{
	struct rbm_task *self;
	int err = fg_enter_call(rbm, &self);

	return fg_leave_call(self, err ? err : fg_trigger_level(rbm, level));
}
