// SPDX-License-Identifier: GPL-2.0-only
/* Supplies the machine room with the reports that `uts top` uses. */
#include <string.h>

#include "userland/daemon/web/internal.h"
#include "userland/monitor/report/report.h"
#include "userland/processors/admin/admin.h"

constexpr uint64_t SNAPSHOT_LIFETIME_MS = 250;

/* Only totals are public: no key that identifies a user, a job or a program. */
static const struct room_report {
	const char *name;
	const char *public_keys[8]; /* NULL-terminated; none if it is private */
} room_reports[] = {
	{ "system",
	  { "uptime_s", "users", "lines", "lines_in_use", "etmf",
	    "response_90_ms" } },
	{ "queues", { "state", "meaning", "count" } },
	{ "memory",
	  { "frames", "frames_used", "swap_granules", "swap_granules_used" } },
	{ "swap", { "users_in", "users_out" } },
	{ "partitions", { "partition", "state" } },
	{ "rbbat", { "waiting", "running" } },
	{ "users", {} },
	{ "processors", {} },
	{ "lines", {} },
};

void web_snapshot_clear(struct web_snapshot *snapshot)
{
	json_decref(snapshot->reports);
	free(snapshot->public_text);
	free(snapshot->privileged_text);
	*snapshot = (struct web_snapshot){};
}

static void refresh_snapshot(struct web_snapshot *snapshot,
			     struct system *system)
{
	if (uv_now(system->loop) < snapshot->expiry_ms)
		return;
	web_snapshot_clear(snapshot);
	snapshot->expiry_ms = uv_now(system->loop) + SNAPSHOT_LIFETIME_MS;
	snapshot->reports = json_object();
	for (size_t i = 0; i < ARRAY_SIZE(room_reports); i++)
		json_object_set_new(snapshot->reports, room_reports[i].name,
				    report_generate(system->monitor,
						    room_reports[i].name));
}

static json_t *filter_row(const json_t *row, const char *const *keys)
{
	json_t *copy = json_object();

	for (; *keys; keys++)
		json_object_set(copy, *keys, json_object_get(row, *keys));
	return copy;
}

static json_t *filter_report(const json_t *report, const char *const *keys)
{
	json_t *rows;

	if (!json_is_array(report))
		return filter_row(report, keys);
	rows = json_array();
	for (size_t i = 0; i < json_array_size(report); i++)
		json_array_append_new(
			rows, filter_row(json_array_get(report, i), keys));
	return rows;
}

static char *format_public_reports(const json_t *reports)
{
	json_t *public_reports = json_object();
	char *text;

	for (size_t i = 0; i < ARRAY_SIZE(room_reports); i++) {
		const struct room_report *report = &room_reports[i];

		if (*report->public_keys)
			json_object_set_new(
				public_reports, report->name,
				filter_report(json_object_get(reports,
							      report->name),
					      report->public_keys));
	}
	text = json_dumps(public_reports, JSON_COMPACT);
	json_decref(public_reports);
	return text;
}

/* The snapshot may predate the viewer, so its row is found by ID, not line. */
static json_t *find_user_row(const json_t *reports, uint32_t id)
{
	json_t *row;
	size_t i;

	json_array_foreach(json_object_get(reports, "users"), i, row) {
		const char *text =
			json_string_value(json_object_get(row, "id"));

		if (text && strtoul(text, nullptr, 16) == id)
			return row;
	}
	return json_null();
}

int web_get_room(struct web_request *request)
{
	struct web_snapshot *snapshot = &request->connection->server->snapshot;
	const struct jit *jit = svc_get_jit(request->user);
	bool is_privileged = jit->privilege >= PRIVILEGE_INSPECT;
	char **text = is_privileged ? &snapshot->privileged_text :
				      &snapshot->public_text;

	refresh_snapshot(snapshot, request->system);
	if (!*text)
		*text = is_privileged ?
				json_dumps(snapshot->reports, JSON_COMPACT) :
				format_public_reports(snapshot->reports);
	buf_add_string(&request->output.data, *text ?: "{}");
	return json_object_set(request->output.header, "viewer",
			       find_user_row(snapshot->reports, jit->id));
}
