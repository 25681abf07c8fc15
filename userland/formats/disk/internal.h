/* SPDX-License-Identifier: GPL-2.0-only */
/* The layout of CP-V's disks, and what the files of formats/disk/ share. */
#ifndef UTS_FORMATS_DISK_INTERNAL_H
#define UTS_FORMATS_DISK_INTERNAL_H

#include "userland/formats/bytes.h"
#include "userland/formats/disk/disk.h"

constexpr size_t DISK_WORD_SIZE = 4;
constexpr size_t DISK_SECTOR_SIZE = 1024;
constexpr uint32_t GRANULE_SECTORS = GRANULE_SIZE / DISK_SECTOR_SIZE;
constexpr uint32_t GRANULE_WORD_COUNT = GRANULE_SIZE / DISK_WORD_SIZE;
constexpr uint32_t DISK_ADDRESS_MASK = 0xffffff;
constexpr unsigned int DISK_DEVICE_COUNT = 64;
constexpr unsigned int DISK_GEOMETRY_COUNT = 5;
/* The length of an image of the largest pack, rounded up. */
constexpr uint64_t DISK_IMAGE_SIZE_MAX = 272 << 20;

/* The byte offsets in a block of a directory, an index or a consecutive file. */
enum {
	BLOCK_PREVIOUS = 0x00,
	BLOCK_NEXT = 0x04,
	BLOCK_USED_SIZE = 0x08,
	BLOCK_FLAGS = 0x0a,
	BLOCK_KEY_SIZE = 0x0b,
	BLOCK_ENTRIES = 0x0c,
	BLOCK_TRAILER = 0x7f0,
	BLOCK_SPARE_GRANULES = 0x7f4, /* on a private pack (GAVAL) */
	BLOCK_NEXT_DUAL = 0x7fc,
};

/* The bits at BLOCK_FLAGS. */
enum {
	BLOCK_HAS_FIT = 0x80,
	BLOCK_IS_GRANULE = 0x40,
	BLOCK_LEVEL = 0x1c,
};

/* The flags of an entry in an index or a directory. */
enum {
	ENTRY_IS_FIRST_PIECE = 0x04,
	ENTRY_IS_LAST = 0x02,
	ENTRY_IS_CONTINUED = 0x01,
};

/* The byte offsets after the key of a keyed file's index entry. */
enum {
	PIECE_OFFSET = 0,
	PIECE_CAPACITY = 2,
	PIECE_ADDRESS = 4,
	PIECE_LENGTH = 8,
	PIECE_FLAGS = 10,
	PIECE_ENTRY_SIZE = 13,
};

/* The byte offsets in an entry of a file directory. */
enum {
	FILE_ENTRY_KEY_SIZE = 0x20,
	FILE_ENTRY_FIT = 0x20,
	FILE_ENTRY_FLAGS = 0x26,
	FILE_ENTRY_SIZE = 41,
};

/* The byte offsets in an entry of the two kinds of account directory. */
enum {
	PUBLIC_ACCOUNT_KEY_SIZE = 9,
	PUBLIC_ACCOUNT_DIRECTORY = 9,
	PUBLIC_ACCOUNT_DUAL = 12,
	PUBLIC_ACCOUNT_SIZE = 16,
	PACK_ACCOUNT_NAME = 4,
	PACK_ACCOUNT_KEY_SIZE = 12,
	PACK_ACCOUNT_DIRECTORY = 12,
	PACK_ACCOUNT_FLAGS = 18,
	PACK_ACCOUNT_SIZE = 21,
};

/* Word 2 of a consecutive file's granule, and its control words. */
constexpr uint32_t SEGMENT_IS_FULL = 0x40000000;
constexpr uint32_t SEGMENT_RESERVED_BITS = 0x3fff0000;
constexpr uint32_t SEGMENT_FIRST_INDEX = 3;
constexpr uint32_t CONTROL_IS_UNBLOCKED = 0x80000000;
constexpr uint32_t CONTROL_IS_FIRST_PIECE = 0x40000000;
constexpr uint32_t CONTROL_IS_CONTINUED = 0x20000000;

/* The byte offsets in a private pack's volume table (VTOC), in sector 0. */
enum {
	VTOC_SERIAL = 0x04,
	VTOC_SERIAL_LIST = 0x0c,
	VTOC_UNIT_SIZE = 0x10,
	VTOC_MAP_WORD_COUNT = 0x12,
	VTOC_NEXT_VOLUME_MAP = 0x14,
	VTOC_MAP = 0x1c,
};

