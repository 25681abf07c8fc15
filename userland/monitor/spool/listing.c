// SPDX-License-Identifier: GPL-2.0-only
/* Divides a user's printer output into pages, and charges for them. */
#include <stdio.h>
#include <string.h>

#include "userland/base/date.h"
#include "userland/base/ebcdic.h"
#include "userland/monitor/spool/spool.h"
#include "userland/monitor/task/user.h"

#define EBCDIC_FORM_FEED 0x0c
/* so that endless overprinting reaches a page limit */
#define OVERPRINTS_MAX 8
#define TITLE_COLUMNS 100

static bool is_user_program(const struct user *user)
{
	struct name system_account = name_from_literal(SYSTEM_ACCOUNT);

	return user->task->safepoint.run &&
	       ((user->job && user->job->step.started_by_run) ||
		!name_equal(&user->module.account, &system_account));
}

enum usage_item listing_get_usage_item(struct user *user)
{
	return is_user_program(user) ? USAGE_USER_PAGES : USAGE_PROCESSOR_PAGES;
}

static unsigned int charge_page(struct user *user, enum usage_item kind)
{
	static const enum job_limit limits[USAGE_ITEM_COUNT] = {
		[USAGE_PROCESSOR_PAGES] = LIMIT_LO,
		[USAGE_USER_PAGES] = LIMIT_UO,
		[USAGE_DIAGNOSTIC_PAGES] = LIMIT_DO,
	};
	unsigned int code;

	if (user->printer.charged_kinds & 1U << kind)
		return 0;
	code = job_charge_usage(user, kind, limits[kind]);
	if (!code)
		user->printer.charged_kinds |= 1U << kind;
	return code;
}

void listing_end_page(struct user *user)
{
	user->printer.line = 0;
}

bool listing_is_page_full(struct user *user, unsigned int page_length)
{
	const struct printer_position *position = &user->printer;

	return !position->line ||
	       (position->line >= page_length && !position->overprint_count);
}

/* Advances the position, and returns the line's carriage control. */
static uint8_t advance_position(struct user *user, bool overprint)
{
	struct printer_position *position = &user->printer;
	bool is_first_line = !position->line;

	if (is_first_line)
		position->overprint_count = 0;
	position->line += !position->overprint_count;
	if (is_first_line && coop_has_printout(user))
		return FORMAT_NEW_PAGE;
	position->overprint_count =
		overprint ? (position->overprint_count + 1) % OVERPRINTS_MAX :
			    0;
	return position->overprint_count ? FORMAT_OVERPRINT : FORMAT_SPACE;
}

/* Control codes print as blanks, so they cannot act as carriage control. */
unsigned int listing_write_line(struct user *user, enum usage_item kind,
				const uint8_t *text, size_t size,
				bool overprint)
{
	unsigned int code = charge_page(user, kind);
	uint8_t line[LISTING_COLUMNS];
	size_t trimmed_len = 0;

	if (code)
		return code;
	for (size_t i = 0; i < MIN(size, LISTING_COLUMNS); i++) {
		line[i] = ebcdic_to_ascii_table[text[i]] < ' ' ? EBCDIC_BLANK :
								 text[i];
		if (line[i] != EBCDIC_BLANK)
			trimmed_len = i + 1;
	}
	return coop_print(user, advance_position(user, overprint), line,
			  trimmed_len);
}

static unsigned int write_title(struct user *user, enum usage_item kind)
{
	char line[2 * LISTING_COLUMNS];
	int len = snprintf(line, sizeof(line), "%-*s%s   PAGE %4u",
			   TITLE_COLUMNS, user->job->title,
			   date_format(svc_get_date(user)).timestamp,
			   user->printer.page);
	unsigned int code;

	ascii_to_ebcdic(line, line, len);
	code = listing_write_line(user, kind, (uint8_t *)line, len, false);
	return code ?: listing_write_line(user, kind, nullptr, 0, false);
}

unsigned int listing_start_page(struct user *user, enum usage_item kind,
				const uint8_t header[LISTING_COLUMNS])
{
	user->printer =
		(struct printer_position){ .page = user->printer.page + 1 };
	if (header)
		return listing_write_line(user, kind, header, LISTING_COLUMNS,
					  false);
	return user->job && *user->job->title ? write_title(user, kind) : 0;
}

unsigned int listing_print(struct user *user, enum usage_item kind,
			   const uint8_t *text, size_t size)
{
	unsigned int code = 0;
	size_t offset = size && *text == EBCDIC_FORM_FEED;

	if (offset)
		listing_end_page(user);
	do {
		if (listing_is_page_full(user, LISTING_PAGE_LINES))
			code = listing_start_page(user, kind, nullptr);
		if (!code)
			code = listing_write_line(
				user, kind, size ? text + offset : nullptr,
				size - offset, false);
		offset += LISTING_COLUMNS;
	} while (!code && offset < size);
	return code;
}
