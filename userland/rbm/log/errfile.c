// SPDX-License-Identifier: GPL-2.0-only
/* Encodes events as entries of the error log. */
#include "userland/rbm/log/errfile.h"

#include <string.h>
#include <time.h>

#define MSEC_PER_SEC 1000
#define SECONDS_PER_MINUTE 60
#define RESOLUTION_2_MS 1
#define VERSION "L1"

/* The words that each kind of entry uses. */
#define DATE_WORDS 6
#define MESSAGE_WORDS 15
#define REJECTION_WORDS 12
#define DEVICE_WORDS 14
#define LOST_WORDS 8
#define CONFIGURATION_WORDS 13
#define IDENTIFICATION_WORDS 6
#define FAULT_WORDS 7

const struct record_file_kind errfile_kind = { "ERRFILE", DISK_BLOCKED,
					       ERRFILE_ENTRY_SIZE, 2048 };

struct errfile_entry {
	uint8_t words[ERRFILE_ENTRY_SIZE];
};

static struct tm to_local_time(int64_t time)
{
	time_t seconds = time / MSEC_PER_SEC;
	struct tm calendar = {};

	localtime_r(&seconds, &calendar);
	return calendar;
}

static uint16_t make_word(uint8_t high, uint8_t low)
{
	return high << CHAR_BIT | low;
}

static struct errfile_entry make_entry(enum errfile_code code,
				       uint8_t word_count, uint16_t parameter,
				       int64_t time)
{
	struct tm calendar = to_local_time(time);
	uint32_t minutes =
		calendar.tm_hour * SECONDS_PER_MINUTE + calendar.tm_min;
	uint32_t seconds = minutes * SECONDS_PER_MINUTE + calendar.tm_sec;
	struct errfile_entry entry = {};

	put_word(entry.words, ERRFILE_CODE_AND_COUNT,
		 make_word(code, word_count));
	put_word(entry.words, ERRFILE_PARAMETER, parameter);
	put_double_word(entry.words, ERRFILE_TIME,
			seconds * MSEC_PER_SEC + time % MSEC_PER_SEC);
	return entry;
}

static struct errfile_entry make_date_entry(enum errfile_code code,
					    int64_t time)
{
	struct errfile_entry entry = make_entry(code, DATE_WORDS, 0, time);
	struct tm calendar = to_local_time(time);

	put_word(entry.words, ERRFILE_YEAR, calendar.tm_year);
	put_word(entry.words, ERRFILE_DAY, calendar.tm_yday + 1);
	return entry;
}

static struct errfile_entry make_device_entry(const struct errfile_event *event)
{
	struct errfile_entry entry =
		make_entry(event->code,
			   event->code == ERRFILE_REJECTION ? REJECTION_WORDS :
							      DEVICE_WORDS,
			   event->model, event->time);

	put_word(entry.words, ERRFILE_ADDRESS, event->address);
	put_word(entry.words, ERRFILE_ORDER_AND_LEVEL,
		 make_word(event->order, event->level - ERRFILE_FIRST_LEVEL));
	put_word(entry.words, ERRFILE_STATUS, event->status);
	put_word(entry.words, ERRFILE_TRIES,
		 make_word(event->max_tries, event->attempt));
	put_word(entry.words, ERRFILE_ERRORS,
		 MIN(event->error_count, UINT16_MAX));
	put_double_word(entry.words, ERRFILE_ACCESSES,
			MIN(event->access_count, UINT32_MAX));
	return entry;
}

static struct errfile_entry
make_message_entry(const struct errfile_event *event)
{
	struct errfile_entry entry = make_entry(ERRFILE_MESSAGE, MESSAGE_WORDS,
						event->level, event->time);

	put_text(entry.words + ERRFILE_BODY * DISK_WORD_SIZE,
		 (MESSAGE_WORDS - ERRFILE_BODY) * DISK_WORD_SIZE, event->text);
	return entry;
}

