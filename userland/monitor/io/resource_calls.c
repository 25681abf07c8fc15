// SPDX-License-Identifier: GPL-2.0-only
/* CP-V's call to release a resource, and GECOS's GEMORE and GERELS. */
#include "userland/base/ebcdic.h"
#include "userland/monitor/io/io.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/tape/tape.h"
#include "userland/monitor/task/user.h"

/* A call's condition codes. */
enum resource_result {
	RESULT_GRANTED = 0,
	RESULT_DENIED = CPU_CC1,
	RESULT_ODD_PAGES = CPU_CC2,
	RESULT_UNKNOWN_TYPE = CPU_CC3,
};

enum {
	PARAMETER_COUNT,
	PARAMETER_REEL,
	PARAMETER_UNIT
};

/* M:RELEASE may give a device's type code in place of its letters. */
#define TYPE_CODE_9T 0x08
#define TYPE_CODE_7T 0x09

/* The low halfword of word 0 is the resource's two-letter type. */
static bool has_resource_type(const struct monitor_call *call, const char *type)
{
	return (uint16_t)call->word0 ==
	       (ascii_to_ebcdic_table[(uint8_t)type[0]] << 8 |
		ascii_to_ebcdic_table[(uint8_t)type[1]]);
}

static void notify_allocator(struct user *user, enum batch_resource resource,
			     uint32_t count)
{
	const struct resource_ops *ops = job_get_resource_ops(user);

	if (ops->reduce_allocation)
		ops->reduce_allocation(user->job->spec.context, resource,
				       count);
}

static enum resource_result release_core(struct user *user, uint32_t page_count)
{
	if (page_count % CPU_PAGES_PER_K)
		return RESULT_ODD_PAGES;
	if (page_count > job_get_page_limit(user))
		return RESULT_DENIED;
	if (!page_count)
		return RESULT_GRANTED;
	job_lower_limit(user, LIMIT_CORE,
			(job_get_page_limit(user) - page_count) /
				CPU_PAGES_PER_K);
	notify_allocator(user, RESOURCE_CORE, page_count / CPU_PAGES_PER_K);
	return RESULT_GRANTED;
}

/* A drive on which a DCB is open cannot be released. */
static enum resource_result release_units(struct user *user,
					  enum job_limit limit,
					  enum batch_resource resource,
					  uint32_t count)
{
	const struct resource_ops *ops = job_get_resource_ops(user);
	uint32_t busy_count =
		limit == LIMIT_9T ? svc_count_drives_in_use(user) : 0;
	uint32_t held_count = 0;

	if (!count)
		return RESULT_GRANTED;
	if (ops->get_allocated)
		held_count =
			ops->get_allocated(user->job->spec.context, resource);
	if ((uint64_t)count + busy_count > held_count)
		return RESULT_DENIED;
	job_lower_limit(user, limit, held_count - count);
	notify_allocator(user, resource, count);
	return RESULT_GRANTED;
}

static enum resource_result release_resource(struct monitor_call *call,
					     uint32_t count)
{
	struct user *user = call->program->user;

	if (has_resource_type(call, "CO"))
		return release_core(user, count);
	if (has_resource_type(call, "9T") ||
	    (uint16_t)call->word0 == TYPE_CODE_9T)
		return release_units(user, LIMIT_9T, RESOURCE_9T, count);
	if (has_resource_type(call, "7T") ||
	    (uint16_t)call->word0 == TYPE_CODE_7T)
		return release_units(user, LIMIT_7T, RESOURCE_7T, count);
	if (has_resource_type(call, "SP"))
		return release_units(user, LIMIT_SPINDLES, RESOURCE_SPINDLES,
				     count);
	return RESULT_UNKNOWN_TYPE;
}

static void handle_release(struct monitor_call *call)
{
	struct cpu *cpu = program_get_cpu(call->program);

	trace_add_argument(call, "%04X", (uint16_t)call->word0);
	trace_add_argument(call, "%X", cpu->r[8]);
	call_set_result(call, release_resource(call, cpu->r[8]));
}

/* The parameter is the address of one word of blank-padded text. */
static struct name read_name_parameter(struct monitor_call *call,
				       const struct fpt *fpt,
				       unsigned int parameter)
{
	struct name name = {};

	if (!(fpt->presence_bits & SIGMA_BIT(parameter)))
		return name;
	name.len = WORD_BYTES;
	program_read(call->program,
		     (fpt->value[parameter] & CPU_ADDRESS_MASK) * WORD_BYTES,
		     name.bytes, name.len);
	while (name.len && name.bytes[name.len - 1] == EBCDIC_BLANK)
		name.len--;
	return name;
}

