// SPDX-License-Identifier: GPL-2.0-only
// Connects the views to the link, and refreshes the visible one.
import { getElement, showError, showNotice } from "./dom.js";
import { Files } from "./files.js";
import { Link } from "./link.js";
import { Room } from "./room.js";
import { Terminal } from "./terminal.js";

const link = new Link({
	onOutput: (text) => terminal.printOutput(text),
	onNotice: showNotice,
	onStatus(text, hasEnded) {
		getElement("status").textContent = text;
		getElement("reconnect").hidden = !hasEnded;
		if (hasEnded) for (const { view } of Object.values(polledViews)) view.clearView();
		else if (text.startsWith("Line")) showNotice("");
	},
});
const terminal = new Terminal(link);
const polledViews = {
	files: { view: new Files(link), intervalMs: 2000 },
	room: { view: new Room(link), intervalMs: 500 },
};
let refreshTimer = 0;

function getViewName() {
	const name = location.hash.slice(1);
	return name === "files" || name === "room" ? name : "terminal";
}

async function refreshView() {
	const name = getViewName();
	if (name === "terminal" || document.hidden) return;
	await polledViews[name].view.refreshView().catch(showError);
	clearTimeout(refreshTimer);
	refreshTimer = window.setTimeout(refreshView, polledViews[name].intervalMs);
}

function showView() {
	const name = getViewName();
	showNotice("");
	for (const section of document.querySelectorAll("section")) section.hidden = section.id !== `${name}-view`;
	for (const anchor of document.querySelectorAll("a")) anchor.ariaCurrent = String(anchor.hash === `#${name}`);
	if (name === "terminal") {
		terminal.focusKeyboard();
		terminal.scrollToEnd();
	}
	refreshView();
}

// By default, the browser replaces the page with a dropped file.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
addEventListener("hashchange", showView);
document.addEventListener("visibilitychange", refreshView);
link.connect();
showView();
