import fs from "node:fs";
import { describe, expect, test } from "vitest";
import {
  cli,
  commandConfig,
  distributed,
  failed,
  release,
  releaseAndInstall,
} from "../helpers/cli.js";
import { folder, read } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { startRegistry } from "../helpers/registry.js";
import { testWith } from "../helpers/tools.js";

const NODE_CLIENTS = `
import fs from "node:fs";
import { text } from "node:stream/consumers";
const base = process.argv[2];
const client = await import(base.startsWith("https") ? "node:https" : "node:http");
const get = (url, options) => new Promise((resolve, reject) => client.get(url, options, (r) => resolve(text(r))).on("error", reject));
fs.writeFileSync("fetch.out", await (await fetch(base + "/fetch")).text());
fs.writeFileSync("get.out", await get(base + "/get", {}));
fs.writeFileSync("agent.out", await get(base + "/agent", { agent: new client.Agent({ keepAlive: true }) }));
process.exit();
`;

/** As Yarn's proxy agent does, but so slowly that the gateway's handshake always comes first. */
const SLOW_TUNNEL = `
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import tls from "node:tls";
const [url, proxy] = [process.argv[2], process.env.HTTPS_PROXY].map((text) => new URL(text));
const headers = { "proxy-authorization": "Basic " + btoa(proxy.username + ":" + proxy.password) };
const tunnel = http.request({ host: proxy.hostname, port: proxy.port, method: "CONNECT", path: url.host, headers });
const [, socket] = await once(tunnel.end(), "connect");
const secure = tls.connect({ socket, host: url.hostname });
Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
https.get(url, { createConnection: () => secure }, (reply) => reply.pipe(process.stdout));
`;

test("a Node client may begin its request after the gateway's handshake has arrived", async () => {
  const origin = await startOrigin({ "/file": "through a tunnel" }, { tls: true });
  const source = folder({
    "client.mjs": SLOW_TUNNEL,
    "release.cfg": commandConfig(`node client.mjs ${origin.url}/file > file.out`),
  });
  const { root } = await releaseAndInstall(source);
  expect(read(root, "file.out")).toBe("through a tunnel");
});

describe.each([
  ["HTTP", false],
  ["HTTPS", true],
])("over %s", (_, tls) => {
  testWith(
    "curl",
    "wget",
    "python3",
  )("curl, wget, Python and Node's clients are recorded and replayed", async () => {
    const names = ["curl", "tunnel", "wget", "python", "fetch", "get", "agent"];
    const origin = await startOrigin(
      Object.fromEntries(names.map((name) => [`/${name}`, `for ${name}`])),
      { tls },
    );
    const source = folder({
      "clients.mjs": NODE_CLIENTS,
      "release.cfg": commandConfig(`
        curl -fsS ${origin.url}/curl -o curl.out
        curl -fsS --proxytunnel ${origin.url}/tunnel -o tunnel.out
        wget -q ${origin.url}/wget -O wget.out
        python3 -c 'import urllib.request as r; r.urlretrieve("${origin.url}/python", "python.out")'
        node clients.mjs ${origin.url}`),
    });
    const { root, downloads } = await releaseAndInstall(source);
    expect(downloads).toBe(names.length);
    for (const name of names) expect(read(root, `${name}.out`)).toBe(`for ${name}`);
    expect(fs.readdirSync(source).sort()).toEqual(["clients.mjs", "release.cfg"]);
  });

  test("registry packages, tarball URLs, npx and install scripts are recorded and replayed", async () => {
    const registry = await startRegistry({ tls });
    const files = await startOrigin({ "/binary": "a prebuilt binary" }, { tls });
    const fetchBinary = `fetch("${files.url}/binary").then((r) => r.text()).then((t) => require("fs").writeFileSync("binary", t))`;
    // The other scheme, since npm mixes up its agents when it uses both.
    const { tarball } = (await startRegistry({ tls: !tls })).publish({
      name: "by-url",
      version: "4.0.0",
    });
    registry.publish({ name: "leaf", version: "1.0.0" });
    registry.publish(
      {
        name: "@scope/native",
        version: "2.0.0",
        dependencies: { leaf: "^1", "by-url": tarball },
        scripts: { postinstall: "node get.js" },
      },
      { "get.js": fetchBinary },
    );
    registry.publish(
      { name: "tool", version: "3.0.0", bin: "cli.js" },
      { "cli.js": '#!/usr/bin/env node\nconsole.log("tool ran")' },
    );
    const source = folder({
      "package.json": {
        name: "app",
        version: "1.0.0",
        dependencies: { "@scope/native": "^2" },
        // npm 12 runs no script that is not approved.
        allowScripts: { "@scope/native": true },
        scripts: { build: "npx --yes tool > tool.out" },
      },
    });
    const { root } = await releaseAndInstall(source, [], { home: registry.home });
    expect(distributed(root)).toEqual([
      "binary",
      "by-url-4.0.0.tgz",
      "leaf-1.0.0.tgz",
      "scope-native-2.0.0.tgz",
      "tool-3.0.0.tgz",
    ]);
    expect(read(root, "node_modules/@scope/native/binary")).toBe("a prebuilt binary");
    expect(read(root, "node_modules/by-url/index.js")).toContain("by-url@4.0.0");
    expect(read(root, "tool.out")).toBe("tool ran\n");
  });
});

