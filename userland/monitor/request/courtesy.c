// SPDX-License-Identifier: GPL-2.0-only
/*
 * Runs a program's GECOS waits, courtesy calls and error recovery between its
 * instructions.
 */
#include <assert.h>
#include <string.h>

#include "userland/machine/machine.h"
#include "userland/monitor/gecos/gecos.h"
#include "userland/monitor/request/request.h"
#include "userland/monitor/task/user.h"

static struct user *get_user(const struct program_requests *requests)
{
	return requests->program->user;
}

static void record_event(const struct program_requests *requests,
			 enum recorder_type type, uint32_t arg1, uint32_t arg2)
{
	struct user *user = get_user(requests);

	instrument_record(&user->monitor->sched, &user->sched, type, arg1,
			  arg2);
}

/*
 * Reports only a program's first error, so that a loop cannot flood the
 * console.
 */
static void report_io_error(struct program_requests *requests,
			    const struct program_request *request)
{
	struct user *user = get_user(requests);

	if (!requests->error_reported)
		user_log_console(
			user, "%s: I/O ERROR ON %s: %s", user->task->name,
			name_to_text(request_get_dcb_name(request)).text,
			svc_format_error(user, request->code).text);
	requests->error_reported = true;
}

/*
 * DRSTR: restarts the channels, and moves the program to the tail of the queue.
 */
static void end_recovery(struct program_requests *requests)
{
	struct user *user = get_user(requests);

	for (size_t i = 0; i < requests->count; i++) {
		if (requests->items[i].state == REQUEST_FAILED)
			report_io_error(requests, &requests->items[i]);
		requests->items[i].state = REQUEST_DUE;
	}
	for (size_t i = requests->count; i--;)
		if (!requests->items[i].entry)
			requests_remove(requests, &requests->items[i]);
	requests->recovering = false;
	record_event(requests, RECORD_RECOVERY, true, 0);
	sched_post_courtesy_call(&user->monitor->sched, &user->sched);
	task_block(user, EVENT_QUANTUM_END);
}

/* GEPR blocks the program until all its outstanding requests have completed. */
static void run_error_recovery(struct program_requests *requests)
{
	struct user *user = get_user(requests);
	unsigned int conditions =
		gecos_get_conditions(&user->monitor->sched, &user->sched);

	if (conditions & GECOS_RECOVERY_REQUESTED &&
	    !gecos_get_blocking_conditions(GECOS_RECOVERY, conditions)) {
		requests->recovering = true;
		record_event(requests, RECORD_RECOVERY, false, 0);
	}
	if (requests->recovering && !requests_count_outstanding(requests))
		end_recovery(requests);
}

static void enter_courtesy_call(struct program_requests *requests,
				struct program_request *request)
{
	struct cpu *cpu = program_get_cpu(requests->program);

	assert(!requests->in_courtesy && request->state == REQUEST_DUE);
	memcpy(requests->registers, cpu->r, sizeof(cpu->r));
	requests->psd = cpu_get_psd(cpu);
	requests->outer_wait = requests->wait;
	requests->wait.kind = 0;
	requests->in_courtesy = true;
	requests->courtesy_deadline =
		svc_get_cpu_time(get_user(requests)) + COURTESY_TIME_MAX;
	cpu->pc = request->entry;
	request_deliver_result(request);
	record_event(requests, RECORD_COURTESY, request->entry, false);
	requests_remove(requests, request);
}

void requests_end_courtesy(struct program_requests *requests)
{
	struct cpu *cpu = program_get_cpu(requests->program);
	struct user *user = get_user(requests);

	assert(requests->in_courtesy);
	memcpy(cpu->r, requests->registers, sizeof(cpu->r));
	cpu_set_psd(cpu, requests->psd);
	requests->wait = requests->outer_wait;
	requests->in_courtesy = false;
	record_event(requests, RECORD_COURTESY, 0, true);
	if (requests_get_conditions(requests) & GECOS_COURTESY_DUE)
		sched_post_courtesy_call(&user->monitor->sched, &user->sched);
	if (requests_is_wait_satisfied(requests))
		requests->yield_requested = true;
}

/* A caught BREAK ends a pause. Any other interrupted wait is restarted. */
static void end_wait_if_satisfied(struct program_requests *requests)
{
	struct program *program = requests->program;
	struct user *user = program->user;
	bool paused = requests->wait.kind == GECOS_DISABLED;

	program->run->break_pending |= task_consume_break(user);
	if (requests_is_wait_satisfied(requests)) {
		if (paused)
			user->is_enabled = false;
		requests->wait.kind = 0;
	} else if (program->run->break_pending && !requests->in_courtesy) {
		if (!paused || user->task->safepoint.pending_action)
			program_get_cpu(program)->pc =
				requests->wait.call_address;
		requests->wait.kind = 0;
	}
}

/* A deferred abort must not prevent the program from sleeping. */
static void await_interrupt(struct program_requests *requests)
{
	struct user *user = get_user(requests);

	user->sched.wake_time = MACHINE_NEVER;
	requests->asleep = true;
	if (step_must_defer_posted(user))
		task_block(user, EVENT_SLEEP);
	else
		task_wait(user, EVENT_SLEEP);
	requests->asleep = false;
}

bool requests_deliver(struct program_requests *requests)
{
	struct user *user = get_user(requests);
	struct program_request *request;

	if (requests->in_courtesy &&
	    svc_get_cpu_time(user) >= requests->courtesy_deadline)
		program_abort(requests->program, ABORT_COURTESY_TOO_LONG);
	requests->in_slave_mode = true;
	if (requests->yield_requested) {
		requests->yield_requested = false;
		task_block(user, EVENT_QUANTUM_END);
	} else if (svc_yield(user) == -EINTR) {
		requests->program->run->break_pending = true;
	}
	for (;;) {
		run_error_recovery(requests);
		end_wait_if_satisfied(requests);
		request = requests_find_deliverable(requests);
		if (request)
			enter_courtesy_call(requests, request);
		clock_schedule_interrupt(user->monitor,
					 requests_get_next_deadline(requests));
		if (!requests->wait.kind && !requests->recovering)
			break;
		await_interrupt(requests);
	}
	requests->in_slave_mode = false;
	return requests->in_courtesy;
}
