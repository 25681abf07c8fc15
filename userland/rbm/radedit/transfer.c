// SPDX-License-Identifier: GPL-2.0-only
/* The commands that read the input or write the output. */
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "userland/base/replace.h"
#include "userland/rbm/disk/directory.h"
#include "userland/rbm/disk/save.h"
#include "userland/rbm/radedit/command.h"

int radedit_read_input(struct radedit_call *call, struct buf *content)
{
	const char *path = call->editor->input_path;
	int fd, err;

	if (!path)
		return error_set(call->error, EINVAL,
				 "there is no input; name it with -i FILE");
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return error_set(call->error, errno, "%s: %m", path);
	err = buf_read_fd(content, fd, SAVE_SIZE_MAX);
	close(fd);
	return err ? error_set(call->error, -err, "%s: %s", path,
			       strerror(-err)) :
		     0;
}

static bool is_same_file(const char *path_a, const char *path_b)
{
	struct stat status_a, status_b;

	return !stat(path_a, &status_a) && !stat(path_b, &status_b) &&
	       status_a.st_dev == status_b.st_dev &&
	       status_a.st_ino == status_b.st_ino;
}

static int check_output(struct radedit_call *call)
{
	const struct radedit *editor = call->editor;

	if (!editor->output_path)
		return error_set(call->error, EINVAL,
				 "there is no output; name it with -o FILE");
	if (editor->output_used)
		return error_set(call->error, EEXIST,
				 "an earlier command has written %s",
				 editor->output_path);
	if (is_same_file(editor->output_path, editor->path))
		return error_set(call->error, EINVAL,
				 "the output is the disk itself");
	return 0;
}

static int write_output(struct radedit_call *call, const struct buf *content)
{
	const char *path = call->editor->output_path;
	int err = replace_file(path, content->data, content->len);

	call->editor->output_used = !err;
	return err ? error_set(call->error, -err, "%s: %s", path,
			       strerror(-err)) :
		     0;
}

int radedit_write_output(struct radedit_call *call, const struct buf *content)
{
	return check_output(call) ?: write_output(call, content);
}

int radedit_get(struct radedit_call *call)
{
	struct disk_path path = radedit_get_path(call, 0);
	struct buf content = {};
	int err = disk_get_content(call->disk, &path, &content, call->error);

	if (!err && call->editor->output_path)
		err = radedit_write_output(call, &content);
	else if (!err && content.len)
		fwrite(content.data, 1, content.len, call->editor->listing);
	buf_free(&content);
	return err;
}

int radedit_put(struct radedit_call *call)
{
	struct disk_path path = radedit_get_path(call, 0);
	struct buf content = {};
	int err = radedit_read_input(call, &content);

	if (!err)
		err = disk_put_content(call->disk, &path, &content,
				       call->error);
	buf_free(&content);
	return err;
}

struct radedit_save_state {
	struct save_writer writer;
	struct buf listing; /* printed after the output is written */
};

static int save_file(struct radedit_call *call, const struct disk_path *path,
		     void *context)
{
	struct radedit_save_state *state = context;
	struct file_copy copy;
	int err;

	if (!path->name)
		return radedit_visit_files(call, path, save_file, state);
	err = disk_fetch_file(call->disk, path, &copy, call->error);
	if (!err)
		save_add_file(&state->writer, &copy);
	buf_printf(&state->listing, "SAVED %s,%s\n", path->area, path->name);
	buf_free(&copy.sectors);
	return err;
}

static int save_area(struct radedit_call *call, const struct disk_path *path,
		     void *context)
{
	struct radedit_save_state *state = context;
	struct area_directory directory;
	int err;

	if (path->name)
		return radedit_usage_error(call);
	err = directory_open(&directory, call->disk, path, MEDIUM_SHARED,
			     call->error);
	if (!err) {
		uint32_t sector_count =
			directory.next_sector - directory.area->start;
		struct buf *sectors = arena_alloc_buf(&directory.arena);

		err = disk_read(call->disk, directory.area->start, sector_count,
				buf_extend(sectors,
					   sector_count * DISK_SECTOR_SIZE),
				call->error);
		if (!err)
			save_add_area(&state->writer, directory.area, sectors);
	}
	buf_printf(&state->listing, "SAVED %s\n", path->area);
	directory_close(&directory);
	return err;
}

