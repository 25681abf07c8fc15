// SPDX-License-Identifier: GPL-2.0-only
/* `uts hw`: shows and sets the module's lines, RADs, counters and levels. */
#include <stdio.h>
#include <string.h>

#include "tools/uts/command.h"
#include "tools/uts/hw/cable.h"
#include "userland/base/buf.h"
#include "userland/machine/hwctl.h"

#define COLUMNS_MAX 40
#define NAME_WIDTH 15

struct hw_options {
	struct invocation *invocation;
	/* print JSON instead of tables */
	bool json;
	uint32_t count; /* of events still to show, or 0 for no end */
	char **operands; /* after the subcommand's own */
	int operand_count;
	struct error error;
};

static const struct hwctl_kind *const kinds[] = {
	&hwctl_line,
	&hwctl_rad,
	&hwctl_counter,
	&hwctl_level,
};

static json_int_t get_integer_field(json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

/* Writes a field the way that it would be set. */
static void format_field(struct buf *text, const struct hwctl_field *field,
			 json_t *object)
{
	json_t *value = json_object_get(object, field->name), *name;
	size_t i;

	buf_consume(text, text->len);
	if (!value) /* it is for privileged readers */
		buf_add_string(text, "-");
	else if (json_is_real(value))
		buf_printf(text, "%.9g", json_real_value(value));
	else if (json_is_integer(value))
		buf_printf(text, field->type == HWCTL_HEX ? "%#llx" : "%lld",
			   json_integer_value(value));
	else if (json_is_boolean(value))
		buf_add_string(text, json_is_true(value) ? "yes" : "no");
	else if (json_is_string(value))
		buf_add_string(text, json_string_value(value));
	else if (json_is_object(value))
		buf_printf(text, "%lld/%lld", get_integer_field(value, "count"),
			   get_integer_field(value, "every"));
	json_array_foreach(value, i, name)
		buf_printf(text, "%s%s", i ? "," : "", json_string_value(name));
	if (!text->len)
		buf_add_string(text, "none");
}

static void print_object(const struct hwctl_kind *kind, json_t *object)
{
	const struct hwctl_field *field;
	struct buf text = {};

	for (field = kind->fields; field->name; field++) {
		format_field(&text, field, object);
		printf("%-*s %s\n", NAME_WIDTH, field->name,
		       buf_get_string(&text));
	}
	buf_free(&text);
}

/* With no @object it prints the headings. */
static void print_row(const struct hwctl_kind *kind, json_t *object,
		      const int *widths)
{
	struct buf text = {};

	for (int n = 0; kind->fields[n].name; n++) {
		if (kind->fields[n].is_detail)
			continue;
		format_field(&text, &kind->fields[n], object);
		printf(n ? "  %*s" : "%-*s", widths[n],
		       object ? buf_get_string(&text) : kind->fields[n].name);
	}
	putchar('\n');
	buf_free(&text);
}

static void print_table(const struct hwctl_kind *kind, json_t *objects)
{
	int widths[COLUMNS_MAX] = {};
	struct buf text = {};
	json_t *object;
	size_t i;

	for (int n = 0; kind->fields[n].name; n++) {
		widths[n] = strlen(kind->fields[n].name);
		json_array_foreach(objects, i, object) {
			format_field(&text, &kind->fields[n], object);
			widths[n] = MAX(widths[n], (int)text.len);
		}
	}
	buf_free(&text);
	print_row(kind, nullptr, widths);
	json_array_foreach(objects, i, object)
		print_row(kind, object, widths);
}

static void print_json(json_t *value)
{
	json_dumpf(value, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(9));
	putchar('\n');
}

/*
 * Reports @err, the result of a request about one object, and returns the exit
 * status.
 */
static int error_to_exit_status(struct hw_options *hw,
				const struct hwctl_kind *kind, int err)
{
	if (!err)
		return EXIT_SUCCESS;
	if (err == -EINVAL)
		return command_usage_error(hw->invocation, "%s",
					   hw->error.text);
	if (err == -ENOENT || !hw->operand_count)
		return command_fail(hw->invocation, "%s", hw->error.text);
	return command_fail(hw->invocation, "%s %s: %s", kind->fields->name,
			    hw->operands[0], hw->error.text);
}

static int show_objects(struct hw_options *hw, const struct hwctl_kind *kind,
			uint32_t id)
{
	json_t *objects;
	int err = hwctl_get_objects(kind, id, &objects, &hw->error);

	if (err)
		return error_to_exit_status(hw, kind, err);
	if (hw->json)
		print_json(id == UTS_NONE ? objects :
					    json_array_get(objects, 0));
	else if (id == UTS_NONE)
		print_table(kind, objects);
	else
		print_object(kind, json_array_get(objects, 0));
	json_decref(objects);
	return EXIT_SUCCESS;
}

/* Parses the first operand into *@id. Returns an exit status. */
static int parse_id(struct hw_options *hw, uint32_t *id)
{
	if (hwctl_parse_number(hw->operands[0], id) && *id != UTS_NONE)
		return EXIT_SUCCESS;
	return command_usage_error(hw->invocation,
				   "%s is not a number, such as 3 or 0x5a",
				   hw->operands[0]);
}

static int set_fields(struct hw_options *hw, const struct hwctl_kind *kind,
		      const char *const *settings)
{
	uint32_t id;

	if (parse_id(hw, &id))
		return EXIT_USAGE;
	return error_to_exit_status(
		hw, kind, hwctl_apply_settings(kind, id, settings, &hw->error));
}

static int run_kind(struct hw_options *hw, const struct hwctl_kind *kind)
{
	uint32_t id = UTS_NONE;

	if (hw->operand_count > 1)
		return set_fields(hw, kind,
				  (const char *const *)hw->operands + 1);
	if (hw->operand_count && parse_id(hw, &id))
		return EXIT_USAGE;
	return show_objects(hw, kind, id);
}

static int run_cable(struct hw_options *hw)
{
	struct buf setting = {};
	int status;

	buf_printf(&setting, "cable=%s", hw->operands[1]);
	status = set_fields(hw, &hwctl_line,
			    (const char *const[]){ buf_get_string(&setting),
						   nullptr });
	buf_free(&setting);
	return status;
}

static int run_capture(struct hw_options *hw)
{
	uint32_t line;

	if (parse_id(hw, &line))
		return EXIT_USAGE;
	return error_to_exit_status(hw, &hwctl_line,
				    cable_capture_line(line, hw->operands[1],
						       &hw->error));
}

static int run_trigger(struct hw_options *hw)
{
	return set_fields(hw, &hwctl_level, (const char *const[]){ nullptr });
}

static bool print_event(void *context, json_t *event)
{
	struct hw_options *hw = context;

	if (!event) {
		command_warn(hw->invocation, "listening");
		return true;
	}
	if (hw->json)
		json_dumpf(event, stdout, 0);
	else
		printf("%.6f %s %lld",
		       (double)get_integer_field(event, "time_ns") /
			       NSEC_PER_SEC,
		       json_string_value(json_object_get(event, "event")),
		       get_integer_field(event, "id"));
	putchar('\n');
	if (fflush(stdout) || hw->count == 1)
		return false;
	if (hw->count)
		hw->count--;
	return true;
}

static int run_events(struct hw_options *hw)
{
	return error_to_exit_status(hw, &hwctl_event,
				    hwctl_listen(print_event, hw, &hw->error));
}

/* Removes the lines and levels that have never been used or configured. */
static void remove_unused_objects(json_t *objects)
{
	for (size_t i = json_array_size(objects); i--;) {
		json_t *object = json_array_get(objects, i);
		json_t *state = json_object_get(object, "state");

		if (state && !get_integer_field(object, "tx") &&
		    !get_integer_field(object, "rx") &&
		    !get_integer_field(object, "taken") &&
		    !json_is_integer(json_object_get(object, "cable")) &&
		    !json_is_integer(json_object_get(object, "bus")) &&
		    !json_is_true(json_object_get(object, "connected")) &&
		    (!strcmp(json_string_value(state), "closed") ||
		     !strcmp(json_string_value(state), "disarmed")))
			json_array_remove(objects, i);
	}
}

static void print_used_objects(const struct hwctl_kind *kind, json_t *objects)
{
	size_t total_count = json_array_size(objects);

	remove_unused_objects(objects);
	if (json_array_size(objects))
		print_table(kind, objects);
	if (json_array_size(objects) < total_count)
		printf("(%zu unused %ss)\n",
		       total_count - json_array_size(objects),
		       kind->fields->name);
}

static int run_summary(struct hw_options *hw)
{
	json_t *summary = json_object(), *objects;
	int err = 0;

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		err = hwctl_get_objects(kinds[i], UTS_NONE, &objects,
					&hw->error);
		if (err)
			break;
		json_object_set_new(summary, kinds[i]->fields->name, objects);
		if (!hw->json && i)
			putchar('\n');
		if (!hw->json)
			print_used_objects(kinds[i], objects);
	}
	if (hw->json && !err)
		print_json(summary);
	json_decref(summary);
	return error_to_exit_status(hw, nullptr, err);
}

