// SPDX-License-Identifier: GPL-2.0-only
/* Converts a Sigma file's attributes to and from extended attributes. */
#include "fuse/xattr.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "userland/base/alloc.h"

#define DATE_FORMAT "%Y-%m-%dT%H:%M:%SZ"
#define DAY_FORMAT "%Y-%m-%d"

#define MEMBER(attrs, row) ((void *)((char *)(attrs) + (row)->offset))

static const struct settable_xattr {
	const char *name;
	size_t offset; /* in struct file_attrs */
	const char *default_value; /* for an access list; NULL for a date */
} settable_xattrs[] = {
	{ XATTR_PREFIX "read", offsetof(struct file_attrs, read_access),
	  "ALL" },
	{ XATTR_PREFIX "write", offsetof(struct file_attrs, write_access),
	  "NONE" },
	{ XATTR_PREFIX "execute", offsetof(struct file_attrs, execute_access),
	  "NONE" },
	{ XATTR_PREFIX "created", offsetof(struct file_attrs, creation_time),
	  nullptr },
	{ XATTR_PREFIX "backed_up", offsetof(struct file_attrs, backup_time),
	  nullptr },
	{ XATTR_PREFIX "expires", offsetof(struct file_attrs, expiry_time),
	  nullptr },
};

static void format_access_list(struct buf *text, const struct access_list *list,
			       const char *default_value)
{
	if (list->scope == ACCESS_DEFAULT)
		buf_add_string(text, default_value);
	else if (list->scope == ACCESS_ALL)
		buf_add_string(text, "ALL");
	else if (list->scope == ACCESS_NONE || !list->account_count)
		buf_add_string(text, "NONE");
	else
		for (size_t i = 0; i < list->account_count; i++)
			buf_printf(text, "%s%s", i ? "," : "",
				   name_to_host(&list->accounts[i]).text);
}

static void format_date(struct buf *text, const int64_t *date)
{
	time_t seconds = *date;
	char formatted[64];
	struct tm tm;

	if (seconds && gmtime_r(&seconds, &tm))
		buf_add(text, formatted,
			strftime(formatted, sizeof(formatted), DATE_FORMAT,
				 &tm));
}

void xattr_list_number(struct tree_list *list, const char *name, uint64_t value)
{
	char digits[sizeof("18446744073709551615")];

	snprintf(digits, sizeof(digits), "%" PRIu64, value);
	tree_list_xattr(list, name, digits);
}

void xattr_list_attrs(struct tree_list *list, const struct file_attrs *attrs,
		      uint64_t record_count, enum file_content_kind kind)
{
	tree_list_xattr(list, XATTR_PREFIX "kind", file_kind_to_string(kind));
	tree_list_xattr(list, XATTR_PREFIX "org",
			file_org_to_string(attrs->org));
	if (attrs->org == FILE_KEYED)
		xattr_list_number(list, XATTR_PREFIX "keym", attrs->key_max);
	xattr_list_number(list, XATTR_PREFIX "records", record_count);

	for (size_t i = 0; i < ARRAY_SIZE(settable_xattrs); i++) {
		const struct settable_xattr *row = &settable_xattrs[i];
		struct buf text = {};

		if (row->default_value)
			format_access_list(&text, MEMBER(attrs, row),
					   row->default_value);
		else
			format_date(&text, MEMBER(attrs, row));
		if (text.len)
			tree_list_xattr(list, row->name, buf_get_string(&text));
		buf_free(&text);
	}
}

static int parse_accounts(struct access_list *list, char *text)
{
	const char *word;

	list->scope = ACCESS_LISTED;
	while ((word = strsep(&text, ", \t\r\n"))) {
		struct name account;

		if (!*word)
			continue;
		if (list->account_count == ACCESS_ACCOUNTS_MAX ||
		    name_from_host(&account, word) ||
		    account.len > ACCOUNT_LEN_MAX)
			return -EINVAL;
		list->accounts[list->account_count++] = account;
	}
	return list->account_count ? 0 : -EINVAL;
}

/* Setting what is shown changes nothing, so a copied file stays equal. */
static int parse_access_list(struct access_list *list, const char *value,
			     const char *default_value)
{
	char *text;
	int err;

	if (value && list->scope == ACCESS_DEFAULT &&
	    !strcmp(value, default_value))
		return 0;
	*list = (struct access_list){ ACCESS_DEFAULT };
	if (!value)
		return 0;
	if (!strcasecmp(value, "ALL") || !strcasecmp(value, "NONE")) {
		list->scope = strcasecmp(value, "ALL") ? ACCESS_NONE :
							 ACCESS_ALL;
		return 0;
	}
	text = xstrdup(value);
	err = parse_accounts(list, text);
	free(text);
	return err;
}

static int parse_date(int64_t *date, const char *value)
{
	struct tm tm = {};
	const char *end;
	int day;

	*date = 0;
	if (!value || !strcasecmp(value, "NEVER"))
		return 0;
	end = strptime(value, strchr(value, 'T') ? DATE_FORMAT : DAY_FORMAT,
		       &tm);
	day = tm.tm_mday;
	*date = timegm(&tm);
	/* timegm() moves 30 February into March. */
	return end && !*end && tm.tm_mday == day ? 0 : -EINVAL;
}

static const struct settable_xattr *find_settable_xattr(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(settable_xattrs); i++)
		if (!strcmp(name, settable_xattrs[i].name))
			return &settable_xattrs[i];
	return nullptr;
}

int xattr_set_attr(struct file_attrs *attrs, const char *name,
		   const char *value)
{
	const struct settable_xattr *row = find_settable_xattr(name);

	if (!row)
		return -ENOTSUP;
	if (!row->default_value)
		return parse_date(MEMBER(attrs, row), value);
	return parse_access_list(MEMBER(attrs, row), value, row->default_value);
}

bool xattr_is_derived(const char *name)
{
	static const char *const names[] = {
		XATTR_PREFIX "kind",	   XATTR_PREFIX "org",
		XATTR_PREFIX "keym",	   XATTR_PREFIX "records",
		XATTR_PREFIX "granules",   XATTR_PREFIX "has_password",
		XATTR_PREFIX "account",	   XATTR_PREFIX "user",
		XATTR_PREFIX "outcome",	   XATTR_PREFIX "format",
		XATTR_PREFIX "protection", XATTR_PREFIX "record_size",
		XATTR_PREFIX "sectors",	   XATTR_LINE_NUMBERS,
	};

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (!strcmp(name, names[i]))
			return true;
	return false;
}

int xattr_ignore(struct tree *, const struct tree_path *, const char *name,
		 const char *)
{
	return xattr_is_derived(name) || find_settable_xattr(name) ? 0 :
								     -ENOTSUP;
}
