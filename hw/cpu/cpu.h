/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The Sigma 7 processor in slave mode, with floating point and decimal.
 *
 * The monitor owns a struct cpu for each user and a struct cpu_frame for each
 * page of core.  It maps frames and calls cpu_run(), which returns the reason
 * that it stopped.  Between runs the monitor may change the registers, the PSD
 * and the map.
 *
 * There is no global state, so threads may run different users concurrently.  A
 * frame that two threads map must be writable by neither and, if it is
 * executable, must have been passed to cpu_frame_share() since it last changed.
 * Nothing else may change a cpu, or a frame in its map, while that cpu runs.
 */
#ifndef UTS_HW_CPU_CPU_H
#define UTS_HW_CPU_CPU_H

#include "hw/types.h"

#define CPU_REGISTER_COUNT 16
#define CPU_PAGE_COUNT 256
#define CPU_PAGE_SHIFT 9
#define CPU_PAGE_WORDS 512
#define CPU_PAGE_BYTES 2048
#define CPU_PAGES_PER_K 2 /* K is 1024 words */
#define CPU_WORDS 0x20000
#define CPU_BYTES 0x80000
#define CPU_ADDRESS_MASK 0x1ffff /* of a word address */
#define CPU_BYTE_ADDRESS_MASK 0x7ffff

enum cpu_cc {
	CPU_CC1 = 8,
	CPU_CC2 = 4,
	CPU_CC3 = 2,
	CPU_CC4 = 1,
};

/* The mode bits, at their positions in word 0 of the PSD. */
enum cpu_mode {
	CPU_FLOAT_SIGNIFICANCE = 0x04000000, /* FS */
	CPU_FLOAT_ZERO = 0x02000000, /* FZ */
	CPU_FLOAT_NO_NORMALIZE = 0x01000000, /* FN */
	CPU_DECIMAL_TRAPS = 0x00200000, /* DM */
	CPU_OVERFLOW_TRAPS = 0x00100000, /* AM */
};

/* A page's access code. */
enum cpu_access {
	CPU_ACCESS_ALL = 0,
	CPU_ACCESS_EXECUTE = 1, /* and read */
	CPU_ACCESS_READ = 2,
	CPU_ACCESS_NONE = 3,
};

struct cpu;
struct cpu_translation;
struct cpu_translator;

/* A decoded instruction.  Private. */
struct cpu_op {
	void (*run)(struct cpu *cpu, const struct cpu_op *op);
	union {
		u32 operand; /* the address field, or the immediate value */
		struct {
			u16 page, page_offset;
		} direct; /* replaces operand in the direct form */
	};
	u8 r, x;
	u16 page_offset; /* of this instruction */
};

constexpr u32 CPU_SUBJECT_HASH_BITS = 5;

/* A recent subject of an EXU, decoded, and the op after it.  Private. */
struct cpu_subject {
	struct cpu_op ops[2];
	u32 word;
};

/* A page of core.  All zeros is a valid frame of zeros. */
struct cpu_frame {
	/* In host byte order.  The swapper transfers only this array. */
	u32 word[CPU_PAGE_WORDS];

	/* Private. */
	bool decoded[CPU_PAGE_WORDS];
	struct cpu_op *code; /* allocated when the frame is first executed */
	struct cpu_translation *translation;
};

/* The value of each trap is its trap location. */
enum cpu_trap {
	CPU_TRAP_NOT_ALLOWED = 0x40,
	CPU_TRAP_STACK = 0x42,
	CPU_TRAP_OVERFLOW = 0x43,
	CPU_TRAP_FLOAT = 0x44,
	CPU_TRAP_DECIMAL = 0x45,
	CPU_TRAP_CAL1 = 0x48,
	CPU_TRAP_CAL2 = 0x49,
	CPU_TRAP_CAL3 = 0x4a,
	CPU_TRAP_CAL4 = 0x4b,
};

/* The trap condition codes of CPU_TRAP_NOT_ALLOWED. */
enum cpu_tcc {
	CPU_TCC_NONEXISTENT = 8,
	CPU_TCC_PRIVILEGED = 2,
	CPU_TCC_PROTECTION = 1,
};

enum cpu_stop_reason {
	CPU_STOP_BUDGET,
	CPU_STOP_CALL,
	CPU_STOP_TRAP,
};

/*
 * The reason that a run stopped.  After a call or a trap, cpu->pc is the
 * address of that instruction, or of the first EXU that led to it, so running
 * again repeats the instruction.
 */
struct cpu_stop {
	enum cpu_stop_reason reason;
	u32 executed_count; /* including an instruction that called or trapped */

	/* Calls and traps. */
	enum cpu_trap trap;
	u8 tcc; /* trap condition codes, or a call's R field */
	u32 next_address; /* the address after cpu->pc */

	/* Calls. */
	u32 address; /* the effective word address */
	/* the indirect word is unreadable, so address is invalid */
	bool bad_address;
};

/* One user's processor and map, in 12 KB.  All zeros is valid: no pages. */
struct cpu {
	u32 r[CPU_REGISTER_COUNT];
	u32 pc;
	u32 cc; /* enum cpu_cc */
	u32 modes; /* enum cpu_mode */
	/* Optional.  CPUs that share a frame must have the same one, or none. */
	struct cpu_translator *translator;

	/* Private: the state of a run, which hw/cpu/op.h explains. */
	bool cc1, cc2;
	int64_t sign;
	int32_t icount;
	u32 page;
	const struct cpu_op *code;
	struct cpu_op single_step_ops[2];
	const struct cpu_op *op_after_exu;
	struct cpu_subject subjects[1 << CPU_SUBJECT_HASH_BITS];
	struct cpu_stop stop;

