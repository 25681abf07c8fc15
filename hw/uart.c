// SPDX-License-Identifier: GPL-2.0-only
/* Implements serial framing and the sampling receiver. */
#include "hw/uart.h"

/* It exceeds the rounding of times, so a sample on an edge reads the new bit. */
#define SAMPLE_DELAY_NS 2

static bool get_parity_level(enum coc_parity parity, u32 data)
{
	if (parity == COC_PARITY_EVEN || parity == COC_PARITY_ODD)
		return hw_parity(data) != (parity == COC_PARITY_ODD);
	return parity != COC_PARITY_SPACE;
}

u16 uart_encode(const struct coc_format *format, u8 byte)
{
	u32 data = byte & ((1U << format->data_bits) - 1);
	u32 trailer = ~1U | get_parity_level(format->parity, data);

	return (trailer << format->data_bits | data) << 1;
}

struct uart_character uart_decode(const struct coc_format *format, u16 levels)
{
	u32 stop_mask = 1U << uart_get_stop_index(format);
	u8 byte = levels >> 1 & ((1U << format->data_bits) - 1);
	u32 wrong_levels = levels ^ uart_encode(format, byte);
	struct uart_character character = { byte, COC_RX_OK };

	if (!(levels & (2 * stop_mask - 1)))
		character.status = COC_BREAK;
	else if (wrong_levels & (stop_mask - 1))
		character.status = COC_PARITY_ERROR;
	else if (wrong_levels & stop_mask)
		character.status = COC_FRAMING_ERROR;
	return character;
}

/* Returns the index of the bit at @time, which is within @waveform. */
static u32 get_bit_index(const struct uart_waveform *waveform, u64 time)
{
	return hw_divide((time - waveform->start_time) * waveform->half_bauds,
			 2 * HW_NS_PER_SECOND);
}

static bool get_driver_level(const struct uart_waveform *waveform, u64 time)
{
	if (waveform->in_break)
		return false;
	if (time < waveform->start_time || time >= waveform->end_time)
		return true;
	return waveform->levels >> get_bit_index(waveform, time) & 1;
}

/* Returns the time of the first edge of @waveform after @time, or HW_NEVER. */
static u64 find_driver_edge(const struct uart_waveform *waveform, u64 time)
{
	u32 index, changes;
	u64 scaled_offset;

	if (waveform->in_break || time >= waveform->end_time)
		return HW_NEVER;
	if (time < waveform->start_time)
		return waveform->start_time;
	index = get_bit_index(waveform, time);
	changes = (u16)(waveform->levels ^ waveform->levels << 1) >>
		  (index + 1);
	if (!changes)
		return HW_NEVER;
	index += 1 + __builtin_ctz(changes);
	scaled_offset = 2 * HW_NS_PER_SECOND * index + waveform->half_bauds - 1;
	return waveform->start_time +
	       hw_divide(scaled_offset, waveform->half_bauds);
}

static bool get_level(const struct uart_input *input, u64 time)
{
	for (u32 i = 0; i < input->driver_count; i++)
		if (get_driver_level(input->drivers[i], time))
			return true;
	return !input->driver_count;
}

/* Returns the first time from @time on at which @input has @level. */
static u64 find_level(const struct uart_input *input, u64 time, bool level)
{
	while (time != HW_NEVER && get_level(input, time) != level) {
		u64 edge_time = HW_NEVER;

		for (u32 i = 0; i < input->driver_count; i++) {
			const struct uart_waveform *driver = input->drivers[i];

			edge_time = hw_min(edge_time,
					   find_driver_edge(driver, time));
		}
		time = edge_time;
	}
	return time;
}

static u64 half_bits_to_ns(const struct coc_format *format, u32 half_bit_count)
{
	return hw_divide(HW_NS_PER_SECOND * half_bit_count,
			 uart_get_half_bauds(format->baud));
}

