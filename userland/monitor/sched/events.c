// SPDX-License-Identifier: GPL-2.0-only
/*
 * The state/event table (S:SET, SB:SET, SB:ETT) and its special transitions.
 * docs/scheduler.md says how each row follows from the manual.
 */
#include "userland/base/error.h"
#include "userland/monitor/sched/sched.h"

#define ROWS_MAX 4

/*
 * For a user in one of @states: post @flag, then call @handler if it is set, or
 * else move to @next_state if it is set.  A row with none of these ignores the
 * event.
 */
struct state_transition {
	uint32_t states;
	enum sched_state next_state;
	enum sched_flag flag;
	void (*handler)(struct sched *sched, struct sched_user *user,
			const struct state_transition *row);
	enum sched_state wait_state; /* the queue that a release event wakes */
};

static_assert(SCHED_STATES <= 32, "a row has one bit for each state");

/* ADD1.  A new user starts in core, between job steps. */
static void handle_arrival(struct sched *sched, struct sched_user *user,
			   const struct state_transition *row)
{
	user->flags |= FLAG_READY | FLAG_JOB_STEP;
	sched_change_state(sched, user, row->next_state);
}

/* SSE6 */
static void handle_quantum_end(struct sched *sched, struct sched_user *user,
			       const struct state_transition *)
{
	sched_change_state(sched, user,
			   sched_get_compute_bound_state(sched, user));
	user->remaining_quantum = 0;
}

/*
 * Blocks the user unless the completion has already been posted (IOINPRG,
 * QFORA).
 */
static void block_unless_early(struct sched *sched, struct sched_user *user,
			       const struct state_transition *row)
{
	enum sched_flag early_flag = row->next_state == USER_WAIT_MOUNT ?
					     FLAG_EARLY_MOUNT :
					     FLAG_EARLY_IO;

	if (user->flags & early_flag)
		user->flags &= ~early_flag;
	else
		sched_change_state(sched, user, row->next_state);
}

/* IOCOM */
static void handle_io_complete(struct sched *sched, struct sched_user *user,
			       const struct state_transition *)
{
	sched_change_state(sched, user,
			   user->flags & FLAG_JOB_STEP ? USER_CONTINUING :
							 USER_IO_COMPLETE);
}

/* OCPRGM: one user at a time opens or closes a file. */
static void acquire_open_close(struct sched *sched, struct sched_user *user,
			       const struct state_transition *row)
{
	if (sched->open_close_user && sched->open_close_user != user)
		sched_change_state(sched, user, row->next_state);
	else
		sched->open_close_user = user;
}

/* KICKOUT */
static void leave_core(struct sched *sched, struct sched_user *user,
		       const struct state_transition *row)
{
	sched_set_ready(sched, user, false);
	if (row->next_state != USER_ABSENT)
		sched_change_state(sched, user, row->next_state);
}

/* A user who has just been swapped in gets a whole quantum. */
static void enter_core(struct sched *sched, struct sched_user *user,
		       const struct state_transition *row)
{
	sched_set_ready(sched, user, true);
	user->remaining_quantum = 0;
	if (row->next_state != USER_ABSENT)
		sched_change_state(sched, user, row->next_state);
}

/* SFILEAV, SDISCAV */
static void wake_first_waiter(struct sched *sched, struct sched_user *,
			      const struct state_transition *row)
{
	struct sched_user *first = sched_get_first_user(sched, row->wait_state);

	if (first)
		sched_change_state(sched, first, row->next_state);
}

/* DISCFREE, COCBA */
static void wake_all_waiters(struct sched *sched, struct sched_user *user,
			     const struct state_transition *row)
{
	while (sched_get_first_user(sched, row->wait_state))
		wake_first_waiter(sched, user, row);
}

static void release_open_close(struct sched *sched, struct sched_user *user,
			       const struct state_transition *row)
{
	sched->open_close_user = sched_get_first_user(sched, row->wait_state);
	wake_first_waiter(sched, user, row);
}

