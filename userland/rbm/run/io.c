// SPDX-License-Identifier: GPL-2.0-only
/* The monitor's I/O services.  A no-wait request is performed at once. */
#include <stdio.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/rbm/rbm.h"
#include "userland/rbm/run/machine.h"

#define IO_COST 2000 /* instructions */
#define FIRST_TEXT_LABEL 0x4000

enum {
	LIST_FLAGS,
	LIST_LABEL,
	LIST_BUFFER,
	LIST_SIZE,
	LIST_RECORD,
};

enum {
	FLAG_DEVICE_FILE = 0x8000,
	FLAG_END_ACTION = 0x4000,
	FLAG_WAIT = 0x2000,
	FLAG_RANDOM = 0x0800,
	FLAG_ORDER = 0x00ff,
	DEFINE_RANDOM = 0x0040,
	ASSIGN_KIND = 0xe000,
	ASSIGN_TO_LABEL = 0x2000,
	ASSIGN_TO_DEVICE_FILE = 0x6000,
	ASSIGN_TO_FILE = 0xc000,
	ORDER_CHECK = 4,
};

enum run_status {
	STATUS_DONE,
	STATUS_ERROR,
	STATUS_END_OF_FILE = 3,
	STATUS_END_OF_TAPE,
	STATUS_WRONG_LENGTH,
	STATUS_NOTHING_PENDING,
	STATUS_BEGINNING_OF_TAPE,
};

/* The values of X for the directory receiver. */
enum {
	DIRECTORY_ASSIGNING = -1,
	DIRECTORY_ASSIGNED = -2,
	DIRECTORY_CLOSING = -3,
};

struct order_code {
	uint8_t code;
	enum run_order order;
	int count;
};

static const struct order_code transfer_orders[] = {
	{ 0x01, RUN_WRITE_BINARY, 0 },
	{ 0x02, RUN_READ_BINARY, 0 },
	{ 0x03, RUN_WRITE_EOF, 0 },
	{ 0x05, RUN_WRITE_TEXT, 0 },
	{ 0x06, RUN_READ_TEXT, 0 },
	{ 0x10, RUN_GET_RECORD_SIZE, 0 },
	{},
};

static const struct order_code control_orders[] = {
	{ 0x2b, RUN_REWIND, 0 },
	{ 0x3b, RUN_REWIND, 0 },
	{ 0xeb, RUN_SKIP_RECORDS, -1 },
	{ 0xef, RUN_SKIP_RECORDS, 1 },
	{ 0xfb, RUN_SKIP_FILES, -1 },
	{ 0xff, RUN_SKIP_FILES, 1 },
	{},
};

struct run_label run_name_label(uint16_t label)
{
	struct run_label name = {};

	if (label < FIRST_TEXT_LABEL) {
		snprintf(name.text, sizeof(name.text), "F%u", label);
	} else {
		put_word((uint8_t *)name.text, 0, label);
		ebcdic_to_ascii(name.text, name.text, DISK_WORD_SIZE);
	}
	return name;
}

ssize_t run_perform_io(struct run_machine *machine, uint16_t label,
		       struct run_request request, struct error *error)
{
	struct run_label name = run_name_label(label);
	ssize_t result;

	if (!run_charge(machine, IO_COST))
		return error_set(error, ECANCELED, "the program has ended");
	request.label = name.text;
	result = machine->host->perform_io(machine->host->context, &request,
					   error);
	if (result == -ECANCELED)
		run_abort(machine, "%s", error->text);
	return result;
}

static enum run_status result_to_status(ssize_t result)
{
	switch (result) {
	case -ENODATA:
		return STATUS_END_OF_FILE;
	case -ENOSPC:
		return STATUS_END_OF_TAPE;
	case -EMSGSIZE:
		return STATUS_WRONG_LENGTH;
	case -ERANGE:
		return STATUS_BEGINNING_OF_TAPE;
	default:
		return result < 0 ? STATUS_ERROR : STATUS_DONE;
	}
}

static void set_status(struct run_machine *machine, enum run_status status)
{
	machine->registers[SIGMA2_A] = status;
	machine->registers[SIGMA2_E] = status == STATUS_ERROR ? -1 : 0;
}

static void return_result(struct run_machine *machine, ssize_t result,
			  uint16_t size)
{
	set_status(machine, result_to_status(result));
	machine->registers[SIGMA2_X] = result == -EMSGSIZE ? size :
							     MAX(result, 0);
}

