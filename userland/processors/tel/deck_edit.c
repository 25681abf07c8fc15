// SPDX-License-Identifier: GPL-2.0-only
/* Applies replacements and EXEC cards to a deck that BATCH submits. */
#include "userland/processors/tel/deck_edit.h"

#include <ctype.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/formats/card.h"
#include "userland/formats/card_text.h"
#include "userland/processors/tel/internal.h"

#define DEPTH_MAX 8
#define ALLOCATIONS_MAX 50000
#define REPLACEMENTS_MAX 128 /* of one kind, at one time */
#define CARD_TEXT_MAX 255 /* enough to show that a card is too long */

/* A file that is being read. */
struct deck_source {
	struct deck_edit *edit;
	struct replacements overrides, defaults;
	unsigned int default_card_count;
	struct buf *card, *edited_card; /* ASCII */
};

/* Limits the allocations whose number the size of the input does not bound. */
static void count_allocation(struct deck_edit *edit)
{
	if (++edit->allocation_count > ALLOCATIONS_MAX)
		processor_fail(
			edit->processor,
			"MORE THAN %d FILES, REPLACEMENTS AND CHANGED CARDS",
			ALLOCATIONS_MAX);
}

static bool is_field_char(uint8_t c)
{
	return isalnum(c) || (c && strchr("$:#@", c));
}

/* A field, or 'any text', in which two quotes stand for one. */
static bool scan_text(struct scan *scan, struct buf *text, bool *quoted)
{
	const char *cursor;

	*quoted = scan_char(scan, '\'');
	if (!*quoted)
		scan->offset += strspn(scan->text + scan->offset, " ");
	for (cursor = scan->text + scan->offset; *cursor; cursor++) {
		bool is_quote = *quoted && *cursor == '\'';

		cursor += is_quote;
		if (*quoted ? is_quote && *cursor != '\'' :
			      !is_field_char(*cursor)) {
			scan->offset = cursor - scan->text;
			return *quoted || text->len;
		}
		buf_add_byte(text, *cursor);
	}
	scan->offset = cursor - scan->text;
	return !*quoted && text->len;
}

static bool scan_list(struct deck_edit *edit, struct scan *scan,
		      struct replacements *replacements, unsigned int card)
{
	struct file_processor *processor = edit->processor;

	if (scan_end(scan))
		return true;
	do {
		struct buf *old_text = arena_alloc_buf(&processor->arena);
		struct buf *new_text = arena_alloc_buf(&processor->arena);
		bool matches_substring, quoted;

		if (!scan_text(scan, old_text, &matches_substring) ||
		    !old_text->len || !scan_char(scan, '=') ||
		    !scan_text(scan, new_text, &quoted))
			return false;
		if (replacements->list.count == REPLACEMENTS_MAX)
			processor_fail(processor, "MORE THAN %d REPLACEMENTS",
				       REPLACEMENTS_MAX);
		count_allocation(edit);
		arena_push(&processor->arena, replacements->list,
			   (struct replacement){ old_text, new_text,
						 matches_substring, card });
	} while (scan_char(scan, ','));
	return scan_end(scan);
}

bool deck_scan_replacements(struct deck_edit *edit, struct scan *scan,
			    struct replacements *replacements)
{
	return scan_list(edit, scan, replacements, 0);
}

static const struct replacement *
find_replacement(const struct replacements *replacements,
		 const struct buf *card, size_t offset)
{
	array_for_each(replacement, replacements->list) {
		size_t end = offset + replacement->old_text->len;

		if (end > card->len ||
		    memcmp(card->data + offset, replacement->old_text->data,
			   replacement->old_text->len) != 0)
			continue;
		if (replacement->matches_substring ||
		    ((!offset || !is_field_char(card->data[offset - 1])) &&
		     (end == card->len || !is_field_char(card->data[end]))))
			return replacement;
	}
	return nullptr;
}

/* Fills @deck_source->changed, in one pass.  Returns whether anything was replaced. */
static bool apply_replacements(struct deck_source *source)
{
	const struct buf *card = source->card;
	struct buf *edited_card = source->edited_card;
	bool replaced = false;

	edited_card->len = 0;
	for (size_t offset = 0; offset < card->len;) {
		const struct replacement *replacement =
			find_replacement(&source->overrides, card, offset) ?:
				find_replacement(&source->defaults, card,
						 offset);

		if (replacement)
			buf_add(edited_card, replacement->new_text->data,
				replacement->new_text->len);
		else
			buf_add_byte(edited_card, card->data[offset]);
		offset += replacement ? replacement->old_text->len : 1;
		replaced |= replacement != nullptr;
	}
	return replaced;
}

static void check_card(struct file_processor *processor,
		       const struct scan *scan, bool is_valid)
{
	if (is_valid)
		return;
	svc_printf(processor->user, "%s\n", scan->text);
	processor->scan = *scan;
	processor_fail_syntax(processor);
}

