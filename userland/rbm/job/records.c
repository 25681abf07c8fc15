// SPDX-License-Identifier: GPL-2.0-only
/* The I/O of the 16-bit processors and programs: on the deck, the listing or librbm. */
#include <stdio.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/formats/card_text.h"
#include "userland/rbm/job/job.h"

#define TEXT_MAX (16 << 20)

bool jcp_is_eod_card(const char *card)
{
	return !strncasecmp(card, "!EOD", strlen("!EOD")) &&
	       strchr(" \t\n", card[strlen("!EOD")]);
}

/* Returns the next data card, or NULL at a control card.  An !EOD is consumed. */
static const char *read_data_card(struct jcp *jcp)
{
	if (*jcp->deck && *jcp->deck != '!')
		return jcp_read_next_card(jcp);
	if (jcp_is_eod_card(jcp->deck))
		jcp_read_next_card(jcp);
	error_format(fg_get_error(), "end of file, at line %u of the deck",
		     jcp->card_count);
	return nullptr;
}

/* A line is a card of at least 80 columns, whose trailing blanks need not fit. */
static ssize_t decode_card(const struct run_request *request, const char *line,
			   size_t length)
{
	uint8_t card[OBJECT_RECORD_SIZE];

	if (object_parse_card(card, line, length)) {
		length = sizeof(card);
		memcpy(request->data, card, MIN(length, request->size));
	} else {
		while (length && line[length - 1] == ' ')
			length--;
		memset(request->data, EBCDIC_BLANK,
		       MIN(request->size, CARD_COLUMNS));
		ascii_to_ebcdic(request->data, line,
				MIN(length, request->size));
	}
	if (length > request->size)
		return fg_fail(EMSGSIZE,
			       "a card of %zu bytes was truncated to %zu",
			       length, request->size);
	return MAX(length, MIN(request->size, CARD_COLUMNS));
}

/* At a control card, the program gets its start as well as the end of file. */
static ssize_t read_deck(struct jcp *jcp, const struct run_request *request)
{
	const char *card = read_data_card(jcp);

	if (card)
		return decode_card(request, card, strlen(card));
	ascii_to_ebcdic(request->data, "!EOD",
			MIN(request->size, strlen("!EOD")));
	return -ENODATA;
}

static ssize_t read_record(struct jcp *jcp, const struct jcp_unit *unit,
			   const struct run_request *request,
			   struct jcp_request io)
{
	char line[RBM_RECORD_MAX];
	ssize_t size;

	if (unit->device_kind == RBM_READER) {
		size = jcp_transfer_record(jcp, io.label, line, sizeof(line),
					   false);
		return size < 0 ? size : decode_card(request, line, size);
	}
	size = jcp_perform_request(jcp, &io);
	if (size < 0 || request->order != RUN_READ_TEXT ||
	    unit->device_kind != RBM_DISK || request->is_random ||
	    (size && *request->data == OBJECT_RECORD_CONTINUED) ||
	    (size && *request->data == OBJECT_RECORD_LAST))
		return size;
	/* A disk pads a record with zeros, and text is padded with blanks. */
	for (size_t i = request->size;
	     i && (i > (size_t)size || !request->data[i - 1]); i--)
		request->data[i - 1] = EBCDIC_BLANK;
	return size;
}

static ssize_t write_listing(struct jcp *jcp, const struct run_request *request)
{
	struct buf lines = {};
	char text[RBM_RECORD_MAX];
	size_t size = request->size ? request->size - 1 : 0;

	ebcdic_to_ascii(text, request->data + 1, size);
	fg_format_print_line(&lines,
			     request->size ? *request->data : EBCDIC_BLANK,
			     request->order == RUN_WRITE_BINARY, text, size);
	if (lines.data[lines.len - 1] == '\r')
		lines.data[lines.len - 1] = '\n';
	jcp_list_output(jcp, &lines, true);
	buf_free(&lines);
	return request->size;
}

static bool is_punch_label(const char *label)
{
	return !strcmp(label, "BO") || !strcmp(label, "SO") ||
	       !strcmp(label, "GO");
}

static ssize_t punch_binary_card(struct jcp *jcp, const char *label,
				 const struct run_request *request)
{
	uint8_t card[OBJECT_RECORD_SIZE] = {};
	struct buf line = {};
	ssize_t result;

	if (request->size > sizeof(card))
		return fg_fail(EMSGSIZE, "a binary card has %zu bytes",
			       sizeof(card));
	memcpy(card, request->data, request->size);
	object_format_card(&line, card);
	result = jcp_transfer_record(jcp, label, line.data, line.len, true);
	buf_free(&line);
	return result < 0 ? result : (ssize_t)request->size;
}

