// SPDX-License-Identifier: GPL-2.0-only
/*
 * Gives each section its address.  From the bias up lie: the shared library's
 * data, blank common, the TCB and the data; on a new page the DCB table and the
 * DCBs; on a new page the tree, the stubs and the procedure.  In each area an
 * overlay starts where its parent ends.
 */
#include "userland/base/ebcdic.h"
#include "userland/processors/link/internal.h"

/* Addresses from here up belong to shared libraries and command processors. */
#define PROGRAM_END 0x1c000

#define DCB_HEAD_WORDS 18

uint32_t link_count_tree_words(const struct linker *linker)
{
	return 1 + TREE_ENTRY_WORDS * linker->segment_count;
}

/* Addresses stop growing at twice the end of memory, and so never wrap. */
static uint32_t place_section(struct link_binding *section,
			      unsigned int segment, uint32_t address)
{
	address = align_up(address, section->declaration->page_aligned ?
					    MODULE_PAGE_WORDS :
					    2);
	section->value = (struct link_value){
		.number = address,
		.counters[RESOLUTION_WORD] = 1,
		.segment = segment,
	};
	section->state = VALUE_KNOWN;
	return MIN(address + section->size, 2 * MODULE_ADDRESS_END);
}

static void reset_values(struct linker *linker)
{
	for (size_t i = 0; i < linker->segment_count; i++)
		array_for_each(unit, linker->segments[i].units)
			unit_for_each_binding(binding, *unit)
				binding->state = VALUE_UNKNOWN;
}

static enum module_area get_section_area(const struct linker *linker,
					 const struct link_binding *section)
{
	enum module_area area = section->declaration->area;

	return area == AREA_DATA && linker->request->protect_data &&
			       section->declaration->kind == DECLARE_SECTION ?
		       AREA_PROCEDURE :
		       area;
}

static uint32_t align_section(const struct linker *linker,
			      const struct link_binding *section,
			      uint32_t address)
{
	if (section->size && linker->request->align_to_256)
		return align_up(address, 0x100);
	if (section->size && linker->request->align_to_16)
		return align_up(address, 0x10);
	return address;
}

/*
 * Assigns addresses, from @address, to the sections of @segment in @area that
 * have none yet. They become part of @home_segment. Returns the end address.
 */
static uint32_t place_sections(struct linker *linker, unsigned int segment,
			       unsigned int home_segment, enum module_area area,
			       uint32_t address)
{
	array_for_each(unit, linker->segments[segment].units) {
		unit_for_each_binding(binding, *unit) {
			if (is_section(binding) &&
			    binding->state != VALUE_KNOWN &&
			    get_section_area(linker, binding) == area)
				address = place_section(binding, home_segment,
							align_section(linker,
								      binding,
								      address));
			arena_yield(linker->arena);
		}
	}
	return address;
}

/* Places the sections of every segment in @area as part of the root. */
static uint32_t place_in_root(struct linker *linker, enum module_area area,
			      uint32_t address)
{
	for (size_t i = 0; i < linker->segment_count; i++)
		address = place_sections(linker, i, ROOT, area, address);
	return address;
}

/* The root's sections start @reserved_words words above @origin. */
static void place_area(struct linker *linker, enum module_area area,
		       uint32_t origin, uint32_t reserved_words)
{
	uint32_t max_end = origin;

	for (size_t i = 0; i < linker->segment_count; i++) {
		struct segment_layout *segment = &linker->segments[i];
		struct segment_layout *parent =
			&linker->segments[segment->parent];
		uint32_t start = i ? extent_get_end(parent->areas[area]) :
				     origin;
		uint32_t end = i ? start : align_up(start + reserved_words, 2);

		if (!i && area == AREA_DATA && linker->request->data_in_root)
			end = place_in_root(linker, area, end);
		end = place_sections(linker, i, i, area, end);

		segment->areas[area] =
			(struct word_extent){ start, end - start };
		max_end = MAX(max_end, end);
	}
	linker->areas[area] = (struct word_extent){
		origin, align_up(max_end, MODULE_PAGE_WORDS) - origin
	};
}

