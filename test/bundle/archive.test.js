import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { gzipSync, inflateRawSync } from "node:zlib";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { ARCHIVE_FORMATS, requireCompressor, writeArchive } from "../../src/bundle/archive.js";
import { sha256 } from "../../src/cache/digest.js";
import { copyTree } from "../../src/checkout/copy-tree.js";
import { readEntries } from "../../src/unpack/read-entries.js";
import { unpack } from "../../src/unpack/unpack.js";
import { awkwardTree, snapshot } from "../checkout/support.js";
import { folder, list, read, write } from "../helpers/files.js";
import { testWith } from "../helpers/tools.js";

const mtime = 1_700_000_000;
const NEEDS = { "tar.xz": ["xz"], "tar.zst": ["zstd"] };
const prose = (lines) => Array.from({ length: lines }, (_, n) => `line ${n * n}\n`).join("");
const mixed = Buffer.concat([randomBytes(1_200_000), Buffer.from(prose(80_000))]);

async function bundle(tree, format, options = {}) {
  const file = path.join(folder(), "release");
  const all = { file, format, name: "top", tree, additions: [], mtime, ...options };
  return { file: all.file, ...(await writeArchive(all)) };
}

async function copyOf(tree) {
  const copy = path.join(folder(), "copy");
  await copyTree(tree, copy, { mtime });
  return copy;
}

async function unpacked(file) {
  const out = folder();
  await unpack(file, out, { strip: 1 });
  return out;
}

for (const format of ARCHIVE_FORMATS) {
  const formatTest = testWith(...(NEEDS[format] ?? []));
  const sample = () => write(awkwardTree({ unicodeOnly: format === "zip" }), { mixed });

  formatTest(`${format} unpacks to what copyTree makes, and reports its digest`, async () => {
    const tree = sample();
    const { file, ...written } = await bundle(tree, format);
    const bytes = fs.readFileSync(file);
    expect(written).toEqual({ sha256: sha256(bytes), size: bytes.length });
    const out = await unpacked(file);
    expect(snapshot(out)).toEqual(snapshot(tree));
    expect(snapshot(out, "mtimeMs")).toEqual(snapshot(await copyOf(tree), "mtimeMs"));
  });

  formatTest(`${format} has the same bytes whatever the surroundings`, async () => {
    const additions = [
      { path: "a-new/one", content: mixed },
      { path: "a-new/two", content: "two" },
    ];
    const first = await bundle(sample(), format, { additions });
    const tree = sample();
    execFileSync("chmod", ["-R", "go=", tree]);
    fs.utimesSync(path.join(tree, "run.sh"), 5, 5);
    const settings = { TZ: "Asia/Kathmandu", XZ_OPT: "--x86 --lzma2=preset=0", ZSTD_CLEVEL: "1" };
    for (const [name, value] of Object.entries(settings)) vi.stubEnv(name, value);
    const fromFile = { path: "a-new/one", file: path.join(tree, "mixed") };
    const second = await bundle(tree, format, { additions: [additions[1], fromFile] });
    expect(second.sha256).toBe(first.sha256);
  });

  formatTest(`${format} keeps the earlier archive when it is stopped or fails`, async () => {
    const out = folder({ release: "earlier" });
    const file = path.join(out, "release");
    const tree = folder({ large: "" });
    fs.truncateSync(path.join(tree, "large"), 20e9);
    const stopped = bundle(tree, format, { file, signal: AbortSignal.timeout(300) });
    await expect(stopped).rejects.toThrow(/abort/);
    const additions = [{ path: "unreadable", file: folder({ a: "" }) }];
    await expect(bundle(folder(), format, { file, additions })).rejects.toThrow(/EISDIR/);
    expect(snapshot(out)).toEqual({ release: "file 644 earlier" });
  });
}

// Newer versions of Python refuse absolute links unless they are given a filter.
const PYTHON = `import sys, tarfile
archive = tarfile.open(sys.argv[1])
archive.extraction_filter = lambda member, _: member
archive.extractall()`;
for (const [format, tool, ...args] of [
  ["tgz", "tar", "-xf"],
  ["tgz", "bsdtar", "-xf"],
  ["tgz", "python3", "-c", PYTHON],
  ["tar.xz", "tar", "-xf"],
  ["tar.zst", "tar", "-xf"],
  ["zip", "unzip", "-q"],
  ["zip", "bsdtar", "-xf"],
]) {
  testWith(tool, ...(NEEDS[format] ?? []))(`${tool} unpacks ${format}`, async () => {
    const tree = write(awkwardTree({ unicodeOnly: format === "zip" }), { mixed });
    const { file } = await bundle(tree, format);
    for (const LC_ALL of format === "zip" ? ["C.UTF-8"] : ["C.UTF-8", "C"]) {
      const cwd = folder();
      execFileSync(tool, [...args, file], { cwd, env: { ...process.env, LC_ALL } });
      expect(snapshot(path.join(cwd, "top"))).toEqual(snapshot(tree));
    }
  });
}

