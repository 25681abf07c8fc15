/* SPDX-License-Identifier: GPL-2.0-only */
/* The services on files, the terminal, assignments and locks. */
#ifndef UTS_MONITOR_SERVICE_SERVICE_H
#define UTS_MONITOR_SERVICE_SERVICE_H

#include "userland/monitor/terminal/terminal.h"
#include "userland/store/charges.h"
#include "userland/store/records.h"

struct svc_file;
struct user;

/* The terminal: service_terminal.c.  A ghost job's output is discarded. */

/* Returns the modifiable terminal modes of @user, of whatever job type. */
struct terminal_modes *svc_get_terminal_modes(struct user *user);

/* Ends the output line, unless the carriage is at its start. */
void svc_start_line(struct user *user);
/*
 * Writes @size bytes of @text, adding no newline.  Returns 0, or -EINTR for a
 * caught BREAK.
 */
int svc_write(struct user *user, const void *text, size_t size);

/* Writes formatted text, and returns as svc_write() does. */
[[gnu::format(printf, 2, 3)]]
int svc_printf(struct user *user, const char *format, ...);
/*
 * Writes @bytes without folding or sanitizing them, and returns as svc_write()
 * does.
 */
int svc_write_raw(struct user *user, const void *bytes, size_t size);

/* Returns the carriage to column 0 without a line feed. */
void svc_return_carriage(struct user *user);

/* Returns the output column, counted from 0. */
unsigned int svc_get_terminal_column(struct user *user);

/*
 * Writes @prompt and reads a line into @line as a C string, without its
 * terminator.  The read also ends after @size - 1 bytes.  @flags are READ_*.
 * Returns the length, -EINTR, or -ENODATA at end of file.  Text typed before an
 * end of file is returned first, as a line.
 */
int svc_read(struct user *user, const char *prompt, unsigned int flags,
	     char *line, size_t size);
/*
 * Reads as svc_read() does, but discards all of a line that exceeds @size and
 * returns -E2BIG.
 */
int svc_read_command(struct user *user, const char *prompt, unsigned int flags,
		     char *line, size_t size);

struct input_request {
	char prompt[2];
	unsigned int flags;
	size_t size;
	uint64_t timeout; /* nanoseconds, or 0 for none */
};

/*
 * Reads for a Sigma program: @keys receives the text and the terminating key.
 * Returns 0 or -EINTR; or -ENODATA or -ETIMEDOUT, with the partial text in
 * @keys.
 */
int svc_read_keys(struct user *user, const struct input_request *request,
		  struct buf *keys);
/* Returns whether the terminal has type-ahead. */
bool svc_has_input(struct user *user);

/* Discards the terminal's type-ahead. */
void svc_discard_input(struct user *user);
/*
 * Returns the name of a job-scoped file, which is deleted at logoff: the job's
 * number and @letter.  G is the default object file, and L the module that RUN
 * creates.
 */
struct name svc_get_job_file_name(struct user *user, char letter);

/* Returns the store's handle for @file. */
struct store_file *svc_get_store_file(struct svc_file *file);

/*
 * Opens the file in @request, waiting for granules if necessary.  Sets *@file,
 * to NULL on failure.
 */
enum store_result svc_open(struct user *user,
			   const struct store_request *request,
			   struct svc_file **file);
/* Closes and frees @file.  Returns once its changes are on the host's disk. */
enum store_result svc_close(struct user *user, struct svc_file *file,
			    enum store_disposition disposition);
/*
 * Writes a record as store_write_key() does, or if @key is NULL as
 * store_write_next() does, waiting for granules if necessary.
 */
enum store_result svc_write_record(struct user *user, struct svc_file *file,
				   const struct name *key,
				   enum store_write_mode mode, const void *data,
				   size_t size);

/*
 * Writes the monitor's message @text as a line on @user's terminal or listing.
 */
void user_notify(struct user *user, const char *text);

/*
 * job/text.c: the deck and the listing replace a native processor's terminal.
 */

/* Consumes the next card, and charges it to the job. */
void job_consume_card(struct user *user);
/*
 * Reads a card as svc_read() reads a line.  A control command or !EOD is end of
 * file.
 */
int job_read_line(struct user *user, const char *prompt, unsigned int flags,
		  char *line, size_t size);
/* Prints the complete lines of the job's @text. */
void job_print_text(struct user *user);
/*
 * Prints and consumes the complete ASCII lines in @text, charging their pages
 * to @kind.
 */
