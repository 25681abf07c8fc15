// SPDX-License-Identifier: GPL-2.0-only
/* Parses the command line of `uts tape`, and selects files by pattern. */
#include "tools/uts/tape/internal.h"

#include <ctype.h>
#include <fnmatch.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"

static const char help[] =
	"usage: uts tape ls [--tsv] IMAGE [NAME]...\n"
	"       uts tape extract [--raw|--plain] [-f] IMAGE DIRECTORY [NAME]...\n"
	"       uts tape restore [-a ACCOUNT] [-f] IMAGE [NAME]...\n"
	"       uts tape write [-a ACCOUNT] [-f] IMAGE PATH...\n"
	"       uts tape write --system [-f] IMAGE [NAME]...\n"
	"\n"
	"Lists a tape, copies its files to DIRECTORY/ACCOUNT/ or into the system, or\n"
	"makes a labelled tape of host files or of the system's files.  An IMAGE to\n"
	"be read is a SIMH, E11, TPC, AWS or .mt image, plain or in a .zip or .gz.  A\n"
	"NAME is ACCOUNT/FILE, ACCOUNT/ or either alone, and may hold * and ?.\n"
	"\n"
	"  -d, --dir DIR          the system's directory; it may be running or stopped\n"
	"  -a, --account ACCOUNT  put all the files into this account\n"
	"  -f, --force            replace files that exist\n"
	"  -v, --verbose          name each file\n"
	"      --tsv              account, name, org, records, bytes, sha256, kind\n"
	"      --raw              keep keys, records and attributes, for `write`\n"
	"      --plain            only the lines of text, or the records' bare bytes\n"
	"      --salvage          keep what is readable of a damaged file, as NAME-PARTIAL\n"
	"      --unlabelled       ignore labels: a file is the blocks between two marks\n"
	"      --cards            cut an unlabelled tape's text into 80-column cards\n"
	"      --system           take the files from the system\n"
	"      --serial TEXT      the reel's serial; else from the image's name\n"
	"      --fsave            a backup tape, as when there are several accounts\n";

static const struct option options[] = {
	{ "account", required_argument, nullptr, 'a' },
	{ "force", no_argument, nullptr, 'f' },
	{ "verbose", no_argument, nullptr, 'v' },
	{ "tsv", no_argument, nullptr, 'T' },
	{ "raw", no_argument, nullptr, 'R' },
	{ "plain", no_argument, nullptr, 'P' },
	{ "salvage", no_argument, nullptr, 'G' },
	{ "unlabelled", no_argument, nullptr, 'U' },
	{ "cards", no_argument, nullptr, 'C' },
	{ "system", no_argument, nullptr, 'S' },
	{ "serial", required_argument, nullptr, 'N' },
	{ "fsave", no_argument, nullptr, 'B' },
	{},
};

struct tape_action {
	const char *name;
	/* the letters of the options that it accepts */
	const char *options;
	size_t directory_count; /* operands between the image and the names */
	/* NULL for `write`, which reads no tape. */
	void (*run)(struct tape_job *job,
		    const struct selected_files *selected);
};

static const struct tape_action actions[] = {
	{ "ls", "TCGU", 0, tape_list },
	{ "extract", "afvRPCGU", 1, tape_extract },
	{ "restore", "afvCGU", 0, tape_restore },
	{ "write", "afvSNB", 0, nullptr },
};

struct file_path format_file_path(const struct file_attrs *attrs)
{
	struct file_path path;

	snprintf(path.text, sizeof(path.text), "%s/%s",
		 name_to_host(&attrs->account).text,
		 name_to_host(&attrs->name).text);
	return path;
}

/* A pattern with no capital in it matches capitals too. */
static bool matches_name(const char *pattern, const struct name *name)
{
	int flags = FNM_CASEFOLD;

	for (const char *c = pattern; *c; c++)
		if (isupper((unsigned char)*c))
			flags = 0;
	return !fnmatch(pattern, name_to_host(name).text, flags) ||
	       !fnmatch(pattern, name_to_text(name).text, flags);
}

static bool matches_file(const char *pattern, const struct file_attrs *attrs)
{
	const char *slash = strchr(pattern, '/');
	char *account;
	bool is_selected;

	if (matches_name(pattern, &attrs->name) ||
	    matches_name(pattern, &attrs->account))
		return true;
	if (!slash)
		return false;
	account = xasprintf("%.*s", (int)(slash - pattern), pattern);
	is_selected = matches_name(account, &attrs->account) &&
		      (!slash[1] || matches_name(slash + 1, &attrs->name));
	free(account);
	return is_selected;
}

