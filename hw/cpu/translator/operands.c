// SPDX-License-Identifier: GPL-2.0-only
/*
 * Translates the access to registers and memory.  Between two entries, host
 * registers hold the values stored in Sigma registers and the frames that have
 * passed their access checks.  The cache is write-through, so that no exit has
 * anything to write back.
 */
#include "hw/cpu/translator/region.h"

/* A cache key is one of these plus the number of a register or of a page. */
enum cache_key_kind {
	KEY_REGISTER = 1 * CPU_PAGE_COUNT,
	KEY_PAIR = 2 * CPU_PAGE_COUNT,
	KEY_READABLE = 3 * CPU_PAGE_COUNT,
	KEY_WRITABLE = 4 * CPU_PAGE_COUNT,
};

constexpr enum x86_register NOT_CACHED = RSP;

/* Stencils and handlers preserve these. */
static const enum x86_register slot_registers[CACHE_SLOT_COUNT] = { RBX, R12,
								    R13, R14,
								    R15 };

/* Registers and frames are then addressed alike. */
static_assert(offsetof(struct cpu, r) == 0);
static_assert(offsetof(struct cpu_frame, word) == 0);

static enum x86_register find_cached(struct region *region, u32 key)
{
	for (u32 i = 0; i < CACHE_SLOT_COUNT; i++) {
		if (region->slots[i].key == key) {
			region->slots[i].last_use = ++region->use_count;
			return slot_registers[i];
		}
	}
	return NOT_CACHED;
}

/* Assigns the least recently used slot to @key, which is not cached. */
static enum x86_register allocate_slot(struct region *region, u32 key)
{
	u32 oldest = 0;

	for (u32 i = 1; i < CACHE_SLOT_COUNT; i++)
		if (region->slots[i].last_use < region->slots[oldest].last_use)
			oldest = i;
	region->slots[oldest] = (struct cache_slot){ key, ++region->use_count };
	return slot_registers[oldest];
}

static void forget_keys(struct region *region, u32 first_key, u32 count)
{
	for (u32 i = 0; i < CACHE_SLOT_COUNT; i++)
		if (region->slots[i].key - first_key < count)
			region->slots[i] = (struct cache_slot){};
	if (region->result_key - first_key < count)
		region->result_key = 0;
}

/* Forgets @count registers, 1 or an aligned 2, that start at @r. */
static void forget_registers(struct region *region, u32 r, u32 count)
{
	forget_keys(region, KEY_REGISTER + r, count);
	forget_keys(region, KEY_PAIR + (r & ~1u), 1);
}

void region_clear_cache(struct region *region)
{
	forget_keys(region, 0, UINT32_MAX);
}

void region_forget_registers(struct region *region)
{
	forget_keys(region, KEY_REGISTER, KEY_READABLE - KEY_REGISTER);
}

struct x86_address region_locate_register(u32 r)
{
	return x86_make_address(HOST_CPU, sizeof(u32) * r);
}

/* Returns a host register that holds @r: its slot's, or else @scratch. */
static enum x86_register get_register(struct region *region, u32 r,
				      enum x86_register scratch)
{
	const enum x86_register cached = find_cached(region, KEY_REGISTER + r);

	if (cached != NOT_CACHED)
		return cached;
	x86_emit_memory(&region->code, X86_LOAD, scratch,
			region_locate_register(r));
	return scratch;
}

void region_load_register(struct region *region, enum x86_register target,
			  u32 r)
{
	enum x86_register source;

	if (target == HOST_R && region->result_key == KEY_REGISTER + r &&
	    region->result_offset + 1 == region->page_offset)
		return;
	source = get_register(region, r, target);
	if (source != target)
		x86_emit_register(&region->code, X86_LOAD, target, source);
}

void region_store_register(struct region *region, u32 r,
			   enum x86_register source)
{
	forget_registers(region, r, 1);
	x86_emit_memory(&region->code, X86_STORE, source,
			region_locate_register(r));
	x86_emit_register(&region->code, X86_LOAD,
			  allocate_slot(region, KEY_REGISTER + r), source);
	if (source == HOST_R) {
		region->result_key = KEY_REGISTER + r;
		region->result_offset = region->page_offset;
	}
}

