// SPDX-License-Identifier: GPL-2.0-only
/* The key-ins that every control task knows. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "userland/base/text.h"
#include "userland/rbm/lib/program.h"

#define MILLISECONDS_MAX 3600000

static int set_attribute(struct rbm_device *device, char *word)
{
	const char *key = strsep(&word, "=");
	uint64_t value = 0;

	if (!word && !strcasecmp(key, "BCD")) {
		device->flags = RBM_BCD;
		return 0;
	}
	if (!word || !text_parse_decimal(word, 1, MILLISECONDS_MAX, &value))
		key = "";
	if (!strcasecmp(key, "TRIES"))
		device->tries = value;
	else if (!strcasecmp(key, "LIMIT"))
		device->time_limit = value * RBM_MS;
	else if (!strcasecmp(key, "DELAY"))
		device->delay = value * RBM_MS;
	else
		return fg_fail(
			EINVAL,
			"expected TRIES=n, LIMIT=ms or DELAY=ms after the path, from 1 to %d; or BCD",
			MILLISECONDS_MAX);
	return 0;
}

static int define_device(struct fg_keyin_call *call)
{
	struct rbm_device device = { .size = sizeof(device),
				     .name = call->words[0],
				     .path = call->words[2],
				     .kind = RBM_LOGICAL };
	int err = 0;

	while (fg_get_kind_name(device.kind) &&
	       strcasecmp(fg_get_kind_name(device.kind), call->words[1]) != 0)
		device.kind++;
	if (!fg_get_kind_name(device.kind))
		return fg_fail(
			EINVAL,
			"invalid kind '%s': expected LOGICAL, DISK, READER, PRINTER, STREAM, LINE or TAPE",
			call->words[1]);
	for (size_t i = 3; i < call->word_count && !err; i++)
		err = set_attribute(&device, call->words[i]);
	return err ?: rbm_define(call->rbm, &device);
}

static int assign_or_list_labels(struct fg_keyin_call *call,
				 struct fg_label *table)
{
	if (call->word_count)
		return fg_set_label(call->rbm, table, call->words[0],
				    call->words[1]);
	for (const struct fg_label *label = table;
	     label < table + FG_LABELS_MAX; label++)
		if (*label->name)
			buf_printf(
				call->reply, "%s,%s%s%s\n", label->name,
				call->rbm->tables->devices[label->device].name,
				*label->file ? ":" : "", label->file);
	return 0;
}

static int assign_foreground(struct fg_keyin_call *call)
{
	return assign_or_list_labels(call,
				     call->rbm->tables->foreground_labels);
}

static int assign_background(struct fg_keyin_call *call)
{
	return assign_or_list_labels(call,
				     call->rbm->tables->background_labels);
}

static struct fg_device *find_device_argument(struct fg_keyin_call *call,
					      size_t word_index)
{
	int index = fg_find_device(call->rbm, call->words[word_index]);

	return index < 0 ? nullptr : &call->rbm->tables->devices[index];
}

static int release_device(struct fg_keyin_call *call)
{
	struct fg_device *device = find_device_argument(call, 0);

	if (!device)
		return -ENOENT;
	if (!device->reservation)
		return fg_fail(EINVAL, "%s is not reserved", device->name);
	fg_transfer_reservation(call->rbm, device - call->rbm->tables->devices);
	return 0;
}

static int set_device_state(struct fg_keyin_call *call, bool is_down)
{
	struct fg_device *device = find_device_argument(call, 0);

	if (!device)
		return -ENOENT;
	if (is_down && device->kind == FG_CONSOLE)
		return fg_fail(EINVAL, "the console cannot be taken down");
	device->is_down = is_down;
	return 0;
}

static int set_device_down(struct fg_keyin_call *call)
{
	return set_device_state(call, true);
}

static int set_device_up(struct fg_keyin_call *call)
{
	return set_device_state(call, false);
}

static int substitute_device(struct fg_keyin_call *call)
{
	struct fg_device *original = find_device_argument(call, 0);
	struct fg_device *replacement =
		original ? find_device_argument(call, 1) : nullptr;

	if (!replacement)
		return -ENOENT;
	if (original->kind != replacement->kind)
		return fg_fail(EINVAL, "%s is a %s device, and %s a %s",
			       original->name, fg_get_kind_name(original->kind),
			       replacement->name,
			       fg_get_kind_name(replacement->kind));
	original->substitute = replacement - call->rbm->tables->devices;
	return 0;
}

static int process_counters(struct fg_keyin_call *call, bool reset)
{
	struct fg_tables *tables = call->rbm->tables;
	struct fg_device *devices = call->word_count ?
					    find_device_argument(call, 0) :
					    tables->devices;

	if (!devices)
		return -ENOENT;
	for (uint32_t index = 0;
	     index < (call->word_count ?: tables->device_count); index++) {
		if (reset)
			devices[index].error_count =
				devices[index].access_count = 0;
		else
			buf_printf(call->reply,
				   "%s ERRORS %" PRIu64 " ACCESSES %" PRIu64
				   "\n",
				   devices[index].name,
				   devices[index].error_count,
				   devices[index].access_count);
	}
	return 0;
}

static int display_counters(struct fg_keyin_call *call)
{
	return process_counters(call, false);
}

static int reset_counters(struct fg_keyin_call *call)
{
	return process_counters(call, true);
}

static int inject_faults(struct fg_keyin_call *call)
{
	struct fg_device *device = find_device_argument(call, 0);

	if (!device)
		return -ENOENT;
	if (device->kind == RBM_LOGICAL)
		return fg_fail(EINVAL, "a logical device cannot fail");
	if (!text_parse_decimal(call->words[1], 0, UINT32_MAX,
				&device->injected_fault_count))
		return fg_fail(
			EINVAL,
			"invalid count '%s': expected the number of tries to fail",
			call->words[1]);
	return 0;
}

static int allow_system_writes(struct fg_keyin_call *call)
{
	if (call->word_count && strcasecmp(call->words[0], "OFF") != 0)
		return fg_fail(EINVAL, "usage: SY [OFF]");
	call->rbm->tables->allow_system_writes = !call->word_count;
	return 0;
}

/* Finds the task by its name, or else by its level in hexadecimal. */
static struct fg_slot *find_task_argument(struct fg_keyin_call *call)
{
	struct fg_slot *slots = call->rbm->tables->slots, *match = nullptr;
	const char *word = call->words[0];
	uint64_t level;
	uint32_t index, match_count = 0;

