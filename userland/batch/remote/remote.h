/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The public interface of remote batch: work stations that connect, submit
 * decks and receive their output. The caller transports the bytes of each line.
 * The remote_*() functions run on the monitor's thread.
 */
#ifndef UTS_BATCH_REMOTE_REMOTE_H
#define UTS_BATCH_REMOTE_REMOTE_H

#include "userland/base/buf.h"
#include "userland/batch/batch.h"

#define REMOTE_LINES 16

struct remote_line;

/* The transport of a line, which the caller embeds in its own state. */
struct remote_link {
	void (*send)(struct remote_link *link, const void *bytes, size_t size);
	/* The system has dropped the line, which must not be used again. */
	void (*on_dropped)(struct remote_link *link);
	bool is_local; /* a station without a password may use it */
};

/*
 * Returns a new line that uses @link, or NULL if every line is busy, the
 * operator has disabled them, or the system is stopping.
 */
struct remote_line *remote_connect(struct batch *batch,
				   struct remote_link *link);

/* Processes @bytes from the terminal. This may drop and free @line. */
void remote_receive(struct remote_line *line, const void *bytes, size_t size);
/* Frees @line after the terminal has disconnected, and holds its files. */
void remote_hang_up(struct remote_line *line);

/* Disconnects @station, which has been removed from the logon table. */
void remote_on_station_removed(struct batch *batch, const struct name *station);

extern const struct keyin_table remote_keyins;

/* The following are for the rest of the batch system. */

/* Allocates the remote batch state of @batch, and registers its report. */
void remote_create(struct batch *batch);
/* Drops every line, and frees the remote batch state of @batch. */
void remote_destroy(struct batch *batch);
/* Handles a clock interrupt, and returns the next deadline of any line. */
uint64_t remote_on_clock(struct batch *batch);
/* Returns true if the new file @entry is to be held because of !RBHOLD ALL. */
bool remote_should_hold(struct batch *batch, const struct spool_entry *entry);
/* Handles a station's newly queued @file, which this may hold or delete. */
void remote_on_output_added(struct batch *batch, struct output_file *file);
/*
 * Makes any line that is sending @file stop, because @file is about to be
 * freed.
 */
void remote_release_file(struct batch *batch, const struct output_file *file);

/*
 * The frames on the line between the system and a 7670 remote batch terminal.
 *
 * A transmission is 7-bit characters with odd parity, then a block check
 * character (their exclusive or), and then PAD, which represents the line
 * turnaround.
 */

#define FRAME_TEXT_MAX 640

/* The system prints these to prompt for an !RBID, and to accept one. */
#define REMOTE_SALUTATION "UTS AT YOUR SERVICE - ENTER !RBID"
#define REMOTE_WELCOME "WORK STATION LOGGED ON"
/*
 * The prefix of an error line in a message file. A line of a job's output with
 * this prefix is sent with a trailing blank, which distinguishes the two.
 */
#define REMOTE_ERROR_PREFIX "**ERROR**"

enum frame_kind {
	FRAME_DAMAGED,
	FRAME_POLL, /* EOT DC1 */
	FRAME_NO_DATA, /* DC1 */
	FRAME_END, /* EOT: the hopper is empty, or it has cards to send */
	FRAME_BELL, /* BEL: the punch is ready, or the line is bad */
	FRAME_NAK,
	FRAME_DISCONNECT, /* DLE EOT */
	FRAME_ACK, /* with the protect bit of the block that it answers */
	/* Blocks: SOH, a select character, STX, text, EM and ETX. */
	FRAME_CARD,
	FRAME_PRINT,
	FRAME_PUNCH,
};

struct frame {
	enum frame_kind kind;
	bool protect_bit; /* alternates from one block to the next */
	size_t size;
	uint8_t text[FRAME_TEXT_MAX]; /* UTF-8 */
};

/* Returns true if the line at @text is the !FIN that ends a job stream. */
bool card_is_fin(const char *text);

/* Returns true if a terminal would read @block as an error line. */
bool frame_is_error_line(const struct frame *block);

/* Returns a block of @kind that holds @text, truncated to FRAME_TEXT_MAX. */
struct frame frame_make_block(enum frame_kind kind, bool protect_bit,
			      const void *text, size_t size);

/* Appends the transmission for @frame to @out. */
void frame_encode(struct buf *out, const struct frame *frame);

/* A zeroed reader is between two transmissions. */
struct frame_reader {
	size_t len;
	bool is_damaged;
	uint8_t characters[2 * FRAME_TEXT_MAX + 8];
};

/* Consumes one @byte from the line. Returns true if that completes @frame. */
bool frame_decode(struct frame_reader *reader, uint8_t byte,
		  struct frame *frame);

/*
 * The remote batch terminal: a card reader, a printer and a punch at the remote
 * end of the line. It transmits only in response to the system.
 */

/* Zeroed except for @has_punch, the terminal is on a new connection. */
struct rbt {
	bool has_punch;

	/* The caller empties these: bytes for the line, and sanitized text. */
	struct buf out, printer_text, punch_text;
	bool logged_on,
		logon_rejected; /* no cards are sent after a rejection */
	unsigned int error_count; /* error lines in message files */
	bool disconnected; /* at the system's request */

	struct frame_reader reader;
	struct frame last_frame; /* sent, other than a NAK */
	struct buf hopper; /* lines, with a mark after each load */
	size_t next_card_offset; /* in @hopper */
	bool card_protect_bit, card_sent, has_sent;
	bool has_received_block, block_protect_bit; /* of the last block in */
	bool punch_announced, interrupt_requested;
};

/*
 * Adds lines of UTF-8 to the hopper, to be sent as one job stream. Returns 0,
 * or -E2BIG with *@line_number set if a line is too long for a block.
 */
int rbt_load_cards(struct rbt *rbt, const char *text, size_t size,
		   size_t *line_number);
/* Returns true if the last nonblank line of @text is a !FIN. */
bool rbt_has_final_fin(const char *text);
/* Suspends any output, so that the cards in the hopper are sent first. */
void rbt_interrupt_output(struct rbt *rbt);

/* Returns true if the hopper is not empty. */
bool rbt_has_cards(const struct rbt *rbt);

/* Processes @bytes from the line, and appends the responses to @rbt->out. */
void rbt_receive(struct rbt *rbt, const uint8_t *bytes, size_t size);

/* Frees the buffers of @rbt. */
void rbt_free(struct rbt *rbt);

#endif
