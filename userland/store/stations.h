/* SPDX-License-Identifier: GPL-2.0-only */
/* The work stations that may log on for remote batch (:RBLOG). */
#ifndef UTS_STORE_STATIONS_H
#define UTS_STORE_STATIONS_H

#include "userland/store/users.h"

#define STATION_LEN_MAX 8
#define STATION_ACCOUNTS_MAX 32
/* The name of the system's own printer and punch, which no station may have. */
#define STATION_LOCAL "LOCAL"

struct station_record {
	struct name name;
	char password_hash[PASSWORD_HASH_SIZE]; /* opaque; "" for none */
	uint8_t max_priority;
	/* The only accounts under which the station's jobs may run. */
	size_t account_count;
	struct name accounts[STATION_ACCOUNTS_MAX];
};

/* Stores @station, replacing any station of the same name. */
enum store_result store_put_station(struct store *store,
				    const struct station_record *station);

/* Reads the station @name into @station, or returns STORE_NO_FILE. */
enum store_result store_get_station(struct store *store,
				    const struct name *name,
				    struct station_record *station);

/* Deletes the station @name, or returns STORE_NO_FILE. */
enum store_result store_remove_station(struct store *store,
				       const struct name *name);

/*
 * Advances @station, which starts zeroed, to the next by name. Returns
 * STORE_NO_NEXT_FILE after the last.
 */
enum store_result store_get_next_station(struct store *store,
					 struct station_record *station);

#endif
