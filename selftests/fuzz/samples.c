// SPDX-License-Identifier: GPL-2.0-only
/*
 * The sample programs and tapes from which several targets build their seeds.
 */
#include "selftests/fuzz/system.h"
#include "selftests/lib/sigma.h"
#include "userland/formats/tape/tape.h"

#define SAMPLE_DATE 219924420

const char sample_program[] =
	" DEF GO,BUF\n"
	"F:K M:DCB (FILE,'K'),(OUTIN),(KEYED),(DIRECT),(KEYM,3)\n"
	"GO M:OPEN M:EI,(FILE,'A'),(IN)\n"
	" M:OPEN M:EO,(FILE,'NEW'),(OUT),(SAVE)\n"
	" M:GP 1\n"
	"LOOP M:READ M:EI,(BUF,BUF),(SIZE,40),(ABN,DONE)\n"
	" M:WRITE M:EO,(BUF,BUF),(SIZE,3)\n"
	" M:WRITE F:K,(BUF,BUF),(SIZE,3),(KEY,KEY),(ONEWKEY)\n"
	" M:READ M:UC,(BUF,BUF),(SIZE,9),(WAIT)\n"
	" MTW,1 SUM\n"
	" B LOOP\n"
	"DONE M:CLOSE M:EO,(SAVE)\n"
	" M:EXIT\n"
	"KEY TEXTC 'K'\n"
	"SUM DATA 0\n"
	"BUF RES 10\n"
	" END GO\n";

struct file_image *build_sample_overlays(struct arena *arena)
{
	static const char *const sources[] = {
		"GO M:SEGLD ONE\n M:SEGLD TWO\n M:READ M:UC,(BUF,ONE),(SIZE,1)\n"
		" M:EXIT\nONE TEXTC 'SEG1'\nTWO TEXTC 'SEG2'\n END GO\n",
		" CSECT 1\n NOP\n",
		" DATA 1,2\n",
	};
	struct file_image *module = arena_alloc_file(arena);

	sigma_build_overlays(module, sources, (unsigned int[]){ 0, 0, 1 },
			     ARRAY_SIZE(sources));
	return module;
}

static void add_to_tape(struct tape_writer *writer, const char *name,
			struct file_image *file)
{
	file->attrs.account = name_from_literal("DEMO");
	file->attrs.name = name_from_literal(name);
	file->attrs.creation_time = file->attrs.modification_time = SAMPLE_DATE;
	REQUIRE(!tape_writer_add(writer, file, nullptr));
}

struct buf *build_sample_tape(struct arena *arena, bool fsave)
{
	const struct tape_volume volume = {
		name_from_literal("T1"),
		name_from_literal(fsave ? ":SYS" : "DEMO"), SAMPLE_DATE, fsave
	};
	struct file_image *keyed_file =
		sigma_create_source(arena, "ONE\n\nTHREE\n");
	struct file_image *random_file = arena_alloc_file(arena);
	struct buf *image = arena_alloc_buf(arena);
	struct tape_writer writer = {};

	file_image_number_lines(keyed_file, nullptr);
	keyed_file->attrs.read_access = (struct access_list){
		ACCESS_LISTED, 1, { name_from_literal("LAB") }
	};
	random_file->attrs.org = FILE_RANDOM;
	file_image_add_record(random_file, nullptr,
			      arena_alloc(arena, 1, GRANULE_SIZE),
			      GRANULE_SIZE);

	tape_writer_start(&writer, &volume);
	add_to_tape(&writer, "C",
		    sigma_create_source(arena, "FIRST\nSECOND\n"));
	add_to_tape(&writer, "K", keyed_file);
	add_to_tape(&writer, "R", random_file);
	if (fsave) {
		struct file_image *synonym = sigma_create_source(arena, "");

		synonym->attrs.synonym_target = name_from_literal("C");
		add_to_tape(&writer, "S", synonym);
		add_to_tape(&writer, "M", build_sample_overlays(arena));
	}
	tape_writer_finish(&writer);
	*image = writer.image;
	return image;
}
