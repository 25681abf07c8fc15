// SPDX-License-Identifier: GPL-2.0-only
/* Tests each load item, from the records to the words of the load module. */
#include "selftests/lib/expect.h"
#include "userland/rbm/run/run.h"

#define WORDS(...)                                  \
	.words = (const uint16_t[]){ __VA_ARGS__ }, \
	.word_count = ARRAY_SIZE(((uint16_t[]){ __VA_ARGS__ }))
#define ITEM(type, subtype, ...) \
	{ OBJECT_##type, (subtype), WORDS(__VA_ARGS__) }
#define NAMED_ITEM(type, subtype, text, ...) \
	{ OBJECT_##type, (subtype), WORDS(__VA_ARGS__), .name = text }
#define LOAD(size, ...)                                           \
	load_items((size), (struct object_item[]){ __VA_ARGS__ }, \
		   ARRAY_SIZE(((struct object_item[]){ __VA_ARGS__ })))

static struct error result;

static int read_module(void *span, const char *, struct object_module *module,
		       struct arena *arena, struct error *error)
{
	struct object_source source = object_open_span(span);

	return object_read_module(module, arena, &source, error);
}

/* Loads a module of @items at X'2000', and returns the root's words or the error. */
static const char *load_items(uint16_t size, const struct object_item *items,
			      size_t count)
{
	struct arena arena = {};
	struct rbm_object_writer writer = { .records =
						    arena_alloc_buf(&arena) };
	struct object_span span = {};
	struct oload_host host = { read_module, &span, run_find_service,
				   run_find_routine, nullptr };
	struct oload_result loaded;
	struct load_module module;
	struct oload *loader;

	object_write_item(&writer,
			  &(struct object_item)NAMED_ITEM(START, 0, "M", 0xff));
	for (size_t i = 0; i < count; i++)
		object_write_item(&writer, &items[i]);
	object_write_item(&writer,
			  &(struct object_item)ITEM(END, 0, 0, 0, size));
	span.remaining = span_create(writer.records->data, writer.records->len);
	*result.text = '\0';
	if (!oload_create(&loader, &arena, &host, "", &result) &&
	    !oload_execute_card(loader, "!$ROOT 0") &&
	    !oload_link(loader, &loaded) &&
	    !load_module_open(
		    &module, span_create(loaded.image->data, loaded.image->len),
		    &result)) {
		*result.text = '\0';
		for (int i = 0; i < (module.header[HEADER_ROOT_SIZE] &
				     LOAD_SEGMENT_WORDS_MAX);
		     i++)
			error_format(
				&result, "%s%s%X", result.text, i ? " " : "",
				get_word(loaded.image->data + DISK_SECTOR_SIZE,
					 i));
	}
	arena_free_all(&arena);
	return result.text;
}

TEST(data_items_are_relocated_and_repeated)
{
	EXPECT_TEXT("1 2 1 2 2003 7EFF",
		    LOAD(6, {}, ITEM(CONTROL, 1, 2), ITEM(DATA, 0, 1, 2),
			 ITEM(RELOCATED_DATA, 0, 3),
			 ITEM(COMMON_DATA, 0, 0xffff)));
	EXPECT_TEXT("8 0 7 0 9",
		    LOAD(3, ITEM(ORIGIN, 0, 2), ITEM(DATA, 0, 7),
			 ITEM(ORIGIN, 0, 0), ITEM(DATA, 0, 8),
			 ITEM(ORIGIN, 1, 0x2004), ITEM(DATA, 0, 9)));
}

TEST(names_are_stored_in_their_chains)
{
	EXPECT_TEXT("2001 2001 55 0 202",
		    LOAD(5, NAMED_ITEM(DEFINITION, 2, "HERE", 0),
			 ITEM(DATA, 0, 0), ITEM(RELOCATED_DATA, 0, 0),
			 ITEM(DATA, 0, 0, 0, 0),
			 NAMED_ITEM(DEFINITION, 0, "HERE", 1),
			 NAMED_ITEM(DEFINITION, 1, "NUMBER", 0x55),
			 NAMED_ITEM(REFERENCE, 0, "HERE", 1),
			 NAMED_ITEM(SECONDARY_REFERENCE, 0, "NUMBER", 2),
			 NAMED_ITEM(SECONDARY_REFERENCE, 0, "SQRT", 3),
			 NAMED_ITEM(REFERENCE, 1, "M:READ", 0x2004)));
	EXPECT_TEXT("2005 6 2007 8",
		    LOAD(4, ITEM(CHAIN, 0, 5, 0), ITEM(CHAIN, 1, 6, 1),
			 ITEM(CHAIN, 2, 7, 0x2002), ITEM(CHAIN, 3, 8, 0x2003)));
}

TEST(displacement_chains_take_both_sets_of_subtypes)
{
	for (int q = 0; q <= OBJECT_ABSOLUTE_CHAIN; q += OBJECT_ABSOLUTE_CHAIN)
		EXPECT_TEXT(
			"0 0 8803 E802 4DFC",
			LOAD(5, ITEM(DATA, 0, 0, 0, 0x8800, 0xe801, 0x4800),
			     ITEM(CHAIN_BASE, 0, 1),
			     ITEM(CHAIN, OBJECT_DIRECT_CHAIN | q, 5, 2),
			     ITEM(CHAIN_BASE, 1, 0x2000),
			     ITEM(CHAIN,
				  OBJECT_INDIRECT_CHAIN | OBJECT_ABSOLUTE | q,
				  0x2000, 4)));
}

TEST(labelled_common_follows_its_first_module)
{
	EXPECT_TEXT("2003 7F01 0 9",
		    LOAD(2, NAMED_ITEM(LABELLED_COMMON, 0, "BLOCK", 1, 2),
			 ITEM(LABELLED_COMMON, 1, 1, 0, 1),
			 ITEM(LABELLED_COMMON, 1, 0, 0, 1),
			 ITEM(LABELLED_COMMON, 2, 1, 1, 9)));
}

TEST(bad_items_name_their_card)
{
	EXPECT_CONTAINS("card 1: there is no load item 6.0",
			LOAD(1, { .type = 6 }));
	EXPECT_CONTAINS("card 1: a repeat item is not followed",
			LOAD(1, ITEM(CONTROL, 1, 2)));
	EXPECT_CONTAINS("card 1, in module M: address +2001 is outside",
			LOAD(1, ITEM(DATA, 0, 1, 2)));
	EXPECT_CONTAINS("a chain is circular",
			LOAD(1, ITEM(RELOCATED_DATA, 0, 0),
			     ITEM(CHAIN, 0, 0, 0)));
	EXPECT_CONTAINS("out of range", LOAD(2, ITEM(CHAIN, 4, 300, 1)));
	EXPECT_CONTAINS("no COMMON block has the index 1",
			LOAD(1, ITEM(LABELLED_COMMON, 2, 1, 0, 9)));
	EXPECT_CONTAINS("A is defined twice",
			LOAD(1, NAMED_ITEM(DEFINITION, 0, "A", 0),
			     NAMED_ITEM(DEFINITION, 0, "A", 0)));
}

TEST(column_binary_deck_becomes_text)
{
	/* The columns ! J O B, a blank and = */
	uint8_t cards[2 * OBJECT_RECORD_SIZE] = {
		0x48, 0x25, 0x00, 0x40, 0x88,
		0x80, 0x00, 0x00, 0x0a, [OBJECT_RECORD_SIZE] = 0x9f,
		0xff
	};
	struct buf text = {};

	ASSERT_TRUE(
		object_decode_deck(&text, span_create(cards, sizeof(cards))));
	EXPECT_CONTAINS("!JOB =\n9FFF0000", buf_get_string(&text));
	memset(cards, '!', sizeof(cards));
	EXPECT_FALSE(
		object_decode_deck(&text, span_create(cards, sizeof(cards))));
	buf_free(&text);
}

TEST_HARNESS_MAIN
