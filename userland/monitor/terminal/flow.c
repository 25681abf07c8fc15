// SPDX-License-Identifier: GPL-2.0-only
/* What precedes the line discipline: parity, and XON/XOFF flow control. */
#include "userland/monitor/terminal/terminal.h"

static constexpr uint8_t PARITY_BIT = 0x80;

/*
 * A line has even parity until a byte shows otherwise, which on an 8-bit line
 * the logon's Return does at the latest. A Return with the parity bit confirms
 * it; after that an odd byte is a transmission error.
 */
static bool strip_parity(struct terminal *terminal, uint8_t *key)
{
	bool is_odd = __builtin_parity(*key);

	if (terminal->parity == PARITY_UNKNOWN && is_odd)
		terminal->parity = PARITY_NONE;
	if (terminal->parity == PARITY_NONE)
		return true;
	if (*key == (PARITY_BIT | '\r'))
		terminal->parity = PARITY_EVEN;
	if (is_odd && !terminal_is_output_full(terminal))
		terminal_write(terminal, "\a", 1);
	*key &= ~PARITY_BIT;
	return !is_odd;
}

void terminal_resume_output(struct terminal *terminal)
{
	if (!terminal->is_output_stopped)
		return;
	terminal->is_output_stopped = false;
	terminal_handle_writable(terminal);
}

bool terminal_filter_key(struct terminal *terminal, uint8_t *key, bool is_raw)
{
	if (!strip_parity(terminal, key))
		return false;
	if (is_raw && !terminal->is_output_stopped)
		return true;
	if (*key == KEY_XOFF) {
		terminal_process_typeahead(terminal);
		terminal_flush(terminal);
		terminal->is_output_stopped = true;
	} else if (*key == KEY_XON) {
		terminal_resume_output(terminal);
	}
	return *key != KEY_XOFF && *key != KEY_XON;
}
