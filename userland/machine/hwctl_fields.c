// SPDX-License-Identifier: GPL-2.0-only
/* The fields of the module's objects, and their encoding and decoding. */
#include <math.h>
#include <netlink/attr.h>
#include <string.h>
#include <sys/ioctl.h>

#include "hw/uapi.h"
#include "userland/base/alloc.h"
#include "userland/base/buf.h"
#include "userland/base/text.h"
#include "userland/machine/hwctl.h"

#define FIELD(key, suffix, kind, ...)  \
	{ .name = (key),               \
	  .attribute = UTS_A_##suffix, \
	  .type = HWCTL_##kind,        \
	  __VA_ARGS__ }
#define FAULT(key, suffix) \
	FIELD(key, suffix, FAULT, .is_detail = true, .max = UINT32_MAX)

static const char *const line_states[] = { "closed", "open", "call", nullptr };
static const char *const level_states[] = { "disarmed", "armed", "waiting",
					    "active", nullptr };
static const char *const events[] = {
	[UTS_EVENT_LOST] = "events-lost",
	[UTS_EVENT_LINE_OPENED] = "line-opened",
	[UTS_EVENT_LINE_CLOSED] = "line-closed",
	[UTS_EVENT_CARRIER_UP] = "carrier-up",
	[UTS_EVENT_CARRIER_DOWN] = "carrier-down",
	[UTS_EVENT_BREAK] = "break",
	[UTS_EVENT_OVERRUN] = "overrun",
	[UTS_EVENT_LINE_SET] = "line-set",
	[UTS_EVENT_RAD_ERROR] = "rad-error",
	[UTS_EVENT_RAD_SET] = "rad-set",
	[UTS_EVENT_COUNTER_SET] = "counter-set",
	[UTS_EVENT_DATA_DISCARDED] = "data-discarded",
	nullptr,
};

static const struct hwctl_field line_fields[] = {
	FIELD("line", ID, NUMBER),
	FIELD("state", STATE, ENUM, .enum_names = line_states),
	FIELD("baud", BAUD, NUMBER),
	FIELD("format", FORMAT, TEXT),
	FIELD("paced", PACED, FLAG, .max = 1),
	FIELD("cable", CABLE, OPTIONAL, .max = UTS_LINES_MAX - 1),
	FIELD("bus", BUS, OPTIONAL, .is_detail = true, .min = 1,
	      .max = UTS_BUS_MAX),
	FIELD("owner", OWNER, OPTIONAL, .is_detail = true),
	FIELD("ring", RING, FLAG, .is_detail = true, .max = 1),
	FIELD("carrier", CARRIER, FLAG, .is_detail = true, .max = 1),
	FAULT("parity_fault", PARITY_FAULT),
	FAULT("loss_fault", LOSS_FAULT),
	FAULT("flip_fault", FLIP_FAULT),
	FIELD("flip_mask", FLIP_MASK, HEX, .is_detail = true, .min = 1,
	      .max = UTS_FLIP_MASK_MAX),
	FIELD("error_rate", ERROR_RATE, RATE, .is_detail = true, .max = 1),
	FIELD("seed", SEED, NUMBER, .is_detail = true, .max = UINT32_MAX),
	FAULT("noise_fault", NOISE_FAULT),
	FAULT("overrun_fault", OVERRUN_FAULT),
	FAULT("stall_fault", STALL_FAULT),
	FIELD("stall_us", STALL_US, NUMBER, .is_detail = true,
	      .max = UTS_STALL_US_MAX),
	FIELD("modem", MODEM, MODEM, .is_detail = true),
	FIELD("tx", TX, COUNT),
	FIELD("rx", RX, COUNT),
	FIELD("calls", CALLS, COUNT, .is_detail = true),
	FIELD("breaks", BREAKS, COUNT, .is_detail = true),
	FIELD("parity", PARITY_ERRORS, COUNT),
	FIELD("framing", FRAMING_ERRORS, COUNT),
	FIELD("overruns", OVERRUNS, COUNT),
	FIELD("lost", LOST, COUNT),
	FIELD("collisions", COLLISIONS, COUNT, .is_detail = true),
	{},
};

static const struct hwctl_field rad_fields[] = {
	FIELD("rad", ID, NUMBER),
	FIELD("model", MODEL, NUMBER),
	FIELD("tracks", TRACKS, NUMBER, .is_detail = true),
	FIELD("track_sectors", TRACK_SECTORS, NUMBER, .is_detail = true),
	FIELD("rpm", RPM, NUMBER, .min = UTS_RAD_RPM_MIN,
	      .max = UTS_RAD_RPM_MAX),
	FIELD("paced", PACED, FLAG, .max = 1),
	FIELD("protect", PROTECT, HEX, .max = UINT16_MAX),
	FIELD("bad_sector", BAD_SECTOR, OPTIONAL, .is_detail = true,
	      .max = UTS_NONE - 1),
	FAULT("read_fault", READ_FAULT),
	FAULT("write_fault", WRITE_FAULT),
	FAULT("corrupt_fault", CORRUPT_FAULT),
	FIELD("reads", READS, COUNT),
	FIELD("writes", WRITES, COUNT),
	FIELD("checks", CHECKS, COUNT),
	FIELD("sectors", SECTORS, COUNT),
	FIELD("errors", ERRORS, COUNT),
	FIELD("wait_ns", WAIT_NS, COUNT, .is_detail = true),
	FIELD("transfer_ns", TRANSFER_NS, COUNT, .is_detail = true),
	{},
};

