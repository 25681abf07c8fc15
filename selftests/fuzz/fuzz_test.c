// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests that each fuzz target accepts its seeds, and survives mutations of
 * them.
 */
#include "selftests/fuzz/fuzz.h"
#include "selftests/lib/expect.h"

/* A violated invariant aborts, so each target has its own test. */
static void test_target(struct __test_metadata *_metadata,
			const struct fuzz_target *target)
{
	struct seed seed = seed_create();
	struct buf input = {};
	struct corpus corpus;

	corpus_build(&corpus, target);
	ASSERT_GT(corpus.seeds.count, 0);
	for (size_t i = 0; i < corpus.seeds.count; i++) {
		const struct buf *seed_input = corpus.seeds.items[i];

		EXPECT_TRUE(fuzz_run(target, seed_input->data, seed_input->len))
		TH_LOG("seed %zu was rejected", i);
	}
	for (size_t i = 0; i < target->mutation_count; i++) {
		const struct buf *seed_input =
			corpus.seeds.items[i % corpus.seeds.count];

		input.len = 0;
		buf_add(&input, seed_input->data, seed_input->len);
		fuzz_mutate(&input, &corpus, &seed);
		fuzz_run(target, input.data, input.len);
	}
	buf_free(&input);
	arena_free_all(&corpus.arena);
}

#define TEST_TARGET(name)                               \
	TEST(name##_target_survives_mutated_seeds)      \
	{                                               \
		test_target(_metadata, &name##_target); \
	}

TEST_TARGET(tape)
TEST_TARGET(object)
TEST_TARGET(module)
TEST_TARGET(deck)
TEST_TARGET(tel)
TEST_TARGET(edit)
TEST_TARGET(pcl)
TEST_TARGET(site)
TEST_TARGET(assembler)
TEST_TARGET(remote)
TEST_TARGET(rbm)
TEST_TARGET(control)
TEST_TARGET(program)
TEST_TARGET(text)

TEST_HARNESS_MAIN
