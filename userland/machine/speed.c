// SPDX-License-Identifier: GPL-2.0-only
/* The table of standard line speeds. */
#include "userland/machine/speed.h"

#include <termios.h>

#include "userland/base/util.h"

static const struct {
	unsigned int baud;
	speed_t code;
} speeds[] = {
	{ 50, B50 },	       { 75, B75 },	      { 110, B110 },
	{ 134, B134 },	       { 150, B150 },	      { 200, B200 },
	{ 300, B300 },	       { 600, B600 },	      { 1200, B1200 },
	{ 1800, B1800 },       { 2400, B2400 },	      { 4800, B4800 },
	{ 9600, B9600 },       { 19200, B19200 },     { 38400, B38400 },
	{ 57600, B57600 },     { 115200, B115200 },   { 230400, B230400 },
	{ 460800, B460800 },   { 500000, B500000 },   { 576000, B576000 },
	{ 921600, B921600 },   { 1000000, B1000000 }, { 1152000, B1152000 },
	{ 1500000, B1500000 }, { 2000000, B2000000 }, { 2500000, B2500000 },
	{ 3000000, B3000000 }, { 3500000, B3500000 }, { 4000000, B4000000 },
};

speed_t baud_to_speed_code(unsigned int baud)
{
	size_t i = 0;

	while (i < ARRAY_SIZE(speeds) - 1 && speeds[i].baud < baud)
		i++;
	return speeds[i].code;
}

unsigned int speed_code_to_baud(speed_t code)
{
	for (size_t i = 0; i < ARRAY_SIZE(speeds); i++)
		if (speeds[i].code == code)
			return speeds[i].baud;
	return 0;
}
