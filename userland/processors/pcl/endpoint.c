// SPDX-License-Identifier: GPL-2.0-only
/*
 * Parses PCL's devices, volumes and file ranges, and mounts and searches tapes.
 */
#include <string.h>

#include "userland/monitor/job/job.h"
#include "userland/processors/pcl/pack.h"

/*
 * Consumes the device @name only if one of @terminators, or the end, follows
 * it.
 */
static bool scan_device(struct scan *scan, const char *name,
			const char *terminators)
{
	struct scan lookahead = *scan;

	if (!scan_keyword(&lookahead, name) ||
	    !strchr(terminators, lookahead.text[lookahead.offset]))
		return false;
	*scan = lookahead;
	return true;
}

static bool scan_serial(struct scan *scan, const char *prefix,
			struct name *serial)
{
	struct scan lookahead = *scan;

	lookahead.offset += strspn(lookahead.text + lookahead.offset, " ");
	if (strncasecmp(lookahead.text + lookahead.offset, prefix, 3) != 0)
		return false;
	lookahead.offset += 3;
	if (!scan_name(&lookahead, serial) || serial->len > TAPE_SERIAL_LEN)
		return false;
	*serial = name_to_upper(serial);
	*scan = lookahead;
	return true;
}

static bool scan_volume(struct pcl *pcl, struct pcl_endpoint *endpoint,
			const char *disk_names)
{
	struct scan scan = pcl->scan;
	bool is_present;

	*endpoint = (struct pcl_endpoint){ .device = ENDPOINT_DISK,
					   .end_offset = scan.offset };
	if (scan_serial(&scan, "LT#", &endpoint->serial))
		endpoint->device = ENDPOINT_TAPE;
	else if (scan_serial(&scan, "DP#", &endpoint->serial))
		endpoint->device = ENDPOINT_PACK;
	is_present = endpoint->serial.len ||
		     scan_device(&scan, disk_names, " ./(");
	if (scan_char(&scan, '.')) {
		is_present = scan_account(&scan, &endpoint->id.account);
		resolve_account_name(pcl->user, &endpoint->id.account);
	}
	if (is_present) {
		pcl->scan = scan;
		endpoint->end_offset = scan.offset;
	}
	return is_present;
}

bool pcl_scan_volume(struct pcl *pcl, struct pcl_endpoint *endpoint)
{
	return scan_volume(pcl, endpoint, "DC");
}

bool pcl_scan_any_volume(struct pcl *pcl, struct pcl_endpoint *endpoint)
{
	return scan_volume(pcl, endpoint, "DC DP");
}

bool pcl_check_device(struct pcl *pcl)
{
	static const char *const prefixes[] = { "DC#", "SP#", "FT#",
						"AT#", "9T#", "7T#" };
	const char *text = pcl->scan.text + pcl->scan.offset;

	text += strspn(text, " ");
	for (size_t i = 0; i < ARRAY_SIZE(prefixes); i++) {
		if (strncasecmp(text, prefixes[i], strlen(prefixes[i])) != 0)
			continue;
		scan_skip_word(&pcl->scan);
		return pcl_set_error(
			pcl, "THIS PCL HAS ONLY DP# PACKS AND LT# TAPES");
	}
	return true;
}

bool pcl_scan_endpoint(struct pcl *pcl, struct pcl_endpoint *endpoint)
{
	struct scan *scan = &pcl->scan;
	struct scan start = *scan;
	struct name account;

	if (!pcl_check_device(pcl))
		return false;
	if (!pcl_scan_volume(pcl, endpoint) || !scan_char(scan, '/')) {
		if (endpoint->serial.len)
			return pcl_set_error(pcl,
					     "ILLEGAL FILE NAME SPECIFICATION");
		*scan = start;
		*endpoint = (struct pcl_endpoint){ .device = ENDPOINT_DISK };
		if (scan_device(scan, "ME", " ,;("))
			endpoint->device = ENDPOINT_TERMINAL;
		else if (scan_device(scan, "LP", " ,("))
			endpoint->device = ENDPOINT_PRINTER;
		else if (scan_device(scan, "CP", " ,("))
			endpoint->device = ENDPOINT_PUNCH;
		else if (job_get_spec(pcl->user) &&
			 scan_device(scan, "CR", " ,;("))
			endpoint->device = ENDPOINT_READER;
		else
			scan_char(scan, '/');
	}
	account = endpoint->id.account;
	if ((endpoint->device == ENDPOINT_DISK || endpoint->serial.len) &&
	    !scan_file_id(scan, &endpoint->id))
		return false;
	if (endpoint->device == ENDPOINT_DISK)
		resolve_dotted_name(pcl->user, &endpoint->id);
	if (!endpoint->id.account.len)
		endpoint->id.account = account;
	resolve_account_name(pcl->user, &endpoint->id.account);
	endpoint->end_offset = scan->offset;
	return true;
}

