// SPDX-License-Identifier: GPL-2.0-only
/* The table of files, a row at a time.  No rights are checked here. */
#include <assert.h>
#include <endian.h>
#include <string.h>

#include "userland/store/internal.h"

/* The columns that entry_update() writes, in the order of enum file_column. */
#define MUTABLE_COLUMNS                                                \
	"device, owner, version, org, key_max, verbatim, synonym_of, " \
	"records, bytes, granules, password, readers, writers, "       \
	"executors, created, modified, accessed, backed_up, expires, " \
	"host_mode, modified_ns, accessed_ns, unterminated, changed, " \
	"changed_ns, summary"
#define SELECT_ENTRY "SELECT id, account, name, " MUTABLE_COLUMNS " FROM files"

enum file_column {
	ID,
	ACCOUNT,
	NAME,
	DEVICE,
	OWNER,
	VERSION,
	ORG,
	KEY_MAX,
	VERBATIM,
	SYNONYM_OF,
	RECORDS,
	BYTES,
	GRANULES,
	PASSWORD,
	READERS,
	WRITERS,
	EXECUTORS,
	CREATED,
	MODIFIED,
	ACCESSED,
	BACKED_UP,
	EXPIRES,
	HOST_MODE,
	MODIFIED_NS,
	ACCESSED_NS,
	UNTERMINATED,
	CHANGED,
	CHANGED_NS,
	SUMMARY,
};

/* A stored access list is a byte for its scope, and then counted names. */
struct packed_access_list {
	uint8_t bytes[1 + ACCESS_ACCOUNTS_MAX * sizeof(struct name)];
};

static struct db_value pack_access_list(struct packed_access_list *packed,
					const struct access_list *list)
{
	size_t size = 1;

	packed->bytes[0] = list->scope;
	for (size_t i = 0; i < MIN(list->account_count, ACCESS_ACCOUNTS_MAX);
	     i++) {
		const struct name *account = &list->accounts[i];

		packed->bytes[size++] = account->len;
		memcpy(packed->bytes + size, account->bytes, account->len);
		size += account->len;
	}
	return db_wrap_blob(packed->bytes, size);
}

static void unpack_access_list(struct access_list *list, struct db_value packed)
{
	const uint8_t *cursor = packed.data, *end = cursor + packed.number;

	if (cursor < end)
		list->scope = *cursor++;
	if (list->scope > ACCESS_LISTED)
		list->scope = ACCESS_NONE;
	for (; cursor < end && *cursor < end - cursor &&
	       list->account_count < ACCESS_ACCOUNTS_MAX;
	     cursor += 1 + *cursor)
		name_from_bytes(&list->accounts[list->account_count++],
				cursor + 1, *cursor);
}

static void read_attrs(struct file_attrs *attrs, sqlite3_stmt *row)
{
	attrs->account = db_get_name(row, ACCOUNT);
	attrs->name = db_get_name(row, NAME);
	attrs->synonym_target = db_get_name(row, SYNONYM_OF);
	attrs->org = sqlite3_column_int(row, ORG);
	attrs->key_max =
		MIN(sqlite3_column_int(row, KEY_MAX) & UINT8_MAX, NAME_LEN_MAX);
	unpack_access_list(&attrs->read_access, db_get_blob(row, READERS));
	unpack_access_list(&attrs->write_access, db_get_blob(row, WRITERS));
	unpack_access_list(&attrs->execute_access, db_get_blob(row, EXECUTORS));
	attrs->creation_time = sqlite3_column_int64(row, CREATED);
	attrs->modification_time = sqlite3_column_int64(row, MODIFIED);
	attrs->access_time = sqlite3_column_int64(row, ACCESSED);
	attrs->backup_time = sqlite3_column_int64(row, BACKED_UP);
	attrs->expiry_time = sqlite3_column_int64(row, EXPIRES);
}

/* A stored summary is its sums, big-endian. It is empty if there is none. */
static struct db_value pack_summary(struct file_summary *packed,
				    const struct store_stat *stat)
{
	for (size_t i = 0; i < SUM_COUNT; i++)
		packed->sums[i] = htobe64(stat->summary.sums[i]);
	return db_wrap_blob(packed, stat->has_summary ? sizeof(*packed) : 0);
}

static void unpack_summary(struct store_stat *stat, struct db_value packed)
{
	stat->has_summary = packed.number == sizeof(stat->summary);
	if (!stat->has_summary)
		return;
	memcpy(&stat->summary, packed.data, sizeof(stat->summary));
	for (size_t i = 0; i < SUM_COUNT; i++)
		stat->summary.sums[i] = be64toh(stat->summary.sums[i]);
}

