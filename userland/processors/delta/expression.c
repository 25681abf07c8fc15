// SPDX-License-Identifier: GPL-2.0-only
/*
 * Parses the values that the user types:
 *
 *	word:		expression | NAME[,R] [*]expression[,X]
 *	expression:	product {+ product | - product}
 *	product:	term {* term | % term}
 *	term:		[-] (12 | .1F | X'1F' | 'TEXT' | SYMBOL | $ | ;I | ;C | ;Q)
 */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "hw/cpu/opcodes.h"
#include "userland/base/ebcdic.h"
#include "userland/processors/delta/internal.h"

#define DIGITS "0123456789"

static const char *skip_blanks(struct scan *scan)
{
	scan->offset += strspn(scan->text + scan->offset, " ");
	return scan->text + scan->offset;
}

static size_t get_name_length(const char *text)
{
	size_t len = 0;

	while (isalnum((uint8_t)text[len]) ||
	       (text[len] && strchr("$:#@_", text[len])))
		len++;
	return len;
}

bool delta_parse_symbol_name(struct scan *scan, struct name *name)
{
	const char *text = skip_blanks(scan);
	size_t len = get_name_length(text);

	if (len == strspn(text, DIGITS) || (len == 1 && *text == '$') ||
	    !name_from_bytes(name, text, len))
		return false;
	ascii_to_ebcdic(name->bytes, name->bytes, len);
	scan->offset += len;
	return true;
}

static bool parse_number(struct scan *scan, int base, uint32_t *value)
{
	const char *text = scan->text + scan->offset;
	size_t len = strspn(text, base == 10 ? DIGITS : DIGITS "ABCDEFabcdef");
	unsigned long long number = strtoull(text, nullptr, base);

	if (!len || len != get_name_length(text))
		return delta_set_error(scan, "EXPECTED A VALUE");
	if (number > UINT32_MAX)
		return delta_set_error(scan, "OUT OF RANGE");
	scan->offset += len;
	*value = number;
	return true;
}

/* Parses up to four characters, right-aligned in the word. */
static bool parse_text(struct scan *scan, uint32_t *value)
{
	const uint8_t *text = (const uint8_t *)scan->text + scan->offset;
	size_t len = strcspn((const char *)text, "'");

	if (!text[len] || len > sizeof(*value))
		return delta_set_error(scan, "UP TO 4 CHARACTERS, IN QUOTES");
	*value = 0;
	for (size_t i = 0; i < len; i++)
		*value = *value << 8 | ascii_to_ebcdic_table[text[i]];
	scan->offset += len + 1;
	return true;
}

static bool parse_special_value(struct delta *delta, struct scan *scan,
				uint32_t *value)
{
	const struct cpu *cpu = delta_get_cpu(delta);
	const uint32_t values[] = { cpu->pc, cpu->cc, delta->last_value,
				    delta->mask };
	static const char letters[] = "ICQM";
	const char *letter =
		strchr(letters, toupper((uint8_t)scan->text[scan->offset]));

	if (!letter || !*letter)
		return delta_set_error(scan, "EXPECTED I, C, Q OR M");
	scan->offset++;
	*value = values[letter - letters];
	return true;
}

static bool parse_unsigned(struct delta *delta, struct scan *scan,
			   uint32_t *value)
{
	struct scan saved_scan = *scan;
	struct debug_symbol symbol;
	struct name name;

	if (!strncasecmp(skip_blanks(scan), "X'", 2)) {
		scan->offset += 2;
		return parse_number(scan, 16, value) && scan_char(scan, '\'');
	}
	if (delta_parse_symbol_name(scan, &name)) {
		const char *error_message =
			symbol_find_by_name(delta, &name, &symbol);

		if (error_message) {
			*scan = saved_scan;
			skip_blanks(scan);
			return delta_set_error(scan, error_message);
		}
		*value = symbol.value;
		return true;
	}
	if (scan_char(scan, '\''))
		return parse_text(scan, value);
	if (scan_char(scan, ';'))
		return parse_special_value(delta, scan, value);
	*value = delta->location;
	return scan_char(scan, '$') ||
	       parse_number(scan, scan_char(scan, '.') ? 16 : 10, value);
}

static bool parse_term(struct delta *delta, struct scan *scan, uint32_t *value)
{
	bool negative = scan_char(scan, '-');

	if (!parse_unsigned(delta, scan, value))
		return false;
	if (negative)
		*value = -*value;
	return true;
}

static bool parse_product(struct delta *delta, struct scan *scan,
			  uint32_t *value)
{
	bool ok = parse_term(delta, scan, value);

	while (ok && (scan_char(scan, '*') || scan_char(scan, '%'))) {
		bool is_division = scan->text[scan->offset - 1] == '%';
		uint32_t term;

		ok = parse_term(delta, scan, &term);
		if (ok && is_division && !term)
			return delta_set_error(scan, "DIVISION BY ZERO");
		if (ok)
			*value = is_division ? (int64_t)(int32_t)*value /
						       (int32_t)term :
					       *value * term;
	}
	return ok;
}

