/* SPDX-License-Identifier: GPL-2.0-only */
/* The reports of `uts latency`. */
#ifndef UTS_TOOLS_HW_LATENCY_H
#define UTS_TOOLS_HW_LATENCY_H

#include "userland/machine/latency.h"

/* Prints the stopped @run, whose counter ran at @hz, or 0 if it has none. */
void latency_print_text(const struct latency_run *run, uint32_t hz);

/* Prints the same as one JSON object. */
void latency_print_json(const struct latency_run *run, uint32_t hz);

/* Converts @ns to microseconds. */
static inline double ns_to_microseconds(uint64_t ns)
{
	return (double)ns / NSEC_PER_USEC;
}

#endif