static int run_action(struct hw_options *hw, const char *name)
{
	static const struct {
		const char *name;
		int operands;
		int (*run)(struct hw_options *hw);
	} actions[] = {
		{ "cable", 2, run_cable },
		{ "capture", 2, run_capture },
		{ "trigger", 1, run_trigger },
		{ "events", 0, run_events },
	};

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		if (!strcmp(name, kinds[i]->fields->name))
			return run_kind(hw, kinds[i]);
	for (size_t i = 0; i < ARRAY_SIZE(actions); i++) {
		if (strcmp(name, actions[i].name) != 0)
			continue;
		if (hw->operand_count == actions[i].operands)
			return actions[i].run(hw);
		return command_usage_error(hw->invocation,
					   "%s takes %d operands", name,
					   actions[i].operands);
	}
	return command_usage_error(hw->invocation,
				   "%s is not a part of the hardware", name);
}

static int run_hw(struct invocation *invocation)
{
	static const struct option options[] = {
		{ "json", no_argument, nullptr, 'j' },
		{ "count", required_argument, nullptr, 'n' },
		{},
	};
	struct hw_options hw = { .invocation = invocation };
	int option;

	while ((option = command_next_option(invocation, "n:", options)) !=
	       -1) {
		hw.json |= option == 'j';
		if (option == 'n' &&
		    (!hwctl_parse_number(optarg, &hw.count) || !hw.count))
			return command_usage_error(
				invocation, "--count is a number from 1");
	}
	if (optind == invocation->argc)
		return run_summary(&hw);
	hw.operands = invocation->argv + optind + 1;
	hw.operand_count = invocation->argc - optind - 1;
	return run_action(&hw, invocation->argv[optind]);
}

