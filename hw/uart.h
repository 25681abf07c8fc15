/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Asynchronous serial framing, and a receiver that samples a line as a UART
 * does.  A level is true for mark (1, idle) and false for space (0).
 *
 * The receiver waits for a falling edge, and samples each bit in its middle at
 * its own rate, up to the first stop bit.  It ignores a start bit that has
 * ended by its middle.
 */
#ifndef UTS_HW_UART_H
#define UTS_HW_UART_H

#include "hw/types.h"

enum coc_parity {
	COC_PARITY_NONE,
	COC_PARITY_EVEN,
	COC_PARITY_ODD,
	COC_PARITY_SPACE,
	COC_PARITY_MARK,
};

/* The letters of enum coc_parity in a format such as 8N1. */
#define COC_PARITY_LETTERS "NEOSM"

struct coc_format {
	u32 baud; /* from COC_BAUD_MIN to COC_BAUD_MAX */
	u8 data_bits;
	u8 stop_bits;
	enum coc_parity parity;
};

/* The status with which a terminal received a character. */
enum coc_rx_status {
	COC_RX_OK,
	COC_PARITY_ERROR,
	COC_FRAMING_ERROR,
	COC_BREAK,
	COC_OVERRUN, /* marks the position of a lost character */
};

struct uart_character {
	u8 byte;
	u8 status; /* enum coc_rx_status */
};

/* The output of one transmitter, until its next change. */
struct uart_waveform {
	/* The line is at mark outside these times. */
	u64 start_time, end_time;
	u32 half_bauds;
	u16 levels; /* from the start bit up */
	bool in_break; /* the line is at space throughout */
};

/*
 * The enabled drivers of a line.  It is at space only if all of them are: a
 * fail-safe receiver reads mark from no driver, and from two that disagree.
 */
struct uart_input {
	const struct uart_waveform *const *drivers;
	u32 driver_count;
};

/* A zeroed receiver is waiting for a start bit. */
struct uart_receiver {
	u64 time; /* it has seen the line before this time */
	bool at_space; /* it needs mark before the next start bit */

	/* The character that is being sampled. */
	bool is_sampling;
	struct coc_format format;
	u64 start_time, end_time;
	u32 sample_count;
	u16 levels;

	/* A character that is complete, and is released at @ready_time. */
	bool has_character;
	struct uart_character character;
	u64 ready_time;
};

/* Returns twice @baud, where 134 is termios's value for 134.5. */
static inline u32 uart_get_half_bauds(u32 baud)
{
	return 2 * baud + (baud == 134);
}

/* Returns how many bits of @format precede the first stop bit. */
static inline u32 uart_get_stop_index(const struct coc_format *format)
{
	return 1 + format->data_bits + (format->parity != COC_PARITY_NONE);
}

/* Returns the length of a character of @format, in bits. */
static inline u32 uart_get_bit_count(const struct coc_format *format)
{
	return uart_get_stop_index(format) + format->stop_bits;
}

/* Returns true if @a and @b are the same in every field. */
static inline bool uart_is_same_format(const struct coc_format *a,
				       const struct coc_format *b)
{
	return a->baud == b->baud && a->data_bits == b->data_bits &&
	       a->stop_bits == b->stop_bits && a->parity == b->parity;
}

/* Returns the levels of @byte in @format: the start bit is bit 0. */
u16 uart_encode(const struct coc_format *format, u8 byte);

/* Returns the character that a receiver with @format makes of @levels. */
struct uart_character uart_decode(const struct coc_format *format, u16 levels);

/*
 * Samples @input, which has not changed since the last call, until @time.
 * Returns true as soon as ->character is ready, and must then be called again.
 * A character is ready when its last stop bit ends, by the receiver's clock.
 */
bool uart_receive(struct uart_receiver *receiver,
		  const struct coc_format *format,
		  const struct uart_input *input, u64 time);

/*
 * Returns true if @receiver will make of @waveform exactly the character that
 * was sent, provided that both ends have @format.
 */
bool uart_is_in_step(const struct uart_receiver *receiver,
		     const struct coc_format *format,
		     const struct uart_waveform *waveform);

/*
 * Returns the earliest time at which a character can be ready if @input does
 * not change, or HW_NEVER.
 */
u64 uart_get_deadline(const struct uart_receiver *receiver,
		      const struct coc_format *format,
		      const struct uart_input *input);

#endif
