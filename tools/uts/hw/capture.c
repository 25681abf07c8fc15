// SPDX-License-Identifier: GPL-2.0-only
/* Implements the pcapng writer.  The file is in the host's byte order. */
#include "tools/uts/hw/capture.h"

#include <arpa/inet.h>
#include <poll.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "userland/machine/host.h"

#define BYTE_ORDER_MAGIC 0x1a2b3c4d
#define LINKTYPE_RTAC_SERIAL 250
#define BURST_SIZE_MAX 4096
#define READ_BATCH_SIZE 1024 /* records */
/* On a busy machine, the module delivers its records late. */
constexpr uint64_t FLUSH_DELAY = 500 * NSEC_PER_MSEC;

enum pcapng_block {
	BLOCK_INTERFACE = 1,
	BLOCK_PACKET = 6,
	BLOCK_SECTION = 0x0a0d0d0a,
};

enum pcapng_option {
	OPTION_COMMENT = 1,
	OPTION_INTERFACE_NAME = 2,
	OPTION_TIME_RESOLUTION = 9,
};

/* RTAC_SERIAL's event for each enum uts_capture_type. */
static const uint8_t rtac_events[] = {
	[UTS_CAPTURE_SIGNALS] = 0,	[UTS_CAPTURE_SEND_BREAK] = 0,
	[UTS_CAPTURE_TX] = 1,		[UTS_CAPTURE_RX] = 2,
	[UTS_CAPTURE_DROPPED] = 5,	[UTS_CAPTURE_FRAMING_ERROR] = 7,
	[UTS_CAPTURE_PARITY_ERROR] = 8, [UTS_CAPTURE_BREAK] = 9,
	[UTS_CAPTURE_OVERRUN] = 10,
};

/* Appends two 16-bit fields. */
static void add_halves(struct buf *body, uint16_t first, uint16_t second)
{
	buf_add(body, (uint16_t[]){ first, second }, sizeof(uint32_t));
}

static void add_word(struct buf *body, uint32_t word)
{
	buf_add(body, &word, sizeof(word));
}

static void add_padded(struct buf *body, const void *data, size_t size)
{
	buf_add(body, data, size);
	buf_fill(body, 0, -size % sizeof(uint32_t));
}

static void add_option(struct buf *body, enum pcapng_option option,
		       const char *value)
{
	add_halves(body, option, strlen(value));
	add_padded(body, value, strlen(value));
}

/* Ends the options of @body, writes it, and frees it. */
static void write_block(struct capture *capture, enum pcapng_block type,
			struct buf *body)
{
	uint32_t header[] = { type, body->len + 4 * sizeof(uint32_t) };

	add_word(body, 0);
	add_word(body, header[1]);
	fwrite(header, sizeof(header), 1, capture->stream);
	fwrite(body->data, body->len, 1, capture->stream);
	buf_free(body);
}

int capture_open(struct capture *capture, const char *path, struct error *error)
{
	struct buf body = {};
	struct timespec date;

	capture->stream = fopen(path, "we");
	if (!capture->stream)
		return error_set(error, errno, "%s: %m", path);
	capture->path = path;
	clock_gettime(CLOCK_REALTIME, &date);
	capture->date_offset = date.tv_sec * NSEC_PER_SEC + date.tv_nsec -
			       host_get_time(nullptr);
	add_word(&body, BYTE_ORDER_MAGIC);
	add_halves(&body, 1, 0); /* the version */
	buf_fill(&body, UINT8_MAX,
		 sizeof(uint64_t)); /* the length is not stated */
	write_block(capture, BLOCK_SECTION, &body);
	return 0;
}

static void add_interface(struct capture *capture, uint32_t line)
{
	char name[sizeof("utscoc4294967295")];
	struct buf body = {};

	snprintf(name, sizeof(name), "utscoc%u", line);
	add_halves(&body, LINKTYPE_RTAC_SERIAL, 0);
	add_word(&body, 0); /* packets are not truncated */
	add_option(&body, OPTION_INTERFACE_NAME, capture->names[line] ?: name);
	add_option(&body, OPTION_TIME_RESOLUTION, "\x09"); /* nanoseconds */
	write_block(capture, BLOCK_INTERFACE, &body);
	capture->interfaces[line].number = ++capture->interface_count;
}

