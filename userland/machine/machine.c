// SPDX-License-Identifier: GPL-2.0-only
/* Implements the parts of the machine that all back ends share. */
#include <assert.h>
#include <stdio.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/machine/backend.h"

static const struct machine_handlers no_handlers;

int machine_check_config(const struct machine_config *config,
			 struct error *error)
{
	if (!config->line_count || config->line_count > MACHINE_LINES_MAX)
		return error_set(error, EINVAL,
				 "invalid line count %u: expected 1 to %d",
				 config->line_count, MACHINE_LINES_MAX);
	if (config->baud &&
	    (config->baud < COC_BAUD_MIN || config->baud > COC_BAUD_MAX))
		return error_set(error, EINVAL,
				 "invalid baud rate %u: expected %d to %d",
				 config->baud, COC_BAUD_MIN, COC_BAUD_MAX);
	return 0;
}

void machine_init(struct machine *machine, const struct machine_ops *ops,
		  const struct machine_config *config)
{
	assert(!machine_check_config(config, nullptr));
	machine->ops = ops;
	machine->line_count = config->line_count;
	machine->baud = config->baud ? config->baud : MACHINE_DEFAULT_BAUD;
	machine->paced = config->paced;
	machine->handlers = &no_handlers;
	if (config->link_dir)
		machine->link_dir = xstrdup(config->link_dir);
}

int machine_set_path(struct machine *machine, unsigned int line,
		     const char *tty, struct error *error)
{
	struct line_path *path = &machine->paths[line];
	char *temp_path;
	int err = 0;

	free(path->tty);
	path->tty = xstrdup(tty);
	if (!machine->link_dir)
		return 0;
	if (!path->link)
		path->link = xasprintf("%s/utscoc%u", machine->link_dir, line);
	if (!symlink(tty, path->link))
		return 0;

	temp_path = xasprintf("%s/.utscoc%u", machine->link_dir, line);
	unlink(temp_path);
	if (symlink(tty, temp_path) || rename(temp_path, path->link))
		err = error_set(error, errno,
				"cannot create the symlink %s: %m", path->link);
	free(temp_path);
	return err;
}

void machine_clear_path(struct machine *machine, unsigned int line)
{
	struct line_path *path = &machine->paths[line];

	if (path->link)
		unlink(path->link);
	free(path->link);
	free(path->tty);
	*path = (struct line_path){};
}

void machine_destroy(struct machine *machine)
{
	machine->handlers = &no_handlers;
	for (unsigned int line = 0; line < machine->line_count; line++)
		machine_clear_path(machine, line);
	free(machine->link_dir);
	machine->link_dir = nullptr;
	machine->ops->destroy(machine);
}

void machine_set_handlers(struct machine *machine,
			  const struct machine_handlers *handlers,
			  void *context)
{
	machine->handlers = handlers ? handlers : &no_handlers;
	machine->context = context;
}

void machine_report_line(struct machine *machine, const struct coc_event *event,
			 const uint8_t *bytes)
{
	const struct machine_handlers *handlers = machine->handlers;
	void (*const line_handlers[])(void *context, unsigned int line) = {
		[UTS_COC_CONNECTED] = handlers->connected,
		[UTS_COC_DISCONNECTED] = handlers->disconnected,
		[UTS_COC_BREAK] = handlers->line_break,
		[UTS_COC_ROOM] = handlers->output_writable,
	};

	if (event->type == UTS_COC_INPUT && handlers->input)
		handlers->input(machine->context, event->line, bytes,
				event->size);
	else if (event->type < ARRAY_SIZE(line_handlers) &&
		 line_handlers[event->type])
		line_handlers[event->type](machine->context, event->line);
}

void machine_report_alarm(struct machine *machine)
{
	if (machine->handlers->alarm)
		machine->handlers->alarm(machine->context);
}

void machine_report_rad(struct machine *machine, struct uts_rad_result result)
{
	if (machine->handlers->rad_done)
		machine->handlers->rad_done(machine->context, &result);
}

const char *machine_get_name(const struct machine *machine)
{
	return machine->ops->name;
}

unsigned int machine_get_line_count(const struct machine *machine)
{
	return machine->line_count;
}

const char *machine_get_line_path(const struct machine *machine,
				  unsigned int line)
{
	if (line >= machine->line_count)
		return nullptr;
	return machine->link_dir ? machine->paths[line].link :
				   machine->paths[line].tty;
}

uint64_t machine_get_time(const struct machine *machine)
{
	return machine->ops->get_time(machine);
}

int64_t machine_get_date(const struct machine *machine)
{
	return machine->ops->get_date(machine) + machine->date_offset;
}

void machine_set_date(struct machine *machine, int64_t date)
{
	machine->date_offset = date - machine->ops->get_date(machine);
}

void machine_set_alarm(struct machine *machine, uint64_t alarm_time)
{
	machine->ops->devices->set_alarm(machine, alarm_time);
}

size_t machine_send(struct machine *machine, unsigned int line,
		    const uint8_t *bytes, size_t size)
{
	assert(line < machine->line_count);
	return size ? machine->ops->devices->send(machine, line, bytes, size) :
		      0;
}

static void execute_order(struct machine *machine, unsigned int line,
			  enum uts_coc_order order)
{
	assert(line < machine->line_count);
	machine->ops->devices->execute_order(machine, line, order);
}

void machine_throttle(struct machine *machine, unsigned int line,
		      bool throttled)
{
	execute_order(machine, line,
		      throttled ? UTS_COC_THROTTLE : UTS_COC_UNTHROTTLE);
}

void machine_discard_output(struct machine *machine, unsigned int line)
{
	execute_order(machine, line, UTS_COC_DISCARD);
}

void machine_hang_up(struct machine *machine, unsigned int line)
{
	execute_order(machine, line, UTS_COC_HANG_UP);
}

int machine_rad_start(struct machine *machine, const struct rad_command *list,
		      unsigned int count)
{
	if (!rad_list_is_valid(list, count))
		return -EINVAL;
	return machine->ops->devices->rad_start(machine, list, count);
}

int machine_rad_sense(struct machine *machine, struct uts_rad_sense *sense)
{
	return machine->ops->devices->rad_sense(machine, sense);
}

struct rad *machine_get_rad(struct machine *machine)
{
	return machine->rad;
}

void machine_start_work(struct machine *machine, struct machine_work *work)
{
	machine->ops->start_work(machine, work);
}

int machine_port_open(struct machine *machine,
		      const struct machine_port_handlers *handlers,
		      void *context, struct machine_port **port)
{
	int err = machine->ops->devices->port_open(machine, port);

	if (err)
		return err;
	(*port)->machine = machine;
	(*port)->handlers = handlers;
	(*port)->context = context;
	return (*port)->line;
}

size_t machine_port_write(struct machine_port *port, const uint8_t *bytes,
			  size_t size)
{
	if (port->hung_up || !size)
		return size;
	return port->machine->ops->devices->port_write(port, bytes, size);
}

void machine_port_send_break(struct machine_port *port)
{
	if (!port->hung_up)
		execute_order(port->machine, port->line, UTS_COC_PRESS_BREAK);
}

void machine_port_throttle(struct machine_port *port, bool throttled)
{
	if (port->hung_up || port->throttled == throttled)
		return;
	port->throttled = throttled;
	port->machine->ops->devices->port_throttle(port);
}

void machine_port_close(struct machine_port *port)
{
	port->machine->ops->devices->port_close(port);
}
