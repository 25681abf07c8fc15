// SPDX-License-Identifier: GPL-2.0-only
/* `uts rbt`: a remote batch terminal, at the far end of a TCP connection. */
#include <fcntl.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "tools/uts/secret.h"
#include "userland/base/alloc.h"
#include "userland/base/replace.h"
#include "userland/batch/batch.h"
#include "userland/batch/remote/remote.h"
#include "userland/formats/encoding.h"

/* The system polls every few seconds, so a longer silence means a dead line. */
#define IDLE_TIMEOUT_MS 60000

struct rbt_session {
	struct invocation *invocation;
	struct rbt rbt;
	int socket_fd, printer_fd, punch_fd;
	bool has_password, no_wait, stay_connected, reads_stdin;
	struct buf stream; /* the cards of the next job stream */
	struct buf input;
};

/* @line_offset is the number of lines of @source already in the hopper. */
static int load_stream(struct rbt_session *session, const char *source,
		       size_t line_offset)
{
	size_t line;
	int err = rbt_load_cards(&session->rbt,
				 buf_get_string(&session->stream),
				 session->stream.len, &line);

	explicit_bzero(session->stream.data, session->stream.len);
	session->stream.len = 0;
	if (err)
		return command_fail(session->invocation,
				    "%s: line %zu is far longer than a card",
				    source, line_offset + line);
	return EXIT_SUCCESS;
}

static int load_logon(struct rbt_session *session, const char *station)
{
	struct password_work work = {};

	if (session->has_password &&
	    secret_read_password(session->invocation, &work))
		return EXIT_FAILURE;
	buf_printf(&session->stream, "!RBID %.*s%s%s\n",
		   (int)strcspn(station, "\n"), station,
		   session->has_password ? "," : "", work.password);
	explicit_bzero(&work, sizeof(work));
	return load_stream(session, "the station's name", 0);
}

/* The system ignores what follows a !FIN in one load, so each ends a load. */
static int load_streams(struct rbt_session *session, const char *path,
			const char *text)
{
	size_t line_count = 0, loaded_count = 0;
	int status = EXIT_SUCCESS;

	for (size_t len; !status && *text; text += len + (text[len] == '\n')) {
		len = strcspn(text, "\n");
		buf_printf(&session->stream, "%.*s\n", (int)len, text);
		line_count++;
		if (card_is_fin(text)) {
			status = load_stream(session, path, loaded_count);
			loaded_count = line_count;
		}
	}
	session->stream.len = 0; /* blank lines after the last */
	return status;
}

/* Each deck starts a job stream, so that cards count from its start. */
static int load_deck(struct rbt_session *session, const char *path)
{
	int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) : dup(0);
	struct buf bytes = {}, text = {};
	struct error error;
	int err = fd < 0 ? -errno : buf_read_fd(&bytes, fd, DECK_BYTES_MAX);

	if (err == -EFBIG)
		error_format(&error, "the deck exceeds the limit of %d MiB",
			     DECK_BYTES_MAX >> 20);
	else if (err)
		error_format(&error, "%s", strerror(-err));
	else
		err = text_normalize(&text, bytes.data, bytes.len, &error);
	if (fd >= 0)
		close(fd);
	buf_free(&bytes);
	if (!err && strspn(buf_get_string(&text), " \t\n") == text.len)
		err = error_set(&error, ENODATA, "the deck is empty");
	if (!rbt_has_final_fin(buf_get_string(&text)))
		buf_add_string(&text, "!FIN\n");
	err = err ? command_fail(session->invocation, "%s: %s", path,
				 error.text) :
		    load_streams(session, path, buf_get_string(&text));
	buf_free(&text);
	return err;
}

static int load_disconnect_deck(struct rbt_session *session)
{
	buf_printf(&session->stream, "!RBDISC%s\n!FIN\n",
		   session->no_wait ? "" : " WAIT");
	return load_stream(session, "standard input", 0);
}

