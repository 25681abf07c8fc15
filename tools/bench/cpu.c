// SPDX-License-Identifier: GPL-2.0-only
/* Measures the interpreter's time per instruction in several small loops. */
#include <time.h>

#include "hw/cpu/cpu.h"
#include "hw/cpu/opcodes.h"
#include "tools/bench/bench.h"
#include "userland/base/alloc.h"

#define OP(name, r, address) CPU_INSTRUCTION(CPU_##name, r, 0, address)
#define OPX(name, r, address, x) CPU_INSTRUCTION(CPU_##name, r, x, address)
#define BRANCH_TO_START OP(BCR, 0, CODE)

#define LOOP_MAX 12
#define BUDGET 100000
#define SLICE_COUNT 101

/* Data shares the loop's page, as it often does; subroutines have another. */
enum {
	CODE = 0xa000,
	DATA = CODE + 0x20,
	FLOAT_ONE_THIRD = DATA + 2,
	FLOAT_ONE = FLOAT_ONE_THIRD + 2,
	STACK = FLOAT_ONE + 2,
	MOVE_OPERANDS = STACK + 2,
	PACKED_DECIMAL = MOVE_OPERANDS + 2,
	TOTAL = PACKED_DECIMAL + 2,
	EXU_TARGET = TOTAL + 2,
	TABLE = CODE + 0x100,
	SUBROUTINE = CODE + CPU_PAGE_WORDS,
};

static const u32 data[] = {
	[FLOAT_ONE - DATA] = 0x41100000,
	[FLOAT_ONE_THIRD - DATA] = 0x40555555,
	0x55555555,
	[STACK - DATA] = TABLE,
	0x00200000,
	[MOVE_OPERANDS - DATA] = 4 * TABLE,
	80u << 24 | (4 * TABLE + 0x101),
	[PACKED_DECIMAL - DATA] = 0x1234567c,
	[EXU_TARGET - DATA] = OP(AI, 2, 1),
};

static const u32 subroutine[] = {
	OP(PSW, 11, STACK),
	OP(AI, 2, 1),
	OP(PLW, 11, STACK),
	OP(BCR, 0, 11) | CPU_INDIRECT,
};

static const struct instruction_loop {
	const char *name;
	u32 words[LOOP_MAX];
} loops[] = {
	{ "loads, stores and branches",
	  { OP(LI, 1, 100), OPX(LW, 2, TABLE, 1), OP(AW, 2, 1), OP(CI, 2, 0),
	    OP(BCS, 1, CODE + 6), OPX(STW, 2, TABLE, 1), OP(BDR, 1, CODE + 1),
	    BRANCH_TO_START } },
	{ "calls and stacks", { OP(BAL, 11, SUBROUTINE), BRANCH_TO_START } },
	{ "EXU", { OP(EXU, 0, EXU_TARGET), BRANCH_TO_START } },
	{ "short floating point",
	  { OP(LW, 2, FLOAT_ONE_THIRD), OP(FMS, 2, FLOAT_ONE_THIRD),
	    OP(FAS, 2, FLOAT_ONE), OP(FDS, 2, FLOAT_ONE_THIRD),
	    OP(FSS, 2, FLOAT_ONE), OP(STW, 2, TOTAL), BRANCH_TO_START } },
	{ "long floating point",
	  { OP(LD, 2, FLOAT_ONE_THIRD), OP(FML, 2, FLOAT_ONE_THIRD),
	    OP(FAL, 2, FLOAT_ONE), OP(FDL, 2, FLOAT_ONE_THIRD),
	    OP(FSL, 2, FLOAT_ONE), OP(STD, 2, TOTAL), BRANCH_TO_START } },
	{ "decimal",
	  { OP(DL, 4, PACKED_DECIMAL), OP(DA, 4, PACKED_DECIMAL),
	    OP(DM, 4, PACKED_DECIMAL), OP(DST, 8, TOTAL), BRANCH_TO_START } },
	{ "80-byte moves and comparisons",
	  { OP(LD, 2, MOVE_OPERANDS), OP(MBS, 2, 0), OP(LD, 2, MOVE_OPERANDS),
	    OP(CBS, 2, 0), BRANCH_TO_START } },
};

struct cpu_fixture {
	struct cpu cpu;
	struct cpu_frame frames[2];
};

static double get_thread_cpu_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

/* Reports the median over many slices. */
static int time_loop(struct bench *bench, struct cpu *cpu, const char *name)
{
	double times[SLICE_COUNT];

	for (int i = 0; i < SLICE_COUNT; i++) {
		const double start_time = get_thread_cpu_ns();
		const struct cpu_stop stop = cpu_run(cpu, BUDGET);

		if (stop.reason != CPU_STOP_BUDGET)
			return error_set(&bench->error, EIO,
					 "%s: trap %X at %X", name, stop.trap,
					 cpu->pc);
		times[i] = (get_thread_cpu_ns() - start_time) /
			   stop.executed_count;
	}
	bench_report_metric(bench, name,
			    bench_compute_quantile(times, SLICE_COUNT, 0.5),
			    "ns/instruction", NO_LIMIT);
	return 0;
}

static int run_loop(struct bench *bench, const struct instruction_loop *loop)
{
	struct cpu_fixture *fixture = xcalloc(1, sizeof(*fixture));
	struct cpu *cpu = &fixture->cpu;
	int err;

	cpu->translator =
		cpu_translator_create((struct cpu_translator_options){});
	for (size_t i = 0; i < ARRAY_SIZE(fixture->frames); i++)
		cpu_map_page(cpu, CODE / CPU_PAGE_WORDS + i,
			     &fixture->frames[i], CPU_ACCESS_ALL);
	cpu_write_words(cpu, CPU_AS_USER, CODE, loop->words, LOOP_MAX);
	cpu_write_words(cpu, CPU_AS_USER, DATA, data, ARRAY_SIZE(data));
	cpu_write_words(cpu, CPU_AS_USER, SUBROUTINE, subroutine,
			ARRAY_SIZE(subroutine));
	cpu->pc = CODE;
	err = time_loop(bench, cpu, loop->name);
	for (size_t i = 0; i < ARRAY_SIZE(fixture->frames); i++)
		cpu_frame_release(&fixture->frames[i]);
	cpu_translator_destroy(cpu->translator);
	free(fixture);
	return err;
}

static int run_cpu(struct bench *bench)
{
	int err = 0;

	for (size_t i = 0; i < ARRAY_SIZE(loops) && !err; i++)
		err = run_loop(bench, &loops[i]);
	return err;
}

static const struct benchmark cpu_benchmark = {
	.name = "cpu",
	.summary = "the Sigma processor's time for an instruction",
	.run = run_cpu,
};
UTS_BENCHMARK(cpu_benchmark);
