// SPDX-License-Identifier: GPL-2.0-only
/* uts mount: serves a tape, disks or a stopped system until unmounted. */
#include "fuse/mount.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <syslog.h>
#include <time.h>
#include <unistd.h>

#include "fuse/disk.h"
#include "fuse/system.h"
#include "fuse/tape.h"
#include "tools/uts/command.h"
#include "userland/base/alloc.h"
#include "userland/formats/disk/disk.h"

static const int stop_signals[] = { SIGINT, SIGTERM, SIGHUP };

struct mount_server {
	struct invocation *invocation;
	struct mount_options options;
	char **sources;
	size_t source_count;
	bool foreground;
	/* the pipe to the waiting parent, unless in the foreground */
	int ready_fd;
	struct store *store;
	struct tree *tree;
	struct mount *mount;
	uv_signal_t signals[ARRAY_SIZE(stop_signals)];
};

static int64_t get_current_time(void *)
{
	return time(nullptr);
}

static void stop_server(void *context)
{
	struct mount_server *server = context;

	mount_stop(server->mount);
	for (size_t i = 0; i < ARRAY_SIZE(server->signals); i++)
		uv_close((uv_handle_t *)&server->signals[i], nullptr);
}

static void on_signal(uv_signal_t *handle, int)
{
	stop_server(handle->data);
}

static void log_rejection(void *context, const char *message)
{
	struct mount_server *server = context;

	if (server->foreground)
		command_warn(server->invocation, "%s", message);
	else
		syslog(LOG_USER | LOG_WARNING, "%s", message);
}

/*
 * A mount over @source would deadlock the server when it next opened its
 * database.
 */
static bool would_hide_source(const char *dir, const char *source)
{
	char *mount_path = realpath(dir, nullptr);
	size_t len = mount_path ? strlen(mount_path) : 0;
	bool hides_source = mount_path && !strncmp(source, mount_path, len) &&
			    (!source[len] || source[len] == '/' ||
			     !strcmp(mount_path, "/"));

	free(mount_path);
	return hides_source;
}

static int open_cpv_disks(struct mount_server *server, struct error *error)
{
	struct volume *volume;
	int err = disk_volume_open(&volume, server->sources,
				   server->source_count, error);

	if (err)
		return err;
	if (volume->error_count)
		command_warn(server->invocation,
			     "%s (`uts disk check` shows all the damage)",
			     volume->errors[0].text);
	server->tree = volume_tree_create(volume);
	return 0;
}

/* An RBM disk is recognised by its label. A block device must be a disk. */
static int open_image(struct mount_server *server, mode_t mode,
		      struct error *error)
{
	const char *source = server->options.source;
	int err = -EMEDIUMTYPE;

	if (S_ISREG(mode) || S_ISBLK(mode))
		err = disk_tree_open(&server->tree, source,
				     &server->options.read_only, error);
	if (err != -EMEDIUMTYPE || S_ISBLK(mode))
		return err;
	if (is_disk_image(source))
		return open_cpv_disks(server, error);
	err = tape_tree_open(&server->tree, source, error);
	if (!err && *error->text)
		command_warn(server->invocation, "%s", error->text);
	return err;
}

static int open_source(struct mount_server *server, struct error *error)
{
	const char *source = server->options.source;
	struct store_options options = { .dir = source,
					 .get_time = get_current_time };
	struct stat status;
	int err;

	if (server->source_count > 1)
		return open_cpv_disks(server, error);
	if (stat(source, &status))
		return error_set(error, errno, "%s: %m", source);
	if (!S_ISDIR(status.st_mode))
		return open_image(server, status.st_mode, error);
	if (would_hide_source(server->options.dir, source))
		return error_set(error, EINVAL,
				 "a mount on %s would hide the system itself",
				 server->options.dir);
	err = store_open(&server->store, &options, error);
	if (!err)
		server->tree = system_tree_create(server->store);
	return err;
}

/*
 * Releases the caller's terminal and directory, and signals that the mount is
 * ready.
 */
static void detach_process(struct mount_server *server)
{
	int null_fd = open("/dev/null", O_RDWR);

	if (null_fd >= 0) {
		dup2(null_fd, STDIN_FILENO);
		dup2(null_fd, STDOUT_FILENO);
		dup2(null_fd, STDERR_FILENO);
	}
	if (null_fd > STDERR_FILENO)
		close(null_fd);
	if (chdir("/") || write(server->ready_fd, "", 1) != 1)
		stop_server(server);
	close(server->ready_fd);
}

static int serve_tree(struct mount_server *server, struct error *error)
{
	uv_loop_t loop;
	int err = uv_loop_init(&loop);

	if (err)
		return error_set(error, -err, "%s", uv_strerror(err));
	err = mount_start(&server->mount, &loop, server->tree, &server->options,
			  error);
	for (size_t i = 0; !err && i < ARRAY_SIZE(stop_signals); i++) {
		uv_signal_init(&loop, &server->signals[i]);
		server->signals[i].data = server;
		uv_signal_start(&server->signals[i], on_signal,
				stop_signals[i]);
	}
	if (!err && !server->foreground)
		detach_process(server);
	uv_run(&loop, UV_RUN_DEFAULT);
	uv_loop_close(&loop);
	return err;
}

