// SPDX-License-Identifier: GPL-2.0-only
/* Implements the monitor end of the lines: scanner events and orders. */
#include "hw/coc.h"

/* A paced line buffers little output, so that its speed limits the monitor. */
#define PACED_OUTPUT_MAX 256

void coc_attach(struct coc *coc, u32 line_count, bool unpaced)
{
	hw_assert(line_count <= coc->line_count);
	coc->attached_count = line_count;
	coc->calls_unpaced = unpaced;
	for (u32 number = 0; number < line_count; number++)
		if (coc->lines[number].controls)
			coc_update(coc, &coc->lines[number]);
}

static void hang_up_line(struct coc_line *line)
{
	line->call_state = COC_CLEARING;
	line->throttled = false;
	line->writable_requested = false;
	wire_clear(&line->input);
}

void coc_detach_line(struct coc *coc, struct coc_line *line)
{
	if (line->call_state == COC_IDLE)
		return;
	hang_up_line(line);
	line->connect_reported = false;
	line->controls &= ~COC_HARDWARE_FLOW;
	wire_cancel_queued(&line->output);
	coc_update(coc, line);
}

void coc_detach(struct coc *coc)
{
	u32 line_count = coc->attached_count;

	coc->attached_count = 0;
	for (u32 number = 0; number < line_count; number++)
		coc_detach_line(coc, &coc->lines[number]);
}

static u32 get_output_limit(const struct coc_line *line)
{
	return line->output.char_time ? PACED_OUTPUT_MAX : WIRE_SIZE;
}

enum uts_coc_event coc_get_pending_event(const struct coc_line *line)
{
	const struct wire *input = &line->input;

	if (line->call_state == COC_RINGING)
		return UTS_COC_CONNECTED;
	if (!line->connect_reported)
		return 0;
	if (line->call_state == COC_CLEARING)
		return line->terminal_hung_up ? UTS_COC_DISCONNECTED : 0;
	if (line->throttled ? input->break_count : wire_is_at_break(input))
		return UTS_COC_BREAK;
	if (line->writable_requested &&
	    wire_get_buffered_count(&line->output) <=
		    get_output_limit(line) / 2)
		return UTS_COC_ROOM;
	if (!line->throttled && wire_get_readable_count(input))
		return UTS_COC_INPUT;
	return line->terminal_hung_up && !wire_get_buffered_count(input) ?
		       UTS_COC_DISCONNECTED :
		       0;
}

bool coc_read_event(struct coc *coc, struct coc_event *event, u8 *bytes,
		    size_t capacity)
{
	u32 number = bitset_find_next(&coc->event_lines, coc->scan_index);
	struct coc_line *line;

	if (number == BITSET_SIZE)
		number = bitset_find_next(&coc->event_lines, 0);
	if (number == BITSET_SIZE)
		return false;
	coc->scan_index = number + 1;
	line = &coc->lines[number];
	*event = (struct coc_event){ number, coc_get_pending_event(line), 0 };

	switch (event->type) {
	case UTS_COC_CONNECTED:
		line->call_state = COC_ANSWERED;
		line->connect_reported = true;
		break;
	case UTS_COC_DISCONNECTED:
		line->call_state = COC_IDLE;
		line->connect_reported = false;
		line->terminal_hung_up = false;
		break;
	case UTS_COC_INPUT:
		event->size = wire_read(&line->input, bytes, capacity);
		break;
	case UTS_COC_BREAK:
		wire_consume_break(&line->input);
		break;
	case UTS_COC_ROOM:
		line->writable_requested = false;
		break;
	}
	coc_update(coc, line);
	return true;
}

size_t coc_send(struct coc *coc, struct coc_line *line, const u8 *bytes,
		size_t size)
{
	u32 buffered_count = hw_min(wire_get_buffered_count(&line->output),
				    get_output_limit(line));
	u32 count = hw_min(size, get_output_limit(line) - buffered_count);

	if (line->call_state != COC_ANSWERED || line->terminal_hung_up)
		return size;
	count = wire_write(&line->output, bytes, count);
	line->writable_requested |= count < size;
	coc_update(coc, line);
	return count;
}

void coc_execute_order(struct coc *coc, struct coc_line *line,
		       enum uts_coc_order order)
{
	if (line->call_state == COC_IDLE)
		return;
	switch (order) {
	case UTS_COC_THROTTLE:
	case UTS_COC_UNTHROTTLE:
		line->throttled = order == UTS_COC_THROTTLE &&
				  line->call_state == COC_ANSWERED &&
				  !line->terminal_hung_up;
		break;
	case UTS_COC_DISCARD:
		wire_clear(&line->output);
		break;
	case UTS_COC_HANG_UP:
		if (line->connect_reported)
			hang_up_line(line);
		break;
	case UTS_COC_PRESS_BREAK:
		coc_send_break(coc, line);
		break;
	case UTS_COC_SEND:
		break;
	}
	coc_update(coc, line);
}
