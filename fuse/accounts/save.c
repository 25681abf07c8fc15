// SPDX-License-Identifier: GPL-2.0-only
/*
 * Saves host bytes as a Sigma file.  New text takes its line numbers and its
 * protection from the file that it replaces, whichever method the tool uses:
 *
 *	cp, >>		write the file itself
 *	sed -i, rsync	write another file, and rename that over it
 *	vim		renames it to a backup, and writes a new one
 */
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "fuse/accounts/internal.h"
#include "fuse/accounts/rewrite.h"
#include "fuse/xattr.h"
#include "userland/base/alloc.h"
#include "userland/formats/lines.h"
#include "userland/formats/raw.h"

#define VERBATIM_RECORD_SIZE 65536

/* The file that is being replaced. */
struct previous_version {
	struct store_stat stat; /* the serial number is 0 if there is none */
	/*
	 * Its contents before the first save, so that a partial save loses no
	 * numbers.
	 */
	struct file_image image;
	bool is_new; /* no file existed when writing began */
	/* The new file's own mode, with S_IFREG; 0 if it keeps the old one's. */
	mode_t mode;
	/* The account's default read list has been applied, or overridden. */
	bool has_own_lists;
};

static int report_store_error(struct accounts_tree *self,
			      enum store_result result, struct error *error)
{
	if (!result)
		return 0;
	return error_set(error, -store_result_to_errno(result), "%s",
			 store_explain_result(self->store, result));
}

static bool is_same_file(const struct file_id *a, const struct file_id *b)
{
	return !a->sidecar_name && !b->sidecar_name &&
	       name_equal(&a->account, &b->account) &&
	       name_equal(&a->name, &b->name);
}

/* Turns @id into that of its backup, if it has just been renamed to one. */
static bool find_backup(struct accounts_tree *self, struct file_id *id,
			struct store_stat *file_stat)
{
	return is_same_file(id, &self->backup.original) &&
	       !accounts_parse_file_name(id, self->backup.name) &&
	       !accounts_find(self, id, file_stat) &&
	       file_stat->serial == self->backup.serial;
}

static bool find_original(struct accounts_tree *self, struct file_id *id,
			  struct store_stat *file_stat)
{
	return !accounts_find(self, id, file_stat) ||
	       find_backup(self, id, file_stat);
}

/*
 * Updates @previous from the file that is now at @target. Returns -errno if its
 * keys cannot be read.
 */
static int load_previous_version(struct accounts_tree *self,
				 const struct file_id *target,
				 struct previous_version *previous)
{
	struct file_id id = *target;
	struct store_stat file_stat;
	enum store_result result = STORE_OK;

	if (!find_original(self, &id, &file_stat) ||
	    (file_stat.serial == previous->stat.serial &&
	     file_stat.version == previous->stat.version))
		return 0;
	accounts_free_image(self, &previous->image);
	if (!file_stat.verbatim && file_stat.attrs.org != FILE_RANDOM)
		result = store_get_file(self->store, &self->caller, &id,
					&previous->image);
	if (result && file_stat.attrs.org == FILE_KEYED)
		return store_result_to_errno(result);
	previous->stat = file_stat;
	return 0;
}

static void inherit_attrs(struct file_attrs *attrs,
			  const struct previous_version *previous)
{
	*attrs = previous->stat.attrs;
	attrs->org = FILE_CONSECUTIVE;
	attrs->key_max = 0;
	attrs->synonym_target = (struct name){};
	attrs->modification_time = attrs->access_time = 0;
}

/* Dates a new file, unless it came with a date of its own. */
static void set_date(struct file_image *image, bool is_new,
		     const struct timespec *date)
{
	struct file_attrs *attrs = &image->attrs;

	if (attrs->modification_time)
		return;
	attrs->modification_time = attrs->access_time = date->tv_sec;
	image->host.modification_nanoseconds = image->host.access_nanoseconds =
		date->tv_nsec;
	if (is_new && !attrs->creation_time)
		attrs->creation_time = date->tv_sec;
}

