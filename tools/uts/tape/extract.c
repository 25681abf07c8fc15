// SPDX-License-Identifier: GPL-2.0-only
/*
 * Implements `uts tape extract`. A host name has no slash and no leading dot,
 * and links inside the target are not followed, so nothing is written outside
 * the target.
 */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/uts/tape/internal.h"
#include "tools/uts/temporary_system.h"
#include "userland/base/replace.h"
#include "userland/formats/raw.h"
#include "userland/formats/view.h"

/* A file, and how it is to be written. */
struct extracted_file {
	struct file_image image;
	mode_t mode;
	bool is_raw, is_plain;
};

/* Creates the directory if necessary, and returns its descriptor or -errno. */
static int open_directory(int parent_fd, const char *name, int flags)
{
	int fd;

	if (mkdirat(parent_fd, name, ACCESSPERMS) && errno != EEXIST)
		return -errno;
	fd = openat(parent_fd, name, O_DIRECTORY | O_CLOEXEC | flags);
	return fd < 0 ? -errno : fd;
}

static int create_file(int dir_fd, const char *name,
		       const struct extracted_file *file)
{
	int fd = openat(dir_fd, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
			file->mode);
	struct buf content = {};
	int err;

	if (fd < 0)
		return -errno;
	if (file->is_raw)
		raw_encode(&content, &file->image);
	else if (file->is_plain)
		file_render_plain(&content, &file->image);
	else
		file_render_view(&content, &file->image);
	err = write_fully(fd, content.data, content.len);
	if (close(fd) && !err)
		err = -errno;
	if (err)
		unlinkat(dir_fd, name, 0);
	buf_free(&content);
	return err;
}

static int create_entry(int dir_fd, const char *name,
			const struct extracted_file *file)
{
	const struct file_attrs *attrs = &file->image.attrs;
	struct timespec dates[] = { { .tv_nsec = UTIME_OMIT },
				    { .tv_sec = attrs->modification_time } };
	int err = 0;

	if (file->is_raw || !attrs->synonym_target.len)
		err = create_file(dir_fd, name, file);
	else if (symlinkat(name_to_host(&attrs->synonym_target).text, dir_fd,
			   name))
		err = -errno;
	if (!err && attrs->modification_time)
		utimensat(dir_fd, name, dates, AT_SYMLINK_NOFOLLOW);
	return err;
}

/* The old file remains until the new one is complete. */
static int replace_entry(int dir_fd, const char *name,
			 const struct extracted_file *file)
{
	char temp_name[32];
	int err;

	snprintf(temp_name, sizeof(temp_name), ".extract-%d", getpid());
	err = create_entry(dir_fd, temp_name, file);
	if (!err && renameat(dir_fd, temp_name, dir_fd, name)) {
		err = -errno;
		unlinkat(dir_fd, temp_name, 0);
	}
	return err;
}

static int extract_file(const struct tape_job *job, int target_fd,
			const struct extracted_file *file)
{
	struct host_name name = name_to_host(&file->image.attrs.name);
	int dir_fd = open_directory(
		target_fd, name_to_host(&file->image.attrs.account).text,
		O_NOFOLLOW);
	int err;

	if (dir_fd < 0)
		return dir_fd;
	err = create_entry(dir_fd, name.text, file);
	if (err == -EEXIST && job->force)
		err = replace_entry(dir_fd, name.text, file);
	close(dir_fd);
	return err;
}

void tape_extract(struct tape_job *job, const struct selected_files *selected)
{
	const char *target = job->operands[0];
	int target_fd = open_directory(AT_FDCWD, target, 0), err = 0;

	if (target_fd < 0) {
		tape_job_fail(job, "%s: %s", target, strerror(-target_fd));
		return;
	}
	for (size_t i = 0; i < selected->count && err != -ENOSPC; i++) {
		struct extracted_file file = { .is_raw = job->raw,
					       .is_plain = job->plain };

		if (!tape_job_read_file(job, selected, i, &file.image))
			continue;
		file.mode = selected->files[i]->is_secret ?
				    S_IRUSR | S_IWUSR :
				    host_file_get_mode(&file.image);
		tape_job_show_progress(job, i + 1, selected->count,
				       &file.image.attrs);
		err = extract_file(job, target_fd, &file);
		if (err)
			tape_job_fail(job, "%s/%s: %s", target,
				      format_file_path(&file.image.attrs).text,
				      err == -EEXIST ?
					      "it exists; --force replaces it" :
					      strerror(-err));
		file_image_free(&file.image);
	}
	close(target_fd);
}
