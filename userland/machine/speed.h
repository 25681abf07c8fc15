/* SPDX-License-Identifier: GPL-2.0-only */
/* Converts between baud rates and termios speed codes. */
#ifndef UTS_MACHINE_SPEED_H
#define UTS_MACHINE_SPEED_H

/* A code is a speed_t.  This header suits both <termios.h> and termios2. */

/*
 * Returns the code of the slowest standard speed that is at least @baud, or of
 * the fastest if there is none.
 */
unsigned int baud_to_speed_code(unsigned int baud);
/* Returns the baud rate of @code, or 0 for B0 or an unknown code. */
unsigned int speed_code_to_baud(unsigned int code);

#endif
