// SPDX-License-Identifier: GPL-2.0-only
/* The linker by itself: names, sections, libraries and overlays. */
#include "selftests/lib/expect.h"
#include "selftests/lib/sigma.h"
#include "userland/base/text.h"
#include "userland/formats/bytes.h"
#include "userland/formats/object/object.h"

#define INPUTS_MAX 8

FIXTURE(link)
{
	struct arena arena;
	struct link_input inputs[INPUTS_MAX], library;
	struct link_segment segments[INPUTS_MAX];
	size_t count;
	struct link_request request;
	struct link_input system_files[INPUTS_MAX];
	size_t system_count, system_read_count;
	struct link_result result;
	struct module module;
};

typedef FIXTURE_DATA(link) link_fixture;

static const struct file_image *
find_system_file(void *context, const char *account, const struct name *name)
{
	link_fixture *self = context;

	self->system_read_count++;
	for (size_t i = 0; !account && i < self->system_count; i++)
		if (name_equal(&self->system_files[i].name, name))
			return self->system_files[i].file;
	return nullptr;
}

FIXTURE_SETUP(link)
{
	self->segments->inputs = self->inputs;
	self->request =
		(struct link_request){ .name = name_from_literal("ROOT"),
				       .segments = self->segments,
				       .segment_count = 1,
				       .read_system_file = find_system_file,
				       .context = self };
}

FIXTURE_TEARDOWN(link)
{
	module_free(&self->module);
	arena_free_all(&self->arena);
}

static void add_input(link_fixture *self, const char *name, const char *source)
{
	self->inputs[self->count++] =
		(struct link_input){ name_from_literal(name),
				     sigma_assemble(&self->arena, source) };
	self->segments[self->request.segment_count - 1].input_count++;
}

static void add_overlay(link_fixture *self, unsigned int parent,
			const char *name, const char *source)
{
	self->segments[self->request.segment_count++] =
		(struct link_segment){ &self->inputs[self->count], 0, parent };
	add_input(self, name, source);
}

/* Links the inputs, and returns the linker's messages. */
static const char *run_linker(link_fixture *self)
{
	module_free(&self->module);
	self->result = link_program(&self->arena, &self->request);
	if (self->result.module &&
	    (file_image_check(self->result.module, nullptr) ||
	     module_parse(&self->module, self->result.module, nullptr)))
		return "(a damaged module)";
	return buf_get_string(self->result.messages);
}

static uint32_t get_address(link_fixture *self, const char *label)
{
	return sigma_find_label(self->result.module, label);
}

static uint32_t get_segment_word(link_fixture *self, size_t segment,
				 uint32_t address)
{
	struct module view = { .segments = &self->module.segments[segment] };

	return module_get_word(&view, address);
}

#define GET_WORD(label, offset) \
	get_segment_word(self, 0, get_address(self, label) + (offset))

TEST_F(link, resolves_symbols_across_modules)
{
	add_input(
		self, "A",
		" REF X,K\n SREF NONE\nGO DATA X+1,BA(X),K,NONE,X-GO\n END GO");
	add_input(self, "B", " DEF X,K\nK EQU -7\n CSECT 1\n DATA 0\nX DATA 1");
	EXPECT_TEXT("", run_linker(self));
	EXPECT_EQ(0xa40d, get_address(self, "X"));
	EXPECT_EQ(0xa064, self->module.start);
	EXPECT_EQ(0xa40e, GET_WORD("GO", 0));
	EXPECT_EQ(0xa40d * 4, GET_WORD("GO", 1));
	EXPECT_EQ((uint32_t)-7, GET_WORD("GO", 2));
	EXPECT_EQ(0, GET_WORD("GO", 3));
	EXPECT_EQ(0xa40d - 0xa064, GET_WORD("GO", 4));
	EXPECT_EQ(0, self->system_read_count);
}

TEST_F(link, symbol_errors_set_severity)
{
	add_input(self, "A", " DEF X\n REF Y\nX DATA Y\n END X");
	add_input(self, "B", " DEF X\nX DATA 2");
	EXPECT_TEXT("WARNING: X IS DEFINED IN A AND AGAIN IN B\n"
		    "Y IS NOT DEFINED; A REFERS TO IT\n",
		    run_linker(self));
	EXPECT_EQ(SEVERITY_ERROR, self->module.severity);
	EXPECT_EQ(0xa064, get_address(self, "X"));
}

TEST_F(link, a_program_needs_a_start_and_must_fit)
{
	add_input(self, "A", " RES X'11A00'-X'64'");
	EXPECT_CONTAINS("NO START ADDRESS", run_linker(self));
	add_input(self, "B", " RES 513");
	EXPECT_TEXT("THE PROGRAM IS TOO LARGE: THERE IS ROOM FOR 144 PAGES\n",
		    run_linker(self));
	EXPECT_EQ(NULL, self->result.module);
}

