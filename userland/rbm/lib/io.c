// SPDX-License-Identifier: GPL-2.0-only
/* M:READ, M:WRITE and M:CTRL as their caller sees them, and the receivers. */
#include <inttypes.h>
#include <string.h>

#include "userland/rbm/lib/program.h"

#define IO_FLAGS                                                    \
	(RBM_NO_WAIT | RBM_NO_RETRY | RBM_RANDOM | RBM_DIAGNOSTIC | \
	 RBM_SHORT | RBM_EBCDIC | RBM_BINARY | RBM_FORMAT)

/* Returns the caller's no-wait request on @label, or NULL. */
static struct fg_request *find_request(struct rbm_task *self, const char *label)
{
	struct rbm *rbm = self->rbm;
	uint32_t index;

	fg_for_each_request(index, rbm) {
		struct fg_request *request = &rbm->tables->requests[index];

		if (request->slot == fg_get_slot_index(rbm, self->slot) &&
		    (request->flags & RBM_NO_WAIT) && label &&
		    !strcasecmp(rbm->io.requests[index].label, label))
			return request;
	}
	return nullptr;
}

static bool is_complete(const struct fg_request *request)
{
	return request->stage == FG_DONE && !request->receiver_pending;
}

/* A result that a receiver has been given need not be checked as well. */
static int discard_previous_request(struct rbm_task *self, const char *label)
{
	struct rbm *rbm = self->rbm;
	struct fg_request *previous = find_request(self, label);

	if (!previous)
		return 0;
	if (!is_complete(previous) ||
	    !rbm->io.requests[fg_get_request_index(rbm->tables, previous)]
		     .receiver)
		return fg_fail(EALREADY,
			       "the last request on %s has not been checked",
			       label);
	fg_drop_request(rbm, previous, false);
	return 0;
}

static int check_device(struct rbm_task *self, const struct fg_file *file,
			const struct fg_transfer *transfer)
{
	const struct fg_device *device = file->device;

	if (device->is_down != !!(transfer->flags & RBM_DIAGNOSTIC))
		return fg_fail(ENODEV, "device %s is %s", device->name,
			       device->is_down ? "down" : "not down");
	if (((transfer->flags & RBM_RANDOM) && device->kind != RBM_DISK) ||
	    (!file->driver && transfer->order != FG_READ &&
	     transfer->order != FG_WRITE))
		return fg_fail_unsupported(file);
	if ((transfer->flags & RBM_EBCDIC) && device->kind == RBM_LINE)
		return fg_fail(EINVAL,
			       "a line takes RBM_LINE_EBCDIC, not RBM_EBCDIC");
	if (fg_check_reservation(self, device))
		return -EACCES;
	if ((transfer->flags & RBM_NO_WAIT) &&
	    fg_is_device_busy(self->rbm, file->label.device, transfer->order))
		return fg_fail(EBUSY, "device %s is busy", device->name);
	return 0;
}

int fg_fail_unsupported(const struct fg_file *file)
{
	return fg_fail(EOPNOTSUPP,
		       "the operation is not supported on a %s device",
		       fg_get_kind_name(file->device->kind));
}

static void fill_call(struct rbm *rbm, uint32_t index,
		      const struct fg_file *file,
		      const struct fg_transfer *transfer,
		      const struct rbm_io *options)
{
	struct fg_call *call = &rbm->io.requests[index];

	call->receiver = options->receiver;
	call->context = options->context;
	memcpy(call->label, file->label.name, FG_NAME_SIZE);
	call->buffer = transfer->order == FG_READ ? transfer->data : nullptr;
	call->transfer = *transfer;
	call->transfer.data = rbm->tables->records[index];
	*call->error.text = '\0';
	if (transfer->order == FG_WRITE && transfer->size)
		memcpy(call->transfer.data, transfer->data, transfer->size);
}

/* Queues a request, and returns its index or -ENOBUFS. */
static int submit_request(struct rbm_task *self, struct fg_file *file,
			  const struct fg_transfer *transfer,
			  const struct rbm_io *options)
{
	struct rbm *rbm = self->rbm;
	struct fg_tables *tables = rbm->tables;
	int index = 0;

	while (index < FG_REQUESTS_MAX &&
	       bitset_contains(&tables->used_requests, index))
		index++;
	if (index == FG_REQUESTS_MAX)
		return fg_fail(ENOBUFS, "a foreground has at most %d requests",
			       FG_REQUESTS_MAX);
	fill_call(rbm, index, file, transfer, options);
	tables->requests[index] = (struct fg_request){
		.slot = fg_get_slot_index(rbm, self->slot),
		.program = rbm->index,
		.file = file->index,
		.device = file->label.device,
		.level = self->slot->level,
		.serial = ++tables->serial,
		.order = transfer->order,
		.flags = options->flags,
		.size = transfer->size,
		.remaining_tries = options->flags & RBM_NO_RETRY ?
					   1 :
					   file->device->max_tries,
		.deadline = fg_add_time(tables->now,
					options->time_limit ?: RBM_FOREVER),
		.has_own_limit = options->time_limit,
		.receiver_pending = options->receiver,
	};
	bitset_assign(&tables->used_requests, index, true);
	fg_update_channel_priority(file);
	if (fg_is_interrupting_request(&tables->requests[index]) &&
	    file->device->active_request != FG_NONE)
		fg_finish_request(
			rbm, &tables->requests[file->device->active_request],
			-EINTR);
	fg_serve_device(rbm, file->label.device);
	return index;
}

