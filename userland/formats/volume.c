// SPDX-License-Identifier: GPL-2.0-only
/* Sorts and searches the index of a volume. */
#include "userland/formats/volume.h"

#include "userland/base/alloc.h"

void volume_add_file(struct volume *volume, const struct volume_file *file)
{
	volume->files = xgrow(volume->files, &volume->file_capacity,
			      volume->file_count, sizeof(*volume->files));
	volume->files[volume->file_count++] = *file;
}

void volume_add_error(struct volume *volume, const char *text)
{
	if (volume->error_count < VOLUME_ERRORS_MAX)
		error_format(&volume->errors[volume->error_count++], "%s",
			     text);
	else
		error_format(&volume->errors[VOLUME_ERRORS_MAX - 1],
			     "there is more damage, which is not listed");
}

/* Files of one name stay in the medium's order. */
static int compare_files(const void *left, const void *right)
{
	const struct volume_file *a = *(struct volume_file *const *)left;
	const struct volume_file *b = *(struct volume_file *const *)right;

	return file_compare_names(&a->attrs, &b->attrs) ?: (a > b) - (a < b);
}

static void sort_files(struct volume *volume)
{
	free(volume->sorted_files);
	volume->sorted_files =
		xcalloc(volume->file_count, sizeof(struct volume_file *));
	for (size_t i = 0; i < volume->file_count; i++)
		volume->sorted_files[i] = &volume->files[i];
	qsort(volume->sorted_files, volume->file_count,
	      sizeof(struct volume_file *), compare_files);
}

void volume_sort(struct volume *volume)
{
	size_t replaced_count = 0;

	sort_files(volume);
	for (size_t i = 1; i < volume->file_count; i++) {
		struct file_attrs *earlier =
			&volume->sorted_files[i - 1]->attrs;

		if (!file_compare_names(earlier,
					&volume->sorted_files[i]->attrs))
			earlier->name.len = 0;
	}
	for (size_t i = 0; i < volume->file_count; i++) {
		if (!volume->files[i].attrs.name.len)
			replaced_count++;
		else if (replaced_count)
			volume->files[i - replaced_count] = volume->files[i];
	}
	volume->file_count -= replaced_count;
	if (replaced_count)
		sort_files(volume);
}

size_t volume_find_lower_bound(const struct volume *volume,
			       const struct name *account,
			       const struct name *name)
{
	size_t low = 0, high = volume->file_count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;
		const struct file_attrs *attrs =
			&volume->sorted_files[middle]->attrs;

		if ((name_compare(&attrs->account, account) ?:
			     name_compare(&attrs->name, name)) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

const struct volume_file *volume_find_file(const struct volume *volume,
					   const struct name *account,
					   const struct name *name)
{
	if (account) {
		size_t index = volume_find_lower_bound(volume, account, name);
		const struct volume_file *file =
			index < volume->file_count ?
				volume->sorted_files[index] :
				nullptr;

		if (file && name_equal(&file->attrs.account, account) &&
		    name_equal(&file->attrs.name, name))
			return file;
		return nullptr;
	}
	for (size_t i = 0; i < volume->file_count; i++)
		if (name_equal(&volume->files[i].attrs.name, name))
			return &volume->files[i];
	return nullptr;
}

int volume_read_file(struct volume *volume, const struct volume_file *file,
		     struct file_image *image, struct error *error)
{
	int err = 0;

	*image = (struct file_image){ .attrs = file->attrs,
				      .password = file->password };
	if (!file->attrs.synonym_target.len)
		err = volume->ops->read_records(volume, file, image, error);
	if (err)
		file_image_free(image);
	return err;
}

void volume_free_index(struct volume *volume)
{
	free(volume->files);
	free(volume->sorted_files);
}
