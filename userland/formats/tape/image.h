/* SPDX-License-Identifier: GPL-2.0-only */
/* Turns a host file into a seekable, uncompressed tape image. */
#ifndef UTS_FORMATS_TAPE_IMAGE_H
#define UTS_FORMATS_TAPE_IMAGE_H

#include "userland/base/error.h"

struct unpacked_image {
	int fd; /* the caller closes it */
	bool is_copy; /* of a pipe's or an archive's contents */
	struct error damage; /* empty unless the archive is damaged */
};

/*
 * Takes ownership of @fd, and fills in @image. Returns 0, -EFBIG past
 * TAPE_IMAGE_MAX, or another negative errno.
 */
int image_unpack(struct unpacked_image *image, int fd, struct error *error);

#endif
