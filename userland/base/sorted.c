// SPDX-License-Identifier: GPL-2.0-only
/*
 * Implements the set as a treap: a search tree by key, a heap by random
 * priority.
 */
#include "userland/base/sorted.h"

#include <assert.h>

/* Knuth's generator for MMIX. */
#define LCG_MULTIPLIER UINT64_C(6364136223846793005)
#define LCG_INCREMENT UINT64_C(1442695040888963407)

static uint32_t get_subtree_size(const struct sorted_node *node)
{
	return node ? node->subtree_size : 0;
}

/* Returns how many nodes of the subtree at @node precede @key. */
static size_t count_before(const struct sorted_set *set,
			   const struct sorted_node *node,
			   const struct sorted_node *key)
{
	size_t preceding_count = 0;

	while (node) {
		if (set->compare(node, key) < 0) {
			preceding_count += get_subtree_size(node->left) + 1;
			node = node->right;
		} else {
			node = node->left;
		}
	}
	return preceding_count;
}

/* Splits @subtree by the key of @node, into the two children of @node. */
static void split_subtree(const struct sorted_set *set,
			  struct sorted_node *subtree, struct sorted_node *node)
{
	struct sorted_node **low = &node->left, **high = &node->right;
	uint32_t preceding_count = count_before(set, subtree, node);
	uint32_t following_count = get_subtree_size(subtree) - preceding_count;

	node->subtree_size = preceding_count + following_count + 1;
	while (subtree) {
		if (set->compare(subtree, node) < 0) {
			subtree->subtree_size = preceding_count;
			preceding_count -= get_subtree_size(subtree->left) + 1;
			*low = subtree;
			low = &subtree->right;
			subtree = subtree->right;
		} else {
			subtree->subtree_size = following_count;
			following_count -= get_subtree_size(subtree->right) + 1;
			*high = subtree;
			high = &subtree->left;
			subtree = subtree->left;
		}
	}
	*low = *high = nullptr;
}

static struct sorted_node **get_child_link(const struct sorted_set *set,
					   struct sorted_node *parent,
					   const struct sorted_node *key)
{
	return set->compare(key, parent) < 0 ? &parent->left : &parent->right;
}

void sorted_add(struct sorted_set *set, struct sorted_node *node)
{
	struct sorted_node **link = &set->root;

	set->seed = set->seed * LCG_MULTIPLIER + LCG_INCREMENT;
	node->priority = set->seed >> 32;
	for (; *link && (*link)->priority > node->priority;
	     link = get_child_link(set, *link, node))
		(*link)->subtree_size++;
	split_subtree(set, *link, node);
	*link = node;
}

void sorted_remove(struct sorted_set *set, struct sorted_node *node)
{
	struct sorted_node *low = node->left, *high = node->right;
	struct sorted_node **link = &set->root;

	for (; *link != node; link = get_child_link(set, *link, node)) {
		assert(*link);
		(*link)->subtree_size--;
	}
	while (low && high) {
		if (low->priority > high->priority) {
			low->subtree_size += high->subtree_size;
			*link = low;
			link = &low->right;
			low = low->right;
		} else {
			high->subtree_size += low->subtree_size;
			*link = high;
			link = &high->left;
			high = high->left;
		}
	}
	*link = low ? low : high;
}

size_t sorted_get_count(const struct sorted_set *set)
{
	return get_subtree_size(set->root);
}

size_t sorted_get_rank(const struct sorted_set *set,
		       const struct sorted_node *key)
{
	return count_before(set, set->root, key);
}

struct sorted_node *sorted_get_first(const struct sorted_set *set)
{
	struct sorted_node *node = set->root;

	while (node && node->left)
		node = node->left;
	return node;
}

/*
 * Returns the first member whose comparison with @key is at least @min_order.
 */
static struct sorted_node *find_lower_bound(const struct sorted_set *set,
					    const struct sorted_node *key,
					    int min_order)
{
	struct sorted_node *node = set->root, *found = nullptr;

	while (node) {
		if (set->compare(node, key) >= min_order) {
			found = node;
			node = node->left;
		} else {
			node = node->right;
		}
	}
	return found;
}

struct sorted_node *sorted_find_at_or_after(const struct sorted_set *set,
					    const struct sorted_node *key)
{
	return find_lower_bound(set, key, 0);
}

struct sorted_node *sorted_find_after(const struct sorted_set *set,
				      const struct sorted_node *key)
{
	return find_lower_bound(set, key, 1);
}

struct sorted_node *sorted_find_before(const struct sorted_set *set,
				       const struct sorted_node *key)
{
	struct sorted_node *node = set->root, *found = nullptr;

	while (node) {
		if (set->compare(node, key) < 0) {
			found = node;
			node = node->right;
		} else {
			node = node->left;
		}
	}
	return found;
}
