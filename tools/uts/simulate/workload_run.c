// SPDX-License-Identifier: GPL-2.0-only
/*
 * Runs one simulation: a whole monitor on the virtual machine, with a terminal
 * for each user. LOGON and TEL are stubs, so users start directly in their
 * program.
 */
#include <math.h>
#include <string.h>

#include "tools/uts/simulate/workload.h"
#include "userland/base/alloc.h"
#include "userland/machine/backend.h"
#include "userland/machine/machine.h"
#include "userland/monitor/memory/memory.h"
#include "userland/monitor/monitor.h"
#include "userland/monitor/run/run.h"
#include "userland/store/catalog.h"

constexpr uint64_t WARM_UP_TIME = 60 * NSEC_PER_SEC;

struct workload_member {
	struct simulation *run;
	struct simulated_typist typist;
	struct machine_port *port;
	uint64_t next_input_time; /* or MACHINE_NEVER, while it waits for a prompt */
};

struct simulation {
	const struct run_parameters *parameters;
	struct machine *machine;
	struct store *store;
	struct monitor *monitor;
	struct workload_member *members; /* by line */
	unsigned int member_count;
	uint64_t next_input_time; /* the earliest of the members' input times */
	const struct workload_group *failed_group;
};

static struct file_id get_program_id(const struct simulation *run,
				     const struct workload_group *group)
{
	char name[NAME_LEN_MAX];

	snprintf(name, sizeof(name), "GROUP%d",
		 (int)(group - run->parameters->workload->groups) + 1);
	return (struct file_id){ .name = name_from_literal(name),
				 .account = name_from_literal(SYSTEM_ACCOUNT) };
}

static struct workload_member *user_to_member(struct user *user)
{
	const struct simulation *run = svc_get_monitor(user)->config.context;

	return &run->members[svc_get_jit(user)->line];
}

static void log_on(struct user *user)
{
	const struct workload_member *member = user_to_member(user);
	struct file_id program =
		get_program_id(member->run, member->typist.group);

	svc_get_jit(user)->logged_on = true;
	svc_get_jit(user)->account = name_from_literal("CROWD");
	svc_get_jit(user)->name = name_from_literal(member->typist.group->name);
	if (member->typist.group->batch)
		svc_schedule_as_batch(user);
	svc_exit_to_module(user, &program);
}

static void log_off(struct user *)
{
}

static const struct processor logon = { .name = "LOGON", .main = log_on };
static const struct processor logoff = { .name = "LOGOFF", .main = log_off };

/* A program ends only if it has been refused its pages. */
static void abort_run(struct user *user)
{
	const struct workload_member *member = user_to_member(user);

	member->run->failed_group = member->typist.group;
	svc_exit(user, &logoff);
}

static const struct processor command = { .name = "TEL", .main = abort_run };

static void on_output(void *context, const uint8_t *bytes, size_t size)
{
	struct workload_member *member = context;
	struct simulation *run = member->run;

	if (!memchr(bytes, WORKLOAD_PROMPT, size))
		return;
	member->next_input_time = machine_get_time(run->machine) +
				  typist_draw_think_time(&member->typist);
	run->next_input_time =
		MIN(run->next_input_time, member->next_input_time);
}

static void ignore_event(void *)
{
}

static void ignore_text(void *, const char *)
{
}

static void type_line(struct workload_member *member)
{
	struct buf line = {};

	workload_format_command(
		&line, typist_draw_compute_time(&member->typist), false);
	machine_port_write(member->port, line.data, line.len);
	member->next_input_time = MACHINE_NEVER;
	buf_free(&line);
}

/* The alarm keeps a program from running far past the next keystroke. */
static void type_lines(struct simulation *run)
{
	uint64_t now = machine_get_time(run->machine);

	if (run->next_input_time <= now) {
		run->next_input_time = MACHINE_NEVER;
		for (unsigned int i = 0; i < run->member_count; i++) {
			struct workload_member *member = &run->members[i];

			if (member->next_input_time <= now)
				type_line(member);
			run->next_input_time = MIN(run->next_input_time,
						   member->next_input_time);
		}
	}
	clock_schedule_interrupt(run->monitor, run->next_input_time);
}

/* Lets the monitor run, or if it is idle moves on to the next interrupt. */
static void run_step(struct simulation *run, uint64_t end_time)
{
	bool busy = monitor_run(run->monitor);
	uint64_t next =
		MIN(machine_virtual_get_next_deadline(run->machine), end_time);

	machine_virtual_advance(run->machine, busy ? 0 : next);
}

static void run_for_duration(struct simulation *run, uint64_t time)
{
	uint64_t end_time = machine_get_time(run->machine) + time;

	while (machine_get_time(run->machine) < end_time &&
	       !run->failed_group) {
		type_lines(run);
		run_step(run, end_time);
	}
}

static int install_program(struct store *store,
			   const struct workload_group *group,
			   const struct file_id *id, struct error *error)
{
	struct arena arena = {};
	enum store_result result = store_put_file(
		store, &store_owner, id,
		workload_build_program(&arena, group, &id->name, false),
		STORE_PUT_ACCOUNT);

	arena_free_all(&arena);
	return result ? error_set(error, EINVAL,
				  "[%s]: cannot store its program: %s",
				  group->name,
				  store_explain_result(store, result)) :
			0;
}

