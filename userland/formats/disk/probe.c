// SPDX-License-Identifier: GPL-2.0-only
/*
 * Works out what no label records: each image's device number and geometry, the
 * form of addresses, and the root. Every FIT holds its own address, and so
 * votes for each interpretation under which that address leads back to it. A
 * swap image has stale FITs, but none at its own address, and gets no votes.
 */
#include "userland/base/alloc.h"
#include "userland/formats/disk/internal.h"

constexpr size_t SCAN_CHUNK_SIZE = 128 * DISK_SECTOR_SIZE;
constexpr size_t ROOT_CANDIDATES_MAX = 32; /* in one image */
/* The votes for a single geometry after which a pack's scan ends. */
constexpr uint32_t DECISIVE_VOTE_COUNT = 4;

struct image_survey {
	uint32_t votes[ADDRESS_FORM_COUNT][DISK_GEOMETRY_COUNT]
		      [DISK_DEVICE_COUNT];
	uint32_t unambiguous_vote_count;
	uint64_t root_offsets[ROOT_CANDIDATES_MAX];
	size_t root_count;
	struct vtoc vtoc;
	bool is_pack;
};

struct root_choice {
	uint64_t score;
	enum disk_address_form form;
	struct disk_location location;
};

static void count_votes(struct image_survey *survey, uint32_t address,
			uint64_t offset)
{
	unsigned int geometry_mask = 0;

	for (size_t form = 0; form < ADDRESS_FORM_COUNT; form++) {
		struct disk_location location = address_decode(form, address);

		for (size_t i = 0; i < DISK_GEOMETRY_COUNT; i++) {
			if (!location.device_number ||
			    geometry_get_offset(&disk_geometries[i],
						location.sector) != offset)
				continue;
			survey->votes[form][i][location.device_number]++;
			geometry_mask |= 1U << i;
		}
	}
	survey->unambiguous_vote_count += __builtin_popcount(geometry_mask) ==
					  1;
}

static bool is_root_candidate(const uint8_t *bytes)
{
	size_t used_size = field_get(bytes + BLOCK_USED_SIZE, 2);

	if (bytes[BLOCK_FLAGS] != BLOCK_IS_GRANULE ||
	    bytes[BLOCK_KEY_SIZE] != PUBLIC_ACCOUNT_KEY_SIZE ||
	    used_size > GRANULE_SIZE ||
	    used_size % PUBLIC_ACCOUNT_SIZE != BLOCK_ENTRIES)
		return false;
	for (size_t offset = BLOCK_ENTRIES; offset < used_size;
	     offset += PUBLIC_ACCOUNT_SIZE)
		if (bytes[offset] && bytes[offset] != ACCOUNT_LEN_MAX)
			return false;
	return true;
}

static void survey_sector(struct image_survey *survey,
			  const struct granule *granule, uint64_t offset)
{
	struct fit fit;

	if (field_get(granule->bytes + BLOCK_PREVIOUS, 4))
		return;
	if (fit_parse(&fit, granule))
		count_votes(survey, fit_get_own_address(&fit), offset);
	else if (survey->root_count < ROOT_CANDIDATES_MAX &&
		 is_root_candidate(granule->bytes))
		survey->root_offsets[survey->root_count++] = offset;
}

static int survey_image(struct image_survey *survey,
			const struct disk_image *image, struct error *error)
{
	int err = vtoc_read(&survey->vtoc, image, error);
	uint8_t *chunk;

	survey->is_pack = !err;
	if (err && err != -EMEDIUMTYPE)
		return err;
	chunk = xcalloc(1, SCAN_CHUNK_SIZE + DISK_SECTOR_SIZE);
	err = 0;
	for (uint64_t start = 0; !err && start < image->size;
	     start += SCAN_CHUNK_SIZE) {
		if (survey->is_pack &&
		    survey->unambiguous_vote_count >= DECISIVE_VOTE_COUNT)
			break;
		err = image_read(image, start, chunk,
				 SCAN_CHUNK_SIZE + DISK_SECTOR_SIZE, error);
		for (size_t i = 0; !err && i < SCAN_CHUNK_SIZE;
		     i += DISK_SECTOR_SIZE)
			survey_sector(survey, (struct granule *)(chunk + i),
				      start + i);
	}
	free(chunk);
	return err;
}

