// SPDX-License-Identifier: GPL-2.0-only
/* RATES shows and sets the charge rates of each class of user. */
#include "userland/monitor/service/service.h"
#include "userland/processors/admin/admin.h"
#include "userland/processors/lib/command_loop.h"
#include "userland/processors/tel/tel.h"

static bool list_rates(struct command_loop *loop)
{
	struct rate_table tables[RATE_CLASS_COUNT];
	struct user *user = loop->user;
	enum store_result result = STORE_OK;

	if (!scan_end(&loop->scan))
		return false;
	for (unsigned int i = 0; i < RATE_CLASS_COUNT && !result; i++)
		result = store_get_rates(svc_get_store(user), i, &tables[i]);
	if (result)
		return tel_report_code(user, result);
	svc_printf(user, "CLASS");
	for (unsigned int i = 0; i < RATE_CLASS_COUNT; i++)
		svc_printf(user, "%8u", i);
	for (int item = 0; item < USAGE_ITEM_COUNT; item++) {
		svc_printf(user, "\n%-5s", usage_items[item].keyword);
		for (unsigned int i = 0; i < RATE_CLASS_COUNT; i++)
			svc_printf(user, "%8u", tables[i].rates[item]);
	}
	svc_printf(user, "\n");
	return true;
}

static bool scan_rate(struct scan *scan, struct rate_table *table)
{
	for (int item = 0; item < USAGE_ITEM_COUNT; item++)
		if (scan_keyword(scan, usage_items[item].keyword))
			return scan_char(scan, '=') &&
			       scan_number(scan, RATE_MAX, &table->rates[item]);
	scan_skip_word(scan);
	return false;
}

static bool set_rates(struct command_loop *loop)
{
	struct store *store = svc_get_store(loop->user);
	struct scan *scan = &loop->scan;
	enum store_result result;
	struct rate_table table;
	uint32_t rate_class;

	if (!scan_number(scan, RATE_CLASS_COUNT - 1, &rate_class))
		return false;
	result = store_get_rates(store, rate_class, &table);
	do {
		scan_char(scan, ',');
		scan_char(scan, ';');
		if (!scan_rate(scan, &table))
			return false;
	} while (!scan_end(scan));
	if (!result)
		result = store_set_rates(store, rate_class, &table);
	return command_loop_commit(loop, result);
}

static void print_item_help(struct user *user)
{
	svc_printf(user,
		   "A CLASS IS 0 TO %d.  A RATE IS 0 TO %d UNITS FOR EACH:\n",
		   RATE_CLASS_COUNT - 1, RATE_MAX);
	for (int item = 0; item < USAGE_ITEM_COUNT; item++)
		svc_printf(user, "  %-6s %s\n", usage_items[item].keyword,
			   usage_items[item].unit);
}

static const struct loop_command commands[] = {
	{ "LIST L PRINT P", "", "SHOW ALL THE RATES", list_rates },
	{ "SET S", "CLASS ITEM=RATE[,ITEM=RATE]...", "CHANGE SOME OF THEM",
	  set_rates },
	{},
};

static void rates_main(struct user *user)
{
	static const struct command_loop_type type = {
		"RATES", PRIVILEGE_MANAGE, commands, print_item_help
	};

	command_loop_run(user, &type);
}

const struct processor rates_processor = {
	.name = "RATES",
	.main = rates_main,
	.procedure_pages = 2,
};
