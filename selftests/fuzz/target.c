// SPDX-License-Identifier: GPL-2.0-only
/*
 * The table of fuzz targets, and the code that runs them and builds their
 * seeds.
 */
#include <stdio.h>

#include "selftests/fuzz/fuzz.h"

const struct fuzz_target *const fuzz_targets[] = {
	&tape_target,	    &disk_target,      &object_target, &module_target,
	&deck_target,	    &tel_target,       &edit_target,   &pcl_target,
	&site_target,	    &assembler_target, &remote_target, &rbm_target,
	&control_target,    &program_target,   &text_target,   &sigma2_target,
	&background_target, nullptr,
};

static uint8_t count_readers(const struct fuzz_target *target)
{
	uint8_t count = 1;

	while (count < FUZZ_READERS_MAX && target->readers[count].read)
		count++;
	return count;
}

const struct fuzz_reader *fuzz_select_reader(const struct fuzz_target *target,
					     uint8_t first_byte)
{
	return &target->readers[first_byte % count_readers(target)];
}

bool fuzz_run(const struct fuzz_target *target, const void *data, size_t size)
{
	struct span input = span_create(data, size);
	struct arena arena = {};
	uint8_t first_byte = span_read_be(&input, 1);
	bool accepted =
		size &&
		fuzz_select_reader(target, first_byte)->read(&arena, input);

	arena_free_all(&arena);
	return accepted;
}

void fuzz_fail(const char *file, int line, const char *condition)
{
	fprintf(stderr, "# %s:%d: requirement failed: %s\n", file, line,
		condition);
	abort();
}

struct buf *corpus_add_seed(struct corpus *corpus)
{
	struct buf *seed = arena_alloc_buf(&corpus->arena);

	buf_add_byte(seed, corpus->reader_index);
	arena_push(&corpus->arena, corpus->seeds, seed);
	return seed;
}

void corpus_build(struct corpus *corpus, const struct fuzz_target *target)
{
	*corpus = (struct corpus){ .target = target };
	for (; corpus->reader_index < count_readers(target);
	     corpus->reader_index++) {
		const struct fuzz_reader *reader =
			&target->readers[corpus->reader_index];

		if (reader->make_seeds)
			reader->make_seeds(corpus);
		for (size_t i = 0; reader->seed_texts && reader->seed_texts[i];
		     i++)
			buf_add_string(corpus_add_seed(corpus),
				       reader->seed_texts[i]);
	}
}
