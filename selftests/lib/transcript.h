/* SPDX-License-Identifier: GPL-2.0-only */
/* Replays recorded terminal sessions, and compares the output. */
#ifndef UTS_SELFTESTS_TRANSCRIPT_H
#define UTS_SELFTESTS_TRANSCRIPT_H

#include "selftests/lib/test_system.h"

/*
 * Replays selftests/transcripts/@name.txt as DEMO,ANNA, prints each difference,
 * and returns their number; a transcript without expected output counts as one.
 * @mount_tape, which may be NULL, is called when the transcript needs the
 * operator to mount a tape.
 */
int transcript_replay(struct test_system *system, const char *name,
		      void (*mount_tape)(struct test_system *system));
/*
 * Replays as transcript_replay() does, but as @user_name.  If that is NULL, the
 * transcript must connect itself.
 */
int transcript_replay_as(struct test_system *system, const char *name,
			 const char *user_name,
			 void (*mount_tape)(struct test_system *system));

#endif
