// SPDX-License-Identifier: GPL-2.0-only
/*
 * M:SYSERR: records the state of the foreground, halts it, and writes the dump.
 */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "userland/rbm/lib/program.h"
#include "userland/rbm/log/dump.h"

#define DATE_SIZE 32

static void record_summary(struct rbm *rbm, struct syserr_dump *dump)
{
	static const char *const machine_names[] = {
		[RBM_KERNEL] = "kernel",
		[RBM_EMBEDDED] = "embedded",
		[RBM_VIRTUAL] = "virtual"
	};
	const struct fg_tables *tables = rbm->tables;
	time_t now = (tables->start_date + tables->now - tables->start_time) /
		     RBM_SECOND;
	char date[DATE_SIZE];
	struct tm local_time = {};

	localtime_r(&now, &local_time);
	strftime(date, sizeof(date), "%F %T", &local_time);
	dump_add_row(dump, DUMP_SUMMARY);
	dump_set_value(dump, SUMMARY_DATE, "%s", date);
	dump_set_value(dump, SUMMARY_MACHINE, "%s",
		       machine_names[tables->machine]);
	dump_set_value(dump, SUMMARY_PROGRAM, "%s", rbm->program->name);
	dump_set_value(dump, SUMMARY_BACKGROUND, "%s",
		       tables->job_program == FG_NONE ? "idle" :
		       tables->checkpointed	      ? "checkpointed" :
							"running");
}

static void record_program(struct syserr_dump *dump,
			   const struct fg_program *program)
{
	dump_add_row(dump, DUMP_PROGRAM);
	dump_set_value(dump, PROGRAM_NAME, "%s", program->name);
	dump_set_value(dump, PROGRAM_PID, "%d", program->pid);
	dump_set_value(dump, PROGRAM_REALTIME,
		       program->realtime ? "yes" : "no");
}

static void record_level(struct rbm *rbm, struct syserr_dump *dump,
			 const struct fg_slot *slot)
{
	enum uts_level_state state = rbm->levels->get_state(rbm, slot->level);

	if (slot->enabled)
		dump_mark_level(dump, slot->level, DUMP_ENABLED);
	if (state == UTS_ARMED || state == UTS_WAITING)
		dump_mark_level(dump, slot->level, DUMP_ARMED_OR_WAITING);
	if (state == UTS_WAITING || state == UTS_ACTIVE)
		dump_mark_level(dump, slot->level, DUMP_WAITING_OR_ACTIVE);
}

static void record_task(struct rbm *rbm, struct syserr_dump *dump,
			uint32_t index)
{
	const struct fg_tables *tables = rbm->tables;
	const struct fg_slot *slot = &tables->slots[index];
	struct rbm_task_status status;

	fg_get_task_status(tables, index, &status);
	if (!status.ended)
		record_level(rbm, dump, slot);
	dump_add_row(dump, DUMP_TASK);
	dump_set_value(dump, TASK_LEVEL, "%X", slot->level);
	dump_set_value(dump, TASK_NAME, "%s", slot->name);
	dump_set_value(dump, TASK_PROGRAM, "%s",
		       tables->programs[slot->program].name);
	dump_set_value(dump, TASK_STATE, "%s",
		       fg_get_state_name(tables, index));
	dump_set_value(dump, TASK_RUNS, "%" PRIu64, status.runs);
	dump_set_value(dump, TASK_OVERRUNS, "%" PRIu64, status.overruns);
	dump_set_value(dump, TASK_LATENCY, "%" PRIu64,
		       status.latency_max / RBM_US);
	dump_set_value(dump, TASK_CAUSE, "%s", slot->abort_cause);
}

/*
 * Returns the name of the task in @slot, or of @program if the slot is not a
 * task's.
 */
static const char *get_owner_name(const struct fg_tables *tables, uint32_t slot,
				  uint32_t program)
{
	return slot < FG_TASKS_MAX ? tables->slots[slot].name :
				     tables->programs[program].name;
}

static void record_device(const struct fg_tables *tables,
			  struct syserr_dump *dump,
			  const struct fg_device *device)
{
	dump_add_row(dump, DUMP_DEVICE);
	dump_set_value(dump, DEVICE_NAME, "%s", device->name);
	dump_set_value(dump, DEVICE_KIND, "%s", fg_get_kind_name(device->kind));
	dump_set_value(dump, DEVICE_STATE, "%s",
		       fg_get_device_state_name(device));
	if (device->reservation)
		dump_set_value(dump, DEVICE_HOLDER, "%s",
			       get_owner_name(tables, device->holder,
					      device->holder_program));
	dump_set_value(dump, DEVICE_ACCESSES, "%" PRIu64, device->access_count);
	dump_set_value(dump, DEVICE_ERRORS, "%" PRIu64, device->error_count);
	dump_set_value(dump, DEVICE_PATH, "%s", device->path);
}

