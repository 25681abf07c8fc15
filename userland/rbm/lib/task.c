// SPDX-License-Identifier: GPL-2.0-only
/* Connects a task, and runs its thread's event loop (M:SAVE and M:EXIT). */
#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/rbm/lib/program.h"

#define TASK_FLAGS (RBM_DISARMED | RBM_DISABLED | RBM_NO_DISMISS | RBM_WATCH_FD)
#define DEFAULT_TIME_LIMIT RBM_SECOND
#define DEFAULT_STACK_SIZE (1 << 20)
#define PERIOD_MIN (RBM_SECOND / UTS_COUNTER_HZ_MAX)
#define PERIOD_MAX (86400 * RBM_SECOND)

void fg_put_task(struct rbm_task *task)
{
	assert(task->reference_count);
	if (--task->reference_count)
		return;
	if (task->irq_fd >= 0)
		close(task->irq_fd);
	if (task->kick_fd >= 0)
		close(task->kick_fd);
	fg_close_watch(task);
	fg_put_program(task->rbm);
	free(task);
}

/* Waits for the level and for dispatch. Returns false if the task has ended. */
static bool begin_run(struct rbm_task *task, struct rbm_event *event)
{
	struct rbm *rbm = task->rbm;
	struct fg_slot *slot = task->slot;
	struct uts_irq_event irq_event;

	while (!fg_has_ended(task) && !fg_read_level_event(task, &irq_event)) {
		fg_enable_watch(task);
		rbm->levels->wait(task, fg_get_next_signal_time(rbm, slot));
	}
	if (fg_has_ended(task))
		return false;
	if (slot->state == FG_IDLE) {
		slot->state = FG_READY;
		fg_reschedule(rbm);
	}
	fg_wait_for_dispatch(task);
	if (fg_has_ended(task))
		return false;
	if (!fg_is_virtual(rbm))
		fg_set_time(rbm, fg_read_clock(CLOCK_MONOTONIC));
	*event = (struct rbm_event){ .size = sizeof(*event),
				     .task = task,
				     .due = irq_event.due,
				     .started = rbm->tables->now,
				     .missed = slot->missed_count,
				     .level = slot->level };
	slot->missed_count = 0;
	slot->run_interval = 0;
	log_histogram_add(&rbm->tables->latencies[fg_get_slot_index(rbm, slot)],
			  event->started - event->due);
	return true;
}

static void end_run(struct rbm_task *task)
{
	struct rbm *rbm = task->rbm;
	struct fg_slot *slot = task->slot;

	fg_wait_for_dispatch(task);
	if (fg_has_ended(task))
		return;
	fg_end_run_interval(slot);
	if (task->stopping) {
		fg_end_task(rbm, slot, nullptr);
	} else {
		if (!slot->enabled)
			rbm->levels->control(task, UTS_DISABLE);
		rbm->levels->clear(task, slot->armed);
		slot->state = FG_IDLE;
	}
	fg_reschedule(rbm);
}

/* The thread's cleanup handler, which runs even after pthread_exit(). */
static void end_thread(void *context)
{
	struct rbm_task *task = context;
	struct rbm *rbm = task->rbm;

	fg_lock(rbm);
	if (!fg_has_ended(task)) {
		fg_end_task(rbm, task->slot, "its thread has exited");
		fg_reschedule(rbm);
	}
	fg_unlock(rbm);
	fg_put_task(task);
}

static void run_task(struct rbm_task *task)
{
	struct rbm *rbm = task->rbm;
	struct rbm_event event;

	fg_lock(rbm);
	while (begin_run(task, &event)) {
		fg_unlock(rbm);
		task->options.handler(rbm, &event, task->options.context);
		fg_lock(rbm);
		end_run(task);
	}
	fg_unlock(rbm);
}

static void *run_task_thread(void *context)
{
	struct rbm_task *task = context;

	pthread_setspecific(task->rbm->self_key, task);
	pthread_cleanup_push(end_thread, task);
	run_task(task);
	pthread_cleanup_pop(true);
	return nullptr;
}

