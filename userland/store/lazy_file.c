// SPDX-License-Identifier: GPL-2.0-only
/*
 * Files that are put into the store when their name is first looked up. Most of
 * a tape is never opened by the short-lived system that it is restored to.
 */
#include "userland/base/alloc.h"
#include "userland/store/internal.h"

struct lazy_file {
	struct store_offer offer;
	enum {
		LAZY_OFFERED,
		LAZY_UNCOMMITTED, /* a rollback makes it offered again */
		LAZY_CATALOGUED,
	} state;
};

enum store_result store_offer_file(struct store *store,
				   const struct store_offer *offer)
{
	size_t count = store->lazy_file_count;

	if (!count || !name_equal(&store->lazy_files[count - 1].offer.account,
				  &offer->account)) {
		enum store_result result;

		store_begin_transaction(store);
		result = store_end_transaction(
			store, account_ensure(store, &offer->account));
		if (result)
			return result;
	}
	store->lazy_files = xgrow(store->lazy_files, &store->lazy_file_capacity,
				  count, sizeof(*store->lazy_files));
	store->lazy_files[store->lazy_file_count++] =
		(struct lazy_file){ *offer, LAZY_OFFERED };
	return STORE_OK;
}

static bool is_offered(const struct lazy_file *file, const struct name *account,
		       const struct name *name)
{
	return file->state == LAZY_OFFERED &&
	       (!name || name_equal(&file->offer.name, name)) &&
	       name_equal(&file->offer.account, account);
}

/* Puts the file at @index, which supersedes the earlier offers of its name. */
static void catalog_file(struct store *store, size_t index)
{
	const struct store_offer *offer = &store->lazy_files[index].offer;
	enum store_result result = STORE_OK;
	struct file_image image = {};

	for (size_t i = 0; i <= index; i++)
		if (is_offered(&store->lazy_files[i], &offer->account,
			       &offer->name))
			store->lazy_files[i].state = LAZY_UNCOMMITTED;
	store->has_uncommitted_lazy_files = true;
	store_begin_transaction(store);
	if (offer->load(offer->context, &image))
		result = store_put_file(store, &store_owner, nullptr, &image,
					offer->flags);
	(void)store_end_transaction(store, result);
	file_image_free(&image);
}

void lazy_files_catalog(struct store *store, const struct name *account,
			const struct name *name)
{
	for (size_t i = store->lazy_file_count; i--;)
		if (is_offered(&store->lazy_files[i], account, name))
			catalog_file(store, i);
}

void lazy_files_end_transaction(struct store *store, bool is_committed)
{
	if (store->db.transaction_depth || !store->has_uncommitted_lazy_files)
		return;
	store->has_uncommitted_lazy_files = false;
	for (size_t i = 0; i < store->lazy_file_count; i++)
		if (store->lazy_files[i].state == LAZY_UNCOMMITTED)
			store->lazy_files[i].state =
				is_committed ? LAZY_CATALOGUED : LAZY_OFFERED;
}
