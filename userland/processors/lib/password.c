// SPDX-License-Identifier: GPL-2.0-only
/* Hashes and verifies logon passwords. */
#include "userland/processors/lib/password.h"

#include <crypt.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"

/* Hashes with the method and salt of @setting, or if NULL with new ones. */
static bool compute_hash(const char *password, const char *setting,
			 char hash[PASSWORD_HASH_SIZE])
{
	struct crypt_data *data = xcalloc(1, sizeof(*data));
	char new_setting[CRYPT_GENSALT_OUTPUT_SIZE];
	const char *result = nullptr;

	if (!setting)
		setting = crypt_gensalt_rn(nullptr, 0, nullptr, 0, new_setting,
					   sizeof(new_setting));
	if (setting)
		result = crypt_rn(password, setting, data, sizeof(*data));
	if (result)
		snprintf(hash, PASSWORD_HASH_SIZE, "%s", result);
	explicit_bzero(data, sizeof(*data));
	free(data);
	return result;
}

void password_hash(void *data)
{
	struct password_work *work = data;

	work->hash[0] = '\0';
	work->ok = !*work->password ||
		   compute_hash(work->password, nullptr, work->hash);
}

void password_check(void *data)
{
	struct password_work *work = data;
	char hash[PASSWORD_HASH_SIZE];

	if (!*work->password)
		work->ok = !*work->hash;
	else
		work->ok = compute_hash(work->password,
					*work->hash ? work->hash : nullptr,
					hash) &&
			   !strcmp(hash, work->hash);
}

bool password_is_valid(const char *password)
{
	for (const char *c = password; *c; c++)
		if ((uint8_t)*c <= ' ' || *c == ',' || *c == '\x7f')
			return false;
	return strlen(password) <= LOGON_PASSWORD_MAX;
}
