// Debian's Chromium, and the screens that the page is tried on.
const { chromium } = require("playwright-core");

/** Long enough for a loaded machine. Only a failure waits this long. */
const TIMEOUT_MS = 60_000;

const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };
const DESKTOP = { viewport: { width: 1100, height: 700 } };

function launch() {
    return chromium.launch({ executablePath: process.env.CHROMIUM, timeout: 3 * TIMEOUT_MS });
}

module.exports = { DESKTOP, PHONE, TIMEOUT_MS, launch };
