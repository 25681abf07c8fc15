// SPDX-License-Identifier: GPL-2.0-only
/* Appends a few lines to a text file, at a cost independent of its length. */
#include "fuse/accounts/internal.h"
#include "fuse/accounts/rewrite.h"
#include "userland/formats/lines.h"
#include "userland/store/records.h"

/*
 * A larger append would delay the terminals; a full save yields between stages.
 */
#define APPEND_SIZE_MAX 65536

/* In UTF-16LE and UTF-32LE a line end is followed by zeros. */
bool has_final_line_end(const struct buf *text)
{
	size_t len = text->len;

	while (len && !text->data[len - 1])
		len--;
	return len &&
	       (text->data[len - 1] == '\n' || text->data[len - 1] == '\r');
}

static enum store_result append_numbered_lines(struct store_file *file,
					       struct file_image *lines)
{
	enum store_result result;
	struct record last_record;

	store_seek_end(file);
	result = store_read_previous(file, &last_record);
	if (result)
		return result;
	if (!rewrite_number_after(lines, &last_record.key))
		return STORE_BAD_KEY;
	return store_change_records(file, lines->records, lines->record_count);
}

static enum store_result add_lines(struct store *store,
				   const struct file_id *id, bool is_numbered,
				   struct file_image *lines)
{
	struct store_request request = {
		.id = *id,
		.mode = is_numbered ? STORE_INOUT : STORE_APPEND,
	};
	struct store_file *file;
	enum store_result result =
		store_open_file(store, &store_owner, &request, &file);

	if (result)
		return result;
	if (is_numbered)
		result = append_numbered_lines(file, lines);
	for (size_t i = 0; !is_numbered && !result && i < lines->record_count;
	     i++)
		result = store_write_next(file, lines->records[i].data,
					  lines->records[i].size);
	return store_close_file(file, result ? STORE_ABANDON : STORE_SAVE) ?:
		       result;
}

/* The rest of an unterminated line joins its record, which takes a full save. */
static bool can_append_lines(const struct store_stat *file_stat)
{
	const struct file_attrs *attrs = &file_stat->attrs;

	return !file_stat->verbatim && file_stat->record_count &&
	       !file_stat->host.is_unterminated &&
	       summary_get_kind(&file_stat->summary, attrs) == KIND_TEXT &&
	       !summary_has_data_keys(&file_stat->summary, attrs);
}

/* Any failure here is left for a full save to correct or report. */
int accounts_append(struct tree *tree, const struct tree_path *path,
		    const struct buf *tail)
{
	struct accounts_tree *self = to_accounts_tree(tree);
	struct file_image lines = {};
	struct store_stat file_stat;
	struct resolved_account_path resolved;
	bool succeeded;

	if (tail->len > APPEND_SIZE_MAX || !has_final_line_end(tail) ||
	    accounts_resolve_file(&resolved, path, -EISDIR) ||
	    resolved.form != FORM_DEFAULT || resolved.id.sidecar_name ||
	    accounts_find_summarized(self, &resolved.id, &file_stat) ||
	    !can_append_lines(&file_stat))
		return -ENOTSUP;
	succeeded = !text_to_records(&lines, tail->data, tail->len, nullptr) &&
		    !add_lines(self->store, &resolved.id,
			       file_stat.attrs.org == FILE_KEYED, &lines);
	file_image_free(&lines);
	return succeeded ? 0 : -ENOTSUP;
}
