// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests clients that never read, never end a line, or only connect.  The daemon
 * runs in this process, one loop iteration at a time, so nothing depends on
 * timing.  It must use little memory for such a client, become idle, and still
 * serve another client.
 */
#include <fcntl.h>
#include <malloc.h>
#include <poll.h>

#include "selftests/lib/expect.h"
#include "userland/base/alloc.h"
#include "userland/base/scratch.h"
#include "userland/control/wire.h"
#include "userland/daemon/daemon.h"
#include "userland/machine/machine.h"
#include "userland/monitor/monitor.h"

#define FLOOD_SIZE (2 << 20)
#define MEMORY_GROWTH_MAX (1 << 20)
#define CHUNK_SIZE 16384
#define SOCKET_BUFFER_SIZE 8192
#define IDLE_CLIENT_COUNT 40
#define IDLE_TIMEOUT_MS 20 /* a pty forwards data through a kernel thread */
#define LOOP_ITERATIONS_MAX 100000

#define LOGON_LINE "DEMO,GUEST\r"
#define TELNET_DO_UNKNOWN "\377\375\143"
#define TELNET_SUBNEGOTIATE "\377\372\143"
#define SESSION_REQUEST "{\"do\":\"call\",\"logon\":\"DEMO,GUEST\"}"
#define HELD_JOB "!JOB DEMO,GUEST,0\n"

enum client_interface {
	INTERFACE_TTY,
	INTERFACE_TELNET,
	INTERFACE_CONTROL,
	INTERFACE_REMOTE,
};

/*
 * On the control socket this is sent as a message; elsewhere only @text is
 * sent.
 */
struct client_message {
	const char *text, *header;
};

FIXTURE(clients)
{
	struct system_settings settings;
	struct daemon daemon;
	char *dir;
	unsigned int tty_count;
};

FIXTURE_VARIANT(clients)
{
	enum client_interface interface;
	/* without @repeated_message, IDLE_CLIENT_COUNT clients connect */
	struct client_message initial_message, repeated_message;
	bool reads_output;
};

typedef FIXTURE_DATA(clients) fixture;

/* clang-format off */
#define CLIENT_VARIANT(name, ...) FIXTURE_VARIANT_ADD(clients, name){ __VA_ARGS__ }

CLIENT_VARIANT(tty_idle, INTERFACE_TTY);
CLIENT_VARIANT(tty_not_reading, INTERFACE_TTY, { LOGON_LINE }, { "HELP\r" });
CLIENT_VARIANT(tty_interrupting_without_reading, INTERFACE_TTY, { LOGON_LINE }, { "HELP\r\033Q\033R\031\003" });
CLIENT_VARIANT(tty_endless_logon, INTERFACE_TTY, { "" }, { "A" }, true);
CLIENT_VARIANT(telnet_idle, INTERFACE_TELNET);
CLIENT_VARIANT(telnet_not_reading, INTERFACE_TELNET, { LOGON_LINE }, { "HELP\r" });
CLIENT_VARIANT(telnet_negotiating_without_reading, INTERFACE_TELNET, { "" }, { TELNET_DO_UNKNOWN });
CLIENT_VARIANT(telnet_endless_command, INTERFACE_TELNET, { LOGON_LINE "\033E" }, { "A" }, true);
CLIENT_VARIANT(telnet_endless_option, INTERFACE_TELNET, { TELNET_SUBNEGOTIATE }, { "A" }, true);
CLIENT_VARIANT(control_idle, INTERFACE_CONTROL);
CLIENT_VARIANT(control_not_reading, INTERFACE_CONTROL, { "" }, { "", "{\"do\":\"list\"}" });
CLIENT_VARIANT(control_session_not_reading, INTERFACE_CONTROL, { "", SESSION_REQUEST }, { "HELP\r" });
CLIENT_VARIANT(control_repeating_await_job, INTERFACE_CONTROL, { HELD_JOB,
	"{\"do\":\"submit\",\"account\":\"DEMO\",\"name\":\"GUEST\"}" },
       { "", "{\"do\":\"await-job\",\"id\":2,\"stuck\":true}" }, true);
