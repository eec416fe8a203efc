// Takes the README's picture of the demo: a desktop in light, and a phone in dark.
// Usage: node picture.js NFCGW FILE
const { spawn } = require("node:child_process");
const { createInterface } = require("node:readline");
const { DESKTOP, PHONE, launch } = require("./browser.js");

/**
 * @param {import("playwright-core").Page} page
 * @param {string} link
 * @param {string} query typed into the search for the locked toy
 */
async function screenshot(page, link, query) {
    await page.goto(link);
    for (const name of ["Gandalf", "Batman", "Wyldstyle", "Batmobile", "NTAG215"])
        await page.getByRole("link", { name }).waitFor();
    await page.getByRole("combobox").fill(query);
    await page.evaluate(() => scrollTo(0, 0));
    return (await page.screenshot({ animations: "disabled" })).toString("base64");
}

/**
 * @param {string} link
 * @param {string} path
 */
async function compose(link, path) {
    const browser = await launch();

    try {
        const wide = await browser.newPage({ viewport: { ...DESKTOP.viewport, height: 800 } });
        const narrow = await browser.newPage({
            ...PHONE,
            viewport: { ...PHONE.viewport, height: 780 },
            colorScheme: "dark",
        });
        const shots = [await screenshot(wide, link, ""), await screenshot(narrow, link, "portal")];
        const sheet = await browser.newPage({ viewport: { width: 1510, height: 802 } });

        await sheet.setContent(`
            <body style="margin: 0; display: flex; justify-content: space-between">
            <img src="data:image/png;base64,${shots[0]}" style="border: 1px solid #aab; border-radius: 14px">
            <img src="data:image/png;base64,${shots[1]}" style="border: 11px solid #445; border-radius: 36px">`);
        await sheet.screenshot({ path, omitBackground: true });
    } finally {
        await browser.close();
    }
}

async function main() {
    const [nfcgw, path] = process.argv.slice(2);
    const demo = spawn(`${__dirname}/demo`, [nfcgw, "0", "still"], {
        stdio: ["ignore", "pipe", "inherit"],
    });

    try {
        for await (const line of createInterface(demo.stdout))
            return await compose(line.replace("Open ", ""), path);
        throw new Error("the demo printed no link");
    } finally {
        demo.kill();
    }
}

main();