/* Counts @lost_count more entries like @entry in @lost_entry. */
static void count_lost_entries(uint8_t *lost_entry, const uint8_t *entry,
			       uint32_t lost_count)
{
	uint32_t time = get_double_word(entry, ERRFILE_TIME);

	if (!get_word(lost_entry, ERRFILE_PARAMETER)) {
		put_word(lost_entry, ERRFILE_CODE_AND_COUNT,
			 make_word(ERRFILE_LOST, LOST_WORDS));
		put_double_word(lost_entry, ERRFILE_FIRST_LOST_TIME, time);
		put_word(lost_entry, ERRFILE_FIRST_LOST_CODE, *entry);
	}
	put_word(lost_entry, ERRFILE_PARAMETER,
		 MIN(get_word(lost_entry, ERRFILE_PARAMETER) +
			     (uint64_t)lost_count,
		     UINT16_MAX));
	put_double_word(lost_entry, ERRFILE_TIME, time);
	put_word(lost_entry, ERRFILE_LAST_LOST_CODE, *entry);
}

/* The last record is reserved for the count of lost entries. */
static bool is_full(const struct record_file *log)
{
	return log->count + 1 >= log->capacity;
}

static void add_entry(struct record_file *log, struct errfile_entry entry)
{
	if (!is_full(log))
		memcpy(record_file_modify(log, log->count), &entry,
		       sizeof(entry));
}

/*
 * Returns the latest entry with @code, and @address unless that is negative,
 * since the last startup; or NULL.
 */
static const uint8_t *find_latest_entry(const struct record_file *log,
					enum errfile_code code, int address)
{
	for (uint32_t i = log->count; i--;) {
		const uint8_t *words = record_file_get(log, i);

		if (*words == code &&
		    (address < 0 ||
		     get_word(words, ERRFILE_ADDRESS) == address))
			return words;
		if (*words == ERRFILE_STARTUP)
			break;
	}
	return nullptr;
}

static void add_startup(struct record_file *log, int64_t start_time)
{
	struct errfile_entry entry =
		make_date_entry(ERRFILE_STARTUP, start_time);
	const uint8_t *last = find_latest_entry(log, ERRFILE_STARTUP, -1);

	if (last && !memcmp(last, &entry, sizeof(entry)))
		return;
	if (!log->count) {
		struct errfile_entry identification =
			make_entry(ERRFILE_IDENTIFICATION, IDENTIFICATION_WORDS,
				   RESOLUTION_2_MS, start_time);

		put_text(identification.words + ERRFILE_BODY * DISK_WORD_SIZE,
			 DISK_WORD_SIZE, VERSION);
		add_entry(log, identification);
	}
	add_entry(log, entry);
}

static void add_date(struct record_file *log, int64_t time)
{
	struct errfile_entry entry = make_date_entry(ERRFILE_TIME_STAMP, time);
	const uint8_t *last =
		find_latest_entry(log, ERRFILE_TIME_STAMP, -1) ?:
			find_latest_entry(log, ERRFILE_STARTUP, -1);

	if (!last || get_double_word(last, ERRFILE_YEAR) !=
			     get_double_word(entry.words, ERRFILE_YEAR))
		add_entry(log, entry);
}

static void add_device(struct record_file *log,
		       const struct errfile_event *event)
{
	struct errfile_entry entry = make_entry(ERRFILE_CONFIGURATION,
						CONFIGURATION_WORDS,
						event->model, event->time);

	put_word(entry.words, ERRFILE_ADDRESS, event->address);
	put_text(entry.words + ERRFILE_DEVICE_NAME * DISK_WORD_SIZE,
		 ERRFILE_NAME_MAX, event->text);
	if (!find_latest_entry(log, ERRFILE_CONFIGURATION, event->address))
		add_entry(log, entry);
}

void errfile_add_event(struct record_file *log, int64_t start_time,
		       const struct errfile_event *event)
{
	struct errfile_entry entry;

	add_startup(log, start_time);
	add_date(log, event->time);
	if (event->code == ERRFILE_MESSAGE) {
		entry = make_message_entry(event);
	} else if (event->code == ERRFILE_FAULT) {
		entry = make_entry(ERRFILE_FAULT, FAULT_WORDS, event->level,
				   event->time);
	} else if (event->code == ERRFILE_LOST) {
		entry = make_entry(0, 0, 0, event->time);
	} else {
		add_device(log, event);
		entry = make_device_entry(event);
	}
	if (event->code == ERRFILE_LOST || is_full(log))
		count_lost_entries(
			record_file_modify(log,
					   MIN(log->count, log->capacity - 1)),
			entry.words, MAX(event->lost_count, 1));
	else
		add_entry(log, entry);
}
