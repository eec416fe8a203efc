// Names a locked toy: a search of the catalogue, built as an ARIA combobox.
import { messageOf, post } from "./api.js";
import { h } from "./dom.js";
import { toast } from "./notices.js";
import { disc, focusHeading, prose } from "./parts.js";
import { search } from "./search.js";
import { redraw, rememberEntry, state } from "./state.js";
import { joined, toyKind, toyName } from "./words.js";

const MATCHES_SHOWN = 30;

/**
 * @typedef {object} Draft
 * @property {string} query
 * @property {number} active the match that Enter picks
 * @property {boolean} saving
 * @property {string} error
 */

/** @type {Map<string, Draft>} by UID */
const drafts = new Map();

/** @param {string} uid */
function fieldId(uid) {
    return `search-${uid}`;
}

/**
 * Whether the user is at work on this toy, so that its search must stay.
 * @param {string} uid
 */
export function isBeingNamed(uid) {
    return Boolean(drafts.get(uid)?.query) || document.activeElement?.id === fieldId(uid);
}

/**
 * Not kept in the draft, since the user may type before the catalogue has arrived.
 * @param {string} uid
 */
function matchesOf(uid) {
    const query = drafts.get(uid)?.query.trim() ?? "";

    return search(query, query ? state.catalogue : [], (toy) => ({
        name: toyName(toy),
        details: `${toy.world} ${toy.id}`,
    })).slice(0, MATCHES_SHOWN);
}

/**
 * @param {string} uid
 * @param {HTMLInputElement} field
 */
function onInput(uid, field) {
    // A phone's keyboard would cover the matches.
    if (!drafts.get(uid)?.query && matchMedia("(pointer: coarse)").matches)
        queueMicrotask(() => field.scrollIntoView());
    drafts.set(uid, { query: field.value, active: 0, saving: false, error: "" });
    field.parentElement?.querySelector("ul")?.scrollTo(0, 0);
    redraw();
}

/**
 * @param {string} uid
 * @param {Toy} toy
 */
async function pick(uid, toy) {
    const draft = drafts.get(uid);

    if (!draft || draft.saving) return;
    draft.saving = true;
    try {
        rememberEntry(await post("library/toy", { uid, toy: toy.id }));
        clear(uid);
        focusHeading();
        toast(`Named ${toyName(toy)}. `, h("a", { href: `#tag/${uid}` }, "Change"));
    } catch (error) {
        draft.error = `not saved: ${messageOf(error)}`;
    }
    draft.saving = false;
    redraw();
}

/** @param {string} uid */
export function clear(uid) {
    const field = document.getElementById(fieldId(uid));

    if (field instanceof HTMLInputElement) field.value = "";
    drafts.delete(uid);
    redraw();
}

/**
 * @param {string} uid
 * @param {KeyboardEvent} event
 */
function onKey(uid, event) {
    const draft = drafts.get(uid);
    const matches = matchesOf(uid);
    const count = matches.length;

    if (event.isComposing) return;
    if (event.key === "Escape") clear(uid);
    if (!draft || !count || !["Enter", "ArrowDown", "ArrowUp"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Enter") {
        pick(uid, matches[draft.active]);
        return;
    }
    draft.active = (draft.active + (event.key === "ArrowDown" ? 1 : count - 1)) % count;
    document
        .getElementById(`${fieldId(uid)}-${draft.active}`)
        ?.scrollIntoView({ block: "nearest" });
    redraw();
}

/**
 * @param {string} uid
 * @param {Toy} toy
 * @param {number} index
 */
function option(uid, toy, index) {
    return h(
        "li.row",
        {
            id: `${fieldId(uid)}-${index}`,
            role: "option",
            "aria-selected": String(index === drafts.get(uid)?.active),
            // The field keeps the focus, so that a phone's keyboard does not move the list.
            on: { mousedown: (event) => event.preventDefault(), click: () => pick(uid, toy) },
        },
        disc(toy),
        h(
            "div.text",
            {},
            h("span.name", {}, toyName(toy)),
            h("p.note", {}, joined(toy.world, toy.kind === "vehicle" && toyKind(toy))),
        ),
    );
}

/** @param {string} uid */
export function toySearch(uid) {
    const id = fieldId(uid);
    const { query = "", active = 0, error = "" } = drafts.get(uid) ?? {};
    const matches = matchesOf(uid);
    const open = matches.length > 0;
    const searched = query.trim() && state.catalogue.length > 0;
    const nothing = searched && !open && "No such toy. Try fewer letters, or its world.";

    return h(
        "div.picker",
        { key: id },
        h("input", {
            id,
            type: "search",
            role: "combobox",
            value: query,
            placeholder: "Type a name or a world",
            autocomplete: "off",
            autocorrect: "off",
            spellcheck: "false",
            enterkeyhint: "done",
            "aria-label": "Search the catalogue",
            "aria-autocomplete": "list",
            "aria-expanded": String(open),
            "aria-controls": `${id}-list`,
            "aria-activedescendant": open && `${id}-${active}`,
            on: {
                input: (event) => onInput(uid, /** @type {HTMLInputElement} */ (event.target)),
                keydown: (event) => onKey(uid, event),
            },
        }),
        h("p.error", { role: "alert" }, error && prose(error)),
        h("p.note", { role: "status" }, nothing),
        h(
            "ul",
            { id: `${id}-list`, role: "listbox", "aria-label": "Toys", hidden: !open },
            matches.map((toy, index) => option(uid, toy, index)),
        ),
    );
}
