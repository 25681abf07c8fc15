/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The scheduler.  Every user is in one state, every state has a queue in order
 * of arrival, and users move between the queues only because an event was
 * reported.  The capitals in the comments are the manual's names.
 */
#ifndef UTS_MONITOR_SCHED_SCHED_H
#define UTS_MONITOR_SCHED_SCHED_H

#include "userland/base/list.h"

struct dispatcher;
struct machine;
struct sched;

#define SCHED_CPUS_MAX 64
#define SCHED_QUANTUM_MS_MAX 60000

enum sched_state {
	USER_ABSENT,
	/* Able to run. */
	USER_REAL_TIME, /* SNRRT */
	USER_LOGGING_ON, /* SON */
	USER_ESCAPED, /* SEC: has typed Control-Y */
	USER_BROKE, /* SBK */
	USER_INPUT_READY, /* SIR */
	USER_OUTPUT_READY, /* STOC */
	USER_CONTINUING, /* SC */
	USER_COMPUTING, /* SCOM */
	USER_BATCH, /* SBAT */
	USER_IO_COMPLETE, /* SIOC */
	USER_LOGGING_OFF, /* SOFF */
	USER_ERRORED, /* SERR */
	/* Running: one on each CPU. */
	USER_CURRENT, /* SCU */
	/* Waiting for something. */
	USER_TERMINAL_INPUT, /* STI */
	USER_TERMINAL_INPUT_OUT, /* STIO: and swapped out */
	USER_TERMINAL_OUTPUT, /* STOB */
	USER_TERMINAL_OUTPUT_OUT, /* STOBO: and swapped out */
	USER_ASLEEP, /* SW */
	USER_WAIT_INTERRUPT, /* SQEI */
	USER_WAIT_MOUNT, /* SQA */
	USER_IO_IN_PROGRESS, /* SIOIP */
	USER_WAIT_IO_PERMISSION, /* SIOW */
	USER_WAIT_OPEN_CLOSE, /* SOCU */
	USER_WAIT_BUFFER, /* SAB */
	USER_WAIT_SWAP_SPACE, /* SDP */
	USER_WAIT_SYMBIONT_SLOT, /* SSYMF */
	USER_WAIT_SYMBIONT_SPACE, /* SSYMD */
	USER_WAIT_ALLOCAT, /* SQFAC */
	USER_LOST, /* SLS: failed a software check, and is to be removed */
	SCHED_STATES
};

enum sched_event {
	/* The current user releases the CPU. */
	EVENT_QUANTUM_END,
	EVENT_READ,
	EVENT_OUTPUT_FULL,
	EVENT_SLEEP,
	EVENT_AWAIT_INTERRUPT,
	EVENT_AWAIT_MOUNT,
	EVENT_ASK_IO,
	EVENT_IO_STARTED,
	EVENT_OPEN_CLOSE,
	EVENT_NO_BUFFER,
	EVENT_NO_SWAP_SPACE,
	EVENT_NO_SYMBIONT_SLOT,
	EVENT_NO_SYMBIONT_SPACE,
	EVENT_NO_GRANULE,
	EVENT_NO_CORE,
	/* What one user waited for has happened. */
	EVENT_INPUT_COMPLETE,
	EVENT_OUTPUT_ROOM,
	EVENT_WAKE_UP,
	EVENT_INTERRUPT,
	EVENT_MOUNTED,
	EVENT_IO_COMPLETE,
	/* Asynchronous actions on a user. */
	EVENT_ARRIVE,
	EVENT_BREAK,
	EVENT_ESCAPE,
	EVENT_ERROR,
	EVENT_ABORT,
	EVENT_KICK_OUT,
	EVENT_SWAPPED_IN,
	/* A shared resource has become available; the user may be NULL. */
	EVENT_OPEN_CLOSE_DONE,
	EVENT_BUFFER_FREE,
	EVENT_SWAP_SPACE_FREE,
	EVENT_SYMBIONT_SLOT_FREE,
	EVENT_SYMBIONT_SPACE_FREE,
	EVENT_GRANULES_FREE,
	SCHED_EVENTS
};

