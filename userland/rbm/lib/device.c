// SPDX-License-Identifier: GPL-2.0-only
/* The device table, and the operational labels that refer to it. */
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "userland/rbm/lib/program.h"

#define DEFAULT_TRIES 4
#define TRIES_MAX 1000
#define DELAY_MAX (3600 * RBM_SECOND)

static const struct {
	const char *name;
	const struct fg_driver *driver;
} device_kinds[] = {
	[FG_CONSOLE] = { "console", &fg_console_driver },
	[RBM_LOGICAL] = { "logical", nullptr },
	[RBM_DISK] = { "disk", &fg_disk_driver },
	[RBM_READER] = { "reader", &fg_reader_driver },
	[RBM_PRINTER] = { "printer", &fg_printer_driver },
	[RBM_STREAM] = { "stream", &fg_stream_driver },
	[RBM_LINE] = { "line", &fg_line_driver },
	[RBM_TAPE] = { "tape", &fg_tape_driver },
};

const char *fg_get_kind_name(uint32_t kind)
{
	return kind < ARRAY_SIZE(device_kinds) ? device_kinds[kind].name :
						 nullptr;
}

const struct fg_driver *fg_get_kind_driver(uint32_t kind)
{
	return device_kinds[kind].driver;
}

int fg_find_device(struct rbm *rbm, const char *name)
{
	for (uint32_t index = 0; index < rbm->tables->device_count; index++)
		if (!strcasecmp(rbm->tables->devices[index].name, name))
			return index;
	return fg_fail(ENOENT, "there is no device %.40s", name);
}

static int add_device(struct rbm *rbm, const struct fg_device *prototype)
{
	struct fg_tables *tables = rbm->tables;
	int index = fg_find_device(rbm, prototype->name);
	struct fg_device *device;

	if (index >= 0) {
		device = &tables->devices[index];
		if (device->kind == prototype->kind &&
		    !strcmp(device->path, prototype->path) &&
		    device->max_tries == prototype->max_tries &&
		    device->time_limit == prototype->time_limit &&
		    device->delay == prototype->delay &&
		    device->flags == prototype->flags)
			return 0;
		return fg_fail(EEXIST,
			       "device %s already has a different definition",
			       prototype->name);
	}
	if (tables->device_count == FG_DEVICES_MAX)
		return fg_fail(ENOSPC, "a foreground has at most %d devices",
			       FG_DEVICES_MAX);
	device = &tables->devices[tables->device_count];
	*device = *prototype;
	device->substitute = tables->device_count++;
	device->holder = device->active_request = FG_NONE;
	return 0;
}

void fg_define_standard_devices(struct rbm *rbm)
{
	struct fg_device console = { .name = "OC",
				     .kind = FG_CONSOLE,
				     .max_tries = DEFAULT_TRIES,
				     .time_limit = RBM_FOREVER };
	struct fg_device null_device = console, disk = console;

	add_device(rbm, &console);
	snprintf(null_device.name, sizeof(null_device.name), "NULL");
	snprintf(null_device.path, sizeof(null_device.path), "/dev/null");
	null_device.kind = RBM_STREAM;
	add_device(rbm, &null_device);
	snprintf(disk.name, sizeof(disk.name), FG_STANDARD_DISK);
	disk.kind = RBM_DISK;
	if (rbm->share.directory &&
	    snprintf(disk.path, sizeof(disk.path), "%s/" FG_DISK,
		     rbm->share.directory) < FG_PATH_SIZE)
		add_device(rbm, &disk);
}

/*
 * Makes @path absolute, because other programs have other working directories.
 */
static int copy_path(struct fg_device *device, const char *path)
{
	char working_directory[PATH_MAX] = "";

	if (device->kind == RBM_LOGICAL)
		return path ? fg_fail(EINVAL, "a logical device has no path") :
			      0;
	if (!path || !*path)
		return fg_fail(EINVAL, "device %s needs a path", device->name);
	if (*path != '/' &&
	    !getcwd(working_directory, sizeof(working_directory)))
		return fg_fail(errno, "cannot get the working directory: %m");
	if (snprintf(device->path, sizeof(device->path), "%s%s%s",
		     working_directory, *working_directory ? "/" : "",
		     path) >= FG_PATH_SIZE)
		return fg_fail(ENAMETOOLONG,
			       "a device's path has at most %d bytes",
			       FG_PATH_SIZE - 1);
	return 0;
}

