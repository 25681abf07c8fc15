// SPDX-License-Identifier: GPL-2.0-only
/* Scans a job's deck for the tapes and space that its activities require. */
#include "userland/batch/gecos/prescan.h"

#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/batch/cci/cci.h"
#include "userland/batch/gecos/links.h"
#include "userland/monitor/io/io.h"

/* Returns an empty name unless the DCB is assigned to a tape. */
static struct name get_assigned_reel(const struct assignment *assignment)
{
	if (assignment->kind == DCB_KIND_TAPE)
		return assignment->device;
	if (assignment->kind != DCB_KIND_DEVICE ||
	    !svc_is_tape_device(&assignment->device))
		return (struct name){};
	return assignment->reel.len ? assignment->reel :
				      name_from_literal(SCRATCH_SERIAL);
}

/* DCBs that name one reel share its drive. */
static void add_tape(struct tape_requirements *tapes, uint32_t drive_limit,
		     const struct assignment *assignment)
{
	struct tape_requirement requirement = { get_assigned_reel(assignment),
						assignment->unit };
	size_t index = 0;

	while (index < tapes->count &&
	       !name_equal(&tapes->items[index].reel, &requirement.reel))
		index++;
	if (!requirement.reel.len || index == drive_limit)
		return;
	if (index == tapes->count || requirement.unit.len)
		tapes->items[index] = requirement;
	tapes->count += index == tapes->count;
}

/* Returns 0 unless the DCB may create a random file of a stated size. */
static uint32_t count_random_file_links(const struct assignment *assignment)
{
	const uint32_t *size = assignment_get(assignment, DCB_GRANULES);
	const uint32_t *function = assignment_get(assignment, DCB_FUNCTION);

	if (assignment->kind != DCB_KIND_FILE || !size ||
	    (function && !(*function & (STORE_OUT | STORE_OUTIN))))
		return 0;
	return DIV_ROUND_UP(*size, LINK_GRANULES);
}

struct activity_requirements
compute_requirements(const struct job_request *request, uint32_t max_drives,
		     const struct assignment *assignments, size_t count)
{
	/* What TSTORE states is allocated once, for all the job's files. */
	size_t file_count =
		request->has_limit[LIMIT_TSTORE] ? RANDOM_FILES_MAX : 0;
	uint32_t drive_limit = MIN(max_drives, TAPE_DRIVES);
	struct activity_requirements requirements = {};

	for (size_t i = 0; i < count; i++) {
		uint32_t link_count = count_random_file_links(&assignments[i]);

		add_tape(&requirements.tapes, drive_limit, &assignments[i]);
		if (link_count && file_count < RANDOM_FILES_MAX)
			requirements.random_file_links[file_count++] =
				link_count;
	}
	if (request->has_limit[LIMIT_9T])
		requirements.tapes.count = drive_limit;
	return requirements;
}

bool are_requirements_equal(const struct activity_requirements *a,
			    const struct activity_requirements *b)
{
	for (size_t i = 0; i < a->tapes.count; i++) {
		const struct tape_requirement *tape_a = &a->tapes.items[i];
		const struct tape_requirement *tape_b = &b->tapes.items[i];

		if (!name_equal(&tape_a->reel, &tape_b->reel) ||
		    !name_equal(&tape_a->unit, &tape_b->unit))
			return false;
	}
	return a->tapes.count == b->tapes.count &&
	       !memcmp(a->random_file_links, b->random_file_links,
		       sizeof(a->random_file_links));
}

/* A scratch tape never has to be fetched, so it is not recorded. */
static void record_reel(struct job_prescan *prescan, const struct name *reel)
{
	const struct name scratch = name_from_literal(SCRATCH_SERIAL);

	for (size_t i = 0; i < prescan->reel_count; i++)
		if (name_equal(&prescan->reels[i], reel))
			return;
	if (reel->len && !name_equal(reel, &scratch) &&
	    prescan->reel_count < PRESCAN_REELS_MAX)
		prescan->reels[prescan->reel_count++] = *reel;
}

/* Returns false if no state of the drives would let the activity run. */
static bool
record_requirements(struct job_prescan *prescan,
		    const struct activity_requirements *requirements,
		    const struct dispenser *dispenser)
{
	if (prescan->activity_count == 1)
		prescan->first_requirements = *requirements;
	prescan->max_drives =
		MAX(prescan->max_drives, requirements->tapes.count);
	for (size_t i = 0; i < requirements->tapes.count; i++)
		record_reel(prescan, &requirements->tapes.items[i].reel);
	return dispenser_can_satisfy(dispenser, &requirements->tapes);
}

static void reject_job(struct job_prescan *prescan,
		       const struct cci_statement *statement)
{
	struct buf cards = {};

	for (size_t i = 0; i < statement->card_count; i++)
		buf_printf(&cards, "%s\n", statement->cards[i].text);
	statement_format_error(statement, &cards);
	prescan->rejection = (struct job_rejection){ statement->error_message,
						     buf_get_string(&cards) };
}

static enum preview_state parse_card(struct preview *preview,
				     const struct spool_record *record)
{
	char card[CARD_COLUMNS];
	size_t len = MIN(record->size, sizeof(card));

	if (record->code != SPOOL_TEXT)
		return preview_add_card(preview, nullptr, 0);
	ebcdic_to_ascii(card, record->data, len);
	return preview_add_card(preview, card, len);
}

static bool record_step(struct job_prescan *prescan, struct preview *preview,
			const struct job_request *request,
			const struct dispenser *dispenser)
{
	struct activity_requirements requirements;

	if (prescan->activity_count++ && !preview->is_changed)
		return true;
	preview->is_changed = false;
	requirements = compute_requirements(request, preview->drive_limit,
					    preview->assignments,
					    preview->assignment_count);
	preview->statement.field_offset = 0;
	return record_requirements(prescan, &requirements, dispenser) ||
	       statement_reject_field(
		       &preview->statement,
		       "THE SYSTEM LACKS THE TAPE UNITS FOR THIS STEP");
}

void prescan_job(struct job_prescan *prescan, const struct batch_job *job,
		 struct spool_reader *deck, const struct dispenser *dispenser)
{
	struct preview *preview = xcalloc(1, sizeof(*preview));
	enum preview_state state = PREVIEW_CONTINUE;
	struct spool_record record;

	while (state != PREVIEW_IN_ERROR &&
	       !spool_read(job->batch->store, deck, &record)) {
		state = parse_card(preview, &record);
		if (state == PREVIEW_STEP &&
		    !record_step(prescan, preview, &job->request, dispenser))
			state = PREVIEW_IN_ERROR;
	}
	if (state == PREVIEW_IN_ERROR ||
	    preview_add_card(preview, nullptr, 0) == PREVIEW_IN_ERROR)
		reject_job(prescan, &preview->statement);
	statement_free(&preview->statement);
	free(preview);
}
