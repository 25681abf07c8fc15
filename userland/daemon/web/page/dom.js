// SPDX-License-Identifier: GPL-2.0-only
// Document helpers. Strings enter the document only as text nodes.

/** @param {string} id */
export function getElement(id) {
	const element = document.getElementById(id);
	if (!element) throw new Error(`the page has no element #${id}`);
	return element;
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function createElement(tag, className, ...children) {
	const element = document.createElement(tag);
	element.className = className;
	element.append(...children);
	return element;
}

/** @param {string} text The empty string hides the notice. */
export function showNotice(text) {
	getElement("notice").textContent = text;
}

/** @param {unknown} error */
export function showError(error) {
	showNotice(error instanceof Error ? error.message : String(error));
}

/**
 * Calls `action` on each event, and shows its error, if any.
 * @param {HTMLElement} element
 * @param {string} type
 * @param {(event: Event) => unknown} action
 */
export function addAction(element, type, action) {
	element.addEventListener(type, async (event) => {
		showNotice("");
		try {
			await action(event);
		} catch (error) {
			showError(error);
		}
	});
}

/**
 * @param {string} name
 * @param {BlobPart} data
 */
export function saveFile(name, data) {
	const anchor = document.createElement("a");
	anchor.href = URL.createObjectURL(new Blob([data], { type: "application/octet-stream" }));
	anchor.download = name;
	anchor.click();
	URL.revokeObjectURL(anchor.href);
}
