// SPDX-License-Identifier: GPL-2.0-only
/*
 * The fuzz target for Sigma programs that make arbitrary monitor calls.  A
 * program is a sequence of steps, and its exit control continues with the next
 * step whenever one aborts.
 */
#include <string.h>

#include "selftests/fuzz/system.h"
#include "selftests/lib/sigma.h"
#include "userland/formats/lines.h"
#include "userland/monitor/io/io.h"
#include "userland/monitor/request/request.h"
#include "userland/monitor/run/internal.h"
#include "userland/processors/asm/asm.h"

#define STEPS_MAX 100
#define FPT_WORDS 8
#define PATCH_COUNT 12 /* in a seed */
#define SYMBOL_TAG 0xee /* first byte of a word that encodes a symbol */

static const char prologue[] =
	"F:K M:DCB (FILE,'K'),(OUTIN),(SAVE),(KEYED),(DIRECT),(KEYM,5)\n"
	"F:R M:DCB (FILE,'R'),(OUTIN),(RANDOM),(RSTORE,4)\n"
	"F:A M:DCB (FILE,'A'),(INOUT)\n"
	"F:T M:DCB (IN)\nF:F M:DCB (INOUT)\n"
	"GO M:XCON CATCH\n";
static const char epilogue[] = " M:XCON 0\n M:EXIT\n"
			       "CATCH LW,2 NEXT\n STW,2 0,1\n CAL1,9 X'105'\n"
			       "ON B *NEXT\nNEXT DATA 0\n"
			       "CC M:GEENDC\nECB DATA 0\n"
			       "IO DATA X'11000000'+F:K,X'38000040',BUF,9,KEY\n"
			       "BLOCK DATA 0,X'40004','!JOB',X'4000'\n"
			       "KEY TEXTC 'KEY'\nNAME TEXTC 'P'\n"
			       "BUF TEXT '!JOB DEMO,ANNA'\n RES 600\n END GO\n";

static const char *const symbols[] = {
	"F:K",	"F:R", "F:A", "F:T",  "F:F", "M:LO",	"M:PO",	    "M:SI",
	"M:UC", "BUF", "KEY", "NAME", "ON",  "X'8C00'", "X'1FFFF'",
};

#define DCB_SYMBOL_COUNT 9 /* the leading entries of symbols[] */

static const struct monitor_call_type *const call_tables[] = {
	open_calls,	transfer_calls,	     error_calls,   layout_calls,
	terminal_calls, page_calls,	     message_calls, control_calls,
	link_calls,	debug_calls,	     lock_calls,    request_calls,
	denied_calls,	unimplemented_calls, event_calls,   assignment_calls,
	resource_calls,
};

/* Skips zero words, because most of the data area is an empty buffer. */
static size_t find_nonzero_word(const struct record *image, size_t offset)
{
	for (size_t remaining = image->size; remaining;
	     remaining -= MODULE_WORD_SIZE) {
		if (record_get_word(image, offset / MODULE_WORD_SIZE))
			break;
		offset = (offset + MODULE_WORD_SIZE) % image->size;
	}
	return offset;
}

/*
 * Each patch selects the DCB or data area and an offset, and flips bits there.
 */
static void apply_patches(const struct file_image *module, struct span patches)
{
	const struct name root = name_from_literal("P");

	while (patches.len) {
		enum module_area area =
			span_read_be(&patches, 1) % 3 ? AREA_DATA : AREA_DCBS;
		struct name key = module_make_key(&root, KEY_IMAGE + 2 * area);
		const struct record *image =
			file_image_find_record(module, &key);
		size_t offset = span_read_be(&patches, 2);
		uint8_t bits = span_read_be(&patches, 1);

		if (image && image->size)
			image->data[find_nonzero_word(
				image, offset % image->size)] ^= bits;
	}
}

static struct file_image *build_module(struct arena *arena,
				       const struct buf *text)
{
	struct file_image *source = arena_alloc_file(arena);
	struct link_input input = { name_from_literal("P") };
	const struct link_segment root = { &input, 1 };
	const struct link_request request = { .name = input.name,
					      .segments = &root,
					      .segment_count = 1,
					      .no_symbols = true };

	if (text_to_records(source, text->data, text->len, nullptr))
		return nullptr;
	input.file = asm_assemble(arena, source, false).object;
	return input.file ? link_program(arena, &request).module : nullptr;
}

struct program_plan {
	struct span steps, patches;
	/* Consumes one step from @steps. */
	void (*add_step)(struct buf *text, struct span *steps);
	bool gecos;
};

