// SPDX-License-Identifier: GPL-2.0-only
/* The commands that show and set how the terminal is treated. */
#include <string.h>

#include "userland/processors/tel/internal.h"

#define PAGE_MARGIN_MAX 15
#define PAGE_NUMBER_MAX 65535

/* Indexed by the type number that programs read. */
static const char *const terminal_types[] = { "33", "35", "37", "7015" };

static void show_platen(struct user *user, const struct terminal_modes *modes)
{
	svc_printf(user,
		   "%4u CHARACTERS PER LINE\n%4u LINES PER PAGE\n"
		   "%4u BLANK LINES BEFORE HEADING\n"
		   "%4u BLANK LINES AFTER HEADING\n",
		   modes->width, modes->page.length, modes->page.margin_before,
		   modes->page.margin_after);
}

/* An omitted number leaves *@value unchanged. */
static bool scan_field(struct scan *scan, uint32_t max, uint32_t *value)
{
	struct scan lookahead = *scan;

	return scan_end(&lookahead) || scan_char(&lookahead, ',') ||
	       scan_number(scan, max, value);
}

static bool scan_next_field(struct scan *scan, uint32_t max, uint32_t *value)
{
	return !scan_char(scan, ',') || scan_field(scan, max, value);
}

bool tel_set_platen(struct user *user, struct scan *scan)
{
	struct terminal_modes *modes = svc_get_terminal_modes(user);
	struct terminal_page *page = &modes->page;
	uint32_t width = modes->width, length = page->length;
	uint32_t lines_before = page->margin_before,
		 lines_after = page->margin_after;

	if (scan_end(scan)) {
		show_platen(user, modes);
		return true;
	}
	if (!scan_field(scan, PLATEN_MAX, &width) ||
	    (width && width < PLATEN_MIN) ||
	    !scan_next_field(scan, UINT8_MAX, &length) ||
	    (length && length < PAGE_LENGTH_MIN && length != page->length) ||
	    !scan_next_field(scan, PAGE_MARGIN_MAX, &lines_before) ||
	    !scan_next_field(scan, PAGE_MARGIN_MAX, &lines_after) ||
	    !scan_end(scan))
		return false;
	modes->width = width;
	page->margin_before = lines_before;
	page->margin_after = lines_after;
	page_set_length(page, length, 1); /* the line before TEL's prompt */
	return true;
}

/* The number is this page's, so the next heading has one more. */
bool tel_set_page_number(struct user *user, struct scan *scan)
{
	uint32_t number;

	if (!scan_number(scan, PAGE_NUMBER_MAX, &number) || !scan_end(scan))
		return false;
	svc_get_terminal_modes(user)->page.number = number;
	return true;
}

bool tel_set_tabs(struct user *user, struct scan *scan)
{
	uint8_t *stops = svc_get_terminal_modes(user)->tab_stops;
	uint8_t new_stops[TAB_STOPS_MAX] = {};
	size_t count = 0;

	if (scan_end(scan)) {
		for (; count < TAB_STOPS_MAX && stops[count]; count++)
			svc_printf(user, "%s%u", count ? "," : "",
				   stops[count]);
		if (!count)
			svc_printf(user, "NONE");
		return true;
	}
	do {
		uint32_t column;

		if (count == TAB_STOPS_MAX ||
		    !scan_number(scan, PLATEN_MAX, &column))
			return false;
		new_stops[count++] = column;
	} while (scan_char(scan, ','));
	if (!scan_end(scan))
		return false;
	memcpy(stops, new_stops, sizeof(new_stops));
	return true;
}

static void show_status(struct user *user, const struct terminal_modes *modes)
{
	const struct {
		const char *name;
		bool is_enabled;
	} rows[] = {
		{ "ECHOPLEX", modes->echo },
		{ "TAB SIMULATION", true },
		{ "UPPER CASE RESTRICT", modes->upper_case },
		{ "PAPER TAPE", false },
		{ "SPACE INSERTION", !modes->keep_tabs },
		{ "LOWER CASE SHIFT", modes->lower_case },
		{ "PARITY CHECK", false },
		{ "RELATIVE TABBING", modes->relative_tabs },
		{ "BACKSPACE EDIT", true },
	};

	svc_printf(user, "LINE  %02X\nREJECT COUPLES\nTRANSLATION TYPE %-4s",
		   svc_get_jit(user)->line,
		   modes->type < ARRAY_SIZE(terminal_types) ?
			   terminal_types[modes->type] :
			   "?");
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		svc_printf(user, "\n%s %s", rows[i].name,
			   rows[i].is_enabled ? "ON " : "OFF");
}

bool tel_set_terminal_type(struct user *user, struct scan *scan)
{
	struct terminal_modes *modes = svc_get_terminal_modes(user);
	size_t type = 0;

	if (scan_keyword(scan, "STATUS") || scan_end(scan)) {
		if (scan_end(scan))
			show_status(user, modes);
		return scan_end(scan);
	}
	while (type < ARRAY_SIZE(terminal_types) &&
	       !scan_keyword(scan, terminal_types[type]))
		type++;
	if (type == ARRAY_SIZE(terminal_types))
		return tel_fail_command(user, "TERMINAL TYPE NOT VALID");
	if (scan_end(scan))
		modes->type = type;
	return scan_end(scan);
}
