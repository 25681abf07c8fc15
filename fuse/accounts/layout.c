// SPDX-License-Identifier: GPL-2.0-only
/*
 * Carries the organisation and line numbers of text in extended attributes, so
 * that mv and cp -a restore them. Line numbers are runs FIRST+STEP*COUNT, in
 * thousandths, with commas between.
 */
#include <errno.h>
#include <string.h>

#include "fuse/accounts/internal.h"
#include "fuse/xattr.h"
#include "userland/base/alloc.h"
#include "userland/base/text.h"

static uint32_t get_line_number(const struct file_image *image, size_t index)
{
	return key_to_line_number(&image->records[index].key);
}

void layout_format_line_numbers(struct buf *text,
				const struct file_image *image)
{
	for (size_t first = 0, end; first < image->record_count; first = end) {
		uint32_t number = get_line_number(image, first), step = 0;

		end = first + 1;
		if (end < image->record_count)
			step = get_line_number(image, end) - number;
		while (end < image->record_count &&
		       get_line_number(image, end) ==
			       number + (end - first) * step)
			end++;
		buf_printf(text, "%s%u+%u*%zu", first ? "," : "", number, step,
			   end - first);
	}
}

/* Parses the field of *@text that ends at @delimiter, and advances past it. */
static bool parse_field(char **text, const char *delimiter, uint64_t *value)
{
	const char *field = strsep(text, delimiter);

	return field && text_parse_decimal(field, 0, LINE_NUMBER_MAX, value);
}

static bool number_lines(struct file_image *image, char *text)
{
	size_t index = 0;

	while (text && *text) {
		uint64_t number, step, count;

		if (!parse_field(&text, "+", &number) ||
		    !parse_field(&text, "*", &step) ||
		    !parse_field(&text, ",", &count) ||
		    count > image->record_count - index)
			return false;
		for (; count; count--, number += step) {
			if (number > LINE_NUMBER_MAX)
				return false;
			image->records[index++].key =
				line_number_to_key(number);
		}
	}
	return index == image->record_count;
}

static void remove_keys(struct file_image *image)
{
	image->attrs.org = FILE_CONSECUTIVE;
	image->attrs.key_max = 0;
	for (size_t i = 0; i < image->record_count; i++)
		image->records[i].key = (struct name){};
}

int layout_apply(struct file_image *image, const struct text_layout *layout)
{
	char *text;
	bool is_valid;
	int err = 0;

	if (layout->org == FILE_CONSECUTIVE)
		remove_keys(image);
	else if (layout->org == FILE_KEYED && image->attrs.org != FILE_KEYED)
		err = file_image_number_lines(image, nullptr);
	if (layout->key_max && image->attrs.org == FILE_KEYED)
		image->attrs.key_max = layout->key_max;
	if (err || !layout->line_numbers)
		return err;
	text = xstrdup(layout->line_numbers);
	is_valid = image->attrs.org == FILE_KEYED && number_lines(image, text);
	free(text);
	return is_valid ? file_image_check(image, nullptr) : -EINVAL;
}

/* tar and rsync set attributes before the file has its lines or its name. */
static void defer_layout(struct accounts_tree *self, int64_t serial,
			 const struct text_layout *layout)
{
	struct text_layout *pending = &self->pending.layout;

	if (self->pending.serial != serial) {
		free(pending->line_numbers);
		*pending = (struct text_layout){};
	}
	self->pending.serial = serial;
	pending->org = layout->org ?: pending->org;
	pending->key_max = layout->key_max ?: pending->key_max;
	if (layout->line_numbers) {
		free(pending->line_numbers);
		pending->line_numbers = xstrdup(layout->line_numbers);
	}
}

static bool has_line_numbers(const struct file_image *image, const char *value)
{
	struct buf text = {};
	bool is_equal;

	if (image->attrs.org != FILE_KEYED)
		return false;
	layout_format_line_numbers(&text, image);
	is_equal = !strcmp(buf_get_string(&text), value);
	buf_free(&text);
	return is_equal;
}

static int rewrite_file(struct accounts_tree *self, const struct file_id *id,
			const struct text_layout *layout)
{
	struct file_image image;
	int err = store_result_to_errno(
		store_get_file(self->store, &self->caller, id, &image));

	if (!err && (!layout->line_numbers ||
		     !has_line_numbers(&image, layout->line_numbers)))
		err = layout_apply(&image, layout) ?:
						     store_result_to_errno(
							     store_put_file(self->store, &self->caller,
									    id, &image, 0));
	accounts_free_image(self, &image);
	return err;
}

static enum file_org parse_org(const char *value)
{
	for (enum file_org org = FILE_CONSECUTIVE; org <= FILE_RANDOM; org++)
		if (!strcmp(value, file_org_to_string(org)))
			return org;
	return 0;
}

static bool parse_layout(struct text_layout *layout, const char *name,
			 const char *value)
{
	uint64_t key_max = 0;

	*layout = (struct text_layout){};
	if (!strcmp(name, XATTR_ORG))
		layout->org = parse_org(value);
	else if (!strcmp(name, XATTR_LINE_NUMBERS))
		layout->line_numbers = (char *)value;
	else if (text_parse_decimal(value, 1, NAME_LEN_MAX, &key_max))
		layout->key_max = key_max;
	return layout->org || layout->key_max || layout->line_numbers;
}

static bool can_change_layout(const struct store_stat *file_stat,
			      const struct text_layout *layout)
{
	const struct file_attrs *attrs = &file_stat->attrs;

	if (layout->key_max &&
	    (layout->key_max < LINE_KEY_LEN || attrs->org != FILE_KEYED))
		return false;
	return layout->org != FILE_RANDOM &&
	       summary_get_kind(&file_stat->summary, attrs) == KIND_TEXT &&
	       !summary_has_data_keys(&file_stat->summary, attrs);
}

int layout_set_xattr(struct accounts_tree *self, const struct file_id *id,
		     const struct store_stat *file_stat, const char *name,
		     const char *value)
{
	const struct file_attrs *attrs = &file_stat->attrs;
	struct text_layout layout;

	if (!value || !parse_layout(&layout, name, value))
		return value ? -EINVAL : -EPERM;
	if (file_stat->verbatim || !file_stat->record_count)
		defer_layout(self, file_stat->serial, &layout);
	if (file_stat->verbatim || layout.org == attrs->org ||
	    (layout.key_max && layout.key_max == attrs->key_max) ||
	    (!file_stat->record_count && layout.org != FILE_CONSECUTIVE))
		return 0;
	return can_change_layout(file_stat, &layout) ?
		       rewrite_file(self, id, &layout) :
		       -EINVAL;
}
