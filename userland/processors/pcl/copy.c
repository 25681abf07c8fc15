// SPDX-License-Identifier: GPL-2.0-only
/* Parses the COPY command and reads its sources. */
#include "userland/processors/pcl/pack.h"

#include "userland/base/ebcdic.h"
#include "userland/formats/card.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/service/service.h"
#include "userland/store/spool.h"

#define LINE_SIZE (TYPED_LINE_MAX + 1)
#define COMPRESSED_CARDS_MAX 16384

struct copy_command {
	struct copy_sink sink;
	char *line; /* LINE_SIZE, for a typed record or a granule; or NULL */
	size_t source_count, capacity;
	struct copy_source sources[];
};

static bool is_terminal_input(const struct copy_source *source)
{
	return source->endpoint.device == ENDPOINT_TERMINAL ||
	       source->endpoint.device == ENDPOINT_READER;
}

static bool scan_record_range(struct pcl *pcl, struct copy_source *source)
{
	struct record_range range;

	if (!scan_number(&pcl->scan, UINT32_MAX, &range.first))
		return false;
	range.last = range.first;
	if (scan_char(&pcl->scan, '-') &&
	    !scan_number(&pcl->scan, UINT32_MAX, &range.last))
		return false;
	if (source->range_count == RECORD_RANGES_MAX)
		return pcl_set_error(
			pcl, "MORE THAN TEN RS FIELDS FOR AN INPUT DEVICE");
	source->last = source->range_count ? MAX(source->last, range.last) :
					     range.last;
	source->ranges[source->range_count++] = range;
	return range.first <= range.last;
}

static bool is_record_selected(const struct copy_source *source)
{
	for (size_t i = 0; i < source->range_count; i++)
		if (source->position >= source->ranges[i].first &&
		    source->position <= source->ranges[i].last)
			return true;
	return !source->range_count;
}

static bool scan_source(struct pcl *pcl, struct copy_source *source)
{
	struct scan *scan = &pcl->scan;

	source->last = UINT32_MAX;
	if (!pcl_scan_endpoint(pcl, &source->endpoint))
		return false;
	if (source->endpoint.device == ENDPOINT_PRINTER ||
	    source->endpoint.device == ENDPOINT_PUNCH)
		return pcl_set_error(pcl, "ILLEGAL INPUT DEVICE");
	if (!scan_char(scan, '('))
		return true;
	do {
		if (scan_keyword(scan, "C"))
			source->is_compressed = true;
		else if (!scan_keyword(scan, "BCD E") && /* the default */
			 !scan_record_range(pcl, source))
			return false;
	} while (scan_char(scan, ','));
	return scan_char(scan, ')');
}

static bool scan_copy(struct pcl *pcl, struct copy_command *copy)
{
	struct scan *scan = &pcl->scan;
	struct copy_sink *sink = &copy->sink;

	do {
		if (!scan_source(pcl, &copy->sources[copy->source_count++]))
			return false;
	} while (copy->source_count < copy->capacity &&
		 (scan_char(scan, ',') || scan_char(scan, ';')));

	if (scan_end(scan)) {
		sink->endpoint = pcl->output;
		sink->endpoint.end_offset = scan->offset;
		sink->verb = SINK_INTO;
		return sink_scan_options(pcl, sink);
	}
	pcl->output = (struct pcl_endpoint){ .device = ENDPOINT_TERMINAL };
	if (scan_keyword(scan, "OVER")) {
		sink->verb = SINK_OVER;
	} else if (scan_keyword(scan, "INTO")) {
		sink->verb = SINK_INTO;
	} else if (!scan_keyword(scan, "ON TO")) {
		scan_skip_word(scan);
		return false;
	}
	return pcl_scan_endpoint(pcl, &sink->endpoint) &&
	       sink_scan_options(pcl, sink) && scan_end(scan);
}

/*
 * Finds the source file on its tape, following a synonym, and checks that the
 * user may read it.
 */
static bool open_tape_source(struct pcl *pcl, struct copy_source *source)
{
	const struct volume_file *file;

	if (!pcl_mount_tape(pcl, &source->endpoint, &source->drive))
		return false;
	if (!pcl_check_endpoint_code(
		    pcl, &source->endpoint,
		    svc_find_tape_file(pcl->user, source->drive,
				       &source->endpoint.id, true, &file)))
		return false;
	source->tape_file = file;
	source->attrs = file->attrs;
	source->has_password = file->password.len;
	source->granule_count = file->record_count;
	return true;
}

