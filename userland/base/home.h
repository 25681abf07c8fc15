/* SPDX-License-Identifier: GPL-2.0-only */
/* Locates and creates the directory that holds a system's state. */
#ifndef UTS_BASE_HOME_H
#define UTS_BASE_HOME_H

#include "userland/base/error.h"

/*
 * Stores the default state directory in @dir, of @size bytes: $UTS_DIR, else
 * $XDG_DATA_HOME/uts, else ~/.local/share/uts.
 */
void home_get_default(char *dir, size_t size);

/*
 * Creates @dir and any missing parents with mode 0700.  Returns 0, or a
 * negative errno with @error set.
 */
int create_directories(const char *dir, struct error *error);

#endif
