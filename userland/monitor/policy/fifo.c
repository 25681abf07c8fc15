// SPDX-License-Identifier: GPL-2.0-only
/* First in, first out: a task runs until it blocks or ends. */
#include <uts/policy.h>

static struct uts_choice choose_first(struct uts_context *,
				      struct uts_task *const[], size_t)
{
	return (struct uts_choice){ .index = 0, .slice = UTS_NO_LIMIT };
}

const struct uts_policy fifo_policy = {
	.version = UTS_POLICY_VERSION,
	.name = "fifo",
	.choose_task = choose_first,
};
