// SPDX-License-Identifier: GPL-2.0-only
/* Implements coroutines with ucontext, annotated for the sanitizers. */
#include "userland/base/coroutine.h"

#include <sys/mman.h>
#include <ucontext.h>

#include "userland/base/alloc.h"

/* Only the pages that are touched cost memory. */
#define STACK_SIZE ((size_t)1024 * 1024)
#define GUARD_SIZE ((size_t)64 * 1024)

struct coroutine_context {
	ucontext_t registers;
	const void *stack; /* these three are for AddressSanitizer */
	size_t stack_size;
	void *fake_stack;
	void *fiber; /* for ThreadSanitizer */
};

struct coroutine {
	struct coroutine_context context, caller_context;
	void (*function)(void *arg);
	void *arg;
	uint8_t *mapping;
};

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>

static void start_stack_switch(struct coroutine_context *from,
			       const struct coroutine_context *to)
{
	__sanitizer_start_switch_fiber(&from->fake_stack, to->stack,
				       to->stack_size);
}

static void finish_stack_switch(struct coroutine_context *current,
				struct coroutine_context *from)
{
	__sanitizer_finish_switch_fiber(current->fake_stack, &from->stack,
					&from->stack_size);
}
#else
#define start_stack_switch(from, to) ((void)0)
#define finish_stack_switch(current, from) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#endif

/*
 * These are macros, because a function would return on the other fiber's shadow
 * stack.
 */
#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>

#define fiber_create() __tsan_create_fiber(0)
#define fiber_destroy(fiber) __tsan_destroy_fiber(fiber)
#define fiber_switch(from, to)                              \
	do {                                                \
		(from)->fiber = __tsan_get_current_fiber(); \
		__tsan_switch_to_fiber((to)->fiber, 0);     \
	} while (0)
#else
#define fiber_create() nullptr
#define fiber_destroy(fiber) ((void)0)
#define fiber_switch(from, to) ((void)0)
#endif

/* Equivalent to swapcontext(), which AddressSanitizer warns about. */
static void switch_context(struct coroutine_context *from,
			   struct coroutine_context *to)
{
	volatile bool resumed = false;

	getcontext(&from->registers);
	if (!resumed) {
		resumed = true;
		start_stack_switch(from, to);
		fiber_switch(from, to);
		setcontext(&to->registers);
	}
	finish_stack_switch(from, to);
}

/* makecontext() passes only ints, so the pointer is split into halves. */
static void run_coroutine(unsigned int high, unsigned int low)
{
	struct coroutine *co = (void *)(uintptr_t)((uint64_t)high << 32 | low);

	finish_stack_switch(&co->context, &co->caller_context);
	co->function(co->arg);
	coroutine_yield(co);
}

/* Prepares @co's registers so that its first resumption calls run_coroutine(). */
static void init_registers(struct coroutine *co)
{
	uint64_t address = (uintptr_t)co;

	getcontext(&co->context.registers);
	co->context.registers.uc_stack.ss_sp = co->mapping + GUARD_SIZE;
	co->context.registers.uc_stack.ss_size = STACK_SIZE;
	makecontext(&co->context.registers, (void (*)(void))run_coroutine, 2,
		    (unsigned int)(address >> 32), (unsigned int)address);
}

struct coroutine *coroutine_create(void (*function)(void *arg), void *arg)
{
	struct coroutine *co;
	uint8_t *mapping;

	mapping = mmap(nullptr, GUARD_SIZE + STACK_SIZE, PROT_READ | PROT_WRITE,
		       MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK | MAP_NORESERVE,
		       -1, 0);
	if (mapping == MAP_FAILED)
		return nullptr;
	if (mprotect(mapping, GUARD_SIZE, PROT_NONE)) {
		munmap(mapping, GUARD_SIZE + STACK_SIZE);
		return nullptr;
	}

	co = xcalloc(1, sizeof(*co));
	co->function = function;
	co->arg = arg;
	co->mapping = mapping;
	co->context.stack = mapping + GUARD_SIZE;
	co->context.stack_size = STACK_SIZE;
	co->context.fiber = fiber_create();
	init_registers(co);
	return co;
}

void coroutine_resume(struct coroutine *co)
{
	switch_context(&co->caller_context, &co->context);
}

void coroutine_yield(struct coroutine *co)
{
	switch_context(&co->context, &co->caller_context);
}

void coroutine_destroy(struct coroutine *co)
{
	fiber_destroy(co->context.fiber);
	ASAN_UNPOISON_MEMORY_REGION(co->context.stack, STACK_SIZE);
	munmap(co->mapping, GUARD_SIZE + STACK_SIZE);
	free(co);
}
