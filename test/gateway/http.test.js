import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import net from "node:net";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { expect } from "vitest";
import {
  cli,
  commandConfig,
  distributed,
  failed,
  manifestOf,
  release,
  releaseAndInstall,
  unpacked,
} from "../helpers/cli.js";
import { folder, read } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { testWith } from "../helpers/tools.js";

const test = testWith("curl");
const project = (script, more) => folder({ "release.cfg": commandConfig(script, more) });
const redirect = (location) => (_, response) =>
  response.writeHead(302, { location: location() }).end();

test("queries, basenames and Accept variants are never confused", async () => {
  const origin = await startOrigin({
    "/a/file": "first",
    "/b/file": "second",
    "/b/FILE": "third",
    "/b/file?v=2": "fourth",
    "/same": "first",
    "/page": (request, response) => response.end(request.headers.accept),
  });
  const { root } = await releaseAndInstall(
    project(`
      for place in a/file b/file b/FILE 'b/file?v=2' same; do curl -fsS "${origin.url}/$place"; echo; done > out
      for type in text/html application/json; do curl -fsS -H "Accept: $type" ${origin.url}/page; echo; done >> out`),
  );
  expect(read(root, "out")).toBe(
    "first\nsecond\nthird\nfourth\nfirst\ntext/html\napplication/json\n",
  );
  expect(new Set(distributed(root).map((name) => name.toLowerCase())).size).toBe(6);
});

test("HEAD and ranges are answered from one whole, unconditional fetch", async () => {
  const origin = await startOrigin({ "/file": "0123456789" });
  const { root } = await releaseAndInstall(
    project(`
      for range in 2-4 7- -2; do curl -fsS -r $range -H 'If-None-Match: "x"' ${origin.url}/file; echo; done > out
      curl -sS -r 50- -w '%{http_code}\\n' ${origin.url}/file >> out
      curl -fsSI ${origin.url}/file | grep -i content-length | tr -d '\\r' >> out`),
  );
  expect(read(root, "out")).toBe("234\n789\n89\n416\ncontent-length: 10\n");
  expect(
    origin.requests.map(({ method, headers }) => [method, headers.range, headers["if-none-match"]]),
  ).toEqual([["GET", undefined, undefined]]);
});

test("bytes are kept as served, and a 404 is replayed", async () => {
  const packed = gzipSync("content");
  const origin = await startOrigin({
    "/a.tar.gz": (_, response) =>
      response.writeHead(200, { "content-encoding": "gzip" }).end(packed),
  });
  const { root } = await releaseAndInstall(
    project(
      `curl -fsS ${origin.url}/a.tar.gz -o a; curl -sS -w '%{http_code}' ${origin.url}/absent > status`,
    ),
  );
  expect(fs.readFileSync(path.join(root, "a"))).toEqual(packed);
  expect(fs.readFileSync(path.join(root, "release-distributions/dist/a.tar.gz"))).toEqual(packed);
  expect(read(root, "status")).toBe("404");
});

test("a redirect to a new signed URL each time leaves no trace, while a page keeps its address", async () => {
  let count = 0;
  const storage = await startOrigin({ "/blob/*": "content" });
  const origin = await startOrigin({
    "/file": redirect(() => `${storage.url}/blob/${++count}?X-Amz-Signature=signature-${count}`),
    "/docs": redirect(() => "/docs/"),
    "/docs/": (_, response) => response.writeHead(200, { "content-type": "text/html" }).end("<p>"),
  });
  const source = project(
    `curl -fsSL ${origin.url}/file -o file; curl -fsSL -o page -w '%{url_effective}' ${origin.url}/docs > where`,
  );
  const first = await releaseAndInstall(source);
  expect([read(first.root, "file"), read(first.root, "where")]).toEqual([
    "content",
    `${origin.url}/docs/`,
  ]);
  expect(JSON.stringify(manifestOf(first.root))).not.toContain("blob");
  expect((await release(source, ["--no-verify"])).sha256).toBe(first.sha256);
});

test("a URL that changes during a build gives its first bytes on both sides", async () => {
  let count = 0;
  const origin = await startOrigin({ "/count": (_, response) => response.end(String(++count)) });
  const { root } = await releaseAndInstall(
    project(`curl -fsS ${origin.url}/count ${origin.url}/count > out; test "$(cat out)" = 11`),
  );
  expect(read(root, "out")).toBe("11");
});

test("a mirror is fetched from, and the recording keeps the first prefix", async () => {
  const mirror = await startOrigin({ "/example/data.bin": "mirrored" }, { tls: true });
  const source = project(
    "curl -fsS https://origin.example.test/data.bin -o out",
    `[mirrors]\ncorp = https://origin.example.test/ ${mirror.url}/example/`,
  );
  const { root } = await releaseAndInstall(source);
  expect(read(root, "out")).toBe("mirrored");
  expect(manifestOf(root).downloads.map(({ url }) => url)).toEqual([
    "https://origin.example.test/data.bin",
  ]);
});

