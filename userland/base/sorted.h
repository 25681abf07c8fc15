/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An intrusive sorted set.  Every operation takes O(log n) time.  No two
 * members may compare equal, and a member's key must not change.
 */
#ifndef UTS_BASE_SORTED_H
#define UTS_BASE_SORTED_H

#include "userland/base/util.h"

struct sorted_node {
	struct sorted_node *left, *right;
	uint32_t priority;
	uint32_t subtree_size; /* including this node */
};

/* A set that is zeroed except for @compare is empty. */
struct sorted_set {
	int (*compare)(const struct sorted_node *a,
		       const struct sorted_node *b);
	struct sorted_node *root;
	uint64_t seed;
};

/* Evaluates to -1, 0 or 1, for use in a @compare function. */
#define COMPARE_VALUES(a, b) (((a) > (b)) - ((a) < (b)))

/* Like container_of(), but evaluates to NULL if @node is NULL. */
#define sorted_entry(node, type, member)                             \
	({                                                           \
		const struct sorted_node *node_ = (node);            \
		node_ ? container_of(node_, type, member) : nullptr; \
	})

/* Inserts @node, which must not be a member, into @set. */
void sorted_add(struct sorted_set *set, struct sorted_node *node);

/* Removes @node, which must be a member, from @set. */
void sorted_remove(struct sorted_set *set, struct sorted_node *node);

/* Returns the number of members of @set. */
size_t sorted_get_count(const struct sorted_set *set);
/* Returns how many members precede @key, which need not be a member. */
size_t sorted_get_rank(const struct sorted_set *set,
		       const struct sorted_node *key);

/* Returns the first member, or NULL if @set is empty. */
struct sorted_node *sorted_get_first(const struct sorted_set *set);

/* Returns the first member that does not precede @key, or NULL. */
struct sorted_node *sorted_find_at_or_after(const struct sorted_set *set,
					    const struct sorted_node *key);

/* Returns the first member that follows @key, or NULL. */
struct sorted_node *sorted_find_after(const struct sorted_set *set,
				      const struct sorted_node *key);
/* Returns the last member that precedes @key, or NULL. */
struct sorted_node *sorted_find_before(const struct sorted_set *set,
				       const struct sorted_node *key);

#endif
