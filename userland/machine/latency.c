// SPDX-License-Identifier: GPL-2.0-only
/* Implements the interrupt latency measurement. */
#include "userland/machine/latency.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/base/cpu_idle.h"
#include "userland/machine/kernel.h"

#define TRACING_DIRECTORY "/sys/kernel/tracing/"

unsigned int latency_get_counter(uint32_t level)
{
	for (unsigned int counter = 1; counter <= UTS_COUNTERS; counter++)
		if (level == UTS_LEVEL_PULSE(counter) ||
		    level == UTS_LEVEL_ZERO(counter))
			return counter;
	return 0;
}

static void stop_trace(struct latency_run *run, uint64_t latency)
{
	if (atomic_exchange(&run->has_stopped_trace, true))
		return;
	dprintf(run->trace_marker_fd,
		"uts latency: %" PRIu64 " ns on level %#x\n", latency,
		run->level);
	dprintf(run->tracing_on_fd, "0");
}

/* Returns false if the run has ended, with this sample or before it. */
static bool add_sample(struct latency_thread *thread, uint64_t latency,
		       uint32_t missed_count)
{
	struct latency_run *run = thread->run;
	uint64_t count = run->sample_count, max_latency = run->max_latency;

	do {
		if (count == run->target_count || run->has_stopped_trace)
			return false;
	} while (!atomic_compare_exchange_weak(&run->sample_count, &count,
					       count + 1));
	if (run->break_latency && latency > run->break_latency)
		stop_trace(run, latency);
	log_histogram_add(&thread->histogram, latency);
	thread->bins[MIN(latency / NSEC_PER_USEC, run->bin_count)]++;
	run->missed_count += missed_count;
	while (latency > max_latency &&
	       !atomic_compare_exchange_weak(&run->max_latency, &max_latency,
					     latency))
		continue;
	return count + 1 < run->target_count && !run->has_stopped_trace;
}

/* A signal from before the thread started would measure its start-up. */
static void *measure_latency(void *argument)
{
	struct latency_thread *thread = argument;
	uint64_t start_time = host_get_time(nullptr);
	struct uts_irq_event event;
	bool is_running = true;

	while (is_running &&
	       read(thread->run->fd, &event, sizeof(event)) == sizeof(event)) {
		uint64_t latency = host_get_time(nullptr) - event.due;

		if (event.taken < start_time)
			continue;
		pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, nullptr);
		is_running = add_sample(thread, latency, event.missed);
		pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, nullptr);
	}
	thread->run->is_finished = true;
	return nullptr;
}

static int connect_level(struct latency_run *run, struct error *error)
{
	struct uts_irq_alarm alarm = { latency_get_counter(run->level), 1, 0 };
	bool is_zero_level = alarm.counter &&
			     run->level == UTS_LEVEL_ZERO(alarm.counter);
	struct uts_irq_level level = { .level = run->level };

	run->fd = open(KERNEL_IRQ_DEVICE, O_RDWR | O_CLOEXEC);
	if (run->fd < 0)
		return error_set(error, errno, "cannot open %s: %m%s",
				 KERNEL_IRQ_DEVICE,
				 errno == ENOENT ? "; load uts.ko" : "");
	if (ioctl(run->fd, UTS_IRQ_CONNECT, &level) ||
	    (is_zero_level && ioctl(run->fd, UTS_IRQ_ALARM, &alarm)))
		return error_set(error, errno, "level %#x: %s", run->level,
				 errno == EBUSY ?
					 "connected to another process" :
					 strerror(errno));
	return 0;
}

static int open_trace(struct latency_run *run, struct error *error)
{
	if (!run->break_latency)
		return 0;
	run->trace_marker_fd =
		open(TRACING_DIRECTORY "trace_marker", O_WRONLY | O_CLOEXEC);
	if (run->trace_marker_fd >= 0)
		run->tracing_on_fd = open(TRACING_DIRECTORY "tracing_on",
					  O_WRONLY | O_CLOEXEC);
	if (run->tracing_on_fd < 0)
		return error_set(
			error, errno,
			"cannot control ftrace in %s: %m; that needs root and tracefs",
			TRACING_DIRECTORY);
	return 0;
}

