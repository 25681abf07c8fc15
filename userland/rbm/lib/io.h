/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Input and output. A label resolves to a file, which is one program's open
 * instance of a device. A request waits in the tables for the device's single
 * channel, and the file's thread then executes it through a driver.
 */
#ifndef UTS_RBM_LIB_IO_H
#define UTS_RBM_LIB_IO_H

#include "userland/base/buf.h"
#include "userland/rbm/lib/host.h"

struct fg_file;

/* The operation that a driver is to perform. */
struct fg_transfer {
	uint32_t order, flags;
	int64_t argument; /* a record, a count, a prompt or a line's flags */
	uint8_t *data;
	size_t size;
	bool in_progress; /* this is not the first step */
	size_t progress; /* for the driver's use */
};

/* These are called without the table lock, and report errors with fg_fail(). */
struct fg_driver {
	int (*open)(struct fg_file *file);
	/*
	 * Advances @transfer without blocking. Returns the result, or -EAGAIN
	 * to be called again when @file->fd has @file->events. A read returns
	 * the record's full length. -EIO is retried.
	 */
	ssize_t (*step)(struct fg_file *file, struct fg_transfer *transfer);
	/* May be NULL.  It is called within a second of a write. */
	void (*flush)(struct fg_file *file);
	int (*close)(struct fg_file *file);
};

extern const struct fg_driver fg_console_driver, fg_disk_driver,
	fg_reader_driver, fg_printer_driver, fg_stream_driver, fg_line_driver,
	fg_tape_driver;

/*
 * Opens the device's path with @flags as @file->fd, non-blocking. Returns 0 or
 * -errno.
 */
int fg_open_path(struct fg_file *file, int flags);
/*
 * Converts errno after a failed read() or write(). Returns -EAGAIN to wait for
 * @events, or -errno with a message.
 */
int fg_handle_host_error(struct fg_file *file, short events);

struct fg_file {
	struct rbm *rbm;
	uint32_t index;
	struct fg_label label; /* with the device after substitution */
	const struct fg_device *device;
	const struct fg_driver *driver; /* NULL for a logical device */
	struct fg_thread thread;
	int kick_fd; /* an eventfd that ends the thread's wait for the device */
	int priority;
	uint64_t flush_deadline;
	bool opening, opened, closing;
	bool open_posted; /* the directory receivers have been told */

	/* The remaining fields belong to the driver. */
	int fd;
	short events;
	struct buf input;
	void *state;
	_Atomic enum rbm_line_mode line_mode;
};

/* The process-private part of a request or of a queued reservation. */
struct fg_call {
	rbm_receiver *receiver;
	void *context;
	char label[FG_NAME_SIZE];
	void *buffer; /* of a read, until that has been filled */
	struct fg_transfer transfer;
	struct error error;
};

struct fg_io {
	struct fg_label labels[FG_LABELS_MAX];
	struct fg_file *files[FG_LABELS_MAX];
	struct fg_call requests[FG_REQUESTS_MAX];
	struct fg_call reservations[FG_WAITERS_MAX];
	struct fg_special_handler special_handlers[FG_SPECIAL_COUNT];
	_Atomic bool has_dismissal_receiver; /* is read without the lock */
};

#define fg_for_each_request(n, rbm) \
	bitset_for_each(n, &(rbm)->tables->used_requests)

/* device.c */

/*
 * Returns the name of @kind, such as "disk", or NULL if it is out of range.
 * Needs no lock.
 */
const char *fg_get_kind_name(uint32_t kind);

/* Returns the driver for @kind, or NULL for a logical device. Needs no lock. */
const struct fg_driver *fg_get_kind_driver(uint32_t kind);

/* Defines OC, NULL and, if there is a system directory, the standard disk. */
void fg_define_standard_devices(struct rbm *rbm);
/* Returns the index of the device called @name, or -ENOENT. */
int fg_find_device(struct rbm *rbm, const char *name);
/*
 * Assigns the label @name in @table to @target, or removes it if @target is
 * NULL. Returns 0 or -errno.
 */
int fg_set_label(struct rbm *rbm, struct fg_label *table, const char *name,
		 const char *target);
/*
 * Resolves @name for this program into @label. Returns 0, -EINVAL or -ENOENT.
 */
int fg_resolve_label(struct rbm *rbm, const char *name, struct fg_label *label);

/* Returns "down", "idle" or "busy" for @device. */
static inline const char *
fg_get_device_state_name(const struct fg_device *device)
{
	if (device->is_down)
		return "down";
	return device->active_request == FG_NONE ? "idle" : "busy";
}

/* conversion.c: these need no lock */

/*
 * Converts the text of @transfer, a write, to the code of the device of @file,
 * and appends it to @record.
 */
void fg_encode_record(struct buf *record, const struct fg_file *file,
		      const struct fg_transfer *transfer);

/* Converts the first @size bytes that @transfer has read to the caller's code. */
void fg_decode_record(const struct fg_file *file, struct fg_transfer *transfer,
		      size_t size);

/*
 * Appends @size bytes of host @text to @lines, with the line feeds, form feed or
 * return that the EBCDIC format @code asks for.  @is_binary selects the codes of
 * a binary write.
 */
