/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The public interface of the control command interpreter (CCI), which runs a
 * deck, and of its parsers, which need no job or monitor.
 */
#ifndef UTS_BATCH_CCI_CCI_H
#define UTS_BATCH_CCI_CCI_H

#include "userland/base/buf.h"
#include "userland/base/error.h"
#include "userland/base/name.h"
#include "userland/formats/card_text.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/service/service.h"

/* The processors that run a batch job. */
extern const struct job_processors cci_processors;

/*
 * A control command, which is joined from its cards and parsed from left to
 * right.  It needs no job and no monitor.  A zeroed statement is empty, and
 * statement_free() releases its memory.
 *
 *	!NAME field,(KEYWORD,value),;
 *	!     (KEYWORD,value) . a comment
 *
 * Text is ASCII.  A function that returns false has set @error_message and
 * @error_offset, unless its comment says that it records no error.
 */

#define CONTROL_MARK '!'

struct statement_card {
	char text[CARD_COLUMNS]; /* without its mark and its sequence number */
	size_t offset; /* of its fields in the statement's text */
};

struct cci_statement {
	struct statement_card *cards;
	size_t card_count, card_capacity;

	struct buf joined_cards; /* without comments */
	const char *text; /* @joined_cards as a string */
	int paren_depth; /* unclosed parentheses at the end */
	bool is_continued; /* the last card ended in a semicolon */

	size_t offset;
	size_t field_offset; /* where the last word or number began */
	const char *error_message;
	size_t error_offset;
};

/*
 * Resets @cci_statement to @card, which starts with the control mark. @len may
 * include trailing blanks.
 */
void statement_begin(struct cci_statement *statement, const char *card,
		     size_t len);
/* Frees the memory of @statement, and leaves it empty. */
void statement_free(struct cci_statement *statement);

/* Returns the index of the card that has the statement's error. */
size_t statement_find_error_card(const struct cci_statement *statement);

/*
 * Appends to @out a mark under the error's column, and the error message. The
 * caller has already printed the cards.
 */
void statement_format_error(const struct cci_statement *statement,
			    struct buf *out);

/* Records @reason as an error in the last field parsed, and returns false. */
bool statement_reject_field(struct cci_statement *statement,
			    const char *reason);

/*
 * Consumes the next word and returns true if it is one of the blank-separated
 * @keywords. Records no error.
 */
bool statement_accept_keyword(struct cci_statement *statement,
			      const char *keywords);

/*
 * Parses the head of a deck, which is its !JOB and !LIMIT commands.  It needs
 * no job and no monitor.
 *
 *	!JOB [account,name[(note)][,priority]]
 *	!LIMIT (TIME,5),(CORE,32),(ORDER),(MOUNT,(X,serial),(S,serial))
 *	!RES TIME=5,CORE=32,ORDER
 */

#define LIMIT_COMMAND "LIMIT RESOURCE RES"
#define JOB_SERIALS_MAX 16
#define PACK_SERIAL_LEN_MAX 6

struct job_request {
	struct name account, name; /* both empty after a bare !JOB */
	char accounting_note[ACCOUNTING_NOTE_MAX + 1]; /* extended accounting */
	bool has_priority;
	uint32_t priority;

	bool has_limit[JOB_LIMIT_COUNT];
	uint32_t limits[JOB_LIMIT_COUNT]; /* LIMIT_NONE where none was given */
	uint32_t limit_offsets
		[JOB_LIMIT_COUNT]; /* of each in its statement's text */
	bool has_order_option; /* ORDER: after the account's earlier jobs */
	bool has_account_option; /* ACCOUNT: while no other job of the account runs */
	bool has_rerun_option; /* RERUN: may be started again if it is interrupted */
	struct job_serial {
		struct name serial;
		bool is_exclusive;
	} serials[JOB_SERIALS_MAX];
	size_t serial_count;
};

/* A zeroed head is ready for a deck's first card. Free its statement. */
struct job_head {
	struct job_request request;
	struct cci_statement statement; /* the last one, with any error */
	bool has_job_command;
};

enum head_state {
	HEAD_INCOMPLETE,
	HEAD_COMPLETE, /* the last card is not part of the head */
	HEAD_IN_ERROR,
	HEAD_MISSING, /* the first card is not !JOB */
};

/*
 * Parses the deck's next @card, in ASCII, or NULL at the end. Call it while it
 * returns HEAD_INCOMPLETE. After an error, the statement's cards followed by
 * statement_format_error() show the cause.
 */
enum head_state job_head_add_card(struct job_head *head, const char *card,
				  size_t len);

/*
 * A scan of a whole deck before it runs, which finds its steps and the
 * assignments for each. It needs no job or monitor.
 */

/* The effect of a command, as far as the preview needs it. */
enum command_role {
	ROLE_NONE,
	ROLE_JOB,
	ROLE_LIMIT,
	ROLE_ASSIGN,
	ROLE_RESET,
	ROLE_STEP,
};

/* A zeroed preview is ready for a deck's first card. Free its statement. */
struct preview {
	struct assignment assignments[ASSIGNMENTS_MAX];
	size_t assignment_count;
	uint32_t drive_limit; /* the limit 9T, or LIMIT_NONE */
	bool is_changed; /* set when any field above may have changed */

	struct cci_statement statement; /* the last one, with any error */
	enum command_role role;
	bool is_continued, in_head;
};

enum preview_state {
	PREVIEW_CONTINUE,
	PREVIEW_STEP, /* the card completes a command that starts a step */
	PREVIEW_IN_ERROR,
};

/*
 * Parses the next @card, in ASCII, and returns the resulting state. Pass NULL
 * for a card that is not text, and at the end.
 */
enum preview_state preview_add_card(struct preview *preview, const char *card,
				    size_t len);

#endif
