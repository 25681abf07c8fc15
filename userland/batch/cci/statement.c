// SPDX-License-Identifier: GPL-2.0-only
/* Joins the cards of a control command, and parses its fields. */
#include "userland/batch/cci/statement.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/base/text.h"
#include "userland/processors/lib/scan.h"

#define WORD_PUNCTUATION "$:#@_%*"
#define OPTION_SIGNIFICANT_LEN 4

/*
 * Returns the length of the fields on @card. Outside quotes they end at a
 * semicolon, or at a period that is not within parentheses.
 */
static size_t measure_fields(struct cci_statement *statement, const char *card)
{
	bool quoted = false;
	size_t len = 0;

	for (; card[len]; len++) {
		quoted ^= card[len] == '\'';
		if (quoted)
			continue;
		if (card[len] == ';' ||
		    (card[len] == '.' && statement->paren_depth <= 0))
			break;
		statement->paren_depth +=
			(card[len] == '(') - (card[len] == ')');
	}
	return len;
}

static void add_card(struct cci_statement *statement, const char *card,
		     size_t len)
{
	struct statement_card *new_card;
	char *text;

	statement->cards = xgrow(statement->cards, &statement->card_capacity,
				 statement->card_count,
				 sizeof(*statement->cards));
	new_card = &statement->cards[statement->card_count++];
	new_card->offset = statement->joined_cards.len;
	text = new_card->text;
	len = card_get_text_length(card, MIN(len, CARD_COLUMNS)) - 1;
	for (size_t i = 0; i < len; i++)
		text[i] = iscntrl((uint8_t)card[1 + i]) ? ' ' : card[1 + i];
	text[len] = '\0';
	len = measure_fields(statement, text);
	buf_add(&statement->joined_cards, text, len);
	statement->text = buf_get_string(&statement->joined_cards);
	statement->is_continued = text[len] == ';';
}

void statement_free(struct cci_statement *statement)
{
	free(statement->cards);
	buf_free(&statement->joined_cards);
	*statement = (struct cci_statement){};
}

void statement_begin(struct cci_statement *statement, const char *card,
		     size_t len)
{
	statement->card_count = 0;
	statement->joined_cards.len = 0;
	statement->paren_depth = 0;
	statement->offset = 0;
	statement->field_offset = 0;
	statement->error_message = nullptr;
	add_card(statement, card, len);
}

bool statement_add_continuation(struct cci_statement *statement,
				const char *card, size_t len)
{
	if (card && !card_get_text_length(card, len))
		return true;
	if (card && *card == CONTROL_MARK) {
		add_card(statement, card, len);
		return true;
	}
	statement->is_continued = false;
	statement->field_offset = strlen(statement->text);
	return statement_reject_field(statement, "MISSING CONTINUATION CARD");
}

size_t statement_find_error_card(const struct cci_statement *statement)
{
	size_t index = statement->card_count - 1;

	while (statement->cards[index].offset > statement->error_offset)
		index--;
	return index;
}

void statement_format_error(const struct cci_statement *statement,
			    struct buf *out)
{
	size_t card_index = statement_find_error_card(statement);
	const struct statement_card *card = &statement->cards[card_index];

	if (card_index + 1 < statement->card_count)
		buf_printf(out, "\n%s\n", card->text);
	buf_fill(out, ' ', statement->error_offset - card->offset);
	buf_printf(out, "$\nABOVE CONTROL COMMAND IN ERROR\n%s\n",
		   statement->error_message);
}

bool statement_reject_field(struct cci_statement *statement, const char *reason)
{
	statement->error_message = reason;
	statement->error_offset = statement->field_offset;
	return false;
}

char statement_peek_char(struct cci_statement *statement)
{
	statement->offset += strspn(statement->text + statement->offset, " ");
	return statement->text[statement->offset];
}

bool statement_is_comment(const struct cci_statement *statement)
{
	char first_char = statement->text[strspn(statement->text, " ")];

	return !first_char || first_char == '*';
}

static void begin_field(struct cci_statement *statement)
{
	statement_peek_char(statement);
	statement->field_offset = statement->offset;
}

bool statement_reject_next_field(struct cci_statement *statement,
				 const char *reason)
{
	begin_field(statement);
	return statement_reject_field(statement, reason);
}

bool statement_accept_char(struct cci_statement *statement, char c)
{
	if (statement_peek_char(statement) != c)
		return false;
	statement->offset += c != '\0';
	return true;
}

static size_t get_word_length(const struct cci_statement *statement,
			      const char *extra_chars)
{
	const char *word = statement->text + statement->offset;
	size_t len = 0;

	while (word[len] &&
	       (isalnum((uint8_t)word[len]) || !isascii(word[len]) ||
		strchr(WORD_PUNCTUATION, word[len]) ||
		strchr(extra_chars, word[len])))
		len++;
	return len;
}