/* Runs the program at a terminal and as a batch job concurrently. */
static bool run_plan(struct arena *arena, struct program_plan plan)
{
	struct buf *text = arena_alloc_buf(arena);
	struct file_image *module;
	struct test_system *system;

	buf_add_string(text, prologue);
	for (int i = 0; i < STEPS_MAX && plan.steps.len; i++) {
		buf_printf(text, " LI,15 S%d\n STW,15 NEXT\n", i);
		plan.add_step(text, &plan.steps);
		buf_printf(text, "S%d RES 0\n", i);
	}
	buf_add_string(text, epilogue);
	module = build_module(arena, text);
	if (!module)
		return false;
	apply_patches(module, plan.patches);
	system = system_start_with_policy(arena, plan.gecos);
	system_load_tape(system);
	system_put_file(system, "P", module);
	test_system_submit(system, "!JOB\n!RUN (LMN,P)\n!PMD\n!DATA\nCARD\n");
	system_run_session(system,
			   "SET F:T LT#T1/K\nSET F:F FT#T1\n"
			   "P.\nLINE\n" BREAK_PREFIX "\n" NO_RETURN_PREFIX
			   "\033F\n\n" NO_RETURN_PREFIX
			   "\031\nSAVE CORE\nGO\n\n");
	return true;
}

static void add_line(struct buf *text, struct span *steps)
{
	struct span line;

	consume_line(steps, &line);
	buf_add(text, line.data, line.len);
	buf_add_byte(text, '\n');
}

static bool run_source(struct arena *arena, struct span input)
{
	return run_plan(arena,
			(struct program_plan){ input, .add_step = add_line });
}

/*
 * One source line that makes a call for which the assembler has no procedure.
 */
#define RAW_CALL(family, fpt) \
	" DATA X'04" #family "00002'+$,X'68000000'+ON," fpt "\n"

/* clang-format off */
static const char *const sources[] = {
	" M:OPEN F:K,(FILE,'N'),(OUTIN),(KEYED),(KEYM,9),(READ,'LAB'),(ERR,ON)\n"
	" M:WRITE F:K,(BUF,BUF),(SIZE,2000),(KEY,KEY),(NEWKEY)\n"
	" M:READ F:K,(BUF,BUF),(SIZE,9),(KEY,KEY),(ABN,ON)\n"
	" M:PRECORD F:A,(N,2),(REV)\n M:READ F:A,(BUF,BUF),(SIZE,80),(BTD,1)\n"
	" M:DELREC F:K,(KEY,KEY)\n M:PFIL F:A,(EOF)\n M:REW F:K\n M:TRUNC F:A\n"
	" M:WRITE F:R,(BUF,BUF),(SIZE,2048),(BLOCK,3)\n M:CHECK F:R\n"
	" M:CLOSE F:K,(SAVE)\n M:CLOSE F:A,(REL)\n",
	" M:READ F:T,(BUF,BUF),(SIZE,80)\n M:CLOSE F:T\n"
	" M:OPEN F:T,(OUT)\n M:WRITE F:T,(BUF,BUF),(SIZE,9)\n"
	" M:CLOSE F:T,(SAVE)\n M:OPEN F:F,(INOUT)\n"
	" M:READ F:F,(BUF,BUF),(SIZE,80)\n M:PFIL F:F,(EOF)\n M:WEOF F:F\n"
	" M:PRECORD F:F,(N,1),(REV)\n M:WRITE F:F,(BUF,BUF),(SIZE,9)\n M:REW F:F\n",
	" M:DEVICE M:LO,(TAB,5,9)\n M:DEVICE M:LO,(LINES,3)\n M:DEVICE M:LO,(VFC)\n"
	" M:DEVICE M:LO,(DATA,9)\n M:DEVICE M:LO,(COUNT,70)\n"
	" M:WRITE M:LO,(BUF,BUF),(SIZE,140)\n M:DEVICE M:LO,(PAGE)\n"
	" M:WRITE M:PO,(BUF,BUF),(SIZE,80)\n M:READ M:SI,(BUF,BUF),(SIZE,80)\n"
	" M:TYPE (MESS,KEY)\n M:PRINT (MESS,KEY)\n M:SETDCB M:SI,(ABN,ON)\n",
	" M:GP 2\n M:FP 1\n M:GCP 1\n M:FCP 1\n M:GVP X'12000'\n M:FVP X'12000'\n"
	" M:TIME BUF\n M:INT ON\n M:TRAP ON,(TRAP,FX)\n M:STIMER (SEC,1),ON\n"
	" M:TTIMER SEC\n DW,2 =0\n M:TRTN\n M:SEGLD NAME\n M:LINK 'P'\n",
	" M:GEINOS IO,(CC,CC)\n M:GEINOS IO\n M:GERELC\n M:GEROAD\n M:YIELD\n"
	" M:ALARM 9,(URGENCY,5)\n M:PAUSE\n M:ENABLE 2\n M:GEMORE '9T'\n"
	" M:GEMORE 'LK',(N,2)\n M:GEMORE 'CO',(N,4)\n M:GERELS '9T'\n"
	" M:GERELS 'LK',(N,2)\n M:SMPRT 0,BUF\n M:LDTRC 'P','DEMO'\n",
	" M:OPEN F:A,(FILE,'A'),(IN),(NXTF),(FPARAM,BUF),(TEST)\n"
	RAW_CALL(1, "X'0E000000'+F:A,X'20000000',M:LO")
	RAW_CALL(2, "X'08000000',X'20000001',ECB,0,X'01D90000',X'01C50000'")
	RAW_CALL(7, "X'05000100',0,ECB,0")
	RAW_CALL(2, "X'09000000',0,0,X'01D90000',X'01C50000'")
	RAW_CALL(1, "X'2F000000'+F:A,X'70000000',BLOCK,1,1")
	RAW_CALL(1, "X'2D000000'+F:A,X'30000000',BUF,2048")
	RAW_CALL(4, "X'02000020',X'01C30000'")
	RAW_CALL(1, "X'26000000'+M:LO,X'C0000000',KEY,5")
	" M:PRINT (MESS,KEY)\n M:KEYIN (MESS,KEY),(REPLY,BUF),(SIZE,9),(ECB,ECB)\n",
	nullptr,
};
/* clang-format on */