static int check_level(const struct rbm_task_options *options)
{
	uint32_t level = options->level, counter = fg_level_to_counter(level);

	if (level == UTS_LEVEL_ZERO(CLOCK_TIME_OF_DAY) ||
	    (!counter && (level < RBM_LEVEL_FIRST || level > RBM_LEVEL_LAST)))
		return fg_fail(
			EINVAL,
			"level %#x is not for tasks: use 0x52 to 0x55, 0x58, 0x59, 0x5b, or %#x to %#x",
			level, RBM_LEVEL_FIRST, RBM_LEVEL_LAST);
	if (options->period && counter)
		return fg_fail(
			EINVAL,
			"counter %u signals level %#x; a period needs an external level",
			counter, level);
	if (options->pulses && (!counter || level != UTS_LEVEL_ZERO(counter)))
		return fg_fail(EINVAL, "only a zero level counts pulses");
	return 0;
}

static int check_options(struct rbm_task_options *options, char *name)
{
	if (!options->handler)
		return fg_fail(EINVAL, "a task needs a handler");
	if (options->flags & ~TASK_FLAGS)
		return fg_fail(EINVAL, "a task has no flag %#x",
			       options->flags & ~TASK_FLAGS);
	if (options->period &&
	    (options->period < PERIOD_MIN || options->period > PERIOD_MAX))
		return fg_fail(EINVAL,
			       "invalid period of %" PRIu64
			       " ns: expected from 100 us to a day",
			       options->period);
	if (options->phase && options->phase >= options->period)
		return fg_fail(EINVAL, "a phase must be less than its period");
	if (options->pulses > UINT32_MAX)
		return fg_fail(EINVAL, "a counter counts at most %u pulses",
			       UINT32_MAX);
	if (check_level(options))
		return -EINVAL;
	options->pulses = MAX(options->pulses, 1);
	if (options->name)
		return fg_copy_name(name, options->name, "task");
	snprintf(name, FG_NAME_SIZE, "T%X", options->level);
	return 0;
}

static int find_free_slot(struct rbm *rbm, uint32_t level)
{
	struct fg_tables *tables = rbm->tables;
	struct fg_slot *owner;

	if (rbm->phase != FG_OPEN)
		return fg_fail(ECANCELED, "the program is closing");
	fg_reap_programs(rbm);
	owner = fg_find_level(rbm, level);
	if (owner)
		return fg_fail(EBUSY, "task %s of process %d has level %#x",
			       owner->name,
			       tables->programs[owner->program].pid, level);
	for (int index = 0; index < FG_TASKS_MAX; index++)
		if (!bitset_contains(&tables->used_slots, index))
			return index;
	return fg_fail(ENOSPC, "a foreground has at most %d tasks",
		       FG_TASKS_MAX);
}

/* Returns the first time after @now that the period of @options signals. */
static uint64_t get_first_period_time(const struct rbm_task_options *options,
				      uint64_t now)
{
	uint64_t time;

	if (!options->period)
		return RBM_FOREVER;
	time = now - now % options->period + options->phase;
	return time > now ? time : time + options->period;
}

static void fill_slot(struct rbm_task *task, const char *name)
{
	const struct rbm_task_options *options = &task->options;

	*task->slot = (struct fg_slot){
		.program = task->rbm->index,
		.level = options->level,
		.futex = task->slot->futex,
		.tid = task->thread.tid,
		.armed = !(options->flags & RBM_DISARMED),
		.enabled = !(options->flags & RBM_DISABLED),
		.no_dismiss = options->flags & RBM_NO_DISMISS,
		.period = options->period,
		.next_period_time =
			get_first_period_time(options, task->rbm->tables->now),
		.signal_time = RBM_FOREVER,
		.wake_time = RBM_FOREVER,
		.time_limit = options->time_limit ?: DEFAULT_TIME_LIMIT,
	};
	memcpy(task->slot->name, name, FG_NAME_SIZE);
}

