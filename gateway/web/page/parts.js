// Pieces that several views show.
import { h } from "./dom.js";
import { sentence, titleOf } from "./words.js";

/** The classes hue-0 and up in base.css. */
const HUES = 8;

/** @type {Record<Entry["backup"], [string, string]>} */
const BACKUPS = {
    whole: ["good", "Backed up"],
    partial: ["warn", "Partial backup"],
    none: ["plain", "No backup"],
};

/** @param {Toy | null | undefined} toy */
export function hueOf(toy) {
    if (toy?.kind === "locked") return "hue-locked";
    if (!toy?.world) return "hue-none";
    return `hue-${[...toy.world].reduce((sum, letter) => sum + letter.charCodeAt(0), 0) % HUES}`;
}

/**
 * Stands in for a picture: the toy's initials, in the colour of its world.
 * @param {Toy | null | undefined} toy
 */
export function disc(toy) {
    const words = toy?.name?.replace(/^The /, "").match(/[\p{Lu}\d][\p{Ll}\d]*/gu) ?? ["?"];
    const initials = words.length > 1 ? words[0][0] + words.at(-1)?.[0] : words[0].slice(0, 2);

    return h(`span.disc.${hueOf(toy)}`, { "aria-hidden": "true" }, toy ? initials : "NFC");
}

/**
 * @param {string} tone good, warn, bad or plain
 * @param {string} text
 */
export function badge(tone, text) {
    return h(`span.badge.${tone}`, {}, text);
}

/** @param {Entry} entry */
export function backupBadge(entry) {
    return badge(...BACKUPS[entry.backup]);
}

/** @param {Tag} tag */
export function tagLink(tag) {
    return h("a.name", { href: `#tag/${tag.uid}` }, titleOf(tag));
}

/**
 * Shows what stands in backticks as code.
 * @param {string} message
 */
export function prose(message) {
    return sentence(message)
        .split("`")
        .map((part, index) => (index % 2 === 1 ? h("code", {}, part) : part));
}

/**
 * @param {string} title
 * @param {string} advice
 */
export function emptyState(title, advice) {
    return h("div.card.empty", {}, h("h2", {}, title), h("p", {}, prose(advice)));
}

/**
 * A view's heading. It gets the focus when the view opens.
 * @param {string} title
 */
export function heading(title) {
    return h("h1", { tabindex: "-1" }, title);
}

export function focusHeading() {
    document.querySelector("h1")?.focus({ preventScroll: true });
}

/** @param {string} text */
export function loading(text) {
    return h("p.note", {}, `${text}…`);
}
