// SPDX-License-Identifier: GPL-2.0-only
/* The FUSE session on a libuv loop: mounting, syncing and unmounting. */
#include <assert.h>
#include <fcntl.h>
#include <paths.h>
#include <spawn.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/statfs.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fuse/front/front.h"
#include "userland/base/alloc.h"

#define FUSE_DEVICE "/dev/fuse"
#define UNMOUNT_HELPER "fusermount3"

void record_rejection(struct mount *mount, const struct node *node,
		      const struct error *error)
{
	struct buf path_text = {};
	struct tree_path path;

	if (!*error->text || node_get_path(mount, node, nullptr, &path))
		return;
	for (unsigned int i = 0; i < path.depth; i++)
		buf_printf(&path_text, "%s%s", i ? "/" : "",
			   path.components[i]);
	error_format(&mount->last_error, "%s: %s", buf_get_string(&path_text),
		     error->text);
	if (mount->options.log)
		mount->options.log(mount->options.context,
				   mount->last_error.text);
	buf_free(&path_text);
}

void mount_free_when_idle(struct mount *mount)
{
	if (mount->session || mount->server.pending_callbacks ||
	    mount->syncer.running)
		return;
	uv_sem_destroy(&mount->syncer.done_semaphore);
	free(mount->syncer.active_requests.items);
	free(mount->syncer.queued_requests.items);
	free(mount);
}

static void reply_to_all(struct fuse_request_list *requests, int err)
{
	for (size_t i = 0; i < requests->count; i++)
		fuse_reply_err(requests->items[i], -err);
	requests->count = 0;
}

/* Runs on a worker thread. */
static void run_sync(uv_work_t *work)
{
	struct mount *mount = container_of(work, struct mount, syncer.work);

	mount->syncer.err = mount->tree->ops->sync(mount->tree);
	uv_sem_post(&mount->syncer.done_semaphore);
}

static void wait_for_sync(struct syncer *syncer)
{
	uv_sem_wait(&syncer->done_semaphore);
	reply_to_all(&syncer->active_requests, syncer->err);
}

static void start_sync(struct mount *mount);

static void on_sync_done(uv_work_t *work, int)
{
	struct mount *mount = container_of(work, struct mount, syncer.work);

	mount->syncer.running = false;
	if (!mount->session) {
		mount_free_when_idle(mount);
		return;
	}
	wait_for_sync(&mount->syncer);
	start_sync(mount);
}

static void start_sync(struct mount *mount)
{
	struct syncer *syncer = &mount->syncer;
	struct fuse_request_list empty_list = syncer->active_requests;

	if (syncer->running || !syncer->queued_requests.count)
		return;
	assert(!empty_list.count);
	syncer->active_requests = syncer->queued_requests;
	syncer->queued_requests = empty_list;
	syncer->running = true;
	uv_queue_work(mount->server.poll.loop, &syncer->work, run_sync,
		      on_sync_done);
}

void reply_synced(fuse_req_t req, int err)
{
	struct mount *mount = get_request_mount(req);
	struct fuse_request_list *queued_requests =
		&mount->syncer.queued_requests;

	if (err || !mount->tree->ops->sync) {
		fuse_reply_err(req, -err);
		return;
	}
	queued_requests->items =
		xgrow(queued_requests->items, &queued_requests->capacity,
		      queued_requests->count, sizeof(fuse_req_t));
	queued_requests->items[queued_requests->count++] = req;
	start_sync(mount);
}

static struct fuse_session *create_session(struct mount *mount)
{
	const struct mount_options *options = &mount->options;
	struct fuse_args args = FUSE_ARGS_INIT(0, nullptr);
	char *source = xasprintf("fsname=%s",
				 options->source ? options->source : "uts");
	struct fuse_lowlevel_ops ops = {};
	struct fuse_session *session;
	char *flags = nullptr;

	register_file_ops(&ops);
	register_directory_ops(&ops);
	register_attribute_ops(&ops);
	fuse_opt_add_opt(&flags, "subtype=uts");
	fuse_opt_add_opt_escaped(&flags, source);
	if (options->read_only || mount->tree->is_immutable)
		fuse_opt_add_opt(&flags, "ro");
	if (options->no_exec)
		fuse_opt_add_opt(&flags, "noexec");
	if (options->allow_other)
		fuse_opt_add_opt(&flags, "allow_other,default_permissions");
	fuse_opt_add_arg(&args, "uts");
	fuse_opt_add_arg(&args, "-o");
	fuse_opt_add_arg(&args, flags);
	session = fuse_session_new(&args, &ops, sizeof(ops), mount);
	fuse_opt_free_args(&args);
	free(flags);
	free(source);
	return session;
}

