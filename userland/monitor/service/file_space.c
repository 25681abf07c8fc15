// SPDX-License-Identifier: GPL-2.0-only
/* Charges a batch job for the granules of its files. */
#include <string.h>

#include "userland/monitor/job/job.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/task/user.h"

bool svc_is_job_file(struct user *user, const struct name *name)
{
	struct name pattern = svc_get_job_file_name(user, ' ');

	return name->len == pattern.len &&
	       !memcmp(name->bytes, pattern.bytes, pattern.len - 1);
}

static bool is_new_file(const struct file_space_usage *usage)
{
	return usage->mode & (STORE_OUT | STORE_OUTIN | STORE_APPEND);
}

/*
 * Reserves space for the job's temporary files from the allocator.  On failure,
 * aborts the job and returns false.
 */
static bool reserve_temporary_space(struct user *user)
{
	const struct resource_ops *ops = job_get_resource_ops(user);
	struct job *job = user->job;

	if (!ops->reserve_granules ||
	    ops->reserve_granules(job->spec.context,
				  MAX(job->temporary_granules, 0)))
		return true;
	if (!job->over_limit) {
		job_abort_for_limit(user, LIMIT_TSTORE);
		step_set_abort_detail(user, "NO LINKS ARE LEFT");
	}
	return false;
}

/*
 * Adds @granules to the job's total.  If that exceeds a limit, aborts the job
 * and returns false.
 */
static bool charge_granules(struct user *user, bool is_temporary,
			    int64_t granules)
{
	enum job_limit limit = is_temporary ? LIMIT_TSTORE : LIMIT_PSTORE;
	struct job *job = user->job;
	int64_t *count = is_temporary ? &job->temporary_granules :
					&job->permanent_granules;

	*count += granules;
	job->peak_temporary_granules =
		MAX(job->peak_temporary_granules, job->temporary_granules);
	if (granules <= 0)
		return true;
	if (*count <= job_get_limit(user, limit))
		return !is_temporary || reserve_temporary_space(user);
	job_abort_for_limit(user, limit);
	return false;
}

static int64_t get_file_granules(struct user *user, const struct file_id *id)
{
	struct store_caller caller = svc_get_caller(user);
	struct store_stat stat;

	return store_stat(svc_get_store(user), &caller, id, &stat) ||
			       stat.attrs.synonym_target.len ?
		       0 :
		       stat.granule_count;
}

struct file_space_usage
file_space_record_open(struct user *user, const struct store_request *request,
		       const struct store_file *file)
{
	struct file_space_usage usage = { .id = request->id,
					  .mode = request->mode };

	if (!is_new_file(&usage))
		usage.granule_count = store_get_file_stat(file)->granule_count;
	file_space_record_write(user, &usage, file);
	return usage;
}

void file_space_record_write(struct user *user, struct file_space_usage *usage,
			     const struct store_file *file)
{
	int64_t granule_count = store_get_file_stat(file)->granule_count;

	if (user->job && usage->mode != STORE_IN &&
	    granule_count != usage->granule_count)
		charge_granules(user,
				is_new_file(usage) ||
					svc_is_job_file(user, &usage->id.name),
				granule_count - usage->granule_count);
	usage->granule_count = granule_count;
}

enum store_disposition
file_space_record_close(struct user *user, struct file_space_usage *usage,
			const struct store_file *file,
			enum store_disposition disposition)
{
	bool is_job_scoped = svc_is_job_file(user, &usage->id.name);
	int64_t growth;

	if (!user->job)
		return disposition;
	file_space_record_write(user, usage, file);
	growth = usage->granule_count;
	if (!is_new_file(usage)) {
		if (disposition == STORE_RELEASE)
			charge_granules(user, is_job_scoped, -growth);
		return disposition;
	}
	charge_granules(user, true, -growth);
	if (disposition < STORE_SAVE)
		return disposition;
	is_job_scoped |= disposition == STORE_KEEP_FOR_JOB;
	if (usage->mode != STORE_APPEND)
		growth -= get_file_granules(user, &usage->id);
	if (charge_granules(user, is_job_scoped, growth))
		return disposition;
	charge_granules(user, is_job_scoped, -growth);
	return STORE_ABANDON;
}

enum store_result svc_delete(struct user *user, const struct file_id *id)
{
	struct store_caller caller = svc_get_caller(user);
	int64_t granules = user->job ? get_file_granules(user, id) : 0;
	enum store_result result =
		store_delete_file(svc_get_store(user), &caller, id);

	if (!result && granules)
		charge_granules(user, svc_is_job_file(user, &id->name),
				-granules);
	return result;
}
