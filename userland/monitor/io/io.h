/* SPDX-License-Identifier: GPL-2.0-only */
/* A Sigma program's DCBs, and the monitor calls that use them. */
#ifndef UTS_MONITOR_IO_IO_H
#define UTS_MONITOR_IO_IO_H

#include "userland/monitor/program/program.h"
#include "userland/monitor/service/service.h"

struct io_medium;
struct saved_program;

/* Returns whether a DCB can be assigned to the device @name. */
bool svc_is_device(const struct name *name);

/* Returns whether @name is a device that batch jobs can assign. */
bool svc_is_batch_device(const struct name *name);

/* Returns whether @name is a tape device. */
bool svc_is_tape_device(const struct name *name);

/*
 * io/dcb.c: creates the DCBs of @program, and merges the job's assignments into
 * them.
 */
void io_init(struct program *program);
/*
 * Posts the event control blocks of the lock requests that are no longer
 * queued.
 */
void io_post_events(struct program *program);
/*
 * Closes all open DCBs, abandoning new files; may block. Returns 0 or the
 * highest error code.
 */
unsigned int io_close_all(struct program *program);
/* Frees the I/O state of @program, without blocking or closing files. */
void io_destroy(struct program *program);

/* Lists the calls that open and close, and ends in a zeroed row. */
extern const struct monitor_call_type open_calls[];

/* Lists the calls that transfer and position, and ends in a zeroed row. */
extern const struct monitor_call_type transfer_calls[];

/* Lists the calls that handle I/O errors, and ends in a zeroed row. */
extern const struct monitor_call_type error_calls[];

/* Lists the calls that format a device's output, and ends in a zeroed row. */
extern const struct monitor_call_type layout_calls[];

/* Lists the terminal's calls, and ends in a zeroed row. */
extern const struct monitor_call_type terminal_calls[];

/* Lists the calls that print messages and dumps, and ends in a zeroed row. */
extern const struct monitor_call_type message_calls[];

/* Lists the debug calls, and ends in a zeroed row. */
extern const struct monitor_call_type debug_calls[];

/* Lists M:ENQ and M:DEQ, and ends in a zeroed row. */
extern const struct monitor_call_type lock_calls[];

/* Lists the calls that wait for events, and ends in a zeroed row. */
extern const struct monitor_call_type event_calls[];

/* Lists the calls on symbiont streams, and ends in a zeroed row. */
extern const struct monitor_call_type stream_calls[];

/* Lists the calls on the assign-merge record, and ends in a zeroed row. */
extern const struct monitor_call_type assignment_calls[];

/* Lists the calls that need privilege, and ends in a zeroed row. */
extern const struct monitor_call_type denied_calls[];

/* Lists the calls that acquire and release resources, and ends in a zeroed row. */
extern const struct monitor_call_type resource_calls[];

/*
 * A Sigma program's input and output. This header is private to the directory.
 *
 * A call names a DCB, which is in the program's memory and specifies the file
 * or device. Opening the DCB selects a medium. The calls are the same for every
 * medium; the differences are behind struct io_medium.
 *
 * An unsigned int result is a monitor code (enum io_code or enum store_result);
 * 0 is success.
 */