void fg_format_print_line(struct buf *lines, uint8_t code, bool is_binary,
			  const void *text, size_t size);

/* driver_disk.c */

struct disk;

/*
 * Returns the standard disk or its substitute, which holds RBM's own files, or
 * NULL.
 */
const struct fg_device *fg_find_system_device(struct rbm *rbm);
/*
 * Opens the disk of @device. Returns 0, -ENODEV if @device is NULL, or another
 * -errno. Needs no lock.
 */
int fg_open_disk(struct rbm *rbm, const struct fg_device *device,
		 struct disk **disk);
/*
 * Opens the disk of fg_find_system_device(). Takes the lock itself. Returns 0
 * or -errno.
 */
int fg_open_system_disk(struct rbm *rbm, struct disk **disk);

/* file.c */

/* Returns true if @request was made on @file. */
bool fg_is_request_on_file(const struct fg_request *request,
			   const struct fg_file *file);
/*
 * Sets *@file to the file of @label, creating it if necessary. May release the
 * lock temporarily. Returns 0 or -errno.
 */
int fg_get_file(struct rbm_task *self, const char *label,
		struct fg_file **file);

/*
 * Lets pending writes run down, and closes all the program's files. May release
 * the lock temporarily. Returns 0 or -errno.
 */
int fg_close_files(struct rbm *rbm);
/*
 * Has the driver open @file, unless it is open. Needs no lock. Returns 0 or
 * -errno.
 */
int fg_open_file(struct fg_file *file);

/* Tells the directory receivers, once, that @file is open, if it is. */
void fg_post_file_opened(struct fg_file *file);

/* channel.c */

/* Runs the thread of a channel. @context is its struct fg_file. */
void *fg_run_channel_thread(void *context);
/* Gives a file's thread the priority of its most urgent request. */
void fg_update_channel_priority(struct fg_file *file);
/*
 * Runs one step of each started request, on the virtual machine. Returns true
 * if any try ended.
 */
bool fg_run_channels(struct rbm *rbm);
/*
 * Wakes each of this program's channels whose request has been ended elsewhere.
 */
void fg_kick_channels(struct rbm *rbm);

/* request.c */

/* Returns the index of @request in @tables. */
static inline uint32_t fg_get_request_index(const struct fg_tables *tables,
					    const struct fg_request *request)
{
	return request - tables->requests;
}

/*
 * Returns true if @request ends the message in progress and bypasses the queue.
 */
static inline bool fg_is_interrupting_request(const struct fg_request *request)
{
	return request->order == FG_BREAK || request->order == FG_DISCONNECT;
}

/* Returns true if a request for @order would have to wait for @device. */
bool fg_is_device_busy(struct rbm *rbm, uint32_t device, uint32_t order);
/* Starts the highest-priority request that @device can accept, if any. */
void fg_serve_device(struct rbm *rbm, uint32_t device);

/*
 * Completes @request with @result, wakes its requester, and starts the device's
 * next request.
 */
void fg_finish_request(struct rbm *rbm, struct fg_request *request,
		       int64_t result);
/*
 * Detaches @request from its requester and cancels it. With @allow_write, a
 * write is still executed.
 */
void fg_drop_request(struct rbm *rbm, struct fg_request *request,
		     bool allow_write);
/*
 * Frees @request if it is done and neither its requester nor its channel refers
 * to it.
 */
void fg_retire_request(struct rbm *rbm, struct fg_request *request);
/*
 * Counts an error of the device of @request, and queues it for the error log.
 */
void fg_record_device_error(struct rbm *rbm, const struct fg_request *request,
			    enum fg_fault_kind kind, int error);

/* Completes with -ETIMEDOUT every request whose deadline has passed. */
void fg_expire_requests(struct rbm *rbm);

/* Returns the time at which @request expires, or RBM_FOREVER. */
uint64_t fg_get_request_deadline(const struct fg_request *request);

/* io.c */

/*
 * Submits a request and returns its result, or returns 0 immediately if
 * @options has RBM_NO_WAIT.
 */
ssize_t fg_perform_request(struct rbm_task *self, const char *label,
			   const struct fg_transfer *transfer,
			   const struct rbm_io *options);
/*
 * Sets a message about the device of @file, and returns -EOPNOTSUPP. Needs no
 * lock.
 */
int fg_fail_unsupported(const struct fg_file *file);
/*
 * Runs the thread that calls receivers. @context is its struct
 * rbm_task.
 */
void *fg_run_receivers(void *context);

/* reserve.c */

/*
 * Returns 0 if @self may use @device, or -EACCES if a reservation forbids it.
 */
int fg_check_reservation(struct rbm_task *self, const struct fg_device *device);
/*
 * Ends the reservation of @device, and grants it to the highest-priority
 * waiting task, if any.
 */
void fg_transfer_reservation(struct rbm *rbm, uint32_t device);
/*
 * Releases the exclusive and queued reservations of @slot, whose task is
 * ending.
 */
void fg_release_reservations(struct rbm *rbm, uint32_t slot);

#endif
