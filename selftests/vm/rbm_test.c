// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests librbm on uts.ko: the shared cases, and those specific to the module.
 */
#define SHARE_MACHINE RBM_KERNEL

#include <kselftest_harness.h>

#include "selftests/lib/module.h"
#include "selftests/rbm/order_cases.h"
#include "selftests/rbm/share_cases.h"
#include "selftests/rbm/watch_cases.h"

FIXTURE_VARIANT_ADD(order, kernel){ RBM_KERNEL };

static void trigger_lower_level(struct rbm *rbm, const struct rbm_event *event,
				void *context)
{
	int *irq = context;

	rbm_trigger(rbm, FIXTURE_TASK_LEVEL('B'));
	irq[1] = module_is_readable(irq[0], 0);
}

TEST_F(order, task_blocks_lower_levels_of_other_processes)
{
	struct rbm_fixture *fixture = &self->fixture;
	int irq[2] = { module_open_irq(), true };

	ASSERT_EQ(0, module_connect_level(irq[0], FIXTURE_TASK_LEVEL('B'), 0));
	EXPECT_EQ(-EBUSY, rbm_fixture_add_task(fixture, 'B', "", nullptr));
	ASSERT_EQ(0,
		  rbm_fixture_add_task(fixture, 'A', nullptr,
				       RBM_ARGS(rbm_task_options,
						.handler = trigger_lower_level,
						.context = irq)));
	EXPECT_TRACE("!A", "");
	EXPECT_FALSE(irq[1]);
	EXPECT_TRUE(module_is_readable(irq[0], 0));
	close(irq[0]);
}

TEST_F(order, a_break_crosses_a_cable_between_two_lines)
{
	static const char *const lines[][2] = { { "X", "/dev/utscoc6" },
						{ "Y", "/dev/utscoc7" } };
	struct rbm_fixture *fixture = &self->fixture;

	ASSERT_EQ(0, SET_ATTRIBUTES(line, 6, "cable=7"));
	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		ASSERT_EQ(0,
			  rbm_define(fixture->rbm,
				     RBM_ARGS(rbm_device, .name = lines[i][0],
					      .path = lines[i][1],
					      .kind = RBM_LINE)));
		ASSERT_EQ(0, rbm_line_connect(fixture->rbm, lines[i][0],
					      RBM_LINE_EDIT));
	}
	EXPECT_TRACE("wX rY", "<Z");
	EXPECT_EQ(0, rbm_line_break(fixture->rbm, "X"));
	EXPECT_TRACE("rY wX rY", "=EINTR <Z");
	EXPECT_EQ(0, rbm_fixture_close(fixture));
	EXPECT_EQ(0, SET_ATTRIBUTES(line, 6, "cable=none"));
}

TEST_HARNESS_MAIN
