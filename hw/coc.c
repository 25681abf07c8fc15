// SPDX-License-Identifier: GPL-2.0-only
/* Implements the COC's lines and their terminal ends. */
#include "hw/coc_internal.h"

/* With hardware flow control, a sender stops this far from a full FIFO. */
#define FIFO_RESERVE 64

void coc_init(struct coc *coc, struct coc_line *lines, u32 line_count,
	      struct coc_format format)
{
	hw_assert(line_count <= BITSET_SIZE);
	coc->lines = lines;
	coc->line_count = line_count;
	coc->next_arrival_time = HW_NEVER;
	for (u32 number = 0; number < line_count; number++) {
		lines[number].format = format;
		lines[number].input.stall = &lines[number].faults.stall;
		coc_reset_settings(&lines[number]);
	}
}

static bool is_attached(const struct coc *coc, const struct coc_line *line)
{
	return !line->next &&
	       coc_get_line_number(coc, line) < coc->attached_count;
}

static bool is_dialling(const struct coc_line *line)
{
	return (line->controls & COC_OPEN) && (line->controls & COC_DTR) &&
	       !line->carrier_disabled;
}

bool coc_is_paced(const struct coc *coc, const struct coc_line *line)
{
	return !line->unpaced &&
	       !(coc->calls_unpaced && is_attached(coc, line));
}

u32 coc_get_signals(const struct coc *coc, const struct coc_line *line)
{
	u32 signals = line->ringing ? COC_RING : 0;

	if (line->peer) {
		if (line->peer->controls & COC_DTR)
			signals |= COC_DSR | COC_CARRIER;
		if (coc_get_rts(line->peer))
			signals |= COC_CTS;
	} else {
		if (is_attached(coc, line))
			signals |= COC_DSR | (line->throttled ? 0 : COC_CTS);
		if (line->call_state >= COC_ANSWERED && !line->terminal_hung_up)
			signals |= COC_CARRIER;
	}
	return line->carrier_disabled ? signals & ~COC_CARRIER : signals;
}

/* Begins or ends a call according to the terminal's control signals. */
static void update_call_state(struct coc *coc, struct coc_line *line)
{
	if (line->call_state != COC_IDLE && !is_dialling(line)) {
		line->terminal_hung_up = true;
		line->throttled = false;
		line->writable_requested = false;
		wire_clear(&line->output);
		line->fifo.read_position = line->fifo.write_position;
	}
	if (!(line->controls & COC_OPEN))
		line->fifo.read_position = line->fifo.write_position;
	if (line->call_state == COC_CLEARING && line->terminal_hung_up &&
	    !line->connect_reported) {
		line->call_state = COC_IDLE;
		line->terminal_hung_up = false;
	}
	if (line->call_state == COC_IDLE && is_dialling(line) &&
	    is_attached(coc, line)) {
		line->call_state = COC_RINGING;
		line->counts.call_count++;
	}
}

static bool is_input_stopped(const struct coc *coc, const struct coc_line *line)
{
	if (line->terminal_hung_up)
		return false;
	if (line->controls & COC_PAUSED)
		return true;
	if (!(line->controls & COC_HARDWARE_FLOW) || line->bus)
		return false;
	if (line->peer && (line->peer->controls & COC_HARDWARE_FLOW) &&
	    coc_get_fifo_space(line->peer) < FIFO_RESERVE)
		return true;
	return !(coc_get_signals(coc, line) & COC_CTS);
}

static void set_wire_speed(const struct coc *coc, const struct coc_line *line,
			   struct wire *wire)
{
	wire_set_speed(wire, coc_is_paced(coc, line) ? line->format.baud : 0,
		       uart_get_bit_count(&line->format));
}

void coc_advance_input(struct coc *coc, struct coc_line *line, u64 time)
{
	u32 position = line->input.arrived_position;

	set_wire_speed(coc, line, &line->input);
	line->input.stopped = is_input_stopped(coc, line);
	wire_advance(&line->input, time);
	line->counts.tx_count += line->input.arrived_position - position;
}

void coc_capture(struct coc *coc, struct coc_line *line, u64 time,
		 enum uts_capture_type type, u8 value)
{
	struct uts_capture_record record = {
		.time = time,
		.line = coc_get_line_number(coc, line),
		.type = type,
		.value = value,
		.signals = line->captured_signals,
	};

	if (!line->is_captured)
		return;
	record.duration = line->input.char_time;
	coc->on_capture(coc, &record);
}

void coc_capture_signals(struct coc *coc, struct coc_line *line, u64 time)
{
	u32 inputs;
	u8 signals;

	if (!line->is_captured)
		return;
	inputs = coc_get_signals(coc, line);
	signals = (inputs & COC_CTS ? UTS_SIGNAL_CTS : 0) |
		  (inputs & COC_CARRIER ? UTS_SIGNAL_DCD : 0) |
		  (inputs & COC_DSR ? UTS_SIGNAL_DSR : 0) |
		  (inputs & COC_RING ? UTS_SIGNAL_RI : 0) |
		  (coc_get_rts(line) ? UTS_SIGNAL_RTS : 0) |
		  (line->controls & COC_DTR ? UTS_SIGNAL_DTR : 0);
	if (signals == line->captured_signals)
		return;
	line->captured_signals = signals;
	coc_capture(coc, line, time, UTS_CAPTURE_SIGNALS, 0);
}

