// SPDX-License-Identifier: GPL-2.0-only
/*
 * Commands that examine and change words. At most one word is open, and a value
 * typed with no command is stored into it. Addresses 0 to 15 are the registers.
 */
#include "userland/monitor/service/service.h"
#include "userland/processors/delta/internal.h"

#define NO_SUCH_WORD "THE PROGRAM HAS NO SUCH WORD"
#define SYMBOL_DATA_TYPE 0xf8 /* 0 is an instruction, or not known */

static bool fetch_word(const struct delta *delta, uint32_t address,
		       uint32_t *word)
{
	return !cpu_read_word(delta_get_cpu(delta), CPU_AS_MONITOR, address,
			      word);
}

static bool store_word(struct delta *delta, struct scan *scan, uint32_t address,
		       uint32_t word)
{
	return svc_debug_store(delta->user, address, word) ||
	       delta_set_error(scan, "THAT WORD IS NOT THE PROGRAM'S OWN");
}

/* A word that follows a data label is shown as data. */
static enum word_format get_default_format(const struct delta *delta,
					   uint32_t address)
{
	struct debug_symbol symbol;

	if (symbol_find_nearest(delta, address, &symbol) &&
	    symbol.type & SYMBOL_DATA_TYPE)
		return FORMAT_HEXADECIMAL;
	return FORMAT_INSTRUCTION;
}

static struct delta_text format_cell(const struct delta *delta,
				     uint32_t address, uint32_t word,
				     enum word_format format)
{
	return delta_format_word(delta, word,
				 format ?: get_default_format(delta, address));
}

void cell_show(struct delta *delta, uint32_t address)
{
	uint32_t word;

	delta_printf(
		delta, "%s/  %s  ", delta_format_address(delta, address).text,
		fetch_word(delta, address, &word) ?
			format_cell(delta, address, word, FORMAT_DEFAULT).text :
			"?");
}

static bool open_address(struct delta *delta, struct scan *scan,
			 uint32_t address)
{
	delta->is_open = fetch_word(delta, address, &delta->last_value);
	if (delta->is_open)
		delta->location = address;
	return delta->is_open || delta_set_error(scan, NO_SUCH_WORD);
}

static void show_open_cell(struct delta *delta)
{
	delta_printf(delta, "  %s",
		     format_cell(delta, delta->location, delta->last_value,
				 delta->format)
			     .text);
}

static bool show_cell_on_new_line(struct delta *delta, struct scan *scan,
				  uint32_t address)
{
	if (!open_address(delta, scan, address & CPU_ADDRESS_MASK))
		return false;
	svc_start_line(delta->user);
	delta_printf(delta, "%s/",
		     delta_format_address(delta, delta->location).text);
	show_open_cell(delta);
	return true;
}

static bool parse_range(struct delta *delta, struct scan *scan, uint32_t *first,
			uint32_t *last)
{
	if (!delta_parse_address(delta, scan, first))
		return false;
	*last = *first;
	if (scan_char(scan, ',') && !delta_parse_address(delta, scan, last))
		return false;
	return *first <= *last ||
	       delta_set_error(scan, "THE RANGE IS BACKWARDS");
}

bool cell_open(struct delta *delta, struct scan *scan)
{
	uint32_t first, last;

	delta->format = FORMAT_DEFAULT;
	if (!parse_range(delta, scan, &first, &last) ||
	    !delta_parse_format(scan, &delta->format) ||
	    !open_address(delta, scan, first))
		return false;
	show_open_cell(delta);
	while (delta->location < last && !delta->interrupted)
		if (!show_cell_on_new_line(delta, scan, delta->location + 1))
			return false;
	delta_printf(delta, "  ");
	return true;
}

bool cell_open_silently(struct delta *delta, struct scan *scan)
{
	uint32_t address;

	delta->format = FORMAT_DEFAULT;
	return delta_parse_address(delta, scan, &address) && scan_end(scan) &&
	       open_address(delta, scan, address);
}

bool cell_close(struct delta *delta, struct scan *scan)
{
	bool was_open = delta->is_open;

	delta->is_open = false;
	if (scan_end(scan))
		return true;
	if (!was_open)
		return delta_set_error(scan,
				       "NO WORD IS OPEN; ;H HELPS, ;E ENDS");
	return delta_parse_word(delta, scan, &delta->last_value) &&
	       scan_end(scan) &&
	       store_word(delta, scan, delta->location, delta->last_value);
}

static bool move_to_cell(struct delta *delta, struct scan *scan,
			 uint32_t address)
{
	if (!show_cell_on_new_line(delta, scan, address))
		return false;
	delta_printf(delta, "  ");
	return true;
}

bool cell_open_next(struct delta *delta, struct scan *scan)
{
	return cell_close(delta, scan) &&
	       move_to_cell(delta, scan, delta->location + 1);
}

bool cell_open_previous(struct delta *delta, struct scan *scan)
{
	return cell_close(delta, scan) &&
	       move_to_cell(delta, scan, delta->location - 1);
}

bool cell_follow_address(struct delta *delta, struct scan *scan)
{
	delta->format = FORMAT_DEFAULT;
	return cell_close(delta, scan) &&
	       move_to_cell(delta, scan, delta->last_value);
}

bool cell_fill(struct delta *delta, struct scan *scan)
{
	uint32_t first, last, word = 0;

	if (!parse_range(delta, scan, &first, &last) ||
	    (scan_char(scan, ',') && !delta_parse_word(delta, scan, &word)) ||
	    !scan_end(scan))
		return false;
	for (uint32_t address = first, old_word; address <= last; address++) {
		if (!fetch_word(delta, address, &old_word))
			return delta_set_error(scan, NO_SUCH_WORD);
		if (!store_word(delta, scan, address,
				old_word)) /* all or nothing */
			return false;
	}
	for (uint32_t address = first; address <= last; address++)
		store_word(delta, scan, address, word);
	return true;
}

bool cell_limit_search(struct delta *delta, struct scan *scan)
{
	uint32_t first, last;

	if (!parse_range(delta, scan, &first, &last) || !scan_end(scan))
		return false;
	delta->search_start = first;
	delta->search_end = last;
	return true;
}

static bool search_words(struct delta *delta, struct scan *scan,
			 bool find_matches)
{
	uint32_t pattern, word;

	if (!delta_parse_word(delta, scan, &pattern) || !scan_end(scan))
		return false;
	for (uint32_t address = delta->search_start;
	     address <= delta->search_end && !delta->interrupted; address++) {
		if (!fetch_word(delta, address, &word) ||
		    !((word ^ pattern) & delta->mask) != find_matches)
			continue;
		cell_show(delta, address);
		delta_printf(delta, "\n");
	}
	return true;
}

bool cell_find_matches(struct delta *delta, struct scan *scan)
{
	return search_words(delta, scan, true);
}

bool cell_find_mismatches(struct delta *delta, struct scan *scan)
{
	return search_words(delta, scan, false);
}
