// SPDX-License-Identifier: GPL-2.0-only
/* The built-in reports on users, queues, lines, memory and tapes. */
#include <string.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/base/text.h"
#include "userland/machine/machine.h"
#include "userland/monitor/memory/memory.h"
#include "userland/monitor/pack/pack.h"
#include "userland/monitor/report/report.h"
#include "userland/monitor/tape/tape.h"
#include "userland/monitor/task/user.h"
#include "userland/store/allocat.h"

#define TO_JSON_INT(value) ((json_int_t)(value))

static double nsec_to_msec(uint64_t time)
{
	return (double)time / NSEC_PER_MSEC;
}

static json_int_t get_seconds_since(const struct monitor *monitor,
				    uint64_t time)
{
	return TO_JSON_INT((machine_get_time(monitor->config.machine) - time) /
			   NSEC_PER_SEC);
}

static json_t *name_to_json(const struct name *name)
{
	return name->len ? json_string(name_to_host(name).text) : json_null();
}

static json_t *user_id_to_json(const struct user *user)
{
	return user ? json_sprintf("%X", user->jit.id) : json_null();
}

static json_t *generate_system(void *context)
{
	struct monitor *monitor = context;
	const struct load_meter *load = instrument_get_load(&monitor->sched);
	const struct monitor_counts *counts = &monitor->counts;
	uint64_t characters_in = counts->characters_in,
		 characters_out = counts->characters_out;
	unsigned int user_count = 0, ghost_count = 0, session_count = 0;
	struct user *user;

	list_for_each_entry(user, &monitor->users, link) {
		ghost_count += user->ghost != nullptr;
		user_count += !user->ghost && user->jit.logged_on;
	}
	for (unsigned int i = 0; i < monitor->line_count; i++) {
		if (!monitor->lines[i])
			continue;
		session_count++;
		characters_in += monitor->lines[i]->terminal.received_count;
		characters_out += monitor->lines[i]->terminal.sent_count;
	}
	return json_pack("{ss si sI si si si si sI sI sI sI sI sI sf sf sI}",
			 "hw", machine_get_name(monitor->config.machine), "pid",
			 getpid(), "uptime_s",
			 get_seconds_since(monitor, monitor->start_time),
			 "users", user_count, "ghosts", ghost_count, "lines",
			 monitor->line_count, "lines_in_use", session_count,
			 "calls", TO_JSON_INT(counts->sessions), "logons",
			 TO_JSON_INT(counts->logons), "failed_logons",
			 TO_JSON_INT(counts->failed_logons), "characters_in",
			 TO_JSON_INT(characters_in), "characters_out",
			 TO_JSON_INT(characters_out), "clock_interrupts",
			 TO_JSON_INT(counts->clock_interrupts), "etmf",
			 load_get_time_factor(load), "response_90_ms",
			 nsec_to_msec(load_get_response_90(load)),
			 "instructions", TO_JSON_INT(counts->instructions));
}

static json_t *build_user_row(struct monitor *monitor, const struct user *user)
{
	const struct sched_state_info *state = &sched_states[user->sched.state];
	const struct jit *jit = &user->jit;

	return json_pack(
		"{so so so so so ss ss? sf sI sI si si}", "id",
		user_id_to_json(user), "line",
		user->line ? json_integer(jit->line) : json_null(), "account",
		name_to_json(&jit->account), "name", name_to_json(&jit->name),
		"state", json_sprintf("S%s", state->mnemonic), "meaning",
		state->name, "program", user->task ? user->task->name : nullptr,
		"cpu_ms",
		nsec_to_msec(sched_get_cpu_time(&monitor->sched, &user->sched)),
		"connect_s", get_seconds_since(monitor, jit->start_time),
		"interactions", TO_JSON_INT(jit->interaction_count), "pages",
		user->memory->set.page_count, "in_core",
		user->memory->set.resident_count);
}

static json_t *generate_users(void *context)
{
	struct monitor *monitor = context;
	json_t *rows = json_array();
	struct user *user;

	list_for_each_entry(user, &monitor->users, link)
		json_array_append_new(rows, build_user_row(monitor, user));
	return rows;
}

