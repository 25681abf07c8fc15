// SPDX-License-Identifier: GPL-2.0-only
/*
 * A program executes inline, on the monitor thread, while it is the only
 * current user or makes frequent calls.  Otherwise its instructions become a
 * job for its CPU.  On the virtual machine a job runs immediately, and its CPU
 * then stays busy until the clock reaches the job's end time.
 */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/coroutine.h"
#include "userland/machine/backend.h"
#include "userland/machine/machine.h"
#include "userland/monitor/cpus/cpus.h"
#include "userland/monitor/memory/memory.h"
#include "userland/monitor/task/user.h"

/* The estimated cost of an instruction on a real host, used to size a burst. */
#define ESTIMATED_INSTRUCTION_NS 2
#define BURST_MIN 2048

/*
 * This many instructions between calls outweigh the cost of two thread
 * wake-ups.
 */
#define MIN_THREADED_RUN_LENGTH 32768
/* Bounds the staleness of the times in a program's JIT and in the metrics. */
constexpr uint64_t CPU_JOB_TIME_MAX = 20 * NSEC_PER_MSEC;

struct cpu_job {
	struct cleanup cleanup;
	struct burst burst;
	struct cpu_slot *slot;
	uint64_t start_time, deadline;
	bool on_thread; /* the thread has not yet been observed to finish */
};

/* The environment variable, which is for tests, overrides the setting. */
static struct cpu_translator *
create_translator(const struct monitor_config *config)
{
	const char *mode = getenv("UTS_TRANSLATE") ?: "";
	const bool is_eager = !strcmp(mode, "eager");

	if (!strcmp(mode, "off") || (config->interpret_only && !is_eager))
		return nullptr;
	return cpu_translator_create(
		(struct cpu_translator_options){ .is_eager = is_eager });
}

void cpus_create(struct monitor *monitor)
{
	struct cpus *cpus = xcalloc(1, sizeof(*cpus));

	pthread_mutex_init(&cpus->mailbox.gate, nullptr);
	cpus->mailbox.on_burst_done = monitor->config.wake_from_thread;
	cpus->mailbox.context = monitor->config.context;
	cpus->translator = create_translator(&monitor->config);
	monitor->cpus = cpus;
}

void cpus_destroy(struct monitor *monitor)
{
	struct cpus *cpus = monitor->cpus;

	for (size_t i = 0; i < SCHED_CPUS_MAX; i++)
		if (cpus->slots[i].thread)
			cpu_thread_destroy(cpus->slots[i].thread);
	cpu_translator_destroy(cpus->translator);
	pthread_mutex_destroy(&cpus->mailbox.gate);
	free(cpus);
}

static struct cpu_slot *get_cpu_slot(const struct user *user)
{
	return &user->monitor->cpus->slots[user->sched.cpu];
}

/*
 * Returns NULL unless @user's program is executing and has not reached the
 * gate.
 */
static struct cpu_job *get_running_job(const struct user *user)
{
	if ((user->sched.flags & (FLAG_EXECUTING | FLAG_STALLED)) !=
	    FLAG_EXECUTING)
		return nullptr;
	return get_cpu_slot(user)->cpu_job;
}

static void join_job(struct cpu_job *cpu_job)
{
	if (cpu_job->on_thread)
		cpu_thread_wait(cpu_job->slot->thread);
	cpu_job->on_thread = false;
}

static uint64_t get_virtual_end_time(const struct monitor *monitor,
				     struct cpu_job *cpu_job)
{
	join_job(cpu_job);
	return cpu_job->start_time + cpu_job->burst.stop.executed_count *
					     monitor->config.instruction_time;
}

/* Returns when @user's job ended, or MACHINE_NEVER if it is still running. */
static uint64_t poll_job(struct user *user, uint64_t now)
{
	struct monitor *monitor = user->monitor;
	struct cpu_job *cpu_job = get_running_job(user);

	if (monitor->config.instruction_time) {
		if (now == cpu_job->start_time ||
		    now < get_virtual_end_time(monitor, cpu_job))
			return MACHINE_NEVER;
		return get_virtual_end_time(monitor, cpu_job);
	}
	if (cpu_thread_is_idle(cpu_job->slot->thread)) {
		cpu_job->on_thread = false;
		return MIN(cpu_job->burst.end_time, now);
	}
	if (user->sched.flags & FLAG_POSTED)
		cpu_job->deadline = 0;
	atomic_store(&cpu_job->burst.deadline,
		     MIN(cpu_job->deadline,
			 sched_get_slice_end(&monitor->sched, &user->sched)));
	return MACHINE_NEVER;
}

