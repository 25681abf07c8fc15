// SPDX-License-Identifier: GPL-2.0-only
// The WebSocket to the daemon. ../internal.h describes its messages.

/** @typedef {{header: Record<string, any>, data: Uint8Array<ArrayBuffer>}} Reply */

const RECONNECT_DELAY_MS = 1000;
const RETRY_DELAY_MS = 100;
const LINE_FEED = 10;

/** A request failed; `cause` is the name of its errno. */
export class RequestError extends Error {}

/**
 * @param {unknown} error
 * @param {string} code
 */
export function hasCode(error, code) {
	return error instanceof RequestError && error.cause === code;
}

export function waitBeforeRetry() {
	return new Promise((resolve) => setTimeout(resolve, RETRY_DELAY_MS));
}

export class Link {
	/** @type {WebSocket | undefined} */
	#socket;
	/** @type {PromiseWithResolvers<Reply>[]} */
	#pendingRequests = [];
	#outputOffset = 0;
	#handlers;

	/**
	 * @param {{onOutput: (text: string) => void, onNotice: (text: string) => void,
	 *   onStatus: (text: string, hasEnded: boolean) => void}} handlers
	 */
	constructor(handlers) {
		this.#handlers = handlers;
	}

	/** Resumes this tab's line, or opens a new one. */
	connect() {
		const socket = new WebSocket(new URL("socket", location.href));
		socket.binaryType = "arraybuffer";
		socket.onopen = () => this.#attachLine();
		socket.onmessage = (event) => this.#receiveMessage(new Uint8Array(event.data));
		socket.onclose = () => this.#handleClose(false);
		this.#socket = socket;
	}

	async #attachLine() {
		const token = sessionStorage.getItem("token");
		try {
			const { header } = await this.request({ do: "connect", token, offset: this.#outputOffset });
			sessionStorage.setItem("token", header.token);
			this.#outputOffset = header.offset;
			this.#handlers.onStatus(`Line ${header.line}`, false);
		} catch (error) {
			if (!(error instanceof RequestError)) return;
			this.#handlers.onNotice(error.message);
			this.#endConnection();
		}
	}

	#endConnection() {
		if (!this.#socket) return;
		this.#socket.onclose = null;
		this.#socket.close();
		this.#handleClose(true);
	}

	/** @param {boolean} hasEnded */
	#handleClose(hasEnded) {
		for (const request of this.#pendingRequests.splice(0)) request.reject(new Error("The connection closed."));
		this.#handlers.onStatus(hasEnded ? "Disconnected" : "Reconnecting", hasEnded);
		if (hasEnded) sessionStorage.removeItem("token");
		else setTimeout(() => this.connect(), RECONNECT_DELAY_MS);
	}

	/** @param {Uint8Array<ArrayBuffer>} bytes */
	#receiveMessage(bytes) {
		const headerSize = bytes.indexOf(LINE_FEED);
		const data = bytes.subarray(headerSize + 1);
		if (headerSize === 0) {
			this.#outputOffset += data.length;
			this.#handlers.onOutput(Array.from(data, (byte) => String.fromCharCode(byte & 0x7f)).join(""));
			return;
		}
		const header = JSON.parse(new TextDecoder().decode(bytes.subarray(0, headerSize)));
		if (header.ended) this.#endConnection();
		else if (header.notice) this.#handlers.onNotice(header.notice);
		else if (header.code) this.#pendingRequests.shift()?.reject(new RequestError(header.error, { cause: header.code }));
		else this.#pendingRequests.shift()?.resolve({ header, data });
	}

	/**
	 * @param {string} header
	 * @param {string | Uint8Array} data
	 */
	#sendMessage(header, data) {
		if (this.#socket?.readyState !== WebSocket.OPEN) throw new Error("The terminal is not connected.");
		const encoder = new TextEncoder();
		const head = encoder.encode(`${header}\n`);
		const body = typeof data === "string" ? encoder.encode(data) : data;
		const message = new Uint8Array(head.length + body.length);
		message.set(head);
		message.set(body, head.length);
		this.#socket.send(message);
	}

	/** @param {string} keys Sent without waiting for a response. */
	sendKeys(keys) {
		this.#sendMessage("", keys);
	}

	/**
	 * @param {Record<string, unknown>} header
	 * @param {string | Uint8Array} data
	 * @returns {Promise<Reply>}
	 */
	async request(header, data = "") {
		this.#sendMessage(JSON.stringify(header), data);
		/** @type {PromiseWithResolvers<Reply>} */
		const request = Promise.withResolvers();
		this.#pendingRequests.push(request);
		return request.promise;
	}
}
