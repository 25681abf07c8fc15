// SPDX-License-Identifier: GPL-2.0-only
/* Implements the privileged commands.  The policies check the fixed ranges. */
#include "kmod/netlink.h"

/* Returns the request's attribute @type, or @default_value if it is absent. */
static u32 get_u32_attribute(struct genl_info *info, enum uts_attribute type,
			     u32 default_value)
{
	return info->attrs[type] ? nla_get_u32(info->attrs[type]) :
				   default_value;
}

static void set_fault(struct injected_fault *fault, const struct nlattr *nest)
{
	const struct nlattr *count, *interval;

	if (!nest)
		return;
	count = nla_find_nested(nest, UTS_FAULT_COUNT);
	interval = nla_find_nested(nest, UTS_FAULT_EVERY);
	*fault = (struct injected_fault){
		.remaining_count = count ? nla_get_u32(count) : 0,
		.interval = interval ? nla_get_u32(interval) : 1,
	};
}

/* Evaluates to @err.  It is a macro because @message must be a literal. */
#define reject_attribute(info, type, err, message)                       \
	({                                                               \
		NL_SET_ERR_MSG_ATTR((info)->extack, (info)->attrs[type], \
				    message);                            \
		err;                                                     \
	})

/* Serializes the changes of lines, so that a bus keeps its members. */
static DEFINE_MUTEX(line_mutex);

static bool is_connection_fixed(const struct uts_line *line)
{
	return line->is_private || line->model->call_state != COC_IDLE;
}

/* This and the next two functions need the COC lock. */
static int set_cable(struct genl_info *info, struct coc *coc,
		     struct uts_line *line)
{
	u32 peer_number = nla_get_u32(info->attrs[UTS_A_CABLE]);
	struct uts_line *peer = NULL;

	if (peer_number < uts_get_line_count())
		peer = uts_get_line(peer_number);
	else if (peer_number != UTS_NONE)
		return reject_attribute(info, UTS_A_CABLE, -ENODEV,
					"cable names a nonexistent line");
	if ((peer ? peer->model : NULL) == line->model->peer)
		return 0;
	if (is_connection_fixed(line) || (peer && is_connection_fixed(peer)))
		return reject_attribute(info, UTS_A_CABLE, -EBUSY,
					"cannot change the cable of a line in a call, or of a private one");
	coc_connect_cable(coc, line->model, peer ? peer->model : NULL);
	return 0;
}

static int set_bus(struct genl_info *info, struct coc *coc,
		   struct uts_line *line, struct coc_line *member)
{
	u32 bus = nla_get_u32(info->attrs[UTS_A_BUS]), member_count = 0;
	struct coc_line *other;

	if (bus == (line->model->bus ?: UTS_NONE))
		return 0;
	if (!bus || (bus > UTS_BUS_MAX && bus != UTS_NONE))
		return reject_attribute(info, UTS_A_BUS, -ERANGE,
					"bus is from 1 to 255");
	if (is_connection_fixed(line))
		return reject_attribute(info, UTS_A_BUS, -EBUSY,
					"cannot change the bus of a line in a call, or of a private one");
	coc_for_each_connected(other, member)
		member_count++;
	if (member_count == UTS_BUS_LINES_MAX)
		return reject_attribute(info, UTS_A_BUS, -ENOSPC,
					"a bus has at most 32 lines");
	if (bus == UTS_NONE) {
		coc_disconnect(coc, line->model);
	} else {
		line->model->unpaced = false;
		coc_connect_bus(coc, line->model, bus, member);
	}
	return 0;
}

static int check_line_settings(struct genl_info *info,
			       const struct coc_line *line)
{
	const struct nlattr *stall = info->attrs[UTS_A_STALL_FAULT];
	bool is_paced = get_u32_attribute(info, UTS_A_PACED, !line->unpaced);
	u32 bus = get_u32_attribute(info, UTS_A_BUS, line->bus ?: UTS_NONE);
	struct injected_fault stall_fault = line->faults.stall.fault;

	set_fault(&stall_fault, stall);
	if (info->attrs[UTS_A_CABLE] && info->attrs[UTS_A_BUS])
		return reject_attribute(info, UTS_A_BUS, -EINVAL,
					"set cable or bus, not both");
	if (!is_paced && bus != UTS_NONE)
		return reject_attribute(info, UTS_A_PACED, -EINVAL,
					"a line on a bus must be paced");
	if (!is_paced && stall_fault.remaining_count)
		return reject_attribute(info, UTS_A_PACED, -EINVAL,
					"a line with a stall_fault must be paced");
	return 0;
}

