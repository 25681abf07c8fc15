// SPDX-License-Identifier: GPL-2.0-only
/* The accounts tree's operations, except those that save a file or set its attributes. */
#include <string.h>
#include <time.h>

#include "fuse/accounts/internal.h"
#include "userland/base/alloc.h"

int accounts_find(struct accounts_tree *self, const struct file_id *id,
		  struct store_stat *file_stat)
{
	return store_result_to_errno(
		store_stat(self->store, &store_owner, id, file_stat));
}

bool accounts_is_link(const struct resolved_account_path *resolved,
		      const struct store_stat *file_stat)
{
	return file_stat->attrs.synonym_target.len &&
	       resolved->form != FORM_RAW;
}

/*
 * With allow_other, other users of the host have the rights of other accounts.
 */
static mode_t get_file_mode(const struct resolved_account_path *resolved,
			    const struct store_stat *file_stat)
{
	mode_t permissions = mode_get_permissions(file_stat);

	if (accounts_is_link(resolved, file_stat))
		return S_IFLNK | ACCESSPERMS;
	if (resolved->form == FORM_PLAIN)
		permissions &= S_IRUSR | S_IRGRP | S_IROTH;
	return S_IFREG | permissions;
}

static int stat_file(struct accounts_tree *self,
		     const struct resolved_account_path *resolved,
		     struct tree_stat *stat)
{
	struct store_stat file_stat;
	int err;

	if (stat->existence_only)
		return accounts_find(self, &resolved->id, &file_stat);
	err = accounts_find_summarized(self, &resolved->id, &file_stat);
	if (err)
		return err;
	stat->mode = get_file_mode(resolved, &file_stat);
	stat->size = accounts_get_size(self, resolved, &file_stat);
	stat->rejects_append = accounts_is_shown_raw(resolved, &file_stat);
	stat->modification_time = file_stat.attrs.modification_time;
	stat->modification_nanoseconds =
		file_stat.host.modification_nanoseconds;
	stat->access_time = file_stat.attrs.access_time ?:
				    file_stat.attrs.modification_time;
	stat->access_nanoseconds = file_stat.host.access_nanoseconds;
	stat->change_time = file_stat.change_time;
	stat->version = ((uint64_t)file_stat.serial << 32) + file_stat.version;
	return 0;
}

static int stat_account(struct accounts_tree *self, const struct name *name,
			struct tree_stat *stat)
{
	struct store_account account;
	int err = store_result_to_errno(
		store_get_account(self->store, name, &account));

	if (account.host_mode)
		stat->mode = S_IFDIR | (account.host_mode & ALLPERMS);
	stat->modification_time = stat->access_time =
		account.change_time.tv_sec;
	stat->modification_nanoseconds = account.change_time.tv_nsec;
	return err;
}

static int accounts_stat(struct tree *tree, const struct tree_path *path,
			 struct tree_stat *stat)
{
	struct accounts_tree *self = to_accounts_tree(tree);
	struct resolved_account_path resolved;
	int err = accounts_resolve_path(&resolved, path);

	if (err || resolved.level == LEVEL_FILE)
		return err ? err : stat_file(self, &resolved, stat);
	stat->mode = S_IFDIR | TREE_DIRECTORY_MODE;
	return resolved.level == LEVEL_ACCOUNT ?
		       stat_account(self, &resolved.id.account, stat) :
		       0;
}

static int list_accounts(struct store *store, struct tree_list *list)
{
	struct name account = {};
	enum store_result result;

	while (!(result = store_get_next_account(store, &account)))
		tree_list_entry(list, name_to_host(&account).text, S_IFDIR);
	return result == STORE_NO_NEXT_ACCOUNT ? 0 :
						 store_result_to_errno(result);
}

static void list_sidecar(void *list, const char *name)
{
	tree_list_entry(list, name, 0);
}

/* .raw and .plain are not listed, so that cp -r and grep -r meet each file once. */
static int list_files(struct accounts_tree *self,
		      struct resolved_account_path *resolved,
		      struct tree_list *list)
{
	struct file_id *id = &resolved->id;
	enum store_result result;
	struct store_stat file_stat;
	size_t count = 0;

	while (!(result = store_get_next_file(self->store, &id->account,
					      &id->name)) &&
	       !(result = store_stat(self->store, &store_owner, id,
				     &file_stat))) {
		tree_list_entry(list, name_to_host(&id->name).text,
				get_file_mode(resolved, &file_stat) & S_IFMT);
		if (!(++count % STORE_STAGE_RECORDS))
			tree_yield(&self->tree);
	}
	if (result != STORE_NO_NEXT_FILE)
		return store_result_to_errno(result);
	if (resolved->form != FORM_DEFAULT)
		return 0;
	return store_result_to_errno(store_list_sidecars(
		self->store, &id->account, list_sidecar, list));
}

