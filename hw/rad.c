// SPDX-License-Identifier: GPL-2.0-only
/* Validates and executes RAD command lists, with rotational timing. */
#include "hw/rad.h"

#include "hw/cadence.h"

#define NS_PER_MINUTE (60 * HW_NS_PER_SECOND)
#define CHAIN_FLAGS (UTS_RAD_COMMAND_CHAIN | UTS_RAD_DATA_CHAIN)

static const struct rad_geometry model_7212 = { 7212, 64, 82, 0 };
static const struct rad_geometry model_7232 = { 7232, 512, 12, 0 };
static const struct rad_geometry model_7242 = { 7242, 203 * 20, 6, 20 * 6 };
static const struct rad_geometry model_7276 = { 7276, 411 * 19, 11, 19 * 11 };

const struct rad_geometry *rad_find_geometry(u32 model)
{
	if (model == model_7212.model)
		return &model_7212;
	return model == model_7232.model ? &model_7232 : NULL;
}

const struct rad_geometry *rad_find_pack_geometry(u32 model)
{
	if (model == model_7242.model)
		return &model_7242;
	return model == model_7276.model ? &model_7276 : NULL;
}

void rad_init(struct rad *rad, const struct rad_geometry *geometry, u8 *storage)
{
	*rad = (struct rad){
		.geometry = geometry,
		.storage = storage,
		.rpm = RAD_STANDARD_RPM,
		.faults.bad_sector = RAD_NO_SECTOR,
	};
}

/* Returns the cadence that ticks as each sector reaches the heads. */
static struct cadence get_sector_cadence(const struct rad *rad)
{
	return (struct cadence){
		(u64)rad->rpm * rad->geometry->sectors_per_track, NS_PER_MINUTE
	};
}

static u32 get_head_position(const struct rad *rad, u64 tick)
{
	u32 sector_count = rad->geometry->sectors_per_track;

	return tick - hw_divide(tick, sector_count) * sector_count;
}

void rad_sense(const struct rad *rad, struct uts_rad_sense *sense, u64 now)
{
	u64 tick = cadence_get_last_tick(get_sector_cadence(rad), now);

	*sense = (struct uts_rad_sense){
		.model = rad->geometry->model,
		.tracks = rad->geometry->track_count,
		.sectors = rad->geometry->sectors_per_track,
		.rpm = rad->rpm,
		.position = get_head_position(rad, tick),
		.address = rad->address,
		.protect = rad->protect_mask,
		.busy = !!rad->list,
		.time = now,
	};
}

static bool is_transfer(u8 order)
{
	return order == UTS_RAD_READ || order == UTS_RAD_WRITE ||
	       order == UTS_RAD_CHECK_WRITE;
}

static bool is_command_valid(const struct rad_command *command)
{
	if (command->flags & ~CHAIN_FLAGS)
		return false;
	if (command->order == UTS_RAD_SEEK || command->order == UTS_RAD_JUMP)
		return !command->byte_count &&
		       !(command->flags & UTS_RAD_DATA_CHAIN);
	return is_transfer(command->order) && command->data &&
	       command->byte_count && command->byte_count <= UTS_RAD_COUNT_MAX;
}

/* No command is conditional, so a list that revisits a command never ends. */
static bool is_list_finite(const struct rad_command *list, u32 count)
{
	bool previous_was_jump = false;
	u8 chained_order = 0; /* order of the current data chain, or 0 */
	u32 index = 0;

	for (u32 step_count = 0; step_count < count && index < count;
	     step_count++) {
		const struct rad_command *command = &list[index++];

		if (command->order == UTS_RAD_JUMP) {
			if (previous_was_jump)
				return false;
			index = command->target;
			previous_was_jump = true;
			continue;
		}
		if (chained_order && command->order != chained_order)
			return false;
		if (!(command->flags & CHAIN_FLAGS))
			return true;
		chained_order = command->flags & UTS_RAD_DATA_CHAIN ?
					command->order :
					0;
		previous_was_jump = false;
	}
	return false;
}

