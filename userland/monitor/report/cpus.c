// SPDX-License-Identifier: GPL-2.0-only
/* The reports on the CPUs, their gates and the dispatcher. */
#include "userland/monitor/cpus/cpus.h"
#include "userland/monitor/gecos/gecos.h"
#include "userland/monitor/report/report.h"
#include "userland/monitor/task/user.h"

#define TO_JSON_INT(value) ((json_int_t)(value))
#define TO_MILLISECONDS(time) ((double)(time) / NSEC_PER_MSEC)

static json_t *build_cpu_row(struct monitor *monitor, unsigned int cpu)
{
	const struct sched *sched = &monitor->sched;
	const struct cpu_slot *slot = &monitor->cpus->slots[cpu];
	const struct sched_cpu *counts = &sched->cpus[cpu];
	struct sched_user *user = counts->user;
	uint64_t busy_time = counts->busy_time;

	if (user)
		busy_time += sched_get_cpu_time(sched, user) - user->cpu_time;
	return json_pack("{si so sI sf sI sI}", "cpu", cpu, "user",
			 user ? json_sprintf("%X",
					     sched_to_user(user)->jit.id) :
				json_null(),
			 "dispatches", TO_JSON_INT(counts->dispatch_count),
			 "busy_ms", TO_MILLISECONDS(busy_time), "instructions",
			 TO_JSON_INT(slot->instruction_count), "errands",
			 TO_JSON_INT(slot->job_count));
}

static json_t *generate_cpus(void *context)
{
	struct monitor *monitor = context;
	json_t *rows = json_array();

	for (unsigned int cpu = 0; cpu < monitor->sched.policy.cpu_count; cpu++)
		json_array_append_new(rows, build_cpu_row(monitor, cpu));
	return rows;
}

static json_t *build_gate_row(const char *name, struct gate_counts counts)
{
	return json_pack("{ss sI sI sf}", "gate", name, "shuts",
			 TO_JSON_INT(counts.lock_count), "waits",
			 TO_JSON_INT(counts.wait_count), "wait_ms",
			 TO_MILLISECONDS(counts.wait_time));
}

static json_t *generate_gates(void *context)
{
	struct cpus *cpus = ((struct monitor *)context)->cpus;

	return json_pack("[oo]", build_gate_row("monitor", cpus->gate),
			 build_gate_row("mailbox", cpu_mailbox_get_counts(
							   &cpus->mailbox)));
}

/*
 * Returns the 1-based position, or JSON null if @user is not in the dispatcher
 * queue.
 */
static json_t *get_queue_position(const struct sched *sched,
				  const struct sched_user *user)
{
	unsigned int position = gecos_get_queue_position(sched, user);

	return position ? json_integer(position) : json_null();
}

static json_t *build_dispatcher_row(const struct sched *sched,
				    const struct user *user)
{
	unsigned int conditions = gecos_get_conditions(sched, &user->sched);
	json_t *names = json_array();

	for (unsigned int bit = 0; bit < GECOS_CONDITIONS; bit++)
		if (conditions & 1U << bit)
			json_array_append_new(
				names,
				json_string(gecos_get_condition_name(bit)));
	return json_pack("{so so si so}", "id",
			 json_sprintf("%X", user->jit.id), "place",
			 get_queue_position(sched, &user->sched), "urgency",
			 conditions & (GECOS_DORMANT | GECOS_DISABLED) ?
				 0 :
				 gecos_get_urgency(&user->sched),
			 "conditions", names);
}

static json_t *generate_dispatcher(void *context)
{
	struct monitor *monitor = context;
	json_t *rows = json_array();
	struct user *user;

	list_for_each_entry(user, &monitor->users, link)
		json_array_append_new(
			rows, build_dispatcher_row(&monitor->sched, user));
	return rows;
}

void report_add_cpus(struct monitor *monitor)
{
	static const struct report reports[] = {
		{ "cpus", "cpu user dispatches busy_ms instructions errands",
		  generate_cpus },
		{ "gates", "gate shuts waits wait_ms", generate_gates },
		{ "dispatcher", "id place urgency conditions",
		  generate_dispatcher },
	};

	for (size_t i = 0; i < ARRAY_SIZE(reports); i++)
		report_add(monitor, &reports[i], monitor);
}
