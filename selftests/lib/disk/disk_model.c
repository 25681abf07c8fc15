// SPDX-License-Identifier: GPL-2.0-only
/* Applies random RADEDIT operations to a mock disk and to a model of it. */
#include "selftests/lib/disk/disk_model.h"

#include <string.h>

#include "userland/rbm/disk/directory.h"

struct model_file_name model_get_file_name(unsigned int index)
{
	struct model_file_name name;

	snprintf(name.text, sizeof(name.text), "F%03u",
		 index % MODEL_FILE_COUNT);
	return name;
}

uint32_t model_get_random(struct disk_model *model, uint32_t bound)
{
	return seed_get_random_below(&model->seed, bound);
}

static uint32_t count_sectors(const struct model_file *file,
			      size_t record_count)
{
	if (file->format == 'U' || file->format == 'R')
		return record_count *
		       DIV_ROUND_UP(file->record_size, DISK_SECTOR_SIZE);
	return DIV_ROUND_UP(record_count * (file->record_size +
					    (file->format == 'C' ? 2 : 0)),
			    DISK_SECTOR_SIZE);
}

static uint32_t count_free_sectors(struct disk_model *model, bool on_track)
{
	struct area_directory directory;
	uint32_t next_sector;

	directory_read_snapshot(&directory, model->mock_disk.editor.disk, "D1",
				nullptr);
	next_sector = directory.next_sector;
	next_sector += directory.next_slot ==
		       directory.sectors.count * DIRECTORY_SLOTS;
	next_sector = on_track ? roundup(next_sector, DISK_7232_TRACK_SECTORS) :
				 next_sector;
	directory_close(&directory);
	return MODEL_AREA_END - MIN(next_sector, MODEL_AREA_END);
}

bool model_add(struct disk_model *model, unsigned int index)
{
	struct model_file *file = &model->files[index];
	struct model_file new_file = {
		.exists = true,
		.format = "UBCPR"[model_get_random(model, 5)],
		.record_size = 80 + 2 * model_get_random(model, 480)
	};
	uint32_t record_count = 1 + model_get_random(model, 3);
	bool on_track = !model_get_random(model, 40);
	int expected = 0;

	new_file.sector_count = count_sectors(&new_file, record_count);
	if (file->exists)
		expected = -EEXIST;
	else if (new_file.sector_count > count_free_sectors(model, on_track))
		expected = -ENOSPC;
	else
		*file = new_file;
	return expected ==
	       mock_disk_run_command(&model->mock_disk, "ADD D1,%s,%u,%u,%c%s",
				     model_get_file_name(index).text,
				     record_count, new_file.record_size,
				     new_file.format, on_track ? ",T" : "");
}

/*
 * Lines have an even length and no blanks, so that their compressed size is
 * known.
 */
static void generate_content(struct disk_model *model, struct model_file *file)
{
	size_t size = model_get_random(
		model, model_get_random(model, 8) ? 1500 : MODEL_CONTENT_MAX);
	uint32_t record_capacity =
		file->format == 'R' ?
			roundup(file->record_size, DISK_SECTOR_SIZE) :
			file->record_size;

	memset(file->content, 0, sizeof(file->content));
	file->written = true;
	if (file->format == 'C') {
		file->size = size / 41 * 41;
		file->used_sectors =
			DIV_ROUND_UP(size / 41 * 42, DISK_SECTOR_SIZE);
		for (size_t i = 0; i < file->size; i++)
			file->content[i] =
				i % 41 == 40 ?
					'\n' :
					'A' + model_get_random(model, 26);
	} else {
		size = file->format == 'U' ? MIN(size, 4 * record_capacity) :
					     size;
		for (size_t i = 0; i < size; i++)
			file->content[i] = model_get_random(model, 256);
		file->used_sectors = count_sectors(
			file, DIV_ROUND_UP(size, record_capacity));
		file->size = strchr("PR", file->format) ?
				     roundup(size, record_capacity) :
				     size;
	}
	file->sector_count = MAX(file->sector_count, file->used_sectors);
}

bool model_put(struct disk_model *model, unsigned int index)
{
	struct model_file new_file = model->files[index];
	uint32_t old_sector_count = new_file.sector_count;
	int err;

	if (!new_file.exists)
		new_file = (struct model_file){ true, true, 'C', 2046, 1 };
	generate_content(model, &new_file);
	err = mock_disk_put_file(&model->mock_disk,
				 model_get_file_name(index).text,
				 new_file.content, new_file.size);
	if (!err)
		model->files[index] = new_file;
	return !err ||
	       (err == -ENOSPC &&
		count_free_sectors(model, true) < new_file.sector_count &&
		(!model->files[index].exists ||
		 new_file.sector_count > old_sector_count));
}

static bool run_file_command(struct disk_model *model, const char *command,
			     unsigned int index)
{
	return mock_disk_run_command(&model->mock_disk, "%s D1,%s", command,
				     model_get_file_name(index).text) ==
	       (model->files[index].exists ? 0 : -ENOENT);
}

bool model_delete(struct disk_model *model, unsigned int index)
{
	bool ok = run_file_command(model, "DELETE", index);

	model->files[index].exists = false;
	return ok;
}

bool model_clear(struct disk_model *model, unsigned int index)
{
	model->files[index].written = false;
	model->files[index].size = 0;
	model->files[index].used_sectors = 0;
	return run_file_command(model, "CLEAR", index);
}

bool model_truncate(struct disk_model *model, unsigned int index)
{
	struct model_file *file = &model->files[index];

	if (file->written)
		file->sector_count = MAX(file->used_sectors, 1);
	return run_file_command(model, "TRUNCATE", index);
}

