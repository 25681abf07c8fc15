// SPDX-License-Identifier: GPL-2.0-only
/* The assembler's entry point, which runs passes until the symbols converge. */
#include <stdio.h>

#include "userland/base/text.h"
#include "userland/formats/card.h"
#include "userland/formats/view.h"
#include "userland/processors/asm/internal.h"

/* A chain of EQUs, each defined by a later one, needs one pass for each EQU. */
#define PASSES_MAX 32

#define COMPRESSED_BYTES_MAX (1 << 20)

bool asm_has_error(const struct assembler *as)
{
	return *as->pass.error.text;
}

void asm_set_error(struct assembler *as, const char *format, ...)
{
	struct error *error = &as->pass.error;
	va_list args;

	if (asm_has_error(as))
		return;
	va_start(args, format);
	vsnprintf(error->text, sizeof(error->text), format, args);
	va_end(args);
	text_sanitize(error->text);
}

void asm_abort_at_limit(struct assembler *as, const char *message)
{
	if (as->pass.limit_exceeded)
		return;
	as->pass.has_ended = as->pass.limit_exceeded = true;
	as->result.error_count = as->result.messages->len = 0;
	as->statements.items[as->statement - as->statements.items].error_pass =
		0;
	*as->pass.error.text = '\0';
	asm_set_error(as, "%s", message);
}

static void start_pass(struct assembler *as)
{
	struct object *object = as->object;

	as->pass = (struct asm_pass){ .number = as->pass.number + 1 };
	arena_free_all(as->pass_arena);
	object->declarations.count = object->terms.count = 0;
	object->loads.count = object->symbols.count = object->bytes.count = 0;
	object->has_start = false;
	as->locations.count = as->literals.count = 0;
	as->result.error_count = 0;
	as->result.messages->len = as->result.listing->len = 0;
	asm_add_declaration(as,
			    (struct declaration){ .kind = DECLARE_SECTION });
}

static void finish_pass(struct assembler *as)
{
	as->pass.is_listed = true;
	emit_literals(as);
	asm_finish_symbols(as);
	list_statement(as);
}

static void run_passes(struct assembler *as)
{
	size_t defined_count;

	do {
		defined_count = as->pass.defined_count;
		start_pass(as);
		asm_run_statements(as);
		finish_pass(as);
		if (as->pass.number > 1 && !as->pass.changed_statement &&
		    as->pass.defined_count == defined_count)
			return;
	} while (as->pass.number < PASSES_MAX && !as->pass.limit_exceeded);

	if (as->pass.limit_exceeded)
		return;
	as->statement = as->pass.changed_statement ?: as->statement;
	asm_set_error(
		as,
		"THE VALUE DOES NOT CONVERGE: IT DEPENDS ON ITSELF, OR ON A CHAIN OF OVER %d LATER NAMES",
		PASSES_MAX - 2);
	list_statement(as);
}

static void free_pass_arena(void *arena)
{
	arena_free_all(arena);
}

static const struct file_image *expand_source(struct arena *arena,
					      const struct file_image *source)
{
	struct file_image *lines;

	if (!file_is_deck(source, CARD_COMPRESSED))
		return source;
	lines = arena_alloc_file(arena);
	expand_compressed_deck(lines, source);
	return lines;
}

static const char *get_source_error(const struct file_image *source)
{
	enum file_content_kind kind = file_detect_kind(source);

	if (!source->record_count)
		return "THE SOURCE IS EMPTY";
	if (kind == KIND_COMPRESSED &&
	    file_image_count_bytes(source) > COMPRESSED_BYTES_MAX)
		return "COMPRESSED SOURCE MAY HAVE 1 MIB AT MOST";
	return kind == KIND_ROM || kind == KIND_MODULE ?
		       "THE SOURCE IS NOT TEXT" :
		       nullptr;
}

struct asm_result asm_assemble(struct arena *arena,
			       const struct file_image *source,
			       bool make_listing)
{
	struct assembler *as = arena_alloc(arena, 1, sizeof(*as));
	const char *error_message = get_source_error(source);

	as->arena = arena;
	as->pass_arena =
		arena_alloc_object(arena, sizeof(*arena), free_pass_arena);
	as->listing_requested = make_listing;
	as->object = object_create(arena);
	as->result.messages = arena_alloc_buf(arena);
	as->result.listing = arena_alloc_buf(arena);
	if (error_message) {
		buf_printf(as->result.messages, "%s\n", error_message);
		as->result.error_count = 1;
		return as->result;
	}
	as->source = expand_source(arena, source);
	asm_read_source(as);
	asm_match_loops(as);
	run_passes(as);
	list_symbols(as);
	if (!as->result.error_count) {
		as->result.object = arena_alloc_file(arena);
		object_write(arena, as->object, as->result.object);
	}
	return as->result;
}
