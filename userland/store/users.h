/* SPDX-License-Identifier: GPL-2.0-only */
/* Who may log on (:USERS).  No file and no mount shows this table. */
#ifndef UTS_STORE_USERS_H
#define UTS_STORE_USERS_H

#include "userland/store/store.h"

#define PASSWORD_HASH_SIZE 384
#define AUTO_CALL_MAX 80

/* The values of the next two enums are stored. */
enum job_mode {
	JOB_ONLINE,
	JOB_BATCH,
	JOB_GHOST,
	JOB_MODE_COUNT
};

enum job_limit {
	LIMIT_TIME, /* minutes of processor time */
	LIMIT_CORE, /* K words for one program; a page is half a K */
	LIMIT_9T, /* tape drives at one time */
	LIMIT_7T,
	LIMIT_SPINDLES,
	LIMIT_LO, /* pages that processors print */
	LIMIT_UO, /* pages that the user's own programs print */
	LIMIT_DO, /* pages of diagnostics and dumps */
	LIMIT_PO, /* cards punched */
	LIMIT_TSTORE, /* granules that the job may hold for itself */
	LIMIT_PSTORE, /* granules of permanent files; see granule_limit */
	/* as LIMIT_PSTORE, for a Sigma's disk packs rather than its RADs */
	LIMIT_PDISK,
	JOB_LIMIT_COUNT
};

#define LIMIT_NONE UINT32_MAX
#define LIMIT_CORE_MAX 128 /* K words */

/* A zeroed struct means no limit. */
struct user_limit_setting {
	bool is_set;
	uint32_t max;
};

struct store_user {
	struct name account;
	struct name name;
	char password_hash[PASSWORD_HASH_SIZE]; /* opaque; "" for none */
	uint8_t privilege; /* on line */
	uint32_t granule_limit; /* 0 for none; what the store enforces */
	uint32_t granules_used; /* counted by the store */
	uint8_t batch_privilege, ghost_privilege;
	uint8_t rate_class[JOB_MODE_COUNT]; /* which table of rates applies */
	struct user_limit_setting limits[JOB_MODE_COUNT][JOB_LIMIT_COUNT];
	char auto_call[AUTO_CALL_MAX + 1]; /* TEL's first command, or "" */
	/* Shared by the account's users. Adding a user with AUTO leaves it. */
	enum default_read default_read;
};

/* Returns the record of a new user, who has @privilege in every mode. */
struct store_user user_make_record(const struct name *account,
				   const struct name *name, uint8_t privilege);

/* Returns the privilege of @user in @mode. */
uint8_t user_get_privilege(const struct store_user *user, enum job_mode mode);
/* Returns the maximum of @limit for a job of @user in @mode, or LIMIT_NONE. */
uint32_t user_get_limit(const struct store_user *user, enum job_mode mode,
			enum job_limit limit);
/* Returns the keyword of @limit: "CO", "9T" and so on. */
const char *job_limit_to_string(enum job_limit limit);

/*
 * Adds @user, and the account if it is missing. Returns STORE_NAME_IN_USE if
 * the user exists.
 */
enum store_result store_add_user(struct store *store,
				 const struct store_user *user);

/*
 * Replaces the stored record of @user, or returns STORE_NO_FILE if there is
 * none.
 */
enum store_result store_update_user(struct store *store,
				    const struct store_user *user);

/* Reads the user @account,@name into @user, or returns STORE_NO_FILE. */
enum store_result store_get_user(struct store *store,
				 const struct name *account,
				 const struct name *name,
				 struct store_user *user);
/*
 * Deletes the user @account,@name, or returns STORE_NO_FILE. The account and
 * its files remain.
 */
enum store_result store_remove_user(struct store *store,
				    const struct name *account,
				    const struct name *name);

/*
 * Advances @user, which starts zeroed, to the next user. Returns
 * STORE_NO_NEXT_FILE after the last.
 */
enum store_result store_get_next_user(struct store *store,
				      struct store_user *user);

#endif
