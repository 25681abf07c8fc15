// SPDX-License-Identifier: GPL-2.0-only
/*
 * The labels of the 16-bit processors and programs.  Beyond librbm's labels they
 * can mean the deck, the listing, a temporary file or another label.
 */
#include <stdio.h>
#include <string.h>

#include "userland/base/text.h"
#include "userland/rbm/job/job.h"

static const struct {
	const char *name, *target;
} default_labels[] = {
	{ "SI", "CC" },
	{ "BI", "CC" },
	{ "UI", "CC" },
	{ "F5", "SI" },
	{ "F105", "SI" },
	{ "DO", "LO" },
	{ "LL", "LO" },
	{ "F6", "LO" },
	{ "F108", "LO" },
	{ "F7", "BO" },
	{ "F106", "BO" },
	{ "F101", "OC" },
	{ "F102", "OC" },
	{ "GO", "RD:BT/1200X120" },
	{ "OV", "RD:BT/200X1024R" },
	{ "X1", "RD:BT/1000X80" },
	{ "X2", "RD:BT/1000X80" },
	{ "X3", "RD:BT/1000X80" },
	{ "X4", "RD:BT/1000X80" },
	{ "X5", "RD:BT/1000X80" },
};

static const char *const device_files[JCP_FIRST_OTHER_DEVICE_FILE] = {
	[JCP_DEVICE_FILE_NULL] = "NULL",
	[JCP_DEVICE_FILE_CONSOLE] = "OC",
	[JCP_DEVICE_FILE_LISTING] = "LO",
	[JCP_DEVICE_FILE_DECK] = "CC",
};

/* Also accepts F:5 for F5. */
static int copy_label_name(char name[FG_NAME_SIZE], const char *text)
{
	char unit[FG_LINE_SIZE];

	if (strncasecmp(text, "F:", 2) != 0)
		return fg_copy_name(name, text, "label");
	snprintf(unit, sizeof(unit), "F%s", text + 2);
	return fg_copy_name(name, unit, "label");
}

static struct jcp_alias *find_alias(struct jcp *jcp, const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(jcp->job.aliases); i++)
		if (!strcmp(jcp->job.aliases[i].name, name))
			return &jcp->job.aliases[i];
	return nullptr;
}

static bool resolve_assigned_label(struct jcp *jcp, const char *name,
				   struct jcp_unit *unit)
{
	int err;

	*unit = (struct jcp_unit){};
	fg_lock(jcp->rbm);
	err = fg_resolve_label(jcp->rbm, name, &unit->label);
	if (!err)
		unit->device_kind =
			jcp->rbm->tables->devices[unit->label.device].kind;
	fg_unlock(jcp->rbm);
	return !err;
}

/* A sequential file starts with its end-of-file mark. */
static int create_temporary_file(struct jcp *jcp, const char *name,
				 const char *target)
{
	int err = rbm_assign(jcp->rbm, name, target);

	if (err || target[strlen(target) - 1] == 'R')
		return err;
	return rbm_control(jcp->rbm, name, RBM_WRITE_EOF, 0, nullptr);
}

static const char *find_default_target(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(default_labels); i++)
		if (!strcmp(default_labels[i].name, name))
			return default_labels[i].target;
	return nullptr;
}

int jcp_resolve_unit(struct jcp *jcp, const char *label, struct jcp_unit *unit)
{
	char name[FG_NAME_SIZE];
	const struct jcp_alias *alias;
	const char *target;
	int err = copy_label_name(name, label);

	if (err)
		return err;
	alias = find_alias(jcp, name);
	if (alias)
		memcpy(name, alias->target, sizeof(name));
	if (resolve_assigned_label(jcp, name, unit))
		return 0;
	unit->is_deck = !strcmp(name, "CC");
	unit->is_listing = !strcmp(name, "LO");
	if (unit->is_deck || unit->is_listing)
		return 0;
	target = alias ? nullptr : find_default_target(name);
	if (!target)
		return fg_fail(ENOENT, "label %s is not assigned", name);
	if (!strchr(target, ':'))
		return jcp_resolve_unit(jcp, target, unit);
	return create_temporary_file(jcp, name, target) ?:
		       jcp_resolve_unit(jcp, name, unit);
}

