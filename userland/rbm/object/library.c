// SPDX-License-Identifier: GPL-2.0-only
/*
 * A library is one file of 120-byte records, so that it is replaced atomically.
 * The first has the signature and the number of entries.  Each entry is a
 * record whose first word is its kind, and then the records of its module.
 */
#include <string.h>

#include "userland/rbm/disk/copy.h"
#include "userland/rbm/object/object.h"

/* "LIB 0001" in EBCDIC */
static constexpr uint8_t signature[] = { 0xd3, 0xc9, 0xc2, 0x40,
					 0xf0, 0xf0, 0xf0, 0xf1 };
static constexpr char kind_letters[] = "-BEM";

bool library_parse_kind(const char *text, enum library_kind *kind)
{
	const char *letter = strchr(kind_letters + LIBRARY_BASIC, *text);

	if (strlen(text) != 1 || !letter)
		return false;
	*kind = letter - kind_letters;
	return true;
}

char library_get_kind_letter(enum library_kind kind)
{
	return kind_letters[kind];
}

static int decode_entry(struct library_entry *entry, struct arena *arena,
			struct object_span *span, struct error *error)
{
	const uint8_t *header = span_read(&span->remaining, OBJECT_RECORD_SIZE);
	struct object_source source = object_open_span(span);

	entry->record_number = ++span->record_count;
	if (!header || get_word(header, 0) > LIBRARY_MAIN)
		return error_set(error, EUCLEAN, "card %u is not an entry",
				 span->record_count);
	entry->kind = get_word(header, 0);
	return object_read_module(&entry->module, arena, &source, error);
}

int library_decode(struct object_library *library, struct arena *arena,
		   struct span content, struct error *error)
{
	const uint8_t *header = span_read(&content, OBJECT_RECORD_SIZE);
	struct object_span span = { content, 1 };

	if (!header || memcmp(header, signature, sizeof(signature)) != 0)
		return error_set(error, EUCLEAN, "it is not a library");
	for (size_t count = get_word(header + sizeof(signature), 0); count;
	     count--) {
		struct library_entry entry;

		if (decode_entry(&entry, arena, &span, error))
			return error_set(error, EUCLEAN, "it is damaged: %s",
					 error->text);
		arena_push(arena, library->entries, entry);
	}
	return 0;
}

void library_encode(const struct object_library *library, struct buf *content)
{
	uint8_t header[OBJECT_RECORD_SIZE] = {};

	memcpy(header, signature, sizeof(signature));
	put_word(header + sizeof(signature), 0, library->entries.count);
	buf_add(content, header, sizeof(header));
	array_for_each(entry, library->entries) {
		buf_add_be(content, entry->kind, DISK_WORD_SIZE);
		buf_fill(content, 0, OBJECT_RECORD_SIZE - DISK_WORD_SIZE);
		buf_add(content, entry->module.records->data,
			entry->module.records->len);
	}
}

int library_read(struct object_library *library, struct arena *arena,
		 struct disk *disk, const char *area, struct error *error)
{
	struct disk_path path = { area, LIBRARY_FILE, DISK_BACKGROUND };
	struct buf content = {};
	int err = disk_get_content(disk, &path, &content, error);

	if (!err && content.len)
		err = library_decode(library, arena,
				     span_create(content.data, content.len),
				     error);
	buf_free(&content);
	if (!err || err == -ENOENT)
		return 0;
	return error_set(error, -err, "%s/" LIBRARY_FILE ": %s", area,
			 error->text);
}

int library_write(const struct object_library *library, struct disk *disk,
		  const char *area, enum disk_writer writer,
		  struct error *error)
{
	struct disk_path path = { area, LIBRARY_FILE, writer };
	struct buf content = {};
	int err;

	library_encode(library, &content);
	err = disk_put_content(disk, &path, &content, error);
	buf_free(&content);
	return err;
}
