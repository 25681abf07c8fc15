/* SPDX-License-Identifier: GPL-2.0-only */
/* TEL, the Terminal Executive Language, with LOGON and LOGOFF. */
#ifndef UTS_PROCESSORS_TEL_TEL_H
#define UTS_PROCESSORS_TEL_TEL_H

#include "userland/monitor/task/task.h"
#include "userland/processors/lib/scan.h"

struct password_work;

extern const struct processor logon_processor;
extern const struct processor logoff_processor;
extern const struct processor tel_processor;

/* A command is either executed by TEL, or passed unparsed to a processor. */
struct tel_command {
	const char *names; /* the full name first */
	const char *arguments;
	const char *summary; /* of up to 62 characters */
	const char *example;
	bool (*run)(struct user *user, struct scan *scan);
	const struct processor *processor; /* finds the line in the JIT */
	/* the minimum to run the command, or to see it in HELP */
	uint8_t privilege;
};

extern const struct tel_command tel_commands[];
extern const size_t tel_command_count;

/*
 * Consumes a command's name and returns its table entry, or NULL if there is
 * none.
 */
const struct tel_command *tel_find_command(struct scan *scan);

/*
 * Prints @message and marks the command as failed. Returns true, since the
 * error is not a syntax error.
 */
bool tel_fail_command(struct user *user, const char *message);

/*
 * Acts as tel_fail_command() with the text of the monitor error @code. Does
 * nothing for STORE_OK. Returns true.
 */
bool tel_report_code(struct user *user, unsigned int code);

/*
 * Parses a file ID into @id and resolves it with resolve_file_id(). Returns
 * false on a syntax error.
 */
bool tel_scan_file(struct user *user, struct scan *scan, struct file_id *id);

/*
 * Parses a load module's name into @id and looks it up. Returns 0, -ENOENT, or
 * -ENOPKG for a Xerox processor that is not installed, with a message in
 * @error.
 */
int tel_find_module(struct user *user, struct scan *scan, struct file_id *id,
		    struct error *error);

/*
 * Returns whether @work has the password of @record, which need not exist.  An
 * empty password never matches.  Blocks while the logon guard throttles @user.
 */
bool logon_verify_password(struct user *user, const struct store_user *record,
			   struct password_work *work);

/*
 * Prints a line end and the usage in @record, as in
 * "CPU = .0012 CON= 00:04:10 INT = 9 CHG = 0" (ACCNTSUM).
 */
void print_accounting(struct user *user,
		      const struct accounting_record *record);

#endif
