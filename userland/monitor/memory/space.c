// SPDX-License-Identifier: GPL-2.0-only
/* Maintains the page map of a Sigma program. */
#include "userland/monitor/memory/internal.h"
#include "userland/monitor/task/user.h"

static void load_page(struct address_space *space, unsigned int page_number)
{
	const struct page_mapping *mapping = &space->map[page_number];

	cpu_map_page(&space->cpu, page_number,
		     mapping->page ? mapping->page->frame : nullptr,
		     mapping->access);
}

static void map_page(struct address_space *space, unsigned int page_number,
		     struct page *page, enum cpu_access access)
{
	space->map[page_number] = (struct page_mapping){ page, access, access };
	load_page(space, page_number);
}

void space_load_map(struct address_space *space)
{
	for (unsigned int page_number = 1; page_number < CPU_PAGE_COUNT;
	     page_number++)
		load_page(space, page_number);
}

void space_init(struct address_space *space, struct user *user)
{
	space->user = user;
	list_add(&space->link, &user->memory->spaces);
	cpu_map_page(&space->cpu, 0, &user->monitor->low_core, CPU_ACCESS_READ);
	map_page(space, JIT_PAGE, user->memory->jit, CPU_ACCESS_READ);
}

void space_destroy(struct address_space *space)
{
	for (unsigned int page_number = FIRST_USER_PAGE;
	     page_number < CPU_PAGE_COUNT; page_number++)
		space_remove_page(space, page_number);
	list_del(&space->link);
}

unsigned int space_count_pages(const struct address_space *space)
{
	unsigned int size = 0;

	for (unsigned int page_number = FIRST_USER_PAGE;
	     page_number < CPU_PAGE_COUNT; page_number++)
		size += space->map[page_number].page != nullptr;
	return size;
}

unsigned int space_get_page_limit(const struct address_space *space)
{
	unsigned int limit =
		job_get_page_limit(space->user) + space->system_pages;

	for (unsigned int page_number = LAST_USER_PAGE + 1;
	     page_number < CPU_PAGE_COUNT; page_number++)
		limit += space->map[page_number].page != nullptr;
	return MIN(limit, space->user->monitor->config.max_user_pages);
}

unsigned int space_count_available_pages(const struct address_space *space)
{
	struct user *user = space->user;
	unsigned int limit = space_get_page_limit(space);
	unsigned int low = 0,
		     high = limit - MIN(limit, space_count_pages(space));

	while (low < high) {
		unsigned int count = (low + high + 1) / 2;

		if (memory_ensure_capacity(user, &user->memory->set, count,
					   false))
			high = count - 1;
		else
			low = count;
	}
	return low;
}

void space_add_page(struct address_space *space, unsigned int page_number,
		    enum page_kind kind)
{
	static const enum cpu_access access[PAGE_KINDS] = {
		[PAGE_CONTEXT] = CPU_ACCESS_READ,
		[PAGE_DATA] = CPU_ACCESS_ALL,
		[PAGE_PURE] = CPU_ACCESS_EXECUTE,
	};
	struct user *user = space->user;

	task_assert(user, !space->map[page_number].page);
	map_page(space, page_number,
		 page_create(user->monitor->core, &user->memory->set, kind),
		 access[kind]);
}

void space_add_shared_page(struct address_space *space,
			   unsigned int page_number, struct page *page)
{
	map_page(space, page_number, page, CPU_ACCESS_EXECUTE);
}

static bool is_private_page(const struct address_space *space,
			    const struct page *page)
{
	return page && page->set == &space->user->memory->set;
}

bool space_share_code(struct address_space *space)
{
	for (unsigned int page_number = FIRST_USER_PAGE;
	     page_number < CPU_PAGE_COUNT; page_number++) {
		struct page *page = space->map[page_number].page;

		if (!page || page->decoded || is_private_page(space, page))
			continue;
		if (cpu_frame_share(page->frame))
			return false;
		page->decoded = true;
	}
	return true;
}

void space_remove_page(struct address_space *space, unsigned int page_number)
{
	struct page *page = space->map[page_number].page;

	if (!page)
		return;
	map_page(space, page_number, nullptr, CPU_ACCESS_NONE);
	if (is_private_page(space, page))
		memory_free_page(space->user, page);
}

void space_move_page(struct address_space *destination,
		     struct address_space *source, unsigned int page_number)
{
	task_assert(destination->user, !destination->map[page_number].page);
	destination->map[page_number] = source->map[page_number];
	load_page(destination, page_number);
	map_page(source, page_number, nullptr, CPU_ACCESS_NONE);
}

void space_set_access(struct address_space *space, unsigned int page_number,
		      enum cpu_access access)
{
	struct page_mapping *mapping = &space->map[page_number];

	if (!mapping->page || access < mapping->min_access_code)
		return;
	mapping->access = access;
	load_page(space, page_number);
}

bool space_prepare_write(struct address_space *space, uint32_t byte_address,
			 size_t size)
{
	size_t end = byte_address + size;

	if (end > CPU_BYTES)
		return false;
	if (end <= CPU_REGISTER_COUNT * sizeof(uint32_t))
		return true;
	for (size_t page_number = byte_address / CPU_PAGE_BYTES;
	     size && page_number < DIV_ROUND_UP(end, CPU_PAGE_BYTES);
	     page_number++) {
		struct page *page = space->map[page_number].page;

		if (!is_private_page(space, page))
			return false;
		page->is_clean = false;
	}
	return true;
}
