/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Accesses a field of 1 to FIELD_BYTES_MAX bytes, at any byte address, as one
 * big-endian number and a word at a time.
 */
#ifndef UTS_HW_CPU_FIELD_H
#define UTS_HW_CPU_FIELD_H

#include "hw/cpu/op.h"

constexpr u32 FIELD_BYTES_MAX = 8;

/* Returns a field of FIELD_BYTES_MAX copies of @byte. */
INLINE u64 repeat_byte(u8 byte)
{
	return UINT64_MAX / UINT8_MAX * byte;
}

/* Returns true if any field at @byte_address lies in one frame. */
INLINE bool is_in_one_frame(u32 byte_address)
{
	const u32 address = byte_to_word_address(byte_address);

	return likely(address >= CPU_REGISTER_COUNT &&
		      get_page_offset(address) < CPU_PAGE_WORDS - 2);
}

/* Returns word @index of those that hold the readable field at @byte_address. */
INLINE u32 get_field_word(const struct cpu *cpu, u32 byte_address, u32 index)
{
	const u32 address = byte_to_word_address(byte_address);

	if (is_in_one_frame(byte_address))
		return cpu->readable[get_page_number(address)]
			->word[get_page_offset(address) + index];
	return get_word(cpu, wrap_address(address + index));
}

/* Returns the @length bytes at @byte_address, which must be readable. */
INLINE u64 read_field(const struct cpu *cpu, u32 byte_address, u32 length)
{
	const u32 skipped_bits = 8 * (byte_address % 4);
	const u32 end_bit = skipped_bits + 8 * length;
	u64 value = (u64)get_field_word(cpu, byte_address, 0) << 32;

	if (end_bit > 32)
		value |= get_field_word(cpu, byte_address, 1);
	value <<= skipped_bits;
	if (end_bit > 64)
		value |= get_field_word(cpu, byte_address, 2) >>
			 (32 - skipped_bits);
	return value >> (64 - 8 * length);
}

/* Stores the bits of @value that are set in @mask in *@word. */
INLINE void merge_word(u32 *word, u32 value, u32 mask)
{
	*word = (*word & ~mask) | (value & mask);
}

/* Is write_field() for any address, even that of a decoded instruction. */
void cpu_write_field_bytes(struct cpu *cpu, u32 byte_address, u32 length,
			   u64 value);

/* Stores the low @length bytes of @value at the writable @byte_address. */
INLINE void write_field(struct cpu *cpu, u32 byte_address, u32 length,
			u64 value)
{
	const struct split_address split =
		split_address(byte_to_word_address(byte_address));
	const u32 skipped_bits = 8 * (byte_address % 4);
	const u32 end_bit = skipped_bits + 8 * length;
	const u64 mask = UINT64_MAX << (64 - 8 * length);
	struct cpu_frame *frame = cpu->writable[split.page];
	u32 *words;

	if (!is_in_one_frame(byte_address) ||
	    unlikely(frame->decoded[split.page_offset] |
		     frame->decoded[split.page_offset + (end_bit > 32)] |
		     frame->decoded[split.page_offset + (end_bit - 1) / 32]))
		return cpu_write_field_bytes(cpu, byte_address, length, value);
	words = &frame->word[split.page_offset];
	value <<= 64 - 8 * length;
	merge_word(&words[0], value >> skipped_bits >> 32,
		   mask >> skipped_bits >> 32);
	if (end_bit > 32)
		merge_word(&words[1], value >> skipped_bits,
			   mask >> skipped_bits);
	if (end_bit > 64)
		merge_word(&words[2], value << (32 - skipped_bits),
			   mask << (32 - skipped_bits));
}

#endif
