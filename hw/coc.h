/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The model of the terminal controllers (COC, model 7611), 64 lines each, and
 * their modems.
 *
 * A line has a terminal end and a remote end.  The remote end is the monitor,
 * another line's terminal through a null-modem cable, an RS-485 bus, or
 * nothing.  A terminal dials the monitor by being open with DTR asserted.  If
 * it hangs up and dials again, the new call waits until the monitor has read
 * all events of the old one.
 *
 * Call coc_advance(), or coc_advance_line() for the line concerned, first: the
 * other functions act at the time passed to it.
 * Afterwards, service the terminals in ->changed_lines and signal the
 * interrupts in ->interrupt_requests.
 */
#ifndef UTS_HW_COC_H
#define UTS_HW_COC_H

#include "hw/bitset.h"
#include "hw/fault.h"
#include "hw/uapi.h"
#include "hw/uapi_netlink.h"
#include "hw/uart.h"
#include "hw/wire.h"

#define COC_CONTROLLER_LINES 64
#define COC_BAUD_MIN 50
#define COC_BAUD_MAX 4000000
#define COC_BAUD_DEFAULT 9600
#define COC_FIFO_SIZE 4096
/* One call handles about this many characters of a cable or a bus. */
#define COC_STEP_MAX 64

#define COC_8N1(speed) ((struct coc_format){ (speed), 8, 1, COC_PARITY_NONE })

/* The control signals and flow-control state that a terminal sets. */
enum coc_control {
	COC_OPEN = 0x01,
	COC_DTR = 0x02,
	COC_RTS = 0x04,
	COC_HARDWARE_FLOW = 0x08, /* transmit only while CTS is asserted */
	COC_PAUSED = 0x10, /* transmission is stopped by an XOFF */
	COC_BREAKING = 0x20, /* set by coc_set_break() */
	COC_ONLINE = COC_OPEN | COC_DTR | COC_RTS,
};

/* The modem signals that a terminal receives. */
enum coc_signal {
	COC_DSR = 0x01,
	COC_CARRIER = 0x02,
	COC_CTS = 0x04,
	COC_RING = 0x08,
};

enum coc_call_state {
	COC_IDLE,
	COC_RINGING, /* the monitor has not read UTS_COC_CONNECTED yet */
	COC_ANSWERED,
	/* the monitor has hung up, but the terminal has not */
	COC_CLEARING,
};

enum coc_request {
	COC_REQUEST_INPUT = 1,
	COC_REQUEST_OUTPUT = 2,
};

/* Statistics from the terminal's point of view, as in TIOCGICOUNT. */
struct coc_counts {
	u64 tx_count, rx_count; /* characters whose last stop bit has ended */
	u64 call_count;
	u64 sent_break_count, received_break_count;
	u64 parity_error_count, framing_error_count;
	/* The receive FIFO or the terminal driver's buffer was full. */
	u64 overrun_count;
	u64 forced_overrun_count; /* by an injected fault */
	/* By an injected fault, or because either terminal was closed. */
	u64 lost_count;
	u64 collision_count; /* sent while another driver was enabled */
};

/* Only @stall acts on what the terminal sends. */
struct coc_faults {
	struct injected_fault parity, loss, flip, noise, overrun;
	u32 flip_mask; /* bit 0 is the first data bit */
	u32 error_rate; /* of each bit, over UTS_ERROR_RATE_ONE */
	u32 seed;
	u64 random_state;
	struct wire_stall stall;
};

/* If @enabled, RTS follows the transmitter.  On a bus it enables the driver. */
struct coc_rs485 {
	bool enabled;
	bool rts_on_send; /* RTS while sending; it is the opposite otherwise */
	bool receives_while_sending;
	u64 delay_before, delay_after; /* between RTS and the data */
};

struct coc_transmitter {
	struct uart_waveform waveform;
	bool is_sending; /* including the RS-485 delays */
	u64 release_time; /* when @is_sending ends, or HW_NEVER */
	bool is_driving, mutes_receiver;
	bool has_collided; /* the current character has been counted */
};

struct coc_fifo {
	u32 read_position, write_position; /* these wrap around */
	struct uart_character characters[COC_FIFO_SIZE];
};

