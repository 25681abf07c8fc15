/* SPDX-License-Identifier: GPL-2.0-only */
/* Intrusive circular doubly linked lists, with the kernel's interface. */
#ifndef UTS_BASE_LIST_H
#define UTS_BASE_LIST_H

#include "userland/base/util.h"

struct list_head {
	struct list_head *next, *prev;
};

/* Initializes @head as an empty list. */
static inline void list_init(struct list_head *head)
{
	head->next = head;
	head->prev = head;
}

/* Returns true if the list @head has no entries. */
static inline bool list_empty(const struct list_head *head)
{
	return head->next == head;
}

/* Inserts @entry at the front of the list @head. */
static inline void list_add(struct list_head *entry, struct list_head *head)
{
	entry->prev = head;
	entry->next = head->next;
	head->next->prev = entry;
	head->next = entry;
}

/* Inserts @entry at the end of the list @head. */
static inline void list_add_tail(struct list_head *entry,
				 struct list_head *head)
{
	list_add(entry, head->prev);
}

/* Unlinks @entry and reinitializes it, so that deleting it twice is safe. */
static inline void list_del(struct list_head *entry)
{
	entry->prev->next = entry->next;
	entry->next->prev = entry->prev;
	list_init(entry);
}

#define list_first_entry(head, type, member) \
	container_of((head)->next, type, member)

#define list_next_entry(pos, member) \
	container_of((pos)->member.next, typeof(*(pos)), member)

#define list_for_each_entry(pos, head, member)                       \
	for ((pos) = list_first_entry(head, typeof(*(pos)), member); \
	     &(pos)->member != (head); (pos) = list_next_entry(pos, member))

/* The body may delete or free @pos. */
#define list_for_each_entry_safe(pos, tmp, head, member)             \
	for ((pos) = list_first_entry(head, typeof(*(pos)), member); \
	     &(pos)->member != (head) &&                             \
	     ((tmp) = list_next_entry(pos, member));                 \
	     (pos) = (tmp))

#endif
