// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads a job's deck for CCI: commands are read and listed, and data is
 * skipped.
 */
#include <ctype.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/batch/cci/internal.h"
#include "userland/monitor/spool/spool.h"

static void free_statement(void *statement)
{
	statement_free(statement);
}

struct cci *cci_start(struct user *user)
{
	struct cci *cci = svc_alloc(user, sizeof(*cci));

	svc_add_cleanup(user, free_statement, &cci->statement);
	cci->user = user;
	cci->job = svc_get_job(user);
	cci->processor = file_processor_start(user);
	cci->job->must_succeed = true;
	return cci;
}

/* Returns the length of the next card's text, which is 0 for a blank one. */
static size_t peek_text(struct cci *cci, char text[BINARY_CARD_BYTES])
{
	const struct coop_card *card = cci_peek_card(cci);

	ebcdic_to_ascii(text, card->data, card->size);
	return card_get_text_length(text, card->size);
}

static enum coop_card_kind peek_card_kind(struct cci *cci)
{
	return cci_peek_card(cci)->kind;
}

static bool is_next_card_blank(struct cci *cci)
{
	char text[BINARY_CARD_BYTES];

	return peek_card_kind(cci) == COOP_DATA && !peek_text(cci, text);
}

static void skip_blank_cards(struct cci *cci)
{
	while (is_next_card_blank(cci)) {
		cci_advance_card(cci, true);
		svc_yield(cci->user);
	}
}

bool cci_peek_command(struct cci *cci)
{
	char text[BINARY_CARD_BYTES];

	if (peek_card_kind(cci) != COOP_CONTROL)
		return false;
	statement_begin(&cci->statement, text, peek_text(cci, text));
	return true;
}

static bool is_next_card_comment(struct cci *cci)
{
	return cci_peek_command(cci) && statement_is_comment(&cci->statement);
}

/* Before any other card, a blank card may be a program's data. */
bool cci_seek_command(struct cci *cci,
		      bool (*predicate)(struct cci_statement *statement))
{
	uint64_t position = coop_tell_card(cci->user);
	size_t command_index = cci->job->command_index;
	bool found;

	while (is_next_card_blank(cci) || is_next_card_comment(cci)) {
		cci_advance_card(cci, false);
		svc_yield(cci->user);
	}
	found = cci_peek_command(cci) && predicate(&cci->statement);
	coop_seek_card(cci->user, position);
	cci->job->command_index = command_index;
	if (!found)
		return false;
	for (skip_blank_cards(cci); is_next_card_comment(cci);
	     skip_blank_cards(cci))
		cci_consume_card(cci);
	return predicate(&cci->statement);
}

void cci_consume_card(struct cci *cci)
{
	cci_advance_card(cci, true);
	svc_printf(cci->user, "%s\n",
		   cci->statement.cards[cci->statement.card_count - 1].text);
}

void cci_consume_command(struct cci *cci)
{
	char text[BINARY_CARD_BYTES];

	cci_consume_card(cci);
	while (cci->statement.is_continued) {
		size_t len;

		skip_blank_cards(cci);
		len = peek_text(cci, text);
		if (!statement_add_continuation(
			    &cci->statement,
			    peek_card_kind(cci) == COOP_CONTROL ? text :
								  nullptr,
			    len))
			cci_abort_step(cci);
		cci_consume_card(cci);
	}
}

/* A NULL @name matches any command. */
static bool is_at_command(struct cci *cci, const char *name)
{
	return cci_peek_command(cci) &&
	       (!name || statement_accept_keyword(&cci->statement, name));
}

static void skip_cards(struct cci *cci, bool skip_all, const char *name)
{
	char text[BINARY_CARD_BYTES];
	bool skipped_data = false;

	while (peek_card_kind(cci) != COOP_END &&
	       (skip_all || !is_at_command(cci, name))) {
		skipped_data |= peek_card_kind(cci) != COOP_EOD &&
				peek_text(cci, text);
		cci_advance_card(cci, true);
		svc_yield(cci->user);
	}
	if (skipped_data)
		svc_printf(cci->user, "   DATA INFORMATION-IGNORED\n");
}

void cci_skip_data(struct cci *cci, bool skip_all)
{
	if (skip_all)
		cci->job->command_file = (struct file_id){};
	skip_cards(cci, skip_all, nullptr);
}

void cci_skip_to_command(struct cci *cci, const char *name)
{
	skip_cards(cci, false, name);
}

void cci_abort_step(struct cci *cci)
{
	struct buf *text = svc_alloc_buf(cci->user);

	statement_format_error(&cci->statement, text);
	cci->job->limits_suspended = true;
	svc_fail_step(cci->user, cci->statement.error_message);
	svc_write(cci->user, text->data, text->len);
	svc_exit(cci->user, nullptr);
}

bool cci_is_lower_case(const struct cci *cci)
{
	const char *card = cci->statement.cards[0].text;

	return islower((uint8_t)card[strspn(card, " ")]);
}

bool cci_file_exists(struct cci *cci, const struct file_id *id)
{
	struct store_caller caller = svc_get_caller(cci->user);
	struct store_stat stat;

	return store_stat(svc_get_store(cci->user), &caller, id, &stat) !=
	       STORE_NO_FILE;
}

void cci_find_file(struct cci *cci, struct file_id *id)
{
	struct file_id uppercase_id;

	resolve_account_name(cci->user, &id->account);
	uppercase_id = *id;
	uppercase_id.name = name_to_upper(&id->name);
	if (!cci_file_exists(cci, id) &&
	    (cci_is_lower_case(cci) || cci_file_exists(cci, &uppercase_id)))
		*id = uppercase_id;
}
