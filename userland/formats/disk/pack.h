/* SPDX-License-Identifier: GPL-2.0-only */
/* An open private pack, for the code that reads it and that updates it. */
#ifndef UTS_FORMATS_DISK_PACK_H
#define UTS_FORMATS_DISK_PACK_H

#include "userland/formats/disk/internal.h"

constexpr uint32_t VTOC_ADDRESS = 0x010000;

struct pack {
	struct disk_set disk;
	bool is_writable;

	/* The selected account, and its file directory. */
	struct disk_account account;
	struct directory_entry *entries; /* sorted */
	size_t entry_count, entry_capacity;
	struct buf block_addresses; /* an array of uint32_t */
};

/* Appends @address to @addresses, a struct buf. It suits a granule_observer. */
void append_address(void *addresses, uint32_t address);

/* Returns the index of the first entry of @pack that is not before @name. */
size_t pack_find_lower_bound(const struct pack *pack, const struct name *name);

/*
 * Sets *@entry to the entry @name of @pack, and reads its @fit. Returns 0,
 * -ENOENT with *@entry NULL, or another -errno.
 */
int pack_read_fit(const struct pack *pack, const struct name *name,
		  struct directory_entry **entry, struct fit *fit,
		  struct error *error);

/* Waits until all that was written to @disk is durable. Returns 0 or -errno. */
int pack_sync(const struct disk_set *disk, struct error *error);

/*
 * Stores the name and the directory's address of @account in its entry in the
 * account directory @root.
 */
void pack_store_account(struct granule *root,
			const struct disk_account *account);

#endif
