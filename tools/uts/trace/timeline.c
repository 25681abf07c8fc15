// SPDX-License-Identifier: GPL-2.0-only
/*
 * The format knows processes and their threads.  Here a "process" is a group of
 * tracks: the CPUs, the swapper, the batch jobs, or the users.
 */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "tools/uts/trace/trace.h"
#include "userland/base/alloc.h"

enum track_group {
	GROUP_CPUS = 1,
	GROUP_SWAPPER,
	GROUP_JOBS,
	GROUP_USERS,
	GROUP_COUNT
};

/* Thread ids must differ between processes too. */
#define TRACKS_IN_GROUP 100000000
#define KEY_MAX 32

struct timeline {
	struct buf *out;
	const struct recording *recording;
	json_t *tracks; /* by group and number; each says whether it is "open" */
};

void recording_free(struct recording *recording)
{
	buf_free(&recording->entries);
	json_decref(recording->users);
}

/* Consumes the reference to @event, which holds the event's other members. */
static void emit_event(struct timeline *timeline, const json_t *track,
		       const char *phase, uint64_t time, json_t *event)
{
	time -= timeline->recording->system_start_time;
	json_object_update_new(event,
			       json_pack("{ss sO sO sf}", "ph", phase, "pid",
					 json_object_get(track, "pid"), "tid",
					 json_object_get(track, "tid"), "ts",
					 (double)time / NSEC_PER_USEC));
	buf_add_byte(timeline->out, ',');
	report_add_json(timeline->out, event);
	json_decref(event);
}

static json_t *get_track(struct timeline *timeline, enum track_group group,
			 uint32_t number)
{
	char key[KEY_MAX];

	snprintf(key, sizeof(key), "%d %" PRIu32, group, number);
	if (!json_object_get(timeline->tracks, key))
		json_object_set_new(
			timeline->tracks, key,
			json_pack("{si si so}", "pid", group, "tid",
				  (int)(group * TRACKS_IN_GROUP +
					number % TRACKS_IN_GROUP),
				  "name",
				  group == GROUP_CPUS ?
					  json_sprintf("CPU %u", number) :
				  number ? json_sprintf("%X", number) :
					   json_string("monitor")));
	return json_object_get(timeline->tracks, key);
}

static void end_slice(struct timeline *timeline, json_t *track, uint64_t time)
{
	if (json_is_true(json_object_get(track, "open")))
		emit_event(timeline, track, "E", time, json_object());
	json_object_set_new(track, "open", json_false());
}

/* Ends any open slice first. Consumes @name and @args; @args may be NULL. */
static void begin_slice(struct timeline *timeline, json_t *track, uint64_t time,
			json_t *name, json_t *args)
{
	end_slice(timeline, track, time);
	emit_event(timeline, track, "B", time,
		   json_pack("{so so*}", "name", name, "args", args));
	json_object_set_new(track, "open", json_true());
}

static bool has_no_slices(const json_t *track)
{
	return !json_object_get(track, "open");
}

/* Returns the user's ID and the text of @entry, as valid UTF-8. */
static json_t *make_entry_label(const struct recorder_entry *entry)
{
	json_t *details = recorder_details_to_json(entry);
	const char *key = recorder_types[entry->type].text;
	const char *text = json_string_value(json_object_get(details, key));
	json_t *label = json_sprintf("%X %s", entry->user, text ?: "");

	json_decref(details);
	return label;
}

static void begin_state(struct timeline *timeline,
			const struct recorder_entry *entry, uint32_t state,
			uint64_t time)
{
	const struct sched_state_info *info = &sched_states[state];
	json_t *track = get_track(timeline, GROUP_USERS, entry->user);

	if (state == USER_ABSENT)
		end_slice(timeline, track, time);
	else
		begin_slice(timeline, track, time,
			    json_sprintf("S%s %s", info->mnemonic, info->name),
			    nullptr);
	if (state == USER_CURRENT)
		begin_slice(timeline,
			    get_track(timeline, GROUP_CPUS, entry->cpu), time,
			    make_entry_label(entry), nullptr);
}

static void on_state(struct timeline *timeline,
		     const struct recorder_entry *entry)
{
	uint32_t old_state = entry->values[0], new_state = entry->values[1];

	if (old_state == USER_CURRENT)
		end_slice(timeline, get_track(timeline, GROUP_CPUS, entry->cpu),
			  entry->time);
	begin_state(timeline, entry, new_state, entry->time);
	json_object_set_new(get_track(timeline, GROUP_USERS, entry->user),
			    "running", json_boolean(new_state == USER_CURRENT));
}

static void emit_instant(struct timeline *timeline, enum track_group group,
			 const struct recorder_entry *entry)
{
	const struct recorder_type_info *type = &recorder_types[entry->type];
	const char *name = type->name;

	if (entry->type == RECORD_EVENT)
		name = type->get_value_name(entry->values[0]);
	emit_event(timeline, get_track(timeline, group, entry->user), "i",
		   entry->time,
		   json_pack("{ss ss ss so}", "name", name, "cat", type->name,
			     "s", "t", "args",
			     recorder_details_to_json(entry)));
}