constexpr uint32_t VTOC_MAGIC = 0x7ad3c2d3; /* :LBL */
constexpr uint32_t PACK_ROOT_ADDRESS = 0x010002;
/* The granules at the start of a private pack that never hold a file. */
constexpr uint32_t PACK_RESERVED_GRANULES = 30;

constexpr size_t FIT_SIZE = 320;
constexpr size_t FIT_OFFSET_CONSECUTIVE = 0x010;
constexpr size_t FIT_OFFSET_INDEXED = 0x6c0;

struct granule {
	uint8_t bytes[GRANULE_SIZE];
};

/* Returns the big-endian number of @size bytes at @bytes. */
static inline uint32_t field_get(const uint8_t *bytes, size_t size)
{
	uint32_t value = 0;

	while (size--)
		value = value << 8 | *bytes++;
	return value;
}

/* Stores @value at @bytes as a big-endian number of @size bytes. */
static inline void field_set(uint8_t *bytes, size_t size, uint32_t value)
{
	for (; size--; value >>= 8)
		bytes[size] = value;
}

/* image.c */

/* How the top byte of an address holds the device and the sector's high bits. */
enum disk_address_form {
	ADDRESS_XEROX,
	ADDRESS_ANDREWS,
	ADDRESS_FORM_COUNT,
};

struct disk_location {
	unsigned int device_number;
	uint32_t sector;
};

/* CP-V numbers only @used_sectors of the @cylinder_sectors in a cylinder. */
struct disk_geometry {
	uint32_t used_sectors, cylinder_sectors;
	/* The sectors that CP-V uses on each type of pack, or 0. */
	uint32_t capacities[4];
};

/* The geometries that an image may have, the most common first. */
extern const struct disk_geometry disk_geometries[DISK_GEOMETRY_COUNT];

struct disk_image {
	char *path; /* for messages */
	int fd;
	uint64_t size;
	unsigned int device_number; /* 0 if the image has no files */
	bool has_explicit_number;
	const struct disk_geometry *geometry;
};

/* The images of one system, or of one set of private packs. */
struct disk_set {
	struct disk_image *images;
	size_t image_count, image_capacity;
	struct disk_image *devices[DISK_DEVICE_COUNT];
	enum disk_address_form form;
	bool is_private;
	struct name serial; /* of a private pack */
	uint32_t root_address;
};

/* Returns the device and the sector of @address in @form. */
struct disk_location address_decode(enum disk_address_form form,
				    uint32_t address);

/* Returns the address of @location in @form. */
uint32_t address_encode(enum disk_address_form form,
			struct disk_location location);

/* Returns the device and the sector that @address names on @disk. */
struct disk_location disk_locate(const struct disk_set *disk, uint32_t address);

/* Returns the byte offset of CP-V's @sector in an image with @geometry. */
uint64_t geometry_get_offset(const struct disk_geometry *geometry,
			     uint32_t sector);

/*
 * Adds to @disk the image at @path, opened with the open(2) @flags, or the
 * images in the zip archive at @path. Returns 0 or -errno.
 */
int disk_add_images(struct disk_set *disk, const char *path, int flags,
		    struct error *error);

/* Closes the images of @disk, and zeroes it. */
void disk_close_images(struct disk_set *disk);

/*
 * Reads @size bytes at @offset of @image into @bytes in the Sigma's byte order,
 * with zeros past the end. Returns 0 or -errno.
 */
int image_read(const struct disk_image *image, uint64_t offset, void *bytes,
	       size_t size, struct error *error);

/* Reads the @granule at @address. Returns 0, -EBADMSG or another -errno. */
int disk_read_granule(const struct disk_set *disk, uint32_t address,
		      struct granule *granule, struct error *error);

/* Writes @granule at the valid @address. Returns 0 or -errno. */
int disk_write_granule(const struct disk_set *disk, uint32_t address,
		       const struct granule *granule, struct error *error);

/* Sets @error to @cause and the location of @address, and returns -EBADMSG. */
int disk_report_damage(const struct disk_set *disk, uint32_t address,
		       const char *cause, struct error *error);

/* probe.c */

/*
 * Finds the device numbers, the geometries, the address form and the root of
 * the images in @disk. Returns 0, -EMEDIUMTYPE if no image has a file system,
 * or another -errno.
 */