void job_print_lines(struct user *user, enum usage_item kind, struct buf *text);

/*
 * The fields of a data control block (DCB), through which a Sigma program does
 * all its input and output.  The comments give CP-V's names.
 */

/* Bit 0 is the most significant bit. */
#define DCB_FIELD(word, first, last) ((word) << 16 | (first) << 8 | (last))
#define DCB_FIELD_WORD(field) ((field) >> 16)
#define DCB_FIELD_FIRST(field) ((field) >> 8 & 0xff)
#define DCB_FIELD_LAST(field) ((field) & 0xff)

#define DCB_FIXED_WORDS 22
#define DCB_TABS_WORD 15

enum dcb_field {
	DCB_NO_FIELD,
	DCB_LENGTH = DCB_FIELD(0, 0, 7),
	DCB_WAS_CLOSED = DCB_FIELD(0, 9, 9), /* FCI */
	DCB_OPEN = DCB_FIELD(0, 10, 10), /* FCD */
	DCB_WAITED = DCB_FIELD(0, 11, 11), /* WAT */
	DCB_LAST_OPERATION = DCB_FIELD(0, 12, 13), /* EOP */
	DCB_BINARY = DCB_FIELD(0, 14, 14), /* MOD */
	DCB_EXTENDING = DCB_FIELD(0, 15, 15), /* EXT */
	DCB_DIRECT = DCB_FIELD(0, 16, 16), /* DRC */
	/* for a file: in another account */
	DCB_FOREIGN = DCB_FIELD(0, 17, 17),
	DCB_FORTRAN_BCD = DCB_FOREIGN, /* for a device: FBCD */
	DCB_CHECKED = DCB_FIELD(0, 19, 19), /* EGV */
	DCB_BACKWARDS = DCB_FIELD(0, 21, 21), /* DIR */
	DCB_PACKED = DCB_FIELD(0, 22, 22), /* PCK */
	DCB_FORMATTED = DCB_FIELD(0, 23, 23), /* VFC */
	DCB_DISPLACEMENT = DCB_FIELD(0, 26, 27), /* BTD */
	DCB_KIND = DCB_FIELD(0, 28, 31), /* ASN */
	DCB_FUNCTION = DCB_FIELD(1, 11, 14), /* FUN */
	DCB_DEVICE = DCB_FIELD(1, 15, 31),
	DCB_RETRIES = DCB_FIELD(2, 0, 7), /* NRA */
	DCB_COMPLETION = DCB_FIELD(2, 8, 14), /* TYC */
	DCB_BUFFER = DCB_FIELD(2, 15, 31), /* BUF */
	DCB_RECORD_SIZE = DCB_FIELD(3, 0, 14), /* RSZ */
	DCB_ERROR_ADDRESS = DCB_FIELD(3, 15, 31), /* ERA */
	DCB_ACTUAL_SIZE = DCB_FIELD(4, 0, 14), /* ARS */
	DCB_ABNORMAL_ADDRESS = DCB_FIELD(4, 15, 31), /* ABA */
	DCB_DISPOSITION = DCB_FIELD(5, 0, 1), /* FIL1 */
	DCB_ANY_KEY = DCB_FIELD(5, 2, 2), /* ONWK */
	DCB_NEW_KEY = DCB_FIELD(5, 3, 3), /* NWK */
	DCB_SEQUENCED = DCB_FIELD(5, 4, 4), /* SEQ */
	DCB_NEXT_FILE = DCB_FIELD(5, 7, 7), /* NXTF */
	DCB_ORGANIZATION = DCB_FIELD(5, 25, 27), /* ORG */
	DCB_ACCESS = DCB_FIELD(5, 28, 31), /* ACS */
	DCB_LIST = DCB_FIELD(6, 15, 31), /* FLP */
	DCB_SHARED = DCB_FIELD(7, 14, 14), /* SHARE */
	DCB_PAGE_LINES = DCB_FIELD(10, 0, 14), /* LVA */
	DCB_KEY_BUFFER = DCB_FIELD(10, 15, 31), /* KBUF */
	DCB_ATTRIBUTES = DCB_FIELD(11, 15, 31), /* FPARAM */
	DCB_KEY_MAX = DCB_FIELD(12, 0, 7), /* KEYM */
	DCB_FULL_SIZE = DCB_FIELD(13, 0, 31), /* RWS */
	DCB_COUNT_COLUMN = DCB_FIELD(14, 0, 7), /* CSC */
	DCB_LABEL_BUFFER = DCB_FIELD(14, 15, 31), /* TLB */
	DCB_LOGICAL_SIZE = DCB_FIELD(18, 0, 14), /* LRCSZ, of an ANS tape */
	DCB_DATA_COLUMN = DCB_FIELD(19, 0, 7), /* DSC */
	DCB_SPACING = DCB_FIELD(19, 8, 14), /* SVA */
	DCB_HEADER = DCB_FIELD(19, 15, 31), /* HLC */
	DCB_HEADER_COLUMN = DCB_FIELD(20, 0, 7), /* HSC */
	DCB_GRANULES = DCB_FIELD(20, 8, 31), /* RSTORE */
	DCB_SEQUENCE_ID = DCB_FIELD(21, 0, 31), /* SID */
};

