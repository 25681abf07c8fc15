// SPDX-License-Identifier: GPL-2.0-only
/*
 * Joins a program to a foreground, creating that if necessary, and leaves it.
 */
#include <assert.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/base/cpu_idle.h"
#include "userland/base/home.h"
#include "userland/base/text.h"
#include "userland/rbm/lib/program.h"

#define OPEN_FLAGS (RBM_PRIVATE | RBM_NO_REALTIME | RBM_LOCK_MEMORY)

static const struct {
	const char *name;
	uint32_t level;
	void *(*function)(void *context);
} service_definitions[FG_SERVICE_COUNT] = {
	[FG_RECEIVERS] = { "rbm-receivers", UTS_LEVEL_IO, fg_run_receivers },
	[FG_CONTROL] = { "rbm-control", FG_LEVEL_CONTROL, fg_run_control_task },
	[FG_BACKGROUND] = { "rbm-background", FG_LEVEL_BACKGROUND, nullptr },
};

void fg_put_program(struct rbm *rbm)
{
	assert(rbm->reference_count);
	if (--rbm->reference_count)
		return;
	if (rbm->irq_fd >= 0)
		close(rbm->irq_fd);
	if (rbm->epoll_fd >= 0)
		close(rbm->epoll_fd);
	if (rbm->cpu_latency_fd >= 0)
		close(rbm->cpu_latency_fd);
	fg_share_close(&rbm->share);
	pthread_key_delete(rbm->self_key);
	free(rbm);
}

static uint64_t get_pid_namespace(void)
{
	struct stat status;

	return stat("/proc/self/ns/pid", &status) ? 0 : status.st_ino;
}

static void init_tables(struct rbm *rbm, enum rbm_machine machine)
{
	struct fg_tables *tables = rbm->tables;
	pthread_mutexattr_t attributes;

	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
	pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
	pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(&tables->lock, &attributes);
	pthread_mutexattr_destroy(&attributes);

	tables->machine = machine;
	tables->pid_namespace = get_pid_namespace();
	for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
		if (CPU_ISSET(cpu, &rbm->cpus))
			tables->cpu = cpu;
	tables->now = machine == RBM_VIRTUAL ? 0 :
					       fg_read_clock(CLOCK_MONOTONIC);
	tables->start_time = tables->now;
	tables->start_date = fg_read_clock(CLOCK_REALTIME);
	tables->current_slot = tables->job_program = FG_NONE;
	clocks_init(&tables->clocks, tables->now);
	fg_define_standard_devices(rbm);
	tables->version = FG_VERSION;
}

static int choose_machine(struct rbm *rbm, enum rbm_machine machine)
{
	if (!rbm->share.is_new) {
		if (machine != RBM_AUTO && machine != rbm->tables->machine)
			return fg_fail(
				EBUSY,
				"the foreground in %s runs on another machine",
				rbm->share.directory);
		if (rbm->tables->pid_namespace != get_pid_namespace())
			return fg_fail(
				EXDEV,
				"the foreground in %s runs in another PID namespace",
				rbm->share.directory);
		machine = rbm->tables->machine;
	}
	if (machine == RBM_AUTO || machine == RBM_KERNEL)
		rbm->irq_fd = fg_open_irq();
	if (machine == RBM_KERNEL && rbm->irq_fd < 0)
		return rbm->irq_fd;
	if (machine == RBM_AUTO)
		machine = rbm->irq_fd < 0 ? RBM_EMBEDDED : RBM_KERNEL;
	rbm->levels = rbm->irq_fd < 0 ? &fg_model_levels : &fg_kernel_levels;
	if (rbm->share.is_new)
		init_tables(rbm, machine);
	return 0;
}

static int create_threads(struct rbm *rbm)
{
	int err = 0;

	for (int index = 0; index < FG_SERVICE_COUNT && !err; index++) {
		struct rbm_task *service = &rbm->services[index];

		service->rbm = rbm;
		service->thread.function = service_definitions[index].function;
		service->thread.context = service;
		if (service_definitions[index].function)
			err = fg_thread_create(&service->thread,
					       service_definitions[index].name,
					       &rbm->cpus, 0);
	}
	if (err || fg_is_virtual(rbm))
		return err;
	rbm->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	if (rbm->epoll_fd < 0)
		return fg_fail(errno, "cannot create an epoll set: %m");
	rbm->watchdog.function = fg_run_watchdog;
	rbm->watchdog.context = rbm;
	return fg_thread_create(&rbm->watchdog, "rbm-watch", &rbm->cpus, 0);
}

