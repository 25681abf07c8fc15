/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The statistics, which observe a scheduler, with the event recorder and the
 * text of reports.
 */
#ifndef UTS_MONITOR_STATS_STATS_H
#define UTS_MONITOR_STATS_STATS_H

#include <jansson.h>

#include "userland/base/name.h"
#include "userland/monitor/sched/sched.h"

struct buf;
struct error;

/* A histogram of durations in nanoseconds.  A zeroed one is empty. */

/* From a microsecond to over an hour; each ends 9% above the one before. */
#define HISTOGRAM_BUCKETS 256

struct histogram {
	uint64_t count, sum;
	uint64_t buckets[HISTOGRAM_BUCKETS];
};

/* Adds one sample of @duration. */
void histogram_add(struct histogram *histogram, uint64_t duration);

/* Adds all samples of @other to @histogram. */
void histogram_merge(struct histogram *histogram,
		     const struct histogram *other);
/* Subtracts @baseline, an earlier copy of @histogram. */
void histogram_subtract(struct histogram *histogram,
			const struct histogram *baseline);

/* Returns the mean, or 0 if @histogram is empty. */
uint64_t histogram_get_mean(const struct histogram *histogram);

/*
 * Returns the 90th percentile to within a bucket, or 0 if @histogram is empty.
 */
uint64_t histogram_get_percentile_90(const struct histogram *histogram);
/*
 * Returns the number of samples in the buckets that end no later than
 * @duration.
 */
uint64_t histogram_count_under(const struct histogram *histogram,
			       uint64_t duration);

/*
 * The system load (T:SYSTEMLOAD) over the last minute.  Times are nanoseconds
 * on the machine's clock.  A zeroed meter is idle.
 */

/* The window slides in steps, and includes the current partial step. */
constexpr uint64_t LOAD_STEP = 6 * NSEC_PER_SEC;
#define LOAD_STEPS (60 * NSEC_PER_SEC / LOAD_STEP + 1)

struct load_meter {
	uint64_t now;
	struct load_step {
		double run_time, wait_time; /* summed over all users */
		struct histogram responses;
	} steps[LOAD_STEPS];
};

/* The measurement state of one user. */
struct load_user {
	enum load_phase {
		LOAD_IDLE,
		LOAD_THINKING, /* a read is waiting for its line */
		/* the line is complete, but the user has not run */
		LOAD_INPUT_READY,
		LOAD_WORKING, /* from the dispatch until the next read */
	} phase;
	/* when the read began, and then when the line ended */
	uint64_t phase_start_time;
	uint64_t cpu_time; /* the user's CPU time when the line ended */
	uint16_t program_index; /* in the table of metered programs */
	bool logon_recorded;
	bool on_line; /* counted among the users at terminals */
};

/*
 * Advances the meter to @now.  Since the last call, on average @running_count
 * users ran and @waiting_count more were runnable.
 */
void load_advance(struct load_meter *load, uint64_t now, double running_count,
		  double waiting_count);
/*
 * Records the @response_time between the end of an input line and the dispatch
 * of its user.
 */
void load_record_response(struct load_meter *load, uint64_t response_time);

/*
 * Returns the ETMF: the ratio of elapsed time to the time that programs would
 * take alone.
 */
double load_get_time_factor(const struct load_meter *load);
/* Returns the ETMF for the given @run_time and @wait_time. */
double compute_time_factor(double run_time, double wait_time);
/* Returns the 90th percentile of the response time. */
uint64_t load_get_response_90(const struct load_meter *load);

/*
 * Performance measurement (PM): monotonic totals, and the metrics derived from
 * them.  The difference of two readings measures the interval between them.
 */

/* At any moment each CPU is in exactly one of these categories. */
enum cpu_usage_kind {
	USE_ON_LINE,
	USE_BATCH,
	USE_GHOST,
	USE_SWAP_WAIT, /* idle, while a user lacks only core */
	USE_IDLE,
	CPU_USAGE_KINDS
};

