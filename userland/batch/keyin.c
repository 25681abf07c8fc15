// SPDX-License-Identifier: GPL-2.0-only
/* The operator's key-ins for the symbionts and for RBBAT. */
#include <ctype.h>
#include <string.h>

#include "userland/base/text.h"
#include "userland/batch/internal.h"
#include "userland/processors/lib/scan.h"

#define SEPARATORS " \t,"
#define ADDRESS_TYPE_LEN 2 /* "LP" of "LPA02" */

/* The files that PRIO or DELETE selects, and the change to make to each. */
struct keyin_selection {
	struct batch *batch;
	uint32_t job_id;
	enum spool_kind kind; /* or 0 for any */
	bool is_delete;
	uint32_t priority;
	size_t match_count;
};

static struct batch *batch_from_keyin(const struct keyin *keyin)
{
	return batch_from_monitor(keyin->monitor);
}

static bool parse_hex_argument(struct keyin *keyin, uint32_t max,
			       uint32_t *value)
{
	struct scan scan = { .text = keyin->argument };

	if (!scan_hex(&scan, max, value) ||
	    !strchr(SEPARATORS, scan.text[scan.offset]))
		return false;
	keyin->argument +=
		scan.offset + strspn(scan.text + scan.offset, SEPARATORS);
	return true;
}

/* @text is a device's type, or its whole address. */
static struct symbiont *find_symbiont(struct batch *batch, const char *text)
{
	for (struct symbiont *symbiont = batch->symbionts;
	     symbiont < batch->symbionts + SYMBIONT_COUNT; symbiont++)
		if (!strcasecmp(text, symbiont->type->address) ||
		    (strlen(text) == ADDRESS_TYPE_LEN &&
		     !strncasecmp(text, symbiont->type->address,
				  ADDRESS_TYPE_LEN)))
			return symbiont;
	return nullptr;
}

static int signal_symbiont(struct keyin *keyin)
{
	struct symbiont *symbiont =
		find_symbiont(batch_from_keyin(keyin), keyin->word + 1);
	const char *text = keyin->argument;

	if (!symbiont)
		return error_set(keyin->error, ENODEV,
				 "EH? the devices are CRA03, LPA02 and CPA04");
	return symbiont_send_signal(
		symbiont,
		(char)(strlen(text) == 1 ? toupper((uint8_t)*text) : 0),
		keyin->error);
}

static int set_max_running_jobs(struct keyin *keyin)
{
	struct batch *batch = batch_from_keyin(keyin);
	uint64_t count;

	if (!text_parse_decimal(keyin->argument, 0, PARTITIONS, &count))
		return error_set(keyin->error, EINVAL,
				 "EH? ONB takes a number from 0 to %d",
				 PARTITIONS);
	batch->spooler.limits.max_jobs = count;
	monitor_save_parameters(keyin->monitor);
	input_wake_consumers(batch);
	return 0;
}

/* Parses the rest of the key-in, which is a device or empty. */
static bool parse_device_argument(struct keyin *keyin,
				  struct keyin_selection *selection)
{
	const struct symbiont *symbiont =
		find_symbiont(selection->batch, keyin->argument);

	if (symbiont)
		selection->kind = symbiont->type->kind;
	return symbiont || !*keyin->argument;
}

static enum store_result change_job(struct keyin_selection *selection)
{
	struct batch_job *job =
		input_find_job(selection->batch, selection->job_id);

	if (!job || job->phase >= PHASE_STARTING ||
	    (selection->kind && selection->kind != SPOOL_INPUT))
		return STORE_OK;
	selection->match_count++;
	return selection->is_delete ? input_cancel_job(selection->batch, job) :
				      input_set_priority(selection->batch, job,
							 selection->priority);
}

static enum store_result change_output(struct keyin_selection *selection,
				       struct output_file *file)
{
	struct spool_entry updated_entry = file->entry;

	if (file->is_acquired ||
	    (selection->kind && selection->kind != updated_entry.kind))
		return STORE_OK;
	selection->match_count++;
	updated_entry.priority = MAX(selection->priority, PRIORITY_HELD + 1);
	return selection->is_delete ?
		       output_delete_file(selection->batch, file) :
		       output_update_file(selection->batch, file,
					  &updated_entry);
}

static int change_files(struct keyin *keyin, struct keyin_selection *selection)
{
	struct output_file key = { .entry.job = selection->job_id }, *file;
	enum store_result result = change_job(selection);

	while (!result &&
	       (file = output_find_next_file(selection->batch, &key)) &&
	       file->entry.job == selection->job_id) {
		key.entry.serial = file->entry.serial;
		result = change_output(selection, file);
	}
	if (result)
		return error_set(
			keyin->error, -store_result_to_errno(result), "%s",
			store_explain_result(selection->batch->store, result));
	if (!selection->match_count)
		return error_set(
			keyin->error, ESRCH,
			"nothing of ID=%04X is waiting; DISPLAY JOB lists what is",
			selection->job_id);
	return 0;
}

