// SPDX-License-Identifier: GPL-2.0-only
/* Implements the monitor end of the lines: the UTS_COC_* ioctls. */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "kmod/uts.h"

/* Serializes attaching and detaching, which drop the COC lock between lines. */
static DEFINE_MUTEX(monitor_mutex);

/* Makes the monitor answer @line_count lines, or detaches it if that is 0. */
static int set_attached_count(u32 line_count, bool unpaced)
{
	unsigned long flags;
	struct coc *coc;
	u32 old_count;

	mutex_lock(&monitor_mutex);
	coc = uts_coc_lock(&flags);
	old_count = coc->attached_count;
	if (!line_count || !old_count)
		coc->attached_count = line_count;
	if (!old_count)
		coc->calls_unpaced = unpaced;
	uts_coc_unlock(flags);
	if (line_count && old_count) {
		mutex_unlock(&monitor_mutex);
		return -EBUSY;
	}
	for (u32 number = 0; number < max(line_count, old_count); number++) {
		struct uts_line *line = uts_get_line(number);

		coc = uts_line_lock(line, &flags);
		if (line_count)
			coc_update(coc, line->model);
		else
			coc_detach_line(coc, line->model);
		uts_coc_unlock(flags);
	}
	mutex_unlock(&monitor_mutex);
	return 0;
}

static int attach_monitor(struct uts_client *client,
			  const void __user *argument)
{
	struct uts_coc_attach request;
	u8 *buffer;

	if (copy_from_user(&request, argument, sizeof(request)))
		return -EFAULT;
	if (!request.lines || (request.flags & ~UTS_ATTACH_UNPACED))
		return -EINVAL;
	if (request.lines > uts_get_line_count())
		return -ERANGE;
	buffer = kmalloc(WIRE_SIZE, GFP_KERNEL_ACCOUNT);
	if (!buffer)
		return -ENOMEM;

	if (set_attached_count(request.lines,
			       request.flags & UTS_ATTACH_UNPACED)) {
		kfree(buffer);
		return -EBUSY;
	}
	client->line_count = request.lines;
	client->buffer = buffer;
	return 0;
}

void uts_monitor_detach(struct uts_client *client)
{
	if (!client->line_count)
		return;
	set_attached_count(0, false);
	kfree(client->buffer);
}

static int read_event(struct uts_client *client, void __user *argument)
{
	struct uts_coc_message message;
	struct coc_event event;
	unsigned long flags;
	bool found;

	if (copy_from_user(&message, argument, sizeof(message)))
		return -EFAULT;
	if (!message.size)
		return -EINVAL;
	found = coc_read_event(uts_coc_lock(&flags), &event, client->buffer,
			       min_t(u32, message.size, WIRE_SIZE));
	uts_coc_unlock(flags);
	if (!found)
		return -EAGAIN;

	message.line = event.line;
	message.what = event.type;
	message.size = event.size;
	if (copy_to_user(u64_to_user_ptr(message.data), client->buffer,
			 min_t(u32, event.size, WIRE_SIZE)) ||
	    copy_to_user(argument, &message, sizeof(message)))
		return -EFAULT;
	return 0;
}

/* No line accepts WIRE_SIZE bytes at once, so a longer message is truncated. */
static int send_output(struct uts_client *client,
		       const struct uts_coc_message *message)
{
	u32 size = min_t(u32, message->size, WIRE_SIZE);
	struct uts_line *line = uts_get_line(message->line);
	unsigned long flags;

	if (message->size > INT_MAX)
		return -EINVAL;
	if (copy_from_user(client->buffer, u64_to_user_ptr(message->data),
			   size))
		return -EFAULT;
	size = coc_send(uts_line_lock(line, &flags), line->model,
			client->buffer, size);
	uts_coc_unlock(flags);
	return size == WIRE_SIZE ? message->size : size;
}

static int execute_order(struct uts_client *client, const void __user *argument)
{
	struct uts_coc_message message;
	struct uts_line *line;
	unsigned long flags;

	if (copy_from_user(&message, argument, sizeof(message)))
		return -EFAULT;
	if (message.line >= client->line_count || message.what < UTS_COC_SEND ||
	    message.what > UTS_COC_PRESS_BREAK)
		return -EINVAL;
	if (message.what == UTS_COC_SEND)
		return send_output(client, &message);
	if (message.size || message.data)
		return -EINVAL;
	line = uts_get_line(message.line);
	coc_execute_order(uts_line_lock(line, &flags), line->model,
			  message.what);
	uts_coc_unlock(flags);
	return 0;
}

static int find_free_line(const void __user *argument)
{
	struct coc_line *line;
	struct bitset excluded_lines;
	unsigned long flags;
	struct coc *coc;

	BUILD_BUG_ON(sizeof(excluded_lines) != sizeof(struct uts_coc_lines));
	if (copy_from_user(&excluded_lines, argument, sizeof(excluded_lines)))
		return -EFAULT;
	coc = uts_coc_lock(&flags);
	line = coc_find_free_line(coc, &excluded_lines);
	uts_coc_unlock(flags);
	return line ? coc_get_line_number(coc, line) : -EBUSY;
}

static long dispatch_ioctl(struct uts_client *client, unsigned int command,
			   void __user *argument)
{
	switch (command) {
	case UTS_COC_ATTACH:
		return attach_monitor(client, argument);
	case UTS_COC_NEXT_EVENT:
		return client->line_count ? read_event(client, argument) :
					    -EPERM;
	case UTS_COC_ORDER:
		return client->line_count ? execute_order(client, argument) :
					    -EPERM;
	case UTS_COC_FREE_LINE:
		return client->line_count ? find_free_line(argument) : -EPERM;
	default:
		return -ENOTTY;
	}
}

long uts_monitor_ioctl(struct uts_client *client, unsigned int command,
		       void __user *argument)
{
	long result = mutex_lock_killable(&client->mutex);

	if (result)
		return result;
	result = dispatch_ioctl(client, command, argument);
	mutex_unlock(&client->mutex);
	return result;
}
