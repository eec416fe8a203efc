// The view of one tag: its decoded dump, its memory and its downloads.
import { address, get, messageOf } from "./api.js";
import { loadLibrary } from "./connection.js";
import { h } from "./dom.js";
import { labelButton } from "./label.js";
import { memoryCard } from "./memory.js";
import { toySearch } from "./naming.js";
import { backupBadge, badge, disc, heading, loading, prose } from "./parts.js";
import { current, mayEdit, readerOf, redraw, state, taps } from "./state.js";
import { capitalised, joined, recordText, subtitleOf, titleOf, toyKind } from "./words.js";

/** @type {Record<string, string>} */
const ACCESS = {
    ok: "Opened with a password or key",
    rejected: "The password or key was refused",
    unsupported: "Needs a password or key, which the reader cannot send",
    "no-password": "Needs a password or key",
};
/** @type {Record<string, string>} */
const NDEF_REMARKS = { empty: "Empty", damaged: "The message is damaged", unread: "Not read" };

/** @type {{uid: string, source?: string, busy?: boolean, details?: TagDetails, error?: string}} */
let dump = { uid: "" };

/** Makes the view fetch its dump again, since the tag may have been written to. */
export function forgetDump() {
    dump = { uid: "" };
}

/**
 * Where the gateway would get the dump from; empty if it has none. A change calls for a new dump.
 * @param {string} uid
 */
function sourceOf(uid) {
    const toy = state.library?.entries.get(uid)?.lego;

    return joined(
        readerOf(uid)?.name,
        toy && `library ${toy.id}`,
        state.library?.truncated && "unlisted",
    );
}

/**
 * Without a source, the dump of a tag that was lifted stays on the screen.
 * @param {string} uid
 */
async function fetchIfStale(uid) {
    const source = sourceOf(uid);

    if (state.connection !== "live" || (dump.uid === uid && dump.source === source)) return;

    const details = dump.uid === uid ? dump.details : undefined;
    const mine = (dump = { uid, source, details, busy: Boolean(source) });
    if (!source) return;
    try {
        mine.details = await get("tag", { uid });
        // Reading a toy has backed it up.
        if (mine.details.source === "reader" && mine.details.dump.lego) loadLibrary();
    } catch (error) {
        Object.assign(mine, { error: messageOf(error) });
    }
    mine.busy = false;
    redraw();
}

/**
 * Only a web address becomes a link: a tag may hold any URI, such as javascript:.
 * @param {NdefRecord} record
 * @returns {[string, import("./dom.js").Child]}
 */
function recordFact(record) {
    const [kind, text] = recordText(record);

    if (!/^https?:\/\//i.test(record.uri ?? "")) return [kind, text];
    return [kind, h("a", { href: record.uri, target: "_blank", rel: "noopener noreferrer" }, text)];
}

/**
 * @param {Tag} tag
 * @param {TagDetails["dump"] | undefined} read
 */
function factsCard(tag, read) {
    const toy = tag.lego;
    const signed = read?.signature_valid;
    /** @type {[string, import("./dom.js").Child][]} */
    const facts = [
        [
            "Toy",
            toy?.id !== undefined &&
                joined(capitalised(toy.kind), Boolean(toy.rebuild) && toyKind(toy), `id ${toy.id}`),
        ],
        [
            "Named by",
            toy?.source === "library" && `The tag library, as of ${toy.seen?.slice(0, 10)}`,
        ],
        ["Upgrades", toy?.upgrades && toy.upgrades !== "0" && h("code", {}, toy.upgrades)],
        ["UID", h("code", {}, tag.uid)],
        ["Chip", tag.type && tag.type + (read?.type_inferred ? " (inferred)" : "")],
        [
            "Signature",
            signed !== undefined &&
                (signed ? "Signed by the chip's maker" : "Not the chip maker's"),
        ],
        ["Access", read && ACCESS[read.auth]],
        ["In the game", toy?.password_ok === false && "Refused: the tag lacks its LEGO password"],
        ...(tag.ndef ?? []).map(recordFact),
        ["NDEF", NDEF_REMARKS[read?.ndef_status ?? ""]],
    ];

    return h(
        "section.card.facts",
        {},
        h("h2", {}, "Details"),
        h(
            "dl",
            {},
            facts.flatMap(([name, value]) =>
                value ? [h("dt", {}, name), h("dd", {}, value)] : [],
            ),
        ),
    );
}

/** @param {TagDetails} details */
function downloadLinks({ dump: { uid }, downloads, may_download }) {
    if (!dump.source) return h("p.note", {}, "Put the tag back on a reader to download it.");
    if (!may_download)
        return h(
            "p.note",
            {},
            "This dump holds a password or key, so downloading it needs a token.",
        );
    return h(
        "ul.rows",
        {},
        downloads.map(({ format, file, description, loss }) =>
            h(
                "li",
                { key: format },
                h(
                    "a.name",
                    { href: address("tag/download", { uid, format }), download: file },
                    file,
                ),
                // A description starts with its extensions, as in ".bin, .mfd: the memory alone".
                h("p.note", {}, capitalised(description.replace(/^\..*?: /, ""))),
                loss && h("p.note", {}, prose(loss)),
            ),
        ),
    );
}

/** @param {Tag} tag */
function namingCard(tag) {
    const locked = tag.lego?.kind === "locked";
    const namedByHand =
        tag.lego?.source === "library" && state.library?.entries.get(tag.uid)?.backup === "none";

    return (
        mayEdit() &&
        (locked || namedByHand) &&
        h(
            `section.card.${locked ? "naming" : "renaming"}`,
            { key: "naming" },
            h("h2", {}, locked ? "Which toy is this?" : "Is it another toy?"),
            toySearch(tag.uid),
        )
    );
}

/** @param {TagDetails | undefined} details */
function memoryOrReason(details) {
    if (details?.memory.some(({ unread }) => !unread)) return memoryCard(details);
    if (dump.busy || !state.readers) return loading("Reading the tag");
    if (dump.error) return null;
    if (details?.source === "reader")
        return h("p.vacant", {}, "None of this tag's memory could be read.");
    return h("p.vacant", {}, "Put the tag on a reader to see its memory.");
}

/** @param {string} uid */
export function tagView(uid) {
    fetchIfStale(uid);

    const details = dump.uid === uid ? dump.details : undefined;
    const reader = readerOf(uid);
    const entry = state.library?.entries.get(uid);
    const seen =
        reader?.tags.find((tag) => tag.uid === uid) ?? taps().findLast((tap) => tap.uid === uid);
    const tag = current(details?.dump ?? seen ?? { uid });

    return [
        h(
            "div.row.title",
            {},
            disc(tag.lego),
            h("div.text", {}, heading(titleOf(tag)), h("p.note", {}, subtitleOf(tag))),
            labelButton(tag),
        ),
        h(
            "div.badges",
            {},
            reader ? badge("good", `On ${reader.name}`) : badge("plain", "Not on a reader"),
            entry?.lego && backupBadge(entry),
            details?.source === "library" && badge("plain", "Dump from the tag library"),
        ),
        h("p.error", { role: "alert" }, dump.error && prose(dump.error)),
        !tag.lego && details?.partial && h("p.banner.warn", {}, prose(details.partial)),
        namingCard(tag),
        h(
            "div.dump",
            {},
            factsCard(tag, details?.dump),
            memoryOrReason(details),
            details &&
                details.downloads.length > 0 &&
                h("section.card.downloads", {}, h("h2", {}, "Download"), downloadLinks(details)),
        ),
    ];
}
