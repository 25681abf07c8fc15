/* SPDX-License-Identifier: GPL-2.0-only */
/* Declares the requirements of an activity, and the prescan of a whole job. */
#ifndef UTS_BATCH_GECOS_PRESCAN_H
#define UTS_BATCH_GECOS_PRESCAN_H

#include "userland/batch/allocator.h"
#include "userland/batch/gecos/dispenser.h"

#define RANDOM_FILES_MAX 8
#define PRESCAN_REELS_MAX 16

struct activity_requirements {
	struct tape_requirements tapes;
	/* 0 for an unused element */
	uint32_t random_file_links[RANDOM_FILES_MAX];
};

struct job_prescan {
	unsigned int activity_count;
	struct activity_requirements first_requirements;
	unsigned int max_drives; /* of any one activity */
	struct name reels[PRESCAN_REELS_MAX]; /* to be fetched */
	size_t reel_count;
	struct job_rejection rejection; /* the caller frees its text */
};

/*
 * Returns the requirements of an activity that has the @count @assignments, and
 * may have @max_drives (NUACT and DOACT). Any further drives that @request
 * states have no reel.
 */
struct activity_requirements
compute_requirements(const struct job_request *request, uint32_t max_drives,
		     const struct assignment *assignments, size_t count);

/* Returns true if @a and @b require the same tapes and random files. */
bool are_requirements_equal(const struct activity_requirements *a,
			    const struct activity_requirements *b);

/* Reads all of @deck, and fills in the zeroed @prescan for @job (NEW). */
void prescan_job(struct job_prescan *prescan, const struct batch_job *job,
		 struct spool_reader *deck, const struct dispenser *dispenser);

#endif
