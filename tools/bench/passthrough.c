// SPDX-License-Identifier: GPL-2.0-only
/* Implements a read-only pass-through file system with libfuse's path API. */
#include "tools/bench/passthrough.h"

#define FUSE_USE_VERSION 31
#include <dirent.h>
#include <fuse.h>
#include <pthread.h>
#include <unistd.h>

#include "userland/base/alloc.h"

struct passthrough {
	int source_fd;
	struct fuse *fuse;
	pthread_t server_thread;
};

static int get_source_fd(void)
{
	return ((struct passthrough *)fuse_get_context()->private_data)
		->source_fd;
}

static const char *to_relative_path(const char *path)
{
	return path[1] ? path + 1 : ".";
}

static int on_getattr(const char *path, struct stat *st,
		      struct fuse_file_info *)
{
	return fstatat(get_source_fd(), to_relative_path(path), st,
		       AT_SYMLINK_NOFOLLOW) ?
		       -errno :
		       0;
}

static int on_readdir(const char *path, void *list, fuse_fill_dir_t filler,
		      off_t, struct fuse_file_info *, enum fuse_readdir_flags)
{
	int fd = openat(get_source_fd(), to_relative_path(path), O_CLOEXEC);
	DIR *dir = fd < 0 ? nullptr : fdopendir(fd);

	if (!dir)
		return -errno;
	for (struct dirent *entry; (entry = readdir(dir));) {
		struct stat st = { .st_mode = DTTOIF(entry->d_type) };

		filler(list, entry->d_name, &st, 0, 0);
	}
	closedir(dir);
	return 0;
}

static int on_open(const char *path, struct fuse_file_info *info)
{
	int fd = openat(get_source_fd(), to_relative_path(path),
			O_RDONLY | O_CLOEXEC);

	info->fh = fd;
	return fd < 0 ? -errno : 0;
}

static int on_read(const char *, char *data, size_t size, off_t offset,
		   struct fuse_file_info *info)
{
	ssize_t bytes_read = pread(info->fh, data, size, offset);

	return bytes_read < 0 ? -errno : bytes_read;
}

static int on_release(const char *, struct fuse_file_info *info)
{
	close(info->fh);
	return 0;
}

static const struct fuse_operations operations = {
	.getattr = on_getattr,
	.readdir = on_readdir,
	.open = on_open,
	.read = on_read,
	.release = on_release,
};

static void *run_fuse_loop(void *fuse)
{
	fuse_loop(fuse);
	return nullptr;
}

static void destroy_mount(struct passthrough *mount)
{
	if (mount->fuse)
		fuse_destroy(mount->fuse);
	close(mount->source_fd);
	free(mount);
}

int passthrough_mount(struct passthrough **mount, const char *source,
		      const char *dir, struct error *error)
{
	struct passthrough *new_mount = xcalloc(1, sizeof(*new_mount));
	struct fuse_args args = {};

	fuse_opt_add_arg(&args, "passthrough");
	fuse_opt_add_arg(&args, "-oro");
	new_mount->source_fd = open(source, O_DIRECTORY | O_CLOEXEC);
	new_mount->fuse =
		fuse_new(&args, &operations, sizeof(operations), new_mount);
	fuse_opt_free_args(&args);
	if (!new_mount->fuse || fuse_mount(new_mount->fuse, dir)) {
		destroy_mount(new_mount);
		return error_set(error, ENODEV, "FUSE is unavailable");
	}
	if (pthread_create(&new_mount->server_thread, nullptr, run_fuse_loop,
			   new_mount->fuse)) {
		fuse_unmount(new_mount->fuse);
		destroy_mount(new_mount);
		return error_set(error, EAGAIN, "cannot start a thread");
	}
	*mount = new_mount;
	return 0;
}

void passthrough_unmount(struct passthrough *mount)
{
	pthread_cancel(mount->server_thread);
	pthread_join(mount->server_thread, nullptr);
	fuse_unmount(mount->fuse);
	destroy_mount(mount);
}
