// SPDX-License-Identifier: GPL-2.0-only
/* Helpers that create and read files in a store. */
#include "selftests/lib/files.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "selftests/lib/require.h"
#include "userland/base/alloc.h"
#include "userland/base/buf.h"
#include "userland/store/fsck.h"
#include "userland/store/users.h"

struct file_id files_parse_id(const char *text)
{
	char *copy = xstrdup(text), *cursor = copy;
	struct file_id id = { .name = name_from_literal(strsep(&cursor, ".")) };

	if (cursor)
		id.account = name_from_literal(strsep(&cursor, "."));
	if (cursor)
		id.password = name_from_literal(cursor);
	free(copy);
	return id;
}

struct store_caller files_log_on(struct store *store, const char *account)
{
	struct store_user user = { name_from_literal(account),
				   name_from_literal("USER") };
	struct store_caller caller = { user.account, user.name };
	enum store_result result;

	result = store_add_user(store, &user);
	/* The user may exist already. */
	assert(!result || result == STORE_NAME_IN_USE);
	REQUIRE_SUCCESS(store_begin_job(store, &caller.job));
	return caller;
}

enum store_result files_open(struct store *store,
			     const struct store_caller *caller, const char *id,
			     enum store_mode mode, struct store_file **file)
{
	struct store_request request = { .id = files_parse_id(id),
					 .mode = mode };

	return store_open_file(store, caller, &request, file);
}

enum store_result files_write_and_close(struct store_file *file,
					const char *words,
					enum store_disposition disposition)
{
	while (*words) {
		size_t len = strcspn(words, " ");
		enum store_result result = store_write_next(file, words, len);

		if (result) {
			REQUIRE_SUCCESS(store_close_file(file, STORE_ABANDON));
			return result;
		}
		words += len + (words[len] == ' ');
	}
	return store_close_file(file, disposition);
}

enum store_result files_write(struct store *store,
			      const struct store_caller *caller, const char *id,
			      const char *words)
{
	struct store_file *file;
	enum store_result result =
		files_open(store, caller, id, STORE_OUT, &file);

	return result ? result : files_write_and_close(file, words, STORE_SAVE);
}

bool files_has_records(struct store *store, const struct store_caller *caller,
		       const char *id, const char *words)
{
	struct store_file *file;
	enum store_result result =
		files_open(store, caller, id, STORE_IN, &file);
	struct buf actual = {};
	struct record record;
	bool is_equal;

	while (!result && !(result = store_read_next(file, &record)))
		buf_printf(&actual, "%s%.*s", actual.len ? " " : "",
			   (int)record.size, record.data);
	if (result != STORE_END_OF_FILE)
		buf_printf(&actual, "%04X", result);
	if (file)
		REQUIRE_SUCCESS(store_close_file(file, STORE_ABANDON));
	is_equal = !strcmp(buf_get_string(&actual), words);
	if (!is_equal)
		fprintf(stderr, "# %s reads as \"%s\"\n", id,
			buf_get_string(&actual));
	buf_free(&actual);
	return is_equal;
}

static void print_check_error(void *, const char *message)
{
	fprintf(stderr, "# %s\n", message);
}

bool files_is_store_consistent(struct store *store)
{
	struct store_check_report check = { .report = print_check_error };

	return !store_check_consistency(store, &check) && !check.problem_count;
}
