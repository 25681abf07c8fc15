// SPDX-License-Identifier: GPL-2.0-only
/* M:ENQ and M:DEQ, the calls that acquire and release a lock. */
#include "userland/monitor/io/internal.h"
#include "userland/monitor/task/user.h"

/* The flags in word 1 of the FPT. */
#define FLAG_TEST SIGMA_BIT(30)
#define FLAG_NO_WAIT SIGMA_BIT(31)
/* The options in the word before the names. */
#define OPTION_JOB_SCOPE SIGMA_BIT(5)
#define OPTION_SHARED SIGMA_BIT(6)

#define PARAMETERS "ERR ABN ECB"
#define PARAMETER_EVENT 2

/* Reads the TEXTC at *@address, and advances *@address past it. */
static struct lock_name read_name(struct monitor_call *call, uint32_t *address)
{
	uint32_t start = (*address)++ * WORD_BYTES;
	struct lock_name name = {};

	program_read(call->program, start, &name.len, 1);
	if (name.len == LOCK_ALL || name.len == LOCK_NULL ||
	    name.len == LOCK_ALL_BUT_NULL)
		return name;
	if (name.len > LOCK_NAME_MAX)
		call_reject_unimplemented(call);
	program_read(call->program, start + 1, name.bytes, name.len);
	trace_add_record(call, nullptr, name.bytes, name.len);
	*address += name.len / WORD_BYTES;
	return name;
}

static struct lock_request read_request(struct monitor_call *call,
					const struct fpt *fpt)
{
	uint32_t options = program_read_word(call->program, fpt->end);
	uint32_t name_address = fpt->end + 1;
	struct lock_request request = {
		.shared = options & OPTION_SHARED,
		.is_job_scoped = options & OPTION_JOB_SCOPE,
	};

	if (fpt->flags & FLAG_TEST)
		request.wait_mode = LOCK_TEST;
	else if (fpt->flags & FLAG_NO_WAIT)
		request.wait_mode = LOCK_QUEUE;
	request.resource = read_name(call, &name_address);
	request.element = read_name(call, &name_address);
	return request;
}

static void deliver_lock_result(struct monitor_call *call,
				const struct fpt *fpt, unsigned int code)
{
	struct io_handlers handlers = fpt_get_handlers(fpt, 0);

	handlers.overrides_dcb = true;
	io_deliver_result(call, get_terminal_dcb(call->program), code,
			  handlers);
}

static void enqueue_lock(struct monitor_call *call)
{
	struct program *program = call->program;
	struct fpt fpt = fpt_read(call, PARAMETERS);
	struct lock_request request = read_request(call, &fpt);
	uint32_t block = fpt.value[PARAMETER_EVENT] & CPU_ADDRESS_MASK;
	unsigned int code;

	if (request.resource.len > LOCK_NAME_MAX ||
	    request.element.len == LOCK_ALL_BUT_NULL)
		call_reject_unimplemented(call);
	if (block)
		event_clear(program, block);
	code = lock_acquire(program->user, &request);
	if (code == LOCK_INTERRUPTED &&
	    program->user->task->safepoint.pending_action)
		call_restart(call);
	if (block && !code)
		event_post(program, block, 0);
	else if (block && code == LOCK_NOT_AVAILABLE &&
		 request.wait_mode == LOCK_QUEUE)
		event_add_pending_lock(program, block, &request);
	deliver_lock_result(call, &fpt, code);
}

static void dequeue_lock(struct monitor_call *call)
{
	struct fpt fpt = fpt_read(call, PARAMETERS);
	struct lock_request request = read_request(call, &fpt);
	unsigned int code = lock_release(call->program->user, &request);

	io_post_events(call->program);
	deliver_lock_result(call, &fpt, code);
}

const struct monitor_call_type lock_calls[] = {
	{ 2, 0x08, "ENQ", enqueue_lock },
	{ 2, 0x09, "DEQ", dequeue_lock },
	{},
};