bool pcl_scan_range(struct pcl *pcl, struct name_range *range)
{
	struct scan *scan = &pcl->scan;
	struct scan lookahead;

	*range = (struct name_range){};
	scan_char(scan, '/');
	lookahead = *scan;
	if (scan_end(&lookahead) || scan_keyword(&lookahead, "TO ON OVER"))
		return true;
	if (!scan_char(scan, ',')) {
		if (!scan_name(scan, &range->first))
			return false;
		if (!scan_char(scan, ','))
			return true;
	}
	return scan_name(scan, &range->last);
}

bool range_contains(const struct name_range *range, const struct name *name)
{
	return name_compare(name, &range->first) >= 0 &&
	       (!range->last.len || name_compare(name, &range->last) <= 0);
}

static int advance_name(struct pcl *pcl, struct pcl_endpoint *endpoint)
{
	struct pack_file_id file = pcl_get_pack_file(endpoint);
	int code;

	if (!file.id.account.len)
		file.id.account = svc_get_jit(pcl->user)->account;
	if (endpoint->device == ENDPOINT_PACK)
		code = svc_get_next_pack_file(pcl->user, &file);
	else
		code = store_get_next_file(svc_get_store(pcl->user),
					   &file.id.account, &file.id.name);
	endpoint->id.name = file.id.name;
	return code;
}

bool pcl_find_next_file(struct pcl *pcl, const struct name_range *range,
			struct pcl_endpoint *endpoint)
{
	const struct file_id *id = &endpoint->id;

	do {
		int result = advance_name(pcl, endpoint);

		if (result == STORE_NO_NEXT_FILE ||
		    !pcl_check_code(pcl, result) ||
		    !pcl_check_code(pcl, svc_yield(pcl->user)))
			return false;
	} while (name_compare(&id->name, &range->first) < 0);
	return range_contains(range, &id->name);
}

bool pcl_mount_tape(struct pcl *pcl, const struct pcl_endpoint *endpoint,
		    struct drive **drive)
{
	const struct name *account = endpoint->id.account.len ?
					     &endpoint->id.account :
					     &svc_get_jit(pcl->user)->account;
	size_t i = 0;

	while (i < pcl->drive_count &&
	       !name_equal(drive_get_serial(pcl->drives[i]), &endpoint->serial))
		i++;
	if (i == pcl->drive_count) {
		if (!pcl_check_endpoint_code(
			    pcl, endpoint,
			    svc_mount(pcl->user, &endpoint->serial, drive)))
			return false;
		pcl->drives[pcl->drive_count++] = *drive;
	}
	*drive = pcl->drives[i];
	return name_equal(&(*drive)->tape.volume.account, account) ||
	       pcl_check_endpoint_code(pcl, endpoint, STORE_DENIED);
}

bool pcl_mount_output_tape(struct pcl *pcl, const struct pcl_endpoint *endpoint,
			   struct drive **drive)
{
	struct store_caller caller = svc_get_caller(pcl->user);

	if (!pcl_mount_tape(pcl, endpoint, drive))
		return false;
	if (!caller.privileged &&
	    !name_equal(&(*drive)->tape.volume.account, &caller.account))
		return pcl_check_endpoint_code(pcl, endpoint, STORE_DENIED);
	return (*drive)->write_ring ||
	       pcl_check_endpoint_code(pcl, endpoint, TAPE_NO_RING);
}
