import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { ZipArchive } from "archiver";
import fc from "fast-check";
import { buffer } from "node:stream/consumers";
import { Header, Pax } from "tar";
import { expect, test } from "vitest";
import { decodeName, encodeName } from "../../src/unpack/names.js";
import { readEntries } from "../../src/unpack/read-entries.js";
import { unpack } from "../../src/unpack/unpack.js";
import { awkwardTree, snapshot } from "../checkout/support.js";
import { folder, list, read } from "../helpers/files.js";
import { testWith } from "../helpers/tools.js";

const saved = (bytes) => path.join(folder({ archive: bytes }), "archive");

/** A tar archive of exactly these headers, whether or not they make sense. */
function tarOf(...members) {
  const blocks = members.flatMap(({ content = "", pax, ...fields }) => {
    const header = new Header({ type: "File", mode: 0o644, size: content.length, ...fields });
    header.encode();
    const body = Buffer.alloc(Math.ceil(content.length / 512) * 512);
    body.write(content);
    return [pax ? new Pax(pax).encode() : Buffer.alloc(0), header.block, body];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

async function zipOf(files) {
  const zip = new ZipArchive({ store: true });
  for (const [name, content] of Object.entries(files)) zip.append(content, { name });
  return (await Promise.all([buffer(zip), zip.finalize()]))[0];
}

function replaced(bytes, from, to) {
  return Buffer.from(bytes.toString("latin1").replaceAll(from, to), "latin1");
}

function pack(root, command, ...args) {
  const archive = path.join(folder(), "archive.bin");
  execFileSync(command, [...args, archive, "."], { cwd: root, stdio: "pipe" });
  return archive;
}

const refusal = (bytes, to = folder()) => unpack(saved(bytes), to).catch((error) => error.code);

const packers = [
  [["tar"], "-cf"],
  [["tar"], "--format=posix", "-czf"],
  [["tar", "xz"], "-cJf"],
  [["tar", "zstd"], "--zstd", "-cf"],
  [["tar", "bzip2"], "-cjf"],
  [["bsdtar"], "-czf"],
  [["zip"], "-qry"],
];
for (const [tools, ...args] of packers) {
  const name = [tools[0], ...args].join(" ");

  testWith(...tools)(`${name}: links, run bits, times and awkward names are kept`, async () => {
    const root = awkwardTree();
    execFileSync("find", [root, "-exec", "touch", "-h", "-d", "@1500000000", "{}", "+"]);
    const out = folder();
    await unpack(pack(root, tools[0], ...args), out);
    expect(snapshot(out, "mtimeMs")).toEqual(snapshot(root, "mtimeMs"));
  });

  testWith(...tools)(`${name}: an archive that is cut short is an error`, async () => {
    const bytes = fs.readFileSync(pack(folder({ a: randomBytes(50_000) }), tools[0], ...args));
    expect(await refusal(bytes.subarray(0, 30_000))).toBe("ARCHIVE_DAMAGED");
  });
}

test("strip takes leading folders off, hard links included", async () => {
  const out = folder();
  const archive = tarOf(
    { path: "beside" },
    { path: "./top/a", content: "text" },
    { path: "./top/sub/b", type: "Link", linkpath: "./top/a" },
  );
  await unpack(saved(archive), out, { strip: 1 });
  expect(list(out)).toEqual(["a", "sub", "sub/b"]);
  expect(read(out, "sub/b")).toBe("text");
});

test("files belong to the current user and lose special modes", async () => {
  const out = folder();
  await unpack(saved(tarOf({ path: "a", uid: 4321, mode: 0o4777 })), out);
  expect(snapshot(out, "uid").a).toBe(`file 755  ${process.getuid()}`);
});

test("nothing is written outside the destination", async () => {
  const outside = folder({ kept: "kept" });
  const link = { path: "link", type: "SymbolicLink", linkpath: outside };
  for (const archive of [
    tarOf({ path: `../${path.basename(outside)}/new` }),
    tarOf({ path: `${outside}/new` }),
    tarOf({ path: "harmless", pax: { path: `a/../../${path.basename(outside)}/new` } }),
    tarOf(link, { path: "link/new" }),
    tarOf(link, { path: "link", type: "Directory" }),
    tarOf(link, { path: "hard", type: "Link", linkpath: "link/kept" }),
    tarOf({ path: "hard", type: "Link", linkpath: `${outside}/kept` }),
    replaced(await zipOf({ "xx/new": "" }), "xx/new", "../new"),
  ]) {
    expect(await refusal(archive)).toBe("ARCHIVE_UNSAFE");
  }
  expect(snapshot(outside)).toEqual({ kept: "file 644 kept" });
});

test("a link in the destination is replaced or refused, never written through", async () => {
  const [outside, out] = [folder({ kept: "kept" }), folder()];
  fs.symlinkSync(path.join(outside, "kept"), path.join(out, "file"));
  fs.symlinkSync(outside, path.join(out, "folder"));
  const archive = tarOf({ path: "file", content: "new" }, { path: "folder/kept" });
  expect(await refusal(archive, out)).toBe("ARCHIVE_UNSAFE");
  expect([read(out, "file"), read(outside, "kept")]).toEqual(["new", "kept"]);
});

test("damage is found in headers, endings and checksums", async () => {
  const tar = tarOf({ path: "first", content: "text" }, { path: "second" });
  const gzip = gzipSync(tar);
  gzip[gzip.length - 6] ^= 1;
  for (const archive of [
    tar.subarray(0, 1024),
    replaced(tar, "second", "sekond"),
    Buffer.from(tar).fill(0, 0, 512),
    gzip,
    replaced(await zipOf({ a: "content" }), "content", "kontent"),
  ]) {
    expect(await refusal(archive)).toBe("ARCHIVE_DAMAGED");
  }
});

test("what is not an archive, or holds a device, says so", async () => {
  for (const bytes of ["", "<html>".repeat(200), gzipSync("text")]) {
    expect(await refusal(bytes)).toBe("ARCHIVE_UNKNOWN");
  }
  expect(await refusal(tarOf({ path: "pipe", type: "FIFO" }))).toBe("ARCHIVE_UNSUPPORTED");
  expect(await refusal(tarOf({ path: "a" }, { path: "a/b" }))).toBe("ARCHIVE_UNSUPPORTED");
});

test("a size, a depth or a header past the limits is refused before anything is written", async () => {
  const out = folder();
  for (const member of [
    { path: "huge", size: 300e9 },
    { path: "deep", pax: { path: "a/".repeat(300) + "b" } },
    { path: "long", pax: { path: "a".repeat(5000) } },
    { path: "header", type: "ExtendedHeader", size: 1e9 },
  ]) {
    expect(await refusal(tarOf(member), out)).toBe("ARCHIVE_LIMIT");
  }
  expect(list(out)).toEqual([]);
});

test("a tar archive whose first name looks like a signature is still a tar archive", async () => {
  const out = folder();
  await unpack(saved(tarOf({ path: "BZh9" })), out);
  expect(list(out)).toEqual(["BZh9"]);
});

test("a walk reads chosen members and stops before later damage", async () => {
  const files = { skipped: "x".repeat(2000), LICENSE: "MIT", later: "content" };
  const tar = tarOf(...Object.entries(files).map(([path, content]) => ({ path, content })));
  const zip = replaced(await zipOf(files), "content", "kontent");
  for (const archive of [gzipSync(replaced(tar, "later", "lader")), zip]) {
    const seen = [];
    await readEntries(saved(archive), async (entry) => {
      seen.push(entry.path === "LICENSE" ? String(await entry.read()) : entry.size);
      if (entry.path === "LICENSE") return "stop";
    });
    expect(seen).toEqual([2000, "MIT"]);
  }
});

test("an abort ends a walk", async () => {
  const controller = new AbortController();
  const archive = saved(tarOf({ path: "a" }, { path: "b" }));
  const walk = readEntries(archive, () => controller.abort(), { signal: controller.signal });
  await expect(walk).rejects.toMatchObject({ name: "AbortError" });
});

test("a changed byte gives a tree or one of our errors, never another failure", async () => {
  const long = { path: "b", pax: { path: "b".repeat(200), mtime: new Date(0) }, content: "text" };
  const samples = [tarOf({ path: "a" }, long), await zipOf({ a: "text", "b/c": "more" })];
  const change = fc.tuple(fc.constantFrom(...samples), fc.nat(), fc.nat(255));
  const property = fc.asyncProperty(change, async ([sample, at, value]) => {
    const bytes = Buffer.from(sample);
    bytes[at % bytes.length] = value;
    expect((await refusal(bytes)) ?? "unpacked").toMatch(/^(ARCHIVE_|unpacked)/);
  });
  await fc.assert(property, { numRuns: Number(process.env.TEST_RUNS ?? 200) });
});

test("any bytes survive as a name", () => {
  const piece = fc.oneof(fc.uint8Array(), fc.string({ unit: "binary" })).map((x) => Buffer.from(x));
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const bytes = Buffer.concat(pieces);
      expect(encodeName(decodeName(bytes))).toEqual(bytes);
    }),
  );
});