static void read_host_attrs(struct store_stat *stat, sqlite3_stmt *row)
{
	stat->host = (struct host_attrs){
		.mode = sqlite3_column_int(row, HOST_MODE),
		.modification_nanoseconds =
			sqlite3_column_int(row, MODIFIED_NS),
		.access_nanoseconds = sqlite3_column_int(row, ACCESSED_NS),
		.is_unterminated = sqlite3_column_int(row, UNTERMINATED),
	};
	stat->change_time.tv_sec = sqlite3_column_int64(row, CHANGED);
	stat->change_time.tv_nsec = sqlite3_column_int(row, CHANGED_NS);
	unpack_summary(stat, db_get_blob(row, SUMMARY));
}

static bool read_entry(struct file_entry *entry, sqlite3_stmt *row)
{
	struct store_stat *stat = &entry->stat;

	*entry = (struct file_entry){};
	if (!row)
		return false;
	if (sqlite3_column_int(row, DEVICE) == STORE_SYMBIONT_SPACE)
		entry->device = STORE_SYMBIONT_SPACE;
	entry->owner = sqlite3_column_int64(row, OWNER);
	read_attrs(&stat->attrs, row);
	read_host_attrs(stat, row);
	stat->serial = sqlite3_column_int64(row, ID);
	stat->version = sqlite3_column_int64(row, VERSION);
	stat->verbatim = sqlite3_column_int(row, VERBATIM);
	stat->record_count = sqlite3_column_int64(row, RECORDS);
	stat->byte_count = sqlite3_column_int64(row, BYTES);
	stat->granule_count = sqlite3_column_int64(row, GRANULES);
	stat->password = db_get_name(row, PASSWORD);
	stat->has_password = stat->password.len;
	return true;
}

bool entry_load(struct store *store, int64_t serial, struct file_entry *entry)
{
	return read_entry(entry,
			  db_query(&store->db, SELECT_ENTRY " WHERE id = ?",
				   db_wrap_int(serial)));
}

static struct db_value
wrap_file_name(const struct qualified_name *qualified_name)
{
	if (qualified_name->sidecar_name)
		return db_wrap_blob(qualified_name->sidecar_name,
				    strlen(qualified_name->sidecar_name));
	return db_wrap_name(&qualified_name->name);
}

bool entry_find(struct store *store,
		const struct qualified_name *qualified_name,
		struct file_entry *entry)
{
	sqlite3_stmt *row;

	if (qualified_name->scope == FILE_SCOPE_ACCOUNT)
		lazy_files_catalog(store, &qualified_name->account,
				   &qualified_name->name);
	if (qualified_name->scope >= FILE_SCOPE_SYMBIONT)
		row = db_query(&store->db,
			       SELECT_ENTRY " WHERE place = ? AND job = ?",
			       db_wrap_int(qualified_name->scope),
			       db_wrap_int(qualified_name->job));
	else
		row = db_query(
			&store->db,
			SELECT_ENTRY
			" WHERE place = ? AND job = ? AND account = ? AND name = ?",
			db_wrap_int(qualified_name->scope),
			db_wrap_int(qualified_name->job),
			db_wrap_name(&qualified_name->account),
			wrap_file_name(qualified_name));
	return read_entry(entry, row);
}

void entry_create(struct store *store, struct file_entry *entry)
{
	assert(store->db.transaction_depth);
	db_query(&store->db, "INSERT INTO files (place, job) VALUES (?, 0)",
		 db_wrap_int(FILE_SCOPE_UNSAVED));
	entry->stat.serial = sqlite3_last_insert_rowid(store->db.connection);
}

