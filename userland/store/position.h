/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The state of an open file, for a program that SAVE writes and GET restores.
 */
#ifndef UTS_STORE_POSITION_H
#define UTS_STORE_POSITION_H

#include "userland/formats/position.h"
#include "userland/store/records.h"

/* Returns the mode in which @file was opened. */
enum store_mode store_get_file_mode(const struct store_file *file);

/* Returns the current position of @file. */
struct file_position store_get_position(const struct store_file *file);
/* Moves @file to @position. A position beyond the end means the end. */
void store_set_position(struct store_file *file,
			const struct file_position *position);

/*
 * Reads the current contents of @file, whatever its mode, without changing its
 * position. The caller frees @image, even after a failure.
 */
enum store_result store_get_open_file(struct store_file *file,
				      struct file_image *image);

#endif