static void split_verbatim(struct file_image *image, const struct buf *content)
{
	for (size_t offset = 0; offset < content->len;
	     offset += VERBATIM_RECORD_SIZE)
		file_image_add_record(image, nullptr, content->data + offset,
				      MIN(content->len - offset,
					  VERBATIM_RECORD_SIZE));
}

struct conversion_job {
	struct file_image *image;
	const struct file_image *previous;
	const struct text_layout *layout; /* may be NULL */
	const struct buf *content;
	struct error *error;
	int err;
};

static void convert_text(void *data)
{
	struct conversion_job *job = data;
	const struct buf *text = job->content;

	job->err =
		text_to_records(job->image, text->data, text->len, job->error) ?:
			rewrite_keys(job->image, job->previous, job->error);
	job->image->host.is_unterminated = job->image->record_count &&
					   !has_final_line_end(text);
	if (!job->err && job->layout && text->len &&
	    layout_apply(job->image, job->layout))
		job->err = error_set(job->error, EINVAL,
				     XATTR_LINE_NUMBERS
				     " does not match the text");
}

static void convert_raw(void *data)
{
	struct conversion_job *job = data;

	job->err = raw_decode(job->image, job->content->data, job->content->len,
			      job->error);
}

/* What a save is to store, and where. */
struct save_request {
	const struct resolved_account_path *target;
	const struct buf *content;
	struct timespec date;
	int64_t source_serial; /* of the file that any layout was set on */
};

static int make_image(struct accounts_tree *self, struct file_image *image,
		      const struct save_request *request,
		      const struct previous_version *previous,
		      struct error *error)
{
	const struct buf *content = request->content;
	bool has_layout = request->source_serial &&
			  request->source_serial == self->pending.serial;
	struct conversion_job job = {
		.image = image,
		.previous = &previous->image,
		.layout = has_layout ? &self->pending.layout : nullptr,
		.content = content,
		.error = error,
	};

	if (!request->target->id.sidecar_name &&
	    is_raw_file(content->data, content->len)) {
		accounts_run_conversion(self, content->len, convert_raw, &job);
		if (request->target->form != FORM_RAW)
			set_date(image, false, &request->date);
		return job.err;
	}
	inherit_attrs(&image->attrs, previous);
	set_date(image, !previous->stat.serial, &request->date);
	if (request->target->id.sidecar_name)
		split_verbatim(image, content);
	else
		accounts_run_conversion(
			self, content->len + previous->stat.byte_count,
			convert_text, &job);
	return job.err;
}

/*
 * Returns the mode that limits the lists which come with the content. Only the
 * raw directory takes them as they are.
 */
static mode_t get_mode_limit(struct accounts_tree *self,
			     const struct resolved_account_path *target,
			     const struct previous_version *previous)
{
	mode_t limit = previous->mode ?: ALLPERMS;

	if (target->form == FORM_RAW)
		return limit;
	if (previous->stat.serial)
		return limit & S_IROTH ?
			       file_get_host_mode(&previous->stat.attrs,
						  false) :
			       limit;
	if (!previous->has_own_lists &&
	    store_is_private_by_default(self->store, &target->id.account))
		limit &= ~S_IRWXO;
	return limit;
}

/* Returns whether the lists that @image had were withheld. */
static bool protect_image(struct accounts_tree *self, struct file_image *image,
			  const struct resolved_account_path *target,
			  const struct previous_version *previous)
{
	const struct file_attrs *old_attrs = &previous->stat.attrs;
	mode_t limit = get_mode_limit(self, target, previous);
	struct file_attrs *attrs = &image->attrs;

	image->host.mode = previous->mode;
	if (!image->password.len)
		image->password = previous->stat.password;
	if (previous->mode && limit & S_IWOTH && !previous->stat.serial &&
	    attrs->write_access.scope == ACCESS_DEFAULT)
		attrs->write_access.scope = ACCESS_ALL;
	if (!mode_restrict_lists(image, limit))
		return false;
	if (previous->stat.serial &&
	    limit == file_get_host_mode(old_attrs, false)) {
		attrs->read_access = old_attrs->read_access;
		attrs->write_access = old_attrs->write_access;
	}
	return true;
}

