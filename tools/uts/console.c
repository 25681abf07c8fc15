// SPDX-License-Identifier: GPL-2.0-only
/*
 * Implements `uts console` and `uts keyin`. The console follows
 * DIR/console.log, so any number of consoles may run, and a slow one does not
 * block the system.
 */
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/uts/keyboard.h"
#include "tools/uts/request.h"
#include "userland/base/alloc.h"
#include "userland/base/text.h"
#include "userland/control/keyins.h"
#include "userland/control/paths.h"

#define PROMPT "!"
#define HISTORY_LINES 10
#define READ_SIZE 4096
#define POLL_INTERVAL_MS 200 /* used if inotify is unavailable */

struct operator_console {
	const struct invocation *invocation;
	struct control_client client;
	struct keyboard keyboard;
	char *path; /* of the log */
	int log_fd, inotify_fd;
	struct buf partial_line; /* log text with no newline yet */
	bool failed, stop_requested;
};

static void print_new_lines(struct operator_console *console)
{
	struct buf *text = &console->partial_line;
	uint8_t bytes[READ_SIZE];
	struct stat status;
	uint8_t *end;
	ssize_t size;

	if (!fstat(console->log_fd, &status) &&
	    status.st_size < lseek(console->log_fd, 0, SEEK_CUR))
		/* the log was truncated */
		lseek(console->log_fd, 0, SEEK_SET);
	while ((size = read(console->log_fd, bytes, sizeof(bytes))) > 0) {
		buf_add(text, bytes, size);
		while ((end = memchr(text->data, '\n', text->len))) {
			*end = '\0';
			text_sanitize((char *)text->data);
			puts((char *)text->data);
			buf_consume(text, end + 1 - text->data);
		}
	}
}

/* If the watch cannot be added, falls back to polling the log. */
static void add_inotify_watch(struct operator_console *console,
			      const char *path, uint32_t events)
{
	if (console->inotify_fd >= 0 &&
	    inotify_add_watch(console->inotify_fd, path, events) < 0) {
		close(console->inotify_fd);
		console->inotify_fd = -1;
	}
}

/*
 * Returns a descriptor of the new log if the open one was rotated, or else -1.
 */
static int open_rotated_log(const struct operator_console *console)
{
	struct stat open_status, path_status;

	if (fstat(console->log_fd, &open_status) ||
	    stat(console->path, &path_status) ||
	    open_status.st_ino == path_status.st_ino)
		return -1;
	return open(console->path, O_RDONLY | O_CLOEXEC);
}

/* Nothing is appended to a log after its rotation, so no message is missed. */
static void show_messages(struct operator_console *console)
{
	int next_fd = open_rotated_log(console);

	print_new_lines(console);
	if (next_fd < 0)
		return;
	close(console->log_fd);
	console->log_fd = next_fd;
	add_inotify_watch(console, console->path, IN_MODIFY);
	print_new_lines(console);
}

/*
 * Seeks to the last @line_count lines, or to those in the last READ_SIZE bytes.
 */
static void seek_history(int log, int line_count)
{
	off_t end = lseek(log, 0, SEEK_END), offset = MAX(end - READ_SIZE, 0);
	char bytes[READ_SIZE];
	ssize_t size = pread(log, bytes, end - offset, offset);
	off_t start = end;

	for (ssize_t index = size - 1; index >= 0 && line_count; index--) {
		if (index ? bytes[index - 1] == '\n' : !offset) {
			start = offset + index;
			line_count--;
		}
	}
	lseek(log, start, SEEK_SET);
}

static int open_log(struct operator_console *console, struct error *error)
{
	console->path =
		xasprintf("%s/" CONSOLE_LOG_NAME, console->invocation->dir);
	console->inotify_fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
	add_inotify_watch(console, console->invocation->dir, IN_CREATE);
	console->log_fd = open(console->path, O_RDONLY | O_CREAT | O_CLOEXEC,
			       S_IRUSR | S_IWUSR);
	if (console->log_fd < 0)
		return error_set(error, errno, "cannot open %s: %m",
				 console->path);
	add_inotify_watch(console, console->path, IN_MODIFY);
	return 0;
}

static bool is_help_request(const char *line)
{
	return !strcasecmp(line, "HELP") || !strcmp(line, "?");
}

static void send_keyin(struct operator_console *console, const char *line)
{
	struct control_message reply;
	struct error error;

	if (is_help_request(line)) {
		console->invocation->command->print_extra_help(stdout);
	} else if (client_send_request(&console->client,
				       json_pack("{ss}", "do", "keyin"), line,
				       strlen(line), &reply, &error)) {
		printf("  %s%s\n", strncmp(error.text, "EH?", 3) ? "EH? " : "",
		       error.text);
		console->failed = true;
	} else {
		console->stop_requested |= !strcasecmp(line, "ZAP");
		fputs(buf_get_string(&reply.data), stdout);
		message_free(&reply);
	}
	show_messages(console);
}

