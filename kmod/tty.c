// SPDX-License-Identifier: GPL-2.0-only
/*
 * Implements /dev/utscoc*: the tty driver, which is each line's terminal end.
 */
#include <linux/module.h>
#include <linux/serial.h>
#include <linux/tty_flip.h>

#include "kmod/trace.h"
#include "kmod/uts.h"

/* The flip buffer holds twice as many characters if they have no flags. */
#define RECEIVE_BUFFER_SIZE (32 * 1024)

static struct tty_driver *driver;
static struct device *parent_device;

static struct uts_line *port_to_line(struct tty_port *port)
{
	return container_of(port, struct uts_line, port);
}

static void set_controls(struct uts_line *line, u32 set_mask, u32 clear_mask)
{
	unsigned long flags;

	coc_set_controls(uts_line_lock(line, &flags), line->model, set_mask,
			 clear_mask);
	uts_coc_unlock(flags);
}

/* A private line is for its owner alone.  The caller holds the COC lock. */
static bool can_open(const struct uts_line *line)
{
	return !line->is_private || uts_line_is_owned_by(line, current_cred());
}

static int port_activate(struct tty_port *port, struct tty_struct *tty)
{
	struct uts_line *line = port_to_line(port);
	struct ktermios termios = driver->init_termios;
	unsigned long flags;
	bool resets_termios;
	struct coc *coc;

	uts_coc_lock(&flags);
	if (!can_open(line)) {
		uts_coc_unlock(flags);
		return -EACCES;
	}
	resets_termios = line->resets_termios;
	line->resets_termios = false;
	line->is_opening = true;
	uts_coc_unlock(flags);

	tty_ldisc_flush(tty); /* input from the previous hang-up */
	if (resets_termios)
		tty_set_termios(tty, &termios);
	uts_serial_apply_termios(tty);
	coc = uts_line_lock(line, &flags);
	line->is_opening = false;
	line->tty = tty;
	line->open_time = jiffies;
	line->throttled = false;
	line->salutation.size = 0;
	line->salutation.is_replayable = !line->model->next;
	line->lingering = false;
	line->carrier_lost = false;
	uts_notify_event(UTS_EVENT_LINE_OPENED, line->number);
	coc_set_controls(coc, line->model, COC_OPEN, COC_PAUSED);
	uts_coc_unlock(flags);
	return 0;
}

static void discard_unsent(struct uts_line *line)
{
	struct wire *wire = &line->model->input;
	u32 count = wire_get_unsent_count(wire);

	wire_cancel_queued(wire);
	count -= wire_get_unsent_count(wire);
	line->model->counts.lost_count += count;
	if (count)
		uts_notify_event(UTS_EVENT_DATA_DISCARDED, line->number);
}

/*
 * Input queued during a call still reaches the monitor; other input is dropped.
 */
static void port_shutdown(struct tty_port *port)
{
	struct uts_line *line = port_to_line(port);
	unsigned long flags;
	struct coc *coc;

	coc = uts_line_lock(line, &flags);
	line->tty = NULL;
	if (line->model->call_state == COC_IDLE)
		discard_unsent(line);
	uts_notify_event(UTS_EVENT_LINE_CLOSED, line->number);
	coc_set_controls(coc, line->model, 0, COC_OPEN | COC_BREAKING);
	uts_coc_unlock(flags);
}

static void port_set_dtr_rts(struct tty_port *port, uts_tty_bool active)
{
	set_controls(port_to_line(port), active ? COC_DTR | COC_RTS : 0,
		     COC_DTR | COC_RTS);
}

static uts_tty_bool port_has_carrier(struct tty_port *port)
{
	struct uts_line_status status;

	uts_get_line_status(port_to_line(port)->number, &status);
	return !!(status.modem & TIOCM_CAR);
}

static const struct tty_port_operations port_operations = {
	.activate = port_activate,
	.shutdown = port_shutdown,
	.dtr_rts = port_set_dtr_rts,
	.carrier_raised = port_has_carrier,
};

