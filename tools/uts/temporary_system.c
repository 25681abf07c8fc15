// SPDX-License-Identifier: GPL-2.0-only
/* Sets up a temporary system, and moves files between it and the host. */
#include "tools/uts/temporary_system.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "userland/base/replace.h"
#include "userland/formats/view.h"
#include "userland/monitor/tape/tape.h"
#include "userland/store/catalog.h"

static constexpr size_t HOST_FILE_MAX = 256 << 20;

void temporary_system_init(struct temporary_system *temporary)
{
	*temporary = (struct temporary_system){};
	settings_init(&temporary->settings);
	temporary->settings.lines = 1;
}

int temporary_system_start(struct temporary_system *temporary,
			   struct error *error)
{
	uv_loop_init(&temporary->loop);
	temporary->has_loop = true;
	return system_open_store(&temporary->system, nullptr, &temporary->settings, error) ?:
		       system_start(&temporary->system, &temporary->loop,
				    nullptr, &temporary->settings, error);
}

static int check_result(const struct store *store, enum store_result result,
			const struct name *name, struct error *error)
{
	if (!result)
		return 0;
	return error_set(error, -store_result_to_errno(result), "%s: %s",
			 name_to_text(name).text,
			 store_explain_result(store, result));
}

int temporary_system_put_image(struct temporary_system *temporary,
			       const struct file_image *image,
			       unsigned int flags, struct error *error)
{
	struct store *store = temporary->system.store;

	return check_result(store,
			    store_put_file(store, &store_owner, nullptr, image,
					   STORE_PUT_ACCOUNT | flags),
			    &image->attrs.name, error);
}

struct offered_file {
	const struct invocation *invocation;
	struct volume *volume;
	const struct volume_file *file;
};

static bool load_offered_file(void *context, struct file_image *image)
{
	const struct offered_file *offered = context;
	struct error error;

	if (!volume_read_file(offered->volume, offered->file, image, &error))
		return true;
	command_warn(offered->invocation, "%s: %s",
		     name_to_text(&offered->file->attrs.name).text, error.text);
	return false;
}

static int offer_file(struct temporary_system *temporary,
		      const struct offered_file *offered, unsigned int flags,
		      struct error *error)
{
	const struct file_attrs *attrs = &offered->file->attrs;
	struct store *store = temporary->system.store;
	const struct store_offer offer = {
		.account = attrs->account,
		.name = attrs->name,
		.flags = flags,
		.load = load_offered_file,
		.context = memcpy(arena_alloc(&temporary->arena, 1,
					      sizeof(*offered)),
				  offered, sizeof(*offered)),
	};

	return check_result(store, store_offer_file(store, &offer),
			    &attrs->name, error);
}

static void free_software(void *software)
{
	free(*(struct software_file **)software);
}

static void close_volume(void *volume)
{
	volume_close(*(struct volume **)volume);
}

int temporary_system_add_volume(struct temporary_system *temporary,
				const struct invocation *invocation,
				struct volume *volume, struct error *error)
{
	struct volume **owner = arena_alloc_object(
		&temporary->arena, sizeof(struct volume *), close_volume);
	struct software_file **software = arena_alloc_object(
		&temporary->arena, sizeof(struct software_file *),
		free_software);
	size_t count = software_find(volume, software);
	int err = 0;

	*owner = volume;
	for (size_t i = 0; i < volume->error_count; i++)
		command_warn(invocation, "%s", volume->errors[i].text);
	for (size_t i = 0; i < volume->file_count && !err; i++)
		err = offer_file(temporary,
				 &(struct offered_file){ invocation, volume,
							 &volume->files[i] },
				 0, error);
	for (size_t i = 0; i < count && !err; i++)
		err = offer_file(temporary,
				 &(struct offered_file){ invocation, volume,
							 &(*software)[i].file },
				 STORE_PUT_PUBLIC, error);
	return err;
}

int temporary_system_add_tape(struct temporary_system *temporary,
			      const struct invocation *invocation,
			      const char *path, struct error *error)
{
	struct monitor *monitor = temporary->system.monitor;
	struct volume *volume;
	struct drive *drive;
	struct tape copy;
	int err = tape_volume_open(&volume, path, 0, error);

	if (err)
		return err;
	if (!drive_select(monitor, nullptr, &drive, nullptr) &&
	    !tape_duplicate(&copy, container_of(volume, struct tape, index)) &&
	    drive_load(monitor, drive, &copy, path, false, nullptr))
		tape_close(&copy);
	return temporary_system_add_volume(temporary, invocation, volume,
					   error);
}

void temporary_system_destroy(struct temporary_system *temporary)
{
	if (temporary->has_loop) {
		system_destroy(&temporary->system);
		uv_loop_close(&temporary->loop);
	}
	arena_free_all(&temporary->arena);
}

int host_file_read(const char *path, struct buf *bytes, struct error *error)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	int err = fd < 0 ? -errno : buf_read_fd(bytes, fd, HOST_FILE_MAX);

	if (fd >= 0)
		close(fd);
	if (err == -EFBIG)
		return error_set(error, EFBIG, "is over the limit of 256 MB");
	return err ? error_set(error, -err, "%s", strerror(-err)) : 0;
}

mode_t host_file_get_mode(const struct file_image *image)
{
	return file_get_host_mode(&image->attrs, image->password.len) &
			       S_IROTH ?
		       DEFFILEMODE :
		       S_IRUSR | S_IWUSR;
}

int host_file_write(const char *path, const struct file_image *image,
		    struct error *error)
{
	struct buf bytes = {};
	int err;

	file_render_view(&bytes, image);
	err = replace_file_with_mode(path, bytes.data, bytes.len,
				     host_file_get_mode(image));
	buf_free(&bytes);
	return err ? error_set(error, -err, "%s", strerror(-err)) : 0;
}
