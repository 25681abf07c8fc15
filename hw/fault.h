/* SPDX-License-Identifier: GPL-2.0-only */
/* Deterministic fault injection, so that a test is reproducible. */
#ifndef UTS_HW_FAULT_H
#define UTS_HW_FAULT_H

#include "hw/types.h"

/* A zeroed fault never fires. */
struct injected_fault {
	u32 remaining_count; /* times that it will still fire */
	u32 interval; /* it fires once in this many operations */
	u32 operation_count; /* operations since it last fired */
};

/* Counts one operation, and returns true if @injected_fault fires on it. */
static inline bool fault_should_fire(struct injected_fault *fault)
{
	if (!fault->remaining_count ||
	    ++fault->operation_count < fault->interval)
		return false;
	fault->operation_count = 0;
	fault->remaining_count--;
	return true;
}

#endif
