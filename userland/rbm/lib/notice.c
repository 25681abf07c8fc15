// SPDX-License-Identifier: GPL-2.0-only
/*
 * The special receivers.  An event is copied to the queue of each program that
 * has a receiver for it, so that no program waits for another's receiver.
 */
#include <stdio.h>

#include "userland/rbm/lib/program.h"

static void queue_notice(struct fg_notice_queue *queue,
			 const struct rbm_notice *notice)
{
	struct fg_notice *entry =
		&queue->notices[queue->write_count % FG_NOTICES_MAX];

	if (queue->write_count - queue->read_count == FG_NOTICES_MAX) {
		queue->lost_count++;
		return;
	}
	*entry = (struct fg_notice){ .kind = notice->kind,
				     .phase = notice->phase,
				     .level = notice->level,
				     .result = notice->result };
	snprintf(entry->name, sizeof(entry->name), "%s", notice->name ?: "");
	snprintf(entry->text, sizeof(entry->text), "%s", notice->text ?: "");
	queue->write_count++;
}

void fg_post_notice(struct rbm *rbm, struct rbm_notice notice)
{
	for (uint32_t index = 0; index < FG_PROGRAMS_MAX; index++) {
		struct fg_program *program = &rbm->tables->programs[index];

		if (!program->serial ||
		    !(program->notices.kind_mask & 1U << notice.kind))
			continue;
		queue_notice(&program->notices, &notice);
		fg_wake_slot(fg_get_service_slot(rbm, index, FG_RECEIVERS));
	}
}

void fg_post_end_notice(struct rbm *rbm, const char *name, uint32_t level,
			const char *cause)
{
	struct rbm_notice notice = { .kind = RBM_SPECIAL_ABORT,
				     .level = level,
				     .name = name,
				     .text = cause };

	if (cause)
		fg_post_notice(rbm, notice);
	notice.kind = RBM_SPECIAL_TERMINATE;
	fg_post_notice(rbm, notice);
}

bool fg_deliver_notice(struct rbm *rbm)
{
	struct fg_notice_queue *queue = &rbm->program->notices;
	struct fg_special_handler handler;
	struct rbm_notice notice;
	struct fg_notice entry;

	if (queue->read_count == queue->write_count)
		return false;
	entry = queue->notices[queue->read_count++ % FG_NOTICES_MAX];
	handler = rbm->io.special_handlers[entry.kind];
	if (!handler.receiver)
		return true;
	notice = (struct rbm_notice){ .size = sizeof(notice),
				      .kind = entry.kind,
				      .phase = entry.phase,
				      .level = entry.level,
				      .result = entry.result,
				      .missed = queue->lost_count,
				      .name = entry.name,
				      .text = entry.text };
	queue->lost_count = 0;
	fg_leave_call(fg_get_caller(rbm), 0);
	handler.receiver(rbm, &notice, handler.context);
	fg_lock(rbm);
	return true;
}

bool fg_is_dismissal_refused(struct rbm *rbm, const char *label)
{
	struct rbm_task *self = fg_get_caller(rbm);
	struct rbm_notice notice = { .size = sizeof(notice),
				     .kind = RBM_SPECIAL_DISMISS,
				     .level = self->options.level,
				     .text = label ?: "" };
	struct fg_special_handler handler = {};
	char name[FG_NAME_SIZE];

	if (!rbm->io.has_dismissal_receiver || !fg_is_task(rbm, self->slot))
		return false;
	fg_lock(rbm);
	if (!fg_has_ended(self) && !self->slot->no_dismiss)
		handler = rbm->io.special_handlers[RBM_SPECIAL_DISMISS];
	snprintf(name, sizeof(name), "%s", self->slot->name);
	fg_unlock(rbm);
	notice.name = name;
	return handler.receiver &&
	       handler.receiver(rbm, &notice, handler.context);
}

int rbm_on_special(struct rbm *rbm, enum rbm_special kind,
		   rbm_special_receiver *receiver, void *context)
{
	struct rbm_task *self;
	int err;

	if (kind < RBM_SPECIAL_IO || kind > RBM_SPECIAL_DIRECTORY)
		return fg_fail(EINVAL, "there is no special receiver %d", kind);
	err = fg_enter_call(rbm, &self);
	if (err)
		return fg_leave_call_no_wait(self, err);
	rbm->io.special_handlers[kind] =
		(struct fg_special_handler){ receiver, context };
	rbm->program->notices.kind_mask &= ~(1U << kind);
	rbm->program->notices.kind_mask |= (receiver ? 1U : 0) << kind;
	if (kind == RBM_SPECIAL_DISMISS)
		rbm->io.has_dismissal_receiver = receiver;
	return fg_leave_call_no_wait(self, 0);
}