#define STATE_BIT(state) (UINT32_C(1) << USER_##state)
#define ALL_STATES UINT32_MAX
#define PRESENT_STATES (ALL_STATES & ~STATE_BIT(ABSENT))

#define INPUT_WAIT_STATES \
	(STATE_BIT(TERMINAL_INPUT) | STATE_BIT(TERMINAL_INPUT_OUT))
#define OUTPUT_WAIT_STATES \
	(STATE_BIT(TERMINAL_OUTPUT) | STATE_BIT(TERMINAL_OUTPUT_OUT))

/*
 * The states from which BREAK and similar events move a user immediately: the
 * restartable waits, and the queues of lower priority than the target state.
 * In any other state only the flag is posted.
 */
#define BELOW_BREAK                                                         \
	(INPUT_WAIT_STATES | OUTPUT_WAIT_STATES | STATE_BIT(ASLEEP) |       \
	 STATE_BIT(WAIT_INTERRUPT) | STATE_BIT(WAIT_MOUNT) |                \
	 STATE_BIT(WAIT_SWAP_SPACE) | STATE_BIT(INPUT_READY) |              \
	 STATE_BIT(OUTPUT_READY) | STATE_BIT(CONTINUING) |                  \
	 STATE_BIT(IO_COMPLETE) | STATE_BIT(COMPUTING) | STATE_BIT(BATCH) | \
	 STATE_BIT(WAIT_SYMBIONT_SLOT) | STATE_BIT(WAIT_SYMBIONT_SPACE))
#define BELOW_ESCAPE (BELOW_BREAK | STATE_BIT(BROKE))
#define BELOW_ERROR (BELOW_ESCAPE | STATE_BIT(ESCAPED))
#define BELOW_ABORT (BELOW_ERROR | STATE_BIT(ERRORED))

/* The swapper never evicts a user in these states. */
#define PINNED_STATES                                                       \
	(STATE_BIT(CURRENT) | STATE_BIT(IO_IN_PROGRESS) | STATE_BIT(LOST) | \
	 STATE_BIT(TERMINAL_INPUT_OUT) | STATE_BIT(TERMINAL_OUTPUT_OUT))

/* clang-format off */
#define TRANSITION(from, to)		{ .states = (from), .next_state = USER_##to }
#define IGNORE(from)		{ .states = (from) }
#define POST(from, bit)		{ .states = (from), .flag = FLAG_##bit }
#define POST_TRANSITION(from, bit, to)	{ .states = (from), .flag = FLAG_##bit, \
				  .next_state = USER_##to }
