// SPDX-License-Identifier: GPL-2.0-only
/* Reads every load module, object module and library of the kit. */
#include <glob.h>

#include "selftests/lib/expect.h"
#include "userland/base/ebcdic.h"
#include "userland/formats/object/object.h"
#include "userland/formats/tape/tape.h"
#include "userland/formats/view.h"

FIXTURE(kit)
{
	struct arena arena;
	const char *kit_directory;
};

FIXTURE_SETUP(kit)
{
	self->kit_directory = getenv("UTS_KIT");
	if (!self->kit_directory || !*self->kit_directory)
		SKIP(return, "UTS_KIT is not set");
}

FIXTURE_TEARDOWN(kit)
{
	arena_free_all(&self->arena);
}

static void close_tape(void *tape)
{
	tape_close(tape);
}

static struct tape *open_tape(FIXTURE_DATA(kit) * self, const char *name)
{
	struct tape *tape =
		arena_alloc_object(&self->arena, sizeof(*tape), close_tape);
	struct buf *path = arena_alloc_buf(&self->arena);
	struct error error;

	buf_printf(path, "%s/%s", self->kit_directory, name);
	if (tape_open(tape, buf_get_string(path), &error)) {
		printf("# %s\n", error.text);
		exit(KSFT_FAIL);
	}
	return tape;
}

static const struct file_image *load_file(struct arena *arena,
					  struct tape *tape,
					  const struct volume_file *file)
{
	struct file_image *image = arena_alloc_file(arena);

	return !file || volume_read_file(&tape->index, file, image, nullptr) ?
		       nullptr :
		       image;
}

struct kit_counts {
	size_t module_count, object_count, member_count;
};

static bool read_members(struct arena *arena, const struct file_image *file,
			 struct kit_counts *counts)
{
	struct library library = { .file = file };

	for (size_t i = 0; i < file->record_count; i++) {
		const struct name *key = &file->records[i].key;
		struct object *member;
		struct name symbol;

		if (key->bytes[0] != EBCDIC_BLANK)
			continue;
		name_from_bytes(&symbol, key->bytes + 1, key->len - 1);
		if (library_find_symbol(arena, &library, &symbol, &member,
					nullptr) ||
		    !member)
			return false;
	}
	counts->member_count += library.index.count;
	return true;
}

static bool read_file(struct arena *arena, const struct file_image *file,
		      struct kit_counts *counts, struct error *error)
{
	struct name library = name_from_literal(":LIB");
	struct object *object = nullptr;
	struct module module;

	if (name_equal(&file->attrs.name, &library))
		return read_members(arena, file, counts);
	if (file_detect_kind(file) == KIND_MODULE) {
		if (module_parse(&module, file, error))
			return false;
		module_free(&module);
		counts->module_count++;
	}
	if (file_detect_kind(file) == KIND_ROM &&
	    object_read(arena, file, &object, error))
		return false;
	for (; object; object = object->next)
		counts->object_count++;
	return true;
}

TEST_F(kit, parses_every_module_object_and_library)
{
	struct buf *pattern = arena_alloc_buf(&self->arena);
	struct kit_counts counts = {};
	struct error error = {};
	glob_t paths;

	buf_printf(pattern, "%s/*/*.tap", self->kit_directory);
	ASSERT_EQ(0, glob(buf_get_string(pattern), 0, nullptr, &paths));
	for (size_t i = 0; i < paths.gl_pathc; i++) {
		struct tape *tape = open_tape(
			self, paths.gl_pathv[i] + strlen(self->kit_directory));

		for (size_t j = 0; j < tape->index.file_count; j++) {
			EXPECT_TRUE(read_file(&self->arena,
					      load_file(&self->arena, tape,
							&tape->index.files[j]),
					      &counts, &error))
			TH_LOG("%s: %s",
			       name_to_text(&tape->index.files[j].attrs.name)
				       .text,
			       error.text);
		}
		arena_free_all(&self->arena);
	}
	globfree(&paths);
	printf("# %zu load modules, %zu object modules, %zu library members\n",
	       counts.module_count, counts.object_count, counts.member_count);
	EXPECT_LE(204, counts.module_count);
	EXPECT_LE(1178, counts.object_count);
	EXPECT_LE(88, counts.member_count);
}

TEST_HARNESS_MAIN
