// SPDX-License-Identifier: GPL-2.0-only
/* Finds a built-in policy, or loads one from a shared object. */
#include <dlfcn.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <uts/policy.h>

#include "userland/monitor/policy/policy.h"

/* The policies include only the installed header, so that each is an example. */
extern const struct uts_policy fifo_policy, round_robin_policy, mlfq_policy,
	lottery_policy;

const struct uts_policy *policy_find_builtin(const char *name)
{
	static const struct uts_policy *const policies[] = {
		&fifo_policy, &round_robin_policy, &mlfq_policy, &lottery_policy
	};

	for (size_t i = 0; i < ARRAY_SIZE(policies); i++)
		if (!strcasecmp(name, policies[i]->name))
			return policies[i];
	return nullptr;
}

/* A policy runs with all the rights of the system's owner. */
static int check_owner(const char *path, struct error *error)
{
	struct stat status;

	if (stat(path, &status))
		return error_set(error, errno, "%s: %m", path);
	if (status.st_uid != geteuid() && status.st_uid != 0)
		return error_set(
			error, EPERM,
			"%s belongs to another user (ID %u); load a copy of your own",
			path, status.st_uid);
	if (status.st_mode & S_IWOTH ||
	    (status.st_mode & S_IWGRP && status.st_gid != getegid()))
		return error_set(error, EPERM,
				 "other users can write to %s; use chmod go-w",
				 path);
	return 0;
}

static int check_policy(const char *path, const struct uts_policy *policy,
			struct error *error)
{
	if (!policy)
		return error_set(
			error, EINVAL,
			"%s does not define `const struct uts_policy uts_policy`",
			path);
	if (policy->version != UTS_POLICY_VERSION)
		return error_set(
			error, EINVAL,
			"%s has .version = %u, but this system's UTS_POLICY_VERSION is %d",
			path, policy->version, UTS_POLICY_VERSION);
	if (!policy->name || !policy->choose_task)
		return error_set(
			error, EINVAL,
			"the policy in %s needs both .name and .choose_task",
			path);
	return 0;
}

int policy_load_object(const char *path, const struct uts_policy **policy,
		       struct error *error)
{
	int err = check_owner(path, error);
	void *object;

	if (err)
		return err;
	object = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
	if (!object)
		return error_set(error, EINVAL, "%s", dlerror());
	*policy = dlsym(object, "uts_policy");
	dlclose(object);
	return check_policy(path, *policy, error);
}
