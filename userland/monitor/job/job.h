/* SPDX-License-Identifier: GPL-2.0-only */
/* A job's state, limits and accounting, and the checks on a logon. */
#ifndef UTS_MONITOR_JOB_JOB_H
#define UTS_MONITOR_JOB_JOB_H

#include <jansson.h>

#include "userland/formats/card_text.h"
#include "userland/monitor/task/task.h"
#include "userland/monitor/terminal/terminal.h"

struct job_reply;
struct program;

/* Returns the number of users logged on at terminals. */
unsigned int site_count_online_users(const struct monitor *monitor);

/*
 * The parameters of the multi-batch scheduler.  CONTROL may change them at any
 * time.
 */

#define PARTITIONS 16
#define AGEING_MAX 255
#define RESOURCE_MAX 9999999

enum batch_resource {
	RESOURCE_CORE, /* K words */
	RESOURCE_9T, /* tape drives */
	RESOURCE_7T,
	RESOURCE_SPINDLES,
	/*
	 * Running jobs share the resources above.  Time only selects a
	 * partition.
	 */
	RESOURCE_TIME, /* minutes */
	BATCH_RESOURCES
};

#define SHARED_RESOURCES RESOURCE_TIME

/* Runs one job at a time, whose demands must all lie within the bounds. */
struct partition {
	bool locked; /* accepts no new job */
	uint32_t minimum[BATCH_RESOURCES], maximum[BATCH_RESOURCES];

	/* CONTROL must not change these fields. */
	uint32_t job_id; /* the running job, or 0 */
	uint64_t run_count;
};

struct batch_limits {
	unsigned int max_jobs; /* concurrent jobs (S:BUAIS), up to PARTITIONS */
	/* The priority increment, in 1/256, of a job that is skipped. */
	unsigned int ageing;
	uint32_t total[SHARED_RESOURCES]; /* for all running jobs together */
	/* The demands of a job that does not specify them. */
	uint32_t defaults[BATCH_RESOURCES];
	struct partition partitions[PARTITIONS]; /* shown as 1 to 16 */
};

/* The requests of a running batch job to the allocator that started it. */

struct resource_request {
	enum resource_request_kind {
		RESOURCE_REQUEST_CORE, /* K words */
		RESOURCE_REQUEST_DRIVE, /* one drive; the count is ignored */
		RESOURCE_REQUEST_LINKS,
		RESOURCE_REQUEST_LITTLE_LINKS,
	} kind;
	uint32_t count;
	struct name reel, unit; /* of a drive; either may be empty */
	struct drive *drive; /* NULL until the request is granted */
};

/* @job is the context in the job's struct job_spec.  No operation blocks. */
struct resource_ops {
	/* Returns the amount of @resource allocated to the job. */
	uint32_t (*get_allocated)(void *job, enum batch_resource resource);
	/* Reduces the job's allocation of @resource by @count. */
	void (*reduce_allocation)(void *job, enum batch_resource resource,
				  uint32_t count);

	/*
	 * The remaining operations are NULL if the allocator only keeps counts.
	 */

	/* Grants all of @request or nothing (GEMORE). */
	bool (*acquire)(void *job, struct resource_request *request);
	/* Releases all of @request or nothing (GERELS); not used for core. */
	bool (*release_request)(void *job,
				const struct resource_request *request);
	/*
	 * Sets *@drive to the job's drive for @reel.  Returns 0, -EBUSY, or
	 * -EAGAIN if the job must wait for EVENT_MOUNTED.
	 */
	int (*assign_drive)(void *job, const struct name *reel,
			    struct drive **drive);
	/*
	 * Returns whether the job may use a total of @granules temporary
	 * granules.
	 */
	bool (*reserve_granules)(void *job, uint64_t granules);
};

/*
 * Returns the operations of @user's allocator.  Without an allocator, every
 * operation is NULL.
 */
const struct resource_ops *job_get_resource_ops(const struct user *user);

/*
 * A batch job: a user with no line, which reads cards and writes a listing.
 *
 *         CCI <-> a program               either -> the termination processor
 */

