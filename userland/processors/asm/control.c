// SPDX-License-Identifier: GPL-2.0-only
/* Conditional and repeated assembly: DO, ELSE, FIN and DO1. */
#include <string.h>

#include "userland/processors/asm/internal.h"

#define NESTING_MAX 32

static bool has_command(const struct asm_statement *statement,
			const char *command)
{
	return !strcmp(statement->command, command);
}

static bool is_loop_part(const struct asm_statement *statement)
{
	return has_command(statement, "DO") || has_command(statement, "DO1") ||
	       has_command(statement, "ELSE") || has_command(statement, "FIN");
}

void asm_match_loops(struct assembler *as)
{
	struct asm_statement *open_loops[NESTING_MAX];
	size_t depth = 0;

	for (size_t i = 0; i < as->statements.count; i++) {
		struct asm_statement *statement = &as->statements.items[i];
		bool is_fin = has_command(statement, "FIN"),
		     is_else = has_command(statement, "ELSE");

		if (i && has_command(statement - 1, "DO1") &&
		    is_loop_part(statement))
			statement[-1].error_message =
				"DO1 CANNOT REPEAT PART OF A LOOP";
		if (has_command(statement, "DO") && depth == NESTING_MAX) {
			statement->error_message = "DO IS NESTED TOO DEEPLY";
		} else if (has_command(statement, "DO")) {
			open_loops[depth++] = statement;
		} else if ((is_fin || is_else) && !depth) {
			statement->error_message = "THERE IS NO DO BEFORE IT";
		} else if (is_else && open_loops[depth - 1]->else_index) {
			statement->error_message = "THE DO HAS AN ELSE ALREADY";
		} else if (is_else) {
			open_loops[depth - 1]->else_index = i;
		} else if (is_fin) {
			open_loops[--depth]->fin_index = i;
			open_loops[depth]->else_index =
				open_loops[depth]->else_index ?: i;
		}
		arena_yield(as->arena);
	}
	while (depth)
		open_loops[--depth]->error_message = "THE DO HAS NO FIN";
}

static void begin_statement(struct assembler *as,
			    const struct asm_statement *statement)
{
	as->statement = statement;
	as->cursor = statement->argument;
	as->pass.is_listed = false;
	as->pass.statement_address =
		asm_make_address(as->pass.section, asm_get_location(as));
	if (++as->pass.statement_count > ASM_STATEMENTS_MAX)
		asm_abort_at_limit(
			as,
			"THERE ARE OVER 200000 STATEMENTS, COUNTING REPEATS");
	arena_yield(as->arena);
}

void asm_check_indent(struct assembler *as)
{
	struct asm_statement label = { .command = as->statement->label };

	asm_identify_command(&label);
	if (*label.command && (label.directive || strchr(label.command, ',')))
		asm_set_error(as, "ONLY A LABEL STARTS IN COLUMN 1; INDENT %s",
			      label.command);
}

static void reject_command(struct assembler *as)
{
	asm_check_indent(as);
	asm_set_error(as, "%s IS NOT A COMMAND", as->statement->command);
	asm_start_word(as);
}

static void run_directive(struct assembler *as,
			  const struct directive *directive)
{
	if (*as->statement->modifier && !(directive->flags & ACCEPTS_MODIFIER))
		asm_set_error(as, "%s TAKES NOTHING AFTER A COMMA",
			      as->statement->command);
	directive->assemble(as);
	flush_field_group(as);
	if (!(directive->flags & IGNORES_ARGUMENT))
		asm_expect_end(as);
}

static void assemble_statement(struct assembler *as, size_t index)
{
	const struct asm_statement *statement = &as->statements.items[index];

	begin_statement(as, statement);
	if (statement->error_message)
		asm_set_error(as, "%s", statement->error_message);
	else if (statement->directive)
		run_directive(as, statement->directive);
	else
		reject_command(as);
	list_statement(as);
}

static void skip_statements(struct assembler *as, size_t start, size_t end)
{
	for (size_t i = start; i < end && !as->pass.has_ended; i++) {
		begin_statement(as, &as->statements.items[i]);
		list_statement(as);
	}
}

static void run_statements(struct assembler *as, size_t start, size_t end);

/*
 * The loop's label counts the iterations from 1. Each iteration counts toward
 * ASM_STATEMENTS_MAX, even if the body is empty.
 */
static void repeat_statements(struct assembler *as, size_t index, size_t end,
			      int64_t count)
{
	const struct asm_statement *loop = &as->statements.items[index];

	for (int64_t iteration = 1; iteration <= count && !as->pass.has_ended;
	     iteration++) {
		begin_statement(as, loop);
		as->pass.is_listed = true;
		if (has_command(loop, "DO"))
			asm_define_label(
				as, SYMBOL_VARIABLE,
				(struct asm_value){ .number = iteration });
		list_statement(as);
		run_statements(as, index + 1, end);
	}
	if (count <= 0)
		skip_statements(as, index + 1, end);
}

/* run_do() and run_do1() return the index of the next statement. */
static size_t run_do(struct assembler *as, size_t index)
{
	const struct asm_statement *loop = &as->statements.items[index];
	int64_t count = as->pass.iteration_count;

	repeat_statements(as, index, loop->else_index, count);
	if (count > 0)
		skip_statements(as, loop->else_index, loop->fin_index);
	else
		run_statements(as, loop->else_index, loop->fin_index);
	return loop->fin_index;
}

static size_t run_do1(struct assembler *as, size_t index, size_t limit)
{
	size_t end = MIN(index + 2, limit);

	repeat_statements(as, index, end, as->pass.iteration_count);
	return end;
}

static void run_statements(struct assembler *as, size_t start, size_t end)
{
	for (size_t i = start; i < end && !as->pass.has_ended;) {
		const struct asm_statement *statement =
			&as->statements.items[i];

		assemble_statement(as, i);
		if (!statement->error_message && has_command(statement, "DO"))
			i = run_do(as, i);
		else if (!statement->error_message &&
			 has_command(statement, "DO1"))
			i = run_do1(as, i, end);
		else
			i++;
	}
}

void asm_run_statements(struct assembler *as)
{
	run_statements(as, 0, as->statements.count);
}
