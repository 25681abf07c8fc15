// SPDX-License-Identifier: GPL-2.0-only
/* The file information table (FIT): a name, and then a parameter list. */
#include <string.h>

#include "userland/formats/disk/internal.h"
#include "userland/formats/parameters.h"

constexpr size_t FIT_OFFSET_HALF_GRANULE = 0x2c0;
constexpr size_t FIT_LIST_OFFSET = 36;
/* The offset, in the value of PARAMETER_ORG, of the number of synonyms. */
constexpr size_t SYNONYM_COUNT_OFFSET = 8;
/* What CP-V writes by default for a keyed file's NEWX and SPARE. */
constexpr uint32_t DEFAULT_INDEX_TUNING = 0x00fe0301;
constexpr uint32_t REQUIRED_PARAMETERS = 1 << PARAMETER_ORG |
					 1 << PARAMETER_DISK_ADDRESSES |
					 1 << PARAMETER_GRANULES;

/* Returns the offset of the FIT in @granule, or 0 if its header is invalid. */
static size_t find_fit(const struct granule *granule)
{
	uint8_t flags = granule->bytes[BLOCK_FLAGS];

	if (flags & BLOCK_HAS_FIT)
		return flags & BLOCK_IS_GRANULE ? FIT_OFFSET_INDEXED :
						  FIT_OFFSET_HALF_GRANULE;
	if (field_get(granule->bytes + BLOCK_USED_SIZE, 4) &
	    SEGMENT_RESERVED_BITS)
		return 0;
	return FIT_OFFSET_CONSECUTIVE;
}

/* Files from the boot tape are dated 01010000, which means unknown. */
static bool is_boot_date(struct span value)
{
	struct name boot_date = name_from_literal("01010000");

	return value.len >= boot_date.len &&
	       !memcmp(value.data, boot_date.bytes, boot_date.len);
}

/* Returns false if a value that the reader depends on is truncated. */
static bool parse_parameter(struct fit *fit, const struct granule *granule,
			    int code, struct span value)
{
	if (code == PARAMETER_DISK_ADDRESSES) {
		for (size_t i = 0; i < FIT_WORD_COUNT; i++)
			fit->words[i] = span_read_be(&value, DISK_WORD_SIZE);
	} else if (code == PARAMETER_GRANULES) {
		fit->granule_count = span_read_be(&value, DISK_WORD_SIZE);
	} else if (!is_boot_date(value) || code == PARAMETER_PASSWORD) {
		parameter_read_structure(&fit->file.attrs, code, value);
		parameter_read_catalog_data(&fit->file, code, value);
	}
	if (code == PARAMETER_ORG && value.len >= SYNONYM_COUNT_OFFSET + 2) {
		const uint8_t *count = value.data + SYNONYM_COUNT_OFFSET;

		fit->synonym_count = field_get(count, 2);
		fit->synonym_count_offset = count - granule->bytes;
	}
	return !value.overrun;
}

static bool parse_list(struct fit *fit, const struct granule *granule,
		       struct span list)
{
	const struct parameter_header *header;
	uint32_t present_codes = 0;

	do {
		struct span value;

		header = (const void *)list.data;
		if (parameter_read(&list, &value) < 0 ||
		    value.len != header->word_count * DISK_WORD_SIZE)
			return false;
		if (!header->words_used)
			continue;
		value.len = MIN(value.len, header->words_used * DISK_WORD_SIZE);
		if (!parse_parameter(fit, granule, header->code, value))
			return false;
		present_codes |= header->code < 32 ? 1U << header->code : 0;
	} while (!header->is_last);
	return (present_codes & REQUIRED_PARAMETERS) == REQUIRED_PARAMETERS;
}

bool fit_parse(struct fit *fit, const struct granule *granule)
{
	size_t offset = find_fit(granule);
	const uint8_t *bytes = granule->bytes + offset;
	struct file_attrs *attrs = &fit->file.attrs;

	if (!offset || !bytes[0] || bytes[0] > NAME_LEN_MAX)
		return false;
	*fit = (struct fit){};
	name_from_bytes(&attrs->name, bytes + 1, bytes[0]);
	if (!parse_list(fit, granule,
			span_create(bytes + FIT_LIST_OFFSET,
				    GRANULE_SIZE - offset - FIT_LIST_OFFSET)))
		return false;
	if (attrs->org == FILE_KEYED)
		return attrs->key_max && attrs->key_max <= NAME_LEN_MAX;
	attrs->key_max = 0;
	return attrs->org == FILE_CONSECUTIVE || attrs->org == FILE_RANDOM;
}

