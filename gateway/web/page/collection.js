// The view Collection: owned and missing toys by world, and the other tags of the library.
import { address } from "./api.js";
import { h } from "./dom.js";
import { backupBadge, disc, emptyState, heading, hueOf, loading, tagLink } from "./parts.js";
import { search } from "./search.js";
import { redraw, state } from "./state.js";
import { counted, joined, titleOf, toyKind, toyName } from "./words.js";

let query = "";

/** @param {Event} event */
function onInput(event) {
    query = /** @type {HTMLInputElement} */ (event.target).value;
    redraw();
}

/** @param {Library} library */
function matches({ entries, missing }) {
    /** @type {{entry?: Entry, toy?: Toy | null}[]} */
    const items = [
        ...[...entries.values()].map((entry) => ({ entry, toy: entry.lego })),
        ...missing.map((toy) => ({ toy })),
    ];

    // A vehicle counts once, but a search also finds its rebuilds.
    if (!query.trim()) return items.filter(({ entry, toy }) => entry || !toy?.rebuild);
    return search(query, items, ({ entry, toy }) => ({
        name: joined(toy?.name, entry?.label),
        details: joined(toy?.world, toy?.id?.toString(), query.length > 4 && entry?.uid),
    }));
}

/**
 * @param {number} owned
 * @param {number} total
 */
function bar(owned, total) {
    return h("progress", { value: owned, max: total, "aria-hidden": "true" });
}

/** @param {Entry} entry */
function entryRow(entry) {
    const toy = entry.lego;
    const note = toy ? joined(entry.label && toyName(toy), toyKind(toy)) : entry.uid;

    return h(
        "li.row",
        { key: entry.uid },
        disc(toy),
        h("div.text", {}, tagLink(entry), h("p.note", {}, note)),
        toy && backupBadge(entry),
    );
}

/**
 * @param {ReturnType<matches>} found
 * @param {World} [world] without it, the tags that belong to no world
 */
function worldCard(found, world) {
    const items = found.filter(({ toy }) => (toy?.world ?? undefined) === world?.world);
    const owned = items.flatMap(({ entry }) => entry ?? []);
    const missing = items.flatMap(({ entry, toy }) => (toy && !entry ? [toy] : []));
    const count = world ? `${world.owned} of ${world.total}` : String(owned.length);

    if (items.length === 0) return null;
    owned.sort((a, b) => titleOf(a).localeCompare(titleOf(b)));
    return h(
        `details.world.${hueOf(items[0].toy)}`,
        { key: world?.world ?? "", open: Boolean(query.trim()) },
        h(
            "summary",
            {},
            h(
                "span.split",
                {},
                h("span.name", {}, world?.world ?? "Other tags"),
                h("span.note", {}, count),
            ),
            world && bar(world.owned, world.total),
        ),
        owned.length > 0 && h("ul.owned", {}, owned.map(entryRow)),
        missing.length > 0 && h("p.note", {}, "Missing"),
        missing.length > 0 &&
            h(
                "ul.badges",
                {},
                missing.map((toy) => h("li.missing", {}, toyName(toy))),
            ),
    );
}

/** @param {Library} library */
function totals({ entries, worlds, truncated }) {
    const owned = worlds.reduce((sum, world) => sum + world.owned, 0);
    const total = worlds.reduce((sum, world) => sum + world.total, 0);
    const whole = [...entries.values()].filter(({ backup }) => backup === "whole").length;
    const tags = counted(entries.size, "tag");

    return h(
        "section.card.totals",
        { "aria-label": "Totals" },
        h("p", {}, h("strong", {}, String(owned)), ` of ${total} toys`),
        bar(owned, total),
        h(
            "div.split",
            {},
            h(
                "p.note",
                {},
                `${truncated ? `Only the first ${tags} are listed` : tags}, ${whole} fully backed up`,
            ),
            h(
                "div.actions",
                {},
                h("a.button", { href: address("library.csv"), download: true }, "Owned as CSV"),
                h(
                    "a.button",
                    { href: address("library.csv", { missing: "true" }), download: true },
                    "Missing as CSV",
                ),
            ),
        ),
    );
}

/** @param {Library} library */
function contents(library) {
    const found = matches(library);
    const begun = library.worlds.filter(({ owned }) => owned > 0);
    const others = library.worlds.filter(({ owned }) => owned === 0);

    return [
        library.entries.size === 0 &&
            emptyState(
                "No toys yet",
                "Put a toy on a reader to add it, or import your dumps with `nfcgw library import FOLDER`.",
            ),
        totals(library),
        h("input", {
            type: "search",
            value: query,
            placeholder: "Search toys, worlds and labels",
            "aria-label": "Search the collection",
            autocomplete: "off",
            spellcheck: "false",
            on: { input: onInput },
        }),
        h("p.note", { role: "status" }, query.trim() && `${found.length || "Nothing"} found.`),
        h(
            "div.card.worlds",
            {},
            [...begun, undefined, ...others].map((world) => worldCard(found, world)),
        ),
    ];
}

function body() {
    if (state.status?.has_library === false)
        return [
            emptyState(
                "The tag library is off",
                "Start `nfcgw serve` with `--library=DIR` to keep a collection.",
            ),
        ];
    if (state.library) return contents(state.library);
    if (state.libraryError)
        return [emptyState("The tag library cannot be read", state.libraryError)];
    return [loading("Loading")];
}

export function collectionView() {
    return [heading("Collection"), ...body()];
}
