// SPDX-License-Identifier: GPL-2.0-only
/* Parses the options of a copy's destination, and applies them to records. */
#include <ctype.h>
#include <stdio.h>

#include "userland/base/ebcdic.h"
#include "userland/formats/card_text.h"
#include "userland/monitor/service/service.h"
#include "userland/processors/pcl/copy.h"

#define SEQUENCE_WIDTH 8
#define SEQUENCE_ID_MAX 4
#define SEQUENCE_MAX 99999999

/* [(first[,step])] */
static bool scan_numbering(struct scan *scan, struct copy_sink *sink)
{
	sink->numbered = true;
	if (!scan_char(scan, '('))
		return true;
	if (!scan_line_number(scan, &sink->line))
		return false;
	if (scan_char(scan, ',') && !scan_line_number(scan, &sink->line_step))
		return false;
	return sink->line_step && scan_char(scan, ')');
}

/* [(id[,first[,step]])] */
static bool scan_sequence(struct scan *scan, struct copy_sink *sink)
{
	sink->sequenced = true;
	sink->has_record_options = true;
	sink->sequence_step = 1;
	if (!scan_char(scan, '('))
		return true;
	if (!scan_name(scan, &sink->sequence_id) ||
	    sink->sequence_id.len > SEQUENCE_ID_MAX)
		return false;
	if (scan_char(scan, ',') &&
	    !scan_number(scan, SEQUENCE_MAX, &sink->sequence))
		return false;
	if (scan_char(scan, ',') &&
	    !scan_number(scan, SEQUENCE_MAX, &sink->sequence_step))
		return false;
	return scan_char(scan, ')');
}

static bool scan_access(struct pcl *pcl, struct access_list *list)
{
	return scan_char(&pcl->scan, '(') &&
	       scan_access_list(pcl->user, &pcl->scan, list) &&
	       scan_char(&pcl->scan, ')');
}

static bool scan_expiry_option(struct pcl *pcl, struct copy_sink *sink)
{
	return scan_char(&pcl->scan, '(') &&
	       scan_expiry(pcl->user, &pcl->scan, &sink->expiry_time) &&
	       scan_char(&pcl->scan, ')');
}

