// SPDX-License-Identifier: GPL-2.0-only
/* FORTRAN's READ, WRITE and DEFINE FILE: their records and their lists of items. */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/rbm/rbm.h"
#include "userland/rbm/run/machine.h"

/* The key before each item of a list. */
enum {
	KEY_CODE_SHIFT = 14,
	KEY_HAS_NEXT = 0x0100,
	KEY_IS_ARRAY = 0x0010,
	KEY_TYPE = 0x000f,
	TYPE_INTEGER = 2,
	TYPE_REAL = 3,
};

/* Returns the result of @request, and takes an exit or aborts the program if it fails. */
static ssize_t perform_request(struct run_machine *machine,
			       struct run_request request)
{
	struct error error;
	ssize_t result = run_perform_io(machine, machine->transfer.unit,
					request, &error);

	if (result == -EMSGSIZE && request.order == RUN_READ_TEXT)
		return request.size;
	if (result < 0)
		machine->transfer.exit_address =
			result == -ENODATA ? machine->transfer.end_address :
					     machine->transfer.error_address;
	if (result < 0 && !machine->transfer.exit_address)
		run_abort(machine, "unit %u: %s", machine->transfer.unit,
			  error.text);
	return result;
}

void fortran_advance_record(struct run_machine *machine)
{
	struct fortran_transfer *transfer = &machine->transfer;
	uint8_t record[FORTRAN_LINE_MAX];
	struct run_request request = { .order = RUN_READ_TEXT,
				       .data = record,
				       .size = sizeof(record) };
	ssize_t size;

	if (transfer->exit_address)
		return;
	if (!transfer->is_input) {
		request.order = RUN_WRITE_TEXT;
		request.size = MAX(transfer->line_length, 1);
	}
	ascii_to_ebcdic(record, transfer->line, sizeof(record));
	size = perform_request(machine, request);
	memset(transfer->line, ' ', sizeof(transfer->line));
	if (transfer->is_input && size > 0)
		ebcdic_to_ascii(transfer->line, record, size);
	transfer->column = transfer->line_length = 0;
}

/* Returns false, having aborted the program, if the call lacks an argument. */
static bool begin_transfer(struct run_machine *machine, uint16_t *addresses,
			   bool is_input, bool is_direct)
{
	struct fortran_transfer *transfer = &machine->transfer;

	if (run_fetch_arguments(machine, addresses) < (is_direct ? 1 : 2)) {
		run_abort(machine, "the transfer has no unit or no format");
		return false;
	}
	buf_free(&transfer->record);
	*transfer = (struct fortran_transfer){
		.is_active = true,
		.is_input = is_input,
		.is_direct = is_direct,
		.unit = run_load(machine, addresses[0]),
		.record_number = machine->registers[SIGMA2_A]
	};
	memset(transfer->line, ' ', sizeof(transfer->line));
	return true;
}

/* The arguments are the unit, the format, and optionally the labels of ERR= and END=. */
static void begin_formatted(struct run_machine *machine, bool is_input)
{
	uint16_t addresses[RUN_ARGUMENTS_MAX] = {};

	if (!begin_transfer(machine, addresses, is_input, false))
		return;
	machine->transfer.error_address = addresses[2];
	machine->transfer.end_address = addresses[3];
	fortran_begin_format(machine, addresses[1]);
	if (is_input)
		fortran_advance_record(machine);
}

void fortran_begin_read(struct run_machine *machine)
{
	begin_formatted(machine, true);
}

void fortran_begin_write(struct run_machine *machine)
{
	begin_formatted(machine, false);
}

static struct fortran_file *find_file(struct run_machine *machine,
				      uint16_t unit)
{
	for (size_t i = 0; i < machine->file_count; i++)
		if (machine->files[i].unit == unit)
			return &machine->files[i];
	return nullptr;
}

/* A unit that the job has not assigned gets a temporary file. */
void fortran_define_file(struct run_machine *machine)
{
	struct fortran_file file = { .variable_address =
					     machine->registers[SIGMA2_A] };
	struct run_request query = { .order = RUN_GET_DEVICE_FILE };
	struct error error;

	file.unit = run_fetch(machine);
	file.record_count = run_fetch(machine);
	file.record_words = run_fetch(machine);
	if (find_file(machine, file.unit))
		return;
	if (machine->file_count == FORTRAN_FILES_MAX || !file.record_words ||
	    file.record_words > RBM_RECORD_MAX / DISK_WORD_SIZE)
		run_abort(
			machine,
			"a program defines at most %d files, with records of 1 to %d words",
			FORTRAN_FILES_MAX, RBM_RECORD_MAX / DISK_WORD_SIZE);
	else if (run_perform_io(machine, file.unit, query, &error) == -ENOENT &&
		 run_define_file(machine, file.unit, file.record_count,
				 file.record_words * DISK_WORD_SIZE, true,
				 &error))
		run_abort(machine, "unit %u: %s", file.unit, error.text);
	else
		machine->files[machine->file_count++] = file;
}