static const struct hwctl_field counter_fields[] = {
	FIELD("counter", ID, NUMBER),
	FIELD("hz", HZ, NUMBER, .max = UTS_COUNTER_HZ_MAX),
	FIELD("pulses", PULSES, COUNT),
	FIELD("zeros", ZEROS, COUNT),
	{},
};

static const struct hwctl_field level_fields[] = {
	FIELD("level", ID, HEX),
	FIELD("state", STATE, ENUM, .enum_names = level_states),
	FIELD("enabled", ENABLED, FLAG),
	FIELD("connected", CONNECTED, FLAG),
	FIELD("taken", TAKEN, COUNT),
	FIELD("missed", MISSED, COUNT),
	FIELD("latency_max_ns", LATENCY_MAX_NS, COUNT),
	{},
};

static const struct hwctl_field event_fields[] = {
	FIELD("id", ID, NUMBER),
	FIELD("event", EVENT, ENUM, .enum_names = events),
	FIELD("time_ns", TIME, COUNT),
	{},
};

const struct hwctl_kind hwctl_line = { UTS_CMD_LINE_GET, UTS_CMD_LINE_SET,
				       line_fields };
const struct hwctl_kind hwctl_rad = { UTS_CMD_RAD_GET, UTS_CMD_RAD_SET,
				      rad_fields };
const struct hwctl_kind hwctl_counter = { UTS_CMD_COUNTER_GET,
					  UTS_CMD_COUNTER_SET, counter_fields };
const struct hwctl_kind hwctl_level = { UTS_CMD_LEVEL_GET,
					UTS_CMD_LEVEL_TRIGGER, level_fields };
const struct hwctl_kind hwctl_event = { .fields = event_fields };

bool hwctl_parse_number(const char *text, uint32_t *number)
{
	bool is_hex = !strncasecmp(text, "0x", 2);
	uint64_t value;

	if (is_hex ? !text_parse_hex(text + 2, strlen(text + 2), UINT32_MAX,
				     &value) :
		     !text_parse_decimal(text, 0, UINT32_MAX, &value))
		return false;
	*number = value;
	return true;
}

static int parse_flag(struct hwctl_setting *setting, const char *text,
		      struct error *error)
{
	static const char *const flag_names[] = { "no", "yes", "off",
						  "on", "0",   "1" };

	for (size_t i = 0; i < ARRAY_SIZE(flag_names); i++) {
		setting->value = i % 2;
		if (!strcasecmp(text, flag_names[i]))
			return 0;
	}
	return error_set(error, EINVAL, "invalid %s '%s': expected yes or no",
			 setting->field->name, text);
}

static int parse_bounded_number(struct hwctl_setting *setting, const char *text,
				struct error *error)
{
	const struct hwctl_field *field = setting->field;
	bool optional = field->type == HWCTL_OPTIONAL;

	if (optional && !strcasecmp(text, "none"))
		setting->value = UTS_NONE;
	else if (!hwctl_parse_number(text, &setting->value) ||
		 setting->value < field->min || setting->value > field->max)
		return error_set(
			error, EINVAL,
			"invalid %s '%s': expected a number from %u to %u%s",
			field->name, text, field->min, field->max,
			optional ? ", or none" : "");
	return 0;
}

static int parse_rate(struct hwctl_setting *setting, const char *text,
		      struct error *error)
{
	char *end;
	double rate = strtod(text, &end);

	if (end == text || *end ||
	    !(rate == 0 || (rate >= 1.0 / UTS_ERROR_RATE_ONE && rate <= 1)))
		return error_set(
			error, EINVAL,
			"invalid %s '%s': expected 0, or a fraction from 1e-9 to 1",
			setting->field->name, text);
	setting->value = lround(rate * UTS_ERROR_RATE_ONE);
	return 0;
}

static int parse_fault(struct hwctl_setting *setting, const char *text,
		       struct error *error)
{
	char *count_text = xstrdup(text), *slash = strchr(count_text, '/');
	bool valid;

	if (slash)
		*slash = '\0';
	valid = hwctl_parse_number(count_text, &setting->value) &&
		(!slash || hwctl_parse_number(slash + 1, &setting->interval)) &&
		setting->interval;
	free(count_text);
	if (!valid)
		return error_set(
			error, EINVAL,
			"invalid %s '%s': expected COUNT or COUNT/EVERY, such as 5/100",
			setting->field->name, text);
	return 0;
}

