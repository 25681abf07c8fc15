// SPDX-License-Identifier: GPL-2.0-only
/* Reads and writes the files of private packs for PCL, whole and in memory. */
#include "userland/processors/pcl/pack.h"

/* More than any pack holds. */
constexpr uint64_t BUFFERED_SIZE_MAX = 512 << 20;

static void free_image(void *image)
{
	file_image_free(image);
}

/* The slots are allocated on first use, and reused by later commands. */
static struct file_image *add_image(struct pcl *pcl)
{
	struct file_image **slot = &pcl->pack_images[pcl->pack_image_count++];

	task_assert(pcl->user,
		    pcl->pack_image_count <= ARRAY_SIZE(pcl->pack_images));
	if (!*slot) {
		*slot = svc_alloc(pcl->user, sizeof(**slot));
		svc_add_cleanup(pcl->user, free_image, *slot);
	}
	return *slot;
}

void pcl_release_packs(struct pcl *pcl)
{
	while (pcl->pack_image_count)
		file_image_free(pcl->pack_images[--pcl->pack_image_count]);
	svc_dismount_packs(pcl->user);
}

bool pcl_open_pack_source(struct pcl *pcl, struct copy_source *source)
{
	struct pack_file_id file = pcl_get_pack_file(&source->endpoint);
	struct file_image *image = add_image(pcl);
	int code = svc_read_pack_file(pcl->user, &file, true, image, nullptr);

	source->image = image;
	source->attrs = image->attrs;
	source->has_password = image->password.len;
	source->granule_count = image->record_count;
	return pcl_check_endpoint_code(pcl, &source->endpoint, code);
}

/* An EDIT file continues after its last line. */
static int prepare_append(struct copy_sink *sink)
{
	const struct file_image *image = sink->image;
	uint32_t last_line;

	sink->endpoint.id.name = image->attrs.name;
	sink->org = image->attrs.org;
	sink->numbered = file_has_line_numbers(&image->attrs);
	if (!sink->numbered || !image->record_count)
		return sink->org == FILE_RANDOM ? STORE_INCONSISTENT : 0;
	last_line = key_to_line_number(
		&image->records[image->record_count - 1].key);
	if (last_line >= sink->line)
		sink->line = last_line + sink->line_step;
	return 0;
}

bool pcl_open_pack_sink(struct pcl *pcl, struct copy_sink *sink,
			const struct store_request *request)
{
	struct pack_file_id file = pcl_get_pack_file(&sink->endpoint);
	int code = svc_check_pack_write(pcl->user, &file) ?:
			   svc_lock_pack_file(pcl->user, &file, sink);
	struct file_image *image = sink->image = add_image(pcl);

	if (!code && sink->verb != SINK_OVER)
		code = svc_read_pack_file(pcl->user, &file, true, image,
					  nullptr);
	else
		code = code ?: STORE_NO_FILE;
	if (!code && sink->verb == SINK_NEW) {
		pcl->scan.offset = sink->endpoint.end_offset;
		return pcl_set_error(pcl, "'TO' FILE EXISTS");
	}
	if (code != STORE_NO_FILE)
		return pcl_check_endpoint_code(pcl, &sink->endpoint,
					       code ?: prepare_append(sink));
	image->password = file.id.password;
	image->attrs = (struct file_attrs){
		.expiry_time = sink->expiry_time,
		.org = request->org,
		.key_max = request->key_max,
		.read_access = request->read_access,
		.write_access = request->write_access,
		.execute_access = request->execute_access,
		.creation_time = svc_get_date(pcl->user),
	};
	return true;
}

int pcl_save_pack_sink(struct pcl *pcl, struct copy_sink *sink)
{
	struct pack_file_id file = pcl_get_pack_file(&sink->endpoint);

	sink->image->attrs.modification_time = svc_get_date(pcl->user);
	return svc_write_pack_file(pcl->user, &file, sink->image,
				   sink->verb == SINK_NEW);
}

int pcl_stat_pack_file(struct pcl *pcl, const struct pcl_endpoint *endpoint,
		       struct store_stat *stat)
{
	struct pack_file_id file = pcl_get_pack_file(endpoint);
	struct file_image image;
	int code = svc_read_pack_file(pcl->user, &file, false, &image, stat);

	file_image_free(&image);
	return code;
}

int pcl_buffer_pack_record(struct copy_sink *sink, const struct name *key,
			   const struct record *record)
{
	struct file_image *image = sink->image;

	if (key && (!key->len || key->len > image->attrs.key_max))
		return STORE_BAD_KEY;
	if (key && image->record_count &&
	    name_compare(key, &image->records[image->record_count - 1].key) <=
		    0)
		return STORE_KEY_OUT_OF_ORDER;
	sink->buffered_size += sizeof(*record) + record->size;
	if (sink->buffered_size > BUFFERED_SIZE_MAX)
		return STORE_FULL;
	file_image_add_record(image, key, record->data, record->size);
	return 0;
}

static bool mount_pack(struct pcl *pcl, const struct pcl_endpoint *endpoint,
		       const struct pcl_endpoint *other)
{
	struct spindle *spindle;

	if (endpoint->device != ENDPOINT_PACK)
		return true;
	if (other->device == ENDPOINT_TAPE)
		return pcl_set_error(pcl,
				     "BETWEEN A TAPE AND A PACK, USE COPY");
	return pcl_check_endpoint_code(
		pcl, endpoint,
		svc_mount_pack(pcl->user, &endpoint->serial, &spindle));
}

bool pcl_mount_packs(struct pcl *pcl, const struct pcl_endpoint *source,
		     const struct pcl_endpoint *destination)
{
	return mount_pack(pcl, source, destination) &&
	       mount_pack(pcl, destination, source);
}

static int write_whole_file(struct pcl *pcl, const struct pack_file_id *file,
			    struct file_image *image)
{
	struct store_caller caller = svc_get_caller(pcl->user);
	int code;

	if (!file->serial.len)
		return store_put_file(svc_get_store(pcl->user), &caller,
				      &file->id, image, 0);
	code = svc_lock_pack_file(pcl->user, file, file) ?:
		       svc_write_pack_file(pcl->user, file, image, false);
	svc_unlock_pack_file(pcl->user, file);
	return code;
}

int pcl_transfer_pack_file(struct pcl *pcl,
			   const struct file_transfer *transfer,
			   const struct name *source_serial,
			   const struct name *target_serial)
{
	struct pack_file_id source = { *source_serial, transfer->source };
	struct pack_file_id target = { *target_serial, transfer->target };
	struct file_image *image = add_image(pcl);
	int code;

	if (source.serial.len)
		code = svc_read_pack_file(pcl->user, &source, false, image,
					  nullptr);
	else
		code = store_get_file(svc_get_store(pcl->user),
				      &transfer->caller, &source.id, image);
	if (!code)
		code = transfer->edit_part(transfer->context, image, 0,
					   image->record_count);
	if (!code)
		code = write_whole_file(pcl, &target, image);
	file_image_free(image);
	pcl->pack_image_count--;
	return code;
}

int pcl_delete_pack_file(struct pcl *pcl, const struct pcl_endpoint *endpoint,
			 uint32_t *granule_count)
{
	struct pack_file_id file = pcl_get_pack_file(endpoint);
	int code =
		svc_lock_pack_file(pcl->user, &file, &file) ?:
			svc_delete_pack_file(pcl->user, &file, granule_count);

	svc_unlock_pack_file(pcl->user, &file);
	return code;
}
