// SPDX-License-Identifier: GPL-2.0-only
/* Loads and unloads the spindles, and decides who may use their packs. */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/pack/pack.h"
#include "userland/monitor/task/user.h"

struct pack_mount {
	struct cleanup cleanup;
	struct list_head link;
	struct user *user;
	struct spindle *spindle;
};

struct pack_reservation {
	struct list_head link;
	uint32_t job_id;
	struct name serial;
	bool is_exclusive;
};

struct pack_file_lock {
	struct cleanup cleanup;
	struct list_head link;
	struct user *user;
	const void *holder;
	struct name serial, account, name;
};

void pack_table_create(struct monitor *monitor)
{
	static const char *const names[SPINDLE_COUNT] = { "BF4", "BF5", "BF6",
							  "BF7" };
	struct pack_table *table = xcalloc(1, sizeof(*table));

	for (size_t i = 0; i < SPINDLE_COUNT; i++)
		table->spindles[i].name = names[i];
	list_init(&table->mounts);
	list_init(&table->reservations);
	list_init(&table->file_locks);
	monitor->packs = table;
}

void pack_table_destroy(struct monitor *monitor)
{
	struct pack_table *table = monitor->packs;
	struct pack_reservation *reservation, *next;

	assert(list_empty(&table->mounts));
	list_for_each_entry_safe(reservation, next, &table->reservations, link)
		free(reservation);
	for (size_t i = 0; i < SPINDLE_COUNT; i++)
		free(table->spindles[i].path);
	free(table);
}

struct spindle *spindle_find_by_name(struct monitor *monitor, const char *name)
{
	if (!strncasecmp(name, "DP", 2))
		name += 2;
	for (size_t i = 0; i < SPINDLE_COUNT; i++)
		if (!strcasecmp(monitor->packs->spindles[i].name, name))
			return &monitor->packs->spindles[i];
	return nullptr;
}

/* An empty spindle has an empty serial. */
struct spindle *spindle_find_by_serial(struct monitor *monitor,
				       const struct name *serial)
{
	for (size_t i = 0; i < SPINDLE_COUNT; i++)
		if (name_equal(&monitor->packs->spindles[i].serial, serial))
			return &monitor->packs->spindles[i];
	return nullptr;
}

static struct spindle *find_empty_spindle(struct monitor *monitor)
{
	return spindle_find_by_serial(monitor, &(struct name){});
}

struct user *spindle_get_user(struct monitor *monitor,
			      const struct spindle *spindle)
{
	struct pack_mount *mount;

	list_for_each_entry(mount, &monitor->packs->mounts, link)
		if (mount->spindle == spindle)
			return mount->user;
	return nullptr;
}

void pack_wake_waiters(struct monitor *monitor, const struct name *serial)
{
	struct user *user;

	list_for_each_entry(user, &monitor->users, link)
		if (user->sched.state == USER_WAIT_MOUNT &&
		    name_equal(&user->requested_reel, serial))
			user_report_event(user, EVENT_MOUNTED);
	monitor_wake(monitor);
}

struct spindle *spindle_load(struct monitor *monitor, const char *name,
			     const struct name *serial, const char *path,
			     bool is_writable, struct error *error)
{
	struct spindle *duplicate = spindle_find_by_serial(monitor, serial);
	struct spindle *spindle = name ? spindle_find_by_name(monitor, name) :
					 find_empty_spindle(monitor);

	if (duplicate && duplicate != spindle) {
		error_format(error,
			     "a pack %s is on drive %s already; unload it",
			     name_to_text(serial).text, duplicate->name);
		return nullptr;
	}
	if (!spindle && name)
		error_format(error, "%s is no pack drive; they are BF4 to BF7",
			     name);
	else if (!spindle)
		error_format(error, "every pack drive is loaded; unload one");
	if (!spindle || spindle_unload(monitor, spindle, error))
		return nullptr;
	spindle->path = xstrdup(path);
	spindle->serial = *serial;
	spindle->is_writable = is_writable;
	pack_wake_waiters(monitor, serial);
	return spindle;
}

int spindle_unload(struct monitor *monitor, struct spindle *spindle,
		   struct error *error)
{
	const struct user *user = spindle_get_user(monitor, spindle);

	if (user)
		return error_set(error, EBUSY, "user %X is using the pack",
				 user->jit.id);
	free(spindle->path);
	*spindle = (struct spindle){ .name = spindle->name };
	return 0;
}

void pack_reserve(struct monitor *monitor, uint32_t job_id,
		  const struct name *serial, bool is_exclusive)
{
	struct pack_reservation *reservation = xcalloc(1, sizeof(*reservation));

	*reservation = (struct pack_reservation){
		.job_id = job_id,
		.serial = *serial,
		.is_exclusive = is_exclusive,
	};
	list_add_tail(&reservation->link, &monitor->packs->reservations);
}

void pack_cancel_reservations(struct monitor *monitor, uint32_t job_id)
{
	struct pack_reservation *reservation, *next;

	list_for_each_entry_safe(reservation, next,
				 &monitor->packs->reservations, link) {
		if (reservation->job_id != job_id)
			continue;
		list_del(&reservation->link);
		pack_wake_waiters(monitor, &reservation->serial);
		free(reservation);
	}
}

