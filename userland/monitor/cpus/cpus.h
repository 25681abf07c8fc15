/* SPDX-License-Identifier: GPL-2.0-only */
/* Several CPUs, and their host threads. */
#ifndef UTS_MONITOR_CPUS_CPUS_H
#define UTS_MONITOR_CPUS_CPUS_H

#include <pthread.h>
#include <stdatomic.h>

#include "hw/cpu/cpu.h"
#include "userland/monitor/sched/sched.h"

struct cpu_thread;
struct cpu_job;
struct monitor;
struct address_space;
struct user;

/*
 * The host thread of one CPU.  It executes bursts of Sigma instructions and
 * accesses no other state.  Only the monitor thread may call these functions.
 */

struct gate_counts {
	uint64_t lock_count, wait_count;
	uint64_t wait_time;
};

/* The state shared by all CPU threads. */
struct cpu_mailbox {
	pthread_mutex_t gate; /* protects @counts and each thread's burst */
	struct gate_counts counts;
	/* Called on a CPU's thread when its burst ends.  May be NULL. */
	void (*on_burst_done)(void *context);
	void *context;
};

/*
 * A run of instructions that ends at a call, at a trap, or when its @budget or
 * @deadline is reached.
 */
struct burst {
	struct cpu *cpu;
	uint32_t budget;
	/* a real-time clock; NULL for no deadline */
	const struct machine *clock;
	_Atomic uint64_t deadline; /* may be changed while the burst runs */

	struct cpu_stop stop;
	uint64_t end_time; /* set only if @clock is not NULL */
};

/*
 * Creates an idle thread that uses @mailbox.  Returns NULL if pthread_create()
 * fails.
 */
struct cpu_thread *cpu_thread_create(struct cpu_mailbox *mailbox);

/* Joins and frees @thread. */
void cpu_thread_destroy(struct cpu_thread *thread);

/*
 * Starts @burst on the idle @thread, which owns @burst and its CPU until the
 * caller has observed it to be idle.
 */
void cpu_thread_start(struct cpu_thread *thread, struct burst *burst);

/* Returns whether @thread has finished its last burst. */
bool cpu_thread_is_idle(struct cpu_thread *thread);

/* Blocks until @thread is idle. */
void cpu_thread_wait(struct cpu_thread *thread);

/* Returns a snapshot of the contention counters of @mailbox's mutex. */
struct gate_counts cpu_mailbox_get_counts(struct cpu_mailbox *mailbox);

/*
 * Multiprocessing.  Each CPU has a current user, and all CPUs execute Sigma
 * instructions in parallel.  The monitor is protected by one gate (GECOS's term
 * for a lock): only the CPU that owns the gate runs its user's task, on the
 * monitor thread, so the monitor's tables need no other lock.  See
 * docs/processors.md.
 */

struct cpus {
	struct cpu_mailbox mailbox;
	struct cpu_translator *translator; /* NULL to interpret only */
	struct gate_counts gate; /* contention on the monitor's gate */
	unsigned int gate_owner; /* the CPU that was admitted last */
	bool is_new_slice; /* if set, another CPU is admitted first */

	struct cpu_slot {
		struct cpu_thread *thread; /* created on first use */
		/* set while the user has FLAG_EXECUTING */
		struct cpu_job *cpu_job;
		uint64_t instruction_count, job_count;
	} slots[SCHED_CPUS_MAX];
};

/* Allocates @monitor->cpus.  No thread is started yet. */
void cpus_create(struct monitor *monitor);

/* Joins the CPU threads and frees @monitor->cpus. */
void cpus_destroy(struct monitor *monitor);

/*
 * Returns the current user whose task is to run now, or NULL if no task can
 * run.
 */
struct user *cpus_admit_user(struct monitor *monitor);
/*
 * Call when cpus_admit_user() returns NULL.  On the virtual machine, if a CPU
 * is executing, advances the clock to the next event and returns true.
 */
bool cpus_advance_clock(struct monitor *monitor);

/*
 * Makes @user's program, if it is executing on a CPU thread, return to its task
 * soon.
 */
void cpus_interrupt(struct user *user);

/*
 * Executes the program in @address_space until a call, a trap, the end of its time
 * slice or approximately the CPU time @limit; it may stop earlier.  Runs in the
 * user's task.  Other tasks may run meanwhile, but this one is not swapped,
 * suspended or aborted.
 */
struct cpu_stop cpus_execute(struct address_space *space, uint64_t limit);

#endif
