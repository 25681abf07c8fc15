// SPDX-License-Identifier: GPL-2.0-only
/* Uses the kernel's termios2, whose header conflicts with <termios.h>. */
#include "userland/machine/terminal_modes.h"

#include <asm/termbits.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "userland/machine/speed.h"

int terminal_get_modes(int fd, struct tty_modes *modes)
{
	struct termios2 termios;

	if (ioctl(fd, TCGETS2, &termios))
		return -errno;
	*modes = (struct tty_modes){ termios.c_ospeed, termios.c_iflag,
				     termios.c_cflag };
	return 0;
}

/* Programs that know only the standard codes cannot read BOTHER. */
static tcflag_t get_speed_code(unsigned int baud)
{
	speed_t code = baud_to_speed_code(baud);

	return speed_code_to_baud(code) == baud ? code : BOTHER;
}

static int set_termios(int fd, const struct coc_format *format)
{
	static const tcflag_t sizes[] = { [5] = CS5, CS6, CS7, CS8 };
	static const tcflag_t parities[] = {
		[COC_PARITY_EVEN] = PARENB,
		[COC_PARITY_ODD] = PARENB | PARODD,
		[COC_PARITY_SPACE] = PARENB | CMSPAR,
		[COC_PARITY_MARK] = PARENB | CMSPAR | PARODD,
	};
	struct termios2 modes;

	if (ioctl(fd, TCGETS2, &modes))
		return -1;
	modes.c_iflag = modes.c_oflag = modes.c_lflag = 0;
	modes.c_cflag = CREAD | CLOCAL | HUPCL | sizes[format->data_bits] |
			parities[format->parity] |
			(format->stop_bits == 2 ? CSTOPB : 0) |
			get_speed_code(format->baud);
	modes.c_ispeed = modes.c_ospeed = format->baud;
	return ioctl(fd, TCSETS2, &modes);
}

int terminal_set_format(const char *path, const struct coc_format *format,
			struct error *error)
{
	int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC),
	    err = 0;

	if (fd < 0 || set_termios(fd, format))
		err = error_set(error, errno, "%s: %m", path);
	if (fd >= 0)
		close(fd);
	return err;
}
