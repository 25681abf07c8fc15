// SPDX-License-Identifier: GPL-2.0-only
/* Splits the records of a deck into cards and jobs. */
#include "userland/batch/internal.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/base/text.h"
#include "userland/formats/card.h"
#include "userland/formats/lines.h"

#define TAB_WIDTH 8
#define HEX_DIGITS_PER_BYTE 2
#define HEX_DIGITS "0123456789ABCDEFabcdef"

struct deck_splitter {
	struct deck *deck;
	struct deck_job *job; /* NULL before the first, and after !FIN */
	bool in_hex; /* after !BIN */
	uint32_t record_number;
	struct buf line; /* the record in ASCII, without tabs */
	struct cci_statement statement;
};

static void set_job_error(struct deck_job *job, uint32_t record_number,
			  const uint8_t *text, size_t size, size_t column,
			  const char *reason)
{
	struct submit_result *result = &job->result;

	if (result->error_message)
		return;
	result->error_message = reason;
	result->card = record_number;
	result->column = column;
	for (size_t i = 0; i < MIN(size, SUBMIT_RESULT_COLUMNS); i++)
		result->text[i] = (char)(text[i] ?: '?');
	text_sanitize(result->text);
}

void deck_set_job_error(struct deck_job *job, const struct deck_card *card,
			size_t column, const char *reason)
{
	set_job_error(job, card->record_number, card->data, card->size, column,
		      reason);
}

static void reject_line(struct deck_splitter *splitter, size_t column,
			const char *reason)
{
	set_job_error(splitter->job, splitter->record_number,
		      splitter->line.data, splitter->line.len, column, reason);
}

static bool buf_ends_with(const struct buf *line, const char *suffix)
{
	size_t len = strlen(suffix);

	return line->len >= len &&
	       !memcmp(line->data + line->len - len, suffix, len);
}

static void read_line(struct buf *line, const struct record *record)
{
	size_t size = record_get_text_size(record->data, record->size);

	line->len = 0;
	for (size_t i = 0; i < size; i++) {
		uint8_t c = ebcdic_to_ascii_table[record->data[i]];

		if (c == '\t')
			buf_fill(line, ' ', TAB_WIDTH - line->len % TAB_WIDTH);
		else
			buf_add_byte(line, c);
		if (!isascii(c) && buf_ends_with(line, NO_BREAK_SPACE)) {
			line->len -= strlen(NO_BREAK_SPACE);
			buf_add_byte(line, ' ');
		}
	}
	while (line->len && line->data[line->len - 1] == ' ')
		line->len--;
}

/*
 * Returns true if @line has no visible text, such as a form feed between jobs.
 */
static bool is_blank_line(struct buf *line)
{
	const char *text = buf_get_string(line);
	size_t len = card_get_text_length(text, line->len);

	while (len && (text[len - 1] == ' ' || iscntrl((uint8_t)text[len - 1])))
		len--;
	return !len;
}

static bool is_control_card(const struct buf *line)
{
	return line->len && line->data[0] == CONTROL_MARK;
}

static bool is_command(struct deck_splitter *splitter, const char *name)
{
	splitter->statement.offset = 0;
	return is_control_card(&splitter->line) &&
	       statement_accept_keyword(&splitter->statement, name);
}

static bool is_binary_card(const struct record *record)
{
	const struct binary_card *card = record_to_card(record);
	uint8_t type = card ? card->type | CARD_CONTINUED : 0;

	return record->size <= BINARY_CARD_BYTES &&
	       (type == CARD_OBJECT || type == CARD_COMPRESSED);
}

static struct deck_card *add_card(struct deck_splitter *splitter,
				  enum spool_code code, const void *data,
				  size_t size)
{
	struct deck *deck = splitter->deck;
	struct deck_card *card;

	deck->cards = xgrow(deck->cards, &deck->card_capacity, deck->card_count,
			    sizeof(*deck->cards));
	card = &deck->cards[deck->card_count++];
	*card = (struct deck_card){ splitter->record_number, code, size, {} };
	if (size)
		memcpy(card->data, data, size);
	splitter->job->card_count++;
	return card;
}

static void add_text_card(struct deck_splitter *splitter)
{
	const struct buf *line = &splitter->line;

	if (line->len > CARD_COLUMNS)
		reject_line(splitter, CARD_COLUMNS + 1,
			    "CARD HAS MORE THAN 80 COLUMNS");
	add_card(splitter, is_command(splitter, "EOD") ? SPOOL_EOD : SPOOL_TEXT,
		 line->data, MIN(line->len, CARD_COLUMNS));
}

