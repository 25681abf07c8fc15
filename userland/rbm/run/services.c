// SPDX-License-Identifier: GPL-2.0-only
/* The table of the monitor's services, and those that do no I/O. */
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "userland/base/ebcdic.h"
#include "userland/base/text.h"
#include "userland/rbm/run/machine.h"

#define HEX_DIGITS 4
#define DATE_LENGTH 8
#define DATE_WITH_TIME 0x4000
#define SEGMENT_NUMBER_MASK 0xff
#define KEY_CODE_BITS 2

enum {
	FRAME_STACK_POINTER, /* before the frame was taken from the stack; or 0 */
	FRAME_CALLER_BASE,
	FRAME_RETURN_ADDRESS,
	FRAME_ARGUMENTS,
};

/* The words at T, when M:RES or M:PUSH is entered. */
enum {
	PROLOGUE_FRAME_SIZE,
	PROLOGUE_FRAME_ADDRESS,
	PROLOGUE_WORD_COUNT = 3,
};

enum {
	ARGUMENT_ADDRESS = 1,
	ARGUMENT_FRAME_POINTER,
	ARGUMENT_FRAME_OFFSET,
};

uint16_t run_resolve_argument(const struct run_machine *machine,
			      unsigned int code, uint16_t word)
{
	uint16_t frame_address = machine->registers[SIGMA2_B] + word;

	if (code == ARGUMENT_FRAME_POINTER)
		return run_load(machine, frame_address);
	return code == ARGUMENT_FRAME_OFFSET ? frame_address : word;
}

/* A key of eight codes is followed, after its arguments, by another key. */
size_t run_fetch_arguments(struct run_machine *machine,
			   uint16_t addresses[RUN_ARGUMENTS_MAX])
{
	uint16_t key = 0;

	for (size_t count = 0; count < RUN_ARGUMENTS_MAX;
	     count++, key <<= KEY_CODE_BITS) {
		if (count % (16 / KEY_CODE_BITS) == 0)
			key = run_fetch(machine);
		if (!(key >> (16 - KEY_CODE_BITS)))
			return count;
		addresses[count] = run_resolve_argument(
			machine, key >> (16 - KEY_CODE_BITS),
			run_fetch(machine));
	}
	run_abort(machine, "a call has at most %d arguments",
		  RUN_ARGUMENTS_MAX - 1);
	return 0;
}

/* P is the caller's return address. */
static void reserve_frame(struct run_machine *machine)
{
	uint16_t *registers = machine->registers,
		 prologue = registers[SIGMA2_T];
	uint16_t frame = run_load(machine, prologue + PROLOGUE_FRAME_ADDRESS);
	uint32_t stack_end =
		machine->stack_pointer +
		MAX(run_load(machine, prologue + PROLOGUE_FRAME_SIZE),
		    FRAME_ARGUMENTS);
	uint16_t stack_pointer = frame ? 0 : machine->stack_pointer;

	if (!frame && stack_end > machine->module->header[HEADER_STACK_END]) {
		run_abort(
			machine,
			"the stack is full; the first field of !$ROOT is its size");
		return;
	}
	if (!frame) {
		frame = stack_pointer;
		machine->stack_pointer = stack_end;
	}
	sigma2_store(machine->cpu, frame + FRAME_STACK_POINTER, stack_pointer);
	sigma2_store(machine->cpu, frame + FRAME_CALLER_BASE,
		     registers[SIGMA2_B]);
	sigma2_store(machine->cpu, frame + FRAME_RETURN_ADDRESS,
		     registers[SIGMA2_P]);
	registers[SIGMA2_B] = frame;
	registers[SIGMA2_P] = prologue + PROLOGUE_WORD_COUNT;
}

static void push_frame(struct run_machine *machine)
{
	uint16_t addresses[RUN_ARGUMENTS_MAX];
	size_t count = run_fetch_arguments(machine, addresses);

	reserve_frame(machine);
	for (size_t i = 0; !machine->has_ended && i < count; i++)
		sigma2_store(machine->cpu,
			     machine->registers[SIGMA2_B] + FRAME_ARGUMENTS + i,
			     addresses[i]);
	machine->registers[SIGMA2_E] = count;
}

static void pop_frame(struct run_machine *machine)
{
	uint16_t *registers = machine->registers, frame = registers[SIGMA2_B];

	if (frame && run_load(machine, frame + FRAME_STACK_POINTER) == frame)
		machine->stack_pointer = frame;
	registers[SIGMA2_B] = run_load(machine, frame + FRAME_CALLER_BASE);
	registers[SIGMA2_L] = run_load(machine, frame + FRAME_RETURN_ADDRESS);
	registers[SIGMA2_P] = registers[SIGMA2_L];
}

void run_terminate(struct run_machine *machine)
{
	run_call_receiver(machine,
			  run_load(machine, ADDRESS_TERMINATION_RECEIVER), 0);
	machine->has_ended = true;
}

