// SPDX-License-Identifier: GPL-2.0-only
/*
 * The control task. Each program has one, below all tasks. A subtask is a bit
 * that any program can set; the highest-priority one runs to completion, and
 * then the next.
 */
#include <assert.h>

#include "userland/rbm/lib/program.h"

void fg_control_init(struct rbm *rbm, const struct rbm_options *options)
{
	struct fg_control *control = &rbm->control;
	pthread_mutexattr_t attributes;

	control->subtasks[FG_ABORT].function = fg_report_aborts;
	control->subtasks[FG_ERROR_LOG].function = fg_write_error_log;
	control->subtasks[FG_KEYIN].function = fg_answer_keyin;
	control->subtasks[FG_PRINT].function = fg_print_queued;
	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(&control->console_lock, &attributes);
	pthread_mutexattr_destroy(&attributes);
	control->console = options->console;
	control->context = options->context;
}

void fg_request_subtask(struct rbm *rbm, uint32_t program,
			enum fg_subtask subtask)
{
	assert(program < FG_PROGRAMS_MAX && subtask < FG_SUBTASK_COUNT);
	rbm->tables->programs[program].pending_subtasks |= 1U << subtask;
	fg_wake_slot(fg_get_service_slot(rbm, program, FG_CONTROL));
}

int fg_set_subtask(struct rbm *rbm, enum fg_subtask subtask,
		   void (*function)(struct rbm *rbm, void *context),
		   void *context)
{
	struct fg_tables *tables = rbm->tables;

	if (subtask == FG_CHECKPOINT) {
		fg_reap_programs(rbm);
		if (tables->job_program != FG_NONE &&
		    tables->job_program != rbm->index)
			return fg_fail(
				EBUSY, "process %d runs the background already",
				tables->programs[tables->job_program].pid);
		tables->job_program = rbm->index;
		fg_update_checkpoint(rbm);
	}
	rbm->control.subtasks[subtask] =
		(struct fg_subtask_handler){ function, context };
	return 0;
}

static bool is_checkpoint_requested(const struct fg_tables *tables)
{
	for (uint32_t index = 0; index < FG_PROGRAMS_MAX; index++)
		if (tables->programs[index].serial &&
		    tables->programs[index].checkpoint_requested)
			return true;
	return false;
}

void fg_update_checkpoint(struct rbm *rbm)
{
	struct fg_tables *tables = rbm->tables;
	bool requested = is_checkpoint_requested(tables);

	if (tables->job_program != FG_NONE && requested != tables->checkpointed)
		fg_request_subtask(rbm, tables->job_program,
				   requested ? FG_CHECKPOINT : FG_RESTART);
}

/* Printing is not posted, because a receiver that prints would never finish. */
static void post_overlay_notice(struct rbm *rbm, enum fg_subtask subtask,
				enum rbm_phase phase)
{
	static const char *const names[FG_SUBTASK_COUNT] = {
		[FG_CHECKPOINT] = "S:CKPT", [FG_RESTART] = "S:REST",
		[FG_LOAD] = "S:LOAD",	    [FG_ABORT] = "S:ABORT",
		[FG_ERROR_LOG] = "S:ELOG",  [FG_KEYIN] = "S:KEY",
		[FG_TERMINATE] = "S:TERM",
	};

	if (names[subtask])
		fg_post_notice(
			rbm, (struct rbm_notice){ .kind = RBM_SPECIAL_OVERLAY,
						  .phase = phase,
						  .level = FG_LEVEL_CONTROL,
						  .name = names[subtask],
						  .text = rbm->program->name });
}

static void call_subtask(struct rbm *rbm, enum fg_subtask subtask)
{
	struct fg_subtask_handler handler = rbm->control.subtasks[subtask];

	if (!handler.function)
		return;
	post_overlay_notice(rbm, subtask, RBM_PHASE_BEGIN);
	fg_unlock(rbm);
	handler.function(rbm, handler.context);
	fg_lock(rbm);
	post_overlay_notice(rbm, subtask, RBM_PHASE_END);
}

/* The checkpoint requests may have changed since the subtask was requested. */
static void apply_checkpoint_state(struct rbm *rbm, bool checkpointed)
{
	struct fg_tables *tables = rbm->tables;

	if (is_checkpoint_requested(tables) == checkpointed &&
	    tables->checkpointed != checkpointed) {
		tables->checkpointed = false;
		call_subtask(rbm, checkpointed ? FG_CHECKPOINT : FG_RESTART);
		tables->checkpointed = checkpointed;
		fg_wake_all(rbm);
	}
	fg_update_checkpoint(rbm);
}

static bool run_subtask(struct rbm *rbm)
{
	enum fg_subtask subtask;

	if (!rbm->program->pending_subtasks)
		return false;
	subtask = __builtin_ctz(rbm->program->pending_subtasks);
	rbm->program->pending_subtasks &= ~(1U << subtask);
	if (subtask == FG_CHECKPOINT || subtask == FG_RESTART)
		apply_checkpoint_state(rbm, subtask == FG_CHECKPOINT);
	else
		call_subtask(rbm, subtask);
	return true;
}

void *fg_run_control_task(void *context)
{
	return fg_run_service(context, run_subtask);
}

static int request_checkpoint(struct rbm_task *self)
{
	struct rbm *rbm = self->rbm;
	struct fg_tables *tables = rbm->tables;
	int err = fg_check_wait_allowed(self);

	if (rbm->is_job)
		return fg_fail(EPERM, "a job cannot checkpoint itself");
	if (err)
		return err;
	rbm->program->checkpoint_requested = true;
	fg_update_checkpoint(rbm);
	while (!err && rbm->program->checkpoint_requested &&
	       tables->job_program != FG_NONE && !tables->checkpointed) {
		if (self->slot ==
		    fg_get_service_slot(rbm, tables->job_program, FG_CONTROL))
			apply_checkpoint_state(rbm, true);
		else
			err = fg_wait(self, RBM_FOREVER);
	}
	return err;
}

int rbm_checkpoint(struct rbm *rbm)
{
	struct rbm_task *self;
	int err = fg_enter_call(rbm, &self);

	return fg_leave_call(self, err ?: request_checkpoint(self));
}

int rbm_restart(struct rbm *rbm)
{
	struct rbm_task *self;
	int err = fg_enter_call(rbm, &self);

	if (!err) {
		rbm->program->checkpoint_requested = false;
		fg_update_checkpoint(rbm);
		fg_wake_program(rbm, rbm->index);
	}
	return fg_leave_call(self, err);
}

void fg_log_fault(struct rbm *rbm, struct fg_fault fault)
{
	struct fg_tables *tables = rbm->tables;

	fault.time = tables->now;
	if (tables->fault_write_count - tables->fault_read_count ==
	    FG_FAULTS_MAX)
		tables->lost_fault_count++;
	else
		tables->faults[tables->fault_write_count++ % FG_FAULTS_MAX] =
			fault;
	fg_request_subtask(rbm, rbm->index, FG_ERROR_LOG);
}

bool fg_dequeue_fault(struct rbm *rbm, struct fg_fault *fault)
{
	struct fg_tables *tables = rbm->tables;

	if (tables->fault_read_count == tables->fault_write_count)
		return false;
	*fault = tables->faults[tables->fault_read_count++ % FG_FAULTS_MAX];
	return true;
}