static int set_priority(struct keyin *keyin)
{
	struct keyin_selection selection = { .batch = batch_from_keyin(keyin) };

	if (!parse_hex_argument(keyin, UINT32_MAX, &selection.job_id) ||
	    !parse_hex_argument(keyin, PRIORITY_MAX, &selection.priority) ||
	    !parse_device_argument(keyin, &selection))
		return error_set(
			keyin->error, EINVAL,
			"EH? PRIO takes an ID, a priority from 0 to F, and perhaps CR, LP or CP");
	return change_files(keyin, &selection);
}

static int delete_files(struct keyin *keyin)
{
	struct keyin_selection selection = { .batch = batch_from_keyin(keyin),
					     .is_delete = true };

	if (!parse_hex_argument(keyin, UINT32_MAX, &selection.job_id) ||
	    !parse_device_argument(keyin, &selection))
		return error_set(
			keyin->error, EINVAL,
			"EH? DELETE takes an ID, and perhaps CR, LP or CP");
	return change_files(keyin, &selection);
}

static int reply_to_job(struct keyin *keyin)
{
	struct batch_job *job;
	uint32_t id;

	if (!parse_hex_argument(keyin, UINT32_MAX, &id))
		return error_set(keyin->error, EINVAL,
				 "EH? REPLY takes an ID, and the text");
	job = input_find_job(batch_from_keyin(keyin), id);
	if (!job || !job->user)
		return error_set(keyin->error, ESRCH,
				 "ID=%04X is no running job", id);
	return job_deliver_reply(job->user, keyin->argument, keyin->error);
}

static void format_jobs(struct batch *batch, struct buf *out, bool only_blocked)
{
	if (!batch_format_jobs(batch, out, 0, only_blocked))
		buf_add_string(out, "NOTHING TO DISPLAY\n");
}

static int display_jobs(struct keyin *keyin)
{
	struct batch *batch = batch_from_keyin(keyin);
	uint32_t id;

	if (!*keyin->argument) {
		format_jobs(batch, keyin->reply, false);
		return 0;
	}
	if (!parse_hex_argument(keyin, UINT32_MAX, &id) || *keyin->argument)
		return error_set(keyin->error, EINVAL,
				 "EH? DISPLAY JOB takes an ID, or nothing");
	if (!id || !batch_format_jobs(batch, keyin->reply, id, false))
		buf_printf(
			keyin->reply, "ID=%04X %s\n", id,
			job_status_format(batch_get_job_status(batch, id)).text);
	return 0;
}

static int display_blocked_jobs(struct keyin *keyin)
{
	format_jobs(batch_from_keyin(keyin), keyin->reply, true);
	return 0;
}

static int display_on_printer(struct keyin *keyin)
{
	struct batch *batch = batch_from_keyin(keyin);
	struct spool_entry entry = { .account =
					     name_from_literal(SYSTEM_ACCOUNT),
				     .name = name_from_literal("OPERATOR") };
	enum store_result result = store_begin_job(batch->store, &entry.job);
	struct buf text = {};

	format_jobs(batch, &text, false);
	entry = output_make_message_entry(&entry, OUTCOME_NONE);
	result = result ?:
			  output_write_text(batch->store, &entry,
					    buf_get_string(&text));
	buf_free(&text);
	if (result)
		return error_set(keyin->error, -store_result_to_errno(result),
				 "%s",
				 store_explain_result(batch->store, result));
	output_add_file(batch, &entry);
	buf_printf(keyin->reply, "ID=%04X\n", entry.job);
	return 0;
}

static int display_partitions(struct keyin *keyin)
{
	return report_format_by_name(keyin->reply, keyin->monitor,
				     "partitions");
}

static int display_symbionts(struct keyin *keyin)
{
	return report_format_by_name(keyin->reply, keyin->monitor, "symbionts");
}

static const struct keyin_type keyins[] = {
	{ "DELETE", "ID[,CR|LP|CP]", "delete a waiting job, or its output",
	  delete_files },
	{ "ONB", "N", "let N batch jobs run at once", set_max_running_jobs },
	{ "PRIO", "ID,P[,CR|LP|CP]", "set the priority to P; 0 holds a job",
	  set_priority },
	{ "REPLY", "ID[,TEXT]", "answer a job's question", reply_to_job },
	{ "SCPndd", ",SIGNAL", "signal the card punch, as below",
	  signal_symbiont },
	{ "SCRndd", ",SIGNAL", "signal the card reader, as below",
	  signal_symbiont },
	{ "SLPndd", ",I|S|C|R|X|L|Q",
	  "start, suspend, continue, redo, abort, lock, requeue",
	  signal_symbiont },
	{},
};

static const struct keyin_type display_subcommands[] = {
	{ "JOB", "[ID]", "jobs, and output that waits", display_jobs },
	{ "LP", "", "JOB's report, on the printer", display_on_printer },
	{ "NORUN", "", "jobs that need the operator, and why",
	  display_blocked_jobs },
	{ "OC", "", "the same as JOB", display_jobs },
	{ "PARTITIONS", "", "each partition's bounds and job",
	  display_partitions },
	{ "SYMBIONTS", "", "the reader, the printer and the punch",
	  display_symbionts },
	{},
};

const struct keyin_table batch_keyins = { keyins, display_subcommands };
