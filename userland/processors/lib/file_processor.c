// SPDX-License-Identifier: GPL-2.0-only
/* Whole-file input and output for processors, with errors that end the step. */
#include "userland/processors/lib/file_processor.h"

#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/spool/spool.h"
#include "userland/processors/tel/tel.h"
#include "userland/store/catalog.h"

#define TYPE_CHUNK_SIZE 1024
#define RECORD_OVERHEAD 16 /* bytes, so that empty records count too */

static void yield_processor(void *user)
{
	svc_yield(user);
}

static void free_processor(void *object)
{
	struct file_processor *processor = object;

	arena_free_all(&processor->arena);
	free(processor);
}

struct file_processor *file_processor_start(struct user *user)
{
	struct file_processor *processor = xcalloc(1, sizeof(*processor));
	struct buf *command;

	processor->user = user;
	processor->arena =
		(struct arena){ .yield = yield_processor, .context = user };
	svc_add_cleanup(user, free_processor, processor);
	command = arena_alloc_buf(&processor->arena);
	buf_add_string(command, svc_get_jit(user)->command);
	processor->scan.text = buf_get_string(command);
	return processor;
}

void processor_fail(struct file_processor *processor, const char *format, ...)
{
	struct buf *text = arena_alloc_buf(&processor->arena);
	va_list args;

	va_start(args, format);
	buf_vprintf(text, format, args);
	va_end(args);
	svc_fail_step(processor->user,
		      processor->first_diagnostic ?: buf_get_string(text));
	svc_printf(processor->user, "%s\n", buf_get_string(text));
	svc_exit(processor->user, nullptr);
}

void processor_print_diagnostics(struct file_processor *processor,
				 struct buf *messages)
{
	processor_type_text(processor, messages);
	if (!messages->len)
		return;
	*strchrnul(buf_get_string(messages), '\n') = '\0';
	processor->first_diagnostic = (const char *)messages->data;
}

void processor_fail_syntax(struct file_processor *processor)
{
	processor_fail(processor, "%s @ %02u",
		       processor->scan.error_message ?: "EH?",
		       scan_get_column(&processor->scan));
}

bool processor_scan_verb(struct file_processor *processor)
{
	processor->overwrite = scan_keyword(&processor->scan, "OVER");
	return processor->overwrite || scan_keyword(&processor->scan, "ON TO");
}

bool processor_is_name_omitted(struct file_processor *processor)
{
	struct scan lookahead = processor->scan;

	return scan_keyword(&lookahead, "ON TO OVER") ||
	       scan_char(&lookahead, ',') || scan_char(&lookahead, ';') ||
	       scan_char(&lookahead, '(') || scan_end(&lookahead);
}

struct file_id processor_scan_file(struct file_processor *processor,
				   char letter)
{
	struct file_id id = {};

	if (processor_is_name_omitted(processor) ||
	    scan_keyword(&processor->scan, "$"))
		id.name = svc_get_job_file_name(processor->user, letter);
	else if (!tel_scan_file(processor->user, &processor->scan, &id))
		processor_fail_syntax(processor);
	return id;
}

bool processor_is_job_file(struct file_processor *processor,
			   const struct file_id *id, char letter)
{
	struct name name = svc_get_job_file_name(processor->user, letter);

	return name_equal(&id->name, &name);
}

static bool is_temporary(struct file_processor *processor,
			 const struct file_id *id)
{
	return processor_is_job_file(processor, id, JOB_OBJECT) ||
	       processor_is_job_file(processor, id, JOB_MODULE);
}

static struct host_name get_display_name(struct file_processor *processor,
					 const struct file_id *id)
{
	return is_temporary(processor, id) ? (struct host_name){ "$" } :
					     name_to_text(&id->name);
}

static void check_result(struct file_processor *processor,
			 const struct file_id *id, enum store_result result)
{
	if (result)
		processor_fail(processor, "%s: %s",
			       get_display_name(processor, id).text,
			       svc_format_error(processor->user, result).text);
}

static void read_records(struct file_processor *processor,
			 const struct file_id *id, struct store_file *file,
			 struct file_image *image)
{
	const struct store_stat *stat = store_get_file_stat(file);
	enum store_result result;
	struct record record;

	processor->bytes_read +=
		stat->byte_count + stat->record_count * RECORD_OVERHEAD;
	if (processor->bytes_read > PROCESSOR_INPUT_MAX)
		processor_fail(processor, "%s: THE TOTAL INPUT EXCEEDS %d MIB",
			       get_display_name(processor, id).text,
			       PROCESSOR_INPUT_MAX >> 20);
	arena_push(&processor->arena, processor->sources, *stat);
	image->attrs = stat->attrs;
	while (!(result = store_read_next(file, &record))) {
		file_image_add_record(image, &record.key, record.data,
				      record.size);
		arena_yield(&processor->arena);
	}
	if (result != STORE_END_OF_FILE)
		check_result(processor, id, result);
}

struct file_image *
processor_read_optional_file(struct file_processor *processor,
			     struct file_id *id)
{
	struct file_image *image = arena_alloc_file(&processor->arena);
	struct store_request request = { .mode = STORE_IN };
	enum store_result result;
	struct svc_file *file;

