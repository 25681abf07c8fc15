/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A region is the code that is translated at one time: the words of a frame
 * that are reachable from one entry.
 *
 * Translated code keeps the processor's state in struct cpu, as the interpreter
 * does, except for the sign and the instruction count.  Other host registers
 * only cache that state.  An instruction that cannot finish in translated code
 * exits before it has changed anything, and the interpreter executes it, so
 * only the interpreter's handlers raise traps.
 */
#ifndef UTS_HW_CPU_TRANSLATOR_REGION_H
#define UTS_HW_CPU_TRANSLATOR_REGION_H

#include "hw/cpu/instruction.h"
#include "hw/cpu/translator/x86.h"

/* The first five are a stencil's arguments. */
#define HOST_CPU RDI
#define HOST_SIGN RSI
#define HOST_R RDX
#define HOST_RU1 RCX
#define HOST_OPERAND R8
/* Less the page offset, this is the number of instructions left to run. */
#define HOST_ICOUNT RBP

/* The address of @member of the running struct cpu. */
#define CPU_MEMBER(member) \
	x86_make_address(HOST_CPU, offsetof(struct cpu, member))

/* Translated code adds one of these to cpu->pc when it exits. */
constexpr u32 EXIT_TO_INTERPRETER = 1u << 31;
constexpr u32 EXIT_TO_LOOKUP = 1u << 30;

constexpr u32 REGION_ALIGNMENT = 32;
constexpr u32 REGION_BYTES_MAX = 1024 * CPU_PAGE_WORDS;
constexpr u32 REGION_REFERENCES_MAX = 20 * CPU_PAGE_WORDS;
constexpr u32 CACHE_SLOT_COUNT = 5;

/* Each word of the page has a label of each kind. */
enum label_kind {
	LABEL_CODE,
	LABEL_INTERPRET, /* exits with EXIT_TO_INTERPRETER */
	LABEL_LOOKUP, /* exits with EXIT_TO_LOOKUP */
	LABEL_SLOW_PATH, /* runs its handler in place of its stencil */
	LABEL_RESULTS, /* the end of its stencil */
	LABEL_OPS, /* the ops that its handler receives */
	LABEL_RESUME, /* where its handler continues */
	LABEL_KIND_COUNT
};

struct region_word {
	bool is_included;
	bool is_entry; /* it may be reached other than from the previous word */
	bool repeats_previous; /* its exits go to the previous word */
	bool has_references, is_referenced[LABEL_KIND_COUNT];
	u32 labels[LABEL_KIND_COUNT]; /* offsets in the code */
};

struct label_reference {
	u32 end; /* the offset after the displacement */
	u16 page_offset;
	u8 kind; /* enum label_kind */
};

struct cache_slot {
	u32 key; /* 0 if the slot is free */
	u32 last_use;
};

struct region {
	const struct cpu_frame *frame;
	const struct cpu_translation *translation;
	const u8 *address; /* where the code will be executed */
	u32 entry_offset; /* the page offset at which the region starts */
	u32 page_offset; /* of the instruction that is being translated */
	struct x86_code code;

	struct cache_slot slots[CACHE_SLOT_COUNT];
	u32 use_count;
	/* The instruction at @result_offset left this key's value in HOST_R. */
	u32 result_key, result_offset;

	u32 reference_count;
	/* The last stands for the first word of the next page. */
	struct region_word words[CPU_PAGE_WORDS + 1];
	struct label_reference references[REGION_REFERENCES_MAX];
	u8 bytes[REGION_BYTES_MAX];
};

/*
 * Translates the words of @frame that are reachable from @page_offset into
 * @region, for execution at @address.  Follows only words that have been
 * decoded, unless @is_eager.  The caller publishes the entries.
 */
void region_translate(struct region *region, struct cpu_frame *frame,
		      u32 page_offset, const u8 *address, bool is_eager);

/*
 * Records that the displacement that ends at offset @end refers to the label of
 * @kind for the word at @page_offset.
 */
void region_add_reference(struct region *region, u32 end, enum label_kind kind,
			  u32 page_offset);

/* Appends a jump on @condition to the label of @kind at @page_offset. */
void region_jump_to_label(struct region *region, enum x86_condition condition,
			  enum label_kind kind, u32 page_offset);

/* Appends an exit on @condition, to interpret the current instruction. */
void region_exit_if(struct region *region, enum x86_condition condition);

/* Returns true if the instruction @word is BCR, BCS, BIR, BDR or BAL. */
bool region_is_branch(u32 word);

/* Returns true if the instruction @word is a branch that is always taken. */
bool region_is_unconditional(u32 word);

/* Returns true if the branch @word has a constant target in the same page. */
bool region_has_local_target(const struct region *region, u32 word);

/* Appends the branch @word, which falls through if it is not taken. */
void region_emit_branch(struct region *region, u32 word);

/* Appends code that continues at the word after the current instruction. */
void region_emit_fall_through(struct region *region);

/*
 * Appends code that loads into RAX the entry for the word @address, and sets
 * the condition X86_ZERO if there is none.
 */
void region_load_entry(struct region *region, u32 address);

/* Forgets the contents of all host registers, where control flow joins. */
void region_clear_cache(struct region *region);

/* Forgets the Sigma registers that host registers hold. */
void region_forget_registers(struct region *region);

/* Appends code that loads register @r into @target. */
void region_load_register(struct region *region, enum x86_register target,
			  u32 r);

/* Appends code that stores @source in register @r, and caches it. */
void region_store_register(struct region *region, u32 r,
			   enum x86_register source);

/* Appends code that loads the pair at the even @r into @target, through RAX. */
void region_load_pair(struct region *region, enum x86_register target, u32 r);

/* Appends code that stores @source in the pair at the even @r, and clobbers it. */
void region_store_pair(struct region *region, u32 r, enum x86_register source);

/* Returns the host address of register @r. */
struct x86_address region_locate_register(u32 r);

/*
 * Appends code that computes in RCX the effective address, in @unit, of @word,
 * which is indexed or indirect.  Bits beyond the address space are not
 * cleared.  It clobbers RAX.
 */
void region_compute_address(struct region *region, u32 word,
			    enum address_unit unit);

/*
 * Appends code that loads into RAX an element of the table at @table_offset of
 * struct cpu: that for the page of the word address RCX >> @shift.
 */
void region_look_up_page(struct region *region, u32 shift, s32 table_offset);

/*
 * Appends code that loads the operand of @word into HOST_OPERAND, or exits if
 * it is unreadable.  It clobbers RAX and RCX.
 */
void region_load_operand(struct region *region, u32 word);

/*
 * Appends code that points HOST_OPERAND at the operand of @word, or exits if it
 * is unwritable or has been decoded.  It clobbers RAX, RCX and R9.
 */
void region_point_to_operand(struct region *region, u32 word);

/*
 * Returns true if the operand of @word, the next instruction, will need no
 * access check.  Call it after loading the current instruction's inputs.
 */
bool region_is_known_readable(struct region *region, u32 word);

/* Returns true if the operand that @word loads may depend on its R or Ru1. */
bool region_may_depend_on_r(u32 word);

/* Forgets the registers that a store to the operand of @word may change. */
void region_forget_operand(struct region *region, u32 word);

#endif
