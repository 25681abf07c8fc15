/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Probes: lists of Sigma instructions, mostly monitor calls, whose effects are
 * compared with those recorded on real CP-V. docs/calls.md describes the method.
 *
 * A probe has one instruction on each line. An operand "[a,b]" stands for the
 * address of the words a and b. Its answer is a line for each instruction, with
 * the handler that was entered and all that changed.
 */
#ifndef UTS_SELFTESTS_LIB_PROBE_H
#define UTS_SELFTESTS_LIB_PROBE_H

#include "selftests/lib/session_fixture.h"
#include "userland/formats/bytes.h"

/* After this instruction, an answer does not depend on the earlier ones. */
#define PROBE_SEQUENCE_END "BAL,15 SUMY"

/* Appends the file @name of selftests/calls/probes to @text. */
void probe_read_file(struct buf *text, const char *name);

/*
 * Runs the lines of @instructions in @session, and appends their answers to
 * @answers. If $UTS_PROBE_DIR is set, also writes the program's source there as
 * @name.asm, and converts any @name.bin, its output on CP-V, to @name.txt.
 */
void probe_run(struct session_fixture *session, const char *name,
	       const char *instructions, struct buf *answers);

/* Appends the random sequence of file calls with @index to @instructions. */
void probe_generate_sequence(struct buf *instructions, unsigned int index);

#endif
