// SPDX-License-Identifier: GPL-2.0-only
/* Tests the translator's safety, its cache, and which code it translates. */
#include <errno.h>
#include <kselftest_harness.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "selftests/cpu/sandbox.h"

constexpr u32 CACHE_SIZE = 4096;
constexpr u32 ITERATION_COUNT = 1000;
constexpr int THREAD_COUNT = 4;

FIXTURE(translator)
{
	struct cpu_translator *translator;
	struct sandbox *sandbox;
};

static struct sandbox *create_translated(struct cpu_translator *translator)
{
	struct sandbox *sandbox = sandbox_create();

	sandbox->cpu.translator = translator;
	skip_warm_up(sandbox);
	return sandbox;
}

/* The program adds 3 to register 1, ITERATION_COUNT times. */
FIXTURE_SETUP(translator)
{
	self->translator = cpu_translator_create(
		(struct cpu_translator_options){ .cache_size = CACHE_SIZE });
	self->sandbox = create_translated(self->translator);
	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(LI, 1, 0),
		    OP(LI, 2, ITERATION_COUNT), OP(AI, 1, 3),
		    OP(BDR, 2, CODE_PAGE + 2), HALT);
}

FIXTURE_TEARDOWN(translator)
{
	if (self->sandbox)
		sandbox_free(self->sandbox);
	cpu_translator_destroy(self->translator);
}

static u32 compute_sum(struct sandbox *sandbox)
{
	run_from_address(sandbox, CODE_PAGE);
	return sandbox->cpu.r[1];
}

static u64 count_regions(struct cpu_translator *translator)
{
	return cpu_translator_get_counts(translator).region_count;
}

TEST_F(translator, translates_hot_loop_once)
{
	REQUIRE_TRANSLATOR(self->translator);
	EXPECT_EQ(3 * ITERATION_COUNT, compute_sum(self->sandbox));
	EXPECT_EQ(3 * ITERATION_COUNT, compute_sum(self->sandbox));
	EXPECT_EQ(1, count_regions(self->translator));
}

TEST_F(translator, short_program_is_not_translated)
{
	REQUIRE_TRANSLATOR(self->translator);
	self->sandbox->cpu.executed_count = 0;
	EXPECT_EQ(3 * ITERATION_COUNT, compute_sum(self->sandbox));
	EXPECT_EQ(0, count_regions(self->translator));
}

TEST_F(translator, code_has_no_writable_mapping)
{
	char line[512], permissions[5];
	int mapping_count = 0;
	FILE *maps;

	REQUIRE_TRANSLATOR(self->translator);
	compute_sum(self->sandbox);
	maps = fopen("/proc/self/maps", "re");
	ASSERT_TRUE(maps != nullptr);
	while (fgets(line, sizeof(line), maps)) {
		if (!strstr(line, "uts-code"))
			continue;
		ASSERT_EQ(1, sscanf(line, "%*s %4s", permissions));
		EXPECT_STREQ("r-xs", permissions);
		mapping_count++;
	}
	fclose(maps);
	EXPECT_EQ(1, mapping_count);
}

/* Makes @system_call fail in this process, which the harness has forked. */
static int deny_system_call(u32 system_call)
{
	struct sock_filter filter[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS,
			 offsetof(struct seccomp_data, nr)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, system_call, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};
	const struct sock_fprog program = { ARRAY_SIZE(filter), filter };

	return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ?:
		       prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
}

TEST_F(translator, interprets_if_memory_file_is_denied)
{
	REQUIRE_TRANSLATOR(self->translator);
	ASSERT_EQ(0, deny_system_call(SYS_memfd_create));
	EXPECT_EQ(3 * ITERATION_COUNT, compute_sum(self->sandbox));
	EXPECT_EQ(0, count_regions(self->translator));
}

TEST_F(translator, interprets_if_code_cannot_be_written)
{
	REQUIRE_TRANSLATOR(self->translator);
	ASSERT_EQ(0, deny_system_call(SYS_pwrite64));
	EXPECT_EQ(3 * ITERATION_COUNT, compute_sum(self->sandbox));
	EXPECT_EQ(0, count_regions(self->translator));
}

TEST_F(translator, interprets_if_file_size_is_limited)
{
	struct rlimit limit;
	u32 sum;

	REQUIRE_TRANSLATOR(self->translator);
	ASSERT_EQ(0, getrlimit(RLIMIT_FSIZE, &limit));
	ASSERT_EQ(0, setrlimit(RLIMIT_FSIZE,
			       &(struct rlimit){ 1, limit.rlim_max }));
	sum = compute_sum(self->sandbox);
	ASSERT_EQ(0, setrlimit(RLIMIT_FSIZE, &limit));
	EXPECT_EQ(3 * ITERATION_COUNT, sum);
	EXPECT_EQ(0, count_regions(self->translator));
}

TEST_F(translator, endless_loops_yield)
{
	const u32 branches[] = { OP(BCR, 0, CODE_PAGE),
				 OP_INDEXED(BCR, 0, CODE_PAGE, 1),
				 OP(BAL, 3, DATA_PAGE), OP(EXU, 0, DATA_PAGE) };

	REQUIRE_TRANSLATOR(self->translator);
	WRITE_WORDS(self->sandbox, DATA_PAGE, OP(BCR, 0, CODE_PAGE));
	for (size_t i = 0; i < ARRAY_SIZE(branches); i++) {
		const u64 region_count = count_regions(self->translator);
		struct cpu_stop stop;

		cpu_frame_invalidate(&self->sandbox->frames[0]);
		WRITE_WORDS(self->sandbox, CODE_PAGE, branches[i]);
		stop = run_from_address(self->sandbox, CODE_PAGE);
		EXPECT_EQ(CPU_STOP_BUDGET, stop.reason);
		EXPECT_EQ(LARGE_BUDGET - CPU_PAGE_WORDS, stop.executed_count);
		EXPECT_GT(count_regions(self->translator), region_count);
	}
}

