// SPDX-License-Identifier: GPL-2.0-only
/*
 * Builds the RBM reports. The tables are read without their lock, so that no
 * task is delayed.
 */
#include "userland/daemon/rbm_report.h"

#include <string.h>

#include "userland/rbm/lib/program.h"

#define TO_JSON_INT(value) ((json_int_t)(value))

/* @array may be changing, and so be unterminated or invalid UTF-8. */
#define TO_JSON_STRING(array) \
	(json_stringn(array, strnlen(array, sizeof(array))) ?: json_null())

static double ns_to_microseconds(uint64_t time)
{
	return (double)time / NSEC_PER_USEC;
}

static json_t *make_task_row(const struct fg_tables *tables, uint32_t n)
{
	const struct fg_slot *slot = &tables->slots[n];
	const struct fg_program *program =
		&tables->programs[slot->program % FG_PROGRAMS_MAX];
	struct rbm_task_status status;

	fg_get_task_status(tables, n, &status);
	return json_pack("{so so ss so si si sI sI sf sf sf sf sf sf}", "name",
			 TO_JSON_STRING(slot->name), "level",
			 json_sprintf("%#x", slot->level), "state",
			 fg_get_state_name(tables, n), "program",
			 TO_JSON_STRING(program->name), "pid", program->pid,
			 "priority",
			 program->realtime && !status.ended ?
				 fg_level_to_priority(tables, slot->level) :
				 0,
			 "runs", TO_JSON_INT(status.runs), "overruns",
			 TO_JSON_INT(status.overruns), "min_us",
			 ns_to_microseconds(status.latency_min), "median_us",
			 ns_to_microseconds(status.latency_median), "p99_us",
			 ns_to_microseconds(status.latency_p99), "max_us",
			 ns_to_microseconds(status.latency_max), "time_us",
			 ns_to_microseconds(status.time_total), "longest_us",
			 ns_to_microseconds(status.time_max));
}

static void add_tasks(json_t *rows, const struct fg_tables *tables)
{
	for (uint32_t level = 0; level <= UTS_LEVEL_LAST; level++)
		for (uint32_t n = 0; n < FG_TASKS_MAX; n++)
			if (bitset_contains(&tables->used_slots, n) &&
			    tables->slots[n].level == level)
				json_array_append_new(rows,
						      make_task_row(tables, n));
}

static json_t *make_device_row(const struct fg_tables *tables,
			       const struct fg_device *device)
{
	uint32_t holder = device->holder, reserved = device->reservation;

	return json_pack("{so ss? ss ss? so sI sI so}", "name",
			 TO_JSON_STRING(device->name), "kind",
			 fg_get_kind_name(device->kind), "state",
			 fg_get_device_state_name(device), "reserved",
			 reserved == RBM_EXCLUSIVE ? "exclusive" :
			 reserved		   ? "standard" :
						     nullptr,
			 "task",
			 holder < FG_TASKS_MAX ?
				 TO_JSON_STRING(tables->slots[holder].name) :
				 json_null(),
			 "accesses", TO_JSON_INT(device->access_count),
			 "errors", TO_JSON_INT(device->error_count), "path",
			 *device->path ? TO_JSON_STRING(device->path) :
					 json_null());
}

static void add_devices(json_t *rows, const struct fg_tables *tables)
{
	for (uint32_t n = 0; n < MIN(tables->device_count, FG_DEVICES_MAX); n++)
		json_array_append_new(
			rows, make_device_row(tables, &tables->devices[n]));
}

static json_t *make_rows(const char *dir,
			 void (*add_rows)(json_t *rows,
					  const struct fg_tables *tables))
{
	json_t *rows = json_array();
	struct fg_share share;

	if (!fg_share_open_read_only(&share, dir))
		add_rows(rows, share.tables);
	fg_share_close(&share);
	return rows;
}

static json_t *make_tasks(void *dir)
{
	return make_rows(dir, add_tasks);
}

static json_t *make_devices(void *dir)
{
	return make_rows(dir, add_devices);
}

const struct report rbm_tasks_report = {
	"rbm_tasks",
	"name level state program pid priority runs overruns min_us median_us p99_us max_us time_us longest_us",
	make_tasks,
};

const struct report rbm_devices_report = {
	"rbm_devices",
	"name kind state reserved task accesses errors path",
	make_devices,
};

void report_add_rbm(struct monitor *monitor, const char *dir)
{
	report_add(monitor, &rbm_tasks_report, (void *)dir);
	report_add(monitor, &rbm_devices_report, (void *)dir);
}
