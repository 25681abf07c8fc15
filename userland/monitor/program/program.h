/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A running Sigma program, and its calls to the monitor.
 *
 * The task of program_processor interprets the program, so a call may block in
 * any service, as a native processor does. Every address that a program
 * supplies goes through the accessors here, which abort the step if it is
 * invalid.
 */
#ifndef UTS_MONITOR_PROGRAM_PROGRAM_H
#define UTS_MONITOR_PROGRAM_PROGRAM_H

#include <setjmp.h>

#include "userland/formats/object/object.h"
#include "userland/monitor/memory/memory.h"
#include "userland/monitor/task/task.h"
#include "userland/store/catalog.h"

struct monitor_call;
struct debug_session;
struct debug_count;
struct debug_operand;
struct debug_probe;
struct program_io;
struct program_requests;
struct program_run;
struct call_trace;

/* Initializes @frame as page 0, which all programs share. */
void low_core_init(struct cpu_frame *frame);

#define WORD_BYTES 4
#define SIGMA_BIT(n) (UINT32_C(0x80000000) >> (n)) /* bit 0 is the MSB */
#define CC_ALL 0xf
#define CODE_SHIFT 24
#define CODE_MASK 0x7f
/* The register and index fields of an instruction. */
#define REGISTER_SHIFT 20
#define REGISTER_MASK 0xf
#define INDEX_SHIFT 17
#define INDEX_MASK 7
#define MODULE_BYTES_MAX (16 << 20)
constexpr uint64_t TICK_TIME = 2 * NSEC_PER_MSEC;
constexpr uint64_t WAIT_UNIT = 1200 * NSEC_PER_MSEC;

/* How a step ends. Exit control receives the value in R8. */
enum exit_kind {
	EXIT_NORMAL = 0,
	EXIT_BY_MONITOR = 0x01,
	EXIT_HANGUP = 0x08,
	EXIT_OPERATOR_ABORT = 0x10,
	EXIT_OPERATOR_ERROR = 0x20,
	EXIT_ABORT = 0x40, /* M:XXX */
	EXIT_ERROR = 0x80, /* M:ERR */
};

/* A load module, read and parsed. */
struct loaded_module {
	struct file_image file;
	struct module module;
	struct store_stat stat;
	struct shared_reference share;
	bool unshared; /* has private pages even if in :SYS */
	bool execute_only; /* this user may not read it */
};

constexpr int PROGRAM_CLOCKS_MAX = 8;

/* A request of M:CLOCK. Times are nanoseconds on the machine's clock. */
struct interval_clock {
	uint64_t interval; /* 0 if the clock is not connected */
	uint64_t due_time;
	uint32_t entry;
	bool one_shot;
};

struct program {
	struct user *user;
	struct program_run *run;
	struct program *caller; /* waits in M:LINK */
	struct address_space space;
	struct loaded_module loaded, library;
	bool *segment_resident; /* for each overlay segment */

	/* Dynamic pages grow up to the common ones, which grow down. */
	unsigned int first_dynamic, next_dynamic; /* J:DDLL, JB:TDP */
	unsigned int last_common, next_common; /* J:DDUL, JB:BCP */

	/* The addresses of the program's TCB and handlers; 0 for none. */
	uint32_t tcb;
	uint32_t break_entry, timer_entry, trap_entry, exit_entry;
	uint32_t cal3_psd; /* from M:CAL; 0 for none */
	uint32_t trap_flags; /* as in J:USENT */
	uint64_t timer_deadline; /* in the user's CPU time */
	bool exit_entry_fixed, exiting;
	uint8_t condition_code; /* the step condition code at exit */

	struct interval_clock clocks[PROGRAM_CLOCKS_MAX];
	struct interval_clock *active_clock; /* whose handler runs, or NULL */

	bool is_command_processor;
	uint32_t link_flags; /* of the M:LINK in progress */
	struct program_io *io;
	struct program_requests *requests; /* NULL until the first GECOS call */
	struct debug_probe *probes; /* NULL if no debug command applies */
};

/* The operations of the run loop that a monitor call may need. */
struct run_ops {
	/* Ends the step, or returns if exit control or a caller takes over. */
	void (*end_program)(struct program *program, enum exit_kind kind,
			    unsigned int code);
	/* Handles a call whose form is not implemented. */
	void (*reject_call)(struct monitor_call *call);
};

/* The state that a step's running program shares with its callers. */
struct program_run {
	const struct run_ops *ops;
	struct user *user;
	struct program *program;
	const struct monitor_call *call; /* the call in progress, or NULL */
	jmp_buf main_loop; /* the longjmp() target of an abandoned call */
	bool break_pending;
	bool unimplemented_call_logged; /* limits console messages to one */
	/* the maximum of the object modules written */
	unsigned int severity;
	uint8_t prompt; /* for reads of the terminal; 0 for none */
	struct file_image *pending_deck; /* M:JOB's partial deck, or NULL */
	struct call_trace *trace; /* NULL unless calls are being traced */
	struct debug_session *debug; /* NULL without a debugger */
	/* the module that runs again when a program ends; empty for none */
	struct name command_processor;
	struct buf image; /* the buffer of a SAVE or GET */
	uint16_t job_id; /* the current job, or the one that saved the image */
};

