// SPDX-License-Identifier: GPL-2.0-only
/*
 * Measures the scheduler and feeds the event recorder.  Time is accounted just
 * before each change, according to the preceding state, so a user that is never
 * dispatched is counted too.
 */
#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/machine/machine.h"
#include "userland/monitor/stats/stats.h"

static struct instrumentation *get_instrument(const struct sched *sched)
{
	return container_of(sched->observer, struct instrumentation, observer);
}

static enum cpu_usage_kind get_usage_kind(const struct sched *sched,
					  const struct sched_user *user)
{
	if (user->flags & FLAG_BATCH)
		return USE_BATCH;
	return get_instrument(sched)->identify_user(user).is_ghost ?
		       USE_GHOST :
		       USE_ON_LINE;
}

static struct load_user *get_user_load(const struct sched_user *user)
{
	return user->observer_data;
}

/* Returns how long the current @user ran between @last_update and @now. */
static uint64_t get_run_time(const struct sched_user *user,
			     uint64_t last_update, uint64_t now)
{
	if (user->flags & FLAG_STALLED)
		now = MAX(user->stall_time, last_update);
	return now - last_update;
}

/*
 * Accounts the time since the last call.  A CPU that waits for the gate counts
 * as idle.
 */
void instrument_update_meters(struct sched *sched)
{
	struct instrumentation *instrumentation = get_instrument(sched);
	struct meters *meters = &instrumentation->meters;
	uint64_t now = machine_get_time(sched->machine);
	double elapsed = (double)(now - get_instrument(sched)->load.now);
	unsigned int free_cpus = sched->policy.cpu_count;
	unsigned int runnable_count = instrumentation->waiting_count;
	double run_time = 0, swap_wait;
	struct sched_user *user;

	if (now == get_instrument(sched)->load.now)
		return;
	list_for_each_entry(user, &sched->queues[USER_CURRENT], queue) {
		uint64_t time = get_run_time(
			user, get_instrument(sched)->load.now, now);

		meters->cpu_time[get_usage_kind(sched, user)] += (double)time;
		instrumentation->programs[get_user_load(user)->program_index]
			.cpu_time += time;
		run_time += (double)time;
		runnable_count++;
		free_cpus--;
	}
	swap_wait = elapsed * MIN(free_cpus, sched->swapped_count);
	meters->elapsed += elapsed;
	meters->cpu_time[USE_SWAP_WAIT] += swap_wait;
	meters->cpu_time[USE_IDLE] +=
		elapsed * sched->policy.cpu_count - run_time - swap_wait;
	meters->wait_time += elapsed * runnable_count - run_time;
	meters->connect_time += elapsed * instrumentation->online_count;
	load_advance(&get_instrument(sched)->load, now, run_time / elapsed,
		     runnable_count - run_time / elapsed);
}

static void set_text(struct recorder_entry *entry, const char *text)
{
	memcpy(entry->text, text, strnlen(text, sizeof(entry->text) - 1));
}

/* The entry's time is that of the preceding update_meters() call. */
static void record_entry(struct sched *sched, const struct sched_user *user,
			 struct recorder_entry entry, const char *text)
{
	entry.time = get_instrument(sched)->load.now;
	if (user) {
		entry.user = get_instrument(sched)->identify_user(user).id;
		entry.cpu = user->cpu;
	}
	set_text(&entry, text);
	recorder_add(&get_instrument(sched)->recorder, &entry);
}

void instrument_record(struct sched *sched, const struct sched_user *user,
		       enum recorder_type type, uint32_t first_value,
		       uint32_t second_value)
{
	instrument_update_meters(sched);
	record_entry(sched, user,
		     (struct recorder_entry){
			     .type = type,
			     .values = { first_value, second_value } },
		     "");
}

void instrument_record_text(struct sched *sched, uint32_t id,
			    enum recorder_type type, uint32_t value,
			    const char *text)
{
	instrument_update_meters(sched);
	record_entry(sched, nullptr,
		     (struct recorder_entry){
			     .user = id, .type = type, .values = { value } },
		     text);
}

static void record_logon(struct sched *sched, const struct sched_user *user)
{
	struct load_user *load = get_user_load(user);
	char name[2 * sizeof(struct host_name)];
	struct user_identity identity;

	if (load->logon_recorded)
		return;
	identity = get_instrument(sched)->identify_user(user);
	if (!identity.is_logged_on)
		return;
	load->logon_recorded = true;
	load->on_line = identity.has_line &&
			get_usage_kind(sched, user) == USE_ON_LINE;
	get_instrument(sched)->online_count += load->on_line;
	snprintf(name, sizeof(name), "%s,%s",
		 name_to_host(identity.account).text,
		 name_to_host(identity.name).text);
	record_entry(sched, user,
		     (struct recorder_entry){ .type = RECORD_USER }, name);
}

static bool is_reading(enum sched_state state)
{
	return state == USER_TERMINAL_INPUT || state == USER_TERMINAL_INPUT_OUT;
}

