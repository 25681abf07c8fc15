// SPDX-License-Identifier: GPL-2.0-only
/* A program's outstanding requests, and the interrupts that complete them. */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/machine/machine.h"
#include "userland/monitor/cpus/cpus.h"
#include "userland/monitor/gecos/gecos.h"
#include "userland/monitor/request/request.h"
#include "userland/monitor/task/user.h"

#define for_each_request(request, requests) \
	for ((request) = (requests)->items; \
	     (request) < (requests)->items + (requests)->count; (request)++)

struct program_requests *requests_get(struct program *program)
{
	if (!program->requests) {
		program->requests = xcalloc(1, sizeof(*program->requests));
		program->requests->program = program;
		program->requests->task = program->user->task;
		program->requests->alarm_time = MACHINE_NEVER;
		program->user->task->requests = program->requests;
	}
	return program->requests;
}

void requests_destroy(struct program *program)
{
	struct program_requests *requests = program->requests;

	if (!program->caller) {
		program->user->sched.priority = 0;
		program->user->is_enabled = false;
	}
	if (requests && requests->task->requests == requests)
		requests->task->requests = nullptr;
	free(requests);
	program->requests = nullptr;
}

bool requests_are_pending(const struct program *program)
{
	const struct program_requests *requests = program->requests;

	return requests && (requests->count || requests->in_courtesy ||
			    requests->alarm_time != MACHINE_NEVER);
}

void requests_start(struct program_requests *requests,
		    struct program_request request)
{
	struct user *user = requests->program->user;
	uint64_t start_time = svc_get_time(user);
	const struct program_request *queued;

	assert(requests->count < REQUESTS_MAX);
	for_each_request(queued, requests)
		if (queued->channel == request.channel)
			start_time = MAX(start_time, queued->end_time);
	request.end_time =
		start_time + MAX(user->monitor->config.transfer_time, 1);
	request.state = REQUEST_OUTSTANDING;
	requests->items[requests->count++] = request;
}

void requests_remove(struct program_requests *requests,
		     struct program_request *request)
{
	assert(request >= requests->items &&
	       request < requests->items + requests->count);
	size_t tail_count = requests->items + --requests->count - request;

	memmove(request, request + 1, tail_count * sizeof(*request));
}

unsigned int requests_count_outstanding(const struct program_requests *requests)
{
	const struct program_request *request;
	unsigned int count = 0;

	for_each_request(request, requests)
		count += request->state == REQUEST_OUTSTANDING;
	return count;
}

static bool is_channel_stopped(const struct program_requests *requests,
			       enum io_channel channel)
{
	const struct program_request *request;

	for_each_request(request, requests)
		if (request->channel == channel &&
		    request->state == REQUEST_FAILED)
			return true;
	return false;
}

static unsigned int
get_request_conditions(const struct program_requests *requests,
		       const struct program_request *request)
{
	bool sysout = request->channel == CHANNEL_SYSOUT;

	if (request->state == REQUEST_OUTSTANDING)
		return sysout ? GECOS_SYSOUT : 0;
	if (request->state == REQUEST_FAILED)
		return GECOS_RECOVERY_REQUESTED |
		       (sysout ? GECOS_SYSOUT_ERROR : 0);
	if (is_channel_stopped(requests, request->channel))
		return GECOS_COURTESY_DUE | GECOS_STOPPED;
	return GECOS_COURTESY_DUE | (sysout ? GECOS_SYSOUT_CALL : 0);
}

unsigned int requests_get_conditions(const struct program_requests *requests)
{
	unsigned int conditions = requests->wait.kind;
	const struct program_request *request;
	bool has_unblocked_call = false;

	for_each_request(request, requests) {
		unsigned int request_conditions =
			get_request_conditions(requests, request);

		conditions |= request_conditions;
		has_unblocked_call |= request_conditions & GECOS_COURTESY_DUE &&
				      !(request_conditions & GECOS_STOPPED);
	}
	if (has_unblocked_call)
		conditions &= ~GECOS_STOPPED;
	if (requests->recovering)
		conditions |= GECOS_RECOVERING;
	if (requests->in_courtesy)
		conditions |= GECOS_IN_COURTESY |
			      (requests->asleep ? GECOS_DORMANT : 0);
	return conditions;
}

