// SPDX-License-Identifier: GPL-2.0-only
/* The commands that act on an interrupted program, or put one under DELTA. */
#include <string.h>

#include "userland/formats/saved.h"
#include "userland/processors/delta/delta.h"
#include "userland/processors/link/link.h"
#include "userland/processors/tel/internal.h"

void tel_end_step(struct user *user)
{
	if (!svc_get_suspended(user))
		return;
	svc_get_jit(user)->tel.retry_pending = true;
	svc_quit_suspended(user);
	svc_get_jit(user)->tel.retry_pending = false;
	svc_reset_assignments(user, false);
}

bool tel_reject_if_suspended(struct user *user)
{
	return svc_get_suspended(user) &&
	       tel_fail_command(user,
				"COMMAND LEGAL ONLY AT JOB STEP - QUIT OR GO");
}

bool tel_continue_program(struct user *user, struct scan *scan)
{
	if (!scan_end(scan))
		return false;
	if (svc_get_suspended(user))
		svc_resume(user);
	return tel_fail_command(user, "CONTINUE WHAT?");
}

bool tel_quit_program(struct user *user, struct scan *scan)
{
	if (!scan_end(scan))
		return false;
	tel_end_step(user);
	return true;
}

static bool reject_native_processor(struct user *user, const char *action)
{
	struct error message;

	error_format(&message, "%s IS BUILT IN, AND CANNOT BE %s",
		     svc_get_suspended(user)->name, action);
	return tel_fail_command(user, message.text);
}

bool tel_save_program(struct user *user, struct scan *scan)
{
	struct scan lookahead = *scan;
	bool overwrite = scan_keyword(&lookahead, "OVER");
	struct file_id id;

	if (!svc_get_suspended(user))
		return tel_fail_command(user, "NOTHING TO SAVE");
	if (!svc_is_suspended_sigma(user))
		return reject_native_processor(user, "SAVED");
	if (overwrite || scan_keyword(&lookahead, "ON"))
		*scan = lookahead;
	if (scan_end(scan))
		return tel_fail_command(user, "NO SAVE FILE NAMED");
	if (!tel_scan_file(user, scan, &id) || !scan_end(scan))
		return false;
	if (!overwrite && tel_reject_existing_file(user, &id))
		return true;
	svc_save_program(user, &id);
}

/*
 * Checks only the first record. The monitor validates the rest and reports its
 * own codes.
 */
static unsigned int check_saved_header(struct user *user,
				       const struct file_id *id)
{
	const struct store_request request = { .id = *id, .mode = STORE_IN };
	struct svc_file *file;
	struct record record;
	unsigned int code = svc_open(user, &request, &file);

	if (code)
		return code;
	if (store_read_next(svc_get_store_file(file), &record) ||
	    !saved_is_supported(record.data, record.size))
		code = SAVED_UNKNOWN_FORMAT;
	(void)svc_close(user, file, STORE_ABANDON);
	return code;
}

bool tel_restore_program(struct user *user, struct scan *scan)
{
	struct file_id id;
	unsigned int code;

	if (tel_reject_if_suspended(user))
		return true;
	if (scan_end(scan))
		return tel_fail_command(user, "GET WHAT?");
	if (!tel_scan_file(user, scan, &id) || !scan_end(scan))
		return false;
	code = check_saved_header(user, &id);
	if (code == STORE_NO_FILE)
		return tel_fail_command(user, "FILE DOES NOT EXIST");
	if (code == SAVED_UNKNOWN_FORMAT)
		return tel_fail_command(
			user, "GET FILE DOES NOT MATCH THIS SYSTEM VERSION");
	if (code)
		return tel_report_code(user, code);
	svc_restore_program(user, &id);
}

bool tel_scan_under_delta(struct user *user, struct scan *scan)
{
	if (!scan_keyword(scan, "UNDER"))
		return true;
	if (!scan_keyword(scan, "DELTA")) {
		scan_skip_word(scan);
		return false;
	}
	svc_debug_next_module(user, &delta_debugger);
	return true;
}

bool tel_debug_next_program(struct user *user, struct scan *scan)
{
	svc_get_jit(user)->tel.under_delta = scan_end(scan);
	return scan_end(scan);
}

bool tel_start_debugger(struct user *user, struct scan *scan)
{
	if (!scan_end(scan) || !svc_get_suspended(user)) {
		svc_debug_next_module(user, &delta_debugger);
		return tel_start_module(user, scan);
	}
	if (!svc_is_suspended_sigma(user))
		return reject_native_processor(user, "DEBUGGED");
	svc_debug_suspended(user, &delta_debugger);
}

/* The linker gets the line without any UNDER DELTA at its end. */
bool tel_link_and_run(struct user *user, struct scan *scan)
{
	size_t len = strlen(scan->text);

	for (size_t offset = scan->offset; offset < len; offset++) {
		struct scan lookahead = { .text = scan->text,
					  .offset = offset };

		if (scan->text[offset] == ' ' &&
		    scan_keyword(&lookahead, "UNDER") &&
		    scan_keyword(&lookahead, "DELTA") && scan_end(&lookahead)) {
			svc_debug_next_module(user, &delta_debugger);
			len = offset;
		}
	}
	tel_start_processor(user, &link_processor, scan->text, len);
}
