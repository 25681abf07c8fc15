/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One direction of a serial line: the sender's queue, the wire and the
 * receiver's buffer, as one ring.
 *
 *   read_position  arrived_position  committed_position  write_position
 *        |    received    |     in transit    |      queued      |
 *
 * A character arrives when its last stop bit ends, and the next one starts at
 * exactly that time, however late wire_advance() is called.  No data is lost:
 * if the receiver does not read, the sender runs out of free space.
 */
#ifndef UTS_HW_WIRE_H
#define UTS_HW_WIRE_H

#include "hw/fault.h"

#define WIRE_SIZE 4096
#define WIRE_BREAKS_MAX 8

/* A fault that leaves the line idle for @duration before a character. */
struct wire_stall {
	struct injected_fault fault;
	u64 duration;
};

/* A zeroed wire is empty and unpaced. */
struct wire {
	u32 read_position, arrived_position, committed_position,
		write_position; /* these wrap around */
	bool stopped; /* no further characters are committed */

	/* A character takes char_time + char_time_remainder / divisor ns. */
	u64 char_time;
	u32 char_time_remainder, divisor;
	u64 start_delay; /* before a character that follows an idle line */
	struct wire_stall *stall; /* or NULL */
	u64 start_time, arrival_time; /* of the character in transit */
	u32 arrival_remainder; /* fraction of a nanosecond, over divisor */

	u32 break_count;
	u32 break_positions[WIRE_BREAKS_MAX]; /* in the ring, oldest first */
	u8 ring[WIRE_SIZE];
};

/*
 * Paces characters of @bit_count bits at @baud (134 means 134.5).  A @baud of 0
 * disables pacing.
 */
void wire_set_speed(struct wire *wire, u32 baud, u32 bit_count);

/* Advances @wire to @now.  Call it before and after any other change. */
void wire_advance(struct wire *wire, u64 now);
/* Returns the time at which the next character arrives, or HW_NEVER. */
u64 wire_get_next_arrival(const struct wire *wire);

/* Returns how many bytes wire_write() would accept. */
u32 wire_get_free_space(const struct wire *wire);
/* Queues up to @size @bytes, and returns how many were accepted. */
u32 wire_write(struct wire *wire, const u8 *bytes, size_t size);
/*
 * Sends @byte (XON or XOFF) ahead of the queue, even if @wire is stopped or has
 * no free space for wire_write().
 */
void wire_write_urgent(struct wire *wire, u8 byte, u64 now);
/* Queues a break.  Beyond WIRE_BREAKS_MAX, it merges with the previous one. */
void wire_write_break(struct wire *wire);
/* Discards the characters that are queued but not yet in transit. */
void wire_cancel_queued(struct wire *wire);
/* Discards all characters and breaks. */
void wire_clear(struct wire *wire);

/* Returns how many characters have arrived ahead of the next break. */
u32 wire_get_readable_count(const struct wire *wire);

/*
 * Reads up to @capacity arrived characters, stopping at a break, and returns
 * the count.
 */
u32 wire_read(struct wire *wire, u8 *bytes, size_t capacity);
/* Discards all breaks, and the characters that have arrived. */
void wire_discard_arrived(struct wire *wire);
/* Returns true if the next item to read is a break. */
bool wire_is_at_break(const struct wire *wire);
/* Removes the oldest break, at any position.  There must be one. */
void wire_consume_break(struct wire *wire);

/* Returns the character in transit, if there is one. */
static inline u8 wire_peek_in_transit(const struct wire *wire)
{
	return wire->ring[wire->arrived_position % WIRE_SIZE];
}

/* Returns how many characters are queued or in transit. */
static inline u32 wire_get_unsent_count(const struct wire *wire)
{
	return wire->write_position - wire->arrived_position;
}

/* Returns how many characters have been written but not yet read. */
static inline u32 wire_get_buffered_count(const struct wire *wire)
{
	return wire->write_position - wire->read_position;
}

#endif
