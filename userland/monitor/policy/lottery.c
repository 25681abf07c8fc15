// SPDX-License-Identifier: GPL-2.0-only
/* Lottery scheduling: each quantum goes to a task that is drawn by its weight. */
#include <uts/policy.h>

static struct uts_choice draw_ticket(struct uts_context *context,
				     struct uts_task *const tasks[],
				     size_t count)
{
	uint64_t ticket_count = 0, ticket;
	size_t winner = 0;

	for (size_t i = 0; i < count; i++)
		ticket_count += tasks[i]->weight;
	ticket = context->get_random(context, ticket_count);
	while (ticket >= tasks[winner]->weight)
		ticket -= tasks[winner++]->weight;
	return (struct uts_choice){ winner, context->quantum };
}

const struct uts_policy lottery_policy = {
	.version = UTS_POLICY_VERSION,
	.name = "lottery",
	.choose_task = draw_ticket,
};