/* The tty core calls line_close() after a failed open too. */
static int line_open(struct tty_struct *tty, struct file *file)
{
	struct uts_line *line = uts_tty_to_line(tty);
	int err = tty_port_open(tty->port, tty, file);
	unsigned long flags;

	if (err)
		return err;
	uts_coc_lock(&flags);
	err = can_open(line) ? 0 : -EACCES;
	uts_coc_unlock(flags);
	return err ?: uts_call_add_file(line, file);
}

/* A call's input is delivered after the close, so only other lines drain. */
static void line_close(struct tty_struct *tty, struct file *file)
{
	struct uts_line *line = uts_tty_to_line(tty);
	struct uts_line_status status;

	uts_call_remove_file(line, file);
	uts_get_line_status(line->number, &status);
	if (status.state == UTS_LINE_OPEN && tty->count == 1 &&
	    !tty_hung_up_p(file))
		uts_serial_drain(tty);
	tty_port_close(tty->port, tty, file);
}

/* A hang-up that lost a race with close must not affect the port's next tty. */
static void line_hangup(struct tty_struct *tty)
{
	if (READ_ONCE(tty->port->tty) == tty)
		tty_port_hangup(tty->port);
}

static uts_tty_result line_write(struct tty_struct *tty, const u8 *bytes,
				 uts_tty_size size)
{
	struct uts_line *line = uts_tty_to_line(tty);
	unsigned long flags;
	struct coc *coc;
	u32 count;

	coc = uts_line_lock(line, &flags);
	count = line->tty ? coc_write_input(coc, line->model, bytes, size) : 0;
	if (count) {
		trace_uts_coc_write(line->number, count);
		line->salutation.is_replayable = false;
		/* SLIP and its like wait for a wake-up after every write. */
		if (test_bit(TTY_DO_WRITE_WAKEUP, &tty->flags))
			line->writable = 0;
	}
	uts_coc_unlock(flags);
	return count;
}

static unsigned int line_get_write_room(struct tty_struct *tty)
{
	unsigned long flags;
	u32 free_space;

	uts_line_lock(uts_tty_to_line(tty), &flags);
	free_space = coc_get_input_space(uts_tty_to_line(tty)->model);
	uts_coc_unlock(flags);
	return free_space;
}

/* This counts the character on the wire, so tcdrain() ends with its stop bit. */
static unsigned int line_count_unsent(struct tty_struct *tty)
{
	unsigned long flags;
	u32 unsent_count;

	uts_line_lock(uts_tty_to_line(tty), &flags);
	unsent_count =
		wire_get_unsent_count(&uts_tty_to_line(tty)->model->input);
	uts_coc_unlock(flags);
	return unsent_count;
}

static void line_flush_buffer(struct tty_struct *tty)
{
	struct coc_line *model = uts_tty_to_line(tty)->model;
	unsigned long flags;
	struct coc *coc;

	coc = uts_line_lock(uts_tty_to_line(tty), &flags);
	if (!model->terminal_hung_up)
		wire_cancel_queued(&model->input);
	coc_update(coc, model);
	uts_coc_unlock(flags);
}

static void line_send_xchar(struct tty_struct *tty, uts_tty_char byte)
{
	unsigned long flags;

	coc_write_urgent_input(uts_line_lock(uts_tty_to_line(tty), &flags),
			       uts_tty_to_line(tty)->model, byte);
	uts_coc_unlock(flags);
}

static void set_throttled(struct tty_struct *tty, bool throttled)
{
	struct uts_line *line = uts_tty_to_line(tty);
	u32 rts = C_CRTSCTS(tty) ? COC_RTS : 0;
	unsigned long flags;
	struct coc *coc;

	if (I_IXOFF(tty))
		line_send_xchar(tty,
				throttled ? STOP_CHAR(tty) : START_CHAR(tty));
	coc = uts_line_lock(line, &flags);
	line->throttled = throttled;
	coc_set_controls(coc, line->model, throttled ? 0 : rts, rts);
	uts_coc_unlock(flags);
}

static void line_throttle(struct tty_struct *tty)
{
	set_throttled(tty, true);
}

static void line_unthrottle(struct tty_struct *tty)
{
	set_throttled(tty, false);
}

static void line_stop(struct tty_struct *tty)
{
	set_controls(uts_tty_to_line(tty), COC_PAUSED, 0);
}

