// SPDX-License-Identifier: GPL-2.0-only
/* The parameters of a running system that CONTROL shows and changes. */
#include <assert.h>

#include "userland/monitor/operator/operator.h"
#include "userland/monitor/spool/spool.h"

/* Returns the time that @parameter names, or NULL if it is not a time. */
static uint64_t *find_time(struct monitor *monitor,
			   enum monitor_parameter parameter)
{
	switch (parameter) {
	case PARAMETER_QUANTUM:
		return &monitor->sched.policy.quantum;
	case PARAMETER_BATCH_QUANTUM:
		return &monitor->sched.policy.batch_quantum;
	case PARAMETER_MIN_QUANTUM:
		return &monitor->sched.policy.min_quantum;
	case PARAMETER_SWAP_QUANTUM:
		return &monitor->config.swap_quantum;
	default:
		return nullptr;
	}
}

/* Returns the count that @parameter names, which is not a time or a flag. */
static uint32_t *find_count(struct monitor *monitor,
			    enum monitor_parameter parameter)
{
	struct batch_limits *limits;

	if (parameter == PARAMETER_MAX_USERS)
		return &monitor->online_max;
	limits = &monitor->spooler->limits;
	if (parameter == PARAMETER_BATCH_JOBS)
		return &limits->max_jobs;
	if (parameter == PARAMETER_BATCH_AGEING)
		return &limits->ageing;
	if (parameter < PARAMETER_BATCH_DEFAULT)
		return &limits->total[parameter - PARAMETER_BATCH_TOTAL];
	return &limits->defaults[parameter - PARAMETER_BATCH_DEFAULT];
}

bool monitor_has_parameter(const struct monitor *monitor,
			   enum monitor_parameter parameter)
{
	return parameter < PARAMETER_BATCH_JOBS || monitor->spooler;
}

uint32_t monitor_get_parameter(struct monitor *monitor,
			       enum monitor_parameter parameter)
{
	const uint64_t *time = find_time(monitor, parameter);

	assert(monitor && monitor_has_parameter(monitor, parameter));
	if (time)
		return *time / NSEC_PER_MSEC;
	if (parameter == PARAMETER_BATCH_BIAS)
		return monitor->sched.policy.batch_bias;
	return *find_count(monitor, parameter);
}

void monitor_set_parameter(struct monitor *monitor,
			   enum monitor_parameter parameter, uint32_t value)
{
	uint64_t *time = find_time(monitor, parameter);

	assert(monitor && monitor_has_parameter(monitor, parameter));
	if (time)
		*time = value * NSEC_PER_MSEC;
	else if (parameter == PARAMETER_BATCH_BIAS)
		monitor->sched.policy.batch_bias = value;
	else
		*find_count(monitor, parameter) = value;
}