/* UH:FLG */
enum sched_flag {
	FLAG_READY = 1 << 0, /* is in core */
	FLAG_BATCH = 1 << 1,
	FLAG_JOB_STEP = 1 << 2, /* is between programs */
	/* the I/O completed before EVENT_IO_STARTED */
	FLAG_EARLY_IO = 1 << 3,
	FLAG_EARLY_MOUNT = 1 << 4,
	/* Posted now, and handled on the return to the user's program. */
	FLAG_BREAK = 1 << 5,
	FLAG_ESCAPE = 1 << 6,
	FLAG_ERROR = 1 << 7,
	FLAG_ABORT = 1 << 8,
	/* Of a current user. */
	FLAG_EXECUTING = 1 << 9, /* its CPU owns its registers and pages */
	FLAG_STALLED = 1 << 10, /* its CPU waits at the monitor's gate */
};

#define FLAG_POSTED (FLAG_BREAK | FLAG_ESCAPE | FLAG_ERROR | FLAG_ABORT)

/*
 * Times are nanoseconds on the machine's clock.  A zeroed user is in
 * USER_ABSENT.
 */
struct sched_user {
	struct list_head queue; /* UB:FL, UB:BL */
	enum sched_state state; /* UB:US */
	unsigned int flags;
	uint64_t state_entry_time;
	/* UH:TS; if 0, the next dispatch refills it */
	uint64_t remaining_quantum;
	uint64_t wake_time;
	uint64_t cpu_time;
	uint64_t cpu_limit; /* of cpu_time (.SALT); 0 for none */
	uint64_t stall_time;
	unsigned int cpu; /* the current or most recent CPU */
	/* Ranks the user, for a dispatcher that uses it.  0 is the default. */
	uint8_t priority;
	uint64_t expected_cpu_time; /* all that it needs, if known; else 0 */
	void *dispatcher_data; /* of the dispatcher's user_size bytes */
	void *observer_data;
};

/* The operations that a dispatcher may defer. */
enum sched_request {
	SCHED_REQUEST_ABORT,
	SCHED_REQUEST_SWAP,
};

/* The decisions that a dispatcher reports, each with up to two values. */
enum sched_decision {
	DECISION_DISPATCH,
	DECISION_ENQUEUE,
	DECISION_DEFER,
};

/* Measures a scheduler.  No operation may change it. */
struct sched_observer {
	/* Is called before anything of @user changes for its move to @state. */
	void (*on_state_change)(struct sched *sched, struct sched_user *user,
				enum sched_state state);
	/* Is called before a current user stops being stalled. */
	void (*on_unstall)(struct sched *sched);
	/* Is called before @event is applied to @user, which may be NULL. */
	void (*on_event)(struct sched *sched, const struct sched_user *user,
			 enum sched_event event);
	void (*on_decision)(struct sched *sched, const struct sched_user *user,
			    enum sched_decision decision, uint32_t first,
			    uint32_t second);
};

struct sched_policy {
	uint64_t quantum;
	uint64_t batch_quantum;
	uint64_t min_quantum; /* run this long before being preempted */
	bool batch_bias; /* SL:BB: batch queues with on-line computing */
	unsigned int cpu_count; /* 0 is taken as 1 */
	const struct dispatcher *dispatcher; /* NULL selects UTS's */
	uint32_t seed; /* for a dispatcher's random choices */
};

struct sched {
	struct machine *machine;
	struct sched_policy policy;
	const struct dispatcher *dispatcher;
	struct list_head queues[SCHED_STATES]; /* SB:HQ, SB:TQ */
	unsigned int urgent_count; /* S:HIR: high-priority users in core */
	unsigned int swapped_count; /* S:SIR: users who lack only core */
	unsigned int running_count; /* current users */
	struct sched_cpu {
		struct sched_user *user; /* or NULL */
		uint64_t dispatch_count, busy_time;
	} cpus[SCHED_CPUS_MAX];
	struct sched_user *open_close_user;
	void *dispatcher_data; /* of the dispatcher's state_size bytes */
	struct sched_observer *observer; /* may be NULL */

