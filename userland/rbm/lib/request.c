// SPDX-License-Identifier: GPL-2.0-only
/*
 * The life cycle of a request. A device serves one at a time, the highest
 * priority first. On a logical device the first request owns the channel until
 * one for the other direction arrives, and the two complete together.
 */
#include <assert.h>
#include <string.h>

#include "userland/rbm/lib/program.h"

/* A driver step that is running at the time limit may still complete. */
#define STEP_GRACE_PERIOD (100 * RBM_MS)

bool fg_is_device_busy(struct rbm *rbm, uint32_t device, uint32_t order)
{
	const struct fg_device *entry = &rbm->tables->devices[device];

	return entry->active_request != FG_NONE &&
	       (entry->kind != RBM_LOGICAL ||
		rbm->tables->requests[entry->active_request].order == order);
}

static struct fg_request *find_next_request(struct rbm *rbm, uint32_t device)
{
	struct fg_request *selected = nullptr;
	uint32_t index;

	fg_for_each_request(index, rbm) {
		struct fg_request *request = &rbm->tables->requests[index];

		if (request->device != device || request->stage != FG_QUEUED ||
		    fg_is_device_busy(rbm, device, request->order))
			continue;
		if (fg_is_interrupting_request(request))
			return request;
		if (!selected || request->level < selected->level ||
		    (request->level == selected->level &&
		     request->serial < selected->serial))
			selected = request;
	}
	return selected;
}

void fg_retire_request(struct rbm *rbm, struct fg_request *request)
{
	if (request->stage == FG_DONE && request->slot == FG_NONE &&
	    !request->in_channel)
		bitset_assign(&rbm->tables->used_requests,
			      fg_get_request_index(rbm->tables, request),
			      false);
}

/* Halts the device, if it is still at work on the request (HIO). */
static void halt_device(struct rbm *rbm, const struct fg_request *request)
{
	if (!request->in_channel || request->in_driver)
		return;
	if (request->program == rbm->index)
		fg_kick_channels(rbm);
	else
		fg_notify_program(rbm, request->program);
}

static void post_result(struct rbm *rbm, struct fg_request *request,
			int64_t result)
{
	struct fg_tables *tables = rbm->tables;
	struct fg_device *device = &tables->devices[request->device];

	if (device->active_request == fg_get_request_index(tables, request))
		device->active_request = FG_NONE;
	request->stage = FG_DONE;
	request->result = result;
	halt_device(rbm, request);
	fg_post_notice(rbm, (struct rbm_notice){ .kind = RBM_SPECIAL_IO,
						 .level = request->level,
						 .result = result,
						 .name = device->name });
	if (request->slot == FG_NONE)
		fg_wake_slot(fg_get_service_slot(rbm, request->program,
						 FG_BACKGROUND));
	else if (request->receiver_pending)
		fg_wake_slot(fg_get_service_slot(rbm, request->program,
						 FG_RECEIVERS));
	else
		fg_wake_slot(&tables->slots[request->slot]);
	fg_retire_request(rbm, request);
}

static void transfer_logical_record(struct rbm *rbm, struct fg_request *owner,
				    struct fg_request *peer)
{
	struct fg_tables *tables = rbm->tables;
	struct fg_request *write_request = owner->order == FG_WRITE ? owner :
								      peer;
	struct fg_request *read_request = owner->order == FG_WRITE ? peer :
								     owner;

	memcpy(tables->records[fg_get_request_index(tables, read_request)],
	       tables->records[fg_get_request_index(tables, write_request)],
	       write_request->size);
	post_result(rbm, read_request, write_request->size);
	post_result(rbm, write_request, write_request->size);
}

static void start_request(struct rbm *rbm, struct fg_request *request)
{
	struct fg_tables *tables = rbm->tables;
	struct fg_device *device = &tables->devices[request->device];

	assert(request->stage == FG_QUEUED);
	device->access_count++;
	if (device->active_request != FG_NONE) {
		transfer_logical_record(
			rbm, &tables->requests[device->active_request],
			request);
		return;
	}
	device->active_request = fg_get_request_index(tables, request);
	request->stage = FG_STARTED;
	request->ready_time = tables->now + device->delay;
	if (!request->has_own_limit)
		request->deadline =
			fg_add_time(tables->now, device->time_limit);
	if (device->kind != RBM_LOGICAL)
		fg_futex_wake(&tables->programs[request->program]
				       .channel_futexes[request->file]);
}

void fg_serve_device(struct rbm *rbm, uint32_t device)
{
	struct fg_request *request;

	while ((request = find_next_request(rbm, device)))
		start_request(rbm, request);
}

void fg_finish_request(struct rbm *rbm, struct fg_request *request,
		       int64_t result)
{
	post_result(rbm, request, result);
	fg_serve_device(rbm, request->device);
}

void fg_drop_request(struct rbm *rbm, struct fg_request *request,
		     bool allow_write)
{
	request->slot = FG_NONE;
	request->receiver_pending = false;
	if (request->stage == FG_DONE)
		fg_retire_request(rbm, request);
	else if (!allow_write || request->order != FG_WRITE ||
		 rbm->tables->devices[request->device].kind == RBM_LOGICAL)
		fg_finish_request(rbm, request, -ECANCELED);
}

void fg_record_device_error(struct rbm *rbm, const struct fg_request *request,
			    enum fg_fault_kind kind, int error)
{
	struct fg_device *device = &rbm->tables->devices[request->device];
	uint32_t max_tries = request->flags & RBM_NO_RETRY ? 1 :
							     device->max_tries;

	device->error_count++;
	fg_log_fault(rbm, (struct fg_fault){
				  .kind = kind,
				  .device = request->device,
				  .order = request->order,
				  .level = request->level,
				  .remaining_tries = request->remaining_tries,
				  .max_tries = max_tries,
				  .error = error,
				  .error_count = device->error_count,
				  .access_count = device->access_count });
}

uint64_t fg_get_request_deadline(const struct fg_request *request)
{
	if (request->stage == FG_DONE)
		return RBM_FOREVER;
	return fg_add_time(request->deadline,
			   request->in_driver ? STEP_GRACE_PERIOD : 0);
}

/* Only the device's own time limit counts as a device error. */
void fg_expire_requests(struct rbm *rbm)
{
	uint32_t index;

	fg_for_each_request(index, rbm) {
		struct fg_request *request = &rbm->tables->requests[index];

		if (fg_get_request_deadline(request) > rbm->tables->now)
			continue;
		if (!request->has_own_limit)
			fg_record_device_error(rbm, request, FG_FAULT_TIMEOUT,
					       ETIMEDOUT);
		fg_finish_request(rbm, request, -ETIMEDOUT);
	}
}