int disk_probe(struct disk_set *disk, struct error *error);

/* index.c */

/* Detects a loop in a chain in constant space. A zeroed one is ready. */
struct loop_detector {
	uint32_t saved_address;
	uint64_t step_count;
};

/* Records a step to @address, and returns whether the chain is known to loop. */
bool loop_detector_visit(struct loop_detector *detector, uint32_t address);

/* Is told of each granule that a reader uses. A zeroed one does nothing. */
struct granule_observer {
	void (*on_granule)(void *context, uint32_t address);
	void *context;
};

/* Tells @observer of the granule at @address. */
static inline void observer_notify(const struct granule_observer *observer,
				   uint32_t address)
{
	if (observer->on_granule)
		observer->on_granule(observer->context, address);
}

/* A cursor over a chain of index blocks. The caller sets the first group. */
struct index_cursor {
	const struct disk_set *disk;
	size_t key_size, entry_size;
	uint32_t next_address, next_dual_address;
	bool has_duals;
	bool is_root; /* which may itself be a dual */
	struct granule_observer observer;

	struct granule block;
	uint32_t address; /* of @block, or of the block whose dual it is */
	size_t block_count, offset;
	struct name last_key;
	struct loop_detector loop_detector;
	struct error recovered_error; /* damage that a dual made up for */
};

/*
 * Sets *@entry to the next entry that is not deleted, and @key to its key.
 * Returns 1, 0 at the end of the chain, or -errno.
 */
int index_read_entry(struct index_cursor *cursor, const uint8_t **entry,
		     struct name *key, struct error *error);

/* fit.c */

/* The words of a FIT's parameter 0C. */
enum fit_word {
	FIT_FIRST_ADDRESS,
	FIT_COUNT, /* of records, or of a random file's granules */
	FIT_SPARE_GRANULES,
	FIT_DATA_OFFSET,
	FIT_POSITION,
	FIT_DATA_ADDRESS, /* for a random file, the FIT's own */
	FIT_LAST_ADDRESS,
	FIT_WORD_COUNT,
};

constexpr uint32_t FIT_IS_EMPTY = 0x80000000; /* in FIT_FIRST_ADDRESS */

/* A file information table. */
struct fit {
	struct file_image file; /* with no account and no records */
	uint32_t words[FIT_WORD_COUNT];
	uint32_t granule_count;
	uint16_t synonym_count;
	size_t synonym_count_offset; /* in the granule; 0 if there is none */
};

/* Parses the FIT in @granule into @fit. Returns whether there is a valid one. */
bool fit_parse(struct fit *fit, const struct granule *granule);

/* Returns the address that @fit gives for its own granule. */
uint32_t fit_get_own_address(const struct fit *fit);

/*
 * Reads the FIT at @address for the directory entry @name, which may be a
 * synonym. Returns 0 or -errno.
 */
int fit_read(const struct disk_set *disk, uint32_t address,
	     const struct name *name, struct fit *fit, struct error *error);

/*
 * Fills the empty @file with the attributes that @fit gives the entry @name of
 * @account. A synonym has no password.
 */
void fit_describe_file(const struct fit *fit, const struct name *account,
		       const struct name *name, struct file_image *file);

/* Stores @fit in @granule. Returns -E2BIG if its access lists do not fit. */
int fit_store(const struct fit *fit, struct granule *granule,
	      struct error *error);

/* directory.c */

struct disk_account {
	struct name name; /* empty on a pack that has no owner */
	uint32_t directory_address, dual_address;
	size_t entry_offset; /* in the block of the account directory */
};

/* Returns a cursor at the start of the account directory of @disk. */
struct index_cursor directory_open_accounts(const struct disk_set *disk);

/* Reads the next @account, and returns as index_read_entry() does. */
int directory_read_account(struct index_cursor *cursor,
			   struct disk_account *account, struct error *error);

/* Returns a cursor at the start of the file directory of @account. */
struct index_cursor directory_open_files(const struct disk_set *disk,
					 const struct disk_account *account);

struct directory_entry {
	struct name name;
	uint32_t fit_address;
};

/* Reads the next file's @entry, and returns as index_read_entry() does. */
int directory_read_file(struct index_cursor *cursor,
			struct directory_entry *entry, struct error *error);

/* records.c */

