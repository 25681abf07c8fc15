// SPDX-License-Identifier: GPL-2.0-only
/*
 * A line's output symbiont.  It turns a file into the text that the site's own
 * devices would give, and sends that a line or a new page at a time.  The file
 * is deleted when the terminal has acknowledged the last of it.
 */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/batch/remote/internal.h"

#define PAGE_RECORDS 60

static void begin_file(struct output_sender *sender, struct output_file *file)
{
	*sender = (struct output_sender){
		.device = file->entry.kind == SPOOL_PUNCH ? FRAME_PUNCH :
							    FRAME_PRINT,
		.file = file,
		.reader.serial = file->entry.serial,
		.formatter.entry = &file->entry,
	};
	spool_set_position(&sender->reader, file->entry.recovery_point);
}

static void begin_messages(struct remote_line *line)
{
	struct output_sender *sender = &line->sender;
	const char *broadcast = line->batch->remote->broadcast;

	*sender =
		(struct output_sender){ .device = FRAME_PRINT, .at_eof = true };
	if (*broadcast && line->logged_on)
		buf_printf(&sender->text, "%s\n", broadcast);
	buf_add(&sender->text, line->messages.data, line->messages.len);
	if (line->messages.len > MESSAGE_FILE_MAX)
		buf_add_string(&sender->text, REMOTE_ERROR_PREFIX
			       " THE MESSAGE FILE IS FULL\n");
	buf_free(&line->messages);
	if (line->logged_on)
		buf_add_byte(&sender->text, '\f');
}

static bool begin_next_file(struct remote_line *line)
{
	const struct name *station = &line->station.name;
	struct output_file *file = nullptr;

	if (line->messages.len) {
		begin_messages(line);
		return true;
	}
	if (line->logged_on && line->handler.punch_ready)
		file = output_acquire_file(line->batch, station, SPOOL_PUNCH);
	if (line->logged_on && !file)
		file = output_acquire_file(line->batch, station, SPOOL_PRINT);
	if (!file)
		return false;
	if (file->entry.outcome == OUTCOME_REJECTED)
		line_queue_message(line,
				   REMOTE_ERROR_PREFIX " ID=%04X WAS REFUSED",
				   file->entry.job);
	begin_file(&line->sender, file);
	return true;
}

/* Resets @sender, and returns its file, which is still acquired. */
static struct output_file *detach_file(struct output_sender *sender)
{
	struct output_file *file = sender->file;

	spool_reader_free(&sender->reader);
	buf_free(&sender->text);
	*sender = (struct output_sender){};
	return file;
}

static void requeue_file(struct remote_line *line, bool held)
{
	struct output_file *file = detach_file(&line->sender);

	if (!file)
		return;
	file->entry.held = held;
	output_requeue_file(line->batch, file);
}

static void delete_file(struct remote_line *line)
{
	struct output_file *file = detach_file(&line->sender);
	enum store_result result =
		file ? output_delete_file(line->batch, file) : STORE_OK;

	if (result) {
		batch_report_store_error(line->batch, file->entry.job, result);
		file->entry.held = true;
		output_requeue_file(line->batch, file);
	}
}

/* Truncates a line to the device's width, and trims or pads trailing blanks. */
static void add_fitted_record(struct remote_line *line,
			      struct spool_record record)
{
	struct output_sender *sender = &line->sender;
	bool is_punch = sender->device == FRAME_PUNCH;
	size_t format_len = record.code == SPOOL_FORMATTED;
	uint8_t text[REMOTE_PRINT_COLUMNS + 1];

	if (record.code == SPOOL_TEXT || format_len) {
		record.size =
			MIN(record.size,
			    format_len + (is_punch ? line->punch_columns :
						     line->print_columns));
		memset(text, EBCDIC_BLANK, sizeof(text));
		if (record.size)
			memcpy(text, record.data, record.size);
		while (record.size > format_len &&
		       text[record.size - 1] == EBCDIC_BLANK)
			record.size--;
		if (is_punch && line->pads_cards)
			record.size = format_len + CARD_COLUMNS;
		record.data = text;
	}
	formatter_add_record(&sender->formatter, &sender->text, &record);
}