static int connect_to_system(struct rbt_session *session, const char *address)
{
	const struct addrinfo hints = { .ai_socktype = SOCK_STREAM };
	const char *colon = strrchr(address, ':');
	int has_brackets = *address == '[' && colon && colon[-1] == ']';
	char *host = xasprintf(
		"%.*s", colon ? (int)(colon - address) - 2 * has_brackets : 0,
		address + has_brackets);
	struct addrinfo *addresses;
	int err = getaddrinfo(*host ? host : "127.0.0.1",
			      colon ? colon + 1 : address, &hints, &addresses);

	free(host);
	if (err)
		return command_fail(session->invocation, "%s: %s", address,
				    gai_strerror(err));
	for (const struct addrinfo *entry = addresses;
	     entry && session->socket_fd < 0; entry = entry->ai_next) {
		int fd =
			socket(entry->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);

		if (fd >= 0 && !connect(fd, entry->ai_addr, entry->ai_addrlen))
			session->socket_fd = fd;
		err = errno;
		if (fd >= 0 && session->socket_fd < 0)
			close(fd);
	}
	freeaddrinfo(addresses);
	if (session->socket_fd < 0)
		return command_fail(
			session->invocation,
			"%s: %s; is the system up, with -o remote=PORT?",
			address, strerror(err));
	setsockopt(session->socket_fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 },
		   sizeof(int));
	return EXIT_SUCCESS;
}

/* A typed !FIN sends what has been typed, ahead of any output. */
static void read_stdin(struct rbt_session *session)
{
	struct buf *input = &session->input;
	char bytes[PIPE_BUF];
	ssize_t size = read(STDIN_FILENO, bytes, sizeof(bytes));
	const uint8_t *end;

	session->reads_stdin = size > 0;
	buf_add(input, size > 0 ? bytes : "\n", size > 0 ? size : 1);
	while ((end = memchr(input->data, '\n', input->len))) {
		size_t len = end + 1 - input->data;
		struct error error;

		if (text_normalize(&session->stream, input->data, len, &error))
			command_warn(session->invocation, "%s", error.text);
		buf_consume(input, len);
		if (rbt_has_final_fin(buf_get_string(&session->stream)) &&
		    !load_stream(session, "standard input", 0))
			rbt_interrupt_output(&session->rbt);
	}
	if (!session->reads_stdin)
		load_disconnect_deck(session);
}

static int flush_output(struct rbt_session *session, struct buf *text, int fd)
{
	int err = text->len ? write_fully(fd, text->data, text->len) : 0;

	text->len = 0;
	if (err)
		return command_fail(session->invocation,
				    "cannot write output: %s", strerror(-err));
	return EXIT_SUCCESS;
}

static int report_disconnect(const struct rbt_session *session)
{
	const struct rbt *rbt = &session->rbt;

	if (!rbt->logged_on)
		return command_fail(
			session->invocation,
			"the system hung up; its lines may be busy or off");
	return command_fail(
		session->invocation,
		"the line has dropped%s; what the system has is held, so call again with no deck to fetch it",
		rbt_has_cards(rbt) ? " before all cards were sent" : "");
}

/* A block is acknowledged only after it has been written. */
static int process_line_input(struct rbt_session *session)
{
	struct rbt *rbt = &session->rbt;
	uint8_t bytes[PIPE_BUF];
	ssize_t size = read(session->socket_fd, bytes, sizeof(bytes));

	if (size <= 0)
		return report_disconnect(session);
	rbt_receive(rbt, bytes, size);
	if (flush_output(session, &rbt->printer_text, session->printer_fd) ||
	    flush_output(session, &rbt->punch_text, session->punch_fd))
		return EXIT_FAILURE;
	if (rbt->logon_rejected)
		return command_fail(session->invocation,
				    "the logon was refused");
	if (send(session->socket_fd, rbt->out.data, rbt->out.len,
		 MSG_NOSIGNAL) < 0)
		return report_disconnect(session);
	rbt->out.len = 0;
	return EXIT_SUCCESS;
}

static int run_session(struct rbt_session *session)
{
	const struct rbt *rbt = &session->rbt;

	while (!rbt->disconnected) {
		struct pollfd fds[] = { { session->socket_fd, POLLIN, 0 },
					{ STDIN_FILENO, POLLIN, 0 } };

		if (poll(fds, session->reads_stdin ? 2 : 1, IDLE_TIMEOUT_MS) <=
		    0)
			return report_disconnect(session);
		if (fds[1].revents)
			read_stdin(session);
		if (fds[0].revents && process_line_input(session))
			return EXIT_FAILURE;
	}
	if (rbt_has_cards(rbt))
		return command_fail(
			session->invocation,
			"the system disconnected before all cards were sent");
	if (rbt->error_count)
		return command_fail(
			session->invocation,
			"the system reported errors: see the lines with " REMOTE_ERROR_PREFIX);
	return EXIT_SUCCESS;
}

