// A gateway with simulated readers, in a folder of its own: "pad" is a toy pad, "door" a cVEND,
// and "attic" is unplugged.
const assert = require("node:assert/strict");
const { execFile, spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const http = require("node:http");
const { tmpdir } = require("node:os");
const { createInterface } = require("node:readline");
const { promisify } = require("node:util");

const NFCGW = process.env.NFCGW ?? "build/nfcgw";
const TOKEN = "0123456789abcdef+/=%";

/** @param {import("node:child_process").ChildProcess} child */
async function stop(child) {
    if (child.kill()) await once(child, "exit");
}

class Site {
    folder = fs.mkdtempSync(`${tmpdir()}/nfcgw-web-`);
    env = {
        PATH: process.env.PATH,
        HOME: this.folder,
        XDG_RUNTIME_DIR: this.folder,
        NFCGW_SYSTEM_SOCKET: `${this.folder}/none`,
    };
    port = 0;
    /** @type {import("node:child_process").ChildProcess[]} */
    children = [];
    /** @type {import("node:child_process").ChildProcess | undefined} */
    gateway;
    /** @type {Record<string, {input: NodeJS.WritableStream, lines: AsyncIterator<string>}>} */
    simulators = {};

    get url() {
        return `http://127.0.0.1:${this.port}/`;
    }

    /** @param {string[]} args */
    spawn(...args) {
        const child = spawn(NFCGW, args, { env: this.env });

        this.children.unshift(child);
        return child;
    }

    /**
     * Runs a command, and gives its JSON.
     * @param {string[]} args
     */
    async run(...args) {
        return JSON.parse((await promisify(execFile)(NFCGW, args, { env: this.env })).stdout);
    }

    /**
     * @param {string} name
     * @param {string} driver
     */
    async simulate(name, driver) {
        const child = this.spawn("sim", driver, "--empty", `--link=${this.folder}/${name}`);
        const lines = createInterface(child.stdout)[Symbol.asyncIterator]();

        child.stderr.pipe(process.stderr, { end: false });
        this.simulators[name] = { input: child.stdin, lines };
        await lines.next();
    }

    /**
     * Gives a simulated reader a line such as "place Batman left".
     * @param {string} name
     * @param {string} line
     * @returns {Promise<string>} the UID of a tag that was placed
     */
    async tell(name, line) {
        const { input, lines } = this.simulators[name];

        input.write(`${line}\n`);
        return JSON.parse((await lines.next()).value).placed;
    }

    /**
     * Starts the gateway, on the same port as before.
     * @param {string} token empty for none
     */
    async start(token = TOKEN) {
        const readers = Object.entries({ pad: "toypad", door: "cvend", attic: "sl500" }).flatMap(
            ([name, driver]) => [
                `[reader ${name}]`,
                `driver = ${driver}`,
                `device = ${this.folder}/${name}`,
            ],
        );
        const config = [
            ...["[gateway]", "allow_writes = yes", 'on_tag = test "$NFCGW_READER" = pad || exit 3'],
            ...["[web]", token && `token = ${token}`],
            ...readers,
        ];

        fs.writeFileSync(`${this.folder}/config`, config.join("\n"));

        const gateway = this.spawn(
            "serve",
            `--config=${this.folder}/config`,
            `--library=${this.folder}/library`,
            `--web=${this.port}`,
        );
        let log = "";

        this.gateway = gateway;
        this.port = await new Promise((resolve, reject) => {
            gateway.on("exit", () => reject(new Error(`the gateway has ended: ${log}`)));
            gateway.stderr.on("data", (text) => {
                const port = /http:\/\/127\.0\.0\.1:(\d+)\//.exec((log += text))?.[1];

                if (port) resolve(Number(port));
            });
        });
    }

    async stopGateway() {
        assert(this.gateway);
        await stop(this.gateway);
    }

    /**
     * A reverse proxy that serves the page under `prefix`, and nothing else.
     * @param {string} prefix
     */
    async proxy(prefix) {
        const server = http.createServer((request, response) => {
            const { method, headers, url = "" } = request;

            if (!url.startsWith(prefix)) return response.writeHead(404).end();

            const upstream = http.request(this.url + url.slice(prefix.length), { method, headers });
            upstream.on("response", (reply) =>
                reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers)),
            );
            upstream.on("error", () => response.destroy());
            response.on("close", () => upstream.destroy());
            return request.pipe(upstream);
        });

        await once(server.listen(0, "127.0.0.1").unref(), "listening");

        const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
        return `http://127.0.0.1:${port}${prefix}`;
    }

    async close() {
        for (const child of this.children) await stop(child);
        fs.rmSync(this.folder, { recursive: true });
    }
}

module.exports = { Site, TOKEN };