static json_t *generate_queues(void *context)
{
	struct monitor *monitor = context;
	json_t *rows = json_array();

	for (size_t state = USER_ABSENT + 1; state < SCHED_STATES; state++) {
		json_t *ids = json_array();
		struct sched_user *user;

		list_for_each_entry(user, &monitor->sched.queues[state], queue)
			json_array_append_new(
				ids, user_id_to_json(sched_to_user(user)));
		json_array_append_new(
			rows,
			json_pack("{so ss sI so}", "state",
				  json_sprintf("S%s",
					       sched_states[state].mnemonic),
				  "meaning", sched_states[state].name, "count",
				  TO_JSON_INT(json_array_size(ids)), "users",
				  ids));
	}
	return rows;
}

static json_t *generate_scheduler(void *context)
{
	struct monitor *monitor = context;
	const struct sched *sched = &monitor->sched;

	return json_pack(
		"{sf sf sf si sI sI sI sf si si si ss}", "quantum_ms",
		nsec_to_msec(sched->policy.quantum), "batch_quantum_ms",
		nsec_to_msec(sched->policy.batch_quantum), "min_quantum_ms",
		nsec_to_msec(sched->policy.min_quantum), "batch_bias",
		sched->policy.batch_bias, "dispatches",
		TO_JSON_INT(sched->counts.dispatch_count), "preemptions",
		TO_JSON_INT(sched->counts.preemption_count), "software_checks",
		TO_JSON_INT(sched->counts.software_check_count), "cpu_ms",
		nsec_to_msec(sched->counts.cpu_time), "urgent_users",
		sched->urgent_count, "users_awaiting_core",
		sched->swapped_count, "cpus", sched->policy.cpu_count,
		"dispatcher", sched_get_dispatcher_name(sched));
}

static json_t *generate_events(void *context)
{
	struct monitor *monitor = context;
	json_t *counts = json_object();

	for (size_t event = 0; event < SCHED_EVENTS; event++)
		json_object_set_new(
			counts, sched_get_event_name(event),
			json_integer(TO_JSON_INT(
				monitor->sched.counts.events[event])));
	return counts;
}

static json_t *generate_lines(void *context)
{
	struct monitor *monitor = context;
	json_t *rows = json_array();

	for (unsigned int i = 0; i < monitor->line_count; i++) {
		const struct line *line = monitor->lines[i];

		if (!line)
			continue;
		json_array_append_new(
			rows,
			json_pack("{si ss? so sI sI sI sI}", "line", i, "tty",
				  machine_get_line_path(monitor->config.machine,
							i),
				  "user", user_id_to_json(line->user), "in",
				  TO_JSON_INT(line->terminal.received_count),
				  "out", TO_JSON_INT(line->terminal.sent_count),
				  "typed_ahead",
				  TO_JSON_INT(line->terminal.typeahead.len),
				  "unsent",
				  TO_JSON_INT(line->terminal.output.len)));
	}
	return rows;
}

static json_t *generate_memory(void *context)
{
	struct monitor *monitor = context;
	const struct core *core = monitor->core;

	return json_pack("{si si si si si si}", "frames", core->frame_count,
			 "frames_used", core->used_frames, "pages",
			 core->page_count, "swap_granules",
			 core->group_count * core->group_pages,
			 "swap_granules_used",
			 core->used_groups * core->group_pages,
			 "user_page_limit", monitor->config.max_user_pages);
}

static json_t *generate_processors(void *context)
{
	struct monitor *monitor = context;
	json_t *rows = json_array();
	struct shared_processor *shared;

	list_for_each_entry(shared, &monitor->shared_processors, link)
		json_array_append_new(
			rows,
			json_pack("{so ss si si si si}", "name",
				  name_to_json(&shared->name), "kind",
				  shared->key.native ? "native" : "sigma",
				  "pages", shared->set.page_count, "in_core",
				  shared->set.resident_count, "users",
				  shared->user_count, "users_in_core",
				  shared->resident_user_count));
	return rows;
}

static json_t *generate_swap(void *context)
{
	struct monitor *monitor = context;
	const struct swap_counts *counts = &monitor->swapper->counts;

	return json_pack("{sI sI sI sI sI sI sI sI sI sI sI sI}", "users_in",
			 TO_JSON_INT(counts->users_in), "users_out",
			 TO_JSON_INT(counts->users_out), "single_victims",
			 TO_JSON_INT(counts->single_victims),
			 "processors_taken",
			 TO_JSON_INT(counts->processors_evicted), "give_ups",
			 TO_JSON_INT(counts->failed_attempts), "lists",
			 TO_JSON_INT(counts->command_lists), "pages_written",
			 TO_JSON_INT(counts->pages_written), "pages_checked",
			 TO_JSON_INT(counts->pages_checked), "pages_read",
			 TO_JSON_INT(counts->pages_read), "pages_not_rewritten",
			 TO_JSON_INT(counts->pages_not_rewritten), "retries",
			 TO_JSON_INT(counts->retries), "pages_failed",
			 TO_JSON_INT(counts->pages_failed));
}

