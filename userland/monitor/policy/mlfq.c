// SPDX-License-Identifier: GPL-2.0-only
/*
 * A multi-level feedback queue.  A task starts at level 0, and goes down a level
 * once it has used that level's allotment, however often it blocked meanwhile.
 * Each level has twice the allotment of the one above.  Now and then all tasks
 * return to level 0, so that none starves.
 */
#include <uts/policy.h>

constexpr uint64_t LOWEST_LEVEL = 2;
constexpr uint64_t QUANTA_PER_BOOST = 100;

/* The indices of a task's data. */
enum {
	LEVEL,
	LEVEL_START, /* its CPU time when its allotment began */
	BOOST_COUNT, /* the boosts that it has had */
};

static uint64_t get_allotment_end(const struct uts_context *context,
				  const struct uts_task *task)
{
	return task->data[LEVEL_START] +
	       (context->quantum << task->data[LEVEL]);
}

static void update_level(struct uts_context *context, struct uts_task *task)
{
	uint64_t boost_count =
		context->now / (QUANTA_PER_BOOST * context->quantum);

	if (task->data[BOOST_COUNT] != boost_count)
		task->data[LEVEL] = 0;
	else if (task->cpu_time >= get_allotment_end(context, task))
		task->data[LEVEL] += task->data[LEVEL] < LOWEST_LEVEL;
	else
		return;
	task->data[BOOST_COUNT] = boost_count;
	task->data[LEVEL_START] = task->cpu_time;
}

static struct uts_choice choose_highest(struct uts_context *context,
					struct uts_task *const tasks[],
					size_t count)
{
	size_t best = 0;

	for (size_t i = 0; i < count; i++) {
		update_level(context, tasks[i]);
		if (tasks[i]->data[LEVEL] < tasks[best]->data[LEVEL])
			best = i;
	}
	return (struct uts_choice){ best,
				    get_allotment_end(context, tasks[best]) -
					    tasks[best]->cpu_time };
}

static bool is_higher(struct uts_context *, const struct uts_task *ready,
		      const struct uts_task *running)
{
	return ready->data[LEVEL] < running->data[LEVEL];
}

const struct uts_policy mlfq_policy = {
	.version = UTS_POLICY_VERSION,
	.name = "mlfq",
	.choose_task = choose_highest,
	.on_ready = update_level,
	.should_preempt = is_higher,
};
