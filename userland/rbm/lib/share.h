/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How programs find one foreground. Its tables are a file under /dev/shm, so
 * that no task ever waits for a disk. Beside it each program has a notification
 * FIFO that only that program reads. A write to the FIFO wakes the program's
 * watchdog thread, and a FIFO without a reader shows that the program has died.
 *
 * These files are in a directory whose name ends in random letters, so that no
 * other user can create the name first. No other user can open that directory,
 * or the lock file.
 */
#ifndef UTS_RBM_LIB_SHARE_H
#define UTS_RBM_LIB_SHARE_H

#include "userland/rbm/lib/tables.h"

/* The foreground's subdirectory of a system directory, and the files in it. */
#define FG_DIRECTORY "rbm"
#define FG_CONSOLE_LOG "console.log"
#define FG_DISK "disk"
#define FG_STARTUP "startup"

struct fg_share {
	char *directory; /* DIR/rbm; NULL if the foreground is private */
	char *shm_path; /* the directory under /dev/shm */
	char *shm_prefix; /* that path without the random letters */
	int dir_fd, lock_fd, shm_fd;
	int notify_fd;
	struct fg_tables *tables;
	/* the tables are zeros, for this program to initialize */
	bool is_new;
};

/*
 * Maps the foreground of @dir, or a private one if @dir is NULL, and acquires
 * the membership lock. Returns 0 or -errno; call fg_share_close() in either
 * case.
 */
int fg_share_open(struct fg_share *share, const char *dir);

/*
 * Acquires the membership lock, which keeps programs from joining or leaving.
 */
void fg_share_lock(struct fg_share *share);

/* Releases the membership lock. */
void fg_share_unlock(struct fg_share *share);
/*
 * Maps the foreground of @dir read-only, without locking. Returns 0, -ENOENT if
 * there is none, or another -errno.
 */
int fg_share_open_read_only(struct fg_share *share, const char *dir);
/*
 * Closes this program's FIFO, and removes the foreground if no program is left.
 */
void fg_share_leave(struct fg_share *share);

/* Unmaps the tables and frees the resources of @share. */
void fg_share_close(struct fg_share *share);

/*
 * Creates and opens the FIFO of @program, or an eventfd in a private
 * foreground. Returns 0 or -errno.
 */
int fg_create_notify_fifo(struct fg_share *share, uint32_t program);
/*
 * Returns a descriptor that polls as POLLERR once @program is dead, or -ENXIO
 * if it already is. -ENOENT does not imply death: logind removes the FIFOs when
 * their user logs out.
 */
int fg_open_liveness_fd(const struct fg_share *share, uint32_t program);

/*
 * Returns false if the FIFO of @program has no reader or its process does not
 * exist.
 */
bool fg_is_program_alive(const struct fg_share *share, uint32_t program);

/* Writes a notification to the FIFO of @program. */
void fg_write_notify_fifo(const struct fg_share *share, uint32_t program);

#endif
