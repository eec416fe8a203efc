// What the page knows about the gateway. The views are drawn from this.

export const EVENTS_KEPT = 200;

export const state = {
    /** @type {"connecting" | "live" | "lost" | "needs-token"} */
    connection: "connecting",
    /** Why the connection was lost, or why a token was refused. */
    cause: "",
    /** @type {Status | undefined} */
    status: undefined,
    /** @type {Reader[] | undefined} */
    readers: undefined,
    /** @type {GatewayEvent[]} oldest first, with those of the gateway's earlier runs */
    events: [],
    /** @type {Map<string, HookResult>} by eventId() */
    hooks: new Map(),
    /** @type {Toy[]} */
    catalogue: [],
    /** @type {Library | undefined} */
    library: undefined,
    libraryError: "",
};

export const changes = new EventTarget();
let redrawPending = false;

/** Call this after a change of anything that a view shows. */
export function redraw() {
    if (redrawPending) return;
    redrawPending = true;
    queueMicrotask(() => {
        redrawPending = false;
        changes.dispatchEvent(new Event("change"));
    });
}

/** @param {EventId} event */
export function eventId(event) {
    return `${event.run}:${event.seq}`;
}

/**
 * Adds events and hook results, in any order and with repeats.
 * @param {GatewayEvent[]} events
 * @param {HookResult[]} hooks
 */
export function remember(events, hooks) {
    const all = new Map([...state.events, ...events].map((event) => [eventId(event), event]));
    const runs = [...new Set([...all.values()].map(({ run }) => run))];

    state.events = [...all.values()]
        .sort((a, b) => runs.indexOf(a.run) - runs.indexOf(b.run) || a.seq - b.seq)
        .slice(-EVENTS_KEPT);
    for (const hook of hooks) state.hooks.set(eventId(hook), hook);
    state.hooks = new Map([...state.hooks].slice(-2 * EVENTS_KEPT));
    redraw();
}

/** @param {Entry} entry as the gateway gives it after a change */
export function rememberEntry(entry) {
    if (entry.lego || entry.label) state.library?.entries.set(entry.uid, entry);
    else state.library?.entries.delete(entry.uid);
    redraw();
}

/** The `tag` events, oldest first. */
export function taps() {
    return /** @type {TagEvent[]} */ (state.events.filter(({ event }) => event === "tag"));
}

/** @param {string} uid */
export function readerOf(uid) {
    return state.readers?.find(({ tags }) => tags.some((tag) => tag.uid === uid));
}

/**
 * The tag with the name and label that it has now, which may be newer than its event.
 * @template {Tag} Type
 * @param {Type} tag
 * @returns {Type}
 */
export function current(tag) {
    const entry = state.library?.entries.get(tag.uid);
    const wasRead = tag.lego?.source === "tag" && tag.lego.kind !== "locked";

    if (!entry) return state.library?.truncated === false ? { ...tag, label: undefined } : tag;
    return { ...tag, label: entry.label, lego: wasRead ? tag.lego : (entry.lego ?? tag.lego) };
}

export function mayEdit() {
    return Boolean(state.status?.may_change && state.status.has_library);
}
