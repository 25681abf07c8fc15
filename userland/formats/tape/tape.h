/* SPDX-License-Identifier: GPL-2.0-only */
/* The public interface to tape images: their blocks, files and software. */
#ifndef UTS_FORMATS_TAPE_TAPE_H
#define UTS_FORMATS_TAPE_TAPE_H

#include "userland/formats/tape/block.h"
#include "userland/formats/tape/reel.h"
#include "userland/formats/volume.h"

/* Reading a tape image: in any container, plain or packed, labelled or not. */

#define TAPE_SERIAL_LEN 4

/* What :LBL and :ACN say. */
struct tape_volume {
	struct name serial;
	struct name account;
	int64_t write_date; /* the day, or 0 if unknown */
	bool is_fsave; /* a backup, which starts with the file DAT */
};

#define TAPE_IMAGE_MAX ((size_t)512 << 20)
#define TAPE_FILES_MAX 100000

/* An unlabelled tape's files are FILE001 ... here, a record for each block. */
#define TAPE_NO_ACCOUNT "TAPE"

/* Ends the name of a file that was salvaged. */
#define TAPE_PARTIAL_SUFFIX "-PARTIAL"

enum tape_flags {
	TAPE_SALVAGE = 1 << 0, /* index what can be read of a damaged file */
	TAPE_IGNORE_LABELS = 1 << 1,
	/* volume_read_file() splits unlabelled text into 80-column cards. */
	TAPE_SPLIT_CARDS = 1 << 2,
	TAPE_ALLOW_BLANK = 1 << 3, /* accept an image of only a few marks */
};

struct tape {
	/*
	 * Has only files whose records were found valid, with their counts. A
	 * file whose labels give no date of change has the tape's.
	 */
	struct volume index;
	bool is_labelled;
	struct tape_volume volume;

	int fd; /* of the uncompressed image */
	bool is_writable; /* @fd is */

	/* The rest is private. */
	unsigned int flags;
	enum reel_container container;
	bool is_copy, is_unpadded;
	size_t end_offset; /* where a file can be added, or 0 */
};

/*
 * Indexes the image at @path into @tape. @flags are enum tape_flags. Returns
 * -errno, leaving nothing to close, if it is not a tape at all. Damage is not a
 * failure: the caller reports @tape->index.errors. Every message starts with
 * @path.
 */
int tape_open_with_flags(struct tape *tape, const char *path,
			 unsigned int flags, struct error *error);

/* Calls tape_open_with_flags() with no flags. */
static inline int tape_open(struct tape *tape, const char *path,
			    struct error *error)
{
	return tape_open_with_flags(tape, path, 0, error);
}

/*
 * Opens the image @fd as tape_open_with_flags() does, with no path in the
 * messages. Takes ownership of @fd.
 */
int tape_open_fd(struct tape *tape, int fd, unsigned int flags,
		 struct error *error);

/* Opens a writable copy in memory of the image @data, as tape_open_fd() does. */
int tape_parse(struct tape *tape, const void *data, size_t size,
	       struct error *error);

/* Opens @path as tape_open_with_flags() does, for volume_close() to free. */
int tape_volume_open(struct volume **volume, const char *path,
		     unsigned int flags, struct error *error);

/* Makes @copy an independent handle on @tape. Returns 0 or -errno. */
int tape_duplicate(struct tape *copy, const struct tape *tape);

/* Closes the image of @tape, frees its index, and zeroes it. */
void tape_close(struct tape *tape);

/* Returns a default serial for a reel: the start of the file name in @path. */
struct name tape_path_to_serial(const char *path);

/* Reads one file of a tape, in constant memory. All its fields are private. */
struct tape_cursor {
	struct reel_file file;
	struct reel reel;
	bool is_unlabelled;
	struct deblocker deblocker;
	struct name previous_key;
	size_t remaining_count;
	uint64_t remaining_size;
};

/* Positions @cursor, which must not move in memory, at the start of @file. */
void tape_cursor_open(struct tape_cursor *cursor, const struct tape *tape,
		      const struct volume_file *file);

/*
 * Sets @record, which is valid until the next call, and returns 1. Returns 0
 * after the last record, or -EIO.
 */
int tape_cursor_read(struct tape_cursor *cursor, struct record *record,
		     struct error *error);

/* Frees the buffers of @cursor, which may be zeroed or closed already. */
void tape_cursor_close(struct tape_cursor *cursor);

/* Writing a labelled tape, as a .tap image. */

/* The one record that stands for a synonym on an FSAVE tape. */
#define SYNONYM_RECORD "SYN "

struct tape_writer {
	struct buf image; /* the caller frees it */
	struct tape_volume volume;
	size_t file_count;
	size_t base_offset; /* of @image in the tape */
	struct volume_file file; /* the one being written, or the last */
	struct blocker blocker;
	struct name previous_key;
};

/*
 * Initializes @writer and writes the labels of @volume. An FSAVE tape should
 * belong to :SYS. On either kind every file gets FSAVE's user label, which
 * keeps its account and dates and which PCL skips.
 */
void tape_writer_start(struct tape_writer *writer,
		       const struct tape_volume *volume);