/*
 * After ZAP, the loop runs until the system stops, to show its last messages.
 */
static int run_console_loop(struct operator_console *console,
			    struct error *error)
{
	struct keyboard *keyboard = &console->keyboard;
	struct pollfd fds[] = {
		{ .fd = console->client.fd, .events = POLLIN },
		{ .events = POLLIN },
		{ .fd = STDIN_FILENO, .events = POLLIN },
	};
	struct pollfd *daemon_poll = &fds[0], *log_poll = &fds[1],
		      *input_poll = &fds[2];
	uint8_t events[READ_SIZE];
	const char *line;
	int err = 0;

	show_messages(console);
	while (!err && !daemon_poll->revents &&
	       (!keyboard->input_ended || console->stop_requested)) {
		log_poll->fd = console->inotify_fd;
		input_poll->fd = console->stop_requested ? -1 : STDIN_FILENO;
		keyboard_show_prompt(keyboard, PROMPT);
		fflush(stdout);
		poll(fds, ARRAY_SIZE(fds),
		     log_poll->fd < 0 ? POLL_INTERVAL_MS : -1);
		keyboard_hide_prompt(keyboard);
		while (log_poll->revents &&
		       read(log_poll->fd, events, sizeof(events)) > 0)
			continue;
		show_messages(console);
		if (input_poll->revents)
			err = keyboard_read(keyboard, error);
		while (!console->stop_requested &&
		       (line = keyboard_next_line(keyboard, PROMPT)))
			send_keyin(console, line);
	}
	return err;
}

static int run_console(struct invocation *invocation)
{
	struct operator_console console = { invocation, .log_fd = -1,
					    .inotify_fd = -1 };
	struct error error;
	int err;

	command_next_option(invocation, "", nullptr);
	if (optind != invocation->argc)
		return command_usage_error(invocation,
					   "unexpected argument '%s'",
					   invocation->argv[optind]);
	err = client_open(&console.client, invocation->dir, CLIENT_RUNNING,
			  &error);
	if (!err)
		err = open_log(&console, &error);
	if (!err) {
		keyboard_open(&console.keyboard);
		seek_history(console.log_fd,
			     console.keyboard.editing ? HISTORY_LINES : 0);
		if (console.keyboard.editing)
			puts("HELP lists the key-ins; Control-D leaves the console.");
		err = run_console_loop(&console, &error);
		keyboard_close(&console.keyboard);
	}
	client_close(&console.client);
	if (console.log_fd >= 0)
		close(console.log_fd);
	if (console.inotify_fd >= 0)
		close(console.inotify_fd);
	buf_free(&console.partial_line);
	free(console.path);
	if (err)
		return command_fail(invocation, "%s", error.text);
	return console.failed && !isatty(STDIN_FILENO) ? EXIT_FAILURE :
							 EXIT_SUCCESS;
}

static void describe_keyins(FILE *stream)
{
	struct buf text = {};

	keyin_describe(system_keyins, &text);
	fputs(buf_get_string(&text), stream);
	buf_free(&text);
}

static const struct subcommand console_command = {
	.name = "console",
	.summary = "be the operator: see messages, and give key-ins",
	.help = "usage: uts console\n\n"
		"Shows the system's messages as they come, and takes a key-in from\n"
		"each line, until the input ends or the system stops.  With piped\n"
		"input it exits 1 if a key-in was refused.\n\n",
	.print_extra_help = describe_keyins,
	.run = run_console,
};
UTS_COMMAND(console_command);

static int run_keyin(struct invocation *invocation)
{
	command_next_option(invocation, "", nullptr);
	if (optind == invocation->argc)
		return command_usage_error(invocation, "missing key-in TEXT");
	if (!is_help_request(invocation->argv[optind]))
		return command_send_keyin(invocation, "", optind);
	describe_keyins(stdout);
	return EXIT_SUCCESS;
}

static const struct subcommand keyin_command = {
	.name = "keyin",
	.summary = "give one of the operator's key-ins",
	.help = "usage: uts keyin TEXT\n\n"
		"Gives one key-in and prints its reply.  The system's messages to the\n"
		"operator are shown by `uts console`, and kept in DIR/console.log.\n\n",
	.print_extra_help = describe_keyins,
	.run = run_keyin,
};
UTS_COMMAND(keyin_command);
