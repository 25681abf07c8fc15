// SPDX-License-Identifier: GPL-2.0-only
// A client of the web listener's protocol, and helpers for the web tests.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";

const TIMEOUT_MS = 120_000;
export const baseUrl = new URL(process.env.WEB_URL ?? "");

/** @param {() => unknown} predicate Polled until its result is truthy. */
export async function waitUntil(predicate) {
	const deadline = Date.now() + TIMEOUT_MS;
	while (!(await predicate())) {
		assert(Date.now() < deadline, `timed out waiting for ${predicate}`);
		await sleep(40);
	}
}

/** @param {string[]} args */
export function runUts(args, input = "") {
	return execFileSync("uts", args, { input, encoding: "utf8" });
}

/** @param {Record<string, () => Promise<void>>} tests Runs the one that the command line names. */
export async function runNamedTest(tests) {
	await tests[process.argv[2]]();
	process.exit(0);
}

export class Client {
	output = "";
	closeCode = 0;
	hasEnded = false;
	token = "";
	/** @type {((reply: Record<string, any>) => void)[]} */
	#resolvers = [];

	/** @param {Record<string, string>} headers */
	constructor(headers = {}) {
		this.socket = new WebSocket(new URL("socket", baseUrl), { headers: { Origin: baseUrl.origin, ...headers } });
		this.socket.binaryType = "arraybuffer";
		this.socket.onclose = (event) => {
			this.closeCode = event.code;
		};
		this.socket.onmessage = (event) => {
			const message = Buffer.from(event.data).toString();
			const headerSize = message.indexOf("\n");
			const data = message.slice(headerSize + 1);
			if (message.startsWith('{"ended"')) this.hasEnded = true;
			else if (headerSize) this.#resolvers.shift()?.({ ...JSON.parse(message.slice(0, headerSize)), data });
			else this.output += data;
		};
	}

	/** @param {string} message */
	async sendMessage(message) {
		await waitUntil(() => this.socket.readyState === WebSocket.OPEN);
		this.socket.send(message);
	}

	/**
	 * @param {Record<string, unknown>} header
	 * @returns {Promise<Record<string, any>>}
	 */
	async sendRequest(header, data = "") {
		const reply = new Promise((resolve) => this.#resolvers.push(resolve));
		await this.sendMessage(`${JSON.stringify(header)}\n${data}`);
		return reply;
	}

	/**
	 * @param {string} line
	 * @param {RegExp} expected
	 */
	async typeLine(line, expected = /\n!$/) {
		this.output = "";
		await this.sendMessage(`\n${line}\r`);
		await waitUntil(() => expected.test(this.output));
	}

	async openLine() {
		this.token = (await this.sendRequest({ do: "connect" })).token;
		await waitUntil(() => this.output.includes("LOGON PLEASE"));
		return this;
	}

	/** @param {string} logon */
	async logOn(logon) {
		await this.openLine();
		await this.typeLine(logon);
		return this;
	}

	async waitForClose() {
		await waitUntil(() => this.closeCode);
		return this.closeCode;
	}
}
