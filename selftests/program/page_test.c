// SPDX-License-Identifier: GPL-2.0-only
/* Tests the fetch of a program, its state on entry, and the page calls. */
#include <endian.h>

#include "selftests/lib/expect.h"
#include "selftests/lib/require.h"
#include "selftests/lib/session_fixture.h"
#include "selftests/lib/sigma.h"
#include "userland/formats/bytes.h"
#include "userland/monitor/service/service.h"

SESSION_FIXTURE(pages)

/* Keep one instruction on each line. */
/* clang-format off */

static void store_module(struct session_fixture *session, const char *account, const char *name,
		 struct file_image *image)
{
	const struct file_id id = { name_from_literal(name), name_from_literal(account) };

	REQUIRE_SUCCESS(store_put_file(session->system.store, &store_owner, &id, image, 0));
	file_image_free(image);
}

TEST_F(pages, initial_registers_and_jit_identify_program)
{
	EXPECT_TEXT("C4C5D4D6 A000 3E3C5D3 1D74040 C4C5D4D6 C1D5D5C1 80 70 ", RUN_PROGRAM(
		SHOW("13")
		SHOW("0")
		SHOW("4")
		SHOW("6")
		SHOW("X'8C01'")
		SHOW("X'8C03'")
		" LB,1 *X'4F'\n"
		SHOW("1")
		" LB,1 X'2B'\n"
		SHOW("1")));
}

TEST_F(pages, monitor_jit_and_dcbs_are_write_protected)
{
	EXPECT_CONTAINS("A404", RUN_PROGRAM(" LW,1 X'200'\n"));
	EXPECT_CONTAINS("A404", RUN_PROGRAM(" STW,1 X'8C00'\n"));
	EXPECT_CONTAINS("A404", RUN_PROGRAM(" STW,1 M:LO\n"));
	EXPECT_CONTAINS("A404", RUN_PROGRAM(" M:SMPRT 0,M:LO\n STW,1 M:LO\n"));
	EXPECT_CONTAINS("A404", RUN_PROGRAM(" M:SMPRT 0,X'8C00'\n STW,1 X'8C00'\n"));
	EXPECT_TEXT("8 8 ", RUN_PROGRAM(
		" M:FVP M:LO\n"
		SHOW_CC
		" M:GVP X'8E00'\n"
		SHOW_CC));
}

TEST_F(pages, dynamic_pages_grow_up_and_common_pages_down)
{
	EXPECT_TEXT("2 0 400 1BC00 1BC00 1BFFF 2 ", RUN_PROGRAM(
		" M:GP 2\n"
		" LW,3 9\n"
		SHOW("8")
		SHOW("X'3FF',3")
		" M:GP 0\n"
		" SW,9 3\n"
		SHOW("9")
		" M:GCP 2\n"
		SHOW("9")
		" M:GL\n"
		SHOW("8")
		SHOW("9")
		" M:FP 5\n"
		SHOW("8")));
}

TEST_F(pages, freed_page_is_unmapped)
{
	EXPECT_CONTAINS("A404", RUN_PROGRAM(" M:GP 1\n LW,3 9\n M:FP 1\n LW,1 *3\n"));
	EXPECT_CONTAINS("A404", RUN_PROGRAM(" M:GCP 1\n M:FCP 1\n LW,1 X'1BFFF'\n"));
	EXPECT_TEXT("0 8 0 ", RUN_PROGRAM(
		" LCI 0\n M:GVP X'15000'\n"
		SHOW_CC
		" LCI 0\n M:GVP X'151FF'\n"
		SHOW_CC
		" STW,0 X'15000'\n"
		" M:FVP X'15000'\n"
		" M:GVP X'15000'\n"
		SHOW("X'15000'")));
}

TEST_F(pages, enforces_user_page_limit)
{
	session_fixture_stop(&self->session);
	session_fixture_start(&self->session, &(struct test_system_options){ .user_pages = 16 });
	EXPECT_TEXT("0 0 8 ", RUN_PROGRAM(
		" M:GDDL\n"
		" M:GP 100\n"
		" SW,8 10\n"
		SHOW("8")
		" M:GDDL\n"
		SHOW("10")
		" LCI 0\n M:GVP X'15000'\n"
		SHOW_CC));
	EXPECT_CONTAINS("A500", RUN_PROGRAM(" M:EXIT\n RES 16*512\n"));
}

TEST_F(pages, protection_can_be_raised_and_lowered)
{
	EXPECT_TEXT("0 \n  A404 MEMORY PROTECT VIOLATION\n", RUN_PROGRAM(
		" M:GVP X'15000'\n"
		" M:SMPRT 3,X'15000'\n"
		" M:SMPRT 2,X'15000'\n"
		SHOW("X'15000'")
		" STW,0 X'15000'\n"));
}

TEST_F(pages, segld_loads_ancestor_segments)
{
	static const char *const sources[] = {
		" REF ONE,TWO,DEEP\n"
		"GO M:SEGLD 'SEG3'\n"
		" M:TYPE (MESS,ONE)\n"
		" M:TYPE (MESS,DEEP)\n"
		" M:SEGLD 'SEG2'\n"
		" M:TYPE (MESS,ONE)\n"
		" M:SEGLD 'SEG3'\n"
		" M:TYPE (MESS,TWO)\n"
		" M:SEGLD 'SEG9'\n"
		" END GO\n",
		" DEF ONE\n CSECT 1\nONE TEXTC '1'\n END\n",
		" DEF TWO\n CSECT 1\nTWO TEXTC '2'\n END\n",
		" DEF DEEP\n CSECT 1\nDEEP TEXTC '3'\n END\n",
	};
	struct file_image module = {};

	sigma_build_overlays(&module, sources, (unsigned int[]){ 0, 0, 0, 1 }, 4);
	store_module(&self->session, "DEMO", "P", &module);
	EXPECT_TEXT("1321\n  B100 NO SUCH OVERLAY SEGMENT (SEG9)\n", RUN_COMMAND("P."));
}