enum io_code {
	IO_END_OF_DATA = 0x0500,
	IO_DATA_LOST = 0x0700,
	IO_NEXT_IS_SYNONYM = 0x0800,
	IO_ALREADY_CLOSED = 0x0a00,
	IO_CHANGE_THROUGH_SYNONYM = 0x0a0a,
	IO_OUTPUT_TO_SYNONYM = 0x0c00,
	IO_BAD_ATTRIBUTES_ADDRESS = 0x1402,
	IO_NO_SUCH_DEVICE = 0x1405,
	IO_BAD_FILE_NAME = 0x1406,
	IO_OUTPUT_WITHOUT_SAVE = 0x1407,
	IO_END_OF_TAPE = 0x1c00,
	IO_START_OF_TAPE = 0x1d00,
	IO_TIMED_OUT = 0x2300,
	IO_NO_INPUT = 0x2400,
	IO_ALREADY_OPEN = 0x2e00,
	IO_BAD_ANS_LABEL = 0x3001,
	IO_BAD_ANS_NAME = 0x3003,
	IO_BAD_ANS_FORMAT = 0x3005,
	IO_FIRST_ERROR = 0x4000, /* lower codes are only abnormal */
	IO_CANNOT_OPEN_TO_DELETE = 0x4300, /* plus the open's code */
	IO_CANNOT_OPEN_TO_READ = 0x4600, /* plus the open's code */
	IO_CANNOT_OPEN_TO_WRITE = 0x4700,
	IO_DEVICE_NOT_AVAILABLE = 0x4901,
	IO_TOO_MANY_SERIALS = 0x4903,
	IO_NEXT_ACCOUNT_DENIED = 0x5200,
	IO_READ_PAST_CONTROL_COMMAND = 0x5400,
	IO_PAST_LAST_GRANULE = 0x5744,
	IO_BAD_EVENT_ADDRESS = 0x4a05,
	/* Internal: BREAK interrupted the call, which is to be restarted. */
	IO_INTERRUPTED = 0x20000,
};

/* The monitor's state for a DCB, apart from the fields in program memory. */
struct dcb {
	struct program *program;
	struct name name;
	uint32_t address;
	bool assigned; /* names the file that assign-merge gave it */

	const struct io_medium *medium; /* NULL while it is closed */
	bool can_read, can_write;
	unsigned int unchecked_code; /* the result of a no-wait transfer */

	/* Files, on disk or on tape. */
	struct svc_file *file;
	struct file_id id;
	struct name serial;
	bool is_new;
	enum store_disposition disposition; /* as given at the open */
	uint32_t next_granule;

	/* Tapes in free form. */
	struct drive *drive;
	bool needs_tape_mark; /* the last write was a block */

	/* ANS tapes. */
	unsigned int volume_index; /* in the DCB's list of serial numbers */
	unsigned int file_number, block_count;

	unsigned int punched_card_count;
};

#define JIT_DCB_COUNT 2 /* M:UC and M:XX */

struct program_io {
	struct dcb *dcbs; /* those in the JIT first */
	size_t dcb_count;
	struct buf record, text; /* scratch buffers for one call */
	struct buf pending_events; /* the events not yet posted */
	struct buf queue_listing; /* the list of jobs, for the stream C2 */
	size_t queue_offset;
};

struct open_request {
	bool test_only; /* look the file up, but leave the DCB closed */
	/* Advance to the next name in the dictionary before opening. */
	bool next_file, next_account;
};

struct close_request {
	enum store_disposition disposition;
	/* the address of a list of new attributes, or 0 */
	uint32_t attribute_list;
	bool rewind;
};

/* The values of DCB_LAST_OPERATION. */
enum io_operation {
	OPERATION_NONE,
	OPERATION_READ,
	OPERATION_WRITE,
};

struct io_transfer {
	/*
	 * The data to write, or the record read, which may be longer than
	 * @size.
	 */
	struct record record;
	uint32_t size;
	bool backwards;
	bool has_key, has_granule;
	uint32_t granule;
	enum store_write_mode mode;
	uint32_t terminal_options;
};

/* The operations of a medium. Only read() and write() are mandatory. */
struct io_medium {
	uint32_t device; /* DCB_DEVICE of an open DCB, or 0 */
	/* allows reads and writes whatever DCB_FUNCTION is */
	bool bidirectional;
	unsigned int (*open)(struct dcb *dcb,
			     const struct open_request *options);
	/* The DCB is closed even if this returns an error. */
	unsigned int (*close)(struct dcb *dcb,
			      const struct close_request *options);
	unsigned int (*read)(struct dcb *dcb, struct io_transfer *transfer);
	unsigned int (*write)(struct dcb *dcb, struct io_transfer *transfer);
	/* A NULL @key selects the record last read. */
	unsigned int (*delete_record)(struct dcb *dcb, const struct name *key);
	/* Skips up to *@count records, and decrements *@count for each. */
	unsigned int (*skip)(struct dcb *dcb, bool backwards, uint32_t *count);
	void (*seek)(struct dcb *dcb, bool to_end);
	void (*rewind)(struct dcb *dcb); /* NULL to use seek() */
	unsigned int (*write_mark)(struct dcb *dcb);
	unsigned int (*advance_volume)(struct dcb *dcb);
	unsigned int (*eject_page)(struct dcb *dcb);
	unsigned int (*get_remaining_lines)(struct dcb *dcb);
	unsigned int (*change_forms)(struct dcb *dcb, const void *text,
				     size_t size);
};

