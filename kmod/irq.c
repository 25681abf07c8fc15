// SPDX-License-Identifier: GPL-2.0-only
/*
 * Drives the interrupt and counter models, and delivers events to clients.
 *
 * A level that becomes active posts an event to its client.  Unless the client
 * connected with UTS_CONNECT_HOLD, the level is then rearmed immediately, like
 * a Sigma level whose handler is a single instruction.
 *
 * The lock is raw and the timer is hard, so that even on PREEMPT_RT a reader is
 * woken directly from the timer interrupt.
 */
#include "kmod/trace.h"
#include "kmod/uts.h"

#define INHIBIT_BITS 3

struct uts_irq_connection {
	struct uts_client *client;
	bool hold;
	struct uts_irq_event event;
	struct uts_histogram latency;
};

static DEFINE_RAW_SPINLOCK(uts_irq);

static struct {
	struct interrupts model;
	struct clocks clocks;
	u64 now;
	struct hrtimer timer;
	u64 deadline;
	unsigned int cpu; /* on which the timer was started */
	/* levels that fired again with an event unread */
	struct bitset stalled_levels;
	/* clients that set each inhibit bit */
	u32 inhibit_counts[INHIBIT_BITS];
	struct uts_irq_connection levels[UTS_LEVEL_LAST + 1];
} irq;

static void set_unread(u32 level, bool unread)
{
	bitset_assign(&irq.stalled_levels, level, false);
	bitset_assign(&irq.levels[level].client->unread_levels, level, unread);
}

/* Counts @event as missed in the level's previous event, which is unread. */
static void merge_event(const struct uts_irq_event *event)
{
	struct uts_irq_event *pending_event = &irq.levels[event->level].event;
	struct interrupt_level *model = &irq.model.levels[event->level];

	pending_event->missed =
		min_t(u64, 1ULL + pending_event->missed + event->missed,
		      U32_MAX);
	bitset_assign(&irq.stalled_levels, event->level, true);
	model->activation_count--;
	model->missed_count++;
	model->reported_missed_count++;
}

static void post_event(const struct uts_irq_event *event)
{
	struct uts_client *client = irq.levels[event->level].client;

	irq.levels[event->level].event = *event;
	set_unread(event->level, true);
	trace_uts_irq_active(event, irq.now);
	swake_up_one(&client->readers);
	uts_pollers_wake(&client->pollers);
}

/* Only a connected level is ever armed, so each event has a client. */
static void dispatch_events(void)
{
	struct uts_irq_event event;

	while (interrupts_activate_next(&irq.model, &event, irq.now)) {
		if (bitset_contains(&irq.levels[event.level]
					     .client->unread_levels,
				    event.level))
			merge_event(&event);
		else
			post_event(&event);
		if (!irq.levels[event.level].hold)
			interrupt_clear(&irq.model, event.level, true);
	}
}

/* Acquires the lock, and advances the models to the current time. */
static unsigned long __acquires(uts_irq) lock_and_advance(void)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&uts_irq, flags);
	irq.now = ktime_get_ns();
	clocks_advance(&irq.clocks, &irq.model, irq.now);
	dispatch_events();
	return flags;
}

/*
 * Updates the timer and releases the lock.  A stalled level gets no timer, so
 * the timer cannot fire faster than clients read.
 */
static void __releases(uts_irq) rearm_and_unlock(unsigned long flags)
{
	u64 deadline;

	dispatch_events();
	deadline = clocks_get_next_deadline(&irq.clocks, &irq.model,
					    &irq.stalled_levels);
	if (deadline != irq.deadline && deadline == HW_NEVER) {
		hrtimer_try_to_cancel(&irq.timer);
	} else if (deadline != irq.deadline) {
		hrtimer_start(&irq.timer, min_t(u64, deadline, KTIME_MAX),
			      HRTIMER_MODE_ABS_PINNED_HARD);
		irq.cpu = smp_processor_id();
	}
	irq.deadline = deadline;
	raw_spin_unlock_irqrestore(&uts_irq, flags);
}

static enum hrtimer_restart on_irq_timer(struct hrtimer *timer)
{
	unsigned long flags = lock_and_advance();

	irq.deadline = HW_NEVER;
	rearm_and_unlock(flags);
	return HRTIMER_NORESTART;
}

int uts_irq_init(void)
{
	clocks_init(&irq.clocks, ktime_get_ns());
	hrtimer_setup(&irq.timer, on_irq_timer, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS_PINNED_HARD);
	irq.deadline = HW_NEVER;
	return 0;
}

void uts_irq_exit(void)
{
	hrtimer_cancel(&irq.timer);
}

void uts_irq_signal(u32 level, u64 signal_time)
{
	unsigned long flags = lock_and_advance();

	interrupt_signal(&irq.model, level, signal_time, 1);
	rearm_and_unlock(flags);
}

int uts_irq_connect(struct uts_client *client, u32 level, bool hold)
{
	unsigned long flags = lock_and_advance();
	int err = irq.levels[level].client ? -EBUSY : 0;

	if (!err) {
		irq.levels[level].client = client;
		irq.levels[level].hold = hold;
		interrupt_control(&irq.model, level, UTS_ARM_ENABLE, irq.now);
	}
	rearm_and_unlock(flags);
	return err;
}

static void disconnect_level(u32 level)
{
	if (level >= UTS_LEVEL_ZERO(1) && level <= UTS_LEVEL_ZERO(UTS_COUNTERS))
		clock_set_alarm(&irq.clocks, level - UTS_LEVEL_ZERO(0),
				HW_NEVER, 0);
	interrupt_control(&irq.model, level, UTS_DISARM, irq.now);
	interrupt_control(&irq.model, level, UTS_DISABLE, irq.now);
	set_unread(level, false);
	irq.levels[level].client = NULL;
}

