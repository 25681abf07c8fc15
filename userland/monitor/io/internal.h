/* SPDX-License-Identifier: GPL-2.0-only */
/* Declarations that are private to monitor/io/. */
#ifndef UTS_MONITOR_IO_INTERNAL_H
#define UTS_MONITOR_IO_INTERNAL_H

#include "userland/monitor/io/io.h"

#define TAPE_STAGING_FILE "*TAPE" /* holds an open tape file's records */

#define SCRATCH_FILE "*SCRATCH" /* the name of any file that has none */

#define REEL_BYTES (48 << 20) /* 2,400 feet at 1,600 bytes/inch */
#define TERMINAL_DEVICE 0x9000

/* The read operation of a write-only device: returns STORE_WRITE_ONLY. */
unsigned int device_reject_read(struct dcb *dcb, struct io_transfer *transfer);

/*
 * Waits for the operator's reply and returns it in @transfer. Returns
 * STORE_END_OF_FILE if the system is unattended.
 */
unsigned int operator_read(struct dcb *dcb, struct io_transfer *transfer);

/* Returns the user whose program owns @dcb. */
static inline struct user *dcb_get_user(const struct dcb *dcb)
{
	return dcb->program->user;
}

/* Sets @field in @dcb to @value, truncated to the field's width. */
void dcb_set(struct dcb *dcb, enum dcb_field field, uint32_t value);

/* Writes @size @bytes at word @address, unless that is a register. */
void io_write_bytes(struct program *program, uint32_t address,
		    const void *bytes, size_t size);

/* Copies @dcb's tab stops to @stops. A zero ends the list. */
void dcb_get_tabs(const struct dcb *dcb, uint8_t stops[TAB_STOPS_MAX]);

/* Copies @stops into @dcb's tab stops. */
void dcb_set_tabs(struct dcb *dcb, const uint8_t stops[TAB_STOPS_MAX]);

/* Stores @key as a TEXTC in @dcb's key buffer. */
void dcb_set_key(struct dcb *dcb, const struct name *key);

/* Returns @program's DCB with the ASCII @name, or NULL. */
struct dcb *dcb_find_by_name(struct program *program, const char *name);
/* Returns M:UC, the DCB of the user's terminal, which is always open. */
struct dcb *get_terminal_dcb(struct program *program);
/* Returns the DCB at @address, or aborts the step if there is none. */
struct dcb *call_get_dcb_at(struct monitor_call *call, uint32_t address);

/* Returns the DCB that call_get_dcb() does, but rejects the call if that is M:UC. */
struct dcb *call_get_file_dcb(struct monitor_call *call);

/* Returns the address of the word after the last entry of @list. */
uint32_t list_get_end(struct parameter_list list);

/* Returns the parameter list of @dcb. */
struct parameter_list dcb_get_list(const struct dcb *dcb);
/*
 * Copies each entry of @source to the entry of @destination with the same code,
 * if there is one. Returns 0, or IO_TOO_MANY_SERIALS if those do not fit.
 */
unsigned int list_merge(struct parameter_list destination,
			struct parameter_list source);

/* Returns true if @parameter_list has an entry with @code, whether in use or not. */
bool list_has_entry(struct parameter_list list, enum list_code code);

/*
 * Returns the name in entry @code; it is empty if the entry is missing or
 * unused.
 */
struct name list_get_name(struct parameter_list list, enum list_code code);

/*
 * Returns the access list in entry @code, or the default if the entry is
 * missing or unused.
 */
struct access_list list_get_access(struct parameter_list list,
				   enum list_code code);

/*
 * Sets *@expiry_time from the entry LIST_EXPIRY, a date or an interval from
 * @now; 0 means never. Returns false if the entry is malformed.
 */
bool list_get_expiry(struct parameter_list list, int64_t now,
		     int64_t *expiry_time);

