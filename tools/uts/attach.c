// SPDX-License-Identifier: GPL-2.0-only
/*
 * Relays standard input and output to a terminal session over the control
 * socket.
 */
#include "tools/uts/attach.h"

#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <termios.h>
#include <unistd.h>

#include "userland/base/replace.h"
#include "userland/formats/encoding.h"
#include "userland/monitor/terminal/terminal.h"

#define READ_SIZE 16384
#define BACKLOG_MAX ((size_t)64 * 1024)
#define KEY_HANG_UP KEY_CONTROL(']')

struct terminal_relay {
	struct control_client *client;
	struct session_outcome *outcome;
	struct error *error;
	bool interactive, output_is_tty;
	struct termios saved_termios;
	struct text_decoder script;
	struct buf send_buffer;
	bool input_ended, finished;
	uint8_t last_output_byte;
};

/* Writes @text, without carriage returns if the output is a file or a pipe. */
static int write_output(struct terminal_relay *relay_state, struct buf *text)
{
	size_t len = 0;
	int err;

	for (size_t i = 0; i < text->len; i++)
		if (relay_state->output_is_tty || text->data[i] != '\r')
			text->data[len++] = text->data[i];
	if (len)
		relay_state->last_output_byte = text->data[len - 1];
	err = write_fully(STDOUT_FILENO, text->data, len);
	if (err)
		error_format(relay_state->error, "cannot write the output: %s",
			     strerror(-err));
	return err;
}

static int process_messages(struct terminal_relay *relay_state)
{
	struct control_message message;
	int err = 0;

	while (!err && wire_decode(&relay_state->client->receive_buffer,
				   &message) > 0) {
		if (message.header) {
			relay_state->finished = true;
			relay_state->outcome->logon_rejected =
				message_get_flag(&message, "logon_refused");
			relay_state->outcome->logon_invalid =
				message_get_flag(&message, "logon_wrong");
			relay_state->outcome->failed_step_count =
				message_get_number(&message, "failed_steps");
		}
		err = write_output(relay_state, &message.data);
		message_free(&message);
	}
	return err;
}

static int receive_data(struct terminal_relay *relay_state)
{
	uint8_t bytes[READ_SIZE];
	ssize_t size = read(relay_state->client->fd, bytes, sizeof(bytes));

	if (size <= 0)
		return error_set(relay_state->error, ECONNRESET,
				 "the system has gone down");
	buf_add(&relay_state->client->receive_buffer, bytes, size);
	return 0;
}

static void flush_send_buffer(struct terminal_relay *relay_state)
{
	ssize_t bytes_sent =
		send(relay_state->client->fd, relay_state->send_buffer.data,
		     relay_state->send_buffer.len, MSG_DONTWAIT | MSG_NOSIGNAL);

	buf_consume(&relay_state->send_buffer, MAX(bytes_sent, 0));
}

/*
 * Translates the terminal's erase character to a backspace, and queues @keys.
 */
static void queue_keys(struct terminal_relay *relay_state, uint8_t *keys,
		       size_t size)
{
	relay_state->finished |= !size || memchr(keys, KEY_HANG_UP, size);
	for (size_t i = 0; i < size; i++)
		if (keys[i] == relay_state->saved_termios.c_cc[VERASE])
			keys[i] = '\b';
	wire_encode(&relay_state->send_buffer, nullptr, keys, size);
}

static int queue_script(struct terminal_relay *relay_state,
			const uint8_t *bytes, size_t size)
{
	struct buf text = {};
	int err = text_decoder_feed(&relay_state->script, &text, bytes, size,
				    relay_state->error);

	if (err)
		error_prefix(relay_state->error, "standard input");
	wire_encode(&relay_state->send_buffer, nullptr, text.data, text.len);
	buf_free(&text);
	if (!size) {
		json_t *end_request = json_pack("{ss}", "do", "end");

		wire_encode(&relay_state->send_buffer, end_request, nullptr, 0);
		json_decref(end_request);
		relay_state->input_ended = true;
	}
	return err;
}

