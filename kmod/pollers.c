// SPDX-License-Identifier: GPL-2.0-only
/*
 * Wakes the tasks that poll a client, which is not allowed under a raw lock.
 *
 * Normally an irq_work does so immediately.  But PREEMPT_RT runs irq_work in a
 * thread of the lowest real-time priority, where a busy task would delay the
 * wake-up of a higher-priority one.  On PREEMPT_RT a worker thread is used
 * instead, which inherits the highest priority that any poller has had.
 */
#include <linux/poll.h>
#include <linux/sched.h>
#include <uapi/linux/sched/types.h>

#include "kmod/uts.h"

static struct kthread_worker *wake_worker; /* on PREEMPT_RT only */
static DEFINE_MUTEX(priority_mutex);

static void wake_pollers(struct uts_pollers *pollers)
{
	wake_up_interruptible_poll(&pollers->queue, EPOLLIN | EPOLLRDNORM);
}

static void wake_in_interrupt(struct irq_work *work)
{
	wake_pollers(container_of(work, struct uts_pollers, irq_work));
}

static void wake_in_thread(struct kthread_work *work)
{
	wake_pollers(container_of(work, struct uts_pollers, thread_work));
}

void uts_pollers_open(struct uts_pollers *pollers)
{
	init_waitqueue_head(&pollers->queue);
	init_irq_work(&pollers->irq_work, wake_in_interrupt);
	kthread_init_work(&pollers->thread_work, wake_in_thread);
}

void uts_pollers_wake(struct uts_pollers *pollers)
{
	if (!wq_has_sleeper(&pollers->queue))
		return;
	if (wake_worker)
		kthread_queue_work(wake_worker, &pollers->thread_work);
	else
		irq_work_queue(&pollers->irq_work);
}

void uts_pollers_close(struct uts_pollers *pollers)
{
	if (wake_worker)
		kthread_cancel_work_sync(&pollers->thread_work);
	else
		irq_work_sync(&pollers->irq_work);
}

void uts_pollers_inherit_priority(void)
{
	struct sched_attr attributes = {
		.sched_policy = SCHED_FIFO,
		.sched_priority = current->rt_priority,
	};

	if (!wake_worker || attributes.sched_priority <=
				    READ_ONCE(wake_worker->task->rt_priority))
		return;
	mutex_lock(&priority_mutex);
	if (attributes.sched_priority > wake_worker->task->rt_priority)
		WARN_ON_ONCE(sched_setattr_nocheck(wake_worker->task,
						   &attributes));
	mutex_unlock(&priority_mutex);
}

int uts_pollers_init(void)
{
	if (!IS_ENABLED(CONFIG_PREEMPT_RT))
		return 0;
	wake_worker = kthread_create_worker(0, "uts_pollers");
	if (IS_ERR(wake_worker))
		return PTR_ERR(wake_worker);
	sched_set_fifo_low(wake_worker->task);
	/* Since 6.14 the thread is created asleep. */
	wake_up_process(wake_worker->task);
	return 0;
}

void uts_pollers_exit(void)
{
	if (wake_worker)
		kthread_destroy_worker(wake_worker);
}
