/* SPDX-License-Identifier: GPL-2.0-only */
/* Logon passwords, hashed by libxcrypt's preferred method. */
#ifndef UTS_PROCESSORS_LIB_PASSWORD_H
#define UTS_PROCESSORS_LIB_PASSWORD_H

#include "userland/store/users.h"

#define LOGON_PASSWORD_MAX 64

/*
 * The argument of the hash functions, which are slow by design and so run
 * through svc_offload().
 */
struct password_work {
	char password[LOGON_PASSWORD_MAX + 1];
	char hash[PASSWORD_HASH_SIZE];
	bool ok;
};

/*
 * Sets @hash and @ok in the struct password_work @data. An empty password has
 * an empty hash.
 */
void password_hash(void *data);

/*
 * Sets @ok in the struct password_work @data if @password matches @hash. A
 * password is hashed even against an empty hash, so that the duration does not
 * reveal whether a user exists.
 */
void password_check(void *data);

/*
 * Returns whether @password can be typed at LOGON, where blanks and commas end
 * a field.
 */
bool password_is_valid(const char *password);

#endif
