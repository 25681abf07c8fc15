// SPDX-License-Identifier: GPL-2.0-only
/*
 * The calls for trap, break, timer and exit control, for ending a step, and for
 * the time.
 */
#include <math.h>
#include <time.h>

#include "userland/base/date.h"
#include "userland/base/ebcdic.h"
#include "userland/monitor/program/program.h"
#include "userland/monitor/task/user.h"

/*
 * A frame has one or two padding words, the PSD, the registers and a trap
 * number.
 */
#define PSD_WORDS 2
#define FRAME_WORDS (PSD_WORDS + CPU_REGISTER_COUNT + 1)
#define DOUBLE_PADDING_MARK UINT32_MAX
#define COUNT_MASK 0x7fff /* of either half of a stack pointer's second word */

/* M:TRAP's word 1, and the same conditions as flags in J:USENT. */
#define HANDLED_TRAP_BITS 0x007f0000
#define HANDLED_BAD_CALL 0x00008000
#define ABORT_SHIFT 8
#define TRAP_FLAG_BITS 0x01fe0000
#define TRAP_FLAG_BAD_CALL 0x01000000
#define TRAP_FLAG_NOT_ALLOWED 0x00400000
#define PERMIT_DECIMAL 0x200
#define PERMIT_OVERFLOW 0x100
#define IGNORE_DECIMAL 0x2
#define IGNORE_OVERFLOW 0x1
#define PSD_TRAP_MASKS (CPU_DECIMAL_TRAPS | CPU_OVERFLOW_TRAPS)

#define PSD_SLAVE_MODE SIGMA_BIT(8)
#define PSD_INHIBITS 0x07000000 /* in the second word */

#define TRAP_UNIMPLEMENTED 0x41 /* the emulated CPU never raises it */

#define UNIT_SHIFT 17
#define UNIT_MASK 3
#define CANCEL_TIMER 0x100
#define HAS_CONDITION 0x10000 /* in the address of an exit call */
#define CONDITION_SHIFT 8
#define TIMESTAMP_BYTES 16

struct tcb_stack {
	uint32_t top;
	uint32_t free_words, used_words;
	uint32_t trap_inhibits; /* the top bit of each half */
};

static bool get_stack(struct program *program, struct tcb_stack *stack)
{
	uint32_t words[2];

	if (!program->tcb ||
	    !cpu_can_write(program_get_cpu(program), CPU_AS_USER,
			   program->tcb * WORD_BYTES, sizeof(words)))
		return false;
	cpu_read_words(program_get_cpu(program), CPU_AS_USER, program->tcb,
		       words, 2);
	*stack = (struct tcb_stack){
		.top = words[0] & CPU_ADDRESS_MASK,
		.free_words = words[1] >> 16 & COUNT_MASK,
		.used_words = words[1] & COUNT_MASK,
		.trap_inhibits = words[1] & ~(COUNT_MASK << 16 | COUNT_MASK),
	};
	return true;
}

static void adjust_stack(struct program *program, const struct tcb_stack *stack,
			 int delta)
{
	const uint32_t words[2] = {
		(stack->top + delta) & CPU_ADDRESS_MASK,
		stack->trap_inhibits |
			((stack->free_words - delta) & COUNT_MASK) << 16 |
			((stack->used_words + delta) & COUNT_MASK),
	};

	cpu_write_words(program_get_cpu(program), CPU_AS_USER, program->tcb,
			words, 2);
}

bool program_enter_handler(struct program *program, uint32_t entry,
			   uint32_t trap_number)
{
	uint32_t frame[1 + FRAME_WORDS] = {}; /* with one padding word */
	struct cpu *cpu = program_get_cpu(program);
	unsigned int padding_words;
	struct tcb_stack stack;

	if (!get_stack(program, &stack))
		return false;
	padding_words = 1 + stack.top % 2;
	frame[0] = padding_words == 2 ? DOUBLE_PADDING_MARK : 0;
	frame[1] = cpu_get_psd(cpu);
	for (size_t r = 0; r < CPU_REGISTER_COUNT; r++)
		frame[1 + PSD_WORDS + r] = cpu->r[r];
	frame[FRAME_WORDS] = trap_number;
	if (stack.free_words < padding_words + FRAME_WORDS ||
	    stack.top < CPU_REGISTER_COUNT ||
	    cpu_write_words(cpu, CPU_AS_USER, stack.top + padding_words, frame,
			    ARRAY_SIZE(frame)))
		return false;
	adjust_stack(program, &stack, (int)padding_words + FRAME_WORDS);
	cpu->r[0] = program->tcb;
	cpu->r[1] = stack.top + padding_words + 1;
	cpu->pc = entry;
	return true;
}

