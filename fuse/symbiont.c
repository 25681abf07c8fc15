// SPDX-License-Identifier: GPL-2.0-only
/* Serves the spool queues as directories of text files. */
#include "fuse/symbiont.h"

#include <stdio.h>
#include <string.h>

#include "fuse/pending_decks.h"
#include "fuse/xattr.h"
#include "userland/base/alloc.h"
#include "userland/batch/batch.h"

#define SIZE_CACHE_ENTRIES 4096

enum path_depth {
	DEPTH_ROOT,
	DEPTH_QUEUE,
	DEPTH_FILE
};

struct resolved_spool_path {
	enum spool_queue queue;
	uint32_t job;
};

/* Sizes are cached, since measuring a file means generating its text. */
struct spool_file_size {
	struct resolved_spool_path resolved;
	uint64_t version;
	uint64_t size, line_count;
};

struct symbiont_tree {
	struct tree tree;
	struct store *store;
	struct pending_decks pending_decks;
	struct spool_file_size size_cache[SIZE_CACHE_ENTRIES]; /* by job */
};

struct job_id_text {
	char text[sizeof("FFFFFFFF")];
};

static struct symbiont_tree *to_symbiont_tree(struct tree *tree)
{
	return container_of(tree, struct symbiont_tree, tree);
}

/* Formats a job's ID as the monitor does. */
static struct job_id_text format_job_id(uint32_t job)
{
	struct job_id_text name;

	snprintf(name.text, sizeof(name.text), "%04X", job);
	return name;
}

static int parse_path(const struct tree_path *path,
		      struct resolved_spool_path *resolved)
{
	*resolved = (struct resolved_spool_path){};
	if (path->depth == DEPTH_ROOT)
		return 0;
	while (resolved->queue < SPOOL_QUEUE_COUNT &&
	       strcmp(path->components[0],
		      spool_view_get_name(resolved->queue)) != 0)
		resolved->queue++;
	if (resolved->queue == SPOOL_QUEUE_COUNT || path->depth > DEPTH_FILE)
		return -ENOENT;
	if (path->depth == DEPTH_QUEUE)
		return 0;
	resolved->job = strtoul(path->components[1], nullptr, 16);
	return strcmp(format_job_id(resolved->job).text, path->components[1]) ?
		       -ENOENT :
		       0;
}

static int parse_file(const struct tree_path *path,
		      struct resolved_spool_path *resolved)
{
	return path->depth == DEPTH_FILE ? parse_path(path, resolved) : -EPERM;
}

static bool is_in_reader(const struct tree_path *path)
{
	return path->depth == DEPTH_FILE &&
	       !strcmp(path->components[0],
		       spool_view_get_name(SPOOL_QUEUE_READER));
}

/* Returns the deck that is being written at @path, or NULL. */
static struct pending_deck *find_pending_deck(struct tree *tree,
					      const struct tree_path *path)
{
	return is_in_reader(path) ?
		       pending_decks_find(
			       &to_symbiont_tree(tree)->pending_decks,
			       path->components[1]) :
		       nullptr;
}

static int find_file(struct tree *tree, const struct tree_path *path,
		     struct resolved_spool_path *resolved,
		     struct spool_view_stat *spool_stat)
{
	return parse_file(path, resolved) ?:
		       store_result_to_errno(spool_view_stat_job(
			       to_symbiont_tree(tree)->store, resolved->queue,
			       resolved->job, spool_stat));
}

static int symbiont_load(struct tree *tree, const struct tree_path *path,
			 struct buf *content)
{
	const struct store_caller caller = { .yield = tree_yield,
					     .context = tree };
	const struct pending_deck *deck = find_pending_deck(tree, path);
	struct spool_view_stat spool_stat;
	struct resolved_spool_path resolved;

	if (deck) {
		buf_add(content, deck->text.data, deck->text.len);
		return 0;
	}
	/*
	 * The file is looked up last, since it may be deleted while it is read.
	 */
	return parse_file(path, &resolved) ?:
		       store_result_to_errno(spool_view_read_text_as(to_symbiont_tree(tree)->store, &caller, resolved.queue, resolved.job, content)) ?:
		       find_file(tree, path, &resolved, &spool_stat);
}

static int measure_spool_file(struct tree *tree, const struct tree_path *path,
			      struct spool_view_stat *spool_stat,
			      struct spool_file_size *sizes)
{
	struct buf content = {};
	struct spool_file_size *cached;
	struct resolved_spool_path resolved;
	int err = find_file(tree, path, &resolved, spool_stat);

	if (err)
		return err;
	cached = &to_symbiont_tree(tree)
			  ->size_cache[resolved.job % SIZE_CACHE_ENTRIES];
	*sizes = *cached;
	if (cached->resolved.queue == resolved.queue &&
	    cached->resolved.job == resolved.job &&
	    cached->version == spool_stat->version)
		return 0;
	err = symbiont_load(tree, path, &content);
	*sizes = (struct spool_file_size){ resolved, spool_stat->version,
					   content.len, 0 };
	for (size_t i = 0; i < content.len; i++)
		sizes->line_count += content.data[i] == '\n';
	if (!err)
		*cached = *sizes;
	buf_free(&content);
	return err;
}

static int symbiont_stat(struct tree *tree, const struct tree_path *path,
			 struct tree_stat *stat)
{
	const struct pending_deck *deck = find_pending_deck(tree, path);
	struct spool_view_stat spool_stat;
	struct spool_file_size sizes;
	struct resolved_spool_path resolved;
	int err;