struct program_request *
requests_find_deliverable(struct program_requests *requests)
{
	struct user *user = requests->program->user;
	unsigned int user_conditions =
		gecos_get_conditions(&user->monitor->sched, &user->sched) &
		~(GECOS_STOPPED | GECOS_SYSOUT_CALL);
	struct program_request *request;

	for_each_request(request, requests)
		if (request->state == REQUEST_DUE &&
		    !gecos_get_blocking_conditions(
			    GECOS_COURTESY_CALL,
			    user_conditions |
				    get_request_conditions(requests, request)))
			return request;
	return nullptr;
}

bool requests_is_wait_satisfied(const struct program_requests *requests)
{
	switch (requests->wait.kind) {
	case GECOS_ROADBLOCKED:
		return !requests->count;
	case GECOS_RELINQUISHED:
		return requests->completed ||
		       !requests_count_outstanding(requests);
	case GECOS_DISABLED:
		return requests->program->user->is_enabled;
	default:
		return true;
	}
}

uint64_t requests_get_next_deadline(const struct program_requests *requests)
{
	uint64_t deadline = requests->alarm_time;
	const struct program_request *request;

	for_each_request(request, requests)
		if (request->state == REQUEST_OUTSTANDING)
			deadline = MIN(deadline, request->end_time);
	return deadline;
}

/* A user that is swapped out is queued after it has been swapped in. */
void requests_enable(struct user *user, uint8_t urgency)
{
	struct program_requests *requests = user->task->requests;

	user->is_enabled = true;
	if (urgency)
		user->sched.priority = urgency;
	instrument_record(&user->monitor->sched, &user->sched, RECORD_ENABLE,
			  gecos_get_urgency(&user->sched), 0);
	if (requests && requests->asleep &&
	    requests->wait.kind == GECOS_DISABLED)
		user_report_event(user, EVENT_WAKE_UP);
}

/* STRET. Returns the next request to examine. */
static struct program_request *
complete_request(struct program_requests *requests,
		 struct program_request *request)
{
	struct user *user = requests->program->user;

	assert(request->state == REQUEST_OUTSTANDING);
	requests->completed = true;
	request->state = request_has_failed(request) ? REQUEST_FAILED :
						       REQUEST_DUE;
	instrument_record(&user->monitor->sched, &user->sched, RECORD_IO,
			  request->code, requests_count_outstanding(requests));
	if (request->state == REQUEST_FAILED || request->entry)
		return request + 1;
	requests_remove(requests, request);
	return request;
}

/*
 * After a completion, interrupts or wakes the program's task if it has work to
 * do.
 */
static void notify_program(struct user *user, struct program_requests *requests)
{
	struct sched *sched = &user->monitor->sched;
	unsigned int pending_conditions =
		requests_get_conditions(requests) &
		(GECOS_COURTESY_DUE | GECOS_RECOVERY_REQUESTED);

	sched->counts
		.state_changes++; /* a swap may have been waiting for this */
	if (pending_conditions)
		cpus_interrupt(user);
	if (requests->asleep &&
	    (pending_conditions || requests_is_wait_satisfied(requests) ||
	     user->sched.flags & FLAG_POSTED))
		user_report_event(user, EVENT_WAKE_UP);
	if (pending_conditions & GECOS_COURTESY_DUE)
		sched_post_courtesy_call(sched, &user->sched);
}

uint64_t requests_handle_clock(struct user *user)
{
	struct program_requests *requests = user->task->requests;
	struct program_request *request = requests->items;
	uint64_t now = svc_get_time(user);
	bool any_completed = false;

	while (request < requests->items + requests->count) {
		bool is_due = request->state == REQUEST_OUTSTANDING &&
			      request->end_time <= now;

		request = is_due ? complete_request(requests, request) :
				   request + 1;
		any_completed |= is_due;
	}
	if (any_completed)
		notify_program(user, requests);
	if (requests->alarm_time <= now) {
		requests->alarm_time = MACHINE_NEVER;
		requests_enable(user, requests->alarm_urgency);
	}
	return requests_get_next_deadline(requests);
}
