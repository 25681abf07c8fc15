/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Translates user addresses to host addresses.  The fast paths are inline, and
 * map.c has the rest.  Word addresses passed here are below CPU_WORDS, and byte
 * addresses wrap around.
 */
#ifndef UTS_HW_CPU_MEMORY_H
#define UTS_HW_CPU_MEMORY_H

#include "hw/cpu/translation.h"

#define INLINE static inline __attribute__((always_inline))
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

#define REGISTER_BYTES (4 * CPU_REGISTER_COUNT)
#define HOST_IS_LITTLE_ENDIAN (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__)

/* These types may alias u32 words. */
typedef u16 __attribute__((may_alias)) aliased_u16;
typedef u64 __attribute__((may_alias, aligned(4))) aliased_u64;

/* A word address, split into its page number and page offset. */
struct split_address {
	u32 page, page_offset;
	bool is_register;
};

/* Handles an op that is not decoded yet: decodes its word, and runs it. */
void cpu_decode_and_run(struct cpu *cpu, const struct cpu_op *op);

/* Returns the page that contains the word @address. */
INLINE u32 get_page_number(u32 address)
{
	return address >> CPU_PAGE_SHIFT;
}

/* Returns the offset of the word @address within its page. */
INLINE u32 get_page_offset(u32 address)
{
	return address % CPU_PAGE_WORDS;
}

/* Returns @address modulo the size of the address space. */
INLINE u32 wrap_address(u32 address)
{
	return address & CPU_ADDRESS_MASK;
}

/* Returns the address of the word that contains @byte_address. */
INLINE u32 byte_to_word_address(u32 byte_address)
{
	return wrap_address(byte_address / 4);
}

/* Splits the word @address into its page number and page offset. */
INLINE struct split_address split_address(u32 address)
{
	return (struct split_address){ get_page_number(address),
				       get_page_offset(address),
				       address < CPU_REGISTER_COUNT };
}

/*
 * Returns the host index of big-endian part @index in a word of @part_count
 * parts.
 */
INLINE u32 get_lane(u32 index, u32 part_count)
{
	return (HOST_IS_LITTLE_ENDIAN ? ~index : index) % part_count;
}

/* Returns the host index, within its word, of the byte at address @index. */
INLINE u32 get_byte_lane(u32 index)
{
	return get_lane(index, 4);
}

/* Converts between a u64 and two host words with the high word first. */
INLINE u64 swap_host_words(u64 value)
{
	return HOST_IS_LITTLE_ENDIAN ? value << 32 | value >> 32 : value;
}

/* Returns the doubleword stored in @words, high word first. */
INLINE u64 get_doubleword(const u32 *words)
{
	return swap_host_words(*(const aliased_u64 *)words);
}

/* Stores @value in @words, high word first. */
INLINE void set_doubleword(u32 *words, u64 value)
{
	*(aliased_u64 *)words = swap_host_words(value);
}

/* Returns true if the user may read the word at @split. */
INLINE bool is_readable(const struct cpu *cpu, struct split_address split)
{
	return split.is_register || cpu->readable[split.page];
}

/* Returns true if the user may write the word at @split. */
INLINE bool is_writable(const struct cpu *cpu, struct split_address split)
{
	return split.is_register || cpu->writable[split.page];
}

/* Returns true if the user may execute the word at @split. */
INLINE bool is_executable(const struct cpu *cpu, struct split_address split)
{
	return likely(cpu->runnable[split.page]) || split.is_register ||
	       (!split.page && cpu->page_0_executable);
}

/* Returns true if the user may read the word at @address. */
INLINE bool can_read_word(const struct cpu *cpu, u32 address)
{
	return is_readable(cpu, split_address(address));
}

/* Returns true if the user may write the word at @address. */
INLINE bool can_write_word(const struct cpu *cpu, u32 address)
{
	return is_writable(cpu, split_address(address));
}

/* Returns true if the user may read @count bytes, 1 to CPU_PAGE_BYTES. */
INLINE bool can_read_bytes(const struct cpu *cpu, u32 byte_address, u32 count)
{
	return can_read_word(cpu, byte_to_word_address(byte_address)) &&
	       can_read_word(cpu,
			     byte_to_word_address(byte_address + count - 1));
}

