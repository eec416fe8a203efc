// A tag's memory, as a map with one square for each page and as a table.
import { h } from "./dom.js";
import { capitalised, joined } from "./words.js";

/** A shorter run of equal rows is clearer written out. */
const FOLD_MIN = 3;

const USES = {
    system: "UID, locks and config",
    ndef: "NDEF",
    toy: "Toy",
    data: "Other data",
    zero: "Empty",
    unread: "Not read",
};
const LOCKS = { open: "", locked: "locked", unknown: "" };

/**
 * @param {MemoryRow} row
 * @returns {keyof USES}
 */
function useOf({ meaning, unread, zero }) {
    if (unread) return "unread";
    if (/^(NDEF|memory layout)/.test(meaning)) return "ndef";
    if (/character|vehicle|upgrade|toy|LEGO/.test(meaning)) return "toy";
    if (/^(sector \d+)?$/.test(meaning)) return zero ? "zero" : "data";
    return "system";
}

/** @param {MemoryRow} row */
function numberOf(row) {
    return row.number.toString(16).toUpperCase().padStart(2, "0");
}

/**
 * Groups runs of equal rows that are empty or unread.
 * @param {MemoryRow[]} rows
 */
function folded(rows) {
    /** @type {MemoryRow[][]} */
    const runs = [];

    for (const row of rows) {
        const run = runs.at(-1);
        const same =
            run?.[0].hex === row.hex && run[0].meaning === row.meaning && run[0].lock === row.lock;

        if (same && (row.zero || row.unread)) run.push(row);
        else runs.push([row]);
    }
    return runs.flatMap((run) => (run.length >= FOLD_MIN ? [run] : run.map((row) => [row])));
}

/** @param {MemoryRow[]} run */
function tableRow(run) {
    const [row] = run;
    const range =
        run.length > 1 ? `${numberOf(row)}–${numberOf(run[run.length - 1])}` : numberOf(row);

    return h(
        `tr.use-${useOf(row)}`,
        {},
        h("th", { scope: "row" }, range),
        h("td.hex", {}, row.hex),
        h("td.ascii", {}, row.ascii),
        h("td", {}, joined(row.meaning, row.lock && LOCKS[row.lock])),
    );
}

/** @param {TagDetails} details */
export function memoryCard({ unit, memory }) {
    const used = Object.entries(USES).filter(([use]) => memory.some((row) => useOf(row) === use));

    return h(
        "section.card.memory",
        {},
        h("h2", {}, "Memory"),
        h(
            "div.map",
            { "aria-hidden": "true" },
            memory.map((row) =>
                h(`span.use-${useOf(row)}`, { title: joined(numberOf(row), row.meaning) }),
            ),
        ),
        h(
            "div.legend",
            { "aria-hidden": "true" },
            used.map(([use, name]) => h(`span.use-${use}`, {}, name)),
        ),
        h(
            `table.${unit}s`,
            {},
            h(
                "thead",
                {},
                h(
                    "tr",
                    {},
                    h("th", {}, capitalised(unit)),
                    h("th", {}, "Hex"),
                    h("th.ascii", {}, "ASCII"),
                    h("th", {}, "Meaning"),
                ),
            ),
            h("tbody", {}, folded(memory).map(tableRow)),
        ),
    );
}
