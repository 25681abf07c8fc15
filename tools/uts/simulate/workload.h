/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Describes a workload of simulated users, and runs it on the virtual machine.
 */
#ifndef UTS_TOOLS_UTS_SIMULATE_WORKLOAD_H
#define UTS_TOOLS_UTS_SIMULATE_WORKLOAD_H

#include "tools/uts/trace/trace.h"
#include "userland/base/arena.h"
#include "userland/daemon/settings.h"

#define WORKLOAD_GROUPS_MAX 16
#define WORKLOAD_NAME_MAX 20
#define WORKLOAD_USERS_MAX 400

/* Users who behave alike.  Times are means, in nanoseconds. */
struct workload_group {
	char name[WORKLOAD_NAME_MAX + 1];
	uint64_t share; /* weight among the users that no @count covers */
	uint64_t count; /* a fixed number of users, instead of @share */
	uint64_t think, compute;
	uint64_t core, shared; /* pages */
	uint64_t lines; /* printed for each one typed */
	uint64_t batch; /* jobs that only compute, beside the users */
	/* In a job list, a group is one job with exact times. */
	uint64_t arrival, run, weight;
};

struct workload {
	struct workload_group groups[WORKLOAD_GROUPS_MAX];
	size_t group_count;
};

/* The description of the default workload. */
extern const char workload_default[];

/*
 * Parses @text, in any supported encoding, into @workload. Returns 0, or
 * -EINVAL with the line number in @error.
 */
int workload_parse(struct workload *workload, const void *text, size_t size,
		   struct error *error);

/*
 * Reads @workload from the file @path, from standard input if that is "-", or if
 * it is NULL from workload_default.  Returns 0 or -errno.
 */
int workload_read(struct workload *workload, const char *path,
		  struct error *error);

/* Returns whether @workload is a list of jobs with fixed times. */
bool workload_is_job_list(const struct workload *workload);

/* Returns whether the number of @workload's users can vary. */
bool workload_has_shares(const struct workload *workload);

/* Lists the keys of a description on @stream, for --help. */
void workload_describe_keys(FILE *stream);
/*
 * Distributes @user_count users among the groups, and stores each group's size
 * in @sizes. Returns 0, or -EINVAL if the fixed counts exceed @user_count.
 */
int workload_distribute_users(const struct workload *workload,
			      unsigned int user_count,
			      unsigned int sizes[WORKLOAD_GROUPS_MAX],
			      struct error *error);

/* Properties of the program that the simulated users run. */
constexpr uint64_t WORKLOAD_INSTRUCTION_TIME = 50 * NSEC_PER_USEC;
#define WORKLOAD_PROMPT '>'

/*
 * Returns the load module @name of @group, built in @arena.  If @is_live, it measures
 * its work by a timer, and else by counting instructions of WORKLOAD_INSTRUCTION_TIME.
 */
struct file_image *workload_build_program(struct arena *arena,
					  const struct workload_group *group,
					  const struct name *name,
					  bool is_live);

/* Appends to @line the input that makes that program compute for @time ns. */
void workload_format_command(struct buf *line, uint64_t time, bool is_live);

struct simulated_typist {
	const struct workload_group *group;
	unsigned short random_state[3];
};

/* Makes @typist user @index of @workload's @group.  Its times depend on no setting. */
void typist_init(struct simulated_typist *typist,
		 const struct workload *workload, uint32_t seed, size_t group,
		 unsigned int index);

/* Returns the time from a prompt until @typist's next line. */
uint64_t typist_draw_think_time(struct simulated_typist *typist);

/* Returns the processor time that @typist's next line needs. */
uint64_t typist_draw_compute_time(struct simulated_typist *typist);

/* The inputs of one simulation run. */
struct run_parameters {
	const struct workload *workload;
	const struct system_settings *settings;
	unsigned int user_count;
	uint64_t duration; /* measured after the warm-up, in ns */
	uint32_t seed;
};

/*
 * Runs one deterministic simulation, and fills @meters and, unless it is NULL,
 * @recording. Returns 0 or -errno.
 */
int workload_run(const struct run_parameters *parameters, struct meters *meters,
		 struct recording *recording, struct error *error);

#endif
