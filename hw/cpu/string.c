// SPDX-License-Identifier: GPL-2.0-only
/*
 * Byte string instructions.  Ru1 holds a count and the destination's byte
 * address.  R holds a mask or fill byte and a source address, to which the
 * value field is added.
 *
 * MBS and CBS check both strings before they start.  The others check each byte
 * as they reach it, and may trap part-way: the registers then describe the
 * remaining bytes, so that the instruction can be restarted.
 */
#include "hw/cpu/decimal.h"
#include "hw/cpu/field.h"
#include "hw/cpu/instruction.h"

#define FIRST_BYTE_SHIFT 24
#define MARK_REGISTER 1
#define BLANK 0x40

/* The codes in a pattern for EBS. */
enum {
	DIGIT_SELECT = 0x20,
	SIGNIFICANCE_START = 0x21,
	FIELD_SEPARATOR = 0x22,
	IMMEDIATE_SIGNIFICANCE = 0x23,
};

/* The condition codes of EBS. */
enum {
	EBS_SIGN_FOUND = CPU_CC1,
	EBS_LOW_NIBBLE = CPU_CC2,
	EBS_NONZERO_FOUND = CPU_CC3,
	EBS_SIGNIFICANT = CPU_CC4, /* after a sign: minus */
};

INLINE u32 get_remaining_count(const struct cpu *cpu, const struct cpu_op *op)
{
	return cpu->r[op->r | 1] >> FIRST_BYTE_SHIFT;
}

INLINE u32 get_destination_address(const struct cpu *cpu,
				   const struct cpu_op *op)
{
	return cpu->r[op->r | 1] & CPU_BYTE_ADDRESS_MASK;
}

INLINE u32 get_source_address(const struct cpu *cpu, const struct cpu_op *op)
{
	return (op->operand + (op->r ? cpu->r[op->r] : 0)) &
	       CPU_BYTE_ADDRESS_MASK;
}

INLINE void advance_destination(struct cpu *cpu, const struct cpu_op *op,
				u32 byte_count)
{
	u32 *control = &cpu->r[op->r | 1];

	*control = ((*control - (byte_count << FIRST_BYTE_SHIFT)) &
		    ~CPU_BYTE_ADDRESS_MASK) |
		   ((*control + byte_count) & CPU_BYTE_ADDRESS_MASK);
}

/*
 * With an odd R the source advances with the destination; with R 0 it is fixed.
 */
INLINE void advance_pointers(struct cpu *cpu, const struct cpu_op *op,
			     u32 byte_count)
{
	advance_destination(cpu, op, byte_count);
	if (op->r && op->r % 2 == 0)
		cpu->r[op->r] += byte_count;
}

/* Checks the source of MBS or CBS, which is a single byte if R is 0. */
INLINE bool can_read_source(const struct cpu *cpu, const struct cpu_op *op,
			    u32 count)
{
	return can_read_bytes(cpu, get_source_address(cpu, op),
			      op->r ? count : 1);
}

/* Returns the byte at @offset of @words. */
INLINE u8 *locate_byte(const u32 *words, u32 offset)
{
	return (u8 *)&words[offset / 4] + get_byte_lane(offset);
}

/* Returns the four bytes that start at byte @offset of @words. */
INLINE u32 get_unaligned_word(const u32 *words, u32 offset)
{
	if (offset % 4 == 0)
		return words[offset / 4];
	return get_doubleword(&words[offset / 4]) >> (32 - 8 * (offset % 4));
}

/* Returns the host address at which to store @count contiguous bytes' words. */
INLINE u32 *get_destination_words(struct cpu *cpu, u32 destination, u32 count)
{
	return get_mapped_destination(cpu, destination / 4,
				      (destination % 4 + count + 3) / 4);
}

/*
 * Copies @count contiguous bytes upward.  The bytes of a word are read together,
 * so @destination must not be 1 to 3 bytes above @source unless @count is 1.
 */
