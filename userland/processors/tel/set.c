// SPDX-License-Identifier: GPL-2.0-only
/* SET, RESET and SHOW DCBS manage the assignments of programs' DCBs. */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/formats/tape/tape.h"
#include "userland/monitor/io/io.h"
#include "userland/processors/lib/dcb_option.h"
#include "userland/processors/tel/internal.h"

bool tel_assign_dcb(struct user *user, const struct assignment *assignment)
{
	return svc_assign(user, assignment) ||
	       !tel_fail_command(user,
				 "TOO MANY ASSIGNMENTS; RESET DROPS THEM");
}

bool tel_scan_dcb_name(struct scan *scan, struct name *name)
{
	uint8_t letter;

	if (!scan_name(scan, name))
		return false;
	*name = name_to_upper(name);
	letter = ebcdic_to_ascii_table[name->bytes[0]];
	return name->len > 2 && (letter == 'F' || letter == 'M') &&
	       ebcdic_to_ascii_table[name->bytes[1]] == ':';
}

/*
 * On an oversized name, the scan stops at the first character that does not fit
 * in a DCB.
 */
static bool scan_file(struct user *user, struct scan *scan,
		      struct assignment *assignment)
{
	struct file_id *id = &assignment->id;
	size_t start = scan->offset;
	bool ok = assignment->kind == DCB_KIND_TAPE || assignment->reel.len ?
			  scan_file_id(scan, id) :
			  tel_scan_file(user, scan, id);

	if (id->name.len <= ASSIGNED_NAME_MAX)
		return ok;
	scan->offset = start + ASSIGNED_NAME_MAX;
	return false;
}

/* A device's name, "#" and a serial scan as one word, which this splits. */
static struct name split_serial(struct name *word)
{
	const size_t start = DCB_DEVICE_NAME_LEN + 1;
	struct name serial = {};

	if (word->len > start && word->len <= start + TAPE_SERIAL_LEN &&
	    ebcdic_to_ascii_table[word->bytes[DCB_DEVICE_NAME_LEN]] == '#') {
		name_from_bytes(&serial, word->bytes + start,
				word->len - start);
		word->len = DCB_DEVICE_NAME_LEN;
	}
	return serial;
}

static bool is_one_of(const struct name *name, const char *names)
{
	return scan_keyword(&(struct scan){ .text = name_to_text(name).text },
			    names);
}

static bool scan_target(struct user *user, struct scan *scan,
			struct assignment *assignment)
{
	struct name *device = &assignment->device, serial;

	assignment->kind = DCB_KIND_FILE;
	if (scan_char(scan, '/'))
		return scan_file(user, scan, assignment);
	if (!scan_name(scan, device))
		return false;
	*device = name_to_upper(device);
	serial = split_serial(device);
	if (serial.len && is_one_of(device, "LT")) {
		assignment->kind = DCB_KIND_TAPE;
		*device = serial;
	} else if (serial.len && is_one_of(device, "DP")) {
		assignment->reel = serial;
	} else if (serial.len || !is_one_of(device, "DC")) {
		assignment->kind = DCB_KIND_DEVICE;
		assignment->reel = serial;
		return svc_is_device(device) &&
		       (!serial.len || is_one_of(device, "FT MT 7T 9T"));
	}
	return scan_char(scan, '/') && scan_file(user, scan, assignment);
}

static bool scan_tabs(struct scan *scan, uint8_t stops[TAB_STOPS_MAX])
{
	size_t count = 0;
	uint32_t column;

	memset(stops, 0, TAB_STOPS_MAX);
	do {
		if (count == TAB_STOPS_MAX ||
		    !scan_number(scan, UINT8_MAX, &column))
			return false;
		stops[count++] = column;
	} while (scan_char(scan, ','));
	return true;
}

static bool scan_value(struct user *user, struct scan *scan,
		       const struct dcb_option *option,
		       struct assignment *assignment)
{
	uint32_t value = option->value;

	if ((option->max || !option->field) && !scan_char(scan, '='))
		return false;
	if (!strcmp(option->name, "TAB"))
		return scan_tabs(scan, assignment->tab_stops);
	if (!strcmp(option->name, "READ"))
		return scan_access_list(user, scan, &assignment->read_access);
	if (!strcmp(option->name, "WRITE"))
		return scan_access_list(user, scan, &assignment->write_access);
	if (option->max && !scan_number(scan, option->max, &value))
		return false;
	assignment_set(assignment, option->field, value);
	return true;
}

static const struct dcb_option *scan_option(struct scan *scan)
{
	for (size_t i = 0; dcb_options[i].name; i++)
		if (scan_keyword(scan, dcb_options[i].name))
			return &dcb_options[i];
	scan_skip_word(scan);
	return nullptr;
}

static bool reject_option(struct user *user, const struct dcb_option *option)
{
	struct error message;

	error_format(&message, "%-8s OPTION %s FOR DEVICES", option->name,
		     option->scope == FOR_FILES ? "ILLEGAL" : "LEGAL ONLY");
	return tel_fail_command(user, message.text);
}

