// SPDX-License-Identifier: GPL-2.0-only
/* Meters each job, checkpoints its usage, and logs its accounting record. */
#include <string.h>

#include "userland/monitor/job/job.h"
#include "userland/monitor/memory/memory.h"
#include "userland/monitor/task/user.h"
#include "userland/store/catalog.h"

constexpr uint64_t CHECKPOINT_INTERVAL = 10 * NSEC_PER_SEC;
#define CHECKPOINT_BATCH_SIZE 4 /* take about as long as a slice */

/* CPU time can decrease, when a CPU is found to have stopped earlier. */
void job_update_usage(struct user *user)
{
	struct job_account *job = &user->jit.accounting;
	uint64_t cpu_time = MAX(svc_get_cpu_time(user), job->metered_cpu_time);

	job->page_count = memory_count_pages(user);
	job->peak_pages = MAX(job->peak_pages, job->page_count);
	job->core_time += (cpu_time - job->metered_cpu_time) * job->page_count;
	job->metered_cpu_time = cpu_time;
	job->ran_since_checkpoint = true;
}

/* A store error goes to the error log, and the job continues. */
static void save_checkpoint(struct user *user)
{
	struct job_account *job = &user->jit.accounting;
	struct accounting_record record = job_get_usage(user);

	record.recovered = true;
	(void)store_save_usage_checkpoint(svc_get_store(user),
					  &job->checkpoint_serial, &record);
	job->checkpoint_time = svc_get_time(user);
	job->ran_since_checkpoint = false;
}

static void open_account(struct user *user, const struct store_user *record,
			 enum job_mode mode, const char *note)
{
	struct jit *jit = &user->jit;
	struct job_account *job = &jit->accounting;

	jit->logged_on = true;
	jit->account = record->account;
	jit->name = record->name;
	jit->privilege = user_get_privilege(record, mode);
	jit->start_time = svc_get_time(user);
	job->mode = mode;
	job->rate_class = record->rate_class[mode];
	job->start_date = svc_get_date(user);
	accounting_note_set(job->note, note);
	memcpy(job->limits, record->limits[mode], sizeof(job->limits));
	if (mode == JOB_ONLINE)
		memcpy(job->auto_call, record->auto_call,
		       sizeof(job->auto_call));
}

/* While the hook runs, the job already counts against the limit on users. */
bool svc_begin_job(struct user *user, const struct store_user *record,
		   enum job_mode mode, const char *note, struct error *reason)
{
	struct jit saved_jit = user->jit;

	open_account(user, record, mode, note);
	if (!installation_run_start_hook(user, reason)) {
		user->jit = saved_jit;
		return false;
	}
	user->jit.accounting.is_open = true;
	save_checkpoint(user);
	instrument_record_program(&user->monitor->sched, &user->sched);
	if (user->job)
		user_log_console(user, "ON");
	return true;
}

struct accounting_record job_get_usage(struct user *user)
{
	const struct jit *jit = &user->jit;
	const struct job_account *job = &jit->accounting;
	struct accounting_record record = {
		.job = jit->id,
		.mode = job->mode,
		.account = jit->account,
		.name = jit->name,
		.start_time = job->start_date,
		.end_time = svc_get_date(user),
		.rate_class = job->rate_class,
		.failed_step_count = jit->failed_step_count,
	};
	uint64_t *usage = record.usage;
	struct rate_table table;

	job_update_usage(user);
	record.peak_pages = job->peak_pages;
	memcpy(record.note, job->note, sizeof(record.note));
	memcpy(usage, job->usage, sizeof(record.usage));
	usage[USAGE_CPU] = job->metered_cpu_time / NSEC_PER_MSEC;
	usage[USAGE_CORE] = job->core_time / NSEC_PER_SEC;
	usage[USAGE_CONNECT] =
		(svc_get_time(user) - jit->start_time) / NSEC_PER_SEC;
	usage[USAGE_INTERACTIONS] = jit->interaction_count;
	usage[USAGE_CALLS] = jit->call_count;
	if (store_get_rates(svc_get_store(user), job->rate_class, &table))
		user_log_console(user, "UNABLE TO READ RATE FILE");
	record.charge = rates_compute_charge(&table, usage);
	return record;
}

/* If @record is NULL, only deletes the checkpoint. */
static void log_job(struct user *user, int64_t checkpoint_serial,
		    const struct accounting_record *record)
{
	enum store_result result =
		store_log_job(svc_get_store(user), checkpoint_serial, record);

	if (result)
		user_log_console(
			user, "UNABLE TO OPEN :ACCTLG FILE FOR ACCOUNTING: %s",
			store_explain_result(svc_get_store(user), result));
}

static void review_and_log(struct user *user, int64_t checkpoint_serial,
			   struct accounting_record *record)
{
	log_job(user, checkpoint_serial,
		installation_run_end_hook(user, record) ? record : nullptr);
}

struct accounting_record svc_end_job(struct user *user)
{
	struct accounting_record record = job_get_usage(user);

	if (!user->jit.accounting.is_open)
		return record;
	review_and_log(user, user->jit.accounting.checkpoint_serial, &record);
	user->jit.accounting.is_open = false;
	user_log_console(user, "OFF%s",
			 user->job && user->job->outcome >= JOB_ABORTED ?
				 "  ABORTED" :
				 "");
	return record;
}

void job_abandon(struct user *user)
{
	struct accounting_record record;

	if (!user->jit.accounting.is_open)
		return;
	record = job_get_usage(user);
	log_job(user, user->jit.accounting.checkpoint_serial, &record);
}

static bool is_checkpoint_stale(struct user *user)
{
	const struct job_account *job = &user->jit.accounting;

	return job->is_open && job->checkpoint_serial &&
	       job->ran_since_checkpoint &&
	       svc_get_time(user) - job->checkpoint_time >= CHECKPOINT_INTERVAL;
}

/*
 * Writes up to CHECKPOINT_BATCH_SIZE in one transaction, which starts only if
 * there is something to write.
 */
void accounting_save_checkpoints(struct monitor *monitor)
{
	struct store *store = monitor->config.store;
	unsigned int count = 0;
	struct user *user;

	monitor->accounting->checkpoints_due = false;
	list_for_each_entry(user, &monitor->users, link) {
		if (!is_checkpoint_stale(user))
			continue;
		if (!count && store_begin_batch(store))
			return;
		save_checkpoint(user);
		if (++count == CHECKPOINT_BATCH_SIZE)
			break;
	}
	if (count)
		(void)store_end_batch(store, STORE_OK);
	monitor->accounting->checkpoints_due = count == CHECKPOINT_BATCH_SIZE;
}

/*
 * Logs the checkpoints of an earlier run (RECOVER2).  Any that remain at
 * shutdown are kept.
 */
static void recover_main(struct user *user)
{
	struct accounting_record record = {
		.serial = user->monitor->accounting->first_new_checkpoint
	};

	while (!store_get_previous_usage_checkpoint(svc_get_store(user),
						    record.serial, &record)) {
		user_log_console(user,
				 "JOB %X OF %s,%s IS CHARGED AS LAST SAVED",
				 record.job, name_to_text(&record.account).text,
				 name_to_text(&record.name).text);
		review_and_log(user, record.serial, &record);
		svc_yield(user);
	}
}

const struct processor accounting_recovery_ghost = {
	.name = "RECOVER",
	.main = recover_main,
};
