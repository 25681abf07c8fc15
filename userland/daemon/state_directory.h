/* SPDX-License-Identifier: GPL-2.0-only */
/* Prepares the state directory of a system for the daemon. */
#ifndef UTS_DAEMON_STATE_DIRECTORY_H
#define UTS_DAEMON_STATE_DIRECTORY_H

#include "userland/base/home.h"
#include "userland/control/paths.h"

/*
 * Removes the group's and others' permissions from the open directory @fd,
 * whose path is @dir. Returns 0, 1 if there were any, or -errno if the caller
 * may not change it.
 */
int make_directory_private(int fd, const char *dir, struct error *error);

/*
 * Removes the line links in @dir. Those left by a crash may now lead to other
 * programs' terminals.
 */
void remove_line_links(const char *dir);

#endif
