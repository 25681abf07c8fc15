// SPDX-License-Identifier: GPL-2.0-only
/* `uts install`: puts the software on tapes where TEL looks for it. */
#include <string.h>

#include "tools/uts/command.h"
#include "tools/uts/disk/source.h"
#include "tools/uts/tape/tape.h"
#include "userland/control/client.h"
#include "userland/formats/tape/tape.h"

#define LINE_WIDTH 78
#define TITLE_WIDTH 13

struct install_state {
	struct invocation *invocation;
	struct control_client client;
	struct volume *volume;
	bool force;
	int status;
};

static const char *const titles[SOFTWARE_KIND_COUNT] = {
	[SOFTWARE_PROGRAM] = "programs",
	[SOFTWARE_LIBRARY] = "libraries",
	[SOFTWARE_PROCEDURES] = "procedures",
	[SOFTWARE_DATA] = "other files",
};

static bool is_already_installed(struct install_state *install,
				 const struct file_image *file)
{
	struct file_ref ref = { file->attrs.account, file->attrs.name };
	struct file_image existing_file = {};
	struct error ignored_error;
	bool is_identical = !client_get_file(&install->client, &ref,
					     &existing_file, &ignored_error) &&
			    file_has_same_contents(&existing_file, file);

	file_image_free(&existing_file);
	return is_identical;
}

/* Tapes overlap, so an existing different version is only a warning. */
static bool put_file(struct install_state *install,
		     const struct file_image *file)
{
	unsigned int flags = STORE_PUT_ACCOUNT | STORE_PUT_PUBLIC |
			     (install->force ? 0 : STORE_PUT_NEW);
	struct error error;
	int err = client_put_file(&install->client, file, flags, &error);

	if (!err || (err == -EEXIST && is_already_installed(install, file)))
		return true;
	if (err == -EEXIST)
		command_warn(
			install->invocation,
			"%s: kept the version that is there; --force replaces it",
			format_file_path(&file->attrs).text);
	else
		install->status = command_fail(
			install->invocation, "%s: %s",
			format_file_path(&file->attrs).text, error.text);
	return false;
}

static bool install_file(struct install_state *install,
			 const struct volume_file *file)
{
	struct file_image image;
	struct error error;
	bool is_installed = false;

	if (volume_read_file(install->volume, file, &image, &error))
		install->status = command_fail(
			install->invocation, "%s: %s",
			format_file_path(&file->attrs).text, error.text);
	else
		is_installed = put_file(install, &image);
	file_image_free(&image);
	return is_installed;
}

static void install_kind(struct install_state *install,
			 const struct software_file *software, size_t count,
			 enum software_kind kind)
{
	struct buf names = {};
	size_t line_start = 0;

	for (size_t i = 0; i < count; i++) {
		struct host_name name =
			name_to_text(&software[i].file.attrs.name);

		if (software[i].kind != kind ||
		    !install_file(install, &software[i].file))
			continue;
		if (TITLE_WIDTH + names.len - line_start + strlen(name.text) >=
		    LINE_WIDTH) {
			buf_printf(&names, "\n%*s", TITLE_WIDTH, "");
			line_start = names.len;
		}
		buf_printf(&names, " %s", name.text);
	}
	if (names.len)
		printf("  %-*s%s\n", TITLE_WIDTH - 2, titles[kind],
		       buf_get_string(&names));
	buf_free(&names);
}

/* Closes @volume. */
static void install_volume(struct install_state *install, struct volume *volume,
			   const char *path)
{
	struct software_file *software;
	size_t count = software_find(volume, &software);

	install->volume = volume;
	for (size_t i = 0; i < volume->error_count; i++)
		install->status = command_fail(install->invocation, "%s",
					       volume->errors[i].text);
	if (count)
		printf("%s:\n", path);
	else
		install->status = command_fail(
			install->invocation,
			"%s: no programs or libraries; `uts tape restore` copies its files",
			path);
	for (unsigned int kind = 0; kind < SOFTWARE_KIND_COUNT; kind++)
		install_kind(install, software, count, kind);
	free(software);
	volume_close(volume);
}

static void install_tape(struct install_state *install, const char *path)
{
	struct volume *volume;
	struct error error;

	if (tape_volume_open(&volume, path, 0, &error))
		install->status =
			command_fail(install->invocation, "%s", error.text);
	else
		install_volume(install, volume, path);
}

static void install_disks(struct install_state *install, char *const *paths,
			  size_t count)
{
	struct volume *volume;
	struct error error;

	if (open_disk_operands(&volume, paths, count, &error))
		install->status =
			command_fail(install->invocation, "%s", error.text);
	else if (volume)
		install_volume(install, volume, volume->description);
}

static int run_install(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "force", no_argument, nullptr, 'f' },
		{},
	};
	struct install_state install = { .invocation = invocation };
	struct error error;

	while (command_next_option(invocation, "f", long_options) != -1)
		install.force = true;
	if (optind == invocation->argc)
		return command_usage_error(invocation, "missing tape IMAGE");
	if (client_open(&install.client, invocation->dir, CLIENT_CREATE,
			&error))
		return command_fail(invocation, "%s", error.text);
	install_disks(&install, invocation->argv + optind,
		      invocation->argc - optind);
	for (int i = optind; i < invocation->argc; i++)
		if (!is_disk_image(invocation->argv[i]))
			install_tape(&install, invocation->argv[i]);
	if (client_sync_store(&install.client, &error))
		install.status = command_fail(invocation, "%s", error.text);
	client_close(&install.client);
	return install.status;
}

static const struct subcommand install_command = {
	.name = "install",
	.summary = "install the software on tapes and disks",
	.help = "usage: uts install [--force] IMAGE...\n\n"
		"Finds the programs, libraries and procedure files on tapes, and puts\n"
		"them into :SYS, where TEL looks.  The system may be up or down.\n"
		"The disk images among the IMAGEs are those of one CP-V system.\n\n"
		"  -f, --force  replace other versions that are there already\n",
	.run = run_install,
};
UTS_COMMAND(install_command);
