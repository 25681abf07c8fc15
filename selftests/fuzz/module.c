// SPDX-License-Identifier: GPL-2.0-only
/*
 * The fuzz target for load modules and saved images.  Valid ones are also run.
 */
#include <string.h>

#include "selftests/fuzz/system.h"
#include "selftests/lib/files.h"
#include "selftests/lib/sigma.h"
#include "userland/formats/saved.h"
#include "userland/store/catalog.h"

static bool read_module(struct arena *arena, struct span input)
{
	struct file_image *file = parts_to_keyed_file(arena, input);
	struct module module;
	struct error error;
	struct test_system *system;

	if (module_parse(&module, file, &error))
		return false;
	module_free(&module);
	system = system_start_default(arena);
	system_put_file(system, "P", file);
	system_run_session(system, "P.\n" NO_RETURN_PREFIX
				   "\031\nSAVE CORE\nQUIT\nGET CORE\n"
				   "DELTA\n;S\nGO,GO+3/\n;G\n");
	return true;
}

static void build_module_seeds(struct corpus *corpus)
{
	struct file_image *module = arena_alloc_file(&corpus->arena);

	sigma_build_module(module, sample_program);
	append_file_parts(corpus_add_seed(corpus), module);
	append_file_parts(corpus_add_seed(corpus),
			  build_sample_overlays(&corpus->arena));
}

static bool check_round_trip(struct arena *arena, struct span image)
{
	struct buf *rewritten = arena_alloc_buf(arena);
	struct saved_image saved;

	if (saved_parse(&saved, image.data, image.len))
		return false;
	REQUIRE(!saved_write(rewritten, &saved));
	REQUIRE(rewritten->len == image.len &&
		!memcmp(rewritten->data, image.data, image.len));
	saved_free(&saved);
	return true;
}

/* The separators only show the mutator where the fields are. */
static bool read_saved_image(struct arena *arena, struct span input)
{
	struct file_image *file = arena_alloc_file(arena);
	struct buf *image = arena_alloc_buf(arena);
	struct span part;
	struct test_system *system;

	while (consume_part(&input, &part))
		buf_add(image, part.data, part.len);
	if (!check_round_trip(arena, span_create(image->data, image->len)))
		return false;
	file->attrs.org = FILE_CONSECUTIVE;
	file_image_add_record(file, nullptr, image->data, image->len);
	system = system_start_default(arena);
	system_put_file(system, "CORE", file);
	system_run_session(system, "GET CORE\nSAVE AGAIN\nGO\n\n\n\n\n\n");
	return true;
}

/* An image is mostly zeros, so a part starts after each long run of zeros. */
static void add_image(struct buf *seed, const struct file_image *file)
{
	size_t zero_count = 0;

	for (size_t i = 0; i < file->record_count; i++) {
		const struct record *record = &file->records[i];

		for (size_t j = 0; j < record->size; j++) {
			if (record->data[j] && zero_count > sizeof(uint64_t))
				buf_add_string(seed, PART_SEPARATOR);
			zero_count = record->data[j] ? 0 : zero_count + 1;
			buf_add_byte(seed, record->data[j]);
		}
	}
}

static void build_saved_image_seeds(struct corpus *corpus)
{
	const struct file_id id = files_parse_id("CORE.DEMO");

	for (int overlaid = false; overlaid <= true; overlaid++) {
		struct arena arena = {};
		struct test_system *system = system_start_default(&arena);
		struct file_image *file = arena_alloc_file(&arena);

		if (overlaid)
			system_put_file(system, "P",
					build_sample_overlays(&arena));
		else
			sigma_install(system->store, "DEMO", "P",
				      sample_program);
		system_run_session(system,
				   "P.\n" NO_RETURN_PREFIX "\n" NO_RETURN_PREFIX
				   "\031\nSAVE CORE\n");
		REQUIRE(!store_get_file(system->store, &store_owner, &id,
					file));
		add_image(corpus_add_seed(corpus), file);
		arena_free_all(&arena);
	}
}

const struct fuzz_target module_target = {
	.name = "module",
	.summary = "load modules and saved images, loaded and run",
	.readers = { { read_module, build_module_seeds },
		     { read_saved_image, build_saved_image_seeds } },
	.mutation_count = 60,
};
