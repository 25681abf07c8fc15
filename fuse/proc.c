// SPDX-License-Identifier: GPL-2.0-only
/* Serves each of the monitor's reports as a read-only file. */
#include "fuse/proc.h"

#include "userland/base/alloc.h"
#include "userland/machine/machine.h"
#include "userland/monitor/report/report.h"

struct proc_tree {
	struct tree tree;
	struct monitor *monitor;
};

static struct monitor *get_monitor(struct tree *tree)
{
	return container_of(tree, struct proc_tree, tree)->monitor;
}

static bool is_report(struct tree *tree, const struct tree_path *path)
{
	return path->depth == 1 &&
	       report_find(get_monitor(tree), path->components[0]);
}

static int proc_stat(struct tree *tree, const struct tree_path *path,
		     struct tree_stat *stat)
{
	if (path->depth && !is_report(tree, path))
		return -ENOENT;
	stat->mode = path->depth ? S_IFREG | 0444 : S_IFDIR | 0555;
	stat->modification_time =
		machine_get_date(get_monitor(tree)->config.machine);
	stat->access_time = stat->modification_time;
	return 0;
}

static int proc_list(struct tree *tree, const struct tree_path *path,
		     struct tree_list *list)
{
	const struct report *report;

	if (path->depth)
		return -ENOTDIR;
	for (size_t i = 0; (report = report_get_by_index(get_monitor(tree), i));
	     i++)
		tree_list_entry(list, report->name, S_IFREG);
	return 0;
}

static int proc_load(struct tree *tree, const struct tree_path *path,
		     struct buf *content)
{
	if (!is_report(tree, path))
		return -ENOENT;
	return report_format_by_name(content, get_monitor(tree),
				     path->components[0]);
}

static void proc_free(struct tree *tree)
{
	free(container_of(tree, struct proc_tree, tree));
}

struct tree *proc_tree_create(struct monitor *monitor)
{
	static const struct tree_ops ops = {
		.stat = proc_stat,
		.list = proc_list,
		.load = proc_load,
		.free = proc_free,
	};
	struct proc_tree *proc = xcalloc(1, sizeof(*proc));

	proc->tree.ops = &ops;
	proc->monitor = monitor;
	return &proc->tree;
}