INLINE void copy_bytes(struct cpu *cpu, u32 destination, u32 source, u32 count)
{
	const u32 *from = get_mapped_source(cpu, source / 4);
	u32 *to = get_destination_words(cpu, destination, count);
	u32 from_offset = source % 4, to_offset = destination % 4;

	for (; count && to_offset % 4; count--)
		*locate_byte(to, to_offset++) =
			*locate_byte(from, from_offset++);
	for (u32 i = 0; i < count / 4; i++)
		to[to_offset / 4 + i] =
			get_unaligned_word(from + i, from_offset);
	for (u32 i = count & ~3u; i < count; i++)
		*locate_byte(to, to_offset + i) =
			*locate_byte(from, from_offset + i);
}

/* Sets @count contiguous bytes to @byte. */
INLINE void fill_bytes(struct cpu *cpu, u32 destination, u8 byte, u32 count)
{
	u32 *to = get_destination_words(cpu, destination, count);
	u32 offset = destination % 4, end = offset + count;

	while (offset < end && offset % 4)
		*locate_byte(to, offset++) = byte;
	while (offset < end && end % 4)
		*locate_byte(to, --end) = byte;
	hw_fill(&to[offset / 4], byte, end - offset);
}

/* Each operation returns the trap to raise, or 0. */
#define STRING_OPERATION static __attribute__((noinline)) enum cpu_trap

/* If the destination overlaps the source from above, the first bytes repeat. */
STRING_OPERATION move_string(struct cpu *cpu, const struct cpu_op *op)
{
	const u32 count = get_remaining_count(cpu, op);
	u32 destination = get_destination_address(cpu, op);
	u32 source = get_source_address(cpu, op);
	const u32 distance = (destination - source) & CPU_BYTE_ADDRESS_MASK;
	u8 first_byte;

	if (!count)
		return 0;
	if (!can_write_bytes(cpu, destination, count) ||
	    !can_read_source(cpu, op, count))
		return CPU_TRAP_NOT_ALLOWED;
	first_byte = get_byte(cpu, source);
	for (u32 remaining = count, length; remaining; remaining -= length) {
		length = get_contiguous_length(destination, remaining);
		if (!op->r || distance == 1) {
			fill_bytes(cpu, destination, first_byte, length);
		} else {
			length = get_contiguous_length(
				source, distance < 4 ? 1 : length);
			copy_bytes(cpu, destination, source, length);
		}
		source = (source + length) & CPU_BYTE_ADDRESS_MASK;
		destination = (destination + length) & CPU_BYTE_ADDRESS_MASK;
	}
	advance_pointers(cpu, op, count);
	return 0;
}

STRING_OPERATION compare_strings(struct cpu *cpu, const struct cpu_op *op)
{
	const u32 count = get_remaining_count(cpu, op);
	const u32 destination = get_destination_address(cpu, op);
	const u32 source = get_source_address(cpu, op);
	u32 matched_count = 0;
	u64 a = 0, b = 0;

	if (count && (!can_read_bytes(cpu, destination, count) ||
		      !can_read_source(cpu, op, count)))
		return CPU_TRAP_NOT_ALLOWED;
	while (matched_count < count && a == b) {
		const u32 length =
			hw_min(count - matched_count, FIELD_BYTES_MAX);

		a = op->r ? read_field(cpu, source + matched_count, length) :
			    repeat_byte(get_byte(cpu, source)) >>
				    (64 - 8 * length);
		b = read_field(cpu, destination + matched_count, length);
		matched_count += length;
	}
	if (a != b)
		matched_count -= FIELD_BYTES_MAX - __builtin_clzll(a ^ b) / 8;
	cpu->sign = (a > b) - (a < b);
	advance_pointers(cpu, op, matched_count);
	return 0;
}

/*
 * Returns the entry in @table for the byte at @byte_address, or -1 on a
 * protection violation.
 */
INLINE int lookup_table_entry(const struct cpu *cpu, u32 table,
			      u32 byte_address)
{
	u32 entry;

	if (!can_read_word(cpu, byte_to_word_address(byte_address)))
		return -1;
	entry = table + get_byte(cpu, byte_address);
	return can_read_word(cpu, byte_to_word_address(entry)) ?
		       get_byte(cpu, entry) :
		       -1;
}