static void begin_read(struct sched *sched, struct sched_user *user)
{
	struct histogram *spans = get_instrument(sched)->meters.spans;
	struct load_user *load = get_user_load(user);

	if (load->phase == LOAD_WORKING) {
		histogram_add(&spans[SPAN_TURNAROUND],
			      get_instrument(sched)->load.now -
				      load->phase_start_time);
		histogram_add(&spans[SPAN_COMPUTE],
			      sched_get_cpu_time(sched, user) - load->cpu_time);
	}
	load->phase = LOAD_THINKING;
	load->phase_start_time = get_instrument(sched)->load.now;
}

/* A read that BREAK or a hang-up ends is no interaction. */
static void end_read(struct sched *sched, struct sched_user *user,
		     enum sched_state state)
{
	struct load_user *load = get_user_load(user);

	load->phase = LOAD_IDLE;
	if (user->flags & FLAG_POSTED || !sched_states[state].runnable)
		return;
	histogram_add(&get_instrument(sched)->meters.spans[SPAN_THINK],
		      get_instrument(sched)->load.now - load->phase_start_time);
	get_instrument(sched)->programs[load->program_index].interaction_count++;
	load->phase = LOAD_INPUT_READY;
	load->phase_start_time = get_instrument(sched)->load.now;
	load->cpu_time = user->cpu_time;
}

static void record_response(struct sched *sched, struct sched_user *user)
{
	uint64_t time = get_instrument(sched)->load.now -
			get_user_load(user)->phase_start_time;

	histogram_add(&get_instrument(sched)->meters.spans[SPAN_RESPONSE],
		      time);
	load_record_response(&get_instrument(sched)->load, time);
	get_user_load(user)->phase = LOAD_WORKING;
}

static void instrument_record_state_change(struct sched *sched,
					   struct sched_user *user,
					   enum sched_state state)
{
	struct instrumentation *instrumentation = get_instrument(sched);

	instrument_update_meters(sched);
	record_logon(sched, user);
	instrumentation->waiting_count += sched_states[state].runnable;
	instrumentation->waiting_count -= sched_states[user->state].runnable;
	if (state == USER_ABSENT && get_user_load(user)->on_line)
		instrumentation->online_count--;

	if (is_reading(state) && !is_reading(user->state))
		begin_read(sched, user);
	else if (is_reading(user->state) && !is_reading(state))
		end_read(sched, user, state);
	else if (state == USER_CURRENT &&
		 get_user_load(user)->phase == LOAD_INPUT_READY)
		record_response(sched, user);

	record_entry(
		sched, user,
		(struct recorder_entry){ .type = RECORD_STATE,
					 .values = { user->state, state } },
		instrumentation->identify_user(user).program_name);
}

static uint16_t find_or_add_program(struct instrumentation *instrumentation,
				    const char *name)
{
	size_t index = 0;

	while (index < instrumentation->program_count &&
	       strcmp(instrumentation->programs[index].name, name) != 0)
		index++;
	if (index >= METERED_PROGRAMS_MAX - 1) {
		index = METERED_PROGRAMS_MAX - 1;
		name = "(others)";
	}
	if (index == instrumentation->program_count)
		snprintf(instrumentation
				 ->programs[instrumentation->program_count++]
				 .name,
			 sizeof(instrumentation->programs->name), "%s", name);
	return index;
}

void instrument_record_program(struct sched *sched,
			       const struct sched_user *user)
{
	struct instrumentation *instrumentation = get_instrument(sched);
	const char *name = instrumentation->identify_user(user).program_name;

	instrument_update_meters(sched);
	record_logon(sched, user);
	get_user_load(user)->program_index =
		find_or_add_program(instrumentation, name);
	record_entry(sched, user,
		     (struct recorder_entry){ .type = RECORD_PROGRAM }, name);
}

const struct load_meter *instrument_get_load(struct sched *sched)
{
	instrument_update_meters(sched);
	return &get_instrument(sched)->load;
}

static void record_event(struct sched *sched, const struct sched_user *user,
			 enum sched_event event)
{
	instrument_record(sched, user, RECORD_EVENT, event, 0);
}

static void record_decision(struct sched *sched, const struct sched_user *user,
			    enum sched_decision decision, uint32_t first,
			    uint32_t second)
{
	static const enum recorder_type types[] = {
		[DECISION_DISPATCH] = RECORD_DISPATCH,
		[DECISION_ENQUEUE] = RECORD_ENQUEUE,
		[DECISION_DEFER] = RECORD_DEFERRED,
	};

	instrument_record(sched, user, types[decision], first, second);
}

struct instrumentation *instrument_attach(
	struct sched *sched,
	struct user_identity (*identify_user)(const struct sched_user *user))
{
	struct instrumentation *instrumentation =
		xcalloc(1, sizeof(*instrumentation));

	instrumentation->observer = (struct sched_observer){
		.on_state_change = instrument_record_state_change,
		.on_unstall = instrument_update_meters,
		.on_event = record_event,
		.on_decision = record_decision,
	};
	instrumentation->identify_user = identify_user;
	instrumentation->load.now = machine_get_time(sched->machine);
	instrumentation->recorder.enabled_types = RECORDER_ALL;
	sched->observer = &instrumentation->observer;
	return instrumentation;
}

void instrument_detach(struct sched *sched)
{
	free(get_instrument(sched));
	sched->observer = nullptr;
}
