// SPDX-License-Identifier: GPL-2.0-only
/* Reads and hashes passwords for the subcommands. */
#include "tools/uts/secret.h"

#include <string.h>
#include <termios.h>
#include <unistd.h>

static bool read_password(struct password_work *work)
{
	char line[LOGON_PASSWORD_MAX + 4] = "";
	struct termios saved_termios, no_echo_termios;
	bool is_terminal = !tcgetattr(STDIN_FILENO, &saved_termios);
	bool ok;

	if (is_terminal) {
		no_echo_termios = saved_termios;
		no_echo_termios.c_lflag = (no_echo_termios.c_lflag & ~ECHO) |
					  ECHONL;
		tcsetattr(STDIN_FILENO, TCSAFLUSH, &no_echo_termios);
		fputs("Password: ", stderr);
	}
	/*
	 * Unbuffered, because the input after this line belongs to another
	 * reader.
	 */
	setvbuf(stdin, nullptr, _IONBF, 0);
	ok = fgets(line, sizeof(line), stdin);
	if (is_terminal)
		tcsetattr(STDIN_FILENO, TCSADRAIN, &saved_termios);
	strsep(&(char *){ line }, "\r\n");
	ok = ok && *line && password_is_valid(line);
	if (ok)
		memcpy(work->password, line, strlen(line) + 1);
	explicit_bzero(line, sizeof(line));
	return ok;
}

int secret_read_password(const struct invocation *invocation,
			 struct password_work *work)
{
	if (read_password(work))
		return EXIT_SUCCESS;
	return command_fail(
		invocation,
		"a password has 1 to %d characters, and no blank or comma",
		LOGON_PASSWORD_MAX);
}

int secret_read_hash(const struct invocation *invocation,
		     struct password_work *work)
{
	if (secret_read_password(invocation, work))
		return EXIT_FAILURE;
	password_hash(work);
	explicit_bzero(work->password, sizeof(work->password));
	if (!work->ok)
		return command_fail(invocation,
				    "libxcrypt cannot hash the password");
	return EXIT_SUCCESS;
}
