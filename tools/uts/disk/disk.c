// SPDX-License-Identifier: GPL-2.0-only
/* `uts disk` reads and checks CP-V's disk images, and creates private packs. */
#include "userland/formats/disk/disk.h"

#include <string.h>
#include <sys/stat.h>

#include "tools/uts/tape/tape.h"
#include "userland/processors/lib/scan.h"

/* A file of this size is an image, if a truncated one, and not a NAME. */
constexpr off_t LARGE_FILE_SIZE = 1 << 20;

static bool is_image_operand(const char *operand)
{
	size_t digit_count = strspn(operand, "0123456789");
	struct stat status;

	if (stat(operand, &status))
		return digit_count && operand[digit_count] == '=';
	return is_disk_image(operand) ||
	       (S_ISREG(status.st_mode) && status.st_size >= LARGE_FILE_SIZE);
}

static size_t count_images(char **operands, size_t count)
{
	size_t image_count = 1;

	while (image_count < count && is_image_operand(operands[image_count]))
		image_count++;
	return image_count;
}

static int open_images(struct volume **volume, char **paths, size_t count,
		       unsigned int, struct error *error)
{
	return disk_volume_open(volume, paths, count, error);
}

/* Returns the number of operands after the action, which takes no options. */
static int count_operands(struct invocation *invocation)
{
	static const struct option no_options[] = { {} };

	if (command_next_option(invocation, "", no_options) != -1)
		return 0;
	return invocation->argc - ++optind;
}

static void print_damage(void *fault_count, const char *text)
{
	++*(size_t *)fault_count;
	puts(text);
}

static int run_check(struct invocation *invocation)
{
	int count = count_operands(invocation);
	size_t fault_count = 0;
	struct damage_reporter reporter = { print_damage, &fault_count };
	struct error error;
	long file_count;

	if (!count)
		return command_usage_error(invocation, "missing disk IMAGE");
	file_count =
		disk_check(invocation->argv + optind, count, &reporter, &error);
	if (file_count < 0)
		return command_fail(invocation, "%s", error.text);
	printf("%ld file%s, %zu fault%s\n", file_count,
	       file_count == 1 ? "" : "s", fault_count,
	       fault_count == 1 ? "" : "s");
	return fault_count ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int run_create(struct invocation *invocation)
{
	struct name serial, account = {};
	struct error error;
	struct scan scan;

	if (count_operands(invocation) != 2)
		return command_usage_error(
			invocation,
			"create needs an IMAGE and a SERIAL[.ACCOUNT]");
	scan = (struct scan){ .text = invocation->argv[optind + 1] };
	if (!scan_name(&scan, &serial) || serial.len > PACK_SERIAL_LEN ||
	    (scan_char(&scan, '.') && !scan_account(&scan, &account)) ||
	    !scan_end(&scan))
		return command_usage_error(
			invocation,
			"%s: a label is a serial of up to %zu characters, and optionally .ACCOUNT",
			scan.text, PACK_SERIAL_LEN);
	serial = name_to_upper(&serial);
	account = name_to_upper(&account);
	if (pack_create(invocation->argv[optind], &serial, &account, &error))
		return command_fail(invocation, "%s", error.text);
	return EXIT_SUCCESS;
}

static int run_disk(struct invocation *invocation)
{
	static const struct volume_command command = {
		.noun = "disk",
		.option_letters = "afvTRP",
		.count_images = count_images,
		.open = open_images,
	};
	const char *action = invocation->argc > 1 ? invocation->argv[1] : "";

	if (!strcmp(action, "check"))
		return run_check(invocation);
	if (!strcmp(action, "create"))
		return run_create(invocation);
	return run_volume_action(invocation, &command);
}

static const struct subcommand disk_command = {
	.name = "disk",
	.summary = "list, extract, restore and check CP-V disks; create a pack",
	.help = "usage: uts disk ls [--tsv] IMAGE... [NAME]...\n"
		"       uts disk extract [--raw|--plain] [-f] IMAGE... DIRECTORY [NAME]...\n"
		"       uts disk restore [-a ACCOUNT] [-f] IMAGE... [NAME]...\n"
		"       uts disk check IMAGE...\n"
		"       uts disk create IMAGE SERIAL[.ACCOUNT]\n"
		"\n"
		"Lists the files on the SIMH disk images of one CP-V system or private pack,\n"
		"copies them to DIRECTORY/ACCOUNT/ or into the system, or reports damage by\n"
		"file and sector.  The images may be in any order or in a .zip, and swap\n"
		"images are ignored.  N=IMAGE gives the device number of an image that has\n"
		"no file of its own.  A NAME is as for `uts tape`.  `create` makes an empty\n"
		"private pack, for `uts drive load` or for CP-V.\n"
		"\n"
		"  -d, --dir DIR          the system's directory; it may be running or stopped\n"
		"  -a, --account ACCOUNT  put all the files into this account\n"
		"  -f, --force            replace files that exist\n"
		"  -v, --verbose          name each file\n"
		"      --tsv              account, name, org, records, bytes, sha256, kind\n"
		"      --raw              keep keys, records and attributes\n"
		"      --plain            write only the text or the bytes of the records\n",
	.run = run_disk,
};
UTS_COMMAND(disk_command);
