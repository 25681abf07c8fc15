// SPDX-License-Identifier: GPL-2.0-only
/*
 * Implements /proc/uts: tables with one heading line.  Add columns on the
 * right.
 */
#include <linux/proc_fs.h>
#include <linux/seq_file.h>

#include "kmod/uts.h"

static const char *format_bool(bool value)
{
	return value ? "yes" : "no";
}

static bool can_read_character_counts(const struct seq_file *file)
{
	return file_ns_capable(file->file, &init_user_ns, CAP_NET_ADMIN);
}

static bool is_level_hidden(const struct seq_file *file, u32 level)
{
	return uts_level_counts_characters(level) &&
	       !can_read_character_counts(file);
}

/* Levels that were never used are left out. */
static int show_interrupts(struct seq_file *file, void *unused)
{
	static const char *const states[] = {
		[UTS_DISARMED] = "disarmed",
		[UTS_ARMED] = "armed",
		[UTS_WAITING] = "waiting",
		[UTS_ACTIVE] = "active",
	};
	struct uts_level_status level;

	seq_puts(file, "level state    enabled inhibited connected");
	seq_printf(file, " %12s %12s\n", "taken", "missed");
	for (u32 number = UTS_LEVEL_POWER_ON; number <= UTS_LEVEL_LAST;
	     number++) {
		uts_get_level_status(number, &level);
		if ((!level.connected && !level.model.activation_count) ||
		    is_level_hidden(file, number))
			continue;
		seq_printf(file, "%-#5x %-8s %-7s %-9s %-9s %12llu %12llu\n",
			   number, states[level.model.state],
			   format_bool(level.model.enabled),
			   format_bool(level.inhibited),
			   format_bool(level.connected),
			   level.model.activation_count,
			   level.model.missed_count);
	}
	return 0;
}

static int show_clocks(struct seq_file *file, void *unused)
{
	struct clock_counter counter;

	seq_printf(file, "counter %5s %14s %12s\n", "hz", "pulses", "zeros");
	for (u32 number = 1; number <= UTS_COUNTERS; number++) {
		uts_get_counter_status(number, &counter);
		seq_printf(file, "%-7u %5u %14llu %12llu\n", number, counter.hz,
			   counter.pulse_count, counter.zero_count);
	}
	return 0;
}

static void show_character_count(struct seq_file *file, int width, u64 count)
{
	if (can_read_character_counts(file))
		seq_printf(file, " %*llu", width, count);
	else
		seq_printf(file, " %*s", width, "-");
}

static void show_optional_number(struct seq_file *file, u32 number)
{
	if (number == UTS_NONE)
		seq_puts(file, "     -");
	else
		seq_printf(file, " %5u", number);
}

static void show_line(struct seq_file *file, u32 number)
{
	static const char *const states[] = {
		[UTS_LINE_CLOSED] = "closed",
		[UTS_LINE_OPEN] = "open",
		[UTS_LINE_CALL] = "call",
	};
	struct uts_line_status line;
	const struct coc_counts *counts = &line.counts;

	uts_get_line_status(number, &line);
	seq_printf(file, "%-4u %-6s", number, states[line.state]);
	show_character_count(file, 10, counts->tx_count);
	show_character_count(file, 10, counts->rx_count);
	seq_printf(file, " %7u %-6s %-5s", line.baud, line.format,
		   format_bool(line.paced));
	show_optional_number(file, line.cable);
	seq_printf(file, " %5llu %6llu", counts->call_count,
		   counts->received_break_count);
	show_character_count(file, 6, counts->parity_error_count);
	show_character_count(file, 7, counts->framing_error_count);
	show_character_count(file, 8,
			     counts->overrun_count +
				     counts->forced_overrun_count);
	show_character_count(file, 6, counts->lost_count);
	show_optional_number(file, line.bus);
	show_character_count(file, 10, counts->collision_count);
	seq_putc(file, '\n');
}

