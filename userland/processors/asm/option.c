// SPDX-License-Identifier: GPL-2.0-only
/*
 * Parses parenthesized options, and assembles M:DCB, which shares those of
 * M:OPEN.
 */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/processors/asm/call.h"

#define NAME_WORDS ((NAME_LEN_MAX + 1) / MODULE_WORD_SIZE)
#define ACCOUNT_WORDS (ACCOUNT_LEN_MAX / MODULE_WORD_SIZE)

#define OPEN_NEXT_ACCOUNT 0x800000
#define OPEN_TEST 0x80000

const struct call_option file_options[] = {
	{ "FILE", OPTION_FILE, LIST_NAME, 0, 0 },
	{ "DEVICE", OPTION_DEVICE, SETTING_DEVICE, 0, 0 },
	{ "PASS", OPTION_NAMES, LIST_PASSWORD, 1, 0 },
	{ "READ", OPTION_NAMES, LIST_READERS, ACCESS_ACCOUNTS_MAX, 0 },
	{ "WRITE", OPTION_NAMES, LIST_WRITERS, ACCESS_ACCOUNTS_MAX, 0 },
	{ "ERR", OPTION_ADDRESS, SETTING_ERROR_ADDRESS, 0, 0 },
	{ "ABN", OPTION_ADDRESS, SETTING_ABNORMAL_ADDRESS, 0, 0 },
	{ "BUF", OPTION_ADDRESS, SETTING_BUFFER, 0, 0 },
	{ "FPARAM", OPTION_ADDRESS, SETTING_ATTRIBUTES, 0, 0 },
	{ "RECL", OPTION_NUMBER, SETTING_RECORD_SIZE, 0, 0 },
	{ "TRIES", OPTION_NUMBER, SETTING_TRIES, 0, 0 },
	{ "KEYM", OPTION_NUMBER, SETTING_KEY_MAX, 0, 0 },
	{ "BTD", OPTION_NUMBER, SETTING_BYTE_DISPLACEMENT, 0, 0 },
	{ "RSTORE", OPTION_NUMBER, SETTING_GRANULES, 0, 0 },
	{ "CONSEC", OPTION_CONSTANT, SETTING_ORGANIZATION, FILE_CONSECUTIVE,
	  0 },
	{ "KEYED", OPTION_CONSTANT, SETTING_ORGANIZATION, FILE_KEYED, 0 },
	{ "RANDOM", OPTION_CONSTANT, SETTING_ORGANIZATION, FILE_RANDOM, 0 },
	{ "SEQUEN", OPTION_CONSTANT, SETTING_ACCESS, DCB_SEQUENTIAL_ACCESS, 0 },
	{ "DIRECT", OPTION_CONSTANT, SETTING_ACCESS, DCB_DIRECT_ACCESS, 0 },
	{ "IN", OPTION_CONSTANT, SETTING_FUNCTION, STORE_IN, 0 },
	{ "OUT", OPTION_CONSTANT, SETTING_FUNCTION, STORE_OUT, 0 },
	{ "INOUT", OPTION_CONSTANT, SETTING_FUNCTION, STORE_INOUT, 0 },
	{ "OUTIN", OPTION_CONSTANT, SETTING_FUNCTION, STORE_OUTIN, 0 },
	{ "REL", OPTION_CONSTANT, SETTING_DISPOSITION, STORE_RELEASE, 0 },
	{ "SAVE", OPTION_CONSTANT, SETTING_DISPOSITION, STORE_SAVE, 0 },
	{ "JOB", OPTION_CONSTANT, SETTING_DISPOSITION, STORE_KEEP_FOR_JOB, 0 },
	{ "VFC", OPTION_CONSTANT, SETTING_FORMAT_CONTROL, 1, 0 },
	{ "NXTF", OPTION_FLAG, 0, DCB_OPEN_NEXT_FILE, 0 },
	{ "NXTA", OPTION_WORD0_FLAG, 0, OPEN_NEXT_ACCOUNT, 0 },
	{ "TEST", OPTION_WORD0_FLAG, 0, OPEN_TEST, 0 },
	{},
};

static void set_parameter(struct call_settings *settings, unsigned int number,
			  uint32_t value)
{
	settings->present_mask |= 1U << number;
	settings->parameters[number] =
		(struct asm_operand){ .value.number = value };
}

static void parse_parameter(struct assembler *as,
			    const struct call_option *option,
			    struct call_settings *settings)
{
	struct asm_operand *operand = &settings->parameters[option->number];

