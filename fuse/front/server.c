// SPDX-License-Identifier: GPL-2.0-only
/*
 * Receives the kernel's requests. A long one yields periodically, so that the
 * loop can serve the terminals; the next request waits until it is done.
 */
#include <assert.h>

#include "fuse/front/front.h"
#include "userland/base/alloc.h"
#include "userland/base/coroutine.h"

static void on_request_readable(uv_poll_t *poll, int status, int events);

static void serve_requests(void *context)
{
	struct mount *mount = context;
	struct request_server *server = &mount->server;

	for (;; coroutine_yield(server->coroutine)) {
		server->busy = true;
		fuse_session_process_buf(mount->session, &server->request);
		server->busy = false;
	}
}

static void on_resume_idle(uv_idle_t *idle);

/*
 * Runs the request until it yields or ends, and then arms the handle that it
 * needs next.
 */
static void resume_request(struct request_server *server)
{
	coroutine_resume(server->coroutine);
	if (server->busy && !server->work)
		uv_idle_start(&server->resume_idle, on_resume_idle);
	else
		uv_idle_stop(&server->resume_idle);
	if (server->busy)
		uv_poll_stop(&server->poll);
	else if (!uv_is_active((uv_handle_t *)&server->poll))
		uv_poll_start(&server->poll, UV_READABLE, on_request_readable);
}

static void on_resume_idle(uv_idle_t *idle)
{
	resume_request(container_of(idle, struct request_server, resume_idle));
}

/*
 * Serves one request for each loop iteration, so that a busy mount cannot
 * starve the loop.
 */
static void on_request_readable(uv_poll_t *poll, int status, int)
{
	struct mount *mount = container_of(poll, struct mount, server.poll);
	int size = status < 0 ?
			   0 :
			   fuse_session_receive_buf(mount->session,
						    &mount->server.request);

	if (size > 0)
		resume_request(&mount->server);
	if (size > 0 || size == -EAGAIN || size == -EINTR)
		return;
	uv_poll_stop(poll);
	mount->is_unmounted = true;
	if (mount->options.on_unmount)
		mount->options.on_unmount(mount->options.context);
}

/*
 * Returns the server whose request is running on @tree, or NULL if there is
 * none that can yield.
 */
static struct request_server *find_busy_server(const struct tree *tree)
{
	while (tree->parent)
		tree = tree->parent;
	return tree->mount && tree->mount->server.busy ? &tree->mount->server :
							 nullptr;
}

void tree_yield(void *tree)
{
	struct request_server *server = find_busy_server(tree);

	if (server)
		coroutine_yield(server->coroutine);
}

/* Runs on a worker thread. */
static void run_job(uv_work_t *job)
{
	struct request_server *server =
		container_of(job, struct request_server, job);

	server->work(server->data);
	uv_sem_post(&server->done_semaphore);
}

static void wait_for_job(struct request_server *server)
{
	uv_sem_wait(&server->done_semaphore);
	server->work = nullptr;
}

static void on_job_done(uv_work_t *job, int)
{
	struct request_server *server =
		container_of(job, struct request_server, job);
	struct mount *mount = container_of(server, struct mount, server);

	assert(server->pending_callbacks);
	server->pending_callbacks--;
	if (!mount->session) {
		mount_free_when_idle(mount);
		return;
	}
	wait_for_job(server);
	resume_request(server);
}

void tree_offload(struct tree *tree, void (*work)(void *data), void *data)
{
	struct request_server *server = find_busy_server(tree);

	if (!server) {
		work(data);
		return;
	}
	assert(!server->work);
	server->work = work;
	server->data = data;
	server->pending_callbacks++;
	uv_queue_work(server->poll.loop, &server->job, run_job, on_job_done);
	coroutine_yield(server->coroutine);
}

void server_start(struct mount *mount, uv_loop_t *loop)
{
	struct request_server *server = &mount->server;

	server->coroutine = coroutine_create(serve_requests, mount);
	if (!server->coroutine)
		abort(); /* as any allocation does */
	mount->tree->mount = mount;
	uv_sem_init(&server->done_semaphore, 0);
	uv_idle_init(loop, &server->resume_idle);
	uv_poll_init(loop, &server->poll, fuse_session_fd(mount->session));
	uv_poll_start(&server->poll, UV_READABLE, on_request_readable);
}

static void on_handle_closed(uv_handle_t *handle)
{
	struct mount *mount = handle->data;

	assert(mount->server.pending_callbacks);
	mount->server.pending_callbacks--;
	mount_free_when_idle(mount);
}

static void close_on_loop(struct mount *mount, void *handle)
{
	mount->server.pending_callbacks++;
	uv_handle_set_data(handle, mount);
	uv_close(handle, on_handle_closed);
}

void server_stop(struct mount *mount)
{
	struct request_server *server = &mount->server;

	mount->tree->mount = nullptr; /* so the request does not yield again */
	if (server->work)
		wait_for_job(server);
	if (server->busy)
		coroutine_resume(server->coroutine);
	coroutine_destroy(server->coroutine);
	uv_sem_destroy(&server->done_semaphore);
	free(server->request.mem);
	close_on_loop(mount, &server->poll);
	close_on_loop(mount, &server->resume_idle);
}