/* Restores the top frame, and returns its trap number; or aborts with @code. */
static uint32_t pop_frame(struct program *program, unsigned int code)
{
	struct cpu *cpu = program_get_cpu(program);
	uint32_t frame[1 + FRAME_WORDS];
	struct tcb_stack stack;

	if (!get_stack(program, &stack) ||
	    stack.used_words < ARRAY_SIZE(frame) ||
	    cpu_read_words(cpu, CPU_AS_USER, stack.top - FRAME_WORDS, frame,
			   ARRAY_SIZE(frame)))
		program_abort(program, code);
	adjust_stack(program, &stack, -(FRAME_WORDS + (frame[0] ? 2 : 1)));
	cpu_set_psd(cpu, frame[1]);
	for (size_t r = 0; r < CPU_REGISTER_COUNT; r++)
		cpu->r[r] = frame[1 + PSD_WORDS + r];
	return frame[FRAME_WORDS];
}

void program_leave_handler(struct program *program)
{
	pop_frame(program, ABORT_NO_FRAME);
}

/* The form with a flag in its address leaves exit control. */
static void return_from_trap(struct monitor_call *call)
{
	bool leaves_exit_control = call->fpt > UINT8_MAX;

	if (leaves_exit_control && !call->program->exiting) {
		call_set_result(call, CPU_CC1);
		return;
	}
	program_leave_handler(call->program);
	call->program->exiting &= !leaves_exit_control;
}

static void deliver_trap(struct program *program, uint32_t flag,
			 uint32_t trap_number, uint32_t cc, unsigned int code)
{
	if (!(program->trap_flags & flag))
		program_abort(program, code);
	if (!program_enter_handler(program, program->trap_entry, trap_number))
		program_abort(program, ABORT_NO_STACK);
	program_get_cpu(program)->cc = cc;
}

static unsigned int get_trap_abort_code(enum cpu_trap trap, uint8_t tcc)
{
	if (trap != CPU_TRAP_NOT_ALLOWED)
		return ABORT_STACK + (trap - CPU_TRAP_STACK);
	if (tcc & CPU_TCC_NONEXISTENT)
		return ABORT_NO_INSTRUCTION;
	return tcc & CPU_TCC_PRIVILEGED ? ABORT_PRIVILEGED : ABORT_PROTECTION;
}

void program_handle_trap(struct program *program, const struct cpu_stop *stop)
{
	static const uint32_t flags[] = {
		[0] = TRAP_FLAG_NOT_ALLOWED,
		[CPU_TRAP_STACK - CPU_TRAP_NOT_ALLOWED] = 0x00100000,
		[CPU_TRAP_OVERFLOW - CPU_TRAP_NOT_ALLOWED] = 0x00020000,
		[CPU_TRAP_FLOAT - CPU_TRAP_NOT_ALLOWED] = 0x00080000,
		[CPU_TRAP_DECIMAL - CPU_TRAP_NOT_ALLOWED] = 0x00040000,
	};

	deliver_trap(program, flags[stop->trap - CPU_TRAP_NOT_ALLOWED],
		     stop->trap,
		     stop->trap == CPU_TRAP_NOT_ALLOWED ? stop->tcc : 0,
		     get_trap_abort_code(stop->trap, stop->tcc));
}

void program_handle_bad_call(struct program *program, uint32_t trap_number,
			     unsigned int code)
{
	deliver_trap(program, TRAP_FLAG_BAD_CALL, trap_number, 0, code);
}

/*
 * M:STRAP raises the trap in the top frame, with the state that the frame
 * holds.
 */
static void simulate_trap(struct monitor_call *call)
{
	struct program *program = call->program;
	uint32_t trap_number = pop_frame(program, ABORT_NO_SUCH_TRAP);

	switch (trap_number) {
	case CPU_TRAP_NOT_ALLOWED:
		deliver_trap(program, TRAP_FLAG_NOT_ALLOWED, trap_number, 0,
			     ABORT_TRAPPED);
		break;
	case TRAP_UNIMPLEMENTED:
		program_abort(program, ABORT_UNIMPLEMENTED);
	case CPU_TRAP_STACK ... CPU_TRAP_DECIMAL:
		program_handle_trap(program,
				    &(struct cpu_stop){ .trap = trap_number });
		break;
	case CPU_TRAP_CAL2 ... CPU_TRAP_CAL4:
		program_handle_bad_call(program, trap_number, ABORT_NOT_CAL1);
		break;
	default:
		program_abort(program, ABORT_NO_SUCH_TRAP);
	}
}