/* Returns the unchecked result on @label, or else a free entry; or NULL. */
static struct run_pending_result *
find_pending_result(struct run_machine *machine, uint16_t label)
{
	struct run_pending_result *free_entry = nullptr;

	for (size_t i = 0; i < RUN_PENDING_MAX; i++) {
		struct run_pending_result *entry = &machine->pending_results[i];

		if (!entry->is_used)
			free_entry = entry;
		else if (entry->label == label)
			return entry;
	}
	return free_entry;
}

static void check_request(struct run_machine *machine, uint16_t label)
{
	struct run_pending_result *entry = find_pending_result(machine, label);

	if (entry && entry->is_used) {
		return_result(machine, entry->result, entry->size);
		entry->is_used = false;
	} else {
		set_status(machine, STATUS_NOTHING_PENDING);
	}
}

/* The operator is told of a device's error, since the program may ignore it. */
static void complete_request(struct run_machine *machine, ssize_t result,
			     uint16_t size, const struct error *error)
{
	uint16_t label = run_get_parameter(machine, LIST_LABEL);
	bool should_wait = run_get_parameter(machine, LIST_FLAGS) & FLAG_WAIT;
	struct run_pending_result *entry = find_pending_result(machine, label);

	if (result == -ENOENT || result == -EINVAL)
		run_abort(machine, "%s", error->text);
	else if (!entry && !should_wait)
		run_abort(machine, "over %d requests have not been checked",
			  RUN_PENDING_MAX);
	if (machine->has_ended)
		return;
	if (result_to_status(result) == STATUS_ERROR)
		machine->host->tell_operator(machine->host->context,
					     error->text, false);
	if (entry)
		*entry = (struct run_pending_result){ !should_wait, label,
						      result, size };
	return_result(machine, result, size);
	run_call_receiver(machine, run_load(machine, ADDRESS_IO_RECEIVER),
			  label);
	if (!should_wait)
		return_result(machine, 0, 0);
}

/* Returns the request's order, or NULL if it is a check or is refused. */
static const struct order_code *decode_order(struct run_machine *machine,
					     const struct order_code *orders)
{
	uint16_t flags = run_get_parameter(machine, LIST_FLAGS);

	while (orders->code && orders->code != (flags & FLAG_ORDER))
		orders++;
	if (flags & (FLAG_DEVICE_FILE | FLAG_END_ACTION))
		run_abort(
			machine,
			"the flags +%04X ask for a device-file number or an end action, which only the foreground has",
			flags);
	else if ((flags & FLAG_ORDER) == ORDER_CHECK)
		check_request(machine, run_get_parameter(machine, LIST_LABEL));
	else if (!orders->code)
		run_abort(machine, "there is no order +%02X",
			  flags & FLAG_ORDER);
	else
		return orders;
	return nullptr;
}

void run_transfer_record(struct run_machine *machine)
{
	const struct order_code *code = decode_order(machine, transfer_orders);
	uint16_t address = run_get_parameter(machine, LIST_BUFFER);
	uint8_t data[RBM_RECORD_MAX];
	struct run_request request = {
		.data = data,
		.is_random = run_get_parameter(machine, LIST_FLAGS) &
			     FLAG_RANDOM,
		.argument = run_get_parameter(machine, LIST_RECORD),
	};
	struct error error;
	ssize_t result;

	if (!code)
		return;
	request.order = code->order;
	if (request.order < RUN_WRITE_EOF)
		request.size = run_get_parameter(machine, LIST_SIZE);
	if (request.size > sizeof(data)) {
		run_abort(machine, "a request moves at most %zu bytes, not %zu",
			  sizeof(data), request.size);
		return;
	}
	run_load_bytes(machine, data, address, request.size);
	result = run_perform_io(machine, run_get_parameter(machine, LIST_LABEL),
				request, &error);
	if (request.order <= RUN_READ_BINARY)
		run_store_bytes(machine, address, data, request.size);
	complete_request(machine, result, request.size, &error);
}

void run_control_device(struct run_machine *machine)
{
	const struct order_code *code = decode_order(machine, control_orders);
	struct error error;

	if (code)
		complete_request(
			machine,
			run_perform_io(
				machine, run_get_parameter(machine, LIST_LABEL),
				(struct run_request){ .order = code->order,
						      .argument = code->count },
				&error),
			0, &error);
}

