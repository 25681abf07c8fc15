// SPDX-License-Identifier: GPL-2.0-only
/* Drives the COC model, and owns its lock and its timer. */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>
#include <linux/nospec.h>
#include <linux/slab.h>

#include "kmod/uts.h"

/*
 * After each run the timer waits this long, or as long as the run took if that
 * is longer.  So no speed and no number of lines can saturate a CPU: characters
 * keep their exact times, but reach the tty in batches, as from a UART's FIFO.
 */
#define TIMER_GAP_MIN_NS (100 * NSEC_PER_USEC)
#define TIMER_GAP_MAX_NS (5 * NSEC_PER_MSEC)

static unsigned int configured_line_count = COC_CONTROLLER_LINES;
module_param_named(lines, configured_line_count, uint, 0444);
MODULE_PARM_DESC(lines, "Number of lines, from 1 to 512 (default 64)");

static unsigned int cable_count;
module_param_named(cables, cable_count, uint, 0444);
MODULE_PARM_DESC(cables, "Number of cabled pairs: 0-1, 2-3 ... (default 0)");

static DEFINE_SPINLOCK(uts_coc);

static struct {
	struct coc model;
	struct uts_line *lines;
	struct hrtimer timer;
	u64 deadline;
	bool is_timer_running; /* it sets the next deadline itself */
	u64 earliest_expiry; /* the timer must not fire before this */
	struct uts_histogram timer_latency;
} coc;

u32 uts_get_line_count(void)
{
	return configured_line_count;
}

struct uts_line *uts_get_line(u32 number)
{
	return &coc.lines[array_index_nospec(number, configured_line_count)];
}

struct coc *uts_coc_lock(unsigned long *flags) __acquires(uts_coc)
{
	spin_lock_irqsave(&uts_coc, *flags);
	coc.model.now = ktime_get_ns();
	return &coc.model;
}

void uts_coc_relax(unsigned long *flags) __must_hold(uts_coc)
{
	spin_unlock_irqrestore(&uts_coc, *flags);
	spin_lock_irqsave(&uts_coc, *flags);
}

static void service_terminals(unsigned long *flags) __must_hold(uts_coc)
{
	u32 number;

	while (!bitset_is_empty(&coc.model.changed_lines)) {
		bitset_for_each(number, &coc.model.changed_lines) {
			uts_coc_relax(flags);
			bitset_assign(&coc.model.changed_lines, number, false);
			uts_terminal_service(&coc.model, &coc.lines[number]);
		}
	}
}

/* This ends, because no writer can add data until the line has caught up. */
static void advance_line(struct uts_line *line, unsigned long *flags)
	__must_hold(uts_coc)
{
	while (!coc_advance_line(&coc.model, line->model, ktime_get_ns())) {
		service_terminals(flags);
		uts_coc_relax(flags);
	}
}

struct coc *uts_line_lock(struct uts_line *line, unsigned long *flags)
	__acquires(uts_coc)
{
	spin_lock_irqsave(&uts_coc, *flags);
	advance_line(line, flags);
	return &coc.model;
}

static void set_timer(void)
{
	u64 deadline = HW_NEVER;

	if (coc.is_timer_running)
		return;
	if (bitset_is_empty(&coc.model.transmitting_lines))
		coc.model.next_arrival_time = HW_NEVER;
	else
		deadline =
			max(coc.model.next_arrival_time, coc.earliest_expiry);
	if (deadline != coc.deadline && deadline == HW_NEVER)
		hrtimer_try_to_cancel(&coc.timer);
	else if (deadline != coc.deadline)
		hrtimer_start(&coc.timer, deadline, HRTIMER_MODE_ABS_SOFT);
	coc.deadline = deadline;
}

void uts_coc_unlock(unsigned long flags) __releases(uts_coc)
{
	service_terminals(&flags);
	if (coc.model.interrupt_requests & COC_REQUEST_INPUT)
		uts_irq_signal(UTS_LEVEL_COC_INPUT, coc.model.now);
	if (coc.model.interrupt_requests & COC_REQUEST_OUTPUT)
		uts_irq_signal(UTS_LEVEL_COC_OUTPUT, coc.model.now);
	coc.model.interrupt_requests = 0;
	set_timer();
	spin_unlock_irqrestore(&uts_coc, flags);
}

/*
 * Advances each line that is due by one bounded step, and finds the next
 * deadline.  Returns true if all of them have reached @time.
 */
static bool advance_lines(u64 time, unsigned long *flags) __must_hold(uts_coc)
{
	struct coc *model = &coc.model;
	u64 deadline = HW_NEVER;
	u32 number;

	model->next_arrival_time = HW_NEVER;
	bitset_for_each(number, &model->transmitting_lines) {
		struct coc_line *line = &model->lines[number];

		if (line->deadline <= time)
			coc_advance_line(model, line, ktime_get_ns());
		deadline = min(deadline, line->deadline);
		service_terminals(flags);
		uts_coc_relax(flags);
	}
	model->next_arrival_time = min(model->next_arrival_time, deadline);
	return deadline > time;
}

