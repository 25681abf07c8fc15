// SPDX-License-Identifier: GPL-2.0-only
/* Implements the terminal's side of the remote batch line discipline. */
#include "userland/batch/remote/remote.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "userland/base/text.h"

/* This byte never occurs in UTF-8. */
#define END_OF_LOAD 0xff

static size_t get_line_length(const void *text, size_t size)
{
	const char *end = memchr(text, '\n', size);

	return end ? (size_t)(end - (const char *)text) : size;
}

int rbt_load_cards(struct rbt *rbt, const char *text, size_t size,
		   size_t *line_number)
{
	size_t start = rbt->hopper.len;

	*line_number = 1;
	for (size_t offset = 0, len; offset < size;
	     offset += len + 1, ++*line_number) {
		len = get_line_length(text + offset, size - offset);
		if (len > FRAME_TEXT_MAX ||
		    memchr(text + offset, END_OF_LOAD, len)) {
			rbt->hopper.len = start;
			return -E2BIG;
		}
		buf_add(&rbt->hopper, text + offset, len);
		buf_add_byte(&rbt->hopper, '\n');
	}
	if (size)
		buf_add_byte(&rbt->hopper, END_OF_LOAD);
	return 0;
}

bool rbt_has_final_fin(const char *text)
{
	const char *last_line = text + strlen(text);

	while (last_line > text && isspace((uint8_t)last_line[-1]))
		last_line--;
	while (last_line > text && last_line[-1] != '\n')
		last_line--;
	return card_is_fin(last_line);
}

void rbt_interrupt_output(struct rbt *rbt)
{
	rbt->interrupt_requested = true;
}

bool rbt_has_cards(const struct rbt *rbt)
{
	return rbt->next_card_offset < rbt->hopper.len;
}

static bool is_at_end_of_load(const struct rbt *rbt)
{
	return rbt_has_cards(rbt) &&
	       rbt->hopper.data[rbt->next_card_offset] == END_OF_LOAD;
}

static size_t get_card_length(const struct rbt *rbt)
{
	return get_line_length(rbt->hopper.data + rbt->next_card_offset,
			       rbt->hopper.len - rbt->next_card_offset);
}

static void send_frame(struct rbt *rbt, struct frame frame)
{
	rbt->last_frame = frame;
	frame_encode(&rbt->out, &frame);
}

static void send_control(struct rbt *rbt, enum frame_kind kind)
{
	send_frame(rbt, (struct frame){ .kind = kind });
}

static void send_card(struct rbt *rbt)
{
	rbt->card_sent = true;
	rbt->has_sent = true;
	rbt->interrupt_requested = false;
	send_frame(rbt,
		   frame_make_block(FRAME_CARD, rbt->card_protect_bit,
				    rbt->hopper.data + rbt->next_card_offset,
				    get_card_length(rbt)));
}

/* Once the system starts another operation, it has received the load's end. */
static void discard_finished_load(struct rbt *rbt)
{
	if (!is_at_end_of_load(rbt))
		return;
	buf_consume(&rbt->hopper, rbt->next_card_offset + 1);
	rbt->next_card_offset = 0;
}

static void handle_poll(struct rbt *rbt)
{
	discard_finished_load(rbt);
	rbt->has_received_block = false;
	if (!rbt->logon_rejected && rbt_has_cards(rbt) &&
	    rbt->punch_announced == rbt->has_punch) {
		send_card(rbt);
		return;
	}
	rbt->punch_announced = rbt->has_punch;
	send_control(rbt, rbt->has_punch ? FRAME_BELL : FRAME_NO_DATA);
}

static void handle_ack(struct rbt *rbt, const struct frame *ack)
{
	if (rbt->card_sent && ack->protect_bit == rbt->card_protect_bit) {
		rbt->next_card_offset += get_card_length(rbt) + 1;
		rbt->card_protect_bit = !rbt->card_protect_bit;
		rbt->card_sent = false;
	}
	if (rbt_has_cards(rbt) && !is_at_end_of_load(rbt))
		send_card(rbt);
	else
		send_control(rbt, FRAME_END);
}

static void append_sanitized(struct buf *output, const uint8_t *text,
			     size_t size)
{
	for (size_t offset = 0, len; offset < size; offset += len ?: 1) {
		len = text[offset] == '\t' ?
			      1 :
			      utf8_get_printable_length(text + offset,
							size - offset);
		buf_add(output, len ? text + offset : (const uint8_t *)"?",
			len ?: 1);
	}
}

/* A block is a line, a line to be printed over, or a new page. */
static void print_block(struct buf *output, const struct frame *block)
{
	uint8_t last_byte = block->size ? block->text[block->size - 1] : 0;
	bool has_terminator = last_byte == '\f' || last_byte == '\r';

	append_sanitized(output, block->text, block->size - has_terminator);
	buf_add_byte(output, has_terminator ? last_byte : '\n');
}

static bool matches_text(const struct frame *block, const char *text)
{
	return block->size == strlen(text) &&
	       !memcmp(block->text, text, block->size);
}

static void track_system_messages(struct rbt *rbt, const struct frame *block)
{
	rbt->error_count += frame_is_error_line(block);
	rbt->logged_on |= matches_text(block, REMOTE_WELCOME);
	rbt->logon_rejected |= rbt->has_sent && !rbt->logged_on &&
			       matches_text(block, REMOTE_SALUTATION);
}

static void handle_block(struct rbt *rbt, const struct frame *block)
{
	discard_finished_load(rbt);
	if (rbt->interrupt_requested && rbt_has_cards(rbt)) {
		rbt->interrupt_requested = false;
		send_control(rbt, FRAME_END);
		return;
	}
	if (!rbt->has_received_block ||
	    block->protect_bit != rbt->block_protect_bit) {
		track_system_messages(rbt, block);
		print_block(block->kind == FRAME_PUNCH ? &rbt->punch_text :
							 &rbt->printer_text,
			    block);
	}
	rbt->has_received_block = true;
	rbt->block_protect_bit = block->protect_bit;
	send_frame(rbt, (struct frame){ .kind = FRAME_ACK,
					.protect_bit = block->protect_bit });
}

static void handle_frame(struct rbt *rbt, const struct frame *frame)
{
	switch (frame->kind) {
	case FRAME_POLL:
		handle_poll(rbt);
		break;
	case FRAME_ACK:
		handle_ack(rbt, frame);
		break;
	case FRAME_PRINT:
	case FRAME_PUNCH:
		handle_block(rbt, frame);
		break;
	case FRAME_DISCONNECT:
		discard_finished_load(rbt);
		rbt->disconnected = true;
		break;
	case FRAME_BELL:
		break;
	default:
		if (frame->kind == FRAME_NAK && rbt->last_frame.kind)
			frame_encode(&rbt->out, &rbt->last_frame);
		else
			frame_encode(&rbt->out,
				     &(struct frame){ .kind = FRAME_NAK });
	}
}

void rbt_receive(struct rbt *rbt, const uint8_t *bytes, size_t size)
{
	struct frame frame;

	for (size_t i = 0; i < size && !rbt->disconnected; i++)
		if (frame_decode(&rbt->reader, bytes[i], &frame))
			handle_frame(rbt, &frame);
}

void rbt_free(struct rbt *rbt)
{
	buf_free(&rbt->out);
	buf_free(&rbt->printer_text);
	buf_free(&rbt->punch_text);
	buf_free(&rbt->hopper);
}
