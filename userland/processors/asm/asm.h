/* SPDX-License-Identifier: GPL-2.0-only */
/* The assembler translates Sigma assembly language into an object module. */
#ifndef UTS_PROCESSORS_ASM_ASM_H
#define UTS_PROCESSORS_ASM_ASM_H

#include "userland/formats/object/object.h"

#define ASM_STATEMENT_MAX 1024 /* characters, continuations included */
#define ASM_STATEMENTS_MAX 200000 /* counting each iteration of a DO */
#define ASM_ERRORS_PRINT_MAX 50

/* Every member is allocated in the arena. Text is ASCII, in whole lines. */
struct asm_result {
	struct file_image *object; /* NULL if there are errors */
	unsigned int error_count;
	struct buf *messages; /* each error, with its line */
	struct buf *listing; /* empty unless a listing was requested */
};

/*
 * Assembles @source, which is text or compressed source, and also produces a
 * listing if @make_listing is set. The result is allocated in the arena.
 */
struct asm_result asm_assemble(struct arena *arena,
			       const struct file_image *source,
			       bool make_listing);

/* ASM [source] [ON|OVER object][,listing], read from the JIT. */
extern const struct processor asm_processor;

#endif