static void write_packet(struct capture *capture,
			 const struct uts_capture_record *record,
			 const uint8_t *bytes, size_t size)
{
	uint64_t date = record->time + capture->date_offset;
	const struct {
		uint32_t seconds, microseconds; /* big-endian */
		uint8_t event, signals, footer[2];
	} header = { htonl(date / NSEC_PER_SEC),
		     htonl(date % NSEC_PER_SEC / NSEC_PER_USEC),
		     rtac_events[record->type],
		     record->signals,
		     {} };
	struct buf body = {};

	add_word(&body, capture->interfaces[record->line].number - 1);
	add_word(&body, date >> 32);
	add_word(&body, date);
	add_word(&body, sizeof(header) + size); /* captured */
	add_word(&body, sizeof(header) + size); /* original */
	buf_add(&body, &header, sizeof(header));
	add_padded(&body, bytes, size);
	if (record->type == UTS_CAPTURE_SEND_BREAK)
		add_option(&body, OPTION_COMMENT,
			   record->value ? "break starts" : "break ends");
	write_block(capture, BLOCK_PACKET, &body);
}

static void write_burst(struct capture *capture, struct capture_burst *burst)
{
	if (burst->bytes.len)
		write_packet(capture, &burst->first_record, burst->bytes.data,
			     burst->bytes.len);
	buf_free(&burst->bytes);
}

/* A gap of more than one and a half characters ends a burst, as in Modbus. */
static void add_character(struct capture *capture, struct capture_burst *burst,
			  const struct uts_capture_record *record)
{
	if (record->time > burst->end_time ||
	    record->type != burst->first_record.type ||
	    burst->bytes.len == BURST_SIZE_MAX)
		write_burst(capture, burst);
	if (!burst->bytes.len)
		burst->first_record = *record;
	buf_add_byte(&burst->bytes, record->value);
	burst->end_time = record->time + UINT64_C(5) * record->duration / 2;
}

void capture_add(struct capture *capture,
		 const struct uts_capture_record *record)
{
	struct capture_interface *interface =
		&capture->interfaces[record->line];

	if (!interface->number)
		add_interface(capture, record->line);
	switch (record->type) {
	case UTS_CAPTURE_TX:
		add_character(capture, &interface->sent, record);
		break;
	case UTS_CAPTURE_RX:
	case UTS_CAPTURE_PARITY_ERROR:
	case UTS_CAPTURE_FRAMING_ERROR:
	case UTS_CAPTURE_OVERRUN:
		add_character(capture, &interface->received, record);
		break;
	default:
		write_burst(capture, &interface->sent);
		write_burst(capture, &interface->received);
		write_packet(capture, record, (const uint8_t *)"", 0);
	}
}

static uint64_t flush_burst(struct capture *capture,
			    struct capture_burst *burst, uint64_t now)
{
	if (burst->end_time + FLUSH_DELAY <= now)
		write_burst(capture, burst);
	return burst->bytes.len ? burst->end_time + FLUSH_DELAY : UTS_NEVER;
}

uint64_t capture_flush(struct capture *capture, uint64_t now)
{
	uint64_t deadline = UTS_NEVER;

	if (!capture->stream)
		return deadline;
	for (size_t line = 0; line < ARRAY_SIZE(capture->interfaces); line++) {
		struct capture_interface *interface =
			&capture->interfaces[line];
		uint64_t sent_deadline =
			flush_burst(capture, &interface->sent, now);
		uint64_t received_deadline =
			flush_burst(capture, &interface->received, now);

		deadline = MIN(deadline, MIN(sent_deadline, received_deadline));
	}
	fflush(capture->stream);
	return deadline;
}

void capture_read_device(struct capture *capture, int cable_fd, int fd,
			 uint64_t deadline)
{
	struct pollfd fds[] = { { cable_fd, POLLIN, 0 }, { fd, POLLIN, 0 } };
	struct uts_capture_record records[READ_BATCH_SIZE];
	size_t count = READ_BATCH_SIZE;

	host_poll_until(fds, ARRAY_SIZE(fds), deadline);
	while (count == READ_BATCH_SIZE) {
		ssize_t size = read(cable_fd, records, sizeof(records));

		count = MAX(size, 0) / sizeof(*records);
		for (size_t i = 0; i < count; i++)
			capture_add(capture, &records[i]);
	}
}

int capture_close(struct capture *capture, struct error *error)
{
	bool has_failed;

	if (!capture->stream)
		return 0;
	capture_flush(capture, UTS_NEVER);
	has_failed = ferror(capture->stream);
	if (fclose(capture->stream))
		return error_set(error, errno, "%s: %m", capture->path);
	return has_failed ?
		       error_set(
			       error, EIO,
			       "%s: a write failed, so the capture is incomplete",
			       capture->path) :
		       0;
}