/* The outcome of a job, in increasing severity. */
enum job_end_status {
	JOB_COMPLETED,
	JOB_ERRORED, /* a step failed, but the rest were run */
	JOB_ABORTED, /* by a bad card, a trap, a limit or the operator */
	JOB_INTERRUPTED, /* by a system shutdown */
};

/* The two native programs that run every job. */
struct job_processors {
	const struct processor *command; /* replaces TEL */
	const struct processor *termination; /* replaces LOGOFF */
};

struct job_spec {
	uint32_t id; /* from store_begin_job(); the user's number too */
	struct name account, name;
	char note[ACCOUNTING_NOTE_MAX + 1]; /* extended accounting, in ASCII */
	unsigned int priority, partition;
	uint32_t limits[JOB_LIMIT_COUNT]; /* each may be LIMIT_NONE */
	const struct job_processors *processors;

	/*
	 * Called in the job's task before each step; may block.  May be NULL.
	 */
	void (*begin_step)(void *context, struct user *user);
	/*
	 * Called once, when the user is destroyed.  Must not block or start a
	 * job.
	 */
	void (*on_end)(void *context, enum job_end_status outcome);
	const struct resource_ops *resource_ops; /* may be NULL */
	void *context;
};

/* Returns the specification of @user's batch job, or NULL for other users. */
const struct job_spec *job_get_spec(const struct user *user);
/*
 * Delivers @text to the job's M:KEYIN or read of OC.  Returns 0, or -errno with
 * @error set.
 */
int job_deliver_reply(struct user *user, const char *text, struct error *error);

/* The parsed debug commands of a batch step (the system debug file). */

#define DEBUG_DIRECTIVES_MAX 1024
#define DEBUG_FLAGS_MAX 64
#define DEBUG_NAME_MAX 8

enum debug_kind {
	/* When the segment is loaded. */
	DIRECTIVE_MODIFY,
	/* Before the instruction at the directive's address is executed. */
	DIRECTIVE_SNAP,
	DIRECTIVE_SNAPC,
	DIRECTIVE_IF,
	DIRECTIVE_AND,
	DIRECTIVE_OR,
	DIRECTIVE_COUNT,
	/* When the step ends. */
	DIRECTIVE_PMD, /* if the step failed */
	DIRECTIVE_PMDE, /* if the step failed; includes the JIT */
	DIRECTIVE_PMDI, /* unconditionally */
};

/* A relation is the set of outcomes that satisfy it. */
enum debug_relation {
	RELATION_LESS = 1 << 0,
	RELATION_EQUAL = 1 << 1,
	RELATION_GREATER = 1 << 2,
};

/* An operand, addressed as in a load instruction. */
struct debug_operand {
	uint32_t address;
	bool indirect;
	uint8_t index; /* a register from 1 to 7, or 0 */
	uint8_t size; /* 1, 2, 4 or 8 bytes */
};

/* A command with several ranges or words produces one directive for each. */
struct debug_directive {
	enum debug_kind kind;
	/* applies only while this segment is loaded */
	unsigned int segment;
	uint32_t address;
	unsigned int flag_index; /* an index in the plan's flags */

	union {
		uint32_t word;
		struct debug_dump {
			/* empty except in the first directive of a snap */
			struct name title;
			uint32_t first_address, word_count; /* words */
			unsigned int area_mask; /* a bit for each module_area */
		} dump;
		struct debug_test {
			struct debug_operand left, right;
			unsigned int relation;
		} test;
		struct debug_count {
			uint32_t start, end, step, pass_count;
		} count;
	};
};

struct debug_plan {
	struct debug_directive *items; /* in the order of their cards */
	size_t count;
	bool flags[DEBUG_FLAGS_MAX];
};

/*
 * The state of a batch job that persists between steps, shared by the monitor
 * and CCI.
 */

/* The parameters that CCI sets for the step that it starts. */
struct job_step {
	bool started_by_run; /* so it counts as a user program, even in :SYS */
	/* the first card read returns the step's own command */
	bool command_card_pending;
	uint32_t start_address; /* overrides the module's start address, unless 0 */
	struct debug_plan debug;