static ssize_t write_record(struct jcp *jcp, const struct jcp_unit *unit,
			    const struct run_request *request,
			    struct jcp_request io)
{
	if (unit->device_kind != RBM_PRINTER)
		return jcp_perform_request(jcp, &io);
	if (!is_punch_label(io.label)) {
		io.flags |= RBM_FORMAT;
		if (!jcp_count_line(jcp))
			return -ECANCELED;
	} else if (request->order == RUN_WRITE_BINARY) {
		return punch_binary_card(jcp, io.label, request);
	}
	return jcp_perform_request(jcp, &io);
}

static ssize_t get_record_size(struct jcp *jcp, const struct jcp_unit *unit)
{
	char file[FG_NAME_SIZE], *name = file;
	struct disk_path path = {};
	struct disk_entry entry = {};
	struct disk *disk = nullptr;
	int err;

	if (unit->device_kind != RBM_DISK)
		return CARD_COLUMNS;
	memcpy(file, unit->label.file, sizeof(file));
	path.area = strsep(&name, "/");
	path.name = name;
	if (!strcmp(path.area, "BT") && strchr(name, 'X'))
		return strtol(strchr(name, 'X') + 1, nullptr, 10);
	err = fg_open_disk(jcp->rbm, &jcp->rbm->tables->devices[unit->label.device], &disk) ?:
		      disk_find_file(disk, &path, &entry, fg_get_error());
	disk_close(disk);
	return err ?: (ssize_t)entry.record_size;
}

static ssize_t perform_device_io(struct jcp *jcp, const struct jcp_unit *unit,
				 const struct run_request *request)
{
	static const uint32_t orders[] = {
		[RUN_READ_TEXT] = FG_READ,
		[RUN_READ_BINARY] = FG_READ,
		[RUN_WRITE_TEXT] = FG_WRITE,
		[RUN_WRITE_BINARY] = FG_WRITE,
		[RUN_WRITE_EOF] = RBM_WRITE_EOF,
		[RUN_REWIND] = RBM_REWIND,
		[RUN_SKIP_RECORDS] = RBM_SKIP_RECORDS,
		[RUN_SKIP_FILES] = RBM_SKIP_FILE,
	};
	bool is_binary = request->order == RUN_READ_BINARY ||
			 request->order == RUN_WRITE_BINARY;
	struct jcp_request io = { .label = unit->label.name,
				  .order = orders[request->order],
				  .data = request->data,
				  .size = request->size,
				  .argument = request->argument };

	if (io.order == FG_READ || io.order == FG_WRITE) {
		io.flags = (is_binary ? RBM_BINARY : 0) |
			   (request->is_random ? RBM_RANDOM : 0);
		if (!is_binary || unit->device_kind != RBM_STREAM)
			io.flags |= RBM_EBCDIC;
		return io.order == FG_READ ?
			       read_record(jcp, unit, request, io) :
			       write_record(jcp, unit, request, io);
	}
	if (unit->device_kind == RBM_DISK && io.order == RBM_SKIP_FILE &&
	    io.argument < 0)
		io.order = RBM_REWIND;
	return jcp_perform_request(jcp, &io);
}

static ssize_t perform_unit_io(struct jcp *jcp, const struct jcp_unit *unit,
			       const struct run_request *request)
{
	bool is_read = request->order <= RUN_READ_BINARY;
	bool has_marks = unit->device_kind == RBM_DISK ||
			 unit->device_kind == RBM_TAPE;

	if (request->order == RUN_GET_DEVICE_FILE)
		return jcp_get_device_file(unit);
	if (request->order == RUN_GET_RECORD_SIZE)
		return get_record_size(jcp, unit);
	if (request->order == RUN_CLOSE)
		return unit->device_kind == RBM_DISK ?
			       rbm_assign(jcp->rbm, unit->label.name, nullptr) :
			       0;
	if (request->order == RUN_WRITE_EOF && !has_marks)
		return 0;
	if (unit->is_deck && is_read && !request->is_random)
		return read_deck(jcp, request);
	if (unit->is_listing && !is_read && request->order < RUN_WRITE_EOF &&
	    !request->is_random)
		return write_listing(jcp, request);
	if (unit->is_deck || unit->is_listing)
		return fg_fail(EOPNOTSUPP,
			       "%s: the operation is not supported on the %s",
			       request->label,
			       unit->is_deck ? "deck" : "listing");
	return perform_device_io(jcp, unit, request);
}

