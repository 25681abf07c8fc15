// SPDX-License-Identifier: GPL-2.0-only
/*
 * Remembers the protection of files that a program has released. BASIC's SAVE
 * OVER, among others, replaces a file by releasing it and writing a new one.
 */
#include "userland/base/alloc.h"
#include "userland/store/internal.h"

constexpr size_t RELEASED_FILES_PER_JOB_MAX = 16;

struct released_file {
	struct list_head link; /* the latest is first */
	uint32_t job;
	struct file_entry entry;
};

static void forget_file(struct released_file *released)
{
	list_del(&released->link);
	free(released);
}

/* Forgets all but the latest @kept_count files of @job, or of all jobs for 0. */
static void forget_oldest_files(struct store *store, uint32_t job,
				size_t kept_count)
{
	struct released_file *released, *next;
	size_t count = 0;

	list_for_each_entry_safe(released, next, &store->released_files, link)
		if ((!job || released->job == job) && ++count > kept_count)
			forget_file(released);
}

void released_add(struct store *store, uint32_t job,
		  const struct file_entry *entry)
{
	struct released_file *released;

	if (!job || !protection_is_set(&entry->stat))
		return;
	released = xcalloc(1, sizeof(*released));
	released->job = job;
	released->entry = *entry;
	list_add(&released->link, &store->released_files);
	forget_oldest_files(store, job, RELEASED_FILES_PER_JOB_MAX);
}

const struct file_entry *released_find(const struct store *store, uint32_t job,
				       const struct file_attrs *attrs)
{
	const struct released_file *released;

	list_for_each_entry(released, &store->released_files, link)
		if (released->job == job &&
		    !file_compare_names(&released->entry.stat.attrs, attrs))
			return &released->entry;
	return nullptr;
}

void released_forget_name(struct store *store, const struct file_attrs *attrs)
{
	struct released_file *released, *next;

	list_for_each_entry_safe(released, next, &store->released_files, link)
		if (!file_compare_names(&released->entry.stat.attrs, attrs))
			forget_file(released);
}

void released_forget_job(struct store *store, uint32_t job)
{
	forget_oldest_files(store, job, 0);
}
