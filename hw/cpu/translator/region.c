// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finds the words of a region and translates each: as a branch, as a copy of a
 * stencil, or else as a jump to the interpreter's handler.
 */
#include "hw/cpu/translator/region.h"
#include "hw/cpu/translator/stencils.h"

void region_add_reference(struct region *region, u32 end, enum label_kind kind,
			  u32 page_offset)
{
	assert(region->reference_count < REGION_REFERENCES_MAX);
	region->references[region->reference_count++] =
		(struct label_reference){ end, page_offset, kind };
	region->words[page_offset].is_referenced[kind] = true;
	region->words[page_offset].has_references = true;
}

void region_jump_to_label(struct region *region, enum x86_condition condition,
			  enum label_kind kind, u32 page_offset)
{
	x86_emit_jump(&region->code, condition);
	region_add_reference(region, region->code.size, kind, page_offset);
}

void region_exit_if(struct region *region, enum x86_condition condition)
{
	region_jump_to_label(
		region, condition, LABEL_INTERPRET,
		region->page_offset -
			region->words[region->page_offset].repeats_previous);
}

static void bind_label(struct region *region, enum label_kind kind)
{
	region->words[region->page_offset].labels[kind] = region->code.size;
}

static u32 get_address(const struct region *region, u32 page_offset)
{
	return wrap_address(region->translation->page * CPU_PAGE_WORDS +
			    page_offset);
}

/* Returns true if the word after the instruction @word is a return address. */
static bool is_call(u32 word)
{
	const u32 opcode = cpu_get_opcode(word);

	return opcode == CPU_BAL || (opcode >= CPU_CAL1 && opcode <= CPU_CAL4);
}

/* Returns true if the word after the instruction @word may be code. */
static bool has_successor(u32 word)
{
	return is_call(word) || (cpu_opcode_names[cpu_get_opcode(word)] &&
				 !region_is_unconditional(word));
}

/* Includes the word at @page_offset if it may be, and returns true if it is new. */
static bool include_word(struct region *region, struct cpu_frame *frame,
			 u32 page_offset, bool is_eager)
{
	if (page_offset == CPU_PAGE_WORDS ||
	    region->words[page_offset].is_included ||
	    region->translation->entries[page_offset] ||
	    is_often_rewritten(region->translation, page_offset))
		return false;
	if (!frame->decoded[page_offset]) {
		if (!is_eager && page_offset != region->entry_offset)
			return false;
		/* A store notices only the words that are decoded. */
		cpu_frame_decode_word(frame, page_offset);
	}
	region->words[page_offset].is_included = true;
	return true;
}

static void find_words(struct region *region, struct cpu_frame *frame,
		       bool is_eager)
{
	u16 pending[CPU_PAGE_WORDS + 1] = { region->entry_offset };
	u32 pending_count = 1;

	region->words[region->entry_offset].is_entry = true;
	while (pending_count) {
		u32 page_offset = pending[--pending_count];

		while (include_word(region, frame, page_offset, is_eager)) {
			const u32 word = frame->word[page_offset++];

			if (region_is_branch(word) &&
			    region_has_local_target(region, word)) {
				pending[pending_count++] =
					get_page_offset(word);
				region->words[get_page_offset(word)].is_entry =
					true;
			}
			region->words[page_offset].is_entry |= is_call(word);
			if (!has_successor(word))
				break;
		}
	}
}

static void load_inputs(struct region *region, u32 word, u32 flags)
{
	const u32 r = cpu_get_r_field(word);

	if ((flags & READS_PAIR) == READS_PAIR)
		return region_load_pair(region, HOST_R, r);
	if (flags & READS_R)
		region_load_register(region, HOST_R, r);
	if (flags & READS_RU1)
		region_load_register(region, HOST_RU1, r + 1);
	if (flags & READS_R_FIELD)
		x86_emit_constant(&region->code, HOST_RU1, r);
}

static void load_operand(struct region *region, u32 word,
			 struct stencil_call call)
{
	if (call.has_constant)
		x86_emit_constant(&region->code, HOST_OPERAND, call.constant);
	else if (call.flags & WRITES_OPERAND)
		region_point_to_operand(region, word);
	else
		region_load_operand(region, word);
}

