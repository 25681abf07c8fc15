// SPDX-License-Identifier: GPL-2.0-only
/*
 * The allocator's operator interface: messages, reports under proc/ and
 * key-ins.
 */
#include "userland/batch/gecos/gecos.h"
#include "userland/batch/gecos/internal.h"
#include "userland/batch/internal.h"
#include "userland/machine/machine.h"
#include "userland/processors/lib/scan.h"

constexpr uint64_t REMINDER_INTERVAL = 5 * 60 * NSEC_PER_SEC;

static void request_reels(const struct stack_entry *entry)
{
	struct monitor *monitor = entry->gecos->monitor;
	struct buf reels = {};

	for (size_t i = 0; i < entry->prescan.reel_count; i++)
		if (!drive_find_by_reel(monitor, &entry->prescan.reels[i]))
			buf_printf(&reels, "%s%s", reels.len ? "," : "",
				   name_to_text(&entry->prescan.reels[i]).text);
	monitor_log_console(monitor, "ID=%04X IN LIMBO: FETCH %s",
			    get_job_id(entry), buf_get_string(&reels));
	buf_free(&reels);
}

static void request_mounts(const struct stack_entry *entry)
{
	struct monitor *monitor = entry->gecos->monitor;

	for (const struct drive *drive = monitor->drives;
	     drive < monitor->drives + TAPE_DRIVES; drive++)
		if (drive->reservation.job_id == get_job_id(entry) &&
		    drive_is_awaiting_reel(drive))
			monitor_log_console(
				monitor, "ID=%04X MOUNT 9T%s,%s",
				get_job_id(entry),
				drive_get_name(monitor, drive).text,
				name_to_text(&drive->reservation.reel).text);
}

/* Returns false if the job needs no action from the operator. */
static bool request_operator_action(const struct stack_entry *entry)
{
	if (entry->state == ENTRY_IN_LIMBO)
		request_reels(entry);
	else if (entry->state == ENTRY_IN_SIEVE)
		monitor_log_console(
			entry->gecos->monitor,
			"ID=%04X IN THE SIEVE: RUN %X LETS IT START",
			get_job_id(entry), get_job_id(entry));
	else if (entry->state == ENTRY_MOUNTING)
		request_mounts(entry);
	else
		return false;
	return true;
}

void operator_notify_state(struct stack_entry *entry)
{
	struct monitor *monitor = entry->gecos->monitor;

	if (monitor->stopping || !request_operator_action(entry))
		return;
	entry->reminder_time =
		machine_get_time(monitor->config.machine) + REMINDER_INTERVAL;
	list_add_tail(&entry->reminder_link, &entry->gecos->reminders);
	clock_schedule_interrupt(monitor, entry->reminder_time);
}

/* Only a job that holds drives gets more than one reminder. */
uint64_t operator_send_reminders(struct allocator *allocator)
{
	struct gecos *gecos = gecos_from_allocator(allocator);

	while (!list_empty(&gecos->reminders)) {
		struct stack_entry *entry = list_first_entry(
			&gecos->reminders, struct stack_entry, reminder_link);

		if (entry->reminder_time >
		    machine_get_time(gecos->monitor->config.machine))
			return entry->reminder_time;
		list_del(&entry->reminder_link);
		if (entry->state == ENTRY_MOUNTING)
			operator_notify_state(entry);
		else
			request_operator_action(entry);
	}
	return MACHINE_NEVER;
}

/* Returns NULL if the allocator is MBS. */
static struct gecos *gecos_from_batch(const struct batch *batch)
{
	return batch->allocator->ops == &gecos_allocator ?
		       gecos_from_allocator(batch->allocator) :
		       nullptr;
}

static json_t *make_drive_list(const struct stack_entry *entry)
{
	const struct monitor *monitor = entry->gecos->monitor;
	json_t *names = json_array();

	for (const struct drive *drive = monitor->drives;
	     drive < monitor->drives + TAPE_DRIVES; drive++)
		if (drive->reservation.job_id == get_job_id(entry))
			json_array_append_new(
				names,
				json_string(
					drive_get_name(monitor, drive).text));
	return names;
}

static json_t *make_job_row(const struct stack_entry *entry)
{
	static const char *const states[] = {
		[ENTRY_IN_LIMBO] = "limbo",
		[ENTRY_IN_SIEVE] = "sieve",
		[ENTRY_WAITING] = "waiting",
		[ENTRY_MOUNTING] = "mounting",
		[ENTRY_EXECUTING] = "executing",
		[ENTRY_BETWEEN_ACTIVITIES] = "between",
	};

	return json_pack("{so ss si si si si so si si ss?}", "id",
			 json_sprintf("%04X", get_job_id(entry)), "state",
			 states[entry->state], "urgency", entry->urgency,
			 "activity", entry->activity_count, "activities",
			 entry->prescan.activity_count, "most_drives",
			 entry->prescan.max_drives, "drives",
			 make_drive_list(entry), "links",
			 entry->space.link_count, "little_links",
			 allotment_count_little_links(&entry->space), "lacks",
			 entry->denial_reason);
}

