/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Access to the real tapes, in the directory $UTS_KIT or a subdirectory of it.
 */
#ifndef UTS_SELFTESTS_KIT_H
#define UTS_SELFTESTS_KIT_H

#include "selftests/lib/test_system.h"
#include "userland/formats/tape/tape.h"

/*
 * Opens the tape whose file name matches @image.  Returns false if there is
 * none.
 */
bool kit_open(struct tape *tape, const char *image);
/*
 * Restores and installs the tape @image, as `uts exec --tape` does.  Returns
 * false if there is none.
 */
bool kit_install(struct test_system *system, const char *image);

#endif
