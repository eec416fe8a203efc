// Drives the page in headless Chromium, against a gateway with simulated readers.
const assert = require("node:assert/strict");
const { readFileSync } = require("node:fs");
const { test } = require("node:test");
const axe = require("axe-core");
const { DESKTOP, PHONE, TIMEOUT_MS, launch } = require("./browser.js");
const { Site, TOKEN } = require("./site.js");

/** @typedef {import("playwright-core").Page} Page */

const LOGIN = `#token=${encodeURIComponent(TOKEN)}`;
const MARKUP = `<img src=x onerror="alert(1)"><b>&amp;</b>`;
/** What Chromium itself logs about a request to a gateway that is stopped or refuses it. */
const OFFLINE = /^Failed to load resource: (net::ERR_|.* 503 )/;
const REFUSED = /^Failed to load resource: .* 40[01] /;

/**
 * Declares a test with a site and a browser of its own. Any console error, which includes a
 * violation of the content security policy, fails it unless it is among `expected`.
 * @param {string} name
 * @param {{screen?: typeof DESKTOP, token?: string, expected?: RegExp[]}} options
 * @param {(page: Page, site: Site) => Promise<void>} body
 */
function scenario(name, { screen = DESKTOP, token, expected = [] }, body) {
    test(name, { timeout: 10 * TIMEOUT_MS }, async (context) => {
        const browser = await launch();
        const site = new Site();
        /** @type {string[]} */
        const errors = [];

        context.after(() => browser.close().finally(() => site.close()));
        await site.simulate("pad", "toypad");
        await site.simulate("door", "cvend");
        await site.start(token);

        const page = await browser.newPage(screen);
        page.setDefaultTimeout(TIMEOUT_MS);
        page.on("pageerror", (error) => errors.push(String(error.stack)));
        page.on("console", (line) => line.type() === "error" && errors.push(line.text()));
        try {
            await body(page, site);
        } catch (error) {
            context.diagnostic([...errors, await page.locator("body").ariaSnapshot()].join("\n"));
            throw error;
        }
        assert.deepEqual(
            errors.filter((error) => !expected.some((known) => known.test(error))),
            [],
        );
    });
}

/**
 * @param {Page} page
 * @param {string} name
 */
function reader(page, name) {
    return page.getByRole("region", { name: `Reader ${name}` });
}

/**
 * @param {Page | import("playwright-core").Locator} within
 * @param {string} name
 */
function link(within, name) {
    return within.getByRole("link", { name, exact: true });
}

/**
 * Opens the page, and waits until it has loaded the catalogue and both simulated readers are up.
 * @param {Page} page
 * @param {string} url
 */
async function open(page, url) {
    await page.goto(url);
    await page.getByText("Live", { exact: true }).waitFor();
    for (const name of ["pad", "door"])
        await reader(page, name).getByText("Up", { exact: true }).waitFor();
}

/** @param {Page} page */
function focused(page) {
    return page.locator(":focus");
}

/**
 * Checks what is on the screen, in light and dark: no sideways scrolling, and axe's rules for
 * contrast, names and roles.
 * @param {Page} page
 */