/* Returns false if the type is unknown. A count of core is in pages. */
static bool read_resource_request(struct monitor_call *call,
				  struct resource_request *request)
{
	static const char *const types[] = {
		[RESOURCE_REQUEST_CORE] = "CO",
		[RESOURCE_REQUEST_DRIVE] = "9T",
		[RESOURCE_REQUEST_LINKS] = "LK",
		[RESOURCE_REQUEST_LITTLE_LINKS] = "LL",
	};
	struct fpt fpt = fpt_read(call, "N SN UNIT");

	*request = (struct resource_request){
		.count = fpt.presence_bits & SIGMA_BIT(PARAMETER_COUNT) ?
				 fpt.value[PARAMETER_COUNT] :
				 1,
		.reel = read_name_parameter(call, &fpt, PARAMETER_REEL),
		.unit = read_name_parameter(call, &fpt, PARAMETER_UNIT),
	};
	for (; request->kind < ARRAY_SIZE(types); request->kind++)
		if (has_resource_type(call, types[request->kind]))
			return true;
	return false;
}

static bool acquire_from_allocator(struct user *user,
				   struct resource_request *request)
{
	const struct resource_ops *ops = job_get_resource_ops(user);

	return ops->acquire && ops->acquire(user->job->spec.context, request);
}

/* The new size may exceed the job's LIMIT, but not the user's authorization. */
static enum resource_result acquire_core(struct user *user,
					 struct resource_request *request)
{
	uint64_t page_count =
		(uint64_t)job_get_page_limit(user) + request->count;
	struct store_user record;

	if (request->count % CPU_PAGES_PER_K)
		return RESULT_ODD_PAGES;
	request->count /= CPU_PAGES_PER_K;
	if (page_count > user->monitor->config.max_user_pages ||
	    store_get_user(svc_get_store(user), &user->jit.account,
			   &user->jit.name, &record) ||
	    page_count / CPU_PAGES_PER_K >
		    user_get_limit(&record, JOB_BATCH, LIMIT_CORE) ||
	    !acquire_from_allocator(user, request))
		return RESULT_DENIED;
	user->jit.accounting.limits[LIMIT_CORE] =
		(struct user_limit_setting){ true,
					     page_count / CPU_PAGES_PER_K };
	return RESULT_GRANTED;
}

static enum resource_result acquire_drive(struct monitor_call *call,
					  struct resource_request *request)
{
	struct user *user = call->program->user;
	int code = 0;

	if (!acquire_from_allocator(user, request))
		return RESULT_DENIED;
	if (drive_is_awaiting_reel(request->drive))
		code = svc_await_reel(user, &request->reel, &request->drive);
	if (code < 0)
		call_restart(call);
	if (code)
		return RESULT_DENIED;
	program_get_cpu(call->program)->r[8] =
		drive_get_address(user->monitor, request->drive);
	return RESULT_GRANTED;
}

static enum resource_result acquire_resource(struct monitor_call *call)
{
	struct user *user = call->program->user;
	struct resource_request request;

	if (!read_resource_request(call, &request))
		return RESULT_UNKNOWN_TYPE;
	if (request.kind == RESOURCE_REQUEST_CORE)
		return acquire_core(user, &request);
	if (request.kind == RESOURCE_REQUEST_DRIVE)
		return acquire_drive(call, &request);
	return acquire_from_allocator(user, &request) ? RESULT_GRANTED :
							RESULT_DENIED;
}

static enum resource_result
release_requested_resource(struct monitor_call *call)
{
	struct user *user = call->program->user;
	const struct resource_ops *ops = job_get_resource_ops(user);
	struct resource_request request;

	if (!read_resource_request(call, &request))
		return RESULT_UNKNOWN_TYPE;
	if (request.kind == RESOURCE_REQUEST_CORE)
		return release_core(user, request.count);
	if (!ops->release_request ||
	    !ops->release_request(user->job->spec.context, &request))
		return RESULT_DENIED;
	return RESULT_GRANTED;
}

static void handle_gemore(struct monitor_call *call)
{
	program_get_cpu(call->program)->cc = acquire_resource(call);
}

static void handle_gerels(struct monitor_call *call)
{
	program_get_cpu(call->program)->cc = release_requested_resource(call);
}

const struct monitor_call_type resource_calls[] = {
	{ 8, 0x15, "RELEASE", handle_release },
	{ 8, 0x16, "RELEASE", handle_release },
	{ 8, 0x17, "RELEASE", handle_release },
	{ 8, 0x18, "RELEASE", handle_release },
	{ 12, 0x09, "GEMORE", handle_gemore },
	{ 12, 0x0a, "GERELS", handle_gerels },
	{},
};