	struct sched_counts {
		uint64_t events[SCHED_EVENTS];
		uint64_t dispatch_count, preemption_count, software_check_count;
		uint64_t state_changes; /* of any user's state (S:EVF) */
		uint64_t cpu_time;
	} counts;

	/* Reports a failed software check, just before @user (or NULL) is lost. */
	void (*on_software_check)(struct sched *sched, struct sched_user *user,
				  const char *reason);
	/* Describes @user to a dispatcher that needs more than its state. */
	unsigned int (*get_conditions)(const struct sched_user *user);
};

struct sched_state_info {
	const char *mnemonic; /* the manual's, less its leading S */
	const char *name;
	bool runnable; /* is in SB:EXU */
	bool urgent; /* is in SB:HIR */
};

extern const struct sched_state_info sched_states[SCHED_STATES];
/* SB:EXU: the order of the search for a user to run; ends in USER_ABSENT. */
extern const enum sched_state sched_run_order[];

/* Initializes @sched with empty queues and a copy of @policy. */
void sched_init(struct sched *sched, struct machine *machine,
		const struct sched_policy *policy);

/* Removes any remaining users, and frees the dispatcher's data. */
void sched_destroy(struct sched *sched);

/*
 * Applies @event to @user (T:RE, T:RUE); a user joins by EVENT_ARRIVE.  An
 * event that is invalid in the user's state causes a software check.
 */
void sched_report_event(struct sched *sched, struct sched_user *user,
			enum sched_event event);

/* Returns the name of @event, or "unknown". */
const char *sched_get_event_name(enum sched_event event);

/* Removes @user from the scheduler, whatever its state. */
void sched_remove(struct sched *sched, struct sched_user *user);

/* Returns the first user in the queue of @state, or NULL. */
struct sched_user *sched_get_first_user(const struct sched *sched,
					enum sched_state state);

/*
 * Takes the CPU from each user whose time slice has ended, unless it has
 * FLAG_EXECUTING (T:SSE).
 */
void sched_preempt_expired(struct sched *sched);

/*
 * Gives each free CPU to the user that the policy selects (T:SE).  Returns the
 * user that has been current longest, or NULL.
 */
struct sched_user *sched_dispatch(struct sched *sched);

/*
 * Returns the time at which the current @user's time slice ends, unless an
 * event intervenes.
 */
uint64_t sched_get_slice_end(const struct sched *sched,
			     const struct sched_user *user);
/*
 * Returns the clock time at which the current @user reaches @cpu_time, if it
 * keeps running.
 */
uint64_t sched_cpu_time_to_deadline(const struct sched_user *user,
				    uint64_t cpu_time);
/* Returns whether @user has reached its cpu_limit, and so must be aborted. */
bool sched_is_over_cpu_limit(const struct sched *sched,
			     const struct sched_user *user);

/*
 * Marks the current @user as waiting for the gate since @stall_time.  The wait
 * counts toward neither its time slice nor its CPU time.
 */
void sched_stall(struct sched_user *user, uint64_t stall_time);

/*
 * Ends @user's wait for the gate.  Returns its duration, or 0 if @user was not
 * stalled.
 */
uint64_t sched_unstall(struct sched *sched, struct sched_user *user);

/* Returns the next user to swap in, or NULL. */
struct sched_user *sched_select_swap_in(const struct sched *sched);

/* Returns whether the dispatcher allows @request for @user now. */
bool sched_is_permitted(struct sched *sched, struct sched_user *user,
			enum sched_request request);

/* Notifies the policy that a courtesy call is due for @user. */
void sched_post_courtesy_call(struct sched *sched, struct sched_user *user);

/* Returns the name of the dispatching policy. */
const char *sched_get_dispatcher_name(const struct sched *sched);

