// SPDX-License-Identifier: GPL-2.0-only
/* uts.ko: the interrupts, clocks, terminal lines and disks of a Sigma. */
#include <linux/module.h>

#include "kmod/uts.h"

#define CREATE_TRACE_POINTS
#include "kmod/trace.h"

/* The devices come last, because they can be opened as soon as they exist. */
static const struct {
	int (*init)(void);
	void (*exit)(void);
} components[] = {
	{ uts_pollers_init, uts_pollers_exit },
	{ uts_irq_init, uts_irq_exit },
	{ uts_lines_init, uts_lines_exit },
	{ uts_rads_init, uts_rads_exit },
	{ uts_netlink_init, uts_netlink_exit },
	{ uts_proc_init, uts_proc_exit },
	{ uts_disks_init, uts_disks_exit },
	{ uts_tty_init, uts_tty_exit },
	{ uts_cable_device_init, uts_cable_device_exit },
	{ uts_irq_device_init, uts_irq_device_exit },
};

static void exit_components(size_t count)
{
	while (count--)
		components[count].exit();
}

static int __init uts_init(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(components); i++) {
		int err = components[i].init();

		if (err) {
			exit_components(i);
			return err;
		}
	}
	return 0;
}
module_init(uts_init);

static void __exit uts_exit(void)
{
	exit_components(ARRAY_SIZE(components));
}
module_exit(uts_exit);

MODULE_DESCRIPTION("Xerox Sigma interrupts, clocks, terminal lines and disks");
MODULE_LICENSE("GPL");
