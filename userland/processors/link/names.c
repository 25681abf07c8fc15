// SPDX-License-Identifier: GPL-2.0-only
/*
 * External names.  Overlays that are never in memory together may each define
 * the same name, so what a name means depends on the segment that uses it.
 */
#include "userland/processors/lib/dcb_image.h"
#include "userland/processors/link/internal.h"

bool is_section(const struct link_binding *binding)
{
	return !binding->owner && binding->declaration->kind <= DECLARE_DUMMY;
}

/* A DEF with no value counts as a reference. */
static bool is_reference(const struct declaration *declaration)
{
	return declaration->name.len && !declaration_defines_name(declaration);
}

bool link_is_on_path(const struct linker *linker, unsigned int ancestor,
		     unsigned int segment)
{
	while (segment > ancestor)
		segment = linker->segments[segment].parent;
	return segment == ancestor;
}

static bool is_dummy(const struct link_binding *binding)
{
	return binding->declaration->kind == DECLARE_DUMMY;
}

/* DCBs and blank common are in the root, whichever segment declares them. */
static unsigned int get_home_segment(const struct link_binding *binding)
{
	const struct name *name = &binding->declaration->name;
	struct name common;

	if (binding->unit->segment == ROOT || !is_dummy(binding))
		return binding->unit->segment;
	common = name_from_literal(BLANK_COMMON);
	return is_dcb_name(name) || name_equal(name, &common) ?
		       ROOT :
		       binding->unit->segment;
}

struct link_binding *link_find_definition(const struct linker *linker,
					  const struct name *name,
					  unsigned int segment)
{
	struct link_binding *first = name_table_get(&linker->symbols, name);

	for (struct link_binding *candidate = first; candidate;
	     candidate = candidate->next_duplicate)
		if (!candidate->owner &&
		    link_is_on_path(linker, get_home_segment(candidate),
				    segment))
			return candidate;
	for (struct link_binding *candidate = first; candidate;
	     candidate = candidate->next_duplicate)
		if (!candidate->owner &&
		    link_is_on_path(linker, segment,
				    get_home_segment(candidate)))
			return candidate;
	return nullptr;
}

static void enter_definition(struct linker *linker,
			     struct link_binding *binding)
{
	const struct name *name = &binding->declaration->name;
	struct link_binding *last = name_table_get(&linker->symbols, name);

	while (last && last->next_duplicate)
		last = last->next_duplicate;
	if (last)
		last->next_duplicate = binding;
	else
		name_table_put(linker->arena, &linker->symbols, name, binding);
	arena_push(linker->arena, linker->definitions, binding);
}

static void merge_dummy(struct link_binding *target, struct link_binding *dummy)
{
	dummy->owner = target;
	target->size = MAX(target->size, dummy->size);
}

/*
 * A library member is added to its segment after that segment's overlays, whose
 * dummy sections must then be merged into @dummy.
 */
static void merge_overlay_dummies(struct linker *linker,
				  struct link_binding *dummy)
{
	for (struct link_binding *duplicate = name_table_get(
		     &linker->symbols, &dummy->declaration->name);
	     duplicate != dummy; duplicate = duplicate->next_duplicate)
		if (is_dummy(duplicate) && !duplicate->owner &&
		    link_is_on_path(linker, get_home_segment(dummy),
				    get_home_segment(duplicate)))
			merge_dummy(dummy, duplicate);
}

/* The first definition is used. Dummy sections of the same name are merged. */
static void define_name(struct linker *linker, struct link_binding *binding)
{
	const struct declaration *declaration = binding->declaration;
	unsigned int segment = binding->unit->segment;
	struct link_binding *existing =
		link_find_definition(linker, &declaration->name, segment);

	if (!existing ||
	    !link_is_on_path(linker, get_home_segment(existing), segment)) {
		enter_definition(linker, binding);
		if (is_dummy(binding))
			merge_overlay_dummies(linker, binding);
	} else if (is_dummy(binding) && is_dummy(existing)) {
		merge_dummy(existing, binding);
	} else {
		link_report_error(
			linker, SEVERITY_WARNING,
			"WARNING: %s IS DEFINED IN %s AND AGAIN IN %s",
			name_to_text(&declaration->name).text,
			name_to_text(&existing->unit->file).text,
			name_to_text(&binding->unit->file).text);
	}
}

