// SPDX-License-Identifier: GPL-2.0-only
/*
 * Changes the files of a private pack. Nothing that the root leads to is
 * overwritten: the new file and a new file directory go to free granules, and
 * one word of the account directory then commits them. A crash can leave units
 * allocated to no file, but every file is its old or its new version.
 */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/formats/disk/pack.h"

struct pack_update {
	struct pack *pack;
	struct pack_space space;
	struct buf obsolete_addresses; /* of the granules of the old file */
	struct error *error;
};

static size_t count_addresses(const struct buf *addresses)
{
	return addresses->len / sizeof(uint32_t);
}

static uint32_t get_address(const struct buf *addresses, size_t index)
{
	return ((const uint32_t *)addresses->data)[index];
}

static void mark_directory_blocks(struct pack_update *update,
				  enum granule_state state)
{
	for (size_t i = 0; i < count_addresses(&update->pack->block_addresses);
	     i++)
		pack_space_mark_granule(
			&update->space,
			get_address(&update->pack->block_addresses, i), state);
}

/* The FITs of random files lie among the blocks of the directory. */
static void pin_fits(struct pack_update *update)
{
	const struct pack *pack = update->pack;

	for (size_t i = 0; i < pack->entry_count; i++) {
		const struct directory_entry *entry = &pack->entries[i];
		struct fit fit;

		if (!fit_read(&pack->disk, entry->fit_address, &entry->name,
			      &fit, nullptr) &&
		    fit.file.attrs.org == FILE_RANDOM)
			pack_space_mark_granule(&update->space,
						entry->fit_address,
						GRANULE_PINNED);
	}
}

static int begin_update(struct pack_update *update)
{
	struct pack *pack = update->pack;
	int err;

	assert(pack->is_writable && pack->account.name.len);
	err = pack_space_init(&update->space, &pack->disk, update->error);
	if (err)
		return err;
	mark_directory_blocks(update, GRANULE_CHAIN);
	pin_fits(update);
	return 0;
}

static int write_vtoc(struct pack_update *update)
{
	return disk_write_granule(&update->pack->disk, VTOC_ADDRESS,
				  &update->space.vtoc.granule, update->error);
}

/* Writes a new directory, at @address unless that is 0, and switches to it. */
static int switch_directory(struct pack_update *update, uint32_t address)
{
	struct pack *pack = update->pack;
	const struct disk_set *disk = &pack->disk;
	struct disk_account account = pack->account;
	struct error *error = update->error;
	struct granule root;
	int err;

	update->space.preferred_address = address;
	err = layout_write_directory(disk, &update->space.directory_allocator,
				     pack->entries, pack->entry_count,
				     &account.directory_address, error);
	err = err ?: write_vtoc(update) ?: pack_sync(disk, error);
	err = err ?: disk_read_granule(disk, PACK_ROOT_ADDRESS, &root, error);
	if (err)
		return err;
	pack_store_account(&root, &account);
	err = disk_write_granule(disk, PACK_ROOT_ADDRESS, &root, error) ?:
		      pack_sync(disk, error);
	if (err)
		return err;
	mark_directory_blocks(update, GRANULE_SPARE);
	return pack_select_account(pack, &account.name, error);
}

/* The second switch returns the directory to where CP-V put it. */
static int commit_update(struct pack_update *update)
{
	uint32_t original_address = update->pack->account.directory_address;
	int err = switch_directory(update, 0) ?:
			  switch_directory(update, original_address);

	if (err)
		return err;
	for (size_t i = 0; i < count_addresses(&update->obsolete_addresses);
	     i++)
		pack_space_release_unit(&update->space,
					get_address(&update->obsolete_addresses,
						    i));
	pack_space_trim_directory(&update->space);
	return write_vtoc(update);
}

/* Commits unless @err is set. After a failure the entries are read again. */
static int end_update(struct pack_update *update, int err)
{
	struct name account = update->pack->account.name;

	err = err ?: commit_update(update);
	if (err)
		pack_select_account(update->pack, &account, nullptr);
	pack_space_free(&update->space);
	buf_free(&update->obsolete_addresses);
	return err;
}

static void insert_entry(struct pack *pack, const struct name *name,
			 uint32_t fit_address)
{
	size_t index = pack_find_lower_bound(pack, name);

	pack->entries = xgrow(pack->entries, &pack->entry_capacity,
			      pack->entry_count, sizeof(*pack->entries));
	memmove(&pack->entries[index + 1], &pack->entries[index],
		(pack->entry_count++ - index) * sizeof(*pack->entries));
	pack->entries[index] = (struct directory_entry){ *name, fit_address };
}