bool tape_job_match_file(struct tape_job *job, const struct file_attrs *attrs)
{
	struct pattern_set *pattern_set = &job->pattern_set;
	bool is_selected = !pattern_set->count;

	for (size_t i = 0; i < pattern_set->count; i++)
		if (matches_file(pattern_set->patterns[i], attrs))
			is_selected = pattern_set->matched[i] = true;
	return is_selected;
}

void tape_job_check_patterns(struct tape_job *job)
{
	for (size_t i = 0; i < job->pattern_set.count; i++)
		if (!job->pattern_set.matched[i])
			tape_job_fail(job, "no file matches %s",
				      job->pattern_set.patterns[i]);
}

void tape_job_show_progress(const struct tape_job *job, size_t done_count,
			    size_t total_count, const struct file_attrs *attrs)
{
	if (job->verbose)
		printf("%s\n", format_file_path(attrs).text);
	else if (isatty(STDERR_FILENO) && done_count < total_count)
		fprintf(stderr, "%zu of %zu files\r", done_count, total_count);
	else if (isatty(STDERR_FILENO))
		fputs("\033[K", stderr); /* erase the line */
}

bool tape_job_read_file(struct tape_job *job,
			const struct selected_files *selected, size_t index,
			struct file_image *image)
{
	const struct volume_file *file = selected->files[index];
	struct error error;

	if (volume_read_file(selected->volume, file, image, &error)) {
		tape_job_fail(job, "%s: %s",
			      format_file_path(&file->attrs).text, error.text);
		return false;
	}
	if (job->account.len)
		image->attrs.account = job->account;
	return true;
}

static int compare_file_names(const void *a, const void *b)
{
	return name_compare(
		&(*(const struct volume_file *const *)a)->attrs.name,
		&(*(const struct volume_file *const *)b)->attrs.name);
}

/* With --account, files of several accounts could replace each other. */
static void check_unique_names(struct tape_job *job,
			       const struct selected_files *selected)
{
	const size_t size = sizeof(struct volume_file *);
	const struct volume_file **files =
		xmemdup(selected->files, selected->count * size);

	qsort(files, selected->count, size, compare_file_names);
	for (size_t i = 1; i < selected->count; i++)
		if (!compare_file_names(&files[i - 1], &files[i]))
			tape_job_fail(
				job, "%s and %s would be the same file in %s",
				format_file_path(&files[i - 1]->attrs).text,
				format_file_path(&files[i]->attrs).text,
				name_to_text(&job->account).text);
	free(files);
}

static void read_volume(struct tape_job *job, const struct tape_action *action)
{
	struct selected_files selected = {};
	struct volume *volume;
	struct error error;

	if (job->command->open(&volume, job->images, job->image_count,
			       job->open_flags, &error)) {
		tape_job_fail(job, "%s", error.text);
		return;
	}
	selected.volume = volume;
	selected.files =
		xcalloc(volume->file_count, sizeof(struct volume_file *));
	for (size_t i = 0; i < volume->file_count; i++)
		if (tape_job_match_file(job, &volume->files[i].attrs))
			selected.files[selected.count++] = &volume->files[i];
	if (job->account.len)
		check_unique_names(job, &selected);
	if (!job->status && (selected.count || !job->pattern_set.count))
		action->run(job, &selected);
	tape_job_check_patterns(job);
	for (size_t i = 0; i < volume->error_count; i++)
		tape_job_fail(job, "%s", volume->errors[i].text);
	free(selected.files);
	volume_close(volume);
}

/* Accounts and serials are typed in capitals at a terminal. */
static bool parse_label(struct name *name, const char *text, size_t max_length)
{
	if (name_from_host(name, text) || name->len > max_length)
		return false;
	for (size_t i = 0; i < name->len; i++) {
		uint8_t c = ebcdic_to_ascii_table[name->bytes[i]];

		if (!isgraph(c))
			return false;
		name->bytes[i] = ascii_to_ebcdic_table[toupper(c)];
	}
	return true;
}

