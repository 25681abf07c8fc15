// SPDX-License-Identifier: GPL-2.0-only
/* Walks a system's directories, to present it as a volume or to check it. */
#include <ctype.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/formats/disk/internal.h"

/* The file of logon records, which holds every user's password. */
#define USERS_FILE ":USERS"

/*
 * A few bad addresses are damage. More than this, and more than an eighth of
 * all, mean that the wrong images were given.
 */
constexpr size_t ISOLATED_FAULTS_MAX = 1;
constexpr size_t ISOLATED_BAD_FITS_MAX = 8;

struct disk_volume {
	struct volume volume;
	struct disk_set disk;
};

struct catalog_walk {
	const struct disk_set *disk;
	struct volume *volume;
	struct damage_reporter reporter;
	bool reports_recovery; /* of damage that a dual makes up for */
	size_t reference_counts[DISK_DEVICE_COUNT], reference_total;
	size_t account_count, entry_count, bad_fit_count;
};

static struct disk_volume *to_disk_volume(struct volume *volume)
{
	return container_of(volume, struct disk_volume, volume);
}

static void report_fault(const struct damage_reporter *reporter,
			 const struct name *account, const struct name *name,
			 const struct error *cause)
{
	struct error message;

	if (account)
		error_format(&message, "%s/%s: %s", name_to_host(account).text,
			     name ? name_to_host(name).text : "", cause->text);
	else
		error_format(&message, "the account directory: %s",
			     cause->text);
	reporter->on_damage(reporter->context, message.text);
}

static void report_recovery(const struct catalog_walk *walk,
			    struct index_cursor *cursor,
			    const struct name *account)
{
	struct error cause;

	if (walk->reports_recovery && *cursor->recovered_error.text) {
		error_format(&cause, "%s; its dual is intact",
			     cursor->recovered_error.text);
		report_fault(&walk->reporter, account, nullptr, &cause);
	}
	*cursor->recovered_error.text = '\0';
}

static void count_reference(struct catalog_walk *walk, uint32_t address)
{
	if (!address || address > DISK_ADDRESS_MASK)
		return;
	walk->reference_counts[disk_locate(walk->disk, address).device_number]++;
	walk->reference_total++;
}

static void add_file(struct catalog_walk *walk, const struct name *account,
		     const struct directory_entry *entry)
{
	struct name users_name = name_from_literal(USERS_FILE);
	struct file_image file;
	struct error cause;
	struct fit fit;

	walk->entry_count++;
	count_reference(walk, entry->fit_address);
	if (fit_read(walk->disk, entry->fit_address, &entry->name, &fit,
		     &cause)) {
		walk->bad_fit_count++;
		report_fault(&walk->reporter, account, &entry->name, &cause);
		return;
	}
	fit_describe_file(&fit, account, &entry->name, &file);
	volume_add_file(walk->volume,
			&(struct volume_file){
				.attrs = file.attrs,
				.password = file.password,
				.is_secret =
					name_equal(&entry->name, &users_name),
				.location = entry->fit_address,
			});
	walk->volume->size += (uint64_t)fit.granule_count * GRANULE_SIZE;
	walk->volume->write_date =
		MAX(walk->volume->write_date, file.attrs.modification_time);
}

static void walk_account(struct catalog_walk *walk,
			 const struct disk_account *account)
{
	struct index_cursor cursor = directory_open_files(walk->disk, account);
	struct directory_entry entry;
	struct error cause;
	int result;

	walk->account_count++;
	count_reference(walk, account->directory_address);
	count_reference(walk, account->dual_address);
	do {
		result = directory_read_file(&cursor, &entry, &cause);
		report_recovery(walk, &cursor, &account->name);
		if (result > 0)
			add_file(walk, &account->name, &entry);
	} while (result > 0 && walk->entry_count <= DISK_FILES_MAX);
	if (result < 0)
		report_fault(&walk->reporter, &account->name, nullptr, &cause);
}

static void walk_accounts(struct catalog_walk *walk)
{
	struct index_cursor cursor = directory_open_accounts(walk->disk);
	struct disk_account account;
	struct error cause;
	int result;

	count_reference(walk, walk->disk->root_address);
	do {
		result = directory_read_account(&cursor, &account, &cause);
		report_recovery(walk, &cursor, nullptr);
		if (result > 0 && account.name.len)
			walk_account(walk, &account);
	} while (result > 0 && walk->entry_count <= DISK_FILES_MAX);
	if (result < 0)
		report_fault(&walk->reporter, nullptr, nullptr, &cause);
}

/* Returns 0 if the directories and the images belong together. */
static int check_image_set(const struct catalog_walk *walk, struct error *error)
{
	const struct disk_set *disk = walk->disk;

	if (walk->entry_count > DISK_FILES_MAX)
		return error_set(error, EFBIG, "the disks have over %zu files",
				 DISK_FILES_MAX);
	for (unsigned int number = 1; number < DISK_DEVICE_COUNT; number++) {
		const struct disk_image *image = disk->devices[number];
		size_t count = walk->reference_counts[number];

		if (!image &&
		    count > MAX(ISOLATED_FAULTS_MAX, walk->reference_total / 8))
			return error_set(
				error, ENODEV,
				"the image of device %u is missing; give all the images of the system",
				number);
		if (image && !count && !image->has_explicit_number &&
		    !disk->is_private)
			return error_set(
				error, EINVAL,
				"%s (device %u) belongs to another system; give the images of one system",
				image->path, number);
	}
	if (disk->image_count > 1 &&
	    walk->bad_fit_count >
		    MAX(ISOLATED_BAD_FITS_MAX, walk->entry_count / 8))
		return error_set(
			error, EINVAL,
			"%zu of %zu files are not where the directories say; give the images of one system",
			walk->bad_fit_count, walk->entry_count);
	return 0;
}

