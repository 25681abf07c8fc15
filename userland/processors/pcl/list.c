// SPDX-License-Identifier: GPL-2.0-only
/* LIST: names in columns, or a line of attributes for each file. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/date.h"
#include "userland/processors/pcl/pack.h"

#define CELL_WIDTH 12
#define PAGE_WIDTH (6 * CELL_WIDTH)
#define NAME_COLUMN 40

struct file_listing {
	enum {
		DETAIL_NAMES,
		DETAIL_ATTRIBUTES,
		DETAIL_ALL_DATES
	} detail;
	size_t file_count;
	uint64_t granule_count;
};

struct host_name pcl_format_name(const struct name *name)
{
	struct host_name display_name = name_to_text(name);
	char *end = display_name.text;

	if (strlen(display_name.text) == name->len &&
	    !strpbrk(display_name.text, "abcdefghijklmnopqrstuvwxyz_"))
		return display_name;
	end += sprintf(end, "X'");
	for (size_t i = 0; i < name->len; i++)
		end += sprintf(end, "%02X", name->bytes[i]);
	sprintf(end, "'");
	return display_name;
}

static size_t get_next_cell_column(size_t column)
{
	return (column / CELL_WIDTH + 1) * CELL_WIDTH;
}

bool pcl_list_name(struct pcl *pcl, const struct name *name)
{
	struct host_name display_name = pcl_format_name(name);
	size_t start = pcl->column ? get_next_cell_column(pcl->column) : 0;
	size_t len = strlen(display_name.text);

	if (start && start + get_next_cell_column(len) > PAGE_WIDTH) {
		pcl_end_names(pcl, false);
		start = 0;
	}
	pcl_printf(pcl, "%*s%s", (int)(start - pcl->column), "",
		   display_name.text);
	pcl->column = start + len;
	return !pcl->interrupted;
}

bool pcl_end_names(struct pcl *pcl, bool padded)
{
	size_t column = pcl->column;
	size_t end =
		padded ? MIN(get_next_cell_column(column) + 1, PAGE_WIDTH) : 0;

	pcl->column = 0;
	return !column ||
	       pcl_printf(pcl, "%*s\n", (int)(MAX(end, column) - column), "");
}

bool pcl_list_inaccessible_file(struct pcl *pcl, const struct name *name,
				unsigned int code)
{
	return pcl_end_names(pcl, false) &&
	       pcl_printf(pcl, "%*s%s *INACCESSIBLE* %04X\n", NAME_COLUMN, "",
			  pcl_format_name(name).text, code);
}

static void list_access(struct pcl *pcl, const char *access_name,
			const struct access_list *list,
			typeof(list->scope) default_access)
{
	if (list->scope == ACCESS_DEFAULT || list->scope == default_access)
		return;
	pcl_printf(pcl, "  %s=", access_name);
	if (list->scope != ACCESS_LISTED)
		pcl_printf(pcl, list->scope == ACCESS_ALL ? "ALL" : "NONE");
	for (size_t i = 0;
	     list->scope == ACCESS_LISTED && i < list->account_count; i++)
		pcl_printf(pcl, "%s%s", i ? "," : "",
			   name_to_text(&list->accounts[i]).text);
}

static void list_dates(struct pcl *pcl, const struct file_attrs *attrs)
{
	pcl_printf(pcl, "     WILL EXPIRE       %s\n",
		   attrs->expiry_time ? date_format(attrs->expiry_time).day :
					"NEVER");
	pcl_printf(pcl, "     CREATED  ON     %s\n",
		   date_format(attrs->creation_time).day);
	if (attrs->backup_time)
		pcl_printf(pcl, "     BACKED UP ON    %s\n",
			   date_format(attrs->backup_time).day);
	pcl_printf(pcl, "     LAST ACCESS ON  %s\n",
		   date_format(attrs->access_time).day);
}

static bool list_attributes(struct pcl *pcl, struct file_listing *listing,
			    const struct store_stat *stat)
{
	const struct file_attrs *attrs = &stat->attrs;
	struct formatted_date date = date_format(attrs->modification_time);

	if (attrs->org == FILE_KEYED)
		pcl_printf(pcl, "K%2u", attrs->key_max);
	else
		pcl_printf(pcl, attrs->org == FILE_RANDOM ? " R " : " C ");
	pcl_printf(pcl, "%8" PRIu32 "%8" PRIu64 "   %s  %s  %s",
		   stat->granule_count, stat->record_count, date.time, date.day,
		   pcl_format_name(&attrs->name).text);
	if (attrs->synonym_target.len)
		pcl_printf(pcl, "  SYNONYM OF %s",
			   pcl_format_name(&attrs->synonym_target).text);
	list_access(pcl, "READ", &attrs->read_access, ACCESS_ALL);
	list_access(pcl, "WRITE", &attrs->write_access, ACCESS_NONE);
	list_access(pcl, "EXECUTE", &attrs->execute_access, ACCESS_NONE);
	pcl_printf(pcl, "\n");
	if (listing->detail == DETAIL_ALL_DATES)
		list_dates(pcl, attrs);
	listing->granule_count += stat->granule_count;
	return !pcl->interrupted;
}

static bool list_heading(struct pcl *pcl)
{
	return pcl_printf(pcl,
			  "ORG    GRAN     REC    LAST MODIFIED    NAME\n");
}

static int stat_disk_file(struct pcl *pcl, const struct pcl_endpoint *endpoint,
			  struct store_stat *stat)
{
	const struct file_id *id = &endpoint->id;
	struct store_caller caller = svc_get_caller(pcl->user);
	struct store *store = svc_get_store(pcl->user);
	enum store_result result;

	if (endpoint->device == ENDPOINT_PACK)
		return pcl_stat_pack_file(pcl, endpoint, stat);
	result = store_check_read(store, &caller, id);
	/* A synonym whose file was deleted can still be listed. */
	if (result && result != STORE_NO_FILE)
		return result;
	return store_stat(store, &caller, id, stat);
}

