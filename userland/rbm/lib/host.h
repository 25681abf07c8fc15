/* SPDX-License-Identifier: GPL-2.0-only */
/* Wrappers for Linux services and for callers' arguments. None takes a lock. */
#ifndef UTS_RBM_LIB_HOST_H
#define UTS_RBM_LIB_HOST_H

#include <poll.h>
#include <sched.h>
#include <semaphore.h>

#include "userland/base/error.h"
#include "userland/rbm/lib/tables.h"

/* Returns this thread's error buffer, whose text rbm_error() returns. */
struct error *fg_get_error(void);
#define fg_fail(code, ...) error_set(fg_get_error(), code, __VA_ARGS__)

/*
 * Copies a caller's size-prefixed structure, which may be of an older or newer
 * release, or NULL, and zero-fills the rest. Returns 0, -EINVAL or -E2BIG.
 */
int fg_copy_options(void *destination, size_t size, const void *source);

/* Converts an ASCII letter to upper case, regardless of the locale. */
static inline char fg_to_upper(char c)
{
	return c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c;
}

/*
 * Copies @text to @name in upper case. Returns 0, or -EINVAL if it is not a
 * valid name for a @kind.
 */
int fg_copy_name(char name[FG_NAME_SIZE], const char *text, const char *kind);

/*
 * Parses @text as a hexadecimal number of at most @max, with an optional 0x
 * prefix.  Returns false if it is not one.
 */
bool fg_parse_hex(const char *text, uint64_t max, uint64_t *value);

/* Returns the time of @clock in nanoseconds. */
uint64_t fg_read_clock(clockid_t clock);

/* Converts @time from nanoseconds to a struct timespec. */
struct timespec fg_to_timespec(uint64_t time);
/* Returns @start plus @duration, saturating at RBM_FOREVER. */
uint64_t fg_add_time(uint64_t start, uint64_t duration);

/* Sleeps while *@futex equals @expected, until @deadline at the latest. */
void fg_futex_wait(uint32_t *futex, uint32_t expected, uint64_t deadline);

/* Increments *@futex and wakes all its waiters. */
void fg_futex_wake(uint32_t *futex);
/*
 * Waits for any of @fds or for @deadline. The first is a notification FIFO or
 * an eventfd, and is drained.
 */
void fg_poll(struct pollfd *fds, size_t count, uint64_t deadline);

/* Makes the notification FIFO or eventfd @fd readable. */
void fg_notify_fd(int fd);

struct fg_thread {
	pthread_t handle;
	pid_t tid; /* 0 until the thread is created */
	void *(*function)(void *context);
	void *context;
	sem_t created_sem, start_sem;
};

/*
 * Creates a SCHED_OTHER thread that blocks every signal except synchronous
 * faults. The thread waits for fg_thread_start(), and then calls
 * @thread->function unless that has been cleared. Returns 0 or -errno.
 */
int fg_thread_create(struct fg_thread *thread, const char *name,
		     const cpu_set_t *cpus, size_t stack_size);

/* Lets a thread from fg_thread_create() call its function. */
void fg_thread_start(struct fg_thread *thread);
/*
 * Ends and joins a thread that was never started. Does nothing if it was never
 * created.
 */
void fg_thread_discard(struct fg_thread *thread);
/*
 * Sets SCHED_FIFO at @priority, or SCHED_OTHER if that is 0. Returns 0 or
 * -errno.
 */
int fg_thread_set_priority(pid_t tid, int priority);

#endif
