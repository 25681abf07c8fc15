// SPDX-License-Identifier: GPL-2.0-only
/* Memory that lasts until the end of the step, in the task's arena. */
#include "userland/monitor/task/user.h"

struct exit_handler {
	struct cleanup holding;
	void (*handler)(void *arg);
	void *arg;
};

void *svc_alloc(struct user *user, size_t size)
{
	return arena_alloc(&user->task->arena, 1, size);
}

void svc_free(struct user *, void *memory)
{
	arena_free(memory);
}

struct buf *svc_alloc_buf(struct user *user)
{
	return arena_alloc_buf(&user->task->arena);
}

static void run_exit_handler(struct user *, struct cleanup *holding)
{
	struct exit_handler *entry =
		container_of(holding, struct exit_handler, holding);

	list_del(&holding->link);
	entry->handler(entry->arg);
}

void svc_add_cleanup(struct user *user, void (*release)(void *object),
		     void *object)
{
	struct exit_handler *entry = svc_alloc(user, sizeof(*entry));

	entry->handler = release;
	entry->arg = object;
	task_add_cleanup(user, &entry->holding, run_exit_handler);
}