/* Returns 0 or a positive errno. */
static int create_thread(struct latency_thread *thread)
{
	struct sched_param parameters = { thread->run->priority };
	pthread_attr_t attributes;
	cpu_set_t cpus = {};
	int err;

	pthread_attr_init(&attributes);
	if (thread->run->priority) {
		pthread_attr_setinheritsched(&attributes,
					     PTHREAD_EXPLICIT_SCHED);
		pthread_attr_setschedpolicy(&attributes, SCHED_FIFO);
		pthread_attr_setschedparam(&attributes, &parameters);
	}
	if (thread->cpu >= 0) {
		CPU_SET(thread->cpu, &cpus);
		pthread_attr_setaffinity_np(&attributes, sizeof(cpus), &cpus);
	}
	err = pthread_create(&thread->handle, &attributes, measure_latency,
			     thread);
	pthread_attr_destroy(&attributes);
	return err;
}

/* Returns the CPU that follows @cpu in @cpus, cyclically, or -1 if it is empty. */
static int get_next_cpu(const cpu_set_t *cpus, int cpu)
{
	for (int i = 1; i <= CPU_SETSIZE; i++)
		if (CPU_ISSET((cpu + i) % CPU_SETSIZE, cpus))
			return (cpu + i) % CPU_SETSIZE;
	return -1;
}

static int start_thread(struct latency_run *run, uint32_t index,
			struct error *error)
{
	struct latency_thread *thread = &run->threads[index];
	int err;

	thread->run = run;
	thread->cpu = get_next_cpu(&run->cpus, index ? thread[-1].cpu : -1);
	thread->bins = xcalloc(run->bin_count + 1, sizeof(*thread->bins));
	mlock(thread, sizeof(*thread));
	mlock(thread->bins, (run->bin_count + 1) * sizeof(*thread->bins));
	err = create_thread(thread);
	if (err == EPERM) {
		run->priority = 0;
		err = create_thread(thread);
	}
	if (!err)
		return 0;
	free(thread->bins);
	return error_set(error, err, "cannot start a thread: %s",
			 strerror(err));
}

int latency_start(struct latency_run *run, struct error *error)
{
	uint32_t thread_count = run->thread_count;
	int err;

	run->fd = run->trace_marker_fd = run->tracing_on_fd = -1;
	run->power_fd = cpu_idle_disable_deep_states();
	run->threads = xcalloc(thread_count, sizeof(*run->threads));
	run->thread_count = 0;
	err = open_trace(run, error) ?: connect_level(run, error);
	while (!err && run->thread_count < thread_count) {
		err = start_thread(run, run->thread_count, error);
		run->thread_count += !err;
	}
	if (err) {
		latency_stop(run, true);
		latency_free(run);
	}
	return err;
}

void latency_stop(struct latency_run *run, bool immediately)
{
	const int fds[] = { run->fd, run->power_fd, run->trace_marker_fd,
			    run->tracing_on_fd };

	for (uint32_t i = 0; i < run->thread_count; i++) {
		if (immediately)
			pthread_cancel(run->threads[i].handle);
		pthread_join(run->threads[i].handle, nullptr);
		log_histogram_merge(&run->histogram,
				    &run->threads[i].histogram);
	}
	for (size_t i = 0; i < ARRAY_SIZE(fds); i++)
		if (fds[i] >= 0)
			close(fds[i]);
}

void latency_free(struct latency_run *run)
{
	for (uint32_t i = 0; i < run->thread_count; i++) {
		struct latency_thread *thread = &run->threads[i];

		munlock(thread->bins,
			(run->bin_count + 1) * sizeof(*thread->bins));
		munlock(thread, sizeof(*thread));
		free(thread->bins);
	}
	free(run->threads);
}