int radedit_save(struct radedit_call *call)
{
	bool saves_files = call->parameter_count &&
			   !strcmp(call->parameters[0], "FILE");
	struct radedit_save_state state = {
		.writer = { .saves_areas = !saves_files,
			    .date = time(nullptr) },
	};
	int err = check_output(call);

	save_begin(&state.writer);
	if (!err)
		err = radedit_visit_paths(call, saves_files,
					  saves_files ? save_file : save_area,
					  &state);
	save_end(&state.writer);
	if (!err)
		err = write_output(call, &state.writer.image);
	if (!err)
		fputs(buf_get_string(&state.listing), call->editor->listing);
	buf_free(&state.writer.image);
	buf_free(&state.listing);
	return err;
}

static bool matches_path(const struct file_copy *copy,
			 const struct disk_path *path)
{
	return !strcmp(copy->area, path->area) &&
	       (!path->name || !strcmp(copy->entry.name, path->name));
}

/* Returns true if @path names an area that @decoded_save holds in full. */
static bool is_saved_area(const struct decoded_save *save,
			  const struct disk_path *path)
{
	array_for_each(area, save->areas)
		if (!path->name && !strcmp(area->name, path->area))
			return true;
	return false;
}

/*
 * Returns the sector after the last file of @area, if the saved files were
 * added to the empty area.
 */
static uint32_t compute_restored_end(const struct disk *disk,
				     const struct decoded_save *save,
				     const struct disk_area *area)
{
	uint32_t next_sector = area->start + AREA_FIRST_FILE, file_count = 0;

	array_for_each(copy, save->files) {
		if (strcmp(copy->area, area->name) != 0)
			continue;
		next_sector += file_count && file_count % DIRECTORY_SLOTS == 0;
		next_sector = align_file_start(disk_get_label(disk),
					       &copy->entry, next_sector) +
			      copy->entry.end - copy->entry.start;
		file_count++;
	}
	return next_sector;
}

static int check_restore(struct radedit_call *call,
			 const struct disk_path *path, void *context)
{
	const struct disk_area *area =
		disk_find_area(call->disk, path->area, call->error);
	const struct decoded_save *save = context;

	if (!area)
		return -ENOENT;
	if (is_saved_area(save, path)) {
		uint32_t end = compute_restored_end(call->disk, save, area);

		if (end <= area->end)
			return 0;
		return error_set(call->error, ENOSPC,
				 "area %s has %u sectors, and needs %u",
				 area->name, area->end - area->start,
				 end - area->start);
	}
	array_for_each(copy, save->files)
		if (matches_path(copy, path))
			return 0;
	return error_set(call->error, ENOENT, "the save has no %s%s%s",
			 path->area, path->name ? "," : "", path->name ?: "");
}

static int restore_path(struct radedit_call *call, const struct disk_path *path,
			void *context)
{
	const struct decoded_save *save = context;
	int err = 0;

	if (is_saved_area(save, path))
		err = disk_clear(call->disk, path, call->error);
	for (size_t i = 0; !err && i < save->files.count; i++) {
		const struct file_copy *copy = &save->files.items[i];

		if (!matches_path(copy, path))
			continue;
		err = disk_store_file(call->disk, copy, path->writer,
				      call->error);
		if (!err)
			fprintf(call->editor->listing, "RESTORED %s,%s\n",
				copy->area, copy->entry.name);
	}
	return err;
}

/*
 * Visits the paths that the parameters name or, if there are none, everything
 * in @decoded_save.
 */
static int visit_saved_paths(struct radedit_call *call,
			     struct decoded_save *save, radedit_visitor *visit)
{
	struct disk_path path = { .writer = call->editor->writer };
	int err = 0;

	if (call->parameter_count && (call->parameter_count > 1 ||
				      strcmp(call->parameters[0], "ALL") != 0))
		return radedit_visit_paths(call, 0, visit, save);
	for (size_t i = 0; !err && i < save->areas.count; i++) {
		path.area = save->areas.items[i].name;
		err = visit(call, &path, save);
	}
	for (size_t i = 0; !err && !save->areas.count && i < save->files.count;
	     i++) {
		path.area = save->files.items[i].area;
		path.name = save->files.items[i].entry.name;
		err = visit(call, &path, save);
	}
	return err;
}

int radedit_restore(struct radedit_call *call)
{
	struct buf image = {};
	struct decoded_save save = {};
	int err = radedit_read_input(call, &image);

	if (!err && save_decode(&save, span_create(image.data, image.len),
				call->error)) {
		error_prefix(call->error, call->editor->input_path);
		err = -EUCLEAN;
	}
	if (!err)
		err = visit_saved_paths(call, &save, check_restore);
	if (!err)
		err = visit_saved_paths(call, &save, restore_path);
	save_free(&save);
	buf_free(&image);
	return err;
}
