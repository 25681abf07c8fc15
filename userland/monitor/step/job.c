// SPDX-License-Identifier: GPL-2.0-only
/* A batch job's start, and the order of its steps. */
#include "userland/monitor/run/run.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/spool/spool.h"
#include "userland/monitor/step/step.h"
#include "userland/monitor/tape/tape.h"
#include "userland/monitor/task/user.h"

int job_start(struct monitor *monitor, const struct job_spec *spec,
	      struct user **user)
{
	struct store_user record;
	struct job *job;

	if (store_get_user(monitor->config.store, &spec->account, &spec->name,
			   &record))
		return -ENOENT;
	job = xcalloc(1, sizeof(*job));
	job->spec = *spec;
	job->modes.width = LISTING_COLUMNS;
	*user = user_create_with_job(monitor, spec->processors->command, job);
	if (!*user) {
		free(job);
		return -ENOMEM;
	}
	(*user)->jit.account = spec->account;
	(*user)->jit.name = spec->name;
	return 0;
}

static bool is_in_closing_step(const struct user *user)
{
	return user->task->processor == user->job->spec.processors->termination;
}

void job_check_time_limit(struct user *user)
{
	uint32_t minutes = job_get_limit(user, LIMIT_TIME);

	if (minutes == LIMIT_NONE || user->time_limit_exceeded)
		return;
	user->sched.cpu_limit = MAX(minutes * NSEC_PER_MINUTE, 1);
	if (!sched_is_over_cpu_limit(&user->monitor->sched, &user->sched) ||
	    (user->job && is_in_closing_step(user)))
		return;
	user->time_limit_exceeded = true;
	job_abort_for_limit(user, LIMIT_TIME);
	if (user->job)
		return;
	user->jit.abort_code = ABORT_TIME_LIMIT;
	user_notify(user, svc_format_abort(user).text);
	user_report_event(user, EVENT_ABORT);
}

/* Terminates a program's partial output line, so that it is printed. */
static void terminate_text_line(struct job *job)
{
	if (job->text.len && job->text.data[job->text.len - 1] != '\n')
		buf_add_byte(&job->text, '\n');
}

const struct processor *job_select_next_step(struct user *user)
{
	const struct job_processors *processors = user->job->spec.processors;
	const struct processor *next = user->task->successor;

	if (is_in_closing_step(user))
		return nullptr;
	terminate_text_line(user->job);
	user->job->step.program = nullptr;
	if (user->job->outcome >= JOB_ABORTED ||
	    next == user->monitor->config.logoff)
		return processors->termination;
	return next ?: processors->command;
}

static void record_interruption(struct user *user, unsigned int posted_flags)
{
	struct job *job = user->job;

	if (posted_flags & FLAG_ABORT)
		job_record_outcome(job, user->monitor->stopping ?
						JOB_INTERRUPTED :
						JOB_ABORTED);
	if (job->over_limit || job->outcome == JOB_INTERRUPTED)
		return;
	job->step.continue_after_abort = true;
	user->jit.abort_code = posted_flags & FLAG_ABORT ?
				       ABORT_JOB_BY_OPERATOR :
				       ABORT_BY_OPERATOR;
	*user->jit.abort_detail = '\0';
	user->jit.failed_step_count++;
}

const struct processor *job_handle_posted(struct user *user,
					  unsigned int posted_flags)
{
	struct job *job = user->job;
	const struct job_processors *processors = job->spec.processors;

	if (is_in_closing_step(user) ||
	    !(posted_flags & (FLAG_ABORT | FLAG_ERROR)))
		return nullptr;
	if (!(posted_flags & FLAG_ABORT) && !job->over_limit &&
	    !user->task->is_program)
		return nullptr;
	record_interruption(user, posted_flags);
	if (job->step.program && *job->step.program)
		record_post_mortem(*job->step.program, true);
	job->step.program = nullptr;
	job->text.len = 0;
	return job->outcome >= JOB_ABORTED ? processors->termination :
					     processors->command;
}

const char *job_get_blocked_reason(struct user *user)
{
	if (user->job->step.reply)
		return "IT WANTS A REPLY";
	if (user->sched.state == USER_WAIT_SYMBIONT_SPACE)
		return "SYMBIONT SPACE IS FULL";
	if (user->sched.state == USER_WAIT_MOUNT &&
	    !drive_find_by_reel(user->monitor, &user->requested_reel))
		return "IT WANTS A TAPE";
	return nullptr;
}
