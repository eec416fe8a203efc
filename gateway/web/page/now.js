// The view Now: the locked toys to name, and a card for each reader.
import { h } from "./dom.js";
import { labelButton } from "./label.js";
import { clear, isBeingNamed, toySearch } from "./naming.js";
import {
    badge,
    disc,
    emptyState,
    focusHeading,
    heading,
    hueOf,
    loading,
    prose,
    tagLink,
} from "./parts.js";
import { current, eventId, mayEdit, readerOf, state, taps } from "./state.js";
import { capitalised, clockTime, joined, recordText, subtitleOf, titleOf } from "./words.js";

/** @type {Record<Reader["state"], [string, string]>} */
const STATES = { up: ["good", "Up"], starting: ["plain", "Starting"], down: ["bad", "Down"] };

/** @type {Set<string>} the taps that the user does not want to name, by eventId() */
const skipped = new Set();

/** @typedef {{tag: Tag, where: string, tap?: TagEvent}} Unnamed */

/** @type {Map<string, Unnamed>} the searches on the screen, by UID */
let shown = new Map();

/**
 * The locked toys on the readers, and each reader's last tap if that was one: a toy is often lifted
 * before the phone is picked up. A new search goes last, so that none moves under a finger.
 */
function unnamedToys() {
    const inUse = [...shown].filter(([uid]) => isBeingNamed(uid));
    const found = new Map(inUse);

    // Only the whole library shows whether the toy of an old tap has been named since.
    const recent = state.library?.truncated === false ? taps() : [];
    for (const tap of new Map(recent.map((tap) => [tap.reader, tap])).values())
        if (!skipped.has(eventId(tap))) found.set(tap.uid, { tag: tap, where: tap.reader, tap });
    for (const reader of state.readers ?? [])
        for (const tag of reader.tags)
            found.set(tag.uid, { ...found.get(tag.uid), tag, where: reader.name });

    shown = new Map(
        [...new Map([...shown, ...found])].filter(
            ([uid, { tag }]) => found.has(uid) && current(tag).lego?.kind === "locked",
        ),
    );
    return [...shown.values()];
}

/** @param {string} uid */
function skip(uid) {
    for (const tap of taps()) if (tap.uid === uid) skipped.add(eventId(tap));
    focusHeading();
    clear(uid);
}

/**
 * A tap's event comes a moment before the list of readers has the tag.
 * @param {string} uid
 */
function isArriving(uid) {
    const last = state.events.findLast((event) => "uid" in event && event.uid === uid);

    return (
        last?.event === "tag" &&
        last.run === state.events.at(-1)?.run &&
        state.readers?.find(({ name }) => name === last.reader)?.state === "up"
    );
}

/** @param {Unnamed} toy */
function namingCard({ tag, where, tap }) {
    const lifted = !readerOf(tag.uid) && !isArriving(tag.uid);
    const place = lifted
        ? `Was on ${where}${tap ? ` at ${clockTime(tap.time)}` : ""}`
        : `On ${where}`;

    return h(
        "section.card.naming",
        { key: tag.uid, "aria-label": `Name the locked toy ${tag.uid}` },
        h(
            "div.row",
            {},
            disc(tag.lego),
            h(
                "div.text",
                {},
                h("h2", {}, "Which toy is this?"),
                h("p.note", {}, joined(place, current(tag).label ?? tag.uid)),
                !lifted && h("p.note", {}, "It is locked. Name it just once."),
            ),
            lifted && h("button", { on: { click: () => skip(tag.uid) } }, "Skip"),
        ),
        toySearch(tag.uid),
    );
}

/** @param {Reader} reader */
function padDrawing(reader) {
    const zones = reader.pads.map((pad) => ({
        pad,
        tags: reader.tags.filter((tag) => tag.pad === pad).map(current),
    }));
    const spoken = zones.map(
        ({ pad, tags }) => `${pad}: ${tags.map(titleOf).join(", ") || "empty"}`,
    );

    return h(
        "div.pad",
        { role: "img", "aria-label": `Toy pad. ${spoken.join("; ")}` },
        zones.map(({ pad, tags }) =>
            h(
                `div.zone.${pad}.${tags.length > 0 ? `lit.${hueOf(tags[0].lego)}` : "dark"}`,
                { key: pad },
                tags.map((tag) =>
                    h(`span.chip.${hueOf(tag.lego)}`, { key: tag.uid }, titleOf(tag)),
                ),
                tags.length === 0 && capitalised(pad),
            ),
        ),
    );
}

/** @param {Tag} tag */
function tagRow(tag) {
    const records = tag.lego ? [] : (tag.ndef ?? []);

    return h(
        "li.row",
        { key: tag.uid },
        disc(tag.lego),
        h(
            "div.text",
            {},
            tagLink(tag),
            h("p.note", {}, subtitleOf(tag)),
            records.map((record) => h("p.record", {}, recordText(record)[1])),
            tag.error && !tag.lego && h("p.error", {}, prose(tag.error)),
        ),
        labelButton(tag),
    );
}

/** @param {Reader} reader */
function readerBody(reader) {
    if (reader.state === "starting") return [h("p.vacant", {}, "Opening the reader…")];
    if (reader.state === "down")
        return [h("p.advice", {}, prose(reader.advice ?? reader.cause ?? "the reader is down"))];

    const drawing = reader.pads.length > 0 && padDrawing(reader);
    if (reader.tags.length > 0)
        return [drawing, h("ul.rows", {}, reader.tags.map(current).map(tagRow))];
    return [drawing, h("p.vacant", {}, "Put a toy or a tag on it.")];
}

/** @param {Reader} reader */
function readerCard(reader) {
    return h(
        `section.card.reader.${reader.pads.length > 0 ? "tall" : "short"}`,
        { key: reader.name, "aria-label": `Reader ${reader.name}` },
        h(
            "div.row",
            {},
            h(
                "div.text",
                {},
                h("h2", {}, reader.name),
                h("p.note", {}, reader.model ?? reader.driver),
            ),
            state.connection === "lost"
                ? badge("plain", "Unknown")
                : badge(...STATES[reader.state]),
        ),
        readerBody(reader),
    );
}

export function nowView() {
    if (!state.readers) return [heading("Now"), loading("Looking for readers")];
    return [
        heading("Now"),
        ...(mayEdit() ? unnamedToys().map(namingCard) : []),
        h("div.readers", {}, state.readers.map(readerCard)),
        state.readers.length === 0 &&
            emptyState(
                "No readers yet",
                "Plug one in, or add a `[reader]` to the config. `nfcgw doctor` says what it finds.",
            ),
    ];
}
