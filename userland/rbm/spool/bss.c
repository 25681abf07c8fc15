// SPDX-License-Identifier: GPL-2.0-only
/* Starting and stopping a spooler, and its key-in. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/text.h"
#include "userland/rbm/spool/stream.h"

#define FILE_NAME_SUFFIX "SPOOL"
#define SEPARATORS " \t,"

static int transfer_granule(struct spool_ring *ring, uint32_t granule,
			    void *data, bool is_write)
{
	struct bss *bss = container_of(ring, struct bss, ring);
	const struct rbm_io *options =
		RBM_ARGS(rbm_io, .flags = RBM_RANDOM, .record = granule);
	ssize_t result;

	if (is_write)
		result = rbm_write(bss->rbm, bss->name, data, DISK_SECTOR_SIZE,
				   options);
	else
		result = rbm_read(bss->rbm, bss->name, data, DISK_SECTOR_SIZE,
				  options);
	return MIN(result, 0);
}

void bss_finish(struct bss *bss, int err, const char *cause)
{
	fg_lock(bss->rbm);
	if (!bss->finished)
		bss->err = err ? error_set(&bss->error, -err, "%s", cause) : 0;
	bss->finished = true;
	fg_wake_slot(bss->rbm->services[FG_BACKGROUND].slot);
	fg_reschedule(bss->rbm);
	fg_unlock(bss->rbm);
	if (bss->options.on_end)
		bss->options.on_end(bss->options.context);
}

static void on_abort(struct rbm *, const char *cause, void *bss)
{
	bss_finish(bss, -ECANCELED, cause);
}

static bool execute_command(struct bss *bss, const char *verb,
			    const char *count_text)
{
	uint64_t backspace_count = BSS_BACK_TO_FILE_START;

	if (!strcasecmp(verb, "BACK") &&
	    (!count_text || text_parse_decimal(count_text, 1, BSS_HISTORY_MAX,
					       &backspace_count)))
		bss->backspace_count = backspace_count;
	else if (!strcasecmp(verb, "STOP") && !count_text)
		bss->output.stopped = true;
	else if (!strcasecmp(verb, "GO") && !count_text)
		bss->output.stopped = bss->input.stopped = false;
	else
		return false;
	bss_notify(bss);
	return true;
}

static int handle_keyin(struct rbm *, const char *arguments, char *reply,
			size_t size, void *context)
{
	char text[FG_LINE_SIZE], *remaining;
	struct bss *bss = context;
	const char *verb;

	snprintf(text, sizeof(text), "%s", arguments);
	verb = strtok_r(text, SEPARATORS, &remaining);
	if (!verb) {
		snprintf(reply, size,
			 "%s %" PRIuFAST64 "%s, %s %" PRIuFAST64
			 "%s, FILE %u%% FULL",
			 bss->input.label, bss->input.record_count,
			 bss->input.stopped ? " STOPPED" : "",
			 bss->output.label, bss->output.record_count,
			 bss->output.stopped ? " STOPPED" : "",
			 bss->used_percent);
	} else if (!execute_command(bss, verb,
				    strtok_r(nullptr, SEPARATORS,
					     &remaining))) {
		snprintf(reply, size, "usage: %s [STOP|GO|BACK [1 to %d]]",
			 bss->name, BSS_HISTORY_MAX);
		return -EINVAL;
	}
	return 0;
}

static int resolve_label(struct rbm *rbm, const char *name,
			 struct fg_label *label)
{
	int err;

	fg_lock(rbm);
	err = fg_resolve_label(rbm, name, label);
	fg_unlock(rbm);
	return err;
}

static int find_labels(struct bss *bss)
{
	struct fg_label input, output;
	int err = resolve_label(bss->rbm, bss->options.output_label, &output);

	if (!err && resolve_label(bss->rbm, bss->options.input_label, &input) ==
			    -ENOENT)
		err = rbm_define(bss->rbm,
				 RBM_ARGS(rbm_device, .kind = RBM_LOGICAL,
					  .name = bss->options.input_label));
	if (!err)
		err = resolve_label(bss->rbm, bss->options.input_label, &input);
	if (err)
		return err;
	if (input.device == output.device && !strcmp(input.file, output.file))
		return fg_fail(EINVAL,
			       "%s and %s are assigned to the same target",
			       input.name, output.name);
	memcpy(bss->input.label, input.name, FG_NAME_SIZE);
	memcpy(bss->output.label, output.name, FG_NAME_SIZE);
	if (bss->options.file)
		return fg_copy_name(bss->name, bss->options.file, "file");
	snprintf(bss->name, sizeof(bss->name), "%.*s" FILE_NAME_SUFFIX,
		 (int)(DISK_FILE_NAME_MAX - strlen(FILE_NAME_SUFFIX)),
		 output.name);
	return 0;
}

static int acquire_spool_file(struct bss *bss)
{
	static const struct disk_entry prototype = {
		.format = DISK_RANDOM, .record_size = DISK_SECTOR_SIZE
	};
	struct disk_path path = { "SD", bss->name, DISK_SYSTEM };
	const struct disk_entry *entry;
	int err = fg_open_system_disk(bss->rbm, &bss->disk);

	if (!err)
		err = disk_file_open_or_create(
			&bss->locked_file, bss->disk, &path, &prototype,
			bss->options.granule_count ?: BSS_GRANULES,
			fg_get_error());
	if (err)
		return err;
	entry = disk_file_get_entry(bss->locked_file);
	bss->ring.granule_count = entry_get_capacity(entry);
	if (entry->format != DISK_RANDOM ||
	    entry->record_size != DISK_SECTOR_SIZE ||
	    bss->ring.granule_count < RING_GRANULES_MIN)
		return fg_fail(
			EINVAL,
			"SD,%s must be a random file of at least %d sectors",
			bss->name, RING_GRANULES_MIN);
	err = disk_file_acquire_write_lock(bss->locked_file, false);
	return err ? fg_fail(-err, "%s",
			     disk_file_get_error(bss->locked_file)) :
		     0;
}

static int load_file(struct bss *bss)
{
	char target[FG_LINE_SIZE];
	int err;

	snprintf(target, sizeof(target), FG_STANDARD_DISK ":SD/%s", bss->name);
	err = rbm_assign(bss->rbm, bss->name, target);
	if (err)
		return err;
	err = ring_load(&bss->ring);
	if (err == -EUCLEAN)
		return fg_fail(
			EUCLEAN,
			"sector 0 of SD,%s is not a spool control sector; RADEDIT's CLEAR empties the file",
			bss->name);
	return err;
}

static int start_task(struct bss *bss)
{
	uint32_t level = bss->options.level ?: BSS_LEVEL;
	int err = rbm_connect(bss->rbm,
			      RBM_ARGS(rbm_task_options, .name = bss->name,
				       .level = level, .handler = bss_run_task,
				       .aborted = on_abort, .context = bss,
				       .time_limit = RBM_FOREVER),
			      &bss->task);

	if (!err)
		err = rbm_on_keyin(bss->rbm, bss->name, handle_keyin, bss);
	return err ?: rbm_trigger(bss->rbm, level);
}

/* Frees @bss, preserving the message of rbm_error(). */
static void destroy_spooler(struct bss *bss)
{
	struct error cause = *fg_get_error();

	if (bss->task) {
		rbm_on_keyin(bss->rbm, bss->name, nullptr, nullptr);
		/*
		 * An aborted task could not save the records that it had read.
		 */
		if (!rbm_disconnect(bss->task) && bss->err == -ECANCELED)
			ring_save(&bss->ring);
	}
	if (bss->locked_file)
		rbm_assign(bss->rbm, bss->name, nullptr);
	disk_file_close(bss->locked_file, nullptr);
	disk_close(bss->disk);
	free(bss);
	*fg_get_error() = cause;
}

int bss_start(struct bss **bss, struct rbm *rbm,
	      const struct bss_options *options)
{
	struct bss *new_bss = xcalloc(1, sizeof(*new_bss));
	int err;

	new_bss->rbm = rbm;
	new_bss->options = *options;
	new_bss->ring.transfer = transfer_granule;
	err = find_labels(new_bss);
	if (!err)
		err = acquire_spool_file(new_bss);
	if (!err)
		err = load_file(new_bss);
	if (!err)
		err = start_task(new_bss);
	if (err)
		destroy_spooler(new_bss);
	else
		*bss = new_bss;
	return err;
}

int bss_stop(struct bss *bss)
{
	struct rbm_task *self;
	int err;

	bss->stopping = true;
	bss_notify(bss);
	err = fg_enter_call(bss->rbm, &self);
	while (!err && !bss->finished)
		err = fg_wait(self, RBM_FOREVER);
	if (!err && bss->err)
		err = fg_fail(-bss->err, "%s", bss->error.text);
	fg_leave_call(self, err);
	destroy_spooler(bss);
	return err;
}
