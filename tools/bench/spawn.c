// SPDX-License-Identifier: GPL-2.0-only
/* Runs `uts` commands for a benchmark, and locates the tape that they need. */
#include <fts.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tools/bench/bench.h"
#include "tools/uts/command.h"
#include "userland/base/alloc.h"
#include "userland/base/replace.h"

#define ARGUMENTS_MAX 16
#define TAPE_NAME "00f0.tap"

/* Returns whether the command succeeded. */
static bool run_command(char *const argv[], int input, int output)
{
	posix_spawn_file_actions_t actions;
	int status = -1;
	pid_t pid;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	if (!posix_spawn(&pid, argv[0], &actions, nullptr, argv, environ))
		waitpid(pid, &status, 0);
	posix_spawn_file_actions_destroy(&actions);
	return !status;
}

int bench_run_uts_with_input(struct bench *bench, const char *input,
			     struct buf *output, ...)
{
	char *argv[ARGUMENTS_MAX + 1] = { command_get_sibling_path("uts") };
	int input_fd = memfd_create("input", MFD_CLOEXEC);
	int output_fd = memfd_create("output", MFD_CLOEXEC);
	va_list args;
	bool ok;

	va_start(args, output);
	for (size_t n = 1; n < ARGUMENTS_MAX; n++) {
		argv[n] = va_arg(args, char *);
		if (!argv[n])
			break;
	}
	va_end(args);

	ok = !write_fully(input_fd, input, strlen(input)) &&
	     !lseek(input_fd, 0, SEEK_SET) &&
	     run_command(argv, input_fd, output_fd);
	if (ok && output)
		ok = !lseek(output_fd, 0, SEEK_SET) &&
		     !buf_read_fd(output, output_fd, SIZE_MAX);
	close(input_fd);
	close(output_fd);
	free(argv[0]);
	return ok ? 0 : error_set(&bench->error, EIO, "uts %s failed", argv[1]);
}

char *bench_find_image(struct bench *bench, const char *name)
{
	char *roots[] = { getenv("UTS_KIT"), nullptr }, *path = nullptr;
	FTS *traversal = *roots ? fts_open(roots, FTS_LOGICAL, nullptr) :
				  nullptr;

	for (FTSENT *entry;
	     traversal && !path && (entry = fts_read(traversal));)
		if (!strcmp(entry->fts_name, name))
			path = xstrdup(entry->fts_path);
	if (traversal)
		fts_close(traversal);
	if (!path)
		error_format(&bench->error, "UTS_KIT does not hold %s", name);
	return path;
}

char *bench_find_tape(struct bench *bench)
{
	return bench_find_image(bench, TAPE_NAME);
}