/* The sender carries fractions of a nanosecond, so its end time is preferred. */
static u64 get_end_time(const struct uart_input *input,
			const struct coc_format *format, u64 start_time)
{
	u64 end_time = start_time +
		       half_bits_to_ns(format, 2 * uart_get_bit_count(format));

	return end_time + (input->drivers[0]->end_time == end_time + 1);
}

static void complete_character(struct uart_receiver *receiver)
{
	u32 stop_index = uart_get_stop_index(&receiver->format);

	receiver->is_sampling = false;
	receiver->at_space = !(receiver->levels >> stop_index & 1);
	receiver->has_character = true;
	receiver->character = uart_decode(&receiver->format, receiver->levels);
	receiver->ready_time = receiver->end_time;
}

/* Advances to the next edge, or to @limit. */
static void find_edge(struct uart_receiver *receiver,
		      const struct coc_format *format,
		      const struct uart_input *input, u64 limit)
{
	u64 time = find_level(input, receiver->time, receiver->at_space);

	receiver->time = hw_min(time, limit);
	if (time >= limit)
		return;
	receiver->at_space = !receiver->at_space;
	if (!receiver->at_space)
		return;
	receiver->is_sampling = true;
	receiver->format = *format;
	receiver->start_time = time;
	receiver->end_time = get_end_time(input, format, time);
	receiver->sample_count = 0;
	receiver->levels = 0;
}

/* Samples the next bit if its middle is before @limit. */
static void sample_bit(struct uart_receiver *receiver,
		       const struct uart_input *input, u64 limit)
{
	u32 index = receiver->sample_count;
	u64 time = receiver->start_time + SAMPLE_DELAY_NS +
		   half_bits_to_ns(&receiver->format, 2 * index + 1);

	receiver->time = hw_min(time, limit);
	if (time >= limit)
		return;
	receiver->levels |= get_level(input, time) << index;
	receiver->sample_count++;
	if (receiver->levels & 1) {
		receiver->is_sampling = false;
		receiver->at_space = false;
	} else if (index == uart_get_stop_index(&receiver->format)) {
		complete_character(receiver);
	}
}

bool uart_receive(struct uart_receiver *receiver,
		  const struct coc_format *format,
		  const struct uart_input *input, u64 time)
{
	for (;;) {
		u64 limit = time;

		if (receiver->has_character)
			limit = hw_min(limit, receiver->ready_time);
		if (receiver->time >= limit)
			break;
		if (receiver->is_sampling)
			sample_bit(receiver, input, limit);
		else
			find_edge(receiver, format, input, limit);
	}
	if (!receiver->has_character || receiver->ready_time > time)
		return false;
	receiver->has_character = false;
	return true;
}

bool uart_is_in_step(const struct uart_receiver *receiver,
		     const struct coc_format *format,
		     const struct uart_waveform *waveform)
{
	u32 sampled_mask = (1U << receiver->sample_count) - 1;

	if (waveform->in_break ||
	    waveform->half_bauds != uart_get_half_bauds(format->baud))
		return false;
	if (!receiver->is_sampling && !receiver->has_character)
		return !receiver->at_space &&
		       receiver->time <= waveform->start_time;
	return receiver->is_sampling != receiver->has_character &&
	       receiver->start_time == waveform->start_time &&
	       receiver->end_time == waveform->end_time &&
	       uart_is_same_format(&receiver->format, format) &&
	       receiver->levels == (waveform->levels & sampled_mask);
}

u64 uart_get_deadline(const struct uart_receiver *receiver,
		      const struct coc_format *format,
		      const struct uart_input *input)
{
	u64 time = receiver->time;

	if (receiver->has_character)
		return receiver->ready_time;
	if (receiver->is_sampling)
		return receiver->end_time;
	if (receiver->at_space)
		time = find_level(input, time, true);
	time = find_level(input, time, false);
	return time == HW_NEVER ? time : get_end_time(input, format, time);
}