static void remove_entry(struct pack *pack, struct directory_entry *entry)
{
	size_t index = entry - pack->entries;

	memmove(entry, entry + 1,
		(--pack->entry_count - index) * sizeof(*entry));
}

static size_t count_entries(const struct pack *pack, uint32_t fit_address)
{
	size_t count = 0;

	for (size_t i = 0; i < pack->entry_count; i++)
		count += pack->entries[i].fit_address == fit_address;
	return count;
}

/* A damaged file keeps its units, since its links may lead into other files. */
static void collect_granules(struct pack_update *update, const struct fit *fit)
{
	struct granule_observer observer = { append_address,
					     &update->obsolete_addresses };
	struct file_image records = {};

	if (records_read(&update->pack->disk, fit, &records, &observer,
			 nullptr))
		update->obsolete_addresses.len = 0;
	file_image_free(&records);
}

/*
 * Removes any entry @name. Returns the address of its FIT if the file is to be
 * released, and 0 for a synonym or a damaged FIT.
 */
static uint32_t unlink_file(struct pack_update *update, const struct name *name)
{
	struct directory_entry *entry;
	uint32_t address = 0;
	struct fit fit;

	if (!pack_read_fit(update->pack, name, &entry, &fit, nullptr) &&
	    name_equal(name, &fit.file.attrs.name)) {
		address = entry->fit_address;
		collect_granules(update, &fit);
	}
	if (entry)
		remove_entry(update->pack, entry);
	return address;
}

/*
 * The FIT's count of synonyms is raised in place first. A count that is too high
 * harms no reader.
 */
static int add_synonym(struct pack_update *update,
		       const struct file_attrs *attrs)
{
	struct pack *pack = update->pack;
	struct directory_entry *entry;
	struct granule granule;
	uint32_t address;
	struct fit fit;
	int err;

	if (count_entries(pack,
			  unlink_file(update, &attrs->name) ?: UINT32_MAX))
		return error_set(update->error, EINVAL,
				 "a file with synonyms cannot become one");
	err = pack_read_fit(pack, &attrs->synonym_target, &entry, &fit,
			    update->error);
	if (err)
		return err;
	address = entry->fit_address;
	err = disk_read_granule(&pack->disk, address, &granule, update->error);
	if (err)
		return err;
	if (!fit.synonym_count_offset)
		return error_set(update->error, EINVAL,
				 "the file's FIT has no count of synonyms");
	field_set(granule.bytes + fit.synonym_count_offset, 2,
		  count_entries(pack, address));
	insert_entry(pack, &attrs->name, address);
	return disk_write_granule(&pack->disk, address, &granule,
				  update->error);
}

/* The synonyms of the old version pass to the new one. */
static int add_file(struct pack_update *update, const struct file_image *file)
{
	struct pack *pack = update->pack;
	uint32_t old_address = unlink_file(update, &file->attrs.name), address;
	int err = layout_write_file(
		&pack->disk, &update->space.file_allocator, file,
		old_address ? count_entries(pack, old_address) : 0, &address,
		update->error);

	if (err)
		return err;
	for (size_t i = 0; old_address && i < pack->entry_count; i++)
		if (pack->entries[i].fit_address == old_address)
			pack->entries[i].fit_address = address;
	insert_entry(pack, &file->attrs.name, address);
	return 0;
}

int pack_write_file(struct pack *pack, const struct file_image *file,
		    struct error *error)
{
	struct pack_update update = { .pack = pack, .error = error };
	const struct name *name = &file->attrs.name;
	int err;

	if (!name->len || (name->len == 1 && !name->bytes[0]))
		return error_set(error, EINVAL, "the file has no valid name");
	err = file_image_check(file, error) ?: begin_update(&update);
	if (err)
		return err;
	return end_update(&update, file->attrs.synonym_target.len ?
					   add_synonym(&update, &file->attrs) :
					   add_file(&update, file));
}

int pack_delete_file(struct pack *pack, const struct name *name,
		     struct error *error)
{
	struct pack_update update = { .pack = pack, .error = error };
	struct directory_entry *entry;
	uint32_t address;
	struct fit fit;
	int err = pack_read_fit(pack, name, &entry, &fit, error);

	if (!entry)
		return err;
	err = begin_update(&update);
	if (err)
		return err;
	address = unlink_file(&update, name);
	for (size_t i = pack->entry_count; address && i--;)
		if (pack->entries[i].fit_address == address)
			remove_entry(pack, &pack->entries[i]);
	return end_update(&update, 0);
}
