// Short messages: a confirmation for everyone, and each tap for a screen reader.
import { byId, h, render } from "./dom.js";
import { titleOf } from "./words.js";

const TOAST_MS = 8000;
const SPOKEN_KEPT = 5;

const toastBox = byId("toast", HTMLElement);
const spoken = byId("spoken", HTMLElement);
let toastTimer = 0;

function hideToast() {
    if (toastBox.matches(":focus-within")) toastTimer = window.setTimeout(hideToast, TOAST_MS);
    else render(toastBox, []);
}

/** @param {import("./dom.js").Child[]} children */
export function toast(...children) {
    render(toastBox, [h("p", {}, children)]);
    clearTimeout(toastTimer);
    toastTimer = window.setTimeout(hideToast, TOAST_MS);
}

/** @param {TagEvent} tap */
export function announceTap(tap) {
    const line = document.createElement("p");

    line.textContent = `Tap at ${tap.reader}: ${titleOf(tap)}`;
    spoken.append(line);
    if (spoken.childElementCount > SPOKEN_KEPT) spoken.firstElementChild?.remove();
}