	fg_for_each_slot(index, call->rbm) {
		if (index < FG_TASKS_MAX && slots[index].state != FG_ENDED &&
		    !strcasecmp(slots[index].name, word)) {
			match = &slots[index];
			match_count++;
		}
	}
	if (!match_count && fg_parse_hex(word, UTS_LEVEL_LAST, &level) &&
	    level != UTS_LEVEL_IO)
		match = fg_find_level(call->rbm, level);
	if (match_count > 1)
		error_format(fg_get_error(),
			     "%u tasks are called %s; give a level",
			     match_count, word);
	else if (!match)
		error_format(fg_get_error(), "there is no task %s", word);
	return match_count > 1 ? nullptr : match;
}

static int trigger_task(struct fg_keyin_call *call)
{
	struct fg_slot *slot = find_task_argument(call);

	return slot ? fg_trigger_level(call->rbm, slot->level) : -ENOENT;
}

static int abort_task(struct fg_keyin_call *call)
{
	struct fg_slot *slot = find_task_argument(call);

	if (!slot)
		return -ENOENT;
	fg_end_task(call->rbm, slot, "by the operator");
	return 0;
}

static int log_message(struct fg_keyin_call *call)
{
	return fg_log_message(call->rbm, call->argument_text);
}

static int force_syserr(struct fg_keyin_call *call)
{
	return rbm_syserr(call->rbm, call->words[0] ?: "OP");
}

void fg_describe_keyins(struct buf *out)
{
	for (const struct fg_keyin *keyin = fg_keyins; keyin->name; keyin++)
		buf_printf(out, "  %-7s %-26s %s\n", keyin->name,
			   keyin->arguments, keyin->summary);
}

static int list_keyins(struct fg_keyin_call *call)
{
	const struct fg_tables *tables = call->rbm->tables;

	fg_describe_keyins(call->reply);
	for (uint32_t index = 0; index < FG_KEYWORDS_MAX; index++) {
		const struct fg_keyword *keyword = &tables->keywords[index];

		if (*keyword->word)
			buf_printf(call->reply, "  %-34s answered by %s\n",
				   keyword->word,
				   tables->programs[keyword->program].name);
	}
	return 0;
}

const struct fg_keyin fg_keyins[] = {
	{ "ABORT", "task", "abort a task, by name or level", 1, 1, abort_task,
	  false },
	{ "BL", "[label[,target]]", "list, clear or set background labels", 0,
	  2, assign_background, false },
	{ "BR", "device", "release a reserved device", 1, 1, release_device,
	  false },
	{ "DA", "device", "make a device available again", 1, 1, set_device_up,
	  false },
	{ "DC", "[device]", "display the counts of errors and accesses", 0, 1,
	  display_counters, false },
	{ "DEFINE", "name,kind[,path][,KEY=n]", "add a device", 2, 7,
	  define_device, true },
	{ "DS", "old,new", "substitute one device for another", 2, 2,
	  substitute_device, false },
	{ "DU", "device", "take a device down", 1, 1, set_device_down, false },
	{ "FAULT", "device,n", "make its next n tries fail", 2, 2,
	  inject_faults, false },
	{ "FL", "[label[,target]]", "list, clear or set foreground labels", 0,
	  2, assign_foreground, false },
	{ "HELP", "", "list the key-ins", 0, 0, list_keyins, false },
	{ "L", "text", "put a message in the error log", 1, SIZE_MAX,
	  log_message, true },
	{ "RC", "[device]", "reset the counts of errors and accesses", 0, 1,
	  reset_counters, false },
	{ "SY", "[OFF]", "let protected RAD files be written", 0, 1,
	  allow_system_writes, false },
	{ "SYSERR", "[code]", "dump the foreground, and abort everything", 0, 1,
	  force_syserr, true },
	{ "TRIGGER", "task", "trigger a task, by name or level", 1, 1,
	  trigger_task, false },
	{},
};
