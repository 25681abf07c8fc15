// SPDX-License-Identifier: GPL-2.0-only
/* Implements the GET commands for lines, RADs, counters and levels. */
#include <linux/nospec.h>

#include "kmod/netlink.h"

static int put_count(struct sk_buff *reply, enum uts_attribute type, u64 count)
{
	return nla_put_u64_64bit(reply, type, count, UTS_A_PAD);
}

static int put_fault(struct sk_buff *reply, enum uts_attribute type,
		     const struct injected_fault *fault)
{
	struct nlattr *nest = nla_nest_start(reply, type);

	if (!nest ||
	    nla_put_u32(reply, UTS_FAULT_COUNT, fault->remaining_count) ||
	    nla_put_u32(reply, UTS_FAULT_EVERY, max(fault->interval, 1U)))
		return -EMSGSIZE;
	nla_nest_end(reply, nest);
	return 0;
}

/* This and the functions down to put_level() return true if @reply is full. */
static bool put_line_faults(struct sk_buff *reply, struct coc_faults *faults)
{
	for (u32 type = 0; type < UTS_A_COUNT; type++) {
		const struct injected_fault *fault =
			coc_find_fault(faults, type);

		if (fault && put_fault(reply, type, fault))
			return true;
	}
	return nla_put_u32(reply, UTS_A_FLIP_MASK, faults->flip_mask) ||
	       nla_put_u32(reply, UTS_A_ERROR_RATE, faults->error_rate) ||
	       nla_put_u32(reply, UTS_A_SEED, faults->seed) ||
	       nla_put_u32(reply, UTS_A_STALL_US,
			   div_u64(faults->stall.duration, NSEC_PER_USEC));
}

static bool put_character_counts(struct sk_buff *reply,
				 const struct coc_counts *counts)
{
	return put_count(reply, UTS_A_TX, counts->tx_count) ||
	       put_count(reply, UTS_A_RX, counts->rx_count) ||
	       put_count(reply, UTS_A_PARITY_ERRORS,
			 counts->parity_error_count) ||
	       put_count(reply, UTS_A_FRAMING_ERRORS,
			 counts->framing_error_count) ||
	       put_count(reply, UTS_A_OVERRUNS,
			 counts->overrun_count +
				 counts->forced_overrun_count) ||
	       put_count(reply, UTS_A_LOST, counts->lost_count) ||
	       put_count(reply, UTS_A_COLLISIONS, counts->collision_count);
}

static bool put_line(struct sk_buff *reply, u32 id, bool is_privileged)
{
	struct uts_line_status line;

	uts_get_line_status(id, &line);
	if ((is_privileged || uid_eq(line.owner, current_euid())) &&
	    put_character_counts(reply, &line.counts))
		return true;
	return nla_put_u32(reply, UTS_A_STATE, line.state) ||
	       nla_put_u32(reply, UTS_A_PACED, line.paced) ||
	       nla_put_u32(reply, UTS_A_CABLE, line.cable) ||
	       nla_put_u32(reply, UTS_A_BUS, line.bus) ||
	       nla_put_u32(reply, UTS_A_OWNER,
			   from_kuid(current_user_ns(), line.owner)) ||
	       nla_put_u32(reply, UTS_A_CARRIER, line.carrier) ||
	       nla_put_u32(reply, UTS_A_RING, line.ringing) ||
	       put_line_faults(reply, &line.faults) ||
	       nla_put_u32(reply, UTS_A_BAUD, line.baud) ||
	       nla_put_string(reply, UTS_A_FORMAT, line.format) ||
	       nla_put_u32(reply, UTS_A_MODEM, line.modem) ||
	       put_count(reply, UTS_A_CALLS, line.counts.call_count) ||
	       put_count(reply, UTS_A_BREAKS, line.counts.received_break_count);
}

static bool put_rad(struct sk_buff *reply, u32 id, bool is_privileged)
{
	struct uts_rad *device = uts_get_rad(id);
	struct rad rad;
	bool paced;

	mutex_lock(&device->mutex);
	rad = device->model;
	paced = !device->unpaced;
	mutex_unlock(&device->mutex);
	return nla_put_u32(reply, UTS_A_PACED, paced) ||
	       nla_put_u32(reply, UTS_A_RPM, rad.rpm) ||
	       nla_put_u32(reply, UTS_A_PROTECT, rad.protect_mask) ||
	       nla_put_u32(reply, UTS_A_BAD_SECTOR, rad.faults.bad_sector) ||
	       put_fault(reply, UTS_A_READ_FAULT, &rad.faults.read) ||
	       put_fault(reply, UTS_A_WRITE_FAULT, &rad.faults.write) ||
	       put_fault(reply, UTS_A_CORRUPT_FAULT, &rad.faults.corrupt) ||
	       nla_put_u32(reply, UTS_A_MODEL, rad.geometry->model) ||
	       nla_put_u32(reply, UTS_A_TRACKS, rad.geometry->track_count) ||
	       nla_put_u32(reply, UTS_A_TRACK_SECTORS,
			   rad.geometry->sectors_per_track) ||
	       put_count(reply, UTS_A_READS, rad.counts.read_count) ||
	       put_count(reply, UTS_A_WRITES, rad.counts.write_count) ||
	       put_count(reply, UTS_A_CHECKS, rad.counts.check_count) ||
	       put_count(reply, UTS_A_SECTORS, rad.counts.sector_count) ||
	       put_count(reply, UTS_A_ERRORS, rad.counts.error_count) ||
	       put_count(reply, UTS_A_WAIT_NS, rad.counts.wait_time) ||
	       put_count(reply, UTS_A_TRANSFER_NS, rad.counts.transfer_time);
}