static uint32_t bits_to_trap_flags(uint32_t bits)
{
	return (bits & HANDLED_TRAP_BITS) << 1 |
	       (bits & HANDLED_BAD_CALL ? TRAP_FLAG_BAD_CALL : 0);
}

/* A module without a TCB passes the address of one in R0. */
static void adopt_tcb(struct program *program)
{
	if (!program->tcb)
		program->tcb = program_get_cpu(program)->r[0] &
			       CPU_ADDRESS_MASK;
}

static void change_traps(struct program *program, uint32_t entry, uint32_t word)
{
	struct cpu *cpu = program_get_cpu(program);

	program->trap_flags &= ~bits_to_trap_flags(word >> ABORT_SHIFT);
	program->trap_flags |= bits_to_trap_flags(word);
	program->trap_entry = entry;
	cpu->modes |= (word & PERMIT_DECIMAL ? CPU_DECIMAL_TRAPS : 0) |
		      (word & PERMIT_OVERFLOW ? CPU_OVERFLOW_TRAPS : 0);
	cpu->modes &= ~((word & IGNORE_DECIMAL ? CPU_DECIMAL_TRAPS : 0) |
			(word & IGNORE_OVERFLOW ? CPU_OVERFLOW_TRAPS : 0));
}

/* The word at @address and the next are what M:TRAP returned in R8 and R9. */
static void restore_traps(struct program *program, uint32_t address)
{
	struct cpu *cpu = program_get_cpu(program);
	uint32_t state = program_read_word(program, address);

	cpu->modes = (cpu->modes & ~PSD_TRAP_MASKS) |
		     (state << 16 & PSD_TRAP_MASKS);
	program->trap_flags = state & TRAP_FLAG_BITS;
	program->trap_entry = program_read_word(program, address + 1) &
			      CPU_ADDRESS_MASK;
}

/* Unless it restores one, M:TRAP returns the old state in R8 and R9. */
static void set_traps(struct monitor_call *call)
{
	struct program *program = call->program;
	struct cpu *cpu = program_get_cpu(program);
	uint32_t entry = call_get_argument(call), word = call_get_word(call, 1);

	adopt_tcb(program);
	if (word & SIGMA_BIT(0)) {
		restore_traps(program, entry);
		return;
	}
	cpu->r[8] = program->trap_flags | cpu_get_psd(cpu) >> 16;
	cpu->r[9] = program->trap_flags | program->trap_entry;
	change_traps(program, entry, word);
}

/* M:CAL gives the PSD that CAL3 loads, which must be in slave mode. */
static void connect_cal3(struct monitor_call *call)
{
	uint32_t psd = call_get_word(call, 1);
	uint8_t cc = 0;

	if ((psd & CPU_ADDRESS_MASK) < CPU_REGISTER_COUNT)
		call->program->cal3_psd = 0;
	else if (!(psd & PSD_SLAVE_MODE))
		cc = CPU_CC1;
	else if (call_get_word(call, 2) & PSD_INHIBITS)
		cc = CPU_CC2;
	else
		call->program->cal3_psd = psd;
	call_set_condition(call, CC_ALL, cc);
}

void program_enter_cal3_handler(struct program *program, uint8_t number)
{
	struct cpu *cpu = program_get_cpu(program);

	program_force_write_word(program, JIT_ADDRESS + JIT_XPSD,
				 cpu_get_psd(cpu));
	cpu_set_psd(cpu, program->cal3_psd);
	cpu->cc |= number;
}

static void set_break(struct monitor_call *call)
{
	adopt_tcb(call->program);
	call->program->break_entry = call_get_argument(call);
}

static void set_exit_control(struct monitor_call *call)
{
	struct program *program = call->program;
	uint32_t entry = call_get_argument(call);
	struct cpu *cpu = program_get_cpu(program);

	cpu->r[8] = program->exit_entry;
	call_set_result(call, 0);
	if (program->exit_entry_fixed && !program->exiting) {
		call_set_failed(call, true);
		return;
	}
	program->exit_entry = entry;
	program->exit_entry_fixed = call->word0 & SIGMA_BIT(8);
}

