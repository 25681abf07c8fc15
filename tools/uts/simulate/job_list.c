// SPDX-License-Identifier: GPL-2.0-only
/*
 * The scheduler runs alone on the virtual clock: the jobs have no programs and no
 * pages, so their times are exact.  A job that arrives as a slice ends is queued
 * before the job that was running.
 */
#include "tools/uts/simulate/job_list.h"

#include "userland/machine/machine.h"

constexpr size_t SLICES_MAX = 1'000'000;

struct job_simulation {
	struct sweep *sweep;
	struct job_schedule *schedule;
	struct sched sched;
	struct sched_user users[WORKLOAD_GROUPS_MAX];
	size_t finished_count;
	uint64_t now;
};

/* Returns the time of the next arrival. */
static uint64_t admit_jobs(struct job_simulation *run)
{
	const struct workload *workload = &run->sweep->workload;
	uint64_t next_time = MACHINE_NEVER;

	for (size_t i = 0; i < workload->group_count; i++) {
		const struct workload_group *job = &workload->groups[i];
		struct sched_user *user = &run->users[i];

		if (job->arrival > run->now)
			next_time = MIN(next_time, job->arrival);
		if (job->arrival != run->now)
			continue;
		user->expected_cpu_time = job->run;
		user->priority = job->weight;
		sched_report_event(&run->sched, user, EVENT_ARRIVE);
		user->flags &= ~FLAG_JOB_STEP;
		run->schedule->results[i].first_run_time = MACHINE_NEVER;
	}
	return next_time;
}

static uint64_t find_next_slice_end(struct job_simulation *run)
{
	uint64_t next_time = MACHINE_NEVER;
	struct sched_user *user;

	list_for_each_entry(user, &run->sched.queues[USER_CURRENT], queue)
		next_time = MIN(next_time,
				MIN(sched_get_slice_end(&run->sched, user),
				    sched_cpu_time_to_deadline(
					    user, user->expected_cpu_time)));
	return next_time;
}

static void add_bar(struct job_simulation *run, size_t job, uint64_t end_time)
{
	struct job_schedule *schedule = run->schedule;
	struct job_result *result = &schedule->results[job];
	struct gantt_bar *last =
		schedule->bars.count ?
			&schedule->bars.items[schedule->bars.count - 1] :
			nullptr;

	result->first_run_time = MIN(result->first_run_time, run->now);
	result->end_time = end_time;
	if (last && last->row == job && last->end_time == run->now)
		last->end_time = end_time;
	else
		arena_push(&run->sweep->arena, schedule->bars,
			   (struct gantt_bar){ job, run->now, end_time });
}

static void run_until(struct job_simulation *run, uint64_t end_time)
{
	struct sched_user *user, *next;

	machine_virtual_advance(run->sched.machine, end_time);
	list_for_each_entry_safe(user, next, &run->sched.queues[USER_CURRENT],
				 queue) {
		add_bar(run, user - run->users, end_time);
		if (sched_get_cpu_time(&run->sched, user) <
		    user->expected_cpu_time)
			continue;
		sched_remove(&run->sched, user);
		run->finished_count++;
	}
	run->now = end_time;
}

static int run_jobs(struct job_simulation *run, struct error *error)
{
	for (size_t count = 0;
	     run->finished_count < run->sweep->workload.group_count; count++) {
		uint64_t next_arrival = admit_jobs(run);

		sched_preempt_expired(&run->sched);
		sched_dispatch(&run->sched);
		if (policy_get_violation(&run->sched))
			return error_set(error, EINVAL, "%s",
					 policy_get_violation(&run->sched));
		if (count == SLICES_MAX)
			return error_set(
				error, E2BIG,
				"the schedule exceeds the limit of %zu slices; use a longer quantum",
				SLICES_MAX);
		run_until(run, MAX(MIN(next_arrival, find_next_slice_end(run)),
				   run->now + 1));
	}
	return 0;
}

int job_list_run(struct sweep *sweep, const struct system_settings *settings,
		 struct job_schedule *schedule, struct error *error)
{
	struct machine *machine = machine_virtual_create(
		&(struct machine_config){ .line_count = 1 }, 0);
	struct job_simulation run = { .sweep = sweep, .schedule = schedule };
	struct monitor_config config = {};
	int err;

	settings_apply(settings, &config);
	config.policy.seed = sweep->seed;
	sched_init(&run.sched, machine, &config.policy);
	err = run_jobs(&run, error);
	sched_destroy(&run.sched);
	machine_destroy(machine);
	return err;
}
