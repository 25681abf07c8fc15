// SPDX-License-Identifier: GPL-2.0-only
/* Implements /dev/utscable: private cables and buses, and captures. */
#include <linux/cred.h>
#include <linux/kfifo.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "kmod/uts.h"

#define CAPTURE_RECORDS 32768 /* a power of two */

/* An open /dev/utscable. */
struct uts_cable {
	struct mutex mutex; /* serializes ioctls and reads */
	u32 line_count; /* of its private lines */
	struct uts_line *lines[UTS_BUS_LINES_MAX];

	/* The model adds records under the COC lock. */
	DECLARE_KFIFO_PTR(records, struct uts_capture_record);
	void *record_storage;
	bool is_dropping;
	wait_queue_head_t readers;
	struct bitset captured_lines;
};

void uts_cable_capture(struct coc *coc, const struct uts_capture_record *record)
{
	struct uts_cable *cable = uts_get_line(record->line)->capture;
	struct uts_capture_record entry = *record;
	bool is_full = kfifo_avail(&cable->records) <= 1;

	if (is_full)
		entry.type = UTS_CAPTURE_DROPPED;
	if (!is_full || !cable->is_dropping)
		kfifo_put(&cable->records, entry);
	cable->is_dropping = is_full;
	if (wq_has_sleeper(&cable->readers))
		wake_up_interruptible_poll(&cable->readers,
					   EPOLLIN | EPOLLRDNORM);
}

bool uts_line_is_owned_by(const struct uts_line *line, const struct cred *cred)
{
	return line->is_private && uid_eq(line->owner, cred->euid);
}

/* The caller holds the COC lock. */
static void reset_line(struct coc *coc, struct uts_line *line)
{
	coc_disconnect(coc, line->model);
	coc_reset_settings(line->model);
	line->model->counts = (struct coc_counts){};
	line->serial = UTS_SERIAL_DEFAULTS;
	line->resets_termios = true;
	coc_update(coc, line->model);
}

/* Makes @line private if it is free.  Nobody can open it yet. */
static bool reserve_line(struct uts_line *line)
{
	const struct coc_line *model = line->model;
	unsigned long flags;
	struct coc *coc = uts_line_lock(line, &flags);
	bool is_free = !line->is_private && !line->is_opening &&
		       !line->capture && !model->next &&
		       !(model->controls & COC_OPEN) &&
		       model->call_state == COC_IDLE;

	if (is_free) {
		line->is_private = true;
		line->owner = INVALID_UID;
		reset_line(coc, line);
		/* As a loopback, it is not offered to the monitor's terminals. */
		coc_connect_cable(coc, line->model, line->model);
	}
	uts_coc_unlock(flags);
	return is_free;
}

static void release_line(struct uts_line *line)
{
	struct tty_struct *tty;
	unsigned long flags;

	uts_coc_lock(&flags);
	line->owner = INVALID_UID;
	uts_coc_unlock(flags);
	tty = tty_port_tty_get(&line->port);
	if (tty)
		tty_vhangup(tty);
	tty_kref_put(tty);

	reset_line(uts_line_lock(line, &flags), line);
	line->is_private = false;
	uts_coc_unlock(flags);
}

static void release_lines(struct uts_cable *cable)
{
	while (cable->line_count)
		release_line(cable->lines[--cable->line_count]);
}

/* The monitor's terminals take the lowest lines, so this takes the highest. */
static int reserve_lines(struct uts_cable *cable, u32 count)
{
	for (u32 number = uts_get_line_count();
	     number-- && cable->line_count < count;)
		if (reserve_line(uts_get_line(number)))
			cable->lines[cable->line_count++] =
				uts_get_line(number);
	if (cable->line_count == count)
		return 0;
	release_lines(cable);
	return -ENOSPC;
}

static void connect_lines(struct uts_cable *cable, bool is_bus)
{
	struct uts_line *first = cable->lines[0];
	u32 bus = UTS_BUS_MAX + 1 + first->number;
	unsigned long flags;

	for (u32 i = 0; i < cable->line_count; i++) {
		struct uts_line *line = cable->lines[i];
		struct coc *coc = uts_line_lock(first, &flags);

		if (is_bus)
			coc_connect_bus(coc, line->model, bus,
					i ? first->model : NULL);
		else if (!i)
			coc_connect_cable(coc, line->model,
					  cable->lines[1]->model);
		line->owner = current_euid();
		uts_coc_unlock(flags);
	}
}

static int create_cable(struct uts_cable *cable,
			struct uts_cable_request __user *argument)
{
	struct uts_cable_request request = {};
	bool is_bus;
	int err;

	if (get_user(request.flags, &argument->flags) ||
	    get_user(request.line_count, &argument->line_count))
		return -EFAULT;
	is_bus = request.flags & UTS_CABLE_BUS;
	if ((request.flags & ~UTS_CABLE_BUS) || request.line_count < 2 ||
	    request.line_count > (is_bus ? UTS_BUS_LINES_MAX : 2))
		return -EINVAL;
	if (cable->line_count)
		return -EEXIST;
	err = reserve_lines(cable, request.line_count);
	if (err)
		return err;
	connect_lines(cable, is_bus);
	for (u32 i = 0; i < cable->line_count; i++)
		request.lines[i] = cable->lines[i]->number;
	return copy_to_user(argument, &request, sizeof(request)) ? -EFAULT : 0;
}

