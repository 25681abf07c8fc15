// SPDX-License-Identifier: GPL-2.0-only
/*
 * Maps a DCB's device field to a medium, and implements the null and operator's
 * console media.
 */
#include <ctype.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/task/user.h"

/*
 * A device that is not specified by name has a type or an operational label's
 * number.
 */
#define DEVICE_IS_TYPE 0x8000
#define DEVICE_TYPE 0x3f00
#define DEVICE_NUMBER 0xff
#define OPERATOR_DEVICE 0xc101

static unsigned int read_null_device(struct dcb *, struct io_transfer *)
{
	return STORE_END_OF_FILE;
}

static unsigned int write_null_device(struct dcb *, struct io_transfer *)
{
	return 0;
}

const struct io_medium null_medium = {
	.device = DEVICE_IS_TYPE,
	.bidirectional = true,
	.read = read_null_device,
	.write = write_null_device,
};

unsigned int device_reject_read(struct dcb *, struct io_transfer *)
{
	return STORE_WRITE_ONLY;
}

static unsigned int operator_write(struct dcb *dcb,
				   struct io_transfer *transfer)
{
	struct buf *text = layout_format_record(dcb, &transfer->record, 0).text;

	ebcdic_to_ascii(text->data, text->data, text->len);
	while (text->len && isspace(text->data[text->len - 1]))
		text->len--;
	svc_send_operator_message(dcb_get_user(dcb), buf_get_string(text));
	return 0;
}

/*
 * As for a terminal, the line terminator is stored too if the buffer can hold
 * it.
 */
unsigned int operator_read(struct dcb *dcb, struct io_transfer *transfer)
{
	struct buf *data = &dcb->program->io->record;
	char line[COMMAND_MAX];
	size_t len = job_await_reply(dcb_get_user(dcb), line, transfer->size);

	data->len = 0;
	ascii_to_ebcdic(buf_extend(data, len + 1), line, len);
	data->data[len] = EBCDIC_NEW_LINE;
	transfer->record.data = data->data;
	transfer->record.size = MIN(data->len, transfer->size);
	return dcb_get_user(dcb)->monitor->config.unattended ?
		       STORE_END_OF_FILE :
		       0;
}

static const struct io_medium operator_medium = {
	.device = OPERATOR_DEVICE,
	.bidirectional = true,
	.read = operator_read,
	.write = operator_write,
};

/*
 * The operational labels, indexed by number, followed by the physical devices.
 */
static const struct device_mapping {
	const char *name;
	const struct io_medium *online, *batch; /* NULL if unavailable */
} devices[] = {
	{ "NO", &null_medium, &null_medium },
	{ "C", &terminal_medium, &reader_medium },
	{ "OC", &terminal_medium, &operator_medium },
	{ "LO", &terminal_medium, &printer_medium },
	{ "LL", &terminal_medium, &printer_medium },
	{ "DO", &terminal_medium, &printer_medium },
	{ "PO", &null_medium, &punch_medium },
	{ "BO", &null_medium, &punch_medium },
	{ "LI", &null_medium, &reader_medium },
	{ "SI", &terminal_medium, &reader_medium },
	{ "BI", &null_medium, &reader_medium },
	{ "SL", &terminal_medium, &printer_medium },
	{ "SO", &null_medium, &punch_medium },
	{ "CI", &null_medium, &reader_medium },
	{ "CO", &null_medium, &punch_medium },
	{ "AL", &null_medium, &punch_medium },
	{ "EI", &terminal_medium, &reader_medium },
	{ "EO", &null_medium, &punch_medium },
	{ "UC", &terminal_medium, &deck_medium },
	{ "ME", &terminal_medium, &deck_medium },
	{ "LP", &printer_medium, &printer_medium },
	{ "L1", &printer_medium, &printer_medium },
	{ "C2", &queue_medium, &queue_medium },
	{ "CR", nullptr, &reader_medium },
	{ "CP", &punch_medium, &punch_medium },
	{ "MT", &free_form_medium, &free_form_medium },
	{ "FT", &free_form_medium, &free_form_medium },
	{ "7T", &free_form_medium, &free_form_medium },
	{ "9T", &free_form_medium, &free_form_medium },
};

