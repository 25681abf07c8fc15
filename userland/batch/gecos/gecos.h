/* SPDX-License-Identifier: GPL-2.0-only */
/* The public interface of GECOS's peripheral allocator. */
#ifndef UTS_BATCH_GECOS_GECOS_H
#define UTS_BATCH_GECOS_GECOS_H

#include "userland/monitor/operator/operator.h"
#include "userland/monitor/report/report.h"
#include "userland/monitor/tape/tape.h"

#define UNIT_LINKS_MAX (1U << 24)

struct drive_label {
	struct name name; /* may be empty */
	bool is_dedicated;
};

struct gecos_config {
	uint32_t links_per_unit; /* at least 1 */
	/* a job above either enters the sieve */
	uint32_t sieve_time, sieve_pages;
	struct drive_label labels[TAPE_DRIVES];
};

/*
 * Parses @text, which is "off" or such as "A86:PAY,A87:LOG:dedicated", into
 * @labels. Returns true if it is valid.
 */
bool drive_labels_parse(struct drive_label labels[TAPE_DRIVES],
			const char *text);

extern const struct allocator_ops gecos_allocator;

/* The reports' context is the struct batch. Under MBS they have no rows. */
extern const struct report gecos_reports[];

extern const struct keyin_table gecos_keyins;

#endif
