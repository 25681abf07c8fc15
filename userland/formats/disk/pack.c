// SPDX-License-Identifier: GPL-2.0-only
/* Creates, opens and reads a private pack. */
#include "userland/formats/disk/pack.h"

#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"

constexpr uint32_t FIRST_DIRECTORY_ADDRESS = 0x010004;

int pack_sync(const struct disk_set *disk, struct error *error)
{
	if (fdatasync(disk->images->fd))
		return error_set(error, EIO, "%s: %m", disk->images->path);
	return 0;
}

/* A pack with no owner has zeros for a name. */
void pack_store_account(struct granule *root,
			const struct disk_account *account)
{
	uint8_t *entry = root->bytes + account->entry_offset;

	memset(entry + PACK_ACCOUNT_NAME, account->name.len ? EBCDIC_BLANK : 0,
	       ACCOUNT_LEN_MAX);
	memcpy(entry + PACK_ACCOUNT_NAME, account->name.bytes,
	       MIN(account->name.len, ACCOUNT_LEN_MAX));
	field_set(entry + PACK_ACCOUNT_DIRECTORY, 4,
		  account->directory_address);
}

static int write_root(const struct disk_set *disk,
		      const struct disk_account *account, struct error *error)
{
	struct granule root = {};
	uint8_t *entry = root.bytes + account->entry_offset;

	field_set(root.bytes + BLOCK_USED_SIZE, 2,
		  BLOCK_ENTRIES + PACK_ACCOUNT_SIZE);
	root.bytes[BLOCK_FLAGS] = BLOCK_IS_GRANULE;
	root.bytes[BLOCK_KEY_SIZE] = PACK_ACCOUNT_KEY_SIZE;
	memset(entry, EBCDIC_BLANK, PACK_ACCOUNT_NAME);
	entry[0] = PACK_ACCOUNT_KEY_SIZE - 1;
	entry[PACK_ACCOUNT_FLAGS] = ENTRY_IS_FIRST_PIECE | ENTRY_IS_LAST;
	pack_store_account(&root, account);
	return disk_write_granule(disk, PACK_ROOT_ADDRESS, &root, error);
}

static int format_pack(struct disk_set *disk, const struct name *serial,
		       const struct name *owner, struct error *error)
{
	struct disk_account account = { .name = *owner,
					.entry_offset = BLOCK_ENTRIES };
	struct pack_space space;
	struct vtoc vtoc;
	int err;

	disk->devices[1] = disk->images;
	vtoc_init(&vtoc, serial);
	err = disk_write_granule(disk, VTOC_ADDRESS, &vtoc.granule, error) ?:
		      pack_space_init(&space, disk, error);
	if (err)
		return err;
	space.preferred_address = FIRST_DIRECTORY_ADDRESS;
	err = layout_write_directory(disk, &space.directory_allocator, nullptr,
				     0, &account.directory_address, error);
	pack_space_free(&space);
	return err					 ?:
		       write_root(disk, &account, error) ?:
							   pack_sync(disk, error);
}

int pack_create(const char *path, const struct name *serial,
		const struct name *account, struct error *error)
{
	struct disk_set disk = { .is_private = true };
	int err =
		disk_add_images(&disk, path, O_RDWR | O_CREAT | O_EXCL, error);

	if (err)
		return err;
	err = format_pack(&disk, serial, account, error);
	if (err)
		unlink(path);
	disk_close_images(&disk);
	return err;
}

bool is_private_pack(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	uint32_t word = 0;
	bool is_pack;

	if (fd < 0)
		return false;
	is_pack = pread(fd, &word, sizeof(word), 0) > 0 &&
		  le32toh(word) == VTOC_MAGIC;
	close(fd);
	return is_pack;
}

static int lock_and_probe(struct pack *pack, const char *path,
			  struct error *error)
{
	struct disk_set *disk = &pack->disk;
	struct vtoc vtoc;
	int err;

	if (disk->image_count != 1)
		return error_set(error, EMEDIUMTYPE, "%s: not a private pack",
				 path);
	if (TEMP_FAILURE_RETRY(flock(disk->images->fd,
				     pack->is_writable ? LOCK_EX : LOCK_SH)))
		return error_set(error, errno, "%s: %m", path);
	err = vtoc_read(&vtoc, disk->images, error);
	if (err)
		return err;
	if (vtoc.volume_count > 1 || vtoc_find_volume(&vtoc, &vtoc.serial) != 1)
		return error_set(
			error, EOPNOTSUPP,
			"%s is one of a set of packs, which only `uts disk` and `uts mount` read",
			path);
	return disk_probe(disk, error);
}

