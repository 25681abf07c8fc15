/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The interface of a scheduling policy for UTS.  A policy chooses who runs, for
 * how long, and who is swapped out; the monitor does the rest.  Build one with
 *
 *	cc -shared -fPIC $(pkg-config --cflags uts-policy) mine.c -o mine.so
 *
 * and name it in the setting dispatcher=./mine.so.  All times are nanoseconds.
 * The functions are called on one thread, and must not block.
 */
#ifndef UTS_POLICY_H
#define UTS_POLICY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define UTS_POLICY_VERSION 1

/* A slice that ends only when its task blocks or is preempted. */
#define UTS_NO_LIMIT UINT64_MAX
#define UTS_POLICY_DATA_WORDS 4

/* Why a task last became ready to run. */
enum uts_ready_reason {
	UTS_ARRIVED,
	UTS_WOKE, /* after a wait, or after being swapped in */
	UTS_EXPIRED, /* it used all of its slice */
	UTS_PREEMPTED,
};

/* A user or a batch job.  A policy may change only @data. */
struct uts_task {
	uint64_t id; /* rises in the order of arrival */
	uint64_t arrival_time;
	uint64_t ready_time; /* when it last became ready to run */
	uint64_t cpu_time; /* used so far */
	uint64_t run_time; /* all that it needs, if a job list says; else 0 */
	unsigned int weight; /* 1, unless a job list says */
	unsigned int page_count; /* that swapping it out would free */
	enum uts_ready_reason reason;
	bool is_batch;
	bool is_ready; /* false while it waits for a terminal, a file or a time */
	uint64_t data[UTS_POLICY_DATA_WORDS]; /* the policy's own; 0 at arrival */
};

/* One system.  A policy may change only @data, and needs no global state. */
struct uts_context {
	uint64_t now;
	uint64_t quantum, batch_quantum; /* the settings of those names */
	/* Returns a number below @limit, from a sequence that the seed fixes. */
	uint64_t (*get_random)(struct uts_context *context, uint64_t limit);
	uint64_t data[UTS_POLICY_DATA_WORDS]; /* the policy's own; 0 at the start */
};

struct uts_choice {
	size_t index; /* of the task that is to run */
	uint64_t slice; /* how long it may run; not 0 */
};

struct uts_policy {
	unsigned int version; /* UTS_POLICY_VERSION */
	const char *name;

	/*
	 * Chooses one of the @count tasks, at least 1, for a free CPU.  They are in
	 * the order in which they became ready.
	 */
	struct uts_choice (*choose_task)(struct uts_context *context,
					 struct uts_task *const tasks[],
					 size_t count);

	/* The rest may be NULL. */

	/* Is called when @task becomes ready, for the reason in @task->reason. */
	void (*on_ready)(struct uts_context *context, struct uts_task *task);

	/*
	 * Returns whether @running must give up its CPU now that @ready is ready and
	 * no CPU is free.  Without it, nobody is preempted.
	 */
	bool (*should_preempt)(struct uts_context *context,
			       const struct uts_task *ready,
			       const struct uts_task *running);

	/*
	 * Returns the index of the task to swap out, and is called again until there
	 * is space.  Without it, UTS's own order applies.
	 */
	size_t (*choose_victim)(struct uts_context *context,
				struct uts_task *const tasks[], size_t count);
};

/* A shared object defines this. */
extern const struct uts_policy uts_policy;

#ifdef __cplusplus
}
#endif

#endif