bool delta_parse_expression(struct delta *delta, struct scan *scan,
			    uint32_t *value)
{
	uint32_t sum, product;

	if (!parse_product(delta, scan, &sum))
		return false;
	while (scan_char(scan, '+') || *skip_blanks(scan) == '-') {
		if (!parse_product(delta, scan, &product))
			return false;
		sum += product;
	}
	*value = sum;
	return true;
}

static bool parse_bounded_expression(struct delta *delta, struct scan *scan,
				     int32_t min, int32_t max, uint32_t *value)
{
	if (!delta_parse_expression(delta, scan, value))
		return false;
	return ((int32_t)*value >= min && (int32_t)*value <= max) ||
	       delta_set_error(scan, "OUT OF RANGE");
}

bool delta_parse_address(struct delta *delta, struct scan *scan,
			 uint32_t *address)
{
	return parse_bounded_expression(delta, scan, 0, CPU_ADDRESS_MASK,
					address);
}

/*
 * If a register follows, an alias that fixes R, such as LCF, is skipped in
 * favour of the instruction of that name.
 */
static bool find_mnemonic(const char *text, size_t len,
			  struct cpu_alias *mnemonic)
{
	const struct cpu_alias *alias = cpu_aliases;

	for (; alias->name; alias++) {
		*mnemonic = *alias;
		if (strlen(alias->name) == len &&
		    !strncasecmp(text, alias->name, len) &&
		    !(alias->mask & CPU_R_FIELD && text[len] == ','))
			return true;
	}
	for (uint32_t opcode = 0; opcode < CPU_OPCODE_COUNT; opcode++) {
		const char *name = cpu_opcode_names[opcode];

		*mnemonic = (struct cpu_alias){ name,
						opcode << CPU_OPCODE_SHIFT,
						CPU_OPCODE_FIELD };
		if (name && strlen(name) == len &&
		    !strncasecmp(text, name, len))
			return true;
	}
	return false;
}

/* A negative value is stored in two's complement, in the bits of @field. */
static bool parse_field(struct delta *delta, struct scan *scan, uint32_t field,
			uint32_t *word)
{
	uint32_t value;

	if (!parse_bounded_expression(delta, scan, -(int32_t)(field / 2 + 1),
				      (int32_t)field, &value))
		return false;
	*word |= value & field;
	return true;
}

static bool parse_operand(struct delta *delta, struct scan *scan,
			  const struct cpu_alias *mnemonic, uint32_t *word)
{
	bool is_shift = mnemonic->mask & CPU_SHIFT_TYPE_FIELD;
	uint32_t index = 0;

	if (cpu_get_operand_type(cpu_get_opcode(*word)) >=
	    CPU_OPERAND_IMMEDIATE)
		return parse_field(delta, scan, CPU_VALUE_FIELD, word);
	if (!is_shift && scan_char(scan, '*'))
		*word |= CPU_INDIRECT;
	if (!parse_field(delta, scan,
			 is_shift ? CPU_SHIFT_COUNT_FIELD : CPU_ADDRESS_FIELD,
			 word) ||
	    (scan_char(scan, ',') &&
	     !parse_bounded_expression(delta, scan, 0, CPU_X_MAX, &index)))
		return false;
	*word |= index << CPU_X_SHIFT;
	return true;
}

/* The register is one term, so that "LI,3 -2" is not "LI,1". */
static bool parse_instruction(struct delta *delta, struct scan *scan,
			      const struct cpu_alias *mnemonic, uint32_t *word)
{
	uint32_t r = 0;

	if (scan_char(scan, ',') && !parse_unsigned(delta, scan, &r))
		return false;
	if (r >= CPU_REGISTER_COUNT)
		return delta_set_error(scan, "NO SUCH REGISTER");
	*word = mnemonic->bits | r << CPU_R_SHIFT;
	return scan_end(scan) || parse_operand(delta, scan, mnemonic, word);
}

/*
 * A mnemonic with no operand is parsed as a symbol, if one of that name exists.
 */
bool delta_parse_word(struct delta *delta, struct scan *scan, uint32_t *word)
{
	const char *text = skip_blanks(scan);
	size_t len = get_name_length(text);
	struct cpu_alias mnemonic;
	struct scan lookahead = *scan;
	uint32_t value;

	if (!find_mnemonic(text, len, &mnemonic) || !strchr(", ", text[len]) ||
	    (!text[len] && delta_parse_expression(delta, &lookahead, &value)))
		return delta_parse_expression(delta, scan, word);
	scan->offset += len;
	if (!parse_instruction(delta, scan, &mnemonic, &value))
		return false;
	*word = value;
	return true;
}

bool delta_parse_format(struct scan *scan, enum word_format *format)
{
	if (scan_char(scan, '(')) {
		int letter = toupper((uint8_t)scan->text[scan->offset]);

		if (!letter || !strchr("XICSRA", letter))
			return delta_set_error(scan,
					       "EXPECTED X, I, C, S, R OR A");
		*format = letter;
		scan->offset++;
	}
	return scan_end(scan);
}
