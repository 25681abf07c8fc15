// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tracks which file owns which granules. A file's extents, the stored bit map
 * and its owner's total change in one transaction, so they agree after a crash.
 * The stacks are never stored: store_open() builds them from the maps.
 */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/store/internal.h"

/* The bytes that a record of a keyed file uses besides its data and key. */
#define INDEX_OVERHEAD 14

/* A new file that is longer than a full stack grows by this many at a time. */
#define GRANULES_AHEAD 32

#define MAP_CHUNK_GRANULES 4096
#define GRANULES_PER_GIB ((UINT32_C(1) << 30) / GRANULE_SIZE)

struct granule_move {
	enum store_device device;
	struct granule_extent extent;
	bool allocated; /* if false, freed; that takes effect only at commit */
	unsigned int depth; /* of its transaction */
};

static const struct {
	const char *name;
	uint32_t granules;
} devices[STORE_DEVICE_COUNT] = {
	[STORE_FILE_SPACE] = { "file space", 8 * GRANULES_PER_GIB },
	[STORE_SYMBIONT_SPACE] = { "symbiont space", GRANULES_PER_GIB },
};

const char *store_get_device_name(enum store_device device)
{
	return devices[device].name;
}

struct store_space_stats store_get_space(const struct store *store,
					 enum store_device device)
{
	const struct granule_pool *pool = &store->pools[device];

	return (struct store_space_stats){
		.total = pool->total,
		.free = pool_get_free_count(pool),
		.stack_depth = pool->stack_depth,
		.refill_count = pool->refill_count,
		.wait_count = pool->wait_count,
	};
}

void store_refill_stacks(struct store *store)
{
	for (int device = 0; device < STORE_DEVICE_COUNT; device++)
		pool_adjust_stack(&store->pools[device]);
	store->allocat_woken = false;
}

static void wake_allocat(struct store *store)
{
	if (store->allocat_woken || !store->options.wake_allocat)
		return;
	store->allocat_woken = true;
	store->options.wake_allocat(store->options.context);
}

static void record_move(struct store *store, enum store_device device,
			struct granule_extent extent, bool allocated)
{
	assert(store->db.transaction_depth);
	assert(extent.count);
	store->moves = xgrow(store->moves, &store->move_capacity,
			     store->move_count, sizeof(*store->moves));
	store->moves[store->move_count++] =
		(struct granule_move){ device, extent, allocated,
				       store->db.transaction_depth };
}

void granules_end_transaction(struct store *store, bool committed)
{
	unsigned int depth = store->db.transaction_depth;
	bool is_pending = committed && depth; /* on the outer transaction */
	size_t count = store->move_count;

	for (; count && store->moves[count - 1].depth > depth; count--) {
		struct granule_move *move = &store->moves[count - 1];

		if (is_pending)
			move->depth = depth;
		else if (move->allocated != committed)
			pool_release(&store->pools[move->device], move->extent);
	}
	assert(depth || !count);
	if (!is_pending)
		store->move_count = count;
	for (int device = 0; device < STORE_DEVICE_COUNT; device++)
		if (pool_needs_adjustment(&store->pools[device]))
			wake_allocat(store);
}

static int64_t get_stored_size(struct store *store, enum store_device device)
{
	int64_t size = db_get_integer(db_query(
		&store->db, "SELECT granules FROM devices WHERE id = ?",
		db_wrap_int(device)));

	return size > 0 && size <= STORE_GRANULES_MAX ? size : 0;
}

static enum store_result set_device_size(struct store *store,
					 enum store_device device,
					 uint32_t requested_size)
{
	int64_t size = get_stored_size(store, device), min_size;

	if (size && (!requested_size || requested_size == size))
		return STORE_OK;
	size = requested_size ? requested_size : devices[device].granules;
	min_size = db_get_integer(db_query(
		&store->db,
		"SELECT max(start + count) FROM extents JOIN files ON id = file WHERE device = ?",
		db_wrap_int(device)));
	if (size < min_size || size > STORE_GRANULES_MAX)
		return db_set_error(
			&store->db, STORE_INCOMPLETE,
			"%s cannot have %lld granules: the valid range is %lld to %u",
			devices[device].name, (long long)size,
			(long long)MAX(min_size, 1), STORE_GRANULES_MAX);
	db_query(&store->db, "REPLACE INTO devices VALUES (?, ?)",
		 db_wrap_int(device), db_wrap_int(size));
	return STORE_OK;
}

enum store_result granules_set_device_sizes(struct store *store)
{
	enum store_result result = set_device_size(
		store, STORE_FILE_SPACE, store->options.file_granules);

	return result ? result :
			set_device_size(store, STORE_SYMBIONT_SPACE,
					store->options.symbiont_granules);
}

void granules_load_map(struct store *store, enum store_device device,
		       struct granule_pool *pool)
{
	sqlite3_stmt *row;

