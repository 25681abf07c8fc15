/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The monitor's interface to the machine: it issues orders through these
 * functions, and receives interrupts through struct machine_handlers.
 *
 * There are three back ends.  The kernel back end drives uts.ko, the embedded
 * one runs the same hw/ models with ptys and a timer, and the virtual one runs
 * them on simulated time.
 *
 * A machine is used from one thread.  Handlers and port callbacks are called
 * only from the event loop or from machine_virtual_advance(), never from inside
 * an order, and may call any function here except machine_destroy().
 */
#ifndef UTS_MACHINE_MACHINE_H
#define UTS_MACHINE_MACHINE_H

#include "hw/rad.h"
#include "userland/base/error.h"

#define MACHINE_LINES_MAX 512
#define MACHINE_NEVER UINT64_MAX
#define MACHINE_DEFAULT_BAUD 1200

struct machine;
struct machine_port;
struct uv_loop_s;

/* The disk pack that replaces the swapping RAD of an in-process machine. */
struct swap_pack_config {
	unsigned int model; /* 7242 or 7276; 0 keeps the RAD */
	unsigned int rpm;
	uint64_t seek_start_time, seek_cylinder_time; /* ns */
};

struct machine_config {
	unsigned int line_count;
	bool paced; /* characters take the time that the line's speed gives */
	unsigned int baud; /* of ports and new ptys; 0 for the default */
	/*
	 * A directory in which the machine keeps a symlink utscocN to each
	 * line's tty, or NULL.  A pty is replaced whenever the monitor hangs it
	 * up, so only this symlink gives an embedded line a stable path.
	 */
	const char *link_dir;
	struct swap_pack_config swap_pack;
};

/* The events of one line are reported in the order in which they occurred. */
struct machine_handlers {
	/* A terminal has dialled in, and the line is not throttled. */
	void (*connected)(void *context, unsigned int line);
	/*
	 * The call has ended, whichever end hung up.  Called once for each
	 * call.
	 */
	void (*disconnected)(void *context, unsigned int line);
	void (*input)(void *context, unsigned int line, const uint8_t *bytes,
		      size_t size);
	/* BREAK is reported even while the line is throttled. */
	void (*line_break)(void *context, unsigned int line);
	/* The line is writable again after a partial machine_send(). */
	void (*output_writable)(void *context, unsigned int line);
	/* Counter 3 has reached zero. */
	void (*alarm)(void *context);
	/* The I/O interrupt: the RAD's command list has ended. */
	void (*rad_done)(void *context, const struct uts_rad_result *result);
};

/* Work that is too slow for the monitor's thread, such as a hash or a sync. */
struct machine_work {
	void (*run)(struct machine_work *work); /* on some other thread */
	/* afterwards, in the context of a handler */
	void (*done)(struct machine_work *work);
};

/* The callbacks of a port: the terminal end of a line, inside this process. */
struct machine_port_handlers {
	void (*output)(void *context, const uint8_t *bytes, size_t size);
	/* The line is writable again after a partial machine_port_write(). */
	void (*input_writable)(void *context);
	/*
	 * Called after the last output.  The owner must still close the port.
	 */
	void (*hung_up)(void *context);
};

/*
 * Creates a kernel *@machine on @loop.  Returns 0, or a negative errno with
 * @error set: -ENOENT if uts.ko is not loaded, or -EBUSY if another monitor is
 * attached.
 */
int machine_kernel_create(struct uv_loop_s *loop,
			  const struct machine_config *config,
			  struct machine **machine, struct error *error);
/*
 * Creates an embedded *@machine on @loop.  Without @use_ptys the lines have no
 * device files, and serve only ports.  Returns 0, or a negative errno with
 * @error set.
 */
int machine_embedded_create(struct uv_loop_s *loop,
			    const struct machine_config *config, bool use_ptys,
			    struct machine **machine, struct error *error);
/*
 * Returns a new virtual machine whose clock starts at 0 and whose calendar
 * starts at @date.  @config must be valid.
 */
struct machine *machine_virtual_create(const struct machine_config *config,
				       int64_t date);
