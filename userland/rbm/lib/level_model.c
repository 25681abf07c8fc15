// SPDX-License-Identifier: GPL-2.0-only
/* The embedded and virtual machines' levels: hw/'s models, in the tables. */
#include "userland/rbm/lib/program.h"

static void model_control(struct rbm_task *task, enum uts_function function)
{
	struct fg_tables *tables = task->rbm->tables;

	interrupt_control(&tables->irq, task->slot->level, function,
			  tables->now);
}

static void set_alarm(struct fg_tables *tables, uint32_t level,
		      uint64_t alarm_time, uint32_t reload)
{
	uint32_t counter = fg_level_to_counter(level);

	if (counter && level == UTS_LEVEL_ZERO(counter))
		clock_set_alarm(&tables->clocks, counter, alarm_time, reload);
}

static int model_connect(struct rbm_task *task)
{
	struct fg_tables *tables = task->rbm->tables;
	uint32_t counter = fg_level_to_counter(task->slot->level);

	if (counter && !tables->clocks.counters[counter - 1].hz)
		return fg_fail(
			ENODEV,
			"counter %u runs only on uts.ko; use counter 4, or a period",
			counter);
	set_alarm(tables, task->slot->level, tables->now + 1,
		  task->options.pulses);
	return 0;
}

static void model_disconnect(struct rbm *rbm, struct fg_slot *slot)
{
	struct fg_tables *tables = rbm->tables;

	set_alarm(tables, slot->level, HW_NEVER, 0);
	interrupt_control(&tables->irq, slot->level, UTS_DISARM, tables->now);
}

static void model_clear(struct rbm_task *task, bool arm)
{
	interrupt_clear(&task->rbm->tables->irq, task->slot->level, arm);
}

static bool model_read_event(struct rbm_task *task, struct uts_irq_event *event)
{
	bool posted = task->slot->event_posted;

	*event = task->slot->event;
	task->slot->event_posted = false;
	return posted;
}

static void model_trigger(struct rbm *rbm, uint32_t level)
{
	interrupt_signal(&rbm->tables->irq, level, rbm->tables->now, 1);
}

static enum uts_level_state model_get_state(struct rbm *rbm, uint32_t level)
{
	return rbm->tables->irq.levels[level].state;
}

static void model_refresh(struct rbm *rbm)
{
	struct fg_tables *tables = rbm->tables;
	struct uts_irq_event event;

	clocks_advance(&tables->clocks, &tables->irq, tables->now);
	while (interrupts_activate_next(&tables->irq, &event, tables->now)) {
		struct fg_slot *slot = fg_find_level(rbm, event.level);

		/*
		 * A level has no task only if a program died holding the lock.
		 */
		if (!slot) {
			interrupt_clear(&tables->irq, event.level, false);
			continue;
		}
		slot->event = event;
		slot->event_posted = true;
		slot->state = FG_READY;
		fg_futex_wake(&slot->futex);
	}
}

const struct fg_level_ops fg_model_levels = {
	.connect = model_connect,
	.disconnect = model_disconnect,
	.control = model_control,
	.clear = model_clear,
	.read_event = model_read_event,
	.wait = fg_sleep,
	.trigger = model_trigger,
	.get_state = model_get_state,
	.refresh = model_refresh,
};
