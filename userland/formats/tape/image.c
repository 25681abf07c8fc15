// SPDX-License-Identifier: GPL-2.0-only
/* Copies an image from a pipe or an archive into a temporary file. */
#include "userland/formats/tape/image.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "userland/base/replace.h"
#include "userland/base/scratch.h"
#include "userland/formats/archive.h"
#include "userland/formats/tape/tape.h"

struct member_selection {
	bool has_image_suffix; /* some member has */
	size_t candidate_count;
	int fd;
};

bool has_suffix(const char *name, const char *suffix)
{
	size_t len = strlen(name), suffix_len = strlen(suffix);

	return len >= suffix_len &&
	       !strcasecmp(name + len - suffix_len, suffix);
}

bool has_image_suffix(const char *name)
{
	static const char *const suffixes[] = { ".tap", ".mt", ".e11", ".tpc",
						".aws" };

	for (size_t i = 0; i < ARRAY_SIZE(suffixes); i++)
		if (has_suffix(name, suffixes[i]))
			return true;
	return false;
}

static bool is_candidate(void *context, const char *name)
{
	const struct member_selection *selection = context;

	return !selection->has_image_suffix || has_image_suffix(name);
}

/* Selects nothing, so that a pass with it reads only the zip's directory. */
static bool count_candidate(void *context, const char *name)
{
	struct member_selection *selection = context;

	if (!selection->has_image_suffix && has_image_suffix(name)) {
		selection->has_image_suffix = true;
		selection->candidate_count = 0;
	}
	selection->candidate_count += is_candidate(context, name);
	return false;
}

static int on_member(void *context, const char *, int fd, struct error *)
{
	struct member_selection *selection = context;

	selection->fd = fd;
	return 0;
}

/* Returns the descriptor of the one image in the archive @fd, or -errno. */
static int extract_image(int fd, struct error *damage, struct error *error)
{
	struct member_selection selection = { .fd = -1 };
	struct archive_visitor visitor = { count_candidate, on_member,
					   &selection, TAPE_IMAGE_MAX };
	/* The first pass unpacks a gzip file, which has no directory. */
	int err = archive_extract_members(fd, &visitor, damage);

	if (selection.candidate_count == 1) {
		visitor.is_selected = is_candidate;
		err = archive_extract_members(fd, &visitor, damage);
	}
	if (selection.fd >= 0)
		return selection.fd;
	if (err == -EFBIG)
		return error_set(error, EFBIG,
				 "%s; a tape image has at most %zu MiB",
				 damage->text, TAPE_IMAGE_MAX >> 20);
	if (err)
		return error_set(error, -err, "%s", damage->text);
	return error_set(
		error, EINVAL,
		"%zu files of the zip archive could be the image: unzip it, and name one",
		selection.candidate_count);
}

/* Returns the descriptor of a copy of the stream @fd, or -errno. */
static int copy_stream(int fd, struct error *error)
{
	int copy_fd = scratch_open_fd(), err = MIN(copy_fd, 0);
	uint8_t chunk[16384];
	ssize_t len = 0;

	/* A copy that exceeds the limit is rejected for its size. */
	for (size_t size = 0; !err && size <= TAPE_IMAGE_MAX; size += len) {
		len = TEMP_FAILURE_RETRY(read(fd, chunk, sizeof(chunk)));
		if (!len)
			break;
		err = len < 0 ? -errno : write_fully(copy_fd, chunk, len);
	}
	if (!err)
		return copy_fd;
	if (copy_fd >= 0)
		close(copy_fd);
	return error_set(error, -err, "%s", strerror(-err));
}

static void switch_to_copy(struct unpacked_image *image, int copy_fd)
{
	close(image->fd);
	image->fd = copy_fd;
	image->is_copy = true;
}

int image_unpack(struct unpacked_image *image, int fd, struct error *error)
{
	struct stat status;

	*image = (struct unpacked_image){ .fd = fd };
	if (fstat(fd, &status) || !S_ISREG(status.st_mode))
		switch_to_copy(image, copy_stream(fd, error));
	if (image->fd >= 0 &&
	    lseek(image->fd, 0, SEEK_END) > (off_t)TAPE_IMAGE_MAX) {
		close(image->fd);
		return error_set(error, EFBIG,
				 "a tape image has at most %zu MiB",
				 TAPE_IMAGE_MAX >> 20);
	}
	if (image->fd >= 0 && is_archive(image->fd))
		switch_to_copy(image,
			       extract_image(image->fd, &image->damage, error));
	return MIN(image->fd, 0);
}
