// SPDX-License-Identifier: GPL-2.0-only
/*
 * The spooler's task.  It keeps a read and a write in progress at once, and is
 * dismissed whenever neither has ended.
 */
#include "userland/rbm/spool/stream.h"

#include <assert.h>
#include <inttypes.h>
#include <string.h>

#define FINAL_EOF_COUNT 2 /* consecutive ends of file end the stream */
#define SAVE_DELAY (200 * RBM_MS)
#define BUSY_RETRY_DELAY (10 * RBM_MS)
#define RUNDOWN_TIMEOUT RBM_SECOND
#define HISTORY_SIZE_DIVISOR 5 /* history keeps at most a fifth of the file */
#define INPUT_WORDS (RBM_RECORD_MAX / RING_RECORD_MAX * RING_RECORD_WORDS)

void bss_notify(struct bss *bss)
{
	fg_lock(bss->rbm);
	bss->notified = true;
	if (!fg_has_ended(bss->task))
		fg_wake_slot(bss->task->slot);
	fg_reschedule(bss->rbm);
	fg_unlock(bss->rbm);
}

static void on_transfer_complete(struct rbm *, const char *, ssize_t, void *bss)
{
	bss_notify(bss);
}

static int wait_for_notification(struct bss *bss, uint64_t deadline)
{
	struct rbm_task *self;
	int err = fg_enter_call(bss->rbm, &self);

	while (!err && !bss->notified && bss->rbm->tables->now < deadline)
		err = fg_wait(self, deadline);
	bss->notified = false;
	return fg_leave_call(self, err);
}

static void stop_endpoint(struct bss *bss, struct bss_endpoint *endpoint,
			  ssize_t err)
{
	if (err == -ECANCELED)
		return;
	endpoint->stopped = true;
	rbm_print(bss->rbm, "#STOPPED %s: %s", endpoint->label, rbm_error());
}

static void handle_start_result(struct bss *bss, struct bss_endpoint *endpoint,
				ssize_t result)
{
	endpoint->busy = !result;
	if (result == -EBUSY)
		bss->retry_deadline = rbm_now(bss->rbm) + BUSY_RETRY_DELAY;
	else if (result)
		stop_endpoint(bss, endpoint, result);
}

static void drop_oldest_history(struct bss *bss)
{
	assert(bss->history_count);
	memmove(bss->history, bss->history + 1,
		--bss->history_count * sizeof(*bss->history));
}

static uint64_t get_file_words(const struct bss *bss)
{
	return (uint64_t)bss->ring.granule_count * DISK_SECTOR_SIZE /
	       DISK_WORD_SIZE;
}

static void start_input(struct bss *bss)
{
	struct bss_endpoint *endpoint = &bss->input;
	uint64_t oldest_position = bss->history_count ? bss->history[0] :
							bss->ring.read_position;

	if (endpoint->busy || endpoint->stopped ||
	    bss->eof_count >= FINAL_EOF_COUNT ||
	    ring_get_free_space(&bss->ring, oldest_position) < INPUT_WORDS)
		return;
	handle_start_result(bss, endpoint,
			    rbm_read(bss->rbm, endpoint->label,
				     endpoint->record, sizeof(endpoint->record),
				     RBM_ARGS(rbm_io, .flags = RBM_NO_WAIT,
					      .receiver = on_transfer_complete,
					      .context = bss)));
}

/* A record that is too long for the file becomes several. */
static void end_input(struct bss *bss, uint32_t flags)
{
	struct bss_endpoint *endpoint = &bss->input;
	ssize_t size = endpoint->busy ?
			       rbm_check(bss->rbm, endpoint->label, flags) :
			       -EINPROGRESS;

	if (size == -EINPROGRESS)
		return;
	endpoint->busy = false;
	if (size == -ENODATA) {
		if (!bss->eof_count++)
			ring_add_record(&bss->ring, nullptr, 0);
		return;
	}
	if (size < 0) {
		stop_endpoint(bss, endpoint, size);
		return;
	}
	bss->eof_count = 0;
	endpoint->record_count++;
	for (ssize_t offset = 0; !offset || offset < size;
	     offset += RING_RECORD_MAX)
		ring_add_record(&bss->ring, endpoint->record + offset,
				MIN(size - offset, RING_RECORD_MAX));
}

static void advance_output(struct bss *bss)
{
	if (bss->history_count == BSS_HISTORY_MAX)
		drop_oldest_history(bss);
	bss->history[bss->history_count++] = bss->ring.read_position;
	bss->ring.read_position = bss->next_output_position;
	while (bss->history_count &&
	       bss->ring.read_position - bss->history[0] >
		       get_file_words(bss) / HISTORY_SIZE_DIVISOR)
		drop_oldest_history(bss);
}