static void store_results(struct region *region, u32 word, u32 flags)
{
	const u32 r = cpu_get_r_field(word);

	if (flags & WRITES_OPERAND)
		region_forget_operand(region, word);
	if ((flags & WRITES_PAIR) == WRITES_PAIR)
		return region_store_pair(region, r, HOST_R);
	if (flags & WRITES_R)
		region_store_register(region, r, HOST_R);
	if (flags & WRITES_RU1)
		region_store_register(region, r + 1, HOST_RU1);
}

/* A handler that stores might invalidate the region, so that one exits. */
static void copy_stencil(struct region *region, struct stencil_call call)
{
	const struct cpu_stencil *stencil = call.stencil;

	for (u32 i = 0; i < stencil->exit_count; i++)
		region_add_reference(region,
				     region->code.size + stencil->exit_ends[i],
				     call.flags & WRITES_OPERAND ?
					     LABEL_INTERPRET :
					     LABEL_SLOW_PATH,
				     region->page_offset);
	x86_emit_bytes(&region->code, stencil->code, stencil->size);
	bind_label(region, LABEL_RESULTS);
}

/* Returns true if executing the instruction @word twice is like doing so once. */
static bool is_idempotent(u32 word, struct stencil_call call)
{
	return !(call.flags & READS_BOTH) &&
	       (call.has_constant || !region_may_depend_on_r(word));
}

/*
 * Returns true if the instruction @word need not set its condition codes,
 * because the next one sets them too.  If the next can fail an access check
 * first, it is made to exit to @word, which the interpreter executes again and
 * so restores them.
 */
static bool drop_condition_codes(struct region *region, u32 word,
				 struct stencil_call call)
{
	struct region_word *next = &region->words[region->page_offset + 1];
	struct stencil_call next_call;
	u32 next_word;

	if (!(call.flags & SETS_CC) || !next->is_included || next->is_entry)
		return false;
	next_word = region->frame->word[region->page_offset + 1];
	next_call = cpu_select_stencil(next_word);
	if (call.flags & SETS_CC & ~next_call.flags)
		return false;
	if (next_call.has_constant ||
	    region_is_known_readable(region, next_word))
		return true;
	next->repeats_previous = is_idempotent(word, call);
	return next->repeats_previous;
}

static void store_constant(struct x86_code *code, struct x86_address address,
			   u32 value)
{
	x86_emit_memory(code, X86_STORE_IMMEDIATE, 0, address);
	x86_emit_immediate(code, value, sizeof(value));
}

static void save_sign(struct x86_code *code)
{
	x86_emit_memory(code, X86_STORE | X86_64_BITS, HOST_SIGN,
			CPU_MEMBER(sign));
}

/*
 * Runs the handler as in a single step, with the code that follows as the
 * handler of the next op.  A handler that traps or jumps returns from the
 * translated code.
 */
static void emit_handler_jump(struct region *region)
{
	struct x86_code *code = &region->code;

	save_sign(code);
	store_constant(code, CPU_MEMBER(page),
		       region->translation->page + CPU_PAGE_COUNT);
	x86_emit_relative_address(code, RSI);
	region_add_reference(region, code->size, LABEL_OPS,
			     region->page_offset);
	x86_emit_memory(code, X86_INDIRECT, X86_INDIRECT_JUMP,
			x86_make_address(RSI, offsetof(struct cpu_op, run)));

	bind_label(region, LABEL_RESUME);
	x86_emit_memory(code, X86_LOAD | X86_64_BITS, HOST_SIGN,
			CPU_MEMBER(sign));
}

/* A handler that stores into the region removes the region's entry. */
static void emit_interpreted_instruction(struct region *region)
{
	emit_handler_jump(region);
	region_forget_registers(region);
	region_load_entry(region, get_address(region, region->entry_offset));
	region_jump_to_label(region, X86_ZERO, LABEL_LOOKUP,
			     region->page_offset + 1);
}

