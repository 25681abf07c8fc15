// SPDX-License-Identifier: GPL-2.0-only
/* Unpacks archives into temporary files, within a size limit. */
#include "userland/formats/archive.h"

#include <archive.h>
#include <archive_entry.h>
#include <endian.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "userland/base/replace.h"
#include "userland/base/scratch.h"

static constexpr char GZIP_MAGIC[] = "\x1f\x8b\x08";
static constexpr char ZIP_MAGIC[] = "PK\3\4";
static constexpr size_t CHUNK_SIZE = 16384;
static constexpr size_t SAMPLE_SIZE = 8 << 20;

struct extraction {
	const struct archive_visitor *visitor;
	struct error *error;
	size_t total_size;
	struct archive *zip;
	/* libarchive's gzip filter does not verify the CRC, so zlib reads gzip. */
	gzFile gzip;
	size_t packed_size;
	uint32_t declared_size; /* by the last field of a gzip file */
};

static bool has_magic(int fd, const char *magic)
{
	char start[sizeof(ZIP_MAGIC)] = "";

	return pread(fd, start, strlen(magic), 0) > 0 && !strcmp(start, magic);
}

bool is_archive(int fd)
{
	return has_magic(fd, GZIP_MAGIC) || has_magic(fd, ZIP_MAGIC);
}

static int report_damage(const struct extraction *state, const char *cause)
{
	return error_set(state->error, EBADMSG,
			 "the archive is damaged or truncated: %s",
			 cause ?: "unexpected end of data");
}

static int report_size_limit(const struct extraction *state)
{
	return error_set(state->error, EFBIG, "unpacks to more than %zu MiB",
			 state->visitor->size_limit >> 20);
}

/* Returns the number of bytes read, 0 at the member's end, or -EBADMSG. */
static ssize_t read_chunk(struct extraction *state, uint8_t *chunk)
{
	const char *cause;
	ssize_t len;
	int status;

	if (state->zip) {
		len = archive_read_data(state->zip, chunk, CHUNK_SIZE);
		return len >= 0 ?
			       len :
			       report_damage(state,
					     archive_error_string(state->zip));
	}
	len = gzread(state->gzip, chunk, CHUNK_SIZE);
	cause = gzerror(state->gzip, &status);
	if (len > 0 || status == Z_OK)
		return len;
	/* zlib's message starts with the descriptor's number. */
	return report_damage(state, strchr(cause, ' ') + 1);
}

/* A chunk of zeros becomes a hole. */
static int write_chunk(int fd, const uint8_t *chunk, size_t len)
{
	if (chunk[0] || memcmp(chunk, chunk + 1, len - 1) != 0)
		return write_fully(fd, chunk, len);
	return lseek(fd, (off_t)len, SEEK_CUR) < 0 ? -errno : 0;
}

/*
 * A truncated gzip file can declare any size, so its declared size is trusted
 * only if the compression ratio so far agrees.
 */
static bool exceeds_size_limit(const struct extraction *state)
{
	size_t limit = state->visitor->size_limit;

	return state->total_size > limit ||
	       (state->declared_size > limit &&
		state->total_size > SAMPLE_SIZE &&
		(uint64_t)state->total_size * state->packed_size >
			(uint64_t)gzoffset(state->gzip) * (limit / 2));
}

static int copy_member(struct extraction *state, int fd)
{
	uint8_t chunk[CHUNK_SIZE];
	ssize_t len;
	int err = 0;

	while (!err && (len = read_chunk(state, chunk)) > 0) {
		state->total_size += len;
		if (exceeds_size_limit(state))
			return report_size_limit(state);
		err = write_chunk(fd, chunk, len);
	}
	if (!err &&
	    (ftruncate(fd, lseek(fd, 0, SEEK_CUR)) || lseek(fd, 0, SEEK_SET)))
		err = -errno;
	if (err)
		return error_set(state->error, -err,
				 "cannot unpack into $TMPDIR: %s",
				 strerror(-err));
	return (int)len;
}

