// SPDX-License-Identifier: GPL-2.0-only
/* Services that submit, query and cancel batch jobs (JOBENT). */
#include "userland/monitor/spool/spool.h"
#include "userland/monitor/task/user.h"

void submit_result_format_error(const struct submit_result *result,
				struct buf *out)
{
	buf_printf(out, "%s\n%*s\n%s\n", result->text,
		   (int)MIN(result->column, SUBMIT_RESULT_COLUMNS), "$",
		   result->error_message);
}

struct error job_status_format(struct job_status status)
{
	static const char *const stage_names[] = {
		[STAGE_COMPLETED] = "COMPLETED",
		[STAGE_RUNNING] = "RUNNING",
		[STAGE_UNKNOWN] = "DOESN'T EXIST",
		[STAGE_WAITING_TO_OUTPUT] = "WAITING TO OUTPUT",
	};
	struct error stage_text, detailed_text;

	if (status.stage == STAGE_WAITING_TO_RUN)
		error_format(&stage_text, "WAITING: %zu TO RUN",
			     status.jobs_ahead);
	else
		error_format(&stage_text, "%s", stage_names[status.stage]);
	if (!status.blocked_reason)
		return stage_text;
	error_format(&detailed_text, "%s (%s)", stage_text.text,
		     status.blocked_reason);
	return detailed_text;
}

struct spooler *svc_get_spooler(struct user *user)
{
	return user->monitor->spooler;
}

/*
 * A batch job does not wait, because it would hold its own slot and a partition
 * that other jobs need.
 */
static bool wait_for_input_slot(struct user *user, struct spooler *spooler)
{
	while (!spooler->ops->has_slot(spooler, SPOOL_INPUT))
		if (user->job || !coop_wait_for_slot(user))
			return false;
	return true;
}

int svc_submit(struct user *user, const struct file_image *deck,
	       struct buf *results, struct error *error)
{
	struct spooler *spooler = svc_get_spooler(user);
	enum store_result result;
	int err;

	if (!spooler)
		return error_set(error, ENOSYS, "this system runs no jobs");
	do {
		if (!wait_for_input_slot(user, spooler))
			return error_set(error, ENOSPC,
					 "the input queue is full");
		err = spooler->ops->submit(spooler, user, deck, results, error);
	} while (err == -EAGAIN && coop_wait_for_space(user));
	if (err)
		return err == -EAGAIN ? -ENOSPC : err;
	result = svc_sync(user);
	if (result)
		return error_set(error, EIO, "%s",
				 store_explain_result(svc_get_store(user),
						      result));
	return 0;
}

struct job_status svc_get_job_status(struct user *user, uint32_t job)
{
	struct spooler *spooler = svc_get_spooler(user);
	struct job_status status = { .stage = STAGE_UNKNOWN };

	task_leave_service(user);
	return spooler ? spooler->ops->get_status(spooler, job) : status;
}

int svc_cancel_job(struct user *user, uint32_t job)
{
	const struct jit *jit = &user->jit;
	struct spooler *spooler = svc_get_spooler(user);
	bool is_privileged = jit->privilege >= PRIVILEGE_ALL_FILES;
	int err = -ESRCH;

	if (spooler)
		err = spooler->ops->cancel(
			spooler, job, is_privileged ? nullptr : &jit->account);
	if (err)
		return err;
	user_log_console(user, "ID=%04X CANCELED", job);
	(void)svc_sync(user);
	return 0;
}
