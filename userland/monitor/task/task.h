/* SPDX-License-Identifier: GPL-2.0-only */
/* The monitor's state, and the basic services of a user's task. */
#ifndef UTS_MONITOR_TASK_TASK_H
#define UTS_MONITOR_TASK_TASK_H

#include "hw/cpu/cpu.h"
#include "userland/monitor/stats/stats.h"
#include "userland/store/charges.h"
#include "userland/store/errors.h"

struct accounting_state;
struct core;
struct cpus;
struct drive;
struct error_log;
struct host_streams;
struct line;
struct logon_guard;
struct pack_table;
struct spooler;
struct swapper;
struct user;

/*
 * The monitor's interface to its host.  One thread owns the monitor.  Machine
 * interrupts only report events; users run when the host calls monitor_run().
 * Other threads execute only Sigma instructions: see cpus.h.
 */

/* A native program.  It reaches the monitor through service.h. */
struct processor {
	const char *name;
	void (*main)(struct user *user);
	/*
	 * Its core requirement: the procedure is shared, the data is per user.
	 */
	unsigned int procedure_pages, data_pages;
};

struct monitor_config {
	struct machine *machine;
	struct store *store;
	struct sched_policy policy;
	unsigned int core_pages;
	unsigned int max_user_pages; /* the limit for one program */
	uint64_t swap_quantum; /* SL:SQUAN */
	/* On the virtual machine, the clock's advance for each instruction. */
	uint64_t instruction_time;
	uint64_t transfer_time; /* the duration of an M:GEINOS request */

	/* The programs that the monitor itself starts. */
	const struct processor *logon, *command, *logoff;

	/* The installation's host programs (M:ACINIT, M:ACTERM), or NULL. */
	const char *job_start_hook, *job_end_hook;

	/* There is no operator, so waits for the operator fail instead. */
	bool unattended;
	/* No Sigma code is translated to host code. */
	bool interpret_only;
	/* The purge deletes expired files, instead of only counting them. */
	bool purge_expired;
	/* The command processors of :SYS, separated by commas; may be NULL. */
	const char *command_processors;
	/* A failed task_assert() ends the process, as tests and fuzzers need. */
	bool abort_on_assertion;

	/* Requests a call of monitor_run() soon.  May be NULL. */
	void (*wake)(void *context);
	/*
	 * As wake(), but callable from any thread.  If NULL, the CPUs have no
	 * threads.
	 */
	void (*wake_from_thread)(void *context);
	/* Writes one line for the operator; @text has no control characters. */
	void (*write_console)(void *context, const char *text);
	/* Receives the @reason why a step failed.  May be NULL. */
	void (*on_step_failed)(void *context, const char *reason);
	/* Receives a description of each Sigma monitor call.  May be NULL. */
	void (*on_trace_call)(void *context, const char *text);
	/* If not NULL, these replace every user's terminal; see host_streams.h. */
	struct host_streams *streams;
	void *context;
};

struct monitor {
	struct monitor_config config;
	struct sched sched;
	struct cpus *cpus;
	struct list_head users;
	/* indexed by line number; NULL without a session */
	struct line **lines;
	unsigned int line_count;
	unsigned int online_max; /* users logged on at terminals (S:OUAIS) */
	struct drive *drives; /* TAPE_DRIVES of them */
	struct pack_table *packs;
	/* Is ghost_start_program(), for the subsystems before step/. */
	int (*start_ghost)(struct monitor *monitor,
			   const struct file_id *module, struct error *error);
	struct list_head offload_queue;
	struct list_head reports;
	struct instrumentation *watch;
	struct error_log *error_log;
	struct logon_guard *logon_guard;
	struct accounting_state *accounting;
	struct list_head locks;
	struct spooler *spooler; /* may be NULL */

	struct core *core;
	struct list_head shared_processors;
	unsigned int shared_count;
	struct swapper *swapper;
	struct cpu_frame low_core;

	uint64_t start_time;
	/* monitor_run() must return soon after this time */
	uint64_t slice_end_time;
	unsigned int pending_work_count;
	bool allocat_requested;
	uint64_t next_purge_time; /* the earliest, on the machine's clock */
	bool stopping;
	bool is_dumping; /* a dump is being saved */

	/* clock.c */
	uint64_t alarm_time, last_tick_time;
	bool tick_requested;

	struct monitor_counts {
		uint64_t sessions, logons, failed_logons;
		/* of sessions that have ended */
		uint64_t characters_in, characters_out;
		uint64_t clock_interrupts, instructions;
	} counts;
};

/*
 * Schedules ALLOCAT to refill the granule stacks; for the store's
 * wake_allocat().
 */
void monitor_wake_allocat(struct monitor *monitor);

