// SPDX-License-Identifier: GPL-2.0-only
/* Parses the setting that names and dedicates tape drives. */
#include "userland/batch/gecos/gecos.h"

#include <ctype.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/processors/lib/scan.h"

/* With a letter in the middle, a name is never a drive's address. */
static bool is_unit_name(const char *text)
{
	return strlen(text) == UNIT_NAME_LEN && isalnum((uint8_t)text[0]) &&
	       isalpha((uint8_t)text[1]) && isalnum((uint8_t)text[2]);
}

static bool parse_label(struct drive_label labels[TAPE_DRIVES], char *text)
{
	int drive_index = drive_parse_name(strsep(&text, ":"));
	const char *word = strsep(&text, ":");
	struct name name;

	if (drive_index < 0 || labels[drive_index].name.len || !word ||
	    !is_unit_name(word) || (text && strcasecmp(text, "dedicated") != 0))
		return false;
	name = name_from_literal(word);
	name = name_to_upper(&name);
	for (size_t i = 0; i < TAPE_DRIVES; i++)
		if (name_equal(&labels[i].name, &name))
			return false;
	labels[drive_index] = (struct drive_label){ name, text };
	return true;
}

bool drive_labels_parse(struct drive_label labels[TAPE_DRIVES],
			const char *text)
{
	char *copy = xstrdup(text), *item;
	char *cursor = strcasecmp(text, "off") ? copy : nullptr;
	bool is_valid = true;

	memset(labels, 0, TAPE_DRIVES * sizeof(*labels));
	while (is_valid && (item = strsep(&cursor, ",")))
		is_valid = parse_label(labels, item + strspn(item, " "));
	free(copy);
	return is_valid;
}
