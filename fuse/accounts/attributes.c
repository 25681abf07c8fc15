// SPDX-License-Identifier: GPL-2.0-only
/* The modes, dates and extended attributes of accounts and their files. */
#include <errno.h>
#include <string.h>
#include <strings.h>

#include "fuse/accounts/internal.h"
#include "fuse/xattr.h"

#define XATTR_DEFAULT_READ XATTR_PREFIX "default_read"

static const char *const default_read_names[] = {
	[DEFAULT_READ_ALL] = "ALL",
	[DEFAULT_READ_NONE] = "NONE",
};

static int get_account(struct accounts_tree *self,
		       const struct resolved_account_path *resolved,
		       struct store_account *account)
{
	return store_result_to_errno(
		store_get_account(self->store, &resolved->id.account, account));
}

static int set_account(struct accounts_tree *self,
		       const struct resolved_account_path *resolved,
		       const struct store_account *account)
{
	return store_result_to_errno(
		store_set_account(self->store, &resolved->id.account, account));
}

static int set_stat(struct accounts_tree *self,
		    const struct resolved_account_path *resolved,
		    const struct store_stat *file_stat)
{
	return store_result_to_errno(
		store_set_stat(self->store, &resolved->id, file_stat));
}

static int list_account_xattrs(struct accounts_tree *self,
			       const struct resolved_account_path *resolved,
			       struct tree_list *list)
{
	struct store_account account;
	int err = get_account(self, resolved, &account);

	if (!err && (account.default_read == DEFAULT_READ_ALL ||
		     account.default_read == DEFAULT_READ_NONE))
		tree_list_xattr(list, XATTR_DEFAULT_READ,
				default_read_names[account.default_read]);
	return err;
}

/* Only this attribute's value requires reading the file. */
static int list_line_numbers(struct accounts_tree *self,
			     const struct file_id *id, struct tree_list *list)
{
	struct file_image image = {};
	struct buf text = {};
	int err = 0;

	if (tree_list_needs_value(list, XATTR_LINE_NUMBERS))
		err = store_result_to_errno(
			store_get_file(self->store, &self->caller, id, &image));
	layout_format_line_numbers(&text, &image);
	tree_list_xattr(list, XATTR_LINE_NUMBERS, buf_get_string(&text));
	buf_free(&text);
	accounts_free_image(self, &image);
	return err;
}

static int list_file_xattrs(struct accounts_tree *self,
			    const struct resolved_account_path *resolved,
			    struct tree_list *list)
{
	struct store_stat file_stat;
	enum file_content_kind kind;
	int err = accounts_find_summarized(self, &resolved->id, &file_stat);

	if (err || file_stat.verbatim || accounts_is_link(resolved, &file_stat))
		return err;
	kind = summary_get_kind(&file_stat.summary, &file_stat.attrs);
	xattr_list_attrs(list, &file_stat.attrs, file_stat.record_count, kind);
	xattr_list_number(list, XATTR_PREFIX "granules",
			  file_stat.granule_count);
	if (file_stat.has_password)
		tree_list_xattr(list, XATTR_HAS_PASSWORD, "yes");
	if (kind != KIND_TEXT || file_stat.attrs.org != FILE_KEYED ||
	    !file_stat.record_count ||
	    summary_has_data_keys(&file_stat.summary, &file_stat.attrs))
		return 0;
	return list_line_numbers(self, &resolved->id, list);
}

int accounts_list_xattrs(struct tree *tree, const struct tree_path *path,
			 struct tree_list *list)
{
	struct accounts_tree *self = to_accounts_tree(tree);
	struct resolved_account_path resolved;
	int err = accounts_resolve_path(&resolved, path);

	if (err || resolved.level == LEVEL_ROOT)
		return err;
	return resolved.level == LEVEL_ACCOUNT ?
		       list_account_xattrs(self, &resolved, list) :
		       list_file_xattrs(self, &resolved, list);
}

/* Resolves @path, which names an account or a file whose attributes may change. */
static int resolve_changeable(struct resolved_account_path *resolved,
			      const struct tree_path *path)
{
	int err = accounts_resolve_path(resolved, path);

	if (err || resolved->level == LEVEL_ROOT)
		return err ?: -EPERM;
	return resolved->form == FORM_PLAIN ? -EROFS : 0;
}

