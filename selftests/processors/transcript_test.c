// SPDX-License-Identifier: GPL-2.0-only
/* Replays sessions recorded from real CP-V, and expects the same output. */
#include <kselftest_harness.h>

#include "selftests/lib/transcript.h"
#include "userland/base/alloc.h"

FIXTURE(cpv)
{
	struct test_system system;
};

FIXTURE_SETUP(cpv)
{
	test_system_start(&self->system, &(struct test_system_options){});
}

FIXTURE_TEARDOWN(cpv)
{
	test_system_stop(&self->system);
}

TEST_F(cpv, replays_pcl_files)
{
	EXPECT_EQ(0, transcript_replay(&self->system, "pcl_files", nullptr));
}

TEST_F(cpv, replays_tel_commands)
{
	EXPECT_EQ(0, transcript_replay(&self->system, "tel_commands", nullptr));
}

TEST_F(cpv, replays_terminal_keys)
{
	EXPECT_EQ(0,
		  transcript_replay(&self->system, "terminal_keys", nullptr));
}

/* The recording lists BASIC in :SYS, so there is a file of that shape. */
TEST_F(cpv, replays_file_names)
{
	struct file_image basic = {
		.attrs = { name_from_literal(":SYS"),
			   name_from_literal("BASIC"), .org = FILE_KEYED,
			   .key_max = 15 },
	};
	uint8_t *zeros = xcalloc(7100, 1);

	for (int i = 0; i < 10; i++)
		file_image_add_record(&basic, &(struct name){ 1, { i } }, zeros,
				      7100);
	ASSERT_EQ(0, store_put_file(self->system.store, &store_owner, nullptr,
				    &basic, 0));
	file_image_free(&basic);
	free(zeros);
	EXPECT_EQ(0, transcript_replay(&self->system, "file_names", nullptr));
}

TEST_HARNESS_MAIN