static uint64_t get_timer_unit(uint32_t code)
{
	static const uint64_t units[] = { NSEC_PER_SEC, 60 * NSEC_PER_SEC,
					  TICK_TIME, TICK_TIME };

	return units[code & UNIT_MASK];
}

static void set_timer(struct monitor_call *call)
{
	struct program *program = call->program;
	uint64_t unit = get_timer_unit(call->word0 >> UNIT_SHIFT);
	uint64_t count = program_resolve_value(program, call_get_word(call, 1));

	program->timer_entry = call_get_argument(call);
	program->timer_deadline = svc_get_cpu_time(program->user) +
				  MIN(count, INT64_MAX / unit) * unit;
}

static void test_timer(struct monitor_call *call)
{
	struct program *program = call->program;
	uint64_t cpu_time = svc_get_cpu_time(program->user);
	uint64_t remaining = program->timer_deadline -
			     MIN(program->timer_deadline, cpu_time);

	program_get_cpu(program)->r[8] = DIV_ROUND_UP(remaining, TICK_TIME) *
					 TICK_TIME /
					 get_timer_unit(call->word0);
	if (call->word0 & CANCEL_TIMER) {
		program->timer_entry = 0;
		program->timer_deadline = 0;
	}
}

static void handle_wait(struct monitor_call *call)
{
	struct user *user = call->program->user;

	svc_sleep(user, call_get_argument(call) * WAIT_UNIT);
	if (user->task->safepoint.pending_action)
		call_restart(call);
	program_get_cpu(call->program)->cc = 0;
}

static void get_time(struct monitor_call *call)
{
	struct program *program = call->program;
	time_t now = (time_t)svc_get_date(program->user);
	struct formatted_date text = date_format(now);
	struct cpu *cpu = program_get_cpu(program);
	uint32_t address = call_get_argument(call);
	struct tm date;

	ascii_to_ebcdic(text.timestamp, text.timestamp, TIMESTAMP_BYTES);
	if (address)
		program_write(program, address * WORD_BYTES, text.timestamp,
			      TIMESTAMP_BYTES);
	if (!(call->word0 & SIGMA_BIT(8)) || !localtime_r(&now, &date))
		return;
	cpu->r[8] = date.tm_year % 100 << 16 | (date.tm_yday + 1);
	cpu->r[9] = date.tm_hour << 24 | date.tm_min << 16 | date.tm_sec << 8;
	cpu->r[10] = date.tm_sec * 1000 / 60;
}

static void get_system_load(struct monitor_call *call)
{
	struct system_load load = svc_get_system_load(call->program->user);
	struct cpu *cpu = program_get_cpu(call->program);

	cpu->r[5] = lround(load.time_factor);
	cpu->r[6] = load.response_time_p90 / NSEC_PER_MSEC + 1;
	cpu->r[7] = load.user_count;
}

static void end_step(struct monitor_call *call)
{
	static const enum exit_kind kinds[] = { 0, EXIT_NORMAL, EXIT_ERROR,
						EXIT_ABORT };
	enum exit_kind kind = kinds[call->code];

	if (call->fpt & HAS_CONDITION)
		call->program->condition_code = call->fpt >> CONDITION_SHIFT;
	program_get_cpu(call->program)->pc = call->address;
	program_end(call->program, kind,
		    kind == EXIT_NORMAL ? 0 : ABORT_BY_CALL);
}

const struct monitor_call_type control_calls[] = {
	{ 5, 0x06, "CAL", connect_cal3 },
	{ 8, 0x0e, "INT", set_break },
	{ 8, 0x0f, "WAIT", handle_wait },
	{ 8, 0x10, "TIME", get_time },
	{ 8, 0x11, "STIMER", set_timer },
	{ 8, 0x12, "TTIMER", test_timer },
	{ 8, 0x13, "DISPLAY", get_system_load },
	{ 8, 0x14, "TRAP", set_traps },
	{ 8, 0x19, "XCON", set_exit_control },
	{ 9, 0x01, "EXIT", end_step },
	{ 9, 0x02, "ERR", end_step },
	{ 9, 0x03, "XXX", end_step },
	{ 9, 0x04, "STRAP", simulate_trap },
	{ 9, 0x05, "TRTN", return_from_trap },
	{},
};
