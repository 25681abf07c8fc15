// SPDX-License-Identifier: GPL-2.0-only
/* Assembles and links Sigma programs for tests. */
#include "selftests/lib/sigma.h"

#include <stdio.h>
#include <string.h>

#include "userland/formats/lines.h"
#include "userland/formats/object/object.h"
#include "userland/processors/asm/asm.h"
#include "userland/store/catalog.h"

[[noreturn]]
static void abort_test(const char *summary, const char *detail)
{
	fflush(stdout);
	fprintf(stderr, "# %s:\n%s\n", summary, detail);
	abort();
}

struct file_image *sigma_create_source(struct arena *arena, const char *text)
{
	struct file_image *source = arena_alloc_file(arena);
	struct error error;

	source->attrs.org = FILE_CONSECUTIVE;
	if (text_to_records(source, text, strlen(text), &error))
		abort_test("the program is not text", error.text);
	return source;
}

struct file_image *sigma_assemble(struct arena *arena, const char *text)
{
	struct asm_result result =
		asm_assemble(arena, sigma_create_source(arena, text), true);

	buf_add_string(result.listing, buf_get_string(result.messages));
	if (!result.object)
		abort_test("the program has errors",
			   buf_get_string(result.listing));
	return result.object;
}

void sigma_build_overlays(struct file_image *module, const char *const texts[],
			  const unsigned int parents[], size_t count)
{
	struct arena arena = {};
	struct link_input *inputs = arena_alloc(&arena, count, sizeof(*inputs));
	struct link_segment *segments =
		arena_alloc(&arena, count, sizeof(*segments));
	struct link_request request = { .name = name_from_literal("PROGRAM"),
					.segments = segments,
					.segment_count = count };
	struct link_result result;

	for (size_t i = 0; i < count; i++) {
		char name[NAME_LEN_MAX];

		snprintf(name, sizeof(name), "SEG%zu", i);
		inputs[i].name = i ? name_from_literal(name) : request.name;
		inputs[i].file = sigma_assemble(&arena, texts[i]);
		segments[i] =
			(struct link_segment){ &inputs[i], 1, parents[i] };
	}
	result = link_program(&arena, &request);
	if (!result.module || result.severity)
		abort_test("the program does not link",
			   buf_get_string(result.messages));
	*module = *result.module;
	*result.module = (struct file_image){};
	arena_free_all(&arena);
}

void sigma_build_module(struct file_image *module, const char *text)
{
	sigma_build_overlays(module, &text, (unsigned int[]){ 0 }, 1);
}

uint32_t sigma_find_label(const struct file_image *module, const char *label)
{
	struct name name = name_from_literal(label);
	struct debug_symbol symbol;

	for (size_t i = 0; i < module->record_count; i++) {
		const struct record *table = &module->records[i];
		uint8_t kind = table->key.bytes[table->key.len - 1];

		if (kind != KEY_GLOBAL_SYMBOLS && kind != KEY_INTERNAL_SYMBOLS)
			continue;
		for (size_t j = 0; symbols_get(table, j, &symbol); j++)
			if (symbol.length == name.len &&
			    name_equal(&symbol.name, &name))
				return symbol.value;
	}
	abort_test("the program has no such label", label);
}

void sigma_save(struct store *store, const char *account, const char *name,
		struct file_image *module)
{
	enum store_result result;

	module->attrs.account = name_from_literal(account);
	module->attrs.name = name_from_literal(name);
	result = store_put_file(store, &store_owner, nullptr, module,
				STORE_PUT_ACCOUNT);
	if (result)
		abort_test("the program was not saved",
			   store_explain_result(store, result));
}

void sigma_install(struct store *store, const char *account, const char *name,
		   const char *text)
{
	struct file_image module;

	sigma_build_module(&module, text);
	sigma_save(store, account, name, &module);
	file_image_free(&module);
}
