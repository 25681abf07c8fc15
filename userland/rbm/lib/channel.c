// SPDX-License-Identifier: GPL-2.0-only
/*
 * The channel threads. Each file's thread executes its requests at the
 * requester's priority. The virtual machine has no such threads, and runs the
 * driver steps as virtual time passes.
 */
#include <assert.h>

#include "userland/rbm/lib/program.h"

#define FLUSH_DELAY RBM_SECOND

static struct fg_call *get_call(struct rbm *rbm,
				const struct fg_request *request)
{
	return &rbm->io.requests[fg_get_request_index(rbm->tables, request)];
}

static struct fg_request *find_started_request(const struct fg_file *file)
{
	struct fg_request *request;

	if (file->device->active_request == FG_NONE || !file->driver ||
	    file->closing)
		return nullptr;
	request = &file->rbm->tables->requests[file->device->active_request];
	return fg_is_request_on_file(request, file) ? request : nullptr;
}

/*
 * Consumes one of the faults that the FAULT key-in injected, if a new try is
 * starting.
 */
static bool consume_injected_fault(struct rbm *rbm,
				   const struct fg_request *request)
{
	struct fg_device *device = &rbm->tables->devices[request->device];

	if (!device->injected_fault_count ||
	    get_call(rbm, request)->transfer.in_progress)
		return false;
	device->injected_fault_count--;
	return true;
}

/* Called without the table lock, except on the virtual machine. */
static ssize_t run_driver_step(struct fg_file *file,
			       struct fg_transfer *transfer, bool inject_fault,
			       struct error *cause)
{
	struct error saved_error = *fg_get_error();
	ssize_t result = inject_fault ? fg_fail(EIO, "a data error, by FAULT") :
					fg_open_file(file);

	if (!result)
		result = file->driver->step(file, transfer);
	transfer->in_progress = true;
	*cause = *fg_get_error();
	*fg_get_error() = saved_error;
	return result;
}

static void complete_attempt(struct fg_file *file, struct fg_request *request,
			     ssize_t result, const struct error *cause)
{
	struct rbm *rbm = file->rbm;
	struct fg_call *call = get_call(rbm, request);

	fg_post_file_opened(file);
	request->remaining_tries--;
	if (result == -EIO)
		fg_record_device_error(rbm, request, FG_FAULT_DATA, EIO);
	else if (!file->opened)
		fg_record_device_error(rbm, request, FG_FAULT_REJECTED,
				       -result);
	if (result == -EIO && request->remaining_tries) {
		call->transfer.in_progress = false;
		request->ready_time = rbm->tables->now + file->device->delay;
		return;
	}
	if (result < 0)
		call->error = *cause;
	fg_finish_request(rbm, request, result);
}

bool fg_run_channels(struct rbm *rbm)
{
	bool made_progress = false;
	struct error cause;
	uint32_t index;

	fg_for_each_request(index, rbm) {
		struct fg_request *request = &rbm->tables->requests[index];
		struct fg_file *file = rbm->io.files[request->file];
		ssize_t result;

		if (!file || find_started_request(file) != request ||
		    request->ready_time > rbm->tables->now)
			continue;
		result = run_driver_step(file,
					 &get_call(rbm, request)->transfer,
					 consume_injected_fault(rbm, request),
					 &cause);
		if (result != -EAGAIN)
			complete_attempt(file, request, result, &cause);
		made_progress |= result != -EAGAIN;
	}
	return made_progress;
}

void fg_kick_channels(struct rbm *rbm)
{
	uint32_t index;

	fg_for_each_request(index, rbm) {
		const struct fg_request *request =
			&rbm->tables->requests[index];

		if (request->program == rbm->index && request->in_channel &&
		    request->stage == FG_DONE && rbm->io.files[request->file])
			fg_notify_fd(rbm->io.files[request->file]->kick_fd);
	}
}

static void wait_for_device(struct fg_file *file, int fd, uint64_t deadline)
{
	struct pollfd fds[] = { { .fd = file->kick_fd, .events = POLLIN },
				{ .fd = fd, .events = file->events } };

	fg_unlock(file->rbm);
	fg_poll(fds, ARRAY_SIZE(fds), deadline);
	fg_lock(file->rbm);
}

static void advance_request(struct fg_file *file, struct fg_request *request)
{
	struct rbm *rbm = file->rbm;
	bool inject_fault = consume_injected_fault(rbm, request);
	struct error cause;
	ssize_t result;

	request->in_driver = true;
	fg_unlock(rbm);
	result = run_driver_step(file, &get_call(rbm, request)->transfer,
				 inject_fault, &cause);
	fg_lock(rbm);
	if (request->stage == FG_STARTED && result != -EAGAIN)
		complete_attempt(file, request, result, &cause);
	request->in_driver = false;
	fg_reschedule(rbm);
	if (request->stage == FG_STARTED && result == -EAGAIN)
		wait_for_device(file, file->fd, RBM_FOREVER);
}

void fg_update_channel_priority(struct fg_file *file)
{
	struct rbm *rbm = file->rbm;
	uint32_t level = FG_LEVEL_BACKGROUND, index;
	int priority;

	if (!file->thread.tid || !rbm->program->realtime)
		return;
	fg_for_each_request(index, rbm) {
		const struct fg_request *request =
			&rbm->tables->requests[index];

		if (fg_is_request_on_file(request, file) &&
		    request->stage != FG_DONE)
			level = MIN(level, request->level);
	}
	priority = fg_level_to_priority(rbm->tables, level);
	if (priority != file->priority)
		fg_thread_set_priority(file->thread.tid, priority);
	file->priority = priority;
}

static void serve_request(struct fg_file *file, struct fg_request *request)
{
	struct rbm *rbm = file->rbm;

	assert(!request->in_channel);
	fg_update_channel_priority(file);
	request->in_channel = true;
	while (request->stage == FG_STARTED) {
		if (request->ready_time > rbm->tables->now)
			wait_for_device(file, -1, request->ready_time);
		else
			advance_request(file, request);
	}
	if (request->order == FG_WRITE && file->opened && file->driver->flush)
		file->flush_deadline = MIN(file->flush_deadline,
					   rbm->tables->now + FLUSH_DELAY);
	request->in_channel = false;
	fg_retire_request(rbm, request);
}

static void flush_file(struct fg_file *file)
{
	file->flush_deadline = RBM_FOREVER;
	fg_unlock(file->rbm);
	file->driver->flush(file);
	fg_lock(file->rbm);
}

static void wait_for_request(struct fg_file *file)
{
	uint32_t *futex = &file->rbm->program->channel_futexes[file->index];
	uint32_t expected = *futex;

	fg_unlock(file->rbm);
	fg_futex_wait(futex, expected, file->flush_deadline);
	fg_lock(file->rbm);
}

void *fg_run_channel_thread(void *context)
{
	struct fg_file *file = context;
	struct rbm *rbm = file->rbm;

	fg_lock(rbm);
	while (!file->closing) {
		struct fg_request *request = find_started_request(file);

		if (file->flush_deadline <= rbm->tables->now)
			flush_file(file);
		else if (request)
			serve_request(file, request);
		else
			wait_for_request(file);
	}
	fg_unlock(rbm);
	return nullptr;
}
