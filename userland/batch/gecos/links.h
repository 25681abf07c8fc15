/* SPDX-License-Identifier: GPL-2.0-only */
/* The free links (.MALC5) and little links (.MALC6) of one unit of storage. */
#ifndef UTS_BATCH_GECOS_LINKS_H
#define UTS_BATCH_GECOS_LINKS_H

#include "userland/base/buf.h"

#define LINK_GRANULES 12 /* a little link is one granule */
#define LINK_TABLE_SIZE 64
#define LITTLE_LINKS 64

struct link_string {
	uint32_t first, count;
};

enum link_purpose {
	LINKS_FOR_NEW_FILE, /* CA01 */
	LINKS_TO_EXTEND, /* CQ00 */
	LINKS_CONTIGUOUS, /* CA00 */
};

struct link_table {
	uint32_t size, threshold; /* total links; reserve for extensions */
	struct link_string strings[LINK_TABLE_SIZE]; /* in ascending order */
	size_t string_count;
	struct buf dropped_strings; /* free strings that overflowed the table */
	uint64_t free_little_mask; /* a bit for each little link that is free */
};

/* Initializes @table with @size free links, and all little links free. */
void links_init(struct link_table *table, uint32_t size);

/* Frees the memory of @table. */
void links_destroy(struct link_table *table);

/* Returns the number of free links in the strings of @table. */
uint32_t links_count_available(const struct link_table *table);

/* Returns the number of free links that overflowed @table. */
uint32_t links_count_dropped(const struct link_table *table);

/*
 * Allocates @count links into @allocated. Returns the number of strings, 1 or
 * 2, or 0 for denial.
 */
size_t links_allocate(struct link_table *table, uint32_t count,
		      enum link_purpose purpose,
		      struct link_string allocated[2]);
/* Returns @string to @table, and merges it with its neighbours (DA01). */
void links_release(struct link_table *table, struct link_string string);
/* Rebuilds @table from all free strings, as GECOS did at a restart. */
void links_reclaim(struct link_table *table);

/*
 * Allocates the first free little link. Returns its bit, or 0 if none is free.
 */
uint64_t links_allocate_little(struct link_table *table);

/* Frees the little links whose @bits are set. */
void links_release_little(struct link_table *table, uint64_t bits);

#endif
