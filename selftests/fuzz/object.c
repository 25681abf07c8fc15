// SPDX-License-Identifier: GPL-2.0-only
/*
 * The fuzz targets for the assembler and the linker, whose output must be
 * valid.
 */
#include "selftests/fuzz/system.h"
#include "selftests/lib/disk/mock_disk.h"
#include "selftests/lib/sigma.h"
#include "userland/formats/lines.h"
#include "userland/processors/asm/asm.h"

static const char caller_source[] = " REF S,X\nGO B S\n DATA X\n END GO\n";

static const char *const sources[] = {
	sample_program,
	" DEF S,X\nS LW,1 =X'FF',2\n LD,2 *X\n CSECT 1\nX DATA,2 BA(S)+1,-2\n"
	" BOUND 8\n GEN,8,7,17 1,2,S\n END\n",
	"* A COMMENT\n SYSTEM SIG7\n SREF Y\nN EQU 3*(4+5)/2\nV SET 1\n"
	"I DO 3\nV SET V+I\n DATA V,N**2,HA(Y),DA($),WA(L)\n FIN\n"
	"D DSECT 0\n RES,1 5\n TEXT 'IT''S'\nC CSECT 0\n ORG $+2\n"
	"L TEXTC 'AB';\n ,'CD'\n LI,1 'A'\n USECT D\n DATA,8 -1\n END L\n",
	"F:A M:DCB (FILE,'A','LAB'),(PASS,'P'),(READ,'ALL'),(INOUT),(ERR,GO)\n"
	"GO M:OPEN F:A,(FILE,'K'),(NXTF),(IN),(ABN,GO)\n"
	" M:PRECORD F:A,(N,*2),(REV)\n M:DEVICE M:LO,(TAB,5,9)\n"
	" M:TYPE (MESS,GO)\n M:STIMER (SEC,1),GO\n M:LINK 'P','DEMO'\n"
	" M:TRAP GO,(TRAP,FX)\n END GO\n",
	nullptr,
};

/* Returns the file @context for every name in :SYS. */
static const struct file_image *
get_system_file(void *context, const char *account, const struct name *name)
{
	return context;
}

static bool link_and_check(struct arena *arena, struct link_request request)
{
	struct link_result result;
	struct module module;

	request.name = name_from_literal("P");
	request.make_map = true;
	result = link_program(arena, &request);
	if (!result.module)
		return false;
	REQUIRE(!file_image_check(result.module, nullptr));
	REQUIRE(!module_parse(&module, result.module, nullptr));
	module_free(&module);
	return true;
}

static bool link_as_root(struct arena *arena, const struct file_image *file)
{
	const struct link_input input = { name_from_literal("A"), file };
	const struct link_segment root = { &input, 1 };

	return link_and_check(arena,
			      (struct link_request){ .segments = &root,
						     .segment_count = 1 });
}

/* Links @file as an overlay, as a user library, and as the system libraries. */
static bool link_with_caller(struct arena *arena, const struct file_image *file)
{
	const struct link_input inputs[] = {
		{ name_from_literal("A"),
		  sigma_assemble(arena, caller_source) },
		{ name_from_literal("M"), file },
	};
	const struct link_segment tree[] = { { inputs, 1 }, { inputs + 1, 1 } };
	const struct link_request requests[] = {
		{ .segments = tree, .segment_count = 2, .load_on_branch = true },
		{ .segments = tree,
		  .segment_count = 1,
		  .libraries = inputs + 1,
		  .library_count = 1 },
		{ .segments = tree,
		  .segment_count = 1,
		  .read_system_file = get_system_file,
		  .context = (void *)file },
	};
	bool linked = false;

	for (size_t i = 0; i < ARRAY_SIZE(requests); i++)
		linked |= link_and_check(arena, requests[i]);
	return linked;
}