static bool scan_flag(struct scan *scan, struct copy_sink *sink)
{
	const struct {
		const char *name;
		bool *flag;
		bool applies_to_whole_files;
	} flags[] = {
		{ "BIN", &sink->is_binary, false },
		{ "DSP", &sink->is_double_spaced, false },
		{ "FA", &sink->copies_attributes, true },
		{ "JOB", &sink->is_job_file, false },
		{ "K", &sink->show_keys, false },
		{ "LC", &sink->to_lower_case, false },
		{ "NB", &sink->drop_blanks, false },
		{ "NC", &sink->drop_line_ends, false },
		{ "NCS", &sink->unsequenced, false },
		{ "NLN", &sink->unnumbered, false },
		{ "TX", &sink->expand_tabs, false },
		{ "UC", &sink->to_upper_case, false },
		{ "X", &sink->dump, false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(flags); i++) {
		if (!scan_keyword(scan, flags[i].name))
			continue;
		*flags[i].flag = true;
		sink->has_record_options |= !flags[i].applies_to_whole_files;
		return true;
	}
	return false;
}

static bool scan_option(struct pcl *pcl, struct copy_sink *sink)
{
	struct scan *scan = &pcl->scan;

	if (scan_keyword(scan, "LN"))
		return scan_numbering(scan, sink);
	if (scan_keyword(scan, "CS"))
		return scan_sequence(scan, sink);
	if (scan_keyword(scan, "RD"))
		return scan_access(pcl, &sink->read);
	if (scan_keyword(scan, "WR"))
		return scan_access(pcl, &sink->write);
	if (scan_keyword(scan, "EX"))
		return scan_access(pcl, &sink->execute);
	if (scan_keyword(scan, "EXP"))
		return scan_expiry_option(pcl, sink);
	/* The last group names the defaults. */
	if (scan_flag(scan, sink) || scan_keyword(scan, "BCD E EBCD SSP"))
		return true;
	if (scan_keyword(scan, "A ASCI BLK C CAT CR CRPT DEN FMT H NF NFA PK "
			       "REC UN UPK VFC VOL 7T 9T"))
		return pcl_set_error(pcl, "THIS PCL LACKS THAT OPTION");
	scan_skip_word(scan);
	return false;
}

bool sink_scan_options(struct pcl *pcl, struct copy_sink *sink)
{
	sink->line = LINE_ONE;
	sink->line_step = LINE_ONE;
	if (!scan_char(&pcl->scan, '('))
		return true;
	do {
		if (!scan_option(pcl, sink))
			return false;
	} while (scan_char(&pcl->scan, ','));
	return scan_char(&pcl->scan, ')');
}

/* Columns 73 to 80 get the identifier and as many digits as fit after it. */
static void add_sequence(struct copy_sink *sink, struct buf *card,
			 const struct record *record)
{
	const struct name *id = &sink->sequence_id;
	char digits[SEQUENCE_WIDTH + 1];

	snprintf(digits, sizeof(digits), "%08u",
		 sink->sequence % (SEQUENCE_MAX + 1));
	ascii_to_ebcdic(digits, digits, SEQUENCE_WIDTH);
	sink->sequence += sink->sequence_step;
	card->len = 0;
	buf_add(card, record->data, MIN(record->size, SEQUENCE_COLUMN));
	buf_fill(card, EBCDIC_BLANK, SEQUENCE_COLUMN - card->len);
	buf_add(card, id->bytes, id->len);
	buf_add(card, digits + id->len, SEQUENCE_WIDTH - id->len);
}

static void add_expanded(struct pcl *pcl, struct buf *out,
			 const struct record *record)
{
	const uint8_t *tab_stops = svc_get_terminal_modes(pcl->user)->tab_stops;

	for (size_t i = 0; i < record->size; i++) {
		if (record->data[i] == ascii_to_ebcdic_table['\t'])
			buf_fill(out, EBCDIC_BLANK,
				 terminal_get_tab_width(tab_stops, out->len));
		else
			buf_add_byte(out, record->data[i]);
	}
}

/* Applies TX, LC and UC to a copy of the data of @record. */
static void convert_characters(struct pcl *pcl, const struct copy_sink *sink,
			       struct record *record)
{
	struct buf *text = pcl->converted;

	text->len = 0;
	if (sink->expand_tabs)
		add_expanded(pcl, text, record);
	else
		buf_add(text, record->data, record->size);
	for (size_t i = 0; i < text->len; i++) {
		uint8_t c = ebcdic_to_ascii_table[text->data[i]];

		if (sink->to_lower_case)
			c = tolower(c);
		if (sink->to_upper_case)
			c = toupper(c);
		text->data[i] = ascii_to_ebcdic_table[c];
	}
	record->data = text->data;
	record->size = text->len;
}

static void edit_record(struct pcl *pcl, struct copy_sink *sink,
			struct record *record)
{
	bool is_typed = sink->endpoint.device == ENDPOINT_TERMINAL &&
			!sink->dump;

	if ((sink->drop_line_ends || is_typed) && record->size &&
	    (record->data[record->size - 1] == EBCDIC_NEW_LINE ||
	     record->data[record->size - 1] == EBCDIC_RETURN))
		record->size--;
	if (record->size &&
	    (sink->expand_tabs || sink->to_lower_case || sink->to_upper_case))
		convert_characters(pcl, sink, record);
	if (sink->unsequenced)
		record->size = MIN(record->size, SEQUENCE_COLUMN);
	while (sink->drop_blanks && record->size > 1 &&
	       record->data[record->size - 1] == EBCDIC_BLANK)
		record->size--;
	if (sink->sequenced) {
		add_sequence(sink, pcl->card, record);
		record->data = pcl->card->data;
		record->size = pcl->card->len;
	}
}

bool sink_put_record(struct pcl *pcl, struct copy_sink *sink,
		     const struct copy_source *source,
		     const struct record *input_record)
{
	struct record record = *input_record;
	bool is_written;

	sink->record_count++;
	edit_record(pcl, sink, &record);
	if (sink->endpoint.device == ENDPOINT_TERMINAL || sink->show_keys ||
	    sink->dump)
		is_written = sink_show_record(pcl, sink, source, &record);
	else
		is_written = sink_store_record(pcl, sink, &record);
	return is_written &&
	       (!sink->is_double_spaced || sink_show_line(pcl, sink, " "));
}
