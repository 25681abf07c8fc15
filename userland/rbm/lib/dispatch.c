// SPDX-License-Identifier: GPL-2.0-only
/*
 * The dispatcher. Linux preempts a task immediately; this file keeps a lower
 * level from starting, or from returning from a call, while a higher one is
 * active. On the virtual machine it controls the services too, so that only one
 * thread runs at a time.
 */
#include <stdio.h>

#include "userland/rbm/lib/program.h"

static bool is_contending(struct rbm *rbm, const struct fg_slot *slot)
{
	return (slot->state == FG_READY || slot->state == FG_HOLDING) &&
	       (fg_is_task(rbm, slot) || fg_is_virtual(rbm));
}

static bool can_run(struct rbm *rbm, const struct fg_slot *slot)
{
	struct fg_tables *tables = rbm->tables;

	return tables->current_slot == FG_NONE ||
	       tables->slots[tables->current_slot].level >= slot->level;
}

/*
 * Receivers block only their own program, because it may be stopped inside one.
 */
static bool is_dispatchable(struct rbm *rbm, const struct fg_slot *slot)
{
	return can_run(rbm, slot) &&
	       (slot->level <= UTS_LEVEL_IO ||
		fg_get_service_slot(rbm, slot->program, FG_RECEIVERS)->state !=
			FG_READY);
}

/* The control task is exempt, or no key-in could abort a task that hangs. */
static bool is_dispatch_controlled(struct rbm *rbm, const struct fg_slot *slot)
{
	return fg_is_virtual(rbm) || fg_is_task(rbm, slot) ||
	       slot->level == FG_LEVEL_BACKGROUND;
}

static void select_current_slot(struct rbm *rbm)
{
	struct fg_tables *tables = rbm->tables;
	uint32_t index;

	tables->current_slot = FG_NONE;
	fg_for_each_slot(index, rbm)
		if (is_contending(rbm, &tables->slots[index]) &&
		    can_run(rbm, &tables->slots[index]))
			tables->current_slot = index;
}

static void wake_queued_slots(struct rbm *rbm)
{
	uint32_t index;

	fg_for_each_slot(index, rbm) {
		struct fg_slot *slot = &rbm->tables->slots[index];

		if (slot->queued && is_dispatchable(rbm, slot)) {
			slot->queued = false;
			fg_futex_wake(&slot->futex);
		}
	}
}

static struct fg_slot *get_running_task(struct rbm *rbm)
{
	struct fg_tables *tables = rbm->tables;

	if (tables->current_slot >= FG_TASKS_MAX ||
	    !is_contending(rbm, &tables->slots[tables->current_slot]))
		return nullptr;
	return &tables->slots[tables->current_slot];
}

void fg_set_time(struct rbm *rbm, uint64_t now)
{
	struct fg_slot *slot = get_running_task(rbm);

	if (slot)
		slot->run_interval += now - rbm->tables->now;
	rbm->tables->now = now;
}

static void abort_if_hung(struct rbm *rbm)
{
	struct fg_slot *slot = get_running_task(rbm);
	char cause[FG_LINE_SIZE];

	if (!slot || slot->run_interval <= slot->time_limit)
		return;
	snprintf(cause, sizeof(cause), "it ran past its time limit of %g ms",
		 (double)slot->time_limit / RBM_MS);
	fg_end_task(rbm, slot, cause);
}

uint64_t fg_get_next_deadline(struct rbm *rbm)
{
	struct fg_tables *tables = rbm->tables;
	struct fg_slot *slot = get_running_task(rbm);
	uint64_t next_time = RBM_FOREVER;
	uint32_t index;

	if (slot)
		next_time =
			fg_add_time(tables->now + 1,
				    slot->time_limit - MIN(slot->run_interval,
							   slot->time_limit));
	fg_for_each_request(index, rbm)
		next_time = MIN(next_time, fg_get_request_deadline(
						   &tables->requests[index]));
	return next_time;
}

static void wake_sleepers(struct rbm *rbm)
{
	uint32_t index;

	fg_for_each_slot(index, rbm)
		if (rbm->tables->slots[index].wake_time <= rbm->tables->now)
			fg_wake_slot(&rbm->tables->slots[index]);
}

