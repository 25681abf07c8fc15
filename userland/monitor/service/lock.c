// SPDX-License-Identifier: GPL-2.0-only
/*
 * The lock table is one list in order of request.  Each lock is also on its
 * task's cleanup list, so it is released however the step ends.
 */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/machine/machine.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/task/user.h"

struct lock {
	struct list_head link;
	struct cleanup cleanup;
	struct user *user;
	struct lock_request request;
	bool granted; /* otherwise the request is queued */
	bool sleeping; /* the user sleeps until the lock is granted */
	bool visited; /* by the search for a deadlock */
};

#define for_each_lock(lock, user) \
	list_for_each_entry(lock, &(user)->monitor->locks, link)

static bool is_same_name(const struct lock_name *a, const struct lock_name *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static bool name_matches(const struct lock_name *pattern,
			 const struct lock_name *name)
{
	if (pattern->len == LOCK_ALL_BUT_NULL)
		return name->len != LOCK_NULL;
	return pattern->len == LOCK_ALL || is_same_name(pattern, name);
}

static bool is_same_lock(const struct lock_request *a,
			 const struct lock_request *b)
{
	return is_same_name(&a->resource, &b->resource) &&
	       is_same_name(&a->element, &b->element);
}

static bool blocks_request(const struct lock *held_lock,
			   const struct lock *requested)
{
	const struct lock_request *a = &held_lock->request,
				  *b = &requested->request;

	return held_lock->granted && held_lock->user != requested->user &&
	       !(a->shared && b->shared) &&
	       is_same_name(&a->resource, &b->resource) &&
	       (name_matches(&a->element, &b->element) ||
		name_matches(&b->element, &a->element));
}

static void free_lock(struct lock *lock)
{
	list_del(&lock->link);
	list_del(&lock->cleanup.link);
	free(lock);
}

/* An exclusive lock replaces the user's shared lock on the same element. */
static bool try_grant_lock(struct lock *requested)
{
	struct lock *other, *shared_lock = nullptr;

	for_each_lock(other, requested->user) {
		if (blocks_request(other, requested))
			return false;
		if (other != requested && other->user == requested->user &&
		    is_same_lock(&other->request, &requested->request))
			shared_lock = other;
	}
	if (shared_lock) {
		requested->request.is_job_scoped |=
			shared_lock->request.is_job_scoped;
		free_lock(shared_lock);
	}
	assert(!requested->granted);
	requested->granted = true;
	return true;
}

/*
 * Grants queued requests in order, before any new request can be made.  A
 * suspended program is skipped, because it may never resume.
 */
static void grant_queued_locks(struct monitor *monitor)
{
	struct lock *lock;

	list_for_each_entry(lock, &monitor->locks, link) {
		/* NOLINTNEXTLINE: the analyser misses that freeing unlinks it */
		struct user *user = lock->user;

		if (lock->granted || user->suspended || !try_grant_lock(lock))
			continue;
		if (lock->sleeping && user->sched.state == USER_ASLEEP) {
			user_report_event(user, EVENT_WAKE_UP);
			monitor_wake(monitor);
		}
	}
}

static void on_step_end(struct user *user, struct cleanup *cleanup)
{
	struct lock *lock = container_of(cleanup, struct lock, cleanup);

	if (lock->granted && lock->request.is_job_scoped) {
		list_del(&cleanup->link);
		return;
	}
	free_lock(lock);
	grant_queued_locks(user->monitor);
}

static bool is_waiting_for(struct lock *requested, const struct user *user);

static bool has_request_waiting_for(const struct user *holder,
				    const struct user *user)
{
	struct lock *lock;

	for_each_lock(lock, user)
		if (lock->user == holder && !lock->granted && !lock->visited &&
		    is_waiting_for(lock, user))
			return true;
	return false;
}

/* Returns whether @requested must wait for @user, directly or transitively. */
static bool is_waiting_for(struct lock *requested, const struct user *user)
{
	struct lock *held_lock;

	requested->visited = true;
	for_each_lock(held_lock, user)
		if (blocks_request(held_lock, requested) &&
		    (held_lock->user == user ||
		     has_request_waiting_for(held_lock->user, user)))
			return true;
	return false;
}

static bool would_deadlock(struct lock *requested)
{
	struct lock *lock;

	for_each_lock(lock, requested->user)
		lock->visited = false;
	return is_waiting_for(requested, requested->user);
}

static void mark_sleeping(struct user *user, bool sleeping)
{
	struct lock *lock;

	for_each_lock(lock, user)
		if (lock->user == user)
			lock->sleeping = sleeping;
}

bool lock_wait_for_grant(struct user *user, uint64_t deadline)
{
	if (user->task->break_pending)
		return false;
	mark_sleeping(user, true);
	user->sched.wake_time = deadline;
	task_wait(user, EVENT_SLEEP);
	mark_sleeping(user, false);
	return true;
}

static unsigned int wait_for_lock(struct lock *lock)
{
	while (!lock->granted && !try_grant_lock(lock)) {
		if (lock->request.wait_mode == LOCK_TEST)
			return LOCK_NOT_AVAILABLE;
		if (would_deadlock(lock))
			return LOCK_DEADLOCK;
		if (lock->request.wait_mode == LOCK_QUEUE)
			return LOCK_NOT_AVAILABLE;
		if (!lock_wait_for_grant(lock->user, MACHINE_NEVER))
			return LOCK_INTERRUPTED;
	}
	return 0;
}

/*
 * Returns the error if @requested conflicts with @user's own locks or exceeds
 * LOCKS_MAX; otherwise 0.
 */
static unsigned int check_own_locks(struct user *user,
				    const struct lock_request *requested)
{
	unsigned int count = 0;
	struct lock *lock;

	for_each_lock(lock, user) {
		const struct lock_request *existing = &lock->request;

		if (lock->user != user)
			continue;
		if (!is_same_lock(existing, requested)) {
			count++;
			if (requested->element.len == LOCK_ALL &&
			    existing->element.len != LOCK_NULL &&
			    is_same_name(&existing->resource,
					 &requested->resource))
				return LOCK_ELEMENTS_HELD;
		} else if (existing->shared == requested->shared ||
			   !lock->granted) {
			return LOCK_HELD_ALREADY;
		} else if (requested->shared) {
			return LOCK_HELD_EXCLUSIVELY;
		}
	}
	return count < LOCKS_MAX ? 0 : LOCK_TOO_MANY;
}

unsigned int lock_acquire(struct user *user, const struct lock_request *request)
{
	unsigned int code = check_own_locks(user, request);
	struct lock *lock;

	if (code)
		return code;
	lock = xcalloc(1, sizeof(*lock));
	lock->user = user;
	lock->request = *request;
	list_add_tail(&lock->link, &user->monitor->locks);
	task_add_cleanup(user, &lock->cleanup, on_step_end);
	code = wait_for_lock(lock);
	if (code &&
	    !(code == LOCK_NOT_AVAILABLE && request->wait_mode == LOCK_QUEUE))
		free_lock(lock);
	return code;
}

unsigned int lock_release(struct user *user, const struct lock_request *request)
{
	unsigned int code = LOCK_NOT_HELD;
	struct lock *lock, *tmp;

	list_for_each_entry_safe(lock, tmp, &user->monitor->locks, link) {
		if (lock->user == user &&
		    name_matches(&request->resource, &lock->request.resource) &&
		    name_matches(&request->element, &lock->request.element)) {
			free_lock(lock);
			code = 0;
		}
	}
	if (!code)
		grant_queued_locks(user->monitor);
	return code;
}

bool lock_is_queued(struct user *user, const struct lock_request *request)
{
	struct lock *lock;

	for_each_lock(lock, user)
		if (lock->user == user && !lock->granted &&
		    is_same_lock(&lock->request, request))
			return !try_grant_lock(lock);
	return false;
}

void lock_release_all(struct user *user)
{
	lock_release(user, &(struct lock_request){ .resource.len = LOCK_ALL,
						   .element.len = LOCK_ALL });
}
