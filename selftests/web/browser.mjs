// SPDX-License-Identifier: GPL-2.0-only
// Drives the page in headless Chromium, through the DevTools protocol on a pipe.
// If WEB_SCREENSHOTS names a directory, screenshots are saved there.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { baseUrl, Client, waitUntil } from "./client.mjs";

const MARKUP = "<img src=x onerror=alert(1)>";
const FLAGS = [
	"--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run", "--mute-audio",
	"--disable-background-networking", "--disable-component-update", "--disable-extensions", "--no-proxy-server",
	"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--remote-debugging-pipe", `--user-data-dir=${process.cwd()}/profile`,
];
const chromium = spawn("chromium", FLAGS, { stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"], env: { ...process.env, HOME: process.cwd() } });
const commandPipe = /** @type {import("node:stream").Writable} */ (chromium.stdio[3]);
/** @type {((message: Record<string, any>) => void)[]} By command ID. */
const resolvers = [];
/** @type {unknown[]} */
const pageErrors = [];
/** @type {string | undefined} */
let sessionId;
let pendingText = "";

chromium.stdio[4]?.on("data", (chunk) => {
	const texts = (pendingText + chunk).split("\0");
	pendingText = texts.pop() ?? "";
	for (const message of texts.map((text) => JSON.parse(text))) {
		resolvers[message.id]?.(message);
		if (message.method === "Runtime.exceptionThrown" || message.params?.entry?.source === "security") pageErrors.push(message.params);
	}
});

/**
 * @param {string} method
 * @returns {Promise<Record<string, any>>}
 */
function sendCommand(method, params = {}) {
	return new Promise((resolve) => {
		commandPipe.write(`${JSON.stringify({ id: resolvers.push(resolve) - 1, method, params, sessionId })}\0`);
	});
}

/** @param {string} expression Its value is undefined if it throws, or during a navigation. */
async function evaluateScript(expression) {
	const { result } = await sendCommand("Runtime.evaluate", { expression, returnByValue: true, userGesture: true });
	return result?.result.value;
}

/**
 * @param {string} selector
 * @param {RegExp} expected
 */
async function waitForText(selector, expected) {
	const readText = () => evaluateScript(`document.querySelector("${selector}").textContent`);
	await waitUntil(async () => expected.test((await readText()) ?? "")).catch(async () => assert.match(await readText(), expected));
}

/** @param {string} selector */
function clickElement(selector) {
	return evaluateScript(`document.querySelector("${selector}").click()`);
}

/**
 * @param {string} text
 * @param {RegExp} expected
 */
async function typeLine(text, expected) {
	await sendCommand("Input.insertText", { text });
	await sendCommand("Input.dispatchKeyEvent", { type: "keyDown", key: "Enter" });
	await waitForText("#paper", expected);
}

/** @param {{selector: string, name: string, text: string}} file */
function dropFile({ selector, name, text }) {
	return evaluateScript(`{
		const dataTransfer = new DataTransfer();
		dataTransfer.items.add(new File([${JSON.stringify(text)}], "${name}"));
		document.querySelector("${selector}").dispatchEvent(new DragEvent("drop", { dataTransfer }));
	}`);
}

/**
 * @param {string} name
 * @param {string} expected
 */
function waitForDownload(name, expected) {
	return waitUntil(() => existsSync(name) && readFileSync(name, "utf8").includes(expected));
}

/** @param {string} view Checks that it fits a phone and a desktop. */
async function checkLayout(view) {
	for (const [width, height, value] of [[390, 780, "dark"], [1280, 860, "light"]]) {
		await sendCommand("Emulation.setDeviceMetricsOverride", { width, height, deviceScaleFactor: 1, mobile: false });
		await sendCommand("Emulation.setEmulatedMedia", { features: [{ name: "prefers-color-scheme", value }] });
		assert(await evaluateScript("document.querySelector('main').scrollWidth <= innerWidth"), `${view} overflows at ${width}`);
		if (!process.env.WEB_SCREENSHOTS) continue;
		const { result } = await sendCommand("Page.captureScreenshot");
		writeFileSync(`${process.env.WEB_SCREENSHOTS}/${view}-${width}.png`, result.data, "base64");
	}
}

async function testTerminal() {
	await waitForText("#paper", /LOGON PLEASE/);
	await typeLine("DEMO,GUEST", /!\s*█$/);
	await typeLine(`BUILD NOTES\n${MARKUP}\nSECOND\n\nCOPY NOTES`, /COPY NOTES.*<img src=x.*SECOND!\s*█$/i);
	await typeLine("EDIT", /\*\s*█$/);
	await clickElement("#break");
	await waitForText("#paper", /EDIT HERE\*.*[*!]\s*█$/);
	await clickElement("#control-y");
	await waitForText("#paper", /!\s*█$/);
	await typeLine("QUIT", /QUIT!\s*█$/);
	await evaluateScript("window.isOldPage = true");
	await sendCommand("Page.reload");
	await waitUntil(() => evaluateScript("!window.isOldPage"));
	await waitForText("#paper", /COPY NOTES/);
	await typeLine("TABS", /TABSNONE!/);
	await clickElement("#transcript");
	await waitForDownload("transcript.txt", "TABS\r\nNONE");
	await evaluateScript(`import("./paper.js").then(({ Paper }) => {
		const container = document.createElement("div");
		new Paper(container, { maxLineCount: 9, hasCursor: false }).printText("O\\b-X\\b \\bY\\r _");
		window.paperLayers = [...container.firstChild.childNodes].map((node) => node.textContent).join();
	})`);
	await waitUntil(() => evaluateScript("window.paperLayers"));
	assert.equal(await evaluateScript("window.paperLayers"), "OY,-_");
	await checkLayout("terminal");
}

async function testFiles() {
	await clickElement("[href='#files']");
	await waitForText("#file-rows", /NOTES/);
	await dropFile({ selector: "#file-panel", name: "<b>.txt", text: "\ufeffONE\r\nTWO\r\n" });
	await waitForText("#file-rows button", /^<B>-TXT$/);
	await clickElement("#file-rows button");
	await waitForDownload("_B_-TXT", "ONE\nTWO\n");
	await dropFile({ selector: "#job-panel", name: "deck", text: "!JOB\n!PCL\nCOPY NOTES TO LP\n" });
	await waitForText("#job-rows", /completedListing/);
	await clickElement("#job-rows button");
	await waitForText("#listing", /<img src=x/i);
	assert.equal(await evaluateScript("document.querySelectorAll('main img, #file-rows b').length"), 0);
	await checkLayout("files");
}

async function testRoom() {
	await clickElement("[href='#room']");
	await waitForText("#figures", /Users190%/);
	await clickElement("#pause");
	await Promise.all(Array.from({ length: 11 }, () => new Client().logOn("DEMO,GUEST")));
	assert.match(await evaluateScript("document.querySelector('#figures').textContent"), /Users190%/);
	await clickElement("#pause");
	await waitForText("#figures", /Users1290%/);
	await waitUntil(() => evaluateScript("document.querySelectorAll('#queues .cell').length >= 12"));
	await checkLayout("room");
}

try {
	await sendCommand("Browser.setDownloadBehavior", { behavior: "allow", downloadPath: process.cwd() });
	const { targetId } = (await sendCommand("Target.createTarget", { url: "about:blank" })).result;
	sessionId = (await sendCommand("Target.attachToTarget", { targetId, flatten: true })).result.sessionId;
	for (const domain of ["Runtime", "Log"]) await sendCommand(`${domain}.enable`);
	await sendCommand("Page.navigate", { url: baseUrl.href });
	await testTerminal();
	await testFiles();
	await testRoom();
	assert.deepEqual(pageErrors, []);
} finally {
	sessionId = undefined;
	sendCommand("Browser.close");
	await once(chromium, "exit");
}
process.exit(0);
