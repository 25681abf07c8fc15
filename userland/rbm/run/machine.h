/* SPDX-License-Identifier: GPL-2.0-only */
/* The state of a running 16-bit program, which its services share. */
#ifndef UTS_RBM_RUN_MACHINE_H
#define UTS_RBM_RUN_MACHINE_H

#include "userland/rbm/run/run.h"

/* Addresses in the monitor's memory.  Stored programs depend on them. */
enum {
	ADDRESS_SERVICE_VECTOR = 199,
	ADDRESS_ABORT_RECEIVER = 0x1af,
	ADDRESS_IO_RECEIVER = 0x1b8,
	ADDRESS_TERMINATION_RECEIVER = 0x1ba,
	ADDRESS_DIRECTORY_RECEIVER = 0x1bc,
	ADDRESS_LAST_RECEIVER = 0x1bf, /* an instruction that returns */
	ADDRESS_ACCUMULATOR = 0x1c0,
	ADDRESS_CONTROL_CARD = 0x1d0,
	ADDRESS_SERVICES = 0x200,
	ADDRESS_RECEIVER_RETURN = 0x23f,
	ADDRESS_ARITHMETIC = 0x240,
	ADDRESS_ROUTINES = 0x300,
	ADDRESS_ENTRIES_END = 0x400,
};

#define RUN_LABEL_SIZE 8
#define RUN_PENDING_MAX 16
#define RUN_ARGUMENTS_MAX 64
#define FORTRAN_LINE_MAX 256
#define FORTRAN_GROUPS_MAX 8
#define FORTRAN_FILES_MAX 16

struct run_label {
	char text[RUN_LABEL_SIZE];
};

/* The result of a no-wait request, until the program checks it. */
struct run_pending_result {
	bool is_used;
	uint16_t label;
	ssize_t result;
	uint16_t size;
};

struct fortran_group {
	uint32_t start; /* a byte address */
	unsigned int remaining_count;
};

struct fortran_descriptor {
	char letter;
	unsigned int width, precision, remaining_count;
};

/* A formatted or direct-access transfer, from its start to its last item. */
struct fortran_transfer {
	bool is_active, is_input, is_direct;
	uint16_t unit;
	uint16_t error_address, end_address; /* of ERR= and END=, or 0 */
	uint16_t exit_address; /* one of those, once it is to be taken */
	uint32_t cursor; /* the byte address in the format */
	struct fortran_group groups[FORTRAN_GROUPS_MAX];
	uint32_t reversion; /* where the format goes on after its end */
	unsigned int depth;
	int scale;
	struct fortran_descriptor descriptor;
	char line[FORTRAN_LINE_MAX]; /* ASCII */
	size_t column, line_length;
	uint16_t record_number; /* of a direct transfer, from 1 */
	struct buf record;
};

/* What DEFINE FILE says. */
struct fortran_file {
	uint16_t unit, record_count, record_words, variable_address;
};

struct run_machine {
	struct sigma2 *cpu;
	uint16_t *registers;
	const struct load_module *module;
	const struct run_host *host;
	struct error *error;
	int err;
	bool has_ended, is_in_receiver;
	const char *entry_name; /* of the service that is running, or NULL */
	uint16_t caller_address;
	uint32_t budget; /* of instructions until the host is next asked */
	uint16_t stack_pointer;
	struct run_pending_result pending_results[RUN_PENDING_MAX];

	bool is_extended; /* the precision of the routine that is running */
	struct fortran_transfer transfer;
	struct fortran_file files[FORTRAN_FILES_MAX];
	size_t file_count;
};

/* A handler finds P set to L, and reads inline words through P. */
struct run_entry {
	const char *name;
	void (*handler)(struct run_machine *machine);
};

/* Returns the word at @address, which wraps. */
static inline uint16_t run_load(const struct run_machine *machine,
				uint16_t address)
{
	return machine->cpu->memory[address];
}

/* Returns the byte at @byte_address, which wraps. */
static inline uint8_t run_load_byte(const struct run_machine *machine,
				    uint32_t byte_address)
{
	return run_load(machine, byte_address / 2) >>
	       (byte_address % 2 ? 0 : 8);
}

/* Returns the word at P, and advances P. */
static inline uint16_t run_fetch(struct run_machine *machine)
{
	return run_load(machine, machine->registers[SIGMA2_P]++);
}

/* Returns word @index of the argument list at X. */
static inline uint16_t run_get_parameter(const struct run_machine *machine,
					 unsigned int index)
{
	return run_load(machine, machine->registers[SIGMA2_X] + index);
}

/* run.c */

/* Aborts the program, unless it has ended. */
[[gnu::format(printf, 2, 3)]]
void run_abort(struct run_machine *machine, const char *format, ...);