static void abort_program(struct run_machine *machine)
{
	uint16_t code = machine->registers[SIGMA2_X];

	run_call_receiver(machine, run_load(machine, ADDRESS_ABORT_RECEIVER),
			  code);
	run_call_receiver(machine,
			  run_load(machine, ADDRESS_TERMINATION_RECEIVER), 0);
	run_abort(machine, "code %s, location +%04X", run_name_label(code).text,
		  machine->registers[SIGMA2_A]);
}

static void get_date(struct run_machine *machine)
{
	char text[sizeof("MM/DD/YY  HHMM")];
	time_t now = time(nullptr);
	struct tm local_time = {};
	size_t length;

	localtime_r(&now, &local_time);
	length = strftime(text, sizeof(text), "%D  %H%M", &local_time);
	ascii_to_ebcdic(text, text, length);
	run_store_bytes(machine, run_get_parameter(machine, 1), text,
			run_get_parameter(machine, 0) & DATE_WITH_TIME ?
				length :
				DATE_LENGTH);
}

static void format_hexadecimal(struct run_machine *machine)
{
	uint8_t text[HEX_DIGITS + 1];

	snprintf((char *)text, sizeof(text), "%04X",
		 machine->registers[SIGMA2_A]);
	ascii_to_ebcdic(text, text, HEX_DIGITS);
	machine->registers[SIGMA2_E] = get_word(text, 0);
	machine->registers[SIGMA2_A] = get_word(text, 1);
}

/* A blank counts as 0.  Any other character that is no digit sets the carry. */
static void parse_hexadecimal(struct run_machine *machine)
{
	uint8_t text[HEX_DIGITS];
	uint16_t value = 0;

	put_word(text, 0, machine->registers[SIGMA2_E]);
	put_word(text, 1, machine->registers[SIGMA2_A]);
	ebcdic_to_ascii(text, text, sizeof(text));
	machine->cpu->carry = false;
	for (size_t i = 0; i < sizeof(text); i++) {
		int digit = text[i] == ' ' ? 0 : text_parse_hex_digit(text[i]);

		machine->cpu->carry |= digit < 0;
		value = value << 4 | MAX(digit, 0);
	}
	machine->registers[SIGMA2_A] = value;
}

static void read_data_switches(struct run_machine *machine)
{
	machine->registers[SIGMA2_A] = machine->cpu->data_switches;
}

static void wait_for_operator(struct run_machine *machine)
{
	machine->host->tell_operator(machine->host->context, "M:WAIT", true);
	run_charge(machine, UINT32_MAX);
}

static void load_segment(struct run_machine *machine)
{
	run_load_segment(machine,
			 run_get_parameter(machine, 0) & SEGMENT_NUMBER_MASK);
	machine->registers[SIGMA2_A] = machine->registers[SIGMA2_E] = 0;
}

static void refuse_foreground_service(struct run_machine *machine)
{
	run_abort(machine, "16-bit programs have no foreground tasks");
}

static void refuse_channel_io(struct run_machine *machine)
{
	run_abort(machine, "16-bit programs have no channel I/O");
}

/* In the order of the service vector.  A row's index is in stored programs. */
static const struct run_entry services[] = {
	{ "M:FSAVE", refuse_foreground_service },
	{ "M:IOEX", refuse_channel_io },
	{ "M:READ", run_transfer_record },
	{ "M:WRITE", run_transfer_record },
	{ "M:CTRL", run_control_device },
	{ "M:DATIME", get_date },
	{ "M:TERM", run_terminate },
	{ "M:ABORT", abort_program },
	{ "M:SAVE", refuse_foreground_service },
	{ "M:EXIT", refuse_foreground_service },
	{ "M:HEXIN", parse_hexadecimal },
	{ "M:INHEX", format_hexadecimal },
	{ "M:CKREST", refuse_foreground_service },
	{ "M:LOAD", refuse_foreground_service },
	{ "M:OPEN", run_open_label },
	{ "M:CLOSE", run_close_label },
	{ "M:DKEYS", read_data_switches },
	{ "M:WAIT", wait_for_operator },
	{ "M:SEGLD", load_segment },
	{ "M:DEFINE", run_define_label },
	{ "M:ASSIGN", run_assign_label },
	{ "M:POP", pop_frame },
	{ "M:RES", reserve_frame },
	{ "M:OPFILE", run_find_device_file },
	{ "M:RSVP", refuse_foreground_service },
	{ "M:PUSH", push_frame },
};

const struct run_entry *run_get_service(uint16_t address)
{
	size_t index = address - ADDRESS_SERVICES;

	return index < ARRAY_SIZE(services) ? &services[index] : nullptr;
}

uint16_t run_find_service(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(services); i++)
		if (!strcmp(services[i].name, name))
			return ADDRESS_SERVICES + i;
	return 0;
}