static int init_prototype(struct fg_device *prototype,
			  const struct rbm_device *definition)
{
	*prototype = (struct fg_device){
		.kind = definition->kind,
		.max_tries = definition->tries ?: DEFAULT_TRIES,
		.time_limit = definition->time_limit ?: RBM_FOREVER,
		.delay = definition->delay,
		.flags = definition->flags,
	};
	if (fg_copy_name(prototype->name, definition->name, "device"))
		return -EINVAL;
	if (prototype->kind == FG_CONSOLE || !fg_get_kind_name(prototype->kind))
		return fg_fail(EINVAL, "device %s needs a kind",
			       prototype->name);
	if (prototype->max_tries > TRIES_MAX || prototype->delay > DELAY_MAX)
		return fg_fail(
			EINVAL,
			"a device has at most %d tries, and a delay of an hour",
			TRIES_MAX);
	if (prototype->kind == RBM_LOGICAL &&
	    (definition->time_limit || definition->delay))
		return fg_fail(
			EINVAL,
			"a logical device has no delay, and only its requests have time limits");
	if (prototype->flags & ~(uint64_t)RBM_BCD)
		return fg_fail(EINVAL, "a device's only flag is RBM_BCD");
	if (prototype->flags && prototype->kind != RBM_TAPE &&
	    prototype->kind != RBM_READER && prototype->kind != RBM_PRINTER)
		return fg_fail(EINVAL,
			       "only a tape, reader or printer can be BCD");
	return copy_path(prototype, definition->path);
}

int rbm_define(struct rbm *rbm, const struct rbm_device *device)
{
	struct rbm_device definition;
	struct fg_device prototype;
	struct rbm_task *self;
	int err = fg_copy_options(&definition, sizeof(definition), device) ?:
			  init_prototype(&prototype, &definition);

	if (err)
		return err;
	err = fg_enter_call(rbm, &self);
	return fg_leave_call_no_wait(self, err ?: add_device(rbm, &prototype));
}

static int parse_target(struct rbm *rbm, const char *target,
			struct fg_label *label)
{
	const char *file = strchr(target, ':');
	char name[FG_LINE_SIZE];
	int index;

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(target, ":"), target);
	index = fg_find_device(rbm, name);
	if (index < 0)
		return index;
	label->device = index;
	if (rbm->tables->devices[index].kind != RBM_DISK)
		return file ? fg_fail(EINVAL,
				      "%s is not a disk, and has no files",
				      name) :
			      0;
	if (!file || !strchr(file, '/') || strlen(file + 1) > RBM_NAME_MAX)
		return fg_fail(EINVAL, "name a file on the disk: %s:AREA/FILE",
			       name);
	for (size_t i = 0; *++file; i++)
		label->file[i] = fg_to_upper(*file);
	return 0;
}

static struct fg_label *find_label(struct fg_label *table, const char *name)
{
	for (uint32_t index = 0; index < FG_LABELS_MAX; index++)
		if (!strcmp(table[index].name, name))
			return &table[index];
	return nullptr;
}

int fg_set_label(struct rbm *rbm, struct fg_label *table, const char *name,
		 const char *target)
{
	struct fg_label label = {}, *entry;
	int err = fg_copy_name(label.name, name, "label");

	if (!err && target)
		err = parse_target(rbm, target, &label);
	if (err)
		return err;
	entry = find_label(table, label.name) ?: find_label(table, "");
	if (!entry && target)
		return fg_fail(ENOSPC, "a table has at most %d labels",
			       FG_LABELS_MAX);
	if (entry)
		*entry = target ? label : (struct fg_label){};
	return 0;
}

int fg_resolve_label(struct rbm *rbm, const char *name, struct fg_label *label)
{
	struct fg_tables *tables = rbm->tables;
	const struct fg_label *entry;

	*label = (struct fg_label){};
	if (fg_copy_name(label->name, name, "label"))
		return -EINVAL;
	entry = find_label(rbm->io.labels, label->name) ?:
			find_label(rbm->is_job ? tables->background_labels :
						 tables->foreground_labels,
				   label->name);
	if (entry)
		*label = *entry;
	else if (parse_target(rbm, label->name, label))
		return fg_fail(ENOENT, "label %s is not assigned", label->name);
	label->device = tables->devices[label->device].substitute;
	return 0;
}
