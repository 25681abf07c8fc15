/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A saved program, as SAVE writes it and GET reads it; docs/tel.md has the
 * layout.  Anybody can write one, so it says nothing of who the user is, and
 * the files that it names are opened anew with the rights of whoever gets it.
 */
#ifndef UTS_FORMATS_SAVED_H
#define UTS_FORMATS_SAVED_H

#include "userland/base/buf.h"
#include "userland/formats/object/object.h"
#include "userland/formats/position.h"

#define SAVED_VERSION 1
#define SAVED_BYTES_MAX (16 << 20)
#define SAVED_RECORDS_MAX (1 << 17) /* of all its modules and files */
#define SAVED_PROGRAMS_MAX 17
#define SAVED_DCBS_MAX (MODULE_DCBS_MAX + 2)
#define SAVED_PAGES_MAX 256
#define SAVED_REGISTER_COUNT 16
#define SAVED_JIT_WORDS 62 /* M:UC, and then M:XX */

/* The monitor's error code and subcode for an image that it rejects. */
enum saved_error {
	SAVED_UNKNOWN_FORMAT = 0xa660, /* no image, or of a later version */
	SAVED_DAMAGED,
	SAVED_BAD_JIT,
	SAVED_BAD_LIMITS,
	SAVED_BAD_DCB,
	SAVED_TOO_BIG,
	SAVED_LIBRARY_MISMATCH,
};

enum saved_medium {
	SAVED_CLOSED,
	SAVED_DEVICE, /* the one that the DCB's own fields name */
	SAVED_READ_FILE,
	SAVED_UPDATE_FILE,
	/* These are in no account, so their records are in the image. */
	SAVED_OUTPUT_FILE,
	SAVED_SCRATCH_FILE, /* new, and may be read */
	SAVED_READ_TAPE,
	SAVED_OUTPUT_TAPE,
	SAVED_MEDIUM_COUNT,
};

struct saved_dcb {
	enum saved_medium medium;
	bool assigned, can_read, can_write;
	uint16_t unchecked_status; /* the outcome of a no-wait transfer */

	/* From SAVED_READ_FILE on. */
	struct name name, account, password, serial;
	uint8_t disposition;
	uint32_t next_granule;
	struct file_position position;
	struct file_image contents;
};

enum saved_page_kind {
	SAVED_PAGE_AS_LOADED, /* from the module; it has no words here */
	SAVED_PAGE_DATA,
	SAVED_PAGE_PROCEDURE,
	SAVED_PAGE_DCBS,
	SAVED_PAGE_KIND_COUNT,
};

struct saved_page {
	uint8_t number;
	enum saved_page_kind kind;
	uint8_t access; /* 0 to 3 */
	uint32_t words[MODULE_PAGE_WORDS];
};

/* Its addresses are all below MODULE_ADDRESS_END. */
struct saved_program {
	struct file_image module; /* with its name, but no account */
	struct name library; /* of :SYS, or empty */
	uint32_t library_checksum;
	bool segment_loaded[MODULE_SEGMENTS_MAX];

	uint32_t psd, registers[SAVED_REGISTER_COUNT];
	uint32_t tcb, break_entry, timer_entry, trap_entry, exit_entry;
	uint32_t trap_flags, link_flags;
	uint64_t timer_remaining_ns; /* in nanoseconds */
	bool exit_entry_fixed, exiting;
	uint8_t condition;
	uint8_t next_dynamic_page, next_common_page;

	struct saved_page *pages; /* in ascending order */
	size_t page_count;
	struct saved_dcb *dcbs;
	size_t dcb_count;
};

/*
 * A parsed image, which owns all that it points to. A zeroed struct is empty.
 */
struct saved_image {
	/* the job number from which M:LINK made its file names */
	uint16_t job;
	char command[UINT8_MAX + 1];
	uint8_t prompt, severity;
	uint32_t jit_words[SAVED_JIT_WORDS];
	struct saved_program *programs; /* each waits in M:LINK for the next */
	size_t program_count;
};

/*
 * Returns whether @bytes start as an image of a version that saved_parse()
 * supports.
 */
bool saved_is_supported(const void *bytes, size_t size);

/*
 * Parses @bytes into @saved_image. Returns 0, or an enum saved_error and
 * nothing to free. The caller must check that the pages and DCBs suit the
 * module and the user.
 */
int saved_parse(struct saved_image *saved_image, const void *bytes,
		size_t size);
/*
 * Appends @saved_image, which is not modified, to @out. Returns 0 or an enum
 * saved_error.
 */
int saved_write(struct buf *out, struct saved_image *saved_image);

/* Frees all that @saved_image owns, and zeroes it. */
void saved_free(struct saved_image *saved_image);

/* Returns a CRC of the records of @library, which identifies its version. */
uint32_t saved_compute_library_checksum(const struct file_image *library);

#endif
