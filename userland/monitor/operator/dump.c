// SPDX-License-Identifier: GPL-2.0-only
/* Captures dumps, and saves them as files in :SYS. */
#include <stdio.h>

#include "userland/base/alloc.h"
#include "userland/formats/encoding.h"
#include "userland/formats/lines.h"
#include "userland/machine/machine.h"
#include "userland/monitor/operator/operator.h"
#include "userland/monitor/report/report.h"
#include "userland/monitor/task/user.h"
#include "userland/store/catalog.h"

/*
 * A dump is encoded on a worker thread, stored on the monitor thread, and
 * synced on a worker thread.
 */
struct dump_job {
	struct machine_work work;
	struct monitor *monitor;
	json_t *lines;
	struct file_image image;
	struct file_id id;
	struct error error;
	int err;
};

static struct file_id get_dump_file_id(unsigned int number)
{
	char name[NAME_LEN_MAX];

	snprintf(name, sizeof(name), "MONDMP%u", number);
	return (struct file_id){ .name = name_from_literal(name),
				 .account = name_from_literal(SYSTEM_ACCOUNT) };
}

/* Files made later have higher serial numbers; 0 stands for no file. */
static int64_t get_dump_serial(struct store *store, unsigned int number)
{
	struct file_id id = get_dump_file_id(number);
	struct store_stat stat;

	return store_stat(store, &store_owner, &id, &stat) ? 0 : stat.serial;
}

/* Returns the number of the oldest file, or if @sign is -1 of the newest. */
static unsigned int find_oldest_dump(struct store *store, int sign)
{
	unsigned int best = 0;

	for (unsigned int number = 1; number < DUMP_FILE_COUNT; number++)
		if (sign * get_dump_serial(store, number) <
		    sign * get_dump_serial(store, best))
			best = number;
	return best;
}

bool dump_find_latest(struct store *store, struct file_id *id)
{
	unsigned int number = find_oldest_dump(store, -1);

	*id = get_dump_file_id(number);
	return get_dump_serial(store, number);
}

static void finish_dump(struct machine_work *work)
{
	struct dump_job *dump = container_of(work, struct dump_job, work);
	struct monitor *monitor = dump->monitor;

	if (dump->err)
		monitor_log_console(monitor, "DUMP NOT SAVED: %s",
				    dump->error.text);
	else
		monitor_log_console(monitor, "DUMP SAVED: %s." SYSTEM_ACCOUNT,
				    name_to_text(&dump->id.name).text);
	json_decref(dump->lines);
	file_image_free(&dump->image);
	free(dump);
	monitor->is_dumping = false;
	monitor->pending_work_count--;
	monitor_wake(monitor);
}

static void sync_store(struct machine_work *work)
{
	struct dump_job *dump = container_of(work, struct dump_job, work);
	int err = store_sync(dump->monitor->config.store);

	if (err)
		dump->err =
			error_set(&dump->error, -err,
				  "cannot sync the dump to the host's disk");
}

static void save_dump(struct machine_work *work)
{
	struct dump_job *dump = container_of(work, struct dump_job, work);
	const struct monitor_config *config = &dump->monitor->config;
	enum store_result result = STORE_OK;

	dump->id = get_dump_file_id(find_oldest_dump(config->store, 1));
	if (!dump->err)
		result = store_put_file(config->store, &store_owner, &dump->id,
					&dump->image, STORE_PUT_ACCOUNT);
	if (result)
		dump->err = error_set(
			&dump->error, -store_result_to_errno(result), "%s",
			store_explain_result(config->store, result));
	if (dump->err) {
		finish_dump(work);
		return;
	}
	*work = (struct machine_work){ sync_store, finish_dump };
	machine_start_work(config->machine, work);
}

static void encode_dump(struct machine_work *work)
{
	struct dump_job *dump = container_of(work, struct dump_job, work);
	struct buf text = {};

	buf_add_string(&text, UTF8_BOM);
	for (size_t i = 0; i < json_array_size(dump->lines); i++)
		report_add_json(&text, json_array_get(dump->lines, i));
	dump->err = text_to_records(&dump->image, text.data, text.len,
				    &dump->error);
	buf_free(&text);
}

static void add_reports(json_t *lines, const struct monitor *monitor)
{
	const struct report *report;

	for (size_t i = 0; (report = report_get_by_index(monitor, i)); i++) {
		json_t *data = report_generate(monitor, report->name);

		while (json_array_size(data) > DUMP_ROWS_MAX)
			json_array_remove(data, json_array_size(data) - 1);
		json_array_append_new(lines, json_pack("{ss ss* so}", "report",
						       report->name, "columns",
						       report->columns,
						       "figures", data));
	}
}

static void add_entries(json_t *lines, const struct monitor *monitor)
{
	const struct event_recorder *recorder = &monitor->watch->recorder;
	uint64_t number =
		recorder->count - MIN(recorder->count, DUMP_ENTRIES_MAX);

	while (number < recorder->count)
		json_array_append_new(
			lines, recorder_entry_to_json(
				       recorder_get_entry(recorder, number++),
				       monitor->start_time));
}

int dump_capture(struct monitor *monitor, const struct user *user,
		 const char *cause)
{
	int64_t date = machine_get_date(monitor->config.machine);
	struct dump_job *dump;

	if (monitor->is_dumping)
		return -EBUSY;
	dump = xcalloc(1, sizeof(*dump));
	dump->work = (struct machine_work){ encode_dump, save_dump };
	dump->monitor = monitor;
	dump->image.attrs =
		(struct file_attrs){ .org = FILE_CONSECUTIVE,
				     .read_access.scope = ACCESS_NONE,
				     .execute_access.scope = ACCESS_NONE,
				     .creation_time = date,
				     .modification_time = date };
	dump->lines = json_pack(
		"[{si sI ss so}]", "uts_dump", DUMP_FORMAT, "date",
		(json_int_t)date, "cause", cause, "user",
		user ? json_sprintf("%X", user->jit.id) : json_null());
	add_reports(dump->lines, monitor);
	add_entries(dump->lines, monitor);
	monitor->is_dumping = true;
	monitor->pending_work_count++;
	machine_start_work(monitor->config.machine, &dump->work);
	return 0;
}

static int execute_dump_keyin(struct keyin *keyin)
{
	if (*keyin->argument)
		return error_set(keyin->error, EINVAL, "DUMP takes nothing");
	if (dump_capture(keyin->monitor, nullptr, "THE OPERATOR ASKED FOR IT"))
		return error_set(keyin->error, EBUSY,
				 "the last dump is still being saved");
	return 0;
}

const struct keyin_table dump_keyins = {
	.keyins =
		(const struct keyin_type[]){
			{ "DUMP", "", "save a dump for ANLZ, and go on",
			  execute_dump_keyin },
			{},
		},
};
