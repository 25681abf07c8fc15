// SPDX-License-Identifier: GPL-2.0-only
/* The passes over a module, and the dispatch of its statements. */
#include <string.h>

#include "userland/rbm/xsymbol/assembler.h"

#define PASSES_MAX 32
#define STEPS_MAX 4'000'000 /* for one module, over all its passes */
#define BLOCK_DEPTH_MAX 32
#define REPORTED_ERRORS_MAX 100
#define HASH_MULTIPLIER 0x100000001b3

void xs_report_error(struct xs_assembler *as, const char *format, ...)
{
	va_list args;

	if (as->has_error)
		return;
	as->has_error = true;
	if (++as->pass.error_count > REPORTED_ERRORS_MAX)
		return;
	buf_printf(as->diagnostics, "line %u: ", as->line_number);
	va_start(args, format);
	buf_vprintf(as->diagnostics, format, args);
	va_end(args);
	if (as->call_depth)
		buf_printf(as->diagnostics, " (in a procedure, at line %u)",
			   as->statement->line_number);
	buf_add_byte(as->diagnostics, '\n');
}

static void abandon_pass(struct xs_assembler *as, const char *cause)
{
	as->has_error = false;
	xs_report_error(as, "%s", cause);
	as->pass.has_ended = true;
}

void xs_count_steps(struct xs_assembler *as, size_t count)
{
	as->step_count += count;
	if (as->step_count > STEPS_MAX && !as->pass.has_ended)
		abandon_pass(
			as,
			"the module takes over 4,000,000 steps to assemble");
}

void xs_hash_value(struct xs_assembler *as, struct xs_value value)
{
	uint64_t *hash = &as->pass.layout.hash;

	*hash = (*hash ^ value.number) * HASH_MULTIPLIER + 1;
	*hash = (*hash ^ (value.relocation * 4U + !value.external * 2U +
			  value.is_unknown)) *
		HASH_MULTIPLIER;
}

static const struct xs_command *find_command(const char *name)
{
	static const struct xs_command *const tables[] = {
		xs_instructions, xs_directives, xs_control_directives
	};

	for (size_t i = 0; i < ARRAY_SIZE(tables); i++)
		for (auto command = tables[i]; command->name; command++)
			if (*command->name == *name &&
			    !strcmp(command->name, name))
				return command;
	return nullptr;
}

static const struct xs_procedure *find_procedure(struct xs_assembler *as,
						 const char *name)
{
	const struct xs_procedure *procedure = nullptr;
	struct name key;

	if (name_from_ascii(&key, name))
		procedure = name_table_get(&as->procedures, &key);
	return procedure && procedure->pass == as->pass_number ? procedure :
								 nullptr;
}

static void execute_statement(struct xs_assembler *as)
{
	const struct xs_statement *statement = as->statement;
	const struct xs_procedure *procedure =
		find_procedure(as, statement->command);
	const struct xs_command *command =
		procedure ? nullptr : find_command(statement->command);

	if (!command || !(command->flags & XS_OWN_LABEL))
		xs_define_symbol(as, statement->label, XS_LABEL,
				 as->pass.location);
	as->cursor = statement->argument;
	if (procedure) {
		xs_call_procedure(as, procedure);
	} else if (!command) {
		xs_report_error(
			as,
			"%.24s is not an instruction, directive or procedure",
			statement->command);
	} else if (*statement->command_fields &&
		   !(command->flags & XS_COMMAND_FIELDS)) {
		xs_report_error(as, "%s takes nothing after a comma",
				command->name);
	} else {
		command->handler(as, command->code);
		if (*as->cursor && !(command->flags & XS_NO_ARGUMENT))
			xs_report_expected(as, "the end of the argument");
	}
}

/* Returns true if a GOTO passes over @statement. */
static bool is_skipped(struct xs_assembler *as,
		       const struct xs_statement *statement)
{
	if (!strcmp(as->pass.goto_label, statement->label))
		*as->pass.goto_label = '\0';
	return *as->pass.goto_label;
}