static void line_start(struct tty_struct *tty)
{
	set_controls(uts_tty_to_line(tty), 0, COC_PAUSED);
}

static void line_set_termios(struct tty_struct *tty,
			     const struct ktermios *old_termios)
{
	uts_serial_apply_termios(tty);
	if (!C_BAUD(tty) != !(old_termios->c_cflag & CBAUD))
		port_set_dtr_rts(tty->port, !!C_BAUD(tty));
	else if (C_BAUD(tty) && !C_CRTSCTS(tty) &&
		 (old_termios->c_cflag & CRTSCTS))
		set_controls(uts_tty_to_line(tty), COC_RTS, 0);
}

static int line_send_break(struct tty_struct *tty, int state)
{
	struct uts_line *line = uts_tty_to_line(tty);
	unsigned long flags;

	coc_set_break(uts_line_lock(line, &flags), line->model, state);
	uts_coc_unlock(flags);
	return 0;
}

static int line_tiocmget(struct tty_struct *tty)
{
	struct uts_line_status status;

	uts_get_line_status(uts_tty_to_line(tty)->number, &status);
	return status.modem;
}

static u32 modem_bits_to_controls(unsigned int modem)
{
	return (modem & TIOCM_DTR ? COC_DTR : 0) |
	       (modem & TIOCM_RTS ? COC_RTS : 0);
}

static int line_tiocmset(struct tty_struct *tty, unsigned int set_mask,
			 unsigned int clear_mask)
{
	set_controls(uts_tty_to_line(tty), modem_bits_to_controls(set_mask),
		     modem_bits_to_controls(clear_mask));
	return 0;
}

static int line_get_icount(struct tty_struct *tty,
			   struct serial_icounter_struct *counts)
{
	struct uts_line *line = uts_tty_to_line(tty);
	const struct coc_counts *model_counts = &line->model->counts;
	unsigned long flags;

	uts_line_lock(line, &flags);
	*counts = (struct serial_icounter_struct){
		.cts = line->cts_change_count,
		.dsr = line->dsr_change_count,
		.rng = line->ring_count,
		.dcd = line->carrier_change_count,
		.rx = model_counts->rx_count,
		.tx = model_counts->tx_count,
		.frame = model_counts->framing_error_count,
		.parity = model_counts->parity_error_count,
		.brk = model_counts->received_break_count,
		.overrun = model_counts->forced_overrun_count,
		.buf_overrun = model_counts->overrun_count,
	};
	uts_coc_unlock(flags);
	return 0;
}

/*
 * Returns the total number of changes of the signals in the TIOCM_* mask
 * @modem.
 */
static u32 count_changes(struct uts_line *line, unsigned long modem)
{
	return (modem & TIOCM_CTS ? READ_ONCE(line->cts_change_count) : 0) +
	       (modem & TIOCM_DSR ? READ_ONCE(line->dsr_change_count) : 0) +
	       (modem & TIOCM_RNG ? READ_ONCE(line->ring_count) : 0) +
	       (modem & TIOCM_CAR ? READ_ONCE(line->carrier_change_count) : 0);
}

static int wait_for_signal_change(struct tty_struct *tty, unsigned long modem)
{
	struct uts_line *line = uts_tty_to_line(tty);
	u32 initial_count = count_changes(line, modem);

	if (wait_event_interruptible(line->port.delta_msr_wait,
				     count_changes(line, modem) !=
						     initial_count ||
					     tty_io_error(tty)))
		return -ERESTARTSYS;
	return count_changes(line, modem) != initial_count ? 0 : -EIO;
}

static int line_ioctl(struct tty_struct *tty, unsigned int command,
		      unsigned long argument)
{
	void __user *pointer = (void __user *)argument;

	switch (command) {
	case TIOCMIWAIT:
		return wait_for_signal_change(tty, argument);
	case TIOCSERGETLSR:
		return put_user(line_count_unsent(tty) ? 0 : TIOCSER_TEMT,
				(unsigned int __user *)pointer);
	case TIOCGRS485:
		return uts_serial_get_rs485(uts_tty_to_line(tty), pointer);
	case TIOCSRS485:
		return uts_serial_set_rs485(uts_tty_to_line(tty), pointer);
	default:
		return uts_call_flush_input(tty, command, argument);
	}
}