static enum hrtimer_restart on_coc_timer(struct hrtimer *timer)
{
	unsigned long flags;
	u64 start_time = uts_coc_lock(&flags)->now;
	u64 end_time;
	bool is_done;

	if (coc.deadline <= start_time)
		uts_histogram_add(&coc.timer_latency,
				  start_time - coc.deadline);
	coc.is_timer_running = true;
	do {
		is_done = advance_lines(start_time, &flags);
		end_time = ktime_get_ns();
	} while (!is_done && end_time - start_time < TIMER_GAP_MAX_NS);
	coc.is_timer_running = false;
	coc.earliest_expiry = end_time + clamp_t(u64, end_time - start_time,
						 TIMER_GAP_MIN_NS,
						 TIMER_GAP_MAX_NS);
	coc.deadline = HW_NEVER;
	uts_coc_unlock(flags);
	return HRTIMER_NORESTART;
}

static u32 get_modem_bits(const struct coc_line *line)
{
	u32 signals = coc_get_signals(&coc.model, line);

	return (line->controls & COC_DTR ? TIOCM_DTR : 0) |
	       (coc_get_rts(line) ? TIOCM_RTS : 0) |
	       (signals & COC_RING ? TIOCM_RNG : 0) |
	       (signals & COC_DSR ? TIOCM_DSR : 0) |
	       (signals & COC_CARRIER ? TIOCM_CAR : 0) |
	       (signals & COC_CTS ? TIOCM_CTS : 0);
}

static enum uts_line_state get_line_state(const struct coc_line *line)
{
	if (line->call_state != COC_IDLE)
		return UTS_LINE_CALL;
	return line->controls & COC_OPEN ? UTS_LINE_OPEN : UTS_LINE_CLOSED;
}

void uts_get_line_status(u32 number, struct uts_line_status *status)
{
	struct uts_line *terminal = uts_get_line(number);
	const struct coc_line *line = terminal->model;
	unsigned long flags;

	uts_line_lock(terminal, &flags);
	*status = (struct uts_line_status){
		.state = get_line_state(line),
		.baud = line->format.baud,
		.format = { '0' + line->format.data_bits,
			    COC_PARITY_LETTERS[line->format.parity],
			    '0' + line->format.stop_bits },
		.modem = get_modem_bits(line),
		.cable = line->peer ?
				 coc_get_line_number(&coc.model, line->peer) :
				 UTS_NONE,
		.paced = coc_is_paced(&coc.model, line),
		.carrier = !line->carrier_disabled,
		.bus = line->bus ?: UTS_NONE,
		.owner = terminal->is_private ? terminal->owner : INVALID_UID,
		.ringing = line->ringing,
		.faults = line->faults,
		.counts = line->counts,
	};
	uts_coc_unlock(flags);
}

void uts_get_coc_latency(struct uts_histogram *latency)
{
	unsigned long flags;

	uts_coc_lock(&flags);
	*latency = coc.timer_latency;
	uts_coc_unlock(flags);
}

static void init_line(struct uts_line *line, u32 number)
{
	tty_port_init(&line->port);
	INIT_DELAYED_WORK(&line->work, uts_terminal_run_work);
	mutex_init(&line->files_mutex);
	INIT_LIST_HEAD(&line->files);
	line->model = &coc.model.lines[number];
	line->number = number;
	line->serial = UTS_SERIAL_DEFAULTS;
}

int uts_lines_init(void)
{
	struct coc_line *models;

	if (!configured_line_count || configured_line_count > UTS_LINES_MAX ||
	    cable_count > configured_line_count / 2) {
		pr_err("invalid lines=%u or cables=%u: expected 1 to %d lines, and at most half as many cables\n",
		       configured_line_count, cable_count, UTS_LINES_MAX);
		return -EINVAL;
	}
	models = kvcalloc(configured_line_count, sizeof(*models), GFP_KERNEL);
	coc.lines =
		kvcalloc(configured_line_count, sizeof(*coc.lines), GFP_KERNEL);
	if (!models || !coc.lines) {
		kvfree(models);
		kvfree(coc.lines);
		return -ENOMEM;
	}
	coc_init(&coc.model, models, configured_line_count,
		 COC_8N1(COC_BAUD_DEFAULT));
	coc.model.on_capture = uts_cable_capture;
	hrtimer_setup(&coc.timer, on_coc_timer, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS_SOFT);
	coc.deadline = HW_NEVER;
	for (u32 number = 0; number < configured_line_count; number++)
		init_line(&coc.lines[number], number);
	for (u32 number = 0; number < cable_count; number++)
		coc_connect_cable(&coc.model, &models[2 * number],
				  &models[2 * number + 1]);
	return 0;
}

/*
 * Work items are cancelled first, because they may start the timer.  With no
 * tty open, the timer queues no work.
 */
void uts_lines_exit(void)
{
	for (u32 number = 0; number < configured_line_count; number++)
		cancel_delayed_work_sync(&coc.lines[number].work);
	hrtimer_cancel(&coc.timer);
	for (u32 number = 0; number < configured_line_count; number++)
		tty_port_destroy(&coc.lines[number].port);
	kvfree(coc.model.lines);
	kvfree(coc.lines);
}
