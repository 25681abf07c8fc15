// SPDX-License-Identifier: GPL-2.0-only
/* Implements /dev/utsrad*: a block request is a seek chained to a transfer. */
#include <linux/hdreg.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "kmod/uts.h"

#define QUEUE_DEPTH 16
#define BLOCKS_PER_SECTOR (UTS_RAD_SECTOR / SECTOR_SIZE)

struct disk_job {
	struct uts_rad_job job;
	struct rad_command list[2];
};

static struct request *job_to_request(struct uts_rad_job *job)
{
	return blk_mq_rq_from_pdu(container_of(job, struct disk_job, job));
}

static void copy_request(struct request *request, char *buffer)
{
	struct req_iterator iterator;
	struct bio_vec segment;

	rq_for_each_segment(segment, request, iterator) {
		if (req_op(request) == REQ_OP_WRITE)
			memcpy_from_bvec(buffer, &segment);
		else
			memcpy_to_bvec(&segment, buffer);
		buffer += segment.bv_len;
	}
}

static void begin_request(struct uts_rad *rad, struct uts_rad_job *job)
{
	if (req_op(job_to_request(job)) == REQ_OP_WRITE)
		copy_request(job_to_request(job), rad->buffer);
}

static void end_request(struct uts_rad *rad, struct uts_rad_job *job)
{
	struct request *request = job_to_request(job);
	blk_status_t status = BLK_STS_OK;

	if (rad->model.result.status == UTS_RAD_DATA_ERROR)
		status = BLK_STS_MEDIUM;
	else if (rad->model.result.status)
		status = BLK_STS_IOERR;
	else if (req_op(request) == REQ_OP_READ)
		copy_request(request, rad->buffer);
	blk_mq_end_request(request, status);
}

static blk_status_t queue_request(struct blk_mq_hw_ctx *context,
				  const struct blk_mq_queue_data *data)
{
	struct uts_rad *rad = context->queue->queuedata;
	struct request *request = data->rq;
	struct disk_job *disk_job = blk_mq_rq_to_pdu(request);
	bool is_write = req_op(request) == REQ_OP_WRITE;

	if (!is_write && req_op(request) != REQ_OP_READ)
		return BLK_STS_NOTSUPP;
	disk_job->list[0] = (struct rad_command){
		.order = UTS_RAD_SEEK,
		.flags = UTS_RAD_COMMAND_CHAIN,
		.target = blk_rq_pos(request) / BLOCKS_PER_SECTOR,
	};
	disk_job->list[1] = (struct rad_command){
		.order = is_write ? UTS_RAD_WRITE : UTS_RAD_READ,
		.byte_count = blk_rq_bytes(request),
		.data = rad->buffer,
	};
	if (!rad_list_is_valid(disk_job->list, ARRAY_SIZE(disk_job->list)))
		return BLK_STS_IOERR;
	disk_job->job = (struct uts_rad_job){
		.list = disk_job->list,
		.begin = begin_request,
		.end = end_request,
	};
	blk_mq_start_request(request);
	uts_rad_submit(rad, &disk_job->job);
	return BLK_STS_OK;
}

/*
 * A request is never lost, but long lists on a slow disk can delay it greatly.
 */
static enum blk_eh_timer_return on_request_timeout(struct request *request)
{
	return BLK_EH_RESET_TIMER;
}

static const struct blk_mq_ops queue_operations = {
	.queue_rq = queue_request,
	.timeout = on_request_timeout,
};

static int get_geometry(struct uts_geometry_device *device,
			struct hd_geometry *geometry)
{
	const struct uts_rad *rad = uts_get_geometry_disk(device)->private_data;

	geometry->heads = 1;
	geometry->cylinders = rad->model.geometry->track_count;
	geometry->sectors =
		rad->model.geometry->sectors_per_track * BLOCKS_PER_SECTOR;
	return 0;
}

static const struct block_device_operations disk_operations = {
	.owner = THIS_MODULE,
	.ioctl = uts_rad_ioctl,
	.compat_ioctl = blkdev_compat_ptr_ioctl,
	.getgeo = get_geometry,
};

static int add_rad_disk(struct uts_rad *rad)
{
	struct gendisk *disk;
	int err;

	disk = uts_alloc_disk(&rad->tags, rad, UTS_RAD_SECTOR,
			      UTS_RAD_COUNT_MAX);
	if (IS_ERR(disk))
		return PTR_ERR(disk);
	disk->fops = &disk_operations;
	disk->private_data = rad;
	disk->flags |= GENHD_FL_NO_PART;
	snprintf(disk->disk_name, DISK_NAME_LEN, "utsrad%u", rad->number);
	set_capacity(disk, rad_get_sector_count(rad->model.geometry) *
				   BLOCKS_PER_SECTOR);
	rad->disk = disk;
	err = add_disk(disk);
	if (err)
		put_disk(disk);
	return err;
}

static int create_disk(struct uts_rad *rad)
{
	int err;

	rad->buffer = kvmalloc(UTS_RAD_COUNT_MAX, GFP_KERNEL);
	if (!rad->buffer)
		return -ENOMEM;
	rad->tags.ops = &queue_operations;
	rad->tags.nr_hw_queues = 1;
	rad->tags.queue_depth = QUEUE_DEPTH;
	rad->tags.numa_node = NUMA_NO_NODE;
	rad->tags.cmd_size = sizeof(struct disk_job);
	rad->tags.flags = UTS_BLK_MQ_F_MERGE | BLK_MQ_F_BLOCKING |
			  BLK_MQ_F_NO_SCHED_BY_DEFAULT;
	err = blk_mq_alloc_tag_set(&rad->tags);
	if (err)
		goto free_buffer;
	err = add_rad_disk(rad);
	if (err)
		goto free_tags;
	return 0;

free_tags:
	blk_mq_free_tag_set(&rad->tags);
free_buffer:
	kvfree(rad->buffer);
	return err;
}

static void destroy_disks(u32 count)
{
	while (count--) {
		struct uts_rad *rad = uts_get_rad(count);

		del_gendisk(rad->disk);
		put_disk(rad->disk);
		blk_mq_free_tag_set(&rad->tags);
		kvfree(rad->buffer);
	}
}

int uts_disks_init(void)
{
	for (u32 number = 0; number < uts_get_rad_count(); number++) {
		int err = create_disk(uts_get_rad(number));

		if (err) {
			destroy_disks(number);
			return err;
		}
	}
	return 0;
}

void uts_disks_exit(void)
{
	destroy_disks(uts_get_rad_count());
}