static int open_output(struct rbt_session *session, int *fd)
{
	*fd = open(optarg, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
	return *fd < 0 ? command_fail(session->invocation, "%s: %m", optarg) :
			 EXIT_SUCCESS;
}

static int parse_flags(struct rbt_session *session, struct buf *commands)
{
	static const struct option long_options[] = {
		{ "command", required_argument, nullptr, 'c' },
		{ "printer", required_argument, nullptr, 'l' },
		{ "punch", required_argument, nullptr, 'k' },
		{ "password", no_argument, nullptr, 'p' },
		{ "no-wait", no_argument, nullptr, 'n' },
		{ "stay", no_argument, nullptr, 's' },
		{},
	};
	int option, status = EXIT_SUCCESS;

	while (!status &&
	       (option = command_next_option(session->invocation,
					     "c:", long_options)) != -1) {
		session->has_password |= option == 'p';
		session->no_wait |= option == 'n';
		session->stay_connected |= option == 's';
		if (option == 'c')
			buf_printf(commands, "!%s\n",
				   optarg + (*optarg == '!'));
		else if (option == 'l')
			status = open_output(session, &session->printer_fd);
		else if (option == 'k')
			status = open_output(session, &session->punch_fd);
	}
	if (!status && session->invocation->argc - optind < 2)
		return command_usage_error(session->invocation,
					   "expected [HOST:]PORT and STATION");
	return status;
}

static int fill_hopper(struct rbt_session *session, struct buf *commands)
{
	char **decks = session->invocation->argv + optind + 2;
	int status = load_logon(session, decks[-1]);

	if (!commands->len && !*decks && !session->stay_connected)
		buf_add_string(commands, "!RBRETRIEVE\n");
	if (!status && commands->len) {
		buf_printf(&session->stream, "%s!FIN\n",
			   buf_get_string(commands));
		status = load_stream(session, "-c", 0);
	}
	while (!status && *decks)
		status = load_deck(session, *decks++);
	return status || session->stay_connected ?
		       status :
		       load_disconnect_deck(session);
}

static int run_rbt(struct invocation *invocation)
{
	struct rbt_session session = { .invocation = invocation,
				       .socket_fd = -1,
				       .printer_fd = STDOUT_FILENO,
				       .punch_fd = -1 };
	struct buf commands = {};
	int status = parse_flags(&session, &commands);

	session.rbt.has_punch = session.punch_fd >= 0;
	session.reads_stdin = session.stay_connected;
	status = status ?: fill_hopper(&session, &commands);
	status = status ?:
			  connect_to_system(&session, invocation->argv[optind]);
	status = status ?: run_session(&session);
	rbt_free(&session.rbt);
	buf_free(&session.stream);
	buf_free(&session.input);
	buf_free(&commands);
	return status;
}

static const struct subcommand rbt_command = {
	.name = "rbt",
	.summary = "be a remote batch terminal: send decks, take their output",
	.help = "usage: uts rbt [FLAG]... [HOST:]PORT STATION [DECK]...\n\n"
		"Logs on as the work station, sends each DECK (- is standard input),\n"
		"prints all that comes back, and hangs up when its jobs have ended,\n"
		"or cannot start until the operator acts.  With no deck and no command\n"
		"it fetches the output that is held.\n"
		"Exits 1 if the line drops or is cut off, or if a card or a job is refused.\n\n"
		"  -c, --command TEXT  first send this !RB command; may be repeated\n"
		"      --printer FILE  add what is printed to FILE\n"
		"      --punch FILE    add what is punched to FILE; else it is held\n"
		"      --password      read the station's password from standard input\n"
		"      --no-wait       hang up without waiting for the jobs\n"
		"      --stay          go on to send the lines of standard input, each\n"
		"                      time that one is !FIN\n",
	.run = run_rbt,
};
UTS_COMMAND(rbt_command);
