// SPDX-License-Identifier: GPL-2.0-only
/* The symbol table, which is the only state that survives from pass to pass. */
#include "userland/formats/object/object.h"
#include "userland/processors/asm/internal.h"
#include "userland/processors/lib/dcb_image.h"

static struct asm_symbol *find_symbol(struct assembler *as,
				      const struct name *name)
{
	struct asm_symbol *symbol = name_table_get(&as->symbols, name);

	if (symbol)
		return symbol;
	symbol = arena_alloc(as->arena, 1, sizeof(*symbol));
	symbol->name = *name;
	name_table_put(as->arena, &as->symbols, name, symbol);
	arena_push(as->arena, as->all_symbols, symbol);
	return symbol;
}

static bool is_defined_in_this_pass(const struct assembler *as,
				    const struct asm_symbol *symbol)
{
	return symbol->pass == as->pass.number;
}

static bool is_defined_in_previous_pass(const struct assembler *as,
					const struct asm_symbol *symbol)
{
	return symbol->pass && symbol->pass == as->pass.number - 1;
}

static bool are_values_equal(const struct asm_value *a,
			     const struct asm_value *b)
{
	if (a->number != b->number || a->byte_offset != b->byte_offset ||
	    a->term_count != b->term_count)
		return false;
	for (size_t i = 0; i < a->term_count; i++)
		if (a->terms[i].operand != b->terms[i].operand ||
		    a->terms[i].resolution != b->terms[i].resolution ||
		    a->terms[i].negative != b->terms[i].negative)
			return false;
	return true;
}

/* A dummy section's name may also be the label of its first word. */
static bool can_redefine(const struct asm_symbol *symbol, enum symbol_kind kind,
			 const struct asm_value *value)
{
	if (symbol->kind == SYMBOL_DUMMY)
		return kind == SYMBOL_FIXED &&
		       are_values_equal(&symbol->value, value);
	return symbol->kind == SYMBOL_VARIABLE && kind == SYMBOL_VARIABLE;
}

void asm_define_symbol(struct assembler *as, const struct name *name,
		       enum symbol_kind kind, struct asm_value value)
{
	struct asm_symbol *symbol = find_symbol(as, name);

	if (is_defined_in_this_pass(as, symbol)) {
		if (can_redefine(symbol, kind, &value))
			symbol->value = value;
		else
			asm_set_error(as, "%s IS DEFINED ALREADY",
				      name_to_text(name).text);
		return;
	}
	if (!is_defined_in_previous_pass(as, symbol) ||
	    (kind != SYMBOL_VARIABLE &&
	     !are_values_equal(&symbol->value, &value)))
		as->pass.changed_statement = as->statement;
	symbol->kind = kind;
	symbol->value = value;
	symbol->pass = as->pass.number;
	as->pass.defined_count++;
}

bool asm_parse_label(struct assembler *as, struct name *name)
{
	const char *argument = as->cursor;
	bool is_valid;

	if (!*as->statement->label)
		return false;
	as->cursor = as->statement->label;
	is_valid = !asm_accept_word(as, "$") && asm_accept_name(as, name) &&
		   !*as->cursor;
	as->cursor = argument;
	if (!is_valid)
		asm_set_error(
			as,
			"%s IS NOT A VALID LABEL; ONLY A LABEL STARTS IN COLUMN 1",
			as->statement->label);
	else
		find_symbol(as, name)->is_label = true;
	return is_valid;
}

void asm_define_label(struct assembler *as, enum symbol_kind kind,
		      struct asm_value value)
{
	struct name name;

	if (asm_parse_label(as, &name))
		asm_define_symbol(as, &name, kind, value);
}

void asm_import_symbol(struct assembler *as, const struct name *name,
		       enum declaration_kind kind)
{
	struct asm_symbol *symbol = find_symbol(as, name);
	struct declaration declaration = { .kind = kind, .name = *name };

	if (!is_defined_in_this_pass(as, symbol) ||
	    symbol->kind != SYMBOL_EXTERNAL)
		asm_define_symbol(
			as, name, SYMBOL_EXTERNAL,
			asm_make_address(asm_add_declaration(as, declaration),
					 0));
}

struct asm_value asm_get_symbol_value(struct assembler *as,
				      const struct name *name)
{
	struct asm_symbol *symbol = find_symbol(as, name);

	if (!symbol->pass && !symbol->is_label && as->pass.number > 1 &&
	    is_dcb_name(name))
		symbol->is_implicit_ref = true;
	if (symbol->is_implicit_ref)
		asm_import_symbol(as, name, DECLARE_REF);
	if (is_defined_in_this_pass(as, symbol) ||
	    (is_defined_in_previous_pass(as, symbol) &&
	     symbol->kind != SYMBOL_VARIABLE))
		return symbol->value;
	asm_set_error(as, "%s IS NOT DEFINED%s", name_to_text(name).text,
		      is_defined_in_previous_pass(as, symbol) ?
			      " UNTIL A LATER SET" :
			      "");
	return (struct asm_value){};
}

void asm_export_symbol(struct assembler *as, const struct name *name)
{
	struct asm_symbol *symbol = find_symbol(as, name);

	if (!is_defined_in_this_pass(as, symbol) &&
	    !is_defined_in_previous_pass(as, symbol))
		asm_set_error(as, "%s IS NOT DEFINED", name_to_text(name).text);
	else if (symbol->kind == SYMBOL_EXTERNAL)
		asm_set_error(as, "%s HAS BOTH A DEF AND A REF",
			      name_to_text(name).text);
	else if (!asm_can_fit(symbol->value.number, WORD_BITS))
		asm_set_error(as, "%s DOES NOT FIT IN A WORD, AS A DEF MUST",
			      name_to_text(name).text);
	symbol->export_pass = as->pass.number;
}

/* A symbol with no DEF still goes into the object module, for the debugger. */
static void finish_symbol(struct assembler *as, const struct asm_symbol *symbol)
{
	struct expression value =
		asm_make_object_expression(as, &symbol->value);

	if (symbol->export_pass == as->pass.number)
		asm_add_declaration(as,
				    (struct declaration){ .kind = DECLARE_DEF,
							  .name = symbol->name,
							  .defined = true,
							  .value = value });
	else if (symbol->kind == SYMBOL_FIXED)
		arena_push(as->arena, as->object->symbols,
			   { symbol->name, SYMBOL_TYPE_PLAIN, value });
}

void asm_finish_symbols(struct assembler *as)
{
	array_for_each(symbol, as->all_symbols) {
		if (is_defined_in_this_pass(as, *symbol) &&
		    (*symbol)->kind <= SYMBOL_VARIABLE)
			finish_symbol(as, *symbol);
		arena_yield(as->arena);
	}
}
