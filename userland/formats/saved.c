// SPDX-License-Identifier: GPL-2.0-only
/*
 * One description of the layout serves for reading and for writing: each
 * transcode_ function reads a field from the input, or else appends it to the
 * output. A field that is out of range reads as zero, and fails the whole
 * image.
 */
#include "userland/formats/saved.h"

#include <string.h>
#include <zlib.h>

#include "userland/base/alloc.h"
#include "userland/formats/bytes.h"

#define MAGIC "UTS SAVE"
#define MAGIC_SIZE (sizeof(MAGIC) - 1)
#define VERSION_SIZE 2
#define ADDRESS_MAX (MODULE_ADDRESS_END - 1)
#define ACCESS_MAX 3
#define DISPOSITION_MAX 3

struct saved_codec {
	struct buf *out; /* NULL when reading */
	struct span in;
	size_t record_count;
	/* reported if the current section is invalid */
	enum saved_error section_error;
	int first_error;
};

static void require_condition(struct saved_codec *codec, bool condition)
{
	if (!codec->first_error && codec->in.overrun)
		codec->first_error = SAVED_DAMAGED;
	else if (!codec->first_error && !condition)
		codec->first_error = codec->section_error;
}

static uint64_t transcode_number(struct saved_codec *codec, uint64_t value,
				 size_t size, uint64_t max)
{
	if (codec->out) {
		buf_add_be(codec->out, value, size);
		return value;
	}
	value = span_read_be(&codec->in, size);
	require_condition(codec, value <= max);
	return codec->first_error ? 0 : value;
}

#define TRANSCODE(field, size, max) \
	((field) = transcode_number(codec, field, size, max))
#define TRANSCODE_FLAG(field) TRANSCODE(field, 1, true)
#define TRANSCODE_BYTE(field) TRANSCODE(field, 1, UINT8_MAX)
#define TRANSCODE_HALFWORD(field) TRANSCODE(field, 2, UINT16_MAX)
#define TRANSCODE_WORD(field) TRANSCODE(field, 4, UINT32_MAX)
#define TRANSCODE_ADDRESS(field) TRANSCODE(field, 4, ADDRESS_MAX)

/* Transcodes the length of an array, and allocates the array when reading. */
#define TRANSCODE_COUNT(array, count, max)                          \
	do {                                                        \
		TRANSCODE(count, 2, max);                           \
		if (!codec->out)                                    \
			(array) = xcalloc(count, sizeof(*(array))); \
	} while (0)

static void transcode_words(struct saved_codec *codec, uint32_t *words,
			    size_t count)
{
	for (size_t i = 0; i < count; i++)
		TRANSCODE_WORD(words[i]);
}

static void transcode_name(struct saved_codec *codec, struct name *name,
			   size_t max)
{
	TRANSCODE(name->len, 1, max);
	for (size_t i = 0; i < name->len; i++)
		TRANSCODE_BYTE(name->bytes[i]);
}

static void write_record(struct saved_codec *codec, struct record *record)
{
	transcode_name(codec, &record->key, NAME_LEN_MAX);
	TRANSCODE_WORD(record->size);
	buf_add(codec->out, record->data, record->size);
}

static void read_record(struct saved_codec *codec, struct file_image *file)
{
	struct name key = {};
	const uint8_t *data;
	uint32_t size = 0;

	transcode_name(codec, &key, NAME_LEN_MAX);
	TRANSCODE_WORD(size);
	data = span_read(&codec->in, size);
	require_condition(codec, file->attrs.org != FILE_RANDOM ||
					 size == GRANULE_SIZE);
	if (!codec->first_error)
		file_image_add_record(file, &key, data, size);
}

static void transcode_file(struct saved_codec *codec, struct file_image *file)
{
	size_t count = file->record_count;

	TRANSCODE(file->attrs.org, 1, FILE_RANDOM);
	TRANSCODE(file->attrs.key_max, 1, NAME_LEN_MAX);
	TRANSCODE(count, 4, SAVED_RECORDS_MAX - codec->record_count);
	codec->record_count += count;
	for (size_t i = 0; i < count && !codec->first_error; i++) {
		if (codec->out)
			write_record(codec, &file->records[i]);
		else
			read_record(codec, file);
	}
	require_condition(codec,
			  file->attrs.org && !file_image_check(file, nullptr));
}