static int accounts_list(struct tree *tree, const struct tree_path *path,
			 struct tree_list *list)
{
	struct resolved_account_path resolved;
	int err = accounts_resolve_path(&resolved, path);

	if (err || resolved.level == LEVEL_FILE)
		return err ? err : -ENOTDIR;
	if (resolved.level == LEVEL_ROOT)
		return list_accounts(to_accounts_tree(tree)->store, list);
	return list_files(to_accounts_tree(tree), &resolved, list);
}

static int accounts_load(struct tree *tree, const struct tree_path *path,
			 struct buf *content)
{
	struct accounts_tree *self = to_accounts_tree(tree);
	struct store_stat file_stat;
	struct file_image image;
	struct resolved_account_path resolved;
	int err = accounts_resolve_file(&resolved, path, -EISDIR);

	if (!err)
		err = accounts_find(self, &resolved.id, &file_stat);
	if (!err)
		err = store_result_to_errno(store_get_file(
			self->store, &self->caller, &resolved.id, &image));
	if (err)
		return err;
	if (accounts_is_link(&resolved, &file_stat))
		buf_add_string(
			content,
			name_to_host(&file_stat.attrs.synonym_target).text);
	else if (file_stat.verbatim)
		for (size_t i = 0; i < image.record_count; i++)
			buf_add(content, image.records[i].data,
				image.records[i].size);
	else
		accounts_render(self, &resolved, &image, content);
	accounts_free_image(self, &image);
	return 0;
}

static int accounts_make_directory(struct tree *tree,
				   const struct tree_path *path)
{
	struct resolved_account_path resolved;

	if (accounts_resolve_path(&resolved, path) ||
	    resolved.level != LEVEL_ACCOUNT)
		return -EPERM;
	return store_result_to_errno(store_add_account(
		to_accounts_tree(tree)->store, &resolved.id.account));
}

/* A link is a synonym, so it can lead only to a name in the same account. */
static int accounts_make_link(struct tree *tree, const struct tree_path *path,
			      const char *target)
{
	struct file_image image = { .attrs.org = FILE_CONSECUTIVE };
	struct resolved_account_path resolved;
	int err = accounts_resolve_file(&resolved, path, -EPERM);

	if (err)
		return err;
	if (!strncmp(target, "./", strlen("./")))
		target += strlen("./");
	if (resolved.form != FORM_DEFAULT || *target == '.' ||
	    strchr(target, '/') ||
	    name_from_host(&image.attrs.synonym_target, target))
		return -EPERM;
	image.attrs.creation_time = image.attrs.modification_time =
		time(nullptr);
	return store_result_to_errno(
		store_put_file(to_accounts_tree(tree)->store, &store_owner,
			       &resolved.id, &image, STORE_PUT_NEW));
}

static int accounts_remove(struct tree *tree, const struct tree_path *path)
{
	struct store *store = to_accounts_tree(tree)->store;
	enum store_result result;
	struct resolved_account_path resolved;
	int err = accounts_resolve_path(&resolved, path);

	if (err || resolved.form == FORM_PLAIN)
		return err ?: -EROFS;
	if (resolved.level == LEVEL_FILE)
		return store_result_to_errno(store_delete_file(
			store, &to_accounts_tree(tree)->caller, &resolved.id));
	if (resolved.level == LEVEL_ROOT || resolved.form != FORM_DEFAULT)
		return -EPERM;
	result = store_remove_account(store, &resolved.id.account);
	return result == STORE_NAME_IN_USE ? -ENOTEMPTY :
					     store_result_to_errno(result);
}

static void accounts_free(struct tree *tree)
{
	free(to_accounts_tree(tree)->pending.layout.line_numbers);
	free(to_accounts_tree(tree));
}

static const struct tree_ops accounts_ops = {
	.stat = accounts_stat,
	.list = accounts_list,
	.load = accounts_load,
	.free = accounts_free,
	.list_xattrs = accounts_list_xattrs,
	.begin_write = accounts_begin_write,
	.set_creation_mode = accounts_set_creation_mode,
	.save = accounts_save,
	.append = accounts_append,
	.end_write = accounts_end_write,
	.make_directory = accounts_make_directory,
	.make_link = accounts_make_link,
	.remove = accounts_remove,
	.rename = accounts_rename,
	.set_dates = accounts_set_dates,
	.set_mode = accounts_set_mode,
	.set_xattr = accounts_set_xattr,
};

struct tree *accounts_tree_create(struct store *store)
{
	struct accounts_tree *self = xcalloc(1, sizeof(*self));

	self->tree.ops = &accounts_ops;
	self->store = store;
	self->caller = store_owner;
	self->caller.yield = tree_yield;
	self->caller.context = &self->tree;
	return &self->tree;
}
