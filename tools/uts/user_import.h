/* SPDX-License-Identifier: GPL-2.0-only */
/* `uts user import`. */
#ifndef UTS_TOOLS_UTS_USER_IMPORT_H
#define UTS_TOOLS_UTS_USER_IMPORT_H

#include "tools/uts/command.h"

/*
 * Adds the users of the CSV file @path, and prints their generated passwords.
 * Returns the exit status.
 */
int user_import_csv(const struct invocation *invocation, const char *path);

#endif
