// SPDX-License-Identifier: GPL-2.0-only
/*
 * Pagination on a terminal.  A heading is printed only when output follows it,
 * so a session never ends with one.
 */
#include <time.h>

#include "userland/machine/machine.h"
#include "userland/monitor/terminal/terminal.h"

/* The first page needs no separation from a previous page. */
#define FIRST_MARGIN_MAX 2
#define USER_ID_COLUMNS 17

bool page_is_enabled(const struct terminal_page *page)
{
	return page->length >= PAGE_LENGTH_MIN;
}

unsigned int page_get_remaining_lines(const struct terminal_page *page)
{
	return page_is_enabled(page) ?
		       page->length - MIN(page->line_count, page->length) :
		       0;
}

void page_set_length(struct terminal_page *page, uint8_t length,
		     unsigned int initial_lines)
{
	if (!page_is_enabled(page))
		page->line_count = length - MIN(initial_lines, length);
	page->length = length;
}

static void add_blank_lines(struct buf *output, unsigned int count)
{
	while (count--)
		buf_add_string(output, "\r\n");
}

void terminal_write_page_heading(struct terminal *terminal)
{
	struct terminal_page *page = &terminal->modes.page;
	struct buf *output = &terminal->output;
	char timestamp[32] = "";
	size_t id_offset;
	struct tm date;
	time_t now;

	if (!page_is_enabled(page) || page_get_remaining_lines(page) ||
	    !terminal->ops)
		return;
	now = (time_t)machine_get_date(terminal->machine);
	if (localtime_r(&now, &date))
		strftime(timestamp, sizeof(timestamp), "%H:%M %D", &date);
	add_blank_lines(output, page->number ? page->margin_before :
					       MIN(page->margin_before,
						   FIRST_MARGIN_MAX));
	buf_printf(output, "%s  ", timestamp);
	id_offset = output->len;
	buf_printf(output, "%X-%X", terminal->ops->get_user_status(terminal).id,
		   terminal->line);
	buf_fill(output, ' ',
		 USER_ID_COLUMNS -
			 MIN(output->len - id_offset, USER_ID_COLUMNS));
	buf_printf(output, "[%u] \r\n", ++page->number);
	add_blank_lines(output, page->margin_after);
	page->line_count = 0;
}
