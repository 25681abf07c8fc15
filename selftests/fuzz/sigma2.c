// SPDX-License-Identifier: GPL-2.0-only
/* Fuzzes RBM's 16-bit assembler, object reader, loader, libraries and programs. */
#include <string.h>

#include "selftests/fuzz/fuzz.h"
#include "userland/rbm/run/run.h"
#include "userland/rbm/xsymbol/xsymbol.h"

#define POLL_COUNT_MAX 3

static const char sample_source[] =
	" IDNT 'MAIN'\n REF M:PUSH,M:POP,M:READ,X:OUT,X:INP,X:ARG,X:CBF,X:33M1,SQRT\n"
	"CALL CNAME\n PROC\n LOCAL I\n RCPYI 1,2\n B AF(1)\nI DO AFNUM-1\n DATA AF(I+1)\n FIN\n PEND\n"
	"GO RCPYI 1,3\n B *$+3\n DATA 9,0,M:PUSH\n LDX =LIST\n CALL M:READ\n"
	" CALL SQRT,X'4000',R\n CALL X:33M1,R\n CALL X:OUT,X'5000',U,F\n LDA =5\n"
	" CALL X:ARG,X'4103',R,X'4012',LIST\n CALL X:CBF\n GOTO,2 A,B\nA SALD 3,1\nB LDD R\n B *205\n"
	"LIST DATA X'3006','SI',R+3,8\nU GEN,4,12 0,6\nF TEXT '(1P,E12.4,2(I6,1X,2HAB/),A2,Z4)'\n"
	"R DATA,3 FL'2.5'\n RES 4\n END GO\n DEF SUB\nSUB ADRL SUB\n END\n";
static const char *const sources[] = { sample_source, nullptr };
static const char *const loader_decks[] = {
	"2,B,,D,X,+10\n!$ML\n!$LIB E,U,S\n!$ROOT 99,+2100,GO,1\n!$INCLUDE SIN\n!$BLOCK F:1,BI\n"
	"!$SEG 1,0\n!$EXCLUDE A\n!$LB B\n!$MD SUB,1\n",
	nullptr
};

static int read_module(void *span, const char *, struct object_module *module,
		       struct arena *arena, struct error *error)
{
	struct object_source source = object_open_span(span);

	return object_read_module(module, arena, &source, error);
}

static ssize_t perform_io(void *, const struct run_request *request,
			  struct error *)
{
	if (request->order <= RUN_READ_BINARY)
		memset(request->data, 0xf1, request->size);
	return request->size;
}

static int assign_label(void *, const char *, const char *, struct error *)
{
	return 0;
}

static void tell_operator(void *, const char *, bool)
{
}

static bool may_continue(void *poll_count)
{
	return ++*(int *)poll_count < POLL_COUNT_MAX;
}

static bool run_image(struct arena *arena, const struct buf *image)
{
	int poll_count = 0;
	struct run_host host = { perform_io,
				 assign_label,
				 tell_operator,
				 may_continue,
				 &poll_count,
				 "!XEQ",
				 0 };
	struct sigma2 *cpu = arena_alloc(arena, 1, sizeof(*cpu));
	struct load_module module;
	struct error error;
	int err;

	REQUIRE(!load_module_open(&module, span_create(image->data, image->len),
				  &error));
	err = run_program(cpu, &module, &(struct load_module){}, &host, &error);
	REQUIRE(poll_count <= POLL_COUNT_MAX);
	REQUIRE(!cpu->registers[SIGMA2_Z] && !cpu->memory[0]);
	return !err;
}

/* The first line of @cards is the operand of !OLOAD. */
static bool load_and_run(struct arena *arena, const struct buf *records,
			 char *cards)
{
	struct object_span span = { .remaining = span_create(records->data,
							     records->len) };
	struct oload_host host = { read_module, &span, run_find_service,
				   run_find_routine, nullptr };
	struct oload_result result;
	struct oload *loader;
	struct error error;
	int err = oload_create(&loader, arena, &host, strsep(&cards, "\n"),
			       &error);

	while (!err && cards && *cards)
		err = oload_execute_card(loader, strsep(&cards, "\n"));
	return err >= 0 && !oload_link(loader, &result) &&
	       run_image(arena, result.image);
}

static struct buf *assemble_source(struct arena *arena, const char *source)
{
	struct xsymbol_output output = {};
	struct buf *records;

	xsymbol_assemble(&output, source,
			 &(struct xsymbol_options){ true, true, true, nullptr,
						    nullptr });
	REQUIRE(!output.error_count == !output.diagnostics.len);
	records = span_copy(arena, span_create(output.records.data,
					       output.records.len));
	xsymbol_free_output(&output);
	return records;
}

static bool read_source(struct arena *arena, struct span input)
{
	return load_and_run(
		arena,
		assemble_source(arena, buf_get_string(span_copy(arena, input))),
		(char[]){ "\n!$ROOT" });
}

static bool read_loader_deck(struct arena *arena, struct span input)
{
	return load_and_run(arena, assemble_source(arena, sample_source),
			    buf_get_string(span_copy(arena, input)));
}

/* The checksums are recomputed, so that mutated items reach the loader. */
static bool read_records(struct arena *arena, struct span input)
{
	struct buf *records = span_copy(arena, input);

	object_decode_deck(arena_alloc_buf(arena), input);
	for (size_t offset = 0; offset + OBJECT_RECORD_SIZE <= records->len;
	     offset += OBJECT_RECORD_SIZE) {
		uint8_t *record = records->data + offset;

		put_word(record, 2,
			 object_compute_checksum(
				 record + OBJECT_HEADER_WORDS * DISK_WORD_SIZE,
				 MIN(record[1], OBJECT_ACTIVE_WORDS_MAX)));
	}
	return load_and_run(arena, records, (char[]){ "\n!$ROOT" });
}

static void build_record_seed(struct corpus *corpus)
{
	const struct buf *records =
		assemble_source(&corpus->arena, sample_source);

	buf_add(corpus_add_seed(corpus), records->data, records->len);
}

static bool read_library(struct arena *arena, struct span input)
{
	struct object_library library = {};
	struct buf *content = arena_alloc_buf(arena);
	struct error error;

	if (library_decode(&library, arena, input, &error))
		return false;
	library_encode(&library, content);
	REQUIRE(content->len <= input.len);
	return true;
}

static void build_library_seed(struct corpus *corpus)
{
	const struct buf *records =
		assemble_source(&corpus->arena, sample_source);
	struct object_span span = { .remaining = span_create(records->data,
							     records->len) };
	struct library_entry entry = { .kind = LIBRARY_MAIN };
	struct object_library library = {};
	struct error error;

	while (!read_module(&span, "", &entry.module, &corpus->arena, &error))
		arena_push(&corpus->arena, library.entries, entry);
	library_encode(&library, corpus_add_seed(corpus));
}

const struct fuzz_target sigma2_target = {
	.name = "sigma2",
	.summary =
		"RBM's 16-bit sources, object modules, loads, libraries and programs",
	.readers = { { read_source, .seed_texts = sources },
		     { read_loader_deck, .seed_texts = loader_decks },
		     { read_records, build_record_seed },
		     { read_library, build_library_seed } },
	.dictionary =
		"ORG BASE LPOOL ASECT SOCW ELSE SET EQU SREF X:INP !$PUBLIB !$LD 65535 -256 F9.2 G9.3 T9 ''",
	.mutation_count = 300,
};
