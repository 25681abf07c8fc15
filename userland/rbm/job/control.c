// SPDX-License-Identifier: GPL-2.0-only
/* The JCP's subtasks and key-ins, which run in the control task. */
#include <assert.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "userland/rbm/job/job.h"

static void set_checkpointed(struct jcp *jcp, bool checkpointed)
{
	pid_t step;

	pthread_mutex_lock(&jcp->lock);
	jcp_charge_time(jcp);
	jcp->checkpointed = checkpointed;
	step = jcp->step_pid;
	pthread_mutex_unlock(&jcp->lock);
	if (step && checkpointed)
		jcp_stop_step(jcp->rbm, step);
	else if (step)
		kill(-step, SIGCONT);
	rbm_print(jcp->rbm, checkpointed ? "!!BKG CKPT" : "!!BKG RESTART");
	fg_notify_fd(jcp->notify_fd);
}

/* S:CKPT */
static void on_checkpoint(struct rbm *, void *jcp)
{
	set_checkpointed(jcp, true);
}

/* S:REST */
static void on_restart(struct rbm *, void *jcp)
{
	set_checkpointed(jcp, false);
}

/* A checkpoint is the more urgent subtask, and so comes before the load. */
static void set_checkpoint_request(struct jcp *jcp, bool requested,
				   bool request_load)
{
	struct rbm *rbm = jcp->rbm;

	fg_lock(rbm);
	rbm->program->checkpoint_requested = requested;
	fg_update_checkpoint(rbm);
	if (request_load)
		fg_request_subtask(rbm, rbm->index, FG_LOAD);
	fg_reschedule(rbm);
	fg_unlock(rbm);
}

void jcp_request_load(struct jcp *jcp)
{
	set_checkpoint_request(jcp, true, true);
}

static void load_next_program(struct jcp *jcp)
{
	int input = open("/dev/null", O_RDONLY | O_CLOEXEC);
	struct jcp_command command;
	pid_t pid = jcp_parse_command(jcp, jcp->load_queue[0], &command);

	assert(jcp->load_count && !jcp->loaded_pid);
	if (!pid)
		pid = jcp_spawn(&command, input, STDERR_FILENO, false, nullptr);
	if (pid < 0)
		rbm_print(jcp->rbm, "!!UNABLE TO LOAD: %s", rbm_error());
	jcp->loaded_pid = MAX(pid, 0);
	memmove(jcp->load_queue, jcp->load_queue + 1,
		--jcp->load_count * sizeof(*jcp->load_queue));
	close(input);
}

/* S:LOAD.  Queued programs run one at a time. */
static void on_load(struct rbm *, void *context)
{
	struct jcp *jcp = context;

	pthread_mutex_lock(&jcp->lock);
	while (!jcp->loaded_pid && jcp->load_count)
		load_next_program(jcp);
	if (!jcp->loaded_pid)
		set_checkpoint_request(jcp, false, false);
	pthread_mutex_unlock(&jcp->lock);
	fg_notify_fd(jcp->notify_fd);
}

/* S:TERM, after a SYSERR. */
static void on_terminate(struct rbm *, void *context)
{
	struct jcp *jcp = context;

	pthread_mutex_lock(&jcp->lock);
	jcp->shutting_down = true;
	pthread_mutex_unlock(&jcp->lock);
	jcp_abort(jcp, JCP_SYSERR_REASON);
}

int jcp_queue_load(struct jcp *jcp, const char *text)
{
	struct jcp_command command;
	int err = jcp_parse_command(jcp, text, &command);

	if (!err && strlen(text) >= FG_LINE_SIZE)
		err = fg_fail(E2BIG, "Q takes at most %d characters",
			      FG_LINE_SIZE - 1);
	pthread_mutex_lock(&jcp->lock);
	if (!err && jcp->load_count == JCP_LOADS_MAX)
		err = fg_fail(ENOSPC, "%d programs are queued already",
			      JCP_LOADS_MAX);
	if (!err) {
		snprintf(jcp->load_queue[jcp->load_count++], FG_LINE_SIZE, "%s",
			 text);
		jcp_request_load(jcp);
	}
	pthread_mutex_unlock(&jcp->lock);
	return err;
}