static bool open_source(struct pcl *pcl, struct copy_source *source)
{
	struct store_request request = { .mode = STORE_IN };
	const struct store_stat *stat;

	source->attrs.org = FILE_CONSECUTIVE;
	if (is_terminal_input(source))
		return true;
	if (source->endpoint.device == ENDPOINT_TAPE)
		return open_tape_source(pcl, source);
	if (source->endpoint.device == ENDPOINT_PACK)
		return pcl_open_pack_source(pcl, source);
	resolve_file_id(pcl->user, &source->endpoint.id);
	request.id = source->endpoint.id;
	if (!pcl_open_file(pcl, &source->endpoint, &request, &source->file))
		return false;
	stat = store_get_file_stat(svc_get_store_file(source->file));
	source->attrs = stat->attrs;
	source->has_password = stat->has_password;
	source->granule_count = stat->granule_count;
	return true;
}

/* An empty line becomes one blank. */
static int read_terminal(struct pcl *pcl, struct copy_command *copy,
			 struct record *record)
{
	int len = svc_read(pcl->user, ".", READ_DATA, copy->line, LINE_SIZE);

	if (len < 0)
		return len == -ENODATA ? STORE_END_OF_FILE : len;
	if (!len)
		copy->line[len++] = ' ';
	ascii_to_ebcdic(copy->line, copy->line, len);
	record->size = len;
	return 0;
}

/* Input from CR ends at two consecutive !EOD cards. */
static int read_cards(struct pcl *pcl, struct copy_command *copy,
		      struct record *record)
{
	int code = read_terminal(pcl, copy, record);

	return code == STORE_END_OF_FILE ? read_terminal(pcl, copy, record) :
					   code;
}

/* Returns 0, a monitor code such as STORE_END_OF_FILE, or -EINTR. */
static int read_device(struct pcl *pcl, struct copy_command *copy,
		       const struct copy_source *source, struct record *record)
{
	*record = (struct record){ .data = (uint8_t *)copy->line };
	if (source->endpoint.device == ENDPOINT_TERMINAL)
		return read_terminal(pcl, copy, record);
	if (source->endpoint.device == ENDPOINT_READER)
		return read_cards(pcl, copy, record);
	if (source->file && source->attrs.org != FILE_RANDOM)
		return store_read_next(svc_get_store_file(source->file),
				       record);
	if (source->position == source->granule_count)
		return STORE_END_OF_FILE;
	if (source->image) {
		*record = source->image->records[source->position];
		return 0;
	}
	if (source->drive)
		return svc_read_tape_record(pcl->user, source->drive, record);
	record->size = GRANULE_SIZE;
	return store_read_granules(svc_get_store_file(source->file),
				   source->position, record->data,
				   record->size);
}

/* Reads all the cards of @source into @pcl->compressed_deck. */
static int read_compressed_deck(struct pcl *pcl, struct copy_command *copy,
				struct copy_source *source)
{
	struct file_image *deck = &pcl->compressed_deck;
	struct record record;
	int code;

	file_image_free(deck);
	file_image_free(&pcl->lines);
	for (; !(code = read_device(pcl, copy, source, &record));
	     source->position++) {
		if (source->position > COMPRESSED_CARDS_MAX ||
		    record.size > BINARY_CARD_BYTES)
			return STORE_RECORD_TOO_LONG;
		file_image_add_record(deck, nullptr, record.data, record.size);
		code = svc_yield(pcl->user);
		if (code)
			return code;
	}
	source->position = 0;
	return code == STORE_END_OF_FILE ? 0 : code;
}

static bool open_compressed_source(struct pcl *pcl, struct copy_command *copy,
				   struct copy_source *source)
{
	if (!pcl_check_endpoint_code(pcl, &source->endpoint,
				     read_compressed_deck(pcl, copy, source)))
		return false;
	if (!file_is_deck(&pcl->compressed_deck, CARD_COMPRESSED))
		return pcl_set_error(pcl, "ERROR IN COMPRESSED INPUT");
	expand_compressed_deck(&pcl->lines, &pcl->compressed_deck);
	source->attrs.org = FILE_CONSECUTIVE;
	return true;
}

static int read_source(struct pcl *pcl, struct copy_command *copy,
		       const struct copy_source *source, struct record *record)
{
	if (source->position == source->last)
		return STORE_END_OF_FILE;
	if (!source->is_compressed)
		return read_device(pcl, copy, source, record);
	if (source->position == pcl->lines.record_count)
		return STORE_END_OF_FILE;
	*record = pcl->lines.records[source->position];
	return 0;
}

static bool copy_records(struct pcl *pcl, struct copy_command *copy,
			 struct copy_source *source)
{
	struct record record;
	int code;

	if (!copy->line &&
	    (is_terminal_input(source) || source->attrs.org == FILE_RANDOM))
		copy->line = svc_alloc(pcl->user, LINE_SIZE);
	if (source->drive)
		drive_open_file(source->drive, source->tape_file);
	if (source->is_compressed && !open_compressed_source(pcl, copy, source))
		return false;
	while (!(code = read_source(pcl, copy, source, &record))) {
		source->position++;
		if (is_record_selected(source) &&
		    !sink_put_record(pcl, &copy->sink, source, &record))
			break;
		if (!pcl_check_code(pcl, svc_yield(pcl->user)))
			return false;
	}
	if (code)
		return code == STORE_END_OF_FILE ||
		       pcl_check_endpoint_code(pcl, &source->endpoint, code);

