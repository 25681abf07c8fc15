/* SPDX-License-Identifier: GPL-2.0-only */
/* A test vector: the machine before and after one instruction. */
#ifndef UTS_TOOLS_VECTORS_VECTOR_H
#define UTS_TOOLS_VECTORS_VECTOR_H

#include "hw/cpu/cpu.h"
#include "userland/base/error.h"

#define VECTOR_LINE_MAX 4096
#define VECTOR_NAME_MAX 31
/* A word takes at least four characters of the line. */
#define VECTOR_WORDS_MAX (VECTOR_LINE_MAX / 4)

/* The memory that a vector may use, besides the registers. */
#define VECTOR_FIRST_WORD 0xa000
#define VECTOR_WORDS 0x2000

struct vector_state {
	u32 pc, cc, modes;
	u32 word_count;
	struct {
		u32 address, value;
	} words[VECTOR_WORDS_MAX];
};

struct vector {
	char name[VECTOR_NAME_MAX + 1];
	struct vector_state initial_state; /* other words are zero */
	struct vector_state final_state; /* other words are unchanged */
	u32 trap, tcc; /* zero if there is none */
};

/* Returns true if a vector may use the word at @address. */
static inline bool vector_has_word(u32 address)
{
	return address < CPU_REGISTER_COUNT ||
	       address - VECTOR_FIRST_WORD < VECTOR_WORDS;
}

/*
 * Parses a @line of up to VECTOR_LINE_MAX bytes into @vector.  Returns 0, or
 * -EINVAL with @error set.
 */
int vector_parse(struct vector *vector, const char *line, struct error *error);

/*
 * Runs @vector, also with @translator unless that is NULL.  Returns 0 if the
 * processor reaches its final state, or -EILSEQ with the first difference in @error.
 */
int vector_check(const struct vector *vector, struct cpu_translator *translator,
		 struct error *error);

#endif
