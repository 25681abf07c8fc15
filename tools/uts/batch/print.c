// SPDX-License-Identifier: GPL-2.0-only
/* `uts print` renders a listing as green-bar paper for a browser. */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "tools/uts/command.h"
#include "userland/base/text.h"
#include "userland/control/client.h"
#include "userland/formats/encoding.h"
#include "userland/formats/greenbar.h"

#define LISTING_MAX ((size_t)256 << 20)
#define ID_DIGITS_MAX 8

static bool parse_job_id(const char *text, uint64_t *id)
{
	size_t len = strlen(text);

	return len <= ID_DIGITS_MAX &&
	       text_parse_hex(text, len, UINT32_MAX, id);
}

static int fetch_listing(const char *dir, uint64_t id, struct buf *text,
			 struct error *error)
{
	struct control_message reply = {};
	struct control_client client;
	int err = client_open(&client, dir, CLIENT_EXISTING, error);

	if (!err)
		err = client_send_request(&client,
					  json_pack("{ss sI}", "do", "listing",
						    "id", (json_int_t)id),
					  nullptr, 0, &reply, error);
	client_close(&client);
	buf_add_string(text, UTF8_BOM);
	buf_add(text, reply.data.data, reply.data.len);
	message_free(&reply);
	return err;
}

static int read_listing(const char *dir, const char *source, struct buf *text,
			struct error *error)
{
	bool is_stdin = !strcmp(source, "-");
	int fd = is_stdin ? STDIN_FILENO : open(source, O_RDONLY | O_CLOEXEC);
	int err = fd < 0 ? -errno : buf_read_fd(text, fd, LISTING_MAX);
	uint64_t id;

	if (fd >= 0 && !is_stdin)
		close(fd);
	if (err == -ENOENT && parse_job_id(source, &id))
		return fetch_listing(dir, id, text, error);
	if (err == -EFBIG)
		return error_set(error, EFBIG,
				 "the listing exceeds the limit of %zu MiB",
				 LISTING_MAX >> 20);
	return err ? error_set(error, -err, "%s", strerror(-err)) : 0;
}

static int run_print(struct invocation *invocation)
{
	struct buf text = {}, page = {};
	const char *source = "-";
	struct error error;
	int err;

	while (command_next_option(invocation, "", nullptr) != -1)
		continue;
	if (invocation->argc > optind + 1)
		return command_usage_error(invocation,
					   "expected at most one ID or FILE");
	if (invocation->argc > optind)
		source = invocation->argv[optind];
	else if (isatty(STDIN_FILENO))
		return command_usage_error(invocation,
					   "missing job ID or FILE");
	err = read_listing(invocation->dir, source, &text, &error);
	if (!err)
		err = greenbar_render_html(
			&page,
			strcmp(source, "-") ? basename(source) : "Listing",
			text.data, text.len, &error);
	if (!err)
		fwrite(page.data, 1, page.len, stdout);
	buf_free(&text);
	buf_free(&page);
	return err ? command_fail(invocation, "%s: %s", source, error.text) :
		     EXIT_SUCCESS;
}

static const struct subcommand print_command = {
	.name = "print",
	.summary = "turn a listing into a green-bar page for a browser",
	.help = "usage: uts print [ID|FILE] >PAGE.html\n"
		"\n"
		"Writes one web page, with a sheet of fan-fold paper for each page of the\n"
		"listing.  That is the printer output of job ID, a text FILE with form feeds,\n"
		"or standard input.\n"
		"\n"
		"  -d, --dir DIR  the system's directory; it may be running or stopped\n",
	.run = run_print,
};
UTS_COMMAND(print_command);
