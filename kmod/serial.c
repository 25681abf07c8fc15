// SPDX-License-Identifier: GPL-2.0-only
/* Implements a line's UART interface: its format, setserial and RS-485. */
#include <linux/serial.h>
#include <linux/uaccess.h>

#include "kmod/uts.h"

#define BAUD_BASE 24000000
#define ALIASED_BAUD 38400 /* the speed that ASYNC_SPD_* replace */
#define CENTISECONDS_PER_SECOND 100
#define RS485_DELAY_MAX_MS 100 /* as in the serial core */
#define SERIAL_FLAGS (ASYNC_SPD_MASK | ASYNC_LOW_LATENCY)

static enum coc_parity get_parity(struct tty_struct *tty)
{
	if (!C_PARENB(tty))
		return COC_PARITY_NONE;
	if (C_CMSPAR(tty))
		return C_PARODD(tty) ? COC_PARITY_MARK : COC_PARITY_SPACE;
	return C_PARODD(tty) ? COC_PARITY_ODD : COC_PARITY_EVEN;
}

static speed_t clamp_baud(speed_t baud)
{
	return clamp_t(speed_t, baud, COC_BAUD_MIN, COC_BAUD_MAX);
}

static speed_t get_aliased_baud(const struct uts_serial *serial)
{
	switch (serial->flags & ASYNC_SPD_MASK) {
	case ASYNC_SPD_HI:
		return 57600;
	case ASYNC_SPD_VHI:
		return 115200;
	case ASYNC_SPD_SHI:
		return 230400;
	case ASYNC_SPD_WARP:
		return 460800;
	case ASYNC_SPD_CUST:
		if (serial->divisor)
			return clamp_baud(BAUD_BASE / serial->divisor);
		fallthrough;
	default:
		return ALIASED_BAUD;
	}
}

void uts_serial_apply_termios(struct tty_struct *tty)
{
	struct uts_line *line = uts_tty_to_line(tty);
	struct coc_format *format = &line->model->format;
	speed_t baud = tty_get_baud_rate(tty);
	unsigned long flags;
	struct coc *coc;

	if (baud) {
		baud = clamp_baud(baud);
		tty_encode_baud_rate(tty, baud, baud);
	}
	coc = uts_line_lock(line, &flags);
	if (baud == ALIASED_BAUD)
		baud = get_aliased_baud(&line->serial);
	format->baud = baud ?: format->baud;
	format->data_bits = tty_get_char_size(tty->termios.c_cflag);
	format->stop_bits = C_CSTOPB(tty) ? 2 : 1;
	format->parity = get_parity(tty);
	line->receiver_disabled = !C_CREAD(tty);
	coc_set_controls(coc, line->model,
			 C_CRTSCTS(tty) ? COC_HARDWARE_FLOW : 0,
			 COC_HARDWARE_FLOW);
	uts_coc_unlock(flags);
}

int uts_serial_get_info(struct tty_struct *tty, struct serial_struct *info)
{
	struct uts_line *line = uts_tty_to_line(tty);
	unsigned long flags;

	uts_coc_lock(&flags);
	*info = (struct serial_struct){
		.type = PORT_16550A,
		.line = line->number,
		.flags = line->serial.flags,
		.xmit_fifo_size = 1,
		.custom_divisor = line->serial.divisor,
		.baud_base = BAUD_BASE,
		.close_delay = line->serial.close_delay,
		.closing_wait = line->serial.closing_wait,
	};
	uts_coc_unlock(flags);
	return 0;
}

static int check_info(const struct serial_struct *info,
		      const struct serial_struct *old_info)
{
	if (info->type != old_info->type || info->port || info->irq ||
	    info->baud_base != old_info->baud_base ||
	    info->xmit_fifo_size != old_info->xmit_fifo_size ||
	    info->custom_divisor < 0 || (info->flags & ~SERIAL_FLAGS))
		return -EINVAL;
	if ((info->close_delay != old_info->close_delay ||
	     info->closing_wait != old_info->closing_wait) &&
	    !capable(CAP_SYS_ADMIN))
		return -EPERM;
	return 0;
}