static void add_services(struct rbm *rbm)
{
	for (int index = 0; index < FG_SERVICE_COUNT; index++) {
		struct fg_slot *slot =
			fg_get_service_slot(rbm, rbm->index, index);

		*slot = (struct fg_slot){
			.program = rbm->index,
			.level = service_definitions[index].level,
			.state = service_definitions[index].function ?
					 FG_DISMISSED :
					 FG_READY,
			.tid = rbm->services[index].thread.tid,
			.wake_time = RBM_FOREVER,
		};
		rbm->services[index].slot = slot;
		bitset_assign(&rbm->tables->used_slots,
			      fg_get_slot_index(rbm, slot), true);
	}
}

/*
 * A dead program's entry is not reused yet: the other programs are about to
 * reap it.
 */
static int add_program(struct rbm *rbm, const char *name, bool realtime)
{
	struct fg_tables *tables = rbm->tables;
	int err;

	while (rbm->index < FG_PROGRAMS_MAX &&
	       tables->programs[rbm->index].serial)
		rbm->index++;
	if (rbm->index == FG_PROGRAMS_MAX)
		return fg_fail(ENOSPC, "a foreground has at most %d programs",
			       FG_PROGRAMS_MAX);
	err = fg_create_notify_fifo(&rbm->share, rbm->index);
	if (err)
		return err;
	rbm->program = &tables->programs[rbm->index];
	*rbm->program = (struct fg_program){ .serial = ++tables->serial,
					     .pid = getpid(),
					     .realtime = realtime,
					     .mailbox.requester = FG_NONE };
	snprintf(rbm->program->name, FG_NAME_SIZE, "%s", name);
	text_sanitize(rbm->program->name);
	add_services(rbm);
	fg_update_priorities(rbm);
	for (uint32_t index = 0; index < FG_PROGRAMS_MAX; index++)
		if (tables->programs[index].serial)
			fg_notify_program(rbm, index);
	return 0;
}

/* Under a limit, MCL_FUTURE would make later allocations fail. */
static bool lock_memory(void)
{
	struct rlimit limit;

	getrlimit(RLIMIT_MEMLOCK, &limit);
	return (limit.rlim_cur == RLIM_INFINITY || !geteuid()) &&
	       !mlockall(MCL_CURRENT | MCL_FUTURE);
}

static int join_foreground(struct rbm *rbm, const struct rbm_options *options)
{
	bool realtime_requested = !(options->flags & RBM_NO_REALTIME) &&
				  !rbm->is_job && !fg_is_virtual(rbm);
	bool realtime = realtime_requested && fg_try_realtime(&rbm->watchdog);
	bool memory_lock_failed = (options->flags & RBM_LOCK_MEMORY) &&
				  !lock_memory();
	int err;

	if (realtime)
		rbm->cpu_latency_fd = cpu_idle_disable_deep_states();
	fg_lock(rbm);
	err = add_program(rbm, options->name ?: program_invocation_short_name,
			  realtime);
	if (!err && realtime_requested && !realtime)
		fg_print(
			rbm,
			"warning: SCHED_FIFO is not allowed, so tasks may run late; `ulimit -r` must be %d or more",
			FG_WATCHDOG_PRIORITY);
	if (!err && memory_lock_failed)
		fg_print(
			rbm,
			"warning: memory is not locked; `ulimit -l` must be unlimited");
	fg_unlock(rbm);
	return err;
}

static void for_each_thread(struct rbm *rbm,
			    void (*action)(struct fg_thread *thread))
{
	for (int index = 0; index < FG_SERVICE_COUNT; index++)
		if (rbm->services[index].thread.tid)
			action(&rbm->services[index].thread);
	if (rbm->watchdog.tid)
		action(&rbm->watchdog);
}

static int start_program(struct rbm *rbm, const struct rbm_options *options)
{
	bool is_private = (options->flags & RBM_PRIVATE) ||
			  options->machine == RBM_VIRTUAL;
	char dir[PATH_MAX];
	int err;

	home_get_default(dir, sizeof(dir));
	err = fg_share_open(&rbm->share, is_private   ? nullptr :
					 options->dir ?:
							dir);
	rbm->tables = rbm->share.tables;
	rbm->is_job = !is_private && getenv(FG_JOB_VARIABLE);
	if (!err)
		err = choose_machine(rbm, options->machine);
	if (!err)
		err = create_threads(rbm);
	return err ? err : join_foreground(rbm, options);
}

