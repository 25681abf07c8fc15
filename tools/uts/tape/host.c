// SPDX-License-Identifier: GPL-2.0-only
/*
 * Collects host files for `uts tape write`. A subdirectory of a named directory
 * is an account, as `extract` creates them. So is a directory of a mount, which
 * is recognised by its .raw/ and read through that.
 */
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/uts/tape/internal.h"
#include "userland/base/alloc.h"
#include "userland/formats/raw.h"
#include "userland/formats/view.h"

#define DEFAULT_ACCOUNT "DEMO"

struct host_file_collector {
	struct tape_job *job;
	struct file_set *set;
	struct name account;
};

static const char *get_base_name(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? slash + 1 : path;
}

static bool is_directory(const char *path)
{
	struct stat st;

	return !stat(path, &st) && S_ISDIR(st.st_mode);
}

static int read_host_file(struct file_image *file, const char *path,
			  struct error *error)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC), err;
	struct buf bytes = {};
	struct stat st;

	if (fd < 0)
		return error_set(error, errno, "%m");
	if (!fstat(fd, &st))
		file->attrs.creation_time = file->attrs.modification_time =
			st.st_mtime;
	err = buf_read_fd(&bytes, fd, TAPE_IMAGE_MAX);
	close(fd);
	if (err == -EFBIG)
		error_format(error, "a tape image has at most %zu MiB",
			     TAPE_IMAGE_MAX >> 20);
	else if (err)
		error_format(error, "%s", strerror(-err));
	else
		err = file_import_from_host(file, bytes.data, bytes.len, error);
	buf_free(&bytes);
	return err;
}

/* A symbolic link to a file in the same directory is a synonym. */
static bool read_synonym(struct file_attrs *attrs, const char *path)
{
	char target[PATH_MAX] = "";
	struct name real_name;

	if (readlink(path, target, sizeof(target) - 1) < 0 ||
	    strchr(target, '/') || name_from_host(&real_name, target))
		return false;
	attrs->synonym_target = real_name;
	attrs->org = FILE_CONSECUTIVE;
	return true;
}

static void add_file(const struct host_file_collector *collector,
		     const char *path, bool allow_synonym)
{
	struct file_image *file = file_set_add(collector->set);
	struct error error;

	file->attrs.account = collector->account;
	if (name_from_host(&file->attrs.name, get_base_name(path)))
		tape_job_fail(collector->job,
			      "%s: a file's name has 1 to %d characters", path,
			      NAME_LEN_MAX);
	else if (!(allow_synonym && read_synonym(&file->attrs, path)) &&
		 read_host_file(file, path, &error))
		tape_job_fail(collector->job, "%s: %s", path, error.text);
}

static int is_visible(const struct dirent *entry)
{
	return entry->d_name[0] != '.';
}

static void
for_each_entry(const struct host_file_collector *collector,
	       const char *directory,
	       void (*add)(const struct host_file_collector *collector,
			   const char *path))
{
	struct dirent **entries = nullptr;
	int count = scandir(directory, &entries, is_visible, alphasort);

	if (count < 0)
		tape_job_fail(collector->job, "%s: %m", directory);
	for (int i = 0; i < count; i++) {
		char *path = xasprintf("%s/%s", directory, entries[i]->d_name);

		add(collector, path);
		free(path);
		free(entries[i]);
	}
	free(entries);
}

static void add_member(const struct host_file_collector *collector,
		       const char *path)
{
	if (is_directory(path))
		tape_job_fail(collector->job,
			      "%s: an account cannot hold a directory", path);
	else
		add_file(collector, path, true);
}

static void add_account(const struct host_file_collector *parent,
			const char *path)
{
	char *real_path = realpath(path, nullptr);
	char *raw_path = xasprintf("%s/" RAW_DIRECTORY, path);
	struct host_file_collector account_collector = *parent;

	if (!parent->job->account.len &&
	    (name_from_host(&account_collector.account,
			    get_base_name(real_path ?: path)) ||
	     account_collector.account.len > ACCOUNT_LEN_MAX))
		tape_job_fail(
			parent->job,
			"%s: an account's name has 1 to %d characters; give --account",
			path, ACCOUNT_LEN_MAX);
	else
		for_each_entry(&account_collector,
			       is_directory(raw_path) ? raw_path : path,
			       add_member);
	free(raw_path);
	free(real_path);
}

static void add_member_or_account(const struct host_file_collector *collector,
				  const char *path)
{
	(is_directory(path) ? add_account : add_member)(collector, path);
}

void collect_host_files(struct tape_job *job, struct file_set *set)
{
	struct host_file_collector collector = {
		job, set, name_from_literal(DEFAULT_ACCOUNT)
	};

	for (size_t i = 0; i < job->operand_count; i++) {
		const char *path = job->operands[i];
		char *raw_path = xasprintf("%s/" RAW_DIRECTORY, path);

		if (is_directory(raw_path))
			add_account(&collector, path);
		else if (is_directory(path))
			for_each_entry(&collector, path, add_member_or_account);
		else
			add_file(&collector, path, false);
		free(raw_path);
	}
}
