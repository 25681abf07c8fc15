// SPDX-License-Identifier: GPL-2.0-only
/*
 * The fuzz target for host files: text, the raw form, settings and workloads.
 */
#include <string.h>
#include <zlib.h>

#include "selftests/fuzz/system.h"
#include "tools/uts/simulate/workload.h"
#include "userland/formats/encoding.h"
#include "userland/formats/greenbar.h"
#include "userland/formats/lines.h"
#include "userland/formats/object/object.h"
#include "userland/formats/raw.h"
#include "userland/formats/view.h"

/* Requires that text survives a round trip with the same number of records. */
static bool read_text(struct arena *arena, struct span input)
{
	struct file_image *file = arena_alloc_file(arena),
			  *reparsed = arena_alloc_file(arena);
	struct buf *text = arena_alloc_buf(arena);
	struct error error;

	greenbar_render_html(arena_alloc_buf(arena), "TITLE", input.data,
			     input.len, &error);
	if (text_to_records(file, input.data, input.len, &error))
		return false;
	REQUIRE(!records_check_text(file, nullptr));
	records_to_text(text, file);
	REQUIRE(!text_to_records(reparsed, text->data, text->len, nullptr));
	REQUIRE(reparsed->record_count == file->record_count);
	return true;
}

static void build_text_seeds(struct corpus *corpus)
{
	static const char utf16[] = "\xff\xfeH\0\xe9\0\x3d\xd8\0\xde\r\0\n\0";

	buf_add_string(corpus_add_seed(corpus), UTF8_BOM
		       "ONE\t<&>\r\n\fcaf\xc3\xa9 \xee\xbc\x95\r\n\x1a");
	buf_add_string(corpus_add_seed(corpus), "café “Q”\r \r\rTWO");
	buf_add(corpus_add_seed(corpus), utf16, sizeof(utf16) - 1);
}

/* Requires that a name survives a round trip through its host form. */
static bool read_name(struct arena *arena, struct span input)
{
	struct name name, reparsed;

	if (name_from_host(&name, buf_get_string(span_copy(arena, input))))
		return false;
	REQUIRE(!name_from_host(&reparsed, name_to_host(&name).text));
	REQUIRE(name_equal(&name, &reparsed));
	return true;
}

static const char *const names[] = { "%2EA%2F%x25%00b:", nullptr };

/* The input omits the checksum, which is appended here. */
static bool read_raw(struct arena *arena, struct span input)
{
	struct file_image *file = arena_alloc_file(arena),
			  *reparsed = arena_alloc_file(arena);
	struct buf *raw = span_copy(arena, input);
	struct error error;

	buf_add_be(raw, crc32(0, raw->data, raw->len), sizeof(uint32_t));
	if (file_import_from_host(file, raw->data, raw->len, &error))
		return false;
	file_render_view(arena_alloc_buf(arena), file);
	raw->len = 0;
	raw_encode(raw, file);
	REQUIRE(!raw_decode(reparsed, raw->data, raw->len, nullptr));
	REQUIRE(file_has_same_contents(file, reparsed));
	return true;
}

static void build_raw_seeds(struct corpus *corpus)
{
	const struct buf *image = build_sample_tape(&corpus->arena, true);
	struct tape tape;

	REQUIRE(!tape_parse(&tape, image->data, image->len, nullptr));
	tape.index.files->password = name_from_literal("PW");
	for (size_t i = 0; i < tape.index.file_count; i++) {
		struct file_image *file = arena_alloc_file(&corpus->arena);
		struct buf *seed = corpus_add_seed(corpus);

		REQUIRE(!volume_read_file(&tape.index, &tape.index.files[i],
					  file, nullptr));
		raw_encode(seed, file);
		seed->len -= sizeof(uint32_t);
	}
	tape_close(&tape);
}

/* Input with a slash is rejected, so that no setting can name a host file. */
static bool read_settings(struct arena *arena, struct span input)
{
	struct monitor_config config = {};
	struct system_settings settings;
	struct error error;

	settings_init(&settings);
	if (memchr(input.data, '/', input.len) ||
	    settings_read(&settings, create_memory_file(arena, input), &error))
		return false;
	settings_apply(&settings, &config);
	return true;
}

static const char *const settings_files[] = {
	"# A COMMENT\nhw = embedded\ntiming=authentic\nlines = 16\ncpus=2\n"
	"dispatcher = gecos ; WHY\nmount=off\njob_start = off\ncore=128K\n"
	"quantum=50\ntelnet = 127.0.0.1:2323\nremote=[::1]:7670\n",
	nullptr,
};

static bool read_workload(struct arena *arena, struct span input)
{
	unsigned int sizes[WORKLOAD_GROUPS_MAX];
	struct error error;
	struct workload workload;

	return !workload_parse(&workload, input.data, input.len, &error) &&
	       !workload_distribute_users(&workload, WORKLOAD_USERS_MAX, sizes,
					  &error);
}

static const char *const workload_files[] = {
	workload_default,
	"[few]\ncount = 3\nthink = 1.5s\ncompute = 30ms\nshared = 2K\nlines = 2\n"
	"[rest]\nshare = 1\n[jobs]\nbatch = 2\ncore = 4K\n",
	nullptr,
};

const struct fuzz_target text_target = {
	.name = "text",
	.summary = "host text, names, the raw form, settings and crowd files",
	.readers = { { read_text, build_text_seeds },
		     { read_name, .seed_texts = names },
		     { read_raw, build_raw_seeds },
		     { read_settings, .seed_texts = settings_files },
		     { read_workload, .seed_texts = workload_files } },
	.dictionary =
		"nan inf 1e308 0x10 us min M [] [x] % %x user_core min_quantum",
	.mutation_count = 500,
};
