import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { sha256 } from "../../src/cache/digest.js";
import { createDownload } from "../../src/cache/download.js";
import { folder, list, read, write } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { transport } from "../helpers/transport.js";

async function setUp(defaults = {}) {
  const origin = await startOrigin({ "/a.txt": "one", "/other/a.txt": "other", "/": "index" });
  const [root, temporaryDirectory] = [folder({ "my #1%.txt": "local" }), folder()];
  const cache = path.join(root, "cache");
  fs.mkdirSync(cache);
  const download = createDownload(transport, { directory: root, temporaryDirectory, ...defaults });
  const text = async (...call) => read((await download(...call)).path);
  return { origin, url: `${origin.url}/a.txt`, root, cache, temporaryDirectory, download, text };
}

const refuses = (promise, code) => expect(promise).rejects.toMatchObject({ code });
const mismatch = { checksum: sha256("something else") };

test("with no cache the result is one temporary file", async () => {
  const { download, url, temporaryDirectory } = await setUp();
  const result = await download(url, { checksum: sha256("one") });
  expect([read(result.path), result.temporary]).toEqual(["one", true]);
  fs.unlinkSync(result.path);
  expect(list(temporaryDirectory)).toEqual([]);
});

test("a target path is made, and is not temporary", async () => {
  const { download, url, root } = await setUp();
  const result = await download(url, { path: "new/a" });
  expect(result).toEqual({ path: path.join(root, "new/a"), temporary: false });
  expect(read(result.path)).toBe("one");
});

test("a failure leaves no file and keeps the target as it was", async () => {
  const { download, url, origin, root, cache, temporaryDirectory } = await setUp();
  origin.routes["/cut"] = (_, response) => response.write("half", () => response.destroy());
  write(root, { target: "mine" });
  const before = list(root);
  for (const where of [{}, { path: "target" }, { cache }, { cache, path: "target" }]) {
    await refuses(download(url, { ...where, ...mismatch }), "CHECKSUM_MISMATCH");
    await refuses(download(`${origin.url}/cut`, where), "DOWNLOAD_FAILED");
    await refuses(download(`${origin.url}/none`, where), "DOWNLOAD_FAILED");
  }
  expect([list(root), list(temporaryDirectory), read(root, "target")]).toEqual([
    before,
    [],
    "mine",
  ]);
});

test("a local file is used where it is, by path or URL, even offline, and is checked", async () => {
  const { download, root } = await setUp({ offline: true });
  const file = path.join(root, "my #1%.txt");
  for (const address of ["my #1%.txt", file, pathToFileURL(file).href]) {
    expect(await download(address)).toEqual({ path: file, temporary: false });
    await refuses(download(address, mismatch), "CHECKSUM_MISMATCH");
  }
  await refuses(download("none"), "DOWNLOAD_NOT_FOUND");
  await refuses(download("cache"), "DOWNLOAD_NOT_FOUND");
});

test("locate chooses the file behind a local path", async () => {
  const shipped = folder({ a: "first", b: "second" });
  const names = { "../x": "a", "/gone/y z": "b" };
  const { text } = await setUp({ locate: async (file) => path.join(shipped, names[file]) });
  expect([await text("../x"), await text("file:///gone/y%20z")]).toEqual(["first", "second"]);
});

test("a cached file is fetched once, and is checked each time", async () => {
  const { download, text, url, origin } = await setUp({ cache: "cache" });
  const first = await download(url);
  origin.routes["/a.txt"] = "two";
  expect(await download(`${url}#part`)).toEqual({ path: first.path, temporary: false });
  await refuses(download(url, { checksum: sha256("two") }), "CHECKSUM_MISMATCH");
  expect([await text(url), origin.requests.length]).toEqual(["one", 1]);
});

test("editing a target does not change the cache", async () => {
  const { download, text, url } = await setUp({ cache: "cache" });
  fs.appendFileSync((await download(url, { path: "copy" })).path, " edited");
  expect(await text(url)).toBe("one");
});

