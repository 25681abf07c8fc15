// SPDX-License-Identifier: GPL-2.0-only
/* Runs chains of ops, one after another, until the budget is exhausted. */
#include "hw/cpu/translator/translator.h"

#define PSD_CC_SHIFT 28
#define PSD_SLAVE 0x00800000
#define PSD_MAPPED 0x00400000
#define PSD_MODES (FLOAT_MODES | CPU_DECIMAL_TRAPS | CPU_OVERFLOW_TRAPS)

/*
 * The maximum number of instructions in one chain.  It keeps icount, which is
 * signed and 32 bits wide, in range for any budget.
 */
#define CHAIN_MAX 4096

u32 cpu_get_psd(const struct cpu *cpu)
{
	return cpu->cc << PSD_CC_SHIFT | (cpu->modes & PSD_MODES) | PSD_SLAVE |
	       PSD_MAPPED | wrap_address(cpu->pc);
}

void cpu_set_psd(struct cpu *cpu, u32 psd)
{
	cpu->cc = psd >> PSD_CC_SHIFT;
	cpu->modes = psd & PSD_MODES;
	cpu->pc = wrap_address(psd);
}

void cpu_stop_at_offset(struct cpu *cpu, u32 page_offset)
{
	cpu->pc = offset_to_address(cpu, page_offset);
	cpu->icount -= page_offset;
}

void cpu_stop_before(struct cpu *cpu, const struct cpu_op *op)
{
	MUSTTAIL return cpu_stop_at_offset(cpu, op->page_offset);
}

void cpu_raise_trap(struct cpu *cpu, const struct cpu_op *op,
		    enum cpu_trap trap, u32 tcc)
{
	cpu_stop_before(cpu, op);
	cpu->icount--;
	cpu->stop.reason = trap >= CPU_TRAP_CAL1 ? CPU_STOP_CALL :
						   CPU_STOP_TRAP;
	cpu->stop.trap = trap;
	cpu->stop.tcc = tcc;
	cpu->stop.next_address = offset_to_address(cpu, op->page_offset + 1);
}

void cpu_raise_violation(struct cpu *cpu, const struct cpu_op *op)
{
	MUSTTAIL return cpu_raise_trap(cpu, op, CPU_TRAP_NOT_ALLOWED,
				       CPU_TCC_PROTECTION);
}

void cpu_handle_overflow(struct cpu *cpu, const struct cpu_op *op)
{
	cpu->cc2 = true;
	if (cpu->modes & CPU_OVERFLOW_TRAPS)
		MUSTTAIL return cpu_raise_trap(cpu, op, CPU_TRAP_OVERFLOW, 0);
	MUSTTAIL return dispatch_next(cpu, op);
}

/* Runs only the instruction at the PC, and returns its cost in instructions. */
static u32 run_single_step(struct cpu *cpu)
{
	const struct split_address split = split_address(cpu->pc);
	struct cpu_op *op = cpu->single_step_ops;

	op[0] = (struct cpu_op){ .run = cpu_raise_violation,
				 .page_offset = split.page_offset };
	op[1] = (struct cpu_op){ .run = cpu_stop_before,
				 .page_offset = split.page_offset + 1 };
	if (is_executable(cpu, split))
		cpu_decode(op, *get_read_pointer(cpu, split));
	cpu->code = nullptr;
	cpu->page = split.page + CPU_PAGE_COUNT;
	cpu->icount = SINGLE_STEP_ICOUNT + split.page_offset;
	op->run(cpu, op);
	return SINGLE_STEP_ICOUNT - cpu->icount;
}

u32 cpu_run_chain(struct cpu *cpu, u32 limit)
{
	const u32 page = get_page_number(cpu->pc),
		  page_offset = get_page_offset(cpu->pc);
	const s32 initial_icount = (s32)limit - CPU_PAGE_WORDS - 1;
	struct cpu_frame *frame = cpu->runnable[page];

	cpu->code = frame ? cpu_frame_get_ops(frame) : nullptr;
	if (!cpu->code)
		return run_single_step(cpu);
	cpu->page = page;
	cpu->icount = initial_icount + page_offset;
	cpu->code[page_offset].run(cpu, &cpu->code[page_offset]);
	return initial_icount - cpu->icount;
}

/* Runs part of @budget, which exceeds CPU_PAGE_WORDS, and returns the cost. */
static u32 run_at_full_speed(struct cpu *cpu, u32 budget)
{
	const u32 cost = cpu->translator ? cpu_run_translated(cpu, budget) : 0;

	return cost ?: cpu_run_chain(cpu, hw_min(budget, CHAIN_MAX));
}

struct cpu_stop cpu_run(struct cpu *cpu, u32 budget)
{
	const bool is_exact = budget <= CPU_PAGE_WORDS;
	const u32 reserve = is_exact ? 0 : CPU_PAGE_WORDS;
	u32 remaining = budget;

	cpu->stop = (struct cpu_stop){ .reason = CPU_STOP_BUDGET };
	cpu->pc = wrap_address(cpu->pc);
	set_cc(cpu, cpu->cc);
	while (remaining > reserve && cpu->stop.reason == CPU_STOP_BUDGET) {
		const u32 cost = is_exact ? run_single_step(cpu) :
					    run_at_full_speed(cpu, remaining);

		/*
		 * Only a chain of EXUs can cost more than the remaining budget.
		 */
		remaining -= hw_min(cost, remaining);
		cpu->executed_count += cost;
	}
	cpu->cc = get_cc(cpu);
	cpu->stop.executed_count = budget - remaining;
	return cpu->stop;
}
