// SPDX-License-Identifier: GPL-2.0-only
/* A program's files: opening and closing them (M:ASSIGN, M:OPEN, M:CLOSE). */
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/rbm/lib/program.h"

#define RUNDOWN_TIMEOUT RBM_SECOND /* for pending writes, on close */

static struct fg_file *find_file(struct rbm *rbm, const char *label)
{
	for (uint32_t index = 0; index < FG_LABELS_MAX; index++) {
		struct fg_file *file = rbm->io.files[index];

		if (file && !file->closing &&
		    !strcasecmp(file->label.name, label))
			return file;
	}
	return nullptr;
}

bool fg_is_request_on_file(const struct fg_request *request,
			   const struct fg_file *file)
{
	return request->program == file->rbm->index &&
	       request->file == file->index;
}

static bool is_in_use(const struct fg_file *file)
{
	uint32_t index;

	fg_for_each_request(index, file->rbm) {
		const struct fg_request *request =
			&file->rbm->tables->requests[index];

		if (fg_is_request_on_file(request, file) &&
		    request->stage != FG_DONE)
			return true;
	}
	return file->opening;
}

static void post_directory_notice(const struct fg_file *file,
				  enum rbm_phase phase)
{
	if (file->device->kind == RBM_DISK)
		fg_post_notice(file->rbm, (struct rbm_notice){
						  .kind = RBM_SPECIAL_DIRECTORY,
						  .phase = phase,
						  .level = FG_LEVEL_BACKGROUND,
						  .name = file->device->name,
						  .text = file->label.file });
}

void fg_post_file_opened(struct fg_file *file)
{
	if (file->opened && !file->open_posted)
		post_directory_notice(file, RBM_PHASE_END);
	file->open_posted = file->opened;
}

/* Called without the table lock. */
static int destroy_file(struct fg_file *file)
{
	int err = 0;

	if (file->thread.tid)
		pthread_join(file->thread.handle, nullptr);
	if (file->opened && file->driver->close)
		err = file->driver->close(file);
	if (file->fd >= 0)
		close(file->fd);
	if (file->kick_fd >= 0)
		close(file->kick_fd);
	buf_free(&file->input);
	free(file);
	return err;
}

static int close_file(struct fg_file *file)
{
	struct rbm *rbm = file->rbm;
	uint32_t index = file->index;
	int err;

	if (file->open_posted)
		post_directory_notice(file, RBM_PHASE_CLOSE);
	file->closing = true;
	fg_futex_wake(
		&rbm->tables->programs[rbm->index].channel_futexes[index]);
	if (file->kick_fd >= 0)
		fg_notify_fd(file->kick_fd);
	rbm->io.files[index] = nullptr;
	fg_unlock(rbm);
	err = destroy_file(file);
	fg_lock(rbm);
	return err;
}

static int start_channel(struct fg_file *file)
{
	int err;

	file->kick_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	if (file->kick_fd < 0)
		return fg_fail(errno, "cannot open %s: %m", file->label.name);
	file->thread.function = fg_run_channel_thread;
	file->thread.context = file;
	err = fg_thread_create(&file->thread, "rbm-channel", &file->rbm->cpus,
			       0);
	if (!err)
		fg_thread_start(&file->thread);
	return err;
}

/* The host file is opened by the first transfer, or by rbm_assign(). */
static int create_file(struct rbm *rbm, const struct fg_label *label)
{
	struct fg_file *file;
	uint32_t index = 0;
	int err = 0;

	while (index < FG_LABELS_MAX && rbm->io.files[index])
		index++;
	if (index == FG_LABELS_MAX)
		return fg_fail(EMFILE, "a program has at most %d labels open",
			       FG_LABELS_MAX);
	file = xcalloc(1, sizeof(*file));
	file->rbm = rbm;
	file->index = index;
	file->label = *label;
	file->device = &rbm->tables->devices[label->device];
	file->driver = fg_get_kind_driver(file->device->kind);
	file->fd = file->kick_fd = -1;
	file->flush_deadline = RBM_FOREVER;
	file->opening = true;
	rbm->io.files[index] = file;
	post_directory_notice(file, RBM_PHASE_BEGIN);
	if (file->driver && !fg_is_virtual(rbm)) {
		fg_unlock(rbm);
		err = start_channel(file);
		fg_lock(rbm);
	}
	file->opening = false;
	fg_wake_program(rbm, rbm->index);
	if (err)
		close_file(file);
	return err;
}

