// SPDX-License-Identifier: GPL-2.0-only
/*
 * GECOS's calls, on CAL1,12. struct program_requests describes how they take
 * effect.
 */
#include "userland/machine/machine.h"
#include "userland/monitor/gecos/gecos.h"
#include "userland/monitor/io/io.h"
#include "userland/monitor/request/request.h"
#include "userland/monitor/task/user.h"

#define FAMILY_GECOS 12
#define FAMILY_DCB 1
#define CODE_READ 0x10
#define CODE_WRITE 0x11

void request_deliver_result(const struct program_request *request)
{
	struct dcb *dcb = request->dcb;

	program_get_cpu(dcb->program)->r[10] =
		io_make_status_word(dcb, request->code);
	if (dcb->unchecked_code == request->code)
		dcb->unchecked_code = 0;
}

bool request_has_failed(const struct program_request *request)
{
	return request->code >= IO_FIRST_ERROR;
}

const struct name *request_get_dcb_name(const struct program_request *request)
{
	return &request->dcb->name;
}

static void begin_wait(struct monitor_call *call, enum gecos_condition kind)
{
	struct program_requests *requests = requests_get(call->program);
	struct user *user = call->program->user;

	if (requests->in_courtesy && kind != GECOS_RELINQUISHED)
		program_abort(call->program, ABORT_WAIT_IN_COURTESY);
	requests->wait = (struct request_wait){ kind, call->address };
	requests->completed = false;
	instrument_record(&user->monitor->sched, &user->sched, RECORD_WAIT,
			  __builtin_ctz(kind), 0);
}

/*
 * Converts @monitor_call to the M:READ or M:WRITE that it addresses, and returns that
 * type.
 */
static const struct monitor_call_type *
convert_to_transfer_call(struct monitor_call *call)
{
	const struct monitor_call_type *type = transfer_calls;

	call->fpt = call_get_argument(call);
	call->word0 = program_read_word(call->program, call->fpt);
	call->family = FAMILY_DCB;
	call->code = extract_code(call->word0);
	if (call->code != CODE_READ && call->code != CODE_WRITE) {
		step_set_abort_detail(
			call->program->user,
			"M:GEINOS TAKES THE FPT OF M:READ OR M:WRITE");
		program_abort(call->program, ABORT_BAD_CALL);
	}
	while (type->code != call->code)
		type++;
	return type;
}

/* Does the same as call_get_dcb(), but leaves the tracing to the transfer. */
static struct dcb *get_transfer_dcb(struct monitor_call *call)
{
	uint32_t address = program_resolve_value(call->program, call->word0);

	return dcb_find_by_address(call->program, address) ?:
							     call_get_dcb(call);
}

static enum io_channel get_channel(const struct dcb *dcb)
{
	const struct io_medium *medium = dcb->medium;

	if (!medium)
		dcb_resolve_medium(dcb, &medium);
	return medium == &printer_medium || medium == &punch_medium ?
		       CHANNEL_SYSOUT :
		       CHANNEL_ORDINARY;
}

/*
 * The data is transferred immediately. Only one SYSOUT request may be
 * outstanding: a second call waits for the first, and is then restarted.
 */
static void start_transfer(struct monitor_call *call)
{
	struct program_requests *requests = requests_get(call->program);
	struct program_request request = {
		.entry = fpt_read(call, "CC").value[0] & CPU_ADDRESS_MASK,
	};
	const struct monitor_call_type *type = convert_to_transfer_call(call);
	struct cpu *cpu = program_get_cpu(call->program);
	uint32_t next_pc = cpu->pc;

	request.dcb = get_transfer_dcb(call);
	request.channel = get_channel(request.dcb);
	if (request.channel == CHANNEL_SYSOUT &&
	    requests_get_conditions(requests) & GECOS_SYSOUT) {
		begin_wait(call, GECOS_RELINQUISHED);
		cpu->pc = call->address;
		return;
	}
	call_set_failed(call, requests->count == REQUESTS_MAX);
	if (requests->count == REQUESTS_MAX)
		return;
	type->handler(call);
	request.code = request.dcb->unchecked_code;
	if (cpu->pc == next_pc) /* no handler was entered */
		requests_start(requests, request);
}

