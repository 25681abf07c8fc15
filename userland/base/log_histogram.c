// SPDX-License-Identifier: GPL-2.0-only
/* The log-linear histogram of latencies. */
#include "userland/base/log_histogram.h"

#define BUCKETS_PER_OCTAVE UINT64_C(16)
#define PERCENT_MAX 100

static unsigned int get_bucket_index(uint64_t latency)
{
	unsigned int shift = 0;

	while (latency >> shift >= 2 * BUCKETS_PER_OCTAVE)
		shift++;
	return MIN(shift * BUCKETS_PER_OCTAVE + (latency >> shift),
		   LOG_HISTOGRAM_BUCKETS - 1);
}

uint64_t log_histogram_get_bucket_max(unsigned int bucket)
{
	if (bucket < BUCKETS_PER_OCTAVE)
		return bucket;
	return ((bucket % BUCKETS_PER_OCTAVE + BUCKETS_PER_OCTAVE + 1)
		<< (bucket / BUCKETS_PER_OCTAVE - 1)) -
	       1;
}

void log_histogram_add(struct log_histogram *histogram, uint64_t latency)
{
	histogram->min = histogram->count ? MIN(histogram->min, latency) :
					    latency;
	histogram->max = MAX(histogram->max, latency);
	histogram->buckets[get_bucket_index(latency)]++;
	histogram->count++;
}

void log_histogram_merge(struct log_histogram *histogram,
			 const struct log_histogram *source)
{
	if (!source->count)
		return;
	histogram->min = histogram->count ? MIN(histogram->min, source->min) :
					    source->min;
	histogram->max = MAX(histogram->max, source->max);
	histogram->count += source->count;
	for (unsigned int bucket = 0; bucket < LOG_HISTOGRAM_BUCKETS; bucket++)
		histogram->buckets[bucket] += source->buckets[bucket];
}

uint64_t log_histogram_get_percentile(const struct log_histogram *histogram,
				      unsigned int percent)
{
	uint64_t rank = DIV_ROUND_UP(histogram->count * percent, PERCENT_MAX),
		 cumulative_count = 0;

	for (unsigned int bucket = 0; bucket < LOG_HISTOGRAM_BUCKETS - 1;
	     bucket++) {
		cumulative_count += histogram->buckets[bucket];
		if (cumulative_count >= rank)
			return MIN(log_histogram_get_bucket_max(bucket),
				   histogram->max);
	}
	return histogram->max;
}
