// SPDX-License-Identifier: GPL-2.0-only
/* Replays recorded terminal sessions, and compares the output. */
#include "selftests/lib/transcript.h"

#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"

#define ENDLESS_LOOP_RUN_TIME (500 * MS)
/* covers a rejection, and the delay after five failures */
#define LOGON_RUN_TIME (2000 * MS)

struct transcript_state {
	const char *name;
	struct test_terminal *terminal;
	unsigned int line_number;
	int difference_count;
	const char *output; /* not compared yet */
	struct buf echo; /* expected at the start of @output */
	bool echo_pending;
	bool starts_endless_loop; /* the next input starts a loop */
	bool at_logon; /* the next input is not echoed */
};

static const struct {
	const char *name, *keys;
	bool omits_return; /* no Return follows it */
} keys[] = {
	{ "<ESC>", "\033" },	{ "<RUBOUT>", "\177" },
	{ "<TAB>", "\t" },	{ "<^X>", "\030" },
	{ "<^H>", "\b" },	{ "<^Y>", "\031", true },
	{ "<LF>", "\n", true }, { "<BREAK>", "", true },
	{ "<NOCR>", "", true },
};

/*
 * Converts the key names in @text to bytes in @out.  Returns whether a Return
 * follows.
 */
static bool parse_keys(struct buf *out, const char *text)
{
	bool needs_return = true;

	out->len = 0;
	while (*text) {
		size_t i = 0;

		while (i < ARRAY_SIZE(keys) &&
		       strncmp(text, keys[i].name, strlen(keys[i].name)))
			i++;
		needs_return = i == ARRAY_SIZE(keys) || !keys[i].omits_return;
		if (i == ARRAY_SIZE(keys)) {
			buf_add_byte(out, *text++);
		} else {
			buf_add_string(out, keys[i].keys);
			text += strlen(keys[i].name);
		}
	}
	return needs_return;
}

static void report_difference(struct transcript_state *replay,
			      const char *expected)
{
	fprintf(stderr, "# %s:%u: expected [%s], actual [%.*s]\n", replay->name,
		replay->line_number, expected,
		(int)strcspn(replay->output, "\n"), replay->output);
	replay->difference_count++;
}

static void consume_echo(struct transcript_state *replay)
{
	if (!replay->echo_pending)
		return;
	replay->echo_pending = false;
	if (strncmp(replay->output, buf_get_string(&replay->echo),
		    replay->echo.len))
		report_difference(replay, buf_get_string(&replay->echo));
	else
		replay->output += replay->echo.len;
	/*
	 * The recording omits a blank line after BREAK, which it treated as the
	 * echo.
	 */
	if (!replay->echo.len && !strncmp(replay->output, " \n", 2))
		replay->output++;
	replay->output += *replay->output == '\n';
}

static void compare_line(struct transcript_state *replay, const char *expected,
			 bool is_variable)
{
	size_t len;

	consume_echo(replay);
	len = strcspn(replay->output, "\n");
	if (!*replay->output ||
	    (is_variable ? !len :
			   len != strlen(expected) ||
				   strncmp(replay->output, expected, len)))
		report_difference(replay, expected);
	replay->output += len + (replay->output[len] != '\0');
	replay->at_logon = !strcmp(expected, "LOGON PLEASE: ");
}

static void expect_end_of_output(struct transcript_state *replay)
{
	consume_echo(replay);
	if (*replay->output)
		report_difference(replay, "");
}

static void send_input(struct transcript_state *replay, const char *text,
		       void (*mount_tape)(struct test_system *system))
{
	struct buf *input = &replay->echo;
	struct test_terminal *terminal = replay->terminal;
	bool needs_return;

	expect_end_of_output(replay);
	needs_return = parse_keys(input, text);
	test_terminal_queue_input(terminal, input->data, input->len);
	test_terminal_queue_input(terminal, "\r", needs_return);
	if (strstr(text, "<BREAK>"))
		machine_port_send_break(terminal->port);
	test_system_run_for(terminal->system, replay->starts_endless_loop ?
						      ENDLESS_LOOP_RUN_TIME :
						      0);
	if (replay->at_logon) {
		test_system_run_for(terminal->system, LOGON_RUN_TIME);
		input->len = 0;
	}
	if (mount_tape)
		mount_tape(terminal->system);
	replay->output = replay->starts_endless_loop ?
				 test_terminal_read_output(terminal) :
				 test_terminal_send(terminal, "");
	replay->starts_endless_loop = false;
	input->len = strcspn(buf_get_string(input), "\033\031\n");
	replay->echo_pending = true;
}

static void reconnect_terminal(struct transcript_state *replay,
			       struct test_system *system)
{
	expect_end_of_output(replay);
	replay->terminal = test_terminal_connect(system);
	replay->output = test_terminal_send(replay->terminal, "");
}

int transcript_replay(struct test_system *system, const char *name,
		      void (*mount_tape)(struct test_system *system))
{
	return transcript_replay_as(system, name, "DEMO,ANNA", mount_tape);
}

int transcript_replay_as(struct test_system *system, const char *name,
			 const char *user_name,
			 void (*mount_tape)(struct test_system *system))
{
	struct transcript_state replay = {
		name,
		user_name ? test_terminal_log_on(system, user_name) : nullptr,
		.output = user_name ? "!" : ""
	};
	char *path = xasprintf("%s/selftests/transcripts/%s.txt",
			       getenv("UTS_TOP") ?: ".", name);
	FILE *file = fopen(path, "r");
	bool has_expected_output = false;
	bool mount_pending = false;
	char line[1024];

	if (!file) {
		perror(path);
		exit(1);
	}
	while (fgets(line, sizeof(line), file)) {
		const char *text = strchrnul(line, ' ');

		replay.line_number++;
		text += *text == ' ';
		line[strcspn(line, "\n")] = '\0';
		if (*line && line[1] == '-')
			continue;
		if (*line == '<') {
			has_expected_output = true;
			compare_line(&replay, text, line[1] == '~');
		} else if (*line == '>') {
			send_input(&replay, text,
				   mount_pending ? mount_tape : nullptr);
			mount_pending = false;
		} else if (!strncmp(line, "# echo: ", 8)) {
			parse_keys(&replay.echo, line + 8);
		} else if (!strncmp(line, "# connect", 9)) {
			reconnect_terminal(&replay, system);
		} else if (!strncmp(line, "# an endless loop", 17)) {
			replay.starts_endless_loop = true;
		} else {
			mount_pending |=
				!strcmp(line, "# operator mounts the tape");
		}
	}
	if (!has_expected_output)
		report_difference(&replay, "a transcript with output lines");
	expect_end_of_output(&replay);
	fclose(file);
	free(path);
	buf_free(&replay.echo);
	return replay.difference_count;
}
