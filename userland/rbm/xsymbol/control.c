// SPDX-License-Identifier: GPL-2.0-only
/* Conditional assembly, loops, local symbols and procedures. */
#include <string.h>

#include "userland/rbm/xsymbol/assembler.h"

/*
 * Returns the index of the statement that ends the block just begun: @middle or
 * @end, outside nested blocks.  Returns the enclosing block's end if there is none.
 */
static size_t find_block_end(struct xs_assembler *as, size_t index,
			     const char *middle, const char *end)
{
	for (size_t depth = 0; index < as->end_index; index++) {
		const char *command = as->statements.items[index].command;

		xs_count_steps(as, 1);
		if (!depth &&
		    (!strcmp(command, middle) || !strcmp(command, end)))
			return index;
		depth += !strcmp(command, as->statement->command);
		depth -= !strcmp(command, end);
	}
	xs_report_error(as, "this %s has no %s", as->statement->command, end);
	return index;
}

static void execute_loop(struct xs_assembler *as, uint16_t)
{
	int64_t count = xs_parse_number(as, -UINT16_MAX, UINT16_MAX);
	size_t first_index = as->next_index;
	size_t else_index = find_block_end(as, first_index, "ELSE", "FIN");
	size_t fin_index = find_block_end(as, else_index, "FIN", "FIN");
	const char *label = as->statement->label;

	if (*as->cursor)
		xs_report_expected(as, "the end of the argument");
	if (fin_index == as->end_index)
		return;
	if (count <= 0) {
		xs_define_symbol(as, label, XS_VARIABLE, (struct xs_value){});
		xs_execute_block(as, else_index + 1, fin_index);
	}
	for (int64_t i = 1;
	     i <= count && !as->pass.has_ended && !*as->pass.goto_label; i++) {
		xs_count_steps(as, 1);
		xs_define_symbol(as, label, XS_VARIABLE,
				 (struct xs_value){ .number = i });
		xs_execute_block(as, first_index, else_index);
	}
	if (!strcmp(as->statements.items[fin_index].label, as->pass.goto_label))
		*as->pass.goto_label = '\0';
	as->next_index = fin_index + 1;
}

/* A selector of 0 goes on with the next line. */
static void execute_goto(struct xs_assembler *as, uint16_t)
{
	int64_t selector = 1;
	char label[XS_NAME_MAX + 1];

	as->cursor = as->statement->command_fields;
	if (*as->cursor)
		selector = xs_parse_number(as, 0, INT16_MAX);
	if (*as->cursor)
		xs_report_expected(as, "the end of the selector");
	as->cursor = as->statement->argument;
	do {
		if (xs_parse_name(as, label) && !--selector)
			memcpy(as->pass.goto_label, label, sizeof(label));
	} while (xs_accept_char(as, ','));
	if (selector > 0)
		xs_report_error(as,
				"the selector exceeds the number of labels");
}

static void begin_local_scope(struct xs_assembler *as, uint16_t)
{
	char name[XS_NAME_MAX + 1];

	as->frame->local_names = as->cursor;
	as->frame->scope_number = ++as->pass.scope_count;
	while (*as->cursor && xs_parse_name(as, name) &&
	       xs_accept_char(as, ','))
		continue;
}

static void declare_procedure(struct xs_assembler *as, uint16_t)
{
	struct name key = name_from_literal(as->statement->label);
	struct xs_procedure *procedure = name_table_get(&as->procedures, &key);

	if (!key.len) {
		xs_report_error(as, "CNAME needs a label");
		return;
	}
	if (!procedure) {
		procedure = arena_alloc(&as->arena, 1, sizeof(*procedure));
		name_table_put(&as->arena, &as->procedures, &key, procedure);
	}
	*procedure = (struct xs_procedure){};
	if (*as->cursor)
		procedure->value = xs_parse_expression(as);
	arena_push(&as->arena, as->pass.pending_procedures, procedure);
}

static void define_procedure(struct xs_assembler *as, uint16_t)
{
	size_t end_index = find_block_end(as, as->next_index, "PEND", "PEND");

	if (!as->pass.pending_procedures.count)
		xs_report_error(as, "a CNAME line must come before PROC");
	if (end_index == as->end_index)
		return;
	array_for_each(procedure, as->pass.pending_procedures) {
		(*procedure)->first_index = as->next_index;
		(*procedure)->end_index = end_index;
		(*procedure)->pass = as->pass_number;
	}
	as->pass.pending_procedures.count = 0;
	as->next_index = end_index + 1;
}

static void report_unmatched_end(struct xs_assembler *as, uint16_t)
{
	xs_report_error(as, "this %s ends no block", as->statement->command);
}

/* Appends the values of @text to @list.  An omitted value is 0. */
static void parse_field_list(struct xs_assembler *as,
			     struct xs_field_list *list, const char *text)
{
	as->cursor = text;
	if (!*text)
		return;
	do {
		struct xs_field *field = &list->fields[++list->count];

		field->is_indirect = xs_accept_char(as, '*');
		if (*as->cursor && *as->cursor != ',')
			field->value = xs_parse_expression(as);
	} while (list->count < XS_FIELDS_MAX && xs_accept_char(as, ','));
	if (*as->cursor)
		xs_report_expected(as, "the end of at most 32 fields");
}

void xs_call_procedure(struct xs_assembler *as,
		       const struct xs_procedure *procedure)
{
	struct xs_frame frame = { .command_fields.count = 1 },
			*caller = as->frame;

	frame.arguments.fields[0].value = procedure->value;
	parse_field_list(as, &frame.command_fields,
			 as->statement->command_fields);
	parse_field_list(as, &frame.arguments, as->statement->argument);
	as->frame = &frame;
	as->call_depth++;
	xs_execute_block(as, procedure->first_index, procedure->end_index);
	as->call_depth--;
	as->frame = caller;
	if (*as->pass.goto_label &&
	    strcmp(as->pass.goto_label,
		   as->statements.items[procedure->end_index].label) != 0)
		xs_report_error(as,
				"the procedure has no label %s after its GOTO",
				as->pass.goto_label);
	*as->pass.goto_label = '\0';
}

const struct xs_command xs_control_directives[] = {
	{ "DO", execute_loop, 0, XS_OWN_LABEL },
	{ "GOTO", execute_goto, 0, XS_COMMAND_FIELDS },
	{ "LOCAL", begin_local_scope, 0, 0 },
	{ "CNAME", declare_procedure, 0, XS_OWN_LABEL },
	{ "PROC", define_procedure, 0, XS_NO_ARGUMENT },
	{ "ELSE", report_unmatched_end, 0, 0 },
	{ "FIN", report_unmatched_end, 0, 0 },
	{ "PEND", report_unmatched_end, 0, 0 },
	{},
};
