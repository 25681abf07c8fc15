/* SPDX-License-Identifier: GPL-2.0-only */
/* The units of temporary storage, and each job's share of them. */
#ifndef UTS_BATCH_GECOS_STORAGE_H
#define UTS_BATCH_GECOS_STORAGE_H

#include "userland/batch/gecos/links.h"

#define STORAGE_UNITS 4

struct storage {
	struct storage_unit {
		struct link_table table;
		unsigned int file_count; /* measures the unit's load */
	} units[STORAGE_UNITS];
};

struct link_extent {
	struct storage_unit *unit;
	struct link_string string;
	bool begins_file;
};

/* A job's share of the storage. A zeroed allotment is empty. */
struct allotment {
	struct link_extent *extents; /* the latest last */
	size_t extent_count, extent_capacity;
	uint32_t link_count;
	uint64_t little_masks[STORAGE_UNITS];
};

/* Initializes each unit of @storage with @link_count free links. */
void storage_init(struct storage *storage, uint32_t link_count);

/* Frees the memory of @storage. */
void storage_destroy(struct storage *storage);
/* Returns the free space of all units, in granules. */
uint64_t storage_count_free_granules(const struct storage *storage);

/* Returns the number of little links in @allotment. */
uint32_t allotment_count_little_links(const struct allotment *allotment);

/* Returns the size of @allotment in granules. */
uint64_t allotment_count_granules(const struct allotment *allotment);

/* Adds @count links to @allotment and returns true, or adds nothing. */
bool storage_add_links(struct storage *storage, struct allotment *allotment,
		       uint32_t count, enum link_purpose purpose);

/* Adds @count little links to @allotment and returns true, or adds nothing. */
bool storage_add_little_links(struct storage *storage,
			      struct allotment *allotment, uint32_t count);
/*
 * Grows @allotment to at least @granules, from any unit. Returns false, and
 * adds nothing, if there is too little space.
 */
bool storage_reserve_granules(struct storage *storage,
			      struct allotment *allotment, uint64_t granules);

/* Releases all of @allotment beyond @link_count and @little_link_count. */
void storage_shrink_allotment(struct storage *storage,
			      struct allotment *allotment, uint32_t link_count,
			      uint32_t little_link_count);
/* Releases the part of @allotment that is not needed to hold @granules. */
void storage_trim_allotment(struct storage *storage,
			    struct allotment *allotment, uint64_t granules);

#endif
