// SPDX-License-Identifier: GPL-2.0-only
/*
 * A station's job stream: jobs and !RB commands, up to a !FIN.  Nothing is done
 * before that has come, so a line that drops leaves no part of a deck behind.
 */
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/batch/batch.h"
#include "userland/batch/remote/internal.h"

/* Each command may scan all the files in the system. */
#define STREAM_COMMANDS_MAX 256

/* A card becomes one line: control characters other than tab become '?'. */
static void card_to_text(char text[FRAME_TEXT_MAX + 1],
			 const struct frame *card)
{
	for (size_t i = 0; i < card->size; i++)
		text[i] = (char)(card->text[i] < ' ' && card->text[i] != '\t' ?
					 '?' :
					 card->text[i]);
	text[card->size] = '\0';
}

static bool is_job_card(const char *text)
{
	return *text == '!' &&
	       scan_keyword(&(struct scan){ .text = text + 1 }, "JOB");
}

/*
 * The limits apply to the whole stream, however commands split it into decks.
 */
static bool is_too_large(const struct job_stream *stream)
{
	return stream->text.len > DECK_BYTES_MAX ||
	       stream->card_count > DECK_CARDS_MAX ||
	       stream->job_count > DECK_JOBS_MAX ||
	       stream->command_count > STREAM_COMMANDS_MAX;
}

/* At logon the first card is the whole stream. */
void stream_add_card(struct remote_line *line, const struct frame *card)
{
	struct job_stream *stream = &line->stream;
	char text[FRAME_TEXT_MAX + 1];

	card_to_text(text, card);
	stream->is_started = true;
	if (stream->is_finished) {
		stream->ignored_card_count += text[strspn(text, " \t")] != '\0';
		return;
	}
	stream->is_finished = !line->logged_on || card_is_fin(text);
	if (card_is_fin(text) || is_too_large(stream))
		return;
	stream->card_count++;
	stream->job_count += is_job_card(text);
	stream->command_count += command_is_remote(text);
	buf_printf(&stream->text, "%s\n", text);
}

/*
 * A job has no password, so the station's password substitutes for the user's.
 */
static bool can_run_as(const void *context, const struct store_user *user)
{
	const struct station_record *station = context;
	const struct origin tcp_origin = { .scope = ORIGIN_LOOPBACK };
	struct store_user passwordless_user = *user;

	*passwordless_user.password_hash = '\0';
	if (!*station->password_hash &&
	    origin_needs_password(&tcp_origin, &passwordless_user))
		return false;
	for (size_t i = 0; i < station->account_count; i++)
		if (name_equal(&station->accounts[i], &user->account))
			return true;
	return false;
}

static void report_submit_result(struct remote_line *line,
				 const struct submit_result *result)
{
	if (result->error_message) {
		submit_result_format_error(result, &line->messages);
		line_queue_message(
			line, REMOTE_ERROR_PREFIX " JOB REFUSED FOR CARD %zu",
			line->stream.processed_card_count + result->card);
		return;
	}
	line_queue_message(line, "ID=%04X SUBMITTED", result->job_id);
	if (result->priority_lowered)
		line_queue_message(line, "ID=%04X PRIORITY REDUCED TO %X",
				   result->job_id, line->station.max_priority);
}

static void reject_deck(struct remote_line *line, const struct error *error)
{
	line_queue_message(line,
			   REMOTE_ERROR_PREFIX
			   " DECK FROM CARD %zu REFUSED: %s",
			   line->stream.processed_card_count + 1, error->text);
}

/* Returns the size in bytes of the cards before the next !RB command. */
static size_t get_deck_size(struct job_stream *stream)
{
	char *text = buf_get_string(&stream->text), *card = text;

	for (char *end; (end = strchr(card, '\n')); card = end + 1) {
		bool is_command;

		*end = '\0';
		is_command = command_is_remote(card);
		*end = '\n';
		if (is_command)
			break;
	}
	return card - text;
}

static void consume_cards(struct job_stream *stream, size_t size)
{
	for (size_t i = 0; i < size; i++)
		stream->processed_card_count += stream->text.data[i] == '\n';
	buf_consume(&stream->text, size);
}

static void begin_deck(struct remote_line *line, size_t size)
{
	const struct submitter submitter = {
		.station = line->station.name,
		.priority_max = line->station.max_priority,
		.can_run_as = can_run_as,
		.context = &line->station,
	};
	struct job_stream *stream = &line->stream;
	struct deck deck = {};
	struct error error;

	if (strspn(buf_get_string(&stream->text), " \t\n") >= size) {
		consume_cards(stream, size);
	} else if (deck_from_text(&deck, stream->text.data, size, &error)) {
		reject_deck(line, &error);
		consume_cards(stream, size);
	} else {
		stream->submission =
			submission_start(line->batch, &submitter, &deck);
	}
	deck_free(&deck);
}