static bool read_source(struct arena *arena, struct span input)
{
	struct file_image *source = arena_alloc_file(arena), *deck;
	struct object *object;

	if (text_to_records(source, input.data, input.len, nullptr))
		return false;
	deck = asm_assemble(arena, source, true).object;
	if (!deck)
		return false;
	REQUIRE(!object_read(arena, deck, &object, nullptr));
	link_as_root(arena, deck);
	return true;
}

const struct fuzz_target assembler_target = {
	.name = "assembler",
	.summary = "assembly language",
	.readers = { { read_source, .seed_texts = sources } },
	.dictionary =
		"$ $+1 =1 =$ * X'7FFFFFFF' X'80000000' -X'80000000'/-1 1**40 "
		"1/0 '' C'A' O'7' ((1)) BA($) DO DO1 ELSE FIN ORG LOC RES "
		"BOUND ASECT PSECT PAGE TITLE SPACE LOCAL M:READ M:SETDCB "
		"M:CLOSE M:KEYIN M:WAIT M:SNAP M:ENQ M:XCON LCFI SLS MBS",
	.mutation_count = 300,
};

static bool read_deck(struct arena *arena, struct span input)
{
	const struct file_image *deck = parts_to_cards(arena, input);
	struct object *object;

	if (object_read(arena, deck, &object, nullptr))
		return false;
	link_as_root(arena, deck);
	link_with_caller(arena, deck);
	return true;
}

static void add_hex(struct buf *seed, const char *hex)
{
	uint8_t bytes[UINT8_MAX];

	append_part(seed, bytes, parse_hex_bytes(bytes, hex));
}

static void build_deck_seeds(struct corpus *corpus)
{
	for (size_t i = 0; sources[i]; i++)
		append_file_parts(corpus_add_seed(corpus),
				  sigma_assemble(&corpus->arena, sources[i]));
	/* Forward references and repeats, which compilers use. */
	add_hex(corpus_add_seed(corpus),
		"1C000000 0B000040 0D220002 04200002 C168000000 "
		"080001 0100000007 02 C168000001 100001 220002 "
		"0F0003 421234 07F70C 0100000001 3402 0E00");
}

static bool read_library(struct arena *arena, struct span input)
{
	return link_with_caller(arena, parts_to_keyed_file(arena, input));
}

/* Each record starts with its key. */
static void build_library_seeds(struct corpus *corpus)
{
	static const char *const members[] = {
		"0240E2 01D44040 40404040 40404000",
		"02D400 03560002 80000004 00000100 04100000 80000002 00000100 "
		"01E24040 04020000 80000009 00000000 01E74040",
		"02D401 06842201 02000000 00000000 00000100 00000000 00000002 "
		"04432202 113EA002 00000000 00000000",
		"02D404 20EE0000",
		"02D405 6800A002 00028004 6A600001 00000000",
		"05D4C8C5C1C4 8200FF30",
		"05D4E3D9C5C5 0000000C 01D44040 00000000 00000000 00000000 "
		"00000000 00005000 00000000 00025000",
	};
	static const char *const definitions[] = {
		"04C8C5C1C4 8300FF30 C0000000 0000E100 00000000 00000000 "
		"0000000C 00000000 00000010 00000000 00000000 00000000 00000000",
		"04E3D9C5C5 0000000C 037AD7F1 00000000 00000000 00000000 "
		"00000000 00000000 00000000 00000000 00000000 00000000 00000000",
		"047AD7F100 04100000 000708D0 01000000 01E74040",
	};
	struct buf *seed = corpus_add_seed(corpus);

	for (size_t i = 0; i < ARRAY_SIZE(members); i++)
		add_hex(seed, members[i]);
	seed = corpus_add_seed(corpus);
	for (size_t i = 0; i < ARRAY_SIZE(definitions); i++)
		add_hex(seed, definitions[i]);
}

const struct fuzz_target object_target = {
	.name = "object",
	.summary = "object modules and libraries, in the linker",
	.readers = { { read_deck, build_deck_seeds },
		     { read_library, build_library_seeds } },
	.mutation_count = 300,
};
