// SPDX-License-Identifier: GPL-2.0-only
/* Adds the users that a spreadsheet lists, each with a generated password. */
#include "tools/uts/user_import.h"

#include <csv.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "userland/control/client.h"
#include "userland/formats/encoding.h"
#include "userland/monitor/task/task.h"
#include "userland/processors/lib/password.h"
#include "userland/processors/lib/user_options.h"

constexpr size_t FILE_MAX = 1 << 20;
constexpr size_t USERS_MAX = 2000;
constexpr size_t PASSWORD_LEN = 10;

struct imported_user {
	struct name account, name;
};

struct user_import {
	struct control_client client;
	struct buf users; /* of struct imported_user */
	json_t *fields; /* of the current row */
	size_t row_number, account_column, name_column;
	bool has_heading;
	struct error error;
	int err;
};

static const char *get_field(const struct user_import *import, size_t column)
{
	return json_string_value(json_array_get(import->fields, column)) ?: "";
}

/* Returns the first column whose field is @text, or SIZE_MAX. */
static size_t find_column(const struct user_import *import, const char *text)
{
	for (size_t i = 0; i < json_array_size(import->fields); i++)
		if (!strcasecmp(get_field(import, i), text))
			return i;
	return SIZE_MAX;
}

static bool has_text_from(const struct user_import *import, size_t column)
{
	for (; column < json_array_size(import->fields); column++)
		if (*get_field(import, column))
			return true;
	return false;
}

static bool parse_heading(struct user_import *import)
{
	size_t account_column = find_column(import, "account");
	size_t name_column = find_column(import, "name");

	if (import->has_heading || import->users.len ||
	    account_column == SIZE_MAX || name_column == SIZE_MAX)
		return false;
	import->account_column = account_column;
	import->name_column = name_column;
	import->has_heading = true;
	return true;
}

static json_t *create_request(const char *action,
			      const struct imported_user *user)
{
	return json_pack("{ss ss ss si}", "do", action, "account",
			 name_to_host(&user->account).text, "name",
			 name_to_host(&user->name).text, "privilege",
			 PRIVILEGE_ORDINARY);
}

static int check_new_user(struct user_import *import,
			  const struct imported_user *user)
{
	const struct imported_user *users = (const void *)import->users.data;
	size_t count = import->users.len / sizeof(*user);
	int err;

	if (count == USERS_MAX)
		return error_set(&import->error, E2BIG,
				 "the limit is %zu users", USERS_MAX);
	for (size_t i = 0; i < count; i++)
		if (name_equal(&users[i].account, &user->account) &&
		    name_equal(&users[i].name, &user->name))
			return error_set(&import->error, EEXIST,
					 "an earlier row has that user");
	err = client_send_request(&import->client,
				  create_request("show-user", user), nullptr, 0,
				  nullptr, &import->error);
	if (!err)
		return error_set(&import->error, EEXIST,
				 "that user exists already");
	return err == -ENOENT ? 0 : err;
}

static int parse_row(struct user_import *import)
{
	char text[2 * NAME_LEN_MAX + 2];
	struct scan scan = { .text = text };
	struct imported_user user = {};
	int err;

	if (!has_text_from(import, 0) || parse_heading(import))
		return 0;
	if (!import->has_heading && has_text_from(import, 2))
		return error_set(
			&import->error, EINVAL,
			"with more than two columns, the first row must have the headings account and name");
	snprintf(text, sizeof(text), "%.*s,%.*s", NAME_LEN_MAX,
		 get_field(import, import->account_column), NAME_LEN_MAX,
		 get_field(import, import->name_column));
	if (!scan_user(&scan, &user.account, &user.name) || !scan_end(&scan))
		return error_set(
			&import->error, EINVAL,
			"%s: expected an account and a name, of up to %d and %d letters or digits",
			text, ACCOUNT_LEN_MAX, USER_NAME_LEN_MAX);
	err = check_new_user(import, &user);
	if (!err)
		buf_add(&import->users, &user, sizeof(user));
	return err;
}

