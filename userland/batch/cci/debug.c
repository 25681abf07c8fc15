// SPDX-License-Identifier: GPL-2.0-only
/*
 * Parses the debug commands.  Each may have ",segment" after its name.
 *
 *	PMD, PMDE, PMDI	[(from,to)|(00)|(01)|(10)]...
 *	SNAP		address,title[,(from,to)]...
 *	SNAPC		flag,address,title[,(from,to)]...
 *	IF, AND, OR	flag,address,(operand,relation,operand)
 *	COUNT		flag,address,start,end,step
 *	MODIFY		address,word[,word]...
 */
#include <ctype.h>

#include "hw/cpu/opcodes.h"
#include "userland/batch/cci/internal.h"

#define COUNT_MAX 0x7fffffff

/* The state of parsing one debug command. */
struct debug_parser {
	struct target_module *target;
	struct cci_statement *statement;
	struct debug_directive directive;
	size_t directive_count; /* added to the plan by this command */
};

static bool add_directive(struct debug_parser *parser)
{
	struct debug_plan *plan = &parser->target->cci->job->step.debug;

	if (plan->count == DEBUG_DIRECTIVES_MAX)
		return statement_reject_field(parser->statement,
					      "TOO MANY DEBUG COMMANDS");
	plan->items = xreallocarray(plan->items, plan->count + 1,
				    sizeof(parser->directive));
	plan->items[plan->count++] = parser->directive;
	parser->directive_count++;
	return true;
}

static bool scan_flag(struct debug_parser *parser)
{
	struct target_module *target = parser->target;
	struct name name;
	size_t i = 0;

	if (!statement_parse_symbol(parser->statement, DEBUG_NAME_MAX, &name))
		return false;
	while (i < target->flags.count &&
	       !name_equal(&target->flags.items[i], &name))
		i++;
	if (i == DEBUG_FLAGS_MAX)
		return statement_reject_field(parser->statement,
					      "TOO MANY FLAGS");
	if (i == target->flags.count)
		arena_push(&target->cci->processor->arena, target->flags, name);
	parser->directive.flag_index = i;
	return statement_expect_char(parser->statement, ',');
}

static bool check_address(struct debug_parser *parser)
{
	const struct module *module = parser->target->module;
	const struct word_extent *areas =
		module->segments[parser->directive.segment].areas;
	uint32_t address = parser->directive.address;
	bool is_in_segment = !parser->directive.segment &&
			     address >= module->bias &&
			     address < areas[AREA_DATA].origin;

	for (int area = 0; area < MODULE_AREA_COUNT; area++)
		is_in_segment |= extent_contains(areas[area], address);
	return is_in_segment ||
	       statement_reject_field(parser->statement,
				      "THE LOCATION IS NOT IN THE SEGMENT");
}

static bool scan_segment_address(struct debug_parser *parser)
{
	return scan_address(parser->target, &parser->directive.address) &&
	       check_address(parser) &&
	       statement_expect_char(parser->statement, ',');
}

static bool scan_range(struct cci_statement *statement, void *context)
{
	struct debug_parser *parser = context;
	struct debug_dump *dump = &parser->directive.dump;
	uint32_t last;

	if (!scan_address(parser->target, &dump->first_address) ||
	    !statement_expect_char(statement, ',') ||
	    !scan_address(parser->target, &last))
		return false;
	if (last < dump->first_address)
		return statement_reject_field(
			statement, "THE RANGE ENDS BEFORE IT STARTS");
	dump->word_count = last - dump->first_address + 1;
	if (!add_directive(parser))
		return false;
	*dump = (struct debug_dump){};
	return true;
}

static bool scan_range_or_area(struct cci_statement *statement, void *context)
{
	static const char *const types[MODULE_AREA_COUNT] = { "00", "01",
							      "10" };
	struct debug_parser *parser = context;
	size_t start = statement->offset;

	for (int area = 0; area < MODULE_AREA_COUNT; area++) {
		if (statement_accept_keyword(statement, types[area]) &&
		    statement_peek_char(statement) == ')') {
			parser->directive.dump.area_mask = 1U << area;
			return add_directive(parser);
		}
		statement->offset = start;
	}
	return scan_range(statement, parser);
}

static bool scan_dump(struct debug_parser *parser)
{
	if (!statement_parse_options(parser->statement, scan_range_or_area,
				     parser))
		return false;
	parser->directive.dump.area_mask = 1U << AREA_DATA;
	return parser->directive_count || add_directive(parser);
}

static bool scan_snap(struct debug_parser *parser)
{
	if (!scan_segment_address(parser) ||
	    !statement_parse_symbol(parser->statement, DEBUG_NAME_MAX,
				    &parser->directive.dump.title))
		return false;
	if (statement_accept_char(parser->statement, ',') &&
	    !statement_parse_options(parser->statement, scan_range, parser))
		return false;
	return parser->directive_count || add_directive(parser);
}

static bool scan_conditional_snap(struct debug_parser *parser)
{
	return scan_flag(parser) && scan_snap(parser);
}

/* Consumes a comma only if a digit follows it. */
static bool accept_comma_before_digit(struct cci_statement *statement)
{
	size_t start = statement->offset;

	if (statement_accept_char(statement, ',') &&
	    isdigit((uint8_t)statement_peek_char(statement)))
		return true;
	statement->offset = start;
	return false;
}

/* Parses [*]address[,index[,bytes]]. */
static bool scan_operand(struct debug_parser *parser,
			 struct debug_operand *operand)
{
	uint32_t index = 0, size = MODULE_WORD_SIZE;