static bool has_target(const struct fg_file *file, const struct fg_label *label)
{
	return file->label.device == label->device &&
	       !strcmp(file->label.file, label->file);
}

/*
 * If the operator has reassigned @label, the file is reopened once it is idle.
 */
int fg_get_file(struct rbm_task *self, const char *label, struct fg_file **file)
{
	struct rbm *rbm = self->rbm;
	struct fg_label target;
	int err;

	while (!(err = fg_check_alive(self) ?:
			       fg_resolve_label(rbm, label, &target))) {
		*file = find_file(rbm, target.name);
		if (rbm->phase >= FG_NO_FILES)
			err = fg_fail(ECANCELED, "the program is closing");
		else if (!*file)
			err = create_file(rbm, &target);
		else if ((*file)->opening)
			err = fg_block(self, RBM_FOREVER);
		else if (!has_target(*file, &target) && !is_in_use(*file))
			err = close_file(*file);
		else
			break;
		if (err)
			break;
	}
	return err;
}

int fg_open_file(struct fg_file *file)
{
	int err = 0;

	if (!file->opened && file->driver->open)
		err = file->driver->open(file);
	file->opened = !err;
	return err;
}

static int open_label(struct rbm_task *self, const char *label)
{
	struct rbm *rbm = self->rbm;
	struct fg_file *file;
	int err = fg_get_file(self, label, &file);

	if (err || !file->driver || is_in_use(file))
		return err;
	file->opening = true;
	fg_unlock(rbm);
	err = fg_open_file(file);
	fg_lock(rbm);
	fg_post_file_opened(file);
	file->opening = false;
	fg_wake_program(rbm, rbm->index);
	if (err)
		close_file(file);
	return err;
}

static int assign_label(struct rbm_task *self, const char *label,
			const char *target)
{
	struct rbm *rbm = self->rbm;
	struct fg_file *file = label ? find_file(rbm, label) : nullptr;
	int err;

	if (file && is_in_use(file))
		return fg_fail(EBUSY, "label %s has a request in progress",
			       file->label.name);
	err = fg_set_label(rbm, rbm->io.labels, label, target);
	if (err)
		return err;
	if (file)
		err = close_file(file);
	if (!err && target)
		err = open_label(self, label);
	if (err)
		fg_set_label(rbm, rbm->io.labels, label, nullptr);
	return err;
}

int rbm_assign(struct rbm *rbm, const char *label, const char *target)
{
	struct rbm_task *self;
	int err = fg_enter_call(rbm, &self);

	return fg_leave_call(self, err ?: assign_label(self, label, target));
}

static void drop_requests(struct rbm *rbm, bool allow_write)
{
	uint32_t index;

	fg_for_each_request(index, rbm)
		if (rbm->tables->requests[index].program == rbm->index)
			fg_drop_request(rbm, &rbm->tables->requests[index],
					allow_write);
}

/* Like S:TERM, this lets output run down first. */
int fg_close_files(struct rbm *rbm)
{
	uint64_t deadline = rbm->tables->now + RUNDOWN_TIMEOUT;
	struct fg_file **files = rbm->io.files;
	int err = 0;

	drop_requests(rbm, true);
	for (uint32_t index = 0; index < FG_LABELS_MAX; index++) {
		while (files[index] && is_in_use(files[index]) &&
		       rbm->tables->now < deadline)
			fg_block(&rbm->services[FG_BACKGROUND], deadline);
		if (files[index] && is_in_use(files[index]))
			err = fg_fail(ETIMEDOUT, "a write to %s did not end",
				      files[index]->label.name);
	}
	drop_requests(rbm, false);
	for (uint32_t index = 0; index < FG_LABELS_MAX; index++)
		if (files[index] && !files[index]->opening)
			err = close_file(files[index]) ?: err;
	return err;
}