struct coc_line {
	struct coc_format format;
	u32 controls;
	bool unpaced; /* never on a bus */
	bool carrier_disabled, ringing;
	struct coc_faults faults;
	struct coc_rs485 rs485;
	u64 deadline; /* of its next event, if it is in ->transmitting_lines */

	struct coc_line *peer; /* at the other end of the cable, or NULL */
	u32 bus; /* the number of its bus, or 0 */
	struct coc_line *next; /* a ring of its cable's or bus's lines, or NULL */
	struct coc_transmitter transmitter;
	struct uart_receiver receiver;

	bool is_captured;
	u8 captured_signals; /* enum uts_capture_signal */

	enum coc_call_state call_state;
	/*
	 * The monitor has read UTS_COC_CONNECTED, but not UTS_COC_DISCONNECTED.
	 */
	bool connect_reported;
	bool terminal_hung_up; /* the terminal has ended the current call */
	bool throttled;
	/* report UTS_COC_ROOM when output drains */
	bool writable_requested;

	struct coc_counts counts;
	struct wire input; /* from the terminal */
	struct wire output; /* from the monitor */
	struct coc_fifo fifo; /* to the terminal */
};

/* Iterates over @first and the other lines of its cable or bus. */
#define coc_for_each_connected(line, first) \
	for ((line) = (first); (line);      \
	     (line) = (line)->next == (first) ? NULL : (line)->next)

struct coc {
	struct coc_line *lines;
	u32 line_count;
	u32 attached_count; /* the monitor answers lines below this */
	bool calls_unpaced;

	u64 now;
	u64 next_arrival_time; /* lower bound on the next arrival */
	struct bitset transmitting_lines; /* lines with a character on a wire */
	struct bitset changed_lines; /* lines whose terminal needs servicing */
	struct bitset event_lines; /* lines with an event for the monitor */
	struct bitset busy_lines; /* lines that a new terminal cannot dial */
	u32 scan_index; /* where the search for the next event starts */
	u32 interrupt_requests; /* enum coc_request: interrupts to signal */

	/* Receives the traffic of the lines that have ->is_captured. */
	void (*on_capture)(struct coc *coc,
			   const struct uts_capture_record *record);
};

/*
 * Initializes @coc with @line_count @lines in @format.  @coc and @lines must be
 * zeroed, and the caller keeps ownership of @lines.
 */
void coc_init(struct coc *coc, struct coc_line *lines, u32 line_count,
	      struct coc_format format);

/* Advances the model to @now, delivering the characters that are due. */
void coc_advance(struct coc *coc, u64 now);
/*
 * Advances only @line and the lines connected to it towards @now, by a bounded
 * amount of work.  Returns true if they have reached it.
 */
bool coc_advance_line(struct coc *coc, struct coc_line *line, u64 now);
/* Returns the time at which the next character arrives, or HW_NEVER. */
u64 coc_get_next_deadline(struct coc *coc);
/* Recomputes the state of @line and its peers after their fields change. */
void coc_update(struct coc *coc, struct coc_line *line);

/*
 * Connects two idle lines with a null-modem cable, or one line to itself as a
 * loopback.  A NULL @peer disconnects the cable.
 */
void coc_connect_cable(struct coc *coc, struct coc_line *line,
		       struct coc_line *peer);

/*
 * Connects the idle and paced @line to the nonzero @bus, in RS-485 mode.
 * @member is another line on it, or NULL if there is none.  The caller keeps a
 * bus within UTS_BUS_LINES_MAX lines.
 */
void coc_connect_bus(struct coc *coc, struct coc_line *line, u32 bus,
		     struct coc_line *member);

/* Removes @line from its cable or bus, if any, and discards its unsent data. */
void coc_disconnect(struct coc *coc, struct coc_line *line);

/* Returns the fault that @attribute configures, or NULL if it is not one. */
struct injected_fault *coc_find_fault(struct coc_faults *faults,
				      enum uts_attribute attribute);

/*
 * Sets the numeric setting @attribute of @line to the valid @value.  Returns
 * false if it is not one.  The caller then calls coc_update().
 */
bool coc_set_attribute(struct coc_line *line, enum uts_attribute attribute,
		       u32 value);