enum dcb_kind {
	DCB_KIND_FILE = 1,
	DCB_KIND_TAPE, /* labelled */
	DCB_KIND_DEVICE,
	DCB_KIND_JOURNAL,
	DCB_KIND_ANS_TAPE = 0xa,
};

enum dcb_access {
	DCB_SEQUENTIAL_ACCESS = 1,
	DCB_DIRECT_ACCESS,
};

/* The codes of a parameter list's entries. */
enum list_code {
	LIST_NAME = 0x01,
	LIST_ACCOUNT,
	LIST_PASSWORD,
	LIST_EXPIRY,
	LIST_READERS,
	LIST_WRITERS,
	LIST_INPUT_SERIALS,
	LIST_OUTPUT_SERIALS,
	LIST_ORGANIZATION,
	LIST_MODIFIED,
	LIST_SYNONYM,
	LIST_DISK_ADDRESSES,
	LIST_GRANULES,
	LIST_CREATED,
	LIST_ACCESSED,
	LIST_BACKED_UP,
	LIST_EXECUTORS = 0x14,
};

/* In DCB_DEVICE: the low halfword is a two-character name, not a number. */
#define DCB_DEVICE_BY_NAME 0x10000
#define DCB_DEVICE_NAME_LEN 2
#define DCB_OPEN_NEXT_FILE 0x400 /* in the first word of an OPEN call */

/*
 * A job's assignments (the assign-merge record).  The command processor makes
 * them, and at the start of a step each is merged into the DCB of its name.
 */

#define ASSIGNMENTS_MAX 64
#define ASSIGNED_FIELDS_MAX 24
/* The longest name that fits in a DCB built by the linker. */
#define ASSIGNED_NAME_MAX 11

/* Which outputs the compilers are to make (J:OPT). */
enum output_option {
	OUTPUT_LISTING = 0x001, /* LO */
	OUTPUT_SOURCE_INPUT = 0x010, /* SI */
	OUTPUT_OBJECT = 0x080, /* GO */
	OUTPUT_DIAGNOSTICS = 0x100, /* DO */
};

struct assignment {
	struct name dcb;
	enum dcb_kind kind; /* 0 keeps the DCB's current target */
	struct name device; /* its two letters, or a tape's serial */
	/* the serial number, for a tape opened as a device */
	struct name reel;
	struct name unit; /* the tape's drive or channel; empty for any */
	struct file_id id;
	struct access_list read_access, write_access;
	uint8_t tab_stops[TAB_STOPS_MAX];
	struct assigned_field {
		enum dcb_field field;
		uint32_t value;
	} fields[ASSIGNED_FIELDS_MAX]; /* up to DCB_NO_FIELD */

	bool is_step_scoped;
	/* set after the first write: a system output DCB then appends */
	bool written;
};

/* Returns the assignment for the DCB named @dcb, or NULL. */
struct assignment *svc_find_assignment(struct user *user,
				       const struct name *dcb);

/* Returns assignment @index, in order of creation, or NULL past the end. */
struct assignment *svc_get_assignment(struct user *user, size_t index);

/*
 * Adds @assignment, replacing any for the same DCB.  Returns false if it is not
 * step-scoped and the job already has ASSIGNMENTS_MAX.
 */
bool svc_assign(struct user *user, const struct assignment *assignment);

/* Removes the assignment for the DCB named @dcb, if there is one. */
void svc_unassign(struct user *user, const struct name *dcb);
/*
 * Removes the step-scoped assignments, and with @include_persistent all others
 * too.
 */
