/* SPDX-License-Identifier: GPL-2.0-only */
/* For linker_test.c: object language written by hand, and damaged files. */
#include "selftests/lib/seed.h"
#include "userland/formats/card.h"

static void fix_checksum(struct record *card)
{
	uint8_t sum = card->data[2] = 0;

	for (size_t i = 0; i < MIN(card->data[3], card->size); i++)
		sum += card->data[i];
	card->data[2] = sum;
}

static void add_items(link_fixture *self, const char *bytes)
{
	struct file_image *deck = arena_alloc_file(&self->arena);
	uint8_t card[120] = { CARD_OBJECT & ~CARD_CONTINUED, 0, 0, 4 };

	for (size_t len; *(bytes += strspn(bytes, " ")); bytes += len) {
		uint64_t byte;

		len = strcspn(bytes, " ");
		if (!text_parse_hex(bytes, len, UINT8_MAX, &byte))
			abort();
		card[card[3]++] = byte;
	}
	file_image_add_record(deck, nullptr, card, sizeof(card));
	fix_checksum(deck->records);
	self->inputs[0] = (struct link_input){ name_from_literal("A"), deck };
	self->segments->input_count = 1;
}

TEST_F(link, resolves_forward_references_repeats_and_fields)
{
	add_items(self,
		  "0B 0 0 20  0D 22 0 2  4 20 0 2 " /* size, start, origin */
		  "C1 68 0 0 0  8 0 1 1 0 0 0 5 2 " /* used, then 5 */
		  "C1 68 0 0 1  10 0 1 22 0 2  C1 68 0 0 2 " /* again; held */
		  "F 0 2 42 AB CD  7 F7 C 1 0 0 0 FF 2 " /* twice; a carry */
		  "44 0 0 0 0  7 FF 20 1 0 0 0 10 34 32 2  E 0");
	EXPECT_TEXT("", run_linker(self));
	EXPECT_EQ(0x68000005, get_segment_word(self, 0, 0xa064));
	EXPECT_EQ(0x6800a065, get_segment_word(self, 0, 0xa065));
	EXPECT_EQ(0x6800a066, get_segment_word(self, 0, 0xa066));
	EXPECT_EQ(0xabceaacd, get_segment_word(self, 0, 0xa067));
	EXPECT_EQ(4, get_segment_word(self, 0, 0xa068));
}

