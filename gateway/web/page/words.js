// How the page words toys, tags and times.

/** @type {Record<Toy["kind"], string>} */
const UNNAMED = {
    character: "Unlisted character",
    vehicle: "Unlisted vehicle",
    blank: "Blank LEGO tag",
    locked: "Locked toy",
    unknown: "Unknown LEGO toy",
};

/** @param {(string | false | null | undefined)[]} parts */
export function joined(...parts) {
    return parts.filter(Boolean).join(" · ");
}

/** @param {string} text */
export function capitalised(text) {
    return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {string} message one of the gateway's, which have no capital and no full stop */
export function sentence(message) {
    // A path or a name such as cVEND keeps its spelling.
    const text = /^(?!nfcgw|lib)[a-z]+ /.test(message) ? capitalised(message) : message;

    return /[.?!]$/.test(text) ? text : `${text}.`;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
    return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {Toy} toy */
export function toyName(toy) {
    return toy.name ?? UNNAMED[toy.kind];
}

/** @param {Toy} toy */
export function toyKind(toy) {
    return toy.rebuild ? `rebuild ${toy.rebuild}` : toy.kind;
}

/** @param {Tag} tag */
export function titleOf(tag) {
    return tag.label ?? (tag.lego ? toyName(tag.lego) : (tag.type ?? "Tag"));
}

/**
 * What titleOf() leaves out.
 * @param {Tag} tag
 */
export function subtitleOf(tag) {
    if (tag.lego) return joined(tag.label && toyName(tag.lego), tag.lego.world ?? tag.uid);
    return joined(tag.label && tag.type, tag.uid);
}

/**
 * The record's kind and content. A Wi-Fi key is left out.
 * @param {NdefRecord} record
 * @returns {[string, string]}
 */
export function recordText({ type, name, text, uri, title, wifi, bluetooth }) {
    if (uri !== undefined) return ["URI", joined(title, uri)];
    if (wifi) return ["Wi-Fi", joined(wifi.ssid, wifi.security)];
    if (bluetooth) return ["Bluetooth", joined(bluetooth.name, bluetooth.address)];
    if (text !== undefined) return [name ?? "Text", text];
    return ["Record", name || type];
}

/**
 * The time of day, with the date unless that is today.
 * @param {string} time
 */
export function clockTime(time) {
    const date = new Date(time);

    if (date.toDateString() === new Date().toDateString()) return date.toLocaleTimeString();
    return date.toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
}

/** @param {number} ms */
export function duration(ms) {
    if (ms < 1000) return `${Math.round(Math.max(ms, 0))} ms`;
    if (ms < 120_000) return `${Math.round(ms / 1000)} s`;
    if (ms < 7_200_000) return `${Math.round(ms / 60_000)} min`;
    return `${Math.round(ms / 3_600_000)} h`;
}
