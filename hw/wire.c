// SPDX-License-Identifier: GPL-2.0-only
/* Implements the ring buffer and the character timing of a serial wire. */
#include "hw/wire.h"

#include "hw/uart.h"

#define URGENT_RESERVE 2 /* reserved for an XOFF and its XON */

void wire_set_speed(struct wire *wire, u32 baud, u32 bit_count)
{
	u32 half_bauds = uart_get_half_bauds(baud);
	u64 dividend = 2 * HW_NS_PER_SECOND * bit_count;

	if (half_bauds != wire->divisor)
		wire->arrival_remainder = 0;
	wire->divisor = half_bauds;
	wire->char_time = baud ? hw_divide(dividend, half_bauds) : 0;
	wire->char_time_remainder = dividend - wire->char_time * half_bauds;
}

static bool is_transmitting(const struct wire *wire)
{
	return wire->arrived_position != wire->committed_position;
}

/* Advances the arrival time by the duration of one character. */
static void advance_arrival_time(struct wire *wire)
{
	if (wire->stall && fault_should_fire(&wire->stall->fault))
		wire->arrival_time += wire->stall->duration;
	wire->start_time = wire->arrival_time;
	wire->arrival_time += wire->char_time;
	wire->arrival_remainder += wire->char_time_remainder;
	if (wire->arrival_remainder >= wire->divisor) {
		wire->arrival_remainder -= wire->divisor;
		wire->arrival_time++;
	}
}

static void start_transmission(struct wire *wire, u64 now)
{
	wire->arrival_time = now + wire->start_delay;
	wire->arrival_remainder = 0;
	advance_arrival_time(wire);
}

static bool commit_character(struct wire *wire)
{
	if (wire->stopped || wire->committed_position == wire->write_position)
		return false;
	wire->committed_position++;
	return true;
}

void wire_advance(struct wire *wire, u64 now)
{
	hw_assert(wire_get_buffered_count(wire) <= WIRE_SIZE);
	if (!wire->char_time) {
		if (!wire->stopped)
			wire->committed_position = wire->write_position;
		wire->arrived_position = wire->committed_position;
		return;
	}
	while (is_transmitting(wire) && wire->arrival_time <= now) {
		wire->arrived_position++;
		if (is_transmitting(wire) || commit_character(wire))
			advance_arrival_time(wire);
	}
	if (!is_transmitting(wire) && commit_character(wire))
		start_transmission(wire, now);
}

u64 wire_get_next_arrival(const struct wire *wire)
{
	return is_transmitting(wire) ? wire->arrival_time : HW_NEVER;
}

u32 wire_get_free_space(const struct wire *wire)
{
	u32 limit = WIRE_SIZE - URGENT_RESERVE;

	return limit - hw_min(wire_get_buffered_count(wire), limit);
}

u32 wire_write(struct wire *wire, const u8 *bytes, size_t size)
{
	u32 count = hw_min(size, wire_get_free_space(wire));
	u32 position = wire->write_position % WIRE_SIZE;
	u32 first_part_size = hw_min(count, WIRE_SIZE - position);

	if (!count)
		return 0;
	hw_copy(wire->ring + position, bytes, first_part_size);
	hw_copy(wire->ring, bytes + first_part_size, count - first_part_size);
	wire->write_position += count;
	return count;
}

/* Returns true if break @index follows a character that is still queued. */
static bool is_break_queued(const struct wire *wire, u32 index)
{
	return wire->break_positions[index] - wire->read_position >
	       wire->committed_position - wire->read_position;
}

void wire_write_urgent(struct wire *wire, u8 byte, u64 now)
{
	if (wire_get_buffered_count(wire) == WIRE_SIZE)
		return;
	for (u32 position = wire->write_position++;
	     position != wire->committed_position; position--)
		wire->ring[position % WIRE_SIZE] =
			wire->ring[(position - 1) % WIRE_SIZE];
	for (u32 index = 0; index < wire->break_count; index++)
		wire->break_positions[index] += is_break_queued(wire, index);
	if (!is_transmitting(wire))
		start_transmission(wire, now);
	wire->ring[wire->committed_position++ % WIRE_SIZE] = byte;
}

void wire_write_break(struct wire *wire)
{
	if (wire->break_count < WIRE_BREAKS_MAX)
		wire->break_positions[wire->break_count++] =
			wire->write_position;
}

void wire_cancel_queued(struct wire *wire)
{
	for (u32 index = 0; index < wire->break_count; index++)
		if (is_break_queued(wire, index))
			wire->break_positions[index] = wire->committed_position;
	wire->write_position = wire->committed_position;
}

void wire_clear(struct wire *wire)
{
	wire->read_position = wire->write_position;
	wire->arrived_position = wire->write_position;
	wire->committed_position = wire->write_position;
	wire->break_count = 0;
}

u32 wire_get_readable_count(const struct wire *wire)
{
	u32 count = wire->arrived_position - wire->read_position;

	if (wire->break_count)
		return hw_min(count,
			      wire->break_positions[0] - wire->read_position);
	return count;
}

u32 wire_read(struct wire *wire, u8 *bytes, size_t capacity)
{
	u32 count = hw_min(capacity, wire_get_readable_count(wire));
	u32 position = wire->read_position % WIRE_SIZE;
	u32 first_part_size = hw_min(count, WIRE_SIZE - position);

	hw_copy(bytes, wire->ring + position, first_part_size);
	hw_copy(bytes + first_part_size, wire->ring, count - first_part_size);
	wire->read_position += count;
	return count;
}

void wire_discard_arrived(struct wire *wire)
{
	wire->read_position = wire->arrived_position;
	wire->break_count = 0;
}

bool wire_is_at_break(const struct wire *wire)
{
	return wire->break_count &&
	       wire->break_positions[0] == wire->read_position;
}

void wire_consume_break(struct wire *wire)
{
	hw_assert(wire->break_count);
	wire->break_count--;
	for (u32 index = 0; index < wire->break_count; index++)
		wire->break_positions[index] = wire->break_positions[index + 1];
}