	pool_reset(pool, get_stored_size(store, device));
	row = db_query(
		&store->db,
		"SELECT chunk, bits FROM maps WHERE device = ? AND chunk BETWEEN 0 AND ?",
		db_wrap_int(device),
		db_wrap_int(pool->total / MAP_CHUNK_GRANULES));
	for (; row; row = db_next_row(&store->db, row)) {
		struct db_value bits = db_get_blob(row, 1);

		pool_load(pool, db_get_integer(row) * MAP_CHUNK_GRANULES,
			  bits.data, MIN(bits.number, MAP_CHUNK_GRANULES / 8));
	}
}

void granules_load(struct store *store)
{
	for (int device = 0; device < STORE_DEVICE_COUNT; device++)
		granules_load_map(store, device, &store->pools[device]);
}

static void update_stored_map(struct store *store, enum store_device device,
			      struct granule_extent extent, bool is_owned)
{
	uint32_t granule = extent.start, end = extent.start + extent.count;

	while (granule < end) {
		uint32_t chunk = granule / MAP_CHUNK_GRANULES;
		uint8_t bits[MAP_CHUNK_GRANULES / 8] = {};
		sqlite3_stmt *row = db_query(
			&store->db,
			"SELECT bits FROM maps WHERE device = ? AND chunk = ?",
			db_wrap_int(device), db_wrap_int(chunk));

		if (row) {
			struct db_value old = db_get_blob(row, 0);

			memcpy(bits, old.data,
			       MIN((size_t)old.number, sizeof(bits)));
		}
		for (; granule < end && granule / MAP_CHUNK_GRANULES == chunk;
		     granule++)
			map_assign_bit(bits, granule % MAP_CHUNK_GRANULES,
				       is_owned);
		db_query(&store->db, "REPLACE INTO maps VALUES (?, ?, ?)",
			 db_wrap_int(device), db_wrap_int(chunk),
			 db_wrap_blob(bits, sizeof(bits)));
	}
}

static void add_extent(struct store *store, struct file_entry *entry,
		       struct granule_extent extent)
{
	struct db_value file = db_wrap_int(entry->stat.serial);
	sqlite3_stmt *previous_row = db_query(
		&store->db,
		"SELECT start, count FROM extents WHERE file = ? AND start < ? ORDER BY start DESC",
		file, db_wrap_int(extent.start));
	int64_t start = extent.start;

	if (previous_row &&
	    db_get_integer(previous_row) +
			    sqlite3_column_int64(previous_row, 1) ==
		    extent.start)
		start = db_get_integer(previous_row);
	db_query(&store->db, "REPLACE INTO extents VALUES (?, ?, ?)", file,
		 db_wrap_int(start),
		 db_wrap_int(extent.start + extent.count - start));
	update_stored_map(store, entry->device, extent, true);
	record_move(store, entry->device, extent, true);
	entry->stat.granule_count += extent.count;
}

/* Frees up to @max_count granules from the end of the file's last extent. */
static enum store_result truncate_extent(struct store *store,
					 struct file_entry *entry,
					 uint32_t max_count)
{
	struct db_value file = db_wrap_int(entry->stat.serial);
	sqlite3_stmt *last_row = db_query(
		&store->db,
		"SELECT start, count FROM extents WHERE file = ? ORDER BY start DESC",
		file);
	int64_t start = db_get_integer(last_row);
	int64_t count = last_row ? sqlite3_column_int64(last_row, 1) : 0;
	struct granule_extent freed;

	if (start < 0 || count <= 0 ||
	    count > store->pools[entry->device].total - start)
		return STORE_DAMAGED;
	freed.count = MIN(count, max_count);
	freed.start = start + count - freed.count;
	if (freed.count == count)
		db_query(&store->db,
			 "DELETE FROM extents WHERE file = ? AND start = ?",
			 file, db_wrap_int(start));
	else
		db_query(&store->db, "REPLACE INTO extents VALUES (?, ?, ?)",
			 file, db_wrap_int(start),
			 db_wrap_int(count - freed.count));
	update_stored_map(store, entry->device, freed, false);
	record_move(store, entry->device, freed, false);
	entry->stat.granule_count -= freed.count;
	return STORE_OK;
}

static void charge_owner(struct store *store, int64_t owner, int64_t granules)
{
	if (owner)
		db_query(
			&store->db,
			"UPDATE users SET granules_used = granules_used + ? WHERE id = ?",
			db_wrap_int(granules), db_wrap_int(owner));
}

/* Returns the limit of @owner if @extra_count more granules exceed it, else 0. */
static int64_t find_exceeded_limit(struct store *store, int64_t owner,
				   uint64_t extra_count)
{
	return db_get_integer(db_query(
		&store->db,
		"SELECT granule_limit FROM users WHERE id = ? AND granules_used + ? > granule_limit",
		db_wrap_int(owner), db_wrap_int(extra_count)));
}

static enum store_result check_limit(struct store *store, int64_t owner,
				     uint64_t extra_count)
{
	int64_t limit = find_exceeded_limit(store, owner, extra_count);

	if (limit)
		return db_set_error(
			&store->db, STORE_FULL,
			"the user's limit of %lld granules is reached",
			(long long)limit);
	return STORE_OK;
}