static int assign_target(struct run_machine *machine, uint16_t label,
			 const char *target, struct error *error)
{
	run_charge(machine, UINT32_MAX);
	return machine->host->assign_label(machine->host->context,
					   run_name_label(label).text, target,
					   error);
}

int run_define_file(struct run_machine *machine, uint16_t label,
		    unsigned int record_count, unsigned int record_size,
		    bool is_random, struct error *error)
{
	char target[sizeof("RD:BT/4294967295X4294967295R")];

	snprintf(target, sizeof(target), "RD:BT/%uX%u%s", record_count,
		 record_size, is_random ? "R" : "");
	return assign_target(machine, label, target, error);
}

void run_define_label(struct run_machine *machine)
{
	set_status(machine,
		   run_define_file(machine,
				   run_get_parameter(machine, LIST_LABEL),
				   run_get_parameter(machine, 2),
				   run_get_parameter(machine, 3),
				   run_get_parameter(machine, LIST_FLAGS) &
					   DEFINE_RANDOM,
				   &(struct error){}) ?
			   STATUS_ERROR :
			   STATUS_DONE);
}

/* Appends the target of an assignment to a file: its name, a comma and its area. */
static void format_file_target(struct run_machine *machine, struct buf *target)
{
	static const char *const areas[] = { "",   "SP", "SD", "SL",
					     "BT", "UP", "UL", "UD" };
	size_t area = run_get_parameter(machine, LIST_FLAGS) & FLAG_ORDER;
	char name[DISK_FILE_NAME_MAX + 1] = "";

	run_load_bytes(machine, name, machine->registers[SIGMA2_X] + 3,
		       DISK_FILE_NAME_MAX);
	ebcdic_to_ascii(name, name, DISK_FILE_NAME_MAX);
	buf_printf(target, "%.*s,%s", (int)strcspn(name, " "), name,
		   area < ARRAY_SIZE(areas) ? areas[area] : "");
}

static void call_directory_receiver(struct run_machine *machine, int16_t event)
{
	run_call_receiver(machine,
			  run_load(machine, ADDRESS_DIRECTORY_RECEIVER), event);
}

void run_assign_label(struct run_machine *machine)
{
	uint16_t kind = run_get_parameter(machine, LIST_FLAGS) & ASSIGN_KIND;
	struct buf target = {};
	int err;

	if (kind >= ASSIGN_TO_FILE) {
		call_directory_receiver(machine, DIRECTORY_ASSIGNING);
		format_file_target(machine, &target);
	} else if (kind == ASSIGN_TO_LABEL) {
		buf_add_string(
			&target,
			run_name_label(run_get_parameter(machine, 2)).text);
	} else if (kind == ASSIGN_TO_DEVICE_FILE) {
		buf_printf(&target, "%u", run_get_parameter(machine, 2));
	} else {
		run_abort(machine, "there is no assignment of the kind +%04X",
			  kind);
		return;
	}
	err = assign_target(machine, run_get_parameter(machine, LIST_LABEL),
			    buf_get_string(&target), &(struct error){});
	buf_free(&target);
	if (!err && kind >= ASSIGN_TO_FILE)
		call_directory_receiver(machine, DIRECTORY_ASSIGNED);
	set_status(machine, err ? STATUS_ERROR : STATUS_DONE);
}

/* Performs @order, which needs no data, and sets the status.  Returns the result. */
static ssize_t perform_order(struct run_machine *machine, uint16_t label,
			     enum run_order order)
{
	ssize_t result = run_perform_io(machine, label,
					(struct run_request){ .order = order },
					&(struct error){});

	set_status(machine, result < 0 ? STATUS_ERROR : STATUS_DONE);
	return result;
}

/* librbm has its own blocking buffers, so only the label is checked. */
void run_open_label(struct run_machine *machine)
{
	perform_order(machine, run_get_parameter(machine, LIST_LABEL),
		      RUN_GET_DEVICE_FILE);
}

void run_close_label(struct run_machine *machine)
{
	call_directory_receiver(machine, DIRECTORY_CLOSING);
	perform_order(machine, run_get_parameter(machine, LIST_LABEL),
		      RUN_CLOSE);
}

void run_find_device_file(struct run_machine *machine)
{
	ssize_t number = perform_order(machine, run_get_parameter(machine, 0),
				       RUN_GET_DEVICE_FILE);

	machine->registers[SIGMA2_X] = MAX(number, 0);
}
