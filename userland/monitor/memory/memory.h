/* SPDX-License-Identifier: GPL-2.0-only */
/* Core, swap space, address spaces, shared processors and the swapper. */
#ifndef UTS_MONITOR_MEMORY_MEMORY_H
#define UTS_MONITOR_MEMORY_MEMORY_H

#include "hw/cpu/cpu.h"
#include "userland/base/list.h"
#include "userland/base/name.h"

struct machine;
struct monitor;
struct page_set;
struct rad_command;
struct user;
struct uts_rad_result;

/*
 * Core and swap space, and the sets of pages that move between them.
 *
 * A page's swap space on the RAD is reserved when the page is allocated, so it
 * can always be swapped.  If core is larger than the RAD, nothing is ever
 * swapped, and the size of core limits allocation.
 */

#define GROUP_PAGES 4 /* a RAD's swap space comes in groups of this size */

struct core {
	unsigned int frame_count, used_frames;
	unsigned int reserved_frames; /* for the swap in progress */
	unsigned int page_count; /* allocated, whether resident or not */

	unsigned int group_count, used_groups; /* 0 if swapping is disabled */
	bool *group_allocated;
	bool swaps_to_pack; /* a group is then a cylinder */
	unsigned int group_pages, group_sectors;
	unsigned int track_sectors;
	unsigned int next_start_sector; /* spreads the sets around the track */
};

/* In the order in which they are stored on the RAD. */
enum page_kind {
	PAGE_CONTEXT, /* the JIT and the DCBs */
	PAGE_DATA,
	PAGE_PURE, /* need not be written again until the monitor changes it */
	PAGE_KINDS,
};

struct page {
	struct list_head link;
	struct page_set *set;
	enum page_kind kind;
	/* NULL if swapped out, or new and all zeros */
	struct cpu_frame *frame;
	bool on_rad; /* the page has been written at @sector */
	bool is_clean; /* a pure page matches its copy on the RAD */
	bool decoded; /* cpu_frame_share() has been called for @frame */
	uint32_t sector;
};

/* The pages that belong to one user or to one shared processor. */
struct page_set {
	struct list_head pages[PAGE_KINDS];
	unsigned int page_count, resident_count;
	uint16_t *groups; /* JH:DA */
	size_t group_count, group_capacity;
	bool swap_in_progress; /* the swapper is at work on it */
};

#define for_each_page(page, set)                            \
	for (size_t kind_ = 0; kind_ < PAGE_KINDS; kind_++) \
		list_for_each_entry(page, &(set)->pages[kind_], link)

/*
 * Initializes @core with @frame_count frames, and enables swapping if
 * @machine's RAD is larger than that.
 */
void core_init(struct core *core, struct machine *machine,
	       unsigned int frame_count);

/* Frees the swap allocation map of @core. */
void core_destroy(struct core *core);

/*
 * Memory management: each user's pages, and the shared processors.  A user may
 * run only while its own pages and its shared processors are all in core.
 */

/* The pages that every user has: the JIT, and TEL's data. */
#define CONTEXT_PAGES 2
/* Reserved from every program, so that TEL can run while it is suspended. */
#define COMMAND_PAGES 12

/* Pure procedure of which all users share one copy. */
struct shared_processor {
	struct list_head link;
	struct name name;
	struct shared_key {
		/* a struct processor; NULL for a load module */
		const void *native;
		int64_t serial, version; /* identify a load module's file */
	} key;
	struct page_set set;
	unsigned int user_count;
	/* PB:UC; at 0 the frames may be reclaimed */
	unsigned int resident_user_count;
	bool loaded; /* the first user has loaded the contents */
	bool damaged; /* by a swapping error */
};

/* One user's reference to a shared processor. */
struct shared_reference {
	struct list_head link;
	struct shared_processor *shared; /* NULL if there is none */
};

struct user_memory {
	struct page_set set;
	struct page *jit; /* NULL until the first step */
	struct list_head shares, spaces;
	bool resident;
	/* the user is not swapped out before this CPU time */
	uint64_t swappable_cpu_time;
	bool swap_error; /* not yet reported to the user */
};

/* Returns a new user's empty memory, which memory_destroy() frees. */
struct user_memory *memory_init(void);

/* Frees @user's pages, and wakes users that wait for swap space. */
void memory_destroy(struct user *user);
/*
 * Returns the number of pages that @user needs in core, including shared pages.
 */
unsigned int memory_count_pages(const struct user *user);

/*
 * Ensures that @set, the user's or a new one, can grow by @count pages.
 * Returns 0, -ENOMEM if the user would not fit in core, or -ENOSPC if the
 * system is full and @may_wait is false.  This and the following functions run
 * in the user's task.
 */
int memory_ensure_capacity(struct user *user, struct page_set *set,
			   unsigned int count, bool may_wait);
/* Blocks until all of @user's pages have frames and are mapped. */
void memory_wait_for_frames(struct user *user);
/*
 * Allocates the pages that the task's native processor declares, or aborts the
 * step.
 */
void memory_reserve_native(struct user *user);

/*
 * Makes @shared_reference refer to the shared processor with @key, creating it with @count
 * pages if necessary.  Returns as memory_ensure_capacity() does.
 */
