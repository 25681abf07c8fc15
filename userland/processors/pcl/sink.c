// SPDX-License-Identifier: GPL-2.0-only
/* The destination of COPY. */
#include "userland/formats/card.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/spool/spool.h"
#include "userland/processors/pcl/pack.h"

/*
 * A new file has the organization of its only source. Otherwise it is
 * consecutive, or with LN keyed by line number.
 */
static struct store_request
make_create_request(struct copy_sink *sink,
		    const struct copy_source *template_source)
{
	struct store_request request = {
		.id = sink->endpoint.id,
		.mode = STORE_OUT,
		.org = FILE_CONSECUTIVE,
		.read_access = sink->read,
		.write_access = sink->write,
		.execute_access = sink->execute,
		.expiry_time = sink->expiry_time,
	};

	if (sink->numbered) {
		request.org = FILE_KEYED;
		request.key_max = LINE_KEY_LEN;
	} else if (template_source && !sink->unnumbered && !sink->show_keys &&
		   !sink->dump) {
		request.org = template_source->attrs.org;
		request.key_max = template_source->attrs.key_max;
		request.granule_count = request.org == FILE_RANDOM ?
						template_source->granule_count :
						0;
	}
	sink->org = request.org;
	return request;
}

static bool set_sink_error(struct pcl *pcl, const struct copy_sink *sink,
			   const char *message)
{
	pcl->scan.offset = sink->endpoint.end_offset;
	return pcl_set_error(pcl, message);
}

/*
 * An EDIT file continues after its last line; other keyed files get the
 * source's keys.
 */
static bool open_for_append(struct pcl *pcl, struct copy_sink *sink,
			    const struct file_attrs *attrs)
{
	struct store_request request = {
		.id = sink->endpoint.id,
		.mode = attrs->org == FILE_KEYED ? STORE_INOUT : STORE_APPEND,
	};
	struct store_file *file;
	struct record last;

	sink->org = attrs->org;
	if (sink->read.scope || sink->write.scope || sink->execute.scope ||
	    sink->expiry_time || sink->is_job_file)
		return set_sink_error(
			pcl, sink, "'INTO' CANNOT CHANGE A FILE'S ATTRIBUTES");
	if (attrs->org == FILE_RANDOM)
		return pcl_check_endpoint_code(pcl, &sink->endpoint,
					       STORE_INCONSISTENT);
	if (!pcl_open_file(pcl, &sink->endpoint, &request, &sink->file))
		return false;
	sink->numbered = file_has_line_numbers(attrs);
	if (!sink->numbered)
		return true;
	file = svc_get_store_file(sink->file);
	store_seek_end(file);
	if (!store_read_previous(file, &last) &&
	    key_to_line_number(&last.key) >= sink->line)
		sink->line = key_to_line_number(&last.key) + sink->line_step;
	return true;
}

void sink_inherit_access(struct copy_sink *sink,
			 const struct file_attrs *old_attrs)
{
	if (sink->read.scope == ACCESS_DEFAULT)
		sink->read = old_attrs->read_access;
	if (sink->write.scope == ACCESS_DEFAULT)
		sink->write = old_attrs->write_access;
	if (sink->execute.scope == ACCESS_DEFAULT)
		sink->execute = old_attrs->execute_access;
}

static bool open_disk_sink(struct pcl *pcl, struct copy_sink *sink,
			   const struct copy_source *template_source)
{
	struct store_caller caller = svc_get_caller(pcl->user);
	struct store *store = svc_get_store(pcl->user);
	struct file_id actual_id = sink->endpoint.id;
	struct store_request request;
	struct store_stat stat;
	bool exists;

	if (sink->verb == SINK_INTO)
		resolve_file_id(pcl->user, &sink->endpoint.id);
	exists = !store_stat(store, &caller, &sink->endpoint.id, &stat);
	if (exists && sink->verb == SINK_NEW)
		return set_sink_error(pcl, sink, "'TO' FILE EXISTS");
	if (exists && sink->verb == SINK_INTO) {
		actual_id.name = stat.attrs.synonym_target;
		if (actual_id.name.len)
			(void)store_stat(store, &caller, &actual_id, &stat);
		return open_for_append(pcl, sink, &stat.attrs);
	}
	request = make_create_request(sink, template_source);
	return pcl_open_file(pcl, &sink->endpoint, &request, &sink->file);
}