/*
 * Appends the records of the file @fit to @image, telling @observer of their
 * granules. Returns 0 or -errno; after damage @image has the records before it.
 * On success @error is empty, or says that the last record is cut short.
 */
int records_read(const struct disk_set *disk, const struct fit *fit,
		 struct file_image *image,
		 const struct granule_observer *observer, struct error *error);

/* layout.c */

/* The source of the granules of a new file or directory. */
struct granule_allocator {
	uint32_t unit_size; /* a random file has a multiple of it */
	/* The source of a random file's FIT, or NULL for this one. */
	struct granule_allocator *fit_allocator;
	/* Returns the first of @count contiguous granules, or 0 if none. */
	uint32_t (*allocate)(struct granule_allocator *allocator,
			     uint32_t count);
	/*
	 * Returns the granules that are allocated but unused: their count in the
	 * top byte, and the first one's address (GAVAL). May be NULL.
	 */
	uint32_t (*get_spare)(struct granule_allocator *allocator);
};

/*
 * Writes the records and the FIT of @file, which has @synonym_count synonyms,
 * to new granules, and sets *@fit_address. Returns 0, -ENOSPC or another
 * -errno.
 */
int layout_write_file(const struct disk_set *disk,
		      struct granule_allocator *allocator,
		      const struct file_image *file, uint16_t synonym_count,
		      uint32_t *fit_address, struct error *error);

/*
 * Writes a file directory of @count sorted @entries to new granules, and sets
 * *@address to the first. Returns as layout_write_file() does.
 */
int layout_write_directory(const struct disk_set *disk,
			   struct granule_allocator *allocator,
			   const struct directory_entry *entries, size_t count,
			   uint32_t *address, struct error *error);

/* vtoc.c */

/* A private pack's volume table, whose map has a bit for each unit. */
struct vtoc {
	struct granule granule;
	struct name serial;
	uint32_t unit_size; /* in granules */
	uint32_t unit_count;
	uint32_t volume_count; /* in the serial list; 0 on an unused pack */
};

/*
 * Reads the @vtoc of @image. Returns 0, -EMEDIUMTYPE if it is no private pack,
 * or another -errno.
 */
int vtoc_read(struct vtoc *vtoc, const struct disk_image *image,
	      struct error *error);

/* Initializes @vtoc for an empty pack with @serial. */
void vtoc_init(struct vtoc *vtoc, const struct name *serial);

/*
 * Returns the volume number, from 1, of @serial in the set whose first volume
 * has @vtoc, or 0 if it is not a member.
 */
unsigned int vtoc_find_volume(const struct vtoc *vtoc,
			      const struct name *serial);

/* Returns whether @unit exists and is free. */
bool vtoc_is_unit_free(const struct vtoc *vtoc, uint32_t unit);

/* Marks @unit, which must exist, as free or as allocated. */
void vtoc_set_unit_free(struct vtoc *vtoc, uint32_t unit, bool is_free);

/* space.c */

enum granule_state : uint8_t {
	GRANULE_OTHER, /* not in a unit of the directory */
	GRANULE_SPARE,
	GRANULE_CHAIN, /* a block of the directory */
	GRANULE_PINNED, /* a random file's FIT, the volume table or the root */
};

/*
 * The allocation state of a pack during one change. A file has whole units. The
 * units of the directory hold its blocks and the FITs of random files.
 */
struct pack_space {
	const struct disk_set *disk;
	struct vtoc vtoc;
	enum granule_state *states; /* for each granule */
	struct granule_allocator file_allocator, fit_allocator,
		directory_allocator;
	uint32_t next_granule, spare_count; /* in the new file's last unit */
	uint32_t preferred_address; /* for the next directory block; or 0 */
	uint32_t last_directory_granule;
};

/* Initializes @space from the volume table of @disk. Returns 0 or -errno. */
int pack_space_init(struct pack_space *space, const struct disk_set *disk,
		    struct error *error);

/* Frees the memory of @space. */
void pack_space_free(struct pack_space *space);

/* Gives the granule at @address @state, and its unit to the directory. */
void pack_space_mark_granule(struct pack_space *space, uint32_t address,
			     enum granule_state state);

/* Frees the unit of the granule at @address, unless it is the directory's. */
void pack_space_release_unit(struct pack_space *space, uint32_t address);

/* Frees those units of the directory that hold nothing. */
void pack_space_trim_directory(struct pack_space *space);

#endif