	if (path->depth < DEPTH_FILE) {
		stat->mode = S_IFDIR | TREE_DIRECTORY_MODE;
		return parse_path(path, &resolved);
	}
	stat->mode = S_IFREG | S_IRUSR | S_IWUSR;
	if (deck) {
		stat->size = deck->text.len;
		stat->version = deck->version;
		return deck->is_saved ? 0 : -ENOENT;
	}
	if (stat->existence_only)
		return find_file(tree, path, &resolved, &spool_stat);
	err = measure_spool_file(tree, path, &spool_stat, &sizes);
	if (err)
		return err;
	stat->size = sizes.size;
	stat->modification_time = stat->access_time =
		spool_stat.last_entry.creation_time;
	stat->version = spool_stat.version;
	return 0;
}

static int symbiont_list(struct tree *tree, const struct tree_path *path,
			 struct tree_list *list)
{
	enum store_result result;
	struct resolved_spool_path resolved;
	int err = parse_path(path, &resolved);

	if (err)
		return err;
	if (path->depth == DEPTH_ROOT) {
		for (enum spool_queue queue = 0; queue < SPOOL_QUEUE_COUNT;
		     queue++)
			tree_list_entry(list, spool_view_get_name(queue),
					S_IFDIR);
		return 0;
	}
	if (resolved.queue == SPOOL_QUEUE_READER)
		pending_decks_list(&to_symbiont_tree(tree)->pending_decks,
				   list);
	while (!(result = spool_view_find_next_job(
			 to_symbiont_tree(tree)->store, resolved.queue,
			 &resolved.job)))
		tree_list_entry(list, format_job_id(resolved.job).text,
				S_IFREG);
	return result == STORE_NO_NEXT_FILE ? 0 : store_result_to_errno(result);
}

static int symbiont_list_xattrs(struct tree *tree, const struct tree_path *path,
				struct tree_list *list)
{
	struct spool_view_stat spool_stat;
	struct spool_file_size sizes;
	int err;

	if (path->depth < DEPTH_FILE || find_pending_deck(tree, path))
		return 0;
	err = measure_spool_file(tree, path, &spool_stat, &sizes);
	if (err)
		return err;
	tree_list_xattr(list, XATTR_PREFIX "account",
			name_to_host(&spool_stat.last_entry.account).text);
	tree_list_xattr(list, XATTR_PREFIX "user",
			name_to_host(&spool_stat.last_entry.name).text);
	xattr_list_number(list, XATTR_PREFIX "records", sizes.line_count);
	xattr_list_number(list, XATTR_PREFIX "granules",
			  spool_stat.last_entry.granule_count);
	if (get_outcome_name(spool_stat.last_entry.outcome))
		tree_list_xattr(
			list, XATTR_PREFIX "outcome",
			get_outcome_name(spool_stat.last_entry.outcome));
	return 0;
}

static int symbiont_remove(struct tree *tree, const struct tree_path *path)
{
	struct pending_deck *deck = find_pending_deck(tree, path);
	struct symbiont_tree *self = to_symbiont_tree(tree);
	struct resolved_spool_path resolved;
	int err = parse_file(path, &resolved);

	if (deck) {
		pending_decks_remove(&self->pending_decks, deck);
		return 0;
	}
	if (err)
		return err;
	if (self->pending_decks.batch)
		return batch_remove_job(self->pending_decks.batch,
					resolved.queue, resolved.job);
	return store_result_to_errno(spool_view_remove_job(
		self->store, resolved.queue, resolved.job));
}

static int symbiont_begin_write(struct tree *tree, const struct tree_path *path,
				void **write_state)
{
	if (!is_in_reader(path))
		return -EACCES;
	return pending_decks_begin_write(&to_symbiont_tree(tree)->pending_decks,
					 path->components[1], write_state);
}

static bool symbiont_requires_atomic_write(struct tree *,
					   const struct tree_path *path)
{
	return is_in_reader(path);
}

static int symbiont_save(struct tree *tree, const struct tree_path *,
			 void *write_state, const struct buf *content,
			 struct error *error)
{
	return pending_decks_save(&to_symbiont_tree(tree)->pending_decks,
				  write_state, content, error);
}

static void symbiont_end_write(struct tree *tree, void *write_state)
{
	pending_decks_end_write(&to_symbiont_tree(tree)->pending_decks,
				write_state);
}

static int symbiont_rename(struct tree *tree, const struct tree_path *source,
			   const struct tree_path *target, struct error *error)
{
	struct pending_deck *deck = find_pending_deck(tree, source);

	if (!deck || !is_in_reader(target))
		return -EPERM;
	return pending_decks_rename(&to_symbiont_tree(tree)->pending_decks,
				    deck, target->components[1], error);
}

/* A deck has no dates, but cp -p and rsync set them. */
static int symbiont_set_dates(struct tree *, const struct tree_path *path,
			      const struct timespec *, const struct timespec *)
{
	return is_in_reader(path) ? 0 : -EPERM;
}

static void symbiont_free(struct tree *tree)
{
	pending_decks_destroy(&to_symbiont_tree(tree)->pending_decks);
	free(to_symbiont_tree(tree));
}

static const struct tree_ops symbiont_ops = {
	.stat = symbiont_stat,
	.list = symbiont_list,
	.load = symbiont_load,
	.free = symbiont_free,
	.list_xattrs = symbiont_list_xattrs,
	.begin_write = symbiont_begin_write,
	.save = symbiont_save,
	.end_write = symbiont_end_write,
	.requires_atomic_write = symbiont_requires_atomic_write,
	.remove = symbiont_remove,
	.rename = symbiont_rename,
	.set_dates = symbiont_set_dates,
	.set_xattr = xattr_ignore,
};

struct tree *symbiont_tree_create(struct store *store, struct batch *batch)
{
	struct symbiont_tree *self = xcalloc(1, sizeof(*self));

	self->tree.ops = &symbiont_ops;
	self->store = store;
	pending_decks_init(&self->pending_decks, batch);
	return &self->tree;
}
