// SPDX-License-Identifier: GPL-2.0-only
/* utsd runs the system in one directory. `uts up` starts it. */
#include <fcntl.h>
#include <getopt.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/base/process.h"
#include "userland/daemon/daemon.h"
#include "userland/daemon/state_directory.h"

#define EXIT_USAGE 2

static const char usage[] =
	"usage: utsd [--foreground] [--as NAME] [-o KEY=VALUE]... DIR\n\n"
	"Runs the system in DIR; see `uts up --help`.  Errors start with NAME.\n";

static int report_failure(const struct error *error, int status)
{
	fprintf(stderr, "%s: %s\n", program_invocation_name, error->text);
	return status;
}

/*
 * The parent exits when the child is ready or has failed. Returns, in the
 * child, the pipe on which to signal readiness.
 */
static int fork_to_background(void)
{
	int ready_pipe[2], status = 0;
	pid_t child = -1;
	char byte;

	close_range(STDERR_FILENO + 1, ~0U, 0);
	if (!pipe2(ready_pipe, O_CLOEXEC))
		child = fork();
	if (child < 0) {
		perror(program_invocation_name);
		exit(EXIT_FAILURE);
	}
	close(ready_pipe[child ? 1 : 0]);
	if (!child) {
		setsid();
		return ready_pipe[1];
	}
	if (read(ready_pipe[0], &byte, 1) == 1)
		_exit(EXIT_SUCCESS);
	waitpid(child, &status, 0);
	_exit(EXIT_FAILURE);
}

/* Releases the caller's terminal, pipes and working directory. */
static void detach_process(struct daemon *daemon, int ready_fd)
{
	int null_fd = open("/dev/null", O_RDWR | O_CLOEXEC);

	if (null_fd >= 0) {
		dup2(null_fd, STDIN_FILENO);
		dup2(null_fd, STDOUT_FILENO);
		close(null_fd);
	}
	log_file_redirect_stderr(&daemon->system.console);
	if (chdir("/") || write(ready_fd, "", 1) != 1)
		perror(program_invocation_name);
	close(ready_fd);
}

/*
 * Raises the descriptor limit: each line needs one or two, and each client one
 * more.
 */
static void prepare_process(void)
{
	struct rlimit limit;

	reserve_standard_streams();
	if (!getrlimit(RLIMIT_NOFILE, &limit)) {
		limit.rlim_cur = limit.rlim_max;
		setrlimit(RLIMIT_NOFILE, &limit);
	}
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
}

static int run_daemon(const char *dir, const struct system_settings *settings,
		      bool foreground)
{
	struct daemon daemon = {};
	struct error error;
	int ready_fd, err;

	prepare_process();
	ready_fd = foreground ? -1 : fork_to_background();
	err = daemon_start(&daemon, dir, settings, &error);
	if (!err) {
		daemon_describe(&daemon, stdout);
		fflush(stdout);
		if (!foreground)
			detach_process(&daemon, ready_fd);
		system_run(&daemon.system);
	}
	daemon_destroy(&daemon);
	return err ? report_failure(&error, EXIT_FAILURE) : EXIT_SUCCESS;
}

static int get_next_option(int argc, char **argv)
{
	static const struct option options[] = {
		{ "as", required_argument, nullptr, 'a' },
		{ "foreground", no_argument, nullptr, 'f' },
		{ "help", no_argument, nullptr, 'h' },
		{},
	};

	return getopt_long(argc, argv, "fho:", options, nullptr);
}

int main(int argc, char **argv)
{
	struct system_settings settings;
	bool foreground = false;
	struct error error;
	int option, err;
	char *path;

	while ((option = get_next_option(argc, argv)) > 0 &&
	       strchr("afo", option)) {
		foreground |= option == 'f';
		if (option == 'a')
			program_invocation_name = optarg;
	}
	if (option != -1 || optind != argc - 1) {
		fputs(usage, option == 'h' ? stdout : stderr);
		return option == 'h' ? EXIT_SUCCESS : EXIT_USAGE;
	}

	settings_init(&settings);
	path = xasprintf("%s/" SETTINGS_FILE_NAME, argv[argc - 1]);
	err = settings_read(&settings, path, &error);
	free(path);
	if (err)
		return report_failure(&error, EXIT_FAILURE);

	/* Parse the options again, because they override the file. */
	for (optind = 0; (option = get_next_option(argc, argv)) != -1;)
		if (option == 'o' && settings_assign(&settings, optarg, &error))
			return report_failure(&error, EXIT_USAGE);
	return run_daemon(argv[argc - 1], &settings, foreground);
}
