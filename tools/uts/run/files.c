// SPDX-License-Identifier: GPL-2.0-only
/* Moves files between the host and the temporary system. */
#include <ctype.h>
#include <string.h>
#include <unistd.h>

#include "tools/uts/run/internal.h"
#include "userland/control/seed.h"
#include "userland/formats/lines.h"
#include "userland/formats/raw.h"

constexpr size_t UNIT_LEN_MAX = 11; /* as a file's name in SET */

int run_put_file(struct run_state *run, const char *name,
		 struct file_image *image)
{
	image->attrs.account = name_from_literal(GUEST_ACCOUNT);
	image->attrs.name = name_from_literal(name);
	return temporary_system_put_image(&run->temporary, image, 0,
					  &run->error);
}

bool run_get_file(struct run_state *run, const char *name,
		  struct file_image *image)
{
	const struct file_id id = { .account = name_from_literal(GUEST_ACCOUNT),
				    .name = name_from_literal(name) };

	return !store_get_file(run->temporary.system.store, &store_owner, &id,
			       image);
}

void run_read_text(struct run_state *run, const char *name, struct buf *text)
{
	struct file_image image = {};

	if (run_get_file(run, name, &image))
		records_to_text(text, &image);
	file_image_free(&image);
}

/* A unit with a colon is a DCB's whole name; any other has the DCB F:UNIT. */
int bindings_add(struct run_state *run, const char *argument)
{
	size_t len = strspn(
		argument,
		"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789:$-_");
	struct buf *dcb = arena_alloc_buf(&run->arena);
	struct file_binding binding = { .path = argument + len + 1 };

	if (!len || len > UNIT_LEN_MAX || argument[len] != '=' ||
	    !*binding.path)
		return error_set(
			&run->error, EINVAL,
			"--file %s: expected UNIT=PATH, where UNIT is a number or a name of up to %zu characters",
			argument, UNIT_LEN_MAX);
	if (!memchr(argument, ':', len))
		buf_add_string(dcb, "F:");
	for (size_t i = 0; i < len; i++)
		buf_add_byte(dcb, toupper((uint8_t)argument[i]));
	binding.dcb = buf_get_string(dcb);
	binding.name = binding.dcb + dcb->len - len;
	array_for_each(other, run->bindings)
		if (!strcmp(other->dcb, binding.dcb))
			return error_set(&run->error, EINVAL,
					 "--file binds %s twice", binding.dcb);
	arena_push(&run->arena, run->bindings, binding);
	return 0;
}

/* Text has no line numbers, so that a program can rewrite it in sequence. */
static int import_file(struct run_state *run, struct file_binding *binding)
{
	struct file_image *image = &binding->original;
	struct buf bytes = {};
	int err = host_file_read(binding->path, &bytes, &run->error);

	image->attrs.org = FILE_CONSECUTIVE;
	if (!err && is_raw_file(bytes.data, bytes.len))
		err = raw_decode(image, bytes.data, bytes.len, &run->error);
	else if (!err)
		err = text_to_records(image, bytes.data, bytes.len,
				      &run->error);
	buf_free(&bytes);
	if (!err)
		return run_put_file(run, binding->name, image);
	error_prefix(&run->error, binding->path);
	return err;
}

/* Either function lets the program read and write. */
static int assign_dcb(struct run_state *run, const struct file_binding *binding)
{
	struct buf *command = arena_alloc_buf(&run->arena);

	buf_printf(command, "SET %s /%s;%s;SAVE", binding->dcb, binding->name,
		   binding->exists ? "INOUT" : "OUTIN");
	if (run_session_execute_script(&run->session, buf_get_string(command),
				       arena_alloc_buf(&run->arena)))
		return 0;
	return error_set(&run->error, EINVAL, "cannot assign %s to %s: %s",
			 binding->dcb, binding->path,
			 run->session.failure.text);
}

int bindings_import(struct run_state *run)
{
	int err = 0;

	array_for_each(binding, run->bindings) {
		binding->exists = !access(binding->path, F_OK);
		if (!err && binding->exists)
			err = import_file(run, binding);
		if (!err)
			err = assign_dcb(run, binding);
	}
	return err;
}

int bindings_export(struct run_state *run)
{
	int err = 0;

	array_for_each(binding, run->bindings) {
		struct file_image image = {};

		if (!err && run_get_file(run, binding->name, &image) &&
		    !(binding->exists &&
		      file_has_same_contents(&image, &binding->original)))
			err = host_file_write(binding->path, &image,
					      &run->error);
		file_image_free(&image);
	}
	return err;
}

void bindings_free(struct run_state *run)
{
	array_for_each(binding, run->bindings)
		file_image_free(&binding->original);
}
