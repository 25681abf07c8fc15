// SPDX-License-Identifier: GPL-2.0-only
/*
 * Wrappers for clocks, futexes, polling and threads, and checks of callers'
 * arguments.
 */
#include "userland/rbm/lib/host.h"

#include <linux/futex.h>
#include <signal.h>
#include <stdckdint.h>
#include <string.h>
#include <strings.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "userland/base/text.h"

#define STRUCTURE_SIZE_MAX 4096
#define SERVICE_STACK_SIZE (512 << 10)
#define DRAIN_BATCH_SIZE 64

struct error *fg_get_error(void)
{
	static __thread struct error error;

	return &error;
}

const char *rbm_error(void)
{
	return fg_get_error()->text;
}

int fg_copy_options(void *destination, size_t size, const void *source)
{
	const uint8_t *bytes = source;
	size_t source_size;

	memset(destination, 0, size);
	if (!source)
		return 0;
	source_size = *(const size_t *)source;
	if (source_size < sizeof(source_size) ||
	    source_size > STRUCTURE_SIZE_MAX)
		return fg_fail(
			EINVAL,
			"a structure must begin with its size; use RBM_ARGS()");
	for (size_t offset = size; offset < source_size; offset++)
		if (bytes[offset])
			return fg_fail(
				E2BIG,
				"the program uses an option of a newer librbm");
	memcpy(destination, source, MIN(size, source_size));
	return 0;
}

int fg_copy_name(char name[FG_NAME_SIZE], const char *text, const char *kind)
{
	static const char valid_characters[] =
		"ABCDEFGHIJKLMNOPQRSTUVWXYZ"
		"abcdefghijklmnopqrstuvwxyz0123456789_-#$";
	size_t length = text ? strspn(text, valid_characters) : 0;

	if (!length || length > RBM_NAME_MAX || text[length])
		return fg_fail(
			EINVAL,
			"\"%.40s\" is not a valid %s name: use 1 to %d letters, digits, _, -, # or $",
			text ? text : "", kind, RBM_NAME_MAX);
	for (size_t i = 0; i <= length; i++)
		name[i] = fg_to_upper(text[i]);
	return 0;
}

bool fg_parse_hex(const char *text, uint64_t max, uint64_t *value)
{
	if (!strncasecmp(text, "0x", strlen("0x")))
		text += strlen("0x");
	return text_parse_hex(text, strlen(text), max, value);
}

uint64_t fg_read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

uint64_t fg_add_time(uint64_t start, uint64_t duration)
{
	uint64_t sum;

	return ckd_add(&sum, start, duration) ? RBM_FOREVER : sum;
}

struct timespec fg_to_timespec(uint64_t time)
{
	return (struct timespec){ time / NSEC_PER_SEC, time % NSEC_PER_SEC };
}

void fg_futex_wait(uint32_t *futex, uint32_t expected, uint64_t deadline)
{
	struct timespec timeout = fg_to_timespec(deadline);

	syscall(SYS_futex, futex, FUTEX_WAIT_BITSET, expected,
		deadline == RBM_FOREVER ? nullptr : &timeout, nullptr,
		FUTEX_BITSET_MATCH_ANY);
}

void fg_futex_wake(uint32_t *futex)
{
	++*futex;
	syscall(SYS_futex, futex, FUTEX_WAKE, INT32_MAX, nullptr, nullptr, 0);
}

void fg_poll(struct pollfd *fds, size_t count, uint64_t deadline)
{
	uint64_t now = fg_read_clock(CLOCK_MONOTONIC),
		 notifications[DRAIN_BATCH_SIZE];
	struct timespec remaining = fg_to_timespec(MAX(deadline, now) - now);

	if (ppoll(fds, count, deadline == RBM_FOREVER ? nullptr : &remaining,
		  nullptr) > 0)
		while (fds->revents &&
		       read(fds->fd, notifications, sizeof(notifications)) > 0)
			continue;
}

/* EAGAIN is ignored: a full FIFO already has a notification pending. */
void fg_notify_fd(int fd)
{
	uint64_t notification = 1;

	while (write(fd, &notification, sizeof(notification)) < 0 &&
	       errno == EINTR)
		continue;
}

static void wait_for_semaphore(sem_t *semaphore)
{
	while (sem_wait(semaphore))
		continue;
}

static void *run_thread(void *context)
{
	struct fg_thread *thread = context;

	thread->tid = gettid();
	sem_post(&thread->created_sem);
	wait_for_semaphore(&thread->start_sem);
	return thread->function ? thread->function(thread->context) : nullptr;
}

static void set_attributes(pthread_attr_t *attributes, const cpu_set_t *cpus,
			   size_t stack_size)
{
	static const int fault_signals[] = { SIGSEGV, SIGBUS, SIGFPE, SIGILL,
					     SIGTRAP, SIGSYS, SIGABRT };
	sigset_t blocked_signals;

	sigfillset(&blocked_signals);
	for (size_t i = 0; i < ARRAY_SIZE(fault_signals); i++)
		sigdelset(&blocked_signals, fault_signals[i]);
	pthread_attr_init(attributes);
	pthread_attr_setsigmask_np(attributes, &blocked_signals);
	pthread_attr_setaffinity_np(attributes, sizeof(*cpus), cpus);
	pthread_attr_setstacksize(attributes,
				  MAX(stack_size, SERVICE_STACK_SIZE));
}

int fg_thread_create(struct fg_thread *thread, const char *name,
		     const cpu_set_t *cpus, size_t stack_size)
{
	pthread_attr_t attributes;
	int err;

	sem_init(&thread->created_sem, 0, 0);
	sem_init(&thread->start_sem, 0, 0);
	set_attributes(&attributes, cpus, stack_size);
	err = pthread_create(&thread->handle, &attributes, run_thread, thread);
	pthread_attr_destroy(&attributes);
	if (err)
		return fg_fail(err, "cannot start a thread: %s", strerror(err));
	pthread_setname_np(thread->handle, name);
	wait_for_semaphore(&thread->created_sem);
	return 0;
}

void fg_thread_start(struct fg_thread *thread)
{
	sem_post(&thread->start_sem);
}

void fg_thread_discard(struct fg_thread *thread)
{
	if (!thread->tid)
		return;
	thread->function = nullptr;
	fg_thread_start(thread);
	pthread_join(thread->handle, nullptr);
	thread->tid = 0;
}

int fg_thread_set_priority(pid_t tid, int priority)
{
	struct sched_param parameters = { priority };
	int policy = priority ? SCHED_FIFO : SCHED_OTHER;

	return sched_setscheduler(tid, policy | SCHED_RESET_ON_FORK,
				  &parameters) ?
		       -errno :
		       0;
}