/* Only the first @significant_len characters of the word are compared. */
static bool accept_word(struct cci_statement *statement, const char *keywords,
			size_t significant_len)
{
	size_t len;

	statement_peek_char(statement);
	len = get_word_length(statement, "");
	while (*keywords) {
		size_t keyword_len = strcspn(keywords, " ");

		if (MIN(len, significant_len) ==
			    MIN(keyword_len, significant_len) &&
		    !strncasecmp(statement->text + statement->offset, keywords,
				 MIN(len, significant_len))) {
			statement->field_offset = statement->offset;
			statement->offset += len;
			return true;
		}
		keywords += keyword_len + (keywords[keyword_len] != '\0');
	}
	return false;
}

bool statement_accept_keyword(struct cci_statement *statement,
			      const char *keywords)
{
	return accept_word(statement, keywords, SIZE_MAX);
}

bool statement_accept_option(struct cci_statement *statement,
			     const char *keywords)
{
	return accept_word(statement, keywords, OPTION_SIGNIFICANT_LEN);
}

struct scan statement_begin_scan(const struct cci_statement *statement)
{
	return (struct scan){ .text = statement->text,
			      .offset = statement->offset };
}

bool statement_end_scan(struct cci_statement *statement,
			const struct scan *scan, bool succeeded)
{
	statement->offset = scan->offset;
	return succeeded ||
	       statement_reject_next_field(statement, scan->error_message ?:
							      "SYNTAX ERROR");
}

bool statement_expect_char(struct cci_statement *statement, char c)
{
	if (statement_accept_char(statement, c))
		return true;
	switch (c) {
	case ',':
		return statement_reject_next_field(statement,
						   "EXPECTED COMMA MISSING");
	case '(':
		return statement_reject_next_field(
			statement, "EXPECTED LEFT PARENTHESIS MISSING");
	case ')':
		return statement_reject_next_field(
			statement, "EXPECTED RIGHT PARENTHESIS MISSING");
	default:
		return statement_reject_next_field(
			statement, "EXPECTED TERMINATOR MISSING");
	}
}

bool statement_parse_decimal(struct cci_statement *statement, uint32_t max,
			     uint32_t *value)
{
	uint64_t number;
	size_t len;

	begin_field(statement);
	len = get_word_length(statement, "");
	if (!len ||
	    strspn(statement->text + statement->offset, "0123456789") < len)
		return statement_reject_field(statement,
					      "ILLEGAL DECIMAL NUMBER");
	number = strtoull(statement->text + statement->offset, nullptr, 10);
	if (number > max)
		return statement_reject_field(statement, "ILLEGAL VALUE");
	statement->offset += len;
	*value = number;
	return true;
}

bool statement_parse_hex(struct cci_statement *statement, uint32_t max,
			 uint32_t *value)
{
	uint64_t number;
	size_t len;

	begin_field(statement);
	len = get_word_length(statement, "");
	if (!len || strspn(statement->text + statement->offset,
			   "0123456789ABCDEFabcdef") < len)
		return statement_reject_field(statement,
					      "ILLEGAL HEXADECIMAL NUMBER");
	if (!text_parse_hex(statement->text + statement->offset, len, max,
			    &number))
		return statement_reject_field(statement, "ILLEGAL VALUE");
	statement->offset += len;
	*value = number;
	return true;
}

static bool is_quoted(const struct cci_statement *statement)
{
	const char *text = statement->text + statement->offset;

	return text[toupper((uint8_t)*text) == 'X'] == '\'';
}

bool statement_parse_name(struct cci_statement *statement,
			  const char *extra_chars, size_t max,
			  struct name *name)
{
	size_t len;

	begin_field(statement);
	if (is_quoted(statement)) {
		struct scan scan = statement_begin_scan(statement);

		len = scan_name(&scan, name) ? name->len : 0;
		statement->offset = scan.offset;
	} else {
		len = get_word_length(statement, extra_chars);
		*name = (struct name){ .len = MIN(len, NAME_LEN_MAX) };
		ascii_to_ebcdic(name->bytes,
				statement->text + statement->offset, name->len);
		statement->offset += len;
	}
	if (len > max)
		return statement_reject_field(statement, "NAME TOO LONG");
	return len ||
	       statement_reject_field(statement, "ILLEGAL OR MISSING NAME");
}

bool statement_parse_symbol(struct cci_statement *statement, size_t max,
			    struct name *name)
{
	bool quoted;

	statement_peek_char(statement);
	quoted = is_quoted(statement);
	if (!statement_parse_name(statement, "", max, name))
		return false;
	if (!quoted)
		*name = name_to_upper(name);
	return true;
}

bool statement_parse_options(
	struct cci_statement *statement,
	bool (*parse_option)(struct cci_statement *statement, void *context),
	void *context)
{
	while (statement_peek_char(statement)) {
		if (!statement_expect_char(statement, '(') ||
		    !parse_option(statement, context) ||
		    !statement_expect_char(statement, ')'))
			return false;
		statement_accept_char(statement, ',');
	}
	return true;
}
