// SPDX-License-Identifier: GPL-2.0-only
/* Ends tasks and programs, and frees their resources. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/text.h"
#include "userland/rbm/lib/program.h"

#define JOIN_TIMEOUT_SECONDS 3 /* for an ended task's handler to return */

/* Releases the requests, reservations and mailboxes of @slot. */
static void release_slot_resources(struct rbm *rbm, uint32_t slot,
				   bool allow_write)
{
	struct fg_tables *tables = rbm->tables;
	uint32_t index;

	fg_for_each_request(index, rbm)
		if (tables->requests[index].slot == slot)
			fg_drop_request(rbm, &tables->requests[index],
					allow_write);
	fg_release_reservations(rbm, slot);
	for (index = 0; index < FG_PROGRAMS_MAX; index++)
		if (tables->programs[index].mailbox.requester == slot)
			fg_abandon_mailbox(rbm,
					   &tables->programs[index].mailbox);
}

static void log_abort(struct rbm *rbm, const struct fg_slot *slot)
{
	struct fg_fault fault = { .kind = FG_FAULT_TASK, .level = slot->level };

	memcpy(fault.name, slot->name, sizeof(fault.name));
	fg_log_fault(rbm, fault);
}

void fg_end_task(struct rbm *rbm, struct fg_slot *slot, const char *cause)
{
	uint32_t index = fg_get_slot_index(rbm, slot);

	rbm->levels->disconnect(rbm, slot);
	slot->state = FG_ENDED;
	slot->wake_time = RBM_FOREVER;
	slot->queued = false;
	release_slot_resources(rbm, index, !cause);
	if (cause) {
		snprintf(slot->abort_cause, sizeof(slot->abort_cause), "%s",
			 cause);
		text_sanitize(slot->abort_cause);
		fg_request_subtask(rbm, slot->program, FG_ABORT);
		log_abort(rbm, slot);
	}
	fg_post_end_notice(rbm, slot->name, slot->level, cause);
	if (slot->program == rbm->index) {
		fg_kick_task(rbm->tasks[index]);
	} else {
		fg_futex_wake(&slot->futex);
		fg_notify_program(rbm, slot->program);
	}
	fg_wake_slot(fg_get_service_slot(rbm, slot->program, FG_CONTROL));
	fg_wake_slot(fg_get_service_slot(rbm, slot->program, FG_BACKGROUND));
	fg_demote_thread(rbm, slot);
}

static void print_abort(struct rbm *rbm, const struct fg_slot *slot)
{
	fg_print(rbm, "!!ABORT %s, level %#x: %s", slot->name, slot->level,
		 slot->abort_cause);
}

static void free_slots(struct rbm *rbm, uint32_t program)
{
	uint32_t index;

	fg_for_each_slot(index, rbm) {
		struct fg_slot *slot = &rbm->tables->slots[index];

		if (slot->program != program)
			continue;
		if (index < FG_TASKS_MAX && slot->state != FG_ENDED) {
			fg_end_task(rbm, slot, "its program has ended");
			print_abort(rbm, slot);
		}
		release_slot_resources(rbm, index, false);
		bitset_assign(&rbm->tables->used_slots, index, false);
	}
}

static void free_devices(struct rbm *rbm, uint32_t program)
{
	struct fg_tables *tables = rbm->tables;
	uint32_t index;

	fg_for_each_request(index, rbm) {
		if (tables->requests[index].program != program)
			continue;
		tables->requests[index].in_channel = false;
		fg_drop_request(rbm, &tables->requests[index], false);
	}
	for (index = 0; index < tables->device_count; index++) {
		struct fg_device *device = &tables->devices[index];

		if (device->reservation && device->holder_program == program)
			fg_transfer_reservation(rbm, index);
		/*
		 * The program may have died holding the lock, in the middle of
		 * a request.
		 */
		if (device->active_request != FG_NONE &&
		    tables->requests[device->active_request].program == program)
			device->active_request = FG_NONE;
		fg_serve_device(rbm, index);
	}
}

