/* SPDX-License-Identifier: GPL-2.0-only */
/* The start-up code that every program shares. */
#ifndef UTS_BASE_PROCESS_H
#define UTS_BASE_PROCESS_H

/*
 * Reserves any of descriptors 0 to 2 that are closed, so that a later open()
 * cannot return them.  A reserved descriptor reads as EOF, and writes to it
 * fail.
 */
void reserve_standard_streams(void);

#endif