static void on_program(struct timeline *timeline,
		       const struct recorder_entry *entry)
{
	const json_t *user = get_track(timeline, GROUP_USERS, entry->user);

	emit_instant(timeline, GROUP_USERS, entry);
	if (json_is_true(json_object_get(user, "running")))
		begin_slice(timeline,
			    get_track(timeline, GROUP_CPUS, entry->cpu),
			    entry->time, make_entry_label(entry), nullptr);
}

static void on_user(struct timeline *timeline,
		    const struct recorder_entry *entry)
{
	json_object_set_new(get_track(timeline, GROUP_USERS, entry->user),
			    "name", make_entry_label(entry));
}

static void on_swap(struct timeline *timeline,
		    const struct recorder_entry *entry)
{
	json_t *track = get_track(timeline, GROUP_SWAPPER, 0);

	json_object_set_new(track, "name", json_string("swaps"));
	if (entry->type == RECORD_SWAP_END)
		end_slice(timeline, track, entry->time);
	else
		begin_slice(timeline, track, entry->time,
			    json_sprintf("%X comes in", entry->user),
			    recorder_details_to_json(entry));
}

static void on_job(struct timeline *timeline,
		   const struct recorder_entry *entry)
{
	json_t *track = get_track(timeline, GROUP_JOBS, entry->user);

	if (!strcmp(entry->text, "queued") || !strcmp(entry->text, "started")) {
		begin_slice(timeline, track, entry->time,
			    json_string(entry->text),
			    recorder_details_to_json(entry));
		return;
	}
	end_slice(timeline, track, entry->time);
	emit_instant(timeline, GROUP_JOBS, entry);
}

/* Any other type becomes a mark on its user's track. */
static void (*const handlers[RECORDER_TYPES])(struct timeline *,
					      const struct recorder_entry *) = {
	[RECORD_STATE] = on_state,   [RECORD_PROGRAM] = on_program,
	[RECORD_USER] = on_user,     [RECORD_SWAP_BEGIN] = on_swap,
	[RECORD_SWAP_END] = on_swap, [RECORD_JOB] = on_job,
};

static const char *get_string_field(const json_t *row, const char *key)
{
	return json_string_value(json_object_get(row, key)) ?: "";
}

/* Names the user's track, and adds its state if that never changed. */
static void add_user(struct timeline *timeline, const json_t *row)
{
	const char *id = get_string_field(row, "id");
	json_t *track =
		get_track(timeline, GROUP_USERS, strtoul(id, nullptr, 16));

	if (*get_string_field(row, "account"))
		json_object_set_new(
			track, "name",
			json_sprintf("%s %s,%s", id,
				     get_string_field(row, "account"),
				     get_string_field(row, "name")));
	if (has_no_slices(track))
		begin_slice(timeline, track, timeline->recording->start_time,
			    json_sprintf("%s %s",
					 get_string_field(row, "state"),
					 get_string_field(row, "meaning")),
			    nullptr);
}

/*
 * A user's first transition gives its earlier state. These slices are written
 * first, because a track's events must be in time order.
 */
static void add_initial_states(struct timeline *timeline)
{
	const struct recording *recording = timeline->recording;

	for (size_t i = 0; i < recording_count_entries(recording); i++) {
		const struct recorder_entry *entry =
			recording_get_entry(recording, i);

		if (entry->type == RECORD_STATE &&
		    has_no_slices(
			    get_track(timeline, GROUP_USERS, entry->user)))
			begin_state(timeline, entry, entry->values[0],
				    recording->start_time);
	}
	for (size_t i = 0; i < json_array_size(recording->users); i++)
		add_user(timeline, json_array_get(recording->users, i));
}

static void emit_track_name(struct timeline *timeline, const json_t *track,
			    const char *kind, const char *name)
{
	emit_event(timeline, track, "M", timeline->recording->start_time,
		   json_pack("{ss s{ss}}", "name", kind, "args", "name", name));
}

static void finish_tracks(struct timeline *timeline)
{
	static const char *const names[GROUP_COUNT] = {
		[GROUP_CPUS] = "CPUs",
		[GROUP_SWAPPER] = "Swapper",
		[GROUP_JOBS] = "Batch jobs",
		[GROUP_USERS] = "Users",
	};
	bool is_named[GROUP_COUNT] = {};
	const char *key;
	json_t *track;

	json_object_foreach(timeline->tracks, key, track) {
		json_int_t group =
			json_integer_value(json_object_get(track, "pid"));

		end_slice(timeline, track, timeline->recording->end_time);
		emit_track_name(timeline, track, "thread_name",
				get_string_field(track, "name"));
		if (!is_named[group])
			emit_track_name(timeline, track, "process_name",
					names[group]);
		is_named[group] = true;
	}
}

void timeline_write(struct buf *out, const struct recording *recording)
{
	struct timeline timeline = { out, recording, json_object() };
	size_t first_comma;

	buf_add_string(out, "{\"traceEvents\":[\n");
	first_comma = out->len;
	add_initial_states(&timeline);
	for (size_t i = 0; i < recording_count_entries(recording); i++) {
		const struct recorder_entry *entry =
			recording_get_entry(recording, i);

		if (handlers[entry->type])
			handlers[entry->type](&timeline, entry);
		else
			emit_instant(&timeline, GROUP_USERS, entry);
	}
	finish_tracks(&timeline);
	if (out->len > first_comma)
		out->data[first_comma] = ' ';
	buf_add_string(out, "]}\n");
	json_decref(timeline.tracks);
}