/* The parts of an interaction. */
enum interaction_span {
	SPAN_RESPONSE, /* from the end of a line until its user runs */
	SPAN_TURNAROUND, /* from the end of a line until the next read */
	SPAN_COMPUTE, /* the CPU time within the turnaround */
	SPAN_THINK, /* from a read until the end of its line */
	SPAN_COUNT
};

/* Times are nanoseconds; those summed over users would overflow an integer. */
struct meters {
	double elapsed;
	double cpu_time[CPU_USAGE_KINDS];
	double wait_time; /* of runnable users without a CPU */
	double connect_time; /* of users logged on at terminals */
	uint64_t swap_count, preemption_count;
	struct histogram spans[SPAN_COUNT];
};

struct metric {
	const char *key;
	const char *heading; /* of up to 6 characters */
	const char *description;
	double (*compute)(const struct meters *meters, int selector);
	int selector;
};

#define METRIC_COUNT 15
extern const struct metric meter_metrics[METRIC_COUNT];

/* Returns the metric whose key or heading is @name, ignoring case, or NULL. */
const struct metric *metric_find(const char *name);

/* Returns the value of @metric for the totals in @meters. */
double metric_compute(const struct metric *metric, const struct meters *meters);

/* Returns a new JSON object of all metrics, by key. */
json_t *meters_to_json(const struct meters *meters);
/* Subtracts the earlier reading @baseline from @meters. */
void meters_subtract(struct meters *meters, const struct meters *baseline);

/*
 * The event recorder (RECORD): a ring buffer of the latest events, for `uts
 * trace` and for the dump.  Each entry type can be enabled separately.  Like
 * the monitor's other tables, it is accessed only on the monitor thread.
 */

#define RECORDER_ENTRIES 32768
#define RECORDER_VALUES 2
#define RECORDER_TEXT_SIZE 24

/*
 * Each type has a row in recorder_types[], whose name is its external
 * identifier.
 */
enum recorder_type {
	RECORD_STATE,
	RECORD_EVENT,
	RECORD_USER,
	RECORD_PROGRAM,
	RECORD_SWAP_BEGIN,
	RECORD_SWAP_END,
	RECORD_CHECK,
	RECORD_JOB,
	RECORD_DISPATCH,
	RECORD_ENQUEUE,
	RECORD_DEFERRED,
	RECORD_IO,
	RECORD_WAIT,
	RECORD_COURTESY,
	RECORD_RECOVERY,
	RECORD_ALARM,
	RECORD_ENABLE,
	RECORDER_TYPES
};

struct recorder_type_info {
	const char *name;
	const char *summary;
	/* The keys of the values and of the text; NULL if unused. */
	const char *values[RECORDER_VALUES];
	const char *text;
	/*
	 * Returns the name of a value.  NULL if the values are amounts, not
	 * codes.
	 */
	const char *(*get_value_name)(uint32_t value);
};

extern const struct recorder_type_info recorder_types[RECORDER_TYPES];

struct recorder_entry {
	uint64_t time;
	uint32_t user; /* the id of a user or a job, or 0 */
	uint16_t type;
	uint16_t cpu;
	uint32_t values[RECORDER_VALUES];
	char text[RECORDER_TEXT_SIZE];
};

struct event_recorder {
	uint64_t enabled_types; /* a bit for each type */
	uint64_t count; /* of the entries ever made */
	struct recorder_entry ring[RECORDER_ENTRIES];
};

static_assert(RECORDER_TYPES <= 64, "each type has a bit");

#define RECORDER_ALL (UINT64_MAX >> (64 - RECORDER_TYPES))

/* Returns whether entries of @type are recorded. */
static inline bool recorder_is_enabled(const struct event_recorder *recorder,
				       enum recorder_type type)
{
	return recorder->enabled_types >> type & 1;
}

/* Stores @entry, overwriting the oldest one, if its type is enabled. */
static inline void recorder_add(struct event_recorder *recorder,
				const struct recorder_entry *entry)
{
	if (recorder_is_enabled(recorder, entry->type))
		recorder->ring[recorder->count++ % RECORDER_ENTRIES] = *entry;
}

/*
 * Returns the sequence number, from 0, of the oldest entry still in the ring.
 */
