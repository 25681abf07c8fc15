// SPDX-License-Identifier: GPL-2.0-only
/* Creates and destroys users, and sends them messages. */
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/machine/machine.h"
#include "userland/monitor/memory/memory.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/spool/spool.h"
#include "userland/monitor/step/step.h"
#include "userland/monitor/task/user.h"

struct user *user_create(struct monitor *monitor,
			 const struct processor *first_processor)
{
	return user_create_with_job(monitor, first_processor, nullptr);
}

struct user *user_create_with_job(struct monitor *monitor,
				  const struct processor *first_processor,
				  struct job *job)
{
	struct store *store = monitor->config.store;
	struct user *user = xcalloc(1, sizeof(*user));
	enum store_result result = STORE_OK;

	if (job) {
		user->job = job;
		user->jit.id = job->spec.id;
		user->sched.flags = FLAG_BATCH;
	} else {
		result = store_begin_job(store, &user->jit.id);
	}
	user->monitor = monitor;
	user->memory = memory_init();
	user->sched.observer_data = &user->load;
	user->jit.start_time = machine_get_time(monitor->config.machine);
	if (result)
		monitor_log_console(monitor, "NO NEW USER: %s",
				    store_explain_result(store, result));
	if (result || !step_start(user, first_processor)) {
		free(user->memory);
		free(user);
		return nullptr;
	}
	list_add_tail(&user->link, &monitor->users);
	user_report_event(user, EVENT_ARRIVE);
	return user;
}

static void delete_temporary_files(struct user *user)
{
	struct store_caller caller = svc_get_caller(user);
	struct buf *names = &user->temporary_files;
	struct file_id id = {};

	for (; names->len; buf_consume(names, sizeof(id.name))) {
		memcpy(&id.name, names->data, sizeof(id.name));
		(void)store_delete_file(svc_get_store(user), &caller, &id);
	}
	buf_free(names);
}

void user_destroy(struct user *user)
{
	struct monitor *monitor = user->monitor;

	job_abandon(user);
	step_run_down(user, &user->task);
	step_run_down(user, &user->suspended);
	lock_release_all(user);
	memory_destroy(user);
	coop_detach(user);
	delete_temporary_files(user);
	free(user->assignments);
	(void)store_end_job(monitor->config.store, user->jit.id);
	if (user->line)
		line_release(monitor, user->line);
	sched_remove(&monitor->sched, &user->sched);
	list_del(&user->link);
	job_destroy(user->job);
	free(user);
}

void monitor_stop(struct monitor *monitor)
{
	struct user *user;

	if (monitor->stopping)
		return;
	monitor->stopping = true;
	list_for_each_entry(user, &monitor->users, link)
		if (user->ghost != &allocat_ghost)
			user_report_event(user, EVENT_ABORT);
	monitor_wake(monitor);
}