/* Advances a line whose remote end is the monitor or nothing. */
static void advance_call(struct coc *coc, struct coc_line *line)
{
	coc_advance_input(coc, line, coc->now);
	set_wire_speed(coc, line, &line->output);
	line->output.stopped = (line->controls & COC_HARDWARE_FLOW) &&
			       !(line->controls & COC_RTS);
	wire_advance(&line->output, coc->now);
	if (line->call_state == COC_IDLE || line->call_state == COC_CLEARING)
		wire_discard_arrived(&line->input);
	line->deadline = hw_min(wire_get_next_arrival(&line->input),
				wire_get_next_arrival(&line->output));
}

/* Records the state of @line in the sets and the requests of @coc. */
static void publish_line(struct coc *coc, struct coc_line *line)
{
	enum uts_coc_event event = coc_get_pending_event(line);
	u32 number = coc_get_line_number(coc, line);

	coc->next_arrival_time = hw_min(coc->next_arrival_time, line->deadline);
	bitset_assign(&coc->transmitting_lines, number,
		      line->deadline != HW_NEVER);
	bitset_assign(&coc->changed_lines, number, true);
	bitset_assign(&coc->busy_lines, number,
		      line->next || line->carrier_disabled ||
			      (line->controls & COC_OPEN));
	if (event && !bitset_contains(&coc->event_lines, number))
		coc->interrupt_requests |= event == UTS_COC_ROOM ?
						   COC_REQUEST_OUTPUT :
						   COC_REQUEST_INPUT;
	bitset_assign(&coc->event_lines, number, event);
}

void coc_update(struct coc *coc, struct coc_line *line)
{
	struct coc_line *member;

	update_call_state(coc, line);
	if (line->next)
		coc_advance_cable(coc, line);
	else
		advance_call(coc, line);
	coc_for_each_connected(member, line)
		publish_line(coc, member);
}

static bool is_due(const struct coc *coc, struct coc_line *first)
{
	struct coc_line *line;

	coc_for_each_connected(line, first) {
		u32 number = coc_get_line_number(coc, line);

		if (bitset_contains(&coc->transmitting_lines, number) &&
		    line->deadline <= coc->now)
			return true;
	}
	return false;
}

bool coc_advance_line(struct coc *coc, struct coc_line *line, u64 now)
{
	coc->now = now;
	if (is_due(coc, line))
		coc_update(coc, line);
	return !is_due(coc, line);
}

void coc_advance(struct coc *coc, u64 now)
{
	u32 number;

	coc->now = now;
	if (now < coc->next_arrival_time)
		return;
	bitset_for_each(number, &coc->transmitting_lines) {
		while (!coc_advance_line(coc, &coc->lines[number], now))
			continue;
	}
	coc_get_next_deadline(coc);
}

u64 coc_get_next_deadline(struct coc *coc)
{
	u64 deadline = HW_NEVER;
	u32 number;

	bitset_for_each(number, &coc->transmitting_lines)
		deadline = hw_min(deadline, coc->lines[number].deadline);
	coc->next_arrival_time = deadline;
	return deadline;
}

struct coc_line *coc_find_free_line(struct coc *coc,
				    const struct bitset *excluded_lines)
{
	struct coc_line *clearing_line = NULL;

	for (u32 number = 0; number < coc->attached_count; number++) {
		struct coc_line *line = &coc->lines[number];

		if (bitset_contains(&coc->busy_lines, number) ||
		    bitset_contains(excluded_lines, number))
			continue;
		if (line->call_state == COC_IDLE)
			return line;
		if (!clearing_line)
			clearing_line = line;
	}
	return clearing_line;
}

void coc_set_controls(struct coc *coc, struct coc_line *line, u32 set_mask,
		      u32 clear_mask)
{
	line->controls = (line->controls & ~clear_mask) | set_mask;
	coc_update(coc, line);
}

u32 coc_get_input_space(const struct coc_line *line)
{
	/*
	 * Input for the next call must not be appended to the previous call's.
	 */
	if (line->terminal_hung_up && is_dialling(line))
		return 0;
	return wire_get_free_space(&line->input);
}

u32 coc_write_input(struct coc *coc, struct coc_line *line, const u8 *bytes,
		    size_t size)
{
	u32 count = hw_min(size, coc_get_input_space(line));
	struct wire *wire = &line->input;
	u32 position = wire->write_position;

	if (!count)
		return 0;
	wire_write(wire, bytes, count);
	for (; line->format.data_bits < 8 && position != wire->write_position;
	     position++)
		wire->ring[position % WIRE_SIZE] &=
			(1 << line->format.data_bits) - 1;
	coc_update(coc, line);
	return count;
}

void coc_write_urgent_input(struct coc *coc, struct coc_line *line, u8 byte)
{
	if (line->terminal_hung_up)
		return;
	wire_write_urgent(&line->input, byte, coc->now);
	coc_update(coc, line);
}

void coc_send_break(struct coc *coc, struct coc_line *line)
{
	if (line->terminal_hung_up)
		return;
	wire_write_break(&line->input);
	line->counts.sent_break_count++;
	coc_update(coc, line);
}

void coc_set_break(struct coc *coc, struct coc_line *line, bool active)
{
	bool is_starting = active && !(line->controls & COC_BREAKING);

	coc_set_controls(coc, line, active ? COC_BREAKING : 0, COC_BREAKING);
	if (is_starting && line->next && !line->unpaced)
		line->counts.sent_break_count++;
	else if (is_starting)
		coc_send_break(coc, line);
}
