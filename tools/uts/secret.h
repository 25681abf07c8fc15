/* SPDX-License-Identifier: GPL-2.0-only */
/* Reads a password from standard input, without echo at a terminal. */
#ifndef UTS_TOOLS_SECRET_H
#define UTS_TOOLS_SECRET_H

#include "tools/uts/command.h"
#include "userland/processors/lib/password.h"

/*
 * Reads a password into @work. Reports any failure, and returns the exit
 * status.
 */
int secret_read_password(const struct invocation *invocation,
			 struct password_work *work);
/*
 * Reads a password, stores its hash in @work and erases the plain text. Reports
 * any failure, and returns the exit status.
 */
int secret_read_hash(const struct invocation *invocation,
		     struct password_work *work);

#endif