/* An operand is a path or, if no such file exists, may be N=PATH. */
static int add_operand(struct disk_set *disk, const char *operand,
		       struct error *error)
{
	size_t first_index = disk->image_count;
	char *end;
	unsigned long number = strtoul(operand, &end, 10);
	int err;

	if (!isdigit((unsigned char)*operand) || *end != '=' ||
	    !access(operand, F_OK))
		return disk_add_images(disk, operand, O_RDONLY, error);
	if (!number || number >= DISK_DEVICE_COUNT)
		return error_set(error, EINVAL,
				 "%s: a device number is from 1 to %u", operand,
				 DISK_DEVICE_COUNT - 1);
	err = disk_add_images(disk, end + 1, O_RDONLY, error);
	for (size_t i = first_index; i < disk->image_count; i++) {
		disk->images[i].device_number = number;
		disk->images[i].has_explicit_number = true;
	}
	return err;
}

static int read_records(struct volume *volume, const struct volume_file *file,
			struct file_image *image, struct error *error)
{
	const struct disk_set *disk = &to_disk_volume(volume)->disk;
	struct fit fit;

	return fit_read(disk, file->location, &file->attrs.name, &fit, error) ?:
		       records_read(disk, &fit, image,
				    &(struct granule_observer){}, error);
}

static void close_volume(struct volume *volume)
{
	struct disk_volume *self = to_disk_volume(volume);

	volume_free_index(volume);
	disk_close_images(&self->disk);
	free(self);
}

static const struct volume_ops disk_volume_ops = {
	.read_records = read_records,
	.close = close_volume,
};

static void describe_volume(const struct catalog_walk *walk)
{
	const struct disk_set *disk = walk->disk;
	struct buf text = {};

	if (disk->is_private)
		buf_printf(&text, "Private pack %s",
			   name_to_text(&disk->serial).text);
	else
		buf_add_string(&text, "CP-V disks");
	for (unsigned int number = 1; number < DISK_DEVICE_COUNT; number++)
		if (disk->devices[number] && !disk->is_private)
			buf_printf(&text, ", device %u", number);
	snprintf(walk->volume->description, sizeof(walk->volume->description),
		 "%s, %zu account%s", buf_get_string(&text),
		 walk->account_count, walk->account_count == 1 ? "" : "s");
	buf_free(&text);
}

static struct volume *create_volume(void)
{
	struct disk_volume *self = xcalloc(1, sizeof(*self));

	self->volume.ops = &disk_volume_ops;
	return &self->volume;
}

/* Opens @paths, and indexes their files in @walk->volume. */
static int index_images(struct catalog_walk *walk, char *const *paths,
			size_t count, struct error *error)
{
	struct disk_set *disk = &to_disk_volume(walk->volume)->disk;
	int err = 0;

	for (size_t i = 0; !err && i < count; i++)
		err = add_operand(disk, paths[i], error);
	if (err)
		return err;
	err = disk_probe(disk, error);
	if (err == -EMEDIUMTYPE && count == 1)
		error_prefix(error, paths[0]);
	if (err)
		return err;
	walk->disk = disk;
	walk_accounts(walk);
	describe_volume(walk);
	volume_sort(walk->volume);
	return check_image_set(walk, error);
}

static void add_volume_error(void *volume, const char *text)
{
	volume_add_error(volume, text);
}

int disk_volume_open(struct volume **volume, char *const *paths, size_t count,
		     struct error *error)
{
	struct catalog_walk walk = { .volume = create_volume() };
	int err;

	walk.reporter =
		(struct damage_reporter){ add_volume_error, walk.volume };
	err = index_images(&walk, paths, count, error);
	if (err)
		volume_close(walk.volume);
	*volume = err ? nullptr : walk.volume;
	return err;
}

static void check_file(struct volume *volume, const struct volume_file *file,
		       const struct damage_reporter *reporter)
{
	struct file_image image = {};
	struct error cause;

	if (read_records(volume, file, &image, &cause) || *cause.text)
		report_fault(reporter, &file->attrs.account, &file->attrs.name,
			     &cause);
	file_image_free(&image);
}

long disk_check(char *const *paths, size_t count,
		const struct damage_reporter *reporter, struct error *error)
{
	struct catalog_walk walk = { .reporter = *reporter,
				     .reports_recovery = true };
	struct volume *volume;
	/* The first pass refuses the wrong images before anything is reported. */
	int err = disk_volume_open(&volume, paths, count, error);

	if (err)
		return err;
	walk.disk = &to_disk_volume(volume)->disk;
	walk.volume = create_volume();
	walk_accounts(&walk);
	volume_close(walk.volume);
	for (size_t i = 0; i < volume->file_count; i++)
		if (!volume->files[i].attrs.synonym_target.len)
			check_file(volume, &volume->files[i], reporter);
	volume_close(volume);
	return walk.entry_count;
}