/* Stores the content of @request, and sets @new_stat to the stored file. */
static int put_content(struct accounts_tree *self,
		       const struct save_request *request,
		       const struct previous_version *previous,
		       struct store_stat *new_stat, struct error *error)
{
	const struct file_id *id = &request->target->id;
	unsigned int flags = id->sidecar_name ? STORE_PUT_VERBATIM : 0;
	struct file_image image = {};
	int err = make_image(self, &image, request, previous, error);
	struct file_attrs given_attrs = image.attrs;
	bool is_withheld =
		protect_image(self, &image, request->target, previous);

	if (previous->stat.serial || previous->has_own_lists)
		flags |= STORE_PUT_PUBLIC;
	if (!err)
		err = report_store_error(self,
					 store_put_file(self->store,
							&self->caller, id,
							&image, flags),
					 error);
	accounts_free_image(self, &image);
	if (err || accounts_find(self, id, new_stat))
		return err;
	if (is_same_file(id, &self->backup.original))
		self->backup.serial = 0;
	if (is_withheld) {
		self->withheld.serial = new_stat->serial;
		self->withheld.attrs = given_attrs;
	}
	return 0;
}

int accounts_begin_write(struct tree *tree, const struct tree_path *path,
			 void **write_state)
{
	struct accounts_tree *self = to_accounts_tree(tree);
	struct store_stat file_stat;
	struct previous_version *previous;
	struct resolved_account_path resolved;
	int err = accounts_resolve_writable(&resolved, path, -EACCES);

	if (!err)
		err = store_result_to_errno(store_check_replace(
			self->store, &store_owner, &resolved.id));
	if (err)
		return err;
	previous = xcalloc(1, sizeof(*previous));
	previous->is_new = !find_original(self, &resolved.id, &file_stat);
	*write_state = previous;
	return 0;
}

void accounts_set_creation_mode(struct tree *, void *write_state, mode_t mode)
{
	struct previous_version *previous = write_state;

	previous->mode = S_IFREG | (mode & ALLPERMS);
}

int accounts_save(struct tree *tree, const struct tree_path *path,
		  void *write_state, const struct buf *content,
		  struct error *error)
{
	struct accounts_tree *self = to_accounts_tree(tree);
	struct previous_version *previous = write_state;
	struct resolved_account_path resolved;
	struct save_request request = { .target = &resolved,
					.content = content };
	int err = accounts_resolve_file(&resolved, path, -EACCES) ?:
			  load_previous_version(self, &resolved.id, previous);

	if (err)
		return err;
	clock_gettime(CLOCK_REALTIME, &request.date);
	request.source_serial = previous->stat.serial;
	err = put_content(self, &request, previous, &previous->stat, error);
	if (err)
		return err;
	previous->mode = 0;
	if (previous->is_new && !is_raw_file(content->data, content->len))
		self->recent_files[self->recent_file_count++ % RECENT_FILES_MAX] =
			previous->stat.serial;
	return 0;
}

void accounts_end_write(struct tree *, void *write_state)
{
	struct previous_version *previous = write_state;

	file_image_free(&previous->image);
	free(previous);
}

static bool is_recent_file(const struct accounts_tree *self,
			   const struct store_stat *file_stat)
{
	for (size_t i = 0; i < RECENT_FILES_MAX; i++)
		if (self->recent_files[i] == file_stat->serial)
			return true;
	return false;
}

