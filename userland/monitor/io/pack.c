// SPDX-License-Identifier: GPL-2.0-only
/*
 * The private pack medium, for a file DCB that has a serial number. An open
 * file is a temporary staging file in the store, which a close writes back
 * whole.
 */
#include "userland/monitor/pack/pack.h"
#include "userland/base/alloc.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/task/user.h"

#define PACK_STAGING_FILE "*PACK"

/* A file in memory, which is freed even if the step ends during a wait. */
struct transient_image {
	struct cleanup cleanup;
	struct file_image image;
};

static void release_image(struct user *, struct cleanup *cleanup)
{
	struct transient_image *transient =
		container_of(cleanup, struct transient_image, cleanup);

	list_del(&cleanup->link);
	file_image_free(&transient->image);
	free(transient);
}

/* Calls @use with an empty image, and converts its result to a DCB's code. */
static unsigned int call_with_image(struct dcb *dcb, const void *options,
				    int (*use)(struct dcb *dcb,
					       const void *options,
					       struct file_image *image))
{
	struct transient_image *transient = xcalloc(1, sizeof(*transient));
	int code;

	task_add_cleanup(dcb_get_user(dcb), &transient->cleanup, release_image);
	code = use(dcb, options, &transient->image);
	release_image(dcb_get_user(dcb), &transient->cleanup);
	return code < 0 ? IO_INTERRUPTED : (unsigned int)code;
}

static struct pack_file_id get_file_id(const struct dcb *dcb)
{
	return (struct pack_file_id){ dcb->serial, dcb->id };
}

static int open_staging_file(struct dcb *dcb, struct store_request request)
{
	request.id = (struct file_id){ .name = name_from_literal(
					       PACK_STAGING_FILE) };
	request.mode = STORE_OUTIN;
	request.shared = false;
	dcb->next_granule = 0;
	return svc_open(dcb_get_user(dcb), &request, &dcb->file);
}

static void release_file(struct dcb *dcb)
{
	struct svc_file *file = dcb->file;

	dcb->file = nullptr;
	svc_unlock_pack_file(dcb_get_user(dcb), dcb);
	if (file)
		(void)svc_close(dcb_get_user(dcb), file, STORE_RELEASE);
}

static int stage_record(struct dcb *dcb, const struct file_image *image,
			size_t index)
{
	const struct record *record = &image->records[index];

	if (image->attrs.org == FILE_RANDOM)
		return store_write_granules(svc_get_store_file(dcb->file),
					    index, record->data, record->size);
	return svc_write_record(dcb_get_user(dcb), dcb->file,
				record->key.len ? &record->key : nullptr,
				STORE_NEW_KEY, record->data, record->size);
}

static int stage_file(struct dcb *dcb, const struct file_image *image)
{
	const struct file_attrs *attrs = &image->attrs;
	int code = open_staging_file(
		dcb, (struct store_request){
			     .org = attrs->org,
			     .key_max = attrs->key_max,
			     .granule_count = attrs->org == FILE_RANDOM ?
						      image->record_count :
						      0,
			     .read_access = attrs->read_access,
			     .write_access = attrs->write_access,
			     .execute_access = attrs->execute_access,
			     .expiry_time = attrs->expiry_time });

	for (size_t i = 0; !code && i < image->record_count; i++) {
		code = stage_record(dcb, image, i);
		io_record_break(dcb->program, svc_yield(dcb_get_user(dcb)));
	}
	if (!code)
		store_seek_start(svc_get_store_file(dcb->file));
	return code;
}

static int claim_file(struct dcb *dcb)
{
	struct pack_file_id file = get_file_id(dcb);

	return svc_check_pack_write(dcb_get_user(dcb), &file) ?:
		       svc_lock_pack_file(dcb_get_user(dcb), &file, dcb);
}

static int find_next_file(struct dcb *dcb)
{
	struct pack_file_id file = get_file_id(dcb);
	int code = svc_get_next_pack_file(dcb_get_user(dcb), &file);

	if (code)
		return code;
	dcb->id = file.id;
	dcb->assigned = false;
	list_set_name(dcb_get_list(dcb), LIST_NAME, &file.id.name);
	return 0;
}

/* A file for update is locked before it is read, and read again by its real name. */
static int open_existing_file(struct dcb *dcb, const void *data,
			      struct file_image *image)
{
	const struct open_request *options = data;
	struct user *user = dcb_get_user(dcb);
	int code = options->next_file ? find_next_file(dcb) : 0;
	struct pack_file_id file = get_file_id(dcb);
	struct store_stat stat;

