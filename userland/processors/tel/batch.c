// SPDX-License-Identifier: GPL-2.0-only
/* TEL's commands for batch jobs and printer output, and the BATCH processor. */
#include <string.h>

#include "userland/base/date.h"
#include "userland/monitor/spool/spool.h"
#include "userland/processors/tel/deck_edit.h"
#include "userland/processors/tel/internal.h"
#include "userland/store/stations.h"

static void print_status(struct user *user, uint32_t id)
{
	svc_printf(user, "%s\n",
		   job_status_format(svc_get_job_status(user, id)).text);
}

/* A session is told once. */
static void print_listing_hint(struct user *user)
{
	struct tel_state *tel = &svc_get_jit(user)->tel;

	if (!tel->has_listing_hint && !svc_get_job(user))
		svc_printf(
			user,
			"THE COMMAND LISTING, WITH THE JOB'S ID, TYPES ITS OUTPUT.\n");
	tel->has_listing_hint = true;
}

bool tel_show_job_status(struct user *user, struct scan *scan)
{
	uint32_t id;

	do {
		if (!scan_hex(scan, UINT32_MAX, &id))
			return false;
		print_status(user, id);
	} while (scan_char(scan, ','));
	print_listing_hint(user);
	return scan_end(scan);
}

/* A page break becomes an empty line, and an overprinted line one of its own. */
static void type_listing(struct user *user, struct buf *text)
{
	char *rest = buf_get_string(text);

	while (rest && *rest)
		if (svc_printf(user, "%s\n", strsep(&rest, "\n\r\f")))
			return;
}

bool tel_type_listing(struct user *user, struct scan *scan)
{
	struct spooler *spooler = svc_get_spooler(user);
	struct buf *text = svc_alloc_buf(user);
	enum store_result result = STORE_NO_FILE;
	uint32_t id;

	if (!scan_hex(scan, UINT32_MAX, &id) || !scan_end(scan))
		return false;
	if (spooler)
		result = spooler->ops->read_listing(spooler, user, id, text);
	type_listing(user, text);
	svc_free(user, text);
	if (result == STORE_DENIED)
		return tel_fail_command(user, "NOT YOUR FILE");
	if (result == STORE_NO_FILE)
		return tel_fail_command(
			user,
			"THAT JOB HAS NO FINISHED LISTING; JOB SHOWS ITS STATE");
	return tel_report_code(user, result);
}

bool tel_cancel_job(struct user *user, struct scan *scan)
{
	uint32_t id = 0;
	int err;

	if (!scan_end(scan) &&
	    !(scan_hex(scan, UINT32_MAX, &id) && scan_end(scan)))
		return false;
	err = svc_cancel_job(user, id);
	if (err == -EPERM)
		return tel_fail_command(user, "NOT YOUR FILE");
	if (err == -ESRCH)
		return tel_fail_command(user, "COMPLETED OR NOT INPUT");
	return tel_report_code(user, err ? STORE_WRITE_ERROR : STORE_OK);
}

bool tel_release_output(struct user *user, struct scan *scan)
{
	struct spooler *spooler = svc_get_spooler(user);
	struct name station;

	if (scan_end(scan) || scan_keyword(scan, STATION_LOCAL))
		return scan_end(scan) &&
		       tel_report_code(user, coop_release(user, nullptr));
	if (!scan_name(scan, &station) || !scan_end(scan))
		return false;
	station = name_to_upper(&station);
	if (!spooler || !spooler->ops->has_station(spooler, &station))
		return tel_fail_command(user, "NO SUCH WORK STATION");
	return tel_report_code(user, coop_release(user, &station));
}

bool tel_erase_output(struct user *user, struct scan *scan)
{
	return scan_end(scan) && tel_report_code(user, coop_erase(user));
}

/* CP-V prints an invalid !JOB card without an error marker. */
static void print_rejection(struct file_processor *processor,
			    const struct submit_result *result)
{
	struct buf *text = arena_alloc_buf(&processor->arena);

	if (!strcmp(result->error_message, MISSING_JOB_COMMAND))
		buf_printf(text, "%s\n", result->error_message);
	else if (result->error_in_job_card)
		buf_printf(text, "%s\n%s\n", result->text,
			   result->error_message);
	else
		submit_result_format_error(result, text);
	svc_fail_step(processor->user, result->error_message);
	svc_printf(processor->user, "%s", buf_get_string(text));
}

static void submit_deck(struct file_processor *processor,
			const struct file_image *deck)
{
	struct buf *results = arena_alloc_buf(&processor->arena);
	struct user *user = processor->user;
	struct submit_result result;
	bool is_submitted = false;
	struct error error;

	if (svc_submit(user, deck, results, &error))
		processor_fail(processor, "NOT SUBMITTED: %s", error.text);
	if (!results->len)
		print_rejection(processor,
				&(struct submit_result){
					.error_message = MISSING_JOB_COMMAND });
	for (; results->len; buf_consume(results, sizeof(result))) {
		memcpy(&result, results->data, sizeof(result));
		if (result.error_message) {
			print_rejection(processor, &result);
			continue;
		}
		svc_printf(user, "\nID=%04X SUBMITTED %s\n", result.job_id,
			   date_format(svc_get_date(user)).timestamp);
		print_status(user, result.job_id);
		is_submitted = true;
	}
	if (is_submitted)
		print_listing_hint(user);
}

/* (E), (T), or both letters together. */
static bool scan_options(struct scan *scan, struct deck_edit *edit)
{
	if (!scan_char(scan, '('))
		return true;
	while (!scan_char(scan, ')')) {
		if (scan_char(scan, 'E') || scan_char(scan, 'e'))
			edit->expand_exec = true;
		else if (scan_char(scan, 'T') || scan_char(scan, 't'))
			edit->print_changes = true;
		else
			return false;
	}
	return true;
}

/*
 * The whole line is parsed first, so that an error at its end submits nothing.
 */
static void batch_main(struct user *user)
{
	struct file_processor *processor = file_processor_start(user);
	struct deck_edit edit = { .processor = processor };
	ARRAY_OF(struct file_id) files = {};
	struct replacements replacements = {};
	struct file_id id;

	scan_skip_word(&processor->scan);
	if (scan_end(&processor->scan)) {
		svc_printf(user, " \n ***** SYNTAX ERROR IN ABOVE LINE\n");
		processor_fail(processor, "BATCH WHAT?");
	}
	if (!scan_options(&processor->scan, &edit))
		processor_fail_syntax(processor);
	do {
		if (!tel_scan_file(user, &processor->scan, &id))
			processor_fail_syntax(processor);
		arena_push(&processor->arena, files, id);
	} while (scan_char(&processor->scan, ','));
	if (!deck_scan_replacements(&edit, &processor->scan, &replacements))
		processor_fail_syntax(processor);

	array_for_each(file, files) {
		edit.deck = arena_alloc_file(&processor->arena);
		deck_edit_file(&edit, file, replacements);
		if (!edit.print_changes)
			submit_deck(processor, edit.deck);
	}
}

const struct processor batch_processor = {
	.name = "BATCH",
	.main = batch_main,
	.procedure_pages = 3,
	.data_pages = 2,
};