/* Everything before @record has been acknowledged. */
static void update_recovery_point(struct output_sender *sender,
				  uint64_t position,
				  const struct spool_record *record)
{
	if (sender->device == FRAME_PUNCH || formatter_is_page_start(record) ||
	    ++sender->page_record_count == PAGE_RECORDS) {
		sender->file->entry.recovery_point = position;
		sender->page_record_count = 0;
	}
}

static void read_next_record(struct remote_line *line)
{
	struct output_sender *sender = &line->sender;
	uint64_t position = spool_get_position(&sender->reader);
	struct spool_record record;
	enum store_result result =
		spool_read(line->batch->store, &sender->reader, &record);

	sender->text.len = 0;
	sender->acknowledged_bytes = 0;
	if (!result) {
		update_recovery_point(sender, position, &record);
		add_fitted_record(line, record);
	} else if (result == STORE_END_OF_FILE) {
		sender->at_eof = true;
		formatter_finish(&sender->formatter, &sender->text);
		if (sender->device == FRAME_PRINT)
			buf_add_byte(&sender->text, '\f');
	} else {
		batch_report_store_error(line->batch, sender->file->entry.job,
					 result);
		line_queue_message(line,
				   REMOTE_ERROR_PREFIX
				   " ID=%04X CANNOT BE READ, AND IS HELD",
				   sender->file->entry.job);
		requeue_file(line, true);
	}
}

/* Returns the length of the next block's text, including its terminator. */
static size_t get_block_length(const struct output_sender *sender)
{
	const uint8_t *text = sender->text.data + sender->acknowledged_bytes;
	size_t remaining = MIN(sender->text.len - sender->acknowledged_bytes,
			       FRAME_TEXT_MAX);

	for (size_t i = 0; i < remaining; i++)
		if (text[i] == '\n' || text[i] == '\f' || text[i] == '\r')
			return i + 1;
	return remaining;
}

bool sender_write_block(struct remote_line *line)
{
	struct output_sender *sender = &line->sender;
	const uint8_t *text;
	struct frame block;
	size_t len;

	while (sender->acknowledged_bytes == sender->text.len) {
		if (sender->at_eof)
			delete_file(line);
		else if (sender->file)
			read_next_record(line);
		else if (!begin_next_file(line))
			return false;
	}
	text = sender->text.data + sender->acknowledged_bytes;
	len = get_block_length(sender);
	sender->in_flight_bytes = len;
	block = frame_make_block(sender->device, false, text,
				 len - (text[len - 1] == '\n'));
	if (sender->file && frame_is_error_line(&block) &&
	    block.size < FRAME_TEXT_MAX)
		block.text[block.size++] = ' ';
	handler_start_write(&line->handler, block.kind, block.text, block.size);
	return true;
}

void sender_on_ack(struct remote_line *line)
{
	line->sender.acknowledged_bytes += line->sender.in_flight_bytes;
	line->sender.in_flight_bytes = 0;
}

/* A message file always continues. */
void sender_resume(struct remote_line *line, enum resume_mode mode)
{
	line->sender.is_suspended = false;
	if (!line->sender.file || mode == RESUME_CONTINUE)
		return;
	if (mode == RESUME_ABORT)
		delete_file(line);
	else
		requeue_file(line, mode == RESUME_SAVE);
}

void sender_requeue_file(struct remote_line *line,
			 const struct spool_entry *new_entry)
{
	line->sender.file->entry.station = new_entry->station;
	requeue_file(line, new_entry->held);
}

void sender_stop(struct remote_line *line)
{
	struct output_sender *sender = &line->sender;

	if (sender->at_eof && sender->acknowledged_bytes == sender->text.len)
		delete_file(line);
	else
		requeue_file(line, true);
}

void remote_release_file(struct batch *batch, const struct output_file *file)
{
	struct remote_line *line =
		line_find_by_station(batch, &file->entry.station);

	if (line && line->sender.file == file)
		detach_file(&line->sender);
}
