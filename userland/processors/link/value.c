// SPDX-License-Identifier: GPL-2.0-only
/* Evaluates names and expressions on first use. */
#include "userland/processors/link/internal.h"

/* The maximum length of a chain of names defined by other names. */
#define DEPTH_MAX 200

static int get_resolution(struct link_value value)
{
	int found = -1;

	for (int i = 0; i < RESOLUTION_COUNT; i++) {
		if (value.counters[i] && (value.counters[i] != 1 || found >= 0))
			return -1;
		if (value.counters[i])
			found = i;
	}
	return found;
}

bool value_is_address(struct link_value value)
{
	return get_resolution(value) >= 0;
}

struct link_value value_to_resolution(struct link_value value,
				      enum resolution resolution)
{
	int old_resolution = get_resolution(value);

	if (old_resolution < 0)
		return value;
	value.number = (int32_t)((uint32_t)value.number << old_resolution) >>
		       resolution;
	value.counters[old_resolution] = 0;
	value.counters[resolution] = 1;
	return value;
}

static struct link_value add_values(struct link_value sum,
				    struct link_value term, bool negative)
{
	int sign = negative ? -1 : 1;

	sum.number = (uint32_t)sum.number + (uint32_t)term.number * sign;
	for (int i = 0; i < RESOLUTION_COUNT; i++)
		sum.counters[i] += term.counters[i] * sign;
	if (term.segment && !negative)
		sum.segment = term.segment;
	return sum;
}

struct link_value link_evaluate_expression(struct linker *linker,
					   struct link_unit *unit,
					   struct expression expression)
{
	struct link_value sum = {};

	for (uint32_t i = 0; i < expression.term_count; i++) {
		const struct term *term =
			&unit->object->terms.items[expression.first_term + i];
		struct link_value value = {};

		if (term->kind == TERM_CONSTANT)
			value.number = term->operand;
		else if (term->kind == TERM_ABSOLUTE)
			value.counters[term->resolution] = 1;
		else if (term->kind == TERM_CONVERT)
			sum = value_to_resolution(sum, term->resolution);
		else
			value = link_get_value(linker,
					       &unit->bindings[term->operand]);
		sum = add_values(sum,
				 value_to_resolution(value, term->resolution),
				 term->negative);
		arena_yield(linker->arena);
	}
	return sum;
}

struct link_value link_get_value(struct linker *linker,
				 struct link_binding *binding)
{
	while (binding->owner)
		binding = binding->owner;
	if (binding->state == VALUE_KNOWN || !binding->declaration->defined)
		return binding->value;
	if (binding->state == VALUE_EVALUATING || linker->depth == DEPTH_MAX) {
		link_fail(linker, "%s DEFINES A NAME IN TERMS OF ITSELF",
			  name_to_text(&binding->unit->file).text);
		return binding->value;
	}
	binding->state = VALUE_EVALUATING;
	linker->depth++;
	binding->value = link_evaluate_expression(linker, binding->unit,
						  binding->declaration->value);
	linker->depth--;
	binding->state = VALUE_KNOWN;
	return binding->value;
}