	asm_expect_char(as, ',');
	settings->present_mask |= 1U << option->number;
	*operand = asm_parse_operand(as);
	if (operand->indirect || option->kind == OPTION_ADDRESS)
		operand->value =
			asm_scale_address(operand->value, RESOLUTION_WORD);
}

static void add_to_entry(struct call_settings *settings, enum list_code code,
			 const uint8_t *bytes, size_t len)
{
	struct list_entry *entry = &settings->entries[code];

	memcpy(settings->texts[code] + entry->len, bytes, len);
	entry->text = settings->texts[code];
	entry->len += len;
	entry->word_count = DIV_ROUND_UP(entry->len, MODULE_WORD_SIZE);
}

void asm_parse_account(struct assembler *as, struct asm_text *text)
{
	asm_expect_text(as, text, ACCOUNT_LEN_MAX);
	memset(text->bytes + text->len, EBCDIC_BLANK,
	       ACCOUNT_LEN_MAX - text->len);
	text->len = ACCOUNT_LEN_MAX;
}

static void parse_names(struct assembler *as, struct call_settings *settings,
			enum list_code code, size_t max_count)
{
	struct asm_text text;

	settings->entries[code] = (struct list_entry){};
	for (size_t i = 0; i < max_count && asm_accept_comma(as); i++) {
		asm_parse_account(as, &text);
		add_to_entry(settings, code, text.bytes, text.len);
	}
}

/*
 * Parses (FILE), (FILE,'name'[,'account']), or (FILE,words), which reserves
 * space for a name.
 */
static void parse_file_option(struct assembler *as,
			      struct call_settings *settings)
{
	struct list_entry *entry = &settings->entries[LIST_NAME];
	struct asm_text text;
	uint8_t len;

	set_parameter(settings, SETTING_ASSIGNMENT, DCB_KIND_FILE);
	*entry = (struct list_entry){};
	if (!asm_accept_char(as, ','))
		return;
	if (*as->cursor == '\'') {
		asm_expect_text(as, &text, NAME_LEN_MAX);
		len = text.len;
		add_to_entry(settings, LIST_NAME, &len, sizeof(len));
		add_to_entry(settings, LIST_NAME, text.bytes, len);
	} else {
		entry->word_count = asm_parse_number(as, 1, NAME_WORDS);
	}
	parse_names(as, settings, LIST_ACCOUNT, 1);
}

static void parse_device_option(struct assembler *as,
				struct call_settings *settings)
{
	struct asm_text text;

	set_parameter(settings, SETTING_ASSIGNMENT, DCB_KIND_DEVICE);
	asm_expect_char(as, ',');
	asm_expect_text(as, &text, DCB_DEVICE_NAME_LEN);
	memset(text.bytes + text.len, EBCDIC_BLANK,
	       DCB_DEVICE_NAME_LEN - text.len);
	set_parameter(settings, SETTING_DEVICE,
		      text.bytes[0] << 8 | text.bytes[1]);
}

static void apply_option(struct assembler *as, const struct call_option *option,
			 struct call_settings *settings)
{
	settings->code = option->code ?: settings->code;
	switch (option->kind) {
	case OPTION_ADDRESS:
	case OPTION_NUMBER:
		return parse_parameter(as, option, settings);
	case OPTION_CONSTANT:
		return set_parameter(settings, option->number, option->value);
	case OPTION_FILE:
		return parse_file_option(as, settings);
	case OPTION_DEVICE:
		return parse_device_option(as, settings);
	case OPTION_NAMES:
		return parse_names(as, settings, option->number, option->value);
	case OPTION_FLAG:
		settings->flags |= option->value;
		break;
	case OPTION_WORD0_FLAG:
		settings->word0_flags |= option->value;
		break;
	}
}

/* A keyword by itself needs no parentheses. */
void asm_parse_option(struct assembler *as, const struct call_option *options,
		      struct call_settings *settings)
{
	bool has_parentheses = asm_accept_char(as, '(');
	const struct call_option *option = options;

	while (option && option->keyword &&
	       !asm_accept_word(as, option->keyword))
		option++;
	if (option && option->keyword)
		apply_option(as, option, settings);
	else if (assembly_get_word_length(as->cursor))
		asm_set_error(as, "%s HAS NO OPTION %.*s",
			      as->statement->command,
			      (int)assembly_get_word_length(as->cursor),
			      as->cursor);
	else
		asm_report_expected(as, "AN OPTION");
	if (has_parentheses)
		asm_expect_char(as, ')');
}