static bool put_counter(struct sk_buff *reply, u32 id, bool is_privileged)
{
	struct clock_counter counter;

	uts_get_counter_status(id, &counter);
	return nla_put_u32(reply, UTS_A_HZ, counter.hz) ||
	       put_count(reply, UTS_A_PULSES, counter.pulse_count) ||
	       put_count(reply, UTS_A_ZEROS, counter.zero_count);
}

static bool put_level(struct sk_buff *reply, u32 id, bool is_privileged)
{
	struct uts_level_status level;

	uts_get_level_status(id, &level);
	if ((is_privileged || !uts_level_counts_characters(id)) &&
	    (put_count(reply, UTS_A_TAKEN, level.model.activation_count) ||
	     put_count(reply, UTS_A_MISSED, level.model.missed_count)))
		return true;
	return nla_put_u32(reply, UTS_A_STATE, level.model.state) ||
	       nla_put_u32(reply, UTS_A_ENABLED, level.model.enabled) ||
	       nla_put_u32(reply, UTS_A_CONNECTED, level.connected) ||
	       put_count(reply, UTS_A_LATENCY_MAX_NS, level.latency.max);
}

static bool line_exists(u32 id)
{
	return id < uts_get_line_count();
}

static bool rad_exists(u32 id)
{
	return id < uts_get_rad_count();
}

static bool counter_exists(u32 id)
{
	return id && id <= UTS_COUNTERS;
}

/* The object types, indexed by their GET command. */
static const struct {
	bool (*exists)(u32 id);
	u32 id_limit; /* above every ID */
	bool (*put)(struct sk_buff *reply, u32 id, bool is_privileged);
} object_types[] = {
	[UTS_CMD_LINE_GET] = { line_exists, UTS_LINES_MAX, put_line },
	[UTS_CMD_RAD_GET] = { rad_exists, UTS_RADS_MAX, put_rad },
	[UTS_CMD_COUNTER_GET] = { counter_exists, UTS_COUNTERS + 1,
				  put_counter },
	[UTS_CMD_LEVEL_GET] = { interrupt_exists, UTS_LEVEL_LAST + 1,
				put_level },
};

int uts_genl_parse_id(struct genl_info *info, enum uts_command get_command,
		      u32 *id)
{
	if (GENL_REQ_ATTR_CHECK(info, UTS_A_ID))
		return -EINVAL;
	*id = nla_get_u32(info->attrs[UTS_A_ID]);
	if (!object_types[get_command].exists(*id)) {
		NL_SET_ERR_MSG_ATTR(info->extack, info->attrs[UTS_A_ID],
				    "no object has this ID");
		return -ENODEV;
	}
	*id = array_index_nospec(*id, object_types[get_command].id_limit);
	return 0;
}

static int put_object(struct sk_buff *reply, const struct sk_buff *request,
		      u32 sequence, int flags, enum uts_command get_command,
		      u32 id)
{
	bool is_privileged = netlink_capable(request, CAP_NET_ADMIN);
	void *header = genlmsg_put(reply, NETLINK_CB(request).portid, sequence,
				   &uts_family, flags, get_command);

	if (!header)
		return -EMSGSIZE;
	if (nla_put_u32(reply, UTS_A_ID, id) ||
	    object_types[get_command].put(reply, id, is_privileged)) {
		genlmsg_cancel(reply, header);
		return -EMSGSIZE;
	}
	genlmsg_end(reply, header);
	return 0;
}

int uts_genl_get(struct sk_buff *request, struct genl_info *info)
{
	enum uts_command get_command = info->genlhdr->cmd;
	struct sk_buff *reply;
	int err;
	u32 id;

	err = uts_genl_parse_id(info, get_command, &id);
	if (err)
		return err;
	reply = genlmsg_new(GENLMSG_DEFAULT_SIZE, GFP_KERNEL);
	if (!reply)
		return -ENOMEM;
	err = put_object(reply, request, info->snd_seq, 0, get_command, id);
	if (err) {
		nlmsg_free(reply);
		return err;
	}
	return genlmsg_reply(reply, info);
}

int uts_genl_dump(struct sk_buff *reply, struct netlink_callback *callback)
{
	const struct genlmsghdr *header = nlmsg_data(callback->nlh);
	enum uts_command get_command = header->cmd;
	u32 id;

	for (id = callback->args[0]; id < object_types[get_command].id_limit;
	     id++)
		if (object_types[get_command].exists(id) &&
		    put_object(reply, callback->skb, callback->nlh->nlmsg_seq,
			       NLM_F_MULTI, get_command, id))
			break;
	callback->args[0] = id;
	return reply->len;
}
