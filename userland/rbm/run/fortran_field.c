// SPDX-License-Identifier: GPL-2.0-only
/* Converts between an item and its field of a formatted record. */
#include <math.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/base/text.h"
#include "userland/rbm/run/machine.h"

#define EXPONENT_COLUMNS 4

/* Right-justifies @text in @field.  If it does not fit, fills @field with asterisks. */
static void write_text(char *field, size_t width, char *text)
{
	char *digits = text + (*text == '-');
	size_t length;

	if (digits != text && !digits[strspn(digits, "0.")])
		text++;
	if (strlen(text) > width && !strncmp(digits, "0.", 2))
		memmove(digits, digits + 1, strlen(digits));
	length = strlen(text);
	memset(field, length > width ? '*' : ' ', width);
	if (length <= width)
		memcpy(field + width - length, text, length);
}

/* Appends @value as 0.ddddE+xx, or with @scale digits before the point. */
static void format_exponential(struct buf *text, double value, int precision,
			       int scale)
{
	int digit_count = scale > 0 ? precision + 1 : MAX(precision + scale, 1);
	char *digits = xasprintf("%#.*e", digit_count - 1, fabs(value));
	int exponent = strtol(strchr(digits, 'e') + 1, nullptr, 10);

	memmove(digits + 1, digits + 2, digit_count - 1);
	digits[digit_count] = '\0';
	scale = MAX(MIN(scale, digit_count),
		    digit_count - precision - (scale > 0));
	buf_printf(text, "%s%.*s%s", value < 0 ? "-" : "", MAX(scale, 0),
		   digits, scale > 0 ? "." : "0.");
	buf_fill(text, '0', MAX(-scale, 0));
	buf_printf(text, "%sE%+03d", digits + MAX(scale, 0),
		   value ? exponent + 1 - scale : 0);
	free(digits);
}

static void format_number(struct buf *text,
			  const struct fortran_transfer *transfer, double value)
{
	int precision = transfer->descriptor.precision;
	char letter = transfer->descriptor.letter;

	if (letter == 'I')
		buf_printf(text, "%.0f", trunc(value));
	else if (letter == 'F')
		buf_printf(text, "%#.*f", precision,
			   value * pow(10, transfer->scale));
	else if (letter == 'G' && fabs(value) >= 0.1 &&
		 fabs(value) < pow(10, precision) - 0.5)
		buf_printf(text, "%#.*g%*s", precision, value, EXPONENT_COLUMNS,
			   "");
	else
		format_exponential(text, value, precision, transfer->scale);
}

static void write_number(struct run_machine *machine, char *field,
			 uint16_t address, bool is_real)
{
	struct real real =
		is_real ? fortran_load_real(machine, address) :
			  real_from_double((int16_t)run_load(machine, address));
	double value = ldexp(real.fraction, real.exponent);
	size_t width = machine->transfer.descriptor.width;
	struct buf text = {};

	if (isfinite(value))
		format_number(&text, &machine->transfer, value);
	else
		buf_fill(&text, '*', width);
	write_text(field, width, buf_get_string(&text));
	buf_free(&text);
}

/*
 * Copies @field as a number that strtod() reads.  Blanks after the first
 * character are zeros, and an exponent needs no letter before its sign.
 */
static void normalize_number(struct buf *text, const char *field, size_t width)
{
	for (size_t i = 0; i < width; i++) {
		char c = field[i] == 'D' ? 'E' : field[i];
		bool follows_letter = text->len &&
				      text->data[text->len - 1] == 'E';

		if ((c == '+' || c == '-') && text->len && !follows_letter)
			buf_add_byte(text, 'E');
		if (c != ' ' || text->len)
			buf_add_byte(text, c == ' ' ? '0' : c);
	}
	if (!text->len)
		buf_add_byte(text, '0');
}