struct call_trace {
	struct buf line, result; /* of the call in progress */
	const struct program *program;
	uint32_t registers[CPU_REGISTER_COUNT]; /* before the call */
};

struct monitor_call {
	struct program *program;
	uint32_t address; /* of the CAL, or of the EXU that ran it */
	uint32_t fpt; /* the effective address */
	uint32_t word0; /* the word at @fpt; 0 for CAL1,9 */
	uint8_t family, code;
};

struct monitor_call_type {
	uint8_t family, code;
	const char *name;
	/*
	 * The program resumes after the CAL unless the handler changes the PC.
	 */
	void (*handler)(struct monitor_call *call);
};

/* Returns the code in word 0 of an FPT, or the opcode of an instruction. */
static inline uint8_t extract_code(uint32_t word)
{
	return word >> CODE_SHIFT & CODE_MASK;
}

/* Returns the CPU state of @program. */
static inline struct cpu *program_get_cpu(struct program *program)
{
	return &program->space.cpu;
}

/*
 * access.c. Addresses 0 to 15 are the registers. An invalid address aborts the
 * step.
 */

/* Returns the word at word @address, with the program's access rights. */
uint32_t program_read_word(struct program *program, uint32_t address);

/* Reads @size @bytes from @byte_address, with the program's access rights. */
void program_read(struct program *program, uint32_t byte_address, void *bytes,
		  size_t size);

/* Writes @size @bytes to @byte_address, with the program's access rights. */
void program_write(struct program *program, uint32_t byte_address,
		   const void *bytes, size_t size);
/*
 * Returns the TEXTC at word @address, or an empty name if it exceeds
 * NAME_LEN_MAX.
 */
struct name program_read_name(struct program *program, uint32_t address);
/*
 * Returns the parameter @word, or the word that it addresses if its bit 0 is
 * set.
 */
uint32_t program_resolve_value(struct program *program, uint32_t word);

/*
 * Writes @word at word @address in a private page or the JIT, ignoring the
 * access code.
 */
void program_force_write_word(struct program *program, uint32_t address,
			      uint32_t word);

/*
 * Writes @size @bytes to @byte_address in a private page or the JIT, ignoring
 * the access code.
 */
void program_force_write(struct program *program, uint32_t byte_address,
			 const void *bytes, size_t size);

/* Returns word @index of the FPT of @monitor_call. */
uint32_t call_get_word(struct monitor_call *call, unsigned int index);

/* Returns the address field of word 0 after any indirection, and traces it. */
uint32_t call_get_argument(struct monitor_call *call);
/* Sets the condition codes in @mask to those in @cc, and keeps the others. */
void call_set_condition(struct monitor_call *call, uint8_t mask, uint8_t cc);

/* Sets CC1 to CC3 to those in @cc, as most calls do. */
void call_set_result(struct monitor_call *call, uint8_t cc);

/*
 * Resumes the program at the instruction at @address, which @call displaced. A
 * BAL there links to the word after @call.
 */
void call_resume_displaced(struct monitor_call *call, uint32_t address);

/* Sets CC1 if @failed is true, and clears it otherwise. */
void call_set_failed(struct monitor_call *call, bool failed);

/*
 * Ends @program: enters exit control, returns to the caller or the debugger, or
 * ends the step. @code is an abort code, or 0.
 */
[[noreturn]]
void program_end(struct program *program, enum exit_kind kind,
		 unsigned int code);

/* Ends @program with the abort @code, with the PC at any call in progress. */
[[noreturn]]
void program_abort(struct program *program, unsigned int code);
/*
 * Abandons @monitor_call after a service returned -EINTR. The BREAK is delivered, and
 * the call is then restarted.
 */
[[noreturn]]
void call_restart(struct monitor_call *call);

/*
 * Rejects an unsupported form of @monitor_call in the same way as an unimplemented
 * call.
 */
[[noreturn]]
void call_reject_unimplemented(struct monitor_call *call);

/*
 * Abandons the invalid @call: enters the handler for bad calls, or aborts with
 * @code.
 */
[[noreturn]]
void call_raise_bad_call(struct monitor_call *call, unsigned int code);

/*
 * Pushes the state of @program and @trap_number on its TCB's stack, and
 * branches to @entry. Returns false if the stack is invalid or full.
 */
bool program_enter_handler(struct program *program, uint32_t entry,
			   uint32_t trap_number);

/* Pops the state that program_enter_handler() pushed, or aborts @program. */
void program_leave_handler(struct program *program);

/*
 * Enters the trap handler for the trap in @stop, or aborts if the program has
 * none.
 */
void program_handle_trap(struct program *program, const struct cpu_stop *stop);
/*
 * Enters the trap handler for an invalid call, or aborts with @code if the
 * program has none.
 */
void program_handle_bad_call(struct program *program, uint32_t trap_number,
			     unsigned int code);