async function audit(page) {
    const width = await page.evaluate(() => document.documentElement.scrollWidth);

    assert.equal(width, page.viewportSize()?.width, "the page scrolls sideways");
    await page.evaluate(axe.source);
    for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
        await page.emulateMedia({ colorScheme });

        /** @type {import("axe-core").AxeResults} */
        const { violations } = await page.evaluate("axe.run({ preload: false })");
        assert.deepEqual(
            violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`)),
            [],
        );
    }
}

scenario("a tap appears, with what its hook did", {}, async (page, site) => {
    await open(page, site.url + LOGIN);
    await reader(page, "attic").getByText("Down", { exact: true }).waitFor();
    await reader(page, "attic").getByText(`${site.folder}/attic`).waitFor();

    await site.tell("pad", "place Gandalf left");
    await link(reader(page, "pad"), "Gandalf").waitFor();
    await page.getByRole("img", { name: "left: Gandalf; center: empty; right: empty" }).waitFor();
    await page.getByRole("log").getByText("Tap at pad: Gandalf").waitFor();
    await site.tell("pad", "lift");
    await link(page, "Gandalf").waitFor({ state: "detached" });

    await link(page, "Activity").click();
    await site.tell("door", "place Batman");

    const rows = page.getByRole("listitem");
    await rows.filter({ hasText: "Gandalf" }).getByText("on_tag ran in").waitFor();
    await rows
        .first()
        .filter({ hasText: "Batman" })
        .getByText("on_tag failed with exit code 3")
        .waitFor();
});

scenario("a name that is typed before the catalogue arrives is found", {}, async (page, site) => {
    /** @type {import("playwright-core").Route[]} */
    const held = [];

    await page.route("**/api/catalogue", (route) => held.push(route));
    await page.goto(site.url + LOGIN);
    await reader(page, "door").getByText("Up", { exact: true }).waitFor();
    await site.tell("door", "place genuine Wyldstyle");
    await page.getByRole("combobox").fill("wyldstyle");
    await page.route("**/api/catalogue", (route) => route.continue());
    for (const route of held) await route.continue();
    await page.getByRole("option", { name: "Wyldstyle" }).waitFor();
});

scenario(
    "a locked toy is named by keyboard, while other tags come and go",
    {},
    async (page, site) => {
        await open(page, site.url + LOGIN);

        // The event alone, before the readers are fetched again, must not show the toy as lifted.
        /** @type {import("playwright-core").Route[]} */
        const held = [];
        await page.route("**/api/readers", (route) => held.push(route));

        const uid = await site.tell("door", "place genuine Wyldstyle");
        await page.getByText(`On door · ${uid}`).waitFor();
        await page.route("**/api/readers", (route) => route.continue());
        for (const route of held) await route.continue();
        await page.keyboard.press("Tab");
        await page.keyboard.type("wild");
        await site.tell("pad", "place Batman");
        await site.tell("door", "lift");
        await link(page, "Batman").waitFor();
        await page.getByText("Was on door").waitFor();
        await page.keyboard.type("style");
        assert.equal(await focused(page).inputValue(), "wildstyle");
        await page.keyboard.press("Enter");
        await page.getByText("Named Wyldstyle.").waitFor();
        await page.getByRole("combobox").waitFor({ state: "detached" });
        assert.equal(await focused(page).textContent(), "Now");

        await site.tell("door", "place genuine Wyldstyle");
        await link(reader(page, "door"), "Wyldstyle").waitFor();

        const { lego, ...tag } = await site.run("info", "--reader=door");
        assert.deepEqual([tag.uid, lego.name, lego.source], [uid, "Wyldstyle", "library"]);

        await link(reader(page, "door"), "Wyldstyle").press("Enter");
        await page.getByRole("combobox").fill("portal");
        for (const key of ["ArrowDown", "ArrowDown", "ArrowUp"]) await page.keyboard.press(key);

        const second = await page.getByRole("option").nth(1).locator(".name").innerText();
        await page.keyboard.press("Enter");
        await page.getByRole("heading", { name: second }).waitFor();
        assert.equal((await site.run("info", "--reader=door")).lego.name, second);
    },
);

scenario(
    "the search tolerates mistakes, and a phone names a toy in two touches",
    { screen: PHONE },
    async (page, site) => {
        const field = page.getByRole("combobox");
        const best = page.getByRole("option").first();

        await open(page, site.url + LOGIN);
        await site.tell("door", "place genuine Chell");
        for (const [typed, name] of [
            ["bat", "Batman"],
            ["WONDERWOMAN", "Wonder Woman"],
            ["scoobydoo", "Scooby-Doo"],
            ["simpson homer", "Homer Simpson"],
            ["gandlaf", "Gandalf"],
            ["hermoine", "Hermione Granger"],
            ["émmet", "Emmet"],
            ["et", "E.T."],
            ["k9", "K-9"],
            ["beetlejuice", "Betelgeuse"],
            ["1123", "Ghost Trap"],
        ]) {
            await field.fill(typed);
            assert.equal(await best.locator(".name").innerText(), name, typed);
        }
        await field.fill("qqq");
        await page.getByText("No such toy").waitFor();
        await field.press("Escape");
        await field.blur();

        await field.tap();
        await page.keyboard.type("chel");
        await audit(page);
        await best.tap();
        await link(reader(page, "door"), "Chell").waitFor();
    },
);

scenario(
    "markup in a tag or a label stays text",
    { screen: PHONE, expected: [REFUSED] },
    async (page, site) => {
        const label = `</a><script>alert(2)</script>${"W".repeat(150)}`;
        const file = `${site.folder}/markup.json`;
        const door = reader(page, "door");

        await open(page, site.url + LOGIN);
        await site.tell("door", "place blank");
        await link(door, "NTAG213").waitFor();
        await site.run(
            "ndef",
            "write",
            "--reader=door",
            `--text=${MARKUP}`,
            "--uri=javascript:alert(3)",
            "--uri=https://example.org/",
        );
        await site.tell("door", `save ${file}`);
        await site.tell("door", "lift");
        await link(door, "NTAG213").waitFor({ state: "detached" });
        await site.tell("door", `place ${file}`);
        await door.getByText(MARKUP, { exact: true }).waitFor();

        await door.getByRole("button", { name: "Label" }).tap();
        await page.keyboard.insertText(label + label);
        await page.keyboard.press("Enter");
        await page
            .getByRole("dialog")
            .getByText(/Not saved: .*200/)
            .waitFor();
        await audit(page);
        await page.getByRole("textbox").fill(label);
        await site.tell("pad", "place Batman");
        await link(page, "Batman").waitFor();
        await page.keyboard.press("Enter");
        await link(door, label).waitFor();
        assert.equal((await site.run("info", "--reader=door")).label, label);

        for (const view of ["Activity", "Collection", "Now"]) {
            await link(page, view).tap();
            await page.getByRole("heading", { name: view }).waitFor();
            if (view === "Collection") await page.getByText("Other tags").tap();
            await link(page, label).first().waitFor();
            await audit(page);
        }
        await link(page, label).tap();
        await page.getByRole("table").waitFor();
        await page.getByText(MARKUP, { exact: true }).waitFor();
        await page.getByText("javascript:alert(3)", { exact: true }).waitFor();
        await link(page, "https://example.org/").waitFor();
        assert.equal(await page.locator("main :is(img, b, script, [href^=javascript])").count(), 0);
        await audit(page);
    },
);

scenario("the page catches up after a restart", { expected: [OFFLINE] }, async (page, site) => {
    await open(page, site.url + LOGIN);
    await site.tell("pad", "place Batman");
    await site.tell("door", "place genuine Chell");
    await link(page, "Batman").waitFor();
    await page.getByRole("combobox").fill("che");

    await site.stopGateway();
    await page.getByRole("alert").getByText("Connection lost").waitFor();
    await page.keyboard.press("Enter");
    await page.getByText("Not saved: the gateway does not answer").waitFor();
    await site.tell("pad", "lift");
    await site.tell("pad", "place Gandalf");
    await site.start();
    await link(page, "Gandalf").waitFor();
    await page.getByText("Connection lost").waitFor({ state: "detached" });
    assert.equal(await link(page, "Batman").count(), 0);
    assert.equal(await focused(page).inputValue(), "che");
    await page.keyboard.press("Enter");
    await link(reader(page, "door"), "Chell").waitFor();

    await link(page, "Activity").click();
    await site.tell("pad", "place Emmet left");
    await link(page, "Emmet").waitFor();

    const taps = await page.getByRole("link", { name: /Emmet|Gandalf|Batman/ }).allInnerTexts();
    assert.deepEqual(taps, ["Emmet", "Gandalf", "Batman"]);
});

scenario(
    "the token is asked for, and leaves the address",
    { screen: PHONE, expected: [OFFLINE, REFUSED] },
    async (page, site) => {
        const field = page.getByLabel("Token");

        await page.goto(site.url);
        await field.fill("wrong");
        await field.press("Enter");
        await page.getByText("does not accept that token").waitFor();
        await audit(page);
        await open(page, site.url + LOGIN);
        assert.equal(page.url(), `${site.url}#now`);

        const session = await page.context().newCDPSession(page);
        const { entries } = await session.send("Page.getNavigationHistory");
        const stored = await page.evaluate(() => [
            document.cookie,
            localStorage.length,
            sessionStorage.length,
        ]);
        assert.deepEqual(
            entries.filter(({ url }) => url.includes("token")),
            [],
        );
        assert.deepEqual(stored, ["", 0, 0]);
        await page.reload();
        await reader(page, "pad").waitFor();

        await site.stopGateway();
        await site.start(`another${TOKEN}`);
        await field.fill(`another${TOKEN}`);
        await field.press("Enter");
        await reader(page, "pad").waitFor();
    },
);

