// SPDX-License-Identifier: GPL-2.0-only
/* Renders files, and finds their sizes from the summaries in the store. */
#include <string.h>

#include "fuse/accounts/internal.h"
#include "userland/formats/raw.h"

struct render_job {
	const struct resolved_account_path *resolved;
	const struct file_image *image;
	struct buf *content;
};

static void render_image(void *data)
{
	const struct render_job *job = data;

	if (job->resolved->form == FORM_RAW)
		raw_encode(job->content, job->image);
	else if (job->resolved->form == FORM_PLAIN)
		file_render_plain(job->content, job->image);
	else
		file_render_view(job->content, job->image);
}

void accounts_run_conversion(struct accounts_tree *self, uint64_t size,
			     void (*convert)(void *data), void *data)
{
	if (size <= INLINE_CONVERSION_MAX)
		convert(data);
	else
		tree_offload(&self->tree, convert, data);
}

static void free_image(void *image)
{
	file_image_free(image);
}

void accounts_free_image(struct accounts_tree *self, struct file_image *image)
{
	accounts_run_conversion(self, image->record_count, free_image, image);
}

void accounts_render(struct accounts_tree *self,
		     const struct resolved_account_path *resolved,
		     const struct file_image *image, struct buf *content)
{
	struct render_job job = { resolved, image, content };

	accounts_run_conversion(
		self, image->record_count + file_image_count_bytes(image),
		render_image, &job);
}

/* If the file cannot be read, it still has a size, so that it can be removed. */
static void summarize_file(struct accounts_tree *self, const struct file_id *id,
			   struct store_stat *file_stat)
{
	struct store_cursor cursor = {};
	struct file_image part;

	file_stat->summary = (struct file_summary){};
	while (!cursor.is_complete &&
	       !store_get_file_part(self->store, &store_owner, id, &cursor,
				    &part)) {
		struct file_summary addition = summarize_image(&part);

		summary_merge(&file_stat->summary, &addition);
		file_image_free(&part);
		if (!cursor.is_complete)
			tree_yield(&self->tree);
	}
	if (cursor.is_complete)
		(void)store_set_summary(self->store, file_stat);
}

int accounts_find_summarized(struct accounts_tree *self,
			     const struct file_id *id,
			     struct store_stat *file_stat)
{
	int err = accounts_find(self, id, file_stat);

	if (!err && !file_stat->has_summary && !file_stat->verbatim &&
	    file_stat->attrs.org != FILE_RANDOM)
		summarize_file(self, id, file_stat);
	return err;
}

struct measure_job {
	struct file_image image;
	struct store_stat *file_stat;
	uint64_t size;
};

static void measure_image(void *data)
{
	struct measure_job *job = data;
	struct file_summary *summary = &job->file_stat->summary;
	struct buf content = {};
	enum file_content_kind kind;

	job->image.host.is_unterminated = false;
	kind = file_render_plain(&content, &job->image);
	job->size = content.len;
	summary_set_plain_size(summary, job->size);
	summary->sums[SUM_IS_GARBLED] = file_is_garbled_deck(&job->image, kind);
	buf_free(&content);
	file_image_free(&job->image);
}

/* A deck of source is expanded once, and its size is then stored. */
static uint64_t measure_by_rendering(struct accounts_tree *self,
				     const struct file_id *id,
				     struct store_stat *file_stat)
{
	struct measure_job job = { .file_stat = file_stat };

	if (store_get_file(self->store, &self->caller, id, &job.image))
		return file_stat->byte_count;
	accounts_run_conversion(self, file_stat->byte_count, measure_image,
				&job);
	(void)store_set_summary(self->store, file_stat);
	return job.size;
}

static uint64_t get_plain_size(struct accounts_tree *self,
			       const struct file_id *id,
			       struct store_stat *file_stat)
{
	const struct file_summary *summary = &file_stat->summary;
	uint64_t size;

	if (file_stat->attrs.org == FILE_RANDOM)
		return file_stat->byte_count;
	if (!summary_get_plain_size(summary, &file_stat->attrs, &size))
		size = measure_by_rendering(self, id, file_stat);
	return size -
	       (size && file_stat->host.is_unterminated &&
		summary_get_kind(summary, &file_stat->attrs) == KIND_TEXT);
}

bool accounts_is_shown_raw(const struct resolved_account_path *resolved,
			   const struct store_stat *file_stat)
{
	if (file_stat->verbatim || resolved->form == FORM_PLAIN)
		return false;
	return resolved->form == FORM_RAW ||
	       !summary_is_viewed_as_text(&file_stat->summary,
					  &file_stat->attrs);
}

uint64_t accounts_get_size(struct accounts_tree *self,
			   const struct resolved_account_path *resolved,
			   struct store_stat *file_stat)
{
	uint64_t size = 0;

	if (accounts_is_link(resolved, file_stat))
		return strlen(
			name_to_host(&file_stat->attrs.synonym_target).text);
	if (file_stat->verbatim)
		return file_stat->byte_count;
	if (!accounts_is_shown_raw(resolved, file_stat))
		size = get_plain_size(self, &resolved->id, file_stat);
	/* Measuring may have found a garbled deck. */
	if (!accounts_is_shown_raw(resolved, file_stat))
		return size;
	return raw_get_size(&file_stat->attrs, &file_stat->password,
			    file_stat->record_count,
			    file_stat->byte_count +
				    file_stat->summary.sums[SUM_KEY_BYTES]);
}
