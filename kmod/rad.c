// SPDX-License-Identifier: GPL-2.0-only
/*
 * Drives the RAD models, each with a queue of jobs.  A queued job starts at
 * exactly the time that the previous one ended, however late the timer fires.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>
#include <linux/nospec.h>
#include <linux/vmalloc.h>

#include "kmod/trace.h"
#include "kmod/uts.h"

static unsigned int models[UTS_RADS_MAX] = { 7212, 7232 };
static unsigned int rad_count = 2;
module_param_array_named(rads, models, uint, &rad_count, 0444);
MODULE_PARM_DESC(rads,
		 "Up to 4 models, 7212 or 7232; 0 for none (default both)");

static struct uts_rad rads[UTS_RADS_MAX];
static struct workqueue_struct *workqueue;

u32 uts_get_rad_count(void)
{
	return models[0] ? rad_count : 0;
}

struct uts_rad *uts_get_rad(u32 number)
{
	return &rads[array_index_nospec(number, UTS_RADS_MAX)];
}

static void start_job(struct uts_rad *rad, struct uts_rad_job *job)
{
	if (job->begin)
		job->begin(rad, job);
	rad_start(&rad->model, job->list, !rad->unpaced && !job->unpaced,
		  max(job->submit_time, rad->model.result.ended));
	trace_uts_rad_start(rad->number, rad->model.address, UTS_RAD_OK);
}

static void end_job(struct uts_rad *rad, struct uts_rad_job *job, u64 now)
{
	const struct uts_rad_result *result = &rad->model.result;

	trace_uts_rad_end(rad->number, result->sector, result->status);
	uts_histogram_add(&rad->latency, now - result->ended);
	if (result->status)
		uts_notify_event(UTS_EVENT_RAD_ERROR, rad->number);
	uts_irq_signal(UTS_LEVEL_IO, result->ended);
	list_del_init(&job->link);
	job->end(rad, job);
}

/*
 * Runs the jobs that are due, and sets the timer.  The caller holds the mutex.
 */
static void run_jobs(struct uts_rad *rad)
{
	while (!list_empty(&rad->jobs)) {
		struct uts_rad_job *job =
			list_first_entry(&rad->jobs, struct uts_rad_job, link);
		u64 now = ktime_get_ns();

		if (!rad->model.list)
			start_job(rad, job);
		if (!rad_advance(&rad->model, now)) {
			hrtimer_start(&rad->timer,
				      rad_get_next_deadline(&rad->model),
				      HRTIMER_MODE_ABS);
			return;
		}
		end_job(rad, job, now);
	}
	hrtimer_try_to_cancel(&rad->timer);
}

static void run_rad_work(struct work_struct *work)
{
	struct uts_rad *rad = container_of(work, struct uts_rad, work);

	mutex_lock(&rad->mutex);
	run_jobs(rad);
	mutex_unlock(&rad->mutex);
}

static enum hrtimer_restart on_rad_timer(struct hrtimer *timer)
{
	queue_work(workqueue,
		   &container_of(timer, struct uts_rad, timer)->work);
	return HRTIMER_NORESTART;
}

void uts_rad_submit(struct uts_rad *rad, struct uts_rad_job *job)
{
	mutex_lock(&rad->mutex);
	job->submit_time = ktime_get_ns();
	list_add_tail(&job->link, &rad->jobs);
	run_jobs(rad);
	mutex_unlock(&rad->mutex);
}

void uts_rad_cancel(struct uts_rad *rad, struct uts_rad_job *job)
{
	mutex_lock(&rad->mutex);
	if (rad->model.list == job->list)
		rad_halt(&rad->model, ktime_get_ns());
	list_del_init(&job->link);
	run_jobs(rad);
	mutex_unlock(&rad->mutex);
}

static int create_rad(struct uts_rad *rad, u32 number)
{
	const struct rad_geometry *geometry = rad_find_geometry(models[number]);
	u8 *storage;

	if (!geometry) {
		pr_err("invalid model %u in rads: expected 7212 or 7232\n",
		       models[number]);
		return -EINVAL;
	}
	storage = vzalloc(array_size(rad_get_sector_count(geometry),
				     UTS_RAD_SECTOR));
	if (!storage)
		return -ENOMEM;
	rad_init(&rad->model, geometry, storage);
	rad->number = number;
	mutex_init(&rad->mutex);
	INIT_LIST_HEAD(&rad->jobs);
	INIT_WORK(&rad->work, run_rad_work);
	hrtimer_setup(&rad->timer, on_rad_timer, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS);
	return 0;
}

static void destroy_rads(u32 count)
{
	while (count--) {
		hrtimer_cancel(&rads[count].timer);
		cancel_work_sync(&rads[count].work);
		vfree(rads[count].model.storage);
	}
	destroy_workqueue(workqueue);
}

int uts_rads_init(void)
{
	workqueue = alloc_workqueue("utsrad",
				    WQ_HIGHPRI | WQ_MEM_RECLAIM | UTS_WQ_PERCPU,
				    0);
	if (!workqueue)
		return -ENOMEM;
	for (u32 number = 0; number < uts_get_rad_count(); number++) {
		int err = create_rad(&rads[number], number);

		if (err) {
			destroy_rads(number);
			return err;
		}
	}
	return 0;
}

void uts_rads_exit(void)
{
	destroy_rads(uts_get_rad_count());
}
