// SPDX-License-Identifier: GPL-2.0-only
/* Merges the FPT of M:OPEN into a closed DCB. */
#include "userland/monitor/io/internal.h"

#define OPEN_KIND_ANS_TAPE 5

#define PARAMETER_FUNCTION 7
#define PARAMETER_DEVICE 13
#define PARAMETER_LOGICAL_SIZE 19 /* RSTORE, for a file */
/* Flags in the FUN parameter: whether sharing is specified, and its value. */
#define SHARING_SPECIFIED 0x200
#define SHARING_ENABLED 0x100

/* These words mean different things for different kinds of DCB. */
#define FIRST_KIND_WORD 14

/* The device options, in the order of their presence bits. */
enum device_option {
	OPTION_TABS,
	OPTION_SEQUENCE_ID,
	OPTION_DATA,
	OPTION_COUNT,
	OPTION_HEADER,
	OPTION_LINES,
	OPTION_SPACE,
	OPTION_FLAGS,
	DEVICE_OPTION_COUNT,
};

/* The word of OPTION_FLAGS has each flag's mask bit, and its value this far right. */
#define FIRST_FLAG_MASK_BIT 9
#define FLAG_VALUE_OFFSET 16

const enum dcb_field open_fields[FPT_PARAMETERS_MAX] = {
	DCB_ERROR_ADDRESS,   DCB_ABNORMAL_ADDRESS, DCB_BUFFER,
	DCB_RECORD_SIZE,     DCB_RETRIES,	   DCB_ORGANIZATION,
	DCB_ACCESS,	     DCB_FUNCTION,	   DCB_NO_FIELD,
	DCB_DISPOSITION,     DCB_ATTRIBUTES,	   DCB_LABEL_BUFFER,
	DCB_KEY_MAX,	     DCB_DEVICE,	   DCB_DISPLACEMENT,
	[19] = DCB_GRANULES,
};

static void merge_device_flags(struct dcb *dcb, uint32_t word)
{
	static const enum dcb_field fields[] = {
		DCB_DIRECT,    DCB_BINARY,	DCB_PACKED,
		DCB_SEQUENCED, DCB_FORTRAN_BCD, DCB_FORMATTED,
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(fields); i++) {
		uint32_t mask_bit = SIGMA_BIT(FIRST_FLAG_MASK_BIT + i);

		if (word & mask_bit)
			dcb_set(dcb, fields[i],
				!!(word & mask_bit >> FLAG_VALUE_OFFSET));
	}
}

/* Merges @option from the FPT at @address, and returns its size in words. */
static unsigned int merge_device_option(struct dcb *dcb,
					enum device_option option,
					uint32_t address)
{
	static const enum dcb_field fields[DEVICE_OPTION_COUNT] = {
		[OPTION_SEQUENCE_ID] = DCB_SEQUENCE_ID,
		[OPTION_DATA] = DCB_DATA_COLUMN,
		[OPTION_COUNT] = DCB_COUNT_COLUMN,
		[OPTION_HEADER] = DCB_HEADER,
		[OPTION_LINES] = DCB_PAGE_LINES,
		[OPTION_SPACE] = DCB_SPACING,
	};
	uint32_t word = program_read_word(dcb->program, address);
	uint8_t stops[TAB_STOPS_MAX];

	if (option == OPTION_TABS) {
		program_read(dcb->program, address * WORD_BYTES, stops,
			     sizeof(stops));
		dcb_set_tabs(dcb, stops);
		return sizeof(stops) / WORD_BYTES;
	}
	if (option != OPTION_SEQUENCE_ID)
		word = program_resolve_value(dcb->program, word);
	if (option == OPTION_HEADER)
		dcb_set(dcb, DCB_HEADER_COLUMN, word >> CODE_SHIFT);
	if (option == OPTION_FLAGS)
		merge_device_flags(dcb, word);
	else
		dcb_set(dcb, fields[option], word);
	return 1;
}

static void merge_device_options(struct dcb *dcb, uint32_t address)
{
	uint32_t presence_bits = program_read_word(dcb->program, address++);

	for (unsigned int option = 0; option < DEVICE_OPTION_COUNT; option++)
		if (presence_bits & SIGMA_BIT(option))
			address += merge_device_option(dcb, option, address);
}

/* A DCB that has been open loses the options of its former kind. */
static void change_kind(struct dcb *dcb, enum dcb_kind kind)
{
	static const uint32_t zeros[DCB_FIXED_WORDS - FIRST_KIND_WORD];

	if (dcb_get(dcb, DCB_WAS_CLOSED) && kind != dcb_get(dcb, DCB_KIND)) {
		io_write_bytes(dcb->program, dcb->address + FIRST_KIND_WORD,
			       zeros, sizeof(zeros));
		dcb_set(dcb, DCB_WAS_CLOSED, false);
	}
	dcb_set(dcb, DCB_KIND, kind);
}

static void merge_parameters(struct dcb *dcb, const struct fpt *fpt)
{
	uint32_t kind = fpt->flags & OPEN_KIND;

	if (kind)
		change_kind(dcb, kind == OPEN_KIND_ANS_TAPE ?
					 DCB_KIND_ANS_TAPE :
					 kind);
	for (unsigned int i = 0; i < FPT_PARAMETERS_MAX; i++)
		if (open_fields[i] && fpt_has_parameter(fpt, i))
			dcb_set(dcb, open_fields[i], fpt->value[i]);
	if (fpt_has_parameter(fpt, PARAMETER_DEVICE)) {
		/* The flag means "by number" in an FPT, but "by name" in a DCB. */
		dcb_set(dcb, DCB_DEVICE,
			fpt->value[PARAMETER_DEVICE] ^ DCB_DEVICE_BY_NAME);
		dcb_set(dcb, DCB_WAS_CLOSED, false);
		if (!kind)
			dcb_set(dcb, DCB_KIND, DCB_KIND_DEVICE);
	}
	if (fpt_has_parameter(fpt, PARAMETER_LOGICAL_SIZE) &&
	    dcb_get(dcb, DCB_KIND) == DCB_KIND_ANS_TAPE)
		dcb_set(dcb, DCB_LOGICAL_SIZE,
			fpt->value[PARAMETER_LOGICAL_SIZE]);
	if (fpt->value[PARAMETER_FUNCTION] & SHARING_SPECIFIED)
		dcb_set(dcb, DCB_SHARED,
			!!(fpt->value[PARAMETER_FUNCTION] & SHARING_ENABLED));
	dcb_set(dcb, DCB_NEXT_FILE, !!(fpt->flags & DCB_OPEN_NEXT_FILE));
}

unsigned int dcb_adjust(struct dcb *dcb, const struct fpt *fpt)
{
	bool adjust_only = fpt->flags & OPEN_ADJUST_ONLY;
	struct parameter_list list = { .program = dcb->program };
	unsigned int code;

	if (fpt->flags & (adjust_only ? OPEN_ADJUST_HAS_LIST : OPEN_HAS_LIST))
		list.address = fpt->end;
	merge_parameters(dcb, fpt);
	code = list_merge(dcb_get_list(dcb), list);
	dcb->assigned &= !list_has_entry(list, LIST_NAME);
	if (adjust_only && fpt->flags & OPEN_ADJUST_HAS_DEVICE_OPTIONS)
		merge_device_options(dcb, list_get_end(list) ?: fpt->end);
	return code;
}
