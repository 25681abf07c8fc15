// SPDX-License-Identifier: GPL-2.0-only
/* The load map.  Addresses and sizes are hexadecimal. */
#include "userland/rbm/oload/loader.h"

static void write_module(struct buf *map, const struct oload_module *module)
{
	buf_printf(map, "  MODULE %-8s  ORG %04X  LENGTH %04X",
		   module->object.name, module->base, module->object.size);
	if (module->library)
		buf_printf(map, "  LIBRARY %cL %c", module->library,
			   library_get_kind_letter(module->kind));
	buf_add_byte(map, '\n');
	array_for_each(item, module->object.items)
		if (object_is_definition(item))
			buf_printf(map, "    DEF %-8s  %04X\n", item->name,
				   oload_relocate(module, item));
}

static void write_segment(const struct oload *loader, struct buf *map,
			  const struct oload_segment *segment)
{
	if (segment->parent)
		buf_printf(map, "SEGMENT %u  PARENT %u", segment->number,
			   segment->parent->number);
	else
		buf_add_string(map,
			       loader->public_kind ? "PUBLIC LIBRARY" : "ROOT");
	buf_printf(map, "  ORG %04X  LENGTH %04X  ENTRY %04X  SECTOR %04X\n",
		   segment->start, segment->end - segment->start,
		   segment->entry, segment->sector);
	array_for_each(module, segment->modules)
		if (loader->map >= (module->library ? MAP_LONG : MAP_PROGRAM))
			write_module(map, module);
	array_for_each(symbol, segment->unowned_symbols)
		if (loader->map >=
		    ((*symbol)->common_size ? MAP_PROGRAM : MAP_LONG))
			buf_printf(map, "  %-7s %-8s  %04X\n",
				   (*symbol)->source, (*symbol)->name,
				   (*symbol)->address);
}

void oload_write_map(const struct oload *loader, struct buf *map)
{
	if (loader->map == MAP_NONE)
		return;
	if (!loader->public_kind)
		buf_printf(
			map,
			"STACK  ORG %04X  LENGTH %04X\nCOMMON  ORG %04X  LENGTH %04X\n",
			loader->origin, loader->stack_size, loader->common_base,
			loader->common_size);
	array_for_each(segment, loader->segments)
		write_segment(loader, map, *segment);
}
