// SPDX-License-Identifier: GPL-2.0-only
/* Compares the effects of monitor calls with those recorded on real CP-V. */
#include "selftests/lib/expect.h"
#include "selftests/lib/probe.h"
#include "userland/base/alloc.h"

#define SEQUENCES_PER_PROGRAM 100
#define DEFAULT_SEQUENCE_COUNT 500
#define HASH_LINE_LENGTH 11
#define DIFFERENCE_COLUMN 9

SESSION_FIXTURE(probes)

/*
 * Splits the lines "instruction => answer" of @text. A line that ends in
 * "!= answer" has this system's answer there, and a comment says why.
 */
static void parse_probe(char *text, struct buf *instructions,
			struct buf *expected)
{
	for (char *line; (line = strsep(&text, "\n"));) {
		char *arrow = strstr(line, " =>"),
		     *deviation = strstr(line, " !=");

		if (*line == '#' || !arrow)
			continue;
		*arrow = '\0';
		buf_printf(instructions, "%s\n", line);
		buf_printf(expected, "%s =>%s\n", line,
			   (deviation ?: arrow) + 3);
	}
}

static void check_probe(struct __test_metadata *_metadata,
			struct session_fixture *session, const char *name)
{
	struct buf text = {}, instructions = {}, expected = {}, actual = {};
	char *expected_lines, *actual_lines, *line;

	probe_read_file(&text, name);
	parse_probe(buf_get_string(&text), &instructions, &expected);
	ASSERT_NE(0, instructions.len);
	probe_run(session, name, buf_get_string(&instructions), &actual);
	expected_lines = buf_get_string(&expected);
	actual_lines = buf_get_string(&actual);
	while ((line = strsep(&expected_lines, "\n")))
		EXPECT_TEXT(line, strsep(&actual_lines, "\n"));
	buf_free(&actual);
	buf_free(&expected);
	buf_free(&instructions);
	buf_free(&text);
}

#define PROBE_TEST(name)                                                \
	TEST_F(probes, name##_match_recording)                          \
	{                                                               \
		check_probe(_metadata, &self->session, #name ".probe"); \
	}

PROBE_TEST(pages)
PROBE_TEST(control)
PROBE_TEST(opens)
PROBE_TEST(records)
PROBE_TEST(devices)

/* Returns the 32-bit FNV-1a hash of @size bytes of @text. */
static uint32_t hash_text(const char *text, size_t size)
{
	uint32_t hash = 0x811c9dc5;

	while (size--)
		hash = (hash ^ (uint8_t)*text++) * 0x01000193;
	return hash;
}

/*
 * @hashes has a line for each sequence: the hash of CP-V's answer, and then '='
 * or the letter of a kind of difference in docs/calls.md.
 */
static void check_sequences(struct __test_metadata *_metadata,
			    const char *answers, const char *hashes,
			    unsigned int first_index)
{
	for (unsigned int i = 0; i < SEQUENCES_PER_PROGRAM; i++) {
		const char *end = strstr(answers, PROBE_SEQUENCE_END);
		const char *hash =
			hashes + (first_index + i) * HASH_LINE_LENGTH;
		int length;

		ASSERT_NE(NULL, end);
		length = strchr(end, '\n') + 1 - answers;
		EXPECT_EQ(hash[DIFFERENCE_COLUMN] == '=',
			  strtoul(hash, nullptr, 16) ==
				  hash_text(answers, length))
		TH_LOG("sequence %u:\n%.*s", first_index + i, length, answers);
		answers += length;
	}
}

TEST_F(probes, random_sequences_match_recording)
{
	const char *count_text = getenv("UTS_SEQUENCES");
	unsigned int count = count_text ? strtoul(count_text, nullptr, 10) :
					  DEFAULT_SEQUENCE_COUNT;
	struct buf hashes = {};

	probe_read_file(&hashes, "sequences.txt");
	ASSERT_GE(hashes.len, (size_t)count * HASH_LINE_LENGTH);
	for (unsigned int first = 0; first < count;
	     first += SEQUENCES_PER_PROGRAM) {
		struct buf instructions = {}, answers = {};
		char *name = xasprintf("sequence%04u", first);

		for (unsigned int i = 0; i < SEQUENCES_PER_PROGRAM; i++)
			probe_generate_sequence(&instructions, first + i);
		probe_run(&self->session, name, buf_get_string(&instructions),
			  &answers);
		check_sequences(_metadata, buf_get_string(&answers),
				buf_get_string(&hashes), first);
		free(name);
		buf_free(&answers);
		buf_free(&instructions);
	}
	buf_free(&hashes);
}

TEST_HARNESS_MAIN