/* One load of both words would stall if they were stored separately. */
void region_load_pair(struct region *region, enum x86_register target, u32 r)
{
	const enum x86_register cached = find_cached(region, KEY_PAIR + r);
	struct x86_code *code = &region->code;

	if (cached != NOT_CACHED)
		return x86_emit_register(code, X86_LOAD | X86_64_BITS, target,
					 cached);
	region_load_register(region, target, r);
	x86_emit_shift(code, X86_SHIFT_LEFT, target, 32);
	x86_emit_register(code, X86_OR | X86_64_BITS, target,
			  get_register(region, r + 1, RAX));
}

void region_store_pair(struct region *region, u32 r, enum x86_register source)
{
	struct x86_code *code = &region->code;

	forget_registers(region, r, 2);
	x86_emit_register(code, X86_LOAD | X86_64_BITS,
			  allocate_slot(region, KEY_PAIR + r), source);
	x86_emit_shift(code, X86_ROTATE, source, 32);
	x86_emit_memory(code, X86_STORE | X86_64_BITS, source,
			region_locate_register(r));
}

static enum address_unit get_unit(u32 word)
{
	return (enum address_unit)cpu_get_operand_type(cpu_get_opcode(word));
}

/* Returns the logarithm of the number of addresses in a word. */
static u32 get_part_shift(enum address_unit unit)
{
	return unit < UNIT_WORD ? UNIT_WORD - unit : 0;
}

/* Returns the word address of the operand of @word, which is not indexed. */
static u32 get_direct_address(u32 word, enum address_unit unit)
{
	return wrap_address(unit == UNIT_DOUBLEWORD ? word & ~1u : word);
}

static s32 get_map_offset(bool is_write)
{
	return is_write ? offsetof(struct cpu, writable) :
			  offsetof(struct cpu, readable);
}

static void exit_if_null(struct region *region, enum x86_register frame)
{
	x86_emit_register(&region->code, X86_TEST | X86_64_BITS, frame, frame);
	region_exit_if(region, X86_ZERO);
}

/* Returns a host register that holds the frame of @page, after a check. */
static enum x86_register get_frame(struct region *region, u32 page,
				   bool is_write)
{
	const u32 key = (is_write ? KEY_WRITABLE : KEY_READABLE) + page;
	enum x86_register frame = find_cached(region, KEY_WRITABLE + page);

	if (frame == NOT_CACHED)
		frame = find_cached(region, key);
	if (frame != NOT_CACHED)
		return frame;
	frame = allocate_slot(region, key);
	x86_emit_memory(&region->code, X86_LOAD | X86_64_BITS, frame,
			x86_make_address(HOST_CPU,
					 get_map_offset(is_write) +
						 page * sizeof(void *)));
	exit_if_null(region, frame);
	return frame;
}

/* @word_flag addresses a frame, plus the page offset of the operand. */
static void exit_if_decoded(struct region *region, enum address_unit unit,
			    struct x86_address word_flag)
{
	word_flag.displacement += offsetof(struct cpu_frame, decoded);
	x86_emit_memory(&region->code,
			unit == UNIT_DOUBLEWORD ?
				X86_ARITHMETIC_SHORT | X86_16_BITS :
				X86_ARITHMETIC_BYTE,
			X86_COMPARE, word_flag);
	x86_emit_immediate(&region->code, 0, 1);
	region_exit_if(region, X86_NOT_ZERO);
}

/* Returns the host address of the first @unit of the word at @address. */
static struct x86_address locate_direct(struct region *region, u32 address,
					enum address_unit unit, bool is_write)
{
	const struct split_address split = split_address(address);
	const u32 lane = unit < UNIT_WORD ? sizeof(u32) - (1 << unit) : 0;
	const enum x86_register base =
		split.is_register ? HOST_CPU :
				    get_frame(region, split.page, is_write);

	if (is_write && !split.is_register)
		exit_if_decoded(region, unit,
				x86_make_address(base, split.page_offset));
	return x86_make_address(base, sizeof(u32) * split.page_offset + lane);
}

