// SPDX-License-Identifier: GPL-2.0-only
/* Sends requests to uts.ko and receives the replies, with a socket for each. */
#include "userland/machine/hwctl.h"

#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <string.h>

#define EVENT_BUFFER_SIZE (1 << 20)

struct netlink_session {
	struct nl_sock *socket;
	int family;
	const struct hwctl_kind *kind;
	json_t *objects;
	int kernel_errno; /* the kernel's errno */
	struct error *error;
};

static int on_object(struct nl_msg *message, void *context)
{
	struct nlattr *attributes[UTS_A_COUNT];
	struct netlink_session *session = context;

	if (!genlmsg_parse(nlmsg_hdr(message), 0, attributes, UTS_A_COUNT - 1,
			   nullptr))
		json_array_append_new(session->objects,
				      hwctl_decode(session->kind, attributes));
	return NL_OK;
}

/* With NETLINK_CAP_ACK, the kernel's message directly follows @error_reply. */
static int on_error_reply(struct sockaddr_nl *, struct nlmsgerr *error_reply,
			  void *context)
{
	struct nlmsghdr *header = (void *)((char *)error_reply - NLMSG_HDRLEN);
	struct netlink_session *session = context;
	struct nlattr *message_attribute = nullptr;

	if (header->nlmsg_flags & NLM_F_CAPPED)
		message_attribute = nlmsg_find_attr(
			header, sizeof(*error_reply), NLMSGERR_ATTR_MSG);
	session->kernel_errno = -error_reply->error;
	if (session->kernel_errno == EPERM)
		error_format(
			session->error,
			"changing a setting requires root (CAP_NET_ADMIN)");
	else
		error_format(session->error, "%s",
			     message_attribute ?
				     nla_get_string(message_attribute) :
				     strerror(session->kernel_errno));
	return NL_STOP;
}

static int report_netlink_error(struct netlink_session *session, int code)
{
	if (session->kernel_errno)
		return -session->kernel_errno;
	return error_set(session->error, EIO, "netlink: %s", nl_geterror(code));
}

/* Call close_session() afterwards, even if this fails. */
static int open_session(struct netlink_session *session)
{
	struct nl_sock *socket = nl_socket_alloc();
	int enabled = 1, code = socket ? genl_connect(socket) : -NLE_NOMEM;

	session->socket = socket;
	session->objects = json_array();
	if (code)
		return report_netlink_error(session, code);
	session->family = genl_ctrl_resolve(socket, UTS_GENL_NAME);
	if (session->family < 0)
		return error_set(session->error, ENOENT,
				 "uts.ko is not loaded; `make vm` gives a "
				 "machine where it is");
	setsockopt(nl_socket_get_fd(socket), SOL_NETLINK, NETLINK_EXT_ACK,
		   &enabled, sizeof(enabled));
	setsockopt(nl_socket_get_fd(socket), SOL_NETLINK, NETLINK_CAP_ACK,
		   &enabled, sizeof(enabled));
	nl_socket_modify_cb(socket, NL_CB_VALID, NL_CB_CUSTOM, on_object,
			    session);
	nl_socket_modify_err_cb(socket, NL_CB_CUSTOM, on_error_reply, session);
	return 0;
}

static void close_session(struct netlink_session *session)
{
	json_decref(session->objects);
	nl_socket_free(session->socket);
}

static struct nl_msg *create_request(enum uts_command command, uint32_t id)
{
	struct nl_msg *request = nlmsg_alloc();

	if (!request ||
	    !genlmsg_put(request, NL_AUTO_PORT, NL_AUTO_SEQ, 0, 0,
			 id == UTS_NONE ? NLM_F_DUMP : 0, command,
			 UTS_GENL_VERSION) ||
	    (id != UTS_NONE && nla_put_u32(request, UTS_A_ID, id)))
		abort();
	return request;
}

/* Sends @request, and collects objects until the kernel's acknowledgement. */
static int send_request(struct netlink_session *session, struct nl_msg *request)
{
	int code, err = open_session(session);

	if (err)
		return err;
	nlmsg_hdr(request)->nlmsg_type = session->family;
	code = nl_send_auto(session->socket, request);
	if (code >= 0)
		code = nl_wait_for_ack(session->socket);
	return code < 0 ? report_netlink_error(session, code) : 0;
}

int hwctl_get_objects(const struct hwctl_kind *kind, uint32_t id,
		      json_t **objects, struct error *error)
{
	struct netlink_session session = { .kind = kind, .error = error };
	struct nl_msg *request = create_request(kind->get_command, id);
	int err = send_request(&session, request);

	if (!err)
		*objects = json_incref(session.objects);
	nlmsg_free(request);
	close_session(&session);
	return err;
}

int hwctl_apply_settings(const struct hwctl_kind *kind, uint32_t id,
			 const char *const *settings, struct error *error)
{
	struct netlink_session session = { .kind = kind, .error = error };
	struct nl_msg *request = create_request(kind->set_command, id);
	int err = 0;

	for (; *settings && !err; settings++)
		err = hwctl_put_setting(request, kind, *settings, error);
	if (!err)
		err = send_request(&session, request);
	nlmsg_free(request);
	close_session(&session);
	return err;
}

static int subscribe_to_events(struct netlink_session *session)
{
	int err = open_session(session), code;

	if (err)
		return err;
	code = genl_ctrl_resolve_grp(session->socket, UTS_GENL_NAME,
				     UTS_GENL_EVENTS);
	if (code >= 0)
		code = nl_socket_add_membership(session->socket, code);
	nl_socket_disable_seq_check(session->socket);
	nl_socket_set_buffer_size(session->socket, EVENT_BUFFER_SIZE, 0);
	return code < 0 ? report_netlink_error(session, code) : 0;
}

int hwctl_listen(bool (*on_event)(void *context, json_t *event), void *context,
		 struct error *error)
{
	struct netlink_session session = { .kind = &hwctl_event,
					   .error = error };
	int err = subscribe_to_events(&session);
	bool is_listening = !err && on_event(context, nullptr);

	while (is_listening && !err) {
		int code = nl_recvmsgs_default(session.socket);
		json_t *event;
		size_t i;

		if (code == -NLE_NOMEM)
			err = error_set(
				error, ENOBUFS,
				"events were lost: the netlink receive buffer overflowed");
		else if (code < 0)
			err = report_netlink_error(&session, code);
		json_array_foreach(session.objects, i, event)
			is_listening = is_listening && on_event(context, event);
		json_array_clear(session.objects);
	}
	close_session(&session);
	return err;
}