int uts_serial_set_info(struct tty_struct *tty, struct serial_struct *info)
{
	struct uts_line *line = uts_tty_to_line(tty);
	struct serial_struct old_info;
	unsigned long flags;
	int err;

	down_write(&tty->termios_rwsem);
	uts_serial_get_info(tty, &old_info);
	err = check_info(info, &old_info);
	if (!err) {
		uts_coc_lock(&flags);
		line->serial = (struct uts_serial){
			.flags = info->flags,
			.divisor = info->custom_divisor,
			.close_delay = info->close_delay,
			.closing_wait = info->closing_wait,
		};
		uts_coc_unlock(flags);
		uts_serial_apply_termios(tty);
	}
	up_write(&tty->termios_rwsem);
	return err;
}

static unsigned long centiseconds_to_jiffies(unsigned int centiseconds)
{
	return (unsigned long)centiseconds * HZ / CENTISECONDS_PER_SECOND;
}

void uts_serial_drain(struct tty_struct *tty)
{
	struct uts_line *line = uts_tty_to_line(tty);
	struct serial_struct info;
	unsigned int unsent_count;

	uts_serial_get_info(tty, &info);
	line->port.close_delay = centiseconds_to_jiffies(info.close_delay);
	if (info.closing_wait == ASYNC_CLOSING_WAIT_NONE ||
	    tty->flow.tco_stopped)
		return;
	do {
		unsent_count = tty_chars_in_buffer(tty);
		tty_wait_until_sent(tty,
				    centiseconds_to_jiffies(info.closing_wait));
	} while (info.closing_wait == UTS_CLOSING_WAIT &&
		 !signal_pending(current) &&
		 tty_chars_in_buffer(tty) < unsent_count);
}

int uts_serial_get_rs485(struct uts_line *line,
			 struct serial_rs485 __user *argument)
{
	struct serial_rs485 config = {};
	struct coc_rs485 rs485;
	unsigned long flags;

	uts_coc_lock(&flags);
	rs485 = line->model->rs485;
	uts_coc_unlock(flags);
	if (rs485.enabled) {
		config.flags = SER_RS485_ENABLED;
		config.flags |= rs485.rts_on_send ? SER_RS485_RTS_ON_SEND :
						    SER_RS485_RTS_AFTER_SEND;
		if (rs485.receives_while_sending)
			config.flags |= SER_RS485_RX_DURING_TX;
		config.delay_rts_before_send =
			div_u64(rs485.delay_before, NSEC_PER_MSEC);
		config.delay_rts_after_send =
			div_u64(rs485.delay_after, NSEC_PER_MSEC);
	}
	return copy_to_user(argument, &config, sizeof(config)) ? -EFAULT : 0;
}

static u64 delay_to_ns(u32 milliseconds)
{
	return min_t(u64, milliseconds, RS485_DELAY_MAX_MS) * NSEC_PER_MSEC;
}

int uts_serial_set_rs485(struct uts_line *line,
			 struct serial_rs485 __user *argument)
{
	const u32 supported_flags = SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND |
				    SER_RS485_RTS_AFTER_SEND |
				    SER_RS485_RX_DURING_TX |
				    SER_RS485_TERMINATE_BUS;
	struct serial_rs485 config;
	unsigned long flags;
	struct coc *coc;

	if (copy_from_user(&config, argument, sizeof(config)))
		return -EFAULT;
	if (config.flags & ~supported_flags)
		return -EINVAL;
	coc = uts_line_lock(line, &flags);
	line->model->rs485 = (struct coc_rs485){
		.enabled = config.flags & SER_RS485_ENABLED,
		.rts_on_send = (config.flags & SER_RS485_RTS_ON_SEND) ||
			       !(config.flags & SER_RS485_RTS_AFTER_SEND),
		.receives_while_sending = config.flags & SER_RS485_RX_DURING_TX,
		.delay_before = delay_to_ns(config.delay_rts_before_send),
		.delay_after = delay_to_ns(config.delay_rts_after_send),
	};
	coc_update(coc, line->model);
	uts_coc_unlock(flags);
	return uts_serial_get_rs485(line, argument);
}
