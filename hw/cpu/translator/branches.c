// SPDX-License-Identifier: GPL-2.0-only
/*
 * Translates control flow.  A branch within a frame jumps directly to its
 * target's code.  Any other finds the target in cpu->translations, which has
 * only executable pages, and so needs no other access check.  Each backward or
 * non-local jump checks the budget, so at most a page runs between two checks.
 */
#include "hw/cpu/translator/region.h"

static_assert(offsetof(struct cpu_translation, entries) == 0);

/* Returns true if the branch @word stores a count or a link in R. */
static bool writes_register(u32 word)
{
	const u32 opcode = cpu_get_opcode(word);

	return opcode == CPU_BIR || opcode == CPU_BDR || opcode == CPU_BAL;
}

bool region_is_branch(u32 word)
{
	const u32 opcode = cpu_get_opcode(word);

	return opcode == CPU_BCR || opcode == CPU_BCS || writes_register(word);
}

bool region_is_unconditional(u32 word)
{
	const u32 opcode = cpu_get_opcode(word);

	return opcode == CPU_BAL ||
	       (opcode == CPU_BCR && !cpu_get_r_field(word));
}

bool region_has_local_target(const struct region *region, u32 word)
{
	return get_address_form(word) == FORM_DIRECT &&
	       get_page_number(wrap_address(word)) == region->translation->page;
}

/* Sets the sign flag if CC3 is set. */
static void negate_sign(struct x86_code *code)
{
	x86_emit_register(code, X86_LOAD | X86_64_BITS, RAX, HOST_SIGN);
	x86_emit_register(code, X86_UNARY | X86_64_BITS, X86_UNARY_NEGATE, RAX);
}

/* Leaves in RAX a value that is zero unless a bit of @mask is set. */
static void combine_condition_codes(struct x86_code *code, u32 mask)
{
	if (mask & CPU_CC3)
		negate_sign(code);
	else
		x86_emit_constant(code, RAX, 0);
	if (mask & CPU_CC4)
		x86_emit_register(code, X86_OR | X86_64_BITS, RAX, HOST_SIGN);
	x86_emit_shift(code, X86_SHIFT_RIGHT, RAX, 63);
	if (mask & CPU_CC1)
		x86_emit_memory(code, X86_OR_BYTE, RAX, CPU_MEMBER(cc1));
	if (mask & CPU_CC2)
		x86_emit_memory(code, X86_OR_BYTE, RAX, CPU_MEMBER(cc2));
}

/* Returns the host condition that holds if a bit of @mask is set. */
static enum x86_condition test_condition_codes(struct x86_code *code, u32 mask)
{
	switch (mask) {
	case 0:
		return X86_NEVER;
	case CPU_CC3:
		negate_sign(code);
		return X86_NEGATIVE;
	case CPU_CC4:
	case CPU_CC3 | CPU_CC4:
		x86_emit_register(code, X86_TEST | X86_64_BITS, HOST_SIGN,
				  HOST_SIGN);
		return mask == CPU_CC4 ? X86_NEGATIVE : X86_NOT_ZERO;
	default:
		combine_condition_codes(code, mask);
		return X86_NOT_ZERO;
	}
}

static void count_register(struct region *region, u32 r, s32 increment)
{
	region_load_register(region, HOST_R, r);
	x86_emit_arithmetic(&region->code, X86_ADD, HOST_R, increment);
	x86_emit_register(&region->code, X86_TEST, HOST_R, HOST_R);
}

static u32 get_next_address(const struct region *region)
{
	return wrap_address(region->translation->page * CPU_PAGE_WORDS +
			    region->page_offset + 1);
}

/*
 * Returns the host condition on which the branch @word is taken, and leaves any
 * new value of its R in HOST_R.
 */
static enum x86_condition evaluate_branch(struct region *region, u32 word)
{
	const u32 r = cpu_get_r_field(word);

	switch (cpu_get_opcode(word)) {
	case CPU_BIR:
		count_register(region, r, 1);
		return X86_NEGATIVE;
	case CPU_BDR:
		count_register(region, r, -1);
		return X86_GREATER;
	case CPU_BAL:
		x86_emit_constant(&region->code, HOST_R,
				  get_next_address(region));
		return X86_ALWAYS;
	case CPU_BCS:
		return test_condition_codes(&region->code, r);
	default:
		return test_condition_codes(&region->code, r) ^ 1;
	}
}

/* Sets the condition X86_LESS if the budget is exhausted. */
static void compare_icount(struct region *region)
{
	x86_emit_arithmetic(&region->code, X86_COMPARE, HOST_ICOUNT,
			    region->page_offset);
}

/* Adds the register @index, unless it is RSP, and @delta.  The flags stay. */
static void adjust_icount(struct region *region, enum x86_register index,
			  s32 delta)
{
	x86_emit_memory(&region->code, X86_LEA, HOST_ICOUNT,
			(struct x86_address){ HOST_ICOUNT, index, 0, delta });
}

static s32 get_jump_distance(const struct region *region, u32 page_offset)
{
	return page_offset - (region->page_offset + 1);
}

static void test_entry(struct region *region)
{
	x86_emit_register(&region->code, X86_TEST | X86_64_BITS, RAX, RAX);
}

