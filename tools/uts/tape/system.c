// SPDX-License-Identifier: GPL-2.0-only
/*
 * Implements `uts tape restore`, and collects a system's files for `uts tape
 * write`.
 */
#include <stdio.h>

#include "tools/uts/tape/internal.h"
#include "userland/control/client.h"

static bool is_already_restored(struct control_client *client,
				const struct file_image *file)
{
	struct file_ref ref = { file->attrs.account, file->attrs.name };
	struct file_image existing_file = {};
	struct error ignored_error;
	bool is_identical = !client_get_file(client, &ref, &existing_file,
					     &ignored_error) &&
			    file_has_same_contents(&existing_file, file);

	file_image_free(&existing_file);
	return is_identical;
}

static int restore_file(struct tape_job *job, struct control_client *client,
			const struct file_image *file)
{
	unsigned int flags = STORE_PUT_ACCOUNT |
			     (job->force ? 0 : STORE_PUT_NEW);
	struct error error;
	int err = client_put_file(client, file, flags, &error);

	if (err == -EEXIST && is_already_restored(client, file))
		return 0;
	if (err)
		tape_job_fail(job, "%s: %s",
			      format_file_path(&file->attrs).text,
			      err == -EEXIST ?
				      "it exists; --force replaces it" :
				      error.text);
	return err;
}

void tape_restore(struct tape_job *job, const struct selected_files *selected)
{
	struct control_client client;
	struct error error;
	size_t restored_count = 0;
	int err = client_open(&client, job->invocation->dir, CLIENT_CREATE,
			      &error);

	if (err) {
		tape_job_fail(job, "%s", error.text);
		return;
	}
	for (size_t i = 0; i < selected->count && err != -ENOSPC; i++) {
		struct file_image file;

		if (!tape_job_read_file(job, selected, i, &file))
			continue;
		tape_job_show_progress(job, i + 1, selected->count,
				       &file.attrs);
		err = restore_file(job, &client, &file);
		restored_count += !err;
		file_image_free(&file);
	}
	if (client_sync_store(&client, &error))
		tape_job_fail(job, "%s", error.text);
	else
		fprintf(stderr, "%zu of %zu files restored\n", restored_count,
			selected->count);
	client_close(&client);
}

static void collect_files(struct tape_job *job, struct control_client *client,
			  struct file_set *set)
{
	struct file_ref *files = nullptr;
	struct error error;
	size_t count = 0;

	if (client_list_files(client, nullptr, &files, &count, &error))
		tape_job_fail(job, "%s", error.text);
	for (size_t i = 0; i < count; i++) {
		struct file_attrs attrs = { .account = files[i].account,
					    .name = files[i].name };

		if (tape_job_match_file(job, &attrs) &&
		    client_get_file(client, &files[i], file_set_add(set),
				    &error))
			tape_job_fail(job, "%s: %s",
				      format_file_path(&attrs).text,
				      error.text);
	}
	tape_job_check_patterns(job);
	free(files);
}

void collect_system_files(struct tape_job *job, struct file_set *set)
{
	struct control_client client;
	struct error error;

	if (client_open(&client, job->invocation->dir, CLIENT_EXISTING,
			&error)) {
		tape_job_fail(job, "%s", error.text);
		return;
	}
	collect_files(job, &client, set);
	client_close(&client);
}
