// SPDX-License-Identifier: GPL-2.0-only
/* Round robin: the task that has waited longest runs for one quantum. */
#include <uts/policy.h>

static struct uts_choice choose_first(struct uts_context *context,
				      struct uts_task *const[], size_t)
{
	return (struct uts_choice){ .index = 0, .slice = context->quantum };
}

const struct uts_policy round_robin_policy = {
	.version = UTS_POLICY_VERSION,
	.name = "rr",
	.choose_task = choose_first,
};
