// SPDX-License-Identifier: GPL-2.0-only
/* Formats the error log as text. */
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "userland/base/alloc.h"
#include "userland/rbm/log/errfile.h"

#define MSEC_PER_SEC 1000
#define DATE_SIZE 32

struct device_total {
	char name[ERRFILE_NAME_MAX + 1];
	unsigned int error_count, timeout_count, rejection_count;
};

struct errfile_listing {
	struct buf *out;
	struct tm day;
	char names[UINT8_MAX + 1][ERRFILE_NAME_MAX + 1]; /* by address */
	struct device_total *totals;
	size_t total_count, capacity;
};

static uint8_t get_high_byte(const uint8_t *words, size_t index)
{
	return words[index * DISK_WORD_SIZE];
}

static uint8_t get_low_byte(const uint8_t *words, size_t index)
{
	return words[index * DISK_WORD_SIZE + 1];
}

static struct device_total *get_device_total(struct errfile_listing *listing,
					     const char *name)
{
	struct device_total *total;

	for (size_t i = 0; i < listing->total_count; i++)
		if (!strcmp(listing->totals[i].name, name))
			return &listing->totals[i];
	listing->totals = xgrow(listing->totals, &listing->capacity,
				listing->total_count, sizeof(*total));
	total = &listing->totals[listing->total_count++];
	*total = (struct device_total){};
	snprintf(total->name, sizeof(total->name), "%s", name);
	return total;
}

static void print_device(struct errfile_listing *listing, const uint8_t *words)
{
	static const char *const order_names[] = { "?", "WRITE", "READ",
						   "CONTROL" };
	const char *name = listing->names[get_low_byte(words, ERRFILE_ADDRESS)];
	struct device_total *total = get_device_total(listing, name);

	total->error_count += *words == ERRFILE_DEVICE_ERROR;
	total->timeout_count += *words == ERRFILE_TIMEOUT;
	total->rejection_count += *words == ERRFILE_REJECTION;
	buf_printf(listing->out,
		   " %s %s LEVEL %X TRY %u OF %u ERRORS %u ACCESSES %u: %s",
		   name,
		   order_names[get_high_byte(words, ERRFILE_ORDER_AND_LEVEL) %
			       ARRAY_SIZE(order_names)],
		   get_low_byte(words, ERRFILE_ORDER_AND_LEVEL) +
			   ERRFILE_FIRST_LEVEL,
		   get_low_byte(words, ERRFILE_TRIES),
		   get_high_byte(words, ERRFILE_TRIES),
		   get_word(words, ERRFILE_ERRORS),
		   get_double_word(words, ERRFILE_ACCESSES),
		   strerror(get_low_byte(words, ERRFILE_STATUS)));
}

static void print_configuration(struct errfile_listing *listing,
				const uint8_t *words)
{
	uint8_t address = get_low_byte(words, ERRFILE_ADDRESS);

	get_text(listing->names[address],
		 words + ERRFILE_DEVICE_NAME * DISK_WORD_SIZE,
		 ERRFILE_NAME_MAX);
	buf_printf(listing->out, " %s MODEL %u ADDRESS %02X",
		   listing->names[address], get_word(words, ERRFILE_PARAMETER),
		   address);
}

static void print_message(struct errfile_listing *listing, const uint8_t *words)
{
	char text[ERRFILE_MESSAGE_MAX + 1];

	get_text(text, words + ERRFILE_BODY * DISK_WORD_SIZE,
		 ERRFILE_MESSAGE_MAX);
	buf_printf(listing->out, " %s", text);
}

static void print_lost_count(struct errfile_listing *listing,
			     const uint8_t *words)
{
	buf_printf(listing->out, " %u", get_word(words, ERRFILE_PARAMETER));
}

static void print_fault(struct errfile_listing *listing, const uint8_t *words)
{
	buf_printf(listing->out, " LEVEL %X",
		   get_word(words, ERRFILE_PARAMETER));
}

static void print_words(struct errfile_listing *listing, const uint8_t *words)
{
	for (size_t i = 0; i < ERRFILE_ENTRY_SIZE / DISK_WORD_SIZE; i++)
		buf_printf(listing->out, " %04X", get_word(words, i));
}

static const struct errfile_entry_kind {
	uint8_t code;
	const char *name;
	void (*print)(struct errfile_listing *listing, const uint8_t *words);
} kinds[] = {
	{ ERRFILE_STARTUP, "STARTUP", nullptr },
	{ ERRFILE_TIME_STAMP, "TIME STAMP", nullptr },
	{ ERRFILE_MESSAGE, "MESSAGE", print_message },
	{ ERRFILE_REJECTION, "REJECTION", print_device },
	{ ERRFILE_TIMEOUT, "TIMEOUT", print_device },
	{ ERRFILE_DEVICE_ERROR, "DEVICE ERROR", print_device },
	{ ERRFILE_LOST, "LOST ENTRIES", print_lost_count },
	{ ERRFILE_CONFIGURATION, "CONFIGURATION", print_configuration },
	{ ERRFILE_FAULT, "TASK FAULT", print_fault },
	{ 0, "ENTRY", print_words },
};

static void print_time(struct errfile_listing *listing, const uint8_t *words)
{
	uint32_t time = get_double_word(words, ERRFILE_TIME);
	struct tm calendar = listing->day;
	char text[DATE_SIZE] = "";

	calendar.tm_sec = time / MSEC_PER_SEC;
	timegm(&calendar);
	strftime(text, sizeof(text), "%F %T", &calendar);
	buf_printf(listing->out, "%s.%03u", text, time % MSEC_PER_SEC);
}

static void print_entry(struct errfile_listing *listing, const uint8_t *words)
{
	const struct errfile_entry_kind *kind = kinds;

	if (!*words || *words == ERRFILE_IDENTIFICATION)
		return;
	if (*words == ERRFILE_STARTUP || *words == ERRFILE_TIME_STAMP)
		listing->day = (struct tm){
			.tm_year = get_word(words, ERRFILE_YEAR),
			.tm_mday = get_word(words, ERRFILE_DAY),
		};
	while (kind->code && kind->code != *words)
		kind++;
	print_time(listing, words);
	buf_printf(listing->out, "  %02X %s", *words, kind->name);
	if (kind->print)
		kind->print(listing, words);
	buf_add_byte(listing->out, '\n');
}

void errfile_list(const struct record_file *log, struct buf *out)
{
	struct errfile_listing listing = { .out = out };

	for (uint32_t i = 0; i < log->count; i++)
		print_entry(&listing, record_file_get(log, i));
	if (listing.total_count)
		buf_add_string(
			out,
			"\nDEVICE           ERRORS  TIMEOUTS  REJECTIONS\n");
	for (size_t i = 0; i < listing.total_count; i++)
		buf_printf(out, "%-16s %6u  %8u  %10u\n",
			   listing.totals[i].name,
			   listing.totals[i].error_count,
			   listing.totals[i].timeout_count,
			   listing.totals[i].rejection_count);
	free(listing.totals);
}
