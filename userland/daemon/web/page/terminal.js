// SPDX-License-Identifier: GPL-2.0-only
// The terminal view: keyboard, paste, bell and transcript.
import { addAction, getElement, saveFile } from "./dom.js";
import { hasCode, waitBeforeRetry } from "./link.js";
import { Paper } from "./paper.js";

const SCROLLBACK_LINES = 5000;
const TRANSCRIPT_MAX = 8 << 20;
const PASTE_CHUNK_SIZE = 1000;
const BELL_HERTZ = 880;
const BELL_SECONDS = 0.12;
/** @type {Record<string, string>} */
const KEY_CODES = { Enter: "\r", Backspace: "\b", Escape: "\x1b", Tab: "\t" };

export class Terminal {
	#link;
	#paper = new Paper(getElement("paper"), { maxLineCount: SCROLLBACK_LINES, hasCursor: true });
	#keyboard = /** @type {HTMLTextAreaElement} */ (getElement("keyboard"));
	#transcript = "";
	#queuedInput = "";
	#isPasting = false;
	/** @type {AudioContext | undefined} */
	#audio;

	/** @param {import("./link.js").Link} link */
	constructor(link) {
		this.#link = link;
		addAction(this.#keyboard, "keydown", (event) => this.#handleKey(/** @type {KeyboardEvent} */ (event)));
		addAction(this.#keyboard, "input", () => {
			const text = this.#keyboard.value;
			this.#keyboard.value = "";
			return this.#typeText(text);
		});
		addAction(getElement("scroller"), "click", () => getSelection()?.toString() || this.focusKeyboard());
		this.#bindButton("break", () => this.#sendBreak());
		this.#bindButton("control-y", () => this.#sendControlY());
		this.#bindButton("escape", () => this.#typeText(KEY_CODES.Escape));
		this.#bindButton("paste", async () => this.#typeText(await navigator.clipboard.readText()));
		this.#bindButton("transcript", () => saveFile("transcript.txt", this.#transcript));
		this.#bindButton("reconnect", () => {
			getElement("reconnect").hidden = true;
			link.connect();
		});
	}

	focusKeyboard() {
		this.#keyboard.focus({ preventScroll: true });
	}

	/** @param {string} text */
	printOutput(text) {
		this.#paper.printText(text);
		this.#transcript += text.replaceAll("\0", "");
		if (this.#transcript.length > 2 * TRANSCRIPT_MAX) this.#transcript = this.#transcript.slice(-TRANSCRIPT_MAX);
		if (text.includes("\x07")) this.#ringBell();
		this.scrollToEnd();
	}

	scrollToEnd() {
		const scroller = getElement("scroller");
		scroller.scrollTop = scroller.scrollHeight;
	}

	/**
	 * @param {string} id
	 * @param {() => unknown} action
	 */
	#bindButton(id, action) {
		addAction(getElement(id), "click", () => {
			this.focusKeyboard();
			return action();
		});
	}

	#ringBell() {
		this.#audio ??= new AudioContext();
		const tone = new OscillatorNode(this.#audio, { frequency: BELL_HERTZ });
		tone.connect(new GainNode(this.#audio, { gain: 0.1 })).connect(this.#audio.destination);
		tone.start();
		tone.stop(this.#audio.currentTime + BELL_SECONDS);
	}

	/** @param {KeyboardEvent} event */
	#handleKey(event) {
		const letter = event.ctrlKey && /^[a-z]$/.test(event.key) ? event.key : "";
		const code = letter ? String.fromCharCode(letter.charCodeAt(0) & 0x1f) : KEY_CODES[event.key];
		const isBrowserKey = letter === "v" || event.altKey || event.metaKey || (event.shiftKey && event.key === "Tab");
		if (!code || isBrowserKey) return;
		event.preventDefault();
		if (letter === "c") return this.#sendBreak();
		return letter === "y" ? this.#sendControlY() : this.#typeText(code);
	}

	#sendBreak() {
		this.#queuedInput = "";
		return this.#link.request({ do: "break" });
	}

	#sendControlY() {
		this.#queuedInput = "";
		this.#link.sendKeys("\x19");
	}

	/** @param {string} text */
	async #typeText(text) {
		const keys = text.replace(/\r?\n/g, "\r");
		if (keys.length === 1 && !this.#isPasting) return this.#link.sendKeys(keys);
		this.#queuedInput += keys;
		if (this.#isPasting) return;
		this.#isPasting = true;
		try {
			while (this.#queuedInput) await this.#sendChunk();
		} finally {
			this.#isPasting = false;
			this.#queuedInput = "";
		}
	}

	async #sendChunk() {
		const chunk = this.#queuedInput.slice(0, PASTE_CHUNK_SIZE);
		try {
			await this.#link.request({ do: "type" }, chunk);
			if (this.#queuedInput.startsWith(chunk)) this.#queuedInput = this.#queuedInput.slice(chunk.length);
		} catch (error) {
			if (!hasCode(error, "EAGAIN")) throw error;
			await waitBeforeRetry();
		}
	}
}
