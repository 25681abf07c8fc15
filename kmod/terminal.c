// SPDX-License-Identifier: GPL-2.0-only
/*
 * Passes characters, modem signals and hang-ups from a line's model to its tty.
 * Anything that may sleep or re-enter the driver is deferred to the line's work
 * item.
 */
#include <linux/tty_flip.h>

#include "kmod/trace.h"
#include "kmod/uts.h"

#define RECEIVE_CHUNK_SIZE 256
/* N_TTY polls writable with less than this queued. */
#define WAKEUP_THRESHOLD 256

/* The conditions that a writer may be waiting for. */
enum uts_writable {
	HAS_SPACE = 1,
	BELOW_WAKEUP_THRESHOLD = 2,
	DRAINED = 4,
};

static void schedule_line_work(struct uts_line *line)
{
	mod_delayed_work(system_highpri_wq, &line->work, 0);
}

void uts_terminal_retry(struct uts_line *line, unsigned long delay)
{
	queue_delayed_work(system_highpri_wq, &line->work, max(delay, 1UL));
}

/* Only a bus, or a paced cable without RTS/CTS, can overrun its receiver. */
static bool has_flow_control(const struct coc_line *line)
{
	if (!line->peer)
		return !line->bus;
	return line->peer->unpaced ||
	       (line->controls & line->peer->controls & COC_HARDWARE_FLOW);
}

static void count_overrun(struct uts_line *line, u32 dropped_count)
{
	line->model->counts.overrun_count += dropped_count;
	if (dropped_count)
		trace_uts_coc_overrun(line->number, dropped_count);
	if (dropped_count && !line->in_overrun)
		uts_notify_event(UTS_EVENT_OVERRUN, line->number);
	line->in_overrun = dropped_count;
}

static void receive_chunk(struct coc *coc, struct uts_line *line, u32 capacity)
{
	static const char tty_flags[] = {
		[COC_RX_OK] = TTY_NORMAL,
		[COC_PARITY_ERROR] = TTY_PARITY,
		[COC_FRAMING_ERROR] = TTY_FRAME,
		[COC_BREAK] = TTY_BREAK,
		[COC_OVERRUN] = TTY_OVERRUN,
	};
	enum coc_rx_status rx_status;
	u8 bytes[RECEIVE_CHUNK_SIZE];
	u32 count, inserted_count;

	count = coc_receive(coc, line->model, bytes, capacity, &rx_status);
	if (rx_status == COC_BREAK)
		uts_notify_event(UTS_EVENT_BREAK, line->number);
	if (rx_status == COC_OVERRUN)
		uts_notify_event(UTS_EVENT_OVERRUN, line->number);
	if (line->receiver_disabled)
		line->model->counts.lost_count += count;
	if (line->receiver_disabled || !count)
		return;
	trace_uts_coc_arrive(line->number, count);
	inserted_count = tty_insert_flip_string_fixed_flag(&line->port, bytes,
							   tty_flags[rx_status],
							   count);
	count_overrun(line, count - inserted_count);
	uts_call_save_output(line, bytes, count);
	tty_flip_buffer_push(&line->port);
}

/* Receiving marks the line as changed, so it is serviced again for the rest. */
static void receive_characters(struct coc *coc, struct uts_line *line)
{
	u32 capacity = RECEIVE_CHUNK_SIZE;

	if (line->salutation.is_replaying)
		return;
	if (has_flow_control(line->model))
		capacity = min(capacity, tty_buffer_space_avail(&line->port));
	if (capacity)
		receive_chunk(coc, line, capacity);
	else if (!line->throttled) /* only an unthrottle reports new space */
		uts_terminal_retry(line, 0);
}

static void update_signals(struct coc *coc, struct uts_line *line)
{
	u32 signals = coc_get_signals(coc, line->model);
	u32 changed_signals = signals ^ line->signals;

	line->signals = signals;
	if (!changed_signals || !line->tty)
		return;
	line->cts_change_count += !!(changed_signals & COC_CTS);
	line->dsr_change_count += !!(changed_signals & COC_DSR);
	line->carrier_change_count += !!(changed_signals & COC_CARRIER);
	/* As on a UART, only the end of a ring counts. */
	line->ring_count += !!(changed_signals & ~signals & COC_RING);
	wake_up_interruptible(&line->port.delta_msr_wait);
	if (changed_signals & signals & COC_CARRIER) {
		uts_notify_event(UTS_EVENT_CARRIER_UP, line->number);
		wake_up_interruptible(&line->port.open_wait);
	} else if (changed_signals & COC_CARRIER) {
		uts_notify_event(UTS_EVENT_CARRIER_DOWN, line->number);
		line->carrier_lost = true;
		schedule_line_work(line);
	}
}

static void update_writable(struct uts_line *line)
{
	u32 unsent_count = wire_get_unsent_count(&line->model->input);
	u32 writable =
		(coc_get_input_space(line->model) >= WAKEUP_THRESHOLD ?
			 HAS_SPACE :
			 0) |
		(unsent_count < WAKEUP_THRESHOLD ? BELOW_WAKEUP_THRESHOLD : 0) |
		(unsent_count ? 0 : DRAINED);

	if (writable & ~line->writable) {
		line->wake_writer = true;
		schedule_line_work(line);
	}
	line->writable = writable;
}

void uts_terminal_service(struct coc *coc, struct uts_line *line)
{
	if (line->tty && coc_can_receive(line->model))
		receive_characters(coc, line);
	update_signals(coc, line);
	if (!line->tty)
		return;
	update_writable(line);
	if (line->model->call_state != COC_CLEARING ||
	    line->model->terminal_hung_up) {
		line->lingering = false;
	} else if (!line->lingering && (coc_is_cleared(line->model) ||
					!line->model->connect_reported)) {
		line->lingering = true;
		line->linger_start_time = jiffies;
		schedule_line_work(line);
	}
}

void uts_terminal_run_work(struct work_struct *work)
{
	struct uts_line *line =
		container_of(to_delayed_work(work), struct uts_line, work);
	struct tty_struct *tty = tty_port_tty_get(&line->port);
	bool wake_writer, carrier_lost;
	unsigned long flags;
	struct coc *coc;

	if (!tty)
		return;
	coc = uts_line_lock(line, &flags);
	if (line->tty != tty) {
		/*
		 * @tty was closed.  If the line was reopened, requeue for the
		 * new tty.
		 */
		if (line->tty)
			schedule_line_work(line);
		uts_coc_unlock(flags);
		goto out;
	}
	uts_terminal_service(coc, line);
	wake_writer = line->wake_writer;
	carrier_lost = line->carrier_lost;
	line->wake_writer = false;
	line->carrier_lost = false;
	uts_coc_unlock(flags);

	if (wake_writer)
		tty_wakeup(tty);
	if ((carrier_lost && !C_CLOCAL(tty)) || uts_call_is_hangup_due(line))
		tty_vhangup(tty);
out:
	tty_kref_put(tty);
}
