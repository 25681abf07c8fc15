// SPDX-License-Identifier: GPL-2.0-only
/* Starts and stops the daemon's directory, listeners and mount. */
#include "userland/daemon/daemon.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "fuse/mount.h"
#include "fuse/proc.h"
#include "fuse/system.h"
#include "userland/base/alloc.h"
#include "userland/control/client.h"
#include "userland/daemon/control.h"
#include "userland/daemon/state_directory.h"
#include "userland/machine/machine.h"

static int open_directory(struct daemon *daemon, const char *dir,
			  struct error *error)
{
	int err = create_directories(dir, error);

	if (err)
		return err;
	daemon->dir = realpath(dir, nullptr);
	daemon->dir_fd = open(dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (!daemon->dir || daemon->dir_fd < 0)
		return error_set(error, errno,
				 "cannot use %s as a directory: %m", dir);
	daemon->mount_dir = xasprintf("%s/" MOUNT_DIRECTORY_NAME, daemon->dir);
	err = make_directory_private(daemon->dir_fd, dir, error);
	daemon->was_accessible = err > 0;
	return MIN(err, 0);
}

/* Nothing within the directory is modified before this has succeeded. */
static int lock_directory(struct daemon *daemon,
			  const struct system_settings *settings,
			  struct error *error)
{
	int err = system_open_store(&daemon->system, daemon->dir, settings,
				    error);
	struct control_client client;

	if (err == -EBUSY &&
	    !client_open(&client, daemon->dir, CLIENT_RUNNING, nullptr)) {
		client_close(&client);
		error_format(
			error,
			"a system is already running in %s; stop it with `uts down`, or choose another directory with -d",
			daemon->dir);
	}
	return err;
}

static int open_console(struct daemon *daemon, struct error *error)
{
	int err = log_file_open(&daemon->system.console, daemon->dir_fd,
				CONSOLE_LOG_NAME);

	if (err)
		error_format(error, "cannot open %s/" CONSOLE_LOG_NAME ": %s",
			     daemon->dir, strerror(-err));
	return err;
}

static void log_mount_message(void *context, const char *message)
{
	const struct daemon *daemon = context;

	monitor_log_console(daemon->system.monitor, "MOUNT: %s", message);
}

static void on_unmounted(void *context)
{
	log_mount_message(context, "it has been unmounted");
}

static int start_mount(struct daemon *daemon,
		       const struct system_settings *settings,
		       struct error *error)
{
	const struct mount_options options = {
		.dir = daemon->mount_dir,
		.source = daemon->dir,
		.on_unmount = on_unmounted,
		.log = log_mount_message,
		.context = daemon,
	};
	int err = mount_clear_stale(daemon->mount_dir, error);