static void backspace_output(struct bss *bss)
{
	unsigned int count = atomic_exchange(&bss->backspace_count, 0);

	if (count == BSS_BACK_TO_FILE_START)
		count = bss->file_record_count;
	count = MIN(count, bss->history_count);
	if (!count)
		return;
	bss->history_count -= count;
	bss->file_record_count -= MIN(bss->file_record_count, count);
	bss->ring.read_position = bss->history[bss->history_count];
}

static ssize_t read_next_record(struct bss *bss)
{
	ssize_t size;

	bss->next_output_position = bss->ring.read_position;
	size = ring_read_record(&bss->ring, &bss->next_output_position,
				bss->output.record);
	if (bss->ring.skipped_count)
		rbm_print(bss->rbm, "%s is damaged: %" PRIu64 " words skipped",
			  bss->name, bss->ring.skipped_count);
	bss->ring.skipped_count = 0;
	return size;
}

/* An end of file has an effect only on a RAD file. */
static void start_output(struct bss *bss)
{
	struct bss_endpoint *endpoint = &bss->output;
	ssize_t size = -ENODATA;

	if (endpoint->busy)
		return;
	backspace_output(bss);
	while (!endpoint->stopped &&
	       (size = read_next_record(bss)) == -ENODATA) {
		rbm_control(bss->rbm, endpoint->label, RBM_WRITE_EOF, 0,
			    nullptr);
		advance_output(bss);
		bss->file_record_count = 0;
	}
	if (size == -EAGAIN)
		bss->ring.read_position = bss->next_output_position;
	if (size >= 0)
		handle_start_result(
			bss, endpoint,
			rbm_write(bss->rbm, endpoint->label, endpoint->record,
				  size,
				  RBM_ARGS(rbm_io, .flags = RBM_NO_WAIT,
					   .receiver = on_transfer_complete,
					   .context = bss)));
}

static void end_output(struct bss *bss, uint32_t flags)
{
	struct bss_endpoint *endpoint = &bss->output;
	ssize_t result = endpoint->busy ?
				 rbm_check(bss->rbm, endpoint->label, flags) :
				 -EINPROGRESS;

	if (result == -EINPROGRESS)
		return;
	endpoint->busy = false;
	if (result < 0) {
		stop_endpoint(bss, endpoint, result);
		return;
	}
	endpoint->record_count++;
	bss->file_record_count++;
	advance_output(bss);
}

static void schedule_save(struct bss *bss)
{
	struct spool_ring *ring = &bss->ring;
	uint64_t now = rbm_now(bss->rbm);

	bss->used_percent =
		DIV_ROUND_UP((ring->write_position - ring->read_position) * 100,
			     get_file_words(bss));
	if (ring->write_position != ring->saved_write_position ||
	    ring->read_position != ring->saved_read_position)
		bss->save_deadline = MIN(bss->save_deadline, now + SAVE_DELAY);
	if (now >= bss->save_deadline) {
		ring_save(ring);
		bss->save_deadline = RBM_FOREVER;
	}
}

/*
 * Unlike rbm_cancel(), this keeps a result that has just arrived, for
 * rbm_check().
 */
static void halt_requests(struct bss *bss)
{
	struct rbm *rbm = bss->rbm;
	uint32_t index;

	fg_lock(rbm);
	fg_for_each_request(index, rbm) {
		struct fg_request *request = &rbm->tables->requests[index];

		if (request->slot == fg_get_slot_index(rbm, bss->task->slot) &&
		    request->stage != FG_DONE)
			fg_finish_request(rbm, request, -ECANCELED);
	}
	fg_unlock(rbm);
}

static void run_down_requests(struct bss *bss)
{
	uint64_t deadline = rbm_now(bss->rbm) + RUNDOWN_TIMEOUT;

	while (bss->output.busy && rbm_now(bss->rbm) < deadline &&
	       !wait_for_notification(bss, deadline))
		end_output(bss, RBM_NO_WAIT);
	halt_requests(bss);
	end_input(bss, 0);
	end_output(bss, 0);
}

static bool has_copied_all(const struct bss *bss)
{
	return bss->eof_count >= FINAL_EOF_COUNT &&
	       bss->ring.read_position == bss->ring.write_position;
}

void bss_run_task(struct rbm *, const struct rbm_event *, void *context)
{
	struct bss *bss = context;
	int err = 0;

	bss->save_deadline = RBM_FOREVER;
	while (!err && !bss->ring.err && !bss->stopping) {
		bss->retry_deadline = RBM_FOREVER;
		end_input(bss, RBM_NO_WAIT);
		end_output(bss, RBM_NO_WAIT);
		start_output(bss);
		start_input(bss);
		schedule_save(bss);
		if (has_copied_all(bss) || bss->ring.err)
			break;
		err = wait_for_notification(bss, MIN(bss->save_deadline,
						     bss->retry_deadline));
	}
	if (!err && !bss->ring.err)
		run_down_requests(bss);
	err = err ?: ring_save(&bss->ring);
	/* The control task reports an abort, with its cause. */
	if (err != -ECANCELED)
		bss_finish(bss, err, rbm_error());
}