int shared_attach(struct user *user, struct shared_reference *share,
		  const struct name *name, const struct shared_key *key,
		  unsigned int count);

/* Drops the reference @shared_reference, if it is set. */
void shared_detach(struct user *user, struct shared_reference *share);
/*
 * Frees the unused shared load modules, and with @include_native the unused
 * native processors too.
 */
void shared_purge_unused(struct monitor *monitor, bool include_native);

/*
 * A Sigma program's 256 virtual pages: the map and access images (JX:CMAP,
 * J:JAC), and the processor that they are loaded into.
 */

#define JIT_PAGE 0x46
#define FIRST_USER_PAGE 0x50
#define LAST_USER_PAGE 0xdf /* above it lie the shared libraries */

struct address_space {
	struct list_head link;
	struct user *user;
	struct cpu cpu;
	uint32_t run_length; /* estimated instructions between monitor calls */
	/* procedure pages, for a module of :SYS */
	unsigned int system_pages;
	struct page_mapping {
		struct page *page;
		uint8_t access; /* enum cpu_access */
		/* M:SMPRT cannot allow more access than this */
		uint8_t min_access_code;
	} map[CPU_PAGE_COUNT];
};

/*
 * Initializes @address_space with read-only mappings of the monitor's page 0 and of
 * @user's JIT.
 */
void space_init(struct address_space *space, struct user *user);

/* Unmaps all pages of @address_space, and frees the private ones. */
void space_destroy(struct address_space *space);

/*
 * Prepares the shared pages of @address_space for execution by several CPUs.  Returns
 * false if out of memory.
 */
bool space_share_code(struct address_space *space);

/* Returns the number of pages in @address_space, including shared pages. */
unsigned int space_count_pages(const struct address_space *space);
/*
 * Returns the page limit of @address_space.  System procedure does not count against
 * the job's limit.
 */
unsigned int space_get_page_limit(const struct address_space *space);
/*
 * Returns how many pages could be added now, within both that limit and the
 * system's capacity.
 */
unsigned int space_count_available_pages(const struct address_space *space);

/*
 * Maps a new zeroed page at the unused @page_number.
 * space_count_available_pages() must be positive, and memory_wait_for_frames()
 * must follow.
 */
void space_add_page(struct address_space *space, unsigned int page_number,
		    enum page_kind kind);

/*
 * Maps a shared processor's @page at the unused @page_number, with the
 * preconditions of space_add_page().
 */
void space_add_shared_page(struct address_space *space,
			   unsigned int page_number, struct page *page);

/* Unmaps @page_number, if it is mapped, and frees the page if it is private. */
void space_remove_page(struct address_space *space, unsigned int page_number);
/*
 * Moves a page from @source to @destination, where @page_number must be unused
 * (M:LINK).
 */
void space_move_page(struct address_space *destination,
		     struct address_space *source, unsigned int page_number);

/*
 * Sets the access code of @page_number, unless it is unmapped or @access is
 * below its min_access_code.
 */
void space_set_access(struct address_space *space, unsigned int page_number,
		      enum cpu_access access);

/*
 * Marks the pages of @size bytes at @byte_address as dirty before the monitor
 * writes to them, ignoring their access codes.  Returns false if a page is
 * unmapped or not private.
 */
bool space_prepare_write(struct address_space *space, uint32_t byte_address,
			 size_t size);

/* The transfer of one page. */
struct page_move {
	struct page *page;
	enum move_stage {
		MOVE_WRITE,
		MOVE_CHECK,
		MOVE_READ,
		MOVE_DONE,
	} stage;
	unsigned int failure_count;
	size_t command_index; /* in the running command list */
};

/* A page set in transit, and its owner. */
struct swap_transfer {
	struct page_set *set;
	struct user *user; /* either @user or @shared_processor is set */
	struct shared_processor *shared;
	struct page_move *moves;
	size_t move_count;
};

struct swapper {
	struct user *incoming_user; /* S:ISUN; NULL if no swap is in progress */
	bool writing;
	struct swap_transfer *transfers;
	size_t transfer_count, transfer_capacity;
	/* the range of @transfers that the current command list serves */
	size_t list_begin, list_end;
	struct rad_command *commands;
	size_t command_count, command_capacity;
	enum move_stage stage; /* of the running command list */
	uint64_t failed_at_change; /* the scheduler's change count, plus 1 */

	struct swap_counts {
		uint64_t users_in, users_out, processors_evicted;
		uint64_t single_victims, failed_attempts;
		uint64_t pages_written, pages_checked, pages_read;
		uint64_t pages_not_rewritten;
		uint64_t command_lists, retries, pages_failed;
	} counts;
};

/*
 * Starts a swap if a runnable user is not in core and enough frames can be
 * freed (T:SS).
 */
void swap_schedule(struct monitor *monitor);

/* Processes the RAD's @result, and continues the swap. */
void swapper_handle_rad_interrupt(struct monitor *monitor,
				  const struct uts_rad_result *result);

/* Frees the arrays of @swapper. */
void swapper_destroy(struct swapper *swapper);

#endif