static void emit_instruction(struct region *region)
{
	const u32 word = region->frame->word[region->page_offset];
	struct stencil_call call = cpu_select_stencil(word);

	if (region->words[region->page_offset].is_entry)
		region_clear_cache(region);
	bind_label(region, LABEL_CODE);
	if (region_is_branch(word)) {
		region_emit_branch(region, word);
	} else if (call.stencil) {
		load_operand(region, word, call);
		load_inputs(region, word, call.flags);
		if (drop_condition_codes(region, word, call))
			call.stencil = call.stencil_without_cc;
		copy_stencil(region, call);
		store_results(region, word, call.flags);
	} else {
		emit_interpreted_instruction(region);
	}
	if (!region_is_unconditional(word))
		region_emit_fall_through(region);
}

/* Runs the handler, and passes its results on as the stencil would have. */
static void emit_slow_path(struct region *region)
{
	u32 word, flags;

	if (!region->words[region->page_offset].is_referenced[LABEL_SLOW_PATH])
		return;
	word = region->frame->word[region->page_offset];
	flags = cpu_select_stencil(word).flags;
	bind_label(region, LABEL_SLOW_PATH);
	emit_handler_jump(region);
	region_clear_cache(region);
	load_inputs(region, word,
		    flags | (flags & WRITES_RU1 ? READS_BOTH : READS_R));
	region_jump_to_label(region, X86_ALWAYS, LABEL_RESULTS,
			     region->page_offset);
}

static void emit_exit(struct region *region, enum label_kind kind, u32 flag)
{
	struct x86_code *code = &region->code;

	if (!region->words[region->page_offset].is_referenced[kind])
		return;
	bind_label(region, kind);
	if (region->page_offset == CPU_PAGE_WORDS)
		x86_emit_arithmetic(code, X86_ADD, HOST_ICOUNT,
				    -CPU_PAGE_WORDS);
	save_sign(code);
	store_constant(code, CPU_MEMBER(pc),
		       get_address(region, region->page_offset) | flag);
	x86_emit_immediate(code, X86_RETURN, 1);
}

static void align_code(struct x86_code *code, u32 alignment)
{
	x86_emit_bytes(code, (const u8[REGION_ALIGNMENT]){},
		       -code->size % alignment);
}

static void emit_ops(struct region *region)
{
	const u32 page_offset = region->page_offset;
	const struct region_word *word = &region->words[page_offset];
	struct cpu_op ops[2] = {};

	if (!word->is_referenced[LABEL_OPS])
		return;
	ops[0] = region->frame->code[page_offset];
	ops[1].run =
		(op_handler *)(region->address + word->labels[LABEL_RESUME]);
	ops[1].page_offset = page_offset + 1;
	align_code(&region->code, alignof(struct cpu_op));
	bind_label(region, LABEL_OPS);
	x86_emit_bytes(&region->code, ops, sizeof(ops));
}

static void resolve_references(struct region *region)
{
	for (u32 i = 0; i < region->reference_count; i++) {
		const struct label_reference reference = region->references[i];

		x86_set_target(&region->code, reference.end,
			       region->words[reference.page_offset]
				       .labels[reference.kind]);
	}
}

void region_translate(struct region *region, struct cpu_frame *frame,
		      u32 page_offset, const u8 *address, bool is_eager)
{
	hw_fill(region, 0, offsetof(struct region, references));
	region->frame = frame;
	region->translation = frame->translation;
	region->address = address;
	region->entry_offset = page_offset;
	region->code = (struct x86_code){ region->bytes, 0, REGION_BYTES_MAX };

	find_words(region, frame, is_eager);
	for (u32 i = 0; i < CPU_PAGE_WORDS; i++) {
		region->page_offset = i;
		if (region->words[i].is_included)
			emit_instruction(region);
	}
	for (u32 i = 0; i <= CPU_PAGE_WORDS; i++) {
		if (!region->words[i].has_references)
			continue;
		region->page_offset = i;
		emit_exit(region, LABEL_INTERPRET, EXIT_TO_INTERPRETER);
		emit_exit(region, LABEL_LOOKUP, EXIT_TO_LOOKUP);
		emit_slow_path(region);
		emit_ops(region);
	}
	align_code(&region->code, REGION_ALIGNMENT);
	resolve_references(region);
}
