// SPDX-License-Identifier: GPL-2.0-only
/* The JCP's services that use labels and the system disk. */
#include <stdlib.h>
#include <string.h>

#include "userland/rbm/job/job.h"
#include "userland/rbm/log/purge.h"
#include "userland/rbm/radedit/radedit.h"

#define SEPARATORS " \t,="

/*
 * The caller holds the table lock. An unassigned label is saved with no device.
 */
static int save_label(struct jcp *jcp, const char *name)
{
	const struct fg_label *table = jcp->rbm->tables->background_labels;
	struct jcp_job *job = &jcp->job;
	struct fg_label previous = { .device = FG_NONE };

	if (fg_copy_name(previous.name, name, "label"))
		return -EINVAL;
	for (size_t i = 0; i < job->label_count; i++)
		if (!strcmp(job->labels[i].name, previous.name))
			return 0;
	if (job->label_count == ARRAY_SIZE(job->labels))
		return fg_fail(ENOSPC, "a job assigns at most %d labels",
			       FG_LABELS_MAX);
	for (size_t i = 0; i < FG_LABELS_MAX; i++)
		if (!strcmp(table[i].name, previous.name))
			previous = table[i];
	job->labels[job->label_count++] = previous;
	return 0;
}

int jcp_set_background_label(struct jcp *jcp, const char *name,
			     const char *target)
{
	struct rbm *rbm = jcp->rbm;
	int err;

	fg_lock(rbm);
	err = save_label(jcp, name) ?:
		      fg_set_label(rbm, rbm->tables->background_labels, name,
				   target);
	fg_unlock(rbm);
	return err;
}

/* Text after four blanks that follow the target is a comment. */
int jcp_assign_label(struct jcp *jcp, char *parameters)
{
	const char *name = strtok_r(parameters, SEPARATORS, &parameters);
	char *target = parameters + strspn(parameters, SEPARATORS);
	char *end = target + strcspn(target, " \t=");

	if (!name || (end[strspn(end, SEPARATORS)] &&
		      strspn(end, " ") < JCP_COMMENT_GAP))
		return fg_fail(
			EINVAL,
			"usage: !ASSIGN label[=DEVICE|=DISK:AREA/FILE|=FILE,AREA|=label]");
	while (end > target && end[-1] == ',')
		end--;
	*end = '\0';
	return jcp_set_label(jcp, name, *target ? target : nullptr, false);
}

enum disk_writer jcp_get_write_privilege(struct jcp *jcp)
{
	bool is_system;

	fg_lock(jcp->rbm);
	is_system = jcp->rbm->tables->allow_system_writes;
	fg_unlock(jcp->rbm);
	return is_system ? DISK_SYSTEM : DISK_BACKGROUND;
}

void jcp_restore_labels(struct jcp *jcp)
{
	struct rbm *rbm = jcp->rbm;

	fg_lock(rbm);
	while (jcp->job.label_count) {
		const struct fg_label *previous =
			&jcp->job.labels[--jcp->job.label_count];
		bool assigned = previous->device != FG_NONE;
		char target[FG_LINE_SIZE];

		if (assigned)
			snprintf(target, sizeof(target), "%s%s%s",
				 rbm->tables->devices[previous->device].name,
				 *previous->file ? ":" : "", previous->file);
		if (!strcmp(previous->name, "LO")) {
			fg_unlock(rbm);
			rbm_assign(rbm, "LO", nullptr);
			fg_lock(rbm);
		}
		fg_set_label(rbm, rbm->tables->background_labels,
			     previous->name, assigned ? target : nullptr);
	}
	fg_unlock(rbm);
}

/* A job runs even if it cannot be charged. */
void jcp_record_accounting(struct jcp *jcp, bool is_end, uint64_t elapsed)
{
	struct record_file file = {};
	struct disk *disk = nullptr;
	int err = fg_open_system_disk(jcp->rbm, &disk);

	if (!err)
		err = record_file_open(&file, disk, &rbmal_kind, true,
				       fg_get_error());
	if (!err && is_end)
		rbmal_end_job(&file, &jcp->job.account,
			      (elapsed + RBM_SECOND / 2) / RBM_SECOND);
	else if (!err && !rbmal_begin_job(&file, &jcp->job.account))
		err = fg_fail(
			ENOSPC,
			"it is full; `uts rbm accounts --clear` empties it");
	if (record_file_close(&file, err, fg_get_error()))
		rbm_print(jcp->rbm, "!!RBMAL: %s", rbm_error());
	disk_close(disk);
}

static int list_purged_records(void *context, const char *listing,
			       struct error *)
{
	jcp_report(context, "%s", listing);
	return 0;
}

int jcp_purge_log(struct jcp *jcp, char *parameters)
{
	struct purge_request purge = { &rbmal_kind, false, list_purged_records,
				       jcp };
	struct disk *disk;
	const char *word;
	int err;

	while ((word = strtok_r(parameters, SEPARATORS, &parameters))) {
		if (!strcasecmp(word, "EL"))
			purge.kind = &errfile_kind;
		else if (!strcasecmp(word, "R"))
			purge.clear = true;
		else if (strcasecmp(word, "AL") != 0)
			return fg_fail(EINVAL, "usage: !PURGE [AL|EL][,R]");
	}
	err = fg_open_system_disk(jcp->rbm, &disk);
	if (err)
		return err;
	err = purge_run(disk, &purge, fg_get_error());
	disk_close(disk);
	return err;
}

static int write_object(void *jcp, const struct buf *records,
			struct error *error)
{
	int err = jcp_write_cards(jcp, "BO", records);

	return err ? error_set(error, -err, "%s", rbm_error()) : 0;
}

static int run_editor(struct jcp *jcp, struct radedit *editor, const char *card)
{
	struct error error;
	char *text = nullptr;
	size_t size;
	int err;

	jcp_listf(jcp, "%s", card);
	editor->listing = open_memstream(&text, &size);
	if (!editor->listing)
		return fg_fail(errno, "%m");
	err = radedit_execute_line(editor, card, &error);
	fclose(editor->listing);
	jcp_report(jcp, "%s", text);
	free(text);
	return err ? fg_fail(-err, "%s", error.text) : 0;
}

/*
 * The editor has no input or output file, so that a deck cannot name a host
 * file.
 */
int jcp_run_radedit(struct jcp *jcp, char *parameters)
{
	struct jcp_object_input input = { .jcp = jcp, .label = "BI" };
	struct radedit editor = { .writer = jcp_get_write_privilege(jcp),
				  .object_input = jcp_open_object_input(&input),
				  .write_object = write_object,
				  .context = jcp };
	struct disk *system_disk;
	int err = fg_open_system_disk(jcp->rbm, &system_disk);

	if (err)
		return err;
	disk_close(system_disk);
	if (*parameters)
		return fg_fail(
			EINVAL,
			"!RADEDIT takes no parameters; its commands follow on !# cards");
	fg_lock(jcp->rbm);
	editor.path = fg_find_system_device(jcp->rbm)->path;
	fg_unlock(jcp->rbm);
	while (!err && !strncmp(jcp->deck, "!#", strlen("!#")) &&
	       jcp_wait_until_running(jcp)) {
		jcp->line_number = jcp->card_count + 1;
		err = run_editor(jcp, &editor, jcp_read_next_card(jcp));
	}
	radedit_close(&editor);
	return err;
}