static const struct tty_operations line_operations = {
	.open = line_open,
	.close = line_close,
	.hangup = line_hangup,
	.write = line_write,
	.write_room = line_get_write_room,
	.chars_in_buffer = line_count_unsent,
	.flush_buffer = line_flush_buffer,
	.send_xchar = line_send_xchar,
	.throttle = line_throttle,
	.unthrottle = line_unthrottle,
	.stop = line_stop,
	.start = line_start,
	.set_termios = line_set_termios,
	.break_ctl = line_send_break,
	.tiocmget = line_tiocmget,
	.tiocmset = line_tiocmset,
	.get_icount = line_get_icount,
	.get_serial = uts_serial_get_info,
	.set_serial = uts_serial_set_info,
	.ioctl = line_ioctl,
};

/* Raw mode, because an echoing line would send the monitor its own output. */
static void init_termios(struct ktermios *termios)
{
	*termios = tty_std_termios;
	termios->c_iflag = 0;
	termios->c_oflag &= ~OPOST;
	termios->c_lflag &= ~(ISIG | ICANON | ECHO | IEXTEN);
	termios->c_cflag = CS8 | CREAD | HUPCL | CLOCAL;
	tty_termios_encode_baud_rate(termios, COC_BAUD_DEFAULT,
				     COC_BAUD_DEFAULT);
}

static ssize_t line_show(struct device *device,
			 struct device_attribute *attribute, char *buffer)
{
	const struct uts_line *line = dev_get_drvdata(device);

	return sysfs_emit(buffer, "%u\n", line->number);
}
static DEVICE_ATTR_RO(line);

static ssize_t type_show(struct device *device,
			 struct device_attribute *attribute, char *buffer)
{
	return sysfs_emit(buffer, "%d\n", PORT_16550A);
}
static DEVICE_ATTR_RO(type);

static struct attribute *line_attrs[] = {
	&dev_attr_line.attr,
	&dev_attr_type.attr,
	NULL,
};
ATTRIBUTE_GROUPS(line);

static int register_line(struct uts_line *line)
{
	struct tty_port *port = &line->port;
	struct device *device;

	port->ops = &port_operations;
	port->close_delay = 0;
	port->closing_wait = ASYNC_CLOSING_WAIT_NONE; /* line_close() drains */
	tty_buffer_set_limit(port, RECEIVE_BUFFER_SIZE);
	device = tty_port_register_device_attr(port, driver, line->number,
					       parent_device, line,
					       line_groups);
	return PTR_ERR_OR_ZERO(device);
}

static int register_driver(void)
{
	int err;

	driver = tty_alloc_driver(uts_get_line_count(), TTY_DRIVER_DYNAMIC_DEV);
	if (IS_ERR(driver))
		return PTR_ERR(driver);
	driver->driver_name = KBUILD_MODNAME;
	driver->name = "utscoc";
	driver->type = TTY_DRIVER_TYPE_SERIAL;
	driver->subtype = SERIAL_TYPE_NORMAL;
	init_termios(&driver->init_termios);
	tty_set_operations(driver, &line_operations);
	err = tty_register_driver(driver);
	if (err)
		tty_driver_kref_put(driver);
	return err;
}

static void unregister_driver(u32 line_count)
{
	while (line_count--)
		tty_unregister_device(driver, line_count);
	tty_unregister_driver(driver);
	tty_driver_kref_put(driver);
	root_device_unregister(parent_device);
}

int uts_tty_init(void)
{
	int err;

	parent_device = root_device_register(KBUILD_MODNAME);
	if (IS_ERR(parent_device))
		return PTR_ERR(parent_device);
	err = register_driver();
	if (err)
		root_device_unregister(parent_device);
	for (u32 number = 0; !err && number < uts_get_line_count(); number++) {
		err = register_line(uts_get_line(number));
		if (err)
			unregister_driver(number);
	}
	return err;
}

void uts_tty_exit(void)
{
	unregister_driver(uts_get_line_count());
}
