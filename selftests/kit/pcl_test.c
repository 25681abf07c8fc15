// SPDX-License-Identifier: GPL-2.0-only
/* PCL reads a real tape, which the operator mounts. */
#include "selftests/lib/expect.h"
#include "selftests/lib/transcript.h"
#include "userland/base/alloc.h"
#include "userland/monitor/tape/tape.h"

static bool open_reel(struct tape *tape, const char *name)
{
	char *path = xasprintf("%s/f00/%s", getenv("UTS_KIT") ?: "", name);
	int err = tape_open(tape, path, nullptr);

	free(path);
	return !err;
}

static void mount_system_tape(struct test_system *system)
{
	struct tape tape;

	if (strstr(buf_get_string(&system->console), "MOUNT 9TA80,00F0") &&
	    open_reel(&tape, "00f0.tap"))
		drive_load(system->monitor, system->monitor->drives, &tape,
			   "00f0.tap", false, nullptr);
	test_system_run_keyin(system, "MOUNT A80");
}

TEST(replays_pcl_tape_transcript)
{
	struct test_system system;

	if (!getenv("UTS_KIT"))
		SKIP(return, "UTS_KIT does not name the directory of tapes");
	test_system_start(&system, &(struct test_system_options){});
	EXPECT_EQ(0, transcript_replay(&system, "pcl_tape", mount_system_tape));
	test_system_stop(&system);
}

TEST_HARNESS_MAIN