/*
 * Returns the index of the geometry that a pack's capacity suggests. It decides
 * where the votes do not, as on an empty pack.
 */
static size_t guess_pack_geometry(const struct vtoc *vtoc)
{
	static const struct {
		uint32_t granule_limit;
		size_t geometry_index;
	} capacities[] = {
		{ 29000, 1 }, /* 7242, 7261, 7271 */
		{ 38000, 2 }, /* 3288 */
		{ 43500, 0 }, /* 7276 */
		{ 60000, 1 }, /* 7266 */
		{ 100000, 0 }, /* 3282 */
		{ UINT32_MAX, 3 }, /* 3283 */
	};
	uint32_t unit_count = vtoc->unit_count;
	size_t i = 0;

	while (unit_count + 32 > vtoc->unit_count && unit_count &&
	       !vtoc_is_unit_free(vtoc, unit_count - 1))
		unit_count--;
	while (unit_count * vtoc->unit_size > capacities[i].granule_limit)
		i++;
	return capacities[i].geometry_index;
}

/* Gives @image its best device and geometry under @form. Returns their votes. */
static uint32_t elect_device(struct disk_image *image,
			     const struct image_survey *survey,
			     enum disk_address_form form)
{
	size_t first = survey->is_pack ? guess_pack_geometry(&survey->vtoc) : 0;
	unsigned int best_number = 0;
	uint32_t best_count = 0;

	image->geometry = &disk_geometries[first];
	for (size_t i = 0; i < DISK_GEOMETRY_COUNT; i++) {
		size_t index = (first + i) % DISK_GEOMETRY_COUNT;

		for (unsigned int number = 1; number < DISK_DEVICE_COUNT;
		     number++) {
			if (survey->votes[form][index][number] <= best_count)
				continue;
			best_count = survey->votes[form][index][number];
			best_number = number;
			image->geometry = &disk_geometries[index];
		}
	}
	if (!image->has_explicit_number)
		image->device_number = best_number;
	return best_count;
}

/* Interprets every image under @form, and returns the sum of their votes. */
static uint64_t apply_form(struct disk_set *disk,
			   const struct image_survey *surveys,
			   enum disk_address_form form)
{
	uint64_t vote_count = 0;

	disk->form = form;
	for (size_t i = 0; i < disk->image_count; i++)
		vote_count += elect_device(&disk->images[i], &surveys[i], form);
	return vote_count;
}

/* Fills @disk->devices. Returns -EINVAL if two images have the same number. */
static int register_devices(struct disk_set *disk, struct error *error)
{
	for (size_t i = 0; i < DISK_DEVICE_COUNT; i++)
		disk->devices[i] = nullptr;
	for (size_t i = 0; i < disk->image_count; i++) {
		struct disk_image *image = &disk->images[i];
		struct disk_image **slot = &disk->devices[image->device_number];

		if (*slot)
			return error_set(
				error, EINVAL,
				"%s and %s are both device %u; give the images of one system",
				(*slot)->path, image->path,
				image->device_number);
		if (image->device_number)
			*slot = image;
	}
	return 0;
}

/* Counts the addresses in the account directory at @address that make sense. */
static uint64_t score_root(const struct disk_set *disk, uint32_t address)
{
	struct granule root, block;
	uint64_t score = 0;

	if (disk_read_granule(disk, address, &root, nullptr) ||
	    !is_root_candidate(root.bytes))
		return 0;
	for (size_t offset = BLOCK_ENTRIES;
	     offset < field_get(root.bytes + BLOCK_USED_SIZE, 2);
	     offset += PUBLIC_ACCOUNT_SIZE) {
		const uint8_t *entry = root.bytes + offset;
		uint32_t main = field_get(entry + PUBLIC_ACCOUNT_DIRECTORY, 3);
		uint32_t dual = field_get(entry + PUBLIC_ACCOUNT_DUAL, 3);

		if (!entry[0])
			continue;
		score += !disk_read_granule(disk, main, &block, nullptr) &&
			 !field_get(block.bytes + BLOCK_PREVIOUS, 4) &&
			 block.bytes[BLOCK_KEY_SIZE] == FILE_ENTRY_KEY_SIZE;
		score += !!disk->devices[disk_locate(disk, dual).device_number];
	}
	return score + 1;
}

