/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A SYSERR dump, which lies in area CP.  Word 0 points to a series of blocks,
 * each led by a word with its key and its length.  Where RBM had the contents
 * of core, the foreground's tables follow, a block for each row.
 */
#ifndef UTS_RBM_LOG_DUMP_H
#define UTS_RBM_LOG_DUMP_H

#include "userland/base/arena.h"
#include "userland/formats/bytes.h"
#include "userland/rbm/disk/disk.h"

#define DUMP_CODE_LEN 2
#define DUMP_TEXT_MAX 160
#define DUMP_COLUMNS_MAX 10
#define DUMP_GROUP_COUNT 15 /* of interrupt levels: 0, and 2 to 15 */

enum dump_key {
	DUMP_SYSTEM = 1,
	DUMP_INTERRUPTS = 3,
	DUMP_SUMMARY = 0x10,
	DUMP_PROGRAM,
	DUMP_TASK,
	DUMP_DEVICE,
	DUMP_REQUEST,
	DUMP_LABEL,
	DUMP_CORE, /* a line of a 16-bit program's registers or memory */
	DUMP_CHECKSUM = 0xfe,
	DUMP_LAST = 0xff,
};

/* The words of DUMP_INTERRUPTS, for each group. */
enum dump_group_word {
	DUMP_ENABLED,
	DUMP_ARMED_OR_WAITING,
	DUMP_WAITING_OR_ACTIVE,
	DUMP_NOT_IMPLEMENTED,
	DUMP_GROUP_WORDS,
};

/* The columns of each kind of row. Later releases may append columns. */
enum {
	SUMMARY_DATE,
	SUMMARY_MACHINE,
	SUMMARY_PROGRAM,
	SUMMARY_BACKGROUND
};
enum {
	PROGRAM_NAME,
	PROGRAM_PID,
	PROGRAM_REALTIME
};
enum {
	TASK_LEVEL,
	TASK_NAME,
	TASK_PROGRAM,
	TASK_STATE,
	TASK_RUNS,
	TASK_OVERRUNS,
	TASK_LATENCY,
	TASK_CAUSE
};
enum {
	DEVICE_NAME,
	DEVICE_KIND,
	DEVICE_STATE,
	DEVICE_HOLDER,
	DEVICE_ACCESSES,
	DEVICE_ERRORS,
	DEVICE_PATH
};
enum {
	REQUEST_LEVEL,
	REQUEST_OWNER,
	REQUEST_DEVICE,
	REQUEST_ORDER,
	REQUEST_STAGE,
	REQUEST_BYTES
};
enum {
	LABEL_TABLE,
	LABEL_NAME,
	LABEL_DEVICE,
	LABEL_FILE
};

/* Every value is stored as text, so no table's layout is part of the format. */
struct dump_row {
	enum dump_key key;
	const char *values[DUMP_COLUMNS_MAX];
};

/* A zeroed structure is an empty dump. */
struct syserr_dump {
	struct arena arena;
	char code[DUMP_CODE_LEN + 1];
	uint8_t levels[DUMP_GROUP_COUNT * DUMP_GROUP_WORDS * DISK_WORD_SIZE];
	ARRAY_OF(struct dump_row) rows;
};

/* Appends a row of kind @key, whose values dump_set_value() then fills in. */
void dump_add_row(struct syserr_dump *dump, enum dump_key key);

/* Sets @column of the last row to the formatted, sanitized text. */
[[gnu::format(printf, 3, 4)]]
void dump_set_value(struct syserr_dump *dump, unsigned int column,
		    const char *format, ...);
/* Sets the bit of @level in @word of its group. */
void dump_mark_level(struct syserr_dump *dump, uint32_t level,
		     enum dump_group_word word);

/* Returns true if the bit of @level is set in @word of its group. */
bool dump_has_level(const struct syserr_dump *dump, uint32_t level,
		    enum dump_group_word word);

/* Frees the memory of @syserr_dump. */
void dump_free(struct syserr_dump *dump);

/* Encodes @syserr_dump into the empty buffer @image, padded to whole sectors. */
void dump_encode(const struct syserr_dump *dump, struct buf *image);
/*
 * Decodes @image into @syserr_dump. Returns 0, -ENOENT if it holds no dump, or
 * -EUCLEAN if it is damaged. Call dump_free() in any case.
 */
int dump_decode(struct syserr_dump *dump, struct span image,
		struct error *error);

/* Writes @syserr_dump durably to area CP of @disk. Returns 0 or -errno. */
int dump_write(const struct syserr_dump *dump, struct disk *disk,
	       struct error *error);

/*
 * Reads @syserr_dump from area CP of @disk. Returns as dump_decode() does, or an I/O
 * error.
 */
int dump_read(struct syserr_dump *dump, struct disk *disk, struct error *error);

/*
 * Appends the ANALYZE section called @name to @out, or all sections if @name is
 * NULL. Returns 0, or -EINVAL for an unknown section.
 */
int dump_analyze(const struct syserr_dump *dump, const char *name,
		 struct buf *out, struct error *error);

#endif
