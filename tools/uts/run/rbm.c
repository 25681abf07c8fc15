// SPDX-License-Identifier: GPL-2.0-only
/* Runs a source as a background job of a temporary RBM, through `uts rbm job`. */
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tools/uts/run/internal.h"
#include "userland/base/alloc.h"
#include "userland/base/replace.h"
#include "userland/base/scratch.h"

constexpr size_t MESSAGES_MAX = 16 << 20;

/* RBM would execute a line that starts with "!" as a control card. */
static bool build_deck(struct buf *deck, struct diagnostics *diagnostics)
{
	const struct run_source *source = diagnostics->source;

	buf_add_string(deck, source->language->rbm_deck->header);
	array_for_each(card, source->cards) {
		if (card->text[strspn(card->text, " ")] == '!') {
			diagnostics->host_line = card->host_line;
			diagnostics_print_message(
				diagnostics,
				"a source line cannot start with '!'");
			return false;
		}
		buf_printf(deck, "%s\n", card->text);
	}
	buf_add_string(deck, source->language->rbm_deck->trailer);
	return true;
}

/* Starts the job with standard error on @message_fd.  Returns 0 or -errno. */
static int spawn_job(pid_t *pid, const char *directory, const char *deck_path,
		     int message_fd, const sigset_t *signal_mask)
{
	char *program = command_get_sibling_path("uts");
	const char *argv[] = { program,	  "-d",	     directory, "rbm",	"job",
			       "--quiet", "--stdin", deck_path, nullptr };
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	int err;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, message_fd, STDERR_FILENO);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
	posix_spawnattr_setsigmask(&attributes, signal_mask);
	err = posix_spawn(pid, program, &actions, &attributes,
			  (char *const *)argv, environ);
	posix_spawnattr_destroy(&attributes);
	posix_spawn_file_actions_destroy(&actions);
	free(program);
	return -err;
}

/*
 * Forwards the termination signals to the job, so that this process survives to
 * remove @directory.  Returns the job's wait status, or -errno.
 */
static int execute_job(const char *directory, const char *deck_path,
		       int message_fd)
{
	sigset_t signals, old_mask;
	int result, signal_number;
	pid_t pid;

	sigemptyset(&signals);
	sigaddset(&signals, SIGCHLD);
	sigaddset(&signals, SIGHUP);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	signal(SIGCHLD, SIG_DFL);
	sigprocmask(SIG_BLOCK, &signals, &old_mask);
	result = spawn_job(&pid, directory, deck_path, message_fd, &old_mask);
	if (result)
		return result;
	while (!waitpid(pid, &result, WNOHANG))
		if (!sigwait(&signals, &signal_number) &&
		    signal_number != SIGCHLD)
			kill(pid, signal_number);
	return result;
}

/* Adds the job's standard error to @messages.  Returns as execute_job() does. */
static int run_deck(const char *directory, const struct buf *deck,
		    struct buf *messages)
{
	int result, message_fd = scratch_open_fd();
	char *deck_path;

	if (message_fd < 0)
		return message_fd;
	deck_path = xasprintf("%s/deck", directory);
	result = replace_file(deck_path, deck->data, deck->len);
	if (!result)
		result = execute_job(directory, deck_path, message_fd);
	lseek(message_fd, 0, SEEK_SET);
	result = buf_read_fd(messages, message_fd, MESSAGES_MAX) ?: result;
	close(message_fd);
	free(deck_path);
	return result;
}

bool run_execute_rbm_job(struct run_state *run)
{
	const struct run_source *source = &run->inputs.items->source;
	struct diagnostics diagnostics = diagnostics_create(source);
	struct buf *deck = arena_alloc_buf(&run->arena);
	struct buf *messages = arena_alloc_buf(&run->arena);
	char *directory;
	int status;

	if (!build_deck(deck, &diagnostics))
		return false;
	directory = scratch_create_directory(&run->error);
	if (!directory)
		return false;
	status = run_deck(directory, deck, messages);
	scratch_remove_directory(directory);
	diagnostics_scan_output(&diagnostics, messages);
	if (status < 0)
		error_format(&run->error, "cannot run the RBM job: %s",
			     strerror(-status));
	else if (WIFSIGNALED(status))
		error_format(&run->error, "the RBM job ended on a signal: %s",
			     strsignal(WTERMSIG(status)));
	return !status;
}
