/* SPDX-License-Identifier: GPL-2.0-only */
/* The words of a save's records. */
#ifndef UTS_RBM_DISK_SAVE_RECORD_H
#define UTS_RBM_DISK_SAVE_RECORD_H

#define SAVE_FIRST_REEL "\x5a\xc2\xd6\xd9\x40\xf1" /* !BOR 1 */
#define SAVE_BOOT_RECORDS 2 /* that come before any area */
#define SAVE_TYPE_SHIFT 12
#define SAVE_COUNT_MASK 0x0fff
#define SAVE_RECORD_SECTORS 7 /* the most that the word count can express */

enum save_type {
	SAVE_AREA_DATA = 1,
	SAVE_AREA_DEFINITION = 2,
	SAVE_AREAS_END = 3,
	SAVE_FILE_LAST = 9,
	SAVE_FILE_CONTINUED = 0xf,
};

enum save_header_word {
	SAVE_TYPE_AND_COUNT,
	SAVE_SEQUENCE,
	SAVE_CHECKSUM,
	SAVE_HEADER_WORDS,
};

/* These follow the header.  A file's definition is its area and its entry. */
#define SAVE_FILE_DEFINITION_SIZE (DISK_AREA_NAME_LEN + DISK_ENTRY_SIZE)

enum save_area_word {
	SAVE_SECTORS_AND_DEVICE,
	SAVE_DATA_WORDS,
	SAVE_FIRST_SECTOR,
	SAVE_MODEL_AND_CHANNEL,
	SAVE_AREA_NAME,
	SAVE_DATE,
	SAVE_AREA_WORDS = SAVE_DATE + 7,
};

#endif
