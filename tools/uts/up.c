// SPDX-License-Identifier: GPL-2.0-only
/* `uts up` and `uts down` start and stop the daemon. */
#include <poll.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "fuse/mount.h"
#include "tools/uts/command.h"
#include "userland/base/alloc.h"
#include "userland/control/client.h"
#include "userland/control/paths.h"
#include "userland/daemon/settings.h"
#include "userland/formats/encoding.h"

/* Executes utsd with the same options. */
static int run_up(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "foreground", no_argument, nullptr, 'f' },
		{},
	};
	const char **argv =
		xcalloc(2 * (size_t)invocation->argc + 4, sizeof(*argv));
	char *daemon_path = command_get_sibling_path("utsd");
	char *encoding = nullptr;
	size_t count = 0;
	int option, status;

	argv[count++] = "utsd";
	argv[count++] = "--as=uts up";
	while ((option = command_next_option(invocation, "o:", long_options)) !=
	       -1) {
		argv[count++] = option == 'o' ? "-o" : "--foreground";
		if (option == 'o')
			argv[count++] = optarg;
	}
	if (text_get_encoding()) {
		encoding = xasprintf("encoding=%s", text_get_encoding());
		argv[count++] = "-o";
		argv[count++] = encoding;
	}
	argv[count++] = "--";
	argv[count] = invocation->dir;
	if (optind == invocation->argc) {
		execv(daemon_path, (char *const *)argv);
		status = command_fail(invocation, "cannot run %s: %m",
				      daemon_path);
	} else {
		status = command_usage_error(invocation,
					     "%s: a setting needs -o before it",
					     invocation->argv[optind]);
	}
	free(encoding);
	free(daemon_path);
	free(argv);
	return status;
}

static const struct subcommand up_command = {
	.name = "up",
	.summary = "start the system, creating it on first use",
	.help = "usage: uts up [-o KEY=VALUE]... [--foreground]\n\n"
		"Starts the system, and returns when it is ready.  Settings may\n"
		"also be given in DIR/uts.conf, one to a line:\n\n",
	.print_extra_help = settings_describe,
	.run = run_up,
};
UTS_COMMAND(up_command);

/* Returns a pidfd, which is readable once the daemon has exited; or -1. */
static int open_daemon_pidfd(const struct control_client *client)
{
	struct ucred peer;
	socklen_t size = sizeof(peer);

	if (getsockopt(client->fd, SOL_SOCKET, SO_PEERCRED, &peer, &size))
		return -1;
	return (int)syscall(SYS_pidfd_open, peer.pid, 0);
}

static int stop_daemon(struct control_client *client, struct error *error)
{
	int pidfd = open_daemon_pidfd(client);
	struct pollfd exit_poll = { pidfd < 0 ? client->fd : pidfd, POLLIN, 0 };
	int err = client_send_request(client, json_pack("{ss}", "do", "down"),
				      nullptr, 0, nullptr, error);

	if (err == -ECONNRESET || err == -EPIPE)
		err = 0;
	while (!err && poll(&exit_poll, 1, -1) < 0 && errno == EINTR)
		;
	if (pidfd >= 0)
		close(pidfd);
	return err;
}

static int run_down(struct invocation *invocation)
{
	struct control_client client;
	struct error error;
	int err;

	command_next_option(invocation, "", nullptr);
	if (optind != invocation->argc)
		return command_usage_error(invocation,
					   "unexpected argument '%s'",
					   invocation->argv[optind]);
	err = client_open(&client, invocation->dir, CLIENT_RUNNING, &error);
	if (!err)
		err = stop_daemon(&client, &error);
	client_close(&client);
	if (err == -ECONNREFUSED) {
		char *mount_dir =
			xasprintf("%s/" MOUNT_DIRECTORY_NAME, invocation->dir);

		mount_clear_stale(mount_dir, nullptr);
		free(mount_dir);
		error_format(&error, "no system is running in %s",
			     invocation->dir);
	}
	return err ? command_fail(invocation, "%s", error.text) : EXIT_SUCCESS;
}

static const struct subcommand down_command = {
	.name = "down",
	.summary = "log everybody off and stop the system",
	.help = "usage: uts down\n\n"
		"Logs everybody off, and returns when the system has stopped.\n",
	.run = run_down,
};
UTS_COMMAND(down_command);
