// SPDX-License-Identifier: GPL-2.0-only
/* Parses the description of a workload. */
#include "tools/uts/simulate/workload.h"

#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "userland/base/text.h"
#include "userland/formats/encoding.h"

#define WORKLOAD_FILE_MAX ((size_t)64 * 1024)
constexpr uint64_t HOUR = 3600 * NSEC_PER_SEC;

const char workload_default[] =
	"# Most people edit: a line now and then, and little work for each.\n"
	"[editors]\n"
	"share = 4\n"
	"think = 8s\n"
	"compute = 20ms\n"
	"core = 6K\n"
	"shared = 8K\n"
	"\n"
	"# One in five compiles or runs a program.\n"
	"[compilers]\n"
	"share = 1\n"
	"think = 20s\n"
	"compute = 1s\n"
	"core = 16K\n"
	"shared = 12K\n"
	"lines = 3\n";

struct amount_unit {
	const char *name;
	double multiplier;
};

/* Each table of units ends in a zeroed row. */
static const struct amount_unit no_units[] = { { "", 1 }, {} };
static const struct amount_unit time_units[] = { { "ms", NSEC_PER_MSEC },
						 { "s", NSEC_PER_SEC },
						 { "min", 60 * NSEC_PER_SEC },
						 {} };
static const struct amount_unit word_units[] = { { "K", CPU_PAGES_PER_K }, {} };

#define KEY(name) #name, offsetof(struct workload_group, name)

/* clang-format off */
static const struct workload_key {
	const char *name;
	size_t offset;
	const struct amount_unit *units;
	uint64_t min, max;
	const char *allowed_range, *description;
} keys[] = {
	{ KEY(share), no_units, 1, 1000, "1..1000",
	  "the group's part of the users (1)" },
	{ KEY(count), no_units, 1, WORKLOAD_USERS_MAX, "1..400",
	  "just so many users, in place of a share" },
	{ KEY(batch), no_units, 1, 16, "1..16",
	  "so many batch jobs that never end, in place of users" },
	{ KEY(think), time_units, 0, HOUR, "0ms..60min",
	  "mean time from a prompt to the next line (10s)" },
	{ KEY(compute), time_units, NSEC_PER_MSEC, HOUR / 60, "1ms..60s",
	  "mean processor time for each line (50ms)" },
	{ KEY(lines), no_units, 0, 1000, "0..1000",
	  "lines of 40 characters printed in reply (0)" },
	{ KEY(core), word_units, 8, 96, "4K..48K",
	  "words that each has of its own (8K)" },
	{ KEY(shared), word_units, 0, 48, "0K..24K",
	  "words of procedure that the group shares (0K)" },
	{ KEY(run), time_units, NSEC_PER_MSEC, HOUR, "1ms..60min",
	  "makes the group one job of a job list, with this run time" },
	{ KEY(arrival), time_units, 0, HOUR, "0ms..60min",
	  "when that job arrives (0ms)" },
	{ KEY(weight), no_units, 1, UINT8_MAX, "1..255",
	  "that job's lottery tickets (1)" },
};
/* clang-format on */

void workload_describe_keys(FILE *stream)
{
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		fprintf(stream, "  %-8s %-11s %s\n", keys[i].name,
			keys[i].allowed_range, keys[i].description);
}

/* Strips blanks from both ends of @text, and any enclosing quotes. */
static char *trim_value(char *text)
{
	size_t len;

	text += strspn(text, " \t");
	for (len = strlen(text); len && strchr(" \t", text[len - 1]);)
		text[--len] = '\0';
	if (len < 2 || !strchr("\"'", *text) || text[len - 1] != *text)
		return text;
	text[len - 1] = '\0';
	return text + 1;
}

/* Only an amount that has a unit may have a fraction. */
static bool parse_amount(const struct workload_key *key, char *text,
			 uint64_t *amount)
{
	size_t len = strspn(text, key->units == no_units ? "0123456789" :
							   "0123456789.");
	char *end;
	double number = strtod(text, &end);

	if (!len || end != text + len)
		return false;
	end = trim_value(end);
	for (const struct amount_unit *unit = key->units; unit->name; unit++) {
		double value = round(number * unit->multiplier);

		if (strcasecmp(end, unit->name) != 0 && (*end || number > 0))
			continue;
		if (value < (double)key->min || value > (double)key->max)
			return false;
		*amount = (uint64_t)value;
		return true;
	}
	return false;
}

static int set_key(struct workload_group *group, const char *name, char *value,
		   struct error *error)
{
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		const struct workload_key *key = &keys[i];

		if (strcasecmp(name, key->name) != 0)
			continue;
		if (!parse_amount(key, value,
				  (uint64_t *)((char *)group + key->offset)))
			return error_set(
				error, EINVAL,
				"%s = %.32s is not allowed; %s takes %s",
				key->name, value, key->name,
				key->allowed_range);
		if (!!group->share + !!group->count + !!group->batch > 1)
			return error_set(
				error, EINVAL,
				"a group has only one of share, count and batch");
		return 0;
	}
	return error_set(error, EINVAL,
			 "%.32s is not a key; see `uts simulate --help`", name);
}

static int begin_group(struct workload *workload, char *line,
		       struct error *error)
{
	struct workload_group *group = &workload->groups[workload->group_count];
	char *end = strchr(line, ']');

