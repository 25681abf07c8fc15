/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A program's GECOS requests: asynchronous transfers, their courtesy calls, its
 * waits for them, and its alarm. A call only records the request. Waits and
 * courtesy calls take effect between two of the program's instructions. This
 * works under either scheduling policy; docs/gecos.md describes it.
 */
#ifndef UTS_MONITOR_REQUEST_REQUEST_H
#define UTS_MONITOR_REQUEST_REQUEST_H

#include "userland/monitor/program/program.h"

struct dcb;
struct task;

#define REQUESTS_MAX 16
constexpr uint64_t COURTESY_TIME_MAX = NSEC_PER_SEC;

/* Each channel processes its requests sequentially. */
enum io_channel {
	CHANNEL_ORDINARY,
	CHANNEL_SYSOUT, /* the printer's and the punch's */
	CHANNEL_COUNT
};

struct program_request {
	struct dcb *dcb;
	uint32_t entry; /* the courtesy routine's address, or 0 */
	unsigned int code; /* the result of the transfer */
	enum io_channel channel;
	uint64_t end_time;
	enum {
		REQUEST_OUTSTANDING,
		REQUEST_FAILED, /* awaits recovery, and stops its channel */
		REQUEST_DUE, /* its courtesy call is pending */
	} state;
};

struct program_requests {
	struct program *program;
	struct task *task;
	struct program_request items[REQUESTS_MAX]; /* in start order */
	size_t count;

	struct request_wait {
		/* GECOS_ROADBLOCKED, _RELINQUISHED, _DISABLED or 0 */
		unsigned int kind;
		uint32_t call_address; /* the address of the waiting CAL */
	} wait;
	bool completed; /* a request has completed since the wait began */
	bool yield_requested; /* move to the tail of the queue (FRLC) */
	bool in_slave_mode; /* stopped between two instructions */
	bool asleep;
	bool recovering, error_reported;

	/* The state that a courtesy call has interrupted. */
	bool in_courtesy;
	uint64_t courtesy_deadline; /* in the user's CPU time */
	uint32_t registers[CPU_REGISTER_COUNT], psd;
	struct request_wait outer_wait;

	uint64_t alarm_time; /* or MACHINE_NEVER */
	uint8_t alarm_urgency;
};

/* Returns the requests of @program, which are allocated on first use. */
struct program_requests *requests_get(struct program *program);
/*
 * Frees the requests of @program, and resets the urgency unless it has a
 * caller.
 */
void requests_destroy(struct program *program);

/*
 * Returns true if @program has a request, a courtesy call or an alarm in
 * progress.
 */
bool requests_are_pending(const struct program *program);

/*
 * Queues @program_request, whose DCB, entry, code and channel must be set. Fewer than
 * REQUESTS_MAX may be queued before the call.
 */
void requests_start(struct program_requests *requests,
		    struct program_request request);

/* Removes @program_request from @program_requests, and moves the later requests down. */
void requests_remove(struct program_requests *requests,
		     struct program_request *request);

/* Returns the number of requests that have not completed. */
unsigned int
requests_count_outstanding(const struct program_requests *requests);

/* Returns the GECOS_* conditions that follow from @program_requests. */
unsigned int requests_get_conditions(const struct program_requests *requests);
/*
 * Returns the first request whose courtesy call the rules allow now, or NULL.
 */
struct program_request *
requests_find_deliverable(struct program_requests *requests);

/* Returns true if the program has no wait, or its wait condition is met. */
bool requests_is_wait_satisfied(const struct program_requests *requests);
/* Returns the time of the next completion or alarm, or MACHINE_NEVER. */
uint64_t requests_get_next_deadline(const struct program_requests *requests);

/*
 * ENB: ends the current or next pause of @user, and sets its @urgency unless
 * that is 0.
 */
void requests_enable(struct user *user, uint8_t urgency);

/* courtesy.c; these run in the program's task. */

/*
 * Replaces svc_yield(): performs the requested wait and any error recovery, and
 * enters a courtesy call if one is due. Returns true if the program is in a
 * courtesy call.
 */
bool requests_deliver(struct program_requests *requests);
/* ENCC: restores the state that the current courtesy call interrupted. */
void requests_end_courtesy(struct program_requests *requests);

extern const struct monitor_call_type request_calls[];
/*
 * Passes the result of @program_request to the courtesy routine in R10, and marks it as
 * checked.
 */
void request_deliver_result(const struct program_request *request);

/* Returns true if the result of @program_request is an error, not merely abnormal. */
bool request_has_failed(const struct program_request *request);

/* Returns the name of the DCB of @program_request. */
const struct name *request_get_dcb_name(const struct program_request *request);

/* The interface between GECOS's calls and rules and the rest of the monitor. */

/*
 * Returns the enum gecos_condition bits of the user @sched that the scheduler
 * cannot derive itself.
 */
unsigned int user_get_conditions(const struct sched_user *sched);

/*
 * Returns whether the current @user has posted flags whose handling the policy
 * defers.
 */
bool step_must_defer_posted(struct user *user);

/*
 * Completes the due requests of @user's task, which must have requests, and
 * fires its alarm.  Returns the time of the next call.
 */
uint64_t requests_handle_clock(struct user *user);

#endif
