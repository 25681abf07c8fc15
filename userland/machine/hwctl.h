/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The client of uts.ko's generic netlink family: settings, statistics and
 * events.  Objects are returned as JSON and settings are given as KEY=VALUE,
 * both with the names in the field tables.
 *
 * Every request fails with -ENOENT if the module is not loaded.
 */
#ifndef UTS_MACHINE_HWCTL_H
#define UTS_MACHINE_HWCTL_H

#include <jansson.h>

#include "hw/uapi_netlink.h"
#include "userland/base/error.h"

struct nl_msg;
struct nlattr;

enum hwctl_type {
	HWCTL_NUMBER,
	HWCTL_HEX, /* a number displayed in hexadecimal */
	HWCTL_OPTIONAL, /* a number, or null for "none" */
	HWCTL_COUNT,
	HWCTL_FLAG,
	HWCTL_TEXT,
	HWCTL_ENUM, /* one of @enum_names */
	HWCTL_MODEM,
	HWCTL_RATE, /* a fraction from 0 to 1, sent over UTS_ERROR_RATE_ONE */
	HWCTL_FAULT, /* COUNT[/EVERY] */
};

struct hwctl_field {
	const char *name;
	enum uts_attribute attribute;
	enum hwctl_type type;
	bool is_detail; /* omitted from a table of many objects */
	uint32_t min, max; /* @max is 0 unless it can be set */
	const char *const *enum_names; /* NULL-terminated */
};

/* The first field is the object's number, under the name of its kind. */
struct hwctl_kind {
	enum uts_command get_command, set_command;
	const struct hwctl_field *fields; /* ends with a NULL name */
};

struct hwctl_setting {
	const struct hwctl_field *field;
	uint32_t value; /* for a fault, its count */
	uint32_t interval; /* of a fault */
};

extern const struct hwctl_kind hwctl_line, hwctl_rad, hwctl_counter,
	hwctl_level, hwctl_event;

/*
 * Stores in *@objects a JSON array of object @id, or of all objects if @id is
 * UTS_NONE; the caller releases it.  Returns 0, or a negative errno with @error
 * set.
 */
int hwctl_get_objects(const struct hwctl_kind *kind, uint32_t id,
		      json_t **objects, struct error *error);
/*
 * Applies all of the NULL-terminated @settings to object @id, or none.  For a
 * level, which has no settings, it triggers the level.  Returns 0, -EINVAL for
 * a malformed setting, or another negative errno, with @error set.
 */
int hwctl_apply_settings(const struct hwctl_kind *kind, uint32_t id,
			 const char *const *settings, struct error *error);
/*
 * Calls @on_event with NULL once subscribed, and then with each event until it
 * returns false.  Returns 0, or a negative errno with @error set.
 */
int hwctl_listen(bool (*on_event)(void *context, json_t *event), void *context,
		 struct error *error);

/* hwctl_fields.c */

/*
 * Parses @text as decimal, or as hexadecimal after "0x".  Returns false if it
 * is malformed or exceeds UINT32_MAX.
 */
bool hwctl_parse_number(const char *text, uint32_t *number);

/*
 * Parses the KEY=VALUE @text of @kind into @setting.  Returns 0, or -EINVAL with
 * @error set; @setting->field is then NULL if there is no such key.
 */
int hwctl_parse_setting(const struct hwctl_kind *kind, const char *text,
			struct hwctl_setting *setting, struct error *error);

/*
 * Parses the KEY=VALUE @setting of @kind, and appends its attribute to
 * @message.  Returns 0, or -EINVAL with @error set.
 */
int hwctl_put_setting(struct nl_msg *message, const struct hwctl_kind *kind,
		      const char *setting, struct error *error);

/*
 * Returns a new JSON object with the fields of @kind that are in @attributes.
 */
json_t *hwctl_decode(const struct hwctl_kind *kind, struct nlattr **attributes);

#endif
