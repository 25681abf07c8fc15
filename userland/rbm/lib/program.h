/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One program's view of a foreground. Unless its comment says otherwise, a
 * function whose name begins with fg_ needs the table lock.
 *
 * A program has a thread for each task and for each open file, one that calls
 * receivers, its control task, and a watchdog that detects hangs and dead
 * programs.
 */
#ifndef UTS_RBM_LIB_PROGRAM_H
#define UTS_RBM_LIB_PROGRAM_H

#include <stdatomic.h>

#include "userland/rbm/lib/control.h"
#include "userland/rbm/lib/host.h"
#include "userland/rbm/lib/io.h"
#include "userland/rbm/lib/share.h"

/* If this is in its environment, a program is a step of a background job. */
#define FG_JOB_VARIABLE "RBM_BACKGROUND"

/* A task, or one of the program's services. */
struct rbm_task {
	struct rbm *rbm;
	struct fg_slot *slot;
	struct rbm_task_options options;
	struct fg_thread thread;
	int irq_fd; /* holds its level of uts.ko */
	int kick_fd; /* an eventfd that ends its wait for the level */
	int watched_fd; /* a duplicate of its options' fd, or -1 */
	bool stopping; /* the task ends after this run */
	bool disconnecting;
	bool released; /* @slot no longer belongs to the task */
	bool abort_reported;
	bool deadlocked; /* virtual machine: no event can end its wait */
	atomic_uint reference_count;
};

/* The progress of rbm_close(). */
enum fg_phase {
	FG_OPEN,
	FG_NO_TASKS,
	FG_NO_FILES,
	FG_NO_SERVICES,
};

struct rbm {
	struct fg_tables *tables;
	struct fg_share share;
	const struct fg_level_ops *levels;
	int irq_fd; /* /dev/utsirq, for levels that are not its own */
	int epoll_fd; /* of its tasks' watched descriptors */
	int cpu_latency_fd; /* /dev/cpu_dma_latency, or -1 */
	uint32_t index;
	struct fg_program *program;
	bool is_job;
	enum fg_phase phase;
	cpu_set_t cpus; /* the program's affinity at rbm_open() */
	atomic_uint reference_count;

	pthread_key_t self_key; /* each thread's struct rbm_task */
	struct rbm_task *tasks[FG_TASKS_MAX];
	struct rbm_task services[FG_SERVICE_COUNT];
	struct fg_thread watchdog;

	struct fg_io io;
	struct fg_control control;
};

#define fg_for_each_slot(index, rbm) \
	bitset_for_each(index, &(rbm)->tables->used_slots)

/* Returns the index of @slot in the tables. */
static inline uint32_t fg_get_slot_index(const struct rbm *rbm,
					 const struct fg_slot *slot)
{
	return slot - rbm->tables->slots;
}

/* Returns true if @slot belongs to a task, and false for a service. */
static inline bool fg_is_task(const struct rbm *rbm, const struct fg_slot *slot)
{
	return fg_get_slot_index(rbm, slot) < FG_TASKS_MAX;
}

/* Returns true on the virtual machine. */
static inline bool fg_is_virtual(const struct rbm *rbm)
{
	return rbm->tables->machine == RBM_VIRTUAL;
}

/* Returns the slot of @service in @program. */
static inline struct fg_slot *
fg_get_service_slot(struct rbm *rbm, uint32_t program, enum fg_service service)
{
	return &rbm->tables->slots[FG_TASKS_MAX + program * FG_SERVICE_COUNT +
				   service];
}

/* Returns true if @task has ended or been disconnected. */
static inline bool fg_has_ended(const struct rbm_task *task)
{
	return task->released || task->slot->state == FG_ENDED;
}

/* program.c */

/* Drops a reference to @rbm, and frees it with the last. Needs no lock. */
void fg_put_program(struct rbm *rbm);

/* watch_fd.c: levels that a file descriptor signals */

/*
 * Checks and registers the descriptor of @task, if it has one.  Returns 0 or
 * -errno.  Needs no lock.
 */
int fg_open_watch(struct rbm_task *task);

/* Releases the descriptor of @task, if it has one.  Needs no lock. */
void fg_close_watch(struct rbm_task *task);

/* Lets the descriptor of the idle @task signal its level once. */
void fg_enable_watch(struct rbm_task *task);

