// SPDX-License-Identifier: GPL-2.0-only
/* The embedded back end: runs the hw/ models on the host's clock, with ptys. */
#include "userland/base/alloc.h"
#include "userland/machine/pty.h"

struct embedded_machine {
	struct machine_model model;
	struct host_loop host;
	struct pty_set *ptys; /* or NULL */
};

#define to_embedded_machine(base) \
	container_of(base, struct embedded_machine, model.machine)

static void embedded_run(struct host_loop *host)
{
	struct embedded_machine *embedded =
		container_of(host, struct embedded_machine, host);
	struct pty_set *ptys = embedded->ptys;
	uint64_t deadline;

	if (ptys) {
		ptys->dialled_this_iteration = false;
		ptys_poll_lingering(ptys, host_get_time(nullptr));
	}
	/*
	 * Run twice, so that an echo is sent in the iteration that read the
	 * key.
	 */
	model_run(&embedded->model);
	model_run(&embedded->model);
	deadline = model_get_next_deadline(&embedded->model);
	host_wake_at(host,
		     ptys ? MIN(deadline, ptys->next_poll_time) : deadline);
}

static void embedded_wake(struct machine_model *model)
{
	host_wake(&to_embedded_machine(&model->machine)->host);
}

static void embedded_service_line(struct machine_model *model,
				  unsigned int line)
{
	struct pty_set *ptys = to_embedded_machine(&model->machine)->ptys;

	if (ptys)
		pty_service_line(&ptys->lines[line]);
}

static void embedded_release(struct host_loop *host)
{
	free(container_of(host, struct embedded_machine, host));
}

static void embedded_destroy(struct machine *machine)
{
	struct embedded_machine *embedded = to_embedded_machine(machine);

	if (embedded->ptys)
		ptys_destroy(embedded->ptys);
	model_release(&embedded->model);
	host_close(&embedded->host);
}

static void embedded_start_work(struct machine *machine,
				struct machine_work *work)
{
	host_start_work(&to_embedded_machine(machine)->host, work);
}

static const struct machine_ops embedded_ops = {
	.name = "embedded",
	.destroy = embedded_destroy,
	.get_time = host_get_time,
	.get_date = host_get_date,
	.start_work = embedded_start_work,
	.devices = &model_devices,
};

int machine_embedded_create(struct uv_loop_s *loop,
			    const struct machine_config *config, bool use_ptys,
			    struct machine **machine, struct error *error)
{
	struct embedded_machine *embedded;
	int err = machine_check_config(config, error);

	if (err)
		return err;
	embedded = xcalloc(1, sizeof(*embedded));
	embedded->host.run = embedded_run;
	embedded->host.release = embedded_release;
	err = host_open(&embedded->host, loop, error);
	if (err) {
		free(embedded);
		return err;
	}
	embedded->model.wake = embedded_wake;
	embedded->model.service_line = embedded_service_line;
	model_init(&embedded->model, &embedded_ops, config);
	if (use_ptys)
		err = ptys_create(&embedded->model, &embedded->host,
				  &embedded->ptys, error);
	if (err)
		machine_destroy(&embedded->model.machine);
	else
		*machine = &embedded->model.machine;
	return err;
}
