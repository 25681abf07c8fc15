// SPDX-License-Identifier: GPL-2.0-only
/*
 * The source of CCI's cards.  After !XEQ the commands come from a file, while
 * the steps that they start still read their data from the deck.
 */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/batch/cci/assign.h"
#include "userland/batch/cci/internal.h"
#include "userland/formats/lines.h"

/* The name is cleared meanwhile, so that an unreadable file fails only once. */
static void read_command_file(struct cci *cci)
{
	struct file_id id = cci->job->command_file;

	cci->job->command_file = (struct file_id){};
	cci->command_file = processor_read_file(cci->processor, &id);
	for (size_t i = 0; i < cci->command_file->record_count; i++) {
		const struct record *record = &cci->command_file->records[i];

		if (record_get_text_size(record->data, record->size) >
		    CARD_COLUMNS)
			processor_fail(cci->processor,
				       "%s: RECORD %zu IS LONGER THAN A CARD",
				       name_to_text(&id.name).text, i + 1);
	}
	cci->job->command_file = id;
}

static bool is_reading_file(struct cci *cci)
{
	if (!cci->job->command_file.name.len)
		return false;
	if (!cci->command_file)
		read_command_file(cci);
	return cci->job->command_index < cci->command_file->record_count;
}

const struct coop_card *cci_peek_card(struct cci *cci)
{
	struct coop_card *card = &cci->file_card;
	const struct record *record;

	if (!is_reading_file(cci))
		return coop_peek_card(cci->user);
	record = &cci->command_file->records[cci->job->command_index];
	card->size = record_get_text_size(record->data, record->size);
	if (card->size)
		memcpy(card->data, record->data, card->size);
	card->kind = card->size && ebcdic_to_ascii_table[*card->data] ==
					     CONTROL_MARK ?
			     COOP_CONTROL :
			     COOP_DATA;
	return card;
}

void cci_advance_card(struct cci *cci, bool is_charged)
{
	if (is_reading_file(cci)) {
		cci->job->command_index++;
		return;
	}
	if (is_charged) {
		cci->job->command_file = (struct file_id){};
		job_consume_card(cci->user);
	} else {
		coop_consume_card(cci->user);
	}
}

struct xeq_command {
	struct file_id id;
	uint32_t first_record;
};

static bool scan_xeq_option(struct cci_statement *statement, void *context)
{
	struct xeq_command *xeq = context;

	if (statement_accept_option(statement, "FILE"))
		return statement_expect_char(statement, ',') &&
		       scan_file_fields(statement, &xeq->id);
	if (!statement_accept_option(statement, "REC"))
		return statement_reject_next_field(statement,
						   "ILLEGAL KEYWORD");
	return statement_expect_char(statement, ',') &&
	       statement_parse_decimal(statement, INT32_MAX,
				       &xeq->first_record) &&
	       (xeq->first_record ||
		statement_reject_field(statement, "ILLEGAL VALUE"));
}

bool cci_execute_xeq(struct cci *cci)
{
	struct xeq_command xeq = { .first_record = 1 };

	if (!statement_parse_options(&cci->statement, scan_xeq_option, &xeq))
		return false;
	if (!xeq.id.name.len)
		return statement_reject_next_field(&cci->statement,
						   "XEQ NEEDS (FILE,NAME)");
	cci_find_file(cci, &xeq.id);
	cci->job->command_file = xeq.id;
	cci->job->command_index = xeq.first_record - 1;
	read_command_file(cci);
	return is_reading_file(cci) ||
	       statement_reject_next_field(&cci->statement,
					   "THE FILE HAS NO SUCH RECORD");
}
