// SPDX-License-Identifier: GPL-2.0-only
/* Classifies a file's contents, and converts them to and from host bytes. */
#include "userland/formats/view.h"

#include "userland/formats/card.h"
#include "userland/formats/hollerith.h"
#include "userland/formats/lines.h"
#include "userland/formats/raw.h"
#include "userland/formats/summary.h"

enum file_content_kind file_detect_kind(const struct file_image *image)
{
	struct file_summary summary = summarize_image(image);

	return summary_get_kind(&summary, &image->attrs);
}

const char *file_kind_to_string(enum file_content_kind kind)
{
	static const char *const names[] = {
		[KIND_TEXT] = "text",	  [KIND_COMPRESSED] = "compressed",
		[KIND_ROM] = "rom",	  [KIND_MODULE] = "module",
		[KIND_BINARY] = "binary", [KIND_HOLLERITH] = "hollerith",
	};

	return names[kind];
}

static void expand_deck(struct file_image *lines, const struct file_image *deck,
			enum file_content_kind kind)
{
	if (kind == KIND_COMPRESSED)
		expand_compressed_deck(lines, deck);
	else if (kind == KIND_HOLLERITH)
		decode_hollerith_deck(lines, deck);
}

bool file_is_garbled_deck(const struct file_image *image,
			  enum file_content_kind kind)
{
	struct file_image lines = {};
	bool is_garbled;

	expand_deck(&lines, image, kind);
	is_garbled = records_check_text(&lines, nullptr);
	file_image_free(&lines);
	return is_garbled;
}

static void render_plain(struct buf *out, const struct file_image *image,
			 enum file_content_kind kind)
{
	struct file_image lines = {};

	if (kind == KIND_TEXT) {
		records_to_text(out, image);
		if (image->host.is_unterminated && image->record_count)
			out->len--;
	} else if (is_source_deck(kind)) {
		expand_deck(&lines, image, kind);
		records_to_text(out, &lines);
		file_image_free(&lines);
	} else {
		for (size_t i = 0; i < image->record_count; i++)
			buf_add(out, image->records[i].data,
				image->records[i].size);
	}
}

enum file_content_kind file_render_plain(struct buf *out,
					 const struct file_image *image)
{
	enum file_content_kind kind = file_detect_kind(image);

	render_plain(out, image, kind);
	return kind;
}

enum file_content_kind file_render_view(struct buf *out,
					const struct file_image *image)
{
	struct file_summary summary = summarize_image(image);
	enum file_content_kind kind = summary_get_kind(&summary, &image->attrs);
	struct file_image undated = *image;

	summary.sums[SUM_IS_GARBLED] = file_is_garbled_deck(image, kind);
	undated.attrs.modification_time = undated.attrs.access_time = 0;
	if (summary_is_viewed_as_text(&summary, &image->attrs))
		render_plain(out, image, kind);
	else
		raw_encode(out, &undated);
	return kind;
}

/* @other_bit is S_IROTH or S_IWOTH. */
static mode_t get_list_mode(const struct access_list *list, mode_t other_bit)
{
	mode_t group_bit = other_bit * (S_IRWXG / S_IRWXO);

	if (list->scope == ACCESS_ALL ||
	    (list->scope == ACCESS_DEFAULT && other_bit == S_IROTH))
		return group_bit | other_bit;
	return list->scope == ACCESS_LISTED && list->account_count ? group_bit :
								     0;
}

mode_t file_get_host_mode(const struct file_attrs *attrs, bool has_password)
{
	mode_t mode = S_IRUSR | S_IWUSR;

	if (has_password)
		return mode;
	return mode | get_list_mode(&attrs->read_access, S_IROTH) |
	       get_list_mode(&attrs->write_access, S_IWOTH);
}

int file_import_from_host(struct file_image *image, const void *data,
			  size_t size, struct error *error)
{
	int err;

	if (is_raw_file(data, size))
		return raw_decode(image, data, size, error);
	err = text_to_records(image, data, size, error);
	return err ? err : file_image_number_lines(image, error);
}
