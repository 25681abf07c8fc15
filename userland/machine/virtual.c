// SPDX-License-Identifier: GPL-2.0-only
/*
 * The virtual back end: time advances only on request, and work takes no time.
 */
#include <assert.h>

#include "userland/base/alloc.h"
#include "userland/base/list.h"
#include "userland/machine/model.h"

struct virtual_machine {
	struct machine_model model;
	uint64_t now;
	int64_t start_date;
	struct list_head jobs;
};

struct virtual_job {
	struct list_head link;
	struct machine_work *work;
};

#define to_virtual_machine(base) \
	container_of(base, struct virtual_machine, model.machine)

static void virtual_destroy(struct machine *machine)
{
	struct virtual_machine *virtual = to_virtual_machine(machine);

	assert(list_empty(&virtual->jobs));
	model_release(&virtual->model);
	free(virtual);
}

static uint64_t virtual_get_time(const struct machine *machine)
{
	return to_virtual_machine(machine)->now;
}

static int64_t virtual_get_date(const struct machine *machine)
{
	const struct virtual_machine *virtual = to_virtual_machine(machine);

	return virtual->start_date + (int64_t)(virtual->now / NSEC_PER_SEC);
}

static void virtual_start_work(struct machine *machine,
			       struct machine_work *work)
{
	struct virtual_job *job = xcalloc(1, sizeof(*job));

	job->work = work;
	list_add_tail(&job->link, &to_virtual_machine(machine)->jobs);
}

static const struct machine_ops virtual_ops = {
	.name = "virtual",
	.destroy = virtual_destroy,
	.get_time = virtual_get_time,
	.get_date = virtual_get_date,
	.start_work = virtual_start_work,
	.devices = &model_devices,
};

struct machine *machine_virtual_create(const struct machine_config *config,
				       int64_t date)
{
	struct virtual_machine *virtual = xcalloc(1, sizeof(*virtual));

	virtual->start_date = date;
	list_init(&virtual->jobs);
	model_init(&virtual->model, &virtual_ops, config);
	return &virtual->model.machine;
}

uint64_t machine_virtual_get_next_deadline(struct machine *machine)
{
	struct virtual_machine *virtual = to_virtual_machine(machine);
	uint64_t deadline = model_get_next_deadline(&virtual->model);

	assert(machine->ops == &virtual_ops);
	return list_empty(&virtual->jobs) ? MAX(deadline, virtual->now) :
					    virtual->now;
}

static void run_next_job(struct virtual_machine *virtual)
{
	struct machine_work *work;
	struct virtual_job *job;

	if (list_empty(&virtual->jobs))
		return;
	job = list_first_entry(&virtual->jobs, struct virtual_job, link);
	work = job->work;
	list_del(&job->link);
	free(job);
	work->run(work);
	work->done(work);
}

void machine_virtual_advance(struct machine *machine, uint64_t end_time)
{
	struct virtual_machine *virtual = to_virtual_machine(machine);
	uint64_t deadline;

	end_time = MAX(end_time, virtual->now);
	while ((deadline = machine_virtual_get_next_deadline(machine)) <=
		       end_time &&
	       deadline != MACHINE_NEVER) {
		virtual->now = deadline;
		model_run(&virtual->model);
		run_next_job(virtual);
	}
	if (end_time != MACHINE_NEVER)
		virtual->now = end_time;
}
