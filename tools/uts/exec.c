// SPDX-License-Identifier: GPL-2.0-only
/* `uts exec` runs a terminal session on a temporary system, on its own thread. */
#include <pthread.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tools/uts/attach.h"
#include "tools/uts/disk/source.h"
#include "tools/uts/temporary_system.h"
#include "userland/base/alloc.h"
#include "userland/control/seed.h"
#include "userland/daemon/control.h"
#include "userland/formats/view.h"
#include "userland/processors/lib/scan.h"

struct file_option {
	int option; /* 't', 'p' or 'g' */
	const char *argument;
};

struct exec_state {
	struct invocation *invocation;
	struct temporary_system temporary;
	struct file_option *file_options;
	size_t file_option_count;
	struct buf command;
	bool trace_calls;
	struct error error;
};

static int restore_images(struct exec_state *exec)
{
	char **paths = xcalloc(exec->file_option_count, sizeof(*paths));
	size_t count = 0;
	int err;

	for (size_t i = 0; i < exec->file_option_count; i++)
		if (exec->file_options[i].option == 't')
			paths[count++] = (char *)exec->file_options[i].argument;
	err = temporary_system_add_images(&exec->temporary, exec->invocation,
					  paths, count, &exec->error);
	free(paths);
	return err;
}

static int read_host_file(const char *path, struct file_image *image,
			  struct error *error)
{
	struct buf bytes = {};
	int err = host_file_read(path, &bytes, error) ?:
			  file_import_from_host(image, bytes.data, bytes.len,
						error);

	buf_free(&bytes);
	return err;
}

static int path_to_file_name(const char *path, struct name *name,
			     struct error *error)
{
	if (!name_from_host(name, basename(path)))
		return 0;
	return error_set(error, ENAMETOOLONG,
			 "a file's name has 1 to %d characters", NAME_LEN_MAX);
}

static int put_file(struct exec_state *exec, const char *path)
{
	struct file_image image = { .attrs.account =
					    name_from_literal(GUEST_ACCOUNT) };
	int err = path_to_file_name(path, &image.attrs.name, &exec->error);

	if (!err)
		err = read_host_file(path, &image, &exec->error);
	if (!err && !image.attrs.modification_time) {
		image.attrs.creation_time = time(nullptr);
		image.attrs.modification_time = image.attrs.creation_time;
	}
	if (!err)
		err = temporary_system_put_image(&exec->temporary, &image, 0,
						 &exec->error);
	if (err)
		error_prefix(&exec->error, path);
	file_image_free(&image);
	return err;
}

/* A file that is not text is written in the raw format, which --put accepts. */
static int get_file(struct exec_state *exec, const char *path)
{
	struct file_id id = { .account = name_from_literal(GUEST_ACCOUNT) };
	struct store *store = exec->temporary.system.store;
	struct file_image image = {};
	enum store_result result;
	int err = path_to_file_name(path, &id.name, &exec->error);

	if (err)
		goto out;
	result = store_get_file(store, &store_owner, &id, &image);
	id.name = name_to_upper(&id.name);
	if (result == STORE_NO_FILE)
		result = store_get_file(store, &store_owner, &id, &image);
	if (result) {
		err = error_set(&exec->error, -store_result_to_errno(result),
				"%s", store_explain_result(store, result));
		goto out;
	}
	err = host_file_write(path, &image, &exec->error);
out:
	if (err)
		error_prefix(&exec->error, path);
	file_image_free(&image);
	return err;
}

static bool puts_same_name(const struct file_option *a,
			   const struct file_option *b)
{
	struct name a_name, b_name;

	return a->option == 'p' && b->option == 'p' &&
	       !path_to_file_name(a->argument, &a_name, nullptr) &&
	       !path_to_file_name(b->argument, &b_name, nullptr) &&
	       name_equal(&a_name, &b_name);
}

static int check_put_names(struct exec_state *exec)
{
	const struct file_option *options = exec->file_options;

	for (size_t i = 0; i < exec->file_option_count; i++)
		for (size_t j = 0; j < i; j++)
			if (puts_same_name(&options[j], &options[i]))
				return error_set(
					&exec->error, EEXIST,
					"--put: %s and %s would be the same file",
					options[j].argument,
					options[i].argument);
	return 0;
}

static int apply_file_options(struct exec_state *exec, int option,
			      int (*handler)(struct exec_state *exec,
					     const char *argument))
{
	int err = 0;

	for (size_t i = 0; i < exec->file_option_count && !err; i++)
		if (exec->file_options[i].option == option)
			err = handler(exec, exec->file_options[i].argument);
	return err;
}

/* Signals are left to the main thread, which must restore the terminal. */
static void *run_system(void *system)
{
	sigset_t all_signals;

	sigfillset(&all_signals);
	pthread_sigmask(SIG_BLOCK, &all_signals, nullptr);
	system_run(system);
	return nullptr;
}

