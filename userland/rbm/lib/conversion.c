// SPDX-License-Identifier: GPL-2.0-only
/* The editing of a record before and after I/O: its code, and its format byte. */
#include "userland/base/ebcdic.h"
#include "userland/rbm/lib/program.h"

#define FORMAT_GROUP 0xf0
#define FORMAT_COUNT 0x0f

enum {
	FORMAT_NO_UPSPACE = 0x60,
	FORMAT_PRINT_THEN_SPACE = 0x80,
	FORMAT_PRINT_THEN_SKIP = 0x90,
	FORMAT_SPACE_NO_UPSPACE = 0xa0,
	FORMAT_SKIP_NO_UPSPACE = 0xb0,
	FORMAT_SPACE = 0xc0,
	FORMAT_HARDWARE_SKIP_NO_UPSPACE = 0xd0,
	FORMAT_HARDWARE_SPACE_NO_UPSPACE = 0xe0,
	FORMAT_SKIP = 0xf0,
};

enum bcd_side {
	BCD_DEVICE,
	BCD_PROGRAM,
};

/* The hardware assumes the commercial BCD set, and programs the scientific one. */
static constexpr uint8_t bcd_pairs[][2] = {
	{ 0x6c, 0x4d }, { 0x4c, 0x5d }, { 0x7b, 0x7e },
	{ 0x50, 0x4e }, { 0x7c, 0x7d }, { 0x4e, 0x4c },
	{ 0x7e, 0x6e }, { 0x7d, 0x7a }, { 0x4a, 0x6f },
};

static uint8_t convert_bcd_byte(uint8_t byte, enum bcd_side source)
{
	for (size_t i = 0; i < ARRAY_SIZE(bcd_pairs); i++)
		if (bcd_pairs[i][source] == byte)
			return bcd_pairs[i][!source];
	return byte;
}

/* A tape's bytes stand as they are, unless they are BCD text. */
static void convert_record(uint8_t *data, size_t size,
			   const struct fg_file *file, uint32_t flags,
			   enum bcd_side source)
{
	bool is_bcd = (file->device->flags & RBM_BCD) && !(flags & RBM_BINARY);
	bool is_ebcdic[] = { [BCD_DEVICE] = file->device->kind == RBM_TAPE,
			     [BCD_PROGRAM] = flags & RBM_EBCDIC };

	if (!is_bcd && (is_ebcdic[BCD_DEVICE] || !is_ebcdic[BCD_PROGRAM]))
		return;
	if (!is_ebcdic[source])
		ascii_to_ebcdic(data, data, size);
	for (size_t i = 0; is_bcd && i < size; i++)
		data[i] = convert_bcd_byte(data[i], source);
	if (!is_ebcdic[!source])
		ebcdic_to_ascii(data, data, size);
}

void fg_encode_record(struct buf *record, const struct fg_file *file,
		      const struct fg_transfer *transfer)
{
	if (!transfer->size)
		return;
	buf_add(record, transfer->data, transfer->size);
	convert_record(record->data + record->len - transfer->size,
		       transfer->size, file, transfer->flags, BCD_PROGRAM);
}

void fg_decode_record(const struct fg_file *file, struct fg_transfer *transfer,
		      size_t size)
{
	convert_record(transfer->data, MIN(size, transfer->size), file,
		       transfer->flags, BCD_DEVICE);
}

static uint8_t text_code_to_binary(uint8_t code)
{
	switch (ebcdic_to_ascii_table[code]) {
	case '0':
		return FORMAT_SPACE + 1;
	case '1':
		return FORMAT_SKIP + 1;
	case '-':
		return FORMAT_NO_UPSPACE;
	default:
		return FORMAT_SPACE;
	}
}

/* The printer's tape has one channel, so every skip is to the top of a page. */
void fg_format_print_line(struct buf *lines, uint8_t code, bool is_binary,
			  const void *text, size_t size)
{
	unsigned int upspace_count = 1, group;

	if (!is_binary)
		code = text_code_to_binary(code);
	group = code & FORMAT_GROUP;
	if (group == FORMAT_SPACE || group == FORMAT_SPACE_NO_UPSPACE ||
	    group == FORMAT_HARDWARE_SPACE_NO_UPSPACE)
		buf_fill(lines, '\n', code & FORMAT_COUNT);
	else if (group >= FORMAT_SKIP_NO_UPSPACE)
		buf_add_byte(lines, '\f');
	if (group == FORMAT_PRINT_THEN_SPACE)
		upspace_count = code & FORMAT_COUNT;
	else if (code == FORMAT_NO_UPSPACE ||
		 (group >= FORMAT_SPACE_NO_UPSPACE && group != FORMAT_SPACE &&
		  group != FORMAT_SKIP))
		upspace_count = 0;
	while (size && ((const char *)text)[size - 1] == ' ')
		size--;
	buf_add(lines, text, size);
	buf_fill(lines, upspace_count ? '\n' : '\r', MAX(upspace_count, 1));
	if (group == FORMAT_PRINT_THEN_SKIP)
		buf_add_byte(lines, '\f');
}