TEST_F(link, rejects_circular_symbol_definitions)
{
	add_input(self, "A", " DEF X\n REF Y\nX EQU Y+1\nGO DATA X\n END GO");
	add_input(self, "B", " DEF Y\n REF X\nY EQU X+1");
	EXPECT_CONTAINS("IN TERMS OF ITSELF", run_linker(self));
	EXPECT_EQ(NULL, self->result.module);
}

TEST_F(link, dummy_sections_are_shared)
{
	add_input(
		self, "A",
		"C DSECT\n DATA 1\nF4:COM DSECT\n RES 9\n CSECT\nGO NOP\n END GO");
	add_input(self, "B", "C DSECT\n RES 4\n DATA 5");
	EXPECT_TEXT("", run_linker(self));
	EXPECT_EQ(1, GET_WORD("C", 0));
	EXPECT_EQ(5, GET_WORD("C", 4));
	EXPECT_EQ(get_address(self, "C") + 6, get_address(self, "GO"));
	EXPECT_EQ(0xa000, get_address(self, "F4:COM"));
	EXPECT_EQ(0xa00a, self->module.areas[AREA_DATA].origin);
	EXPECT_EQ(0xa00a, self->module.tcb);

	add_input(self, "D", "F4:COM DSECT\n DATA 0,0,0,7");
	EXPECT_TEXT("", run_linker(self));
	EXPECT_EQ(7, GET_WORD("F4:COM", 3));
}

TEST_F(link, generates_missing_dcbs)
{
	struct name assigned_dcb = name_from_literal("F:1");

	self->request.dcbs = &assigned_dcb;
	self->request.dcb_count = 1;
	add_input(self, "A", "GO DATA F:108,M:SI,M:UC\n END GO");
	EXPECT_TEXT("", run_linker(self));
	ASSERT_EQ(5, self->module.dcb_count);
	EXPECT_EQ(self->module.dcbs[4].address, GET_WORD("GO", 1));
	EXPECT_EQ(0x8c2c, GET_WORD("GO", 2));
	EXPECT_EQ(0x33000003, GET_WORD("M:SI", 0));
	EXPECT_EQ(0x00020009, GET_WORD("M:SI", 1));
	EXPECT_EQ(0x00a00000, GET_WORD("M:SI", 3));
	EXPECT_EQ(get_address(self, "M:SI") + 22, GET_WORD("M:SI", 6));
	EXPECT_EQ(0x00040003, GET_WORD("F:108", 1));
	EXPECT_EQ(0x0007d4c5, GET_WORD("F:1", 1));
}

TEST_F(link, the_bias_and_the_tcb_can_be_chosen)
{
	add_input(self, "A", "GO NOP\n END GO");
	self->request.bias = 0xc000;
	self->request.stack_words = 0x100;
	EXPECT_TEXT("", run_linker(self));
	EXPECT_EQ(0xc124, self->module.start);
	EXPECT_EQ(0xc023, get_segment_word(self, 0, 0xc000));
	EXPECT_EQ(0x01000000, get_segment_word(self, 0, 0xc001));
	self->request.no_tcb = true;
	EXPECT_TEXT("", run_linker(self));
	EXPECT_EQ(0xc000, self->module.start);
	EXPECT_EQ(0, self->module.dcb_count);
	self->request.bias++;
	EXPECT_CONTAINS("THE START OF A PAGE", run_linker(self));
}

static struct file_image *make_object_deck(link_fixture *self,
					   const char *const *sources)
{
	struct file_image *deck = arena_alloc_file(&self->arena);

	for (; *sources; sources++) {
		struct object *object;

		if (object_read(&self->arena,
				sigma_assemble(&self->arena, *sources), &object,
				nullptr))
			abort();
		object_write(&self->arena, object, deck);
	}
	return deck;
}

static void use_library(link_fixture *self, const struct file_image *file)
{
	self->library = (struct link_input){ name_from_literal("LIB"), file };
	self->request.libraries = &self->library;
	self->request.library_count = 1;
}

TEST_F(link, links_only_referenced_library_members)
{
	const char *members[] = { " DEF Q\nQ DATA 3",
				  " DEF UNUSED\nUNUSED RES 99",
				  " DEF P\n REF Q\nP DATA Q", nullptr };

	use_library(self, make_object_deck(self, members));
	add_input(self, "A", " REF P\n SREF UNUSED\nGO DATA P,UNUSED\n END GO");
	self->request.make_map = true;
	EXPECT_TEXT("", run_linker(self));
	EXPECT_EQ(get_address(self, "Q"), GET_WORD("P", 0));
	EXPECT_EQ(0, GET_WORD("GO", 1));
	EXPECT_CONTAINS("   A066      2  DATA (00)       LIB\n",
			buf_get_string(self->result.map));
	EXPECT_CONTAINS("   A066   P\n   A068   Q\n",
			buf_get_string(self->result.map));
}

