/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A system in this process, with its store in memory, so that there is nothing
 * to clean up however the command ends.
 */
#ifndef UTS_TOOLS_TEMPORARY_SYSTEM_H
#define UTS_TOOLS_TEMPORARY_SYSTEM_H

#include "tools/uts/command.h"
#include "userland/base/arena.h"
#include "userland/daemon/system.h"
#include "userland/formats/volume.h"

struct temporary_system {
	struct system_settings settings;
	struct system system;
	uv_loop_t loop;
	bool has_loop;
	struct arena arena; /* owns the volumes */
};

/* Initializes @temporary with the default settings, but one line. */
void temporary_system_init(struct temporary_system *temporary);

/* Starts the system, whose loop the caller runs. Returns 0 or -errno. */
int temporary_system_start(struct temporary_system *temporary,
			   struct error *error);

/*
 * Restores the files of @volume and installs its software, and warns of its
 * damage. Takes ownership of @volume. Returns 0 or -errno.
 */
int temporary_system_add_volume(struct temporary_system *temporary,
				const struct invocation *invocation,
				struct volume *volume, struct error *error);

/*
 * Adds the tape image @path as temporary_system_add_volume() does, and loads it
 * on a drive if one is free.
 */
int temporary_system_add_tape(struct temporary_system *temporary,
			      const struct invocation *invocation,
			      const char *path, struct error *error);

/* Stores @image, creating its account. @flags are enum store_put_flags. */
int temporary_system_put_image(struct temporary_system *temporary,
			       const struct file_image *image,
			       unsigned int flags, struct error *error);

/* Stops the system, if it was started, and frees all of @temporary. */
void temporary_system_destroy(struct temporary_system *temporary);

/* Appends the host file @path, of at most 256 MiB, to @bytes. */
int host_file_read(const char *path, struct buf *bytes, struct error *error);

/*
 * Replaces the host file @path with the view of @image. A new file has the mode
 * of host_file_get_mode().
 */
int host_file_write(const char *path, const struct file_image *image,
		    struct error *error);

/* Returns 666 if every account may read @image, and otherwise 600. */
mode_t host_file_get_mode(const struct file_image *image);

#endif
