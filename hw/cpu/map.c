// SPDX-License-Identifier: GPL-2.0-only
/* Implements the memory map, and the monitor's access to user memory. */
#include <assert.h>
#include <endian.h>
#include <errno.h>

#include "hw/cpu/field.h"

void cpu_map_page(struct cpu *cpu, u32 page, struct cpu_frame *frame,
		  enum cpu_access access)
{
	const bool executable = frame && access <= CPU_ACCESS_EXECUTE;

	assert(page < CPU_PAGE_COUNT);
	cpu->translation_epoch = 0;
	cpu->frame[page] = frame;
	cpu->readable[page] = access <= CPU_ACCESS_READ ? frame : nullptr;
	cpu->writable[page] = access == CPU_ACCESS_ALL ? frame : nullptr;
	if (page)
		cpu->runnable[page] = executable ? frame : nullptr;
	else
		cpu->page_0_executable = executable;
}

/* Copies @count bytes to @bytes, starting at byte @offset of @words. */
static void unpack_bytes(const u32 *words, u32 offset, u8 *bytes, u32 count)
{
	const u32 end = offset + count;

	for (; offset < end && offset % 4; offset++)
		*bytes++ = ((const u8 *)words)[get_byte_lane(offset)];
	for (; offset + 4 <= end; offset += 4, bytes += 4) {
		u32 word = htobe32(words[offset / 4]);

		hw_copy(bytes, &word, 4);
	}
	for (; offset < end; offset++)
		*bytes++ =
			((const u8 *)&words[offset / 4])[get_byte_lane(offset)];
}

static void pack_bytes(u32 *words, u32 offset, const u8 *bytes, u32 count)
{
	const u32 end = offset + count;

	for (; offset < end && offset % 4; offset++)
		((u8 *)words)[get_byte_lane(offset)] = *bytes++;
	for (; offset + 4 <= end; offset += 4, bytes += 4) {
		u32 word;

		hw_copy(&word, bytes, 4);
		words[offset / 4] = be32toh(word);
	}
	for (; offset < end; offset++)
		((u8 *)&words[offset / 4])[get_byte_lane(offset)] = *bytes++;
}

static void copy_from_user(const struct cpu *cpu, u32 byte_address, u8 *bytes,
			   u32 count)
{
	for (u32 copied_count = 0, chunk_size; copied_count < count;
	     copied_count += chunk_size) {
		u32 offset = (byte_address + copied_count) &
			     CPU_BYTE_ADDRESS_MASK;

		chunk_size =
			get_contiguous_length(offset, count - copied_count);
		unpack_bytes(get_mapped_source(cpu, offset / 4), offset % 4,
			     bytes + copied_count, chunk_size);
	}
}

static void copy_to_user(struct cpu *cpu, u32 byte_address, const u8 *bytes,
			 u32 count)
{
	for (u32 copied_count = 0, chunk_size; copied_count < count;
	     copied_count += chunk_size) {
		u32 offset = (byte_address + copied_count) &
			     CPU_BYTE_ADDRESS_MASK;

		chunk_size =
			get_contiguous_length(offset, count - copied_count);
		pack_bytes(get_mapped_destination(
				   cpu, offset / 4,
				   (offset % 4 + chunk_size + 3) / 4),
			   offset % 4, bytes + copied_count, chunk_size);
	}
}

void cpu_write_field_bytes(struct cpu *cpu, u32 byte_address, u32 length,
			   u64 value)
{
	for (; length--; value >>= 8)
		set_byte(cpu, byte_address + length, value);
}

/* Returns true if @frames has a frame for every page of the byte range. */
static bool is_range_mapped(struct cpu_frame *const *frames, u64 byte_address,
			    u64 count)
{
	if (byte_address > CPU_BYTES || count > CPU_BYTES - byte_address)
		return !count;
	for (u32 offset = byte_address, end = offset + count; offset < end;
	     offset += get_contiguous_length(offset, end - offset))
		if (offset >= REGISTER_BYTES &&
		    !frames[offset / CPU_PAGE_BYTES])
			return false;
	return true;
}

bool cpu_can_read(const struct cpu *cpu, enum cpu_access_mode access_mode,
		  u32 byte_address, size_t count)
{
	return is_range_mapped(access_mode == CPU_AS_USER ? cpu->readable :
							    cpu->frame,
			       byte_address, count);
}

bool cpu_can_write(const struct cpu *cpu, enum cpu_access_mode access_mode,
		   u32 byte_address, size_t count)
{
	return is_range_mapped(access_mode == CPU_AS_USER ? cpu->writable :
							    cpu->frame,
			       byte_address, count);
}

int cpu_read_bytes(const struct cpu *cpu, enum cpu_access_mode access_mode,
		   u32 byte_address, void *bytes, size_t count)
{
	if (!cpu_can_read(cpu, access_mode, byte_address, count))
		return -EFAULT;
	copy_from_user(cpu, byte_address, bytes, count);
	return 0;
}

int cpu_write_bytes(struct cpu *cpu, enum cpu_access_mode access_mode,
		    u32 byte_address, const void *bytes, size_t count)
{
	if (!cpu_can_write(cpu, access_mode, byte_address, count))
		return -EFAULT;
	copy_to_user(cpu, byte_address, bytes, count);
	return 0;
}

int cpu_read_byte(const struct cpu *cpu, enum cpu_access_mode access_mode,
		  u32 byte_address, u8 *byte)
{
	return cpu_read_bytes(cpu, access_mode, byte_address, byte, 1);
}

/*
 * Converts words to bytes, saturating so that a value beyond memory does not
 * wrap around.
 */
static u32 words_to_bytes(u64 word_count)
{
	return 4 * hw_min(word_count, CPU_WORDS + 1);
}

int cpu_read_words(const struct cpu *cpu, enum cpu_access_mode access_mode,
		   u32 address, u32 *words, size_t count)
{
	if (!cpu_can_read(cpu, access_mode, words_to_bytes(address),
			  words_to_bytes(count)))
		return -EFAULT;
	for (u32 i = 0; i < count; i++)
		words[i] = *get_mapped_source(cpu, address + i);
	return 0;
}

int cpu_write_words(struct cpu *cpu, enum cpu_access_mode access_mode,
		    u32 address, const u32 *words, size_t count)
{
	if (!cpu_can_write(cpu, access_mode, words_to_bytes(address),
			   words_to_bytes(count)))
		return -EFAULT;
	for (u32 i = 0; i < count; i++)
		*get_mapped_destination(cpu, address + i, 1) = words[i];
	return 0;
}

int cpu_read_word(const struct cpu *cpu, enum cpu_access_mode access_mode,
		  u32 address, u32 *word)
{
	return cpu_read_words(cpu, access_mode, address, word, 1);
}

int cpu_write_word(struct cpu *cpu, enum cpu_access_mode access_mode,
		   u32 address, u32 word)
{
	return cpu_write_words(cpu, access_mode, address, &word, 1);
}