/* Notifies the host that a user may have become runnable. */
void monitor_wake(struct monitor *monitor);

/*
 * Writes one formatted line, with control characters replaced, to the
 * operator's console.
 */
[[gnu::format(printf, 2, 3)]]
void monitor_log_console(struct monitor *monitor, const char *format, ...);

/*
 * The monitor's services to native processors.
 *
 * Any service may block, may yield to other users, or may never return: at QUIT
 * or a hang-up the processor's stack is discarded.  A processor must therefore
 * allocate resources only through these services, which release them at
 * rundown, and must call a service periodically in any long loop.
 *
 * Terminal text is ASCII.  Names, keys and records are EBCDIC.
 */

#define COMMAND_MAX 255
#define TYPED_LINE_MAX \
	65535 /* of data; a longer line continues in the next record */
#define PRIVILEGE_ORDINARY 0x40
/* From this privilege up, passwords and access lists do not apply. */
#define PRIVILEGE_ALL_FILES 0xc0

/*
 * The reasons for aborting a step; these share a number space with the store's
 * codes.
 */
enum abort_code {
	ABORT_BAD_ADDRESS = 0x4a00, /* in a call */
	ABORT_NO_STACK = 0xa300,
	ABORT_NO_FRAME = 0xa301,
	ABORT_NO_INSTRUCTION = 0xa401,
	ABORT_PRIVILEGED = 0xa403,
	ABORT_PROTECTION = 0xa404,
	ABORT_STACK = 0xa406,
	ABORT_OVERFLOW = 0xa407,
	ABORT_FLOAT = 0xa408,
	ABORT_DECIMAL = 0xa409,
	ABORT_TOO_LARGE = 0xa500,
	ABORT_MODULE_IO =
		/* plus the store's code; module.h has related codes */
		0xa600,
	ABORT_NO_MODULE = 0xa603,
	ABORT_BY_CALL = 0xa800,
	ABORT_NO_LIBRARY = 0xaa00,
	ABORT_BAD_CALL = 0xae00,
	ABORT_BAD_DCB = 0xaf00,
	ABORT_NO_SNAP_DCB = 0xb000,
	ABORT_NO_SEGMENT = 0xb100,
	ABORT_DCB_TOO_SHORT = 0xb608,
	ABORT_DCB_KEY_BUFFER = 0xb609,
	ABORT_DCB_LIST = 0xb60a,
	ABORT_DCB_LIST_END = 0xb60b,
	ABORT_NOT_CAL1 = 0xb200,
	ABORT_BY_OPERATOR = 0xb403,
	/* plus the reason why the fetch failed */
	ABORT_LINK_FAILED = 0xb500,
};

/* Part of the JIT. */
struct job_account {
	bool is_open; /* the job has started and has not been logged */
	enum job_mode mode;
	uint8_t rate_class;
	int64_t start_date;
	char note[ACCOUNTING_NOTE_MAX + 1];
	/* cleared when TEL executes it */
	char auto_call[AUTO_CALL_MAX + 1];
	struct user_limit_setting limits[JOB_LIMIT_COUNT];
	/*
	 * The code that mounts a reel or transfers a card or a page counts it
	 * here.
	 */
	uint64_t usage[USAGE_ITEM_COUNT];

	uint64_t metered_cpu_time; /* the CPU time included in @core_time */
	uint64_t core_time; /* pages times nanoseconds */
	uint32_t page_count, peak_pages;
	uint64_t console_busy_until; /* the rate limiter of console messages */

	int64_t checkpoint_serial; /* of the usage checkpoint in the store, or 0 */
	uint64_t checkpoint_time;
	bool ran_since_checkpoint;
};

/* The job information table: a user's identity, usage and last error. */
struct jit {
	uint32_t id;
	unsigned int line;
	bool logged_on;
	struct name account, name;
	uint8_t privilege;
	struct job_account accounting;
	/* the time of the connection, and then of the logon */
	uint64_t start_time;
	uint64_t interaction_count, call_count;
	unsigned int failed_step_count;
	unsigned int abort_code; /* for TEL to report */
	uint32_t abort_address; /* of the instruction, or 0 */
	/* the call or file concerned, or empty */
	char abort_detail[COMMAND_MAX + 1];
	/* enum output_option bits, set by DONT LIST and similar commands */
	uint32_t disabled_outputs;
	/* the command that started the program (J:CCBUF) */
	char command[COMMAND_MAX + 1];
	/* The state that TEL preserves between its runs. */
	struct tel_state {
		char line[COMMAND_MAX + 1]; /* the command being executed */
		/* execute @line again when the program's exit control ends */
		bool retry_pending;
		bool under_delta; /* U was the last command */
		bool has_listing_hint; /* the user has been told of LISTING */
	} tel;
};

