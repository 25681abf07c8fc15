// SPDX-License-Identifier: GPL-2.0-only

#include <assert.h>
#include <sched.h>
#include <signal.h>
#include <uv.h>

#include "userland/base/alloc.h"
#include "userland/machine/machine.h"
#include "userland/monitor/cpus/cpus.h"

/* This many instructions take some tens of microseconds. */
#define INSTRUCTIONS_PER_CLOCK_CHECK 32768

struct cpu_thread {
	struct cpu_mailbox *mailbox;
	pthread_t id;
	pthread_cond_t burst_available, burst_finished;
	struct burst *burst; /* NULL while it is idle */
	bool exit_requested;
};

/* Locks the mailbox and counts contention (SHUG). */
static void lock_mailbox(struct cpu_mailbox *mailbox)
{
	if (pthread_mutex_trylock(&mailbox->gate)) {
		uint64_t wait_start = uv_hrtime();

		pthread_mutex_lock(&mailbox->gate);
		mailbox->counts.wait_count++;
		mailbox->counts.wait_time += uv_hrtime() - wait_start;
	}
	mailbox->counts.lock_count++;
}

/* Unlocks the mailbox (OPGAT). */
static void unlock_mailbox(struct cpu_mailbox *mailbox)
{
	pthread_mutex_unlock(&mailbox->gate);
}

/*
 * If every host CPU runs a burst, the monitor thread wakes behind one of them
 * and may wait until the host's next tick.  The thread therefore calls
 * sched_yield() after each clock check interval.
 */
static void run_burst(struct burst *burst)
{
	uint32_t executed = 0;

	if (!burst->clock) {
		burst->stop = cpu_run(burst->cpu, burst->budget);
		return;
	}
	do {
		burst->stop = cpu_run(burst->cpu, INSTRUCTIONS_PER_CLOCK_CHECK);
		executed += burst->stop.executed_count;
		sched_yield();
		burst->end_time = machine_get_time(burst->clock);
	} while (burst->stop.reason == CPU_STOP_BUDGET &&
		 executed < burst->budget &&
		 burst->end_time < atomic_load(&burst->deadline));
	burst->stop.executed_count = executed;
}

/* Returns the next burst, or NULL if the thread is to exit. */
static struct burst *wait_for_burst(struct cpu_thread *thread)
{
	struct burst *burst;

	lock_mailbox(thread->mailbox);
	while (!thread->burst && !thread->exit_requested)
		pthread_cond_wait(&thread->burst_available,
				  &thread->mailbox->gate);
	burst = thread->burst;
	unlock_mailbox(thread->mailbox);
	return burst;
}

static void *thread_main(void *context)
{
	struct cpu_thread *thread = context;
	struct cpu_mailbox *mailbox = thread->mailbox;
	struct burst *burst;

	while ((burst = wait_for_burst(thread))) {
		run_burst(burst);
		lock_mailbox(mailbox);
		thread->burst = nullptr;
		unlock_mailbox(mailbox);
		pthread_cond_signal(&thread->burst_finished);
		if (mailbox->on_burst_done)
			mailbox->on_burst_done(mailbox->context);
	}
	return nullptr;
}

static void free_thread(struct cpu_thread *thread)
{
	pthread_cond_destroy(&thread->burst_available);
	pthread_cond_destroy(&thread->burst_finished);
	free(thread);
}

/*
 * The thread blocks all signals except synchronous faults, leaving them to the
 * monitor thread.
 */
struct cpu_thread *cpu_thread_create(struct cpu_mailbox *mailbox)
{
	static const int fault_signals[] = { SIGSEGV, SIGBUS, SIGILL, SIGFPE };
	struct cpu_thread *thread = xcalloc(1, sizeof(*thread));
	sigset_t blocked_signals, saved_mask;
	int err;

	thread->mailbox = mailbox;
	pthread_cond_init(&thread->burst_available, nullptr);
	pthread_cond_init(&thread->burst_finished, nullptr);
	sigfillset(&blocked_signals);
	for (size_t i = 0; i < ARRAY_SIZE(fault_signals); i++)
		sigdelset(&blocked_signals, fault_signals[i]);
	pthread_sigmask(SIG_BLOCK, &blocked_signals, &saved_mask);
	err = pthread_create(&thread->id, nullptr, thread_main, thread);
	pthread_sigmask(SIG_SETMASK, &saved_mask, nullptr);
	if (err) {
		free_thread(thread);
		return nullptr;
	}
	pthread_setname_np(thread->id, "uts-cpu");
	return thread;
}

void cpu_thread_destroy(struct cpu_thread *thread)
{
	lock_mailbox(thread->mailbox);
	thread->exit_requested = true;
	unlock_mailbox(thread->mailbox);
	pthread_cond_signal(&thread->burst_available);
	pthread_join(thread->id, nullptr);
	free_thread(thread);
}

void cpu_thread_start(struct cpu_thread *thread, struct burst *burst)
{
	lock_mailbox(thread->mailbox);
	assert(!thread->burst);
	thread->burst = burst;
	unlock_mailbox(thread->mailbox);
	pthread_cond_signal(&thread->burst_available);
}

bool cpu_thread_is_idle(struct cpu_thread *thread)
{
	bool idle;

	lock_mailbox(thread->mailbox);
	idle = !thread->burst;
	unlock_mailbox(thread->mailbox);
	return idle;
}

void cpu_thread_wait(struct cpu_thread *thread)
{
	lock_mailbox(thread->mailbox);
	while (thread->burst)
		pthread_cond_wait(&thread->burst_finished,
				  &thread->mailbox->gate);
	unlock_mailbox(thread->mailbox);
}

struct gate_counts cpu_mailbox_get_counts(struct cpu_mailbox *mailbox)
{
	struct gate_counts counts;

	pthread_mutex_lock(&mailbox->gate);
	counts = mailbox->counts;
	pthread_mutex_unlock(&mailbox->gate);
	return counts;
}