int pack_open(struct pack **pack, const char *path, bool is_writable,
	      struct error *error)
{
	struct pack *self = xcalloc(1, sizeof(*self));
	int err = disk_add_images(&self->disk, path,
				  is_writable ? O_RDWR : O_RDONLY, error);

	self->is_writable = is_writable;
	err = err ?: lock_and_probe(self, path, error);
	if (err)
		pack_close(self);
	*pack = err ? nullptr : self;
	return err;
}

void pack_close(struct pack *pack)
{
	disk_close_images(&pack->disk);
	free(pack->entries);
	buf_free(&pack->block_addresses);
	free(pack);
}

const struct name *pack_get_serial(const struct pack *pack)
{
	return &pack->disk.serial;
}

void append_address(void *addresses, uint32_t address)
{
	buf_add(addresses, &address, sizeof(address));
}

static int read_directory(struct pack *pack, struct error *error)
{
	struct index_cursor cursor =
		directory_open_files(&pack->disk, &pack->account);
	struct directory_entry entry;
	int result;

	cursor.observer = (struct granule_observer){ append_address,
						     &pack->block_addresses };
	while ((result = directory_read_file(&cursor, &entry, error)) > 0) {
		pack->entries = xgrow(pack->entries, &pack->entry_capacity,
				      pack->entry_count, sizeof(entry));
		pack->entries[pack->entry_count++] = entry;
	}
	return result;
}

int pack_select_account(struct pack *pack, const struct name *account,
			struct error *error)
{
	struct index_cursor cursor = directory_open_accounts(&pack->disk);
	struct disk_account *found = &pack->account;
	int result;

	pack->entry_count = pack->block_addresses.len = 0;
	do {
		result = directory_read_account(&cursor, found, error);
	} while (result > 0 && found->name.len &&
		 !name_equal(&found->name, account));
	if (!result)
		return error_set(error, ENOENT, "the pack has no account %s",
				 name_to_text(account).text);
	if (result < 0)
		return result;
	if (cursor.block_count > 1 || !found->directory_address)
		return disk_report_damage(&pack->disk, cursor.address,
					  "the account directory is invalid",
					  error);
	found->name = *account;
	return read_directory(pack, error);
}

size_t pack_find_lower_bound(const struct pack *pack, const struct name *name)
{
	size_t index = 0;

	while (index < pack->entry_count &&
	       name_compare(&pack->entries[index].name, name) < 0)
		index++;
	return index;
}

bool pack_get_next_name(const struct pack *pack, struct name *name)
{
	size_t index = pack_find_lower_bound(pack, name);

	index += index < pack->entry_count &&
		 name_equal(&pack->entries[index].name, name);
	if (index == pack->entry_count)
		return false;
	*name = pack->entries[index].name;
	return true;
}

int pack_read_fit(const struct pack *pack, const struct name *name,
		  struct directory_entry **entry, struct fit *fit,
		  struct error *error)
{
	size_t index = pack_find_lower_bound(pack, name);

	*entry = nullptr;
	if (index == pack->entry_count ||
	    !name_equal(&pack->entries[index].name, name))
		return error_set(error, ENOENT, "the pack has no file %s",
				 name_to_text(name).text);
	*entry = &pack->entries[index];
	return fit_read(&pack->disk, (*entry)->fit_address, name, fit, error);
}

int pack_stat_file(const struct pack *pack, const struct name *name,
		   struct file_image *file, uint32_t *granule_count,
		   struct error *error)
{
	struct directory_entry *entry;
	struct fit fit;
	int err = pack_read_fit(pack, name, &entry, &fit, error);

	if (err)
		return err;
	fit_describe_file(&fit, &pack->account.name, name, file);
	*granule_count = file->attrs.synonym_target.len ? 0 : fit.granule_count;
	return 0;
}

int pack_read_records(const struct pack *pack, const struct name *name,
		      struct file_image *file, struct error *error)
{
	struct directory_entry *entry;
	struct fit fit;

	return pack_read_fit(pack, name, &entry, &fit, error) ?:
		       records_read(&pack->disk, &fit, file,
				    &(struct granule_observer){}, error);
}