	/*
	 * Private: the map, and a copy of it for each kind of permitted access.
	 */
	struct cpu_frame *readable[CPU_PAGE_COUNT];
	struct cpu_frame *writable[CPU_PAGE_COUNT];
	struct cpu_frame *runnable[CPU_PAGE_COUNT]; /* but never page 0 */
	struct cpu_frame *frame[CPU_PAGE_COUNT];
	bool page_0_executable;

	/* Private: the translations of the executable pages, as of the epoch. */
	struct cpu_translation *translations[CPU_PAGE_COUNT];
	u64 translation_epoch;
	u64 executed_count; /* in all runs */
};

/*
 * Runs from cpu->pc until a call, a trap or the end of @budget, which must not
 * be 0, and returns why it stopped.  Executes at least one instruction and
 * never more than @budget.  A budget of up to CPU_PAGE_WORDS is used exactly,
 * by slower single-stepping; a larger one may have up to that many instructions
 * left unused.  An EXU and its subject count as one instruction, and each
 * further EXU in a chain as one more.
 */
struct cpu_stop cpu_run(struct cpu *cpu, u32 budget);

constexpr u32 CPU_CODE_CACHE_SIZE = 32 << 20;

struct cpu_translator_options {
	bool is_eager; /* translate all code, not only what is executed often */
	u32 cache_size; /* in bytes; 0 for CPU_CODE_CACHE_SIZE, the maximum */
};

struct cpu_translator_counts {
	u64 region_count, flush_count;
};

/*
 * Returns a translator to host code with @options, for any number of CPUs and
 * threads, or NULL if this host has none.  It changes only the speed of
 * cpu_run(), and does nothing if the host denies it executable memory.
 */
struct cpu_translator *
cpu_translator_create(struct cpu_translator_options options);

/*
 * Frees @translator, which may be NULL.  Every frame that was executed with it
 * must have been released.
 */
void cpu_translator_destroy(struct cpu_translator *translator);

/* Returns how many regions @translator has translated, and its cache flushes. */
struct cpu_translator_counts
cpu_translator_get_counts(struct cpu_translator *translator);

/* Returns word 0 of the PSD, with the slave and map bits set. */
u32 cpu_get_psd(const struct cpu *cpu);
/* Loads only the condition codes, the modes and the address from @psd. */
void cpu_set_psd(struct cpu *cpu, u32 psd);

/*
 * Maps @frame at @page, which is below CPU_PAGE_COUNT, with the access code
 * @access.  A NULL @frame unmaps the page.
 */
void cpu_map_page(struct cpu *cpu, u32 page, struct cpu_frame *frame,
		  enum cpu_access access);

/*
 * Discards @frame's decoded and translated code.  Call it after writing directly to
 * frame->word, and before the frame is next executed.
 */
void cpu_frame_invalidate(struct cpu_frame *frame);
/*
 * Frees @frame's decoded and translated code; call it before freeing @frame.  The
 * frame stays valid.
 */
void cpu_frame_release(struct cpu_frame *frame);
/*
 * Decodes all of @frame, so that executing it writes nothing and threads can
 * share it.  Returns 0 or -ENOMEM.
 */
int cpu_frame_share(struct cpu_frame *frame);

/*
 * The functions below access memory as the user addresses it: words 0-15 (bytes
 * 0-63) are the registers.  Each read or write returns 0, or -EFAULT with
 * nothing transferred if any part is inaccessible in @access_mode or lies
 * beyond the last address.  Writes need no cpu_frame_invalidate().
 */
enum cpu_access_mode {
	CPU_AS_USER, /* the access codes apply */
	/* any mapped page is accessible, even a shared one */
	CPU_AS_MONITOR,
};

/* Reads the word at @address into *@word. */
int cpu_read_word(const struct cpu *cpu, enum cpu_access_mode access_mode,
		  u32 address, u32 *word);

/* Writes @word at @address. */
int cpu_write_word(struct cpu *cpu, enum cpu_access_mode access_mode,
		   u32 address, u32 word);

/* Reads @count words from @address into @words. */
int cpu_read_words(const struct cpu *cpu, enum cpu_access_mode access_mode,
		   u32 address, u32 *words, size_t count);

/* Writes @count @words at @address. */
int cpu_write_words(struct cpu *cpu, enum cpu_access_mode access_mode,
		    u32 address, const u32 *words, size_t count);

/* Reads the byte at @byte_address into *@byte. */
int cpu_read_byte(const struct cpu *cpu, enum cpu_access_mode access_mode,
		  u32 byte_address, u8 *byte);

/* Reads @count bytes from @byte_address into @bytes. */
int cpu_read_bytes(const struct cpu *cpu, enum cpu_access_mode access_mode,
		   u32 byte_address, void *bytes, size_t count);

/* Writes @count @bytes at @byte_address. */
int cpu_write_bytes(struct cpu *cpu, enum cpu_access_mode access_mode,
		    u32 byte_address, const void *bytes, size_t count);

/* Returns true if cpu_read_bytes() would succeed for this range. */
bool cpu_can_read(const struct cpu *cpu, enum cpu_access_mode access_mode,
		  u32 byte_address, size_t count);

/* Returns true if cpu_write_bytes() would succeed for this range. */
bool cpu_can_write(const struct cpu *cpu, enum cpu_access_mode access_mode,
		   u32 byte_address, size_t count);

#endif
