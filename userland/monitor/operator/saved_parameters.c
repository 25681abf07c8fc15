// SPDX-License-Identifier: GPL-2.0-only
/* Keeps the operator's limits and the partitions in the store. */
#include <stdio.h>

#include "userland/monitor/operator/operator.h"
#include "userland/monitor/spool/spool.h"
#include "userland/store/catalog.h"
#include "userland/store/parameters.h"

/* The names in this file are stored. */
static const char *const parameter_names[PARAMETER_BATCH_TOTAL] = {
	[PARAMETER_QUANTUM] = "quantum",
	[PARAMETER_BATCH_QUANTUM] = "batch_quantum",
	[PARAMETER_MIN_QUANTUM] = "min_quantum",
	[PARAMETER_SWAP_QUANTUM] = "swap_quantum",
	[PARAMETER_BATCH_BIAS] = "batch_bias",
	[PARAMETER_MAX_USERS] = "max_users",
	[PARAMETER_BATCH_JOBS] = "batch_jobs",
	[PARAMETER_BATCH_AGEING] = "batch_ageing",
};

static const char *const resource_names[BATCH_RESOURCES] = {
	[RESOURCE_CORE] = "core", [RESOURCE_9T] = "9t",
	[RESOURCE_7T] = "7t",	  [RESOURCE_SPINDLES] = "spindles",
	[RESOURCE_TIME] = "time",
};

struct parameter_walk {
	struct monitor *monitor;
	bool is_restoring;
	enum store_result result;
};

/*
 * Stores @value, or when restoring, returns the stored value instead. That is
 * dropped if the settings have changed since the operator chose it.
 */
static uint32_t exchange_value(struct parameter_walk *walk, const char *group,
			       const char *name, uint32_t value)
{
	struct store *store = walk->monitor->config.store;
	struct stored_parameter stored = {};
	char full_name[64];
	bool exists;

	snprintf(full_name, sizeof(full_name), "%s.%s", group, name);
	exists = !store_get_parameter(store, full_name, &stored);
	if (exists && walk->is_restoring && stored.configured_value == value)
		return stored.value;
	if (exists && !walk->is_restoring && stored.value == value)
		return value;
	if (!exists || walk->is_restoring)
		stored.configured_value = value;
	stored.value = value;
	walk->result = walk->result ?:
			       store_put_parameter(store, full_name, &stored);
	return value;
}

static void exchange_resources(struct parameter_walk *walk, const char *group,
			       uint32_t *values, size_t count)
{
	for (size_t i = 0; i < count; i++)
		values[i] = exchange_value(walk, group, resource_names[i],
					   values[i]);
}

static void exchange_partition(struct parameter_walk *walk,
			       struct partition *partition, unsigned int number)
{
	char group[sizeof("partition4294967295.minimum")];

	snprintf(group, sizeof(group), "partition%u", number);
	partition->locked =
		exchange_value(walk, group, "locked", partition->locked);
	snprintf(group, sizeof(group), "partition%u.minimum", number);
	exchange_resources(walk, group, partition->minimum, BATCH_RESOURCES);
	snprintf(group, sizeof(group), "partition%u.maximum", number);
	exchange_resources(walk, group, partition->maximum, BATCH_RESOURCES);
}

static void exchange_batch_limits(struct parameter_walk *walk,
				  struct batch_limits *limits)
{
	exchange_resources(walk, "total", limits->total, SHARED_RESOURCES);
	exchange_resources(walk, "default", limits->defaults, BATCH_RESOURCES);
	for (unsigned int i = 0; i < PARTITIONS; i++)
		exchange_partition(walk, &limits->partitions[i], i + 1);
}

static void exchange_parameters(struct monitor *monitor, bool is_restoring)
{
	struct parameter_walk walk = { monitor, is_restoring, STORE_OK };
	struct store *store = monitor->config.store;

	walk.result = store_begin_batch(store);
	for (size_t i = 0; i < ARRAY_SIZE(parameter_names); i++) {
		uint32_t value, stored_value;

		if (!parameter_names[i] || !monitor_has_parameter(monitor, i))
			continue;
		value = monitor_get_parameter(monitor, i);
		stored_value = exchange_value(&walk, "monitor",
					      parameter_names[i], value);
		if (stored_value != value)
			monitor_set_parameter(monitor, i, stored_value);
	}
	if (monitor->spooler)
		exchange_batch_limits(&walk, &monitor->spooler->limits);
	if (store_end_batch(store, walk.result))
		monitor_log_console(monitor, "LIMITS NOT SAVED: SEE ERR:LIST");
}

void monitor_restore_parameters(struct monitor *monitor)
{
	exchange_parameters(monitor, true);
	if (monitor->spooler)
		monitor->spooler->ops->on_limits_changed(monitor->spooler);
}

void monitor_save_parameters(struct monitor *monitor)
{
	exchange_parameters(monitor, false);
}