/* Enters the handler that M:CAL gave for CAL3, whose register field is @number. */
void program_enter_cal3_handler(struct program *program, uint8_t number);

#define JIT_ADDRESS (JIT_PAGE * CPU_PAGE_WORDS)

/* Fills in the JIT words that describe the job and @program. */
void jit_fill(struct program *program);
/*
 * Updates the JIT words that change as @program runs, such as times and counts.
 */
void jit_update(struct program *program);

/*
 * trace.c. These functions do nothing unless the monitor has a on_trace_call hook.
 */

/* Allocates the trace state of @program_run, which is freed when the step ends. */
void trace_init(struct program_run *run);

/* Starts the trace line of @monitor_call, which is named M:@name. */
void trace_begin_call(struct monitor_call *call, const char *name);

/* Appends a formatted argument to the trace line of @monitor_call. */
[[gnu::format(printf, 2, 3)]]
void trace_add_argument(struct monitor_call *call, const char *format, ...);

/* Appends formatted text to the result in the trace line of @monitor_call. */
[[gnu::format(printf, 2, 3)]]
void trace_add_result(struct monitor_call *call, const char *format, ...);
/* Appends @size bytes of EBCDIC @data and any @key to the result of @monitor_call. */
void trace_add_record(struct monitor_call *call, const struct name *key,
		      const void *data, size_t size);

/*
 * Emits any trace line in progress, with the changed registers if the call
 * @returned.
 */
void trace_end_call(struct program_run *run, bool returned);

/* Abandons the call that is being served, and continues the run loop. */
[[noreturn]]
void run_unwind_to_loop(struct program_run *run);

/* As task_assert(), for the user of @program. */
#define program_assert(program, condition) \
	task_assert((program)->user, condition)

/* Lists the calls that control a program, and ends in a zeroed row. */
extern const struct monitor_call_type control_calls[];

/*
 * The words of the JIT that programs read, under CP-V's names without the "J:".
 */

enum jit_word {
	JIT_JIT = 0x00, /* bit 0: on-line; right half: the job's number */
	JIT_ACCN = 0x01,
	JIT_UNAME = 0x03,
	JIT_CALCNT = 0x08,
	JIT_PTIME = 0x09, /* ticks: execution, service, I/O */
	JIT_UTIME = 0x0c,
	JIT_DELTAT = 0x0f,
	JIT_ABC = 0x11,
	JIT_RNST = 0x12,
	JIT_ALB = 0x20,
	JIT_TELFLGS = 0x21,
	JIT_INTENT = 0x23,
	JIT_TIMENT = 0x24,
	JIT_USENT = 0x26,
	JIT_TCB = 0x27,
	JIT_TREE = 0x28,
	JIT_DCBLINK = 0x2b,
	JIT_M_UC = 0x2c,
	JIT_PRIV = 0x43,
	JIT_CCARS = 0x45,
	JIT_PLATEN = 0x46, /* bytes: page length, line, width, prompt */
	JIT_IDELTAT = 0x47,
	JIT_EXTENT = 0x48,
	JIT_CCBUF = 0xcc,
	JIT_OPT = 0xe4,
	JIT_LMN = 0xe6,
	JIT_START = 0xe9,
	JIT_M_XX = 0xea,
	JIT_XX_LIST = 0x100, /* its name, account and password */
	JIT_XX_KEY = 0x10a,
	JIT_BUP = 0x112,
	JIT_EUP = 0x113,
	JIT_PLL = 0x114, /* the first and last page of the procedure */
	JIT_DLL = 0x116, /* of the data */
	JIT_DDLL = 0x118, /* of the dynamic pages */
	JIT_CLL = 0x11a, /* of the context */
	JIT_DCBLL = 0x11c, /* of the DCBs */
	JIT_TDP = 0x121, /* bytes: next dynamic page, next common page */
	JIT_MNPA = 0x127, /* byte 1: the page limit */
	JIT_XPSD = 0x128, /* the old and the new PSD of a CAL3 */
};

#define JIT_ACCOUNT_BYTES 8
#define JIT_NAME_BYTES 12
#define JIT_COMMAND_BYTES 80

/*
 * Formats a program's registers and memory as ASCII lines of hexadecimal and
 * text.
 */

/*
 * Appends the PSD, with @address as its instruction address, and the registers
 * to @out.
 */
void dump_state(struct buf *out, struct program *program, uint32_t address);

/*
 * Appends @word_count words from @first_address to @out, omitting those that
 * the program cannot read. In a batch job, a line has 8 words rather than 4,
 * and a run of identical lines is printed once.
 */
void dump_memory(struct buf *out, struct program *program,
		 uint32_t first_address, uint32_t word_count);

/*
 * Returns the value that a load of @operand would leave in a zeroed register
 * pair.
 */
int64_t debug_evaluate_operand(struct program *program,
			       const struct debug_operand *operand);
/*
 * Counts a pass, and returns true if it is one of start, start + step, ... up
 * to end.
 */
bool debug_count_pass(struct debug_count *count);

#endif
