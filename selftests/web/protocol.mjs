// SPDX-License-Identifier: GPL-2.0-only
// The web listener's safety rules, tested without a browser.
import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import net from "node:net";
import { baseUrl, Client, runNamedTest, runUts, waitUntil } from "./client.mjs";

const UPGRADE = { Connection: "Upgrade", Upgrade: "websocket", "Sec-WebSocket-Version": "13", "Sec-WebSocket-Key": `${"A".repeat(22)}==` };
const UPLOAD_MAX = 1 << 20;
const CONNECTIONS_MAX = 1024;
const FREE_FAILURE_COUNT = 5;
const ATTEMPT_INTERVAL_MS = 2000;

/**
 * @param {http.RequestOptions} options
 * @returns {Promise<number | undefined>}
 */
function fetchStatus(options) {
	return new Promise((resolve, reject) => {
		const request = http.request(baseUrl, { agent: false, ...options }, (response) => resolve(response.statusCode));
		request.on("upgrade", (response) => resolve(response.statusCode)).on("error", reject).end();
	});
}

/** @param {Record<string, string>} headers */
function fetchUpgradeStatus(headers) {
	return fetchStatus({ headers: { ...UPGRADE, ...headers } });
}

await runNamedTest({
	async checkHeaders() {
		assert.equal(baseUrl.hostname, "127.0.0.1");
		assert.match((await fetch(baseUrl)).headers.get("content-security-policy") ?? "", /default-src 'none'; script-src 'self';/);
		for (const Host of ["localhost:1", "[::1]:1", "UTS.example"]) assert.equal(await fetchStatus({ headers: { Host } }), 200);
		for (const Host of ["other.example", "localhost.example", ":1"]) assert.equal(await fetchStatus({ headers: { Host } }), 403);
		assert.equal(await fetchStatus({ path: "/uts.conf" }), 404);
		assert.equal(await fetchStatus({ method: "DELETE" }), 501);
		assert.equal(await fetchUpgradeStatus({ Origin: baseUrl.origin }), 101);
		assert.equal(await fetchUpgradeStatus({}), 403);
		for (const Origin of ["null", "http://other.example", "http://127.0.0.1:1", `https://${baseUrl.host}`])
			assert.equal(await fetchUpgradeStatus({ Origin }), 403);
		assert.equal(await fetchUpgradeStatus({ Host: "other.example", Origin: "http://other.example" }), 403);
	},

	// The delay is a lower bound, which a slow host cannot break.
	async checkLogonRate() {
		const failLogon = async () => {
			const client = await new Client().openLine();
			await client.typeLine("DEMO,GUEST,WRONG", /ID\?/);
		};
		await Promise.all(Array.from({ length: FREE_FAILURE_COUNT }, failLogon));
		const startTime = performance.now();
		await Promise.all([failLogon(), failLogon()]);
		assert(performance.now() - startTime >= ATTEMPT_INTERVAL_MS);
	},

	async checkLimits() {
		for (const [message, expectedCode] of [["x".repeat(4097), 1009], ["{", 1002], ["[]\n", 1002], ["", 1002]]) {
			const client = new Client();
			await client.sendMessage(String(message));
			assert.equal(await client.waitForClose(), expectedCode);
		}
		const client = await new Client().logOn("DEMO,GUEST");
		const upload = { do: "upload", name: "LARGE" };
		assert.equal((await client.sendRequest(upload, "X".repeat(UPLOAD_MAX + 1))).code, "EFBIG");
		assert.equal((await client.sendRequest(upload, "X\n".repeat(50_001))).code, "EFBIG");
		const text = `${"X".repeat(127)}\n`.repeat(UPLOAD_MAX / 128);
		assert.equal((await client.sendRequest(upload, text)).code, undefined);
		assert((await client.sendRequest({ do: "download", name: "LARGE" })).data === text);
		await client.sendMessage("x".repeat(UPLOAD_MAX + 4097));
		await client.waitForClose();
	},

	async checkConnectionLimit() {
		const first = await new Client().logOn("DEMO,GUEST");
		// An idle connection times out, so more are opened until a request is refused.
		await waitUntil(async () => {
			const sockets = Array.from({ length: CONNECTIONS_MAX / 4 }, () => net.connect(Number(baseUrl.port), baseUrl.hostname));
			await Promise.all(sockets.map((socket) => once(socket.on("error", () => {}), "connect")));
			return fetchStatus({}).then(() => false, () => true);
		});
		await first.typeLine("TABS");
	},

	async checkRights() {
		runUts(["user", "add", "--password", "LAB,ANN"], "secret\n");
		const ann = await new Client().openLine();
		await ann.typeLine("LAB,ANN,wrong", /LOGON PLEASE/);
		for (const name of ["files", "download", "upload", "submit", "submission", "jobs", "listing", "room"])
			assert.equal((await ann.sendRequest({ do: name })).code, "EACCES");
		await ann.typeLine("LAB,ANN,secret");
		await ann.sendRequest({ do: "upload", name: "DIARY" }, "PRIVATE\n");
		assert.equal((await ann.sendRequest({ do: "upload", name: "DIARY" }, "NEW\n")).code, "EEXIST");
		await ann.typeLine("COPY DIARY ON LOCKED..KEY");
		assert.equal((await ann.sendRequest({ do: "download", name: "LOCKED" })).code, "EACCES");
		await ann.sendRequest({ do: "submit" }, "!JOB\n");
		await waitUntil(async () => (await ann.sendRequest({ do: "jobs" })).jobs[0]?.has_listing);
		const [{ id }] = (await ann.sendRequest({ do: "jobs" })).jobs;
		assert.match((await ann.sendRequest({ do: "listing", id })).data, /ANN/);

		const guest = await new Client().logOn("DEMO,GUEST");
		assert.equal((await guest.sendRequest({ do: "download", name: "DIARY" })).code, "ENOENT");
		assert.equal((await guest.sendRequest({ do: "listing", id })).code, "EACCES");
		assert.deepEqual((await guest.sendRequest({ do: "jobs" })).jobs, []);
		await guest.sendRequest({ do: "submit" }, "!JOB LAB,ANN\n");
		await waitUntil(async () => (await guest.sendRequest({ do: "submission" })).jobs?.[0].fault);
		await waitUntil(async () => (await guest.sendRequest({ do: "room" })).viewer?.name === "GUEST");
		assert.doesNotMatch(JSON.stringify(await guest.sendRequest({ do: "room" })), /ANN|LAB/);
		runUts(["user", "modify", "--password", ":SYS,LBE"], "secret\n");
		const manager = await new Client().logOn(":SYS,LBE,secret");
		assert.match((await manager.sendRequest({ do: "room" })).data, /"ANN"/);
	},

	async checkResume() {
		const first = await new Client().logOn("DEMO,GUEST");
		assert.equal((await new Client().sendRequest({ do: "connect", token: "0".repeat(32) })).code, "EBUSY");
		first.socket.close();
		await first.waitForClose();
		const second = new Client();
		assert.equal((await second.sendRequest({ do: "connect", token: first.token, offset: 2 })).offset, 2);
		await waitUntil(() => second.output.endsWith("!"));
		await second.typeLine("OFF", /CPU/);
		await waitUntil(() => second.hasEnded);
	},

	async checkTls() {
		assert.equal(baseUrl.protocol, "https:");
		assert.match(await (await fetch(baseUrl)).text(), /Machine room/);
		await new Client().logOn("DEMO,GUEST");
	},

	async checkProxy() {
		const Origin = `https://${baseUrl.host}`;
		assert.equal(await fetchUpgradeStatus({ Origin }), 403);
		runUts(["user", "add", "LAB,OPEN"]);
		const client = await new Client({ Origin, "X-Forwarded-For": "192.0.2.1, 127.0.0.1" }).openLine();
		await client.typeLine("LAB,OPEN", /LOGON PLEASE/);
		await client.typeLine("DEMO,GUEST,secret");
	},
});
