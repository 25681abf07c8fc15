// SPDX-License-Identifier: GPL-2.0-only
/* The fuzz target for the control socket's messages, run without the socket. */
#include <string.h>

#include "selftests/fuzz/system.h"
#include "selftests/lib/sigma.h"
#include "userland/control/request.h"
#include "userland/formats/raw.h"

#define REQUEST_TIME (10 * MS)

/* The data of load-drive is a host path.  The tape target covers its parser. */
static bool has_host_path(const struct control_request *request)
{
	return !request->err && !strcmp(request->type->name, "load-drive");
}

/* Takes ownership of @control_message, and returns true if the request succeeded. */
static bool execute_request(struct test_system *system,
			    const struct control_message *message)
{
	struct control_request request = { .store = system->store,
					   .monitor = system->monitor,
					   .input = *message };
	struct buf reply = {};

	request_begin(&request);
	if (!has_host_path(&request)) {
		request_prepare(&request);
		request_finish(&request);
	}
	REQUIRE(request.output.header);
	wire_encode(&reply, request.output.header, request.output.data.data,
		    request.output.data.len);
	request_abandon(&request);
	REQUIRE(wire_decode(&reply, &request.output) == 1 && !reply.len);
	message_free(&request.output);
	buf_free(&reply);
	test_system_run_for(system, REQUEST_TIME);
	return !request.err;
}

static bool read_wire(struct arena *arena, struct span input)
{
	struct buf *buffer = span_copy(arena, input);
	struct test_system *system = nullptr;
	struct control_message message;
	bool succeeded = true;

	while (wire_decode(buffer, &message) > 0) {
		system = system ?: system_start_default(arena);
		succeeded &= execute_request(system, &message);
	}
	return system && succeeded;
}

static void build_wire_seed(struct corpus *corpus)
{
	json_t *header = json_pack("{ss ss ss}", "do", "put", "account", "DEMO",
				   "name", "NEW");
	struct buf *raw = arena_alloc_buf(&corpus->arena);

	raw_encode(raw, sigma_create_source(&corpus->arena, "ONE\nTWO\n"));
	wire_encode(corpus_add_seed(corpus), header, raw->data, raw->len);
	json_decref(header);
}

/* Each part is a one-line JSON header, followed by the data. */
static bool read_requests(struct arena *arena, struct span input)
{
	struct test_system *system = system_start_default(arena);
	struct span part, header;
	bool succeeded = true;

	while (consume_part(&input, &part) && consume_line(&part, &header)) {
		struct control_message message = { json_loadb(
			(const char *)header.data, header.len, 0, nullptr) };

		buf_add(&message.data, part.data, part.len);
		succeeded &= execute_request(system, &message);
	}
	return succeeded;
}

/* Single quotes stand for double quotes. */
static const char *const requests[] = {
	"{'do':'list'}" PART_SEPARATOR
	"{'do':'list','account':'DEMO'}" PART_SEPARATOR
	"{'do':'get','account':'DEMO','name':'A'}" PART_SEPARATOR
	"{'do':'sync'}" PART_SEPARATOR
	"{'do':'submit','account':'DEMO','name':'ANNA'}\n"
	"!JOB\n!PCL\nL\n!JOB NO,BODY" PART_SEPARATOR
	"{'do':'await-job','id':2,'stuck':false}" PART_SEPARATOR
	"{'do':'read-accounting','after':0}" PART_SEPARATOR
	"{'do':'forget-accounting','through':1}" PART_SEPARATOR
	"{'do':'listing','id':2}" PART_SEPARATOR "{'do':'down'}",

	"{'do':'add-user','account':'LAB','name':'EVE','privilege':64,"
	"'limit':9,'hash':'x'}\nOMCO=32;CALL=PCL" PART_SEPARATOR
	"{'do':'modify-user','account':'LAB','name':'EVE'}\nB$PR=40" PART_SEPARATOR
	"{'do':'show-user','account':'LAB','name':'EVE'}" PART_SEPARATOR
	"{'do':'list-users'}" PART_SEPARATOR
	"{'do':'remove-user','account':'LAB','name':'BOB'}" PART_SEPARATOR
	"{'do':'add-station','name':'EAST','priority':9,'hash':'',"
	"'accounts':['DEMO','LAB']}" PART_SEPARATOR
	"{'do':'list-stations'}" PART_SEPARATOR
	"{'do':'remove-station','name':'EAST'}",
};

static void build_request_seeds(struct corpus *corpus)
{
	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		struct buf *seed = corpus_add_seed(corpus);

		for (const char *c = requests[i]; *c; c++)
			buf_add_byte(seed, *c == '\'' ? '"' : *c);
	}
	buf_printf(
		corpus_add_seed(corpus),
		"{\"do\":\"stat\",\"only\":\"users\"}" PART_SEPARATOR
		"{\"do\":\"keyin\"}\nDISPLAY USER" PART_SEPARATOR
		"{\"do\":\"figures\",\"of\":[\"users\",\"lines\"]}" PART_SEPARATOR
		"{\"do\":\"trace\",\"types\":%d,\"size\":%zu,\"select\":1,"
		"\"from\":0,\"users\":true}",
		RECORDER_TYPES, sizeof(struct recorder_entry));
}

const struct fuzz_target control_target = {
	.name = "control",
	.summary = "the control socket's messages and requests",
	.readers = { { read_requests, build_request_seeds, .is_text = true },
		     { read_wire, build_wire_seed } },
	.dictionary =
		"null true [] {} \"\" 1.5 \\u00e9 \\u001b \\ud83d\\ude00 %00 %FF "
		"%40 :SYS \xc3\xa9 \xff stat put flags",
	.mutation_count = 25,
};