void entry_write(struct store *store, const struct file_entry *entry)
{
	const struct store_stat *stat = &entry->stat;
	const struct file_attrs *attrs = &stat->attrs;
	struct packed_access_list readers, writers, executors;
	struct file_summary summary;

	assert(store->db.transaction_depth);
	db_query(
		&store->db,
		"UPDATE files SET (" MUTABLE_COLUMNS ") = "
		"(?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) "
		"WHERE id = ?",
		db_wrap_int(entry->device), db_wrap_int(entry->owner),
		db_wrap_int(stat->version), db_wrap_int(attrs->org),
		db_wrap_int(attrs->key_max), db_wrap_int(stat->verbatim),
		db_wrap_name(&attrs->synonym_target),
		db_wrap_int(stat->record_count), db_wrap_int(stat->byte_count),
		db_wrap_int(stat->granule_count), db_wrap_name(&stat->password),
		pack_access_list(&readers, &attrs->read_access),
		pack_access_list(&writers, &attrs->write_access),
		pack_access_list(&executors, &attrs->execute_access),
		db_wrap_int(attrs->creation_time),
		db_wrap_int(attrs->modification_time),
		db_wrap_int(attrs->access_time),
		db_wrap_int(attrs->backup_time),
		db_wrap_int(attrs->expiry_time), db_wrap_int(stat->host.mode),
		db_wrap_int(stat->host.modification_nanoseconds),
		db_wrap_int(stat->host.access_nanoseconds),
		db_wrap_int(stat->host.is_unterminated),
		db_wrap_int(stat->change_time.tv_sec),
		db_wrap_int(stat->change_time.tv_nsec),
		pack_summary(&summary, stat), db_wrap_int(stat->serial));
}

void entry_update(struct store *store, struct file_entry *entry)
{
	entry->stat.version++;
	entry->stat.has_password = entry->stat.password.len;
	entry->stat.change_time = store_get_precise_time(store);
	entry_write(store, entry);
}

void entry_mark_modified(struct store *store, struct file_entry *entry)
{
	struct timespec now = store_get_precise_time(store);

	entry->stat.attrs.modification_time = now.tv_sec;
	entry->stat.host.modification_nanoseconds = now.tv_nsec;
	entry->stat.host.is_unterminated = false;
}

void entry_count_record(struct file_entry *entry, const struct record *record)
{
	entry->stat.record_count++;
	entry->stat.byte_count += record->size;
	if (entry->stat.has_summary)
		summary_add_record(&entry->stat.summary, record);
}

void entry_uncount_record(struct file_entry *entry, const struct record *record)
{
	entry->stat.record_count--;
	entry->stat.byte_count -= record->size;
	if (entry->stat.has_summary)
		summary_remove_record(&entry->stat.summary, record);
}

/* Updates the account's change time, if the account lists the file. */
static void touch_account(struct store *store, const struct file_entry *entry)
{
	struct timespec now = store_get_precise_time(store);

	db_query(
		&store->db,
		"UPDATE accounts SET (changed, changed_ns) = (?, ?) WHERE name = (SELECT account FROM files WHERE id = ? AND place IN (?, ?))",
		db_wrap_int(now.tv_sec), db_wrap_int(now.tv_nsec),
		db_wrap_int(entry->stat.serial),
		db_wrap_int(FILE_SCOPE_ACCOUNT),
		db_wrap_int(FILE_SCOPE_SIDECAR));
}

void entry_set_name(struct store *store, const struct file_entry *entry,
		    const struct qualified_name *qualified_name)
{
	assert(store->db.transaction_depth);
	touch_account(store, entry);
	db_query(
		&store->db,
		"UPDATE files SET (place, job, account, name) = (?, ?, ?, ?) WHERE id = ?",
		db_wrap_int(qualified_name->scope),
		db_wrap_int(qualified_name->job),
		db_wrap_name(&qualified_name->account),
		wrap_file_name(qualified_name),
		db_wrap_int(entry->stat.serial));
	touch_account(store, entry);
}

void entry_put_record(struct store *store, const struct file_entry *entry,
		      uint64_t number, const struct record *record)
{
	bool keyed = entry->stat.attrs.org == FILE_KEYED;

	assert(store->db.transaction_depth);
	reserve_admit_record(&store->reserve, &store->db, record->size);
	db_query(&store->db, "REPLACE INTO records VALUES (?, ?, ?)",
		 db_wrap_int(entry->stat.serial),
		 keyed ? db_wrap_name(&record->key) : db_wrap_int(number),
		 db_wrap_blob(record->data, record->size));
}

enum store_result entry_delete(struct store *store, struct file_entry *entry)
{
	struct db_value file = db_wrap_int(entry->stat.serial);

	assert(store->db.transaction_depth);
	touch_account(store, entry);
	store->needs_purge = true;
	if (entry->stat.record_count >
	    purge_get_stage_records(store, &entry->stat)) {
		db_query(
			&store->db,
			"UPDATE files SET (place, job, account, name, granules) = (?, 0, NULL, NULL, 0) WHERE id = ?",
			db_wrap_int(FILE_SCOPE_DELETED), file);
	} else {
		db_query(&store->db, "DELETE FROM records WHERE file = ?",
			 file);
		db_query(&store->db, "DELETE FROM files WHERE id = ?", file);
	}
	return granules_free(store, entry);
}
