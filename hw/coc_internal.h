/* SPDX-License-Identifier: GPL-2.0-only */
/* The declarations shared by the files of the COC model. */
#ifndef UTS_HW_COC_INTERNAL_H
#define UTS_HW_COC_INTERNAL_H

#include "hw/coc.h"

/* coc.c */

/* Applies @line's settings to its input wire, and advances that to @time. */
void coc_advance_input(struct coc *coc, struct coc_line *line, u64 time);

/* Passes a record to the capture callback, if @line is being captured. */
void coc_capture(struct coc *coc, struct coc_line *line, u64 time,
		 enum uts_capture_type type, u8 value);

/* Captures the modem signals of @line if they have changed. */
void coc_capture_signals(struct coc *coc, struct coc_line *line, u64 time);

/* coc_cable.c */

/*
 * Advances the lines that are connected to @first towards ->now, by a bounded
 * amount of work, and sets their deadlines.
 */
void coc_advance_cable(struct coc *coc, struct coc_line *first);

/* coc_receive.c */

/* Returns how many more characters @line's receive FIFO can hold. */
static inline u32 coc_get_fifo_space(const struct coc_line *line)
{
	return COC_FIFO_SIZE -
	       (line->fifo.write_position - line->fifo.read_position);
}

/* The most FIFO entries that one character makes: noise, and itself. */
#define COC_DELIVERY_MAX 2

/*
 * Applies @line's faults to @character, which arrived at @time, and adds the
 * result to its receive FIFO.
 */
void coc_deliver(struct coc *coc, struct coc_line *line,
		 struct uart_character character, u64 time);

#endif
