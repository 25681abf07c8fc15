// SPDX-License-Identifier: GPL-2.0-only
/* Checks the records of an object module, and splits them into load items. */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/rbm/object/object.h"

enum {
	RECORD_SEQUENCE = 1,
	RECORD_CHECKSUM
};

enum {
	END_SEVERITY = 1,
	END_SIZE
};

#define NAME_WORDS_MAX (OBJECT_NAME_MAX / DISK_WORD_SIZE)
#define UNLIMITED OBJECT_ITEM_WORDS_MAX

static const struct {
	uint8_t subtype_count; /* 0 if the type is undefined */
	uint8_t min_words, max_words;
	uint8_t name_index; /* of the word at which a name starts, or 0 */
} item_formats[OBJECT_TYPE_COUNT] = {
	[OBJECT_CONTROL] = { 2, 0, 1, 0 },
	[OBJECT_DATA] = { 1, 0, UNLIMITED, 0 },
	[OBJECT_RELOCATED_DATA] = { 1, 0, UNLIMITED, 0 },
	[OBJECT_COMMON_DATA] = { 1, 0, UNLIMITED, 0 },
	[OBJECT_START] = { 1, 1, 1 + NAME_WORDS_MAX, 1 },
	[OBJECT_END] = { 2, 3, 3, 0 },
	[OBJECT_ORIGIN] = { 2, 1, 1, 0 },
	[OBJECT_CHAIN_BASE] = { 2, 1, 1, 0 },
	[OBJECT_DEFINITION] = { 4, 2, 1 + NAME_WORDS_MAX, 1 },
	[OBJECT_REFERENCE] = { 2, 2, 1 + NAME_WORDS_MAX, 1 },
	[OBJECT_SECONDARY_REFERENCE] = { 2, 2, 1 + NAME_WORDS_MAX, 1 },
	[OBJECT_CHAIN] = { 12, 2, 2, 0 },
	[OBJECT_LABELLED_COMMON] = { 3, 2, UNLIMITED, 2 },
};

/* Returns why @record is not an object record, or NULL. */
static const char *check_record(const uint8_t *record)
{
	if (record[0] != OBJECT_RECORD_CONTINUED &&
	    record[0] != OBJECT_RECORD_LAST)
		return "it is not an object record";
	if (record[1] > OBJECT_ACTIVE_WORDS_MAX)
		return "its word count exceeds 51";
	if (get_word(record, RECORD_CHECKSUM) !=
	    object_compute_checksum(
		    record + OBJECT_HEADER_WORDS * DISK_WORD_SIZE, record[1]))
		return "its checksum is wrong";
	return nullptr;
}

/* Checks @record, and reverses it if only that makes it valid. */
static int orient_record(uint8_t *record, const struct object_source *source,
			 unsigned int card_number, struct error *error)
{
	const char *cause = check_record(record);

	if (!cause)
		return 0;
	object_reverse_card(record);
	if (check_record(record))
		return error_set(error, EBADMSG, "%s", cause);
	if (source->on_reversed_card)
		source->on_reversed_card(source->context, card_number);
	return 0;
}

static int decode_name(struct object_item *item, struct error *error)
{
	unsigned int index = item_formats[item->type].name_index;
	size_t length = 0;

	if (!index || (item->type == OBJECT_LABELLED_COMMON && item->subtype))
		return 0;
	if (item->word_count - index > NAME_WORDS_MAX)
		return error_set(error, EBADMSG, "a name exceeds %d characters",
				 OBJECT_NAME_MAX);
	for (; index < item->word_count; index++, length += DISK_WORD_SIZE)
		put_word((uint8_t *)item->name + length, 0, item->words[index]);
	ebcdic_to_ascii(item->name, item->name, length);
	while (length && item->name[length - 1] == ' ')
		item->name[--length] = '\0';
	for (size_t i = 0; i < length; i++)
		if (item->name[i] < ' ' || item->name[i] > '~')
			return error_set(error, EBADMSG,
					 "a name has an unprintable character");
	if (!length && item->type != OBJECT_START)
		return error_set(error, EBADMSG, "a name is blank");
	return 0;
}

static int check_item_format(const struct object_item *item,
			     struct error *error)
{
	if (item->subtype >= item_formats[item->type].subtype_count)
		return error_set(error, EBADMSG, "there is no load item %X.%X",
				 item->type, item->subtype);
	if (item->word_count < item_formats[item->type].min_words ||
	    item->word_count > item_formats[item->type].max_words ||
	    (item->type == OBJECT_CONTROL && item->word_count != item->subtype))
		return error_set(error, EBADMSG,
				 "load item %X.%X cannot have %u words",
				 item->type, item->subtype, item->word_count);
	return 0;
}

