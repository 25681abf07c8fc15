// SPDX-License-Identifier: GPL-2.0-only
/* CONTROL shows and changes the parameters of the running system. */
#include <string.h>

#include "userland/machine/machine.h"
#include "userland/monitor/operator/operator.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/spool/spool.h"
#include "userland/processors/admin/admin.h"
#include "userland/processors/admin/control.h"

struct control_item {
	/* the short name, then the name of the setting, if any */
	const char *names;
	const char *summary;
	enum monitor_parameter parameter;
	uint32_t min, max;
};

/* clang-format off */
static const struct control_item items[] = {
	{ "QUAN QUANTUM", "AN ON-LINE USER'S TURN, IN MS",
	  PARAMETER_QUANTUM, 1, SCHED_QUANTUM_MS_MAX },
	{ "BQUAN BATCH_QUANTUM", "A BATCH JOB'S TURN, IN MS",
	  PARAMETER_BATCH_QUANTUM, 1, SCHED_QUANTUM_MS_MAX },
	{ "QMIN MIN_QUANTUM", "MS BEFORE A USER MAY BE PREEMPTED",
	  PARAMETER_MIN_QUANTUM, 0, SCHED_QUANTUM_MS_MAX },
	{ "SQUAN SWAP_QUANTUM", "MS BEFORE A USER MAY BE SWAPPED OUT AGAIN",
	  PARAMETER_SWAP_QUANTUM, 0, SCHED_QUANTUM_MS_MAX },
	{ "BB BATCH_BIAS", "1 QUEUES BATCH JOBS WITH ON-LINE COMPUTING",
	  PARAMETER_BATCH_BIAS, 0, 1 },
	{ "OUM MAX_USERS", "USERS WHO MAY BE LOGGED ON",
	  PARAMETER_MAX_USERS, 0, MACHINE_LINES_MAX },
	{ "BUM", "BATCH JOBS THAT MAY RUN", PARAMETER_BATCH_JOBS, 0, PARTITIONS },
	{ "PI", "256THS OF A PRIORITY FOR A JOB THAT IS PASSED OVER",
	  PARAMETER_BATCH_AGEING, 0, AGEING_MAX },
	{ "BTCO", "K OF CORE FOR ALL BATCH JOBS",
	  PARAMETER_BATCH_TOTAL + RESOURCE_CORE, 0, RESOURCE_MAX },
	{ "BT9T", "9-TRACK DRIVES FOR THEM",
	  PARAMETER_BATCH_TOTAL + RESOURCE_9T, 0, RESOURCE_MAX },
	{ "BT7T", "7-TRACK DRIVES FOR THEM",
	  PARAMETER_BATCH_TOTAL + RESOURCE_7T, 0, RESOURCE_MAX },
	{ "BTSP", "SPINDLES FOR THEM",
	  PARAMETER_BATCH_TOTAL + RESOURCE_SPINDLES, 0, RESOURCE_MAX },
	{ "BDCO", "K OF CORE FOR A JOB THAT NAMES NONE",
	  PARAMETER_BATCH_DEFAULT + RESOURCE_CORE, 1, RESOURCE_MAX },
	{ "BD9T", "9-TRACK DRIVES FOR IT",
	  PARAMETER_BATCH_DEFAULT + RESOURCE_9T, 0, RESOURCE_MAX },
	{ "BD7T", "7-TRACK DRIVES FOR IT",
	  PARAMETER_BATCH_DEFAULT + RESOURCE_7T, 0, RESOURCE_MAX },
	{ "BDSP", "SPINDLES FOR IT",
	  PARAMETER_BATCH_DEFAULT + RESOURCE_SPINDLES, 0, RESOURCE_MAX },
	{ "BDTIME", "MINUTES FOR IT",
	  PARAMETER_BATCH_DEFAULT + RESOURCE_TIME, 1, RESOURCE_MAX },
};
/* clang-format on */

bool control_check_privilege(struct command_loop *loop)
{
	if (svc_get_jit(loop->user)->privilege >= PRIVILEGE_MANAGE)
		return true;
	command_loop_fail(loop, "A CHANGE NEEDS PRIVILEGE %02X",
			  PRIVILEGE_MANAGE);
	return false;
}

void control_notify_change(struct command_loop *loop)
{
	struct user *user = loop->user;
	struct spooler *spooler = svc_get_spooler(user);

	if (spooler)
		spooler->ops->on_limits_changed(spooler);
	monitor_save_parameters(svc_get_monitor(user));
	user_log_console(user, "CONTROL: %s", loop->scan.text);
}

static int get_name_length(const struct control_item *item)
{
	return (int)strcspn(item->names, " ");
}

static void print_item(struct user *user, const struct control_item *item)
{
	struct monitor *monitor = svc_get_monitor(user);

	if (monitor_has_parameter(monitor, item->parameter))
		svc_printf(user, "%-6.*s = %-7u %s\n", get_name_length(item),
			   item->names,
			   monitor_get_parameter(monitor, item->parameter),
			   item->summary);
}

static bool change_item(struct command_loop *loop,
			const struct control_item *item)
{
	uint32_t value;

	if (!control_check_privilege(loop))
		return true;
	if (!scan_number(&loop->scan, item->max, &value) || value < item->min ||
	    !scan_end(&loop->scan))
		return command_loop_fail(loop, "%.*s IS %u TO %u",
					 get_name_length(item), item->names,
					 item->min, item->max);
	monitor_set_parameter(svc_get_monitor(loop->user), item->parameter,
			      value);
	control_notify_change(loop);
	return true;
}

static bool run_item_command(struct command_loop *loop)
{
	struct scan *scan = &loop->scan;

	for (const struct control_item *item = items;
	     item < items + ARRAY_SIZE(items); item++) {
		if (!monitor_has_parameter(svc_get_monitor(loop->user),
					   item->parameter) ||
		    !scan_keyword(scan, item->names))
			continue;
		if (scan_char(scan, '='))
			return change_item(loop, item);
		if (!scan_end(scan))
			return false;
		print_item(loop->user, item);
		return true;
	}
	scan_skip_word(scan);
	return false;
}

static bool run_display_command(struct command_loop *loop)
{
	if (!scan_end(&loop->scan))
		return run_item_command(loop);
	for (size_t i = 0; i < ARRAY_SIZE(items); i++)
		print_item(loop->user, &items[i]);
	return true;
}

static const struct loop_command commands[] = {
	{ "DISPLAY D LIST L", "", "SHOW ALL THE ITEMS", run_display_command },
	{ "PARTITION P",
	  "[N|ALL [LOCK=Y|N] [CO|9T|7T|SP|TIME=[LEAST-]MOST]...]",
	  "SHOW THE BATCH PARTITIONS, OR CHANGE THEM",
	  control_run_partition_command },
	{ "", "ITEM[=VALUE]", "SHOW AN ITEM, OR CHANGE IT", run_item_command },
	{},
};

static void control_main(struct user *user)
{
	static const struct command_loop_type type = { "CONTROL",
						       PRIVILEGE_INSPECT,
						       commands, nullptr };

	command_loop_run(user, &type);
}

const struct processor control_processor = {
	.name = "CONTROL",
	.main = control_main,
	.procedure_pages = 4,
};