/* Restores the default settings and faults of @line, but not its format. */
void coc_reset_settings(struct coc_line *line);

/* Returns true if characters on @line take the time that its speed gives. */
bool coc_is_paced(const struct coc *coc, const struct coc_line *line);
/*
 * Returns the line that a new terminal should dial: the lowest idle line, else
 * one whose last call is ending, else NULL.  Skips @excluded_lines.
 */
struct coc_line *coc_find_free_line(struct coc *coc,
				    const struct bitset *excluded_lines);

/* Returns the index of @line in @coc. */
static inline u32 coc_get_line_number(const struct coc *coc,
				      const struct coc_line *line)
{
	return line - coc->lines;
}

/* The terminal end. */

/* Clears and then sets the enum coc_control bits of @line. */
void coc_set_controls(struct coc *coc, struct coc_line *line, u32 set_mask,
		      u32 clear_mask);

/* Returns true if @line asserts RTS, which RS-485 mode may control. */
static inline bool coc_get_rts(const struct coc_line *line)
{
	if (line->rs485.enabled)
		return line->transmitter.is_sending == line->rs485.rts_on_send;
	return line->controls & COC_RTS;
}

/* Returns the enum coc_signal bits that @line's terminal receives. */
u32 coc_get_signals(const struct coc *coc, const struct coc_line *line);

/* Returns how many bytes coc_write_input() would accept on @line. */
u32 coc_get_input_space(const struct coc_line *line);
/* Queues @bytes from the terminal, and returns how many were accepted. */
u32 coc_write_input(struct coc *coc, struct coc_line *line, const u8 *bytes,
		    size_t size);

/* Sends @byte (XON or XOFF) from the terminal, ahead of the queued input. */
void coc_write_urgent_input(struct coc *coc, struct coc_line *line, u8 byte);

/*
 * Starts or ends a break.  On a paced cable or a bus, it holds the line at
 * space, over any data.  Elsewhere its start acts as coc_send_break().
 */
void coc_set_break(struct coc *coc, struct coc_line *line, bool active);

/* Queues a break of no duration for the monitor, after the queued input. */
void coc_send_break(struct coc *coc, struct coc_line *line);

/* Returns true if a character or a break has arrived for @line's terminal. */
bool coc_can_receive(const struct coc_line *line);
/*
 * Reads up to @capacity arrived characters that share one status, which is
 * stored in *@rx_status, and returns the count.  A break reads as one NUL.
 * Characters with COC_OVERRUN are lost ones.
 */
u32 coc_receive(struct coc *coc, struct coc_line *line, u8 *bytes,
		size_t capacity, enum coc_rx_status *rx_status);
/*
 * Returns true if the monitor has hung up and the terminal has read all output.
 */
bool coc_is_cleared(const struct coc_line *line);

/* The monitor end. */

struct coc_event {
	u32 line;
	enum uts_coc_event type;
	u32 size; /* bytes of input, for UTS_COC_INPUT */
};

/*
 * Makes the monitor answer the first @line_count lines.  With @unpaced,
 * characters in its calls take no time.
 */
void coc_attach(struct coc *coc, u32 line_count, bool unpaced);
/* Detaches the monitor, and hangs up every call. */
void coc_detach(struct coc *coc);
/* Does coc_detach()'s work for one line, once ->attached_count is 0. */
void coc_detach_line(struct coc *coc, struct coc_line *line);

/*
 * Dequeues one event, scanning the lines round-robin.  Input of up to @capacity
 * bytes is copied to @bytes.  Returns false if there is no event.
 */
bool coc_read_event(struct coc *coc, struct coc_event *event, u8 *bytes,
		    size_t capacity);
/*
 * Queues @bytes for the terminal, and returns how many were accepted.  If there
 * is no call, it discards them and returns @size.
 */
size_t coc_send(struct coc *coc, struct coc_line *line, const u8 *bytes,
		size_t size);
/* Executes any @order except UTS_COC_SEND.  Does nothing on an idle line. */
void coc_execute_order(struct coc *coc, struct coc_line *line,
		       enum uts_coc_order order);
/* Returns the next event that @line has for the monitor, or 0. */
enum uts_coc_event coc_get_pending_event(const struct coc_line *line);

#endif