static int check_item_order(const struct object_module *module,
			    const struct object_item *item, struct error *error)
{
	const struct object_item *previous;

	if (!module->items.count != (item->type == OBJECT_START))
		return error_set(error, EBADMSG,
				 "a module begins with its only start item");
	if (!module->items.count)
		return 0;
	previous = &module->items.items[module->items.count - 1];
	if (previous->type == OBJECT_END)
		return error_set(error, EBADMSG,
				 "an item follows the end item");
	if (previous->type == OBJECT_CONTROL &&
	    (item->type < OBJECT_DATA || item->type > OBJECT_COMMON_DATA))
		return error_set(error, EBADMSG,
				 "a repeat item is not followed by data");
	return 0;
}

static int add_item(struct object_module *module, struct arena *arena,
		    struct object_item item, struct error *error)
{
	int err = check_item_format(&item, error);

	if (err || (item.type == OBJECT_CONTROL && !item.subtype))
		return err;
	err = check_item_order(module, &item, error) ?:
						       decode_name(&item, error);
	if (err)
		return err;
	if (item.type == OBJECT_START) {
		memcpy(module->name, item.name, sizeof(module->name));
		module->common_size = item.words[0];
	} else if (item.type == OBJECT_END) {
		module->severity = item.words[END_SEVERITY];
		module->size = item.words[END_SIZE];
	}
	arena_push(arena, module->items, item);
	return 0;
}

static int add_items(struct object_module *module, struct arena *arena,
		     const uint8_t *record, unsigned int card_number,
		     struct error *error)
{
	size_t word_count = record[1];
	uint16_t *words = arena_alloc(arena, word_count, sizeof(*words));
	int err = 0;

	for (size_t i = 0; i < word_count; i++)
		words[i] = get_word(record, OBJECT_HEADER_WORDS + i);
	for (size_t i = 0; !err && i < word_count;) {
		struct object_item item = { .type = words[i] >> 12,
					    .subtype = words[i] >> 8 & 0xf,
					    .word_count = words[i],
					    .words = words + i + 1,
					    .card_number = card_number };

		i += 1 + item.word_count;
		if (i > word_count)
			return error_set(error, EBADMSG,
					 "a load item overruns the record");
		err = add_item(module, arena, item, error);
	}
	return err;
}

static int add_record(struct object_module *module, struct arena *arena,
		      const uint8_t *record, unsigned int card_number,
		      struct error *error)
{
	size_t sequence = module->records->len / OBJECT_RECORD_SIZE;
	bool has_end_item;
	int err;

	if (get_word(record, RECORD_SEQUENCE) != sequence)
		return error_set(
			error, EBADMSG,
			"its sequence number is %u, and %zu is expected",
			get_word(record, RECORD_SEQUENCE), sequence);
	if (sequence == OBJECT_MODULE_RECORDS_MAX)
		return error_set(error, EFBIG,
				 "a module has at most %d records",
				 OBJECT_MODULE_RECORDS_MAX);
	buf_add(module->records, record, OBJECT_RECORD_SIZE);
	err = add_items(module, arena, record, card_number, error);
	has_end_item = module->items.count &&
		       module->items.items[module->items.count - 1].type ==
			       OBJECT_END;
	if (!err && has_end_item != (record[0] == OBJECT_RECORD_LAST))
		return error_set(error, EBADMSG,
				 "the end item belongs on the last record");
	return err;
}

int object_read_module(struct object_module *module, struct arena *arena,
		       const struct object_source *source, struct error *error)
{
	uint8_t record[OBJECT_RECORD_SIZE];
	unsigned int card_number = 0;

	*module = (struct object_module){ .records = arena_alloc_buf(arena) };
	do {
		unsigned int previous_number = card_number;
		int err = source->read_record(source->context, record,
					      &card_number, error);

		if (err == -ENODATA && module->records->len)
			return error_set(
				error, EBADMSG,
				"card %u: the module's later records are missing",
				previous_number);
		if (err)
			return err;
		err = orient_record(record, source, card_number, error) ?:
			      add_record(module, arena, record, card_number,
					 error);
		if (err)
			return error_set(error, -err, "card %u: %s",
					 card_number, error->text);
	} while (record[0] != OBJECT_RECORD_LAST);
	return 0;
}

static int read_span_record(void *context, uint8_t record[OBJECT_RECORD_SIZE],
			    unsigned int *card_number, struct error *error)
{
	struct object_span *span = context;

	if (!span->remaining.len)
		return error_set(error, ENODATA, "there are no more modules");
	*card_number = ++span->record_count;
	if (span->remaining.len < OBJECT_RECORD_SIZE)
		return error_set(error, EBADMSG,
				 "card %u: it has only %zu of %d bytes",
				 *card_number, span->remaining.len,
				 OBJECT_RECORD_SIZE);
	memcpy(record, span_read(&span->remaining, OBJECT_RECORD_SIZE),
	       OBJECT_RECORD_SIZE);
	return 0;
}

struct object_source object_open_span(struct object_span *span)
{
	return (struct object_source){ .read_record = read_span_record,
				       .context = span };
}
