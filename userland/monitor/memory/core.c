// SPDX-License-Identifier: GPL-2.0-only
/* Allocates frames, pages and swap space. */
#include <assert.h>

#include "userland/base/alloc.h"
#include "userland/machine/backend.h"
#include "userland/machine/machine.h"
#include "userland/monitor/memory/internal.h"

/* No RAD holds this many pages, so a core this large skips sensing the RAD. */
#define NO_SWAP_FRAMES 4096
/* Sectors between the starts of successive sets (MB:SPACEJIT). */
#define SET_SPACING 23

void core_init(struct core *core, struct machine *machine,
	       unsigned int frame_count)
{
	const struct rad *device = machine_get_rad(machine);
	struct uts_rad_sense rad;

	*core = (struct core){ .frame_count = frame_count,
			       .group_pages = GROUP_PAGES,
			       .group_sectors = GROUP_SECTORS };
	if (frame_count >= NO_SWAP_FRAMES || machine_rad_sense(machine, &rad) ||
	    rad.tracks * rad.sectors / PAGE_SECTORS <= frame_count)
		return;
	if (device && device->geometry->sectors_per_cylinder) {
		core->swaps_to_pack = true;
		core->group_sectors = device->geometry->sectors_per_cylinder;
		core->group_pages = core->group_sectors / PAGE_SECTORS;
	}
	core->track_sectors = rad.sectors;
	core->group_count = rad.tracks * rad.sectors / core->group_sectors;
	core->group_allocated =
		xcalloc(core->group_count, sizeof(*core->group_allocated));
}

void core_destroy(struct core *core)
{
	assert(!core->used_frames && !core->page_count && !core->used_groups);
	free(core->group_allocated);
}

/*
 * Returns the free group with the least rotational delay after the set's last
 * group.
 */
static unsigned int select_rad_group(struct core *core, struct page_set *set)
{
	unsigned int track_sectors = core->track_sectors,
		     min_delay = track_sectors;
	unsigned int best = 0, target_sector;

	if (set->group_count) {
		target_sector =
			(set->groups[set->group_count - 1] + 1) * GROUP_SECTORS;
	} else {
		target_sector = core->next_start_sector;
		core->next_start_sector =
			(target_sector + SET_SPACING) % track_sectors;
	}
	for (unsigned int group = 0; group < core->group_count && min_delay;
	     group++) {
		unsigned int delay = (group * GROUP_SECTORS + track_sectors -
				      target_sector % track_sectors) %
				     track_sectors;

		if (!core->group_allocated[group] && delay < min_delay) {
			min_delay = delay;
			best = group;
		}
	}
	return best;
}

/* Returns the lowest free cylinder, which keeps the seeks short. */
static unsigned int select_cylinder(const struct core *core)
{
	unsigned int cylinder = 0;

	while (cylinder < core->group_count - 1 &&
	       core->group_allocated[cylinder])
		cylinder++;
	return cylinder;
}

static void add_group(struct core *core, struct page_set *set)
{
	unsigned int best = core->swaps_to_pack ? select_cylinder(core) :
						  select_rad_group(core, set);

	assert(!core->group_allocated[best]);
	core->group_allocated[best] = true;
	core->used_groups++;
	set->groups = xgrow(set->groups, &set->group_capacity, set->group_count,
			    sizeof(*set->groups));
	set->groups[set->group_count++] = best;
}

void page_set_init(struct page_set *set)
{
	*set = (struct page_set){};
	for (size_t kind = 0; kind < PAGE_KINDS; kind++)
		list_init(&set->pages[kind]);
}

void page_set_destroy(struct core *core, struct page_set *set)
{
	struct page *page, *tmp;

	for (size_t kind = 0; kind < PAGE_KINDS; kind++)
		list_for_each_entry_safe(page, tmp, &set->pages[kind], link)
			page_destroy(core, page);
	assert(!set->page_count && !set->resident_count && !set->group_count);
	free(set->groups);
}

bool page_set_can_grow(const struct core *core, const struct page_set *set,
		       unsigned int count)
{
	if (!core->group_count)
		return core->page_count + count <= core->frame_count;
	return DIV_ROUND_UP(set->page_count + count, core->group_pages) -
		       set->group_count <=
	       core->group_count - core->used_groups;
}

uint32_t page_set_get_sector(const struct core *core,
			     const struct page_set *set, unsigned int index)
{
	assert(index / core->group_pages < set->group_count);
	return set->groups[index / core->group_pages] * core->group_sectors +
	       index % core->group_pages * PAGE_SECTORS;
}

static void free_frame(struct core *core, struct page *page)
{
	if (!page->frame)
		return;
	assert(page->set->resident_count && core->used_frames);
	cpu_frame_release(page->frame);
	free(page->frame);
	page->frame = nullptr;
	page->decoded = false;
	page->set->resident_count--;
	core->used_frames--;
}

void page_set_free_frames(struct core *core, struct page_set *set)
{
	struct page *page;

	for_each_page(page, set)
		free_frame(core, page);
}

void page_set_alloc_frames(struct core *core, struct page_set *set)
{
	struct page *page;

	if (set->resident_count == set->page_count)
		return;
	for_each_page(page, set)
		if (!page->frame)
			page->frame = xcalloc(1, sizeof(*page->frame));
	core->used_frames += set->page_count - set->resident_count;
	set->resident_count = set->page_count;
	assert(core->used_frames <= core->frame_count);
}

bool page_set_needs_reading(const struct page_set *set)
{
	const struct page *page;

	if (set->resident_count == set->page_count)
		return false;
	for_each_page(page, set)
		if (!page->frame && page->on_rad)
			return true;
	return false;
}

/* The pure pages are stored last, so any change of size moves them (PPSWP). */
static void invalidate_pure_pages(const struct core *core, struct page_set *set)
{
	struct page *page;

	if (core->group_count)
		list_for_each_entry(page, &set->pages[PAGE_PURE], link)
			page->is_clean = false;
}

struct page *page_create(struct core *core, struct page_set *set,
			 enum page_kind kind)
{
	struct page *page = xcalloc(1, sizeof(*page));

	if (core->group_count &&
	    set->page_count == set->group_count * core->group_pages)
		add_group(core, set);
	invalidate_pure_pages(core, set);
	page->set = set;
	page->kind = kind;
	list_add_tail(&page->link, &set->pages[kind]);
	set->page_count++;
	core->page_count++;
	return page;
}

void page_destroy(struct core *core, struct page *page)
{
	struct page_set *set = page->set;

	free_frame(core, page);
	list_del(&page->link);
	free(page);
	assert(set->page_count && core->page_count);
	set->page_count--;
	core->page_count--;
	invalidate_pure_pages(core, set);
	if (set->group_count >
	    DIV_ROUND_UP(set->page_count, core->group_pages)) {
		core->group_allocated[set->groups[--set->group_count]] = false;
		core->used_groups--;
	}
}
