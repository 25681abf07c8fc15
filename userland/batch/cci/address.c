// SPDX-License-Identifier: GPL-2.0-only
/*
 * Parses the addresses and words of debug commands, using a load module's
 * symbols.
 */
#include <ctype.h>
#include <string.h>

#include "userland/batch/cci/internal.h"
#include "userland/formats/object/object.h"

#define ADDRESS_MAX (MODULE_ADDRESS_END - 1)

/* An entry of the REF/DEF stack, which modules from Xerox's loader have. */
enum stack_word {
	STACK_FLAGS,
	STACK_VALUE,
	STACK_RESOLUTION,
	STACK_NAME,
};

#define STACK_KIND_MASK 0x00170000
#define STACK_DEFINED 0x00100000

struct symbol_search {
	struct name name;
	unsigned int match_count; /* 2 or more if the values differ */
	uint32_t value;
};

static void release_module(void *module)
{
	module_free(module);
}

void target_read_module(struct target_module *target)
{
	struct file_processor *processor = target->cci->processor;
	struct module module;
	int err;

	if (target->file)
		return;
	target->file = processor_read_file(processor, &target->id);
	err = module_parse(&module, target->file, nullptr);
	if (!err) {
		target->module = arena_alloc_object(
			&processor->arena, sizeof(module), release_module);
		*target->module = module;
	}
	if (err || !module_has_memory(&module))
		processor_fail(processor, "%s",
			       svc_format_error(processor->user,
						err ?: MODULE_BAD_HEAD)
				       .text);
}

static void record_match(struct symbol_search *search, uint32_t value)
{
	search->match_count += !search->match_count || value != search->value;
	search->value = value;
}

static void search_table(struct symbol_search *search,
			 const struct record *table)
{
	struct name truncated_name = search->name;
	struct debug_symbol symbol;

	truncated_name.len = MIN(truncated_name.len, SYMBOL_NAME_STORED_LEN);
	for (size_t i = 0; symbols_get(table, i, &symbol); i++)
		if (symbol.length == search->name.len &&
		    name_equal(&symbol.name, &truncated_name))
			record_match(search, symbol.value);
}

/*
 * @resolution has a byte of 1 whose position selects bytes, halfwords, words or
 * doublewords.
 */
static uint32_t to_word_address(uint32_t value, uint32_t resolution)
{
	for (unsigned int i = 0; i < RESOLUTION_COUNT; i++)
		if (resolution == UINT32_C(1) << (24 - 8 * i))
			return value << i >> RESOLUTION_WORD;
	return value;
}

static void search_stack(struct symbol_search *search,
			 const struct record *stack)
{
	size_t size = 1 + search->name.len;

	for (size_t word_index = 0, entry_words;
	     (entry_words = record_get_word(stack, word_index) >> 24);
	     word_index += entry_words) {
		size_t name_offset =
			(word_index + STACK_NAME) * MODULE_WORD_SIZE;

		if ((record_get_word(stack, word_index) & STACK_KIND_MASK) ==
			    STACK_DEFINED &&
		    entry_words > STACK_NAME &&
		    name_offset + size <= stack->size &&
		    !memcmp(stack->data + name_offset, &search->name, size))
			record_match(
				search,
				to_word_address(
					record_get_word(stack,
							word_index +
								STACK_VALUE),
					record_get_word(
						stack,
						word_index + STACK_RESOLUTION)));
	}
}

/* External names take precedence over an object module's internal names. */
static struct symbol_search find_symbol(const struct target_module *target,
					const struct name *name)
{
	static const struct {
		enum module_key_kind key;
		void (*search)(struct symbol_search *search,
			       const struct record *record);
	} symbol_sources[] = {
		{ KEY_GLOBAL_SYMBOLS, search_table },
		{ KEY_SYMBOLS, search_stack },
		{ KEY_INTERNAL_SYMBOLS, search_table },
	};
	struct symbol_search search = { .name = *name };

	for (size_t tier_index = 0;
	     tier_index < ARRAY_SIZE(symbol_sources) && !search.match_count;
	     tier_index++) {
		for (size_t i = 0; i < target->file->record_count; i++) {
			const struct record *record = &target->file->records[i];

			if (record->key.len &&
			    record->key.bytes[record->key.len - 1] ==
				    symbol_sources[tier_index].key)
				symbol_sources[tier_index].search(&search,
								  record);
		}
	}
	return search;
}

/*
 * A name that is not a symbol may still be a hexadecimal number, such as A065.
 */
static bool scan_base(struct target_module *target, uint32_t *address)
{
	struct cci_statement *statement = &target->cci->statement;
	struct symbol_search search;
	struct name name;

	if (!statement_parse_symbol(statement, NAME_LEN_MAX, &name))
		return false;
	target_read_module(target);
	search = find_symbol(target, &name);
	*address = search.value;
	if (search.match_count > 1)
		return statement_reject_field(statement,
					      "THE NAME IS DEFINED TWICE");
	if (search.match_count)
		return true;
	statement->offset = statement->field_offset;
	return statement_parse_hex(statement, ADDRESS_MAX, address) ||
	       statement_reject_field(statement,
				      "THE LOAD MODULE HAS NO SUCH NAME");
}

static int scan_sign(struct cci_statement *statement)
{
	if (statement_accept_char(statement, '+'))
		return 1;
	return statement_accept_char(statement, '-') ? -1 : 0;
}

bool scan_address(struct target_module *target, uint32_t *address)
{
	struct cci_statement *statement = &target->cci->statement;
	bool is_absolute = statement_peek_char(statement) == '+';
	size_t start = statement->offset;
	uint32_t offset;

	*address = 0;
	if (!is_absolute && !scan_base(target, address))
		return false;
	for (int sign; (sign = scan_sign(statement)); *address += sign * offset)
		if (!statement_parse_hex(statement, ADDRESS_MAX, &offset))
			return false;
	statement->field_offset = start;
	return *address <= ADDRESS_MAX ||
	       statement_reject_field(statement, "ILLEGAL LOCATION");
}

static bool scan_term(struct target_module *target, uint32_t *term)
{
	static const char *const functions[RESOLUTION_COUNT] = { "BA", "HA",
								 "WA", "DA" };
	struct cci_statement *statement = &target->cci->statement;
	size_t start = statement->offset;

	for (unsigned int i = 0; i < RESOLUTION_COUNT; i++) {
		if (statement_accept_keyword(statement, functions[i]) &&
		    statement_accept_char(statement, '(')) {
			bool ok = scan_address(target, term);

			*term = *term << RESOLUTION_WORD >> i;
			return ok && statement_expect_char(statement, ')');
		}
		statement->offset = start;
	}
	return statement_parse_hex(statement, UINT32_MAX, term);
}

bool scan_word(struct target_module *target, uint32_t *word)
{
	struct cci_statement *statement = &target->cci->statement;
	int sign = scan_sign(statement) ?: 1;
	uint32_t term;

	for (*word = 0; sign; sign = scan_sign(statement)) {
		if (!scan_term(target, &term))
			return false;
		*word += sign * term;
	}
	return true;
}
