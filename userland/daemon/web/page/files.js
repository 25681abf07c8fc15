// SPDX-License-Identifier: GPL-2.0-only
// The files view: upload, download, submit and listings.
import { addAction, createElement, getElement, saveFile, showNotice } from "./dom.js";
import { hasCode, waitBeforeRetry } from "./link.js";
import { Paper } from "./paper.js";

const UPLOAD_MAX = 1 << 20;

/** @param {number} id */
function formatJobId(id) {
	return id.toString(16).toUpperCase().padStart(4, "0");
}

/**
 * @param {string} label
 * @param {() => unknown} action
 */
function createButton(label, action) {
	const button = createElement("button", "", label);
	addAction(button, "click", action);
	return button;
}

/** @param {File} file */
function readUpload(file) {
	if (file.size > UPLOAD_MAX) throw new Error("it exceeds the upload limit of 1 MiB");
	return file.bytes();
}

/**
 * Replaces the rows of a table only if `items` changed, so that the focus stays.
 * @template T
 * @param {string} id
 * @param {T[]} items
 * @param {(item: T) => (Node | string)[]} createCells
 */
function renderRows(id, items, createCells) {
	const body = getElement(id);
	const version = JSON.stringify(items);
	if (body.dataset.version === version) return;
	body.dataset.version = version;
	body.replaceChildren(
		...items.map((item) => createElement("tr", "", ...createCells(item).map((cell) => createElement("td", "", cell)))),
	);
}

export class Files {
	#link;
	#listing = { name: "", text: "" };

	/** @param {import("./link.js").Link} link */
	constructor(link) {
		this.#link = link;
		this.#acceptFiles("file-panel", "upload", (file) => this.#uploadFile(file));
		this.#acceptFiles("job-panel", "submit", (file) => this.#submitDeck(file));
		addAction(getElement("save-listing"), "click", () => saveFile(this.#listing.name, this.#listing.text));
	}

	async refreshView() {
		const { header } = await this.#link.request({ do: "files" });
		/** @type {{id: number, status: string, has_listing: boolean}[]} */
		const jobs = (await this.#link.request({ do: "jobs" })).header.jobs;
		/** @type {{name: string, records: number, bytes: number}[]} */
		const files = header.files;
		getElement("account").textContent = `of ${header.account}${header.truncated ? `, the first ${files.length}` : ""}`;
		renderRows("file-rows", files, ({ name, records, bytes }) => [
			createButton(name, async () => saveFile(name, (await this.#link.request({ do: "download", name })).data)),
			String(records),
			String(bytes),
		]);
		renderRows("job-rows", jobs.sort((a, b) => b.id - a.id), (job) => [
			formatJobId(job.id),
			job.status.toLowerCase(),
			job.has_listing ? createButton("Listing", () => this.#showListing(job.id)) : "",
		]);
	}

	/** Removes the data of the user who has left. */
	clearView() {
		for (const id of ["file-rows", "job-rows"]) renderRows(id, [], () => []);
		for (const id of ["account", "listing"]) getElement(id).replaceChildren();
		getElement("listing-panel").hidden = true;
		this.#listing = { name: "", text: "" };
	}

	/**
	 * @param {string} panelId The drop target.
	 * @param {string} inputId The file chooser.
	 * @param {(file: File) => Promise<void>} action
	 */
	#acceptFiles(panelId, inputId, action) {
		const input = /** @type {HTMLInputElement} */ (getElement(inputId));
		/** @param {FileList | null | undefined} list */
		const processFiles = async (list) => {
			const files = [...(list ?? [])];
			const messages = [];
			input.value = "";
			for (const file of files) {
				try {
					await action(file);
				} catch (error) {
					messages.push(`${file.name}: ${error instanceof Error ? error.message : error}`);
				}
			}
			showNotice(messages.join("\n"));
			await this.refreshView();
		};
		addAction(input, "change", () => processFiles(input.files));
		addAction(getElement(panelId), "drop", (event) => processFiles(/** @type {DragEvent} */ (event).dataTransfer?.files));
	}

	/** @param {File} file In a UTS file ID a period starts the account, so it becomes a hyphen. */
	async #uploadFile(file) {
		const name = file.name.toUpperCase().replace(/[. ]/g, "-");
		const data = await readUpload(file);
		try {
			await this.#link.request({ do: "upload", name }, data);
		} catch (error) {
			if (!hasCode(error, "EEXIST")) throw error;
			if (confirm(`Replace ${name}?`)) await this.#link.request({ do: "upload", name, replace: true }, data);
		}
	}

	/** @returns {Promise<{fault?: string, line?: number}[]>} */
	async #waitForSubmission() {
		for (;;) {
			try {
				return (await this.#link.request({ do: "submission" })).header.jobs;
			} catch (error) {
				if (!hasCode(error, "EINPROGRESS")) throw error;
				await waitBeforeRetry();
			}
		}
	}

	/** @param {File} file */
	async #submitDeck(file) {
		await this.#link.request({ do: "submit" }, await readUpload(file));
		const rejectedJobs = (await this.#waitForSubmission()).filter((job) => job.fault);
		if (rejectedJobs.length) throw new Error(rejectedJobs.map((job) => `line ${job.line}:\n${job.fault}`).join(""));
	}

	/** @param {number} id */
	async #showListing(id) {
		const { data } = await this.#link.request({ do: "listing", id });
		this.#listing = { name: `${formatJobId(id)}.txt`, text: new TextDecoder().decode(data) };
		new Paper(getElement("listing"), { maxLineCount: Infinity, hasCursor: false }).printText(this.#listing.text);
		getElement("listing-id").textContent = formatJobId(id);
		getElement("listing-panel").hidden = false;
		getElement("listing-panel").focus();
	}
}
