/* SPDX-License-Identifier: GPL-2.0-only */
/* The spooler's task and its shared state. */
#ifndef UTS_RBM_SPOOL_STREAM_H
#define UTS_RBM_SPOOL_STREAM_H

#include "userland/rbm/disk/file.h"
#include "userland/rbm/lib/program.h"
#include "userland/rbm/spool/bss.h"
#include "userland/rbm/spool/ring.h"

#define BSS_HISTORY_MAX 150 /* records that BACK can repeat */
#define BSS_BACK_TO_FILE_START UINT32_MAX

/* The input or the output. */
struct bss_endpoint {
	char label[FG_NAME_SIZE];
	bool busy; /* a request is in progress */
	atomic_bool stopped; /* until the operator keys in GO */
	atomic_uint_fast64_t record_count;
	uint8_t record[RBM_RECORD_MAX];
};

struct bss {
	struct rbm *rbm;
	struct bss_options options;
	char name[FG_NAME_SIZE]; /* of its task, file, label and key-in */
	struct disk *disk;
	struct disk_file
		*locked_file; /* its write lock excludes other spoolers */
	struct rbm_task *task;

	/* Only the task uses these fields. */
	struct spool_ring ring;
	struct bss_endpoint input, output;
	unsigned int eof_count; /* consecutive ends of file */
	uint64_t next_output_position; /* after the record being written */
	uint64_t history[BSS_HISTORY_MAX]; /* the positions of the last records */
	unsigned int history_count, file_record_count;
	uint64_t save_deadline, retry_deadline;

	atomic_uint backspace_count; /* requested by BACK */
	atomic_uint used_percent;
	atomic_bool stopping;
	/* The tables' lock guards these. */
	bool notified, finished;
	int err;
	struct error error;
};

/*
 * Runs as the task's handler, and copies records until it is stopped. @context is
 * the struct bss.
 */
void bss_run_task(struct rbm *rbm, const struct rbm_event *event,
		  void *context);
/* Wakes the task, so that it rechecks its state. */
void bss_notify(struct bss *bss);
/*
 * Records the result @err, with @cause if it is a failure, and wakes the thread
 * that waits for the task.
 */
void bss_finish(struct bss *bss, int err, const char *cause);

#endif