scenario("without a token the page is read-only", { token: "" }, async (page, site) => {
    await open(page, site.url);
    await site.tell("door", "place genuine Chell");
    await page.getByText("Read-only.").waitFor();
    await link(page, "Locked toy").waitFor();
    assert.equal(await page.locator("main :is(input, button)").count(), 0);
});

scenario(
    "the collection and a dump, behind a proxy's prefix",
    { screen: PHONE },
    async (page, site) => {
        const url = await site.proxy("/nfc/");
        /** @param {string | RegExp} name */
        const download = async (name) => {
            const [file] = await Promise.all([
                page.waitForEvent("download"),
                page.getByRole("link", { name }).tap(),
            ]);

            return readFileSync(await file.path(), "utf8");
        };

        await open(page, url + LOGIN);
        assert.equal(page.url(), `${url}#now`);
        await link(page, "Collection").tap();
        await page.getByText("No toys yet").waitFor();

        const uid = await site.tell("pad", "place Chell");
        const world = page.getByRole("group").filter({ hasText: "Portal 2" });
        await world.getByText("1 of 3").waitFor();
        await page.getByRole("searchbox").fill("portl");
        await world.getByText("Sentry Turret").waitFor();
        await world.getByText("Partial backup").waitFor();
        assert.equal(await page.getByRole("group").count(), 1);
        assert.match(await download("Owned as CSV"), new RegExp(`${uid},Chell,Portal 2`));

        await link(world, "Chell").tap();
        await page.getByRole("row", { name: /^24 .* character id/ }).waitFor();
        await page.getByText("Backed up").waitFor();
        assert.deepEqual(
            JSON.parse(await download(/^\w+\.json$/)).pages,
            (await site.run("dump", "--reader=pad")).pages,
        );
        assert.match(await download(/\.nfc$/), /^Filetype: Flipper NFC device/);

        await site.tell("pad", "lift");
        await page.getByText("Dump from the tag library").waitFor();
        await audit(page);
    },
);

scenario("a tab that opens hidden holds no stream until it is shown", {}, async (page, site) => {
    await page.addInitScript(`
        window.streams = 0;
        window.EventSource = class extends EventSource {
            counted = window.streams++;
        };
        Object.defineProperty(document, "hidden", { value: true, writable: true });
    `);
    await page.goto(site.url + LOGIN);
    // Unlike the page's own attempt to connect, this one can be awaited.
    await page.evaluate(`import("./connection.js").then(({ connect }) => connect())`);
    assert.equal(await page.evaluate("streams"), 0);

    await page.evaluate(`
        document.hidden = false;
        document.dispatchEvent(new Event("visibilitychange"));
    `);
    await reader(page, "pad").getByText("Up", { exact: true }).waitFor();
    assert.equal(await page.evaluate("streams"), 1);
});