static int report_unknown_setting(const struct hwctl_kind *kind,
				  const char *setting, struct error *error)
{
	const struct hwctl_field *field;
	struct buf names = {};

	for (field = kind->fields; field->name; field++)
		if (field->max)
			buf_printf(&names, " %s=", field->name);
	error_format(error, "%s is not a setting; a %s has%s", setting,
		     kind->fields->name,
		     names.len ? buf_get_string(&names) : " none");
	buf_free(&names);
	return -EINVAL;
}

int hwctl_parse_setting(const struct hwctl_kind *kind, const char *text,
			struct hwctl_setting *setting, struct error *error)
{
	size_t length = strcspn(text, "=");
	const struct hwctl_field *field = kind->fields;

	*setting = (struct hwctl_setting){ .interval = 1 };
	while (field->name && (strlen(field->name) != length ||
			       strncasecmp(field->name, text, length) != 0))
		field++;
	if (!field->max || !text[length])
		return report_unknown_setting(kind, text, error);
	setting->field = field;
	switch (field->type) {
	case HWCTL_FLAG:
		return parse_flag(setting, text + length + 1, error);
	case HWCTL_RATE:
		return parse_rate(setting, text + length + 1, error);
	case HWCTL_FAULT:
		return parse_fault(setting, text + length + 1, error);
	default:
		return parse_bounded_number(setting, text + length + 1, error);
	}
}

static int put_fault(struct nl_msg *message,
		     const struct hwctl_setting *setting)
{
	struct nlattr *nest = nla_nest_start(
		message, setting->field->attribute | NLA_F_NESTED);

	return !nest || nla_put_u32(message, UTS_FAULT_COUNT, setting->value) ||
	       nla_put_u32(message, UTS_FAULT_EVERY, setting->interval) ||
	       nla_nest_end(message, nest);
}

int hwctl_put_setting(struct nl_msg *message, const struct hwctl_kind *kind,
		      const char *setting, struct error *error)
{
	struct hwctl_setting parsed;

	if (hwctl_parse_setting(kind, setting, &parsed, error))
		return -EINVAL;
	if (parsed.field->type == HWCTL_FAULT ?
		    put_fault(message, &parsed) :
		    nla_put_u32(message, parsed.field->attribute, parsed.value))
		return error_set(error, EINVAL, "too many settings");
	return 0;
}

/* A newer module may report a value that has no name here. */
static json_t *decode_enum(const char *const *enum_names, uint32_t value)
{
	for (uint32_t i = 0; enum_names[i]; i++)
		if (i == value)
			return json_string(enum_names[i]);
	return json_sprintf("%u", value);
}

static json_t *decode_modem(uint32_t bits)
{
	static const struct {
		uint32_t bit;
		const char *name;
	} signals[] = {
		{ TIOCM_DTR, "DTR" }, { TIOCM_RTS, "RTS" },
		{ TIOCM_DSR, "DSR" }, { TIOCM_CAR, "DCD" },
		{ TIOCM_CTS, "CTS" }, { TIOCM_RNG, "RI" },
	};
	json_t *names = json_array();

	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		if (bits & signals[i].bit)
			json_array_append_new(names,
					      json_string(signals[i].name));
	return names;
}

static json_int_t get_nested_u32(struct nlattr *nest, int type)
{
	struct nlattr *attribute =
		nla_find(nla_data(nest), nla_len(nest), type);

	return attribute ? nla_get_u32(attribute) : 0;
}

static json_t *decode_field(const struct hwctl_field *field,
			    struct nlattr *attribute)
{
	switch (field->type) {
	case HWCTL_COUNT:
		return json_integer(nla_get_u64(attribute));
	case HWCTL_FLAG:
		return json_boolean(nla_get_u32(attribute));
	case HWCTL_RATE:
		return json_real((double)nla_get_u32(attribute) /
				 UTS_ERROR_RATE_ONE);
	case HWCTL_TEXT:
		return json_string(nla_get_string(attribute));
	case HWCTL_ENUM:
		return decode_enum(field->enum_names, nla_get_u32(attribute));
	case HWCTL_MODEM:
		return decode_modem(nla_get_u32(attribute));
	case HWCTL_FAULT:
		return json_pack("{sI sI}", "count",
				 get_nested_u32(attribute, UTS_FAULT_COUNT),
				 "every",
				 get_nested_u32(attribute, UTS_FAULT_EVERY));
	default:
		if (field->type == HWCTL_OPTIONAL &&
		    nla_get_u32(attribute) == UTS_NONE)
			return json_null();
		return json_integer(nla_get_u32(attribute));
	}
}

json_t *hwctl_decode(const struct hwctl_kind *kind, struct nlattr **attributes)
{
	const struct hwctl_field *field;
	json_t *object = json_object();

	for (field = kind->fields; field->name; field++)
		if (attributes[field->attribute])
			json_object_set_new(
				object, field->name,
				decode_field(field,
					     attributes[field->attribute]));
	return object;
}
