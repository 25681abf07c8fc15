// SPDX-License-Identifier: GPL-2.0-only
/* The generic netlink family: its policies, and its multicast events. */
#include "kmod/netlink.h"

#include <linux/kfifo.h>
#include <linux/module.h>
#include <linux/rtnetlink.h>

#define EVENTS_MAX 1024

#define POLICY_FLAG NLA_POLICY_MAX(NLA_U32, 1)

static const struct nla_policy fault_policy[] = {
	[UTS_FAULT_COUNT] = { .type = NLA_U32 },
	[UTS_FAULT_EVERY] = NLA_POLICY_MIN(NLA_U32, 1),
};

static const struct nla_policy id_policy[] = {
	[UTS_A_ID] = { .type = NLA_U32 },
};

/* These are not const, because the policies of 6.1 do not allow it. */
static struct netlink_range_validation error_rate_range = {
	.max = UTS_ERROR_RATE_ONE
};

static struct netlink_range_validation stall_range = { .max = UTS_STALL_US_MAX };

static const struct nla_policy line_policy[] = {
	[UTS_A_ID] = { .type = NLA_U32 },
	[UTS_A_PACED] = POLICY_FLAG,
	[UTS_A_CABLE] = { .type = NLA_U32 },
	[UTS_A_CARRIER] = POLICY_FLAG,
	[UTS_A_PARITY_FAULT] = NLA_POLICY_NESTED(fault_policy),
	[UTS_A_LOSS_FAULT] = NLA_POLICY_NESTED(fault_policy),
	[UTS_A_BUS] = { .type = NLA_U32 },
	[UTS_A_RING] = POLICY_FLAG,
	[UTS_A_FLIP_FAULT] = NLA_POLICY_NESTED(fault_policy),
	[UTS_A_FLIP_MASK] = NLA_POLICY_RANGE(NLA_U32, 1, UTS_FLIP_MASK_MAX),
	[UTS_A_ERROR_RATE] = NLA_POLICY_FULL_RANGE(NLA_U32, &error_rate_range),
	[UTS_A_SEED] = { .type = NLA_U32 },
	[UTS_A_NOISE_FAULT] = NLA_POLICY_NESTED(fault_policy),
	[UTS_A_OVERRUN_FAULT] = NLA_POLICY_NESTED(fault_policy),
	[UTS_A_STALL_FAULT] = NLA_POLICY_NESTED(fault_policy),
	[UTS_A_STALL_US] = NLA_POLICY_FULL_RANGE(NLA_U32, &stall_range),
};

static const struct nla_policy rad_policy[] = {
	[UTS_A_ID] = { .type = NLA_U32 },
	[UTS_A_PACED] = POLICY_FLAG,
	[UTS_A_RPM] =
		NLA_POLICY_RANGE(NLA_U32, UTS_RAD_RPM_MIN, UTS_RAD_RPM_MAX),
	[UTS_A_PROTECT] = NLA_POLICY_MASK(NLA_U32, BIT(RAD_SWITCH_COUNT) - 1),
	[UTS_A_BAD_SECTOR] = { .type = NLA_U32 },
	[UTS_A_READ_FAULT] = NLA_POLICY_NESTED(fault_policy),
	[UTS_A_WRITE_FAULT] = NLA_POLICY_NESTED(fault_policy),
	[UTS_A_CORRUPT_FAULT] = NLA_POLICY_NESTED(fault_policy),
};

static const struct nla_policy counter_policy[] = {
	[UTS_A_ID] = { .type = NLA_U32 },
	[UTS_A_HZ] = NLA_POLICY_MAX(NLA_U32, UTS_COUNTER_HZ_MAX),
};

#define GET_OPERATION(command)                        \
	{                                             \
		.cmd = (command),                     \
		.doit = uts_genl_get,                 \
		.dumpit = uts_genl_dump,              \
		.policy = id_policy,                  \
		.maxattr = ARRAY_SIZE(id_policy) - 1, \
	}

