// SPDX-License-Identifier: GPL-2.0-only
/* Builds the initial image of a DCB in an object module. */
#include "userland/processors/lib/dcb_image.h"

#include <endian.h>

#include "userland/base/ebcdic.h"

#define LAST_BIT 31
#define DEVICE_ME 0xd4c5 /* the terminal */

const enum dcb_field dcb_setting_fields[DCB_SETTING_COUNT] = {
	[SETTING_FORMAT_CONTROL] = DCB_FORMATTED,
	[SETTING_BYTE_DISPLACEMENT] = DCB_DISPLACEMENT,
	[SETTING_ASSIGNMENT] = DCB_KIND,
	[SETTING_FUNCTION] = DCB_FUNCTION,
	[SETTING_DEVICE] = DCB_DEVICE,
	[SETTING_TRIES] = DCB_RETRIES,
	[SETTING_BUFFER] = DCB_BUFFER,
	[SETTING_RECORD_SIZE] = DCB_RECORD_SIZE,
	[SETTING_ERROR_ADDRESS] = DCB_ERROR_ADDRESS,
	[SETTING_ABNORMAL_ADDRESS] = DCB_ABNORMAL_ADDRESS,
	[SETTING_DISPOSITION] = DCB_DISPOSITION,
	[SETTING_ORGANIZATION] = DCB_ORGANIZATION,
	[SETTING_ACCESS] = DCB_ACCESS,
	[SETTING_ATTRIBUTES] = DCB_ATTRIBUTES,
	[SETTING_KEY_MAX] = DCB_KEY_MAX,
	[SETTING_GRANULES] = DCB_GRANULES,
};

const uint32_t dcb_default_settings[DCB_SETTING_COUNT] = {
	[SETTING_ASSIGNMENT] = DCB_KIND_DEVICE,
	[SETTING_DEVICE] = DCB_DEVICE_BY_NAME | DEVICE_ME,
	[SETTING_FUNCTION] = STORE_IN | STORE_OUT,
	[SETTING_RECORD_SIZE] = 140,
	[SETTING_TRIES] = 10,
	[SETTING_DISPOSITION] = STORE_SAVE,
	[SETTING_ORGANIZATION] = FILE_CONSECUTIVE,
	[SETTING_ACCESS] = DCB_SEQUENTIAL_ACCESS,
};

bool is_dcb_name(const struct name *name)
{
	return name->len > 2 && name->bytes[1] == ascii_to_ebcdic_table[':'] &&
	       (name->bytes[0] == ascii_to_ebcdic_table['M'] ||
		name->bytes[0] == ascii_to_ebcdic_table['F']);
}

/*
 * An entry's first word has its code, a last-entry flag, the words used and the
 * words reserved.
 */
void parameter_list_add(struct buf *out,
			const struct list_entry entries[LIST_CODE_COUNT])
{
	int last = LIST_CODE_COUNT - 1;

	while (last && !entries[last].word_count)
		last--;
	for (int code = LIST_NAME; code <= last; code++) {
		const struct list_entry *entry = &entries[code];
		size_t used_words = DIV_ROUND_UP(entry->len, MODULE_WORD_SIZE);
		uint8_t header[] = { code, code == last, used_words,
				     entry->word_count };

		if (!entry->word_count)
			continue;
		buf_add(out, header, sizeof(header));
		buf_add(out, entry->text, entry->len);
		buf_fill(out, EBCDIC_BLANK,
			 used_words * MODULE_WORD_SIZE - entry->len);
		buf_fill(out, 0,
			 (entry->word_count - used_words) * MODULE_WORD_SIZE);
	}
}

static uint32_t encode_fixed_word(const uint32_t settings[DCB_SETTING_COUNT],
				  unsigned int index)
{
	uint32_t word = 0;

	for (int i = 0; i < DCB_SETTING_COUNT; i++) {
		enum dcb_field field = dcb_setting_fields[i];

		if (field && DCB_FIELD_WORD(field) == index)
			word |= (settings[i] &
				 ((1U << dcb_get_field_width(field)) - 1))
				<< (LAST_BIT - DCB_FIELD_LAST(field));
	}
	return word;
}

static void add_section_address(struct arena *arena, struct object *object,
				uint32_t section, uint32_t offset)
{
	struct term terms[] = {
		{ TERM_DECLARATION, RESOLUTION_WORD, false, section },
		{ .kind = TERM_CONSTANT, .operand = offset },
	};

	object_add_field(arena, object, get_address_bits(RESOLUTION_WORD), 0,
			 object_add_expression(arena, object, terms,
					       ARRAY_SIZE(terms)));
}

uint32_t dcb_image_load(struct arena *arena, struct object *object,
			uint32_t section, uint32_t offset,
			const uint32_t settings[DCB_SETTING_COUNT],
			const struct list_entry entries[LIST_CODE_COUNT])
{
	struct buf tail = {};
	uint32_t key_buffer, word_count;

	parameter_list_add(&tail, entries);
	key_buffer = DCB_FIXED_WORDS + tail.len / MODULE_WORD_SIZE;
	word_count = key_buffer + DCB_IMAGE_KEY_WORDS;
	buf_fill(&tail, 0, (size_t)DCB_IMAGE_KEY_WORDS * MODULE_WORD_SIZE);

	for (int i = 0; i < DCB_FIXED_WORDS; i++) {
		uint32_t word = htobe32(encode_fixed_word(settings, i) |
					(i ? 0 : word_count << 24));

		object_add_bytes(arena, object, (uint8_t *)&word, sizeof(word));
		if (i == DCB_FIELD_WORD(DCB_LIST))
			add_section_address(arena, object, section,
					    offset + DCB_FIXED_WORDS);
		if (i == DCB_FIELD_WORD(DCB_KEY_BUFFER))
			add_section_address(arena, object, section,
					    offset + key_buffer);
	}
	object_add_bytes(arena, object, tail.data, tail.len);
	buf_free(&tail);
	return word_count;
}