/* Copies a read's data to its buffer, once, and returns the caller's result. */
static ssize_t deliver_result(struct rbm *rbm, uint32_t index)
{
	const struct fg_request *request = &rbm->tables->requests[index];
	struct fg_call *call = &rbm->io.requests[index];
	ssize_t result = request->result;

	if (call->buffer && result > 0)
		memcpy(call->buffer, rbm->tables->records[index],
		       MIN(result, request->size));
	call->buffer = nullptr;
	if (result == -ETIMEDOUT)
		return fg_fail(ETIMEDOUT, "%s: the time limit expired",
			       call->label);
	if (result < 0)
		return fg_fail(-result, "%s: %s", call->label,
			       *call->error.text ? call->error.text :
						   strerror(-result));
	if (request->order == FG_READ && result > request->size)
		return fg_fail(EMSGSIZE,
			       "%s: a record of %zd bytes was truncated to %u",
			       call->label, result, request->size);
	return result;
}

static ssize_t wait_for_result(struct rbm_task *self,
			       struct fg_request *request)
{
	struct rbm *rbm = self->rbm;
	uint64_t serial = request->serial;
	ssize_t result = 0;

	while (!result && !is_complete(request) && request->serial == serial)
		result = fg_wait(self, RBM_FOREVER);
	if (fg_has_ended(self))
		return fg_check_alive(self);
	if (request->serial != serial || request->slot == FG_NONE)
		return fg_fail(ECANCELED, "the request was cancelled");
	if (!result)
		result = deliver_result(rbm, fg_get_request_index(rbm->tables,
								  request));
	fg_drop_request(rbm, request, true);
	return result;
}

ssize_t fg_perform_request(struct rbm_task *self, const char *label,
			   const struct fg_transfer *transfer,
			   const struct rbm_io *options)
{
	bool should_wait = !(options->flags & RBM_NO_WAIT);
	struct fg_file *file = nullptr;
	int result = should_wait ? fg_check_wait_allowed(self) : 0;

	if (!result)
		result = fg_get_file(self, label, &file);
	if (!result && !should_wait)
		result = discard_previous_request(self, label);
	if (!result)
		result = check_device(self, file, transfer);
	if (!result)
		result = submit_request(self, file, transfer, options);
	if (result < 0)
		return result;
	return should_wait ?
		       wait_for_result(self,
				       &self->rbm->tables->requests[result]) :
		       0;
}

static int check_request(const struct fg_transfer *transfer,
			 const struct rbm_io *options)
{
	if (options->flags & ~IO_FLAGS)
		return fg_fail(EINVAL, "a request has no flag %#x",
			       options->flags & ~IO_FLAGS);
	if (options->receiver && !(options->flags & RBM_NO_WAIT))
		return fg_fail(EINVAL, "a receiver needs RBM_NO_WAIT");
	if (options->record > UINT32_MAX || options->prompt > UINT8_MAX)
		return fg_fail(EINVAL,
			       "record %" PRIu64
			       " or prompt %u is out of range",
			       options->record, options->prompt);
	if (options->record && !(options->flags & RBM_RANDOM))
		return fg_fail(EINVAL, "a record's number needs RBM_RANDOM");
	if (transfer->size > RBM_RECORD_MAX)
		return fg_fail(EINVAL, "the record size %zu exceeds %d bytes",
			       transfer->size, RBM_RECORD_MAX);
	if (transfer->size && !transfer->data)
		return fg_fail(EFAULT, "the request has no buffer");
	return 0;
}

static ssize_t perform_holding_level(struct rbm *rbm, const char *label,
				     const struct fg_transfer *transfer,
				     const struct rbm_io *options)
{
	struct rbm_task *self;
	ssize_t result = fg_enter_call(rbm, &self);

	if (result)
		return fg_leave_call(self, result);
	self->slot->no_dismiss = true;
	result = fg_perform_request(self, label, transfer, options);
	if (!fg_has_ended(self))
		self->slot->no_dismiss = false;
	return fg_leave_call(self, result);
}

static ssize_t perform_io_call(struct rbm *rbm, const char *label,
			       struct fg_transfer transfer,
			       const struct rbm_io *options)
{
	struct rbm_task *self;
	struct rbm_io options_copy;
	int err =
		fg_copy_options(&options_copy, sizeof(options_copy), options) ?:
			check_request(&transfer, &options_copy);

	if (err)
		return err;
	transfer.flags = options_copy.flags;
	if (transfer.order >= FG_READ)
		transfer.argument = options_copy.flags & RBM_RANDOM ?
					    options_copy.record :
					    options_copy.prompt;
	if (!(transfer.flags & RBM_NO_WAIT) &&
	    fg_is_dismissal_refused(rbm, label))
		return perform_holding_level(rbm, label, &transfer,
					     &options_copy);
	err = fg_enter_call(rbm, &self);
	return fg_leave_call(self,
			     err   ?:
				     fg_perform_request(self, label, &transfer,
							&options_copy));
}