int jcp_get_device_file(const struct jcp_unit *unit)
{
	if (unit->is_deck || unit->is_listing)
		return unit->is_deck ? JCP_DEVICE_FILE_DECK :
				       JCP_DEVICE_FILE_LISTING;
	if (unit->device_kind == FG_CONSOLE)
		return JCP_DEVICE_FILE_CONSOLE;
	return JCP_FIRST_OTHER_DEVICE_FILE + unit->label.device;
}

/* Rewrites @text, which may be FILE,AREA or a device-file number, as a device, file or label. */
static int translate_target(struct jcp *jcp, char target[FG_LINE_SIZE],
			    const char *text)
{
	const char *area = strchr(text, ',');
	uint64_t number;
	int err = 0;

	fg_lock(jcp->rbm);
	if (area)
		snprintf(target, FG_LINE_SIZE, FG_STANDARD_DISK ":%s/%.*s",
			 area + 1, (int)(area - text), text);
	else if (!text_parse_decimal(text, 0, UINT16_MAX, &number) ||
		 fg_find_device(jcp->rbm, text) >= 0)
		snprintf(target, FG_LINE_SIZE, "%s", text);
	else if (number < ARRAY_SIZE(device_files))
		snprintf(target, FG_LINE_SIZE, "%s", device_files[number]);
	else if (number - ARRAY_SIZE(device_files) <
		 jcp->rbm->tables->device_count)
		snprintf(target, FG_LINE_SIZE, "%s",
			 jcp->rbm->tables
				 ->devices[number - ARRAY_SIZE(device_files)]
				 .name);
	else
		err = fg_fail(ENOENT, "there is no device-file number %s",
			      text);
	fg_unlock(jcp->rbm);
	return err;
}

static bool is_device_target(struct jcp *jcp, const char *target)
{
	bool is_device;

	fg_lock(jcp->rbm);
	is_device = fg_find_device(jcp->rbm, target) >= 0;
	fg_unlock(jcp->rbm);
	return is_device || (strchr(target, ':') && strchr(target, '/'));
}

static int add_alias(struct jcp *jcp, const char *name, const char *target)
{
	struct jcp_alias *alias = find_alias(jcp, name) ?: find_alias(jcp, "");
	struct jcp_unit unit;

	if (jcp_resolve_unit(jcp, target, &unit))
		return fg_fail(ENOENT,
			       "there is no device %.40s, and no such label",
			       target);
	if (!alias)
		return fg_fail(ENOSPC, "a job assigns at most %d labels",
			       FG_LABELS_MAX);
	snprintf(alias->name, sizeof(alias->name), "%s", name);
	memcpy(alias->target, unit.label.name, sizeof(alias->target));
	return 0;
}

int jcp_set_label(struct jcp *jcp, const char *label, const char *text,
		  bool is_private)
{
	char name[FG_NAME_SIZE], target[FG_LINE_SIZE];
	struct jcp_alias *alias;
	int err = copy_label_name(name, label);

	if (!err && text)
		err = translate_target(jcp, target, text);
	if (err)
		return err;
	if (text && !is_device_target(jcp, target))
		return add_alias(jcp, name, target);
	alias = find_alias(jcp, name);
	if (alias)
		*alias->name = '\0';
	if (is_private)
		return rbm_assign(jcp->rbm, name, target);
	return rbm_assign(jcp->rbm, name, nullptr) ?:
		       jcp_set_background_label(jcp, name,
						text ? target : nullptr);
}

int jcp_close_labels(struct jcp *jcp)
{
	struct rbm *rbm = jcp->rbm;
	int err = 0;

	for (size_t i = 0; i < FG_LABELS_MAX; i++) {
		char name[FG_NAME_SIZE] = "";

		fg_lock(rbm);
		if (rbm->io.files[i])
			memcpy(name, rbm->io.files[i]->label.name,
			       sizeof(name));
		fg_unlock(rbm);
		if (*name && strcmp(name, "LO") != 0)
			err = rbm_assign(rbm, name, nullptr) ?: err;
	}
	return err;
}