test("the manifest is the first file, and every folder comes just before what it holds", async () => {
  const additions = [
    { path: "release-distributions/dist/a.tgz", content: "" },
    { path: "install.mjs", content: "", executable: true },
    { path: "release-distributions/manifest.json", content: "{}" },
  ];
  const { file } = await bundle(folder({ "a.b": "", "a/b": "" }), "tgz", { additions });
  const seen = [];
  await readEntries(file, ({ path, type, executable }) => {
    seen.push(path + (type === "directory" ? "/" : executable ? "*" : ""));
  });
  expect(seen).toEqual([
    "top/",
    "top/release-distributions/",
    "top/release-distributions/manifest.json",
    "top/release-distributions/dist/",
    "top/release-distributions/dist/a.tgz",
    "top/a/",
    "top/a/b",
    "top/a.b",
    "top/install.mjs*",
  ]);
});

test("a tgz is one gzip member, within 2% of deflating everything", async () => {
  const pattern = Buffer.alloc(500_000, randomBytes(5000));
  const tree = folder({ mixed, pattern, "prose.tgz": prose(200_000) });
  const [tgz, tar] = [await bundle(tree, "tgz"), await bundle(tree, "tar")].map(({ file }) =>
    fs.readFileSync(file),
  );
  expect(inflateRawSync(tgz.subarray(10)).equals(tar)).toBe(true);
  expect(tgz.length).toBeLessThan(gzipSync(tar).length * 1.02);
  expect(tgz.includes(mixed.subarray(0, 32_768))).toBe(true);
});

test("a zip dated before 1980 gets the first date that zip has", async () => {
  const { file } = await bundle(folder({ a: "" }), "zip", { mtime: 0 });
  expect(fs.statSync(path.join(await unpacked(file), "a")).mtimeMs).toBe(Date.UTC(1980, 0));
});

test("a name that zip cannot hold is refused by name", async () => {
  await expect(bundle(awkwardTree(), "zip")).rejects.toMatchObject({
    code: "BUNDLE_NAME",
    message: expect.stringContaining("top/back\\slash"),
  });
});

test("an addition may not leave the release or take a path of the project", async () => {
  const tree = folder({ taken: "" });
  fs.symlinkSync("elsewhere", path.join(tree, "link"));
  const code = (options) => bundle(tree, "tar", options).catch((error) => error.code);
  const adding = (path) => code({ additions: [{ path, content: "" }] });
  expect(await adding("taken")).toBe("BUNDLE_CONFLICT");
  expect(await adding("link/inside")).toBe("BUNDLE_CONFLICT");
  expect(await adding("../out")).toBe("BUNDLE_NAME");
  expect(await code({ name: ".." })).toBe("BUNDLE_NAME");
});

test("a missing compressor is reported early, and a failing one leaves nothing", async () => {
  const tools = folder({ zstd: "#!/bin/sh\necho out of memory >&2; exit 1\n" });
  vi.stubEnv("PATH", tools);
  expect(() => requireCompressor("tar.xz")).toThrow(
    expect.objectContaining({ code: "TOOL_MISSING" }),
  );
  const out = folder();
  const failed = bundle(folder({ mixed }), "tar.zst", { file: path.join(out, "release") });
  await expect(failed).rejects.toThrow("zstd failed: out of memory");
  expect(list(out)).toEqual([]);
});

test("writing to a copy leaves the pristine tree as it was", async () => {
  const tree = folder({ a: "pristine" });
  fs.appendFileSync(path.join(await copyOf(tree), "a"), " and built");
  expect(read(tree, "a")).toBe("pristine");
});

test("any tree comes back from its archive", async () => {
  const name = fc
    .string({ unit: "binary", minLength: 1, maxLength: 60, size: "max" })
    .filter((text) => !/[/\0\\]|^\.\.?$/.test(text));
  const run = fc
    .tuple(fc.uint8Array({ minLength: 1, maxLength: 3000, size: "max" }), fc.nat(70_000))
    .map(([bytes, size]) => Buffer.alloc(size, bytes));
  const content = fc.array(run, { maxLength: 3 }).map((runs) => Buffer.concat(runs));
  const { directory } = fc.letrec((tie) => ({
    node: fc.oneof({ maxDepth: 3 }, content, name, tie("directory")),
    directory: fc.uniqueArray(fc.tuple(name, tie("node")), {
      maxLength: 4,
      selector: ([key]) => key,
    }),
  }));
  function make(root, entries) {
    fs.mkdirSync(root, { recursive: true });
    for (const [key, node] of entries) {
      const file = path.join(root, key);
      if (Array.isArray(node)) make(file, node);
      else if (typeof node === "string") fs.symlinkSync(node, file);
      else fs.writeFileSync(file, node, { mode: node.length % 2 ? 0o755 : 0o644 });
    }
    return root;
  }
  const formats = fc.constantFrom("tgz", "zip", "tar");
  const property = fc.asyncProperty(directory, formats, async (entries, format) => {
    const tree = make(folder(), entries);
    expect(snapshot(await unpacked((await bundle(tree, format)).file))).toEqual(snapshot(tree));
  });
  await fc.assert(property, { numRuns: 60 });
});
