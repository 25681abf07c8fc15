/* SPDX-License-Identifier: GPL-2.0-only */
/* Dispatchers that are written against the installed interface, uts/policy.h. */
#ifndef UTS_MONITOR_POLICY_POLICY_H
#define UTS_MONITOR_POLICY_POLICY_H

#include "userland/base/error.h"
#include "userland/monitor/sched/sched.h"

struct uts_policy;

struct policy_dispatcher {
	struct dispatcher dispatcher;
	const struct uts_policy *policy;
};

/* Returns the built-in policy called @name, in either case, or NULL. */
const struct uts_policy *policy_find_builtin(const char *name);

/*
 * Loads the shared object @path, which stays loaded, and sets *@policy.  Returns 0,
 * or -errno if it is no valid policy or if another user could have changed it.
 */
int policy_load_object(const char *path, const struct uts_policy **policy,
		       struct error *error);

/* Makes @dispatcher one that follows @policy. */
void policy_init_dispatcher(struct policy_dispatcher *dispatcher,
			    const struct uts_policy *policy);

/*
 * Returns the rule that @sched's policy first broke, or NULL.  That was also
 * reported as a software check, and each invalid choice is replaced by the first.
 */
const char *policy_get_violation(const struct sched *sched);

#endif