static void on_field(void *text, size_t size, void *context)
{
	struct user_import *import = context;

	json_array_append_new(import->fields,
			      json_stringn_nocheck(text ?: "", size));
}

static void on_row(int, void *context)
{
	struct user_import *import = context;

	import->err = import->err ?: parse_row(import);
	import->row_number += !import->err;
	json_array_clear(import->fields);
}

/* The first comma, semicolon or tab in @text is the delimiter. */
static int parse_csv(struct user_import *import, struct buf *text)
{
	const char *delimiter = strpbrk(buf_get_string(text), ",;\t") ?: ",";
	struct csv_parser parser;
	struct error context;
	bool is_malformed;

	csv_init(&parser, CSV_STRICT | CSV_STRICT_FINI | CSV_REPALL_NL);
	csv_set_delim(&parser, *delimiter);
	is_malformed = csv_parse(&parser, text->data, text->len, on_field,
				 on_row, import) != text->len ||
		       csv_fini(&parser, on_field, on_row, import);
	csv_free(&parser);
	if (is_malformed && !import->err)
		import->err = error_set(&import->error, EINVAL,
					"a quotation mark is unbalanced");
	if (!import->err && !import->users.len)
		return error_set(&import->error, EINVAL, "it lists no user");
	error_format(&context, "row %zu", import->row_number);
	if (import->err)
		error_prefix(&import->error, context.text);
	return import->err;
}

static int read_text(const char *path, struct buf *text, struct error *error)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	struct buf bytes = {};
	int err = fd < 0 ? -errno : buf_read_fd(&bytes, fd, FILE_MAX);

	if (fd >= 0)
		close(fd);
	if (err)
		error_format(error, "%s",
			     err == -EFBIG ? "it exceeds the limit of 1 MiB" :
					     strerror(-err));
	else
		err = text_normalize(text, bytes.data, bytes.len, error);
	buf_free(&bytes);
	return err;
}

/* The alphabet has no characters that look alike. */
static int add_user(struct user_import *import,
		    const struct imported_user *user)
{
	static const char alphabet[] = "ACDEFGHJKMNPQRTUVWXY";
	struct password_work work = {};
	json_t *request;
	int err;

	for (size_t i = 0; i < PASSWORD_LEN; i++)
		work.password[i] =
			alphabet[arc4random_uniform(sizeof(alphabet) - 1)];
	password_hash(&work);
	if (!work.ok)
		return error_set(&import->error, EIO,
				 "libxcrypt cannot hash a password");
	request = create_request("add-user", user);
	json_object_set_new(request, "hash", json_string(work.hash));
	err = client_send_request(&import->client, request, nullptr, 0, nullptr,
				  &import->error);
	if (!err)
		printf("%s,%s,%s\n", name_to_text(&user->account).text,
		       name_to_text(&user->name).text, work.password);
	fflush(stdout);
	return err;
}

static int add_users(struct user_import *import)
{
	const struct imported_user *users = (const void *)import->users.data;
	int err = 0;

	puts("account,name,password");
	for (size_t i = 0; !err && i < import->users.len / sizeof(*users); i++)
		err = add_user(import, &users[i]);
	return err ?: client_sync_store(&import->client, &import->error);
}

int user_import_csv(const struct invocation *invocation, const char *path)
{
	struct user_import import = { .client.fd = -1,
				      .fields = json_array(),
				      .row_number = 1,
				      .name_column = 1 };
	struct buf text = {};
	int err = read_text(path, &text, &import.error);

	if (!err)
		err = client_open(&import.client, invocation->dir,
				  CLIENT_CREATE, &import.error);
	if (!err)
		err = parse_csv(&import, &text) ?: add_users(&import);
	client_close(&import.client);
	json_decref(import.fields);
	buf_free(&import.users);
	buf_free(&text);
	return err ? command_fail(invocation, "%s: %s", path,
				  import.error.text) :
		     EXIT_SUCCESS;
}
