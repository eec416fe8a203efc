// Keeps the state up to date: logs in, follows the event stream, and reconnects.
import { address, get, messageOf, post, statusOf } from "./api.js";
import { announceTap } from "./notices.js";
import { EVENTS_KEPT, redraw, remember, rememberEntry, state } from "./state.js";

const RETRY_MS = 1500;
const CONNECT_TIMEOUT_MS = 10_000;
/** The gateway sends a ping every 15 s. */
const SILENCE_MS = 40_000;
/** Each page holds some 600 tags, and makes the gateway read its whole library. */
const LIBRARY_PAGES_MAX = 10;
const LIBRARY_DELAYS_MS = [100, 1000, 5000, 20_000];

/** @type {EventSource | undefined} */
let stream;
/** The next retry, or the end of the silence that an open stream is allowed. */
let timer = 0;
/** Counts disconnections, so that a late answer to an earlier attempt is ignored. */
let attempt = 0;
/** Kept only until the gateway has exchanged it for a cookie. */
let token = "";

function disconnect() {
    attempt++;
    clearTimeout(timer);
    stream?.close();
}

/** @param {unknown} error */
function fail(error) {
    disconnect();
    if (statusOf(error) === 401) {
        state.connection = "needs-token";
        state.cause = token ? "The gateway does not accept that token." : "";
        token = "";
    } else {
        state.connection = "lost";
        state.cause = messageOf(error);
        timer = window.setTimeout(connect, RETRY_MS);
    }
    redraw();
}

/**
 * Runs `load` one at a time. Calls that come meanwhile cause one more run.
 * @param {() => Promise<void>} load
 */
function serialised(load) {
    let running = false;
    let wanted = false;

    return async () => {
        wanted = true;
        if (running) return;
        running = true;
        while (wanted) {
            const started = attempt;

            wanted = false;
            await load().catch((error) => started === attempt && fail(error));
            redraw();
        }
        running = false;
    };
}

const loadReaders = serialised(async () => {
    state.readers = await get("readers");
});

async function fetchLibrary() {
    const first = await get("library");
    let { entries, next } = first;

    for (let pages = 1; next && pages < LIBRARY_PAGES_MAX; pages++) {
        const page = await get("library", { after: next });

        entries = entries.concat(page.entries);
        next = page.next;
    }
    return {
        entries: new Map(entries.map((entry) => [entry.uid, entry])),
        missing: (await get("library?missing=true")).entries,
        worlds: first.worlds,
        truncated: Boolean(next),
    };
}

export const loadLibrary = serialised(async () => {
    try {
        state.library = state.status?.has_library ? await fetchLibrary() : undefined;
        state.libraryError = "";
    } catch (error) {
        state.libraryError = messageOf(error);
    }
});

const catchUp = serialised(async () => {
    const started = attempt;
    const [activity, catalogue] = await Promise.all([
        get("activity", { limit: String(EVENTS_KEPT) }),
        get("catalogue"),
        loadReaders(),
    ]);

    remember(activity.events, activity.hooks);
    state.catalogue = catalogue;
    if (started === attempt) state.connection = "live";
    loadLibrary();
});

/**
 * A tap may add a toy to the library, or show that another process has changed it. The gateway
 * saves a toy only after sending its event, so one look may be too early.
 * @param {TagEvent} tap
 */
async function followTap(tap) {
    for (const delay of LIBRARY_DELAYS_MS) {
        await new Promise((resolve) => setTimeout(resolve, delay));

        const entry = state.library?.entries.get(tap.uid);
        const agrees = entry?.label === tap.label && entry?.lego?.id === tap.lego?.id;
        if (agrees || state.library?.truncated || state.connection !== "live") return;
        loadLibrary();
    }
}

/** @param {GatewayEvent} event */
function onEvent(event) {
    remember([event], []);
    loadReaders();
    if (event.event !== "tag") return;
    announceTap(event);
    followTap(event);
}

/** @param {Entry} entry */
function onEntry(entry) {
    rememberEntry(entry);
    loadReaders();
    loadLibrary();
}

function expectMessage() {
    clearTimeout(timer);
    timer = window.setTimeout(() => fail(new Error("the gateway has fallen silent")), SILENCE_MS);
}

function openStream() {
    const handlers = {
        hello: catchUp,
        message: onEvent,
        hook: (/** @type {HookResult} */ hook) => remember([], [hook]),
        library: onEntry,
        readers: loadReaders,
        ping: () => {},
    };

    stream = new EventSource(address("events"));
    // The browser gives up after an HTTP error, as from a proxy, so the page retries by itself.
    stream.onerror = () => fail(new Error("the event stream has ended"));
    for (const [type, handle] of Object.entries(handlers))
        stream.addEventListener(type, (message) => {
            expectMessage();
            handle(JSON.parse(message.data));
        });
    expectMessage();
}

/** @param {string} [newToken] */
export async function connect(newToken) {
    disconnect();
    token = newToken ?? token;

    const started = attempt;
    try {
        if (token) await post("login", { token });
        token = "";

        const status = await get("status", {}, { signal: AbortSignal.timeout(CONNECT_TIMEOUT_MS) });
        if (started !== attempt) return;
        state.status = status;
        // A tab that was opened in the background has had no visibilitychange.
        if (!document.hidden) openStream();
    } catch (error) {
        if (started === attempt) fail(error);
    }
}

// A browser allows a host few connections, and the gateway few streams, so a hidden tab holds none.
document.addEventListener("visibilitychange", () => {
    if (document.hidden) disconnect();
    else connect();
});
