// SPDX-License-Identifier: GPL-2.0-only
/* The background's state and the JCP's event loop. */
#include <string.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "userland/rbm/job/job.h"

void jcp_get_signal_set(sigset_t *signals)
{
	sigemptyset(signals);
	sigaddset(signals, SIGCHLD);
	sigaddset(signals, SIGINT);
	sigaddset(signals, SIGTERM);
	sigaddset(signals, SIGHUP);
	sigaddset(signals, SIGPIPE);
}

uint64_t jcp_charge_time(struct jcp *jcp)
{
	uint64_t now = fg_read_clock(CLOCK_MONOTONIC);

	if (!jcp->checkpointed && !jcp->paused)
		jcp->charged_time += now - jcp->charge_timestamp;
	jcp->charge_timestamp = now;
	return jcp->charged_time;
}

void jcp_abort(struct jcp *jcp, const char *format, ...)
{
	va_list args;

	pthread_mutex_lock(&jcp->lock);
	va_start(args, format);
	if (!*jcp->abort_reason)
		vsnprintf(jcp->abort_reason, sizeof(jcp->abort_reason), format,
			  args);
	va_end(args);
	if (jcp->step_pid) {
		kill(-jcp->step_pid, SIGKILL);
		kill(jcp->step_pid, SIGKILL);
	}
	pthread_mutex_unlock(&jcp->lock);
	fg_notify_fd(jcp->notify_fd);
}

bool jcp_is_aborted(struct jcp *jcp)
{
	bool aborted;

	pthread_mutex_lock(&jcp->lock);
	aborted = *jcp->abort_reason;
	pthread_mutex_unlock(&jcp->lock);
	return aborted;
}

void jcp_set_step_name(struct jcp *jcp, const char *name)
{
	pthread_mutex_lock(&jcp->lock);
	snprintf(jcp->step_name, sizeof(jcp->step_name), "%s", name);
	pthread_mutex_unlock(&jcp->lock);
}

void jcp_end_step(struct jcp *jcp, const char *cause)
{
	fg_lock(jcp->rbm);
	fg_post_end_notice(jcp->rbm, jcp->step_name, FG_LEVEL_BACKGROUND,
			   cause);
	fg_leave_call_no_wait(fg_get_caller(jcp->rbm), 0);
	jcp_set_step_name(jcp, "");
}

void jcp_post_job_notice(struct jcp *jcp, const char *name)
{
	fg_lock(jcp->rbm);
	fg_post_notice(jcp->rbm,
		       (struct rbm_notice){ .kind = RBM_SPECIAL_JOB,
					    .phase = name ? RBM_PHASE_BEGIN :
							    RBM_PHASE_END,
					    .level = FG_LEVEL_BACKGROUND,
					    .name = name });
	fg_leave_call_no_wait(fg_get_caller(jcp->rbm), 0);
}

static void handle_signals(struct jcp *jcp)
{
	struct signalfd_siginfo info;

	while (read(jcp->signal_fd, &info, sizeof(info)) == sizeof(info)) {
		if (info.ssi_signo == SIGCHLD)
			continue;
		pthread_mutex_lock(&jcp->lock);
		jcp->shutting_down = true;
		pthread_mutex_unlock(&jcp->lock);
		jcp_abort(jcp, "the JCP got SIG%s",
			  sigabbrev_np(info.ssi_signo));
	}
}

/*
 * Kills the remaining processes of an ended step. Returns true if @pid was the
 * queued program.
 */
static bool handle_child_exit(struct jcp *jcp, pid_t pid, int status)
{
	if (pid == jcp->step_pid) {
		kill(-pid, SIGKILL);
		jcp->step_pid = 0;
		jcp->step_status = status;
	}
	if (pid != jcp->loaded_pid)
		return false;
	jcp->loaded_pid = 0;
	if (status)
		rbm_print(jcp->rbm, "!!ABORT of the queued program: %s",
			  pmd_describe_exit(status).text);
	return true;
}