/* Returns @user's CPU time, including the current time slice. */
uint64_t sched_get_cpu_time(const struct sched *sched,
			    const struct sched_user *user);

/*
 * Wakes the users whose wake_time has passed (T:WAKEUP).  Returns the next wake
 * time, or MACHINE_NEVER.
 */
uint64_t sched_wake_sleepers(struct sched *sched);

/*
 * Moves @user to the tail of the queue of @state (T:CHS).  Private to the
 * scheduler.
 */
void sched_change_state(struct sched *sched, struct sched_user *user,
			enum sched_state state);
/*
 * Sets or clears FLAG_READY, and updates the counts that depend on it.  Private
 * to the scheduler.
 */
void sched_set_ready(struct sched *sched, struct sched_user *user, bool ready);
/*
 * Returns the state that @user enters at quantum end (HT).  Private to the
 * scheduler.
 */
enum sched_state sched_get_compute_bound_state(const struct sched *sched,
					       const struct sched_user *user);

/*
 * Fails software check 0 for @reason: @user moves to USER_LOST, from which the
 * monitor removes it, and the other users continue.  @user may be NULL.
 */
void sched_fail_check(struct sched *sched, struct sched_user *user,
		      const char *reason);

/* Passes a dispatcher's decision about @user to the observer, if any. */
void sched_report_decision(struct sched *sched, const struct sched_user *user,
			   enum sched_decision decision, uint32_t first,
			   uint32_t second);

/*
 * A dispatching policy.  The scheduler owns the states, the events and the
 * CPUs; a policy selects which runnable user runs next, and for how long.
 *
 */

/* A user who may be swapped out, and the frames that that would free. */
struct swap_candidate {
	struct sched_user *user;
	unsigned int page_count;
};

struct dispatcher {
	const char *name;
	/* The sizes of the zeroed dispatcher_data of the scheduler and of a user. */
	size_t state_size, user_size;

	/*
	 * Returns the user for a free CPU, with its remaining_quantum set, or
	 * NULL.
	 */
	struct sched_user *(*select_user)(struct sched *sched);
	/* Returns the current maximum length of @user's time slice. */
	uint64_t (*get_slice_length)(const struct sched *sched,
				     const struct sched_user *user);
	/* Takes the CPU from @user, which has run for @used_time. */
	void (*end_slice)(struct sched *sched, struct sched_user *user,
			  uint64_t used_time);

	/* The rest may be NULL. */

	/* Initializes @sched->dispatcher_data. */
	void (*init)(struct sched *sched);
	/*
	 * Called after @user has left @old_state, or has entered or left core.
	 */
	void (*on_state_change)(struct sched *sched, struct sched_user *user,
				enum sched_state old_state);
	/* Users with the highest rank are swapped in first. */
	unsigned int (*get_swap_rank)(const struct sched_user *user);
	/* Returns the index of the one to swap out, among at least one. */
	size_t (*select_victim)(struct sched *sched,
				const struct swap_candidate *candidates,
				size_t count);
	/*
	 * These implement sched_is_permitted() and sched_post_courtesy_call().
	 */
	bool (*is_permitted)(struct sched *sched, struct sched_user *user,
			     enum sched_request request);
	void (*on_courtesy_due)(struct sched *sched, struct sched_user *user);
};

extern const struct dispatcher uts_dispatcher;

/*
 * Returns the number of the CPU that the next user gets.  A CPU must be free.
 */
unsigned int sched_find_free_cpu(const struct sched *sched);

/* Returns the number of CPUs without a current user. */
static inline unsigned int sched_count_free_cpus(const struct sched *sched)
{
	return sched->policy.cpu_count -
	       MIN(sched->policy.cpu_count, sched->running_count);
}

/* Returns the length of a full quantum for @user. */
static inline uint64_t sched_get_quantum(const struct sched *sched,
					 const struct sched_user *user)
{
	return user->flags & FLAG_BATCH ? sched->policy.batch_quantum :
					  sched->policy.quantum;
}

#endif
