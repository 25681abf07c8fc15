// SPDX-License-Identifier: GPL-2.0-only
/* Measures one point of a sweep, as the mean over its seeds. */
#include <math.h>
#include <string.h>

#include "tools/uts/simulate/sweep.h"

int sweep_assign_settings(struct system_settings *settings, const char *list,
			  struct error *error)
{
	char *copy = xstrdup(list), *remaining = copy;
	const char *assignment;
	int err = 0;

	while (!err && (assignment = strsep(&remaining, " ,")))
		if (*assignment)
			err = settings_assign(settings, assignment, error);
	free(copy);
	return err;
}

int sweep_get_point_settings(const struct sweep *sweep,
			     const struct sweep_series *series, size_t index,
			     struct system_settings *settings,
			     struct error *error)
{
	char *assignment;
	int err;

	*settings = series->settings;
	if (!sweep->x_key)
		return 0;
	assignment = xasprintf("%s=%s", sweep->x_key, sweep->x_values[index]);
	err = settings_assign(settings, assignment, error);
	free(assignment);
	return err;
}

/* Returns the 97.5% quantile of Student's distribution; the series is Fisher's. */
static double get_t_quantile(uint64_t degrees)
{
	static const double exact[] = { 12.706, 4.303, 3.182, 2.776, 2.571 };
	double inverse = 1 / (double)degrees;

	if (degrees <= ARRAY_SIZE(exact))
		return exact[degrees - 1];
	return 1.960 + inverse * (2.372 + inverse * (2.823 + inverse * 2.556));
}

/* The means and the sums of squared deviations are updated by Welford's method. */
int sweep_run_point(const struct sweep *sweep, struct sweep_series *series,
		    size_t index, struct recording *recording,
		    struct error *error)
{
	double *means = series->metrics[index], squares[METRIC_COUNT] = {};
	struct system_settings settings;
	struct run_parameters parameters = { &sweep->workload, &settings,
					     sweep->user_counts[index],
					     sweep->seconds * NSEC_PER_SEC,
					     sweep->seed };
	uint64_t count = sweep->seed_count;
	int err = sweep_get_point_settings(sweep, series, index, &settings,
					   error);

	for (uint64_t run = 1; run <= count && !err; run++, parameters.seed++) {
		struct meters meters;

		err = workload_run(&parameters, &meters,
				   run == count ? recording : nullptr, error);
		for (size_t i = 0; i < METRIC_COUNT && !err; i++) {
			double value = metric_compute(&meter_metrics[i],
						      &meters),
			       deviation = value - means[i];

			means[i] += deviation / (double)run;
			squares[i] += deviation * (value - means[i]);
		}
	}
	for (size_t i = 0; i < METRIC_COUNT && count > 1; i++)
		series->intervals[index][i] =
			get_t_quantile(count - 1) *
			sqrt(squares[i] / (double)(count * (count - 1)));
	if (err && *series->label)
		error_prefix(error, series->label);
	return err;
}
