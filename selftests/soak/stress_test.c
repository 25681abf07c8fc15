// SPDX-License-Identifier: GPL-2.0-only
/*
 * Randomized stress tests of whole systems.  $UTS_SEED selects the runs, and
 * $UTS_STRESS_STEPS sets the number of steps before and after the restart.
 */
#include "selftests/lib/expect.h"
#include "selftests/lib/stress/stress.h"
#include "userland/batch/batch.h"

#define DEFAULT_STEP_COUNT 700

#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 280

FIXTURE(stress)
{
	struct stress_test stress;
};

FIXTURE_VARIANT(stress)
{
	const char *settings;
	uint64_t salt; /* gives each variant a different run for one seed */
};

FIXTURE_VARIANT_ADD(stress, uts_1){ "dispatcher=uts cpus=1", 1 };
FIXTURE_VARIANT_ADD(stress, uts_4){ "dispatcher=uts cpus=4", 2 };
FIXTURE_VARIANT_ADD(stress, gecos_1){ "dispatcher=gecos cpus=1", 3 };
FIXTURE_VARIANT_ADD(stress, gecos_4){ "dispatcher=gecos cpus=4", 4 };

FIXTURE_SETUP(stress)
{
	struct seed seed = seed_create();

	seed.state ^= variant->salt << 56;
	stress_start(&self->stress, seed, variant->settings);
}

FIXTURE_TEARDOWN(stress)
{
	stress_stop(&self->stress);
}

TEST_F(stress, preserves_invariants_and_completes_all_work)
{
	const char *steps_text = getenv("UTS_STRESS_STEPS");
	unsigned int step_count = steps_text ? strtoul(steps_text, nullptr, 0) :
					       DEFAULT_STEP_COUNT;
	struct stress_test *stress = &self->stress;

	ASSERT_EQ(NULL, stress_run_steps(stress, step_count));
	stress_restart(stress);
	ASSERT_EQ(NULL, stress_run_steps(stress, step_count));
	ASSERT_EQ(NULL, stress_drain(stress));
	EXPECT_GT(stress->system.monitor->counts.logons, 0);
	EXPECT_GT(stress->system.monitor->counts.instructions, 0);
	stress_log(stress, "states %X, %u intact, %" PRIu64 " jobs",
		   stress->observed_states, stress->intact_count,
		   stress->system.batch->counts.started_count);
}

TEST(stress_run_is_deterministic_for_seed)
{
	struct seed seed = seed_create();
	uint64_t output_hashes[2];
	struct stress_test stress;

	for (size_t i = 0; i < ARRAY_SIZE(output_hashes); i++) {
		stress_start(&stress, seed, "dispatcher=gecos cpus=4");
		EXPECT_EQ(NULL,
			  stress_run_steps(&stress, DEFAULT_STEP_COUNT / 2));
		output_hashes[i] = stress.output_hash;
		stress_stop(&stress);
	}
	EXPECT_NE(0, output_hashes[0]);
	EXPECT_EQ(output_hashes[0], output_hashes[1]);
}

TEST_HARNESS_MAIN