static void reap_children(struct jcp *jcp)
{
	bool load_ended = false;
	int status;
	pid_t pid;

	pthread_mutex_lock(&jcp->lock);
	while ((pid = waitpid(-1, &status, WNOHANG | __WALL)) > 0) {
		if (WIFSTOPPED(status))
			pmd_on_stop(&jcp->pmd, pid, status);
		else
			load_ended |= handle_child_exit(jcp, pid, status);
	}
	pthread_mutex_unlock(&jcp->lock);
	if (load_ended)
		jcp_request_load(jcp);
}

/* Returns when the job will reach its time limit, if it keeps running. */
static uint64_t get_time_limit_deadline(struct jcp *jcp)
{
	uint64_t limit = jcp->job.time_limit, deadline = RBM_FOREVER, used_time;

	pthread_mutex_lock(&jcp->lock);
	used_time = jcp_charge_time(jcp);
	if (jcp->job.started && !jcp->checkpointed && !jcp->paused &&
	    !*jcp->abort_reason)
		deadline = fg_add_time(jcp->charge_timestamp,
				       limit - MIN(used_time, limit));
	pthread_mutex_unlock(&jcp->lock);
	return deadline;
}

void jcp_wait(struct jcp *jcp, int fd, uint64_t deadline)
{
	struct pollfd fds[] = { { .fd = jcp->notify_fd, .events = POLLIN },
				{ .fd = jcp->signal_fd, .events = POLLIN },
				{ .fd = fd, .events = POLLIN } };
	uint64_t limit = get_time_limit_deadline(jcp);

	fg_poll(fds, ARRAY_SIZE(fds), MIN(deadline, limit));
	handle_signals(jcp);
	reap_children(jcp);
	limit = fg_read_clock(CLOCK_MONOTONIC) >= limit ?
			get_time_limit_deadline(jcp) :
			RBM_FOREVER;
	if (limit <= fg_read_clock(CLOCK_MONOTONIC))
		jcp_abort(jcp, "the limit of %g seconds has been reached",
			  (double)jcp->job.time_limit / RBM_SECOND);
}

bool jcp_lock_when_running(struct jcp *jcp)
{
	for (uint64_t deadline = 0;; deadline = RBM_FOREVER) {
		jcp_wait(jcp, -1, deadline);
		pthread_mutex_lock(&jcp->lock);
		if (*jcp->abort_reason || (!jcp->checkpointed && !jcp->paused))
			return !*jcp->abort_reason;
		pthread_mutex_unlock(&jcp->lock);
	}
}

bool jcp_wait_until_running(struct jcp *jcp)
{
	bool running = jcp_lock_when_running(jcp);

	pthread_mutex_unlock(&jcp->lock);
	return running;
}

static void wait_for_loads(struct jcp *jcp)
{
	for (;;) {
		bool is_finished;

		pthread_mutex_lock(&jcp->lock);
		is_finished = jcp->shutting_down ||
			      (!jcp->loaded_pid && !jcp->load_count);
		pthread_mutex_unlock(&jcp->lock);
		if (is_finished)
			return;
		jcp_wait(jcp, -1, RBM_FOREVER);
	}
}

int jcp_run(struct rbm *rbm, const struct jcp_options *options, char *deck)
{
	struct jcp jcp = { .rbm = rbm,
			   .options = options,
			   .deck = deck,
			   .lock = PTHREAD_MUTEX_INITIALIZER };
	sigset_t signals;
	int err;

	jcp_get_signal_set(&signals);
	jcp.signal_fd = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
	jcp.notify_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	if (jcp.signal_fd < 0 || jcp.notify_fd < 0)
		err = fg_fail(errno, "cannot start the JCP: %m");
	else
		err = jcp_attach(&jcp);
	if (!err) {
		jcp_execute_deck(&jcp);
		jcp_post_job_notice(&jcp, nullptr);
		wait_for_loads(&jcp);
		jcp_detach(&jcp);
	}
	close(jcp.signal_fd);
	close(jcp.notify_fd);
	return err ?: (int)(jcp.aborted_count ?: *jcp.deck != 0);
}