int uts_irq_disconnect(struct uts_client *client, u32 level)
{
	unsigned long flags = lock_and_advance();
	int err = irq.levels[level].client == client ? 0 : -EPERM;

	if (!err)
		disconnect_level(level);
	rearm_and_unlock(flags);
	return err;
}

static void set_inhibits(struct uts_client *client, u32 inhibits)
{
	irq.model.inhibits = 0;
	for (int bit = 0; bit < INHIBIT_BITS; bit++) {
		irq.inhibit_counts[bit] += inhibits >> bit & 1;
		irq.inhibit_counts[bit] -= client->inhibits >> bit & 1;
		if (irq.inhibit_counts[bit])
			irq.model.inhibits |= BIT(bit);
	}
	client->inhibits = inhibits;
}

void uts_irq_inhibit(struct uts_client *client, u32 inhibits)
{
	unsigned long flags = lock_and_advance();

	set_inhibits(client, inhibits);
	rearm_and_unlock(flags);
}

void uts_irq_release_client(struct uts_client *client)
{
	unsigned long flags = lock_and_advance();

	for (u32 level = 0; level <= UTS_LEVEL_LAST; level++)
		if (irq.levels[level].client == client)
			disconnect_level(level);
	set_inhibits(client, 0);
	rearm_and_unlock(flags);
}

int uts_irq_clear(struct uts_client *client, u32 level, bool arm)
{
	unsigned long flags = lock_and_advance();
	int err = -EPERM;

	if (irq.levels[level].client == client)
		err = interrupt_clear(&irq.model, level, arm) ? 0 : -EALREADY;
	rearm_and_unlock(flags);
	return err;
}

int uts_irq_control(struct uts_client *client,
		    const struct uts_irq_control *control)
{
	bool is_external_trigger = control->function == UTS_TRIGGER &&
				   control->group;
	unsigned long flags = lock_and_advance();
	u16 existing_levels = 0, allowed_levels = 0;
	int err = 0;

	for (u32 bit_index = 0; bit_index < INTERRUPT_GROUP_SIZE; bit_index++) {
		u32 level =
			interrupt_get_group_level(control->group, bit_index);

		if (level)
			existing_levels |= uts_level_bit(level);
		if (level &&
		    (is_external_trigger || irq.levels[level].client == client))
			allowed_levels |= uts_level_bit(level);
	}
	if (!existing_levels || (control->levels & ~existing_levels))
		err = -EINVAL;
	else if (control->levels & ~allowed_levels)
		err = -EPERM;
	else
		interrupts_write_direct(&irq.model, control, allowed_levels,
					irq.now);
	rearm_and_unlock(flags);
	return err;
}

int uts_irq_set_alarm(struct uts_client *client,
		      const struct uts_irq_alarm *alarm)
{
	unsigned long flags = lock_and_advance();
	int err = -EPERM;

	if (irq.levels[UTS_LEVEL_ZERO(alarm->counter)].client == client) {
		clock_set_alarm(&irq.clocks, alarm->counter, alarm->when,
				alarm->reload);
		err = 0;
	}
	rearm_and_unlock(flags);
	return err;
}

bool uts_irq_has_events(struct uts_client *client)
{
	unsigned long flags;
	bool has_events;

	raw_spin_lock_irqsave(&uts_irq, flags);
	has_events = !bitset_is_empty(&client->unread_levels);
	raw_spin_unlock_irqrestore(&uts_irq, flags);
	return has_events;
}

u32 uts_irq_read(struct uts_client *client, struct uts_irq_event *events,
		 u32 capacity)
{
	unsigned long flags = lock_and_advance();
	u32 level, count = 0;

	bitset_for_each(level, &client->unread_levels) {
		struct uts_irq_connection *connection = &irq.levels[level];

		if (count == capacity) {
			swake_up_one(&client->readers);
			break;
		}
		events[count++] = connection->event;
		set_unread(level, false);
		uts_histogram_add(&connection->latency,
				  irq.now - connection->event.due);
		trace_uts_irq_read(&connection->event, irq.now);
	}
	/* The caller will sleep: move the timer to this CPU to avoid an IPI. */
	if (!count && irq.cpu != smp_processor_id())
		irq.deadline = 0;
	rearm_and_unlock(flags);
	return count;
}

void uts_get_level_status(u32 level, struct uts_level_status *status)
{
	unsigned long flags = lock_and_advance();

	status->model = irq.model.levels[level];
	status->connected = irq.levels[level].client;
	status->inhibited = interrupt_is_inhibited(&irq.model, level);
	status->latency = irq.levels[level].latency;
	rearm_and_unlock(flags);
}

void uts_get_counter_status(u32 counter, struct clock_counter *status)
{
	unsigned long flags = lock_and_advance();

	*status = irq.clocks.counters[counter - 1];
	rearm_and_unlock(flags);
}

int uts_counter_set_rate(u32 counter, u32 hz)
{
	unsigned long flags = lock_and_advance();
	int err = -EBUSY;

	if (hz == irq.clocks.counters[counter - 1].hz) {
		err = 0;
	} else if (!irq.levels[UTS_LEVEL_PULSE(counter)].client &&
		   !irq.levels[UTS_LEVEL_ZERO(counter)].client) {
		clock_set_rate(&irq.clocks, counter, hz, irq.now);
		err = 0;
	}
	rearm_and_unlock(flags);
	return err;
}