static enum store_result allocate_contiguous(struct store *store,
					     struct file_entry *entry,
					     uint32_t count)
{
	struct granule_extent run =
		pool_allocate_contiguous(&store->pools[entry->device], count);

	if (!run.count)
		return db_set_error(&store->db, STORE_FULL,
				    "%s has no %u adjacent granules free",
				    devices[entry->device].name, count);
	add_extent(store, entry, run);
	return STORE_OK;
}

/* A request too large for any refill is served from the map without waiting. */
static enum store_result allocate_scattered(struct store *store,
					    struct file_entry *entry,
					    uint32_t count, bool can_wait)
{
	struct granule_pool *pool = &store->pools[entry->device];

	if (count > pool->stack_depth && count <= STACK_OPTIMUM && can_wait) {
		pool->wait_count++;
		wake_allocat(store);
		return STORE_WAIT;
	}
	while (count) {
		struct granule_extent extent;

		if (!pool->stack_depth)
			pool_adjust_stack(pool);
		extent = pool_pop_extent(pool, count);
		add_extent(store, entry, extent);
		count -= extent.count;
	}
	return STORE_OK;
}

static enum store_result grow_file(struct store *store,
				   struct file_entry *entry,
				   uint64_t extra_count, bool can_wait)
{
	enum store_result result =
		check_limit(store, entry->owner, extra_count);

	if (result)
		return result;
	if (extra_count > pool_get_free_count(&store->pools[entry->device]))
		return db_set_error(&store->db, STORE_FULL, "%s is full",
				    devices[entry->device].name);
	charge_owner(store, entry->owner, extra_count);
	if (entry->stat.attrs.org == FILE_RANDOM)
		return allocate_contiguous(store, entry, extra_count);
	return allocate_scattered(store, entry, extra_count, can_wait);
}

static enum store_result
shrink_file(struct store *store, struct file_entry *entry, uint32_t new_count)
{
	enum store_result result = STORE_OK;

	charge_owner(store, entry->owner,
		     (int64_t)new_count - entry->stat.granule_count);
	while (!result && entry->stat.granule_count > new_count)
		result = truncate_extent(store, entry,
					 entry->stat.granule_count - new_count);
	return result;
}

static uint64_t bytes_to_granules(uint64_t bytes)
{
	return MAX(DIV_ROUND_UP(bytes, GRANULE_SIZE), 1);
}

uint64_t granules_get_required(const struct store_stat *stat)
{
	const struct file_attrs *attrs = &stat->attrs;

	if (attrs->synonym_target.len && !stat->record_count)
		return 0;
	if (attrs->org == FILE_RANDOM)
		return stat->record_count;
	if (attrs->org == FILE_KEYED)
		return bytes_to_granules(stat->byte_count) +
		       bytes_to_granules(stat->record_count *
					 (attrs->key_max + INDEX_OVERHEAD));
	return bytes_to_granules(stat->byte_count +
				 stat->record_count * CONSECUTIVE_OVERHEAD);
}

enum store_result granules_resize(struct store *store, struct file_entry *entry,
				  bool can_wait)
{
	uint64_t required_count = granules_get_required(&entry->stat);
	uint32_t current_count = entry->stat.granule_count;

	if (required_count > current_count)
		return grow_file(store, entry, required_count - current_count,
				 can_wait);
	return required_count < current_count ?
		       shrink_file(store, entry, required_count) :
		       STORE_OK;
}

static bool is_space_plentiful(struct store *store,
			       const struct file_entry *entry, uint64_t count)
{
	uint64_t slack_count = count + STACK_CAPACITY;

	return slack_count <=
		       pool_get_free_count(&store->pools[entry->device]) &&
	       !find_exceeded_limit(store, entry->owner, slack_count);
}

enum store_result granules_extend(struct store *store, struct file_entry *entry,
				  bool can_wait)
{
	uint64_t required_count = granules_get_required(&entry->stat);
	uint32_t current_count = entry->stat.granule_count;
	uint64_t extra_count = required_count + GRANULES_AHEAD - current_count;

	if (current_count < STACK_CAPACITY ||
	    current_count > required_count + GRANULES_AHEAD ||
	    entry->stat.attrs.org == FILE_RANDOM)
		return granules_resize(store, entry, can_wait);
	if (required_count <= current_count)
		return STORE_OK;
	return is_space_plentiful(store, entry, extra_count) ?
		       grow_file(store, entry, extra_count, can_wait) :
		       granules_resize(store, entry, can_wait);
}

enum store_result granules_free(struct store *store, struct file_entry *entry)
{
	return shrink_file(store, entry, 0);
}

void granules_move(struct store *store, struct file_entry *from,
		   struct file_entry *to)
{
	assert(store->db.transaction_depth);
	db_query(&store->db, "UPDATE extents SET file = ? WHERE file = ?",
		 db_wrap_int(to->stat.serial), db_wrap_int(from->stat.serial));
	charge_owner(store, from->owner, -(int64_t)from->stat.granule_count);
	charge_owner(store, to->owner, from->stat.granule_count);
	to->stat.granule_count += from->stat.granule_count;
	from->stat.granule_count = 0;
}