static enum store_result stat_tape_file(struct pcl *pcl,
					const struct pcl_endpoint *endpoint,
					const struct volume_file *file,
					struct store_stat *stat)
{
	*stat = (struct store_stat){
		.attrs = file->attrs,
		.record_count = file->record_count,
		.granule_count = DIV_ROUND_UP(file->byte_count, GRANULE_SIZE),
	};
	return svc_check_tape_access(pcl->user, file, &endpoint->id.password);
}

/* Lists @tape_file, or the disk file @endpoint if @tape_file is NULL. */
static bool list_entry(struct pcl *pcl, struct file_listing *listing,
		       const struct pcl_endpoint *endpoint,
		       const struct volume_file *tape_file)
{
	const struct file_id *id = &endpoint->id;
	const struct name *name = tape_file ? &tape_file->attrs.name :
					      &id->name;
	enum store_result result;
	struct store_stat stat;

	if (listing->detail == DETAIL_NAMES) {
		listing->file_count++;
		return pcl_list_name(pcl, name);
	}
	if (!listing->file_count++ && !list_heading(pcl))
		return false;
	result = tape_file ?
			 (int)stat_tape_file(pcl, endpoint, tape_file, &stat) :
			 stat_disk_file(pcl, endpoint, &stat);
	if (result)
		return pcl_list_inaccessible_file(pcl, name, result);
	return list_attributes(pcl, listing, &stat);
}

static bool list_totals(struct pcl *pcl, const struct file_listing *listing)
{
	pcl_end_names(pcl, false);
	if (!listing->file_count)
		return pcl_printf(pcl, "NO FILES IN DIRECTORY\n");
	if (listing->detail != DETAIL_NAMES)
		return pcl_printf(pcl,
				  ".. %zu FILES LISTED, %" PRIu64
				  " TOTAL GRANULES\n",
				  listing->file_count, listing->granule_count);
	return listing->file_count == 1 ||
	       pcl_printf(pcl, ".. %zu FILES LISTED\n", listing->file_count);
}