/* The job: service.c. */

/* Returns @user's job information table. */
struct jit *svc_get_jit(struct user *user);

/*
 * Returns @size zeroed bytes, which are freed by svc_free() or at the end of
 * the step.
 */
void *svc_alloc(struct user *user, size_t size);

/* Frees @memory from svc_alloc().  Does nothing for NULL. */
void svc_free(struct user *user, void *memory);
/*
 * Returns an empty buffer, which is freed with its contents at the end of the
 * step.
 */
struct buf *svc_alloc_buf(struct user *user);
/*
 * Registers @release to be called with @object when the step ends, normally or
 * not.
 */
void svc_add_cleanup(struct user *user, void (*release)(void *object),
		     void *object);

/*
 * Ends the step, as returning from main() does.  Then @next runs, or TEL if
 * @next is NULL.
 */
[[noreturn]]
void svc_exit(struct user *user, const struct processor *next);
/*
 * Counts the step as failed; `uts exec` prints @reason on its standard error.
 */
void svc_fail_step(struct user *user, const char *reason);
/* Returns the JIT's abort code with its message and any detail. */
struct error svc_format_abort(struct user *user);

/* Returns the processor that Control-Y suspended, or NULL. */
const struct processor *svc_get_suspended(struct user *user);

/* Ends TEL's step and resumes the suspended program, if there is one (GO). */
[[noreturn]]
void svc_resume(struct user *user);

/*
 * Sets whether BREAK makes terminal services return -EINTR instead of
 * suspending the program (M:INT).
 */
void svc_catch_break(struct user *user, bool enable);
/*
 * Yields if the time slice has ended or flags are posted.  Returns 0, or -EINTR
 * for a caught BREAK.
 */
int svc_yield(struct user *user);
/* Ends the quantum if a high-priority user is waiting to run. */
void svc_yield_to_higher_priority(struct user *user);
/*
 * Sleeps for @duration nanoseconds (M:WAIT).  A caught BREAK ends the sleep
 * early.
 */
void svc_sleep(struct user *user, uint64_t duration);
/*
 * Runs @work on another thread with a copy of the @size bytes at @data, and
 * copies them back.  BREAK and other posted flags are deferred until the next
 * service, so the caller can use the result.
 */
void svc_offload(struct user *user, void (*work)(void *data), void *data,
		 size_t size);

/* Returns the machine's clock in nanoseconds. */
uint64_t svc_get_time(struct user *user);

/* Returns the system date in seconds since the epoch (M:TIME). */
int64_t svc_get_date(struct user *user);

/* M:DISPLAY */
struct system_load {
	unsigned int user_count;
	double time_factor;
	uint64_t response_time_p90;
	uint32_t available_granules; /* how many more this user may allocate */
};

/* Returns the current load metrics (M:DISPLAY). */
struct system_load svc_get_system_load(struct user *user);

/*
 * Returns the lowest line number on which @account,@name is logged on, or -1.
 */
int svc_find_line(struct user *user, const struct name *account,
		  const struct name *name);

/*
 * Writes @text to the operator's console (M:MESSAGE), sleeping if the job
 * exceeds its rate limit.
 */
void svc_send_operator_message(struct user *user, const char *text);

/*
 * Files: service_file.c.  A file left open is abandoned when the step ends.
 * For operations that need no service, such as reading or positioning, call the
 * store directly with svc_get_store_file() and svc_get_store(), and call
 * svc_yield() in any loop.
 */

/* Returns the monitor's file store. */
struct store *svc_get_store(struct user *user);

/* Returns @user's credentials for calls to the store. */
struct store_caller svc_get_caller(struct user *user);
/*
 * Blocks until all changes to the store are on the host's disk.  Returns
 * STORE_OK or STORE_WRITE_ERROR.
 */
enum store_result svc_sync(struct user *user);

/*
 * Tapes: tape/service.c.  These functions return 0, an enum tape_error, or
 * -EINTR.
 */

enum tape_error {
	TAPE_NO_LABEL = 0x1409,
	TAPE_NO_RING = 0x4800,
	TAPE_NOT_AVAILABLE = 0x4900,
	TAPE_FULL = 0x5600,
	TAPE_WRITE_FAULT = STORE_WRITE_ERROR,
};

/*
 * Returns the message for any monitor or store @code, such as "0300 FILE DOES
 * NOT EXIST.".
 */
struct error svc_format_error(struct user *user, unsigned int code);

/* Returns the monitor that runs @user. */
struct monitor *svc_get_monitor(struct user *user);

/* Returns @user's scheduler state. */
enum sched_state user_get_state(const struct user *user);