static int parse_option(struct tape_job *job, int option)
{
	if (option == 'a' &&
	    !parse_label(&job->account, optarg, ACCOUNT_LEN_MAX))
		return command_usage_error(
			job->invocation,
			"--account %s: give 1 to %d letters, digits or signs",
			optarg, ACCOUNT_LEN_MAX);
	if (option == 'N' &&
	    !parse_label(&job->serial, optarg, TAPE_SERIAL_LEN))
		return command_usage_error(
			job->invocation,
			"--serial %s: give 1 to %d letters, digits or signs",
			optarg, TAPE_SERIAL_LEN);
	job->force |= option == 'f';
	job->verbose |= option == 'v';
	job->tsv |= option == 'T';
	job->raw |= option == 'R';
	job->plain |= option == 'P';
	job->open_flags |= (option == 'C' ? TAPE_SPLIT_CARDS : 0) |
			   (option == 'G' ? TAPE_SALVAGE : 0) |
			   (option == 'U' ? TAPE_IGNORE_LABELS : 0);
	job->system |= option == 'S';
	job->fsave |= option == 'B';
	if (job->raw && job->plain)
		return command_usage_error(job->invocation,
					   "give --raw or --plain, not both");
	return 0;
}

static const struct tape_action *find_action(const char *name)
{
	for (size_t i = 0; name && i < ARRAY_SIZE(actions); i++)
		if (!strcmp(actions[i].name, name))
			return &actions[i];
	return nullptr;
}

/* Returns the action, or NULL after reporting wrong usage. */
static const struct tape_action *parse_options(struct tape_job *job)
{
	struct invocation *invocation = job->invocation;
	bool specified[UINT8_MAX + 1] = { false };
	const struct tape_action *action;
	int option;

	while ((option = command_next_option(invocation, "a:fv", options)) >=
	       0) {
		if (parse_option(job, option))
			return nullptr;
		specified[option] = true;
	}
	action = find_action(invocation->argv[optind]);
	if (!action || (!action->run && !job->command->can_write)) {
		command_usage_error(invocation, "expected ls, extract%s",
				    job->command->can_write ?
					    ", restore or write" :
					    " or restore");
		return nullptr;
	}
	for (const struct option *entry = options; entry->name; entry++) {
		if (specified[entry->val] &&
		    (!strchr(action->options, entry->val) ||
		     !strchr(job->command->option_letters, entry->val))) {
			command_usage_error(invocation, "%s does not take --%s",
					    action->name, entry->name);
			return nullptr;
		}
	}
	return action;
}

int run_volume_action(struct invocation *invocation,
		      const struct volume_command *command)
{
	struct tape_job job = { .invocation = invocation, .command = command };
	const struct tape_action *action = parse_options(&job);

	if (!action)
		return EXIT_USAGE;
	job.images = &invocation->argv[++optind];
	if (!*job.images)
		return command_usage_error(invocation, "missing %s IMAGE",
					   command->noun);
	job.image_count =
		command->count_images ?
			command->count_images(job.images,
					      invocation->argc - optind) :
			1;
	job.operands = job.images + job.image_count;
	job.operand_count = invocation->argc - optind - job.image_count;
	if (job.operand_count < action->directory_count)
		return command_usage_error(invocation,
					   "missing DIRECTORY to extract into");
	if (!action->run && !job.system && !job.operand_count)
		return command_usage_error(
			invocation,
			"name the files to write, or give --system");

	job.pattern_set.patterns = job.operands + action->directory_count;
	job.pattern_set.count = job.operand_count - action->directory_count;
	job.pattern_set.matched = xcalloc(job.pattern_set.count, sizeof(bool));
	if (action->run)
		read_volume(&job, action);
	else
		tape_write(&job);
	free(job.pattern_set.matched);
	return job.status;
}

static int open_tape(struct volume **volume, char **paths, size_t,
		     unsigned int flags, struct error *error)
{
	return tape_volume_open(volume, *paths, flags, error);
}

static int run_tape(struct invocation *invocation)
{
	static const struct volume_command command = {
		.noun = "tape",
		.option_letters = "afvTRPGUCSNB",
		.can_write = true,
		.open = open_tape,
	};

	return run_volume_action(invocation, &command);
}

static const struct subcommand tape_command = {
	.name = "tape",
	.summary = "list, extract, restore and write tape images",
	.help = help,
	.run = run_tape,
};
UTS_COMMAND(tape_command);
