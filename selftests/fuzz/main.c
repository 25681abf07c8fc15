// SPDX-License-Identifier: GPL-2.0-only
/*
 * The libFuzzer entry points.  libFuzzer ignores these flags:
 *
 *	--target=NAME	without it, the targets are listed
 *	--seeds=DIR	first writes the target's seeds there
 */
#include <stdio.h>
#include <string.h>

#include "selftests/fuzz/fuzz.h"
#include "userland/base/replace.h"

int LLVMFuzzerInitialize(const int *argc, char **const *argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size,
			       unsigned int random_seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

/* Global, because libFuzzer passes no context.  It is set once. */
static struct corpus corpus;

static const char *get_flag_value(char *const *argv, const char *prefix)
{
	for (; *argv; argv++)
		if (!strncmp(*argv, prefix, strlen(prefix)))
			return *argv + strlen(prefix);
	return nullptr;
}

static const struct fuzz_target *select_target(const char *name)
{
	const struct fuzz_target *const *target;

	for (target = fuzz_targets; *target; target++)
		if (!name)
			printf("%-9s %s\n", (*target)->name,
			       (*target)->summary);
		else if (!strcmp(name, (*target)->name))
			return *target;
	if (name)
		fprintf(stderr, "uts-fuzz: unknown target '%s'\n", name);
	exit(name ? 2 : 0);
}

static void write_seeds(const char *directory)
{
	for (size_t i = 0; i < corpus.seeds.count; i++) {
		const struct buf *seed = corpus.seeds.items[i];
		char *path = xasprintf("%s/seed-%zu", directory, i);
		int err = replace_file(path, seed->data, seed->len);

		if (err) {
			fprintf(stderr, "uts-fuzz: %s: %s\n", path,
				strerror(-err));
			exit(1);
		}
		free(path);
	}
}

int LLVMFuzzerInitialize(const int *argc, char **const *argv)
{
	const char *directory = get_flag_value(*argv, "--seeds=");

	corpus_build(&corpus,
		     select_target(get_flag_value(*argv, "--target=")));
	if (directory)
		write_seeds(directory);
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_run(corpus.target, data, size);
	return 0;
}

/* One mutation in four uses libFuzzer's own mutator. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size,
			       unsigned int random_seed)
{
	struct seed seed = { random_seed };
	struct buf input = {};

	if (!seed_get_random_below(&seed, 4))
		return LLVMFuzzerMutate(data, size, max_size);
	buf_add(&input, data, size);
	fuzz_mutate(&input, &corpus, &seed);
	size = MIN(input.len, max_size);
	memcpy(data, input.data, size);
	buf_free(&input);
	return size;
}
