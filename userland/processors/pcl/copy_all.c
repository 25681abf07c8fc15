// SPDX-License-Identifier: GPL-2.0-only
/* COPYALL and COPYSTD copy many whole files between accounts and tapes. */
#include <string.h>

#include "userland/processors/pcl/pack.h"

struct bulk_copy {
	struct pcl_endpoint source;
	struct name_range range;
	struct drive *source_drive;
	struct copy_sink destination;
	bool has_options;
	size_t copied_count;
};

/* Numbers the lines as file_image_number_lines() does for the whole file. */
static int number_lines(struct file_image *part, uint64_t first_index,
			uint64_t total_count)
{
	uint32_t step = LINE_ONE;

	if (part->attrs.org == FILE_RANDOM || total_count > LINE_NUMBER_MAX)
		return STORE_INCONSISTENT;
	while (total_count * step > LINE_NUMBER_MAX)
		step /= 10;
	part->attrs.org = FILE_KEYED;
	part->attrs.key_max = LINE_KEY_LEN;
	for (size_t i = 0; i < part->record_count; i++)
		part->records[i].key =
			line_number_to_key((first_index + i + 1) * step);
	return 0;
}

static int apply_options(void *destination, struct file_image *part,
			 uint64_t first_index, uint64_t total_count)
{
	struct copy_sink options = *(struct copy_sink *)destination;

	sink_inherit_access(&options, &part->attrs);
	part->attrs.read_access = options.read;
	part->attrs.write_access = options.write;
	part->attrs.execute_access = options.execute;
	part->attrs.expiry_time = options.expiry_time ?:
							part->attrs.expiry_time;
	if (!options.numbered || part->attrs.synonym_target.len)
		return 0;
	return number_lines(part, first_index, total_count);
}

/* Files for a tape are committed together at the end. */
static int transfer_file(struct pcl *pcl, struct bulk_copy *copy,
			 const struct file_id *id)
{
	struct file_transfer transfer = {
		.caller = svc_get_caller(pcl->user),
		.source_drive = copy->source_drive,
		.source = *id,
		.target_drive = copy->destination.drive,
		.target = { id->name, copy->destination.endpoint.id.account },
		.edit_part = apply_options,
		.context = &copy->destination,
	};

	if (copy->source.device == ENDPOINT_PACK ||
	    copy->destination.endpoint.device == ENDPOINT_PACK)
		return pcl_transfer_pack_file(
			pcl, &transfer, &copy->source.serial,
			&copy->destination.endpoint.serial);
	if (copy->source_drive) {
		int code = svc_find_tape_file(pcl->user, copy->source_drive, id,
					      false, &transfer.tape_file);

		if (code)
			return code;
		transfer.target.name = transfer.tape_file->attrs.name;
	}
	return svc_transfer_file(pcl->user, &transfer);
}

/* Returns 0, the error code of the file @id, or -EINTR. */
static int show_file(struct pcl *pcl, struct bulk_copy *copy,
		     const struct file_id *id)
{
	struct pcl_endpoint file = copy->source;
	int code;

	file.id = *id;
	if (pcl_show_file(pcl, &file, &copy->destination))
		return 0;
	code = pcl->interrupted ? -EINTR : (int)pcl->error_code;
	pcl->error_code = 0;
	return code;
}

/*
 * An inaccessible file is reported and skipped; a full disk or a failed tape
 * ends the command.
 */
static bool copy_file(struct pcl *pcl, struct bulk_copy *copy,
		      const struct file_id *id)
{
	const struct drive *drive = copy->destination.drive;
	bool is_listing = is_listing_device(&copy->destination.endpoint);
	int code = is_listing ? show_file(pcl, copy, id) :
				transfer_file(pcl, copy, id);

	if (code == STORE_FULL || code == STORE_WRITE_ERROR || code == -EINTR ||
	    (drive && drive->append_error))
		return pcl_check_endpoint_code(pcl, &copy->destination.endpoint,
					       code);
	if (code) {
		svc_fail_step(pcl->user,
			      svc_format_error(pcl->user, code).text);
		return pcl_list_inaccessible_file(pcl, &id->name, code);
	}
	copy->copied_count++;
	return is_listing || pcl_list_name(pcl, &id->name);
}

/*
 * Of several accounts' files with one name, only the first can be copied, and
 * the others are refused.
 */
static void copy_tape_range(struct pcl *pcl, struct bulk_copy *copy)
{
	const struct volume *index = &copy->source_drive->tape.index;
	bool can_continue = true;

	for (size_t i = 0; i < index->file_count && can_continue; i++) {
		struct file_id id = { .name = index->files[i].attrs.name };

		if (!range_contains(&copy->range, &id.name))
			continue;
		if (volume_find_file(index, nullptr, &id.name) ==
		    &index->files[i]) {
			can_continue = copy_file(pcl, copy, &id);
		} else {
			svc_fail_step(pcl->user,
				      "TWO FILES ON THE TAPE HAVE ONE NAME");
			can_continue = pcl_list_inaccessible_file(
				pcl, &id.name, STORE_NAME_IN_USE);
		}
	}
}

static void copy_disk_range(struct pcl *pcl, struct bulk_copy *copy)
{
	struct pcl_endpoint source = copy->source;

	while (pcl_find_next_file(pcl, &copy->range, &source) &&
	       copy_file(pcl, copy, &source.id))
		;
}

/* Except for LN, the options that change records are valid only for COPY. */
static bool scan_options(struct pcl *pcl, struct bulk_copy *copy)
{
	const struct copy_sink *destination = &copy->destination;

	copy->has_options = !scan_end(&pcl->scan);
	if (!sink_scan_options(pcl, &copy->destination))
		return false;
	if (!is_listing_device(&destination->endpoint) &&
	    (destination->has_record_options || destination->line != LINE_ONE ||
	     destination->line_step != LINE_ONE))
		return pcl_set_error(
			pcl,
			"ONLY LN, RD, WR, EX AND EXP APPLY TO WHOLE FILES");
	return scan_end(&pcl->scan);
}

