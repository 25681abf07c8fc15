// SPDX-License-Identifier: GPL-2.0-only
/*
 * M:RSVP.  Its decision table, by the state that the device is in:
 *
 *                      available    standard           exclusive
 *   reserve exclusive  reserved     queued             queued
 *   reserve standard   reserved     refused            refused
 *   release            no action    to the next task   the same, if holder
 *   the BR key-in      key error    to the next task   to the next task
 *   the task's end     no action    no action          to the next task
 */
#include <assert.h>
#include <string.h>

#include "userland/rbm/lib/program.h"

int fg_check_reservation(struct rbm_task *self, const struct fg_device *device)
{
	struct rbm *rbm = self->rbm;

	if (device->reservation == RBM_EXCLUSIVE &&
	    device->holder != fg_get_slot_index(rbm, self->slot))
		return fg_fail(EACCES, "device %s is reserved for task %s",
			       device->name,
			       rbm->tables->slots[device->holder].name);
	if (device->reservation &&
	    (self->slot->level == FG_LEVEL_BACKGROUND || rbm->is_job))
		return fg_fail(EACCES,
			       "device %s is reserved for the foreground",
			       device->name);
	return 0;
}

static void grant_reservation(struct rbm *rbm, struct fg_device *device,
			      uint32_t slot, enum rbm_reservation kind)
{
	assert(!device->reservation && slot < FG_TASKS_MAX);
	device->reservation = kind;
	device->holder = slot;
	device->holder_program = rbm->tables->slots[slot].program;
}

/*
 * Cancels the queued reservations of @slot on @device, or on all devices for
 * FG_NONE.
 */
static void cancel_queued_reservations(struct rbm *rbm, uint32_t slot,
				       uint32_t device)
{
	struct fg_tables *tables = rbm->tables;
	uint32_t index;

	bitset_for_each(index, &tables->used_waiters)
		if (tables->waiters[index].slot == slot &&
		    (device == FG_NONE ||
		     tables->waiters[index].device == device))
			bitset_assign(&tables->used_waiters, index, false);
}

void fg_transfer_reservation(struct rbm *rbm, uint32_t device)
{
	struct fg_tables *tables = rbm->tables;
	struct fg_device *entry = &tables->devices[device];
	struct fg_reservation_waiter *selected = nullptr;
	uint32_t index;

	entry->reservation = 0;
	entry->holder = FG_NONE;
	bitset_for_each(index, &tables->used_waiters) {
		struct fg_reservation_waiter *waiter = &tables->waiters[index];

		if (waiter->device == device && waiter->granted)
			bitset_assign(&tables->used_waiters, index, false);
		else if (waiter->device == device &&
			 (!selected ||
			  tables->slots[waiter->slot].level <
				  tables->slots[selected->slot].level))
			selected = waiter;
	}
	if (!selected)
		return;
	selected->granted = true;
	grant_reservation(rbm, entry, selected->slot, RBM_EXCLUSIVE);
	fg_wake_slot(
		fg_get_service_slot(rbm, entry->holder_program, FG_RECEIVERS));
}

void fg_release_reservations(struct rbm *rbm, uint32_t slot)
{
	cancel_queued_reservations(rbm, slot, FG_NONE);
	for (uint32_t index = 0; index < rbm->tables->device_count; index++) {
		struct fg_device *device = &rbm->tables->devices[index];

		if (device->holder == slot &&
		    device->reservation == RBM_EXCLUSIVE)
			fg_transfer_reservation(rbm, index);
		else if (device->holder == slot)
			device->holder = FG_NONE;
	}
}

static int queue_reservation(struct rbm_task *self,
			     const struct fg_label *label,
			     const struct fg_call *call)
{
	struct rbm *rbm = self->rbm;
	uint32_t slot = fg_get_slot_index(rbm, self->slot), index = 0;

	cancel_queued_reservations(rbm, slot, label->device);
	while (index < FG_WAITERS_MAX &&
	       bitset_contains(&rbm->tables->used_waiters, index))
		index++;
	if (index == FG_WAITERS_MAX)
		return fg_fail(EBUSY,
			       "the reservation queue is full (%d tasks)",
			       FG_WAITERS_MAX);
	rbm->tables->waiters[index] =
		(struct fg_reservation_waiter){ .slot = slot,
						.device = label->device };
	bitset_assign(&rbm->tables->used_waiters, index, true);
	rbm->io.reservations[index] = *call;
	memcpy(rbm->io.reservations[index].label, label->name, FG_NAME_SIZE);
	return RBM_QUEUED;
}

static int reserve_device(struct rbm_task *self, const struct fg_label *label,
			  enum rbm_reservation kind, const struct fg_call *call)
{
	struct rbm *rbm = self->rbm;
	struct fg_device *device = &rbm->tables->devices[label->device];

	if (kind != RBM_STANDARD && kind != RBM_EXCLUSIVE)
		return fg_fail(
			EINVAL,
			"invalid reservation %d: expected RBM_STANDARD or RBM_EXCLUSIVE",
			kind);
	if (device->kind == RBM_LOGICAL)
		return 0;
	if (!device->reservation) {
		grant_reservation(rbm, device,
				  fg_get_slot_index(rbm, self->slot), kind);
		return 0;
	}
	if (kind == RBM_EXCLUSIVE && call->receiver)
		return queue_reservation(self, label, call);
	return fg_fail(EBUSY, "device %s is reserved already", device->name);
}

static int resolve_task_label(struct rbm_task *self, const char *name,
			      struct fg_label *label)
{
	if (!fg_is_task(self->rbm, self->slot))
		return fg_fail(EPERM, "only a task can reserve or release");
	return fg_resolve_label(self->rbm, name, label);
}

int rbm_reserve(struct rbm *rbm, const char *label, enum rbm_reservation kind,
		rbm_receiver *receiver, void *context)
{
	struct fg_call call = { .receiver = receiver, .context = context };
	struct fg_label target;
	struct rbm_task *self;
	int err = fg_enter_call(rbm, &self) ?:
			  resolve_task_label(self, label, &target);

	return fg_leave_call(self,
			     err ?: reserve_device(self, &target, kind, &call));
}

/* A task that only waits for the device leaves the queue. */
static void release_device(struct rbm_task *self, uint32_t device)
{
	struct rbm *rbm = self->rbm;
	const struct fg_device *entry = &rbm->tables->devices[device];
	uint32_t slot = fg_get_slot_index(rbm, self->slot);

	if (entry->reservation == RBM_STANDARD || entry->holder == slot)
		fg_transfer_reservation(rbm, device);
	else
		cancel_queued_reservations(rbm, slot, device);
}

int rbm_release(struct rbm *rbm, const char *label)
{
	struct fg_label target;
	struct rbm_task *self;
	int err = fg_enter_call(rbm, &self) ?:
			  resolve_task_label(self, label, &target);

	if (!err)
		release_device(self, target.device);
	return fg_leave_call(self, err);
}
