// SPDX-License-Identifier: GPL-2.0-only
/* Opens and installs the real tapes. */
#include "selftests/lib/kit.h"

#include <assert.h>
#include <glob.h>

#include "userland/base/alloc.h"
#include "userland/formats/tape/tape.h"

bool kit_open(struct tape *tape, const char *image)
{
	const char *kit_directory = getenv("UTS_KIT");
	char *pattern = xasprintf("%s/{,*/}%s", kit_directory ?: "", image);
	glob_t paths = {};
	bool found = kit_directory &&
		     !glob(pattern, GLOB_BRACE, nullptr, &paths) &&
		     !tape_open(tape, paths.gl_pathv[0], nullptr);

	globfree(&paths);
	free(pattern);
	return found;
}

static void store_file(struct test_system *system, struct tape *tape,
		       const struct volume_file *file)
{
	struct file_image image;
	bool has_failed =
		volume_read_file(&tape->index, file, &image, nullptr) ||
		store_put_file(system->store, &store_owner, nullptr, &image,
			       STORE_PUT_ACCOUNT);

	assert(!has_failed);
	file_image_free(&image);
}

bool kit_install(struct test_system *system, const char *image)
{
	struct software_file *software;
	struct tape tape;
	size_t count;

	if (!kit_open(&tape, image))
		return false;
	for (size_t i = 0; i < tape.index.file_count; i++)
		store_file(system, &tape, &tape.index.files[i]);
	count = software_find(&tape.index, &software);
	for (size_t i = 0; i < count; i++)
		store_file(system, &tape, &software[i].file);
	free(software);
	tape_close(&tape);
	return true;
}
