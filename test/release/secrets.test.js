import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { text } from "node:stream/consumers";
import { expect, vi } from "vitest";
import {
  CLI,
  cli,
  commandConfig,
  failed,
  install,
  release,
  run,
  start,
  succeeded,
  unpacked,
  userEnvironment,
} from "../helpers/cli.js";
import { exists, folder, list, read, write } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { startRegistry } from "../helpers/registry.js";
import { testWith } from "../helpers/tools.js";

const test = testWith("curl");
const project = (script, more) => folder({ "release.cfg": commandConfig(script, more) });
const basic = (pair) => `Basic ${btoa(pair)}`;
const guarded = (admits) => (request, response) =>
  admits(request) ? response.end("private") : response.writeHead(401).end();

/** The files under `root` that hold `word`, in plain or as a Basic login. */
function holding(root, word) {
  const files = list(root).filter((name) => fs.lstatSync(path.join(root, name)).isFile());
  return files.filter((name) =>
    new RegExp(`${word}|${btoa(`me:${word}`).slice(0, -4)}`).test(read(root, name)),
  );
}

test("credentials of every kind work when recording, and are in no archive, report, log or cache", async () => {
  const registry = await startRegistry({ token: "hush-hush-npm" });
  const { tarball } = registry.publish({ name: "dep", version: "1.0.0" });
  registry.pages.dep.versions["1.0.0"].dist.tarball = `${tarball}?token=hush-hush-link`;
  const storage = await startOrigin({ "/blob?X-Amz-Signature=hush-hush-signed": "private" });
  const origin = await startOrigin(
    {
      "/netrc": guarded(({ headers }) => headers.authorization === basic("me:hush-hush-netrc")),
      "/url": guarded(({ headers }) => headers.authorization === basic("me:hush-hush-url")),
      "/query": guarded(({ url }) => url.endsWith("access_token=hush-hush-query")),
      "/argument": guarded(({ headers }) => headers.authorization === "Bearer hush-hush-argument"),
      "/login": (_, response) =>
        response.writeHead(200, { "set-cookie": "session=hush-hush-cookie" }).end(),
      "/cookie": guarded(({ headers }) => headers.cookie === "session=hush-hush-cookie"),
      "/signed": (_, response) =>
        response
          .writeHead(302, { location: `${storage.url}/blob?X-Amz-Signature=hush-hush-signed` })
          .end(),
    },
    { tls: true },
  );
  const source = write(
    project(
      `curl -fsS ${origin.url}/netrc "${origin.url}/query?access_token=$QUERY" ${origin.url}/signed > out
       curl -fsS -H "Authorization: Bearer @pat" ${origin.url}/argument >> out
       curl -fsS -c "$HOME/jar" ${origin.url}/login; curl -fsS -b "$HOME/jar" ${origin.url}/cookie >> out
       npm install --no-package-lock dep`,
      "[file]\nrecipe = download\npath = file",
    ),
    { "package.json": {} },
  );
  write(source, { "release.cfg": read(source, "release.cfg").replace("@pat", "${login:pat}") });
  const cache = folder();
  const args = [
    "release:parts+=file",
    `file:url=${origin.url.replace("//", "//me:hush-hush-url@")}/url`,
    "login:pat=hush-hush-argument",
  ];
  const user = {
    home: { ...registry.home, ".netrc": "machine 127.0.0.1\n login me\n password hush-hush-netrc" },
    env: { QUERY: "hush-hush-query" },
  };
  const made = await release(source, [...args, "-v", "--cache", cache], user);
  const root = unpacked(made);
  const reports = await Promise.all(
    [["--json"], ["--sbom", "spdx"], ["--sbom", "cyclonedx"]].map((flags) =>
      cli(["inspect", made.archive, ...flags]),
    ),
  );

  expect(made.proof).toBe("isolated");
  expect([made.stderr, ...reports.map((report) => succeeded(report).stdout)].join()).not.toContain(
    "hush-hush",
  );
  expect([holding(root, "hush-hush"), holding(cache, "hush-hush")]).toEqual([[], []]);
  expect(storage.requests.map(({ headers }) => headers.cookie)).toEqual([undefined]);
  succeeded(await install(root));
  expect([read(root, "out"), read(root, "file")]).toEqual(["private".repeat(5), "private"]);
});

test("a secret that is printed before it is used stays out of the log and the message", async () => {
  const origin = await startOrigin({ "/file": "x" });
  const result = await cli([
    project("true"),
    `main:command=curl -sS -u me:hush-hush-early ${origin.url}/file; false`,
    "--json",
  ]);
  expect(failed(result, "COMMAND_FAILED") + result.stdout).not.toContain("hush-hush");
  expect(read(JSON.parse(result.stdout).error.log)).toContain("curl -sS -u REDACTED");
});