	/* The monitor sets the remaining fields. */
	struct program **program; /* the Sigma program in execution, or NULL */
	bool eof_delivered; /* the step has read past its last card */
	/* the job continues regardless of the abort code */
	bool continue_after_abort;
	/* the step failed at @address, which holds @instruction */
	bool has_failure_address;
	uint32_t address, instruction;
	struct job_reply *reply; /* the awaited operator reply, or NULL */
};

#define SENSE_SWITCH_COUNT 6

struct job {
	struct job_spec spec;
	enum job_end_status outcome; /* the most severe one so far */
	struct job_step step;
	bool started, closed;
	bool in_prologue; /* only JOB and LIMIT commands have been read */
	uint32_t condition; /* the condition code that STEP tests */
	/* the job is aborted too, unless a STEP condition holds */
	bool step_aborted;
	/* the listing already gives the reason for the abort */
	bool abort_reported;
	struct file_id module; /* the output of the last LOAD */
	/* the file of !XEQ, if its name is not empty, and its next record */
	struct file_id command_file;
	size_t command_index;
	uint8_t sense_switches; /* set by !SWITCH; switch 6 is the lowest bit */
	bool must_succeed; /* if this step fails, the job is aborted */
	/* the failed steps that CCI has processed */
	unsigned int handled_failure_count;
	bool over_limit;
	bool limits_suspended; /* output is printed even beyond a limit */

	char title[CARD_COLUMNS];
	struct terminal_modes modes;
	struct buf text; /* ASCII output that has not been printed yet */
	/* the last step's post-mortem dump, for CCI to print */
	struct buf dump;

	/*
	 * Granules in job-scoped files, their peak, and granules added to
	 * permanent files.
	 */
	int64_t temporary_granules, peak_temporary_granules, permanent_granules;
};

/* Returns @user's batch job, or NULL for other users. */
struct job *svc_get_job(struct user *user);
/* Sets @job's outcome to @outcome, unless it already has a more severe one. */
void job_record_outcome(struct job *job, enum job_end_status outcome);
/*
 * Aborts the job for exceeding @limit: its program does not return from its
 * next service.  Returns the abort code.  For an on-line user it only sets the
 * abort detail.
 */
unsigned int job_abort_for_limit(struct user *user, enum job_limit limit);
/*
 * Increments the usage @item and returns 0; or, if that would exceed @limit,
 * returns job_abort_for_limit().
 */
unsigned int job_charge_usage(struct user *user, enum usage_item item,
			      enum job_limit limit);

/* Frees and clears the state of @job's last step. */
void job_reset_step(struct job *job);
/* Reports @job's outcome to on_end(), and frees it.  Does nothing for NULL. */
void job_destroy(struct job *job);

/*
 * Waits for an operator reply of up to @max_length characters in @line, and
 * returns its length, which is 0 on an unattended system.
 */
size_t job_await_reply(struct user *user, char line[COMMAND_MAX],
		       size_t max_length);

/* Job accounting: limits, usage and charges, from a job's start to its end. */

/*
 * Gives the job the identity, privilege and limits that @record has for @mode,
 * and runs the installation's hook (M:ACINIT).  If the hook rejects the job,
 * restores the JIT, sets @reason for the user and returns false.
 */
bool svc_begin_job(struct user *user, const struct store_user *record,
		   enum job_mode mode, const char *note, struct error *reason);

/* Returns the job's usage so far, with the charge for it. */
struct accounting_record job_get_usage(struct user *user);

/*
 * Passes the job's record to the installation's hook (M:ACTERM), logs it, and
 * returns it as logged (ACCNTSUM).  Only the operator is notified.
 */
struct accounting_record svc_end_job(struct user *user);

/* Updates the core usage of @user, which has run and may have changed size. */
void job_update_usage(struct user *user);
/* Logs a job that is destroyed without having called svc_end_job(). */
void job_abandon(struct user *user);

/*
 * Rewrites the stale usage checkpoints of jobs that have run, a few in each
 * call.
 */
void accounting_save_checkpoints(struct monitor *monitor);

