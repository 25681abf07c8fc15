// SPDX-License-Identifier: GPL-2.0-only
/* Implements a terminal's receive FIFO, and the faults that act on it. */
#include "hw/coc_internal.h"

/* Returns the next 32 bits of the SplitMix64 sequence of @faults. */
static u32 get_random(struct coc_faults *faults)
{
	u64 value = faults->random_state += 0x9e3779b97f4a7c15;

	value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9;
	value = (value ^ value >> 27) * 0x94d049bb133111eb;
	return (value ^ value >> 31) >> 32;
}

/* Returns the bits to invert in the next character; the start bit is bit 0. */
static u32 get_flipped_bits(struct coc_line *line)
{
	struct coc_faults *faults = &line->faults;
	u32 stop_index = uart_get_stop_index(&line->format);
	u32 mask = fault_should_fire(&faults->flip) ? faults->flip_mask << 1 :
						      0;

	for (u32 index = 1; faults->error_rate && index <= stop_index;
	     index++) {
		u64 value = (u64)get_random(faults) * UTS_ERROR_RATE_ONE >> 32;

		mask ^= (value < faults->error_rate) << index;
	}
	return mask;
}

static void flip_bits(struct coc_line *line, struct uart_character *character)
{
	u32 mask = get_flipped_bits(line);
	struct uart_character result;

	if (!mask)
		return;
	result =
		uart_decode(&line->format,
			    uart_encode(&line->format, character->byte) ^ mask);
	character->byte = result.byte;
	character->status = character->status ?: result.status;
}

static void push_character(struct coc *coc, struct coc_line *line,
			   struct uart_character character, u64 time)
{
	static const enum uts_capture_type capture_types[] = {
		[COC_RX_OK] = UTS_CAPTURE_RX,
		[COC_PARITY_ERROR] = UTS_CAPTURE_PARITY_ERROR,
		[COC_FRAMING_ERROR] = UTS_CAPTURE_FRAMING_ERROR,
		[COC_BREAK] = UTS_CAPTURE_BREAK,
		[COC_OVERRUN] = UTS_CAPTURE_OVERRUN,
	};
	struct coc_fifo *fifo = &line->fifo;

	if (coc_get_fifo_space(line)) {
		fifo->characters[fifo->write_position++ % COC_FIFO_SIZE] =
			character;
	} else {
		line->counts.overrun_count++;
		character.status = COC_OVERRUN;
	}
	coc_capture(coc, line, time, capture_types[character.status],
		    character.byte);
}

static u8 get_data_mask(const struct coc_line *line)
{
	return (1 << line->format.data_bits) - 1;
}

void coc_deliver(struct coc *coc, struct coc_line *line,
		 struct uart_character character, u64 time)
{
	struct coc_faults *faults = &line->faults;

	if (!(line->controls & COC_OPEN)) {
		line->counts.lost_count += character.status != COC_BREAK;
		return;
	}
	if (character.status == COC_BREAK) {
		push_character(coc, line, character, time);
		return;
	}
	if (fault_should_fire(&faults->noise)) {
		u8 byte = get_random(faults) & get_data_mask(line);
		struct uart_character noise = { .byte = byte };

		push_character(coc, line, noise, time);
	}
	if (fault_should_fire(&faults->loss)) {
		line->counts.lost_count++;
		return;
	}
	character.byte &= get_data_mask(line);
	flip_bits(line, &character);
	if (fault_should_fire(&faults->parity))
		character.status = COC_PARITY_ERROR;
	if (fault_should_fire(&faults->overrun))
		character.status = COC_OVERRUN;
	push_character(coc, line, character, time);
}

static bool has_receive_faults(const struct coc_faults *faults)
{
	return faults->error_rate || faults->noise.remaining_count ||
	       faults->loss.remaining_count || faults->flip.remaining_count ||
	       faults->parity.remaining_count ||
	       faults->overrun.remaining_count;
}

static bool is_fifo_empty(const struct coc_line *line)
{
	return line->fifo.read_position == line->fifo.write_position;
}

bool coc_can_receive(const struct coc_line *line)
{
	return !is_fifo_empty(line) || wire_get_readable_count(&line->output);
}

static u32 read_fifo(struct coc_fifo *fifo, u8 *bytes, size_t capacity,
		     enum coc_rx_status *rx_status)
{
	u32 count = 0;

	while (count < capacity &&
	       fifo->read_position != fifo->write_position) {
		struct uart_character character =
			fifo->characters[fifo->read_position % COC_FIFO_SIZE];

		if (count && (character.status != *rx_status ||
			      character.status == COC_BREAK))
			break;
		*rx_status = character.status;
		bytes[count++] = character.byte;
		fifo->read_position++;
	}
	return count;
}

/* The monitor's output passes through the FIFO only if faults act on it. */
static u32 read_monitor_output(struct coc *coc, struct coc_line *line,
			       u8 *bytes, size_t capacity,
			       enum coc_rx_status *rx_status)
{
	u32 count;

	if (has_receive_faults(&line->faults)) {
		count = wire_read(&line->output, bytes,
				  hw_min(capacity, COC_STEP_MAX));
		for (u32 i = 0; i < count; i++) {
			struct uart_character character = { .byte = bytes[i] };

			coc_deliver(coc, line, character, coc->now);
		}
		return read_fifo(&line->fifo, bytes, capacity, rx_status);
	}
	count = wire_read(&line->output, bytes, capacity);
	for (u32 i = 0; line->format.data_bits < 8 && i < count; i++)
		bytes[i] &= get_data_mask(line);
	return count;
}

static void count_received(struct coc_counts *counts, u32 count,
			   enum coc_rx_status rx_status)
{
	if (rx_status == COC_BREAK)
		counts->received_break_count += count;
	else if (rx_status == COC_OVERRUN)
		counts->forced_overrun_count += count;
	else
		counts->rx_count += count;
	if (rx_status == COC_PARITY_ERROR)
		counts->parity_error_count += count;
	if (rx_status == COC_FRAMING_ERROR)
		counts->framing_error_count += count;
}

u32 coc_receive(struct coc *coc, struct coc_line *line, u8 *bytes,
		size_t capacity, enum coc_rx_status *rx_status)
{
	u32 count;

	*rx_status = COC_RX_OK;
	if (!capacity || !coc_can_receive(line))
		return 0;
	if (is_fifo_empty(line))
		count = read_monitor_output(coc, line, bytes, capacity,
					    rx_status);
	else
		count = read_fifo(&line->fifo, bytes, capacity, rx_status);
	count_received(&line->counts, count, *rx_status);
	coc_update(coc, line);
	return count;
}

bool coc_is_cleared(const struct coc_line *line)
{
	return line->call_state == COC_CLEARING && !line->terminal_hung_up &&
	       !wire_get_buffered_count(&line->output) && is_fifo_empty(line);
}