void region_load_entry(struct region *region, u32 address)
{
	struct x86_address translation = CPU_MEMBER(translations);

	translation.displacement += get_page_number(address) * sizeof(void *);
	x86_emit_memory(&region->code, X86_LOAD | X86_64_BITS, RAX,
			translation);
	x86_emit_memory(&region->code, X86_LOAD | X86_64_BITS, RAX,
			x86_make_address(RAX, get_page_offset(address) *
						      sizeof(void *)));
	test_entry(region);
}

/* Is region_load_entry() for the address in RCX, which becomes its page offset. */
static void load_computed_entry(struct region *region)
{
	struct x86_code *code = &region->code;

	region_look_up_page(region, 0, offsetof(struct cpu, translations));
	x86_emit_arithmetic(code, X86_AND, RCX, CPU_PAGE_WORDS - 1);
	x86_emit_memory(code, X86_LOAD | X86_64_BITS, RAX,
			(struct x86_address){ RAX, RCX, 3, 0 });
	test_entry(region);
}

static void jump_to_entry(struct region *region)
{
	x86_emit_register(&region->code, X86_INDIRECT, X86_INDIRECT_JUMP, RAX);
}

/* Returns true if the word at @page_offset has code that can be jumped to. */
static bool has_code(const struct region *region, u32 page_offset)
{
	return region->words[page_offset].is_included ||
	       region->translation->entries[page_offset];
}

/* Jumps to the word at @page_offset, which has_code(), on @condition. */
static void jump_to_code(struct region *region, enum x86_condition condition,
			 u32 page_offset)
{
	const u8 *entry = region->translation->entries[page_offset];

	if (!entry)
		return region_jump_to_label(region, condition, LABEL_CODE,
					    page_offset);
	x86_emit_jump(&region->code, condition);
	x86_set_target(&region->code, region->code.size,
		       entry - region->address);
}

static void check_budget(struct region *region)
{
	compare_icount(region);
	region_exit_if(region, X86_LESS);
}

static void emit_direct_branch(struct region *region, u32 word)
{
	const u32 page_offset = get_page_offset(word);
	const s32 distance = get_jump_distance(region, page_offset);
	enum x86_condition condition;

	if (distance < 0)
		check_budget(region);
	condition = evaluate_branch(region, word);
	if (condition == X86_NEVER)
		return;
	if (writes_register(word))
		region_store_register(region, cpu_get_r_field(word), HOST_R);
	adjust_icount(region, RSP, distance);
	jump_to_code(region, condition, page_offset);
	if (condition != X86_ALWAYS)
		adjust_icount(region, RSP, -distance);
}

/* Takes the branch @word.  If its address is computed, that is in RCX. */
static void jump_through_table(struct region *region, u32 word)
{
	const bool is_computed = get_address_form(word) > FORM_REGISTER;

	check_budget(region);
	if (is_computed)
		load_computed_entry(region);
	else
		region_load_entry(region, wrap_address(word));
	region_exit_if(region, X86_ZERO);
	if (writes_register(word))
		x86_emit_memory(&region->code, X86_STORE, HOST_R,
				region_locate_register(cpu_get_r_field(word)));
	adjust_icount(region, is_computed ? RCX : RSP,
		      get_jump_distance(
			      region, is_computed ? 0 : get_page_offset(word)));
	jump_to_entry(region);
}

static void emit_table_branch(struct region *region, u32 word)
{
	struct x86_code *code = &region->code;
	enum x86_condition condition;
	u32 skip_end;

	/* An unreadable indirect word traps even if the branch is not taken. */
	if (get_address_form(word) > FORM_REGISTER)
		region_compute_address(region, word, UNIT_WORD);
	condition = evaluate_branch(region, word);
	if (condition == X86_NEVER)
		return;
	if (condition == X86_ALWAYS)
		return jump_through_table(region, word);
	x86_emit_jump(code, condition ^ 1);
	skip_end = code->size;
	jump_through_table(region, word);
	x86_set_target(code, skip_end, code->size);
	if (writes_register(word))
		region_store_register(region, cpu_get_r_field(word), HOST_R);
}

void region_emit_branch(struct region *region, u32 word)
{
	if (region_has_local_target(region, word) &&
	    has_code(region, get_page_offset(word)))
		emit_direct_branch(region, word);
	else
		emit_table_branch(region, word);
}

void region_emit_fall_through(struct region *region)
{
	const u32 next_offset = region->page_offset + 1;
	const bool leaves_page = next_offset == CPU_PAGE_WORDS;

	if (region->words[next_offset].is_included)
		return;
	if (!leaves_page && has_code(region, next_offset))
		return jump_to_code(region, X86_ALWAYS, next_offset);
	if (leaves_page) {
		compare_icount(region);
		region_jump_to_label(region, X86_LESS, LABEL_LOOKUP,
				     next_offset);
	}
	region_load_entry(region, get_next_address(region));
	region_jump_to_label(region, X86_ZERO, LABEL_LOOKUP, next_offset);
	if (leaves_page)
		adjust_icount(region, RSP, -CPU_PAGE_WORDS);
	jump_to_entry(region);
}