static void load_word(struct region *region, enum x86_register target,
		      u32 address)
{
	if (address < CPU_REGISTER_COUNT)
		region_load_register(region, target, address);
	else
		x86_emit_memory(&region->code, X86_LOAD, target,
				locate_direct(region, address, UNIT_WORD,
					      false));
}

void region_compute_address(struct region *region, u32 word,
			    enum address_unit unit)
{
	const u32 x = cpu_get_x_field(word), shift = get_part_shift(unit);
	const bool is_double = unit == UNIT_DOUBLEWORD;
	const enum x86_register index = x ? get_register(region, x, RAX) : RSP;
	struct x86_code *code = &region->code;
	struct x86_address sum = { index, is_double ? index : RSP, 0,
				   wrap_address(word) << shift };

	if (word & CPU_INDIRECT) {
		/* This cannot evict the index, whose slot was used last. */
		load_word(region, RCX, wrap_address(word));
		if (shift)
			x86_emit_shift(code, X86_SHIFT_LEFT, RCX, shift);
		sum = (struct x86_address){ RCX, index, is_double, 0 };
	}
	if (x)
		x86_emit_memory(code, X86_LEA, RCX, sum);
}

void region_look_up_page(struct region *region, u32 shift, s32 table_offset)
{
	struct x86_code *code = &region->code;

	static_assert(CPU_PAGE_COUNT == UINT8_MAX + 1);
	x86_emit_register(code, X86_LOAD, RAX, RCX);
	x86_emit_shift(code, X86_SHIFT_RIGHT, RAX, CPU_PAGE_SHIFT + shift);
	x86_emit_register(code, X86_LOAD_UNSIGNED_BYTE, RAX, RAX);
	x86_emit_memory(code, X86_LOAD | X86_64_BITS, RAX,
			(struct x86_address){ HOST_CPU, RAX, 3, table_offset });
}

/*
 * Returns true if the computed address of @word is likely enough to be that of
 * a register.  Otherwise that case is left to the interpreter.
 */
static bool may_address_register(u32 word)
{
	return word & CPU_INDIRECT || wrap_address(word) < CPU_REGISTER_COUNT;
}

/* Sets the condition X86_ZERO if the address in RCX is that of a register. */
static void test_for_register(struct x86_code *code, u32 shift)
{
	x86_emit_register(code, X86_UNARY, X86_UNARY_TEST, RCX);
	x86_emit_immediate(code, (CPU_WORDS - CPU_REGISTER_COUNT) << shift, 4);
}

/* Reduces the address in RCX to its offset in the page. */
static void mask_page_offset(struct x86_code *code, enum address_unit unit)
{
	x86_emit_arithmetic(code, X86_AND, RCX,
			    (CPU_PAGE_WORDS << get_part_shift(unit)) - 1 -
				    (unit == UNIT_DOUBLEWORD));
}

/* Splits the address in RCX into a readable base in RAX and an offset. */
static void split_for_reading(struct region *region, u32 word,
			      enum address_unit unit)
{
	struct x86_code *code = &region->code;

	region_look_up_page(region, get_part_shift(unit),
			    get_map_offset(false));
	test_for_register(code, get_part_shift(unit));
	if (may_address_register(word))
		x86_emit_register(code, X86_LOAD_IF_ZERO | X86_64_BITS, RAX,
				  HOST_CPU);
	else
		region_exit_if(region, X86_ZERO);
	exit_if_null(region, RAX);
	mask_page_offset(code, unit);
}

/* Splits the address in RCX into a writable base in RAX and an offset. */
static void split_for_writing(struct region *region, u32 word,
			      enum address_unit unit)
{
	const u32 shift = get_part_shift(unit);
	struct x86_code *code = &region->code;
	u32 skip_end = 0;

