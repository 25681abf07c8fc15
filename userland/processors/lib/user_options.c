// SPDX-License-Identifier: GPL-2.0-only
/* Parses and formats the options of a user's record. */
#include "userland/processors/lib/user_options.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/text.h"
#include "userland/store/charges.h"

#define MODE_LETTERS "OBG" /* in the order of enum job_mode */
#define LIMIT_MAX 999999999
#define LIMIT_ABBREVIATION_LEN 2

struct option_assignment {
	struct user_change *change;
	enum job_mode mode;
	const char *name, *value; /* the name is without its mode */
	struct error *error;
};

struct user_option {
	const char *names; /* NULL for the limits */
	bool has_mode_prefix;
	const char *syntax, *summary;
	int (*set)(struct option_assignment *assignment);
};

/* The limits, in the order in which CP-V lists them. */
static const enum job_limit limits[JOB_LIMIT_COUNT] = {
	LIMIT_PDISK,	LIMIT_TSTORE, LIMIT_PSTORE, LIMIT_UO,
	LIMIT_DO,	LIMIT_PO,     LIMIT_LO,	    LIMIT_TIME,
	LIMIT_SPINDLES, LIMIT_7T,     LIMIT_9T,	    LIMIT_CORE,
};

bool scan_user(struct scan *scan, struct name *account, struct name *name)
{
	if (strchr(scan->text, '\'') || !scan_account(scan, account) ||
	    !scan_char(scan, ',') || !scan_name(scan, name))
		return false;
	*account = name_to_upper(account);
	*name = name_to_upper(name);
	return name->len <= USER_NAME_LEN_MAX;
}

static int set_password(struct option_assignment *assignment)
{
	struct user_change *change = assignment->change;

	if (!password_is_valid(assignment->value))
		return error_set(
			assignment->error, EINVAL,
			"PASSWORD must have at most %d characters, and no blank or comma",
			LOGON_PASSWORD_MAX);
	change->has_new_password = true;
	snprintf(change->password.password, sizeof(change->password.password),
		 "%s", assignment->value);
	return 0;
}

static int set_call(struct option_assignment *assignment)
{
	const char *value = assignment->value;
	size_t len = 0;

	while (value[len] >= ' ' && value[len] <= '~')
		len++;
	if (value[len] || len > AUTO_CALL_MAX)
		return error_set(
			assignment->error, EINVAL,
			"CALL must be a command of up to %d printable characters",
			AUTO_CALL_MAX);
	memcpy(assignment->change->record.auto_call, value, len + 1);
	return 0;
}

static int set_default_read(struct option_assignment *assignment)
{
	struct store_user *record = &assignment->change->record;

	if (!*assignment->value)
		record->default_read = DEFAULT_READ_AUTO;
	else if (!strcasecmp(assignment->value, "ALL"))
		record->default_read = DEFAULT_READ_ALL;
	else if (!strcasecmp(assignment->value, "NONE"))
		record->default_read = DEFAULT_READ_NONE;
	else
		return error_set(assignment->error, EINVAL,
				 "READ must be ALL, NONE or empty");
	return 0;
}

static int set_privilege(struct option_assignment *assignment)
{
	struct store_user *record = &assignment->change->record;
	uint8_t *fields[JOB_MODE_COUNT] = {
		[JOB_ONLINE] = &record->privilege,
		[JOB_BATCH] = &record->batch_privilege,
		[JOB_GHOST] = &record->ghost_privilege
	};
	size_t len = strlen(assignment->value);
	uint64_t privilege;

	if (len > 2 ||
	    !text_parse_hex(assignment->value, len, UINT8_MAX, &privilege))
		return error_set(assignment->error, EINVAL,
				 "a privilege is 00 to FF");
	*fields[assignment->mode] = privilege;
	return 0;
}

