// SPDX-License-Identifier: GPL-2.0-only
/* Implements filters with posix_spawn() and pipes. */
#include "userland/base/spawn.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define STREAM_COUNT 3

/*
 * The program's children may keep the pipes open, so its exit is polled for
 * with waitpid().
 */
#define POLL_INTERVAL_MS 1

/* The two ends of each standard stream, by its number; -1 once closed. */
struct filter_pipes {
	int parent_fds[STREAM_COUNT], child_fds[STREAM_COUNT];
};

static void close_pipe_end(int *fd)
{
	if (*fd >= 0)
		close(*fd);
	*fd = -1;
}

/* The input fits into a pipe, so it is written before there is a reader. */
static int create_pipes(struct filter_pipes *pipes, const char *input)
{
	for (int stream = 0; stream < STREAM_COUNT; stream++) {
		bool parent_writes = stream == STDIN_FILENO;
		int pipe_fds[2];

		if (pipe2(pipe_fds, O_CLOEXEC))
			return -errno;
		pipes->parent_fds[stream] = pipe_fds[parent_writes];
		pipes->child_fds[stream] = pipe_fds[!parent_writes];
		fcntl(pipes->parent_fds[stream], F_SETFL, O_NONBLOCK);
	}
	if (write(pipes->parent_fds[STDIN_FILENO], input, strlen(input)) < 0)
		return -errno;
	close_pipe_end(&pipes->parent_fds[STDIN_FILENO]);
	return 0;
}

static int spawn_child(char *path, const struct filter_pipes *pipes, pid_t *pid)
{
	char *const argv[] = { path, nullptr };
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t signals;
	int err;

	posix_spawn_file_actions_init(&actions);
	for (int stream = 0; stream < STREAM_COUNT; stream++)
		posix_spawn_file_actions_adddup2(
			&actions, pipes->child_fds[stream], stream);
	posix_spawn_file_actions_addclosefrom_np(&actions, STREAM_COUNT);
	posix_spawnattr_init(&attributes);
	sigemptyset(&signals);
	posix_spawnattr_setsigmask(&attributes, &signals);
	sigfillset(&signals);
	posix_spawnattr_setsigdefault(&attributes, &signals);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP |
						      POSIX_SPAWN_SETSIGMASK |
						      POSIX_SPAWN_SETSIGDEF);
	err = posix_spawn(pid, path, &actions, &attributes, argv, environ);
	posix_spawnattr_destroy(&attributes);
	posix_spawn_file_actions_destroy(&actions);
	return -err;
}

/* Appends the available data to @text.  Returns false if it does not fit. */
static bool read_output(int *fd, char text[FILTER_TEXT_MAX])
{
	size_t len = strlen(text);
	ssize_t bytes_read =
		*fd < 0 ? 0 : read(*fd, text + len, FILTER_TEXT_MAX - len);

	if (!bytes_read)
		close_pipe_end(fd);
	len += MAX(bytes_read, 0);
	text[MIN(len, FILTER_TEXT_MAX - 1)] = '\0';
	return len < FILTER_TEXT_MAX;
}

static uint64_t get_monotonic_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (now.tv_sec * NSEC_PER_SEC + now.tv_nsec) / NSEC_PER_MSEC;
}

/*
 * Returns 0 with waitpid()'s @status, or -errno.  Either way the child is
 * reaped.
 */
static int wait_for_child(struct filter *filter, struct filter_pipes *pipes,
			  pid_t pid, int *status)
{
	uint64_t deadline = get_monotonic_ms() + filter->timeout_ms;
	int *stdout_fd = &pipes->parent_fds[STDOUT_FILENO];
	int *stderr_fd = &pipes->parent_fds[STDERR_FILENO];
	pid_t exited_pid = 0;
	int err = 0;

	while (!exited_pid && !err) {
		struct pollfd fds[] = { { .fd = *stdout_fd, .events = POLLIN },
					{ .fd = *stderr_fd,
					  .events = POLLIN } };

		poll(fds, ARRAY_SIZE(fds), POLL_INTERVAL_MS);
		exited_pid = waitpid(pid, status, WNOHANG);
		if (exited_pid < 0)
			err = -errno;
		else if (!read_output(stdout_fd, filter->output) ||
			 !read_output(stderr_fd, filter->stderr_text))
			err = -EFBIG;
		else if (!exited_pid && get_monotonic_ms() >= deadline)
			err = -ETIMEDOUT;
	}
	if (!exited_pid) {
		kill(-pid, SIGKILL);
		kill(pid, SIGKILL); /* it may have left its group */
		waitpid(pid, status, 0);
	}
	return err;
}

static int run_child(struct filter *filter, int *status)
{
	struct filter_pipes pipes = { { -1, -1, -1 }, { -1, -1, -1 } };
	int err = create_pipes(&pipes, filter->input);
	pid_t pid = 0;

	if (!err)
		err = spawn_child(filter->path, &pipes, &pid);
	for (int stream = 0; stream < STREAM_COUNT; stream++)
		close_pipe_end(&pipes.child_fds[stream]);
	if (!err)
		err = wait_for_child(filter, &pipes, pid, status);
	for (int stream = 0; stream < STREAM_COUNT; stream++)
		close_pipe_end(&pipes.parent_fds[stream]);
	return err;
}

int filter_run(struct filter *filter, struct error *error)
{
	int status = 0, err;

	*filter->output = *filter->stderr_text = '\0';
	err = run_child(filter, &status);
	if (err == -ETIMEDOUT)
		return error_set(error, -err,
				 "the program timed out after %u ms",
				 filter->timeout_ms);
	if (err == -EFBIG)
		return error_set(error, -err,
				 "the program's output exceeds %d bytes",
				 FILTER_TEXT_MAX - 1);
	if (err)
		return error_set(error, -err, "%s", strerrordesc_np(-err));
	if (WIFSIGNALED(status))
		return error_set(error, EINTR,
				 "the program was killed by signal %d",
				 WTERMSIG(status));
	filter->status = WEXITSTATUS(status);
	return 0;
}
