/* SPDX-License-Identifier: GPL-2.0-only */
/* PCL's access to private packs. The functions fail as in internal.h. */
#ifndef UTS_PROCESSORS_PCL_PACK_H
#define UTS_PROCESSORS_PCL_PACK_H

#include "userland/monitor/pack/pack.h"
#include "userland/processors/pcl/copy.h"

/* Returns the file that @endpoint names on its pack. */
static inline struct pack_file_id
pcl_get_pack_file(const struct pcl_endpoint *endpoint)
{
	return (struct pack_file_id){ endpoint->serial, endpoint->id };
}

/* Reads the file of @source, following a synonym, into @source->image. */
bool pcl_open_pack_source(struct pcl *pcl, struct copy_source *source);

/*
 * Sets @sink->image to a buffer for the file that @request describes, or for
 * INTO to the existing file.
 */
bool pcl_open_pack_sink(struct pcl *pcl, struct copy_sink *sink,
			const struct store_request *request);

/* Writes @sink->image to its pack. Returns a monitor code. */
int pcl_save_pack_sink(struct pcl *pcl, struct copy_sink *sink);

/* Describes the file of @endpoint in @stat. Returns a monitor code. */
int pcl_stat_pack_file(struct pcl *pcl, const struct pcl_endpoint *endpoint,
		       struct store_stat *stat);

/* Appends @record, with @key unless it is NULL, to @sink->image. Returns a code. */
int pcl_buffer_pack_record(struct copy_sink *sink, const struct name *key,
			   const struct record *record);

/*
 * Mounts the packs among @source and @destination for a copy of whole files.
 * The other endpoint of a pack cannot be a tape.
 */
bool pcl_mount_packs(struct pcl *pcl, const struct pcl_endpoint *source,
		     const struct pcl_endpoint *destination);

/*
 * Performs @transfer between the packs @source_serial and @target_serial. An
 * empty serial stands for the disk. Returns a monitor code.
 */
int pcl_transfer_pack_file(struct pcl *pcl,
			   const struct file_transfer *transfer,
			   const struct name *source_serial,
			   const struct name *target_serial);

/* Deletes the file of @endpoint, sets *@granule_count, and returns a code. */
int pcl_delete_pack_file(struct pcl *pcl, const struct pcl_endpoint *endpoint,
			 uint32_t *granule_count);

/* Frees the command's buffered files, and dismounts its packs. */
void pcl_release_packs(struct pcl *pcl);

#endif
