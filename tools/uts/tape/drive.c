// SPDX-License-Identifier: GPL-2.0-only
/* `uts drive` loads and unloads tapes. */
#include <fcntl.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "tools/uts/request.h"
#include "userland/formats/disk/disk.h"
#include "userland/formats/tape/tape.h"
#include "userland/monitor/task/task.h"
#include "userland/processors/lib/scan.h"

/* SERIAL[.ACCOUNT].  A tape of :SYS is a backup, with files of any account. */
static bool parse_label(const char *label, struct tape_volume *volume)
{
	struct name system = name_from_literal(SYSTEM_ACCOUNT);
	struct scan scan = { .text = label };

	*volume = (struct tape_volume){ .account = system,
					.write_date = time(nullptr) };
	if (!scan_name(&scan, &volume->serial) ||
	    volume->serial.len > TAPE_SERIAL_LEN ||
	    (scan_char(&scan, '.') && !scan_account(&scan, &volume->account)))
		return false;
	volume->serial = name_to_upper(&volume->serial);
	volume->account = name_to_upper(&volume->account);
	volume->is_fsave = name_equal(&volume->account, &system);
	return scan_end(&scan);
}

static int create_labelled_tape(struct invocation *invocation, const char *path,
				const char *label)
{
	struct tape_writer writer = {};
	struct tape_volume volume;
	struct error error;
	int err;

	if (!parse_label(label, &volume))
		return command_usage_error(
			invocation,
			"--new takes a serial of up to 4 characters, and .ACCOUNT");
	if (!access(path, F_OK))
		return command_fail(invocation,
				    "%s exists; --new never overwrites", path);
	tape_writer_start(&writer, &volume);
	tape_writer_finish(&writer);
	err = tape_save(path, &writer.image, &error);
	buf_free(&writer.image);
	return err ? command_fail(invocation, "%s", error.text) : EXIT_SUCCESS;
}

static int create_unlabelled_tape(struct invocation *invocation,
				  const char *path)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
		      S_IRUSR | S_IWUSR);

	if (fd < 0)
		return command_fail(invocation, "%s: %m", path);
	close(fd);
	return EXIT_SUCCESS;
}

static int load_tape(struct invocation *invocation, const char *image,
		     const char *drive, bool write_ring)
{
	char *path = realpath(image, nullptr);
	bool is_pack = is_private_pack(image);
	struct control_message reply;
	int status;

	if (!path)
		return command_fail(invocation, "%s: %m", image);
	status = command_send_request(
		invocation, CLIENT_RUNNING,
		json_pack("{ss ss* sb}", "do",
			  is_pack ? "load-pack" : "load-drive", "drive", drive,
			  "ring", write_ring),
		path, &reply);
	free(path);
	if (status)
		return status;
	if (reply.data.len)
		command_warn(invocation, "%s", buf_get_string(&reply.data));
	printf("%s#%s is on drive %s\n",
	       is_pack				    ? "DP" :
	       message_get_flag(&reply, "labelled") ? "LT" :
						      "FT",
	       message_get_text(&reply, "serial"),
	       message_get_text(&reply, "drive"));
	message_free(&reply);
	return EXIT_SUCCESS;
}

static int run_drive(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "write", no_argument, nullptr, 'w' },
		{ "new", required_argument, nullptr, 'n' },
		{ "blank", no_argument, nullptr, 'b' },
		{},
	};
	const char *label = nullptr;
	int option, operand_count, status = EXIT_SUCCESS;
	bool write_ring = false, blank = false;
	char **operands;

	while ((option = command_next_option(invocation, "", long_options)) !=
	       -1) {
		write_ring = true;
		blank |= option == 'b';
		if (option == 'n')
			label = optarg;
	}
	operands = invocation->argv + optind;
	operand_count = invocation->argc - optind;
	if (!operand_count && !write_ring)
		return command_send_keyin(invocation, "DISPLAY TAPES",
					  invocation->argc);
	if (operand_count == 2 && !write_ring && !strcmp(operands[0], "unload"))
		return command_send_keyin(invocation, "REMOVE", optind + 1);
	if (operand_count < 2 || operand_count > 3 ||
	    strcmp(operands[0], "load") != 0)
		return command_usage_error(
			invocation, "expected load IMAGE or unload DRIVE");
	if (label)
		status = create_labelled_tape(invocation, operands[1], label);
	else if (blank)
		status = create_unlabelled_tape(invocation, operands[1]);
	return status ? status :
			load_tape(invocation, operands[1], operands[2],
				  write_ring);
}

static const struct subcommand drive_command = {
	.name = "drive",
	.summary = "put a tape or a pack on a drive, for LT#, FT# and DP#",
	.help = "usage: uts drive [load [--write|--new LABEL|--blank] IMAGE [DRIVE]]\n"
		"       uts drive unload DRIVE\n\n"
		"Lists the drives, A80 to A87, and the tapes that users wait for; or\n"
		"loads a tape image, which answers a request for it; or unloads one.\n"
		"A private pack (see `uts disk create`) goes on a drive from BF4 to BF7.\n\n"
		"  --write      let the owner of the tape or pack add files to it\n"
		"  --new LABEL  first make IMAGE, a blank tape SERIAL[.ACCOUNT]\n"
		"  --blank      first make IMAGE, a blank tape with no label\n",
	.run = run_drive,
};
UTS_COMMAND(drive_command);
