// SPDX-License-Identifier: GPL-2.0-only
/* `uts submit` sends decks to the card reader. */
#include <ctype.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "tools/uts/command.h"
#include "userland/base/alloc.h"
#include "userland/base/text.h"
#include "userland/batch/batch.h"
#include "userland/batch/spool/spool.h"
#include "userland/control/client.h"
#include "userland/control/seed.h"
#include "userland/formats/encoding.h"

struct submit_state {
	const struct invocation *invocation;
	struct control_client client;
	struct error error;
	char *account, *name;
	bool wait;
	bool failed; /* some job was refused, or ended badly */
	bool listing_printed;
	json_t *jobs; /* to wait for */
};

/* The system would decode @text by its own setting, not by --encoding. */
static int convert_to_utf8(struct buf *text, struct error *error)
{
	struct buf source = *text;
	int err;

	*text = (struct buf){};
	buf_add_string(text, UTF8_BOM);
	err = text_normalize(text, source.data, source.len, error);
	buf_free(&source);
	return err;
}

static int read_deck(const char *path, struct buf *text, struct error *error)
{
	bool is_stdin = !strcmp(path, "-");
	int fd = is_stdin ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
	int err = fd < 0 ? -errno : buf_read_fd(text, fd, DECK_BYTES_MAX);

	if (fd >= 0 && !is_stdin)
		close(fd);
	if (err == -EFBIG)
		return error_set(
			error, EFBIG,
			"the deck exceeds the limit of %d MiB; split it",
			DECK_BYTES_MAX >> 20);
	if (err)
		return error_set(error, -err, "%s", strerror(-err));
	return text_get_encoding() ? convert_to_utf8(text, error) : 0;
}

static void report_submitted_job(struct submit_state *state, const char *path,
				 json_t *header)
{
	const struct control_message job = { .header = header };
	unsigned int id = message_get_number(&job, "id");
	const char *error_message = message_get_text(&job, "fault");

	if (error_message) {
		command_warn(state->invocation,
			     "%s, line %lld: job %04X is refused", path,
			     message_get_number(&job, "line"), id);
		fputs(error_message, stderr);
		state->failed = true;
	}
	if (state->wait)
		json_array_append_new(state->jobs, json_integer(id));
	else if (!error_message)
		printf("%04X\n", id);
}

static int submit_deck(struct submit_state *state, const char *path)
{
	struct error *error = &state->error;
	struct control_message reply = {};
	struct buf text = {};
	const json_t *jobs;
	int err = read_deck(path, &text, error);

	if (!err)
		err = client_send_request(
			&state->client,
			json_pack("{ss ss ss}", "do", "submit", "account",
				  state->account, "name", state->name),
			text.data, text.len, &reply, error);
	err = err ?: client_sync_store(&state->client, error);
	if (err)
		error_prefix(error, path);
	jobs = err ? nullptr : json_object_get(reply.header, "jobs");
	for (size_t i = 0; i < json_array_size(jobs); i++)
		report_submitted_job(state, path, json_array_get(jobs, i));
	message_free(&reply);
	buf_free(&text);
	return err;
}

static int wait_for_job(struct submit_state *state, unsigned int id)
{
	bool finished = false, blocked = false;
	int err = 0;

	while (!err && !finished) {
		struct control_message reply = {};

		err = client_send_request(
			&state->client,
			json_pack("{ss sI sb}", "do", "await-job", "id",
				  (json_int_t)id, "stuck", blocked),
			nullptr, 0, &reply, &state->error);
		finished = message_get_flag(&reply, "over");
		blocked = message_get_text(&reply, "obstacle");
		if (blocked)
			command_warn(state->invocation,
				     "job %04X waits for the operator: %s", id,
				     message_get_text(&reply, "obstacle"));
		message_free(&reply);
	}
	return err;
}

/*
 * Prints @text, with '?' for each control character except LF, FF, CR and tab.
 */
static void print_listing(const struct buf *text)
{
	for (size_t offset = 0, len; offset < text->len; offset += len) {
		const uint8_t *cursor = text->data + offset;

		len = utf8_get_printable_length(cursor, text->len - offset);
		if (!len && *cursor && strchr("\n\f\r\t", *cursor))
			len = 1;
		if (len)
			fwrite(cursor, 1, len, stdout);
		else
			putchar('?');
		len = MAX(len, 1);
	}
	fflush(stdout);
}