struct accounting_state {
	/* Checkpoints with a lower serial number are from an earlier run. */
	int64_t first_new_checkpoint;
	bool checkpoints_due; /* the main loop is to renew the stale ones */
};

/* Is the ghost job that logs the checkpoints of an earlier run (RECOVER2). */
extern const struct processor accounting_recovery_ghost;

/*
 * The installation's hooks: host programs that read a job as one line of JSON.
 * They run one at a time, and block only the job concerned.
 */

/*
 * Returns a new JSON object for `uts accounting`: @record's serial, and the
 * fields that M:ACTERM receives.
 */
json_t *accounting_record_to_json(const struct accounting_record *record);

/*
 * Runs M:ACINIT.  Returns false, with @reason set, if the hook rejects the job
 * or fails.
 */
bool installation_run_start_hook(struct user *user, struct error *reason);

/*
 * Runs M:ACTERM, which may modify @record.  Returns false if the record is not
 * to be logged.  If the hook fails, @record is unchanged.
 */
bool installation_run_end_hook(struct user *user,
			       struct accounting_record *record);

/* Logon policy by connection origin, and rate limiting of password attempts. */

/* Every rejection takes this long, whatever its cause. */
constexpr uint64_t LOGON_REJECTION_DELAY = 500 * NSEC_PER_MSEC;
/*
 * After this many failures, attempts for one name from one address are rate
 * limited.
 */
#define LOGON_THROTTLE_THRESHOLD 5
constexpr uint64_t LOGON_ATTEMPT_INTERVAL = 2 * NSEC_PER_SEC;
constexpr uint64_t LOGON_FAILURE_EXPIRY = 600 * NSEC_PER_SEC;

/*
 * A remote session must log on within this time, so idle connections cannot
 * occupy all lines.
 */
constexpr uint64_t LOGON_TIMEOUT = 120 * NSEC_PER_SEC;

/*
 * Records the @origin of the connection that has just been initiated on @line.
 */
void origin_set_pending(struct monitor *monitor, unsigned int line,
			const struct origin *origin);
/*
 * Returns and clears the origin recorded for @line, when its connection
 * arrives.
 */
struct origin origin_consume_pending(struct monitor *monitor,
				     unsigned int line);

/*
 * Returns whether the user in @record needs a password to log on from @origin.
 */
bool origin_needs_password(const struct origin *origin,
			   const struct store_user *record);

/*
 * Aborts @user's session if its logon deadline has passed.  Returns a deadline
 * still to come, or MACHINE_NEVER.
 */
uint64_t logon_check_timeout(struct user *user);

/*
 * Returns whether the daemon would refuse to start if a user had no password.
 */
bool svc_requires_passwords(struct user *user);

/*
 * The remaining functions are for LOGON and PASSWORD.  The user in @record need
 * not exist.
 */

/* Returns the origin of the session of @user, which must have a line. */
const struct origin *svc_get_origin(struct user *user);

/*
 * Sleeps until the rate limit allows this origin a password attempt for
 * @record.
 */
void svc_throttle_password_attempt(struct user *user,
				   const struct store_user *record);
/* Records a wrong password for @record from this origin. */
void svc_record_password_failure(struct user *user,
				 const struct store_user *record);

/*
 * Counts a failed logon, and records a password failure unless @record is NULL
 * because the input named no user.
 */
void svc_record_logon_failure(struct user *user,
			      const struct store_user *record);

/* Returns whether the limit on users allows @record to log on. */
bool svc_is_within_user_limit(struct user *user,
			      const struct store_user *record);
/*
 * Counts the logon, clears this origin's failures for @record, and notifies the
 * operator.
 */
void svc_record_logon(struct user *user, const struct store_user *record);

struct logon_guard {
	struct origin *next_origins; /* of the next session on each line */
	struct buf failures; /* an array of the failed logons' records */
	bool on_network; /* other hosts can connect */
};

/* Creates @monitor->logon_guard.  @monitor->line_count must be set. */
void logon_guard_create(struct monitor *monitor);

/* Frees @monitor->logon_guard. */
void logon_guard_destroy(struct monitor *monitor);

#endif
