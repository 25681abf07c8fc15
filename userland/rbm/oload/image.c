// SPDX-License-Identifier: GPL-2.0-only
/* The file of a load module: a sector of header, then each segment's sectors. */
#include "userland/rbm/disk/copy.h"
#include "userland/rbm/oload/loader.h"

#define CHECKSUM_MODULUS 65521

/* The result depends on the order of the words, and is never 0. */
static uint16_t compute_checksum(struct span sectors)
{
	uint32_t checksum = 0;

	for (size_t i = 0; i < sectors.len / DISK_WORD_SIZE; i++)
		if (i != HEADER_CHECKSUM)
			checksum = (checksum * 31 + get_word(sectors.data, i)) %
				   CHECKSUM_MODULUS;
	return checksum + 1;
}

void load_module_seal(struct buf *image, uint16_t header[HEADER_WORD_COUNT])
{
	header[HEADER_SIGNATURE] = LOAD_SIGNATURE;
	header[HEADER_VERSION] = LOAD_VERSION;
	header[HEADER_SECTOR_COUNT] = image->len / DISK_SECTOR_SIZE;
	for (size_t i = 0; i < HEADER_WORD_COUNT; i++)
		put_word(image->data, i, header[i]);
	put_word(image->data, HEADER_CHECKSUM,
		 compute_checksum(span_create(image->data, image->len)));
}

int load_module_count_sectors(struct span first_sector, struct error *error)
{
	const uint8_t *words = span_read(&first_sector, DISK_SECTOR_SIZE);

	if (!words || get_word(words, HEADER_SIGNATURE) != LOAD_SIGNATURE ||
	    !get_word(words, HEADER_SECTOR_COUNT))
		return error_set(error, ENOEXEC,
				 "it is not a load module; !OLOAD makes one");
	if (get_word(words, HEADER_VERSION) != LOAD_VERSION)
		return error_set(error, ENOEXEC,
				 "load modules of version %u are not supported",
				 get_word(words, HEADER_VERSION));
	return get_word(words, HEADER_SECTOR_COUNT);
}

int load_module_open(struct load_module *module, struct span image,
		     struct error *error)
{
	int sector_count = load_module_count_sectors(image, error);

	if (sector_count < 0)
		return sector_count;
	module->sectors = span_create(image.data,
				      (size_t)sector_count * DISK_SECTOR_SIZE);
	for (size_t i = 0; i < HEADER_WORD_COUNT; i++)
		module->header[i] = get_word(image.data, i);
	if (module->sectors.len > image.len ||
	    module->header[HEADER_CHECKSUM] !=
		    compute_checksum(module->sectors))
		return error_set(error, EUCLEAN,
				 "the load module is damaged; load it again");
	return 0;
}

const uint8_t *load_module_get_words(const struct load_module *module,
				     size_t sector, size_t word_count)
{
	struct span sectors = module->sectors;

	if (!span_read(&sectors, sector * DISK_SECTOR_SIZE))
		return nullptr;
	return span_read(&sectors, word_count * DISK_WORD_SIZE);
}

int load_module_open_public(struct load_module *module, struct arena *arena,
			    struct disk *disk, struct error *error)
{
	struct disk_path path = { PUBLIC_LIBRARY_AREA, PUBLIC_LIBRARY_FILE,
				  DISK_BACKGROUND };
	struct buf *image = arena_alloc_buf(arena);
	int err = disk ? disk_get_content(disk, &path, image, error) : 0;

	*module = (struct load_module){};
	if (err == -ENOENT || (!err && !image->len))
		return 0;
	if (!err)
		err = load_module_open(
			module, span_create(image->data, image->len), error);
	if (err)
		error_prefix(error,
			     PUBLIC_LIBRARY_AREA "/" PUBLIC_LIBRARY_FILE);
	return err;
}