test("the user's proxy, its password and NO_PROXY apply upstream", async () => {
  const [secure, plain, direct] = await Promise.all(
    [true, false, false].map((tls) => startOrigin({ "/file": "x" }, { tls })),
  );
  const seen = [];
  const proxy = await startOrigin();
  proxy.server.removeAllListeners("request").on("request", (request, response) => {
    seen.push([request.url, request.headers["proxy-authorization"]]);
    http.get(`${plain.url}/file`, (reply) => reply.pipe(response));
  });
  proxy.server.on("connect", async (request, socket) => {
    seen.push([request.url, request.headers["proxy-authorization"]]);
    const upstream = net.connect(secure.port, "127.0.0.1").on("error", () => {});
    await once(upstream, "connect");
    socket.on("error", () => {}).write("HTTP/1.1 200 OK\r\n\r\n");
    socket.pipe(upstream).pipe(socket);
  });
  const url = proxy.url.replace("//", "//me:pass@");
  const source = project(
    `curl -fsS https://secure.example.test/file http://plain.example.test/file ${direct.url}/file`,
  );
  await release(source, ["--no-verify"], {
    env: { https_proxy: url, http_proxy: url.replace("http://", ""), NO_PROXY: "127.0.0.1" },
  });
  const login = `Basic ${btoa("me:pass")}`;
  expect(seen).toEqual([
    ["secure.example.test:443", login],
    ["http://plain.example.test/file", login],
  ]);
  expect(direct.requests).toHaveLength(1);
});

test("a SOCKS proxy is given the host's name, and an unusable proxy is named without its password", async () => {
  const origin = await startOrigin({ "/file": "x" }, { tls: true });
  const asked = [];
  const socks = net.createServer(async (socket) => {
    await once(
      socket.on("error", () => {}),
      "data",
    );
    socket.write(Buffer.of(5, 0));
    const [request] = await once(socket, "data");
    asked.push(request.toString("latin1", 5, 5 + request[4]));
    socket.write(Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
    socket.pipe(net.connect(origin.port, "127.0.0.1").on("error", () => {})).pipe(socket);
  });
  await once(socks.unref().listen(0, "127.0.0.1"), "listening");
  const source = project("curl -fsS https://secure.example.test/file");
  const env = { https_proxy: `socks5h://127.0.0.1:${socks.address().port}` };
  await release(source, ["--no-verify", "release:timeout=10", "release:retries=0"], { env });
  expect(asked).toEqual(["secure.example.test"]);

  for (const https_proxy of ["ftp://127.0.0.1:9", "http://me:hid/den@127.0.0.1:9"]) {
    const message = failed(await cli([source], { env: { https_proxy } }), "FETCH_FAILED");
    expect(message).toContain("The proxy in https_proxy is no");
    expect(message).not.toContain("hid/den");
  }
  await release(project("sleep 0.5"), ["--no-verify"], { env: { https_proxy: "ftp://x" } });
});

test("a certificate that the user does not trust is refused, whatever the client says", async () => {
  const origin = await startOrigin({ "/file": "x" }, { tls: true });
  const env = { NODE_EXTRA_CA_CERTS: "", GIT_SSL_CAINFO: "", NODE_TLS_REJECT_UNAUTHORIZED: "0" };
  expect(
    failed(await cli([project(`curl -k ${origin.url}/file`)], { env }), "FETCH_FAILED"),
  ).toMatch(/certificate/);
  expect(origin.requests).toEqual([]);
});

test("an upload is neither sent nor recorded", async () => {
  const origin = await startOrigin({ "/publish": "done" });
  const made = await release(project(`curl -sS -d secret ${origin.url}/publish`), ["--no-verify"]);
  expect(made.stderr).toContain(`POST ${origin.url}/publish was not sent`);
  expect([origin.requests, manifestOf(unpacked(made)).downloads]).toEqual([[], []]);
});

test("the shared cache follows a changed file, serves --offline, and lends nothing to other releases", async () => {
  let content = "one";
  const origin = await startOrigin({
    "/other": "unrelated",
    "/file": (request, response) =>
      request.headers["if-none-match"] === content
        ? response.writeHead(304).end()
        : response.writeHead(200, { etag: content }).end(content),
  });
  const flags = ["--no-verify", "--cache", folder()];
  const source = project(`curl -fsS ${origin.url}/file`);
  const shipped = async (...more) =>
    read(unpacked(await release(source, [...flags, ...more])), "release-distributions/dist/file");
  await release(project(`curl -fsS ${origin.url}/other`), flags);
  expect(await shipped()).toBe("one");
  expect(await shipped()).toBe("one");
  expect(origin.requests.at(-1).headers["if-none-match"]).toBe("one");
  content = "two";
  expect(await shipped()).toBe("two");
  origin.close();
  expect(distributed(unpacked(await release(source, [...flags, "--offline"])))).toEqual(["file"]);
  expect(await shipped("--offline")).toBe("two");
  const message = failed(
    await cli([project(`curl -sS ${origin.url}/new`), ...flags, "--offline"]),
    "NOT_CACHED",
  );
  expect(message).toContain(`${origin.url}/new`);
});