static int serve_source(struct mount_server *server, const char *source)
{
	struct error error = { "" };
	int err = mount_clear_stale(server->options.dir, &error);
	char *path = realpath(source, nullptr);

	/* The first of several images may be N=IMAGE. */
	if (!path && server->source_count > 1)
		path = xstrdup(source);
	if (!path)
		return command_fail(server->invocation, "%s: %m", source);
	/* The server must not keep its caller's pipes and locks open. */
	if (!server->foreground) {
		close_range(STDERR_FILENO + 1, server->ready_fd - 1, 0);
		close_range(server->ready_fd + 1, ~0U, 0);
	}
	signal(SIGPIPE, SIG_IGN);
	server->options.source = path;
	if (!err)
		err = open_source(server, &error);
	if (!err)
		err = serve_tree(server, &error);
	tree_free(server->tree);
	if (server->store)
		store_close(server->store);
	free(path);
	return err ? command_fail(server->invocation, "%s", error.text) : 0;
}

/* Returns in both processes: in the first, once the mount is ready. */
static int serve_in_background(struct mount_server *server, const char *source)
{
	int ready_pipe[2];
	pid_t pid;
	char byte;

	if (pipe2(ready_pipe, O_CLOEXEC))
		return command_fail(server->invocation, "pipe: %m");
	pid = fork();
	if (pid < 0)
		return command_fail(server->invocation, "fork: %m");
	if (!pid) {
		close(ready_pipe[0]);
		server->ready_fd = ready_pipe[1];
		setsid();
		return serve_source(server, source);
	}
	close(ready_pipe[1]);
	if (TEMP_FAILURE_RETRY(read(ready_pipe[0], &byte, 1)) == 1)
		return EXIT_SUCCESS;
	waitpid(pid, nullptr, 0);
	return EXIT_FAILURE;
}

/*
 * Tests for an option that mount(8) or fstab passes, and that has no effect
 * here.
 */
static bool is_ignored_option(const char *option)
{
	static const char *const ignored_options[] = {
		"",	  "defaults", "auto",	"noauto", "user",    "users",
		"nofail", "_netdev",  "nosuid", "nodev",  "noatime", "relatime",
	};

	for (size_t i = 0; i < ARRAY_SIZE(ignored_options); i++)
		if (!strcmp(option, ignored_options[i]))
			return true;
	return false;
}

/* Returns the first unknown option in @text, or NULL. */
static const char *parse_options(struct mount_options *options, char *text)
{
	const char *option;

	while ((option = strsep(&text, ",")))
		if (!strcmp(option, "ro") || !strcmp(option, "rw"))
			options->read_only = !strcmp(option, "ro");
		else if (!strcmp(option, "exec") || !strcmp(option, "noexec"))
			options->no_exec = !strcmp(option, "noexec");
		else if (!strcmp(option, "allow_other"))
			options->allow_other = true;
		else if (!is_ignored_option(option))
			break;
	return option;
}

static int run_mount(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "foreground", no_argument, nullptr, 'f' },
		{},
	};
	struct mount_server server = {
		.invocation = invocation,
		.options = { .on_unmount = stop_server,
			     .log = log_rejection,
			     .context = &server },
	};
	const char *unknown_option;
	int option;

	while ((option = command_next_option(invocation,
					     "fo:", long_options)) != -1) {
		server.foreground |= option == 'f';
		unknown_option =
			option == 'o' ? parse_options(&server.options, optarg) :
					nullptr;
		if (unknown_option)
			return command_usage_error(
				invocation,
				"-o %s: the options are ro, rw, exec, noexec and allow_other",
				unknown_option);
	}
	if (invocation->argc - optind < 2)
		return command_usage_error(invocation,
					   "needs a SOURCE and a DIR");
	server.sources = invocation->argv + optind;
	server.source_count = invocation->argc - optind - 1;
	server.options.dir = invocation->argv[invocation->argc - 1];
	if (server.foreground)
		return serve_source(&server, invocation->argv[optind]);
	return serve_in_background(&server, invocation->argv[optind]);
}

static const struct subcommand mount_command = {
	.name = "mount",
	.summary = "mount a tape, CP-V's or RBM's disks, or a stopped system",
	.help = "usage: uts mount [-f] [-o OPTION,...] SOURCE... DIR\n"
		"\n"
		"Shows SOURCE at DIR, and returns when it is ready.  SOURCE is a tape\n"
		"image, an RBM disk (an image or /dev/utsradN), or the directory of a\n"
		"stopped system; or all the disk images of one CP-V system, in any order.\n"
		"`fusermount3 -u DIR` ends it.\n"
		"\n"
		"  -f, --foreground  stay, and print why any write is refused\n"
		"  -o ro             read only, as tapes and CP-V's disks always are\n"
		"  -o noexec         let no file be executed\n"
		"  -o allow_other    let other users read what other accounts may\n",
	.run = run_mount,
};
UTS_COMMAND(mount_command);
