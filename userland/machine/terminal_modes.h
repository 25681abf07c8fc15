/* SPDX-License-Identifier: GPL-2.0-only */
/* Reads and sets the modes of a terminal, at any speed. */
#ifndef UTS_MACHINE_TERMINAL_MODES_H
#define UTS_MACHINE_TERMINAL_MODES_H

#include "hw/uart.h"
#include "userland/base/error.h"

struct tty_modes {
	uint32_t baud;
	uint32_t input_flags, control_flags; /* c_iflag and c_cflag */
};

/* Reads the modes of the terminal @fd.  Returns 0 or a negative errno. */
int terminal_get_modes(int fd, struct tty_modes *modes);

/*
 * Makes the terminal at @path raw, with @format.  A pty keeps only the speed and
 * the stop bits.  Returns 0, or a negative errno with @error set.
 */
int terminal_set_format(const char *path, const struct coc_format *format,
			struct error *error);

#endif
