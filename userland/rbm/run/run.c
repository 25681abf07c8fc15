// SPDX-License-Identifier: GPL-2.0-only
/* Loads a 16-bit program, and alternates between its code and the host's entries. */
#include <stdio.h>
#include <string.h>

#include "userland/rbm/run/machine.h"

#define POLL_INTERVAL 100'000 /* instructions */
#define ENTRY_COST 20 /* instructions */

void run_abort(struct run_machine *machine, const char *format, ...)
{
	struct error cause;
	va_list args;

	if (machine->has_ended)
		return;
	va_start(args, format);
	vsnprintf(cause.text, sizeof(cause.text), format, args);
	va_end(args);
	machine->has_ended = true;
	machine->err = error_set(machine->error, ECANCELED, "at +%04X: %s%s%s",
				 machine->entry_name ?
					 machine->caller_address :
					 machine->cpu->instruction_address,
				 machine->entry_name ?: "",
				 machine->entry_name ? ": " : "", cause.text);
}

bool run_charge(struct run_machine *machine, uint32_t count)
{
	machine->budget -= MIN(count, machine->budget);
	if (!machine->budget && !machine->has_ended) {
		machine->budget = POLL_INTERVAL;
		if (!machine->host->may_continue(machine->host->context))
			run_abort(machine, "the job is aborted");
	}
	return !machine->has_ended && !machine->cpu->stop;
}

void run_load_bytes(const struct run_machine *machine, void *bytes,
		    uint16_t address, size_t size)
{
	for (size_t i = 0; i < size; i++)
		((uint8_t *)bytes)[i] = run_load_byte(machine, 2 * address + i);
}

void run_store_bytes(struct run_machine *machine, uint16_t address,
		     const void *bytes, size_t size)
{
	for (size_t i = 0; i < size / 2; i++)
		sigma2_store(machine->cpu, address++, get_word(bytes, i));
	if (size % 2)
		sigma2_store(machine->cpu, address,
			     ((const uint8_t *)bytes)[size - 1] << 8 |
				     (uint8_t)run_load(machine, address));
	run_charge(machine, size / 2);
}

static void load_words(struct run_machine *machine,
		       const struct load_module *module, uint16_t sector,
		       uint16_t address, size_t word_count)
{
	const uint8_t *words =
		load_module_get_words(module, sector, word_count);

	if (words)
		run_store_bytes(machine, address, words,
				word_count * DISK_WORD_SIZE);
	else
		run_abort(
			machine,
			"sector %u and its %zu words are not in the load module",
			sector, word_count);
}

uint16_t run_load_segment(struct run_machine *machine, uint16_t number)
{
	uint16_t table = machine->module->header[HEADER_SEGMENT_TABLE];
	uint16_t count = table ? run_load(machine, table++) : 0;

	run_charge(machine, count);
	for (; count; count--, table += SEGMENT_WORD_COUNT) {
		if (run_load(machine, table + SEGMENT_NUMBER) != number)
			continue;
		load_words(machine, machine->module,
			   run_load(machine, table + SEGMENT_SECTOR),
			   run_load(machine, table + SEGMENT_ADDRESS),
			   run_load(machine, table + SEGMENT_BYTES) /
				   DISK_WORD_SIZE);
		return run_load(machine, table + SEGMENT_ENTRY);
	}
	run_abort(machine, "the program has no segment %u", number);
	return 0;
}

static void call_entry(struct run_machine *machine)
{
	uint16_t address = machine->registers[SIGMA2_P];
	const struct run_entry *service = run_get_service(address);

	machine->caller_address = machine->cpu->instruction_address;
	machine->registers[SIGMA2_P] = machine->registers[SIGMA2_L];
	if (service) {
		machine->entry_name = service->name;
		service->handler(machine);
	} else if (!fortran_call_routine(machine, address)) {
		run_abort(machine, "a branch into the monitor, to +%04X",
			  address);
	}
	machine->entry_name = nullptr;
	run_charge(machine, ENTRY_COST);
}

/* Runs until the program ends, or until the receiver that is being called returns. */
static void run_instructions(struct run_machine *machine)
{
	struct sigma2 *cpu = machine->cpu;

	while (!machine->has_ended) {
		switch (sigma2_run(cpu, &machine->budget)) {
		case SIGMA2_AT_ENTRY:
			if (machine->is_in_receiver &&
			    cpu->registers[SIGMA2_P] == ADDRESS_RECEIVER_RETURN)
				return;
			call_entry(machine);
			break;
		case SIGMA2_WRITE_PROTECTED:
			run_abort(machine, "a store into the monitor, at +%04X",
				  cpu->fault_address);
			break;
		case SIGMA2_UNSUPPORTED:
			run_abort(machine,
				  "a background program cannot execute %s",
				  cpu->unsupported_name);
			break;
		default:
			run_charge(machine, 0);
		}
	}
}

/* The services that a receiver itself uses call no receiver. */
void run_call_receiver(struct run_machine *machine, uint16_t address,
		       uint16_t x)
{
	uint16_t registers[SIGMA2_REGISTER_COUNT],
		caller_address = machine->caller_address;
	const char *entry_name = machine->entry_name;

	if (address == ADDRESS_LAST_RECEIVER || machine->is_in_receiver ||
	    machine->has_ended)
		return;
	memcpy(registers, machine->registers, sizeof(registers));
	machine->registers[SIGMA2_X] = x;
	machine->registers[SIGMA2_L] = ADDRESS_RECEIVER_RETURN;
	machine->registers[SIGMA2_P] = address;
	machine->entry_name = nullptr;
	machine->is_in_receiver = true;
	run_instructions(machine);
	machine->is_in_receiver = false;
	if (machine->has_ended)
		return;
	machine->entry_name = entry_name;
	machine->caller_address = caller_address;
	memcpy(machine->registers, registers, sizeof(registers));
}

static void load_root(struct run_machine *machine,
		      const struct load_module *module)
{
	load_words(machine, module, LOAD_ROOT_SECTOR,
		   module->header[HEADER_LOAD_ADDRESS],
		   module->header[HEADER_ROOT_SIZE] & LOAD_SEGMENT_WORDS_MAX);
}

int run_program(struct sigma2 *cpu, const struct load_module *module,
		const struct load_module *public_library,
		const struct run_host *host, struct error *error)
{
	uint16_t public_checksum = module->header[HEADER_PUBLIC_CHECKSUM];
	struct run_machine machine = {
		.cpu = cpu,
		.registers = cpu->registers,
		.module = module,
		.host = host,
		.error = error,
		.budget = POLL_INTERVAL,
		.stack_pointer = module->header[HEADER_STACK_START]
	};

	if (!module->header[HEADER_ENTRY])
		return error_set(error, ENOEXEC,
				 "the load module has no start address");
	if (public_checksum &&
	    public_checksum != public_library->header[HEADER_CHECKSUM])
		return error_set(
			error, ESTALE,
			"the public library has changed; load the program again");
	run_build_monitor(&machine);
	if (public_checksum)
		load_root(&machine, public_library);
	load_root(&machine, module);
	cpu->data_switches = host->data_switches;
	cpu->registers[SIGMA2_P] = module->header[HEADER_ENTRY];
	cpu->registers[SIGMA2_L] = run_find_service("M:TERM");
	run_instructions(&machine);
	buf_free(&machine.transfer.record);
	return machine.err;
}