static bool is_better_root(const struct root_choice *a,
			   const struct root_choice *b)
{
	if (a->score != b->score)
		return a->score > b->score;
	return a->form == b->form && a->location.sector < b->location.sector;
}

static void consider_roots(const struct disk_set *disk,
			   const struct disk_image *image,
			   const struct image_survey *survey,
			   uint64_t vote_count, struct root_choice *best)
{
	const struct disk_geometry *geometry = image->geometry;

	for (size_t i = 0; image->device_number && i < survey->root_count;
	     i++) {
		uint64_t index = survey->root_offsets[i] / DISK_SECTOR_SIZE;
		uint32_t sector = index / geometry->cylinder_sectors *
					  geometry->used_sectors +
				  index % geometry->cylinder_sectors;
		struct root_choice choice = {
			.form = disk->form,
			.location = { image->device_number, sector },
		};

		choice.score = score_root(
			disk, address_encode(disk->form, choice.location));
		choice.score += choice.score ? vote_count : 0;
		if (is_better_root(&choice, best))
			*best = choice;
	}
}

static int probe_system(struct disk_set *disk,
			const struct image_survey *surveys, struct error *error)
{
	struct root_choice best = {};
	int err = 0;

	for (size_t form = 0; !err && form < ADDRESS_FORM_COUNT; form++) {
		uint64_t vote_count = apply_form(disk, surveys, form);

		err = register_devices(disk, error);
		for (size_t i = 0; !err && i < disk->image_count; i++)
			consider_roots(disk, &disk->images[i], &surveys[i],
				       vote_count, &best);
	}
	if (err)
		return err;
	if (!apply_form(disk, surveys, best.form) && !best.score)
		return error_set(
			error, EMEDIUMTYPE,
			"no CP-V files are in the images; a swap image has none");
	if (!best.score)
		return error_set(
			error, ENODEV,
			"no account directory is in the images; the system's first device is missing or damaged");
	disk->root_address = address_encode(best.form, best.location);
	return register_devices(disk, error);
}

/* The first volume of a set lists all the others. */
static int probe_packs(struct disk_set *disk,
		       const struct image_survey *surveys, struct error *error)
{
	uint64_t andrews_count = apply_form(disk, surveys, ADDRESS_ANDREWS);
	const struct vtoc *first = nullptr;

	if (apply_form(disk, surveys, ADDRESS_XEROX) < andrews_count)
		apply_form(disk, surveys, ADDRESS_ANDREWS);
	for (size_t i = 0; !first && i < disk->image_count; i++)
		if (surveys[i].is_pack &&
		    vtoc_find_volume(&surveys[i].vtoc,
				     &surveys[i].vtoc.serial) == 1)
			first = &surveys[i].vtoc;
	if (!first)
		return error_set(
			error, ENODEV,
			"device 1, the first pack of the set, is missing");
	disk->serial = first->serial;
	disk->root_address = PACK_ROOT_ADDRESS;
	for (size_t i = 0; i < disk->image_count; i++) {
		unsigned int number =
			surveys[i].is_pack ?
				vtoc_find_volume(first,
						 &surveys[i].vtoc.serial) :
				0;

		if (!number || number >= DISK_DEVICE_COUNT / 2)
			return error_set(
				error, EINVAL,
				"%s is not a volume of the private pack %s; give the images of one system",
				disk->images[i].path,
				name_to_text(&first->serial).text);
		disk->images[i].device_number = number;
	}
	return register_devices(disk, error);
}

int disk_probe(struct disk_set *disk, struct error *error)
{
	struct image_survey *surveys =
		xcalloc(disk->image_count, sizeof(*surveys));
	int err = 0;

	for (size_t i = 0; !err && i < disk->image_count; i++) {
		err = survey_image(&surveys[i], &disk->images[i], error);
		disk->is_private |= surveys[i].is_pack;
	}
	if (!err)
		err = disk->is_private ? probe_packs(disk, surveys, error) :
					 probe_system(disk, surveys, error);
	free(surveys);
	return err;
}
