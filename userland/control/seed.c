// SPDX-License-Identifier: GPL-2.0-only
/* Creates the users and example files of a new system. */
#include "userland/control/seed.h"

#include <string.h>

#include "userland/formats/encoding.h"
#include "userland/formats/view.h"
#include "userland/monitor/task/task.h"
#include "userland/processors/asm/asm.h"
#include "userland/processors/link/link.h"
#include "userland/store/catalog.h"

static const struct {
	const char *account, *name;
	uint8_t privilege;
} users[] = {
	{ SYSTEM_ACCOUNT, "LBE", PRIVILEGE_ALL_FILES },
	{ GUEST_ACCOUNT, GUEST_NAME, PRIVILEGE_ORDINARY },
};

static const char example_welcome[] = {
#embed "examples/welcome.txt" suffix(, 0)
};
static const char example_hello[] = {
#embed "examples/hello.asm" suffix(, 0)
};
static const char example_hello_job[] = {
#embed "examples/hello.job" suffix(, 0)
};
static const char example_order_job[] = {
#embed "examples/order.job" suffix(, 0)
};
static const char example_memtest[] = {
#embed "examples/memtest.asm" suffix(, 0)
};
static const char example_moo[] = {
#embed "examples/moo.asm" suffix(, 0)
};
static const char example_primes[] = {
#embed "examples/primes.asm" suffix(, 0)
};
static const char example_sieve[] = {
#embed "examples/sieve.xs" suffix(, 0)
};
static const char example_talk[] = {
#embed "examples/talk.asm" suffix(, 0)
};

static const struct example_file {
	const char *name;
	const char *parts[2]; /* so that each source is complete in itself */
	const char *module; /* the load module built from the source */
} examples[] = {
	{ "WELCOME", { example_welcome }, nullptr },
	{ "J:HELLO", { example_hello_job }, nullptr },
	{ "J:ORDER", { example_order_job }, nullptr },
	{ "S:HELLO", { example_hello }, "HELLO" },
	{ "S:MEMTEST", { example_memtest, example_talk }, "MEMTEST" },
	{ "S:MOO", { example_moo, example_talk }, "MOO" },
	{ "S:PRIMES", { example_primes, example_talk }, "PRIMES" },
	{ "S:SIEVE", { example_sieve }, nullptr },
};

static enum store_result add_user(struct store *store, size_t i)
{
	struct name account = name_from_literal(users[i].account);
	struct name name = name_from_literal(users[i].name);
	struct store_user user =
		user_make_record(&account, &name, users[i].privilege);

	return store_add_user(store, &user);
}

static enum store_result store_example_file(struct store *store,
					    struct file_image *image,
					    const char *name, int64_t date)
{
	if (!image)
		return STORE_INCOMPLETE;
	image->attrs.account = name_from_literal(GUEST_ACCOUNT);
	image->attrs.name = name_from_literal(name);
	image->attrs.creation_time = date;
	image->attrs.modification_time = date;
	return store_put_file(store, &store_owner, nullptr, image, 0);
}

/* The first line of each part is its licence. */
static struct file_image *make_example_text(struct arena *arena,
					    const struct example_file *example)
{
	struct file_image *image = arena_alloc_file(arena);
	struct buf *text = arena_alloc_buf(arena);

	buf_add_string(text, UTF8_BOM);
	for (size_t i = 0; i < ARRAY_SIZE(example->parts); i++)
		if (example->parts[i])
			buf_add_string(text,
				       strchr(example->parts[i], '\n') + 1);
	return file_import_from_host(image, text->data, text->len, nullptr) ?
		       nullptr :
		       image;
}

static struct file_image *assemble_and_link(struct arena *arena,
					    const struct file_image *source,
					    const struct name *name)
{
	struct link_input input = { *name,
				    asm_assemble(arena, source, false).object };
	struct link_segment root = { &input, 1, 0 };
	struct link_request request = { .name = *name,
					.segments = &root,
					.segment_count = 1 };

	return input.file ? link_program(arena, &request).module : nullptr;
}

static enum store_result add_example(struct store *store,
				     const struct example_file *example,
				     int64_t date)
{
	struct arena arena = {};
	struct file_image *text = make_example_text(&arena, example);
	enum store_result result =
		store_example_file(store, text, example->name, date);

	if (!result && example->module) {
		struct name root = name_from_literal(example->module);

		result = store_example_file(
			store, assemble_and_link(&arena, text, &root),
			example->module, date);
	}
	arena_free_all(&arena);
	return result;
}

static enum store_result seed_store(struct store *store, int64_t date)
{
	enum store_result result = store_begin_batch(store);

	if (result)
		return result;
	for (size_t i = 0; i < ARRAY_SIZE(users) && !result; i++)
		result = add_user(store, i);
	for (size_t i = 0; i < ARRAY_SIZE(examples) && !result; i++)
		result = add_example(store, &examples[i], date);
	return store_end_batch(store, result);
}

int open_seeded_store(struct store **store, const struct store_options *options,
		      struct error *error)
{
	int err = store_open(store, options, error);
	enum store_result result;

	if (err || !store_is_new(*store))
		return err;
	result = seed_store(*store, options->get_time(options->context));
	if (!result)
		return 0;
	err = error_set(error, -store_result_to_errno(result),
			"cannot set up a new system: %s",
			store_explain_result(*store, result));
	store_close(*store);
	*store = nullptr;
	return err;
}
