// SPDX-License-Identifier: GPL-2.0-only
/*
 * Shared processors and libraries.  An unused one stays cached until its space
 * is needed.
 */
#include <assert.h>

#include "userland/base/alloc.h"
#include "userland/monitor/memory/internal.h"
#include "userland/monitor/task/user.h"

#define SHARED_CACHE_MAX 64

static struct shared_processor *find_shared(struct monitor *monitor,
					    const struct shared_key *key)
{
	struct shared_processor *shared;

	list_for_each_entry(shared, &monitor->shared_processors, link)
		if (shared->key.native == key->native &&
		    shared->key.serial == key->serial &&
		    shared->key.version == key->version && !shared->damaged)
			return shared;
	return nullptr;
}

void shared_purge_unused(struct monitor *monitor, bool include_native)
{
	struct shared_processor *shared, *tmp;

	list_for_each_entry_safe(shared, tmp, &monitor->shared_processors,
				 link) {
		if (shared->user_count || shared->set.swap_in_progress ||
		    (shared->key.native && !shared->damaged && !include_native))
			continue;
		page_set_destroy(monitor->core, &shared->set);
		list_del(&shared->link);
		monitor->shared_count--;
		free(shared);
	}
}

static struct shared_processor *create_shared(struct monitor *monitor,
					      const struct name *name,
					      const struct shared_key *key,
					      unsigned int count)
{
	struct shared_processor *shared = xcalloc(1, sizeof(*shared));

	if (monitor->shared_count >= SHARED_CACHE_MAX)
		shared_purge_unused(monitor, false);
	shared->name = *name;
	shared->key = *key;
	page_set_init(&shared->set);
	while (count--)
		page_create(monitor->core, &shared->set, PAGE_PURE);
	list_add_tail(&shared->link, &monitor->shared_processors);
	monitor->shared_count++;
	return shared;
}

int shared_attach(struct user *user, struct shared_reference *share,
		  const struct name *name, const struct shared_key *key,
		  unsigned int count)
{
	struct monitor *monitor = user->monitor;
	struct shared_processor *shared = find_shared(monitor, key);
	struct page_set empty_set;
	int err = 0;

	page_set_init(&empty_set);
	if (!shared)
		err = memory_ensure_capacity(user, &empty_set, count, true);
	if (err)
		return err;
	/* Another user may have created it during the wait. */
	shared = find_shared(monitor, key) ?:
			 create_shared(monitor, name, key, count);

	share->shared = shared;
	shared->user_count++;
	shared->resident_user_count++;
	list_add_tail(&share->link, &user->memory->shares);
	err = memory_ensure_capacity(user, &user->memory->set, 0, false);
	if (err)
		shared_detach(user, share);
	return err;
}

void shared_detach(struct user *user, struct shared_reference *share)
{
	if (!share->shared)
		return;
	assert(share->shared->user_count >= share->shared->resident_user_count);
	assert(share->shared->resident_user_count >= user->memory->resident);
	share->shared->user_count--;
	share->shared->resident_user_count -= user->memory->resident;
	share->shared = nullptr;
	list_del(&share->link);
}