/* Attributes that were set on the new file must survive a rename. */
static void merge_settings(struct store_stat *target,
			   const struct store_stat *source)
{
	if (source->has_password)
		target->password = source->password;
	/* The mode carries NONE, which a named list may survive. */
	if (source->attrs.read_access.scope != ACCESS_DEFAULT &&
	    source->attrs.read_access.scope != ACCESS_NONE)
		target->attrs.read_access = source->attrs.read_access;
	if (source->attrs.write_access.scope != ACCESS_DEFAULT)
		target->attrs.write_access = source->attrs.write_access;
	if (source->attrs.execute_access.scope != ACCESS_DEFAULT)
		target->attrs.execute_access = source->attrs.execute_access;
	if (!target->serial)
		target->attrs.creation_time = source->attrs.creation_time;
	target->attrs.backup_time = source->attrs.backup_time ?:
					    target->attrs.backup_time;
	target->attrs.expiry_time = source->attrs.expiry_time ?:
					    target->attrs.expiry_time;
}

/*
 * Saves @content at @target, and then deletes @source: a crash may leave both.
 */
static int move_content(struct accounts_tree *self,
			const struct file_id *source,
			const struct store_stat *file_stat,
			const struct resolved_account_path *target,
			struct previous_version *previous,
			const struct buf *content, struct error *error)
{
	const struct save_request request = {
		.target = target,
		.content = content,
		.date = { file_stat->attrs.modification_time,
			  file_stat->host.modification_nanoseconds },
		.source_serial = file_stat->serial,
	};
	struct store *store = self->store;
	struct store_stat new_stat;
	int err = report_store_error(
		self, store_check_replace(store, &store_owner, source), error);

	merge_settings(&previous->stat, file_stat);
	previous->mode = S_IFREG | mode_get_permissions(file_stat);
	previous->has_own_lists = true;
	if (!err)
		err = put_content(self, &request, previous, &new_stat, error);
	return err   ?:
		       report_store_error(
			       self,
			       store_delete_file(store, &self->caller, source),
			       error);
}

static int move_file(struct accounts_tree *self, const struct file_id *source,
		     const struct store_stat *file_stat,
		     const struct file_id *target, const char *new_name,
		     struct error *error)
{
	struct host_name name = name_to_host(&source->name);
	int err =
		report_store_error(self,
				   store_rename_file(self->store, &self->caller,
						     source, target, true),
				   error);

	if (!err && !source->sidecar_name &&
	    name_equal(&source->account, &target->account) &&
	    !strncmp(new_name, name.text, strlen(name.text))) {
		self->backup.original = *source;
		self->backup.serial = file_stat->serial;
		snprintf(self->backup.name, sizeof(self->backup.name), "%s",
			 new_name);
	}
	return err;
}

int accounts_rename(struct tree *tree, const struct tree_path *source_path,
		    const struct tree_path *target_path, struct error *error)
{
	struct accounts_tree *self = to_accounts_tree(tree);
	struct previous_version previous = {};
	struct resolved_account_path source, target;
	struct buf content = {};
	struct store_stat file_stat;
	int err = accounts_resolve_writable(&source, source_path, -EPERM);

	if (!err)
		err = accounts_resolve_writable(&target, target_path, -EPERM);
	if (!err)
		err = accounts_find(self, &source.id, &file_stat);
	if (err || is_same_file(&source.id, &target.id))
		return err;
	if (file_stat.verbatim || is_recent_file(self, &file_stat))
		err = load_previous_version(self, &target.id, &previous);
	if (err)
		return err;
	if (target.id.sidecar_name ||
	    (!file_stat.verbatim && !previous.stat.serial)) {
		err = move_file(self, &source.id, &file_stat, &target.id,
				target_path->components[target_path->depth - 1],
				error);
	} else {
		err = tree->ops->load(tree, source_path, &content);
		if (!err)
			err = move_content(self, &source.id, &file_stat,
					   &target, &previous, &content, error);
	}
	buf_free(&content);
	accounts_free_image(self, &previous.image);
	return err;
}