	if (!err && settings->mount != MOUNT_OFF) {
		mkdirat(daemon->dir_fd, MOUNT_DIRECTORY_NAME, S_IRWXU);
		daemon->tree = system_tree_create_live(daemon->system.store,
						       daemon->system.batch);
		system_tree_add(daemon->tree, "proc",
				proc_tree_create(daemon->system.monitor));
		err = mount_start(&daemon->mount, &daemon->loop, daemon->tree,
				  &options, error);
	}
	if (!err)
		return 0;
	daemon->mount = nullptr;
	daemon->mount_error = *error;
	return settings->mount == MOUNT_ON ? err : 0;
}

static void on_signal(uv_signal_t *handle, int)
{
	monitor_stop(handle->data);
}

static void catch_signals(struct daemon *daemon)
{
	static const int signal_numbers[STOP_SIGNAL_COUNT] = { SIGHUP, SIGINT,
							       SIGTERM };

	for (size_t i = 0; i < STOP_SIGNAL_COUNT; i++) {
		uv_signal_init(&daemon->loop, &daemon->signals[i]);
		daemon->signals[i].data = daemon->system.monitor;
		uv_signal_start(&daemon->signals[i], on_signal,
				signal_numbers[i]);
	}
}

int daemon_start(struct daemon *daemon, const char *dir,
		 const struct system_settings *settings, struct error *error)
{
	struct system *system = &daemon->system;
	int err;

	daemon->dir_fd = -1;
	uv_loop_init(&daemon->loop);
	err = open_directory(daemon, dir, error);
	if (!err)
		err = lock_directory(daemon, settings, error);
	if (!err)
		err = open_console(daemon, error);
	if (!err)
		err = system_start(system, &daemon->loop, daemon->dir, settings,
				   error);
	if (err)
		return err;

	catch_signals(daemon);
	err = control_listen(system, &daemon->control, daemon->dir_fd, error);
	if (!err && settings->telnet.generic.sa_family != AF_UNSPEC)
		err = telnet_start(&daemon->telnet, system,
				   &settings->telnet.generic, error);
	if (!err && settings->remote.generic.sa_family != AF_UNSPEC)
		err = remote_start(&daemon->remote, system,
				   &settings->remote.generic, error);
	if (!err && settings->web.generic.sa_family != AF_UNSPEC)
		err = web_start(&daemon->web, system, settings, error);
	if (!err)
		err = start_mount(daemon, settings, error);
	if (!err)
		monitor_log_console(system->monitor, "UTS IS UP, hw=%s",
				    machine_get_name(system->machine));
	return err;
}

void daemon_describe(const struct daemon *daemon, FILE *stream)
{
	const struct system *system = &daemon->system;
	const char *hw = machine_get_name(system->machine);

	fprintf(stream, "UTS is up in %s\n  hardware  %s (%s)\n", daemon->dir,
		hw,
		strcmp(hw, "kernel") ? "the lines are ptys" :
				       "the lines are uts.ko's ttys");
	if (*system->fallback_reason.text)
		fprintf(stream, "            not uts.ko: %s\n",
			system->fallback_reason.text);
	fprintf(stream,
		"  lines     %s/" DEVICE_DIRECTORY_NAME
		"/utscoc0 ... utscoc%u\n",
		daemon->dir, machine_get_line_count(system->machine) - 1);
	if (daemon->mount)
		fprintf(stream, "  mount     %s\n", daemon->mount_dir);
	else if (*daemon->mount_error.text)
		fprintf(stream, "  mount     none; running without it: %s\n",
			daemon->mount_error.text);
	if (daemon->telnet.system)
		fprintf(stream, "  telnet    %s\n",
			daemon->telnet.listener.address);
	if (daemon->remote.system)
		fprintf(stream, "  remote    %s\n",
			daemon->remote.listener.address);
	if (daemon->web) {
		fputs("  web       ", stream);
		web_print_url(daemon->web, stream);
		fputc('\n', stream);
	}
	fprintf(stream, "  console   %s/" CONSOLE_LOG_NAME "\n", daemon->dir);
	if (daemon->was_accessible)
		fprintf(stream,
			"  directory    was open to other users; its mode is now 700\n");
}

void daemon_destroy(struct daemon *daemon)
{
	struct system *system = &daemon->system;

	if (daemon->mount)
		mount_stop(daemon->mount);
	tree_free(daemon->tree);
	telnet_stop(&daemon->telnet);
	remote_stop(&daemon->remote);
	web_stop(daemon->web);
	if (system->monitor) {
		monitor_log_console(system->monitor, "UTS IS DOWN");
		uv_close((uv_handle_t *)&daemon->control, nullptr);
		for (size_t i = 0; i < STOP_SIGNAL_COUNT; i++)
			uv_close((uv_handle_t *)&daemon->signals[i], nullptr);
	}
	system_destroy(system);
	web_free(daemon->web);
	uv_loop_close(&daemon->loop);
	log_file_close(&system->console);
	if (daemon->dir_fd >= 0)
		close(daemon->dir_fd);
	free(daemon->dir);
	free(daemon->mount_dir);
}