/* M:UC and M:XX belong to the monitor, and M:UC is always the terminal. */
static bool is_ignored_assignment(const struct assignment *assignment)
{
	return is_one_of(&assignment->dcb, "M:XX") ||
	       (is_one_of(&assignment->dcb, "M:UC") &&
		(assignment->kind != DCB_KIND_DEVICE ||
		 !is_one_of(&assignment->device, "ME UC")));
}

static bool finish_set(struct user *user, struct scan *scan,
		       struct assignment *assignment)
{
	enum option_scope scope =
		assignment->kind == DCB_KIND_DEVICE ? FOR_DEVICES : FOR_FILES;

	while (scan_char(scan, ';')) {
		const struct dcb_option *option = scan_option(scan);

		if (option && !(option->scope & scope))
			return reject_option(user, option);
		if (!option || !scan_value(user, scan, option, assignment))
			return false;
	}
	if (!scan_end(scan))
		return false;
	if (is_ignored_assignment(assignment))
		return tel_fail_command(user, "ILLEGAL DCB NAME");
	tel_assign_dcb(user, assignment);
	return true;
}

bool tel_set_assignment(struct user *user, struct scan *scan)
{
	struct assignment assignment = {};
	struct name source = name_from_literal("M:SI");
	const struct assignment *existing;
	struct scan lookahead;

	if (tel_reject_if_suspended(user))
		return true;
	if (!tel_scan_dcb_name(scan, &assignment.dcb))
		return tel_fail_command(user, "ILLEGAL DCB NAME");
	lookahead = *scan;
	if (scan_char(&lookahead, ';')) {
		existing = svc_find_assignment(user, &assignment.dcb);
		if (!existing)
			return tel_fail_command(
				user, "DCB NOT ASSIGNED - CAN'T UPDATE");
		assignment = *existing;
	} else if (scan_keyword(scan, "0") || scan_end(&lookahead)) {
		if (!scan_end(scan))
			return false;
		svc_unassign(user, &assignment.dcb);
		return true;
	} else if (!scan_target(user, scan, &assignment)) {
		return false;
	}
	assignment.is_step_scoped = name_equal(&assignment.dcb, &source);
	return finish_set(user, scan, &assignment);
}

/* As on CP-V, any arguments are ignored. */
bool tel_reset_assignments(struct user *user, struct scan *)
{
	if (tel_reject_if_suspended(user))
		return true;
	svc_reset_assignments(user, true);
	svc_get_jit(user)->disabled_outputs = 0;
	return true;
}

static void show_target(struct user *user, const struct assignment *assignment)
{
	const struct file_id *id = &assignment->id;

	svc_printf(user, "SET %s %s%s", name_to_text(&assignment->dcb).text,
		   assignment->kind == DCB_KIND_TAPE ? "LT#" : "",
		   name_to_text(&assignment->device).text);
	if (assignment->reel.len)
		svc_printf(user, "#%s", name_to_text(&assignment->reel).text);
	if (assignment->kind != DCB_KIND_DEVICE)
		svc_printf(user, "/%s.%s", name_to_text(&id->name).text,
			   name_to_text(id->account.len ?
						&id->account :
						&svc_get_jit(user)->account)
				   .text);
}

static void show_access(struct user *user, const char *name,
			const struct access_list *access)
{
	if (access->scope == ACCESS_DEFAULT)
		return;
	svc_printf(user, ";%s= ", name);
	if (access->scope != ACCESS_LISTED)
		svc_printf(user, access->scope == ACCESS_ALL ? "ALL" : "NONE");
	for (size_t i = 0; i < access->account_count; i++)
		svc_printf(user, "%s%s", i ? "," : "",
			   name_to_text(&access->accounts[i]).text);
}

/* A password is not shown. */
static void show_assignment(struct user *user,
			    const struct assignment *assignment)
{
	const uint8_t *stops = assignment->tab_stops;

	show_target(user, assignment);
	for (size_t i = 0; i < TAB_STOPS_MAX && stops[i]; i++)
		svc_printf(user, "%s%3u", i ? "," : ";TAB=", stops[i]);
	for (size_t i = 0; dcb_options[i].name; i++) {
		const struct dcb_option *option = &dcb_options[i];
		const uint32_t *value =
			assignment_get(assignment, option->field);

		if (value && option->max)
			svc_printf(user, ";%s=%4u", option->name, *value);
		else if (value && *value == option->value)
			svc_printf(user, ";%s", option->name);
	}
	show_access(user, "READ", &assignment->read_access);
	show_access(user, "WRITE", &assignment->write_access);
	svc_printf(user, "\n");
}

void tel_show_assignments(struct user *user, const struct name *dcb)
{
	struct name object = name_from_literal("M:GO");
	const struct assignment *assignment;

	svc_printf(user, "DCB ASSIGNMENTS:\n");
	for (size_t i = 0; (assignment = svc_get_assignment(user, i)); i++)
		if (!dcb || name_equal(dcb, &assignment->dcb))
			show_assignment(user, assignment);
	if (svc_find_assignment(user, dcb ?: &object))
		return;
	if (!dcb || name_equal(dcb, &object))
		svc_printf(user, "SET M:GO  $\n");
	else
		svc_printf(user, "%s IS NOT ASSIGNED\n",
			   name_to_text(dcb).text);
}
