// SPDX-License-Identifier: GPL-2.0-only
/* Assembles and runs a probe, and formats the driver's output as answers. */
#include "selftests/lib/probe.h"

#include <assert.h>
#include <ctype.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "selftests/lib/files.h"
#include "selftests/lib/require.h"
#include "selftests/lib/sigma.h"
#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/monitor/service/service.h"

#define REGISTER_COUNT 16
#define REGISTER_PATTERN 0x5a5a0000
#define CC_PATTERN 0xf
#define DATA_BYTES 16
#define KEY_BYTES 8

enum probe_handler {
	HANDLER_NONE,
	HANDLER_DCB_ERROR = 3,
	HANDLER_ABORT = 5,
};

/* The driver's record of one instruction. */
struct probe_result {
	unsigned int dcb_index, handler, cc;
	uint32_t registers[REGISTER_COUNT];
	uint32_t dcb[DCB_FIXED_WORDS];
	uint8_t key[KEY_BYTES], data[DATA_BYTES];
};

static const struct {
	const char *name;
	enum dcb_field field;
} compared_fields[] = {
	{ "FCD", DCB_OPEN },	     { "FCI", DCB_WAS_CLOSED },
	{ "ASN", DCB_KIND },	     { "FUN", DCB_FUNCTION },
	{ "ORG", DCB_ORGANIZATION }, { "ACS", DCB_ACCESS },
	{ "FIL1", DCB_DISPOSITION }, { "KEYM", DCB_KEY_MAX },
	{ "RSZ", DCB_RECORD_SIZE },  { "BTD", DCB_DISPLACEMENT },
};

static bool read_path(struct buf *text, const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return false;
	REQUIRE_SUCCESS(buf_read_fd(text, fd, SIZE_MAX));
	close(fd);
	return true;
}

void probe_read_file(struct buf *text, const char *name)
{
	char *path = xasprintf("%s/selftests/calls/probes/%s",
			       getenv("UTS_TOP") ?: ".", name);

	REQUIRE_SUCCESS(!read_path(text, path));
	free(path);
}

static void build_source(struct buf *source, const char *instructions)
{
	struct buf tables = {};
	size_t index = 0;

	probe_read_file(source, "driver.asm");
	for (const char *line = instructions; *line; index++) {
		int length = strcspn(line, "\n");
		int prefix_length = strcspn(line, "[\n");

		buf_printf(source, " %.*s", prefix_length, line);
		if (prefix_length < length) {
			buf_printf(source, "T%zu", index);
			buf_printf(&tables, "T%zu DATA %.*s\n", index,
				   length - prefix_length - 2,
				   line + prefix_length + 1);
		}
		buf_add_byte(source, '\n');
		line += length + 1;
	}
	buf_printf(source, "LAST RES 0\n%s END START\n",
		   buf_get_string(&tables));
	buf_free(&tables);
}

static bool parse_result(struct span *input, struct probe_result *result)
{
	result->dcb_index = span_read_be(input, 2) & 1;
	result->handler = span_read_be(input, 2);
	result->cc = span_read_be(input, 4) >> 28;
	for (size_t i = 0; i < REGISTER_COUNT; i++)
		result->registers[i] = span_read_be(input, 4);
	for (size_t i = 0; i < DCB_FIXED_WORDS; i++)
		result->dcb[i] = span_read_be(input, 4);
	for (size_t i = 0; i < KEY_BYTES; i++)
		result->key[i] = span_read_be(input, 1);
	for (size_t i = 0; i < DATA_BYTES; i++)
		result->data[i] = span_read_be(input, 1);
	return !input->overrun;
}

static uint32_t get_field(const struct probe_result *result,
			  enum dcb_field field)
{
	return result->dcb[DCB_FIELD_WORD(field)] << DCB_FIELD_FIRST(field) >>
	       (31 - DCB_FIELD_LAST(field) + DCB_FIELD_FIRST(field));
}

/* Formats the handler and its code, and resets the registers that held those. */
static void format_handler(struct buf *out, struct probe_result *result)
{
	static const char *const names[] = { "",	"ERR",	   "ABN",
					     "DCB-ERR", "DCB-ABN", "ABORT" };
	uint32_t *registers = result->registers;

	if (result->handler == HANDLER_NONE)
		return;
	assert(result->handler <= HANDLER_ABORT);
	buf_printf(out, " %s=", names[result->handler]);
	if (result->handler == HANDLER_ABORT) {
		buf_printf(out, "%02X%02X", registers[10], registers[11]);
		registers[11] = REGISTER_PATTERN + 11;
	} else {
		buf_printf(out, "%02X%02X", registers[10] >> 24,
			   registers[10] >> 17 & 0x7f);
	}
	registers[8] = REGISTER_PATTERN + 8;
	registers[10] = REGISTER_PATTERN + 10;
}

static void format_text(struct buf *out, const char *label,
			const uint8_t *bytes, size_t size)
{
	buf_printf(out, " %s='", label);
	for (size_t i = 0; i < size; i++) {
		uint8_t character = ebcdic_to_ascii_table[bytes[i]];

		if (isalnum(character) || character == '.')
			buf_add_byte(out, character);
		else
			buf_printf(out, "\\%02X", bytes[i]);
	}
	buf_add_byte(out, '\'');
}

