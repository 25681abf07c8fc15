// SPDX-License-Identifier: GPL-2.0-only
/* In a batch job, a native processor's terminal is the deck and the listing. */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/spool/spool.h"
#include "userland/monitor/task/user.h"

void job_consume_card(struct user *user)
{
	user->jit.accounting.usage[USAGE_CARDS_READ]++;
	coop_consume_card(user);
}

/*
 * Moves the first line of @text, up to LISTING_COLUMNS, into @line as EBCDIC.
 */
static size_t consume_line(struct buf *text, const struct terminal_modes *modes,
			   uint8_t line[LISTING_COLUMNS])
{
	size_t len = 0, offset = 0;

	for (; text->data[offset] != '\n' && len < LISTING_COLUMNS; offset++) {
		size_t count = 1;

		if (text->data[offset] == '\t')
			count = MIN(terminal_get_tab_width(modes->tab_stops,
							   len),
				    LISTING_COLUMNS - len);
		memset(line + len, ascii_to_ebcdic_table[text->data[offset]],
		       count);
		len += count;
	}
	buf_consume(text, offset + (text->data[offset] == '\n'));
	return len;
}

void job_print_lines(struct user *user, enum usage_item kind, struct buf *text)
{
	uint8_t line[LISTING_COLUMNS];

	while (text->len && memchr(text->data, '\n', text->len)) {
		size_t len = consume_line(text, &user->job->modes, line);
		unsigned int code = listing_print(user, kind, line, len);

		if (!code)
			continue;
		text->len = 0;
		if (!user->job->over_limit)
			user->jit.abort_code = code;
		job_record_outcome(user->job, JOB_ABORTED);
	}
}

void job_print_text(struct user *user)
{
	job_print_lines(user, listing_get_usage_item(user), &user->job->text);
}

/* A command is listed after its prompt, as if it had been typed. */
int job_read_line(struct user *user, const char *prompt, unsigned int flags,
		  char *line, size_t size)
{
	const struct coop_card *card = coop_peek_card(user);
	enum coop_card_kind kind = card->kind;
	char text[BINARY_CARD_BYTES];
	size_t len = card->size;

	*line = '\0';
	if (kind == COOP_END || kind == COOP_CONTROL) {
		task_leave_service(user);
		return -ENODATA;
	}
	ebcdic_to_ascii(text, card->data, len);
	job_consume_card(user);
	while (kind == COOP_DATA && len && text[len - 1] == ' ')
		len--;
	if (!(flags & READ_DATA))
		len = card_get_text_length(text, len);
	len = kind == COOP_EOD ? 0 : MIN(len, size - 1);
	memcpy(line, text, len);
	line[len] = '\0';
	if (kind == COOP_DATA && *prompt &&
	    !(flags & (READ_DATA | READ_HIDDEN)))
		svc_printf(user, "%s%s\n", prompt, line);
	else
		task_leave_service(user);
	return kind == COOP_EOD ? -ENODATA : (int)len;
}