	if (!end || end[1])
		return error_set(error, EINVAL, "%.32s is not [NAME]", line);
	if (workload->group_count == WORKLOAD_GROUPS_MAX)
		return error_set(error, EINVAL, "the limit is %d groups",
				 WORKLOAD_GROUPS_MAX);
	*end = '\0';
	*group = (struct workload_group){
		.think = 10 * NSEC_PER_SEC,
		.compute = 50 * NSEC_PER_MSEC,
		.core = (uint64_t)(8 * CPU_PAGES_PER_K),
	};
	snprintf(group->name, sizeof(group->name), "%s", trim_value(line + 1));
	workload->group_count++;
	return 0;
}

/* Text pasted from a web page may have no-break spaces for blanks. */
static void replace_no_break_spaces(char *text)
{
	while ((text = strstr(text, NO_BREAK_SPACE)))
		memset(text, ' ', strlen(NO_BREAK_SPACE));
}

static int parse_line(struct workload *workload, char *line,
		      struct error *error)
{
	char *name;

	replace_no_break_spaces(line);
	line[strcspn(line, "#;")] = '\0';
	line = trim_value(line);
	if (!*line)
		return 0;
	if (*line == '[')
		return begin_group(workload, line, error);
	name = trim_value(strsep(&line, "=:"));
	if (!line)
		return error_set(error, EINVAL,
				 "%.32s is neither [NAME] nor KEY = VALUE",
				 name);
	if (!workload->group_count)
		return error_set(error, EINVAL, "%.32s comes before any [NAME]",
				 name);
	return set_key(&workload->groups[workload->group_count - 1], name,
		       trim_value(line), error);
}

bool workload_is_job_list(const struct workload *workload)
{
	return workload->groups[0].run;
}

bool workload_has_shares(const struct workload *workload)
{
	for (size_t i = 0; i < workload->group_count; i++)
		if (workload->groups[i].share)
			return true;
	return false;
}

static int check_groups(struct workload *workload, struct error *error)
{
	if (!workload->group_count)
		return error_set(
			error, EINVAL,
			"there is no group; see `uts simulate --example`");
	for (size_t i = 0; i < workload->group_count; i++) {
		struct workload_group *group = &workload->groups[i];
		bool has_size = group->share || group->count || group->batch;

		if (!!group->run != workload_is_job_list(workload) ||
		    (group->run ? has_size : group->arrival || group->weight))
			return error_set(
				error, EINVAL,
				"[%s]: in a job list every group has run, and none has share, count or batch; elsewhere none has run, arrival or weight",
				group->name);
		if (!has_size && !group->run)
			group->share = 1;
	}
	return 0;
}

static int parse_lines(struct workload *workload, char *text,
		       struct error *error)
{
	struct error reason;
	char *line;

	for (unsigned int number = 1; (line = strsep(&text, "\n")); number++)
		if (parse_line(workload, line, &reason))
			return error_set(error, EINVAL, "line %u: %s", number,
					 reason.text);
	return check_groups(workload, error);
}

int workload_parse(struct workload *workload, const void *text, size_t size,
		   struct error *error)
{
	struct buf lines = {};
	int err = text_normalize(&lines, text, size, error);

	workload->group_count = 0;
	if (!err)
		err = parse_lines(workload, buf_get_string(&lines), error);
	buf_free(&lines);
	return err;
}

/* Each next user goes to the group that is furthest behind (Sainte-Lague). */
int workload_distribute_users(const struct workload *workload,
			      unsigned int user_count,
			      unsigned int sizes[WORKLOAD_GROUPS_MAX],
			      struct error *error)
{
	const struct workload_group *groups = workload->groups;
	unsigned int assigned_count = 0;

	for (size_t i = 0; i < workload->group_count; i++) {
		sizes[i] = groups[i].count + groups[i].batch;
		assigned_count += groups[i].count;
	}
	if (!workload_has_shares(workload))
		return 0;
	if (assigned_count > user_count)
		return error_set(
			error, EINVAL,
			"the crowd's counts come to %u users; begin --users there",
			assigned_count);
	for (; assigned_count < user_count; assigned_count++) {
		size_t best_index = 0;

		for (size_t i = 1; i < workload->group_count; i++)
			if (groups[i].share * (2 * sizes[best_index] + 1) >
			    groups[best_index].share * (2 * sizes[i] + 1))
				best_index = i;
		sizes[best_index]++;
	}
	return 0;
}

int workload_read(struct workload *workload, const char *path,
		  struct error *error)
{
	struct buf text = {};
	int fd, err;

	if (!path)
		return workload_parse(workload, workload_default,
				      strlen(workload_default), error);
	fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) :
				 dup(STDIN_FILENO);
	err = fd < 0 ? -errno : buf_read_fd(&text, fd, WORKLOAD_FILE_MAX);
	if (fd >= 0)
		close(fd);
	if (err)
		error_format(error, "%s",
			     err == -EFBIG ? "is over the limit of 64 KB" :
					     strerror(-err));
	else
		err = workload_parse(workload, buf_get_string(&text), text.len,
				     error);
	if (err)
		error_prefix(error, path);
	buf_free(&text);
	return err;
}