static int set_account_xattr(struct accounts_tree *self,
			     const struct resolved_account_path *resolved,
			     const char *name, const char *value)
{
	struct store_account account;
	int err = strcmp(name, XATTR_DEFAULT_READ) ?
			  -ENOTSUP :
			  get_account(self, resolved, &account);

	if (err)
		return err;
	if (!value)
		account.default_read = DEFAULT_READ_AUTO;
	else if (!strcasecmp(value, default_read_names[DEFAULT_READ_ALL]))
		account.default_read = DEFAULT_READ_ALL;
	else if (!strcasecmp(value, default_read_names[DEFAULT_READ_NONE]))
		account.default_read = DEFAULT_READ_NONE;
	else
		return -EINVAL;
	return set_account(self, resolved, &account);
}

static int set_file_xattr(struct accounts_tree *self,
			  const struct resolved_account_path *resolved,
			  const char *name, const char *value)
{
	struct store_stat file_stat;
	int err = accounts_find_summarized(self, &resolved->id, &file_stat);

	if (err)
		return err;
	if (!strcmp(name, XATTR_ORG) || !strcmp(name, XATTR_KEY_MAX) ||
	    !strcmp(name, XATTR_LINE_NUMBERS))
		return layout_set_xattr(self, &resolved->id, &file_stat, name,
					value);
	if (xattr_is_derived(name))
		return value ? 0 : -EPERM;
	if (!strcmp(name, XATTR_PASSWORD))
		err = name_from_ascii(&file_stat.password, value ?: "") ?
			      0 :
			      -EINVAL;
	else
		err = xattr_set_attr(&file_stat.attrs, name, value);
	if (err)
		return err;
	mode_follow_lists(self, &file_stat);
	return set_stat(self, resolved, &file_stat);
}

int accounts_set_xattr(struct tree *tree, const struct tree_path *path,
		       const char *name, const char *value)
{
	struct accounts_tree *self = to_accounts_tree(tree);
	struct resolved_account_path resolved;
	int err = resolve_changeable(&resolved, path);

	if (err)
		return err;
	return resolved.level == LEVEL_ACCOUNT ?
		       set_account_xattr(self, &resolved, name, value) :
		       set_file_xattr(self, &resolved, name, value);
}

static int set_account_date(struct accounts_tree *self,
			    const struct resolved_account_path *resolved,
			    const struct timespec *modification_time)
{
	struct store_account account;
	int err = get_account(self, resolved, &account);

	if (err || !modification_time)
		return err;
	account.change_time = *modification_time;
	return set_account(self, resolved, &account);
}

/* The raw form contains its own dates, and accounts/ itself has none. */
int accounts_set_dates(struct tree *tree, const struct tree_path *path,
		       const struct timespec *modification_time,
		       const struct timespec *access_time)
{
	struct accounts_tree *self = to_accounts_tree(tree);
	struct resolved_account_path resolved;
	struct store_stat file_stat;
	int err = path->depth ? resolve_changeable(&resolved, path) : 0;

	if (err || !path->depth || resolved.form == FORM_RAW)
		return err;
	if (resolved.level == LEVEL_ACCOUNT)
		return set_account_date(self, &resolved, modification_time);
	err = accounts_find(self, &resolved.id, &file_stat);
	if (modification_time) {
		file_stat.attrs.modification_time = modification_time->tv_sec;
		file_stat.host.modification_nanoseconds =
			modification_time->tv_nsec;
	}
	if (access_time) {
		file_stat.attrs.access_time = access_time->tv_sec;
		file_stat.host.access_nanoseconds = access_time->tv_nsec;
	}
	return err ?: set_stat(self, &resolved, &file_stat);
}

int accounts_set_mode(struct tree *tree, const struct tree_path *path,
		      mode_t mode)
{
	struct accounts_tree *self = to_accounts_tree(tree);
	struct resolved_account_path resolved;
	struct store_account account;
	struct store_stat file_stat;
	int err;

	if (!path->depth)
		return mode == TREE_DIRECTORY_MODE ? 0 : -EPERM;
	err = resolve_changeable(&resolved, path);
	if (err)
		return err;
	if (resolved.level == LEVEL_ACCOUNT) {
		err = get_account(self, &resolved, &account);
		account.host_mode = S_IFDIR | mode;
		return err ?: set_account(self, &resolved, &account);
	}
	err = accounts_find(self, &resolved.id, &file_stat);
	mode_change(self, &file_stat, mode);
	return err ?: set_stat(self, &resolved, &file_stat);
}