static bool list_volume(struct pcl *pcl, struct file_listing *listing,
			struct pcl_endpoint *endpoint)
{
	bool on_tape = endpoint->device == ENDPOINT_TAPE;
	const struct name_range full_range = {};
	struct drive *drive;

	if (on_tape && !pcl_mount_tape(pcl, endpoint, &drive))
		return false;
	if (!endpoint->id.account.len)
		endpoint->id.account = svc_get_jit(pcl->user)->account;
	if (listing->detail != DETAIL_NAMES)
		pcl_printf(pcl, "%s %s%s.%s\n",
			   date_format(svc_get_date(pcl->user)).timestamp,
			   on_tape		? "LT#" :
			   endpoint->serial.len ? "DP#" :
						  "DC",
			   name_to_text(&endpoint->serial).text,
			   name_to_text(&endpoint->id.account).text);
	for (size_t i = 0; on_tape && i < drive->tape.index.file_count; i++)
		if (!list_entry(pcl, listing, endpoint,
				&drive->tape.index.files[i]))
			return false;
	while (!on_tape && pcl_find_next_file(pcl, &full_range, endpoint))
		if (!list_entry(pcl, listing, endpoint, nullptr))
			return false;
	return !pcl->error_code && list_totals(pcl, listing) &&
	       (!on_tape ||
		pcl_check_code(pcl, svc_report_tape_damage(pcl->user, drive)));
}

static bool scan_detail(struct pcl *pcl, struct file_listing *listing)
{
	struct scan *scan = &pcl->scan;

	if (!scan_char(scan, '('))
		return true;
	if (scan_keyword(scan, "EA")) {
		listing->detail = DETAIL_ALL_DATES;
	} else if (scan_keyword(scan, "A")) {
		listing->detail = DETAIL_ATTRIBUTES;
	} else {
		scan_skip_word(scan);
		return false;
	}
	return scan_char(scan, ')');
}

static bool list_named_file(struct pcl *pcl, struct file_listing *listing)
{
	struct store_stat stat = {};
	int result;
	struct drive *drive;
	struct pcl_endpoint endpoint;

	if (!pcl_scan_endpoint(pcl, &endpoint) || !scan_detail(pcl, listing))
		return false;
	if (endpoint.device == ENDPOINT_TAPE) {
		const struct volume_file *file;

		if (!pcl_mount_tape(pcl, &endpoint, &drive))
			return false;
		result =
			svc_find_tape_file(pcl->user, drive, &endpoint.id, false, &file) ?:
				stat_tape_file(pcl, &endpoint, file, &stat);
	} else if (endpoint.device == ENDPOINT_DISK) {
		resolve_file_id(pcl->user, &endpoint.id);
		result = stat_disk_file(pcl, &endpoint, &stat);
	} else if (endpoint.device == ENDPOINT_PACK) {
		result = pcl_stat_pack_file(pcl, &endpoint, &stat);
	} else {
		return pcl_set_error(pcl, "ILLEGAL FILE NAME SPECIFICATION");
	}
	return pcl_check_endpoint_code(pcl, &endpoint, result) &&
	       (listing->file_count++ || list_heading(pcl)) &&
	       list_attributes(pcl, listing, &stat);
}

bool pcl_list_files(struct pcl *pcl)
{
	struct file_listing listing = { DETAIL_NAMES, 0, 0 };
	struct scan start = pcl->scan;
	struct pcl_endpoint endpoint;
	struct scan lookahead;

	pcl_scan_volume(pcl, &endpoint);
	lookahead = pcl->scan;
	if (scan_end(&lookahead) || scan_char(&lookahead, '('))
		return scan_detail(pcl, &listing) && scan_end(&pcl->scan) &&
		       list_volume(pcl, &listing, &endpoint);

	pcl->scan = start;
	do {
		if (!list_named_file(pcl, &listing))
			return false;
	} while (scan_char(&pcl->scan, ','));
	return scan_end(&pcl->scan);
}