static int extract_member(struct extraction *state, const char *name)
{
	const struct archive_visitor *visitor = state->visitor;
	int fd = scratch_open_fd(), err;

	if (fd < 0)
		return error_set(state->error, -fd,
				 "cannot unpack into $TMPDIR: %s",
				 strerror(-fd));
	err = copy_member(state, fd);
	if (err && err != -EBADMSG) {
		close(fd);
		return err;
	}
	return visitor->on_member(visitor->context, name, fd, state->error) ?:
									      err;
}

static int visit_zip_entry(struct extraction *state,
			   struct archive_entry *entry)
{
	const struct archive_visitor *visitor = state->visitor;
	const char *name = archive_entry_pathname(entry) ?: "";

	if (archive_entry_filetype(entry) != AE_IFREG ||
	    *basename(name) == '.' ||
	    (visitor->is_selected &&
	     !visitor->is_selected(visitor->context, name)))
		return 0;
	if (archive_entry_is_encrypted(entry))
		return error_set(
			state->error, EINVAL,
			"the zip archive is encrypted: unzip it first");
	if ((uint64_t)archive_entry_size(entry) > visitor->size_limit)
		return report_size_limit(state);
	return extract_member(state, name);
}

static int extract_zip(struct extraction *state, int fd)
{
	struct archive_entry *entry;
	int status, err = 0;

	state->zip = archive_read_new();
	archive_read_support_format_zip(state->zip);
	status = archive_read_open_fd(state->zip, fd, CHUNK_SIZE);
	while (!err && status >= ARCHIVE_WARN && status != ARCHIVE_EOF) {
		status = archive_read_next_header(state->zip, &entry);
		if (status == ARCHIVE_OK || status == ARCHIVE_WARN)
			err = visit_zip_entry(state, entry);
	}
	if (!err && status != ARCHIVE_EOF)
		err = report_damage(state, archive_error_string(state->zip));
	archive_read_free(state->zip);
	return err;
}

static int extract_gzip(struct extraction *state, int fd)
{
	struct stat status;
	uint32_t last_field;
	int err;

	if (!fstat(fd, &status) &&
	    pread(fd, &last_field, sizeof(last_field),
		  status.st_size - (off_t)sizeof(last_field)) > 0) {
		state->packed_size = status.st_size;
		state->declared_size = le32toh(last_field);
	}
	state->gzip = gzdopen(fcntl(fd, F_DUPFD_CLOEXEC, 0), "rb");
	if (!state->gzip)
		return error_set(state->error, errno, "%m");
	err = extract_member(state, "");
	gzclose(state->gzip);
	return err;
}

int archive_extract_members(int fd, const struct archive_visitor *visitor,
			    struct error *error)
{
	struct extraction state = { .visitor = visitor, .error = error };

	if (lseek(fd, 0, SEEK_SET))
		return error_set(error, errno, "%m");
	return has_magic(fd, GZIP_MAGIC) ? extract_gzip(&state, fd) :
					   extract_zip(&state, fd);
}

static la_ssize_t on_packed_data(struct archive *, void *out, const void *data,
				 size_t size)
{
	buf_add(out, data, size);
	return (la_ssize_t)size;
}

int gzip_pack(struct buf *out, const void *data, size_t size)
{
	struct archive *archive = archive_write_new();
	struct archive_entry *entry = archive_entry_new();
	bool has_failed;

	archive_entry_set_filetype(entry, AE_IFREG);
	has_failed = archive_write_add_filter_gzip(archive) ||
		     archive_write_set_format_raw(archive) ||
		     archive_write_set_options(archive, "gzip:!timestamp") ||
		     archive_write_set_bytes_per_block(archive, 0) ||
		     archive_write_open(archive, out, nullptr, on_packed_data,
					nullptr) ||
		     archive_write_header(archive, entry) ||
		     archive_write_data(archive, data, size) < 0 ||
		     archive_write_close(archive);
	archive_entry_free(entry);
	archive_write_free(archive);
	return has_failed ? -ENOMEM : 0;
}