	code = code  ?:
		       svc_read_pack_file(user, &file, !options->next_file,
					  image, &stat);
	if (code)
		return code;
	file_report_attributes(dcb, &stat);
	if (image->attrs.synonym_target.len)
		return IO_NEXT_IS_SYNONYM;
	dcb->id.name = file.id.name = image->attrs.name;
	if (options->test_only)
		return 0;
	if (dcb_get(dcb, DCB_FUNCTION) == STORE_INOUT) {
		file_image_free(image);
		code = claim_file(dcb) ?:
			       svc_read_pack_file(user, &file, true, image,
						  nullptr);
	}
	dcb->id.password = image->password;
	return code ?: stage_file(dcb, image);
}

static int open_new_file(struct dcb *dcb, const void *request,
			 struct file_image *)
{
	return claim_file(dcb) ?:
				 open_staging_file(
					 dcb, *(const struct store_request *)request);
}

static unsigned int pack_file_open(struct dcb *dcb,
				   const struct open_request *options)
{
	struct store_request request = file_build_request(dcb);
	unsigned int code = file_check_attributes_address(dcb);

	dcb->id = request.id;
	dcb->serial = list_get_serial(dcb_get_list(dcb));
	dcb->is_new = request.mode & (STORE_OUT | STORE_OUTIN) &&
		      !options->test_only;
	dcb->disposition = dcb_get(dcb, DCB_DISPOSITION);
	if (code || (!dcb->id.name.len && !options->next_file))
		return code ?: STORE_INCOMPLETE;
	if (options->next_account || (dcb->is_new && options->next_file) ||
	    (dcb->is_new && dcb->disposition == STORE_KEEP_FOR_JOB))
		return STORE_INCONSISTENT;
	code = dcb->is_new ? call_with_image(dcb, &request, open_new_file) :
			     call_with_image(dcb, options, open_existing_file);
	if (code)
		release_file(dcb);
	return code;
}

/* Appends the next record of the staging @file to @image. */
static int collect_record(struct store_file *file, struct file_image *image)
{
	uint8_t granule[GRANULE_SIZE];
	struct record record = { .size = sizeof(granule), .data = granule };
	int code;

	if (image->attrs.org != FILE_RANDOM)
		code = store_read_next(file, &record);
	else if (image->record_count < store_get_file_stat(file)->record_count)
		code = store_read_granules(file, image->record_count, granule,
					   sizeof(granule));
	else
		code = STORE_END_OF_FILE;
	if (!code)
		file_image_add_record(image, &record.key, record.data,
				      record.size);
	return code;
}

static int save_file(struct dcb *dcb, const void *, struct file_image *image)
{
	struct store_file *staging_file = svc_get_store_file(dcb->file);
	struct pack_file_id file = get_file_id(dcb);
	int code;

	image->attrs = store_get_file_stat(staging_file)->attrs;
	image->password = dcb->id.password;
	store_seek_start(staging_file);
	while (!(code = collect_record(staging_file, image)))
		io_record_break(dcb->program, svc_yield(dcb_get_user(dcb)));
	if (code != STORE_END_OF_FILE)
		return code;
	return svc_write_pack_file(dcb_get_user(dcb), &file, image, false);
}

/* A new file is saved only if both its open and its close request that. */
static unsigned int pack_file_close(struct dcb *dcb,
				    const struct close_request *options)
{
	struct pack_file_id file = get_file_id(dcb);
	unsigned int code = 0;
	uint32_t granule_count;

	if (!dcb->is_new && options->disposition == STORE_RELEASE)
		code = svc_delete_pack_file(dcb_get_user(dcb), &file,
					    &granule_count);
	else if (dcb->is_new ? dcb->disposition >= STORE_SAVE &&
				       options->disposition >= STORE_SAVE :
			       dcb->can_write)
		code = call_with_image(dcb, nullptr, save_file);
	release_file(dcb);
	if (!code && !dcb->is_new && options->attribute_list)
		return STORE_INCONSISTENT;
	return code;
}

const struct io_medium pack_medium = {
	.open = pack_file_open,
	.close = pack_file_close,
	.read = file_read,
	.write = file_write,
	.delete_record = file_delete_record,
	.skip = file_skip,
	.seek = file_seek,
};
