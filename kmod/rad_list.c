// SPDX-License-Identifier: GPL-2.0-only
/*
 * The ioctls of /dev/utsrad*: sense, and command lists.  A list and its buffers
 * are copied in before it starts, and what it read is copied out after its end.
 */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "kmod/uts.h"

struct list_job {
	struct uts_rad_job job;
	struct uts_rad_command *user_commands;
	struct rad_command *list;
	u32 command_count;
	u8 *buffers;
	struct uts_rad_result result;
	struct completion done;
};

/* Checks the fields that the model does not see, and sums the buffer sizes. */
static int check_commands(const struct list_job *list_job, blk_mode_t mode,
			  size_t *size)
{
	for (u32 i = 0; i < list_job->command_count; i++) {
		const struct uts_rad_command *command =
			&list_job->user_commands[i];
		blk_mode_t required_mode = command->order == UTS_RAD_WRITE ?
						   BLK_OPEN_WRITE :
						   BLK_OPEN_READ;

		if (command->reserved || command->count > UTS_RAD_COUNT_MAX ||
		    (!command->count && command->address > U32_MAX))
			return -EINVAL;
		if (command->count && !(mode & required_mode))
			return -EBADF;
		*size += command->count;
	}
	return *size > UTS_RAD_LIST_BYTES_MAX ? -EINVAL : 0;
}

static int copy_list_from_user(struct list_job *list_job, blk_mode_t mode)
{
	size_t size = 0;
	int err = check_commands(list_job, mode, &size);
	u8 *cursor;

	if (err)
		return err;
	list_job->list = kvcalloc(list_job->command_count,
				  sizeof(*list_job->list), GFP_KERNEL_ACCOUNT);
	list_job->buffers = kvmalloc(size, GFP_KERNEL_ACCOUNT);
	if (!list_job->list || !list_job->buffers)
		return -ENOMEM;

	cursor = list_job->buffers;
	for (u32 i = 0; i < list_job->command_count; i++) {
		const struct uts_rad_command *command =
			&list_job->user_commands[i];

		list_job->list[i] = (struct rad_command){
			.order = command->order,
			.flags = command->flags,
			.target = command->count ? 0 : command->address,
			.byte_count = command->count,
			.data = cursor,
		};
		if (copy_from_user(cursor, u64_to_user_ptr(command->address),
				   command->count))
			return -EFAULT;
		cursor += command->count;
	}
	return rad_list_is_valid(list_job->list, list_job->command_count) ?
		       0 :
		       -EINVAL;
}

static int copy_data_to_user(const struct list_job *list_job)
{
	for (u32 i = 0; i < list_job->command_count; i++)
		if (list_job->list[i].order == UTS_RAD_READ &&
		    copy_to_user(u64_to_user_ptr(list_job->user_commands[i]
							 .address),
				 list_job->list[i].data,
				 list_job->list[i].byte_count))
			return -EFAULT;
	return 0;
}

static void end_list(struct uts_rad *rad, struct uts_rad_job *job)
{
	struct list_job *list_job = container_of(job, struct list_job, job);

	list_job->result = rad->model.result;
	complete(&list_job->done);
}

/* The list is halted if its process is killed. */
static int run_and_wait(struct uts_rad *rad, struct list_job *list_job)
{
	int err;

	list_job->job.list = list_job->list;
	list_job->job.end = end_list;
	init_completion(&list_job->done);
	uts_rad_submit(rad, &list_job->job);
	err = wait_for_completion_killable(&list_job->done);
	if (err)
		uts_rad_cancel(rad, &list_job->job);
	return err;
}

static int run_list(struct uts_rad *rad, blk_mode_t mode,
		    struct uts_rad_list __user *argument)
{
	struct uts_rad_list request;
	struct list_job list_job = {};
	int err;

	if (copy_from_user(&request, argument, sizeof(request)))
		return -EFAULT;
	if (!request.count || request.count > UTS_RAD_COMMANDS_MAX ||
	    (request.flags & ~UTS_RAD_UNPACED))
		return -EINVAL;
	list_job.command_count = request.count;
	list_job.job.unpaced = request.flags & UTS_RAD_UNPACED;
	list_job.user_commands =
		vmemdup_user(u64_to_user_ptr(request.commands),
			     array_size(list_job.command_count,
					sizeof(*list_job.user_commands)));
	if (IS_ERR(list_job.user_commands))
		return PTR_ERR(list_job.user_commands);

	err = copy_list_from_user(&list_job, mode) ?:
		      run_and_wait(rad, &list_job) ?:
						     copy_data_to_user(&list_job);
	if (!err && copy_to_user(&argument->result, &list_job.result,
				 sizeof(list_job.result)))
		err = -EFAULT;
	kvfree(list_job.buffers);
	kvfree(list_job.list);
	kvfree(list_job.user_commands);
	return err;
}

static int sense_rad(struct uts_rad *rad, struct uts_rad_sense __user *argument)
{
	struct uts_rad_sense sense;

	mutex_lock(&rad->mutex);
	rad_sense(&rad->model, &sense, ktime_get_ns());
	mutex_unlock(&rad->mutex);
	return copy_to_user(argument, &sense, sizeof(sense)) ? -EFAULT : 0;
}

int uts_rad_ioctl(struct block_device *device, blk_mode_t mode,
		  unsigned int command, unsigned long argument)
{
	struct uts_rad *rad = device->bd_disk->private_data;

	if (bdev_read_only(device))
		mode &= ~BLK_OPEN_WRITE;
	switch (command) {
	case UTS_RAD_RUN:
		return run_list(rad, mode, (void __user *)argument);
	case UTS_RAD_SENSE:
		return sense_rad(rad, (void __user *)argument);
	default:
		return -ENOTTY;
	}
}