static struct link_unit *create_unit(struct linker *linker,
				     const struct object *object,
				     const struct name *file,
				     unsigned int segment)
{
	struct link_unit *unit = arena_alloc(linker->arena, 1, sizeof(*unit));
	size_t count = object->declarations.count;

	unit->object = object;
	unit->file = *file;
	unit->segment = segment;
	unit->bindings =
		arena_alloc(linker->arena, count, sizeof(*unit->bindings));
	for (size_t i = 0; i < count; i++) {
		const struct declaration *declaration =
			&object->declarations.items[i];

		unit->bindings[i] = (struct link_binding){
			.unit = unit,
			.declaration = declaration,
			.size = align_up(DIV_ROUND_UP(declaration->size,
						      MODULE_WORD_SIZE),
					 2),
		};
	}
	return unit;
}

static void record_dcb_reference(struct linker *linker, const struct name *name)
{
	if (name_table_get(&linker->referenced_dcbs, name))
		return;
	name_table_put(linker->arena, &linker->referenced_dcbs, name, linker);
	arena_push(linker->arena, linker->dcb_names, *name);
}

struct link_unit *link_add_unit(struct linker *linker,
				const struct object *object,
				const struct name *file, unsigned int segment)
{
	struct link_unit *unit = create_unit(linker, object, file, segment);

	arena_push(linker->arena, linker->segments[segment].units, unit);
	if (object->severity > SEVERITY_DEFAULT_LIMIT)
		link_report_error(linker, MIN(object->severity, SEVERITY_MAX),
				  "%s WAS COMPILED WITH ERRORS OF SEVERITY %X",
				  name_to_text(file).text, object->severity);
	else
		linker->result.severity =
			MAX(linker->result.severity, object->severity);
	unit_for_each_binding(binding, unit) {
		const struct declaration *declaration = binding->declaration;

		if (is_dcb_name(&declaration->name))
			record_dcb_reference(linker, &declaration->name);
		if (declaration_defines_name(declaration))
			define_name(linker, binding);
		arena_yield(linker->arena);
	}
	return unit;
}

void link_add_fallback_symbols(struct linker *linker,
			       const struct object *object,
			       const struct name *file)
{
	struct link_unit *unit = create_unit(linker, object, file, ROOT);

	unit_for_each_binding(binding, unit) {
		if (declaration_defines_name(binding->declaration))
			name_table_put(linker->arena, &linker->fallback_symbols,
				       &binding->declaration->name, binding);
		arena_yield(linker->arena);
	}
}

bool link_is_unresolved(const struct linker *linker,
			const struct link_binding *binding)
{
	const struct declaration *declaration = binding->declaration;

	return declaration->kind == DECLARE_REF &&
	       !link_find_definition(linker, &declaration->name,
				     binding->unit->segment) &&
	       !name_table_get(&linker->fallback_symbols, &declaration->name);
}

/*
 * As a last resort, a name resolves to its definition in an overlay on another
 * path.
 */
static struct link_binding *find_owner(struct linker *linker,
				       const struct link_binding *binding)
{
	const struct name *name = &binding->declaration->name;
	struct link_binding *owner =
		link_find_definition(linker, name, binding->unit->segment);

	if (owner)
		return owner;
	owner = name_table_get(&linker->fallback_symbols, name);
	if (!owner)
		return name_table_get(&linker->symbols, name);
	enter_definition(linker, owner);
	return owner;
}

static void bind_unit(struct linker *linker, struct link_unit *unit)
{
	unit_for_each_binding(binding, unit) {
		const struct declaration *declaration = binding->declaration;

		if (!is_reference(declaration))
			continue;
		binding->owner = find_owner(linker, binding);
		if (!binding->owner && declaration->kind == DECLARE_REF)
			link_report_error(linker, SEVERITY_ERROR,
					  "%s IS NOT DEFINED; %s REFERS TO IT",
					  name_to_text(&declaration->name).text,
					  name_to_text(&unit->file).text);
		arena_yield(linker->arena);
	}
}

void link_bind_references(struct linker *linker)
{
	for (size_t i = 0; i < linker->segment_count; i++)
		array_for_each(unit, linker->segments[i].units)
			bind_unit(linker, *unit);
}
