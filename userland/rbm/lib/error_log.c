// SPDX-License-Identifier: GPL-2.0-only
/* S:ELOG: moves faults from the tables to the error log on the system disk. */
#include <stdio.h>
#include <string.h>

#include "userland/base/arena.h"
#include "userland/rbm/lib/program.h"
#include "userland/rbm/log/errfile.h"

#define WARNING_THRESHOLD(capacity) ((capacity) - (capacity) / 8)

struct error_event_list {
	struct arena arena;
	ARRAY_OF(struct errfile_event) list;
};

/* Converts the foreground's @time to milliseconds since 1970. */
static int64_t to_epoch_ms(const struct fg_tables *tables, uint64_t time)
{
	return (tables->start_date + time - tables->start_time) / RBM_MS;
}

static struct errfile_event make_device_event(const struct fg_tables *tables,
					      const struct fg_fault *fault)
{
	/* The model number of the most similar Xerox device for each kind. */
	static const uint16_t models[] = {
		[FG_CONSOLE] = 7012,  [RBM_DISK] = 7232,   [RBM_READER] = 7140,
		[RBM_PRINTER] = 7440, [RBM_STREAM] = 7060, [RBM_LINE] = 7611,
		[RBM_TAPE] = 7322,
	};
	static const enum errfile_code codes[] = {
		[FG_FAULT_DATA] = ERRFILE_DEVICE_ERROR,
		[FG_FAULT_TIMEOUT] = ERRFILE_TIMEOUT,
		[FG_FAULT_REJECTED] = ERRFILE_REJECTION,
	};
	const struct fg_device *device = &tables->devices[fault->device];
	uint32_t attempt = fault->max_tries - fault->remaining_tries +
			   (fault->kind == FG_FAULT_TIMEOUT);
	struct errfile_event event = {
		.code = codes[fault->kind],
		.time = to_epoch_ms(tables, fault->time),
		.level = fault->level,
		.address = fault->device,
		.model = models[device->kind],
		.order = fault->order == FG_READ  ? ERRFILE_READ :
			 fault->order == FG_WRITE ? ERRFILE_WRITE :
						    ERRFILE_CONTROL,
		.status = fault->error,
		.max_tries = MIN(fault->max_tries, UINT8_MAX),
		.attempt = MIN(attempt, UINT8_MAX),
		.error_count = fault->error_count,
		.access_count = fault->access_count,
	};

	memcpy(event.text, device->name, FG_NAME_SIZE);
	return event;
}

/* A fault's entry has only the level, so a message with the name follows it. */
static void add_task_fault(struct error_event_list *events,
			   const struct fg_tables *tables,
			   const struct fg_fault *fault)
{
	struct errfile_event event = { .code = ERRFILE_FAULT,
				       .time = to_epoch_ms(tables, fault->time),
				       .level = fault->level };

	arena_push(&events->arena, events->list, event);
	event.code = ERRFILE_MESSAGE;
	snprintf(event.text, sizeof(event.text), "TASK %s", fault->name);
	arena_push(&events->arena, events->list, event);
}

static void dequeue_faults(struct rbm *rbm, struct error_event_list *events)
{
	struct fg_tables *tables = rbm->tables;
	struct fg_fault fault;

	fg_lock(rbm);
	while (fg_dequeue_fault(rbm, &fault))
		if (fault.kind == FG_FAULT_TASK)
			add_task_fault(events, tables, &fault);
		else
			arena_push(&events->arena, events->list,
				   make_device_event(tables, &fault));
	if (tables->lost_fault_count)
		arena_push(&events->arena, events->list,
			   (struct errfile_event){
				   .code = ERRFILE_LOST,
				   .time = to_epoch_ms(tables, tables->now),
				   .lost_count = MIN(tables->lost_fault_count,
						     UINT32_MAX) });
	tables->lost_fault_count = 0;
	fg_unlock(rbm);
}

static int write_events(struct rbm *rbm, const struct error_event_list *events)
{
	int64_t start_time = to_epoch_ms(rbm->tables, rbm->tables->start_time);
	struct record_file log = {};
	struct disk *disk = nullptr;
	bool was_below_threshold;
	int err = fg_open_system_disk(rbm, &disk);

	if (!err)
		err = record_file_open(&log, disk, &errfile_kind, true,
				       fg_get_error());
	was_below_threshold = log.count < WARNING_THRESHOLD(log.capacity);
	for (size_t i = 0; !err && i < events->list.count; i++)
		errfile_add_event(&log, start_time, &events->list.items[i]);
	if (was_below_threshold &&
	    log.count >= WARNING_THRESHOLD(log.capacity)) {
		fg_lock(rbm);
		fg_print(
			rbm,
			"!!ERRFILE OVERFLOW IMMINENT: `uts rbm errors --clear` empties it");
		fg_unlock(rbm);
	}
	err = record_file_close(&log, err, fg_get_error());
	disk_close(disk);
	return err;
}

/* A private foreground has no disk unless it is given one, and so no log. */
void fg_write_error_log(struct rbm *rbm, void *)
{
	struct error_event_list events = {};
	int err = 0;

	dequeue_faults(rbm, &events);
	if (events.list.count)
		err = write_events(rbm, &events);
	arena_free_all(&events.arena);
	if (err && err != -ENODEV) {
		fg_lock(rbm);
		fg_print(rbm, "!!ERRFILE: %s", rbm_error());
		fg_unlock(rbm);
	}
}

int fg_log_message(struct rbm *rbm, const char *text)
{
	struct errfile_event event = { .code = ERRFILE_MESSAGE,
				       .level = FG_LEVEL_CONTROL };
	struct error_event_list events = {};
	int err;

	if (strlen(text) > ERRFILE_MESSAGE_MAX)
		return fg_fail(EINVAL, "a message has at most %d characters",
			       ERRFILE_MESSAGE_MAX);
	snprintf(event.text, sizeof(event.text), "%s", text);
	dequeue_faults(rbm, &events);
	event.time = to_epoch_ms(rbm->tables, rbm_now(rbm));
	arena_push(&events.arena, events.list, event);
	err = write_events(rbm, &events);
	arena_free_all(&events.arena);
	return err;
}