static json_t *generate_allocat(void *context)
{
	struct monitor *monitor = context;
	static const char *const names[STORE_DEVICE_COUNT] = {
		[STORE_FILE_SPACE] = "files",
		[STORE_SYMBIONT_SPACE] = "symbiont",
	};
	json_t *rows = json_array();

	for (size_t device = 0; device < STORE_DEVICE_COUNT; device++) {
		struct store_space_stats space =
			store_get_space(monitor->config.store, device);

		json_array_append_new(
			rows,
			json_pack("{ss sI sI sI sI sI}", "space", names[device],
				  "granules", TO_JSON_INT(space.total), "free",
				  TO_JSON_INT(space.free), "stacked",
				  TO_JSON_INT(space.stack_depth), "refills",
				  TO_JSON_INT(space.refill_count), "waits",
				  TO_JSON_INT(space.wait_count)));
	}
	return rows;
}

static json_t *build_tape_row(const char *drive, const char *state,
			      const struct name *serial,
			      const struct user *user, const char *path)
{
	char *sanitized_path = path ? xstrdup(path) : nullptr;
	json_t *row;

	if (sanitized_path)
		text_sanitize(sanitized_path);
	row = json_pack("{ss? ss so so ss?}", "drive", drive, "state", state,
			"serial", name_to_json(serial), "user",
			user_id_to_json(user), "image", sanitized_path);
	free(sanitized_path);
	return row;
}

static void add_tape_requests(json_t *rows, struct monitor *monitor)
{
	struct sched_user *waiter;

	for (const struct drive *drive = monitor->drives;
	     drive < monitor->drives + TAPE_DRIVES; drive++)
		if (drive_is_awaiting_reel(drive))
			json_array_append_new(
				rows,
				build_tape_row(
					drive_get_name(monitor, drive).text,
					"wanted", &drive->reservation.reel,
					nullptr, nullptr));
	list_for_each_entry(waiter, &monitor->sched.queues[USER_WAIT_MOUNT],
			    queue) {
		const struct user *user = sched_to_user(waiter);

		if (user->requested_reel.len)
			json_array_append_new(
				rows, build_tape_row(nullptr, "wanted",
						     &user->requested_reel,
						     user, nullptr));
	}
}

/* An empty spindle has no row. */
static void add_loaded_packs(json_t *rows, struct monitor *monitor)
{
	for (size_t i = 0; i < SPINDLE_COUNT; i++) {
		const struct spindle *spindle = &monitor->packs->spindles[i];

		if (spindle->path)
			json_array_append_new(
				rows, build_tape_row(spindle->name,
						     spindle->is_writable ?
							     "writable" :
							     "read-only",
						     &spindle->serial,
						     spindle_get_user(monitor,
								      spindle),
						     spindle->path));
	}
}

/* The drives, and then the requests that the operator has yet to answer. */
static json_t *generate_tapes(void *context)
{
	struct monitor *monitor = context;
	json_t *rows = json_array();

	for (size_t i = 0; i < TAPE_DRIVES; i++) {
		const struct drive *drive = &monitor->drives[i];
		const char *state = drive->write_ring ? "writable" :
							"read-only";

		json_array_append_new(
			rows,
			build_tape_row(drive_get_name(monitor, drive).text,
				       drive->path ? state : "empty",
				       drive_get_serial(drive), drive->user,
				       drive->path));
	}
	add_loaded_packs(rows, monitor);
	add_tape_requests(rows, monitor);
	return rows;
}

const struct report monitor_reports[] = {
	{ "system", nullptr, generate_system },
	{ "users",
	  "id line account name state meaning program cpu_ms connect_s interactions pages in_core",
	  generate_users },
	{ "queues", "state meaning count users", generate_queues },
	{ "scheduler", nullptr, generate_scheduler },
	{ "events", nullptr, generate_events },
	{ "lines", "line tty user in out typed_ahead unsent", generate_lines },
	{ "memory", nullptr, generate_memory },
	{ "processors", "name kind pages in_core users users_in_core",
	  generate_processors },
	{ "swap", nullptr, generate_swap },
	{ "allocat", "space granules free stacked refills waits",
	  generate_allocat },
	{ "tapes", "drive state serial user image", generate_tapes },
	{},
};