/* Installs P with word @index of its DCB F:X set to F:X's address plus @offset. */
static void install_with_dcb_pointer(struct session_fixture *session, int index, int offset)
{
	const struct name name = name_from_literal("F:X");
	struct file_image image = {};
	struct module module;
	struct name key;
	uint32_t address, value;
	size_t i = 0;

	sigma_build_module(&image, "F:X M:DCB (FILE,'DATA'),(KEYED)\nGO M:EXIT\n END GO\n");
	REQUIRE_SUCCESS(module_parse(&module, &image, nullptr));
	while (!name_equal(&module.dcbs[i].name, &name))
		i++;
	address = module.dcbs[i].address;
	value = htobe32(address + offset);
	key = module_make_key(&module.segments->name, KEY_IMAGE + 2 * AREA_DCBS);
	memcpy(file_image_find_record(&image, &key)->data +
		       (address + index - module.areas[AREA_DCBS].origin) * sizeof(value),
	       &value, sizeof(value));
	module_free(&module);
	store_module(session, "DEMO", "P", &image);
}

TEST_F(pages, fetch_rejects_malformed_dcb)
{
	const int list = DCB_FIELD_WORD(DCB_LIST), key_buffer = DCB_FIELD_WORD(DCB_KEY_BUFFER);

	install_with_dcb_pointer(&self->session, list, DCB_FIXED_WORDS);
	EXPECT_TEXT("", RUN_COMMAND("P."));
	install_with_dcb_pointer(&self->session, key_buffer, 1000);
	EXPECT_CONTAINS("B609 KBUF MUST LIE WITHIN THE DCB", RUN_COMMAND("P."));
	install_with_dcb_pointer(&self->session, list, DCB_FIXED_WORDS - 1);
	EXPECT_CONTAINS("B60A FLP MUST LIE WITHIN THE DCB", RUN_COMMAND("P."));
	install_with_dcb_pointer(&self->session, key_buffer, DCB_FIXED_WORDS + 1);
	EXPECT_CONTAINS("B60B FLP OVERLAPS INTO KBUF", RUN_COMMAND("P."));
}

static void add_words(struct file_image *image, struct name key,
		      const uint32_t *words, size_t count)
{
	struct buf bytes = {};

	for (size_t i = 0; i < count; i++)
		buf_add_be(&bytes, words[i], sizeof(*words));
	file_image_add_record(image, &key, bytes.data, bytes.len);
	buf_free(&bytes);
}

/*
 * Installs a library with two words of procedure at 1C200, in a segment named
 * A.
 */
static void install_library(struct session_fixture *session)
{
	static const uint32_t head[HEAD_WORDS] = { 0x8000ff30, 0xc0000000,
						   0xe100,     0,
						   0x0100e100, 12 };
	static const uint32_t tree[12] = { 12, 0x01c10000, [8] = 0x0001e100 };
	static const uint32_t code[] = { 0, 0xc0de };
	struct file_image library = { .attrs = { .org = FILE_KEYED,
						 .key_max = 15 } };

	add_words(&library, (struct name){ 2, { 0xc1, 0x05 } }, code,
		  ARRAY_SIZE(code));
	add_words(&library, name_from_literal("HEAD"), head, ARRAY_SIZE(head));
	add_words(&library, name_from_literal("TREE"), tree, ARRAY_SIZE(tree));
	store_module(session, ":SYS", ":P99", &library);
}

TEST_F(pages, attaches_shared_library_once_installed)
{
	INSTALL_PROGRAM("P",
		" LCI 0\n CAL1,4 ATTACH\n"
		SHOW_CC
		SHOW("X'1C201'")
		" CAL1,4 DETACH\n"
		SHOW("X'1C201'")
		"ATTACH DATA X'04000000'\n"
		" TEXTC ':P99'\n"
		"DETACH DATA X'05000000'\n"
		" TEXTC ':P99'\n");
	EXPECT_CONTAINS("8 \n  A404", RUN_COMMAND("P."));
	install_library(&self->session);
	EXPECT_CONTAINS("0 C0DE \n  A404", RUN_COMMAND("P."));
	EXPECT_CONTAINS("A631", RUN_COMMAND(":P99"));
}

TEST_F(pages, invalid_load_module_returns_abort_code)
{
	struct file_image module = {};

	WRITE_FILE("TEXT", "HELLO\n");
	EXPECT_CONTAINS("A639", RUN_COMMAND("TEXT."));
	sigma_build_module(&module, "GO M:EXIT\n END GO\n");
	for (size_t i = 0; i < module.record_count; i++)
		if (module.records[i].size == HEAD_WORDS * MODULE_WORD_SIZE)
			module.records[i].size = 8;
	store_module(&self->session, "DEMO", "P", &module);
	EXPECT_CONTAINS("A635", RUN_COMMAND("P."));
}

TEST_HARNESS_MAIN
