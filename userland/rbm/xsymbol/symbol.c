// SPDX-License-Identifier: GPL-2.0-only
/* The symbol table.  A local symbol's key ends with the number of its scope. */
#include <stdio.h>
#include <string.h>

#include "userland/rbm/xsymbol/assembler.h"

#define SYMBOL_STEP_COUNT 16 /* so that the step limit bounds the memory too */

static bool is_local(const struct xs_frame *frame, const char *name)
{
	size_t length = strlen(name);

	for (const char *local = frame->local_names; local && *local;) {
		size_t local_length = strcspn(local, ",");

		if (local_length == length && !strncmp(local, name, length))
			return true;
		local += local_length + !!local[local_length];
	}
	return false;
}

struct xs_symbol *xs_get_symbol(struct xs_assembler *as, const char *name)
{
	struct name key = name_from_literal(name);
	struct xs_symbol *symbol;

	if (is_local(as->frame, name)) {
		key.bytes[key.len++] = 0;
		memcpy(key.bytes + key.len, &as->frame->scope_number,
		       sizeof(uint32_t));
		key.len += sizeof(uint32_t);
	}
	symbol = name_table_get(&as->symbol_table, &key);
	if (symbol)
		return symbol;
	symbol = arena_alloc(&as->arena, 1, sizeof(*symbol));
	snprintf(symbol->name, sizeof(symbol->name), "%s", name);
	name_table_put(&as->arena, &as->symbol_table, &key, symbol);
	arena_push(&as->arena, as->symbols, symbol);
	xs_count_steps(as, SYMBOL_STEP_COUNT);
	return symbol;
}

struct xs_value xs_get_symbol_value(struct xs_assembler *as, const char *name)
{
	struct xs_symbol *symbol = xs_get_symbol(as, name);
	size_t count = symbol->reference_lines.count;

	if (as->options->list_references &&
	    (!count ||
	     symbol->reference_lines.items[count - 1] != as->line_number))
		arena_push(&as->arena, symbol->reference_lines,
			   as->line_number);
	if (symbol->pass && symbol->pass + 1 >= as->pass_number &&
	    !symbol->value.is_unknown)
		return symbol->value;
	xs_report_error(as, "%s is undefined", name);
	return (struct xs_value){ .is_unknown = true };
}

void xs_define_symbol(struct xs_assembler *as, const char *name,
		      enum xs_symbol_kind kind, struct xs_value value)
{
	struct xs_symbol *symbol;

	if (!*name)
		return;
	symbol = xs_get_symbol(as, name);
	if (symbol->pass == as->pass_number &&
	    (kind != symbol->kind || kind == XS_LABEL)) {
		xs_report_error(as, "%s is already defined, at line %u", name,
				symbol->line_number);
		return;
	}
	symbol->kind = kind;
	symbol->value = value;
	symbol->pass = as->pass_number;
	symbol->line_number = as->line_number;
	xs_hash_value(as, value);
}
