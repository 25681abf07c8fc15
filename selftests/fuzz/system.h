/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Starts a new system for each input, and checks its consistency at shutdown.
 */
#ifndef UTS_SELFTESTS_FUZZ_SYSTEM_H
#define UTS_SELFTESTS_FUZZ_SYSTEM_H

#include "selftests/fuzz/fuzz.h"
#include "selftests/lib/test_system.h"

/* The prefixes that a line of a script may have. */
#define KEYIN_PREFIX "%" /* the rest is an operator key-in */
#define BREAK_PREFIX "\001"
#define NO_RETURN_PREFIX "\002"

/*
 * Starts a system that is stopped and checked when @arena is freed.  DEMO has
 * the text files A and B.
 */
struct test_system *system_start_default(struct arena *arena);
/*
 * Starts a system as system_start_default() does, with GECOS's dispatcher and allocator
 * if @gecos is true.
 */
struct test_system *system_start_with_policy(struct arena *arena, bool gecos);

/* Loads the tape T1 on a drive.  Writes to it stay in memory. */
void system_load_tape(struct test_system *system);
/* Stores @file as @name in the account DEMO. */
void system_put_file(struct test_system *system, const char *name,
		     struct file_image *file);

/* Runs for long enough to finish a small job; an infinite one keeps running. */
void system_run_jobs(struct test_system *system);

/*
 * Sends each line of @script, and runs the system briefly after each.
 * Reconnects after a hang-up.
 */
void system_send_script(struct test_terminal *terminal, struct span script);
/*
 * Logs on as DEMO,ANNA and sends @script.  Returns the output since its last
 * line.
 */
const char *system_run_session(struct test_system *system, const char *script);

/* samples.c: the data from which several targets build their seeds. */

/* A program that opens files, gets a page, and then reads its terminal. */
extern const char sample_program[];
/* Returns a load module with two overlays, owned by @arena. */
struct file_image *build_sample_overlays(struct arena *arena);
/*
 * Returns a labelled tape image, owned by @arena, with a file of each
 * organisation.  With @fsave it is an FSAVE tape, with a synonym and a module
 * too.
 */
struct buf *build_sample_tape(struct arena *arena, bool fsave);

#endif