static int set_billing(struct option_assignment *assignment)
{
	uint64_t number;

	if (!text_parse_decimal(assignment->value, 0, RATE_CLASS_COUNT - 1,
				&number))
		return error_set(assignment->error, EINVAL,
				 "the rate class must be 0 to %d",
				 RATE_CLASS_COUNT - 1);
	assignment->change->record.rate_class[assignment->mode] = number;
	return 0;
}

static bool is_storage(enum job_limit kind)
{
	return kind == LIMIT_PSTORE || kind == LIMIT_PDISK;
}

static uint32_t get_limit_max(enum job_limit kind)
{
	if (kind == LIMIT_CORE)
		return LIMIT_CORE_MAX;
	return is_storage(kind) ? UINT32_MAX : LIMIT_MAX;
}

/*
 * Files outlast jobs, so the store enforces the largest limit of any job mode.
 */
static uint32_t compute_granule_limit(const struct store_user *record)
{
	uint64_t max = 0;

	for (int mode = 0; mode < JOB_MODE_COUNT; mode++)
		max = MAX(max,
			  (uint64_t)record->limits[mode][LIMIT_PSTORE].max +
				  record->limits[mode][LIMIT_PDISK].max);
	return MIN(max, UINT32_MAX);
}

/*
 * Returns JOB_LIMIT_COUNT unless @name is M and a limit's name, or at least
 * LIMIT_ABBREVIATION_LEN characters of it.
 */
static enum job_limit find_limit(const char *name)
{
	size_t len = toupper((uint8_t)*name) == 'M' ? strlen(name + 1) : 0;
	enum job_limit kind = len >= LIMIT_ABBREVIATION_LEN ? 0 :
							      JOB_LIMIT_COUNT;

	while (kind < JOB_LIMIT_COUNT &&
	       strncasecmp(name + 1, job_limit_to_string(kind), len) != 0)
		kind++;
	return kind;
}

static int set_limit(struct option_assignment *assignment)
{
	struct store_user *record = &assignment->change->record;
	enum job_limit kind = find_limit(assignment->name);
	unsigned int min = kind == LIMIT_CORE || kind == LIMIT_TIME ||
			   is_storage(kind);
	unsigned int max = get_limit_max(kind);
	bool has_value = *assignment->value;
	uint64_t number = 0;

	if (has_value &&
	    !text_parse_decimal(assignment->value, min, max, &number))
		return error_set(assignment->error, EINVAL,
				 "%s is %u to %u, or empty for no limit",
				 job_limit_to_string(kind), min, max);
	record->limits[assignment->mode][kind] =
		(struct user_limit_setting){ has_value, number };
	if (is_storage(kind))
		record->granule_limit = compute_granule_limit(record);
	return 0;
}

static const struct user_option user_options[] = {
	{ "PASSWORD PA", false, "PASSWORD=[TEXT]", "WHAT LOGON ASKS FOR",
	  set_password },
	{ "CALL CA", false, "CALL=[COMMAND]", "WHAT TEL DOES FIRST", set_call },
	{ "READ RE", false, "READ=[ALL|NONE]",
	  "WHO MAY READ THE ACCOUNT'S NEW FILES", set_default_read },
	{ "$PR $PRIV PR PRIV", true, "m$PR=HEX",
	  "PRIVILEGE: 40 IS ORDINARY, 80 INSPECTS, C0 MANAGES", set_privilege },
	{ "$BI $BILL BI BILL", true, "m$BI=CLASS", "THE TABLE OF RATES",
	  set_billing },
	{ nullptr, true, "mMxx=[NUMBER]", "THE MOST OF xx THAT A JOB MAY HAVE",
	  set_limit },
};

static bool has_name(const struct user_option *option, const char *name)
{
	struct scan scan = { .text = name };

	if (!option->names)
		return find_limit(name) != JOB_LIMIT_COUNT;
	return scan_keyword(&scan, option->names) && scan_end(&scan);
}

static char *trim_blanks(char *text)
{
	size_t len = strlen(text);

	while (len && isblank((uint8_t)text[len - 1]))
		text[--len] = '\0';
	return text + strspn(text, " \t");
}

