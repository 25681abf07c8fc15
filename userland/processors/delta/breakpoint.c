// SPDX-License-Identifier: GPL-2.0-only
/*
 * Breakpoints and single steps. An instruction breakpoint stops the program
 * before the instruction; a data breakpoint stops it after the instruction or
 * call that changed the word.
 */
#include <ctype.h>
#include <string.h>

#include "userland/monitor/service/service.h"
#include "userland/processors/delta/internal.h"

#define ARGUMENTS_MAX 3

struct relation {
	const char *name;
	bool less, equal, greater;
};

static const struct relation relations[] = {
	{ "EQ", .equal = true },   { "NQ", .less = true, .greater = true },
	{ "LS", .less = true },	   { "LQ", .less = true, .equal = true },
	{ "GR", .greater = true }, { "GQ", .greater = true, .equal = true },
};

/* ADDRESS[,NUMBER[,VALUE]], in which NUMBER may be empty. */
struct breakpoint_arguments {
	size_t count;
	uint32_t address, number, value;
};

static bool parse_arguments(struct delta *delta, struct scan *scan,
			    struct breakpoint_arguments *arguments)
{
	*arguments = (struct breakpoint_arguments){};
	if (scan_end(scan))
		return true;
	arguments->count++;
	if (!delta_parse_address(delta, scan, &arguments->address))
		return false;
	if (!scan_char(scan, ','))
		return scan_end(scan);
	arguments->count++;
	if (scan->text[scan->offset] != ',' &&
	    !delta_parse_expression(delta, scan, &arguments->number))
		return false;
	if (arguments->number > BREAKPOINTS_MAX)
		return delta_set_error(scan, "BREAKPOINT NUMBERS ARE 1 TO 8");
	if (!scan_char(scan, ','))
		return scan_end(scan);
	arguments->count++;
	return delta_parse_expression(delta, scan, &arguments->value) &&
	       scan_end(scan);
}

static void list_breakpoints(struct delta *delta,
			     const struct breakpoint *table)
{
	bool found = false;

	for (const struct breakpoint *breakpoint = table;
	     breakpoint < table + BREAKPOINTS_MAX; breakpoint++) {
		if (!breakpoint->program)
			continue;
		delta_printf(
			delta, "%s%td %c %s   ", found ? "" : "\n",
			breakpoint - table + 1,
			breakpoint->trace_only ? 'T' : ' ',
			delta_format_address(delta, breakpoint->address).text);
		if (breakpoint->has_display)
			delta_printf(delta, "%s",
				     delta_format_address(
					     delta, breakpoint->display_address)
					     .text);
		if (breakpoint->relation)
			delta_printf(delta, "%s .%X",
				     breakpoint->relation->name,
				     breakpoint->value);
		delta_printf(delta, "\n");
		found = true;
	}
	if (!found)
		delta_printf(delta, "NONE\n");
}

/*
 * Returns breakpoint @number; or, if @number is 0, the one at the same address,
 * or else the first free one, or NULL.
 */
static struct breakpoint *choose_slot(struct breakpoint *table,
				      const struct breakpoint *new_breakpoint,
				      uint32_t number)
{
	struct breakpoint *free_slot = nullptr;

	if (number)
		return &table[number - 1];
	for (struct breakpoint *breakpoint = table;
	     breakpoint < table + BREAKPOINTS_MAX; breakpoint++) {
		if (breakpoint->program == new_breakpoint->program &&
		    breakpoint->address == new_breakpoint->address)
			return breakpoint;
		if (!breakpoint->program && !free_slot)
			free_slot = breakpoint;
	}
	return free_slot;
}

/*
 * Lists the breakpoints of @table, removes one or all, or sets one from
 * @new_breakpoint.
 */
static bool update_breakpoints(struct delta *delta, struct scan *scan,
			       struct breakpoint *table,
			       const struct breakpoint_arguments *arguments,
			       struct breakpoint new_breakpoint)
{
	struct breakpoint *slot;

	if (!arguments->count) {
		list_breakpoints(delta, table);
		return true;
	}
	if (arguments->count == 1 && arguments->address <= BREAKPOINTS_MAX) {
		for (uint32_t n = 1; n <= BREAKPOINTS_MAX; n++)
			if (!arguments->address || n == arguments->address)
				table[n - 1].program = nullptr;
		return true;
	}
	new_breakpoint.program = delta_get_cpu(delta);
	new_breakpoint.address = arguments->address;
	slot = choose_slot(table, &new_breakpoint, arguments->number);
	if (!slot)
		return delta_set_error(scan, "ALL 8 BREAKPOINTS ARE IN USE");
	*slot = new_breakpoint;
	return true;
}

static bool parse_trace_option(const char **options)
{
	bool trace_only = toupper((uint8_t)**options) == 'T';

	*options += trace_only;
	return trace_only;
}

