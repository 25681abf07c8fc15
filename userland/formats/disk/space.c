// SPDX-License-Identifier: GPL-2.0-only
/* Allocates the units and granules of a private pack. */
#include "userland/base/alloc.h"
#include "userland/formats/disk/internal.h"

constexpr unsigned int FIRST_VOLUME = 1;

static uint32_t get_granule_count(const struct pack_space *space)
{
	return space->vtoc.unit_count * space->vtoc.unit_size;
}

static uint32_t granule_to_address(const struct pack_space *space,
				   uint32_t granule)
{
	return address_encode(
		space->disk->form,
		(struct disk_location){ FIRST_VOLUME,
					granule * GRANULE_SECTORS });
}

static uint32_t address_to_granule(const struct pack_space *space,
				   uint32_t address)
{
	return disk_locate(space->disk, address).sector / GRANULE_SECTORS;
}

static uint32_t get_reserved_unit_count(const struct pack_space *space)
{
	return DIV_ROUND_UP(PACK_RESERVED_GRANULES, space->vtoc.unit_size);
}

/* Returns the first granule of @count contiguous units, or 0 if none. */
static uint32_t allocate_units(struct pack_space *space, uint32_t count)
{
	struct vtoc *vtoc = &space->vtoc;
	uint32_t first = get_reserved_unit_count(space), end = first;

	for (; end - first < count && end < vtoc->unit_count; end++)
		if (!vtoc_is_unit_free(vtoc, end))
			first = end + 1;
	if (end - first < count)
		return 0;
	for (uint32_t unit = first; unit < end; unit++)
		vtoc_set_unit_free(vtoc, unit, false);
	return first * vtoc->unit_size;
}

static uint32_t allocate_file_granules(struct granule_allocator *allocator,
				       uint32_t count)
{
	struct pack_space *space =
		container_of(allocator, struct pack_space, file_allocator);

	if (count > space->spare_count) {
		uint32_t unit_count = DIV_ROUND_UP(count, allocator->unit_size);

		space->next_granule = allocate_units(space, unit_count);
		if (!space->next_granule)
			return 0;
		space->spare_count = unit_count * allocator->unit_size;
	}
	space->spare_count -= count;
	space->next_granule += count;
	return granule_to_address(space, space->next_granule - count);
}

static uint32_t encode_spare(const struct pack_space *space, uint32_t granule,
			     uint32_t count)
{
	return count ? count << 24 | granule_to_address(space, granule) : 0;
}

static uint32_t get_file_spare(struct granule_allocator *allocator)
{
	struct pack_space *space =
		container_of(allocator, struct pack_space, file_allocator);

	return encode_spare(space, space->next_granule, space->spare_count);
}

static uint32_t allocate_in_directory(struct pack_space *space,
				      enum granule_state state)
{
	uint32_t granule = 0;

	while (granule < get_granule_count(space) &&
	       space->states[granule] != GRANULE_SPARE)
		granule++;
	if (granule == get_granule_count(space))
		granule = allocate_units(space, 1);
	if (!granule)
		return 0;
	pack_space_mark_granule(space, granule_to_address(space, granule),
				state);
	return granule_to_address(space, granule);
}

static uint32_t allocate_fit(struct granule_allocator *allocator, uint32_t)
{
	return allocate_in_directory(container_of(allocator, struct pack_space,
						  fit_allocator),
				     GRANULE_PINNED);
}

static uint32_t allocate_directory_block(struct granule_allocator *allocator,
					 uint32_t)
{
	struct pack_space *space =
		container_of(allocator, struct pack_space, directory_allocator);
	uint32_t address = space->preferred_address ?:
				   allocate_in_directory(space, GRANULE_CHAIN);

	space->preferred_address = 0;
	if (address)
		pack_space_mark_granule(space, address, GRANULE_CHAIN);
	space->last_directory_granule = address_to_granule(space, address);
	return address;
}

/* CP-V can be told only of the granules at the end of one unit. */
static uint32_t get_directory_spare(struct granule_allocator *allocator)
{
	struct pack_space *space =
		container_of(allocator, struct pack_space, directory_allocator);
	uint32_t unit_size = space->vtoc.unit_size;
	uint32_t end =
		(space->last_directory_granule / unit_size + 1) * unit_size;
	uint32_t first = end;

	while (end <= get_granule_count(space) &&
	       space->states[first - 1] == GRANULE_SPARE)
		first--;
	return encode_spare(space, first, end - first);
}

int pack_space_init(struct pack_space *space, const struct disk_set *disk,
		    struct error *error)
{
	struct vtoc vtoc;
	int err = vtoc_read(&vtoc, disk->devices[FIRST_VOLUME], error);

	if (err)
		return err;
	*space = (struct pack_space){
		.disk = disk,
		.vtoc = vtoc,
		.file_allocator = { .unit_size = vtoc.unit_size,
				    .fit_allocator = &space->fit_allocator,
				    .allocate = allocate_file_granules,
				    .get_spare = get_file_spare },
		.fit_allocator = { .allocate = allocate_fit },
		.directory_allocator = { .allocate = allocate_directory_block,
					 .get_spare = get_directory_spare },
	};
	space->states =
		xcalloc(get_granule_count(space), sizeof(*space->states));
	return 0;
}

void pack_space_free(struct pack_space *space)
{
	free(space->states);
}

/* The granules up to the root are never spare. */
void pack_space_mark_granule(struct pack_space *space, uint32_t address,
			     enum granule_state state)
{
	uint32_t root = address_to_granule(space, PACK_ROOT_ADDRESS);
	uint32_t granule = address_to_granule(space, address);
	uint32_t unit = granule / space->vtoc.unit_size;

	if (granule <= root || granule >= get_granule_count(space))
		return;
	vtoc_set_unit_free(&space->vtoc, unit, false);
	for (uint32_t i = unit * space->vtoc.unit_size;
	     i / space->vtoc.unit_size == unit; i++)
		if (space->states[i] == GRANULE_OTHER)
			space->states[i] = i > root ? GRANULE_SPARE :
						      GRANULE_PINNED;
	space->states[granule] = state;
}

void pack_space_release_unit(struct pack_space *space, uint32_t address)
{
	uint32_t granule = address_to_granule(space, address);
	uint32_t unit = granule / space->vtoc.unit_size;

	if (granule < get_granule_count(space) &&
	    space->states[granule] == GRANULE_OTHER &&
	    unit >= get_reserved_unit_count(space))
		vtoc_set_unit_free(&space->vtoc, unit, true);
}

void pack_space_trim_directory(struct pack_space *space)
{
	uint32_t unit_size = space->vtoc.unit_size;

	for (uint32_t unit = get_reserved_unit_count(space);
	     unit < space->vtoc.unit_count; unit++) {
		uint32_t count = 0;

		while (count < unit_size &&
		       space->states[unit * unit_size + count] == GRANULE_SPARE)
			count++;
		if (count == unit_size)
			vtoc_set_unit_free(&space->vtoc, unit, true);
	}
}
