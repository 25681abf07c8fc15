// SPDX-License-Identifier: GPL-2.0-only
/* Formats the event recorder's entries, and parses lists of their types. */
#include <string.h>

#include "userland/base/buf.h"
#include "userland/base/error.h"
#include "userland/base/text.h"
#include "userland/monitor/stats/stats.h"

json_t *recorder_details_to_json(const struct recorder_entry *entry)
{
	const struct recorder_type_info *type = &recorder_types[entry->type];
	json_t *details = json_object();
	char text[RECORDER_TEXT_SIZE];

	for (size_t i = 0; i < RECORDER_VALUES && type->values[i]; i++) {
		uint32_t value = entry->values[i];

		json_object_set_new(
			details, type->values[i],
			type->get_value_name ?
				json_string(type->get_value_name(value)) :
				json_integer(value));
	}
	if (type->text && *entry->text) {
		memcpy(text, entry->text, sizeof(text));
		/* truncation may have split a character */
		text_sanitize(text);
		json_object_set_new(details, type->text, json_string(text));
	}
	return details;
}

json_t *recorder_entry_to_json(const struct recorder_entry *entry,
			       uint64_t base_time)
{
	return json_pack("{sI si so ss so}", "time_ns",
			 (json_int_t)(entry->time - base_time), "cpu",
			 entry->cpu, "user",
			 entry->user ? json_sprintf("%X", entry->user) :
				       json_null(),
			 "type", recorder_types[entry->type].name, "details",
			 recorder_details_to_json(entry));
}

void recorder_format_entry(struct buf *out, const json_t *entry)
{
	json_t *details = json_object_get(entry, "details"), *value;
	const char *key;

	buf_printf(out, "%13.6f %3.0f %-4s %-*s",
		   json_number_value(json_object_get(entry, "time_ns")) /
			   NSEC_PER_SEC,
		   json_number_value(json_object_get(entry, "cpu")),
		   json_string_value(json_object_get(entry, "user")) ?: "-",
		   json_object_size(details) ? 11 : 0,
		   json_string_value(json_object_get(entry, "type")) ?: "-");
	json_object_foreach(details, key, value) {
		if (json_is_string(value))
			buf_add_byte(out, ' ');
		else
			buf_printf(out, " %s=", key);
		report_add_value(out, value);
	}
	buf_add_byte(out, '\n');
}

static bool is_word(const char *text, size_t len, const char *word)
{
	return strlen(word) == len && !strncasecmp(text, word, len);
}

int recorder_parse_types(const char *list, uint64_t *types, struct error *error)
{
	*types = 0;
	do {
		size_t len = strcspn(list, ","), type = 0;

		while (type < RECORDER_TYPES &&
		       !is_word(list, len, recorder_types[type].name))
			type++;
		if (type < RECORDER_TYPES)
			*types |= UINT64_C(1) << type;
		else if (is_word(list, len, "all"))
			*types = RECORDER_ALL;
		else if (!is_word(list, len, "none"))
			return error_set(
				error, EINVAL,
				"\"%.*s\" is no type of entry; see `uts trace --help`",
				(int)len, list);
		list += len;
	} while (*list++);
	return 0;
}