static void execute_next_statement(struct xs_assembler *as)
{
	struct xs_statement *statement =
		&as->statements.items[as->next_index++];
	size_t first_word = as->pass.words.count;

	as->statement = statement;
	as->has_error = false;
	if (!as->call_depth)
		as->line_number = statement->line_number;
	xs_count_steps(as, 1);
	if (statement->syntax_error)
		xs_report_error(as, "%s", statement->syntax_error);
	else if (*statement->command && !is_skipped(as, statement))
		execute_statement(as);
	if (as->call_depth || !strcmp(statement->command, "DO"))
		return;
	statement->first_word = first_word;
	statement->word_count = as->pass.words.count - first_word;
}

void xs_execute_block(struct xs_assembler *as, size_t first_index,
		      size_t end_index)
{
	size_t outer_next_index = as->next_index,
	       outer_end_index = as->end_index;
	const struct xs_statement *outer_statement = as->statement;

	if (as->block_depth == BLOCK_DEPTH_MAX) {
		abandon_pass(as, "loops and procedures are nested too deeply");
		return;
	}
	as->block_depth++;
	as->next_index = first_index;
	as->end_index = end_index;
	while (as->next_index < end_index && !as->pass.has_ended)
		execute_next_statement(as);
	as->block_depth--;
	as->next_index = outer_next_index;
	as->end_index = outer_end_index;
	as->statement = outer_statement;
	as->cursor = "";
}

static void reset_pass(struct xs_assembler *as)
{
	arena_free(as->previous_layout.pool_addresses.items);
	arena_free(as->previous_layout.address_words.items);
	arena_free(as->pass.words.items);
	as->previous_layout = as->pass.layout;
	as->pass = (struct xs_pass){ .location.relocation = 1 };
	as->pass_number++;
	as->diagnostics->len = 0;
	array_for_each(symbol, as->symbols)
		(*symbol)->reference_lines.count = 0;
	array_for_each(statement, as->statements)
		statement->word_count = 0;
}

static void run_pass(struct xs_assembler *as)
{
	reset_pass(as);
	*as->frame = (struct xs_frame){};
	xs_execute_block(as, 0, as->statements.count);
	if (as->pass.has_ended)
		return;
	as->has_error = false;
	if (*as->pass.goto_label)
		xs_report_error(as, "no line after the GOTO has the label %s",
				as->pass.goto_label);
	else
		xs_report_error(as, "the module has no END line");
}

static bool is_cancelled(const struct xsymbol_options *options)
{
	return options->is_cancelled && options->is_cancelled(options->context);
}

static void assemble_module(struct xs_assembler *as,
			    struct xsymbol_output *output)
{
	bool is_stable;

	as->diagnostics = arena_alloc_buf(&as->arena);
	as->frame = arena_alloc(&as->arena, 1, sizeof(*as->frame));
	do {
		run_pass(as);
		is_stable = as->pass_number > 1 &&
			    as->pass.layout.hash == as->previous_layout.hash;
	} while (!is_stable && as->pass_number < PASSES_MAX &&
		 as->step_count <= STEPS_MAX && !is_cancelled(as->options));
	if (!is_stable && !as->pass.error_count)
		abandon_pass(
			as,
			"the addresses do not settle; a size depends on a later label");
	xs_write_listing(as, &output->listing);
	if (!as->pass.error_count)
		xs_write_module(as, &output->records);
	buf_add(&output->diagnostics, as->diagnostics->data,
		as->diagnostics->len);
	output->error_count += as->pass.error_count;
	output->module_count++;
}

void xsymbol_assemble(struct xsymbol_output *output, const char *source,
		      const struct xsymbol_options *options)
{
	unsigned int line_number = 0;

	while (*source && output->error_count < REPORTED_ERRORS_MAX &&
	       !is_cancelled(options)) {
		struct xs_assembler as = { .options = options };

		if (xs_read_module(&as, &source, &line_number))
			assemble_module(&as, output);
		arena_free_all(&as.arena);
	}
}

void xsymbol_free_output(struct xsymbol_output *output)
{
	buf_free(&output->records);
	buf_free(&output->listing);
	buf_free(&output->diagnostics);
}