static void transfer_direct_record(struct run_machine *machine)
{
	struct fortran_transfer *transfer = &machine->transfer;

	perform_request(machine,
			(struct run_request){
				.order = transfer->is_input ? RUN_READ_BINARY :
							      RUN_WRITE_BINARY,
				.data = transfer->record.data,
				.size = transfer->record.len,
				.is_random = true,
				.argument = transfer->record_number - 1 });
}

static void begin_direct(struct run_machine *machine, bool is_input)
{
	struct fortran_transfer *transfer = &machine->transfer;
	uint16_t addresses[RUN_ARGUMENTS_MAX];
	const struct fortran_file *file;

	if (!begin_transfer(machine, addresses, is_input, true))
		return;
	file = find_file(machine, transfer->unit);
	if (!file || !transfer->record_number ||
	    transfer->record_number > file->record_count) {
		run_abort(machine, "no DEFINE FILE gives unit %u a record %u",
			  transfer->unit, transfer->record_number);
		return;
	}
	buf_fill(&transfer->record, 0,
		 (size_t)file->record_words * DISK_WORD_SIZE);
	sigma2_store(machine->cpu, file->variable_address,
		     transfer->record_number + 1);
	if (is_input)
		transfer_direct_record(machine);
}

void fortran_begin_direct_read(struct run_machine *machine)
{
	begin_direct(machine, true);
}

void fortran_begin_direct_write(struct run_machine *machine)
{
	begin_direct(machine, false);
}

static void copy_direct_item(struct run_machine *machine, uint16_t address,
			     size_t size)
{
	struct fortran_transfer *transfer = &machine->transfer;
	uint8_t *field = transfer->record.data + transfer->column;

	if (size > transfer->record.len - transfer->column) {
		run_abort(machine, "the list exceeds the record of unit %u",
			  transfer->unit);
		return;
	}
	if (transfer->is_input)
		run_store_bytes(machine, address, field, size);
	else
		run_load_bytes(machine, field, address, size);
	transfer->column += size;
}

static bool check_transfer_active(struct run_machine *machine)
{
	if (!machine->transfer.is_active)
		run_abort(machine, "no READ or WRITE is in progress");
	return machine->transfer.is_active;
}

static void transfer_item(struct run_machine *machine, uint16_t key,
			  uint16_t address)
{
	bool is_real = (key & KEY_TYPE) == TYPE_REAL;
	size_t word_count =
		is_real ? real_get_word_count(machine->is_extended) : 1;
	size_t count = key & KEY_IS_ARRAY ? machine->registers[SIGMA2_A] : 1;

	if (!is_real && (key & KEY_TYPE) != TYPE_INTEGER)
		run_abort(machine, "items of the type %u are not supported",
			  key & KEY_TYPE);
	for (; count && run_charge(machine, 1); count--, address += word_count)
		if (machine->transfer.is_direct)
			copy_direct_item(machine, address,
					 word_count * DISK_WORD_SIZE);
		else
			fortran_format_item(machine, address, is_real);
}

void fortran_transfer_items(struct run_machine *machine)
{
	uint16_t key = KEY_HAS_NEXT;

	while ((key & KEY_HAS_NEXT) && check_transfer_active(machine) &&
	       run_charge(machine, 1)) {
		key = run_fetch(machine);
		transfer_item(machine, key,
			      run_resolve_argument(machine,
						   key >> KEY_CODE_SHIFT,
						   run_fetch(machine)));
	}
}

void fortran_end_transfer(struct run_machine *machine)
{
	struct fortran_transfer *transfer = &machine->transfer;

	if (!check_transfer_active(machine))
		return;
	if (!transfer->is_direct)
		fortran_finish_format(machine);
	if (!transfer->is_input && transfer->is_direct)
		transfer_direct_record(machine);
	else if (!transfer->is_input)
		fortran_advance_record(machine);
	transfer->is_active = false;
}