void svc_reset_assignments(struct user *user, bool include_persistent);

/* Makes @assignment set the DCB's @field to @value. */
void assignment_set(struct assignment *assignment, enum dcb_field field,
		    uint32_t value);
/*
 * Returns a pointer to the value that @assignment sets for @field, or NULL if
 * it sets none.
 */
const uint32_t *assignment_get(const struct assignment *assignment,
			       enum dcb_field field);

/* Returns the number of @user's assignments, which are contiguous in memory. */
size_t svc_count_assignments(struct user *user);

/*
 * Accounting of a batch job's file space.  A new file is temporary until it is
 * saved, and a job-scoped file stays temporary.  Other users are not charged.
 */

/* The space charged for one open file. */
struct file_space_usage {
	struct file_id id;
	enum store_mode mode;
	uint32_t granule_count;
};

/*
 * Starts accounting for @file, opened by @request.  Aborts the job if it
 * exceeds a limit.
 */
struct file_space_usage
file_space_record_open(struct user *user, const struct store_request *request,
		       const struct store_file *file);

/*
 * Charges the growth of @file since the last call.  Aborts the job if it
 * exceeds a limit.
 */
void file_space_record_write(struct user *user, struct file_space_usage *usage,
			     const struct store_file *file);
/*
 * Settles the charge for @file before it is closed.  Returns @disposition, or
 * STORE_ABANDON if saving would exceed a limit.
 */
enum store_disposition
file_space_record_close(struct user *user, struct file_space_usage *usage,
			const struct store_file *file,
			enum store_disposition disposition);

/*
 * Deletes the file @id as store_delete_file() does, and credits its granules to the
 * job.
 */
enum store_result svc_delete(struct user *user, const struct file_id *id);

/*
 * Returns whether @name is one that svc_get_job_file_name() generates for
 * @user.
 */
bool svc_is_job_file(struct user *user, const struct name *name);

/*
 * Locks on the elements of a resource (the ENQ tables).  Resources and elements
 * are only names that programs agree on.  These functions run in the user's
 * task.
 */

#define LOCKS_MAX 256 /* for one job */
#define LOCK_NAME_MAX 0x3f

enum lock_error {
	LOCK_NOT_HELD = 0x3100,
	LOCK_HELD_ALREADY = 0x3101,
	LOCK_HELD_EXCLUSIVELY = 0x3102,
	LOCK_NOT_AVAILABLE = 0x3103,
	LOCK_INTERRUPTED = 0x3104,
	LOCK_DEADLOCK = 0x5800,
	LOCK_TOO_MANY = 0x5801,
	LOCK_ELEMENTS_HELD = 0x5802,
};

/* Special values of lock_name.len; such a name has no bytes. */
enum {
	LOCK_NULL = 0x40, /* the element that stands for the resource itself */
	LOCK_ALL_BUT_NULL = 0x7e, /* RES */
	LOCK_ALL = 0x7f,
};

struct lock_name {
	uint8_t len;
	uint8_t bytes[LOCK_NAME_MAX]; /* zeros after @len */
};

/* The behaviour when a lock cannot be granted immediately. */
enum lock_wait_mode {
	LOCK_WAIT,
	LOCK_TEST, /* fail */
	LOCK_QUEUE, /* leave the request queued, and return */
};

struct lock_request {
	struct lock_name resource, element;
	bool shared;
	/* otherwise the lock is released at the end of the step */
	bool is_job_scoped;
	enum lock_wait_mode wait_mode;
};

/*
 * Acquires the lock in @request, waiting as its wait_mode specifies.  Returns 0
 * or an enum lock_error.
 */
unsigned int lock_acquire(struct user *user,
			  const struct lock_request *request);

/*
 * Releases all of @user's locks and queued requests that match @request.
 * Returns 0 or LOCK_NOT_HELD.
 */
unsigned int lock_release(struct user *user,
			  const struct lock_request *request);

/* Retries @user's queued @request.  Returns whether it is still queued. */
bool lock_is_queued(struct user *user, const struct lock_request *request);
/*
 * Sleeps until any of @user's queued requests may have been granted, or until
 * @deadline on the machine's clock.  Returns false if a BREAK is pending.
 */
bool lock_wait_for_grant(struct user *user, uint64_t deadline);

/* Releases all of @user's locks, at the end of the job. */
void lock_release_all(struct user *user);

#endif