STRING_OPERATION translate_string(struct cpu *cpu, const struct cpu_op *op)
{
	const u32 count = get_remaining_count(cpu, op),
		  destination = get_destination_address(cpu, op);
	const u32 table = get_source_address(cpu, op);
	u32 processed_count;

	for (processed_count = 0; processed_count < count; processed_count++) {
		int entry = lookup_table_entry(cpu, table,
					       destination + processed_count);

		if (entry < 0 ||
		    !can_write_word(cpu, byte_to_word_address(destination +
							      processed_count)))
			break;
		set_byte(cpu, destination + processed_count, entry);
	}
	advance_destination(cpu, op, processed_count);
	return processed_count < count ? CPU_TRAP_NOT_ALLOWED : 0;
}

STRING_OPERATION translate_and_test(struct cpu *cpu, const struct cpu_op *op)
{
	const u32 count = get_remaining_count(cpu, op),
		  destination = get_destination_address(cpu, op);
	const u32 table = get_source_address(cpu, op);
	const u32 mask = op->r ? cpu->r[op->r] >> FIRST_BYTE_SHIFT : UINT8_MAX;
	int entry = 0;
	u32 processed_count, matched_bits;

	for (processed_count = 0; processed_count < count; processed_count++) {
		entry = lookup_table_entry(cpu, table,
					   destination + processed_count);
		if (entry < 0 || entry & mask)
			break;
	}
	advance_destination(cpu, op, processed_count);
	if (entry < 0)
		return CPU_TRAP_NOT_ALLOWED;
	matched_bits = entry & mask;
	if (matched_bits && op->r)
		cpu->r[op->r] ^= (mask ^ matched_bits) << FIRST_BYTE_SHIFT;
	set_cc(cpu, (get_cc(cpu) & ~CPU_CC4) | (matched_bits ? CPU_CC4 : 0));
	return 0;
}

/* The state of EBS, apart from the registers that it is read from. */
struct edit_state {
	u32 cc, fill, source, destination;
	u32 mark;
	bool has_mark;
};

/* Advances past a digit of @packed, and past a sign that follows it. */
INLINE void advance_digit(struct edit_state *edit, u32 packed)
{
	if (edit->cc & EBS_LOW_NIBBLE) {
		edit->source++;
		edit->cc &= ~EBS_LOW_NIBBLE;
	} else if (is_digit_code(packed % 16)) {
		edit->cc |= EBS_LOW_NIBBLE;
	} else {
		edit->source++;
		edit->cc = (edit->cc & ~EBS_SIGNIFICANT) | EBS_SIGN_FOUND |
			   (is_minus_code(packed % 16) ? EBS_SIGNIFICANT : 0);
	}
}

/* Replaces the pattern @byte with the next digit or the fill character. */
INLINE enum cpu_trap edit_digit(const struct cpu *cpu, struct edit_state *edit,
				u8 *byte)
{
	const u32 pattern = *byte;
	const bool was_significant = edit->cc & EBS_SIGNIFICANT;
	u32 packed, digit;
	bool starts_significance;

	if (!can_read_word(cpu, byte_to_word_address(edit->source)))
		return CPU_TRAP_NOT_ALLOWED;
	packed = get_byte(cpu, edit->source);
	digit = edit->cc & EBS_LOW_NIBBLE ? packed % 16 : packed / 16;
	if (!is_digit_code(digit))
		return CPU_TRAP_DECIMAL;
	starts_significance = pattern == IMMEDIATE_SIGNIFICANCE ||
			      (digit && !was_significant);
	*byte = starts_significance || was_significant ? DECIMAL_ZONE | digit :
							 edit->fill;
	if (starts_significance ||
	    (pattern == SIGNIFICANCE_START && !was_significant)) {
		edit->mark = edit->destination + !starts_significance;
		edit->has_mark = true;
		edit->cc |= EBS_SIGNIFICANT;
	}
	if (digit)
		edit->cc |= EBS_NONZERO_FOUND;
	advance_digit(edit, packed);
	return 0;
}

