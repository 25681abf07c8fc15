// SPDX-License-Identifier: GPL-2.0-only
/* Tells the disks from the tapes among a command's images. */
#include "tools/uts/disk/source.h"

#include "userland/base/alloc.h"

int open_disk_operands(struct volume **volume, char *const *paths, size_t count,
		       struct error *error)
{
	char **disk_paths = xcalloc(count, sizeof(*disk_paths));
	size_t disk_count = 0;
	int err = 0;

	*volume = nullptr;
	for (size_t i = 0; i < count; i++)
		if (is_disk_image(paths[i]))
			disk_paths[disk_count++] = paths[i];
	if (disk_count)
		err = disk_volume_open(volume, disk_paths, disk_count, error);
	free(disk_paths);
	return err;
}

int temporary_system_add_images(struct temporary_system *temporary,
				const struct invocation *invocation,
				char *const *paths, size_t count,
				struct error *error)
{
	struct volume *volume;
	int err = open_disk_operands(&volume, paths, count, error);

	if (volume)
		err = temporary_system_add_volume(temporary, invocation, volume,
						  error);
	for (size_t i = 0; !err && i < count; i++)
		if (!is_disk_image(paths[i]))
			err = temporary_system_add_tape(temporary, invocation,
							paths[i], error);
	return err;
}
