// SPDX-License-Identifier: GPL-2.0-only
/* Protects the monitor's first and last output of a call from being discarded. */
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/tty_flip.h>

#include "kmod/uts.h"

#define REPLAY_TIMEOUT HZ
#define LINGER_MAX (30 * HZ)
#define LINGER_MAX_DETACHED (HZ / 4) /* after the monitor has detached */
#define LINGER_STEP_MAX (HZ / 10)

struct uts_line_file {
	struct list_head link;
	struct file *file;
};

int uts_call_add_file(struct uts_line *line, struct file *file)
{
	struct uts_line_file *entry =
		kmalloc(sizeof(*entry), GFP_KERNEL_ACCOUNT);

	if (!entry)
		return -ENOMEM;
	entry->file = file;
	mutex_lock(&line->files_mutex);
	list_add(&entry->link, &line->files);
	mutex_unlock(&line->files_mutex);
	return 0;
}

void uts_call_remove_file(struct uts_line *line, struct file *file)
{
	struct uts_line_file *entry, *next;

	mutex_lock(&line->files_mutex);
	list_for_each_entry_safe(entry, next, &line->files, link) {
		if (entry->file != file)
			continue;
		list_del(&entry->link);
		kfree(entry);
	}
	mutex_unlock(&line->files_mutex);
}

/* The newest file is polled, because older ones may have been hung up. */
static bool has_unread_input(struct uts_line *line)
{
	struct uts_line_file *entry;
	__poll_t events = 0;

	mutex_lock(&line->files_mutex);
	entry = list_first_entry_or_null(&line->files, struct uts_line_file,
					 link);
	if (entry)
		events = vfs_poll(entry->file, NULL);
	mutex_unlock(&line->files_mutex);
	return events & EPOLLIN;
}

void uts_call_save_output(struct uts_line *line, const u8 *bytes, u32 count)
{
	struct uts_salutation *salutation = &line->salutation;

	if (count > sizeof(salutation->bytes) - salutation->size)
		salutation->is_replayable = false;
	if (!salutation->is_replayable)
		return;
	memcpy(salutation->bytes + salutation->size, bytes, count);
	salutation->size += count;
}

static bool is_input_flush(unsigned int command, unsigned long argument)
{
	if (command == TCFLSH)
		return argument == TCIFLUSH || argument == TCIOFLUSH;
#ifdef TCSETSF2
	if (command == TCSETSF2)
		return true;
#endif
	return command == TCSETSF || command == TCSETAF;
}

/* Stops the delivery of output, if the salutation is to be replayed. */
static bool begin_replay(struct uts_line *line)
{
	struct uts_salutation *salutation = &line->salutation;
	unsigned long flags;
	bool is_replaying;

	uts_coc_lock(&flags);
	is_replaying = salutation->is_replayable && !salutation->is_replaying &&
		       line->model->call_state != COC_IDLE &&
		       time_before(jiffies, line->open_time + REPLAY_TIMEOUT);
	salutation->is_replaying |= is_replaying;
	uts_coc_unlock(flags);
	return is_replaying;
}

static void end_replay(struct uts_line *line)
{
	struct uts_salutation *salutation = &line->salutation;
	unsigned long flags;
	struct coc *coc = uts_line_lock(line, &flags);

	salutation->is_replaying = false;
	if (line->tty) {
		tty_insert_flip_string(&line->port, salutation->bytes,
				       salutation->size);
		tty_flip_buffer_push(&line->port);
	}
	coc_update(coc, line->model);
	uts_coc_unlock(flags);
}

int uts_call_flush_input(struct tty_struct *tty, unsigned int command,
			 unsigned long argument)
{
	struct uts_line *line = uts_tty_to_line(tty);
	struct tty_ldisc *ldisc;
	int err = -EIO;

	if (!is_input_flush(command, argument) || !begin_replay(line))
		return -ENOIOCTLCMD;
	ldisc = tty_ldisc_ref_wait(tty);
	if (ldisc) {
		err = n_tty_ioctl_helper(tty, command, argument);
		tty_ldisc_deref(ldisc);
	}
	tty_ldisc_flush(tty);
	end_replay(line);
	return err;
}

/*
 * A hang-up discards unread output, and no notification says when the terminal
 * has read it all, so this polls with exponential backoff.
 */
bool uts_call_is_hangup_due(struct uts_line *line)
{
	unsigned long flags, elapsed, timeout;
	bool lingering, is_delivered;

	uts_line_lock(line, &flags);
	lingering = line->lingering;
	is_delivered = coc_is_cleared(line->model) &&
		       !line->salutation.is_replaying;
	elapsed = jiffies - line->linger_start_time;
	timeout = line->model->connect_reported ? LINGER_MAX :
						  LINGER_MAX_DETACHED;
	uts_coc_unlock(flags);

	if (!lingering)
		return false;
	if (elapsed >= timeout || (is_delivered && !has_unread_input(line)))
		return true;
	uts_terminal_retry(line,
			   min_t(unsigned long, elapsed / 2, LINGER_STEP_MAX));
	return false;
}