bool rad_list_is_valid(const struct rad_command *list, u32 count)
{
	u32 byte_count = 0;

	if (count > UTS_RAD_COMMANDS_MAX)
		return false;
	for (u32 index = 0; index < count; index++) {
		if (!is_command_valid(&list[index]))
			return false;
		byte_count += list[index].byte_count;
	}
	return byte_count <= UTS_RAD_LIST_BYTES_MAX &&
	       is_list_finite(list, count);
}

/* Returns @index, or the jump's target if the command at @index is a jump. */
static u32 resolve_jump(const struct rad *rad, u32 index)
{
	return rad->list[index].order == UTS_RAD_JUMP ?
		       rad->list[index].target :
		       index;
}

/* Returns the cylinder of @sector, which is always 0 if the heads are fixed. */
static u32 get_cylinder(const struct rad *rad, u32 sector)
{
	u32 sector_count = rad->geometry->sectors_per_cylinder;

	return sector_count ? sector / sector_count : 0;
}

/* Loads the address @sector, and moves the arm to its cylinder. */
static void seek_sector(struct rad *rad, u32 sector)
{
	u32 cylinder = get_cylinder(rad, sector);
	u32 distance = cylinder > rad->cylinder ? cylinder - rad->cylinder :
						  rad->cylinder - cylinder;

	rad->address = sector;
	rad->cylinder = cylinder;
	if (rad->paced && distance) {
		u64 seek_time = rad->seek_timing.start_time +
				distance * rad->seek_timing.cylinder_time;

		rad->result.ended += seek_time;
		rad->counts.wait_time += seek_time;
	}
}

static enum uts_rad_status get_sector_status(const struct rad *rad, u32 sector,
					     u8 order)
{
	u32 sector_count = rad_get_sector_count(rad->geometry);

	if (sector >= sector_count ||
	    get_cylinder(rad, sector) != rad->cylinder)
		return UTS_RAD_BAD_ADDRESS;
	if (order == UTS_RAD_WRITE &&
	    (rad->protect_mask >> sector / (sector_count / RAD_SWITCH_COUNT) &
	     1))
		return UTS_RAD_PROTECTED;
	return sector == rad->faults.bad_sector ? UTS_RAD_DATA_ERROR :
						  UTS_RAD_OK;
}

/*
 * Determines how many of @sector_count sectors the transfer will complete, and
 * its final status.
 */
static void plan_transfer(struct rad *rad, u8 order, u32 sector_count)
{
	struct injected_fault *fault =
		order == UTS_RAD_WRITE ? &rad->faults.write : &rad->faults.read;

	for (rad->good_sector_count = 0; rad->good_sector_count < sector_count;
	     rad->good_sector_count++) {
		u32 sector = rad->address + rad->good_sector_count;

		rad->result.status = get_sector_status(rad, sector, order);
		if (rad->result.status)
			return;
	}
	if (fault_should_fire(fault)) {
		rad->result.status = UTS_RAD_DATA_ERROR;
		rad->good_sector_count = 0;
	}
}

/*
 * Sets the end time of a transfer of @sector_count sectors at the current
 * address.
 */
static void schedule_transfer(struct rad *rad, u32 sector_count)
{
	struct cadence cadence = get_sector_cadence(rad);
	u32 sectors_per_track = rad->geometry->sectors_per_track;
	u64 tick = cadence_get_first_tick(cadence, rad->result.ended);
	u64 start_time;

	tick += (rad->address + sectors_per_track -
		 get_head_position(rad, tick)) %
		sectors_per_track;
	start_time = cadence_tick_to_time(cadence, tick);
	rad->counts.wait_time += start_time - rad->result.ended;
	rad->result.ended = cadence_tick_to_time(cadence, tick + sector_count);
	rad->counts.transfer_time += rad->result.ended - start_time;
}

