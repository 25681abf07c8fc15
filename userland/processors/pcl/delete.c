// SPDX-License-Identifier: GPL-2.0-only
/* The commands DELETE, DELETEALL and REVIEW. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "userland/monitor/job/job.h"
#include "userland/monitor/service/service.h"
#include "userland/processors/pcl/pack.h"

struct delete_totals {
	size_t file_count;
	uint64_t granule_count;
};

static int delete_file(struct pcl *pcl, const struct pcl_endpoint *endpoint,
		       struct delete_totals *totals)
{
	struct store_caller caller = svc_get_caller(pcl->user);
	struct store *store = svc_get_store(pcl->user);
	struct store_stat stat;
	int result;

	if (endpoint->device == ENDPOINT_PACK)
		result = pcl_delete_pack_file(pcl, endpoint,
					      &stat.granule_count);
	else
		result = store_stat(store, &caller, &endpoint->id, &stat) ?:
				 svc_delete(pcl->user, &endpoint->id);
	if (!result) {
		totals->file_count++;
		totals->granule_count += stat.granule_count;
	}
	return result;
}

static bool report_totals(struct pcl *pcl, const struct delete_totals *totals)
{
	return pcl_check_code(pcl, svc_sync(pcl->user)) &&
	       pcl_printf(pcl, ".. %zu FILES DELETED, %" PRIu64 " GRANULES\n",
			  totals->file_count, totals->granule_count);
}

static bool scan_disk_file(struct pcl *pcl, struct pcl_endpoint *endpoint)
{
	return pcl_scan_endpoint(pcl, endpoint) &&
	       (endpoint->device == ENDPOINT_DISK ||
		endpoint->device == ENDPOINT_PACK ||
		pcl_set_error(pcl, "ILLEGAL FILE NAME SPECIFICATION"));
}

/* Nothing is deleted unless the whole command parses. */
bool pcl_delete_files(struct pcl *pcl)
{
	struct scan start = pcl->scan;
	struct delete_totals totals = {};
	struct pcl_endpoint endpoint;

	do {
		if (!scan_disk_file(pcl, &endpoint))
			return false;
	} while (scan_char(&pcl->scan, ','));
	if (!scan_end(&pcl->scan))
		return false;

	pcl->scan = start;
	do {
		scan_disk_file(pcl, &endpoint);
		if (endpoint.device == ENDPOINT_DISK)
			resolve_file_id(pcl->user, &endpoint.id);
		if (!pcl_check_code(pcl, delete_file(pcl, &endpoint, &totals)))
			pcl_print_error(pcl);
	} while (scan_char(&pcl->scan, ','));
	return !totals.file_count || report_totals(pcl, &totals);
}

/* A batch job is not prompted; its answer is @batch_answer. */
static bool prompt_user(struct pcl *pcl, const char *prompt,
			const char *batch_answer, char *answer, size_t size)
{
	int len;

	if (job_get_spec(pcl->user)) {
		snprintf(answer, size, "%s", batch_answer);
		return pcl_printf(pcl, "%s\n", prompt);
	}
	len = svc_read(pcl->user, prompt, 0, answer, size);
	return pcl_check_code(pcl, len < 0 ? -EINTR : 0);
}

/* DC or DP is a volume only before an account or a slash; else it is a name. */
static bool scan_target_volume(struct pcl *pcl, struct pcl_endpoint *target)
{
	struct name *account = &target->id.account;
	struct scan start = pcl->scan;
	struct pcl_endpoint endpoint;

	*account = svc_get_jit(pcl->user)->account;
	if (!pcl_scan_any_volume(pcl, &endpoint))
		return pcl_check_device(pcl);
	if (endpoint.device == ENDPOINT_TAPE)
		return pcl_set_error(pcl, "ILLEGAL FILE NAME SPECIFICATION");
	target->device = endpoint.device;
	target->serial = endpoint.serial;
	if (endpoint.id.account.len)
		*account = endpoint.id.account;
	else if (!endpoint.serial.len && !scan_char(&pcl->scan, '/'))
		pcl->scan = start;
	return true;
}

/*
 * A file that cannot be deleted, because it has a password or is busy, is
 * reported.
 */
bool pcl_delete_all_files(struct pcl *pcl)
{
	char prompt[2 * sizeof(struct host_name) + 16], answer[COMMAND_MAX + 1];
	struct delete_totals totals = {};
	struct pcl_endpoint target = { .device = ENDPOINT_DISK };
	struct name_range range;

	if (!scan_target_volume(pcl, &target) || !pcl_scan_range(pcl, &range) ||
	    !scan_end(&pcl->scan))
		return false;
	snprintf(prompt, sizeof(prompt), "DELETEALL %s%s.%s?",
		 target.serial.len ? "DP#" : "DC",
		 name_to_text(&target.serial).text,
		 name_to_text(&target.id.account).text);
	if (!prompt_user(pcl, prompt, "YES$", answer, sizeof(answer)))
		return false;
	if (strcasecmp(answer, "YES$") != 0)
		return true;

	while (pcl_find_next_file(pcl, &range, &target)) {
		enum store_result result = delete_file(pcl, &target, &totals);

		if (!(result ? pcl_list_inaccessible_file(pcl, &target.id.name,
							  result) :
			       pcl_list_name(pcl, &target.id.name)))
			break;
	}
	pcl_end_names(pcl, true);
	return report_totals(pcl, &totals) && !pcl->error_code;
}

bool pcl_review_files(struct pcl *pcl)
{
	char prompt[sizeof(struct host_name) + 1], key[2];
	struct delete_totals totals = {};
	struct pcl_endpoint target = { .device = ENDPOINT_DISK };
	struct name_range range;
	size_t listed_count = 0;

	if (!pcl_check_device(pcl) || !pcl_scan_range(pcl, &range) ||
	    !scan_end(&pcl->scan) ||
	    !pcl_printf(pcl, "\n--ENTER D TO DELETE FILE.\n"))
		return false;
	for (; pcl_find_next_file(pcl, &range, &target); listed_count++) {
		enum store_result result;

		snprintf(prompt, sizeof(prompt), "%s.",
			 pcl_format_name(&target.id.name).text);
		if (!prompt_user(pcl, prompt, "", key, sizeof(key)))
			return false;
		if (strcasecmp(key, "D") != 0) {
			pcl_printf(pcl, "%s", *key ? "\n" : "");
			continue;
		}
		result = delete_file(pcl, &target, &totals);
		if (!result)
			result = svc_sync(pcl->user);
		pcl_printf(pcl, " %s\n",
			   result ? svc_format_error(pcl->user, result).text :
				    "*DELETED*");
	}
	return !pcl->error_code &&
	       pcl_printf(pcl,
			  ".. %zu FILES LISTED, %zu DELETED, %" PRIu64
			  " TOTAL GRANULES\n",
			  listed_count, totals.file_count,
			  totals.granule_count);
}