static bool has_line(const struct uts_cable *cable, const struct uts_line *line)
{
	for (u32 i = 0; i < cable->line_count; i++)
		if (cable->lines[i] == line)
			return true;
	return false;
}

/* The caller holds the COC lock. */
static int attach_capture(struct uts_cable *cable, struct coc *coc,
			  struct coc_line *first)
{
	struct coc_line *model;

	if (!first->next)
		return -ENOLINK;
	coc_for_each_connected(model, first) {
		if (model->is_captured)
			return -EBUSY;
	}
	coc_for_each_connected(model, first) {
		u32 number = coc_get_line_number(coc, model);

		uts_get_line(number)->capture = cable;
		bitset_assign(&cable->captured_lines, number, true);
		model->is_captured = true;
		model->captured_signals = 0;
	}
	coc_update(coc, first);
	return 0;
}

static int allocate_records(struct uts_cable *cable)
{
	const size_t size = CAPTURE_RECORDS * sizeof(struct uts_capture_record);

	if (cable->record_storage)
		return 0;
	cable->record_storage = kvmalloc(size, GFP_KERNEL_ACCOUNT);
	if (!cable->record_storage)
		return -ENOMEM;
	return kfifo_init(&cable->records, cable->record_storage, size);
}

static int start_capture(struct uts_cable *cable, const u32 __user *argument)
{
	struct uts_line *line;
	unsigned long flags;
	u32 number;
	int err;

	if (get_user(number, argument))
		return -EFAULT;
	if (number >= uts_get_line_count())
		return -ENODEV;
	line = uts_get_line(number);
	if (!has_line(cable, line) && !capable(CAP_NET_ADMIN))
		return -EPERM;
	err = allocate_records(cable);
	if (err)
		return err;
	err = attach_capture(cable, uts_line_lock(line, &flags), line->model);
	uts_coc_unlock(flags);
	return err;
}

static long cable_ioctl(struct file *file, unsigned int command,
			unsigned long address)
{
	struct uts_cable *cable = file->private_data;
	void __user *argument = (void __user *)address;
	int err = mutex_lock_killable(&cable->mutex);

	if (err)
		return err;
	if (command == UTS_CABLE_CREATE)
		err = create_cable(cable, argument);
	else if (command == UTS_CABLE_CAPTURE)
		err = start_capture(cable, argument);
	else
		err = -ENOTTY;
	mutex_unlock(&cable->mutex);
	return err;
}

static ssize_t cable_read(struct file *file, char __user *buffer, size_t size,
			  loff_t *position)
{
	struct uts_cable *cable = file->private_data;
	unsigned int copied_size = 0;
	int err = 0;

	if (size < sizeof(struct uts_capture_record))
		return -EINVAL;
	while (!err && !copied_size) {
		if (kfifo_is_empty(&cable->records) &&
		    (file->f_flags & O_NONBLOCK))
			return -EAGAIN;
		if (wait_event_interruptible(cable->readers,
					     !kfifo_is_empty(&cable->records)))
			return -ERESTARTSYS;
		mutex_lock(&cable->mutex);
		err = kfifo_to_user(&cable->records, buffer, size,
				    &copied_size);
		mutex_unlock(&cable->mutex);
	}
	return err ?: (ssize_t)copied_size;
}

static __poll_t cable_poll(struct file *file, poll_table *table)
{
	struct uts_cable *cable = file->private_data;

	poll_wait(file, &cable->readers, table);
	return kfifo_is_empty(&cable->records) ? 0 : EPOLLIN | EPOLLRDNORM;
}

static int cable_open(struct inode *inode, struct file *file)
{
	struct uts_cable *cable = kzalloc(sizeof(*cable), GFP_KERNEL_ACCOUNT);

	if (!cable)
		return -ENOMEM;
	mutex_init(&cable->mutex);
	init_waitqueue_head(&cable->readers);
	file->private_data = cable;
	return stream_open(inode, file);
}

static int cable_release(struct inode *inode, struct file *file)
{
	struct uts_cable *cable = file->private_data;
	unsigned long flags;
	u32 number;

	bitset_for_each(number, &cable->captured_lines) {
		uts_coc_lock(&flags);
		uts_get_line(number)->capture = NULL;
		uts_get_line(number)->model->is_captured = false;
		uts_coc_unlock(flags);
	}
	release_lines(cable);
	kvfree(cable->record_storage);
	mutex_destroy(&cable->mutex);
	kfree(cable);
	return 0;
}

static const struct file_operations cable_operations = {
	.owner = THIS_MODULE,
	.open = cable_open,
	.release = cable_release,
	.read = cable_read,
	.poll = cable_poll,
	.unlocked_ioctl = cable_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice cable_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "utscable",
	.fops = &cable_operations,
};

int uts_cable_device_init(void)
{
	return misc_register(&cable_device);
}

void uts_cable_device_exit(void)
{
	misc_deregister(&cable_device);
}