	/*
	 * Discard the rest of a paste, so that it is not executed as commands.
	 */
	if (is_terminal_input(source) && !pcl->interrupted) {
		pcl_printf(pcl,
			   "..CANNOT CONTINUE; END THE INPUT WITH ESC F\n");
		source->last = UINT32_MAX;
		while (!read_source(pcl, copy, source, &record))
			;
	}
	return false;
}

/* The copy on a tape or a pack of a file that not everybody may read admits nobody else. */
static void protect_volume_copy(struct copy_sink *sink,
				const struct copy_source *source)
{
	typeof(sink->read.scope) scope = source->attrs.read_access.scope;

	if (sink->endpoint.serial.len && !sink->copies_attributes &&
	    sink->read.scope == ACCESS_DEFAULT &&
	    (source->has_password || scope == ACCESS_NONE ||
	     scope == ACCESS_LISTED))
		sink->read.scope = ACCESS_NONE;
}

static bool protect_disk_copy(struct pcl *pcl, const struct copy_sink *sink,
			      const struct copy_source *source)
{
	struct store_stat stat = { .attrs = source->attrs,
				   .has_password = source->has_password };

	return !sink->file || is_terminal_input(source) ||
	       pcl_check_endpoint_code(
		       pcl, &sink->endpoint,
		       store_protect_copy(svc_get_store_file(sink->file),
					  &stat));
}

static bool run_copy(struct pcl *pcl, struct copy_command *copy)
{
	struct copy_sink *sink = &copy->sink;
	bool quiet = sink->endpoint.device == ENDPOINT_TERMINAL;
	const struct copy_source *template_source =
		copy->source_count == 1 ? copy->sources : nullptr;

	for (size_t i = 0; i < copy->source_count; i++) {
		if (!open_source(pcl, &copy->sources[i]))
			return false;
		protect_volume_copy(sink, &copy->sources[i]);
		quiet |= copy->sources[i].endpoint.device == ENDPOINT_TERMINAL;
	}
	if (template_source && (template_source->is_compressed ||
				(template_source->attrs.org == FILE_RANDOM &&
				 template_source->range_count)))
		template_source = nullptr;
	if (!sink_open(pcl, sink, template_source) ||
	    (!quiet && !pcl_printf(pcl, "..COPYING\n")))
		return false;
	for (size_t i = 0; i < copy->source_count; i++)
		if (!protect_disk_copy(pcl, sink, &copy->sources[i]) ||
		    !copy_records(pcl, copy, &copy->sources[i]))
			return false;

	/* A file that is being read cannot be replaced, even by its reader. */
	for (size_t i = 0; i < copy->source_count; i++)
		if (copy->sources[i].file)
			(void)pcl_close_file(pcl, copy->sources[i].file,
					     STORE_ABANDON);
	return sink_close(pcl, sink);
}

bool pcl_show_file(struct pcl *pcl, const struct pcl_endpoint *file,
		   const struct copy_sink *sink)
{
	struct copy_source source = { .endpoint = *file, .last = UINT32_MAX };
	struct copy_command copy = { .sink = *sink };
	bool is_shown = open_source(pcl, &source) &&
			sink_show_line(pcl, &copy.sink, " ") &&
			sink_show_line(pcl, &copy.sink,
				       pcl_format_name(&file->id.name).text) &&
			copy_records(pcl, &copy, &source);

	if (source.file)
		(void)pcl_close_file(pcl, source.file, STORE_ABANDON);
	svc_free(pcl->user, copy.line);
	return is_shown;
}

/* Returns an upper bound on the number of sources in the command. */
static size_t count_sources(const struct scan *scan)
{
	size_t count = 1;

	for (const char *c = scan->text; *c; c++)
		count += *c == ',' || *c == ';';
	return MIN(count, COMMAND_MAX / 2);
}

bool pcl_copy_records(struct pcl *pcl)
{
	size_t capacity = count_sources(&pcl->scan);
	struct copy_command *copy = svc_alloc(
		pcl->user, sizeof(*copy) + capacity * sizeof(*copy->sources));
	bool ok;

	copy->capacity = capacity;
	ok = scan_copy(pcl, copy) && run_copy(pcl, copy);
	/*
	 * CP-V decks rely on the destination persisting; at a terminal that
	 * would be error-prone.
	 */
	if (ok && job_get_spec(pcl->user))
		pcl->output = copy->sink.endpoint;
	svc_free(pcl->user, copy->line);
	svc_free(pcl->user, copy);
	return ok;
}
