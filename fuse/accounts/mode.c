// SPDX-License-Identifier: GPL-2.0-only
/*
 * Maps modes to access lists. A list's bit for others means ALL, and its bit for
 * the group alone means the accounts that it names. The store keeps the whole
 * mode too, but the lists decide.
 */
#include "fuse/accounts/internal.h"

constexpr mode_t READ_BITS = S_IRGRP | S_IROTH;
constexpr mode_t WRITE_BITS = S_IWGRP | S_IWOTH;

/* Returns those of @bits that the lists of @attrs imply. */
static mode_t get_list_bits(const struct file_attrs *attrs, mode_t bits)
{
	return file_get_host_mode(attrs, false) & bits;
}

/* Replaces the @bits of @mode, unless they are a mode that gives that list. */
static mode_t correct_bits(mode_t mode, const struct file_attrs *attrs,
			   mode_t bits)
{
	mode_t implied = get_list_bits(attrs, bits);
	bool is_consistent = implied & S_IRWXO ?
				     mode & bits & S_IRWXO :
				     !(mode & bits & S_IRWXO) &&
					     (mode & implied) == implied;

	return is_consistent ? mode : (mode & ~bits) | implied;
}

mode_t mode_get_permissions(const struct store_stat *file_stat)
{
	const struct file_attrs *attrs = &file_stat->attrs;
	mode_t mode = file_stat->host.mode ? file_stat->host.mode & ALLPERMS :
					     S_IRUSR | S_IWUSR;

	if (file_stat->has_password ||
	    (file_stat->verbatim && !file_stat->host.mode))
		return mode & ~(S_IRWXG | S_IRWXO);
	return correct_bits(correct_bits(mode, attrs, READ_BITS), attrs,
			    WRITE_BITS);
}

static struct access_list *get_list(struct file_attrs *attrs, mode_t bits)
{
	return bits == READ_BITS ? &attrs->read_access : &attrs->write_access;
}

/* Restores the withheld list for @bits, if it implies exactly @expected_bits. */
static bool restore_list(const struct accounts_tree *self,
			 struct store_stat *file_stat, mode_t bits,
			 mode_t expected_bits)
{
	struct file_attrs withheld = self->withheld.attrs;

	if (self->withheld.serial != file_stat->serial ||
	    get_list_bits(&withheld, bits) != expected_bits)
		return false;
	*get_list(&file_stat->attrs, bits) = *get_list(&withheld, bits);
	return true;
}

static void change_list(const struct accounts_tree *self,
			struct store_stat *file_stat, mode_t mode, mode_t bits)
{
	struct access_list *list = get_list(&file_stat->attrs, bits);
	bool admits_all = mode & bits & S_IRWXO;
	mode_t expected_bits = admits_all ? bits : mode & bits;

	if (get_list_bits(&file_stat->attrs, bits) == expected_bits ||
	    restore_list(self, file_stat, bits, expected_bits))
		return;
	*list = (struct access_list){ .scope = ACCESS_DEFAULT };
	if (admits_all != (bits == READ_BITS))
		list->scope = admits_all ? ACCESS_ALL : ACCESS_NONE;
}

/* A password hides the lists, so only a bit that changes is acted on. */
void mode_change(const struct accounts_tree *self, struct store_stat *file_stat,
		 mode_t mode)
{
	mode_t changed_bits = mode_get_permissions(file_stat) ^ mode;

	if (changed_bits & READ_BITS)
		change_list(self, file_stat, mode, READ_BITS);
	if (changed_bits & WRITE_BITS)
		change_list(self, file_stat, mode, WRITE_BITS);
	file_stat->host.mode = S_IFREG | mode;
}

bool mode_restrict_lists(struct file_image *image, mode_t mode)
{
	struct file_attrs *attrs = &image->attrs;
	mode_t excess_bits = get_list_bits(attrs, READ_BITS | WRITE_BITS) &
			     ~mode;

	if (mode & S_IROTH || image->password.len)
		return false;
	if (excess_bits & READ_BITS)
		attrs->read_access =
			(struct access_list){ .scope = ACCESS_NONE };
	if (excess_bits & WRITE_BITS)
		attrs->write_access =
			(struct access_list){ .scope = ACCESS_NONE };
	return excess_bits;
}

/* ALL is shown for two scopes, and a copy keeps the one that it had. */
void mode_follow_lists(const struct accounts_tree *self,
		       struct store_stat *file_stat)
{
	struct file_attrs *attrs = &file_stat->attrs;

	if (attrs->read_access.scope == ACCESS_ALL)
		restore_list(self, file_stat, READ_BITS, READ_BITS);
	if (file_stat->host.mode)
		file_stat->host.mode =
			(file_stat->host.mode & ~(READ_BITS | WRITE_BITS)) |
			get_list_bits(attrs, READ_BITS | WRITE_BITS);
}
