/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The private declarations of PCL, the Peripheral Conversion Language, which
 * lists, copies and deletes files.
 *
 * A function that fails returns false, with the reason in struct pcl and the
 * scan at the part of the command that caused the error.
 */
#ifndef UTS_PROCESSORS_PCL_INTERNAL_H
#define UTS_PROCESSORS_PCL_INTERNAL_H

#include "userland/monitor/tape/tape.h"
#include "userland/monitor/task/task.h"
#include "userland/processors/lib/scan.h"
#include "userland/store/records.h"

/* The source or destination of records. */
struct pcl_endpoint {
	enum {
		ENDPOINT_DISK,
		ENDPOINT_TERMINAL,
		ENDPOINT_PRINTER,
		ENDPOINT_PUNCH,
		ENDPOINT_TAPE,
		ENDPOINT_PACK,
		ENDPOINT_READER
	} device;
	struct file_id id; /* the name is empty for a whole account or tape */
	struct name serial;
	size_t end_offset; /* where the endpoint ends in the command */
};

struct pcl {
	struct user *user;
	/* its error message, or "EH?", is printed if @error_code is 0 */
	struct scan scan;
	unsigned int error_code; /* a monitor error */
	bool interrupted; /* by BREAK, which needs no message */
	size_t column; /* of a list of names */
	struct pcl_endpoint output; /* the default destination of COPY */

	/* The command's resources, released when it ends. */
	struct svc_file *files[COMMAND_MAX / 2 + 1];
	size_t file_count;
	struct drive *drives[TAPE_DRIVES];
	size_t drive_count;
	struct file_image *pack_images[COMMAND_MAX / 2 + 1];
	size_t pack_image_count;
	struct buf *text, *card, *converted, *listed_ids; /* scratch */
	struct file_image compressed_deck,
		lines; /* of a source with option C */
};

/* The names from @first to @last. An empty bound means no limit. */
struct name_range {
	struct name first, last;
};

/* pcl.c */

/* Records @message as the reason for the failure, and returns false. */
bool pcl_set_error(struct pcl *pcl, const char *message);

/*
 * Prints the recorded error and marks the step as failed. The command may
 * continue.
 */
void pcl_print_error(struct pcl *pcl);

/*
 * Returns true if @code is 0. Otherwise records the monitor error or -EINTR,
 * and returns false.
 */
bool pcl_check_code(struct pcl *pcl, int code);

/* Acts as pcl_check_code(), and on an error moves the scan to @endpoint. */
bool pcl_check_endpoint_code(struct pcl *pcl,
			     const struct pcl_endpoint *endpoint, int code);

/* Prints to the terminal. Returns false after BREAK. */
[[gnu::format(printf, 2, 3)]]
bool pcl_printf(struct pcl *pcl, const char *format, ...);

/*
 * Opens @request into *@file, which is closed when the command ends. An error
 * is attributed to @endpoint.
 */
bool pcl_open_file(struct pcl *pcl, const struct pcl_endpoint *endpoint,
		   const struct store_request *request, struct svc_file **file);

/*
 * Closes @file, opened by pcl_open_file(), with @disposition. Returns the
 * store's result.
 */
enum store_result pcl_close_file(struct pcl *pcl, struct svc_file *file,
				 enum store_disposition disposition);

/* endpoint.c */

/*
 * Fails if the next word is a device with a serial number that PCL lacks, such
 * as FT#TAPE, which would otherwise be taken for a file name.
 */
bool pcl_check_device(struct pcl *pcl);

/*
 * Parses ME, LP, CP, CR (in a batch job), [DC]/file, LT#serial[.account]/file
 * or a file into @endpoint.
 */
bool pcl_scan_endpoint(struct pcl *pcl, struct pcl_endpoint *endpoint);

/*
 * Parses [DC][.account] or LT#serial[.account], with no file, into @endpoint.
 * Returns whether a volume was present.
 */
bool pcl_scan_volume(struct pcl *pcl, struct pcl_endpoint *endpoint);

/*
 * Acts as pcl_scan_volume(), but also accepts DP for the disk. Use it where a
 * file name is not possible.
 */
bool pcl_scan_any_volume(struct pcl *pcl, struct pcl_endpoint *endpoint);

/* Parses an optional [/]first[,last] into @name_range. */
bool pcl_scan_range(struct pcl *pcl, struct name_range *range);

/* Returns whether @name is inside @name_range. */
bool range_contains(const struct name_range *range, const struct name *name);

/*
 * Mounts the tape of @endpoint on *@drive until the command ends. The tape must
 * belong to the endpoint's account.
 */
bool pcl_mount_tape(struct pcl *pcl, const struct pcl_endpoint *endpoint,
		    struct drive **drive);

/*
 * Acts as pcl_mount_tape(), but the tape must have its write ring and, unless
 * the user is privileged, be the user's own.
 */
bool pcl_mount_output_tape(struct pcl *pcl, const struct pcl_endpoint *endpoint,
			   struct drive **drive);

/*
 * Advances @endpoint->id.name, initially empty, to the next file in @name_range. Returns
 * false at the end or on an error.
 */
bool pcl_find_next_file(struct pcl *pcl, const struct name_range *range,
			struct pcl_endpoint *endpoint);

/* list.c */

/*
 * Returns @name as LIST prints it: as X'...' unless it is plain upper-case
 * text.
 */
struct host_name pcl_format_name(const struct name *name);

/*
 * Prints @name in the next column of a list of names. Returns false after
 * BREAK.
 */
bool pcl_list_name(struct pcl *pcl, const struct name *name);

/*
 * Ends the current line of names, with trailing blanks if @padded. Returns
 * false after BREAK.
 */
bool pcl_end_names(struct pcl *pcl, bool padded);

/*
 * Interrupts a list of names with a line that reports the error @code for
 * @name.
 */
bool pcl_list_inaccessible_file(struct pcl *pcl, const struct name *name,
				unsigned int code);

/* Executes COPY, which copies the records of one or more sources. */
bool pcl_copy_records(struct pcl *pcl);

/* Executes COPYALL, which copies a range of files of a volume. */
bool pcl_copy_all_files(struct pcl *pcl);

/* Executes COPYSTD, which copies a list file and the files that it names. */
bool pcl_copy_listed_files(struct pcl *pcl);

/* Executes DELETE, which deletes the named files. */
bool pcl_delete_files(struct pcl *pcl);

/* Executes DELETEALL, which deletes a range of files after confirmation. */
bool pcl_delete_all_files(struct pcl *pcl);

/* Executes LIST, which lists files or a volume. */
bool pcl_list_files(struct pcl *pcl);

/* Executes REVIEW, which prompts whether to delete each file of a range. */
bool pcl_review_files(struct pcl *pcl);

#endif
