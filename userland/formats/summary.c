// SPDX-License-Identifier: GPL-2.0-only
/* Classifies and measures a file from sums over its records. */
#include "userland/formats/summary.h"

#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/base/text.h"
#include "userland/formats/card.h"
#include "userland/formats/encoding.h"
#include "userland/formats/hollerith.h"
#include "userland/formats/lines.h"

/* A record with more non-text bytes than this is not worth rendering. */
constexpr size_t MEASURED_NONTEXT_MAX = 8;
constexpr uint64_t MODULE_KEY_COUNT = 2;

static bool is_module_key(const struct name *key)
{
	struct name head, tree;

	if (key->len != strlen("HEAD"))
		return false;
	head = name_from_literal("HEAD");
	tree = name_from_literal("TREE");
	return name_equal(key, &head) || name_equal(key, &tree);
}

static bool is_printable_ascii(const uint8_t *data, size_t size)
{
	bool is_printable = true;

	for (size_t i = 0; i < size; i++)
		is_printable &= (uint8_t)(ebcdic_to_ascii_table[data[i]] -
					  ' ') <= '~' - ' ';
	return is_printable;
}

/* A byte-order mark is doubled only in the first line, so it is not measured. */
static void measure_rendered_line(uint64_t *sums, const struct record *record)
{
	struct buf line = {};

	record_to_text(&line, record->data, record->size);
	sums[SUM_TEXT_BYTES] = line.len + 1;
	for (size_t i = 0; i < line.len; i++)
		sums[SUM_NON_ASCII_LINES] |= line.data[i] > INT8_MAX;
	sums[SUM_UNMEASURED_LINES] =
		!strncmp(buf_get_string(&line), UTF8_BOM, strlen(UTF8_BOM));
	buf_free(&line);
}

static void measure_line(uint64_t *sums, const struct record *record)
{
	size_t size = record_get_text_size(record->data, record->size);

	/* A single blank may stand for an empty line. */
	if (size > 1 && is_printable_ascii(record->data, size)) {
		sums[SUM_TEXT_BYTES] = size + 1;
		return;
	}
	sums[SUM_NONTEXT_BYTES] = record_count_nontext_bytes(record);
	if (sums[SUM_NONTEXT_BYTES] > MEASURED_NONTEXT_MAX)
		sums[SUM_UNMEASURED_LINES] = 1;
	else
		measure_rendered_line(sums, record);
}

static struct file_summary summarize_record(const struct record *record)
{
	const struct binary_card *card = record_to_card(record);
	uint8_t card_type = card ? card->type | CARD_CONTINUED : 0;
	struct file_summary summary = { {
		[SUM_RECORDS] = 1,
		[SUM_BYTES] = record->size,
		[SUM_KEY_BYTES] = record->key.len,
		[SUM_DATA_KEYS] = record->key.len && !is_line_key(&record->key),
		[SUM_MODULE_KEYS] = is_module_key(&record->key),
		[SUM_OBJECT_CARDS] = card_type == CARD_OBJECT,
		[SUM_COMPRESSED_CARDS] = card_type == CARD_COMPRESSED,
		[SUM_HOLLERITH_CARDS] = record_is_hollerith(record),
	} };

	measure_line(summary.sums, record);
	return summary;
}

void summary_merge(struct file_summary *summary,
		   const struct file_summary *addition)
{
	for (size_t i = 0; i < SUM_COUNT; i++)
		summary->sums[i] += addition->sums[i];
	summary->sums[SUM_RENDERED_SIZE] = summary->sums[SUM_IS_GARBLED] = 0;
}

void summary_add_record(struct file_summary *summary,
			const struct record *record)
{
	struct file_summary addition = summarize_record(record);

	summary_merge(summary, &addition);
}

void summary_remove_record(struct file_summary *summary,
			   const struct record *record)
{
	struct file_summary removed = summarize_record(record);

	for (size_t i = 0; i < SUM_COUNT; i++)
		summary->sums[i] -= removed.sums[i];
	summary->sums[SUM_RENDERED_SIZE] = summary->sums[SUM_IS_GARBLED] = 0;
}

struct file_summary summarize_image(const struct file_image *image)
{
	struct file_summary summary = {};

	for (size_t i = 0; i < image->record_count; i++)
		summary_add_record(&summary, &image->records[i]);
	return summary;
}

static bool counts_every_record(const struct file_summary *summary,
				enum summary_sum sum)
{
	return summary->sums[sum] &&
	       summary->sums[sum] == summary->sums[SUM_RECORDS];
}

enum file_content_kind summary_get_kind(const struct file_summary *summary,
					const struct file_attrs *attrs)
{
	const uint64_t *sums = summary->sums;

	if (attrs->org == FILE_RANDOM)
		return KIND_BINARY;
	if (sums[SUM_MODULE_KEYS] == MODULE_KEY_COUNT)
		return KIND_MODULE;
	if (counts_every_record(summary, SUM_COMPRESSED_CARDS))
		return KIND_COMPRESSED;
	if (counts_every_record(summary, SUM_OBJECT_CARDS))
		return KIND_ROM;
	if (sums[SUM_NONTEXT_BYTES] <= sums[SUM_BYTES] / BYTES_PER_NONTEXT_BYTE)
		return KIND_TEXT;
	if (is_hollerith_deck(sums[SUM_RECORDS], sums[SUM_BYTES],
			      sums[SUM_HOLLERITH_CARDS]))
		return KIND_HOLLERITH;
	return KIND_BINARY;
}

bool summary_has_data_keys(const struct file_summary *summary,
			   const struct file_attrs *attrs)
{
	return summary->sums[SUM_DATA_KEYS] ||
	       (!summary->sums[SUM_RECORDS] && attrs->org == FILE_KEYED &&
		!file_has_line_numbers(attrs));
}

bool summary_is_viewed_as_text(const struct file_summary *summary,
			       const struct file_attrs *attrs)
{
	enum file_content_kind kind = summary_get_kind(summary, attrs);

	if (is_source_deck(kind))
		return !summary->sums[SUM_IS_GARBLED];
	return kind == KIND_TEXT && !summary_has_data_keys(summary, attrs);
}

bool summary_get_plain_size(const struct file_summary *summary,
			    const struct file_attrs *attrs, uint64_t *size)
{
	enum file_content_kind kind = summary_get_kind(summary, attrs);
	const uint64_t *sums = summary->sums;

	if (kind == KIND_TEXT && !sums[SUM_UNMEASURED_LINES]) {
		*size = sums[SUM_TEXT_BYTES];
		if (text_needs_bom(!sums[SUM_NON_ASCII_LINES]))
			*size += strlen(UTF8_BOM);
		return true;
	}
	if (kind == KIND_TEXT || is_source_deck(kind)) {
		*size = sums[SUM_RENDERED_SIZE];
		return *size && !text_needs_bom(false);
	}
	*size = sums[SUM_BYTES];
	return true;
}

/* A size that depends on the setting `encoding` is not kept. */
void summary_set_plain_size(struct file_summary *summary, uint64_t size)
{
	if (!text_needs_bom(false))
		summary->sums[SUM_RENDERED_SIZE] = size;
}