static const struct pack_reservation *
find_reservation(const struct user *user, const struct name *serial)
{
	struct pack_reservation *reservation;

	list_for_each_entry(reservation, &user->monitor->packs->reservations,
			    link)
		if (reservation->job_id == user->jit.id &&
		    name_equal(&reservation->serial, serial))
			return reservation;
	return nullptr;
}

/* Returns whether exclusive use, by @user or another, makes @user wait. */
static bool has_conflict(const struct user *user, const struct spindle *spindle)
{
	const struct pack_reservation *own =
		find_reservation(user, &spindle->serial);
	struct pack_reservation *other;

	if (own)
		return own->is_exclusive &&
		       spindle_get_user(user->monitor, spindle);
	list_for_each_entry(other, &user->monitor->packs->reservations, link)
		if (other->is_exclusive &&
		    name_equal(&other->serial, &spindle->serial))
			return true;
	return false;
}

static void request_pack(struct user *user, const struct name *serial)
{
	const struct spindle *spindle = find_empty_spindle(user->monitor);

	assert(user->monitor && user->monitor->packs);
	user_log_console(user, "MOUNT DP%s,%s",
			 spindle ? spindle->name :
				   user->monitor->packs->spindles[0].name,
			 name_to_text(serial).text);
}

static int wait_for_pack(struct user *user, const struct name *serial,
			 struct spindle **spindle)
{
	bool is_requested = false;

	while (!(*spindle = spindle_find_by_serial(user->monitor, serial)) ||
	       has_conflict(user, *spindle)) {
		if (!*spindle && user->monitor->config.unattended)
			return PACK_NOT_AVAILABLE;
		if (task_consume_break(user))
			return -EINTR;
		if (!*spindle && !is_requested)
			request_pack(user, serial);
		is_requested |= !*spindle;
		user->requested_reel = *serial;
		task_wait(user, EVENT_AWAIT_MOUNT);
	}
	return 0;
}

static void release_mount(struct user *user, struct cleanup *cleanup)
{
	struct pack_mount *mount =
		container_of(cleanup, struct pack_mount, cleanup);

	list_del(&cleanup->link);
	list_del(&mount->link);
	pack_wake_waiters(user->monitor, &mount->spindle->serial);
	free(mount);
}

/* A pack that MBS has granted to the job does not count against its SP limit. */
int svc_mount_pack(struct user *user, const struct name *serial,
		   struct spindle **spindle)
{
	struct pack_mount *mount;
	uint32_t unreserved_count = 0;
	int code;

	task_assert(user, serial->len);
	list_for_each_entry(mount, &user->monitor->packs->mounts, link) {
		*spindle = mount->spindle;
		if (mount->user != user)
			continue;
		if (name_equal(&mount->spindle->serial, serial))
			return 0;
		unreserved_count +=
			!find_reservation(user, &mount->spindle->serial);
	}
	if (!find_reservation(user, serial) &&
	    unreserved_count >= job_get_limit(user, LIMIT_SPINDLES))
		return PACK_NOT_AVAILABLE;
	code = wait_for_pack(user, serial, spindle);
	if (code)
		return code;
	mount = xcalloc(1, sizeof(*mount));
	*mount = (struct pack_mount){ .user = user, .spindle = *spindle };
	list_add_tail(&mount->link, &user->monitor->packs->mounts);
	task_add_cleanup(user, &mount->cleanup, release_mount);
	return 0;
}

static void release_lock(struct user *, struct cleanup *cleanup)
{
	struct pack_file_lock *lock =
		container_of(cleanup, struct pack_file_lock, cleanup);

	list_del(&cleanup->link);
	list_del(&lock->link);
	free(lock);
}

int svc_lock_pack_file(struct user *user, const struct pack_file_id *file,
		       const void *holder)
{
	const struct name *account = file->id.account.len ? &file->id.account :
							    &user->jit.account;
	struct pack_file_lock *lock;

	list_for_each_entry(lock, &user->monitor->packs->file_locks, link)
		if (name_equal(&lock->serial, &file->serial) &&
		    name_equal(&lock->account, account) &&
		    name_equal(&lock->name, &file->id.name))
			return STORE_BUSY;
	lock = xcalloc(1, sizeof(*lock));
	*lock = (struct pack_file_lock){ .user = user,
					 .holder = holder,
					 .serial = file->serial,
					 .account = *account,
					 .name = file->id.name };
	list_add_tail(&lock->link, &user->monitor->packs->file_locks);
	task_add_cleanup(user, &lock->cleanup, release_lock);
	return 0;
}

/* A NULL @holder matches every lock of @user. */
void svc_unlock_pack_file(struct user *user, const void *holder)
{
	struct pack_file_lock *lock, *next;

	list_for_each_entry_safe(lock, next, &user->monitor->packs->file_locks,
				 link)
		if (lock->user == user && (!holder || lock->holder == holder))
			release_lock(user, &lock->cleanup);
}

void svc_dismount_packs(struct user *user)
{
	struct pack_mount *mount, *next;

	svc_unlock_pack_file(user, nullptr);
	list_for_each_entry_safe(mount, next, &user->monitor->packs->mounts,
				 link)
		if (mount->user == user)
			release_mount(user, &mount->cleanup);
}