/* Returns serial number @index of @list as it is stored, or 0 if there is none. */
uint32_t list_get_serial_word(struct parameter_list list, size_t index);

/* Returns serial number @index of @list, as list_get_serial() does the first. */
struct name list_get_serial_at(struct parameter_list list, size_t index);

/* Returns the file name, account and password in @parameter_list. */
struct file_id list_get_id(struct parameter_list list);

/* Returns the input serial number in @parameter_list, or else the output one. */
struct name list_get_serial(struct parameter_list list);
/*
 * Stores @name in entry @code, if it exists. An empty @name marks the entry
 * unused.
 */
void list_set_name(struct parameter_list list, enum list_code code,
		   const struct name *name);

/*
 * Stores @access in entry @code, if it exists. The default marks the entry
 * unused.
 */
void list_set_access(struct parameter_list list, enum list_code code,
		     const struct access_list *access);
/* Stores @account in an unused account entry, which stays marked as unused. */
void list_store_default_account(struct parameter_list list,
				const struct name *account);

/*
 * Appends an entry with @size bytes of @data, a multiple of WORD_BYTES, to
 * @out.
 */
void list_add_entry(struct buf *out, enum list_code code, const void *data,
		    size_t size, bool is_last);

/* Appends an entry for @name to @out, unless @name is empty. */
void list_add_name(struct buf *out, enum list_code code,
		   const struct name *name);

/* Appends an entry for @access to @out, unless @access is the default. */
void list_add_access(struct buf *out, enum list_code code,
		     const struct access_list *access);
/*
 * Does the same as fpt_read() for an FPT whose presence bits are in word
 * @index.
 */
struct fpt fpt_read_at(struct monitor_call *call, unsigned int index,
		       const char *names);

/* Returns true if the 0-based @parameter is present in @fpt. */
static inline bool fpt_has_parameter(const struct fpt *fpt,
				     unsigned int parameter)
{
	return fpt->presence_bits & SIGMA_BIT(parameter);
}

/*
 * Returns the handlers of an FPT that has ERR at @parameter and ABN after it.
 */
struct io_handlers fpt_get_handlers(const struct fpt *fpt,
				    unsigned int parameter);
/*
 * Returns true if @code is the result of a transfer that started, and false if
 * it rejects the request.
 */
bool io_is_completion_code(unsigned int code);
/*
 * Enters the handler for a nonzero @code. Without a handler, an error aborts
 * the step and an abnormal code is ignored. IO_INTERRUPTED restarts the call.
 */
void io_deliver_result(struct monitor_call *call, struct dcb *dcb,
		       unsigned int code, struct io_handlers call_handlers);
/*
 * Marks BREAK as pending if @err is -EINTR. For use when the call has completed
 * and must not be restarted.
 */
void io_record_break(struct program *program, int err);

/* event.c. An invalid @block address aborts the step. */

/* Clears the posted bit of the event control block at @block. */
void event_clear(struct program *program, uint32_t block);

/* Stores @status in the second word of @block, and sets its posted bit. */
void event_post(struct program *program, uint32_t block, uint32_t status);
/*
 * Arranges for @block to be posted when the request for @lock leaves its queue.
 */
void event_add_pending_lock(struct program *program, uint32_t block,
			    const struct lock_request *lock);

/* The flags in word 1 of M:OPEN. */
#define OPEN_ADJUST_ONLY 0x2000 /* in the long form; the DCB stays closed */
#define OPEN_ADJUST_HAS_LIST 0x4000
#define OPEN_ADJUST_HAS_DEVICE_OPTIONS 0x1000
#define OPEN_HAS_LIST 0x3ff
#define OPEN_KIND 0x7

/* The DCB field that receives each parameter of M:OPEN. */
extern const enum dcb_field open_fields[FPT_PARAMETERS_MAX];

/*
 * adjust.c: stores the parameters of M:OPEN in @dcb, where they persist after a
 * close. Returns 0 or IO_TOO_MANY_SERIALS.
 */