/* As a run-time library probes its stack, and looks at the condition codes. */
TEST_F(translator, trap_has_precise_state)
{
	REQUIRE_TRANSLATOR(self->translator);
	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(AI, 1, 1), OP(CI, 1, 513),
		    OP_INDEXED(LW, 2, FOURTH_PAGE, 1), OP(BCR, 0, CODE_PAGE));
	EXPECT_TRUE(is_violation(run_from_address(self->sandbox, CODE_PAGE)));
	EXPECT_EQ(1, count_regions(self->translator));
	EXPECT_EQ(CODE_PAGE + 2, self->sandbox->cpu.pc);
	EXPECT_EQ(CPU_PAGE_WORDS, self->sandbox->cpu.r[1]);
	EXPECT_EQ(CPU_CC2 | CPU_CC4, self->sandbox->cpu.cc);
}

TEST_F(translator, revoked_access_applies_to_translated_code)
{
	REQUIRE_TRANSLATOR(self->translator);
	compute_sum(self->sandbox);
	WRITE_WORDS(self->sandbox, DATA_PAGE, OP(BCR, 0, CODE_PAGE + 2));
	for (u32 i = 0; i < ITERATION_COUNT; i++)
		run_from_address(self->sandbox, DATA_PAGE);
	set_page_access(self->sandbox, CODE_PAGE, CPU_ACCESS_READ);
	EXPECT_TRUE(is_violation(run_from_address(self->sandbox, DATA_PAGE)));
	EXPECT_EQ(DATA_PAGE, self->sandbox->cpu.pc);
}

/* The loop adds 1, 2, 3 and so on, by incrementing its own AI. */
TEST_F(translator, often_rewritten_word_stays_interpreted)
{
	const u32 count = 10 * ITERATION_COUNT;

	REQUIRE_TRANSLATOR(self->translator);
	WRITE_WORDS(self->sandbox, CODE_PAGE + 1, OP(LI, 2, count),
		    OP(MTW, 1, CODE_PAGE + 3), OP(AI, 1, 0),
		    OP(BDR, 2, CODE_PAGE + 2), HALT);
	EXPECT_EQ(count * (count + 1) / 2, compute_sum(self->sandbox));
	EXPECT_LE(count_regions(self->translator), 4);
}

TEST_F(translator, full_cache_is_flushed)
{
	REQUIRE_TRANSLATOR(self->translator);
	for (u32 addend = 0; addend < 200; addend++) {
		cpu_frame_invalidate(&self->sandbox->frames[0]);
		WRITE_WORDS(self->sandbox, CODE_PAGE + 2, OP(AI, 1, addend));
		ASSERT_EQ(addend * ITERATION_COUNT, compute_sum(self->sandbox));
	}
	EXPECT_GT(cpu_translator_get_counts(self->translator).flush_count, 1);
	EXPECT_GT(count_regions(self->translator), 150);
}

static struct sandbox *share_program(struct sandbox *owner)
{
	struct sandbox *sandbox = create_translated(owner->cpu.translator);

	if (cpu_frame_share(&owner->frames[0]))
		abort();
	cpu_map_page(&sandbox->cpu, CODE_PAGE / CPU_PAGE_WORDS,
		     &owner->frames[0], CPU_ACCESS_EXECUTE);
	return sandbox;
}

TEST_F(translator, shared_frame_is_translated_once)
{
	REQUIRE_TRANSLATOR(self->translator);
	for (int user = 0; user < 3; user++) {
		struct sandbox *sandbox = share_program(self->sandbox);

		EXPECT_EQ(3 * ITERATION_COUNT, compute_sum(sandbox));
		sandbox_free(sandbox);
	}
	EXPECT_EQ(1, count_regions(self->translator));
}

/* Runs shared code, and private code that fills the cache.  NULL is success. */
static void *run_shared_and_private(void *argument)
{
	struct sandbox *sandbox = argument;

	for (u32 i = 0; i < 300; i++) {
		cpu_frame_invalidate(&sandbox->frames[1]);
		WRITE_WORDS(sandbox, DATA_PAGE, OP(LI, 2, ITERATION_COUNT),
			    OP(AI, 1, i), OP(BDR, 2, DATA_PAGE + 1), HALT);
		compute_sum(sandbox);
		run_from_address(sandbox, DATA_PAGE);
		if (sandbox->cpu.r[1] != (3 + i) * ITERATION_COUNT)
			return sandbox;
	}
	return nullptr;
}

TEST_F(translator, threads_share_code_across_flushes)
{
	struct sandbox *sandboxes[THREAD_COUNT];
	pthread_t threads[THREAD_COUNT];

	REQUIRE_TRANSLATOR(self->translator);
	for (int i = 0; i < THREAD_COUNT; i++)
		sandboxes[i] = share_program(self->sandbox);
	for (int i = 0; i < THREAD_COUNT; i++)
		ASSERT_EQ(0,
			  pthread_create(&threads[i], nullptr,
					 run_shared_and_private, sandboxes[i]));
	for (int i = 0; i < THREAD_COUNT; i++) {
		void *result;

		ASSERT_EQ(0, pthread_join(threads[i], &result));
		EXPECT_TRUE(!result);
		sandbox_free(sandboxes[i]);
	}
	EXPECT_GT(cpu_translator_get_counts(self->translator).flush_count, 0);
}

TEST_HARNESS_MAIN
