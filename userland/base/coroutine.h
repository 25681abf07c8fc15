/* SPDX-License-Identifier: GPL-2.0-only */
/* Stackful coroutines. */
#ifndef UTS_BASE_COROUTINE_H
#define UTS_BASE_COROUTINE_H

struct coroutine;

/*
 * Creates a coroutine that calls @function(@arg) at the first
 * coroutine_resume().  Returns NULL if its stack cannot be allocated.
 */
struct coroutine *coroutine_create(void (*function)(void *arg), void *arg);

/*
 * Runs @co until it yields or its function returns.  A coroutine whose function
 * has returned must not be resumed.
 */
void coroutine_resume(struct coroutine *co);

/* Suspends @co, the calling coroutine, so that coroutine_resume() returns. */
void coroutine_yield(struct coroutine *co);

/*
 * Frees @co, which must not be running.  A suspended function is not unwound.
 */
void coroutine_destroy(struct coroutine *co);

#endif
