// Chooses the view by the address, and draws the frame around it.
import { activityView } from "./activity.js";
import { collectionView } from "./collection.js";
import { connect, loadLibrary } from "./connection.js";
import { byId, h, render } from "./dom.js";
import { loginView, tokenIn } from "./login.js";
import { nowView } from "./now.js";
import { badge, focusHeading, prose } from "./parts.js";
import { changes, state } from "./state.js";
import { forgetDump, tagView } from "./tag.js";
import { sentence } from "./words.js";

/** @type {Record<typeof state.connection, [string, string]>} */
const CONNECTIONS = {
    connecting: ["plain", "Connecting"],
    live: ["good", "Live"],
    lost: ["bad", "Offline"],
    "needs-token": ["plain", "Signed out"],
};
const VIEWS = new Map([
    ["#activity", activityView],
    ["#collection", collectionView],
]);

/** The address's fragment if it names a view, else that of Now. */
function route() {
    return VIEWS.has(location.hash) || /^#tag\/[0-9A-F]+$/i.test(location.hash)
        ? location.hash
        : "#now";
}

function view() {
    const uid = route().split("/")[1];

    if (state.connection === "needs-token") return loginView();
    if (uid) return tagView(uid.toUpperCase());
    return (VIEWS.get(route()) ?? nowView)();
}

/**
 * @param {string} tone
 * @param {string} title
 * @param {string} text
 */
function banner(tone, title, text) {
    return h(`p.banner.${tone}`, {}, h("strong", {}, title), " ", prose(text));
}

function currentBanner() {
    if (state.connection === "lost")
        return banner(
            "bad",
            "Connection lost.",
            `${sentence(state.cause)} This page keeps trying, and will catch up.`,
        );
    if (state.connection !== "live") return null;
    if (!state.status?.may_change)
        return banner(
            "plain",
            "Read-only.",
            "To name and label tags here, set `token` under `[web]` in the config.",
        );
    if (!state.status.has_library)
        return banner(
            "plain",
            "No tag library.",
            "To name and label tags, start `nfcgw serve` with `--library=DIR`.",
        );
    return null;
}

function draw() {
    const tabs = byId("tabs", HTMLElement);
    const wasSignedOut = document.body.dataset.connection === "needs-token";

    document.body.dataset.connection = state.connection;
    tabs.hidden = state.connection === "needs-token";
    for (const link of tabs.querySelectorAll("a"))
        link.ariaCurrent = link.hash === route() ? "page" : null;
    render(byId("gateway", HTMLElement), [state.status?.gateway]);
    render(byId("connection", HTMLElement), [badge(...CONNECTIONS[state.connection])]);
    render(byId("banner", HTMLElement), [currentBanner()]);
    render(byId("view", HTMLElement), view());
    document.title = `${document.querySelector("h1")?.textContent} · nfcgw`;
    if (wasSignedOut && !tabs.hidden) focusHeading();
}

/**
 * Takes the token out of the address and the history. After history.replaceState(), Chromium would
 * still list the link on its History page.
 */
function takeToken() {
    const token = tokenIn(location.hash);

    if (token !== undefined) location.replace("#now");
    return token;
}

addEventListener("hashchange", () => {
    const token = takeToken();

    if (token) connect(token);
    // Another process may have changed the library.
    if (route() === "#collection") loadLibrary();
    forgetDump();
    draw();
    scrollTo(0, 0);
    focusHeading();
});
changes.addEventListener("change", draw);
connect(takeToken());
draw();