static bool is_command(struct buf *card, const char *name, struct scan *scan)
{
	*scan = (struct scan){ .text = buf_get_string(card), .offset = 1 };
	if (*scan->text != '!' || !scan_keyword(scan, name))
		return false;
	scan_normalize_blanks(buf_get_string(card));
	return true;
}

static void end_replacements(struct deck_source *source, struct scan *scan)
{
	struct replacements *defaults = &source->defaults;

	if (scan_keyword(scan, "EXEC")) {
		source->overrides.list.count = 0;
	} else if (source->default_card_count) {
		source->default_card_count--;
		while (defaults->list.count &&
		       defaults->list.items[defaults->list.count - 1]
				       .default_card_number >
			       source->default_card_count)
			defaults->list.count--;
	}
	check_card(source->edit->processor, scan, scan_end(scan));
}

static void insert_file(struct deck_edit *edit, struct scan *scan)
{
	struct replacements overrides = {};
	struct file_processor *processor = edit->processor;
	struct file_id id;

	check_card(processor, scan,
		   tel_scan_file(processor->user, scan, &id) &&
			   deck_scan_replacements(edit, scan, &overrides));
	deck_edit_file(edit, &id, overrides);
}

/*
 * Returns whether the card was consumed or replaced. If not, the caller copies
 * it unchanged.
 */
static bool edit_card(struct deck_source *source)
{
	struct deck_edit *edit = source->edit;
	struct buf *edited_card = source->edited_card;
	struct scan scan;
	bool is_changed;

	if (is_command(source->card, "DEFAULT", &scan)) {
		check_card(edit->processor, &scan,
			   scan_list(edit, &scan, &source->defaults,
				     ++source->default_card_count));
		return true;
	}
	if (is_command(source->card, "EOF", &scan)) {
		end_replacements(source, &scan);
		return true;
	}
	is_changed = apply_replacements(source);
	if (is_changed && edit->print_changes)
		svc_printf(edit->processor->user, "%s\n",
			   buf_get_string(edited_card));
	if (edit->expand_exec && is_command(edited_card, "EXEC", &scan)) {
		insert_file(edit, &scan);
		return true;
	}
	if (is_changed) {
		count_allocation(edit);
		ascii_to_ebcdic(edited_card->data, edited_card->data,
				edited_card->len);
		file_image_add_record(edit->deck, nullptr, edited_card->data,
				      MIN(edited_card->len, CARD_TEXT_MAX));
	}
	return is_changed;
}

static const struct file_image *read_deck(struct file_processor *processor,
					  struct file_id *id)
{
	struct file_image *image = processor_read_optional_file(processor, id),
			  *lines;

	if (!image) {
		svc_printf(processor->user,
			   " ***** WHILE PROCESSING FILE    %s\n  ",
			   name_to_text(&id->name).text);
		processor_fail(
			processor, "%s",
			svc_format_error(processor->user, STORE_NO_FILE).text);
	}
	if (!file_is_deck(image, CARD_COMPRESSED))
		return image;
	lines = arena_alloc_file(&processor->arena);
	expand_compressed_deck(lines, image);
	return lines;
}

/*
 * Converts @record to text in @card, without a command's sequence number, which
 * a replacement must not shift or change. Returns false for a binary or
 * oversized card.
 */
static bool extract_card_text(struct buf *card, const struct record *record)
{
	if (record_to_card(record) || record->size > CARD_TEXT_MAX)
		return false;
	card->len = 0;
	ebcdic_to_ascii(buf_extend(card, record->size), record->data,
			record->size);
	while (card->len && isspace(card->data[card->len - 1]))
		card->len--;
	if (*buf_get_string(card) == '!')
		card->len =
			card_get_text_length(buf_get_string(card), card->len);
	return true;
}

void deck_edit_file(struct deck_edit *edit, struct file_id *id,
		    struct replacements overrides)
{
	struct file_processor *processor = edit->processor;
	const struct file_image *file = read_deck(processor, id);
	struct deck_source source = {
		.edit = edit,
		.overrides = overrides,
		.card = arena_alloc_buf(&processor->arena),
		.edited_card = arena_alloc_buf(&processor->arena)
	};

	count_allocation(edit);
	if (edit->depth++ > DEPTH_MAX)
		processor_fail(processor,
			       "%s: EXEC GOES MORE THAN %d FILES DEEP",
			       name_to_text(&id->name).text, DEPTH_MAX);
	for (size_t i = 0; i < file->record_count; i++) {
		const struct record *record = &file->records[i];

		if (!extract_card_text(source.card, record) ||
		    !edit_card(&source))
			file_image_add_record(edit->deck, nullptr, record->data,
					      record->size);
		arena_yield(&processor->arena);
	}
	edit->depth--;
}