#define OPERATIONAL_LABEL_COUNT 0x13

static const struct device_mapping *find_device_by_name(const struct name *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(devices); i++) {
		struct name device_name = name_from_literal(devices[i].name);

		if (name_equal(&device_name, name))
			return &devices[i];
	}
	return nullptr;
}

bool svc_is_device(const struct name *name)
{
	const struct device_mapping *device = find_device_by_name(name);

	return device && device->online;
}

bool svc_is_batch_device(const struct name *name)
{
	return find_device_by_name(name);
}

bool svc_is_tape_device(const struct name *name)
{
	const struct device_mapping *device = find_device_by_name(name);

	return device && device->batch == &free_form_medium;
}

static const struct io_medium *
get_device_medium(const struct dcb *dcb, const struct device_mapping *device)
{
	return dcb_get_user(dcb)->job ? device->batch : device->online;
}

/*
 * An open stores the device type in the DCB, and a later open looks it up here.
 */
static const struct device_mapping *find_device_by_type(const struct dcb *dcb,
							uint32_t type)
{
	for (size_t i = 0; i < ARRAY_SIZE(devices); i++) {
		const struct io_medium *medium =
			get_device_medium(dcb, &devices[i]);

		if (medium && (medium->device & DEVICE_TYPE) == type)
			return &devices[i];
	}
	return nullptr;
}

static const struct device_mapping *find_dcb_device(const struct dcb *dcb)
{
	uint32_t field = dcb_get(dcb, DCB_DEVICE);
	struct name name = { DCB_DEVICE_NAME_LEN, { field >> 8, field } };

	if (field & DCB_DEVICE_BY_NAME) {
		name.len -= name.bytes[1] == EBCDIC_BLANK;
		return find_device_by_name(&name);
	}
	if (field & (DEVICE_IS_TYPE | DEVICE_TYPE))
		return find_device_by_type(dcb, field & DEVICE_TYPE);
	return (field & DEVICE_NUMBER) < OPERATIONAL_LABEL_COUNT ?
		       &devices[field & DEVICE_NUMBER] :
		       nullptr;
}

unsigned int dcb_resolve_medium(const struct dcb *dcb,
				const struct io_medium **medium)
{
	const struct device_mapping *device = find_dcb_device(dcb);

	switch (dcb_get(dcb, DCB_KIND)) {
	case DCB_KIND_FILE:
		*medium = list_get_serial(dcb_get_list(dcb)).len ?
				  &pack_medium :
				  &disk_medium;
		return 0;
	case DCB_KIND_ANS_TAPE:
		*medium = &ans_medium;
		return 0;
	case DCB_KIND_TAPE:
		*medium = &tape_medium;
		return 0;
	case 0:
		if (!dcb_get(dcb, DCB_DEVICE))
			return STORE_INCOMPLETE;
		break;
	case DCB_KIND_DEVICE:
		break;
	case DCB_KIND_JOURNAL: /* only transaction processing opens one */
		return STORE_NO_FILE;
	default:
		return STORE_INCOMPLETE;
	}
	if (!device)
		return IO_NO_SUCH_DEVICE;
	*medium = get_device_medium(dcb, device);
	return *medium ? 0 : IO_DEVICE_NOT_AVAILABLE;
}

void dcb_store_device_type(struct dcb *dcb)
{
	if (!dcb->medium->device)
		return;
	dcb_set(dcb, DCB_DEVICE, dcb->medium->device);
	dcb_set(dcb, DCB_KEY_MAX, 0);
	dcb_set(dcb, DCB_WAS_CLOSED, true);
	if (dcb->medium == &terminal_medium || dcb->medium == &null_medium)
		dcb_set(dcb, DCB_FUNCTION, STORE_IN | STORE_OUT);
}
