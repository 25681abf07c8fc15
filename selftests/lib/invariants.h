/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The invariants of a whole system, which hold whenever the monitor is not
 * running.  Each function returns a description of the violation, or NULL.
 */
#ifndef UTS_SELFTESTS_INVARIANTS_H
#define UTS_SELFTESTS_INVARIANTS_H

#include "selftests/lib/test_system.h"

/* Checks the state queues, the CPUs and the dispatcher's queue. */
const char *check_queue_invariants(struct monitor *monitor);
/* Checks the frames, the swap granules and the reference counts. */
const char *check_memory_invariants(struct monitor *monitor);
/* Checks the queues, the memory, the jobs and the drives. */
const char *check_system_invariants(struct test_system *system);

/*
 * Checks that no user, job or resource remains after all users have logged off.
 */
const char *find_leaked_resource(struct test_system *system);

/* Returns whether the event table allows @event in @state, by trying it. */
bool is_event_possible(struct machine *machine, enum sched_state state,
		       enum sched_event event);

#endif