TEST_F(link, library_start_address_is_fallback)
{
	const char *members[] = { " DEF P\nP DATA 1\n END P", nullptr };

	use_library(self, make_object_deck(self, members));
	add_input(self, "A", " REF P\n DATA P");
	EXPECT_TEXT("", run_linker(self));
	EXPECT_EQ(get_address(self, "P"), self->module.start);
	add_input(self, "B", "GO DATA 2\n END GO");
	EXPECT_TEXT("", run_linker(self));
	EXPECT_EQ(get_address(self, "GO"), self->module.start);
}

/* A record of big-endian words.  Keys must come in order. */
static void add_words(struct file_image *file, const char *key, int kind,
		      const char *words)
{
	struct name name = name_from_literal(key);
	struct buf data = {};

	if (kind >= 0)
		name = module_make_key(&name, kind);
	for (size_t len; *(words += strspn(words, " ")); words += len) {
		uint64_t word;

		len = strcspn(words, " ");
		if (!text_parse_hex(words, len, UINT32_MAX, &word))
			abort();
		buf_add_be(&data, word, MODULE_WORD_SIZE);
	}
	file->attrs.org = FILE_KEYED;
	file_image_add_record(file, &name, data.data, data.len);
	buf_free(&data);
}

/* The member M defines S as its third word.  Its words are S, itself, and X. */
static struct file_image *make_keyed_library(link_fixture *self)
{
	struct file_image *file = arena_alloc_file(&self->arena);

	add_words(file, " S", -1, "01D44040 40404040 40404000");
	add_words(file, "M", KEY_SYMBOLS,
		  "03560002 80000004 100  04100000 80000002 100 01E24040 "
		  "04020000 80000009 0 01E74040");
	add_words(file, "M", KEY_EXPRESSIONS,
		  "06842201 02000000 0 100 0 2  04432202 113EA002 0 0");
	add_words(file, "M", KEY_RELOCATION + 2, "20EE0000");
	add_words(file, "M", KEY_IMAGE + 2, "6800A002 00028004 6A600001 0");
	add_words(file, "MHEAD", -1, "8200FF30");
	add_words(file, "MTREE", -1, "C 01D44040 0 0 0 0 5000 0 00025000");
	return file;
}

/* :P1 has 4 words of data, and defines X as 1C234. */
static struct file_image *make_shared_library(link_fixture *self)
{
	struct file_image *file = arena_alloc_file(&self->arena);

	add_words(file, ":P1", KEY_SYMBOLS, "04100000 708D0 01000000 01E74040");
	add_words(file, "HEAD", -1,
		  "8300FF30 C0000000 E100 0 0 C 0 10 0 0 0 0");
	add_words(file, "TREE", -1, "C 037AD7F1 0 0 0 0 0 0 0 0 0 0");
	return file;
}

TEST_F(link, the_systems_libraries_are_found)
{
	self->system_files[0] = (struct link_input){ name_from_literal(":LIB"),
						     make_keyed_library(self) };
	self->system_files[1] =
		(struct link_input){ name_from_literal(":P1"),
				     make_shared_library(self) };
	self->system_count = 2;
	add_input(self, "A", " REF S\nGO B S\n END GO");
	EXPECT_TEXT("", run_linker(self));
	EXPECT_TEXT(":P11", name_to_text(&self->module.library).text);
	EXPECT_EQ(0xa004, self->module.tcb);
	EXPECT_EQ(0x6800a40e, GET_WORD("GO", 0));
	EXPECT_EQ(0x6800a40e, GET_WORD("S", -2));
	EXPECT_EQ(0xa40d * 4, GET_WORD("S", -1));
	EXPECT_EQ(0x6a61c235, GET_WORD("S", 0));

	self->request.no_shared = true;
	EXPECT_TEXT("X IS NOT DEFINED; :LIB REFERS TO IT\n", run_linker(self));
	self->request.no_system_library = true;
	EXPECT_TEXT("S IS NOT DEFINED; A REFERS TO IT\n", run_linker(self));
	self->request.shared_library = name_from_literal(":PC");
	EXPECT_TEXT("THE SHARED LIBRARY :PC IS NOT INSTALLED\n",
		    run_linker(self));
}