#define SOURCE_COUNT (ARRAY_SIZE(sources) - 1)

/* The first byte selects a source and a scheduling policy.  Patches follow. */
static bool run_patched_source(struct arena *arena, struct span input)
{
	size_t selector = span_read_be(&input, 1);
	const char *source = sources[selector % SOURCE_COUNT];

	return run_plan(arena,
			(struct program_plan){
				span_create(source, strlen(source)), input,
				add_line, selector / SOURCE_COUNT % 2 });
}

/* The seed patches have zero masks, so they flip no bits until mutated. */
static void build_patch_seeds(struct corpus *corpus)
{
	struct seed random_state = {};

	for (size_t selector = 0; selector < 2 * SOURCE_COUNT; selector++) {
		struct buf *seed = corpus_add_seed(corpus);

		buf_add_byte(seed, selector);
		for (int i = 0; i < PATCH_COUNT; i++)
			buf_add_be(seed,
				   seed_get_random(&random_state) << CHAR_BIT,
				   sizeof(uint32_t));
	}
}

static void add_word(struct buf *text, uint32_t word)
{
	if (word >> 24 == SYMBOL_TAG)
		buf_printf(text, " DATA %s+%u\n",
			   symbols[(uint8_t)word % ARRAY_SIZE(symbols)],
			   (uint8_t)(word >> 8));
	else
		buf_printf(text, " DATA X'%08X'\n", word);
}

/*
 * A step is a family, a code, flags, a symbol and the FPT.  With family 0, the
 * FPT's words are executed as code.
 */
static void add_call(struct buf *text, struct span *steps)
{
	unsigned int family = span_read_be(steps, 1) % CPU_REGISTER_COUNT;
	unsigned int code = span_read_be(steps, 1);
	unsigned int flags = span_read_be(steps, 1) >> 1;
	const char *symbol =
		symbols[span_read_be(steps, 1) % ARRAY_SIZE(symbols)];

	if (family == 9)
		buf_printf(text, " CAL1,9 %u\n B ON\n", code);
	else if (family)
		buf_printf(text, " CAL1,%u $+2\n B ON\n GEN,8,7,17 %u,%u,%s\n",
			   family, code, flags, symbol);
	for (int i = 0; i < FPT_WORDS; i++)
		add_word(text, span_read_be(steps, sizeof(uint32_t)));
}

static bool run_raw_calls(struct arena *arena, struct span input)
{
	return run_plan(arena,
			(struct program_plan){ input, .add_step = add_call });
}

static void append_call_seed(struct buf *seed,
			     const struct monitor_call_type *type,
			     struct seed *random_state)
{
	buf_add_byte(seed, type->family);
	buf_add_byte(seed, type->code);
	buf_add_be(seed, seed_get_random_below(random_state, DCB_SYMBOL_COUNT),
		   2);
	buf_add_be(seed, seed_get_random(random_state) & 0xfc000000,
		   sizeof(uint32_t));
	for (int i = 1; i < FPT_WORDS; i++)
		buf_add_be(seed,
			   seed_get_random_below(random_state, 2) *
						   (uint32_t)(SYMBOL_TAG << 16)
					   << 8 |
				   seed_get_random_below(random_state,
							 ARRAY_SIZE(symbols)),
			   sizeof(uint32_t));
}

/* Builds a seed for each call table, with each of its calls. */
static void build_call_seeds(struct corpus *corpus)
{
	struct seed random_state = {};

	for (size_t i = 0; i < ARRAY_SIZE(call_tables); i++) {
		struct buf *seed = corpus_add_seed(corpus);

		for (size_t j = 0; call_tables[i][j].name; j++)
			append_call_seed(seed, &call_tables[i][j],
					 &random_state);
	}
}

const struct fuzz_target program_target = {
	.name = "program",
	.summary = "Sigma programs that make any monitor calls",
	.readers = { { run_source, .seed_texts = sources },
		     { run_raw_calls, build_call_seeds },
		     { run_patched_source, build_patch_seeds } },
	.dictionary =
		"F:K F:R F:A F:T F:F M:LO M:UC M:PO M:GO M:OC M:DO *1 *BUF X'1FFFF' "
		"X'8C00' IN OUT INOUT CONSEC RANDOM ONEWKEY FWD BOF WAIT",
	.mutation_count = 25,
};
