// SPDX-License-Identifier: GPL-2.0-only
/* Interrupts a program at intervals of real time: M:CLOCK, M:QFI, M:INTRTN. */
#include "userland/machine/machine.h"
#include "userland/monitor/run/internal.h"
#include "userland/monitor/task/user.h"

constexpr unsigned int CLOCK_PRIVILEGE = 0x80;
/* Below this privilege, CP-V ignores the PRIO and MASTER options. */
constexpr unsigned int REAL_TIME_PRIVILEGE = 0xe0;

/* Word 1 of M:CLOCK's FPT. */
constexpr uint32_t OPTION_INTERVAL = SIGMA_BIT(0);
constexpr uint32_t OPTION_PRIORITY = SIGMA_BIT(1);
constexpr uint32_t OPTION_MASTER = SIGMA_BIT(29);
constexpr uint32_t OPTION_ONE_SHOT = SIGMA_BIT(30);
constexpr uint32_t OPTION_CANCEL = SIGMA_BIT(31);

/* The control field in the address of M:INTRTN. */
constexpr uint32_t RETURN_CONTROL_MASK = 0x300;
constexpr uint32_t RETURN_DISARM = 0x100;

/* Returns the index of the connected clock that is due first, or -1. */
static int find_earliest_clock(const struct program *program)
{
	const struct interval_clock *clocks = program->clocks;
	int earliest = -1;

	for (int i = 0; i < PROGRAM_CLOCKS_MAX; i++)
		if (clocks[i].interval &&
		    (earliest < 0 ||
		     clocks[i].due_time < clocks[earliest].due_time))
			earliest = i;
	return earliest;
}

bool clocks_are_connected(const struct program *program)
{
	return find_earliest_clock(program) >= 0;
}

void clocks_disconnect_all(struct program *program)
{
	for (int i = 0; i < PROGRAM_CLOCKS_MAX; i++)
		program->clocks[i] = (struct interval_clock){};
	program->active_clock = nullptr;
}

uint64_t clocks_get_cpu_deadline(const struct program *program)
{
	int index = find_earliest_clock(program);
	uint64_t due_time;

	if (index < 0 || program->active_clock)
		return MACHINE_NEVER;
	due_time = program->clocks[index].due_time;
	return svc_get_cpu_time(program->user) + due_time -
	       MIN(due_time, svc_get_time(program->user));
}

void clocks_deliver_interrupt(struct program *program)
{
	int index = find_earliest_clock(program);
	struct interval_clock *clock;
	uint64_t now;

	if (index < 0 || program->active_clock)
		return;
	clock = &program->clocks[index];
	now = svc_get_time(program->user);
	if (now < clock->due_time)
		return;
	/* Missed intervals cause one interrupt, and the phase is preserved. */
	clock->due_time = now + clock->interval -
			  (now - clock->due_time) % clock->interval;
	program->active_clock = clock;
	if (!program_enter_handler(program, clock->entry, 0))
		program_abort(program, ABORT_NO_STACK);
}

/* Returns the condition code: CC2 if no inactive clock has @entry. */
static uint8_t cancel_clock(struct program *program, uint32_t entry)
{
	for (int i = 0; i < PROGRAM_CLOCKS_MAX; i++) {
		struct interval_clock *clock = &program->clocks[i];

		if (clock->interval && clock->entry == entry &&
		    clock != program->active_clock) {
			*clock = (struct interval_clock){};
			return 0;
		}
	}
	return CPU_CC2;
}

/* Returns the condition code: CC1 if every clock is in use. */
static uint8_t connect_clock(struct monitor_call *call, uint32_t entry,
			     uint32_t options)
{
	struct program *program = call->program;
	uint64_t interval;

	if (!(options & OPTION_INTERVAL))
		call_raise_bad_call(call, ABORT_NO_INTERVAL);
	interval = program_resolve_value(program, call_get_word(call, 2)) *
		   TICK_TIME;
	if (!interval)
		call_raise_bad_call(call, ABORT_ZERO_INTERVAL);
	if (options & (OPTION_PRIORITY | OPTION_MASTER) &&
	    program->user->jit.privilege >= REAL_TIME_PRIVILEGE)
		call_reject_unimplemented(call);
	for (int i = 0; i < PROGRAM_CLOCKS_MAX; i++) {
		if (program->clocks[i].interval)
			continue;
		program->clocks[i] = (struct interval_clock){
			.interval = interval,
			.due_time = svc_get_time(program->user) + interval,
			.entry = entry,
			.one_shot = options & OPTION_ONE_SHOT,
		};
		return 0;
	}
	return CPU_CC1;
}

static void set_clock(struct monitor_call *call)
{
	uint32_t entry = call_get_argument(call);
	uint32_t options = call_get_word(call, 1);
	uint8_t cc;

	if (call->program->user->jit.privilege < CLOCK_PRIVILEGE)
		cc = CPU_CC3;
	else if (options & OPTION_CANCEL)
		cc = cancel_clock(call->program, entry);
	else
		cc = connect_clock(call, entry, options);
	call_set_condition(call, CC_ALL, cc);
}

static void wait_for_interrupt(struct monitor_call *call)
{
	struct program *program = call->program;
	struct user *user = program->user;
	int index = find_earliest_clock(program);

	if (index < 0)
		call_raise_bad_call(call, ABORT_NOT_CONNECTED);
	/* Neither nested interrupts nor courtesy calls can end the wait. */
	if (program->active_clock || program->requests)
		call_reject_unimplemented(call);
	while (svc_get_time(user) < program->clocks[index].due_time) {
		if (task_consume_break(user)) {
			program->run->break_pending = true;
			break;
		}
		user->sched.wake_time = program->clocks[index].due_time;
		clock_schedule_interrupt(user->monitor, user->sched.wake_time);
		task_wait(user, EVENT_AWAIT_INTERRUPT);
	}
	call_set_condition(call, CC_ALL, 0);
}

static void return_from_interrupt(struct monitor_call *call)
{
	struct program *program = call->program;
	struct interval_clock *clock = program->active_clock;

	if (!clock)
		call_raise_bad_call(call, ABORT_NO_ACTIVE_INTERRUPT);
	program_leave_handler(program);
	program->active_clock = nullptr;
	if (clock->one_shot ||
	    (call->fpt & RETURN_CONTROL_MASK) == RETURN_DISARM)
		*clock = (struct interval_clock){};
}

const struct monitor_call_type clock_calls[] = {
	{ 5, 0x24, "QFI", wait_for_interrupt },
	{ 5, 0x26, "CLOCK", set_clock },
	{ 9, 0x0a, "INTRTN", return_from_interrupt },
	{},
};