void cpus_interrupt(struct user *user)
{
	struct cpu_job *cpu_job = get_running_job(user);

	if (!cpu_job)
		return;
	cpu_job->deadline = 0;
	atomic_store(&cpu_job->burst.deadline, 0);
}

/*
 * The lowest rank is admitted: the gate's owner for the rest of the slice, then
 * a newly dispatched user, then the longest waiter.
 */
static uint64_t get_gate_rank(const struct cpus *cpus,
			      const struct sched_user *user)
{
	if (user->flags & FLAG_STALLED)
		return user->stall_time + 1;
	return user->cpu == cpus->gate_owner && cpus->is_new_slice ?
		       UINT64_MAX :
		       0;
}

static struct sched_user *select_gate_owner(struct monitor *monitor)
{
	struct list_head *current = &monitor->sched.queues[USER_CURRENT];
	uint64_t now = machine_get_time(monitor->config.machine), end_time;
	struct sched_user *user, *best = nullptr;

	list_for_each_entry(user, current, queue) {
		if (get_running_job(sched_to_user(user))) {
			end_time = poll_job(sched_to_user(user), now);
			if (end_time == MACHINE_NEVER)
				continue;
			sched_stall(user, end_time);
		}
		if (!best || get_gate_rank(monitor->cpus, user) <
				     get_gate_rank(monitor->cpus, best))
			best = user;
	}
	if (!best)
		return nullptr;
	list_for_each_entry(user, current, queue)
		if (user != best && !(user->flags & FLAG_EXECUTING))
			sched_stall(user, now);
	return best;
}

struct user *cpus_admit_user(struct monitor *monitor)
{
	struct sched_user *user =
		sched_get_first_user(&monitor->sched, USER_CURRENT);
	struct cpus *cpus = monitor->cpus;
	uint64_t wait_time;

	if (user &&
	    (monitor->sched.running_count > 1 || user->flags & FLAG_EXECUTING))
		user = select_gate_owner(monitor);
	if (!user)
		return nullptr;
	wait_time = sched_unstall(&monitor->sched, user);
	cpus->gate.lock_count++;
	cpus->gate.wait_count += wait_time > 0;
	cpus->gate.wait_time += wait_time;
	cpus->gate_owner = user->cpu;
	cpus->is_new_slice = false;
	return sched_to_user(user);
}

bool cpus_advance_clock(struct monitor *monitor)
{
	struct machine *machine = monitor->config.machine;
	struct sched_user *user;
	uint64_t next_event_time;

	if (!monitor->config.instruction_time || !monitor->sched.running_count)
		return false;
	next_event_time = machine_virtual_get_next_deadline(machine);
	list_for_each_entry(user, &monitor->sched.queues[USER_CURRENT], queue)
		next_event_time = MIN(
			next_event_time,
			get_virtual_end_time(
				monitor, get_running_job(sched_to_user(user))));
	machine_virtual_advance(machine, next_event_time);
	return true;
}

/* If @user is being destroyed, this waits until its CPU thread stops. */
static void end_job(struct user *user, struct cleanup *cleanup)
{
	struct cpu_job *cpu_job =
		container_of(cleanup, struct cpu_job, cleanup);

	atomic_store(&cpu_job->burst.deadline, 0);
	join_job(cpu_job);
	cpu_job->slot->cpu_job = nullptr;
	user->sched.flags &= ~FLAG_EXECUTING;
	list_del(&cleanup->link);
}

/* Starts the prepared @cpu_job.  Returns when @user owns the gate again. */
static struct cpu_stop run_job(struct user *user, struct cpu_job *cpu_job)
{
	struct cpu_slot *slot = get_cpu_slot(user);
	struct burst *burst = &cpu_job->burst;