static int read_input(struct terminal_relay *relay_state)
{
	uint8_t bytes[READ_SIZE];
	ssize_t size = read(STDIN_FILENO, bytes, sizeof(bytes));

	if (size < 0 && (errno == EINTR || errno == EAGAIN))
		return 0;
	if (relay_state->interactive) {
		queue_keys(relay_state, bytes, MAX(size, 0));
		return 0;
	}
	if (size < 0)
		return error_set(relay_state->error, errno,
				 "cannot read standard input: %m");
	return queue_script(relay_state, bytes, size);
}

/*
 * Returns when @signal_fd is readable, so that the caller can restore the
 * terminal.
 */
static int run_relay(struct terminal_relay *relay_state, int signal_fd)
{
	int err = 0;

	while (!err && !(err = process_messages(relay_state)) &&
	       !relay_state->finished) {
		bool poll_input = !relay_state->input_ended &&
				  (relay_state->interactive ||
				   relay_state->send_buffer.len < BACKLOG_MAX);
		struct pollfd fds[] = {
			{ relay_state->client->fd,
			  POLLIN | (relay_state->send_buffer.len ? POLLOUT : 0),
			  0 },
			{ poll_input ? STDIN_FILENO : -1, POLLIN, 0 },
			{ signal_fd, POLLIN, 0 },
		};

		if (poll(fds, ARRAY_SIZE(fds), -1) < 0)
			continue;
		relay_state->finished = fds[2].revents;
		if (fds[0].revents & POLLOUT)
			flush_send_buffer(relay_state);
		if (fds[0].revents & ~POLLOUT)
			err = receive_data(relay_state);
		if (!err && fds[1].revents)
			err = read_input(relay_state);
	}
	return err;
}

static int run_relay_in_raw_mode(struct terminal_relay *relay_state)
{
	struct termios raw = relay_state->saved_termios;
	sigset_t fatal_signals, old_mask;
	int signal_fd, err;

	sigemptyset(&fatal_signals);
	sigaddset(&fatal_signals, SIGHUP);
	sigaddset(&fatal_signals, SIGINT);
	sigaddset(&fatal_signals, SIGTERM);
	pthread_sigmask(SIG_BLOCK, &fatal_signals, &old_mask);
	signal_fd = signalfd(-1, &fatal_signals, SFD_CLOEXEC);
	cfmakeraw(&raw);
	raw.c_oflag = relay_state->saved_termios
			      .c_oflag; /* for lines on standard error */
	tcsetattr(STDIN_FILENO, TCSADRAIN, &raw);
	err = run_relay(relay_state, signal_fd);
	tcsetattr(STDIN_FILENO, TCSADRAIN, &relay_state->saved_termios);
	if (signal_fd >= 0)
		close(signal_fd);
	pthread_sigmask(SIG_SETMASK, &old_mask, nullptr);
	return err;
}

int attach_terminal(struct control_client *client,
		    const struct session_options *options,
		    struct session_outcome *outcome, struct error *error)
{
	struct terminal_relay relay_state = {
		.client = client,
		.outcome = outcome,
		.error = error,
		.output_is_tty = isatty(STDOUT_FILENO),
		.last_output_byte = '\n',
	};
	struct control_message reply;
	int err;

	*outcome = (struct session_outcome){};
	relay_state.interactive =
		!tcgetattr(STDIN_FILENO, &relay_state.saved_termios);
	err = client_send_request(
		client,
		json_pack("{ss ss* ss* sb sb sb}", "do", "call", "logon",
			  options->logon, "command", options->command,
			  "hide_logon", options->hide_logon, "scripted",
			  !relay_state.interactive, "one_command",
			  relay_state.interactive && options->command),
		nullptr, 0, &reply, error);
	if (err)
		return err;
	if (relay_state.interactive && !options->command)
		fprintf(stderr,
			"On line %d.  OFF logs off; Control-] hangs up.\n",
			(int)message_get_number(&reply, "line"));
	message_free(&reply);

	err = relay_state.interactive ? run_relay_in_raw_mode(&relay_state) :
					run_relay(&relay_state, -1);
	if (relay_state.last_output_byte != '\n')
		write_fully(STDOUT_FILENO, "\n", 1);
	buf_free(&relay_state.send_buffer);
	text_decoder_free(&relay_state.script);
	return err;
}
