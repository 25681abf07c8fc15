// SPDX-License-Identifier: GPL-2.0-only
/* Mutators that preserve an input's structure: its tokens, lines and parts. */
#include <ctype.h>
#include <string.h>

#include "selftests/fuzz/fuzz.h"

#define MUTATION_COUNT_LOG2_LIMIT 5 /* 1, 2, 4, 8 or 16 mutations */
#define REPEATS_MAX 300
#define FIELD_MAX 4 /* bytes */
#define HEADER_SIZE 48 /* of a record, with its lengths and addresses */

/* The boundary values of the project's numeric fields. */
static const char boundary_numbers[] =
	"0 1 2 -1 7 8 15 16 31 32 63 64 80 127 128 132 140 255 256 511 512 999 "
	"1000 2048 9999 9999.999 .001 10000 32767 32768 65535 65536 131071 "
	"131072 16777215 2147483647 2147483648 -2147483648 4294967295 "
	"4294967296 9223372036854775807 18446744073709551616";
static const char punctuation[] = ",.;:()'/-+*=#$!\" \t\n\033\177";
static const uint32_t boundary_values[] = {
	0,	 1,	     2,		 4,	     0x1f,   0x20,
	0x7f,	 0x80,	     0xff,	 0x100,	     0x200,  0x7fff,
	0x8000,	 0x8c00,     0xa000,	 0xfffe,     0xffff, 0x1ffff,
	0x20000, 0x7fffffff, 0x80000000, UINT32_MAX,
};

struct mutation {
	struct buf *input;
	struct span donor; /* a seed, without its first byte */
	const char *dictionary;
	struct seed *seed;
};

static size_t pick_index(struct mutation *mutation, size_t bound)
{
	return bound ? seed_get_random_below(mutation->seed, bound) : 0;
}

static struct span get_payload(const struct buf *input)
{
	return span_create(input->data + 1, input->len - 1);
}

/* Returns an empty span at a random position in @text. */
static struct span pick_position(struct mutation *mutation, struct span text)
{
	return span_create(text.data + pick_index(mutation, text.len + 1), 0);
}

static struct span pick_run(struct mutation *mutation, struct span text,
			    int (*is_member)(int c))
{
	const uint8_t *start = pick_position(mutation, text).data, *end = start;

	while (start > text.data && is_member(start[-1]))
		start--;
	while (end < text.data + text.len && is_member(*end))
		end++;
	return span_create(start, end - start);
}

static int is_in_line(int c)
{
	return c != '\n';
}

static int is_in_option(int c)
{
	return isgraph(c) && c != ',';
}

static struct span pick_word(struct mutation *mutation, const char *dictionary)
{
	return pick_run(mutation, span_create(dictionary, strlen(dictionary)),
			isgraph);
}

static struct span pick_part(struct mutation *mutation, struct span text)
{
	struct span part, selected = span_create(text.data, 0);

	for (size_t count = 1; consume_part(&text, &part); count++)
		if (!pick_index(mutation, count))
			selected =
				span_create(part.data, text.data - part.data);
	return selected;
}

/*
 * Replaces @target, a span of the input, with @repeat_count copies of
 * @replacement.
 */
static void replace_span(struct mutation *mutation, struct span target,
			 struct span replacement, size_t repeat_count)
{
	struct buf *input = mutation->input, result = {};
	size_t start = target.data - input->data;

	buf_add(&result, input->data, start);
	while (repeat_count-- && result.len < FUZZ_INPUT_MAX)
		buf_add(&result, replacement.data, replacement.len);
	buf_add(&result, target.data + target.len,
		input->len - start - target.len);
	buf_free(input);
	*input = result;
}

static void replace_token(struct mutation *mutation, struct span replacement)
{
	replace_span(mutation,
		     pick_run(mutation, get_payload(mutation->input), isalnum),
		     replacement, 1);
}

static void copy_donor_token(struct mutation *mutation)
{
	replace_token(mutation, pick_run(mutation, mutation->donor, isalnum));
}

static void insert_dictionary_word(struct mutation *mutation)
{
	replace_token(mutation, pick_word(mutation, mutation->dictionary));
}

static void replace_number(struct mutation *mutation)
{
	struct span target = {};

	for (int attempt_count = 0; !target.len && attempt_count < REPEATS_MAX;
	     attempt_count++)
		target = pick_run(mutation, get_payload(mutation->input),
				  isdigit);
	replace_span(mutation, target, pick_word(mutation, boundary_numbers),
		     1);
}

static void replace_option(struct mutation *mutation)
{
	struct span target =
		pick_run(mutation, get_payload(mutation->input), is_in_option);
	struct span replacement =
		pick_run(mutation, mutation->donor, is_in_option);

	replace_span(mutation, target,
		     pick_index(mutation, 4) ?
			     replacement :
			     pick_word(mutation, mutation->dictionary),
		     1);
}

