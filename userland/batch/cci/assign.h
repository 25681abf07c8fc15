/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Parses the !ASSIGN command, and the fields that other commands share with it.
 * These functions need no job or monitor, and return false after recording an
 * error in the statement.
 */
#ifndef UTS_BATCH_CCI_ASSIGN_H
#define UTS_BATCH_CCI_ASSIGN_H

#include "userland/batch/cci/statement.h"

/*
 * Parses the DCB name that follows the command's name, and makes @assignment an
 * empty assignment of that DCB.
 */
bool scan_assigned_dcb(struct cci_statement *statement,
		       struct assignment *assignment);
/*
 * Parses the options into @assignment. If they name no file and no device, they
 * are added to @previous, or if that is NULL they make an assignment of no
 * kind.
 */
bool scan_assignment(struct cci_statement *statement,
		     const struct assignment *previous,
		     struct assignment *assignment);

/* Parses name[,[account][,password]] into @id. */
bool scan_file_fields(struct cci_statement *statement, struct file_id *id);
/* Parses [,ALL|,NONE|,account...] into @access. */
bool scan_access_fields(struct cci_statement *statement,
			struct access_list *access);

#endif