test("two URLs share a cached file only if the caller asks for basenames", async () => {
  const { text, url, origin, cache } = await setUp({ cache: "cache" });
  const other = `${origin.url}/other/a.txt`;
  expect([await text(url), await text(other)]).toEqual(["one", "other"]);
  const byName = { hashName: false, namespace: "n" };
  expect([await text(url, byName), await text(other, byName)]).toEqual(["one", "one"]);
  expect(list(cache)).toEqual([sha256(url), sha256(other), "n", "n/a.txt"].sort());
});

test("a basename that cannot name a file gives way to the hash", async () => {
  const { download, origin, cache } = await setUp({ cache: "cache", hashName: false });
  origin.routes["/*"] = "any";
  for (const name of ["", "..%2Fout", "x".repeat(300)]) {
    const url = `${origin.url}/${name}`;
    expect((await download(url)).path).toBe(path.join(cache, sha256(url)));
  }
});

test("a local file is cached, follows its original, and outlives it", async () => {
  const { download, text, root, cache } = await setUp({ cache: "cache" });
  expect(path.dirname((await download("my #1%.txt")).path)).toBe(cache);
  write(root, { "my #1%.txt": "edited" });
  expect(await text("my #1%.txt")).toBe("edited");
  fs.rmSync(path.join(root, "my #1%.txt"));
  expect(await text("my #1%.txt")).toBe("edited");
});

test("offline, only what is cached works and nothing is requested", async () => {
  const { download, text, url, origin, cache } = await setUp({ offline: true });
  await refuses(download(url), "DOWNLOAD_OFFLINE");
  await refuses(download(url, { cache }), "DOWNLOAD_OFFLINE");
  await download(url, { cache, offline: false });
  expect([await text(url, { cache }), await text(url, { cache, fallback: true })]).toEqual([
    "one",
    "one",
  ]);
  expect(origin.requests).toHaveLength(1);
});

test("fall-back mode refreshes the cache, never with a mismatch, and uses it on failure", async () => {
  const { download, text, url, origin } = await setUp({ cache: "cache", fallback: true });
  await download(url);
  origin.routes["/a.txt"] = "two";
  expect(await text(url)).toBe("two");
  origin.routes["/a.txt"] = "three";
  await refuses(download(url, { checksum: sha256("two") }), "CHECKSUM_MISMATCH");
  origin.close();
  expect(await text(url)).toBe("two");
  await refuses(download(url, mismatch), "CHECKSUM_MISMATCH");
});

test("an abort is not a failure to fall back from", async () => {
  const { download, url, origin, cache } = await setUp({ cache: "cache", fallback: true });
  await download(url);
  const controller = new AbortController();
  origin.routes["/a.txt"] = () => controller.abort();
  await refuses(download(url, { signal: controller.signal }), "ABORTED");
  expect(list(cache)).toHaveLength(1);
});

test.each(["offline", "install-from-cache"])("the option %s means offline", async (option) => {
  const options = { offline: "no", [option]: "True", "download-cache": "cache" };
  const { download, url, cache } = await setUp({ options });
  await refuses(download(url, { offline: undefined }), "DOWNLOAD_OFFLINE");
  expect((await download(url, { offline: false, cache: false })).temporary).toBe(true);
  expect(path.dirname((await download(url, { offline: false })).path)).toBe(cache);
});

test("bad settings are refused before any request", async () => {
  const { download, url, origin, cache } = await setUp();
  await refuses(download(url, { cache: "none" }), "DOWNLOAD_CACHE");
  await refuses(download(url, { cache, namespace: "../out" }), "DOWNLOAD_CACHE");
  await refuses(download(url, { checksum: "" }), "CHECKSUM_INVALID");
  for (const bad of ["", "ftp://example.test/a", "http://"])
    await refuses(download(bad), "DOWNLOAD_URL");
  await refuses(createDownload(transport, { options: { offline: "maybe" } })(url), "CONFIG_VALUE");
  expect(origin.requests).toEqual([]);
});

test("messages leave out a URL's secrets", async () => {
  const { download, url } = await setUp();
  const calls = [[`${url}x`], [url, mismatch], [url, { offline: true }]];
  for (const [address, options] of calls) {
    const error = await download(`${address}?token=hunter2`, options).catch((error) => error);
    expect(error.message).toContain("token=REDACTED");
  }
});