static int handle_queue_keyin(struct rbm *, const char *arguments, char *reply,
			      size_t size, void *jcp)
{
	int err = jcp_queue_load(jcp, arguments);

	snprintf(reply, size, "%s", err ? rbm_error() : "");
	return err;
}

static int handle_abort_keyin(struct rbm *, const char *, char *reply,
			      size_t size, void *context)
{
	struct jcp *jcp = context;
	bool has_job;

	pthread_mutex_lock(&jcp->lock);
	has_job = *jcp->job_name;
	pthread_mutex_unlock(&jcp->lock);
	if (has_job)
		jcp_abort(jcp, "by the operator");
	snprintf(reply, size, "%s", has_job ? "" : "there is no job");
	return has_job ? 0 : -ESRCH;
}

static int handle_start_keyin(struct rbm *, const char *, char *reply,
			      size_t size, void *context)
{
	struct jcp *jcp = context;
	bool was_paused;

	pthread_mutex_lock(&jcp->lock);
	jcp_charge_time(jcp);
	was_paused = jcp->paused;
	jcp->paused = false;
	pthread_mutex_unlock(&jcp->lock);
	fg_notify_fd(jcp->notify_fd);
	snprintf(reply, size, "%s", was_paused ? "" : "no job is paused");
	return was_paused ? 0 : -ESRCH;
}

static int handle_status_keyin(struct rbm *, const char *, char *reply,
			       size_t size, void *context)
{
	struct jcp *jcp = context;
	const char *state = "RUNNING";

	pthread_mutex_lock(&jcp->lock);
	if (jcp->checkpointed || jcp->paused)
		state = jcp->checkpointed ? "CHECKPOINTED" : "PAUSED";
	snprintf(reply, size, "JOB %s STEP %s %s SECONDS %.3f QUEUED %zu",
		 *jcp->job_name ? jcp->job_name : "-",
		 *jcp->step_name ? jcp->step_name : "-", state,
		 (double)jcp_charge_time(jcp) / RBM_SECOND,
		 jcp->load_count + !!jcp->loaded_pid);
	pthread_mutex_unlock(&jcp->lock);
	return 0;
}

static const struct {
	const char *word;
	rbm_keyin_receiver *receiver;
} keyins[] = {
	{ "BG", handle_status_keyin },
	{ "Q", handle_queue_keyin },
	{ "S", handle_start_keyin },
	{ "X", handle_abort_keyin },
};

static const struct {
	enum fg_subtask subtask;
	void (*handler)(struct rbm *rbm, void *context);
} subtasks[] = {
	{ FG_CHECKPOINT, on_checkpoint },
	{ FG_RESTART, on_restart },
	{ FG_LOAD, on_load },
	{ FG_TERMINATE, on_terminate },
};

void jcp_wait_for_control_task(struct jcp *jcp)
{
	rbm_keyin(jcp->rbm, "HELP", nullptr, 0);
}

int jcp_attach(struct jcp *jcp)
{
	struct rbm *rbm = jcp->rbm;
	struct error cause;
	int err = 0;

	fg_lock(rbm);
	for (size_t i = 0; !err && i < ARRAY_SIZE(subtasks); i++)
		err = fg_set_subtask(rbm, subtasks[i].subtask,
				     subtasks[i].handler, jcp);
	fg_reschedule(rbm);
	fg_unlock(rbm);
	if (err)
		return err;
	for (size_t i = 0; !err && i < ARRAY_SIZE(keyins); i++)
		err = rbm_on_keyin(rbm, keyins[i].word, keyins[i].receiver,
				   jcp);
	cause = *fg_get_error();
	if (err)
		jcp_detach(jcp);
	else
		jcp_wait_for_control_task(jcp);
	*fg_get_error() = cause;
	return err;
}

void jcp_detach(struct jcp *jcp)
{
	struct rbm *rbm = jcp->rbm;

	for (size_t i = 0; i < ARRAY_SIZE(keyins); i++)
		rbm_on_keyin(rbm, keyins[i].word, nullptr, nullptr);
	fg_lock(rbm);
	for (size_t i = 0; i < ARRAY_SIZE(subtasks); i++)
		fg_set_subtask(rbm, subtasks[i].subtask, nullptr, nullptr);
	fg_unlock(rbm);
	jcp_wait_for_control_task(jcp);
}