static bool is_present(const struct call_settings *settings,
		       enum dcb_setting number)
{
	return settings->present_mask >> number & 1;
}

/*
 * By default a file DCB is for input, and any other DCB is the terminal, for
 * input and output.
 */
static void resolve_dcb_settings(uint32_t numbers[DCB_SETTING_COUNT],
				 const struct call_settings *settings)
{
	memcpy(numbers, dcb_default_settings, sizeof(dcb_default_settings));
	if (settings->parameters[SETTING_ASSIGNMENT].value.number ==
	    DCB_KIND_FILE) {
		numbers[SETTING_FUNCTION] = STORE_IN;
		numbers[SETTING_DEVICE] = 0;
	}
	for (int i = 0; i < DCB_SETTING_COUNT; i++)
		if (is_present(settings, i))
			numbers[i] = settings->parameters[i].value.number;
	if (is_present(settings, SETTING_DEVICE))
		numbers[SETTING_DEVICE] |= DCB_DEVICE_BY_NAME;
}

/*
 * Adds the relocatable part of @asm_operand to @field of the DCB already emitted at
 * @start.
 */
static void relocate_dcb_field(struct assembler *as, uint32_t start,
			       enum dcb_field field, struct asm_operand operand)
{
	unsigned int width = dcb_get_field_width(field);

	if (operand.indirect)
		asm_set_error(as, "A DCB CANNOT HAVE INDIRECT VALUES");
	if (!operand.value.term_count &&
	    (uint64_t)operand.value.number >> width)
		asm_set_error(as, "%lld DOES NOT FIT IN ITS %u BITS OF THE DCB",
			      (long long)operand.value.number, width);
	if (!operand.value.term_count)
		return;
	asm_set_location(as, start + (DCB_FIELD_WORD(field) + 1) *
					     MODULE_WORD_SIZE);
	emit_origin(as);
	object_add_field(as->arena, as->object, width,
			 WORD_BITS - 1 - DCB_FIELD_LAST(field),
			 object_add_expression(as->arena, as->object,
					       operand.value.terms,
					       operand.value.term_count));
}

/* Space is always reserved for a file's name, account, password and reel. */
static void emit_dcb(struct assembler *as, struct call_settings *settings)
{
	uint32_t numbers[DCB_SETTING_COUNT], start = asm_get_location(as), size;

	resolve_dcb_settings(numbers, settings);
	settings->entries[LIST_NAME].word_count = NAME_WORDS;
	settings->entries[LIST_ACCOUNT].word_count = ACCOUNT_WORDS;
	settings->entries[LIST_PASSWORD].word_count = ACCOUNT_WORDS;
	if (!settings->entries[LIST_INPUT_SERIALS].word_count)
		settings->entries[LIST_INPUT_SERIALS].word_count = 1;
	emit_origin(as);
	size = MODULE_WORD_SIZE * dcb_image_load(as->arena, as->object,
						 as->pass.section,
						 start / MODULE_WORD_SIZE,
						 numbers, settings->entries);
	as->pass.origin_set = false;
	for (int i = 0; i < DCB_SETTING_COUNT; i++)
		if (dcb_setting_fields[i])
			relocate_dcb_field(as, start, dcb_setting_fields[i],
					   settings->parameters[i]);
	asm_set_location(as, start + size);
}

/*
 * A DCB is a dummy section of the same name, which is opened unless it is the
 * current section.
 */
void assemble_dcb(struct assembler *as)
{
	struct call_settings settings = {};
	uint32_t section = as->pass.section;
	struct name name;

	if (!asm_parse_label(as, &name) || !is_dcb_name(&name)) {
		asm_set_error(as,
			      "M:DCB NEEDS A LABEL THAT STARTS WITH F: OR M:");
		return;
	}
	if (name_equal(&name, &as->object->declarations.items[section].name))
		asm_start_word(as);
	else
		asm_open_dummy_section(as, AREA_DCBS);
	for (bool has_more = *as->cursor; has_more;
	     has_more = asm_accept_char(as, ','))
		asm_parse_option(as, file_options, &settings);
	if (settings.flags || settings.word0_flags)
		asm_set_error(as, "NXTF, NXTA AND TEST ARE FOR M:OPEN");
	emit_dcb(as, &settings);
	asm_use_section(as, section);
}