bool model_copy(struct disk_model *model, unsigned int index)
{
	unsigned int destination_index =
		model_get_random(model, model->name_count);
	struct model_file *source = &model->files[index],
			  *destination = &model->files[destination_index];
	uint32_t sector_count = destination->sector_count;
	int expected = 0;

	if (!source->exists || !destination->exists)
		expected = -ENOENT;
	else if (source->used_sectors > sector_count)
		expected = -ENOSPC;
	else
		*destination = *source;
	destination->sector_count = sector_count;
	return expected == mock_disk_run_command(
				   &model->mock_disk, "FCOPY D1,%s,D1,%s",
				   model_get_file_name(index).text,
				   model_get_file_name(destination_index).text);
}

/* Afterwards only a file that starts a track may have a gap before it. */
bool model_squeeze(struct disk_model *model, unsigned int)
{
	bool ok = !mock_disk_run_command(&model->mock_disk, "SQUEEZE D1");
	struct area_directory directory;
	uint32_t slack = 0;

	directory_read_snapshot(&directory, model->mock_disk.editor.disk, "D1",
				nullptr);
	array_for_each(file, directory.files)
		slack += file->entry.on_track ? DISK_7232_TRACK_SECTORS - 1 : 0;
	ok &= directory_count_free_sectors(&directory) <=
	      MODEL_AREA_END - directory.next_sector + slack;
	ok &= directory.next_slot == directory.files.count;
	directory_close(&directory);
	return ok;
}

bool model_save(struct disk_model *model, unsigned int)
{
	memcpy(model->saved_files, model->files, sizeof(model->saved_files));
	model->has_save = true;
	model->is_area_save = model_get_random(model, 2);
	return !mock_disk_run_command(&model->mock_disk, "SAVE %sD1",
				      model->is_area_save ? "" : "FILE,");
}

bool model_restore(struct disk_model *model, unsigned int index)
{
	struct model_file *file = &model->files[index];
	uint32_t sector_count = file->exists ? file->sector_count : 0;
	struct disk_entry entry;
	int err;

	if (!model->has_save)
		return true;
	if (model->is_area_save && !model_get_random(model, 4)) {
		err = mock_disk_run_command(&model->mock_disk, "RESTORE");
		if (!err)
			memcpy(model->files, model->saved_files,
			       sizeof(model->saved_files));
		return !err || err == -ENOSPC;
	}
	err = mock_disk_run_command(&model->mock_disk, "RESTORE D1,%s",
				    model_get_file_name(index).text);
	if (!model->saved_files[index].exists || err)
		return err ==
		       (model->saved_files[index].exists ? -ENOSPC : -ENOENT);
	*file = model->saved_files[index];
	disk_find_file(model->mock_disk.editor.disk,
		       &(struct disk_path){ "D1",
					    model_get_file_name(index).text },
		       &entry, nullptr);
	if (!entry.on_track || entry.end - entry.start == sector_count)
		file->sector_count = MAX(file->sector_count, sector_count);
	return true;
}

bool model_toggle_bad_track(struct disk_model *model, unsigned int)
{
	uint32_t track = 1 + model_get_random(model, MODEL_TRACKS - 2);

	for (uint32_t i = 0; i < MODEL_TRACKS; i++)
		track = model->bad_tracks[i] ? i : track;
	model->bad_tracks[track] ^= true;
	if (mock_disk_run_command(&model->mock_disk, "%sDTRACKS %u",
				  model->bad_tracks[track] ? "B" : "G", track))
		return false;
	if (model->bad_tracks[track])
		memset(mock_disk_get_sector(&model->mock_disk,
					    track * DISK_7232_TRACK_SECTORS),
		       0xee, DISK_7232_TRACK_SECTORS * DISK_SECTOR_SIZE);
	mock_disk_reopen(&model->mock_disk);
	return true;
}

bool model_check_file(struct disk_model *model, unsigned int index)
{
	const struct model_file *file = &model->files[index];
	struct buf content = {};
	int err = mock_disk_get_file(&model->mock_disk,
				     model_get_file_name(index).text, &content);
	bool ok = !file->exists ? err == -ENOENT :
				  !err && content.len == file->size &&
					  !memcmp(buf_get_string(&content),
						  file->content, file->size);

	ok &= content.len ==
	      disk_get_content_size(
		      model->mock_disk.editor.disk,
		      &(struct disk_path){ "D1",
					   model_get_file_name(index).text });
	buf_free(&content);
	return ok;
}

bool model_check_directory(struct disk_model *model)
{
	struct area_directory directory;
	bool ok = !directory_read_snapshot(&directory,
					   model->mock_disk.editor.disk, "D1",
					   &model->mock_disk.error);
	size_t count = 0;

	for (unsigned int i = 0; i < MODEL_FILE_COUNT; i++)
		count += model->files[i].exists;
	array_for_each(item, directory.files) {
		const struct disk_entry *entry = &item->entry;
		struct model_file *file =
			&model->files[strtoul(entry->name + 1, nullptr, 10)];

		ok &= file->exists && file->format == "UBCPR"[entry->format] &&
		      file->record_size == entry->record_size &&
		      file->sector_count == entry->end - entry->start &&
		      (!entry->on_track ||
		       entry->start % DISK_7232_TRACK_SECTORS == 0);
	}
	ok &= count == directory.files.count;
	model->peak_file_count = MAX(model->peak_file_count, count);
	directory_close(&directory);
	return ok;
}