/*
 * Advances the virtual clock to @end_time, delivering each interrupt at its own
 * time.  If @end_time is the current time, it delivers only what is pending.
 */
void machine_virtual_advance(struct machine *machine, uint64_t end_time);
/*
 * Returns the time of the next event (the current time if one is pending), or
 * MACHINE_NEVER.
 */
uint64_t machine_virtual_get_next_deadline(struct machine *machine);

/*
 * Hangs up every line, without calling a handler, and frees @machine.  Ports
 * must be closed and work completed first.  The last memory is freed in the
 * loop's next iteration.
 */
void machine_destroy(struct machine *machine);

/* Sets the interrupt @handlers, which may be NULL, and their @context. */
void machine_set_handlers(struct machine *machine,
			  const struct machine_handlers *handlers,
			  void *context);

/* Returns the back end's name: "kernel", "embedded" or "virtual". */
const char *machine_get_name(const struct machine *machine);

/* Returns the number of lines. */
unsigned int machine_get_line_count(const struct machine *machine);
/* Returns the path of the tty that dials @line, or NULL if there is none. */
const char *machine_get_line_path(const struct machine *machine,
				  unsigned int line);

/* Returns the machine's monotonic time in nanoseconds. */
uint64_t machine_get_time(const struct machine *machine);

/* Returns the machine's date in seconds since 1970. */
int64_t machine_get_date(const struct machine *machine);
/* Sets the machine's date, without changing the host's. */
void machine_set_date(struct machine *machine, int64_t date);

/*
 * Sets the single alarm to the first pulse of counter 3 at or after
 * @alarm_time.  MACHINE_NEVER cancels it.
 */
void machine_set_alarm(struct machine *machine, uint64_t alarm_time);

/*
 * Sends @bytes on @line, and returns how many were accepted.  If there is no
 * call, it discards them and returns @size.
 */
size_t machine_send(struct machine *machine, unsigned int line,
		    const uint8_t *bytes, size_t size);
/*
 * Stops or resumes input on @line, without losing any.  After the terminal has
 * hung up, its remaining input is delivered even if @throttled.
 */
void machine_throttle(struct machine *machine, unsigned int line,
		      bool throttled);
/* Discards the output that is queued on @line but not yet transmitted. */
void machine_discard_output(struct machine *machine, unsigned int line);
/* Ends the call on @line, after the terminal has received all output. */
void machine_hang_up(struct machine *machine, unsigned int line);

/*
 * Starts the RAD, a 7212, on a command list.  @list and its buffers must stay
 * allocated until rad_done().  Returns 0, -EBUSY if the previous list has not
 * ended, -EINVAL for an invalid list, or the error from opening /dev/utsrad0.
 */
int machine_rad_start(struct machine *machine, const struct rad_command *list,
		      unsigned int count);
/*
 * Fills in @sense with the RAD's geometry and head position.  Returns 0 or a
 * negative errno.
 */
int machine_rad_sense(struct machine *machine, struct uts_rad_sense *sense);
/*
 * Returns the RAD's model for fault injection, or NULL if it is in the kernel.
 */
struct rad *machine_get_rad(struct machine *machine);

/* Starts @work, which must stay allocated until its done() is called. */
void machine_start_work(struct machine *machine, struct machine_work *work);

/*
 * Dials the lowest free line with a new *@port.  Returns the line's number,
 * -EBUSY if none is free, or another negative errno.
 */
int machine_port_open(struct machine *machine,
		      const struct machine_port_handlers *handlers,
		      void *context, struct machine_port **port);
/* Sends @bytes as terminal input, and returns how many were accepted. */
size_t machine_port_write(struct machine_port *port, const uint8_t *bytes,
			  size_t size);

/* Sends a break from @port, after its queued input. */
void machine_port_send_break(struct machine_port *port);
/* Stops or resumes output to @port, without losing any. */
void machine_port_throttle(struct machine_port *port, bool throttled);
/* Hangs up and frees @port.  The port's own handlers may call this. */
void machine_port_close(struct machine_port *port);

#endif