/*
 * Writes the labels of @file, whose byte count may be 0 for unknown. This and
 * the next three functions return 0, -EINVAL for a malformed file, or -EFBIG if
 * the tape is full.
 */
int tape_writer_begin_file(struct tape_writer *writer,
			   const struct volume_file *file, struct error *error);

/* Adds @record to the file that was begun. Keys must ascend. */
int tape_writer_add_record(struct tape_writer *writer,
			   const struct record *record, struct error *error);

/* Writes the rest of the file that was begun. */
int tape_writer_end_file(struct tape_writer *writer, struct error *error);

/* Appends all of @file, or after a failure none of it. */
int tape_writer_add(struct tape_writer *writer, const struct file_image *file,
		    struct error *error);

/* Appends the :EOR label and the final marks. */
void tape_writer_finish(struct tape_writer *writer);

/*
 * Atomically replaces @path with @image, compressed if @path ends in .gz. After
 * a failure or a crash the old file is intact. A new file has mode 600. Returns
 * 0, -EBUSY if the image is locked, or another -errno.
 */
int tape_save(const char *path, const struct buf *image, struct error *error);

/* Returns whether @name ends in @suffix, ignoring case. */
bool has_suffix(const char *name, const char *suffix);

/* Returns whether @name ends in the suffix of a container that can be read. */
bool has_image_suffix(const char *name);

/* Changing an image in place. */

/*
 * Opens @path for writing, with an exclusive lock. Returns the descriptor,
 * -EBUSY if the image is locked already, or another -errno.
 */
int tape_lock_image(const char *path, struct error *error);

/*
 * Locks @path, the image of @tape, until tape_close(). Returns -errno unless it
 * is an undamaged, uncompressed and writable SIMH image.
 */
int tape_enable_writing(struct tape *tape, const char *path,
			struct error *error);

constexpr size_t TAPE_HEAD_SIZE = 64;

/* Adds files to a writable labelled tape, atomically and in constant memory. */
struct tape_appender {
	struct tape *tape; /* NULL unless it has begun */
	struct tape_writer writer; /* begin each file with this */
	struct volume new_files;
	uint8_t head[TAPE_HEAD_SIZE];
	size_t end_offset;
	bool is_committing;
};

/* All that the blocking step of an append needs. */
struct tape_commit {
	int fd;
	size_t offset, size;
	uint8_t head[TAPE_HEAD_SIZE];
};

/* Initializes @appender. Returns -EROFS if @tape cannot grow. */
int tape_append_begin(struct tape_appender *appender, struct tape *tape,
		      struct error *error);

/* Calls tape_writer_add_record(), and writes full buffers to the image. */
int tape_append_record(struct tape_appender *appender,
		       const struct record *record, struct error *error);

/* Calls tape_writer_end_file(), and writes full buffers to the image. */
int tape_append_end_file(struct tape_appender *appender, struct error *error);

/* Ends the tape after at least one file, and fills in @commit. */
int tape_append_prepare(struct tape_appender *appender,
			struct tape_commit *commit, struct error *error);

/* Makes the new files part of the image, durably. Any thread may call it. */
int tape_append_commit(const struct tape_commit *commit, struct error *error);

/*
 * Adds the new files to the tape's index if @is_committed, and otherwise
 * discards them. Zeroes @appender.
 */
void tape_append_end(struct tape_appender *appender, bool is_committed);

/* A temporary copy of a tape, to read and write as blocks and marks. */
struct raw_tape {
	bool is_loaded;
	struct reel_file copy;
	size_t position; /* in bytes; set it to 0 to rewind */
	bool is_dirty; /* the image lacks what follows @saved_size */
	size_t saved_size;
};

/* Copies the image @image_fd, up to any damage that ends it, into @raw. */
int raw_tape_load(struct raw_tape *raw, int image_fd);

/* Moves over one block or mark, and returns as reel_read() does. */
int raw_tape_read(struct raw_tape *raw, bool backwards, struct span *block);

/*
 * Writes the .tap blocks and marks @items, and ends the tape after them. Returns
 * 0 or -errno.
 */
int raw_tape_write_items(struct raw_tape *raw, const struct buf *items);

/* Writes @block, or a mark if @size is 0, as raw_tape_write_items() does. */
int raw_tape_write(struct raw_tape *raw, const void *block, size_t size);

/* Writes the changed end of @raw to its image @image_fd, durably. */
int raw_tape_save(const struct raw_tape *raw, int image_fd);

/* Discards the copy, and zeroes @raw. */
void raw_tape_free(struct raw_tape *raw);

/* Which of a tape's files a system needs in order to run its software. */

enum software_kind {
	SOFTWARE_PROGRAM,
	SOFTWARE_LIBRARY,
	SOFTWARE_PROCEDURES, /* what an assembler's SYSTEM line names */
	/* files that accompany the other kinds, and synonyms */
	SOFTWARE_DATA,
	SOFTWARE_KIND_COUNT,
};

struct software_file {
	/* Has its destination's account and name, for volume_read_file(). */
	struct volume_file file;
	enum software_kind kind;
};

/*
 * Sets *@selected_files to the software on @volume, and returns the count. A
 * synonym follows its target. Free the array, but nothing in it.
 */
size_t software_find(struct volume *volume,
		     struct software_file **selected_files);

#endif