/* The console has no keyboard for programs, so its input comes from SI. */
static int resolve_request_unit(struct jcp *jcp,
				const struct run_request *request,
				struct jcp_unit *unit)
{
	int err = jcp_resolve_unit(jcp, request->label, unit);

	if (!err && request->order <= RUN_READ_BINARY &&
	    jcp_get_device_file(unit) == JCP_DEVICE_FILE_CONSOLE)
		return jcp_resolve_unit(jcp, "SI", unit);
	return err;
}

ssize_t jcp_perform_io(struct jcp *jcp, const struct run_request *request)
{
	struct jcp_unit unit;
	ssize_t result = resolve_request_unit(jcp, request, &unit) ?:
				 perform_unit_io(jcp, &unit, request);

	return jcp_is_aborted(jcp) ? fg_fail(ECANCELED, "the job is aborted") :
				     result;
}

int jcp_control_label(struct jcp *jcp, const char *label, enum run_order order,
		      int32_t count)
{
	return jcp_perform_io(jcp, &(struct run_request){ .label = label,
							  .order = order,
							  .argument = count });
}

int jcp_read_text(struct jcp *jcp, const char *label, struct buf *text)
{
	uint8_t record[RBM_RECORD_MAX];
	struct run_request request = { .label = label,
				       .data = record,
				       .size = sizeof(record) };
	ssize_t size;

	while ((size = jcp_perform_io(jcp, &request)) >= 0) {
		while (size && record[size - 1] == EBCDIC_BLANK)
			size--;
		ebcdic_to_ascii(record, record, size);
		if (memchr(record, '\0', size) || text->len > TEXT_MAX)
			return fg_fail(EINVAL,
				       "%s is not text, or is over 16 MiB",
				       label);
		buf_printf(text, "%.*s\n", (int)size, record);
	}
	return size == -ENODATA ? 0 : size;
}

int jcp_write_cards(struct jcp *jcp, const char *label, const struct buf *cards)
{
	struct run_request request = { .label = label,
				       .order = RUN_WRITE_BINARY,
				       .size = OBJECT_RECORD_SIZE };
	struct jcp_unit unit;
	ssize_t result = jcp_resolve_unit(jcp, label, &unit);

	for (size_t offset = 0; result >= 0 && offset < cards->len;
	     offset += request.size) {
		request.data = cards->data + offset;
		result = jcp_perform_io(jcp, &request);
	}
	if (result >= 0 && unit.device_kind == RBM_DISK)
		result = jcp_control_label(jcp, label, RUN_WRITE_EOF, 0);
	return MIN(result, 0);
}

/* Blank cards and comment cards may lie between the records. */
static int read_object_record(void *context, uint8_t record[OBJECT_RECORD_SIZE],
			      unsigned int *card_number, struct error *error)
{
	struct jcp_object_input *input = context;
	struct run_request request = { input->label, RUN_READ_BINARY,
				       record,	     OBJECT_RECORD_SIZE,
				       false,	     0 };
	unsigned int deck_count = input->jcp->card_count;
	ssize_t size;

	do {
		memset(record, 0, OBJECT_RECORD_SIZE);
		size = jcp_perform_io(input->jcp, &request);
		input->record_count++;
	} while (size == CARD_COLUMNS &&
		 (*record == ascii_to_ebcdic_table['*'] ||
		  strspn((char *)record, "\x40") == CARD_COLUMNS));
	*card_number = input->jcp->card_count == deck_count ?
			       input->record_count :
			       input->jcp->card_count;
	if (size == -EMSGSIZE)
		return error_set(
			error, EBADMSG,
			"card %u: it is neither %d bytes nor %d hexadecimal digits",
			*card_number, OBJECT_RECORD_SIZE,
			2 * OBJECT_RECORD_SIZE);
	return size < 0 ? error_set(error, -size, "%s", rbm_error()) : 0;
}

static void on_reversed_card(void *context, unsigned int card_number)
{
	struct jcp_object_input *input = context;

	jcp_report(
		input->jcp,
		"!!CARD %u IS REVERSED; its columns are read from the other end",
		card_number);
}

struct object_source jcp_open_object_input(struct jcp_object_input *input)
{
	return (struct object_source){ read_object_record, on_reversed_card,
				       input };
}