TEST_F(link, overlays_share_addresses_but_not_symbols)
{
	const char *members[] = { " DEF L\nL DATA 9", nullptr };

	use_library(self, make_object_deck(self, members));
	add_input(self, "R", " DEF GO\n REF DEEP\nGO DATA DEEP\n END GO");
	add_overlay(self, 0, "A", " DEF N\n REF L\nN DATA L,1,1,1");
	add_overlay(self, 1, "AA", " DEF DEEP\n REF N,L,GO\nDEEP DATA N,L,GO");
	add_overlay(self, 0, "B", " DEF N\n REF L\n DATA L\nN DATA N");
	EXPECT_TEXT("", run_linker(self));
	EXPECT_EQ(1, self->module.segments[2].parent);
	EXPECT_EQ(0xa06c, GET_WORD("GO", 0));
	EXPECT_EQ(0xa06a, get_segment_word(self, 1, 0xa066));
	EXPECT_EQ(0xa066, get_segment_word(self, 2, 0xa06c));
	EXPECT_EQ(0xa06a, get_segment_word(self, 2, 0xa06d));
	EXPECT_EQ(0xa068, get_segment_word(self, 3, 0xa066));
	EXPECT_EQ(0xa067, get_segment_word(self, 3, 0xa067));
	EXPECT_TEXT("M:SGLD", name_to_text(&self->module.dcbs[1].name).text);
	EXPECT_EQ(0x00160021,
		  get_segment_word(self, 0,
				   self->module.tree + 1 + TREE_ENTRY_WORDS +
					   TREE_CHILD_SIBLING));
}

TEST_F(link, overlays_share_blank_common_and_a_members_sections)
{
	const char *members[] = { " DEF L\nL DATA C\nC DSECT\n RES 2",
				  nullptr };

	use_library(self, make_object_deck(self, members));
	add_input(self, "R", " REF L\nGO DATA L\n END GO");
	add_overlay(self, 0, "A",
		    " DATA F4:COM,C\nF4:COM DSECT\n RES 2\nC DSECT\n RES 4");
	add_overlay(self, 1, "AA", " DATA C\nC DSECT\n RES 6");
	add_overlay(self, 0, "B", " DATA F4:COM\nF4:COM DSECT\n RES 8");
	EXPECT_TEXT("", run_linker(self));
	EXPECT_EQ(0xa008, self->module.tcb);
	EXPECT_EQ(0xa070, GET_WORD("L", 0));
	EXPECT_EQ(0xa000, get_segment_word(self, 1, 0xa076));
	EXPECT_EQ(0xa070, get_segment_word(self, 1, 0xa077));
	EXPECT_EQ(0xa070, get_segment_word(self, 2, 0xa078));
	EXPECT_EQ(0xa000, get_segment_word(self, 3, 0xa076));
}

TEST_F(link, a_branch_into_an_overlay_goes_through_a_stub)
{
	uint32_t stub;

	self->request.load_on_branch = true;
	add_input(self, "R",
		  " DEF S:OVRLY\n REF X\nGO BAL,15 X+1,2\n BNE X+1,2\n"
		  " LW,1 X\nS:OVRLY NOP\n END GO");
	add_overlay(self, 0, "A", " DEF X\n CSECT 1\nX B X");
	EXPECT_TEXT("", run_linker(self));
	stub = self->module.tree + 1 + 2 * TREE_ENTRY_WORDS;
	EXPECT_EQ(0x6af00000 | stub, GET_WORD("GO", 0));
	EXPECT_EQ(0x69300000 | stub, GET_WORD("GO", 1));
	EXPECT_EQ(0x32100000 | get_address(self, "X"), GET_WORD("GO", 2));
	EXPECT_EQ(0x6a000000 | get_address(self, "S:OVRLY"),
		  get_segment_word(self, 0, stub));
	EXPECT_EQ(0x00140001 + get_address(self, "X"),
		  get_segment_word(self, 0, stub + 1));
	EXPECT_EQ(0x68000000 | get_address(self, "X"),
		  get_segment_word(self, 1, get_address(self, "X")));
}

TEST_F(link, more_than_256_names_take_two_bytes)
{
	struct buf *referring_source = arena_alloc_buf(&self->arena),
		   *defining_source = arena_alloc_buf(&self->arena);

	buf_add_string(referring_source, "GO\n");
	for (int i = 0; i < 300; i++) {
		buf_printf(referring_source, " REF N%d\n LW,1 N%d\n DATA N%d\n",
			   i, i, i);
		buf_printf(defining_source, " DEF N%d\nN%d EQU %d\n", i, i, i);
	}
	buf_add_string(referring_source, " END GO");
	add_input(self, "A", buf_get_string(referring_source));
	add_input(self, "B", buf_get_string(defining_source));
	EXPECT_TEXT("", run_linker(self));
	for (int i = 0; i < 300; i++) {
		EXPECT_EQ(0x32100000 + i, GET_WORD("GO", 2 * i));
		EXPECT_EQ(i, GET_WORD("GO", 2 * i + 1));
	}
}

#include "selftests/link/damage_cases.h"

TEST_HARNESS_MAIN