static bool parse_number(const struct fortran_transfer *transfer,
			 const char *field, double *value)
{
	const struct fortran_descriptor *descriptor = &transfer->descriptor;
	bool is_integer = descriptor->letter == 'I', is_valid;
	struct buf buffer = {};
	char *text, *end;

	normalize_number(&buffer, field, descriptor->width);
	text = buf_get_string(&buffer);
	*value = strtod(text, &end);
	is_valid = !*end &&
		   strspn(text, is_integer ? "+-0123456789" :
					     "+-0123456789.E") == buffer.len;
	if (!is_integer && !strchr(text, '.'))
		*value /= pow(10, descriptor->precision);
	if (!is_integer && !strchr(text, 'E'))
		*value /= pow(10, transfer->scale);
	buf_free(&buffer);
	return is_valid;
}

static void reject_field(struct run_machine *machine, const char *field)
{
	struct fortran_transfer *transfer = &machine->transfer;

	transfer->exit_address = transfer->error_address;
	if (transfer->exit_address)
		return;
	run_abort(machine, "unit %u, column %zu: '%.*s' is not valid for %c%u",
		  transfer->unit,
		  transfer->column - transfer->descriptor.width + 1,
		  (int)transfer->descriptor.width, field,
		  transfer->descriptor.letter, transfer->descriptor.width);
}

static void read_number(struct run_machine *machine, const char *field,
			uint16_t address, bool is_real)
{
	double value;

	if (!parse_number(&machine->transfer, field, &value) ||
	    (!is_real && !(value >= INT16_MIN && value <= INT16_MAX)))
		reject_field(machine, field);
	else if (is_real)
		fortran_store_real(machine, address, real_from_double(value));
	else
		sigma2_store(machine->cpu, address, (int16_t)value);
}

/* Text is left-justified in the item, and right-justified in a wider field. */
static void convert_text(struct run_machine *machine, char *field,
			 uint16_t address, size_t size)
{
	size_t width = machine->transfer.descriptor.width,
	       length = MIN(width, size);
	uint8_t item[REAL_WORDS_MAX * DISK_WORD_SIZE];

	if (machine->transfer.is_input) {
		memset(item, EBCDIC_BLANK, size);
		ascii_to_ebcdic(item, field + width - length, length);
		run_store_bytes(machine, address, item, size);
	} else {
		run_load_bytes(machine, item, address, size);
		ebcdic_to_ascii(field + width - length, item, length);
	}
}

static void convert_hexadecimal(struct run_machine *machine, char *field,
				uint16_t address, size_t size)
{
	size_t width = machine->transfer.descriptor.width;
	uint8_t item[REAL_WORDS_MAX * DISK_WORD_SIZE] = {};

	if (!machine->transfer.is_input)
		run_load_bytes(machine, item, address, size);
	for (size_t i = 0; i < MIN(width, 2 * size); i++) {
		uint8_t *byte = &item[size - 1 - i / 2];
		char *column = &field[width - 1 - i];
		int shift = i % 2 * 4,
		    digit = *column == ' ' ? 0 : text_parse_hex_digit(*column);

		if (!machine->transfer.is_input)
			*column = "0123456789ABCDEF"[*byte >> shift & 0xf];
		else if (digit < 0)
			reject_field(machine, field);
		else
			*byte |= digit << shift;
	}
	if (machine->transfer.is_input)
		run_store_bytes(machine, address, item, size);
}

void fortran_convert_field(struct run_machine *machine, char *field,
			   uint16_t address, bool is_real)
{
	size_t size =
		(is_real ? real_get_word_count(machine->is_extended) : 1) *
		DISK_WORD_SIZE;

	if (machine->transfer.descriptor.letter == 'A')
		convert_text(machine, field, address, size);
	else if (machine->transfer.descriptor.letter == 'Z')
		convert_hexadecimal(machine, field, address, size);
	else if (machine->transfer.is_input)
		read_number(machine, field, address, is_real);
	else
		write_number(machine, field, address, is_real);
}
