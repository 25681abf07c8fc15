// SPDX-License-Identifier: GPL-2.0-only
/* Implements the system's side of the remote batch line discipline. */
#include "userland/batch/remote/handler.h"

static void start_operation(struct line_handler *handler,
			    struct frame operation)
{
	handler->operation = operation;
	handler->is_busy = true;
	frame_encode(&handler->out, &operation);
}

void handler_start_poll(struct line_handler *handler)
{
	start_operation(handler, (struct frame){ .kind = FRAME_POLL });
}

void handler_start_read(struct line_handler *handler)
{
	start_operation(handler,
			(struct frame){ .kind = FRAME_ACK,
					.protect_bit =
						handler->card_protect_bit });
}

void handler_start_write(struct line_handler *handler, enum frame_kind kind,
			 const void *text, size_t size)
{
	start_operation(handler, frame_make_block(kind, handler->protect_bit,
						  text, size));
}

void handler_start_disconnect(struct line_handler *handler)
{
	start_operation(handler, (struct frame){ .kind = FRAME_DISCONNECT });
}

static enum handler_event finish_operation(struct line_handler *handler,
					   enum handler_event event)
{
	handler->is_busy = false;
	handler->consecutive_errors = 0;
	return event;
}

static enum handler_event retry_with_frame(struct line_handler *handler,
					   const struct frame *frame)
{
	handler->error_count++;
	if (++handler->consecutive_errors == HANDLER_ERRORS_MAX)
		return finish_operation(handler, HANDLER_FAILED);
	if (handler->consecutive_errors % HANDLER_RETRIES == 0)
		frame_encode(&handler->out,
			     &(struct frame){ .kind = FRAME_BELL });
	frame_encode(&handler->out, frame);
	return HANDLER_BUSY;
}

static enum handler_event retransmit_operation(struct line_handler *handler)
{
	return retry_with_frame(handler, &handler->operation);
}

/* A card with the previous card's protect bit is a duplicate. */
static enum handler_event receive_card(struct line_handler *handler,
				       const struct frame *card)
{
	if (handler->has_received_card &&
	    card->protect_bit == handler->card_protect_bit)
		return retry_with_frame(
			handler,
			&(struct frame){ .kind = FRAME_ACK,
					 .protect_bit = card->protect_bit });
	handler->has_received_card = true;
	handler->card_protect_bit = card->protect_bit;
	handler->received_block_count++;
	return finish_operation(handler, HANDLER_CARD);
}

static enum handler_event handle_read_response(struct line_handler *handler,
					       const struct frame *frame)
{
	bool is_polling = handler->operation.kind == FRAME_POLL;

	switch (frame->kind) {
	case FRAME_CARD:
		return receive_card(handler, frame);
	case FRAME_END:
		return finish_operation(handler, is_polling ?
							 HANDLER_NO_DATA :
							 HANDLER_HOPPER_EMPTY);
	case FRAME_NO_DATA:
	case FRAME_BELL:
		return is_polling ? finish_operation(handler, HANDLER_NO_DATA) :
				    retransmit_operation(handler);
	case FRAME_DAMAGED:
		return retry_with_frame(handler,
					&(struct frame){ .kind = FRAME_NAK });
	default:
		return retransmit_operation(handler);
	}
}

/*
 * A late ACK of the previous block is ignored, or every block would be sent
 * twice.
 */
static enum handler_event handle_write_response(struct line_handler *handler,
						const struct frame *frame)
{
	switch (frame->kind) {
	case FRAME_ACK:
		if (frame->protect_bit != handler->protect_bit)
			return HANDLER_BUSY;
		handler->protect_bit = !handler->protect_bit;
		handler->sent_block_count++;
		return finish_operation(handler, HANDLER_WRITTEN);
	case FRAME_END:
	case FRAME_CARD:
		return finish_operation(handler, HANDLER_INTERRUPTED);
	default:
		return retransmit_operation(handler);
	}
}

enum handler_event handler_receive_frame(struct line_handler *handler,
					 const struct frame *frame)
{
	handler->punch_ready |= frame->kind == FRAME_BELL;
	if (!handler->is_busy)
		return HANDLER_BUSY;
	switch (handler->operation.kind) {
	case FRAME_POLL:
	case FRAME_ACK:
		return handle_read_response(handler, frame);
	case FRAME_DISCONNECT:
		return retransmit_operation(handler);
	default:
		return handle_write_response(handler, frame);
	}
}

enum handler_event handler_on_timeout(struct line_handler *handler)
{
	return retransmit_operation(handler);
}