	resolve_file_id(processor->user, id);
	request.id = *id;
	result = svc_open(processor->user, &request, &file);
	if (result == STORE_NO_FILE)
		return nullptr;
	check_result(processor, id, result);
	read_records(processor, id, svc_get_store_file(file), image);
	(void)svc_close(processor->user, file, STORE_ABANDON);
	return image;
}

struct file_image *processor_read_file(struct file_processor *processor,
				       struct file_id *id)
{
	struct file_image *image = processor_read_optional_file(processor, id);

	if (!image)
		check_result(processor, id, STORE_NO_FILE);
	return image;
}

void processor_check_output(struct file_processor *processor,
			    const struct file_id *id)
{
	struct store_caller caller = svc_get_caller(processor->user);
	struct store *store = svc_get_store(processor->user);
	struct store_stat stat;

	if (is_temporary(processor, id))
		return;
	if (!processor->overwrite && !store_stat(store, &caller, id, &stat))
		processor_fail(processor, "%s EXISTS; SAY OVER TO REPLACE IT",
			       get_display_name(processor, id).text);
	check_result(processor, id, store_check_replace(store, &caller, id));
}

static const struct name *get_file_account(struct file_processor *processor,
					   const struct file_id *id)
{
	return id->account.len ? &id->account :
				 &svc_get_jit(processor->user)->account;
}

void processor_check_distinct(struct file_processor *processor,
			      const struct file_id *output,
			      const struct file_id *input)
{
	if (name_equal(&output->name, &input->name) &&
	    name_equal(get_file_account(processor, output),
		       get_file_account(processor, input)))
		processor_fail(processor,
			       "%s IS NAMED TWICE, AND WOULD BE LOST",
			       get_display_name(processor, input).text);
}

enum store_result processor_protect_output(struct file_processor *processor,
					   struct svc_file *file)
{
	enum store_result result = STORE_OK;

	array_for_each(source, processor->sources)
		result = result ?:
				  store_protect_copy(svc_get_store_file(file),
						     source);
	return result;
}

void processor_write_with_disposition(
	struct file_processor *processor,
	const struct store_request *template_request,
	const struct file_image *image, enum store_disposition disposition)
{
	struct store_request request = *template_request;
	const struct file_id *id = &request.id;
	struct svc_file *file;

	request.mode = STORE_OUT;
	request.org = image->attrs.org;
	request.key_max = image->attrs.key_max;
	check_result(processor, id, svc_open(processor->user, &request, &file));
	check_result(processor, id, processor_protect_output(processor, file));
	for (size_t i = 0; i < image->record_count; i++) {
		const struct record *record = &image->records[i];

		check_result(processor, id,
			     svc_write_record(processor->user, file,
					      record->key.len ? &record->key :
								nullptr,
					      STORE_NEW_KEY, record->data,
					      record->size));
	}
	check_result(processor, id,
		     svc_close(processor->user, file, disposition));
}

void processor_save_file(struct file_processor *processor,
			 const struct store_request *template_request,
			 const struct file_image *image)
{
	processor_write_with_disposition(processor, template_request, image,
					 is_temporary(processor,
						      &template_request->id) ?
						 STORE_KEEP_FOR_JOB :
						 STORE_SAVE);
}

void processor_write_file(struct file_processor *processor,
			  const struct file_id *id,
			  const struct file_image *image)
{
	processor_save_file(processor, &(struct store_request){ .id = *id },
			    image);
}

void processor_type_text(struct file_processor *processor,
			 const struct buf *text)
{
	for (size_t offset = 0; offset < text->len; offset += TYPE_CHUNK_SIZE)
		svc_write(processor->user, text->data + offset,
			  MIN(text->len - offset, TYPE_CHUNK_SIZE));
}

static struct file_image *split_lines(struct file_processor *processor,
				      const struct buf *text)
{
	struct file_image *lines = arena_alloc_file(&processor->arena);

	lines->attrs.org = FILE_CONSECUTIVE;
	for (size_t offset = 0; offset < text->len;) {
		const uint8_t *line = text->data + offset;
		const uint8_t *end = memchr(line, '\n', text->len - offset);
		size_t len = end ? (size_t)(end - line) : text->len - offset;
		uint8_t *data;

		file_image_add_record(lines, nullptr, line, len);
		data = lines->records[lines->record_count - 1].data;
		ascii_to_ebcdic(data, data, len);
		offset += len + 1;
		arena_yield(&processor->arena);
	}
	return lines;
}

void processor_print_text(struct file_processor *processor,
			  const struct buf *text)
{
	struct file_image *lines = split_lines(processor, text);
	struct file_id printer = { .name = name_from_literal("LP") };

	for (size_t i = 0; i < lines->record_count; i++)
		check_result(processor, &printer,
			     svc_print(processor->user, lines->records[i].data,
				       lines->records[i].size));
}

void processor_write_text(struct file_processor *processor,
			  const struct file_id *id, const struct buf *text)
{
	processor_write_file(processor, id, split_lines(processor, text));
}