/* Parses the rest of the command, and mounts the tapes. */
static bool begin_copy(struct pcl *pcl, struct bulk_copy *copy)
{
	const struct name *user_account = &svc_get_jit(pcl->user)->account;
	struct pcl_endpoint *source = &copy->source,
			    *destination = &copy->destination.endpoint;

	if (scan_keyword(&pcl->scan, "TO ON OVER") &&
	    !pcl_scan_any_volume(pcl, destination) &&
	    (!pcl_scan_endpoint(pcl, destination) ||
	     !is_listing_device(destination)))
		return false;
	if (!scan_options(pcl, copy))
		return false;
	if (!source->id.account.len)
		source->id.account = *user_account;
	if (!destination->id.account.len)
		destination->id.account = *user_account;
	if (source->device == destination->device &&
	    name_equal(&source->serial, &destination->serial) &&
	    name_equal(&source->id.account, &destination->id.account) &&
	    (destination->device == ENDPOINT_TAPE || !copy->has_options))
		return pcl_set_error(pcl, "'FROM' AND 'TO' ARE THE SAME");
	return pcl_mount_packs(pcl, source, destination) &&
	       (source->device != ENDPOINT_TAPE ||
		pcl_mount_tape(pcl, source, &copy->source_drive)) &&
	       (destination->device != ENDPOINT_TAPE ||
		pcl_mount_output_tape(pcl, destination,
				      &copy->destination.drive));
}

static bool finish_copy(struct pcl *pcl, const struct bulk_copy *copy)
{
	int code;

	if (!pcl_end_names(pcl, true) || pcl->interrupted || pcl->error_code)
		return false;
	if (copy->destination.drive)
		code = svc_commit_tape(pcl->user, copy->destination.drive);
	else
		code = svc_sync(pcl->user);
	return pcl_check_endpoint_code(pcl, &copy->destination.endpoint,
				       code) &&
	       pcl_printf(pcl, ".. %zu FILES COPIED\n", copy->copied_count);
}

bool pcl_copy_all_files(struct pcl *pcl)
{
	struct bulk_copy copy = {};

	pcl_scan_volume(pcl, &copy.source);
	if (!pcl_check_device(pcl) || !pcl_scan_range(pcl, &copy.range) ||
	    !begin_copy(pcl, &copy))
		return false;
	if (copy.source_drive)
		copy_tape_range(pcl, &copy);
	else
		copy_disk_range(pcl, &copy);
	return finish_copy(pcl, &copy) &&
	       (!copy.source_drive ||
		pcl_check_code(pcl, svc_report_tape_damage(pcl->user,
							   copy.source_drive)));
}

/* Each line of @list is blank, or has an optional *, a file ID and any text. */
static bool read_list(struct pcl *pcl, const struct file_image *list,
		      const struct name *account, struct buf *ids)
{
	for (size_t i = 0; i < list->record_count; i++) {
		const struct record *record = &list->records[i];
		char line[COMMAND_MAX + 1];
		struct scan scan = { .text = line };
		struct file_id id;

		scan_load_record(line, record);
		scan_char(&scan, '*');
		if (scan_end(&scan))
			continue;
		if (!scan_file_id(&scan, &id))
			return pcl_set_error(
				pcl, "A LINE OF THE LIST NAMES NO FILE");
		if (!id.account.len)
			id.account = *account;
		buf_add(ids, &id, sizeof(id));
	}
	return true;
}

static enum store_result read_list_file(struct pcl *pcl,
					const struct bulk_copy *copy,
					struct file_image *list)
{
	struct store_caller caller = svc_get_caller(pcl->user);
	struct drive *drive = copy->source_drive;
	const struct volume_file *file;
	enum store_result result;

	if (copy->source.device == ENDPOINT_PACK)
		return svc_read_pack_file(
			pcl->user,
			&(struct pack_file_id){ copy->source.serial,
						copy->source.id },
			true, list, nullptr);
	if (!drive)
		return store_get_file(svc_get_store(pcl->user), &caller,
				      &copy->source.id, list);
	result = svc_find_tape_file(pcl->user, drive, &copy->source.id, false,
				    &file);
	if (!result &&
	    volume_read_file(&drive->tape.index, file, list, nullptr))
		return STORE_READ_ERROR;
	return result;
}

bool pcl_copy_listed_files(struct pcl *pcl)
{
	struct file_image list = {};
	struct buf *ids = pcl->listed_ids;
	struct bulk_copy copy = {};
	struct file_id id;
	bool ok;

	if (!pcl_scan_endpoint(pcl, &copy.source))
		return false;
	if (!copy.source.id.name.len)
		return pcl_set_error(pcl, "ILLEGAL INPUT DEVICE");
	if (!begin_copy(pcl, &copy))
		return false;
	if (copy.source.device == ENDPOINT_DISK)
		resolve_file_id(pcl->user, &copy.source.id);
	ids->len = 0;
	ok = pcl_check_endpoint_code(pcl, &copy.source,
				     read_list_file(pcl, &copy, &list)) &&
	     read_list(pcl, &list, &copy.source.id.account, ids);
	file_image_free(&list);
	if (!ok)
		return false;

	for (id = copy.source.id; copy_file(pcl, &copy, &id) && ids->len;
	     buf_consume(ids, sizeof(id)))
		memcpy(&id, ids->data, sizeof(id));
	return finish_copy(pcl, &copy);
}