testWith("curl")(
  "a client that dodges the gateway stops the release, and leaves no archive",
  async () => {
    const origin = await startOrigin({ "/file": "x" });
    const output = folder();
    const source = folder({
      "release.cfg": commandConfig(`curl -fsS --noproxy '*' ${origin.url}/file`),
    });
    const message = failed(await cli([source, "-o", output]), "GATEWAY_BYPASSED");
    expect(message).toContain(`${origin.url}/file`);
    expect(message).toMatch(/Part main[^]*went around the gateway/);
    expect(fs.readdirSync(output)).toEqual([]);
  },
);

testWith("curl")("a URL that differs from run to run fails the proof by name", async () => {
  const origin = await startOrigin({ "/ping": "pong" });
  const source = folder({
    "release.cfg": commandConfig(`curl -sS "${origin.url}/ping?at=$(date +%s%N)"`),
  });
  expect(failed(await cli([source]), "PROOF_FAILED")).toMatch(/ping\?at=\d+ is not in the release/);
  expect(await release(source, [`release:skip-urls=${origin.url}/ping`])).toMatchObject({
    downloads: 0,
    proof: "isolated",
  });
});

testWith("curl")("the build's own server is reached directly, and not recorded", async () => {
  const script = `
    import { exec } from "node:child_process";
    import fs from "node:fs";
    import http from "node:http";
    import { promisify } from "node:util";
    const server = http.createServer((request, response) => response.end(request.method)).listen(0, "127.0.0.1", async () => {
      const url = "http://127.0.0.1:" + server.address().port;
      const curl = await promisify(exec)("curl -sS -d x " + url + "; curl -sS --proxytunnel " + url);
      fs.writeFileSync("out", curl.stdout + (await (await fetch(url, { method: "PUT" })).text()));
      process.exit();
    });`;
  const { root, downloads } = await releaseAndInstall(
    folder({ "own.mjs": script, "release.cfg": commandConfig("node own.mjs") }),
  );
  expect([read(root, "out"), downloads]).toEqual(["POSTGETPUT", 0]);
});

testWith("curl")("inherited proxy variables are replaced, in both cases of letters", async () => {
  const origin = await startOrigin({ "/file": "x" }, { tls: true });
  const source = folder({
    "release.cfg": commandConfig(
      `curl -fsS ${origin.url}/file; env | grep -i '^[a-z]*_proxy=' | cut -d= -f2 | sort -u > proxies`,
    ),
  });
  const dead = "http://127.0.0.1:9/";
  const env = {
    ALL_PROXY: dead,
    ftp_proxy: dead,
    no_proxy: "127.0.0.1",
    NO_PROXY: "127.0.0.1",
    https_proxy: dead,
  };
  const { status } = await cli(["build", source], { env });
  expect(status).toBe(0);
  expect(read(source, "proxies").trim().split("\n")).toEqual([
    expect.stringMatching(/^http:\/\/gateway:/),
  ]);
});

test("a Node client that drops the proxy's password, as Debian's npm does, is still admitted", async () => {
  const origin = await startOrigin({ "/file": "content" });
  const script = `const { hostname, port } = new URL(process.env.http_proxy);
    require("http").get({ hostname, port, path: "${origin.url}/file" }, (reply) => reply.pipe(require("fs").createWriteStream("out")));`;
  const source = folder({ "get.cjs": script, "release.cfg": commandConfig("node get.cjs") });
  expect(read((await releaseAndInstall(source)).root, "out")).toBe("content");
});
