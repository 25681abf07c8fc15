// SPDX-License-Identifier: GPL-2.0-only
/* The limits that a user's job has on each resource. */
#include "userland/monitor/task/user.h"

uint32_t job_get_limit(const struct user *user, enum job_limit limit)
{
	const struct user_limit_setting *entry =
		&user->jit.accounting.limits[limit];

	return entry->is_set ? entry->max : LIMIT_NONE;
}

bool job_lower_limit(struct user *user, enum job_limit limit, uint32_t max)
{
	if (max > job_get_limit(user, limit))
		return false;
	user->jit.accounting.limits[limit] =
		(struct user_limit_setting){ true, max };
	return true;
}

unsigned int job_get_page_limit(const struct user *user)
{
	return MIN((uint64_t)job_get_limit(user, LIMIT_CORE) * CPU_PAGES_PER_K,
		   user->monitor->config.max_user_pages);
}