static int check_device(struct error *error)
{
	int fd = open(FUSE_DEVICE, O_RDWR | O_CLOEXEC);

	if (fd < 0)
		return error_set(error, ENODEV,
				 "FUSE is not available: " FUSE_DEVICE ": %m");
	close(fd);
	/* The helper would mount without it, but never unmount. */
	if (geteuid() && access(_PATH_MOUNTED, R_OK))
		return error_set(
			error, ENODEV,
			"FUSE needs " _PATH_MOUNTED
			": as root, ln -s /proc/mounts " _PATH_MOUNTED);
	return 0;
}

static int attach_session(struct mount *mount, const char *dir,
			  struct error *error)
{
	struct stat status;
	int err;

	if (stat(dir, &status) || !S_ISDIR(status.st_mode))
		return error_set(error, ENOTDIR, "%s is not a directory", dir);
	err = check_device(error);
	if (err)
		return err;
	mount->session = create_session(mount);
	if (mount->session && !fuse_session_mount(mount->session, dir))
		return 0;
	if (mount->session)
		fuse_session_destroy(mount->session);
	return error_set(
		error, ENODEV,
		"FUSE cannot mount on %s: it needs the package fuse3, and a writable directory",
		dir);
}

int mount_start(struct mount **mount_out, uv_loop_t *loop, struct tree *tree,
		const struct mount_options *options, struct error *error)
{
	char *dir = realpath(options->dir, nullptr);
	struct mount *mount;
	int err;

	if (!dir)
		return error_set(error, errno, "%s: %m", options->dir);
	mount = xcalloc(1, sizeof(*mount));
	mount->tree = tree;
	mount->options = *options;
	nodes_init(mount);
	err = attach_session(mount, dir, error);
	free(dir);
	if (err) {
		free(mount);
		return err;
	}
	uv_sem_init(&mount->syncer.done_semaphore, 0);
	server_start(mount, loop);
	*mount_out = mount;
	return 0;
}

/*
 * Unclosed writes are discarded. But after an unmount all files are closed,
 * even if the kernel had no time to report it.
 */
static void close_handles(struct mount *mount)
{
	struct handle *handle, *next;

	list_for_each_entry_safe(handle, next, &mount->handles, link) {
		if (mount->is_unmounted && handle->is_writer &&
		    write_buffer_is_truncated(handle->node->write_buffer))
			write_buffer_save(mount, handle->node);
		handle_close(mount, handle);
	}
}

void mount_stop(struct mount *mount)
{
	struct syncer *syncer = &mount->syncer;

	server_stop(mount);
	if (syncer->running)
		wait_for_sync(syncer);
	if (syncer->queued_requests.count)
		reply_to_all(&syncer->queued_requests,
			     mount->tree->ops->sync(mount->tree));
	close_handles(mount);
	nodes_free(mount);
	fuse_session_unmount(mount->session);
	fuse_session_destroy(mount->session);
	mount->session = nullptr;
}

/* An ordinary user needs the set-user-ID helper. */
bool mount_remove(const char *dir)
{
	const char *argv[] = { UNMOUNT_HELPER, "-uzq", "--", dir, nullptr };
	int status;
	pid_t pid;

	if (!umount2(dir, MNT_DETACH))
		return true;
	if (posix_spawnp(&pid, argv[0], nullptr, nullptr, (char **)argv,
			 environ))
		return false;
	return TEMP_FAILURE_RETRY(waitpid(pid, &status, 0)) == pid && !status;
}

int mount_clear_stale(const char *dir, struct error *error)
{
	struct statfs space;

	while (statfs(dir, &space) &&
	       (errno == ENOTCONN || errno == ECONNABORTED))
		if (!mount_remove(dir))
			return error_set(
				error, ENOTCONN,
				"%s is a stale mount: remove it with " UNMOUNT_HELPER
				" -uz",
				dir);
	return 0;
}