static bool open_tape_sink(struct pcl *pcl, struct copy_sink *sink,
			   const struct copy_source *template_source)
{
	struct store_request request =
		make_create_request(sink, template_source);
	const struct name *name = &sink->endpoint.id.name;
	const struct tape *tape;
	struct volume_file file = { .password = sink->endpoint.id.password };

	if (sink->verb == SINK_INTO)
		return set_sink_error(pcl, sink, "A TAPE FILE CANNOT GROW");
	if (!pcl_mount_output_tape(pcl, &sink->endpoint, &sink->drive))
		return false;
	tape = &sink->drive->tape;
	if (sink->verb == SINK_NEW &&
	    volume_find_file(&tape->index, nullptr, name))
		return set_sink_error(pcl, sink, "'TO' FILE EXISTS");
	file.attrs = (struct file_attrs){
		.account = tape->volume.account,
		.name = *name,
		.org = request.org,
		.key_max = request.key_max,
		.read_access = sink->read,
		.write_access = sink->write,
		.execute_access = sink->execute,
		.expiry_time = sink->expiry_time,
		.creation_time = svc_get_date(pcl->user),
		.modification_time = svc_get_date(pcl->user),
	};
	return pcl_check_endpoint_code(pcl, &sink->endpoint,
				       svc_begin_tape_file(pcl->user,
							   sink->drive, &file));
}

bool sink_open(struct pcl *pcl, struct copy_sink *sink,
	       const struct copy_source *template_source)
{
	if (sink->endpoint.device == ENDPOINT_READER)
		return set_sink_error(pcl, sink, "ILLEGAL OUTPUT DEVICE");
	if (sink->is_job_file && sink->endpoint.device != ENDPOINT_DISK)
		return set_sink_error(pcl, sink,
				      "JOB APPLIES ONLY TO A DISK FILE");
	if (sink->is_double_spaced && !is_listing_device(&sink->endpoint))
		return set_sink_error(pcl, sink,
				      "DSP APPLIES ONLY TO LP AND ME");
	if (sink->copies_attributes && !template_source)
		return set_sink_error(pcl, sink, "FA NEEDS EXACTLY ONE SOURCE");
	if (sink->copies_attributes && !sink->expiry_time)
		sink->expiry_time = template_source->attrs.expiry_time;
	if (sink->copies_attributes)
		sink_inherit_access(sink, &template_source->attrs);
	if (sink->endpoint.device == ENDPOINT_DISK)
		return open_disk_sink(pcl, sink, template_source);
	if (sink->endpoint.device == ENDPOINT_TAPE)
		return open_tape_sink(pcl, sink, template_source);
	if (sink->endpoint.device == ENDPOINT_PACK) {
		struct store_request request =
			make_create_request(sink, template_source);

		return pcl_open_pack_sink(pcl, sink, &request);
	}
	return true;
}

bool sink_store_record(struct pcl *pcl, struct copy_sink *sink,
		       const struct record *record)
{
	bool is_keyed = sink->org == FILE_KEYED;
	const struct name *key = is_keyed ? &record->key : nullptr;
	struct name line = line_number_to_key(sink->line);
	int code = 0;

	if (sink->numbered && is_keyed) {
		if (sink->line > LINE_NUMBER_MAX)
			return set_sink_error(
				pcl, sink,
				"OUT OF LINE NUMBERS; USE A SMALLER STEP");
		sink->line += sink->line_step;
		key = &line;
	}
	if (sink->drive)
		code = svc_write_tape_record(
			pcl->user, sink->drive,
			&(struct record){ is_keyed ? *key : (struct name){},
					  record->size, record->data });
	else if (sink->image)
		code = pcl_buffer_pack_record(sink, key, record);
	else if (sink->org == FILE_RANDOM)
		code = store_write_granules(svc_get_store_file(sink->file),
					    sink->record_count - 1,
					    record->data, record->size);
	else if (sink->file)
		code = svc_write_record(pcl->user, sink->file, key,
					STORE_NEW_KEY, record->data,
					record->size);
	else if (sink->endpoint.device == ENDPOINT_PUNCH)
		code = coop_punch(pcl->user,
				  sink->is_binary || record_to_card(record),
				  record->data, record->size);
	else
		code = svc_print(pcl->user, record->data, record->size);
	return pcl_check_endpoint_code(pcl, &sink->endpoint, code);
}

bool sink_close(struct pcl *pcl, struct copy_sink *sink)
{
	int code = 0;

	if (sink->file)
		code = pcl_close_file(pcl, sink->file,
				      sink->is_job_file ? STORE_KEEP_FOR_JOB :
							  STORE_SAVE);
	else if (sink->endpoint.device == ENDPOINT_PACK)
		code = pcl_save_pack_sink(pcl, sink);
	else if (sink->drive)
		code = svc_end_tape_file(pcl->user, sink->drive) ?:
			       svc_commit_tape(pcl->user, sink->drive);
	return pcl_check_endpoint_code(pcl, &sink->endpoint, code);
}
