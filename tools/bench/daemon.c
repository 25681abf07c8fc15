// SPDX-License-Identifier: GPL-2.0-only
/* Starts, queries and stops the daemon under test. */
#include "tools/bench/daemon.h"

#include <string.h>
#include <sys/resource.h>

#include "userland/base/alloc.h"
#include "userland/base/scratch.h"
#include "userland/control/client.h"

#define LOOPBACK "127.0.0.1:"

static void raise_open_file_limit(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit))
		return;
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
}

static uint16_t find_port(struct buf *output, const char *prefix)
{
	const char *address = strstr(buf_get_string(output), prefix);

	return address ? strtoul(address + strlen(prefix), nullptr, 10) : 0;
}

static int start_daemon(struct daemon_under_test *daemon,
			unsigned int line_count)
{
	char *setting = xasprintf("lines=%u", line_count);
	struct buf output = {};
	int err = bench_run_uts_with_input(
		daemon->bench, "", &output, "up", "-d", daemon->dir, "-o",
		"hw=embedded", "-o", "mount=off", "-o", "telnet=" LOOPBACK "0",
		"-o", "web=" LOOPBACK "0", "-o", setting, nullptr);

	daemon->port = find_port(&output, " " LOOPBACK);
	daemon->web_port = find_port(&output, "//" LOOPBACK);
	buf_free(&output);
	free(setting);
	return err;
}

int run_with_daemon(struct bench *bench, unsigned int line_count,
		    int (*measure)(struct daemon_under_test *daemon,
				   void *context),
		    void *context)
{
	struct daemon_under_test daemon = {
		.bench = bench, .dir = scratch_create_directory(&bench->error)
	};
	int stop_err, err;

	if (!daemon.dir)
		return -EIO;
	raise_open_file_limit();
	err = start_daemon(&daemon, line_count);
	if (!err) {
		err = measure(&daemon, context);
		stop_err =
			bench_run_uts(bench, "down", "-d", daemon.dir, nullptr);
		err = err ?: stop_err;
	}
	scratch_remove_directory(daemon.dir);
	return err;
}

int fetch_daemon_report(struct bench *bench, const char *dir, const char *name,
			json_t **report)
{
	struct control_message reply = {};
	struct control_client client;
	int err = client_open(&client, dir, CLIENT_RUNNING, &bench->error);

	if (!err)
		err = client_send_request(&client,
					  json_pack("{ss ss}", "do", "stat",
						    "only", name),
					  nullptr, 0, &reply, &bench->error);
	client_close(&client);
	*report = json_incref(json_object_get(reply.header, name));
	message_free(&reply);
	return err;
}

int get_daemon_pid(struct bench *bench, const char *dir, pid_t *pid)
{
	json_t *system;
	int err = fetch_daemon_report(bench, dir, "system", &system);

	*pid = (pid_t)json_integer_value(json_object_get(system, "pid"));
	json_decref(system);
	return err;
}

int get_daemon_usage(struct bench *bench, const char *dir,
		     struct process_usage *usage)
{
	pid_t pid;

	return get_daemon_pid(bench, dir, &pid) ?:
		       read_process_usage(bench, pid, usage);
}