extern const struct io_medium disk_medium, tape_medium, pack_medium,
	free_form_medium, terminal_medium, printer_medium, reader_medium,
	punch_medium, deck_medium, queue_medium, null_medium, ans_medium;

/*
 * Reads the job's next card into @transfer. Returns STORE_END_OF_FILE at the
 * first control command, and IO_READ_PAST_CONTROL_COMMAND if read again.
 */
unsigned int card_read(struct dcb *dcb, struct io_transfer *transfer);

/*
 * dcb.c. A load module may define a DCB at any address, so these accessors
 * never fail: an inaccessible word reads as 0, and a write to it is ignored.
 */

/* Returns the value of @field in @dcb. */
uint32_t dcb_get(const struct dcb *dcb, enum dcb_field field);

/* Returns the word at word @address, with the monitor's access rights. */
uint32_t io_read_word(struct program *program, uint32_t address);

/* Returns @program's DCB at word @address, or NULL. */
struct dcb *dcb_find_by_address(struct program *program, uint32_t address);

/* Returns the DCB that word 0 of the FPT addresses, or aborts the step. */
struct dcb *call_get_dcb(struct monitor_call *call);

/* list.c: the variable-length parameters of a DCB, an FPT or FPARAM. */

struct parameter_list {
	struct program *program;
	uint32_t address; /* 0 for none */
};

/* fpt.c: a call's parameter table, and the delivery of its result. */

#define FPT_PARAMETERS_MAX 22

struct fpt {
	uint32_t flags; /* word 1 */
	uint32_t presence_bits;
	uint32_t value[FPT_PARAMETERS_MAX]; /* 0 if absent */
	uint32_t end; /* the address after the last parameter */
};

/* The addresses of a call's error and abnormal handlers; 0 for none. */
struct io_handlers {
	uint32_t error, abnormal;
	/*
	 * These take precedence for every code, with the DCB's handlers as the
	 * fallback.
	 */
	bool overrides_dcb;
};

/*
 * Parses and traces the FPT of @monitor_call. @names lists the parameters in order,
 * separated by blanks; "-" is one that is not traced.
 */
struct fpt fpt_read(struct monitor_call *call, const char *names);
/* Returns the word that a handler receives in R10 for @code on @dcb. */
uint32_t io_make_status_word(const struct dcb *dcb, unsigned int code);

/*
 * device.c: sets *@io_medium to the medium that @dcb's fields specify, or returns
 * an error code.
 */
unsigned int dcb_resolve_medium(const struct dcb *dcb,
				const struct io_medium **medium);

/*
 * Returns the store request that @dcb specifies. The account defaults to the
 * user's.
 */
struct store_request file_build_request(struct dcb *dcb);

/*
 * io/saved.c: records the DCBs of @program in @saved. The size of any records
 * that it copies is subtracted from *@remaining_bytes, and must not exceed
 * that.
 */
unsigned int io_save(struct program *program, struct saved_program *saved,
		     uint64_t *remaining_bytes);

/* Reopens the DCBs of @program as @saved describes them. */
unsigned int io_restore(struct program *program,
			const struct saved_program *saved);
/* Copies the SAVED_JIT_WORDS of the DCBs in the JIT to @words. */
void io_save_jit(struct program *program, uint32_t *words);

/* Copies the SAVED_JIT_WORDS of @words to the DCBs in the JIT. */
void io_restore_jit(struct program *program, const uint32_t *words);
/*
 * Returns true if @program, which may be NULL, is opening or closing a file on
 * tape.
 */
bool io_is_waiting_for_tape(const struct program *program);

#endif
