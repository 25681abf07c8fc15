// SPDX-License-Identifier: GPL-2.0-only
/* Prints the results of `uts latency`, as text or as JSON. */
#include <inttypes.h>
#include <jansson.h>

#include "tools/uts/hw/latency.h"

static const struct {
	const char *name, *key;
	unsigned int percent;
} quantiles[] = {
	{ "min", "min_ns", 0 },
	{ "median", "median_ns", 50 },
	{ "p99", "p99_ns", 99 },
	{ "max", "max_ns", 100 },
};

static uint64_t get_quantile(const struct log_histogram *histogram,
			     size_t index)
{
	unsigned int percent = quantiles[index].percent;

	return percent ? log_histogram_get_percentile(histogram, percent) :
			 histogram->min;
}

static void print_thread(const struct latency_thread *thread, uint32_t index)
{
	printf("thread   %u:", index);
	if (thread->cpu >= 0)
		printf(" cpu %d,", thread->cpu);
	printf(" samples %" PRIu64, thread->histogram.count);
	for (size_t i = 0; i < ARRAY_SIZE(quantiles); i++)
		printf(", %s %.1f", quantiles[i].name,
		       ns_to_microseconds(get_quantile(&thread->histogram, i)));
	puts(" us");
}

/* As in cyclictest: a row for each microsecond, and a column for each thread. */
static void print_bins(const struct latency_run *run)
{
	puts("# Histogram");
	for (uint32_t bin = 0; bin <= run->bin_count; bin++) {
		if (bin < run->bin_count)
			printf("%06u", bin);
		else
			printf("# Histogram Overflows:");
		for (uint32_t i = 0; i < run->thread_count; i++)
			printf(" %06" PRIu64, run->threads[i].bins[bin]);
		putchar('\n');
	}
}

void latency_print_text(const struct latency_run *run, uint32_t hz)
{
	printf("level    %#x\n", run->level);
	if (hz)
		printf("rate     %u Hz\n", hz);
	printf("priority %d\nsamples  %" PRIu64 "\n", run->priority,
	       run->histogram.count);
	for (size_t i = 0; i < ARRAY_SIZE(quantiles); i++)
		printf("%-8s %.1f us\n", quantiles[i].name,
		       ns_to_microseconds(get_quantile(&run->histogram, i)));
	printf("missed   %" PRIu64 "\n", (uint64_t)run->missed_count);
	for (uint32_t i = 0; run->thread_count > 1 && i < run->thread_count;
	     i++)
		print_thread(&run->threads[i], i);
	if (run->bin_count)
		print_bins(run);
}

static void set_quantiles(json_t *object, const struct log_histogram *histogram)
{
	json_object_set_new(object, "samples", json_integer(histogram->count));
	for (size_t i = 0; i < ARRAY_SIZE(quantiles); i++)
		json_object_set_new(object, quantiles[i].key,
				    json_integer(get_quantile(histogram, i)));
}

static json_t *encode_thread(const struct latency_thread *thread,
			     uint32_t bin_count)
{
	json_t *object = json_pack(
		"{so}", "cpu",
		thread->cpu >= 0 ? json_integer(thread->cpu) : json_null());
	json_t *bins;

	set_quantiles(object, &thread->histogram);
	if (!bin_count)
		return object;
	bins = json_array();
	for (uint32_t bin = 0; bin < bin_count; bin++)
		json_array_append_new(bins, json_integer(thread->bins[bin]));
	json_object_set_new(object, "histogram", bins);
	json_object_set_new(object, "overflows",
			    json_integer(thread->bins[bin_count]));
	return object;
}

void latency_print_json(const struct latency_run *run, uint32_t hz)
{
	json_t *result = json_pack("{si so si sI}", "level", run->level, "hz",
				   hz ? json_integer(hz) : json_null(),
				   "priority", run->priority, "missed",
				   (json_int_t)run->missed_count);
	json_t *threads = json_array();

	set_quantiles(result, &run->histogram);
	for (uint32_t i = 0; i < run->thread_count; i++)
		json_array_append_new(threads, encode_thread(&run->threads[i],
							     run->bin_count));
	json_object_set_new(result, "threads", threads);
	json_dumpf(result, stdout, JSON_INDENT(2));
	putchar('\n');
	json_decref(result);
}
