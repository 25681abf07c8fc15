/* SPDX-License-Identifier: GPL-2.0-only */
/* A latency histogram, with sixteen buckets for each power of two. */
#ifndef UTS_BASE_LOG_HISTOGRAM_H
#define UTS_BASE_LOG_HISTOGRAM_H

#include "userland/base/util.h"

#define LOG_HISTOGRAM_BUCKETS 512 /* enough for 34 seconds */

struct log_histogram {
	uint64_t count, min, max;
	uint64_t buckets[LOG_HISTOGRAM_BUCKETS];
};

/* Adds one sample of @latency nanoseconds to @histogram. */
void log_histogram_add(struct log_histogram *histogram, uint64_t latency);

/* Adds the samples of @source to @histogram. */
void log_histogram_merge(struct log_histogram *histogram,
			 const struct log_histogram *source);

/* Returns the highest latency that @bucket counts, unless it is the last. */
uint64_t log_histogram_get_bucket_max(unsigned int bucket);

/*
 * Returns the latency that @percent of the samples do not exceed, at most 1/16
 * too high, or 0 if there are none.
 */
uint64_t log_histogram_get_percentile(const struct log_histogram *histogram,
				      unsigned int percent);

#endif
