/* SPDX-License-Identifier: GPL-2.0-only */
/* A latency histogram with power-of-two buckets. */
#ifndef UTS_KMOD_HISTOGRAM_H
#define UTS_KMOD_HISTOGRAM_H

#include <linux/bitops.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/time64.h>

#define UTS_BUCKET_COUNT 18

/*
 * Bucket N counts latencies under 2^N microseconds; the last counts the rest.
 */
struct uts_histogram {
	u64 buckets[UTS_BUCKET_COUNT];
	u64 count;
	u64 max; /* nanoseconds */
};

/* Records a latency of @ns nanoseconds.  The caller serializes access. */
static inline void uts_histogram_add(struct uts_histogram *histogram, u64 ns)
{
	int bucket = fls64(div_u64(ns, NSEC_PER_USEC));

	histogram->buckets[min(bucket, UTS_BUCKET_COUNT - 1)]++;
	histogram->count++;
	histogram->max = max(histogram->max, ns);
}

#endif