uint32_t fit_get_own_address(const struct fit *fit)
{
	return fit->words[fit->file.attrs.org == FILE_RANDOM ?
				  FIT_DATA_ADDRESS :
				  FIT_FIRST_ADDRESS] &
	       DISK_ADDRESS_MASK;
}

int fit_read(const struct disk_set *disk, uint32_t address,
	     const struct name *name, struct fit *fit, struct error *error)
{
	struct granule granule;
	int err = disk_read_granule(disk, address, &granule, error);

	if (err)
		return err;
	if (!fit_parse(fit, &granule))
		return disk_report_damage(
			disk, address, "the file information table is invalid",
			error);
	if (!fit->synonym_count && !name_equal(name, &fit->file.attrs.name))
		return disk_report_damage(
			disk, address,
			"the file information table is another file's", error);
	return 0;
}

void fit_describe_file(const struct fit *fit, const struct name *account,
		       const struct name *name, struct file_image *file)
{
	struct file_attrs *attrs = &file->attrs;

	*file = fit->file;
	attrs->account = *account;
	if (name_equal(name, &attrs->name))
		return;
	attrs->synonym_target = attrs->name;
	attrs->name = *name;
	attrs->org = FILE_CONSECUTIVE;
	attrs->key_max = 0;
	file->password = (struct name){};
}

static void build_fit(struct buf *out, const struct fit *fit)
{
	const struct file_attrs *attrs = &fit->file.attrs;
	bool is_keyed = attrs->org == FILE_KEYED;

	buf_add_name(out, &attrs->name);
	buf_fill(out, 0, FIT_LIST_OFFSET - out->len);
	parameter_add_password(out, &fit->file.password);
	parameter_add_access_lists(out, attrs);
	parameter_add_date(out, PARAMETER_EXPIRES, attrs->expiry_time);
	parameter_add_date(out, PARAMETER_ACCESSED,
			   attrs->access_time ?: attrs->modification_time);
	parameter_add_date(out, PARAMETER_BACKED_UP, attrs->backup_time);
	parameter_add_date(out, PARAMETER_CREATED,
			   attrs->creation_time ?: attrs->modification_time);
	parameter_add_date(out, PARAMETER_MODIFIED, attrs->modification_time);
	parameter_add_header(out, PARAMETER_GRANULES, DISK_WORD_SIZE);
	buf_add_be(out, fit->granule_count, DISK_WORD_SIZE);
	parameter_add_header(out, PARAMETER_DISK_ADDRESSES, sizeof(fit->words));
	for (size_t i = 0; i < FIT_WORD_COUNT; i++)
		buf_add_be(out, fit->words[i], DISK_WORD_SIZE);
	parameter_add_header(out, PARAMETER_ORG, 3 * DISK_WORD_SIZE);
	buf_add_byte(out, attrs->org);
	buf_add_byte(out, is_keyed ? attrs->key_max : LINE_KEY_LEN);
	buf_fill(out, 0, 2);
	buf_add_be(out, is_keyed ? DEFAULT_INDEX_TUNING : 0, DISK_WORD_SIZE);
	buf_add_be(out, fit->synonym_count, 2);
	buf_fill(out, 0, 2);
}

int fit_store(const struct fit *fit, struct granule *granule,
	      struct error *error)
{
	struct buf bytes = {};
	int err = 0;

	build_fit(&bytes, fit);
	if (bytes.len > FIT_SIZE)
		err = error_set(
			error, E2BIG,
			"the access lists exceed the %zu bytes of a FIT",
			FIT_SIZE);
	else
		memcpy(granule->bytes + find_fit(granule), bytes.data,
		       bytes.len);
	buf_free(&bytes);
	return err;
}
