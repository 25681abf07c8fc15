/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The translator of frequently executed code to x86-64, as cpu_run() uses it.
 * cpu.h has the functions for the monitor, and docs/cpu.md the design.
 */
#ifndef UTS_HW_CPU_TRANSLATOR_TRANSLATOR_H
#define UTS_HW_CPU_TRANSLATOR_TRANSLATOR_H

#include "hw/cpu/op.h"

/*
 * Runs part of @budget with @cpu's translator, and returns the cost in
 * instructions, which may be 0.  It stops at a call or a trap, or else leaves
 * more than CPU_PAGE_WORDS of @budget, unless a chain of EXUs spends that.  The
 * interpreter runs the rest, and so a run ends at the same instruction with a
 * translator as without.
 */
u32 cpu_run_translated(struct cpu *cpu, u32 budget);

/* Frees @frame's translation, if it has one. */
void cpu_frame_release_translation(struct cpu_frame *frame);

#endif