static void transcode_position(struct saved_codec *codec,
			       struct file_position *position)
{
	TRANSCODE_WORD(position->next_record);
	transcode_name(codec, &position->key, NAME_LEN_MAX);
	TRANSCODE_FLAG(position->after_key);
	TRANSCODE_FLAG(position->just_read);
}

static void transcode_dcb(struct saved_codec *codec, struct saved_dcb *dcb)
{
	TRANSCODE(dcb->medium, 1, SAVED_MEDIUM_COUNT - 1);
	TRANSCODE_FLAG(dcb->assigned);
	TRANSCODE_FLAG(dcb->can_read);
	TRANSCODE_FLAG(dcb->can_write);
	TRANSCODE_HALFWORD(dcb->unchecked_status);
	if (dcb->medium < SAVED_READ_FILE)
		return;
	transcode_name(codec, &dcb->name, NAME_LEN_MAX);
	transcode_name(codec, &dcb->account, ACCOUNT_LEN_MAX);
	transcode_name(codec, &dcb->password, PASSWORD_LEN_MAX);
	transcode_name(codec, &dcb->serial, NAME_LEN_MAX);
	TRANSCODE(dcb->disposition, 1, DISPOSITION_MAX);
	TRANSCODE_WORD(dcb->next_granule);
	transcode_position(codec, &dcb->position);
	if (dcb->medium >= SAVED_OUTPUT_FILE)
		transcode_file(codec, &dcb->contents);
	require_condition(codec,
			  dcb->name.len || dcb->medium == SAVED_READ_TAPE);
}

static void transcode_pages(struct saved_codec *codec,
			    struct saved_program *program)
{
	TRANSCODE_BYTE(program->next_dynamic_page);
	TRANSCODE_BYTE(program->next_common_page);
	TRANSCODE_COUNT(program->pages, program->page_count, SAVED_PAGES_MAX);
	for (size_t i = 0; i < program->page_count && !codec->first_error;
	     i++) {
		struct saved_page *page = &program->pages[i];

		TRANSCODE_BYTE(page->number);
		TRANSCODE(page->kind, 1, SAVED_PAGE_KIND_COUNT - 1);
		TRANSCODE(page->access, 1, ACCESS_MAX);
		require_condition(codec, !i || page->number > page[-1].number);
		if (page->kind != SAVED_PAGE_AS_LOADED)
			transcode_words(codec, page->words, MODULE_PAGE_WORDS);
	}
}

static void transcode_state(struct saved_codec *codec,
			    struct saved_program *program)
{
	TRANSCODE_WORD(program->psd);
	transcode_words(codec, program->registers, SAVED_REGISTER_COUNT);
	TRANSCODE_ADDRESS(program->tcb);
	TRANSCODE_ADDRESS(program->break_entry);
	TRANSCODE_ADDRESS(program->timer_entry);
	TRANSCODE_ADDRESS(program->trap_entry);
	TRANSCODE_ADDRESS(program->exit_entry);
	TRANSCODE_WORD(program->trap_flags);
	TRANSCODE_WORD(program->link_flags);
	TRANSCODE(program->timer_remaining_ns, 8, INT64_MAX);
	TRANSCODE_FLAG(program->exit_entry_fixed);
	TRANSCODE_FLAG(program->exiting);
	TRANSCODE_BYTE(program->condition);
}

static void transcode_program(struct saved_codec *codec,
			      struct saved_program *program)
{
	codec->section_error = SAVED_DAMAGED;
	transcode_name(codec, &program->module.attrs.name, NAME_LEN_MAX);
	transcode_file(codec, &program->module);
	transcode_name(codec, &program->library, NAME_LEN_MAX);
	TRANSCODE_WORD(program->library_checksum);
	for (size_t i = 0; i < MODULE_SEGMENTS_MAX; i++)
		TRANSCODE_FLAG(program->segment_loaded[i]);

