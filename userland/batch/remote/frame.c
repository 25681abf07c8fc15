// SPDX-License-Identifier: GPL-2.0-only
/* Encodes and decodes the frames of the remote batch line. */
#include "userland/batch/remote/remote.h"

#include <string.h>

#define SOH "\001"
#define STX "\002"
#define ETX "\003"
#define EOT "\004"
#define ACK "\006"
#define BEL "\007"
#define DLE "\020"
#define DC1 "\021"
#define NAK "\025"
#define EM "\031"

#define PARITY_BIT 0x80
#define PAD 0xff /* its parity is even, so it is no character */
#define PROTECT_BIT 0x20 /* in the second character */
/* In text: the next character has its eighth bit set. */
#define SHIFT_OUT 0x0e

#define TRAILER EM ETX
#define TRAILER_LEN 2

/* The prefix of each kind of frame, with the protect bit clear. */
static const char *const frame_prefixes[] = {
	[FRAME_POLL] = EOT DC1,	     [FRAME_NO_DATA] = DC1,
	[FRAME_END] = EOT,	     [FRAME_BELL] = BEL,
	[FRAME_NAK] = NAK,	     [FRAME_DISCONNECT] = DLE EOT,
	[FRAME_ACK] = ACK "@",	     [FRAME_CARD] = SOH "D" STX,
	[FRAME_PRINT] = SOH "A" STX, [FRAME_PUNCH] = SOH "B" STX,
};

static bool has_protect_bit(enum frame_kind kind)
{
	return kind >= FRAME_ACK;
}

static bool is_block(enum frame_kind kind)
{
	return kind >= FRAME_CARD;
}

bool card_is_fin(const char *text)
{
	if (*text != '!')
		return false;
	text += 1 + strspn(text + 1, " \t");
	return !strncasecmp(text, "FIN", strlen("FIN")) &&
	       strchr(" \t\n.", text[strlen("FIN")]);
}

bool frame_is_error_line(const struct frame *block)
{
	return block->kind == FRAME_PRINT &&
	       block->size > strlen(REMOTE_ERROR_PREFIX) &&
	       !memcmp(block->text, REMOTE_ERROR_PREFIX,
		       strlen(REMOTE_ERROR_PREFIX)) &&
	       block->text[block->size - 1] > ' ';
}

struct frame frame_make_block(enum frame_kind kind, bool protect_bit,
			      const void *text, size_t size)
{
	struct frame frame = { kind, protect_bit, MIN(size, FRAME_TEXT_MAX),
			       "" };

	if (size)
		memcpy(frame.text, text, frame.size);
	return frame;
}

static void add_text(struct buf *out, const struct frame *frame)
{
	for (size_t i = 0; i < frame->size; i++) {
		uint8_t byte = frame->text[i];

		if (byte & PARITY_BIT)
			buf_add_byte(out, SHIFT_OUT);
		buf_add_byte(out, byte == SHIFT_OUT ? '?' : byte & ~PARITY_BIT);
	}
	buf_add_string(out, TRAILER);
}

void frame_encode(struct buf *out, const struct frame *frame)
{
	size_t start = out->len;
	uint8_t block_check = 0;

	buf_add_string(out, frame_prefixes[frame->kind]);
	if (has_protect_bit(frame->kind) && frame->protect_bit)
		out->data[start + 1] |= PROTECT_BIT;
	if (is_block(frame->kind))
		add_text(out, frame);
	for (size_t i = start; i < out->len; i++)
		block_check ^= out->data[i];
	buf_add_byte(out, block_check);
	for (size_t i = start; i < out->len; i++)
		if (!__builtin_parity(out->data[i]))
			out->data[i] |= PARITY_BIT;
	buf_add_byte(out, PAD);
}

static bool decode_text(struct frame *frame, const uint8_t *text, size_t len)
{
	if (len < TRAILER_LEN ||
	    memcmp(text + len - TRAILER_LEN, TRAILER, TRAILER_LEN) != 0)
		return false;
	len -= TRAILER_LEN;
	for (size_t i = 0; i < len; i++) {
		bool is_shifted = text[i] == SHIFT_OUT;

		if (frame->size == FRAME_TEXT_MAX || (is_shifted && ++i == len))
			return false;
		frame->text[frame->size++] = text[i] |
					     (is_shifted ? PARITY_BIT : 0);
	}
	return true;
}

static bool decode_as_kind(struct frame *frame, enum frame_kind kind,
			   const uint8_t *characters, size_t len)
{
	const char *prefix = frame_prefixes[kind];
	size_t prefix_len = strlen(prefix);

	if (is_block(kind) ? len < prefix_len : len != prefix_len)
		return false;
	frame->kind = kind;
	frame->protect_bit = has_protect_bit(kind) &&
			     characters[1] & PROTECT_BIT;
	frame->size = 0;
	for (size_t i = 0; i < prefix_len; i++)
		if (characters[i] !=
		    (prefix[i] |
		     (i == 1 && frame->protect_bit ? PROTECT_BIT : 0)))
			return false;
	return !is_block(kind) ||
	       decode_text(frame, characters + prefix_len, len - prefix_len);
}

static bool decode_frame(const struct frame_reader *reader, struct frame *frame)
{
	uint8_t block_check = 0;

	for (size_t i = 0; i < reader->len; i++)
		block_check ^= reader->characters[i];
	if (reader->is_damaged || block_check || !reader->len)
		return false;
	for (size_t kind = FRAME_POLL; kind < ARRAY_SIZE(frame_prefixes);
	     kind++)
		if (decode_as_kind(frame, kind, reader->characters,
				   reader->len - 1))
			return true;
	return false;
}

bool frame_decode(struct frame_reader *reader, uint8_t byte,
		  struct frame *frame)
{
	if (byte == PAD) {
		if (!decode_frame(reader, frame))
			frame->kind = FRAME_DAMAGED;
		reader->len = 0;
		reader->is_damaged = false;
		return true;
	}
	if (!__builtin_parity(byte) ||
	    reader->len == sizeof(reader->characters))
		reader->is_damaged = true;
	else
		reader->characters[reader->len++] = byte & ~PARITY_BIT;
	return false;
}
