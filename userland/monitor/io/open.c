// SPDX-License-Identifier: GPL-2.0-only
/* Opens and closes a DCB on any medium. */
#include <assert.h>

#include "userland/monitor/io/internal.h"
#include "userland/monitor/spool/spool.h"
#include "userland/monitor/task/user.h"

/* The flags in word 0 of M:OPEN. */
#define OPEN_NEXT_ACCOUNT 0x00800000
#define OPEN_TEST 0x00080000
#define OPEN_LONG_FORM \
	0x00020000 /* the presence bits have a word to themselves */

#define CLOSE_HAS_LIST 0x100
#define CLOSE_REMOVE_REEL 0x20 /* REM */
#define DISPOSITION_MASK 3
#define TEMPORARY_FILES_MAX 1024

#define OPEN_PARAMETERS                                                        \
	"ERR ABN BUF RECL TRIES ORG ACS FUN - FIL1 FPARAM TLABEL KEYM DEVICE " \
	"BTD VOL NEWX SPARE - RSTORE"

/* A function with several bits, as a device leaves, counts as its lowest. */
static enum store_mode normalize_function(struct dcb *dcb,
					  const struct open_request *options)
{
	uint32_t function = options->test_only ? 0 : dcb_get(dcb, DCB_FUNCTION);

	function = function & -function ?: STORE_IN;
	dcb_set(dcb, DCB_FUNCTION, function);
	return function;
}

static unsigned int dcb_open(struct dcb *dcb,
			     const struct open_request *options)
{
	enum store_mode function = normalize_function(dcb, options);
	const struct io_medium *medium;
	unsigned int code = dcb_resolve_medium(dcb, &medium);

	if (!code && medium->open)
		code = medium->open(dcb, options);
	if (code || options->test_only ||
	    (options->next_account && !options->next_file))
		return code;
	assert(!dcb->medium);
	dcb->medium = medium;
	dcb->can_read = medium->bidirectional || function != STORE_OUT;
	dcb->can_write = medium->bidirectional || function != STORE_IN;
	dcb->unchecked_code = 0;
	dcb_set(dcb, DCB_OPEN, true);
	dcb_set(dcb, DCB_COMPLETION, 0);
	dcb_set(dcb, DCB_LAST_OPERATION, OPERATION_NONE);
	dcb_store_device_type(dcb);
	return 0;
}

unsigned int dcb_ensure_open(struct dcb *dcb)
{
	return dcb->medium ? 0 : dcb_open(dcb, &(struct open_request){});
}

unsigned int dcb_open_for_transfer(struct dcb *dcb, enum io_code failure_code)
{
	unsigned int code = dcb_ensure_open(dcb);

	return !code || code == IO_INTERRUPTED ? code :
						 failure_code | code >> 8;
}

static void trace_file(struct monitor_call *call, const struct dcb *dcb)
{
	struct file_id id = list_get_id(dcb_get_list(dcb));

	if (dcb_get(dcb, DCB_KIND) != DCB_KIND_DEVICE)
		trace_add_argument(call, "FILE=%s%s%s",
				   name_to_text(&id.name).text,
				   id.account.len ? "." : "",
				   name_to_text(&id.account).text);
}

/* The next file and account, and the test, do not apply to a device or a new file. */
static struct open_request get_open_options(const struct monitor_call *call,
					    const struct dcb *dcb,
					    const struct fpt *fpt)
{
	bool is_test = call->word0 & OPEN_TEST;
	bool is_new = !is_test &&
		      dcb_get(dcb, DCB_FUNCTION) & (STORE_OUT | STORE_OUTIN);

	if (dcb_get(dcb, DCB_KIND) == DCB_KIND_DEVICE || is_new)
		return (struct open_request){};
	return (struct open_request){
		.test_only = is_test,
		.next_file = fpt->flags & DCB_OPEN_NEXT_FILE,
		.next_account = call->word0 & OPEN_NEXT_ACCOUNT,
	};
}

/* The FPT's handlers become the DCB's, unless that is open already. */
static void handle_open(struct monitor_call *call)
{
	struct dcb *dcb = call_get_file_dcb(call);
	bool adjust_only = call_get_word(call, 1) & OPEN_ADJUST_ONLY;
	struct fpt fpt =
		adjust_only || call->word0 & OPEN_LONG_FORM ?
			fpt_read_at(call, 2, OPEN_PARAMETERS " DENSITY CODE") :
			fpt_read(call, OPEN_PARAMETERS);
	unsigned int code = dcb->medium ? IO_ALREADY_OPEN :
					  dcb_adjust(dcb, &fpt);
	struct open_request options = get_open_options(call, dcb, &fpt);

	if (adjust_only)
		trace_add_argument(call, "ADJUST");
	else if (!code)
		code = dcb_open(dcb, &options);
	trace_file(call, dcb);
	io_deliver_result(call, dcb, code,
			  (struct io_handlers){ .overrides_dcb = true });
}