static int show_coc(struct seq_file *file, void *unused)
{
	seq_printf(file, "line state  %10s %10s    baud format paced cable",
		   "tx", "rx");
	seq_puts(file,
		 " calls breaks parity framing overruns   lost   bus collisions\n");
	for (u32 number = 0; number < uts_get_line_count(); number++)
		show_line(file, number);
	return 0;
}

static int show_rad(struct seq_file *file, void *unused)
{
	seq_puts(file, "rad model   rpm paced protect");
	seq_printf(file, " %8s %8s %8s %10s %6s %10s %11s\n", "reads", "writes",
		   "checks", "sectors", "errors", "wait_ms", "transfer_ms");
	for (u32 number = 0; number < uts_get_rad_count(); number++) {
		struct uts_rad *rad = uts_get_rad(number);
		const struct rad_counts *counts = &rad->model.counts;

		mutex_lock(&rad->mutex);
		seq_printf(file, "%-3u %5u %5u %-5s  0x%04x", number,
			   rad->model.geometry->model, rad->model.rpm,
			   format_bool(!rad->unpaced), rad->model.protect_mask);
		seq_printf(file,
			   " %8llu %8llu %8llu %10llu %6llu %10llu %11llu\n",
			   counts->read_count, counts->write_count,
			   counts->check_count, counts->sector_count,
			   counts->error_count,
			   div_u64(counts->wait_time, NSEC_PER_MSEC),
			   div_u64(counts->transfer_time, NSEC_PER_MSEC));
		mutex_unlock(&rad->mutex);
	}
	return 0;
}

static void show_histogram(struct seq_file *file, const char *source,
			   const struct uts_histogram *histogram)
{
	if (!histogram->count)
		return;
	seq_printf(file, "%-6s %8llu %7llu", source, histogram->count,
		   div_u64(histogram->max, NSEC_PER_USEC));
	for (int i = 0; i < UTS_BUCKET_COUNT; i++)
		seq_printf(file, " %6llu", histogram->buckets[i]);
	seq_putc(file, '\n');
}

static int show_latency(struct seq_file *file, void *unused)
{
	struct uts_level_status level;
	char label[sizeof("rad4294967295")];

	seq_puts(file, "source    count  max_us");
	for (int i = 0; i < UTS_BUCKET_COUNT - 1; i++) {
		snprintf(label, sizeof(label), "<%u", 1U << i);
		seq_printf(file, " %6s", label);
	}
	seq_puts(file, "   more\n");
	for (u32 number = UTS_LEVEL_POWER_ON; number <= UTS_LEVEL_LAST;
	     number++) {
		uts_get_level_status(number, &level);
		snprintf(label, sizeof(label), "%#x", number);
		if (!is_level_hidden(file, number))
			show_histogram(file, label, &level.latency);
	}
	uts_get_coc_latency(&level.latency);
	if (can_read_character_counts(file))
		show_histogram(file, "coc", &level.latency);
	for (u32 number = 0; number < uts_get_rad_count(); number++) {
		snprintf(label, sizeof(label), "rad%u", number);
		mutex_lock(&uts_get_rad(number)->mutex);
		show_histogram(file, label, &uts_get_rad(number)->latency);
		mutex_unlock(&uts_get_rad(number)->mutex);
	}
	return 0;
}

int uts_proc_init(void)
{
	struct proc_dir_entry *directory = proc_mkdir(KBUILD_MODNAME, NULL);

	if (!directory)
		return -ENOMEM;
	if (proc_create_single("interrupts", 0444, directory,
			       show_interrupts) &&
	    proc_create_single("clocks", 0444, directory, show_clocks) &&
	    proc_create_single("coc", 0444, directory, show_coc) &&
	    proc_create_single("rad", 0444, directory, show_rad) &&
	    proc_create_single("latency", 0444, directory, show_latency))
		return 0;
	uts_proc_exit();
	return -ENOMEM;
}

void uts_proc_exit(void)
{
	remove_proc_subtree(KBUILD_MODNAME, NULL);
}