static void record_request(const struct fg_tables *tables,
			   struct syserr_dump *dump,
			   const struct fg_request *request)
{
	static const char *const stage_names[] = { [FG_QUEUED] = "queued",
						   [FG_STARTED] = "started",
						   [FG_DONE] = "done" };

	dump_add_row(dump, DUMP_REQUEST);
	dump_set_value(dump, REQUEST_LEVEL, "%X", request->level);
	dump_set_value(dump, REQUEST_OWNER, "%s",
		       get_owner_name(tables, request->slot, request->program));
	dump_set_value(dump, REQUEST_DEVICE, "%s",
		       tables->devices[request->device].name);
	dump_set_value(dump, REQUEST_ORDER, "%s",
		       request->order == FG_READ  ? "read" :
		       request->order == FG_WRITE ? "write" :
						    "control");
	dump_set_value(dump, REQUEST_STAGE, "%s", stage_names[request->stage]);
	dump_set_value(dump, REQUEST_BYTES, "%u", request->size);
}

static void record_labels(const struct fg_tables *tables,
			  struct syserr_dump *dump, const char *name,
			  const struct fg_label *table)
{
	for (uint32_t index = 0; index < FG_LABELS_MAX; index++) {
		if (!*table[index].name)
			continue;
		dump_add_row(dump, DUMP_LABEL);
		dump_set_value(dump, LABEL_TABLE, "%s", name);
		dump_set_value(dump, LABEL_NAME, "%s", table[index].name);
		dump_set_value(dump, LABEL_DEVICE, "%s",
			       tables->devices[table[index].device].name);
		dump_set_value(dump, LABEL_FILE, "%s", table[index].file);
	}
}

static void record_tables(struct rbm *rbm, struct syserr_dump *dump)
{
	const struct fg_tables *tables = rbm->tables;
	uint32_t index;

	record_summary(rbm, dump);
	for (index = 0; index < FG_PROGRAMS_MAX; index++)
		if (tables->programs[index].serial)
			record_program(dump, &tables->programs[index]);
	for (uint32_t level = 0; level <= UTS_LEVEL_LAST; level++)
		fg_for_each_slot(index, rbm)
			if (index < FG_TASKS_MAX &&
			    tables->slots[index].level == level)
				record_task(rbm, dump, index);
	for (index = 0; index < tables->device_count; index++)
		record_device(tables, dump, &tables->devices[index]);
	fg_for_each_request(index, rbm)
		record_request(tables, dump, &tables->requests[index]);
	record_labels(tables, dump, "foreground", tables->foreground_labels);
	record_labels(tables, dump, "background", tables->background_labels);
	record_labels(tables, dump, rbm->program->name, rbm->io.labels);
}

static void halt_foreground(struct rbm *rbm, const char *cause)
{
	struct fg_tables *tables = rbm->tables;
	uint32_t index;

	fg_print(rbm, "!!%s", cause);
	fg_for_each_slot(index, rbm)
		if (index < FG_TASKS_MAX &&
		    tables->slots[index].state != FG_ENDED)
			fg_end_task(rbm, &tables->slots[index], cause);
	if (tables->job_program != FG_NONE)
		fg_request_subtask(rbm, tables->job_program, FG_TERMINATE);
}

/*
 * The tables stay locked throughout, so that nothing ends before the dump is
 * written.
 */
int rbm_syserr(struct rbm *rbm, const char *code)
{
	char cause[FG_LINE_SIZE], name[FG_NAME_SIZE];
	struct syserr_dump dump = {};
	struct rbm_task *self;
	struct disk *disk = nullptr;
	int err;

	if (fg_copy_name(name, code, "SYSERR") || strlen(name) > DUMP_CODE_LEN)
		return fg_fail(EINVAL,
			       "a SYSERR's code has 1 or %d letters or digits",
			       DUMP_CODE_LEN);
	memcpy(dump.code, name, strlen(name));
	snprintf(cause, sizeof(cause), "SYSERR %s", name);
	err = fg_enter_call(rbm, &self);
	if (err)
		return fg_leave_call(self, err);
	record_tables(rbm, &dump);
	halt_foreground(rbm, cause);
	err = fg_open_disk(rbm, fg_find_system_device(rbm), &disk);
	if (!err)
		err = dump_write(&dump, disk, fg_get_error());
	if (err)
		error_prefix(fg_get_error(),
			     "the tasks are aborted, but there is no dump");
	disk_close(disk);
	dump_free(&dump);
	return fg_leave_call(self, err);
}
