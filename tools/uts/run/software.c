// SPDX-License-Identifier: GPL-2.0-only
/* Takes the original software from tapes and disks, or from the user's system. */
#include <string.h>

#include "tools/uts/disk/source.h"
#include "tools/uts/run/internal.h"
#include "userland/control/client.h"
#include "userland/control/seed.h"

#define LIBRARY_FILE ":LIB"

static bool is_named(const struct name *name, const char *text)
{
	struct name other = name_from_literal(text);

	return name_equal(name, &other);
}

/* `uts install` writes only to :SYS, and to accounts that have a library. */
static bool is_software(const struct file_ref *files, size_t count,
			const struct name *account)
{
	for (const struct language *row = languages; row->name; row++)
		if (row->account && is_named(account, row->account))
			return true;
	for (size_t i = 0; i < count && !is_named(account, SYSTEM_ACCOUNT); i++)
		if (name_equal(&files[i].account, account) &&
		    is_named(&files[i].name, LIBRARY_FILE))
			return !is_named(account, GUEST_ACCOUNT);
	return is_named(account, SYSTEM_ACCOUNT);
}

/* The processors are most of :SYS, and a run needs only its own, unless it assembles a run-time. */
static bool is_unused_processor(const struct run_state *run,
				const struct file_ref *file)
{
	bool is_processor = false;

	array_for_each(input, run->inputs)
		if (input->source.language &&
		    input->source.language->processor &&
		    (input->source.language->run_time ||
		     is_named(&file->name, input->source.language->processor)))
			return false;
	for (const struct language *row = languages; row->name; row++)
		is_processor |= row->processor &&
				is_named(&file->name, row->processor);
	return is_processor;
}

static int copy_files(struct run_state *run, struct control_client *client)
{
	struct file_ref *files = nullptr;
	bool is_software_account = false;
	size_t count = 0;
	int err =
		client_list_files(client, nullptr, &files, &count, &run->error);

	for (size_t i = 0; i < count && !err; i++) {
		struct file_image image = {};

		if (!i || !name_equal(&files[i].account, &files[i - 1].account))
			is_software_account =
				is_software(files, count, &files[i].account);
		if (!is_software_account || is_unused_processor(run, &files[i]))
			continue;
		err = client_get_file(client, &files[i], &image, &run->error) ?:
			      temporary_system_put_image(
				      &run->temporary, &image, 0, &run->error);
		file_image_free(&image);
	}
	free(files);
	return err;
}

/* A user who has no system has no software either, which is reported later. */
static int copy_installed_software(struct run_state *run)
{
	struct control_client client;
	int err = client_open(&client, run->invocation->dir, CLIENT_EXISTING,
			      &run->error);

	if (!err)
		err = copy_files(run, &client);
	else if (err == -ENOENT)
		err = 0;
	client_close(&client);
	return err;
}

static int check_processor(struct run_state *run,
			   const struct language *language)
{
	struct file_id id = { .account = name_from_literal(SYSTEM_ACCOUNT) };
	struct store_stat stat;

	if (!language || !language->processor)
		return 0;
	if (language->account)
		id.account = name_from_literal(language->account);
	id.name = name_from_literal(language->processor);
	if (!store_stat(run->temporary.system.store, &store_owner, &id, &stat))
		return 0;
	return error_set(
		&run->error, ENOENT,
		"%s needs the processor %s, which is not %s. It comes with %s, from https://github.com/kenrector/sigma-cpv-kit: name each with --tape, or run `uts %s %s`",
		language->name, language->processor,
		run->volume_paths.count ? "on the given tapes" : "installed",
		language->tapes, language->account ? "tape restore" : "install",
		language->tapes);
}

static bool needs_software(const struct run_state *run)
{
	array_for_each(input, run->inputs)
		if (!input->source.language ||
		    input->source.language->processor)
			return true;
	return false;
}

int software_load(struct run_state *run)
{
	int err = 0;

	if (!run->volume_paths.count && needs_software(run))
		err = copy_installed_software(run);
	if (!err)
		err = temporary_system_add_images(
			&run->temporary, run->invocation,
			(char *const *)run->volume_paths.items,
			run->volume_paths.count, &run->error);
	array_for_each(input, run->inputs)
		err = err ?: check_processor(run, input->source.language);
	return err;
}
