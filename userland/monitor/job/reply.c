// SPDX-License-Identifier: GPL-2.0-only
/* The waits of a running batch job for the operator. */
#include <ctype.h>
#include <string.h>

#include "userland/machine/machine.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/task/user.h"

/*
 * Lives on the stack of the waiting step, and is on that step's cleanup list.
 */
struct job_reply {
	struct cleanup cleanup;
	char *line;
	size_t len, max_length;
};

static void end_reply_wait(struct user *user, struct cleanup *cleanup)
{
	list_del(&cleanup->link);
	user->job->step.reply = nullptr;
}

size_t job_await_reply(struct user *user, char line[COMMAND_MAX],
		       size_t max_length)
{
	struct job_reply reply = { .max_length = MIN(max_length, COMMAND_MAX) };

	if (user->monitor->config.unattended)
		return 0;
	reply.line = line;
	user->job->step.reply = &reply;
	task_add_cleanup(user, &reply.cleanup, end_reply_wait);
	user_log_console(user, "WAITS FOR: REPLY %X,TEXT", user->jit.id);
	while (user->job->step.reply) {
		user->sched.wake_time = MACHINE_NEVER;
		task_wait(user, EVENT_SLEEP);
	}
	return reply.len;
}

/*
 * The reply is converted to upper case, the only case of the original console.
 */
int job_deliver_reply(struct user *user, const char *text, struct error *error)
{
	struct job_reply *reply = user->job->step.reply;

	if (!reply)
		return error_set(
			error, EINVAL,
			"that job waits for no reply; DISPLAY NORUN shows who does");
	if (strlen(text) > reply->max_length)
		return error_set(error, E2BIG,
				 "the job has room for %zu characters",
				 reply->max_length);
	for (; *text; text++)
		reply->line[reply->len++] = (char)toupper((uint8_t)*text);
	end_reply_wait(user, &reply->cleanup);
	user_report_event(user, EVENT_WAKE_UP);
	monitor_wake(user->monitor);
	return 0;
}
