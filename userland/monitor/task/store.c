// SPDX-License-Identifier: GPL-2.0-only
/* A user's access to the store. */
#include <string.h>

#include "userland/monitor/task/user.h"

struct sync_request {
	struct store *store;
	int err;
};

struct store *svc_get_store(struct user *user)
{
	return user->monitor->config.store;
}

struct store_caller svc_get_caller(struct user *user)
{
	return (struct store_caller){
		.account = user->jit.account,
		.user = user->jit.name,
		.job = user->jit.id,
		.privileged = user->jit.privilege >= PRIVILEGE_ALL_FILES,
		.can_wait = true,
	};
}

static void run_sync(void *data)
{
	struct sync_request *sync = data;

	sync->err = store_sync(sync->store);
}

enum store_result svc_sync(struct user *user)
{
	struct sync_request sync = { svc_get_store(user), 0 };

	svc_offload(user, run_sync, &sync, sizeof(sync));
	if (!sync.err)
		return STORE_OK;
	error_log_add(user->monitor, ERROR_STORE, user, "DISK",
		      "cannot write to the host's disk: %s",
		      strerror(-sync.err));
	return STORE_WRITE_ERROR;
}