static const struct subcommand hw_command = {
	.name = "hw",
	.summary = "show and set the hardware of uts.ko",
	.help = "usage: uts hw [--json] [line|rad|counter|level [N [KEY=VALUE]...]]\n"
		"       uts hw cable LINE LINE|none\n"
		"       uts hw capture LINE FILE\n"
		"       uts hw trigger LEVEL\n"
		"       uts hw events [--json] [--count N]\n\n"
		"Shows what is in use, all of a kind, or one; or changes one, which\n"
		"needs root unless it is your private line.  `cable` makes a null modem,\n"
		"`capture` writes the traffic of a cable or a bus as pcapng until a\n"
		"signal, `trigger` signals an interrupt level, and `events` prints what\n"
		"happens as it does.\n\n"
		"line     paced=yes|no       characters take their time\n"
		"         cable=LINE|none    the line at the other end\n"
		"         bus=N|none         its RS-485 bus, from 1 to 255\n"
		"         ring=yes|no        yes asserts RI\n"
		"         carrier=yes|no     no drops the carrier\n"
		"         parity_fault=F     it receives characters with bad parity\n"
		"         loss_fault=F       characters on their way to it are lost\n"
		"         error_rate=1e-4    each bit that it receives flips with this chance\n"
		"         seed=N             of error_rate and noise_fault\n"
		"         flip_fault=F       it receives characters with flip_mask inverted\n"
		"         flip_mask=MASK     bit 0 is the first data bit\n"
		"         noise_fault=F      it receives a random byte before a character\n"
		"         overrun_fault=F    its receiver overruns\n"
		"         stall_fault=F      it pauses before it sends a character\n"
		"         stall_us=N         for this many microseconds\n"
		"rad      paced=yes|no       requests wait for their sectors\n"
		"         rpm=N              from 60 to 30000\n"
		"         protect=MASK       bit N guards the Nth sixteenth\n"
		"         bad_sector=N|none  every transfer fails there\n"
		"         read_fault=F       reads fail\n"
		"         write_fault=F      writes fail\n"
		"         corrupt_fault=F    writes store a wrong bit, silently\n"
		"counter  hz=N               up to 10000; 0 stops it\n\n"
		"F is COUNT[/EVERY]: inject COUNT faults, one in every EVERY operations.\n",
	.run = run_hw,
};
UTS_COMMAND(hw_command);
