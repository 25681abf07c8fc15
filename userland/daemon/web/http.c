// SPDX-License-Identifier: GPL-2.0-only
/* Serves the embedded page, and checks the headers of each HTTP request. */
#include <arpa/inet.h>
#include <string.h>

#include "userland/daemon/web/internal.h"

constexpr size_t HEADER_SIZE = 512;

static const char common_headers[] =
	"Content-Security-Policy: default-src 'none'; script-src 'self'; "
	"style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
	"form-action 'none'; frame-ancestors 'none'; "
	"require-trusted-types-for 'script'\r\n"
	"X-Content-Type-Options: nosniff\r\n"
	"Referrer-Policy: no-referrer\r\n"
	"Cache-Control: no-cache\r\n";

static const uint8_t index_html[] = {
#embed "page/index.html"
};
static const uint8_t style_css[] = {
#embed "page/style.css"
};
static const uint8_t icon_svg[] = {
#embed "page/icon.svg"
};
static const uint8_t main_js[] = {
#embed "page/main.js"
};
static const uint8_t dom_js[] = {
#embed "page/dom.js"
};
static const uint8_t link_js[] = {
#embed "page/link.js"
};
static const uint8_t paper_js[] = {
#embed "page/paper.js"
};
static const uint8_t terminal_js[] = {
#embed "page/terminal.js"
};
static const uint8_t files_js[] = {
#embed "page/files.js"
};
static const uint8_t room_js[] = {
#embed "page/room.js"
};

static const struct web_asset {
	const char *path, *type;
	const uint8_t *data;
	size_t size;
} assets[] = {
	{ "/", "text/html", index_html, sizeof(index_html) },
	{ "/style.css", "text/css", style_css, sizeof(style_css) },
	{ "/icon.svg", "image/svg+xml", icon_svg, sizeof(icon_svg) },
	{ "/main.js", "text/javascript", main_js, sizeof(main_js) },
	{ "/dom.js", "text/javascript", dom_js, sizeof(dom_js) },
	{ "/link.js", "text/javascript", link_js, sizeof(link_js) },
	{ "/paper.js", "text/javascript", paper_js, sizeof(paper_js) },
	{ "/terminal.js", "text/javascript", terminal_js, sizeof(terminal_js) },
	{ "/files.js", "text/javascript", files_js, sizeof(files_js) },
	{ "/room.js", "text/javascript", room_js, sizeof(room_js) },
};

/* Returns false if the header is missing or too long. */
static bool copy_header(const struct web_connection *connection,
			enum lws_token_indexes token, char value[HEADER_SIZE])
{
	return lws_hdr_copy(connection->socket, value, HEADER_SIZE, token) > 0;
}

static bool parse_ip_address(const char *text, union socket_address *address)
{
	return !uv_ip4_addr(text, 0, &address->v4) ||
	       !uv_ip6_addr(text, 0, &address->v6);
}

/* Any other name may be one that a foreign site has pointed at this address. */
static bool has_known_host(const struct web_connection *connection)
{
	char host[HEADER_SIZE], *name = host;
	union socket_address address;

	if (!copy_header(connection, WSI_TOKEN_HOST, host))
		return false;
	name += *host == '[';
	name[strcspn(name, *host == '[' ? "]" : ":")] = '\0';
	return *name && (!strcasecmp(name, "localhost") ||
			 !strcasecmp(name, connection->server->host_name) ||
			 parse_ip_address(name, &address));
}

static bool has_same_origin(const struct web_connection *connection)
{
	const struct web_server *server = connection->server;
	const char *scheme = server->has_tls || server->has_proxy ? "https://" :
								    "http://";
	char host[HEADER_SIZE], origin[HEADER_SIZE];

	return copy_header(connection, WSI_TOKEN_HOST, host) &&
	       copy_header(connection, WSI_TOKEN_ORIGIN, origin) &&
	       !strncmp(origin, scheme, strlen(scheme)) &&
	       !strcasecmp(origin + strlen(scheme), host);
}

/* The proxy appends the last address; the client controls any before it. */
static bool read_forwarded_origin(struct web_connection *connection)
{
	union socket_address address;
	char list[HEADER_SIZE];
	const char *last;

	if (!copy_header(connection, WSI_TOKEN_X_FORWARDED_FOR, list))
		return false;
	last = strrchr(list, ',');
	last = last ? last + 1 : list;
	if (!parse_ip_address(last + strspn(last, " \t"), &address))
		return false;
	connection->origin = network_get_origin(&address.generic);
	connection->origin.scope = ORIGIN_NETWORK;
	return true;
}

static int send_response(struct web_connection *connection, const char *status,
			 const struct web_asset *body)
{
	struct buf response = {};
	int result;

	buf_fill(&response, 0, LWS_PRE);
	buf_printf(&response,
		   "HTTP/1.1 %s\r\n%sContent-Type: %s; charset=utf-8\r\n"
		   "Content-Length: %zu\r\n\r\n",
		   status, common_headers, body->type, body->size);
	buf_add(&response, body->data, body->size);
	result = lws_write(connection->socket, response.data + LWS_PRE,
			   response.len - LWS_PRE, LWS_WRITE_HTTP_FINAL);
	buf_free(&response);
	return result < 0;
}

/* Returns -1, which closes the connection. */
static int send_error(struct web_connection *connection, const char *status,
		      const char *message)
{
	const struct web_asset body = { .type = "text/plain",
					.data = (const uint8_t *)message,
					.size = strlen(message) };

	send_response(connection, status, &body);
	return -1;
}

int web_serve_http(struct web_connection *connection, const char *path)
{
	if (!has_known_host(connection))
		return send_error(
			connection, "403 Forbidden",
			"Host is not localhost, an IP address or the setting web_host.\n");
	if (!lws_hdr_total_length(connection->socket, WSI_TOKEN_GET_URI))
		return send_error(connection, "501 Not Implemented",
				  "The only method is GET.\n");
	for (size_t i = 0; i < ARRAY_SIZE(assets); i++)
		if (!strcmp(path, assets[i].path))
			return send_response(connection, "200 OK",
					     &assets[i]) ||
			       lws_http_transaction_completed(
				       connection->socket);
	return send_error(connection, "404 Not Found", "No such page.\n");
}

bool web_accept_upgrade(struct web_connection *connection, const char *protocol)
{
	const char *message = nullptr;

	if (strcasecmp(protocol, "websocket") != 0)
		message = "The only upgrade is to websocket.\n";
	else if (!has_known_host(connection) || !has_same_origin(connection))
		message = "Host or Origin is not this server's.\n";
	else if (connection->server->has_proxy &&
		 !read_forwarded_origin(connection))
		message = "With web_proxy=on, X-Forwarded-For is required.\n";
	if (message)
		send_error(connection, "403 Forbidden", message);
	return !message;
}