static void end_deck(struct remote_line *line)
{
	struct job_stream *stream = &line->stream;
	struct submission *submission = stream->submission;

	if (submission->err)
		reject_deck(line, &submission->error);
	else
		for (size_t i = 0; i < submission->deck.job_count; i++)
			report_submit_result(line,
					     &submission->deck.jobs[i].result);
	submission_release(submission);
	stream->submission = nullptr;
	consume_cards(stream, get_deck_size(stream));
}

static void execute_next_command(struct remote_line *line)
{
	char *card = buf_get_string(&line->stream.text);
	char *end = strchr(card, '\n');

	*end = '\0';
	command_execute(line, card);
	*end = '\n';
	consume_cards(&line->stream, end + 1 - card);
}

static void execute_next_step(struct remote_line *line)
{
	struct job_stream *stream = &line->stream;
	size_t size;

	if (stream->submission) {
		if (stream->submission->err != -EINPROGRESS)
			end_deck(line);
		return;
	}
	size = get_deck_size(stream);
	if (size)
		begin_deck(line, size);
	else
		execute_next_command(line);
}

static void reset_stream(struct job_stream *stream)
{
	buf_free(&stream->text);
	*stream = (struct job_stream){};
}

static void sync_store(struct machine_work *work)
{
	struct line_work *async_work =
		container_of(work, struct line_work, work);

	async_work->err = store_sync(async_work->batch->store);
}

static void on_store_synced(struct line_work *async_work)
{
	if (async_work->err)
		line_queue_message(async_work->line,
				   REMOTE_ERROR_PREFIX
				   " THE JOBS MAY NOT BE ON DISK: %s",
				   strerror(-async_work->err));
}

/*
 * The message file is sent only after the jobs are synced to the host's disk.
 */
static void end_stream(struct remote_line *line)
{
	const struct file_filter punch_filter = { .batch = line->batch,
						  .station =
							  &line->station.name,
						  .kind = SPOOL_PUNCH };
	struct line_work *async_work = xcalloc(1, sizeof(*async_work));
	struct job_stream *stream = &line->stream;

	if (line->sender.is_suspended)
		sender_resume(line, line->resume_mode);
	if (!line->handler.punch_ready && files_count(&punch_filter))
		line_queue_message(
			line,
			"PUNCH OUTPUT IS WAITING, BUT THE PUNCH IS NOT READY");
	if (stream->ignored_card_count)
		line_queue_message(line,
				   REMOTE_ERROR_PREFIX
				   " %zu CARDS AFTER !FIN IGNORED",
				   stream->ignored_card_count);
	reset_stream(stream);
	async_work->on_done = on_store_synced;
	line_start_work(line, async_work, sync_store);
}

void stream_execute_step(struct remote_line *line)
{
	if (line->stream.text.len)
		execute_next_step(line);
	if (line->stream.text.len)
		line_wake(line, 0);
	else
		end_stream(line);
}

void stream_close(struct remote_line *line)
{
	struct job_stream *stream = &line->stream;

	while (stream->is_executing && stream->text.len) {
		submissions_run_all(line->batch);
		execute_next_step(line);
	}
	if (stream->is_started && !stream->is_executing)
		line_notify_operator(line, "ITS UNFINISHED DECK IS DROPPED");
	reset_stream(stream);
}

static void start_logon(struct remote_line *line)
{
	char *text = buf_get_string(&line->stream.text);

	text[strcspn(text, "\n")] = '\0';
	logon_start_check(line, text);
	explicit_bzero(text, line->stream.text.len);
	reset_stream(&line->stream);
}

void stream_on_hopper_empty(struct remote_line *line)
{
	struct job_stream *stream = &line->stream;

	if (!stream->is_finished || line->disconnect_pending)
		return;
	if (!line->logged_on) {
		start_logon(line);
		return;
	}
	stream->is_executing = true;
	line->resume_mode = RESUME_REPRINT;
	if (!is_too_large(stream))
		return;
	line_queue_message(
		line,
		REMOTE_ERROR_PREFIX
		" REFUSED: A JOB STREAM MAY HAVE %d MiB, %d CARDS, %d JOBS AND %d !RB COMMANDS",
		DECK_BYTES_MAX >> 20, DECK_CARDS_MAX, DECK_JOBS_MAX,
		STREAM_COMMANDS_MAX);
	stream->text.len = 0;
}