TEST_F(link, reports_invalid_object_language)
{
	static const char *const cases[][2] = {
		{ "1F", "AN ITEM HAS AN INVALID CODE" },
		{ "44 0 0", "THE END ITEM IS MISSING" },
		{ "85 0 0 0 0 E 0", "REFERS TO AN UNDECLARED NAME" },
		{ "4 7F 2 E 0", "AN EXPRESSION HAS AN INVALID CODE" },
		{ "4 1 0 0 1 0 2 41 0 E 0", "LOADS WORD X'40', OUTSIDE" },
		{ "E 7", "COMPILED WITH ERRORS OF SEVERITY 7" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		add_items(self, cases[i][0]);
		EXPECT_CONTAINS(cases[i][1], run_linker(self));
	}
	self->inputs->file->records->data[4]++;
	EXPECT_TEXT("A: RECORD 1: ITS CHECKSUM OR LENGTH IS WRONG\n",
		    run_linker(self));
	self->inputs->file = sigma_create_source(&self->arena, "TEXT\n");
	EXPECT_TEXT("A: IT IS NOT AN OBJECT MODULE\n", run_linker(self));
}

static const char sample_source[] =
	" DEF GO\n REF S\nF:X M:DCB (FILE,'A'),(ERR,GO)\n"
	"GO M:WRITE F:X,(BUF,=1)\n CSECT 1\n B S\n END GO";

static struct record *corrupt_record(struct seed *seed,
				     const struct file_image *file)
{
	struct record *record =
		&file->records[seed_get_random_below(seed, file->record_count)];
	uint32_t byte_range = seed_get_random_below(seed, 2) ?
				      record->size :
				      MIN(record->size, 48);

	if (byte_range && !seed_get_random_below(seed, 8))
		record->size = seed_get_random_below(seed, byte_range);
	else if (byte_range)
		record->data[seed_get_random_below(seed, byte_range)] =
			seed_get_random(seed);
	return record;
}

/* Any output that the linker produces must be a valid load module. */
TEST_F(link, corrupt_inputs_never_yield_invalid_module)
{
	struct seed seed = seed_create();
	size_t module_count = 0, iteration_count = 1500;

	for (size_t iteration = 0; iteration < iteration_count; iteration++) {
		self->count = self->segments->input_count = 0;
		add_input(self, "A", sample_source);
		self->system_files[0] =
			(struct link_input){ name_from_literal(":LIB"),
					     make_keyed_library(self) };
		self->system_files[1] =
			(struct link_input){ name_from_literal(":P1"),
					     make_shared_library(self) };
		self->system_count = 2;
		self->request.make_map = true;
		if (iteration % 3 == 2) {
			struct record *card =
				corrupt_record(&seed, self->inputs->file);

			if (card->size >= sizeof(struct binary_card))
				fix_checksum(card);
		} else {
			corrupt_record(&seed,
				       self->system_files[iteration % 3].file);
		}
		EXPECT_NOT_CONTAINS("(a damaged module)", run_linker(self));
		module_count += !!self->result.module;
		arena_free_all(&self->arena);
	}
	EXPECT_LT(iteration_count / 10, module_count);
	EXPECT_GT(iteration_count - iteration_count / 10, module_count);
}

static int parse_patched_module(const char *key, int kind, size_t index,
				uint32_t word)
{
	struct name name = name_from_literal(key);
	struct file_image image;
	struct module module;
	struct record *record;
	int err;

	sigma_build_module(&image, "GO NOP\n END GO");
	if (kind)
		name = module_make_key(&name, kind);
	record = (struct record *)file_image_find_record(&image, &name);
	if (index == SIZE_MAX)
		record->size = word;
	for (int i = 0; index != SIZE_MAX && i < MODULE_WORD_SIZE; i++)
		record->data[index * MODULE_WORD_SIZE + i] = word >>
							     (24 - 8 * i);
	err = module_parse(&module, &image, nullptr);
	module_free(&module);
	file_image_free(&image);
	return err;
}

TEST(corrupt_load_module_returns_error_code)
{
	struct file_image empty = {};
	struct module module;

	EXPECT_EQ(0, parse_patched_module("HEAD", 0, HEAD_GLOBAL_SYMBOLS, 0));
	EXPECT_EQ(0xa630, parse_patched_module("PROGRAM", 7, 2, 0xa000));
	EXPECT_EQ(0xa631,
		  parse_patched_module("HEAD", 0, HEAD_TYPE, 0x8000ff31));
	EXPECT_EQ(0xa631,
		  parse_patched_module("HEAD", 0, HEAD_DCBS, 0x01005000));
	EXPECT_EQ(0xa632,
		  parse_patched_module("HEAD", 0, HEAD_TCB_BIAS, 0x50004fff));
	EXPECT_EQ(0xa633,
		  parse_patched_module("HEAD", 0, HEAD_PROCEDURE, 0x01005201));
	EXPECT_EQ(0xa634,
		  parse_patched_module("HEAD", 0, HEAD_DCBS, 0x00805101));
	EXPECT_EQ(0xa635, parse_patched_module("HEAD", 0, SIZE_MAX, 44));
	EXPECT_EQ(0xa636, parse_patched_module("TREE", 0, SIZE_MAX, 44));
	EXPECT_EQ(0xa636,
		  parse_patched_module("TREE", 0, 1 + TREE_DATA, 0x02005000));
	EXPECT_EQ(0xa638,
		  parse_patched_module("HEAD", 0, HEAD_PROCEDURE, 0xff005200));
	EXPECT_EQ(0xa639, module_parse(&module, &empty, nullptr));
	EXPECT_EQ(0xa63a,
		  parse_patched_module("PROGRAM", 3, TCB_DCB_TABLE, 0xa000));
	/* a cycle */
	EXPECT_EQ(0xa63a, parse_patched_module("PROGRAM", 7, 6, 0xa200));
	EXPECT_EQ(0xa643, parse_patched_module("PROGRAM", 3, SIZE_MAX, 8));
}

static bool are_chunks_within_areas(const struct module *module)
{
	for (size_t i = 0; i < module->segment_count; i++) {
		const struct module_segment *segment = &module->segments[i];

		for (size_t j = 0; j < segment->chunk_count; j++) {
			struct word_extent extent = segment->chunks[j].extent;
			int area_count = 0;

			for (int k = 0; k < MODULE_AREA_COUNT; k++)
				area_count +=
					extent_contains(module->areas[k],
							extent.origin) &&
					extent_contains(module->areas[k],
							extent_get_end(extent) -
								1);
			if (area_count != 1 ||
			    extent_get_end(extent) > MODULE_ADDRESS_END)
				return false;
		}
	}
	return true;
}

TEST(accepted_load_module_stays_within_areas)
{
	const char *texts[] = { "GO NOP\n END GO", " CSECT 1\n NOP", " NOP" };
	struct seed seed = seed_create();
	int accepted_count = 0;

	for (int iteration = 0; iteration < 1000; iteration++) {
		struct file_image image;
		struct module module;
		int err;

		sigma_build_overlays(&image, texts, (unsigned int[]){ 0, 0, 1 },
				     3);
		corrupt_record(&seed, &image);
		corrupt_record(&seed, &image);
		err = module_parse(&module, &image, nullptr);
		EXPECT_TRUE(err ? err >> 8 == 0xa6 :
				  are_chunks_within_areas(&module));
		accepted_count += !err;
		module_free(&module);
		file_image_free(&image);
	}
	EXPECT_LT(0, accepted_count);
}