/* Signals this program's tasks whose descriptors have become readable. */
void fg_signal_watching_tasks(struct rbm *rbm);

/* dispatch.c: the dispatcher */

/* Acquires the table lock, updates the time, and processes due events. */
void fg_lock(struct rbm *rbm);

/* Releases the table lock. */
void fg_unlock(struct rbm *rbm);
/*
 * Returns true if the lock, which the caller does not hold, becomes free within
 * @timeout.
 */
bool fg_is_lock_available(struct rbm *rbm, uint64_t timeout);
/*
 * Begins an API call: locks, sets *@self to the caller, and blocks while the
 * caller is preempted. Returns 0, or -ECANCELED if its task has ended.
 * fg_leave_call() must follow in either case.
 */
int fg_enter_call(struct rbm *rbm, struct rbm_task **self);
/*
 * Ends an API call: lets higher levels run first, unlocks, and returns @result.
 */
ssize_t fg_leave_call(struct rbm_task *self, ssize_t result);
/*
 * Ends an API call without waiting for higher levels, except on the virtual
 * machine. Returns @result.
 */
int fg_leave_call_no_wait(struct rbm_task *self, int result);
/* Returns 0, or -ECANCELED if the task @self has ended. */
int fg_check_alive(const struct rbm_task *self);
/* Returns the calling thread's task or service. Needs no lock. */
struct rbm_task *fg_get_caller(struct rbm *rbm);

/* Charges the running task for the time until @now. */
void fg_set_time(struct rbm *rbm, uint64_t now);
/* Processes the events that are due, and wakes the threads that may now run. */
void fg_reschedule(struct rbm *rbm);
/* Releases the lock until @self has the highest priority, or has ended. */
void fg_wait_for_dispatch(struct rbm_task *self);
/* Releases the lock until the futex of @self is woken, or until @deadline. */
void fg_sleep(struct rbm_task *self, uint64_t deadline);
/*
 * Dismisses @self until fg_wake_slot() or @deadline; it may also wake
 * spuriously. Returns 0, -ECANCELED or -EDEADLK.
 */
int fg_block(struct rbm_task *self, uint64_t deadline);
/* Blocks as fg_block() does, but fails with -EDEADLK in a receiver. */
int fg_wait(struct rbm_task *self, uint64_t deadline);

/* Returns 0, or -EDEADLK if @self is the thread that calls receivers. */
int fg_check_wait_allowed(struct rbm_task *self);
/*
 * Runs a service's loop until the program closes, calling @process_one with the
 * lock held until it returns false, and then blocking. Takes the lock itself.
 */
void *fg_run_service(struct rbm_task *self,
		     bool (*process_one)(struct rbm *rbm));

/* Makes @slot ready if it is waiting. */
void fg_wake_slot(struct fg_slot *slot);
/* Wakes every slot of @program, so that each rechecks its wait condition. */
void fg_wake_program(struct rbm *rbm, uint32_t program);

/* Wakes every slot of every program. */
void fg_wake_all(struct rbm *rbm);
/* Returns the next time at which a task or a request reaches its time limit. */
uint64_t fg_get_next_deadline(struct rbm *rbm);

/* clock.c */

/* Signals the periodic tasks that are due. */
void fg_signal_periodic_tasks(struct rbm *rbm);
/*
 * Returns when a clock will next signal the level of @slot, or RBM_FOREVER if a
 * signal would have no effect.
 */
uint64_t fg_get_next_signal_time(struct rbm *rbm, const struct fg_slot *slot);
/*
 * Advances the virtual clock to the next event. If there is none, ends the
 * deadlocked wait.
 */
void fg_advance_virtual_time(struct rbm *rbm);

/* level.c, level_kernel.c and level_model.c */

/* The interrupt system. A @task argument must belong to this program. */
struct fg_level_ops {
	/* Leaves the level disarmed. */
	int (*connect)(struct rbm_task *task);
	void (*disconnect)(struct rbm *rbm, struct fg_slot *slot);
	void (*control)(struct rbm_task *task, enum uts_function function);
	void (*clear)(struct rbm_task *task, bool arm);
	/* Consumes the level's event, if the level has become active. */
	bool (*read_event)(struct rbm_task *task, struct uts_irq_event *event);
	/* Releases the lock until there may be an event. */
	void (*wait)(struct rbm_task *task, uint64_t deadline);
	void (*trigger)(struct rbm *rbm, uint32_t level);
	enum uts_level_state (*get_state)(struct rbm *rbm, uint32_t level);
	/* Makes ready the idle tasks whose levels have become active. */
	void (*refresh)(struct rbm *rbm);
};