/* Begins the operation at command @index, at the previous one's end time. */
static void begin_operation(struct rad *rad, u32 index)
{
	const struct rad_command *first_command =
		&rad->list[resolve_jump(rad, index)];
	u32 byte_count = first_command->byte_count, timed_sector_count;

	rad->result.command = first_command - rad->list;
	rad->last_command = rad->result.command;
	if (first_command->order == UTS_RAD_SEEK) {
		if (first_command->target < rad_get_sector_count(rad->geometry))
			seek_sector(rad, first_command->target);
		else
			rad->result.status = UTS_RAD_BAD_ADDRESS;
		return;
	}
	while (rad->list[rad->last_command].flags & UTS_RAD_DATA_CHAIN) {
		rad->last_command = resolve_jump(rad, rad->last_command + 1);
		byte_count += rad->list[rad->last_command].byte_count;
	}
	plan_transfer(rad, first_command->order,
		      (byte_count + UTS_RAD_SECTOR - 1) / UTS_RAD_SECTOR);
	timed_sector_count = rad->good_sector_count +
			     (rad->result.status == UTS_RAD_DATA_ERROR);
	if (rad->paced && timed_sector_count)
		schedule_transfer(rad, timed_sector_count);
}

void rad_start(struct rad *rad, const struct rad_command *list, bool paced,
	       u64 now)
{
	hw_assert(!rad->list);
	rad->list = list;
	rad->paced = paced;
	rad->result = (struct uts_rad_result){ .ended = now };
	rad->counts.list_count++;
	begin_operation(rad, 0);
}

/* Transfers or compares one buffer.  Returns how many bytes succeeded. */
static u32 transfer_buffer(u8 order, u8 *disk, u8 *data, u32 size)
{
	u32 matched_count = 0;

	if (order == UTS_RAD_READ)
		hw_copy(data, disk, size);
	if (order == UTS_RAD_WRITE)
		hw_copy(disk, data, size);
	if (order != UTS_RAD_CHECK_WRITE || !hw_compare(disk, data, size))
		return size;
	while (matched_count < size &&
	       disk[matched_count] == data[matched_count])
		matched_count++;
	return matched_count;
}

static void execute_transfer(struct rad *rad, u8 order)
{
	u8 *disk = rad->storage + (size_t)rad->address * UTS_RAD_SECTOR;
	u32 limit = rad->good_sector_count * UTS_RAD_SECTOR, offset = 0;
	u32 index = rad->result.command;

	while (true) {
		u32 size = hw_min(rad->list[index].byte_count, limit - offset);
		u8 *data = rad->list[index].data;
		u32 transferred_count =
			transfer_buffer(order, disk + offset, data, size);

		offset += transferred_count;
		if (transferred_count < size) {
			rad->result.status = UTS_RAD_MISMATCH;
			rad->good_sector_count = offset / UTS_RAD_SECTOR;
		}
		if (transferred_count < size || index == rad->last_command)
			break;
		index = resolve_jump(rad, index + 1);
	}
	if (order == UTS_RAD_WRITE && offset) {
		hw_fill(disk + offset, 0, limit - offset);
		disk[0] ^= fault_should_fire(&rad->faults.corrupt);
	}
	rad->address += rad->good_sector_count;
	rad->counts.sector_count += rad->good_sector_count;
	rad->counts.read_count += order == UTS_RAD_READ;
	rad->counts.write_count += order == UTS_RAD_WRITE;
	rad->counts.check_count += order == UTS_RAD_CHECK_WRITE;
}

bool rad_advance(struct rad *rad, u64 now)
{
	while (rad->list && rad->result.ended <= now) {
		const struct rad_command *first_command =
			&rad->list[rad->result.command];

		if (is_transfer(first_command->order))
			execute_transfer(rad, first_command->order);
		rad->result.sector = is_transfer(first_command->order) ?
					     rad->address :
					     first_command->target;
		if (rad->result.status || !(rad->list[rad->last_command].flags &
					    UTS_RAD_COMMAND_CHAIN)) {
			rad->counts.error_count += rad->result.status !=
						   UTS_RAD_OK;
			rad->list = NULL;
			return true;
		}
		begin_operation(rad, rad->last_command + 1);
	}
	return false;
}

u64 rad_get_next_deadline(const struct rad *rad)
{
	return rad->list ? rad->result.ended : HW_NEVER;
}

void rad_halt(struct rad *rad, u64 now)
{
	rad->list = NULL;
	rad->result.status = UTS_RAD_HALTED;
	rad->result.sector = rad->address;
	rad->result.ended = now;
}