bool breakpoint_set_code(struct delta *delta, struct scan *scan,
			 const char *options)
{
	struct breakpoint new_breakpoint = { .trace_only = parse_trace_option(
						     &options) };
	struct breakpoint_arguments arguments;

	if (!parse_arguments(delta, scan, &arguments))
		return false;
	if (*options)
		return delta_set_error(scan, "ONLY T MAY FOLLOW ;B");
	new_breakpoint.has_display = arguments.count == ARGUMENTS_MAX;
	new_breakpoint.display_address = arguments.value & CPU_ADDRESS_MASK;
	return update_breakpoints(delta, scan, delta->code_breakpoints,
				  &arguments, new_breakpoint);
}

bool breakpoint_set_data(struct delta *delta, struct scan *scan,
			 const char *options)
{
	struct breakpoint new_breakpoint = { .trace_only = parse_trace_option(
						     &options) };
	struct breakpoint_arguments arguments;

	if (!parse_arguments(delta, scan, &arguments))
		return false;
	if (!*options && arguments.count == ARGUMENTS_MAX)
		options = "EQ";
	for (size_t i = 0; i < ARRAY_SIZE(relations); i++)
		if (!strcasecmp(options, relations[i].name))
			new_breakpoint.relation = &relations[i];
	if (*options &&
	    (!new_breakpoint.relation || arguments.count < ARGUMENTS_MAX))
		return delta_set_error(
			scan, "A VALUE GOES WITH EQ NQ LS LQ GR OR GQ");
	new_breakpoint.value = arguments.value;
	return update_breakpoints(delta, scan, delta->data_breakpoints,
				  &arguments, new_breakpoint);
}

/* Reads the watched word again, and returns whether it has changed. */
static bool has_changed(const struct cpu *cpu, struct breakpoint *breakpoint)
{
	uint32_t old_word = breakpoint->word;

	return breakpoint->program == cpu &&
	       !cpu_read_word(cpu, CPU_AS_MONITOR, breakpoint->address,
			      &breakpoint->word) &&
	       breakpoint->word != old_word;
}

void breakpoint_prepare_resume(struct delta *delta)
{
	const struct cpu *cpu = delta_get_cpu(delta);
	bool needs_watch = delta->remaining_steps;

	for (size_t i = 0; i < BREAKPOINTS_MAX; i++) {
		has_changed(cpu, &delta->data_breakpoints[i]);
		needs_watch |= delta->code_breakpoints[i].program ||
			       delta->data_breakpoints[i].program;
	}
	delta->previous_pc = cpu->pc;
	delta->is_resuming = true;
	delta->verdict = needs_watch ? DEBUG_SINGLE_STEP : DEBUG_RUN;
}

static bool is_condition_met(const struct breakpoint *breakpoint)
{
	int32_t word = (int32_t)breakpoint->word,
		value = (int32_t)breakpoint->value;

	if (!breakpoint->relation)
		return true;
	if (word == value)
		return breakpoint->relation->equal;
	return word < value ? breakpoint->relation->less :
			      breakpoint->relation->greater;
}

static bool record_hit(struct breakpoint *breakpoint)
{
	breakpoint->is_hit = !breakpoint->ignore_count;
	breakpoint->ignore_count -= !breakpoint->is_hit;
	return breakpoint->is_hit;
}

bool breakpoint_should_stop(void *context)
{
	struct delta *delta = context;
	const struct cpu *cpu = delta_get_cpu(delta);
	bool should_stop;

	delta->step_done = delta->remaining_steps == 1;
	if (delta->remaining_steps)
		delta->remaining_steps--;
	should_stop = delta->step_done;
	for (size_t i = 0; i < BREAKPOINTS_MAX; i++) {
		struct breakpoint *code = &delta->code_breakpoints[i];
		struct breakpoint *data = &delta->data_breakpoints[i];

		if (code->program == cpu && code->address == cpu->pc)
			should_stop |= record_hit(code);
		if (has_changed(cpu, data) && is_condition_met(data))
			should_stop |= record_hit(data);
	}
	if (!should_stop)
		delta->previous_pc = cpu->pc;
	return should_stop;
}

static void report_hits(struct delta *delta, struct breakpoint *table,
			char kind, uint32_t address)
{
	for (struct breakpoint *breakpoint = table;
	     breakpoint < table + BREAKPOINTS_MAX; breakpoint++) {
		if (!breakpoint->is_hit)
			continue;
		breakpoint->is_hit = false;
		delta_begin_report(delta);
		delta_printf(delta, "%td;%c> %s  ", breakpoint - table + 1,
			     kind, delta_format_address(delta, address).text);
		if (table == delta->data_breakpoints || breakpoint->has_display)
			cell_show(delta, breakpoint->has_display ?
						 breakpoint->display_address :
						 breakpoint->address);
		delta_printf(delta, "\n");
		if (!breakpoint->trace_only)
			delta->current_breakpoint = breakpoint;
	}
}

bool breakpoint_report_hits(struct delta *delta)
{
	uint32_t pc = delta_get_cpu(delta)->pc;

	delta->current_breakpoint = nullptr;
	report_hits(delta, delta->data_breakpoints, 'D', delta->previous_pc);
	report_hits(delta, delta->code_breakpoints, 'B', pc);
	delta->previous_pc = pc;
	if (delta->step_done) {
		svc_start_line(delta->user);
		cell_show(delta, pc);
		delta_printf(delta, "\n");
	}
	return delta->step_done || delta->current_breakpoint;
}
