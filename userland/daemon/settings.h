/* SPDX-License-Identifier: GPL-2.0-only */
/* A system's settings, from DIR/uts.conf and from `-o KEY=VALUE`. */
#ifndef UTS_DAEMON_SETTINGS_H
#define UTS_DAEMON_SETTINGS_H

#include <limits.h>
#include <netinet/in.h>
#include <stdio.h>

#include "userland/base/error.h"
#include "userland/batch/batch.h"
#include "userland/formats/encoding.h"
#include "userland/monitor/policy/policy.h"
#include "userland/monitor/step/step.h"

struct batch_config;
struct swap_pack_config;

/* A number that was not given, and whose default depends on something else. */
#define SETTING_UNSET UINT32_MAX

enum {
	HW_AUTO,
	HW_KERNEL,
	HW_EMBEDDED
};
enum {
	TIMING_FAST,
	TIMING_AUTHENTIC
};
enum {
	SWAPPER_RAD,
	SWAPPER_PACK
};
enum {
	PACK_MODEL_7242,
	PACK_MODEL_7276
};
enum {
	MOUNT_AUTO,
	MOUNT_ON,
	MOUNT_OFF
};
enum {
	ALLOCATOR_MBS,
	ALLOCATOR_GECOS
};

union socket_address {
	struct sockaddr generic; /* AF_UNSPEC if there is no listener */
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

#define HOST_NAME_SIZE 254
#define DEFAULT_COMMAND_PROCESSORS "EASY"

struct system_settings {
	uint32_t hw, timing, mount;
	uint32_t lines;
	uint32_t quantum, batch_quantum, min_quantum, swap_quantum; /* ms */
	uint32_t core, user_core; /* pages */
	uint32_t swapper, pack_model, pack_rpm;
	uint32_t pack_seek_start, pack_seek_cylinder; /* microseconds */
	uint32_t batch_bias;
	uint32_t cpus;
	const struct dispatcher *dispatcher; /* NULL stands for @policy */
	struct policy_dispatcher policy;
	uint32_t translate; /* 0 is on, and 1 off */
	uint32_t file_granules, symbiont_granules;
	uint32_t purge; /* 0 is report, and 1 expired */
	uint32_t batch_jobs, input_slots, output_slots;
	uint32_t allocator, links, sieve_time, sieve_pages;
	struct drive_label drive_names[TAPE_DRIVES];
	uint32_t max_users;
	char job_start[PATH_MAX], job_end[PATH_MAX]; /* or empty */
	char encoding[ENCODING_NAME_SIZE]; /* or empty, for the process's */
	char command_processors[COMMAND_MAX + 1];
	union socket_address telnet, remote, web;
	char web_certificate[PATH_MAX], web_key[PATH_MAX]; /* or empty */
	char web_host[HOST_NAME_SIZE]; /* or empty */
	uint32_t web_proxy;
};

/* Sets @system_settings to the defaults. */
void settings_init(struct system_settings *settings);

/*
 * Applies the KEY=VALUE @assignment. Returns 0, or -EINVAL with the setting's
 * name and allowed values in @error.
 */
int settings_assign(struct system_settings *settings, const char *assignment,
		    struct error *error);
/*
 * Applies the file @path; a missing file is treated as empty. Returns 0 or
 * -errno.
 */
int settings_read(struct system_settings *settings, const char *path,
		  struct error *error);

/* Fills the monitor's @config from @system_settings, which must outlive it. */
void settings_apply(const struct system_settings *settings,
		    struct monitor_config *config);

/* Returns the swapping pack of @settings; its model is 0 for swapper=rad. */
struct swap_pack_config
settings_get_swap_pack(const struct system_settings *settings);

/* Sets the allocator and its parameters in the batch @config. */
void settings_choose_allocator(const struct system_settings *settings,
			       struct batch_config *config);

/* Lists every setting on @stream, for --help. */
void settings_describe(FILE *stream);

#endif
