/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Files with a JSON object on each line, the first of which names the format
 * and its version: dumps, and UTSPM's histories.
 */
#ifndef UTS_PROCESSORS_LIB_JSON_FILE_H
#define UTS_PROCESSORS_LIB_JSON_FILE_H

#include <jansson.h>

#include "userland/processors/lib/file_processor.h"
#include "userland/store/store.h"

struct json_format {
	const char *key; /* of the version, in the first line */
	int version; /* the latest */
	const char *description; /* for messages: "A DUMP" */
};

/*
 * Reads the file @id, which must have @format, as processor_read_file() does.
 * Returns an array of its lines, which is freed when the step ends.
 */
json_t *json_file_read(struct file_processor *processor, struct file_id *id,
		       const struct json_format *format);

/*
 * Appends the ASCII @line to the file @id, and modifies @line. A new file first
 * gets the version line of @format. Fails the step on an error.
 */
void json_file_append(struct file_processor *processor,
		      const struct file_id *id,
		      const struct json_format *format, struct buf *line);

/*
 * Fails the step unless the file @id can be created, or is a consecutive file
 * of @format.
 */
void json_file_check_output(struct file_processor *processor,
			    struct file_id *id,
			    const struct json_format *format);

#endif
