// SPDX-License-Identifier: GPL-2.0-only
/*
 * Parses host paths as file IDs. Editors and rsync need names that no Sigma
 * file can have; those are sidecar files, which the store hides from every job.
 */
#include <fnmatch.h>
#include <string.h>

#include "fuse/accounts/internal.h"
#include "userland/formats/raw.h"

/* Any other name that is too long is rejected as a mistake. */
static bool is_temporary_name(const char *name)
{
	static const char *const patterns[] = {
		"*~", "#*#", "*.bak", "*.orig", "*.sw?", "*.tmp*", "*___jb_*",
	};

	for (size_t i = 0; i < ARRAY_SIZE(patterns); i++)
		if (!fnmatch(patterns[i], name, 0))
			return true;
	return false;
}

int accounts_parse_file_name(struct file_id *id, const char *name)
{
	int err = name_from_host(&id->name, name);

	id->sidecar_name = nullptr;
	if (strlen(name) > NAME_MAX)
		return -ENAMETOOLONG;
	if (*name == '.' || (err && is_temporary_name(name))) {
		id->name = (struct name){};
		id->sidecar_name = name;
		return 0;
	}
	return err;
}

int accounts_resolve_path(struct resolved_account_path *resolved,
			  const struct tree_path *path)
{
	struct name *account = &resolved->id.account;
	unsigned int directory_depth;

	*resolved = (struct resolved_account_path){ .level = LEVEL_ROOT };
	if (!path->depth)
		return 0;
	if (*path->components[0] == '.')
		return -ENOENT;
	if (name_from_host(account, path->components[0]) ||
	    account->len > ACCOUNT_LEN_MAX)
		return -ENAMETOOLONG;
	if (path->depth > 1 && !strcmp(path->components[1], RAW_DIRECTORY))
		resolved->form = FORM_RAW;
	if (path->depth > 1 && !strcmp(path->components[1], PLAIN_DIRECTORY))
		resolved->form = FORM_PLAIN;
	directory_depth = resolved->form == FORM_DEFAULT ? 1 : 2;
	resolved->level = path->depth == directory_depth ? LEVEL_ACCOUNT :
							   LEVEL_FILE;
	if (path->depth > directory_depth + 1)
		return -ENOENT;
	if (resolved->level == LEVEL_ACCOUNT)
		return 0;
	return accounts_parse_file_name(&resolved->id,
					path->components[directory_depth]);
}

int accounts_resolve_file(struct resolved_account_path *resolved,
			  const struct tree_path *path, int directory_error)
{
	int err = accounts_resolve_path(resolved, path);

	return resolved->level == LEVEL_FILE ? err : directory_error;
}

int accounts_resolve_writable(struct resolved_account_path *resolved,
			      const struct tree_path *path, int directory_error)
{
	return accounts_resolve_file(resolved, path, directory_error) ?:
		       resolved->form == FORM_PLAIN		      ? -EROFS :
									0;
}
