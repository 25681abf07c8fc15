// SPDX-License-Identifier: GPL-2.0-only
/* Builds the records of a member of a keyed library. */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/formats/bytes.h"
#include "userland/formats/object/object.h"

/* No name has a byte below a blank, so one such ends the name in a key. */
#define CARDS_MAX (EBCDIC_BLANK << 8)

static void add_entry(struct arena *arena, struct new_member *member,
		      const struct name *symbol)
{
	struct name key = library_make_entry_key(symbol);
	uint8_t *entry;

	if (name_table_get(&member->symbols, &key))
		return;
	entry = arena_alloc(arena, 1, LIBRARY_ENTRY_SIZE);
	memset(entry, EBCDIC_BLANK, LIBRARY_ENTRY_SIZE - 1);
	entry[0] = member->name.len;
	memcpy(entry + 1, member->name.bytes, member->name.len);
	name_table_put(arena, &member->symbols, &key, entry);
	arena_push(arena, member->records, { key, LIBRARY_ENTRY_SIZE, entry });
}

int library_add_deck(struct arena *arena, struct new_member *member,
		     const struct file_image *deck, struct error *error)
{
	struct object *object;
	int err = object_read(arena, deck, &object, error);

	if (err)
		return err;
	if (member->card_count + deck->record_count > CARDS_MAX)
		return error_set(error, EINVAL,
				 "a member may have %d cards at most",
				 CARDS_MAX);
	for (size_t i = 0; i < deck->record_count; i++)
		arena_push(arena, member->records,
			   { library_make_card_key(&member->name,
						   member->card_count++),
			     deck->records[i].size, deck->records[i].data });
	for (; object; object = object->next) {
		array_for_each(declaration, object->declarations) {
			if (declaration_defines_name(declaration))
				add_entry(arena, member, &declaration->name);
			arena_yield(arena);
		}
	}
	return 0;
}

static bool has_head_or_tree_suffix(const struct name *key, size_t offset)
{
	struct name head = name_from_literal("HEAD"),
		    tree = name_from_literal("TREE"), suffix;

	name_from_bytes(&suffix, key->bytes + offset, key->len - offset);
	return name_equal(&suffix, &head) || name_equal(&suffix, &tree);
}

bool library_is_member_record(const struct record *record,
			      const struct name *member)
{
	const struct name *key = &record->key;

	if (key->bytes[0] == EBCDIC_BLANK) {
		struct span span = span_create(record->data, record->size);
		struct name name = span_read_name(&span);

		return name_equal(&name, member);
	}
	return key->len > member->len &&
	       !memcmp(key->bytes, member->bytes, member->len) &&
	       (key->bytes[member->len] < EBCDIC_BLANK ||
		has_head_or_tree_suffix(key, member->len));
}