static void insert_punctuation(struct mutation *mutation)
{
	const char *character =
		punctuation + pick_index(mutation, strlen(punctuation));

	replace_span(mutation,
		     pick_position(mutation, get_payload(mutation->input)),
		     span_create(character, 1), 1);
}

static void repeat_or_delete_token(struct mutation *mutation)
{
	struct span text = get_payload(mutation->input);
	struct span target =
		pick_run(mutation, text,
			 pick_index(mutation, 2) ? isalnum : is_in_option);

	target.len += target.data + target.len < text.data + text.len &&
		      pick_index(mutation, 2);
	replace_span(mutation, target, target,
		     pick_index(mutation, 2) ?
			     pick_index(mutation, REPEATS_MAX) :
			     0);
}

static void copy_donor_line(struct mutation *mutation)
{
	struct span target =
		pick_run(mutation, get_payload(mutation->input), is_in_line);
	struct span line = pick_run(mutation, mutation->donor, is_in_line);

	if (pick_index(mutation, 2)) {
		target.len = 0;
		line.len += line.data + line.len <
			    mutation->donor.data + mutation->donor.len;
	}
	replace_span(mutation, target, line, 1);
}

/*
 * Returns up to @size bytes, which half the time are near the start of a part.
 */
static struct span pick_field(struct mutation *mutation, size_t size)
{
	struct span part = pick_part(mutation, get_payload(mutation->input));

	span_read(&part,
		  pick_index(mutation, pick_index(mutation, 2) ?
					       part.len :
					       MIN(part.len, HEADER_SIZE)));
	return span_create(part.data, MIN(part.len, size));
}

static void flip_bit(struct mutation *mutation)
{
	struct span field = pick_field(mutation, 1);

	if (field.len)
		*(uint8_t *)field.data ^= 1 << pick_index(mutation, CHAR_BIT);
}

static void set_field(struct mutation *mutation)
{
	struct span field =
		pick_field(mutation, 1 + pick_index(mutation, FIELD_MAX));
	uint32_t value =
		pick_index(mutation, 2) ?
			boundary_values[pick_index(
				mutation, ARRAY_SIZE(boundary_values))] :
			seed_get_random(mutation->seed);

	for (; field.len; value >>= CHAR_BIT)
		((uint8_t *)field.data)[--field.len] = value;
}

static void resize_field(struct mutation *mutation)
{
	struct span field =
		pick_field(mutation, 1 + pick_index(mutation, HEADER_SIZE));

	replace_span(mutation, field, field, pick_index(mutation, 2) * 2);
}

static void copy_donor_part(struct mutation *mutation)
{
	struct span target = pick_part(mutation, get_payload(mutation->input));

	target.len *= pick_index(mutation, 2);
	replace_span(mutation, target, pick_part(mutation, mutation->donor),
		     pick_index(mutation, 3));
}

/* A mutator that is listed twice is twice as likely. */
static void (*const text_mutators[])(struct mutation *mutation) = {
	copy_donor_token,	insert_dictionary_word,
	replace_number,		replace_number,
	replace_option,		insert_punctuation,
	repeat_or_delete_token, copy_donor_line,
	copy_donor_line,	flip_bit,
};
static void (*const binary_mutators[])(struct mutation *mutation) = {
	flip_bit,  flip_bit,  flip_bit,	    set_field,
	set_field, set_field, resize_field, copy_donor_part,
};

/* Returns a random seed, of the input's reader if a few attempts find one. */
static struct span pick_donor(struct mutation *mutation,
			      const struct corpus *corpus)
{
	const struct buf *donor;
	int attempt_count = FUZZ_READERS_MAX;

	do
		donor = corpus->seeds.items[pick_index(mutation,
						       corpus->seeds.count)];
	while (*donor->data != *mutation->input->data && attempt_count--);
	return get_payload(donor);
}

void fuzz_mutate(struct buf *input, const struct corpus *corpus,
		 struct seed *seed)
{
	struct mutation mutation = { .input = input,
				     .dictionary = corpus->target->dictionary ?:
							   boundary_numbers,
				     .seed = seed };
	const struct fuzz_reader *reader;

	if (!input->len)
		buf_add_byte(input, seed_get_random(seed));
	reader = fuzz_select_reader(corpus->target, *input->data);
	for (int remaining =
		     1 << pick_index(&mutation, MUTATION_COUNT_LOG2_LIMIT);
	     remaining; remaining--) {
		mutation.donor = pick_donor(&mutation, corpus);
		if (reader->seed_texts || reader->is_text)
			text_mutators[pick_index(&mutation,
						 ARRAY_SIZE(text_mutators))](
				&mutation);
		else
			binary_mutators[pick_index(
				&mutation, ARRAY_SIZE(binary_mutators))](
				&mutation);
		input->len = MIN(input->len, FUZZ_INPUT_MAX);
	}
}
