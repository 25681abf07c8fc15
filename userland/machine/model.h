/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The hw/ models, connected to each other and to ports inside this process.
 * The embedded and virtual back ends both use this, with different clocks.
 */
#ifndef UTS_MACHINE_MODEL_H
#define UTS_MACHINE_MODEL_H

#include "hw/clocks.h"
#include "userland/machine/backend.h"

struct machine_model {
	struct machine machine;
	struct interrupts irq;
	struct clocks clocks;
	struct coc coc;
	struct rad rad;
	bool rad_busy; /* from a list's start until its interrupt */

	struct machine_port *ports[MACHINE_LINES_MAX];
	struct bitset external_lines; /* lines opened by an external terminal */

	/* Optional: requests that model_run() be called soon. */
	void (*wake)(struct machine_model *model);
	/* Optional: services the terminal end of a line that has no port. */
	void (*service_line)(struct machine_model *model, unsigned int line);
};

extern const struct device_ops model_devices;

/* Initializes the zeroed @machine_model.  The clock in @ops must already work. */
void model_init(struct machine_model *model, const struct machine_ops *ops,
		const struct machine_config *config);

/* Frees the memory that model_init() allocated. */
void model_release(struct machine_model *model);

/* Delivers the interrupts that are due, and services each changed line once. */
void model_run(struct machine_model *model);
/*
 * Returns the time, possibly past, when model_run() next has work, or HW_NEVER.
 */
uint64_t model_get_next_deadline(struct machine_model *model);
/* Schedules @line's terminal to be serviced by the next model_run(). */
void model_mark_line_changed(struct machine_model *model, unsigned int line);

#endif