static void process_due_events(struct rbm *rbm)
{
	abort_if_hung(rbm);
	while (fg_is_virtual(rbm) && fg_run_channels(rbm))
		continue;
	fg_expire_requests(rbm);
	wake_sleepers(rbm);
	fg_signal_periodic_tasks(rbm);
	rbm->levels->refresh(rbm);
	select_current_slot(rbm);
}

static bool is_idle(struct rbm *rbm)
{
	struct fg_tables *tables = rbm->tables;

	return tables->current_slot == FG_NONE ||
	       tables->slots[tables->current_slot].state == FG_HOLDING;
}

void fg_reschedule(struct rbm *rbm)
{
	process_due_events(rbm);
	while (fg_is_virtual(rbm) && is_idle(rbm)) {
		fg_advance_virtual_time(rbm);
		process_due_events(rbm);
	}
	wake_queued_slots(rbm);
	if (!fg_is_virtual(rbm))
		fg_set_watchdog_deadline(rbm, fg_get_next_deadline(rbm));
}

/*
 * A program has died holding the lock. Its resources are freed when it is
 * reaped, but it may have been about to wake a thread, so wake them all.
 */
static void recover_lock(struct rbm *rbm)
{
	struct fg_tables *tables = rbm->tables;
	uint32_t index;

	pthread_mutex_consistent(&tables->lock);
	fg_for_each_slot(index, rbm) {
		struct fg_slot *slot = &tables->slots[index];

		if (slot->state == FG_IDLE &&
		    tables->irq.levels[slot->level].state == UTS_ACTIVE) {
			slot->event = (struct uts_irq_event){
				.due = tables->irq.levels[slot->level].signal_time
			};
			slot->event_posted = true;
		}
		fg_wake_slot(slot);
		fg_futex_wake(&slot->futex);
	}
	fg_for_each_request(index, rbm)
		fg_futex_wake(
			&tables->programs[tables->requests[index].program]
				 .channel_futexes[tables->requests[index].file]);
	for (index = 0; index < FG_PROGRAMS_MAX; index++)
		tables->programs[index].watchdog_deadline = RBM_FOREVER;
}

void fg_lock(struct rbm *rbm)
{
	if (pthread_mutex_lock(&rbm->tables->lock) == EOWNERDEAD)
		recover_lock(rbm);
	if (!rbm->program)
		return;
	if (!fg_is_virtual(rbm))
		fg_set_time(rbm, MAX(fg_read_clock(CLOCK_MONOTONIC),
				     rbm->tables->now));
	fg_reschedule(rbm);
}

bool fg_is_lock_available(struct rbm *rbm, uint64_t timeout)
{
	struct timespec deadline =
		fg_to_timespec(fg_read_clock(CLOCK_REALTIME) + timeout);
	int err = pthread_mutex_timedlock(&rbm->tables->lock, &deadline);

	if (err == EOWNERDEAD)
		recover_lock(rbm);
	if (err != ETIMEDOUT)
		fg_unlock(rbm);
	return err != ETIMEDOUT;
}

void fg_unlock(struct rbm *rbm)
{
	pthread_mutex_unlock(&rbm->tables->lock);
}

void fg_sleep(struct rbm_task *self, uint64_t deadline)
{
	struct rbm *rbm = self->rbm;
	uint32_t *futex = &self->slot->futex;
	uint32_t expected = *futex;

	fg_unlock(rbm);
	fg_futex_wait(futex, expected,
		      fg_is_virtual(rbm) ? RBM_FOREVER : deadline);
	fg_lock(rbm);
}

void fg_wait_for_dispatch(struct rbm_task *self)
{
	while (!fg_has_ended(self) &&
	       is_dispatch_controlled(self->rbm, self->slot) &&
	       !is_dispatchable(self->rbm, self->slot)) {
		self->slot->queued = true;
		fg_sleep(self, RBM_FOREVER);
	}
}

static bool is_waiting(const struct fg_slot *slot)
{
	return slot->state == FG_DISMISSED || slot->state == FG_HOLDING;
}

void fg_wake_slot(struct fg_slot *slot)
{
	slot->wake_time = RBM_FOREVER;
	if (!is_waiting(slot))
		return;
	slot->state = FG_READY;
	fg_futex_wake(&slot->futex);
}

void fg_wake_program(struct rbm *rbm, uint32_t program)
{
	uint32_t index;

	fg_for_each_slot(index, rbm)
		if (rbm->tables->slots[index].program == program)
			fg_wake_slot(&rbm->tables->slots[index]);
}