static struct link_binding *find_dummy(struct linker *linker,
				       const struct name *name)
{
	struct link_binding *binding = link_find_definition(linker, name, ROOT);

	return binding && binding->declaration->kind == DECLARE_DUMMY ?
		       binding :
		       nullptr;
}

/*
 * DCBs are marked as known here, so that they are not placed in the other two
 * areas.
 */
static void find_dcbs(struct linker *linker)
{
	linker->dcbs.count = 0;
	array_for_each(name, linker->dcb_names) {
		struct link_binding *dcb = find_dummy(linker, name);

		if (!dcb)
			continue;
		dcb->state = VALUE_KNOWN;
		arena_push(linker->arena, linker->dcbs, dcb);
	}
	if (linker->dcbs.count > MODULE_DCBS_MAX)
		link_fail(linker, "THE PROGRAM HAS MORE THAN %d DCBS",
			  MODULE_DCBS_MAX);
}

static void place_data(struct linker *linker)
{
	struct name name = name_from_literal(BLANK_COMMON);
	struct link_binding *common = find_dummy(linker, &name);
	uint32_t origin =
		align_up(linker->bias + linker->library_data_words, 2);
	uint32_t tcb = common ? place_section(common, ROOT, origin) : origin;

	linker->tcb = linker->request->no_tcb ? 0 : tcb;
	linker->lowest_loaded_address = tcb;
	place_area(linker, AREA_DATA, origin,
		   tcb - origin + count_tcb_words(linker->request));
}

/* Keeps the head of a DCB within one page, as the original loader does. */
static uint32_t place_dcb(struct link_binding *dcb, uint32_t address)
{
	if (address % MODULE_PAGE_WORDS + DCB_HEAD_WORDS > MODULE_PAGE_WORDS)
		address = align_up(address, MODULE_PAGE_WORDS);
	return place_section(dcb, ROOT, address);
}

/* After the table come the M: DCBs, the F: DCBs, and read-only sections. */
static void place_dcbs(struct linker *linker, uint32_t origin)
{
	uint32_t address = origin;

	array_for_each(dcb, linker->dcbs)
		address += count_name_words(&(*dcb)->declaration->name) + 1;
	address += 2; /* the table's first word and its last */
	for (const char *letter = "MF"; *letter; letter++)
		array_for_each(dcb, linker->dcbs)
			if ((*dcb)->declaration->name.bytes[0] ==
			    ascii_to_ebcdic_table[(uint8_t)*letter])
				address = place_dcb(*dcb, address);
	address = place_in_root(linker, AREA_DCBS, address);

	if (!linker->dcbs.count && address == origin + 2)
		address = origin;
	linker->areas[AREA_DCBS] = (struct word_extent){
		origin, align_up(address, MODULE_PAGE_WORDS) - origin
	};
	for (size_t i = 0; i < linker->segment_count; i++)
		linker->segments[i].areas[AREA_DCBS].origin = origin;
	linker->segments[ROOT].areas[AREA_DCBS] = linker->areas[AREA_DCBS];
}

void link_assign_addresses(struct linker *linker)
{
	uint32_t limit = linker->bias < PROGRAM_END ? PROGRAM_END :
						      MODULE_ADDRESS_END;

	reset_values(linker);
	find_dcbs(linker);
	place_data(linker);
	place_dcbs(linker, extent_get_end(linker->areas[AREA_DATA]));
	place_area(linker, AREA_PROCEDURE,
		   extent_get_end(linker->areas[AREA_DCBS]),
		   link_count_tree_words(linker) +
			   STUB_WORDS * linker->stub_capacity);
	if (extent_get_end(linker->areas[AREA_PROCEDURE]) > limit)
		link_fail(
			linker,
			"THE PROGRAM IS TOO LARGE: THERE IS ROOM FOR %u PAGES",
			(limit - linker->bias) / MODULE_PAGE_WORDS);
}
