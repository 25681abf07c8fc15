/* SPDX-License-Identifier: GPL-2.0-only */
/* A user's record as text, for SUPER and for `uts user`. */
#ifndef UTS_PROCESSORS_LIB_USER_OPTIONS_H
#define UTS_PROCESSORS_LIB_USER_OPTIONS_H

#include "userland/base/buf.h"
#include "userland/processors/lib/password.h"
#include "userland/processors/lib/scan.h"

struct user_change {
	struct store_user record;
	/* Hashing is slow, so a new password is left to the caller. */
	bool has_new_password;
	struct password_work password;
	const char *invalid_option; /* the option that was rejected */
};

/*
 * Parses ACCOUNT,NAME in the form that LOGON accepts (unquoted words) into
 * @account and @name, in upper case.
 */
bool scan_user(struct scan *scan, struct name *account, struct name *name);

/*
 * Applies @options, such as "O$PR=80;OMCO=32", to @change, and stops at the
 * first invalid one. Returns 0, -ENOENT for an unknown option, or -EINVAL for a
 * bad value, with a message in @error.
 */
int user_options_apply(struct user_change *change, const char *options,
		       struct error *error);

/* Appends to @text a description of each option. */
void user_options_format_help(struct buf *text);

/* Appends to @text the option values of @record. */
void user_options_format_record(struct buf *text,
				const struct store_user *record);

#endif
