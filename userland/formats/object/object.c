// SPDX-License-Identifier: GPL-2.0-only
/* Builds object modules in memory. */
#include "userland/formats/object/object.h"

#define BYTE_ADDRESS_BITS 19

unsigned int get_address_bits(enum resolution resolution)
{
	return BYTE_ADDRESS_BITS - resolution;
}

static void release_file(void *image)
{
	file_image_free(image);
}

struct file_image *arena_alloc_file(struct arena *arena)
{
	return arena_alloc_object(arena, sizeof(struct file_image),
				  release_file);
}

struct object *object_create(struct arena *arena)
{
	struct object *object = arena_alloc(arena, 1, sizeof(*object));

	arena_push(arena, object->declarations, { .kind = DECLARE_SECTION });
	return object;
}

uint32_t object_declare(struct arena *arena, struct object *object,
			struct declaration declaration)
{
	arena_push(arena, object->declarations, declaration);
	return object->declarations.count - 1;
}

struct expression object_add_expression(struct arena *arena,
					struct object *object,
					const struct term *terms, size_t count)
{
	struct expression expression = { object->terms.count, count };

	for (size_t i = 0; i < count; i++)
		arena_push(arena, object->terms, terms[i]);
	return expression;
}

void object_set_origin(struct arena *arena, struct object *object,
		       struct expression origin)
{
	arena_push(arena, object->loads,
		   { .is_origin = true, .value = origin });
}

void object_add_bytes(struct arena *arena, struct object *object,
		      const uint8_t *bytes, size_t size)
{
	arena_push(arena, object->loads,
		   { .repeat_count = 1,
		     .offset = object->bytes.count,
		     .size = size });
	for (size_t i = 0; i < size; i++)
		arena_push(arena, object->bytes, bytes[i]);
}

void object_add_field(struct arena *arena, struct object *object,
		      unsigned int width, unsigned int bit_offset,
		      struct expression value)
{
	struct load_item *last_load =
		object->loads.count ?
			&object->loads.items[object->loads.count - 1] :
			nullptr;

	if (!last_load || last_load->is_origin || last_load->width ||
	    last_load->repeat_count != 1) {
		object_add_bytes(arena, object, nullptr, 0);
		last_load = &object->loads.items[object->loads.count - 1];
	}
	last_load->width = width;
	last_load->bit_offset = bit_offset;
	last_load->value = value;
}