INLINE enum cpu_trap edit_byte(const struct cpu *cpu, struct edit_state *edit,
			       u8 *byte)
{
	if (*byte == FIELD_SEPARATOR) {
		*byte = edit->fill;
		edit->cc &= EBS_LOW_NIBBLE;
	} else if (*byte >= DIGIT_SELECT && *byte <= IMMEDIATE_SIGNIFICANCE) {
		return edit_digit(cpu, edit, byte);
	} else if (!(edit->cc & EBS_SIGNIFICANT)) {
		*byte = edit->cc & EBS_SIGN_FOUND ? BLANK : edit->fill;
	}
	return 0;
}

/* Edits @count contiguous, writable bytes, and then updates the registers. */
INLINE enum cpu_trap edit_bytes(struct cpu *cpu, const struct cpu_op *op,
				u32 count)
{
	const u32 source = get_source_address(cpu, op);
	const u32 destination = get_destination_address(cpu, op);
	u32 *words = get_destination_words(cpu, destination, count);
	struct edit_state edit = { .cc = get_cc(cpu),
				   .fill = cpu->r[op->r] >> FIRST_BYTE_SHIFT,
				   .source = source,
				   .destination = destination };
	enum cpu_trap trap = 0;

	for (u32 i = 0; i < count && !trap; i++) {
		trap = edit_byte(cpu, &edit,
				 locate_byte(words, destination % 4 + i));
		edit.destination += !trap;
	}
	if (edit.has_mark)
		cpu->r[MARK_REGISTER] = edit.mark;
	cpu->r[op->r] += edit.source - source;
	advance_destination(cpu, op, edit.destination - destination);
	set_cc(cpu, edit.cc);
	return trap;
}

/*
 * Returns how many of @count bytes can be edited before the registers must be
 * updated: only one if the edit may read or change them as it goes.
 */
INLINE u32 get_edit_length(const struct cpu *cpu, const struct cpu_op *op,
			   u32 count)
{
	const u32 source = get_source_address(cpu, op);
	const u32 destination = get_destination_address(cpu, op);
	const bool changes_fill = (cpu->r[op->r] ^ (cpu->r[op->r] + count)) >>
				  FIRST_BYTE_SHIFT;

	if (!op->r || op->r % 2 || changes_fill || destination < REGISTER_BYTES)
		return 1;
	if (source >= REGISTER_BYTES)
		return get_contiguous_length(destination,
					     hw_min(count, CPU_BYTES - source));
	/* The source is often the decimal accumulator, above R and the mark. */
	return source / 4 > op->r + 1u ?
		       get_contiguous_length(destination, count) :
		       1;
}

/* The count is read once, so an edit ends even if it overwrites its registers. */
STRING_OPERATION edit_string(struct cpu *cpu, const struct cpu_op *op)
{
	enum cpu_trap trap = 0;

	for (u32 count = get_remaining_count(cpu, op), length; count && !trap;
	     count -= length) {
		if (!can_write_word(cpu, get_destination_address(cpu, op) / 4))
			return CPU_TRAP_NOT_ALLOWED;
		length = get_edit_length(cpu, op, count);
		trap = edit_bytes(cpu, op, length);
	}
	return trap;
}

INLINE void finish_string_instruction(struct cpu *cpu, const struct cpu_op *op,
				      enum cpu_trap trap)
{
	if (trap == CPU_TRAP_NOT_ALLOWED)
		MUSTTAIL return cpu_raise_violation(cpu, op);
	if (trap)
		MUSTTAIL return cpu_raise_trap(cpu, op, trap, 0);
	MUSTTAIL return dispatch_next(cpu, op);
}

#define STRING_INSTRUCTION(name, operation)                                    \
	static void do_##name(struct cpu *cpu, const struct cpu_op *op)        \
	{                                                                      \
		MUSTTAIL return finish_string_instruction(cpu, op,             \
							  operation(cpu, op)); \
	}                                                                      \
	const struct cpu_instruction cpu_instruction_##name = { { do_##name }, \
								nullptr }

STRING_INSTRUCTION(MBS, move_string);
STRING_INSTRUCTION(CBS, compare_strings);
STRING_INSTRUCTION(TBS, translate_string);
STRING_INSTRUCTION(TTBS, translate_and_test);
STRING_INSTRUCTION(EBS, edit_string);
