// SPDX-License-Identifier: GPL-2.0-only
/* Time: periodic tasks, sleeping and computing, and the virtual clock. */
#include "userland/rbm/lib/program.h"

#define SPIN_INTERVAL (20 * RBM_US) /* between checks for preemption */

void fg_signal_periodic_tasks(struct rbm *rbm)
{
	uint64_t now = rbm->tables->now;
	uint32_t index;

	fg_for_each_slot(index, rbm) {
		struct fg_slot *slot = &rbm->tables->slots[index];
		uint64_t count;

		if (!slot->period || slot->next_period_time > now ||
		    slot->state == FG_ENDED)
			continue;
		count = (now - slot->next_period_time) / slot->period + 1;
		fg_signal_task(rbm, slot, slot->next_period_time, count);
		slot->next_period_time += count * slot->period;
	}
}

uint64_t fg_get_next_signal_time(struct rbm *rbm, const struct fg_slot *slot)
{
	const struct clock_counter *counters = rbm->tables->clocks.counters;
	uint32_t counter = fg_level_to_counter(slot->level);

	if (slot->state != FG_IDLE || !slot->armed)
		return RBM_FOREVER;
	if (rbm->tables->machine == RBM_KERNEL)
		return slot->period ? slot->next_period_time : RBM_FOREVER;
	if (rbm->levels->get_state(rbm, slot->level) != UTS_ARMED)
		return RBM_FOREVER;
	if (!counter)
		return slot->period ? slot->next_period_time : RBM_FOREVER;
	if (slot->level == UTS_LEVEL_PULSE(counter))
		return counters[counter - 1].next_pulse_time;
	return counters[counter - 1].next_zero_time;
}

static uint64_t get_next_event_time(struct rbm *rbm)
{
	struct fg_tables *tables = rbm->tables;
	uint64_t next_time = fg_get_next_deadline(rbm);
	uint32_t index;

	fg_for_each_slot(index, rbm) {
		next_time = MIN(next_time, tables->slots[index].wake_time);
		next_time = MIN(next_time, fg_get_next_signal_time(
						   rbm, &tables->slots[index]));
	}
	fg_for_each_request(index, rbm) {
		const struct fg_request *request = &tables->requests[index];

		if (request->stage == FG_STARTED &&
		    request->ready_time > tables->now)
			next_time = MIN(next_time, request->ready_time);
	}
	return MAX(next_time, tables->now);
}

void fg_advance_virtual_time(struct rbm *rbm)
{
	struct fg_tables *tables = rbm->tables;
	uint64_t next_time = get_next_event_time(rbm);

	if (next_time != RBM_FOREVER) {
		fg_set_time(rbm, next_time);
	} else if (tables->current_slot != FG_NONE) {
		fg_end_task(rbm, &tables->slots[tables->current_slot],
			    "deadlock: no event can end its wait");
	} else {
		rbm->services[FG_BACKGROUND].deadlocked = true;
		fg_wake_slot(rbm->services[FG_BACKGROUND].slot);
	}
}

uint64_t rbm_now(struct rbm *rbm)
{
	uint64_t now;

	if (!fg_is_virtual(rbm))
		return fg_read_clock(CLOCK_MONOTONIC);
	fg_lock(rbm);
	now = rbm->tables->now;
	fg_unlock(rbm);
	return now;
}

int rbm_sleep_until(struct rbm *rbm, uint64_t when)
{
	struct rbm_task *self;
	int err = fg_enter_call(rbm, &self);

	while (!err && rbm->tables->now < when)
		err = fg_wait(self, when);
	return fg_leave_call(self, err);
}

/*
 * Consumes @duration, or the time until the next event if less. Returns the
 * time consumed.
 */
static uint64_t consume_virtual_time(struct rbm *rbm, uint64_t duration)
{
	uint64_t consumed =
		MIN(duration, get_next_event_time(rbm) - rbm->tables->now);

	fg_set_time(rbm, rbm->tables->now + consumed);
	return consumed;
}

static uint64_t consume_cpu_time(uint64_t duration, uint64_t *cpu_timestamp)
{
	uint64_t start = *cpu_timestamp;

	do
		*cpu_timestamp = fg_read_clock(CLOCK_THREAD_CPUTIME_ID);
	while (*cpu_timestamp - start < MIN(duration, SPIN_INTERVAL));
	return MIN(duration, *cpu_timestamp - start);
}

int rbm_compute(struct rbm *rbm, uint64_t duration)
{
	uint64_t cpu_timestamp = fg_read_clock(CLOCK_THREAD_CPUTIME_ID);
	struct rbm_task *self;
	int err;

	while (!(err = fg_enter_call(rbm, &self)) && duration) {
		if (fg_is_virtual(rbm))
			duration -= consume_virtual_time(rbm, duration);
		fg_leave_call(self, 0);
		if (!fg_is_virtual(rbm))
			duration -= consume_cpu_time(duration, &cpu_timestamp);
	}
	return fg_leave_call(self, err);
}
