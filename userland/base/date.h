/* SPDX-License-Identifier: GPL-2.0-only */
/* Formats dates as the system prints them, in local time. */
#ifndef UTS_BASE_DATE_H
#define UTS_BASE_DATE_H

#include <stdint.h>

struct formatted_date {
	char time[8]; /* "10:07" */
	char day[16]; /* "20 DEC 76" */
	char timestamp[24]; /* "10:07 DEC 20,'76" */
};

/*
 * Formats @seconds since 1970.  0 means an unknown date, which is formatted as
 * a blank time on 1 January of year 00.
 */
struct formatted_date date_format(int64_t seconds);

#endif
