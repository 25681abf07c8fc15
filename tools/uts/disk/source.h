/* SPDX-License-Identifier: GPL-2.0-only */
/* Disks as a source of software, among the images that a command is given. */
#ifndef UTS_TOOLS_UTS_DISK_SOURCE_H
#define UTS_TOOLS_UTS_DISK_SOURCE_H

#include "tools/uts/temporary_system.h"
#include "userland/formats/disk/disk.h"

/*
 * Opens all the disk images among the @count @paths as one *@volume, which is
 * NULL if there are none. Returns 0 or -errno.
 */
int open_disk_operands(struct volume **volume, char *const *paths, size_t count,
		       struct error *error);

/*
 * Adds the @count images at @paths to @temporary: first the disks, which are one
 * system, and then each tape. Returns 0 or -errno.
 */
int temporary_system_add_images(struct temporary_system *temporary,
				const struct invocation *invocation,
				char *const *paths, size_t count,
				struct error *error);

#endif
