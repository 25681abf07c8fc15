// SPDX-License-Identifier: GPL-2.0-only
/*
 * Implements null-modem cables and RS-485 buses.  The lines of one advance
 * together, from each change of a transmitter to the next.  Between two changes
 * every waveform is fixed, and each receiver samples those that reach it.
 */
#include "hw/coc_internal.h"

/* The waveforms of the enabled drivers on a cable or a bus. */
struct coc_drivers {
	const struct uart_waveform *waveforms[UTS_BUS_LINES_MAX];
	u32 count;
};

static bool is_driver_enabled(const struct coc_line *line)
{
	if (line->unpaced)
		return false;
	return !line->bus || ((line->controls & COC_OPEN) && coc_get_rts(line));
}

static void find_drivers(struct coc_line *first, struct coc_drivers *drivers)
{
	struct coc_line *line;

	drivers->count = 0;
	coc_for_each_connected(line, first) {
		if (line->bus && line->transmitter.is_driving)
			drivers->waveforms[drivers->count++] =
				&line->transmitter.waveform;
	}
}

/* @drivers are those of the bus; for a cable, this stores the peer's there. */
static struct uart_input get_input(const struct coc_line *line,
				   struct coc_drivers *drivers)
{
	if (line->peer) {
		drivers->waveforms[0] = &line->peer->transmitter.waveform;
		drivers->count = line->peer->transmitter.is_driving;
	}
	return (struct uart_input){
		.drivers = drivers->waveforms,
		.driver_count =
			line->transmitter.mutes_receiver ? 0 : drivers->count,
	};
}

static void run_receivers(struct coc *coc, struct coc_line *first, u64 time)
{
	struct coc_drivers drivers;
	struct coc_line *line;

	find_drivers(first, &drivers);
	coc_for_each_connected(line, first) {
		struct uart_input input = get_input(line, &drivers);
		struct uart_receiver *receiver = &line->receiver;

		while (uart_receive(receiver, &line->format, &input, time))
			coc_deliver(coc, line, receiver->character,
				    receiver->ready_time);
	}
}

/* Turns the RS-485 transmitter around, after the delay that follows sending. */
static void update_direction(struct coc_line *line, u64 time)
{
	struct coc_transmitter *transmitter = &line->transmitter;

	if (wire_get_next_arrival(&line->input) != HW_NEVER ||
	    (line->controls & COC_BREAKING)) {
		transmitter->is_sending = true;
		transmitter->release_time = HW_NEVER;
	} else if (transmitter->is_sending &&
		   transmitter->release_time == HW_NEVER) {
		transmitter->release_time =
			time +
			(line->rs485.enabled ? line->rs485.delay_after : 0);
	}
	if (transmitter->release_time <= time)
		transmitter->is_sending = false;
}

static void update_waveform(struct coc *coc, struct coc_line *line, u64 time)
{
	struct coc_transmitter *transmitter = &line->transmitter;
	struct uart_waveform *waveform = &transmitter->waveform;
	u64 end_time = wire_get_next_arrival(&line->input);
	bool in_break = line->controls & COC_BREAKING;
	u8 byte = wire_peek_in_transit(&line->input);

	if (in_break != waveform->in_break)
		coc_capture(coc, line, time, UTS_CAPTURE_SEND_BREAK, in_break);
	waveform->in_break = in_break;
	if (end_time == HW_NEVER) {
		waveform->end_time = 0;
	} else if (end_time != waveform->end_time) {
		waveform->start_time = line->input.start_time;
		waveform->end_time = end_time;
		waveform->half_bauds = uart_get_half_bauds(line->format.baud);
		waveform->levels = uart_encode(&line->format, byte);
		transmitter->has_collided = false;
		coc_capture(coc, line, waveform->start_time, UTS_CAPTURE_TX,
			    byte);
	}
}

/* Returns true if the peer of @sender has room for a character. */
static bool can_deliver(const struct coc_line *sender)
{
	return coc_get_fifo_space(sender->peer) >= COC_DELIVERY_MAX;
}

/*
 * An unpaced line has no waveform: its bytes go to the peer as they are, as
 * fast as that reads them.
 */