	test_for_register(code, shift);
	if (may_address_register(word)) {
		x86_emit_register(code, X86_LOAD | X86_64_BITS, RAX, HOST_CPU);
		x86_emit_jump(code, X86_ZERO);
		skip_end = code->size;
	} else {
		region_exit_if(region, X86_ZERO);
	}
	region_look_up_page(region, shift, get_map_offset(true));
	exit_if_null(region, RAX);
	x86_emit_register(code, X86_LOAD, R9, RCX);
	if (shift)
		x86_emit_shift(code, X86_SHIFT_RIGHT, R9, shift);
	x86_emit_arithmetic(code, X86_AND, R9,
			    CPU_PAGE_WORDS - 1 - (unit == UNIT_DOUBLEWORD));
	exit_if_decoded(region, unit, (struct x86_address){ RAX, R9, 0, 0 });
	if (skip_end)
		x86_set_target(code, skip_end, code->size);
	mask_page_offset(code, unit);
}

static struct x86_address locate_computed(struct region *region, u32 word,
					  enum address_unit unit, bool is_write)
{
	const u32 shift = get_part_shift(unit);

	region_compute_address(region, word, unit);
	if (is_write)
		split_for_writing(region, word, unit);
	else
		split_for_reading(region, word, unit);
	/* The parts of a word are in reverse order on the host. */
	if (shift)
		x86_emit_arithmetic(&region->code, X86_XOR, RCX,
				    (1 << shift) - 1);
	return (struct x86_address){ RAX, RCX, UNIT_WORD - shift, 0 };
}

static struct x86_address locate_in_memory(struct region *region, u32 word,
					   bool is_write)
{
	const enum address_unit unit = get_unit(word);

	if (get_address_form(word) > FORM_REGISTER)
		return locate_computed(region, word, unit, is_write);
	return locate_direct(region, get_direct_address(word, unit), unit,
			     is_write);
}

void region_load_operand(struct region *region, u32 word)
{
	static const u32 opcodes[] = {
		[UNIT_BYTE] = X86_LOAD_UNSIGNED_BYTE,
		[UNIT_HALFWORD] = X86_LOAD_SIGNED_HALFWORD,
		[UNIT_WORD] = X86_LOAD,
		[UNIT_DOUBLEWORD] = X86_LOAD | X86_64_BITS,
	};
	const enum address_unit unit = get_unit(word);
	const u32 address = get_direct_address(word, unit);
	const bool is_register = get_address_form(word) == FORM_REGISTER;

	if (is_register && unit == UNIT_WORD)
		return region_load_register(region, HOST_OPERAND, address);
	if (is_register && unit == UNIT_DOUBLEWORD)
		return region_load_pair(region, HOST_OPERAND, address);
	x86_emit_memory(&region->code, opcodes[unit], HOST_OPERAND,
			locate_in_memory(region, word, false));
	if (unit == UNIT_DOUBLEWORD)
		x86_emit_shift(&region->code, X86_ROTATE, HOST_OPERAND, 32);
}

void region_point_to_operand(struct region *region, u32 word)
{
	x86_emit_memory(&region->code, X86_LEA | X86_64_BITS, HOST_OPERAND,
			locate_in_memory(region, word, true));
}

void region_forget_operand(struct region *region, u32 word)
{
	const enum address_unit unit = get_unit(word);

	if (get_address_form(word) == FORM_REGISTER)
		forget_registers(region, get_direct_address(word, unit),
				 unit == UNIT_DOUBLEWORD ? 2 : 1);
	else if (get_address_form(word) > FORM_REGISTER &&
		 may_address_register(word))
		region_forget_registers(region);
}

/* Finding the frame keeps it cached while two results are stored. */
bool region_is_known_readable(struct region *region, u32 word)
{
	const u32 page = get_page_number(wrap_address(word));

	static_assert(CACHE_SLOT_COUNT > 2);
	if (get_address_form(word) != FORM_DIRECT)
		return get_address_form(word) == FORM_REGISTER;
	return find_cached(region, KEY_WRITABLE + page) != NOT_CACHED ||
	       find_cached(region, KEY_READABLE + page) != NOT_CACHED;
}

bool region_may_depend_on_r(u32 word)
{
	const u32 x = cpu_get_x_field(word);

	return may_address_register(word) ||
	       (x && (x | 1) == (cpu_get_r_field(word) | 1));
}