static void apply_line_settings(struct genl_info *info, struct coc_line *line)
{
	for (u32 type = 0; type <= UTS_A_STALL_US; type++) {
		struct injected_fault *fault =
			coc_find_fault(&line->faults, type);

		if (fault)
			set_fault(fault, info->attrs[type]);
		else if (info->attrs[type])
			coc_set_attribute(line, type,
					  nla_get_u32(info->attrs[type]));
	}
}

/* Returns a line on the bus that the request names, or NULL. */
static struct coc_line *find_bus_member(struct genl_info *info)
{
	u32 bus = get_u32_attribute(info, UTS_A_BUS, 0);

	if (!bus || bus > UTS_BUS_MAX)
		return NULL;
	for (u32 number = 0; number < uts_get_line_count(); number++)
		if (READ_ONCE(uts_get_line(number)->model->bus) == bus)
			return uts_get_line(number)->model;
	return NULL;
}

static int set_line(struct genl_info *info, struct uts_line *line,
		    bool is_privileged)
{
	struct coc_line *member = find_bus_member(info);
	unsigned long flags;
	struct coc *coc = uts_line_lock(line, &flags);
	int err = -EPERM;

	if (is_privileged || uts_line_is_owned_by(line, current_cred()))
		err = check_line_settings(info, line->model);
	if (!err && info->attrs[UTS_A_CABLE])
		err = set_cable(info, coc, line);
	if (!err && info->attrs[UTS_A_BUS])
		err = set_bus(info, coc, line, member);
	if (!err) {
		apply_line_settings(info, line->model);
		coc_update(coc, line->model);
		uts_notify_event(UTS_EVENT_LINE_SET, line->number);
	}
	uts_coc_unlock(flags);
	return err;
}

int uts_genl_set_line(struct sk_buff *request, struct genl_info *info)
{
	u32 id;
	int err = uts_genl_parse_id(info, UTS_CMD_LINE_GET, &id);

	if (err)
		return err;
	mutex_lock(&line_mutex);
	err = set_line(info, uts_get_line(id),
		       netlink_capable(request, CAP_NET_ADMIN));
	mutex_unlock(&line_mutex);
	return err;
}

int uts_genl_set_rad(struct sk_buff *request, struct genl_info *info)
{
	u32 id, bad_sector =
			get_u32_attribute(info, UTS_A_BAD_SECTOR, UTS_NONE);
	int err = uts_genl_parse_id(info, UTS_CMD_RAD_GET, &id);
	struct rad_faults *faults;
	struct uts_rad *rad;

	BUILD_BUG_ON(RAD_NO_SECTOR != UTS_NONE);
	if (err)
		return err;
	rad = uts_get_rad(id);
	faults = &rad->model.faults;
	if (bad_sector != UTS_NONE &&
	    bad_sector >= rad_get_sector_count(rad->model.geometry))
		return reject_attribute(info, UTS_A_BAD_SECTOR, -ERANGE,
					"bad_sector is past the end of the RAD");

	mutex_lock(&rad->mutex);
	rad->unpaced = !get_u32_attribute(info, UTS_A_PACED, !rad->unpaced);
	rad->model.rpm = get_u32_attribute(info, UTS_A_RPM, rad->model.rpm);
	rad->model.protect_mask =
		get_u32_attribute(info, UTS_A_PROTECT, rad->model.protect_mask);
	faults->bad_sector =
		get_u32_attribute(info, UTS_A_BAD_SECTOR, faults->bad_sector);
	set_fault(&faults->read, info->attrs[UTS_A_READ_FAULT]);
	set_fault(&faults->write, info->attrs[UTS_A_WRITE_FAULT]);
	set_fault(&faults->corrupt, info->attrs[UTS_A_CORRUPT_FAULT]);
	mutex_unlock(&rad->mutex);
	uts_notify_event(UTS_EVENT_RAD_SET, id);
	return 0;
}

int uts_genl_set_counter(struct sk_buff *request, struct genl_info *info)
{
	u32 id;
	int err = uts_genl_parse_id(info, UTS_CMD_COUNTER_GET, &id);

	if (err || !info->attrs[UTS_A_HZ])
		return err;
	err = uts_counter_set_rate(id, nla_get_u32(info->attrs[UTS_A_HZ]));
	if (err)
		return reject_attribute(info, UTS_A_HZ, err,
					"cannot change hz while the counter is in use");
	uts_notify_event(UTS_EVENT_COUNTER_SET, id);
	return 0;
}

int uts_genl_trigger(struct sk_buff *request, struct genl_info *info)
{
	u32 id;
	int err = uts_genl_parse_id(info, UTS_CMD_LEVEL_GET, &id);

	if (!err)
		uts_irq_signal(id, ktime_get_ns());
	return err;
}