#define CALL(from, routine)	{ .states = (from), .handler = (routine) }
#define CALL_TRANSITION(from, routine, to) \
				{ .states = (from), .handler = (routine), \
				  .next_state = USER_##to }
#define RELEASE(routine, queue, to) \
				{ .states = ALL_STATES, .handler = (routine), \
				  .wait_state = USER_##queue, .next_state = USER_##to }

/*
 * The first row that includes the user's state applies.  If none does, the
 * event is invalid.
 */
static const struct {
	const char *name;
	struct state_transition rows[ROWS_MAX];
} event_table[SCHED_EVENTS] = {
	[EVENT_QUANTUM_END] = { "quantum-end", {
		CALL(STATE_BIT(CURRENT), handle_quantum_end) } },
	[EVENT_READ] = { "read", {
		TRANSITION(STATE_BIT(CURRENT), TERMINAL_INPUT) } },
	[EVENT_OUTPUT_FULL] = { "output-full", {
		TRANSITION(STATE_BIT(CURRENT), TERMINAL_OUTPUT) } },
	[EVENT_SLEEP] = { "sleep", {
		TRANSITION(STATE_BIT(CURRENT), ASLEEP) } },
	[EVENT_AWAIT_INTERRUPT] = { "await-interrupt", {
		TRANSITION(STATE_BIT(CURRENT), WAIT_INTERRUPT) } },
	[EVENT_AWAIT_MOUNT] = { "await-mount", {
		CALL_TRANSITION(STATE_BIT(CURRENT), block_unless_early, WAIT_MOUNT) } },
	[EVENT_ASK_IO] = { "ask-io", {
		IGNORE(STATE_BIT(CURRENT)) } },	/* IOPER always grants it */
	[EVENT_IO_STARTED] = { "io-started", {
		CALL_TRANSITION(STATE_BIT(CURRENT), block_unless_early, IO_IN_PROGRESS) } },
	[EVENT_OPEN_CLOSE] = { "open-close", {
		CALL_TRANSITION(STATE_BIT(CURRENT), acquire_open_close, WAIT_OPEN_CLOSE) } },
	[EVENT_NO_BUFFER] = { "no-buffer", {
		TRANSITION(STATE_BIT(CURRENT), WAIT_BUFFER) } },
	[EVENT_NO_SWAP_SPACE] = { "no-swap-space", {
		TRANSITION(STATE_BIT(CURRENT), WAIT_SWAP_SPACE) } },
	[EVENT_NO_SYMBIONT_SLOT] = { "no-symbiont-slot", {
		TRANSITION(STATE_BIT(CURRENT), WAIT_SYMBIONT_SLOT) } },
	[EVENT_NO_SYMBIONT_SPACE] = { "no-symbiont-space", {
		TRANSITION(STATE_BIT(CURRENT), WAIT_SYMBIONT_SPACE) } },
	[EVENT_NO_GRANULE] = { "no-granule", {
		TRANSITION(STATE_BIT(CURRENT), WAIT_ALLOCAT) } },
	[EVENT_NO_CORE] = { "no-core", {
		CALL_TRANSITION(STATE_BIT(CURRENT), leave_core, CONTINUING) } },

	[EVENT_INPUT_COMPLETE] = { "input-complete", {
		TRANSITION(INPUT_WAIT_STATES, INPUT_READY),
		IGNORE(PRESENT_STATES) } },
	[EVENT_OUTPUT_ROOM] = { "output-room", {
		TRANSITION(OUTPUT_WAIT_STATES, OUTPUT_READY),
		IGNORE(PRESENT_STATES) } },
	[EVENT_WAKE_UP] = { "wake-up", {
		TRANSITION(STATE_BIT(ASLEEP), CONTINUING),
		IGNORE(PRESENT_STATES) } },
	[EVENT_INTERRUPT] = { "interrupt", {
		TRANSITION(STATE_BIT(WAIT_INTERRUPT), REAL_TIME),
		IGNORE(PRESENT_STATES) } },
	[EVENT_MOUNTED] = { "mounted", {
		TRANSITION(STATE_BIT(WAIT_MOUNT), CONTINUING),
		POST(PRESENT_STATES, EARLY_MOUNT) } },
	[EVENT_IO_COMPLETE] = { "io-complete", {
		CALL(STATE_BIT(IO_IN_PROGRESS) | STATE_BIT(WAIT_IO_PERMISSION), handle_io_complete),
		POST(STATE_BIT(CURRENT), EARLY_IO),
		IGNORE(STATE_BIT(LOST)) } },

	[EVENT_ARRIVE] = { "arrive", {
		CALL_TRANSITION(STATE_BIT(ABSENT), handle_arrival, LOGGING_ON) } },
	[EVENT_BREAK] = { "break", {
		POST_TRANSITION(BELOW_BREAK, BREAK, BROKE),
		POST(PRESENT_STATES, BREAK) } },
	[EVENT_ESCAPE] = { "control-y", {
		POST_TRANSITION(BELOW_ESCAPE, ESCAPE, ESCAPED),
		POST(PRESENT_STATES, ESCAPE) } },
	[EVENT_ERROR] = { "error", {
		POST_TRANSITION(BELOW_ERROR, ERROR, ERRORED),
		POST(PRESENT_STATES, ERROR) } },
	[EVENT_ABORT] = { "abort", {
		POST_TRANSITION(BELOW_ABORT, ABORT, LOGGING_OFF),
		POST(PRESENT_STATES, ABORT) } },
	[EVENT_KICK_OUT] = { "kick-out", {
		CALL_TRANSITION(STATE_BIT(TERMINAL_INPUT), leave_core, TERMINAL_INPUT_OUT),
		CALL_TRANSITION(STATE_BIT(TERMINAL_OUTPUT), leave_core, TERMINAL_OUTPUT_OUT),
		CALL(PRESENT_STATES & ~PINNED_STATES, leave_core) } },
	[EVENT_SWAPPED_IN] = { "swapped-in", {
		CALL_TRANSITION(STATE_BIT(TERMINAL_INPUT_OUT), enter_core, TERMINAL_INPUT),
		CALL_TRANSITION(STATE_BIT(TERMINAL_OUTPUT_OUT), enter_core, TERMINAL_OUTPUT),
		CALL(PRESENT_STATES & ~PINNED_STATES, enter_core) } },

	[EVENT_OPEN_CLOSE_DONE] = { "open-close-done", {
		RELEASE(release_open_close, WAIT_OPEN_CLOSE, CONTINUING) } },
	[EVENT_BUFFER_FREE] = { "buffer-free", {
		RELEASE(wake_all_waiters, WAIT_BUFFER, OUTPUT_READY) } },
	[EVENT_SWAP_SPACE_FREE] = { "swap-space-free", {
		RELEASE(wake_all_waiters, WAIT_SWAP_SPACE, CONTINUING) } },
	[EVENT_SYMBIONT_SLOT_FREE] = { "symbiont-slot-free", {
		RELEASE(wake_first_waiter, WAIT_SYMBIONT_SLOT, CONTINUING) } },
	[EVENT_SYMBIONT_SPACE_FREE] = { "symbiont-space-free", {
		RELEASE(wake_first_waiter, WAIT_SYMBIONT_SPACE, CONTINUING) } },
	[EVENT_GRANULES_FREE] = { "granules-free", {
		RELEASE(wake_all_waiters, WAIT_ALLOCAT, CONTINUING) } },
};
/* clang-format on */

static const struct state_transition *find_row(enum sched_state state,
					       enum sched_event event)
{
	for (size_t i = 0; event < SCHED_EVENTS && i < ROWS_MAX; i++)
		if (event_table[event].rows[i].states & UINT32_C(1) << state)
			return &event_table[event].rows[i];
	return nullptr;
}

const char *sched_get_event_name(enum sched_event event)
{
	return event < SCHED_EVENTS ? event_table[event].name : "unknown";
}

void sched_fail_check(struct sched *sched, struct sched_user *user,
		      const char *reason)
{
	sched->counts.software_check_count++;
	if (sched->on_software_check)
		sched->on_software_check(sched, user, reason);
	if (user && user->state != USER_ABSENT)
		sched_change_state(sched, user, USER_LOST);
}

static void reject_event(struct sched *sched, struct sched_user *user,
			 enum sched_event event)
{
	struct error reason;

	if (user)
		error_format(&reason, "event %s is impossible in state S%s",
			     sched_get_event_name(event),
			     sched_states[user->state].mnemonic);
	else
		error_format(&reason, "event %s names no user",
			     sched_get_event_name(event));
	sched_fail_check(sched, user, reason.text);
}

void sched_report_event(struct sched *sched, struct sched_user *user,
			enum sched_event event)
{
	struct sched_user placeholder_user = {};
	const struct state_transition *row =
		find_row(user ? user->state : USER_ABSENT, event);

	if (!row || (!user && row->states != ALL_STATES)) {
		reject_event(sched, user, event);
		return;
	}
	if (sched->observer)
		sched->observer->on_event(sched, user, event);
	if (!user)
		user = &placeholder_user;
	sched->counts.events[event]++;
	user->flags |= row->flag;
	if (row->handler)
		row->handler(sched, user, row);
	else if (row->next_state != USER_ABSENT)
		sched_change_state(sched, user, row->next_state);
}