CLIENT_VARIANT(console_not_reading, INTERFACE_CONTROL, { "" }, { "DISPLAY DISC", "{\"do\":\"keyin\"}" });
CLIENT_VARIANT(remote_idle, INTERFACE_REMOTE);
CLIENT_VARIANT(remote_not_reading, INTERFACE_REMOTE, { "" }, { "\221\221\377" });
CLIENT_VARIANT(remote_endless_block, INTERFACE_REMOTE, { "\001" }, { "C" }, true);
/* clang-format on */

/* Limits the kernel's buffering, so that the daemon soon has to buffer. */
static void shrink_send_buffer(int fd)
{
	const int size = SOCKET_BUFFER_SIZE;

	setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &size, sizeof(size));
}

static int get_listener_fd(struct tcp_listener *listener)
{
	int fd = -1;

	uv_fileno(&listener->uv.handle, &fd);
	return fd;
}

/* Runs one loop iteration.  Returns false if there was nothing to do. */
static bool run_loop_once(fixture *self, int timeout_ms)
{
	uv_loop_t *loop = &self->daemon.loop;
	struct pollfd events = { uv_backend_fd(loop), POLLIN };
	bool busy = !uv_backend_timeout(loop) || poll(&events, 1, timeout_ms);

	uv_run(loop, UV_RUN_NOWAIT);
	return busy;
}

static bool run_until_idle(fixture *self)
{
	for (int i = 0; i < LOOP_ITERATIONS_MAX; i++)
		if (!run_loop_once(self, IDLE_TIMEOUT_MS))
			return true;
	return false;
}

FIXTURE_SETUP(clients)
{
	static const char *const settings[] = { "hw=embedded", "mount=off",
						"cpus=1",      "lines=48",
						"telnet=0",    "remote=0" };
	struct error error;

	signal(SIGPIPE, SIG_IGN);
	self->dir = scratch_create_directory(nullptr);
	settings_init(&self->settings);
	for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
		ASSERT_EQ(0, settings_assign(&self->settings, settings[i],
					     nullptr));
	ASSERT_EQ(0, daemon_start(&self->daemon, self->dir, &self->settings,
				  &error))
	TH_LOG("%s", error.text);
	shrink_send_buffer(get_listener_fd(&self->daemon.telnet.listener));
	shrink_send_buffer(get_listener_fd(&self->daemon.remote.listener));
	ASSERT_TRUE(run_until_idle(self));
}

FIXTURE_TEARDOWN(clients)
{
	daemon_destroy(&self->daemon);
	scratch_remove_directory(self->dir);
}

static int connect_socket(const void *address, socklen_t size)
{
	int fd = socket(((const struct sockaddr *)address)->sa_family,
			SOCK_STREAM, 0);

	shrink_send_buffer(fd);
	if (connect(fd, address, size) || fcntl(fd, F_SETFL, O_NONBLOCK))
		return -1;
	return fd;
}

static int connect_client(fixture *self, enum client_interface interface)
{
	struct daemon *daemon = &self->daemon;
	struct sockaddr_un control = control_make_address(daemon->dir_fd);
	struct sockaddr_in tcp_address;
	socklen_t size = sizeof(tcp_address);

	if (interface == INTERFACE_TTY)
		return open(machine_get_line_path(daemon->system.machine,
						  self->tty_count++),
			    O_RDWR | O_NOCTTY | O_NONBLOCK);
	if (interface == INTERFACE_CONTROL)
		return connect_socket(&control, sizeof(control));
	getsockname(get_listener_fd(interface == INTERFACE_TELNET ?
					    &daemon->telnet.listener :
					    &daemon->remote.listener),
		    (struct sockaddr *)&tcp_address, &size);
	return connect_socket(&tcp_address, size);
}

