// SPDX-License-Identifier: GPL-2.0-only
/* The card reader and card punch media, which use the cooperatives. */
#include <stdio.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/formats/card.h"
#include "userland/formats/card_text.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/spool/spool.h"
#include "userland/monitor/task/user.h"

#define READER_DEVICE 0x040e
#define PUNCH_DEVICE 0x4510

#define SEQUENCE_MODULUS 10000

/* A processor's first card is the command that called it. */
static void read_command_card(struct user *user, struct buf *card)
{
	size_t len = strnlen(user->jit.command, CARD_COLUMNS);

	user->job->step.command_card_pending = false;
	ascii_to_ebcdic(buf_extend(card, len), user->jit.command, len);
	buf_fill(card, EBCDIC_BLANK, CARD_COLUMNS - len);
}

static unsigned int read_next_card(struct dcb *dcb, struct buf *data)
{
	struct user *user = dcb_get_user(dcb);
	const struct coop_card *card = coop_peek_card(user);
	struct job_step *step = &user->job->step;
	enum coop_card_kind kind = card->kind;

	if (kind == COOP_END || kind == COOP_CONTROL) {
		bool was_at_end = step->eof_delivered;

		step->eof_delivered = true;
		return was_at_end ? IO_READ_PAST_CONTROL_COMMAND :
				    STORE_END_OF_FILE;
	}
	if (kind != COOP_EOD) {
		buf_add(data, card->data, card->size);
		dcb_set(dcb, DCB_BINARY, kind == COOP_BINARY);
	}
	job_consume_card(user);
	return kind == COOP_EOD ? IO_END_OF_DATA : 0;
}

/* Trailing blanks are trimmed so that a short read reports no lost data. */
unsigned int card_read(struct dcb *dcb, struct io_transfer *transfer)
{
	struct buf *data = &dcb->program->io->record;
	struct user *user = dcb_get_user(dcb);
	unsigned int code = 0;

	data->len = 0;
	if (user->job->step.command_card_pending)
		read_command_card(user, data);
	else
		code = read_next_card(dcb, data);
	while (data->len > transfer->size &&
	       data->data[data->len - 1] == EBCDIC_BLANK)
		data->len--;
	transfer->record.data = data->data;
	transfer->record.size = data->len;
	return code;
}

/* As on a terminal, a program may prompt through the DCB that it reads. */
static unsigned int write_to_listing(struct dcb *dcb,
				     struct io_transfer *transfer)
{
	return printer_medium.write(dcb, transfer);
}

const struct io_medium reader_medium = {
	.device = READER_DEVICE,
	.bidirectional = true,
	.read = card_read,
	.write = write_to_listing,
};

/* M:DEVICE SEQ: four characters and the card's number end each card. */
static unsigned int punch_sequenced_card(struct dcb *dcb,
					 const struct record *record)
{
	uint32_t id = dcb_get(dcb, DCB_SEQUENCE_ID);
	uint8_t card[CARD_COLUMNS], *field = card + SEQUENCE_COLUMN;
	char number[16];

	memset(card, EBCDIC_BLANK, sizeof(card));
	memcpy(card, record->data, MIN(record->size, SEQUENCE_COLUMN));
	for (size_t i = WORD_BYTES; i--; id >>= 8)
		field[i] = id;
	snprintf(number, sizeof(number), "%04u",
		 dcb->punched_card_count++ % SEQUENCE_MODULUS);
	ascii_to_ebcdic(field + WORD_BYTES, number, strlen(number));
	return coop_punch(dcb_get_user(dcb), false, card, sizeof(card));
}

/* A record is binary if DCB_BINARY is set or if it is not a valid text card. */
static unsigned int punch_write(struct dcb *dcb, struct io_transfer *transfer)
{
	struct record record = transfer->record;
	bool binary = dcb_get(dcb, DCB_BINARY) || record_to_card(&record);

	while (!binary && record.size &&
	       record.data[record.size - 1] == EBCDIC_BLANK)
		record.size--;
	binary |= record.size > CARD_COLUMNS;
	if (!binary && dcb_get(dcb, DCB_SEQUENCE_ID))
		return punch_sequenced_card(dcb, &record);
	return coop_punch(dcb_get_user(dcb), binary, record.data, record.size);
}

static unsigned int punch_write_end_of_data(struct dcb *dcb)
{
	struct name card = name_from_literal("!EOD");

	return coop_punch(dcb_get_user(dcb), false, card.bytes, card.len);
}

static unsigned int punch_change_forms(struct dcb *dcb, const void *text,
				       size_t size)
{
	return coop_change_forms(dcb_get_user(dcb), SPOOL_PUNCH, text, size);
}

const struct io_medium punch_medium = {
	.device = PUNCH_DEVICE,
	.bidirectional = true,
	.read = device_reject_read,
	.write = punch_write,
	.write_mark = punch_write_end_of_data,
	.change_forms = punch_change_forms,
};