test("a credential that stands in a file about to ship stops the release, naming the file", async () => {
  const registry = await startRegistry({ token: "hush-hush-npm" });
  registry.publish({ name: "dep", version: "1.0.0" });
  const output = folder();
  const source = folder({ "package.json": { dependencies: { dep: "1" } }, ...registry.home });
  const message = failed(await cli([source, "-o", output]), "SECRET_IN_RELEASE");
  expect(message).toContain("\n  .npmrc\n");
  expect([message.includes("hush-hush"), list(output)]).toEqual([false, []]);

  const echo = await startOrigin({
    "/whoami": (request, response) => response.end(request.headers["private-token"]),
  });
  const [cache, env] = [folder(), { KEY: "hush-hush-echo" }];
  const repeated = project(`curl -sS -H "Private-Token: $KEY" ${echo.url}/whoami`);
  expect(failed(await cli([repeated, "--cache", cache], { env }), "SECRET_IN_RELEASE")).toContain(
    "dist/whoami",
  );
  expect(holding(cache, "hush-hush")).toEqual([]);
});

test("credentials follow a redirect within an origin, and neither a redirect nor a mirror to another", async () => {
  const other = await startOrigin({ "/file": "x" });
  const to = (location) => (_, response) => response.writeHead(307, { location }).end();
  const origin = await startOrigin({ "/start": to("/next"), "/next": to(`${other.url}/file`) });
  const headers = '-u "me:$PASS" -b "id=$PASS" -H "X-Custom: $PASS"';
  const source = project(
    `curl -fsS ${headers} ${origin.url}/start http://a.example.test/file`,
    `[mirrors]\nm = http://a.example.test/ ${other.url}/`,
  );
  await release(source, ["--no-verify"], { env: { PASS: "hush-hush-pass" } });
  expect(origin.requests.map((request) => request.headers.authorization)).toEqual(
    Array(2).fill(basic("me:hush-hush-pass")),
  );
  expect(other.requests).toHaveLength(2);
  expect(
    other.requests.flatMap((request) =>
      ["authorization", "cookie", "x-custom"].filter((name) => name in request.headers),
    ),
  ).toEqual([]);
});

test("two files behind one URL with different secrets are not confused", async () => {
  const origin = await startOrigin({
    "/file": (request, response) => response.end(request.url.slice(-1)),
  });
  failed(
    await cli([project(`curl -sS ${origin.url}/file?token=a ${origin.url}/file?token=b`)]),
    "URL_AMBIGUOUS",
  );
});

test("the gateway listens on loopback, and serves nobody who lacks its password", async () => {
  const origin = await startOrigin({ "/file": "private" });
  const root = project(
    `curl -fsS ${origin.url}/file; echo "$http_proxy $SSL_CERT_FILE" > address.next; mv address.next address; until test -e done; do sleep 0.1; done`,
  );
  const { done } = start(process.execPath, [CLI, "build", root], { env: userEnvironment() });
  await vi.waitUntil(() => exists(root, "address"), { timeout: 120_000 });
  const [address, settings] = read(root, "address").trim().split(" ");
  const { port } = new URL(address);
  const ask = (request) =>
    text(net.connect(port, "127.0.0.1").end(`${request}\r\nHost: x\r\nConnection: close\r\n\r\n`));

  const wrong = `\r\nProxy-Authorization: ${basic(`gateway:${"0".repeat(32)}`)}`;
  for (const request of [
    `GET ${origin.url}/file HTTP/1.1`,
    `CONNECT 127.0.0.1:${origin.port} HTTP/1.1`,
    "GET /file HTTP/1.1",
  ]) {
    for (const login of ["", wrong]) expect(await ask(request + login)).toMatch(/^HTTP\/1.1 407 /);
  }
  expect((await run("curl", ["-sS", "-x", address, `${origin.url}/file`])).stdout).toBe("private");
  const hex = Number(port).toString(16).toUpperCase().padStart(4, "0");
  expect(
    (read("/proc/net/tcp") + read("/proc/net/tcp6")).match(
      new RegExp(`\\w+(?=:${hex} \\S+ 0A)`, "g"),
    ),
  ).toEqual(["0100007F"]);
  expect(fs.statSync(path.dirname(settings)).mode & 0o077).toBe(0);
  write(root, { done: "" });
  succeeded(await done);
  expect(origin.requests).toHaveLength(1);
});