static void encode_message(struct buf *out, enum client_interface interface,
			   struct client_message message)
{
	json_t *header = message.header ?
				 json_loads(message.header, 0, nullptr) :
				 nullptr;

	if (interface != INTERFACE_CONTROL)
		buf_add_string(out, message.text);
	else if (header || *message.text)
		wire_encode(out, header, message.text, strlen(message.text));
	json_decref(header);
}

/*
 * Sends FLOOD_SIZE bytes, unless the daemon stops reading or disconnects.
 * Returns the number of bytes sent.
 */
static size_t flood_daemon(fixture *self, int fd,
			   const FIXTURE_VARIANT(clients) * variant)
{
	struct buf out = {};
	char discarded[CHUNK_SIZE];
	size_t total = 0;
	ssize_t bytes_sent;

	encode_message(&out, variant->interface, variant->initial_message);
	for (; total < FLOOD_SIZE; total += MAX(bytes_sent, 0)) {
		bytes_sent = write(fd, out.data, out.len);
		if (bytes_sent < 0 && errno != EAGAIN)
			break;
		buf_consume(&out, MAX(bytes_sent, 0));
		if (!total)
			run_until_idle(self);
		while (out.len < CHUNK_SIZE)
			encode_message(&out, variant->interface,
				       variant->repeated_message);
		if (!run_loop_once(self,
				   bytes_sent < 0 ? IDLE_TIMEOUT_MS : 0) &&
		    bytes_sent < 0)
			break;
		while (variant->reads_output &&
		       read(fd, discarded, sizeof(discarded)) > 0)
			;
	}
	buf_free(&out);
	return total;
}

/*
 * Waits for @expected on @fd; the harness's timeout fails the test if it never
 * arrives.
 */
static void wait_for_text(fixture *self, int fd, const char *expected)
{
	struct buf output = {};

	while (!memmem(buf_get_string(&output), output.len, expected,
		       strlen(expected))) {
		run_loop_once(self, IDLE_TIMEOUT_MS);
		buf_read_fd(&output, fd, MEMORY_GROWTH_MAX);
	}
	buf_free(&output);
}

#ifdef __SANITIZE_ADDRESS__
size_t __sanitizer_get_current_allocated_bytes(void);
#define get_heap_usage __sanitizer_get_current_allocated_bytes
#else
static size_t get_heap_usage(void)
{
	struct mallinfo2 heap = mallinfo2();

	return heap.uordblks + heap.hblkhd;
}
#endif

TEST_F(clients, use_bounded_memory_and_do_not_block_others)
{
	size_t initial_heap_usage = get_heap_usage();
	int count = variant->repeated_message.text ? 1 : IDLE_CLIENT_COUNT;
	int misbehaving_fds[IDLE_CLIENT_COUNT], normal_fd;

	for (int i = 0; i < count; i++) {
		misbehaving_fds[i] = connect_client(self, variant->interface);
		ASSERT_LE(0, misbehaving_fds[i]);
	}
	if (variant->repeated_message.text)
		EXPECT_LT(0, flood_daemon(self, misbehaving_fds[0], variant));
	EXPECT_TRUE(run_until_idle(self));
	EXPECT_LT(get_heap_usage(), initial_heap_usage + MEMORY_GROWTH_MAX);

	normal_fd = connect_client(self, INTERFACE_TELNET);
	ASSERT_LT(0, dprintf(normal_fd, LOGON_LINE "PRIMES. (100)\r"));
	wait_for_text(self, normal_fd, "100: 25");

	close(normal_fd);
	for (int i = 0; i < count; i++)
		close(misbehaving_fds[i]);
	while (monitor_has_sessions(self->daemon.system.monitor))
		run_loop_once(self, IDLE_TIMEOUT_MS);
}

TEST_HARNESS_MAIN
