/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An RBM foreground whose tasks execute scripts and record a trace.  Tasks are
 * named A, B, C ... in decreasing priority.  A run is traced as "A(" and ")A",
 * and between those each word of the script is executed:
 *
 *   .        trace the task's name        @        trace the time, in ms
 *   !B       trigger B                    +B -B    enable, disable B
 *   ^B vB    arm, disarm B                c5 s5    compute, sleep for 5 ms
 *   x t      abort, terminate             e        exit the thread
 *   rL wL    read label L; write the task's name to it
 *   RL WL    the same with no wait, and a receiver that traces "[L result]"
 *   kL       check L                      oL       release L
 *   EL SL    reserve L: exclusive, with that receiver; standard
 *
 * A read traces "<data".  Any other result except 0 or a write's count is
 * traced as "=3" or "=EBUSY".
 */
#ifndef UTS_SELFTESTS_LIB_RBM_FIXTURE_H
#define UTS_SELFTESTS_LIB_RBM_FIXTURE_H

#include <pthread.h>

#include "userland/base/buf.h"
#include "userland/rbm/rbm.h"

#define FIXTURE_TASKS_MAX 8
#define FIXTURE_TASK_LEVEL(name) \
	(0x70 + 13 * ((name) - 'A')) /* across groups */
#define FIXTURE_RECORD_SIZE 64

struct scripted_task {
	struct rbm_fixture *fixture;
	char name;
	struct rbm_task *task;
	const char *_Atomic script;
	unsigned int remaining_scripted_runs; /* later runs skip the script */
	char record[FIXTURE_RECORD_SIZE];
};

struct rbm_fixture {
	struct rbm *rbm;
	pthread_mutex_t lock;
	struct buf trace, console, result;
	struct scripted_task tasks[FIXTURE_TASKS_MAX];
	struct scripted_task background; /* called Z */
};

/*
 * Opens a foreground with the logical device L, which is private if @dir is
 * NULL.  Returns 0 or -errno.
 */
int rbm_fixture_open(struct rbm_fixture *fixture, enum rbm_machine machine,
		     uint32_t flags, const char *dir);

/*
 * Closes the foreground, if it is open, and frees the buffers.  Returns 0 or
 * -errno.
 */
int rbm_fixture_close(struct rbm_fixture *fixture);

/*
 * Connects the task @name, which executes @script.  @options may be NULL; the
 * default is no time limit.  Returns 0 or -errno.
 */
int rbm_fixture_add_task(struct rbm_fixture *fixture, char name,
			 const char *script,
			 const struct rbm_task_options *options);

/* Returns the status of the task @name. */
struct rbm_task_status rbm_fixture_get_status(struct rbm_fixture *fixture,
					      char name);

/* Appends a formatted word to the trace.  Thread-safe. */
[[gnu::format(printf, 2, 3)]]
void rbm_fixture_append_trace(struct rbm_fixture *fixture, const char *format,
			      ...);
/* A receiver that traces "[label result]"; its @context is the fixture. */
void rbm_fixture_on_io_done(struct rbm *rbm, const char *label, ssize_t result,
			    void *context);

/*
 * Executes @script in the background, and returns and clears the trace.  The
 * result of this and the following functions is valid until the next call of
 * any of them.
 */
const char *rbm_fixture_run_script(struct rbm_fixture *fixture,
				   const char *script);
/*
 * Executes @script in the task @name, and returns the trace without that task's
 * "A(" and ")A".
 */
const char *rbm_fixture_run_in_task(struct rbm_fixture *fixture, char name,
				    const char *script);
/*
 * Executes the key-in @text.  Returns its reply, or the name and message of its
 * error.
 */
const char *rbm_fixture_run_keyin(struct rbm_fixture *fixture,
				  const char *text);
/*
 * Returns and clears the console's messages.  On a real clock, waits until
 * there are any.
 */
const char *rbm_fixture_read_console(struct rbm_fixture *fixture);

#endif
