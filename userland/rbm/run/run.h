/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Runs a 16-bit program.  The monitor's services and the FORTRAN routines are
 * host code, which the program reaches by branching to their entry addresses.
 */
#ifndef UTS_RBM_RUN_RUN_H
#define UTS_RBM_RUN_RUN_H

#include <sys/types.h>

#include "hw/sigma2/sigma2.h"
#include "userland/rbm/oload/oload.h"

enum run_order {
	RUN_READ_TEXT, /* or binary, if the record is */
	RUN_READ_BINARY,
	RUN_WRITE_TEXT,
	RUN_WRITE_BINARY,
	RUN_WRITE_EOF,
	RUN_REWIND,
	RUN_SKIP_RECORDS,
	RUN_SKIP_FILES,
	RUN_GET_RECORD_SIZE,
	RUN_GET_DEVICE_FILE, /* its number */
	RUN_CLOSE,
};

/* An operation on a label.  Text is EBCDIC; FORTRAN's unit 5 is the label F5. */
struct run_request {
	const char *label;
	enum run_order order;
	uint8_t *data;
	size_t size;
	bool is_random;
	int32_t argument; /* a random record's number, or a count to skip */
};

/* A call that fails returns the -errno of librbm, and fills in @error. */
struct run_host {
	/* Returns the count of bytes, or the number that @request asks for. */
	ssize_t (*perform_io)(void *context, const struct run_request *request,
			      struct error *error);
	/* @target is as on an !ASSIGN card. */
	int (*assign_label)(void *context, const char *label,
			    const char *target, struct error *error);
	/* Tells the operator @text, and with @should_wait stops until the key-in S. */
	void (*tell_operator)(void *context, const char *text,
			      bool should_wait);
	/* Is called often, and may block.  Returns false to abort the program. */
	bool (*may_continue)(void *context);
	void *context;
	const char *control_card;
	uint16_t data_switches;
};

/* Returns the entry of the monitor's service @name, or 0. */
uint16_t run_find_service(const char *name);

/* Returns the entry of the FORTRAN routine @name in the given precision, or 0. */
uint16_t run_find_routine(const char *name, bool is_extended);

/*
 * Loads @module and @public_library, which is zeroed if there is none, into the
 * zeroed @cpu, and runs it to its end.  @cpu then holds the final state.  Returns
 * 0, or -errno with the address and cause of the abort in @error.
 */
int run_program(struct sigma2 *cpu, const struct load_module *module,
		const struct load_module *public_library,
		const struct run_host *host, struct error *error);

/* dump.c */

#define RUN_DUMP_LINE_WORDS 16

/* Appends a line of the registers and indicators of @cpu, without LF, to @text. */
void run_format_registers(struct buf *text, const struct sigma2 *cpu);

/*
 * Appends the memory of @cpu from @first to @last to @text, in whole lines.  Lines
 * of zeros are omitted.
 */
void run_format_core(struct buf *text, const struct sigma2 *cpu, uint16_t first,
		     uint16_t last);

#endif
