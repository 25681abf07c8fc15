// SPDX-License-Identifier: GPL-2.0-only
/* Implements the device operations and the ports on the in-process models. */
#include "userland/machine/model.h"

#include <assert.h>

#include "userland/base/alloc.h"

#define RAD_MODEL 7212
#define EVENTS_PER_LINE 4 /* per run, so that no line starves the loop */

static struct machine_model *machine_to_model(struct machine *machine)
{
	return container_of(machine, struct machine_model, machine);
}

static void init_swap_device(struct rad *rad,
			     const struct swap_pack_config *pack)
{
	const struct rad_geometry *geometry =
		pack->model ? rad_find_pack_geometry(pack->model) :
			      rad_find_geometry(RAD_MODEL);

	assert(geometry);
	rad_init(rad, geometry,
		 xcalloc(rad_get_sector_count(geometry), UTS_RAD_SECTOR));
	if (!pack->model)
		return;
	rad->rpm = pack->rpm;
	rad->seek_timing.start_time = pack->seek_start_time;
	rad->seek_timing.cylinder_time = pack->seek_cylinder_time;
}

void model_init(struct machine_model *model, const struct machine_ops *ops,
		const struct machine_config *config)
{
	static const uint32_t levels[] = {
		UTS_LEVEL_ZERO(CLOCK_TIME_OF_DAY),
		UTS_LEVEL_IO,
		UTS_LEVEL_COC_INPUT,
		UTS_LEVEL_COC_OUTPUT,
	};
	struct machine *machine = &model->machine;

	machine_init(machine, ops, config);
	for (size_t i = 0; i < ARRAY_SIZE(levels); i++)
		interrupt_control(&model->irq, levels[i], UTS_ARM_ENABLE, 0);
	clocks_init(&model->clocks, machine_get_time(machine));
	coc_init(&model->coc,
		 xcalloc(config->line_count, sizeof(struct coc_line)),
		 config->line_count, COC_8N1(machine->baud));
	coc_attach(&model->coc, config->line_count, !config->paced);
	init_swap_device(&model->rad, &config->swap_pack);
	machine->rad = &model->rad;
}

void model_release(struct machine_model *model)
{
	free(model->coc.lines);
	free(model->rad.storage);
}

static void request_run(struct machine_model *model)
{
	if (model->wake)
		model->wake(model);
}

void model_mark_line_changed(struct machine_model *model, unsigned int line)
{
	bitset_assign(&model->coc.changed_lines, line, true);
	request_run(model);
}

/*
 * Advances the COC to the current time for an order, and returns @line's model.
 */
static struct coc_line *begin_order(struct machine_model *model,
				    unsigned int line)
{
	coc_advance(&model->coc, machine_get_time(&model->machine));
	request_run(model);
	return &model->coc.lines[line];
}

static void raise_interrupts(struct machine_model *model, uint64_t now)
{
	struct interrupts *irq = &model->irq;

	clocks_advance(&model->clocks, irq, now);
	if (rad_advance(&model->rad, now))
		interrupt_signal(irq, UTS_LEVEL_IO, model->rad.result.ended, 1);
	coc_advance(&model->coc, now);
	if (model->coc.interrupt_requests & COC_REQUEST_INPUT)
		interrupt_signal(irq, UTS_LEVEL_COC_INPUT, now, 1);
	if (model->coc.interrupt_requests & COC_REQUEST_OUTPUT)
		interrupt_signal(irq, UTS_LEVEL_COC_OUTPUT, now, 1);
	model->coc.interrupt_requests = 0;
}

static void drain_scanner(struct machine_model *model)
{
	struct coc *coc = &model->coc;
	uint8_t bytes[WIRE_SIZE];
	struct coc_event event;

	for (unsigned int event_count = 0;
	     event_count < EVENTS_PER_LINE * coc->line_count; event_count++) {
		if (!coc_read_event(coc, &event, bytes, sizeof(bytes)))
			return;
		machine_report_line(&model->machine, &event, bytes);
	}
	coc->interrupt_requests |= COC_REQUEST_INPUT;
}

static void handle_interrupt(struct machine_model *model, uint32_t level)
{
	if (level == UTS_LEVEL_ZERO(CLOCK_TIME_OF_DAY)) {
		machine_report_alarm(&model->machine);
	} else if (level == UTS_LEVEL_IO) {
		assert(model->rad_busy && !model->rad.list);
		model->rad_busy = false;
		machine_report_rad(&model->machine, model->rad.result);
	} else {
		drain_scanner(model);
	}
}

static void disconnect_port(struct machine_model *model,
			    struct machine_port *port)
{
	assert(model->ports[port->line] == port);
	model->ports[port->line] = nullptr;
	port->hung_up = true;
	coc_set_controls(&model->coc, &model->coc.lines[port->line], 0,
			 COC_ONLINE);
}

