// SPDX-License-Identifier: GPL-2.0-only
/* Implements /dev/utsirq: validates ioctl arguments, and waits for events. */
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/nospec.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "kmod/uts.h"

#define EVENTS_PER_READ 16

static int irq_open(struct inode *inode, struct file *file)
{
	struct uts_client *client;

	client = kzalloc(sizeof(*client), GFP_KERNEL_ACCOUNT);
	if (!client)
		return -ENOMEM;
	init_swait_queue_head(&client->readers);
	uts_pollers_open(&client->pollers);
	mutex_init(&client->mutex);
	file->private_data = client;
	return stream_open(inode, file);
}

static int irq_release(struct inode *inode, struct file *file)
{
	struct uts_client *client = file->private_data;

	uts_irq_release_client(client);
	uts_monitor_detach(client);
	uts_pollers_close(&client->pollers);
	mutex_destroy(&client->mutex);
	kfree(client);
	return 0;
}

static int wait_for_event(struct uts_client *client)
{
	return swait_event_interruptible_exclusive(client->readers,
						   uts_irq_has_events(client));
}

static ssize_t irq_read(struct file *file, char __user *buffer, size_t size,
			loff_t *position)
{
	u32 capacity = min_t(size_t, size / sizeof(struct uts_irq_event),
			     EVENTS_PER_READ);
	struct uts_client *client = file->private_data;
	struct uts_irq_event events[EVENTS_PER_READ];
	u32 count;

	if (!capacity)
		return -EINVAL;
	while (!(count = uts_irq_read(client, events, capacity))) {
		if (file->f_flags & O_NONBLOCK)
			return -EAGAIN;
		if (wait_for_event(client))
			return -ERESTARTSYS;
	}
	size = count * sizeof(*events);
	return copy_to_user(buffer, events, size) ? -EFAULT : size;
}

static __poll_t irq_poll(struct file *file, poll_table *table)
{
	struct uts_client *client = file->private_data;

	uts_pollers_inherit_priority();
	poll_wait(file, &client->pollers.queue, table);
	return uts_irq_has_events(client) ? EPOLLIN | EPOLLRDNORM : 0;
}

static int check_level(u32 *level)
{
	if (!interrupt_exists(*level))
		return -EINVAL;
	*level = array_index_nospec(*level, UTS_LEVEL_LAST + 1);
	return 0;
}

static int handle_level_ioctl(struct uts_client *client, unsigned int command,
			      const void __user *argument)
{
	struct uts_irq_level request;

	if (copy_from_user(&request, argument, sizeof(request)))
		return -EFAULT;
	if (check_level(&request.level))
		return -EINVAL;
	if (command == UTS_IRQ_CONNECT && !(request.flags & ~UTS_CONNECT_HOLD))
		return uts_irq_connect(client, request.level, request.flags);
	if (command == UTS_IRQ_CLEAR && !(request.flags & ~UTS_CLEAR_DISARM))
		return uts_irq_clear(client, request.level, !request.flags);
	if (command == UTS_IRQ_DISCONNECT && !request.flags)
		return uts_irq_disconnect(client, request.level);
	return -EINVAL;
}

static int handle_control_ioctl(struct uts_client *client,
				const void __user *argument)
{
	struct uts_irq_control control;

	if (copy_from_user(&control, argument, sizeof(control)))
		return -EFAULT;
	if (control.function < UTS_DISARM || control.function > UTS_TRIGGER ||
	    control.reserved)
		return -EINVAL;
	return uts_irq_control(client, &control);
}

static int handle_inhibit_ioctl(struct uts_client *client,
				const u32 __user *argument)
{
	u32 inhibits;

	if (get_user(inhibits, argument))
		return -EFAULT;
	if (inhibits & ~UTS_INHIBIT_ALL)
		return -EINVAL;
	uts_irq_inhibit(client, inhibits);
	return 0;
}

static int handle_state_ioctl(struct uts_irq_state __user *argument)
{
	struct uts_level_status status;
	struct uts_irq_state state;

	if (get_user(state.level, &argument->level))
		return -EFAULT;
	if (check_level(&state.level))
		return -EINVAL;
	uts_get_level_status(state.level, &status);
	state.state = status.model.state;
	state.enabled = status.model.enabled;
	state.inhibited = status.inhibited;
	state.connected = status.connected;
	return copy_to_user(argument, &state, sizeof(state)) ? -EFAULT : 0;
}

static int handle_alarm_ioctl(struct uts_client *client,
			      const void __user *argument)
{
	struct uts_irq_alarm alarm;

	if (copy_from_user(&alarm, argument, sizeof(alarm)))
		return -EFAULT;
	if (!alarm.counter || alarm.counter > UTS_COUNTERS)
		return -EINVAL;
	alarm.counter = array_index_nospec(alarm.counter - 1, UTS_COUNTERS) + 1;
	return uts_irq_set_alarm(client, &alarm);
}

static long irq_ioctl(struct file *file, unsigned int command,
		      unsigned long address)
{
	struct uts_client *client = file->private_data;
	void __user *argument = (void __user *)address;

	if (command == UTS_IRQ_STATE)
		return handle_state_ioctl(argument);
	if (!(file->f_mode & FMODE_WRITE))
		return _IOC_TYPE(command) == UTS_IOCTL ? -EBADF : -ENOTTY;

	switch (command) {
	case UTS_IRQ_CONNECT:
	case UTS_IRQ_DISCONNECT:
	case UTS_IRQ_CLEAR:
		return handle_level_ioctl(client, command, argument);
	case UTS_IRQ_CONTROL:
		return handle_control_ioctl(client, argument);
	case UTS_IRQ_INHIBIT:
		return handle_inhibit_ioctl(client, argument);
	case UTS_IRQ_ALARM:
		return handle_alarm_ioctl(client, argument);
	default:
		return uts_monitor_ioctl(client, command, argument);
	}
}

static const struct file_operations irq_operations = {
	.owner = THIS_MODULE,
	.open = irq_open,
	.release = irq_release,
	.read = irq_read,
	.poll = irq_poll,
	.unlocked_ioctl = irq_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice irq_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "utsirq",
	.fops = &irq_operations,
};

int uts_irq_device_init(void)
{
	return misc_register(&irq_device);
}

void uts_irq_device_exit(void)
{
	misc_deregister(&irq_device);
}
