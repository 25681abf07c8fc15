// SPDX-License-Identifier: GPL-2.0-only
/*
 * Assign-merge: copies the job's assignments into the DCBs when a program
 * starts.
 */
#include "userland/base/ebcdic.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/task/user.h"

/* After one of these DCBs has created its file, later opens append to it. */
static const char *const system_outputs[] = {
	"M:LO", "M:LL", "M:DO", "M:PO", "M:BO", "M:SL",
	"M:SO", "M:CO", "M:AL", "M:EO", "M:GO",
};

uint32_t encode_device_field(const struct name *name)
{
	return DCB_DEVICE_BY_NAME | name->bytes[0] << 8 |
	       (name->len > 1 ? name->bytes[1] : EBCDIC_BLANK);
}

static void merge_serial(struct dcb *dcb, const struct name *serial)
{
	list_set_name(dcb_get_list(dcb), LIST_INPUT_SERIALS, serial);
	list_set_name(dcb_get_list(dcb), LIST_OUTPUT_SERIALS, serial);
}

static void merge_file(struct dcb *dcb, const struct assignment *assignment)
{
	struct parameter_list list = dcb_get_list(dcb);
	const struct file_id *id = &assignment->id;

	list_set_name(list, LIST_NAME, &id->name);
	list_set_name(list, LIST_ACCOUNT,
		      id->account.len ? &id->account :
					&dcb_get_user(dcb)->jit.account);
	list_set_name(list, LIST_PASSWORD, &id->password);
	merge_serial(dcb, assignment->kind == DCB_KIND_TAPE ?
				  &assignment->device :
				  &assignment->reel);
}

static void merge_assignment(struct dcb *dcb,
			     const struct assignment *assignment)
{
	if (assignment->kind)
		dcb_set(dcb, DCB_KIND, assignment->kind);
	if (assignment->kind == DCB_KIND_DEVICE)
		dcb_set(dcb, DCB_DEVICE,
			encode_device_field(&assignment->device));
	else if (assignment->kind)
		merge_file(dcb, assignment);
	if (assignment->read_access.scope)
		list_set_access(dcb_get_list(dcb), LIST_READERS,
				&assignment->read_access);
	if (assignment->write_access.scope)
		list_set_access(dcb_get_list(dcb), LIST_WRITERS,
				&assignment->write_access);
	if (assignment->reel.len)
		merge_serial(dcb, &assignment->reel);
	for (const struct assigned_field *assigned = assignment->fields;
	     assigned->field; assigned++)
		dcb_set(dcb, assigned->field, assigned->value);
	if (assignment->tab_stops[0])
		dcb_set_tabs(dcb, assignment->tab_stops);
	dcb->assigned = assignment->kind;
}

/* M:GO defaults to a temporary file of the job. */
static void assign_object_output(struct user *user)
{
	struct assignment assignment = {
		.dcb = name_from_literal("M:GO"),
		.kind = DCB_KIND_FILE,
		.id.name = svc_get_job_file_name(user, 'G'),
		.fields = { { DCB_FUNCTION, STORE_OUT },
			    { DCB_DISPOSITION, STORE_SAVE } },
		.is_step_scoped = true,
	};

	if (!svc_find_assignment(user, &assignment.dcb))
		svc_assign(user, &assignment);
}

void merge_assignments(struct program *program)
{
	struct program_io *io = program->io;

	assign_object_output(program->user);
	for (size_t i = JIT_DCB_COUNT; i < io->dcb_count; i++) {
		const struct assignment *assignment =
			svc_find_assignment(program->user, &io->dcbs[i].name);

		if (assignment)
			merge_assignment(&io->dcbs[i], assignment);
	}
}

bool merge_should_append(struct dcb *dcb)
{
	struct assignment *assignment =
		svc_find_assignment(dcb_get_user(dcb), &dcb->name);
	bool should_append = false;

	if (!dcb->assigned || !assignment)
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(system_outputs); i++) {
		struct name name = name_from_literal(system_outputs[i]);

		should_append |= assignment->written &&
				 name_equal(&name, &dcb->name);
	}
	assignment->written = true;
	return should_append;
}

void merge_restore_full_name(const struct dcb *dcb, struct name *name)
{
	const struct assignment *assignment =
		svc_find_assignment(dcb_get_user(dcb), &dcb->name);

	if (dcb->assigned && assignment &&
	    assignment->id.name.len > ASSIGNED_NAME_MAX)
		*name = assignment->id.name;
}
