// SPDX-License-Identifier: GPL-2.0-only
/* Histograms with logarithmic buckets. */
#include <math.h>

#include "userland/monitor/stats/stats.h"

#define BUCKETS_PER_DECADE 26.0

/* Bucket 0 ends at a microsecond, and each power of ten ends a bucket too. */
static size_t get_bucket_index(uint64_t duration)
{
	double microseconds = (double)duration / NSEC_PER_USEC;

	if (duration < NSEC_PER_USEC)
		return 0;
	return MIN(1 + (size_t)(log10(microseconds) * BUCKETS_PER_DECADE),
		   HISTOGRAM_BUCKETS - 1);
}

void histogram_add(struct histogram *histogram, uint64_t duration)
{
	histogram->count++;
	histogram->sum += duration;
	histogram->buckets[get_bucket_index(duration)]++;
}

void histogram_merge(struct histogram *histogram, const struct histogram *other)
{
	histogram->count += other->count;
	histogram->sum += other->sum;
	for (size_t i = 0; i < HISTOGRAM_BUCKETS; i++)
		histogram->buckets[i] += other->buckets[i];
}

void histogram_subtract(struct histogram *histogram,
			const struct histogram *baseline)
{
	histogram->count -= baseline->count;
	histogram->sum -= baseline->sum;
	for (size_t i = 0; i < HISTOGRAM_BUCKETS; i++)
		histogram->buckets[i] -= baseline->buckets[i];
}

uint64_t histogram_get_mean(const struct histogram *histogram)
{
	return histogram->sum / MAX(histogram->count, 1);
}

/* Assumes that the samples in a bucket are distributed evenly across it. */
uint64_t histogram_get_percentile_90(const struct histogram *histogram)
{
	double remaining = 0.9 * (double)histogram->count;
	double end;
	size_t i = 0;

	while (i < HISTOGRAM_BUCKETS - 1 &&
	       remaining > (double)histogram->buckets[i])
		remaining -= (double)histogram->buckets[i++];
	if (!i)
		return 0;
	end = (double)(i - 1) + remaining / (double)histogram->buckets[i];
	return (uint64_t)(pow(10, end / BUCKETS_PER_DECADE) * NSEC_PER_USEC);
}

uint64_t histogram_count_under(const struct histogram *histogram,
			       uint64_t duration)
{
	size_t end = get_bucket_index(duration);
	uint64_t count = 0;

	for (size_t i = 0; i < end; i++)
		count += histogram->buckets[i];
	return count;
}