/* This callback and print_traced_call() run on the system's thread. */
static void report_step_failure(void *system, const char *reason)
{
	struct exec_state *exec =
		container_of(system, struct exec_state, temporary.system);

	/*
	 * If both streams are a terminal, the message is already on the screen.
	 */
	if (!isatty(STDOUT_FILENO) || !isatty(STDERR_FILENO))
		command_warn(exec->invocation, "%s", reason);
}

static void print_traced_call(void *, const char *text)
{
	fprintf(stderr, "%s\n", text);
}

static int run_terminal(struct exec_state *exec,
			struct session_outcome *outcome)
{
	const struct session_options options = {
		.logon = GUEST_ACCOUNT "," GUEST_NAME,
		.command = exec->command.len ? buf_get_string(&exec->command) :
					       nullptr,
		.hide_logon = true,
	};
	struct monitor_config *config = &exec->temporary.system.monitor->config;
	struct control_client client = {};
	pthread_t thread;
	int socket_fds[2], err;

	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, socket_fds))
		return error_set(&exec->error, errno, "socketpair: %m");
	config->on_step_failed = report_step_failure;
	config->on_trace_call = exec->trace_calls ? print_traced_call : nullptr;
	client.fd = socket_fds[0];
	control_adopt_socket(&exec->temporary.system, socket_fds[1]);
	err = pthread_create(&thread, nullptr, run_system,
			     &exec->temporary.system);
	if (err) {
		client_close(&client);
		return error_set(&exec->error, err, "cannot start a thread: %s",
				 strerror(err));
	}
	err = attach_terminal(&client, &options, outcome, &exec->error);
	client_close(&client); /* which stops the system */
	pthread_join(thread, nullptr);
	return err;
}

static int run_session(struct exec_state *exec)
{
	struct session_outcome outcome = {};
	int err =
		check_put_names(exec) ?:
			temporary_system_start(&exec->temporary, &exec->error);

	if (!err)
		err = restore_images(exec);
	if (!err)
		err = apply_file_options(exec, 'p', put_file);
	if (!err)
		err = run_terminal(exec, &outcome);
	if (!err)
		err = apply_file_options(exec, 'g', get_file);

	if (err)
		return command_fail(exec->invocation, "%s", exec->error.text);
	return outcome.failed_step_count ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int parse_options(struct exec_state *exec)
{
	static const struct option long_options[] = {
		{ "tape", required_argument, nullptr, 't' },
		{ "disk", required_argument, nullptr, 't' },
		{ "put", required_argument, nullptr, 'p' },
		{ "get", required_argument, nullptr, 'g' },
		{ "trace-calls", no_argument, nullptr, 'c' },
		{},
	};
	struct invocation *invocation = exec->invocation;
	int option;

	while ((option = command_next_option(invocation, "o:", long_options)) !=
	       -1) {
		if (option == 'c')
			exec->trace_calls = true;
		else if (option != 'o')
			exec->file_options[exec->file_option_count++] =
				(struct file_option){ option, optarg };
		else if (settings_assign(&exec->temporary.settings, optarg,
					 &exec->error))
			return command_usage_error(invocation, "%s",
						   exec->error.text);
	}
	for (int i = optind; i < invocation->argc; i++)
		buf_printf(&exec->command, "%s%s", i > optind ? " " : "",
			   invocation->argv[i]);
	return EXIT_SUCCESS;
}

static int run_exec(struct invocation *invocation)
{
	struct exec_state exec = { .invocation = invocation };
	int status;

	exec.file_options =
		xcalloc(invocation->argc, sizeof(*exec.file_options));
	temporary_system_init(&exec.temporary);
	status = parse_options(&exec);
	if (!status)
		status = run_session(&exec);
	buf_free(&exec.command);
	temporary_system_destroy(&exec.temporary);
	free(exec.file_options);
	return status;
}

static const struct subcommand exec_command = {
	.name = "exec",
	.summary = "run commands on a temporary system",
	.help = "usage: uts exec [--tape IMAGE]... [--put FILE]... [--get FILE]... [COMMAND]\n\n"
		"Logs on to a temporary system as DEMO,GUEST, and types COMMAND and\n"
		"then standard input, as `uts tty` does.  Exits 1 if a command fails.\n\n"
		"  --tape IMAGE  first restore and install the tape, and leave it on a drive\n"
		"  --disk IMAGE  likewise the disks of a CP-V system; give each image\n"
		"  --put FILE    first copy FILE into the account, by its last name\n"
		"  --get FILE    afterwards copy the file of that last name to FILE\n"
		"  --trace-calls show each monitor call of a Sigma program on standard error\n"
		"  -o KEY=VALUE  a setting, as for `uts up`\n",
	.run = run_exec,
};
UTS_COMMAND(exec_command);
