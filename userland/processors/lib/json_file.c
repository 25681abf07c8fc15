// SPDX-License-Identifier: GPL-2.0-only
/* Reads and appends to files of JSON lines. */
#include "userland/processors/lib/json_file.h"

#include <stdio.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/formats/lines.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/task/task.h"

#define FIRST_LINE_MAX 64
/*
 * More than any valid file has. A value of 2 bytes may use 200 bytes of memory.
 */
#define VALUES_MAX 500000

static void release_json(void *json)
{
	json_decref(json);
}

static void check_version(struct file_processor *processor, const char *name,
			  const json_t *first_line,
			  const struct json_format *format)
{
	json_int_t version =
		json_integer_value(json_object_get(first_line, format->key));

	if (version < 1)
		processor_fail(processor, "%s IS NOT %s", name,
			       format->description);
	if (version > format->version)
		processor_fail(
			processor,
			"%s HAS FORMAT %lld; THIS RELEASE READS UP TO %d", name,
			version, format->version);
}

/* Returns an upper bound on the number of JSON values in @text. */
static size_t count_values(const char *text)
{
	size_t count = 0;

	for (; (text = strpbrk(text, ",[{")); text++)
		count++;
	return count;
}

static json_t *parse_lines(struct file_processor *processor,
			   const struct file_image *image,
			   const struct json_format *format)
{
	const struct host_name name = name_to_text(&image->attrs.name);
	struct buf *text = arena_alloc_buf(&processor->arena);
	json_t *lines = json_array();
	size_t value_count = 0;

	svc_add_cleanup(processor->user, release_json, lines);
	for (size_t i = 0; i < image->record_count; i++) {
		json_t *line;

		text->len = 0;
		record_to_text(text, image->records[i].data,
			       image->records[i].size);
		if (strspn(buf_get_string(text), " \t") == text->len)
			continue;
		value_count += count_values(buf_get_string(text));
		if (value_count > VALUES_MAX)
			processor_fail(processor, "%s HAS OVER %d VALUES",
				       name.text, VALUES_MAX);
		line = json_loadb(buf_get_string(text), text->len, 0, nullptr);
		json_array_append_new(lines, line);
		check_version(processor, name.text, json_array_get(lines, 0),
			      format);
		if (!json_is_object(line))
			processor_fail(processor, "%s: LINE %zu IS DAMAGED",
				       name.text, i + 1);
		arena_yield(&processor->arena);
	}
	check_version(processor, name.text, json_array_get(lines, 0), format);
	return lines;
}

json_t *json_file_read(struct file_processor *processor, struct file_id *id,
		       const struct json_format *format)
{
	return parse_lines(processor, processor_read_file(processor, id),
			   format);
}

void json_file_check_output(struct file_processor *processor,
			    struct file_id *id,
			    const struct json_format *format)
{
	const struct file_image *image =
		processor_read_optional_file(processor, id);

	if (!image) {
		processor_check_output(processor, id);
		return;
	}
	parse_lines(processor, image, format);
	if (image->attrs.org != FILE_CONSECUTIVE)
		processor_fail(processor,
			       "%s IS NOT CONSECUTIVE, SO CANNOT BE ADDED TO",
			       name_to_text(&id->name).text);
}

static enum store_result write_line(struct user *user, struct svc_file *file,
				    char *line)
{
	size_t len = strcspn(line, "\n");

	ascii_to_ebcdic((uint8_t *)line, line, len);
	return svc_write_record(user, file, nullptr, STORE_NEW_KEY, line, len);
}

void json_file_append(struct file_processor *processor,
		      const struct file_id *id,
		      const struct json_format *format, struct buf *line)
{
	const struct store_request request = { .id = *id,
					       .mode = STORE_APPEND };
	struct store_caller caller = svc_get_caller(processor->user);
	struct user *user = processor->user;
	enum store_result result;
	struct store_stat stat;
	struct svc_file *file;
	char first_line[FIRST_LINE_MAX];

	snprintf(first_line, sizeof(first_line), "{\"%s\":%d}\n", format->key,
		 format->version);
	result = svc_open(user, &request, &file);
	if (!result && store_stat(svc_get_store(user), &caller, id, &stat))
		result = write_line(user, file, first_line);
	if (!result)
		result = write_line(user, file, buf_get_string(line));
	if (!result)
		result = svc_close(user, file, STORE_SAVE);
	if (result)
		processor_fail(processor, "%s: %s",
			       name_to_text(&id->name).text,
			       svc_format_error(user, result).text);
}
