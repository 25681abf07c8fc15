// SPDX-License-Identifier: GPL-2.0-only
/* A checkpoint stops the step's processes, and lets Linux page them out. */
#include <dirent.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "userland/base/text.h"
#include "userland/rbm/job/job.h"

#define RUNDOWN_MAX_ATTEMPTS 1000
#define POLL_INTERVAL_USEC 1000
#define LOCK_TIMEOUT (5 * RBM_MS)

/*
 * The caller holds the table lock. Logical devices can wait indefinitely, and
 * are ignored.
 */
static bool is_transferring(struct rbm *rbm, pid_t group)
{
	const struct fg_tables *tables = rbm->tables;
	uint32_t index;

	fg_for_each_request(index, rbm) {
		const struct fg_request *request = &tables->requests[index];

		if (request->stage != FG_DONE &&
		    tables->devices[request->device].kind != RBM_LOGICAL &&
		    getpgid(tables->programs[request->program].pid) == group)
			return true;
	}
	return false;
}

/*
 * Sends SIGSTOP once the step's I/O has run down, so that no task waits for its
 * device.
 */
static void send_stop_signal(struct rbm *rbm, pid_t group)
{
	fg_lock(rbm);
	for (int attempt = 0;
	     attempt < RUNDOWN_MAX_ATTEMPTS && is_transferring(rbm, group);
	     attempt++) {
		fg_unlock(rbm);
		usleep(POLL_INTERVAL_USEC);
		fg_lock(rbm);
	}
	kill(-group, SIGSTOP);
	fg_unlock(rbm);
}

/*
 * Returns true if the thread is stopped, traced, dead, or in an uninterruptible
 * wait, after which it will stop.
 */
static bool is_thread_stopped(pid_t pid, const char *thread)
{
	char path[PATH_MAX], text[FG_LINE_SIZE] = "";
	const char *name_end = nullptr;
	int fd;

	snprintf(path, sizeof(path), "/proc/%d/task/%s/stat", pid, thread);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return true;
	if (read(fd, text, sizeof(text) - 1) > 0)
		name_end = strrchr(text, ')');
	close(fd);
	return !name_end || strchr("TtZXD", name_end[2]);
}

/*
 * Linux delivers a process's SIGSTOP to one thread, and the others run on until
 * that thread can handle it. So each thread is signalled separately.
 */
static bool stop_threads(pid_t pid)
{
	char path[FG_LINE_SIZE];
	struct dirent *entry;
	bool all_stopped = true;
	uint64_t thread;
	DIR *threads;

	snprintf(path, sizeof(path), "/proc/%d/task", pid);
	threads = opendir(path);
	if (!threads)
		return true;
	while ((entry = readdir(threads)))
		if (text_parse_decimal(entry->d_name, 1, INT_MAX, &thread) &&
		    !tgkill(pid, thread, SIGSTOP))
			all_stopped &= is_thread_stopped(pid, entry->d_name);
	closedir(threads);
	return all_stopped;
}

/* Returns true if every thread of @group that can be stopped has stopped. */
static bool stop_group(pid_t group)
{
	DIR *proc_directory = opendir("/proc");
	struct dirent *entry;
	bool all_stopped = true;
	uint64_t pid;

	if (!proc_directory)
		return true;
	while ((entry = readdir(proc_directory)))
		if (text_parse_decimal(entry->d_name, 1, INT_MAX, &pid) &&
		    getpgid(pid) == group)
			all_stopped &= stop_threads(pid);
	closedir(proc_directory);
	return all_stopped;
}

/*
 * The membership lock is held throughout, so that no process is stopped while
 * holding it. A process that stopped while holding the table lock is continued
 * and stopped again.
 */
void jcp_stop_step(struct rbm *rbm, pid_t step)
{
	fg_share_lock(&rbm->share);
	for (;;) {
		send_stop_signal(rbm, step);
		while (!stop_group(step))
			usleep(POLL_INTERVAL_USEC);
		if (fg_is_lock_available(rbm, LOCK_TIMEOUT))
			break;
		kill(-step, SIGCONT);
	}
	fg_share_unlock(&rbm->share);
}