ssize_t rbm_read(struct rbm *rbm, const char *label, void *buffer, size_t size,
		 const struct rbm_io *options)
{
	return perform_io_call(
		rbm, label,
		(struct fg_transfer){ .order = FG_READ,
				      .data = buffer,
				      .size = MIN(size, RBM_RECORD_MAX) },
		options);
}

ssize_t rbm_write(struct rbm *rbm, const char *label, const void *data,
		  size_t size, const struct rbm_io *options)
{
	return perform_io_call(rbm, label,
			       (struct fg_transfer){ .order = FG_WRITE,
						     .data = (uint8_t *)data,
						     .size = size },
			       options);
}

int rbm_control(struct rbm *rbm, const char *label, enum rbm_control order,
		int64_t count, const struct rbm_io *options)
{
	if (order < RBM_REWIND || order > RBM_SYNC)
		return fg_fail(EINVAL, "invalid order %d", order);
	if (count < -INT32_MAX || count > INT32_MAX)
		return fg_fail(EINVAL, "the count %" PRId64 " is out of range",
			       count);
	return perform_io_call(rbm, label,
			       (struct fg_transfer){ .order = order,
						     .argument = count },
			       options);
}

static int fail_no_request(const char *label)
{
	return fg_fail(ENOMSG, "the caller has no no-wait request on %.40s",
		       label ?: "");
}

static ssize_t check_result(struct rbm_task *self, const char *label,
			    uint32_t flags)
{
	struct fg_request *request = find_request(self, label);
	int err;

	if (flags & ~RBM_NO_WAIT)
		return fg_fail(
			EINVAL,
			"invalid flags %#x: a check accepts only RBM_NO_WAIT",
			flags);
	if (!request)
		return fail_no_request(label);
	if (!is_complete(request) && flags)
		return fg_fail(EINPROGRESS, "%s: the request has not ended",
			       label);
	err = is_complete(request) ? 0 : fg_check_wait_allowed(self);
	return err ?: wait_for_result(self, request);
}

ssize_t rbm_check(struct rbm *rbm, const char *label, uint32_t flags)
{
	struct rbm_task *self;
	int err = fg_enter_call(rbm, &self);

	return fg_leave_call(self, err ?: check_result(self, label, flags));
}

int rbm_cancel(struct rbm *rbm, const char *label)
{
	struct fg_request *request;
	struct rbm_task *self;
	int err = fg_enter_call(rbm, &self);

	if (err)
		return fg_leave_call(self, err);
	request = find_request(self, label);
	if (request)
		fg_drop_request(rbm, request, false);
	return fg_leave_call(self, request ? 0 : fail_no_request(label));
}

static void call_receiver(struct rbm *rbm, const struct fg_call *call,
			  ssize_t result)
{
	rbm_receiver *receiver = call->receiver;
	void *context = call->context;
	char label[FG_NAME_SIZE];

	memcpy(label, call->label, sizeof(label));
	fg_leave_call(fg_get_caller(rbm), 0);
	receiver(rbm, label, result, context);
	fg_lock(rbm);
}

static bool call_next_receiver(struct rbm *rbm)
{
	struct fg_tables *tables = rbm->tables;
	struct fg_request *oldest = nullptr;
	uint32_t index;

	if (fg_deliver_notice(rbm))
		return true;
	bitset_for_each(index, &tables->used_waiters) {
		if (!tables->waiters[index].granted ||
		    tables->slots[tables->waiters[index].slot].program !=
			    rbm->index)
			continue;
		bitset_assign(&tables->used_waiters, index, false);
		call_receiver(rbm, &rbm->io.reservations[index], 0);
		return true;
	}
	fg_for_each_request(index, rbm) {
		struct fg_request *request = &tables->requests[index];

		if (request->program == rbm->index &&
		    request->receiver_pending && request->stage == FG_DONE &&
		    (!oldest || request->serial < oldest->serial))
			oldest = request;
	}
	if (!oldest)
		return false;
	index = fg_get_request_index(tables, oldest);
	oldest->receiver_pending = false;
	fg_wake_slot(&tables->slots[oldest->slot]);
	call_receiver(rbm, &rbm->io.requests[index],
		      deliver_result(rbm, index));
	return true;
}

/* The thread is pinned to the tasks' CPU, so that it preempts them. */
void *fg_run_receivers(void *context)
{
	struct rbm_task *self = context;

	fg_lock(self->rbm);
	fg_pin_thread(self->rbm, self->slot);
	fg_unlock(self->rbm);
	return fg_run_service(self, call_next_receiver);
}
