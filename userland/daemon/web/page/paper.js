// SPDX-License-Identifier: GPL-2.0-only
// Renders text as a printing terminal does: a character overstrikes another.
import { createElement } from "./dom.js";

const TAB_WIDTH = 8;
const COLUMNS_MAX = 256;
const LAYERS_MAX = 8;

export class Paper {
	#container;
	#options;
	/** @type {string[][]} The current line; each layer overstrikes the one before. */
	#layers = [[]];
	#line = createElement("div", "");
	#lineCount = 1;
	#column = 0;
	#previousCharacter = "";

	/**
	 * @param {HTMLElement} container
	 * @param {{maxLineCount: number, hasCursor: boolean}} options
	 */
	constructor(container, options) {
		this.#container = container;
		this.#options = options;
		container.replaceChildren(this.#line);
	}

	/** @param {string} text */
	printText(text) {
		for (const character of text) {
			this.#printCharacter(character);
			this.#previousCharacter = character;
		}
		this.#renderLine();
		if (this.#options.hasCursor) {
			const cursor = createElement("span", "cursor", `${" ".repeat(this.#column)}\u2588`);
			cursor.ariaHidden = "true";
			this.#line.append(cursor);
		}
	}

	/** @param {string} character */
	#printCharacter(character) {
		if (character === "\r") this.#column = 0;
		else if (character === "\n") this.#startLine("");
		else if (character === "\f") this.#startLine("new-page");
		else if (character === "\b") this.#column = Math.max(this.#column - 1, 0);
		else if (character === "\t") this.#column += TAB_WIDTH - (this.#column % TAB_WIDTH);
		else if (character >= " " && character !== "\x7f") this.#strikeCharacter(character);
	}

	/** @param {string} character A blank after a backspace erases, as the echo of a correction expects. */
	#strikeCharacter(character) {
		if (this.#column >= COLUMNS_MAX) this.#startLine("");
		const column = this.#column++;
		if (character === " ") {
			if (this.#previousCharacter === "\b") for (const layer of this.#layers) layer[column] = "";
			return;
		}
		if (this.#layers.every((layer) => layer[column]) && this.#layers.length < LAYERS_MAX) this.#layers.push([]);
		const freeLayer = this.#layers.find((layer) => !layer[column]);
		if (freeLayer) freeLayer[column] = character;
	}

	#renderLine() {
		const [text, ...overstrikes] = this.#layers.map((layer) => Array.from(layer, (cell) => cell || " ").join(""));
		this.#line.replaceChildren(text, ...overstrikes.map((layer) => createElement("span", "overstrike", layer)));
	}

	/** @param {string} className */
	#startLine(className) {
		this.#renderLine();
		this.#layers = [[]];
		this.#column = 0;
		this.#line = createElement("div", className);
		this.#container.append(this.#line);
		if (++this.#lineCount > this.#options.maxLineCount) this.#container.firstChild?.remove();
	}
}