	operand->indirect = statement_accept_char(parser->statement, '*');
	if (!scan_address(parser->target, &operand->address) ||
	    (accept_comma_before_digit(parser->statement) &&
	     !statement_parse_decimal(parser->statement, CPU_X_MAX, &index)) ||
	    (accept_comma_before_digit(parser->statement) &&
	     !statement_parse_decimal(parser->statement, 2 * MODULE_WORD_SIZE,
				      &size)))
		return false;
	operand->index = index;
	operand->size = size;
	return (size && !(size & (size - 1))) ||
	       statement_reject_field(parser->statement,
				      "THE SIZE IS 1, 2, 4 OR 8");
}

static bool scan_relation(struct cci_statement *statement,
			  unsigned int *relation)
{
	static const char *const names[] = {
		[RELATION_LESS] = "LT",
		[RELATION_EQUAL] = "EQ",
		[RELATION_LESS | RELATION_EQUAL] = "LE",
		[RELATION_GREATER] = "GT",
		[RELATION_GREATER | RELATION_LESS] = "NE",
		[RELATION_GREATER | RELATION_EQUAL] = "GE",
	};

	for (*relation = 1; *relation < ARRAY_SIZE(names); ++*relation)
		if (statement_accept_keyword(statement, names[*relation]))
			return true;
	return statement_reject_next_field(statement, "ILLEGAL RELATION");
}

static bool scan_test(struct debug_parser *parser)
{
	struct debug_test *test = &parser->directive.test;
	struct cci_statement *statement = parser->statement;

	return scan_flag(parser) && scan_segment_address(parser) &&
	       statement_expect_char(statement, '(') &&
	       scan_operand(parser, &test->left) &&
	       statement_expect_char(statement, ',') &&
	       scan_relation(statement, &test->relation) &&
	       statement_expect_char(statement, ',') &&
	       scan_operand(parser, &test->right) &&
	       statement_expect_char(statement, ')') && add_directive(parser);
}

static bool scan_count(struct debug_parser *parser)
{
	struct debug_count *count = &parser->directive.count;
	struct cci_statement *statement = parser->statement;

	return scan_flag(parser) && scan_segment_address(parser) &&
	       statement_parse_decimal(statement, COUNT_MAX, &count->start) &&
	       statement_expect_char(statement, ',') &&
	       statement_parse_decimal(statement, COUNT_MAX, &count->end) &&
	       statement_expect_char(statement, ',') &&
	       statement_parse_decimal(statement, COUNT_MAX, &count->step) &&
	       add_directive(parser);
}

static bool scan_modify(struct debug_parser *parser)
{
	if (!scan_segment_address(parser))
		return false;
	do {
		if (!scan_word(parser->target, &parser->directive.word) ||
		    !check_address(parser) || !add_directive(parser))
			return false;
		parser->directive.address++;
	} while (statement_accept_char(parser->statement, ','));
	return true;
}

static const struct debug_command {
	const char *name;
	enum debug_kind kind;
	bool (*scan)(struct debug_parser *parser);
} commands[] = {
	{ "AND", DIRECTIVE_AND, scan_test },
	{ "COUNT", DIRECTIVE_COUNT, scan_count },
	{ "IF", DIRECTIVE_IF, scan_test },
	{ "MODIFY", DIRECTIVE_MODIFY, scan_modify },
	{ "OR", DIRECTIVE_OR, scan_test },
	{ "PMD", DIRECTIVE_PMD, scan_dump },
	{ "PMDE", DIRECTIVE_PMDE, scan_dump },
	{ "PMDI", DIRECTIVE_PMDI, scan_dump },
	{ "SNAP", DIRECTIVE_SNAP, scan_snap },
	{ "SNAPC", DIRECTIVE_SNAPC, scan_conditional_snap },
	{},
};

static const struct debug_command *find_command(struct cci_statement *statement)
{
	const struct debug_command *command = commands;

	while (command->name &&
	       !statement_accept_keyword(statement, command->name))
		command++;
	return command->name ? command : nullptr;
}

bool is_debug_command(struct cci_statement *statement)
{
	size_t start = statement->offset;
	bool found = find_command(statement);

	statement->offset = start;
	return found;
}

static bool scan_segment(struct debug_parser *parser)
{
	const struct module *module = parser->target->module;
	struct name name, uppercase_name;
	int segment;

	if (!statement_accept_char(parser->statement, ','))
		return true;
	if (!statement_parse_name(parser->statement, "", NAME_LEN_MAX, &name))
		return false;
	uppercase_name = name_to_upper(&name);
	segment = module_find_segment(module, &name);
	if (segment < 0)
		segment = module_find_segment(module, &uppercase_name);
	parser->directive.segment = MAX(segment, 0);
	return segment >= 0 ||
	       statement_reject_field(parser->statement, "NO SUCH SEGMENT");
}

/* The module is read even if no symbol is used: a dump requires read access. */
void cci_read_debug_commands(struct target_module *target)
{
	struct cci *cci = target->cci;

	while (cci_seek_command(cci, is_debug_command)) {
		const struct debug_command *command =
			find_command(&cci->statement);
		struct debug_parser parser = {
			target, &cci->statement, { .kind = command->kind }, 0
		};

		cci_consume_command(cci);
		target_read_module(target);
		if (!scan_segment(&parser) || !command->scan(&parser) ||
		    !statement_expect_char(parser.statement, '\0'))
			cci_abort_step(cci);
	}
}
