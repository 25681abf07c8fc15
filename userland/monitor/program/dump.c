// SPDX-License-Identifier: GPL-2.0-only
/* Formats dumps of a program's registers and memory. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/program/program.h"
#include "userland/monitor/task/user.h"

#define GROUP_WORDS 4
#define LINE_WORDS_MAX (2 * GROUP_WORDS)
#define LABEL_COLUMNS 9
#define REPEATS_MIN 3

struct memory_dump_row {
	uint32_t words[LINE_WORDS_MAX];
	size_t word_count;
};

static size_t get_words_per_line(const struct program *program)
{
	return program->user->job ? LINE_WORDS_MAX : GROUP_WORDS;
}

static void add_line(struct buf *out, const struct program *program,
		     const char *label, const uint32_t *words, size_t count)
{
	buf_printf(out, "%-*s", LABEL_COLUMNS, label);
	for (size_t i = 0; i < get_words_per_line(program); i++) {
		if (i < count)
			buf_printf(out, "%08X  ", words[i]);
		else
			buf_printf(out, "%8s  ", "");
		if (i % GROUP_WORDS == GROUP_WORDS - 1)
			buf_add_string(out, "  ");
	}
	buf_add_byte(out, '*');
	for (size_t i = 0; i < count * WORD_BYTES; i++) {
		uint8_t code = words[i / WORD_BYTES] >>
			       (24 - i % WORD_BYTES * 8);
		uint8_t c = ebcdic_to_ascii_table[code];

		buf_add_byte(out, isprint(c) && !islower(c) ? c : '.');
	}
	buf_add_string(out, "*\n");
}

void dump_state(struct buf *out, struct program *program, uint32_t address)
{
	struct cpu *cpu = program_get_cpu(program);
	const uint32_t psd[2] = { (cpu_get_psd(cpu) & ~CPU_ADDRESS_MASK) |
				  address };
	size_t width = get_words_per_line(program);

	buf_add_string(out, " \nUSER'S PROGRAM STATUS DOUBLE WORD.\n");
	add_line(out, program, "", psd, ARRAY_SIZE(psd));
	buf_add_string(out, " \nUSER'S GENERAL REGISTERS.\n");
	for (size_t r = 0; r < CPU_REGISTER_COUNT; r += width)
		add_line(out, program, "", &cpu->r[r], width);
}

/*
 * Reads at most one line of words from @first_address, stopping at @end or an
 * unreadable word.
 */
static struct memory_dump_row read_row(struct program *program,
				       uint32_t first_address, uint32_t end)
{
	struct memory_dump_row row = {};

	while (row.word_count < get_words_per_line(program) &&
	       first_address + row.word_count < end &&
	       !cpu_read_word(program_get_cpu(program), CPU_AS_USER,
			      first_address + row.word_count,
			      &row.words[row.word_count]))
		row.word_count++;
	return row;
}

/* Returns the number of consecutive copies of @memory_dump_row at @first_address. */
static size_t count_repeats(struct program *program,
			    const struct memory_dump_row *row,
			    uint32_t first_address, uint32_t end)
{
	for (size_t repeat_count = 1;; repeat_count++) {
		struct memory_dump_row next = read_row(
			program, first_address + repeat_count * row->word_count,
			end);

		if (next.word_count != row->word_count ||
		    memcmp(next.words, row->words, sizeof(next.words)) != 0)
			return repeat_count;
	}
}

void dump_memory(struct buf *out, struct program *program,
		 uint32_t first_address, uint32_t word_count)
{
	uint32_t end = MIN(first_address + word_count, CPU_ADDRESS_MASK + 1);

	while (first_address < end) {
		struct memory_dump_row row =
			read_row(program, first_address, end);
		size_t repeat_count = program->user->job && row.word_count ?
					      count_repeats(program, &row,
							    first_address,
							    end) :
					      1;
		char label[16] = "";

		if (repeat_count < REPEATS_MIN) {
			repeat_count = 1;
			snprintf(label, sizeof(label), "%05X", first_address);
		} else {
			buf_printf(out, "%05X  THRU  %05zX\n", first_address,
				   first_address +
					   repeat_count * row.word_count - 1);
		}
		if (row.word_count)
			add_line(out, program, label, row.words,
				 row.word_count);
		first_address += MAX(repeat_count * row.word_count, 1);
	}
}