static inline uint64_t
recorder_get_oldest(const struct event_recorder *recorder)
{
	return recorder->count - MIN(recorder->count, RECORDER_ENTRIES);
}

/* Returns the entry numbered @sequence, which must still be in the ring. */
static inline const struct recorder_entry *
recorder_get_entry(const struct event_recorder *recorder, uint64_t sequence)
{
	return &recorder->ring[sequence % RECORDER_ENTRIES];
}

/* Conversion of the event recorder's entries to JSON and text. */

/*
 * Returns a new object of @entry's values and text, with the keys that its type
 * defines.
 */
json_t *recorder_details_to_json(const struct recorder_entry *entry);

/*
 * Returns a new object with "time_ns" (relative to @base_time), "cpu", "user",
 * "type" and "details".
 */
json_t *recorder_entry_to_json(const struct recorder_entry *entry,
			       uint64_t base_time);

/* The heading for the lines of recorder_format_entry(). */
#define RECORDER_HEADING "      SECONDS CPU USER TYPE        DETAILS\n"
/* Appends the JSON @entry to @out as one line of text. */
void recorder_format_entry(struct buf *out, const json_t *entry);

/*
 * Parses @list ("all", "none" or comma-separated type names) into the bit mask
 * *@types.  Returns 0, or -EINVAL with @error set.
 */
int recorder_parse_types(const char *list, uint64_t *types,
			 struct error *error);

/*
 * The data that the instrumentation has collected, for the code that reports
 * it.
 */

/* The last entry accumulates all programs that do not fit in the table. */
#define METERED_PROGRAMS_MAX 128

struct program_meter {
	char name[sizeof(struct host_name)];
	uint64_t cpu_time, interaction_count;
};

/* What the statistics need to know of a user, beyond its scheduler state. */
struct user_identity {
	uint32_t id;
	const struct name *account, *name;
	const char *program_name; /* empty between two programs */
	bool is_logged_on, is_ghost, has_line;
};

struct instrumentation {
	struct sched_observer observer;
	struct user_identity (*identify_user)(const struct sched_user *user);
	struct load_meter load;

	/* The totals are complete up to the load meter's current time. */
	unsigned int waiting_count; /* runnable users without a CPU */
	unsigned int online_count;
	struct meters meters;
	struct program_meter programs[METERED_PROGRAMS_MAX];
	size_t program_count;

	struct event_recorder recorder;
};

/* The instrumentation observes a scheduler, and never changes what it does. */

/*
 * Becomes @sched's observer, until instrument_detach() frees the result.  The
 * observer_data of each user must point to a zeroed struct load_user.
 */
struct instrumentation *instrument_attach(
	struct sched *sched,
	struct user_identity (*identify_user)(const struct sched_user *user));

/* Stops observing @sched, and frees the meters and the recorder. */
void instrument_detach(struct sched *sched);

/*
 * Adds an entry of @type to the event recorder, with the CPU of @user, which
 * may be NULL.
 */
void instrument_record(struct sched *sched, const struct sched_user *user,
		       enum recorder_type type, uint32_t first_value,
		       uint32_t second_value);
/*
 * Adds an entry of @type for the user or job @id, with @text truncated to fit.
 */
void instrument_record_text(struct sched *sched, uint32_t id,
			    enum recorder_type type, uint32_t value,
			    const char *text);

/* Adds the time since the last change to the meters. */
void instrument_update_meters(struct sched *sched);

/*
 * Records @user's program.  Call it after @user has logged on, or its task has
 * been replaced or renamed.
 */
void instrument_record_program(struct sched *sched,
			       const struct sched_user *user);

/* Updates and returns the load meter. */
const struct load_meter *instrument_get_load(struct sched *sched);

/*
 * Appends @data to @out as a table of @columns with a heading, or if @columns
 * is NULL as "key value" lines.  No cell is empty.
 */
void report_format_text(struct buf *out, const char *columns, json_t *data);
/* Appends @value to @out as one table cell. */
void report_add_value(struct buf *out, const json_t *value);
/* Appends @value to @out as one line of ASCII JSON. */
void report_add_json(struct buf *out, const json_t *value);

#endif
