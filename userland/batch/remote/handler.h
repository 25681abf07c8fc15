/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The system's side of the line discipline (DSCIO). It initiates one operation
 * at a time, and retransmits until it gets a valid response. It uses no socket
 * or clock.
 */
#ifndef UTS_BATCH_REMOTE_HANDLER_H
#define UTS_BATCH_REMOTE_HANDLER_H

#include "userland/batch/remote/remote.h"

/* Consecutive errors between two BELs, and before the line is dropped. */
#define HANDLER_RETRIES 3
#define HANDLER_ERRORS_MAX 30

enum handler_event {
	HANDLER_BUSY, /* the operation continues */
	/* Each of the following ends the operation. */
	HANDLER_WRITTEN,
	HANDLER_INTERRUPTED, /* not written: the terminal has cards to send */
	HANDLER_CARD, /* in the received frame */
	HANDLER_NO_DATA,
	HANDLER_HOPPER_EMPTY,
	HANDLER_FAILED,
};

/* A zeroed handler is idle on a new connection. */
struct line_handler {
	struct buf out; /* for the caller to send, and to empty */
	bool is_busy;
	struct frame operation;
	bool protect_bit; /* of the next block out (BPBIT) */
	bool has_received_card, card_protect_bit; /* of the last block in */
	bool punch_ready; /* PUNBIT */
	unsigned int consecutive_errors;
	uint64_t received_block_count, sent_block_count, error_count;
};

/* Starts a poll of the terminal for cards. */
void handler_start_poll(struct line_handler *handler);
/* Acknowledges the last card, which requests the next. */
void handler_start_read(struct line_handler *handler);

/* Starts to send a block of @kind that holds @text. */
void handler_start_write(struct line_handler *handler, enum frame_kind kind,
			 const void *text, size_t size);
/* Starts a disconnect, which ends only when the terminal hangs up. */
void handler_start_disconnect(struct line_handler *handler);

/*
 * Processes @frame from the terminal, and returns its effect on the operation.
 */
enum handler_event handler_receive_frame(struct line_handler *handler,
					 const struct frame *frame);

/* Retransmits after a timeout. Returns HANDLER_BUSY or HANDLER_FAILED. */
enum handler_event handler_on_timeout(struct line_handler *handler);

#endif