	assert(!slot->cpu_job);
	cpu_job->slot = slot;
	slot->cpu_job = cpu_job;
	slot->job_count++;
	user->sched.flags |= FLAG_EXECUTING;
	task_add_cleanup(user, &cpu_job->cleanup, end_job);
	if (cpu_job->on_thread)
		cpu_thread_start(slot->thread, burst);
	else
		burst->stop = cpu_run(burst->cpu, burst->budget);

	user->task->result_pending = true;
	coroutine_yield(user->task->coroutine);
	user->task->result_pending = false;

	end_job(user, &cpu_job->cleanup);
	user->monitor->counts.instructions += burst->stop.executed_count;
	return burst->stop;
}

/* Returns whether the user's CPU has a thread on which @address_space can execute. */
static bool prepare_thread(struct address_space *space)
{
	struct monitor *monitor = space->user->monitor;
	struct cpu_slot *slot = get_cpu_slot(space->user);

	if (!monitor->config.wake_from_thread)
		return false;
	if (!slot->thread)
		slot->thread = cpu_thread_create(&monitor->cpus->mailbox);
	return slot->thread && space_share_code(space);
}

/*
 * Returns the number of instructions that fit before @end and the end of the
 * slice, and on the virtual machine before the next interrupt.
 */
static uint32_t compute_budget(const struct monitor *monitor, uint64_t now,
			       uint64_t end)
{
	uint64_t instruction_time = monitor->config.instruction_time;

	end = MAX(MIN(end, monitor->slice_end_time), now);
	if (!instruction_time)
		return MAX((end - now) / ESTIMATED_INSTRUCTION_NS, BURST_MIN);
	end = MIN(end,
		  machine_virtual_get_next_deadline(monitor->config.machine));
	return MAX(DIV_ROUND_UP(end - now, instruction_time), 1);
}

static struct cpu_stop run_inline(struct address_space *space, uint32_t budget)
{
	struct cpu_stop stop = cpu_run(&space->cpu, budget);

	monitor_count_instructions(space->user->monitor, stop.executed_count);
	return stop;
}

static struct cpu_stop run_concurrently(struct address_space *space,
					uint32_t budget, uint64_t now,
					uint64_t end)
{
	const struct monitor_config *config = &space->user->monitor->config;
	struct cpu_job cpu_job = {
		.burst = { .cpu = &space->cpu, .budget = budget },
		.start_time = now,
		.deadline = MIN(end, now + CPU_JOB_TIME_MAX),
	};

	if (config->instruction_time) {
		cpu_job.on_thread = prepare_thread(space);
	} else if (space->run_length < MIN_THREADED_RUN_LENGTH ||
		   !prepare_thread(space)) {
		return run_inline(space, MIN(budget, MIN_THREADED_RUN_LENGTH));
	} else {
		cpu_job.on_thread = true;
		cpu_job.burst.budget = INT32_MAX;
		cpu_job.burst.clock = config->machine;
		atomic_init(&cpu_job.burst.deadline, cpu_job.deadline);
	}
	/* NOLINTNEXTLINE: the analyser does not see end_job() unlink the job */
	return run_job(space->user, &cpu_job);
}

struct cpu_stop cpus_execute(struct address_space *space, uint64_t limit)
{
	struct user *user = space->user;
	struct monitor *monitor = user->monitor;
	uint64_t now = machine_get_time(monitor->config.machine);
	uint64_t end = MIN(sched_get_slice_end(&monitor->sched, &user->sched),
			   sched_cpu_time_to_deadline(&user->sched, limit));
	uint32_t budget = compute_budget(monitor, now, end);
	struct cpu_stop stop;

	space->cpu.translator = monitor->cpus->translator;
	if (monitor->sched.running_count > 1)
		stop = run_concurrently(space, budget, now, end);
	else
		stop = run_inline(space, budget);
	get_cpu_slot(user)->instruction_count += stop.executed_count;
	space->run_length = MIN(space->run_length + stop.executed_count,
				2 * MIN_THREADED_RUN_LENGTH);
	if (stop.reason != CPU_STOP_BUDGET)
		space->run_length /= 2;
	return stop;
}