static int show_job(struct submit_state *state, unsigned int id)
{
	struct control_message reply = {};
	enum job_outcome outcome;
	int err = client_send_request(&state->client,
				      json_pack("{ss sI}", "do", "listing",
						"id", (json_int_t)id),
				      nullptr, 0, &reply, &state->error);

	if (err == -ENOENT) {
		state->failed = true;
		command_warn(state->invocation, "%s", state->error.text);
	}
	if (err)
		return err == -ENOENT ? 0 : err;
	if (state->listing_printed)
		putchar('\f');
	state->listing_printed = true;
	print_listing(&reply.data);
	outcome = message_get_number(&reply, "outcome");
	state->failed |= outcome != OUTCOME_COMPLETED;
	if (outcome > OUTCOME_COMPLETED && outcome < OUTCOME_REJECTED)
		command_warn(state->invocation, "job %04X was %s", id,
			     get_outcome_name(outcome));
	message_free(&reply);
	return 0;
}

static int submit_decks(struct submit_state *state, char *const *paths)
{
	int err = client_open(&state->client, state->invocation->dir,
			      CLIENT_RUNNING, &state->error);

	for (; !err && *paths; paths++)
		err = submit_deck(state, *paths);
	/* The jobs of the earlier decks run despite the error. */
	if (err && json_array_size(state->jobs)) {
		command_warn(state->invocation, "%s", state->error.text);
		state->failed = true;
		err = 0;
	}
	for (size_t i = 0; !err && i < json_array_size(state->jobs); i++) {
		unsigned int id =
			json_integer_value(json_array_get(state->jobs, i));

		err = wait_for_job(state, id) ?: show_job(state, id);
	}
	client_close(&state->client);
	return err;
}

/* Splits @state->account at the comma into account and name, in upper case. */
static bool split_user(struct submit_state *state)
{
	char *comma = strchr(state->account, ',');

	for (char *c = state->account; *c; c++) {
		if (!isgraph((uint8_t)*c))
			return false;
		*c = (char)toupper((uint8_t)*c);
	}
	if (!comma || comma == state->account || !comma[1])
		return false;
	*comma = '\0';
	state->name = comma + 1;
	return strlen(state->account) <= ACCOUNT_LEN_MAX &&
	       strlen(state->name) <= USER_NAME_LEN_MAX;
}

static int run_submit(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "logon", required_argument, nullptr, 'l' },
		{ "wait", no_argument, nullptr, 'w' },
		{},
	};
	struct submit_state state = { .invocation = invocation };
	const char *user = GUEST_ACCOUNT "," GUEST_NAME;
	int option, status;

	while ((option = command_next_option(invocation, "l:w",
					     long_options)) != -1) {
		if (option == 'l')
			user = optarg;
		state.wait |= option == 'w';
	}
	if (optind == invocation->argc)
		return command_usage_error(
			invocation,
			"name a deck, or - for one on standard input");
	state.account = xstrdup(user);
	state.jobs = json_array();
	if (!split_user(&state))
		status = command_usage_error(invocation,
					     "--logon takes ACCOUNT,NAME");
	else if (submit_decks(&state, invocation->argv + optind))
		status = command_fail(invocation, "%s", state.error.text);
	else
		status = state.failed ? EXIT_FAILURE : EXIT_SUCCESS;
	json_decref(state.jobs);
	free(state.account);
	return status;
}

static const struct subcommand submit_command = {
	.name = "submit",
	.summary = "run a deck of batch jobs",
	.help = "usage: uts submit [--wait] [--logon ACCOUNT,NAME] DECK...\n"
		"\n"
		"Puts each DECK into the card reader, and prints the ID of each job once it\n"
		"is safely stored.  A DECK is a text file, or - for standard input; each of\n"
		"its jobs starts with a !JOB line.  Listings go to DIR/mnt/symbiont/printer/.\n"
		"Exits 1 if a job is refused.\n"
		"\n"
		"  -d, --dir DIR             the system's directory\n"
		"  -w, --wait                print the listings instead, as the jobs end, and\n"
		"                            exit 1 unless all of them completed\n"
		"  -l, --logon ACCOUNT,NAME  whom a bare !JOB stands for; else " GUEST_ACCOUNT
		"," GUEST_NAME "\n",
	.run = run_submit,
};
UTS_COMMAND(submit_command);
