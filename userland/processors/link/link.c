// SPDX-License-Identifier: GPL-2.0-only
/* The linker's entry point, which validates the request and runs the stages. */
#include "userland/processors/link/internal.h"

#define MESSAGES_MAX 100

void link_report_error(struct linker *linker, unsigned int severity,
		       const char *format, ...)
{
	struct buf *out = linker->result.messages;
	va_list args;

	linker->result.severity = MAX(linker->result.severity, severity);
	if (linker->failed)
		return;
	if (++linker->message_count > MESSAGES_MAX && severity < SEVERITY_MAX) {
		if (linker->message_count == MESSAGES_MAX + 1)
			buf_add_string(out, "AND MORE\n");
		return;
	}
	va_start(args, format);
	buf_vprintf(out, format, args);
	va_end(args);
	buf_add_byte(out, '\n');
}

static void name_segment(struct linker *linker, size_t index)
{
	const struct link_segment *requested =
		&linker->request->segments[index];
	struct segment_layout *segment = &linker->segments[index];

	if (index && (!requested->input_count || requested->parent >= index)) {
		link_fail(linker, "THE OVERLAY TREE IS MALFORMED");
		return;
	}
	segment->name = index ? requested->inputs->name : linker->request->name;
	segment->name.len = MIN(segment->name.len, SEGMENT_NAME_LEN_MAX);
	segment->parent = index ? requested->parent : ROOT;
	for (size_t i = 0; i < index; i++)
		if (name_equal(&linker->segments[i].name, &segment->name))
			link_fail(linker, "TWO SEGMENTS ARE NAMED %s",
				  name_to_text(&segment->name).text);
}

static void check_request(struct linker *linker)
{
	const struct link_request *request = linker->request;

	linker->bias = request->bias ?: LINK_BIAS;
	if (linker->bias % MODULE_PAGE_WORDS ||
	    linker->bias >= MODULE_ADDRESS_END)
		link_fail(linker, "THE BIAS MUST BE THE START OF A PAGE");
	if (request->stack_words > LINK_STACK_WORDS_MAX)
		link_fail(linker, "THE STACK MAY HAVE X'%X' WORDS AT MOST",
			  LINK_STACK_WORDS_MAX);
	if (request->load_on_branch && request->load_on_reference)
		link_fail(linker, "REF AND BREF EXCLUDE EACH OTHER");
	if (!request->segment_count ||
	    request->segment_count > MODULE_SEGMENTS_MAX)
		link_fail(linker, "A PROGRAM HAS 1 TO %d SEGMENTS",
			  MODULE_SEGMENTS_MAX);
	if (linker->failed)
		return;
	linker->segment_count = request->segment_count;
	linker->segments = arena_alloc(linker->arena, linker->segment_count,
				       sizeof(*linker->segments));
	for (size_t i = 0; i < linker->segment_count; i++)
		name_segment(linker, i);
}

/*
 * The number of stubs is known only after loading, so layout and loading repeat
 * until all stubs fit.
 */
static void run_layout_and_load(struct linker *linker)
{
	while (!linker->failed) {
		link_assign_addresses(linker);
		if (!linker->failed)
			link_load_images(linker);
		if (linker->stub_count <= linker->stub_capacity)
			return;
		linker->stub_capacity = linker->stub_count;
	}
}

struct link_result link_program(struct arena *arena,
				const struct link_request *request)
{
	static void (*const stages[])(struct linker *) = {
		check_request,	     link_collect_inputs, link_bind_references,
		run_layout_and_load, link_write_summary,  link_write_map,
		link_write_module,
	};
	struct linker linker = {
		.arena = arena,
		.request = request,
		.result = { .messages = arena_alloc_buf(arena),
			    .summary = arena_alloc_buf(arena),
			    .map = arena_alloc_buf(arena) },
	};

	for (size_t i = 0; i < ARRAY_SIZE(stages) && !linker.failed; i++)
		stages[i](&linker);
	if (linker.failed)
		linker.result.module = nullptr;
	return linker.result;
}