static int add_task(struct rbm_task *task, const char *name)
{
	struct rbm *rbm = task->rbm;
	int index = find_free_slot(rbm, task->options.level), err;

	if (index < 0)
		return index;
	task->slot = &rbm->tables->slots[index];
	fill_slot(task, name);
	err = rbm->levels->connect(task);
	if (err)
		return err;
	memset(&rbm->tables->latencies[index], 0, sizeof(struct log_histogram));
	bitset_assign(&rbm->tables->used_slots, index, true);
	rbm->tasks[index] = task;
	task->reference_count++;
	fg_pin_thread(rbm, task->slot);
	fg_update_priorities(rbm);
	fg_thread_start(&task->thread);
	fg_apply_level(task);
	return 0;
}

static int start_task(struct rbm_task *task, struct rbm_task **handle)
{
	struct rbm *rbm = task->rbm;
	char name[FG_NAME_SIZE] = "";
	struct rbm_task *self;
	int err = check_options(&task->options, name) ?: fg_open_watch(task);

	if (!err)
		err = fg_thread_create(&task->thread, name, &rbm->cpus,
				       task->options.stack ?:
							     DEFAULT_STACK_SIZE);
	if (err)
		return err;
	err = fg_enter_call(rbm, &self);
	if (!err)
		err = add_task(task, name);
	if (!err && handle)
		*handle = task;
	return fg_leave_call(self, err);
}

int rbm_connect(struct rbm *rbm, const struct rbm_task_options *options,
		struct rbm_task **task)
{
	struct rbm_task *new_task;
	int err;

	if (rbm->is_job)
		return fg_fail(EPERM, "a background job can have no task");
	new_task = xcalloc(1, sizeof(*new_task));
	new_task->rbm = rbm;
	new_task->irq_fd = new_task->kick_fd = new_task->watched_fd = -1;
	new_task->thread.function = run_task_thread;
	new_task->thread.context = new_task;
	new_task->reference_count = 1;
	rbm->reference_count++;
	err = fg_copy_options(&new_task->options, sizeof(new_task->options),
			      options);
	if (!err)
		err = start_task(new_task, task);
	if (err) {
		fg_thread_discard(&new_task->thread);
		fg_put_task(new_task);
	}
	return err;
}

const char *fg_get_state_name(const struct fg_tables *tables, uint32_t index)
{
	const struct fg_slot *slot = &tables->slots[index];

	switch (slot->state) {
	case FG_IDLE:
		return !slot->armed   ? "disarmed" :
		       !slot->enabled ? "disabled" :
					"armed";
	case FG_READY:
		return tables->current_slot == index ? "running" : "preempted";
	case FG_HOLDING:
		return "holding";
	case FG_DISMISSED:
		return "dismissed";
	default:
		return *slot->abort_cause ? "aborted" : "ended";
	}
}

void fg_get_task_status(const struct fg_tables *tables, uint32_t index,
			struct rbm_task_status *status)
{
	const struct log_histogram *latency = &tables->latencies[index];
	const struct fg_slot *slot = &tables->slots[index];

	*status = (struct rbm_task_status){
		.size = sizeof(*status),
		.runs = latency->count,
		.overruns = slot->overrun_count,
		.latency_min = latency->min,
		.latency_median = log_histogram_get_percentile(latency, 50),
		.latency_p99 = log_histogram_get_percentile(latency, 99),
		.latency_max = latency->max,
		.time_total = slot->time_total + slot->run_interval,
		.time_max = MAX(slot->time_max, slot->run_interval),
		.ended = slot->state == FG_ENDED,
	};
}

int rbm_task_status(struct rbm_task *task, struct rbm_task_status *status)
{
	struct rbm *rbm = task->rbm;
	struct rbm_task_status full_status;
	size_t size = status->size;

	if (size < sizeof(size))
		return fg_fail(
			EINVAL,
			"invalid status size %zu: set it to sizeof(*status)",
			size);
	fg_lock(rbm);
	fg_get_task_status(rbm->tables, fg_get_slot_index(rbm, task->slot),
			   &full_status);
	fg_unlock(rbm);
	full_status.size = MIN(size, sizeof(full_status));
	memcpy(status, &full_status, full_status.size);
	return 0;
}