void fg_end_program(struct rbm *rbm, uint32_t program)
{
	struct fg_tables *tables = rbm->tables;

	free_slots(rbm, program);
	free_devices(rbm, program);
	for (uint32_t index = 0; index < FG_KEYWORDS_MAX; index++)
		if (tables->keywords[index].program == program)
			*tables->keywords[index].word = '\0';
	if (tables->job_program == program) {
		tables->job_program = FG_NONE;
		tables->checkpointed = false;
	}
	tables->programs[program].serial = 0;
	fg_update_checkpoint(rbm);
	fg_wake_all(rbm);
}

void fg_report_aborts(struct rbm *rbm, void *)
{
	char cause[FG_LINE_SIZE];

	for (uint32_t index = 0; index < FG_TASKS_MAX; index++) {
		struct rbm_task *task;

		fg_lock(rbm);
		task = rbm->tasks[index];
		if (!task || !*task->slot->abort_cause ||
		    task->abort_reported) {
			fg_unlock(rbm);
			continue;
		}
		task->reference_count++;
		print_abort(rbm, task->slot);
		memcpy(cause, task->slot->abort_cause, sizeof(cause));
		fg_unlock(rbm);
		if (task->options.aborted)
			task->options.aborted(rbm, cause,
					      task->options.context);
		fg_lock(rbm);
		task->abort_reported = true;
		fg_wake_slot(rbm->services[FG_BACKGROUND].slot);
		fg_unlock(rbm);
		fg_put_task(task);
	}
}

static int end_calling_task(struct rbm *rbm, const char *cause)
{
	struct rbm_task *self;
	int err = fg_enter_call(rbm, &self);

	if (!err && !fg_is_task(rbm, self->slot))
		err = fg_fail(EPERM, "only a task can terminate or abort");
	if (!err)
		fg_end_task(rbm, self->slot, cause);
	return fg_leave_call(self, err);
}

int rbm_terminate(struct rbm *rbm)
{
	return end_calling_task(rbm, nullptr);
}

int rbm_abort(struct rbm *rbm, const char *cause)
{
	return end_calling_task(rbm, cause && *cause ? cause :
						       "it called rbm_abort()");
}

void fg_stop_task(struct rbm_task *task)
{
	task->stopping = true;
	if (task->slot->state == FG_IDLE)
		fg_end_task(task->rbm, task->slot, nullptr);
	fg_wake_slot(task->slot);
}

/* The control task cannot wait for itself to report an abort. */
static bool is_end_complete(const struct rbm_task *task,
			    const struct rbm_task *self)
{
	return fg_has_ended(task) &&
	       (!*task->slot->abort_cause || task->abort_reported ||
		self->slot->level == FG_LEVEL_CONTROL);
}

static void release_task(struct rbm_task *task, struct rbm_task *self)
{
	struct rbm *rbm = task->rbm;
	uint32_t index = fg_get_slot_index(rbm, task->slot);

	task->disconnecting = true;
	fg_stop_task(task);
	while (!is_end_complete(task, self))
		fg_block(self, RBM_FOREVER);
	/*
	 * Another program may have ended the task before the watchdog noticed.
	 */
	if (task->irq_fd >= 0)
		rbm->levels->disconnect(rbm, task->slot);
	fg_kick_task(task);
	task->released = true;
	rbm->tasks[index] = nullptr;
	assert(task->slot->state == FG_ENDED);
	bitset_assign(&rbm->tables->used_slots, index, false);
}

static int join_task_thread(struct rbm_task *task)
{
	struct timespec deadline;

	clock_gettime(CLOCK_REALTIME, &deadline);
	deadline.tv_sec += JOIN_TIMEOUT_SECONDS;
	if (!pthread_timedjoin_np(task->thread.handle, nullptr, &deadline))
		return 0;
	pthread_detach(task->thread.handle);
	return fg_fail(
		EBUSY,
		"the task on level %#x is disconnected, but its handler has not returned",
		task->options.level);
}

int rbm_disconnect(struct rbm_task *task)
{
	struct rbm *rbm = task->rbm;
	struct rbm_task *self;
	int err = fg_enter_call(rbm, &self);

	if (!err && self->slot->level < FG_LEVEL_CONTROL)
		err = fg_fail(EPERM, "a task or receiver cannot disconnect");
	if (!err && task->disconnecting)
		err = fg_fail(EALREADY, "the task is being disconnected");
	if (!err)
		release_task(task, self);
	if (fg_leave_call(self, err))
		return err;
	err = join_task_thread(task);
	fg_put_task(task);
	return err;
}