/* Has the scheduler treat @user, who is running, as a batch job from now on. */
void svc_schedule_as_batch(struct user *user);

/* Waits, as for a tape, for an EVENT_MOUNTED.  It may return early, so call it in a loop. */
void svc_wait_for_allocation(struct user *user);

/*
 * A handler that releases a resource at rundown.  Handlers run in reverse order
 * of registration.
 */
struct cleanup {
	struct list_head link;
	void (*release)(struct user *user, struct cleanup *cleanup);
};

/* Reports @event for @user to the scheduler. */
void user_report_event(struct user *user, enum sched_event event);
/*
 * Writes one formatted line to the operator's console, prefixed with @user's id
 * and account.
 */
[[gnu::format(printf, 2, 3)]]
void user_log_console(struct user *user, const char *format, ...);

/*
 * Registers @cleanup with the current task; @release must unlink it.  This and
 * the next functions run in the user's task.
 */
void task_add_cleanup(struct user *user, struct cleanup *cleanup,
		      void (*release)(struct user *user,
				      struct cleanup *cleanup));
/* Counts a service call, and yields if the scheduler requires it (T:SSEM). */
void task_leave_service(struct user *user);
/* Ensures a clock interrupt no later than @deadline. */
void clock_schedule_interrupt(struct monitor *monitor, uint64_t deadline);

/*
 * Checks an invariant that concerns @user alone, in its task.  A failure is a
 * software check, which removes that user and lets the others continue.
 */
#define task_assert(user, condition) \
	((condition) ? (void)0 :     \
		       task_fail_assertion(user, #condition, __func__))

/* Reports the failure of task_assert(), and abandons the task. */
[[noreturn]]
void task_fail_assertion(struct user *user, const char *expression,
			 const char *function);

/*
 * The monitor's administrative state: user limit, accounting, logon guard and
 * error log.
 */

/*
 * Works as svc_offload() does, but calls with the same @queue_name run one at a
 * time, in order, so they occupy only one worker thread.
 */
void svc_offload_serialized(struct user *user, const char *queue_name,
			    void (*work)(void *data), void *data, size_t size);

/*
 * Queues an error from the component @source for the log (ERRLOG).  It does not
 * access the store, so it can be called anywhere.  @user may be NULL.
 */
[[gnu::format(printf, 5, 6)]]
void error_log_add(struct monitor *monitor, enum error_kind kind,
		   const struct user *user, const char *source,
		   const char *format, ...);
/*
 * Replaces @record, initially zeroed, with the next error.  Returns false at
 * the end of the log.
 */
bool error_log_read_next(struct monitor *monitor, struct error_record *record);
/* Appends to @text a table of error counts by kind and source. */
void error_log_summarize(struct monitor *monitor, struct buf *text);

/*
 * A terminal session on a line.  It exists until both the connection and the
 * user have ended: after a hang-up the user must still log off, and after OFF
 * the remaining output must still be sent.
 */

/* The state of a line's user, for clients that send scripted input. */
struct line_status {
	enum {
		LINE_BUSY, /* the user is not waiting for terminal input */
		LINE_AT_LOGON,
		LINE_AT_COMMAND, /* TEL is reading */
		LINE_IN_PROGRAM,
		LINE_READING_DATA, /* a program reads until end of file */
	} activity;
	bool has_partial_line; /* part of a line has been typed */
	uint64_t received_count; /* characters received in this session */
	bool logged_on;
	unsigned int failed_step_count;
};

enum job_abort_code {
	ABORT_LIMIT = 0xb300, /* for a limit without a code of its own */
	ABORT_PUNCH_LIMIT,
	ABORT_LO_LIMIT,
	ABORT_UO_LIMIT,
	ABORT_DO_LIMIT,
	ABORT_TIME_LIMIT = 0xb308,
	ABORT_JOB_BY_OPERATOR = 0xb404,
};

/* Returns the job's value of @limit, or LIMIT_NONE. */
uint32_t job_get_limit(const struct user *user, enum job_limit limit);
/*
 * Lowers @limit to @max.  Returns false, changing nothing, if @max exceeds the
 * current value.
 */
bool job_lower_limit(struct user *user, enum job_limit limit, uint32_t max);
/* Returns the maximum number of pages of one of the job's programs. */
unsigned int job_get_page_limit(const struct user *user);

#define ORIGIN_ADDRESS_SIZE 48

/* The source of a connection.  A zeroed one is a tty, or `uts tty`. */
struct origin {
	enum {
		ORIGIN_LOCAL,
		ORIGIN_LOOPBACK, /* TCP, which anybody on this host can use */
		ORIGIN_NETWORK,
	} scope;
	char address[ORIGIN_ADDRESS_SIZE];
};

#endif