static void format_dcb(struct buf *out, const struct probe_result *result,
		       const struct probe_result *previous)
{
	for (size_t i = 0; i < ARRAY_SIZE(compared_fields); i++) {
		uint32_t value = get_field(result, compared_fields[i].field);

		if (value != get_field(previous, compared_fields[i].field))
			buf_printf(out, " %s=%X", compared_fields[i].name,
				   value);
	}
}

/*
 * Formats the fields that describe a transfer or a skip. Completion types 0 and
 * 1 differ only in whether CP-V had the record in a buffer.
 */
static void format_transfer(struct buf *out, const struct probe_result *result)
{
	if (result->handler >= HANDLER_DCB_ERROR ||
	    !get_field(result, DCB_OPEN))
		return;
	buf_printf(out, " ARS=%X", get_field(result, DCB_ACTUAL_SIZE));
	if (get_field(result, DCB_COMPLETION) > 1)
		buf_printf(out, " TYC=%X", get_field(result, DCB_COMPLETION));
	if (get_field(result, DCB_KIND) == DCB_KIND_FILE &&
	    get_field(result, DCB_ORGANIZATION) == FILE_KEYED)
		format_text(out, "KEY", result->key + 1,
			    MIN(result->key[0], KEY_BYTES - 1));
}

static bool has_prefix(const char *text, const char *prefix)
{
	return !strncmp(text, prefix, strlen(prefix));
}

/* R15 is the link register of the driver's subroutines. */
static void format_result(struct buf *out, struct probe_result *result)
{
	size_t data_size = DATA_BYTES;

	format_handler(out, result);
	if (result->cc != CC_PATTERN)
		buf_printf(out, " CC=%X", result->cc);
	for (unsigned int i = 0; i < REGISTER_COUNT - 1; i++)
		if (result->registers[i] != REGISTER_PATTERN + i)
			buf_printf(out, " R%u=%X", i, result->registers[i]);
	while (data_size &&
	       result->data[data_size - 1] == ascii_to_ebcdic_table['.'])
		data_size--;
	if (data_size)
		format_text(out, "BUF", result->data, data_size);
}

static void format_answers(struct buf *answers, const char *instructions,
			   const struct buf *output)
{
	struct span input = span_create(output->data, output->len);
	struct probe_result result, previous[2] = {};

	for (const char *line = instructions;
	     *line && parse_result(&input, &result);
	     line = strchr(line, '\n') + 1) {
		int length = strcspn(line, "\n");

		buf_printf(answers, "%.*s =>", length, line);
		format_result(answers, &result);
		if (has_prefix(line, "M:") || has_prefix(line, "CAL1,1 ")) {
			format_dcb(answers, &result,
				   &previous[result.dcb_index]);
			previous[result.dcb_index] = result;
		}
		if (has_prefix(line, "M:READ") || has_prefix(line, "M:WRITE") ||
		    has_prefix(line, "M:PRECORD"))
			format_transfer(answers, &result);
		buf_add_byte(answers, '\n');
		if (has_prefix(line, PROBE_SEQUENCE_END))
			memset(previous, 0, sizeof(previous));
	}
}

static void export_file(const char *directory, const char *name,
			const char *suffix, const struct buf *text)
{
	char *path = xasprintf("%s/%s%s", directory, name, suffix);
	FILE *file = fopen(path, "we");

	REQUIRE_SUCCESS(!file ||
			fwrite(text->data, 1, text->len, file) != text->len);
	REQUIRE_SUCCESS(fclose(file));
	free(path);
}

static void convert_recording(const char *directory, const char *name,
			      const char *instructions)
{
	char *path = xasprintf("%s/%s.bin", directory, name);
	struct buf output = {}, answers = {};

	if (read_path(&output, path)) {
		format_answers(&answers, instructions, &output);
		export_file(directory, name, ".txt", &answers);
	}
	buf_free(&answers);
	buf_free(&output);
	free(path);
}

static void read_output(struct store *store, struct buf *output)
{
	struct file_id id = files_parse_id("RESULT.DEMO");
	struct file_image image;

	REQUIRE_SUCCESS(store_get_file(store, &store_owner, &id, &image));
	for (size_t i = 0; i < image.record_count; i++)
		buf_add(output, image.records[i].data, image.records[i].size);
	file_image_free(&image);
	REQUIRE_SUCCESS(store_delete_file(store, &store_owner, &id));
}

void probe_run(struct session_fixture *session, const char *name,
	       const char *instructions, struct buf *answers)
{
	const char *directory = getenv("UTS_PROBE_DIR");
	struct buf source = {}, output = {};

	build_source(&source, instructions);
	if (directory) {
		export_file(directory, name, ".asm", &source);
		convert_recording(directory, name, instructions);
	}
	sigma_install(session->system.store, "DEMO", "PROBE",
		      buf_get_string(&source));
	session_fixture_send(session, "PROBE.\r");
	test_system_run_for(&session->system, 10 * NSEC_PER_SEC);
	read_output(session->system.store, &output);
	format_answers(answers, instructions, &output);
	if (directory)
		export_file(directory, name, ".actual", answers);
	buf_free(&output);
	buf_free(&source);
}