/* Returns true if the user may write @count bytes, 1 to CPU_PAGE_BYTES. */
INLINE bool can_write_bytes(const struct cpu *cpu, u32 byte_address, u32 count)
{
	return can_write_word(cpu, byte_to_word_address(byte_address)) &&
	       can_write_word(cpu,
			      byte_to_word_address(byte_address + count - 1));
}

/*
 * Invalidates the op of a word that is about to change.  Only the handler is
 * replaced, so an instruction that overwrites itself can still read its fields.
 */
INLINE void invalidate_op(struct cpu_frame *frame, u32 page_offset)
{
	if (unlikely(frame->decoded[page_offset])) {
		frame->decoded[page_offset] = false;
		frame->code[page_offset].run = cpu_decode_and_run;
		invalidate_translation(frame->translation, page_offset);
	}
}

/* Returns a host pointer to the word at @split, which must be readable. */
INLINE const u32 *get_read_pointer(const struct cpu *cpu,
				   struct split_address split)
{
	if (unlikely(split.is_register))
		return &cpu->r[split.page_offset];
	return &cpu->readable[split.page]->word[split.page_offset];
}

/*
 * Returns the host address at which to store @word_count words (1, or 2 at an
 * even address) at the writable @split, and invalidates their ops.
 */
INLINE u32 *get_write_pointer(struct cpu *cpu, struct split_address split,
			      u32 word_count)
{
	struct cpu_frame *frame = cpu->writable[split.page];

	if (unlikely(split.is_register))
		return &cpu->r[split.page_offset];
	if (unlikely(
		    word_count == 1 ?
			    frame->decoded[split.page_offset] :
			    *(aliased_u16 *)&frame->decoded[split.page_offset]))
		for (u32 i = 0; i < word_count; i++)
			invalidate_op(frame, split.page_offset + i);
	return &frame->word[split.page_offset];
}

/* Returns the word at @address, which must be readable. */
INLINE u32 get_word(const struct cpu *cpu, u32 address)
{
	return *get_read_pointer(cpu, split_address(address));
}

/* Stores @word at @address, which must be writable. */
INLINE void set_word(struct cpu *cpu, u32 address, u32 word)
{
	*get_write_pointer(cpu, split_address(address), 1) = word;
}

/* Returns the byte at @byte_address, which must be readable. */
INLINE u8 get_byte(const struct cpu *cpu, u32 byte_address)
{
	const u32 *word = get_read_pointer(
		cpu, split_address(byte_to_word_address(byte_address)));

	return ((const u8 *)word)[get_byte_lane(byte_address)];
}

/* Stores @byte at @byte_address, which must be writable. */
INLINE void set_byte(struct cpu *cpu, u32 byte_address, u8 byte)
{
	u32 *word = get_write_pointer(
		cpu, split_address(byte_to_word_address(byte_address)), 1);

	((u8 *)word)[get_byte_lane(byte_address)] = byte;
}

/* Returns how many of @count bytes lie in one page, or in the registers. */
INLINE u32 get_contiguous_length(u32 byte_address, u32 count)
{
	if (byte_address < REGISTER_BYTES)
		return hw_min(count, REGISTER_BYTES - byte_address);
	return hw_min(count, CPU_PAGE_BYTES - byte_address % CPU_PAGE_BYTES);
}

/* Returns the host address of the word at @address, which must be mapped. */
INLINE const u32 *get_mapped_source(const struct cpu *cpu, u32 address)
{
	if (address < CPU_REGISTER_COUNT)
		return &cpu->r[address];
	return &cpu->frame[get_page_number(address)]
			->word[get_page_offset(address)];
}

/*
 * Returns the host address at which to store @word_count contiguous words, and
 * invalidates the ops decoded from them.
 */
INLINE u32 *get_mapped_destination(struct cpu *cpu, u32 address, u32 word_count)
{
	struct cpu_frame *frame = cpu->frame[get_page_number(address)];

	if (address < CPU_REGISTER_COUNT)
		return &cpu->r[address];
	for (u32 i = 0; frame->code && i < word_count; i++)
		invalidate_op(frame, get_page_offset(address) + i);
	return &frame->word[get_page_offset(address)];
}

#endif