static void transfer_unpaced(struct coc *coc, struct coc_line *line, u64 time)
{
	struct wire *wire = &line->input;

	for (u32 i = 0; i < COC_STEP_MAX && can_deliver(line); i++) {
		struct uart_character character = {};

		if (wire_is_at_break(wire)) {
			wire_consume_break(wire);
			character.status = COC_BREAK;
		} else if (wire_read(wire, &character.byte, 1)) {
			coc_capture(coc, line, time, UTS_CAPTURE_TX,
				    character.byte);
		} else {
			break;
		}
		coc_deliver(coc, line->peer, character, time);
	}
}

static void run_transmitter(struct coc *coc, struct coc_line *line, u64 time)
{
	struct coc_transmitter *transmitter = &line->transmitter;
	const struct coc_rs485 *rs485 = &line->rs485;

	line->input.start_delay = rs485->enabled && !transmitter->is_sending ?
					  rs485->delay_before :
					  0;
	coc_advance_input(coc, line, time);
	if (!line->unpaced)
		wire_discard_arrived(&line->input);
	update_direction(line, time);
	coc_capture_signals(coc, line, time);
	update_waveform(coc, line, time);
	transmitter->is_driving = is_driver_enabled(line);
	if (rs485->enabled)
		transmitter->mutes_receiver = transmitter->is_sending &&
					      !rs485->receives_while_sending;
	else
		transmitter->mutes_receiver = line->bus &&
					      transmitter->is_driving;
}

/* Counts each character that is sent while another driver is enabled. */
static void count_collisions(struct coc_line *first, u64 start_time,
			     u64 end_time)
{
	struct coc_drivers drivers;
	struct coc_line *line;

	find_drivers(first, &drivers);
	if (drivers.count < 2 || start_time == end_time)
		return;
	coc_for_each_connected(line, first) {
		struct coc_transmitter *transmitter = &line->transmitter;
		const struct uart_waveform *waveform = &transmitter->waveform;

		if (!transmitter->is_driving || transmitter->has_collided ||
		    waveform->start_time >= end_time ||
		    waveform->end_time <= start_time)
			continue;
		transmitter->has_collided = true;
		line->counts.collision_count++;
	}
}

/* Returns the time at which the transmitter of @line next changes by itself. */
static u64 get_change_time(const struct coc_line *line)
{
	const struct coc_transmitter *transmitter = &line->transmitter;

	return hw_min(wire_get_next_arrival(&line->input),
		      transmitter->is_sending ? transmitter->release_time :
						HW_NEVER);
}

static void set_deadlines(struct coc_line *first)
{
	struct coc_drivers drivers;
	struct coc_line *line;

	find_drivers(first, &drivers);
	coc_for_each_connected(line, first) {
		struct uart_input input = get_input(line, &drivers);
		u64 deadline = uart_get_deadline(&line->receiver, &line->format,
						 &input);
		struct wire *wire = &line->input;

		line->deadline = hw_min(deadline, get_change_time(line));
		if (line->unpaced && can_deliver(line) &&
		    (wire_get_readable_count(wire) || wire_is_at_break(wire)))
			line->deadline = line->receiver.time;
	}
}

/* Advances to the next change, or to ->now.  Returns the number of lines. */
static u32 run_step(struct coc *coc, struct coc_line *first)
{
	struct coc_line *line;
	u64 time = coc->now;
	u32 line_count = 0;

	coc_for_each_connected(line, first) {
		time = hw_min(time, get_change_time(line));
		line_count++;
	}
	count_collisions(first, first->receiver.time, time);
	run_receivers(coc, first, time);
	coc_for_each_connected(line, first)
		run_transmitter(coc, line, time);
	/* A change of RTS may have stopped or started the peer. */
	if (first->peer && first->peer->rs485.enabled)
		run_transmitter(coc, first, time);
	coc_for_each_connected(line, first)
		coc_capture_signals(coc, line, time);
	return line_count;
}