static int apply_option(struct user_change *change, char *text,
			struct error *error)
{
	struct option_assignment assignment = { .change = change,
						.error = error };
	const char *name = trim_blanks(strsep(&text, "="));
	const char *letter = strchr(MODE_LETTERS, toupper((uint8_t)*name));

	if (!*name && !text)
		return 0;
	for (size_t i = 0; *name && text && i < ARRAY_SIZE(user_options); i++) {
		const struct user_option *option = &user_options[i];

		assignment.name = name + option->has_mode_prefix;
		if ((option->has_mode_prefix && !letter) ||
		    !has_name(option, assignment.name))
			continue;
		assignment.mode = letter ? letter - MODE_LETTERS : JOB_ONLINE;
		assignment.value = trim_blanks(text);
		return option->set(&assignment);
	}
	return error_set(error, ENOENT,
			 "expected OPTION=VALUE with one of SUPER's options");
}

int user_options_apply(struct user_change *change, const char *options,
		       struct error *error)
{
	char *copy = xstrdup(options), *remainder = copy;
	int err;

	do {
		change->invalid_option =
			options + (remainder - copy) + strspn(remainder, " \t");
		err = apply_option(change, strsep(&remainder, ";"), error);
	} while (remainder && !err);
	explicit_bzero(copy, strlen(options));
	free(copy);
	return err;
}

void user_options_format_help(struct buf *text)
{
	for (size_t i = 0; i < ARRAY_SIZE(user_options); i++)
		buf_printf(text, "  %-16s %s\n", user_options[i].syntax,
			   user_options[i].summary);
	buf_add_string(text,
		       "  m IS O (ON-LINE), B (BATCH) OR G (GHOST)\n  xx IS");
	for (size_t i = 0; i < JOB_LIMIT_COUNT; i++)
		buf_printf(text, " %s", job_limit_to_string(limits[i]));
	buf_add_byte(text, '\n');
}

static void show_limit(struct buf *text, const struct store_user *record,
		       enum job_limit kind)
{
	static const enum job_mode order[JOB_MODE_COUNT] = { JOB_BATCH,
							     JOB_ONLINE,
							     JOB_GHOST };
	size_t start = text->len;
	bool is_any_set = false;

	buf_printf(text, "  M %-4s", job_limit_to_string(kind));
	for (size_t i = 0; i < JOB_MODE_COUNT; i++) {
		const struct user_limit_setting *limit =
			&record->limits[order[i]][kind];

		buf_add_byte(text, i ? ',' : ' ');
		if (limit->is_set)
			buf_printf(text, "%u", limit->max);
		else
			buf_add_byte(text, '-');
		is_any_set |= limit->is_set;
	}
	buf_add_byte(text, '\n');
	if (!is_any_set)
		text->len = start;
}

/* Each row of three is for batch, on-line and ghost jobs. */
void user_options_format_record(struct buf *text,
				const struct store_user *record)
{
	const uint8_t *rates = record->rate_class;

	if (*record->password_hash)
		buf_add_string(text, "PA=   SET\n");
	if (*record->auto_call)
		buf_printf(text, "CA=   %s\n", record->auto_call);
	if (record->default_read != DEFAULT_READ_AUTO)
		buf_printf(text, "RE=   %s\n",
			   record->default_read == DEFAULT_READ_ALL ? "ALL" :
								      "NONE");
	buf_printf(text, "BI= %02u  %02u  %02u\n", rates[JOB_BATCH],
		   rates[JOB_ONLINE], rates[JOB_GHOST]);
	buf_printf(text, "PR= %02X  %02X  %02X\n", record->batch_privilege,
		   record->privilege, record->ghost_privilege);
	for (size_t i = 0; i < JOB_LIMIT_COUNT; i++)
		show_limit(text, record, limits[i]);
	buf_printf(text, "ACCUMULATED STORAGE:\n    RAD %8u\n",
		   record->granules_used);
}