unsigned int dcb_adjust(struct dcb *dcb, const struct fpt *fpt);

/* Opens @dcb as it stands, if it is closed. Returns 0 or the open's code. */
unsigned int dcb_ensure_open(struct dcb *dcb);

/*
 * Opens @dcb as dcb_ensure_open() does, but returns a failure as the subcode of
 * @failure_code.
 */
unsigned int dcb_open_for_transfer(struct dcb *dcb, enum io_code failure_code);

/*
 * Closes @dcb, even on error. Returns 0, IO_ALREADY_CLOSED or the medium's
 * code.
 */
unsigned int dcb_close(struct dcb *dcb, const struct close_request *options);

/*
 * transfer.c: writes @size bytes of the monitor's @data as a record through
 * @dcb, opening it if necessary.
 */
unsigned int dcb_write(struct dcb *dcb, const void *data, size_t size);
/* Stores the device type of a newly opened @dcb in its fields. */
void dcb_store_device_type(struct dcb *dcb);

/*
 * message.c: writes the dump that the snapshot FPT of @monitor_call specifies to M:DO.
 */
void dump_snapshot(struct monitor_call *call);

/* Returns the value of DCB_DEVICE for the device @name. */
uint32_t encode_device_field(const struct name *name);
/* Merges the job's assignments into the DCBs of @program. */
void merge_assignments(struct program *program);
/*
 * Returns true if @dcb is an assigned system output whose file the job has
 * already written, and marks the assignment as written.
 */
bool merge_should_append(struct dcb *dcb);
/* Replaces @name with the assigned name if @dcb may have truncated that. */
void merge_restore_full_name(const struct dcb *dcb, struct name *name);

/* file.c and disk.c: the operations that disk and labelled tape share. */

/* Reads a record by key or by position, or granules of a random file. */
unsigned int file_read(struct dcb *dcb, struct io_transfer *transfer);

/* Writes a record, or granules of a random file. */
unsigned int file_write(struct dcb *dcb, struct io_transfer *transfer);

/* Deletes the record with @key, or the record last read if @key is NULL. */
unsigned int file_delete_record(struct dcb *dcb, const struct name *key);

/* Skips up to *@count records, and decrements *@count for each. May yield. */
unsigned int file_skip(struct dcb *dcb, bool backwards, uint32_t *count);

/* Moves to the end of the file if @to_end is true, or else to its start. */
void file_seek(struct dcb *dcb, bool to_end);

/*
 * attributes.c: stores the attributes in @stat in @dcb and its FPARAM buffer.
 */
void file_report_attributes(struct dcb *dcb, const struct store_stat *stat);

/*
 * Returns IO_BAD_ATTRIBUTES_ADDRESS if @dcb has an FPARAM buffer that the
 * program cannot write, or else 0.
 */
unsigned int file_check_attributes_address(struct dcb *dcb);

/* free_form.c: mounts the reel @serial for block access, as @dcb->drive. */
unsigned int free_form_mount(struct dcb *dcb, const struct name *serial);

/* layout.c: formats a record as a printed line. */

struct line_layout {
	bool new_page;
	unsigned int blank_line_count; /* before the text */
	bool overprint; /* no line feed follows the text */
	struct buf *text; /* EBCDIC */
};

/*
 * Returns the layout that the format control byte @format specifies, without
 * text.
 */
struct line_layout layout_decode_format(uint8_t format);
/*
 * Returns the layout of @record for @dcb, with the carriage at the 0-based
 * @column. The text is valid until the next use of the program's scratch
 * buffers.
 */
struct line_layout layout_format_record(struct dcb *dcb,
					const struct record *record,
					unsigned int column);

/* M:JOB, the call by which a program reaches RBBAT. */

/*
 * Handles M:JOB: queries or deletes a job, or enters a block of a symbiont
 * file.
 */
void handle_job_entry(struct monitor_call *call);

#endif