/* Calls at most one handler, because a handler may close the port. */
static void service_port(struct machine_model *model, struct machine_port *port)
{
	struct coc_line *line = &model->coc.lines[port->line];
	enum coc_rx_status rx_status;
	uint8_t bytes[WIRE_SIZE];
	size_t size;

	if (port->writable_requested && coc_get_input_space(line)) {
		port->writable_requested = false;
		model_mark_line_changed(model, port->line);
		if (port->handlers->input_writable)
			port->handlers->input_writable(port->context);
	} else if (!port->throttled && coc_can_receive(line)) {
		size = coc_receive(&model->coc, line, bytes, sizeof(bytes),
				   &rx_status);
		if (port->handlers->output)
			port->handlers->output(port->context, bytes, size);
	} else if (coc_is_cleared(line)) {
		disconnect_port(model, port);
		if (port->handlers->hung_up)
			port->handlers->hung_up(port->context);
	}
}

void model_run(struct machine_model *model)
{
	uint64_t now = machine_get_time(&model->machine);
	struct uts_irq_event event;
	uint32_t line;

	raise_interrupts(model, now);
	while (interrupts_activate_next(&model->irq, &event, now)) {
		handle_interrupt(model, event.level);
		interrupt_clear(&model->irq, event.level, true);
	}
	bitset_for_each(line, &model->coc.changed_lines) {
		bitset_assign(&model->coc.changed_lines, line, false);
		if (model->ports[line])
			service_port(model, model->ports[line]);
		else if (model->service_line)
			model->service_line(model, line);
	}
}

uint64_t model_get_next_deadline(struct machine_model *model)
{
	uint64_t deadline =
		clocks_get_next_deadline(&model->clocks, &model->irq, nullptr);

	if (model->coc.interrupt_requests ||
	    !bitset_is_empty(&model->coc.changed_lines))
		return 0;
	deadline = hw_min(deadline, rad_get_next_deadline(&model->rad));
	return hw_min(deadline, coc_get_next_deadline(&model->coc));
}

static void set_alarm(struct machine *machine, uint64_t alarm_time)
{
	struct machine_model *model = machine_to_model(machine);

	clock_set_alarm(&model->clocks, CLOCK_TIME_OF_DAY, alarm_time, 0);
	request_run(model);
}

static size_t send_output(struct machine *machine, unsigned int line,
			  const uint8_t *bytes, size_t size)
{
	struct machine_model *model = machine_to_model(machine);

	return coc_send(&model->coc, begin_order(model, line), bytes, size);
}

static void execute_order(struct machine *machine, unsigned int line,
			  enum uts_coc_order order)
{
	struct machine_model *model = machine_to_model(machine);

	coc_execute_order(&model->coc, begin_order(model, line), order);
}

static int start_rad(struct machine *machine, const struct rad_command *list,
		     unsigned int)
{
	struct machine_model *model = machine_to_model(machine);

	if (model->rad_busy)
		return -EBUSY;
	model->rad_busy = true;
	rad_start(&model->rad, list, machine->paced, machine_get_time(machine));
	request_run(model);
	return 0;
}

static int sense_rad(struct machine *machine, struct uts_rad_sense *sense)
{
	rad_sense(machine->rad, sense, machine_get_time(machine));
	return 0;
}

static int open_port(struct machine *machine, struct machine_port **port)
{
	struct machine_model *model = machine_to_model(machine);
	struct coc_line *line =
		coc_find_free_line(&model->coc, &model->external_lines);

	if (!line)
		return -EBUSY;
	*port = xcalloc(1, sizeof(**port));
	(*port)->line = coc_get_line_number(&model->coc, line);
	model->ports[(*port)->line] = *port;
	begin_order(model, (*port)->line)->format = COC_8N1(machine->baud);
	coc_set_controls(&model->coc, line, COC_ONLINE, 0);
	return 0;
}

static size_t write_port_input(struct machine_port *port, const uint8_t *bytes,
			       size_t size)
{
	struct machine_model *model = machine_to_model(port->machine);
	size_t accepted_count = coc_write_input(
		&model->coc, begin_order(model, port->line), bytes, size);

	port->writable_requested |= accepted_count < size;
	return accepted_count;
}

static void throttle_port(struct machine_port *port)
{
	model_mark_line_changed(machine_to_model(port->machine), port->line);
}

static void close_port(struct machine_port *port)
{
	struct machine_model *model = machine_to_model(port->machine);

	if (!port->hung_up) {
		begin_order(model, port->line);
		disconnect_port(model, port);
	}
	free(port);
}

const struct device_ops model_devices = {
	.set_alarm = set_alarm,
	.send = send_output,
	.execute_order = execute_order,
	.rad_start = start_rad,
	.rad_sense = sense_rad,
	.port_open = open_port,
	.port_write = write_port_input,
	.port_throttle = throttle_port,
	.port_close = close_port,
};