void fg_wake_all(struct rbm *rbm)
{
	for (uint32_t program = 0; program < FG_PROGRAMS_MAX; program++)
		fg_wake_program(rbm, program);
}

int fg_check_alive(const struct rbm_task *self)
{
	if (fg_has_ended(self))
		return fg_fail(ECANCELED, "the task has ended");
	return 0;
}

static int check_block_allowed(struct rbm_task *self)
{
	if (self->stopping)
		return fg_fail(ECANCELED, "the task is being disconnected");
	return fg_check_alive(self);
}

/*
 * Any number of threads may be the background, so each keeps its own deadline.
 */
static void block_service(struct rbm_task *self, uint64_t deadline)
{
	self->slot->state = FG_DISMISSED;
	fg_reschedule(self->rbm);
	if (is_waiting(self->slot))
		fg_sleep(self, deadline);
}

static void block_task(struct rbm_task *self, uint64_t deadline)
{
	struct fg_slot *slot = self->slot;
	bool should_dismiss = fg_is_task(self->rbm, slot) && !slot->no_dismiss;

	if (should_dismiss)
		fg_dismiss_task(self);
	slot->state = slot->no_dismiss ? FG_HOLDING : FG_DISMISSED;
	slot->wake_time = deadline;
	fg_reschedule(self->rbm);
	while (!fg_has_ended(self) && is_waiting(slot))
		fg_sleep(self, deadline);
	fg_wait_for_dispatch(self);
	if (should_dismiss)
		fg_reacquire_level(self);
}

int fg_block(struct rbm_task *self, uint64_t deadline)
{
	int err = check_block_allowed(self);

	if (err)
		return err;
	if (fg_is_virtual(self->rbm) || fg_is_task(self->rbm, self->slot))
		block_task(self, deadline);
	else
		block_service(self, deadline);
	if (self->deadlocked) {
		self->deadlocked = false;
		return fg_fail(EDEADLK, "deadlock: no event can end the wait");
	}
	return fg_check_alive(self);
}

int fg_check_wait_allowed(struct rbm_task *self)
{
	if (self == &self->rbm->services[FG_RECEIVERS])
		return fg_fail(EDEADLK, "a receiver may not wait");
	return 0;
}

int fg_wait(struct rbm_task *self, uint64_t deadline)
{
	return fg_check_wait_allowed(self) ?: fg_block(self, deadline);
}

void *fg_run_service(struct rbm_task *self,
		     bool (*process_one)(struct rbm *rbm))
{
	struct rbm *rbm = self->rbm;

	pthread_setspecific(rbm->self_key, self);
	fg_lock(rbm);
	while (fg_is_virtual(rbm) && is_waiting(self->slot))
		fg_sleep(self, RBM_FOREVER);
	for (;;) {
		fg_reschedule(rbm);
		fg_wait_for_dispatch(self);
		if (process_one(rbm))
			continue;
		if (rbm->phase == FG_NO_SERVICES)
			break;
		fg_block(self, RBM_FOREVER);
	}
	self->slot->state = FG_ENDED;
	self->slot->tid = 0;
	fg_reschedule(rbm);
	fg_unlock(rbm);
	return nullptr;
}

struct rbm_task *fg_get_caller(struct rbm *rbm)
{
	struct rbm_task *self = pthread_getspecific(rbm->self_key);

	return self ? self : &rbm->services[FG_BACKGROUND];
}

int fg_enter_call(struct rbm *rbm, struct rbm_task **self)
{
	*self = fg_get_caller(rbm);
	fg_lock(rbm);
	if (fg_is_virtual(rbm) || fg_is_task(rbm, (*self)->slot))
		fg_wait_for_dispatch(*self);
	return fg_check_alive(*self);
}

ssize_t fg_leave_call(struct rbm_task *self, ssize_t result)
{
	if (self->rbm->program)
		fg_reschedule(self->rbm);
	fg_wait_for_dispatch(self);
	fg_unlock(self->rbm);
	return result;
}

int fg_leave_call_no_wait(struct rbm_task *self, int result)
{
	if (fg_is_virtual(self->rbm))
		return fg_leave_call(self, result);
	fg_unlock(self->rbm);
	return result;
}