/* Charges @count instructions for host work.  Returns false if the program has ended. */
bool run_charge(struct run_machine *machine, uint32_t count);

/* Copies @size bytes from @address to @bytes. */
void run_load_bytes(const struct run_machine *machine, void *bytes,
		    uint16_t address, size_t size);

/* Copies @size @bytes to @address, subject to write protection. */
void run_store_bytes(struct run_machine *machine, uint16_t address,
		     const void *bytes, size_t size);

/* Loads the segment @number, and returns its entry; or aborts the program. */
uint16_t run_load_segment(struct run_machine *machine, uint16_t number);

/* Calls the routine at @address with X set to @x, and restores the registers. */
void run_call_receiver(struct run_machine *machine, uint16_t address,
		       uint16_t x);

/* zero_table.c */

/* Fills in and protects the monitor's memory. */
void run_build_monitor(struct run_machine *machine);

/* services.c */

/* Returns the service at @address, or NULL. */
const struct run_entry *run_get_service(uint16_t address);

/* Returns the address that the 2-bit @code and @word give in the caller's frame. */
uint16_t run_resolve_argument(const struct run_machine *machine,
			      unsigned int code, uint16_t word);

/* Reads the keyed arguments at P into @addresses, and returns their count. */
size_t run_fetch_arguments(struct run_machine *machine,
			   uint16_t addresses[RUN_ARGUMENTS_MAX]);

/* Ends the program normally (M:TERM). */
void run_terminate(struct run_machine *machine);

/* io.c */

/* Returns the name of @label, which is two characters or a FORTRAN unit. */
struct run_label run_name_label(uint16_t label);

/* Performs @request on @label, and returns its result; an error's text is in @error. */
ssize_t run_perform_io(struct run_machine *machine, uint16_t label,
		       struct run_request request, struct error *error);

/* Assigns @label to a temporary file of the given shape.  Returns 0 or -errno. */
int run_define_file(struct run_machine *machine, uint16_t label,
		    unsigned int record_count, unsigned int record_size,
		    bool is_random, struct error *error);

/* Executes M:READ or M:WRITE. */
void run_transfer_record(struct run_machine *machine);

/* Executes M:CTRL. */
void run_control_device(struct run_machine *machine);

/* Executes M:ASSIGN. */
void run_assign_label(struct run_machine *machine);

/* Executes M:DEFINE. */
void run_define_label(struct run_machine *machine);

/* Executes M:OPEN. */
void run_open_label(struct run_machine *machine);

/* Executes M:CLOSE. */
void run_close_label(struct run_machine *machine);

/* Executes M:OPFILE. */
void run_find_device_file(struct run_machine *machine);

/* fortran.c */

/* Executes the FORTRAN routine at @address.  Returns false if there is none. */
bool fortran_call_routine(struct run_machine *machine, uint16_t address);

/* Returns the real at @address. */
struct real fortran_load_real(const struct run_machine *machine,
			      uint16_t address);

/* Stores @value at @address, or aborts the program if it overflows. */
void fortran_store_real(struct run_machine *machine, uint16_t address,
			struct real value);

/* fortran_io.c */

/* Begins a formatted READ (INP). */
void fortran_begin_read(struct run_machine *machine);

/* Begins a formatted WRITE (OUT). */
void fortran_begin_write(struct run_machine *machine);

/* Begins a direct-access READ (IDB). */
void fortran_begin_direct_read(struct run_machine *machine);

/* Begins a direct-access WRITE (ODB). */
void fortran_begin_direct_write(struct run_machine *machine);

/* Moves items of the current transfer (ARG, ARGB). */
void fortran_transfer_items(struct run_machine *machine);

/* Ends the current transfer (CBF, CBFB). */
void fortran_end_transfer(struct run_machine *machine);

/* Executes DEFINE FILE (DFL). */
void fortran_define_file(struct run_machine *machine);

/* Writes the line of a formatted transfer, or reads its next. */
void fortran_advance_record(struct run_machine *machine);

/* fortran_format.c */

/* Starts interpreting the format at @address. */
void fortran_begin_format(struct run_machine *machine, uint16_t address);

/* Reads or writes the integer or real at @address by the next descriptor. */
void fortran_format_item(struct run_machine *machine, uint16_t address,
			 bool is_real);

/* Interprets the format up to its next descriptor of an item, or its end. */
void fortran_finish_format(struct run_machine *machine);

/* fortran_field.c */

/* Converts between the item at @address and the @field of the current descriptor. */
void fortran_convert_field(struct run_machine *machine, char *field,
			   uint16_t address, bool is_real);

#endif
