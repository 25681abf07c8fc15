// SPDX-License-Identifier: GPL-2.0-only
/*
 * Parses a call's function parameter table (FPT), and delivers its error and
 * abnormal returns. Word 1 has a presence bit for each parameter, and the
 * parameters that are present follow it.
 */
#include <string.h>

#include "userland/monitor/io/internal.h"
#include "userland/monitor/task/user.h"

#define SUBCODE_SHIFT 17
#define SUBCODE_MASK 0x7f

struct fpt fpt_read_at(struct monitor_call *call, unsigned int index,
		       const char *names)
{
	uint32_t presence_bits = call_get_word(call, index++);
	struct fpt fpt = { .flags = call_get_word(call, 1) };

	for (unsigned int i = 0; *names; i++) {
		int len = (int)strcspn(names, " ");

		if (presence_bits & SIGMA_BIT(i)) {
			fpt.presence_bits |= SIGMA_BIT(i);
			fpt.value[i] = program_resolve_value(
				call->program, call_get_word(call, index++));
			if (*names != '-')
				trace_add_argument(call, "%.*s=%X", len, names,
						   fpt.value[i]);
		}
		names += len + (names[len] != '\0');
	}
	fpt.end = call->fpt + index;
	return fpt;
}

struct fpt fpt_read(struct monitor_call *call, const char *names)
{
	return fpt_read_at(call, 1, names);
}

struct io_handlers fpt_get_handlers(const struct fpt *fpt,
				    unsigned int parameter)
{
	return (struct io_handlers){
		.error = fpt->value[parameter] & CPU_ADDRESS_MASK,
		.abnormal = fpt->value[parameter + 1] & CPU_ADDRESS_MASK,
	};
}

bool io_is_completion_code(unsigned int code)
{
	switch (code) {
	case STORE_START_OF_FILE:
	case IO_END_OF_DATA:
	case STORE_END_OF_FILE:
	case IO_DATA_LOST:
	case IO_END_OF_TAPE:
	case IO_START_OF_TAPE:
	case IO_TIMED_OUT:
	case IO_NO_INPUT:
	case STORE_READ_ERROR:
	case STORE_WRITE_ERROR:
	case STORE_FULL:
		return true;
	default:
		return false;
	}
}

/*
 * A completion code goes only to the call's handler. An invalid request goes to
 * the DCB's handler, or to the call's if the DCB has none.
 */
static uint32_t select_handler(const struct dcb *dcb, unsigned int code,
			       struct io_handlers call_handlers)
{
	bool is_error = code >= IO_FIRST_ERROR;
	uint32_t call_handler = is_error ? call_handlers.error :
					   call_handlers.abnormal;
	uint32_t dcb_handler = dcb_get(dcb, is_error ? DCB_ERROR_ADDRESS :
						       DCB_ABNORMAL_ADDRESS);

	if (call_handlers.overrides_dcb)
		return call_handler ?: dcb_handler;
	return io_is_completion_code(code) ? call_handler :
	       dcb_handler		   ?:
					     call_handler;
}

static void set_error_detail(struct dcb *dcb)
{
	struct user *user = dcb_get_user(dcb);
	struct name file_name = list_get_name(dcb_get_list(dcb), LIST_NAME);

	if (dcb_get(dcb, DCB_KIND) == DCB_KIND_DEVICE || !file_name.len)
		step_set_abort_detail(user, "%s",
				      name_to_text(&dcb->name).text);
	else
		step_set_abort_detail(user, "%s, FILE %s",
				      name_to_text(&dcb->name).text,
				      name_to_text(&file_name).text);
}

uint32_t io_make_status_word(const struct dcb *dcb, unsigned int code)
{
	return code >> 8 << CODE_SHIFT |
	       (code & SUBCODE_MASK) << SUBCODE_SHIFT | dcb->address;
}

void io_deliver_result(struct monitor_call *call, struct dcb *dcb,
		       unsigned int code, struct io_handlers call_handlers)
{
	struct cpu *cpu = program_get_cpu(call->program);
	uint32_t handler;

	if (!code)
		return;
	if (code == IO_INTERRUPTED)
		call_restart(call);
	trace_add_result(call, "%s",
			 svc_format_error(call->program->user, code).text);
	handler = select_handler(dcb, code, call_handlers);
	if (handler) {
		cpu->r[8] = cpu_get_psd(cpu);
		cpu->r[10] = io_make_status_word(dcb, code);
		cpu->pc = handler;
	} else if (code >= IO_FIRST_ERROR) {
		set_error_detail(dcb);
		program_abort(call->program, code);
	}
}

void io_record_break(struct program *program, int err)
{
	program->run->break_pending |= err == -EINTR;
}

/*
 * M:MERC: the monitor handles the code in R10 as if the program had no handler.
 * After an abnormal code, the program resumes at the address in R8.
 */
static void reraise_error(struct monitor_call *call)
{
	struct cpu *cpu = program_get_cpu(call->program);
	uint32_t word = cpu->r[10],
		 return_address = cpu->r[8] & CPU_ADDRESS_MASK;
	unsigned int code = word >> CODE_SHIFT << 8 |
			    (word >> SUBCODE_SHIFT & SUBCODE_MASK);
	struct dcb *dcb = dcb_find_by_address(call->program, word);

	if (code >= IO_FIRST_ERROR) {
		if (dcb)
			set_error_detail(dcb);
		program_abort(call->program, code);
	}
	if (cpu->r[8]) {
		cpu->r[8] = cpu_get_psd(cpu);
		cpu->pc = return_address;
	}
}

static void set_handlers(struct monitor_call *call)
{
	struct dcb *dcb = call_get_dcb(call);
	struct fpt fpt = fpt_read(call, "ERR ABN CRPT");

	/* Records are not encrypted, so a key is refused. */
	if (fpt.value[2] && dcb_get(dcb, DCB_KIND) <= DCB_KIND_FILE)
		call_reject_unimplemented(call);
	if (fpt_has_parameter(&fpt, 0))
		dcb_set(dcb, DCB_ERROR_ADDRESS, fpt.value[0]);
	if (fpt_has_parameter(&fpt, 1))
		dcb_set(dcb, DCB_ABNORMAL_ADDRESS, fpt.value[1]);
}

const struct monitor_call_type error_calls[] = {
	{ 1, 0x06, "SETDCB", set_handlers },
	{ 2, 0x10, "MERC", reraise_error },
	{},
};
