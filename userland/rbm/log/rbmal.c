// SPDX-License-Identifier: GPL-2.0-only
/* Encodes and lists the entries of the accounting file. */
#include "userland/rbm/log/rbmal.h"

#include <string.h>
#include <time.h>

#define ENTRY_SIZE 24
#define FIRST_YEAR 72 /* since 1900 */
#define SECONDS_PER_HALF_DAY 43200
#define SECONDS_PER_HOUR 3600
#define SECONDS_PER_MINUTE 60
#define DATE_SIZE 32

/*
 * The year's low four bits are in bits 0 to 3, and its high two in the unused
 * bits 4 and 5.
 */
#define YEAR_LOW_MODULUS 16
#define YEAR_MODULUS 64
#define YEAR_LOW_SHIFT 12
#define YEAR_HIGH_SHIFT 10
#define HALF_DAY_MASK 0x03ff

enum rbmal_entry_word {
	ENTRY_DATE,
	ENTRY_SECOND, /* of the half-day, minus 43,200 */
	ENTRY_NAME,
	ENTRY_ACCOUNT = ENTRY_NAME + RBMAL_NAME_MAX / DISK_WORD_SIZE,
	ENTRY_ELAPSED = ENTRY_ACCOUNT + RBMAL_ACCOUNT_MAX / DISK_WORD_SIZE,

	IDLE_CURRENT = ENTRY_ACCOUNT + 1, /* the latest job's entry */
	IDLE_ELAPSED, /* in two words */
};

const struct record_file_kind rbmal_kind = { "RBMAL", DISK_PACKED, ENTRY_SIZE,
					     1024 };

static void encode_job(uint8_t *words, const struct rbmal_job *job)
{
	time_t start_time = job->start_time;
	struct tm calendar = {};
	unsigned int year, second;

	localtime_r(&start_time, &calendar);
	year = (unsigned int)(calendar.tm_year - FIRST_YEAR) % YEAR_MODULUS;
	second = calendar.tm_hour * SECONDS_PER_HOUR +
		 calendar.tm_min * SECONDS_PER_MINUTE + calendar.tm_sec;
	put_word(
		words, ENTRY_DATE,
		year % YEAR_LOW_MODULUS << YEAR_LOW_SHIFT |
			year / YEAR_LOW_MODULUS << YEAR_HIGH_SHIFT |
			(calendar.tm_yday * 2 + second / SECONDS_PER_HALF_DAY));
	put_word(words, ENTRY_SECOND,
		 second % SECONDS_PER_HALF_DAY - SECONDS_PER_HALF_DAY);
	put_text(words + ENTRY_NAME * DISK_WORD_SIZE, RBMAL_NAME_MAX,
		 job->name);
	put_text(words + ENTRY_ACCOUNT * DISK_WORD_SIZE, RBMAL_ACCOUNT_MAX,
		 job->account);
}

static time_t decode_start_time(const uint8_t *words, time_t now)
{
	unsigned int date = get_word(words, ENTRY_DATE);
	unsigned int half_day = date & HALF_DAY_MASK;
	unsigned int second = (uint16_t)(get_word(words, ENTRY_SECOND) +
					 SECONDS_PER_HALF_DAY) +
			      half_day % 2 * SECONDS_PER_HALF_DAY;
	int year = FIRST_YEAR + (date >> YEAR_LOW_SHIFT) +
		   (date >> YEAR_HIGH_SHIFT) %
			   (YEAR_MODULUS / YEAR_LOW_MODULUS) * YEAR_LOW_MODULUS;
	struct tm calendar = {};

	localtime_r(&now, &calendar);
	calendar = (struct tm){
		.tm_year = year + MAX(calendar.tm_year - year, 0) /
					  YEAR_MODULUS * YEAR_MODULUS,
		.tm_mday = half_day / 2 + 1,
		.tm_hour = second / SECONDS_PER_HOUR,
		.tm_min = second % SECONDS_PER_HOUR / SECONDS_PER_MINUTE,
		.tm_sec = second % SECONDS_PER_MINUTE,
		.tm_isdst = -1,
	};
	return mktime(&calendar);
}

static void charge_idle_time(struct record_file *file, int64_t now)
{
	const uint8_t *last = record_file_get(file, file->count - 1);
	int64_t idle_time = now - decode_start_time(last, now) -
			    get_word(last, ENTRY_ELAPSED);
	uint8_t *words = record_file_modify(file, 0);

	idle_time = MAX(idle_time, 0) + get_double_word(words, IDLE_ELAPSED);
	put_double_word(words, IDLE_ELAPSED, MIN(idle_time, UINT32_MAX));
}

bool rbmal_begin_job(struct record_file *file, const struct rbmal_job *job)
{
	if (file->count == file->capacity)
		return false;
	if (file->count > 1)
		charge_idle_time(file, job->start_time);
	if (!file->count) {
		uint8_t *idle_entry = record_file_modify(file, 0);

		encode_job(idle_entry, &(struct rbmal_job){
					       .start_time = job->start_time });
		put_double_word(idle_entry, IDLE_ELAPSED, 0);
	}
	put_word(record_file_modify(file, 0), IDLE_CURRENT, file->count);
	encode_job(record_file_modify(file, file->count), job);
	return true;
}

void rbmal_end_job(struct record_file *file, const struct rbmal_job *job,
		   uint64_t elapsed)
{
	uint8_t encoded[ENTRY_SIZE];

	encode_job(encoded, job);
	if ((file->count > 1 &&
	     !memcmp(record_file_get(file, file->count - 1), encoded,
		     ENTRY_ELAPSED * DISK_WORD_SIZE)) ||
	    rbmal_begin_job(file, job))
		put_word(record_file_modify(file, file->count - 1),
			 ENTRY_ELAPSED, MIN(elapsed, UINT16_MAX));
}

void rbmal_list(const struct record_file *file, int64_t now, struct buf *out)
{
	buf_add_string(
		out, "STARTED              NAME          ACCOUNT   SECONDS\n");
	for (uint32_t i = 0; i < file->count; i++) {
		const uint8_t *words = record_file_get(file, i);
		struct rbmal_job job = { .name = "IDLE" };
		time_t start_time = decode_start_time(words, now);
		char date[DATE_SIZE] = "";
		struct tm calendar;

		if (i) {
			get_text(job.name, words + ENTRY_NAME * DISK_WORD_SIZE,
				 RBMAL_NAME_MAX);
			get_text(job.account,
				 words + ENTRY_ACCOUNT * DISK_WORD_SIZE,
				 RBMAL_ACCOUNT_MAX);
		}
		if (localtime_r(&start_time, &calendar))
			strftime(date, sizeof(date), "%F %T", &calendar);
		buf_printf(out, "%s  %-12s  %-6s  %9u\n", date, job.name,
			   job.account,
			   i ? get_word(words, ENTRY_ELAPSED) :
			       get_double_word(words, IDLE_ELAPSED));
	}
}