static json_t *make_allocator_report(void *batch)
{
	json_t *rows = json_array();

	for (const struct batch_job *job = input_find_next_job(batch, 0);
	     job && gecos_from_batch(batch);
	     job = input_find_next_job(batch, job->entry.job + 1))
		if (job->phase >= PHASE_QUEUED)
			json_array_append_new(rows,
					      make_job_row(job->allocation));
	return rows;
}

static const char *get_drive_state_name(const struct drive *drive)
{
	if (drive->user)
		return "in-use";
	if (drive_is_awaiting_reel(drive))
		return "mounting";
	if (drive->reservation.job_id)
		return "allocated";
	return drive->path ? "ready" : "standby";
}

static json_t *make_drive_row(const struct gecos *gecos,
			      unsigned int drive_index)
{
	const struct drive_label *label = &gecos->config->labels[drive_index];
	const struct drive *drive = &gecos->monitor->drives[drive_index];
	const struct drive_reservation *reservation = &drive->reservation;

	return json_pack(
		"{ss ss ss? ss ss so? ss?}", "drive",
		drive_get_name(gecos->monitor, drive).text, "channel",
		dispenser_get_channel_name(drive_index), "name",
		label->name.len ? name_to_host(&label->name).text : nullptr,
		"use", label->is_dedicated ? "dedicated" : "common", "state",
		get_drive_state_name(drive), "job",
		reservation->job_id ?
			json_sprintf("%04X", reservation->job_id) :
			nullptr,
		"reel",
		reservation->reel.len ? name_to_host(&reservation->reel).text :
					nullptr);
}

static json_t *make_peripherals_report(void *batch)
{
	const struct gecos *gecos = gecos_from_batch(batch);
	json_t *rows = json_array();

	for (unsigned int i = 0; gecos && i < TAPE_DRIVES; i++)
		json_array_append_new(rows, make_drive_row(gecos, i));
	return rows;
}

static json_t *make_unit_row(const struct storage_unit *unit,
			     unsigned int number)
{
	const struct link_table *table = &unit->table;

	return json_pack("{si si si si si si si}", "unit", number, "files",
			 unit->file_count, "links", table->size, "free",
			 links_count_available(table), "strings",
			 (int)table->string_count, "dropped",
			 links_count_dropped(table), "little_free",
			 __builtin_popcountll(table->free_little_mask));
}

static json_t *make_links_report(void *batch)
{
	const struct gecos *gecos = gecos_from_batch(batch);
	json_t *rows = json_array();

	for (unsigned int i = 0; gecos && i < STORAGE_UNITS; i++)
		json_array_append_new(
			rows, make_unit_row(&gecos->storage.units[i], i + 1));
	return rows;
}

const struct report gecos_reports[] = {
	{ "allocator",
	  "id state urgency activity activities most_drives drives links little_links lacks",
	  make_allocator_report },
	{ "peripherals", "drive channel name use state job reel",
	  make_peripherals_report },
	{ "links", "unit files links free strings dropped little_free",
	  make_links_report },
	{},
};

static int approve_job(struct keyin *keyin)
{
	struct batch *batch = batch_from_monitor(keyin->monitor);
	struct scan scan = { .text = keyin->argument };
	struct stack_entry *entry = nullptr;
	struct batch_job *job = nullptr;
	uint32_t id;

	if (scan_hex(&scan, UINT32_MAX, &id) && scan_end(&scan))
		job = input_find_job(batch, id);
	if (job && job->phase == PHASE_QUEUED && gecos_from_batch(batch))
		entry = job->allocation;
	if (!entry || entry->state > ENTRY_IN_SIEVE)
		return error_set(
			keyin->error, ESRCH,
			"RUN takes the ID of a job in limbo or in the sieve; DISPLAY NORUN lists them");
	job->run_approved = true;
	stack_set_state(entry, ENTRY_WAITING);
	rbbat_wake(batch);
	return 0;
}

static int display_report(struct keyin *keyin, const char *report)
{
	if (!gecos_from_batch(batch_from_monitor(keyin->monitor)))
		return error_set(keyin->error, ENOTSUP,
				 "DISPLAY %s needs the setting allocator=gecos",
				 keyin->word);
	return report_format_by_name(keyin->reply, keyin->monitor, report);
}

static int display_allocator(struct keyin *keyin)
{
	return display_report(keyin, "allocator");
}

static int display_links(struct keyin *keyin)
{
	return display_report(keyin, "links");
}

static int display_peripherals(struct keyin *keyin)
{
	return display_report(keyin, "peripherals");
}

static const struct keyin_type keyins[] = {
	{ "RUN", "ID", "take a job out of limbo or the sieve", approve_job },
	{},
};

static const struct keyin_type display_subcommands[] = {
	{ "ALLOCATOR", "", "what GECOS's allocator has given each job",
	  display_allocator },
	{ "LINKS", "", "the allocator's temporary space", display_links },
	{ "PERIPHERALS", "", "the allocator's tape drives",
	  display_peripherals },
	{},
};

const struct keyin_table gecos_keyins = { keyins, display_subcommands };
