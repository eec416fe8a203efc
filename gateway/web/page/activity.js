// The view Activity: the recent taps, newest first, and what their hooks did.
import { h } from "./dom.js";
import { badge, disc, emptyState, heading, loading, prose, tagLink } from "./parts.js";
import { current, eventId, state } from "./state.js";
import { clockTime, duration, joined } from "./words.js";

/** @param {HookResult} hook */
function outcomeOf({ outcome, exit_code, signal, ms = 0 }) {
    switch (outcome) {
        case "exited":
            return exit_code === 0
                ? `ran in ${duration(ms)}`
                : `failed with exit code ${exit_code}`;
        case "killed":
            return `died of signal ${signal}`;
        case "timeout":
            return "timed out";
        case "dropped":
            return "was skipped: the queue was full";
        case "not-started":
            return "could not start: see the log";
        default:
            return outcome;
    }
}

/**
 * @param {string} name
 * @param {TagEvent | undefined} event
 */
function hookBadge(name, event) {
    const hook = event && state.hooks.get(eventId(event));
    const fine = hook?.outcome === "exited" && hook.exit_code === 0;

    return hook && badge(fine ? "good" : "bad", `${name} ${outcomeOf(hook)}`);
}

/** @param {GatewayEvent} event */
function timeOf({ time }) {
    return h("time.note", { datetime: time }, clockTime(time));
}

/**
 * @param {TagEvent} tap
 * @param {TagEvent | undefined} gone
 */
function tapRow(tap, gone) {
    const tag = current(tap);
    const stay = gone && `for ${duration(Date.parse(gone.time) - Date.parse(tap.time))}`;

    return h(
        "li.row",
        { key: eventId(tap) },
        disc(tag.lego),
        h(
            "div.text",
            {},
            h("div.split", {}, tagLink(tag), timeOf(tap)),
            h("p.note", {}, joined(`On ${tap.reader}`, tap.pad, tap.at_start && "at start", stay)),
            tap.error && !tap.lego && h("p.error", {}, prose(tap.error)),
            h("div.badges", {}, hookBadge("on_tag", tap), hookBadge("on_gone", gone)),
        ),
    );
}

/** @param {ReaderEvent} event */
function readerRow(event) {
    const up = event.event === "reader-up";

    return h(
        "li.row",
        { key: eventId(event) },
        h(`span.disc.${up ? "good" : "bad"}`, { "aria-hidden": "true" }, up ? "↑" : "↓"),
        h(
            "div.text",
            {},
            h("div.split", {}, `${event.reader} ${up ? "came up" : "went down"}`, timeOf(event)),
            h("p.note", {}, event.cause ? prose(event.cause) : event.model),
        ),
    );
}

/** A tag's departure is part of the row of its tap. */
function rows() {
    /** @type {Map<string, TagEvent>} */
    const departures = new Map();

    return [...state.events].reverse().flatMap((event) => {
        if (!("uid" in event)) return [readerRow(event)];

        const key = `${event.run} ${event.reader} ${event.uid}`;
        if (event.event === "tag") return [tapRow(event, departures.get(key))];
        departures.set(key, event);
        return [];
    });
}

export function activityView() {
    if (!state.readers) return [heading("Activity"), loading("Loading")];
    return [
        heading("Activity"),
        !state.events.some(({ event }) => event === "tag") &&
            emptyState("No taps yet", "Put a toy or a tag on a reader, and it shows here."),
        state.events.length > 0 && h("ol.card.rows.activity", {}, rows()),
    ];
}
