// SPDX-License-Identifier: GPL-2.0-only
/* Runs slow host operations on a worker thread while their user waits. */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/machine/machine.h"
#include "userland/monitor/task/user.h"

/* Work outlives its task if a software check removes the user meanwhile. */
struct offload {
	struct cleanup cleanup;
	struct machine_work work;
	struct monitor *monitor;
	struct user *user; /* NULL after the task's rundown */
	bool done;
	void (*run)(void *data);
	size_t size;
	max_align_t data[];
};

/*
 * An entry in a named queue, which stops one kind of work from occupying all
 * worker threads.
 */
struct serial_queue_entry {
	struct cleanup cleanup;
	struct list_head link;
	struct user *user;
	char *queue_name;
};

/* The data is zeroed because it may contain a password. */
static void free_offload(struct offload *offload)
{
	explicit_bzero(offload->data, offload->size);
	free(offload);
}

static void release_offload(struct user *, struct cleanup *cleanup)
{
	struct offload *offload =
		container_of(cleanup, struct offload, cleanup);

	list_del(&cleanup->link);
	offload->user = nullptr;
	if (offload->done)
		free_offload(offload);
}

static void run_offload(struct machine_work *work)
{
	struct offload *offload = container_of(work, struct offload, work);

	offload->run(offload->data);
}

static void on_offload_done(struct machine_work *work)
{
	struct offload *offload = container_of(work, struct offload, work);

	offload->done = true;
	assert(offload->monitor->pending_work_count);
	offload->monitor->pending_work_count--;
	monitor_wake(offload->monitor);
	if (offload->user)
		user_report_event(offload->user, EVENT_IO_COMPLETE);
	else
		free_offload(offload);
}

void svc_offload(struct user *user, void (*work)(void *data), void *data,
		 size_t size)
{
	struct offload *offload = xcalloc(1, sizeof(*offload) + size);

	offload->work.run = run_offload;
	offload->work.done = on_offload_done;
	offload->monitor = user->monitor;
	offload->user = user;
	offload->run = work;
	offload->size = size;
	memcpy(offload->data, data, size);
	task_add_cleanup(user, &offload->cleanup, release_offload);

	user_report_event(user, EVENT_ASK_IO);
	user->monitor->pending_work_count++;
	machine_start_work(user->monitor->config.machine, &offload->work);
	user->task->result_pending = true;
	task_block(user, EVENT_IO_STARTED);
	user->task->result_pending = false;

	memcpy(data, offload->data, size);
	release_offload(user, &offload->cleanup);
}

static struct serial_queue_entry *find_first_entry(struct monitor *monitor,
						   const char *queue_name)
{
	struct serial_queue_entry *entry;

	list_for_each_entry(entry, &monitor->offload_queue, link)
		if (!strcmp(entry->queue_name, queue_name))
			return entry;
	return nullptr;
}

static void dequeue_entry(struct user *user, struct cleanup *cleanup)
{
	struct serial_queue_entry *entry =
		container_of(cleanup, struct serial_queue_entry, cleanup);
	struct serial_queue_entry *next;

	list_del(&cleanup->link);
	list_del(&entry->link);
	next = find_first_entry(user->monitor, entry->queue_name);
	if (next)
		user_report_event(next->user, EVENT_WAKE_UP);
	free(entry->queue_name);
	free(entry);
}

void svc_offload_serialized(struct user *user, const char *queue_name,
			    void (*work)(void *data), void *data, size_t size)
{
	struct serial_queue_entry *entry = xcalloc(1, sizeof(*entry));

	entry->user = user;
	entry->queue_name = xstrdup(queue_name);
	list_add_tail(&entry->link, &user->monitor->offload_queue);
	task_add_cleanup(user, &entry->cleanup, dequeue_entry);
	while (find_first_entry(user->monitor, queue_name) != entry) {
		user->sched.wake_time = MACHINE_NEVER;
		task_wait(user, EVENT_SLEEP);
	}
	svc_offload(user, work, data, size);
	dequeue_entry(user, &entry->cleanup);
}