#define SET_OPERATION(command, handler, name)             \
	{                                                 \
		.cmd = (command),                         \
		.doit = (handler),                        \
		.flags = GENL_ADMIN_PERM,                 \
		.policy = name##_policy,                  \
		.maxattr = ARRAY_SIZE(name##_policy) - 1, \
	}

static const struct genl_ops operations[] = {
	GET_OPERATION(UTS_CMD_LINE_GET),
	{
		/* The handler checks for the capability, or for the owner. */
		.cmd = UTS_CMD_LINE_SET,
		.doit = uts_genl_set_line,
		.policy = line_policy,
		.maxattr = ARRAY_SIZE(line_policy) - 1,
	},
	GET_OPERATION(UTS_CMD_RAD_GET),
	SET_OPERATION(UTS_CMD_RAD_SET, uts_genl_set_rad, rad),
	GET_OPERATION(UTS_CMD_COUNTER_GET),
	SET_OPERATION(UTS_CMD_COUNTER_SET, uts_genl_set_counter, counter),
	GET_OPERATION(UTS_CMD_LEVEL_GET),
	SET_OPERATION(UTS_CMD_LEVEL_TRIGGER, uts_genl_trigger, id),
};

static const struct genl_multicast_group groups[] = {
	{ .name = UTS_GENL_EVENTS },
};

struct genl_family uts_family __ro_after_init = {
	.name = UTS_GENL_NAME,
	.version = UTS_GENL_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.ops = operations,
	.n_ops = ARRAY_SIZE(operations),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

struct uts_queued_event {
	enum uts_event event;
	u32 id;
	u64 time;
};

/* Events occur under spinlocks, so they are queued for a work item to send. */
static DEFINE_SPINLOCK(events_lock);
static DECLARE_KFIFO(events, struct uts_queued_event, EVENTS_MAX);
static u32 lost_event_count;
static bool registered;

static bool dequeue_event(struct uts_queued_event *entry)
{
	bool found;

	spin_lock_irq(&events_lock);
	found = kfifo_get(&events, entry);
	if (!found && lost_event_count) {
		*entry = (struct uts_queued_event){ UTS_EVENT_LOST,
						    lost_event_count,
						    ktime_get_ns() };
		lost_event_count = 0;
		found = true;
	}
	spin_unlock_irq(&events_lock);
	return found;
}

static void multicast_event(struct net *net,
			    const struct uts_queued_event *entry)
{
	size_t size = 2 * nla_total_size(sizeof(u32)) +
		      nla_total_size_64bit(sizeof(u64));
	struct sk_buff *message = genlmsg_new(size, GFP_KERNEL);
	void *header;

	if (!message) {
		genl_set_err(&uts_family, net, 0, 0, -ENOBUFS);
		return;
	}
	header = genlmsg_put(message, 0, 0, &uts_family, 0, UTS_CMD_EVENT);
	if (!header || nla_put_u32(message, UTS_A_EVENT, entry->event) ||
	    nla_put_u32(message, UTS_A_ID, entry->id) ||
	    nla_put_u64_64bit(message, UTS_A_TIME, entry->time, UTS_A_PAD)) {
		nlmsg_free(message);
		return;
	}
	genlmsg_end(message, header);
	genlmsg_multicast_netns(&uts_family, net, message, 0, 0, GFP_KERNEL);
}

static void send_events(struct work_struct *work)
{
	struct uts_queued_event entry;
	struct net *net;

	while (dequeue_event(&entry)) {
		down_read(&net_rwsem);
		for_each_net(net) {
			if (genl_has_listeners(&uts_family, net, 0))
				multicast_event(net, &entry);
		}
		up_read(&net_rwsem);
		cond_resched();
	}
}

static DECLARE_WORK(events_work, send_events);

void uts_notify_event(enum uts_event event, u32 id)
{
	struct uts_queued_event entry = { event, id, ktime_get_ns() };
	unsigned long flags;

	spin_lock_irqsave(&events_lock, flags);
	if (registered) {
		lost_event_count += !kfifo_put(&events, entry);
		schedule_work(&events_work);
	}
	spin_unlock_irqrestore(&events_lock, flags);
}

static void set_registered(bool value)
{
	spin_lock_irq(&events_lock);
	registered = value;
	spin_unlock_irq(&events_lock);
}

int uts_netlink_init(void)
{
	int err;

	INIT_KFIFO(events);
	err = genl_register_family(&uts_family);
	set_registered(!err);
	return err;
}

void uts_netlink_exit(void)
{
	set_registered(false);
	flush_work(&events_work);
	genl_unregister_family(&uts_family);
}