	codec->section_error = SAVED_BAD_JIT;
	transcode_state(codec, program);

	codec->section_error = SAVED_BAD_LIMITS;
	transcode_pages(codec, program);

	codec->section_error = SAVED_BAD_DCB;
	TRANSCODE_COUNT(program->dcbs, program->dcb_count, SAVED_DCBS_MAX);
	for (size_t i = 0; i < program->dcb_count && !codec->first_error; i++)
		transcode_dcb(codec, &program->dcbs[i]);
}

static void transcode_image(struct saved_codec *codec,
			    struct saved_image *saved_image)
{
	uint8_t *command = (uint8_t *)saved_image->command;
	size_t len = strlen(saved_image->command);

	codec->section_error = SAVED_BAD_JIT;
	TRANSCODE_HALFWORD(saved_image->job);
	TRANSCODE_BYTE(len);
	for (size_t i = 0; i < len; i++)
		TRANSCODE_BYTE(command[i]);
	require_condition(codec, strlen(saved_image->command) == len);
	TRANSCODE_BYTE(saved_image->prompt);
	TRANSCODE_BYTE(saved_image->severity);
	transcode_words(codec, saved_image->jit_words, SAVED_JIT_WORDS);
	TRANSCODE_COUNT(saved_image->programs, saved_image->program_count,
			SAVED_PROGRAMS_MAX);
	require_condition(codec, saved_image->program_count);
	for (size_t i = 0;
	     i < saved_image->program_count && !codec->first_error; i++)
		transcode_program(codec, &saved_image->programs[i]);
}

static bool parse_header(struct span *in)
{
	const uint8_t *magic = span_read(in, MAGIC_SIZE);

	return magic && !memcmp(magic, MAGIC, MAGIC_SIZE) &&
	       span_read_be(in, VERSION_SIZE) == SAVED_VERSION;
}

bool saved_is_supported(const void *bytes, size_t size)
{
	struct span in = span_create(bytes, size);

	return parse_header(&in);
}

int saved_parse(struct saved_image *saved_image, const void *bytes, size_t size)
{
	struct saved_codec codec = { .in = span_create(bytes, size) };

	*saved_image = (struct saved_image){};
	if (!parse_header(&codec.in))
		return SAVED_UNKNOWN_FORMAT;
	if (size > SAVED_BYTES_MAX)
		return SAVED_TOO_BIG;
	transcode_image(&codec, saved_image);
	codec.section_error = SAVED_DAMAGED;
	require_condition(&codec, !codec.in.len);
	if (codec.first_error)
		saved_free(saved_image);
	return codec.first_error;
}

int saved_write(struct buf *out, struct saved_image *saved_image)
{
	struct saved_codec codec = { .out = out };
	size_t start = out->len;

	buf_add_string(out, MAGIC);
	buf_add_be(out, SAVED_VERSION, VERSION_SIZE);
	transcode_image(&codec, saved_image);
	if (codec.record_count > SAVED_RECORDS_MAX ||
	    out->len - start > SAVED_BYTES_MAX)
		return SAVED_TOO_BIG;
	return codec.first_error;
}

void saved_free(struct saved_image *saved_image)
{
	for (size_t i = 0; i < saved_image->program_count; i++) {
		struct saved_program *program = &saved_image->programs[i];

		for (size_t j = 0; j < program->dcb_count; j++)
			file_image_free(&program->dcbs[j].contents);
		file_image_free(&program->module);
		free(program->dcbs);
		free(program->pages);
	}
	free(saved_image->programs);
	*saved_image = (struct saved_image){};
}

uint32_t saved_compute_library_checksum(const struct file_image *library)
{
	uint32_t sum = 0;

	for (size_t i = 0; i < library->record_count; i++)
		if (library->records[i].size)
			sum = crc32(sum, library->records[i].data,
				    library->records[i].size);
	return sum;
}