extern const struct fg_level_ops fg_kernel_levels, fg_model_levels;

/* Opens /dev/utsirq, and returns the descriptor or -errno. Needs no lock. */
int fg_open_irq(void);

/* Returns the counter, from 1 to 4, that signals @level, or 0. */
uint32_t fg_level_to_counter(uint32_t level);

/* Signals the external @level. Returns 0, or -EINVAL for any other level. */
int fg_trigger_level(struct rbm *rbm, uint32_t level);
/* Returns the slot of the task on @level, or NULL. */
struct fg_slot *fg_find_level(struct rbm *rbm, uint32_t level);
/*
 * Delivers @count signals to the task in @slot, of which the first came at
 * @due.
 */
void fg_signal_task(struct rbm *rbm, struct fg_slot *slot, uint64_t due,
		    uint64_t count);
/*
 * Consumes the level's event and counts its missed signals. Returns false if
 * there is no event.
 */
bool fg_read_level_event(struct rbm_task *task, struct uts_irq_event *event);
/*
 * Adds the current run interval to the statistics of @slot, as its task
 * releases its level.
 */
void fg_end_run_interval(struct fg_slot *slot);
/* Releases the level of @task, so that lower levels run while it waits. */
void fg_dismiss_task(struct rbm_task *task);

/* Reactivates the level of a dismissed @task, and waits until it may run. */
void fg_reacquire_level(struct rbm_task *task);
/*
 * Applies the armed and enabled flags of an idle @task to its level, and wakes
 * its thread.
 */
void fg_apply_level(struct rbm_task *task);

/* Wakes the thread of @task, whether it waits on its futex or on uts.ko. */
void fg_kick_task(struct rbm_task *task);

/* task.c: these need no lock */

/* Fills in @status for the task in slot @index. */
void fg_get_task_status(const struct fg_tables *tables, uint32_t index,
			struct rbm_task_status *status);

/* Returns the name of the state of slot @index, such as "running". */
const char *fg_get_state_name(const struct fg_tables *tables, uint32_t index);

/* Drops a reference to @task, and frees it with the last. */
void fg_put_task(struct rbm_task *task);

/* task_end.c */

/*
 * Ends the task in @slot, of any program, and frees its resources. A non-NULL
 * @cause makes it an abort.
 */
void fg_end_task(struct rbm *rbm, struct fg_slot *slot, const char *cause);
/* Ends @task now if it is idle, and otherwise after its current run. */
void fg_stop_task(struct rbm_task *task);
/* Frees all the resources of @program, and its table entry. */
void fg_end_program(struct rbm *rbm, uint32_t program);
/*
 * Handles the subtask FG_ABORT by reporting each aborted task. Takes the lock
 * itself.
 */
void fg_report_aborts(struct rbm *rbm, void *context);

/* priority.c */

#define FG_WATCHDOG_PRIORITY \
	81 /* the highest; all others are within 67 of it */

/*
 * Tries to give @watchdog its SCHED_FIFO priority, and returns true on success.
 * Needs no lock.
 */
bool fg_try_realtime(const struct fg_thread *watchdog);
/* Returns the SCHED_FIFO priority for @level, or 0 for the background. */
int fg_level_to_priority(const struct fg_tables *tables, uint32_t level);
/* Gives every thread the priority of its level's rank. */
void fg_update_priorities(struct rbm *rbm);

/* Binds the thread of a real-time @slot to the CPU that the tasks share. */
void fg_pin_thread(struct rbm *rbm, const struct fg_slot *slot);
/* Returns the thread of an ended task to SCHED_OTHER. */
void fg_demote_thread(struct rbm *rbm, struct fg_slot *slot);

/* watch.c */

/* Runs the watchdog thread. @context is the struct rbm. */
void *fg_run_watchdog(void *context);
/* Wakes the watchdog thread of @program. */
void fg_notify_program(struct rbm *rbm, uint32_t program);
/* Frees the resources of the programs that have died. */
void fg_reap_programs(struct rbm *rbm);
/* Ensures that every watchdog thread wakes by @deadline. */
void fg_set_watchdog_deadline(struct rbm *rbm, uint64_t deadline);

#endif
