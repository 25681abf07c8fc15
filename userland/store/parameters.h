/* SPDX-License-Identifier: GPL-2.0-only */
/* The limits that the operator has changed, which last over a restart. */
#ifndef UTS_STORE_PARAMETERS_H
#define UTS_STORE_PARAMETERS_H

#include "userland/store/store.h"

struct stored_parameter {
	uint32_t configured_value; /* what the settings gave at the last start */
	uint32_t value;
};

/* Reads the parameter @name into @parameter, or returns STORE_NO_FILE. */
enum store_result store_get_parameter(struct store *store, const char *name,
				      struct stored_parameter *parameter);

/* Creates or replaces the parameter @name. */
enum store_result store_put_parameter(struct store *store, const char *name,
				      const struct stored_parameter *parameter);

#endif
