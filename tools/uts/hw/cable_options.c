// SPDX-License-Identifier: GPL-2.0-only
/* Parses and checks the command line of `uts cable`. */
#include <ctype.h>
#include <string.h>

#include "tools/uts/hw/cable.h"
#include "userland/base/alloc.h"
#include "userland/base/text.h"

/* Returns the value of @setting if its key is @key, or NULL. */
static const char *get_value(const char *setting, const char *key)
{
	size_t length = strlen(key);

	return !strncasecmp(setting, key, length) && setting[length] == '=' ?
		       setting + length + 1 :
		       nullptr;
}

static int parse_baud(struct coc_format *format, const char *text,
		      struct error *error)
{
	uint64_t baud;

	if (!text_parse_decimal(text, COC_BAUD_MIN, COC_BAUD_MAX, &baud))
		return error_set(
			error, EINVAL,
			"invalid baud '%s': expected a number from %d to %d",
			text, COC_BAUD_MIN, COC_BAUD_MAX);
	format->baud = baud;
	return 0;
}

static int parse_format(struct coc_format *format, const char *text,
			struct error *error)
{
	static const char letters[] = COC_PARITY_LETTERS;
	const char *parity =
		strlen(text) == strlen("8N1") ?
			strchr(letters, toupper((unsigned char)text[1])) :
			nullptr;

	if (!parity || !strchr("5678", text[0]) || !strchr("12", text[2]))
		return error_set(
			error, EINVAL,
			"invalid format '%s': expected 5 to 8 data bits, a parity of N, E, O, S or M, and 1 or 2 stop bits, such as 7E1",
			text);
	format->data_bits = text[0] - '0';
	format->parity = parity - letters;
	format->stop_bits = text[2] - '0';
	return 0;
}

static int add_line_setting(const struct cable_options *options,
			    struct cable_end_options *end, const char *text,
			    struct error *error)
{
	struct hwctl_setting setting;
	enum uts_attribute attribute;
	size_t count = 0;

	if (hwctl_parse_setting(&hwctl_line, text, &setting, error)) {
		if (!setting.field)
			error_format(
				error,
				"%s is not a setting; `uts cable --help` lists them",
				text);
		return -EINVAL;
	}
	attribute = setting.field->attribute;
	if (attribute == UTS_A_CABLE || attribute == UTS_A_BUS)
		return error_set(error, EINVAL,
				 "%s: the links and --bus give the connections",
				 text);
	if ((attribute == UTS_A_CARRIER || attribute == UTS_A_RING) &&
	    !options->uses_module)
		return error_set(error, EINVAL,
				 "%s: a pty has no modem signals; use --module",
				 text);
	while (end->settings[count])
		count++;
	if (count == CABLE_SETTINGS_MAX)
		return error_set(error, EINVAL,
				 "an end takes at most %d settings",
				 CABLE_SETTINGS_MAX);
	end->settings[count] = text;
	return 0;
}

static int add_setting(struct cable_options *options, uint32_t index,
		       const char *text, struct error *error)
{
	struct cable_end_options *end = &options->ends[index];

	if (get_value(text, "baud"))
		return parse_baud(&end->format, get_value(text, "baud"), error);
	if (get_value(text, "format"))
		return parse_format(&end->format, get_value(text, "format"),
				    error);
	return add_line_setting(options, end, text, error);
}

/* Adds [END.]KEY=VALUE to one end, or to all. */
static int parse_setting(struct cable_options *options, const char *text,
			 struct error *error)
{
	uint32_t index = tolower((unsigned char)text[0]) - 'a';
	int err = 0;

	if (text[0] && text[1] == '.') {
		if (index >= options->end_count)
			return error_set(error, EINVAL,
					 "%s: the ends are a to %c", text,
					 'a' + options->end_count - 1);
		return add_setting(options, index, text + strlen("a."), error);
	}
	for (index = 0; index < options->end_count && !err; index++)
		err = add_setting(options, index, text, error);
	return err;
}

void cable_configure_line(const struct cable_end_options *end,
			  struct coc_line *line)
{
	line->format.data_bits = end->format.data_bits;
	line->format.parity = end->format.parity;
	for (const char *const *text = end->settings; *text; text++) {
		struct hwctl_setting setting;
		struct injected_fault *fault;

		if (hwctl_parse_setting(&hwctl_line, *text, &setting, nullptr))
			abort();
		fault = coc_find_fault(&line->faults, setting.field->attribute);
		if (fault)
			*fault = (struct injected_fault){ setting.value,
							  setting.interval, 0 };
		else
			coc_set_attribute(line, setting.field->attribute,
					  setting.value);
	}
}

static int check_pacing(const struct cable_options *options, uint32_t index,
			struct error *error)
{
	struct coc_line line = {};

	cable_configure_line(&options->ends[index], &line);
	if (line.unpaced &&
	    (options->is_bus || line.faults.stall.fault.remaining_count))
		return error_set(
			error, EINVAL,
			"paced=no cannot be used with --bus or stall_fault");
	return 0;
}

static int parse_links(struct cable_options *options, char **links, int count,
		       struct error *error)
{
	if (count < 2 || count > (options->is_bus ? CABLE_ENDS_MAX : 2))
		return error_set(
			error, EINVAL,
			"expected two links, or with --bus up to %d; a command follows --",
			CABLE_ENDS_MAX);
	options->end_count = count;
	for (int i = 0; i < count; i++) {
		options->ends[i].link = links[i];
		options->ends[i].format = COC_8N1(COC_BAUD_DEFAULT);
	}
	return 0;
}

/* Takes the command off the arguments, so that getopt does not permute it. */
static void split_command(struct invocation *invocation,
			  struct cable_options *options)
{
	for (int i = 1; i < invocation->argc && !options->command; i++) {
		if (strcmp(invocation->argv[i], "--") != 0)
			continue;
		options->command = invocation->argv + i + 1;
		invocation->argc = i;
	}
}

int cable_parse_options(struct invocation *invocation,
			struct cable_options *options, struct error *error)
{
	static const struct option long_options[] = {
		{ "option", required_argument, nullptr, 'o' },
		{ "capture", required_argument, nullptr, 'w' },
		{ "bus", no_argument, nullptr, 'b' },
		{ "module", no_argument, nullptr, 'm' },
		{},
	};
	const char **settings = xcalloc(invocation->argc, sizeof(*settings));
	size_t setting_count = 0;
	int option, err;

	split_command(invocation, options);
	while ((option = command_next_option(invocation,
					     "o:w:", long_options)) != -1) {
		if (option == 'o')
			settings[setting_count++] = optarg;
		if (option == 'w')
			options->capture_path = optarg;
		options->is_bus |= option == 'b';
		options->uses_module |= option == 'm';
	}
	err = parse_links(options, invocation->argv + optind,
			  invocation->argc - optind, error);
	for (size_t i = 0; i < setting_count && !err; i++)
		err = parse_setting(options, settings[i], error);
	for (uint32_t i = 0; i < options->end_count && !err; i++)
		err = check_pacing(options, i, error);
	if (!err && options->command && !*options->command)
		err = error_set(error, EINVAL, "expected a command after --");
	free(settings);
	return err;
}
