// SPDX-License-Identifier: GPL-2.0-only
/* Reads and writes the entries of the debugger's symbol tables. */
#include "userland/formats/object/object.h"

#include "userland/formats/bytes.h"

/* An entry's first byte: one of these, plus the name's length. */
#define IS_ADDRESS 0x40
#define IS_CONSTANT 0x80

#define TYPE_SHIFT 24

struct name symbols_make_key(const struct name *file)
{
	struct name name = *file;

	name.len = MIN(name.len, MODULE_KEY_MAX - 1);
	return module_make_key(&name, KEY_INTERNAL_SYMBOLS);
}

bool symbols_get(const struct record *table, size_t index,
		 struct debug_symbol *symbol)
{
	const uint8_t *entry;

	if (index >= table->size / SYMBOL_ENTRY_SIZE)
		return false;
	entry = table->data + index * SYMBOL_ENTRY_SIZE;
	*symbol = (struct debug_symbol){
		.length = *entry % IS_ADDRESS,
		.is_address = !(*entry & IS_CONSTANT),
		.value = record_get_word(table, 3 * index + 2),
	};
	name_from_bytes(&symbol->name, entry + 1,
			MIN(symbol->length, SYMBOL_NAME_STORED_LEN));
	if (symbol->is_address) {
		symbol->type = symbol->value >> TYPE_SHIFT;
		symbol->value %= MODULE_ADDRESS_END;
	}
	return true;
}

void symbols_add(struct buf *table, const struct debug_symbol *symbol)
{
	size_t stored_length = MIN(symbol->name.len, SYMBOL_NAME_STORED_LEN);
	uint32_t value = symbol->value;

	if (symbol->is_address)
		value = (uint32_t)symbol->type << TYPE_SHIFT |
			value % MODULE_ADDRESS_END;
	buf_add_byte(table, (symbol->is_address ? IS_ADDRESS : IS_CONSTANT) +
				    symbol->name.len);
	buf_add(table, symbol->name.bytes, stored_length);
	buf_fill(table, 0, SYMBOL_NAME_STORED_LEN - stored_length);
	buf_add_be(table, value, MODULE_WORD_SIZE);
}