/*
 * GRD. With nothing to wait for, the program still moves to the tail of the
 * queue.
 */
static void handle_roadblock(struct monitor_call *call)
{
	struct program_requests *requests = requests_get(call->program);

	begin_wait(call, GECOS_ROADBLOCKED);
	requests->yield_requested = requests_is_wait_satisfied(requests);
}

/* RLC: waits until any outstanding request completes. */
static void handle_relinquish(struct monitor_call *call)
{
	begin_wait(call, GECOS_RELINQUISHED);
}

/* ENCC: returns from a courtesy call. */
static void end_courtesy_call(struct monitor_call *call)
{
	struct program_requests *requests = requests_get(call->program);

	if (!requests->in_courtesy)
		program_abort(call->program, ABORT_NOT_IN_COURTESY);
	requests_end_courtesy(requests);
}

/* FRLC: moves the program to the tail of the dispatcher's queue. */
static void force_relinquish(struct monitor_call *call)
{
	requests_get(call->program)->yield_requested = true;
}

/* DSCNT: suspends the program until an ENB or its alarm. */
static void pause_until_enabled(struct monitor_call *call)
{
	begin_wait(call, GECOS_DISABLED);
}

/*
 * Without privilege, the urgency is capped at the default for batch or on-line
 * programs.
 */
static uint8_t read_urgency(struct monitor_call *call)
{
	const struct user *user = call->program->user;
	uint32_t max_urgency = user->sched.flags & FLAG_BATCH ? URGENCY_BATCH :
								URGENCY_ONLINE;
	uint32_t requested = fpt_read(call, "URGENCY").value[0];

	if (user->jit.privilege >= PRIVILEGE_ALL_FILES)
		max_urgency = URGENCY_MAX;
	return MIN(requested, max_urgency);
}

/* SCK: sets the alarm, or cancels it if the delay is 0. */
static void set_alarm(struct monitor_call *call)
{
	struct program_requests *requests = requests_get(call->program);
	struct user *user = call->program->user;
	uint32_t delay_ms =
		call->word0 & SIGMA_BIT(0) ?
			program_read_word(call->program, call->word0) :
			call->word0 & CPU_ADDRESS_MASK;

	trace_add_argument(call, "%X", delay_ms);
	requests->alarm_urgency = read_urgency(call);
	requests->alarm_time =
		delay_ms ? svc_get_time(user) + delay_ms * NSEC_PER_MSEC :
			   MACHINE_NEVER;
	instrument_record(&user->monitor->sched, &user->sched, RECORD_ALARM,
			  delay_ms, requests->alarm_urgency);
}

static bool can_enable(const struct user *user, const struct user *target)
{
	return target->task->safepoint.run &&
	       (user->jit.privilege >= PRIVILEGE_ALL_FILES ||
		name_equal(&user->jit.account, &target->jit.account));
}

/* ENB. The argument is the target's ID, as in the first word of its JIT. */
static void enable_program(struct monitor_call *call)
{
	struct user *user = call->program->user, *target;
	uint16_t id = call_get_argument(call);
	uint8_t urgency = read_urgency(call);
	bool found = false;

	list_for_each_entry(target, &user->monitor->users, link) {
		if ((uint16_t)target->jit.id != id || !can_enable(user, target))
			continue;
		requests_enable(target, urgency);
		found = true;
	}
	call_set_failed(call, !found);
}

const struct monitor_call_type request_calls[] = {
	{ FAMILY_GECOS, 0x01, "GEINOS", start_transfer },
	{ FAMILY_GECOS, 0x02, "GEROAD", handle_roadblock },
	{ FAMILY_GECOS, 0x03, "GERELC", handle_relinquish },
	{ FAMILY_GECOS, 0x04, "GEENDC", end_courtesy_call },
	{ FAMILY_GECOS, 0x05, "YIELD", force_relinquish },
	{ FAMILY_GECOS, 0x06, "PAUSE", pause_until_enabled },
	{ FAMILY_GECOS, 0x07, "ALARM", set_alarm },
	{ FAMILY_GECOS, 0x08, "ENABLE", enable_program },
	{},
};