unsigned int dcb_close(struct dcb *dcb, const struct close_request *options)
{
	const struct io_medium *medium = dcb->medium;

	if (!medium)
		return IO_ALREADY_CLOSED;
	dcb->medium = nullptr;
	dcb_set(dcb, DCB_OPEN, false);
	dcb_set(dcb, DCB_WAS_CLOSED, true);
	return medium->close ? medium->close(dcb, options) : 0;
}

static void handle_close(struct monitor_call *call)
{
	struct dcb *dcb = call_get_file_dcb(call);
	struct fpt fpt = fpt_read(call, "FIL1 LABEL ERR ABN");
	struct io_handlers handlers = fpt_get_handlers(&fpt, 2);
	struct close_request options = {
		.disposition = fpt.value[0] & DISPOSITION_MASK,
		.attribute_list = fpt.flags & CLOSE_HAS_LIST ? fpt.end : 0,
		.rewind = fpt.flags & CLOSE_REMOVE_REEL,
	};
	unsigned int code = dcb->medium ? dcb->unchecked_code : 0;

	if (handlers.error)
		dcb_set(dcb, DCB_ERROR_ADDRESS, handlers.error);
	if (handlers.abnormal)
		dcb_set(dcb, DCB_ABNORMAL_ADDRESS, handlers.abnormal);
	handlers.overrides_dcb = true;

	/*
	 * A file truncated by a failed write must not replace an existing one.
	 */
	if (code >= IO_FIRST_ERROR)
		dcb_close(dcb, &(struct close_request){
				       .disposition = STORE_ABANDON });
	else
		code = dcb_close(dcb, &options);
	io_deliver_result(call, dcb, code, handlers);
}

/*
 * CP-V writes the name to a keyed file of the job through @dcb, and programs
 * depend on what that leaves in the DCB.
 */
static void assign_to_temporary_list(struct dcb *dcb, const struct fpt *fpt)
{
	struct user *user = dcb_get_user(dcb);
	struct name list_name = svc_get_job_file_name(user, 'T');
	struct io_handlers handlers = fpt_get_handlers(fpt, 0);

	dcb_close(dcb, &(struct close_request){});
	dcb->assigned = false;
	list_set_name(dcb_get_list(dcb), LIST_NAME, &list_name);
	list_set_name(dcb_get_list(dcb), LIST_ACCOUNT, &user->jit.account);
	list_set_name(dcb_get_list(dcb), LIST_INPUT_SERIALS, &(struct name){});
	list_set_name(dcb_get_list(dcb), LIST_OUTPUT_SERIALS, &(struct name){});
	dcb_set(dcb, DCB_ERROR_ADDRESS,
		handlers.error ?: dcb_get(dcb, DCB_ERROR_ADDRESS));
	dcb_set(dcb, DCB_ABNORMAL_ADDRESS,
		handlers.abnormal ?: dcb_get(dcb, DCB_ABNORMAL_ADDRESS));
	dcb_set(dcb, DCB_KIND, DCB_KIND_FILE);
	dcb_set(dcb, DCB_FUNCTION,
		user->temporary_files.len ? STORE_INOUT : STORE_OUT);
	dcb_set(dcb, DCB_ORGANIZATION, FILE_KEYED);
	dcb_set(dcb, DCB_ACCESS, DCB_DIRECT_ACCESS);
	dcb_set(dcb, DCB_DISPOSITION, STORE_SAVE);
	dcb_set(dcb, DCB_KEY_MAX, NAME_LEN_MAX);
	dcb_set(dcb, DCB_ATTRIBUTES, 0);
	dcb_set(dcb, DCB_WAS_CLOSED, true);
}

/* M:TFILE marks the named file for deletion at the end of the job. */
static void mark_temporary_file(struct monitor_call *call)
{
	struct buf *names = &call->program->user->temporary_files;
	struct dcb *dcb = call_get_file_dcb(call);
	struct fpt fpt = fpt_read(call, "ERR ABN - - TFILE");
	struct name name = program_read_name(call->program, fpt.value[4]);

	trace_add_argument(call, "FILE=%s", name_to_text(&name).text);
	assign_to_temporary_list(dcb, &fpt);
	for (size_t offset = 0; offset < names->len; offset += sizeof(name))
		if (name_equal(&name, (struct name *)(names->data + offset)))
			return;
	if (names->len < TEMPORARY_FILES_MAX * sizeof(name))
		buf_add(names, &name, sizeof(name));
	else
		io_deliver_result(call, dcb, STORE_FULL,
				  fpt_get_handlers(&fpt, 0));
}

static void release_printout(struct monitor_call *call)
{
	unsigned int code = svc_release_printout(call->program->user);

	if (code)
		program_abort(call->program, code);
}

const struct monitor_call_type open_calls[] = {
	{ 1, 0x0f, "TFILE", mark_temporary_file },
	{ 1, 0x14, "OPEN", handle_open },
	{ 1, 0x15, "CLOSE", handle_close },
	{ 1, 0x2f, "JOB", handle_job_entry },
	{ 9, 0x06, "SUPCLS", release_printout },
	{},
};