static int check_options(const struct rbm_options *options)
{
	if (options->machine > RBM_VIRTUAL)
		return fg_fail(EINVAL, "invalid machine %u", options->machine);
	if (options->flags & ~OPEN_FLAGS)
		return fg_fail(EINVAL, "rbm_open() has no flag %#x",
			       options->flags & ~OPEN_FLAGS);
	if (options->dir && !*options->dir)
		return fg_fail(EINVAL, "the directory name is empty");
	return 0;
}

static int run_startup(struct rbm *rbm)
{
	int err = rbm->share.is_new ? fg_execute_startup_file(rbm) : 0;
	struct error cause = *fg_get_error();

	if (err) {
		rbm_close(rbm);
		*fg_get_error() = cause;
	} else {
		fg_share_unlock(&rbm->share);
	}
	return err;
}

int rbm_open(struct rbm **rbm, const struct rbm_options *options)
{
	struct rbm_options options_copy;
	struct rbm *new_rbm;
	int err =
		fg_copy_options(&options_copy, sizeof(options_copy), options) ?:
			check_options(&options_copy);

	if (err)
		return err;
	new_rbm = xcalloc(1, sizeof(*new_rbm));
	if (pthread_key_create(&new_rbm->self_key, nullptr)) {
		free(new_rbm);
		return fg_fail(EAGAIN, "the process has too many thread keys");
	}
	new_rbm->reference_count = 1;
	new_rbm->irq_fd = new_rbm->epoll_fd = new_rbm->cpu_latency_fd = -1;
	sched_getaffinity(0, sizeof(new_rbm->cpus), &new_rbm->cpus);
	fg_control_init(new_rbm, &options_copy);
	err = start_program(new_rbm, &options_copy);
	if (err) {
		for_each_thread(new_rbm, fg_thread_discard);
		fg_share_leave(&new_rbm->share);
		fg_put_program(new_rbm);
		return err;
	}
	for_each_thread(new_rbm, fg_thread_start);
	err = run_startup(new_rbm);
	if (!err)
		*rbm = new_rbm;
	return err;
}

/* The control task may be disconnecting one of the tasks concurrently. */
static int disconnect_tasks(struct rbm *rbm)
{
	int err = 0;

	fg_lock(rbm);
	rbm->phase = FG_NO_TASKS;
	for (uint32_t index = 0; index < FG_TASKS_MAX; index++)
		if (rbm->tasks[index])
			fg_stop_task(rbm->tasks[index]);
	for (uint32_t index = 0; index < FG_TASKS_MAX; index++) {
		struct rbm_task *task = rbm->tasks[index];

		if (!task)
			continue;
		task->reference_count++;
		fg_leave_call_no_wait(fg_get_caller(rbm), 0);
		if (rbm_disconnect(task) == -EBUSY)
			err = -EBUSY;
		fg_put_task(task);
		fg_lock(rbm);
	}
	fg_unlock(rbm);
	return err;
}

static void join_thread(struct fg_thread *thread)
{
	pthread_join(thread->handle, nullptr);
}

int rbm_close(struct rbm *rbm)
{
	int err;

	if (!rbm)
		return 0;
	if (fg_get_caller(rbm) != &rbm->services[FG_BACKGROUND])
		return fg_fail(EPERM, "only the background can close");
	err = disconnect_tasks(rbm);
	fg_lock(rbm);
	rbm->phase = FG_NO_FILES;
	err = fg_close_files(rbm) ?: err;
	rbm->phase = FG_NO_SERVICES;
	fg_wake_all(rbm);
	fg_notify_program(rbm, rbm->index);
	fg_reschedule(rbm);
	fg_unlock(rbm);
	for_each_thread(rbm, join_thread);

	fg_lock(rbm);
	fg_end_program(rbm, rbm->index);
	if (!fg_is_virtual(rbm))
		fg_reschedule(rbm);
	rbm->program = nullptr;
	fg_unlock(rbm);
	fg_share_leave(&rbm->share);
	fg_put_program(rbm);
	return err;
}

enum rbm_machine rbm_machine(struct rbm *rbm)
{
	return rbm->tables->machine;
}

int rbm_is_realtime(struct rbm *rbm)
{
	return rbm->program && rbm->program->realtime;
}
