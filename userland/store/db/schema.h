/* SPDX-License-Identifier: GPL-2.0-only */
/* The database's tables, which are a stored format. */
#ifndef UTS_STORE_SCHEMA_H
#define UTS_STORE_SCHEMA_H

#include "userland/store/db/db.h"

/*
 * Creates the tables in an empty database, or upgrades an older format. Returns
 * STORE_INCONSISTENT for a foreign or newer database.
 */
enum store_result schema_prepare(struct db *db);

#endif
