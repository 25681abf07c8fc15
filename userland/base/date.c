// SPDX-License-Identifier: GPL-2.0-only
/* Implements date formatting. */
#include "userland/base/date.h"

#include <stdio.h>
#include <time.h>

struct formatted_date date_format(int64_t seconds)
{
	static const char months[12][4] = { "JAN", "FEB", "MAR", "APR",
					    "MAY", "JUN", "JUL", "AUG",
					    "SEP", "OCT", "NOV", "DEC" };
	struct formatted_date text = { .time = "  :  " };
	time_t unix_time = (time_t)seconds;
	unsigned int day, year;
	struct tm date;

	if (seconds && localtime_r(&unix_time, &date))
		strftime(text.time, sizeof(text.time), "%H:%M", &date);
	else
		date = (struct tm){ .tm_mday = 1 };
	day = (unsigned int)date.tm_mday % 100;
	year = (unsigned int)date.tm_year % 100;
	snprintf(text.day, sizeof(text.day), "%2u %.3s %02u", day,
		 months[date.tm_mon], year);
	snprintf(text.timestamp, sizeof(text.timestamp), "%s %.3s %02u,'%02u",
		 text.time, months[date.tm_mon], day, year);
	return text;
}
