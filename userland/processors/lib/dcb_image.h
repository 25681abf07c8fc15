/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A data control block as a load module holds it, before the monitor has used
 * it: 22 fixed words, a list of parameters, and a buffer for keys.
 */
#ifndef UTS_PROCESSORS_LIB_DCB_IMAGE_H
#define UTS_PROCESSORS_LIB_DCB_IMAGE_H

#include "userland/formats/object/object.h"
#include "userland/monitor/service/service.h"
#include "userland/store/records.h"

#define DCB_IMAGE_KEY_WORDS 8

/* The settings of a DCB, numbered as the presence bits of M:OPEN. */
enum dcb_setting {
	SETTING_ERROR_ADDRESS,
	SETTING_ABNORMAL_ADDRESS,
	SETTING_BUFFER,
	SETTING_RECORD_SIZE,
	SETTING_TRIES,
	SETTING_ORGANIZATION,
	SETTING_ACCESS,
	SETTING_FUNCTION,
	SETTING_DISPOSITION = 9,
	SETTING_ATTRIBUTES, /* FPARAM */
	SETTING_KEY_MAX = 12,
	SETTING_DEVICE,
	SETTING_BYTE_DISPLACEMENT,
	SETTING_GRANULES = 19,

	/* These have no presence bit. */
	SETTING_ASSIGNMENT = 22,
	SETTING_FORMAT_CONTROL,
	DCB_SETTING_COUNT,
};

/* The number of enum list_code values that a program's own list may hold. */
#define LIST_CODE_COUNT (LIST_OUTPUT_SERIALS + 1)

/*
 * An entry of a parameter list: @word_count reserved words, which @text may
 * fill.
 */
struct list_entry {
	uint8_t word_count;
	uint8_t len;
	const uint8_t *text;
};

/* The DCB field of each setting, or DCB_NO_FIELD. */
extern const enum dcb_field dcb_setting_fields[DCB_SETTING_COUNT];

/* By default a DCB is assigned to the terminal, for input and output. */
extern const uint32_t dcb_default_settings[DCB_SETTING_COUNT];

/* Returns the width of @field in bits. */
static inline unsigned int dcb_get_field_width(enum dcb_field field)
{
	return DCB_FIELD_LAST(field) - DCB_FIELD_FIRST(field) + 1;
}

/* Returns whether @name starts with M: or F:. */
bool is_dcb_name(const struct name *name);

/*
 * Appends to @out a parameter list of the @entries that have words, padded with
 * blanks.
 */
void parameter_list_add(struct buf *out,
			const struct list_entry entries[LIST_CODE_COUNT]);

/*
 * Loads a DCB at the object's location, which is @offset words into @section.
 * Returns its length in words.
 */
uint32_t dcb_image_load(struct arena *arena, struct object *object,
			uint32_t section, uint32_t offset,
			const uint32_t settings[DCB_SETTING_COUNT],
			const struct list_entry entries[LIST_CODE_COUNT]);

#endif