static void add_hex_card(struct deck_splitter *splitter)
{
	const char *text = buf_get_string(&splitter->line);
	size_t digit_count =
		MIN(strspn(text, HEX_DIGITS),
		    (size_t)HEX_DIGITS_PER_BYTE * BINARY_CARD_BYTES);
	struct deck_card *card;

	if (digit_count < splitter->line.len ||
	    digit_count % HEX_DIGITS_PER_BYTE)
		reject_line(splitter, digit_count + 1,
			    "A BINARY CARD IS UP TO 120 PAIRS OF HEX DIGITS");
	if (!digit_count)
		return;
	card = add_card(splitter, SPOOL_BINARY, nullptr, 0);
	for (; card->size < digit_count / HEX_DIGITS_PER_BYTE;
	     text += HEX_DIGITS_PER_BYTE)
		card->data[card->size++] = text_parse_hex_digit(text[0]) << 4 |
					   text_parse_hex_digit(text[1]);
}

static bool has_uppercase(const struct deck_card *card)
{
	for (size_t i = 0; card->code != SPOOL_BINARY && i < card->size; i++)
		if (isupper(card->data[i]))
			return true;
	return false;
}

/*
 * A job with no uppercase letter is converted to uppercase, as by a keypunch.
 */
static void end_job(struct deck_splitter *splitter)
{
	struct deck_job *job = splitter->job;
	struct deck_card *cards;

	splitter->job = nullptr;
	if (!job || !job->card_count)
		return;
	cards = splitter->deck->cards + job->first_card;
	for (size_t i = 0; i < job->card_count; i++)
		if (has_uppercase(&cards[i]))
			return;
	for (struct deck_card *card = cards; card < cards + job->card_count;
	     card++)
		for (size_t i = 0; card->code != SPOOL_BINARY && i < card->size;
		     i++)
			card->data[i] = toupper(card->data[i]);
}

static void begin_job(struct deck_splitter *splitter)
{
	struct deck *deck = splitter->deck;

	end_job(splitter);
	deck->jobs = xgrow(deck->jobs, &deck->job_capacity, deck->job_count,
			   sizeof(*deck->jobs));
	splitter->job = &deck->jobs[deck->job_count++];
	*splitter->job = (struct deck_job){ .first_card = deck->card_count };
}

static void parse_record(struct deck_splitter *splitter,
			 const struct record *record)
{
	read_line(&splitter->line, record);
	if (is_control_card(&splitter->line)) {
		statement_begin(&splitter->statement,
				buf_get_string(&splitter->line),
				splitter->line.len);
		splitter->in_hex = is_command(splitter, "BIN");
	}
	if (is_command(splitter, "FIN")) {
		end_job(splitter);
		return;
	}
	if (is_command(splitter, "JOB")) {
		begin_job(splitter);
		splitter->deck->has_job_card = true;
	} else if (!splitter->job) {
		if (is_blank_line(&splitter->line))
			return;
		begin_job(splitter);
		reject_line(splitter, 1, MISSING_JOB_COMMAND);
	}

	if (is_command(splitter, "BIN BCD"))
		return;
	if (is_binary_card(record))
		add_card(splitter, SPOOL_BINARY, record->data, record->size);
	else if (splitter->in_hex)
		add_hex_card(splitter);
	else
		add_text_card(splitter);
}

static int report_too_many_cards(struct error *error)
{
	return error_set(error, EFBIG,
			 "the deck exceeds the limit of %d cards; split it",
			 DECK_CARDS_MAX);
}

int deck_from_records(struct deck *deck, const struct file_image *image,
		      struct error *error)
{
	struct deck_splitter *splitter;

	if (image->record_count > DECK_CARDS_MAX)
		return report_too_many_cards(error);
	splitter = xcalloc(1, sizeof(*splitter));
	splitter->deck = deck;
	while (splitter->record_number < image->record_count &&
	       deck->job_count <= DECK_JOBS_MAX)
		parse_record(splitter,
			     &image->records[splitter->record_number++]);
	end_job(splitter);
	buf_free(&splitter->line);
	statement_free(&splitter->statement);
	free(splitter);
	if (deck->job_count > DECK_JOBS_MAX)
		return error_set(
			error, EFBIG,
			"the deck exceeds the limit of %d jobs; split it",
			DECK_JOBS_MAX);
	return 0;
}

int deck_from_text(struct deck *deck, const void *text, size_t size,
		   struct error *error)
{
	struct file_image image = {};
	int err;

	if (size > DECK_BYTES_MAX)
		return error_set(
			error, EFBIG,
			"the deck exceeds the limit of %d MiB; split it",
			DECK_BYTES_MAX >> 20);
	err = text_to_records_limited(&image, text, size, DECK_CARDS_MAX, error) ?:
		      deck_from_records(deck, &image, error);
	file_image_free(&image);
	if (err == -E2BIG)
		return report_too_many_cards(error);
	if (!err && !deck->has_job_card)
		return error_set(error, ENOEXEC,
				 MISSING_JOB_COMMAND
				 ": a deck starts with a line such as !JOB");
	return err;
}

void deck_free(struct deck *deck)
{
	free(deck->cards);
	free(deck->jobs);
	*deck = (struct deck){};
}