static int create_members(struct simulation *run, const unsigned int *sizes,
			  struct error *error)
{
	static const struct machine_port_handlers handlers = { on_output,
							       ignore_event,
							       ignore_event };
	const struct workload *workload = run->parameters->workload;
	struct workload_member *member = run->members;

	for (size_t i = 0; i < workload->group_count; i++) {
		const struct workload_group *group = &workload->groups[i];
		struct file_id program = get_program_id(run, group);
		int err = install_program(run->store, group, &program, error);

		if (err)
			return err;
		for (unsigned int index = 0; index < sizes[i]; index++) {
			*member = (struct workload_member){
				run, .next_input_time = MACHINE_NEVER
			};
			typist_init(&member->typist, workload,
				    run->parameters->seed, i, index);
			machine_port_open(run->machine, &handlers, member,
					  &member->port);
			member++;
		}
	}
	return 0;
}

static void start_monitor(struct simulation *run)
{
	const struct system_settings *settings = run->parameters->settings;
	const struct machine_config machine = {
		.line_count = run->member_count,
		.paced = settings->timing == TIMING_AUTHENTIC,
		.swap_pack = settings_get_swap_pack(settings),
	};
	struct monitor_config config = {};

	settings_apply(settings, &config);
	config.policy.seed = run->parameters->seed;
	run->machine = machine_virtual_create(&machine, 0);
	config.machine = run->machine;
	config.store = run->store;
	config.instruction_time = WORKLOAD_INSTRUCTION_TIME;
	config.logon = &logon;
	config.command = &command;
	config.logoff = &logoff;
	config.unattended = true;
	config.write_console = ignore_text;
	config.context = run;
	run->monitor = monitor_create(&config);
}

static void stop_monitor(struct simulation *run)
{
	monitor_stop(run->monitor);
	for (unsigned int i = 0; i < run->member_count; i++)
		if (run->members[i].port)
			machine_port_close(run->members[i].port);
	while (!monitor_is_stopped(run->monitor))
		run_step(run, machine_get_time(run->machine) + NSEC_PER_SEC);
	machine_destroy(run->machine);
	monitor_destroy(run->monitor);
}

static void save_recording(const struct simulation *run,
			   struct recording *recording)
{
	const struct event_recorder *recorder = &run->monitor->watch->recorder;

	for (uint64_t n = recorder_get_oldest(recorder); n < recorder->count;
	     n++)
		buf_add(&recording->entries, recorder_get_entry(recorder, n),
			sizeof(*recorder->ring));
	recording->start_time = recording_get_entry(recording, 0)->time;
	recording->end_time = machine_get_time(run->machine);
	recording->users = report_generate(run->monitor, "users");
}

static int explain_failure(const struct simulation *run, struct error *error)
{
	const struct workload_group *group = run->failed_group;
	const struct monitor_config *config = &run->monitor->config;

	if (group && group->core + group->shared + COMMAND_PAGES >
			     MIN(config->core_pages,
				 config->max_user_pages + COMMAND_PAGES))
		return error_set(
			error, ENOMEM,
			"[%s] is too large for core; give it less, or raise core or user_core",
			group->name);
	return error_set(
		error, ENOSPC,
		"%u users do not fit %s; take fewer or smaller ones, or 2M of core",
		run->parameters->user_count,
		run->monitor->core->group_count ? "on the RAD" : "into core");
}

static int measure_run(struct simulation *run, struct meters *meters,
		       struct error *error)
{
	struct meters baseline;

	run_for_duration(run, WARM_UP_TIME);
	instrument_get_meters(run->monitor, &baseline);
	run_for_duration(run, run->parameters->duration);
	instrument_get_meters(run->monitor, meters);
	meters_subtract(meters, &baseline);
	if (policy_get_violation(&run->monitor->sched))
		return error_set(error, EINVAL, "%s",
				 policy_get_violation(&run->monitor->sched));
	if (run->failed_group ||
	    sched_get_first_user(&run->monitor->sched, USER_WAIT_SWAP_SPACE))
		return explain_failure(run, error);
	return 0;
}

int workload_run(const struct run_parameters *parameters, struct meters *meters,
		 struct recording *recording, struct error *error)
{
	const struct store_options store_options = { .create = true };
	struct simulation run = { parameters,
				  .next_input_time = MACHINE_NEVER };
	unsigned int sizes[WORKLOAD_GROUPS_MAX];
	int err = workload_distribute_users(
		parameters->workload, parameters->user_count, sizes, error);

	for (size_t i = 0; !err && i < parameters->workload->group_count; i++)
		run.member_count += sizes[i];
	if (run.member_count > MACHINE_LINES_MAX)
		err = error_set(error, EINVAL,
				"the limit is %d users and jobs together",
				MACHINE_LINES_MAX);
	if (!err)
		err = store_open(&run.store, &store_options, error);
	if (err)
		return err;
	run.members = xcalloc(run.member_count, sizeof(*run.members));
	start_monitor(&run);
	err = create_members(&run, sizes, error);
	if (!err)
		err = measure_run(&run, meters, error);
	if (!err && recording)
		save_recording(&run, recording);
	stop_monitor(&run);
	store_close(run.store);
	free(run.members);
	return err;
}