/* Returns true if the peer of @line needs no sampling to receive from it. */
static bool can_skip_sampling(const struct coc_line *line)
{
	const struct uart_waveform *waveform = &line->transmitter.waveform;
	const struct coc_line *peer = line->peer;

	if (line->is_captured || line->rs485.enabled || line->unpaced ||
	    (line->controls & COC_BREAKING))
		return false;
	if (wire_get_next_arrival(&line->input) == HW_NEVER)
		return true;
	return coc_get_fifo_space(peer) >= COC_FIFO_SIZE / 2 &&
	       line->transmitter.is_driving &&
	       waveform->end_time == line->input.arrival_time &&
	       uart_is_same_format(&line->format, &peer->format) &&
	       waveform->levels ==
		       uart_encode(&line->format,
				   wire_peek_in_transit(&line->input)) &&
	       uart_is_in_step(&peer->receiver, &peer->format, waveform);
}

/* Delivers the characters that @line completes by @time, as they were sent. */
static void copy_characters(struct coc *coc, struct coc_line *line, u64 time)
{
	struct uart_character character = {};

	if (wire_get_next_arrival(&line->input) > time)
		return;
	coc_advance_input(coc, line, time);
	while (wire_read(&line->input, &character.byte, 1))
		coc_deliver(coc, line->peer, character, time);
	update_waveform(coc, line, time);
	line->peer->receiver = (struct uart_receiver){
		.time = hw_min(time, line->input.start_time),
	};
}

/* The fast path, for a cable whose ends match.  Returns true if it was taken. */
static bool run_matching_cable(struct coc *coc, struct coc_line *first)
{
	struct coc_line *line;
	u64 time = coc->now;

	if (!first->peer)
		return false;
	coc_for_each_connected(line, first) {
		u64 arrival_time = wire_get_next_arrival(&line->input);

		if (!can_skip_sampling(line))
			return false;
		if (arrival_time < time)
			time = hw_min(time,
				      arrival_time +
					      COC_STEP_MAX *
						      line->input.char_time);
	}
	coc_for_each_connected(line, first)
		copy_characters(coc, line, time);
	return true;
}

void coc_advance_cable(struct coc *coc, struct coc_line *first)
{
	struct coc_line *line;
	u32 step_count = 0;

	do {
		if (run_matching_cable(coc, first))
			step_count += COC_STEP_MAX;
		step_count += run_step(coc, first);
	} while (first->receiver.time < coc->now && step_count < COC_STEP_MAX);
	coc_for_each_connected(line, first) {
		if (line->unpaced)
			transfer_unpaced(coc, line, line->receiver.time);
	}
	set_deadlines(first);
}

/* Discards what @line is sending and sampling, as its connection changes. */
static void reset_transceiver(struct coc *coc, struct coc_line *line)
{
	wire_clear(&line->input);
	line->input.start_delay = 0;
	line->transmitter = (struct coc_transmitter){};
	line->receiver = (struct uart_receiver){ .time = coc->now };
}

static void detach_line(struct coc *coc, struct coc_line *line)
{
	if (line->bus)
		line->rs485 = (struct coc_rs485){};
	line->peer = NULL;
	line->next = NULL;
	line->bus = 0;
	reset_transceiver(coc, line);
	coc_update(coc, line);
}

void coc_disconnect(struct coc *coc, struct coc_line *line)
{
	struct coc_line *previous = line, *peer = line->peer;

	if (!line->next)
		return;
	while (previous->next != line)
		previous = previous->next;
	previous->next = line->next;
	detach_line(coc, line);
	if (previous != line && peer)
		detach_line(coc, peer);
	else if (previous != line)
		coc_update(coc, previous);
}

void coc_connect_cable(struct coc *coc, struct coc_line *line,
		       struct coc_line *peer)
{
	coc_disconnect(coc, line);
	if (!peer)
		return;
	coc_disconnect(coc, peer);
	reset_transceiver(coc, line);
	reset_transceiver(coc, peer);
	line->peer = peer;
	line->next = peer;
	peer->peer = line;
	peer->next = line;
	coc_update(coc, line);
}

void coc_connect_bus(struct coc *coc, struct coc_line *line, u32 bus,
		     struct coc_line *member)
{
	hw_assert(bus && member != line && !line->unpaced);
	coc_disconnect(coc, line);
	reset_transceiver(coc, line);
	line->bus = bus;
	line->rs485 =
		(struct coc_rs485){ .enabled = true, .rts_on_send = true };
	line->next = line;
	if (member) {
		line->receiver.time = member->receiver.time;
		line->next = member->next;
		member->next = line;
	}
	coc_update(coc, line);
}
