// SPDX-License-Identifier: GPL-2.0-only
/*
 * Emits a line for each monitor call, if tracing is enabled:
 *
 *	BASIC 0AC41 M:READ(M:SI, BUF=A2F0, SIZE=84) = 4 "RUN\r"
 *
 * Lengths are decimal, and all other numbers hexadecimal.
 */
#include <ctype.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/program/program.h"
#include "userland/monitor/task/user.h"

#define RECORD_PRINT_MAX 48

static struct call_trace *get_trace(struct monitor_call *call)
{
	return call->program->run->trace;
}

static void free_trace(void *object)
{
	struct call_trace *trace = object;

	buf_free(&trace->line);
	buf_free(&trace->result);
}

void trace_init(struct program_run *run)
{
	if (!run->user->monitor->config.on_trace_call)
		return;
	run->trace = svc_alloc(run->user, sizeof(*run->trace));
	svc_add_cleanup(run->user, free_trace, run->trace);
}

void trace_begin_call(struct monitor_call *call, const char *name)
{
	struct call_trace *trace = get_trace(call);

	if (!trace)
		return;
	buf_printf(&trace->line, "%s %05X M:%s(",
		   call->program->user->task->name, call->address, name);
	trace->program = call->program;
	memcpy(trace->registers, program_get_cpu(call->program)->r,
	       sizeof(trace->registers));
}

void trace_add_argument(struct monitor_call *call, const char *format, ...)
{
	struct call_trace *trace = get_trace(call);
	va_list args;

	if (!trace || !trace->line.len)
		return;
	if (trace->line.data[trace->line.len - 1] != '(')
		buf_add_string(&trace->line, ", ");
	va_start(args, format);
	buf_vprintf(&trace->line, format, args);
	va_end(args);
}

void trace_add_result(struct monitor_call *call, const char *format, ...)
{
	struct call_trace *trace = get_trace(call);
	va_list args;

	if (!trace)
		return;
	buf_add_byte(&trace->result, ' ');
	va_start(args, format);
	buf_vprintf(&trace->result, format, args);
	va_end(args);
}

static void add_quoted(struct buf *out, const uint8_t *data, size_t size)
{
	buf_add_string(out, " \"");
	for (size_t i = 0; i < MIN(size, RECORD_PRINT_MAX); i++) {
		uint8_t c = ebcdic_to_ascii_table[data[i]];

		if (c == '\r' || c == '\n')
			buf_add_string(out, c == '\r' ? "\\r" : "\\n");
		else if (c < 0x80 && isprint(c) && c != '"' && c != '\\')
			buf_add_byte(out, c);
		else
			buf_printf(out, "\\x%02X", data[i]);
	}
	buf_add_string(out, size > RECORD_PRINT_MAX ? "\"..." : "\"");
}

void trace_add_record(struct monitor_call *call, const struct name *key,
		      const void *data, size_t size)
{
	struct call_trace *trace = get_trace(call);

	if (!trace)
		return;
	buf_printf(&trace->result, " %zu", size);
	add_quoted(&trace->result, data, size);
	if (key && key->len) {
		buf_add_string(&trace->result, " KEY");
		add_quoted(&trace->result, key->bytes, key->len);
	}
}

/* The registers that the call changed are part of its result. */
static void add_registers(struct call_trace *trace, const struct cpu *cpu)
{
	for (unsigned int r = 0; r < CPU_REGISTER_COUNT; r++)
		if (cpu->r[r] != trace->registers[r])
			buf_printf(&trace->result, " R%u=%X", r, cpu->r[r]);
}

void trace_end_call(struct program_run *run, bool returned)
{
	const struct monitor_config *config = &run->user->monitor->config;
	struct call_trace *trace = run->trace;

	if (!trace || !trace->line.len)
		return;
	if (returned && run->program == trace->program)
		add_registers(trace, program_get_cpu(run->program));
	buf_printf(&trace->line, ")%s%s", trace->result.len ? " =" : "",
		   buf_get_string(&trace->result));
	config->on_trace_call(config->context, buf_get_string(&trace->line));
	trace->line.len = 0;
	trace->result.len = 0;
}
