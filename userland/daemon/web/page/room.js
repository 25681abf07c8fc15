// SPDX-License-Identifier: GPL-2.0-only
// The machine room. Only a privileged viewer's reports identify other users.
import { addAction, createElement, getElement } from "./dom.js";

/** @typedef {Record<string, any>} Report A report or a row; see docs/proc.md. */

const HISTORY_MS = 300_000;
const CORE_CELLS_MAX = 256;
const CHART = { width: 600, height: 120 };
/** These queues are drawn even while empty; any other, once it has had a user. */
const MAIN_QUEUES = ["input-ready", "computing", "batch", "current", "terminal-input", "terminal-input-out", "asleep"];

/**
 * @param {string} className
 * @param {string} title
 */
function createCell(className, title = "", label = "") {
	const cell = createElement("div", `cell ${className}`, ...(label ? [label] : []));
	cell.title = title;
	return cell;
}

/** @param {Report} system */
function renderFigures(system) {
	const figures = {
		Users: system.users,
		"90% response": `${system.response_90_ms.toFixed(1)} ms`,
		"Slowdown (ETMF)": system.etmf.toFixed(1),
		Uptime: `${Math.floor(system.uptime_s / 60)} min`,
	};
	getElement("figures").replaceChildren(
		...Object.entries(figures).map(([name, value]) =>
			createElement("div", "", createElement("dt", "", name), createElement("dd", "", String(value))),
		),
	);
}

/**
 * @param {Report} queue
 * @param {Report} reports
 * @param {Report | null} viewer
 */
function createQueue(queue, reports, viewer) {
	/** @type {Report[] | undefined} */
	const users = reports.users;
	const cells = Array.from({ length: queue.count }, (_, index) => {
		const user = users?.find((row) => row.id === queue.users[index]);
		const isViewer = user ? user.id === viewer?.id : index === 0 && queue.state === viewer?.state;
		const title = user ? [user.account, user.name, user.program].join(" ") : "";
		return createCell(isViewer ? "own" : "used", title, user ? (user.name ?? user.id) : "");
	});
	const heading = createElement("b", "", `${queue.state} ${queue.count}`);
	const className = queue.count ? "queue occupied" : "queue";
	return createElement("div", className, heading, queue.meaning.replaceAll("-", " "), createElement("div", "cells", ...cells));
}

/**
 * @param {Report} reports
 * @param {Report | null} viewer
 */
function renderCore({ memory, users, processors }, viewer) {
	const frameCount = Math.min(memory.frames, Math.max(CORE_CELLS_MAX, 2 * memory.frames_used));
	const framesPerCell = Math.ceil(frameCount / CORE_CELLS_MAX);
	/** @type {Report[]} */
	const owners = [...(processors ?? []), ...(users ?? (viewer ? [viewer] : []))];
	/** @type {HTMLElement[]} */
	const cells = [];
	/** @type {(endFrame: number, className: string, title: string) => void} */
	const fillCells = (endFrame, className, title) => {
		while (cells.length * framesPerCell < endFrame) cells.push(createCell(className, title));
	};
	let endFrame = 0;
	for (const owner of owners) {
		endFrame += owner.in_core;
		fillCells(endFrame, owner.kind ? "shared" : owner.id === viewer?.id ? "own" : "used", owner.name ?? owner.id);
	}
	fillCells(memory.frames_used, "used", "in use");
	fillCells(frameCount, "", "free");
	getElement("core").replaceChildren(...cells);
	getElement("core-text").textContent = `${memory.frames_used} of ${memory.frames} are used; a cell is ${framesPerCell}.`;
}

/** @param {Report} reports */
function renderSwap({ memory, swap }) {
	const meter = /** @type {HTMLMeterElement} */ (getElement("swap"));
	meter.value = memory.swap_granules_used / (memory.swap_granules || 1);
	getElement("swap-text").textContent = memory.swap_granules
		? `${memory.swap_granules_used} of ${memory.swap_granules} granules; ${swap.users_in} swaps in, ${swap.users_out} out.`
		: "Unused: core is larger than the RAD.";
}

/** @param {Report} reports */
function renderLines({ system, lines }) {
	const usedLines = lines && new Set(lines.map((/** @type {Report} */ row) => row.line));
	getElement("lines").replaceChildren(
		...Array.from({ length: system.lines }, (_, line) =>
			createCell((usedLines?.has(line) ?? line < system.lines_in_use) ? "used" : ""),
		),
	);
}

/** @param {Report} reports */
function renderPartitions({ partitions, rbbat }) {
	getElement("batch-text").textContent = `${rbbat.running} running, ${rbbat.waiting} waiting.`;
	getElement("partitions").replaceChildren(
		...partitions.map((/** @type {Report} */ row) =>
			createCell(row.state === "running" ? "used" : "", row.account ?? "", `${row.partition}\n${row.job ?? row.state}`),
		),
	);
}

export class Room {
	#link;
	#isPaused = false;
	#visibleQueues = new Set(MAIN_QUEUES);
	/** @type {{time: number, responseMs: number}[]} */
	#samples = [];

	/** @param {import("./link.js").Link} link */
	constructor(link) {
		this.#link = link;
		addAction(getElement("pause"), "click", () => {
			this.#isPaused = !this.#isPaused;
			getElement("pause").ariaPressed = String(this.#isPaused);
		});
	}

	async refreshView() {
		const { header, data } = await this.#link.request({ do: "room" });
		/** @type {Report} */
		const reports = JSON.parse(new TextDecoder().decode(data));
		const time = performance.now();
		this.#samples = this.#samples.filter((sample) => sample.time > time - HISTORY_MS);
		this.#samples.push({ time, responseMs: reports.system.response_90_ms });
		if (this.#isPaused) return;
		renderFigures(reports.system);
		this.#renderQueues(reports, header.viewer);
		renderCore(reports, header.viewer);
		renderSwap(reports);
		renderLines(reports);
		renderPartitions(reports);
		this.#renderResponse(time);
	}

	/** Removes what the user who has left was allowed to see. */
	clearView() {
		for (const id of ["figures", "queues", "core", "lines", "partitions"]) getElement(id).replaceChildren();
	}

	/**
	 * @param {Report} reports
	 * @param {Report | null} viewer
	 */
	#renderQueues(reports, viewer) {
		/** @type {Report[]} */
		const queues = reports.queues;
		for (const queue of queues) if (queue.count) this.#visibleQueues.add(queue.meaning);
		getElement("queues").replaceChildren(
			...queues.filter((queue) => this.#visibleQueues.has(queue.meaning)).map((queue) => createQueue(queue, reports, viewer)),
		);
	}

	/** @param {number} now */
	#renderResponse(now) {
		const maxMs = Math.ceil(Math.max(1, ...this.#samples.map((sample) => 1.1 * sample.responseMs)));
		const spanMs = Math.max(now - this.#samples[0].time, 1);
		const points = this.#samples.map(
			({ time, responseMs }) => `${CHART.width * (1 - (now - time) / spanMs)},${CHART.height * (1 - responseMs / maxMs)}`,
		);
		getElement("response").setAttribute("points", points.join(" "));
		getElement("response-text").textContent = `0 to ${maxMs} ms, over ${Math.round(spanMs / 1000)} s.`;
	}
}
