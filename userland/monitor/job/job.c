// SPDX-License-Identifier: GPL-2.0-only
/* A batch job's state, and the enforcement of its limits. */
#include "userland/monitor/job/job.h"
#include "userland/base/alloc.h"
#include "userland/monitor/task/user.h"

void job_destroy(struct job *job)
{
	if (!job)
		return;
	if (!job->closed)
		job_record_outcome(job, JOB_ABORTED);
	if (job->spec.on_end)
		job->spec.on_end(job->spec.context, job->outcome);
	job_reset_step(job);
	buf_free(&job->text);
	buf_free(&job->dump);
	free(job);
}

void job_reset_step(struct job *job)
{
	free(job->step.debug.items);
	job->step = (struct job_step){};
}

struct job *svc_get_job(struct user *user)
{
	return user->job;
}

const struct job_spec *job_get_spec(const struct user *user)
{
	return user->job ? &user->job->spec : nullptr;
}

const struct resource_ops *job_get_resource_ops(const struct user *user)
{
	static const struct resource_ops null_ops;

	return user->job && user->job->spec.resource_ops ?
		       user->job->spec.resource_ops :
		       &null_ops;
}

void job_record_outcome(struct job *job, enum job_end_status outcome)
{
	job->outcome = MAX(job->outcome, outcome);
}

unsigned int job_abort_for_limit(struct user *user, enum job_limit limit)
{
	static const unsigned int codes[JOB_LIMIT_COUNT] = {
		[LIMIT_PO] = ABORT_PUNCH_LIMIT,	 [LIMIT_LO] = ABORT_LO_LIMIT,
		[LIMIT_UO] = ABORT_UO_LIMIT,	 [LIMIT_DO] = ABORT_DO_LIMIT,
		[LIMIT_TIME] = ABORT_TIME_LIMIT,
	};
	unsigned int code = codes[limit] ?: ABORT_LIMIT;
	struct job *job = user->job;

	if (job && job->over_limit)
		return code;
	step_set_abort_detail(user, "%s,%u", job_limit_to_string(limit),
			      job_get_limit(user, limit));
	if (job) {
		job->over_limit = true;
		job_record_outcome(job, JOB_ABORTED);
		job->step.continue_after_abort = false;
		user->jit.abort_code = code;
		user->jit.failed_step_count++;
		user_report_event(user, EVENT_ERROR);
	}
	return code;
}

unsigned int job_charge_usage(struct user *user, enum usage_item item,
			      enum job_limit limit)
{
	uint64_t *usage = &user->jit.accounting.usage[item];
	unsigned int code;

	if (*usage < job_get_limit(user, limit) ||
	    (user->job && user->job->limits_suspended)) {
		++*usage;
		return 0;
	}
	code = job_abort_for_limit(user, limit);
	if (user->job)
		/* so that no error handler of the program runs */
		svc_yield(user);
	return code;
}
