/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The operations that a machine back end implements, and the code that all back
 * ends share.
 */
#ifndef UTS_MACHINE_BACKEND_H
#define UTS_MACHINE_BACKEND_H

#include "hw/coc.h"
#include "userland/machine/machine.h"

/*
 * See machine.h for each operation's contract.  Line numbers are already valid.
 */
struct machine_ops {
	const char *name;
	void (*destroy)(struct machine *machine);
	uint64_t (*get_time)(const struct machine *machine);
	int64_t (*get_date)(const struct machine *machine);
	void (*start_work)(struct machine *machine, struct machine_work *work);
	const struct device_ops *devices;
};

struct device_ops {
	void (*set_alarm)(struct machine *machine, uint64_t alarm_time);
	size_t (*send)(struct machine *machine, unsigned int line,
		       const uint8_t *bytes, size_t size);
	void (*execute_order)(struct machine *machine, unsigned int line,
			      enum uts_coc_order order);

	int (*rad_start)(struct machine *machine,
			 const struct rad_command *list, unsigned int count);
	int (*rad_sense)(struct machine *machine, struct uts_rad_sense *sense);

	/*
	 * Allocates the port and sets its line; the caller sets the other
	 * fields.
	 */
	int (*port_open)(struct machine *machine, struct machine_port **port);
	size_t (*port_write)(struct machine_port *port, const uint8_t *bytes,
			     size_t size);
	void (*port_throttle)(struct machine_port *port);
	void (*port_close)(struct machine_port *port);
};

struct machine {
	const struct machine_ops *ops;
	unsigned int line_count;
	unsigned int baud;
	bool paced;
	struct rad *rad;
	int64_t date_offset; /* from the back end's own date */

	const struct machine_handlers *handlers;
	void *context;

	char *link_dir;
	struct line_path {
		char *tty;
		char *link;
	} paths[MACHINE_LINES_MAX];
};

struct machine_port {
	struct machine *machine;
	unsigned int line;
	const struct machine_port_handlers *handlers;
	void *context;
	bool throttled;
	bool writable_requested;
	bool hung_up;
};

/* Returns 0 if @config is valid, and otherwise -EINVAL with @error set. */
int machine_check_config(const struct machine_config *config,
			 struct error *error);

/* Initializes the zeroed @machine from @config, which must be valid. */
void machine_init(struct machine *machine, const struct machine_ops *ops,
		  const struct machine_config *config);
/*
 * Records @tty as the path of @line, and atomically points the line's symlink
 * at it.  Returns 0, or a negative errno with @error set.
 */
int machine_set_path(struct machine *machine, unsigned int line,
		     const char *tty, struct error *error);

/* Clears the path of @line, and removes its symlink. */
void machine_clear_path(struct machine *machine, unsigned int line);

/* Passes @event, with any input in @bytes, to the monitor's handler, if any. */
void machine_report_line(struct machine *machine, const struct coc_event *event,
			 const uint8_t *bytes);

/* Calls the monitor's alarm handler, if any. */
void machine_report_alarm(struct machine *machine);

/* Passes @result to the monitor's rad_done handler, if any. */
void machine_report_rad(struct machine *machine, struct uts_rad_result result);

#endif
