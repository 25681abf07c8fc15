/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A rotating log file of timestamped messages: at LOG_FILE_SIZE_MAX it is
 * renamed to NAME.1, and a new file begins.  Several programs may write to it,
 * and its owner may truncate, move or remove it at any time.
 */
#ifndef UTS_BASE_LOG_FILE_H
#define UTS_BASE_LOG_FILE_H

#include <time.h>

#include "userland/base/util.h"

#define LOG_FILE_SIZE_MAX (4 << 20)

struct log_file {
	int dir_fd; /* not owned */
	const char *name; /* NULL unless the log is open */
	int fd; /* keeps its number across rotations */
};

/*
 * Opens or creates @name in @dir_fd, both of which must outlive @log_file.
 * Returns 0 or a negative errno.
 */
int log_file_open(struct log_file *log_file, int dir_fd, const char *name);

/*
 * Appends @message with the timestamp @date, rotating the file first if it is
 * full.  Does nothing if @log_file is zeroed or failed to open.
 */
void log_file_append(struct log_file *log_file, time_t date,
		     const char *message);

/* Closes @log_file.  Does nothing if it is zeroed or failed to open. */
void log_file_close(struct log_file *log_file);

/* Redirects the process's standard error to @log_file, across rotations. */
void log_file_redirect_stderr(struct log_file *log_file);

#endif
